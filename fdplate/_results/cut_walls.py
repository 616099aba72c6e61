"""The forces and couples of walls on a cut grid.

The forces of the springs are exact in total, and so is their sum with any weight that the leaves can follow. From point
to point they are noisy. So wherever a force must be split sharply, the springs are faded out smoothly, and the jump of
the shear across the wall makes up for the difference.
"""

import cmath
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fdplate._blocks import stacked
from fdplate._equations import slits
from fdplate._equations.on_cuts import CutEquations, Hold
from fdplate._grid.grid import Points
from fdplate._grid.segments import gauss
from fdplate._jit import Floats
from fdplate._plan.corners import STRAIGHT
from fdplate._plan.members import CLAMPED, HELD, Wall
from fdplate._plan.paths import as_point
from fdplate._results.held import Corner, Held, Unclaimed
from fdplate._solution.recovery import COLUMN
from fdplate._solution.state import State

_RULE = gauss(6)


class _Arm(NamedTuple):
    """An `arm` of a rigid wall, which reaches a node with one `end`."""

    hold: Hold
    arm: int
    end: int


def _equations(state: State) -> CutEquations:
    assert isinstance(state.equations, CutEquations)
    return state.equations


def _spring_forces(state: State, hold: Hold) -> Floats:
    return hold.springs.stiffness * (_stretch(state, hold) - hold.wall.sinking(state.factors))


def _stretch(state: State, hold: Hold) -> Floats:
    """The springs of a joint read both its faces."""
    return hold.springs.readings.of(state.all_data if hold.wall.joint else state.data)


def _fade(way: Floats) -> Floats:
    """From 1 at 0 to 0 at 1, as a cubic."""
    way = np.clip(way, 0, 1)
    return np.asarray(1 - way * way * (3 - 2 * way))


def forces(state: State) -> Held:
    equations = _equations(state)
    plan, holds = equations.grid.plan, {hold.wall: hold for hold in equations.holds if not hold.wall.sense}
    found = Held(dict.fromkeys(plan.walls, 0.0), {}, [], [])
    for wall in (wall for wall in holds if wall.joint):
        found.walls[wall] = _spring_forces(state, holds[wall]).sum(axis=-1)
    idle = {
        plan.node_at(*column.support.at): column
        for column, (force, *_) in zip(plan.columns, equations.restraints, strict=True)
        if not (any(column.support.size) or equations.system.free[force.unknown])
    }
    owners = {arm: holds[wall] for arm, wall in plan.owners[HELD].items() if wall in holds}
    for node in np.unique(plan.ends[list(owners)]).tolist():
        arms = [_Arm(owners[arm], arm, end) for arm, end in plan.arms_of_node[node] if arm in owners]
        walls = [each.hold.wall for each in arms]
        if node not in idle and len(set(walls)) < 2:
            continue
        excess = [_beyond_its_shear(state, each) for each in arms]
        rest, names = sum(excess), {wall.name for wall in walls}
        if node in idle:
            found.columns[idle[node].field], rest = rest, 0.0
        elif corner := _corner(state, node, walls):
            found.corners.append(corner)
            rest = rest - corner.force
        for wall, own in zip(walls, excess, strict=True):
            found.walls[wall] += rest / len(walls) - own
        found.unclaimed.append(Unclaimed(names, abs(rest) / 2))
    found.corners.sort(key=lambda corner: corner.at)
    return found


def _beyond_its_shear(state: State, own: _Arm) -> Any:
    """What the springs of an arm carry close to its end, less the shear that reaches them there."""
    grid, (hold, arm, end) = _equations(state).grid, own
    path, stretch = grid.plan.arms[arm], grid.stretches_on([arm])[[-end]]
    if not len(stretch):
        return 0.0
    first, size = np.ptp(grid.stretches.shares[stretch]) * path.length, grid.extents[grid.larger_bank(stretch)].max()
    on_a_side = not (path.sweep or path.tangent(0.0).real * path.tangent(0.0).imag) and first > size / 4
    reach = min(first if on_a_side else 2 * size, path.length)
    fading = _fade(np.abs(path.share_of(hold.points.places) - end) * path.length / reach)
    near = np.flatnonzero((grid.stretches.arms[hold.points.stretches] == arm) & (fading > 0))
    points = hold.points.part(near)
    carried = _line_forces(state, points, path.curvature) * points.lengths
    return (_spring_forces(state, hold)[..., near] - carried) @ fading[near]


def _line_forces(state: State, points: slits.OnSlits, curvature: float) -> Floats:
    """The jump of the Kirchhoff shear across a line, which is what a support there carries."""
    grid, total = _equations(state).grid, np.zeros((*np.shape(state.load), len(points.places)))
    for banks, sign in zip(grid.hosts[points.banks].T, (1, -1), strict=True):
        own = np.flatnonzero(grid.solid[banks])
        at = Points(own, banks[own], points.places[own].real.copy(), points.places[own].imag.copy())
        total[..., own] += state.edge_shears(at, sign * points.normals[own], sign * curvature)
    return total


def _corner(state: State, node: int, walls: list[Wall]) -> Corner | None:
    """Kirchhoff's force 2·mxy, where two simple supports meet at a right angle. A thick plate has none."""
    plan = _equations(state).grid.plan
    rays = [ray for ray in plan.rays_at(node) if ray.beside or ray.flags & HELD]
    opening = [ray for ray in rays if ray.beside]
    if plan.thick or len(walls) != 2 or len(rays) != 2 or len(opening) != 1 or any(ray.flags & CLAMPED for ray in rays):
        return None
    first, second = (cmath.exp(1j * ray.angle) for ray in sorted(rays, key=lambda ray: not ray.beside))
    if abs(second - 1j * first) > STRAIGHT:
        return None
    x, y = as_point(plan.nodes[node])
    mx, my, mxy = state.at(np.array([x]), np.array([y]))[1][..., 0, [COLUMN[name] for name in ("mx", "my", "mxy")]].T
    name = "-".join(wall.name for wall in sorted(walls, key=lambda wall: (wall.path.along == 1, wall.field)))
    return Corner(name, plan.to_user(x, y), (first**2).imag * (my - mx) + 2 * (first**2).real * mxy)


def couples(state: State) -> dict[Wall, Any]:
    found: dict[Wall, Any] = dict.fromkeys(state.grid.plan.walls, 0j)
    for clamp in _equations(state).clamps:
        found[clamp.wall] += clamp.springs.stiffness * _stretch(state, clamp) @ clamp.points.normals
    return found


def forces_up_to(state: State, stations: Mapping[str, Floats]) -> dict[str, Floats]:
    holds = {hold.wall.name: hold for hold in _equations(state).holds}
    found = {}
    for name, own in stations.items():
        up_to = stacked([_force_up_to(state, holds[name], station) for station in own.ravel().tolist()])
        found[name] = up_to.reshape(up_to.shape[:-1] + own.shape)
    return found


def _force_up_to(state: State, hold: Hold, station: float) -> Any:
    grid, path = _equations(state).grid, hold.wall.path
    (low, high), stations = grid.plan.reaches(hold.wall)[0], path.station_at(path.share_of(hold.points.places))
    room, forces = min(station - low, high - station), _spring_forces(state, hold)
    if room <= grid.plan.snap[0]:
        return forces.sum(axis=-1) * (station > (low + high) / 2)
    nearest = hold.points.stretches[[np.abs(stations - station).argmin()]]
    reach = min(grid.extents[grid.larger_bank(nearest)].max(), room)
    # Either side of the station, the shear makes up for what the fading weight lacks or has too much.
    steps = np.concatenate([_RULE[0] - 1, _RULE[0]])
    shares = path.share_at(station + reach * steps)
    places, tangents = path.point(shares), path.tangent(shares)
    beside = [grid.plan.nudged(places, side * tangents) for side in (1j, -1j)]
    banks = np.column_stack([grid.parts_at(x + 1j * y) for x, y in beside])
    lengths = np.tile(_RULE[1], 2) * reach * grid.plan.per_station(path)
    carried = (
        _line_forces(state, slits.OnSlits(places, tangents, lengths, banks[:, 0], banks), path.curvature) * lengths
    )
    return forces @ _fade(((stations - station) / reach + 1) / 2) + carried @ ((steps < 0) - _fade((steps + 1) / 2))
