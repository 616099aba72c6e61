"""The shortest control perimeter round a loaded area. It runs out to free edges, and openings shade it."""

import cmath
import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._design.paper import Paper, as_line, as_points, hull, places_in
from fdplate._plan import shapes

# In depths from the face: an opening shades in full up to the first, as the codes have it. It then fades out by the
# second, so that the length does not jump.
_SHADES, _SHADES_NO_MORE = 6.0, 7.0
# The legs to an edge beyond so many widths of a perimeter are longer than all that they could save.
_WORTH_RUNNING = 1.5
_MOST_EDGES = 6
# In degrees: the least that a perimeter turns by round an inner column, and round one at an edge.
_TURNS = {"inner": 300.0, "edge": 135.0, "corner": -1.0}


class Loop(NamedTuple):
    """The `lines` of a perimeter on the slab, and the `slab` within them. Its `length` is what no opening shades.

    `parts` are pieces of the lines, each with the share of it that counts.
    """

    lines: list[shapely.LineString]
    slab: Any
    length: float
    outline: shapely.Polygon
    parts: list[tuple[Any, float]]


class _Shadow(NamedTuple):
    opening: shapely.Polygon
    wedge: shapely.Polygon
    share: float


class _Way(NamedTuple):
    """A `move` x + iy that takes a perimeter into the air beyond an `edge`."""

    move: complex
    edge: shapely.LineString


class Around:
    """The slab near a `loaded` area, whose plain perimeter would have some `corners`."""

    def __init__(self, paper: Paper, loaded: Any, corners: Any, depth: float) -> None:
        self.paper, self.loaded, self.plain, self.depth = paper, loaded, hull(corners), depth
        self.centre, self.corners = complex(places_in(loaded.centroid)[0]), places_in(self.plain)[:-1]
        self.width = 2 * float(np.abs(self.corners - self.centre).max())
        near = paper.slab.intersection(loaded.centroid.buffer(12 * self.width, cap_style="square"))
        self.slab = near.buffer(-paper.hair, join_style="mitre")
        self.shadows = sorted(self._shadows(depth), key=lambda each: -each.share)

    def as_it_is(self) -> Loop:
        """The plain one, where that lies on the slab."""
        return self._loop(())

    def shortest(self, others: Any) -> Loop:
        """It does not run out over the centres of `others`."""
        by_edge = self._ways_out()
        tried = [ways for count in (0, 1, 2) for edges in combinations(by_edge, count) for ways in product(*edges)]
        loops = {ways: self._loop(ways) for ways in tried}
        # On a narrow strip it may run out to a third edge, and to a fourth.
        for _ in by_edge[2:4]:
            best = self._best(loops, others)
            more = [(*best, way) for edge in by_edge if not set(edge) & set(best) for way in edge]
            loops |= {ways: self._loop(ways) for ways in more if ways not in loops}
        return loops[self._best(loops, others)]

    def _best(self, loops: dict[tuple[_Way, ...], Loop], others: Any) -> tuple[_Way, ...]:
        """One that leaves no perimeter would cut the slab nowhere, and so is no way to fail."""
        beyond = shapely.multipoints(others).difference(self.plain)
        lengths = {
            ways: loop.length for ways, loop in loops.items() if loop.length and not loop.slab.intersects(beyond)
        }
        least = min(lengths.values(), default=0.0) + 100 * self.paper.hair
        return next((ways for ways, length in lengths.items() if length < least), ())

    def kind_of(self, loop: Loop) -> str:
        """From how far it turns. An opening that is smaller than it makes no edge."""
        small = [each for each in self.paper.openings if each.area < self.plain.area and each.intersects(loop.outline)]
        slab = shapely.union_all([self.paper.slab.intersection(loop.outline.buffer(self.width)), *small])
        inside = self._own(loop.outline.intersection(slab.buffer(-self.paper.hair, join_style="mitre")))
        corners = places_in(loop.outline)[:-1]
        turns = np.abs(np.angle((np.roll(corners, -1) - corners) / (corners - np.roll(corners, 1)), deg=True))
        turn = turns[shapely.dwithin(inside, as_points(corners), self.paper.hair / 2)].sum()
        return next(kind for kind, least in _TURNS.items() if turn > least)

    def along(self, corners: Any) -> Loop:
        """One that goes only through some `corners`, beside a wall. The shaft within that does not shade it."""
        shadows = [each for each in self.shadows if not each.opening.intersects(self.loaded.buffer(self.width / 20))]
        return self._clipped(hull(corners), as_line(corners), shadows)

    def _loop(self, ways: tuple[_Way, ...]) -> Loop:
        corners = self.corners
        for way in ways:
            corners = np.append(corners, corners + way.move)
        outline = hull(corners)
        # An opening that it runs out to is an edge, and does not shade it too.
        shadows = [s for s in self.shadows if all(s.opening.distance(way.edge) > 100 * self.paper.hair for way in ways)]
        return self._clipped(outline, outline.exterior, shadows)

    def _clipped(self, outline: shapely.Polygon, line: Any, shadows: list[_Shadow]) -> Loop:
        slab = self._own(outline.intersection(self.slab))
        lines = [part for part in shapely.get_parts(line.intersection(self.slab)) if part.length > 10 * self.paper.hair]
        lines = [part for part in lines if slab.dwithin(part.interpolate(0.5, normalized=True), self.paper.hair)]
        lit = shapely.MultiLineString(lines)
        parts = []
        for shadow in shadows:
            parts.append((lit.intersection(shadow.wedge), 1 - shadow.share))
            lit = lit.difference(shadow.wedge)
        parts.append((lit, 1.0))
        length = sum(part.length * share for part, share in parts)
        return Loop(lines, slab, length * (length > 100 * self.paper.hair), outline, parts)

    def _own(self, slab: Any) -> Any:
        """Without what lies beyond a slot."""
        parts = shapes.polygons_in(slab)
        gaps = shapely.distance(parts, self.loaded)
        return shapely.MultiPolygon(
            [part for part, gap in zip(parts, gaps, strict=True) if gap <= gaps.min() + 2 * self.paper.hair]
        )

    def _ways_out(self) -> list[list[_Way]]:
        """For each free edge near by: square to it, until its front is out, and until all of it is."""
        edges, found = self.paper.free_edges, dict[tuple[complex, float], list[_Way]]()
        gaps, hair = shapely.distance(edges, self.plain), self.paper.hair
        for k in (k for k in np.argsort(gaps) if gaps[k] < _WORTH_RUNNING * self.width):
            foot, normal = self.paper.facing(k, self.centre)
            ahead = np.real((foot - self.corners) / normal)
            if ahead.max() > 0:
                moves = max(ahead.min(), 0) + 10 * hair, ahead.max() + self.width / 4
                key = complex(np.round(normal, 6)), round(ahead.max() / self.width, 6)
                found.setdefault(key, [_Way(complex(normal * move), edges[k]) for move in moves])
        return list(found.values())[:_MOST_EDGES]

    def _shadows(self, depth: float) -> list[_Shadow]:
        """Each lies between the tangents from the centre."""
        found = []
        for opening in self.paper.openings:
            share = (_SHADES_NO_MORE - opening.distance(self.loaded) / depth) / (_SHADES_NO_MORE - _SHADES)
            if share > 0 and opening.distance(self.loaded.centroid) > 100 * self.paper.hair:
                angles = np.unwrap(np.angle(places_in(opening) - self.centre))
                fan = np.linspace(angles.min(), min(angles.max(), angles.min() + 1.99 * math.pi), 9)
                rim = [self.centre + cmath.rect(20 * self.width, angle) for angle in fan]
                found.append(_Shadow(opening, shapes.through_corners([self.centre, *rim]), min(share, 1.0)))
        return found
