"""Loose pieces as a network: doubles are dropped, small gaps are closed, and pieces meet only at their ends."""

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fdplate._errors import ModelError
from fdplate._plan.paths import Path
from fdplate._reading.drawing import curves
from fdplate._reading.drawing.strokes import area_of, coordinates, middle, reversed_chain, string

# Points this share of the gap apart are the same.
_SAME = 1e-3
_MOST_CONTACTS = 200_000
# In radians. At a junction, a chain runs on into a piece that turns by less.
_ONWARDS = 2e-3


class Outlines(NamedTuple):
    """The `loops` round each connected part run anticlockwise. The `rest` are chains inside them, or open ones."""

    loops: list[list[Path]]
    rest: list[list[Path]]


def joined(paths: Iterable[Path], gap: float) -> list[Path]:
    found = list(dict.fromkeys(paths))
    if not found:
        return []
    found = _without_doubles(_moved(found, _same_points(found, _SAME * gap)), gap)
    if found:
        found = _moved(found, _across_gaps(found, gap))
        found = _split(found, gap)
    return _without_doubles(_moved(found, _same_points(found, _SAME * gap)), gap) if found else []


def _ends(paths: list[Path]) -> list[complex]:
    return list(dict.fromkeys(at for path in paths for at in (path.start, path.end)))


def _close_pairs(points: list[complex], reach: float) -> list[list[int]]:
    tree = KDTree(coordinates(points))
    if tree.count_neighbors(tree, reach) > len(points) + 2 * _MOST_CONTACTS:
        raise ModelError("has too many pieces on top of each other. Delete the doubles.")
    return sorted(tree.query_pairs(reach, output_type="ndarray").tolist())


def _parts(count: int, links: list[list[int]]) -> list[int]:
    """For each of some things, the number of the group that the links put it in."""
    first, second = np.array(links, dtype=int).reshape(-1, 2).T
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return list(connected_components(graph, directed=False)[1])


def _same_points(paths: list[Path], reach: float) -> dict[complex, complex]:
    ends, first = _ends(paths), dict[int, complex]()
    parts = _parts(len(ends), _close_pairs(ends, reach))
    return {at: first.setdefault(part, at) for at, part in zip(ends, parts, strict=True)}


def _moved(paths: list[Path], moves: dict[complex, complex]) -> list[Path]:
    found = (
        replace(path, start=moves.get(path.start, path.start), end=moves.get(path.end, path.end)) for path in paths
    )
    return [path for path in dict.fromkeys(found) if path.start != path.end]


def _without_doubles(paths: list[Path], gap: float) -> list[Path]:
    middles, doubles = list(map(middle, paths)), set()
    for first, second in _close_pairs(middles, gap) if paths else ():
        one, other = paths[first], paths[second]
        apart = min(max(abs(one.start - each.start), abs(one.end - each.end)) for each in (other, other.reversed()))
        if first not in doubles and max(apart, abs(middles[first] - middles[second])) <= min(gap, one.length / 4):
            doubles.add(second)
    return [path for k, path in enumerate(paths) if k not in doubles]


def _leaving(paths: list[Path]) -> dict[complex, list[Path]]:
    """Each path once from either end."""
    found = defaultdict(list)
    for path in paths:
        found[path.start].append(path)
        found[path.end].append(path.reversed())
    return found


def _across_gaps(paths: list[Path], gap: float) -> dict[complex, complex]:
    """Loose ends go to each other or to a node. Nodes of one part stay apart, since a curve may have tiny chords."""
    ends, leaving = _ends(paths), _leaving(paths)
    number = {at: k for k, at in enumerate(ends)}
    part = _parts(len(ends), [[number[path.start], number[path.end]] for path in paths])
    loose = [len(leaving[at]) == 1 for at in ends]
    moves: dict[complex, complex] = {}
    pairs = _close_pairs(ends, gap)
    for pair in sorted(pairs, key=lambda pair: (-loose[pair[0]] - loose[pair[1]], abs(ends[pair[0]] - ends[pair[1]]))):
        stays, goes = sorted(pair, key=lambda k: loose[k])
        here, there = ends[stays], ends[goes]
        if there in moves and loose[stays]:
            stays, goes, here, there = goes, stays, there, here
        if there in moves or leaving[there][0].end == here:
            continue
        if loose[stays] and here not in moves:
            moves[here] = moves[there] = _meeting(leaving[here][0], leaving[there][0], gap)
        elif part[stays] != part[goes] or (loose[goes] and leaving[there][0].length > gap):
            moves[there] = moves.setdefault(here, here)
    return moves


def _meeting(first: Path, second: Path, gap: float) -> complex:
    """Of two paths that start close together. Neither line should be turned, nor an arc moved."""
    if first.sweep or second.sweep:
        return first.start if first.sweep else second.start
    at = crossing(first, second)
    return at if at is not None and abs(at - first.start) <= 2 * gap else first.start


def crossing(first: Path, second: Path) -> complex | None:
    """Of two straight lines without their ends, unless they are nearly parallel."""
    way = (first.end - first.start) / first.length
    start, end = (second.start - first.start) / way, (second.end - first.start) / way
    if abs((end - start).imag) < 0.01 * second.length:
        return None
    return first.start + way * (start - start.imag / (end - start).imag * (end - start)).real


def _split(paths: list[Path], gap: float) -> list[Path]:
    """Where a path is crossed, or where another ends on it or just short of it."""
    strings = [string([path]) for path in paths]
    reach = [gap + 2e-4 * abs(path.sweep and 1 / path.curvature) for path in paths]
    tree, pairs = shapely.STRtree(strings), list[list[int]]()
    for first in range(0, len(paths), 200):
        near = tree.query(strings[first : first + 200], "dwithin", reach[first : first + 200])
        pairs += (near.T + np.array([first, 0])).tolist()
        if len(pairs) > len(paths) + _MOST_CONTACTS:
            raise ModelError("has too many pieces that cross each other. Keep just the structure on it.")
    degrees = Counter(at for path in paths for at in (path.start, path.end))
    cuts: dict[int, set[complex]] = defaultdict(set)
    moves: dict[complex, complex] = {}
    for own, other in pairs:
        path, rival = paths[own], paths[other]
        if own == other or path.length <= 2 * gap:
            continue
        free = [at for at in (rival.start, rival.end) if min(abs(at - path.start), abs(at - path.end)) > gap]
        touching = [at for at in free if path.distance(at) <= gap]
        for at in touching:
            if degrees[at] == 1:
                square = None if path.sweep or rival.sweep else crossing(path, rival)
                moves.setdefault(
                    at, square if square is not None and abs(square - at) <= 2 * gap else complex(path.nearest(at))
                )
            cuts[own].add(moves.get(at, at))
        if len(free) == 2 and not touching and not rival.sweep and (path.sweep or own < other):
            for at in (complex(path.point(share)) for share in path.crossings(rival.start, rival.end, 1e-6 * gap)):
                if min(abs(at - end) for each in (path, rival) for end in (each.start, each.end)) > gap:
                    cuts[own].add(at)
                    cuts[other].add(at)
    return _moved([piece for k, path in enumerate(paths) for piece in _pieces(path, cuts.get(k, set()))], moves)


def _pieces(path: Path, cuts: set[complex]) -> Iterator[Path]:
    stops = sorted(((float(path.share_of(at)), at) for at in cuts), key=lambda stop: stop[0])
    for (low, start), (high, end) in pairwise([(0.0, path.start), *stops, (1.0, path.end)]):
        yield Path(start, end, path.sweep * (high - low))


def chains(paths: list[Path]) -> list[list[Path]]:
    """Each runs on through corners, and straight on through junctions."""
    leaving, unused, found = _leaving(paths), {*paths, *(path.reversed() for path in paths)}, []

    def run_on(chain: list[Path]) -> list[Path]:
        while True:
            ways = leaving[chain[-1].end]
            onward = (each for each in ways if len(ways) == 2 or abs(curves.turn(chain[-1], each)) < _ONWARDS)
            if not (step := next((each for each in onward if each in unused), None)):
                return chain
            unused.difference_update((step, step.reversed()))
            chain.append(step)

    for path in paths:
        if path in unused:
            unused.difference_update((path, path.reversed()))
            found.append(run_on(reversed_chain(run_on([path]))))
    return found


def _faces(paths: list[Path]) -> list[list[Path]]:
    """Each has its inside on the left. So that round a connected part runs clockwise."""
    following: dict[Path, Path] = {}
    for ways in _leaving(paths).values():
        # A little way along, so that paths which leave in one direction are told apart.
        ahead = 1e-2 * min(each.length for each in ways)
        ways.sort(
            key=lambda each: cmath.phase(
                (each.end - each.start) * cmath.exp(0.5j * (ahead * each.curvature - each.sweep))
            )
        )
        following |= {way.reversed(): ways[k - 1] for k, way in enumerate(ways)}
    found = []
    while following:
        first, step = following.popitem()
        found.append([first])
        while step != first:
            found[-1].append(step)
            step = following.pop(step)
    return found


def outlines(paths: list[Path]) -> Outlines:
    face_of = {path: k for k, face in enumerate(_faces(paths)) for path in face}
    # A tail or a bridge has the same face on both sides.
    bounding = [path for path in paths if face_of[path] != face_of[path.reversed()]]
    loops = [reversed_chain(face) for face in _faces(bounding) if area_of(face) < 0]
    used = {each for loop in loops for path in loop for each in (path, path.reversed())}
    return Outlines(
        [part for loop in loops for part in _unpinched(loop)], chains([path for path in paths if path not in used])
    )


def _unpinched(loop: list[Path]) -> Iterator[list[Path]]:
    """Two shapes that touch at a corner are two."""
    walked: list[Path] = []
    starts: dict[complex, int] = {}
    for path in loop:
        starts[path.start] = len(walked)
        walked.append(path)
        if (first := starts.get(path.end)) is not None:
            yield walked[first:]
            for each in walked[first:]:
                del starts[each.start]
            del walked[first:]
