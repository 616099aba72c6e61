"""Support forces, read from what holds the plate, so that they balance the load exactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fdplate._analysis import estimate
from fdplate._analysis.estimate import Estimate
from fdplate._analysis.state import State
from fdplate._blocks import plain
from fdplate._equations.letting_go.beds import SOIL
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.sizing.cells import ROUGH
from fdplate._grid.spots import Roughness
from fdplate._model.fields import lookup_key, shown, suggest
from fdplate._readings import walls
from fdplate._readings.walls import Unclaimed
from fdplate._types import Floats


@dataclass(frozen=True)
class Reaction:
    """The total force and the couples of one support.

    Attributes
    ----------
    name : str
    kind : str
        "edge", "line", "point", "corner", "foundation" or "shared".
    at : (float, float) or None
        The place of a point support or a corner [length].
    force : float
        The force, positive against the load [force].
    moment_x, moment_y : float
        The couples, positive when they oppose a positive slope along that axis [force·length]. An edge or a wall of a
        thin plate has just the one about its own line.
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
        return Reaction(self.name, self.kind, self.at, *map(plain, self._errors().T))

    def _times(self, sign: int) -> Reaction:
        return replace(self, force=sign * self.force, moment_x=sign * self.moment_x, moment_y=sign * self.moment_y)


@dataclass(frozen=True)
class Reactions:
    """All reactions. Iterate over them, or pick one by name, as in ``reactions["left"]``.

    Attributes
    ----------
    total, load : float
        Their sum, and the total applied force [force].
    shared : tuple of Reaction
        Rigid supports that meet at a singular point have no force of their own. This has the sum of each such group,
        named like "north + west".
    """

    total: float
    load: float
    _items: tuple[Reaction, ...]
    shared: tuple[Reaction, ...]
    # The names in each of `shared`.
    _groups: list[set[str]] = field(repr=False, compare=False)
    _unclaimed: list[Unclaimed] = field(repr=False, compare=False)

    @cached_property
    def _by_name(self) -> dict[str, Reaction]:
        return {item.name.casefold(): item for item in self._items}

    def __iter__(self) -> Iterator[Reaction]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, name: str) -> Reaction:
        if lookup_key(name) in self._by_name:
            return self._by_name[lookup_key(name)]
        raise ModelError(f"there is no support {shown(name)}. {suggest(str(name), [item.name for item in self])}")


def find(state: State) -> Reactions:
    """The reactions of a state, without errors."""
    plan, none, held = state.grid.plan, np.zeros(np.shape(state.load)), walls.forces(state)
    items = []

    def add(name: str, kind: str, at: tuple[float, float] | None, *actions: Any) -> None:
        items.append(Reaction(name, kind, at, *(plain(action + none) for action in actions)))

    for wall, force in held.walls.items():
        couple = state.wall_couple(wall)
        add(wall.name, "edge" if wall.is_edge else "line", None, force, couple.real, couple.imag)
    of_columns = np.moveaxis(state.column_actions(), (-2, -1), (0, 1))
    for column, (force, *moments) in zip(plan.columns, of_columns, strict=True):
        add(
            column.name, "point", plan.axes.to_user(*column.support.at), held.columns.get(column.field, force), *moments
        )
    for corner in held.corners:
        add(corner.name, "corner", corner.at, corner.force)
    if plan.bedded:
        add(SOIL, "foundation", None, state.soil_force())
    groups = _groups(plan, state.grid.face.roughness, items)
    shared = tuple(_sum([item for item in items if item.name in names]) for names in groups)
    return Reactions(sum(item.force for item in items), state.load, tuple(items), shared, groups, held.unclaimed)


def _groups(plan: Plan, roughness: Roughness, items: list[Reaction]) -> list[set[str]]:
    """The names of the supports that meet at singular points, where the shear is too sharp to be split."""
    groups: list[set[str]] = []
    for at, names in walls.meeting(plan, roughness.at_least(Severity.SINGULAR)):
        names |= {
            item.name
            for item in items
            if item.kind == "corner" and item.at and math.dist(item.at, plan.axes.to_user(*at)) <= 2 * plan.snap
        }
        groups = [group for group in groups if not group & names] + [names.union(*(g for g in groups if g & names))]
    return sorted(groups, key=sorted)


def _sum(members: list[Reaction]) -> Reaction:
    return Reaction(
        " + ".join(member.name for member in members), "shared", None, sum(member.force for member in members)
    )


def rows(reactions: Reactions) -> tuple[Reaction, ...]:
    """What a `table` lists."""
    return (*reactions, *reactions.shared)


def table(reactions: Reactions) -> Floats:
    """[..., row, part]: the force and the two couples of each reaction."""
    actions = np.empty((*np.shape(reactions.load), len(rows(reactions)), 3))
    for row, item in enumerate(rows(reactions)):
        actions[..., row, 0], actions[..., row, 1], actions[..., row, 2] = item.force, item.moment_x, item.moment_y
    return actions


def errors(source: Estimate) -> Floats:
    """[row, part]: the errors of the reactions on the fine grid of an estimate."""
    reactions = find(source.fine)
    fine, coarse = table(reactions), table(find(source.coarse))
    sharing = set().union(*_groups(source.grid.plan, source.roughness, list(reactions)))
    split = np.array([item.name not in sharing for item in rows(reactions)], dtype=bool)
    least = source.floor * (np.abs(fine[split, 0]).sum() + source.scales.moment)
    # What is out of balance is rounding, and may lie in any support.
    least += abs(reactions.total - reactions.load)
    estimates, safety = np.full(fine.shape, np.inf), source.surroundings.cells.safety(ROUGH)
    estimates[split, 0] = estimate.of_totals(fine[split, 0], coarse[split, 0], least, safety)
    for row, names in enumerate([{item.name} for item in reactions] + reactions._groups):
        estimates[row, 0] += sum(
            doubt.force for doubt in reactions._unclaimed if doubt.names & names and doubt.names - names
        )
    # A difference of two sums can vanish by chance, but a force is seldom much better than the deflections.
    estimates[:, 0] += np.abs(fine[:, 0]) * source.relative.deflection / 20
    of_couples = estimate.of_totals(fine[:, 1:], coarse[:, 1:], least * source.grid.face.span, safety)
    estimates[:, 1:] = np.where(fine[:, 1:], of_couples, 0.0)
    return estimates


class _Once:
    """The table of errors, computed when the first row is asked for. A fixed grid needs another solve for it."""

    def __init__(self, compute: Callable[[], Floats]) -> None:
        self._compute = compute
        self._table: Floats | None = None

    def row(self, index: int) -> Floats:
        if self._table is None:
            self._table = self._compute()
        return np.asarray(self._table[..., index, :])


def with_errors(reactions: Reactions, compute: Callable[[], Floats]) -> Reactions:
    once = _Once(compute)
    items = tuple(replace(item, _errors=partial(once.row, index)) for index, item in enumerate(rows(reactions)))
    return replace(reactions, _items=items[: len(reactions)], shared=items[len(reactions) :])
