"""Support forces, read from the residuals of the held unknowns, so that they balance the load exactly."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.loading import spring_settlement
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, Points, Track
from fdplate._grid.layout import CLAMPED, HELD, VOID, Column, Layout, Run, Wall
from fdplate._grid.segments import GAUSS, WEIGHTS, basis, piece_number, piece_start
from fdplate._grid.spots import Severity, metric
from fdplate._jit import Floats
from fdplate._model.fields import shown, suggest
from fdplate._solution import estimate
from fdplate._solution.estimate import Estimate
from fdplate._solution.recovery import COLUMN
from fdplate._solution.state import State

Vertex = tuple[int, int]


class _Arm(NamedTuple):
    """The part of a rigid `wall` between two neighbouring vertices."""

    wall: Wall
    run: Run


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
    equations, layout = state.equations, state.grid.layout
    walls, load = dict.fromkeys(layout.walls, 0.0), state.load
    for spring in equations.springs:
        sinking = spring.wall.settlement * state.factors.get(spring.wall.case.casefold(), 0.0)
        pull = equations.total(spring_settlement(equations, spring, sinking)) if sinking else 0.0
        walls[spring.wall] += equations.force_of(spring.terms, state.values) - pull
        load -= pull
    unclaimed: dict[str, float] = defaultdict(float)
    columns, corners = _share_held(state, walls, unclaimed)
    items = [
        Reaction(wall.name, "edge" if wall.is_edge else "line", None, walls[wall])
        for wall in walls
        if wall.k or wall.rigid & HELD
    ]
    for column, restraints in zip(layout.columns, equations.restraints, strict=True):
        force, *couples = (
            0.0 if r is None else float((state.residual if r.held else state.values)[r.unknown]) for r in restraints
        )
        items.append(Reaction(column.name, "point", column.support.at, columns.get(column.field, force), *couples))
    items += corners
    if layout.model.foundation:
        force = equations.force_of(equations.soil(), state.values) if state.soil_force is None else state.soil_force
        items.append(Reaction("foundation", "foundation", None, force))
    return Reactions(sum(item.force for item in items), load, tuple(items), unclaimed)


def _arms(layout: Layout) -> list[_Arm]:
    """Every arm that is held. A line support on an edge takes that part of it."""
    held = [wall for wall in layout.walls if wall.rigid & HELD]
    owners = {Run(run.along, run.line, k, k + 1): wall for wall in held for run in wall.runs for k in run.intervals}
    return [_Arm(wall, run) for run, wall in owners.items()]


def _junctions(layout: Layout) -> dict[Vertex, list[_Arm]]:
    """For each vertex, the held arms that end there."""
    found: dict[Vertex, list[_Arm]] = {}
    for arm in _arms(layout):
        for end in (arm.run.first, arm.run.last):
            found.setdefault(arm.run.vertex(end), []).append(arm)
    return found


def _share_held(
    state: State, walls: dict[Wall, float], unclaimed: dict[str, float]
) -> tuple[dict[str, float], list[Reaction]]:
    """Add the rigid walls' forces to `walls`. Returns those of the columns on them, and of the corners."""
    grid, layout = state.grid, state.grid.layout
    for wall, run in _arms(layout):
        inner = np.unique(grid.ties.unknown_of(grid.track(run).data()[0][2:-2]))
        walls[wall] += float(state.residual[inner] @ grid.is_value[inner])
    rigid: dict[Any, Column] = {column.vertex: column for column in layout.columns if not column.support.k}
    junctions, columns, corners = sorted(_junctions(layout).items()), {}, []
    residuals = state.residual[grid.ties.unknown_of(grid.at_vertices([vertex for vertex, _ in junctions])[:, 0])]
    for (vertex, arms), rest in zip(junctions, residuals.tolist(), strict=True):
        names = {arm.wall.name for arm in arms}
        # The vertex's equation also weighs the first two cells of each wall. Each claims its shear there.
        for arm in arms if vertex in rigid or len(names) > 1 else ():
            claim = _claim(state, arm.run, vertex)
            walls[arm.wall] += claim
            rest -= claim
        if vertex in rigid:
            columns[rigid[vertex].field] = rest
            continue
        if corner := _corner(state, vertex, arms):
            corners.append(corner)
            rest -= corner.force
        for arm in arms:
            walls[arm.wall] += rest / len(arms)
        for name in names if len(names) > 1 else ():
            unclaimed[name] += abs(rest) * _lopsided(grid, vertex, [arm.run for arm in arms])
    return columns, corners


def _end_side(grid: Grid, run: Run, vertex: Vertex) -> Track:
    """The side of a leaf with which an arm ends at a vertex."""
    return grid.track(run).part(np.array([0 if vertex[run.along] == run.first else -1]))


def _lopsided(grid: Grid, vertex: Vertex, runs: list[Run]) -> float:
    """How far the errors of the claims at a junction may differ. Between like arms on square cells they cancel."""
    if len({grid.layout.arm(run.along, run.line, run.first) for run in runs}) > 1 or len(runs) > 2:
        return 0.5
    units = metric(grid.layout, grid.layout.place(*vertex)[0])
    first, second = (_end_side(grid, run, vertex).steps[0] * units[run.along] for run in runs)
    return min(0.5, 0.02 + abs(math.log(first / second)))


def _corner(state: State, vertex: Vertex, arms: list[_Arm]) -> Reaction | None:
    """Kirchhoff's force 2·mxy, where two simple supports meet in a corner."""
    layout = state.grid.layout
    lower_left, _, _, upper_right = solid = [panel > VOID for panel in layout.around(*vertex)]
    clamped = any(layout.arm(run.along, run.line, run.first) & CLAMPED for _, run in arms)
    if sum(solid) != 1 or sorted(arm.run.along for arm in arms) != [0, 1] or clamped:
        return None
    x, y = layout.place(*vertex)
    twist = float(state.at(np.array([x]), np.array([y]))[1][0, COLUMN["mxy"]])
    name = "-".join(arm.wall.name for arm in sorted(arms, key=lambda arm: arm.run.along))
    return Reaction(name, "corner", (x, y), 2 * twist if lower_left or upper_right else -2 * twist)


def _claim(state: State, run: Run, vertex: Vertex) -> float:
    """The force of an arm, times the weight function of the vertex at its end."""
    grid, layout = state.grid, state.grid.layout
    side, at_start = _end_side(grid, run, vertex), vertex[run.along] == run.first
    count, step = int(side.cells[0]), side.steps[0]
    cells = np.repeat(np.arange(count)[:2] if at_start else np.arange(count)[-2:], len(GAUSS[0]))
    places = np.resize(GAUSS[0], len(cells)) + cells.astype(float)
    datum = (1 if at_start else count + 1) - piece_start(count, piece_number(count, cells[0]))
    weights = basis(WEIGHTS, np.full(len(cells), count), cells, places)[:, datum] * np.resize(GAUSS[1], len(cells))
    arc = layout.arc(layout.lines[0][run.line]) if run.along else 1.0
    return float(step * arc * weights @ _line_force(state, run, side.bounds[0, 0] + step * places))


def _line_force(state: State, run: Run, stations: Floats) -> Floats:
    """The jump of the Kirchhoff shear across a line, which is what a support there carries."""
    grid, across = state.grid, 1 - run.along
    at = np.full(len(stations), grid.layout.lines[across][run.line])
    x, y = (at, stations) if run.along else (stations, at)
    around, total = np.moveaxis(grid.around(x, y), 1 + across, 0), np.zeros(len(stations))
    for side, leaves in enumerate(around):
        # Beyond the outline, the nearest leaf is that on the other side.
        point, half = np.nonzero(grid.solid[leaves] & (grid.leaves.boxes[leaves, across, 1 - side] == at[:, None]))
        shears = state.evaluate(Points(point, leaves[point, half], x[point], y[point]))[
            :, COLUMN["vx" if run.along else "vy"]
        ]
        total += (
            (2 * side - 1) * np.bincount(point, shears, len(total)) / np.bincount(point, minlength=len(total)).clip(1)
        )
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
    for spot in source.roughness.at_least(Severity.SINGULAR):
        vertex: Any = layout.line_at(0, spot.x), layout.line_at(1, spot.y)
        if len(names := {arm.wall.name for arm in junctions.get(vertex, ())}) > 1:
            split &= [item.name not in names and item.at != layout.place(*vertex) for item in reactions]
    least = source.floor * (np.abs(fine[split, 0]).sum() + source.scales.moment)
    found = np.full(fine.shape, np.inf)
    found[split, 0] = estimate.of_totals(fine[split, 0], coarse[split, 0], least)
    # A difference of two sums can vanish by chance, but a force is seldom much better than the deflections.
    found[:, 0] += [
        reactions._unclaimed.get(r.name, 0.0) + abs(r.force) * source.relative.deflection / 20 for r in reactions
    ]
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
    items = [replace(item, _errors=partial(once.row, index)) for index, item in enumerate(reactions)]
    return replace(reactions, _items=tuple(items))


def along(layout: Layout, factors: Mapping[str, float], read: Callable[..., Any], name: str, station: Any) -> LineForce:
    """The force per unit length of a wall. `read` gives the values at (x, y) on one side."""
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
        point = read(x, y)
        sinking = wall.settlement * factors.get(wall.case.casefold(), 0.0)
        return LineForce(wall.k * (point.w - sinking), wall.k * point.error.w)
    force, error = np.zeros(s.shape), np.zeros(s.shape)
    shear, words = ("vx", ("left", "right")) if along else ("vy", ("bottom", "top"))
    for side in (1,) if line == 0 else (0,) if line == layout.shape[1 - along] else (0, 1):
        point = read(np.atleast_1d(x), np.atleast_1d(y), words[side])
        force += (2 * side - 1) * np.nan_to_num(getattr(point, shear)).reshape(s.shape)
        error += np.nan_to_num(getattr(point.error, shear), posinf=np.inf).reshape(s.shape)
    for load in layout.model.loads:
        if load.type == "line" and all(
            layout.line_at(1 - along, end[1 - along]) == line for end in (load.start, load.end)
        ):
            low, high = sorted((load.start[along], load.end[along]))
            force += load.p * factors[load.case.casefold()] * ((low <= s) & (s <= high))
    return LineForce(force, error) if s.ndim else LineForce(float(force), float(error))
