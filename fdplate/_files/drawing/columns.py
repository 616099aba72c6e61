"""The shapes on a layer as columns. A section of any kind is its box or its circle."""

import cmath
import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry, Polygon, affinity

from fdplate._files.drawing import closing, strokes
from fdplate._files.drawing.remarks import DOUBT, FAULT, NOTE, Remarks
from fdplate._files.drawing.strokes import Contents

# With rounded or chamfered corners, a section still fills this share of its box.
_FULL = 0.95
# An octagon fills 0.90 of its circle, and a figure of 16 sides 0.97. From then on, its sides are chords of that circle.
_ROUND, _CHORDS = 0.89, 0.97
# A longer rectangle is a wall, where both share a layer. EN 1992-1-1, 5.3.1(7), draws the same line.
_LONGEST = 4.0
# In metres. A wider section is more likely an opening or a pile cap, and a wider I or L is a wall.
_WIDEST, _WIDEST_IF_OPEN = 2.0, 1.0


class ColumnSection(NamedTuple):
    """A rectangle of a `size` at an `angle` in degrees; or a circle; or, with neither, a point.

    The `area` that was drawn fills a `share` of it.
    """

    at: complex
    area: Geometry
    size: tuple[float, float] | None = None
    angle: float = 0.0
    diameter: float | None = None
    share: float = 1.0

    @property
    def reach(self) -> float:
        return self.diameter or max(self.size or (0.0,))

    @property
    def is_wall(self) -> bool:
        """Whether it is no column even on a layer of columns alone."""
        return self.share < _FULL and self.reach > _WIDEST_IF_OPEN

    @property
    def is_compact(self) -> bool:
        """Whether it is a column even among walls."""
        return not self.is_wall and self.reach <= min(_LONGEST * min(self.size or (self.reach,)), _WIDEST) + 1e-4


def section_of(area: Polygon) -> ColumnSection:
    """The rectangle or the circle that stands for a drawn shape."""
    # Near the origin, so that map coordinates cost no digits. Places are rounded above the noise of closed areas.
    origin = strokes.points_of(area)[0]
    near = affinity.translate(area, -origin.real, -origin.imag).convex_hull
    radius = float(shapely.minimum_bounding_radius(near))
    if (roundness := area.area / (math.pi * radius**2)) >= _ROUND:
        centre = origin + strokes.inside(shapely.minimum_bounding_circle(near))
        diameter = 2 * radius * (1 if roundness >= _CHORDS else math.sqrt(roundness))
        return ColumnSection(complex(np.round(centre, 6)), area, diameter=round(diameter, 6))
    first, second, third, *_ = strokes.points_of(near.oriented_envelope)
    size, angle = _described((abs(second - first), abs(third - second)), cmath.phase(second - first))
    centre = complex(np.round(origin + (first + third) / 2, 7))
    return ColumnSection(centre, area, size, angle, share=area.area / math.prod(size))


def _described(size: tuple[float, float], radians: float) -> tuple[tuple[float, float], float]:
    """A rectangle has one description: along the axes without an angle, and otherwise with its longer side first."""
    quarters, slack = round(radians / (math.pi / 2)), 1e-4 * min(max(size), 1.0)
    if abs(radians - quarters * math.pi / 2) * max(size) <= slack:
        return (size[1], size[0]) if quarters % 2 else size, 0.0
    if size[1] > size[0] + slack:
        size, radians = (size[1], size[0]), radians + math.pi / 2
    return size, round(math.degrees(radians) % (180 if size[0] > size[1] + slack else 90), 4)


def sections(shapes: list[Polygon], contents: Contents, remarks: Remarks) -> list[ColumnSection]:
    """The columns on a layer. Shapes that overlap are one column, and a point outside them all is a column without a
    size.
    """
    gap, tree, columns = contents.gap, shapely.STRtree(shapes), []
    for area in (Polygon(merged.exterior) for merged in closing.merged(shapes, gap)):
        inner = [shapes[k] for k in tree.query(closing.grown(area, -gap), "contains")]
        section = section_of(area)
        if len(inner) > 1 and len(closing.merged(inner, gap)) > 1:
            words = "the shapes at {places} have others inside, so it is not clear which are meant."
            remarks.add(FAULT, words + " Move the rest to another layer.", [area])
        elif section.is_wall:
            remedy = 'If they are walls, add a support with type = "line" on the same layer.'
            remarks.add(FAULT, "the shapes at {places} are no columns. " + remedy, [area])
        elif inner and max(shape.area for shape in inner) < area.area / 2:
            remarks.add(DOUBT, "Of two shapes, one inside the other, the outer is the section: at {places}.", [area])
        elif min(section.size or (section.reach,)) > _WIDEST:
            remarks.add(DOUBT, f"Taken as columns, though over {_WIDEST:g} m across: the shapes at {{places}}.", [area])
        elif section.share < 0.999:
            remarks.add(NOTE, "Taken as their boxes: the sections at {places}.", [area])
        columns.append(section)
    for point in dict.fromkeys(shapely.set_precision([at for kind, at in contents.marks if kind == "POINT"], 1e-6)):
        if not (point.is_empty or len(tree.query(point, "dwithin", gap))):
            columns.append(ColumnSection(strokes.inside(point), point))
    return columns
