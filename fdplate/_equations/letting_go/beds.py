"""Springs that can let go, spread under the plate or along a wall. Each is read at Gauss points."""

from collections.abc import Callable, Mapping

import numpy as np

from fdplate._equations.stiffness import slits, terms
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.weights import spread
from fdplate._geometry.members import Wall
from fdplate._grid.trees import quadrature
from fdplate._grid.trees.points import between
from fdplate._grid.trees.segments import gauss, leaf_functions
from fdplate._solver.springs import Springs
from fdplate._solver.sums import Part, Sum
from fdplate._types import Bools, Complexes, Floats, Ints

SOIL = "foundation"
Deflections = Callable[[Floats, Floats], Floats]
_RULE = gauss(3)


class SoilBed:
    """Tensionless soil, as `springs` at the points [leaf, i, j] of some `leaves` that are whole."""

    name = SOIL

    def __init__(self, equations: Equations, leaves: Ints) -> None:
        self._equations, self._leaves, grid = equations, leaves, equations.grid
        self._data = spread.data_of_leaves(grid, leaves)
        way = (np.arange(grid.most_cells)[:, None] + _RULE[0]).ravel() / grid.most_cells
        weights, cells = np.tile(_RULE[1], grid.most_cells) / grid.most_cells, grid.leaves.cells[leaves].T[:, :, None]
        self._places = [between(grid.leaves.boxes[leaves, axis, None], way) for axis in (0, 1)]
        # [axis, leaf, point, datum]
        self._functions = leaf_functions(cells, cells * way)
        totals = grid.plan.soil_moduli[grid.leaves.sections[leaves]] * grid.extents[leaves].prod(axis=1)
        self.springs = totals[:, None, None] * np.outer(weights, weights)

    def pressed(self, data: Floats, factors: Mapping[str, float]) -> Floats:
        """How far each spring is strained in the sense that it resists."""
        return np.asarray(self._functions[0] @ data[self._data] @ self._functions[1].transpose(0, 2, 1))

    def tension(self, data: Floats) -> Floats:
        """The forces on the data of the springs that these would stretch."""
        pressed = self.pressed(data, {})
        lifted = np.flatnonzero(pressed.min(axis=(1, 2)) < 0)
        along_x, along_y = self._functions[:, lifted]
        forces = along_x.transpose(0, 2, 1) @ (self.springs[lifted] * np.minimum(pressed[lifted], 0)) @ along_y
        return np.bincount(self._data[lifted].ravel(), forces.ravel(), len(data)).astype(float)

    def guessed(self, guess: Deflections, factors: Mapping[str, float]) -> Bools:
        """Which springs touch, by a guess. A leaf that sinks or lifts at its corners and its middle is taken to do so
        all over.
        """

        def sinks(x: Floats, y: Floats) -> Bools:
            x, y = np.broadcast_arrays(x[:, :, None], y[:, None, :])
            return guess(x.flatten(), y.flatten()).reshape(x.shape) >= 0

        coarse = sinks(*(places[:, [0, places.shape[1] // 2, -1]] for places in self._places))
        touching = np.broadcast_to(coarse[:, :1, :1], self.springs.shape).copy()
        mixed = coarse.any(axis=(1, 2)) != coarse.all(axis=(1, 2))
        touching[mixed] = sinks(*(places[mixed] for places in self._places))
        return touching

    def terms(self, touching: Bools) -> Part:
        """The terms of the springs that touch. A leaf that touches in part has a product for each row of springs along
        y.
        """
        whole = touching.all(axis=(1, 2))
        partly = np.flatnonzero(touching.any(axis=(1, 2)) & ~whole)
        along_x, along_y = self._functions[:, partly]
        x = along_x[:, :, :, None] * along_x[:, :, None, :]
        y = np.einsum("pij,pjk,pjl->pikl", self.springs[partly] * touching[partly], along_y, along_y, optimize=True)
        parts = [self._equations.soil(self._leaves[whole])] if whole.any() else []
        return Sum(*parts, terms.on_leaves(self._equations.grid, self._leaves[partly], np.stack([x, y], axis=2)))

    def pull(self, touching: Bools, factors: Mapping[str, float]) -> Floats:
        """The forces on the unknowns that a settlement gives. Soil has none."""
        return np.zeros(self._equations.size)


class PointBed:
    """As `SoilBed`, at some `places`: under a `wall` that can let go, or else the soil in cut leaves."""

    def __init__(self, equations: Equations, places: Complexes, springs: Springs, wall: Wall | None = None) -> None:
        self._equations, self._places, self._springs, self._wall = equations, places, springs, wall
        self.name, self._sense = (wall.name, wall.sense) if wall else (SOIL, 1)
        self.springs = springs.stiffness

    def _sinking(self, factors: Mapping[str, float]) -> float:
        return self._wall.sinking(factors) if self._wall else 0.0

    def pressed(self, data: Floats, factors: Mapping[str, float]) -> Floats:
        return self._sense * (self._springs.readings.of(data) - self._sinking(factors))

    def tension(self, data: Floats) -> Floats:
        return self._springs.readings.forces(self.springs * np.minimum(self.pressed(data, {}), 0), len(data))

    def guessed(self, guess: Deflections, factors: Mapping[str, float]) -> Bools:
        sunk = guess(self._places.real.copy(), self._places.imag.copy())
        return self._sense * (sunk - self._sinking(factors)) >= -1e-7 * np.abs(sunk).max()

    def terms(self, touching: Bools) -> Part:
        return self._springs.scaled(touching)

    def pull(self, touching: Bools, factors: Mapping[str, float]) -> Floats:
        return self._equations.pull(self.terms(touching), self._sinking(factors))


Bed = SoilBed | PointBed


def beds_of(equations: Equations) -> list[Bed]:
    grid, plan, beds = equations.grid, equations.grid.plan, list[Bed]()
    bedded = (plan.soil_moduli[grid.leaves.sections] > 0) & plan.tensionless
    if len(leaves := np.flatnonzero(bedded & grid.is_whole)):
        beds.append(SoilBed(equations, leaves))
    if len(leaves := np.flatnonzero(bedded & grid.is_cut)):
        beds.append(_soil_in_cut_leaves(equations, leaves))
    holds = [hold for hold in equations.holds if hold.wall.sense]
    return beds + [PointBed(equations, hold.points.places, hold.springs, hold.wall) for hold in holds]


def _soil_in_cut_leaves(equations: Equations, chosen: Ints) -> PointBed:
    """The soil under cut leaves, at points within the slab. Their Gauss weights can be negative, and no spring is."""
    grid = equations.grid
    owner, within, shares = quadrature.points_inside(grid.parts, chosen, 2 * grid.most_cells)
    leaves = chosen[owner]
    places = between(grid.leaves.boxes[leaves], within) @ np.array([1, 1j])
    stiffness = grid.plan.soil_moduli[grid.leaves.sections[leaves]] * shares * grid.extents[leaves].prod(axis=1)
    return PointBed(equations, places, slits.springs(grid, places, slits.deflection(leaves, 1.0), stiffness))
