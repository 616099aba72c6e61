"""The input of a model, as tables with units."""

from typing import Any

from fdplate._design_values.rows import COUPLE, FORCE, MOMENT, PER_LENGTH, PRESSURE, SIZE, Dimension
from fdplate._model.model import Model
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import Block

_LENGTHS = (
    "a b walls base lid radii radius thickness at start end size x y level height width depth perimeter offset "
    "unbonded settlement bar spacing through surfacing"
)
_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(_LENGTHS.split(), SIZE),
    **dict.fromkeys(("E", "q", "px", "py"), PRESSURE),
    **dict.fromkeys(("D", "Dx", "Dy", "D1", "Dxy", "moment_x", "moment_y"), COUPLE),
    **{"P": FORCE, "EA": FORCE, "p": PER_LENGTH, "m": MOMENT, "EI": (1, 2), "GJ": (1, 2), "unit_weight": (1, -3)},
}
_MOST_NUMBERS = 12


def _heading(model: Model, key: str, spread: int) -> str:
    """The heading of a field with its unit. A spring is `spread` over so many directions."""
    springs = {"k": (1, -1 - spread), "k_rotation": MOMENT if spread else COUPLE}
    is_point = key in ("at", "start", "end", "y")
    dimension = (_DIMENSIONS | springs).get(key) if not (model._polar and is_point) else None
    text = f"{key} [°]" if key in ("angle", "skew") else key.replace("_", " ")
    return labels.with_unit(text, model, dimension) if dimension else text


def _words(value: object) -> str:
    """The value of a field as it is printed."""
    if isinstance(value, dict):
        return ", ".join(f"{key.replace('_', ' ')} {_words(item)}" for key, item in value.items())
    if isinstance(value, list):
        parts = [f"({_words(item)})" if isinstance(item, list) else _words(item) for item in value[:_MOST_NUMBERS]]
        if len(value) > _MOST_NUMBERS:
            parts.append("...")
        return ", ".join(parts)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if callable(value):
        return "a Python function"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _block(model: Model, title: str, entries: dict[str, dict[str, Any]], spread: int) -> Block:
    keys = [
        key for key in dict.fromkeys(key for entry in entries.values() for key in entry) if key not in ("name", "type")
    ]
    keys.sort(key=lambda key: key not in ("shape", "at", "start", "end", "x", "y"))
    rows = [[entry.get("name", name), *(_words(entry.get(key, "")) for key in keys)] for name, entry in entries.items()]
    return Block(title, ["", *(_heading(model, key, spread) for key in keys)], rows)


def _listed(data: dict[str, Any], table: str) -> dict[str, dict[str, Any]]:
    return {f"{table}[{index}]": entry for index, entry in enumerate(data.get(table, ()))}


def structure(model: Model, point_forces: str = "Columns") -> list[Block]:
    """A table for each kind of entry but the loads. `point_forces` is the title of the point supports."""
    data = model.to_dict()
    blocks = [
        _block(model, key.capitalize(), {"": data[key]}, 2) for key in ("plate", "tank", "foundation") if data.get(key)
    ]
    edges = {
        name: entry if isinstance(entry, dict) else {"condition": entry}
        for name, entry in data.get("edges", {}).items()
    }
    blocks += [_block(model, "Edges", edges, 1), _block(model, "In the plane", {"": data.get("in_plane", {})}, 1)]
    for spread, (kind, title) in enumerate((("point", point_forces), ("line", "Walls"))):
        of_kind = {name: entry for name, entry in _listed(data, "supports").items() if entry["type"] == kind}
        blocks.append(_block(model, title, of_kind, spread))
    for table in ("beams", "hinges", "openings", "regions", "strips"):
        blocks.append(_block(model, table.capitalize(), _listed(data, table), 2))
    blocks.append(_block(model, "Bars as typed", {str(k): entry for k, entry in enumerate(data.get("bars", ()), 1)}, 2))
    return [block for block in blocks if block.rows and len(block.header) > 1]


def loads(model: Model, case: str) -> list[Block]:
    """A table for each type of load."""
    by_type: dict[str, dict[str, dict[str, Any]]] = {}
    for (name, entry), load in zip(_listed(model.to_dict(), "loads").items(), model.loads, strict=True):
        if load.case.casefold() == case.casefold():
            by_type.setdefault(load.type, {})[name] = {key: value for key, value in entry.items() if key != "case"}
    titles = {
        kind: {"self_weight": "self-weight", "edge_moment": "edge moments"}.get(kind, f"{kind} loads")
        for kind in by_type
    }
    return [_block(model, f"Case {case}: {titles[kind]}", of_type, 0) for kind, of_type in by_type.items()]
