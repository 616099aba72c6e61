"""The largest and smallest values of a quantity, as values to design with.

A bounded quantity has its true peak. An unbounded moment is averaged over the design width, and an unbounded shear has
its worst value beyond that width.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fdplate._analysis.analysis import Analysis
from fdplate._analysis.loadings import Loading
from fdplate._design_values.enveloping import lines, peaks
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.peaks import Climb
from fdplate._design_values.enveloping.singular import Singularities, Window
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Point
from fdplate._geometry.smoothness.corners import CLAMPED_FREE
from fdplate._grid.spots import Spot
from fdplate._grid.trees.points import Points
from fdplate._readings.answer import Answer
from fdplate._readings.quantities import QUANTITIES
from fdplate._types import Floats

BOUNDS = {"max": 1.0, "min": -1.0}
# As shares of a field's largest value: the least growth towards a spot that counts, and the most that the field can
# gain between the nodes.
_GROWTH, _BETWEEN_NODES = 1e-3, 0.15


@dataclass(frozen=True)
class Extreme:
    """The largest or the smallest value of a quantity, as a value to design with.

    Attributes
    ----------
    value, error : float
        The value and its estimated error. An unbounded shear that has no clear value beyond the design width is
        infinite.
    at : (float, float)
        Its place [length].
    near_singular : bool
        Whether the quantity goes further, without bound, at a singular point.
    width : float or None
        If it is given, the value is the worst mean over this width close to the singular point `at` [length].
    governing : str or None
        In an envelope, the loading that gives it.
    """

    value: float
    at: Point
    error: float
    near_singular: bool
    width: float | None = None
    governing: str | None = None


@dataclass(frozen=True)
class Extremes:
    """The two extremes of a quantity.

    Attributes
    ----------
    max, min : Extreme
        The largest and the smallest value.
    """

    max: Extreme
    min: Extreme


class Wanted(NamedTuple):
    """The "max" or the "min" of one of the `QUANTITIES`."""

    key: str
    bound: str


class _Known(NamedTuple):
    singularities: dict[tuple[Spot, ...], Singularities]
    extremes: dict[tuple[Loading, Wanted], Extreme]
    envelopes: dict[tuple[object, Wanted], Extreme]


_KNOWN: WeakKeyDictionary[Analysis, dict[str, _Known]] = WeakKeyDictionary()


def _known(answer: Answer) -> _Known:
    return _KNOWN.setdefault(answer.analysis, {}).setdefault(answer.face, _Known({}, {}, {}))


def _singularities(answer: Answer) -> Singularities:
    known, key = _known(answer).singularities, tuple(answer.contact_ends)
    if key not in known:
        known[key] = Singularities(answer.grid, answer.contact_ends)
    return known[key]


def for_user(plan: Plan, extreme: Extreme) -> Extreme:
    return replace(extreme, at=plan.axes.to_user(*extreme.at))


def find(answer: Answer, key: str) -> Extremes:
    """The largest and the smallest value of a quantity under one loading."""
    return Extremes(*of_answer(answer, [Wanted(key, bound) for bound in BOUNDS]))


def of_answer(answer: Answer, wanted: Sequence[Wanted]) -> list[Extreme]:
    """The extremes that are `wanted` under one loading."""
    known = _known(answer).extremes
    if missing := [one for one in wanted if (answer.loading, one) not in known]:
        for one, extreme in zip(missing, _measured([answer], missing, patterns=False), strict=True):
            known[answer.loading, one] = replace(extreme, governing=None)
    return [known[answer.loading, one] for one in wanted]


def of_envelope(loadings: Loadings, wanted: Sequence[Wanted]) -> list[Extreme]:
    """The worst of the loadings' own extremes, and of those under their patterns."""
    known, key = _known(loadings.first).envelopes, (loadings.names, loadings.patterned)
    if missing := [one for one in wanted if (key, one) not in known]:
        known |= {(key, one): extreme for one, extreme in zip(missing, _worst_of(loadings, missing), strict=True)}
    return [known[key, one] for one in wanted]


def _worst_of(loadings: Loadings, wanted: Sequence[Wanted]) -> list[Extreme]:
    by_rival = []
    # Loadings with the same cases have the same singular points, and share one pass over the bays.
    alike: dict[frozenset[str], list[Answer]] = {}
    if loadings.patterned:
        for answer in loadings.chosen:
            alike.setdefault(frozenset(case for case, factor in answer.factors.items() if factor), []).append(answer)
    by_rival += [_measured(group, wanted, patterns=True) for group in alike.values()]
    for name, answer in zip(loadings.names, loadings.chosen, strict=True):
        by_rival.append([replace(extreme, governing=name) for extreme in of_answer(answer, wanted)])
    return [worst(rivals, one.bound) for one, *rivals in zip(wanted, *by_rival, strict=True)]


def worst(rivals: Sequence[Extreme], bound: str) -> Extreme:
    """The worst of some extremes. A loading whose shear has no real peak leaves the others to give one."""
    best = max(rivals, key=lambda rival: BOUNDS[bound] * rival.value if math.isfinite(rival.value) else -math.inf)
    return replace(best, near_singular=any(rival.near_singular for rival in rivals))


def _measured(answers: list[Answer], wanted: Sequence[Wanted], *, patterns: bool) -> list[Extreme]:
    """The extremes of some loadings. A fixed grid may miss a peak altogether, so its errors reach to those of a better
    one.
    """
    extremes = _search(Loadings(answers, patterns=patterns), wanted)
    if not answers[0].fixed:
        return extremes
    better = _search(Loadings([answer.reference for answer in answers], patterns=patterns), wanted)
    return [
        replace(extreme, error=max(extreme.error, abs(extreme.value - other.value) + other.error))
        if math.isfinite(extreme.value + other.value)
        else extreme
        for extreme, other in zip(extremes, better, strict=True)
    ]


def _signed(bounds: Bounds, bound: str) -> Floats:
    return np.asarray(bounds.max if bound == "max" else -bounds.min)


class _Search:
    """The search for one extreme, from its field on the nodes. The field is signed so that a maximum is sought."""

    def __init__(self, answer: Answer, wanted: Wanted, field: Floats) -> None:
        grid, near = answer.grid, _singularities(answer)
        self.wanted, self.near, self.is_shear = wanted, near, QUANTITIES[wanted.key].order == 3
        affecting = near.affecting(wanted.key, answer.roughness)
        self.cores = near.cores * affecting
        self.highest = near.highest(field) if affecting.any() else np.zeros((len(affecting), 3))
        clear = ~near.within(grid.nodes, self.cores)
        if not clear.any():
            self.cores, clear = 0 * self.cores, ~clear
        largest = max(float(np.abs(field[clear]).max()), _least_scale(answer, wanted.key))
        self.unbounded = affecting & near.rising(wanted.key, self.highest, _GROWTH * largest)
        if self.is_shear:
            self.unbounded |= affecting & near.swinging(field, _GROWTH * largest)
        self.climbs: list[Climb] = []
        self.least = -np.inf

        def climb(starts: tuple[Floats, Floats], reaches: Floats) -> None:
            self.climbs.append(Climb(grid, *starts, partial(near.within, reaches=reaches), 1e-9 * largest))

        def reaches(widths: float) -> Floats:
            return np.maximum(self.cores, widths * near.width * self.unbounded)

        if (beyond := ~near.within(grid.nodes, reaches(1))).any():
            # Where the field is bounded, or beyond the design width, any point may be the worst.
            self.least = float(field[beyond].max())
            candidates = beyond & (field >= self.least - _BETWEEN_NODES * largest)
            climb(peaks.among_nodes(grid, np.where(beyond, field, -np.inf), candidates), reaches(1))
        if self.unbounded.any():
            # Elsewhere only a real peak counts, and not a slope that leads up to a singular point.
            candidates = ~near.within(grid.nodes, 1.001 * reaches(0.5)) & (field > max(self.least, _GROWTH * largest))
            climb(peaks.among_nodes(grid, field, candidates), self.cores)

    def to_average(self) -> list[tuple[int, int]]:
        """The spots whose mean may govern, each with the axis of the moment."""
        axis = QUANTITIES[self.wanted.key].axis
        spots = np.flatnonzero(self.unbounded & (self.highest[:, 0] > self.least) & (not self.is_shear))
        return [
            (spot, averaged_along)
            for spot in spots.tolist()
            for averaged_along in ((0, 1) if axis is None else (axis,))
        ]

    def with_limit(self, peak: Extreme) -> Extreme:
        """A peak, moved to a spot if a bounded field still grows at the core of that. Its extreme is then the limit
        there.
        """
        spot = self.near.around(peak.at, 1.001 * self.cores * ~self.unbounded)
        growth = 0.0 if spot is None else float(self.highest[spot, 1] - self.highest[spot, 2])
        if spot is None or not 0 < growth < math.inf:
            return peak
        value = peak.value + BOUNDS[self.wanted.bound] * growth
        return replace(peak, value=value, at=self.near.spots[spot].at, error=peak.error + growth / 2)

    def finish(self, candidates: list[Extreme]) -> Extreme:
        """The extreme among the peaks and the means that were found."""
        sign = BOUNDS[self.wanted.bound]
        if self.is_shear and self.unbounded.any():
            candidates = [candidate for candidate in candidates if sign * candidate.value > 2 * candidate.error]
        if not candidates:
            spot = self.near.spots[int(np.where(self.unbounded, self.highest[:, 0], -np.inf).argmax())]
            return Extreme(sign * math.inf, spot.at, math.inf, near_singular=True)
        best = max(candidates, key=lambda candidate: sign * candidate.value)
        # The moments at a clamped-free corner swing ever faster, but stay bounded.
        grows = np.array([spot.cause != CLAMPED_FREE for spot in self.near.spots], dtype=bool)
        beyond = self.unbounded & (self.is_shear | (grows & (self.highest[:, 0] > sign * best.value + best.error)))
        # A mean that is less sure might be the true extreme.
        error = max(
            sign * (candidate.value - best.value) + candidate.error
            for candidate in candidates
            if candidate is best or candidate.width
        )
        return replace(best, error=error, near_singular=bool(beyond.any() or best.width))


def _least_scale(answer: Answer, key: str) -> float:
    """The least that a field's largest value counts as. One that is zero but for its error must not look unbounded."""
    quantity, scales = QUANTITIES[key], answer.estimate.scales
    if quantity.order == 3:
        return scales.shear
    return {(1, 0): scales.moment, (1, -1): scales.force}.get(quantity.dimension, 0.0) / 10


def _search(loadings: Loadings, wanted: Sequence[Wanted]) -> list[Extreme]:
    grid, keys = loadings.first.grid, list(dict.fromkeys(one.key for one in wanted))
    on_nodes = dict(zip(keys, loadings.in_leaves(keys, grid.nodes), strict=True))
    searches = [_Search(loadings.first, one, _signed(on_nodes[one.key], one.bound)) for one in wanted]
    at_points, over_widths = _peaks(loadings, keys, searches), _means(loadings, keys, searches)
    return [search.finish(at_points[search] + over_widths[search]) for search in searches]


def _peaks(loadings: Loadings, keys: list[str], searches: list[_Search]) -> dict[_Search, list[Extreme]]:
    """The peaks at points that each search finds."""
    owners = [search for search in searches for _ in search.climbs]
    climbs = [climb for search in searches for climb in search.climbs]

    def read(points: Points) -> list[Floats]:
        by_key = dict(zip(keys, loadings.in_leaves(keys, points), strict=True))
        return [_signed(by_key[owner.wanted.key], owner.wanted.bound) for owner in owners]

    peaks.climb_all(climbs, read)
    reached = [(owner, peak) for owner, climb in zip(owners, climbs, strict=True) if (peak := climb.peak())]
    x, y = np.array([peak.at for _, peak in reached]).reshape(-1, 2).T
    points = Points(np.arange(len(x)), np.array([peak.leaf for _, peak in reached], dtype=int), x, y)
    # Just inside their leaves, so that a jump beside them does not count as an error.
    bounds = dict(zip(keys, loadings.all_at(keys, *loadings.first.grid.just_inside(points)), strict=True))
    by_search: dict[_Search, list[Extreme]] = {search: [] for search in searches}
    for k, (owner, peak) in enumerate(reached):
        there, bound = bounds[owner.wanted.key].pick(k), owner.wanted.bound
        value, governing = BOUNDS[bound] * peak.value + 0.0, getattr(there, f"{bound}_from")
        if loadings.moves:
            # The climb moved the loads in longer steps.
            value = getattr(there, bound)
        by_search[owner].append(owner.with_limit(Extreme(value, peak.at, there.error, False, governing=governing)))
    return by_search


def _means(loadings: Loadings, keys: list[str], searches: list[_Search]) -> dict[_Search, list[Extreme]]:
    """The worst mean over a width of each search. The lines are ranked by a rough rule, and the worst is integrated
    exactly.
    """
    by_search: dict[_Search, list[Extreme]] = {search: [] for search in searches}
    near, asked = searches[0].near, {search: search.to_average() for search in searches}
    places = sorted({place for of_search in asked.values() for place in of_search})
    if not places:
        return by_search
    (windows, points, weights), owner = near.windows([(near.spots[spot], axis) for spot, axis in places])
    rough = dict(zip(keys, loadings.summed(keys, points, weights), strict=True))
    chosen: dict[_Search, Window] = {}
    for search, to_average in asked.items():
        rows = np.flatnonzero(np.isin(owner, [places.index(place) for place in to_average]))
        if len(rows):
            means = _signed(rough[search.wanted.key], search.wanted.bound)[rows]
            chosen[search] = windows[rows[np.argmax(means >= means.max() - 1e-7 * abs(means.max()))]]
    if not chosen:
        return by_search
    along = partial(lines.means, [window.line for window in chosen.values()])
    exact = dict(zip(keys, loadings.of_plate(keys, along), strict=True))
    for k, (search, window) in enumerate(chosen.items()):
        there, bound = exact[search.wanted.key].pick(k), search.wanted.bound
        governing = getattr(there, f"{bound}_from")
        by_search[search].append(
            Extreme(getattr(there, bound), window.spot.at, there.error, True, near.width, governing)
        )
    return by_search
