"""Terms of the equations: sums of products X ⊗ Y of small one-dimensional matrices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._jit import Index, inner_kernel, kernel, loose_inner_kernel
from fdplate._types import Floats, Ints

# A term acts on at most this many data each way.
WINDOW = 9
# The columns of a window: the datum (i, j) is START + i·STRIDE + j, for i below ALONG_X and j below ALONG_Y.
START, STRIDE, ALONG_X, ALONG_Y = range(4)
# Terms of different layers share no unknowns, except through those that join them.
BENDING, MEMBRANE, JOINING = range(3)


def windows(starts: Ints, strides: Ints | int, along_x: Ints | int, along_y: Ints | int) -> Ints:
    """[window, column]: the table of some windows, with the columns `START`, `STRIDE`, `ALONG_X` and `ALONG_Y`."""
    table = np.empty((len(starts), 4), dtype=np.int64)
    table[:, START], table[:, STRIDE], table[:, ALONG_X], table[:, ALONG_Y] = starts, strides, along_x, along_y
    return table


class Factors(NamedTuple):
    """One-dimensional `matrices` [factor, row, column], padded with zeros.

    A derivative ignores constant data, and a second derivative also linear data. ``ignored[factor]`` holds
    those two patterns for the columns, or zeros. The constant is 1 at datum 1, and the linear pattern is 0 there
    and 1 at datum 2.
    """

    matrices: Floats
    ignored: Floats

    @staticmethod
    def plain(matrices: Floats) -> "Factors":
        """Factors that ignore nothing."""
        return Factors(matrices, np.zeros((len(matrices), 2, WINDOW)))

    @staticmethod
    def joined(parts: Sequence["Factors"]) -> "Factors":
        return Factors(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


class Terms(NamedTuple):
    """Sums of Kronecker products. Term t has the equations of the window ``rows[t]``, and acts on the data of
    ``columns[t]``.

    It is the sum of ``coefficients[p]·X ⊗ Y`` for p from ``starts[t]`` up to ``starts[t + 1]``, where ``picks[p]``
    says which of the `factors` are X and Y. ``boxes[t, axis, end]`` and ``layers[t]`` say where it lies, which is
    all that a solver needs to order the unknowns.
    """

    rows: Ints
    columns: Ints
    boxes: Floats
    layers: Ints
    starts: Ints
    coefficients: Floats
    picks: Ints
    factors: Factors

    @staticmethod
    def alike(
        rows: Ints, columns: Ints, boxes: Floats, layer: int, coefficients: Floats, picks: Ints, factors: Factors
    ) -> "Terms":
        """Terms with the same number of products: ``coefficients[term, product]``, ``picks[term, product, axis]``."""
        count, products = coefficients.shape
        starts = np.arange(0, (count + 1) * products, products)
        layers = np.full(count, layer)
        return Terms(rows, columns, boxes, layers, starts, coefficients.ravel(), picks.reshape(-1, 2), factors)

    @staticmethod
    def none() -> "Terms":
        no_windows, no_factors = np.empty((0, 4), dtype=np.int64), Factors.plain(np.empty((0, WINDOW, WINDOW)))
        picks = np.empty((0, 1, 2), dtype=np.int64)
        return Terms.alike(no_windows, no_windows, np.empty((0, 2, 2)), BENDING, np.empty((0, 1)), picks, no_factors)

    @staticmethod
    def joined(parts: Sequence["Terms"]) -> "Terms":
        if len(parts) == 1:
            return parts[0]
        distinct: list[Factors] = []
        offsets: dict[int, int] = {}
        starts, picks, products, factors = [np.zeros(1, dtype=np.int64)], [], 0, 0
        for part in parts:
            if id(part.factors) not in offsets:
                offsets[id(part.factors)] = factors
                factors += len(part.factors.matrices)
                distinct.append(part.factors)
            starts.append(part.starts[1:] + products)
            picks.append(part.picks + offsets[id(part.factors)])
            products += len(part.coefficients)
        return Terms(
            rows=np.concatenate([part.rows for part in parts]),
            columns=np.concatenate([part.columns for part in parts]),
            boxes=np.concatenate([part.boxes for part in parts]),
            layers=np.concatenate([part.layers for part in parts]),
            starts=np.concatenate(starts),
            coefficients=np.concatenate([part.coefficients for part in parts]),
            picks=np.concatenate(picks),
            factors=Factors.joined(distinct),
        )

    def scaled(self, factor: float) -> "Terms":
        return self._replace(coefficients=factor * self.coefficients)

    def times(self, data: Floats) -> Floats:
        """The forces on the data, free of the rounding that a plain product would have."""
        return _times(self, data)

    def matrix(self, size: int) -> csr_array:
        """The sum of the terms on `size` data, as a scipy.sparse array."""
        total = csr_array((size, size))
        term_of = np.repeat(np.arange(len(self.rows)), np.diff(self.starts))
        for products in np.array_split(np.arange(len(term_of)), 1 + len(term_of) // 2000):
            x, y = (self.factors.matrices[self.picks[products, axis]] for axis in (0, 1))
            blocks = np.einsum("p,pik,pjl->pijkl", self.coefficients[products], x, y)
            product, row_x, row_y, column_x, column_y = at = np.nonzero(blocks)
            rows, columns = self.rows[term_of[products][product]], self.columns[term_of[products][product]]
            places = (
                rows[:, START] + row_x * rows[:, STRIDE] + row_y,
                columns[:, START] + column_x * columns[:, STRIDE] + column_y,
            )
            total += csr_array((blocks[at], places), shape=(size, size))
        return total


@inner_kernel
def _apply(factors: Factors, pick: int, data: Floats, lines: int, rows: int, out: Floats) -> None:
    """out[i, line] = Σₖ factor[i, k]·data[line, k].

    A plain product loses digits as h⁻⁴, because weights of that size cancel. So differences are taken first: each
    line of data is relieved of the part that the factor ignores.
    """
    matrix, ignored = factors.matrices[pick], factors.ignored[pick]
    rest = out[WINDOW]
    for line in range(Index(lines)):
        level, rise = data[line, 1], data[line, 2] - data[line, 1]
        for k in range(WINDOW):
            rest[k] = (data[line, k] - ignored[0, k] * level) - ignored[1, k] * rise
        r0, r1, r2, r3, r4, r5, r6, r7, r8 = rest
        for i in range(Index(rows)):
            out[i, line] = (
                (matrix[i, 0] * r0 + matrix[i, 1] * r1 + matrix[i, 2] * r2)
                + (matrix[i, 3] * r3 + matrix[i, 4] * r4 + matrix[i, 5] * r5)
                + (matrix[i, 6] * r6 + matrix[i, 7] * r7 + matrix[i, 8] * r8)
            )


@kernel
def _times(terms: Terms, data: Floats) -> Floats:
    rows, columns, _, _, starts, coefficients, picks, factors = terms
    forces = np.zeros(len(data))
    # Each has a spare row for `_apply` to work in. What is left from a larger window meets zeros in the factors.
    window, half, whole = np.zeros((WINDOW + 1, WINDOW)), np.zeros((WINDOW + 1, WINDOW)), np.zeros((WINDOW + 1, WINDOW))
    for t in range(len(rows)):
        start, stride, along_x, along_y = columns[t]
        for i in range(along_x):
            for j in range(along_y):
                window[Index(j), Index(i)] = data[Index(start + i * stride + j)]
        start, stride, rows_x, rows_y = rows[t]
        for p in range(starts[t], starts[t + 1]):
            _apply(factors, picks[p, 0], window, along_y, rows_x, half)
            _apply(factors, picks[p, 1], half, rows_x, rows_y, whole)
            for i in range(rows_x):
                for j in range(rows_y):
                    forces[Index(start + i * stride + j)] += coefficients[p] * whole[Index(j), Index(i)]
    return forces


@loose_inner_kernel
def dense(terms: Terms, t: int, out: Floats) -> None:
    """The matrix of term t, as ``out[WINDOW·i + k, WINDOW·j + l]`` for the row (i, j) and the column (k, l)."""
    matrices = terms.factors.matrices.reshape(-1, WINDOW * WINDOW)
    for i in range(terms.rows[t, ALONG_X]):
        for k in range(terms.columns[t, ALONG_X]):
            at, length = Index(WINDOW * i + k), Index(WINDOW * terms.rows[t, ALONG_Y])
            for m in range(length):
                out[at, m] = 0.0
            for p in range(terms.starts[t], terms.starts[t + 1]):
                weight, y = terms.coefficients[p] * matrices[terms.picks[p, 0], at], Index(terms.picks[p, 1])
                if weight != 0:
                    for m in range(length):
                        out[at, m] += weight * matrices[y, m]
