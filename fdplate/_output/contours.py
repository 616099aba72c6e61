"""Contour plots."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Extreme
from fdplate._equations.spread import Stations
from fdplate._grid.grid import Grid, Points
from fdplate._grid.layout import VOID
from fdplate._jit import Floats
from fdplate._output import diagrams, labels, sketch
from fdplate._output.sketch import plain
from fdplate._solution import beams, values
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import QUANTITIES, canonical
from fdplate._solution.shapes import Shape

Field = Callable[[Points], Floats]
# Along each axis, a picture reads this many even places and at most about as many lines of nodes.
_PLACES = 140


class Sampled(NamedTuple):
    """A field on a mesh [i, j] of places on the drawing. It is masked in openings."""

    x: Floats
    y: Floats
    values: np.ma.MaskedArray


def plot_answer(answer: Answer, quantity: str, *, ax: Axes | None = None) -> Axes:
    model, layout = answer.model, answer.layout
    if not model.plate:
        word = beams.quantity_name(quantity)
        title, sign, dimension = labels.BEAM[word]
        ax = sketch.new_axes(ax, sketch.figure_size(layout))
        diagrams.along_beams(ax, layout, lambda index, s: getattr(answer.beam_at(index, s), word))
        set_title(ax, answer, labels.with_unit(title, model, dimension), sign)
        return ax
    key = canonical(quantity, layout.polar)
    found = extremes.find(answer, key)
    ax = sketch.new_axes(ax, sketch.figure_size(layout))

    def field(points: Points) -> Floats:
        return values.quantity(answer.grid, key, points, answer.state.evaluate(points))

    _draw(ax, answer, key, field, {"max": found.max, "min": found.min})
    set_title(ax, answer, *labels.describe(model, key))
    return ax


def plot_envelope(loadings: Loadings, quantity: str, bound: str, *, ax: Axes | None = None) -> Axes:
    answer = loadings.first
    answer.need_plate()
    key = canonical(quantity, answer.layout.polar)
    (worst,) = extremes.of_envelope(loadings, [extremes.Wanted(key, bound)])
    ax = sketch.new_axes(ax, sketch.figure_size(answer.layout))
    _draw(ax, answer, key, lambda points: getattr(loadings.in_leaves([key], points)[0], bound), {bound: worst})
    title, sign = labels.describe(answer.model, key)
    ax.set_title(plain(f"{title}, {sign}\n{bound} of {', '.join(loadings.names)[:70]}"), fontsize=10)
    return ax


def plot_shape(shape: Shape, *, ax: Axes | None = None) -> Axes:
    layout = shape.grid.layout
    ax = sketch.new_axes(ax, sketch.figure_size(layout))
    if layout.model.plate:

        def ordinates(points: Points) -> Floats:
            return shape.ordinates(Stations(points.x, points.y, np.ones(len(points.x)), points.leaves))

        # The spike of an influence surface would take up the whole colour scale.
        _fill(ax, shape.grid, ordinates, shape.ceiling)
        sketch.legend(ax, sketch.draw(ax, layout))
    else:

        def read(index: int, s: Floats) -> Any:
            beam = layout.model.beams[index]
            return shape.at(beam._position, s) if beam._along else shape.at(s, beam._position)

        diagrams.along_beams(ax, layout, read)
    ax.set_title(plain(shape.title), fontsize=10)
    return ax


def set_title(ax: Axes, answer: Answer, title: str, sign: str) -> None:
    name = answer.model.title
    head = " - ".join(filter(None, (name if len(name) <= 48 else name[:44].rstrip() + " ...", answer.label)))
    ax.set_title(plain("\n".join(filter(None, (head, f"{title}, {sign}")))), fontsize=10)


def _draw(ax: Axes, answer: Answer, key: str, field: Field, marked: dict[str, Extreme]) -> None:
    layout = answer.layout
    # Peaks at singular points would take up the whole colour scale, so it ends near the reported extremes.
    peaks = any(extreme.near_singular for extreme in marked.values())
    marked = {name: extreme for name, extreme in marked.items() if np.isfinite(extreme.value)}
    largest = max((abs(extreme.value) for extreme in marked.values()), default=0.0) or answer.estimate.scales.shear
    _fill(ax, answer.grid, field, largest if peaks else None, min((e.error for e in marked.values()), default=0.0))
    handles = sketch.draw(ax, layout)
    if QUANTITIES[key].order >= 2:
        style = {
            "marker": "o",
            "markersize": 10,
            "markerfacecolor": "none",
            "markeredgecolor": "#e08a00",
            "markeredgewidth": 1.6,
        }
        handles += sketch.mark(ax, layout, (point.at for point in answer.singular_points), "singular point", **style)
    for name, extreme in marked.items():
        if abs(extreme.value) <= extreme.error:
            continue  # zero, at no place in particular
        label = f"{name} {extreme.value:.4g} at {labels.place(extreme.at)}"
        label += f", mean over {extreme.width:.3g}" if extreme.width else " *" * extreme.near_singular
        style = {"marker": "^" if name == "max" else "v", "markersize": 8, "color": "white", "markeredgecolor": "black"}
        handles += sketch.mark(ax, layout, [extreme.at], label, **style)
    if any(extreme.near_singular and not extreme.width for extreme in marked.values()):
        handles += ax.plot([], [], " ", label="* unbounded at a singular point")
    sketch.legend(ax, handles)


def sample(grid: Grid, field: Field) -> Sampled:
    """Each line of the layout is read once from either side, so that a jump shows."""
    layout, places, inside, intervals = grid.layout, [], [], []
    for axis, lines in enumerate(map(np.array, layout.lines)):
        inner = np.union1d(
            np.linspace(lines[0], lines[-1], _PLACES),
            grid.mesh_lines(axis, _PLACES)[:: 1 + grid.leaves.cells[:, axis].max() // _PLACES],
        )
        places.append(np.sort(np.concatenate([np.union1d(inner, lines), lines[1:-1]])))
        interval = np.searchsorted(lines[1:-1], places[-1]) + (np.diff(places[-1], prepend=-np.inf) == 0)
        inside.append(
            np.clip(places[-1], lines[interval] + 2 * layout.snap[axis], lines[interval + 1] - 2 * layout.snap[axis])
        )
        intervals.append(interval)
    solid = layout.panels[np.ix_(*intervals)] > VOID
    (x, y), (x_inside, y_inside) = (
        [each[solid] for each in np.meshgrid(*pair, indexing="ij")] for pair in (places, inside)
    )
    values = np.zeros(solid.shape)
    values[solid] = field(Points(np.arange(len(x)), grid.carriers(x_inside, y_inside), x, y))
    return Sampled(*sketch.plan(layout, places[0][:, None], places[1]), np.ma.masked_array(values, ~solid))


def colour_bar(ax: Axes, colours: Any, **options: Any) -> None:
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0.03, 0.03, 0.94)), **options).ax.tick_params(labelsize=9)


def _fill(ax: Axes, grid: Grid, field: Field, cap: float | None, noise: float = 0.0) -> None:
    """Filled contours whose colours are centred on zero."""
    x, y, values = sample(grid, field)
    void = np.ma.getmaskarray(values).copy()
    largest = float(np.abs(values).max())
    # A field that is zero but for rounding is drawn as zero.
    limit = min(largest, cap or largest) if largest > noise else 100 * noise or 1.0
    levels = np.asarray(MaxNLocator(20, symmetric=True).tick_values(-limit, limit))
    extend = ("neither", "min", "max", "both")[int(values.min() < levels[0]) + 2 * int(values.max() > levels[-1])]
    values[np.abs(values) <= min(noise, 1e-3 * limit) + 1e-9 * limit] = 0.0
    values = np.ma.masked_array(values.data + 1e-12 * limit * np.sign(values.sum() or 1.0), void)
    filled = ax.contourf(x, y, values, levels, cmap="RdBu_r", extend=extend, corner_mask=False)
    drawn = [level for level in levels if values.min() < level < values.max() and abs(level) > 1e-9 * limit]
    if drawn:
        ax.contour(x, y, values, drawn, colors="#00000040", linewidths=0.4, linestyles="solid", corner_mask=False)
    colour_bar(ax, filled)
