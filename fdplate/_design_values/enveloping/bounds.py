"""The largest and the smallest value over some loadings."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._blocks import plain


@dataclass(frozen=True, eq=False)
class Bounds:
    """The bounds of a value over some loadings: numbers for one point, and arrays for many.

    Attributes
    ----------
    max, min
        The largest and the smallest value.
    max_from, min_from
        The names of the loadings that give them.
    error
        The estimated error of both.
    """

    max: Any
    min: Any
    max_from: Any
    min_from: Any
    error: Any

    def pick(self, index: Any) -> "Bounds":
        return Bounds(*(plain(np.asarray(field)[index]) for field in vars(self).values()))


def under(name: str | None, high: Any, low: Any, error: Any) -> Bounds:
    """The bounds of one loading. Without its `name`, they will not say which governs."""
    names = None if name is None else np.full(np.shape(high), name, dtype=object)
    return Bounds(*map(plain, (high, low, names, names, error)))


def wider(first: Bounds, second: Bounds) -> Bounds:
    """The bounds over both. Where they are equal, the `first` governs."""
    max_from = min_from = None
    if first.max_from is not None:
        max_from = np.where(second.max > first.max, np.asarray(second.max_from, dtype=object), first.max_from)
        min_from = np.where(second.min < first.min, np.asarray(second.min_from, dtype=object), first.min_from)
    high, low = np.maximum(first.max, second.max), np.minimum(first.min, second.min)
    return Bounds(*map(plain, (high, low, max_from, min_from, np.maximum(first.error, second.error))))
