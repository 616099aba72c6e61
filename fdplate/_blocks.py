"""Arithmetic that is the same for one loading and for a block of bays.

Whatever is read from a block has the bay as its first axis, so readers index from the end: ``table[..., column]``.
In memory the bay varies fastest, which lets every kernel work on many bays at a step.
"""

from typing import Any

import numpy as np

from fdplate._jit import Index, kernel
from fdplate._types import Floats, Ints, Numbers

# An infinite error is capped before it enters a sum, where a weight of zero would make it NaN. The error of a sum that
# reaches the second size has such a term in it, and is unbounded.
CAPPED_ERROR, UNBOUNDED_FROM = 1e300, 1e250


def plain(value: Any) -> Any:
    """The value as a Python number if it is a single one. An array stays as it is."""
    return value if np.ndim(value) else np.asarray(value).item()


def stacked(parts: list[Numbers]) -> Floats:
    """The parts along a new last axis. One that is the same for all bays need not have their axis."""
    return np.moveaxis(np.array(np.broadcast_arrays(*parts), dtype=float), 0, -1)


def weighted(weights: Any, values: Floats) -> Floats:
    """The sums that ``weights[sum, point]`` make of ``values[..., point]``. The weights may be sparse."""
    return np.asarray(weights @ values.T).T


def sums_by(owner: Ints, values: Floats, count: int) -> Floats:
    """The sum of the ``values[..., row]`` of each of `count` owners."""
    if values.ndim == 1:
        return np.bincount(owner, values, count).astype(float, copy=False)
    return _gathered(owner, np.ascontiguousarray(values.T), count, False).T


def largest_by(owner: Ints, values: Floats, count: int) -> Floats:
    """The largest of the ``values[..., row]`` of each of `count` owners. One without any row gets NaN."""
    if values.ndim == 1:
        largest = np.full(count, np.nan)
        np.fmax.at(largest, owner, values)
        return largest
    return _gathered(owner, np.ascontiguousarray(values.T), count, True).T


@kernel
def _gathered(owner: Ints, values: Floats, count: int, largest: bool) -> Floats:
    """The sums by owner, or the `largest` values, for all bays at once."""
    by_owner = np.full((count, values.shape[1]), np.nan if largest else 0.0)
    for row in range(len(owner)):
        for bay in range(values.shape[1]):
            old, new = by_owner[Index(owner[row]), bay], values[row, bay]
            by_owner[Index(owner[row]), bay] = (new if new > old or old != old else old) if largest else old + new
    return by_owner
