"""The largest and smallest values of a quantity, and where they are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._grid.grid import Grid
from fdplate._grid.spots import Severity
from fdplate._jit import Bools, Floats
from fdplate._results import estimate, recovery, values
from fdplate._results.quantities import QUANTITIES

if TYPE_CHECKING:
    from fdplate._results.result import Result


@dataclass(frozen=True)
class Extreme:
    """A `value` at the point `at`, with its estimated `error`.

    The zones around singular points are left out of the search. `near_singular` says that the quantity goes
    further inside one of them, so that `value` is not its true extreme.
    """

    value: float
    at: tuple[float, float]
    error: float
    near_singular: bool


@dataclass(frozen=True)
class Extremes:
    max: Extreme
    min: Extreme


def on_mesh(result: Result, key: str, *mesh: Any) -> Floats:
    """A quantity on the samples of the grid; or, given (x, y, i, j), for every x with every y in those panels."""
    layout, state = result._layout, result._state
    (x, i), (y, j) = (mesh[::2], mesh[1::2]) if mesh else (axis.samples for axis in state.equations.grid.axes)
    table = state.evaluate(x, y, i, j, mesh=True) if mesh else state.on_nodes
    if key in recovery.BENDING:
        return table[:, :, recovery.BENDING.index(key)]
    return np.asarray(QUANTITIES[key].value(values.columns(layout, table, x[:, None], y, layout.panels[i][:, j])))


def inward(grid: Grid, at: tuple[float, float], panel: tuple[int, int]) -> list[str]:
    """The `side` that reads a point within the given panel."""
    return [
        ("right", "top")[k] if at[k] < (axis.lines[n] + axis.lines[n + 1]) / 2 else ("left", "bottom")[k]
        for k, (axis, n) in enumerate(zip(grid.axes, panel, strict=True))
    ]


def _unbounded(result: Result, key: str, x: Floats, y: Floats) -> Bools:
    """For every x with every y, whether it is close to a point where `key` has no value."""
    order = QUANTITIES[key].order
    least = Severity.ROUGH if order == 3 else Severity.SINGULAR
    spots = estimate.active(result._reference_problem.spots, result._state.factors, least) if order >= 2 else []
    return estimate.zones(result._layout, x, y, spots, share=0.5)


def searched(result: Result, key: str) -> tuple[Bools, Bools]:
    """The samples on the plate, and those of them that count."""
    grid = result._state.equations.grid
    solid = estimate.solid(grid)
    clear = solid & ~_unbounded(result, key, grid.x.samples[0], grid.y.samples[0])
    return solid, clear if clear.any() else solid


def find(result: Result, key: str) -> Extremes:
    grid = result._state.equations.grid
    i, j = grid.x.samples[1], grid.y.samples[1]
    field = on_mesh(result, key)
    solid, clear = searched(result, key)
    found = []
    for sign in (1.0, -1.0):
        signed = np.where(clear, sign * field, -np.inf)
        # Of places that are equal but for rounding, the first is reported, so that the choice is repeatable.
        a, b = np.unravel_index((signed >= signed.max() - 1e-9 * np.abs(field[clear]).max()).argmax(), field.shape)
        place = _climb(result, key, sign, (int(a), int(b)))
        point = result.at(*place, side=inward(grid, place, (int(i[a]), int(j[b]))))
        value, error = getattr(point, key), getattr(point.error, key)
        beyond = (sign * field)[solid & ~clear].max(initial=-np.inf) - sign * value
        found.append(Extreme(value, place, error, bool(beyond > max(error, 2e-3 * np.abs(field[clear]).max()))))
    return Extremes(*found)


def _climb(result: Result, key: str, sign: float, start: tuple[int, int]) -> tuple[float, float]:
    """Search the cells around the best node on ever finer meshes."""
    boxes, intervals, place = [], [], []
    for axis, n in zip(result._state.equations.grid.axes, start, strict=True):
        samples, of = axis.samples
        boxes.append(samples[[m if 0 <= m < len(of) and of[m] == of[n] else n for m in (n - 1, n + 1)]])
        intervals.append(np.full(10, of[n]))
        place.append(float(samples[n]))
    for _ in range(3):
        # The present best comes first, and stays unless another is clearly better.
        x, y = (np.append(at, np.linspace(box[0], box[1], 9)) for at, box in zip(place, boxes, strict=True))
        field = sign * on_mesh(result, key, x, y, *intervals)
        signed = np.where(_unbounded(result, key, x, y), -np.inf, field)
        a, b = np.unravel_index((signed >= signed.max() - 1e-9 * np.abs(field).max()).argmax(), signed.shape)
        place = [float(x[a]), float(y[b])]
        boxes = [np.clip(at + np.array([-1, 1]) * np.ptp(box) / 8, *box) for at, box in zip(place, boxes, strict=True)]
    return place[0], place[1]
