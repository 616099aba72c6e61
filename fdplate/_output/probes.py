"""The probes and cuts of a summary, as plain data."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fdplate._design import cuts
from fdplate._errors import ModelError
from fdplate._output import labels
from fdplate._solution import beams, gauges
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import display_name

_QUADRANTS = [(x, y) for x in ("left", "right") for y in ("bottom", "top")]


def pick(source: Any, names: Iterable[str]) -> dict[str, Any]:
    """Some values of a result, and their errors."""
    found, error = {name: _number(getattr(source, name)) for name in names}, source.error
    return found | {"error": {name: _number(getattr(error, name)) for name in found}}


def _number(value: Any) -> float:
    return float(np.ravel(value)[0])


def _with_jumps(mean: Any, sides: list[Any], names: Iterable[str]) -> dict[str, Any]:
    """The mean of two sides is no value to design with, so a clear jump is given by its `min` and `max` too."""
    found, readings = pick(mean, names), [pick(side, names) for side in sides]
    found["jumps"] = {}
    for name in found["error"]:
        values = [each[name] for each in readings if np.isfinite(each[name])]
        error = max((each["error"][name] for each in readings if np.isfinite(each[name])), default=np.inf)
        if values and max(values) - min(values) > 4 * error:
            found["jumps"][name] = {"min": min(values), "max": max(values), "error": error}
    return found


def probe(answer: Answer, index: int) -> dict[str, Any]:
    """A probe on the plate gives the plate's quantities, and one on a bare beam the beam's."""
    model, layout = answer.model, answer.layout
    x, y = at = model.probes[index].at
    head = {"name": model.probes[index].name or f"probes[{index}]", "at": answer.typed.probes[index].at}
    if model.plate and np.isfinite((point := answer.at([x], [y])).w[0]):
        names = [name for key in labels.shown_quantities(model) for name in (key, display_name(key, model._polar))]
        on_line = layout.line_at(0, x) is not None or layout.line_at(1, y) is not None
        return head | _with_jumps(point, [answer.at([x], [y], side) for side in _QUADRANTS if on_line], names)
    for k, beam in enumerate(model.beams):
        station = at[beam._along]
        if (
            abs(at[1 - beam._along] - beam._position) <= max(layout.snap)
            and beam._range[0] <= station <= beam._range[1]
        ):
            mean, *sides = (answer.beam_at(k, station, side) for side in (None, "left", "right"))
            return head | {"beam": beams.name_of(model, k)} | _with_jumps(mean, sides, beams.NAMES)
    raise ModelError(
        f"probes[{index}].at: {layout.point(*at)} is in an opening or off the beams, and has no value. Move it."
    )


def cut(answer: Answer, index: int) -> dict[str, Any]:
    given = answer.model.cuts[index]
    mean, sides = cuts.cut(answer, given.start, given.end), []
    for axis, words in enumerate((("left", "right"), ("bottom", "top"))):
        if given.start[axis] == given.end[axis] and answer.layout.line_at(axis, given.start[axis]) is not None:
            sides = [cuts.cut(answer, given.start, given.end, word, or_nothing=True) for word in words]
    typed = answer.typed.cuts[index]
    head = {"name": given.name or f"cuts[{index}]", "start": typed.start, "end": typed.end}
    return head | _with_jumps(mean, [side for side in sides if side.length], gauges.NAMES)
