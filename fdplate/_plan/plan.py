"""What the grid, the loads, the design tables and the pictures may ask about the shape of a model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._jit import Bools, Floats
from fdplate._model.consistency import SAME_PLACE
from fdplate._model.coordinates import in_plan, origin_of
from fdplate._model.fields import both
from fdplate._model.members import Line
from fdplate._model.model import Model
from fdplate._model.plate import edge_table, given_restraint
from fdplate._plan import footprints, shapes
from fdplate._plan.corners import Junction
from fdplate._plan.members import BEAM, CLAMPED, HELD, RIGID, TORSION, Column, Wall
from fdplate._plan.paths import Extent, Path, Point, curve, with_stations
from fdplate._plan.sections import Section
from fdplate._plan.stiffnesses import with_stiffnesses


class Crossing(NamedTuple):
    """At some `shares` of its way, a straight line crosses lines of the plan that have one `tangent`.

    There is slab `towards` one side of them. Both are directions x + iy. Where two lines meet at the crossing, each
    has a `weight` of a half.
    """

    shares: Floats
    tangent: complex
    towards: complex
    weight: float = 1.0


class SlabPart(NamedTuple):
    """A part of the slab that has one `section`."""

    polygon: shapely.Polygon
    section: int


class Plan(ABC):
    """The `model` has every member by its stiffness and lies in the plan's coordinates. `typed` is its author's.

    On a sector or a circle, x is the radius and y the angle in degrees. A `closed` one joins the angles 0 and 360.
    Coordinates that differ by `snap` are the same, and a point within `slack` of the slab lies on it.
    """

    sections: list[Section]
    walls: Sequence[Wall]
    beam_paths: list[Path]
    hinge_paths: list[Path]
    columns: Sequence[Column]
    # Whether all of it is made of rectangles and lines along x and y.
    square: bool
    # How far the chords of an arc may lie from it.
    hair = 0.0

    def __init__(self, typed: Model) -> None:
        self.typed, self.origin = typed, origin_of(typed)
        self.model = model = in_plan(typed)
        self.polar, self.closed, self.disc, self.skew = model._polar, model._closed, model._disc, model._skew
        self.extent = self._find_extent()
        self.snap = [SAME_PLACE * (high - low) for low, high in self.extent]
        self.slack = self.snap
        self.model = model = with_stiffnesses(model, self._thickness_over)
        self.linear, self.membrane, self.thick = model._one_way is None, model._membrane, model._thick
        self.tensionless = bool(model.foundation and model.foundation.tensionless)

    @property
    @abstractmethod
    def slab_parts(self) -> list[SlabPart]: ...

    @property
    @abstractmethod
    def junctions(self) -> list[Junction]:
        """The points where lines meet, end or turn."""

    @abstractmethod
    def reaches(self, wall: Wall) -> list[tuple[float, float]]:
        """The stations between which a wall has something to hold."""

    @abstractmethod
    def flags_at(self, x: float, y: float) -> int:
        """The flags of all the lines that pass through a point."""

    @abstractmethod
    def tilts_taken(self, x: float, y: float) -> list[complex]:
        """The directions x + iy in which beams can take a couple at a point. A plate alone cannot."""

    @abstractmethod
    def on_a_line(self, x: float, y: float) -> bool:
        """Whether values may jump at a point."""

    @abstractmethod
    def crossings(self, start: Point, end: Point) -> list[Crossing]: ...

    @abstractmethod
    def stops(self, path: Path) -> Floats:
        """The stations of a member at which other lines meet it."""

    @abstractmethod
    def coordinates(self, axis: int) -> Floats:
        """Those on an axis at which lines end or run across it, from edge to edge."""

    @abstractmethod
    def covered(self, box: Extent) -> shapes.Covered:
        """The slab within a box."""

    @abstractmethod
    def outer_edges(self) -> list[Path]:
        """The outline of the slab, with the notches that openings make in it."""

    @abstractmethod
    def unheld_lines(self) -> tuple[list[Path], list[Path]]:
        """The free edges, and the lines between two sections."""

    def _find_extent(self) -> Extent:
        """The box around the plate, or around a grillage."""
        plate = self.model.plate
        if plate and (plate.outline or self.skew):
            x0, y0, x1, y1 = shapes.simple_polygon(self.sides, "plate.outline", self.point).bounds
            return (x0, x1), (y0, y1)
        if plate:
            return plate._extent
        ends = [point for beam in self.model.beams for point in (beam.start, beam.end)]
        (x0, x1), (y0, y1) = ((min(values), max(values)) for values in zip(*ends, strict=True))
        size = max(x1 - x0, y1 - y0)
        # A single line of beams still needs a panel beside it to carry its unknowns.
        x1, y1 = (high if high - low > SAME_PLACE * size else low + size for low, high in ((x0, x1), (y0, y1)))
        return (x0, x1), (y0, y1)

    @property
    def ranges(self) -> Extent:
        """What tapers, profiles and tables of pressure span. On a parallelogram x is measured from the left edge."""
        return self.model.plate._extent if self.skew and self.model.plate else self.extent

    @cached_property
    def sides(self) -> list[Path]:
        """The sides of the plate, in their order round it."""
        plate = self.model.plate
        if plate is None:
            return []
        if plate.outline:
            return shapes.outline_sides(plate.outline, "plate", self.point)
        return shapes.ring(shapes.box_corners(plate._extent, self.skew))

    def edge_path(self, name: str) -> Path:
        assert self.model.plate
        number = self.model.plate._edge_names.index(name)
        # A rectangle's ring begins with its bottom edge.
        return self._counted(self.sides[number if self.model.plate.outline else (3, 1, 0, 2)[number]])

    def path_of(self, line: Any, field: str = "") -> Path:
        """That of a wall, beam, hinge or line load as it was typed, with its stations."""
        return self._counted(curve(line.start, line.end, line.through, f"{field}.through", self.point))

    def as_typed(self, load: Any) -> Path:
        """That of a line load, from its start to its end."""
        return curve(load.start, load.end, load.through, "", self.point)

    def _counted(self, path: Path) -> Path:
        """On a parallelogram, the stations along the skew are values of y."""
        rise = path.end - path.start
        along_skew = self.skew and not path.sweep and abs(rise.real - self.skew * rise.imag) <= 2 * self.slack[0]
        return with_stations(path, self.origin, 1 if along_skew and rise.imag else None)

    def polygon_of(self, item: Any, field: str = "") -> shapely.Polygon:
        """That of an opening, a region or a patch."""
        return shapes.simple_polygon(shapes.sides_of(item, field, self.skew, self.point), field, self.point)

    @cached_property
    def slab(self) -> Any:
        found = shapely.union_all([face.polygon for face in self.slab_parts])
        shapely.prepare(found)
        return found

    @cached_property
    def by_thickness(self) -> dict[int, Any]:
        """The slab of each thickness, under the number of the first section that has it."""
        keys, found = [repr((each.thickness, each.rate)) for each in self.sections], dict[int, list[Any]]()
        for face in self.slab_parts:
            found.setdefault(keys.index(keys[face.section]), []).append(face.polygon)
        return {section: shapely.union_all(found[section]) for section in sorted(found)}

    @cached_property
    def bars(self) -> complex:
        """The direction x + iy of the x bars."""
        design = self.model.design
        angle = math.radians(design.angle) if design and design.angle and not self.polar else 0.0
        return complex(round(math.cos(angle), 15), round(math.sin(angle), 15))

    def encloses(self, shape: Any) -> bool:
        """Whether a shape lies within the plate's outline, openings or not."""
        x0, y0, x1, y1 = shape.bounds
        (left, right), (bottom, top) = self.extent
        return bool(max(left - x0, x1 - right) <= self.slack[0] and max(bottom - y0, y1 - top) <= self.slack[1])

    def within_outline(self, x: Any, y: Any) -> Bools:
        return self.within_extent(x, y)

    def within_extent(self, x: Floats, y: Floats) -> Bools:
        ((x0, x1), (y0, y1)), (dx, dy) = self.extent, self.slack
        return (x >= x0 - dx) & (x <= x1 + dx) & (y >= y0 - dy) & (y <= y1 + dy)

    def on_slab(self, x: Any, y: Any) -> Bools:
        return np.asarray(shapely.intersects_xy(self.slab, x, y))

    def has_slab_beside(self, places: Any, directions: Any) -> Bools:
        """For points x + iy on a line."""
        x, y = self.nudged(places, directions)
        return self.on_slab(x, y)

    def nudged(self, places: Any, directions: Any) -> tuple[Floats, Floats]:
        """Points on a line, moved just far enough to lie on one side of it."""
        along_x, along_y = (2 * max(self.hair, 1.5 * snap) for snap in self.snap)
        y = np.imag(places) + along_y * np.imag(directions)
        return np.real(places) + along_x * np.real(directions), y % 360 if self.closed else y

    def _thickness_over(self, beam: Line) -> float:
        """That of the slab at the middle of a beam."""
        return self.typed_thickness(complex(self.path_of(beam, f"beams[{self.model.beams.index(beam)}]").point(0.5)))

    def typed_thickness(self, place: complex) -> float:
        """As the plate and its regions give it, and so also in an opening."""
        assert self.model.plate
        at = shapely.Point(place.real, place.imag)
        for index, region in reversed(list(enumerate(self.model.regions))):
            if region.thickness and self.polygon_of(region, f"regions[{index}]").distance(at) <= self.snap[0]:
                return region.thickness
        section = Section.of_plate(self.model.plate, self.ranges)
        coordinate = place.imag if section.axis else place.real - self.skew * place.imag
        return section.thickness * (section.base + section.rate * coordinate)

    def follows(self, axis: int, value: float) -> bool:
        """Whether every grid on this plan has a line right across it, at this coordinate."""
        return False

    def _edge_walls(self) -> list[Wall]:
        """One for each edge that is not free."""
        found = []
        for name in self.model.plate._edge_names if self.model.plate else ():
            edge = edge_table(self.model.edges, name)
            if (rigid := RIGID[edge._condition]) or edge.k or edge.k_rotation:
                path = self.edge_path(name)
                found.append(Wall(name, f"edges.{name}", path, rigid, edge.k, edge.k_rotation, sense=edge._sense))
        return found

    def _joint_walls(self) -> list[Wall]:
        """To the slab beside it, a joint with another face is like a clamp."""
        found = []
        for joint in self.model._joints or ():
            path = self._counted(Path(complex(*joint.start), complex(*joint.end)))
            found.append(Wall(joint.name, joint.field, path, HELD | CLAMPED, 0.0, 0.0, joint.thickness, joint=joint))
        return found

    def _support_walls(self) -> list[Wall]:
        found = []
        for index, (support, typed) in enumerate(zip(self.model.supports, self.typed.supports, strict=True)):
            if support.type == "line":
                field = f"supports[{index}]"
                wall = Wall(
                    name=support.name or field,
                    field=field,
                    path=self.path_of(support, field),
                    rigid=RIGID[support.condition] & ~(HELD if support.k else 0),
                    k=support.k or 0.0,
                    k_rotation=both(support.k_rotation)[0],
                    thickness=getattr(typed, "thickness", None) or 0.0,
                    settlement=support.settlement,
                    case=support.case,
                    sense=support._sense,
                )
                found.append(wall)
        return found

    def _find_columns(self) -> list[Column]:
        found, beams = [], list(zip(self.model.beams, self.beam_paths, strict=True))
        size = max(high - low for low, high in self.extent)
        for index, support in enumerate(self.model.supports):
            if support.type == "point":
                field, box = f"supports[{index}]", footprints.box_of(self.model, support)
                seats = footprints.seats(support, beams, SAME_PLACE * size, 2 * footprints.NARROWEST * size)
                found.append(Column(support.name or field, field, support, box, seats))
        return found

    def _beam_flags(self) -> list[int]:
        kinds: dict[tuple[float, ...], int] = {}
        numbers = [kinds.setdefault((each.EI, each.GJ, each.EA, each.offset), len(kinds)) for each in self.model.beams]
        return [BEAM | (TORSION if beam.GJ else 0) | k << 8 for beam, k in zip(self.model.beams, numbers, strict=True)]

    def restraint(self, edge: str, flags: int) -> str:
        """What a part of an edge with these flags prevents in the plane, as a word of `InPlane`."""
        if given := given_restraint(self.model.in_plane, edge):
            return given
        if self.model._joints is not None:
            return "free"
        rigid = flags & (HELD | CLAMPED)
        # A clamp that let the slab slide would not hold a composite section plane.
        return (
            "normal" if rigid == CLAMPED else "fixed" if rigid and rigid != HELD and self.model._composite else "free"
        )

    @cached_property
    def bedded(self) -> bool:
        return self.model._bedded and any(self.sections[face.section].k for face in self.slab_parts)

    @cached_property
    def soil_moduli(self) -> Floats:
        return np.array([section.k for section in self.sections])

    @property
    def field_count(self) -> int:
        """The deflection, two displacements in the plane if it stretches, and two shear strains if it is thick."""
        return 1 + 2 * self.membrane + 2 * self.thick

    @property
    def tapered(self) -> bool:
        return any(section.rate for section in self.sections)

    @cached_property
    def section_table(self) -> Floats:
        return np.array([section.row(self.skew) for section in self.sections] or [(np.nan,) * 8])

    @cached_property
    def rigidities(self) -> Floats:
        """For each section, the larger of its two."""
        return np.array([max(section.Dx, section.Dy) for section in self.sections] or [np.nan])

    @cached_property
    def profiles(self) -> Floats:
        """[section, axis]: the base and the rate of the thickness profile."""
        return np.array([[section.profile(axis) for axis in (0, 1)] for section in self.sections])

    def profile_at(self, x: Any, y: Any, sections: Any) -> Any:
        """The local thickness as a share of its section's."""
        *_, base, rate_x, rate_y = self.section_table.T
        return base[sections] + rate_x[sections] * x + rate_y[sections] * y

    def thickness_at(self, x: Any, y: Any, sections: Any) -> Any:
        return np.array([each.thickness for each in self.sections])[sections] * self.profile_at(x, y, sections)

    def lies_on(self, path: Path, x: Any, y: Any) -> Any:
        """Whether points lie on a member."""
        gaps = [x + 1j * (y + turn) - path.nearest(x + 1j * (y + turn)) for turn in self.turns]
        return np.any(
            [(abs(gap.real) <= 1.5 * self.slack[0]) & (abs(gap.imag) <= 1.5 * self.slack[1]) for gap in gaps], 0
        )

    def lets_go_at(self, x: float, y: float) -> bool:
        """Whether a point lies on a wall that only pushes or only pulls."""
        return any(self.lies_on(wall.path, x, y) for wall in self.walls if wall.sense)

    def slack_along(self, path: Path) -> float:
        return self.slack[path.along or 0]

    def snap_along(self, path: Path) -> float:
        return self.snap[path.along or 0]

    def per_station(self, path: Path) -> float:
        """The length of one unit of the stations of a path."""
        if self.polar:
            return float(self.unit_lengths(path.start.real)[path.along or 0])
        return path.length / (path.stations[1] - path.stations[0])

    def arc(self, x: Any) -> Any:
        """The length of a unit of y at `x`. On a sector that is one degree of arc."""
        return x * (math.pi / 180) if self.polar else 1.0

    def unit_lengths(self, x: Any) -> tuple[Any, Any]:
        return 1.0, self.arc(x)

    def to_user(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (x + self.origin[0], y + self.origin[1]) if any(self.origin) else (x, y)

    def from_user(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (x - self.origin[0], y - self.origin[1]) if any(self.origin) else (x, y)

    def apart(self, axis: int, first: Any, second: Any) -> Any:
        """The difference between two coordinates, the short way round on a circle."""
        gap = np.abs(first - second)
        return np.minimum(gap, np.abs(360 - gap)) if axis and self.closed else gap

    @property
    def turns(self) -> Sequence[float]:
        """What may be added to y without moving a point."""
        return (0.0, -360.0, 360.0) if self.closed else (0.0,)

    def point(self, x: float, y: float) -> str:
        """As the user would type it."""
        digits = 10 if any(self.origin) else 6
        x, y = self.to_user(x, y)
        return f"({x + 0.0:.{digits}g}, {y + 0.0:.{digits}g})"
