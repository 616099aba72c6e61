"""The design tables as a user gets them: with steel and checks if the model has a code, and in its coordinates."""

from dataclasses import replace
from typing import cast
from weakref import WeakKeyDictionary

from fdplate._checks import beams, refining, rows, service, strength
from fdplate._checks.rows import CAPACITY, KINDS, Check
from fdplate._design import deflections, envelopes, tables
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import Row
from fdplate._design.setting_out import SettingOut
from fdplate._design.tables import Tables
from fdplate._model import reinforcement
from fdplate._results.answer import Answer
from fdplate._solution.analysis import Analysis

_KNOWN: WeakKeyDictionary[Analysis, dict[tuple[str, str | None], Tables]] = WeakKeyDictionary()


def of(answer: Answer) -> Tables:
    known, key = _KNOWN.setdefault(answer.analysis, {}), (answer.face, answer.name)
    if key not in known:
        found = _checked(answer) if reinforcement.of(answer.model) else tables.of(answer) | {"checks": []}
        known[key] = {name: [tables.for_user(answer.plan, row) for row in own] for name, own in found.items()}
    return known[key]


def checks_of(answer: Answer) -> list[Check]:
    return cast(list[Check], of(answer)["checks"]) if reinforcement.of(answer.model) else []


def _checked(answer: Answer) -> Tables:
    plain, controls = tables.of(answer), tables.controls_of(answer)
    found: Tables = {name: [] for name in plain}
    checks = [] if reinforcement.required(answer.model).design.service else service.without_service(controls.set_out)
    for group in envelopes.groups(answer):
        own = tables.of_group(plain, group)
        if "ultimate" in envelopes.purposes(group):
            checks += strength.checks(controls, group, own)
        if "service" in envelopes.purposes(group):
            checks += _in_service(controls.set_out, group, own["bays"])
        for name, own_rows in own.items():
            found[name] += own_rows
    checks = [answered_for(controls.set_out, each) for each in _one_for_each_support(checks)]
    return found | {"checks": list[Row](sorted(checks, key=lambda each: KINDS.index(each.check)))}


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
    def stage(loadings: Loadings) -> list[Check]:
        own = bays if loadings is group else deflections.rows(set_out, [loadings])
        return (
            service.capacities(set_out, loadings)
            + service.deflections(set_out, own)
            + beams.deflections(set_out, loadings)
        )

    return refining.resolved(set_out.paper, group, [(stage, stage(group))]) + service.in_tension(set_out, group)


def _one_for_each_support(checks: list[Check]) -> list[Check]:
    """The checks with just the worst row on the capacity of each support. Of two pulls, the greater counts."""
    worst: dict[str, Check] = {}
    for check in (each for each in checks if each.check == CAPACITY):
        rival = worst.setdefault(check.member, check)
        if _urgency(check) > _urgency(rival):
            worst[check.member] = check
    return [each for each in checks if each.check != CAPACITY] + list(worst.values())


def _urgency(check: Check) -> tuple[int, float]:
    return -rows.VERDICTS.index(check.verdict), abs(check.force.value) if "force" in check.values else 0.0
