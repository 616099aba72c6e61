"""The polynomials on one side of a leaf, in units of one cell.

A side of n cells has n + 3 data: the slope at its start, w at its nodes, and the slope at its end. A slope is kept as
the rise over one cell. Each datum has the polynomial that is 1 for it, and 0 for all the others.
"""

from functools import cache
from typing import Any

import numpy as np

from fdplate import stencils
from fdplate._jit import inner_kernel, kernel
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints

# The most cells that a leaf has each way.
MOST_CELLS = WINDOW - 3


@cache
def gauss(points: int) -> Floats:
    """The points and the weights of Gauss's rule from 0 to 1."""
    roots, weights = np.polynomial.legendre.leggauss(points)
    return np.array([(roots + 1) / 2, weights / 2])


# Exact for a cubic times the polynomial of any leaf.
GAUSS = gauss(6)


@cache
def leaf_powers() -> Floats:
    """[cells, order, power, datum]: the polynomials and their derivatives, in powers of the way from the middle."""
    table = np.zeros((MOST_CELLS + 1, 5, WINDOW, WINDOW))
    for cells in range(1, MOST_CELLS + 1):
        powers = np.array(stencils._leaf_polynomials(cells), dtype=float).T
        for order in range(min(5, len(powers))):
            table[cells, order, : len(powers) - order, : cells + 3] = np.polynomial.polynomial.polyder(powers, order)
    return table


def leaf_functions(cells: int | Ints, places: Floats, order: Any = 0) -> Floats:
    """[..., datum]: the derivative `order` of the polynomials, at places that are counted in cells.

    All three may be arrays. Beyond the data of a side, the values are zero.
    """
    shape = np.broadcast_shapes(np.shape(cells), np.shape(places), np.shape(order))
    counts, orders = (np.broadcast_to(given, shape).astype(np.int64).ravel() for given in (cells, order))
    flat = np.broadcast_to(places, shape).astype(float).ravel()
    return _at_places(leaf_powers(), counts, flat, orders).reshape(*shape, WINDOW)


@kernel
def _at_places(table: Floats, cells: Ints, places: Floats, orders: Ints) -> Floats:
    values = np.empty((len(places), WINDOW))
    for p in range(len(places)):
        at_place(table, cells[p], places[p], orders[p], values[p])
    return values


@inner_kernel
def at_place(table: Floats, cells: int, place: float, order: int, out: Floats) -> None:
    """One row of `leaf_functions`, by Horner's rule on the `table` of `leaf_powers`."""
    for k in range(WINDOW):
        out[k] = 0.0
    for power in range(cells + 2 - order, -1, -1):
        for k in range(WINDOW):
            out[k] = out[k] * (place - cells / 2) + table[cells, order, power, k]
