"""A model in the coordinates of its grid.

On a parallelogram x is measured from the left edge, so that lines along the skew keep one x. On a circle every angle of
a point lies from 0 up to 360.
"""

from typing import Any, TypeVar

from fdplate._model.tables import Tables

SomeModel = TypeVar("SomeModel", bound=Tables)
# Points on a skew line can only be typed to a few digits. Within this share of `a`, they are taken to be on it.
ROUNDED = 2e-4
_PLACED = ("supports", "beams", "hinges", "openings", "regions", "loads", "probes", "cuts", "strips")


def in_grid(model: SomeModel) -> SomeModel:
    if not (model._skew or model._closed):
        return model
    change = _Shear(model).of if model._skew else _within_a_turn
    # Lines come first, so that points can find them.
    items = sorted(
        ((t, k, each) for t in _PLACED for k, each in enumerate(getattr(model, t))), key=lambda e: hasattr(e[2], "at")
    )
    tables = {table: list(getattr(model, table)) for table in _PLACED}
    for table, index, item in items:
        tables[table][index] = item.model_copy(update=change(item))
    return model.model_copy(update={table: tuple(each) for table, each in tables.items()})


class _Shear:
    def __init__(self, model: Tables) -> None:
        assert model.plate and model.plate.a
        self._skew, self._slack, self._lines = model._skew, ROUNDED * model.plate.a, [0.0, model.plate.a]

    def of(self, item: Any) -> dict[str, Any]:
        """The fields of an item that change."""
        if hasattr(item, "at"):
            return {"at": (self._on_line(item.at[0] - self._skew * item.at[1], new=False), item.at[1])}
        if hasattr(item, "start"):
            (x0, y0), (x1, y1) = ((x - self._skew * y, y) for x, y in (item.start, item.end))
            if y0 != y1 and abs(x1 - x0) <= 2 * self._slack:
                x0 = x1 = (x0 + x1) / 2
            found = {"start": (self._on_line(x0), y0), "end": (self._on_line(x1), y1)}
            stretches = tuple(self._range(each, y0) for each in getattr(item, "unbonded", ()))
            return found | ({"unbonded": stretches} if stretches else {})
        if getattr(item, "x", None) and getattr(item, "y", None):
            return {"x": self._range(item.x, item.y[0])}
        return {}

    def _range(self, ends: tuple[float, float], y: float) -> tuple[float, ...]:
        return tuple(self._on_line(x - self._skew * y) for x in ends)

    def _on_line(self, x: float, *, new: bool = True) -> float:
        nearest = min(self._lines, key=lambda line: abs(line - x))
        if abs(nearest - x) <= self._slack:
            return nearest
        self._lines += [x] * (new and len(self._lines) < 500)
        return x


def _within_a_turn(item: Any) -> dict[str, Any]:
    if hasattr(item, "at"):
        # The centre is one point, whatever its angle.
        return {"at": (item.at[0], item.at[1] % 360 if item.at[0] or any(getattr(item, "size", ())) else 0.0)}
    if hasattr(item, "start") and item.start[1] == item.end[1]:
        return {key: (getattr(item, key)[0], item.start[1] % 360) for key in ("start", "end")}
    return {}
