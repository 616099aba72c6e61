"""The loads that an envelope may change, and how it finds the worst of each: by sign, or by a search on a road."""

import tempfile
import weakref
from typing import Any, NamedTuple

import numpy as np

from fdplate._geometry.roads import Road
from fdplate._jit import loose_kernel
from fdplate._readings.answer import Answer
from fdplate._traffic import search
from fdplate._types import Floats, Numbers

# The bytes that a spool keeps in memory, and about those that it hands back at once.
_IN_MEMORY, _AT_ONCE = 20_000_000, 30_000_000
# A larger error than this is an unbounded one.
_UNBOUNDED = 1e30


class BaySums(NamedTuple):
    """What a loading loses of one case in its smallest value, and in its largest; and the error of that.

    For bays, those are the sums of their positive values and of their negative ones.
    """

    rising: Any
    falling: Any
    errors: Any = 0.0

    @staticmethod
    def of(block: Floats, errors: Any = 0.0) -> "BaySums":
        """The sums of the values ``block[bay, ...]``."""
        by_point = np.ascontiguousarray(block.T)
        rising, falling = (sums.reshape(by_point.shape[:-1]).T for sums in _by_sign(by_point.reshape(-1, len(block))))
        return BaySums(rising, falling, errors.sum(axis=0) if np.ndim(errors) else 0.0)

    def plus(self, other: "BaySums") -> "BaySums":
        return BaySums(self.rising + other.rising, self.falling + other.falling, self.errors + other.errors)

    def times(self, factor: float) -> "BaySums":
        rising, falling = (self.rising, self.falling) if factor > 0 else (self.falling, self.rising)
        return BaySums(factor * rising, factor * falling, abs(factor) * self.errors)


class Spool:
    """Blocks of ``values[bay, measure]``, which are read back with all bays for some measures at a time.

    They are kept in single precision. What memory has no room for waits in a temporary file.
    """

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (it lives as long as the spool)
        weakref.finalize(self, self._file.close)
        self._counts: list[int] = []
        self.measures = 0

    def add(self, block: Floats) -> None:
        self._file.write(np.ascontiguousarray(block.T, dtype=np.float32).ravel().data)
        self._counts.append(len(block))
        self.measures = block.shape[1]

    @property
    def at_once(self) -> int:
        """How many measures should be read together."""
        return max(_AT_ONCE // (4 * sum(self._counts)), 1)

    def read(self, first: int, last: int) -> Floats:
        """[bay, measure]: the values from the `first` measure up to, but without, the `last`."""
        blocks, start, last = [], 0, min(last, self.measures)
        for count in self._counts:
            self._file.seek(4 * (start + first * count))
            blocks.append(np.frombuffer(self._file.read(4 * (last - first) * count), np.float32).reshape(-1, count).T)
            start += count * self.measures
        return np.concatenate(blocks)


class BySign:
    """A running sum over blocks of bays, of their positive values and of their negative ones."""

    def __init__(self) -> None:
        self._so_far, self._parts = BaySums(0.0, 0.0), list[BaySums]()

    def add_part(self, part: Floats, *, is_last: bool) -> None:
        """Take in a block by some of its measures at a time, without errors."""
        self._parts.append(BaySums.of(part))
        if is_last:
            rising, falling, _ = zip(*self._parts, strict=True)
            self._so_far, self._parts = self._so_far.plus(BaySums(np.concatenate(rising), np.concatenate(falling))), []

    def add(self, block: Floats, errors: Numbers = 0.0) -> None:
        self._so_far = self._so_far.plus(BaySums.of(block, errors))

    def sums(self) -> BaySums:
        return self._so_far


class OnRoad:
    """As `BySign`, for the tiles of a `road` and then its load at rest, which the worst position replaces."""

    def __init__(self, road: Road, fineness: float) -> None:
        self._search, self._values, self._errors = search.on(road, fineness), Spool(), Spool()
        self._shape: tuple[int, ...] = ()
        self._at_rest: Any = 0.0
        self._is_unbounded: Any = False
        self._has_errors, self._parts = False, list[Floats]()

    def add_part(self, part: Floats, *, is_last: bool) -> None:
        self._parts.append(part.T.astype(np.float32))
        if is_last:
            self.add(np.concatenate(self._parts).T)
            self._parts = []

    def add(self, block: Floats, errors: Any = 0.0) -> None:
        self._shape, self._at_rest = block.shape[1:], block[-1].copy()
        self._values.add(block.reshape(len(block), -1))
        if np.ndim(errors):
            is_unbounded = errors > _UNBOUNDED
            self._is_unbounded = self._is_unbounded | is_unbounded.any(axis=0)
            self._has_errors = self._has_errors or bool(errors.any())
            self._errors.add(np.where(is_unbounded, 0.0, errors).reshape(len(block), -1))

    def sums(self) -> BaySums:
        values, worst = self._values, np.zeros((3, self._values.measures))
        for first in range(0, values.measures, values.at_once):
            last = first + values.at_once
            errors = self._errors.read(first, last)[:-1] if self._has_errors else None
            worst[:, first:last] = self._search.worst(values.read(first, last)[:-1], errors)
        most, least, errors = worst.reshape(3, *self._shape)
        return BaySums(self._at_rest - least, self._at_rest - most, np.where(self._is_unbounded, np.inf, errors))


class Switch(NamedTuple):
    """The loads of a `case` that an envelope changes: each bay by itself, the `whole` case, or those on a `road`."""

    case: str
    whole: bool = False
    road: Road | None = None

    def factor(self, answer: Answer) -> float:
        """The share of those loads that a loading may lose."""
        if self.whole:
            return answer.model._combined.relief(answer.name).get(self.case, 0.0)
        return answer.factors[self.case]

    def summing(self, fineness: float = search.FINE) -> BySign | OnRoad:
        return OnRoad(self.road, fineness) if self.road else BySign()

    def changes(self, values: Floats) -> Floats:
        """[bay, measure]: how many times to add each bay to a loading, to get the most of ``values[bay, measure]``."""
        if self.road:
            return np.vstack([search.on(self.road, search.FINE).pressures(values[:-1]), np.full(values.shape[1], -1.0)])
        return -1.0 * (values < 0)


@loose_kernel
def _by_sign(values: Floats) -> Floats:
    """The sums of the positive ``values[point, bay]`` at each point, and those of the negative ones."""
    sums = np.empty((2, len(values)))
    for point in range(len(values)):
        rising = falling = 0.0
        for bay in range(values.shape[1]):
            size = abs(values[point, bay])
            rising, falling = rising + (values[point, bay] + size), falling + (values[point, bay] - size)
        sums[0, point], sums[1, point] = rising / 2, falling / 2
    return sums
