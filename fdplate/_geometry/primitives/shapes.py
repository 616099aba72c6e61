"""The sides of whatever has an area, however it was typed, and the polygons that they make."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import Extent, Path, Point, as_pairs, curve
from fdplate._model.entries.outlines import Through
from fdplate._types import Floats

Place = Callable[[float, float], str]
# The sides of an area: those of its outline, and then those of any hole.
Rings = list[list[Path]]


class Covered(NamedTuple):
    """The slab within a shape: its `area`, its `centre`, and the `spread` about that as a matrix of variances."""

    area: float
    centre: Point
    spread: Floats


def ring(corners: Sequence[complex]) -> list[Path]:
    return [Path(start, end) for start, end in zip(corners, [*corners[1:], corners[0]], strict=True)]


def box_corners(box: Extent, skew: float = 0.0) -> list[complex]:
    """The corners of a box, anticlockwise from the lower left. With a `skew`, x is measured from a
    line at that slope.
    """
    (x0, x1), (y0, y1) = box
    return [complex(x + skew * y, y) for x, y in ((x0, y0), (x1, y0), (x1, y1), (x0, y1))]


def circle(at: Point, diameter: float) -> list[Path]:
    east, west = complex(at[0] + diameter / 2, at[1]), complex(at[0] - diameter / 2, at[1])
    return [Path(east, west, math.pi), Path(west, east, math.pi)]


def outline_sides(outline: Sequence[Any], field: str, place: Place) -> list[Path]:
    sides = []
    for k, corner in enumerate(outline):
        if not isinstance(corner, Through):
            following, beyond = (outline[(k + step) % len(outline)] for step in (1, 2))
            if isinstance(following, Through):
                sides.append(curve(corner, beyond, following.through, f"{field}.outline[{k + 1}]", place))
            else:
                sides.append(Path(complex(*corner), complex(*following)))
    return sides


def box_polygon(box: Extent) -> shapely.Polygon:
    return through_corners(box_corners(box))


def box_around(shape: Geometry) -> Extent:
    x0, y0, x1, y1 = shape.bounds
    return (x0, x1), (y0, y1)


def through_corners(corners: Any) -> shapely.Polygon:
    return shapely.polygons(as_pairs(corners))


def polygon(rings: Rings) -> shapely.Polygon:
    outline, *holes = (np.concatenate([side.chords()[:-1] for side in sides]) for sides in rings if sides)
    return shapely.Polygon(outline if len(outline) > 2 else np.resize(outline, (3, 2)), holes)


def simple_polygon(rings: Rings, field: str, place: Place) -> shapely.Polygon:
    """The polygon of some rings, which is refused if it crosses or touches itself."""
    shape = polygon(rings)
    if shape.is_valid:
        return shape
    if not shape.convex_hull.area:
        raise ModelError(f"{field}: its corners lie on one straight line, so it has no area. Move one.")
    numbers = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shape))
    at = place(float(numbers[1]), float(numbers[2])) if numbers else "a point"
    raise ModelError(
        f"{field}: the outline crosses or touches itself at {at}. List the corners in their order round it."
    )


def polygons_in(shape: Geometry) -> list[shapely.Polygon]:
    """The parts of any geometry that have an area."""
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > 0]


def signed_rings(shape: Geometry) -> list[Floats]:
    """[corner, axis]: the corners of each ring of a shape, closed, with the area on its left."""
    rings = []
    for part in polygons_in(shape):
        for k, boundary in enumerate([part.exterior, *part.interiors]):
            corners = shapely.get_coordinates(boundary)
            rings.append(corners if boundary.is_ccw == (k == 0) else corners[::-1])
    return rings


def covered(shape: Geometry) -> Covered:
    """The area of a shape, its centre and its spread."""
    rings = signed_rings(shape)
    if not rings:
        return Covered(0.0, (0.0, 0.0), np.zeros((2, 2)))
    # Each side makes a triangle with one corner, which is the origin of the sums.
    corner = rings[0][0]
    first, second = (np.concatenate([ring[part] for ring in rings]) - corner for part in (np.s_[:-1], np.s_[1:]))
    areas, both = (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2, first + second
    area = float(areas.sum())
    centre = areas @ both / (3 * area)
    squares = sum((areas * corners.T) @ corners for corners in (first, second, both)) / (12 * area)
    x, y = (corner + centre).tolist()
    return Covered(area, (x, y), squares - np.outer(centre, centre))
