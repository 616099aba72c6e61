"""The checks of piles and bearings, and of deflections."""

from dataclasses import replace

from fdplate._checks import rows
from fdplate._checks.rows import CAPACITY, DEFLECTION, FAILS, Check
from fdplate._design import spans
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import FORCE, LENGTH, NUMBER, Action, Row, action
from fdplate._design.setting_out import Post, SettingOut
from fdplate._model import reinforcement
from fdplate._model.model import Model

# A pull of less than this share of the largest push on a support is none.
_NO_PULL = 1e-3
NO_LONG_TERM = "[design] long_term is not given"
_NO_SERVICE = "[design] service is not given"


def capacities(set_out: SettingOut, group: Loadings) -> list[Check]:
    """A capacity is for compression, unless the support only pulls."""
    found = []
    for post in (post for post in set_out.supports if post.footprint.capacity):
        support = post.footprint
        force = _pushes(set_out, group, post)["min" if support.tension_only else "max"]
        row = Row(group.group, post.name, post.kind, post.at, {"force": force})
        capacity = {"capacity": Action(support.capacity, _dimension=FORCE)}
        if support.tension_only or force.value > 0:
            found.append(rows.checked(row, CAPACITY, "as given", rows.ratio(force, support.capacity), capacity))
    return found


def _pushes(set_out: SettingOut, group: Loadings, post: Post) -> dict[str, Action]:
    """The "min" and the "max" of the compression in a support."""
    forces = [action(group.reaction(post.name), bound, FORCE) for bound in ("min", "max")]
    least, most = (replace(force, value=set_out.pushing * force.value) for force in forces[:: set_out.pushing])
    return {"min": least, "max": most}


def in_tension(set_out: SettingOut, group: Loadings) -> list[Check]:
    """A row for each pile or bearing that pulls, since no capacity covers that."""
    found = []
    for post in set_out.supports:
        support = post.footprint
        if (post in set_out.piles or support.capacity) and not (support.tension_only and support.capacity):
            least, most = _pushes(set_out, group, post).values()
            if least.value < -max(least.error, _NO_PULL * most.value):
                row = Row(group.group, post.name, post.kind, post.at, {"force": least})
                found.append(rows.unchecked(row, CAPACITY, "it is in tension"))
    return found


def without_service(set_out: SettingOut) -> list[Check]:
    """What needs a loading in service, if the model names none. A foundation or a tank need not have one."""
    plan, found = set_out.plan, []
    design = reinforcement.required(plan.model).design
    if any(post.footprint.capacity for post in set_out.supports):
        found.append(rows.unchecked(Row("", "supports", "", None, {}), CAPACITY, _NO_SERVICE))
    on_piles = set_out.piles == set_out.supports and set_out.column_loads and not any(w.bears for w in plan.walls)
    is_suspended = not (plan.bedded or (on_piles and not plan.beam_paths) or any(w.joint for w in plan.walls))
    if is_suspended or design.deflection_limit or design.long_term:
        member = "slab" if plan.sections else "beams"
        found.append(rows.unchecked(Row("", member, "", None, {}), DEFLECTION, _NO_SERVICE))
    return found


def deflections(set_out: SettingOut, bays: list[Row]) -> list[Check]:
    """A cantilever is measured from its root."""
    shapes, found = {bay.name: bay.slab for bay in spans.of(set_out)}, []
    for row in bays:
        elastic = row.values.get("from_root", row.deflection)
        check = deflection(set_out.plan.model, replace(row, values={}), elastic, row.span.value)
        found.append(replace(check, _shape=shapes[row.member]))
    return found


def deflection(model: Model, row: Row, elastic: Action, span: float) -> Check:
    """The limit is for the long term. Without a multiplier for that, an elastic deflection can only show a failure."""
    own = reinforcement.required(model)
    multiplier, allowed = own.design.long_term, span / (own.design.deflection_limit or own.code.DEFLECTION_LIMIT)
    clause = "as given" if own.design.deflection_limit else own.code.CLAUSES["deflection"]
    values = {"span": Action(span), "elastic": elastic, "limit": Action(allowed, _dimension=LENGTH)}
    if multiplier:
        values |= {
            "multiplier": Action(multiplier, _dimension=NUMBER),
            "deflection": elastic._per(1 / multiplier, LENGTH),
        }
    found = rows.checked(row, DEFLECTION, clause, rows.ratio(values.get("deflection", elastic), allowed), values)
    if multiplier:
        return found
    if found.verdict == FAILS:
        return rows.noted(found, "even before creep and cracking")
    return rows.unchecked(replace(row, values=values), DEFLECTION, NO_LONG_TERM, clause=clause)
