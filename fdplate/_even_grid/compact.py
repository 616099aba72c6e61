"""The compact scheme: Zurmühl's operator A inside, and rows that conserve force at the edges.

The stencil of a node is a row of a factor along x times a row of a factor along y, summed over the plate's equation:

    Dx K4⊗M + Dy M⊗K4 + D1 (C⊗B2 + B2⊗C) + 4 Dxy K2⊗K2 + k M⊗M
"""

import operator
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
from scipy.sparse import csr_array, kron

from fdplate import stencils
from fdplate._equations.loads.loading import LoadSet
from fdplate._even_grid import differences, iteration, loads
from fdplate._even_grid.mesh import Mesh
from fdplate._even_grid.solution import Solution
from fdplate._types import Floats

# With more unknowns than this, iterating is quicker than factorising.
_MOST_FACTORISED = 40_000
# Rounding in the factors grows as h⁻⁴, and so many corrections remove it.
_CORRECTIONS = 2


@cache
def _factor(name: str, cells: int) -> csr_array:
    """The sparse rows of a factor for unit cells. The registry has up to 4 cells, and more repeat its middle row."""
    factor = stencils.get(name)
    assert isinstance(factor, stencils.Factor)
    table, added = np.array(factor.rows[min(cells, 4)], dtype=float), max(cells - 4, 0)
    shifts = np.clip(np.arange(cells + 3) - 3, 0, added)
    rows = table[np.arange(cells + 3) - shifts]
    row, column = np.nonzero(rows)
    return csr_array((rows[row, column], (row, column + shifts[row])), shape=(cells + 3, cells + 3))


class Compact:
    """One equation for each datum of a `mesh` that is `free`."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.free, section = mesh, mesh.free, mesh.section
        self.unknowns = int(self.free.sum())
        self._terms = [
            (section.Dx, "K4", "M"),
            (section.Dy, "M", "K4"),
            (section.D1, "C", "B2"),
            (section.D1, "B2", "C"),
            (4 * section.Dxy, "K2", "K2"),
            (section.k, "M", "M"),
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_inverse"}

    @cached_property
    def _products(self) -> list[tuple[float, csr_array, csr_array]]:
        """Each term as its coefficient for the cells of the mesh, and its factors along x and along y."""
        products = []
        for modulus, *names in self._terms:
            powers = [{"M": 1, "K4": -3}.get(name, -1) for name in names]
            along_x, along_y = map(_factor, names, self.mesh.cells)
            products.append((modulus * float(np.prod(self.mesh.steps**powers)), along_x, along_y))
        return products

    @property
    def matrix(self) -> csr_array:
        whole = reduce(
            operator.add, (coefficient * kron(x, y, "csr") for coefficient, x, y in self._products if coefficient)
        )
        return whole[self.free.ravel()][:, self.free.ravel()]

    def times(self, data: Floats) -> Floats:
        """The forces that some data need. Factor by factor, this rounds far less than the matrix would."""
        return np.asarray(
            sum(coefficient * (y @ (x @ data).T).T for coefficient, x, y in self._products if coefficient)
        )

    def soil_force(self, data: Floats) -> float:
        bedding, x, y = self._products[-1]
        return float(bedding * (y @ (x @ data).T)[1:-1, 1:-1].sum())

    @cached_property
    def _inverse(self) -> Any:
        """The solver of the equations: SuperLU's factors, or an iteration on a large mesh."""
        from scipy.sparse.linalg import splu

        if self.unknowns <= _MOST_FACTORISED:
            return splu(self.matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
        factors = [[_factor(name, cells) for name in ("M", "K2", "K4")] for cells in self.mesh.cells]
        return iteration.Iteration(self.mesh, factors, self.times)

    def solve(self, part: LoadSet) -> Solution:
        load, data = loads.of_part(self.mesh, part), np.zeros(self.mesh.shape)
        residual = load
        if self.unknowns:
            for _ in range(1 + _CORRECTIONS):
                data[self.free] += self._inverse.solve(residual[self.free])
                residual = load - self.times(data)
        curvatures = differences.curvatures(self.mesh, data)
        return Solution(data, curvatures, residual * ~self.free, load[1:-1, 1:-1].sum(), self.soil_force(data))
