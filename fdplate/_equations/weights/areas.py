"""Pressures over areas, as weights on the data."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._equations.weights.spread import Weights
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import as_pairs
from fdplate._grid.grid import Grid
from fdplate._grid.trees import quadrature
from fdplate._grid.trees.leaves import Leaves
from fdplate._grid.trees.points import between
from fdplate._grid.trees.segments import GAUSS, at_place, leaf_functions, leaf_powers
from fdplate._jit import kernel
from fdplate._solver.fronts import longer
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints

EVERY_SECTION = -1
# A density is read at so many points across each of its details, within these bounds for a leaf.
_POINTS_TO_A_DETAIL, _FEWEST_POINTS, _MOST_POINTS = 4, 24, 120
# So many leaves at a time, which bounds the memory for their points.
_LEAVES_AT_ONCE = 100


class Range(NamedTuple):
    """∫ (`base` + `rate`·x)·(the derivative `order` of a function), from `low` to `high`."""

    low: float
    high: float
    order: int = 0
    base: float = 1.0
    rate: float = 0.0


class Area(NamedTuple):
    """A pressure: `amount` times an integral along `x` times one along `y`, on the plate of one `section` or of all.

    It may act within a `polygon` alone. Or it has a `density`, which is any function of x and y that is smooth between
    the lines of the plan, and over the length of a `detail`. Its polygon must then follow those lines.
    """

    amount: float
    x: Range
    y: Range
    section: int = EVERY_SECTION
    polygon: Geometry | None = None
    density: Callable[[Floats, Floats], Floats] | None = None
    detail: float = np.inf

    @property
    def shape(self) -> Geometry:
        return self.polygon or shapes.box_polygon((self.x[:2], self.y[:2]))


def weights(grid: Grid, areas: Sequence[Area]) -> Weights:
    """The weights of some areas on the data. Their `source` is the number of the area."""
    ranges = np.array([(area.x, area.y) for area in areas], dtype=float)
    sections = np.array([area.section for area in areas])
    pairs = _overlaps(grid.leaves.boxes, grid.leaves.sections, ranges, sections).reshape(-1, 2)
    is_separable, parts = ~grid.is_cut[pairs[:, 1]], []
    for number, rows in enumerate(np.split(np.arange(len(pairs)), np.searchsorted(pairs[:, 0], range(1, len(areas))))):
        area, leaves = areas[number], pairs[rows, 1]
        if area.density:
            is_separable[rows] = False
            parts += with_density(grid, area, number, leaves)
            continue
        if area.polygon is not None:
            (x0, x1), (y0, y1) = np.moveaxis(grid.leaves.boxes[leaves], 0, 2)
            shapely.prepare(area.polygon)
            is_separable[rows] &= shapely.covers(area.polygon, shapely.box(x0, y0, x1, y1))
        if not is_separable[rows].all():
            parts.append(_by_gauss_points(grid, area, number, leaves[~is_separable[rows]]))
    source, leaves = pairs[is_separable].T.copy()
    along = _integrate(leaf_powers(), GAUSS, grid.leaves, ranges, source, leaves)
    along[:, 0] *= np.array([area.amount for area in areas])[source, None]
    return Weights.joined([Weights(source, leaves, along), *parts]) if parts else Weights(source, leaves, along)


def _by_gauss_points(grid: Grid, area: Area, number: int, leaves: Ints) -> Weights:
    """The weights of an area in leaves that are cut, or that it covers in part."""
    boxes, box = grid.leaves.boxes[leaves], ((area.x.low, area.x.high), (area.y.low, area.y.high))
    if area.polygon is not None:
        rings = shapes.signed_rings(area.polygon)
    else:
        rings = [] if np.array_equal(box, grid.plan.extent) else [as_pairs(shapes.box_corners(box))]
    parts = [quadrature.over_polygon(grid.rule, grid.parts, leaves, boxes, ring) for ring in rings]
    shares = np.sum(parts, axis=0) if rings else grid.weights(leaves)
    reached = shares.any(axis=(1, 2))
    leaves, shares = leaves[reached], shares[reached]
    x, y = grid.gauss_points(leaves)
    shares *= (area.x.base + area.x.rate * x) * (area.y.base + area.y.rate * y)
    cells, functions = grid.leaves.cells[leaves], grid.rule.functions
    blocks = functions[cells[:, 0], area.x.order].transpose(0, 2, 1) @ shares @ functions[cells[:, 1], area.y.order]
    return _of_blocks(grid, area, number, leaves, blocks)


def with_density(grid: Grid, area: Area, number: int, leaves: Ints) -> list[Weights]:
    """The weights of an area in some leaves, by points that all lie on the slab."""
    assert area.density
    if area.polygon is not None:
        leaves = leaves[shapely.intersects_xy(area.polygon, *grid.inside[leaves].T)]
    details = grid.extents[leaves].max(axis=1) / area.detail
    needed, parts = np.clip(_POINTS_TO_A_DETAIL * details, _FEWEST_POINTS, _MOST_POINTS).astype(int), []
    for count in np.unique(needed).tolist():
        alike = leaves[needed == count]
        for batch in np.array_split(alike, 1 + len(alike) // _LEAVES_AT_ONCE):
            owners, places, shares = quadrature.points_inside(grid.parts, batch, count)
            shares *= area.density(*between(grid.leaves.boxes[batch[owners]], places).T)
            cells = grid.leaves.cells[batch[owners]]
            functions = leaf_functions(cells, cells * places, [area.x.order, area.y.order])
            blocks = quadrature.sum_of_products(owners, functions[:, 0] * shares[:, None], functions[:, 1])
            parts.append(_of_blocks(grid, area, number, batch, blocks))
    return parts


def _of_blocks(grid: Grid, area: Area, number: int, leaves: Ints, blocks: Floats) -> Weights:
    """The weights for integrals [leaf, i, j], which are shares of the leaves' areas with derivatives in units of one
    cell.
    """
    per_cell = grid.leaves.steps[leaves] ** [-area.x.order, -area.y.order]
    scales = area.amount * (grid.extents[leaves] * per_cell).prod(axis=1)
    return Weights.of_blocks(np.full(len(leaves), number), leaves, scales[:, None, None] * blocks)


@kernel
def _overlaps(boxes: Floats, of_leaf: Ints, ranges: Floats, sections: Ints) -> Ints:
    """Pairs of an area and a leaf of its plate, laid end to end. `of_leaf` are the sections of the leaves."""
    pairs, count = np.empty(2 * len(boxes), np.int64), 0
    for area in range(len(ranges)):
        x0, x1, y0, y1 = ranges[area, 0, 0], ranges[area, 0, 1], ranges[area, 1, 0], ranges[area, 1, 1]
        if count + 2 * len(boxes) > len(pairs):
            pairs = longer(pairs)
        for leaf in range(len(boxes)):
            inside = boxes[leaf, 0, 1] > x0 and boxes[leaf, 0, 0] < x1 and boxes[leaf, 1, 1] > y0
            if inside and boxes[leaf, 1, 0] < y1 and of_leaf[leaf] >= 0:
                pairs[count], pairs[count + 1] = area, leaf
                count += 2 * (sections[area] == EVERY_SECTION or sections[area] == of_leaf[leaf])
    return pairs[:count]


@kernel
def _integrate(table: Floats, rule: Floats, leaves: Leaves, ranges: Floats, areas: Ints, chosen: Ints) -> Floats:
    """[pair, axis, datum]: the integral over each range of an area, within a whole leaf."""
    along, values = np.zeros((len(areas), 2, WINDOW)), np.empty(WINDOW)
    for pair in range(len(areas)):
        for axis in range(2):
            low, high, order, base, rate = ranges[areas[pair], axis]
            (origin, end), step = leaves.boxes[chosen[pair], axis], leaves.steps[chosen[pair], axis]
            low, high = max(low, origin), min(high, end)
            for g in range(rule.shape[1]):
                x = low + (high - low) * rule[0, g]
                at_place(table, leaves.cells[chosen[pair], axis], (x - origin) / step, int(order), values)
                weight = (high - low) * rule[1, g] * (base + rate * x) / step ** int(order)
                for k in range(WINDOW):
                    along[pair, axis, k] += weight * values[k]
    return along
