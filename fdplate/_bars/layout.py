"""The bars that lie in a slab, as zones that add up."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._bars import sizes
from fdplate._bars.axes import BarAxes
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Extent
from fdplate._jit import kernel
from fdplate._model import reinforcement
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Complexes, Floats

# The lever arm is at least this share of the depth, so a loss of depth costs no more than it over this.
_LEAST_LEVER = 0.8
_EVERYWHERE = (-np.inf, np.inf), (-np.inf, np.inf)


class BarZone(NamedTuple):
    """Bars of a `layer`, with a `diameter` and a `spacing`. They count in full within their area.

    A zone that was chosen has a `box` in the `BarAxes` for that. A typed one has the number of its `entry`, and its
    `area` as a polygon. A mat has neither, and lies everywhere.
    """

    layer: Layer
    diameter: float
    spacing: float
    area: Any = None
    box: Extent | None = None
    entry: int | None = None

    @property
    def is_mat(self) -> bool:
        return self.area is None and self.box is None

    @property
    def amounts(self) -> tuple[float, float, float, float]:
        """The zone's steel, its number of bars and their girth, all per width; and then its diameter."""
        return self.steel, 1 / self.spacing, np.pi * self.diameter / self.spacing, self.diameter

    @property
    def steel(self) -> float:
        """The area of the bars per width."""
        return sizes.area_of(self.diameter) / self.spacing


class Provided(NamedTuple):
    """The bars of one layer at some points: their `steel` and their `number` per width, and the `largest` of them.

    `diameter` is the mean that bond sees, as in (7.12) of EN 1992-1-1.
    """

    steel: Floats
    number: Floats
    diameter: Floats
    largest: Floats


class BarLayout:
    """The `zones` of a slab. Points x + iy that it is asked about must lie on no zone's border."""

    def __init__(self, plan: Plan, zones: Sequence[BarZone]) -> None:
        self.plan, self.zones, self._concrete = plan, list(zones), reinforcement.required(plan.model)
        shapely.prepare([zone.area for zone in zones])
        self._axes, self._boxes, self._in_polygons, self._has_large = BarAxes(plan), {}, {}, {}
        for layer in LAYERS:
            of_layer = self.of_layer(layer)
            boxes = [(*np.ravel(zone.box or _EVERYWHERE), *zone.amounts) for zone in of_layer if zone.area is None]
            self._boxes[layer] = np.reshape(boxes, (-1, 8)).astype(float)
            self._in_polygons[layer] = [zone for zone in of_layer if zone.area is not None]
            self._has_large[layer] = any(zone.diameter > self._concrete.bar * (1 + 1e-9) for zone in of_layer)

    @classmethod
    def as_typed(cls, plan: Plan) -> "BarLayout":
        zones = []
        for index, bars in enumerate(plan.model.bars):
            area = None if bars._is_everywhere else plan.polygon_of(bars, f"bars[{index}]")
            for layer in LAYERS:
                if bars.face in (None, layer.face) and bars.along in (None, "xy"[layer.axis]):
                    zones.append(BarZone(layer, bars.bar, bars.spacing, area, entry=index))
        return cls(plan, zones)

    def plus(self, zones: Sequence[BarZone]) -> "BarLayout":
        return BarLayout(self.plan, [*self.zones, *zones])

    def of_layer(self, layer: Layer) -> list[BarZone]:
        return [zone for zone in self.zones if zone.layer == layer]

    def provided(self, layer: Layer, places: Complexes) -> Provided:
        """The bars of a layer at some points."""
        u, v = map(np.ascontiguousarray, self._axes.from_plan(places))
        amounts = _in_boxes(u, v, self._boxes[layer])
        x, y = places.real, places.imag
        for zone in self._in_polygons[layer]:
            left, bottom, right, top = zone.area.bounds
            near = np.flatnonzero((left <= x) & (x <= right) & (bottom <= y) & (y <= top))
            inside = near[shapely.intersects_xy(zone.area, x[near], y[near])]
            amounts[:3, inside] += np.array(zone.amounts)[:3, None]
            amounts[3, inside] = np.maximum(amounts[3, inside], zone.diameter)
        steel, count, girth, largest = amounts
        return Provided(steel, count, 4 * steel / np.maximum(girth, 1e-300), largest)

    def lost_depth(self, layer: Layer, places: Complexes) -> Floats:
        """How much deeper inside a layer lies than the model's own `bar` would put it, because bars are larger."""
        concrete, lost = self._concrete, np.zeros(len(places))
        if concrete.design.depth:
            return lost
        for axis in range(layer.axis + 1):
            bars = Layer(layer.face, axis)
            if self._has_large[bars]:
                excess = np.maximum(self.provided(bars, places).largest - concrete.bar, 0.0)
                lost += excess / 2 if axis == layer.axis else excess
        return lost

    def depth_at(self, layer: Layer, places: Complexes, thickness: Floats) -> Floats:
        """The effective depth of the bars that are there. Smaller ones than the model's own keep its cover."""
        concrete, bars = self._concrete, self.provided(layer, places)
        depth = concrete.depth(thickness, *layer) - self.lost_depth(layer, places)
        if concrete.design.depth:
            return np.asarray(depth)
        return np.asarray(depth + (bars.steel > 0) * np.maximum(concrete.bar - bars.largest, 0.0) / 2)

    def steel_at(self, layer: Layer, places: Complexes, thickness: Floats) -> Floats:
        """The steel per width at the usual depth that is as strong as the bars."""
        lever = _LEAST_LEVER * self._concrete.depth(thickness, *layer)
        worth = np.maximum(1 - self.lost_depth(layer, places) / lever, 0.0)
        return np.asarray(self.provided(layer, places).steel * worth)


@kernel
def _in_boxes(u: Floats, v: Floats, boxes: Floats) -> Floats:
    """[amount, point]: the sums of the `Zone.amounts` of some boxes, and their largest diameter.

    Each row of the `boxes` has its range of u, its range of v, and its amounts.
    """
    amounts = np.zeros((4, len(u)))
    for box in range(len(boxes)):
        u0, u1, v0, v1, steel, number, girth, diameter = boxes[box]
        for p in range(len(u)):
            if u0 <= u[p] <= u1 and v0 <= v[p] <= v1:
                amounts[0, p] += steel
                amounts[1, p] += number
                amounts[2, p] += girth
                amounts[3, p] = max(amounts[3, p], diameter)
    return amounts
