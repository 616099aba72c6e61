"""The centre lines of walls and beams: found between their faces, joined in line, and run on to what they meet."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import Geometry

from fdplate._files.drawing import closing, strokes
from fdplate._files.drawing.columns import ColumnSection
from fdplate._geometry.primitives.paths import Path

# In metres. An outline with room for a wider circle is a ring of centre lines, as round a lift shaft.
THICKEST = 1.25


class Leg(NamedTuple):
    """A centre line. Its `thickness` is 0 if the drawing gives none."""

    path: Path
    thickness: float = 0.0

    @property
    def line(self) -> shapely.LineString:
        return strokes.string([self.path])

    def body(self, beyond: float = 0.0) -> Geometry:
        """The area of the member, which may reach `beyond` its ends."""
        more = beyond / self.path.length
        return strokes.string([self.path.part(-more, 1 + more)]).buffer(self.thickness / 2, cap_style="flat")


def near_pairs(lines: Sequence[Geometry], distance: float) -> list[list[int]]:
    """The numbers of each two lines that come within a distance."""
    pairs = shapely.STRtree(lines).query(lines, "dwithin", distance).T.tolist() if lines else []
    return [[first, second] for first, second in pairs if first < second]


def between(faces: list[Path], body: Geometry, gap: float) -> list[Leg]:
    """The legs of a body, which lies to the left of its faces. A leg is no shorter than it is thick."""
    roomy = closing.grown(body, gap / 2)
    shapely.prepare(roomy)
    faces = sorted(faces, key=lambda face: -face.length)
    pairs = near_pairs([strokes.string([face]) for face in faces], THICKEST + gap)
    parts = [leg for first, second in pairs for leg in strip(faces[first], faces[second], gap)]
    # A round column hollows the end of a leg.
    solid = [leg for leg in parts if roomy.covers(leg.body(-min(leg.thickness / 2, leg.path.length / 3)))]
    whole = in_line(solid, roomy, gap)
    long_enough = [leg for leg in whole if leg.path.length >= leg.thickness - gap / 8]
    # A square is a leg both ways.
    return _without_covered(long_enough, [leg.body() for leg in long_enough], gap)


def strip(first: Path, second: Path, gap: float) -> Iterator[Leg]:
    """The leg between two faces, if the second runs back beside the first. Both may be arcs."""
    points = np.array([second.end, strokes.middle(second), second.start])
    shares = first.share_of(points)
    apart = np.imag((points - first.point(shares)) / first.tangent(shares))
    low, high, thickness = max(float(shares[0]), 0.0), min(float(shares[2]), 1.0), float(apart.mean())
    if np.ptp(apart) <= gap / 2 and thickness > gap and (high - low) * first.length > gap:
        start, end = (complex(first.point(at) + 0.5j * thickness * first.tangent(at)) for at in (low, high))
        yield Leg(Path(start, end, first.sweep * (high - low)), thickness)


def in_line(parts: list[Leg], solid: Geometry, gap: float) -> list[Leg]:
    """Straight parts on one line become one leg, as far as the area between them is `solid`. Doubles go."""
    shapely.prepare(solid)

    def are_one(first: Leg, second: Leg) -> bool:
        if first.path.sweep or second.path.sweep or abs(first.thickness - second.thickness) > gap / 2:
            return False
        whole = _spanning([first, second])
        ends = np.array([first.path.start, first.path.end, second.path.start, second.path.end])
        between = shapely.shortest_line(first.line, second.line)
        return bool(whole.path.distance(ends).max() <= gap / 4 and (between.length < gap or solid.covers(between)))

    pairs = near_pairs([leg.line for leg in parts], 2 * THICKEST)
    links = np.array([pair for pair in pairs if are_one(parts[pair[0]], parts[pair[1]])], dtype=int).reshape(-1, 2)
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(len(parts), len(parts)))
    groups = defaultdict(list)
    for leg, number in zip(parts, connected_components(graph, directed=False)[1], strict=True):
        groups[number].append(leg)
    whole = sorted(map(_spanning, groups.values()), key=lambda leg: (-round(leg.thickness, 4), -leg.path.length))
    return _without_covered(whole, [leg.line for leg in whole], gap)


def _spanning(parts: list[Leg]) -> Leg:
    """One leg along the longest of some parts, that reaches over them all."""
    longest = max(parts, key=lambda leg: leg.path.length)
    shares = [float(longest.path.share_of(at)) for leg in parts for at in (leg.path.start, leg.path.end)]
    return longest._replace(path=longest.path.part(min(shares), max(shares)))


def _without_covered(legs: list[Leg], shapes: list[Geometry], gap: float) -> list[Leg]:
    """The legs whose shapes no earlier one covers."""
    covered = {later for earlier, later in closing.covers(shapes, shapes, gap) if earlier < later}
    return [leg for k, leg in enumerate(legs) if k not in covered]


def run_on(legs: list[Leg], body: Geometry, walls: list[Leg], columns: list[ColumnSection], gap: float) -> list[Leg]:
    """Each end goes on to the centre of the column, the wall or the other leg that it meets.

    It passes only through concrete: the `body` of the legs, or that of any of the others.
    """
    others = legs + walls
    areas = [body, *(leg.body() for leg in others if leg.thickness), *(column.area for column in columns)]
    solid = closing.union(shapely.buffer(areas, gap))
    shapely.prepare(solid)
    column_tree = shapely.STRtree([column.area for column in columns])
    leg_tree = shapely.STRtree([leg.line for leg in others])

    def is_joined(first: complex, second: complex, reach: float) -> bool:
        way = strokes.string([Path(first, second)])
        return bool(way.length <= 2 * gap or (way.length <= reach and solid.covers(way)))

    def last_share(leg: Leg, path: Path) -> float:
        """The share of its length at which a path is to end. It is 1 if the path meets nothing.

        That is at a column that it meets, or else at the furthest wall or leg that it reaches through concrete.
        """
        end, shares = strokes.point(path.end), []
        for column in (columns[k] for k in column_tree.query(end, "dwithin", leg.thickness + gap)):
            share = float(path.share_of(column.at))
            at = complex(path.point(share))
            if column.area.dwithin(strokes.point(at), leg.thickness / 2 + gap) and is_joined(path.end, at, np.inf):
                return max(share, 1.0)
        for other in (others[k] for k in leg_tree.query(end, "dwithin", 2 * (leg.thickness + THICKEST))):
            crossing, reach = _crossing(path, other.path), 2 * (leg.thickness + other.thickness)
            if crossing is None or (path.share_of(crossing) - 1) * path.length < -2 * gap:
                continue
            if all(is_joined(at, crossing, reach) for at in (path.end, complex(other.path.nearest(crossing)))):
                shares.append(float(path.share_of(crossing)))
        return max(shares, default=1.0)

    extended = []
    for leg in legs:
        first, last = 1 - last_share(leg, leg.path.reversed()), last_share(leg, leg.path)
        extended.append(leg._replace(path=leg.path.part(first, last)) if last > first else leg)
    return extended


def _crossing(path: Path, other: Path) -> complex | None:
    """Where the tangent at the end of a path meets that of another one, unless they are nearly parallel."""
    share = float(np.clip(other.share_of(path.end), 0, 1))
    way, other_way = complex(path.tangent(1.0)), complex(other.tangent(share))
    if abs(rise := (way / other_way).imag) < 0.01:
        return None
    return path.end + way * ((complex(other.point(share)) - path.end) / other_way).imag / rise
