"""Support forces, read from the residuals of the held unknowns, so that they balance the load exactly."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.layout import CLAMPED, HELD, VOID, Column, Layout, Run, Wall
from fdplate._grid.spots import Severity, metric
from fdplate._jit import Floats, Ints
from fdplate._model.fields import shown, suggest
from fdplate._results import estimate, recovery
from fdplate._results.estimate import Estimate
from fdplate._results.state import State
from fdplate._schemes.loading import spring_settlement

if TYPE_CHECKING:
    from fdplate._results.result import Result

KIRCHHOFF = recovery.BENDING.index("vx")


@dataclass(frozen=True)
class Reaction:
    """The total `force` of a support, positive against the load.

    `kind` is "edge", "line", "point", "corner" or "foundation". Points and corners have a place `at`.
    A column's couples `moment_x` and `moment_y` are positive when they oppose a positive slope along that
    axis. `error` has the same three fields, with the estimated absolute errors.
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

    `total` is their sum and `load` the total applied force.
    """

    total: float
    load: float
    _items: tuple[Reaction, ...]
    # By name, how much force at a junction may belong to the other support there.
    _unclaimed: dict[str, float] = field(repr=False, compare=False)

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
    equations = state.equations
    layout = equations.grid.layout
    is_value = equations.grid.is_value()
    walls = dict.fromkeys(layout.walls, 0.0)
    load = sum(factor * float(vector[: len(is_value)][is_value].sum()) for factor, vector in state.applied)
    for index, (term, wall, _) in enumerate(equations.springs):
        sinking = wall.settlement * state.factors.get(wall.case.casefold(), 0.0)
        pull = float(spring_settlement(equations, index, sinking)[: len(is_value)][is_value].sum())
        walls[wall] += _force_of([term], state, is_value) - pull
        load -= pull
    unclaimed: dict[str, float] = defaultdict(float)
    columns, corners = _share_held(state, walls, unclaimed)
    items = [
        Reaction(wall.name, "edge" if wall.field.startswith("edges") else "line", None, walls[wall])
        for wall in walls
        if wall.k or wall.rigid & HELD
    ]
    for column, restraints in zip(layout.columns, equations.restraints, strict=True):
        found = [
            0.0 if r is None else float((state.residual if r.held else state.values)[r.unknown]) for r in restraints
        ]
        items.append(Reaction(column.name, "point", column.support.at, columns.get(column.field, found[0]), *found[1:]))
    items += corners
    if layout.model.foundation:
        force = _force_of(equations.soil(), state, is_value) if state.soil_force is None else state.soil_force
        items.append(Reaction("foundation", "foundation", None, force))
    return Reactions(sum(item.force for item in items), load, tuple(items), unclaimed)


def _force_of(terms: list[Any], state: State, is_value: np.ndarray) -> float:
    forces = np.zeros(len(state.values))
    for term in terms:
        term.add_product(state.values, forces)
    return float(forces[: len(is_value)][is_value].sum())


def _owners(layout: Layout) -> dict[tuple[int, int, int], Wall]:
    """The wall that holds each arm. A line support on an edge takes that part of it."""
    held = [wall for wall in layout.walls if wall.rigid & HELD]
    return {(run.along, run.line, k): wall for wall in held for run in wall.runs for k in run.intervals}


def _junctions(layout: Layout) -> dict[tuple[int, int], list[tuple[Wall, tuple[int, int, int]]]]:
    """For each vertex, the held arms that end there."""
    found: dict[tuple[int, int], list[tuple[Wall, tuple[int, int, int]]]] = {}
    for arm, wall in _owners(layout).items():
        along, line, k = arm
        for end in (k, k + 1):
            found.setdefault((line, end) if along else (end, line), []).append((wall, arm))
    return found


def _share_held(
    state: State, walls: dict[Wall, float], unclaimed: dict[str, float]
) -> tuple[dict[str, float], list[Reaction]]:
    """Add the rigid walls' forces to `walls`. Returns those of the columns on them, and of the corners."""
    grid = state.equations.grid
    layout = grid.layout
    for (along, line, k), wall in _owners(layout).items():
        run, axis = Run(along, line, k, k + 1), grid.axes[along]
        inner = axis.step[axis.between(k, k + 1)] == 0
        inner[[1, -2]] = False
        ids = [grid.along(run, side=side)[inner] for side in grid.axes[1 - along].sides(line)]
        walls[wall] += float(state.residual[np.unique(ids)].sum())
    rigid: dict[Any, Column] = {column.vertex: column for column in layout.columns if not column.support.k}
    columns, corners = {}, []
    for vertex, arms in sorted(_junctions(layout).items()):
        rest = float(state.residual[grid.at_vertex(*vertex)[0]])
        # The vertex's equation also weighs the first two cells of each wall. Each claims its shear there.
        for wall, arm in arms if vertex in rigid or len({wall for wall, _ in arms}) > 1 else ():
            claim = _claim(state, arm, vertex)
            walls[wall] += claim
            rest -= claim
        if vertex in rigid:
            columns[rigid[vertex].field] = rest
            continue
        if corner := _corner(state, vertex, arms):
            corners.append(corner)
            rest -= corner.force
        for wall, _ in arms:
            walls[wall] += rest / len(arms)
        if len(names := {wall.name for wall, _ in arms}) > 1:
            for name in names:
                unclaimed[name] += abs(rest) * _lopsided(grid, vertex, [arm for _, arm in arms])
    return columns, corners


def _lopsided(grid: Grid, vertex: tuple[int, int], arms: list[tuple[int, int, int]]) -> float:
    """How far the errors of the claims at a junction may differ. Between like arms on square cells they cancel."""
    if len({grid.layout.arm(*arm) for arm in arms}) > 1 or len(arms) > 2:
        return 0.5
    sizes = []
    for along, _, k in arms:
        axis = grid.axes[along]
        cell = axis.line_nodes[vertex[along]] - (k < vertex[along])
        sizes.append(
            (axis.nodes[cell + 1] - axis.nodes[cell]) * metric(grid.layout, grid.layout.place(*vertex)[0])[along]
        )
    return min(0.5, 0.02 + abs(math.log(sizes[0] / sizes[1])))


def _corner(state: State, vertex: tuple[int, int], arms: list[tuple[Wall, tuple[int, int, int]]]) -> Reaction | None:
    """Kirchhoff's force 2·mxy, where two simple supports meet in a corner."""
    layout = state.equations.grid.layout
    panels = [panel > VOID for panel in layout.around(*vertex)]
    names = [name for _, name in sorted((arm[0], wall.name) for wall, arm in arms)]
    if (
        sum(panels) != 1
        or len(arms) != 2
        or arms[0][1][0] == arms[1][1][0]
        or any(layout.arm(*arm) & CLAMPED for _, arm in arms)
    ):
        return None
    x, y = layout.place(*vertex)
    twist = float(state.at(np.array([x]), np.array([y]))[1][0, recovery.BENDING.index("mxy")])
    return Reaction("-".join(names), "corner", (x, y), 2 * twist if panels[0] or panels[3] else -2 * twist)


def _claim(state: State, arm: tuple[int, int, int], vertex: tuple[int, int]) -> float:
    grid = state.equations.grid
    along, line, k = arm
    axis, above = grid.axes[along], int(vertex[along] == k)
    node = axis.line_nodes[vertex[along]]
    low, high = max(node - 2, axis.line_nodes[k]), min(node + 2, axis.line_nodes[k + 1])
    points, weights, cells = axis.quadrature(axis.nodes[low], axis.nodes[high])
    shear = line_force(state, along, line, points, np.full(len(points), k))
    weights *= grid.layout.model._arc(grid.layout.lines[0][line]) if along else 1.0
    return float(axis.weigh(points, weights * shear, cells)[axis.on_line(vertex[along], above)[0]])


def line_force(state: State, along: int, line: int, s: Floats, intervals: Ints) -> Floats:
    """The jump of the Kirchhoff shear across a line, which is what a support there carries."""
    grid = state.equations.grid
    at, total = np.full(len(s), grid.layout.lines[1 - along][line]), np.zeros(len(s))
    for side in grid.axes[1 - along].sides(line):
        across = np.full(len(s), line - 1 + side)
        found = state.evaluate(at, s, across, intervals) if along else state.evaluate(s, at, intervals, across)
        total += (2 * side - 1) * found[:, KIRCHHOFF + 1 - along]
    return total


def table(reactions: Reactions) -> Floats:
    return np.array([(item.force, item.moment_x, item.moment_y) for item in reactions]).reshape(-1, 3)


def errors(source: Estimate) -> Floats:
    """[reaction, part] for the fine grid of an estimate."""
    reactions = find(source.fine)
    fine, coarse = table(reactions), table(find(source.coarse))
    # Where supports meet at a singular point, the shear is too sharp to be split between them.
    layout, split = source.grid.layout, np.ones(len(fine), dtype=bool)
    junctions = _junctions(layout)
    for spot in estimate.active(source.problem.spots, source.fine.factors, Severity.SINGULAR):
        vertex: Any = layout.line_at(0, spot.x), layout.line_at(1, spot.y)
        if len(names := {wall.name for wall, _ in junctions.get(vertex, ())}) > 1:
            split &= [item.name not in names and item.at != layout.place(*vertex) for item in reactions]
    least = source.floor * (np.abs(fine[split, 0]).sum() + (source.scales[3] if layout.sections else 0.0))
    found = np.full(fine.shape, np.inf)
    found[split, 0] = estimate.of_totals(fine[split, 0], coarse[split, 0], least)
    # A difference of two sums can vanish by chance, but a force is seldom much better than the deflections.
    found[:, 0] += [reactions._unclaimed.get(r.name, 0.0) + abs(r.force) * source.relative[0] / 20 for r in reactions]
    found[:, 1:] = estimate.of_totals(fine[:, 1:], coarse[:, 1:], least * source.problem.span) * (fine[:, 1:] != 0)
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
    items = [replace(item, _errors=partial(once.row, index)) for index, item in enumerate(reactions)]
    return replace(reactions, _items=tuple(items))


def along(result: Result, name: str, station: Any) -> LineForce:
    layout, factors = result._layout, result._state.factors
    walls = {wall.name.casefold(): wall for wall in layout.walls if wall.k or wall.rigid & HELD}
    if str(name).casefold() not in walls:
        known = [wall.name for wall in walls.values()]
        raise ModelError(f"there is no held edge or line support {shown(name)}. {suggest(str(name), known)}")
    wall, s = walls[name.casefold()], np.asarray(station, dtype=float)
    along, line = wall.runs[0][:2]
    snap, at = layout.snap[along], layout.lines[1 - along][line]
    ranges = [(layout.lines[along][run.first], layout.lines[along][run.last]) for run in wall.runs]
    if not np.any([(low - snap <= s) & (s <= high + snap) for low, high in ranges], axis=0).all():
        raise ModelError(f"the station {shown(station)} is off {wall.name}. It holds {ranges}.")
    x, y = (at, s) if along else (s, at)
    if wall.k:
        point = result.at(x, y)
        sinking = wall.settlement * factors.get(wall.case.casefold(), 0.0)
        return LineForce(wall.k * (point.w - sinking), wall.k * point.error.w)
    force, error = np.zeros(s.shape), np.zeros(s.shape)
    shear, words = ("vx", ("left", "right")) if along else ("vy", ("bottom", "top"))
    for side in result._state.equations.grid.axes[1 - along].sides(line):
        point = result.at(np.atleast_1d(x), np.atleast_1d(y), side=words[side])
        force += (2 * side - 1) * np.nan_to_num(getattr(point, shear)).reshape(s.shape)
        error += np.nan_to_num(getattr(point.error, shear), posinf=np.inf).reshape(s.shape)
    for load in layout.model.loads:
        if load.type == "line" and all(
            layout.line_at(1 - along, end[1 - along]) == line for end in (load.start, load.end)
        ):
            low, high = sorted((load.start[along], load.end[along]))
            force += load.p * factors[load.case.casefold()] * ((low <= s) & (s <= high))
    return LineForce(force, error) if s.ndim else LineForce(float(force), float(error))
