"""The table of beams, span by span. One that is composite with the slab has the actions of its whole section."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis import beams
from fdplate._design_values.enveloping import beam_extremes
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.cut_bounds import CutEnvelopes
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.enveloping.extremes import BOUNDS
from fdplate._design_values.enveloping.peaks import vertex
from fdplate._design_values.members import girders
from fdplate._design_values.plan_layout import beam_spans
from fdplate._design_values.plan_layout.beam_spans import BeamSpan, Rest
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import COUPLE, FORCE, LENGTH, Action, Row, action, of_extreme
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line
from fdplate._types import Floats, Ints

# The moment is sought at so many steps in a span, and then at steps so many times finer around the best.
_STEPS, _FINER = 8, 8
# The slab's shear may be singular at a point force. So the section there is extrapolated from those at this share of
# the way to the next, and at twice that.
_BESIDE = 5e-3
_DIMENSIONS = {"moment": COUPLE, "shear": FORCE, "torque": COUPLE, "w": LENGTH}
_SIDES = {0: ("left", "right"), 1: ("lower", "upper"), None: ("near", "far")}


class Peak(NamedTuple):
    """The worst `action` in a part of a beam, `at` a point."""

    action: Action
    at: Point


class End(NamedTuple):
    """The half of a span that lies towards a support, or towards a free end. It is named as that `face`."""

    face: str
    hogging: Peak
    shear: Peak


class SpanActions(NamedTuple):
    """The worst actions of a `span`. Its shears, its torque and its deflection are the largest of either sign."""

    span: BeamSpan
    sagging: Peak
    ends: list[End]
    torque: Peak
    deflection: Peak


class _Place(NamedTuple):
    """A `station` that has the flange of a `span`. Beside a point force it is read one `step` and two aside."""

    span: int
    station: float
    step: float = 0.0


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows of the table of beams."""
    model, table = set_out.plan.model, []
    for index, beam in enumerate(model.beams):
        name, sections = beams.name_of(model, index), BeamSections(set_out, groups, index)
        wanted = {"moment": COUPLE, "shear": FORCE}
        if beam.GJ:
            wanted["torque"] = COUPLE
        if beam.EA and model._membrane:
            wanted["axial"] = FORCE
        note = "whole section" if beams.is_composite(model, index) else ""
        for group in groups:
            peaks = sections.overall(group) if note else {}
            for span, sagging, ends, *_ in sections.spans(group):
                peaks[f"{span.name}, moment"] = sagging
                for end in ends:
                    peaks |= {f"{end.face}, moment": end.hogging, f"{end.face}, shear": end.shear}
            table += [
                Row(group.group, name, place, at, {"peak": peak}, note=note) for place, (peak, at) in peaks.items()
            ]
            along = beam_extremes.find(group, index)
            for word, dimension in (wanted | {"w": LENGTH}).items():
                subject = beams.subject_of(model, index, word)
                table += [
                    of_extreme(group.group, name, subject, *by_bound, dimension) for by_bound in along[word].items()
                ]
    return table


class BeamSections:
    """The sections of a beam at which its actions are worst under some groups of loadings."""

    def __init__(self, set_out: SettingOut, groups: list[Loadings], index: int) -> None:
        answer, self._index = groups[0].first, index
        self._plan, self._spans = answer.plan, beam_spans.of(set_out, index)
        self._path = self._plan.beam_paths[index]
        rough, chosen = self._first_places(answer), set[_Place]()
        read = self._reader(answer, rough, errors=False)
        for group in groups:
            chosen |= self._near_the_worst(rough, dict(zip(_DIMENSIONS, group.bounds(read), strict=True)))
        self._places = sorted(chosen)
        self._read = self._reader(answer, self._places, errors=True)

    def _first_places(self, answer: Answer) -> list[_Place]:
        """The places to read first: to both sides of all that acts on each span, evenly between,
        and over each support.
        """
        face, places = answer.grid.face, []
        spots = beams.spots_on(face.plan, face.roughness, self._index, Severity.ROUGH).values()
        for number, (low, high, first, last, _) in enumerate(self._spans):
            stops = np.unique([low, high, *(at for at in spots if abs(2 * at - low - high) < 0.998 * (high - low))])
            for start, end in pairwise(stops.tolist()):
                if end - start <= 1e-3 * (high - low):
                    continue
                count, step = 2 * math.ceil(_STEPS * (end - start) / (high - low) / 2 - 1e-6), _BESIDE * (end - start)
                places += [_Place(number, start, step), _Place(number, end, -step)]
                places += [_Place(number, at) for at in np.linspace(start, end, count + 1)[1:-1].tolist()]
            for rest, sign in ((first, 1), (last, -1)):
                if rest and rest.high > rest.low:
                    places.append(_Place(number, (rest.low + rest.high) / 2, sign * (rest.high - rest.low) / 20))
        return sorted(places)

    def _in_span(self, places: list[_Place], number: int, part: Point = (0.0, 1.0)) -> Ints:
        """The numbers of the places that lie in a span, between two shares of its length."""
        low, high = self._spans[number][:2]
        shares = np.array([(place.station - low) / (high - low) if place.span == number else -1 for place in places])
        return np.flatnonzero((shares >= part[0] - 1e-9) & (shares <= part[1] + 1e-9))

    def _near_the_worst(self, places: list[_Place], by_action: dict[str, Bounds]) -> set[_Place]:
        """The places of the worst values, and finer steps around the peaks of moment and deflection."""
        chosen = {places[int(by_action["moment"].min.argmin())]}
        for number in range(len(self._spans)):
            for half in (self._in_span(places, number, part) for part in ((0.0, 0.5), (0.5, 1.0))):
                for bounds in by_action.values():
                    chosen |= {places[half[bounds.max[half].argmax()]], places[half[bounds.min[half].argmin()]]}
            in_span = self._in_span(places, number)
            for values in (
                by_action["moment"].max[in_span],
                -by_action["moment"].min[in_span],
                np.maximum(by_action["w"].max, -by_action["w"].min)[in_span],
            ):
                best = int(values.argmax())
                chosen.add(places[in_span[best]])
                if not 0 < best < len(in_span) - 1:
                    continue
                for first, last in pairwise(places[k].station for k in in_span[best - 1 : best + 2]):
                    if first < last:
                        chosen |= {_Place(number, at) for at in np.linspace(first, last, _FINER + 1)[1:-1].tolist()}
        return chosen

    def _reader(self, answer: Answer, places: list[_Place], *, errors: bool) -> Any:
        """What reads each of the `_DIMENSIONS` at some places, with its error."""
        pairs = [[(span, at + step), (span, at + 2 * step)] for span, at, step in places]
        asked = list(dict.fromkeys(place for pair in pairs for place in pair))
        near, far = np.array([[asked.index(place) for place in pair] for pair in pairs]).T
        stations, cuts = np.array([station for _, station in asked]), None
        if beams.is_composite(self._plan.model, self._index):
            lines = [
                Line.straight(*girders.flange(self._plan, self._index, at, self._spans[k].reaches), (1, 1))
                for k, at in asked
            ]
            cuts = CutEnvelopes(answer, lines, quick=True, errors=errors)
            normals = np.array([line.normal(self._plan) for line in lines])
            # The shear is positive where the moment grows along the beam.
            signs = np.sign(np.real(normals / self._path.tangent(self._path.share_at(stations))))

        def read(answer: Answer) -> list[tuple[Floats, Floats]]:
            on_beam = answer.beam_at(self._index, stations)
            by_action = {word: (getattr(on_beam, word), getattr(on_beam.error, word)) for word in _DIMENSIONS}
            if cuts:
                moments, (shears, doubts) = cuts.totals(answer, "section_moment", "section_shear")
                by_action |= {"moment": moments, "shear": (signs * shears, doubts)}
            return [
                (
                    2 * values[..., near] - values[..., far],
                    np.where(near == far, 0, doubts[..., far]) + doubts[..., near],
                )
                for values, doubts in by_action.values()
            ]

        return remembered(read)

    def _peak(self, by_action: dict[str, Bounds], word: str, bounds: tuple[str, ...], numbers: Any) -> Peak:
        """The worst of one bound or of both, among the places that have some numbers."""
        rivals = [(BOUNDS[bound] * getattr(by_action[word], bound)[k], -k, bound) for bound in bounds for k in numbers]
        _, k, bound = max(rivals)
        at = as_point(self._path.point(self._path.share_at(self._places[-k].station)))
        worst, gain = action(by_action[word].pick(-k), bound, _DIMENSIONS[word]), self._gain(by_action[word], bound, -k)
        return Peak(replace(worst, value=worst.value + BOUNDS[bound] * gain, error=worst.error + gain / 4), at)

    def _gain(self, bounds: Bounds, bound: str, k: int) -> float:
        """How much worse a smooth peak is between the finer steps than at the place `k`."""
        around = self._places[max(k - 1, 0) : k + 2]
        low, high = self._spans[self._places[k].span][:2]
        stations = np.array([place.station for place in around])
        steps = np.diff(stations) * _STEPS * _FINER / (high - low)
        are_close = len(around) == 3 and ((steps > 0.1) & (steps < 1.5)).all()
        if not are_close or any(place.step or place.span != around[0].span for place in around):
            return 0.0
        return vertex(stations, BOUNDS[bound] * getattr(bounds, bound)[k - 1 : k + 2], 1)[1]

    def overall(self, group: Loadings) -> dict[str, Peak]:
        """The bounds of the moment along the whole beam, and those of the shear between its supports."""
        by_action = dict(zip(_DIMENSIONS, group.bounds(self._read), strict=True))
        clear = np.concatenate([self._in_span(self._places, number) for number in range(len(self._spans))])
        among = {"moment": range(len(self._places)), "shear": clear}
        return {
            f"{word}, {b}": self._peak(by_action, word, (b,), numbers)
            for word, numbers in among.items()
            for b in BOUNDS
        }

    def spans(self, group: Loadings) -> list[SpanActions]:
        """The worst actions of each span under a group."""
        by_action, actions, either = dict(zip(_DIMENSIONS, group.bounds(self._read), strict=True)), [], tuple(BOUNDS)
        before, after = _SIDES[self._path.along]
        for number, span in enumerate(self._spans):
            in_span, ends = self._in_span(self._places, number), []
            for rest, side, part in ((span.first, after, (0.0, 0.5)), (span.last, before, (0.5, 1.0))):
                half = self._in_span(self._places, number, part)
                peaks = self._peak(by_action, "moment", ("min",), half), self._peak(by_action, "shear", either, half)
                ends.append(End(_face(rest, side, "end" if part[0] else "start"), *peaks))
            rest_of_them = (self._peak(by_action, word, either, in_span) for word in ("torque", "w"))
            actions.append(SpanActions(span, self._peak(by_action, "moment", ("max",), in_span), ends, *rest_of_them))
        return actions


def _face(rest: Rest | None, side: str, free_end: str) -> str:
    return f"{rest.name}, {side} face" if rest else free_end
