"""The pattern of bays that is worst for the Wood-Armer moment of each cut. That moment is not linear in the load.

Moments are arrays [kind, point] of the `MOMENTS`. The points of each cut follow each other, from its `starts`.
"""

import numpy as np

from fdplate._jit import Index, inner_kernel, kernel, loose_inner_kernel
from fdplate._readings.cut_lines import MOMENTS, CutPoints
from fdplate._readings.quantities import wood_armer
from fdplate._types import Floats, Ints

_ACROSS, _ALONG, _TWIST = range(len(MOMENTS))
# So many bays are switched one by one for each cut. On real floors, switching the others too gains 1e-5 of a total.
_MOST_SWITCHED = 32
_wood_armer = inner_kernel(wood_armer)


class BayMoments:
    """The ``moments[slot, kind, point]`` that so many bays give at the points of some cuts, in bounded memory.

    Each cut has a slot for each bay that moves it most. The others act as two, by the sign of their moment across
    the cut. Their twist may then work the wrong way, by at most the `doubts` of each cut. Beside that, single
    precision loses nothing.
    """

    def __init__(self, points: CutPoints, count: int) -> None:
        self._points, slots = points, min(count, _MOST_SWITCHED)
        self.moments: Floats = np.zeros(
            (slots + 2, len(MOMENTS), len(points.cuts)), dtype=np.float32 if count > slots else float
        )
        self._sizes, self.doubts = np.zeros((points.lines.count, slots)), np.zeros(points.lines.count)

    def add(self, block: Floats) -> None:
        """Take in the ``block[bay, kind, point]``."""
        by_point = np.ascontiguousarray(np.moveaxis(block, 0, -1))
        _take_in(by_point, self._points.starts, self._points.lengths, self.moments, self._sizes, self.doubts)


@kernel
def _take_in(block: Floats, starts: Ints, lengths: Floats, kept: Floats, sizes: Floats, doubts: Floats) -> None:
    """Put the ``block[kind, point, bay]`` into the slots that are `kept`, whose bays have the ``sizes[cut, slot]``."""
    bay = np.empty(kept.shape[1:])
    for cut in range(len(doubts)):
        first, last = starts[cut], starts[cut + 1]
        for number in range(block.shape[2]):
            size = 0.0
            for point in range(first, last):
                for kind in range(len(bay)):
                    bay[kind, point] = block[kind, point, number]
                size += lengths[point] * (abs(bay[_ACROSS, point]) + abs(bay[_TWIST, point]))
            least = sizes[cut].argmin()
            if size > sizes[cut, least]:
                sizes[cut, least] = size
                for kind in range(len(bay)):
                    for point in range(first, last):
                        bay[kind, point], kept[least, kind, point] = kept[least, kind, point], bay[kind, point]
            across = 0.0
            for point in range(first, last):
                across += lengths[point] * bay[_ACROSS, point]
                doubts[cut] += lengths[point] * abs(bay[_TWIST, point])
            _add(kept[-1] if across > 0 else kept[-2], bay, 1.0, first, last)


@kernel
def best_totals(loaded: Floats, bays: Floats, factors: Floats, starts: Ints, lengths: Floats, aim: float) -> Floats:
    """For each cut, the largest total of the sagging design moment that a pattern gives, or with `aim` -1 the least.

    The moments with all bays `loaded` include the `factors` times those of the `bays`. Bays are switched one by one
    while that helps, starting from the patterns that are worst for the moment with either sign of the twist.
    """
    totals, is_on, pattern = np.empty(len(starts) - 1), np.empty(len(bays), np.bool_), np.empty(loaded.shape)
    for cut in range(len(totals)):
        first, last = starts[cut], starts[cut + 1]
        best = aim * _total(loaded, loaded, 0.0, first, last, lengths)
        for twist in (1.0, -1.0):
            for kind in range(len(pattern)):
                for point in range(first, last):
                    pattern[kind, point] = loaded[kind, point]
            for bay in range(len(bays)):
                harm = 0.0
                for point in range(first, last):
                    harm += lengths[point] * (bays[bay, _ACROSS, point] + twist * bays[bay, _TWIST, point])
                is_on[bay] = aim * factors[bay] * harm > 0
                if not is_on[bay]:
                    _add(pattern, bays[bay], -factors[bay], first, last)
            reached, improved = aim * _total(pattern, pattern, 0.0, first, last, lengths), True
            while improved:
                improved = False
                for bay in range(len(bays)):
                    change = -factors[bay] if is_on[bay] else factors[bay]
                    tried = aim * _total(pattern, bays[bay], change, first, last, lengths)
                    if tried > reached + 1e-10 * abs(reached):
                        _add(pattern, bays[bay], change, first, last)
                        is_on[bay], reached, improved = not is_on[bay], tried, True
            best = max(best, reached)
        totals[cut] = aim * best
    return totals


@inner_kernel
def _add(pattern: Floats, bay: Floats, factor: float, first: int, last: int) -> None:
    for kind in range(len(pattern)):
        for point in range(Index(first), Index(last)):
            pattern[kind, point] += factor * bay[kind, point]


@loose_inner_kernel
def _total(pattern: Floats, bay: Floats, factor: float, first: int, last: int, lengths: Floats) -> float:
    """The total of the Wood-Armer moment, under a pattern and a `factor` times a bay."""
    total = 0.0
    for point in range(Index(first), Index(last)):
        across = pattern[_ACROSS, point] + factor * bay[_ACROSS, point]
        along = pattern[_ALONG, point] + factor * bay[_ALONG, point]
        total += lengths[point] * _wood_armer(across, along, pattern[_TWIST, point] + factor * bay[_TWIST, point])
    return total
