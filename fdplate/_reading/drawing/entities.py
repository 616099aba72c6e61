"""DXF entities as lines and arcs, seen from above. A `matrix` takes each from its block to metres."""

import cmath
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import ezdxf
import numpy as np
from ezdxf.entities import ArcEdge, EllipseEdge, LineEdge, PolylinePath
from ezdxf.math import Matrix44, Vec3

from fdplate._model.fields import text
from fdplate._plan.paths import Path
from fdplate._reading.drawing import curves
from fdplate._reading.drawing.strokes import Stroke, Text, middle

# In metres: nothing shorter is a line, and nothing further off is a place.
_SHORTEST, _FURTHEST = 1e-8, 1e9
# Points on a whole ellipse, and on each span of a spline.
_ON_AN_ELLIPSE, _ON_A_SPAN = 360, 24
# The width of a letter, in heights.
_LETTER = 0.8


class _Plane:
    """The plane in which a flat entity is stored. A mirrored one is stored as seen from below."""

    def __init__(self, entity: Any, elevation: float, matrix: Matrix44) -> None:
        ocs = entity.ocs()
        self._origin = _flat(matrix, ocs.to_wcs(Vec3(0, 0, elevation)))
        self._x, self._y = (
            complex(*matrix.transform_direction(ocs.to_wcs(axis)).vec2) for axis in ((1, 0, 0), (0, 1, 0))
        )
        self.scale = abs(self._x)

    def point(self, at: Any) -> Any:
        return self._origin + at.real * self._x + at.imag * self._y

    def paths(self, paths: Iterable[Path]) -> list[Path]:
        found = []
        hand = next((hand for hand in (1, -1) if abs(self._y - hand * 1j * self._x) <= 1e-9 * self.scale), None)
        for path in paths:
            if not path.sweep or hand:
                found.append(Path(self.point(path.start), self.point(path.end), path.sweep * (hand or 0)))
            else:  # it is stretched into an ellipse
                found += curves.through(self.point(path.point(np.linspace(0, 1, _ON_AN_ELLIPSE // 2))))
        return found


def _flat(matrix: Matrix44, point: Any) -> complex:
    return complex(*matrix.transform(point).vec2)


def strokes_of(entity: Any, layer: str, matrix: Matrix44) -> list[Stroke] | None:
    """None if its kind has no outline that can be read."""
    kind, dxf = entity.dxftype(), entity.dxf
    closed, width = False, 0.0
    if kind == "LINE":
        paths = [Path(_flat(matrix, dxf.start), _flat(matrix, dxf.end))]
    elif kind in ("CIRCLE", "ARC"):
        sweep = 360 if kind == "CIRCLE" else (dxf.end_angle - dxf.start_angle) % 360 or 360
        halves = _halves(complex(*dxf.center.vec2), abs(dxf.radius), dxf.start_angle if kind == "ARC" else 0, sweep)
        paths, closed = _Plane(entity, dxf.center.z, matrix).paths(halves), sweep == 360
    elif kind == "LWPOLYLINE" or (kind == "POLYLINE" and entity.is_2d_polyline):
        closed, (paths, width) = entity.is_closed, _polyline(entity, matrix)
    elif kind == "POLYLINE" and entity.is_3d_polyline:
        closed = entity.is_closed
        paths = _straight([_flat(matrix, each.dxf.location) for each in _vertices(entity)], closed)
    elif kind in ("SOLID", "TRACE", "3DFACE"):
        return _checked(
            [Stroke(_straight([_flat(matrix, each) for each in entity.wcs_vertices()], True), layer, True, fill=True)]
        )
    elif kind in ("ELLIPSE", "SPLINE"):
        trace = _ellipse if kind == "ELLIPSE" else _spline
        paths = trace(entity.construction_tool(), partial(_flat, matrix))
        closed = paths[0].start == paths[-1].end
    elif kind in ("HATCH", "MPOLYGON"):
        plane = _Plane(entity, dxf.elevation.z, matrix)
        return _checked([Stroke(list(_boundary(each, plane)), layer, fill=True) for each in entity.paths])
    else:
        return None
    return _checked([Stroke(paths, layer, closed, width)])


def _checked(strokes: list[Stroke]) -> list[Stroke] | None:
    ends = (at for stroke in strokes for path in stroke.paths for at in (path.start, middle(path), path.end))
    if not all(abs(at) < _FURTHEST for at in ends):
        return None
    kept = (each._replace(paths=[path for path in each.paths if path.length > _SHORTEST]) for each in strokes)
    return [each for each in kept if each.paths]


def _halves(centre: complex, radius: float, start: float, sweep: float) -> list[Path]:
    """Of an arc in degrees, since a path cannot be a whole circle."""
    ends = [centre + cmath.rect(radius, math.radians(start + share * sweep)) for share in (0, 0.5, 1)]
    ends[2] = ends[0] if sweep == 360 else ends[2]
    return [Path(first, second, math.radians(sweep) / 2) for first, second in pairwise(ends)]


def _straight(corners: list[complex], closed: bool) -> list[Path]:
    return [Path(first, second) for first, second in pairwise(corners + corners[:closed])]


def _vertices(polyline: Any) -> list[Any]:
    """One that is smoothed also stores its control points."""
    return [each for each in polyline.vertices if not each.dxf.flags & each.SPLINE_FRAME_CONTROL_POINT]


def _polyline(entity: Any, matrix: Matrix44) -> tuple[list[Path], float]:
    """Its paths, and its width if that is even."""
    if entity.dxftype() == "LWPOLYLINE":
        corners, elevation, default = entity.get_points("xybse"), entity.dxf.elevation, entity.dxf.const_width
    else:
        corners = [each.format("xybse") for each in _vertices(entity)]
        elevation, default = Vec3(entity.dxf.elevation).z, entity.dxf.default_start_width
    widths = {float(each or default) for corner in corners[: None if entity.is_closed else -1] for each in corner[3:]}
    plane = _Plane(entity, elevation, matrix)
    return plane.paths(_bulged(corners, entity.is_closed)), plane.scale * widths.pop() if len(widths) == 1 else 0.0


def _bulged(corners: Any, closed: bool) -> Iterator[Path]:
    """Each corner has x, y and a bulge: the tangent of a quarter of the angle that its side turns through."""
    for (x, y, bulge, *_), (next_x, next_y, *_) in pairwise([*corners, *corners[:closed]]):
        sweep = 4 * math.atan(bulge) if abs(bulge) > 1e-6 and (x, y) != (next_x, next_y) else 0.0
        yield Path(complex(x, y), complex(next_x, next_y), sweep)


def _boundary(boundary: Any, plane: _Plane) -> Iterator[Path]:
    """That of a hatch, in any order and direction."""
    if isinstance(boundary, PolylinePath):
        yield from plane.paths(_bulged(boundary.vertices, True))
    for edge in getattr(boundary, "edges", ()):
        if isinstance(edge, LineEdge):
            yield from plane.paths([Path(complex(*edge.start), complex(*edge.end))])
        elif isinstance(edge, ArcEdge):
            sweep = (edge.end_angle - edge.start_angle) % 360 or 360
            yield from plane.paths(_halves(complex(*edge.center), edge.radius, edge.start_angle, sweep))
        else:
            trace = _ellipse if isinstance(edge, EllipseEdge) else _spline
            yield from trace(edge.construction_tool(), lambda at: plane.point(complex(at.x, at.y)))


def _distinct(points: Iterable[complex]) -> Any:
    """Without repeats, and exactly closed if it nearly is."""
    found = np.array(list(points))
    found = found[np.append(True, np.abs(np.diff(found)) > _SHORTEST)]
    found[-1] = found[0] if abs(found[-1] - found[0]) < 1e-6 * np.abs(found - found[0]).max() else found[-1]
    return found


def _ellipse(ellipse: Any, flat: Callable[[Any], complex]) -> list[Path]:
    sweep = (ellipse.end_param - ellipse.start_param) % math.tau
    sweep = sweep if sweep > 1e-6 else math.tau
    places = ellipse.vertices(ellipse.start_param + np.linspace(0, sweep, _ON_AN_ELLIPSE + 1))
    return curves.through(_distinct(map(flat, places)))


def _spline(spline: Any, flat: Callable[[Any], complex]) -> list[Path]:
    knots = sorted(set(spline.knots()[spline.degree : spline.count + 1]))
    if len(knots) > 5000:
        raise ValueError("too many spans")
    stations = np.interp(np.arange(_ON_A_SPAN * (len(knots) - 1) + 1) / _ON_A_SPAN, np.arange(len(knots)), knots)
    points = _distinct(map(flat, spline.points(stations.tolist())))
    # A spline may have corners. There it turns far more than just before and after.
    turns = np.pad(np.abs(np.angle(np.diff(points)[1:] / np.diff(points)[:-1])), 1, mode="reflect")
    corners = np.flatnonzero(turns[1:-1] > 4 * np.maximum(turns[:-2], turns[2:]) + 1e-3) + 1
    if (
        points[0] == points[-1]
        and abs(np.angle((points[1] - points[0]) / (points[-1] - points[-2]))) > 4 * turns[0] + 1e-3
    ):
        corners = corners if len(corners) else np.array([len(points) // 2])
    return [
        path
        for first, last in pairwise([0, *corners, len(points) - 1])
        for path in curves.through(points[first : last + 1])
    ]


def place_of(entity: Any, matrix: Matrix44) -> complex | None:
    for key in ("location", "insert", "center", "start", "start_location"):
        if entity.dxf.is_supported(key) and entity.dxf.hasattr(key):
            at = _flat(matrix, entity.dxf.get(key))
            return at if abs(at) < _FURTHEST else None
    vertices = getattr(entity, "vertices", None)
    if entity.dxftype() == "POLYLINE" and vertices:
        return _flat(matrix, vertices[0].dxf.location)
    return None


def text_of(entity: Any, layer: str, matrix: Matrix44) -> Text | None:
    lines = ezdxf.decode_dxf_unicode(entity.plain_text()[:300]).strip().splitlines()
    words = text(lines[0]) if lines else ""
    if entity.dxftype() == "MTEXT":
        height, anchor, way = entity.dxf.char_height, entity.dxf.insert, entity.get_text_direction().normalize()
        before = (entity.dxf.attachment_point - 1) % 3 / 2
    else:
        ocs, height = entity.ocs(), entity.dxf.height
        anchor, way = ocs.to_wcs(entity.get_placement()[1]), ocs.to_wcs(Vec3.from_deg_angle(entity.dxf.rotation))
        before = {1: 0.5, 2: 1.0, 4: 0.5}.get(entity.dxf.halign, 0.0)
    run = way * (height * _LETTER * len(words))
    start, end = _flat(matrix, anchor - run * before), _flat(matrix, anchor + run * (1 - before))
    if not abs(start) + abs(end) < _FURTHEST:
        return None
    return Text(words, layer, start, end, abs(end - start) / (_LETTER * max(len(words), 1)))
