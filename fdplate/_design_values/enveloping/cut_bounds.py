"""The totals of cuts, enveloped over loadings and patterns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from fdplate._design_values.enveloping.bounds import Bounds, under, wider
from fdplate._design_values.enveloping.cuts import NAMES, Cuts
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.enveloping.pattern_search import BayMoments, best_totals
from fdplate._design_values.enveloping.position_search import TileMoments
from fdplate._design_values.enveloping.switches import BaySums, Switch
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line
from fdplate._types import Floats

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


class _UnderLoading(NamedTuple):
    """``totals[..., cut, name]`` with their `errors`, and the `moments` of `AtCuts`."""

    totals: Floats
    errors: Floats
    moments: Floats


class _UnderBays(NamedTuple):
    """What the bays of one case give: the `sums` [cut, name] of the totals, and the moments at the points."""

    sums: BaySums
    at_points: BayMoments | TileMoments


class CutEnvelopes:
    """The envelopes of some cuts, for any groups of loadings. A search needs no errors, and is `quick` as in `Cuts`."""

    def __init__(self, answer: Answer, lines: Sequence[Line], *, quick: bool = False, errors: bool = True) -> None:
        self._cuts, self._with_errors = Cuts(answer.plan, lines, quick=quick), errors
        self._points, self.lengths = self._cuts.on(answer.grid), self._cuts.lengths(answer.grid)
        self._remembered, self._of_cases = remembered(self._read), dict[Switch, _UnderBays]()

    def _read(self, answer: Answer) -> _UnderLoading:
        totals, moments = self._cuts.read(answer)
        return _UnderLoading(totals, self._cuts.errors(answer, totals) if self._with_errors else 0 * totals, moments)

    def _under_bays(self, loadings: Loadings) -> dict[Switch, _UnderBays]:
        """What the bays of each patterned case give. Their blocks are read once, and are not kept."""
        for switch in loadings.bays.keys() - self._of_cases.keys():
            summing, count = switch.summing(), sum(block.bay_count for block in loadings.bays[switch])
            at_points = TileMoments(self._points, switch) if switch.road else BayMoments(self._points, count)
            for block in loadings.bays[switch]:
                totals, errors, moments = map(block.by_bay, self._read(block))
                summing.add(totals, errors)
                at_points.add(moments)
            self._of_cases[switch] = _UnderBays(summing.sums(), at_points)
        return {switch: self._of_cases[switch] for switch in loadings.bays}

    def totals(self, answer: Answer, *names: str) -> list[tuple[Floats, Floats]]:
        """Some totals of each cut, with their errors."""
        totals, errors, _ = self._read(answer) if answer.is_block else self._remembered(answer)
        return [(totals[..., NAMES.index(name)], errors[..., NAMES.index(name)]) for name in names]

    def linear(self, loadings: Loadings, name: str) -> Bounds:
        """The bounds of a total of each cut."""
        sums = {
            case: [BaySums._make(field[:, NAMES.index(name)] for field in bays.sums)]
            for case, bays in self._under_bays(loadings).items()
        }
        return loadings.with_sums(lambda answer: self.totals(answer, name), sums)[0]

    def wood_armer(self, loadings: Loadings, face: str, *, mildest: bool = False) -> Bounds:
        """The bounds of the total for the "bottom" or the "top" bars. The `mildest` pattern is sought only if it is
        asked for.
        """
        linear, sign = self.linear(loadings, face), _FACES[face]
        if not loadings.patterned:
            return linear
        rivals = []
        for name, answer in zip(loadings.names, loadings.chosen, strict=True):
            worst, doubts = self._searched(loadings, answer, sign, 1.0)
            other, _ = self._searched(loadings, answer, sign, -1.0) if mildest else (worst, doubts)
            rivals.append(under(name, np.maximum(worst, other) + 0.0, np.minimum(worst, other) + 0.0, doubts))
        searched = reduce(wider, rivals)
        error = linear.error
        if loadings.moves:
            # The error of a position is known only for what is linear.
            error = self.linear(loadings, "moment").error + self.linear(loadings, "twist").error
        return replace(searched, error=error + searched.error)

    def _searched(self, loadings: Loadings, answer: Answer, sign: float, aim: float) -> tuple[Floats, Floats]:
        """The totals under the worst positions and pattern of a loading, or the mildest; and their doubts."""
        points, loaded, doubts = self._points, sign * self._remembered(answer).moments, np.zeros(len(self.lengths))
        of_bays, factors = [np.empty((0, *loaded.shape), dtype=np.float32)], []
        for switch, (_, at_points) in self._under_bays(loadings).items():
            if isinstance(at_points, TileMoments):
                loaded = at_points.moved(loaded, sign * switch.factor(answer), aim)
            else:
                of_bays.append(at_points.moments)
                factors += [sign * switch.factor(answer)] * len(at_points.moments)
                doubts += abs(switch.factor(answer)) * at_points.doubts
        bays = of_bays[1] if len(of_bays) == 2 else np.concatenate(of_bays)
        return sign * best_totals(
            loaded, bays, np.array(factors, dtype=float), points.starts, points.lengths, aim
        ), doubts

    def everything(self, loadings: Loadings, cut: int) -> CutBounds:
        """The bounds of all totals of one cut."""
        by_name = (
            self.wood_armer(loadings, name, mildest=True) if name in _FACES else self.linear(loadings, name)
            for name in NAMES[1:]
        )
        return CutBounds(float(self.lengths[cut]), *(bounds.pick(cut) for bounds in by_name))
