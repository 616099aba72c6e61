"""One loading solved on one grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fdplate._grid.grid import U, V, W
from fdplate._grid.layout import Layout
from fdplate._jit import Floats, Ints
from fdplate._results import recovery
from fdplate._schemes.compact import Equations


@dataclass
class State:
    """The unknowns of `equations`, and the residuals that are the reactions.

    `factors` scale the load cases, `applied` are the load vectors with their factors, `strain` is thermal.
    The paper's schemes bring their own nodal `curvatures`. `soil_force` is given where the soil is not linear.
    `noise` is the relative error that the solver left.
    """

    equations: Equations
    values: Floats
    residual: Floats
    factors: Mapping[str, float]
    applied: list[tuple[float, Floats]]
    strain: float = 0.0
    curvatures: Floats | None = None
    soil_force: float | None = None
    noise: float = 0.0

    @cached_property
    def fields(self) -> Floats:
        return self.values[self.equations.grid.ids]

    @cached_property
    def on_nodes(self) -> Floats:
        """[i, j, quantity] on the samples of both axes."""
        (x, i), (y, j) = (axis.samples for axis in self.equations.grid.axes)
        return self.evaluate(x, y, i, j, mesh=True)

    def deflections(self, x: Floats, y: Floats) -> Floats:
        """w for every x with every y."""
        axes = self.equations.grid.axes
        i, j = (axis.intervals(points) for axis, points in zip(axes, (x, y), strict=True))
        return self.evaluate(x, y, i, j, mesh=True)[:, :, 0]

    def at(self, x: Floats, y: Floats, sides: tuple[int, int] = (0, 0)) -> tuple[Ints, Floats]:
        """The rows (point, i, j) of the panels that touch each point, and the quantities in each."""
        grid = self.equations.grid
        snap = np.array(grid.layout.snap)
        where = recovery.locate(grid.x.lines, grid.y.lines, grid.layout.panels, x, y, snap, np.array(sides))
        return where, self.evaluate(x[where[0]], y[where[0]], where[1], where[2])

    def evaluate(self, x: Floats, y: Floats, i: Ints, j: Ints, *, mesh: bool = False) -> Floats:
        """[point, quantity] in the panels (i, j); with `mesh`, [i, j, quantity] for every x with every y."""
        grid = self.equations.grid
        layout = grid.layout
        windows = recovery.windows(grid.x, x, i), recovery.windows(grid.y, y, j)
        d = recovery.derivatives(self.fields[W], *windows, mesh=mesh)
        if self.curvatures is not None:
            nodal = recovery.windows(grid.x, x, i, slopes=False), recovery.windows(grid.y, y, j, slopes=False)
            d[:, 2, 0], d[:, 0, 2] = (recovery.derivatives(c, *nodal, mesh=mesh)[:, 0, 0] for c in self.curvatures)
        shape = len(x), len(y), -1
        if mesh:
            x, y, panels = x.repeat(len(y)), y[None].repeat(len(x), 0).ravel(), layout.panels[i][:, j].ravel()
        else:
            panels = layout.panels[i, j]
        found = recovery.resultants(d, x, y, panels, layout.section_table, layout.polar, self.strain)
        if len(self.fields) > 1:
            du, dv = (recovery.derivatives(self.fields[k], *windows, mesh=mesh) for k in (U, V))
            found = np.concatenate([found, recovery.membrane(du, dv, x, y, panels, layout.section_table)], axis=1)
            self._add_couples(
                found, x, y, *(each.ravel() for each in (np.meshgrid(i, j, indexing="ij") if mesh else (i, j)))
            )
        return found.reshape(shape) if mesh else found

    def _add_couples(self, found: Floats, x: Floats, y: Floats, i: Ints, j: Ints) -> None:
        """A traction on the top face is also a spread couple, which the shears carry."""
        grid = self.equations.grid
        layout, panels = grid.layout, grid.layout.panels[i, j]
        for load in layout.model.loads:
            if load.type != "horizontal":
                continue
            lever = thickness(layout, x, y, panels) / 2 * self.factors[load.case.casefold()] * (panels >= 0)
            for axis, at, of, limits, snap in zip(
                grid.axes, (x, y), (i, j), (load.x, load.y), layout.snap, strict=True
            ):
                # A point on the side of the loaded area counts with the panel that it is read in.
                inward = np.clip(at, axis.lines[of] + 2 * snap, axis.lines[of + 1] - 2 * snap)
                lever *= (limits[0] <= inward) & (inward <= limits[1]) if limits else 1.0
            for names, traction in ((("qx", "vx"), load.px), (("qy", "vy"), load.py)):
                found[:, [recovery.BENDING.index(name) for name in names]] -= (traction * lever)[:, None]


def thickness(layout: Layout, x: Floats, y: Floats, panels: Ints) -> Floats:
    section = layout.section_table[np.maximum(panels, 0)]
    return section[..., 4] * (section[..., 5] + section[..., 6] * x + section[..., 7] * y)
