"""The springs of walls and held edges. A rigid one has very stiff springs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fdplate._equations.stiffness import slits
from fdplate._equations.stiffness.slits import OnSlits, Rigidly
from fdplate._geometry.members import BEAM, CLAMPED, HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_point
from fdplate._geometry.smoothness import kinks
from fdplate._grid.grid import Grid
from fdplate._solver.springs import Springs
from fdplate._types import Bools, Floats

# Springs that hold whole sides of leaves are so many times stiffer, which makes them exact but for rounding.
_ON_WHOLE_SIDES = 1e6
# For each word of `InPlane`, the directions that it holds, as turns from that of the edge.
_ANCHORED = {"free": (), "tangential": (1,), "normal": (1j,), "fixed": (1, 1j)}


class Hold(NamedTuple):
    """The `springs` of a `wall` at some `points`: against their deflection, or against their slope to the left."""

    wall: Wall
    points: OnSlits
    springs: Springs


def springs(grid: Grid) -> tuple[list[Hold], list[Hold]]:
    """The springs of all walls against deflections, and those against slopes. Joints with other
    faces are tied later.
    """
    plan, holds, clamps = grid.plan, list[Hold](), list[Hold]()
    gaps = {node: _gap_at(grid, node) for node in _kinks(plan)}
    for wall, points in _points_of_walls(grid):
        arms, stiff = grid.stretches.arms[points.stretches], slits.rigidly(grid, points, to_ground=_stays(wall))
        held, clamped = (
            np.array([plan.owners[flag].get(arm) is wall for arm in range(arms.max() + 1)])[arms]
            for flag in (HELD, CLAMPED)
        )
        if _holds_whole_sides(grid, wall):
            stiff = Rigidly._make(_ON_WHOLE_SIDES * stiffness for stiffness in stiff)
        for node, gap in gaps.items():
            held &= np.abs(points.places - plan.nodes[node]) > gap
        if wall.bears:
            stiffness = wall.k * points.lengths + held * stiff.deflection
            holds.append(
                Hold(wall, points, slits.springs(grid, points.places, points.mean(slits.deflection), stiffness))
            )
        if wall.rigid & CLAMPED or wall.k_rotation:
            clamps.append(_clamp(grid, wall, points, wall.k_rotation * points.lengths + clamped * stiff.slope))
        if not wall.sense:
            # The support of a thick plate is hard: the section cannot turn along it either.
            level = held if plan.thick else held & _at_beams(plan, points)
            if level.any():
                turned = points.part(level)._replace(tangents=1j * points.tangents[level])
                clamps.append(_clamp(grid, wall, turned, stiff.slope[level]))
    return holds, clamps


def _points_of_walls(grid: Grid) -> Iterator[tuple[Wall, OnSlits]]:
    """The points of each wall, which are laid for all at once. A wall that can let go has none at its ends."""
    arms = {wall: [step.arm for step in grid.plan.holding(wall)] for wall in grid.plan.walls if not wall.joint}
    if not arms:
        return
    points = slits.with_ends(grid, sorted(set().union(*arms.values())))
    for wall, of_wall in arms.items():
        is_on_wall = np.bincount(of_wall, minlength=len(grid.plan.arms))[grid.stretches.arms[points.stretches]] > 0
        yield wall, points.part(is_on_wall & (points.lengths > 0) if wall.sense else is_on_wall)


def _stays(wall: Wall) -> bool:
    """Whether the slab stays at zero on a wall. If not, firm springs would lose its force in rounding."""
    return not (wall.sense or wall.settlement)


def _holds_whole_sides(grid: Grid, wall: Wall) -> bool:
    """Whether a wall's springs only keep some data at zero. They then read no others, so their
    rounding harms nothing.
    """
    return wall in grid.face.walls_between_roots and _stays(wall) and not grid.plan.thick


def _clamp(grid: Grid, wall: Wall, points: OnSlits, stiffness: Floats) -> Hold:
    turn = points.mean(lambda leaves, share: slits.turn(grid, leaves, share * points.normals))
    return Hold(wall, points, slits.springs(grid, points.places, turn, stiffness))


def _at_beams(plan: Plan, points: OnSlits) -> Bools:
    """Which points lie where a beam ends on a wall. Its couple would tilt the wall along its line, past springs against
    w.
    """
    joints = plan.nodes[plan.ends[plan.flags & (BEAM | HELD) == BEAM]].ravel()
    at_beam = points.lengths == 0
    at_beam[at_beam] = (np.abs(points.places[at_beam, None] - joints) <= plan.snap).any(axis=1)
    return np.asarray(at_beam)


def _kinks(plan: Plan) -> dict[int, float]:
    """The stiffness of the spring at each kink, by its node. A support that can let go holds no tilt."""
    stiffnesses = {node: kinks.stiffness(junction) for node, junction in plan.junction_of_node.items()}
    return {
        node: stiffness
        for node, stiffness in stiffnesses.items()
        if stiffness is not None and not plan.lets_go_at(*as_point(plan.nodes[node]))
    }


def _gap_at(grid: Grid, node: int) -> float:
    """How far short of a kink its supports stop."""
    shortest = min(grid.plan.lengths[arm] for arm, _ in grid.plan.arms_of_node[node])
    return float(min(np.hypot(*grid.extents[slits.leaves_at(grid, node)].T).max(), shortest / 4))


def kinks_of(grid: Grid) -> Iterator[Springs]:
    """The springs at the kinks. Each acts on the mean slope around its point, since a single point would give way."""
    for node, stiffness in _kinks(grid.plan).items():
        places = grid.plan.nodes[node] + _gap_at(grid, node) * np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
        leaves = grid.parts_at(places)
        places, leaves = places[leaves >= 0], leaves[leaves >= 0]
        stiffness *= grid.tightness.kinks
        if not len(leaves):
            continue
        for way in (1, 1j):
            around = slits.springs(grid, places, slits.turn(grid, leaves, way / len(leaves)), stiffness)
            mean = around.readings._replace(row_starts=around.readings.row_starts[[0, -1]])
            yield Springs(mean, around.stiffness[:1], np.arange(2), around.boxes[:1], around.layers[:1])


def anchors(grid: Grid) -> list[Springs]:
    """The springs with which the edges hold the slab in its plane."""
    plan, springs_of_edges = grid.plan, []
    for name in plan.edges:
        for arm, *_ in plan.routes[f"edges.{name}"].steps:
            if plan.bare[arm]:
                continue
            for turn in _ANCHORED[plan.restraint(name, int(plan.flags[arm]))]:
                points = slits.on_arms(grid, [arm])
                moves = slits.movement(points.leaves_beside.max(axis=1), turn * points.tangents)
                springs_of_edges.append(slits.springs(grid, points.places, moves, slits.rigidly(grid, points).movement))
    return springs_of_edges
