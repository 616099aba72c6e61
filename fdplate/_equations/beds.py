"""Springs that can let go, spread under the plate or along a wall. Each is read at Gauss points."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fdplate._equations import slits, spread, terms
from fdplate._equations.compact import Equations
from fdplate._equations.on_cuts import CutEquations
from fdplate._equations.on_panels import PanelEquations
from fdplate._grid import quadrature
from fdplate._grid.grid import between
from fdplate._grid.layout import LinedWall
from fdplate._grid.segments import WEIGHTS, basis, gauss
from fdplate._jit import Bools, Floats, Ints
from fdplate._plan.members import Wall
from fdplate._solver.springs import Springs
from fdplate._solver.sums import Part, Sum
from fdplate._solver.terms import WINDOW, Terms

SOIL = "foundation"
Deflections = Callable[[Floats, Floats], Floats]
_RULE = gauss(3)


class SoilBed:
    """Tensionless soil, as `springs` at the points [piece, i, j] of every cell in the leaves that are whole."""

    name = SOIL

    def __init__(self, equations: Equations) -> None:
        self._equations, grid = equations, equations.grid
        moduli = (grid.plan.soil_moduli[grid.leaves.sections] * grid.regular)[grid.pieces.leaves]
        self._pieces = np.flatnonzero(moduli)
        self._data = spread.data_of_pieces(grid, self._pieces)
        leaf, first, cells = (each[self._pieces] for each in grid.pieces[:3])
        self._places: list[Floats] = []
        self._weights: list[Floats] = []
        self._trials: list[Floats] = []
        lengths = []
        for axis in (0, 1):
            offset, point = np.divmod(np.arange(cells[:, axis].max() * len(_RULE[0])), len(_RULE[0]))
            # A piece with fewer cells repeats its last, with no weight.
            cell = first[:, axis, None] + np.minimum(offset, cells[:, axis, None] - 1)
            counts, places = np.repeat(grid.leaves.cells[leaf, axis], len(point)), cell + _RULE[0, point]
            for kind, found in ((grid.weighting, self._weights), (grid.trial, self._trials)):
                found.append(basis(kind, counts, cell.ravel(), places.ravel()).reshape(len(leaf), -1, WINDOW))
            step = grid.leaves.steps[leaf, axis, None]
            self._places.append(grid.leaves.boxes[leaf, axis, :1] + step * places)
            lengths.append(step * _RULE[1, point] * (offset < cells[:, axis, None]))
        along_x = moduli[self._pieces, None] * lengths[0] * grid.plan.arc(self._places[0])
        self.springs = along_x[:, :, None] * lengths[1][:, None, :]

    def pressed(self, data: Floats, factors: Mapping[str, float]) -> Floats:
        """How far each spring is strained in the sense that it resists."""
        return np.asarray(self._trials[0] @ data[self._data] @ self._trials[1].transpose(0, 2, 1))

    def tension(self, data: Floats) -> Floats:
        """The forces on the data of the springs that these would stretch."""
        pressed = self.pressed(data, {})
        lifted = np.flatnonzero(pressed.min(axis=(1, 2)) < 0)
        along_x, along_y = (each[lifted] for each in self._weights)
        forces = along_x.transpose(0, 2, 1) @ (self.springs[lifted] * np.minimum(pressed[lifted], 0)) @ along_y
        return np.bincount(self._data[lifted].ravel(), forces.ravel(), len(data)).astype(float)

    def guessed(self, guess: Deflections, factors: Mapping[str, float]) -> Bools:
        """A piece that sinks, or lifts, at its corners and its middle is taken to do so all over."""

        def sinks(x: Floats, y: Floats) -> Bools:
            x, y = np.broadcast_arrays(x[:, :, None], y[:, None, :])
            return guess(x.flatten(), y.flatten()).reshape(x.shape) >= 0

        coarse = sinks(*(places[:, [0, places.shape[1] // 2, -1]] for places in self._places))
        touching = np.broadcast_to(coarse[:, :1, :1], self.springs.shape).copy()
        mixed = coarse.any(axis=(1, 2)) != coarse.all(axis=(1, 2))
        touching[mixed] = sinks(*(places[mixed] for places in self._places))
        return touching

    def terms(self, touching: Bools) -> Part:
        """A piece that touches in part has a product for each row of springs along y."""
        whole = touching.all(axis=(1, 2))
        partly = np.flatnonzero(touching.any(axis=(1, 2)) & ~whole)
        (v_x, v_y), (w_x, w_y) = ([each[partly] for each in kind] for kind in (self._weights, self._trials))
        x = v_x[:, :, :, None] * w_x[:, :, None, :]
        y = np.einsum("pij,pjk,pjl->pikl", self.springs[partly] * touching[partly], v_y, w_y, optimize=True)
        parts = [self._equations.soil(self._pieces[whole])] if whole.any() else []
        return Sum(*parts, terms.on_pieces(self._equations.grid, self._pieces[partly], np.stack([x, y], axis=2)))

    def pull(self, touching: Bools, factors: Mapping[str, float]) -> Floats:
        """The forces on the unknowns that a settlement gives. Soil has none."""
        return np.zeros(self._equations.size)


class WallBed:
    """A wall on `springs` that only push or only pull. Its methods are those of `SoilBed`."""

    def __init__(self, equations: PanelEquations, wall: LinedWall) -> None:
        self._equations, self._wall, self.name = equations, wall, wall.name
        grid, plan = equations.grid, equations.grid.layout
        parts = [spread.along(grid, *(plan.place(*run.vertex(k)) for k in (run.first, run.last))) for run in wall.runs]
        x, y, lengths, leaves = (np.concatenate(each) for each in zip(*parts, strict=True))
        self._points, self.springs = spread.Stations(x, y, np.ones(len(x)), leaves), wall.k * lengths
        self._weights, self._trials = (
            spread.of_points(grid, self._points, kind=kind) for kind in (WEIGHTS, grid.trial)
        )

    def pressed(self, data: Floats, factors: Mapping[str, float]) -> Floats:
        return self._wall.sense * (spread.read(self._equations.grid, self._trials, data) - self._wall.sinking(factors))

    def guessed(self, guess: Deflections, factors: Mapping[str, float]) -> Bools:
        return self._wall.sense * (guess(self._points.x, self._points.y) - self._wall.sinking(factors)) >= 0

    def terms(self, touching: Bools) -> Terms:
        products = self._acting(touching).along[:, :, :, None] * self._trials.along[touching, :, None, :]
        return terms.on_pieces(self._equations.grid, self._weights.pieces[touching], products[:, None])

    def pull(self, touching: Bools, factors: Mapping[str, float]) -> Floats:
        equations, forces = self._equations, np.zeros(self._equations.data_size)
        spread.add(equations.grid, self._acting(touching), forces)
        return self._wall.sinking(factors) * equations.system.ties.equations(forces, equations.size)

    def _acting(self, touching: Bools) -> spread.Weights:
        found = spread.Weights._make(each[touching] for each in self._weights)
        found.along[:, 0] *= self.springs[touching, None]
        return found


class PointBed:
    """Springs of a cut grid at some `places`: those of a `wall` that can let go, or else the soil in cut leaves."""

    def __init__(self, equations: Equations, places: Any, springs: Springs, wall: Wall | None = None) -> None:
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


Bed = SoilBed | WallBed | PointBed


def beds_of(equations: Equations) -> list[Bed]:
    grid, plan, found = equations.grid, equations.grid.plan, list[Bed]()
    bedded = (plan.soil_moduli[grid.leaves.sections] > 0) & grid.solid[:-1] if plan.tensionless else False
    if np.any(bedded & grid.regular):
        found.append(SoilBed(equations))
    if isinstance(equations, CutEquations):
        if len(leaves := np.flatnonzero(bedded & ~grid.regular)):
            found.append(_soil_in_cut_leaves(equations, leaves))
        holds = [hold for hold in equations.holds if hold.wall.sense]
        found += [PointBed(equations, hold.points.places, hold.springs, hold.wall) for hold in holds]
    if isinstance(equations, PanelEquations):
        found += [WallBed(equations, wall) for wall in equations.grid.layout.walls if wall.sense and wall.k]
    return found


def _soil_in_cut_leaves(equations: CutEquations, chosen: Ints) -> PointBed:
    """The weights at their own Gauss points can be negative, which is no spring that could let go."""
    grid = equations.grid
    owner, within, shares = quadrature.points_inside(grid.parts, chosen, 2 * grid.cells)
    leaves = chosen[owner]
    places = between(grid.leaves.boxes[leaves], within) @ np.array([1, 1j])
    stiffness = grid.plan.soil_moduli[grid.leaves.sections[leaves]] * shares * grid.extents[leaves].prod(axis=1)
    return PointBed(equations, places, slits.springs(grid, places, slits.deflection(leaves, 1.0), stiffness))
