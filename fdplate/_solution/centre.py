"""Values near the centre of a disc. Polar formulas divide by r there, so they are interpolated along the diameter."""

from typing import NamedTuple

import numpy as np

from fdplate._grid.grid import Grid, Points
from fdplate._jit import Floats, Ints
from fdplate._solution.recovery import BENDING

# In multiples of the radius within which values are interpolated.
_STATIONS = np.array([-2.0, -1.0, 1.0, 2.0])
# Beyond the centre the polar axes are turned round, and slopes and shears with them.
_TURNED = np.array([1.0 if name[0] == "m" or name == "w" else -1.0 for name in BENDING])


class StandIn(NamedTuple):
    """The quantities at the `points`, times ``shares[point, quantity]``, are a part of those at some `rows`."""

    rows: Ints
    points: Points
    shares: Floats


def stand_ins(grid: Grid, points: Points) -> list[StandIn]:
    if not grid.plan.disc:
        return []
    radius = grid.leaves.steps[grid.leaves.boxes[:, 0, 0] == 0, 0].min() / 2
    rows, found = np.flatnonzero(points.x < radius * (1 - 1e-9)), []
    for station in _STATIONS if len(rows) else ():
        others = _STATIONS[station != _STATIONS]
        weights = np.prod((points.x[rows, None] / radius - others) / (station - others), axis=1)
        x, y = np.full(len(rows), abs(station) * radius), (points.y[rows] + 180 * (station < 0)) % 360
        shares = weights[:, None] * (_TURNED if station < 0 else np.abs(_TURNED))
        found.append(StandIn(rows, Points(np.arange(len(rows)), grid.carriers(x, y), x, y), shares))
    return found
