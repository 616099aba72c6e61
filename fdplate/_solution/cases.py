"""The load cases on one grid, from which the state under any loading is formed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fdplate import _threads
from fdplate._caches import Cache, cached_property
from fdplate._equations import loading
from fdplate._equations.balance import balanced
from fdplate._equations.contact import Contact, Guess
from fdplate._equations.loading import Part
from fdplate._equations.overturning import Overturning
from fdplate._equations.preparing import prepare
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._jit import Floats
from fdplate._model.model import Model
from fdplate._solution.state import LeastScales, State
from fdplate._solver.system import RightSide, Solved, Solver, SparseLoad

# The bytes that one grid may keep: of the solutions for bays, and of the states that were last read.
_KEPT_BAYS, _KEPT_STATES = 3e8, 3e8
# For each datum, a state has about so many bytes: with its quantities on the nodes, and a bay's without.
_BYTES_OF_A_STATE, _BYTES_OF_A_BAY = 70, 10
# A block has at most so many bays, and so many values in all. But fewer bays than the last would waste time.
_MOST_IN_A_BLOCK, _VALUES_IN_A_BLOCK, _FEWEST_IN_A_BLOCK = 64, 10_000_000, 8
# In unknowns. Larger factors are not worth their memory until a bay needs them.
_KEPT_FACTORS = 300_000
# In unknowns. Loadings that lift are factorised side by side only while all of them together have no more.
_FACTORISED_AT_ONCE = 1_000_000
# As a share of the tolerance: what the deflection of a bay may lack. Its moments then lack some ten times as much.
_ROUGH_ENOUGH = 1e-3


class Loading(NamedTuple):
    """The factor on each case of the model. With `bays`, instead a block of `Cases.bays`, each by itself."""

    factors: tuple[float, ...]
    bays: range | None = None

    @staticmethod
    def of(model: Model, factors: Mapping[str, float] | None = None) -> "Loading":
        """Without `factors`, all loads together."""
        if factors is None:
            return Loading((1.0,) * len(model.cases))
        folded = {case.casefold(): factor for case, factor in factors.items()}
        return Loading(tuple(folded.get(case.casefold(), 0.0) for case in model.cases))


class Stored(NamedTuple):
    """A solution in little room: `reactions` are the residuals of the held unknowns alone. See `State` for the rest."""

    values: Floats
    reactions: Floats
    load: Any
    noise: float
    curvatures: Floats | None = None
    bed_forces: Mapping[str, float] = {}
    least: LeastScales = LeastScales()


def cases_on(grid: Grid, tol: float, guide: "Cases | None" = None) -> "LinearCases | CasesInContact":
    """`guide` is the same model on another grid, which one-way supports take their first guess from."""
    return LinearCases(grid, tol) if grid.plan.linear else CasesInContact(grid, guide)


class Cases(ABC):
    """The `equations` of a grid. Each kind has its own way to solve them for a loading."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.parts = grid, loading.cases(grid.plan.model)
        self.equations, self._drifts = prepare(grid)
        self._held = np.flatnonzero(~self.equations.system.free)
        self._states: Cache[State] = Cache(_KEPT_STATES / (_BYTES_OF_A_STATE * self.equations.data_size))
        self._bay_states: Cache[State] = Cache(_KEPT_STATES / 2 / (_BYTES_OF_A_BAY * self.equations.data_size))

    @abstractmethod
    def _solution(self, wanted: Loading) -> Stored: ...

    @property
    def unknowns(self) -> int:
        return self.equations.size - len(self._held)

    @cached_property
    def bays(self) -> list[Part]:
        """The patterned loads, bay by bay."""
        return loading.bays(self.grid.plan)

    @cached_property
    def blocks(self) -> list[tuple[str, Loading]]:
        """The bays that are solved and read together, with their case."""
        most = np.clip(_VALUES_IN_A_BLOCK // self.equations.size, _FEWEST_IN_A_BLOCK, _MOST_IN_A_BLOCK)
        found, no_case = [], (0.0,) * len(self.parts)
        for case, members in groupby(range(len(self.bays)), key=lambda bay: self.bays[bay].case):
            numbers = list(members)
            for own in np.array_split(numbers, math.ceil(len(numbers) / most)):
                found.append((case, Loading(no_case, range(own[0], own[-1] + 1))))
        return found

    def factors_of(self, wanted: Loading) -> dict[str, float]:
        return {part.case: factor for part, factor in zip(self.parts, wanted.factors, strict=True)}

    def state(self, wanted: Loading) -> State:
        if wanted.bays is None:
            return self._states.get(wanted, lambda: self._state(wanted))
        return self._bay_states.get(wanted, lambda: self._state(wanted), len(wanted.bays))

    def _state(self, wanted: Loading) -> State:
        stored, factors = self._solution(wanted), self.factors_of(wanted)
        warming = [load for load in self.grid.plan.model.loads if load.type == "temperature"]
        residual = np.zeros(stored.values.shape, order="F")
        residual[..., self._held] = stored.reactions
        return State(
            self.equations,
            stored.values,
            residual,
            factors,
            load=stored.load,
            strain=float(sum(factors[load.case.casefold()] * load.alpha * load.difference for load in warming)),
            curvatures=stored.curvatures,
            bed_forces=stored.bed_forces,
            noise=stored.noise,
            least=stored.least,
        )

    def _right_side(self, part: Part) -> RightSide:
        found, drifts = loading.right_side(self.equations, part), self._drifts
        if drifts is not None and (np.abs(found.load @ drifts) > 1e-9 * (np.abs(found.load) @ np.abs(drifts))).any():
            raise ModelError(
                f"in_plane: nothing resists the horizontal load of case {part.case!r}, so the slab can move freely "
                'in its plane. Make an edge "fixed" under [in_plane].'
            )
        return found

    def _stored(self, load: float, solved: Solved) -> Stored:
        return Stored(solved.values, solved.residual[self._held], load, solved.noise)


class LinearCases(Cases):
    """The cases share one factorisation, and a loading is their sum. Bays are solved when an envelope needs them."""

    def __init__(self, grid: Grid, tol: float) -> None:
        super().__init__(grid)
        self._tol = tol
        self._unsolved = [self._right_side(part) for part in self.parts]
        self._of_cases: list[Stored] = []
        self._blocks: Cache[Stored] = Cache(_KEPT_BAYS / (8 * self.equations.size))
        self._solver: Solver | None = None
        self._rough_will_do: bool | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solver": None}

    def factorise(self) -> None:
        self._factorised(len(self._unsolved))

    def solve(self) -> None:
        right_sides, self._unsolved = self._unsolved, []
        self._of_cases = self._checked(right_sides, self._factorised(len(right_sides)).solve_all(right_sides))
        patterned = any(getattr(load, "pattern", False) for load in self.grid.plan.model.loads)
        if not patterned or self.equations.size > _KEPT_FACTORS:
            self.forget_factors()

    def forget_factors(self) -> None:
        self._solver = None

    def _factorised(self, cases: int) -> Solver:
        self._solver = self._solver or self.equations.solver(many=cases > 3)
        return self._solver

    def _checked(self, right_sides: list[RightSide], solutions: list[Solved]) -> list[Stored]:
        solver = self._factorised(len(right_sides))
        return [
            self._stored(self.equations.total(right_side.load), balanced(self.equations, solver, right_side, solved))
            for right_side, solved in zip(right_sides, solutions, strict=True)
        ]

    def _solution(self, wanted: Loading) -> Stored:
        if (bays := wanted.bays) is None:
            return superposed(wanted.factors, self._of_cases)
        found = self._blocks.get(bays, lambda: self._solve_bays([self.bays[k] for k in bays]), len(bays))
        if self._blocks.size >= len(self.bays):
            self.forget_factors()
        return found

    def _solve_bays(self, bays: list[Part]) -> Stored:
        """Corrections take most of a bay's time. One bay of the first block shows whether they matter."""
        solver, size = self._factorised(len(self.bays)), self.equations.size
        loads = [SparseLoad.of(self._right_side(each).load) for each in bays]
        if not solver.iterates and self._rough_will_do is not False:
            values, middle = solver.solve_roughly(loads), len(bays) // 2
            if self._rough_will_do is None:
                self._rough_will_do = self._is_close(loads[middle].dense(size), values[middle].copy())
            if self._rough_will_do:
                return self._rough_block(loads, values)
        right_sides = [RightSide(each.dense(size)) for each in loads]
        return as_block(self._checked(right_sides, solver.solve_all(right_sides)))

    def _is_close(self, load: Floats, values: Floats) -> bool:
        lacking, in_slab = self._factorised(len(self.bays)).correction(load, values), self.equations.in_slab
        allowed = _ROUGH_ENOUGH * min(self._tol, 1e-3) * np.abs(values[in_slab]).max()
        return bool(np.abs(lacking[in_slab]).max() <= allowed)

    def _rough_block(self, loads: list[SparseLoad], values: Floats) -> Stored:
        equations, reactions = self.equations, np.empty((len(loads), len(self._held)))
        for bay, load in enumerate(loads if len(self._held) else ()):
            reactions[bay] = (load.dense(equations.size) - equations.system.times(values[bay].copy()))[self._held]
        totals = np.array([each.amounts @ equations.level[each.loaded] for each in loads])
        return Stored(values, reactions, totals, noise=0.0)


def as_block(of_bays: list[Stored]) -> Stored:
    def block(field: str) -> Floats:
        return np.asfortranarray([getattr(stored, field) for stored in of_bays])

    noise = max(stored.noise for stored in of_bays)
    curvatures = None if of_bays[0].curvatures is None else block("curvatures")
    return Stored(block("values"), block("reactions"), block("load"), noise, curvatures)


def superposed(factors: Sequence[float], of_cases: list[Stored]) -> Stored:
    acting = [(factor, stored) for factor, stored in zip(factors, of_cases, strict=True) if factor]
    if len(acting) == 1 and sum(factors) == 1:
        return of_cases[factors.index(1)]
    acting = acting or [(0.0, of_cases[0])]

    def mixed(field: str) -> Any:
        return sum(factor * getattr(stored, field) for factor, stored in acting)

    noise = max(stored.noise for _, stored in acting)
    curvatures = None if of_cases[0].curvatures is None else mixed("curvatures")
    return Stored(mixed("values"), mixed("reactions"), mixed("load"), noise, curvatures)


class CasesInContact(Cases):
    """Supports that can let go, so that each loading has a solve of its own. `guide` is as in `cases_on`."""

    def __init__(self, grid: Grid, guide: Cases | None) -> None:
        super().__init__(grid)
        self._right_sides = {part.case: self._right_side(part) for part in self.parts}
        self.guide, self._contact = guide, Contact(self.equations, self._right_sides)
        self._solved: dict[Loading, Stored] = {}
        self._overturning: Overturning = getattr(guide, "_overturning", None) or Overturning(grid.structure)

    def solve(self, loadings: Sequence[Loading]) -> None:
        """Any other loading is solved when it is asked for."""
        size = self.equations.size
        _threads.each(self._solution, loadings, unknowns=size, at_once=max(_FACTORISED_AT_ONCE // size, 1))
        self._contact.forget_factors()

    def _solution(self, wanted: Loading) -> Stored:
        if wanted not in self._solved:
            factors, guide = self.factors_of(wanted), self.guide.state(wanted) if self.guide else None
            if not guide:
                self._overturning.check(factors)
            guess = Guess(guide.deflections, guide.column_actions[:, 0]) if guide else None
            solved, bed_forces = self._contact.solve(factors, guess)
            load = sum(factors[case] * self.equations.total(each.load) for case, each in self._right_sides.items())
            self._solved[wanted] = self._stored(load, solved)._replace(bed_forces=bed_forces)
        return self._solved[wanted]
