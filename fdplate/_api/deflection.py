"""What `Result.deflection` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fdplate._blocks import plain
from fdplate._checks import tables
from fdplate._checks.serviceability import deflection
from fdplate._cracking.deflections import NAMES
from fdplate._errors import ModelError
from fdplate._model.fields import keyword
from fdplate._readings import values
from fdplate._readings.answers import Answers
from fdplate._report.drawn import cracked_maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Deflected:
    """The deflection `w` at some points, positive with the load. `error` has its own `w`, which is the error's size."""

    w: Any
    error: Any = None


class CrackedDeflection:
    """One of the deflections of a cracked structure with its bars, as `Result.deflection` gives it.

    Attributes
    ----------
    name : str
        Which of them it is: "total", "after_finishes" or "live".

    Examples
    --------
    >>> import fdplate as fp
    >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
    >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
    >>> result = fp.solve(wall, tol=0.01)
    >>> result.deflection("total").name
    'total'
    """

    def __init__(self, subject: Answers, name: str) -> None:
        try:
            self.name = keyword(name, NAMES)
        except ValueError as error:
            raise ModelError(f"deflection: {error}") from None
        deflection.require_cracks(subject.first)
        self._subject = subject

    def at(self, x: ArrayLike, y: ArrayLike) -> Deflected:
        """The deflection under the loading and the pattern that move each point most, with the movement of the
        supports.

        Parameters
        ----------
        x, y : float or array_like
            The coordinates of the points [length]. On a round plate they are the radius and the angle in degrees.

        Returns
        -------
        Deflected
            The deflection `w` [length], and its ``error.w``.

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> top = result.deflection("total").at(3, 4)
        >>> top.error.w < 0.1 * top.w
        True
        """
        answer = self._subject.single
        asked = values.coordinates(answer.plan, *values.from_user(answer.plan, x, y))
        cracked = tables.cracked(answer.analysis).deflection(self.name, answer.face)
        w, error = cracked.worst_at(asked.x + 1j * asked.y)
        is_carried = answer.grid.carriers(asked.x, asked.y) >= 0
        if not asked.shape and not is_carried[0]:
            raise ModelError(
                f"the point {answer.plan.point(asked.x[0], asked.y[0])} is in an opening, and has no value."
            )
        w, error = (plain(np.where(is_carried, array, np.nan).reshape(asked.shape)) for array in (w, error))
        return Deflected(w, Deflected(error))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw its contours on the plan.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover=0.04, bar=0.012)
        >>> wall = fp.example("tank_wall").replace(design=design, actions={"default": "liquid"})
        >>> result = fp.solve(wall, tol=0.01)
        >>> ax = result.deflection("total").plot()
        """
        from fdplate._pictures.on_axes import draw

        return draw(cracked_maps.of_deflection(self._subject, self.name), ax)
