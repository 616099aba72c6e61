"""Few lines and arcs in place of many: split sides are joined, and chords, ellipses and splines become arcs."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.interpolate import CubicSpline

from fdplate._files.drawing.remarks import DOUBT, NOTE, Remarks
from fdplate._files.drawing.strokes import coordinates, middle, string
from fdplate._geometry.primitives.paths import Path
from fdplate._types import Complexes

# In radians. Less than this is no turn.
_STRAIGHT = 4e-6
# Chords of a curve turn by no more than those of a 16-sided figure, and neighbours are of like length.
_SHARPEST, _LENGTH_RATIO = math.radians(23), 3.0
# It takes so many to make a circle's arc, or any other curve. With fewer than `_MANY`, they must also lie within
# `_SAG` metres of it, or else they are the sides of a faceted building.
_OF_AN_ARC, _OF_A_CURVE, _MANY, _SAG = 4, 8, 12, 0.05
# Arcs follow a curve to this share of its size.
_CLOSENESS = 1e-4


def turn(first: Path, second: Path) -> float:
    """The angle of the corner between two paths."""
    chords = (second.end - second.start) / (first.end - first.start)
    return cmath.phase(chords * cmath.exp(-0.5j * (first.sweep + second.sweep)))


def arc_through(start: complex, through: complex, end: complex) -> Path:
    """The arc from a start through a point to an end. It is straight if it hardly turns."""
    sweep = 2 * cmath.phase((end - through) / (through - start))
    return Path(start, end, sweep if abs(sweep) > _STRAIGHT else 0.0)


def simplified(paths: Sequence[Path], gap: float, remarks: Remarks) -> list[Path]:
    """A chain of paths, which may be closed, with as few lines and arcs as follow it."""
    closed = paths[0].start == paths[-1].end
    sides = _joined(list(paths), closed, gap * 1e-4)
    if closed:
        # So that no curve runs over the start.
        first = next((k for k in range(len(sides)) if not _are_chords(sides[k - 1], sides[k])), 0)
        sides = sides[first:] + sides[:first]
    runs = [[sides[0]]]
    for before, path in pairwise(sides):
        if not _are_chords(before, path):
            runs.append([])
        runs[-1].append(path)
    return _joined([path for run in runs for path in _as_curve(run, gap / 8, remarks)], closed, gap / 8)


def _joined(paths: list[Path], closed: bool, slack: float) -> list[Path]:
    """Some paths, with neighbours on one line or one circle as one."""
    if closed and len(paths) > 2:
        first = next((k for k in range(len(paths)) if not _as_one([paths[k - 1], paths[k]], slack)), 0)
        paths = paths[first:] + paths[:first]
    joined, parts = [paths[0]], [paths[0]]
    for path in paths[1:]:
        # The middle of what is joined so far keeps a slow bend from passing as straight.
        if whole := _as_one([*parts[len(parts) // 2 :][:1], joined[-1], path], slack):
            joined[-1] = whole
            parts.append(path)
        else:
            joined.append(path)
            parts = [path]
    return joined


def _as_one(paths: list[Path], slack: float) -> Path | None:
    """The last two of some paths as one, if all of them lie on that."""
    first, second = paths[-2:]
    sweep = first.sweep + second.sweep
    if bool(first.sweep) != bool(second.sweep) or first.sweep * second.sweep < 0 or abs(turn(first, second)) > 0.1:
        return None
    if abs(second.end - first.start) <= slack or abs(sweep) > 1.99 * math.pi:
        return None
    if sweep and not math.isclose(first.curvature, second.curvature, rel_tol=1e-5):
        return None
    whole = arc_through(first.start, first.end, second.end) if sweep else Path(first.start, second.end)
    points = np.array([first.end, *map(middle, paths)])
    return whole if whole.distance(points).max() <= slack else None


def _are_chords(first: Path, second: Path) -> bool:
    """Whether two neighbouring paths may be chords of one curve."""
    if first.sweep or second.sweep or not 1 / _LENGTH_RATIO <= first.length / second.length <= _LENGTH_RATIO:
        return False
    return abs(turn(first, second)) <= _SHARPEST


def _as_curve(run: list[Path], slack: float, remarks: Remarks) -> list[Path]:
    """The line or the arcs that a run of chords stands for, or else the run itself."""
    if len(run) < _OF_AN_ARC:
        return run
    points = np.array([run[0].start, *(path.end for path in run)])
    if points[0] != points[-1] and (line := Path(run[0].start, run[-1].end)).distance(points).max() <= slack:
        return [line]
    # A straight side that runs into an arc may be as short as its chords.
    for head, tail in ((0, 0), (1, 0), (0, 1), (1, 1)):
        inner = run[head : len(run) - tail]
        if len(inner) >= _OF_AN_ARC and (arcs := _on_a_circle(points[head : len(points) - tail], slack)):
            return [*run[:head], *_if_short(inner, arcs, remarks), *run[len(run) - tail :]]
    # The rounding of very close points would spoil the directions between them.
    points = points[np.linspace(0, len(run), min(len(points), 161)).round().astype(int)]
    turns = np.angle(np.diff(points)[1:] / np.diff(points)[:-1])
    if len(run) < _OF_A_CURVE or (turns[1:] * turns[:-1] < -1e-6).sum() > len(turns) / 4:
        return run
    return _if_short(run, _through(points, slack), remarks)


def _if_short(chords: list[Path], arcs: list[Path], remarks: Remarks) -> list[Path]:
    """The arcs if the chords are short enough to stand for them, and otherwise the chords."""
    sag = max(first.length * abs(turn(first, second)) / 8 for first, second in pairwise(chords))
    if sag > _SAG and len(chords) < _MANY:
        return chords
    if sag > _SAG:
        words = f"The chords at {{places}} are read as a curve, which leaves them by {1000 * sag:.0f} mm."
        remarks.add(DOUBT, words + " If they are sides, type them.", [string(chords)])
    else:
        remarks.add(NOTE, "Read as curves: the chords at {places}.", [string(chords)])
    return arcs


def _on_a_circle(points: Complexes, slack: float) -> list[Path]:
    """The arcs through some points if those lie on one circle, and otherwise none."""
    near = points - points.mean()
    matrix = np.column_stack([2 * near.real, 2 * near.imag, np.ones(len(near))])
    x, y, _ = np.linalg.lstsq(matrix, np.abs(near) ** 2)[0]
    centre = complex(points.mean() + complex(x, y))
    if np.ptp(np.abs(points - centre)) > 2 * slack:
        return []
    sweep = float(np.angle((points[1:] - centre) / (points[:-1] - centre)).sum())
    start, end = complex(points[0]), complex(points[-1])
    if start != end:
        return [Path(start, end, sweep)]
    return [Path(start, 2 * centre - start, sweep / 2), Path(2 * centre - start, start, sweep / 2)]


def along(places: Complexes, tangents: Complexes) -> list[Path]:
    """Arcs that follow a smooth curve, from an odd number of its points with their tangents."""
    size = float(np.hypot(np.ptp(places.real), np.ptp(places.imag)))
    if abs(places[-1] - places[0]) > _CLOSENESS * size:
        arc = arc_through(*places[:: len(places) // 2].tolist())
        kinks = np.angle(tangents[[0, -1]] / arc.tangent(np.array([0, 1])))
        if np.abs(kinks).max() < _CLOSENESS and arc.distance(places).max() < 3 * _CLOSENESS * size:
            return [arc]
    return _biarcs(places, tangents, 3 * _CLOSENESS * size)


def _through(points: Complexes, slack: float) -> list[Path]:
    """Arcs that follow the smooth curve through some points. They meet without a kink, which would be singular."""
    closed, size = points[0] == points[-1], float(np.hypot(np.ptp(points.real), np.ptp(points.imag)))
    way = np.append(0, np.cumsum(np.abs(np.diff(points))))
    spline = CubicSpline(way, coordinates(points - points[0]), bc_type="periodic" if closed else "not-a-knot")
    stations = np.interp(np.linspace(0, len(way) - 1, 1025), np.arange(len(way)), way)
    places, tangents = points[0] + spline(stations) @ [1, 1j], spline(stations, 1) @ [1, 1j]
    places[-1] = points[-1]
    return _biarcs(places, tangents, max(slack, _CLOSENESS * size))


def _biarcs(places: Complexes, tangents: Complexes, slack: float) -> list[Path]:
    """Pairs of arcs through some places. Two arcs take any directions at both ends, and where they stray, each half
    gets its own two.
    """
    start, end = complex(places[0]), complex(places[-1])
    if abs(end - start) > slack / 100:
        leaving, arriving = np.angle(tangents[[0, -1]] / (end - start)).tolist()
        bend = (leaving - arriving) / 4
        joint = start + (end - start) / 2 / math.cos(bend) * cmath.exp(1j * bend)
        sweeps = (sweep if abs(sweep) > _STRAIGHT else 0.0 for sweep in (2 * (bend - leaving), 2 * (arriving + bend)))
        arcs = [Path(start, joint, next(sweeps)), Path(joint, end, next(sweeps))]
        if len(places) < 4 or np.minimum(*(arc.distance(places) for arc in arcs)).max() <= slack:
            return arcs
    elif len(places) < 4:
        return []
    half = len(places) // 2
    return _biarcs(places[: half + 1], tangents[: half + 1], slack) + _biarcs(places[half:], tangents[half:], slack)
