"""What `solve` returns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.joints import point
from fdplate._grid.problem import Problem
from fdplate._grid.spots import Severity
from fdplate._jit import Floats, Ints
from fdplate._model.fields import pair, shown, suggest
from fdplate._results import beams, cuts, doubts, estimate, extremes, reactions, values
from fdplate._results.quantities import canonical
from fdplate._results.reactions import LineForce, Reaction, Reactions
from fdplate._results.run import Run
from fdplate._results.solved import Shares, shares
from fdplate._results.state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fdplate._analyses.envelopes import Envelope

Side = str | Iterable[str] | None
Point = tuple[float, float]


@dataclass(frozen=True)
class Accuracy:
    """Estimated errors, each relative to the largest value of its kind away from singular points.

    `moment` also covers membrane forces and the moments of beams.
    """

    deflection: float
    moment: float


@dataclass(frozen=True)
class SingularPoint:
    """A point where thin-plate theory gives no finite or no unique moment."""

    at: Point
    cause: str


def checked_point(name: str, value: Any) -> Point:
    try:
        return pair(value)
    except ValueError as error:
        raise ModelError(f"{name}: {error}") from None


class Result:
    """The answer for one loading: all loads together, or ``result[name]`` for a case or a combination.

    Deflection and load are positive the same way, reactions are positive against it, and sagging moments
    are positive. On a sector, x is the radius and y the angle in degrees.
    """

    def __init__(self, run: Run, name: str | None = None, loading: Shares | None = None) -> None:
        self._run, self._layout = run, run.problem.layout
        self._loading = loading or (1.0,) * len(run.solved.parts)
        self._fixed = run.coarse is None
        self.model, self.name, self.scheme, self.tol = run.problem.model, name, run.scheme, run.tol

    def __iter__(self) -> Iterator[str]:
        """The names of the cases, and then of the combinations."""
        return iter((*self.model.cases, *self.model.combinations))

    def __getitem__(self, name: str) -> Result:
        loadings = {case: {case: 1.0} for case in self.model.cases} | self.model.combinations
        for known, factors in loadings.items():
            if known.casefold() == " ".join(str(name).split()).casefold():
                return Result(self._run, known, shares(self._run.solved.parts, factors))
        raise ModelError(f"there is no case or combination {shown(name)}. {suggest(str(name), loadings)}")

    def at(self, x: Any, y: Any, *, side: Side = None) -> values.Values:
        """The results at a point, or at arrays of points. One point in an opening raises `ModelError`.

        On a line where a quantity jumps, `side` picks "left", "right", "bottom" or "top" (or one for each
        axis). Without it the mean is given, and the error covers both sides.
        """
        self._need_plate()
        points = values.coordinates(self._layout, x, y)
        where, table = self._state.at(points[0], points[1], values.sides(side))
        if not points[2] and not len(table):
            raise ModelError(f"the point {point(points[0][0], points[1][0])} is in an opening, and has no value.")
        return values.Values(self._layout, points, where, table, partial(self._errors_at, points, where, side))

    @property
    def nodes(self) -> values.Values:
        """The results at all nodes of the grid, as arrays [i, j] with i along x."""
        grid = self._run.solved.grid
        return self.at(grid.x.nodes[:, None], grid.y.nodes)

    def extremes(self, quantity: str) -> extremes.Extremes:
        """The `max` and `min` of a quantity, each with its place, away from singular points."""
        self._need_plate()
        return extremes.find(self, canonical(quantity, self._layout.polar))

    @cached_property
    def reactions(self) -> Reactions:
        """The force of every edge, support and corner, and of the soil."""
        found = reactions.find(self._state)
        return reactions.with_errors(found, self._reaction_errors)

    def reaction_at(self, x: float, y: float) -> Reaction:
        """The reaction of the point support, or the corner force, at a point."""
        place = checked_point("the point", (x, y))
        slack = 10 * np.array(self._layout.snap)
        near = [r for r in self.reactions if r.at and (np.abs(np.subtract(r.at, place)) <= slack).all()]
        if not near:
            raise ModelError(f"there is no point support or held corner at {point(*place)}. See result.reactions.")
        return near[0]

    def reaction_along(self, name: str, station: Any) -> LineForce:
        """The force per unit length of an edge or line support, at coordinates along it."""
        self._need_plate()
        return reactions.along(self, name, station)

    def beam(self, which: int | str) -> beams.BeamResult:
        """The beam with this name, or at this place in the model (from 0)."""
        return beams.BeamResult(self, beams.index_of(self.model, which))

    def girder_shares(self, *, x: float | None = None, y: float | None = None) -> dict[str, float]:
        """Each beam's share of the moment that the beams carry across the section at `x`, or at `y`."""
        return beams.shares(self, x, y)

    def cut(self, start: Point, end: Point, *, side: Side = None) -> cuts.CutForces:
        """Total forces across a straight cut; its `average` gives them per unit length."""
        self._need_plate()
        return cuts.cut(self, checked_point("start", start), checked_point("end", end), side)

    def envelope(self, names: Iterable[str] | None = None) -> Envelope:
        """The worst of some cases or combinations: by default all combinations, or else all loads together."""
        from fdplate._analyses.envelopes import Envelope

        return Envelope(self, names)

    @property
    def unknowns(self) -> int:
        return self._run.solved.unknowns

    @cached_property
    def error(self) -> Accuracy:
        """The estimated relative errors that `tol` bounds."""
        if not self._fixed:
            return Accuracy(*(float(e + self._estimate.floor) for e in self._run.relative_errors(self._loading)))
        return Accuracy(*doubts.against_reference(self))

    @property
    def converged(self) -> bool:
        """Whether `error` meets `tol`."""
        return max(self.error.deflection, self.error.moment) <= self.tol

    @property
    def singular_points(self) -> tuple[SingularPoint, ...]:
        found = estimate.active(self._reference_problem.spots, self._state.factors, Severity.SINGULAR)
        causes = {(spot.x, spot.y): spot.cause for spot in found}
        return tuple(SingularPoint(at, cause) for at, cause in sorted(causes.items()))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the answer, in words."""
        return tuple(doubts.of_model(self) + doubts.of_loading(self))

    def plot(self, quantity: str = "w", *, ax: Axes | None = None) -> Axes:
        """Contours to scale, with the supports and the extremes. A grillage gets diagrams along its beams."""
        from fdplate._output.contours import plot_result

        return plot_result(self, quantity, ax)

    def plot_section(self, quantity: str, start: Point, end: Point, *, ax: Axes | None = None) -> Axes:
        """A diagram of a quantity along a line, with the band of its error."""
        from fdplate._output.diagrams import section_diagram

        return section_diagram(self, quantity, checked_point("start", start), checked_point("end", end), ax)

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``fdplate solve --json`` prints. An unbounded error is None."""
        from fdplate._output.summary import as_dict

        return as_dict(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file, whole or not at all: .csv, .npz, .vtu, .vtk, .html (a report), .png, .svg or .pdf."""
        from fdplate._output.files import save

        save(self, path)

    def __str__(self) -> str:
        from fdplate._output.printout import sheet

        return sheet(self).text()

    def _repr_html_(self) -> str:
        from fdplate._output.printout import sheet

        return sheet(self).html()

    def __repr__(self) -> str:
        return f"<Result {self.name or 'all loads'!r}, {self.scheme}, {self.unknowns} unknowns>"

    @property
    def _state(self) -> State:
        return self._run.solved.state(self._loading)

    @cached_property
    def _reference(self) -> Result:
        return Result(self._run.reference, self.name, self._loading) if self._fixed else self

    @property
    def _reference_problem(self) -> Problem:
        return self._run.reference_problem

    @property
    def _estimate(self) -> estimate.Estimate:
        return self._run.estimates(self._loading)[0]

    @property
    def _beam_errors(self) -> beams.BeamErrors:
        found = self._run.estimates(self._loading)[1]
        assert found
        return found

    def _errors_at(
        self, points: tuple[Floats, Floats, tuple[int, ...]], where: Ints, side: Side
    ) -> Floats | values.Values:
        x, y, shape = points
        if self._fixed:
            return self._reference.at(x.reshape(shape), y.reshape(shape), side=side)
        return self._estimate.at(x[where[0]], y[where[0]], where[1], where[2])

    @property
    def _label(self) -> str:
        """What every output calls this loading. A model with one case and no combination needs no name for it."""
        several = len(self.model.cases) > 1 or self.model.combinations
        return self.name or ("all loads, unfactored" if several else "")

    def _reaction_errors(self) -> Floats:
        if not self._fixed:
            return reactions.errors(self._estimate)
        better = self._reference
        return np.abs(reactions.table(self.reactions) - reactions.table(better.reactions)) + better._reaction_errors()

    def _need_plate(self) -> None:
        if not self.model.plate:
            raise ModelError("the model has no plate. Read its beams with result.beam(0).at(station).")
