"""The bays and cantilevers of a slab, found from where it is supported.

The points of support are joined into Delaunay's triangles. Neighbours make one bay if the side between them is about
as long as they are wide. That joins the halves of a bay on four columns, and parts two bays along a line of columns.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import Geometry

from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import filled, places_in
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Path, as_pairs, as_shapely_points
from fdplate._types import Bools, Complexes, Floats, Geometries, Ints

# A wall counts as points, so many to the side of a typical bay.
_POINTS_TO_A_BAY = 16
# A side parts two bays if it is under this share of the smaller's width. That of a bay of 2 by 1 has 0.89.
_NECK = 0.92
# In degrees. A triangle at the rim that is flatter than this only shows that a column is off line.
_FLAT = 120
# In degrees. Sides that turn by less follow one curve.
_CURVING = 20
# An overhang belongs to the bay behind it up to this share of that one's span, or up to so many thicknesses.
_SHORT_OVERHANG, _STUB = 0.125, 3
# So does one in a nook, which hangs from bays along more than this share of its rim. A cantilever has half at most.
_NOOK = 0.6


class SlabBay(NamedTuple):
    """A bay or a cantilever: the `slab` between some `supports` x + iy.

    A cantilever has an outer half, its `tip`, and its `span` is its projection from its `root`.
    """

    name: str
    slab: Geometry
    span: float
    supports: Complexes
    tip: Geometry | None = None
    root: Geometry | None = None


_KNOWN: WeakKeyDictionary[Plan, list[SlabBay]] = WeakKeyDictionary()


def of(set_out: SettingOut) -> list[SlabBay]:
    """The bays and the cantilevers of a slab."""
    if set_out.plan not in _KNOWN:
        _KNOWN[set_out.plan] = _named_bays(set_out) if set_out.plan.has_slab else []
    return _KNOWN[set_out.plan]


def _named_bays(set_out: SettingOut) -> list[SlabBay]:
    bays, named = _Triangles(set_out).bays(), []
    for kind in ("bay", "cantilever"):
        of_kind = [bay for bay in bays if bool(bay.tip) == (kind == "cantilever")]
        step = min((bay.span for bay in of_kind), default=1.0) / 2
        middles = [places_in(bay.slab.centroid)[0] / set_out.geometry.bars for bay in of_kind]
        order = sorted(range(len(of_kind)), key=lambda k: (round(middles[k].real / step + 1e-6), middles[k].imag))
        named += [of_kind[k]._replace(name=f"{kind} {number}") for number, k in enumerate(order, 1)]
    return named


class _Triangles:
    """The triangles between the `points` of support, of which the first `point_forces` are columns."""

    def __init__(self, set_out: SettingOut) -> None:
        geometry, plan = set_out.geometry, set_out.plan
        self.geometry, self.slab = geometry, geometry.slab
        walls = [bearer.line for bearer in geometry.bearers if bearer.wall]
        point_forces = np.array([complex(*point_force.at) for point_force in set_out.spanned_between], dtype=complex)
        if not (walls or len(point_forces)):
            # On soil alone, it is measured from its own corners.
            point_forces = places_in(self.slab.convex_hull.simplify(math.sqrt(self.slab.area) / 100))[:-1]
        self.step = math.sqrt(self.slab.area / (1 + len(point_forces) + len(walls) / 4)) / _POINTS_TO_A_BAY
        self.outline = filled(self.slab)
        # A guided edge is a line of symmetry.
        guided = [wall.path for wall in plan.walls if wall.is_edge and wall.rigid and not wall.bears]
        for edge in guided:
            if not (edge.sweep or plan.axes.turning):
                walls += [_mirrored(wall, edge) for wall in walls]
                point_forces = np.append(point_forces, places_in(_mirrored(as_shapely_points(point_forces), edge)))
                self.outline = shapely.union_all([self.outline, _mirrored(self.outline, edge)])
        self.walls, self.point_forces = shapely.MultiLineString(walls), len(point_forces)
        self.supports = shapely.GeometryCollection([*walls, *as_shapely_points(point_forces)])
        shares = (np.linspace(0, 1, 2 * math.ceil(wall.length / self.step / 2 - 1e-6) + 1) for wall in walls)
        along = (shapely.line_interpolate_point(*pair, normalized=True) for pair in zip(walls, shares, strict=True))
        self.points = np.concatenate([point_forces, *map(places_in, along)])

    @cached_property
    def corners(self) -> Ints:
        """[triangle, corner]: the numbers of the points of the triangles within the outline, but for flat ones at the
        rim.
        """
        from scipy.spatial import Delaunay

        spread = self.points - self.points.mean()
        if (
            len(spread) < 3
            or np.linalg.svd([spread.real, spread.imag], compute_uv=False)[1] < 1e4 * self.geometry.tolerance
        ):
            return np.empty((0, 3), dtype=int)
        triangles = Delaunay(as_pairs(spread)).simplices
        polygons = self._polygons(triangles)
        areas = shapely.area(polygons)
        inside = shapely.area(shapely.intersection(polygons, self.outline)) > 0.501 * areas
        triangles = triangles[inside & (areas > 100 * self.geometry.tolerance * shapely.length(polygons))]
        while True:
            places = self.points[triangles]
            ahead, behind = np.roll(places, -1, axis=1) - places, np.roll(places, 1, axis=1) - places
            flat = (np.abs(np.angle(ahead / behind, deg=True)) > _FLAT + 1e-3) & (
                np.minimum(abs(ahead), abs(behind)) > 3 * self.step
            )
            if not (dropped := (flat & (_neighbours(triangles) < 0)).any(axis=1)).any():
                return triangles
            triangles = triangles[~dropped]

    def _polygons(self, corners: Ints) -> Geometries:
        return shapely.polygons(as_pairs(self.points[corners]))

    @cached_property
    def sides(self) -> Floats:
        """[triangle, corner]: the length of the side opposite."""
        places = self.points[self.corners]
        return np.abs(np.roll(places, 1, axis=1) - np.roll(places, -1, axis=1))

    @cached_property
    def centres(self) -> Complexes:
        """The centre of the smallest circle round each triangle."""
        places, squares = self.points[self.corners], self.sides**2
        weights = squares * (squares.sum(axis=1, keepdims=True) - 2 * squares)
        obtuse = (weights < 0).any(axis=1)
        weights[obtuse] = weights[obtuse] >= 0
        return (weights * places).sum(axis=1) / weights.sum(axis=1)

    @cached_property
    def widths(self) -> Floats:
        return 2 * np.abs(self.points[self.corners] - self.centres[:, None]).max(axis=1)

    def _joined(self) -> Ints:
        """For each triangle, the number of the widest in its bay."""
        across, leader = _neighbours(self.corners), list(range(len(self.corners)))

        def top(k: int) -> int:
            while leader[k] != k:
                leader[k] = k = leader[leader[k]]
            return k

        for side in np.argsort(-self.sides, axis=None, kind="stable").tolist():
            if across.flat[side] >= 0:
                narrow, wide = sorted((top(side // 3), top(across.flat[side])), key=self.widths.__getitem__)
                if self.sides.flat[side] >= _NECK * self.widths[narrow]:
                    leader[narrow] = wide
        return np.array([top(k) for k in range(len(leader))], dtype=int)

    def bays(self) -> list[SlabBay]:
        if not len(self.corners):
            parts = self.slab.difference(self.walls.buffer(self.geometry.tolerance))
            return [self._cantilever(part, self.supports, self.points) for part in shapes.polygons_in(parts)]
        polygons, numbers = self._polygons(self.corners), self._joined()
        spanned, by_number = shapely.union_all(polygons), {}
        for number in np.unique(numbers).tolist():
            in_bay, slab = numbers == number, self._solid(shapely.union_all(polygons[numbers == number]))
            by_number[number] = SlabBay("", slab, self._span(in_bay), self.points[np.unique(self.corners[in_bay])])
        cantilevers, rest = [], self._solid(self.slab.difference(spanned))
        nooks = self._nooks(rest, spanned)
        for number, part in self._overhangs(numbers, rest, spanned):
            overhang = self._cantilever(part, spanned, by_number[number].supports)
            least = np.fmax(_SHORT_OVERHANG * by_number[number].span, _STUB * self.geometry.thickness_in(part))
            if overhang.span > least * (1 + 1e-6) and not nooks.intersects(part.representative_point()):
                cantilevers.append(overhang)
            else:
                joined = by_number[number].slab.union(part.buffer(self.geometry.tolerance, join_style="mitre"))
                by_number[number] = by_number[number]._replace(slab=self._solid(joined))
        # Between the walls of a shaft and its opening lies nothing that could sag.
        least = self.step / 2 if self.geometry.openings else 0.0
        return [bay for bay in [*by_number.values(), *cantilevers] if bay.slab.buffer(0.0 if bay.tip else -least).area]

    def _parts(self, shape: Geometry) -> list[Geometry]:
        """The parts of the slab in a shape, without the whiskers that rounding leaves."""
        whisker = 100 * self.geometry.tolerance
        cores = shapes.polygons_in(shape.intersection(self.slab).buffer(-whisker, join_style="mitre"))
        grown = (core.buffer(whisker, join_style="mitre").intersection(self.slab) for core in cores)
        return [shapely.MultiPolygon(shapes.polygons_in(part)) for part in grown]

    def _solid(self, shape: Geometry) -> Geometry:
        return shapely.union_all([shapely.Polygon(), *self._parts(shape)])

    def _span(self, in_bay: Bools) -> float:
        """The span of a bay: the longer side between columns, the way from a column to a wall, or else that between
        walls.
        """
        corners = np.unique(self.corners[in_bay])
        if not (corners < self.point_forces).any():
            clear = 2 * shapely.distance(as_shapely_points(self.centres[in_bay]), self.walls).max()
            return float(min(self.widths[in_bay].max(), clear))
        longer_side = float(np.median(self.sides[in_bay], axis=1).max())
        if (corners < self.point_forces).all():
            return longer_side
        places = self.points[corners[corners < self.point_forces]]
        to_wall = np.abs(places[:, None] - self.points[corners[corners >= self.point_forces]]).min(axis=1).max()
        clear = shapely.distance(as_shapely_points(self.centres[in_bay]), self.supports).max()
        return float(min(longer_side, max(to_wall, math.sqrt(2) * clear)))

    def _nooks(self, rest: Geometry, spanned: Geometry) -> Geometry:
        near = spanned.buffer(100 * self.geometry.tolerance, join_style="mitre")
        parts = shapes.polygons_in(rest)
        return shapely.MultiPolygon(
            [part for part in parts if part.exterior.intersection(near).length > _NOOK * part.exterior.length]
        )

    def _overhangs(self, numbers: Ints, rest: Geometry, spanned: Geometry) -> list[tuple[int, Geometry]]:
        """The `rest` of the slab, beyond the triangles, in parts that each lie square to one bay or off its corner."""
        overhangs = list[tuple[int, Any]]()
        if not rest.area:
            return []
        triangle, corner = np.nonzero(_neighbours(self.corners) < 0)
        starts, ends = (self.points[self.corners[triangle, (corner + k) % 3]] for k in (1, 2))
        rims, bays = shapely.shortest_line(as_shapely_points(starts), as_shapely_points(ends)), numbers[triangle]
        beside = _beside(starts, ends, reach=1.01 * self._projection(rest, spanned))
        for number in np.unique(bays).tolist():
            square_to_bay = shapely.union_all(beside[bays == number]).buffer(
                self.geometry.tolerance, join_style="mitre"
            )
            for part in self._parts(rest.intersection(square_to_bay)):
                if shapely.dwithin(rims[bays == number], part, 1000 * self.geometry.tolerance).any():
                    overhangs.append((number, part))
        for part in self._parts(rest.difference(shapely.union_all([taken for _, taken in overhangs]))):
            overhangs.append((int(bays[shapely.distance(rims, part.centroid).argmin()]), part))
        return overhangs

    def _projection(self, part: Geometry, root: Geometry) -> float:
        return float(shapely.distance(as_shapely_points(places_in(part.segmentize(part.length / 64))), root).max())

    def _cantilever(self, part: Geometry, root: Geometry, supports: Complexes) -> SlabBay:
        projection = self._projection(part, root)
        return SlabBay("", part, projection, supports, part.difference(root.buffer(projection / 2)), root)


def _beside(starts: Complexes, ends: Complexes, reach: float) -> Geometries:
    """The areas to the right of some sides. Along a curve they fan out, to leave no gaps."""
    normals = -1j * (ends - starts) / np.abs(ends - starts)

    def outwards(points: Complexes, others: Complexes) -> Any:
        following = (points[:, None] == others) & (np.abs(np.angle(normals[:, None] / normals, deg=True)) < _CURVING)
        mean = normals + following @ normals
        return points + reach * mean / np.real(mean / normals)

    corners = np.column_stack([starts, outwards(starts, ends), outwards(ends, starts), ends])
    return shapely.convex_hull(shapely.multipoints(as_pairs(corners)))


def _mirrored(shape: Geometries | Geometry, edge: Path) -> Geometries | Geometry:
    def image(points: Floats) -> Floats:
        way = edge.tangent(0.5)
        return as_pairs(edge.start + way * np.conj((points @ [1, 1j] - edge.start) / way))

    return shapely.transform(shape, image)


def _neighbours(corners: Ints) -> Ints:
    """[triangle, corner]: the triangle across the side opposite, or -1."""
    sides = [[(triangle[(k + 1) % 3], triangle[(k + 2) % 3]) for k in range(3)] for triangle in corners.tolist()]
    owner = {side: number for number, triangle in enumerate(sides) for side in triangle}
    return np.array([[owner.get(side[::-1], -1) for side in triangle] for triangle in sides], dtype=int).reshape(-1, 3)
