"""The load cases on one grid, from which the state under any loading is formed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from fdplate import _threads
from fdplate._caches import Cache, cached_property
from fdplate._equations import loading
from fdplate._equations.contact import Contact, Guess
from fdplate._equations.loading import Part
from fdplate._equations.overturning import Overturning
from fdplate._equations.preparing import prepare
from fdplate._equations.superposition import Superposition
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._solution.bays import BaySolutions, in_blocks
from fdplate._solution.loadings import Loading, Stored
from fdplate._solution.recovery import COLUMN
from fdplate._solution.refinement import ORDINARY_TOL
from fdplate._solution.state import State
from fdplate._solver.system import RightSide

# The bytes of the states that a grid keeps: so many, or so many for each unknown, which its factors took before.
_KEPT_STATES, _KEPT_FOR_AN_UNKNOWN = 3e8, 1200
# The bytes of the states of bays that a grid keeps, and about those of one bay for each datum.
_KEPT_BAY_STATES, _BYTES_OF_A_BAY = 1.5e8, 10
# As a share of the tolerance: what the deflection of a bay may lack. Its moments then lack some ten times as much.
# What a coarse grid lacks only adds to the estimate.
_BAYS_LACK, _BAYS_LACK_IF_COARSE = 1e-3, 1e-2
# In unknowns. Larger factors are not worth their memory until a bay needs them.
_KEPT_FACTORS = 300_000
# In unknowns. Loadings that lift are factorised side by side only while all of them together have no more.
_FACTORISED_AT_ONCE = 1_000_000


class Cases(ABC):
    """The `equations` of a grid. Each kind has its own way to solve them for a loading."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.parts = grid, loading.cases(grid.plan.model)
        self.patterned = any(getattr(load, "pattern", False) for load in grid.plan.model.loads)
        self.equations, self._drifts = prepare(grid)
        self._held = np.flatnonzero(~self.equations.system.free)
        self._states: Cache[State] = Cache(self.loadings_kept)
        self._bay_states: Cache[State] = Cache(_KEPT_BAY_STATES / (_BYTES_OF_A_BAY * self.equations.data_size))

    @abstractmethod
    def _solution(self, wanted: Loading) -> Stored: ...

    @property
    def unknowns(self) -> int:
        return self.equations.size - len(self._held)

    @property
    def loadings_kept(self) -> float:
        """For how many the state is kept, with its quantities on the nodes."""
        equations = self.equations
        # Bays need the factors again, so those leave no room.
        spare = 0 if self.patterned else _KEPT_FOR_AN_UNKNOWN * equations.size
        numbers = equations.size + equations.data_size + len(COLUMN) * int(self.grid.node_starts[-1])
        return max(_KEPT_STATES, spare) / (8 * numbers)

    @cached_property
    def bays(self) -> list[Part]:
        """The patterned loads, bay by bay."""
        return loading.bays(self.grid.plan)

    @cached_property
    def blocks(self) -> list[tuple[str, Loading]]:
        """The bays that are solved and read together, with their case."""
        no_case = (0.0,) * len(self.parts)
        return [(self.bays[own[0]].case, Loading(no_case, own)) for own in in_blocks(self.bays, self.equations.size)]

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


class LinearCases(Cases):
    """The cases share one factorisation, and a loading is their sum. Bays are solved when an envelope needs them."""

    def __init__(self, grid: Grid, tol: float, *, coarse: bool = False) -> None:
        super().__init__(grid)
        right_sides = {part.case: self._right_side(part) for part in self.parts}
        self._totals = np.array([self.equations.total(each.load) for each in right_sides.values()])
        self._cases = Superposition(self.equations, right_sides)
        self._bays_lack = (_BAYS_LACK_IF_COARSE if coarse else _BAYS_LACK) * min(tol, ORDINARY_TOL)

    def factorise(self) -> None:
        self._cases.factorised()

    def solve(self) -> None:
        self._cases.solve_cases()
        if not self.patterned or self.equations.size > _KEPT_FACTORS:
            self.forget_factors()

    def forget_factors(self) -> None:
        self._cases.solver = None

    @cached_property
    def _of_bays(self) -> BaySolutions:
        return BaySolutions(self._cases, self.bays, self._bays_lack)

    def _solution(self, wanted: Loading) -> Stored:
        if wanted.bays is not None:
            return self._of_bays.of(wanted.bays)
        return Stored.of(self.equations, self._cases.of(self.factors_of(wanted)), float(self._totals @ wanted.factors))


class CasesInContact(Cases):
    """Supports that can let go, so that each loading has a solve of its own.

    `guide` is the same model on another grid, which gives the first guess of what touches.
    """

    def __init__(self, grid: Grid, tol: float, guide: Cases | None) -> None:
        super().__init__(grid)
        right_sides = {part.case: self._right_side(part) for part in self.parts}
        self._totals = np.array([self.equations.total(each.load) for each in right_sides.values()])
        self.guide, self._contact = guide, Contact(self.equations, right_sides, tol)
        self._solved: dict[Loading, Stored] = {}
        self._overturning: Overturning = getattr(guide, "_overturning", None) or Overturning(grid.face)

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
            stored = Stored.of(self.equations, solved, float(self._totals @ wanted.factors))
            self._solved[wanted] = stored._replace(bed_forces=bed_forces)
        return self._solved[wanted]
