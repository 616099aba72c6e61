"""The totals of cuts, enveloped over loadings and patterns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from fdplate._design.bounds import Bounds, under, wider
from fdplate._design.cuts import Cuts
from fdplate._design.envelopes import Loadings, remembered
from fdplate._jit import Floats, Ints, inner_kernel, kernel
from fdplate._results.answer import Answer
from fdplate._results.gauges import NAMES, CutGauges, Line
from fdplate._results.quantities import wood_armer

_FACES = {"bottom": 1.0, "top": -1.0}
# The moments at the points of a cut.
_ACROSS, _ALONG, _TWIST = range(3)
_wood_armer = inner_kernel(wood_armer)


@dataclass(frozen=True, eq=False)
class CutBounds:
    """The `length` of a cut, and the bounds of each total of `Result.cut`."""

    length: float
    moment: Bounds
    twist: Bounds
    shear: Bounds
    axial: Bounds
    bottom: Bounds
    top: Bounds
    section_moment: Bounds
    section_shear: Bounds
    section_axial: Bounds


class _Reading(NamedTuple):
    """``totals[..., cut, name]`` with their `errors`, and ``moments[..., kind, point]`` as in `CutGauges.moments`."""

    totals: Floats
    errors: Floats
    moments: Floats


class CutEnvelopes:
    """Some cuts, for any groups of loadings of one `answer`. A search needs no errors, and is `quick` as in `Cuts`."""

    def __init__(self, answer: Answer, lines: Sequence[Line], *, quick: bool = False, errors: bool = True) -> None:
        self._cuts, self._with_errors = Cuts(lines, quick=quick), errors
        self._gauges = self._cuts.on(answer.grid)
        self.lengths = np.bincount(self._gauges.owner, self._gauges.lengths, len(lines))
        self._read = remembered(self._reading)

    def _reading(self, answer: Answer) -> _Reading:
        table = answer.state.evaluate(self._gauges.points)
        totals = self._gauges.totals(answer.state, table)
        errors = self._cuts.errors(answer, totals) if self._with_errors else 0 * totals
        return _Reading(totals, errors, np.stack(self._gauges.moments(table), axis=-2))

    def totals(self, answer: Answer, name: str) -> tuple[Floats, Floats]:
        """Of each cut, with their errors."""
        found = self._read(answer)
        return found.totals[..., NAMES.index(name)], found.errors[..., NAMES.index(name)]

    def linear(self, loadings: Loadings, name: str) -> Bounds:
        """Of a total of each cut."""
        return loadings.bounds(lambda answer: [self.totals(answer, name)])[0]

    def wood_armer(self, loadings: Loadings, face: str, *, mildest: bool = False) -> Bounds:
        """Of the total for the "bottom" or the "top" bars. The `mildest` pattern is sought only if it is asked for."""
        found, sign = self.linear(loadings, face), _FACES[face]
        if not loadings.patterned:
            return found
        each = []
        for name, answer in zip(loadings.names, loadings.chosen, strict=True):
            bays = [
                sign * answer.factors[case] * self._read(block).moments
                for case, block in loadings.blocks
                if answer.factors[case]
            ]
            loaded = sign * self._read(answer).moments
            worst = sign * _search_patterns(self._gauges, loaded, bays, 1.0)
            other = sign * _search_patterns(self._gauges, loaded, bays, -1.0) if mildest else worst
            each.append(under(name, np.maximum(worst, other) + 0.0, np.minimum(worst, other) + 0.0, 0 * worst))
        return replace(reduce(wider, each), error=found.error)

    def everything(self, loadings: Loadings, cut: int) -> CutBounds:
        found = (
            self.wood_armer(loadings, name, mildest=True) if name in _FACES else self.linear(loadings, name)
            for name in NAMES[1:]
        )
        return CutBounds(float(self.lengths[cut]), *(each.pick(cut) for each in found))


def _search_patterns(gauges: CutGauges, loaded: Floats, bays: list[Floats], aim: float) -> Floats:
    """For each cut, the largest total of the sagging design moment that a pattern gives, or with `aim` -1 the least.

    That total is not linear in the load. So bays are switched one by one while that helps, starting from the
    patterns that are worst for the moment with either sign of the twist.
    """
    order = np.argsort(gauges.owner, kind="stable")
    starts = np.searchsorted(gauges.owner[order], np.arange(gauges.count + 1))
    return _best_totals(np.ascontiguousarray(np.concatenate([[loaded], *bays])), order, starts, gauges.lengths, aim)


@kernel
def _best_totals(moments: Floats, points: Ints, starts: Ints, lengths: Floats, aim: float) -> Floats:
    """``moments[0]`` are those with all bays loaded, and then come those of each bay. See `_Reading` for their axes.

    The `points` of each cut follow each other, from its `starts`.
    """
    found, is_on = np.empty(len(starts) - 1), np.empty(len(moments), np.bool_)
    pattern = np.empty(moments.shape[1:])
    for cut in range(len(found)):
        own = points[starts[cut] : starts[cut + 1]]
        best = aim * _total(moments[0], moments[0], 0.0, own, lengths)
        for twist in (1.0, -1.0):
            for point in own:
                for k in range(len(pattern)):
                    pattern[k, point] = moments[0, k, point]
            for bay in range(1, len(moments)):
                harm = 0.0
                for point in own:
                    harm += lengths[point] * (moments[bay, _ACROSS, point] + twist * moments[bay, _TWIST, point])
                is_on[bay] = aim * harm > 0
                if not is_on[bay]:
                    _add(pattern, moments[bay], -1.0, own)
            reached, improved = aim * _total(pattern, pattern, 0.0, own, lengths), True
            while improved:
                improved = False
                for bay in range(1, len(moments)):
                    sign = -1.0 if is_on[bay] else 1.0
                    tried = aim * _total(pattern, moments[bay], sign, own, lengths)
                    if tried > reached + 1e-10 * abs(reached):
                        _add(pattern, moments[bay], sign, own)
                        is_on[bay], reached, improved = not is_on[bay], tried, True
            best = max(best, reached)
        found[cut] = aim * best
    return found


@inner_kernel
def _add(pattern: Floats, bay: Floats, sign: float, points: Ints) -> None:
    for point in points:
        for k in range(len(pattern)):
            pattern[k, point] += sign * bay[k, point]


@inner_kernel
def _total(pattern: Floats, bay: Floats, sign: float, points: Ints, lengths: Floats) -> float:
    """Of the Wood-Armer moment, under a pattern and `sign` times a bay."""
    total = 0.0
    for point in points:
        across = pattern[_ACROSS, point] + sign * bay[_ACROSS, point]
        along = pattern[_ALONG, point] + sign * bay[_ALONG, point]
        total += lengths[point] * _wood_armer(across, along, pattern[_TWIST, point] + sign * bay[_TWIST, point])
    return total
