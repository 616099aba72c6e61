"""The slab and what bears it, as shapes that can be measured and cut."""

import cmath
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._geometry.members import Wall
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Path, Point, as_shapely_points
from fdplate._grid.spans import typical_span
from fdplate._model import reinforcement
from fdplate._types import Complexes, Floats, Geometries

CHORDS_OF_A_CORNER = 6
# In units of the tolerance. A cut that stops this far from a line does not take in what acts along it.
_THINNEST_BODY = 1000
# A thickness that varies freely is read at so many points across a shape.
_SAMPLES = 12
# The effective depth as a share of the thickness, and without a thickness, of the span.
_OF_THICKNESS, _OF_SPAN = 0.85, 1 / 25


def places_in(shape: Geometries | Geometry) -> Complexes:
    """The corners of a shape, as x + iy."""
    return shapely.get_coordinates(shape).view(complex)[:, 0]


def as_line(places: Any) -> shapely.LineString:
    """The line through some points x + iy."""
    return shapely.linestrings(np.real(places), np.imag(places))


def hull(places: Any) -> Geometry:
    """The convex hull of some points x + iy."""
    places = np.ravel(places)
    # A line through the places has their hull, and is far quicker to make than as many points.
    return as_line(np.append(places, places[0])).convex_hull


def moved_on_to(area: Geometry, places: Complexes) -> Complexes:
    """Some points x + iy, with those outside an area moved to its nearest point."""
    shapely.prepare(area)
    moved, is_outside = np.array(places), ~shapely.intersects_xy(area, places.real, places.imag)
    moved[is_outside] = places_in(shapely.shortest_line(area, as_shapely_points(places[is_outside])))[::2]
    return moved


def filled(shape: Geometry) -> Geometry:
    """A shape without its holes."""
    return shapely.union_all([shapely.Polygon(part.exterior) for part in shapes.polygons_in(shape)])


class Bearer(NamedTuple):
    """A wall, a held edge or a beam on its `line`. Its `body` has its `width`, and a beam has a `depth` below the slab.

    A beam has no `wall`.
    """

    name: str
    line: shapely.LineString
    width: float
    body: Geometry
    wall: Wall | None = None
    depth: float = 0.0


class SlabGeometry:
    """The slab of a `plan` with its walls and beams, as shapes that can be measured and cut.

    `bars` is the direction x + iy of the x bars. Shapes that are closer than the `tolerance` touch.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.bars = plan, plan.bars
        self.tolerance = plan.snap / 4

    def ranges(self, shape: Geometry) -> Extent:
        """The ranges that a shape has in the user's coordinates."""
        x, y = (
            (float(coordinates.min()), float(coordinates.max()))
            for coordinates in self.plan.axes.to_user(*shapely.get_coordinates(shape).T)
        )
        return x, y

    def line(self, path: Path) -> shapely.LineString:
        return shapely.linestrings(path.chords())

    @cached_property
    def slab(self) -> Geometry:
        slab = self.plan.slab.simplify(self.tolerance / 100)
        shapely.prepare(slab)
        return slab

    @cached_property
    def openings(self) -> list[shapely.Polygon]:
        """The openings inside the slab. One at the outline is a part of that."""
        return [shapely.Polygon(ring) for part in shapes.polygons_in(self.slab) for ring in part.interiors]

    @cached_property
    def _free_paths(self) -> list[Path]:
        return self.plan.unheld_lines()[0]

    @cached_property
    def free_edges(self) -> Geometries:
        return np.array([self.line(path) for path in self._free_paths], dtype=object)

    def facing(self, edge: int, at: complex) -> tuple[complex, complex]:
        """The point of a free edge that is nearest to one of the slab, and its normal towards the air there."""
        path = self._free_paths[edge]
        share = np.clip(path.share_of(at), 0, 1)
        side = -1j if self.plan.has_slab_beside(path.point(0.5), 1j * path.tangent(0.5)) else 1j
        return complex(path.point(share)), complex(side * path.tangent(share))

    @cached_property
    def bearers(self) -> list[Bearer]:
        """The walls that bear, and then the beams."""
        plan, bearers = self.plan, []
        for wall in plan.walls:
            if not wall.bears:
                continue
            for reach in plan.reaches(wall):
                bearers.append(self._bearer(wall.name, wall.path.between(*reach), wall.thickness)._replace(wall=wall))
        for index, (beam, path) in enumerate(zip(plan.typed.beams, plan.beam_paths, strict=True)):
            bearer = self._bearer(beam.name or f"beams[{index}]", path, beam.width or 0.0)
            bearers.append(bearer._replace(depth=beam.depth or 0.0))
        return bearers

    def _bearer(self, name: str, path: Path, width: float) -> Bearer:
        line = self.line(path)
        body = line.buffer(max(width / 2, _THINNEST_BODY * self.tolerance), cap_style="flat")
        return Bearer(name, line, width, body.buffer(_THINNEST_BODY * self.tolerance, join_style="mitre"))

    @cached_property
    def bodies(self) -> Geometry:
        """The area that the `bearers` cover."""
        covered = shapely.union_all([shapely.Polygon(), *(bearer.body for bearer in self.bearers)])
        shapely.prepare(covered)
        return covered

    @cached_property
    def between_bearers(self) -> Geometry:
        """The slab without the `bodies`."""
        return self.slab.difference(self.bodies)

    def thickness_in(self, shape: Geometry) -> float:
        """The least thickness of the slab that a shape overlaps, or else of the nearest. NaN if the
        model gives none.
        """
        if len(self.plan.by_thickness) == 1 and not self.plan.thickness_field:
            return self.plan.sections[next(iter(self.plan.by_thickness))].thickness
        gaps = {k: part.buffer(-8 * self.tolerance).distance(shape) for k, part in self._near(shape).items()}
        corners = self._samples(shape)
        sections = [k for k, gap in gaps.items() if gap <= np.nanmin(list(gaps.values()))]
        return float(min(np.min(self.plan.thickness_at(corners.real, corners.imag, k)) for k in sections))

    def _samples(self, shape: Geometry) -> Complexes:
        """The points of a shape at which the least thickness is sought. On a plain taper, that is at a corner."""
        plate = self.plan.model.plate
        if not (plate and plate._has_haunches and shape.length):
            return places_in(shape)
        (x0, x1), (y0, y1) = shapes.box_around(shape)
        within = (np.linspace(x0, x1, _SAMPLES)[:, None] + 1j * np.linspace(y0, y1, _SAMPLES)).ravel()
        within = within[shapely.intersects_xy(shape, within.real, within.imag)]
        on_kinks = places_in(shapely.intersection(shape, self.plan.strings))
        places = np.concatenate([places_in(shape.segmentize(shape.length / _SAMPLES**2)), within, on_kinks])
        on_slab = self.on_slab(places)
        return places[on_slab] if on_slab.any() else places_in(shapely.shortest_line(self.slab, shape))[:1]

    def thickness_along(self, line: Path, sides: Point) -> float:
        """The least thickness just to one side of a line, given in the user's axes. What its very ends touch does not
        count.
        """
        places = line.point(np.linspace(0.01, 0.99, 9))
        distance = 100 * self.tolerance + (self.plan.nudge if line.sweep else 0.0)
        aside = distance * complex(*sides) * self.plan.axes.direction(places)
        return self.thickness_in(as_line(places + aside))

    def on_slab(self, places: complex | Complexes) -> Any:
        """Which points x + iy lie on the slab."""
        return shapely.intersects_xy(self.slab, np.real(places), np.imag(places))

    def thickness_at(self, places: Complexes) -> Floats:
        """The thickness of the slab at points x + iy, or of the slab nearest to them."""
        sections = np.array(list(self.plan.by_thickness))
        nearest = np.zeros(len(places), dtype=int)
        if len(sections) > 1:
            points = as_shapely_points(places)
            nearest = np.argmin([shapely.distance(part, points) for part in self.plan.by_thickness.values()], axis=0)
        return self.plan.thickness_at(places.real, places.imag, sections[nearest])

    def _near(self, shape: Geometry) -> dict[int, Geometry]:
        reach = self.slab.distance(shape) + 1000 * self.tolerance
        around = shapely.box(*(np.array(shape.bounds) + reach * np.array([-1, -1, 1, 1])))
        return {k: part.intersection(around) for k, part in self.plan.by_thickness.items() if part.intersects(around)}

    def depth(self, thickness: float | None = None, face: str | None = None) -> float:
        """The effective depth at a thickness, which is by default the plate's own. A given one keeps its cover.

        With a code, it is the mean of the layers in a `face`.
        """
        design, usual = self.plan.model.design, self.plan.sections[0].thickness
        thickness = usual if thickness is None else thickness
        if concrete := reinforcement.of(self.plan.model):
            return float(concrete.depth(thickness, face))
        if not (design and design.depth):
            return _OF_THICKNESS * thickness if thickness > 0 else _OF_SPAN * typical_span(self.plan)
        if not (usual > 0 and thickness > 0):
            return design.depth
        # So small a depth was meant for a thinner part, and says nothing of the cover.
        if design.depth < usual / 2:
            return min(design.depth, thickness)
        return max(design.depth + thickness - usual, thickness / 2)

    def footprint(self, force: Any, distance: float = 0.0, *, rounded: bool = False) -> Complexes:
        """The corners of a column or a point load that has grown by a distance.

        A round one keeps its area, and corners that are `rounded` keep their length.
        """
        at, sides = complex(*force.at), 4 * CHORDS_OF_A_CORNER
        step = 2 * math.pi / sides
        if force.diameter:
            corners = (force.diameter / 2 + distance) * math.sqrt(step / math.sin(step))
            return at + self.bars * corners * np.exp(1j * step * (np.arange(sides) + 0.5))
        turn = cmath.exp(1j * math.radians(force.angle)) if any(force.size) else self.bars
        turn = complex(round(turn.real, 15), round(turn.imag, 15)) * self.plan.axes.direction(at)
        a, b = (side / 2 if rounded else side / 2 + distance for side in force.size)
        corners = np.array(shapes.box_corners(((-a, a), (-b, b))))
        if rounded and distance:
            angles = math.pi * (1 + np.arange(4)[:, None] / 2) + step * np.arange(CHORDS_OF_A_CORNER + 1)
            corners = np.ravel(corners[:, None] + distance * step / 2 / math.sin(step / 2) * np.exp(1j * angles))
        return at + turn * corners
