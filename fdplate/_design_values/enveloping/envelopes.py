"""The worst of several loadings, with patterned loads and moving ones where they do most harm."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from fdplate._analysis.loadings import Loading
from fdplate._blocks import plain, stacked
from fdplate._design_values.enveloping.bounds import Bounds, under, wider
from fdplate._design_values.enveloping.patterns import (
    Measure,
    Reader,
    ReaderOf,
    fields_of,
    keys_of,
    measured,
    sums_of,
    sums_on_nodes,
)
from fdplate._design_values.enveloping.switches import BaySums, Switch
from fdplate._errors import ModelError
from fdplate._geometry import roads
from fdplate._grid.trees.points import Points
from fdplate._model import reinforcement
from fdplate._model.fields import lookup_key
from fdplate._readings import reactions, steel
from fdplate._readings.answer import Answer, Side
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import QUANTITIES
from fdplate._readings.reading import Rows
from fdplate._traffic.search import FINE, QUICK
from fdplate._types import Floats, Numbers

ALL_LOADS = "all loads"
_DIRECT = ("_nx_bars", "_ny_bars", "_nxy_bars")
Value = TypeVar("Value")


def of(answer: Answer, names: Iterable[str] | None = None) -> "Loadings":
    """The loadings that are named, or a group of them. By default the first of the `groups`."""
    if names is None:
        return groups(answer)[0]
    for group, members in answer.model._combined.groups.items():
        if isinstance(names, str) and group.casefold() == lookup_key(names):
            return Loadings([answer.named(name) for name in members], group=group)
    chosen = [answer.named(name) for name in ([names] if isinstance(names, str) else names)]
    if not chosen:
        raise ModelError("names: the envelope needs at least one case or combination.")
    return Loadings(chosen)


def groups(answer: Answer) -> list["Loadings"]:
    """The groups to report: a chosen loading, or else the model's groups, or else all combinations,
    or else all loads.

    The loadings for strength and for service are groups too. Of the generated groups, no others count here.
    """
    model, combined = answer.model, answer.model._combined
    if answer.name:
        return [Loadings([answer])]
    named: dict[str, Loadings] = {}
    purposes = [name for name in (combined.ultimate, combined.service) if name]
    for name in [*purposes, *model.envelopes] if combined.rules else [*model.envelopes, *purposes]:
        if name.casefold() not in named:
            named[name.casefold()] = of(answer, name)
    if not combined.groups and {name.casefold() for name in model.combinations} - named.keys():
        return [*named.values(), Loadings([answer.named(name) for name in model.combinations])]
    return list(named.values()) or [Loadings([answer])]


def groups_of(subject: Answers) -> list["Group"]:
    """The `groups`, each for all faces."""
    on_faces = zip(*map(groups, subject.faces.values()), strict=True)
    return [dict(zip(subject.faces, by_face, strict=True)) for by_face in on_faces]


def any_face(group: "Group") -> "Loadings":
    """The loadings of one face, which say what the group is."""
    return next(iter(group.values()))


def purposes(group: "Loadings") -> set[str]:
    """Whether a group serves as the "ultimate" one, or for "service". A chosen loading serves as its group does."""
    model, combined, served = group.first.model, group.first.model._combined, set()
    names = {"ultimate": combined.ultimate, "service": combined.service}
    if not combined.ultimate and model.design and model.design.code:
        names["ultimate"] = next(iter(model.envelopes or model.combinations or [ALL_LOADS]))
    members = {listed.casefold(): [name.casefold() for name in names] for listed, names in combined.groups.items()}
    for purpose, name in names.items():
        if not name:
            continue
        is_chosen = group.group not in combined.groups and group.group.casefold() in members.get(name.casefold(), ())
        if group.group.casefold() == name.casefold() or is_chosen:
            served.add(purpose)
    return served


def remembered(read: Callable[[Answer], Value]) -> Callable[[Answer], Value]:
    """A reader that reads each loading once, however many groups ask for it."""
    known: dict[Loading, Value] = {}

    def once(answer: Answer) -> Value:
        if answer.loading not in known:
            known[answer.loading] = read(answer)
        return known[answer.loading]

    return once


class Loadings:
    """The `chosen` answers of one analysis. Each reading passes over them and their bays once, and keeps only sums.

    A case that has two factors in a combination is treated as one bay. Without `patterns`, all loads act in full.
    """

    def __init__(self, chosen: list[Answer], *, patterns: bool = True, group: str | None = None) -> None:
        self.chosen, self.first = chosen, chosen[0]
        self.names = tuple(answer.name or ALL_LOADS for answer in chosen)
        self.group = group or (self.names[0] if len(chosen) == 1 else "all combinations")
        # What can be changed: blocks of bays or of tiles, or the answer for one whole case.
        self.bays: dict[Switch, list[Answer]] = self._switches() if patterns else {}
        self.patterned, self.moves = bool(self.bays), any(switch.road for switch in self.bays)

    def _switches(self) -> dict[Switch, list[Answer]]:
        """What an envelope can change: each patterned case, each moving load, and each case with two factors."""
        first, switches = self.first, dict[Switch, list[Answer]]()
        for part, block in first.analysis.cases.blocks:
            if any(answer.factors[part.case] for answer in self.chosen):
                road = roads.of(first.analysis.structure.faces[part.face].plan)[part.loads[0]] if part.moves else None
                switches.setdefault(Switch(part.case, road=road), []).append(first.under(block))
        for case in dict.fromkeys(case for answer in self.chosen for case in first.model._combined.relief(answer.name)):
            switches[Switch(case, whole=True)] = [first.named(case)]
        return switches

    def solve_bays(self) -> None:
        """Solve the bays now, and not when they are first read. The coarse grid goes first, which frees its factors."""
        for first, *_ in self.bays.values():
            for cases in (first.coarse_cases, first.analysis.cases):
                cases.state(first.loading, first.face)

    def at(self, key: str, x: Any, y: Numbers, side: Side = None) -> Bounds:
        return self.all_at([key], x, y, side)[0]

    def all_at(self, keys: Sequence[str], x: Numbers, y: Numbers, side: Side = None) -> list[Bounds]:
        def read(wanted: Sequence[str], answer: Answer) -> list[tuple[Any, Any]]:
            point = answer.at(x, y, side)
            return [(getattr(point, key), getattr(point.error, key)) for key in wanted]

        return self.of_plate(keys, lambda wanted: partial(read, wanted))

    def in_leaves(self, keys: Sequence[str], points: Points) -> list[Bounds]:
        """Bounds at some points, without errors or names."""

        def read(wanted: Sequence[str], answer: Answer) -> list[tuple[Floats, float]]:
            return fields_of(answer, wanted, points, answer.state.evaluate(points))

        on_nodes = points is self.first.grid.nodes
        return self.of_plate(keys, lambda wanted: partial(read, wanted), named=False, on_nodes=on_nodes)

    def summed(self, keys: Sequence[str], points: Points, weights: Any) -> list[Bounds]:
        """As `in_leaves`, for the sums that the sparse ``weights[sum, point]`` make."""

        def reader_of(wanted: Sequence[str]) -> Reader:
            rows = Rows.alike(self.first.grid, points, wanted, weights)
            return lambda answer: [(sums, 0.0) for sums in np.split(rows.of(answer.state), len(wanted), axis=-1)]

        return self.of_plate(keys, reader_of, named=False)

    def reaction(self, name: str) -> Bounds:
        listed = [row.name for row in reactions.rows(self.first.reactions)]
        return self._reactions.pick(listed.index(name if name in listed else self.first.reactions[name].name))

    @cached_property
    def _reactions(self) -> Bounds:
        def read(answer: Answer) -> list[tuple[Floats, Floats]]:
            rows = reactions.rows(answer.reactions)
            return [(stacked([row.force for row in rows]), stacked([row.error.force for row in rows]))]

        return self.bounds(read)[0]

    def beam(self, index: int, word: str, station: Any, side: str | None = None) -> Bounds:
        def read(answer: Answer) -> list[tuple[Any, Any]]:
            on_beam = answer.beam_at(index, station, side)
            return [(getattr(on_beam, word), getattr(on_beam.error, word))]

        return self.bounds(read)[0]

    def of_plate(
        self, keys: Sequence[str], reader_of: ReaderOf, *, named: bool = True, on_nodes: bool = False
    ) -> list[Bounds]:
        """The bounds of some quantities of the slab, which the readers of `reader_of` give.

        Under a pattern only linear quantities can be bounded, so a Wood-Armer moment is then taken as m ± mxy.
        """
        twisted = [key for key in keys if self.patterned and not QUANTITIES[key].linear]
        if unsupported := [key for key in twisted if not (key.endswith(("_top", "_bottom")) or key in steel.KEYS)]:
            raise ModelError(
                f"quantity: {unsupported[0]} is not supported with patterned loads. Use the Wood-Armer moments."
            )
        measures = [Measure(key) for key in keys if key not in twisted]
        if any(key in steel.KEYS for key in twisted) and self.first.model._membrane:
            measures += [Measure(key) for key in _DIRECT if key not in keys]
        behind = sorted({name for key in twisted for name in _plain_of(key)})
        measures += [Measure(name, sign) for name in behind for sign in (-1.0, 1.0)]
        read = reader_of(keys_of(measures))

        def read_all(answer: Answer) -> list[tuple[Numbers, Numbers]]:
            return measured(measures, read(answer))

        if on_nodes:
            sums = {switch: sums_on_nodes(switch, blocks, measures) for switch, blocks in self.bays.items()}
            bounds = self.with_sums(read_all, sums, named=named)
        else:
            bounds = self.bounds(read_all, named=named)
        by_measure = dict(zip(measures, bounds, strict=True))
        moments = {name: wider(by_measure[Measure(name, 1.0)], by_measure[Measure(name, -1.0)]) for name in behind}

        def of_twisted(key: str) -> Bounds:
            if key not in steel.KEYS:
                return _wood_armer(key, moments[_plain_of(key)[0]])
            # On a step, the thinner side counts.
            ((thickness, step),) = reader_of(["_thickness"])(self.first)
            forces = [by_measure[Measure(name)] for name in _DIRECT if Measure(name) in by_measure]
            return _steel(self.first, key, moments, forces, thickness - step)

        return [of_twisted(key) if key in twisted else by_measure[Measure(key)] for key in keys]

    def bounds(self, read: Reader, *, named: bool = True) -> list[Bounds]:
        """The bounds of each measure that `read` gives. If `named`, they say which loading governs.

        Any others are for maps and searches, so a moving load takes longer steps for them.
        """
        sums = {key: sums_of(key, blocks, read, FINE if named else QUICK) for key, blocks in self.bays.items()}
        return self.with_sums(read, sums, named=named)

    def with_sums(self, read: Reader, sums: dict[Switch, list[BaySums]], *, named: bool = True) -> list[Bounds]:
        """As `bounds`, where the `sums` over the bays of each case are known for each measure."""

        def of_loading(name: str, answer: Answer) -> Iterator[Bounds]:
            factors = {switch: switch.factor(answer) for switch in sums}
            for measure, (value, error) in enumerate(read(answer)):
                high = low = value
                # The loading has all its bays loaded. Each bound leaves out those that work against it.
                for bays in (sums[switch][measure].times(factor) for switch, factor in factors.items() if factor):
                    high, low, error = high - bays.falling, low - bays.rising, error + bays.errors
                yield under(name if named else None, high, low, error)

        widest = list(of_loading(self.names[0], self.first))
        for name, answer in zip(self.names[1:], self.chosen[1:], strict=True):
            widest = [wider(*pair) for pair in zip(widest, of_loading(name, answer), strict=True)]
        return widest


# One group of loadings, by face.
Group = dict[str, Loadings]


def _plain_of(key: str) -> list[str]:
    """The moments behind a Wood-Armer moment, or behind steel."""
    if key in steel.KEYS:
        return [f"m{'xy'[layer.axis]}_bars" for layer in steel.KEYS[key]]
    moment = key.rpartition("_")[0]
    return [moment if "skew" in key else f"{moment}_bars"]


def _steel(answer: Answer, key: str, moments: dict[str, Bounds], forces: list[Bounds], thickness: Floats) -> Bounds:
    """The bounds of steel, for the worst moment with the worst tension. `forces` are those that are
    `_DIRECT`, if any.
    """
    concrete = reinforcement.required(answer.model)

    def of_layer(layer: steel.Layer, margin: float) -> Any:
        moment, tension = moments[f"m{'xy'[layer.axis]}_bars"], 0.0
        if forces:
            along, shear = forces[layer.axis], forces[2]
            tension = along.max + np.maximum(shear.max, -shear.min) + margin * (along.error + shear.error)
        stretching = (moment.max if layer.sign > 0 else -moment.min) + margin * moment.error
        return concrete.bending(stretching, tension, thickness, *layer)

    value, worse = (steel.pick(key, partial(of_layer, margin=margin)) for margin in (0.0, 1.0))
    first, moment = steel.KEYS[key][0], moments[_plain_of(key)[0]]
    names = moment.max_from if first.sign > 0 else moment.min_from
    return Bounds(plain(value), plain(0 * value), names, names, plain(worse - value))


def _wood_armer(key: str, moments: Bounds) -> Bounds:
    """The bounds of a design moment. A face with no demand has one of zero, and some pattern may give that."""
    zero = 0.0 * moments.max
    if key.endswith("bottom"):
        return replace(moments, max=plain(np.maximum(moments.max, 0.0)), min=zero)
    return replace(moments, max=zero, min=plain(np.minimum(moments.min, 0.0)))
