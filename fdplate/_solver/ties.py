"""How the data of the leaves follow from the unknowns."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._jit import Bools, Floats, Index, Ints, kernel


class Substitution(NamedTuple):
    """Each old unknown as a sum of new `unknowns`, in the entries from ``starts[old]`` up to those of the next."""

    starts: Ints
    unknowns: Ints
    values: Floats
    weights: Floats

    @staticmethod
    def of(count: int, *, rows: Ints, unknowns: Ints, values: Floats, weights: Floats) -> "Substitution":
        """From entries in any order. An old unknown without any stays itself."""
        kept = np.setdiff1d(np.arange(count), rows)
        rows, ones = np.concatenate([rows, kept]), np.ones(len(kept))
        order = np.argsort(rows, kind="stable")
        parts = (np.concatenate(pair)[order] for pair in ((unknowns, kept), (values, ones), (weights, ones)))
        return Substitution._make([np.searchsorted(rows[order], np.arange(count + 1)), *parts])


class Ties(NamedTuple):
    """Two sparse matrices of one pattern, P for values and R for weights. The system's matrix is Rᵀ·K·P.

    Datum d is ``scale[d]`` times the sum of ``values[e]·unknown[unknowns[e]]``, for e from ``first[d]`` up to
    ``last[d]``. Its equation adds to those of the same unknowns, with ``weights[e]``. Most data are simply a
    copy of one unknown.
    """

    first: Ints
    last: Ints
    scale: Floats
    unknowns: Ints
    values: Floats
    weights: Floats

    @staticmethod
    def joined(parts: Sequence["Ties"]) -> "Ties":
        """The data of one after those of the other. Their unknowns keep their numbers."""
        entries = np.cumsum([0, *(len(part.unknowns) for part in parts)])
        shifted = (own._replace(first=own.first + k, last=own.last + k) for own, k in zip(parts, entries, strict=False))
        return Ties._make(np.concatenate(arrays) for arrays in zip(*shifted, strict=True))

    def renumbered(self, numbers: Ints) -> "Ties":
        """With a new number for each unknown."""
        return self._replace(unknowns=numbers[self.unknowns])

    def transposed(self) -> "Ties":
        return self._replace(values=self.weights, weights=self.values)

    def extended(self, first: Ints, last: Ints, scale: Floats, *, unknowns: Ints) -> "Ties":
        """With further data, and a further entry for each of some new `unknowns`."""
        ones = np.ones(len(unknowns))
        return Ties(
            first=np.concatenate([self.first, first]),
            last=np.concatenate([self.last, last]),
            scale=np.concatenate([self.scale, scale]),
            unknowns=np.concatenate([self.unknowns, unknowns]),
            values=np.concatenate([self.values, ones]),
            weights=np.concatenate([self.weights, ones]),
        )

    def substituted(self, change: Substitution) -> "Ties":
        counts = np.diff(change.starts)[self.unknowns]
        ends = np.concatenate([[0], np.cumsum(counts)])
        entry = np.repeat(np.arange(len(counts)), counts)
        new = change.starts[self.unknowns[entry]] + np.arange(len(entry)) - ends[entry]
        values, weights = self.values[entry] * change.values[new], self.weights[entry] * change.weights[new]
        return Ties(ends[self.first], ends[self.last], self.scale, change.unknowns[new], values, weights)

    def data(self, unknowns: Floats) -> Floats:
        """P times the unknowns."""
        return spread(self, unknowns)

    def equations(self, forces: Floats, count: int) -> Floats:
        """Rᵀ times forces on the data, for `count` unknowns."""
        return collect(self, forces, count)

    def unknown_of(self, data: Any) -> Any:
        """The unknowns that some data are copies of."""
        return self.unknowns[self.first[data]]

    def reached(self, data: Bools, count: int) -> Bools:
        """Which of `count` unknowns the marked data follow from."""
        return self._replace(weights=np.ones(len(self.weights))).equations(data.astype(float), count) > 0

    def matrix(self, count: int) -> Any:
        """P as a scipy.sparse array."""
        from scipy.sparse import csr_array

        lengths = self.last - self.first
        starts = np.concatenate([[0], np.cumsum(lengths)])
        entries = np.arange(starts[-1]) + np.repeat(self.first - starts[:-1], lengths)
        values = self.values[entries] * np.repeat(self.scale, lengths)
        return csr_array((values, self.unknowns[entries], starts), shape=(len(lengths), count))


@kernel
def spread(ties: Ties, unknowns: Floats) -> Floats:
    first, last, scale, sources, values, _ = ties
    data = np.empty(len(first))
    for datum in range(len(data)):
        total = 0.0
        for entry in range(Index(first[datum]), Index(last[datum])):
            total += values[entry] * unknowns[Index(sources[entry])]
        data[datum] = scale[datum] * total
    return data


@kernel
def collect(ties: Ties, forces: Floats, count: int) -> Floats:
    first, last, scale, targets, _, weights = ties
    found = np.zeros(count)
    for datum in range(len(forces)):
        # The load of a bay leaves most data alone.
        if forces[datum] == 0:
            continue
        force = scale[datum] * forces[datum]
        for entry in range(Index(first[datum]), Index(last[datum])):
            found[Index(targets[entry])] += weights[entry] * force
    return found
