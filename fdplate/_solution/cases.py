"""All load cases solved on one grid, from which any combination of them is formed."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import loading
from fdplate._equations.balance import balanced
from fdplate._equations.contact import Contact, Guess
from fdplate._equations.loading import Part
from fdplate._equations.overturning import Overturning
from fdplate._equations.preparing import prepare
from fdplate._equations.printed import Printed
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.memory import Recent
from fdplate._grid.segments import derivative_weights
from fdplate._jit import Floats
from fdplate._model.model import Model
from fdplate._solution.state import State
from fdplate._solver.system import BATCH, RightSide, Solved, Solver

# The bytes that one grid may keep: of the solutions for bays, and of the states that were last read.
_KEPT_BAYS, _KEPT_STATES = 8e8, 1.5e8
# In unknowns.
_KEPT_FACTORS = 300_000


class Loading(NamedTuple):
    """The factor on each case of the model. With a `bay`, instead just that one of `Cases.bays`."""

    factors: tuple[float, ...]
    bay: int | None = None

    @staticmethod
    def of(model: Model, factors: Mapping[str, float] | None = None) -> "Loading":
        """Without `factors`, all loads together."""
        if factors is None:
            return Loading((1.0,) * len(model.cases))
        folded = {case.casefold(): factor for case, factor in factors.items()}
        return Loading(tuple(folded.get(case.casefold(), 0.0) for case in model.cases))


class Kept(NamedTuple):
    """A solution as it is stored: `reactions` are the residuals of the held unknowns alone."""

    values: Floats
    reactions: Floats
    load: float
    noise: float
    curvatures: Floats | None = None
    bed_forces: Mapping[str, float] = {}


def solve_cases(grid: Grid, guide: "Cases | None" = None) -> "Cases":
    """`guide` is the same model on another grid, which one-way supports take their first guess from."""
    return Cases(grid) if grid.plan.linear else CasesInContact(grid, guide)


class Cases:
    """The compact scheme. The cases share one factorisation."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.parts = grid, loading.cases(grid.plan.model)
        self.equations, self._drifts = prepare(grid)
        self._held = np.flatnonzero(~self.equations.system.free)
        self._states: Recent[Loading, State] = Recent(_KEPT_STATES / (100 * self.equations.data_size))
        self._bay_states: Recent[Loading, State] = Recent(_KEPT_STATES / (10 * self.equations.data_size))
        self._batches: Recent[int, list[Kept]] = Recent(_KEPT_BAYS / (8 * BATCH * self.equations.size))
        self._solver: Solver | None = None
        self._solutions = self._solve(self.parts)
        # An envelope will need the factors again, but large ones are not worth their memory.
        if not (
            self.equations.size < _KEPT_FACTORS and any(getattr(each, "pattern", 0) for each in grid.plan.model.loads)
        ):
            self._solver = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solver": None}

    @property
    def unknowns(self) -> int:
        return self.equations.size - len(self._held)

    @cached_property
    def bays(self) -> list[Part]:
        """The patterned loads, bay by bay. They are solved when an envelope first needs them."""
        return loading.bays(self.grid.plan)

    def state(self, wanted: Loading) -> State:
        return (self._states if wanted.bay is None else self._bay_states).get(wanted, lambda: self._state(wanted))

    def _solve(self, parts: list[Part]) -> list[Kept]:
        self._solver = self._solver or self.equations.solver(many=len(parts) > 3)
        found: list[Kept] = []
        for first in range(0, len(parts), BATCH):
            right_sides = [self._right_side(part) for part in parts[first : first + BATCH]]
            solve = self._solver.solve_all if parts[0].bay is None else self._solver.solve_quickly
            for right_side, solved in zip(right_sides, solve(right_sides), strict=True):
                found.append(self._kept(right_side, balanced(self.equations, self._solver, right_side, solved)))
        return found

    def _right_side(self, part: Part) -> RightSide:
        found, drifts = loading.right_side(self.equations, part), self._drifts
        if drifts is not None and (np.abs(found.load @ drifts) > 1e-9 * (np.abs(found.load) @ np.abs(drifts))).any():
            raise ModelError(
                f"in_plane: nothing resists the horizontal load of case {part.case!r}, so the slab can move freely "
                'in its plane. Make an edge "fixed" under [in_plane].'
            )
        return found

    def _kept(self, right_side: RightSide, solved: Solved) -> Kept:
        return Kept(solved.values, solved.residual[self._held], self.equations.total(right_side.load), solved.noise)

    def _of_bay(self, bay: int) -> Kept:
        batch, place = divmod(bay, BATCH)
        found = self._batches.get(batch, lambda: self._solve(self.bays[batch * BATCH : (batch + 1) * BATCH]))
        if len(self._batches) * BATCH >= len(self.bays):
            self._solver = None
        return found[place]

    def _combine(self, factors: tuple[float, ...]) -> Kept:
        acting = [(factor, kept) for factor, kept in zip(factors, self._solutions, strict=True) if factor]
        if len(acting) == 1 and acting[0][0] == 1:
            return acting[0][1]
        acting = acting or [(0.0, self._solutions[0])]

        def mixed(field: str) -> Any:
            return sum(factor * getattr(kept, field) for factor, kept in acting)

        curvatures = None if self._solutions[0].curvatures is None else mixed("curvatures")
        return Kept(
            mixed("values"), mixed("reactions"), mixed("load"), max(kept.noise for _, kept in acting), curvatures
        )

    def _state(self, wanted: Loading) -> State:
        kept = self._combine(wanted.factors) if wanted.bay is None else self._of_bay(wanted.bay)
        factors = {part.case: factor for part, factor in zip(self.parts, wanted.factors, strict=True)}
        warming = [load for load in self.grid.plan.model.loads if load.type == "temperature"]
        strain = float(sum(factors[load.case.casefold()] * load.alpha * load.difference for load in warming))
        residual = np.zeros(len(kept.values))
        residual[self._held] = kept.reactions
        return State(
            self.equations,
            kept.values,
            residual,
            factors,
            kept.load,
            strain,
            kept.curvatures,
            kept.bed_forces,
            kept.noise,
        )


class CasesInContact(Cases):
    """Supports that can let go: nothing can be superposed, so each combination is solved when it is asked for."""

    def __init__(self, grid: Grid, guide: Cases | None) -> None:
        super().__init__(grid)
        self.guide, self._contact = guide, Contact(self.equations)
        self._right_sides = [self._right_side(part) for part in self.parts]
        self._combinations: dict[tuple[float, ...], Kept] = {}

    def _solve(self, parts: list[Part]) -> list[Kept]:
        return []

    @cached_property
    def _overturning(self) -> Overturning:
        return Overturning(self.grid.structure)

    def _combine(self, factors: tuple[float, ...]) -> Kept:
        if factors not in self._combinations:
            by_case = {part.case: factor for part, factor in zip(self.parts, factors, strict=True)}
            guide = self.guide.state(Loading(factors)) if self.guide else None
            if not guide:
                self._overturning.check(by_case)
            sinking = [
                f * each.prescribed
                for f, each in zip(factors, self._right_sides, strict=True)
                if each.prescribed is not None
            ]
            load = np.dot(factors, [each.load for each in self._right_sides])
            right_side = RightSide(load, np.sum(sinking, axis=0) if sinking else None)
            guess = Guess(guide.deflections, guide.column_actions[:, 0]) if guide else None
            solved, forces = self._contact.solve(right_side, by_case, guess)
            self._combinations[factors] = self._kept(right_side, solved)._replace(bed_forces=forces)
        return self._combinations[factors]


class CasesAsPrinted(Cases):
    """A scheme of the paper. Its nodal deflections and curvatures are laid on the one leaf of an even grid."""

    def __init__(self, grid: Grid, printed: Printed) -> None:
        self.printed = printed
        super().__init__(grid)

    @property
    def unknowns(self) -> int:
        return int(self.printed.on_plate(self.printed.free).sum())

    def _solve(self, parts: list[Part]) -> list[Kept]:
        found, system = [], self.equations.system
        for part in parts:
            right_side, pressures = self._right_side(part), self.printed.load(part)
            nodal = self.printed.solve(pressures)
            values = _with_slopes(self.printed.on_plate(nodal)).ravel() / system.ties.scale * system.free
            curvatures = np.pad(self.printed.curvatures(nodal, pressures), ((0, 0), (1, 1), (1, 1))).reshape(2, -1)
            residual = self._tributary(right_side.load - system.times(values))
            found.append(self._kept(right_side, Solved(values, residual))._replace(curvatures=curvatures))
        return found

    def _tributary(self, residual: Floats) -> Floats:
        """These schemes do not conserve force node by node. So each held node takes the balance of the
        part of the plate that is nearest to it: its load, less the shear that leaves it."""
        out = np.zeros(self.grid.leaves.cells[0] + 3)
        # The residuals of the slopes are the couples of the edges.
        out[[0, -1]], out[:, [0, -1]] = residual.reshape(out.shape)[[0, -1]], residual.reshape(out.shape)[:, [0, -1]]
        forces = residual.reshape(out.shape)[1:-1, 1:-1]
        i, j = np.indices(forces.shape)
        last_i, last_j = i.max(), j.max()
        feet = [(0 * i, j), (0 * i + last_i, j), (i, 0 * j), (i, 0 * j + last_j)]
        feet = [foot for foot, kind in zip(feet, self.printed.kinds, strict=True) if kind != "F"]
        distances = np.array([abs(i - a) + abs(j - b) for a, b in feet])
        nearest = distances == distances.min(axis=0)
        for (a, b), mine in zip(feet, nearest, strict=True):
            np.add.at(out, (a + 1, b + 1), forces * mine / nearest.sum(axis=0))
        return out.ravel()


def _with_slopes(nodal: Floats) -> Floats:
    """The data of a leaf from its nodal values alone."""
    for _ in range(2):
        count, padded = len(nodal) - 1, np.pad(nodal, ((1, 1), (0, 0)))
        firsts, weights = derivative_weights(np.full(2, count), np.array([0.0, count]), 0)
        near = np.minimum(firsts[:, None] + np.arange(weights.shape[2]), count + 1)
        padded[[0, -1]] = np.einsum("ek,ekj->ej", weights[:, 1], padded[near])
        nodal = padded.T
    return nodal
