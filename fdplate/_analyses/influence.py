"""Influence surfaces, by one transposed solve.

A result is g·w with K·w = f. So it is also z·f with Kᵀ·z = g, and for a unit load f is the weight functions
at the load. The surface is therefore the spline whose coefficients are z.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fdplate._analyses.statics import require_support
from fdplate._analyses.surfaces import Surface, carried_samples
from fdplate._errors import ModelError, PlateWarning
from fdplate._grid import spots
from fdplate._grid.axis import INTERVAL
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.joints import point
from fdplate._grid.problem import DEFAULT_UNKNOWNS, Problem, Progress, check_options, not_met
from fdplate._grid.spots import Severity, Spot
from fdplate._jit import Floats
from fdplate._model.loads import PointLoad
from fdplate._model.model import Model
from fdplate._results import beams, estimate, recovery, values
from fdplate._results.quantities import QUANTITIES, canonical, display_name
from fdplate._results.result import Point, Side, checked_point
from fdplate._results.run import tensionless
from fdplate._results.solved import prepare
from fdplate._schemes import spread
from fdplate._schemes.compact import Equations
from fdplate._solver.system import Solver

_REACTIONS = ("reaction", "reaction_moment_x", "reaction_moment_y")


@dataclass(frozen=True)
class Placement:
    """The `value` of a result, with its `error`, when the origin of a group of wheels is `at` a point."""

    value: float
    at: Point
    error: float


@dataclass(frozen=True, eq=False)
class Passage:
    """A group of wheels moved along a path: the `values` at each of the `positions`, and their `max` and `min`."""

    max: Placement
    min: Placement
    positions: Floats
    values: Floats


class Influence(Surface):
    """``at(x, y)`` is the value of one result under a unit load at (x, y).

    `error` is the estimated error relative to the largest ordinate, both away from the result's own point.
    """

    def __init__(self, grid: Grid, unknowns: Floats, title: str, errors: Floats, error: float, tol: float) -> None:
        super().__init__(grid, unknowns, title, "weights")
        self._errors = errors
        self.error, self.converged = error, error <= tol

    def error_at(self, x: Any, y: Any) -> Any:
        """The estimated absolute error of `at`. It is infinite where the surface is unbounded."""

        def read(points: spread.Points) -> Floats:
            i, j = self._grid.x.cells[INTERVAL, points.x_cells], self._grid.y.cells[INTERVAL, points.y_cells]
            return estimate.look_up(self._grid, self._errors, points.x, points.y, i, j)

        return self._sample(x, y, read)

    def envelope(self, wheels: Sequence[Sequence[float]], path: Sequence[Point], *, steps: int = 400) -> Passage:
        """Move a group of wheels along a path of straight pieces, in `steps` positions on each.

        Each wheel is (dx, dy, P): its offset from the group's origin and its force. The group keeps its
        direction, and a wheel that is off the deck carries nothing.
        """
        try:
            group, corners = np.array(wheels, dtype=float), np.array(path, dtype=float)
        except (TypeError, ValueError):
            group = corners = np.empty(0)
        if group.ndim != 2 or group.shape[1] != 3 or not np.isfinite(group).all():
            raise ModelError("wheels: give each wheel as three finite numbers (dx, dy, P).")
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 2 or not np.isfinite(corners).all():
            raise ModelError("path: give two or more points (x, y).")
        if not isinstance(steps, int) or not 1 <= steps * len(group) * len(corners) <= 1e6:
            raise ModelError("steps: give a whole number, with steps times wheels times points at most a million.")
        origins = np.concatenate([self._positions(a, b, group, steps) for a, b in pairwise(corners)])
        x, y = (origins[:, None, k] + group[:, k] for k in (0, 1))
        (x0, x1), (y0, y1) = self._grid.layout.extent
        dx, dy = self._grid.layout.snap
        on = (x0 - dx <= x) & (x <= x1 + dx) & (y0 - dy <= y) & (y <= y1 + dy) & (group[:, 2] != 0)
        ordinates, errors = np.zeros((2, *x.shape))
        if on.any():
            ordinates[on], errors[on] = self.at(x[on], y[on]), self.error_at(x[on], y[on])
        if np.isnan(ordinates[on]).all():
            raise ModelError("path: no wheel ever stands on the deck. Move the path.")
        totals = np.nan_to_num(ordinates) @ group[:, 2]
        bounds = np.nansum(errors * np.abs(group[:, 2]), axis=1)
        best = [
            Placement(float(totals[k]), (float(origins[k, 0]), float(origins[k, 1])), float(bounds[k]))
            for k in (totals.argmax(), totals.argmin())
        ]
        return Passage(best[0], best[1], origins, totals)

    def _positions(self, start: Floats, end: Floats, group: Floats, steps: int) -> Floats:
        """Even steps, and the places where a wheel crosses a line of the layout, since peaks lie there."""
        shares = [np.linspace(0, 1, steps + 1)]
        for k, axis in enumerate(self._grid.axes):
            if end[k] != start[k]:
                shares.append(((axis.lines[:, None] - group[:, k] - start[k]) / (end[k] - start[k])).ravel())
        return np.asarray(start + np.unique(np.clip(np.concatenate(shares), 0, 1))[:, None] * (end - start))


def influence(
    model: Model,
    quantity: str,
    *,
    at: Point,
    beam: int | str | None = None,
    side: Side = None,
    tol: float = 1e-3,
    max_unknowns: int = DEFAULT_UNKNOWNS,
    progress: Progress | None = None,
) -> Influence:
    """The influence surface of `quantity` at the point `at`. The model's own loads play no part.

    `quantity` is any linear result of `Result.at`; or "reaction", "reaction_moment_x" or "reaction_moment_y"
    of the point support there; or, with `beam`, a result of that beam. `side` is as in `Result.at`.
    """
    check_options(tol, max_unknowns, progress)
    at, word = checked_point("at", at), str(quantity).strip().lower()
    layout = Problem(model, follow_loads=False).layout
    if tensionless(model):
        raise ModelError("foundation.tensionless: an influence surface needs a linear model. Set it to false.")
    x, y, _ = values.coordinates(layout, *at)
    # A load at the point gives it grid lines.
    problem = Problem(model.replace(loads=[PointLoad(P=0.0, at=at)], combinations={}, probes=()))
    require_support(problem.layout)
    if word in _REACTIONS:
        order, title, measure = 0, word.replace("_", " "), _reaction(problem, at, _REACTIONS.index(word))
    elif beam is not None:
        index, word = beams.index_of(model, beam), beams.quantity_name(word)
        order = 1  # a beam keeps every ordinate bounded
        title, measure = (
            f"{word} of {model.beams[index].name or f'beams[{index}]'}",
            _beam(model, index, word, at, side),
        )
    else:
        key = canonical(word, layout.polar)
        order, title, measure = (
            QUANTITIES[key].order,
            display_name(key, layout.polar),
            _plate(problem, key, x, y, side),
        )
    target = Spot(
        *at, Severity.SINGULAR, "the point of the result", None, min(problem.span, 4 * spots.soil_length(layout))
    )
    problem.spots.append(target)

    def on_grid(grid: Grid) -> Surface:
        equations, _ = prepare(grid)
        solution = Solver(equations.system.transposed()).solve(*measure(equations))[0]
        return Surface(grid, solution, f"Influence surface of {title} at {point(*at)}", "weights")

    def attempt(coarse: Grid, fine: Grid) -> tuple[Influence, float]:
        surface, samples = (on_grid(fine), (fine.x.samples[0], fine.y.samples[0], fine.x.samples[1], fine.y.samples[1]))
        carried, near = (carried_samples(fine), estimate.zones(fine.layout, *samples[:2], [target]) & (order > 0))
        ordinates = surface._on_mesh(*samples) * carried
        difference = np.abs(ordinates - on_grid(coarse)._on_mesh(*samples) * carried)
        scale = float(np.abs(ordinates[~near]).max(initial=0.0))
        errors = recovery.nearby_maximum(difference[:, :, None].copy())[:, :, 0]
        errors = (errors + estimate.KINDRED * difference[~near].max(initial=0.0)) * estimate.SAFETY[1]
        error = float(errors[carried & ~near].max(initial=0.0)) / (scale or 1.0)
        errors = estimate.near_spots(fine, [target]) * errors + estimate.ROUNDING * scale
        if order >= 2:
            errors[estimate.nearest(samples[0], at[0]), estimate.nearest(samples[1], at[1])] = np.inf
        found = Influence(fine, surface._unknowns, surface.title, errors, error, tol)
        found._ceiling = 2 * scale if order >= 2 else None
        return found, error

    found = problem.refine(attempt, tol, max_unknowns, progress)
    if not found.converged:
        warnings.warn(not_met(tol, found.error), PlateWarning, stacklevel=2)
    return found


def _reaction(problem: Problem, at: Point, part: int) -> Any:
    layout = problem.layout
    near = [
        k
        for k, c in enumerate(layout.columns)
        if (np.abs(np.subtract(c.support.at, at)) <= 10 * np.array(layout.snap)).all()
    ]
    if not near:
        raise ModelError(f"at: there is no point support at {point(*at)}. Give the place of one.")

    def measure(equations: Equations) -> tuple[Floats, Floats | None]:
        restraint = equations.restraints[near[0]][part]
        if restraint is None:
            raise ModelError(f"the support at {point(*at)} takes no such moment. Clamp it, or ask for the reaction.")
        if restraint.held and any(restraint.unknown in ids for ids, holder in equations.held if holder in layout.walls):
            raise ModelError(f"the support at {point(*at)} stands on a rigid line, which takes its force. Move it.")
        unit = np.zeros(equations.size)
        unit[restraint.unknown] = 1.0
        # For a held unknown this is Müller-Breslau's principle: move the support by one.
        return (np.zeros(equations.size), unit) if restraint.held else (unit, None)

    return measure


def _beam(model: Model, index: int, word: str, at: Point, side: Side) -> Any:
    beam = model.beams[index]
    (low, high), station = beam._range, np.array([at[beam._along]])
    if max(abs(at[1 - beam._along] - beam._position), low - station[0], station[0] - high) > 1e-6 * (high - low):
        raise ModelError(f"at: {point(*at)} is not on that beam. Give a point between its start and end.")

    def measure(equations: Equations) -> tuple[Floats, None]:
        vector = np.zeros(equations.size)
        for intervals in beams.both_sides(equations, index, station, sum(values.sides(side))):
            ids, weights = beams.stencil(equations, index, station, intervals)
            np.add.at(vector, ids[0], weights[0, :, beams.NAMES.index(word)] / 2)
        return vector, None

    return measure


def _plate(problem: Problem, key: str, x: Floats, y: Floats, side: Side) -> Any:
    layout, quantity = problem.layout, QUANTITIES[key]
    if not quantity.linear:
        raise ModelError(
            f"quantity: {key} is not linear in the load, so it has no influence surface. Use mx, my or mxy."
        )
    lines = [np.array(each) for each in layout.lines]
    _, i, j = recovery.locate(
        lines[0], lines[1], layout.panels, x, y, np.array(layout.snap), np.array(values.sides(side))
    )
    if not len(i):
        raise ModelError(f"at: {point(x[0], y[0])} is not on the plate. Move it, or name a beam.")
    for spot in problem.spots if quantity.order >= 2 else ():
        unbounded = spot.severity >= (Severity.SINGULAR if quantity.order == 2 else Severity.ROUGH)
        if unbounded and abs(spot.x - x[0]) <= layout.snap[0] and abs(spot.y - y[0]) <= layout.snap[1]:
            raise ModelError(
                f"at: {key} has no value at the {spot.cause} there. Move the point, or give a column its size."
            )

    def measure(equations: Equations) -> tuple[Floats, None]:
        grid, vector = equations.grid, np.zeros(equations.size)
        # The kernels are linear, so their answers to unit derivatives are the coefficients.
        units, nothing = np.eye(16).reshape(16, 4, 4), np.zeros((16, 4, 4))
        for a, b in zip(i, j, strict=True):
            place = np.full(16, x[0]), np.full(16, y[0]), np.full(16, layout.panels[a, b])
            in_x, in_y = (recovery.windows(grid.x, x, np.array([a])), recovery.windows(grid.y, y, np.array([b])))
            for field in range(len(grid.ids)):
                dw, du, dv = (units if field == each else nothing for each in (W, U, V))
                table = recovery.resultants(dw, *place, layout.section_table, layout.polar, 0.0)
                if len(grid.ids) > 1:
                    table = np.concatenate([table, recovery.membrane(du, dv, *place, layout.section_table)], axis=1)
                coefficients = quantity.value(values.columns(layout, table, *place)).reshape(4, 4)
                weights = in_x.weights[0] @ coefficients @ in_y.weights[0].T
                np.add.at(vector, grid.ids[field][np.ix_(in_x.data[0], in_y.data[0])], weights / len(i))
        return vector, None

    return measure
