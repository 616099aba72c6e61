"""What `Result.envelope` returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from fdplate._analysis import beams
from fdplate._api.arguments import (
    checked_bound,
    checked_ends,
    checked_levels,
    checked_point,
    extremes_for_user,
    on_axes,
)
from fdplate._design_values.enveloping import cuts, envelopes, extremes, positions
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.cut_bounds import CutBounds, CutEnvelopes
from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import Point
from fdplate._model.entries.loads import PatchLoad
from fdplate._readings.answer import Side
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import canonical
from fdplate._readings.values import from_user
from fdplate._report.drawn import pictures
from fdplate._report.tabulated import printout

# What needs matplotlib is imported where it is called, since that takes long to load.
if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Envelope:
    """The largest and the smallest values over some loadings, in the model's units.

    A notebook shows the extremes and the reactions as tables, if there is more than one loading to choose from.

    Attributes
    ----------
    names : tuple of str
        The cases or combinations that it covers.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.solve(fp.example("flat_slab"), tol=0.01).envelope().names
    ('ULS', 'SLS')
    """

    def __init__(self, subject: Answers, group: envelopes.Group) -> None:
        self._subject, self._group, self.names = subject, group, envelopes.any_face(group).names

    @property
    def _loadings(self) -> envelopes.Loadings:
        return self._group.get(self._subject.single.face) or self._group[""]

    def face(self, name: str) -> Envelope:
        """The bounds on one face of a tank.

        Parameters
        ----------
        name : str
            The name of the face, such as "south".

        Examples
        --------
        >>> import fdplate as fp
        >>> south = fp.solve(fp.example("tank"), tol=0.05).envelope().face("south")
        """
        return Envelope(self._subject.alone(name), {"": self._group[self._subject.face_name(name)]})

    def at(self, quantity: str, x: ArrayLike, y: ArrayLike, *, side: Side = None) -> Bounds:
        """The bounds of a quantity at a point, or at arrays of points.

        With patterned loads the Wood-Armer moments are the safe bound m ± |mxy|, and principal moments are not
        supported.

        Parameters
        ----------
        quantity : str
            Any quantity of `Result.at`.
        x, y : float or array_like
            The coordinates of the points [length]. On a round plate they are the radius and the angle in degrees.
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> import fdplate as fp
        >>> bounds = fp.solve(fp.example("flat_slab"), tol=0.01).envelope().at("mx", 3, 3)
        >>> bounds.min < bounds.max
        True
        """
        plan = self._loadings.first.plan
        return self._loadings.at(canonical(quantity, plan.axes.turning), *from_user(plan, x, y), side)

    def extremes(self, quantity: str) -> extremes.Extremes:
        """The largest and the smallest value of a quantity anywhere, each with the loading that is `governing`.

        Parameters
        ----------
        quantity : str
            Any quantity of `Result.at`.

        Returns
        -------
        Extremes

        Examples
        --------
        >>> import fdplate as fp
        >>> envelope = fp.solve(fp.example("flat_slab"), tol=0.01).envelope()
        >>> envelope.extremes("w").max.governing
        'ULS'
        """
        self._loadings.first.need_plate()
        key = canonical(quantity, self._loadings.first.plan.axes.turning)
        wanted = [extremes.Wanted(key, bound) for bound in extremes.BOUNDS]
        return extremes_for_user(self._loadings.first.plan, extremes.of_envelope(self._loadings, wanted))

    def cut(self, start: Point, end: Point, *, side: Side = None) -> CutBounds:
        """The bounds of each total of `Result.cut`. Those of `bottom` and `top` are reached by a real pattern.

        Parameters
        ----------
        start, end : (float, float)
            The ends of the cut [length].
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        CutBounds

        Examples
        --------
        >>> import fdplate as fp
        >>> envelope = fp.solve(fp.example("tank_wall")).envelope()
        >>> round(envelope.cut((2, 0), (4, 0)).moment.min)
        -56
        """
        answer, ends = self._loadings.first, checked_ends(start, end)
        return CutEnvelopes(answer, [cuts.line_of(answer, *ends, side)]).everything(self._loadings, 0)

    def reaction(self, name: str) -> Bounds:
        """The bounds of the total force of a support [force].

        Parameters
        ----------
        name : str
            The name of an edge, a wall or a column.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> import fdplate as fp
        >>> round(fp.solve(fp.example("tank_wall")).envelope().reaction("bottom").max)
        207
        """
        return self._loadings.reaction(name)

    def beam(self, which: int | str, quantity: str, station: ArrayLike, *, side: str | None = None) -> Bounds:
        """The bounds of a quantity of a beam.

        Parameters
        ----------
        which : str or int
            The name of the beam, or its place in the model.
        quantity : str
            Any quantity of `BeamResult.at`.
        station : float or array_like
            Where to read it [length].
        side : {"left", "right", "bottom", "top"}, optional
            The side to read where a value jumps. Without it the mean is given, and the error covers both sides.

        Returns
        -------
        Bounds

        Examples
        --------
        >>> import fdplate as fp
        >>> envelope = fp.solve(fp.example("continuous_slab")).envelope()
        >>> round(envelope.beam(0, "moment", 2.5).max, 1)
        4.8
        """
        answer, word = self._loadings.first, beams.quantity_name(quantity)
        index = beams.index_of(answer.model, which)
        return self._loadings.beam(index, word, station, side)

    def position(
        self,
        quantity: str,
        bound: str = "max",
        *,
        at: Point | None = None,
        cut: tuple[Point, Point] | None = None,
        support: str | None = None,
        beam: int | str | None = None,
        station: float | None = None,
    ) -> list[PatchLoad]:
        """The traffic and the vehicles where they govern one value, as plain loads.

        Parameters
        ----------
        quantity : str
            A linear quantity at a point, a total of a cut, the "force" of a support, or a quantity of a beam.
        bound : {"max", "min"}
            Which extreme of it is wanted.
        at : (float, float), optional
            The point [length].
        cut : pair of points, optional
            Or the two ends of the cut.
        support : str, optional
            Or the name of the support.
        beam, station : optional
            Or the name or number of the beam, and the station on it.

        Returns
        -------
        list of PatchLoad
            They keep their case, and have no factor of a combination.

        Examples
        --------
        >>> import fdplate as fp
        >>> wheel = fp.VehicleLoad(wheels=[(0, 0, 50)], start=(0, 2), end=(6, 2))
        >>> envelope = fp.solve(fp.example("tank_wall").replace(loads=[wheel]), tol=0.05).envelope()
        >>> len(envelope.position("w", "max", at=(3, 4)))
        1
        """
        answer = self._loadings.first
        if sum(given is not None for given in (at, cut, support, beam)) != 1 or (beam is None) != (station is None):
            raise ModelError("position: give one of at, cut, support, and beam with station.")
        if at is not None:
            read = positions.at_point(answer, quantity, checked_point("at", at))
        elif cut is not None:
            read = positions.of_cut(answer, quantity, checked_ends(*cut))
        elif support is not None:
            read = positions.of_support(quantity, support)
        else:
            assert beam is not None and station is not None
            read = positions.of_beam(answer, quantity, beam, station)
        worst = positions.governing(self._loadings, read, checked_bound(bound))
        return [load for position in worst for load in positions.as_loads(answer, position)]

    def _repr_html_(self) -> str | None:
        sheet = printout.envelope_sheet(self._group)
        return sheet.html() if sheet else None

    def plot(
        self, quantity: str, bound: str = "max", *, levels: int | Sequence[float] | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw the contours of one bound of a quantity.

        Parameters
        ----------
        quantity : str
            Any quantity of `Result.at`.
        bound : {"max", "min"}
        levels : int or list of float, optional
            About how many bands of colour there are, or their rising limits in the model's units.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> ax = fp.solve(fp.example("tank_wall")).envelope().plot("my_top", "min")
        """
        return on_axes(
            pictures.envelope(self._group, quantity, checked_bound(bound), levels=checked_levels(levels)), ax
        )
