"""The virtual work of an area or a line, placed on a grid as terms of its system."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.energy import Product
from fdplate._equations.factors import Integral, Orders, Stretches, pick
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid, W, ragged
from fdplate._grid.panel_grid import Track
from fdplate._grid.segments import piece_count, piece_start
from fdplate._jit import Floats, Ints
from fdplate._plan.sections import RATE_X
from fdplate._solver.areas import Areas
from fdplate._solver.sums import Part, Sum
from fdplate._solver.terms import BENDING, JOINING, MEMBRANE, WINDOW, Factors, Terms, windows

# The factor across a line, or on a single datum.
_ONE = Factors.plain(np.eye(1, WINDOW * WINDOW).reshape(1, WINDOW, WINDOW))


def layer_of(grid: Grid, *fields: int) -> int:
    """The layer of a term between some fields."""
    bending = [field == W or field in grid.shear for field in fields]
    return BENDING if all(bending) else JOINING if any(bending) else MEMBRANE


def over_plate(
    grid: Grid,
    work: Sequence[Sequence[Product]],
    rows: int = W,
    columns: int = W,
    *,
    chosen: Ints | None = None,
    stored: bool = True,
    void: Any = 0.0,
) -> Sum:
    """The products ``work[section]`` on every piece of plate, or on those `chosen`, in the equations of a field.

    What a cut leaf has beyond its slab keeps the share `void` of the stiffness: one number, or one for each leaf.
    """
    chosen = np.flatnonzero(grid.solid[grid.pieces.leaves]) if chosen is None else chosen
    if not isinstance(grid, CutGrid):
        return Sum(_on_whole_pieces(grid, work, rows, columns, chosen, stored))
    # A taper between the skew edges of a parallelogram is no product of one along x and one along y.
    whole = ~grid.is_cut[chosen] & ~grid.plan.section_table[grid.leaves.sections[chosen], RATE_X:].all(axis=1)
    void = np.broadcast_to(void, len(grid.is_cut))[chosen[~whole], None, None]
    parts: list[Part] = [_on_whole_pieces(grid, work, rows, columns, chosen[whole], stored)] if whole.any() else []
    for taper in sorted({product.taper for product in work[0]}) if not whole.all() else ():
        own = [[product for product in each if product.taper == taper] for each in work]
        if any(product.factor for each in own for product in each):
            parts.append(_on_cut_leaves(grid, own, rows, columns, chosen[~whole], void * bool(taper)))
    return Sum(*parts)


def _on_cut_leaves(
    grid: CutGrid, work: Sequence[Sequence[Product]], rows: int, columns: int, chosen: Ints, void: Floats
) -> Areas:
    sections, profile = grid.leaves.sections[chosen], np.ones(1)
    if grid.plan.tapered:
        profile = grid.plan.profile_at(*grid.gauss_points(chosen), sections[:, None, None]) ** work[0][0].taper
    # The profile goes on beyond the slab, where it may fall below zero.
    weights = grid.weights(chosen) * profile + void * grid.rule.whole * np.abs(profile)
    factors = np.array([[product.factor for product in each] for each in work])[sections]
    return with_weights(grid, chosen, weights, work[0], factors, rows, columns)


def with_weights(
    grid: CutGrid, leaves: Ints, weights: Floats, products: Sequence[Product], factors: Floats, rows: int, columns: int
) -> Areas:
    """``factors[leaf, product]`` times the products, summed by ``weights[leaf, i, j]`` at the Gauss points."""
    steps, starts = grid.leaves.steps[leaves], grid.leaves.starts[leaves]
    orders = np.array([(product.x[::-1], product.y[::-1]) for product in products])
    return Areas(
        rows=starts + rows * grid.field_size,
        columns=starts + columns * grid.field_size,
        boxes=grid.tree.boxes[grid.leaves.nodes[leaves]],
        layers=np.full(len(leaves), layer_of(grid, rows, columns)),
        weights=weights,
        coefficients=factors * grid.cells**2 * (steps[:, None] ** (1 - orders.sum(axis=2))).prod(axis=2),
        orders=np.tile(orders, (len(leaves), 1, 1, 1)),
        functions=grid.functions,
        width=grid.cells + 3,
    )


def _on_whole_pieces(
    grid: Grid, work: Sequence[Sequence[Product]], rows: int, columns: int, chosen: Ints, stored: bool
) -> Terms:
    """The block of each `chosen` piece is a sum of coefficient·X⊗Y, with a summand for each product of the `work`.

    X and Y are the 1-D matrices of the stencils along each axis. Few of them differ, so the pieces `pick` from a list.
    """
    pieces, leaves = grid.pieces, grid.leaves
    moduli = np.array([[product.factor for product in each] for each in work])
    needed = np.flatnonzero(moduli.any(axis=0))
    leaf, boxes, products = pieces.leaves[chosen], pieces.boxes[chosen], [work[0][k] for k in needed.tolist()]
    section, cells, steps, first = leaves.sections[leaf], leaves.cells[leaf], leaves.steps[leaf], pieces.first[chosen]
    coefficients = moduli[:, needed].take(section, axis=0)
    profiles, picked = grid.plan.profiles[section], []
    for axis in (0, 1):
        integrals = tuple(Integral(p.y, 0, p.taper) if axis else Integral(p.x, p.radius, p.taper) for p in products)
        stretches = Stretches(cells[:, axis], first[:, axis], steps[:, axis], boxes[:, axis, 0], *profiles[:, axis].T)
        picked.append(pick(grid, stretches, integrals, stored=stored))
        coefficients *= steps[:, axis, None] ** np.array([1.0 - sum(each.orders) for each in integrals])
    x, y = picked
    picks = np.empty((*coefficients.shape, 2), dtype=np.int64)
    picks[:, :, 0], picks[:, :, 1] = x.picks, y.picks + len(x.factors.matrices)
    starts, strides = pieces.starts[chosen], pieces.strides[chosen]
    equations = windows(starts + rows * grid.field_size, strides, x.sizes, y.sizes)
    unknowns = equations if rows == columns else windows(starts + columns * grid.field_size, strides, x.sizes, y.sizes)
    factors = Factors.joined([x.factors, y.factors])
    return Terms.alike(equations, unknowns, boxes, layer_of(grid, rows, columns), coefficients, picks, factors)


def along_line(
    grid: Grid, factor: float, orders: Orders, rows: Track, columns: Track, *, radius: int = 0, layer: int = BENDING
) -> Terms:
    """`factor`·∫ r^radius·w⁽ᵃ⁾·v⁽ᵇ⁾ along a line, with w from the track `columns` and v from the track `rows`."""
    side, number = ragged(piece_count(rows.cells))
    leaf, first, step, across = (
        rows.leaves[side],
        piece_start(rows.cells[side], number),
        rows.steps[side],
        1 - rows.along,
    )
    cells = np.empty((len(side), 2), dtype=np.int64)
    cells[:, rows.along], cells[:, across] = first, rows.ends[side] * (grid.leaves.cells[leaf, across] - 1)
    boxes = grid.pieces.boxes[grid.piece_of(leaf, cells)]
    stretches = Stretches(rows.cells[side], first, step, boxes[:, rows.along, 0], np.ones(len(side)), 0 * step)
    found = pick(grid, stretches, (Integral(orders, radius),))
    coefficients = factor * step ** (1.0 - sum(orders)) / (rows.scale * columns.scale)[side]
    equations, unknowns = (
        windows(track.starts[side] + first * track.strides[side], track.strides[side], found.sizes, 1)
        for track in (rows, columns)
    )
    picks = np.column_stack([found.picks + 1, 0 * side])
    return Terms.alike(
        equations, unknowns, boxes, layer, coefficients[:, None], picks, Factors.joined([_ONE, found.factors])
    )


def on_data(rows: Ints, columns: Ints, entries: Floats, boxes: Floats) -> Terms:
    """Single entries of the matrix of the data."""
    picks = np.zeros((len(rows), 1, 2), dtype=np.int64)
    return Terms.alike(windows(rows, 1, 1, 1), windows(columns, 1, 1, 1), boxes, BENDING, entries[:, None], picks, _ONE)


def links(grid: Grid, forces: Ints, pieces: Ints, weights: Floats) -> Terms:
    """The equation of each datum in `forces` gets ``weights[link, 0] ⊗ weights[link, 1]`` times the data of a piece."""
    matrices = np.zeros((len(forces), 2, WINDOW, WINDOW))
    matrices[:, :, 0] = weights
    of = grid.pieces
    columns = windows(of.starts[pieces], of.strides[pieces], *(of.cells[pieces].T + 3))
    picks, factors = np.arange(2 * len(forces)), Factors.plain(matrices.reshape(-1, WINDOW, WINDOW))
    rows, boxes = windows(forces, 1, 1, 1), grid.sites[pieces]
    return Terms.alike(rows, columns, boxes, BENDING, np.ones((len(forces), 1)), picks, factors)


def on_pieces(grid: Grid, pieces: Ints, matrices: Floats, field: int = W) -> Terms:
    """For each piece, the sum of the products ``matrices[piece, product, 0] ⊗ matrices[piece, product, 1]``."""
    of, factors = grid.pieces, Factors.plain(matrices.reshape(-1, WINDOW, WINDOW))
    both = windows(of.starts[pieces] + field * grid.field_size, of.strides[pieces], *(of.cells[pieces].T + 3))
    picks = np.arange(len(factors.matrices))
    return Terms.alike(both, both, of.boxes[pieces], BENDING, np.ones(matrices.shape[:2]), picks, factors)


class Share(NamedTuple):
    """A part of a strain along a line: `factor` times the derivative `order` of the data of a `track` of a `field`."""

    factor: float
    order: int
    track: Track
    field: int = W


def of_strain(grid: Grid, stiffness: float, strain: Sequence[Share], radius: int = 0) -> Terms:
    """`stiffness`·∫ r^radius·(the strain of w)·(the strain of v) along a line."""
    shares = [each for each in strain if each.factor]
    return Terms.joined(
        [
            along_line(
                grid,
                stiffness * v.factor * w.factor,
                (w.order, v.order),
                v.track,
                w.track,
                radius=radius,
                layer=layer_of(grid, v.field, w.field),
            )
            for v in shares
            for w in shares
        ]
    )
