"""The bays of a patterned load: the areas between the lines of columns, walls and beams."""

import cmath
import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._errors import ModelError
from fdplate._geometry import footprints
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Path, as_point
from fdplate._types import Complexes

MAX_BAYS = 400
# Lines that are closer than this share of the plate's length are one.
_CLOSEST = 1 / 50
# A line that leaves a direction by less than this many radians follows it.
_ALIGNED = 0.02


class Bay(NamedTuple):
    """An area that a patterned load covers or not: its `box`, or a `polygon` within that."""

    box: Extent
    polygon: Geometry | None = None

    @staticmethod
    def of(polygon: Geometry) -> "Bay":
        return Bay(shapes.box_around(polygon), polygon)

    @property
    def shape(self) -> Geometry:
        return shapes.box_polygon(self.box) if self.polygon is None else self.polygon


class _Axes(NamedTuple):
    """The directions x + iy of the two families of lines."""

    first: complex
    second: complex

    def coordinates(self, points: Any) -> Any:
        """[axis, point]: the coordinates of points along the two directions."""
        return np.linalg.solve([np.real(self), np.imag(self)], [np.real(points), np.imag(points)])


def of(plan: Plan) -> list[Bay]:
    """The bays of a plan."""
    axes, bearers = _axes(plan), [*plan.beam_paths, *(wall.path for wall in plan.walls if not wall.is_edge)]
    if plan.axes.turning:
        return _round_bays(plan, bearers)
    slab = plan.slab if plan.has_slab else shapely.multilinestrings(plan.strings).convex_hull
    outline = np.array(shapes.box_corners(plan.extent)) if plan.square else shapely.get_coordinates(slab) @ [1, 1j]
    x, y = (list(pairwise(_lines(plan, axes, axis, outline, bearers))) for axis in (0, 1))
    if len(x) * len(y) > MAX_BAYS * (1 if plan.square else 10):
        raise _too_many(len(x) * len(y))
    boxes = [(along_x, along_y) for along_x in x for along_y in y]
    if plan.square:
        return [Bay(box) for box in boxes]
    slanting = [path for path in bearers if not any(_follows(path, direction) for direction in axes)]
    cells = [
        shapes.through_corners([z.real * axes.first + z.imag * axes.second for z in shapes.box_corners(box)])
        for box in boxes
    ]
    parts = [
        part for cell in cells for part in _parted(cell, slanting) if slab.intersection(part).area > 1e-9 * cell.area
    ]
    if len(parts) > MAX_BAYS:
        raise _too_many(len(parts))
    return [Bay.of(part) for part in parts]


def _round_bays(plan: Plan, bearers: list[Path]) -> list[Bay]:
    """The bays between the radii and the angles of the columns, walls and beams."""
    lines = []
    for axis, (low, high) in enumerate(plan.ranges):
        places = [plan.axes.to_user(*as_point(path.point(0.5)))[axis] for path in bearers if path.along == 1 - axis]
        for column in plan.columns:
            radius, centre = abs(complex(*column.support.at)), plan.axes.to_user(*column.support.at)[axis]
            reach = column.support.size[axis] / 2 + plan.snap
            reach = math.degrees(reach / max(radius, plan.snap)) if axis else reach
            # A column that reaches an edge does not start a bay.
            if low < centre - reach and centre + reach < high:
                places.append(centre)
        lines.append(with_room([low, high], sorted(set(places)), _CLOSEST * (high - low)))
    boxes = [(radii, angles) for radii in pairwise(lines[0]) for angles in pairwise(lines[1])]
    if len(boxes) > MAX_BAYS:
        raise _too_many(len(boxes))
    return [Bay.of(shapes.polygon(plan.axes.rings(box))) for box in boxes]


def _too_many(count: int) -> ModelError:
    return ModelError(f"loads: a pattern over {count} bays is over the limit of {MAX_BAYS}. Use patches.")


def _axes(plan: Plan) -> _Axes:
    """The directions of the bars, or else those that most of the straight outline follows."""
    design = plan.model.design
    if design and design.angle is not None:
        turn = cmath.exp(1j * math.radians(design.angle))
        return _Axes(turn, 1j * turn)
    if plan.axes.skew:
        return _Axes(1, plan.axes.skew + 1j)
    straight = [side for side in plan.sides if not side.sweep and side.start != side.end]
    turns = np.array([1.0, *(side.tangent(0.5) for side in straight)])
    following = np.abs(np.angle((turns[:, None] / turns) ** 4)) < 4e-6
    turn = complex(turns[np.argmax(following @ [0.0, *(side.length for side in straight)])])
    return _Axes(turn, 1j * turn)


def _follows(path: Path, direction: complex) -> bool:
    return not path.sweep and abs((path.tangent(0.5) / direction).imag * abs(direction)) < _ALIGNED


def _lines(plan: Plan, axes: _Axes, axis: int, outline: Complexes, bearers: list[Path]) -> list[float]:
    """The coordinates on an axis of the lines that part the bays."""
    ends = axes.coordinates(outline)[axis]
    low, high, places = float(ends.min()), float(ends.max()), []
    for column in plan.columns:
        support = column.support
        corners = footprints.corners_of(plan.axes, complex(*support.at), support.size, support.angle)
        centre, *faces = axes.coordinates([complex(*column.support.at), *corners])[axis]
        # A column that reaches an edge does not start a bay.
        if low + plan.snap < min(faces) and max(faces) < high - plan.snap:
            places.append(centre)
    places += [axes.coordinates(path.point(0.5))[axis] for path in bearers if _follows(path, axes[1 - axis])]
    # Nor does one that stands just inside an edge, or just off its row.
    return with_room([low, high], sorted(map(float, set(places))), _CLOSEST * (high - low))


def with_room(lines: list[float], optional: list[float], gap: float) -> list[float]:
    """Add the optional lines that have room. Close ones share their middle, so a mirror image gets the same."""
    gaps = np.abs(np.array(optional)[:, None] - lines).min(axis=1).tolist()
    clear = [value for value, clearance in zip(optional, gaps, strict=True) if clearance >= gap * (1 - 1e-9)]
    if not clear:
        return lines
    groups = [[clear[0]]]
    for before, value in pairwise(clear):
        if value - before >= gap * (1 - 1e-9):
            groups.append([])
        groups[-1].append(value)
    return sorted(lines + [(group[0] + group[-1]) / 2 for group in groups])


def _parted(cell: shapely.Polygon, bearers: list[Path]) -> list[shapely.Polygon]:
    """The parts into which slanting walls and beams cut a cell, as if they ran on through it."""
    lines, reach = [cell.boundary], cell.length
    for path in bearers:
        if cell.intersection(shapely.LineString(path.chords())).length > _CLOSEST * reach / 4:
            before, after = (
                as_point(path.start - reach * path.tangent(0.0)),
                as_point(path.end + reach * path.tangent(1.0)),
            )
            lines.append(shapely.LineString([before, *path.chords(), after]))
    parts = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    return [part for part in parts if cell.contains(part.point_on_surface())]
