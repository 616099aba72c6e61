"""The totals of cuts, enveloped over loadings and patterns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fdplate._design.cuts import Cuts
from fdplate._design.envelopes import Bounds, Loadings, remembered, wider
from fdplate._jit import Floats
from fdplate._results.answer import Answer
from fdplate._results.gauges import NAMES, CutGauges, Line
from fdplate._results.quantities import wood_armer

_FACES = {"bottom": 1.0, "top": -1.0}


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
    """``totals[cut, name]`` with their `errors`, and the three `CutGauges.moments` at the points."""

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
        return _Reading(totals, errors, np.array(self._gauges.moments(table)))

    def totals(self, answer: Answer, name: str) -> tuple[Floats, Floats]:
        """Of each cut, with their errors."""
        found = self._read(answer)
        return found.totals[:, NAMES.index(name)], found.errors[:, NAMES.index(name)]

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
                sign * answer.factors[case] * self._read(bay).moments
                for case, bay in loadings.bays
                if answer.factors[case]
            ]
            loaded = sign * self._read(answer).moments
            worst = sign * _search_patterns(self._gauges, loaded, bays, 1.0)
            other = sign * _search_patterns(self._gauges, loaded, bays, -1.0) if mildest else worst
            names = np.full(len(worst), name, dtype=object)
            each.append(Bounds(np.maximum(worst, other) + 0.0, np.minimum(worst, other) + 0.0, names, names, 0 * worst))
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
    owner, lengths, count = gauges.owner, gauges.lengths, gauges.count

    def total(moments: Floats, points: Any = slice(None)) -> Floats:
        return aim * np.bincount(owner[points], lengths[points] * wood_armer(*moments), count)

    best = total(loaded)
    for twist in (1.0, -1.0) if bays else ():
        on = np.array([aim * np.bincount(owner, lengths * (bay[0] + twist * bay[2]), count) > 0 for bay in bays])
        moments = loaded - sum(bay * ~own[owner] for bay, own in zip(bays, on, strict=True))
        reached, improving = total(moments), np.ones(count, dtype=bool)
        least = 1e-10 * np.abs(reached).max()
        while len(points := np.flatnonzero(improving[owner])):
            cuts, own_moments, improving = owner[points], moments[:, points], np.zeros(count, dtype=bool)
            for bay, own in zip(bays, on, strict=True):
                change = np.where(own, -1.0, 1.0)[cuts] * bay[:, points]
                tried = total(own_moments + change, points)
                better = np.zeros(count, dtype=bool)
                better[cuts] = (tried > reached + least)[cuts]
                own_moments += change * better[cuts]
                own ^= better
                reached, improving = np.where(better, tried, reached), improving | better
            moments[:, points] = own_moments
        best = np.maximum(best, reached)
    return aim * best
