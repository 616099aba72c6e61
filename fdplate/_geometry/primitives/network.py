"""The lines of a drawing, joined where they almost meet and split into arms wherever they do."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._geometry.primitives.paths import Path, as_point, as_shapely_points
from fdplate._types import Complexes, Floats, Geometries, Ints

# Coordinates that differ by less than this share of the tolerance are made equal, so that a line stays on its axis.
_ROUNDING = 1e-5
# A line that leaves the direction of an axis by less than this share of the tolerance is laid along that.
_ASKEW = 0.02


class Step(NamedTuple):
    """A stretch of a line along one `arm`, `forwards` or against it, between two `shares` of the line's own way."""

    arm: int
    forwards: bool
    shares: tuple[float, float]


class Network(NamedTuple):
    """A network of `arms`, which run between the two `nodes` of their ``ends[arm]`` and meet nowhere else.

    Each line of the drawing has become one of the `paths`, and takes some `steps`. It has none if it was too short.
    Each mark has become one of the `marks`.
    """

    nodes: Complexes
    arms: list[Path]
    ends: Ints
    paths: list[Path]
    steps: list[list[Step]]
    marks: Complexes

    def taken(self, line: int) -> list[Path]:
        """The arms of a line, in its direction."""
        return [self.arms[step.arm] if step.forwards else self.arms[step.arm].reversed() for step in self.steps[line]]


def join(lines: Sequence[Path], fixed: int, marks: Sequence[complex], tolerance: float) -> Network:
    """The network of some lines. Where two miss each other by up to the `tolerance`, the later gives way, unless it is
    among the first `fixed`.

    A mark within the tolerance of a line is moved on to it, and becomes a node.
    """
    ends = np.array([(line.start, line.end) for line in lines]).ravel()
    nodes, of_end = _merged(ends, tolerance)
    of_end = of_end.reshape(-1, 2)
    nodes = _squared(nodes.real, of_end, tolerance) + 1j * _squared(nodes.imag, of_end, tolerance)
    for _ in range(3):
        before, nodes = nodes, _on_to_lines(nodes, lines, of_end, int(of_end[:fixed].max(initial=-1)) + 1, tolerance)
        if np.abs(nodes - before).max() < _ROUNDING * tolerance:
            break
    paths = _between(nodes, lines, of_end)
    tree = shapely.STRtree(strings(paths))
    marked, on_lines = _marks_on_lines(np.array(marks, dtype=complex), paths, tree, tolerance)
    # An arm must have two different ends, so an arc that closes gets a node in its middle.
    middles = [path.middle for path in paths if path.middle is not None]
    nodes, number = _merged(np.concatenate([nodes, _crossings(paths, tree), middles, marked[on_lines]]), tolerance)
    nodes = _aligned(nodes.real, _ROUNDING * tolerance) + 1j * _aligned(nodes.imag, _ROUNDING * tolerance)
    marked[on_lines] = nodes[number[len(number) - len(on_lines) :]]
    of_end = number[of_end]
    paths = _between(nodes, lines, of_end)
    arms, arm_ends, steps = _split(paths, of_end, nodes, _near(nodes, tree, tolerance), tolerance)
    return Network(nodes, arms, np.array(arm_ends), paths, steps, marked)


def strings(paths: Sequence[Path]) -> Geometries:
    """The chords of each path, as shapely's lines."""
    joints = [path.chords() for path in paths]
    owners = np.repeat(np.arange(len(joints)), [len(joint) for joint in joints])
    return shapely.linestrings(np.concatenate(joints), indices=owners)


def _near(places: Complexes, tree: shapely.STRtree, tolerance: float) -> Ints:
    """Pairs of a place and a member of the tree, sorted by both."""
    pairs = tree.query(as_shapely_points(places), "dwithin", tolerance)
    return np.asarray(pairs.T[np.lexsort(pairs[::-1])])


def _merged(places: Complexes, tolerance: float) -> tuple[Complexes, Ints]:
    """The places that have no earlier one within the tolerance, and for each place the one that stands for it."""
    leader = np.arange(len(places))
    for later, earlier in _near(places, shapely.STRtree(as_shapely_points(places)), tolerance).tolist():
        if earlier < later and leader[later] == later and leader[earlier] == earlier:
            leader[later] = earlier
    kept, number = np.unique(leader, return_inverse=True)
    return places[kept], number


def _aligned(values: Floats, tolerance: float) -> Floats:
    """The values, with those that lie within the tolerance of each other made equal to the earliest."""
    order = np.argsort(values)
    group = np.cumsum(np.diff(values[order], prepend=-np.inf) > tolerance) - 1
    earliest = np.full(group[-1] + 1, len(values))
    np.minimum.at(earliest, group, order)
    aligned = np.empty(len(values))
    aligned[order] = values[earliest[group]]
    return aligned


def _squared(values: Floats, of_end: Ints, tolerance: float) -> Floats:
    """One coordinate of the nodes, made equal along lines that all but follow an axis. Those would cut slivers off
    leaves.
    """
    squared, ends = values.copy(), np.unique(of_end[np.ptp(values[of_end], axis=1) < _ASKEW * tolerance])
    if len(ends):
        squared[ends] = _aligned(values[ends], _ASKEW * tolerance)
    return squared


def _between(nodes: Complexes, lines: Sequence[Path], of_end: Ints) -> list[Path]:
    """The lines, with their ends moved to their nodes."""
    ends = nodes[of_end].tolist()
    return [
        replace(line, start=start, end=end, sweep=0.0 if start == end and line.middle is None else line.sweep)
        for line, (start, end) in zip(lines, ends, strict=True)
    ]


def _on_to_lines(nodes: Complexes, lines: Sequence[Path], of_end: Ints, fixed: int, tolerance: float) -> Complexes:
    """The nodes, with each that almost lies on another line moved on to the first such line."""
    paths, moved, done = _between(nodes, lines, of_end), nodes.copy(), set(range(fixed))
    for node, line in _near(nodes, shapely.STRtree(strings(paths)), tolerance).tolist():
        if node not in done and node not in of_end[line] and paths[line].length:
            moved[node] = paths[line].nearest(nodes[node])
            done.add(node)
    return moved


def _marks_on_lines(
    marks: Complexes, paths: list[Path], tree: shapely.STRtree, tolerance: float
) -> tuple[Complexes, Ints]:
    """The marks, with those that are close to a line moved on to it, and the numbers of those."""
    pairs = [pair for pair in _near(marks, tree, tolerance).tolist() if paths[pair[1]].length]
    first_line = dict(reversed(pairs))
    for mark, line in first_line.items():
        marks[mark] = paths[line].nearest(marks[mark])
    return marks, np.array(sorted(first_line), dtype=np.int64)


def _crossings(paths: list[Path], tree: shapely.STRtree) -> Complexes:
    first, second = tree.query(tree.geometries, "crosses")
    first, second = first[first < second], second[first < second]
    places, pair = shapely.get_coordinates(
        shapely.intersection(tree.geometries[first], tree.geometries[second]), return_index=True
    )
    crossings = places @ np.array([1, 1j])
    for k, (one, other) in enumerate(zip(first[pair].tolist(), second[pair].tolist(), strict=True)):
        # The chords cross a little beside the arcs.
        if paths[one].sweep or paths[other].sweep:
            for _ in range(8):
                crossings[k] = paths[one].nearest(paths[other].nearest(crossings[k]))
    return crossings


def _split(
    paths: list[Path], of_end: Ints, nodes: Complexes, near: Ints, tolerance: float
) -> tuple[list[Path], list[tuple[int, int]], list[list[Step]]]:
    """The arms, their ends, and the steps of each path. Lines that run together between two nodes share one arm."""
    passed: list[list[int]] = [[] for _ in paths]
    for node, line in near.tolist():
        passed[line].append(node)
    arms, ends, steps = list[Path](), list[tuple[int, int]](), list[list[Step]]()
    between: dict[frozenset[int], list[int]] = {}
    for path, (first, last), on_the_way in zip(paths, of_end.tolist(), passed, strict=True):
        steps.append([])
        if not path.length:
            continue
        inner = [(float(path.share_of(nodes[node])), node) for node in on_the_way if node not in (first, last)]
        stops = [(0.0, first), *sorted(stop for stop in inner if 0 < stop[0] < 1), (1.0, last)]
        for (low, start), (high, end) in pairwise(stops):
            arm = Path(complex(nodes[start]), complex(nodes[end]), path.sweep * (high - low))
            rivals = between.setdefault(frozenset((start, end)), [])
            same = next((k for k in rivals if abs(arms[k].point(0.5) - arm.point(0.5)) <= 2 * tolerance), None)
            if same is None:
                same = len(arms)
                rivals.append(same)
                arms.append(arm)
                ends.append((start, end))
            steps[-1].append(Step(same, ends[same][0] == start, (low, high)))
    return arms, ends, steps


def middle_of(path: Path) -> tuple[float, float]:
    return as_point(complex(path.point(0.5)))
