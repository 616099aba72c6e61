"""An approximate inverse for a plain rectangle, whose cost is four dense products and no factorisation."""

from typing import NamedTuple

import numpy as np

from fdplate._jit import Bools, Floats, Ints


class Rectangle(NamedTuple):
    """A system that is ``Σₖ weights[k]·x[k] ⊗ y[2 - k]`` but for Poisson's ratio, on the ``unknowns[i, j]``.

    ``x[k]`` and ``y[k]`` are ∫ w⁽ᵏ⁾·v⁽ᵏ⁾ over a whole axis, on data that are `scale` times the unknowns.
    `bedding` is the weight of ``x[0] ⊗ y[0]``.
    """

    unknowns: Ints
    scale: Floats
    x: Floats
    y: Floats
    weights: Floats
    bedding: float


class Preconditioner:
    """As a `Factorisation`, with an inverse that is diagonal in the beam modes of each axis."""

    def __init__(self, rectangle: Rectangle, free: Bools) -> None:
        mask = free[rectangle.unknowns]
        keep_x, keep_y = np.asarray(mask.any(axis=1)), np.asarray(mask.any(axis=0))
        self._x_modes, self._x_dual, x_parts = _diagonalise(rectangle.x[:, keep_x][:, :, keep_x])
        self._y_modes, self._y_dual, y_parts = _diagonalise(rectangle.y[:, keep_y][:, :, keep_y])
        self._diagonal = (rectangle.weights * x_parts.T) @ y_parts[::-1] + rectangle.bedding
        self.unknowns = rectangle.unknowns[np.ix_(keep_x, keep_y)].ravel()
        self.scale = 1 / rectangle.scale[np.ix_(keep_x, keep_y)].ravel()

    def inverse(self, loads: Floats) -> Floats:
        scaled = np.ascontiguousarray(loads.T * self.scale).reshape(-1, *self._diagonal.shape)
        modal = self._x_dual @ scaled @ self._y_dual.T / self._diagonal
        return np.asarray((self._x_modes @ modal @ self._y_modes.T).reshape(-1, len(self.scale)) * self.scale).T


def _diagonalise(factors: Floats) -> tuple[Floats, Floats, Floats]:
    """Modes V, the dual basis (M·V)⁻¹, and the diagonal of each factor between the two."""
    import scipy.linalg

    inertia, stretch, stiffness = factors
    # A little of the first derivative parts the two rigid modes of a free axis.
    share = np.abs(stiffness).max() / np.abs(stretch).max() / len(inertia) ** 2
    values, vectors = scipy.linalg.eig(scipy.linalg.solve(inertia, stiffness + share * stretch))
    modes = np.where(values.imag < 0, vectors.imag, vectors.real)
    dual = scipy.linalg.inv(inertia @ modes)
    return modes, dual, np.array([np.einsum("ij,ji->i", dual, factor @ modes) for factor in factors])
