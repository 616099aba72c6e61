"""Soil that cannot pull: k·∫ max(w, 0)·v, found by repeating the solve until the contact area settles."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import W
from fdplate._grid.layout import VOID
from fdplate._jit import Floats
from fdplate._schemes.compact import Equations
from fdplate._solver.system import Solver

MAX_ROUNDS = 100


class Contact:
    """The soil as springs at the Gauss points of every cell."""

    def __init__(self, equations: Equations) -> None:
        from scipy.sparse import csr_array

        self.equations, grid = equations, equations.grid
        assert grid.layout.model.foundation
        self.points, self._cubics, self._pairs, self._weights = [], [], [], []
        self.noise = 0.0
        shares, intervals = [], []
        for axis in grid.axes:
            points, weights, cells = axis.quadrature(axis.nodes[0], axis.nodes[-1])
            (data, v), (_, w) = axis.basis(points, cells), axis.basis(points, cells, kind="cubics")
            rows = np.repeat(np.arange(len(points)), data.shape[1])
            self._cubics.append(csr_array((w.ravel(), (rows, data.ravel())), shape=(len(points), axis.size)))
            # Each entry of the matrix is a sum over points of a product v·w along x and one along y.
            products = v[:, :, None] * w[:, None, :]
            at, a, b = np.nonzero(products)
            pairs, slot = np.unique(data[at, a] * axis.size + data[at, b], return_inverse=True)
            self._pairs.append(np.divmod(pairs, axis.size))
            self._weights.append(csr_array((products[at, a, b], (slot, at))))
            self.points.append(points)
            shares.append(weights)
            intervals.append(axis.interval_of[data[:, 2]])
        solid = grid.layout.panels[np.ix_(*intervals)] > VOID
        area = np.outer(shares[0] * grid.layout.model._arc(self.points[0]), shares[1])
        self._springs = grid.layout.model.foundation.k * area * solid

    def deflections(self, values: Floats) -> Floats:
        return _both(self._cubics, values[self.equations.grid.ids[W]])

    def force(self, values: Floats) -> float:
        return float((self._springs * np.maximum(self.deflections(values), 0)).sum())

    def solve(
        self, load: Floats, prescribed: Floats | None, guess: Callable[[Floats, Floats], Floats] | None
    ) -> tuple[Floats, Floats]:
        """Newton's method. `guess` gives the deflections of a coarser grid on a mesh of points."""
        system, ids = self.equations.system, self.equations.grid.ids[W]
        (x_rows, x_columns), (y_rows, y_columns) = self._pairs
        rows, columns = ids[np.ix_(x_rows, y_rows)].ravel(), ids[np.ix_(x_columns, y_columns)].ravel()
        touching = guess(*self.points) >= 0 if guess else np.ones(self._springs.shape, dtype=bool)
        for _ in range(MAX_ROUNDS):
            entries = _both(self._weights, self._springs * touching).ravel()
            used = entries != 0
            loose = [*system.loose, (rows[used], columns[used], entries[used])]
            solver = Solver(replace(system, loose=loose, reach=(3, 3), separable=False))
            values, residual = solver.solve(load, prescribed)
            self.noise = solver.noise
            sunk = self.deflections(values)
            pressure = self._springs * np.abs(sunk)
            if pressure[touching != (sunk > 0)].sum() <= 1e-12 * pressure[touching].sum():
                return values, residual
            touching = sunk > 0
        raise ModelError(
            "foundation.tensionless: the area of contact does not settle, so the plate is close to overturning. "
            "Add weight or an anchor, or move the loads."
        )


def _both(matrices: list[Any], values: Floats) -> Floats:
    """Apply one matrix along x and the other along y."""
    return np.asarray(matrices[1] @ (matrices[0] @ values).T).T
