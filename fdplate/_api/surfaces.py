"""A field over the model that is only looked at: a mode shape or an influence surface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fdplate._api.arguments import on_axes
from fdplate._errors import ModelError
from fdplate._model.fields import keyword
from fdplate._modes_and_influence.shapes import Shape
from fdplate._pictures.picture import Picture
from fdplate._readings.values import from_user
from fdplate._report.drawn import maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shape_of(surface: Surface) -> Shape:
    """What lies behind a surface, or behind its first face, for the command."""
    return next(iter(surface._shapes.values()))


def picture_of(surface: Surface) -> Picture:
    return maps.of_shapes(surface._shapes)


class Surface:
    """A deflected shape. That of a tank is read by its `face`."""

    def __init__(self, shapes: Mapping[str, Shape]) -> None:
        self._shapes = dict(shapes)
        self.title = shape_of(self).title

    @property
    def _shape(self) -> Shape:
        if "" not in self._shapes:
            raise ModelError(f'a tank is read by its faces, such as shape.face("{next(iter(self._shapes))}").at(x, y).')
        return self._shapes[""]

    def face(self, name: str) -> Surface:
        """The deflection of one face of a tank."""
        try:
            return Surface({"": self._shapes[keyword(name, list(filter(None, self._shapes)))]})
        except ValueError as error:
            raise ModelError(f"face: {error}") from None

    def at(self, x: Any, y: Any) -> Any:
        """The ordinate at a point, or at arrays of points. Off the plate and its beams, an array has NaN."""
        return self._shape.at(*from_user(self._shape.grid.plan, x, y))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Contours to scale, or diagrams along the beams of a grillage. A tank is unfolded."""
        return on_axes(picture_of(self), ax)
