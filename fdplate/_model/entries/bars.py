"""The entries of [[bars]]."""

from typing import Annotated, Self

from pydantic import model_validator

from fdplate._model.entries.outlines import Shaped
from fdplate._model.fields import FieldError, Name, On, Positive, keyword, read_by, words

FACES = ("bottom", "top")
# A face of a tank has its bottom outside.
_SIDES = {"outer": "bottom", "outside": "bottom", "inner": "top", "inside": "top"}


def _face(value: object) -> str | None:
    return None if value is None else keyword(value, FACES, _SIDES)


def _along(value: object) -> str | None:
    return None if value is None else keyword(value, ("x", "y"), {"r": "x", "theta": "y"})


class Bars(Shaped):
    """Bars that lie in the slab from the start. Entries add up.

    They count in full within their area, which is by default the whole slab. Their anchorage lies beyond it.

    Parameters
    ----------
    bar : float or str
        Their diameter [length], also as "12 mm" or "#5".
    spacing : float or str
        The distance between them [length].
    face : {"bottom", "top"}, optional
        By default they lie in both faces. On a tank these are "outer" and "inner".
    along : {"x", "y"}, optional
        By default they run both ways.
    x, y : (float, float), optional
        The ranges of a rectangular area [length].
    outline : list, optional
        Or the corners of any area, as for a `Plate`.
    at, diameter : optional
        Or the centre and the diameter of a circle [length].
    name : str, optional
        Their name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> extra = fp.Bars(bar=0.016, spacing=0.15, face="top", x=(4.5, 7.5), y=(4.5, 7.5))
    """

    bar: Positive
    spacing: Positive
    face: Annotated[str | None, read_by(_face, words(*FACES))] = None
    along: Annotated[str | None, read_by(_along, words("x", "y"))] = None
    name: Name | None = None
    on: On = None

    @property
    def _is_everywhere(self) -> bool:
        return not (self.x or self.y or self.outline or self.at or self.diameter)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spacing <= self.bar:
            raise FieldError("spacing", f"{self.spacing:g} is no more than the bar's {self.bar:g}. Check the units.")
        return self
