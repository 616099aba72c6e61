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

    @property
    def _pressed_area(self) -> Shaped | None:
        """The area that its pressure is confined to, if any. The grid is made fine enough for that."""
        return None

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
    """A pressure on the whole plate.

    Parameters
    ----------
    q : float
        The pressure, positive down [force/length²].
    pattern : bool
        Whether envelopes load each bay only where that makes a value worse.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.
    cell : (float, float) or "outside", optional
        On a tank, a point of the cell on whose faces it acts.

    Examples
    --------
    >>> import fdplate as fp
    >>> load = fp.UniformLoad(q=3.0, case="Q", pattern=True)
    """

    type: Literal["uniform"] = "uniform"
    q: Number
    pattern: bool = False


class HydrostaticLoad(_Pressure):
    """A pressure that falls linearly from the plate's lowest y to zero at a level, as that of water does.

    Parameters
    ----------
    q : float
        The pressure at the lowest y [force/length²].
    level : float, optional
        The y at which the pressure is zero [length]. By default it is the top edge.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.
    cell : (float, float) or "outside", optional
        On a tank, a point of the cell on whose faces it acts.

    Examples
    --------
    >>> import fdplate as fp
    >>> water = fp.HydrostaticLoad(q=35.0, level=3.5)
    """

    type: Literal["hydrostatic"] = "hydrostatic"
    q: Number
    level: Positive | None = None

    def _kinks(self, axis: int) -> tuple[float, ...]:
        return (self.level,) if self.level and axis else ()


class PatchLoad(Shaped, _Load):
    """A pressure on a part of the plate.

    Parameters
    ----------
    q : float
        The pressure, positive down [force/length²].
    x, y : (float, float), optional
        The ranges of a rectangular area [length].
    outline : list, optional
        Or the corners of any area, as for a `Plate`.
    at, diameter : optional
        Or the centre and the diameter of a circle [length].
    pattern : bool
        Whether envelopes load its part in each bay on its own.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> plant = fp.PatchLoad(q=7.5, x=(2, 5), y=(0, 3), case="Q")
    """

    type: Literal["patch"] = "patch"
    q: Number
    pattern: bool = False

    @property
    def _pressed_area(self) -> Shaped | None:
        return self if self.q else None


def _numbers(value: Any) -> tuple[float, ...]:
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__") or not 2 <= len(value) <= MAX_STATIONS:
        raise ValueError(f"{shown(value)} is not a list of 2 to {MAX_STATIONS} numbers. Write it like [0.0, 2.5, 4.0].")
    return tuple(map(number, value))


_Numbers = Annotated[tuple[float, ...], BeforeValidator(_numbers)]


class ProfileLoad(_Pressure):
    """A pressure that varies along one axis: linearly between some stations, and zero beyond them.

    Parameters
    ----------
    q : list of float
        The pressure at each station [force/length²].
    x, y : list of float, optional
        The stations, along one of the two axes [length]. A repeated station is a step.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.
    cell : (float, float) or "outside", optional
        On a tank, a point of the cell on whose faces it acts.

    Examples
    --------
    >>> import fdplate as fp
    >>> earth = fp.ProfileLoad(y=[0, 2, 4], q=[45, 18, 5])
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
    """A concentrated force, with any couples.

    Parameters
    ----------
    at : (float, float)
        Where it acts [length].
    P : float
        The force, positive down [force].
    moment_x, moment_y : float
        The couples P·e of a downward force that is moved by e along +x, or along +y [force·length].
    size : float or (float, float)
        The sides of the area that it acts on [length]. Without one, the moments there are unbounded.
    angle : float
        The turn of that area, in degrees anticlockwise.
    diameter : float, optional
        The diameter of a round area, in place of `size` [length].
    beta : float, optional
        The factor on its punching shear, in place of the code's.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> column = fp.PointLoad(at=(3, 2), P=900, size=0.4, moment_x=50)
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
    """A force along a straight line, an arc, or the outline of the slab.

    Parameters
    ----------
    p : float or (float, float)
        The force per unit length, or its values at the start and at the end [force/length].
    start, end : (float, float)
        Its two ends [length].
    through : (float, float), optional
        A point between the ends, which makes it an arc.
    along : "outline", optional
        In place of its ends, it runs right round the slab.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> partition = fp.LineLoad(p=6.0, start=(0, 2), end=(5, 2))
    >>> facade = fp.LineLoad(p=8.0, along="outline")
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
    """A bending moment along a whole edge.

    Parameters
    ----------
    edge : str
        The name of the edge, such as "top" or "sides[2]".
    m : float
        The moment per unit length, positive when it makes the plate sag [force·length/length].
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> parapet = fp.EdgeMoment(edge="top", m=-4.0)
    """

    type: Literal["edge_moment"] = "edge_moment"
    edge: Annotated[str, BeforeValidator(_edge_name)]
    m: Number


class TemperatureLoad(_Load):
    """A difference of temperature through the thickness of the plate. Beams are not warmed.

    Parameters
    ----------
    difference : float
        How much warmer the bottom face is than the top [degrees].
    alpha : float
        The expansion per degree.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> sun = fp.TemperatureLoad(difference=-15, alpha=1e-5)
    """

    type: Literal["temperature"] = "temperature"
    difference: Number
    alpha: Positive


class SelfWeight(_Load):
    """The weight of the plate by its local thickness, and of the beams that are given by their width and depth.

    Parameters
    ----------
    unit_weight : float
        The weight of the material [force/length³].
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> weight = fp.SelfWeight(unit_weight=25, case="G")
    """

    type: Literal["self_weight"] = "self_weight"
    unit_weight: Positive


class HorizontalLoad(_Load):
    """A traction in the plane of the plate, which acts on its top face.

    Parameters
    ----------
    px, py : float
        The force per unit area along x and along y [force/length²].
    x, y : (float, float), optional
        The ranges that it covers [length]. By default it acts everywhere.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> braking = fp.HorizontalLoad(px=5.0, y=(1, 4))
    """

    type: Literal["horizontal"] = "horizontal"
    px: Number = 0.0
    py: Number = 0.0
    x: Range | None = None
    y: Range | None = None


def _pressures(value: Any) -> Any:
    return value if callable(value) else table_of_numbers(value, "a function q(x, y)")


class PressureField(_Load):
    """Any pressure, as a function or as a table.

    Parameters
    ----------
    q : callable or array_like
        A function ``q(x, y)`` of arrays, or a table [force/length²]. ``q[i][j]`` lies at the i-th x and the j-th y of
        an even grid from edge to edge, and the pressure is linear in between.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> drift = fp.PressureField(q=lambda x, y: 0.5 * x)
    >>> heap = fp.PressureField(q=[[0, 0, 0], [0, 20, 0], [0, 0, 0]])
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
    """The traffic of a design code on a carriageway. An envelope puts it in the worst place for each value.

    Parameters
    ----------
    model : {"LM1", "HL-93"}
        Load Model 1 of EN 1991-2, or that of AASHTO.
    start, end : (float, float)
        The ends of the carriageway's centre line [length].
    through : (float, float), optional
        A point between the ends, which makes that line an arc.
    width : float
        The width of the carriageway [length].
    surfacing : float
        A depth through which the wheels spread [length].
    factors : dict, optional
        National values, such as ``{"alpha_Q1": 0.9}``.
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> traffic = fp.TrafficLoad(model="LM1", start=(0, 4), end=(10, 4), width=7)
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
    """A set of wheels that drives along a path both ways. An envelope puts it in the worst place for each value.

    Parameters
    ----------
    wheels : list of (dx, dy, P)
        How far each wheel stands ahead of the vehicle's origin and to the left of that [length], and its force [force].
    size : float or (float, float), optional
        The area that a wheel presses on, along and across [length]. By default it is the slab's thickness.
    start, end : (float, float)
        The ends of the origin's path [length].
    through : (float, float), optional
        A point between the ends, which makes the path an arc.
    width : float
        A width round the path within which the origin may wander [length].
    case : str
        The load case that it belongs to.
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> axle = fp.VehicleLoad(wheels=[(0, -0.9, 50), (0, 0.9, 50)], start=(0, 3), end=(12, 3))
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
