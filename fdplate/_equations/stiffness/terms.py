"""The virtual work of the slab, placed on a grid as terms of its system.

A leaf that is whole and constant takes its rows from the registry. Any other is summed at its Gauss points.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fdplate._equations.stiffness import factors
from fdplate._equations.stiffness.energy import Work
from fdplate._grid.grid import Grid, W
from fdplate._grid.trees import quadrature
from fdplate._grid.trees.points import between
from fdplate._solver.areas import Areas
from fdplate._solver.sums import Part, Sum
from fdplate._solver.terms import BENDING, JOINING, MEMBRANE, WINDOW, Factors, Terms, windows
from fdplate._types import Floats, Ints

# The field of the weight v, whose equations a term adds to, and that of the unknowns w.
Fields = tuple[int, int]
# Along x and along y: the orders of the derivatives of v and of w.
Orders = tuple[tuple[int, int], tuple[int, int]]
# The factor on a single datum.
_ONE = Factors.plain(np.eye(1, WINDOW * WINDOW).reshape(1, WINDOW, WINDOW))


class _Product(NamedTuple):
    """`factor` times a derivative of v times one of w. It goes with the modulus between two `strains`."""

    fields: Fields
    orders: Orders
    factor: float
    strains: tuple[int, int]


def layer_of(grid: Grid, *fields: int) -> int:
    """The layer of a term between some fields."""
    bending = [field == W or field in grid.shear for field in fields]
    return BENDING if all(bending) else JOINING if any(bending) else MEMBRANE


def over_plate(grid: Grid, *works: Work, chosen: Ints | None = None, void: float = 0.0) -> Sum:
    """The works in every leaf of slab, or in those `chosen`.

    What a cut leaf has beyond its slab keeps the share `void` of the first work.
    """
    plan, leaves = grid.plan, np.flatnonzero(grid.has_slab) if chosen is None else chosen
    turns = [plan.axes.turning and not section.is_isotropic for section in plan.sections]
    is_varying, is_cut = (plan.varies | turns)[grid.leaves.sections[leaves]], grid.is_cut[leaves]
    whole, cut, varying = leaves[~is_varying & ~is_cut], leaves[~is_varying & is_cut], leaves[is_varying]
    parts: list[Part] = []
    if len(whole):
        parts += [_on_whole_leaves(grid, whole, *by_fields) for by_fields in _constant_moduli(works).items()]
    for number, work in enumerate(works):
        kept = 0.0 if number else void
        if len(cut):
            parts += _on_cut_leaves(grid, cut, work, kept)
        if len(varying):
            parts += with_moduli(grid, varying, work, _weighted_moduli(grid, varying, work, kept))
    return Sum(*parts)


def _products(work: Work) -> Iterator[_Product]:
    for (row, of_v), (column, of_w) in product(enumerate(work.strains), repeat=2):
        for v, w in product(of_v, of_w):
            yield _Product((v.field, w.field), ((v.x, w.x), (v.y, w.y)), v.factor * w.factor, (row, column))


def _constant_moduli(works: Sequence[Work]) -> dict[Fields, dict[Orders, Floats]]:
    """For each product of derivatives that has any, its modulus in each section."""
    moduli: dict[Fields, dict[Orders, Floats]] = {}
    for work in works:
        for fields, orders, factor, (row, column) in _products(work):
            if work.moduli[:, row, column].any():
                of_fields = moduli.setdefault(fields, {})
                of_fields[orders] = of_fields.get(orders, 0.0) + factor * work.moduli[:, row, column]
    return moduli


def _in_units_of_cells(grid: Grid, leaves: Ints, orders: Ints) -> Floats:
    """[leaf, product]: what an integral over cells of unit length must be multiplied by."""
    steps, powers = grid.leaves.steps[leaves], 1 - orders.sum(axis=2)
    return np.asarray(steps[:, :1] ** powers[:, 0] * steps[:, 1:] ** powers[:, 1])


def _on_whole_leaves(grid: Grid, leaves: Ints, fields: Fields, moduli: dict[Orders, Floats]) -> Terms:
    """The terms of whole leaves: each a sum of coefficient·X⊗Y, where X and Y are the factors along each axis."""
    orders, cells = np.array(list(moduli)), grid.leaves.cells[leaves]
    coefficients = np.transpose(list(moduli.values()))[grid.leaves.sections[leaves]]
    coefficients *= _in_units_of_cells(grid, leaves, orders)
    picks = factors.number_of(cells[:, None], orders[:, :, 0], orders[:, :, 1])
    rows, columns = (_windows(grid, leaves, field) for field in fields)
    layer = layer_of(grid, *fields)
    return Terms.alike(rows, columns, grid.sites[leaves], layer, coefficients, picks, factors.all_factors())


def _on_cut_leaves(grid: Grid, leaves: Ints, work: Work, void: float) -> Iterator[Areas]:
    weights = grid.weights(leaves) + void * grid.rule.whole
    for fields, moduli in _constant_moduli([work]).items():
        coefficients = np.transpose(list(moduli.values()))[grid.leaves.sections[leaves]]
        yield with_weights(grid, leaves, fields, list(moduli), coefficients, weights[:, None])


def with_moduli(grid: Grid, leaves: Ints, work: Work, weights: Floats) -> Iterator[Areas]:
    """The terms of a work whose moduli are given at the Gauss points, as in `_weighted_moduli`."""
    count = len(work.strains)
    is_needed = np.asarray(weights.any(axis=(0, 2, 3)))
    by_fields: dict[Fields, list[_Product]] = {}
    for term in _products(work):
        if is_needed[count * term.strains[0] + term.strains[1]]:
            by_fields.setdefault(term.fields, []).append(term)
    for fields, products in by_fields.items():
        needed, picks = np.unique([count * row + column for *_, (row, column) in products], return_inverse=True)
        orders, shares = [term.orders for term in products], np.array([term.factor for term in products])
        yield with_weights(grid, leaves, fields, orders, shares, weights[:, needed], picks)


def _weighted_moduli(grid: Grid, leaves: Ints, work: Work, void: float) -> Floats:
    """[leaf, pair of strains, i, j]: the moduli at the Gauss points, times the weights of those."""
    rule, is_cut, count = grid.rule, grid.is_cut[leaves], len(grid.rule.points)

    def moduli_at(x: Floats, y: Floats, in_leaves: Ints) -> Floats:
        x, y, in_leaves = (given.ravel() for given in np.broadcast_arrays(x, y, in_leaves))
        return work.moduli_at(grid.plan, x, y, grid.leaves.sections[in_leaves]).reshape(-1, len(work.strains) ** 2)

    weights = np.empty((len(leaves), len(work.strains) ** 2, count, count))
    whole, cut = leaves[~is_cut], leaves[is_cut]
    at_points = moduli_at(*grid.gauss_points(whole), whole[:, None, None])
    weights[~is_cut] = np.moveaxis(at_points.reshape(len(whole), count, count, weights.shape[1]), 3, 1) * rule.whole
    if len(cut):
        owners, places, shares = quadrature.points_inside(grid.parts, cut, count)
        x, y = between(grid.leaves.boxes[cut[owners]], places).T
        inside = moduli_at(x, y, cut[owners])
        beyond = void * moduli_at(grid.inside[cut, 0], grid.inside[cut, 1], cut)
        weights[is_cut] = quadrature.at_gauss_points(rule, owners, places, shares[:, None] * inside)
        weights[is_cut] += beyond[:, :, None, None] * rule.whole
    return weights


def with_weights(
    grid: Grid,
    leaves: Ints,
    fields: Fields,
    products: Sequence[Orders],
    coefficients: Floats,
    weights: Floats,
    picks: int | Ints = 0,
) -> Areas:
    """``coefficients[leaf, product]`` times the products, each summed by ``weights[leaf, picks[product], i, j]``."""
    starts, cells, orders = grid.leaves.starts[leaves], grid.leaves.cells[leaves], np.array(products)
    return Areas(
        rows=starts + fields[0] * grid.field_size,
        columns=starts + fields[1] * grid.field_size,
        boxes=grid.sites[leaves],
        layers=np.full(len(leaves), layer_of(grid, *fields)),
        cells=cells,
        coefficients=coefficients * cells.prod(axis=1, keepdims=True) * _in_units_of_cells(grid, leaves, orders),
        orders=np.tile(orders, (len(leaves), 1, 1, 1)),
        picks=weights.shape[1] * np.arange(len(leaves))[:, None] + np.broadcast_to(picks, len(orders)),
        weights=np.ascontiguousarray(weights.reshape(-1, *weights.shape[2:])),
        functions=grid.rule.functions,
    )


def on_data(rows: Ints, columns: Ints, entries: Floats, boxes: Floats) -> Terms:
    """Single entries of the matrix of the data."""
    picks = np.zeros((len(rows), 1, 2), dtype=np.int64)
    return Terms.alike(windows(rows, 1, 1, 1), windows(columns, 1, 1, 1), boxes, BENDING, entries[:, None], picks, _ONE)


def on_leaves(grid: Grid, leaves: Ints, matrices: Floats, field: int = W) -> Terms:
    """For each leaf, the sum of the products ``matrices[leaf, product, 0] ⊗ matrices[leaf, product, 1]``."""
    plain, data = Factors.plain(matrices.reshape(-1, WINDOW, WINDOW)), _windows(grid, leaves, field)
    picks = np.arange(len(plain.matrices))
    return Terms.alike(data, data, grid.sites[leaves], BENDING, np.ones(matrices.shape[:2]), picks, plain)


def _windows(grid: Grid, leaves: Ints, field: int) -> Ints:
    along_x, along_y = grid.leaves.cells[leaves].T + 3
    return windows(grid.leaves.starts[leaves] + field * grid.field_size, along_y, along_x, along_y)
