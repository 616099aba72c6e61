"""DXF entities as lines and arcs, seen from above. A `matrix` takes each from its block to metres."""

import cmath
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import ezdxf
import numpy as np
from ezdxf.math import Matrix44, Vec3
from ezdxf.path import Command, make_path
from scipy.interpolate import BPoly

from fdplate._files.drawing import curves
from fdplate._files.drawing.strokes import Stroke, Text
from fdplate._geometry.primitives.paths import Path
from fdplate._model.fields import text

# In metres: nothing shorter is a line, and nothing further off is a place.
_SHORTEST, _FURTHEST = 1e-6, 1e9
# The width of a letter, in heights.
_LETTER = 0.8
# The weights of its four control points in the points of a cubic curve, and in its tangents.
_ON_A_CUBIC, _ALONG_A_CUBIC = (BPoly(np.eye(4)[:, None], [0, 1])(np.linspace(0, 1, 33), order) for order in (0, 1))
_FILLS = ("HATCH", "MPOLYGON", "SOLID", "TRACE", "3DFACE")
_OUTLINED = (*_FILLS, "LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")


def _flat(matrix: Matrix44, point: Any) -> complex:
    """A point of an entity as x + iy in metres. It is NaN if it lies too far off."""
    at = complex(*matrix.transform(point).vec2)
    return at if abs(at) < _FURTHEST else complex("nan")


def strokes_of(entity: Any, matrix: Matrix44) -> list[Stroke] | None:
    """A stroke for each rim of an entity. None if it has no outline that can be read."""
    if entity.dxftype() not in _OUTLINED:
        return None
    try:
        if entity.dxftype() == "SPLINE":
            rims = [list(_of_spline(entity.construction_tool(), matrix))]
        else:
            rims = [list(_of_rim(rim, matrix)) for rim in make_path(entity, segments=4).sub_paths()]
    except (ArithmeticError, ValueError, IndexError, TypeError, ezdxf.DXFError):
        return None
    if not all(cmath.isfinite(path.length) for rim in rims for path in rim):
        return None
    width, is_fill = _width(entity) * matrix.ux.magnitude, entity.dxftype() in _FILLS
    return [Stroke(rim, abs(rim[0].start - rim[-1].end) < _SHORTEST, width, is_fill) for rim in rims if rim]


def _of_spline(spline: Any, matrix: Matrix44) -> Iterator[Path]:
    """Arcs that follow a spline from corner to corner. The curves that ezdxf would fit to it may meet in kinks."""
    knots = Counter(spline.knots()[spline.degree : spline.count + 1])
    corners = sorted({min(knots), max(knots), *(knot for knot, count in knots.items() if count >= spline.degree)})
    for low, high in pairwise(corners):
        stations = low + (high - low) * np.linspace(1e-13, 1 - 1e-13, 33 + 32 * min(len(knots) // len(corners), 100))
        pairs = np.array([[_flat(matrix, at), _flat(matrix, at + way)] for at, way in spline.derivatives(stations, 1)])
        yield from curves.along(pairs[:, 0], pairs[:, 1] - pairs[:, 0])


def _of_rim(rim: Any, matrix: Matrix44) -> Iterator[Path]:
    """The lines and arcs of a rim. A cubic curve that stands for an arc has its ends and its middle exactly on that."""
    start = _flat(matrix, rim.start)
    for step in rim:
        if abs((end := _flat(matrix, step.end)) - start) <= _SHORTEST:
            continue
        if step.type == Command.CURVE4_TO:
            controls = np.array([start, _flat(matrix, step.ctrl1), _flat(matrix, step.ctrl2), end])
            yield from curves.along(_ON_A_CUBIC @ controls, _ALONG_A_CUBIC @ (controls - start))
        else:
            yield Path(start, end)
        start = end


def _width(entity: Any) -> float:
    """The width of a polyline if it is even, and otherwise 0."""
    if entity.dxftype() == "LWPOLYLINE":
        corners, default = entity.get_points("se"), entity.dxf.const_width
    elif entity.dxftype() == "POLYLINE":
        corners, default = [vertex.format("se") for vertex in entity.vertices], entity.dxf.default_start_width
    else:
        return 0.0
    widths = {float(width or default) for corner in corners[: None if entity.is_closed else -1] for width in corner}
    return widths.pop() if len(widths) == 1 else 0.0


def place_of(entity: Any, matrix: Matrix44) -> complex | None:
    """The point at which an entity is inserted, if it has one."""
    key = next((key for key in ("location", "insert", "start_location") if entity.dxf.is_supported(key)), None)
    return at if key and cmath.isfinite(at := _flat(matrix, entity.dxf.get(key, (0, 0, 0)))) else None


def unescaped(words: str) -> str:
    """A text with its own letters. Older releases write a letter that their code page lacks by its number."""
    return re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), words)


def text_of(entity: Any, layer: str, matrix: Matrix44) -> Text | None:
    """The first line of a text entity, with where it runs."""
    lines = unescaped(entity.plain_text()[:300]).strip().splitlines()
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
