"""Contour plots."""

from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Extreme
from fdplate._equations.spread import Stations
from fdplate._grid.grid import Grid
from fdplate._grid.points import Points
from fdplate._jit import Bools, Floats, Ints
from fdplate._output import colours, diagrams, labels, sketch
from fdplate._output.colours import Sampled
from fdplate._output.sketch import plain
from fdplate._plan.corners import Severity
from fdplate._results.answer import Answer
from fdplate._results.quantities import QUANTITIES, canonical
from fdplate._surfaces.shapes import Shape

Field = Callable[[Points], Floats]
# Along each axis, a picture reads this many even places and at most about as many lines of nodes.
_PLACES = 110
# With more nodes than this, lines between them are as good as the leaves' own polynomials.
_MANY_NODES = 30_000
# So many places beyond the slab are read too, so that the contours reach its outline.
_BEYOND = 6
# In letters. A title has no room for a longer list of loadings.
_LONGEST_LIST = 40
# Every picture of a group shows the same outline.
_LIFT_OFF: WeakKeyDictionary[Loadings, list[Floats]] = WeakKeyDictionary()


def plot_answer(answer: Answer, quantity: str, *, ax: Axes | None = None, readable: bool = False) -> Axes:
    """If it is to be `readable`, a deflection gets a smaller unit."""
    key = canonical(quantity, answer.plan.axes.turning)
    found, loadings = extremes.find(answer, key), Loadings([answer], patterns=False)
    return _draw(ax, loadings, key, {"max": found.max, "min": found.min}, answer.label, readable)


def plot_envelope(
    loadings: Loadings, quantity: str, bound: str, *, ax: Axes | None = None, readable: bool = False
) -> Axes:
    loadings.first.need_plate()
    key = canonical(quantity, loadings.first.plan.axes.turning)
    (worst,) = extremes.of_envelope(loadings, [extremes.Wanted(key, bound)])
    return _draw(ax, loadings, key, {bound: worst}, name_of(loadings, bound), readable)


def name_of(loadings: Loadings, bound: str) -> str:
    """What the title of a picture calls a bound of some loadings."""
    listed = ", ".join(loadings.names)
    if len(listed) > _LONGEST_LIST:
        is_named = loadings.group in loadings.first.model.envelopes
        listed = loadings.group if is_named else f"{len(loadings.names)} loadings"
    return f"{bound} of {listed}, patterned" if loadings.patterned else f"{bound} of {listed}"


def plot_shape(shape: Shape, *, ax: Axes | None = None) -> Axes:
    plan = shape.grid.plan
    ax = sketch.new_axes(ax, sketch.figure_size(plan))
    if plan.model.plate:
        # The spike of an influence surface would take up the whole colour scale.
        colours.fill(ax, [sample_shape(shape)], [shape.ceiling and -shape.ceiling, shape.ceiling])
        sketch.legend(ax, sketch.draw(ax, plan))
    else:

        def read(index: int, s: Floats) -> Any:
            return shape.at(*plan.beam_paths[index].place(s))

        diagrams.along_beams(ax, plan, read)
    ax.set_title(plain(shape.title), fontsize=10)
    return ax


def sample_shape(shape: Shape) -> Sampled:
    def ordinates(points: Points) -> Floats:
        return shape.ordinates(Stations(points.x, points.y, np.ones(len(points.x)), points.leaves))

    return sample(shape.grid, ordinates)


def _draw(ax: Axes | None, loadings: Loadings, key: str, marked: dict[str, Extreme], name: str, readable: bool) -> Axes:
    answer, plan = loadings.first, loadings.first.plan
    unit = labels.printed_unit(answer.model, labels.dimension_of(key), readable=readable and key == "w")
    ax, (title, sign) = sketch.new_axes(ax, sketch.figure_size(plan)), labels.describe(answer.model, key, unit.label)
    # Peaks at singular points would take up the whole colour scale, so it ends at the reported extremes.
    caps = [
        unit.factor * marked[bound].value if bound in marked and marked[bound].near_singular else None
        for bound in ("min", "max")
    ]
    field = field_of(loadings, key, next(iter(marked)))
    sampled = sample(answer.grid, lambda points: unit.factor * field(points))
    colours.fill(ax, [sampled], caps, unit.factor * noise_of(loadings, key))
    handles = sketch.draw(ax, plan) + _lift_off(ax, loadings)
    if QUANTITIES[key].order >= 2:
        style = {"marker": "o", "markersize": 7, "markerfacecolor": "none", "markeredgecolor": "#e08a00"}
        handles += sketch.mark(
            ax, plan, (spot.at for spot in answer.roughness.at_least(Severity.SINGULAR)), "singular point", **style
        )
    for bound, extreme in marked.items():
        # A zero lies at no place in particular.
        if extreme.error < abs(extreme.value) < np.inf:
            label = f"{bound} {unit.factor * extreme.value:.4g} at {labels.place(plan.axes.to_user(*extreme.at))}"
            label += f", mean over {extreme.width:.3g}" if extreme.width else " *" * extreme.near_singular
            handles += sketch.mark(ax, plan, [extreme.at], label, **marker_of(bound))
    if any(extreme.near_singular and not extreme.width for extreme in marked.values()):
        handles += ax.plot([], [], " ", label="* unbounded at a singular point")
    sketch.legend(ax, handles)
    sketch.title(ax, plan, name, f"{title}, {sign}")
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
    places = np.clip(places, 0, counts)
    cells: Ints = np.minimum(places.astype(np.int64), counts - 1)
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
    if not loadings.first.plan.tensionless:
        return []
    if loadings not in _LIFT_OFF:
        _LIFT_OFF[loadings] = _trace_lift_off(ax, loadings)
    return sketch.lines(ax, "lifts off", _LIFT_OFF[loadings])


def _trace_lift_off(ax: Axes, loadings: Loadings) -> list[Floats]:
    grid, plan, field = loadings.first.grid, loadings.first.plan, field_of(loadings, "w", "min")
    x, y, w, _ = sample(
        grid, lambda at: np.where(plan.soil_moduli[grid.leaves.sections[at.leaves]] > 0, field(at), np.nan)
    )
    w = np.ma.masked_invalid(w)
    if not w.min() < 0 < w.max():
        return []
    paths = [each for each in ax.contour(x, y, w, [0.0], linewidths=0).allsegs[0] if len(each) > 1]
    inside = [plan.slab.intersection(shapely.LineString(each - plan.axes.origin)) for each in paths]
    return [shapely.get_coordinates(each) + plan.axes.origin for each in shapely.get_parts(inside) if each.length]


def sample(grid: Grid, field: Field, share: float = 1.0) -> Sampled:
    """A field on a mesh over the box around the slab, for a picture that fills a `share` of the width.

    Each line along an axis is read from either side, so that a jump shows. Just beyond the slab the mesh takes the
    nearest value, and is clipped away.
    """
    plan, places, count = grid.plan, [], round(share * _PLACES)
    for axis, (low, high) in enumerate(plan.extent):
        lines = plan.coordinates(axis)[1:-1][:_PLACES, None] + 3 * plan.snap * np.array([-1, 1])
        places.append(
            np.unique(
                [
                    *np.linspace(low, high, count if plan.square else 2 * count),
                    *grid.mesh_lines(axis, count),
                    *lines.ravel(),
                ]
            )
        )
    x, y = (each.flatten() for each in np.meshgrid(*places, indexing="ij"))
    near, points = grid.kept_for("picture", places, lambda: _on_slab(grid, x, y, (len(places[0]), len(places[1]))))
    values = np.zeros(near.shape)
    values[near] = field(points)
    clip = sketch.patch(plan, plan.slab).get_path()
    return Sampled(*sketch.on_paper(plan, places[0][:, None], places[1]), np.ma.masked_array(values, ~near), clip)


def _on_slab(grid: Grid, x: Floats, y: Floats, shape: tuple[int, int]) -> tuple[Bools, Points]:
    """Which points of a mesh lie on the slab or close to it, and the nearest points of the slab."""
    leaves = grid.parts_at(x + 1j * y)
    near = np.pad(leaves.reshape(shape) >= 0, _BEYOND)
    for axis in (0, 1):
        near = np.asarray(np.lib.stride_tricks.sliding_window_view(near, 2 * _BEYOND + 1, axis).any(axis=-1))
    beside = np.flatnonzero(near.ravel() & (leaves < 0))
    feet = shapely.shortest_line(grid.plan.slab, shapely.points(x[beside], y[beside]))
    x[beside], y[beside] = shapely.get_coordinates(feet)[::2].T
    leaves[beside] = grid.carriers(x[beside], y[beside])
    near &= grid.solid[leaves].reshape(shape)
    own = np.flatnonzero(near)
    return near, Points(np.arange(len(own)), grid.hosts[leaves[own]], x[own], y[own])
