"""Whether the grid follows the lines of a model, or is cut by them."""

import os

from fdplate._errors import ModelError
from fdplate._grid import joints
from fdplate._grid.layout import Layout
from fdplate._model.model import Model
from fdplate._plan import faults
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.plan import Plan


def plan_of(model: Model, *, even: bool, given_lines: list[list[float]] | None) -> Plan:
    if not model._on_axes:
        return _drawn(model)
    if not (even or given_lines or model._polar or not model.plate) and os.environ.get("CUT"):
        try:
            plan = _drawn(model)
            if not plan.mended:
                return plan
        except ModelError:
            pass
    layout = Layout(model, even=even, given_lines=given_lines)
    joints.check(layout)
    return layout


def _drawn(model: Model) -> DrawnPlan:
    plan = DrawnPlan(model)
    faults.check(plan)
    return plan
