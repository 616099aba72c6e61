"""The checks of piles, bearings and soil in service."""

from dataclasses import replace

from fdplate._checks import rows
from fdplate._checks.rows import BEARING, CAPACITY, CRACK_WIDTH, DEFLECTION, Check
from fdplate._design_values.enveloping import extremes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.plan_layout.setting_out import PointForce, SettingOut
from fdplate._design_values.rows import FORCE, PRESSURE, Action, Row, action
from fdplate._model import liquids, reinforcement

# A pull of less than this share of the largest push on a support is none.
_NO_PULL = 1e-3
_NO_SERVICE = "there is no loading in service. Give [actions], or [design] service"


def capacities(set_out: SettingOut, group: Loadings) -> list[Check]:
    """The checks of supports against their capacities. A capacity is for compression, unless the support only pulls."""
    checks = []
    for point_force in set_out.supports:
        if not point_force.footprint.capacity:
            continue
        support = point_force.footprint
        force = _pushes(set_out, group, point_force)["min" if support.tension_only else "max"]
        row = Row(group.group, point_force.name, point_force.kind, point_force.at, {"force": force})
        capacity = {"capacity": Action(support.capacity, _dimension=FORCE)}
        if support.tension_only or force.value > 0:
            checks.append(rows.checked(row, CAPACITY, "as given", rows.ratio(force, support.capacity), capacity))
    return checks


def _pushes(set_out: SettingOut, group: Loadings, point_force: PointForce) -> dict[str, Action]:
    """The "min" and the "max" of the compression in a support."""
    forces = [action(group.reaction(point_force.name), bound, FORCE) for bound in ("min", "max")]
    least, most = (replace(force, value=set_out.pushing * force.value) for force in forces[:: set_out.pushing])
    return {"min": least, "max": most}


def in_tension(set_out: SettingOut, group: Loadings) -> list[Check]:
    """A row for each pile or bearing that pulls, since no capacity covers that."""
    checks = []
    for point_force in set_out.supports:
        support = point_force.footprint
        if (point_force in set_out.piles or support.capacity) and not (support.tension_only and support.capacity):
            least, most = _pushes(set_out, group, point_force).values()
            if least.value < -max(least.error, _NO_PULL * most.value):
                row = Row(group.group, point_force.name, point_force.kind, point_force.at, {"force": least})
                checks.append(rows.unchecked(row, CAPACITY, "it is in tension"))
    return checks


def without_service(set_out: SettingOut) -> list[Check]:
    """A row "not checked" for all that needs a loading in service, if the model names none. A foundation need not have
    one.
    """
    plan, checks = set_out.plan, []
    design = reinforcement.required(plan.model).design
    if any(point_force.footprint.capacity for point_force in set_out.supports):
        checks.append(rows.unchecked(Row("", "supports", "", None, {}), CAPACITY, _NO_SERVICE))
    on_piles = set_out.piles == set_out.supports and set_out.column_loads and not any(w.bears for w in plan.walls)
    is_suspended = not (plan.bedded or (on_piles and not plan.beam_paths) or any(w.joint for w in plan.walls))
    if is_suspended or design.deflection_limit or design.long_term:
        member = "slab" if plan.has_slab else "beams"
        checks.append(rows.unchecked(Row("", member, "", None, {}), DEFLECTION, _NO_SERVICE))
    if plan.model.foundation and plan.model.foundation.capacity:
        checks.append(rows.unchecked(Row("", "foundation", "", None, {}), BEARING, _NO_SERVICE))
    if liquids.head(plan.model) or design.crack_limit or design.tightness:
        checks.append(rows.unchecked(Row("", "slab", "", None, {}), CRACK_WIDTH, _NO_SERVICE))
    return checks


def bearing(group: Loadings) -> list[Check]:
    """The check of the greatest pressure on the soil, if the model gives what that may take."""
    foundation = group.first.model.foundation
    if not (foundation and foundation.capacity and group.first.plan.bedded):
        return []
    (worst,) = extremes.of_envelope(group, [Wanted("soil_pressure", "max")])
    pressure = Action(worst.value, worst.error, worst.governing, PRESSURE)
    values = {"pressure": pressure, "capacity": Action(foundation.capacity, _dimension=PRESSURE)}
    row = Row(group.group, "foundation", "", worst.at, values)
    return [rows.checked(row, BEARING, "as given", rows.ratio(pressure, foundation.capacity), {})]
