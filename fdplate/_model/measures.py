"""Numbers that are typed with their unit, such as "3605 ksi". They become bare numbers in the units of their model."""

from collections.abc import Mapping
from typing import Any

from fdplate._model import units
from fdplate._model.coordinates import PLACED
from fdplate._model.entries.loads import LOAD_SYNONYMS
from fdplate._model.entries.members import SUPPORT_SYNONYMS
from fdplate._model.fields import Table, plain_word, shown, text, within
from fdplate._model.units import FORCE, GRAVITY, LENGTH, STRESS, Dimension, System

_LENGTHS = (
    "a b radii radius thickness outline through at start end size diameter x y level height width depth perimeter "
    "offset unbonded settlement walls base lid toe cell left right bottom top inner outer bar spacing bar_sizes "
    "crack_limit surfacing"
)
_COUPLE, _PER_LENGTH = Dimension(1, 1), Dimension(1, -1)
# By the lower case of each key. A point load's P and a line load's p are told apart by their types, as springs are.
_DIMENSIONS = {
    **dict.fromkeys(_LENGTHS.split(), LENGTH),
    **dict.fromkeys(("e", "q", "px", "py", "fct"), STRESS),
    **dict.fromkeys(("d", "dx", "dy", "d1", "dxy", "moment_x", "moment_y"), _COUPLE),
    **dict.fromkeys(("ei", "gj"), Dimension(1, 2)),
    **{"ea": FORCE, "m": FORCE, "unit_weight": Dimension(1, -3)},
}
_OF_SOIL = {"k": Dimension(1, -3), "capacity": STRESS}
_OF_A_LINE = {"p": _PER_LENGTH, "k": STRESS, "k_rotation": FORCE}
_OF_A_POINT = {"p": FORCE, "k": _PER_LENGTH, "k_rotation": _COUPLE, "capacity": FORCE}
_BY_OWNER = {"foundation": _OF_SOIL, "regions": _OF_SOIL, "edges": _OF_A_LINE, "line": _OF_A_LINE, "point": _OF_A_POINT}
# A mass is typed in kilograms or pounds, which are read as their weight.
_MASSES = {"density": Dimension(1, -3), "mass_per_area": STRESS, "mass_per_length": _PER_LENGTH}
# These have one unit, whatever the model's.
_DEGREES = ("deg", "degree", "degrees", "°")
_FIXED_UNITS = {"angle": _DEGREES, "skew": _DEGREES, "humidity": ("%",), "age": ("d", "day", "days")}
_TABLES = (*PLACED, "plate", "tank", "edges", "foundation", "design")
# No table has a number that lies deeper.
_DEEPEST = 6
_READ_BY_DESIGN = ("fc", "fy", "cover", "bar")
_EXAMPLES = {LENGTH: "mm", FORCE: "kN", STRESS: "kPa", _COUPLE: "kN·m", _PER_LENGTH: "kN/m", Dimension(1, -3): "kN/m³"}


def in_model_units(data: Mapping[str, Any], system: System | None) -> dict[str, Any]:
    """The tables of a model, with a bare number wherever one was typed with its unit."""
    converted = {}
    for key, value in data.items():
        table = plain_word(key)
        converted[key] = _converted(value, text(key[:60]), table, table, system) if table in _TABLES else value
    return converted


def _converted(value: Any, path: str, key: str, owner: str, system: System | None) -> Any:
    """The `value` of a `key`. Its `owner` is the table that it lies in, or the type of its entry."""
    if key == "headings" or path.count(".") + path.count("[") > _DEEPEST:
        return value
    if isinstance(value, Table) and value._unconverted:
        value = {"type": getattr(value, "type", None), **value._unconverted}
        if value["type"] is None:
            del value["type"]
    if isinstance(value, Mapping):
        fields = {plain_word(str(name)): name for name in value}
        if "type" in fields:
            kind = plain_word(str(value[fields["type"]]))
            owner = (LOAD_SYNONYMS | SUPPORT_SYNONYMS).get(kind, kind)
        return {
            name: _converted(item, f"{path}.{text(str(name)[:60])}", plain_word(str(name)), owner, system)
            for name, item in value.items()
        }
    if key == "wheels" and isinstance(value, list | tuple) and len(value) == 3 and path.endswith("]"):
        return [_converted(item, f"{path}[{k}]", "xyp"[k], "point", system) for k, item in enumerate(value)]
    if isinstance(value, list | tuple) and not all(isinstance(item, float | int) for item in value):
        return [_converted(item, f"{path}[{k}]", key, owner, system) for k, item in enumerate(value)]
    if not (isinstance(value, str) and units.is_measure(value)) or (owner == "design" and key in _READ_BY_DESIGN):
        return value
    with within(path):
        return _number_of(value, {"r": "x", "theta": "angle"}.get(key, key), owner, system)


def _number_of(typed: str, key: str, owner: str, system: System | None) -> float | str:
    """A text that is typed for a key without a unit, such as a name, stays as it is."""
    if key in _FIXED_UNITS:
        number, unit = units.parts_of(typed)
        return number if unit.casefold() in _FIXED_UNITS[key] else typed
    dimension = _BY_OWNER.get(owner, {}).get(key) or _DIMENSIONS.get(key) or _MASSES.get(key)
    if dimension is None:
        return typed
    size = units.measured(typed, dimension)
    if size is None:
        example = f', such as "{_EXAMPLES[dimension]}"' if dimension in _EXAMPLES else ""
        raise ValueError(f"{shown(typed)} has a unit that is not known, or that does not fit. Give another{example}.")
    if key in _MASSES:
        size, dimension = size / GRAVITY, dimension._replace(length=dimension.length - 1)
    model_unit = system.size(dimension) if system else None
    if model_unit is None:
        example = 'units = { length = "m", force = "kN" }'
        raise ValueError(f"{shown(typed)} has a unit, so the model needs known ones, such as {example}.")
    return units.tidy(size / model_unit)
