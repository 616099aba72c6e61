"""The design tables: the actions on every member, enveloped for each group of combinations."""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from fdplate._design import beam_extremes, bearing, columns, deflections, envelopes, extremes, strips, walls
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import BOUNDS, Extreme, Wanted
from fdplate._design.rows import COUPLE, FORCE, LENGTH, NUMBER, PRESSURE, Action, Dimension, Row
from fdplate._design.setting_out import SettingOut
from fdplate._plan.plan import Plan
from fdplate._solution.analysis import Analysis
from fdplate._solution.answer import Answer
from fdplate._solution.beams import name_of

Tables = dict[str, list[Row]]
_KNOWN: WeakKeyDictionary[Analysis, dict[str | None, Tables]] = WeakKeyDictionary()


def of(answer: Answer) -> Tables:
    known = _KNOWN.setdefault(answer.analysis, {})
    if answer.name not in known:
        set_out, groups = SettingOut(answer.plan), envelopes.groups(answer)
        known[answer.name] = {
            name: [_for_user(answer.plan, row) for row in rows(set_out, groups)] for name, rows in _TABLES.items()
        }
    return known[answer.name]


def _for_user(plan: Plan, row: Row) -> Row:
    if not any(plan.origin):
        return row
    x, y = (own and (own[0] + shift, own[1] + shift) for own, shift in zip((row.x, row.y), plan.origin, strict=True))
    return replace(row, at=row.at and plan.to_user(*row.at), x=x, y=y)


def _action(extreme: Extreme, dimension: Dimension) -> Action:
    return Action(extreme.value + 0.0, extreme.error, extreme.governing, dimension)


def _beams(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    model, found = set_out.plan.model, []
    for group in groups:
        for index, beam in enumerate(model.beams):
            wanted = {"moment": COUPLE, "shear": FORCE} | ({"torque": COUPLE} if beam.GJ else {})
            wanted |= {"axial": FORCE} if beam.EA and model._membrane else {}
            along = beam_extremes.find(group, index)
            for name, dimension in (wanted | {"w": LENGTH}).items():
                for bound, each in along[name].items():
                    place = f"{name}, {bound}" + (", mean over the width" if each.width else " *" * each.near_singular)
                    found.append(
                        Row(group.group, name_of(model, index), place, each.at, {"peak": _action(each, dimension)})
                    )
    return found


def _bearing(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    names, found = {"soil_pressure": ("pressure", PRESSURE), "w": ("settlement", LENGTH)}, []
    wanted = [Wanted(key, bound) for key in names for bound in BOUNDS]
    for group in groups if set_out.plan.bedded else ():
        for (key, bound), each in zip(wanted, extremes.of_envelope(group, wanted), strict=True):
            name, dimension = names[key]
            found.append(
                Row(group.group, "foundation", f"{name}, {bound}", each.at, {"peak": _action(each, dimension)})
            )
        share, error, name = min(
            (*bearing.contact_with_error(each), name) for each, name in zip(group.chosen, group.names, strict=True)
        )
        found.append(Row(group.group, "foundation", "contact, min", None, {"peak": Action(share, error, name, NUMBER)}))
    return found


_TABLES: dict[str, Callable[[SettingOut, list[Loadings]], list[Row]]] = {
    "strips": strips.rows,
    "columns": columns.actions,
    "punching": columns.punching,
    "walls": walls.rows,
    "beams": _beams,
    "bearing": _bearing,
    "bays": deflections.rows,
}
