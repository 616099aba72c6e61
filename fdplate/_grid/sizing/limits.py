"""How large the leaves of a first grid may be, near each thing that makes the solution vary."""

import math

import numpy as np
import shapely

from fdplate._geometry import roads, thick
from fdplate._geometry.members import BEAM, VOID
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path, as_pairs
from fdplate._grid.face import Face
from fdplate._grid.spans import metric
from fdplate._grid.spots import PressureStep
from fdplate._grid.trees.tree import Limit
from fdplate._types import Floats

# A leaf may be this many times as large as its distance from a line.
GROWTH = 2.0
# With this growth, a limit holds only for the leaves that its box reaches into.
_ONLY_INSIDE = 1e12
# The side of a patch is followed by at most about so many leaves.
_MOST_ALONG_A_SIDE = 100
# The split goes on by this share of the patch's width, so that no corner lies in the middle of a large leaf's side.
_BEYOND_A_CORNER = 0.3
# A thick plate's twist changes within a third of a thickness of some lines. Leaves of so many thicknesses follow that.
_ACROSS_A_LAYER = 9.0
# Layers that lie askew are followed by at most about so many leaves at first.
_MOST_ALONG_LAYERS = 200
# The boxes that cover a slab reach beyond it by at most so many leaves.
_BEYOND_THE_SLAB = 4


def everywhere(face: Face, share: float, largest: float, smallest: float) -> list[Limit]:
    """The limits that hold all over: leaves of a `share` of the local span, and none over the `largest` share of the
    span.
    """
    plan, size = face.plan, share * face.local_span
    if not plan.has_slab:
        # Loads at points alone bend a bare beam into cubics, which any leaf holds.
        return over_structure(plan, min(largest, 1.0) * face.span)
    if plan.square:
        # They grow away from the lines, as along a long plate.
        lines = [
            np.union1d(plan.coordinates(axis), [column.support.at[axis] for column in plan.columns]) for axis in (0, 1)
        ]
        wanted = [_beside(face, axis, line, size) for axis in (0, 1) for line in lines[axis].tolist()]
        wanted += over_structure(plan, largest * face.span)
    else:
        wanted = over_structure(plan, min(size, largest * face.span))
    wanted += _along_arcs(plan, share, size) + _at_thin_ends(face, share, smallest)
    return wanted + _in_layers(face, plan, share) if plan.thick else wanted


def on_roads(plan: Plan, tiles_to_a_leaf: float) -> list[Limit]:
    """The limits all over each road. A wheel may stand anywhere there, so every leaf must be able to follow one."""
    wanted = []
    for road in roads.of(plan).values():
        size = tiles_to_a_leaf * road.tile_size
        for x0, y0, x1, y1 in shapely.bounds(road.tiled(size).plan).tolist():
            wanted.append(Limit(x0, x1, y0, y1, size, size, GROWTH))
    return wanted


def over_structure(plan: Plan, size: float) -> list[Limit]:
    """Limits of one size wherever there is slab or beam. A ring or a curved deck leaves most of its box empty."""
    boxes, covering = np.array([plan.extent]), []
    if not plan.square or not plan.has_slab:
        beams = plan.strings[plan.bare & (plan.flags & BEAM > 0)]
        structure = shapely.STRtree([plan.slab, *beams])
        while len(boxes) and np.ptp(boxes[0], axis=1).max() > _BEYOND_THE_SLAB * size:
            boxes = _halves(boxes)
            polygons = shapely.box(boxes[:, 0, 0], boxes[:, 1, 0], boxes[:, 0, 1], boxes[:, 1, 1])
            is_full = shapely.covers(plan.slab, polygons)
            covering += boxes[is_full].tolist()
            boxes = boxes[np.setdiff1d(structure.query(polygons, "intersects")[0], np.flatnonzero(is_full))]
    return [Limit(x0, x1, y0, y1, size, size, GROWTH) for (x0, x1), (y0, y1) in covering + boxes.tolist()]


def _halves(boxes: Floats) -> Floats:
    """Boxes of one size, halved along their longer side."""
    axis, (lower, upper) = np.ptp(boxes[0], axis=1).argmax(), np.array([boxes, boxes])
    lower[:, axis, 1] = upper[:, axis, 0] = boxes[:, axis].mean(axis=1)
    return np.concatenate([lower, upper])


def _at_thin_ends(face: Face, share: float, smallest: float) -> list[Limit]:
    """The limits where a taper is thinnest. There the solution varies over the length in which it would taper to
    nothing.
    """
    plan, wanted = face.plan, list[Limit]()
    if not (plan.thickness_field and plan.thickness_is_followed):
        return wanted
    for axis, table in enumerate((plan.thickness_field.table, plan.thickness_field.table.T)):
        places = np.linspace(*plan.ranges[axis], len(table))
        step = plan.axes.lengths(plan.ranges)[axis] / (len(table) - 1) * metric(plan)[axis]
        slopes = np.pad(np.diff(table, axis=0), ((1, 1), (0, 0))) / step
        growth = (np.maximum(slopes[1:], -slopes[:-1]) / table).max(axis=1)
        for row in np.flatnonzero(growth * face.local_span > 2):
            size = max(2 * share / growth[row], smallest)
            wanted += _beside_line(face, plan.axes.across(axis, places[row], plan.ranges), size, least=0.0)
    return wanted


def _beside_line(face: Face, line: Path, size: float, *, least: float) -> list[Limit]:
    """Leaves of a `size` across a line. Unless it follows an axis they are as short along it, but not below `least`."""
    start, end = line.start, line.end
    if line.sweep or (start.real != end.real and start.imag != end.imag):
        return _along_path(line, max(size, least, line.length / _MOST_ALONG_LAYERS))
    x, y = sorted((start.real, end.real)), sorted((start.imag, end.imag))
    axis, (at, _), (low, high) = (0, x, y) if x[0] == x[1] else (1, y, x)
    return [_beside(face, axis, at, size, (low, high))]


def _beside(face: Face, axis: int, at: float, size: float, reach: tuple[float, float] | None = None) -> Limit:
    """Leaves of a `size` across the line where the coordinate on `axis` is `at`."""
    along = reach or face.plan.extent[1 - axis]
    if axis:
        return Limit(*along, at, at, math.inf, size, GROWTH)
    return Limit(at, at, *along, size, math.inf, GROWTH)


def _along_arcs(plan: Plan, share: float, usual: float) -> list[Limit]:
    """The limits beside tight arcs, where the solution varies over the length of the radius."""
    wanted = []
    for arm in (plan.arms[k] for k in plan.slits if plan.sweeps[k]):
        size = max(share / abs(arm.curvature), plan.slack)
        if size < usual:
            wanted += _along_path(arm, size)
    return wanted


def _in_layers(face: Face, plan: Plan, share: float) -> list[Limit]:
    """The limits beside a free edge or a step, where the twist of a thick plate must leave the thin plate's."""
    arms, wanted = [*thick.twistless_arms(plan), *thick.steps(plan)], []
    for k in arms:
        ends = plan.nodes[plan.ends[k]]
        thickness = min(
            plan.thickness_at(ends.real, ends.imag, section).min() for section in plan.beside[k] if section != VOID
        )
        size = max(_ACROSS_A_LAYER * share * thickness, plan.slack)
        wanted += _beside_line(face, plan.arms[k], size, least=plan.lengths[arms].sum() / _MOST_ALONG_LAYERS)
    return wanted


def _along_path(path: Path, size: float) -> list[Limit]:
    points = path.point(np.linspace(0, 1, math.ceil(2 * path.length / size) + 1))
    return _along(as_pairs(points), size, GROWTH)


def _along(points: Floats, size: float, growth: float) -> list[Limit]:
    low, high = np.minimum(points[:-1], points[1:]).tolist(), np.maximum(points[:-1], points[1:]).tolist()
    return [Limit(x0, x1, y0, y1, size, size, growth) for (x0, y0), (x1, y1) in zip(low, high, strict=True)]


def around(step: PressureStep, share: float, snap: float) -> list[Limit]:
    """Leaves of a `share` of the width of a pressure, where that stops within them.

    The tree splits at a side along an axis where it can. No smaller leaves are then needed.
    """
    outline, rises = step.outline, np.abs(np.diff(step.outline, axis=0))
    length = float(np.hypot(*rises.T).sum())
    size = max(share * step.width, length / (4 * _MOST_ALONG_A_SIDE))
    if rises.min(axis=1).max() > snap:
        line = shapely.linestrings(outline)
        stations = np.linspace(0, length, math.ceil(length / size) + 1)
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, stations))
        return _along(points, size, GROWTH)
    wanted = []
    beyond, reach = _BEYOND_A_CORNER * step.width, -snap
    for side in _along(outline, size, _ONLY_INSIDE):
        upright = side.high_x - side.low_x < side.high_y - side.low_y
        x, y = (reach, beyond) if upright else (beyond, reach)
        box = side.low_x - x, side.high_x + x, side.low_y - y, side.high_y + y
        wanted.append(Limit(*box, size if upright else math.inf, math.inf if upright else size, _ONLY_INSIDE))
    return wanted
