"""A pressure on a grillage. Each point passes its share square-on to the nearest beam."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import Geometry

from fdplate._equations.weights import spread
from fdplate._equations.weights.areas import Area
from fdplate._errors import ModelError
from fdplate._geometry.members import BEAM
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.bundles import ragged
from fdplate._geometry.primitives.paths import as_pairs, as_shapely_points
from fdplate._grid.grid import Grid
from fdplate._grid.trees.segments import GAUSS, gauss
from fdplate._types import Complexes, Floats, Geometries, Ints

# A patch may overhang the beams by so many times their extent.
_OVERHANG = 4


class _Tributaries(NamedTuple):
    """The `areas` that load each of some `arms`, and the part of them all that lies `between` beams."""

    arms: Ints
    areas: Geometries
    between: Geometry


_KNOWN: WeakKeyDictionary[Plan, _Tributaries] = WeakKeyDictionary()


def add(grid: Grid, area: Area, forces: Floats, *, bounded: bool) -> None:
    """Add a pressure to the beams. One that is not `bounded` by its own outline acts only between beams."""
    assert area.density is None, "the integrals over a tributary area are for linear pressures alone"
    plan = grid.plan
    if plan not in _KNOWN:
        _KNOWN[plan] = _tributaries(plan)
    arms, tributaries, between = _KNOWN[plan]
    zone = area.shape
    if not (bounded or between.area):
        raise ModelError(": no area lies between the beams. Give it as a patch or as line loads.")
    zone = zone if bounded else zone.intersection(between)
    loaded = shapely.intersection(tributaries, zone)
    if shapely.area(loaded).sum() < zone.area - plan.slack * zone.length:
        stray = max(shapes.polygons_in(zone.difference(shapely.union_all(loaded))), key=shapely.area)
        at = plan.point(*shapely.get_coordinates(stray.point_on_surface())[0])
        raise ModelError(f": at {at} no beam lies square from it. Make it smaller, or add a beam.")
    rings = [
        (arm, ring @ [1, 1j]) for arm, part in zip(arms, loaded, strict=True) for ring in shapes.signed_rings(part)
    ]
    if rings:
        owners = np.concatenate([np.full(len(ring) - 1, arm) for arm, ring in rings])
        sides = np.concatenate([np.column_stack([ring[:-1], ring[1:]]) for _, ring in rings])
        spread.add(grid, spread.of_points(grid, _on_beams(grid, area, owners, sides)), forces)


def _tributaries(plan: Plan) -> _Tributaries:
    """The area that loads each arm. The beams part the plane into faces, each of which loads the arms that touch it."""
    arms = np.flatnonzero(plan.flags & BEAM)
    if plan.sweeps[arms].any():
        raise ModelError(": a pressure is not supported on a grillage with curved beams. Give it as line loads.")
    reach = _OVERHANG * np.ptp(plan.extent, axis=1).max()
    frame = shapes.box_polygon(plan.extent).buffer(reach, join_style="mitre").boundary
    faces = shapely.get_parts(shapely.polygonize([*plan.strings[arms], frame]))
    middles = shapely.STRtree(shapely.centroid(plan.strings[arms]))
    owners, areas, between = [], [], [shapely.Polygon()]
    for face in faces:
        bounding = arms[middles.query(face, "dwithin", plan.snap)]
        # Each arm comes once for each direction, and is loaded from its left.
        starts, ends = plan.nodes[np.concatenate([plan.ends[bounding], plan.ends[bounding, ::-1]])].T
        strips = _half_strips(starts, ends, 4 * reach)
        in_face = shapely.intersection(strips, face)
        beside = np.flatnonzero(shapely.dwithin(in_face, as_shapely_points((starts + ends) / 2), plan.snap))
        beside = beside[shapely.area(in_face[beside]) > plan.snap * np.abs(ends - starts)[beside]]
        starts, ends, strips, in_face = (column[beside] for column in (starts, ends, strips, in_face))
        owners += np.tile(bounding, 2)[beside].tolist()
        areas += _nearest_parts(starts, ends, strips, in_face, 8 * reach)
        if face.intersects(frame):
            ways = (ends - starts) / np.abs(ends - starts)
            first, second = np.nonzero(np.triu((ways[:, None] / ways).real < -1e-6))
            between += shapely.intersection(in_face[first], strips[second]).tolist()
        else:
            between.append(face)
    return _Tributaries(np.array(owners), np.array(areas), _with_area(shapely.union_all(between)))


def _with_area(shape: Geometry) -> Geometry:
    return shapely.MultiPolygon(shapes.polygons_in(shape))


def _half_strips(starts: Complexes, ends: Complexes, depth: float) -> Geometries:
    """What lies square to the left of each line."""
    aside = 1j * depth * (ends - starts) / np.abs(ends - starts)
    corners = np.column_stack([starts, ends, ends + aside, starts + aside])
    return shapely.polygons(as_pairs(corners))


def _nearest_parts(
    starts: Complexes, ends: Complexes, strips: Geometries, in_face: Geometries, size: float
) -> list[Geometry]:
    """For each line, what its strip has of a face, less all that another strip holds and lies nearer to."""
    normals, parts = 1j * (ends - starts) / np.abs(ends - starts), []
    offsets, middle = (starts * normals.conj()).real, starts.mean()
    for line, strip_in_face in enumerate(in_face):
        rivals = np.flatnonzero(shapely.intersects(strips, strip_in_face) & (np.arange(len(strips)) != line))
        # The distance from this line less that from a rival grows in one direction, unless the two are parallel.
        rises, lead = normals[line] - normals[rivals], offsets[line] - offsets[rivals]
        is_parallel = np.abs(rises) < 1e-9
        nearer = strips[rivals[is_parallel & (lead < 0)]].tolist()
        rivals, rises, lead = (column[~is_parallel] for column in (rivals, rises, lead))
        feet = middle + (lead - (middle * rises.conj()).real) / rises.conj()
        along = -1j * size * rises / np.abs(rises)
        nearer += shapely.intersection(strips[rivals], _half_strips(feet - along, feet + along, size)).tolist()
        parts.append(
            _with_area(
                strip_in_face.difference(
                    shapely.union_all([_with_area(shape) for shape in nearer] or [shapely.Polygon()])
                )
            )
        )
    return parts


def _on_beams(grid: Grid, area: Area, arms: Ints, sides: Complexes) -> spread.Stations:
    """The forces on some arms from the areas that have the ``sides[side, end]``, with the area on their left.

    By Green's theorem, each side brings the pressure between itself and its arm, with the sign of its direction.
    """
    plan, stretches = grid.plan, grid.stretches
    first, last = np.searchsorted(stretches.arms, arms), np.searchsorted(stretches.arms, arms, "right")
    side, k = ragged(last - first)
    stretch, (start, end) = first[side] + k, plan.nodes[plan.ends[arms[side]]].T
    # In the axes of the arm, and in units of its length.
    local = (sides[side] - start[:, None]) / (end - start)[:, None]
    shares = np.clip(local.real, *stretches.shares[stretch].T[:, :, None])
    kept = np.abs(shares[:, 1] - shares[:, 0]) > 1e-12
    local, shares, stretch, start, end = (
        column[kept] for column in (local, shares, stretch, start[:, None], end[:, None])
    )
    along = shares[:, :1] + np.diff(shares) * GAUSS[0]
    heights = local[:, :1].imag + (along - local[:, :1].real) * np.diff(local.imag) / np.diff(local.real)
    pressure = 0.0
    for way, weight in gauss(2).T:
        at = start + (end - start) * (along + 1j * way * heights)
        pressure += weight * (area.x.base + area.x.rate * at.real) * (area.y.base + area.y.rate * at.imag)
    amounts = -area.amount * pressure * heights * np.diff(shares) * GAUSS[1] * np.abs(end - start) ** 2
    places = (start + (end - start) * along).ravel()
    return spread.Stations(
        places.real, places.imag, amounts.ravel(), stretches.leaves_beside[stretch, 0].repeat(len(GAUSS[0]))
    )
