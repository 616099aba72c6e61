"""Line diagrams: along a section, along a beam, and on the plan of a grillage."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fdplate._design.envelopes import Loadings
from fdplate._jit import Floats
from fdplate._output import labels, sketch
from fdplate._output.sketch import plain
from fdplate._plan.paths import Point, as_point
from fdplate._plan.plan import Plan
from fdplate._results.answer import Answer
from fdplate._results.quantities import canonical
from fdplate._results.values import coordinates, from_user
from fdplate._solution import beams

_POSITIVE, _NEGATIVE = "#c0392b", "#2166ac"


def _steps(breaks: Any, count: int = 300) -> Floats:
    """Shares of a length from 0 to 1, with one just before and one just after each break, so that jumps show."""
    inner = np.array([share for share in breaks if 1e-5 < share < 1 - 1e-5])
    even = np.linspace(0, 1, count)
    return np.union1d(
        even[(np.abs(even[:, None] - inner) > 1e-5).all(axis=1)], np.concatenate([inner - 1e-5, inner + 1e-5])
    )


def _stations(plan: Plan, index: int) -> Floats:
    path = plan.beam_paths[index]
    return np.asarray(path.station_at(_steps(path.share_at(plan.stops(path)), 150)))


def _diagram(ax: Axes | None, s: Floats, values: Floats, errors: Floats, names: tuple[str, str, str]) -> Axes:
    ax = sketch.new_axes(ax, sketch.DIAGRAM_SIZE)
    singular = np.isinf(errors)
    values, errors = np.where(singular, np.nan, values), np.where(singular, np.nan, errors)
    ax.fill_between(s, np.maximum(values, 0), color=_POSITIVE, alpha=0.18, linewidth=0)
    ax.fill_between(s, np.minimum(values, 0), color=_NEGATIVE, alpha=0.18, linewidth=0)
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
    ax.set(xlabel=plain(names[0]), ylabel=plain(names[1]))
    ax.set_title(plain(names[2]), fontsize=10)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def section_diagram(answer: Answer, quantity: str, start: Point, end: Point, ax: Axes | None) -> Axes:
    model, plan = answer.model, answer.grid.face.plan
    key = canonical(quantity, plan.axes.turning)
    coordinates(plan, *from_user(plan, *zip(start, end, strict=True)))
    line = plan.axes.line(start, end)
    shares = _steps([each.share for each in plan.crossings(line)] if line.length else [])
    places, distance = line.point(shares), shares * line.length
    found = answer.at(places.real, places.imag)
    title, sign = labels.describe(model, key)
    heading = f"{title} from {labels.place(start)} to {labels.place(end)}, {sign}" + (
        f"\n{answer.label}" if answer.label else ""
    )
    names = labels.with_unit("distance", model, labels.LENGTH), labels.heading(model, key), heading
    return _diagram(ax, distance, getattr(found, key), getattr(found.error, key), names)


def beam_diagram(answer: Answer, index: int, quantity: str = "moment", *, ax: Axes | None = None) -> Axes:
    word, s = beams.quantity_name(quantity), _stations(answer.grid.face.plan, index)
    found = answer.beam_at(index, s)
    title, sign, dimension = labels.BEAM[word]
    heading = f"{title} of {beams.name_of(answer.model, index)}, {sign}" + (f"\n{answer.label}" if answer.label else "")
    along = labels.with_unit(
        {0: "x", 1: "y", None: "distance"}[answer.plan.beam_paths[index].along], answer.model, labels.LENGTH
    )
    names = along, labels.with_unit(word.replace("_", " "), answer.model, dimension), heading
    return _diagram(ax, s, getattr(found, word), getattr(found.error, word), names)


def beams_in_plan(loadings: Loadings, quantity: str, *, ax: Axes | None = None) -> Axes:
    answer, word = loadings.first, beams.quantity_name(quantity)
    beams.index_of(answer.model, 0)

    def read(index: int, stations: Floats) -> Floats:
        found = loadings.beam(index, word, stations)
        return np.array([found.max, found.min])

    title, sign, dimension = labels.BEAM[word]
    ax = sketch.new_axes(ax, sketch.figure_size(answer.plan))
    along_beams(ax, answer.plan, read)
    name = answer.label if len(loadings.names) == 1 and not loadings.patterned else f"envelope of {loadings.group}"
    of_webs = any(beams.is_of_web(answer.model, index, word) for index in range(len(answer.model.beams)))
    whose = "webs alone" if of_webs else "beams"
    subject = labels.with_unit(f"{title} of the {whose}", answer.model, dimension)
    sketch.title(ax, answer.plan, name, f"{subject}, {sign}")
    return ax


def along_beams(ax: Axes, plan: Plan, read: Callable[[int, Floats], Floats]) -> None:
    """Each beam's diagram beside it on the plan: positive below a beam along x, and right of one along y.

    `read` may give two rows, for the largest and the smallest values.
    """
    handles = sketch.draw(ax, plan)
    stations = [_stations(plan, index) for index in range(len(plan.beam_paths))]
    found = [np.atleast_2d(read(index, s))[[0, -1]] for index, s in enumerate(stations)]
    largest = max(float(np.abs(values).max()) for values in found) or 1.0
    reach = min(
        0.1 * max(high - low for low, high in plan.extent),
        0.45 * min(np.diff(plan.coordinates(axis)).max() for axis in (0, 1)),
    )
    (x0, x1), (y0, y1) = np.add(plan.extent, np.transpose([plan.axes.origin]))
    for limits, low, high in ((ax.set_xlim, x0, x1), (ax.set_ylim, y0, y1)) if plan.model.plate else ():
        limits(low - 0.7 * reach, high + 0.7 * reach)
    for path, s, values in zip(plan.beam_paths, stations, found, strict=True):
        places = path.point(path.share_at(s))
        outwards = -1j * path.tangent(path.share_at(s)) * reach / largest
        for part, colour in ((np.maximum(values[0], 0), _POSITIVE), (np.minimum(values[1], 0), _NEGATIVE)):
            outline = np.concatenate([places + outwards * part, places[::-1]])
            ax.fill(*sketch.on_paper(plan, outline.real, outline.imag), color=colour, alpha=0.35, linewidth=0)
        for row, side in ((values[0], 1), (values[1], -1)) if len(found) <= 20 else ():
            if (side * row).max() > 0.15 * largest:
                k = int((side * row).argmax())
                at = as_point(places[k] + outwards[k] * row[k])
                sketch.label(ax, plan, at, f"{row[k]:.4g}", offset=(0, 0))
    for name, sign, colour in (("max", 1, _POSITIVE), ("min", -1, _NEGATIVE)):
        own = [values[int(sign < 0)] for values in found]
        index = int(np.argmax([(sign * values).max() for values in own]))
        k = int((sign * own[index]).argmax())
        at = plan.beam_paths[index].place(stations[index][k])
        value = own[index][k] if abs(own[index][k]) > 1e-4 * largest else 0.0
        style = {"marker": "^" if sign > 0 else "v", "markersize": 8, "color": colour, "markeredgecolor": "black"}
        handles += sketch.mark(ax, plan, [at], f"{name} {value:.4g} at {labels.place(plan.axes.to_user(*at))}", **style)
    sketch.legend(ax, handles)
