"""The closed shapes on a layer: the panels of a slab with their holes, or one area for each shape."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise, starmap
from typing import NamedTuple

import shapely
from scipy.spatial import KDTree
from shapely import Geometry, Polygon

from fdplate._files.drawing import closing, curves, strokes
from fdplate._files.drawing.remarks import DOUBT, FAULT, NOTE, Remarks
from fdplate._files.drawing.strokes import Contents, Stroke
from fdplate._geometry.primitives.paths import Path

# As a share of the gap that is closed: points that are no further apart differ only by rounding.
_SAME_POINT = 1e-3


class Shape(NamedTuple):
    """An area whose `sides` run anticlockwise from its lowest corner, however it was drawn."""

    sides: list[Path]
    polygon: Polygon

    @property
    def circle(self) -> tuple[complex, float] | None:
        """The centre and the diameter of a shape that is round."""
        if not all(side.sweep > 0 for side in self.sides):
            return None
        centre, radius = self.sides[0].centre, 1 / self.sides[0].curvature
        points = (at for side in self.sides for at in (side.start, strokes.middle(side)))
        is_round = all(math.isclose(abs(at - centre), radius, rel_tol=1e-4) for at in points)
        return (centre, 2 * radius) if is_round else None


class Tracer:
    """Gives shapely's chords back the exact corners and arcs that were `drawn`."""

    def __init__(self, drawn: Sequence[Stroke], gap: float, remarks: Remarks) -> None:
        paths = [path for stroke in drawn for path in stroke.paths]
        self._gap, self._remarks, self._arcs = gap, remarks, [path for path in paths if path.sweep]
        self._ends = [at for path in paths for at in (path.start, path.end)]
        self._end_tree = KDTree(strokes.coordinates(self._ends))
        self._arc_tree = shapely.STRtree([strokes.string([arc]) for arc in self._arcs])

    def sides(self, line: Geometry) -> list[Path]:
        """The straight and curved sides that a line of shapely's follows."""
        gaps, nearest = self._end_tree.query(shapely.get_coordinates(line))
        points = strokes.points_of(line)
        points = [
            self._ends[k] if gap < self._gap / 8 else at for at, gap, k in zip(points, gaps, nearest, strict=True)
        ]
        sides = []
        for arc, run in groupby(starmap(Path, pairwise(self._distinct(points))), self._arc_under):
            chords = list(run)
            if arc:
                first, last = (float(arc.share_of(at)) for at in (chords[0].start, chords[-1].end))
                chords = [Path(chords[0].start, chords[-1].end, arc.sweep * (last - first))]
            sides += [side for side in chords if side.start != side.end]
        return curves.simplified(sides, self._gap, self._remarks) if sides else []

    def _distinct(self, points: list[complex]) -> list[complex]:
        """A chain of points without those that only rounding parts from the one before. It keeps both its ends."""
        kept = points[:1]
        for at in points[1:]:
            if abs(at - kept[-1]) > _SAME_POINT * self._gap:
                kept.append(at)
        return kept[:-1] + points[-1:]

    def _arc_under(self, chord: Path) -> Path | None:
        for number in self._arc_tree.query(strokes.point(strokes.middle(chord)), "dwithin", self._gap / 8):
            if max(map(self._arcs[number].distance, (chord.start, chord.end))) < self._gap / 8:
                return self._arcs[number]
        return None

    def shape(self, polygon: Polygon) -> Shape:
        """The outline of a polygon, without its holes."""
        outline = shapely.orient_polygons(Polygon(polygon.exterior))
        sides = self.sides(outline.exterior)
        lowest = min(side.start.imag for side in sides) + self._gap / 8
        first = min((k for k, side in enumerate(sides) if side.start.imag <= lowest), key=lambda k: sides[k].start.real)
        shape = Shape(sides[first:] + sides[:first], outline)
        if shape.circle:
            centre, diameter = shape.circle
            west, east = centre - diameter / 2, centre + diameter / 2
            return shape._replace(sides=[Path(west, east, math.pi), Path(east, west, math.pi)])
        return shape


def panels(contents: Contents, remarks: Remarks) -> tuple[list[Polygon], list[Polygon]]:
    """The outlines round all pieces that touch, and the holes in those."""
    gap, drawn = contents.gap, [stroke for stroke in contents.strokes if not stroke.fill] or contents.strokes
    enclosed = closing.outlines(strokes.strings(drawn), gap)
    inner = nested(enclosed)
    holes = [area for k, area in enumerate(enclosed) if k in inner]
    outer = [area for k, area in enumerate(enclosed) if k not in inner]
    # Panels may lie round a bay that has none.
    holes += [Polygon(ring) for area in closing.merged(_closed(drawn, gap), gap) for ring in area.interiors]
    edges = closing.union(area.exterior.buffer(gap) for area in enclosed)
    _remark_on_rest([s for s in drawn if not (s.closed or edges.covers(s.line))], holes, gap, remarks)
    return outer, holes


def nested(areas: Sequence[Geometry]) -> set[int]:
    """The numbers of the areas that lie within another."""
    return {inner for outer, inner in closing.covers(areas, areas, 1e-9) if inner != outer}


def _closed(drawn: Sequence[Stroke], gap: float) -> list[Polygon]:
    closed = (stroke for stroke in drawn if stroke.closed and not stroke.fill)
    return [area for stroke in closed for area in closing.outlines([stroke.line], gap)]


def separate(contents: Contents, remarks: Remarks) -> list[Polygon]:
    """Each closed entity is a shape, and so is each group of loose pieces that closes."""
    gap, loose = contents.gap, [stroke for stroke in contents.strokes if not (stroke.closed or stroke.fill)]
    pairs = closing.covers(shapes := _closed(contents.strokes, gap), shapes, gap)
    doubles = {later for earlier, later in pairs if earlier < later and (later, earlier) in pairs}
    shapes = [area for k, area in enumerate(shapes) if k not in doubles]
    # Loose pieces that reach the edge of a closed shape from inside are its symbol, such as a cross or a shadow.
    more = closing.outlines(strokes.strings(loose), gap)
    symbols = {k for outer, k in closing.covers(shapes, more, gap) if shapes[outer].exterior.dwithin(more[k], gap)}
    shapes += [area for k, area in enumerate(more) if k not in symbols]
    fills = closing.outlines(strokes.strings(stroke for stroke in contents.strokes if stroke.fill), gap)
    filled = closing.covered(fills, shapes, gap)
    shapes += [area for k, area in enumerate(fills) if k not in filled]
    _remark_on_rest(loose, shapes, gap, remarks)
    return shapes


def _remark_on_rest(loose: list[Stroke], shapes: list[Polygon], gap: float, remarks: Remarks) -> None:
    """A line within a shape or through its middle is a mark. Three pieces in a row, or a long arc, were an outline."""
    marks = closing.covered(strokes.strings(loose), shapes, gap)
    if shapes and loose:
        centres = shapely.STRtree(shapely.centroid(shapes))
        marks |= set(centres.query(strokes.strings(loose), "dwithin", gap)[0].tolist())
    sides = closing.covered(strokes.strings(loose), list(shapely.boundary(shapes)) if loose else [], gap)
    crosses = [loose[k].line for k in sorted(marks - sides)]
    remarks.add(NOTE, "Ignored as crosses or marks of the shapes: the lines at {places}.", crosses)
    rest = [stroke for k, stroke in enumerate(loose) if k not in marks]
    tree = shapely.STRtree(strokes.strings(rest))
    for group in closing.thickened(strokes.strings(rest), gap):
        members = [rest[k] for k in sorted(tree.query(group, "intersects"))]
        paths, lines = [path for stroke in members for path in stroke.paths], strokes.strings(members)
        if len(paths) >= 3 or sum(abs(path.sweep) for path in paths) > 2:
            words = f"Only gaps up to {1000 * gap:.2g} mm are joined. Close it, or move it to another layer."
            ends = shapely.MultiLineString(lines).boundary
            remarks.add(FAULT, "an outline is open, with loose ends at {places}. " + words, [ends or lines[0]])
        else:
            remarks.add(DOUBT, "Left out, as part of no outline: the lines at {places}.", lines)
