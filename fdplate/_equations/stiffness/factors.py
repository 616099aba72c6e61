"""The one-dimensional factors ∫ w⁽ᵃ⁾·v⁽ᵇ⁾ of a whole leaf, in units of one cell."""

from functools import cache

import numpy as np

from fdplate import stencils
from fdplate._grid.trees.segments import MOST_CELLS, gauss, leaf_functions
from fdplate._solver.terms import WINDOW, Factors
from fdplate._types import Floats, Ints

# The derivatives have the orders 0, 1 and 2.
_ORDERS = 3


def number_of(cells: Ints, of_v: Ints, of_w: Ints) -> Ints:
    """Which of `all_factors` is that of a side with so many cells, for these orders of the weight and of w."""
    return ((cells - 1) * _ORDERS + of_v) * _ORDERS + of_w


@cache
def all_factors() -> Factors:
    kinds = [(fewer + 1, of_v, of_w) for fewer, of_v, of_w in np.ndindex(MOST_CELLS, _ORDERS, _ORDERS)]
    return Factors(np.array([_factor(*kind) for kind in kinds]), np.array([_ignored(*kind[::2]) for kind in kinds]))


def _factor(cells: int, of_v: int, of_w: int) -> Floats:
    """A factor from the registry, which has those of bending. The few more for stretching and shear are integrated."""
    for name in stencils.names("compact"):
        factor = stencils.get(name)
        if isinstance(factor, stencils.Factor) and factor.orders == (of_w, of_v):
            return np.pad(np.array(factor.leaf_rows[cells], dtype=float), (0, MOST_CELLS - cells))
    return integral(cells, of_v, of_w)


@cache
def integral(cells: int, of_v: int, of_w: int) -> Floats:
    """A factor of any orders, by Gauss's rule."""
    places, weights = cells * gauss(cells + 3)
    return leaf_functions(cells, places, of_v).T @ (weights[:, None] * leaf_functions(cells, places, of_w))


def _ignored(cells: int, order: int) -> Floats:
    """As `Factors.ignored`."""
    k = np.arange(WINDOW)
    is_slope = (k == 0) | (k == cells + 2)
    is_value = ~is_slope & (k < cells + 3)
    return np.array([is_value * (order > 0), (is_slope + is_value * (k - 1)) * (order > 1)], dtype=float)
