"""The control perimeters round a loaded area. They may run out to free edges, and openings shade them."""

import cmath
import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, as_line, hull, places_in
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._types import Complexes, Geometries

# In depths from the face: an opening shades in full up to the first, as the codes have it. It then fades out by the
# second, so that the length does not jump.
_SHADES, _SHADES_NO_MORE = 6.0, 7.0
# The legs to an edge beyond so many widths of a perimeter are longer than all that they could save.
_WORTH_RUNNING = 1.5
_MOST_EDGES = 6
# A perimeter that is longer than the shortest by more than this factor is not tried. Nor are more than so many.
_LONGEST_RIVAL, _MOST_RIVALS = 1.15, 5
# In degrees: the least that a perimeter turns by round an inner column, and round one at an edge. Its corners turn
# by multiples of 15 degrees, so these are none, and rounding decides nothing.
_TURNS = {"inner": 301.0, "edge": 136.0, "corner": -1.0}
# In depths: a perimeter ends at a free edge that it passes by no more than the first. One that passes an edge within
# the second of the face goes round a notch.
_PAST_AN_EDGE, _BESIDE_A_NOTCH = 0.25, 1.0
# In radians: edges whose directions differ by less are one.
_SAME_EDGE = 1e-3
# In degrees between their normals: two edges make a corner from the first angle on, and are opposite from the second.
_AT_A_CORNER, _OPPOSITE = 60.5, 150.5


class Loop(NamedTuple):
    """The `lines` of a perimeter on the slab, and the `slab` within them. Its `length` is what no opening shades.

    `parts` are pieces of the lines, each with the share of it that counts.
    """

    lines: list[shapely.LineString]
    slab: Geometry
    length: float
    outline: shapely.Polygon
    parts: list[tuple[Any, float]]


class Ends(NamedTuple):
    """How a perimeter of a `kind` ends: the outward normals of its free `edges`, each with its distance from the
    member.

    There are none where no rule for edges applies. A perimeter may cut the slab right `across`, in one line.
    """

    kind: str
    edges: dict[complex, float]
    across: bool = False


class _Shadow(NamedTuple):
    opening: shapely.Polygon
    wedge: shapely.Polygon
    share: float


class _Way(NamedTuple):
    """A `move` x + iy that takes a perimeter into the air beyond an `edge`."""

    move: complex
    edge: shapely.LineString


def _are_alike(one: Loop, other: Loop) -> bool:
    same_length = abs(one.length - other.length) < 0.01 * one.length
    return bool(same_length and one.slab.symmetric_difference(other.slab).area < 0.01 * one.slab.area)


class Around:
    """The slab near a `loaded` area, whose plain perimeter would have some `corners`."""

    def __init__(self, geometry: SlabGeometry, loaded: Geometry, corners: Complexes, depth: float) -> None:
        self.geometry, self.loaded, self.plain, self.depth = geometry, loaded, hull(corners), depth
        self.centre, self.corners = complex(places_in(loaded.centroid)[0]), places_in(self.plain)[:-1]
        self.width = 2 * float(np.abs(self.corners - self.centre).max())
        near = geometry.slab.intersection(loaded.centroid.buffer(12 * self.width, cap_style="square"))
        self.slab = near.buffer(-geometry.tolerance, join_style="mitre")
        self.shadows = sorted(self._shadows(depth), key=lambda shadow: -shadow.share)

    def as_it_is(self) -> Loop:
        """The plain perimeter, as far as it lies on the slab."""
        return self._loop(())

    def loops(self, others: Geometries) -> list[Loop]:
        """The shortest perimeter, and then those that are nearly as short. None runs out over the
        centres of `others`.
        """
        by_edge = self._ways_out()
        tried = [ways for count in (0, 1, 2) for edges in combinations(by_edge, count) for ways in product(*edges)]
        loops = {ways: self._loop(ways) for ways in tried}
        # On a narrow strip it may run out to a third edge, and to a fourth.
        for _ in by_edge[2:4]:
            best = self._ranked(loops, others)[0]
            more = [(*best, way) for edge in by_edge if not set(edge) & set(best) for way in edge]
            loops |= {ways: self._loop(ways) for ways in more if ways not in loops}
        kept: list[Loop] = []
        for loop in (loops[ways] for ways in self._ranked(loops, others)):
            # Two ways out may end in the same perimeter.
            is_new = not any(_are_alike(loop, other) for other in kept)
            if not kept or (is_new and loop.length < _LONGEST_RIVAL * kept[0].length):
                kept.append(loop)
        return kept[: 1 + _MOST_RIVALS]

    def _ranked(self, loops: dict[tuple[_Way, ...], Loop], others: Geometries) -> list[tuple[_Way, ...]]:
        """The combinations of ways out to an edge, that with the shortest perimeter first.

        One is dropped if its perimeter has no length, or if it takes in one of the `others` beyond the plain perimeter.
        If none remains, it gives the empty combination, which is the plain perimeter.
        """
        beyond = shapely.multipoints(others).difference(self.plain)
        lengths = {
            ways: loop.length for ways, loop in loops.items() if loop.length and not loop.slab.intersects(beyond)
        }
        # Of those that are equal but for rounding, the simplest comes first.
        least = min(lengths.values(), default=0.0) + 100 * self.geometry.tolerance
        return sorted(lengths, key=lambda ways: max(lengths[ways], least)) or [()]

    def _holes_in(self, loop: Loop) -> list[shapely.Polygon]:
        """The openings that a perimeter meets, and that are smaller than it. They shorten it, but make no edge."""
        return [
            opening
            for opening in self.geometry.openings
            if opening.area < self.plain.area and opening.intersects(loop.outline)
        ]

    def kind_of(self, loop: Loop) -> str:
        """Whether a perimeter is "inner", "edge" or "corner", from how far it turns."""
        small = self._holes_in(loop)
        slab = shapely.union_all([self.geometry.slab.intersection(loop.outline.buffer(self.width)), *small])
        inside = self._at_the_member(
            loop.outline.intersection(slab.buffer(-self.geometry.tolerance, join_style="mitre"))
        )
        corners = places_in(loop.outline)[:-1]
        turns = np.abs(np.angle((np.roll(corners, -1) - corners) / (corners - np.roll(corners, 1)), deg=True))
        turn = turns[shapely.dwithin(inside, as_shapely_points(corners), self.geometry.tolerance / 2)].sum()
        return next(kind for kind, least in _TURNS.items() if turn > least)

    def ends_of(self, loop: Loop, kind: str) -> Ends:
        """How a perimeter of some kind ends at the free edges: their normals, and how far the member lies from each.

        Two edges at a clear angle make its kind "corner". Between opposite edges, or close beside a notch, it has no
        edge that a code's rules could use.
        """
        if kind == "inner":
            return Ends(kind, {})
        geometry, places = self.geometry, np.concatenate([places_in(line) for line in loop.lines])
        touches = shapely.dwithin(geometry.free_edges, loop.slab, 100 * geometry.tolerance)
        of_holes = shapely.dwithin(
            geometry.free_edges, shapely.MultiPolygon(self._holes_in(loop)), 100 * geometry.tolerance
        )
        touching = np.flatnonzero(touches & ~of_holes)
        edges: dict[complex, float] = {}
        for gap, edge in sorted(
            zip(shapely.distance(geometry.free_edges[touching], self.loaded), touching, strict=True)
        ):
            foot, normal = geometry.facing(int(edge), self.centre)
            if np.real((places - foot) / normal).max() > _PAST_AN_EDGE * self.depth:
                if gap <= _BESIDE_A_NOTCH * self.depth:
                    return Ends(kind, {})
            elif all(abs(normal - edge) > _SAME_EDGE for edge in edges):
                edges[normal] = float(gap)
        spread = max((abs(np.angle(one / other, deg=True)) for one, other in combinations(edges, 2)), default=0.0)
        if spread > _OPPOSITE:
            return Ends(kind, {}, shapely.line_merge(shapely.MultiLineString(loop.lines)).geom_type == "LineString")
        if spread > _AT_A_CORNER:
            first, last = max(combinations(edges, 2), key=lambda pair: abs(pair[0] - pair[1]))
            return Ends("corner", {first: edges[first], last: edges[last]})
        return Ends(kind, dict(list(edges.items())[:2]) if kind == "edge" else {})

    def along(self, corners: Complexes) -> Loop:
        """A perimeter that goes only through some `corners`, beside a wall. The shaft within that does not shade it."""
        shadows = [
            shadow for shadow in self.shadows if not shadow.opening.intersects(self.loaded.buffer(self.width / 20))
        ]
        return self._clipped(hull(corners), as_line(corners), shadows)

    def _loop(self, ways: tuple[_Way, ...]) -> Loop:
        """The perimeter that runs out to some edges."""
        corners = self.corners
        for way in ways:
            corners = np.append(corners, corners + way.move)
        outline = hull(corners)
        # An opening that it runs out to is an edge, and does not shade it too.
        shadows = [
            s for s in self.shadows if all(s.opening.distance(way.edge) > 100 * self.geometry.tolerance for way in ways)
        ]
        return self._clipped(outline, outline.exterior, shadows)

    def _clipped(self, outline: shapely.Polygon, line: Geometry, shadows: list[_Shadow]) -> Loop:
        slab = self._at_the_member(outline.intersection(self.slab))
        lines = [
            part
            for part in shapely.get_parts(line.intersection(self.slab))
            if part.length > 10 * self.geometry.tolerance
        ]
        lines = [
            part for part in lines if slab.dwithin(part.interpolate(0.5, normalized=True), self.geometry.tolerance)
        ]
        lit = shapely.MultiLineString(lines)
        parts = []
        for shadow in shadows:
            parts.append((lit.intersection(shadow.wedge), 1 - shadow.share))
            lit = lit.difference(shadow.wedge)
        parts.append((lit, 1.0))
        length = sum(part.length * share for part, share in parts)
        return Loop(lines, slab, length if length > 100 * self.geometry.tolerance else 0.0, outline, parts)

    def _at_the_member(self, slab: Geometry) -> Geometry:
        """Some slab, without what lies beyond a slot from the loaded area."""
        parts = shapes.polygons_in(slab)
        gaps = shapely.distance(parts, self.loaded)
        return shapely.MultiPolygon(
            [part for part, gap in zip(parts, gaps, strict=True) if gap <= gaps.min() + 2 * self.geometry.tolerance]
        )

    def _ways_out(self) -> list[list[_Way]]:
        """The ways out to each free edge near by: square to it until the perimeter's front is out, and until all of it
        is.
        """
        edges, by_edge = self.geometry.free_edges, dict[tuple[complex, float], list[_Way]]()
        gaps, tolerance = shapely.distance(edges, self.plain), self.geometry.tolerance
        for k in np.argsort(gaps):
            if gaps[k] >= _WORTH_RUNNING * self.width:
                break
            foot, normal = self.geometry.facing(k, self.centre)
            ahead = np.real((foot - self.corners) / normal)
            if ahead.max() > 0:
                moves = max(ahead.min(), 0) + 10 * tolerance, ahead.max() + self.width / 4
                key = complex(np.round(normal, 6)), round(ahead.max() / self.width, 6)
                by_edge.setdefault(key, [_Way(complex(normal * move), edges[k]) for move in moves])
        return list(by_edge.values())[:_MOST_EDGES]

    def _shadows(self, depth: float) -> list[_Shadow]:
        """The shadows of the openings near by. Each lies between the tangents from the centre."""
        shadows = []
        for opening in self.geometry.openings:
            share = (_SHADES_NO_MORE - opening.distance(self.loaded) / depth) / (_SHADES_NO_MORE - _SHADES)
            if share > 0 and opening.distance(self.loaded.centroid) > 100 * self.geometry.tolerance:
                angles = np.unwrap(np.angle(places_in(opening) - self.centre))
                fan = np.linspace(angles.min(), min(angles.max(), angles.min() + 1.99 * math.pi), 9)
                rim = [self.centre + cmath.rect(20 * self.width, angle) for angle in fan]
                shadows.append(_Shadow(opening, shapes.through_corners([self.centre, *rim]), min(share, 1.0)))
        return shadows
