"""Contour plots."""

from __future__ import annotations

from collections.abc import Callable
from textwrap import shorten
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fdplate._grid.grid import Grid
from fdplate._grid.layout import VOID
from fdplate._jit import Floats, Ints
from fdplate._output import diagrams, labels, sketch
from fdplate._output.sketch import plain
from fdplate._results import beams, extremes
from fdplate._results.extremes import Extreme
from fdplate._results.quantities import QUANTITIES, canonical
from fdplate._results.result import Result

if TYPE_CHECKING:
    from fdplate._analyses.envelopes import Envelope
    from fdplate._analyses.surfaces import Surface

Field = Callable[[Floats, Floats, Ints, Ints], Floats]


def plot_result(result: Result, quantity: str, ax: Axes | None) -> Axes:
    model, layout = result.model, result._layout
    if not model.plate:
        word = beams.quantity_name(quantity)
        title, sign, dimension = labels.BEAM[word]
        ax = sketch.new_axes(ax, sketch.figure_size(layout))
        diagrams.along_beams(ax, layout, lambda index, s: getattr(result.beam(index).at(s), word))
        _title(ax, result, labels.with_unit(title, model, dimension), sign)
        return ax
    key = canonical(quantity, layout.polar)
    found = result.extremes(key)
    ax = sketch.new_axes(ax, sketch.figure_size(layout))
    _draw(ax, result, key, lambda *mesh: extremes.on_mesh(result, key, *mesh), {"max": found.max, "min": found.min})
    _title(ax, result, *labels.describe(model, key))
    return ax


def plot_envelope(envelope: Envelope, quantity: str, bound: str, ax: Axes | None) -> Axes:
    result = envelope._chosen[0]
    key = canonical(quantity, result._layout.polar)
    worst = {bound: envelope._worst(key, bound)[0]}
    ax = sketch.new_axes(ax, sketch.figure_size(result._layout))
    _draw(ax, result, key, lambda *mesh: getattr(envelope._on_mesh(key, *mesh), bound), worst)
    title, sign = labels.describe(result.model, key)
    ax.set_title(plain(f"{title}, {sign}\n{bound} of {', '.join(envelope.names)[:70]}"), fontsize=10)
    return ax


def plot_surface(surface: Surface, ax: Axes | None) -> Axes:
    layout = surface._grid.layout
    ax = sketch.new_axes(ax, sketch.figure_size(layout))
    if layout.model.plate:
        # The spike of an influence surface would take up the whole colour scale.
        _fill(ax, surface._grid, surface._on_mesh, surface._ceiling)
        sketch.legend(ax, sketch.draw(ax, layout))
    else:

        def read(index: int, s: Floats) -> Any:
            beam = layout.model.beams[index]
            return surface.at(beam._position, s) if beam._along else surface.at(s, beam._position)

        diagrams.along_beams(ax, layout, read)
    ax.set_title(plain(surface.title), fontsize=10)
    return ax


def _title(ax: Axes, result: Result, title: str, sign: str) -> None:
    head = " - ".join(filter(None, (shorten(result.model.title, 48, placeholder=" ..."), result._label)))
    ax.set_title(plain("\n".join(filter(None, (head, f"{title}, {sign}")))), fontsize=10)


def _draw(ax: Axes, result: Result, key: str, field: Field, marked: dict[str, Extreme]) -> None:
    layout = result._layout
    # Peaks at singular points would take up the whole colour scale, so it ends near the reported extremes.
    peaks = any(extreme.near_singular for extreme in marked.values())
    largest = max(abs(extreme.value) for extreme in marked.values())
    _fill(ax, result._run.solved.grid, field, largest if peaks else None, max(e.error for e in marked.values()))
    handles = sketch.draw(ax, layout)
    if QUANTITIES[key].order >= 2:
        style = {
            "marker": "o",
            "markersize": 10,
            "markerfacecolor": "none",
            "markeredgecolor": "#e08a00",
            "markeredgewidth": 1.6,
        }
        handles += sketch.mark(ax, layout, (point.at for point in result.singular_points), "singular point", **style)
    for name, extreme in marked.items():
        if abs(extreme.value) <= extreme.error:
            continue  # zero, at no place in particular
        label = f"{name} {extreme.value:.4g} at {labels.place(extreme.at)}" + (" *" if extreme.near_singular else "")
        style = {"marker": "^" if name == "max" else "v", "markersize": 8, "color": "white", "markeredgecolor": "black"}
        handles += sketch.mark(ax, layout, [extreme.at], label, **style)
    if peaks:
        handles += ax.plot([], [], " ", label="* more at a singular point")
    sketch.legend(ax, handles)


def _fill(ax: Axes, grid: Grid, field: Field, cap: float | None, noise: float = 0.0) -> None:
    """Filled contours whose colours are centred on zero."""
    layout, points, intervals = grid.layout, [], []
    for axis in grid.axes:
        parts = [
            np.union1d(
                np.linspace(low, high, 2 + int(140 * (high - low) / np.ptp(axis.lines))),
                axis.nodes[first : last + 1][:: 1 + len(axis.nodes) // 150],
            )
            for low, high, first, last in zip(
                axis.lines, axis.lines[1:], axis.line_nodes, axis.line_nodes[1:], strict=False
            )
        ]
        points.append(np.concatenate(parts))
        intervals.append(np.repeat(np.arange(len(parts)), [len(part) for part in parts]))
    void = layout.panels[np.ix_(*intervals)] == VOID
    values = np.ma.masked_array(field(points[0], points[1], intervals[0], intervals[1]), void)
    largest = float(np.abs(values).max())
    # A field that is zero but for rounding is drawn as zero.
    limit = min(largest, cap or largest) if largest > noise else 100 * noise or 1.0
    levels = np.asarray(MaxNLocator(20, symmetric=True).tick_values(-limit, limit))
    extend = ("neither", "min", "max", "both")[int(values.min() < levels[0]) + 2 * int(values.max() > levels[-1])]
    values[np.abs(values) <= min(noise, 1e-3 * limit) + 1e-9 * limit] = 0.0
    values = np.ma.masked_array(values.data + 1e-12 * limit * np.sign(values.sum() or 1.0), void)
    x, y = sketch.plan(layout, points[0][:, None], points[1])
    filled = ax.contourf(x, y, values, levels, cmap="RdBu_r", extend=extend, corner_mask=False)
    drawn = [level for level in levels if values.min() < level < values.max() and abs(level) > 1e-9 * limit]
    if drawn:
        ax.contour(x, y, values, drawn, colors="#00000040", linewidths=0.4, linestyles="solid", corner_mask=False)
    ax.figure.colorbar(filled, cax=ax.inset_axes((1.03, 0.03, 0.03, 0.94))).ax.tick_params(labelsize=9)
