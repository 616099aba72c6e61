"""Labelled plans: of the members, and of the loads of a case."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._geometry import roads
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._model.fields import both
from fdplate._pictures.picture import INK, OVERLAY, TINTS, Label, Marker, Pen, Picture, Shape, upright
from fdplate._report.drawn import sketch, traffic
from fdplate._report.drawn.sketch import LOAD_COLOUR
from fdplate._types import Floats

# So many cases get a plan of their own.
MAX_CASES = 11
# More things of one kind than this are drawn without their names, and a longer name is cut.
_MOST_NAMES, _LONGEST_NAME = 250, 40
# The legend lists so many of the loads that act all over.
_MOST_LISTED = 6


def bare(plan: Plan, loading: str, subject: str, *, column_loads: bool = True) -> Picture:
    """The slab in grey with its members, to draw on."""
    picture = sketch.on_plan(plan, loading, subject)
    sketch.ground(picture, plan)
    sketch.members(picture, plan, column_loads=column_loads)
    return picture


def of_members(plan: Plan, perimeters: Sequence[Floats] = ()) -> Picture:
    """The plan of the members with their names."""
    picture = bare(plan, "", "Plan")
    name_members(picture, plan)
    sketch.lines(picture, "punching perimeter", perimeters)
    picture.mark([probe.at for probe in plan.model.probes], Marker("plus", 7, None, "#1f5fa8"), "probe")
    sketch.lines(picture, "cut", [plan.axes.line(cut.start, cut.end).chords() for cut in plan.typed.cuts])
    return picture


def name_members(picture: Picture, plan: Plan) -> None:
    """Write the names of the members. A column or a force without a name gets one only if a code's
    checks refer to it.
    """
    model, set_out = plan.model, SettingOut(plan)
    has_code, point_forces = bool(model.design and model.design.code), sketch.shown_point_forces(set_out)
    if len(point_forces) <= _MOST_NAMES:
        for point_force in point_forces:
            if has_code or point_force.name not in set_out.plain_names:
                picture.write(
                    Label(
                        point_force.at,
                        set_out.plainly(point_force.name)[:_LONGEST_NAME],
                        sketch.FORCE_COLOURS[point_force.kind],
                    )
                )
    lines: dict[str, Any] = {f"beams[{k}]": beam for k, beam in enumerate(model.beams)}
    lines |= {f"supports[{k}]": wall for k, wall in enumerate(model.supports) if wall.type == "line"}
    if len(lines) <= _MOST_NAMES and model._joints is None:
        for field, line in lines.items():
            _name_line(picture, plan, plan.routes[field].path, line.name or set_out.plainly(field), INK)


def _name_line(picture: Picture, plan: Plan, line: Path, text: str, colour: str) -> None:
    """Write a text along a line, beside its middle and on the side of the plate's centre."""
    middle, way = complex(line.point(0.5)), complex(line.tangent(0.5))
    inwards = (complex(*np.mean(plan.extent, axis=1)) - middle) / way
    offset = 7j * way if inwards.imag >= 0 else -7j * way
    picture.write(Label(as_point(middle), text[:_LONGEST_NAME], colour, as_point(offset), upright(as_point(way))))


def over_drawing(picture: Picture, shown: Sequence[Any], left_out: Sequence[Any]) -> None:
    """Add the lines that a drawing has `shown` in grey, and those that were `left_out` of the model in red."""
    red = Pen("#e00000", 1.5)
    picture.add(Shape(shown, Pen("#a8a8a8", 0.5), level=TINTS), "drawing")
    picture.add(Shape(left_out, red, level=OVERLAY), "left out")
    picture.mark([line[0] for line in left_out if len(line) == 1], Marker("cross", 6, None, red.colour))


def of_loads(plan: Plan, case: str) -> Picture:
    """The plan of the loads of a case with their sizes."""
    model = plan.model
    units = f" [{model.units.force}, {model.units.length}]" if model.units else ""
    picture = bare(plan, "", f"Loads of case {case}{units}", column_loads=False)
    loads = [load for load in model.loads if load.case.casefold() == case.casefold()]
    for load in loads:
        _draw_load(picture, plan, load)
    for road in roads.of(plan).values():
        if road.load.case.casefold() == case.casefold():
            traffic.draw_position(picture, road, road.at_rest)
    if len(loads) > _MOST_NAMES:
        picture.labels.clear()
    for load in [load for load in loads if load.type not in ("point", "line", "patch")][:_MOST_LISTED]:
        picture.explain(_words(load, ": "))
    return picture


def _draw_load(picture: Picture, plan: Plan, load: Any) -> None:
    if load.type == "point":
        picture.add(sketch.footprint_of(plan, load, LOAD_COLOUR), "point load")
        picture.write(Label(load.at, _words(load, "\n"), LOAD_COLOUR))
    elif load.type == "line":
        lines = plan.outer_edges() if load.along else [plan.as_typed(load)]
        sketch.lines(picture, "line load", [line.chords() for line in lines])
        _name_line(picture, plan, max(lines, key=lambda line: line.length), _words(load, ": "), LOAD_COLOUR)
    elif load.type == "patch":
        area = plan.polygon_of(load)
        picture.add(Shape(shapes.signed_rings(area), Pen(LOAD_COLOUR), LOAD_COLOUR + "26", level=TINTS), "patch load")
        picture.write(Label(sketch.within(area), _words(load, ": "), LOAD_COLOUR, (0, 0)))
    elif load.type == "edge_moment":
        sketch.lines(picture, "edge moment", [plan.edges[load.edge].chords()])


def _words(load: Any, between: str) -> str:
    """The name of a load, if it has one, and its size."""
    return between.join(filter(None, ((load.name or "")[:_LONGEST_NAME], _amount(load))))


def _amount(load: Any) -> str:
    match load.type:
        case "point":
            return f"{load.P:.5g} + M" if any(load._couples) else f"{load.P:.5g}"
        case "line":
            return " to ".join(dict.fromkeys(f"{intensity:.4g}" for intensity in both(load.p)))
        case "patch":
            return f"{load.q:.4g}"
        case "uniform":
            return f"{load.q:.4g} {'by bays' if load.pattern else 'all over'}"
        case "hydrostatic":
            return f"{load.q:.4g} falling to 0" + (f" at {load.level:.4g}" if load.level else "")
        case "traffic":
            return f"{load.model}, shown at rest"
        case "vehicle":
            return "vehicle, shown at rest"
        case "profile":
            return f"profile, {load.q[0]:.4g} to {load.q[-1]:.4g}"
    return str(load.type).replace("_", " ")
