"""Loads. All are positive the same way as the deflection ("down")."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from fdplate._codes import traffic
from fdplate._model.entries.outlines import Footprint, Shaped
from fdplate._model.entries.plate import EDGE_NAMES
from fdplate._model.fields import (
    FieldError,
    Frozen,
    Name,
    NotNegative,
    Number,
    On,
    Point,
    Positive,
    Range,
    Table,
    by_type,
    keyword,
    name,
    number,
    one_or_two,
    pair,
    positive,
    read_by,
    shown,
    table_of_numbers,
    words,
)

DEFAULT_CASE = "default"
MAX_STATIONS, MAX_WHEELS = 200, 100
_LARGEST_FACTOR = 5.0
OUTSIDE = "outside"
SIGN_RULE = (
    "programs disagree on the axis and sign of Mx and My, so they are not accepted. Give moment_x and moment_y: the "
    "couple P·e of a downward force that is moved by e along +x, or along +y."
)


class _Load(Table):
    """The fields that all loads have."""

    case: Name = DEFAULT_CASE
    name: Name | None = None
    on: On = None

    @property
    def _varies(self) -> bool:
        """Whether an envelope chooses where it acts."""
        return isinstance(self, MovingLoad) or getattr(self, "pattern", False)

    def _kinks(self, axis: int) -> tuple[float, ...]:
        """The coordinates on an axis at which its pressure kinks or stops, right across the plate."""
        return ()


def _cell(value: Any) -> Any:
    if value is None:
        return None
    return keyword(value, (OUTSIDE,)) if isinstance(value, str) else pair(value)


class _Pressure(_Load):
    """A pressure that on a tank may act on all faces of the `cell` round a point, or on all that is "outside"."""

    cell: Annotated[tuple[float, float] | str | None, read_by(_cell, tuple[float, float] | words(OUTSIDE))] = None


class UniformLoad(_Pressure):
    """A pressure `q` on the whole plate. With `pattern`, envelopes load each bay only where that is worse."""

    type: Literal["uniform"] = "uniform"
    q: Number
    pattern: bool = False


class HydrostaticLoad(_Pressure):
    """A pressure that falls from `q` at the plate's lowest y to zero at y = `level` (by default the top edge)."""

    type: Literal["hydrostatic"] = "hydrostatic"
    q: Number
    level: Positive | None = None

    def _kinks(self, axis: int) -> tuple[float, ...]:
        return (self.level,) if self.level and axis else ()


class PatchLoad(Shaped, _Load):
    """A pressure `q` on `x` by `y`, on an `outline`, or on a circle `at` a centre with a `diameter`.

    With `pattern`, envelopes load its part in each bay on its own.
    """

    type: Literal["patch"] = "patch"
    q: Number
    pattern: bool = False


def _numbers(value: Any) -> tuple[float, ...]:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or not 2 <= len(value) <= MAX_STATIONS:
        raise ValueError(f"{shown(value)} is not a list of 2 to {MAX_STATIONS} numbers. Write it like [0.0, 2.5, 4.0].")
    return tuple(map(number, value))


_Numbers = Annotated[tuple[float, ...], BeforeValidator(_numbers)]


class ProfileLoad(_Pressure):
    """Pressures `q` at the stations `y`, or at the stations `x`: linear between them, and zero beyond.

    A repeated station is a step.
    """

    type: Literal["profile"] = "profile"
    q: _Numbers
    x: _Numbers | None = None
    y: _Numbers | None = None

    @property
    def _axis(self) -> int:
        return int(self.x is None)

    @property
    def _stations(self) -> tuple[float, ...]:
        return self.x or self.y or ()

    def _kinks(self, axis: int) -> tuple[float, ...]:
        return self._stations if axis == self._axis else ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.x is None) == (self.y is None):
            raise FieldError("y", "give the stations as either x or y, and not both.")
        if len(self._stations) != len(self.q):
            raise FieldError("q", f"has {len(self.q)} pressures for {len(self._stations)} stations. Give one for each.")
        if len({second > first for first, second in pairwise(self._stations) if second != first}) != 1:
            raise FieldError("xy"[self._axis], "the stations neither rise nor fall. Put them in order.")
        return self


class Band(ProfileLoad):
    """A profile along y that acts only `across` a range of x: the share of a face in the pressure of a cell."""

    across: Range

    def _kinks(self, axis: int) -> tuple[float, ...]:
        return self._stations if axis else self.across


class PointLoad(Footprint, _Load):
    """A force `P`. Spread over `size` (one length, or one for each axis), it gives finite moments.

    An `angle` turns that size anticlockwise, and a round load has a `diameter`.
    The couples `moment_x` and `moment_y` are P·e, for a force that is moved by e along +x or along +y.
    """

    _remedies: ClassVar[Mapping[str, str]] = dict.fromkeys(("mx", "my", "m_x", "m_y", "m", "moment"), SIGN_RULE)

    type: Literal["point"] = "point"
    P: Number = 0.0

    moment_x: Number = 0.0
    moment_y: Number = 0.0

    @property
    def _couples(self) -> tuple[float, float]:
        return self.moment_x, self.moment_y

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set & {"P", "moment_x", "moment_y"}:
            raise FieldError("P", "is missing. Add it, or a couple moment_x or moment_y.")
        return self


class LineLoad(_Load):
    """A force `p` per unit length, from `start` to `end` in any direction. A pair is its value at each end.

    It is an arc if it goes `through` a point. With ``along="outline"`` in place of its ends, it runs round the slab.
    """

    type: Literal["line"] = "line"
    p: Annotated[float | tuple[float, float], one_or_two(number)]
    start: Point | None = None
    end: Point | None = None
    through: Point | None = None
    along: Annotated[
        str | None,
        BeforeValidator(lambda value: value and keyword(value, ("outline",)), json_schema_input_type=words("outline")),
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.along:
            for key in ("start", "end", "through"):
                if getattr(self, key):
                    raise FieldError(key, "conflicts with along. Keep one.")
            if isinstance(self.p, tuple):
                raise FieldError("p", "an outline has no ends for two values. Give one.")
            return self
        for key in ("start", "end"):
            if not getattr(self, key):
                raise FieldError(key, 'is missing. Give start and end, or along = "outline".')
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two points, or use a point load.")
        return self


def _edge_name(value: object) -> str:
    if isinstance(value, str) and (side := re.fullmatch(r"sides?\[(\d{1,9})\]", "".join(value.lower().split()))):
        return f"sides[{int(side[1])}]"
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
    """The plate's weight: `unit_weight` (a force per volume) times the local thickness.

    Beams that are given by their width and depth add their own weight.
    """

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
    return value if callable(value) else table_of_numbers(value, "a function q(x, y)")


class PressureField(_Load):
    """Any pressure: a function ``q(x, y)`` of arrays, or an array.

    In an array, ``q[i][j]`` lies at the i-th x and the j-th y of an even grid from edge to edge, and the
    pressure is linear in between.
    """

    type: Literal["field"] = "field"
    q: Annotated[Any, read_by(_pressures, list[list[float]])]


class MovingLoad(_Load):
    """A load on a path from `start` to `end`, which is an arc if it goes `through` a point.

    An envelope puts it in the worst place for each value. Outside one it stands at the middle of its path.
    """

    start: Point
    end: Point
    through: Point | None = None
    width: NotNegative = 0.0

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two points.")
        return self


def _traffic_model(value: object) -> str:
    return {"lm1": "LM1", "hl93": "HL-93"}[keyword(value, ("lm1", "hl93"), {"hl_93": "hl93", "lm_1": "lm1"})]


def _national_values(value: object) -> Frozen | None:
    """The national values of a traffic load. Their letter case matters, since EN 1991-2 has both Q and q."""
    if value is None:
        return None
    if not isinstance(value, Mapping):
        raise ValueError(f"{shown(value)} must be a table, such as {{ alpha_Q1 = 0.9, alpha_q1 = 0.7 }}.")
    return Frozen((name(key), number(factor)) for key, factor in value.items())


class TrafficLoad(MovingLoad):
    """The load `model` "LM1" or "HL-93", on a carriageway of a `width` whose centre line is the path.

    `surfacing` is a depth that spreads the wheels, and `factors` has national values.
    """

    type: Literal["traffic"] = "traffic"
    model: Annotated[str, read_by(_traffic_model, words("LM1", "HL-93"))]
    width: Positive
    surfacing: NotNegative = 0.0
    factors: Annotated[dict[str, float] | None, read_by(_national_values, dict[str, float])] = None

    @property
    def _factors(self) -> dict[str, float]:
        return traffic.FACTORS[self.model] | dict(self.factors or {})

    @model_validator(mode="after")
    def _check(self) -> Self:
        known = traffic.FACTORS[self.model]
        for key, value in (self.factors or {}).items():
            if key not in known:
                raise FieldError("factors", f"{shown(key)} is not known. Choose from {', '.join(known)}.")
            if not 0 <= value <= _LARGEST_FACTOR:
                raise FieldError(f"factors.{key}", f"{value:g} is not within 0 to {_LARGEST_FACTOR:g}. Check it.")
        return self


def _wheels(value: Any) -> tuple[tuple[float, ...], ...]:
    is_list = not isinstance(value, str | Mapping) and hasattr(value, "__len__") and 1 <= len(value) <= MAX_WHEELS
    if not is_list or any(isinstance(wheel, str | Mapping) or len(np.atleast_1d(wheel)) != 3 for wheel in value):
        raise ValueError(f"{shown(value)} is not 1 to {MAX_WHEELS} wheels. Write them like [[0, -1, 50], [0, 1, 50]].")
    return tuple((number(dx), number(dy), positive(force)) for dx, dy, force in value)


class VehicleLoad(MovingLoad):
    """A set of `wheels` that drives along the path, in both directions.

    Each wheel is (dx, dy, P): how far it stands ahead of the vehicle's origin and to the left of that, and its force.
    It presses on a `size`: one length, or one along and one across. By default that is the slab's thickness. The origin
    may wander within a `width` round the path.
    """

    type: Literal["vehicle"] = "vehicle"
    wheels: Annotated[tuple[tuple[float, ...], ...], read_by(_wheels, list[tuple[float, float, float]])]
    size: Annotated[float | tuple[float, float], one_or_two(positive)] | None = None


AnyLoad = (
    UniformLoad
    | HydrostaticLoad
    | PatchLoad
    | ProfileLoad
    | PointLoad
    | LineLoad
    | EdgeMoment
    | TemperatureLoad
    | SelfWeight
    | HorizontalLoad
    | PressureField
    | TrafficLoad
    | VehicleLoad
)
LOAD_TYPES = {table.model_fields["type"].default: table for table in AnyLoad.__args__}
LOAD_SYNONYMS = {"udl": "uniform", "thermal": "temperature", "selfweight": "self_weight"}

Load = Annotated[AnyLoad, read_by(lambda value: by_type(LOAD_TYPES, LOAD_SYNONYMS, value), AnyLoad)]
