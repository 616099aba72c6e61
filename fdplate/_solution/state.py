"""One loading solved on one grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fdplate._equations.compact import Equations
from fdplate._grid.grid import Grid, Points, Sides
from fdplate._grid.layout import Layout
from fdplate._grid.seams import U, V
from fdplate._jit import Floats, Ints
from fdplate._solution import centre, recovery
from fdplate._solution.recovery import COLUMN, DERIVATIVES, Meshes

# The weights of a point take seventy numbers, so no more points than this are read at once.
_AT_ONCE = 60_000


@dataclass
class State:
    """The `values` of the unknowns of `equations`, and the residuals that are the reactions.

    `factors` scale the load cases, `load` is the total applied force, and `strain` is thermal. The paper's schemes
    bring their own nodal `curvatures`. `bed_forces` are those of soil and springs that can let go, by name. `noise`
    is the relative error that the solver left.
    """

    equations: Equations
    values: Floats
    residual: Floats
    factors: Mapping[str, float]
    load: float = 0.0
    strain: float = 0.0
    curvatures: Floats | None = None
    bed_forces: Mapping[str, float] = field(default_factory=dict)
    noise: float = 0.0
    # The deflection and the moment that errors are measured against at least.
    least: tuple[float, float] = (0.0, 0.0)

    @property
    def grid(self) -> Grid:
        return self.equations.grid

    @cached_property
    def data(self) -> Floats:
        return self.equations.system.ties.data(self.values)

    @cached_property
    def on_nodes(self) -> Floats:
        """[node, quantity] on the nodes of the grid."""
        return self.on_nodes_of(self.grid)

    @cached_property
    def column_actions(self) -> Floats:
        """[column, part]: the force and the two couples that its restraints take."""
        found = [
            0.0 if each is None else (self.residual if each.held else self.values)[each.unknown]
            for column in self.equations.restraints
            for each in column
        ]
        return np.array(found).reshape(-1, 3)

    def on_nodes_of(self, finer: Grid) -> Floats:
        """[node, quantity] on the nodes of a grid whose leaves are this one's, or parts of them."""
        meshes = meshes_of(finer, self.grid)
        return self._evaluate(finer.nodes, meshes, finer.leaves.sections[finer.nodes.leaves])

    def deflections(self, x: Floats, y: Floats) -> Floats:
        """w at points of the plate."""
        meshes = Meshes.of_points(self.grid.leaves, self.grid.carriers(x, y), x, y)
        return recovery.derivatives(self.data, self.grid.leaves, meshes)[:, 0]

    def at(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> tuple[Points, Floats]:
        """The leaves that touch each point, and the quantities in each."""
        points = self.grid.locate(x, y, sides)
        return points, self.evaluate(points)

    def evaluate(self, points: Points) -> Floats:
        """[point, quantity]"""
        if points is self.grid.nodes:
            # Bays are many, so theirs are not kept.
            return self.on_nodes if any(self.factors.values()) else self.on_nodes_of(self.grid)
        if len(points.x) > _AT_ONCE:
            parts = np.array_split(np.arange(len(points.x)), 1 + len(points.x) // _AT_ONCE)
            return np.vstack([self.evaluate(points.part(each)) for each in parts])
        leaves, places = self.grid.leaves, (points.leaves, points.x, points.y)
        meshes = self.grid.lately.get("meshes", places, lambda: Meshes.of_points(leaves, *places))
        return self._evaluate(points, meshes, leaves.sections[points.leaves])

    def _evaluate(self, points: Points, meshes: Meshes, sections: Ints) -> Floats:
        grid, layout = self.grid, self.grid.layout
        found = recovery.derivatives(self.data, grid.leaves, meshes)
        if self.curvatures is not None:
            of_nodal = Meshes.of_points(grid.leaves, 0 * sections, points.x, points.y, slopes=0)
            for orders, nodal in zip(((2, 0), (0, 2)), self.curvatures, strict=True):
                found[:, DERIVATIVES.index(orders)] = recovery.derivatives(nodal, grid.leaves, of_nodal)[:, 0]
        recovery.resultants(
            found, points.x, points.y, sections, layout.section_table, layout.polar, layout.skew, self.strain
        )
        for k, (rows, others, shares) in enumerate(centre.stand_ins(grid, points)):
            found[rows] = (found[rows] if k else 0.0) + shares * self.evaluate(others)
        if layout.membrane:
            du, dv = (recovery.derivatives(self.data[k * grid.field_size :], grid.leaves, meshes) for k in (U, V))
            found = np.hstack(
                [found, recovery.membrane(du, dv, points.x, points.y, sections, layout.section_table, layout.skew)]
            )
            self._add_couples(found, points, meshes, sections)
        return found

    def _add_couples(self, found: Floats, points: Points, meshes: Meshes, sections: Ints) -> None:
        """A traction on the top face is also a spread couple, which the shears carry."""
        layout = self.grid.layout
        for load in layout.model.loads:
            if load.type != "horizontal":
                continue
            boxes = np.repeat(self.grid.leaves.boxes[meshes.leaves], meshes.counts.prod(axis=1), axis=0)
            lever = thickness(layout, points.x, points.y, sections) / 2 * self.factors.get(load.case.casefold(), 0.0)
            for axis, (at, limits, snap) in enumerate(
                zip((points.x, points.y), (load.x, load.y), layout.snap, strict=True)
            ):
                # A point on the side of the loaded area counts with the leaf that it is read in.
                inward = np.clip(at, boxes[:, axis, 0] + 2 * snap, boxes[:, axis, 1] - 2 * snap)
                lever *= (limits[0] <= inward) & (inward <= limits[1]) if limits else 1.0
            for names, traction in ((("qx", "vx"), load.px), (("qy", "vy"), load.py)):
                found[:, [COLUMN[name] for name in names]] -= (traction * lever)[:, None]


def meshes_of(finer: Grid, grid: Grid) -> Meshes:
    """The nodes of the `finer` grid, in the leaves of `grid`."""
    own = np.flatnonzero(finer.solid[:-1])
    leaves = own if finer is grid else grid.containing(finer)[own]
    steps = grid.leaves.steps[leaves]
    # Rounded, so that leaves which lie alike share their weights.
    first = np.round((finer.leaves.boxes[own, :, 0] - grid.leaves.boxes[leaves, :, 0]) / steps * 2**20) / 2**20
    halvings = finer.tree.depth[finer.leaves.nodes[own]] - grid.tree.depth[grid.leaves.nodes[leaves]]
    cells = finer.leaves.cells[own]
    return Meshes.even(grid.leaves, leaves, first, grid.leaves.cells[leaves] / (cells << halvings), cells + 1)


def thickness(layout: Layout, x: Floats, y: Floats, sections: Ints) -> Floats:
    *_, reference, base, rate_x, rate_y = layout.section_table.T
    return reference[sections] * (base[sections] + rate_x[sections] * x + rate_y[sections] * y)
