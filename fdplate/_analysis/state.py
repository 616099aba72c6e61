"""One loading, or a block of bays, solved on one grid."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis import derivatives, recovery
from fdplate._analysis.derivatives import PointArrays
from fdplate._analysis.recovery import COLUMN
from fdplate._equations.stiffness.beams import Slip
from fdplate._equations.stiffness.slits import OnSlits
from fdplate._geometry.members import Column, Wall
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points, Sides
from fdplate._types import Complexes, Floats

# The weights of a point take seventy numbers, so no more points than this are read at once.
_AT_ONCE = 60_000
# A block is read on about so many nodes and bays at a time, which then stay in the processor's cache.
_IN_CACHE = 60_000


class WallForces(NamedTuple):
    """The upward ``forces[..., point]`` of a wall at some `points`. Their sum is exact, but each alone is noisy."""

    points: OnSlits
    forces: Floats


@dataclass(kw_only=True)
class State(ABC):
    """The `data` of a face on its `grid`, and what its supports carry.

    `factors` scale the load cases, `load` is the total applied force, and `strain` is thermal. `noise` is the relative
    error that the solver left. `idle_columns` stand on rigid walls, and `slips` are those of each beam.

    For a block, the arrays and the `load` have the bay as a first axis, and so has all that is read from them.
    """

    grid: Grid
    data: Floats
    factors: Mapping[str, float]
    load: Any = 0.0
    strain: float = 0.0
    noise: float = 0.0
    idle_columns: Sequence[Column] = ()
    slips: Sequence[Sequence[Slip]] = ()

    @abstractmethod
    def wall_forces(self, wall: Wall) -> WallForces:
        """The forces of a wall that bears."""

    @abstractmethod
    def wall_couple(self, wall: Wall) -> Any:
        """The couple of a wall, as x + iy in the user's axes."""

    @abstractmethod
    def soil_force(self) -> Any: ...

    @abstractmethod
    def column_actions(self) -> Floats:
        """[..., column, part]: the force and the two couples that each column takes."""

    @cached_property
    def on_nodes(self) -> Floats:
        """[node, quantity]: all quantities at the nodes of the grid."""
        return self.on_nodes_of(self.grid)

    def on_nodes_of(self, finer: Grid) -> Floats:
        """[node, quantity]: all quantities at the nodes of a grid whose leaves are this one's, or parts of them."""
        return self._evaluate(finer, finer.nodes, node_arrays_of(finer, self.grid))

    def on_nodes_in_parts(self) -> Iterator[tuple[slice, Points, Floats]]:
        """Some nodes at a time, with their quantities. Those of a block would take too much room all at once."""
        grid, point_arrays = self.grid, node_arrays_of(self.grid, self.grid)
        starts = np.append(0, np.cumsum(point_arrays.counts.prod(axis=1)))
        wished = np.arange(0, starts[-1], max(_IN_CACHE // len(self.data), 1))
        for first, last in pairwise(np.unique([*np.searchsorted(starts, wished), len(starts) - 1])):
            rows = slice(starts[first], starts[last])
            nodes = Points._make(node[rows] for node in grid.nodes)
            yield rows, nodes, self._evaluate(grid, nodes, point_arrays.part(slice(first, last)))

    def deflections(self, x: Floats, y: Floats) -> Floats:
        """The deflection at points of the plate."""
        grid = self.grid
        point_arrays = grid.kept_for(
            "carried", (x, y), lambda: PointArrays.of_points(grid.leaves, grid.carriers(x, y), x, y)
        )
        return derivatives.of_field(self.data, grid.leaves, point_arrays)[..., 0]

    def at(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> tuple[Points, Floats]:
        """The leaves that touch each point, and the quantities in each."""
        points = self.grid.locate(x, y, sides)
        return points, self.evaluate(points)

    def evaluate(self, points: Points, tangents: Complexes | None = None) -> Floats:
        """[..., point, quantity]: all quantities at some points.

        With the `tangents` of a line through each point, vx is the Kirchhoff shear across that line.
        """
        if points is self.grid.nodes:
            return self.on_nodes
        if len(points.x) > _AT_ONCE and tangents is None:
            parts = np.array_split(np.arange(len(points.x)), 1 + len(points.x) // _AT_ONCE)
            return np.concatenate([self.evaluate(points.part(part)) for part in parts], axis=-2)
        leaves, places = self.grid.leaves, (points.leaves, points.x, points.y)
        point_arrays = self.grid.kept_for("point_arrays", places, lambda: PointArrays.of_points(leaves, *places))
        return self._evaluate(self.grid, points, point_arrays, tangents)

    def edge_shears(self, points: Points, normals: Complexes, bends: float = 0.0) -> Floats:
        """What a support takes across lines that have these `normals`, and that curve towards them by `bends`."""
        table = self.evaluate(points, 1j * normals)
        if self.grid.plan.thick:
            return table[..., COLUMN["vx"]]
        own_normals = normals / self.grid.plan.axes.direction(points.x + 1j * points.y)
        mx, my, mxy = (table[..., COLUMN[name]] for name in ("mx", "my", "mxy"))
        return np.asarray(table[..., COLUMN["vx"]] + bends * from_curving(mx, my, mxy, own_normals))

    def _derivatives(self, point_arrays: PointArrays) -> list[Floats]:
        """[..., point, derivative]: the derivatives of each field."""
        grid = self.grid
        return [
            derivatives.of_field(self.data[..., k * grid.field_size :], grid.leaves, point_arrays)
            for k in range(grid.fields)
        ]

    def _evaluate(
        self, home: Grid, points: Points, point_arrays: PointArrays, tangents: Complexes | None = None
    ) -> Floats:
        """All quantities at some points, which are numbered by the leaves of the grid `home`.

        The `point_arrays` are the same points in the leaves of this state's own grid.
        """
        plan, setting = self.grid.plan, recovery.setting_of(home, points, tangents)
        table = recovery.table_of(plan, self._derivatives(point_arrays), setting, self.strain)
        if plan.membrane and not plan.thick:
            self._remove_couples_from_shears(table, home, points)
        return table

    def _remove_couples_from_shears(self, table: Floats, home: Grid, points: Points) -> None:
        """Take the spread couple of a traction on the top face out of the shears."""
        plan, sections = home.plan, home.leaves.sections[points.leaves]
        for load in plan.model.loads:
            if load.type != "horizontal":
                continue
            # A point on the side of the loaded area counts with the leaf that it is read in.
            x, y = home.just_inside(points)
            lever = plan.thickness_at(x, y, sections) / 2 * self.factors.get(load.case.casefold(), 0.0)
            for at, limits in zip(plan.axes.to_ranges(x, y), (load.x, load.y), strict=True):
                lever *= (limits[0] <= at) & (at <= limits[1]) if limits else 1.0
            for names, traction in ((("qx", "vx"), load.px), (("qy", "vy"), load.py)):
                table[..., [COLUMN[name] for name in names]] -= (traction * lever)[:, None]


def from_curving(mx: Floats, my: Floats, mxy: Floats, normals: Complexes) -> Floats:
    """What a unit of a line's curvature adds to the rate of the twisting moment along it."""
    return np.asarray(np.real(normals**2) * (mx - my) + 2 * np.imag(normals**2) * mxy)


def node_arrays_of(finer: Grid, grid: Grid) -> PointArrays:
    """The nodes of the `finer` grid, as arrays in the leaves of `grid`. Each node of a cut leaf is
    an array of its own.
    """
    return finer.kept_for_nodes(grid, lambda: _node_arrays_of(finer, grid))


def _node_arrays_of(finer: Grid, grid: Grid) -> PointArrays:
    nodes, starts = finer.nodes, np.ones(len(finer.nodes.x), dtype=bool)
    starts[np.repeat(finer.is_whole, np.diff(finer.node_starts))] = False
    starts[finer.node_starts[:-1][finer.is_whole]] = True
    node = np.flatnonzero(starts)
    in_finer = nodes.leaves[node]
    leaves = in_finer if finer is grid else grid.containing(finer)[in_finer]
    counts = np.where(np.diff(node, append=len(starts))[:, None] > 1, finer.leaves.cells[in_finer] + 1, 1)
    steps, corners = grid.leaves.steps[leaves], np.column_stack([nodes.x[node], nodes.y[node]])
    # Rounded, so that leaves which lie alike share their weights.
    first, apart = (
        np.round(length / steps * 2.0**36) / 2.0**36
        for length in (corners - grid.leaves.boxes[leaves, :, 0], finer.leaves.steps[in_finer])
    )
    return PointArrays.even(grid.leaves, leaves, first, apart, counts)
