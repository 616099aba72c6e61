"""The design tables as a user gets them: with steel and checks if the model has a code, and in its coordinates."""

from typing import cast
from weakref import WeakKeyDictionary

from fdplate._checks import beams, bending, punching, service, shear
from fdplate._checks.rows import KINDS, PUNCHING, Check
from fdplate._design import envelopes, tables
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import Row
from fdplate._design.tables import Tables
from fdplate._model import reinforcement
from fdplate._results.answer import Answer
from fdplate._solution.analysis import Analysis

_KNOWN: WeakKeyDictionary[Analysis, dict[str | None, Tables]] = WeakKeyDictionary()


def of(answer: Answer) -> Tables:
    known = _KNOWN.setdefault(answer.analysis, {})
    if answer.name not in known:
        found = _checked(answer) if reinforcement.of(answer.model) else tables.of(answer) | {"checks": []}
        known[answer.name] = {name: [tables.for_user(answer.plan, row) for row in own] for name, own in found.items()}
    return known[answer.name]


def checks_of(answer: Answer) -> list[Check]:
    return cast(list[Check], of(answer)["checks"]) if reinforcement.of(answer.model) else []


def _checked(answer: Answer) -> Tables:
    plain, set_out = tables.of(answer), tables.controls_of(answer).set_out
    found: Tables = {name: [] for name in plain}
    checks = [] if reinforcement.required(answer.model).design.service else service.without_service(set_out)
    for group in envelopes.groups(answer):
        own = {name: [row for row in rows if row.group == group.group] for name, rows in plain.items()}
        if "ultimate" in envelopes.purposes(group):
            checks += _for_strength(group, own)
        if "service" in envelopes.purposes(group):
            checks += service.capacities(set_out, group) + service.deflections(set_out, own["bays"])
        for name, rows in own.items():
            found[name] += rows
    return found | {"checks": list[Row](sorted(checks, key=lambda each: KINDS.index(each.check)))}


def _for_strength(group: Loadings, own: Tables) -> list[Check]:
    """The strips of the group's `own` tables get their steel, and its perimeters their stresses."""
    set_out = tables.controls_of(group.first).set_out
    paper, found = set_out.paper, list[Check]()
    if set_out.plan.sections:
        own["strips"], found = bending.of_strips(paper, own["strips"])
        found += bending.of_slab(paper, group) if own["slab"] else bending.at_walls(paper, group, own["walls"])
        found += punching.checks(group, own["strips"]) + shear.at_walls(set_out, group) + shear.at_rows(set_out, group)
        own["punching"] = [each for each in found if each.check == PUNCHING and "shear" in each.values]
    return found + beams.checks(paper, group, own["beams"])
