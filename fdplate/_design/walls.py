"""Along each wall and held edge: its reaction, the moment at its faces and the shear beyond them."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdplate._design.envelopes import Bounds, Loadings, remembered
from fdplate._design.extremes import BOUNDS
from fdplate._design.rows import FORCE, MOMENT, PER_LENGTH, Action, Dimension, Row, action
from fdplate._design.setting_out import SettingOut, effective_depth
from fdplate._design.singular import design_width
from fdplate._equations import spread
from fdplate._grid.layout import CLAMPED, HELD, Wall
from fdplate._grid.segments import gauss
from fdplate._grid.spots import CLAMPED_FREE, Severity
from fdplate._jit import Bools, Floats
from fdplate._solution.answer import Answer
from fdplate._solution.walls import forces_up_to

_RULE = gauss(7)
_SIDES = (("lower", "upper"), ("left", "right"))


class _Profile(NamedTuple):
    """An action at the points `x`, `y` beside a `wall`. It is `shares` times the plate's quantities.

    A reaction has no shares. ``means[k, point]`` weigh it over the whole wall, and then over the design width beside
    each singular point, between the stations ``windows[k - 1]``. Only points that are `clear` of those may be a peak.
    """

    wall: Wall
    place: str
    dimension: Dimension
    shares: dict[str, float]
    x: Floats
    y: Floats
    means: Floats
    clear: Bools
    windows: Floats

    @property
    def stations(self) -> Floats:
        return self.y if self.wall.runs[0].along else self.x


def rows(plan: SettingOut, groups: list[Loadings]) -> list[Row]:
    answer, layout, found = groups[0].first, plan.layout, []
    walls = [wall for wall in layout.walls if wall.k or wall.rigid & HELD]
    profiles = [each for wall in walls if layout.sections for each in _profiles(answer, wall, plan.thickness_of(wall))]
    read = remembered(partial(_read, profiles))
    for group in groups if walls else ():
        bounds = group.bounds(read) if profiles else []
        for wall in walls:
            total = group.reaction(wall.name)
            for profile, own in zip(profiles, bounds, strict=True):
                found += _rows(group, profile, own, total) if profile.wall is wall else []
            if not profiles:
                found += [
                    Row(group.group, wall.name, f"reaction, {b}", None, {"total": action(total, b, FORCE)})
                    for b in BOUNDS
                ]
    return found


def _profiles(answer: Answer, wall: Wall, thickness: float) -> list[_Profile]:
    layout, along = answer.layout, wall.runs[0].along
    found = [_profile(answer, wall, "reaction", PER_LENGTH, {}, 0.0)]
    moment, shear = layout.across(along)
    for sign, word in zip((-1, 1), _SIDES[along], strict=True):
        if not wall.is_edge or wall.rigid & CLAMPED or wall.k_rotation:
            place = "moment" if wall.is_edge else f"moment, {word} face"
            found.append(_profile(answer, wall, place, MOMENT, moment, sign * (thickness / 2 + 1e-300)))
        towards = {key: sign * share for key, share in shear.items()}
        place = "shear at depth" if wall.is_edge else f"shear at depth, {word} side"
        found.append(
            _profile(answer, wall, place, PER_LENGTH, towards, sign * (thickness / 2 + effective_depth(layout)))
        )
    return [each for each in found if each]


def _profile(
    answer: Answer, wall: Wall, place: str, dimension: Dimension, shares: dict[str, float], offset: float
) -> _Profile | None:
    """`offset` is the distance from the wall. None if there is next to no plate there."""
    grid, layout, (along, line) = answer.grid, answer.layout, wall.runs[0][:2]
    at, width = layout.lines[1 - along][line], design_width(grid)

    def shifted(x: Floats | float) -> Floats:
        gap = layout.unit_gaps(np.maximum(x, layout.snap[0]))[1 - along]
        found = np.asarray(at + offset / gap + 3 * np.sign(offset) * layout.snap[1 - along])
        return found % 360 if layout.closed and not along else found

    least = Severity.SINGULAR if dimension == MOMENT else Severity.ROUGH
    unit = layout.unit_lengths(at)[along]
    spots = [
        spot
        for spot in grid.structure.for_refinement.roughness.plus(answer.contact_ends).at_least(least)
        if abs(spot.at[1 - along] - shifted(spot.x)) * layout.unit_gaps(spot.x)[1 - along] < width / 20
        and not (wall.k and not shares)
    ]
    averaged = [spot.at[along] for spot in spots if dimension == MOMENT and spot.cause != CLAMPED_FREE]
    if not shares:
        averaged = [end for end in _ends(answer, wall) if any(spot.at[along] == end for spot in spots)]
    windows = [sorted((station, station + sign * width / unit)) for station in averaged for sign in (-1, 1)]
    parts = []
    for run in wall.runs:
        low, high = layout.lines[along][run.first], layout.lines[along][run.last]
        for start, end in pairwise(np.unique(np.clip([low, high, *np.ravel(windows)], low, high)).tolist()):
            beside = float(np.clip(shifted((start + end) / 2), *layout.extent[1 - along]))
            ends = [(beside, each) if along else (each, beside) for each in (start, end)]
            parts.append(spread.along(grid, ends[0], ends[1], by_leaf=_RULE))
    x, y, lengths, _ = (np.concatenate(each) for each in zip(*parts, strict=True))
    stations, across = y if along else x, np.broadcast_to(shifted(x), x.shape)
    x, y = (across, stations) if along else (stations, across)
    first, last = layout.extent[1 - along]
    kept = grid.solid[grid.carriers(x, y)] & (first <= across) & (across <= last)
    # What an opening beside the wall leaves of the line may be mere slivers, whose values no member carries.
    if lengths[kept].sum() < min(width, lengths.sum() / 2):
        return None
    x, y, stations, lengths = x[kept], y[kept], stations[kept], lengths[kept]
    means = np.array([lengths, *(lengths * ((low < stations) & (stations < high)) for low, high in windows)])
    on_wall, clear = np.asarray(means.any(axis=1)), np.ones(len(x), dtype=bool)
    for spot in spots:
        bounded = dimension == MOMENT and spot.cause == CLAMPED_FREE
        clear &= np.abs(stations - spot.at[along]) * unit > width / (20 if bounded else 1)
    means = means[on_wall] / means[on_wall].sum(axis=1, keepdims=True)
    reach = layout.lines[along][wall.runs[0].first], layout.lines[along][wall.runs[-1].last]
    windows_on_wall = np.clip(np.reshape(windows, (-1, 2))[on_wall[1:]], *reach)
    return _Profile(wall, place, dimension, shares, x, y, means, clear, windows_on_wall)


def _ends(answer: Answer, wall: Wall) -> list[float]:
    """The stations at which the mean of an unbounded reaction can be found."""
    layout, run = answer.layout, wall.runs[0]
    plain = len(wall.runs) == 1 and not (wall.sense or layout.closed) and answer.analysis.scheme == "compact"
    if not plain or any(wall.name in names for names in answer.reactions._groups):
        return []
    return [layout.lines[run.along][end] for end in (run.first, run.last)]


def _read(profiles: list[_Profile], answer: Answer) -> list[tuple[Floats, Floats]]:
    """For each profile, its means and then its points."""
    x, y = (np.concatenate([getattr(each, key) for each in profiles]) for key in "xy")
    point, found, first = answer.at(x, y), [], 0
    at_ends = _mean_reactions(answer, [each for each in profiles if not each.shares and len(each.windows)])
    for profile in profiles:
        own = slice(first, first := first + len(profile.x))
        if profile.shares:
            values = sum(share * getattr(point, key)[own] for key, share in profile.shares.items())
            errors = sum(abs(share) * getattr(point.error, key)[own] for key, share in profile.shares.items())
        else:
            values, errors = vars(answer.reaction_along(profile.wall.name, profile.stations)).values()
        finite = np.where(np.isfinite(errors), errors, np.abs(values))
        means, doubts = profile.means @ values, profile.means @ finite
        if not profile.shares and len(profile.windows):
            means[1:], doubts[1:] = at_ends[profile.wall]
        found.append((np.append(means, values), np.append(doubts, errors)))
    return found


def _mean_reactions(answer: Answer, profiles: list[_Profile]) -> dict[Wall, tuple[Floats, Floats]]:
    """Over each window, and their errors. They include any concentrated force, which values at points would miss."""
    if not profiles:
        return {}
    layout, windows, found = answer.layout, {each.wall.name: each.windows for each in profiles}, {}
    on_grids = [forces_up_to(state, windows) for state in (answer.state, answer.coarse_state)]
    for wall in (each.wall for each in profiles):
        fine, coarse = (np.diff(each[wall.name])[:, 0] for each in on_grids)
        along, line = wall.runs[0][:2]
        widths = np.diff(windows[wall.name])[:, 0] * layout.unit_lengths(layout.lines[1 - along][line])[along]
        found[wall] = fine / widths, (2 * np.abs(fine - coarse) + answer.reactions[wall.name].error.force) / widths
    return found


def _rows(group: Loadings, profile: _Profile, bounds: Bounds, total: Bounds) -> list[Row]:
    """A row for each sense in which the mean acts, and for that of the worst peak."""
    layout, along, found = group.first.layout, profile.wall.runs[0].along, []
    peaks = {bound: _peak(profile, bounds, bound) for bound in BOUNDS}
    worst = max(BOUNDS, key=lambda bound: abs(peaks[bound][0].value))
    for bound, sign in BOUNDS.items():
        (peak, station, note), mean = peaks[bound], action(bounds.pick(0), bound, profile.dimension)
        # The points lie a hair off their line, to be on one side of it.
        across = float(np.interp(station, profile.stations, profile.x if along else profile.y))
        across = next(
            (line for line in layout.lines[1 - along] if abs(line - across) < 4 * layout.snap[1 - along]), across
        )
        at = (across, station) if along else (station, across)
        values = {"peak": peak, "mean": mean}
        if not profile.shares:
            length = sum(layout.lines[along][run.last] - layout.lines[along][run.first] for run in profile.wall.runs)
            values["total"] = action(total, bound, FORCE)
            values["mean"] = values["total"]._per(length * layout.unit_lengths(profile.x[0])[along], PER_LENGTH)
        if bound == worst or sign * values["mean"].value > 0.01 * abs(peaks[worst][0].value):
            found.append(Row(group.group, profile.wall.name, f"{profile.place}, {bound}{note}", at, values))
    return found


def _peak(profile: _Profile, bounds: Bounds, bound: str) -> tuple[Action, float, str]:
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
