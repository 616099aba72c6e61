"""The plan of a model, to scale: outline, supports, beams, hinges, regions and loads."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fdplate._grid import outlines
from fdplate._grid.layout import CLAMPED, HELD, VOID, Layout, Run
from fdplate._jit import Floats
from fdplate._model.plate import EDGE_NAMES
from fdplate._output import labels

_INK, _LOAD = "#1c1c1c", "#b4500f"
_STYLES: dict[str, dict[str, Any]] = {
    "free edge": {"color": "#555555", "linewidth": 0.9},
    "clamped": {"color": _INK, "linewidth": 5},
    "simple": {"color": _INK, "linewidth": 2.4, "linestyle": (0, (3.5, 1.5))},
    "guided": {"color": _INK, "linewidth": 2.4, "linestyle": (0, (5, 1.2, 1, 1.2))},
    "springs": {"color": _INK, "linewidth": 2.8, "linestyle": (0, (1, 1))},
    "beam": {"color": "#1d7a46", "linewidth": 2.6},
    "unbonded": {"color": "#b6e3c6", "linewidth": 1.2},
    "hinge": {"color": "#7b3fa0", "linewidth": 2, "linestyle": (0, (2, 1))},
    "region": {"color": "#555555", "linewidth": 0.9, "linestyle": (0, (4, 3))},
    "line load": {"color": _LOAD, "linewidth": 2},
    "patch load": {"color": _LOAD, "linewidth": 1},
    "edge moment": {"color": _LOAD, "linewidth": 2, "linestyle": (0, (1, 2))},
}


def plain(text: str) -> str:
    """Keep matplotlib from typesetting a user's dollar signs."""
    return text.replace("$", r"\$")


def new_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def plan(layout: Layout, x: Any, y: Any) -> tuple[Floats, Floats]:
    """Where points lie on the drawing: a sector is drawn in its true shape."""
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    return (x * np.cos(np.radians(y)), x * np.sin(np.radians(y))) if layout.polar else (x, y)


def figure_size(layout: Layout) -> tuple[float, float]:
    outline = _box(layout, layout.extent)
    width, height = np.ptp(outline, axis=0)
    return 7.2, float(np.clip(5.6 * height / width + 1.7, 3.2, 7.5))


def panels(layout: Layout, drawings: Sequence[Callable[..., Any]]) -> Figure:
    """A figure with one drawing in each panel. It needs no window, and leaves pyplot alone."""
    width, height = figure_size(layout)
    across = min(len(drawings), 2)
    down = -(-len(drawings) // across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    for index, drawing in enumerate(drawings):
        drawing(ax=figure.add_subplot(down, across, index + 1))
    return figure


def _path(layout: Layout, *points: tuple[float, float]) -> Floats:
    corners = np.array(points)
    steps = 60 if layout.polar else 2
    path = np.linspace(corners[:-1], corners[1:], steps, axis=1).reshape(-1, 2)
    return np.stack(plan(layout, path[:, 0], path[:, 1]), axis=1)


def _box(layout: Layout, box: outlines.Extent) -> Floats:
    (x0, x1), (y0, y1) = box
    return _path(layout, (x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))


def run_path(layout: Layout, run: Run) -> Floats:
    return _path(layout, layout.place(*run.vertex(run.first)), layout.place(*run.vertex(run.last)))


def _strokes(layout: Layout) -> dict[str, list[Floats]]:
    strokes: dict[str, list[Floats]] = {name: [] for name in _STYLES}
    for along in (0, 1):
        for line in range(layout.shape[1 - along] + 1):
            run = Run(along, line, 0, layout.shape[along])
            sides = [layout.beside(along, line, k) for k in run.intervals]
            held = [layout.arm(along, line, k) & (HELD | CLAMPED) for k in run.intervals]
            free = [(VOID in pair) and max(pair) > VOID and not h for pair, h in zip(sides, held, strict=True)]
            strokes["free edge"] += [run_path(layout, piece) for piece in layout.pieces(run, free)]
            steps = [VOID not in pair and pair[0] != pair[1] for pair in sides]
            strokes["region"] += [run_path(layout, piece) for piece in layout.pieces(run, steps)]
    for wall in layout.walls:
        kind = {HELD | CLAMPED: "clamped", HELD: "simple", CLAMPED: "guided"}.get(wall.rigid, "springs")
        strokes[kind] += [run_path(layout, run) for run in wall.runs]
    for beam, run in zip(layout.model.beams, layout.beams, strict=True):
        strokes["beam"].append(run_path(layout, run))
        strokes["unbonded"] += [run_path(layout, Run(*run[:2], *layout.between(run.along, s))) for s in beam.unbonded]
    strokes["hinge"] = [run_path(layout, run) for run in layout.hinges]
    return strokes


def mark(ax: Axes, layout: Layout, points: Iterable[tuple[float, float]], label: str, **style: Any) -> list[Line2D]:
    """Markers at some points; returns their entry for the legend."""
    places = np.array(list(points)).reshape(-1, 2)
    style |= {"linestyle": "none", "clip_on": False, "zorder": 5, "label": label}
    return ax.plot(*plan(layout, places[:, 0], places[:, 1]), **style) if len(places) else []


def draw(ax: Axes, layout: Layout, *, loads: bool = False) -> list[Line2D]:
    """Draw the plan and set up the axes. Returns the entries for the legend."""
    model, strokes, handles = layout.model, _strokes(layout), []
    for load in model.loads if loads else ():
        if load.type == "line":
            strokes["line load"].append(_path(layout, load.start, load.end))
        elif load.type == "patch":
            strokes["patch load"].append(_box(layout, (load.x, load.y)))
        elif load.type == "edge_moment" and model.plate:
            strokes["edge moment"].append(run_path(layout, layout.edge(EDGE_NAMES[model.plate.shape].index(load.edge))))
    for block in layout.blocks() if loads else ():
        box = layout.place(block.x[0], block.y[0]), layout.place(block.x[1], block.y[1])
        outline = _box(layout, ((box[0][0], box[1][0]), (box[0][1], box[1][1])))
        ax.fill(*outline.T, color="#dcdcdc" if block.section else "#eeeeee", linewidth=0)
    for name, paths in strokes.items():
        if paths:
            ax.add_collection(LineCollection(paths, clip_on=False, zorder=3, **_STYLES[name]))
            handles.append(Line2D([], [], label=name, **_STYLES[name]))
    columns = [column.support for column in layout.columns]
    for support in columns:
        if any(support.size):
            box = np.clip(outlines.footprint(model, support.at, support.size), *np.array(layout.extent).T[:, :, None])
            ax.fill(*_box(layout, box).T, facecolor="none", edgecolor=_INK, linewidth=1.2, zorder=4, clip_on=False)
    handles += mark(
        ax,
        layout,
        (s.at for s in columns),
        "column" if model.plate else "support",
        marker="s",
        markersize=4.5,
        color=_INK,
    )
    if loads:
        handles += mark(
            ax, layout, (load.at for load in model.loads if load.type == "point"), "point load", marker="o", color=_LOAD
        )
        handles += mark(
            ax, layout, (probe.at for probe in model.probes), "probe", marker="+", markersize=9, color="#1f5fa8"
        )
    outline = _box(layout, layout.extent) if model.plate else np.concatenate(strokes["beam"])
    margin = (0.03 if model.plate else 0.12) * np.ptp(outline, axis=0).max()
    (x0, y0), (x1, y1) = outline.min(axis=0) - margin, outline.max(axis=0) + margin
    ax.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal")
    ax.set(
        xlabel=plain(labels.with_unit("x", model, labels.LENGTH)),
        ylabel=plain(labels.with_unit("y", model, labels.LENGTH)),
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(color="#999999", labelsize=9)
    return handles


def legend(ax: Axes, handles: list[Line2D]) -> None:
    """Below the axis label, whatever the height of the axes."""
    from matplotlib.transforms import ScaledTranslation

    below = ax.transAxes + ScaledTranslation(0, -0.5, ax.figure.dpi_scale_trans)
    options = {"frameon": False, "fontsize": 8, "columnspacing": 1.3, "handlelength": 2.4}
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=3, **options)
