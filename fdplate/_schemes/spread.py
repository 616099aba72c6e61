"""Forces at points, along lines and over small areas, as weights on the unknowns."""

from typing import NamedTuple

import numpy as np

from fdplate._grid.axis import GAUSS_POINTS, GAUSS_WEIGHTS
from fdplate._grid.grid import Grid, W
from fdplate._grid.lines import Extent
from fdplate._jit import Bools, Floats, Ints


class Points(NamedTuple):
    """Quadrature points with their cells. `carried` marks those on plate or beam."""

    x: Floats
    y: Floats
    weights: Floats
    x_cells: Ints
    y_cells: Ints
    carried: Bools


def at(grid: Grid, x: Floats, y: Floats, weights: Floats) -> Points:
    return Points(x, y, weights, *grid.carriers(x, y))


def over(grid: Grid, box: Extent) -> Points:
    """The points of a box that may have no width. Those that are carried have weights that sum to 1."""
    rules = []
    for axis, (low, high), snap in zip(grid.axes, box, grid.layout.snap, strict=True):
        wide = high - low > 100 * snap
        rules.append(axis.quadrature(low, high)[:2] if wide else (np.array([(low + high) / 2]), np.ones(1)))
    x, y = (each.ravel() for each in np.meshgrid(rules[0][0], rules[1][0], indexing="ij"))
    points = at(grid, x, y, np.outer(rules[0][1], rules[1][1]).ravel() * grid.layout.model._arc(x))
    weights = points.weights * points.carried
    return points._replace(weights=weights / (weights.sum() or 1.0))


def along(grid: Grid, start: tuple[float, float], end: tuple[float, float]) -> Points:
    """The points of a line, with weights that sum to its length. It is split wherever it crosses a node."""
    breaks = [np.array([0.0, 1.0])]
    for axis, first, last, snap in zip(grid.axes, start, end, grid.layout.snap, strict=True):
        if abs(last - first) > snap:
            breaks.append(np.clip((axis.nodes - first) / (last - first), 0, 1))
    edges = np.unique(np.concatenate(breaks))
    lengths = np.diff(edges)[:, None]
    t = (edges[:-1, None] + lengths * GAUSS_POINTS).ravel()
    dx, dy = end[0] - start[0], end[1] - start[1]
    x, y = start[0] + t * dx, start[1] + t * dy
    return at(grid, x, y, (lengths * GAUSS_WEIGHTS).ravel() * np.hypot(dx, dy * grid.layout.model._arc(x)))


def stencil(grid: Grid, points: Points, orders: tuple[int, int] = (0, 0), kind: str = "weights") -> tuple[Ints, Floats]:
    """For each point, the unknowns near it and the derivative `orders` of their "weights" or "cubics"."""
    i, in_x = grid.x.basis(points.x, points.x_cells, orders[0], kind)
    j, in_y = grid.y.basis(points.y, points.y_cells, orders[1], kind)
    values = in_x[:, :, None] * in_y[:, None, :]
    return grid.ids[W][i[:, :, None], j[:, None, :]].reshape(len(i), -1), values.reshape(len(i), -1)


def gather(grid: Grid, points: Points, orders: tuple[int, int] = (0, 0), kind: str = "weights") -> tuple[Ints, Floats]:
    """The weighted sum of `stencil` over all points, with each unknown once."""
    ids, values = stencil(grid, points, orders, kind)
    values *= points.weights[:, None]
    used = values != 0
    unknowns, slot = np.unique(ids[used], return_inverse=True)
    return unknowns, np.bincount(slot, values[used], len(unknowns)).astype(float)
