"""Charts of a quantity along a section or along a beam, on matplotlib's axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fdplate._analysis import beams
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.paths import Point
from fdplate._pictures import on_axes
from fdplate._pictures.on_axes import plain
from fdplate._readings.answer import Answer
from fdplate._readings.quantities import canonical
from fdplate._readings.values import coordinates, from_user
from fdplate._report.drawn.diagrams import NEGATIVE, POSITIVE, stations_of, steps_around
from fdplate._report.formatting import labels
from fdplate._types import Floats

# In inches.
_SIZE = (on_axes.WIDTH, 3.6)


def _diagram(ax: Axes | None, s: Floats, values: Floats, errors: Floats, names: tuple[str, str, str]) -> Axes:
    """A filled diagram with its band of error, its singular points and its two peaks."""
    if ax is None:
        ax = on_axes.new_axes(_SIZE)
    singular = np.isinf(errors)
    values, errors = np.where(singular, np.nan, values), np.where(singular, np.nan, errors)
    ax.fill_between(s, np.maximum(values, 0), color=POSITIVE, alpha=0.18, linewidth=0)
    ax.fill_between(s, np.minimum(values, 0), color=NEGATIVE, alpha=0.18, linewidth=0)
    ax.plot(s, values, color="#1c1c1c", linewidth=1.4)
    ax.axhline(0, color="#555555", linewidth=0.8)
    ax.margins(x=0, y=0.15)
    ax.set_ylim(ax.get_ylim())
    ax.fill_between(s, values - errors, values + errors, color="#00000030", linewidth=0)
    if singular.any():
        ax.plot(s[singular], np.zeros(singular.sum()), "|", color="#e08a00", markersize=14, label="singular: no value")
        ax.legend(frameon=False, fontsize=8)
    finite = np.nan_to_num(values)
    for k in {int(finite.argmax()), int(finite.argmin())}:
        if abs(finite[k]) > max(errors[k], 1e-3 * np.abs(finite).max()) and not singular[max(k - 1, 0) : k + 2].any():
            align = ("left", "center", "right")[int(np.digitize((s[k] - s[0]) / np.ptp(s), (0.05, 0.95)))]
            offset = 0, 4 if finite[k] > 0 else -11
            ax.annotate(f"{finite[k]:.4g}", (s[k], finite[k]), offset, textcoords="offset points", ha=align, fontsize=9)
    return _titled(ax, names)


def _line(ax: Axes | None, s: Floats, values: Floats, names: tuple[str, str, str], style: dict[str, Any]) -> Axes:
    """A bare line in the user's `style`, with a legend if it has a label."""
    if ax is None:
        ax = on_axes.new_axes(_SIZE)
    ax.plot(s, values, **style)
    if "label" in style:
        ax.legend(frameon=False, fontsize=8)
    return _titled(ax, names)


def _titled(ax: Axes, names: tuple[str, str, str]) -> Axes:
    """Some axes with their `names`: those of both axes, and the title."""
    ax.set(xlabel=plain(names[0]), ylabel=plain(names[1]))
    ax.set_title(plain(names[2]), fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def section_diagram(
    answer: Answer, quantity: str, start: Point, end: Point, ax: Axes | None, style: dict[str, str]
) -> Axes:
    """The chart of a quantity along a line across the slab."""
    model, plan = answer.model, answer.grid.face.plan
    key = canonical(quantity, plan.axes.turning)
    coordinates(plan, *from_user(plan, *zip(start, end, strict=True)))
    line = plan.axes.line(start, end)
    shares = steps_around(plan.crossings(Bundle([line])).shares if line.length else [])
    places, distance = line.point(shares), shares * line.length
    points = answer.at(places.real, places.imag)
    title, sign = labels.describe(model, key)
    heading = f"{title} from {labels.place(start)} to {labels.place(end)}, {sign}" + (
        f"\n{answer.label}" if answer.label else ""
    )
    names = labels.with_unit("distance", model, labels.LENGTH), labels.heading(model, key), heading
    values, errors = getattr(points, key), getattr(points.error, key)
    if style:
        return _line(ax, distance, np.where(np.isinf(errors), np.nan, values), names, style)
    return _diagram(ax, distance, values, errors, names)


def beam_diagram(answer: Answer, index: int, quantity: str = "moment", *, ax: Axes | None = None) -> Axes:
    """The chart of a quantity along a beam."""
    word, s = beams.quantity_name(quantity), stations_of(answer.grid.face.plan, index)
    points = answer.beam_at(index, s)
    title, sign, dimension = labels.BEAM[word]
    heading = f"{title} of {beams.name_of(answer.model, index)}, {sign}" + (f"\n{answer.label}" if answer.label else "")
    along = labels.with_unit(
        {0: "x", 1: "y", None: "distance"}[answer.plan.beam_paths[index].along], answer.model, labels.LENGTH
    )
    names = along, labels.with_unit(word.replace("_", " "), answer.model, dimension), heading
    return _diagram(ax, s, getattr(points, word), getattr(points.error, word), names)
