"""One loading, or a block of bays, solved on one grid."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from fdplate._caches import cached_property
from fdplate._equations.compact import Equations
from fdplate._grid.grid import Grid, Points, Sides, W
from fdplate._jit import Floats
from fdplate._solution import centre, recovery
from fdplate._solution.recovery import COLUMN, DERIVATIVES, Meshes

# The weights of a point take seventy numbers, so no more points than this are read at once.
_AT_ONCE = 60_000
# A block is read on about so many nodes and bays at a time, which then stay in the processor's cache.
_IN_CACHE = 60_000


@dataclass
class State:
    """The `values` of the unknowns of a face's `equations`, the residuals that are its reactions, and its `data`.

    Its joints read `all_data`, which are those of the whole structure.

    `factors` scale the load cases, `load` is the total applied force, and `strain` is thermal. The paper's schemes
    bring their own nodal `curvatures`. `bed_forces` are those of soil and springs that can let go, by name. `noise`
    is the relative error that the solver left.

    For a block, the arrays and the `load` have the bay as a first axis, and so has all that is read from them.
    """

    equations: Equations
    values: Floats
    residual: Floats
    data: Floats
    all_data: Floats
    factors: Mapping[str, float]
    load: Any = 0.0
    strain: float = 0.0
    curvatures: Floats | None = None
    bed_forces: Mapping[str, float] = field(default_factory=dict)
    noise: float = 0.0

    @property
    def grid(self) -> Grid:
        return self.equations.grid

    @cached_property
    def on_nodes(self) -> Floats:
        """[node, quantity] on the nodes of the grid."""
        return self.on_nodes_of(self.grid)

    @cached_property
    def column_actions(self) -> Floats:
        """[..., column, part]: the force and the two couples that its restraints take."""
        found = np.zeros((*self.values.shape[:-1], len(self.equations.restraints), 3))
        for column, restraints in enumerate(self.equations.restraints):
            for unknown, held, tilt in restraints:
                amount = (self.residual if held else self.values)[..., unknown, None]
                found[..., column, :] += amount * np.array([not tilt, tilt.real, tilt.imag])
        return found

    def on_nodes_of(self, finer: Grid) -> Floats:
        """[node, quantity] on the nodes of a grid whose leaves are this one's, or parts of them."""
        return self._evaluate(finer, finer.nodes, meshes_of(finer, self.grid))

    def on_nodes_in_parts(self) -> Iterator[tuple[slice, Points, Floats]]:
        """Some nodes at a time, with their quantities. Those of a block would take too much room all at once."""
        grid, meshes = self.grid, meshes_of(self.grid, self.grid)
        starts = np.append(0, np.cumsum(meshes.counts.prod(axis=1)))
        wished = np.arange(0, starts[-1], max(_IN_CACHE // len(self.values), 1))
        for first, last in pairwise(np.unique([*np.searchsorted(starts, wished), len(starts) - 1])):
            rows = slice(starts[first], starts[last])
            nodes = Points._make(each[rows] for each in grid.nodes)
            yield rows, nodes, self._evaluate(grid, nodes, meshes.part(slice(first, last)))

    def deflections(self, x: Floats, y: Floats) -> Floats:
        """w at points of the plate."""
        meshes = Meshes.of_points(self.grid.leaves, self.grid.carriers(x, y), x, y)
        return recovery.derivatives(self.data, self.grid.leaves, meshes)[:, 0]

    def at(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> tuple[Points, Floats]:
        """The leaves that touch each point, and the quantities in each."""
        points = self.grid.locate(x, y, sides)
        return points, self.evaluate(points)

    def evaluate(self, points: Points, across: Any = None) -> Floats:
        """[..., point, quantity]. With directions x + iy to go `across`, vx is the shear across such lines."""
        if points is self.grid.nodes:
            return self.on_nodes
        if len(points.x) > _AT_ONCE and across is None:
            parts = np.array_split(np.arange(len(points.x)), 1 + len(points.x) // _AT_ONCE)
            return np.concatenate([self.evaluate(points.part(each)) for each in parts], axis=-2)
        leaves, places = self.grid.leaves, (points.leaves, points.x, points.y)
        meshes = self.grid.kept_for("meshes", places, lambda: Meshes.of_points(leaves, *places))
        return self._evaluate(self.grid, points, meshes, across)

    def edge_shears(self, points: Points, normals: Any, bends: Any = 0.0) -> Floats:
        """What a support takes across lines that have these `normals`, and that curve towards them by `bends`."""
        table = self.evaluate(points, 1j * normals)
        return np.asarray(table[..., COLUMN["vx"]] + bends * (not self.grid.plan.thick) * from_curving(table, normals))

    def _evaluate(self, home: Grid, points: Points, meshes: Meshes, across: Any = None) -> Floats:
        """The points lie in the leaves of `home`, and their `meshes` in those of this state's grid."""
        grid, plan, sections = self.grid, self.grid.plan, home.leaves.sections[points.leaves]
        fields = [
            recovery.derivatives(self.data[..., k * grid.field_size :], grid.leaves, meshes) for k in range(grid.fields)
        ]
        if self.curvatures is not None:
            self._put_in_printed_curvatures(fields[W], self.curvatures, points)
        found = recovery.table_of(plan, fields, points.x, points.y, sections, across, self.strain)
        self._interpolate_at_centre_of_disc(found, points)
        if plan.membrane and not plan.thick:
            self._add_couples(found, home, points)
        return found

    def _put_in_printed_curvatures(self, derivatives: Floats, curvatures: Floats, points: Points) -> None:
        """The paper's schemes have a single leaf."""
        leaves = self.grid.leaves
        meshes = Meshes.of_points(leaves, np.zeros_like(points.leaves), points.x, points.y, slopes=0)
        for orders, nodal in zip(((2, 0), (0, 2)), np.moveaxis(curvatures, -2, 0), strict=True):
            derivatives[..., DERIVATIVES.index(orders)] = recovery.derivatives(nodal, leaves, meshes)[..., 0]

    def _interpolate_at_centre_of_disc(self, found: Floats, points: Points) -> None:
        """There a value is a weighted sum of those further out. Other plates have no such points."""
        for k, (rows, others, shares) in enumerate(centre.stand_ins(self.grid, points)):
            found[..., rows, :] = (found[..., rows, :] if k else 0.0) + shares * self.evaluate(others)

    def _add_couples(self, found: Floats, home: Grid, points: Points) -> None:
        """A traction on the top face is also a spread couple, which the shears carry."""
        plan, sections = home.plan, home.leaves.sections[points.leaves]
        for load in plan.model.loads:
            if load.type != "horizontal":
                continue
            # A point on the side of the loaded area counts with the leaf that it is read in.
            x, y = home.just_inside(points)
            lever = plan.thickness_at(x, y, sections) / 2 * self.factors.get(load.case.casefold(), 0.0)
            for at, limits in ((x - plan.skew * y, load.x), (y, load.y)):
                lever *= (limits[0] <= at) & (at <= limits[1]) if limits else 1.0
            for names, traction in ((("qx", "vx"), load.px), (("qy", "vy"), load.py)):
                found[..., [COLUMN[name] for name in names]] -= (traction * lever)[:, None]


def from_curving(table: Floats, normals: Any) -> Floats:
    """What a unit of a line's curvature adds to the rate of the twisting moment along it."""
    mx, my, mxy = (table[..., COLUMN[name]] for name in ("mx", "my", "mxy"))
    return np.asarray(np.real(normals**2) * (mx - my) + 2 * np.imag(normals**2) * mxy)


def meshes_of(finer: Grid, grid: Grid) -> Meshes:
    """The nodes of the `finer` grid, in the leaves of `grid`. Each node of a cut leaf is a mesh of its own."""
    return finer.kept_for_nodes(grid, lambda: _meshes_of(finer, grid))


def _meshes_of(finer: Grid, grid: Grid) -> Meshes:
    nodes, starts = finer.nodes, np.ones(len(finer.nodes.x), dtype=bool)
    starts[np.repeat(finer.regular, np.diff(finer.node_starts))] = False
    starts[finer.node_starts[:-1][finer.regular]] = True
    node = np.flatnonzero(starts)
    own = nodes.leaves[node]
    leaves = own if finer is grid else grid.containing(finer)[own]
    counts = np.where(np.diff(node, append=len(starts))[:, None] > 1, finer.leaves.cells[own] + 1, 1)
    steps, corners = grid.leaves.steps[leaves], np.column_stack([nodes.x[node], nodes.y[node]])
    # Rounded, so that leaves which lie alike share their weights.
    first, apart = (
        np.round(each / steps * 2.0**36) / 2.0**36
        for each in (corners - grid.leaves.boxes[leaves, :, 0], finer.leaves.steps[own])
    )
    return Meshes.even(grid.leaves, leaves, first, apart, counts)
