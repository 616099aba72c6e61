"""An approximate inverse for a plain rectangle, whose cost is four dense products and no factorisation."""

from collections.abc import Callable

import numpy as np
import scipy.linalg

from fdplate._jit import Bools, Floats, Ints
from fdplate._solver.terms import Term, multiply


def preconditioner(term: Term, free: Bools) -> tuple[Ints, Callable[[Floats], Floats], Floats]:
    """As `direct.factorise`, with an inverse that is diagonal in the beam modes of each axis."""
    mask = free[term.rows]
    keep_x, keep_y = np.asarray(mask.any(axis=1)), np.asarray(mask.any(axis=0))
    x_modes, x_dual, x_parts = _diagonalise(term.x, term.x_step, term.orders[:, :2], keep_x)
    y_modes, y_dual, y_parts = _diagonalise(term.y, term.y_step, term.orders[:, 2:], keep_y)
    # The Poisson products are left out, and their share on held edges is given to the twist.
    even = term.orders[:, 0] == term.orders[:, 1]
    diagonal = x_parts[even].T @ y_parts[even]

    def inverse(loads: Floats) -> Floats:
        modal = x_dual @ np.ascontiguousarray(loads.T).reshape(-1, *diagonal.shape) @ y_dual.T
        return np.asarray(x_modes @ (modal / diagonal) @ y_modes.T).reshape(-1, diagonal.size).T

    scale = np.outer(_scale(term.x_step)[keep_x], _scale(term.y_step)[keep_y]).ravel()
    return term.rows[np.ix_(keep_x, keep_y)].ravel(), inverse, scale


def _scale(step: Floats) -> Floats:
    """The size of each datum, for values of size 1."""
    return 1 / np.where(step == 0, 1.0, np.abs(step))


def _diagonalise(bands: Floats, step: Floats, orders: Ints, keep: Bools) -> tuple[Floats, Floats, Floats]:
    """Modes V, the dual basis (M·V)⁻¹, and the diagonal of each factor between the two."""

    def times(p: int, values: Floats) -> Floats:
        whole = np.zeros((len(step), values.shape[1]))
        whole[keep] = values
        return multiply(bands[p], step, orders[p, 0], orders[p, 1], whole)[keep]

    bending, twist, mass = (orders.tolist().index([k, k]) for k in (2, 1, 0))
    # Slopes are scaled to the size of values, which keeps the eigenproblem balanced.
    scale = np.diag(_scale(step)[keep])
    stiffness, stretch, inertia = (scale @ times(p, scale) for p in (bending, twist, mass))
    # A little of the first derivative parts the two rigid modes of a free axis.
    share = np.abs(stiffness).max() / np.abs(stretch).max() / len(step) ** 2
    values, vectors = scipy.linalg.eig(scipy.linalg.solve(inertia, stiffness + share * stretch))
    modes = scale @ np.where(values.imag < 0, vectors.imag, vectors.real)
    dual = scipy.linalg.inv(scale @ times(mass, modes)) @ scale
    parts = np.array([np.einsum("ij,ji->i", dual, times(p, modes)) for p in range(len(bands))])
    return modes, dual, parts
