"""Where a concentrated force acts: the box of its footprint, and the seats of the beams on a column."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._model.members import Beam, PointSupport
from fdplate._model.model import Model
from fdplate._plan import shapes
from fdplate._plan.members import Seat
from fdplate._plan.paths import Extent, Path, Point, as_point

# As a share of the plate's length. A force that is narrower acts at a point, or along a line.
NARROWEST = 2e-4


def box_of(model: Model, force: Any) -> Extent:
    """The box around the footprint of a column or a point load."""
    if not force.angle or force.diameter:
        return footprint(model, force.at, force.size)
    x, y = zip(*map(as_point, shapes.footprint_corners(force)), strict=True)
    return (min(x), max(x)), (min(y), max(y))


def footprint(model: Model, at: Point, size: Point) -> Extent:
    """The rectangle of a sized load or column, or the box around an `askew` one. Sizes are always lengths."""
    if _near_centre(model, at, size):
        return (0.0, at[0] + math.hypot(*size) / 2), (0.0, 360.0)
    dx, dy = size[0] / 2, size[1] and size[1] / 2 / model._arc(at[0])
    return (at[0] - dx, at[0] + dx), (at[1] - dy, at[1] + dy)


def _near_centre(model: Model, at: Point, size: Point) -> bool:
    return model._disc and at[0] < 2 * max(size)


def askew(model: Model, at: Point, size: Point) -> bool:
    """Whether a footprint on a circle leaves the lines of radius and angle: across the angle 0, or at the centre."""
    if not (model._closed and any(size)):
        return False
    low, high = footprint(model, at, size)[1]
    return _near_centre(model, at, size) or low < 0 or high > 360


def within(model: Model, at: Point, size: Point, u: Any, v: Any) -> tuple[Any, Any]:
    """The points of an `askew` footprint at the distances `u` and `v` from its centre, along its two sides."""
    if _near_centre(model, at, size):
        return np.hypot(at[0] + u, v), (at[1] + np.degrees(np.arctan2(v, at[0] + u))) % 360
    y = at[1] + v / model._arc(at[0]) if size[1] else at[1] + 0 * v
    return at[0] + u, y % 360


def area_shares(model: Model, at: Point, size: Point, u: Any) -> Any:
    """Away from the centre, a footprint widens with the radius."""
    return 1 + 0 * u if _near_centre(model, at, size) else 1 + u / at[0]


class _Passing(NamedTuple):
    """`beams` that follow each other in one `direction`, on a column from `low` to `high`.

    Those are distances from the `foot`, which is the point of their line that is nearest to the column's centre.
    """

    beams: list[Beam]
    foot: complex
    direction: complex
    low: float
    high: float


def seats(column: PointSupport, beams: Sequence[tuple[Beam, Path]], slack: float, least: float) -> tuple[Seat, ...]:
    """A seat for each line of beams that touches a sized column, as near to its centre as the beams come.

    A reach below the `least` counts as none.
    """
    if not any(column.size):
        return ()
    found = []
    for own, foot, direction, low, high in _lines_on(column, beams, slack):
        station = min(max(0.0, low), high)
        # The same reach either way keeps the force at the seat, also where the beams end on the column.
        reach = min(station - low, high - station)
        bending, torsion = max(beam.EI + beam.EA * beam.offset**2 for beam in own), max(beam.GJ for beam in own)
        found.append(Seat(as_point(foot + station * direction), direction, reach * (reach > least), bending, torsion))
    return tuple(found)


def _lines_on(column: PointSupport, beams: Sequence[tuple[Beam, Path]], slack: float) -> list[_Passing]:
    centre, radius, found = complex(*column.at), math.hypot(*column.size) / 2 + slack, list[_Passing]()
    near = [(beam, path) for beam, path in beams if path.distance(centre) <= radius]
    passing = [each for beam, path in near if (each := _passing(column, beam, path, slack))]
    for each in sorted(passing, key=lambda each: each.low):
        for k, other in enumerate(found):
            in_line = abs(each.foot - other.foot) + radius * abs(each.direction - other.direction) <= 100 * slack
            if in_line and each.low <= other.high + slack:
                found[k] = other._replace(beams=other.beams + each.beams, high=max(other.high, each.high))
                break
        else:
            found.append(each)
    return found


def _passing(column: PointSupport, beam: Beam, path: Path, slack: float) -> _Passing | None:
    """Over the width of a column, an arc is as good as its tangent."""
    centre = complex(*column.at)
    share = float(np.clip(path.share_of(centre), 0, 1))
    nearest, direction = complex(path.point(share)), complex(path.tangent(share))
    behind, ahead = share * path.length, (1 - share) * path.length
    if not -math.pi / 2 + 1e-6 < cmath.phase(direction) <= math.pi / 2 + 1e-6:
        direction, behind, ahead = -direction, ahead, behind
    station = ((nearest - centre) / direction).real
    foot, ends = nearest - station * direction, (nearest - behind * direction, nearest + ahead * direction)
    area, line = shapes.footprint_polygon(column).convex_hull, shapely.LineString([as_point(end) for end in ends])
    # A beam along a face, or one that ends on it, may miss it by rounding.
    inside = line.intersection(area.buffer(slack / 1000, join_style="mitre"))
    inside = line.intersection(area.buffer(slack, join_style="mitre")) if inside.is_empty else inside
    if inside.is_empty:
        return None
    stations = np.real((shapely.get_coordinates(inside) @ [1, 1j] - foot) / direction)
    return _Passing([beam], foot, direction, float(stations.min()), float(stations.max()))
