"""A tank drawn whole and transparent, from the south-east and above, with the loads of one case as arrows."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._pictures.picture import INK, OVERLAY, TINTS, Label, Marker, Pen, Picture, Shape
from fdplate._report.drawn import sketch
from fdplate._report.drawn.sketch import LOAD_COLOUR
from fdplate._report.formatting import labels
from fdplate._types import Floats

# The place on the paper of a unit east, north and up.
_PROJECTION = np.array([[0.88, -0.22], [0.47, 0.41], [0.0, 0.89]])
_ARROWS_IN_A_ROW = 7
_LOADS_NAMED = 6
_LOAD = Pen(LOAD_COLOUR, 0.8)


def of_loads(model: Model, plans: Mapping[str, Plan], case: str) -> Picture:
    """The picture of a case's loads. A pressure tints what it acts on, and has one row of arrows on each face, whose
    lengths are to scale.
    """
    assert model.tank
    title = labels.with_unit(f"Loads of case {case}", model, labels.PRESSURE)
    picture, longest = Picture(f"{title}, seen from the south-east"), 0.4 * min(model.tank._sides)
    loads = [(plan, load) for plan in plans.values() for load in _of_case(plan.model, case)]
    rows = [(plan, *row) for plan, load in loads for row in _pressure_rows(picture, plan, load)]
    largest = max((np.abs(pressures).max() for _, _, pressures in rows), default=0.0)
    for plan, points, pressures in rows:
        if pressures.any():
            _arrows(picture, plan, points, longest * pressures / largest, f"{np.abs(pressures).max():.4g}")
    for plan, load in loads:
        _draw_force(picture, plan, load, longest)
    for name, plan in plans.items():
        _draw_face(picture, name, plan)
    for load in _of_case(model, case)[:_LOADS_NAMED]:
        picture.explain(": ".join(filter(None, (load.name, load.type.replace("_", " "))))[:44], Shape((), _LOAD))
    return picture


def _of_case(model: Model, case: str) -> list[Any]:
    return [load for load in model.loads if load.case.casefold() == case.casefold()]


def _projected(plan: Plan, points: Any, across: Any = 0.0) -> Floats:
    """Some [point, axis] of a face, that are moved `across` it the way of its deflection."""
    placement, in_space = plan.model._placement, np.zeros((len(points), 3))
    in_space[:, placement.axes] = points
    in_space[:, placement.normal] = placement.level + placement.sign * across
    return in_space @ _PROJECTION


def _draw_face(picture: Picture, name: str, plan: Plan) -> None:
    rings = [_projected(plan, ring) for ring in shapes.signed_rings(plan.slab)]
    picture.add(Shape(rings, Pen(INK, 0.7), "#8090a014"))
    picture.add(
        Shape([_projected(plan, path.chords()) for path in plan.beam_paths], sketch.PENS["beam"]._replace(width=1))
    )
    for column in plan.columns:
        picture.mark(_projected(plan, [column.support.at]), Marker("square", 3, INK))
    (left, right), (low, high) = plan.extent
    at = _projected(
        plan, [(0.8 * left + 0.2 * right, 0.12 * low + 0.88 * high if plan.model._placement.is_wall else low)]
    )
    picture.write(Label(at[0], name, "#44505c", (0, 0)))


def _pressure_rows(picture: Picture, plan: Plan, load: Any) -> list[tuple[Floats, Floats]]:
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
    outlines = shapes.signed_rings(plan.polygon_of(load)) if load.type == "patch" else [sketch.box_path(tuple(ranges))]
    picture.add(Shape([_projected(plan, ring) for ring in outlines], fill=LOAD_COLOUR + "1a", level=TINTS))
    points = np.tile(np.mean(ranges, axis=1), (_ARROWS_IN_A_ROW, 1))
    points[:, axis] = np.linspace(ranges[axis][0], ranges[axis][1], _ARROWS_IN_A_ROW)
    return [(points, np.interp(points[:, axis], stations, amounts))]


def _draw_force(picture: Picture, plan: Plan, load: Any, length: float) -> None:
    """Draw a point load or a line load as arrows, which are not to scale."""
    if load.type == "point" and load.P:
        _arrows(picture, plan, np.array([load.at]), np.sign([load.P]) * length, f"P = {abs(load.P):.4g}")
    elif load.type == "line" and any(both(load.p)):
        places = plan.as_typed(load).point(np.linspace(0, 1, _ARROWS_IN_A_ROW))
        amounts = np.linspace(*both(load.p), _ARROWS_IN_A_ROW)
        largest = np.abs(amounts).max()
        _arrows(
            picture, plan, np.column_stack([places.real, places.imag]), length * amounts / largest, f"p = {largest:.4g}"
        )


def _arrows(picture: Picture, plan: Plan, points: Floats, lengths: Floats, text: str) -> None:
    """Arrows whose heads lie on a face. The `text` stands at the longest."""
    tails, heads = _projected(plan, points, -lengths), _projected(plan, points)
    picture.arrows(tails, heads, np.ptp(plan.extent, axis=1).min() / 25, _LOAD)
    picture.add(Shape([tails], _LOAD, level=OVERLAY))
    picture.write(Label(tails[np.abs(lengths).argmax()], text, LOAD_COLOUR, (0, 5), size=7.5))
