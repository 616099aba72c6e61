"""What `solve` returns: thin fronts on the solution, the design values and the views."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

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

    Values are in the model's units. Deflection and load are positive the same way, reactions are positive against it,
    and sagging moments are positive. Printing a result shows its summary, and a notebook shows that as tables.

    Attributes
    ----------
    model : Model
        The model that was solved.
    name : str or None
        The case or the combination. It is None for all loads together.
    scheme, tol
        The options that it was solved with.
    faces : tuple of str
        The names of a tank's faces. A tank's values at points are read from a `face`.

    Examples
    --------
    >>> import fdplate as fp
    >>> result = fp.solve(fp.example("flat_slab"), tol=0.01)
    >>> list(result)
    ['dead', 'live', 'ULS', 'SLS']
    >>> round(result["ULS"].reactions.total)
    2874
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
        """One face of a tank, as a result of its own. The reactions of its joints are what its neighbours carry.

        Parameters
        ----------
        name : str
            One of `faces`, such as "south" or "base".

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank"), tol=0.05)
        >>> round(result.face("base").at(4.5, 2.5).mx, -1)
        -10.0
        """
        return Result(self._subject.alone(name))

    @property
    def error(self) -> Accuracy:
        """The estimated relative errors that `tol` bounds. On a tank they are those of the worst face."""
        return self._subject.error

    @property
    def converged(self) -> bool:
        """Whether `error` meets `tol`."""
        return self._subject.converged

    def at(self, x: ArrayLike, y: ArrayLike, *, side: Side = None) -> Values:
        """The results at a point, or at arrays of points.

        Parameters
        ----------
        x, y : float or array_like
            The coordinates of the points [length]. On a round plate they are the radius and the angle in degrees.
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        Values
            Every quantity, such as `w` and `mx`, with its `error`. On a beam that has no plate beside it, just `w` has
            a value.

        Raises
        ------
        ModelError
            For a point beyond the outline, or a single one in an opening. An array has NaN in openings.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> base = result.at(3, 0)
        >>> round(base.my, 1), base.error.my < 0.05
        (-29.3, True)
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
        """The largest and the smallest value of a quantity. An unbounded moment is averaged over the design width.

        Parameters
        ----------
        quantity : str
            Any quantity of `at`, such as "w", "mx" or "mx_top".

        Returns
        -------
        Extremes
            Its `max` and `min`, each with a `value`, the place `at` and an `error`.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> round(result.extremes("my").min.value, 1)
        -29.3
        """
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
        """The reaction of the point support, or the corner force, at a point.

        Parameters
        ----------
        x, y : float
            The place of the support or the corner [length].

        Returns
        -------
        Reaction

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("continuous_slab"))
        >>> result.reaction_at(0, 0).name
        'bottom-left'
        """
        place = checked_point("the point", (x, y))
        plan = self._answer.plan
        asked = plan.axes.from_user(*place)
        near = [r for r in self.reactions if r.at and math.dist(plan.axes.from_user(*r.at), asked) <= 1.5 * plan.slack]
        if not near:
            raise ModelError(
                f"there is no point support or held corner at ({place[0]:.10g}, {place[1]:.10g}). See result.reactions."
            )
        return near[0]

    def reaction_along(self, name: str, station: ArrayLike) -> LineForce:
        """The force per unit length of an edge or a wall.

        Parameters
        ----------
        name : str
            The name of the edge or the wall.
        station : float or array_like
            Coordinates on the axis that it runs along, or else distances from its start [length].

        Returns
        -------
        LineForce
            The `force` and its `error` [force/length].

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> round(result.reaction_along("bottom", 3).force)
        52
        """
        return self._answer.reaction_along(name, station)

    def tension(self, edge: str, station: ArrayLike, *, side: Side = None) -> LineForce:
        """The direct tension per unit length in a face of a tank, across one of its joints.

        Parameters
        ----------
        edge : str
            The joint. One with an outer face has the name of that edge, and any other the name of the inner wall.
        station : float or array_like
            Coordinates along the joint [length].
        side : str, optional
            At an inner wall, the side of it to read.

        Returns
        -------
        LineForce
            The `force` and its `error` [force/length].

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank"), tol=0.05)
        >>> pull = result.face("south").tension("left", [1, 2, 3]).force
        """
        return self._answer.tension(edge, station, side)

    def beam(self, which: int | str) -> BeamResult:
        """One beam of the result.

        Parameters
        ----------
        which : str or int
            Its name, or its place in the model, counted from 0.

        Returns
        -------
        BeamResult

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("continuous_slab"))
        >>> round(result.beam("first beam").at(2.5).moment, 1)
        4.8
        """
        return BeamResult(self._answer, beams.index_of(self._answer.model, which))

    def girder_shares(self, *, x: float | None = None, y: float | None = None) -> dict[str, float]:
        """Each beam's share of the moment that the beams carry across a section.

        Parameters
        ----------
        x, y : float, optional
            The coordinate of the section [length]. Give one of the two.

        Returns
        -------
        dict
            The shares, which add up to 1, by the names of the beams.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("continuous_slab"))
        >>> round(result.girder_shares(y=2.5)["first beam"], 2)
        0.5
        """
        return girders.shares(self._answer, x, y)

    def cut(self, start: Point, end: Point, *, side: Side = None) -> cuts.CutForces:
        """The total forces across a cut. They converge even where the moments on it are unbounded.

        Parameters
        ----------
        start, end : (float, float)
            Its ends [length]. It is straight, but on a round plate two points at one radius give an arc.
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        CutForces
            Totals such as `moment` [force·length] and `shear` [force]. Its `average` gives them per unit length.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> round(result.cut((2, 0), (4, 0)).average.moment)
        -28
        """
        return cuts.cut(self._answer, *checked_ends(start, end), side)

    def envelope(self, names: Iterable[str] | None = None) -> Envelope:
        """The worst of some cases or combinations, with patterned and moving loads where they do most harm.

        Parameters
        ----------
        names : str or list of str, optional
            A group, or some cases and combinations. By default it is the first group, or else all combinations, or else
            all loads together.

        Returns
        -------
        Envelope

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("flat_slab"), tol=0.01)
        >>> result.envelope().at("mx", 3, 3).max_from
        'ULS'
        """
        chosen = names if names is None or isinstance(names, str) else list(names)
        return Envelope(
            self._subject, {name: envelopes.of(answer, chosen) for name, answer in self._subject.faces.items()}
        )

    def design(self) -> DesignTables:
        """The actions on every member, for each group of combinations. With a code, also the bars and the checks.

        Returns
        -------
        DesignTables

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> result.design().passed
        True
        """
        return DesignTables(self._subject)

    def deflection(self, name: str) -> CrackedDeflection:
        """A deflection of the cracked structure, with its bars. It needs a design code and a loading in service.

        Parameters
        ----------
        name : {"total", "after_finishes", "live"}
            The long-term total, the part after finishes are placed, or that of the variable load.

        Returns
        -------
        CrackedDeflection

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> result.deflection("total").at(3, 4).w > result.at(3, 4).w
        True
        """
        return CrackedDeflection(self._subject, name)

    @property
    def unknowns(self) -> int:
        """The number of unknowns of the grid whose values are reported."""
        return self._subject.analysis.cases.unknowns

    @property
    def singular_points(self) -> tuple[SingularPoint, ...]:
        """The points at which plate theory gives no finite moment, each with its place `at` and its `cause`."""
        return self._answer.singular_points

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the answer, in words."""
        return validity.warnings_of(self._subject)

    def plot(self, quantity: str = "w", *, levels: int | Sequence[float] | None = None, ax: Axes | None = None) -> Axes:
        """Draw the contours of a quantity to scale, with the supports and the extremes.

        A grillage gets diagrams along its beams, and a tank is unfolded.

        Parameters
        ----------
        quantity : str
            Any quantity of `at`. Other pictures are "principal" for the directions, "beam_moment" and the like,
            "strips_x", "strips_y", "bays", "plan" and "traffic". With a code there are also "utilisation", "cracks",
            "links", and the bars of a layer, such as "bars_x_top".
        levels : int or list of float, optional
            About how many bands of colour there are, or their rising limits in the model's units.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> ax = result.plot("my", levels=[-40, -20, 0, 5, 10])
        """
        return on_axes(pictures.named(self._subject, quantity, checked_levels(levels)), ax)

    def plot_section(self, quantity: str, start: Point, end: Point, *, ax: Axes | None = None, **style: Any) -> Axes:
        """Draw a diagram of a quantity along a line, with the band of its error.

        Parameters
        ----------
        quantity : str
            Any quantity of `at`.
        start, end : (float, float)
            The ends of the line [length].
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.
        **style
            Options for matplotlib's ``plot``, such as `label` and `linestyle`. The diagram is then a bare line, so that
            several can share one `ax`.

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("tank_wall"))
        >>> ax = result.plot_section("mx", (3, 0), (3, 4), label="mx")
        >>> ax = result.plot_section("my", (3, 0), (3, 4), ax=ax, label="my", linestyle="--")
        """
        from fdplate._report.drawn.charts import section_diagram

        return section_diagram(self._answer, quantity, *checked_ends(start, end), ax, style)

    def plot_grid(self, *, ax: Axes | None = None) -> Axes:
        """Draw the leaves of the grid and their cells, on the plan of the model.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> ax = fp.solve(fp.example("tank_wall")).plot_grid()
        """
        return on_axes(grids.of_grid(self._answer), ax)

    def plot_error(self, quantity: str = "mx", *, ax: Axes | None = None) -> Axes:
        """Draw a map of the estimated error of a quantity, on a logarithmic scale.

        Parameters
        ----------
        quantity : str
            Any quantity of `at`.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> ax = fp.solve(fp.example("tank_wall")).plot_error("my")
        """
        return on_axes(grids.of_error(self._answer, quantity), ax)

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``fdplate solve --json`` prints. An unbounded error is None.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.solve(fp.example("tank_wall")).to_dict()["converged"]
        True
        """
        return summary.as_dict(self._subject)

    def save(self, path: str | os.PathLike[str], *, beams: bool = False) -> None:
        """Write the result to a file, whole or not at all.

        Parameters
        ----------
        path : str or path-like
            Its ending picks the format: .csv, .npz, .vtu or .vtk for values, .dxf for a drawing, .html for a report,
            and .png, .svg or .pdf for contours.
        beams : bool
            Whether a .csv file gets the values along the beams instead of those of the plate.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.solve(fp.example("tank_wall")).save("wall.csv")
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
    """One beam of a result. Its stations are coordinates on the axis that it runs along, or else distances.

    Attributes
    ----------
    name : str
        The name of the beam.

    Examples
    --------
    >>> import fdplate as fp
    >>> result = fp.solve(fp.example("continuous_slab"))
    >>> result.beam(0).name
    'first beam'
    """

    def __init__(self, answer: Answer, index: int) -> None:
        self._answer, self._index = answer, index
        self.name = beams.name_of(answer.model, index)

    @cached_property
    def stations(self) -> Floats:
        """The nodes of the grid along the beam."""
        return self._answer.stations(self._index)

    def at(self, station: ArrayLike, *, side: str | None = None) -> BeamValues:
        """The deflection and the forces of the beam at some stations.

        Parameters
        ----------
        station : float or array_like
            Where to read it [length].
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        BeamValues

        Examples
        --------
        >>> import fdplate as fp
        >>> beam = fp.solve(fp.example("continuous_slab")).beam(0)
        >>> beam.at([1.25, 2.5]).moment.round(1)
        array([3.6, 4.8])
        """
        return self._answer.beam_at(self._index, station, side)

    def effective_width(self, station: float) -> float:
        """The width of slab that, stressed as it is over this composite beam, would carry the force of its share.

        The share reaches half way to the next beam on either side, or to the edge.

        Parameters
        ----------
        station : float
            Where to read it [length].

        Returns
        -------
        float
            The width [length].

        Examples
        --------
        >>> import fdplate as fp
        >>> result = fp.solve(fp.example("composite_deck"), tol=0.01)
        >>> round(result.beam(1).effective_width(10))
        3
        """
        return girders.effective_width(self._answer, self._index, station)

    def plot(self, quantity: str = "moment", *, ax: Axes | None = None) -> Axes:
        """Draw a diagram along the beam.

        Parameters
        ----------
        quantity : {"moment", "w", "shear", "torque", "axial", "interface_shear"}
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> ax = fp.solve(fp.example("continuous_slab")).beam(0).plot("shear")
        """
        from fdplate._report.drawn.charts import beam_diagram

        return beam_diagram(self._answer, self._index, quantity, ax=ax)
