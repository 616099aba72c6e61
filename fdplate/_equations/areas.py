"""Pressures over areas, as weights on the data."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._equations.spread import Weights
from fdplate._grid import quadrature
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid, Pieces
from fdplate._grid.leaves import Leaves
from fdplate._grid.segments import GAUSS, POLYNOMIAL, add_basis, cell_polynomials
from fdplate._jit import Bools, Floats, Ints, kernel
from fdplate._plan import shapes
from fdplate._solver.fronts import longer
from fdplate._solver.terms import WINDOW

EVERY_SECTION = -1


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
    """`amount` times an integral along `x` times one along `y`, on the plate of one `section` or of all.

    On a cut grid it may act within a `polygon` alone, and be multiplied by a polynomial `density` of x and y.
    """

    amount: float
    x: Range
    y: Range
    section: int = EVERY_SECTION
    polygon: Any = None
    density: Callable[[Floats, Floats], Floats] | None = None


def weights(grid: Grid, areas: Sequence[Area], kind: int | None = None) -> Weights:
    """For functions of one `kind`, and by default for those that weight the equations."""
    ranges, pieces = np.array([(area.x, area.y) for area in areas], dtype=float), grid.pieces
    sections = np.array([area.section for area in areas])
    pairs = _overlaps(pieces.boxes, grid.leaves.sections[pieces.leaves], ranges, sections).reshape(-1, 2)
    parts = []
    if isinstance(grid, CutGrid):
        separable = np.ones(len(pairs), dtype=bool)
        for area, own in zip(
            areas, np.split(np.arange(len(pairs)), np.searchsorted(pairs[:, 0], np.arange(1, len(areas)))), strict=True
        ):
            separable[own] = _is_separable(grid, area, pairs[own, 1])
            if len(leaves := pairs[own[~separable[own]], 1]):
                parts.append(_by_gauss_points(grid, area, int(pairs[own[0], 0]), leaves))
        pairs = pairs[separable]
    kind = grid.weighting if kind is None else kind
    found = _integrate(cell_polynomials(), GAUSS, kind, grid.leaves, pieces, ranges, pairs)
    source, chosen = pairs.T.copy()
    orders = np.array([(area.x.order, area.y.order) for area in areas])
    scales = (grid.leaves.steps[pieces.leaves[chosen]] ** (1 - orders[source])).prod(axis=1)
    found[:, 0] *= (np.array([area.amount for area in areas])[source] * scales)[:, None]
    return Weights.joined([Weights(source, chosen, found), *parts]) if parts else Weights(source, chosen, found)


def _is_separable(grid: CutGrid, area: Area, leaves: Ints) -> Bools:
    """In which leaves an integral is one along x times one along y."""
    found = ~grid.is_cut[leaves] & (area.density is None)
    if area.polygon is not None:
        (x0, x1), (y0, y1) = np.moveaxis(grid.leaves.boxes[leaves], 0, 2)
        shapely.prepare(area.polygon)
        found &= shapely.covers(area.polygon, shapely.box(x0, y0, x1, y1))
    return found


def _by_gauss_points(grid: CutGrid, area: Area, number: int, leaves: Ints) -> Weights:
    boxes, box = grid.leaves.boxes[leaves], ((area.x.low, area.x.high), (area.y.low, area.y.high))
    if area.polygon is not None:
        rings = shapes.signed_rings(area.polygon)
    else:
        corners = np.array(shapes.box_corners(box))
        rings = [] if np.array_equal(box, grid.plan.extent) else [np.column_stack([corners.real, corners.imag])]
    parts = [quadrature.over_polygon(grid.rule, grid.parts, leaves, boxes, ring) for ring in rings]
    shares = np.sum(parts, axis=0) if rings else grid.weights(leaves)
    reached = shares.any(axis=(1, 2))
    leaves, shares = leaves[reached], shares[reached]
    x, y = grid.gauss_points(leaves)
    for own, at in ((area.x, x), (area.y, y)):
        shares *= (own.base + own.rate * at) ** own.power
    shares *= area.density(x, y) if area.density else 1.0
    scales = (
        area.amount * grid.cells**2 * (grid.leaves.steps[leaves] ** [1 - area.x.order, 1 - area.y.order]).prod(axis=1)
    )
    blocks = grid.functions[area.x.order, :, : grid.cells + 3].T @ shares @ grid.functions[area.y.order]
    return Weights.of_blocks(np.full(len(leaves), number), leaves, scales[:, None, None] * blocks)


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
                if end <= start:
                    continue
                for g in range(rule.shape[1]):
                    t = start + (end - start) * rule[0, g]
                    x = origin + step * t
                    weight = (end - start) * rule[1, g] * (base + rate * x) ** int(power) * x ** int(radius)
                    add_basis(table, kind, count, cell, t, int(order), weight, space, along[pair, axis])
    return along
