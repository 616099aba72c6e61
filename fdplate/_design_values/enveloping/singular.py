"""What a grid shows around its singular points: where a quantity is unbounded, and the lines to average it over."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array, kron

from fdplate._analysis import zones
from fdplate._caches import Cache
from fdplate._geometry.axes import Axes
from fdplate._geometry.primitives.bundles import ragged
from fdplate._geometry.smoothness.corners import CLAMPED_FREE, Severity
from fdplate._grid.grid import Grid
from fdplate._grid.spans import metric
from fdplate._grid.spots import Roughness, Spot
from fdplate._grid.trees.points import Points
from fdplate._grid.trees.segments import gauss
from fdplate._readings.cut_lines import Line
from fdplate._readings.quantities import QUANTITIES
from fdplate._types import Bools, Floats, Ints

# In widths from a singular point: the lines that are tried, and the steps in which a mean moves along each.
_OFFSETS = np.array([-1 / 2, -1 / 4, -1 / 8, -1e-12, 1e-12, 1 / 8, 1 / 4, 1 / 2])
_STEPS = np.linspace(-1, 1, 9)
# The rule that ranks the means has pieces that shrink towards the point.
_BREAKS = np.union1d(_STEPS, [-1 / 16, -1 / 64, 1 / 64, 1 / 16])
_RULE = gauss(2)


def design_width(grid: Grid) -> float:
    """The width over which an unbounded value is averaged."""
    model, sections = grid.plan.model, grid.plan.sections
    width = 2 * sections[0].thickness if sections and sections[0].thickness > 0 else grid.face.span / 20
    width = model.design.width if model.design and model.design.width else width
    # Beyond these bounds there is no line to average over.
    return float(np.clip(width, 1e-5 * grid.face.span, 10 * grid.face.span))


class Window(NamedTuple):
    """A `line` of the design width, close to a `spot`."""

    spot: Spot
    line: Line


class Windows(NamedTuple):
    """Some `windows`, and the sparse ``weights[window, point]`` that give their rough means from some `points`."""

    windows: list[Window]
    points: Points
    weights: csr_array


class _Rings(NamedTuple):
    """The `nodes` near the spots, ring by ring from the `starts`.

    The `numbers` of those are 3·spot in its core, one more out to twice that, and two more out to four times.
    """

    nodes: Ints
    starts: Ints
    numbers: Ints


class Singularities:
    """The spots of a grid at which moments or shears may be unbounded.

    Each has a square core, about the size of its leaf, in which the grid's values mean little.
    """

    def __init__(self, grid: Grid, contact_ends: list[Spot]) -> None:
        self.grid, self.width = grid, design_width(grid)
        self.spots = grid.face.roughness.at_least(Severity.ROUGH) + contact_ends
        # The searches of all quantities and loadings ask much the same.
        self._nodes_within: Cache[Bools] = Cache(32, in_turn=False)
        self._windows_at = cache(self._windows)

    @cached_property
    def cores(self) -> Floats:
        """The reach of the core of each spot."""
        places = np.array([spot.at for spot in self.spots]).reshape(-1, 2)
        around = self.grid.around(*places.T.copy())
        cell, leaf = (
            np.append((sides * metric(self.grid.plan)).max(axis=1), 0.0)[around].max(axis=(1, 2), initial=0.0)
            for sides in (self.grid.leaves.steps, self.grid.extents)
        )
        # The true peak beside a clamped-free corner lies very close to it.
        leaf = leaf * [0.5 if spot.cause == CLAMPED_FREE else 1.0 for spot in self.spots]
        # What happens within a small part of the width is of no use to a design, however well a grid resolves it.
        return np.maximum(cell, np.minimum(np.maximum(leaf, self.width / 20), [spot.zone / 4 for spot in self.spots]))

    @cached_property
    def _rings(self) -> _Rings:
        grid, nodes, parts = self.grid, self.grid.nodes, [(np.empty(0, dtype=np.int64),) * 2]
        (x0, x1), (y0, y1) = np.moveaxis(grid.leaves.boxes, 0, 2).copy()
        for number, (spot, core) in enumerate(zip(self.spots, self.cores, strict=True)):
            dx, dy = 4 * core / np.array(metric(grid.plan))
            leaves = np.flatnonzero((x1 > spot.x - dx) & (x0 < spot.x + dx) & (y1 > spot.y - dy) & (y0 < spot.y + dy))
            leaf, k = ragged(np.diff(grid.node_starts)[leaves])
            node = grid.node_starts[leaves[leaf]] + k
            distance = zones.from_spot(grid.plan, spot, nodes.x[node], nodes.y[node]) / core
            ring = np.searchsorted(np.array([1, 2, 4]) - 1e-6, distance)
            parts.append((node[ring < 3], 3 * number + ring[ring < 3]))
        near, rings = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        order = np.argsort(rings)
        numbers, starts = np.unique(rings[order], return_index=True)
        return _Rings(near[order], starts, numbers)

    def affecting(self, key: str, roughness: Roughness) -> Bools:
        """Which spots leave a quantity without a value, under a loading."""
        order = QUANTITIES[key].order
        acting = set(roughness.at_least(Severity.ROUGH if order == 3 else Severity.SINGULAR) if order >= 2 else ())
        return np.array([spot in acting for spot in self.spots], dtype=bool)

    def highest(self, on_nodes: Floats) -> Floats:
        """[spot, ring]: the largest value of a field in each ring."""
        largest, rings = np.full(3 * len(self.spots), -np.inf), self._rings
        if len(rings.nodes):
            largest[rings.numbers] = np.maximum.reduceat(on_nodes[rings.nodes], rings.starts)
        return largest.reshape(-1, 3)

    def rising(self, key: str, highest: Floats, noise: float) -> Bools:
        """Towards which spots a field grows without bound, from its `highest` values."""
        core, inner, outer = np.nan_to_num(highest, neginf=-1e300).T
        # On a coarse grid the outer ring shows the span rather than the spot.
        coarse = self.cores > np.array([spot.zone for spot in self.spots]) / 3
        bounded = np.array([_known_bounded(key, spot) for spot in self.spots], dtype=bool)
        return np.asarray((core > inner + noise) & (coarse | (inner > outer + noise)) & ~bounded)

    def swinging(self, shear: Floats, noise: float) -> Bools:
        """At which spots a singular moment makes a shear unbounded. It then takes both signs, if only very close by."""
        core, inner, _ = self.highest(np.abs(shear)).T
        return np.array([spot.severity >= Severity.SINGULAR for spot in self.spots], dtype=bool) & (
            core > inner + noise
        )

    def within(self, points: Points, reaches: Floats) -> Bools:
        """Which points lie in the squares about the spots."""
        if points is self.grid.nodes:
            return self._nodes_within.get(reaches.tobytes(), lambda: self._within(points, reaches))
        return self._within(points, reaches)

    def _within(self, points: Points, reaches: Floats) -> Bools:
        chosen = np.flatnonzero(reaches)
        spots = [self.spots[k] for k in chosen]
        return zones.around(self.grid.plan, points, spots, reaches[chosen].tolist()) > 0

    def around(self, at: tuple[float, float], reaches: Floats) -> int | None:
        """A spot whose square holds a point."""
        x, y = np.array(at)[:, None]
        inside = (
            k for k in np.flatnonzero(reaches) if zones.from_spot(self.grid.plan, self.spots[k], x, y) < reaches[k]
        )
        return next(map(int, inside), None)

    def windows(self, wanted: list[tuple[Spot, int]]) -> tuple[Windows, Ints]:
        """The lines to try at each spot for the moment along an axis, and the number of the spot that each serves."""
        windows, points, weights = zip(*(self._windows_at(spot, axis) for spot, axis in wanted), strict=True)
        every = [window for at_spot in windows for window in at_spot]
        owners = np.repeat(np.arange(len(windows)), list(map(len, windows)))
        return Windows(every, Points.joined(points), block_diag(weights)), owners

    def _windows(self, spot: Spot, axis: int) -> Windows:
        """The lines to try at one spot. A line keeps its whole width on the plate, or else as much as any can."""
        grid, plan, along = self.grid, self.grid.plan, 1 - axis
        # On a round plate the lines follow its radii and arcs, except at its centre.
        is_round = plan.axes.turning and math.hypot(*spot.at) > self.width
        axes, limits = (plan.axes, np.array(plan.ranges)) if is_round else (Axes(), np.array(plan.extent))
        if is_round and plan.model._closed:
            limits[1] = -np.inf, np.inf
        centre = axes.to_ranges(*spot.at)
        widths = self.width / np.array(axes.lengths(((centre[0] - 0.5, centre[0] + 0.5), (0.0, 1.0))))
        # The two lines through the spot lie just to either side of it.
        least = 2.5 * (plan.nudge if is_round else plan.snap) / self.width
        shifts = np.sign(_OFFSETS) * np.maximum(np.abs(_OFFSETS), least) * widths[axis]
        positions = np.unique(np.clip(centre[axis] + shifts, *limits[axis]))
        places = (_BREAKS[:-1, None] + np.diff(_BREAKS)[:, None] * _RULE[0]).ravel()
        lengths = (np.diff(_BREAKS)[:, None] * _RULE[1]).ravel()
        starts = _STEPS[_STEPS <= 0]
        in_window = lengths * ((places > starts[:, None]) & (places < starts[:, None] + 1))
        across, stations = (
            mesh.ravel() for mesh in np.meshgrid(positions, centre[along] + places * widths[along], indexing="ij")
        )
        (x, y), (low, high) = axes.from_ranges(*((stations, across) if axis else (across, stations))), limits[along]
        leaves = grid.carriers(x, y)
        kept = np.flatnonzero(grid.solid[leaves] & (low <= stations) & (stations <= high) & grid.counts_as_slab(x, y))
        weights = csr_array(kron(csr_array(np.eye(len(positions))), csr_array(in_window)))[:, kept]
        covered = weights.sum(axis=1)
        rows, windows = np.flatnonzero(covered > max(covered.max() - 1e-9, 0)), []
        for position, start in zip(positions[rows // len(starts)].tolist(), starts[rows % len(starts)], strict=True):
            ends = np.clip(centre[along] + np.array([start, start + 1]) * widths[along], low, high).tolist()
            first, last = ((end, position) if axis else (position, end) for end in ends)
            windows.append(Window(spot, Line(axes.line(first, last))))
        points = Points(np.arange(len(kept)), leaves[kept], x[kept], y[kept])
        return Windows(windows, points, weights[rows] / (covered.max() or 1.0))


def _known_bounded(key: str, spot: Spot) -> bool:
    """Whether a quantity is bounded at a spot, as is the twist under a point force, though it
    depends on the direction.
    """
    twist = key in ("mxy", "sxy_top", "sxy_bottom") and spot.cause.endswith(("point load", "point support"))
    return twist or key == "angle"
