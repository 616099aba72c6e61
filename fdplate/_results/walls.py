"""The forces and couples of walls, on either kind of grid."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.spots import Spot
from fdplate._jit import Floats
from fdplate._plan.members import HELD, Wall
from fdplate._plan.paths import Point
from fdplate._plan.plan import Plan
from fdplate._results import cut_walls, panel_walls
from fdplate._results.held import Held
from fdplate._solution.state import State


def _reader(state: State) -> ModuleType:
    return cut_walls if isinstance(state.grid, CutGrid) else panel_walls


def forces(state: State) -> Held:
    found: Held = _reader(state).forces(state)
    return found


def couples(state: State) -> dict[Wall, Any]:
    """That of each wall about its own line, as x + iy: from its clamp or from its springs."""
    return dict(_reader(state).couples(state))


def forces_up_to(state: State, stations: Mapping[str, Floats]) -> dict[str, Floats]:
    """By name: the force of an unbroken rigid wall, from its start. It converges even where the shear is unbounded."""
    return dict(_reader(state).forces_up_to(state, stations))


def meeting(plan: Plan, spots: list[Spot]) -> list[tuple[Point, set[str]]]:
    """The spots at which several rigid supports meet, with their names."""
    x, y = np.reshape([spot.at for spot in spots], (-1, 2)).T
    names: list[set[str]] = [set() for _ in spots]
    for wall in (wall for wall in plan.walls if wall.rigid & HELD):
        for reach in plan.reaches(wall):
            for k in np.flatnonzero(plan.lies_on(wall.path.between(*reach), x, y)):
                names[k].add(wall.name)
    for column in (column for column in plan.columns if not (column.support.k or any(column.support.size))):
        for k in np.flatnonzero(np.hypot(x - column.support.at[0], y - column.support.at[1]) <= 2 * plan.snap[0]):
            names[k] |= {column.name} if names[k] else set()
    return [(spot.at, own) for spot, own in zip(spots, names, strict=True) if len(own) > 1]
