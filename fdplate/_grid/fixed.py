"""The grids that the option `cells` asks for."""

import numbers
from dataclasses import replace
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import divisions
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._grid.panel_grid import PanelGrid
from fdplate._grid.spans import metric
from fdplate._grid.tree import Limit
from fdplate._jit import Floats
from fdplate._model.fields import shown
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.plan import Plan

# An even grid fills its factors more than a refined one. On a plain rectangle it is iterated, and needs none.
MAX_UNKNOWNS, MAX_EVEN_DIRECT = 2_500_000, 1_000_000
# The relative error of a graded grid with one cell to the span. It falls as the fourth power of the cells.
_ERROR_OF_ONE_CELL = 10.0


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
    (x0, x1), (y0, y1) = plan.ranges
    a, b = x1 - x0, (y1 - y0) * plan.unit_lengths((x0 + x1) / 2)[1]
    return round(counts[0] * a / min(a, b)), round(counts[0] * b / min(a, b))


def even_grid(face: Face, cells: tuple[int, int], *, direct: bool = False) -> Grid:
    """About `cells` cells along each axis, as equal as the lines allow. `direct` says that it will be factorised."""
    plan, boxes = face.plan, face.roots.boxes
    steps = np.array([(high - low) / count for (low, high), count in zip(plan.ranges, cells, strict=True)])
    if isinstance(plan, DrawnPlan):
        return _evenly_cut(face, cells, steps)
    counts = np.maximum((boxes[:, :, 1] - boxes[:, :, 0]) / steps + 0.5 + 1e-9, 1).astype(np.int64)
    live = counts[face.sides.live] + 1.0
    size = int(live[:, 0] @ live[:, 1]) * (3 if plan.membrane else 1)
    assert isinstance(plan, Layout)
    limit = MAX_UNKNOWNS if plan.plain and not direct else MAX_EVEN_DIRECT
    if size > limit:
        raise ModelError(f"cells: {cells[0]} by {cells[1]} give {size} unknowns, over the limit of {limit}. Use fewer.")
    return PanelGrid(face, face.roots, counts, even=True)


def _evenly_cut(face: Face, cells: tuple[int, int], steps: Floats) -> Grid:
    """No line of cells fits a free outline, so it is cut from leaves whose cells are at most these `steps`."""
    size_x, size_y = divisions.FINE * steps * metric(face.plan)
    division = divisions.Division(face, [], 0.0, face.roots, graded=False)
    everywhere = Limit(*face.plan.extent[0], *face.plan.extent[1], size_x, size_y, 1.0)
    tree = division.grown(face.roots, [everywhere], most=MAX_EVEN_DIRECT // divisions.FINE**2)
    if tree is None or (division := replace(division, tree=tree)).size > MAX_EVEN_DIRECT:
        raise ModelError(
            f"cells: {cells[0]} by {cells[1]} are over the limit of {MAX_EVEN_DIRECT} unknowns. Use fewer."
        )
    return division.fine_grid


def coarsest_grid(face: Face) -> Grid:
    """It holds every rigid motion, and gives the exact total of every load."""
    plan = face.plan
    if isinstance(plan, DrawnPlan):
        size = max(face.span, np.ptp(plan.extent, axis=1).max() / 16)
        division = divisions.Division(face, [], 0.0, face.roots, graded=False)
        # A hinge parts the slab only in leaves that it crosses from side to side.
        wanted = [Limit(*plan.extent[0], *plan.extent[1], size, size, 1.0)]
        for path in plan.hinge_paths:
            wanted += [
                Limit(z.real, z.real, z.imag, z.imag, path.length / 8, path.length / 8, 1.0)
                for z in (path.start, path.end)
            ]
        return replace(division, tree=division.grown(face.roots, wanted) or face.roots).coarse_grid
    # A straight motion is exact on any grid. An arc needs a few nodes to show that it is not straight.
    cells = np.ones((len(face.roots.boxes), 2), dtype=np.int64)
    if plan.polar:
        cells[:, 1] = np.ceil(8 * np.ptp(face.roots.boxes[:, 1], axis=1) / plan.extent[1][1])
    return PanelGrid(face, face.roots, cells, even=True)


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
