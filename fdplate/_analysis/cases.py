"""The load cases on one grid, from which the state under any loading is formed."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from fdplate import _threads
from fdplate._analysis.bays import BaySolutions, in_blocks
from fdplate._analysis.loadings import Loading, Stored
from fdplate._analysis.recovery import COLUMN
from fdplate._analysis.refinement import ORDINARY_TOL
from fdplate._analysis.state import State
from fdplate._analysis.tree_state import TreeState
from fdplate._blocks import plain
from fdplate._caches import Cache
from fdplate._equations.assembly import Assembly
from fdplate._equations.letting_go.contact import Contact, Guess
from fdplate._equations.letting_go.overturning import Overturning
from fdplate._equations.loads import loading
from fdplate._equations.loads.loading import LoadSet
from fdplate._equations.superposition import Superposition
from fdplate._geometry import roads
from fdplate._grid.grid import Grid
from fdplate._grid.structure import Structure
from fdplate._solver.system import RightSide
from fdplate._types import Floats

# The bytes of the states that a grid keeps: so many, or so many for each datum, which its factorisation took before.
_KEPT_STATES, _KEPT_FOR_A_DATUM = 3e8, 700
# The bytes of the states of bays that a grid keeps, and about those of one bay for each datum.
_KEPT_BAY_STATES, _BYTES_OF_A_BAY = 1.5e8, 10
# As a share of the tolerance: what the deflection of a bay may lack. Its moments then lack some ten times as much.
# What a coarse grid lacks only adds to the estimate.
_BAYS_LACK, _BAYS_LACK_IF_COARSE = 1e-3, 1e-2
# In unknowns. A larger factorisation is not worth its memory until a bay needs it.
_KEPT_FACTORISATION = 300_000
# In unknowns. Loadings that lift are factorised side by side only while all of them together have no more.
_FACTORISED_AT_ONCE = 1_000_000


class Cases(ABC):
    """The load cases of a structure, on one grid for each face. Each kind has its own way to solve a loading."""

    def __init__(self, structure: Structure, grids: Mapping[str, Grid]) -> None:
        self.structure, self.grids, self.parts = structure, grids, loading.by_case(structure)
        self.patterned = any(load._varies for load in structure.model.loads)
        self._data_size = sum(grid.fields * grid.field_size for grid in grids.values())
        self._states: Cache[dict[str, State]] = Cache(self.loadings_kept)
        self._bay_states: Cache[dict[str, State]] = Cache(_KEPT_BAY_STATES / (_BYTES_OF_A_BAY * self._data_size))

    @property
    @abstractmethod
    def unknowns(self) -> int: ...

    @abstractmethod
    def _on_faces(self, wanted: Loading) -> dict[str, State]: ...

    def under_walls(self, wanted: Loading) -> float | None:
        """The upward force of rigid ground on the feet of a tank's walls. None if they stand on none."""
        return None

    @property
    def loadings_kept(self) -> float:
        """For how many loadings the state is kept, with its quantities on the nodes."""
        nodes = sum(int(grid.node_starts[-1]) for grid in self.grids.values())
        # Bays need the factorisation again, so that leaves no room.
        spare = 0 if self.patterned else _KEPT_FOR_A_DATUM * self._data_size
        return max(_KEPT_STATES, spare) / (8 * (1.6 * self._data_size + len(COLUMN) * nodes))

    @cached_property
    def bays(self) -> list[LoadSet]:
        """The patterned loads, bay by bay; and then the moving ones, tile by tile."""
        bays = loading.bays(self.structure)
        for name, face in self.structure.faces.items():
            for index, road in roads.of(face.plan).items():
                bays += loading.on_tiles(name, face.plan, index, road.tiles)
        return bays

    @cached_property
    def blocks(self) -> list[tuple[LoadSet, Loading]]:
        """The bays that are solved and read together, with the first of them."""
        no_case, blocks = (0.0,) * len(self.parts), tuple(in_blocks(self.bays, self.unknowns))
        return [(self.bays[numbers[0]], Loading(no_case, numbers, blocks)) for numbers in blocks]

    def factors_of(self, wanted: Loading) -> dict[str, float]:
        return dict(zip(self.parts, wanted.factors, strict=True))

    def state(self, wanted: Loading, face: str) -> State:
        """The solution of one face under a loading."""
        if wanted.bays is None:
            return self._states.get(wanted, lambda: self._on_faces(wanted))[face]
        return self._bay_states.get(wanted, lambda: self._on_faces(wanted), len(wanted.bays))[face]


class TreeCases(Cases):
    """Cases on trees of leaves, with the `equations` of the whole structure."""

    def __init__(self, structure: Structure, grids: Mapping[str, Grid]) -> None:
        super().__init__(structure, grids)
        self.equations = Assembly(structure, grids)

    @abstractmethod
    def _solution(self, wanted: Loading) -> Stored: ...

    @property
    def unknowns(self) -> int:
        return int(self.equations.system.free.sum())

    def under_walls(self, wanted: Loading) -> float | None:
        return self.equations.under_walls(self.equations.system.ties.data(self._solution(wanted).values))

    def _on_faces(self, wanted: Loading) -> dict[str, State]:
        whole, stored, factors = self.equations, self._solution(wanted), self.factors_of(wanted)
        data, states = whole.system.ties.data(stored.values) if wanted.bays is None else stored.data, dict[str, State]()
        for number, (name, face) in enumerate(whole.faces.items()):
            warming = [load for load in face.grid.plan.model.loads if load.type == "temperature"]
            states[name] = TreeState.of(
                face,
                values=stored.values[..., whole.unknowns_of[name]],
                data=data[..., whole.data_of[name]],
                all_data=data,
                factors=factors,
                load=plain(stored.load[..., number]),
                strain=float(sum(factors[load.case.casefold()] * load.alpha * load.difference for load in warming)),
                bed_forces=stored.bed_forces if face is whole.bearing else {},
                noise=stored.noise,
            )
        return states

    def _right_sides(self) -> tuple[dict[str, RightSide], Floats]:
        """The right side of each case, and the total loads [case, face]."""
        right_sides, totals = zip(*map(self.equations.right_side, self.parts.values()), strict=True)
        return dict(zip(self.parts, right_sides, strict=True)), np.array(totals)


class LinearCases(TreeCases):
    """Cases that share one factorisation, so that a loading is their sum. Bays are solved when an
    envelope needs them.
    """

    def __init__(self, structure: Structure, grids: Mapping[str, Grid], tol: float, *, coarse: bool = False) -> None:
        super().__init__(structure, grids)
        right_sides, self._totals = self._right_sides()
        self._cases = Superposition(self.equations, right_sides)
        self._bays_lack = _BAYS_LACK_IF_COARSE * tol if coarse else _BAYS_LACK * min(tol, ORDINARY_TOL)

    def factorise(self) -> None:
        self._cases.factorised()

    def solve(self) -> None:
        self._cases.solve_cases()
        if not self.patterned or self.equations.size > _KEPT_FACTORISATION:
            self.drop_factorisation()

    def drop_factorisation(self) -> None:
        """Free the memory of the factorised matrix. It is made again if a bay needs it."""
        self._cases.solver = None

    @cached_property
    def _of_bays(self) -> BaySolutions:
        return BaySolutions(self._cases, self.bays, self._bays_lack)

    def _solution(self, wanted: Loading) -> Stored:
        if wanted.bays is not None:
            return self._of_bays.of(wanted)
        values, noise = self._cases.of(self.factors_of(wanted))
        return Stored(values, wanted.factors @ self._totals, noise)


class CasesInContact(TreeCases):
    """Cases on supports that can let go, so that each loading has a solve of its own.

    `guide` is the same model on another grid, which gives the first guess of what touches.
    """

    def __init__(self, structure: Structure, grids: Mapping[str, Grid], tol: float, guide: Cases | None) -> None:
        super().__init__(structure, grids)
        right_sides, self._totals = self._right_sides()
        self.guide, self._contact = guide, Contact(self.equations, right_sides, tol)
        self._solved: dict[Loading, Stored] = {}
        self._overturning: Overturning = getattr(guide, "_overturning", None) or Overturning(structure)

    def solve(self, loadings: Sequence[Loading]) -> None:
        """Solve some loadings now. Any other is solved when it is asked for."""
        size = self.equations.size
        _threads.run_all(self._solution, loadings, unknowns=size, at_once=max(_FACTORISED_AT_ONCE // size, 1))
        self._contact.drop_factorisation()

    def _solution(self, wanted: Loading) -> Stored:
        if wanted not in self._solved:
            factors = self.factors_of(wanted)
            guide = self.guide.state(wanted, self.structure.bearing) if self.guide else None
            if not guide:
                self._overturning.check(factors)
            guess = Guess(guide.deflections, guide.column_actions()[:, 0]) if guide else None
            solved, bed_forces = self._contact.solve(factors, guess)
            self._solved[wanted] = Stored(solved.values, wanted.factors @ self._totals, solved.noise, bed_forces)
        return self._solved[wanted]
