"""A deflection that is only looked at: a mode shape or an influence surface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._equations import areas, energy, spread
from fdplate._equations.areas import Area, Range
from fdplate._equations.spread import Stations
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._jit import Floats
from fdplate._plan.footprints import footprint
from fdplate._results import values
from fdplate._solution import recovery
from fdplate._solution.recovery import DERIVATIVES
from fdplate._solution.state import meshes_of


@dataclass(frozen=True, eq=False)
class Shape:
    """The sum of the functions of one `kind`, times the `data`. A picture's colours end at the `ceiling`, if any."""

    grid: Grid
    data: Floats
    kind: int
    title: str
    ceiling: float | None = None

    @property
    def largest(self) -> float:
        return self.ceiling or float(np.abs(self.ordinates(carried_nodes(self.grid))).max())

    @property
    def slenderness(self) -> float:
        """Its half wave over the thickness, from the ratio of its curvature to its deflection. NaN without one."""
        grid, nodes = self.grid, self.grid.nodes
        if not grid.plan.model._has_thickness:
            return np.nan
        found = recovery.derivatives(self.data, grid.leaves, meshes_of(grid, grid))
        w, curvature, r = found[:, 0], np.zeros(len(found)), np.maximum(nodes.x, grid.leaves.steps[nodes.leaves, 0] / 2)
        for factor, radius, *orders in (each for strain in energy.curvatures(grid.plan)[:2] for each in strain):
            curvature += factor * r**radius * found[:, DERIVATIVES.index(tuple(orders))]
        t, shares = grid.plan.thickness_at(nodes.x, nodes.y, grid.leaves.sections[nodes.leaves]), grid.node_areas
        return float(np.pi * ((shares @ w**2 + 1e-300) / (shares @ (curvature * t**2) ** 2 + 1e-300)) ** 0.25)

    def ordinates(self, points: Stations) -> Floats:
        """Times the points' shares. NaN where neither plate nor beam lies."""
        found = np.full(len(points.x), np.nan)
        # In parts, since each point takes a copy of the data around it.
        for first in range(0, len(found), 20_000):
            part = points.part(slice(first, first + 20_000))
            weights = spread.of_points(self.grid, part, kind=self.kind)
            found[first + weights.source] = spread.read(self.grid, weights, self.data)
        return found

    def means(self, x: Floats, y: Floats, size: tuple[float, float], pieces: int) -> Floats:
        """Its mean over a `size` about each point. What is off the plate counts as zero, and NaN if that is all.

        Where footprints may lie askew, they are integrated by a rule of so many `pieces`.
        """
        plan, found = self.grid.plan, np.full(len(x), np.nan)
        if plan.closed:
            for k, at in enumerate(zip(x.tolist(), y.tolist(), strict=True)):
                points, _ = spread.over_footprint(self.grid, at, size, pieces)
                if (carried := (points.shares > 0) & self.grid.solid[points.leaves]).any():
                    found[k] = self.ordinates(points)[carried].sum()
            return found
        for first in range(0, len(x), 200):
            places = zip(x[first : first + 200].tolist(), y[first : first + 200].tolist(), strict=True)
            boxes = [footprint(plan.model, at, size) for at in places]
            wheels = [
                Area(plan.arc(1.0) / (size[0] * size[1]), Range(*along_x, radius=int(plan.polar)), Range(*along_y))
                for along_x, along_y in boxes
            ]
            weights = areas.weights(self.grid, wheels, self.kind)
            sums = np.bincount(weights.source, spread.read(self.grid, weights, self.data), len(wheels))
            found[first + weights.source] = sums[weights.source]
        return found

    def at(self, x: Any, y: Any) -> Any:
        return self.sample(x, y, self.ordinates)

    def sample(self, x: Any, y: Any, read: Callable[[Stations], Floats]) -> Any:
        """What `read` gives at a point or at arrays of points, in their shape."""
        asked = values.coordinates(self.grid.plan, x, y)
        points = spread.at(self.grid, asked.x, asked.y, np.ones(len(asked.x)))
        if not asked.shape and points.leaves[0] < 0:
            raise ModelError(f"the point {self.grid.plan.point(asked.x[0], asked.y[0])} is on neither plate nor beam.")
        found = np.where(points.leaves >= 0, read(points), np.nan)
        return found.reshape(asked.shape) if asked.shape else float(found[0])


def carried_nodes(grid: Grid) -> Stations:
    """The nodes of the plate, and then those of the beams."""
    parts = [(grid.nodes.x, grid.nodes.y, grid.nodes.leaves)]
    for path, course in zip(grid.plan.beam_paths, grid.courses, strict=True):
        stations, sides = course.nodes()
        parts.append((*path.place(stations), course.leaves[sides]))
    x, y, leaves = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Stations(x, y, np.ones(len(x)), leaves)
