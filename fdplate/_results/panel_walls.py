"""The forces and couples of walls on panels. Where they meet, the residual of the vertex is shared out between them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fdplate._blocks import sums_by
from fdplate._equations.on_panels import PanelEquations
from fdplate._grid.layout import Layout, LinedColumn, LinedWall, Run
from fdplate._grid.panel_grid import PanelGrid, Track
from fdplate._grid.segments import GAUSS, WEIGHTS, basis, piece_number, piece_start
from fdplate._grid.spans import metric
from fdplate._jit import Floats, Ints
from fdplate._plan.members import CLAMPED, HELD, VOID, Wall
from fdplate._results.held import Corner, Held, Unclaimed
from fdplate._solution.recovery import COLUMN
from fdplate._solution.state import State
from fdplate._solver.sums import work_of

Vertex = tuple[int, int]


class _Arm(NamedTuple):
    """The part of a rigid `wall` between two neighbouring vertices."""

    wall: LinedWall
    run: Run


def _arms(layout: Layout, flag: int = HELD) -> list[_Arm]:
    """Every arm that is held, or clamped. A line support on an edge takes that part of it."""
    held = [wall for wall in layout.walls if wall.rigid & flag]
    owners = {Run(run.along, run.line, k, k + 1): wall for wall in held for run in wall.runs for k in run.intervals}
    return [_Arm(wall, run) for run, wall in owners.items()]


def _junctions(layout: Layout) -> dict[Vertex, list[_Arm]]:
    """For each vertex, the held arms that end there."""
    found: dict[Vertex, list[_Arm]] = {}
    for arm in _arms(layout):
        for end in (arm.run.first, arm.run.last):
            found.setdefault(layout.end_of(arm.run, end), []).append(arm)
    return found


def _rigid_columns(layout: Layout) -> dict[Any, LinedColumn]:
    return {column.vertex: column for column in layout.columns if column.vertex and not column.support.k}


def _grid_of(state: State) -> PanelGrid:
    assert isinstance(state.grid, PanelGrid)
    return state.grid


def forces(state: State) -> Held:
    return _forces(state)[0]


def _forces(state: State) -> tuple[Held, dict[tuple[Wall, Vertex], Any]]:
    """Also the part of each wall's force that it takes at a vertex."""
    grid, layout = _grid_of(state), _grid_of(state).layout
    found, at_vertices = (
        Held(dict.fromkeys(layout.walls, 0.0), {}, [], []),
        defaultdict[tuple[Wall, Vertex], Any](float),
    )
    walls, columns, corners, unclaimed = found
    for wall, run in _arms(layout):
        inner = np.unique(grid.ties.unknown_of(grid.track(run).data()[0][2:-2]))
        walls[wall] += state.residual[..., inner] @ grid.is_value[inner]
    rigid, junctions = _rigid_columns(layout), sorted(_junctions(layout).items())
    residuals = state.residual[..., grid.ties.unknown_of(grid.at_vertices([vertex for vertex, _ in junctions])[:, 0])]
    for (vertex, arms), rest in zip(junctions, residuals.T, strict=True):
        names = {arm.wall.name for arm in arms}
        if all(arm.wall.sense for arm in arms) and not rest:
            continue  # it has lifted
        # The vertex's equation also weighs the first two cells of each wall. Each claims its shear there.
        for arm in arms if vertex in rigid or len(names) > 1 else ():
            claim = _claim(state, arm.run, vertex)
            at_vertices[arm.wall, vertex] += claim
            rest = rest - claim
        if vertex in rigid:
            columns[rigid[vertex].field] = rest
            continue
        if corner := _corner(state, vertex, arms):
            corners.append(corner)
            rest = rest - corner.force
        for arm in arms:
            at_vertices[arm.wall, vertex] += rest / len(arms)
        if len(names) > 1:
            unclaimed.append(Unclaimed(names, abs(rest) * _lopsided(grid, vertex, [arm.run for arm in arms])))
    for (owner, _), force in at_vertices.items():
        walls[owner] += force
    return found, at_vertices


def forces_up_to(state: State, stations: Mapping[str, Floats]) -> dict[str, Floats]:
    at_vertices, walls = _forces(state)[1], {wall.name: wall for wall in _grid_of(state).layout.walls}
    return {name: _force_up_to(state, walls[name], at_vertices, own) for name, own in stations.items()}


def _force_up_to(
    state: State, wall: LinedWall, at_vertices: dict[tuple[Wall, Vertex], Any], stations: Floats
) -> Floats:
    from scipy.interpolate import CubicSpline

    grid, (run,) = _grid_of(state), wall.runs
    track, lines = grid.track(run), grid.layout.lines[run.along]
    data, side, k = track.data()
    cells = track.cells[side]
    is_node = (k > 0) & (k < cells + 2)
    places, first = np.unique(track.course.nodes()[0], return_index=True)
    on_nodes = state.residual[..., grid.ties.unknown_of(data[is_node][first])]
    for line in range(run.first, run.last + 1):
        on_nodes[..., np.abs(places - lines[line]).argmin()] = at_vertices[wall, run.vertex(line)]
    # The weights of the nodes so far fade out around the middle of the next cell, or further in at the ends of a leaf.
    inset = np.minimum(0.75, cells / 2)
    reach = (track.bounds[side, 0] + track.steps[side] * np.clip(k - 0.5, inset, cells - inset))[is_node & (k <= cells)]
    so_far = np.insert(np.cumsum(on_nodes, axis=-1), 0, 0.0, axis=-1)
    return np.asarray(CubicSpline(np.r_[places[0], reach, places[-1]], so_far, axis=-1)(stations))


def couples(state: State) -> dict[Wall, Any]:
    return {wall: couple * (1 if wall.path.along else 1j) for wall, couple in _couples(state).items()}


def _couples(state: State) -> dict[Wall, Any]:
    """The couple of each wall about its own line, from its clamp or from its springs."""
    grid, layout, equations = _grid_of(state), _grid_of(state).layout, state.equations
    assert isinstance(equations, PanelEquations)
    found: dict[Wall, Any] = dict.fromkeys(layout.walls, 0.0)
    for wall, track, terms in equations.rotation_springs:
        data, turn = track.data()[0], np.zeros(equations.data_size)
        np.add.at(turn, data, grid.ties.scale[data] * _turn(grid, data, 1 - track.along))
        found[wall] += work_of(terms, state.data, turn)
    clamped = _arms(layout, CLAMPED)
    if not clamped:
        return found
    of_columns = [each.unknown for column in equations.restraints for each in column]
    held = np.flatnonzero(grid.held[: grid.bending_size])
    residual = state.residual[..., held] * ~np.isin(held, of_columns)
    places, turns = grid.place_of(grid.datum_of[held]), [_turn(grid, grid.datum_of[held], axis) for axis in (0, 1)]
    junctions = _junctions(layout)
    for wall, run in clamped:
        across, lines = 1 - run.along, layout.lines[run.along]
        on_line = layout.apart(across, places[:, across], layout.lines[across][run.line]) == 0
        work = residual * turns[across] * on_line
        stations = places[:, run.along]
        found[wall] += work[..., (lines[run.first] < stations) & (stations < lines[run.last])].sum(axis=-1)
        for end, onward in ((run.first, run.first - 1), (run.last, run.last)):
            vertex = layout.end_of(run, end)
            rest = work[..., layout.apart(run.along, stations, lines[end]) == 0].sum(axis=-1)
            # The slope's equation also weighs the shear of the walls that cross here.
            for arm in (arm for arm in junctions.get(vertex, ()) if arm.run.along == across):
                per_slope = layout.arc(layout.place(*vertex)[0]) if across else 1.0
                rest -= per_slope * _claim(state, arm.run, vertex, slope=True)
            found[wall] += rest / (2 if layout.arm(run.along, run.line, onward) & CLAMPED else 1)
    return found


def _turn(grid: PanelGrid, data: Ints, axis: int) -> Floats:
    """What some data on a line stand for, when that line turns by one so that the plate slopes along `axis`."""
    layout, is_slope = grid.layout, grid.is_slope(data)
    if axis and layout.polar:
        # A slope by the angle is per degree, so it grows with the radius.
        return np.asarray(is_slope[:, 1] * layout.arc(np.where(is_slope[:, 0], 1.0, grid.place_of(data)[:, 0])))
    return 1.0 * (is_slope[:, axis] & ~is_slope[:, 1 - axis])


def _end_side(grid: PanelGrid, run: Run, vertex: Vertex) -> Track:
    """The side of a leaf with which an arm ends at a vertex."""
    return grid.track(run).part(np.array([0 if vertex[run.along] == run.first else -1]))


def _lopsided(grid: PanelGrid, vertex: Vertex, runs: list[Run]) -> float:
    """How far the errors of the claims at a junction may differ. Between like arms on square cells they cancel."""
    if len({grid.layout.arm(run.along, run.line, run.first) for run in runs}) > 1 or len(runs) > 2:
        return 0.5
    units = metric(grid.layout, grid.layout.place(*vertex)[0])
    first, second = (_end_side(grid, run, vertex).steps[0] * units[run.along] for run in runs)
    return min(0.5, 0.02 + abs(math.log(first / second)))


def _corner(state: State, vertex: Vertex, arms: list[_Arm]) -> Corner | None:
    """Kirchhoff's force 2·mxy, where two simple supports meet in a corner."""
    layout = _grid_of(state).layout
    lower_left, _, _, upper_right = solid = [panel > VOID for panel in layout.around(*vertex)]
    clamped = any(layout.arm(run.along, run.line, run.first) & CLAMPED for _, run in arms)
    if (
        sum(solid) != 1
        or sorted(arm.run.along for arm in arms) != [0, 1]
        or clamped
        or any(wall.sense for wall, _ in arms)
    ):
        return None
    x, y = layout.place(*vertex)
    twist = state.at(np.array([x]), np.array([y]))[1][..., 0, COLUMN["mxy"]]
    name = "-".join(arm.wall.name for arm in sorted(arms, key=lambda arm: arm.run.along))
    return Corner(name, (x, y), 2 * twist if lower_left or upper_right else -2 * twist)


def _claim(state: State, run: Run, vertex: Vertex, *, slope: bool = False) -> Any:
    """The force of an arm, times the weight function of the value, or of the `slope`, at the vertex at its end."""
    grid, layout = _grid_of(state), _grid_of(state).layout
    side, at_start = _end_side(grid, run, vertex), vertex[run.along] == run.first
    count, step = int(side.cells[0]), side.steps[0]
    cells = np.repeat(np.arange(count)[:2] if at_start else np.arange(count)[-2:], len(GAUSS[0]))
    places = np.resize(GAUSS[0], len(cells)) + cells.astype(float)
    datum = (1 - slope if at_start else count + 1 + slope) - piece_start(count, piece_number(count, cells[0]))
    weights = basis(WEIGHTS, np.full(len(cells), count), cells, places)[:, datum] * np.resize(GAUSS[1], len(cells))
    arc = layout.unit_lengths(layout.lines[0][run.line])[1] if run.along else 1.0
    return _line_force(state, run, side.bounds[0, 0] + step * places) @ (step ** (1 + slope) * arc * weights)


def _line_force(state: State, run: Run, stations: Floats) -> Floats:
    """The jump of the Kirchhoff shear across a line, which is what a support there carries."""
    grid, across = _grid_of(state), 1 - run.along
    at = np.full(len(stations), grid.layout.lines[across][run.line])
    x, y = (at, stations) if run.along else (stations, at)
    total = np.zeros((*np.shape(state.load), len(x)))
    for side in grid.layout.sides_of(run):
        points, table = state.at(x, y, (0, side) if across else (side, 0))
        shears, counts = table[..., COLUMN["vx" if run.along else "vy"]], np.bincount(points.point, minlength=len(x))
        total += side * sums_by(points.point, shears, len(x)) / counts.clip(1)
    return total
