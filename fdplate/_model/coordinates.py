"""A model in the coordinates of its plan.

An outline that lies far from the origin is moved to it, so that no digits are lost. On a circle every angle of a point
lies from 0 up to 360. On a parallelogram a range of x is measured from the left edge.
"""

from typing import Any, TypeVar

from fdplate._model.entries.outlines import Through, corners_of
from fdplate._model.tables import Tables

SomeModel = TypeVar("SomeModel", bound=Tables)
Point = tuple[float, float]
PLACED = ("supports", "beams", "hinges", "openings", "regions", "loads", "probes", "cuts", "strips", "bars")


def origin_of(model: Tables) -> Point:
    """Where the origin of the plan lies for the user."""
    if not (model.plate and model.plate.outline):
        return 0.0, 0.0
    x, y = zip(*corners_of(model.plate.outline), strict=True)
    size = max(max(x) - min(x), max(y) - min(y))
    return (min(x), min(y)) if max(map(abs, x + y)) > 4 * size else (0.0, 0.0)


def in_plan(model: SomeModel) -> SomeModel:
    """The model with all its entries in the coordinates of its plan."""
    if model._on_axes and not model._closed:
        return model
    origin = origin_of(model)

    def changed(item: Any) -> Any:
        changes = _moved(item, origin) if any(origin) else {}
        if model._closed:
            changes = _within_a_turn(item)
        if model._skew and getattr(item, "x", None) and getattr(item, "y", None):
            changes["x"] = tuple(x - model._skew * item.y[0] for x in item.x)
        # So that whatever has an area has a size.
        if hasattr(item, "size") and getattr(item, "diameter", None):
            changes["size"] = (item.diameter, item.diameter)
        return item.model_copy(update=changes) if changes else item

    tables = {table: tuple(map(changed, getattr(model, table))) for table in PLACED}
    return model.model_copy(update=tables | {"plate": model.plate and changed(model.plate)})


def _moved(item: Any, origin: Point) -> dict[str, Any]:
    """The fields of an entry that change when it is measured from `origin`."""

    def point(at: Any) -> Any:
        if isinstance(at, Through):
            return Through(through=point(at.through))
        return at[0] - origin[0], at[1] - origin[1]

    changes: dict[str, Any] = {}
    for key, value in item:
        if value is None:
            continue
        if key in ("at", "start", "end", "through"):
            changes[key] = point(value)
        elif key == "outline":
            changes[key] = tuple(map(point, value))
        elif key in ("x", "y"):
            changes[key] = tuple(coordinate - origin["xy".index(key)] for coordinate in value)
        elif key == "level":
            changes[key] = value - origin[1]
    return changes


def _within_a_turn(item: Any) -> dict[str, Any]:
    """The fields of an entry on a circle, with their angles from 0 up to 360."""
    if getattr(item, "at", None):
        # The centre is one point, whatever its angle.
        return {"at": (item.at[0], item.at[1] % 360 if item.at[0] or any(getattr(item, "size", ())) else 0.0)}
    if getattr(item, "start", None) and item.start[1] == item.end[1]:
        return {key: (getattr(item, key)[0], item.start[1] % 360) for key in ("start", "end")}
    return {}
