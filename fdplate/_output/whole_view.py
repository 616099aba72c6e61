"""A tank drawn whole and transparent, from the south-east and above, with the loads of one case as arrows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from fdplate._jit import Floats
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._output import labels, sketch
from fdplate._output.sketch import LOAD_COLOUR
from fdplate._plan.plan import Plan

SIZE = (7.2, 5.0)
# The place on the paper of a unit east, north and up.
_PROJECTION = np.array([[0.88, -0.22], [0.47, 0.41], [0.0, 0.89]])
_ARROWS_IN_A_ROW = 7
_LOADS_NAMED = 6


def draw(model: Model, plans: Mapping[str, Plan], case: str | None, *, ax: Axes | None = None) -> Axes:
    """A pressure tints what it acts on, and has one row of arrows on each face. Their lengths are to scale."""
    assert model.tank
    ax, longest = sketch.new_axes(ax, SIZE), 0.4 * min(model.tank._sides)
    loads = [
        (plan, load)
        for plan in plans.values()
        for load in plan.model.loads
        if case and load.case.casefold() == case.casefold()
    ]
    for name, plan in plans.items():
        _draw_face(ax, name, plan)
    rows = [(plan, *row) for plan, load in loads for row in _pressure_rows(ax, plan, load)]
    largest = max((np.abs(pressures).max() for _, _, pressures in rows), default=0.0)
    for plan, points, pressures in rows:
        if pressures.any():
            _arrows(ax, plan, points, longest * pressures / largest, f"{np.abs(pressures).max():.4g}")
    for plan, load in loads:
        _draw_force(ax, plan, load, longest)
    own = [load for load in model.loads if case and load.case.casefold() == case.casefold()]
    texts = (": ".join(filter(None, (load.name, load.type.replace("_", " ")))) for load in own[:_LOADS_NAMED])
    sketch.legend(ax, [Line2D([], [], color=LOAD_COLOUR, label=sketch.plain(text[:44])) for text in texts])
    ax.autoscale_view()
    ax.set(aspect="equal", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    title = labels.with_unit(f"Loads of case {case}", model, labels.PRESSURE) if case else "The whole tank"
    ax.set_title(sketch.plain(f"{title}, seen from the south-east"), fontsize=10)
    return ax


def _on_paper(plan: Plan, points: Any, across: Any = 0.0) -> Floats:
    """Some [point, axis] of a face, that are moved `across` it the way of its deflection."""
    placement, in_space = plan.model._placement, np.zeros((len(points), 3))
    in_space[:, placement.axes] = points
    in_space[:, placement.normal] = placement.level + placement.sign * across
    return in_space @ _PROJECTION


def _draw_face(ax: Axes, name: str, plan: Plan) -> None:
    rings = [_on_paper(plan, ring) for ring in sketch.rings(plan, plan.slab)]
    ax.add_collection(PolyCollection(rings[:1], facecolor="#8090a0", alpha=0.08, linewidth=0))
    ax.add_collection(LineCollection(rings, color="#1c1c1c", linewidth=0.7))
    sketch.lines(ax, "beam", [_on_paper(plan, sketch.stroke(plan, path)) for path in plan.beam_paths], thinner=0.5)
    for column in plan.columns:
        ax.plot(*_on_paper(plan, [column.support.at]).T, "s", color="#1c1c1c", markersize=3)
    (left, right), (low, high) = plan.extent
    at = _on_paper(
        plan, [(0.8 * left + 0.2 * right, 0.12 * low + 0.88 * high if plan.model._placement.is_wall else low)]
    )
    ax.text(at[0, 0], at[0, 1], name, fontsize=7, color="#44505c", ha="center", va="center")


def _pressure_rows(ax: Axes, plan: Plan, load: Any) -> list[tuple[Floats, Floats]]:
    """Tint the area of a pressure. Returns the points of its row of arrows, and the pressures there."""
    ranges: Any = list(plan.extent)
    stations: Any = None
    amounts: Any = None
    axis = int(plan.model._placement.is_wall)
    if load.type == "hydrostatic":
        axis, stations, amounts = 1, (0.0, load.level or ranges[1][1]), (load.q, 0.0)
    elif load.type == "profile":
        order = np.argsort(load._stations, kind="stable")
        axis, stations, amounts = load._axis, np.take(load._stations, order), np.take(load.q, order)
        ranges[0] = getattr(load, "across", ranges[0])
    elif load.type == "patch":
        left, low, right, high = plan.polygon_of(load).bounds
        ranges = [(left, right), (low, high)]
    elif load.type != "uniform":
        return []
    if stations is None:
        stations, amounts = ranges[axis], (load.q, load.q)
    ranges[axis] = tuple(np.clip([stations[0], stations[-1]], *ranges[axis]))
    outlines = (
        sketch.rings(plan, plan.polygon_of(load)) if load.type == "patch" else [sketch.box_path(plan, tuple(ranges))]
    )
    tint = PolyCollection([_on_paper(plan, ring) for ring in outlines], facecolor=LOAD_COLOUR, alpha=0.1, linewidth=0)
    ax.add_collection(tint)
    points = np.tile(np.mean(ranges, axis=1), (_ARROWS_IN_A_ROW, 1))
    points[:, axis] = np.linspace(ranges[axis][0], ranges[axis][1], _ARROWS_IN_A_ROW)
    return [(points, np.interp(points[:, axis], stations, amounts))]


def _draw_force(ax: Axes, plan: Plan, load: Any, length: float) -> None:
    """Forces are not to scale."""
    if load.type == "point" and load.P:
        _arrows(ax, plan, np.array([load.at]), np.sign([load.P]) * length, f"P = {abs(load.P):.4g}")
    elif load.type == "line" and any(both(load.p)):
        places = plan.as_typed(load).point(np.linspace(0, 1, _ARROWS_IN_A_ROW))
        amounts = np.linspace(*both(load.p), _ARROWS_IN_A_ROW)
        largest = np.abs(amounts).max()
        _arrows(ax, plan, np.column_stack([places.real, places.imag]), length * amounts / largest, f"p = {largest:.4g}")


def _arrows(ax: Axes, plan: Plan, points: Floats, lengths: Floats, text: str) -> None:
    """Arrows whose heads lie on a face. The `text` stands at the longest."""
    tails, heads = _on_paper(plan, points, -lengths), _on_paper(plan, points)
    options: dict[str, Any] = {
        "angles": "xy",
        "scale_units": "xy",
        "scale": 1,
        "width": 0.0022,
        "headwidth": 4.5,
        "minlength": 0,
    }
    ax.quiver(*tails.T, *(heads - tails).T, color=LOAD_COLOUR, zorder=4, **options)
    ax.plot(*tails.T, color=LOAD_COLOUR, linewidth=0.8)
    halo = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    x, y = tails[np.abs(lengths).argmax()]
    ax.text(x, y, text, fontsize=7.5, color=LOAD_COLOUR, ha="center", bbox=halo, zorder=5)
