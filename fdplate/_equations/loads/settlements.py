"""Supports that sink."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fdplate._equations.stiffness.equations import Equations
from fdplate._errors import ModelError
from fdplate._geometry.members import HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._types import Floats


def load_of(equations: Equations, case: str) -> Floats:
    """What the settlements of a case add to the right side: the pull of springs, and the values of columns' means."""
    plan, load = equations.grid.plan, np.zeros(equations.size)

    def amount(support: Any) -> float:
        return float(support.settlement) if support.case.casefold() == case else 0.0

    _check_walls_that_meet(plan, amount)
    for hold in equations.bearing_holds:
        if amount(hold.wall):
            load += equations.pull(hold.springs, amount(hold.wall))
    for column, (force, *_) in zip(plan.columns, equations.restraints, strict=True):
        if equations.system.free[force.unknown]:
            load[force.unknown] = amount(column.support)
            continue
        for wall in plan.walls:
            is_under = wall.rigid & HELD and plan.lies_on(wall.path, *column.support.at)
            if is_under and not math.isclose(amount(wall), amount(column.support)):
                raise _clash(column.field, wall.field) if amount(column.support) else _clash(wall.field, column.field)
    return load


def _check_walls_that_meet(plan: Plan, amount: Callable[[Wall], float]) -> None:
    first_at: dict[int, Wall] = {}
    for wall in plan.walls:
        if not wall.rigid & HELD:
            continue
        for node in plan.ends[[step.arm for step in plan.holding(wall)]].ravel().tolist():
            other = first_at.setdefault(node, wall)
            if amount(other) != amount(wall):
                raise _clash(wall.field, other.field) if amount(wall) else _clash(other.field, wall.field)


def _clash(moving: str, staying: str) -> ModelError:
    return ModelError(
        f"{moving}.settlement: it touches {staying}, which does not settle with it, and the force between them would "
        "be infinite. Leave a gap, use springs, or make that edge free and hold it by a line support with the same "
        "settlement."
    )
