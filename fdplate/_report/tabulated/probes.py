"""The probes and cuts of a summary, as plain data."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fdplate._analysis import beams
from fdplate._design_values.enveloping import cuts
from fdplate._errors import ModelError
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line
from fdplate._readings.quantities import display_name
from fdplate._report.formatting import labels

_QUADRANTS = [(x, y) for x in ("left", "right") for y in ("bottom", "top")]


def pick(source: Any, names: Iterable[str]) -> dict[str, Any]:
    """Some values of a result, and their errors."""
    values, error = {name: _number(getattr(source, name)) for name in names}, source.error
    return values | {"error": {name: _number(getattr(error, name)) for name in values}}


def _number(value: Any) -> float:
    return float(np.ravel(value)[0])


def _with_jumps(mean: Any, sides: list[Any], names: Iterable[str]) -> dict[str, Any]:
    """The values at a place, with the `min` and the `max` of any clear jump. The mean of two sides is no value to
    design with.
    """
    entry, readings = pick(mean, names), [pick(side, names) for side in sides]
    entry["jumps"] = {}
    for name in entry["error"]:
        values = [reading[name] for reading in readings if np.isfinite(reading[name])]
        error = max((reading["error"][name] for reading in readings if np.isfinite(reading[name])), default=np.inf)
        if values and max(values) - min(values) > 4 * error:
            entry["jumps"][name] = {"min": min(values), "max": max(values), "error": error}
    return entry


def probe(answer: Answer, index: int) -> dict[str, Any]:
    """The entry of a probe. On the plate it has the plate's quantities, and on a bare beam the beam's."""
    model, plan = answer.model, answer.plan
    x, y = at = model.probes[index].at
    head = {"name": model.probes[index].name or f"probes[{index}]", "at": answer.typed.probes[index].at}
    if model.plate and np.isfinite((point := answer.at([x], [y])).w[0]):
        names = [name for key in labels.shown_quantities(model) for name in (key, display_name(key, model._polar))]
        on_line = plan.on_a_line(x, y)
        return head | _with_jumps(point, [answer.at([x], [y], side) for side in _QUADRANTS if on_line], names)
    for k, path in enumerate(plan.beam_paths):
        if plan.lies_on(path, x, y):
            station = float(np.clip(path.station_of(x, y), *path.stations))
            mean, *sides = (answer.beam_at(k, station, side) for side in (None, "left", "right"))
            return head | {"beam": beams.name_of(model, k)} | _with_jumps(mean, sides, beams.NAMES)
    raise ModelError(
        f"probes[{index}].at: {plan.point(*at)} is in an opening or off the beams, and has no value. Move it."
    )


def cut(answer: Answer, index: int) -> dict[str, Any]:
    """The entry of a cut, with both sides if it runs along a line of the plan."""
    given, plan = answer.typed.cuts[index], answer.plan
    mean, sides = cuts.cut(answer, given.start, given.end), []
    line = Line(plan.axes.line(given.start, given.end))
    if all(plan.on_a_line(at.real, at.imag) for at in line.path.point(np.arange(1, 6) / 6)):
        normal = line.normal(plan) / plan.axes.direction(line.path.point(0.5))
        words = ("left", "right") if abs(normal.real) > abs(normal.imag) else ("bottom", "top")
        sides = [cuts.cut(answer, given.start, given.end, word, or_nothing=True) for word in words]
    head = {"name": given.name or f"cuts[{index}]", "start": given.start, "end": given.end}
    return head | _with_jumps(mean, [side for side in sides if side.length], cuts.NAMES)
