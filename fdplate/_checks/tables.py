"""The design tables as a user gets them: with steel and checks if the model has a code, and in its coordinates."""

from dataclasses import replace
from typing import cast
from weakref import WeakKeyDictionary

from fdplate._analysis.analysis import Analysis
from fdplate._bars.schedule import Schedule, Scheduled
from fdplate._checks import refining, rows, strength
from fdplate._checks.rows import CAPACITY, KINDS, NEEDS_LINKS, PUNCHING, Check
from fdplate._checks.serviceability import deflection, service
from fdplate._checks.strength import Designed
from fdplate._cracking.deflections import USUAL, Cracked
from fdplate._cracking.structure import Reinforced
from fdplate._design_values import tables
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import deflections
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import DETAIL, NUMBER, Action, Row
from fdplate._design_values.tables import Tables
from fdplate._model import reinforcement
from fdplate._readings.answer import Answer

# By face and by the name of a chosen loading.
_KNOWN: WeakKeyDictionary[Analysis, dict[tuple[str, str | None], Tables]] = WeakKeyDictionary()
_DESIGNED: WeakKeyDictionary[Analysis, dict[tuple[str, str | None], Designed | None]] = WeakKeyDictionary()
_SCHEDULES: WeakKeyDictionary[Analysis, dict[tuple[str, str | None], list[Scheduled]]] = WeakKeyDictionary()
_CRACKED: WeakKeyDictionary[Analysis, Cracked] = WeakKeyDictionary()
_OF_A_CODE: Tables = {"checks": [], "bars": [], "links": []}


def of(answer: Answer) -> Tables:
    """All design tables of an answer, by name."""
    known, key = _KNOWN.setdefault(answer.analysis, {}), (answer.face, answer.name)
    if key not in known:
        on_plan = _checked(answer) if reinforcement.of(answer.model) else tables.of(answer) | _OF_A_CODE
        known[key] = {name: [tables.for_user(answer.plan, row) for row in table] for name, table in on_plan.items()}
    return known[key]


def checks_of(answer: Answer) -> list[Check]:
    """The checks of a face. Without a code there are none."""
    return cast(list[Check], of(answer)["checks"]) if reinforcement.of(answer.model) else []


def _ultimate(answer: Answer) -> Loadings | None:
    return next((group for group in envelopes.groups(answer) if "ultimate" in envelopes.purposes(group)), None)


def designed(answer: Answer) -> Designed | None:
    """The design of a face for strength. A chosen loading has none unless it is an ultimate one."""
    known, key = _DESIGNED.setdefault(answer.analysis, {}), (answer.face, answer.name)
    if key not in known:
        group, controls = _ultimate(answer), tables.controls_of(answer)
        known[key] = strength.design(controls, group, tables.of_group(tables.of(answer), group)) if group else None
    return known[key]


def cracked(analysis: Analysis) -> Cracked:
    """The cracked structure, with the bars of all its faces."""
    if analysis not in _CRACKED:
        bars = {}
        for face in analysis.structure.faces:
            design = designed(Answer(analysis, face))
            assert design
            bars[face] = Reinforced(design.layout, design.spans)
        _CRACKED[analysis] = Cracked(analysis.model, bars)
    return _CRACKED[analysis]


def schedule_of(answer: Answer) -> list[Scheduled]:
    """All bars and links of a face, in the coordinates of its plan."""
    known, key = _SCHEDULES.setdefault(answer.analysis, {}), (answer.face, answer.name)
    if key not in known and (design := designed(answer)) and (group := _ultimate(answer)):
        schedule = Schedule(tables.controls_of(answer).geometry, group.group)
        known[key] = schedule.of_slab(design.layout) if design.layout else []
        for check in linked(design):
            assert check._links
            known[key].append(schedule.of_links(check.member, check.place, check.at, check._links))
        known[key] += schedule.of_beams(design.spans)
    return known.get(key, [])


def linked(design: Designed) -> list[Check]:
    """The checks that have links."""
    return [check for check in design.checks if check.verdict == NEEDS_LINKS and check._links]


def _rows_of_links(design: Designed) -> list[Row]:
    """A row for each ring of links round a member."""
    table = []
    for check in linked(design):
        if check.check == PUNCHING:
            assert check._links
            for number, (distance, legs, spacing) in enumerate(check._links.rows, 1):
                values = {"distance": Action(distance, _dimension=DETAIL), "legs": Action(len(legs), _dimension=NUMBER)}
                values |= {"bar": Action(check._links.diameter, _dimension=DETAIL)}
                values |= {"spacing": Action(spacing, _dimension=DETAIL)}
                place = f"{check.place}, row {number}"
                table.append(
                    Row(check.group, check.member, place, check.at, values, note="studs" if check._links.studs else "")
                )
    return table


def _checked(answer: Answer) -> Tables:
    """The tables of a model that has a code, with its checks, bars and links."""
    plain, set_out, design = tables.of(answer), tables.controls_of(answer).set_out, designed(answer)
    by_name: Tables = {name: [] for name in plain}
    checks = [] if answer.model._combined.service else service.without_service(set_out)
    for group in envelopes.groups(answer):
        of_group = tables.of_group(plain, group)
        if design and "ultimate" in envelopes.purposes(group):
            checks, of_group = checks + design.checks, design.tables
        if "service" in envelopes.purposes(group):
            checks += _in_service(set_out, group, of_group["bays"])
        for name, own_rows in of_group.items():
            by_name[name] += own_rows
    checks = [answered_for(set_out, check) for check in _one_for_each_support(checks)]
    by_name["checks"] = list[Row](sorted(checks, key=lambda check: list(KINDS).index(check.check)))
    return by_name | {
        "bars": [scheduled.row for scheduled in schedule_of(answer)],
        "links": _rows_of_links(design) if design else [],
    }


def answered_for(set_out: SettingOut, check: Check) -> Check:
    """A check as "checked elsewhere", if the engineer answers for its kind or for all its members."""
    model = set_out.plan.model
    named = {name.casefold() for name in reinforcement.required(model).design.checked_elsewhere}

    def is_named(member: str) -> bool:
        return not named.isdisjoint([member.casefold(), set_out.plainly(member).casefold()])

    if check.check in named or is_named(check.member) or all(map(is_named, check.member.split(" + "))):
        return replace(check, verdict=rows.ELSEWHERE, _outcomes=(rows.ELSEWHERE,) * 2)
    return check


def _in_service(set_out: SettingOut, group: Loadings, bays: list[Row]) -> list[Check]:
    """The checks of supports, soil and deflection under a group of loadings in service."""
    answer = group.first
    reason = deflection.why_not_cracked(answer)
    is_elastic = bool(reason or reinforcement.required(answer.model).design.long_term)

    def of_supports(loadings: Loadings) -> list[Check]:
        return service.capacities(set_out, loadings) + service.bearing(loadings)

    def elastic(loadings: Loadings) -> list[Check]:
        of_bays = bays if loadings is group else deflections.rows(set_out, [loadings])
        return deflection.elastic(set_out, loadings, of_bays, reason)

    stages: list[refining.Stage] = [of_supports, elastic] if is_elastic else [of_supports]
    checks = refining.resolved(set_out.geometry, group, [(stage, stage(group)) for stage in stages])
    if not is_elastic:
        checks += _of_cracked(set_out, answer)
    return checks + service.in_tension(set_out, group)


def _of_cracked(set_out: SettingOut, answer: Answer) -> list[Check]:
    """The checks of deflection. They are made with more effort if that could decide whether they all pass."""
    analysis = cracked(answer.analysis)
    checks = deflection.cracked(set_out, answer, analysis)
    is_open = any(map(rows.is_unresolved, checks)) and not any(check.verdict == rows.FAILS for check in checks)
    if is_open and analysis.effort is USUAL:
        _CRACKED[answer.analysis] = analysis.closer()
        return _of_cracked(set_out, answer)
    return checks


def _one_for_each_support(checks: list[Check]) -> list[Check]:
    """The checks with just the worst row on the capacity of each support. Of two pulls, the greater counts."""
    worst: dict[str, Check] = {}
    for check in checks:
        if check.check == CAPACITY:
            rival = worst.setdefault(check.member, check)
            if _urgency(check) > _urgency(rival):
                worst[check.member] = check
    return [check for check in checks if check.check != CAPACITY] + list(worst.values())


def _urgency(check: Check) -> tuple[int, float]:
    """The key that ranks the rows on one support's capacity."""
    return -rows.VERDICTS.index(check.verdict), abs(check.force.value) if "force" in check.values else 0.0
