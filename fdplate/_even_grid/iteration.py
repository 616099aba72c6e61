"""A large mesh is solved by GMRES. Its preconditioner is diagonal in the beam modes of each axis."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fdplate._even_grid.mesh import Mesh
from fdplate._types import Floats


class Iteration:
    """An iterative solver. ``factors[axis]`` are M, K2 and K4 for unit cells, and `times` gives the forces for some
    data.
    """

    def __init__(self, mesh: Mesh, factors: list[list[Any]], times: Callable[[Floats], Floats]) -> None:
        self._free, self._times, section = mesh.free, times, mesh.section
        (self._x_modes, self._x_dual, x), (self._y_modes, self._y_dual, y) = (
            _modes(mesh, axis, factors[axis]) for axis in (0, 1)
        )
        moduli = np.array([section.Dy, 2 * section.D1 + 4 * section.Dxy, section.Dx])
        self._diagonal = ((moduli * x.T) @ y[::-1] + section.k) * mesh.steps.prod()

    def _precondition(self, load: Floats) -> Floats:
        modal = self._x_dual @ load.reshape(self._diagonal.shape) @ self._y_dual.T / self._diagonal
        return np.asarray(self._x_modes @ modal @ self._y_modes.T).ravel()

    def _product(self, unknowns: Floats) -> Floats:
        data = np.zeros(self._free.shape)
        data[self._free] = unknowns
        return self._precondition(self._times(data)[self._free])

    def solve(self, load: Floats) -> Floats:
        from scipy.sparse.linalg import LinearOperator, gmres

        operator = LinearOperator((len(load),) * 2, self._product, dtype=float)
        return np.asarray(gmres(operator, self._precondition(load), rtol=1e-5, restart=30, maxiter=1)[0])


def _modes(mesh: Mesh, axis: int, factors: list[csr_array]) -> tuple[Floats, Floats, Floats]:
    """The modes V of a beam, their dual basis (M·V)⁻¹, and the diagonal of each factor between the two."""
    import scipy.linalg

    free = mesh.free_along(axis)
    inertia, stretch, stiffness = (factor.toarray()[np.ix_(free, free)] for factor in factors)
    # A little of the first derivative parts the two rigid modes of a free axis.
    share = np.abs(stiffness).max() / np.abs(stretch).max() / len(inertia) ** 2
    values, vectors = scipy.linalg.eig(scipy.linalg.solve(inertia, stiffness + share * stretch))
    modes = np.where(values.imag < 0, vectors.imag, vectors.real)
    dual = scipy.linalg.inv(inertia @ modes)
    diagonals = np.array([np.einsum("ij,ji->i", dual, factor @ modes) for factor in (inertia, stretch, stiffness)])
    return modes, dual, diagonals / mesh.steps[axis] ** np.array([[0], [2], [4]])
