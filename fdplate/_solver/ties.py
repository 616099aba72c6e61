"""How the data of the leaves follow from the unknowns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._jit import Index, kernel
from fdplate._types import Floats, Ints


class Ties(NamedTuple):
    """A sparse matrix P from the unknowns to the data. The system's matrix is Pᵀ·K·P.

    Datum d is ``scale[d]`` times the sum of ``values[e]·unknown[unknowns[e]]``, for e from ``first[d]`` up to
    ``last[d]``. Most data are simply a copy of one unknown.
    """

    first: Ints
    last: Ints
    scale: Floats
    unknowns: Ints
    values: Floats

    @staticmethod
    def joined(parts: Sequence["Ties"]) -> "Ties":
        """The data of one after those of the other. Their unknowns keep their numbers."""
        entries = np.cumsum([0, *(len(part.unknowns) for part in parts)])
        shifted = (
            part._replace(first=part.first + k, last=part.last + k) for part, k in zip(parts, entries, strict=False)
        )
        return Ties._make(np.concatenate(arrays) for arrays in zip(*shifted, strict=True))

    def renumbered(self, numbers: Ints) -> "Ties":
        """The same ties, with a new number for each unknown."""
        return self._replace(unknowns=numbers[self.unknowns])

    def extended(self, unknowns: Ints) -> "Ties":
        """The same ties, with a further datum that is a copy of each of some new unknowns."""
        entries, ones = np.arange(len(unknowns)), np.ones(len(unknowns))
        return Ties.joined([self, Ties(entries, entries + 1, ones, unknowns, ones)])

    def data(self, unknowns: Floats) -> Floats:
        """P times the unknowns."""
        return spread(self, unknowns)

    def equations(self, forces: Floats, count: int) -> Floats:
        """Pᵀ times forces on the data, for `count` unknowns."""
        return collect(self, forces, count)

    def matrix(self, count: int) -> csr_array:
        """P as a scipy.sparse array."""
        lengths = self.last - self.first
        starts = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.arange(starts[-1]) + np.repeat(self.first - starts[:-1], lengths)
        values = self.values[entries] * np.repeat(self.scale, lengths)
        return csr_array((values, self.unknowns[entries], starts), shape=(len(lengths), count))


@kernel
def spread(ties: Ties, unknowns: Floats) -> Floats:
    first, last, scale, sources, values = ties
    data = np.empty(len(first))
    for datum in range(len(data)):
        total = 0.0
        for entry in range(Index(first[datum]), Index(last[datum])):
            total += values[entry] * unknowns[Index(sources[entry])]
        data[datum] = scale[datum] * total
    return data


@kernel
def collect(ties: Ties, forces: Floats, count: int) -> Floats:
    first, last, scale, targets, values = ties
    equations = np.zeros(count)
    for datum in range(len(forces)):
        # The load of a bay leaves most data alone.
        if forces[datum] == 0:
            continue
        force = scale[datum] * forces[datum]
        for entry in range(Index(first[datum]), Index(last[datum])):
            equations[Index(targets[entry])] += values[entry] * force
    return equations
