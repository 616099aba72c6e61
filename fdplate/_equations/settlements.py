"""Supports that sink."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fdplate._equations.compact import Equations
from fdplate._errors import ModelError
from fdplate._grid.panel_grid import PanelGrid
from fdplate._jit import Floats, Ints
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import HELD, Wall


def prescribed(equations: Equations, case: str, load: Floats) -> Floats:
    """The values that the settlements of a case prescribe. What they do through springs is added to the `load`."""
    grid = equations.grid

    def amount(support: Any) -> float:
        return float(support.settlement) if support.case.casefold() == case else 0.0

    for spring in (spring for spring in equations.springs if amount(spring.wall)):
        load += equations.pull(spring.terms, amount(spring.wall))
    holders: list[tuple[str, float, Ints]] = []
    if isinstance(grid, PanelGrid):
        for wall in (wall for wall in grid.layout.walls if wall.rigid & HELD):
            holders += [
                (wall.field, amount(wall), grid.ties.unknown_of(grid.track(run).data()[0])) for run in wall.runs
            ]
    elif isinstance(grid.plan, DrawnPlan):
        _check_walls_that_meet(grid.plan, amount)
    for column, (force, *_) in zip(grid.plan.columns, equations.restraints, strict=True):
        if force.held:
            holders.append((column.field, amount(column.support), np.array([force.unknown])))
        elif equations.system.free[force.unknown]:
            load[force.unknown] = amount(column.support)
        else:
            under = (
                wall
                for wall in grid.plan.walls
                if wall.rigid & HELD and grid.plan.lies_on(wall.path, *column.support.at)
            )
            if any(not math.isclose(amount(wall), amount(column.support)) for wall in under):
                raise _clash(column.field, "a rigid support")
    found, owner = np.zeros(equations.size), np.full(equations.size, -1)
    for index, (field, sinking, unknowns) in enumerate(holders):
        unknowns = unknowns[grid.is_value[unknowns]]
        clash = unknowns[(owner[unknowns] >= 0) & (found[unknowns] != sinking)]
        if len(clash):
            other = holders[owner[clash[0]]][0]
            raise _clash(field, other) if sinking else _clash(other, field)
        found[unknowns], owner[unknowns] = sinking, index
    return found


def _check_walls_that_meet(plan: DrawnPlan, amount: Callable[[Wall], float]) -> None:
    first_at: dict[int, Wall] = {}
    for wall in (wall for wall in plan.walls if wall.rigid & HELD):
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
