"""The local maxima of a field: found among the nodes, and then sharpened between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points
from fdplate._types import Bools, Floats, Ints

# The best so many peaks of the nodes are looked at closely, and after the first round just the best few.
_STARTS, _FINALISTS = 16, 4
# So many nodes are tested for a peak at first. It affects only the time.
_FIRST_TRIED = 1000
# Each round makes the mesh three times as fine. The first reaches so many cells around a node.
_ROUNDS, _CELLS = 5, 1.5
_MESH = np.indices((7, 7)).reshape(2, -1) / 3 - 1


class Peak(NamedTuple):
    value: float
    leaf: int
    at: tuple[float, float]


def among_nodes(grid: Grid, field: Floats, candidates: Bools) -> tuple[Floats, Floats]:
    """The best of the candidates that no node next to them exceeds, in their own leaf or in another."""
    # Most lie on a slope, which the next node of the same row shows at little cost.
    on_crest = candidates.copy()
    on_crest[:-1] &= ~(grid.followed_in_row & (field[1:] > field[:-1]))
    on_crest[1:] &= ~(grid.followed_in_row & (field[:-1] > field[1:]))
    waiting = np.flatnonzero(on_crest)
    waiting = waiting[np.argsort(-field[waiting], kind="stable")]
    # On a flat field every node is a peak, so the highest are tried first.
    best, count = waiting[:0], _FIRST_TRIED
    while len(waiting) and len(best) < _STARTS:
        best, waiting, count = np.append(best, _unbeaten(grid, field, waiting[:count])), waiting[count:], 8 * count
    return grid.nodes.x[best[:_STARTS]], grid.nodes.y[best[:_STARTS]]


def _unbeaten(grid: Grid, field: Floats, chosen: Ints) -> Ints:
    chosen = chosen[field[grid.nodes_around(grid.nodes.part(chosen))].max(axis=1) <= field[chosen]]
    touching = grid.locate(grid.nodes.x[chosen], grid.nodes.y[chosen])
    beaten = field[grid.nodes_around(touching)].max(axis=1) > field[chosen[touching.point]]
    return np.delete(chosen, touching.point[beaten])


class Climb:
    """A search on ever finer meshes, for `_CELLS` around points in each leaf there. It avoids `barred` points.

    The caller reads the field, so that one pass over the loadings can serve many searches.
    """

    def __init__(self, grid: Grid, x: Floats, y: Floats, barred: Callable[[Points], Bools], noise: float) -> None:
        starts = grid.locate(x, y)
        self._grid, self._barred, self._noise = grid, barred, noise
        self._leaves, self._places = starts.leaves, np.column_stack([starts.x, starts.y])
        self._reach = _CELLS * grid.leaves.steps[starts.leaves]
        self._best = np.full(len(starts.leaves), -np.inf)

    def points(self) -> Points:
        mesh = self._places[:, :, None] + self._reach[:, :, None] * _MESH
        leaves = np.repeat(self._leaves, _MESH.shape[1])
        return Points(
            np.arange(len(leaves)), leaves, *self._grid.within(leaves, mesh[:, 0].flatten(), mesh[:, 1].flatten())
        )

    def step(self, points: Points, field: Floats) -> None:
        field = np.where(self._barred(points), -np.inf, field).reshape(-1, _MESH.shape[1])
        middle, rows = _MESH.shape[1] // 2, np.arange(len(field))
        # A place stays unless another is clearly better.
        pick = np.where(field.max(axis=1) > field[:, middle] + self._noise, field.argmax(axis=1), middle)
        self._best, places = field[rows, pick], np.column_stack([points.x, points.y])[rows * _MESH.shape[1] + pick]
        kept = np.argsort(-self._best, kind="stable")[:_FINALISTS]
        self._best, self._places, self._leaves = self._best[kept], places[kept], self._leaves[kept]
        self._reach = self._reach[kept] / 3

    def peak(self) -> Peak | None:
        """The best place found. Of those that are equal but for rounding it is the first, so that the choice is
        repeatable.
        """
        if not np.isfinite(self._best).any():
            return None
        k = min(np.flatnonzero(self._best >= self._best.max() - self._noise), key=lambda k: tuple(self._places[k]))
        return Peak(float(self._best[k]), int(self._leaves[k]), (float(self._places[k, 0]), float(self._places[k, 1])))


def climb_all(climbs: list[Climb], read: Callable[[Points], list[Floats]]) -> None:
    """Run the searches side by side. `read` gives the field of each at the points."""
    for _ in range(_ROUNDS):
        parts = [climb.points() for climb in climbs]
        fields, first = read(Points.joined(parts)), 0
        for climb, points, field in zip(climbs, parts, fields, strict=True):
            climb.step(points, field[first : first + len(points.x)])
            first += len(points.x)


def vertex(stations: Floats, values: Floats, k: int) -> tuple[float, float]:
    """How far the top of the parabola through a crest and its neighbours lies from it, and above it."""
    if not 0 < k < len(values) - 1 or values[k] < max(values[k - 1], values[k + 1]):
        return 0.0, 0.0
    (back, ahead), (lower, upper) = stations[[k - 1, k + 1]] - stations[k], values[[k - 1, k + 1]] - values[k]
    bend = (upper / ahead - lower / back) / (ahead - back)
    slope = upper / ahead - bend * ahead
    return (float(-slope / (2 * bend)), float(-(slope**2) / (4 * bend))) if bend < 0 else (0.0, 0.0)
