"""Along each wall and held edge: its reaction, the moment at its faces and the shear beyond them."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._blocks import weighted
from fdplate._design.bounds import Bounds
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.extremes import BOUNDS
from fdplate._design.paper import as_line, as_points, filled
from fdplate._design.rows import FORCE, MOMENT, PER_LENGTH, Action, Dimension, Row, action
from fdplate._design.setting_out import SettingOut
from fdplate._design.singular import design_width
from fdplate._grid.grid import Grid
from fdplate._grid.segments import gauss
from fdplate._grid.spots import Spot
from fdplate._jit import Bools, Floats
from fdplate._plan.corners import CLAMPED_FREE, Severity
from fdplate._plan.members import CLAMPED, HELD, Wall
from fdplate._plan.network import strings
from fdplate._plan.paths import Path, as_point
from fdplate._results.answer import Answer
from fdplate._results.walls import forces_up_to

_RULE = gauss(7)
# By the axis that a wall runs along. On any other, they are as seen from its start.
_SIDES = {0: ("lower", "upper"), 1: ("left", "right"), None: ("right", "left")}


class Profile(NamedTuple):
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


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    answer, plan, found = groups[0].first, set_out.plan, []
    walls = [wall for wall in plan.walls if wall.k or wall.rigid & HELD]
    profiles = [each for wall in walls if plan.sections for each in profiles_of(set_out, answer, wall)]
    read = remembered(partial(read_along, profiles))
    for group in groups if walls else ():
        bounds = group.bounds(read) if profiles else []
        for wall in walls:
            total = group.reaction(wall.name)
            for profile, own in zip(profiles, bounds, strict=True):
                found += rows_of(group, profile, own, total) if profile.wall is wall else []
            if not profiles:
                found += [
                    Row(group.group, wall.name, f"reaction, {b}", None, {"total": action(total, b, FORCE)})
                    for b in BOUNDS
                ]
    return found


def profiles_of(set_out: SettingOut, answer: Answer, wall: Wall) -> list[Profile]:
    found, face, paper = [_profile(answer, wall, "reaction", PER_LENGTH, None, "q")], wall.thickness / 2, set_out.paper
    for sign, word in zip((-1, 1), _SIDES[wall.path.along], strict=True):
        if not wall.is_edge or wall.rigid & CLAMPED or wall.k_rotation:
            place = "moment" if wall.is_edge else f"moment, {word} face"
            found.append(_profile(answer, wall, place, MOMENT, sign * (face * (not wall.is_edge) + 1e-300), "m"))
        place = "shear at depth" if wall.is_edge else f"shear at depth, {word} side"
        stations = np.linspace(*wall.path.stations, 17)[1:-1]
        beside = _beside(wall.path, stations, sign * (face + 100 * paper.hair))
        depth = paper.depth(paper.thickness_in(as_line(beside)))
        found.append(_profile(answer, wall, place, PER_LENGTH, sign * (face + depth), "q"))
    return [each for each in found if each]


def tension_profiles(set_out: SettingOut, answer: Answer, wall: Wall) -> list[Profile]:
    """The direct force across a joint, on each side that has more slab than the joint's own thickness."""
    assert wall.joint
    found, place = [], f"n{'yx'[wall.path.along or 0]} from {wall.joint.neighbour.name}"
    middle = np.mean(wall.path.stations, keepdims=True)
    sides = {
        word: sign
        for sign, word in zip((-1, 1), _SIDES[wall.path.along], strict=True)
        if filled(set_out.paper.slab).contains(as_points(_beside(wall.path, middle, sign * wall.thickness)[0]))
    }
    for word, sign in sides.items():
        own_place = place if len(sides) == 1 else f"{place}, {word} side"
        found.append(_profile(answer, wall, own_place, PER_LENGTH, sign * 1e-300, "n"))
    return [profile for profile in found if profile]


def _beside(path: Path, stations: Floats, offset: float) -> Any:
    """The points x + iy at a distance from a line, along its normal."""
    places, normals = path.point(path.share_at(stations)), path.normal(path.share_at(stations))
    return places + offset * normals


def _profile(
    answer: Answer, wall: Wall, place: str, dimension: Dimension, offset: float | None, letter: str
) -> Profile | None:
    """The profile of the moment "m", the shear "q" or the direct force "n". None if there is next to no plate there.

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
        (low, high) for own in ends for low, high in pairwise(own) if high - low > plan.snap / path.per_station
    ]
    parts = [_rule(grid, path, low, high, offset or 0.0) for low, high in stretches]
    stations, lengths = (np.concatenate(each) for each in zip(*parts, strict=True))
    normals = path.normal(path.share_at(stations))
    # The points lie a hair off their line, to be on one side of it.
    x, y = plan.nudged(_beside(path, stations, offset or 0.0), np.sign(offset or 0.0) * normals)
    kept = grid.solid[grid.carriers(x, y)] & plan.within_extent(x, y) & (offset is None or plan.on_slab(x, y))
    # What an opening beside the wall leaves of the line may be mere slivers, whose values no member carries.
    if lengths[kept].sum() < min(width, lengths.sum() / 2):
        return None
    x, y, stations, lengths, normals = (each[kept] for each in (x, y, stations, lengths, normals))
    means = np.array([lengths, *(lengths * ((low < stations) & (stations < high)) for low, high in windows)])
    on_wall, clear = np.asarray(means.any(axis=1)), np.ones(len(x), dtype=bool)
    for spot, station in spots.items():
        bounded = dimension == MOMENT and spot.cause == CLAMPED_FREE
        clear &= np.abs(stations - station) * unit > width / (20 if bounded else 1)
    means = means[on_wall] / means[on_wall].sum(axis=1, keepdims=True)
    windows_on_wall = np.clip(np.reshape(windows, (-1, 2))[on_wall[1:]], reaches[0][0], reaches[-1][1])
    shares = {} if offset is None else _across(normals / plan.axes.direction(x + 1j * y), letter, np.sign(offset))
    return Profile(
        wall, place, dimension, shares, x, y, means, clear, windows_on_wall, stations, offset or 0.0, lengths.sum()
    )


def _across(normals: Any, letter: str, side: float) -> dict[str, Floats]:
    """The shares of the plate's quantities in a moment or a force across a wall, or in the shear from one side."""
    c, s = normals.real, normals.imag
    if letter == "q":
        found = {"qx": side * c, "qy": side * s}
    else:
        found = {f"{letter}x": c * c, f"{letter}y": s * s, f"{letter}xy": 2 * c * s}
    return {key: share for key, share in found.items() if share.any()}


def _spots_beside(answer: Answer, path: Path, offset: float, letter: str) -> dict[Spot, float]:
    """The spots that leave an action on a line beside a wall without a value, with their stations."""
    roughness = answer.grid.face.roughness.plus(answer.contact_ends)
    spots = roughness.at_least(Severity.ROUGH if letter == "q" else Severity.SINGULAR)
    x, y = np.reshape([spot.at for spot in spots], (-1, 2)).T
    stations = path.station_of(x, y)
    gaps = _beside(path, stations, offset) - (x + 1j * y)
    near = np.abs(gaps) < design_width(answer.grid) / 20
    return {spot: station for spot, station, own in zip(spots, stations.tolist(), near, strict=True) if own}


def _rule(grid: Grid, path: Path, low: float, high: float, offset: float) -> tuple[Floats, Floats]:
    """Stations and their lengths, for a line beside a wall. It is split about where it passes from leaf to leaf."""
    start, middle, end = _beside(path, np.array([low, (low + high) / 2, high]), offset).tolist()
    part = path.between(low, high)
    beside = replace(part, start=start, end=end, middle=None if part.middle is None else middle)
    edges = low + (high - low) * (grid.breaks(beside, at_nodes=False) if beside.length else np.arange(2))
    steps = np.diff(edges)[:, None]
    return (edges[:-1, None] + steps * _RULE[0]).ravel(), (steps * _RULE[1]).ravel() * path.per_station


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


def read_along(profiles: list[Profile], answer: Answer) -> list[tuple[Floats, Floats]]:
    """For each profile, its means and then its points."""
    x, y = (np.concatenate([getattr(each, key) for each in profiles]) for key in "xy")
    point, found, first = answer.at(x, y), [], 0
    at_ends = _mean_reactions(answer, [each for each in profiles if not each.shares and len(each.windows)])
    for profile in profiles:
        own = slice(first, first := first + len(profile.x))
        values: Any
        errors: Any
        if profile.shares:
            values = sum(share * getattr(point, key)[..., own] for key, share in profile.shares.items())
            errors = sum(
                (np.abs(share) + 1e-300) * getattr(point.error, key)[..., own] for key, share in profile.shares.items()
            )
        else:
            values, errors = vars(answer.reaction_along(profile.wall.name, profile.stations)).values()
        finite = np.where(np.isfinite(errors), errors, np.abs(values))
        means, doubts = weighted(profile.means, values), weighted(profile.means, finite)
        if not profile.shares and len(profile.windows):
            means[..., 1:], doubts[..., 1:] = at_ends[profile.wall]
        found.append((np.append(means, values, axis=-1), np.append(doubts, errors, axis=-1)))
    return found


def _mean_reactions(answer: Answer, profiles: list[Profile]) -> dict[Wall, tuple[Floats, Floats]]:
    """Over each window, and their errors. They include any concentrated force, which values at points would miss."""
    if not profiles:
        return {}
    windows, found = {each.wall.name: each.windows for each in profiles}, {}
    on_grids = [forces_up_to(state, windows) for state in (answer.state, answer.coarse_state)]
    for wall in (each.wall for each in profiles):
        fine, coarse = (np.diff(each[wall.name])[..., 0] for each in on_grids)
        widths = np.diff(windows[wall.name])[:, 0] * wall.path.per_station
        of_total = np.expand_dims(answer.reactions[wall.name].error.force, -1)
        found[wall] = fine / widths, (2 * np.abs(fine - coarse) + of_total) / widths
    return found


def rows_of(group: Loadings, profile: Profile, bounds: Bounds, total: Bounds | None = None) -> list[Row]:
    """A row for each sense in which the action clearly goes. The force of a beam is only in a wall's total."""
    plan, path, found = group.first.plan, profile.wall.path, []
    beams = (
        any(shapely.dwithin(strings([path])[0], each, plan.slack) for each in strings(plan.beam_paths))
        if plan.beam_paths
        else False
    )
    peaks = {bound: peak_of(profile, bounds, bound) for bound in BOUNDS}
    worst = max(BOUNDS, key=lambda bound: abs(peaks[bound][0].value))
    for bound, sign in BOUNDS.items():
        (peak, station, note), mean = peaks[bound], action(bounds.pick(0), bound, profile.dimension)
        at = as_point(_beside(path, np.array([station]), profile.offset * (abs(profile.offset) > 1e-200))[0])
        values = {"peak": peak, "mean": mean}
        if total and not profile.shares:
            length = sum(high - low for low, high in plan.reaches(profile.wall))
            values["total"] = action(total, bound, FORCE)
            values["mean"] = mean if beams else values["total"]._per(length * path.per_station, PER_LENGTH)
        least = 0.01 * abs(peaks[worst][0].value)
        if bound == worst or sign * values["mean"].value > least or sign * peak.value > max(least, 2 * peak.error):
            remark = "the total includes beams" * (beams and not profile.shares)
            found.append(
                Row(group.group, profile.wall.name, f"{profile.place}, {bound}{note}", at, values, note=remark)
            )
    return found


def peak_of(profile: Profile, bounds: Bounds, bound: str) -> tuple[Action, float, str]:
    """The worst real peak or mean over the width, its station, and a note. A slope up to a singular point is none."""
    count, stations = len(profile.means), profile.stations
    signed = BOUNDS[bound] * getattr(bounds, bound)
    points, padded = signed[count:], np.pad(signed[count:], 1, constant_values=-np.inf)
    crests = (points >= padded[:-2]) & (points >= padded[2:])
    crests[np.abs(stations - (stations[0] + stations[-1]) / 2).argmin()] = True
    counted = np.concatenate([np.arange(count) > 0, crests & profile.clear])
    k = int(np.where(counted, signed, -np.inf).argmax())
    found = action(bounds.pick(k), bound, profile.dimension)
    if k < count:
        return found, float(profile.means[k] @ stations), ", mean over the width"
    k -= count
    shift, gain = _vertex(stations, points, k) if profile.clear[max(k - 1, 0) : k + 2].all() else (0.0, 0.0)
    highest = points.max(where=~profile.means[1:].any(axis=0), initial=-np.inf)
    beyond = profile.dimension != MOMENT and highest > points[k] + found.error + 0.02 * np.abs(points[k])
    found = replace(found, value=found.value + BOUNDS[bound] * gain, error=found.error + gain / 4)
    return found, float(stations[k]) + shift, " *" * bool(beyond)


def _vertex(stations: Floats, values: Floats, k: int) -> tuple[float, float]:
    """How far the top of the parabola through a crest and its neighbours lies from it, and above it."""
    if not 0 < k < len(values) - 1 or values[k] < max(values[k - 1], values[k + 1]):
        return 0.0, 0.0
    (back, ahead), (lower, upper) = stations[[k - 1, k + 1]] - stations[k], values[[k - 1, k + 1]] - values[k]
    bend = (upper / ahead - lower / back) / (ahead - back)
    slope = upper / ahead - bend * ahead
    return (float(-slope / (2 * bend)), float(-(slope**2) / (4 * bend))) if bend < 0 else (0.0, 0.0)
