"""The patterned loads, solved bay by bay in blocks."""

import math
import os
import tempfile
import threading
import weakref
from collections.abc import Hashable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import IO, Any

import numpy as np

from fdplate._analysis.loadings import Loading, Stored
from fdplate._blocks import weighted
from fdplate._equations.balance import FAILED, require_balance
from fdplate._equations.loads.loading import LoadSet
from fdplate._equations.superposition import Superposition
from fdplate._errors import RoundingError
from fdplate._solver.system import RightSide, Solver, SparseLoad
from fdplate._types import Floats

# The bytes of solutions that one grid keeps in memory. More than that wait in a temporary file.
_KEPT = 2e8
# A block has at most so many bays, and so many values in all. But fewer bays than the last would waste time.
_MOST_IN_A_BLOCK, _VALUES_IN_A_BLOCK, _FEWEST_IN_A_BLOCK = 64, 5_000_000, 8
# A bay that needs corrections is solved as if it were this share of a loading. One correction is then the rule.
_SHARE = 1e-3
# The share of its deflection and of its reactions that a tile may lack. The steps between positions leave more, and the
# coarse grid lacks far less, so the estimate sees it.
_TILES_LACK = 2e-3


def _kind_of(bay: LoadSet) -> Hashable:
    return (bay.face, bay.loads) if bay.moves else bay.case


def in_blocks(bays: Sequence[LoadSet], unknowns: int) -> list[range]:
    """The numbers of the bays that are solved and read together. Those of one block have one case, or one road."""
    most, blocks = np.clip(_VALUES_IN_A_BLOCK // max(unknowns, 1), _FEWEST_IN_A_BLOCK, _MOST_IN_A_BLOCK), []
    for _, members in groupby(range(len(bays)), key=lambda bay: _kind_of(bays[bay])):
        numbers = list(members)
        blocks += [range(part[0], part[-1] + 1) for part in np.array_split(numbers, math.ceil(len(numbers) / most))]
    return blocks


class _BlockStore:
    """Solved blocks by the numbers of their bays. If memory has no room for all, they go to a temporary file.

    They are mapped from there, so a reading at a few points loads only the few rows that it needs.
    """

    def __init__(self) -> None:
        self._in_memory: dict[range, Stored] = {}
        self._on_file: dict[range, tuple[Stored, list[tuple[int, tuple[int, ...]]]]] = {}
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _BlockStore, ()

    def put(self, numbers: range, block: Stored, count: int) -> None:
        """Keep a solved block. There are `count` bays in all."""
        if (block.values.nbytes + block.data.nbytes) / len(numbers) * count <= _KEPT:
            self._in_memory[numbers] = block
            return
        # Without room on the disk, a block is solved again when it is needed.
        with self._lock, suppress(OSError):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the shelf)
                weakref.finalize(self, self._file.close)
            places = []
            for array in (block.values, block.data):
                places.append((self._file.seek(0, os.SEEK_END), array.shape))
                self._file.write(np.ascontiguousarray(array.T).data)
            self._file.flush()
            self._on_file[numbers] = block._replace(values=np.empty(0), data=None), places

    def get(self, numbers: range) -> Stored | None:
        if self._file is None or numbers not in self._on_file:
            return self._in_memory.get(numbers)
        block, places = self._on_file[numbers]
        with self._lock:
            values, data = (np.asarray(np.memmap(self._file, float, "c", start, shape, "F")) for start, shape in places)
        return block._replace(values=values, data=data)

    def __contains__(self, numbers: range) -> bool:
        return numbers in self._in_memory or numbers in self._on_file


class BaySolutions:
    """The solutions of some `bays`, by the factors of the `cases`. Their deflections may lack the share `allowed`.

    All blocks are solved when one is first asked for, so that the factors need not stay in memory beside them.
    """

    def __init__(self, cases: Superposition, bays: Sequence[LoadSet], allowed: float) -> None:
        self._cases, self._bays, self._equations = cases, bays, cases.equations
        self._allowed, self._shelf = allowed, _BlockStore()
        # Corrections take most of a bay's time. The first block that has a load shows whether they matter. That is
        # known apart for the bays of patterns, and for those that move.
        self._need_corrections: dict[bool, bool] = {}

    def of(self, wanted: Loading) -> Stored:
        assert wanted.bays
        for block in wanted.blocks:
            if block not in self._shelf:
                self._shelf.put(block, self._with_data(block), len(self._bays))
            if block not in self._shelf:
                break
        else:
            self._cases.solver = None
        return self._shelf.get(wanted.bays) or self._with_data(wanted.bays)

    def _with_data(self, numbers: range) -> Stored:
        block = self._solve([self._bays[k] for k in numbers])
        return block._replace(data=weighted(self._equations.tie_matrix, block.values))

    def _solve(self, bays: list[LoadSet]) -> Stored:
        solver, moves = self._cases.factorised(), bays[0].moves
        loads, totals = [], np.empty((len(bays), len(self._equations.faces)))
        for number, bay in enumerate(bays):
            right_side, totals[number] = self._equations.right_side([bay])
            loads.append(SparseLoad.of(right_side.load))
        if self._need_corrections.get(moves):
            return self._corrected(loads, totals)
        values, heaviest = solver.solve_roughly(loads), np.argmax([np.abs(load.amounts).sum() for load in loads])
        if moves not in self._need_corrections and len(loads[heaviest].loaded):
            lacking = self._lacking(solver, loads[heaviest], values[heaviest].copy())
            self._need_corrections[moves] = lacking > (_TILES_LACK if moves else self._allowed)
        if not self._need_corrections.get(moves):
            try:
                self._check_balance(loads, values, _TILES_LACK if moves else FAILED)
                return Stored(values, totals, noise=0.0)
            except RoundingError:
                # The deflections were close, but the reactions do not balance.
                self._need_corrections[moves] = True
        return self._corrected(loads, totals)

    def _lacking(self, solver: Solver, load: SparseLoad, values: Floats) -> float:
        """The share of its deflection that a rough solution lacks."""
        lacking, in_slab = solver.correction(load.dense(len(values)), values), self._equations.in_slab
        return float(np.abs(lacking[in_slab]).max() / max(np.abs(values[in_slab]).max(), 1e-300))

    def _corrected(self, loads: list[SparseLoad], totals: Floats) -> Stored:
        equations = self._equations
        right_sides = [RightSide(load.dense(equations.size), share=_SHARE) for load in loads]
        values, noise = zip(*self._cases.solve(right_sides), strict=True)
        return Stored(np.asfortranarray(values), totals, max(noise))

    def _check_balance(self, loads: list[SparseLoad], values: Floats, allowed: float) -> None:
        equations = self._equations
        downwards = np.array([load.amounts @ equations.level[load.loaded] for load in loads])
        acting = np.array([np.abs(load.amounts) @ equations.movements[load.loaded] for load in loads])
        require_balance(downwards - equations.carried(values), acting, allowed)
