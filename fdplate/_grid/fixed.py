"""The grids that the option `cells` asks for."""

import numbers
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import plans
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._grid.spots import metric
from fdplate._grid.structure import Structure
from fdplate._model.fields import shown

# An even grid fills its factors more than a refined one. On a plain rectangle it is iterated, and needs none.
MAX_UNKNOWNS, MAX_EVEN_DIRECT = 2_500_000, 1_000_000
# The relative error of a graded grid with one cell to the span. It falls as the fourth power of the cells.
_ERROR_OF_ONE_CELL = 10.0


def cell_counts(layout: Layout, cells: Any) -> tuple[int, int]:
    """`cells` as a count for each axis. One number is the count along the shorter side."""
    counts = [cells] if isinstance(cells, numbers.Number) or not hasattr(cells, "__len__") else list(cells)
    whole = all(isinstance(n, numbers.Integral) and not isinstance(n, bool) and int(n) >= 1 for n in counts)
    if not whole or len(counts) not in (1, 2):
        raise ModelError(f"cells: {shown(cells)} is not possible. Give one or two positive whole numbers.")
    if max(counts) > MAX_UNKNOWNS:
        raise ModelError(f"cells: {shown(cells)} is over the limit of {MAX_UNKNOWNS} unknowns. Use fewer.")
    if len(counts) == 2:
        return int(counts[0]), int(counts[1])
    (x0, x1), (y0, y1) = layout.extent
    a, b = x1 - x0, (y1 - y0) * layout.unit_lengths((x0 + x1) / 2)[1]
    return round(counts[0] * a / min(a, b)), round(counts[0] * b / min(a, b))


def even_grid(structure: Structure, cells: tuple[int, int], *, direct: bool = False) -> Grid:
    """About `cells` cells along each axis, as equal as the lines allow. `direct` says that it will be factorised."""
    layout, boxes = structure.layout, structure.panels.boxes
    steps = np.array([(high - low) / count for (low, high), count in zip(layout.extent, cells, strict=True)])
    counts = np.maximum((boxes[:, :, 1] - boxes[:, :, 0]) / steps + 0.5 + 1e-9, 1).astype(np.int64)
    live = counts[structure.sides.live] + 1.0
    size = int(live[:, 0] @ live[:, 1]) * (3 if layout.membrane else 1)
    limit = MAX_UNKNOWNS if layout.plain and not direct else MAX_EVEN_DIRECT
    if size > limit:
        raise ModelError(f"cells: {cells[0]} by {cells[1]} give {size} unknowns, over the limit of {limit}. Use fewer.")
    return Grid(structure, structure.panels, counts, even=True)


def graded_grid(structure: Structure, cells: int) -> Grid:
    """A refined grid with at least `cells` cells to the span, as the automatic solve would first try."""
    tol = min(_ERROR_OF_ONE_CELL / cells**4, 0.1)
    plan = plans.first_plan(structure, tol, MAX_UNKNOWNS, cells_to_span=cells) if cells**2 <= MAX_UNKNOWNS else None
    if plan is None:
        raise ModelError(f"cells: {cells} graded cells are over the limit of {MAX_UNKNOWNS} unknowns. Use fewer.")
    return plan.fine_grid


def better_tolerance(grid: Grid) -> float:
    """A tolerance at which the automatic solve is clearly better than a fixed grid."""
    longest = (grid.leaves.steps.max(axis=0) * metric(grid.layout)).max()
    return float(np.clip(_ERROR_OF_ONE_CELL / 2 * (longest / grid.structure.span) ** 4, 1e-7, 1e-3))
