"""Numba kernels that take the derivatives of a field at points of its leaves.

A derivative is that of the polynomial through all the data of a leaf. So it never reaches across a line, where moments
may kink or jump.
"""

from typing import NamedTuple

import numpy as np

from fdplate._grid.trees.leaves import Leaves
from fdplate._grid.trees.segments import at_place, leaf_powers
from fdplate._jit import Index, Whole, kernel, lean_kernel, loose_inner_kernel, loose_kernel
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints

# The columns of a table of derivatives, as their orders along x and along y.
DERIVATIVES = ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3))
_W, _WX, _WY, _WXX, _WXY, _WYY, _WXXX, _WXXY, _WXYY, _WYYY = range(len(DERIVATIVES))


class PointArrays(NamedTuple):
    """Small rectangular arrays of points, each within one of the `leaves`. A lone point is an array of 1 by 1.

    An array has ``counts[array, axis]`` points each way, and y varies fastest. The derivatives along an axis at its
    k-th coordinate have the ``weights[rows[array, axis] + k, order, datum]`` on the leaf's data along that axis.
    """

    leaves: Ints
    counts: Ints
    rows: Ints
    weights: Floats

    @staticmethod
    def even(all_leaves: Leaves, leaves: Ints, first: Floats, apart: Floats, counts: Ints) -> "PointArrays":
        """Points from `first` on, `apart` from each other, in cells."""
        return PointArrays(leaves, counts, *_weights(leaf_powers(), all_leaves.cells[leaves], first, apart, counts))

    @staticmethod
    def of_points(all_leaves: Leaves, leaves: Ints, x: Floats, y: Floats) -> "PointArrays":
        """An array of 1 by 1 for each of some points."""
        first = (np.column_stack([x, y]) - all_leaves.boxes[leaves, :, 0]) / all_leaves.steps[leaves]
        return PointArrays.even(all_leaves, leaves, first, first, np.ones(first.shape, dtype=np.int64))

    def part(self, chosen: slice) -> "PointArrays":
        return self._replace(leaves=self.leaves[chosen], counts=self.counts[chosen], rows=self.rows[chosen])


@kernel
def _weights(powers: Floats, cells: Ints, first: Floats, apart: Floats, counts: Ints) -> tuple[Ints, Floats]:
    """The `rows` and the `weights` of `PointArrays`. An array that lies like the one before it shares its rows."""
    rows, total = np.empty((len(cells), 2), np.int64), 0
    for array in range(len(cells)):
        for axis in range(2):
            before = array - 1
            alike = (
                array > 0 and cells[array, axis] == cells[before, axis] and counts[array, axis] == counts[before, axis]
            )
            if alike and first[array, axis] == first[before, axis] and apart[array, axis] == apart[before, axis]:
                rows[array, axis] = rows[before, axis]
            else:
                rows[array, axis], total = total, total + counts[array, axis]
    weights = np.empty((total, 4, WINDOW))
    for array in range(len(cells)):
        for axis in range(2):
            if array > 0 and rows[array, axis] == rows[array - 1, axis]:
                continue
            for k in range(counts[array, axis]):
                place = first[array, axis] + k * apart[array, axis]
                for order in range(4):
                    at_place(powers, cells[array, axis], place, order, weights[rows[array, axis] + k, order])
    return rows, weights


def of_field(data: Floats, leaves: Leaves, point_arrays: PointArrays) -> Floats:
    """[..., point, column]: the `DERIVATIVES` of one field, from its ``data[..., datum]``."""
    bays = data.shape[:-1]
    table = np.empty((len(DERIVATIVES), int(point_arrays.counts[:, 0] @ point_arrays.counts[:, 1]), *bays))
    (_of_block if bays else _of_one)(
        np.ascontiguousarray(data.T), leaves, point_arrays, np.zeros((4, WINDOW, *bays)), table
    )
    return table.T


@loose_kernel
def _of_one(data: Floats, leaves: Leaves, point_arrays: PointArrays, along: Floats, out: Floats) -> None:
    """The derivatives for one loading. They are taken `along` x at every datum first, and then along y."""
    (which, counts, rows, weights), point = point_arrays, 0
    for array in range(len(which)):
        leaf = which[array]
        length, width, corner = leaves.cells[leaf, 0] + 3, leaves.cells[leaf, 1] + 3, leaves.starts[leaf]
        per_x, per_y = 1 / leaves.steps[leaf, 0], 1 / leaves.steps[leaf, 1]
        # Derivatives are taken of the deflection beyond a nearby one, which keeps a large rigid motion out of them.
        level = data[corner + width + 1]
        for i in range(Index(rows[array, 0]), Index(rows[array, 0] + counts[array, 0])):
            for m in range(width):
                d0 = d1 = d2 = d3 = 0.0
                shift = level if 0 < m < width - 1 else 0.0
                for k in range(length):
                    value = data[Index(corner + k * width + m)] - (shift if 0 < k < length - 1 else 0.0)
                    d0, d1 = d0 + weights[i, 0, k] * value, d1 + weights[i, 1, k] * value
                    d2, d3 = d2 + weights[i, 2, k] * value, d3 + weights[i, 3, k] * value
                along[0, m], along[1, m] = d0, d1 * per_x
                along[2, m], along[3, m] = d2 * per_x * per_x, d3 * per_x * per_x * per_x
            for j in range(Index(rows[array, 1]), Index(rows[array, 1] + counts[array, 1])):
                d00 = d01 = d02 = d03 = d10 = d11 = d12 = d20 = d21 = d30 = 0.0
                for k in range(WINDOW):
                    w0, w1, w2, w3 = weights[j, 0, k], weights[j, 1, k], weights[j, 2, k], weights[j, 3, k]
                    d00, d01 = d00 + along[0, k] * w0, d01 + along[0, k] * w1
                    d02, d03 = d02 + along[0, k] * w2, d03 + along[0, k] * w3
                    d10, d11, d12 = d10 + along[1, k] * w0, d11 + along[1, k] * w1, d12 + along[1, k] * w2
                    d20, d21, d30 = d20 + along[2, k] * w0, d21 + along[2, k] * w1, d30 + along[3, k] * w0
                out[_W, point], out[_WX, point], out[_WY, point] = d00 + level, d10, d01 * per_y
                out[_WXX, point], out[_WXY, point], out[_WYY, point] = d20, d11 * per_y, d02 * per_y * per_y
                out[_WXXX, point], out[_WXXY, point] = d30, d21 * per_y
                out[_WXYY, point], out[_WYYY, point] = d12 * per_y * per_y, d03 * per_y * per_y * per_y
                point += 1


@lean_kernel
def _of_block(data: Floats, leaves: Leaves, point_arrays: PointArrays, along: Floats, out: Floats) -> None:
    """As `_of_one`, with the bay as the last axis of every array. A bay's load causes no large rigid motion."""
    (which, counts, rows, weights), point = point_arrays, 0
    for array in range(len(which)):
        leaf = which[array]
        length, width, corner = leaves.cells[leaf, 0] + 3, leaves.cells[leaf, 1] + 3, leaves.starts[leaf]
        per_x, per_y = _powers(1 / leaves.steps[leaf, 0]), _powers(1 / leaves.steps[leaf, 1])
        for i in range(rows[array, 0], rows[array, 0] + counts[array, 0]):
            for m in range(width):
                for order in range(4):
                    _mix(weights[i, order], per_x[order], data, corner + m, width, length, along[order, m])
            for j in range(rows[array, 1], rows[array, 1] + counts[array, 1]):
                for column in range(len(DERIVATIVES)):
                    in_x, in_y = DERIVATIVES[column]
                    _mix(weights[j, in_y], per_y[in_y], along[in_x], Whole(0), Whole(1), width, out[column, point])
                point += 1


@loose_inner_kernel
def _powers(base: float) -> tuple[float, float, float, float]:
    return 1.0, base, base * base, base * base * base


@loose_inner_kernel
def _mix(weights: Floats, factor: float, rows: Floats, first: int, apart: int, count: int, out: Floats) -> None:
    """`factor` times a weighted sum of `count` rows. The further `weights` are zero, so the loop has a fixed length."""
    # In a tuple, the weights need not be read again for every bay.
    w = weights[0], weights[1], weights[2], weights[3], weights[4], weights[5], weights[6], weights[7], weights[8]
    for bay in range(Index(len(out))):
        total = 0.0
        for k in range(WINDOW):
            total += w[k] * rows[Index(first + apart * min(k, count - 1)), bay]
        out[bay] = factor * total
