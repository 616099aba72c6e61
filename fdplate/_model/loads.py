"""Loads. All are positive the same way as the deflection ("down")."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, model_validator

from fdplate._model.fields import (
    LARGEST,
    FieldError,
    Name,
    Number,
    Point,
    Positive,
    Range,
    Size,
    Table,
    by_type,
    keyword,
)
from fdplate._model.plate import EDGE_NAMES

DEFAULT_CASE = "default"


class _Load(Table):
    case: Name = DEFAULT_CASE


class UniformLoad(_Load):
    """A pressure `q` on the whole plate. With `pattern`, envelopes load each bay only where that is worse."""

    type: Literal["uniform"] = "uniform"
    q: Number
    pattern: bool = False


class HydrostaticLoad(_Load):
    """A pressure that falls from `q` at y = 0 to zero at y = `level` (by default the top edge)."""

    type: Literal["hydrostatic"] = "hydrostatic"
    q: Number
    level: Positive | None = None


class PatchLoad(_Load):
    """A pressure `q` on the rectangle `x` by `y`."""

    type: Literal["patch"] = "patch"
    q: Number
    x: Range
    y: Range


class PointLoad(_Load):
    """A force `P`. Spread over `size` (one length, or one for each axis), it gives finite moments."""

    type: Literal["point"] = "point"
    P: Number
    at: Point
    size: Size = (0.0, 0.0)


class LineLoad(_Load):
    """A force `p` per unit length, from `start` to `end` in any direction."""

    type: Literal["line"] = "line"
    p: Number
    start: Point
    end: Point

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two points, or use a point load.")
        return self


def _edge_name(value: object) -> str:
    return keyword(value, EDGE_NAMES["rectangle"] + EDGE_NAMES["sector"])


class EdgeMoment(_Load):
    """A moment `m` per unit length along a whole edge, positive when it makes the plate sag."""

    type: Literal["edge_moment"] = "edge_moment"
    edge: Annotated[str, BeforeValidator(_edge_name)]
    m: Number


class TemperatureLoad(_Load):
    """The plate's bottom face is warmer than its top by `difference`; `alpha` is the expansion per degree."""

    type: Literal["temperature"] = "temperature"
    difference: Number
    alpha: Positive


class SelfWeight(_Load):
    """The plate's weight: `unit_weight` (a force per volume) times the local thickness."""

    type: Literal["self_weight"] = "self_weight"
    unit_weight: Positive


class HorizontalLoad(_Load):
    """A traction `px`, `py` per unit area on the top face, over `x` by `y` (by default everywhere)."""

    type: Literal["horizontal"] = "horizontal"
    px: Number = 0.0
    py: Number = 0.0
    x: Range | None = None
    y: Range | None = None


def _pressures(value: Any) -> Any:
    if callable(value):
        return value
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != 2 or min(array.shape) < 2 or not (np.abs(array) <= LARGEST).all():
        raise ValueError("give a function q(x, y), or finite numbers in at least 2 rows and 2 columns.")
    return tuple(map(tuple, array.tolist()))


class PressureField(_Load):
    """Any pressure: a function ``q(x, y)`` of arrays, or an array.

    In an array, ``q[i][j]`` lies at the i-th x and the j-th y of an even grid from edge to edge, and the
    pressure is linear in between.
    """

    type: Literal["field"] = "field"
    q: Annotated[Any, PlainValidator(_pressures)]


AnyLoad = (
    UniformLoad
    | HydrostaticLoad
    | PatchLoad
    | PointLoad
    | LineLoad
    | EdgeMoment
    | TemperatureLoad
    | SelfWeight
    | HorizontalLoad
    | PressureField
)
_LOAD_TYPES = {table.model_fields["type"].default: table for table in AnyLoad.__args__}
_SYNONYMS = {"udl": "uniform", "thermal": "temperature", "selfweight": "self_weight"}

Load = Annotated[AnyLoad, PlainValidator(lambda value: by_type(_LOAD_TYPES, _SYNONYMS, value))]
