"""Lines closed into areas. Each line is first given the width of the `gap`, so that doubles and small misses vanish."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely import Geometry, Polygon

from fdplate._errors import ModelError
from fdplate._geometry.primitives.shapes import polygons_in

_MOST_CONTACTS = 200_000
# A corner stays sharp down to an angle of about 6 degrees.
_MITRE = 20
# Unions are taken on a grid of so many metres. Far from the origin it must be so many times the last digit of a
# coordinate instead: at ten times, GEOS lost a side in one of 1500 random plans.
_GRID, _LAST_DIGITS = 1e-8, 128


def union(shapes: Iterable[Geometry]) -> Geometry:
    """The union of some shapes. It is taken on a fine grid, since in floating point two areas that are all but equal
    can both be lost.
    """
    shapes = list(shapes)
    reach = np.abs(shapely.get_coordinates(shapes)).max(initial=0.0)
    grid = max(_GRID, _LAST_DIGITS * float(np.spacing(reach)))
    # The grid leaves sides of its own size and in its own directions, which a mitre would blow up into steps.
    return shapely.union_all([Polygon(), *shapes], grid_size=grid).simplify(4 * grid)


# GEOS flags a mitre between parallel sides as a division by zero, and then deals with it.
@np.errstate(divide="ignore", invalid="ignore")
def grown(area: Geometry, distance: float) -> Geometry:
    """An area whose sides are moved out by a distance, with sharp corners."""
    return shapely.make_valid(area.buffer(distance, join_style="mitre", mitre_limit=_MITRE), method="structure")


@np.errstate(divide="ignore", invalid="ignore")
def thickened(lines: Sequence[Geometry], gap: float) -> list[Polygon]:
    """One area for each group of lines that touch."""
    tree, contacts = shapely.STRtree(lines), 0
    for first in range(0, len(lines), 200):
        contacts += tree.query(lines[first : first + 200], "dwithin", gap).shape[1]
        if contacts > len(lines) + _MOST_CONTACTS:
            raise ModelError("has too many pieces that cross each other. Keep just the structure on it.")
    strips = shapely.buffer(lines, gap / 2, cap_style="square", join_style="mitre", mitre_limit=_MITRE)
    return polygons_in(union(strips))


def merged(areas: Iterable[Geometry], gap: float) -> list[Polygon]:
    """Some areas, with those that abut as one. Those that meet only at a corner stay apart."""
    whole = union(grown(area, gap) for area in areas)
    return [area for core in polygons_in(grown(whole, -1.1 * gap)) for area in polygons_in(grown(core, 0.1 * gap))]


def outlines(lines: Sequence[Geometry], gap: float) -> list[Polygon]:
    """All that each group of lines encloses. Lines inside it, and tails, make no difference."""
    enclosed = []
    for group in thickened(lines, gap):
        enclosed += merged((grown(Polygon(hole), gap / 2) for hole in group.interiors), gap)
    return [Polygon(area.exterior) for area in enclosed]


def cells(lines: Sequence[Geometry], gap: float) -> list[Polygon]:
    """The areas that some lines enclose and no line crosses."""
    groups = thickened(lines, gap)
    enclosed = union([Polygon(group.exterior) for group in groups]).difference(union(groups))
    return [cell for hole in polygons_in(enclosed) for cell in polygons_in(grown(grown(hole, gap), -gap / 2))]


def covers(areas: Sequence[Geometry], things: Sequence[Geometry], gap: float) -> set[tuple[int, int]]:
    """The numbers of each area and each thing that lies within it."""
    pairs = shapely.STRtree(things).query(shapely.buffer(areas, gap), "covers").T.tolist() if areas else []
    return set(map(tuple, pairs))


def covered(things: Sequence[Geometry], areas: Sequence[Geometry], gap: float) -> set[int]:
    """The numbers of the things that lie within any of some areas."""
    return {thing for _, thing in covers(areas, things, gap)}
