"""Terms that are made of single readings of the data: springs, and links to an unknown force."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from fdplate._jit import loose_kernel
from fdplate._solver.terms import WINDOW
from fdplate._types import Floats, Ints


class Readings(NamedTuple):
    """Weighted sums of the data. Each row sums its entries, from ``row_starts[row]`` up to those of the next.

    An entry is ``along[entry, 0] ⊗ along[entry, 1]`` times the data of a leaf. Those begin at ``starts[entry]``,
    and are ``widths[entry, axis]`` each way.
    """

    row_starts: Ints
    starts: Ints
    along: Floats
    widths: Ints

    @staticmethod
    def joined(parts: Sequence["Readings"]) -> "Readings":
        row_starts, *entries = zip(*parts, strict=True)
        return Readings(_in_turn(row_starts), *map(np.concatenate, entries))

    def plus(self, other: "Readings") -> "Readings":
        """The sum of each row and the same row of the other."""
        rows = [
            np.repeat(np.arange(len(readings.row_starts) - 1), np.diff(readings.row_starts))
            for readings in (self, other)
        ]
        order, both = np.argsort(np.concatenate(rows), kind="stable"), Readings.joined([self, other])
        return Readings(self.row_starts + other.row_starts, both.starts[order], both.along[order], both.widths[order])

    def of(self, data: Floats) -> Floats:
        """[..., row]: the sums, from ``data[..., datum]``."""
        return _read(self, data) if data.ndim == 1 else _read_block(self, np.ascontiguousarray(data.T)).T

    def forces(self, amounts: Floats, size: int) -> Floats:
        """The forces on `size` data, when each row has a force of some amount."""
        return _spread(self, amounts, size)

    def matrix(self, size: int) -> csr_array:
        weights = self.along[:, 0, :, None] * self.along[:, 1, None, :]
        entry, i, j = np.nonzero(weights)
        rows = np.repeat(np.arange(len(self.row_starts) - 1), np.diff(self.row_starts))[entry]
        columns = self.starts[entry] + i * self.widths[entry, 1] + j
        return coo_array((weights[entry, i, j], (rows, columns)), shape=(len(self.row_starts) - 1, size)).tocsr()


_NO_READINGS = Readings(
    np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty((0, 2, WINDOW)), np.empty((0, 2), dtype=np.int64)
)


def _in_turn(starts: Sequence[Ints]) -> Ints:
    """The starts of lists that are laid end to end."""
    return np.concatenate([[0], np.cumsum(np.concatenate([np.diff(start) for start in starts]))])


class Springs(NamedTuple):
    """Springs of some `stiffness`, each of which is stretched by what a row of the `readings` gives.

    The rows from ``group_starts[group]`` up to those of the next read the same leaves. `boxes` and `layers` are as in
    `Terms`, for each group.
    """

    readings: Readings
    stiffness: Floats
    group_starts: Ints
    boxes: Floats
    layers: Ints

    @staticmethod
    def joined(parts: Sequence["Springs"]) -> "Springs":
        none = Springs(_NO_READINGS, np.empty(0), np.zeros(1, dtype=np.int64), np.empty((0, 2, 2)), _NO_READINGS.starts)
        readings, stiffness, group_starts, boxes, layers = zip(*parts or [none], strict=True)
        joined = np.concatenate
        return Springs(
            Readings.joined(readings), joined(stiffness), _in_turn(group_starts), joined(boxes), joined(layers)
        )

    def plus(self, other: "Springs", layer: int) -> "Springs":
        """These springs, each also stretched by what the same row of the other reads."""
        group_starts = np.union1d(self.group_starts, other.group_starts)
        boxes = self.boxes[np.searchsorted(self.group_starts, group_starts[:-1], side="right") - 1]
        return Springs(
            self.readings.plus(other.readings), self.stiffness, group_starts, boxes, np.full(len(boxes), layer)
        )

    def scaled(self, factor: Any) -> "Springs":
        return self._replace(stiffness=factor * self.stiffness)

    def times(self, data: Floats) -> Floats:
        """The forces on the data. The stretch is formed before the force, so that what rounding leaves is in
        equilibrium.
        """
        return self.readings.forces(self.stiffness * self.readings.of(data), len(data))

    def matrix(self, size: int) -> Any:
        rows = self.readings.matrix(size)
        return rows.T @ (rows * self.stiffness[:, None]).tocsr()


class Links(NamedTuple):
    """Constraints: each row of the `readings` adds to the equation of the datum ``forces[row]``,
    which acts through it.
    """

    readings: Readings
    forces: Ints
    boxes: Floats
    layers: Ints

    @staticmethod
    def joined(parts: Sequence["Links"]) -> "Links":
        none = Links(_NO_READINGS, _NO_READINGS.starts, np.empty((0, 2, 2)), _NO_READINGS.starts)
        readings, *arrays = zip(*parts or [none], strict=True)
        return Links(Readings.joined(readings), *map(np.concatenate, arrays))

    def scaled(self, factor: float) -> "Links":
        return self._replace(readings=self.readings._replace(along=self.readings.along * [[factor], [1.0]]))

    def times(self, data: Floats) -> Floats:
        forces = self.readings.forces(data[self.forces], len(data))
        np.add.at(forces, self.forces, self.readings.of(data))
        return forces

    def matrix(self, size: int) -> csr_array:
        rows = np.arange(len(self.forces))
        half = csr_array((np.ones(len(rows)), (self.forces, rows)), shape=(size, len(rows))) @ self.readings.matrix(
            size
        )
        return half + half.T


@loose_kernel
def _read(readings: Readings, data: Floats) -> Floats:
    row_starts, starts, along, widths = readings
    sums = np.zeros(len(row_starts) - 1)
    for row in range(len(sums)):
        for entry in range(row_starts[row], row_starts[row + 1]):
            width = widths[entry, 1]
            for i in range(widths[entry, 0]):
                total = 0.0
                for j in range(width):
                    total += along[entry, 1, j] * data[starts[entry] + i * width + j]
                sums[row] += along[entry, 0, i] * total
    return sums


@loose_kernel
def _read_block(readings: Readings, data: Floats) -> Floats:
    row_starts, starts, along, widths = readings
    sums = np.zeros((len(row_starts) - 1, data.shape[1]))
    for row in range(len(sums)):
        for entry in range(row_starts[row], row_starts[row + 1]):
            width = widths[entry, 1]
            for k in range(widths[entry, 0] * width):
                weight = along[entry, 0, k // width] * along[entry, 1, k % width]
                for case in range(data.shape[1]):
                    sums[row, case] += weight * data[starts[entry] + k, case]
    return sums


@loose_kernel
def _spread(readings: Readings, amounts: Floats, size: int) -> Floats:
    row_starts, starts, along, widths = readings
    forces = np.zeros(size)
    for row in range(len(amounts)):
        for entry in range(row_starts[row], row_starts[row + 1]):
            width = widths[entry, 1]
            for i in range(widths[entry, 0]):
                for j in range(width):
                    forces[starts[entry] + i * width + j] += amounts[row] * along[entry, 0, i] * along[entry, 1, j]
    return forces
