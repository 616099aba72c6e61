"""Forces at points, along lines and over areas, as weights on the data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._grid import outlines
from fdplate._grid.grid import Grid, Pieces
from fdplate._grid.numbering import Leaves
from fdplate._grid.seams import W
from fdplate._grid.segments import GAUSS, POLYNOMIAL, WEIGHTS, add_basis, basis, cell_polynomials, gauss
from fdplate._jit import Floats, Index, Ints, kernel
from fdplate._solver.fronts import longer
from fdplate._solver.terms import WINDOW

Point = tuple[float, float]
EVERY_SECTION = -1
_SHORT = gauss(3)


class Weights(NamedTuple):
    """Row k puts ``along[k, 0] ⊗ along[k, 1]`` on the data of ``pieces[k]``. `source` is its point or area."""

    source: Ints
    pieces: Ints
    along: Floats

    @staticmethod
    def joined(parts: Sequence["Weights"]) -> "Weights":
        return Weights(*(np.concatenate(each) for each in zip(*parts, strict=True)))


class Range(NamedTuple):
    """∫ (`base` + `rate`·x)^`power` · x^`radius` · (the derivative `order` of a function), from `low` to `high`."""

    low: float
    high: float
    order: int = 0
    radius: int = 0
    base: float = 1.0
    rate: float = 0.0
    power: int = 1


class Area(NamedTuple):
    """`amount` times an integral along `x` times one along `y`, on the plate of one `section` or of all."""

    amount: float
    x: Range
    y: Range
    section: int = EVERY_SECTION


class Stations(NamedTuple):
    """Points with their shares of a length or of a force. `leaves` is -1 where neither plate nor beam lies."""

    x: Floats
    y: Floats
    shares: Floats
    leaves: Ints

    def part(self, keep: slice) -> "Stations":
        return Stations(self.x[keep], self.y[keep], self.shares[keep], self.leaves[keep])


def at(grid: Grid, x: Floats, y: Floats, shares: Floats) -> Stations:
    return Stations(x, y, shares, grid.carriers(x, y))


def along(grid: Grid, start: Point, end: Point, *, by_leaf: Floats | None = None) -> Stations:
    """Gauss points of a line, whose shares sum to its length. It is split wherever it crosses a node.

    The solution on a refined grid is smooth in each leaf. For reading it, a rule can be used `by_leaf` instead.
    """
    rule = GAUSS if by_leaf is None or grid.even else by_leaf
    ends, snap = np.array([start, end], dtype=float), np.array(grid.layout.snap)
    boxes = grid.leaves.boxes
    near = np.flatnonzero(
        ((boxes[:, :, 0] <= ends.max(axis=0) + snap) & (boxes[:, :, 1] >= ends.min(axis=0) - snap)).all(axis=1)
    )
    (dx, dy), breaks = ends[1] - ends[0], [np.array([0.0, 1.0])]
    for axis, rise in enumerate((dx, dy)):
        if abs(rise) > snap[axis]:
            inner = grid.node_lines(axis, near) if rule is GAUSS else boxes[near, axis].ravel()
            nodes = np.concatenate([inner, grid.layout.lines[axis]])
            breaks.append(np.clip((nodes - start[axis]) / rise, 0, 1))
    edges = np.unique(np.concatenate(breaks))
    lengths = np.diff(edges)[:, None]
    t = (edges[:-1, None] + lengths * rule[0]).ravel()
    x, y = start[0] + t * dx, start[1] + t * dy
    return at(grid, x, y, (lengths * rule[1]).ravel() * np.hypot(dx + grid.layout.skew * dy, dy * grid.layout.arc(x)))


def has_area(grid: Grid, box: Sequence[Point]) -> bool:
    return all(high - low > 100 * snap for (low, high), snap in zip(box, grid.layout.snap, strict=True))


def over_flat_box(grid: Grid, box: Sequence[Point]) -> Stations:
    """The points of a box that is a line or a point. Those that are carried have shares that sum to 1."""
    ends = [
        (low, high) if high - low > 100 * snap else ((low + high) / 2,) * 2
        for (low, high), snap in zip(box, grid.layout.snap, strict=True)
    ]
    start, end = zip(*ends, strict=True)
    points = at(grid, np.array(start[:1]), np.array(start[1:]), np.ones(1)) if start == end else along(grid, start, end)
    shares = points.shares * (points.leaves >= 0)
    return points._replace(shares=shares / (shares.sum() or 1.0))


def over_footprint(grid: Grid, centre: Point, size: Point, pieces: int | None = None) -> tuple[Stations, Floats]:
    """Points of a footprint that lies askew, with their shares of its whole area, and their offsets along its sides.

    What is beyond the outline has no points. By default the rule has about as many `pieces` as there are cells.
    """
    layout, model = grid.layout, grid.layout.model
    if pieces is None:
        x, y = outlines.within(
            model, centre, size, *(np.indices((3, 3)).reshape(2, -1) - 1) * np.array(size)[:, None] / 2
        )
        pieces = int(np.clip(1.5 * max(size) / grid.cell_lengths[grid.carriers(x, y), 0].min(), 8, 40))
    places, weights = ((np.arange(pieces)[:, None] + _SHORT[0]) / pieces).ravel(), np.tile(_SHORT[1], pieces) / pieces
    (x0, x1), (y0, y1) = layout.extent
    x0, y0, y1 = -np.inf if layout.disc else x0, -np.inf if layout.closed else y0, np.inf if layout.closed else y1
    first, last = np.clip([-size[1] / 2, size[1] / 2], y0 - centre[1], y1 - centre[1])
    v = (first + (last - first) * places)[:, None]
    low, high = (
        np.clip(side, x0 - centre[0] + layout.skew * v, x1 - centre[0] + layout.skew * v)
        for side in (-size[0] / 2, size[0] / 2)
    )
    u, v = np.broadcast_arrays(low + (high - low) * places, v)
    shares = (
        (last - first)
        * (high - low)
        / (size[0] * size[1])
        * np.outer(weights, weights)
        * outlines.area_shares(model, centre, size, u)
    )
    x, y = outlines.within(model, centre, size, u.ravel(), v.ravel())
    return at(grid, x, y, shares.ravel()), np.array([u.ravel(), v.ravel()])


def merged(weights: Weights) -> Weights:
    """The same weights of one source, with at most `WINDOW` rows for a piece."""
    pieces, place = np.unique(weights.pieces, return_inverse=True)
    along = np.zeros((len(pieces), WINDOW, 2, WINDOW))
    along[:, :, 0] = np.eye(WINDOW)
    np.add.at(along[:, :, 1], place, weights.along[:, 0, :, None] * weights.along[:, 1, None, :])
    return Weights(
        np.zeros(len(pieces) * WINDOW, dtype=np.int64), np.repeat(pieces, WINDOW), along.reshape(-1, 2, WINDOW)
    )


def of_points(grid: Grid, points: Stations, orders: tuple[int, int] = (0, 0), kind: int = WEIGHTS) -> Weights:
    """The derivative `orders` of the functions at the points that are carried, times their shares."""
    source = np.flatnonzero(points.leaves >= 0)
    leaf = points.leaves[source]
    counts, steps = grid.leaves.cells[leaf], grid.leaves.steps[leaf]
    places = (np.column_stack([points.x[source], points.y[source]]) - grid.leaves.boxes[leaf, :, 0]) / steps
    cells = np.clip(places.astype(np.int64), 0, counts - 1)
    found = np.empty((len(leaf), 2, WINDOW))
    for axis, order in enumerate(orders):
        values = basis(kind, counts[:, axis].copy(), cells[:, axis].copy(), places[:, axis].copy(), order)
        found[:, axis] = values / steps[:, axis, None] ** order
    found[:, 0] *= points.shares[source, None]
    return Weights(source, grid.piece_of(leaf, cells), found)


def of_areas(grid: Grid, areas: Sequence[Area], kind: int = WEIGHTS) -> Weights:
    ranges, pieces = np.array([(area.x, area.y) for area in areas], dtype=float), grid.pieces
    sections = np.array([area.section for area in areas])
    pairs = _overlaps(pieces.boxes, grid.leaves.sections[pieces.leaves], ranges, sections).reshape(-1, 2)
    found = _integrate(cell_polynomials(), GAUSS, kind, grid.leaves, pieces, ranges, pairs)
    source, chosen = pairs.T.copy()
    orders = np.array([(area.x.order, area.y.order) for area in areas])
    scales = (grid.leaves.steps[pieces.leaves[chosen]] ** (1 - orders[source])).prod(axis=1)
    found[:, 0] *= (np.array([area.amount for area in areas])[source] * scales)[:, None]
    return Weights(source, chosen, found)


def add(grid: Grid, weights: Weights, forces: Floats, field: int = W) -> None:
    """Add the weights to the `forces` on the data."""
    _add(grid.pieces, weights.pieces, weights.along, forces[field * grid.field_size :])


def read(grid: Grid, weights: Weights, data: Floats) -> Floats:
    """Each row of the weights times the data of w."""
    return np.asarray(
        np.einsum("pi,pij,pj->p", weights.along[:, 0], in_pieces(grid, data, weights.pieces), weights.along[:, 1])
    )


def in_pieces(grid: Grid, data: Floats, chosen: Ints) -> Floats:
    """[piece, i, j]: the data of some pieces. Beyond a piece's own, the last are repeated."""
    pieces = grid.pieces
    i, j = (np.minimum(np.arange(WINDOW), pieces.cells[chosen, axis, None] + 2) for axis in (0, 1))
    rows = pieces.starts[chosen, None] + i * pieces.strides[chosen, None]
    return data[np.add(rows[:, :, None], j[:, None], dtype=np.int64)]


@kernel
def _overlaps(boxes: Floats, of_piece: Ints, ranges: Floats, sections: Ints) -> Ints:
    """Pairs of an area and a piece of its plate, laid end to end. `of_piece` are the sections of the pieces."""
    found, count = np.empty(2 * len(boxes), np.int64), 0
    for area in range(len(ranges)):
        x0, x1, y0, y1 = ranges[area, 0, 0], ranges[area, 0, 1], ranges[area, 1, 0], ranges[area, 1, 1]
        if count + 2 * len(boxes) > len(found):
            found = longer(found)
        for piece in range(len(boxes)):
            inside = boxes[piece, 0, 1] > x0 and boxes[piece, 0, 0] < x1 and boxes[piece, 1, 1] > y0
            if inside and boxes[piece, 1, 0] < y1 and of_piece[piece] >= 0:
                found[count], found[count + 1] = area, piece
                count += 2 * (sections[area] == EVERY_SECTION or sections[area] == of_piece[piece])
    return found[:count]


@kernel
def _integrate(
    table: Floats, rule: Floats, kind: int, leaves: Leaves, pieces: Pieces, ranges: Floats, pairs: Ints
) -> Floats:
    along, space = np.zeros((len(pairs), 2, WINDOW)), np.empty((2, WINDOW, WINDOW))
    for axis in range(2):
        last = -1.0, -1.0, -1, -1
        for pair in range(len(pairs)):
            piece, leaf = pairs[pair, 1], pieces.leaves[pairs[pair, 1]]
            low, high, order, radius, base, rate, power = ranges[pairs[pair, 0], axis]
            origin, step, count = leaves.boxes[leaf, axis, 0], leaves.steps[leaf, axis], leaves.cells[leaf, axis]
            first, cells = pieces.first[piece, axis], pieces.cells[piece, axis]
            low, high = max((low - origin) / step, float(first)), min((high - origin) / step, float(first + cells))
            # Most pieces are wholly covered, and differ from the one before in size at most.
            this = low, high, count, pairs[pair, 0]
            if this == last and not (radius or rate):
                for k in range(WINDOW):
                    along[pair, axis, k] = along[pair - 1, axis, k]
                continue
            last = this
            # A leaf's polynomial is smooth over all its cells.
            reach = cells if kind == POLYNOMIAL else 1
            for cell in range(first, first + cells, reach):
                start, end = max(low, cell), min(high, cell + reach)
                for g in range(rule.shape[1] if end > start else 0):
                    t = start + (end - start) * rule[0, g]
                    x = origin + step * t
                    weight = (end - start) * rule[1, g] * (base + rate * x) ** int(power) * x ** int(radius)
                    add_basis(table, kind, count, cell, t, int(order), weight, space, along[pair, axis])
    return along


@kernel
def _add(pieces: Pieces, chosen: Ints, along: Floats, forces: Floats) -> None:
    for k in range(len(chosen)):
        start, stride = pieces.starts[chosen[k]], pieces.strides[chosen[k]]
        for i in range(pieces.cells[chosen[k], 0] + 3):
            for j in range(pieces.cells[chosen[k], 1] + 3):
                forces[Index(start + i * stride + j)] += along[k, 0, i] * along[k, 1, j]
