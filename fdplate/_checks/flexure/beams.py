"""The bars and the links of beams that are given by their width and depth, by span and at the faces of the supports."""

from dataclasses import replace

import numpy as np

from fdplate._analysis.beams import name_of
from fdplate._bars import in_beams
from fdplate._bars.in_beams import SpanBars, WebBars, WebLinks
from fdplate._checks import rows
from fdplate._checks.flexure.bending import NEEDS_MORE
from fdplate._checks.rows import BEAM_BENDING, BEAM_SHEAR, BEAM_TORSION, CRACK_WIDTH, FAILS, Check
from fdplate._codes import cracking, sections
from fdplate._codes.cracking import Crack, Steel
from fdplate._codes.sections import ConcreteSection
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import girders
from fdplate._design_values.members.beam_rows import BeamSections, Peak, SpanActions
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import as_line
from fdplate._design_values.rows import BARS, DETAIL, NUMBER, STEEL, STRENGTH, Action, Row
from fdplate._geometry.primitives.paths import as_point
from fdplate._model import reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._readings.steel import Layer

# A flange counts on each side for this share of the beam's height, or so many of its own thicknesses if that is less.
# That is within both codes for a span of over about seven heights.
_OF_HEIGHT, _OF_THICKNESS = 0.6, 6.0
# In service a flange acts up to this share of the span to each side.
_OF_SPAN = 1 / 6
# A torque that uses less than this share of a web's struts gets no row.
_NEGLIGIBLE = 0.01


class Beams:
    """The beams of a face. `spans` has the bars that their last checks found.

    Their cracks are judged under the loadings `in_service`, if there are any.
    """

    def __init__(self, set_out: SettingOut, in_service: Loadings | None) -> None:
        self._set_out, self._in_service, self.spans = set_out, in_service, list[SpanBars]()

    def checks(self, group: Loadings) -> list[Check]:
        """The checks of every span of every beam. A beam without a width and a depth is listed as not checked."""
        set_out, plan, all_checks = self._set_out, self._set_out.plan, []
        self.spans = []
        for index, beam in enumerate(plan.typed.beams):
            path = plan.beam_paths[index]
            if not beam.depth:
                row = Row(group.group, name_of(plan.model, index), "", as_point(path.point(0.5)), {})
                reason = "it is given by its rigidity, not by width and depth"
                all_checks.append(rows.unchecked(row, BEAM_BENDING, reason, _shape=set_out.geometry.line(path)))
                continue
            for_cracks = self._in_service and Loadings(
                [answer.within(group.first.analysis) for answer in self._in_service.chosen],
                group=self._in_service.group,
            )
            sections = BeamSections(set_out, [group, for_cracks] if for_cracks else [group], index)
            in_service = sections.spans(for_cracks) if for_cracks else []
            for number, actions in enumerate(sections.spans(group)):
                line = set_out.geometry.line(path.between(actions.span.low, actions.span.high))
                span = _Span(set_out, group, index, actions)
                checks, bars = span.designed((for_cracks.group, in_service[number]) if for_cracks else None)
                all_checks += [replace(check, _shape=line, _section=line) for check in checks]
                self.spans.append(bars)
        return all_checks


class _Span:
    """The design of one span of a beam for its `actions`."""

    def __init__(self, set_out: SettingOut, group: Loadings, index: int, actions: SpanActions) -> None:
        self._geometry, self._plan, self._group, self._index = set_out.geometry, set_out.plan, group, index
        self._concrete, self._actions = reinforcement.required(set_out.plan.model), actions

    def designed(self, in_service: tuple[str, SpanActions] | None) -> tuple[list[Check], SpanBars]:
        """The checks and the bars of the span. `in_service` has the name of a group of loadings and its actions."""
        concrete, (span, sagging, ends, torque, _) = self._concrete, self._actions
        places = [(f"bottom, {span.name}", "bottom"), *((f"top, {end.face}", "top") for end in ends)]
        peaks, in_bending, of_cracks, bars = _moments(self._actions), [], [], []
        largest = max(abs(peak.action.value) for peak in peaks)
        for (place, face), peak, lasting in zip(
            places, peaks, _moments(in_service[1]) if in_service else [None] * 3, strict=True
        ):
            check, chosen = self._bending(place, face, peak, lasting)
            bars.append(chosen)
            if Layer(face, 0).sign * peak.action.value > max(peak.action.error, 1e-3 * largest):
                in_bending.append(check)
                if in_service and lasting and Layer(face, 0).sign * lasting.action.value > 0:
                    of_cracks.append(replace(self._cracks(place, face, lasting, chosen), group=in_service[0]))
        # The shear is carried over the least depth that the bars of the span leave.
        web = self._section(sagging, "top", concrete.bar * concrete.mm / 2)
        web = web._replace(depth=min([check.depth.value * concrete.mm for check in in_bending] or [web.depth]))
        first, last = (end.shear.action for end in ends)
        shears = {end.face: end.shear for end in ends}
        if abs(abs(first.value) - abs(last.value)) <= 1e-3 * abs(first.value):
            shears = {f"{span.name}, both ends": max(shears.values(), key=lambda peak: abs(peak.action.value))}
        in_shear = [self._shear(place, peak, web) for place, peak in shears.items()]
        in_torsion = self._torsion(torque, max(first, last, key=lambda shear: abs(shear.value)), web)
        links, sides = self._links(web, in_shear, in_torsion)
        if not links:
            in_shear = [_failed(check, "the links do not fit the web") for check in in_shear]
        designed = SpanBars(self._index, span, self._whole_section(), bars[0], (bars[1], bars[2]), links, sides)
        worst_cracks = sorted(of_cracks, key=rows.gravity)[-1:]
        return in_bending + in_shear + in_torsion + worst_cracks, designed

    def _links(
        self, web: ConcreteSection, in_shear: list[Check], in_torsion: list[Check]
    ) -> tuple[WebLinks | None, WebBars | None]:
        """The links of the whole span, and any bars up its sides."""
        concrete = self._concrete
        for_shear, for_torsion = (
            max((check.links_per_length.value * concrete.mm for check in checks), default=0.0)
            for checks in (in_shear, in_torsion)
        )
        stress = concrete.in_code_units(max(check.stress.value for check in in_shear), 1, -2)
        links = in_beams.links(concrete, web, stress, for_shear, for_torsion)
        return links, in_beams.for_torsion(
            concrete, web, in_torsion[0].steel.value * concrete.mm**2
        ) if for_torsion else None

    def _whole_section(self) -> ConcreteSection:
        """The section at the middle of the span, with the flange that acts in service. Its depths
        reach to the links.
        """
        span, path = self._actions.span, self._plan.beam_paths[self._index]
        middle = Peak(self._actions.sagging.action, as_point(path.point(path.share_at((span.low + span.high) / 2))))
        return self._section(middle, "bottom", 0.0, _OF_SPAN * (span.high - span.low) * path.per_station)

    def _row(self, place: str, peak: Peak) -> Row:
        return Row(self._group.group, name_of(self._plan.model, self._index), place, peak.at, {})

    def _section(self, peak: Peak, face: str, inset: float, reach: float | None = None) -> ConcreteSection:
        """The section at a peak, with the bars of a face at an `inset` from the link. It is in millimetres.

        Its flange has at most a `reach` to each side.
        """
        concrete, plan, beam, at = self._concrete, self._plan, self._plan.typed.beams[self._index], complex(*peak.at)
        assert beam.width and beam.depth
        slab = plan.typed_thickness(at) if plan.has_slab else 0.0
        height, link = beam.depth + slab, concrete.code.LINK / concrete.mm
        depth = concrete.depth(height, face, 0) + concrete.bar / 2 - link - inset / concrete.mm
        back, outstand = height - concrete.depth(height, other_face(face), 0) + link, 0.0
        if slab and face == "bottom":
            station = float(plan.beam_paths[self._index].station_of(*peak.at))
            for end in girders.flange(plan, self._index, station, self._actions.span.reaches):
                side = self._geometry.slab.intersection(as_line(np.array([at, complex(*end)]))).length
                outstand += min(
                    max(side - beam.width / 2, 0.0), reach or min(_OF_HEIGHT * height, _OF_THICKNESS * slab)
                )
        return ConcreteSection(*(concrete.mm * length for length in (beam.width, height, depth, back, outstand, slab)))

    def _crack(
        self, bare: ConcreteSection, face: str, moment: Action, bars: WebBars, margin: float
    ) -> tuple[float, dict[str, float]]:
        """The utilisation of some bars against cracks in service, and its numbers. The `margin` is on the error."""
        concrete, beam = self._concrete, self._plan.model.beams[self._index]
        section = bare._replace(depth=max(bare.depth - bars.inset, bare.height / 4))
        modulus = concrete.in_code_units(beam.EI, 1, 2) * 12 / (bare.width * (bare.height - bare.flange) ** 3)
        acting = concrete.in_code_units(max(Layer(face, 0).sign * moment.value + margin * moment.error, 0.0), 1, 1)
        ratio = concrete.service.STEEL_MODULUS / modulus
        stressed = cracking.stressed(section, Steel(bars.steel, 0.0), ratio, acting)
        crack = Crack(section, bars.steel, stressed, bars.diameter, bars.spacing, bare.height - bare.depth, ratio)
        used, numbers = concrete.service.crack_control(crack, concrete.fct, concrete.crack_limit)
        return float(used), numbers | {"bar": bars.diameter, "spacing": bars.spacing, "steel_stress": stressed.stress}

    def _cracks(self, place: str, face: str, peak: Peak, bars: WebBars) -> Check:
        """The check of the cracks that some bars leave under a moment in service."""
        concrete, bare = self._concrete, self._section(peak, face, 0.0)
        (used, numbers), (upper, _) = (self._crack(bare, face, peak.action, bars, margin) for margin in (0.0, 1.0))
        values = {"couple": peak.action, **rows.numbers_of(concrete, numbers)}
        use = Action(used, upper - used, peak.action.governing, NUMBER)
        return rows.checked(self._row(place, peak), CRACK_WIDTH, concrete.service.CLAUSES["crack"], use, values)

    def _bending(self, place: str, face: str, peak: Peak, lasting: Peak | None) -> tuple[Check, WebBars]:
        """The check in bending of one face, and its bars. They are also enough for the cracks under the moment that is
        `lasting`.
        """
        concrete, moment, bare = self._concrete, peak.action, self._section(peak, face, 0.0)
        acting = max(Layer(face, 0).sign * moment.value, 0.0)
        usual, worse = (concrete.in_code_units(acting + more, 1, 1) for more in (0, moment.error))

        def lacking(bars: WebBars) -> float:
            """The utilisation of some bars: for strength, or for cracks if they are strong enough."""
            section = bare._replace(depth=max(bare.depth - bars.inset, bare.height / 4))
            least = concrete.code.least_steel(concrete.materials, section, beam=True) if acting else 0.0
            for_strength = float(max(sections.bending(concrete.block, section, worse).steel, least)) / bars.steel
            if for_strength > 1 or not lasting:
                return for_strength
            return self._crack(bare, face, lasting.action, bars, 1.0)[0]

        bars = in_beams.choose(concrete, lacking, bare.width - 2 * (bare.height - bare.depth))
        section = bare._replace(depth=max(bare.depth - bars.inset, bare.height / 4))
        at_value, upper = (sections.bending(concrete.block, section, couple) for couple in (usual, worse))
        area = concrete.mm**2
        values = {
            "moment": moment,
            "width": Action((section.width + section.outstand) / concrete.mm, _dimension=DETAIL),
            "depth": Action(section.depth / concrete.mm, _dimension=DETAIL),
            "steel": Action(
                float(at_value.steel) / area, float(upper.steel - at_value.steel) / area, moment.governing, BARS
            ),
            "steel_min": Action(
                float(concrete.code.least_steel(concrete.materials, section, beam=True)) / area, _dimension=BARS
            ),
            "bars": Action(bars.number, _dimension=NUMBER),
            "bar": Action(bars.diameter / concrete.mm, _dimension=DETAIL),
            "layers": Action(bars.layers, _dimension=NUMBER),
        }
        use = Action(
            float(at_value.utilisation), float(upper.utilisation - at_value.utilisation), moment.governing, NUMBER
        )
        check = rows.checked(
            self._row(place, peak), BEAM_BENDING, concrete.code.CLAUSES["bending"], use, values, _part=face
        )
        if check.verdict == FAILS:
            return rows.noted(check, NEEDS_MORE), bars
        return check if bars.fit else _failed(check, "the bars do not fit the web"), bars

    def _shear(self, place: str, peak: Peak, web: ConcreteSection) -> Check:
        """The check in shear. A beam always has links, so its resistance is that with them. They are for the upper end
        of the error.
        """
        concrete, shear, area = self._concrete, peak.action, web.width * web.depth
        most = (abs(shear.value) + min(shear.error, abs(shear.value))) * concrete.newtons / area
        by_code = concrete.code.one_way_shear(concrete.materials, most, web, 0.0, beam=True)
        stress = Action(
            abs(shear.value) * concrete.mm**2 / area, shear.error * concrete.mm**2 / area, shear.governing, STRENGTH
        )
        resistance, links = (
            Action(concrete.in_model_units(by_code.limit, 1, -2), _dimension=STRENGTH),
            dict(by_code.links),
        )
        values = {
            "shear": shear,
            "depth": Action(web.depth / concrete.mm, _dimension=DETAIL),
            "stress": stress,
            "resistance": resistance,
            "links_per_length": Action(links.pop("link_ratio") * web.width / concrete.mm, _dimension=STEEL),
        }
        values |= rows.numbers_of(concrete, links)
        return rows.checked(
            self._row(place, peak), BEAM_SHEAR, by_code.clause, rows.ratio(stress, resistance.value), values
        )

    def _torsion(self, peak: Peak, shear: Action, web: ConcreteSection) -> list[Check]:
        """The check in torsion, if that matters. The analysis relies on the torque that it finds, so the beam is
        designed for all of it.
        """
        concrete, torque = self._concrete, peak.action

        def under(margin: float, shear: Action) -> sections.Torsion:
            twisting, shearing = (abs(acting.value) + margin * min(acting.error, 1e30) for acting in (torque, shear))
            torsion: sections.Torsion = concrete.code.torsion(
                concrete.materials, web, concrete.in_code_units(twisting, 1, 1), shearing * concrete.newtons
            )
            return torsion

        if under(0.0, Action(0.0)).utilisation < _NEGLIGIBLE:
            return []
        at_value, upper = under(0.0, shear), under(1.0, shear)
        values = {
            "torque": torque,
            "shear": shear,
            "links_per_length": Action(2 * upper.links / concrete.mm, _dimension=STEEL),
            "steel": Action(upper.bars / concrete.mm**2, _dimension=BARS),
        }
        use = Action(at_value.utilisation, upper.utilisation - at_value.utilisation, torque.governing, NUMBER)
        return [rows.checked(self._row(self._actions.span.name, peak), BEAM_TORSION, at_value.clause, use, values)]


def _moments(actions: SpanActions) -> list[Peak]:
    """The sagging moment of a span, and the hogging moments of its two halves."""
    return [actions.sagging, *(end.hogging for end in actions.ends)]


def _failed(check: Check, note: str) -> Check:
    return replace(check, verdict=FAILS, note=note, _outcomes=(FAILS, FAILS))
