"""What `solve` returns: thin fronts on the solution, the design values and the views."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fdplate._analysis import beams
from fdplate._api.arguments import (
    checked_ends,
    checked_levels,
    checked_point,
    extremes_for_user,
    on_axes,
)
from fdplate._api.deflection import CrackedDeflection
from fdplate._api.design import DesignTables
from fdplate._api.envelope import Envelope
from fdplate._design_values import validity
from fdplate._design_values.enveloping import cuts, envelopes, extremes
from fdplate._design_values.members import bearing, girders
from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import Point
from fdplate._readings import bare_beams
from fdplate._readings.answer import Accuracy, Answer, BeamValues, Side, SingularPoint
from fdplate._readings.answers import Answers
from fdplate._readings.line_reactions import LineForce
from fdplate._readings.quantities import canonical
from fdplate._readings.reactions import Reaction, Reactions
from fdplate._readings.values import Values, from_user
from fdplate._report import files, subjects
from fdplate._report.drawn import grids, pictures
from fdplate._report.tabulated import printout, summary
from fdplate._types import Floats

# What needs matplotlib is imported where it is called, since that takes long to load.
if TYPE_CHECKING:
    from matplotlib.axes import Axes


def subject_of(result: Result) -> Answers:
    """What lies behind a result, for the command."""
    return result._subject


class Result:
    """The answer for one loading: all loads together, or ``result[name]`` for a case or a combination.

    Deflection and load are positive the same way, reactions are positive against it, and sagging moments
    are positive. On a sector or a circle, x is the radius and y the angle in degrees.

    A tank has the names of its `faces`. Its values at points are read from a `face`, which is a result too.
    """

    def __init__(self, subject: Answers) -> None:
        self._subject, self.model, self.name = subject, subject.typed, subject.name
        self.scheme, self.tol = subject.analysis.scheme, subject.analysis.tol
        self.faces = tuple(filter(None, subject.faces))

    @property
    def _answer(self) -> Answer:
        return self._subject.single

    def __iter__(self) -> Iterator[str]:
        """The names of the cases, and then of the combinations."""
        return iter((*self.model.cases, *self.model._combined.combinations))

    def __getitem__(self, name: str) -> Result:
        return Result(self._subject.named(name))

    def face(self, name: str) -> Result:
        """One of the `faces` of a tank. The reactions of its joints are what its neighbours carry."""
        return Result(self._subject.alone(name))

    @property
    def error(self) -> Accuracy:
        """The estimated relative errors that `tol` bounds. On a tank they are those of the worst face."""
        return self._subject.error

    @property
    def converged(self) -> bool:
        """Whether `error` meets `tol`."""
        return self._subject.converged

    def at(self, x: Any, y: Any, *, side: Side = None) -> Values:
        """The results at a point, or at arrays of points. One point in an opening raises `ModelError`.

        On a beam that has no plate beside it, just `w` has a value.

        On a line where a quantity jumps, `side` picks "left", "right", "bottom" or "top" (or one for each
        axis). Without it the mean is given, and the error covers both sides.
        """
        x, y = from_user(self._answer.plan, x, y)
        if self._answer.model.beams:
            return bare_beams.at(self._answer, x, y, side)
        return self._answer.at(x, y, side)

    @property
    def nodes(self) -> Values:
        """The results where the lines of the grid's nodes cross, as arrays [i, j] with i along x.

        On a refined grid the lines are thinned to a few hundred each way.
        """
        return self._answer.nodes

    def extremes(self, quantity: str) -> extremes.Extremes:
        """The `max` and `min` of a quantity, each with its place. An unbounded moment is averaged over a width."""
        self._answer.need_plate()
        found = extremes.find(self._answer, canonical(quantity, self._answer.plan.axes.turning))
        return extremes_for_user(self._answer.plan, (found.max, found.min))

    @property
    def contact(self) -> float | None:
        """The share of the bedded area that presses on the soil, or None without soil."""
        return bearing.contact(self._subject.bearing)

    @property
    def reactions(self) -> Reactions:
        """The force of every edge, support and corner, and of the soil. A tank has the upward ones of the ground."""
        return self._subject.reactions

    def reaction_at(self, x: float, y: float) -> Reaction:
        """The reaction of the point support, or the corner force, at a point."""
        place = checked_point("the point", (x, y))
        plan = self._answer.plan
        asked = plan.axes.from_user(*place)
        near = [r for r in self.reactions if r.at and math.dist(plan.axes.from_user(*r.at), asked) <= 1.5 * plan.slack]
        if not near:
            raise ModelError(
                f"there is no point support or held corner at ({place[0]:.10g}, {place[1]:.10g}). See result.reactions."
            )
        return near[0]

    def reaction_along(self, name: str, station: Any) -> LineForce:
        """The force per unit length of an edge or line support, at coordinates along it.

        On a line that follows no axis, they are distances from its start.
        """
        return self._answer.reaction_along(name, station)

    def tension(self, edge: str, station: Any, *, side: Side = None) -> LineForce:
        """The direct tension per unit length in a face of a tank, across a joint and at coordinates along it.

        The joint with an outer face has the name of that `edge`, and any other the name of the inner wall.
        """
        return self._answer.tension(edge, station, side)

    def beam(self, which: int | str) -> BeamResult:
        """The beam with this name, or at this place in the model (from 0)."""
        return BeamResult(self._answer, beams.index_of(self._answer.model, which))

    def girder_shares(self, *, x: float | None = None, y: float | None = None) -> dict[str, float]:
        """Each beam's share of the moment that the beams carry across the section at `x`, or at `y`."""
        return girders.shares(self._answer, x, y)

    def cut(self, start: Point, end: Point, *, side: Side = None) -> cuts.CutForces:
        """Total forces across a cut; its `average` gives them per unit length.

        The cut is straight, but on a round plate two points at one radius give an arc.
        """
        return cuts.cut(self._answer, *checked_ends(start, end), side)

    def envelope(self, names: Iterable[str] | None = None) -> Envelope:
        """The worst of some cases or combinations, or of a group under [envelopes].

        By default it is the first group, or else all combinations, or else all loads together.
        """
        chosen = names if names is None or isinstance(names, str) else list(names)
        return Envelope(
            self._subject, {name: envelopes.of(answer, chosen) for name, answer in self._subject.faces.items()}
        )

    def design(self) -> DesignTables:
        """The actions on strips, columns, walls, beams, soil and bays, for each group of combinations."""
        return DesignTables(self._subject)

    def deflection(self, name: str) -> CrackedDeflection:
        """The "total", the "after_finishes" or the "live" deflection of the cracked structure, with its bars."""
        return CrackedDeflection(self._subject, name)

    @property
    def unknowns(self) -> int:
        return self._subject.analysis.cases.unknowns

    @property
    def singular_points(self) -> tuple[SingularPoint, ...]:
        return self._answer.singular_points

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the answer, in words."""
        return validity.warnings_of(self._subject)

    def plot(self, quantity: str = "w", *, levels: int | Sequence[float] | None = None, ax: Axes | None = None) -> Axes:
        """Contours to scale, with the supports and the extremes. A grillage gets diagrams along its beams.

        Besides a quantity it draws "principal" directions, "beam_moment" and the like in plan, "strips_x",
        "strips_y", "bays", the "plan" with its loads, and the position of the "traffic" for the largest moment. With a
        code it draws the "utilisation", the "cracks", the "links", and the bars of a layer, such as "bars_x_top".
        A tank is unfolded. The `levels` of the contours are a rising list in the model's units, or about a
        number of bands.
        """
        return on_axes(pictures.named(self._subject, quantity, checked_levels(levels)), ax)

    def plot_section(self, quantity: str, start: Point, end: Point, *, ax: Axes | None = None, **style: Any) -> Axes:
        """A diagram of a quantity along a line, with the band of its error.

        A `style`, such as ``label="h = a/4", linestyle="--"``, goes to matplotlib's ``plot``. The diagram is then a
        bare line, so that several can share one `ax`.
        """
        from fdplate._report.drawn.charts import section_diagram

        return section_diagram(self._answer, quantity, *checked_ends(start, end), ax, style)

    def plot_grid(self, *, ax: Axes | None = None) -> Axes:
        """The leaves of the grid and their cells, on the plan of the model."""
        return on_axes(grids.of_grid(self._answer), ax)

    def plot_error(self, quantity: str = "mx", *, ax: Axes | None = None) -> Axes:
        """A map of the estimated error of a quantity, on a logarithmic scale."""
        return on_axes(grids.of_error(self._answer, quantity), ax)

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``fdplate solve --json`` prints. An unbounded error is None."""
        return summary.as_dict(self._subject)

    def save(self, path: str | os.PathLike[str], *, beams: bool = False) -> None:
        """Write a file, whole or not at all: .csv, .npz, .vtu, .vtk, .dxf, .html (a report), .png, .svg or .pdf.

        With `beams`, a .csv file gets the values along the beams instead of those of the plate.
        """
        if beams:
            files.save_beams(self._answer, path)
        else:
            subjects.save(self._subject, path)

    def __str__(self) -> str:
        return printout.sheet(self._subject).text()

    def _repr_html_(self) -> str:
        return printout.sheet(self._subject).html()

    def __repr__(self) -> str:
        return f"<Result {self.name or 'all loads'!r}, {self.scheme}, {self.unknowns} unknowns>"


class BeamResult:
    """One beam of a result. Its stations are coordinates on the axis that it runs along, or else distances."""

    def __init__(self, answer: Answer, index: int) -> None:
        self._answer, self._index = answer, index
        self.name = beams.name_of(answer.model, index)

    @cached_property
    def stations(self) -> Floats:
        """The nodes of the grid along the beam."""
        return self._answer.stations(self._index)

    def at(self, station: Any, *, side: str | None = None) -> BeamValues:
        """The state at a station or an array of them.

        Where a force jumps, `side` picks "left" or "right" ("bottom" or "top" for a beam along y).
        Without it the mean is given, and the error covers both sides.
        """
        return self._answer.beam_at(self._index, station, side)

    def effective_width(self, station: float) -> float:
        """The width of slab that, stressed as it is over this composite beam, would carry the force of its share.

        The share reaches half way to the next beam on either side, or to the edge.
        """
        return girders.effective_width(self._answer, self._index, station)

    def plot(self, quantity: str = "moment", *, ax: Axes | None = None) -> Axes:
        """A diagram of `w`, `moment`, `shear`, `torque`, `axial` or `interface_shear` along the beam."""
        from fdplate._report.drawn.charts import beam_diagram

        return beam_diagram(self._answer, self._index, quantity, ax=ax)
