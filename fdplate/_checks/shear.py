"""One-way shear: beside walls and held edges, and beside rows of bearings, piles or columns on a raft."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._checks import bending, rows
from fdplate._checks.rows import SHEAR, Check
from fdplate._design import walls
from fdplate._design.bands import clusters
from fdplate._design.bounds import Bounds
from fdplate._design.cut_bounds import CutEnvelopes
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.paper import Paper, as_line, as_points, places_in
from fdplate._design.rows import DETAIL, MOMENT, PER_LENGTH, Action, Row
from fdplate._design.setting_out import BEARING, PILE, Post, SettingOut
from fdplate._design.walls import Profile
from fdplate._model import reinforcement
from fdplate._model.reinforcement import Reinforcement
from fdplate._plan.members import HELD
from fdplate._plan.paths import as_point
from fdplate._results.gauges import Line

# In depths. Near the end of a wall the shear peaks, and is punching. There it counts as a mean over this width.
_SPREAD = 4.0


class _Section(NamedTuple):
    """The `shear` per width, the `moment` that gives its steel, and the `tension` that weakens it."""

    shear: Action
    moment: float
    tension: float
    thickness: float


def _check(own: Reinforcement, row: Row, at: _Section) -> Check:
    # With no moment either face may be in tension.
    face = "top" if at.moment < 0 else "bottom"
    depth = own.depth(at.thickness, face if at.moment else None)
    steel = max(own.bending(abs(at.moment), 0.0, at.thickness, face, 0).steel, own.least(at.thickness, face, None))
    section = own.section(at.thickness, face, None)._replace(depth=depth * own.mm)
    stress, doubt, pull = (
        own.in_code_units(each, 1, -2)
        for each in (at.shear.value / depth, at.shear.error / depth, at.tension / at.thickness)
    )
    found = own.code.one_way_shear(own.materials, stress, section, own.design.rho or float(steel / depth), pull)
    values = {"shear": at.shear, "depth": Action(depth, _dimension=DETAIL)}
    values |= {"tension": Action(at.tension, _dimension=PER_LENGTH)} if at.tension else {}
    return rows.in_shear(own, replace(row, values=values), SHEAR, found, doubt, at.shear.governing)


def _worst(checks: Iterator[Check]) -> list[Check]:
    return sorted(checks, key=lambda each: -each.utilisation.value)[:1]


def _size(bounds: Bounds, k: int, length: float = 1.0) -> Action:
    own = bounds.pick(k)
    value, name = (own.max, own.max_from) if own.max >= -own.min else (-own.min, own.min_from)
    return Action(value / length, own.error / length, name, PER_LENGTH)


def at_walls(set_out: SettingOut, group: Loadings) -> list[Check]:
    """For each side of each wall, the worst section at one depth from its face."""
    plan, paper = set_out.plan, set_out.paper
    held = (wall for wall in plan.walls if wall.k or wall.rigid & HELD)
    profiles = [each for wall in held for each in walls.profiles_of(set_out, group.first, wall) if each.shares]
    profiles = [each if each.dimension == MOMENT else _with_windows(paper, each) for each in profiles]
    if not profiles:
        return []
    read = list(zip(profiles, group.bounds(remembered(partial(walls.read_along, profiles))), strict=True))
    found = []
    for profile, bounds in (pair for pair in read if pair[0].dimension != MOMENT):
        beside = (
            pair for pair in read if pair[0].wall is profile.wall and pair[0].offset * np.sign(profile.offset) > 0
        )
        moments = next((pair for pair in beside if pair[0].dimension == MOMENT), None)
        found += _worst(_along(paper, group, profile, bounds, moments))
    return found


def _with_windows(paper: Paper, profile: Profile) -> Profile:
    """Its means slide along it, and its points near an end are no longer `clear`."""
    plan, path, shares = paper.plan, profile.wall.path, profile.means[0]
    reaches, unit = plan.reaches(profile.wall), plan.per_station(path)
    depth = abs(profile.offset) - profile.wall.thickness / 2
    width = min(_SPREAD * depth / (np.ptp(reaches, axis=1).sum() * unit), 1.0)
    edges, starts = np.append(0, np.cumsum(shares)), np.linspace(0, 1 - width, min(int(4 / width), 400))[:, None]
    means = np.diff(np.clip(edges, starts, starts + width), axis=1) / width
    from_ends = np.abs(profile.stations[:, None] - np.ravel(reaches)).min(axis=1) * unit
    # The shear may still be rising there, so the first place that counts is read too, between its neighbours.
    limits = [
        end + sign * _SPREAD * depth / 2 / unit
        for own in reaches
        for end, sign in zip(own, (1, -1), strict=True)
        if np.ptp(own) * unit > _SPREAD * depth
    ]
    numbers = np.interp(limits, profile.stations, np.arange(len(shares)))[:, None]
    between = np.maximum(1 - np.abs(np.arange(len(shares)) - numbers), 0.0)
    means = np.vstack([means, between[between @ profile.clear > 1 - 1e-9]])
    return profile._replace(means=means, clear=profile.clear & (from_ends > _SPREAD * depth / 2))


def _along(
    paper: Paper, group: Loadings, profile: Profile, bounds: Bounds, moments: tuple[Profile, Bounds] | None
) -> Iterator[Check]:
    """The few places that may be the worst, by a rough measure of each."""
    own, path, count = reinforcement.required(paper.plan.model), profile.wall.path, len(profile.means)
    normals = path.normal(path.share_at(profile.stations))
    point = group.first.at(profile.x, profile.y)
    thicknesses, tensions = (
        point._thickness - point.error._thickness,
        bending.tension_at(group, profile.x, profile.y, normals),
    )
    hogging = np.zeros(len(profile.x))
    if moments:
        (high, low), stations = (
            (each[len(moments[0].means) :] for each in (moments[1].max, moments[1].min)),
            moments[0].stations,
        )
        clear = moments[0].clear if moments[0].clear.any() else ~moments[0].clear
        hogging = np.interp(profile.stations, stations[clear], np.where(high > -low, high, low)[clear])
    thicknesses, tensions, hogging, places = (
        np.append(profile.means @ each, each) for each in (thicknesses, tensions, hogging, profile.x + 1j * profile.y)
    )
    counted = np.append(np.ones(count, dtype=bool), profile.clear) & np.isfinite(bounds.error + thicknesses)
    stresses = np.where(counted, np.maximum(bounds.max, -bounds.min) / own.depth(thicknesses), -1.0)
    shape = as_line(paper.of(profile.x + 1j * profile.y))
    # The resistance varies too, with the steel and the tension.
    likely = np.flatnonzero(counted & (stresses >= (0.3 if tensions.any() else 0.6) * stresses.max()))
    for k in sorted({*likely[:: 1 + len(likely) // 60].tolist(), *likely[np.argsort(-stresses[likely])[:1]].tolist()}):
        place = profile.place.replace("shear at depth", "").strip(", ") or "edge"
        row = Row(
            group.group,
            profile.wall.name,
            place + ", mean over 4 d" * bool(k < count and np.count_nonzero(profile.means[k]) > 2),
            as_point(places[k]),
            {},
        )
        section = _Section(_size(bounds, k), float(hogging[k]), float(tensions[k]), float(thicknesses[k]))
        yield replace(_check(own, row, section), _shape=shape)


class _Beside(NamedTuple):
    """A `line` across the slab beside a row of posts."""

    row: str
    line: Line


def at_rows(set_out: SettingOut, group: Loadings) -> list[Check]:
    """The mean across the slab, at one depth from the faces. On a round plate no such line can be read."""
    plan, paper = set_out.plan, set_out.paper
    kinds = (
        set_out.piles,
        set_out.column_loads if plan.bedded or any(each.kind == PILE for each in set_out.piles) else [],
    )
    sides = [each for posts in kinds if not plan.polar for each in _beside(paper, [p for p in posts if not p.bears_on])]
    if not sides:
        return []
    own, cuts = reinforcement.required(plan.model), CutEnvelopes(group.first, [each.line for each in sides], quick=True)
    shears, moments, tensions = (cuts.linear(group, name) for name in ("shear", "moment", "axial"))
    found: dict[str, list[Check]] = {}
    for k, (name, (start, end, _)) in enumerate(sides):
        if (length := float(cuts.lengths[k])) and np.isfinite(shears.error[k]):
            line, moment = shapely.LineString([start, end]), max(moments.max[k], moments.min[k], key=abs) / length
            section = _Section(
                _size(shears, k, length), moment, max(tensions.max[k], 0.0) / length, paper.thickness_in(line)
            )
            row = Row(group.group, name, f"mean over {length:.3g}", as_point(places_in(line.centroid)[0]), {})
            found.setdefault(name, []).append(replace(_check(own, row, section), _shape=line))
    return [check for own_checks in found.values() for check in _worst(iter(own_checks))]


def _directions(paper: Paper, posts: list[Post]) -> list[complex]:
    """Those of the bars, or for bearings that of the shortest way from one to the next."""
    if not posts or posts[0].kind != BEARING or len(posts) < 2:
        return [paper.bars, 1j * paper.bars]
    ways = [complex(*second.at) - complex(*first.at) for first, second in combinations(posts[:200], 2)]
    shortest, found = min(filter(None, map(abs, ways)), default=0.0), list[complex]()
    for way in (way / abs(way) for way in ways if 0 < abs(way) < 1.2 * shortest):
        found += [way] * all(abs((way / each).imag) > 0.02 for each in found)
    return found[:4]


def _beside(paper: Paper, posts: list[Post]) -> Iterator[_Beside]:
    corners = [paper.footprint(post.footprint) for post in posts]
    reach = np.ptp(paper.plan.extent, axis=1).sum()
    for way in _directions(paper, posts) if posts else ():
        across = [np.imag(each / way) for each in corners]
        for members in clusters([each.mean() for each in across], paper.depth()):
            if len(members) == 1 < len(posts) and posts[0].kind == BEARING:
                continue
            members.sort(key=lambda k: (complex(*posts[k].at) / way).real)
            name = " to ".join(dict.fromkeys(posts[k].name for k in (members[0], members[-1])))
            name += f", along {'xy'[abs((way / paper.bars).imag) > 0.5]}" * (len(members) == 1)
            points, faces = (
                as_points([complex(*posts[k].at) for k in members]),
                np.concatenate([across[k] for k in members]),
            )
            depth = paper.depth(min(paper.thickness_in(each) for each in points))
            for position in (faces.min() - depth, faces.max() + depth):
                middle = (complex(*posts[members[0]].at) / way).real + 1j * position
                parts = shapely.get_parts(paper.slab.intersection(as_line(way * (middle + np.array([-reach, reach])))))
                near: list[Any] = [
                    each
                    for each in parts
                    if each.length > depth and shapely.dwithin(each, points, 4 * depth + np.ptp(faces)).any()
                ]
                if near:
                    ends = sorted(np.concatenate([places_in(each) for each in near]), key=lambda at: (at / way).real)
                    yield _Beside(name, Line(as_point(ends[0]), as_point(ends[-1]), (1, 1)))
