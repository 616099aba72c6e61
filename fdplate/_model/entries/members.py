"""What holds and stiffens a plate: supports, columns, beams and hinges."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fdplate._model.entries.edges import CONDITION_SYNONYMS, CONDITIONS, OneWay
from fdplate._model.entries.loads import DEFAULT_CASE
from fdplate._model.entries.outlines import Footprint, follows_an_axis
from fdplate._model.fields import (
    FieldError,
    Name,
    NotNegative,
    Number,
    On,
    Point,
    PoissonsRatio,
    Positive,
    Range,
    Table,
    both,
    by_type,
    keyword,
    not_negative,
    one_or_two,
    read_by,
    words,
)

_FAR_ENDS = {"clamped": "fixed", "simple": "pinned", "hinged": "pinned"}


class Line(Table):
    """Something that runs from `start` to `end`: straight, or as an arc `through` a point."""

    start: Point
    end: Point
    through: Point | None = None

    @property
    def _on_axis(self) -> bool:
        return not self.through and follows_an_axis(self.start, self.end)

    @property
    def _along(self) -> int:
        """The axis that it runs along, if it is on one."""
        return int(abs(self.end[1] - self.start[1]) > abs(self.end[0] - self.start[0]))

    @property
    def _range(self) -> tuple[float, float]:
        first, second = self.start[self._along], self.end[self._along]
        return min(first, second), max(first, second)

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two different points.")
        return self


def _condition(value: object) -> str:
    return keyword(value, ("simple", "clamped"), CONDITION_SYNONYMS)


class _Support(OneWay):
    condition: Annotated[str, read_by(_condition, CONDITIONS)] = "simple"
    k: Positive | None = None
    k_rotation: Annotated[float | tuple[float, float], one_or_two(not_negative)] = 0.0
    settlement: Number = 0.0
    case: Name = DEFAULT_CASE
    name: Name | None = None
    height: Annotated[float | tuple[float, float], one_or_two(not_negative)] | None = None
    far_end: Annotated[str, read_by(lambda v: keyword(v, ("fixed", "pinned"), _FAR_ENDS), words("fixed", "pinned"))] = (
        "fixed"
    )
    E: Positive | None = None
    on: On = None

    @property
    def _holds_rotation(self) -> bool:
        return self._holds_tilt(0) or self._holds_tilt(1)

    def _holds_tilt(self, axis: int) -> bool:
        return self.condition == "clamped" or both(self.k_rotation)[axis] > 0

    @model_validator(mode="after")
    def _check_springs(self) -> Self:
        if any(both(self.k_rotation)) and self.condition == "clamped":
            raise FieldError("k_rotation", "conflicts with a clamped support. Remove one.")
        self._check_sense(holds_rotation=self._holds_rotation)
        if self.height is None:
            for key in sorted(self.model_fields_set & {"far_end", "E", "thickness"}):
                if getattr(self, key) is not None:
                    raise FieldError(
                        "height", f"is missing, and {key} has no effect without it. Add the storey height."
                    )
        elif not both(self.height)[0]:
            raise FieldError("height", "the storey below has no height. Give it first, as in [below, above].")
        elif self.k or self._holds_rotation:
            key = "k" if self.k else "condition" if self.condition == "clamped" else "k_rotation"
            raise FieldError(key, "conflicts with height, from which the springs are derived. Keep one.")
        return self


class PointSupport(Footprint, _Support):
    """A column or point support: rigid, on springs `k` and `k_rotation`, or with the springs of its `height`.

    With `size` (one length, or one for each axis) its force is spread over that area and it holds the
    mean deflection and tilt there. An `angle` turns it anticlockwise, and a round one has a `diameter`. Any part
    beyond the plate is cut off, and couples are about the centre of
    the rest. Rotation is held by ``condition="clamped"``, or by `k_rotation`: one value, or one for the tilt along
    each axis. `height` is that of the storey below, or ``[below, above]``.
    `settlement` is positive down, and belongs to the load case `case`. With a code, its force in service is checked
    against its `capacity`.
    """

    type: Literal["point"] = "point"
    capacity: Positive | None = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        if self.height and not (all(self.size) or self.diameter):
            raise FieldError("size", "a column with a height needs both sides of its section. Give them.")
        return self


class ColumnFoot(PointSupport):
    """The lower end of a column under a lid. It has the force of the column with its name, and moves with that."""


class LineSupport(_Support, Line):
    """A wall: rigid, on springs `k` and `k_rotation` per unit length, or with a `thickness` and `height`.

    `settlement` is positive down, and belongs to the load case `case`.
    """

    type: Literal["line"] = "line"
    k_rotation: NotNegative = 0.0
    thickness: Positive | None = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        if self.height and not self.thickness:
            raise FieldError("thickness", "is missing. A wall with a height needs it.")
        return self


SUPPORT_TYPES: dict[str, type[Table]] = {"point": PointSupport, "line": LineSupport}
SUPPORT_SYNONYMS = {"column": "point", "wall": "line"}
Support = Annotated[
    PointSupport | LineSupport,
    read_by(lambda v: by_type(SUPPORT_TYPES, SUPPORT_SYNONYMS, v), PointSupport | LineSupport),
]


def _stretches(value: Any) -> Any:
    """A single [from, to] needs no second pair of brackets."""
    return [value] if isinstance(value, list | tuple) and value and isinstance(value[0], int | float) else value


class Beam(Line):
    """A beam with bending stiffness `EI` and torsional stiffness `GJ`.

    With `EA` it is composite with the slab. Its centroid then lies `offset` below the slab's mid-plane,
    and it slips freely over the `unbonded` stretches (coordinates on the axis that it runs along, or else
    distances from its start).

    Or give its `width` and its `depth` below the slab, from which all four follow. Its `E` and `nu` are then the
    plate's unless given, and a `GJ` that is given is kept.
    """

    EI: Positive = 0.0
    GJ: NotNegative = 0.0
    EA: NotNegative = 0.0
    offset: Number = 0.0
    unbonded: Annotated[tuple[Range, ...], BeforeValidator(_stretches, json_schema_input_type=Range | list[Range])] = ()
    mass_per_length: NotNegative = 0.0
    name: Name | None = None
    width: Positive | None = None
    depth: Positive | None = None
    E: Positive | None = None
    nu: PoissonsRatio | None = None
    on: On = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        needed, others = (
            ({"width", "depth"}, {"EI", "EA", "offset"}) if self.width or self.depth else ({"EI"}, {"E", "nu"})
        )
        remedy = "Give either width and depth, or EI."
        if missing := sorted(needed - given):
            raise FieldError(missing[0], f"is missing. {remedy}")
        if extra := sorted(others & given):
            raise FieldError(extra[0], f"conflicts with {min(needed)}. {remedy}")
        return self

    @model_validator(mode="after")
    def _check_bond(self) -> Self:
        if (self.offset or self.unbonded) and "EA" not in self.model_fields_set and not self.depth:
            raise FieldError("EA", "is missing. A beam with an offset or unbonded stretches needs it.")
        low, high = self._range
        slack = 1e-9 * (high - low)
        if self.through and self.unbonded:
            raise FieldError("unbonded", "is not supported on a curved beam. Remove it.")
        if self._on_axis and any(start < low - slack or end > high + slack for start, end in self.unbonded):
            raise FieldError("unbonded", f"lies beyond the beam. Keep it between {low:g} and {high:g}.")
        return self


class Hinge(Line):
    """A joint that passes shear but no moment. It also cuts the beams that cross it."""
