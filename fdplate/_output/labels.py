"""The words and units that every output uses."""

import re
from typing import NamedTuple

from fdplate._design.rows import AREA, COUPLE, FORCE, LENGTH, MOMENT, PER_LENGTH, PRESSURE, SIZE
from fdplate._model.model import Model
from fdplate._solution.quantities import QUANTITIES, STRESSES, display_name

# Powers of force and length, and the sign, of a beam's quantities.
BEAM = {
    "w": ("Deflection", "positive with the load", (0, 1)),
    "moment": ("Bending moment", "sagging positive", (1, 1)),
    "shear": ("Shear force", "positive where the moment grows", (1, 0)),
    "torque": ("Torque", "with the sign of mxy", (1, 1)),
    "axial": ("Axial force", "tension positive", (1, 0)),
    "interface_shear": ("Interface shear", "positive where the axial force grows", (1, -1)),
}
SIGNS = (
    "Deflection and load are positive the same way (down), and reactions are positive against it. "
    "Sagging moments are positive, and stretch the bottom face."
)
COVERED = "It does not cover shears, reactions, direct tensions or values at singular points: each has its own error."


def unit(model: Model, dimension: tuple[int, ...]) -> str:
    """The label from the model's [units] table, or nothing. Three entries mark a moment per unit length."""
    if not model.units:
        return ""
    force, length = model.units.force, model.units.length
    known: dict[tuple[int, ...], str] = {LENGTH: length, FORCE: force, COUPLE: f"{force}·{length}"}
    known |= {MOMENT: f"{force}·{length}/{length}", PER_LENGTH: f"{force}/{length}", PRESSURE: f"{force}/{length}²"}
    known |= {SIZE: length, AREA: f"{length}²", (1, 2): f"{force}·{length}²", (1, -3): f"{force}/{length}³"}
    return known.get(dimension, "")


class Unit(NamedTuple):
    """A value times the `factor` is in the unit of the `label`."""

    label: str
    factor: float = 1.0


def deflection_unit(model: Model, *, readable: bool) -> Unit:
    length = unit(model, LENGTH)
    smaller = {"m": Unit("mm", 1000.0), "cm": Unit("mm", 10.0), "ft": Unit("in", 12.0)}
    return smaller.get(length.casefold(), Unit(length)) if readable else Unit(length)


def with_unit(text: str, model: Model, dimension: tuple[int, ...]) -> str:
    return f"{text} [{label}]" if (label := unit(model, dimension)) else text


def dimension_of(key: str) -> tuple[int, ...]:
    dimension = QUANTITIES[key].dimension
    return MOMENT if dimension == FORCE else dimension


def heading(model: Model, key: str) -> str:
    return with_unit(display_name(key, model._polar), model, dimension_of(key))


def describe(model: Model, key: str) -> tuple[str, str]:
    """The title of a quantity with its unit, and its sign."""
    title, sign = QUANTITIES[key][:2]
    if model._polar:
        title, sign = (re.sub(r"\w+", _polar_word, text) for text in (title, sign))
    return with_unit(title, model, dimension_of(key)), sign


def _polar_word(match: re.Match[str]) -> str:
    return {"x": "r", "y": "the arc"}.get(match.group(), display_name(match.group(), True))


def place(at: tuple[float, float]) -> str:
    """A site's coordinates keep their centimetres, and what rounding leaves of a zero is dropped."""
    x, y = (each if abs(each) > 1e-9 * max(map(abs, at)) else 0.0 for each in at)
    return "({}, {})".format(*(f"{each:.4g}" if abs(each) < 1000 else f"{round(each, 2):.12g}" for each in (x, y)))


def shown_quantities(model: Model) -> list[str]:
    """What a summary lists."""
    return (
        ["w", "mx", "my", "mxy", "qx", "qy"] + ["nx", "ny", "nxy"] * model._membrane + ["soil_pressure"] * model._bedded
    )


def principal_quantities(model: Model) -> list[str]:
    """What the extremes of a summary list besides."""
    return ["m1", "m2"] + ["s1", "s2", "von_mises"] * model._has_thickness


def saved_quantities(model: Model) -> list[str]:
    """What a data file holds: everything that the model can give."""
    missing = {"u", "v", "nx", "ny", "nxy"} if not model._membrane else set()
    missing |= {key for key in QUANTITIES if "bars" in key and not (model.design and model.design.angle)}
    missing |= {key for key in QUANTITIES if "skew" in key and not model._skew}
    missing |= set(STRESSES) if not model._has_thickness else set()
    return [key for key in QUANTITIES if key not in missing and (key != "soil_pressure" or model._bedded)]
