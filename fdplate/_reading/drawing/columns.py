"""Rectangles and circles as the sections of columns."""

import cmath
import math
from typing import NamedTuple

import shapely

from fdplate._errors import ModelError
from fdplate._reading.drawing import strokes
from fdplate._reading.drawing.areas import Shape
from fdplate._reading.drawing.strokes import Contents, Remarks

# With rounded or chamfered corners, a section still fills this share of its rectangle.
_FULL = 0.95
# A longer rectangle is a wall, where both share a layer. EN 1992-1-1, 5.3.1(7), draws the same line.
_LONGEST = 4.0
# In metres. Anything wider is more likely an opening or a pile cap.
_WIDEST = 2.0


class Section(NamedTuple):
    """A rectangle of a `size` at an `angle` in degrees; or a circle; or, with neither, a point."""

    at: complex
    size: tuple[float, float] | None = None
    angle: float = 0.0
    diameter: float | None = None

    @property
    def reach(self) -> float:
        return self.diameter or max(self.size or (0.0,))


def section_of(shape: Shape, gap: float) -> Section | None:
    if shape.circle:
        return Section(shape.circle[0], diameter=shape.circle[1])
    # Near the origin, so that map coordinates cost no digits.
    side = max(shape.sides, key=lambda each: each.length * (not each.sweep))
    way = (side.end - side.start) / abs(side.end - side.start)
    corners = [(each - shape.at) / way for each in strokes.joints(shape.sides)]
    (x0, y0), (x1, y1) = strokes.coordinates(corners).min(axis=0), strokes.coordinates(corners).max(axis=0)
    centre, size = shape.at + way * complex(x0 + x1, y0 + y1) / 2, (float(x1 - x0), float(y1 - y0))
    area = strokes.area_of(shape.sides)
    if area >= _FULL * size[0] * size[1]:
        return _rectangle(centre, size, cmath.phase(way), gap)
    radii = [abs(each.start - centre) for each in shape.sides]
    is_regular = len(radii) >= 8 and max(radii) - min(radii) < 0.02 * max(radii) and area > 2.8 * max(radii) ** 2
    return Section(centre, diameter=math.sqrt(4 * area / math.pi)) if is_regular else None


def _rectangle(at: complex, size: tuple[float, float], radians: float, gap: float) -> Section:
    """One section has one description: along the axes without an angle, and otherwise with its longer side first."""
    quarters = round(radians / (math.pi / 2))
    if abs(radians - quarters * math.pi / 2) * max(size) <= gap / 100:
        return Section(at, (size[1], size[0]) if quarters % 2 else size)
    if size[1] > size[0] + gap / 100:
        size, radians = (size[1], size[0]), radians + math.pi / 2
    return Section(at, size, round(math.degrees(radians) % (180 if size[0] > size[1] + gap / 100 else 90), 6))


def is_column(shape: Shape, gap: float) -> bool:
    section = section_of(shape, gap)
    return bool(section and section.reach <= min(_LONGEST * min(section.size or (section.reach,)), _WIDEST) + gap / 100)


def sections(shapes: list[Shape], contents: Contents, remarks: Remarks) -> list[Section]:
    gap, found, inexact = contents.gap, [], []
    shapes = _outermost(shapes, gap, remarks)
    for shape in shapes:
        if not (section := section_of(shape, gap)):
            raise ModelError(
                f"the shape at {remarks.place(shape.at)} is neither a rectangle nor a circle. Move it to the layer of "
                "the walls, or draw it as one of those."
            )
        found.append(section)
        inexact += [section.at] * (not shape.circle and len(shape.sides) != 4)
    if huge := [each.at for each in found if min(each.size or (each.reach,)) > _WIDEST]:
        remarks.doubts.append(
            f"Taken as columns, though over {_WIDEST:g} m across: the shapes at {remarks.places(huge)}."
        )
    if inexact:
        remarks.notes.append(f"Taken as the nearest rectangle or circle: the shapes at {remarks.places(inexact)}.")
    tree = shapely.STRtree([each.polygon for each in shapes])
    points = {
        (round(each.at.real, 5), round(each.at.imag, 5)): each.at for each in contents.points if each.at is not None
    }
    return found + [
        Section(at) for key, at in sorted(points.items()) if not len(tree.query(shapely.Point(key), "dwithin", gap))
    ]


def _outermost(shapes: list[Shape], gap: float, remarks: Remarks) -> list[Shape]:
    polygons = [each.polygon for each in shapes]
    inner: dict[int, list[int]] = {}
    for own, other in shapely.STRtree(polygons).query(polygons, "intersects").T.tolist() if shapes else ():
        if own == other or (polygons[own].area, own) < (polygons[other].area, other):
            continue
        if polygons[own].buffer(gap).covers(polygons[other]):
            inner.setdefault(own, []).append(other)
        elif polygons[own].intersection(polygons[other]).area > gap * polygons[other].length / 4:
            raise ModelError(f"two shapes overlap at {remarks.place(shapes[other].at)}. Keep one.")
    for own in (own for own, others in inner.items() if len(others) > 1):
        raise ModelError(
            f"the shape at {remarks.place(shapes[own].at)} has others inside it, so it is not clear which are meant. "
            "Move the rest to another layer."
        )
    if inner:
        places = remarks.places([shapes[own].at for own in inner])
        remarks.doubts.append(f"Of two shapes, one inside the other, the outer is taken as the section: at {places}.")
    hidden = {other for others in inner.values() for other in others}
    return [each for k, each in enumerate(shapes) if k not in hidden]
