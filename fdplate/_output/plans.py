"""Labelled plans: of the members, and of the loads of a case."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdplate._design.setting_out import Post, SettingOut
from fdplate._jit import Floats
from fdplate._model.fields import both
from fdplate._output import sketch
from fdplate._output.sketch import LOAD_COLOUR
from fdplate._plan.network import middle_of
from fdplate._plan.paths import Path, Point
from fdplate._plan.plan import Plan

# So many cases get a plan of their own.
MAX_CASES = 11


def ground(ax: Axes | None, plan: Plan, **options: bool) -> tuple[Axes, list[Line2D]]:
    """The slab in grey, under the plan. The `options` are those of `sketch.draw`."""
    ax = sketch.new_axes(ax, sketch.figure_size(plan))
    for face in plan.slab_parts:
        colour = "#d8d8d8" if face.section else "#eeeeee"
        ax.add_patch(sketch.patch(plan, face.polygon, color=colour, linewidth=0, antialiased=False))
    return ax, sketch.draw(ax, plan, **options)


def _name_line(ax: Axes, plan: Plan, line: Path, text: str, **style: Any) -> None:
    """Beside its middle and along it, on the side of the plate's centre."""
    middle, points = middle_of(line), sketch.stroke(plan, line)
    dx, dy = points[len(points) // 2] - points[len(points) // 2 - 1]
    inward = sketch.box_path(plan, plan.extent).mean(axis=0) - np.ravel(sketch.on_paper(plan, *middle))
    offset = 7 * np.array([-dy, dx]) / np.hypot(dx, dy) * (np.sign(inward @ [-dy, dx]) or 1.0)
    turn = (np.degrees(np.arctan2(dy, dx)) + 89) % 180 - 89
    sketch.label(ax, plan, middle, text, offset=tuple(offset), rotation=turn, **style)


def draw(
    plan: Plan,
    case: str | None,
    *,
    ax: Axes | None = None,
    perimeters: list[Floats] | None = None,
    backdrop: list[Any] | None = None,
) -> Axes:
    """The members with their names, or else the loads of a `case` with their sizes.

    The members may lie over a `backdrop`: the lines of the drawing that they were read from.
    """
    model = plan.model
    ax, handles = ground(ax, plan, column_loads=case is None, piles_named=case is None)
    if case is None:
        members: dict[str, Any] = {f"beams[{k}]": each for k, each in enumerate(model.beams)}
        members |= {f"supports[{k}]": each for k, each in enumerate(model.supports) if each.type == "line"}
        if len(members) <= sketch.MAX_NAMES:
            set_out = SettingOut(plan)
            for field, each in members.items():
                _name_line(ax, plan, plan.routes[field].path, each.name or set_out.plainly(field))
        if backdrop:
            handles += sketch.drawing(ax, backdrop, [line for each in plan.typed._receipts for line in each.left_out])
        handles += sketch.lines(ax, "punching perimeter", perimeters or [])
        handles += sketch.mark(ax, plan, (each.at for each in model.probes), "probe", marker="+", color="#1f5fa8")
        cuts = [sketch.stroke(plan, plan.axes.line(each.start, each.end)) for each in plan.typed.cuts]
        handles += sketch.lines(ax, "cut", cuts)
    else:
        handles += _loads(ax, plan, [load for load in model.loads if load.case.casefold() == case.casefold()])
    sketch.legend(ax, handles)
    units = f" [{model.units.force}, {model.units.length}]" if model.units else ""
    sketch.title(ax, plan, "", f"Loads of case {case}{units}" if case else "Plan")
    return ax


def _loads(ax: Axes, plan: Plan, loads: list[Any]) -> list[Line2D]:
    named = len(loads) <= sketch.MAX_NAMES
    paths: dict[str, list[Any]] = {"line load": [], "patch load": [], "edge moment": []}
    points, everywhere = [], []
    for load in loads:
        text = ("\n" if load.type == "point" else ": ").join(filter(None, (load.name, _amount(load))))
        if load.type == "point":
            points.append(Post(text, load.at, plan.footprint(load).box, load))
        elif load.type == "line":
            lines = plan.outer_edges() if load.along else [plan.as_typed(load)]
            paths["line load"] += [sketch.stroke(plan, line) for line in lines]
            if named:
                _name_line(ax, plan, max(lines, key=lambda line: line.length), text, color=LOAD_COLOUR)
        elif load.type == "patch":
            shape = plan.polygon_of(load)
            paths["patch load"] += sketch.rings(plan, shape)
            ax.add_patch(sketch.patch(plan, shape, color=LOAD_COLOUR, alpha=0.15, linewidth=0))
            if named:
                sketch.label(ax, plan, within(shape), text, color=LOAD_COLOUR, offset=(0, 0))
        else:
            if load.type == "edge_moment":
                paths["edge moment"].append(sketch.stroke(plan, plan.edges[load.edge]))
            everywhere.append(Line2D([], [], linestyle="none", label=sketch.plain(text[:44])))
    handles = [handle for name, own in paths.items() for handle in sketch.lines(ax, name, own)]
    return handles + sketch.posts(ax, plan, points, "point load", LOAD_COLOUR) + everywhere[:6]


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


def within(shape: Any) -> Point:
    at = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
    return at.x, at.y
