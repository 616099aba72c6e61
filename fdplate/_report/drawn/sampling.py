"""Fields on a mesh over the slab, for contours."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points
from fdplate._pictures.contours import Sampled
from fdplate._pictures.picture import Place
from fdplate._types import Bools, Floats, Ints

Field = Callable[[Points], Floats]
# Along each axis, a picture reads this many even places and at most about as many lines of nodes.
_PLACES = 110
# With more nodes than this, lines between them are as good as the leaves' own polynomials.
_MANY_NODES = 30_000
# So many places beyond the slab are read too, so that the contours reach its outline.
_BEYOND = 6


def field_of(loadings: Loadings, key: str, bound: str) -> Field:
    """The function that reads one bound of a quantity. Where that is fine enough or the only affordable way, it reads
    between the values on the nodes.
    """
    grid = loadings.first.grid
    if not loadings.patterned and len(grid.nodes.x) < _MANY_NODES:
        return lambda points: getattr(loadings.in_leaves([key], points)[0], bound)
    return partial(_between_nodes, grid, getattr(loadings.in_leaves([key], grid.nodes)[0], bound))


def _between_nodes(grid: Grid, nodal: Floats, points: Points) -> Floats:
    leaves, counts = points.leaves, grid.leaves.cells[points.leaves]
    places = (np.column_stack([points.x, points.y]) - grid.leaves.boxes[leaves, :, 0]) / grid.leaves.steps[leaves]
    places = np.clip(places, 0, counts)
    cells: Ints = np.minimum(places.astype(np.int64), counts - 1)
    (s, t), stride = (places - cells).T, counts[:, 1] + 1
    first = grid.node_starts[leaves] + cells[:, 0] * stride + cells[:, 1]
    low, high = (nodal[row] + t * (nodal[row + 1] - nodal[row]) for row in (first, first + stride))
    return np.asarray(low + s * (high - low))


def sample(grid: Grid, field: Field, place: Place, factor: float = 1.0) -> Sampled:
    """A field times a `factor`, on a mesh over the box around the slab. A face of a tank gets a coarser one.

    Each line along an axis is read from either side, so that a jump shows. Just beyond the slab the mesh takes the
    nearest value, and is clipped away.
    """
    plan, places, count = grid.plan, [], _PLACES if grid.plan.model._joints is None else _PLACES // 3
    for axis, (low, high) in enumerate(plan.extent):
        lines = plan.coordinates(axis)[1:-1][:_PLACES, None] + 3 * plan.snap * np.array([-1, 1])
        places.append(
            np.unique(
                [
                    *np.linspace(low, high, count if plan.square else 2 * count),
                    *grid.mesh_lines(axis, count),
                    *lines.ravel(),
                ]
            )
        )
    x, y = (coordinate.flatten() for coordinate in np.meshgrid(*places, indexing="ij"))
    near, points = grid.kept_for("picture", places, lambda: _on_slab(grid, x, y, (len(places[0]), len(places[1]))))
    values = np.full(near.shape, np.nan)
    values[near] = factor * field(points)
    return Sampled(places[0], places[1], np.ma.masked_invalid(values), shapes.signed_rings(plan.slab), place)


def _on_slab(grid: Grid, x: Floats, y: Floats, shape: tuple[int, int]) -> tuple[Bools, Points]:
    """Which points of a mesh lie on the slab or close to it, and the nearest points of the slab."""
    leaves = grid.parts_at(x + 1j * y)
    near = np.pad(leaves.reshape(shape) >= 0, _BEYOND)
    for axis in (0, 1):
        near = np.asarray(np.lib.stride_tricks.sliding_window_view(near, 2 * _BEYOND + 1, axis).any(axis=-1))
    beside = np.flatnonzero(near.ravel() & (leaves < 0))
    feet = shapely.shortest_line(grid.plan.slab, shapely.points(x[beside], y[beside]))
    x[beside], y[beside] = shapely.get_coordinates(feet)[::2].T
    leaves[beside] = grid.carriers(x[beside], y[beside])
    near &= grid.solid[leaves].reshape(shape)
    kept = np.flatnonzero(near)
    return near, Points(np.arange(len(kept)), grid.hosts[leaves[kept]], x[kept], y[kept])


def lines_on_slab(plan: Plan, sampled: Sampled, level: float) -> list[Floats]:
    """The contours at one level, without what the mesh has beyond the slab."""
    lines = [shapely.linestrings(line) for line in sampled.lines_at(level) if len(line) > 1]
    parts = shapely.get_parts(shapely.line_merge(shapely.intersection(plan.slab, lines))) if lines else []
    return [shapely.get_coordinates(part) for part in parts if part.length]
