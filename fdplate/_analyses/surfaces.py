"""A field over the model that is only looked at: a mode shape or an influence surface."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from fdplate._results.values import from_user
from fdplate._surfaces.shapes import Shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shape_of(surface: Surface) -> Shape:
    """What lies behind a surface, for the command."""
    return surface._shape


class Surface:
    """A deflected shape."""

    def __init__(self, shape: Shape) -> None:
        self._shape, self.title = shape, shape.title

    def at(self, x: Any, y: Any) -> Any:
        """The ordinate at a point, or at arrays of points. Off the plate and its beams, an array has NaN."""
        return self._shape.at(*from_user(self._shape.grid.plan, x, y))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Contours to scale, or diagrams along the beams of a grillage."""
        from fdplate._output.contours import plot_shape

        return plot_shape(self._shape, ax=ax)
