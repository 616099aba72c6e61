"""Influence surfaces, by one solve.

A result is g·w with K·w = f. K is symmetric, so the result is also z·f with K·z = g. For a unit load, z·f is the
deflection z at the load.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from fdplate._analysis import beam_stencils, beams, estimate, recovery, zones
from fdplate._analysis.beams import OnBeam
from fdplate._analysis.derivatives import DERIVATIVES
from fdplate._analysis.refinement import Planner, Progress, refine
from fdplate._equations.assembly import Assembly
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.weights import spread
from fdplate._equations.weights.spread import Stations
from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import Path, Point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._grid.sizing.cells import SLOWEST
from fdplate._grid.sizing.partitions import Partition
from fdplate._grid.spots import ZONES, Spot
from fdplate._grid.structure import Structure
from fdplate._grid.trees.points import Sides
from fdplate._model.entries.loads import PointLoad
from fdplate._model.fields import shown, suggest
from fdplate._modes_and_influence.shapes import Shape, carried_nodes
from fdplate._readings import values
from fdplate._readings.cut_lines import LINEAR, CutLines, CutPoints, Line
from fdplate._readings.quantities import QUANTITIES
from fdplate._readings.reading import BeamTerms, Rows, RowTerms
from fdplate._solver.system import RightSide, Solver
from fdplate._types import Floats

# A surface is rough at its own point, so the fine grid may have up to a third of the coarse one's error.
_SAFETY = 0.5
_CELLS_TO_SPAN = 12


class Target(NamedTuple):
    """A result at some `places`: a point, or the ends of a cut inside the plate.

    `measure` gives g. Where the `order` of the derivative of w behind it is 2 or more, the surface is unbounded there.
    """

    places: list[Point]
    title: str
    order: int
    measure: Callable[[Equations], RightSide]
    # Along its cut a surface kinks or jumps, so the tolerance applies only away from that.
    cut: Path | None = None


@dataclass(frozen=True, eq=False)
class EstimatedSurface:
    """A surface, and that of the `coarse` grid.

    It has the absolute error in each of its leaves, and its relative error away from its own places.
    """

    shape: Shape
    coarse: Shape
    target: Target
    errors: Floats
    shortfall: float

    def leaf_errors(self) -> None:
        return None

    def errors_at(self, points: Stations) -> Floats:
        errors = self.errors[points.leaves]
        if self.target.order < 2:
            return errors
        for at in self.target.places:
            errors[zones.at_spot(self.shape.grid.plan, Spot(*at, Severity.SINGULAR, ""), points.x, points.y)] = np.inf
        return errors

    def means(self, x: Floats, y: Floats, wheel: PointLoad) -> tuple[Floats, Floats]:
        """The result under a unit load spread like a wheel at each point, and its error. Off the deck it is NaN."""
        fine, coarse = self.shape.means(x, y, wheel), self.coarse.means(x, y, wheel)
        return fine, np.abs(fine - coarse) + self.errors.min()


def surface(
    structure: Structure, target: Target, tol: float, most: int | None, progress: Progress | None
) -> EstimatedSurface:
    """The influence surface of a target, refined until its error meets `tol`."""
    face = structure.faces[""]
    plan = face.plan
    spots = [Spot(*at, Severity.SINGULAR, "the point of the result", None, face.local_span) for at in target.places]

    def on_grid(grid: Grid) -> Shape:
        equations = Assembly(structure, {"": grid}).bearing
        system = equations.system
        solution = Solver(system).solve(target.measure(equations)).values
        return Shape(grid, system.ties.data(solution), f"Influence surface of {target.title}")

    def on_pair(partition: Partition, _: EstimatedSurface | None) -> EstimatedSurface:
        division = partition.faces[""]
        shape, coarse = on_grid(division.fine_grid), on_grid(division.coarse_grid)
        nodes = carried_nodes(division.fine_grid)
        ordinates = shape.ordinates(nodes)
        difference = np.abs(ordinates - coarse.ordinates(spread.at(coarse.grid, nodes.x, nodes.y, nodes.shares)))
        clear = np.ones(len(nodes.x), dtype=bool)
        if target.order:
            for spot in spots:
                clear &= zones.from_spot(plan, spot, nodes.x, nodes.y) >= spot.zone * (1 - 1e-9)
        if target.cut:
            clear &= target.cut.distance(nodes.x + 1j * nodes.y) >= ZONES[Severity.ROUGH] * face.span
        clear |= not clear.any()
        scale, largest = (float(np.abs(at_nodes[clear]).max()) for at_nodes in (ordinates, difference))
        errors = np.zeros(len(shape.grid.leaves.tree_nodes))
        np.maximum.at(errors, nodes.leaves, difference)
        # Beside a cut the error falls slowly, or not at all, as the cells shrink.
        if target.cut:
            errors *= partition.cells.safety(SLOWEST) / _SAFETY
        errors = _SAFETY * (errors + estimate.SHARE_OF_ITS_KIND * largest) + estimate.ROUNDING * scale
        relative = _SAFETY * (1 + estimate.SHARE_OF_ITS_KIND) * largest / (scale or 1.0)
        return EstimatedSurface(
            replace(shape, ceiling=2 * scale if target.order >= 2 else None), coarse, target, errors, relative
        )

    planner = Planner(structure, most, cells_to_span=_CELLS_TO_SPAN if plan.has_slab else 0, spots=spots)
    return refine(planner, on_pair, tol, progress)


def of_reaction(face: Face, at: Point, part: int) -> Callable[[Equations], RightSide]:
    """The `measure` of the force or a couple of the column at a point."""
    plan = face.plan
    near = [
        k for k, column in enumerate(plan.columns) if (np.abs(np.subtract(column.support.at, at)) <= plan.slack).all()
    ]
    if not near:
        raise ModelError(f"at: there is no point support at {plan.point(*at)}. Give the place of one.")
    return partial(_reaction, near[0], at, part)


def _reaction(column: int, at: Point, part: int, equations: Equations) -> RightSide:
    plan, unit = equations.grid.plan, np.zeros(equations.size)
    acting = [
        restraint
        for restraint in equations.restraints[column]
        if abs((not restraint.tilt, restraint.tilt.real, restraint.tilt.imag)[part]) > 1e-9
    ]
    if not acting:
        raise ModelError(f"the support at {plan.point(*at)} takes no such moment. Clamp it.")
    for unknown, tilt in acting:
        if not equations.system.free[unknown]:
            raise ModelError(f"the support at {plan.point(*at)} stands on a rigid line. Move it off that.")
        unit[unknown] = (1.0, tilt.real, tilt.imag)[part]
    # This is Müller-Breslau's principle: move the support by one.
    return RightSide(unit)


def of_beam(face: Face, index: int, word: str, at: Point, sides: Sides) -> Callable[[Equations], RightSide]:
    """The `measure` of a beam's quantity at a point."""
    plan, path = face.plan, face.plan.beam_paths[index]
    if path.distance(complex(*at)) > max(1e-6 * path.length, plan.slack):
        raise ModelError(f"at: {plan.point(*at)} is not on that beam. Give a point between its start and end.")
    return partial(_beam, index, word, float(path.station_of(*at)), sum(sides))


def _beam(index: int, word: str, station: float, side: float, equations: Equations) -> RightSide:
    at = OnBeam(
        *map(np.concatenate, zip(*beams.both_sides(equations.grid, index, np.array([station]), side), strict=True))
    )
    on_beam = BeamTerms(index, at, [_mean_of(word, 2)])
    return _of_row(equations, Rows(equations.grid, 1, equations.grid.nodes.part(np.arange(0)), [], [on_beam]))


def _mean_of(key: str, count: int) -> RowTerms:
    """The mean of a quantity at so many places."""
    return RowTerms(key, np.zeros(count, dtype=np.int64), np.arange(count), np.full(count, 1 / count))


def of_plate(face: Face, key: str, at: Point, sides: Sides) -> Callable[[Equations], RightSide]:
    """The `measure` of a quantity of the slab at a point."""
    plan, quantity = face.plan, QUANTITIES[key]
    if not quantity.linear:
        raise ModelError(
            f"quantity: {key} is not linear in the load, so it has no influence surface. Use mx, my or mxy."
        )
    least = Severity.SINGULAR if quantity.order == 2 else Severity.ROUGH
    if quantity.order >= 2:
        for spot in face.roughness.at_least(least):
            if zones.at_spot(plan, spot, *at):
                raise ModelError(
                    f"at: {key} has no value at the {spot.cause} there. Move the point, or give a column its size."
                )
    return partial(_plate, key, at, sides)


def _plate(key: str, at: Point, sides: Sides, equations: Equations) -> RightSide:
    grid = equations.grid
    points = grid.locate(np.array(at[:1]), np.array(at[1:]), sides)
    if not len(points.x):
        raise ModelError(f"at: {grid.plan.point(*at)} is not on the plate. Move it, or name a beam.")
    return _of_row(equations, Rows(grid, 1, points, [_mean_of(key, len(points.x))]))


def of_cut(line: Line, word: str) -> Callable[[Equations], RightSide]:
    """The `measure` of a total across a cut."""
    if word not in LINEAR:
        raise ModelError(f"quantity: a cut has no influence surface of {shown(word)}. {suggest(word, LINEAR)}")
    return partial(_cut, line, word)


def _cut(line: Line, word: str, equations: Equations) -> RightSide:
    cut = CutPoints(CutLines(equations.grid.plan, [line]), equations.grid)
    if not cut.lengths.any():
        raise ModelError("cut: it lies wholly in an opening. Move it.")
    return _of_row(equations, cut.rows([word]))


def _of_row(equations: Equations, row: Rows) -> RightSide:
    """The weights on the unknowns that give a single row of a reading."""
    weights, first = row.matrix.toarray()[0], len(row.keys) * len(row.points.x)
    on_data = _of_slab(equations, row, weights[:first].reshape(len(row.keys), len(row.points.x)))
    for index, at, _ in row.on_beams:
        data, on_beam = beam_stencils.weights_of(equations.grid, equations.slips[index], index, *at)
        shares = weights[first : first + len(data) * len(beams.NAMES)]
        np.add.at(on_data, data, np.einsum("pkq,pq->pk", on_beam, shares.reshape(len(data), -1)))
        first += len(shares)
    return RightSide(equations.system.ties.equations(on_data, equations.size))


def _of_slab(equations: Equations, row: Rows, weights: Floats) -> Floats:
    """The weights on the data that give a sum with the ``weights[key, point]``.

    The kernels are linear, so the share of each derivative is their answer to a unit of it.
    """
    grid, points, on_data = equations.grid, row.points, np.zeros(equations.data_size)
    if not row.keys:
        return on_data
    functions = [spread.functions_at(grid, points.leaves, points.x, points.y, order) for order in range(4)]
    data, setting = spread.data_of_leaves(grid, points.leaves).ravel(), recovery.setting_of(grid, points)
    for field, (unit, (a, b)) in product(range(grid.fields), zip(np.eye(len(DERIVATIVES)), DERIVATIVES, strict=True)):
        fields = [np.tile(unit * (field == other), (len(points.x), 1)) for other in range(grid.fields)]
        table = recovery.table_of(grid.plan, fields, setting)
        parts = (weights * [values.quantity(grid, key, points, table) for key in row.keys]).sum(axis=0)
        shares = np.einsum("p,pi,pj->pij", parts, functions[a][:, 0], functions[b][:, 1])
        on_data += np.bincount(data + field * grid.field_size, shares.ravel(), len(on_data))
    return on_data
