"""The position of a moving load that is worst for the Wood-Armer moment of each cut.

That moment is not linear in the load. But near one position it is, so the search goes from each position to the one
that is worst for the linear moment there. Moments are arrays [kind, point], as in `pattern_search`.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from fdplate._design_values.enveloping.switches import Spool, Switch
from fdplate._readings.cut_lines import MOMENTS, CutPoints
from fdplate._readings.quantities import wood_armer
from fdplate._types import Floats, Ints

_KINDS = len(MOMENTS)
# Each search starts from both signs of the twist, and moves on at most so many times.
_MOST_MOVES = 3


class TileMoments:
    """The moments that the tiles of the road of a `switch` give at the points of some cuts."""

    def __init__(self, points: CutPoints, switch: Switch) -> None:
        self._points, self._switch, self._spool = points, switch, Spool()

    def add(self, block: Floats) -> None:
        """Take in the ``block[tile, kind, point]``."""
        self._spool.add(block.swapaxes(1, 2).reshape(len(block), -1))

    def moved(self, loaded: Floats, factor: float, aim: float) -> Floats:
        """The moments that make each sagging total largest, or with `aim` -1 least.

        Those that are `loaded` include the `factor` times the load at rest.
        """
        moments, starts = loaded.copy(), self._points.starts
        if not factor:
            return moments
        for first, last in self._parts():
            points = slice(starts[first], starts[last])
            tiles = factor * self._spool.read(_KINDS * points.start, _KINDS * points.stop)
            cuts = np.repeat(np.arange(last - first), np.diff(starts[first : last + 1]))
            moments[:, points] = self._climbed(loaded[:, points], tiles, cuts, self._points.lengths[points], aim)
        return moments

    def _parts(self) -> Iterator[tuple[int, int]]:
        """Runs of cuts whose points can be read at once."""
        starts, first = self._points.starts, 0
        while first < len(starts) - 1:
            last = max(
                int(np.searchsorted(starts, starts[first] + self._spool.at_once // _KINDS, "right")) - 1, first + 1
            )
            if starts[last] > starts[first]:
                yield first, last
            first = last

    def _climbed(self, loaded: Floats, tiles: Floats, cuts: Ints, lengths: Floats, aim: float) -> Floats:
        """The moments under the worst position for each cut. `tiles` is [tile, point and kind], and each point has one
        of the `cuts`.
        """
        count, columns = int(cuts[-1]) + 1, np.arange(tiles.shape[1])
        best, reached = loaded.copy(), np.full(count, -np.inf)
        for twist in (1.0, -1.0):
            slopes = np.array([1.0, 0.0, twist])[:, None] * np.ones(len(cuts))
            for _ in range(_MOST_MOVES):
                weights = (aim * lengths * slopes).T.ravel().astype(np.float32)
                sums = csr_array((weights, (cuts.repeat(_KINDS), columns)), shape=(count, len(columns)))
                changes = self._switch.changes((sums @ tiles.T).T).astype(np.float32)
                moments = loaded + np.einsum("tpk,tp->kp", tiles.reshape(len(tiles), -1, _KINDS), changes[:, cuts])
                totals = aim * np.bincount(cuts, lengths * wood_armer(*moments), count)
                is_better = totals > reached
                best[:, is_better[cuts]], reached = moments[:, is_better[cuts]], np.maximum(totals, reached)
                last, slopes = slopes, _slopes(moments)
                if np.allclose(last, slopes, atol=0.01):
                    break
        return best


def _slopes(moments: Floats) -> Floats:
    """[kind, point]: how the Wood-Armer moment grows with each moment, leaving aside that it stops at zero."""
    _, along, twist = moments
    ratio = np.where(along < -np.abs(twist), twist / np.maximum(-along, 1e-300), np.sign(twist))
    is_reduced = np.abs(ratio) < 1
    return np.array([np.ones(len(twist)), np.where(is_reduced, ratio**2, 0.0), np.where(is_reduced, 2 * ratio, ratio)])
