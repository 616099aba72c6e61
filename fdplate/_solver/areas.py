"""Terms that are integrated by weights at the Gauss points of a leaf. They need not split into X ⊗ Y."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._jit import Floats, Ints, loose_kernel
from fdplate._solver.terms import WINDOW


class Areas(NamedTuple):
    """Term t is Σ ``weights[t, i, j]``·``coefficients[t, p]``·(a derivative of v)·(one of w) over points and products.

    ``orders[t, p, axis]`` are the orders for v and then for w. ``functions[order, point, datum]`` are the same along
    both axes. The data of v begin at ``rows[t]`` and those of w at ``columns[t]``, and both are `width` by `width`.
    `boxes` and `layers` are as in `Terms`.
    """

    rows: Ints
    columns: Ints
    boxes: Floats
    layers: Ints
    weights: Floats
    coefficients: Floats
    orders: Ints
    functions: Floats
    width: int

    @staticmethod
    def joined(parts: Sequence["Areas"]) -> "Areas":
        if len(parts) == 1:
            return parts[0]
        most = max(part.coefficients.shape[1] for part in parts)

        def padded(values: np.ndarray) -> np.ndarray:
            return np.pad(values, [(0, (axis == 1) * (most - size)) for axis, size in enumerate(values.shape)])

        arrays = [(*part[:5], padded(part.coefficients), padded(part.orders)) for part in parts]
        return Areas._make([*map(np.concatenate, zip(*arrays, strict=True)), parts[0].functions, parts[0].width])

    @staticmethod
    def none() -> "Areas":
        whole, cube = np.empty(0, dtype=np.int64), np.empty((0, 2, 2))
        return Areas(whole, whole, cube, whole, cube, np.empty((0, 1)), np.empty((0, 1, 2, 2), dtype=np.int64), cube, 1)

    def scaled(self, factor: float) -> "Areas":
        return self._replace(coefficients=factor * self.coefficients)

    def times(self, data: Floats) -> Floats:
        return _times(self, data)

    def matrix(self, size: int) -> Any:
        from scipy.sparse import coo_array

        blocks, own = np.zeros((len(self.rows), WINDOW**2, WINDOW**2)), slice(self.width)
        for t, block in enumerate(blocks):
            dense_area(self, t, block)
        entries = blocks.reshape(-1, *[WINDOW] * 4)[:, own, own, own, own].transpose(0, 1, 3, 2, 4)
        within = np.arange(self.width**2)
        rows, columns = np.broadcast_arrays(
            self.rows[:, None, None] + within[:, None], self.columns[:, None, None] + within
        )
        return coo_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size)).tocsr()


@loose_kernel
def _times(areas: Areas, data: Floats) -> Floats:
    """Strains are formed before forces, so that what rounding leaves is in equilibrium."""
    functions, width, points = areas.functions, areas.width, areas.functions.shape[1]
    across = np.ascontiguousarray(functions.transpose(0, 2, 1))
    forces, line, strains, back = np.zeros(len(data)), np.empty(WINDOW), np.empty(points), np.empty(WINDOW)
    for t in range(len(areas.rows)):
        for p in range(areas.coefficients.shape[1]):
            (v_x, w_x), (v_y, w_y) = areas.orders[t, p, 0], areas.orders[t, p, 1]
            if areas.coefficients[t, p] == 0:
                continue
            for i in range(points):
                for m in range(width):
                    total = 0.0
                    for k in range(width):
                        total += functions[w_x, i, k] * data[areas.columns[t] + k * width + m]
                    line[m] = total
                strains[:] = 0.0
                for m in range(width):
                    for j in range(points):
                        strains[j] += line[m] * across[w_y, m, j]
                for m in range(width):
                    total = 0.0
                    for j in range(points):
                        total += strains[j] * areas.weights[t, i, j] * across[v_y, m, j]
                    back[m] = total * areas.coefficients[t, p]
                for k in range(width):
                    for m in range(width):
                        forces[areas.rows[t] + k * width + m] += functions[v_x, i, k] * back[m]
    return forces


@loose_kernel
def dense_area(areas: Areas, t: int, out: Floats) -> None:
    """The matrix of term t, laid out as `dense` does."""
    functions, points = areas.functions, areas.functions.shape[1]
    products = np.empty((2, points, WINDOW * WINDOW))
    out[:] = 0.0
    for p in range(areas.coefficients.shape[1]):
        if areas.coefficients[t, p] == 0:
            continue
        for axis in range(2):
            of_v, of_w = areas.orders[t, p, axis]
            factor = 1.0 if axis else areas.coefficients[t, p]
            for g in range(points):
                for i in range(WINDOW):
                    for k in range(WINDOW):
                        products[axis, g, WINDOW * i + k] = factor * functions[of_v, g, i] * functions[of_w, g, k]
        block = np.dot(products[0].T, np.dot(areas.weights[t], products[1]))
        for row in range(WINDOW * WINDOW):
            for column in range(WINDOW * WINDOW):
                out[row, column] += block[row, column]
