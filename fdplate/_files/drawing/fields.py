"""Shapes, columns and legs as the fields of a model's entries, and places as the drawing has them."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry, Polygon

from fdplate._errors import ModelError
from fdplate._files.drawing import strokes
from fdplate._files.drawing.areas import Shape
from fdplate._files.drawing.columns import ColumnSection
from fdplate._files.drawing.legs import Leg
from fdplate._files.entries import DrawingRequest
from fdplate._model import units
from fdplate._model.sources import Frame


class DrawnEntry(NamedTuple):
    """The `fields` that a shape gives, and its `geometry` in metres."""

    fields: dict[str, Any]
    geometry: Geometry


class Scale:
    """Turns metres into the model's coordinates, and into the drawing's."""

    def __init__(self, frame: Frame) -> None:
        self.unit, self.metres = frame.unit, units.size_of(frame.unit, units.LENGTH) or 1.0
        self._factor, self._origin = frame.scale / self.metres, complex(*frame.origin)
        # Where the drawing's origin lies in the model, in metres.
        self.shift = self._origin / self._factor

    def length(self, metres: float) -> float:
        """A length in the model's unit."""
        return round(metres * self._factor, 7 if self._factor < 100 else 4)

    def point(self, at: complex) -> list[float]:
        """A point of the model. It is rounded, but far too little to put a kink between a line and its arc."""
        moved = at * self._factor + self._origin
        return [round(coordinate, 10 if self._factor < 100 else 7) + 0.0 for coordinate in (moved.real, moved.imag)]

    def place(self, at: complex) -> str:
        """A point as the drawing has it, for a message."""
        digits = 0 if self.metres < 0.01 else 3
        return "({:.10g}, {:.10g})".format(
            *(round(coordinate / self.metres, digits) + 0.0 for coordinate in (at.real, at.imag))
        )

    def lines(self, shape: Geometry) -> list[list[list[float]]]:
        """The points of each line, ring or point of a shape."""
        parts = shapely.get_parts(shape.boundary if shape.area else shape)
        return [[self.point(at) for at in strokes.points_of(part)] for part in parts if not part.is_empty]

    def near(self, slab: Polygon) -> str:
        """The field that picks a slab."""
        return f"near = [{self.place(strokes.inside(slab))[1:-1]}]"


def size_of(slab: Polygon) -> str:
    return "{:g} by {:g} m".format(*np.ptp(shapely.get_coordinates(slab), axis=0).round(2))


def outline(shape: Shape, scale: Scale) -> dict[str, Any]:
    """The field `outline` of a shape, with a point on each arc."""
    corners: list[Any] = []
    for side in shape.sides:
        corners.append(scale.point(side.start))
        if side.sweep:
            corners.append({"through": scale.point(strokes.middle(side))})
    return {"outline": corners}


def of_area(shape: Shape, scale: Scale) -> DrawnEntry:
    """The fields of an area: a circle, the ranges of a box, or else an outline."""
    fields = outline(shape, scale)
    if shape.circle:
        fields = {"at": scale.point(shape.circle[0]), "diameter": scale.length(shape.circle[1])}
    elif len(fields["outline"]) == len(shape.sides) == 4:
        # Ranges suit every kind of plate.
        x, y = (sorted(set(coordinates)) for coordinates in zip(*fields["outline"], strict=True))
        fields = {"x": x, "y": y} if len(x) == len(y) == 2 else fields
    return DrawnEntry(fields, shape.polygon)


def of_column(section: ColumnSection, scale: Scale) -> DrawnEntry:
    """The fields of a column: its place, and its size or its diameter."""
    size = section.size and [scale.length(side) for side in section.size]
    given = {"size": size, "angle": section.angle, "diameter": scale.length(section.diameter or 0.0)}
    return DrawnEntry(
        {"at": scale.point(section.at)} | {key: value for key, value in given.items() if value}, section.area
    )


def of_leg(leg: Leg, scale: Scale, request: DrawingRequest) -> DrawnEntry:
    """The fields of a wall, a beam or a line load."""
    if isinstance(request.defaults.get("p"), list):
        raise ModelError("a drawn line has no start and end for two values of p. Give one.")
    start, end = sorted((leg.path.start, leg.path.end), key=lambda at: (round(at.real, 3), round(at.imag, 3)))
    fields: dict[str, Any] = {"start": scale.point(start), "end": scale.point(end)}
    if leg.path.sweep:
        fields["through"] = scale.point(strokes.middle(leg.path))
    # A thickness only gives a wall its springs, and a width needs a depth.
    key, partner = {"supports": ("thickness", "height"), "beams": ("width", "depth")}.get(request.table, ("", ""))
    if leg.thickness and partner in request.defaults:
        fields[key] = scale.length(leg.thickness)
    return DrawnEntry(fields, leg.line)
