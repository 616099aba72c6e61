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
    """Bars of the diameter `bar` at a `spacing`, in one `face` and `along` "x" or "y". By default they are in both.

    They count in full within an area, which is given as that of an `Opening` is, and is by default the whole slab.
    Their anchorage lies beyond it. Entries add up.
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
