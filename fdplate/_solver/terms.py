"""Terms of the equations: sums of products X ⊗ Y of one-dimensional band matrices."""

from typing import Any, NamedTuple

import numpy as np

from fdplate._jit import Floats, Index, Ints, kernel

# A band matrix stores the entry (i, i + k - HALF) of its row i at [i, k].
HALF = 4
WIDTH = 2 * HALF + 1


class Term(NamedTuple):
    """Σₚ x[p] ⊗ y[p] on a rectangle of data, whose equations are `rows` and whose unknowns are `columns`.

    ``orders[p]`` are the derivatives in that product: of w and of the weight along x, then along y.
    The steps are those of `Axis`.
    """

    rows: Ints
    columns: Ints
    x: Floats
    y: Floats
    orders: Ints
    x_step: Floats
    y_step: Floats

    def transposed(self) -> "Term":
        orders = np.ascontiguousarray(self.orders[:, [1, 0, 3, 2]])
        return Term(self.columns, self.rows, _transpose(self.x), _transpose(self.y), orders, *self[5:])

    def add_product(self, values: Floats, out: Floats) -> None:
        """Add this term times `values` to `out`, free of the rounding that a plain product would have."""
        _add_product(*self, values, out)

    def entries(self, slot: Ints) -> tuple[Ints, Ints, Floats]:
        """Row, column and value of each entry, numbered by `slot`, which is negative for those to leave out."""
        return _entries(slot[self.rows], slot[self.columns], self.x, self.y)


def _transpose(bands: Floats) -> Floats:
    padded = np.pad(bands, ((0, 0), (HALF, HALF), (0, 0)))
    return np.stack([padded[:, k : k + bands.shape[1], WIDTH - 1 - k] for k in range(WIDTH)], axis=2)


@kernel
def _pattern(bands: Floats) -> tuple[Ints, Ints, int]:
    """For each row, the range of places in the band that any product uses, and their total."""
    first, last = np.empty(bands.shape[1], np.int64), np.empty(bands.shape[1], np.int64)
    total = 0
    for i in range(bands.shape[1]):
        first[i], last[i] = HALF, HALF + 1
        for p in range(len(bands)):
            for k in range(WIDTH):
                if bands[p, i, k] != 0:
                    first[i], last[i] = min(first[i], k), max(last[i], k + 1)
        total += last[i] - first[i]
    return first, last, total


@kernel
def _entries(rows: Ints, columns: Ints, x: Floats, y: Floats) -> tuple[Any, Any, Floats]:
    x_first, x_last, x_total = _pattern(x)
    y_first, y_last, y_total = _pattern(y)
    at_row, at_column = np.empty(x_total * y_total, np.int32), np.empty(x_total * y_total, np.int32)
    values = np.empty(x_total * y_total)
    products, width, count = len(x), rows.shape[1], 0
    flat_y, flat_columns, line = (y.reshape(products, width * WIDTH), columns.reshape(-1), np.empty(width * WIDTH))
    for i in range(rows.shape[0]):
        for k in range(x_first[i], x_last[i]):
            # All entries that share a row of x and a place in its band, in one sweep along y.
            for m in range(Index(len(line))):
                line[m] = 0.0
            for p in range(products):
                for m in range(Index(len(line) if x[p, i, k] else 0)):
                    line[m] += x[p, i, k] * flat_y[p, m]
            for j in range(width):
                row, start = rows[i, j], (i + k - HALF) * width + j - HALF
                for m in range(y_first[j], y_last[j] if row >= 0 else 0):
                    column = flat_columns[Index(start + m)]
                    at_row[Index(count)], at_column[Index(count)] = row, column
                    values[Index(count)] = line[Index(j * WIDTH + m)]
                    count += column >= 0
    return at_row[:count], at_column[:count], values[:count]


# A plain product loses digits as h⁻⁴, because weights of that size cancel. So each factor is applied as
# Δᵀ·Q·Δ, with one difference Δ for each of its derivatives. Slopes first become ghost values, one cell
# beyond the end of their segment, so that Δ is the same difference everywhere.


@kernel
def _core(band: Floats, step: Floats, of_w: int, of_weight: int) -> Floats:
    """The matrix Q."""
    size = len(step)
    core = band.copy()
    for end in range(size):
        if step[end] != 0:
            shift = 1 if step[end] < 0 else -1  # towards the value that the slope belongs to
            for k in range(WIDTH):
                row = end + HALF - k
                if 0 <= row < size and core[row, k] != 0:
                    core[row, k] /= step[end]
                    core[row, k + shift] -= core[row, k]
    for end in range(size):
        if step[end] != 0:
            shift = 1 if step[end] < 0 else -1
            for k in range(WIDTH):
                if core[end, k] != 0:
                    core[end, k] /= step[end]
                    core[end + shift, k - shift] -= core[end, k]
    for _ in range(of_w):
        for i in range(size):
            total = 0.0
            for k in range(WIDTH):
                total -= core[i, k]
                core[i, k] = total
    for _ in range(of_weight):
        for i in range(size):
            for k in range(WIDTH):
                core[i, k] = (core[i - 1, k + 1] if i and k + 1 < WIDTH else 0.0) - core[i, k]
    # What the sums leave beyond the last difference of a segment is rounding.
    start = 0
    for end in range(size):
        if step[end] > 0:
            for i in range(start, end + 1):
                for k in range(WIDTH):
                    if i > end - of_weight or not start <= i + k - HALF <= end - of_w:
                        core[i, k] = 0.0
            start = end + 1
    return core


@kernel
def multiply(band: Floats, step: Floats, of_w: int, of_weight: int, values: Floats) -> Floats:
    """One factor times a matrix of data, differences first."""
    size, width = values.shape
    data, out = values.copy(), np.zeros((size, width))
    differences = of_w + of_weight > 0
    core = _core(band, step, of_w, of_weight) if differences else band
    for i in range(size if differences else 0):
        if step[i] != 0:
            value = i + 1 if step[i] < 0 else i - 1
            for j in range(width):
                data[i, j] = data[value, j] + step[i] * data[i, j]
    for _ in range(of_w):
        for i in range(size - 1):
            here, ahead = data[i], data[i + 1]
            for j in range(width):
                here[j] = ahead[j] - here[j]
    for i in range(size):
        for k in range(max(0, HALF - i), min(WIDTH, size + HALF - i)):
            if core[i, k] != 0:
                weight, target, source = core[i, k], out[i], data[i + k - HALF]
                for j in range(width):
                    target[j] += weight * source[j]
    for _ in range(of_weight):
        for i in range(size - 1, 0, -1):
            here, behind = out[i], out[i - 1]
            for j in range(width):
                here[j] = behind[j] - here[j]
        for j in range(width):
            out[0, j] = -out[0, j]
    for i in range(size if differences else 0):
        if step[i] != 0:
            value = i + 1 if step[i] < 0 else i - 1
            for j in range(width):
                out[value, j] += out[i, j]
                out[i, j] *= step[i]
    return out


@kernel
def _add_product(
    rows: Ints,
    columns: Ints,
    x: Floats,
    y: Floats,
    orders: Ints,
    x_step: Floats,
    y_step: Floats,
    values: Floats,
    out: Floats,
) -> None:
    nx, ny = rows.shape
    data, turned, total = np.empty((nx, ny)), np.empty((ny, nx)), np.zeros((ny, nx))
    for i in range(nx):
        for j in range(ny):
            data[i, j] = values[columns[i, j]]
    for p in range(len(x)):
        half = multiply(x[p], x_step, orders[p, 0], orders[p, 1], data)
        for i in range(nx):
            for j in range(ny):
                turned[j, i] = half[i, j]
        whole = multiply(y[p], y_step, orders[p, 2], orders[p, 3], turned)
        for j in range(ny):
            for i in range(nx):
                total[j, i] += whole[j, i]
    for i in range(nx):
        for j in range(ny):
            out[rows[i, j]] += total[j, i]
