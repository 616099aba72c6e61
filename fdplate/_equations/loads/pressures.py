"""A `PressureField`: a function, or a table that is linear between its entries."""

from functools import cache
from typing import Any

import numpy as np

from fdplate._equations.weights import areas, spread
from fdplate._equations.weights.areas import Area, Range
from fdplate._geometry.fields import Field
from fdplate._geometry.plan import Plan
from fdplate._grid.grid import Grid
from fdplate._grid.trees.segments import GAUSS, leaf_functions
from fdplate._types import Floats


def field_of(plan: Plan, q: Any) -> Field:
    return Field(q, plan.axes, plan.ranges, ".q")


def add(grid: Grid, q: Any, forces: Floats) -> None:
    """Add ∫ q·v to the forces on the data. In a whole leaf, the rule is split at every entry of a table."""
    plan, leaves, field = grid.plan, grid.leaves, field_of(grid.plan, q)
    breaks = field.breaks()

    @cache
    def rule(axis: int, origin: float, step: float, cells: int) -> tuple[Floats, Floats]:
        """The Gauss points along a leaf, and their weights [point, datum]."""
        edges = np.union1d(np.clip((breaks[axis] - origin) / step, 0, cells), [0, cells])
        lengths = np.diff(edges)[:, None]
        places, weights = (edges[:-1, None] + lengths * GAUSS[0]).ravel(), step * (lengths * GAUSS[1]).ravel()
        return origin + step * places, leaf_functions(cells, places)[:, : cells + 3] * weights[:, None]

    follows_entries = grid.is_whole & plan.axes.is_plain(0)
    for leaf in np.flatnonzero(follows_entries):
        sides = leaves.boxes[leaf, :, 0], leaves.steps[leaf], leaves.cells[leaf]
        (x, along_x), (y, along_y) = map(rule, (0, 1), *(side.tolist() for side in sides))
        forces[leaves.starts[leaf] : leaves.starts[leaf + 1]] += (along_x.T @ field.at(x[:, None], y) @ along_y).ravel()
    detail = min(length / len(places) for length, places in zip(plan.axes.lengths(plan.ranges), breaks, strict=True))
    area = Area(1.0, Range(*plan.extent[0]), Range(*plan.extent[1]), density=field.at, detail=detail)
    for weights in areas.with_density(grid, area, 0, np.flatnonzero(grid.has_slab & ~follows_entries)):
        spread.add(grid, weights, forces)
