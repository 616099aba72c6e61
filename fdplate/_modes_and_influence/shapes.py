"""A deflection that is only looked at: a mode shape or an influence surface."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._analysis import derivatives
from fdplate._analysis.derivatives import DERIVATIVES
from fdplate._analysis.state import node_arrays_of
from fdplate._equations.weights import areas, spread
from fdplate._equations.weights.areas import Area, Range
from fdplate._equations.weights.spread import Stations
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._model.entries.loads import PointLoad
from fdplate._readings import values
from fdplate._types import Floats, Numbers


@dataclass(frozen=True, eq=False)
class Shape:
    """The `data` of a deflection on a `grid`. A picture's colours end at the `ceiling`, if any."""

    grid: Grid
    data: Floats
    title: str
    ceiling: float | None = None

    @property
    def largest(self) -> float:
        return self.ceiling or float(np.abs(self.ordinates(carried_nodes(self.grid))).max())

    @property
    def slenderness(self) -> float:
        """The half wave over the thickness, from the ratio of curvature to deflection. NaN without a thickness."""
        grid, nodes = self.grid, self.grid.nodes
        if not grid.plan.model._has_thickness:
            return np.nan
        table = derivatives.of_field(self.data, grid.leaves, node_arrays_of(grid, grid))
        w, curvature = table[:, 0], table[:, DERIVATIVES.index((2, 0))] + table[:, DERIVATIVES.index((0, 2))]
        t, shares = grid.plan.thickness_at(nodes.x, nodes.y, grid.leaves.sections[nodes.leaves]), grid.node_areas
        return float(np.pi * ((shares @ w**2 + 1e-300) / (shares @ (curvature * t**2) ** 2 + 1e-300)) ** 0.25)

    def ordinates(self, points: Stations) -> Floats:
        """The deflection at some points, times their shares. NaN where neither plate nor beam lies."""
        deflections = np.full(len(points.x), np.nan)
        # In parts, since each point takes a copy of the data around it.
        for first in range(0, len(deflections), 20_000):
            part = Stations._make(point[first : first + 20_000] for point in points)
            weights = spread.of_points(self.grid, part)
            deflections[first + weights.source] = spread.read(self.grid, weights, self.data)
        return deflections

    def means(self, x: Floats, y: Floats, wheel: PointLoad) -> Floats:
        """The mean under a sized wheel at each point. What is off the plate counts as zero, and NaN if that is all."""
        plan, under_wheels = self.grid.plan, np.full(len(x), np.nan)
        for first in range(0, len(x), 200):
            places = zip(x[first : first + 200].tolist(), y[first : first + 200].tolist(), strict=True)
            footprints = (plan.footprint(wheel.model_copy(update={"at": at})) for at in places)
            wheels = [
                Area(1 / math.prod(wheel.size), Range(*box[0]), Range(*box[1]), polygon=polygon)
                for box, polygon, _ in footprints
            ]
            weights = areas.weights(self.grid, wheels)
            sums = np.bincount(weights.source, spread.read(self.grid, weights, self.data), len(wheels))
            under_wheels[first + weights.source] = sums[weights.source]
        return under_wheels

    def at(self, x: Any, y: Any) -> Any:
        return self.sample(x, y, self.ordinates)

    def sample(self, x: Numbers, y: Numbers, read: Callable[[Stations], Floats]) -> Any:
        """What `read` gives at a point or at arrays of points, in their shape."""
        asked = values.coordinates(self.grid.plan, x, y)
        points = spread.at(self.grid, asked.x, asked.y, np.ones(len(asked.x)))
        if not asked.shape and points.leaves[0] < 0:
            raise ModelError(f"the point {self.grid.plan.point(asked.x[0], asked.y[0])} is on neither plate nor beam.")
        sampled = np.where(points.leaves >= 0, read(points), np.nan)
        return sampled.reshape(asked.shape) if asked.shape else float(sampled[0])


def carried_nodes(grid: Grid) -> Stations:
    """The nodes of the plate, and then those of the beams."""
    parts = [(grid.nodes.x, grid.nodes.y, grid.nodes.leaves)]
    for path, course in zip(grid.plan.beam_paths, grid.courses, strict=True):
        stations, sides = course.nodes()
        parts.append((*path.place(stations), course.leaves[sides]))
    x, y, leaves = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Stations(x, y, np.ones(len(x)), leaves)
