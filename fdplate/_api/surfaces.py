"""A field over the model that is only looked at: a mode shape or an influence surface."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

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
    """A deflected shape: a mode, or an influence surface. That of a tank is read by its `face`.

    Attributes
    ----------
    title : str
        What it shows, in words.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.modes(fp.example("tank_wall"), 1).shapes[0].title[:6]
    'Mode 1'
    """

    def __init__(self, shapes: Mapping[str, Shape]) -> None:
        self._shapes = dict(shapes)
        self.title = shape_of(self).title

    @property
    def _shape(self) -> Shape:
        if "" not in self._shapes:
            raise ModelError(f'a tank is read by its faces, such as shape.face("{next(iter(self._shapes))}").at(x, y).')
        return self._shapes[""]

    def face(self, name: str) -> Surface:
        """The deflection of one face of a tank.

        Parameters
        ----------
        name : str
            The name of the face, such as "south".

        Examples
        --------
        >>> import fdplate as fp
        >>> tank = fp.Tank(a=6, b=4, height=3, E=33e6, nu=0.2, walls=0.3, base="clamped", density=2.5)
        >>> south = fp.modes(fp.Model(tank=tank), 1, tol=0.05).shapes[0].face("south")
        """
        try:
            return Surface({"": self._shapes[keyword(name, list(filter(None, self._shapes)))]})
        except ValueError as error:
            raise ModelError(f"face: {error}") from None

    def at(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The ordinate at a point, or at arrays of points. Off the plate and its beams, an array has NaN.

        Parameters
        ----------
        x, y : float or array_like
            The coordinates of the points [length]. On a round plate they are the radius and the angle in degrees.

        Examples
        --------
        >>> import fdplate as fp
        >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
        >>> round(surface.at(3, 2), 2)
        -0.22
        """
        return self._shape.at(*from_user(self._shape.grid.plan, x, y))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw its contours to scale, or diagrams along the beams of a grillage. A tank is unfolded.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> surface = fp.influence(fp.example("tank_wall"), "my", at=(3, 0), tol=0.01)
        >>> ax = surface.plot()
        """
        return on_axes(picture_of(self), ax)
