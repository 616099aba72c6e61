"""How the two coordinates of a grid lie in the plan.

On a sector or a circle, x is the radius and y the angle in degrees, as they are for the user. On a parallelogram, x is
measured from the left edge, and the user's is larger by `skew` times y.
"""

import math
from typing import Any

import numpy as np

from fdplate._grid import outlines
from fdplate._model.consistency import SAME_PLACE
from fdplate._model.coordinates import ROUNDED
from fdplate._model.model import Model


class Geometry:
    """A `closed` one joins the angles 0 and 360. `sin` and `cos` are those of the skew."""

    def __init__(self, model: Model) -> None:
        self.polar, self.closed, self.disc, self.skew = model._polar, model._closed, model._disc, model._skew
        self.cos = 1 / math.hypot(1, self.skew)
        self.sin = self.skew * self.cos
        self.extent = outlines.extent(model)
        self.snap = [SAME_PLACE * (high - low) for low, high in self.extent]

    @property
    def square(self) -> bool:
        """Whether the lines run along the plan's x and y."""
        return not (self.polar or self.skew)

    def arc(self, x: Any) -> Any:
        """The area of a unit of x by one of y, at `x`. On a sector that is the length of one degree of arc."""
        return x * (math.pi / 180) if self.polar else 1.0

    def unit_lengths(self, x: Any) -> tuple[Any, Any]:
        """How long a unit of each coordinate is, along its own lines."""
        return 1.0, self.arc(x) / self.cos

    def unit_gaps(self, x: Any) -> tuple[Any, Any]:
        """How far apart two lines are that differ by a unit of each coordinate."""
        return self.cos, self.arc(x)

    def to_user(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (x + self.skew * y, y) if self.skew else (x, y)

    def to_grid(self, x: Any, y: Any) -> tuple[Any, Any]:
        """A point that is typed just beyond a skew edge is put on it."""
        if not self.skew:
            return x, y
        x, (_, a) = x - self.skew * y, self.extent[0]
        return np.where(np.abs(x - a / 2) <= a * (0.5 + ROUNDED), np.clip(x, 0, a), x)[()], y

    def shift_of(self, along: int, position: float) -> float:
        """By how much the user's stations on a line exceed the grid's."""
        return 0.0 if along else self.skew * position

    def apart(self, axis: int, first: Any, second: Any) -> Any:
        """The difference between two coordinates, the short way round on a circle."""
        gap = np.abs(first - second)
        return np.minimum(gap, np.abs(360 - gap)) if axis and self.closed else gap

    @property
    def turns(self) -> tuple[float, ...]:
        """What may be added to y without moving a point."""
        return (0.0, -360.0, 360.0) if self.closed else (0.0,)

    def direction(self, along: int) -> tuple[float, float]:
        """The sine and the cosine of the angle by which the lines along an axis are skewed."""
        return (self.sin, self.cos) if along else (0.0, 1.0)

    def slope_across(self, along: int) -> tuple[float, float]:
        """The slope at right angles to a line, as shares of the derivatives by the other coordinate and by its own."""
        return (1 / self.cos, -self.sin) if along else (1.0, -self.skew)

    def across(self, along: int) -> tuple[dict[str, float], dict[str, float]]:
        """The shares of the plate's quantities in the moment, and in the shear, across the lines along an axis."""
        if along and self.skew:
            c, s = self.cos, self.sin
            return {"mx": c * c, "my": s * s, "mxy": -2 * c * s}, {"qx": c, "qy": -s}
        return {"mx" if along else "my": 1.0}, {"qx" if along else "qy": 1.0}

    def point(self, x: float, y: float) -> str:
        """As the user would type it."""
        x, y = self.to_user(x, y)
        return f"({x + 0.0:.6g}, {y + 0.0:.6g})"
