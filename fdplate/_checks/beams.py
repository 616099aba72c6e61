"""The steel and the links of beams that are given by their width and depth."""

import math
from dataclasses import replace

from fdplate._checks import rows
from fdplate._checks.bending import NEEDS_MORE
from fdplate._checks.rows import BEAM_BENDING, BEAM_SHEAR, FAILS, Check
from fdplate._codes import sections
from fdplate._codes.sections import Section
from fdplate._design import girders
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import Paper
from fdplate._design.rows import BARS, DETAIL, NUMBER, STEEL, STRENGTH, Action, Row
from fdplate._model import reinforcement
from fdplate._model.reinforcement import Reinforcement, other_face
from fdplate._solution.beams import name_of

# A flange counts on each side for this share of the beam's height, or so many of its own thicknesses if that is less.
# That is within both codes for a span of over about seven heights.
_OF_HEIGHT, _OF_THICKNESS = 0.6, 6.0


def checks(paper: Paper, group: Loadings, actions: list[Row]) -> list[Check]:
    plan, found = paper.plan, []
    for index, beam in enumerate(plan.typed.beams):
        name, own = name_of(plan.model, index), reinforcement.required(plan.model)
        worst = {
            row.place.partition(" *")[0].replace(", mean over the width", ""): row
            for row in actions
            if row.member == name
        }
        if not beam.depth:
            row = replace(worst["moment, max"], place="", values={})
            own_checks = [rows.unchecked(row, BEAM_BENDING, "it is given by its rigidity, not by width and depth")]
        else:
            ends = {"bottom": worst["moment, max"], "top": worst["moment, min"]}
            own_checks = [
                _bending(own, replace(row, place=face), _section(own, paper, index, row, face), sign * row.peak.value)
                for (face, row), sign in zip(ends.items(), (1, -1), strict=True)
                if sign * row.peak.value > row.peak.error
            ]
            row = max(worst["shear, max"], worst["shear, min"], key=lambda each: abs(each.peak.value))
            section = min((_section(own, paper, index, row, face) for face in ends), key=lambda each: each.depth)
            own_checks.append(_shear(own, replace(row, place="largest"), section))
        found += [replace(each, _shape=paper.line(plan.beam_paths[index])) for each in own_checks]
    return found


def _section(own: Reinforcement, paper: Paper, index: int, row: Row, face: str) -> Section:
    """Its bars lie inside a link."""
    plan, beam, path = paper.plan, paper.plan.typed.beams[index], paper.plan.beam_paths[index]
    assert row.at and beam.width and beam.depth
    slab = plan.typed_thickness(complex(*row.at)) if plan.sections else 0.0
    height, link = beam.depth + slab, own.code.LINK / own.mm
    depth, back = own.depth(height, face, 0) - link, height - own.depth(height, other_face(face), 0) + link
    outstand = 0.0
    if slab and face == "bottom":
        ends = girders.flange(plan, index, float(path.station_of(*row.at)))
        sides = (
            paper.slab.intersection(
                paper.line(replace(path, start=complex(*row.at), end=complex(*end), sweep=0.0))
            ).length
            for end in ends
            if end != row.at
        )
        outstand = sum(
            min(max(side - beam.width / 2, 0.0), _OF_HEIGHT * height, _OF_THICKNESS * slab) for side in sides
        )
    return Section(*(own.mm * each for each in (beam.width, height, depth, back, outstand, slab)))


def _bending(own: Reinforcement, row: Row, section: Section, moment: float) -> Check:
    peak = row.peak
    found, worse = (
        sections.bending(own.block, section, own.in_code_units(moment + more, 1, 1)) for more in (0, peak.error)
    )
    least = float(own.code.least_steel(own.materials, section, beam=True)) / own.mm**2
    steel = Action(float(found.steel) / own.mm**2, float(worse.steel - found.steel) / own.mm**2, peak.governing, BARS)
    values = {
        "moment": peak,
        "width": Action((section.width + section.outstand) / own.mm, _dimension=DETAIL),
        "depth": Action(section.depth / own.mm, _dimension=DETAIL),
        "steel": steel,
        "steel_min": Action(least, _dimension=BARS),
        "bars": Action(max(math.ceil(max(steel.value, least) / (math.pi * own.bar**2 / 4)), 2), _dimension=NUMBER),
    }
    use = Action(float(found.utilisation), float(worse.utilisation - found.utilisation), peak.governing, NUMBER)
    check = rows.checked(replace(row, values={}), BEAM_BENDING, own.code.CLAUSES["bending"], use, values)
    return replace(check, note=NEEDS_MORE * (check.verdict == FAILS))


def _shear(own: Reinforcement, row: Row, section: Section) -> Check:
    """A beam always has links, so its resistance is that with them."""
    peak, area = row.peak, section.width * section.depth
    found = own.code.one_way_shear(own.materials, abs(peak.value) * own.newtons / area, section, 0.0, beam=True)
    stress = Action(abs(peak.value) * own.mm**2 / area, peak.error * own.mm**2 / area, peak.governing, STRENGTH)
    resistance = Action(own.in_model_units(found.limit, 1, -2), _dimension=STRENGTH)
    links = dict(found.links)
    values = {
        "shear": peak,
        "depth": Action(section.depth / own.mm, _dimension=DETAIL),
        "stress": stress,
        "resistance": resistance,
    }
    values["links_per_length"] = Action(links.pop("link_ratio") * section.width / own.mm, _dimension=STEEL)
    values |= rows.numbers_of(own, links)
    return rows.checked(
        replace(row, values={}, note=""), BEAM_SHEAR, found.clause, rows.ratio(stress, resistance.value), values
    )
