"""Terms that are integrated by weights at the Gauss points of a leaf. They need not split into X ⊗ Y."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from fdplate._jit import loose_kernel
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints


class Areas(NamedTuple):
    """Terms with weights at Gauss points. Term t sums ``coefficients[t, p]``·(a derivative of v)·(one of w) over its
    products p and its points.

    At the point (i, j) a product has the weight ``weights[picks[t, p], i, j]``. ``orders[t, p, axis]`` are the orders
    for v and then for w, of ``functions[cells[t, axis], order, point, datum]``. The data of v begin at ``rows[t]``, and
    those of w at ``columns[t]``. `boxes` and `layers` are as in `Terms`.
    """

    rows: Ints
    columns: Ints
    boxes: Floats
    layers: Ints
    cells: Ints
    coefficients: Floats
    orders: Ints
    picks: Ints
    weights: Floats
    functions: Floats

    @staticmethod
    def joined(parts: Sequence["Areas"]) -> "Areas":
        if len(parts) == 1:
            return parts[0]
        most = max(part.coefficients.shape[1] for part in parts)

        def padded(values: np.ndarray) -> np.ndarray:
            return np.pad(values, [(0, (axis == 1) * (most - size)) for axis, size in enumerate(values.shape)])

        firsts = np.cumsum([0, *(len(part.weights) for part in parts)])
        arrays = [
            (*part[:5], padded(part.coefficients), padded(part.orders), padded(part.picks + first), part.weights)
            for part, first in zip(parts, firsts, strict=False)
        ]
        return Areas._make([*map(np.concatenate, zip(*arrays, strict=True)), parts[0].functions])

    @staticmethod
    def none() -> "Areas":
        def empty(*shape: int) -> Ints:
            return np.empty((0, *shape), dtype=np.int64)

        boxes, coefficients, functions = np.empty((0, 2, 2)), np.empty((0, 1)), np.empty((0, 0, 0, 0))
        return Areas(
            empty(), empty(), boxes, empty(), empty(2), coefficients, empty(1, 2, 2), empty(1), boxes, functions
        )

    def scaled(self, factor: float) -> "Areas":
        return self._replace(coefficients=factor * self.coefficients)

    def times(self, data: Floats) -> Floats:
        return _times(self, data)

    def matrix(self, size: int) -> csr_array:
        blocks = np.zeros((len(self.rows), WINDOW**2, WINDOW**2))
        for t, block in enumerate(blocks):
            dense_area(self, t, block)
        blocks = blocks.reshape(-1, *[WINDOW] * 4)
        term, row_x, column_x, row_y, column_y = at = np.nonzero(blocks)
        width = self.cells[term, 1] + 3
        places = self.rows[term] + row_x * width + row_y, self.columns[term] + column_x * width + column_y
        return coo_array((blocks[at], places), shape=(size, size)).tocsr()


@loose_kernel
def _times(areas: Areas, data: Floats) -> Floats:
    """The forces on the data. Strains are formed before forces, so that what rounding leaves is in equilibrium."""
    functions, points = areas.functions, areas.functions.shape[2]
    across = np.ascontiguousarray(functions.transpose(0, 1, 3, 2))
    forces, line, strains, back = np.zeros(len(data)), np.empty(WINDOW), np.empty(points), np.empty(WINDOW)
    for t in range(len(areas.rows)):
        along_x, along_y = functions[areas.cells[t, 0]], across[areas.cells[t, 1]]
        length, width = areas.cells[t, 0] + 3, areas.cells[t, 1] + 3
        for p in range(areas.coefficients.shape[1]):
            (v_x, w_x), (v_y, w_y), weights = (
                areas.orders[t, p, 0],
                areas.orders[t, p, 1],
                areas.weights[areas.picks[t, p]],
            )
            if areas.coefficients[t, p] == 0:
                continue
            for i in range(points):
                for m in range(width):
                    total = 0.0
                    for k in range(length):
                        total += along_x[w_x, i, k] * data[areas.columns[t] + k * width + m]
                    line[m] = total
                strains[:] = 0.0
                for m in range(width):
                    for j in range(points):
                        strains[j] += line[m] * along_y[w_y, m, j]
                for m in range(width):
                    total = 0.0
                    for j in range(points):
                        total += strains[j] * weights[i, j] * along_y[v_y, m, j]
                    back[m] = total * areas.coefficients[t, p]
                for k in range(length):
                    for m in range(width):
                        forces[areas.rows[t] + k * width + m] += along_x[v_x, i, k] * back[m]
    return forces


@loose_kernel
def dense_area(areas: Areas, t: int, out: Floats) -> None:
    """The matrix of term t, laid out as `dense` does."""
    points = areas.functions.shape[2]
    products = np.empty((2, points, WINDOW * WINDOW))
    out[:] = 0.0
    for p in range(areas.coefficients.shape[1]):
        if areas.coefficients[t, p] == 0:
            continue
        for axis in range(2):
            (of_v, of_w), functions = areas.orders[t, p, axis], areas.functions[areas.cells[t, axis]]
            factor = 1.0 if axis else areas.coefficients[t, p]
            for g in range(points):
                for i in range(WINDOW):
                    for k in range(WINDOW):
                        products[axis, g, WINDOW * i + k] = factor * functions[of_v, g, i] * functions[of_w, g, k]
        block = np.dot(products[0].T, np.dot(areas.weights[areas.picks[t, p]], products[1]))
        for row in range(WINDOW * WINDOW):
            for column in range(WINDOW * WINDOW):
                out[row, column] += block[row, column]
