"""Contour plots."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Extreme
from fdplate._equations.spread import Stations
from fdplate._grid.grid import Grid, Points
from fdplate._grid.layout import VOID
from fdplate._grid.spots import Severity
from fdplate._jit import Floats
from fdplate._output import colours, diagrams, labels, sketch
from fdplate._output.colours import Sampled
from fdplate._output.sketch import plain
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import QUANTITIES, canonical
from fdplate._solution.shapes import Shape

Field = Callable[[Points], Floats]
# Along each axis, a picture reads this many even places and at most about as many lines of nodes.
_PLACES = 110
_MANY_NODES = 30_000


def plot_answer(answer: Answer, quantity: str, *, ax: Axes | None = None, readable: bool = False) -> Axes:
    """If it is to be `readable`, a deflection gets a smaller unit."""
    key = canonical(quantity, answer.layout.polar)
    found, loadings = extremes.find(answer, key), Loadings([answer], patterns=False)
    return _draw(ax, loadings, key, {"max": found.max, "min": found.min}, answer.label, readable)


def plot_envelope(
    loadings: Loadings, quantity: str, bound: str, *, ax: Axes | None = None, readable: bool = False
) -> Axes:
    loadings.first.need_plate()
    key = canonical(quantity, loadings.first.layout.polar)
    (worst,) = extremes.of_envelope(loadings, [extremes.Wanted(key, bound)])
    name = f"{bound} of {', '.join(loadings.names)}{', patterned' * loadings.patterned}"
    return _draw(ax, loadings, key, {bound: worst}, name, readable)


def plot_shape(shape: Shape, *, ax: Axes | None = None) -> Axes:
    layout = shape.grid.layout
    ax = sketch.new_axes(ax, sketch.figure_size(layout))
    if layout.model.plate:

        def ordinates(points: Points) -> Floats:
            return shape.ordinates(Stations(points.x, points.y, np.ones(len(points.x)), points.leaves))

        # The spike of an influence surface would take up the whole colour scale.
        colours.fill(ax, [sample(shape.grid, ordinates)], [shape.ceiling and -shape.ceiling, shape.ceiling])
        sketch.legend(ax, sketch.draw(ax, layout))
    else:

        def read(index: int, s: Floats) -> Any:
            beam = layout.model.beams[index]
            return shape.at(beam._position, s) if beam._along else shape.at(s, beam._position)

        diagrams.along_beams(ax, layout, read)
    ax.set_title(plain(shape.title), fontsize=10)
    return ax


def _draw(ax: Axes | None, loadings: Loadings, key: str, marked: dict[str, Extreme], name: str, readable: bool) -> Axes:
    answer, layout = loadings.first, loadings.first.layout
    ax, (title, sign) = sketch.new_axes(ax, sketch.figure_size(layout)), labels.describe(answer.model, key)
    unit = labels.deflection_unit(answer.model, readable=readable and key == "w")
    title = title.replace(f"[{labels.unit(answer.model, labels.LENGTH)}]", f"[{unit.label}]")
    # Peaks at singular points would take up the whole colour scale, so it ends at the reported extremes.
    caps = [
        unit.factor * marked[bound].value if bound in marked and marked[bound].near_singular else None
        for bound in ("min", "max")
    ]
    field = field_of(loadings, key, next(iter(marked)))
    sampled = sample(answer.grid, lambda points: unit.factor * field(points))
    colours.fill(ax, [sampled], caps, unit.factor * noise_of(loadings, key))
    handles = sketch.draw(ax, layout) + _lift_off(ax, loadings)
    if QUANTITIES[key].order >= 2:
        style = {"marker": "o", "markersize": 7, "markerfacecolor": "none", "markeredgecolor": "#e08a00"}
        handles += sketch.mark(
            ax, layout, (spot.at for spot in answer.roughness.at_least(Severity.SINGULAR)), "singular point", **style
        )
    for bound, extreme in marked.items():
        # A zero lies at no place in particular.
        if extreme.error < abs(extreme.value) < np.inf:
            label = f"{bound} {unit.factor * extreme.value:.4g} at {labels.place(layout.to_user(*extreme.at))}"
            label += f", mean over {extreme.width:.3g}" if extreme.width else " *" * extreme.near_singular
            handles += sketch.mark(ax, layout, [extreme.at], label, **marker_of(bound))
    if any(extreme.near_singular and not extreme.width for extreme in marked.values()):
        handles += ax.plot([], [], " ", label="* unbounded at a singular point")
    sketch.legend(ax, handles)
    sketch.title(ax, layout, name, f"{title}, {sign}")
    return ax


def marker_of(bound: str) -> dict[str, Any]:
    return {"marker": "^" if bound == "max" else "v", "markersize": 8, "color": "white", "markeredgecolor": "black"}


def field_of(loadings: Loadings, key: str, bound: str) -> Field:
    """Where that is fine enough or the only affordable way, it is read between its values on the nodes."""
    grid = loadings.first.grid
    if not loadings.patterned and len(grid.nodes.x) < _MANY_NODES:
        return lambda points: getattr(loadings.in_leaves([key], points)[0], bound)
    return partial(_between_nodes, grid, getattr(loadings.in_leaves([key], grid.nodes)[0], bound))


def _between_nodes(grid: Grid, nodal: Floats, points: Points) -> Floats:
    leaves, counts = points.leaves, grid.leaves.cells[points.leaves]
    places = (np.column_stack([points.x, points.y]) - grid.leaves.boxes[leaves, :, 0]) / grid.leaves.steps[leaves]
    cells = np.clip(places.astype(np.int64), 0, counts - 1)
    (s, t), stride = (places - cells).T, counts[:, 1] + 1
    first = grid.node_starts[leaves] + cells[:, 0] * stride + cells[:, 1]
    low, high = (nodal[row] + t * (nodal[row + 1] - nodal[row]) for row in (first, first + stride))
    return np.asarray(low + s * (high - low))


def noise_of(loadings: Loadings, key: str) -> float:
    """Below this a field counts as zero. It follows from the size of its kind, so no estimate can blank a picture."""
    kinds = {labels.LENGTH: "deflection", labels.MOMENT: "moment", labels.PER_LENGTH: "shear"}
    kind = kinds.get(labels.dimension_of(key)) if key[0] not in "uvn" else None
    return 1e-4 * max(getattr(each.estimate.scales, kind) for each in loadings.chosen) if kind else 0.0


def _lift_off(ax: Axes, loadings: Loadings) -> list[Line2D]:
    """The outline of where any of the loadings leaves tensionless soil."""
    grid, layout = loadings.first.grid, loadings.first.layout
    if not layout.tensionless:
        return []
    field = field_of(loadings, "w", "min")
    x, y, w = sample(
        grid, lambda at: np.where(layout.soil_moduli[grid.leaves.sections[at.leaves]] > 0, field(at), np.nan)
    )
    w = np.ma.masked_invalid(w)
    if not w.min() < 0 < w.max():
        return []
    return sketch.lines(ax, "lifts off", list(ax.contour(x, y, w, [0.0], linewidths=0).allsegs[0]))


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
    leaves = grid.lately.get("picture", (x_inside, y_inside), lambda: grid.carriers(x_inside, y_inside))
    values[solid] = field(Points(np.arange(len(x)), leaves, x, y))
    return Sampled(*sketch.plan(layout, places[0][:, None], places[1]), np.ma.masked_array(values, ~solid))
