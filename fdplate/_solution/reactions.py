"""Support forces, read from the residuals of the held unknowns, so that they balance the load exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fdplate._equations.beds import SOIL
from fdplate._equations.loading import spring_settlement
from fdplate._errors import ModelError
from fdplate._grid.layout import HELD, Layout, Wall
from fdplate._grid.spots import Roughness, Severity
from fdplate._jit import Floats
from fdplate._model.fields import both, shown, suggest
from fdplate._solution import estimate, walls
from fdplate._solution.estimate import Estimate
from fdplate._solution.state import State


@dataclass(frozen=True)
class Reaction:
    """The total `force` of a support, positive against the load.

    `kind` is "edge", "line", "point", "corner", "foundation" or "shared". Points and corners have a place `at`.
    The couples `moment_x` and `moment_y` are positive when they oppose a positive slope along that axis. An edge
    or a wall has just the one about its own line. `error` has the estimated absolute errors of all three.
    """

    name: str
    kind: str
    at: tuple[float, float] | None
    force: float
    moment_x: float = 0.0
    moment_y: float = 0.0
    _errors: Any = field(default=None, repr=False, compare=False)

    @property
    def error(self) -> Reaction:
        return Reaction(self.name, self.kind, self.at, *self._errors().tolist())


@dataclass(frozen=True)
class LineForce:
    """A support's `force` per unit length, positive against the load, and its estimated `error`."""

    force: Any
    error: Any


@dataclass(frozen=True)
class Reactions:
    """All reactions. Iterate over them, or pick one by name: ``reactions["left"]``.

    `total` is their sum and `load` the total applied force. Rigid supports that meet at a singular point have no
    force of their own, so `shared` gives the sum of each such group, named like "north + west".
    """

    total: float
    load: float
    _items: tuple[Reaction, ...]
    shared: tuple[Reaction, ...]
    # The names in each of `shared`.
    _groups: list[set[str]] = field(repr=False, compare=False)
    _unclaimed: list[walls.Unclaimed] = field(repr=False, compare=False)

    @cached_property
    def _by_name(self) -> dict[str, Reaction]:
        return {item.name.casefold(): item for item in self._items}

    def __iter__(self) -> Iterator[Reaction]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, name: str) -> Reaction:
        if str(name).casefold() in self._by_name:
            return self._by_name[str(name).casefold()]
        raise ModelError(f"there is no support {shown(name)}. {suggest(str(name), [item.name for item in self])}")


def find(state: State) -> Reactions:
    """The reactions of a state, without errors."""
    equations, layout = state.equations, state.grid.layout
    held, couples, load = walls.forces(state), walls.couples(state), state.load
    for spring in equations.springs:
        sinking = spring.wall.sinking(state.factors)
        pull = equations.total(spring_settlement(equations, spring, sinking)) if sinking else 0.0
        held.walls[spring.wall] += equations.force_on(spring.terms, state.data) - pull
        load -= pull
    held.walls.update({wall: state.bed_forces[wall.name] for wall in layout.walls if wall.name in state.bed_forces})
    items = []
    for wall in (wall for wall in layout.walls if wall.k or wall.rigid & HELD):
        moment_x, moment_y = (
            (layout.cos * couples[wall], 0.0 - layout.sin * couples[wall])
            if wall.runs[0].along
            else (0.0, couples[wall])
        )
        items.append(
            Reaction(wall.name, "edge" if wall.is_edge else "line", None, held.walls[wall], moment_x, moment_y)
        )
    for column, (force, *moments) in zip(layout.columns, state.column_actions.tolist(), strict=True):
        items.append(
            Reaction(
                column.name,
                "point",
                layout.to_user(*column.support.at),
                held.columns.get(column.field, force),
                *moments,
            )
        )
    items += [Reaction(corner.name, "corner", corner.at, corner.force) for corner in held.corners]
    if layout.bedded:
        force = state.bed_forces[SOIL] if layout.tensionless else equations.force_on(equations.whole_soil, state.data)
        items.append(Reaction(SOIL, "foundation", None, force))
    groups = _groups(layout, state.grid.structure.for_refinement.roughness, items)
    shared = tuple(_sum([item for item in items if item.name in names]) for names in groups)
    return Reactions(sum(item.force for item in items), load, tuple(items), shared, groups, held.unclaimed)


def single(reaction: Reaction, load: float) -> Reactions:
    return Reactions(reaction.force, load, (reaction,), (), [], [])


def _groups(layout: Layout, roughness: Roughness, items: list[Reaction]) -> list[set[str]]:
    """The names of the supports that meet at singular points, where the shear is too sharp to be split."""
    found: list[set[str]] = []
    for at, names in walls.meeting(layout, roughness.at_least(Severity.SINGULAR)):
        names |= {item.name for item in items if item.kind == "corner" and item.at == at}
        found = [group for group in found if not group & names] + [names.union(*(g for g in found if g & names))]
    return sorted(found, key=sorted)


def _sum(members: list[Reaction]) -> Reaction:
    return Reaction(" + ".join(each.name for each in members), "shared", None, sum(each.force for each in members))


def rows(reactions: Reactions) -> tuple[Reaction, ...]:
    """What a `table` lists."""
    return (*reactions, *reactions.shared)


def table(reactions: Reactions) -> Floats:
    return np.array([(item.force, item.moment_x, item.moment_y) for item in rows(reactions)]).reshape(-1, 3)


def errors(source: Estimate) -> Floats:
    """[row, part] for the fine grid of an estimate."""
    reactions = find(source.fine)
    fine, coarse = table(reactions), table(find(source.coarse))
    sharing = set().union(*_groups(source.grid.layout, source.roughness, list(reactions)))
    split = np.array([item.name not in sharing for item in rows(reactions)], dtype=bool)
    least = source.floor * (np.abs(fine[split, 0]).sum() + source.scales.moment)
    found = np.full(fine.shape, np.inf)
    found[split, 0] = estimate.of_totals(fine[split, 0], coarse[split, 0], least)
    for row, names in enumerate([{item.name} for item in reactions] + reactions._groups):
        found[row, 0] += sum(each.force for each in reactions._unclaimed if each.names & names and each.names - names)
    # A difference of two sums can vanish by chance, but a force is seldom much better than the deflections.
    found[:, 0] += np.abs(fine[:, 0]) * source.relative.deflection / 20
    found[:, 1:] = estimate.of_totals(fine[:, 1:], coarse[:, 1:], least * source.grid.structure.span) * (
        fine[:, 1:] != 0
    )
    return found


class _Once:
    """The table of errors, computed when the first row is asked for. A fixed grid needs another solve for it."""

    def __init__(self, compute: Callable[[], Floats]) -> None:
        self._compute = compute
        self._table: Floats | None = None

    def row(self, index: int) -> Floats:
        if self._table is None:
            self._table = self._compute()
        return np.asarray(self._table[index])


def with_errors(reactions: Reactions, compute: Callable[[], Floats]) -> Reactions:
    once = _Once(compute)
    items = tuple(replace(item, _errors=partial(once.row, index)) for index, item in enumerate(rows(reactions)))
    return replace(reactions, _items=items[: len(reactions)], shared=items[len(reactions) :])


def shift_of(layout: Layout, name: str) -> float:
    """By how much the user's stations on a wall exceed the grid's."""
    runs = (wall.runs[0] for wall in layout.walls if wall.name.casefold() == str(name).casefold())
    return next((layout.shift_of(run.along, layout.lines[1 - run.along][run.line]) for run in runs), 0.0)


def along(layout: Layout, factors: Mapping[str, float], read: Callable[..., Any], name: str, station: Any) -> LineForce:
    """The force per unit length of a wall. `read` gives the values at (x, y) on one side."""
    held = {wall.name.casefold(): wall for wall in layout.walls if wall.k or wall.rigid & HELD}
    if str(name).casefold() not in held:
        known = [wall.name for wall in held.values()]
        raise ModelError(f"there is no held edge or line support {shown(name)}. {suggest(str(name), known)}")
    wall, s = held[name.casefold()], np.asarray(station, dtype=float)
    along, line = wall.runs[0][:2]
    snap, at = layout.snap[along], layout.lines[1 - along][line]
    ranges = [(layout.lines[along][run.first], layout.lines[along][run.last]) for run in wall.runs]
    if not np.any([(low - snap <= s) & (s <= high + snap) for low, high in ranges], axis=0).all():
        raise ModelError(f"the station {shown(station)} is off {wall.name}. It holds {ranges}.")
    x, y = (at, s) if along else (s, at)
    point = read(x, y)
    sunk = point.w - wall.sinking(factors)
    force, error = (wall.k * sunk, wall.k * point.error.w) if wall.k else _from_shears(layout, factors, read, wall, s)
    if wall.sense:
        force = np.where((wall.sense * force > 0) & (wall.sense * sunk >= -point.error.w), force, 0.0)
    return LineForce(force, error) if s.ndim else LineForce(float(force), float(error))


def _from_shears(
    layout: Layout, factors: Mapping[str, float], read: Callable[..., Any], wall: Wall, s: Floats
) -> tuple[Floats, Floats]:
    along, line = wall.runs[0][:2]
    x, y = (layout.lines[0][line], s) if along else (s, layout.lines[1][line])
    force, error = np.zeros(s.shape), np.zeros(s.shape)
    shear, words = ("vx", ("left", "right")) if along else ("vy", ("bottom", "top"))
    for side in layout.sides_of(wall.runs[0]):
        point = read(np.atleast_1d(x), np.atleast_1d(y), words[side > 0])
        force += side * np.nan_to_num(getattr(point, shear)).reshape(s.shape)
        error += np.nan_to_num(getattr(point.error, shear), posinf=np.inf).reshape(s.shape)
    for load in layout.model.loads:
        if load.type == "line" and all(
            layout.line_at(1 - along, end[1 - along]) == line for end in (load.start, load.end)
        ):
            stations, amounts = zip(
                *sorted(zip((load.start[along], load.end[along]), both(load.p), strict=True)), strict=True
            )
            force += factors[load.case.casefold()] * np.interp(s, stations, amounts, left=0.0, right=0.0)
    return force, error
