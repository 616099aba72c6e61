"""A pressure or a thickness that varies over the plate."""

from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._geometry.axes import Axes
from fdplate._geometry.primitives.paths import Extent
from fdplate._model.fields import LARGEST
from fdplate._types import Floats

# A function is sampled in the first of these numbers of pieces each way that leaves no doubt.
_PIECES = (64, 400)
_NO_DOUBT = 1e-7


class Field:
    """A quantity over the plate: a `function` of the user's x and y, or a `table` that is linear
    between its entries.

    `name` begins its messages.
    """

    def __init__(self, given: Any, axes: Axes, ranges: Extent, name: str) -> None:
        self.function = given if callable(given) else None
        self.table = np.empty((0, 0)) if callable(given) else np.array(given, dtype=float)
        self.axes, self.ranges, self.name = axes, ranges, name

    def at(self, x: Any, y: Any) -> Floats:
        """The values at points of the plan. Beyond its ranges, a table runs straight on."""
        x, y = np.broadcast_arrays(x, y)
        if self.function:
            return self._of_function(x, y)
        (i, s), (j, t) = map(self._entry_before, (0, 1), self.axes.to_ranges(x, y))
        low, high = (self.table[row, j] + t * (self.table[row, j + 1] - self.table[row, j]) for row in (i, i + 1))
        return np.asarray(low + s * (high - low))

    def _entry_before(self, axis: int, at: Floats) -> tuple[Any, Floats]:
        """The number of the entry before each place on an axis, and the share of the way from it to the next."""
        (low, high), last = self.ranges[axis], self.table.shape[axis] - 1
        place = (at - low) / (high - low) * last
        before = np.clip(place, 0, last - 1).astype(np.int64)
        return before, place - before

    def _of_function(self, x: Floats, y: Floats) -> Floats:
        assert self.function
        try:
            values = np.broadcast_to(np.asarray(self.function(*self.axes.to_user(x, y)), dtype=float), x.shape)
        except Exception as error:
            problem = f"the function failed ({error}). It must take arrays x and y, and return one."
            raise ModelError(f"{self.name}: {problem}") from error
        if not (np.abs(values) <= LARGEST).all():
            raise ModelError(f"{self.name}: the function is not finite everywhere. Return finite values.")
        return values

    def kinks(self, axis: int) -> list[float]:
        """The places in the range of an axis at which the slope of a table changes."""
        if self.function:
            return []
        bends = np.abs(np.diff(self.table, 2, axis=axis)).max(axis=1 - axis, initial=0.0)
        places = np.linspace(*self.ranges[axis], self.table.shape[axis])[1:-1]
        return list(places[bends > 1e-12 * np.abs(self.table).max()].tolist())

    def breaks(self) -> list[Floats]:
        """For each axis, the places in its range between which a few Gauss points integrate the field."""
        counts = (self.sampling()[0] + 1,) * 2 if self.function else self.table.shape
        return [np.linspace(*ends, count) for ends, count in zip(self.ranges, counts, strict=True)]

    def sampling(self) -> tuple[int, float]:
        """Into how many pieces to cut each axis to integrate a function, and the share of it that is left in doubt.

        A step shows in high differences, which a smooth function all but lacks.
        """
        for pieces in _PIECES:
            x, y = (low + (np.arange(pieces) + 0.5) * (high - low) / pieces for low, high in self.ranges)
            values = self.at(*self.axes.from_ranges(x[:, None], y))
            steps = sum(np.abs(np.diff(values, 6, axis=axis)).sum() / 2**5 for axis in (0, 1))
            doubt = float(steps / 4 / (np.abs(values).sum() or 1.0))
            if doubt < _NO_DOUBT:
                break
        return pieces, doubt
