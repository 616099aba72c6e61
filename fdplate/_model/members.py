"""What holds and stiffens a plate: supports, columns, beams and hinges."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from fdplate._model.fields import (
    FieldError,
    Name,
    NotNegative,
    Number,
    Point,
    Positive,
    Range,
    Size,
    Table,
    by_type,
    keyword,
)
from fdplate._model.loads import DEFAULT_CASE
from fdplate._model.plate import CONDITION_SYNONYMS


class Straight(Table):
    """Something that runs along x or y, from `start` to `end` in either order."""

    start: Point
    end: Point

    @property
    def _along(self) -> int:
        """The axis that it runs along."""
        return int(abs(self.end[1] - self.start[1]) > abs(self.end[0] - self.start[0]))

    @property
    def _range(self) -> tuple[float, float]:
        first, second = self.start[self._along], self.end[self._along]
        return min(first, second), max(first, second)

    @property
    def _position(self) -> float:
        """Its coordinate on the other axis."""
        return (self.start[1 - self._along] + self.end[1 - self._along]) / 2

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        across, along = sorted(abs(self.end[axis] - self.start[axis]) for axis in (0, 1))
        if along == 0:
            raise FieldError("end", "is the same point as start. Give two different points.")
        if across > 1e-9 * along:
            raise FieldError("end", "the line is skew. Give start and end the same x, or the same y.")
        return self


def _condition(value: object) -> str:
    return keyword(value, ("simple", "clamped"), CONDITION_SYNONYMS)


class _Support(Table):
    condition: Annotated[str, BeforeValidator(_condition)] = "simple"
    k: Positive | None = None
    k_rotation: NotNegative = 0.0
    settlement: Number = 0.0
    case: Name = DEFAULT_CASE
    name: Name | None = None

    @property
    def _holds_rotation(self) -> bool:
        return self.condition == "clamped" or self.k_rotation > 0

    @model_validator(mode="after")
    def _check_springs(self) -> Self:
        if self.k_rotation and self.condition == "clamped":
            raise FieldError("k_rotation", "conflicts with a clamped support. Remove one.")
        return self


class PointSupport(_Support):
    """A column or point support: rigid, or a spring of stiffness `k`.

    With `size` (one length, or one for each axis) its force is spread over that area and it holds the
    mean deflection and tilt there. Any part beyond the plate is cut off, and couples are about the centre of
    the rest. Rotation is held by ``condition="clamped"`` or by `k_rotation`.
    `settlement` is positive down, and belongs to the load case `case`.
    """

    type: Literal["point"] = "point"
    at: Point
    size: Size = (0.0, 0.0)


class LineSupport(_Support, Straight):
    """A wall along x or y: rigid, or on springs `k` and `k_rotation` per unit length.

    `settlement` is positive down, and belongs to the load case `case`.
    """

    type: Literal["line"] = "line"


def _support(value: object) -> Any:
    return by_type({"point": PointSupport, "line": LineSupport}, {"column": "point", "wall": "line"}, value)


Support = Annotated[PointSupport | LineSupport, PlainValidator(_support)]


def _stretches(value: Any) -> Any:
    """A single [from, to] needs no second pair of brackets."""
    return [value] if isinstance(value, list | tuple) and value and isinstance(value[0], int | float) else value


class Beam(Straight):
    """A beam along x or y with bending stiffness `EI` and torsional stiffness `GJ`.

    With `EA` it is composite with the slab. Its centroid then lies `offset` below the slab's mid-plane,
    and it slips freely over the `unbonded` stretches (coordinates on the axis that it runs along).
    """

    EI: Positive
    GJ: NotNegative = 0.0
    EA: NotNegative = 0.0
    offset: Number = 0.0
    unbonded: Annotated[tuple[Range, ...], BeforeValidator(_stretches)] = ()
    mass_per_length: NotNegative = 0.0
    name: Name | None = None

    @model_validator(mode="after")
    def _check_bond(self) -> Self:
        if (self.offset or self.unbonded) and "EA" not in self.model_fields_set:
            raise FieldError("EA", "is missing. A beam with an offset or unbonded stretches needs it.")
        low, high = self._range
        slack = 1e-9 * (high - low)
        if any(start < low - slack or end > high + slack for start, end in self.unbonded):
            raise FieldError("unbonded", f"lies beyond the beam. Keep it between {low:g} and {high:g}.")
        return self


class Hinge(Straight):
    """A joint along x or y that passes shear but no moment. It also cuts the beams that cross it."""
