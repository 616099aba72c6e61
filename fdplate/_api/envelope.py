"""What `Result.envelope` returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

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

# What needs matplotlib is imported where it is called, since that takes long to load.
if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Envelope:
    """Bounds over the loadings `names`."""

    def __init__(self, subject: Answers, group: envelopes.Group) -> None:
        self._subject, self._group, self.names = subject, group, envelopes.any_face(group).names

    @property
    def _loadings(self) -> envelopes.Loadings:
        return self._group.get(self._subject.single.face) or self._group[""]

    def face(self, name: str) -> Envelope:
        """The bounds on one face of a tank."""
        return Envelope(self._subject.alone(name), {"": self._group[self._subject.face_name(name)]})

    def at(self, quantity: str, x: Any, y: Any, *, side: Side = None) -> Bounds:
        """Bounds of a quantity of `Result.at`.

        With patterned loads the Wood-Armer moments are the safe bound m ± |mxy|, and principal moments
        are not supported.
        """
        plan = self._loadings.first.plan
        return self._loadings.at(canonical(quantity, plan.axes.turning), *from_user(plan, x, y), side)

    def extremes(self, quantity: str) -> extremes.Extremes:
        """As `Result.extremes`. Each names the loading that is `governing`."""
        self._loadings.first.need_plate()
        key = canonical(quantity, self._loadings.first.plan.axes.turning)
        wanted = [extremes.Wanted(key, bound) for bound in extremes.BOUNDS]
        return extremes_for_user(self._loadings.first.plan, extremes.of_envelope(self._loadings, wanted))

    def cut(self, start: Point, end: Point, *, side: Side = None) -> CutBounds:
        """Bounds of each total of `Result.cut`. Those of `bottom` and `top` are reached by a real pattern."""
        answer, ends = self._loadings.first, checked_ends(start, end)
        return CutEnvelopes(answer, [cuts.line_of(answer, *ends, side)]).everything(self._loadings, 0)

    def reaction(self, name: str) -> Bounds:
        """Bounds of the total force of a support."""
        return self._loadings.reaction(name)

    def beam(self, which: int | str, quantity: str, station: Any, *, side: str | None = None) -> Bounds:
        """Bounds of a quantity of a beam."""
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
        """The traffic and the vehicles where they give the "max" or the "min" of one value, as plain loads.

        The value is a linear `quantity` `at` a point; a total of a `cut`; the "force" of a `support`; or a quantity of
        a `beam` at a `station`. The loads keep their case, and have no factor of a combination.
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

    def plot(
        self, quantity: str, bound: str = "max", *, levels: int | Sequence[float] | None = None, ax: Axes | None = None
    ) -> Axes:
        """Contours of the "max" or the "min" of a quantity. The `levels` are as in `Result.plot`."""
        return on_axes(
            pictures.envelope(self._group, quantity, checked_bound(bound), levels=checked_levels(levels)), ax
        )
