"""Checked input for the cross-checks."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Table = Mapping[str, Any]

_LOAD_FIELDS = {
    "uniform": ("q",),
    "hydrostatic": ("q", "level"),
    "patch": ("q", "x", "y"),
    "point": ("P", "at"),
    "line": ("p", "start", "end"),
    "edge_moment": ("m", "edge"),
}


def number(value: object, name: str) -> float:
    if value is None:
        raise ValueError(f"{name} is missing")
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(value: object, name: str, *, or_zero: bool = False) -> float:
    checked = number(value, name)
    if checked < 0 or (checked == 0 and not or_zero):
        raise ValueError(f"{name} must be positive{' or zero' if or_zero else ''}, not {value!r}")
    return checked


def integer(value: object, name: str, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        limits = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {limits}, not {value!r}")
    return int(value)


def poisson(value: object, name: str) -> float:
    nu = number(value, name)
    if not -1 < nu <= 0.5:
        raise ValueError(f"{name} must be above -1 and at most 0.5, not {value!r}")
    return nu


def floats(value: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of numbers, not {value!r}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def between(value: ArrayLike, low: float, high: float, name: str) -> Array:
    """Coordinates from `low` to `high`, give or take nine digits."""
    array, slack = floats(value, name), 1e-9 * high
    if ((array < low - slack) | (array > high + slack)).any():
        raise ValueError(f"{name} must be between {low:g} and {high:g}")
    return np.asarray(np.clip(array, low, high))


def within(value: ArrayLike, length: float, name: str) -> Array:
    """Coordinates from 0 to `length`. Those within rounding of an end are moved onto it."""
    array, slack = floats(value, name), 1e-12 * length
    if ((array < -slack) | (array > length + slack)).any():
        raise ValueError(f"{name} must lie between 0 and {length:g}")
    return np.where(array < slack, 0.0, np.where(array > length - slack, length, array))


def points(x: ArrayLike, y: ArrayLike, a: float, b: float) -> tuple[Array, Array, tuple[int, ...]]:
    """Flat coordinates, and the shape that the results should have."""
    xs, ys = within(x, a, "x"), within(y, b, "y")
    try:
        xs, ys = np.broadcast_arrays(xs, ys)
    except ValueError:
        raise ValueError(f"x and y have shapes {xs.shape} and {ys.shape}, which do not broadcast") from None
    return xs.ravel(), ys.ravel(), xs.shape


def table(value: object, name: str, fields: Collection[str]) -> dict[str, Any]:
    """The entries that are set. An unknown one is refused, because ignoring it would hide a typo."""
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} must be a dict, not {value!r}")
    given = {key: entry for key, entry in value.items() if entry is not None}
    for key in given:
        if key not in fields:
            raise ValueError(f"{name}.{key} is not known; the fields are {', '.join(fields)}")
    return given


def listed(value: object, name: str) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise ValueError(f"{name} must be a list, not {value!r}")
    return list(value)


def typed_loads(loads: object, fields: Mapping[str, tuple[str, ...]]) -> Iterator[tuple[str, Table]]:
    """Each load with its name for messages, once its type and field names are checked."""
    for i, load in enumerate(listed(loads, "loads")):
        name = f"loads[{i}]"
        if not isinstance(load, Mapping):
            raise ValueError(f"{name} must be a dict, not {load!r}")
        kind = load.get("type")
        if not isinstance(kind, str) or kind not in fields:
            raise ValueError(f"{name}.type must be one of {', '.join(fields)}, not {kind!r}")
        yield name, table(load, name, ("type", *fields[kind], "case"))


@dataclass(frozen=True)
class Plate:
    a: float
    b: float
    Dx: float
    Dy: float
    D1: float
    Dxy: float

    @property
    def H(self) -> float:
        return self.D1 + 2 * self.Dxy


def read_plate(plate: Table) -> Plate:
    forms = (("D", "nu"), ("E", "nu", "thickness"), ("Dx", "Dy", "D1", "Dxy"))
    stiffness = dict.fromkeys(key for form in forms for key in form)
    given = table(plate, "plate", ("a", "b", *stiffness, "shape", "density", "mass_per_area"))
    if given.get("shape", "rectangle") != "rectangle":
        raise ValueError(f"plate.shape must be 'rectangle', not {given['shape']!r}")
    a, b = (positive(given.get(key), f"plate.{key}") for key in "ab")
    keys = [key for key in stiffness if key in given]
    if set(keys) not in map(set, forms):
        raise ValueError(
            "plate needs D and nu; or E, nu and thickness; or Dx, Dy, D1 and Dxy. "
            f"It has {', '.join(keys) or 'none of them'}"
        )
    if "Dx" in given:
        Dx, Dy, Dxy = (positive(given[key], f"plate.{key}") for key in ("Dx", "Dy", "Dxy"))
        D1 = number(given["D1"], "plate.D1")
        if Dx * Dy <= D1**2:
            raise ValueError("plate.D1 must be smaller in size than sqrt(Dx Dy)")
        return Plate(a, b, Dx, Dy, D1, Dxy)
    nu = poisson(given["nu"], "plate.nu")
    if "D" in given:
        D = positive(given["D"], "plate.D")
    else:
        thickness = positive(given["thickness"], "plate.thickness")
        D = positive(given["E"], "plate.E") * thickness**3 / (12 * (1 - nu**2))
    return Plate(a, b, D, D, nu * D, (1 - nu) * D / 2)


@dataclass(frozen=True)
class Pressure:
    """A pressure over a rectangle, varying linearly from q0 at y0 to q1 at y1."""

    x0: float
    x1: float
    y0: float
    y1: float
    q0: float
    q1: float

    @property
    def slope(self) -> float:
        return (self.q1 - self.q0) / (self.y1 - self.y0)


@dataclass(frozen=True)
class Force:
    """A total force spread evenly along a segment. A point load has both ends at one place."""

    x0: float
    x1: float
    y0: float
    y1: float
    total: float

    @property
    def is_point(self) -> bool:
        return self.x0 == self.x1 and self.y0 == self.y1


@dataclass(frozen=True)
class EdgeMoment:
    edge: str
    m: float


Load = Pressure | Force | EdgeMoment


def read_loads(loads: Iterable[Table], plate: Plate) -> list[Load]:
    return [_read_load(load, name, plate.a, plate.b) for name, load in typed_loads(loads, _LOAD_FIELDS)]


def _read_load(load: Table, name: str, a: float, b: float) -> Load:
    def pair(key: str, first: float, second: float) -> tuple[float, float]:
        field = f"{name}.{key}"
        if key not in load:
            raise ValueError(f"{field} is missing")
        both = floats(load[key], field)
        if both.shape != (2,):
            raise ValueError(f"{field} must be two numbers, not {load[key]!r}")
        return float(within(both[0], first, f"{field}[0]")), float(within(both[1], second, f"{field}[1]"))

    kind = load["type"]
    size_field = _LOAD_FIELDS[kind][0]
    size = number(load.get(size_field), f"{name}.{size_field}")
    if kind == "uniform":
        return Pressure(0.0, a, 0.0, b, size, size)
    if kind == "hydrostatic":
        level = positive(load.get("level", b), f"{name}.level")
        wetted = min(level, b)
        return Pressure(0.0, a, 0.0, wetted, size, size * (1 - wetted / level))
    if kind == "patch":
        x, y = pair("x", a, a), pair("y", b, b)
        for key, (low, high) in (("x", x), ("y", y)):
            if low >= high:
                raise ValueError(f"{name}.{key} must be increasing, not {load[key]!r}")
        return Pressure(*x, *y, size, size)
    if kind == "point":
        x0, y0 = pair("at", a, b)
        return Force(x0, x0, y0, y0, size)
    if kind == "line":
        (x0, y0), (x1, y1) = pair("start", a, b), pair("end", a, b)
        if (x0, y0) == (x1, y1):
            raise ValueError(f"{name}.end must differ from its start")
        return Force(x0, x1, y0, y1, size * math.hypot(x1 - x0, y1 - y0))
    if load.get("edge") not in ("bottom", "top"):
        raise ValueError(f"{name}.edge must be 'bottom' or 'top', not {load.get('edge')!r}")
    return EdgeMoment(load["edge"], size)
