"""Pictures of the grid itself, and of its error."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogFormatterSciNotation

from fdplate._grid.grid import Grid
from fdplate._grid.points import Points, between, ragged
from fdplate._jit import Floats
from fdplate._output import colours, contours, labels, sketch
from fdplate._results.answer import Answer
from fdplate._results.quantities import canonical

# The colours of an error map span this many powers of ten.
_DECADES = 4


def plot_grid(answer: Answer, *, ax: Axes | None = None) -> Axes:
    grid = answer.grid
    ax = sketch.new_axes(ax, sketch.figure_size(grid.plan))
    if answer.model.plate:
        solid = grid.solid[:-1]
        slab = sketch.patch(grid.plan, grid.plan.slab, transform=ax.transData)
        for parts, colour, width in (
            (grid.leaves.cells, "#b9cde3", 0.25),
            (1 + 0 * grid.leaves.cells, "#1f5fa8", 0.45),
        ):
            lines = LineCollection(_lines(grid, parts * solid[:, None]), color=colour, linewidth=width)
            ax.add_collection(lines).set_clip_path(slab)
    handles = sketch.draw(ax, grid.plan)
    if not answer.model.plate:
        paths = enumerate(grid.plan.beam_paths)
        places = [at for index, path in paths for at in zip(*path.place(answer.stations(index)), strict=True)]
        handles += sketch.mark(ax, grid.plan, places, "node", marker="o", markersize=3, color="#1f5fa8")
    sketch.legend(ax, handles)
    ax.set_title(
        f"Grid of {len(grid.leaves.nodes)} leaves and {answer.analysis.cases.unknowns} unknowns", fontsize=10, y=1.0
    )
    return ax


def _lines(grid: Grid, parts: np.ndarray) -> list[Floats]:
    """The paths that cut each leaf into ``parts[leaf, axis]``, with its sides. A leaf with none is left out."""
    found: list[Floats] = []
    for axis in (0, 1):
        leaf, k = ragged((parts[:, axis] + 1) * (parts[:, axis] > 0))
        across = between(grid.leaves.boxes[leaf, axis], k / parts[leaf, axis])[:, None]
        along = grid.leaves.boxes[leaf, 1 - axis]
        found += list(np.stack(sketch.on_paper(grid.plan, *((along, across) if axis else (across, along))), axis=2))
    return found


def plot_error(answer: Answer, quantity: str, *, ax: Axes | None = None) -> Axes:
    answer.need_plate()
    key, grid = canonical(quantity, answer.plan.axes.turning), answer.grid

    def errors(points: Points) -> Floats:
        # From just inside each leaf, so that a true jump at a line does not count as an error.
        return np.asarray(getattr(answer.at(*grid.just_inside(points)).error, key))

    x, y, found, clip = contours.sample(grid, errors)
    finite = found.compressed()[np.isfinite(found.compressed())]
    top = np.ceil(np.log10(max(np.quantile(finite, 0.995), 1e-200)))
    decades = int(np.clip(top - np.floor(np.log10(max(finite.min(), 1e-200))), 1, _DECADES))
    levels = 10 ** np.linspace(top - decades, top, 4 * decades + 1)
    ax = sketch.new_axes(ax, sketch.figure_size(answer.plan))
    shown = np.ma.clip(found, levels[0] / 2, levels[-1] * 2)
    filled = ax.contourf(x, y, shown, levels, norm=LogNorm(), cmap="YlOrRd", extend="both", corner_mask=False)
    colours.clip_to(ax, filled, clip)
    colours.bar(ax, filled, ticks=levels[::4], format=LogFormatterSciNotation())
    sketch.legend(ax, sketch.draw(ax, answer.plan))
    sketch.title(ax, answer.plan, answer.label, f"Estimated error of {labels.heading(answer.model, key)}, absolute")
    return ax
