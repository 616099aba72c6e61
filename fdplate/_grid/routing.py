"""Whether the grid follows the lines of a model, or is cut by them."""

import math
from contextlib import suppress

from fdplate._errors import ModelError
from fdplate._grid import joints, lines
from fdplate._grid.layout import Layout
from fdplate._model.model import Model
from fdplate._plan import faults
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.plan import Plan

# Lines through the members of a rectangle cross the whole plate. With more crossings than this, cutting is cheaper.
MOST_CROSSINGS = 200


def plan_of(model: Model, *, even: bool) -> Plan:
    if model._thick or model._joints is not None or not model._on_axes:
        return _drawn(model)
    if not even and _is_irregular(model):
        # A rectangle takes each length as typed, and its panels know more cases than a drawing does.
        with suppress(ModelError):
            if not (plan := _drawn(model)).mended:
                return plan
    layout = Layout(model, even=even)
    joints.check(layout)
    return layout


def _is_irregular(model: Model) -> bool:
    if not model.plate or model._polar:
        return False
    columns = [each.at for each in model.supports if each.type == "point"]
    coordinates = [
        {at[axis] for at in columns} | {value for value, _ in lines.of_members(model, axis)} for axis in (0, 1)
    ]
    return math.prod(map(len, coordinates)) > MOST_CROSSINGS


def _drawn(model: Model) -> DrawnPlan:
    plan = DrawnPlan(model)
    faults.check(plan)
    return plan
