"""Coordinates along the two directions of the bars."""

import math
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent
from fdplate._types import Complexes, Floats


class BarAxes:
    """Coordinates along the bars: u along the x bars, and v along the y bars. Both are lengths.

    On a round plate u is the radius, and v the length of the arc at the outer radius. Bars that have a skew lie closer
    than their step in u or v, by the share `squareness`.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._skew = plan, plan.model._skew_of_bars
        self.squareness = 1 / math.hypot(1, self._skew)
        self.are_polar, self.outer_radius = plan.axes.turning, plan.ranges[0][1]
        self._per_degree = math.radians(self.outer_radius)
        self.whole_arc = plan.ranges[1][1] * self._per_degree

    def way(self, axis: int, places: complex | Complexes) -> Any:
        """The direction x + iy of the bars along an axis, at some points of the plan."""
        from_x_bars = (self._skew + 1j) * self.squareness if axis else 1.0
        return from_x_bars * self._plan.bars * self._plan.axes.direction(places)

    def from_plan(self, places: Complexes) -> tuple[Any, Any]:
        if self.are_polar:
            radius, angle = self._plan.axes.to_ranges(places.real, places.imag)
            return radius, angle * self._per_degree
        turned = places / self._plan.bars
        return turned.real - self._skew * turned.imag, turned.imag / self.squareness

    def to_plan(self, u: Any, v: Floats) -> Complexes:
        if self.are_polar:
            return u * np.exp(1j * np.radians(v / self._per_degree))
        return (u + v * self.squareness * (self._skew + 1j)) * self._plan.bars

    def box_around(self, shape: Any) -> Extent:
        """The ranges of u and v that a shape covers."""
        if not self.are_polar:
            u, v = self.from_plan(places_in(shape))
            return (u.min(), u.max()), (v.min(), v.max())
        (inner, outer), whole = self._plan.ranges[0], self.whole_arc
        u, v = self.from_plan(places_in(shape.segmentize(outer / 200)))
        has_start = shape.dwithin(shapely.linestrings([(inner, 0), (outer, 0)]), self._plan.nudge)
        if has_start and v.max() > whole / 2 and v.min() < whole / 100:
            return (0.0 if shape.intersects(shapely.points(0, 0)) else u.min(), u.max()), (0.0, whole)
        return (u.min(), u.max()), (max(v.min(), 0.0), min(v.max(), whole))

    def ranges_of(self, box: Extent) -> Extent:
        """The radii and the angles of a box on a round plate."""
        (inner, outer), (_, last) = self._plan.ranges
        radii, angles = np.clip(box[0], inner, outer).tolist(), np.clip(np.divide(box[1], self._per_degree), 0, last)
        return (radii[0], radii[1]), (float(angles[0]), float(angles[1]))

    def area_of(self, box: Extent) -> Geometry:
        """The polygon between ranges of u and v."""
        if self.are_polar:
            return shapes.polygon(self._plan.axes.rings(self.ranges_of(box)))
        corners = np.array(shapes.box_corners(box))
        return shapes.through_corners(self.to_plan(corners.real, corners.imag))
