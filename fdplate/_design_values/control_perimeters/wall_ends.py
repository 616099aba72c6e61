"""The perimeters round the ends and the outer corners of walls, where a wall's reaction is concentrated."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._design_values.control_perimeters.perimeters import Around, Loop
from fdplate._design_values.plan_layout.slab_geometry import (
    CHORDS_OF_A_CORNER,
    SlabGeometry,
    as_line,
    filled,
    hull,
    places_in,
)
from fdplate._geometry.members import Wall
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._types import Complexes

# A wall's end or corner is taken to bear over so many depths of its length.
_END_OF_A_WALL = 1.5
# In radians: walls that turn by less have no corner.
_LEAST_TURN = math.radians(20)


class WallEnd(NamedTuple):
    """The `loop` at a `distance` round a "wall end" or a "wall corner" `at` a point x + iy, which is its `kind`."""

    name: str
    kind: str
    at: complex
    loop: Loop
    around: Around
    distance: float


class _Leg(NamedTuple):
    """A `wall` that leaves a point in a `direction`, and runs on for a `length`."""

    wall: Wall
    at: complex
    direction: complex
    length: float


def find(geometry: SlabGeometry, depths: float, *, rounded: bool) -> list[WallEnd]:
    """The perimeters at so many `depths` from the faces."""
    return [end for legs in _joints(geometry) if (end := _round_joint(geometry, legs, depths, rounded))]


def _joints(geometry: SlabGeometry) -> list[list[_Leg]]:
    """For each point where a wall ends, the legs of all that meet there."""
    lines = [(bearer.wall, bearer.line) for bearer in geometry.bearers if bearer.wall and not bearer.wall.joint]
    joints, seen = [], list[complex]()
    for at in (end for _, line in lines for end in places_in(line)[[0, -1]].tolist()):
        legs = [leg for wall, line in lines for leg in _legs(geometry, wall, line, at)]
        if all(abs(at - other) > max(_reach_of(geometry, leg.wall) for leg in legs) for other in seen):
            seen.append(at)
            joints.append(legs)
    return joints


def _reach_of(geometry: SlabGeometry, wall: Wall) -> float:
    """The gap within which another wall meets this one. Walls may be typed to each other's faces."""
    return 0.75 * wall.thickness + 100 * geometry.tolerance


def _legs(geometry: SlabGeometry, wall: Wall, line: shapely.LineString, at: complex) -> Iterator[_Leg]:
    point, reach = as_shapely_points(at), _reach_of(geometry, wall)
    if line.dwithin(point, reach):
        station = line.project(point)
        for start, sign in [(0.0, 1), (line.length, -1)] if line.is_closed else [(station, 1), (station, -1)]:
            room = line.length - start if sign > 0 else start
            if room > min(reach, line.length / 2):
                foot, ahead = places_in(shapely.line_interpolate_point(line, [start, start + sign * room / 1000]))
                yield _Leg(wall, foot, (ahead - foot) / abs(ahead - foot), room)


def _round_joint(geometry: SlabGeometry, legs: list[_Leg], depths: float, rounded: bool) -> WallEnd | None:
    """The perimeter round the widest angle between some legs, if that is well over a straight one."""
    legs = sorted(legs, key=lambda leg: np.angle(leg.direction))
    pairs = list(zip(legs, legs[1:] + legs[:1], strict=True))
    angles = [np.angle(last.direction / first.direction) % (2 * math.pi) for first, last in pairs]
    angle, (first, last) = (2 * math.pi, pairs[0]) if max(angles) < 1e-3 else (max(angles), pairs[np.argmax(angles)])
    is_end = angle > 2 * math.pi - _LEAST_TURN
    if angle < math.pi + _LEAST_TURN or (is_end and first.wall.is_edge):
        return None
    at, thickness = (first.at + last.at) / 2, max(first.wall.thickness, last.wall.thickness)
    depth = geometry.depth(
        geometry.thickness_in(as_shapely_points(at).buffer(thickness / 2 + 100 * geometry.tolerance)), "top"
    )
    # A wall that runs out to the edge of the slab has only one-way shear beside it.
    beyond = at - 2 * depth * first.direction
    if is_end and not shapely.intersects_xy(filled(geometry.slab), beyond.real, beyond.imag):
        return None
    back, distance = min(_END_OF_A_WALL * depth, first.length / 2, last.length / 2), depths * depth
    faces, corners = (
        _round_legs(first, last, at, angle, back, offset) for offset in (100 * geometry.tolerance, distance)
    )
    if rounded:
        # The legs run anticlockwise, so the slab is on their right.
        corners = places_in(as_line(faces).offset_curve(-distance, quad_segs=CHORDS_OF_A_CORNER))
    around = Around(geometry, hull([at, *faces]), corners, depth)
    loop = around.along(corners)
    if not loop.length:
        return None
    name = " + ".join(sorted({leg.wall.name for leg in legs}))
    return WallEnd(name, "wall end" if is_end else "wall corner", at, loop, around, distance)


def _round_legs(first: _Leg, last: _Leg, at: complex, angle: float, back: float, distance: float) -> Complexes:
    """The corners of a line from beside one leg, anticlockwise round the point to beside the other."""
    one, other = (leg.wall.thickness / 2 + distance for leg in (first, last))
    start, end = at + 1j * first.direction * one, at - 1j * last.direction * other
    if angle > 1.6 * math.pi:
        # A mitre would be a long spike.
        middle = [start - first.direction * distance, end - last.direction * distance]
    else:
        middle = [
            start
            + first.direction * np.imag((end - start) / last.direction) / np.imag(first.direction / last.direction)
        ]
    return np.array([start + back * first.direction, *middle, end + back * last.direction])
