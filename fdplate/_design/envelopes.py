"""The worst of several loadings, with patterned loads only on the bays where they do harm."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from fdplate._blocks import plain, stacked, weighted
from fdplate._errors import ModelError
from fdplate._grid.grid import Points
from fdplate._jit import Floats, loose_kernel
from fdplate._model import reinforcement
from fdplate._results import reactions, steel, values
from fdplate._results.answer import Answer, Side
from fdplate._results.quantities import QUANTITIES
from fdplate._solution.analysis import Analysis
from fdplate._solution.loadings import Loading

ALL_LOADS = "all loads"
_DIRECT = ("_nx_bars", "_ny_bars", "_nxy_bars")
# For one loading: a value and its error, for each of some measures.
Reader = Callable[[Answer], Sequence[tuple[Any, Any]]]
Reading = TypeVar("Reading")
# For one loading: the value and the error of any of the `QUANTITIES`.
Quantities = Callable[[str], tuple[Any, Any]]


class Measure(NamedTuple):
    """One of the `QUANTITIES`. To a moment, the twist in the same axes may be added with a sign."""

    key: str
    twist: float = 0.0


# For each case and measure: the sums over its bays of the positive values, the negative ones and the errors.
_Sums = dict[str, list[Any]]
_RISING, _FALLING, _ERRORS = range(3)
# Those sums on the nodes, by case and measure. Extremes and pictures of every group share them.
_ON_NODES: WeakKeyDictionary[Analysis, dict[tuple[str, Measure], Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Bounds:
    """The `max` and `min` over the loadings, the names of those that govern, and the estimated `error`."""

    max: Any
    min: Any
    max_from: Any
    min_from: Any
    error: Any

    def pick(self, index: Any) -> "Bounds":
        return Bounds(*(plain(np.asarray(each)[index]) for each in vars(self).values()))


def of(answer: Answer, names: Iterable[str] | None = None) -> "Loadings":
    """The loadings that are named, or a group of them. By default the first of the `groups`."""
    if names is None:
        return groups(answer)[0]
    for group, members in answer.model.envelopes.items():
        if isinstance(names, str) and group.casefold() == " ".join(names.split()).casefold():
            return Loadings([answer.named(name) for name in members], group=group)
    chosen = [answer.named(name) for name in ([names] if isinstance(names, str) else names)]
    if not chosen:
        raise ModelError("names: the envelope needs at least one case or combination.")
    return Loadings(chosen)


def groups(answer: Answer) -> list["Loadings"]:
    """A chosen loading; or else the model's groups; or else all combinations; or else all loads together.

    The loadings that [design] names for strength and for service are groups too.
    """
    model = answer.model
    if answer.name:
        return [Loadings([answer])]
    named = [of(answer, group) for group in model.envelopes]
    for name in filter(None, (getattr(model.design, key, None) for key in ("ultimate", "service"))):
        named += [of(answer, name)] * all(each.group.casefold() != name.casefold() for each in named)
    if not model.envelopes and set(model.combinations) - {each.group for each in named}:
        named.append(Loadings([answer.named(name) for name in model.combinations]))
    return named or [Loadings([answer])]


def purposes(group: "Loadings") -> set[str]:
    """Whether a group serves as the "ultimate" one, or for "service". A chosen loading serves as its group does."""
    model, found = group.first.model, set()
    for key in ("ultimate", "service") if model.design else ():
        name = getattr(model.design, key)
        if not name and key == "ultimate" and model.design and model.design.code:
            name = next(iter(model.envelopes or model.combinations or [ALL_LOADS]))
        members = next(
            (each for own, each in model.envelopes.items() if name and own.casefold() == name.casefold()), ()
        )
        chosen = group.group not in model.envelopes and group.group.casefold() in map(str.casefold, members)
        found |= {key} if name and (group.group.casefold() == name.casefold() or chosen) else set()
    return found


def remembered(read: Callable[[Answer], Reading]) -> Callable[[Answer], Reading]:
    """A reader that reads each loading once, however many groups ask for it."""
    known: dict[Loading, Reading] = {}

    def once(answer: Answer) -> Reading:
        if answer.loading not in known:
            known[answer.loading] = read(answer)
        return known[answer.loading]

    return once


class Loadings:
    """The `chosen` answers of one analysis. Each reading passes over them and their bays once, and keeps only sums.

    Without `patterns`, a patterned load covers all bays.
    """

    def __init__(self, chosen: list[Answer], *, patterns: bool = True, group: str | None = None) -> None:
        self.chosen, self.first = chosen, chosen[0]
        self.names = tuple(each.name or ALL_LOADS for each in chosen)
        self.group = group or (self.names[0] if len(chosen) == 1 else "all combinations")
        analysis = self.first.analysis
        self.blocks = [
            (case, Answer(analysis, None, block))
            for case, block in (analysis.cases.blocks if patterns else ())
            if any(each.factors[case] for each in chosen)
        ]
        self.patterned = bool(self.blocks)

    def factors_on_bays(self, answer: Answer) -> list[float]:
        """The factor of a loading on each bay of the `blocks`."""
        return [answer.factors[case] for case, block in self.blocks for _ in block.loading.bays or ()]

    def at(self, key: str, x: Any, y: Any, side: Side = None) -> Bounds:
        return self.all_at([key], x, y, side)[0]

    def all_at(self, keys: Sequence[str], x: Any, y: Any, side: Side = None) -> list[Bounds]:
        def read(answer: Answer) -> Quantities:
            point = answer.at(x, y, side)
            return lambda key: (getattr(point, key), getattr(point.error, key))

        return self.of_plate(keys, read)

    def in_leaves(self, keys: Sequence[str], points: Points, weights: Any = None) -> list[Bounds]:
        """Bounds without errors: at the points, or of the sums that ``weights[sum, point]`` make of them.

        On the nodes they do not say which loading governs.
        """

        def read(answer: Answer) -> Quantities:
            return _fields(answer, points, answer.state.evaluate(points), weights)

        return self.of_plate(keys, read, on_nodes=points is self.first.grid.nodes and weights is None)

    def reaction(self, name: str) -> Bounds:
        listed = [each.name for each in reactions.rows(self.first.reactions)]
        return self._reactions.pick(listed.index(name if name in listed else self.first.reactions[name].name))

    @cached_property
    def _reactions(self) -> Bounds:
        def read(answer: Answer) -> list[tuple[Floats, Floats]]:
            rows = reactions.rows(answer.reactions)
            return [(stacked([each.force for each in rows]), stacked([each.error.force for each in rows]))]

        return self.bounds(read)[0]

    def beam(self, index: int, word: str, station: Any, side: str | None = None) -> Bounds:
        def read(answer: Answer) -> list[tuple[Any, Any]]:
            found = answer.beam_at(index, station, side)
            return [(getattr(found, word), getattr(found.error, word))]

        return self.bounds(read)[0]

    def of_plate(
        self, keys: Sequence[str], read: Callable[[Answer], Quantities], *, on_nodes: bool = False
    ) -> list[Bounds]:
        """Under a pattern only linear quantities can be bounded, so a Wood-Armer moment is taken as m ± mxy."""
        twisted = [key for key in keys if self.patterned and not QUANTITIES[key].linear]
        if unsupported := [key for key in twisted if not (key.endswith(("_top", "_bottom")) or key in steel.KEYS)]:
            raise ModelError(
                f"quantity: {unsupported[0]} is not supported with patterned loads. Use the Wood-Armer moments."
            )
        measures = [Measure(key) for key in keys if key not in twisted]
        if any(key in steel.KEYS for key in twisted) and self.first.model._membrane:
            measures += [Measure(key) for key in _DIRECT if key not in keys]
        behind = sorted({each for key in twisted for each in _plain_of(key)})
        measures += [Measure(each, sign) for each in behind for sign in (-1.0, 1.0)]

        def read_all(answer: Answer) -> list[tuple[Any, Any]]:
            return _measured(measures, read(answer))

        sums = self._sums_on_nodes(measures) if on_nodes else self._sums(read_all)
        found = dict(zip(measures, self._combined(read_all, sums, named=not on_nodes), strict=True))
        moments = {each: wider(found[Measure(each, 1.0)], found[Measure(each, -1.0)]) for each in behind}

        def of_twisted(key: str) -> Bounds:
            if key not in steel.KEYS:
                return _wood_armer(key, moments[_plain_of(key)[0]])
            # On a step, the thinner side counts.
            thickness, step = read(self.first)("_thickness")
            forces = [found[Measure(each)] for each in _DIRECT if Measure(each) in found]
            return _steel(self.first, key, moments, forces, thickness - step)

        return [of_twisted(key) if key in twisted else found[Measure(key)] for key in keys]

    def bounds(self, read: Reader) -> list[Bounds]:
        """The bounds of each measure that `read` gives."""
        return self._combined(read, self._sums(read))

    def _sums_on_nodes(self, measures: list[Measure]) -> _Sums:
        known, grid = _ON_NODES.setdefault(self.first.analysis, {}), self.first.grid
        cases = sorted({case for case, _ in self.blocks})
        for case in cases:
            if not (missing := [measure for measure in measures if (case, measure) not in known]):
                continue
            sums = [np.zeros((3, len(grid.nodes.x))) for _ in missing]
            for block in (block for own, block in self.blocks if own == case):
                for rows, nodes, table in block.state.on_nodes_in_parts():
                    for total, (value, _) in zip(sums, _measured(missing, _fields(block, nodes, table)), strict=True):
                        _add_bays(total[:, rows], value, 0.0)
            known |= {(case, measure): total for measure, total in zip(missing, sums, strict=True)}
        return {case: [known[case, measure] for measure in measures] for case in cases}

    def _sums(self, read: Reader) -> _Sums:
        sums: _Sums = {}
        for case, block in self.blocks:
            measures = read(block)
            if case not in sums:
                sums[case] = [np.zeros((3, *np.shape(value)[1:])) for value, _ in measures]
            for total, (value, error) in zip(sums[case], measures, strict=True):
                _add_bays(total, value, error)
        return sums

    def _combined(self, read: Reader, sums: _Sums, *, named: bool = True) -> list[Bounds]:
        found: list[_Widening] = []
        for number, answer in enumerate(self.chosen):
            for measure, (value, error) in enumerate(read(answer)):
                high = low = value
                # The loading has all its bays loaded. Each bound leaves out those that work against it.
                for case, each in sums.items():
                    if factor := answer.factors[case]:
                        rising, falling = (_RISING, _FALLING) if factor > 0 else (_FALLING, _RISING)
                        high, low = high - factor * each[measure][falling], low - factor * each[measure][rising]
                        error = error + abs(factor) * each[measure][_ERRORS]
                if number:
                    found[measure].widen(number, high, low, error)
                else:
                    found.append(_Widening(high, low, error, self.names if named else ()))
        return [each.bounds() for each in found]


def _fields(answer: Answer, points: Points, table: Floats, weights: Any = None) -> Quantities:
    """Without errors."""

    def read(key: str) -> tuple[Floats, float]:
        found = values.quantity(answer.grid, key, points, table, answer.pull)
        return found if weights is None else weighted(weights, found), 0.0

    return read


def _measured(measures: list[Measure], quantities: Quantities) -> list[tuple[Any, Any]]:
    read, found = cache(quantities), []
    for key, sign in measures:
        value, error = read(key)
        if sign:
            twist, doubt = read("mxy" + key[2:])
            value, error = value + twist if sign > 0 else value - twist, error + doubt
        found.append((value, error))
    return found


def _add_bays(sums: Floats, values: Floats, errors: Any) -> None:
    """Add the ``values[bay, ...]`` of a block, and their errors."""
    by_point = np.ascontiguousarray(values.T)
    signed = _by_sign(by_point.reshape(-1, len(values)))
    sums[_RISING] += signed[_RISING].reshape(by_point.shape[:-1]).T
    sums[_FALLING] += signed[_FALLING].reshape(by_point.shape[:-1]).T
    if np.ndim(errors):
        sums[_ERRORS] += errors.sum(axis=0)


@loose_kernel
def _by_sign(values: Floats) -> Floats:
    """The sums of the positive ``values[point, bay]`` at each point, and those of the negative ones."""
    found = np.empty((2, len(values)))
    for point in range(len(values)):
        rising = falling = 0.0
        for bay in range(values.shape[1]):
            size = abs(values[point, bay])
            rising, falling = rising + (values[point, bay] + size), falling + (values[point, bay] - size)
        found[_RISING, point], found[_FALLING, point] = rising / 2, falling / 2
    return found


class _Widening:
    """The bounds over the loadings so far. Without their `names`, it does not note which govern."""

    def __init__(self, high: Any, low: Any, error: Any, names: Sequence[str]) -> None:
        self._high, self._low, self._error, self._names = high, low, error, names
        self._high_from = self._low_from = np.zeros(np.shape(high) if names else (), dtype=np.intp)

    def widen(self, number: int, high: Any, low: Any, error: Any) -> None:
        if self._names:
            self._high_from = np.where(high > self._high, number, self._high_from)
            self._low_from = np.where(low < self._low, number, self._low_from)
        self._high, self._low = np.maximum(self._high, high), np.minimum(self._low, low)
        self._error = np.maximum(self._error, error)

    def bounds(self) -> Bounds:
        names = np.array(list(self._names) if self._names else [None], dtype=object)
        return Bounds(*map(plain, (self._high, self._low, names[self._high_from], names[self._low_from], self._error)))


def _plain_of(key: str) -> list[str]:
    """The moments behind a Wood-Armer moment, or behind steel."""
    if key in steel.KEYS:
        return [f"m{'xy'[layer.axis]}_bars" for layer in steel.KEYS[key]]
    return [key.rpartition("_")[0] + "_bars" * ("skew" not in key)]


def _steel(answer: Answer, key: str, moments: dict[str, Bounds], forces: list[Bounds], thickness: Any) -> Bounds:
    """For the worst moment with the worst tension. `forces` are those that are `_DIRECT`, if there are any."""
    own = reinforcement.required(answer.model)

    def of_layer(layer: steel.Layer, margin: float) -> Any:
        moment, tension = moments[f"m{'xy'[layer.axis]}_bars"], 0.0
        if forces:
            along, shear = forces[layer.axis], forces[2]
            tension = along.max + np.maximum(shear.max, -shear.min) + margin * (along.error + shear.error)
        stretching = (moment.max if layer.sign > 0 else -moment.min) + margin * moment.error
        return own.bending(stretching, tension, thickness, *layer)

    value, worse = (steel.pick(key, partial(of_layer, margin=margin)) for margin in (0.0, 1.0))
    first, moment = steel.KEYS[key][0], moments[_plain_of(key)[0]]
    names = moment.max_from if first.sign > 0 else moment.min_from
    return Bounds(plain(value), plain(0 * value), names, names, plain(worse - value))


def wider(first: Bounds, second: Bounds) -> Bounds:
    names = (
        None if old is None else np.where(wins, np.asarray(new, dtype=object), np.asarray(old, dtype=object))
        for wins, new, old in (
            (second.max > first.max, second.max_from, first.max_from),
            (second.min < first.min, second.min_from, first.min_from),
        )
    )
    found = (
        np.maximum(first.max, second.max),
        np.minimum(first.min, second.min),
        *names,
        np.maximum(first.error, second.error),
    )
    return Bounds(*map(plain, found))


def _wood_armer(key: str, found: Bounds) -> Bounds:
    """A face with no demand has a design moment of zero, and some pattern may give that."""
    zero = 0.0 * found.max
    if key.endswith("bottom"):
        return replace(found, max=plain(np.maximum(found.max, 0.0)), min=zero)
    return replace(found, max=zero, min=plain(np.minimum(found.min, 0.0)))
