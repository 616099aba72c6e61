"""How large the leaves of a first grid may be, near each thing that makes the solution vary."""

import math

import numpy as np
import shapely

from fdplate._grid.face import Face
from fdplate._grid.layout import Layout
from fdplate._grid.spans import metric
from fdplate._grid.spots import Step
from fdplate._grid.tree import Limit
from fdplate._jit import Floats
from fdplate._plan import thick
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import VOID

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


def everywhere(face: Face, share: float, largest: float, smallest: float) -> list[Limit]:
    """Leaves of a `share` of the local span, and none over the `largest` share of the span."""
    plan, size = face.plan, share * face.local_span
    found = [Limit(*plan.extent[0], *plan.extent[1], largest * face.span, largest * face.span, GROWTH)]
    if isinstance(plan, DrawnPlan):
        found += [Limit(*plan.extent[0], *plan.extent[1], size, size, GROWTH), *_along_arcs(plan, share, size)]
        found += _in_layers(face, plan, share) if plan.thick else []
    # Loads at points alone bend a bare beam into cubics, which any leaf holds.
    elif isinstance(plan, Layout) and plan.sections:
        # They grow away from the lines, as along a long plate.
        found += [_beside(face, axis, line, size) for axis, lines in enumerate(plan.lines) for line in lines]
    if plan.polar:
        # Coefficients vary fastest near the centre of a sector, and a rigid motion is no polynomial of the angle.
        inner = plan.extent[0][0] or plan.extent[0][1] / 8
        found += [] if plan.disc else [_beside(face, 0, inner, max(2 * share * inner, smallest))]
        radii = inner * 2.0 ** np.arange(math.ceil(math.log2(plan.extent[0][1] / inner)))
        found += [Limit(r, 2 * r, *plan.extent[1], math.inf, 2 * share * r, math.inf) for r in radii.tolist()]
    for section in (section for section in plan.sections[:1] if section.rate and not plan.skew):
        apex = -section.base / section.rate
        edge = min(plan.extent[section.axis], key=lambda end: abs(end - apex))
        length = abs(edge - apex) * metric(plan)[section.axis]
        found.append(_beside(face, section.axis, edge, max(2 * share * length, smallest)))
    return found


def _beside(face: Face, axis: int, at: float, size: float, reach: tuple[float, float] | None = None) -> Limit:
    """Leaves of a `size` across the line where the coordinate on `axis` is `at`."""
    along = reach or face.plan.extent[1 - axis]
    if axis:
        return Limit(*along, at, at, math.inf, size, GROWTH)
    return Limit(at, at, *along, size, math.inf, GROWTH)


def _along_arcs(plan: DrawnPlan, share: float, usual: float) -> list[Limit]:
    """Beside an arc, the solution varies over the length of its radius."""
    found = []
    for arm in (plan.arms[k] for k in plan.slits if plan.sweeps[k]):
        size = max(share / abs(arm.curvature), plan.tolerance)
        if size < usual:
            points = arm.point(np.linspace(0, 1, math.ceil(2 * arm.length / size) + 1))
            found += _along(np.column_stack([points.real, points.imag]), size, GROWTH)
    return found


def _in_layers(face: Face, plan: DrawnPlan, share: float) -> list[Limit]:
    """Beside a free edge or a step, where the twist of a thick plate must leave the thin plate's."""
    arms, found = [*thick.twistless_arms(plan), *thick.steps(plan)], []
    for k in arms:
        arm, (start, end) = plan.arms[k], plan.nodes[plan.ends[k]]
        thickness = min(plan.thickness_at(z.real, z.imag, s) for z in (start, end) for s in plan.beside[k] if s != VOID)
        size = max(_ACROSS_A_LAYER * share * thickness, plan.tolerance)
        if not arm.sweep and (start.real == end.real or start.imag == end.imag):
            x, y = sorted((start.real, end.real)), sorted((start.imag, end.imag))
            axis, (at, _), (low, high) = (0, x, y) if x[0] == x[1] else (1, y, x)
            found.append(_beside(face, axis, at, size, (low, high)))
        else:
            size = max(size, plan.lengths[arms].sum() / _MOST_ALONG_LAYERS)
            points = arm.point(np.linspace(0, 1, math.ceil(2 * arm.length / size) + 1))
            found += _along(np.column_stack([points.real, points.imag]), size, GROWTH)
    return found


def _along(points: Floats, size: float, growth: float) -> list[Limit]:
    low, high = np.minimum(points[:-1], points[1:]).tolist(), np.maximum(points[:-1], points[1:]).tolist()
    return [Limit(x0, x1, y0, y1, size, size, growth) for (x0, y0), (x1, y1) in zip(low, high, strict=True)]


def across(face: Face, step: Step, share: float) -> list[Limit]:
    """Leaves of a `share` of the width of a pressure, where that stops within them."""
    plan, box, found = face.plan, step.box, []
    if step.outline is not None:
        return _around(step, share, plan.snap[0])
    if step.askew:
        size = share * min(np.ptp(box, axis=1) * metric(plan, box[0][1]))
        return [Limit(*box[0], *box[1], size, size, GROWTH)]
    for axis, (low, high) in enumerate(box):
        size = share * (high - low) * metric(plan, box[0][0])[axis]
        inside = [at for at in (low, high) if plan.extent[axis][0] < at < plan.extent[axis][1]]
        found += [_beside(face, axis, at, size, box[1 - axis]) for at in inside if size and not plan.follows(axis, at)]
    return found


def _around(step: Step, share: float, snap: float) -> list[Limit]:
    """The tree splits at a side along an axis where it can. No smaller leaves are then needed."""
    outline, rises = step.outline, np.abs(np.diff(step.outline, axis=0))
    length = float(np.hypot(*rises.T).sum())
    size = max(share * step.width, length / (4 * _MOST_ALONG_A_SIDE))
    if rises.min(axis=1).max() > snap:
        line = shapely.linestrings(outline)
        stations = np.linspace(0, length, math.ceil(length / size) + 1)
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, stations))
        return _along(points, size, GROWTH)
    found = []
    beyond, reach = _BEYOND_A_CORNER * step.width, -snap
    for side in _along(outline, size, _ONLY_INSIDE):
        upright = side.high_x - side.low_x < side.high_y - side.low_y
        x, y = (reach, beyond) if upright else (beyond, reach)
        box = side.low_x - x, side.high_x + x, side.low_y - y, side.high_y + y
        found.append(Limit(*box, size if upright else math.inf, math.inf if upright else size, _ONLY_INSIDE))
    return found
