"""Labelled plans: of the members, of the loads of a case, and of the design strips and bays."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdplate._design.setting_out import Post, SettingOut
from fdplate._errors import ModelError
from fdplate._grid import outlines
from fdplate._grid.layout import Layout
from fdplate._model.fields import both
from fdplate._model.plate import EDGE_NAMES
from fdplate._output import sketch
from fdplate._output.sketch import LOAD_COLOUR

# So many cases get a plan of their own.
MAX_CASES = 11
_CENTRED: dict[str, Any] = {"offset": (0, 0), "ha": "center", "va": "center"}


def _ground(ax: Axes | None, layout: Layout, *, column_loads: bool = True) -> tuple[Axes, list[Line2D]]:
    ax = sketch.new_axes(ax, sketch.figure_size(layout))
    for block in layout.blocks():
        (x0, y0), (x1, y1) = (layout.place(block.x[end], block.y[end]) for end in (0, 1))
        outline = sketch.box_path(layout, ((x0, x1), (y0, y1)))
        ax.fill(*outline.T, color="#d8d8d8" if block.section else "#eeeeee", linewidth=0, antialiased=False)
    return ax, sketch.draw(ax, layout, column_loads=column_loads)


def _name_line(ax: Axes, layout: Layout, start: Any, end: Any, text: str, **style: Any) -> None:
    """Beside its middle and along it, on the side of the plate's centre."""
    middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    points = sketch.path(layout, start, end)
    dx, dy = points[len(points) // 2] - points[len(points) // 2 - 1]
    inward = sketch.box_path(layout, layout.extent).mean(axis=0) - np.ravel(sketch.plan(layout, *middle))
    offset = 7 * np.array([-dy, dx]) / np.hypot(dx, dy) * (np.sign(inward @ [-dy, dx]) or 1.0)
    turn = (np.degrees(np.arctan2(dy, dx)) + 89) % 180 - 89
    sketch.label(ax, layout, middle, text, **_CENTRED | {"offset": tuple(offset), "rotation": turn} | style)


def draw(layout: Layout, case: str | None, *, ax: Axes | None = None) -> Axes:
    """The members with their names, or else the loads of a `case` with their sizes."""
    model = layout.model
    ax, handles = _ground(ax, layout, column_loads=case is None)
    if case is None:
        members: list[Any] = [*model.beams, *(each for each in model.supports if each.type == "line")]
        for each in (each for each in members if each.name and len(members) <= sketch.MAX_NAMES):
            _name_line(ax, layout, each.start, each.end, each.name)
        handles += sketch.mark(ax, layout, (each.at for each in model.probes), "probe", marker="+", color="#1f5fa8")
        handles += sketch.lines(ax, "cut", [sketch.path(layout, each.start, each.end) for each in model.cuts])
    else:
        handles += _loads(ax, layout, [load for load in model.loads if load.case.casefold() == case.casefold()])
    sketch.legend(ax, handles)
    units = f" [{model.units.force}, {model.units.length}]" if model.units else ""
    sketch.title(ax, layout, "", f"Loads of case {case}{units}" if case else "Plan")
    return ax


def _loads(ax: Axes, layout: Layout, loads: list[Any]) -> list[Line2D]:
    model, named = layout.model, len(loads) <= sketch.MAX_NAMES
    paths: dict[str, list[Any]] = {"line load": [], "patch load": [], "edge moment": []}
    points, everywhere = [], []
    for load in loads:
        text = ("\n" if load.type == "point" else ": ").join(filter(None, (load.name, _amount(load))))
        if load.type == "point":
            points.append(Post(text, load.at, outlines.footprint(model, load.at, load.size), load.size))
        elif load.type == "line":
            paths["line load"].append(sketch.path(layout, load.start, load.end))
            if named:
                _name_line(ax, layout, load.start, load.end, text, color=LOAD_COLOUR)
        elif load.type == "patch":
            paths["patch load"].append(sketch.box_path(layout, (load.x, load.y)))
            ax.fill(*paths["patch load"][-1].T, color=LOAD_COLOUR, alpha=0.15, linewidth=0)
            if named:
                sketch.label(ax, layout, (sum(load.x) / 2, sum(load.y) / 2), text, color=LOAD_COLOUR, **_CENTRED)
        else:
            if load.type == "edge_moment" and model.plate:
                paths["edge moment"].append(
                    sketch.run_path(layout, layout.edge(EDGE_NAMES[model.plate.shape].index(load.edge)))
                )
            everywhere.append(Line2D([], [], linestyle="none", label=sketch.plain(text[:44])))
    handles = [handle for name, own in paths.items() for handle in sketch.lines(ax, name, own)]
    return handles + sketch.posts(ax, layout, points, "point load", LOAD_COLOUR) + everywhere[:6]


def _amount(load: Any) -> str:
    match load.type:
        case "point":
            return f"{load.P:.5g}" + "\n+ couple" * any(load._couples)
        case "line":
            return " to ".join(dict.fromkeys(f"{each:.4g}" for each in both(load.p)))
        case "patch":
            return f"{load.q:.4g}"
        case "uniform":
            return f"{load.q:.4g} {'by bays' if load.pattern else 'all over'}"
        case "hydrostatic":
            return f"{load.q:.4g} falling to 0" + (f" at {load.level:.4g}" if load.level else "")
        case "profile":
            return f"profile, {load.q[0]:.4g} to {load.q[-1]:.4g}"
    return load.type.replace("_", " ")


def strips(layout: Layout, along: int, *, ax: Axes | None = None) -> Axes:
    found = SettingOut(layout).strips(along)
    if not found:
        raise ModelError("strips: the model has no columns to lay them out from. Add [[strips]] of your own.")
    ax, handles = _ground(ax, layout)
    for strip in found:
        colour = {"column": "#f2b880", "middle": "#b9d5ec", "own": "#9fd3b0"}[strip.kind]
        ax.fill(*sketch.box_path(layout, strip.box).T, facecolor=colour, edgecolor="#555555", linewidth=0.4, alpha=0.55)
        at = [sum(each) / 2 for each in strip.box]
        at[along] = strip.box[along][0] + (0.4 if strip.kind == "own" else 0.2) * np.ptp(strip.box[along])
        sketch.label(ax, layout, (at[0], at[1]), strip.name, rotation=90 * along, **_CENTRED)
    sketch.legend(ax, handles)
    sketch.title(ax, layout, "", f"Strips with bars along {'xy'[along]}")
    return ax


def bays(layout: Layout, *, ax: Axes | None = None) -> Axes:
    ax, handles = _ground(ax, layout)
    found = SettingOut(layout).bays
    handles += sketch.lines(ax, "bay", [sketch.box_path(layout, bay.box) for bay in found])
    for bay in found if len(found) <= sketch.MAX_NAMES else ():
        sketch.label(ax, layout, (sum(bay.box[0]) / 2, sum(bay.box[1]) / 2), bay.name, **_CENTRED)
    sketch.legend(ax, handles)
    sketch.title(ax, layout, "", "Bays")
    return ax
