"""The checks in service: the forces of piles and bearings, and elastic deflections."""

from dataclasses import replace

from fdplate._checks import rows
from fdplate._checks.rows import CAPACITY, DEFLECTION, Check
from fdplate._design import spans
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import FORCE, LENGTH, NUMBER, Action, Row, action
from fdplate._design.setting_out import SettingOut
from fdplate._model import reinforcement


def capacities(set_out: SettingOut, group: Loadings) -> list[Check]:
    """A capacity is for compression, unless the support only pulls."""
    found = []
    for post in (post for post in set_out.supports if post.footprint.capacity):
        bounds, support = group.reaction(post.name), post.footprint
        force, least = action(bounds, "min" if support.tension_only else "max", FORCE), action(bounds, "min", FORCE)
        row = Row(group.group, post.name, post.kind, post.at, {"force": force})
        capacity = {"capacity": Action(support.capacity, _dimension=FORCE)}
        if support.tension_only or force.value > 0:
            found.append(rows.checked(row, CAPACITY, "as given", rows.ratio(force, support.capacity), capacity))
        if not support.tension_only and least.value < -max(least.error, 1e-3 * support.capacity):
            found.append(rows.unchecked(replace(row, values={"force": least}), CAPACITY, "it is in tension"))
    return found


def without_service(set_out: SettingOut) -> list[Check]:
    """What the model asks for, but names no loading for."""
    design, reason = reinforcement.required(set_out.plan.model).design, "[design] service is not given"
    asked = [(CAPACITY, "supports")] * any(post.footprint.capacity for post in set_out.supports)
    asked += [(DEFLECTION, "slab")] * bool(design.deflection_limit or design.long_term)
    return [rows.unchecked(Row("", member, "", None, {}), check, reason) for check, member in asked]


def deflections(set_out: SettingOut, bays: list[Row]) -> list[Check]:
    own, shapes = reinforcement.required(set_out.plan.model), {bay.name: bay.slab for bay in spans.of(set_out)}
    multiplier, limit = own.design.long_term or 1.0, own.design.deflection_limit or own.code.DEFLECTION_LIMIT
    clause, found = "as given" if own.design.deflection_limit else own.code.CLAUSES["deflection"], []
    for row in bays:
        elastic, allowed = row.deflection, row.span.value / limit
        values = {
            "span": row.span,
            "elastic": elastic,
            "multiplier": Action(multiplier, _dimension=NUMBER),
            "deflection": elastic._per(1 / multiplier, LENGTH),
            "limit": Action(allowed, _dimension=LENGTH),
        }
        use = rows.ratio(values["deflection"], allowed)
        found.append(rows.checked(replace(row, values={}), DEFLECTION, clause, use, values, _shape=shapes[row.member]))
    return found
