"""How rigid walls share their forces where they meet, and how much of its force a wall has up to a station.

The forces of a wall at its points are exact in total, and so is their sum with any weight that the leaves can follow.
From point to point they are noisy. So wherever a force must be split sharply, they are faded out smoothly, and the jump
of the shear across the wall makes up for the difference. A force is a number, or an array for a block of bays.
"""

import cmath
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis.recovery import COLUMN
from fdplate._analysis.state import State, WallForces
from fdplate._blocks import stacked
from fdplate._equations.stiffness.slits import OnSlits
from fdplate._geometry.members import CLAMPED, HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._geometry.smoothness.corners import STRAIGHT
from fdplate._grid.spots import Spot
from fdplate._grid.trees.points import Points
from fdplate._grid.trees.segments import gauss
from fdplate._types import Floats, Numbers

_RULE = gauss(6)


class Corner(NamedTuple):
    """Kirchhoff's concentrated `force` at a corner."""

    name: str
    at: Point
    force: Numbers


class Unclaimed(NamedTuple):
    """How much `force` at a junction may belong to another of the walls with these `names`."""

    names: set[str]
    force: Numbers


class Held(NamedTuple):
    """The forces of the `walls`, of the `columns` on them by their field, and of the `corners`."""

    walls: dict[Wall, Any]
    columns: dict[str, Any]
    corners: list[Corner]
    unclaimed: list[Unclaimed]


def _fade(way: Floats) -> Floats:
    """A cubic that falls from 1 at 0 to 0 at 1."""
    way = np.clip(way, 0, 1)
    return np.asarray(1 - way * way * (3 - 2 * way))


def forces(state: State) -> Held:
    """The forces of the walls, with what acts where they meet shared out among them, their corners
    and their columns.
    """
    plan = state.grid.plan
    at_points = {wall: state.wall_forces(wall) for wall in plan.walls if wall.bears}
    held = Held({wall: of_wall.forces.sum(axis=-1) for wall, of_wall in at_points.items()}, {}, [], [])
    idle = {plan.node_at(*column.support.at): column for column in state.idle_columns if not any(column.support.size)}
    owners = {arm: wall for arm, wall in plan.owners[HELD].items() if not wall.sense}
    for node in np.unique(plan.ends[list(owners)]).tolist():
        arms = [(arm, end) for arm, end in plan.arms_of_node[node] if arm in owners]
        walls = [owners[arm] for arm, _ in arms]
        if node not in idle and len(set(walls)) < 2:
            continue
        excess = [_beyond_its_shear(state, at_points[owners[arm]], arm, end) for arm, end in arms]
        rest, names = sum(excess), {wall.name for wall in walls}
        if node in idle:
            held.columns[idle[node].field], rest = rest, 0.0
        elif corner := _corner(state, node, walls):
            held.corners.append(corner)
            rest = rest - corner.force
        for wall, of_wall in zip(walls, excess, strict=True):
            held.walls[wall] = held.walls[wall] + rest / len(walls) - of_wall
        held.unclaimed.append(Unclaimed(names, abs(rest) / 2))
    held.corners.sort(key=lambda corner: corner.at)
    return held


def _beyond_its_shear(state: State, of_wall: WallForces, arm: int, end: int) -> Any:
    """What an arm of a wall carries close to one end, less the shear that reaches it there."""
    grid, points = state.grid, of_wall.points
    path, stretch = grid.plan.arms[arm], grid.stretches_on([arm])[[-end]]
    if not len(stretch):
        return 0.0
    first, size = (
        np.ptp(grid.stretches.shares[stretch]) * path.length,
        grid.extents[grid.larger_leaf_beside(stretch)].max(),
    )
    on_a_side = not (path.sweep or path.tangent(0.0).real * path.tangent(0.0).imag) and first > size / 4
    reach = min(first if on_a_side else 2 * size, path.length)
    fading = _fade(np.abs(path.share_of(points.places) - end) * path.length / reach)
    near = np.flatnonzero((grid.stretches.arms[points.stretches] == arm) & (fading > 0))
    carried = _line_forces(state, points.part(near), path.curvature) * points.lengths[near]
    return (of_wall.forces[..., near] - carried) @ fading[near]


def _line_forces(state: State, points: OnSlits, curvature: float) -> Floats:
    """The jump of the Kirchhoff shear across a line, which is what a support there carries."""
    grid, total = state.grid, np.zeros((*np.shape(state.load), len(points.places)))
    for leaves_beside, sign in zip(grid.hosts[points.leaves_beside].T, (1, -1), strict=True):
        if len(in_slab := np.flatnonzero(grid.solid[leaves_beside])):
            at = Points(
                in_slab, leaves_beside[in_slab], points.places[in_slab].real.copy(), points.places[in_slab].imag.copy()
            )
            total[..., in_slab] += state.edge_shears(at, sign * points.normals[in_slab], sign * curvature)
    return total


def _corner(state: State, node: int, walls: list[Wall]) -> Corner | None:
    """Kirchhoff's force 2·mxy, where two simple supports meet at a right angle. A thick plate has none."""
    plan = state.grid.plan
    rays = [ray for ray in plan.rays_at(node) if ray.beside or ray.flags & HELD]
    opening = [ray for ray in rays if ray.beside]
    if plan.thick or len(walls) != 2 or len(rays) != 2 or len(opening) != 1 or any(ray.flags & CLAMPED for ray in rays):
        return None
    first, second = (cmath.exp(1j * ray.angle) for ray in sorted(rays, key=lambda ray: not ray.beside))
    if abs(second - 1j * first) > STRAIGHT:
        return None
    (x, y), turn = as_point(plan.nodes[node]), (first / plan.axes.direction(plan.nodes[node])) ** 2
    mx, my, mxy = state.at(np.array([x]), np.array([y]))[1][..., 0, [COLUMN[name] for name in ("mx", "my", "mxy")]].T
    name = "-".join(wall.name for wall in sorted(walls, key=lambda wall: (wall.path.along == 1, wall.field)))
    return Corner(name, plan.axes.to_user(x, y), turn.imag * (my - mx) + 2 * turn.real * mxy)


def forces_up_to(state: State, stations: Mapping[str, Floats]) -> dict[str, Floats]:
    """The force of each unbroken rigid wall from its start up to some `stations`. It converges even where the shear
    does not.
    """
    walls, by_name = {wall.name: wall for wall in state.grid.plan.walls}, {}
    for name, along in stations.items():
        of_wall = state.wall_forces(walls[name])
        up_to = stacked([_force_up_to(state, walls[name], of_wall, station) for station in along.ravel().tolist()])
        by_name[name] = up_to.reshape(up_to.shape[:-1] + along.shape)
    return by_name


def _force_up_to(state: State, wall: Wall, of_wall: WallForces, station: float) -> Numbers:
    grid, path, (points, forces) = state.grid, wall.path, of_wall
    (low, high), stations = grid.plan.reaches(wall)[0], path.station_at(path.share_of(points.places))
    room = min(station - low, high - station)
    if room * path.per_station <= grid.plan.snap:
        return forces.sum(axis=-1) * (station > (low + high) / 2)
    nearest = points.stretches[[np.abs(stations - station).argmin()]]
    reach = min(grid.extents[grid.larger_leaf_beside(nearest)].max() / path.per_station, room)
    # Either side of the station, the shear makes up for what the fading weight lacks or has too much.
    steps = np.concatenate([_RULE[0] - 1, _RULE[0]])
    shares = path.share_at(station + reach * steps)
    places, tangents = path.point(shares), path.tangent(shares)
    beside = [grid.plan.nudged(places, side * tangents) for side in (1j, -1j)]
    leaves_beside = np.column_stack([grid.parts_at(x + 1j * y) for x, y in beside])
    lengths = np.tile(_RULE[1], 2) * reach * path.per_station
    carried = (
        _line_forces(state, OnSlits(places, tangents, lengths, leaves_beside[:, 0], leaves_beside), path.curvature)
        * lengths
    )
    return forces @ _fade(((stations - station) / reach + 1) / 2) + carried @ ((steps < 0) - _fade((steps + 1) / 2))


def meeting(plan: Plan, spots: list[Spot]) -> list[tuple[Point, set[str]]]:
    """The spots at which several rigid supports meet, with their names."""
    x, y = np.reshape([spot.at for spot in spots], (-1, 2)).T
    names: list[set[str]] = [set() for _ in spots]
    for wall in plan.walls:
        if not wall.rigid & HELD:
            continue
        for reach in plan.reaches(wall):
            for k in np.flatnonzero(plan.lies_on(wall.path.between(*reach), x, y)):
                names[k].add(wall.name)
    for column in plan.columns:
        if column.support.k or any(column.support.size):
            continue
        for k in np.flatnonzero(np.hypot(x - column.support.at[0], y - column.support.at[1]) <= 2 * plan.snap):
            if names[k]:
                names[k].add(column.name)
    return [(spot.at, there) for spot, there in zip(spots, names, strict=True) if len(there) > 1]
