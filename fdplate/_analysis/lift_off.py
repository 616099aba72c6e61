"""Where the plate leaves a rigid wall that can let go. The wall's force per unit length is unbounded there."""

import numpy as np

from fdplate._analysis.state import State
from fdplate._equations.stiffness import slits
from fdplate._geometry.primitives.paths import as_point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.spots import Spot

# A gap below this share of the largest deflection is what the springs of a wall leave.
_TOUCHING = 1e-6


def contact_ends(state: State) -> list[Spot]:
    grid, ends = state.grid, []
    for wall in grid.plan.walls:
        if not (wall.sense and wall.rigid):
            continue
        points = state.wall_forces(wall).points
        order = np.argsort(wall.path.share_of(points.places))
        sunk = slits.readings(grid, points.places, points.mean(slits.deflection)).of(state.data)
        largest = np.abs(state.on_nodes[:, 0]).max(initial=np.abs(sunk).max())
        lifted = wall.sense * (wall.sinking(state.factors) - sunk[order]) > _TOUCHING * largest
        ends += [points.places[order[k + lifted[k]]] for k in np.flatnonzero(np.diff(lifted))]
    return [Spot(*as_point(end), Severity.ROUGH, "end of contact", None, grid.face.span) for end in ends]
