"""The words and units that every output uses."""

import re
from typing import NamedTuple

from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.rows import (
    AREA,
    BARS,
    COUPLE,
    DETAIL,
    FORCE,
    INERTIA,
    LENGTH,
    LINK_RATIO,
    MASS,
    MOMENT,
    PER_LENGTH,
    PRESSURE,
    SIZE,
    STEEL,
    STRENGTH,
    Dimension,
)
from fdplate._model import reinforcement
from fdplate._model.model import Model
from fdplate._readings import steel
from fdplate._readings.quantities import PUBLIC, QUANTITIES, STRESSES, display_name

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
SIGNS_OF_FACES = (
    "Load and deflection are positive outwards on the outer faces, and towards the east or the north on inner walls. "
    "A positive moment stretches that side, which the tables call the bottom. Deflections include the movement of the "
    "tank as a whole. Forces in the plane are positive in tension."
)
COVERED = "It does not cover shears, reactions or values at singular points: each has its own error."


def unit(model: Model, dimension: tuple[int, ...]) -> str:
    """The label from the model's [units] table, or nothing. Three entries mark a moment per unit length."""
    if not model.units:
        return ""
    force, length = model.units.force, model.units.length
    known: dict[tuple[int, ...], str] = {LENGTH: length, FORCE: force, COUPLE: f"{force}·{length}"}
    known |= {MOMENT: f"{force}·{length}/{length}", PER_LENGTH: f"{force}/{length}", PRESSURE: f"{force}/{length}²"}
    known |= {SIZE: length, AREA: f"{length}²", (1, 2): f"{force}·{length}²", (1, -3): f"{force}/{length}³"}
    known |= {
        STEEL: f"{length}²/{length}",
        BARS: known[AREA],
        DETAIL: length,
        STRENGTH: known[PRESSURE],
        INERTIA: f"{length}⁴",
        MASS: "kg",
    }
    return known.get(dimension, "")


class Unit(NamedTuple):
    """A value times the `factor` is in the unit of the `label`."""

    label: str
    factor: float = 1.0


# From newtons and millimetres, to metric and to US units.
_DETAILING: dict[Dimension, tuple[Unit, Unit]] = {
    STEEL: (Unit("mm²/m", 1e3), Unit("in²/ft", 12 / 25.4)),
    BARS: (Unit("mm²"), Unit("in²", 25.4**-2)),
    DETAIL: (Unit("mm"), Unit("in", 1 / 25.4)),
    STRENGTH: (Unit("MPa"), Unit("psi", 25.4**2 / 4.4482216152605)),
    LINK_RATIO: (Unit("mm²/m²", 1e6), Unit("in²/ft²", 144)),
    INERTIA: (Unit("m⁴", 1e-12), Unit("in⁴", 25.4**-4)),
}


def printed_unit(model: Model, dimension: Dimension, *, readable: bool) -> Unit:
    """The unit that a dimension is printed in. Steel and strengths print in the units of detailing, and so do
    deflections if they are to be `readable`.
    """
    label = unit(model, dimension)
    if dimension == LENGTH and readable:
        smaller = {"m": Unit("mm", 1000.0), "cm": Unit("mm", 10.0), "ft": Unit("in", 12.0)}
        return smaller.get(label.casefold(), Unit(label))
    if dimension in _DETAILING and (concrete := reinforcement.of(model)):
        small = _DETAILING[dimension][concrete.is_us]
        return small._replace(factor=concrete.in_code_units(small.factor, *dimension[:2]))
    return Unit(label)


def with_unit(text: str, model: Model, dimension: tuple[int, ...]) -> str:
    return f"{text} [{label}]" if (label := unit(model, dimension)) else text


def dimension_of(key: str) -> tuple[int, ...]:
    dimension = QUANTITIES[key].dimension
    return STEEL if key in steel.AREAS else MOMENT if dimension == FORCE else dimension


def heading(model: Model, key: str) -> str:
    return with_unit(display_name(key, model._polar), model, dimension_of(key))


def describe(model: Model, key: str, label: str | None = None) -> tuple[str, str]:
    """The title of a quantity with its unit, or with another `label` for that; and its sign."""
    title, sign = QUANTITIES[key][:2]
    if model._polar:
        title, sign = (re.sub(r"\w+", _polar_word, text) for text in (title, sign))
    return f"{title} [{label}]" if label else with_unit(title, model, dimension_of(key)), sign


def _polar_word(match: re.Match[str]) -> str:
    return {"x": "r", "y": "the arc"}.get(match.group(), display_name(match.group(), True))


def place(at: tuple[float, float]) -> str:
    """A point as it is printed. A site's coordinates keep their centimetres, and what rounding leaves of a zero is
    dropped.
    """
    x, y = (coordinate if abs(coordinate) > 1e-9 * max(map(abs, at)) else 0.0 for coordinate in at)
    return "({}, {})".format(
        *(f"{coordinate:.4g}" if abs(coordinate) < 1000 else f"{round(coordinate, 2):.12g}" for coordinate in (x, y))
    )


def shown_quantities(model: Model) -> list[str]:
    """The quantities that a summary lists."""
    keys = ["w", "mx", "my", "mxy", "qx", "qy"]
    if model._membrane:
        keys += ["nx", "ny", "nxy"]
    if model._bedded:
        keys.append("soil_pressure")
    return keys


def principal_quantities(model: Model) -> list[str]:
    """The quantities that the extremes of a summary list besides."""
    return ["m1", "m2", "s1", "s2", "von_mises"] if model._has_thickness else ["m1", "m2"]


def saved_quantities(model: Model) -> list[str]:
    """The quantities that a data file holds: all that the model can give."""
    missing: set[str] = set()
    if not model._membrane:
        missing |= {"u", "v", "nx", "ny", "nxy"}
    if not (model.design and model.design.angle):
        missing |= {key for key in QUANTITIES if "bars" in key}
    if not model._skew:
        missing |= {key for key in QUANTITIES if "skew" in key}
    if not model._has_thickness:
        missing |= set(STRESSES)
    if not reinforcement.of(model):
        missing |= set(steel.AREAS)
    if not model._bedded:
        missing.add("soil_pressure")
    return [key for key in PUBLIC if key not in missing]


def title_of(model: Model) -> str:
    return model.title or ("Tank" if model.tank else "Plate analysis")


def signs_of(model: Model) -> str:
    return SIGNS_OF_FACES if model._whole.tank else SIGNS


def theory_of(model: Model) -> str:
    return "Thick plates (Mindlin)" if model._thick else "Thin plates (Kirchhoff)"


def variation_of(group: Loadings) -> str:
    """What a heading adds for the loads that an envelope places."""
    kinds = {"moving loads" if switch.road else "pattern loading" for switch in group.bays if not switch.whole}
    return f", with {' and '.join(sorted(kinds))}" if kinds else ""
