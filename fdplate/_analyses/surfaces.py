"""A field over the model that is only looked at: a mode shape or an influence surface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, W
from fdplate._grid.joints import point
from fdplate._jit import Floats, Ints
from fdplate._results import estimate, values
from fdplate._schemes import spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Surface:
    """A deflected shape."""

    _ceiling: float | None = None

    def __init__(self, grid: Grid, unknowns: Floats, title: str, basis: str = "cubics") -> None:
        self._grid, self._unknowns, self._basis = grid, unknowns, basis
        self.title = title

    def at(self, x: Any, y: Any) -> Any:
        """The ordinate at a point, or at arrays of points. Off the plate and its beams, an array has NaN."""
        return self._sample(x, y, self._ordinates)

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Contours to scale, or diagrams along the beams of a grillage."""
        from fdplate._output.contours import plot_surface

        return plot_surface(self, ax)

    def _ordinates(self, points: spread.Points) -> Floats:
        ids, weights = spread.stencil(self._grid, points, kind=self._basis)
        return np.asarray((self._unknowns[ids] * weights).sum(axis=1))

    def _sample(self, x: Any, y: Any, read: Any) -> Any:
        xs, ys, shape = values.coordinates(self._grid.layout, x, y)
        points = spread.at(self._grid, xs, ys, np.ones(len(xs)))
        if not shape and not points.carried[0]:
            raise ModelError(f"the point {point(xs[0], ys[0])} is on neither plate nor beam, and has no value.")
        found = np.where(points.carried, read(points), np.nan)
        return found.reshape(shape) if shape else float(found[0])

    def _on_mesh(self, x: Floats, y: Floats, i: Ints, j: Ints) -> Floats:
        """The ordinate for every x with every y, in the panels (i, j)."""
        field = self._unknowns[self._grid.ids[W]]
        for axis, points, intervals in zip(self._grid.axes, (x, y), (i, j), strict=True):
            data, weights = axis.basis(points, axis.cell_in(points, intervals), kind=self._basis)
            field = np.einsum("pk,pkj->jp", weights, field[data])
        return np.asarray(field)


def carried_samples(grid: Grid) -> np.ndarray:
    """Which samples of a grid lie on plate or beam."""
    found = estimate.solid(grid)
    for run in grid.layout.beams:
        (_, of), (across, _) = grid.axes[run.along].samples, grid.axes[1 - run.along].samples
        beam = np.outer(across == grid.layout.lines[1 - run.along][run.line], (run.first <= of) & (of < run.last))
        found |= beam if run.along else beam.T
    return found
