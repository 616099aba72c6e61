"""Derivatives at the nodes of a mesh, and its data as those of leaves, from which any point can be read."""

import math
from functools import cache

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from fdplate._even_grid.mesh import Mesh
from fdplate._grid.grid import Grid
from fdplate._types import Floats

# A derivative at a node is that of the polynomial through so many cells around it.
_WINDOW = 6


@cache
def _weights(cells: int, node: int, order: int, slopes: tuple[bool, bool]) -> Floats:
    """The weights of the n + 3 data of a few cells in a derivative at a node. `slopes` says which end slopes count."""
    is_known = np.array([slopes[0], *[True] * (cells + 1), slopes[1]])
    places, powers = np.arange(cells + 1.0) - node, np.eye(is_known.sum())
    rises = np.polynomial.polynomial.polyval(places[[0, -1]], np.polynomial.polynomial.polyder(powers))
    of_powers = np.column_stack([rises[:, 0], np.polynomial.polynomial.polyval(places, powers), rises[:, 1]])
    weights = np.zeros(cells + 3)
    weights[is_known] = np.linalg.solve(
        of_powers[:, is_known], math.factorial(order) * (np.arange(len(powers)) == order)
    )
    return weights


@cache
def _derivative(cells: int, order: int, *, with_slopes: bool = True) -> csr_array:
    """The sparse matrix [node, datum] of a derivative along an axis of unit cells."""
    width, nodes = min(cells, _WINDOW), np.arange(cells + 1)
    firsts = np.clip(nodes - _WINDOW // 2, 0, cells - width)
    weights = [
        _weights(width, node - first, order, (with_slopes and first == 0, with_slopes and first + width == cells))
        for node, first in enumerate(firsts.tolist())
    ]
    columns = firsts[:, None] + np.arange(width + 3)
    return csr_array((np.ravel(weights), (nodes.repeat(width + 3), columns.ravel())), shape=(cells + 1, cells + 3))


def curvatures(mesh: Mesh, data: Floats) -> Floats:
    """[axis, i, j]: wxx and wyy at the nodes."""
    along_x, along_y = (_derivative(cells, 2) / step**2 for cells, step in zip(mesh.cells, mesh.steps, strict=True))
    return np.array([along_x @ data[:, 1:-1], data[1:-1] @ along_y.T])


def with_slopes(nodal: Floats) -> Floats:
    """The data of a mesh, from the values at its nodes alone."""
    for _ in range(2):
        data = np.pad(nodal, ((1, 1), (0, 0)))
        data[[0, -1]] = _derivative(len(nodal) - 1, 1, with_slopes=False)[[0, -1]] @ data
        nodal = data.T
    return nodal


class OntoLeaves:
    """Turns the data of a `mesh` into those of a `grid` that has the same nodes. A leaf also needs its end slopes."""

    def __init__(self, mesh: Mesh, grid: Grid) -> None:
        self._along, rows = [], []
        data = np.arange(grid.field_size)
        nodes = np.rint(grid.leaves.boxes[:, :, 0] / mesh.steps).astype(int)[grid.leaf_of(data)] + grid.node_of(data)
        for axis, cells in enumerate(mesh.cells):
            self._along.append(vstack([eye_array(cells + 1, cells + 3, k=1), _derivative(cells, 1)], format="csr"))
            rows.append(nodes[:, axis] + (cells + 1) * grid.is_slope(data)[:, axis])
        self._places = np.ravel_multi_index(rows, [along.shape[0] for along in self._along])

    def __call__(self, data: Floats) -> Floats:
        """[..., datum of the grid], from ``data[..., i, j]``."""
        if data.ndim > 2:
            return np.asfortranarray([self(of_bay) for of_bay in data])
        return np.asarray(self._along[0] @ data @ self._along[1].T).ravel()[self._places]
