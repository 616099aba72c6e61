"""The patterned loads, solved bay by bay in blocks."""

import math
import os
import pickle
import tempfile
import threading
import weakref
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import IO, Any

import numpy as np

from fdplate._equations.balance import require_balance
from fdplate._equations.loading import Part
from fdplate._equations.superposition import Superposition
from fdplate._errors import RoundingError
from fdplate._jit import Floats
from fdplate._solution.loadings import Stored
from fdplate._solver.system import RightSide, Solver, SparseLoad

# The bytes of solutions that one grid keeps in memory. The rest wait in a temporary file.
_KEPT = 1.5e8
# A block has at most so many bays, and so many values in all. But fewer bays than the last would waste time.
_MOST_IN_A_BLOCK, _VALUES_IN_A_BLOCK, _FEWEST_IN_A_BLOCK = 64, 5_000_000, 8
# A bay that needs corrections is solved as if it were this share of a loading. One correction is then the rule.
_SHARE = 1e-3


def _kind_of(bay: Part) -> Hashable:
    return (bay.face, bay.loads) if bay.moves else bay.case


def in_blocks(bays: Sequence[Part], unknowns: int) -> list[range]:
    """The numbers of the bays that are solved and read together. Those of one block have one case, or one road."""
    most, found = np.clip(_VALUES_IN_A_BLOCK // max(unknowns, 1), _FEWEST_IN_A_BLOCK, _MOST_IN_A_BLOCK), []
    for _, members in groupby(range(len(bays)), key=lambda bay: _kind_of(bays[bay])):
        numbers = list(members)
        found += [range(own[0], own[-1] + 1) for own in np.array_split(numbers, math.ceil(len(numbers) / most))]
    return found


class _Shelf:
    """Solved blocks by the numbers of their bays. Those that memory has no room for go to a temporary file."""

    def __init__(self) -> None:
        self._in_memory: dict[range, Stored] = {}
        self._on_file: dict[range, int] = {}
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shelf, ()

    def put(self, numbers: range, block: Stored) -> None:
        if sum(each.values.nbytes for each in (*self._in_memory.values(), block)) <= _KEPT:
            self._in_memory[numbers] = block
            return
        # Without room on the disk, a block is solved again when it is needed.
        with self._lock, suppress(OSError):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the shelf)
                weakref.finalize(self, self._file.close)
            start = self._file.seek(0, os.SEEK_END)
            pickle.dump(block, self._file, protocol=5)
            self._file.flush()
            self._on_file[numbers] = start

    def get(self, numbers: range) -> Stored | None:
        if self._file is None or numbers not in self._on_file:
            return self._in_memory.get(numbers)
        with self._lock:
            self._file.seek(self._on_file[numbers])
            block: Stored = pickle.load(self._file)
        return block

    def __contains__(self, numbers: range) -> bool:
        return numbers in self._in_memory or numbers in self._on_file


class BaySolutions:
    """Those of some `bays`, with the factors of the `cases`. Their deflections may lack the share `allowed`.

    All `blocks` are solved when one is first asked for, so that the factors need not stay in memory beside them.
    """

    def __init__(self, cases: Superposition, bays: Sequence[Part], blocks: Sequence[range], allowed: float) -> None:
        self._cases, self._bays, self._equations = cases, bays, cases.equations
        self._blocks, self._allowed, self._shelf = blocks, allowed, _Shelf()
        # Corrections take most of a bay's time. The first block that has a load shows whether they matter.
        self._need_corrections: bool | None = None

    def of(self, numbers: range) -> Stored:
        for block in self._blocks:
            if block not in self._shelf:
                self._shelf.put(block, self._solve([self._bays[k] for k in block]))
            if block not in self._shelf:
                break
        else:
            self._cases.solver = None
        return self._shelf.get(numbers) or self._solve([self._bays[k] for k in numbers])

    def _solve(self, bays: list[Part]) -> Stored:
        solver = self._cases.factorised()
        loads, totals = [], np.empty((len(bays), len(self._equations.faces)))
        for number, bay in enumerate(bays):
            right_side, totals[number] = self._equations.right_side([bay])
            loads.append(SparseLoad.of(right_side.load))
        if self._need_corrections:
            return self._corrected(loads, totals)
        values, heaviest = solver.solve_roughly(loads), np.argmax([np.abs(each.amounts).sum() for each in loads])
        if self._need_corrections is None and len(loads[heaviest].loaded):
            self._need_corrections = not self._is_close(solver, loads[heaviest], values[heaviest].copy())
        if not self._need_corrections:
            try:
                self._check_balance(loads, values)
                return Stored(values, totals, noise=0.0)
            except RoundingError:
                # The deflections were close, but the reactions do not balance.
                self._need_corrections = True
        return self._corrected(loads, totals)

    def _is_close(self, solver: Solver, load: SparseLoad, values: Floats) -> bool:
        lacking, in_slab = solver.correction(load.dense(len(values)), values), self._equations.in_slab
        return bool(np.abs(lacking[in_slab]).max() <= self._allowed * np.abs(values[in_slab]).max())

    def _corrected(self, loads: list[SparseLoad], totals: Floats) -> Stored:
        equations = self._equations
        right_sides = [RightSide(each.dense(equations.size), share=_SHARE) for each in loads]
        values, noise = zip(*self._cases.solve(right_sides), strict=True)
        return Stored(np.asfortranarray(values), totals, max(noise))

    def _check_balance(self, loads: list[SparseLoad], values: Floats) -> None:
        equations = self._equations
        downwards = np.array([load.amounts @ equations.level[load.loaded] for load in loads])
        acting = np.array([np.abs(load.amounts) @ equations.movements[load.loaded] for load in loads])
        require_balance(downwards - equations.carried(values), acting)
