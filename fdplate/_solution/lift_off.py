"""Where the plate leaves a rigid wall that can let go. The wall's force per unit length is unbounded there."""

import numpy as np

from fdplate._equations.on_cuts import CutEquations
from fdplate._equations.on_panels import PanelEquations
from fdplate._grid.panel_grid import PanelGrid
from fdplate._grid.spots import Spot
from fdplate._plan.corners import Severity
from fdplate._plan.paths import Point, as_point
from fdplate._solution.state import State

# A gap below this share of the largest deflection is what the springs of a wall leave.
_TOUCHING = 1e-6


def contact_ends(state: State) -> list[Spot]:
    equations = state.equations
    assert isinstance(equations, CutEquations | PanelEquations)
    found = _on_springs(state, equations) if isinstance(equations, CutEquations) else _on_panels(state, equations.grid)
    return [Spot(x, y, Severity.ROUGH, "end of contact", None, state.grid.face.span) for x, y in found]


def _on_panels(state: State, grid: PanelGrid) -> list[Point]:
    layout, found = grid.layout, []
    for wall in (wall for wall in layout.walls if wall.sense and wall.rigid):
        for run in wall.runs:
            data, side, k = (track := grid.track(run)).data()
            nodes = data[(k > 0) & (k < track.cells[side] + 2)]
            stations, first = np.unique(track.course.nodes()[0], return_index=True)
            gaps = np.abs(state.data[nodes[first]] - wall.sinking(state.factors))
            lifted = np.pad(gaps > 1e-12 * np.abs(state.data).max(), 1, mode="edge")
            at = layout.lines[1 - run.along][run.line]
            for station in stations[~lifted[1:-1] & (lifted[:-2] | lifted[2:])].tolist():
                found.append((at, station) if run.along else (station, at))
    return found


def _on_springs(state: State, equations: CutEquations) -> list[Point]:
    found = []
    for wall, points, springs in (hold for hold in equations.holds if hold.wall.sense and hold.wall.rigid):
        order = np.argsort(wall.path.share_of(points.places))
        gaps = wall.sense * (wall.sinking(state.factors) - springs.readings.of(state.data)[order])
        lifted = gaps > _TOUCHING * np.abs(state.values).max(where=state.equations.in_slab, initial=0.0)
        for k in np.flatnonzero(np.diff(lifted)):
            found.append(as_point(points.places[order[k + lifted[k]]]))
    return found
