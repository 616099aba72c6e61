"""Every quantity that a result offers at a point: its meaning, its formula and the bound on its error."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._model import reinforcement
from fdplate._model.fields import shown, suggest
from fdplate._readings import steel
from fdplate._readings.steel import Layer
from fdplate._types import Floats

# The formulas below take `v`, which has the kernel's quantities at some points as attributes, with the thickness `t`
# and the soil's modulus `k`. Those of errors also take `e`, which has the errors of the same.


class Quantity(NamedTuple):
    """Something that a result offers at a point, with the formulas of its `value` and of the bound on its `error`.

    `dimension` gives the powers of force and length. `order` is that of the derivative of w behind it.
    A moment, force or stress that acts along just one `axis` is averaged across that.
    """

    title: str
    sign: str
    dimension: tuple[int, int]
    order: int
    value: Callable[[Any], Any]
    error: Callable[[Any, Any], Any]
    linear: bool = True
    axis: int | None = None


_LENGTH, _SLOPE, _MOMENT, _FORCE, _STRESS = (0, 1), (0, 0), (1, 0), (1, -1), (1, -2)
_SAGGING, _TENSION = "sagging positive", "tension positive"
_AXES = {"x": 0, "y": 1}
_FACES = {"bottom": 6.0, "top": -6.0}


def _plain(name: str, title: str, sign: str, dimension: tuple[int, int], order: int) -> tuple[str, Quantity]:
    quantity = Quantity(title, sign, dimension, order, lambda v: getattr(v, name), lambda _, e: getattr(e, name))
    return name, quantity._replace(axis=_AXES.get(name[1:]))


def _hypot(first: Floats, second: Floats) -> Floats:
    """The length of a vector. NumPy's own function takes several times as long."""
    return np.sqrt(first * first + second * second)


def _radius(v: Any) -> Floats:
    """The radius of Mohr's circle of the moments."""
    return _hypot((v.mx - v.my) / 2, v.mxy)


def _mohr_error(_: Any, e: Any) -> Floats:
    return np.maximum(e.mx, e.my) + e.mxy


def _principal(title: str, sign: float) -> Quantity:
    return Quantity(title, _SAGGING, _MOMENT, 2, lambda v: (v.mx + v.my) / 2 + sign * _radius(v), _mohr_error, False)


def _angle_error(v: Any, e: Any) -> Floats:
    radius, error = _radius(v), _mohr_error(v, e)
    return np.where(error < radius, np.degrees(np.arcsin(np.minimum(error, radius) / (radius + 1e-300))) / 2, 90.0)


def _require_thickness(t: Floats) -> None:
    if np.isnan(t).any():
        raise ModelError("plate.thickness is missing, and stresses need it. Give it for the plate and every region.")


def _on_face(source: Any, part: str, t: Floats, factor: float) -> Floats:
    _require_thickness(t)
    return getattr(source, "n" + part) / t + factor * getattr(source, "m" + part) / t**2


def _stress(part: str, face: str) -> Quantity:
    return Quantity(
        f"Stress s{part} on the {face} face",
        _TENSION,
        _STRESS,
        2,
        lambda v: _on_face(v, part, v.t, _FACES[face]),
        lambda v, e: _on_face(e, part, v.t, 6.0),
        axis=_AXES.get(part),
    )


def _circle_on_face(v: Any, factor: float) -> tuple[Floats, Floats]:
    sx, sy, sxy = (_on_face(v, part, v.t, factor) for part in ("x", "y", "xy"))
    return (sx + sy) / 2, _hypot((sx - sy) / 2, sxy)


def _on_worse_face(title: str, worse: Callable[[Any, Any], Any], of_circle: Callable[[Any, Any], Any]) -> Quantity:
    """A stress from the centre and the radius of Mohr's circle."""

    def value(v: Any) -> Any:
        if v.in_plane:
            return worse(*(of_circle(*_circle_on_face(v, factor)) for factor in _FACES.values()))
        # In bending alone, the two faces have opposite stresses.
        _require_thickness(v.t)
        mean, radius = (v.mx + v.my) / 2, _radius(v)
        return worse(of_circle(mean, radius), of_circle(-mean, radius)) * (_FACES["bottom"] / v.t**2)

    def error(v: Any, e: Any) -> Any:
        sx, sy, sxy = (_on_face(e, part, v.t, 6.0) for part in ("x", "y", "xy"))
        return sx + sy + 3**0.5 * sxy

    return Quantity(f"{title}, on the worse face", _TENSION, _STRESS, 2, value, error, False)


def wood_armer(along: Floats, across: Floats, twist: Floats) -> Floats:
    """The sagging design moment for bars along one axis, from the moments along it and across it."""
    twist = np.abs(twist)
    # Where the bars across are not needed, more of the twist can go that way.
    return np.maximum(along + twist * (twist / np.maximum(np.maximum(-across, twist), 1e-300)), 0.0)


def _skew_shares(skew: float) -> dict[str, tuple[float, float, float]]:
    """The shares of mx, my and mxy in the moments along the two directions of a parallelogram's edges."""
    secant = (1 + skew**2) ** 0.5
    return {"mx": (1, skew**2, -2 * skew), "my": (0, secant**2, 0), "mxy": (0, -skew * secant, secant)}


def _bar_shares(bars: complex) -> dict[str, tuple[float, float, float]]:
    """The shares of mx, my and mxy in the moments along bars that are turned."""
    c, s = bars.real, bars.imag
    return {"mx": (c * c, s * s, 2 * c * s), "my": (s * s, c * c, -2 * c * s), "mxy": (-c * s, c * s, c * c - s * s)}


@lru_cache(maxsize=64)
def _shares(bars: complex, skew: float) -> dict[str, tuple[float, ...]]:
    """The shares of mx, my and mxy in the moments along bars that are turned, and whose second layer has a skew."""
    turned = np.array(list(_bar_shares(bars).values()))
    return {name: tuple((shares @ turned).tolist()) for name, shares in _skew_shares(skew).items()}


def _component(v: Any, name: str, skewed: bool, errors: Any = None, kind: str = "m") -> Any:
    """A moment, or another `kind` of action, along the skew edges or else along the bars. With `errors`, its error."""
    bars, skew = (1 + 0j, v.skew) if skewed else (v.bars, v.model._skew_of_bars)
    if bars == 1 and not skew:
        return getattr(errors or v, kind + name[1:])
    shares = zip((kind + "x", kind + "y", kind + "xy"), _shares(bars, skew)[name], strict=True)
    return sum(
        abs(share) * getattr(errors, key) if errors else share * getattr(v, key) for key, share in shares if share
    )


def _resolved(name: str, *, skewed: bool) -> Quantity:
    return Quantity(
        f"Moment {name} in the axes of the {'edges' if skewed else 'bars'}",
        _SAGGING,
        _MOMENT,
        2,
        lambda v: _component(v, name, skewed),
        lambda v, e: _component(v, name, skewed, e),
        axis=_AXES.get(name[1:]),
    )


def _design(axis: str, face: str, *, skewed: bool = False) -> Quantity:
    sign, names = 1.0 if face == "bottom" else -1.0, ("m" + axis, "my" if axis == "x" else "mx", "mxy")
    direction = {"x": "x, with skew bars", "y": "the skew"}[axis] if skewed else axis
    return Quantity(
        f"Wood-Armer moment for {face} bars along {direction}",
        _SAGGING,
        _MOMENT,
        2,
        lambda v: sign * wood_armer(*(sign * _component(v, name, skewed) for name in names)) + 0.0,
        lambda v, e: sum(_component(v, name, skewed, e) for name in (*names, "mxy")),
        False,
        _AXES[axis],
    )


def _direct(v: Any, name: str, errors: Any = None) -> Floats:
    """A membrane force along the bars, or with `errors` the error of that."""
    return _component(v, "m" + name[1:], False, errors, "n")


def _bending(v: Any, layer: Layer, errors: Any = None) -> Any:
    """The design in bending of one layer of bars. With `errors`, for actions that are worse by those."""
    names = ("mx", "my", "mxy") if layer.axis == 0 else ("my", "mx", "mxy")
    along, across, twist = (layer.sign * _component(v, name, False) for name in names)
    # A moment that compresses the face relieves its bars of a part of the tension.
    moment = wood_armer(along, across, twist) + np.minimum(along + np.abs(twist), 0.0)
    tension = _direct(v, "n" + names[0][1:]) + np.abs(_direct(v, "nxy"))
    if errors:
        moment = moment + sum(_component(v, name, False, errors) for name in (*names, "mxy"))
        tension = tension + sum(_direct(v, name, errors) for name in ("n" + names[0][1:], "nxy"))
        # An unbounded action needs unbounded steel, whatever acts with it.
        moment = np.where(np.isfinite(tension), moment, np.inf)
        tension = np.where(np.isfinite(moment), tension, 0.0)
    return reinforcement.required(v.model).bending(moment, tension, v.t, *layer)


def _steel(key: str) -> Quantity:
    def value(v: Any, errors: Any = None) -> Any:
        return steel.pick(key, lambda layer: _bending(v, layer, errors))

    (face, axis), *others = steel.KEYS[key]
    title = f"Steel for the {face} bars along {'xy'[axis]}" if key in steel.AREAS else "Utilisation in bending"
    sign, dimension = ("for strength alone", _LENGTH) if key in steel.AREAS else ("without compression steel", _SLOPE)
    return Quantity(
        title, sign, dimension, 2, value, lambda v, e: value(v, e) - value(v), False, None if others else axis
    )


def _along_bars(name: str) -> Quantity:
    return Quantity(name, _TENSION, _FORCE, 2, lambda v: _direct(v, name), lambda v, e: _direct(v, name, e))


def _soil(v: Any) -> Floats:
    return v.k * (np.maximum(v.w, 0.0) if v.tensionless else v.w)


QUANTITIES: dict[str, Quantity] = {
    **dict(
        _plain(*row)
        for row in (
            ("w", "Deflection w", "positive with the load", _LENGTH, 0),
            ("wx", "Slope wx", "positive where w grows with x", _SLOPE, 1),
            ("wy", "Slope wy", "positive where w grows with y", _SLOPE, 1),
            ("mx", "Bending moment mx", _SAGGING, _MOMENT, 2),
            ("my", "Bending moment my", _SAGGING, _MOMENT, 2),
            ("mxy", "Twisting moment mxy", "mxy = -2 Dxy wxy", _MOMENT, 2),
            ("qx", "Shear force qx", "positive where mx grows with x", _FORCE, 3),
            ("qy", "Shear force qy", "positive where my grows with y", _FORCE, 3),
            ("vx", "Kirchhoff shear vx", "positive where mx grows with x", _FORCE, 3),
            ("vy", "Kirchhoff shear vy", "positive where my grows with y", _FORCE, 3),
            ("u", "Displacement u in the plane", "positive along x", _LENGTH, 0),
            ("v", "Displacement v in the plane", "positive along y", _LENGTH, 0),
            ("nx", "Membrane force nx", _TENSION, _FORCE, 2),
            ("ny", "Membrane force ny", _TENSION, _FORCE, 2),
            ("nxy", "Membrane shear nxy", "positive along y on the +x face", _FORCE, 2),
        )
    ),
    "m1": _principal("Larger principal moment m1", 1.0),
    "m2": _principal("Smaller principal moment m2", -1.0),
    "angle": Quantity(
        "Direction of m1",
        "degrees from x towards y",
        _SLOPE,
        2,
        lambda v: np.degrees(np.arctan2(2 * v.mxy, v.mx - v.my)) / 2,
        _angle_error,
        False,
    ),
    **{f"s{part}_{face}": _stress(part, face) for face in ("bottom", "top") for part in ("x", "y", "xy")},
    **{f"m{axis}_{face}": _design(axis, face) for face in ("bottom", "top") for axis in "xy"},
    "soil_pressure": Quantity("Contact pressure", "compression positive", _STRESS, 0, _soil, lambda v, e: v.k * e.w),
    "s1": _on_worse_face("Largest principal stress s1", np.maximum, lambda mean, radius: mean + radius),
    "s2": _on_worse_face("Smallest principal stress s2", np.minimum, lambda mean, radius: mean - radius),
    "von_mises": _on_worse_face("Von Mises stress", np.maximum, lambda mean, radius: _hypot(mean, 3**0.5 * radius)),
    **{f"{name}_skew": _resolved(name, skewed=True) for name in ("mx", "my", "mxy")},
    **{f"m{axis}_skew_{face}": _design(axis, face, skewed=True) for face in ("bottom", "top") for axis in "xy"},
    **{f"{name}_bars": _resolved(name, skewed=False) for name in ("mx", "my", "mxy")},
    **{key: _steel(key) for key in steel.KEYS},
    **{f"_{name}_bars": _along_bars(name) for name in ("nx", "ny", "nxy")},
    "_thickness": Quantity("Thickness", "", _LENGTH, 0, lambda v: v.t, lambda v, _: 0 * v.t, linear=False),
}
PUBLIC = [key for key in QUANTITIES if not key.startswith("_")]
STRESSES = [key for key, quantity in QUANTITIES.items() if quantity.dimension == _STRESS and key != "soil_pressure"]
# On a sector x is the radius and y the angle, so these are other names for the same numbers.
POLAR_NAMES = {
    "mr": "mx",
    "mt": "my",
    "mrt": "mxy",
    "qr": "qx",
    "qt": "qy",
    **{f"as_{polar}_{face}": f"as_{axis}_{face}" for polar, axis in ("rx", "ty") for face in ("bottom", "top")},
    **{f"m{polar}_{face}": f"m{axis}_{face}" for polar, axis in ("rx", "ty") for face in ("bottom", "top")},
}


def canonical(name: object, polar: bool) -> str:
    """The key in `QUANTITIES` that a user's name stands for."""
    word = name.strip().lower() if isinstance(name, str) else ""
    word = POLAR_NAMES.get(word, word) if polar else word
    if word not in QUANTITIES:
        choices = [display_name(key, polar) for key in PUBLIC]
        raise ModelError(f"quantity: {shown(name)} is not known. {suggest(word, choices)}")
    return word


def display_name(key: str, polar: bool) -> str:
    return next((name for name, same in POLAR_NAMES.items() if same == key), key) if polar else key
