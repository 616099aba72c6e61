"""The bars and the links of beams that are given by their width and depth, by span and at the faces of the supports."""

from dataclasses import replace

import numpy as np

from fdplate._checks import beam_bars, rows, service
from fdplate._checks.bending import NEEDS_MORE
from fdplate._checks.rows import BEAM_BENDING, BEAM_SHEAR, BEAM_TORSION, FAILS, Check
from fdplate._codes import sections
from fdplate._codes.sections import Section
from fdplate._design import girders
from fdplate._design.beam_rows import BeamSections, Peak, SpanActions
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import as_line
from fdplate._design.rows import BARS, DETAIL, NUMBER, STEEL, STRENGTH, Action, Row
from fdplate._design.setting_out import SettingOut
from fdplate._model import reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._results.steel import Layer
from fdplate._solution.beams import name_of

# A flange counts on each side for this share of the beam's height, or so many of its own thicknesses if that is less.
# That is within both codes for a span of over about seven heights.
_OF_HEIGHT, _OF_THICKNESS = 0.6, 6.0
# A torque that uses less than this share of a web's struts gets no row.
_NEGLIGIBLE = 0.01


def checks(set_out: SettingOut, group: Loadings) -> list[Check]:
    plan, found = set_out.plan, []
    for index, beam in enumerate(plan.typed.beams):
        path = plan.beam_paths[index]
        if not beam.depth:
            middle = complex(path.point(0.5))
            row = Row(group.group, name_of(plan.model, index), "", (middle.real, middle.imag), {})
            reason = "it is given by its rigidity, not by width and depth"
            found.append(rows.unchecked(row, BEAM_BENDING, reason, _shape=set_out.paper.line(path)))
            continue
        for actions in BeamSections(set_out, [group], index).spans(group):
            line = set_out.paper.line(path.between(actions.span.low, actions.span.high))
            own = _Span(set_out, group, index, actions).checks()
            found += [replace(each, _shape=line, _section=line) for each in own]
    return found


def deflections(set_out: SettingOut, group: Loadings) -> list[Check]:
    """The checks of the spans that have no slab, and so belong to no bay."""
    plan, paper, found = set_out.plan, set_out.paper, []
    for index, path in enumerate(plan.beam_paths):
        if plan.sections and paper.line(path).difference(paper.slab.buffer(2000 * paper.hair)).length < paper.depth():
            continue
        for span, *_, (elastic, at) in BeamSections(set_out, [group], index).spans(group):
            centres = [
                (rest.low + rest.high) / 2 if rest else end for rest, end in zip(span[2:4], span[:2], strict=True)
            ]
            row = Row(group.group, name_of(plan.model, index), span.name, at, {})
            found.append(service.deflection(plan.model, row, elastic, (centres[1] - centres[0]) * path.per_station))
    return found


class _Span:
    def __init__(self, set_out: SettingOut, group: Loadings, index: int, actions: SpanActions) -> None:
        self._paper, self._plan, self._group, self._index = set_out.paper, set_out.plan, group, index
        self._own, self._actions = reinforcement.required(set_out.plan.model), actions

    def checks(self) -> list[Check]:
        span, sagging, ends, torque, _ = self._actions
        asked = [(f"bottom, {span.name}", "bottom", sagging), *((f"top, {e.face}", "top", e.hogging) for e in ends)]
        largest = max(abs(peak.action.value) for *_, peak in asked)
        found = [
            self._bending(place, face, peak)
            for place, face, peak in asked
            if Layer(face, 0).sign * peak.action.value > max(peak.action.error, 1e-3 * largest)
        ]
        # The shear is carried over the least depth that the bars of the span leave.
        web = self._section(sagging, "top", self._own.bar * self._own.mm / 2)
        web = web._replace(depth=min([each.depth.value * self._own.mm for each in found] or [web.depth]))
        first, last = (end.shear.action for end in ends)
        shears = {end.face: end.shear for end in ends}
        if abs(abs(first.value) - abs(last.value)) <= 1e-3 * abs(first.value):
            shears = {f"{span.name}, both ends": max(shears.values(), key=lambda each: abs(each.action.value))}
        found += [self._shear(place, peak, web) for place, peak in shears.items()]
        return found + self._torsion(torque, max(first, last, key=lambda each: abs(each.value)), web)

    def _row(self, place: str, peak: Peak) -> Row:
        return Row(self._group.group, name_of(self._plan.model, self._index), place, peak.at, {})

    def _section(self, peak: Peak, face: str, inset: float) -> Section:
        """The section at a peak, with the bars of a face at an `inset` from the link. It is in millimetres."""
        own, plan, beam, at = self._own, self._plan, self._plan.typed.beams[self._index], complex(*peak.at)
        assert beam.width and beam.depth
        slab = plan.typed_thickness(at) if plan.sections else 0.0
        height, link = beam.depth + slab, own.code.LINK / own.mm
        depth = own.depth(height, face, 0) + own.bar / 2 - link - inset / own.mm
        back, outstand = height - own.depth(height, other_face(face), 0) + link, 0.0
        if slab and face == "bottom":
            station = float(plan.beam_paths[self._index].station_of(*peak.at))
            for end in girders.flange(plan, self._index, station, self._actions.span.reaches):
                side = self._paper.slab.intersection(as_line(np.array([at, complex(*end)]))).length
                outstand += min(max(side - beam.width / 2, 0.0), _OF_HEIGHT * height, _OF_THICKNESS * slab)
        return Section(*(own.mm * each for each in (beam.width, height, depth, back, outstand, slab)))

    def _bending(self, place: str, face: str, peak: Peak) -> Check:
        own, moment, bare = self._own, peak.action, self._section(peak, face, 0.0)
        usual, worse = (own.in_code_units(abs(moment.value) + more, 1, 1) for more in (0, moment.error))

        def steel_at(inset: float) -> float:
            section = bare._replace(depth=max(bare.depth - inset, bare.height / 4))
            least = own.code.least_steel(own.materials, section, beam=True)
            return float(max(sections.bending(own.block, section, worse).steel, least))

        room = bare.width - 2 * (bare.height - bare.depth)
        bars = beam_bars.choose(steel_at, room, own.bar * own.mm, us=own.is_us)
        section = bare._replace(depth=max(bare.depth - bars.inset, bare.height / 4))
        found, upper = (sections.bending(own.block, section, each) for each in (usual, worse))
        area = own.mm**2
        values = {
            "moment": moment,
            "width": Action((section.width + section.outstand) / own.mm, _dimension=DETAIL),
            "depth": Action(section.depth / own.mm, _dimension=DETAIL),
            "steel": Action(float(found.steel) / area, float(upper.steel - found.steel) / area, moment.governing, BARS),
            "steel_min": Action(float(own.code.least_steel(own.materials, section, beam=True)) / area, _dimension=BARS),
            "bars": Action(bars.number, _dimension=NUMBER),
            "bar": Action(bars.diameter / own.mm, _dimension=DETAIL),
            "layers": Action(bars.layers, _dimension=NUMBER),
        }
        use = Action(float(found.utilisation), float(upper.utilisation - found.utilisation), moment.governing, NUMBER)
        check = rows.checked(self._row(place, peak), BEAM_BENDING, own.code.CLAUSES["bending"], use, values, _part=face)
        if check.verdict == FAILS:
            return rows.noted(check, NEEDS_MORE)
        if not bars.fit:
            return replace(check, verdict=FAILS, note="the bars do not fit the web", _outcomes=(FAILS, FAILS))
        return check

    def _shear(self, place: str, peak: Peak, web: Section) -> Check:
        """A beam always has links, so its resistance is that with them. They are for the upper end of the error."""
        own, shear, area = self._own, peak.action, web.width * web.depth
        most = (abs(shear.value) + min(shear.error, abs(shear.value))) * own.newtons / area
        found = own.code.one_way_shear(own.materials, most, web, 0.0, beam=True)
        stress = Action(abs(shear.value) * own.mm**2 / area, shear.error * own.mm**2 / area, shear.governing, STRENGTH)
        resistance, links = Action(own.in_model_units(found.limit, 1, -2), _dimension=STRENGTH), dict(found.links)
        values = {
            "shear": shear,
            "depth": Action(web.depth / own.mm, _dimension=DETAIL),
            "stress": stress,
            "resistance": resistance,
            "links_per_length": Action(links.pop("link_ratio") * web.width / own.mm, _dimension=STEEL),
        }
        values |= rows.numbers_of(own, links)
        return rows.checked(
            self._row(place, peak), BEAM_SHEAR, found.clause, rows.ratio(stress, resistance.value), values
        )

    def _torsion(self, peak: Peak, shear: Action, web: Section) -> list[Check]:
        """The analysis relies on the torque that it finds, so the beam is designed for all of it."""
        own, torque = self._own, peak.action

        def under(margin: float, shear: Action) -> sections.Torsion:
            twisting, shearing = (abs(each.value) + margin * min(each.error, 1e30) for each in (torque, shear))
            found: sections.Torsion = own.code.torsion(
                own.materials, web, own.in_code_units(twisting, 1, 1), shearing * own.newtons
            )
            return found

        if under(0.0, Action(0.0)).utilisation < _NEGLIGIBLE:
            return []
        found, upper = under(0.0, shear), under(1.0, shear)
        values = {
            "torque": torque,
            "shear": shear,
            "links_per_length": Action(2 * upper.links / own.mm, _dimension=STEEL),
            "steel": Action(upper.bars / own.mm**2, _dimension=BARS),
        }
        use = Action(found.utilisation, upper.utilisation - found.utilisation, torque.governing, NUMBER)
        return [rows.checked(self._row(self._actions.span.name, peak), BEAM_TORSION, found.clause, use, values)]
