"""The lines on and beside a wall along which its actions are read."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._design_values.enveloping.singular import design_width
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import as_line, filled
from fdplate._design_values.rows import MOMENT, PER_LENGTH, Dimension
from fdplate._equations.weights import spread
from fdplate._geometry.members import CLAMPED, Wall
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.paths import Path, as_shapely_points
from fdplate._geometry.smoothness.corners import CLAMPED_FREE, Severity
from fdplate._grid.grid import Grid
from fdplate._grid.spots import Spot
from fdplate._grid.trees.segments import gauss
from fdplate._readings.answer import Answer
from fdplate._types import Bools, Complexes, Floats

_RULE = gauss(7)
# An offset that moves a line by nothing, but whose sign still says which side of it is read.
_ON_THE_LINE = 1e-300
# By the axis that a wall runs along. On any other, they are as seen from its start.
_SIDES = {0: ("lower", "upper"), 1: ("left", "right"), None: ("right", "left")}


class WallLine(NamedTuple):
    """An action at the points `x`, `y` that lie an `offset` beside the `stations` of a `wall`.

    It is `shares` times the plate's quantities.
    A reaction has no shares. ``means[k, point]`` weigh it over the whole wall, and then over the design width beside
    each singular point, between the stations ``windows[k - 1]``. Only points that are `clear` of those may be a peak.
    """

    wall: Wall
    place: str
    dimension: Dimension
    shares: dict[str, Any]
    x: Floats
    y: Floats
    means: Floats
    clear: Bools
    windows: Floats
    stations: Floats
    offset: float
    length: float


def along_wall(set_out: SettingOut, answer: Answer, wall: Wall) -> list[WallLine]:
    """The lines of a wall: its reaction, the moments at its faces, and the shears a depth beyond those."""
    lines, face, geometry = (
        [_line(answer, wall, "reaction", PER_LENGTH, None, "q")],
        wall.thickness / 2,
        set_out.geometry,
    )
    for sign, word in zip((-1, 1), _SIDES[wall.path.along], strict=True):
        if not wall.is_edge or wall.rigid & CLAMPED or wall.k_rotation:
            place = "moment" if wall.is_edge else f"moment, {word} face"
            offset = _ON_THE_LINE if wall.is_edge else face + _ON_THE_LINE
            lines.append(_line(answer, wall, place, MOMENT, sign * offset, "m"))
        place = "shear at depth" if wall.is_edge else f"shear at depth, {word} side"
        stations = np.linspace(*wall.path.stations, 17)[1:-1]
        at_face = beside(wall.path, stations, sign * (face + 100 * geometry.tolerance))
        depth = geometry.depth(geometry.thickness_in(as_line(at_face)))
        lines.append(_line(answer, wall, place, PER_LENGTH, sign * (face + depth), "q"))
    return [line for line in lines if line]


def across_joint(set_out: SettingOut, answer: Answer, wall: Wall) -> list[WallLine]:
    """The direct force across a joint, on each side that has more slab than the joint's own thickness."""
    assert wall.joint
    lines, place = [], f"n{'yx'[wall.path.along or 0]} from {wall.joint.neighbour.name}"
    middle = np.mean(wall.path.stations, keepdims=True)
    sides = {
        word: sign
        for sign, word in zip((-1, 1), _SIDES[wall.path.along], strict=True)
        if filled(set_out.geometry.slab).contains(
            as_shapely_points(beside(wall.path, middle, sign * wall.thickness)[0])
        )
    }
    for word, sign in sides.items():
        own_place = place if len(sides) == 1 else f"{place}, {word} side"
        lines.append(_line(answer, wall, own_place, PER_LENGTH, sign * _ON_THE_LINE, "n"))
    return [line for line in lines if line]


def beside(path: Path, stations: Floats, offset: float) -> Any:
    """The points x + iy at a distance from a line, along its normal."""
    places, normals = path.point(path.share_at(stations)), path.normal(path.share_at(stations))
    return places + offset * normals


def _line(
    answer: Answer, wall: Wall, place: str, dimension: Dimension, offset: float | None, letter: str
) -> WallLine | None:
    """The line for the moment "m", the shear "q" or the direct force "n". None if there is next to no plate there.

    `offset` is the distance from the wall, and None for its reaction.
    """
    grid, plan, path, width = answer.grid, answer.plan, wall.path, design_width(answer.grid)
    unit, reaches = path.per_station, plan.reaches(wall)
    spots = {} if wall.k and offset is None else _spots_beside(answer, path, offset or 0.0, letter)
    averaged = [station for spot, station in spots.items() if letter != "q" and spot.cause != CLAMPED_FREE]
    if offset is None:
        near = 2 * plan.snap / path.per_station
        averaged = [end for end in _ends(answer, wall) if any(abs(at - end) <= near for at in spots.values())]
    windows = [sorted((station, station + sign * width / unit)) for station in averaged for sign in (-1, 1)]
    ends = [np.unique(np.clip([low, high, *np.ravel(windows)], low, high)).tolist() for low, high in reaches]
    stretches = [
        (low, high)
        for of_reach in ends
        for low, high in pairwise(of_reach)
        if high - low > plan.snap / path.per_station
    ]
    stations, lengths = _rule(grid, path, np.array(stretches), offset or 0.0)
    normals = path.normal(path.share_at(stations))
    # The points lie just off their line, to be on one side of it.
    x, y = plan.nudged(beside(path, stations, offset or 0.0), np.sign(offset or 0.0) * normals)
    kept = grid.solid[grid.carriers(x, y)] & plan.within_extent(x, y) & (offset is None or plan.on_slab(x, y))
    # What an opening beside the wall leaves of the line may be mere slivers, whose values no member carries.
    if lengths[kept].sum() < min(width, lengths.sum() / 2):
        return None
    x, y, stations, lengths, normals = (column[kept] for column in (x, y, stations, lengths, normals))
    means = np.array([lengths, *(lengths * ((low < stations) & (stations < high)) for low, high in windows)])
    on_wall, clear = np.asarray(means.any(axis=1)), np.ones(len(x), dtype=bool)
    for spot, station in spots.items():
        bounded = dimension == MOMENT and spot.cause == CLAMPED_FREE
        clear &= np.abs(stations - station) * unit > width / (20 if bounded else 1)
    means = means[on_wall] / means[on_wall].sum(axis=1, keepdims=True)
    windows_on_wall = np.clip(np.reshape(windows, (-1, 2))[on_wall[1:]], reaches[0][0], reaches[-1][1])
    shares = {} if offset is None else _across(normals / plan.axes.direction(x + 1j * y), letter, np.sign(offset))
    return WallLine(
        wall, place, dimension, shares, x, y, means, clear, windows_on_wall, stations, offset or 0.0, lengths.sum()
    )


def _across(normals: Complexes, letter: str, side: float) -> dict[str, Floats]:
    """The shares of the plate's quantities in a moment or a force across a wall, or in the shear from one side."""
    c, s = normals.real, normals.imag
    if letter == "q":
        shares = {"qx": side * c, "qy": side * s}
    else:
        shares = {f"{letter}x": c * c, f"{letter}y": s * s, f"{letter}xy": 2 * c * s}
    return {key: share for key, share in shares.items() if share.any()}


def _spots_beside(answer: Answer, path: Path, offset: float, letter: str) -> dict[Spot, float]:
    """The spots that leave an action on a line beside a wall without a value, with their stations."""
    roughness = answer.grid.face.roughness.plus(answer.contact_ends)
    spots = roughness.at_least(Severity.ROUGH if letter == "q" else Severity.SINGULAR)
    x, y = np.reshape([spot.at for spot in spots], (-1, 2)).T
    stations = path.station_of(x, y)
    gaps = beside(path, stations, offset) - (x + 1j * y)
    near = np.abs(gaps) < design_width(answer.grid) / 20
    return {spot: station for spot, station, is_near in zip(spots, stations.tolist(), near, strict=True) if is_near}


def _rule(grid: Grid, path: Path, stretches: Floats, offset: float) -> tuple[Floats, Floats]:
    """Stations and their lengths, for a line beside the ``stretches[stretch, end]`` of a wall."""
    parts = []
    for low, high in stretches.tolist():
        start, middle, end = beside(path, np.array([low, (low + high) / 2, high]), offset).tolist()
        part = path.between(low, high)
        moved = replace(part, start=start, end=end, middle=None if part.middle is None else middle)
        # Beside an arc, the line may shrink to its centre.
        parts.append(moved if moved.length > grid.plan.snap else part)
    lines = Bundle(parts)
    which, shares, lengths = spread.gauss_points(grid, lines, grid.plan.crossings(lines), _RULE)
    spans = np.ptp(stretches, axis=1)
    return stretches[which, 0] + spans[which] * shares, lengths * (spans / lines.lengths)[which] * path.per_station


def _ends(answer: Answer, wall: Wall) -> list[float]:
    """The stations at which the mean of an unbounded reaction can be found."""
    reaches = answer.plan.reaches(wall)
    plain = (
        len(reaches) == 1
        and not wall.sense
        and wall.path.start != wall.path.end
        and answer.analysis.scheme == "compact"
    )
    return list(reaches[0]) if plain and not any(wall.name in names for names in answer.reactions._groups) else []
