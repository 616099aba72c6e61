"""Influence surfaces, and wheels that move over them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fdplate._analysis import beams
from fdplate._analysis.refinement import Progress, check_options, not_met
from fdplate._api.arguments import checked_point
from fdplate._api.naming import naming_entries
from fdplate._api.surfaces import Surface
from fdplate._equations.stability import require_support
from fdplate._errors import ModelError, PlateWarning
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.paths import Path, Point, as_point
from fdplate._grid.face import Face
from fdplate._grid.spans import metric, typical_span
from fdplate._grid.structure import Structure
from fdplate._grid.trees.points import Sides
from fdplate._model.entries.loads import LineLoad, PointLoad
from fdplate._model.fields import shown, suggest
from fdplate._model.model import Model
from fdplate._model.tables import Cut
from fdplate._modes_and_influence import influence as surfaces
from fdplate._modes_and_influence.influence import EstimatedSurface, Target
from fdplate._readings import values
from fdplate._readings.answer import Side
from fdplate._readings.cut_lines import Line, checked_line
from fdplate._readings.quantities import QUANTITIES, canonical, display_name
from fdplate._types import Floats

_REACTIONS = ("reaction", "reaction_moment_x", "reaction_moment_y")
# As a share of the span.
_BESIDE_A_CUT = 0.05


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
    """An influence surface: ``at(x, y)`` is the value of one result under a unit load at (x, y).

    Attributes
    ----------
    error : float
        The estimated error relative to the largest ordinate, both away from the result's own point.
    converged : bool
        Whether that meets the tolerance.

    Examples
    --------
    >>> import fdplate as fp
    >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
    >>> surface.converged
    True
    """

    def __init__(self, surface: EstimatedSurface, tol: float) -> None:
        super().__init__({"": surface.shape})
        self._surface, self._plan = surface, surface.shape.grid.plan
        self.error, self.converged = surface.shortfall, surface.shortfall <= tol

    def error_at(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The estimated absolute error of `at`. It is infinite where the surface is unbounded.

        Parameters
        ----------
        x, y : float or array_like
            The coordinates of the points [length]. On a round plate they are the radius and the angle in degrees.

        Examples
        --------
        >>> import fdplate as fp
        >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
        >>> surface.error_at(3, 2) < 0.01
        True
        """
        return self._shape.sample(*values.from_user(self._plan, x, y), self._surface.errors_at)

    def envelope(
        self, wheels: Sequence[Sequence[float]], path: Sequence[Point], *, steps: int = 400, size: Any = 0.0
    ) -> Passage:
        """Move a group of wheels along a path. It keeps its direction, and what is off the deck carries nothing.

        Parameters
        ----------
        wheels : list of (dx, dy, P)
            The offset of each wheel from the group's origin [length], and its force [force]. A fourth number is its
            size, and a fifth its size along y.
        path : list of (float, float)
            The corners of the origin's path, which is straight between them [length].
        steps : int
            The number of positions on each straight piece.
        size : float or (float, float)
            The size of the wheels that have none of their own [length].

        Returns
        -------
        Passage
            The value at each position, and the `max` and the `min` with their places.

        Examples
        --------
        >>> import fdplate as fp
        >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
        >>> round(surface.envelope([(0, 0, 10)], path=[(0, 2), (6, 2)]).min.value, 1)
        -2.2
        """
        loads = _wheels(wheels, size)
        group = np.array([(*wheel.at, wheel.P) for wheel in loads])
        try:
            corners = np.array(path, dtype=float)
        except (TypeError, ValueError):
            corners = np.empty(0)
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 2 or not np.isfinite(corners).all():
            raise ModelError("path: give two or more points (x, y).")
        if not isinstance(steps, int) or not 1 <= steps * len(group) * len(corners) <= 1e6:
            raise ModelError("steps: give a whole number, with steps times wheels times points at most a million.")
        origins = np.concatenate([self._positions(a, b, group, steps) for a, b in pairwise(corners)])
        ordinates, errors = np.array([self._under(wheel, origins) for wheel in loads]).transpose(1, 2, 0)
        if np.isnan(ordinates).all():
            raise ModelError("path: no wheel ever stands on the deck. Move the path.")
        totals = np.nan_to_num(ordinates) @ group[:, 2]
        bounds = np.nansum(errors * np.abs(group[:, 2]), axis=1)
        best = [
            Placement(float(totals[k]), (float(origins[k, 0]), float(origins[k, 1])), float(bounds[k]))
            for k in (totals.argmax(), totals.argmin())
        ]
        return Passage(best[0], best[1], origins, totals)

    def _under(self, wheel: PointLoad, origins: Floats) -> Floats:
        """The ordinates that one wheel meets, and their errors. They are NaN off the deck."""
        plan, ordinates = self._plan, np.full((2, len(origins)), np.nan)
        x, y = plan.axes.from_user(*(origins + wheel.at).T)
        if any(wheel.size):
            if not (plan.model.plate and all(wheel.size)):
                raise ModelError("wheels: a sized wheel needs a plate, and both its sides. Give both, or neither.")
            on = np.isfinite(x)
            ordinates[:, on] = self._surface.means(x[on], y[on], wheel)
            return ordinates
        on = plan.within_outline(x, y) & (wheel.P != 0)
        if on.any():
            ordinates[:, on] = self._shape.at(x[on], y[on]), self._shape.sample(x[on], y[on], self._surface.errors_at)
        return ordinates

    def _positions(self, start: Floats, end: Floats, group: Floats, steps: int) -> Floats:
        """Even steps, and the places where a wheel crosses a line of the plan, since peaks lie there."""
        plan, shares = self._plan, list[Floats]([np.linspace(0, 1, steps + 1)])
        if (start != end).any():
            for offset in group[:, :2]:
                line = plan.axes.line(tuple(start + offset), tuple(end + offset))
                if line.length > 0:
                    shares.append(plan.crossings(Bundle([line])).shares)
        return np.asarray(start + np.unique(np.clip(np.concatenate(shares), 0, 1))[:, None] * (end - start))


def _wheels(wheels: Any, size: Any) -> list[PointLoad]:
    problem = ModelError(
        "wheels: give each wheel as three finite numbers (dx, dy, P), and then its size if it has one."
    )
    try:
        loads = [
            PointLoad(at=(dx, dy), P=force, size=sides[0] if len(sides) == 1 else sides or size)
            for dx, dy, force, *sides in wheels
        ]
    except (TypeError, ValueError):
        raise problem from None
    if not loads:
        raise problem
    return loads


@naming_entries
def influence(
    model: Model,
    quantity: str,
    *,
    at: Point | None = None,
    beam: int | str | None = None,
    side: Side = None,
    tol: float = 1e-3,
    max_unknowns: int | None = None,
    progress: Progress | None = None,
    cut: str | tuple[Point, Point] | None = None,
) -> Influence:
    """The influence surface of one result. The model's own loads play no part.

    Parameters
    ----------
    model : Model
        A linear model of a plate or a grillage.
    quantity : str
        A linear quantity of `Result.at`; or "reaction", "reaction_moment_x" or "reaction_moment_y" of a point support;
        or one of a `beam`, or a total of a `cut`.
    at : (float, float), optional
        The point of the result [length].
    beam : str or int, optional
        The beam that the result belongs to.
    side : {"left", "right", "bottom", "top"}, optional
        The side to read where a value jumps. Without it the mean is given, and the error covers both sides.
    tol : float
        The error to reach, relative to the largest ordinate.
    max_unknowns, progress
        As for `solve`.
    cut : str or pair of points, optional
        In place of `at`, the name of one of the model's cuts, or the two ends of any.

    Returns
    -------
    Influence

    Examples
    --------
    >>> import fdplate as fp
    >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
    >>> round(surface.at(3, 2), 2)
    -0.22
    """
    check_options(tol, max_unknowns, progress)
    word, plan = str(quantity).strip().lower(), Structure(model).plate("an influence surface").plan
    if not plan.linear:
        raise ModelError(f"{model._support_that_lets_go}: an influence surface needs a linear model. Set it to false.")
    if (at is None) == (cut is None) or (cut is not None and beam is not None):
        raise ModelError("at: give either the point of the result, or a cut without a beam.")
    places = [checked_point("at", at)] if cut is None else _ends(model, cut)
    sides, (x, y) = values.sides(side), values.from_user(plan, *np.transpose(places))
    if cut is None:
        values.coordinates(plan, x[0], y[0])
    # Loads at the places give them nodes.
    marks: list[Any] = [
        PointLoad(P=0.0, at=place) for place, on in zip(places, plan.within_outline(x, y), strict=True) if on
    ]
    if cut is not None:
        line = checked_line(plan, places[0], places[1], sides)
        marks += _along_cut(plan, line.path, places)
    structure = Structure(model._with_loads(marks, probes=()), tol)
    require_support(structure)
    face = structure.faces[""]
    if cut is None:
        target = _at_point(
            face, word, next(load.at for load in face.plan.model.loads if load.type == "point"), beam, sides
        )
    else:
        target = _on_cut(plan, word, line, places)
    surface = Influence(surfaces.surface(structure, target, tol, max_unknowns, progress), tol)
    if not surface.converged:
        warnings.warn(not_met(tol, surface.error), PlateWarning, stacklevel=3)
    return surface


def _ends(model: Model, cut: Any) -> list[Point]:
    if not model.plate:
        raise ModelError("cut: the model has no plate. Give a point and a beam.")
    if isinstance(cut, str):
        named = {given.name or f"cuts[{k}]": given for k, given in enumerate(model.cuts)}
        for name, given in named.items():
            if name.casefold() == cut.casefold():
                return [given.start, given.end]
        raise ModelError(f"cut: the model has no cut {shown(cut)}. {suggest(cut, named)}")
    ends = (cut.start, cut.end) if isinstance(cut, Cut) else cut
    if not hasattr(ends, "__len__") or len(ends) != 2:
        raise ModelError(f"cut: {shown(cut)} is not two points. Write it like ((3, 0), (3, 5)).")
    return [checked_point("cut", end) for end in ends]


def _along_cut(plan: Plan, path: Path, typed: list[Point]) -> list[LineLoad]:
    """Lines without load along a cut and close to either side. The surface kinks or jumps there, and they keep the
    error of that between them.
    """
    across, lines = 1j * complex(path.tangent(0.5)), []
    gap = _BESIDE_A_CUT * typical_span(plan) / metric(plan)[int(abs(across.imag) > abs(across.real))]
    for shift in (-gap, 0.0, gap):
        if path.sweep:
            start, end = ((radius + shift, angle) for radius, angle in typed)
        else:
            start, end = (plan.axes.to_user(*as_point(end + shift * across)) for end in (path.start, path.end))
        if not plan.typed._on_axes or plan.within_outline(*plan.axes.from_user(*np.transpose([start, end]))).all():
            lines.append(LineLoad(p=0.0, start=start, end=end))
    return lines


def _on_cut(plan: Plan, word: str, line: Line, typed: list[Point]) -> Target:
    title = "{} across ({:g}, {:g}) to ({:g}, {:g})".format(word.replace("_", " "), *typed[0], *typed[1])
    # Where a cut ends on the outline, its surface has no singular point.
    ends, around = (line.path.start, line.path.end), np.array([1, 1j, -1, -1j])
    inside = [as_point(end) for end in ends if plan.has_slab_beside(end, around).all()]
    return Target(inside, title, 1, surfaces.of_cut(line, word), line.path)


def _at_point(face: Face, word: str, at: Point, beam: int | str | None, sides: Sides) -> Target:
    model, polar = face.model, face.plan.axes.turning
    if word in _REACTIONS:
        title, order, measure = word.replace("_", " "), 0, surfaces.of_reaction(face, at, _REACTIONS.index(word))
    elif beam is not None:
        index, word = beams.index_of(model, beam), beams.quantity_name(word)
        # A beam keeps every ordinate bounded.
        title, order = f"{word} of {beams.name_of(model, index)}", 1
        measure = surfaces.of_beam(face, index, word, at, sides)
    else:
        key = canonical(word, polar)
        title, order, measure = (
            display_name(key, polar),
            # A thick plate sinks without limit under a unit force.
            max(QUANTITIES[key].order, 2 * model._thick),
            surfaces.of_plate(face, key, at, sides),
        )
    return Target([at], f"{title} at {face.plan.point(*at)}", order, measure)
