"""The grids that the option `cells` asks for, and the coarsest that will do."""

import math
import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._geometry.bays import with_room
from fdplate._geometry.footprints import NARROWEST
from fdplate._geometry.plan import Plan
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._grid.sizing import divisions, limits
from fdplate._grid.sizing.cells import UNIFORM
from fdplate._grid.spans import metric
from fdplate._grid.trees import tree
from fdplate._grid.trees.segments import MOST_CELLS
from fdplate._grid.trees.tree import Limit, Tree
from fdplate._model.fields import shown
from fdplate._types import Floats, Ints

# Even leaves fill their factors more than refined ones. A plain rectangle is iterated, and needs none.
MAX_UNKNOWNS, MAX_EVEN_DIRECT = 2_500_000, 1_000_000
# The relative error of a graded grid with one cell to the span. It falls as the fourth power of the cells.
_ERROR_OF_ONE_CELL = 10.0
# Columns add at most about so many lines of nodes to an axis.
_MOST_COLUMN_LINES = 250


def cell_counts(plan: Plan, cells: Any) -> tuple[int, int]:
    """`cells` as a count for each axis. One number is the count along the shorter side."""
    counts = [cells] if isinstance(cells, numbers.Number) or not hasattr(cells, "__len__") else list(cells)
    whole = all(isinstance(n, numbers.Integral) and not isinstance(n, bool) and int(n) >= 1 for n in counts)
    if not whole or len(counts) not in (1, 2):
        raise ModelError(f"cells: {shown(cells)} is not possible. Give one or two positive whole numbers.")
    if max(counts) > MAX_UNKNOWNS:
        raise ModelError(f"cells: {shown(cells)} is over the limit of {MAX_UNKNOWNS} unknowns. Use fewer.")
    if len(counts) == 2:
        return int(counts[0]), int(counts[1])
    a, b = plan.axes.lengths(plan.ranges)
    return round(counts[0] * a / min(a, b)), round(counts[0] * b / min(a, b))


def require_room(cells: tuple[int, int], size: int, most: int) -> None:
    if size > most:
        raise ModelError(f"cells: {cells[0]} by {cells[1]} give {size} unknowns, over the limit of {most}. Use fewer.")


def even_leaves(face: Face, cells: tuple[int, int], most: int = MAX_EVEN_DIRECT) -> Grid:
    """A grid of about `cells` cells along each axis, as equal as the members allow, and at `most` so many unknowns."""
    plan = face.plan
    intervals = [_intervals(plan, axis, count) for axis, count in enumerate(cells)]
    lattice = [_nodes(*interval) for interval in intervals] if plan.typed._on_axes else None
    if plan.square:
        require_room(cells, math.prod(int(counts.sum()) + 1 for _, counts in intervals) * plan.field_count, most)
        (x_lines, along_x), (y_lines, along_y) = (_as_leaves(*interval) for interval in intervals)
        leaves = tree.unrefined(x_lines, y_lines)
        counts = np.column_stack([np.repeat(along_x, len(along_y)), np.tile(along_y, len(along_x))])
    else:
        leaves = _halved_evenly(face, cells, most)
        counts = np.full(leaves.halved.shape, UNIFORM.fine)
    return Grid(face, leaves, counts, divisions.tightness_for(face), lattice)


def _intervals(plan: Plan, axis: int, count: int) -> tuple[Floats, Ints]:
    """The places in the range of an axis at which members end or run across it, and the cells between them."""
    typed, (low, high) = plan.typed, plan.ranges[axis]
    of_members, of_columns = list[float](), list[float]()
    if typed._on_axes:
        members: tuple[Any, ...] = (*typed.supports, *typed.beams, *typed.hinges)
        for member in members:
            if hasattr(member, "start"):
                of_members += [member.start[axis], member.end[axis]]
                if member._along == axis:
                    of_members += [end for stretch in getattr(member, "unbonded", ()) for end in stretch]
        of_members += [end for area in (*typed.openings, *typed.regions) for end in area._box[axis]]
        for column in plan.columns:
            of_columns += column.box[axis] if plan.square else [plan.axes.to_user(*column.support.at)[axis]]
            of_columns += [end for seat in column.seats if plan.square for end in (seat.at[axis], *seat.box[axis])]
    lines = _with_lines([low, high], of_members, plan.slack / plan.axes.lengths(plan.ranges)[axis])
    is_crowded = len({round(place / (high - low), 6) for place in of_columns}) > _MOST_COLUMN_LINES
    lines = _with_lines(lines, of_columns, 1 / _MOST_COLUMN_LINES if is_crowded else NARROWEST)
    return np.array(lines), np.maximum(np.diff(lines) / (high - low) * count + 0.5 + 1e-9, 1).astype(np.int64)


def _with_lines(lines: list[float], places: list[float], least: float) -> list[float]:
    """Add the places that lie at `least` a share of the whole length from the lines."""
    inside = sorted({place for place in places if lines[0] < place < lines[-1]})
    return with_room(lines, inside, least * (lines[-1] - lines[0])) if inside else lines


def _halved_evenly(face: Face, cells: tuple[int, int], most: int) -> Tree:
    """A tree whose box is halved until its cells are no larger than asked. No line of cells fits what is round or
    slants.
    """
    plan, steps = face.plan, np.divide(face.plan.axes.lengths(face.plan.ranges), cells)
    size_x, size_y = UNIFORM.fine * (steps.min() if plan.axes.turning else steps) * np.array(metric(plan))
    division = divisions.Division(face, [], 0.0, face.roots, graded=False)
    everywhere = Limit(*plan.extent[0], *plan.extent[1], size_x, size_y, 1.0)
    halved = division.grown(face.roots, [everywhere], most=most // UNIFORM.fine**2)
    if halved is None or replace(division, tree=halved).size > most:
        raise ModelError(f"cells: {cells[0]} by {cells[1]} are over the limit of {most} unknowns. Use fewer.")
    return halved


def _nodes(lines: Floats, counts: Ints) -> Floats:
    return np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), lines)


def _as_leaves(lines: Floats, counts: Ints) -> tuple[Floats, Ints]:
    """The same nodes, in intervals of no more cells than a leaf takes."""
    cells = np.concatenate([_symmetric_parts(count) for count in counts.tolist()])
    return _nodes(lines, counts)[np.append(0, np.cumsum(cells))], cells


def _symmetric_parts(count: int) -> Ints:
    """Parts of a count of cells that are as equal as can be, and the same from either end."""
    parts = math.ceil(count / MOST_CELLS)
    if count % 2 and not parts % 2:
        parts += 1
    cells, (pairs, single) = np.full(parts, count // parts), divmod(count % parts, 2)
    cells[:pairs] += 1
    cells[parts - pairs :] += 1
    cells[parts // 2] += single
    return cells


def coarsest_grid(face: Face) -> Grid:
    """The coarsest grid that holds every rigid motion, and gives the exact total of every load."""
    plan = face.plan
    size = max(face.span, np.ptp(plan.extent, axis=1).max() / 16)
    division = divisions.Division(face, [], 0.0, face.roots, graded=False)
    wanted = limits.over_structure(plan, size)
    # A hinge parts the slab only in leaves that it crosses from side to side.
    for path in plan.hinge_paths:
        size = path.length / 8
        wanted += [Limit(end.real, end.real, end.imag, end.imag, size, size, 1.0) for end in (path.start, path.end)]
    return replace(division, tree=division.grown(face.roots, wanted) or face.roots).coarse_grid


def graded_grid(face: Face, cells: int) -> Grid:
    """A refined grid with at least `cells` cells to the span, as the automatic solve would first try."""
    tol = min(_ERROR_OF_ONE_CELL / cells**4, 0.1)
    division = (
        divisions.first_division(face, tol, MAX_UNKNOWNS, cells_to_span=cells) if cells**2 <= MAX_UNKNOWNS else None
    )
    if division is None:
        raise ModelError(f"cells: {cells} graded cells are over the limit of {MAX_UNKNOWNS} unknowns. Use fewer.")
    return division.fine_grid


def better_tolerance(grid: Grid) -> float:
    """A tolerance at which the automatic solve is clearly better than a fixed grid."""
    longest = (grid.leaves.steps.max(axis=0) * metric(grid.plan)).max()
    return float(np.clip(_ERROR_OF_ONE_CELL / 2 * (longest / grid.face.span) ** 4, 1e-7, 1e-3))
