"""Forces at points and along lines, as weights on the data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._geometry.crossings import Crossings
from fdplate._geometry.primitives.bundles import Bundle, ragged
from fdplate._geometry.primitives.paths import Path
from fdplate._grid.grid import Grid, W
from fdplate._grid.trees.leaves import Leaves
from fdplate._grid.trees.segments import GAUSS, at_place, leaf_powers
from fdplate._jit import Index, kernel
from fdplate._solver.springs import Readings
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints

# As a share of the distance at which two coordinates of a plan are the same: the rounding of a point on a line.
_ON_A_SIDE = 1e-6
# Gauss's rule on each third of a piece.
_IN_THIRDS = np.array([(np.arange(3)[:, None] + GAUSS[0]).ravel(), np.tile(GAUSS[1], 3)]) / 3


class Weights(NamedTuple):
    """Weights on the data: row k puts ``along[k, 0] ⊗ along[k, 1]`` on those of ``leaves[k]``, for its `source`."""

    source: Ints
    leaves: Ints
    along: Floats

    @staticmethod
    def none() -> "Weights":
        return Weights(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty((0, 2, WINDOW)))

    @staticmethod
    def of_blocks(source: Ints, leaves: Ints, blocks: Floats) -> "Weights":
        """The same as full blocks [row, i, j] of weights on the data of each leaf."""
        along = np.zeros((*blocks.shape[:2], 2, WINDOW))
        along[:, :, 0], along[:, :, 1] = np.eye(blocks.shape[1], WINDOW), blocks
        return Weights(source.repeat(blocks.shape[1]), leaves.repeat(blocks.shape[1]), along.reshape(-1, 2, WINDOW))

    @staticmethod
    def joined(parts: Sequence["Weights"]) -> "Weights":
        return Weights(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class Stations(NamedTuple):
    """Points with their shares of a length or of a force. `leaves` is -1 where neither plate nor beam lies."""

    x: Floats
    y: Floats
    shares: Floats
    leaves: Ints


def at(grid: Grid, x: Floats, y: Floats, shares: Floats) -> Stations:
    return Stations(x, y, shares, grid.carriers(x, y))


def along(grid: Grid, line: Path) -> Stations:
    """The `gauss_points` of a line, in their leaves."""
    lines = Bundle([line])
    _, shares, lengths = gauss_points(grid, lines, grid.plan.crossings(lines))
    places = line.point(shares)
    return at(grid, places.real.copy(), places.imag.copy(), lengths)


def gauss_points(
    grid: Grid, lines: Bundle, crossings: Crossings, by_leaf: Floats | None = None, cells: Ints | None = None
) -> tuple[Ints, Floats, Floats]:
    """For points on some lines: the line of each, its share of the way, and the length that it stands for.

    A line is split at its `crossings`, between so many equal `cells`, and about wherever it passes a node.
    The solution is smooth in each leaf. For reading it, a rule can be used `by_leaf` instead.
    """
    broken, breaks = crossings.lines, crossings.shares
    if cells is not None:
        line, cell = ragged(cells - 1)
        broken, breaks = np.append(broken, line), np.append(breaks, (cell + 1) / cells[line])
    which, ends = grid.pieces(lines, (broken, breaks))
    points, weights = _IN_THIRDS if by_leaf is None else by_leaf
    sizes = ends[:, 1:] - ends[:, :1]
    lengths = sizes * weights * lines.lengths[which, None]
    return which.repeat(len(points)), (ends[:, :1] + sizes * points).ravel(), lengths.ravel()


def evenly_along(grid: Grid, line: Path) -> Stations:
    """The points of a line, or a single one if it has no length. Those that are carried have shares that sum to 1."""
    if line.length:
        points = along(grid, line)
    else:
        points = at(grid, np.array([line.start.real]), np.array([line.start.imag]), np.ones(1))
    shares = points.shares * (points.leaves >= 0)
    return points._replace(shares=shares / (shares.sum() or 1.0))


def functions_at(grid: Grid, leaves: Ints, x: Floats, y: Floats, orders: Any) -> Floats:
    """[point, axis, datum]: the derivatives of the ``orders[point, axis]`` of the polynomials of each point's leaf."""
    each_order = np.empty((len(leaves), 2), dtype=np.int64)
    each_order[:] = orders
    return _functions(
        leaf_powers(), grid.leaves, leaves, np.column_stack([x, y]), each_order, _ON_A_SIDE * grid.plan.snap
    )


@kernel
def _functions(powers: Floats, leaves: Leaves, chosen: Ints, places: Floats, orders: Ints, on_side: float) -> Floats:
    functions = np.zeros((len(chosen), 2, WINDOW))
    for p, leaf in enumerate(chosen):
        for axis in range(2):
            cells, step, order = leaves.cells[leaf, axis], leaves.steps[leaf, axis], orders[p, axis]
            way, values = places[p, axis] - leaves.boxes[leaf, axis, 0], functions[p, axis]
            # On a side of its leaf, a value or a slope is one datum. Rounding would give the others a weight too.
            if order < 2 and abs(way) <= on_side:
                values[1 - order] = 1.0
            elif order < 2 and abs(way - cells * step) <= on_side:
                values[cells + 1 + order] = 1.0
            else:
                at_place(powers, cells, way / step, order, values)
            for k in range(WINDOW):
                values[k] /= step**order
    return functions


def of_points(grid: Grid, points: Stations, orders: tuple[int, int] = (0, 0)) -> Weights:
    """The derivative `orders` of the polynomials at the points that are carried, times their shares."""
    source = np.flatnonzero(points.leaves >= 0)
    functions = functions_at(grid, points.leaves[source], points.x[source], points.y[source], np.array(orders))
    functions[:, 0] *= points.shares[source, None]
    return Weights(source, points.leaves[source], functions)


def add(grid: Grid, weights: Weights, forces: Floats, field: int = W) -> None:
    """Add the weights to the `forces` on the data."""
    _add(grid.leaves, weights.leaves, weights.along, forces[field * grid.field_size :])


def read(grid: Grid, weights: Weights, data: Floats) -> Floats:
    """Each row of the weights times the data of w."""
    starts, widths = grid.leaves.starts[weights.leaves], grid.leaves.cells[weights.leaves] + 3
    return Readings(np.arange(len(starts) + 1), starts, weights.along, widths).of(data)


def data_of_leaves(grid: Grid, leaves: Ints) -> Ints:
    """[leaf, i, j]: the numbers of the data of some leaves. Beyond a leaf's own, the last are repeated."""
    cells = grid.leaves.cells[leaves]
    i, j = (np.minimum(np.arange(WINDOW), cells[:, axis, None] + 2) for axis in (0, 1))
    rows = grid.leaves.starts[leaves, None] + i * (cells[:, 1:] + 3)
    return np.asarray(np.add(rows[:, :, None], j[:, None], dtype=np.int64))


@kernel
def _add(leaves: Leaves, chosen: Ints, along: Floats, forces: Floats) -> None:
    for k in range(len(chosen)):
        start, width = leaves.starts[chosen[k]], leaves.cells[chosen[k], 1] + 3
        for i in range(leaves.cells[chosen[k], 0] + 3):
            for j in range(width):
                forces[Index(start + i * width + j)] += along[k, 0, i] * along[k, 1, j]
