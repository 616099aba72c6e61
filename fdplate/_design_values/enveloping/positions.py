"""Where the moving loads stand when one value is at its worst."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._analysis import beams
from fdplate._design_values.enveloping import cuts
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.cuts import NAMES, Cuts
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import BOUNDS
from fdplate._errors import ModelError
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Point
from fdplate._geometry.roads import Position, Road
from fdplate._model.entries.loads import PatchLoad
from fdplate._model.fields import keyword
from fdplate._readings import values
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import LINEAR
from fdplate._readings.quantities import QUANTITIES, canonical
from fdplate._traffic import search
from fdplate._types import Floats

# What gives one value for a loading, or one for each bay of a block.
Read = Callable[[Answer], Any]


class Governing(NamedTuple):
    """A `position` on a `road`. The `influence` is the value under a unit force on each tile."""

    road: Road
    position: Position
    influence: Floats


def at_point(answer: Answer, quantity: str, at: Point) -> Read:
    key = canonical(quantity, answer.plan.axes.turning)
    if not QUANTITIES[key].linear:
        raise ModelError(f"quantity: {quantity} is not linear in the load. Use mx, my or mxy.")
    x, y = values.from_user(answer.plan, *at)
    return lambda loading: getattr(loading.at(x, y), key)


def of_design_moment(group: Loadings, axis: str, bound: str, at: Point) -> Read:
    """The moment of the bars along an `axis` at a point of the plan, with the sign of the twist that makes it worst."""

    def with_twist(sign: int) -> Read:
        def read(answer: Answer) -> Any:
            point = answer.at(*at)
            return getattr(point, f"m{axis}_bars") + sign * point.mxy_bars

        return read

    return max(map(with_twist, (1, -1)), key=lambda read: BOUNDS[bound] * getattr(_bounds(group, read), bound))


def _bounds(group: Loadings, read: Read) -> Bounds:
    return group.bounds(lambda answer: [(np.asarray(read(answer)), 0.0)])[0]


def of_cut(answer: Answer, quantity: str, ends: Any) -> Read:
    column = NAMES.index(_word(quantity, LINEAR))
    cut = Cuts(answer.plan, [cuts.line_of(answer, ends[0], ends[1], None)])
    return lambda loading: cut.read(loading).totals[..., 0, column]


def of_support(quantity: str, name: str) -> Read:
    part = _word(quantity, ("force", "moment_x", "moment_y"))
    return lambda loading: getattr(loading.reactions[name], part)


def of_beam(answer: Answer, quantity: str, which: int | str, station: float) -> Read:
    index, word = beams.index_of(answer.model, which), beams.quantity_name(quantity)
    return lambda loading: getattr(loading.beam_at(index, station), word)


def _word(quantity: str, known: Any) -> str:
    try:
        return keyword(quantity, known)
    except ValueError as error:
        raise ModelError(f"quantity: {error}") from None


def governing(group: Loadings, read: Read, bound: str) -> list[Governing]:
    """Where each moving load stands in the loading that gives the "max" or the "min" of a value."""
    if not group.moves:
        raise ModelError("position: no traffic and no vehicle acts in these loadings.")
    bounds = _bounds(group, read)
    answer, placed = group.chosen[group.names.index(getattr(bounds, f"{bound}_from"))], []
    for switch, blocks in group.bays.items():
        if switch.road and (factor := switch.factor(answer)):
            on_tiles = np.concatenate([np.broadcast_to(read(block), block.bay_count) for block in blocks])[:-1]
            position = search.on(switch.road, search.FINE).position(BOUNDS[bound] * factor * on_tiles)
            placed.append(Governing(switch.road, position, on_tiles / shapely.area(switch.road.tiles.plan)))
    return placed


def as_loads(answer: Answer, placed: Governing) -> Iterator[PatchLoad]:
    """A patch for each wheel, and for each part of a lane load."""
    road, plan = placed.road, answer.analysis.structure.faces[placed.road.face].plan
    for name, pressed in (("wheel", road.wheels(placed.position)), ("lane", road.lane_loads(placed.position))):
        for area, pressure in pressed:
            for part in _without_holes(area, plan.slack):
                x, y = plan.axes.to_user(*shapely.get_coordinates(part.exterior)[:-1].T)
                outline = np.column_stack([x, y]).tolist()
                yield PatchLoad(q=pressure, outline=outline, name=name, case=road.load.case, on=road.face or None)


def _without_holes(area: Geometry, slack: float) -> Iterator[shapely.Polygon]:
    """The parts of an area that are wider than the `slack`. One with a hole is cut through that."""
    for part in shapes.polygons_in(area.simplify(slack)):
        if part.interiors:
            (x0, y0, x1, y1), through = part.bounds, shapely.Polygon(part.interiors[0]).point_on_surface().x
            for half in shapely.box([x0, through], y0, [through, x1], y1):
                yield from _without_holes(part.intersection(half), slack)
        elif part.area > slack * part.length:
            yield part
