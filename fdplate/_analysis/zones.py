"""The zones around spots, in which the tolerance does not apply to moments."""

from typing import Any

import numpy as np

from fdplate._geometry.plan import Plan
from fdplate._grid.spans import metric
from fdplate._grid.spots import Spot
from fdplate._grid.trees.points import Points
from fdplate._jit import kernel
from fdplate._types import Floats, Ints, Numbers

# The columns of a table of spots.
_X, _Y, _REACH, _UNIT_X, _UNIT_Y = range(5)


def around(plan: Plan, points: Points, spots: list[Spot], reaches: list[float]) -> Floats:
    """For each point, the reach of the largest square about a spot that it lies in, or 0."""
    if not spots:
        return np.zeros(len(points.x))
    table = np.array([(*spot.at, reach, *metric(plan)) for spot, reach in zip(spots, reaches, strict=True)])
    return _around(points.leaves, points.x, points.y, table)


def from_spot(plan: Plan, spot: Spot, x: Floats, y: Floats) -> Floats:
    """The reach of the square about a spot that passes through each point."""
    unit_x, unit_y = metric(plan)
    return np.maximum(np.abs(x - spot.x) * unit_x, np.abs(y - spot.y) * unit_y)


def at_spot(plan: Plan, spot: Spot, x: Numbers, y: Numbers) -> Any:
    """Which points are the spot itself."""
    return (np.abs(x - spot.x) <= 2 * plan.snap) & (np.abs(y - spot.y) <= 2 * plan.snap)


@kernel
def _around(leaves: Ints, x: Floats, y: Floats, spots: Floats) -> Floats:
    reaches, first = np.zeros(len(x)), 0
    while first < len(x):
        # The points of one leaf are tried together, by the box around them.
        last, x0, x1, y0, y1 = first, x[first], x[first], y[first], y[first]
        while last < len(x) and leaves[last] == leaves[first]:
            x0, x1, y0, y1, last = min(x0, x[last]), max(x1, x[last]), min(y0, y[last]), max(y1, y[last]), last + 1
        for k in range(len(spots)):
            at_x, at_y, reach = spots[k, _X], spots[k, _Y], spots[k, _REACH]
            dx, dy = reach * (1 - 1e-9) / spots[k, _UNIT_X], reach * (1 - 1e-9) / spots[k, _UNIT_Y]
            if x1 > at_x - dx and x0 < at_x + dx and y1 > at_y - dy and y0 < at_y + dy:
                for p in range(first, last):
                    if abs(x[p] - at_x) < dx and abs(y[p] - at_y) < dy:
                        reaches[p] = max(reaches[p], reach)
        first = last
    return reaches
