"""The moments of design strips: at the faces of their supports, and where they are worst in each span."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from shapely import Geometry

from fdplate._design_values.enveloping.cut_bounds import CutEnvelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout import bands
from fdplate._design_values.plan_layout.bands import DesignStrip, clusters
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import COUPLE, FORCE, MOMENT, PER_LENGTH, Action, Row, action
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import as_point
from fdplate._model import reinforcement
from fdplate._readings.cut_lines import Line
from fdplate._types import Floats

# A span is searched at so many even steps, and then by the parabola through the best three.
_STEPS = 24
# The bars at a face run on for this share of the usual span, as in Figure 8.7.4.1.3 of ACI 318-19.
_BEYOND_A_FACE = 0.3
_FACES = ("top", "bottom")
_SIDES = (("left", "right"), ("lower", "upper"))


class _StripCut(NamedTuple):
    """A cut across a strip. Its `line` runs between two `ends`, as x + iy in the strip's frame."""

    ends: tuple[complex, complex]
    line: Line


def _sections(strip: DesignStrip, station: float, side: int = 1) -> list[_StripCut]:
    """The cuts across a strip, read on one side. A step in thickness parts them."""
    along, across = (1j, 1) if strip.along else (1, 1j)
    way = side * along * complex(strip.frame.turn)
    sides, sections = (int(np.sign(way.real)), int(np.sign(way.imag))), []
    for low, high in strip.across(station, side):
        ends = station * along + low * across + 0j, station * along + high * across + 0j
        if (path := strip.frame.line(*ends)).length > strip.frame.snap:
            sections.append(_StripCut(ends, Line(path, sides)))
    return sections


class _Support(NamedTuple):
    """What a strip passes over between two faces. A simple edge has no `moment`."""

    name: str
    low: float
    high: float
    moment: bool = True


class _Face(NamedTuple):
    """A `place` at the faces of supports. A middle strip passes several at once, and the worst of its `sections` is
    reported.
    """

    place: str
    strip: DesignStrip
    sections: list[_StripCut]


class _Span(NamedTuple):
    """The stretch in which the worst section for the bars of one `face` is sought."""

    place: str
    strip: DesignStrip
    low: float
    high: float
    face: str

    def sections(self, step: float) -> list[_StripCut]:
        return _sections(self.strip, self.low + (self.high - self.low) * step / _STEPS, -1 if step == _STEPS else 1)


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows of the table of strips."""
    places = [place for along in (0, 1) for strip in bands.of(set_out, along) for place in _places(strip)]
    if not places:
        return []
    at_faces, has_code = set_out.bars_at_columns, bool(reinforcement.of(set_out.plan.model))
    steps = _worst_steps([place for place in places if isinstance(place, _Span)], groups, at_faces)
    places = [place for place in places if isinstance(place, _Face) or place in steps[0]]
    choices = [
        [place.sections if isinstance(place, _Face) else place.sections(of_strip[place]) for place in places]
        for of_strip in steps
    ]
    distinct = dict.fromkeys(section for of_group in choices for of_place in of_group for section in of_place)
    numbers = {section: k for k, section in enumerate(distinct)}
    cuts, table = CutEnvelopes(groups[0].first, [section.line for section in numbers], quick=True), []
    for group, of_strip in zip(groups, choices, strict=True):
        bounds, plain = {face: cuts.wood_armer(group, face) for face in _FACES}, cuts.linear(group, "moment")
        tensions = cuts.linear(group, "axial") if has_code and set_out.plan.membrane else None
        for place, sections in zip(places, of_strip, strict=True):
            if not (sections := [section for section in sections if cuts.lengths[numbers[section]]]):
                continue
            face = at_faces if isinstance(place, _Face) else place.face
            severity = np.abs(getattr(bounds[face], _worst(face)))
            section = max(sections, key=lambda cut: severity[numbers[cut]] / cuts.lengths[numbers[cut]])
            k = numbers[section]
            values = {"width": Action(width := float(cuts.lengths[k]))}
            for face, of_face in bounds.items():
                values[face] = action(of_face.pick(k), _worst(face), COUPLE)
                values[f"{face}_per_width"] = values[face]._per(width, MOMENT)
            values |= {f"moment_{bound}": action(plain.pick(k), bound, COUPLE) for bound in ("max", "min")}
            if tensions:
                values["tension_per_width"] = action(tensions.pick(k), "max", FORCE)._per(width, PER_LENGTH)
            strip, middle = place.strip, as_point(section.line.path.point(0.5))
            x, y = zip(*map(strip.frame.to_user, section.ends), strict=True)
            row = Row(group.group, strip.name, place.place, middle, values, x, y)
            if has_code:
                thickness = set_out.geometry.thickness_along(section.line.path, section.line.sides)
                row = replace(row, _thickness=thickness, _covers=_covered(place, section))
            table.append(replace(row, _part=strip.kind, _along=strip.along))
    return table


def _covered(place: _Face | _Span, section: _StripCut) -> Geometry:
    """The part of a strip in which the bars of a row lie: all of a span, or a stretch to both sides of a face."""
    strip, frame = place.strip, place.strip.frame
    if isinstance(place, _Span):
        stretch = place.low, place.high
    else:
        station, reach = as_point(section.ends[0])[strip.along], _BEYOND_A_FACE * frame.span(strip.along)
        stretch = station - reach, station + reach
    return frame.turned(strip.between(*stretch), back=True)


def _worst(face: str) -> str:
    return "max" if face == "bottom" else "min"


def _places(strip: DesignStrip) -> list[_Face | _Span]:
    """The places at which a strip is read: in order along it, and then where it meets another thickness."""
    frame, along, supports = strip.frame, strip.along, _supports(strip)
    first, last = strip.slab.bounds[along::2]
    lines = [
        [supports[k] for k in cluster] for cluster in clusters([s.low + s.high for s in supports], 2 * frame.off_line)
    ]
    places: list[_Face | _Span] = []
    for before, after in pairwise([[], *lines, []]):
        low, high = _reach(
            strip, max((s.high for s in before), default=first), min((s.low for s in after), default=last)
        )
        overhang = bool(lines) and not (before and after)
        if high - low > (frame.spacing / 2 if overhang else 50 * frame.snap) and not strip.point_force:
            ends = _names(before) or "start", _names(after) or "end"
            places += [_Span("span {} to {}".format(*ends), strip, low, high, face) for face in _FACES]
        for side, word in zip((-1, 1), _SIDES[along], strict=True):
            stations = sorted({s.high if side > 0 else s.low for s in after if s.moment})
            sections = [_sections(strip, at, side) for at in stations]
            # Beyond columns of which one is flush with the edge there is nothing to design.
            if sections and (all(sections) or _runs_on(strip, stations, side)):
                places.append(
                    _Face(
                        f"{_names(after)}, {word} face", strip, [cut for at_station in sections for cut in at_station]
                    )
                )
    read = {line for place in places if isinstance(place, _Face) for line in place.sections}
    if strip.point_force:
        return places
    for station, side in strip.steps():
        unread = [
            section for section in _sections(strip, station, side) if not any(_same(section, line) for line in read)
        ]
        if unread:
            places.append(_Face(f"step in thickness, {_SIDES[along][side > 0]} side", strip, unread))
    return places


def _runs_on(strip: DesignStrip, stations: list[float], side: int) -> bool:
    """Whether there is more slab beyond some faces than their own differences leave."""
    return bool(strip.across((stations[-1] if side > 0 else stations[0]) + side * strip.frame.off_line, side))


def _same(one: _StripCut, other: _StripCut) -> bool:
    reach = 1e-6 * abs(one.ends[1] - one.ends[0])
    return one.line.sides == other.line.sides and bool(np.allclose(one.ends, other.ends, rtol=0, atol=reach))


def _reach(strip: DesignStrip, low: float, high: float) -> tuple[float, float]:
    """The part of a stretch in which the strip has slab."""
    parts = shapes.polygons_in(strip.between(low, high)) if high > low else []
    ends = [
        end for part in parts if part.area > strip.frame.snap * part.length for end in part.bounds[strip.along :: 2]
    ]
    return (min(ends), max(ends)) if ends else (low, low)


def _names(supports: list[_Support]) -> str:
    names = list(dict.fromkeys(support.name for support in supports))
    return "/".join([*names[:2], "..."] if len(names) > 2 else names)


def _supports(strip: DesignStrip) -> list[_Support]:
    """What a strip passes over: its own columns if it is a column strip, and otherwise those beside it too."""
    along, (low, high), (first, last) = strip.along, strip.box[1 - strip.along], strip.box[strip.along]
    if strip.point_force:
        return [_Support(strip.point_force.name, *strip.point_force.box[along])]
    reach = 0.0 if strip.kind == "column" else strip.frame.spacing / 2
    beside = [
        point_force
        for point_force in strip.frame.point_forces
        if low - reach <= point_force.at[1 - along] <= high + reach
    ]
    passed = [_Support(point_force.name, *point_force.box[along]) for point_force in beside]
    for bearer in strip.frame.bearers:
        if bearer.along != along and min(bearer.reach[1], high) > max(bearer.reach[0], low):
            faces = bearer.position - bearer.thickness / 2, bearer.position + bearer.thickness / 2
            passed.append(_Support(bearer.name, *faces, bearer.moment))
    return [support for support in passed if support.high >= first and support.low <= last]


def _worst_steps(spans: list[_Span], groups: list[Loadings], at_faces: str) -> list[dict[_Span, float]]:
    """The step of each span at which its total is worst, for each group. Patterns are slow, so they only refine the
    place.

    The bars that are needed `at_faces` keep a span only where their moment peaks inside it.
    """
    if not spans:
        return [{} for _ in groups]
    plain = [Loadings(group.chosen, patterns=False) for group in groups]
    rough = _totals(spans, plain, np.tile(np.arange(_STEPS + 1) % 4 == 2, (len(spans), 1)))[:, :, 2::4]
    inside = (rough.max(axis=2) > rough[:, :, [0, -1]].max(axis=2) + 0.01 * rough.max()).any(axis=0)
    kept = np.flatnonzero(inside | [span.face != at_faces for span in spans])
    spans, best = [spans[k] for k in kept], np.rint(_vertex(rough[:, kept]) * 4 + 2).astype(int)
    totals = np.full((*best.shape, _STEPS + 1), np.nan)
    while (wanted := (np.abs(np.arange(_STEPS + 1) - best[:, :, None]) <= 1).any(axis=0) & np.isnan(totals[0])).any():
        totals = np.fmax(totals, _totals(spans, groups, wanted))
        best = np.nanargmax(totals, axis=2)
    return [dict(zip(spans, steps, strict=True)) for steps in _vertex(np.nan_to_num(totals)).round(2).tolist()]


def _totals(spans: list[_Span], groups: list[Loadings], wanted: np.ndarray) -> Floats:
    """[group, span, step]: the size of the total where it is `wanted`. Of equal ones, that nearer midspan wins."""
    asked = [(spans[span].sections(step), spans[span].face) for span, step in np.argwhere(wanted).tolist()]
    numbers = {line: k for k, line in enumerate(dict.fromkeys(line for lines, _ in asked for line in lines))}
    totals = np.where(wanted, np.zeros((len(groups), 1, 1)), np.nan)
    cuts = (
        CutEnvelopes(groups[0].first, [section.line for section in numbers], quick=True, errors=False)
        if numbers
        else None
    )
    for of_group, group in zip(totals, groups, strict=True):
        faces = {face for _, face in asked}
        sizes = {face: np.abs(getattr(cuts.wood_armer(group, face), _worst(face))) for face in faces} if cuts else {}
        of_group[wanted] = [sum(sizes[face][numbers[line]] for line in lines) for lines, face in asked]
    middle = 1 - (2 * np.arange(_STEPS + 1) / _STEPS - 1) ** 2
    return np.asarray(totals + 1e-9 * (np.nanmax(totals) or 1.0) * middle)


def _vertex(values: Floats) -> Floats:
    """The place of the largest along the last axis, from the parabola through it and its neighbours."""
    best = values.argmax(axis=-1)[..., None]
    inner = np.clip(best, 1, values.shape[-1] - 2)
    before, middle, after = (np.take_along_axis(values, inner + k, axis=-1) for k in (-1, 0, 1))
    bend = np.maximum(2 * middle - before - after, 1e-300)
    return np.asarray(np.where(best == inner, best + (after - before) / (2 * bend), best)[..., 0])
