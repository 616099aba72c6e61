"""Where a concentrated force acts: its footprint, and the seats of the beams on a column."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._geometry.axes import Axes
from fdplate._geometry.members import Seat
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Path, Point, as_point
from fdplate._model.entries.members import Beam, PointSupport

# As a share of the plate's length. A force that is narrower acts at a point, or along a line.
NARROWEST = 2e-4
# A footprint only spreads a force, so its circle needs far fewer chords than a side of the slab.
_CHORD = math.pi / 24


class Footprint(NamedTuple):
    """What a force acts on: a `box`, or a `polygon` within that, or a `line`. A point is a line without a length."""

    box: Extent
    polygon: Geometry | None = None
    line: Path | None = None

    @property
    def shape(self) -> Geometry:
        if self.line:
            return shapely.linestrings(self.line.chords())
        return shapes.box_polygon(self.box) if self.polygon is None else self.polygon

    @staticmethod
    def along(line: Path) -> "Footprint":
        return Footprint(shapes.box_around(shapely.linestrings(line.chords())), line=line)

    @staticmethod
    def within(polygon: shapely.Polygon) -> "Footprint":
        return Footprint(shapes.box_around(polygon), polygon)


def of(axes: Axes, force: Any, least: float) -> Footprint:
    """The footprint of a column or a point load. A side below the `least` counts as none."""
    at, (x, y) = complex(*force.at), force.at
    a, b = (side if side > least else 0.0 for side in force.size)
    if not (a or b):
        return Footprint(((x, x), (y, y)), line=Path(at, at))
    if force.diameter:
        # Its corners lie outside the circle by as much as keeps the area.
        radius = force.diameter / 2 * math.sqrt(_CHORD / math.sin(_CHORD))
        corners = at + radius * np.exp(1j * _CHORD * (np.arange(round(2 * math.pi / _CHORD)) + 0.5))
        return Footprint(((x - a / 2, x + a / 2), (y - b / 2, y + b / 2)), shapes.through_corners(corners))
    if axes.turning and not force.angle and abs(at) >= 2 * max(a, b):
        return _bent(axes, at, a, b)
    first, _, last, _ = corners = corners_of(axes, at, (a, b), force.angle)
    if not (a and b):
        return Footprint.along(Path(first, last))
    footprint = Footprint.within(shapes.through_corners(corners))
    return footprint if force.angle % 90 or axes.turning else footprint._replace(polygon=None)


def corners_of(axes: Axes, at: complex, size: Point, angle: float) -> list[complex]:
    """The corners of a rectangle that is turned by an angle from the user's x."""
    (a, b), turn = size, cmath.exp(1j * math.radians(angle % 360)) * axes.direction(at)
    turn = complex(round(turn.real, 15), round(turn.imag, 15))
    return [at + turn * corner for corner in shapes.box_corners(((-a / 2, a / 2), (-b / 2, b / 2)))]


def _bent(axes: Axes, at: complex, a: float, b: float) -> Footprint:
    """A footprint on a round plate. Its sides follow the radius and the arc, so that a column can be flush with the
    edge.
    """
    radius, angle = axes.to_ranges(at.real, at.imag)
    half_angle = math.degrees(b / 2 / radius)
    ranges = (radius - a / 2, radius + a / 2), (angle - half_angle, angle + half_angle)
    if a and b:
        return Footprint.within(shapes.polygon(axes.rings(ranges)))
    return Footprint.along(axes.across(1, angle, ranges) if a else axes.across(0, radius, ranges))


class _Passing(NamedTuple):
    """`beams` that follow each other in one `direction`, on a column from `low` to `high`.

    Those are distances from the `foot`, which is the point of their line that is nearest to the column's centre.
    """

    beams: list[Beam]
    foot: complex
    direction: complex
    low: float
    high: float
    curvature: float


def seats(
    column: PointSupport, footprint: Footprint, beams: Sequence[tuple[Beam, Path]], slack: float, least: float
) -> tuple[Seat, ...]:
    """A seat for each line of beams that touches a sized column, as near to its centre as the beams come.

    A reach below the `least` counts as none.
    """
    if not beams or not any(column.size):
        return ()
    all_seats = []
    for in_line, foot, direction, low, high, curvature in _lines_on(column, footprint.shape.convex_hull, beams, slack):
        station = min(max(0.0, low), high)
        # The same reach either way keeps the force at the seat, also where the beams end on the column.
        reach = min(station - low, high - station)
        bending, torsion = max(beam.EI + beam.EA * beam.offset**2 for beam in in_line), max(beam.GJ for beam in in_line)
        at = as_point(foot + station * direction)
        all_seats.append(Seat(at, direction, reach if reach > least else 0.0, bending, torsion, curvature))
    return tuple(all_seats)


def _lines_on(column: PointSupport, area: Geometry, beams: Sequence[tuple[Beam, Path]], slack: float) -> list[_Passing]:
    """The lines of beams that pass over a column. Beams that follow each other count as one line."""
    centre, radius, joined = complex(*column.at), math.hypot(*column.size) / 2 + slack, list[_Passing]()
    near = [(beam, path) for beam, path in beams if path.distance(centre) <= radius]
    passing = [line for beam, path in near if (line := _passing(column, area, beam, path, slack))]
    for line in sorted(passing, key=lambda line: line.low):
        for k, other in enumerate(joined):
            in_line = abs(line.foot - other.foot) + radius * abs(line.direction - other.direction) <= 100 * slack
            if in_line and line.low <= other.high + slack:
                joined[k] = other._replace(beams=other.beams + line.beams, high=max(other.high, line.high))
                break
        else:
            joined.append(line)
    return joined


def _passing(column: PointSupport, area: Geometry, beam: Beam, path: Path, slack: float) -> _Passing | None:
    """How a beam passes over a column, or None if it misses it. An arc is measured along its tangent."""
    centre = complex(*column.at)
    share = float(np.clip(path.share_of(centre), 0, 1))
    nearest, direction = complex(path.point(share)), complex(path.tangent(share))
    behind, ahead, curvature = share * path.length, (1 - share) * path.length, path.curvature
    if abs(path.end - path.start) <= slack:
        # A ring runs on through its ends.
        behind = ahead = path.length / 2
    if not -math.pi / 2 + 1e-6 < cmath.phase(direction) <= math.pi / 2 + 1e-6:
        direction, behind, ahead, curvature = -direction, ahead, behind, -curvature
    station = ((nearest - centre) / direction).real
    foot, ends = nearest - station * direction, (nearest - behind * direction, nearest + ahead * direction)
    line = shapely.LineString([as_point(end) for end in ends])
    # A beam along a face, or one that ends on it, may miss it by rounding.
    inside = line.intersection(area.buffer(slack / 1000, join_style="mitre"))
    inside = line.intersection(area.buffer(slack, join_style="mitre")) if inside.is_empty else inside
    if inside.is_empty:
        return None
    stations = np.real((shapely.get_coordinates(inside) @ [1, 1j] - foot) / direction)
    return _Passing([beam], foot, direction, float(stations.min()), float(stations.max()), curvature)
