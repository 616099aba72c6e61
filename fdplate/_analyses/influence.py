"""Influence surfaces, and wheels that move over them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fdplate._analyses.result import checked_point
from fdplate._analyses.surfaces import Surface
from fdplate._equations.stability import require_support
from fdplate._errors import ModelError, PlateWarning
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._model.loads import PointLoad
from fdplate._model.model import Model
from fdplate._solution import beams, values
from fdplate._solution import influence as surfaces
from fdplate._solution.answer import Point, Side
from fdplate._solution.influence import Found, Target
from fdplate._solution.quantities import QUANTITIES, canonical, display_name
from fdplate._solution.refinement import Progress, check_options, not_met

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

    def __init__(self, found: Found, tol: float) -> None:
        super().__init__(found.shape)
        self._found, self._layout = found, found.shape.grid.layout
        self.error, self.converged = found.shortfall, found.shortfall <= tol

    def error_at(self, x: Any, y: Any) -> Any:
        """The estimated absolute error of `at`. It is infinite where the surface is unbounded."""
        return self._shape.sample(x, y, self._found.errors_at)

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
        (x0, x1), (y0, y1) = self._layout.extent
        dx, dy = self._layout.snap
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
        for k, lines in enumerate(self._layout.lines):
            if end[k] != start[k]:
                shares.append(((np.array(lines)[:, None] - group[:, k] - start[k]) / (end[k] - start[k])).ravel())
        return np.asarray(start + np.unique(np.clip(np.concatenate(shares), 0, 1))[:, None] * (end - start))


def influence(
    model: Model,
    quantity: str,
    *,
    at: Point,
    beam: int | str | None = None,
    side: Side = None,
    tol: float = 1e-3,
    max_unknowns: int | None = None,
    progress: Progress | None = None,
) -> Influence:
    """The influence surface of `quantity` at the point `at`. The model's own loads play no part.

    `quantity` is any linear result of `Result.at`; or "reaction", "reaction_moment_x" or "reaction_moment_y"
    of the point support there; or, with `beam`, a result of that beam. `side` is as in `Result.at`.
    """
    check_options(tol, max_unknowns, progress)
    at, word = checked_point("at", at), str(quantity).strip().lower()
    layout = Structure(model, even=True).layout
    if layout.tensionless:
        raise ModelError("foundation.tensionless: an influence surface needs a linear model. Set it to false.")
    values.coordinates(layout, *at)
    # A load at the point gives it grid lines.
    structure = Structure(model.replace(loads=[PointLoad(P=0.0, at=at)], combinations={}, probes=()))
    require_support(structure)
    if word in _REACTIONS:
        target = Target(at, word.replace("_", " "), 0, surfaces.of_reaction(structure, at, _REACTIONS.index(word)))
    elif beam is not None:
        index, word = beams.index_of(model, beam), beams.quantity_name(word)
        measure = surfaces.of_beam(structure, index, word, at, values.sides(side))
        # A beam keeps every ordinate bounded.
        target = Target(at, f"{word} of {beams.name_of(model, index)}", 1, measure)
    else:
        key = canonical(word, layout.polar)
        measure = surfaces.of_plate(structure, key, at, values.sides(side))
        target = Target(at, display_name(key, layout.polar), QUANTITIES[key].order, measure)
    found = Influence(surfaces.surface(structure, target, tol, max_unknowns, progress), tol)
    if not found.converged:
        warnings.warn(not_met(tol, found.error), PlateWarning, stacklevel=2)
    return found
