"""The compact scheme's one-dimensional factors ∫ c·w⁽ᵃ⁾·v⁽ᵇ⁾, for the pieces of a grid and in units of one cell."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from fdplate import stencils
from fdplate._grid.grid import Grid
from fdplate._grid.segments import CUBICS, GAUSS, PIECE, POLYNOMIAL, basis, gauss, piece_number, piece_start
from fdplate._jit import Floats, Ints
from fdplate._solver.terms import WINDOW, Factors

Orders = tuple[int, int]
# The end of a segment changes the rows of a piece that is fewer than this many cells from it.
_FELT = 3


class Integral(NamedTuple):
    """∫ r^`radius` · (thickness profile)^`taper` · w⁽ᵃ⁾·v⁽ᵇ⁾, with (a, b) = `orders`."""

    orders: Orders
    radius: int = 0
    taper: int = 0


class Stretches(NamedTuple):
    """One axis of some pieces. Each begins at the cell `first` of a segment with `total` cells of length `step`.

    It begins at the coordinate `low`, and its thickness profile is ``base + rate·coordinate``.
    """

    total: Ints
    first: Ints
    step: Floats
    low: Floats
    base: Floats
    rate: Floats


class Picked(NamedTuple):
    """``picks[piece, integral]`` are among the `factors`, and act on the first `sizes` data of the piece."""

    factors: Factors
    picks: Ints
    sizes: Ints


class _Shape(NamedTuple):
    """A piece, as that from the cell `first` of the shortest segment that gives it the same rows."""

    trial: int
    weighting: int
    total: int
    first: int

    @property
    def even(self) -> bool:
        return self.trial == CUBICS

    @property
    def cells(self) -> int:
        return int(piece_start(self.total, self.first // PIECE + 1)) - self.first


def pick(grid: Grid, stretches: Stretches, integrals: tuple[Integral, ...], *, stored: bool = True) -> Picked:
    """The registry's rows where they exist and are `stored`, and otherwise the factors by quadrature."""
    codes, kinds = stretches.total, (grid.trial, grid.weighting)
    if grid.even:
        codes = np.minimum(codes - stretches.first, PIECE + _FELT) + 2 * PIECE * (stretches.first > 0)
    present = tuple(np.flatnonzero(np.bincount(codes)).tolist())
    factors, picks, sizes = _constant(kinds, present, tuple(each.orders for each in integrals), stored)
    picks, sizes = picks[codes], sizes[codes]
    tapered = any(each.taper for each in integrals) and stretches.rate.any()
    varying = {each for each in integrals if each.radius or (each.taper and tapered)}
    parts, listed = [factors], len(factors.matrices)
    for code in present if varying else ():
        shape, chosen = _shape(kinds, code), np.flatnonzero(codes == code)
        _, _, step, low, base, rate = (each[chosen, None] for each in stretches)
        sizes[chosen] = shape.cells + 3
        for integral in sorted(varying):
            places, products = _quadrature(shape, integral.orders)
            at = low + step * places
            matrices = (at**integral.radius * (base + rate * at) ** integral.taper) @ products
            ignored = np.broadcast_to(_ignored(shape, integral.orders), (len(chosen), 2, 2, WINDOW))
            parts.append(Factors(matrices.reshape(-1, WINDOW, WINDOW), ignored))
            for column in (k for k, each in enumerate(integrals) if each == integral):
                picks[chosen, column] = listed + np.arange(len(chosen))
            listed += len(chosen)
    return Picked(Factors.joined(parts) if varying else factors, picks, sizes)


def _shape(kinds: tuple[int, int], code: int) -> _Shape:
    later, remaining = divmod(code, 2 * PIECE)
    return _Shape(*kinds, PIECE * later + remaining, PIECE * later)


@lru_cache(maxsize=500)
def _constant(kinds: tuple[int, int], codes: tuple[int, ...], orders: tuple[Orders, ...], stored: bool) -> Picked:
    """The factors with a constant coefficient. Its picks and sizes are listed by the code of the shape."""
    matrices: list[Floats] = []
    ignored = []
    picks, sizes = np.zeros((codes[-1] + 1, len(orders)), dtype=np.int64), np.zeros(codes[-1] + 1, dtype=np.int64)
    for code in codes:
        shape = _shape(kinds, code)
        for column, pair in enumerate(orders):
            picks[code, column] = len(matrices)
            in_registry = (stored or not shape.even) and pair in _registry()
            matrix = _stored(shape, pair) if in_registry else _quadrature(shape, pair)[1].sum(axis=0)
            matrices.append(matrix.reshape(WINDOW, WINDOW))
            ignored.append(_ignored(shape, pair))
            sizes[code] = max(sizes[code], 1 + np.argwhere(matrices[-1]).max())
    return Picked(Factors(np.array(matrices), np.array(ignored)), picks, sizes)


@cache
def _registry() -> dict[Orders, stencils.Factor]:
    factors = map(stencils.get, stencils.names("compact"))
    return {factor.orders: factor for factor in factors if isinstance(factor, stencils.Factor)}


def whole_segment(count: int, orders: Orders) -> Floats:
    """The registry's rows for a segment of an even grid. A long one repeats the middle row of four cells."""
    rows = np.array(_registry()[orders].rows[min(count, 4)], dtype=float)
    matrix = np.zeros((count + 3, count + 3))
    for i in range(count + 3):
        like = i if count <= 4 or i < 3 else max(3, i - (count - 4))
        matrix[i, i - like : i - like + len(rows)] = rows[like]
    return matrix


@cache
def _stored(shape: _Shape, orders: Orders) -> Floats:
    count, first = shape.total, shape.first
    factor = _registry()[orders]
    of_leaves = factor.cut_rows if shape.weighting == POLYNOMIAL else factor.leaf_rows
    matrix = whole_segment(count, orders) if shape.even else np.array(of_leaves[count], dtype=float)
    if count > PIECE:
        # The factor is Δᵀ·Q·Δ, with a difference Δ for each derivative. Sharing out Q keeps that form in each piece.
        of_w, of_v = (_differences(count, order) for order in orders)
        core = np.linalg.pinv(of_v).T @ matrix @ np.linalg.pinv(of_w)
        piece = piece_number(count, np.minimum(np.minimum(*np.indices(core.shape)), count - 1))
        matrix = of_v.T @ np.where((piece == first // PIECE) & (np.abs(core) > 1e-12), core, 0.0) @ of_w
    return np.pad(matrix, (0, WINDOW))[first : first + WINDOW, first : first + WINDOW]


def _differences(count: int, order: int) -> Floats:
    """The matrix that takes the differences of a segment's data. The end slopes are first differences as they are."""
    matrix = np.eye(count + 3)
    if order:
        matrix = np.vstack([matrix[0], np.diff(matrix[1:-1], axis=0), matrix[-1]])
    return np.diff(matrix, axis=0) if order == 2 else matrix


@cache
def _ignored(shape: _Shape, orders: Orders) -> Floats:
    k = np.arange(WINDOW)
    is_slope = (k + shape.first == 0) | (k + shape.first == shape.total + 2)
    is_value = ~is_slope & (k < shape.cells + 3)
    patterns = np.array([is_value, is_slope + is_value * (k - 1)], dtype=float)
    return np.array([patterns * (np.arange(2) < order)[:, None] for order in orders])


@cache
def _quadrature(shape: _Shape, orders: Orders) -> tuple[Floats, Floats]:
    """Places in a piece, and for each the weighted products [row·WINDOW + column] of v⁽ᵇ⁾ and w⁽ᵃ⁾ there."""
    own = shape.first + np.arange(shape.cells)
    trial, rule = shape.trial, gauss(WINDOW + 1) if shape.weighting == POLYNOMIAL else GAUSS

    def values(kind: int, cells: Ints, places: Floats, order: int) -> Floats:
        return basis(kind, np.full(len(cells), shape.total), cells, places, order)

    cells, places = np.repeat(own, len(rule[0])), (own[:, None] + rule[0]).ravel()
    of_w = values(trial, cells, places, orders[0]) * np.tile(rule[1], len(own))[:, None]
    for end, sign in ((0, 1.0), (1, -1.0)) if shape.even and orders[0] == 2 else ():
        # The cubics have kinks at the nodes, which count towards w″. Each cell takes its kink against the chord.
        beside = own[(own + end > 0) & (own + end < shape.total)]
        slopes = values(trial, beside, (beside + end).astype(float), 1)
        slopes[np.arange(len(beside)), beside + end - shape.first] += 0.5
        slopes[np.arange(len(beside)), beside + end - shape.first + 2] -= 0.5
        cells, places, of_w = (
            np.append(cells, beside),
            np.append(places, beside + end),
            np.vstack([of_w, sign * slopes]),
        )
    of_v = values(shape.weighting, cells, places, orders[1])
    return places - shape.first, (of_v[:, :, None] * of_w[:, None, :]).reshape(len(places), -1)
