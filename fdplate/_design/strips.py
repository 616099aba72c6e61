"""The moments of design strips: at the faces of their supports, and where they are worst in each span."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdplate._design.cut_bounds import CutEnvelopes
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import COUPLE, MOMENT, Action, Row, action
from fdplate._design.setting_out import Band, SettingOut, clusters
from fdplate._jit import Floats
from fdplate._solution.gauges import Line

# A span is searched at so many even steps, and then by the parabola through the best three.
_STEPS = 24
_FACES = ("top", "bottom")
_SIDES = (("left", "right"), ("lower", "upper"))


class _Section(NamedTuple):
    """A cut across a `strip` at a `station`, read on one `side`."""

    strip: Band
    station: float
    side: int = 1

    @property
    def line(self) -> Line:
        low, high = self.strip.box[1 - self.strip.along]
        if self.strip.along:
            return Line((low, self.station), (high, self.station), (0, self.side))
        return Line((self.station, low), (self.station, high), (self.side, 0))


class _Support(NamedTuple):
    """What a strip passes over between two faces. A simple edge has no `moment`."""

    name: str
    low: float
    high: float
    moment: bool = True


class _Face(NamedTuple):
    """A middle strip passes the faces of several columns at once. The worst of those `sections` is reported."""

    place: str
    sections: list[_Section]


class _Span(NamedTuple):
    """The stretch in which the worst section for the bars of one `face` is sought."""

    place: str
    strip: Band
    low: float
    high: float
    face: str

    def section(self, step: float) -> _Section:
        return _Section(self.strip, self.low + (self.high - self.low) * step / _STEPS)


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    places = [place for along in (0, 1) for strip in set_out.strips(along) for place in _places(set_out, strip)]
    if not places:
        return []
    # A raft is a floor upside down.
    at_faces = "bottom" if set_out.column_loads else "top"
    steps = _worst_steps([each for each in places if isinstance(each, _Span)], groups, at_faces)
    places = [each for each in places if isinstance(each, _Face) or each in steps[0]]
    choices = [
        [each.sections if isinstance(each, _Face) else [each.section(own[each])] for each in places] for own in steps
    ]
    numbers = {each: k for k, each in enumerate(dict.fromkeys(s for own in choices for each in own for s in each))}
    cuts, found = CutEnvelopes(groups[0].first, [each.line for each in numbers], quick=True), []
    for group, own in zip(groups, choices, strict=True):
        bounds = {face: cuts.wood_armer(group, face) for face in _FACES}
        plain, severity = cuts.linear(group, "moment"), np.abs(getattr(bounds[at_faces], _worst(at_faces)))
        for place, sections in zip(places, own, strict=True):
            section = max(sections, key=lambda each: severity[numbers[each]] + cuts.lengths[numbers[each]] * 1e-300)
            if not (width := float(cuts.lengths[k := numbers[section]])):
                continue
            values = {"width": Action(width)}
            for face, each in bounds.items():
                values[face] = action(each.pick(k), _worst(face), COUPLE)
                values[f"{face}_per_width"] = values[face]._per(width, MOMENT)
            values |= {f"moment_{bound}": action(plain.pick(k), bound, COUPLE) for bound in ("max", "min")}
            (x0, y0), (x1, y1), _ = section.line
            middle = (x0 + x1) / 2, (y0 + y1) / 2
            found.append(Row(group.group, section.strip.name, place.place, middle, values, (x0, x1), (y0, y1)))
    return found


def _worst(face: str) -> str:
    return "max" if face == "bottom" else "min"


def _places(set_out: SettingOut, strip: Band) -> list[_Face | _Span]:
    """In order along the strip."""
    along, (first, last), snap = strip.along, strip.box[strip.along], 2 * set_out.plan.snap[strip.along]
    supports = _supports(set_out, strip)
    lines = [[supports[k] for k in each] for each in clusters([s.low + s.high for s in supports], 2 * set_out.off_line)]
    found: list[_Face | _Span] = []
    for before, after in pairwise([[], *lines, []]):
        low, high = max((s.high for s in before), default=first), min((s.low for s in after), default=last)
        overhang = bool(lines) and not (before and after)
        if high - low > (set_out.spacing / 2 if overhang else 100 * snap):
            ends = _names(before) or "start", _names(after) or "end"
            found += [
                _Span("span {} to {}".format(*ends), strip, max(low, first), min(high, last), face) for face in _FACES
            ]
        for side, word in zip((-1, 1), _SIDES[along], strict=True):
            stations = {s.high if side > 0 else s.low for s in after if s.moment}
            # Beyond columns of which one is flush with the edge there is nothing to design.
            stations = stations if all(first < at + side * snap < last for at in stations) else set()
            sections = [_Section(strip, at, side) for at in sorted(stations)]
            found += [_Face(f"{_names(after)}, {word} face", sections)] if sections else []
    return found


def _names(supports: list[_Support]) -> str:
    names = list(dict.fromkeys(each.name for each in supports))
    return "/".join(names[:2]) + "/..." * (len(names) > 2)


def _supports(set_out: SettingOut, strip: Band) -> list[_Support]:
    """A column strip has its own columns, and any other strip those beside it too."""
    along, (low, high), (first, last) = strip.along, strip.box[1 - strip.along], strip.box[strip.along]
    reach = 0.0 if strip.kind == "column" else set_out.spacing / 2
    beside = [post for post in set_out.posts if low - reach <= post.at[1 - along] <= high + reach]
    found = [_Support(post.name, *post.box[along]) for post in beside]
    for each in set_out.bearers:
        if each.along != along and min(each.reach[1], high) > max(each.reach[0], low):
            faces = each.position - each.thickness / 2, each.position + each.thickness / 2
            found.append(_Support(each.name, *faces, each.moment))
    return [each for each in found if each.high >= first and each.low <= last]


def _worst_steps(spans: list[_Span], groups: list[Loadings], at_faces: str) -> list[dict[_Span, float]]:
    """For each group, where each total is worst. Patterns cost a pass over the bays, so they only refine the place.

    The bars that are needed `at_faces` keep a span only where their moment peaks inside it.
    """
    if not spans:
        return [{} for _ in groups]
    plain = [Loadings(each.chosen, patterns=False) for each in groups]
    rough = _totals(spans, plain, np.tile(np.arange(_STEPS + 1) % 4 == 2, (len(spans), 1)))[:, :, 2::4]
    inside = (rough.max(axis=2) > rough[:, :, [0, -1]].max(axis=2) + 0.01 * rough.max()).any(axis=0)
    kept = np.flatnonzero(inside | [span.face != at_faces for span in spans])
    spans, best = [spans[k] for k in kept], np.rint(_vertex(rough[:, kept]) * 4 + 2).astype(int)
    totals = np.full((*best.shape, _STEPS + 1), np.nan)
    while (wanted := (np.abs(np.arange(_STEPS + 1) - best[:, :, None]) <= 1).any(axis=0) & np.isnan(totals[0])).any():
        totals = np.fmax(totals, _totals(spans, groups, wanted))
        best = np.nanargmax(totals, axis=2)
    return [dict(zip(spans, each, strict=True)) for each in _vertex(np.nan_to_num(totals)).round(2).tolist()]


def _totals(spans: list[_Span], groups: list[Loadings], wanted: np.ndarray) -> Floats:
    """[group, span, step]: the size of the total where it is `wanted`. Of equal ones, that nearer midspan wins."""
    asked = [(spans[span].section(step).line, spans[span].face) for span, step in np.argwhere(wanted).tolist()]
    numbers = {line: k for k, line in enumerate(dict.fromkeys(line for line, _ in asked))}
    cuts = CutEnvelopes(groups[0].first, list(numbers), quick=True, errors=False)
    found = np.full((len(groups), *wanted.shape), np.nan)
    for own, group in zip(found, groups, strict=True):
        sizes = {
            face: np.abs(getattr(cuts.wood_armer(group, face), _worst(face))) for face in {face for _, face in asked}
        }
        own[wanted] = [sizes[face][numbers[line]] for line, face in asked]
    middle = 1 - (2 * np.arange(_STEPS + 1) / _STEPS - 1) ** 2
    return np.asarray(found + 1e-9 * (np.nanmax(found) or 1.0) * middle)


def _vertex(values: Floats) -> Floats:
    """The place of the largest along the last axis, from the parabola through it and its neighbours."""
    best = values.argmax(axis=-1)[..., None]
    inner = np.clip(best, 1, values.shape[-1] - 2)
    before, middle, after = (np.take_along_axis(values, inner + k, axis=-1) for k in (-1, 0, 1))
    bend = np.maximum(2 * middle - before - after, 1e-300)
    return np.asarray(np.where(best == inner, best + (after - before) / (2 * bend), best)[..., 0])
