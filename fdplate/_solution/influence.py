"""Influence surfaces, by one transposed solve.

A result is g·w with K·w = f. So it is also z·f with Kᵀ·z = g, and for a unit load f is the weight functions
at the load. The surface is therefore the spline whose coefficients are z.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fdplate._equations import spread, stability
from fdplate._equations.compact import Equations
from fdplate._equations.spread import Stations
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, Points, Sides
from fdplate._grid.joints import point
from fdplate._grid.layout import HELD
from fdplate._grid.plans import Plan
from fdplate._grid.seams import U, V, W
from fdplate._grid.segments import WEIGHTS, derivative_weights
from fdplate._grid.spots import Severity, Spot, soil_length
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._solution import beams, estimate, recovery, values, zones
from fdplate._solution.quantities import QUANTITIES
from fdplate._solution.recovery import DERIVATIVES
from fdplate._solution.refinement import Planner, Progress, refine
from fdplate._solution.shapes import Shape, carried_nodes
from fdplate._solver.system import RightSide, Solver
from fdplate._solver.terms import WINDOW

Point = tuple[float, float]
# A spline is of fourth order only, so the fine grid may have up to a third of the coarse one's error.
_SAFETY = 0.5
_CELLS_TO_SPAN = 12


class Target(NamedTuple):
    """A result `at` a point. `measure` gives g, and `order` is that of the derivative of w behind it."""

    at: Point
    title: str
    order: int
    measure: Callable[[Equations], RightSide]


@dataclass(frozen=True, eq=False)
class Found:
    """A surface with the absolute error in each of its leaves, and its relative error away from its own point."""

    shape: Shape
    target: Target
    errors: Floats
    shortfall: float

    def blame(self) -> None:
        return None

    def errors_at(self, points: Stations) -> Floats:
        (x, y), (snap_x, snap_y) = self.target.at, self.shape.grid.layout.snap
        there = (np.abs(points.x - x) <= 2 * snap_x) & (np.abs(points.y - y) <= 2 * snap_y)
        return np.where(there & (self.target.order >= 2), np.inf, self.errors[points.leaves])


def surface(structure: Structure, target: Target, tol: float, most: int | None, progress: Progress | None) -> Found:
    layout = structure.layout
    spot = Spot(
        *target.at, Severity.SINGULAR, "the point of the result", None, min(structure.span, 4 * soil_length(layout))
    )

    def on_grid(grid: Grid) -> Shape:
        equations, _ = stability.prepare(grid)
        system = equations.system.transposed()
        solution = Solver(system).solve(target.measure(equations)).values
        return Shape(
            grid, system.ties.data(solution), WEIGHTS, f"Influence surface of {target.title} at {point(*target.at)}"
        )

    def on_pair(plan: Plan, _: Found | None) -> Found:
        coarse, fine = plan.coarse_grid, plan.fine_grid
        shape, nodes = on_grid(fine), carried_nodes(fine)
        ordinates = shape.ordinates(nodes)
        difference = np.abs(ordinates - on_grid(coarse).ordinates(spread.at(coarse, nodes.x, nodes.y, nodes.shares)))
        clear = (zones.from_spot(layout, spot, nodes.x, nodes.y) >= spot.zone * (1 - 1e-9)) | (target.order == 0)
        scale, largest = (float(np.abs(each[clear]).max(initial=0.0)) for each in (ordinates, difference))
        errors = np.zeros(len(fine.leaves.nodes))
        np.maximum.at(errors, nodes.leaves, difference)
        errors = _SAFETY * (errors + estimate.KINDRED * largest) + estimate.ROUNDING * scale
        relative = _SAFETY * (1 + estimate.KINDRED) * largest / (scale or 1.0)
        return Found(replace(shape, ceiling=2 * scale if target.order >= 2 else None), target, errors, relative)

    return refine(
        Planner(structure, most, cells_to_span=_CELLS_TO_SPAN * bool(layout.sections), spots=[spot]),
        on_pair,
        tol,
        progress,
    )


def of_reaction(structure: Structure, at: Point, part: int) -> Callable[[Equations], RightSide]:
    layout = structure.layout
    slack = 10 * np.array(layout.snap)
    near = [k for k, column in enumerate(layout.columns) if (np.abs(np.subtract(column.support.at, at)) <= slack).all()]
    if not near:
        raise ModelError(f"at: there is no point support at {point(*at)}. Give the place of one.")
    return partial(_reaction, near[0], at, part)


def _reaction(column: int, at: Point, part: int, equations: Equations) -> RightSide:
    restraint = equations.restraints[column][part]
    if restraint is None:
        raise ModelError(f"the support at {point(*at)} takes no such moment. Clamp it, or ask for the reaction.")
    if restraint.held and equations.grid.layout.flags_at(*at) & HELD and equations.grid.held[restraint.unknown]:
        raise ModelError(f"the support at {point(*at)} stands on a rigid line, which takes its force. Move it.")
    unit = np.zeros(equations.size)
    unit[restraint.unknown] = 1.0
    # For a held unknown this is Müller-Breslau's principle: move the support by one.
    return RightSide(np.zeros(equations.size), unit) if restraint.held else RightSide(unit)


def of_beam(structure: Structure, index: int, word: str, at: Point, sides: Sides) -> Callable[[Equations], RightSide]:
    beam = structure.model.beams[index]
    (low, high), station = beam._range, at[beam._along]
    if max(abs(at[1 - beam._along] - beam._position), low - station, station - high) > 1e-6 * (high - low):
        raise ModelError(f"at: {point(*at)} is not on that beam. Give a point between its start and end.")
    return partial(_beam, index, word, station, sum(sides))


def _beam(index: int, word: str, station: float, side: int, equations: Equations) -> RightSide:
    on_data = np.zeros(equations.data_size)
    for each in beams.both_sides(equations.grid, index, np.array([station]), side):
        data, weights = beams.stencil(equations, index, each)
        np.add.at(on_data, data[0], weights[0, :, beams.NAMES.index(word)] / 2)
    return _on_unknowns(equations, on_data)


def of_plate(structure: Structure, key: str, at: Point, sides: Sides) -> Callable[[Equations], RightSide]:
    layout, quantity = structure.layout, QUANTITIES[key]
    if not quantity.linear:
        raise ModelError(
            f"quantity: {key} is not linear in the load, so it has no influence surface. Use mx, my or mxy."
        )
    least = Severity.SINGULAR if quantity.order == 2 else Severity.ROUGH
    for spot in structure.roughness.at_least(least) if quantity.order >= 2 else ():
        if abs(spot.x - at[0]) <= layout.snap[0] and abs(spot.y - at[1]) <= layout.snap[1]:
            raise ModelError(
                f"at: {key} has no value at the {spot.cause} there. Move the point, or give a column its size."
            )
    return partial(_plate, key, at, sides)


def _plate(key: str, at: Point, sides: Sides, equations: Equations) -> RightSide:
    grid, on_data = equations.grid, np.zeros(equations.data_size)
    leaves = grid.locate(np.array(at[:1]), np.array(at[1:]), sides).leaves
    if not len(leaves):
        raise ModelError(f"at: {point(*at)} is not on the plate. Move it, or name a beam.")
    for leaf in leaves:
        cells, steps = grid.leaves.cells[leaf], grid.leaves.steps[leaf]
        first, weights = derivative_weights(cells, (at - grid.leaves.boxes[leaf, :, 0]) / steps, 1)
        weights /= (steps[:, None] ** np.arange(4))[:, :, None]
        i, j = np.minimum(first[:, None] + np.arange(WINDOW), cells[:, None] + 2)
        data = grid.leaves.starts[leaf] + i[:, None] * (cells[1] + 3) + j
        for field in range(grid.fields):
            for (a, b), share in zip(DERIVATIVES, _shares(grid, key, at, leaf, field), strict=True):
                np.add.at(
                    on_data,
                    data + field * grid.field_size,
                    share * np.outer(weights[0, a], weights[1, b]) / len(leaves),
                )
    return _on_unknowns(equations, on_data)


def _shares(grid: Grid, key: str, at: Point, leaf: int, field: int) -> Floats:
    """The share of each derivative of a field in a quantity. The kernels are linear, so that is their answer to it."""
    layout, count = grid.layout, len(DERIVATIVES)
    points = Points(np.arange(count), np.full(count, leaf), np.full(count, at[0]), np.full(count, at[1]))
    place = points.x, points.y, grid.leaves.sections[points.leaves], layout.section_table
    table, du, dv = (np.eye(count) * (field == each) for each in (W, U, V))
    recovery.resultants(table, *place, layout.polar, 0.0)
    if layout.membrane:
        table = np.hstack([table, recovery.membrane(du, dv, *place)])
    return values.quantity(grid, key, points, table)


def _on_unknowns(equations: Equations, on_data: Floats) -> RightSide:
    return RightSide(equations.system.ties.transposed().equations(on_data, equations.size))
