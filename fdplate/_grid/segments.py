"""Functions on a segment of equal cells, in units of one cell.

A segment of n cells has n + 3 data: the slope at its start, w at its nodes, and the slope at its end. A slope is
kept as the rise over one cell. A long segment is integrated in pieces, whose data overlap.
"""

from functools import cache
from typing import Any

import numpy as np

from fdplate import stencils
from fdplate._jit import Floats, Ints, Whole, inner_kernel, kernel
from fdplate._solver.terms import WINDOW

# The cells of a piece, which are also the most that a leaf of the refined grid has.
PIECE = WINDOW - 3
# The functions that the data stand for: the B-splines that weight the equations, or w itself. That is the cubic
# through the four data nearest each cell on an even grid, and the polynomial through all the data on a leaf.
WEIGHTS, CUBICS, POLYNOMIAL = range(3)
# On a long segment, derivatives are those of the polynomial through about this many data.
_NEAREST = 7


@cache
def gauss(points: int) -> Floats:
    """The points and the weights of Gauss's rule from 0 to 1."""
    roots, weights = np.polynomial.legendre.leggauss(points)
    return np.array([(roots + 1) / 2, weights / 2])


# Exact for a cubic weight times the polynomial of any leaf.
GAUSS = gauss(6)


@cache
def cell_polynomials() -> Floats:
    """The registry's weights and cubics, as [kind, cells - 1, cell, datum from the one before the cell's, power]."""
    table = np.zeros((2, 5, 5, 6, 4))
    for kind, name in ((WEIGHTS, "weights"), (CUBICS, "cubics")):
        for count, cells in stencils._polynomials(name).items():
            for cell, rows in enumerate(cells):
                table[kind, count - 1, cell] = np.pad(np.array(rows, dtype=float), ((1, 1), (0, 0)))[cell : cell + 6]
    return table


def piece_count(count: Any) -> Any:
    return (count + PIECE - 1) // PIECE


def piece_number(count: Any, cell: Any) -> Any:
    """The piece that a cell lies in. The last piece has at least the two cells that the end slope is weighted over."""
    return (cell + ((count % PIECE == 1) & (cell == count - 2))) // PIECE


def piece_start(count: Any, number: Any) -> Any:
    """The first cell of a piece, or the end of the segment for the number after the last."""
    return np.where(PIECE * number < count, np.minimum(PIECE * number, np.maximum(count - 2, 0)), count)


def basis(kind: int, counts: Ints, cells: Ints, places: Floats, order: int = 0) -> Floats:
    """[point, datum of its piece]: the derivative `order` of each function, at places in the given cells."""
    return _basis(cell_polynomials(), kind, counts, cells, places, order)


@kernel
def _basis(table: Floats, kind: int, counts: Ints, cells: Ints, places: Floats, order: int) -> Floats:
    found, space = np.zeros((len(places), WINDOW)), np.empty((2, WINDOW, WINDOW))
    for p in range(len(places)):
        add_basis(table, kind, counts[p], cells[p], places[p], order, 1.0, space, found[p])
    return found


@inner_kernel
def add_basis(
    table: Floats, kind: int, count: int, cell: int, t: float, order: int, weight: float, space: Floats, out: Floats
) -> None:
    """Add `weight` times the derivative `order` of each function at t to `out`, the data of the cell's piece."""
    if kind == POLYNOMIAL:
        interpolate(count, t, Whole(1), space[0], space[1])
        for k in range(count + 3):
            out[k] += weight * space[1, order, k]
        return
    like = cell if count <= 5 or cell < 2 else max(2, 5 - (count - cell))
    t -= cell
    # The weight of an end slope reaches over two cells, so it may be the datum before or after the cell's own four.
    datum = cell - 1 - min(PIECE * ((cell + (count % PIECE == 1 and cell == count - 2)) // PIECE), max(count - 2, 0))
    for k in range(0 if cell == 1 else 1, 6 if cell == count - 2 else 5):
        c0, c1 = table[kind, min(count, 5) - 1, like, k, 0], table[kind, min(count, 5) - 1, like, k, 1]
        c2, c3 = table[kind, min(count, 5) - 1, like, k, 2], table[kind, min(count, 5) - 1, like, k, 3]
        if order == 0:
            value = c0 + t * (c1 + t * (c2 + t * c3))
        else:
            value = c1 + t * (2 * c2 + 3 * t * c3) if order == 1 else 2 * c2 + 6 * t * c3
        out[datum + k] += weight * value


@inner_kernel
def _nearest_nodes(count: int, t: float, slopes: int) -> tuple[int, int]:
    """The first and the last node of the data that give derivatives at t."""
    if count <= PIECE:
        return Whole(0), count
    # A point on a node gets a window centred there, as its mirror image would.
    low = min(max(int(t + 1e-7), 0), count)
    high = low if t - low < 1e-7 else min(low + 1, count)
    while high - low + 1 + slopes * ((low == 0) + (high == count)) < _NEAREST + (low == 0 or high == count):
        low, high = max(low - 1, 0), min(high + 1, count)
    return low, high


@inner_kernel
def interpolate(count: int, t: float, slopes: int, table: Floats, out: Floats) -> tuple[int, int]:
    """``out[order, k]``: the weight of datum first + k in the derivatives 0 to 3 at t. Returns first, and how many.

    `slopes` is 1 if the end slopes count as data, and 0 if not. `table` is room to work in.
    """
    low, high = _nearest_nodes(count, t, slopes)
    slopes = slopes if high - low <= PIECE else 0
    before, after = slopes * (low == 0), slopes * (high == count)
    size = high - low + 1 + before + after
    # Newton's form, in which a slope repeats its node. Row k of the table is a divided difference, as weights.
    for k in range(size):
        for j in range(WINDOW):
            table[k, j] = 0.0
        table[k, min(max(k, before), size - 1 - after)] = 1.0
    for level in range(1, size):
        for k in range(size - 1, level - 1, -1):
            apart = min(k - before, high - low) - max(k - level - before, 0)
            if apart:
                per = 1 / apart
                for j in range(WINDOW):
                    table[k, j] = (table[k, j] - table[k - 1, j]) * per
            else:
                for j in range(WINDOW):
                    table[k, j] = j == (k if k > 1 else 0)
    for order in range(4):
        for j in range(WINDOW):
            out[order, j] = 0.0
    value, slope, second, third = 1.0, 0.0, 0.0, 0.0
    for k in range(size):
        for j in range(WINDOW):
            out[0, j] += value * table[k, j]
            out[1, j] += slope * table[k, j]
            out[2, j] += second * table[k, j]
            out[3, j] += third * table[k, j]
        step = t - min(low + max(k - before, 0), high)
        value, slope, second, third = (
            value * step,
            slope * step + value,
            second * step + 2 * slope,
            third * step + 3 * second,
        )
    return low + 1 - before, size


@kernel
def derivative_weights(counts: Ints, places: Floats, slopes: int) -> tuple[Ints, Floats]:
    """For each point: its first datum, and the weights [order, datum] of the derivatives 0 to 3 there."""
    firsts, weights = np.empty(len(places), np.int64), np.empty((len(places), 4, WINDOW))
    table = np.empty((WINDOW, WINDOW))
    for p in range(len(places)):
        firsts[p] = interpolate(counts[p], places[p], slopes, table, weights[p])[0]
    return firsts, weights


@cache
def _leaf_powers(cells: int) -> Floats:
    """[order, power, datum]: the polynomials of a leaf and their derivatives, in powers of the way from its middle."""
    found = np.zeros((5, WINDOW, WINDOW))
    powers = np.array(stencils._cut_leaf_polynomials(cells), dtype=float).T
    for order in range(5):
        found[order, : len(powers) - order, : cells + 3] = np.polynomial.polynomial.polyder(powers, order)
    return found


def leaf_functions(cells: int, places: Floats, order: int = 0) -> Floats:
    """[..., datum]: the derivative `order` of the polynomials of a cut leaf, at places that are counted in cells."""
    found = _horner(_leaf_powers(cells)[order], np.ravel(places) - cells / 2)
    return found.reshape(*np.shape(places), WINDOW)


@kernel
def _horner(powers: Floats, places: Floats) -> Floats:
    found = np.zeros((len(places), WINDOW))
    for p in range(len(places)):
        for power in range(WINDOW - 1, -1, -1):
            for k in range(WINDOW):
                found[p, k] = found[p, k] * places[p] + powers[power, k]
    return found
