"""The geometry of a model: its slab, and all its lines joined into a network."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._errors import ModelError
from fdplate._geometry import footprints
from fdplate._geometry.axes import axes_of
from fdplate._geometry.fields import Field
from fdplate._geometry.footprints import Footprint
from fdplate._geometry.members import VOID
from fdplate._geometry.primitives import network, shapes
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.network import Step
from fdplate._geometry.primitives.paths import SAG, Extent, Path, as_point, curve, fineness_for
from fdplate._geometry.sections import Material, SlabSection
from fdplate._geometry.stiffnesses import with_stiffnesses
from fdplate._model.entries.loads import MovingLoad, PatchLoad
from fdplate._model.entries.members import Beam
from fdplate._model.model import Model
from fdplate._model.validation.consistency import SAME_PLACE
from fdplate._types import Bools, Complexes, Floats, Geometries, Ints

# Ends that miss each other by this share of the shorter side of the box around the slab are joined. Where all follows
# the axes, every coordinate can be typed exactly, and so the second share will do.
JOINED, JOINED_ON_AXES = 2e-4, 2e-5
# A table of thicknesses with more kinks than this along an axis is a smooth surface that was sampled.
_MOST_KINKS = 24


class Route(NamedTuple):
    """A line as it was joined: its `path`, and its `steps` along the arms."""

    path: Path
    steps: list[Step]


class SlabPart(NamedTuple):
    """A part of the slab that has one `section`."""

    polygon: shapely.Polygon
    section: int


class Drawing:
    """The slab and the lines of a model, joined into a network.

    The `model` lies in the plan's coordinates, and has every member by its stiffness. `typed` is its author's.

    Every line where a moment may kink or jump is made of `arms`, which meet only at their `nodes`. ``beside[arm]`` are
    the `sections` on its left and right. `routes` has every line by its field, such as "beams[2]" or "edges.left".

    Coordinates that differ by `snap` are the same. Lines that miss each other by the `slack` are joined, and a point
    within it lies on the slab. A point that is a `nudge` off a line lies on one side of its chords. The tighter
    `tol` is, the more of those an arc has.
    """

    def __init__(self, typed: Model, tol: float = 1e-3) -> None:
        self.typed, self.axes = typed, axes_of(typed)
        self.model = self.axes.drawn(typed)
        # Whether all of it is made of rectangles and of lines along x and y.
        self.square = typed._on_axes and not self.axes.turning
        self.extent = self._find_extent()
        self.snap, self.slack = self._find_tolerances()
        self.model = with_stiffnesses(self.model, self._thickness_over)
        self._join(self._areas(), self._lines(), fineness_for(tol))
        self.sweeps, self.lengths = self.bundle.sweeps, self.bundle.lengths
        sags = [SAG * arm.length / max(abs(arm.sweep), 1) for arm in self.arms if arm.sweep]
        self.nudge = 3 * self.snap + 2 * max(sags, default=0.0)
        self.sections: list[SlabSection] = []
        self.slab_parts: list[SlabPart] = []
        self.outline = shapes.box_polygon(self.extent)
        if self.model.plate:
            self._fill_slab()
        self.beside = self._sections_beside()

    def _find_extent(self) -> Extent:
        """The box around the plate, or around a grillage."""
        plate = self.model.plate
        if plate and self.square:
            return plate._extent
        if plate:
            return shapes.box_around(shapes.simple_polygon(self._plate_rings, "plate.outline", self.point))
        paths = [self.as_typed(beam, f"beams[{index}]") for index, beam in enumerate(self.model.beams)]
        (x0, x1), (y0, y1) = shapes.box_around(shapely.multilinestrings(network.strings(paths)))
        # The box around a single line of beams still needs an area, for the tree to grow in.
        size = max(x1 - x0, y1 - y0)
        x1, y1 = (high if high - low > JOINED * size else low + size for low, high in ((x0, x1), (y0, y1)))
        return (x0, x1), (y0, y1)

    def _find_tolerances(self) -> tuple[float, float]:
        """The `snap` and the `slack`."""
        short, long = sorted(high - low for low, high in self.extent)
        snap = SAME_PLACE * min(long, 10 * short)
        if self.axes.turning:
            return snap, JOINED_ON_AXES * long
        if self.square:
            return snap, max(JOINED_ON_AXES * short, 3 * SAME_PLACE * long)
        return snap, JOINED * max(short, self.ranges[0][1] if self.axes.skew else 0.0)

    @property
    def has_slab(self) -> bool:
        """Whether there is a slab. A grillage has none, and so no `sections`."""
        return bool(self.sections)

    @property
    def ranges(self) -> Extent:
        """The ranges of x and y that tapers, profiles and tables span."""
        plate = self.model.plate
        return plate._extent if plate and not plate.outline else self.extent

    def point(self, x: float, y: float) -> str:
        """A point of the plan, as the user would type it."""
        digits = 10 if any(self.axes.origin) else 6
        x, y = self.axes.to_user(x, y)
        return f"({x + 0.0:.{digits}g}, {y + 0.0:.{digits}g})"

    @cached_property
    def _plate_rings(self) -> shapes.Rings:
        plate = self.model.plate
        if plate is None:
            return []
        if plate.outline:
            return [shapes.outline_sides(plate.outline, "plate", self.point)]
        return self.axes.rings(plate._extent)

    @property
    def sides(self) -> list[Path]:
        """The sides of the plate, in their order round it."""
        return [side for ring in self._plate_rings for side in ring]

    @cached_property
    def edges(self) -> dict[str, Path]:
        """The sides of the plate by their names, with their stations. A disc has no inner one."""
        plate = self.model.plate
        if plate is None:
            return {}
        paths = self.sides
        if not plate.outline:
            places = [(axis, at) for axis, ends in enumerate(self.ranges) for at in ends]
            paths = [self.axes.across(axis, at, self.ranges) for axis, at in places]
        named = zip(plate._edge_names, paths, strict=False)
        return {name: self.axes.counted(path, self.slack) for name, path in named if path.length > self.snap / 100}

    def as_typed(self, line: Any, field: str = "") -> Path:
        """The path of a wall, a beam, a hinge or a line load, from its start to its end."""
        return curve(line.start, line.end, line.through, f"{field}.through", self.point)

    def rings_of(self, area: Any, field: str) -> shapes.Rings:
        """The sides of an opening, a region or a patch."""
        if area.outline:
            return [shapes.outline_sides(area.outline, field, self.point)]
        if area.diameter:
            return [shapes.circle(area.at, area.diameter)]
        return self.axes.rings(area._box)

    def polygon_of(self, area: Any, field: str = "") -> shapely.Polygon:
        """The polygon of an opening, a region or a patch."""
        return shapes.simple_polygon(self.rings_of(area, field), field, self.point)

    def footprint(self, force: Any) -> Footprint:
        """The footprint of a column or a point load."""
        return footprints.of(self.axes, force, 100 * self.snap)

    @cached_property
    def thickness_field(self) -> Field | None:
        """The plate's thickness, if it varies."""
        varying = self.model.plate and self.model.plate._varying_thickness
        return Field(varying, self.axes, self.ranges, "plate.thickness") if varying else None

    @cached_property
    def thickness_is_followed(self) -> bool:
        """Whether the thickness is known to be smooth between the lines of the drawing."""
        field = self.thickness_field
        return not field or not (field.function or any(len(field.kinks(axis)) > _MOST_KINKS for axis in (0, 1)))

    def _thickness_over(self, beam: Beam) -> float:
        """The thickness of the slab at the middle of a beam."""
        return self.typed_thickness(complex(self.as_typed(beam, f"beams[{self.model.beams.index(beam)}]").point(0.5)))

    def typed_thickness(self, place: complex) -> float:
        """The thickness as the plate and its regions give it, and so also in an opening."""
        assert self.model.plate
        at = shapely.Point(place.real, place.imag)
        for index, region in reversed(list(enumerate(self.model.regions))):
            if region.thickness and self.polygon_of(region, f"regions[{index}]").distance(at) <= self.snap:
                return region.thickness
        if self.thickness_field:
            return float(self.thickness_field.at(place.real, place.imag))
        return float(self.model.plate.thickness or np.nan)

    def _areas(self) -> dict[str, shapes.Rings]:
        """The plate, the openings and the regions."""
        areas = {"plate": self._plate_rings}
        for table in ("openings", "regions"):
            for index, entry in enumerate(getattr(self.model, table)):
                field = f"{table}[{index}]"
                areas[field] = self.rings_of(entry, field)
                if entry.outline:
                    shapes.simple_polygon(areas[field], f"{field}.outline", self.point)
        return areas

    def _lines(self) -> dict[str, Path]:
        """The edges, joints, walls, beams, hinges and line loads."""
        lines = {f"edges.{name}": path for name, path in self.edges.items()}
        for joint in self.model._joints or ():
            lines[joint.field] = self.axes.counted(Path(complex(*joint.start), complex(*joint.end)), self.slack)
        for table in ("supports", "beams", "hinges", "loads"):
            for index, entry in enumerate(getattr(self.model, table)):
                if getattr(entry, "start", None) and not isinstance(entry, MovingLoad):
                    field = f"{table}[{index}]"
                    lines[field] = self.axes.counted(self.as_typed(entry, field), self.slack)
        return lines

    def _creases(self) -> Iterator[Path]:
        """The lines that hold nothing, but across which the solution is not smooth and no leaf could be split."""
        model, field = self.model, self.thickness_field
        for force in (*model.supports, *model.loads):
            if force.type == "point" and any(force.size) and (line := self.footprint(force).line):
                yield line
        for axis, (low, high) in enumerate(self.ranges):
            places = field.kinks(axis) if field and self.thickness_is_followed else []
            if not self.axes.is_plain(axis):
                places += [at for load in model.loads for at in load._kinks(axis)]
            yield from (self.axes.across(axis, at, self.ranges) for at in sorted(set(places)) if low < at < high)
        for load in model.loads:
            if load.type == "horizontal" and (field or self.axes.turning):
                for ring in self.axes.rings((load.x or self.ranges[0], load.y or self.ranges[1])):
                    yield from ring

    def _join(self, areas: dict[str, shapes.Rings], lines: dict[str, Path], fineness: int) -> None:
        """Join the sides of the `areas` and the `lines` into arms, and move point forces on to the lines that they
        almost touch.
        """
        model, sides = self.model, [side for rings in areas.values() for ring in rings for side in ring]
        forces = [
            (table, index, entry)
            for table in ("supports", "loads")
            for index, entry in enumerate(getattr(model, table))
            if entry.type == "point" and not any(entry.size)
        ]
        marks = [complex(*entry.at) for _, _, entry in forces] + list(self._ends_of_bond(lines))
        joined = network.join([*sides, *lines.values(), *self._creases()], len(self.sides), marks, self.slack)
        joined = joined._replace(arms=[replace(arm, fineness=fineness) for arm in joined.arms])
        self.nodes, self.arms, self.ends = joined.nodes, joined.arms, joined.ends
        self.routes = {
            field: Route(joined.paths[number], joined.steps[number]) for number, field in enumerate(lines, len(sides))
        }
        for field, route in self.routes.items():
            if not route.steps and not field.startswith("edges"):
                raise ModelError(
                    f"{field} at {self.point(*as_point(lines[field].start))} is too short to model. Make it over "
                    f"{self.slack:.2g} long, or remove it."
                )
        numbers = iter(range(len(sides)))
        self._joined_areas = {
            field: [[arm for _ in ring for arm in joined.taken(next(numbers))] for ring in rings]
            for field, rings in areas.items()
        }
        self._on_areas = sorted({step.arm for steps in joined.steps[: len(sides)] for step in steps})
        self._on_lines = sorted({step.arm for steps in joined.steps[len(sides) :] for step in steps})
        tables: dict[str, list[Any]] = {"supports": list(model.supports), "loads": list(model.loads)}
        for (table, index, entry), at in zip(forces, joined.marks.tolist(), strict=False):
            tables[table][index] = entry.model_copy(update={"at": as_point(at)})
        tables["loads"] = [self._up_to_skew_edges(load) for load in tables["loads"]]
        self.model = model.model_copy(update={table: tuple(entries) for table, entries in tables.items()})

    def _up_to_skew_edges(self, load: Any) -> Any:
        """A patch whose range ends on the skew edges where it almost does. Such a range cannot be typed without
        rounding.
        """
        if not (self.axes.skew and isinstance(load, PatchLoad) and load.x):
            return load
        ends = [next((edge for edge in self.ranges[0] if abs(x - edge) <= self.slack), x) for x in load.x]
        return load.model_copy(update={"x": tuple(ends)}) if ends[0] < ends[1] else load

    def _ends_of_bond(self, lines: dict[str, Path]) -> Iterator[complex]:
        """The points at which beams begin or cease to be bonded to the slab."""
        for index, beam in enumerate(self.model.beams):
            path = lines[f"beams[{index}]"]
            for share in (path.share_at(end) for stretch in beam.unbonded for end in stretch):
                if path.sweep:
                    raise ModelError(f"beams[{index}].unbonded: is not supported on a curved beam. Remove it.")
                if abs(share - 0.5) > 0.5 + self.slack / path.length:
                    low, high = path.stations
                    raise ModelError(
                        f"beams[{index}].unbonded: lies beyond the beam. Keep it between {low:g} and {high:g}."
                    )
                yield complex(path.point(share))

    def _joined_polygon(self, field: str) -> Geometry:
        rings = self._joined_areas[field]
        polygon = shapely.make_valid(shapes.polygon(rings)) if rings[0] else shapely.Polygon()
        if polygon.area <= self.slack * polygon.length / 4:
            raise ModelError(f"{field} is too narrow to model. Make it over {self.slack:.2g} wide, or remove it.")
        return polygon

    def _fill_slab(self) -> None:
        """Find the `sections` and the `slab_parts`: the polygons between the sides of the plate, its openings and
        regions.
        """
        model, plate = self.model, self.model.plate
        assert plate
        self.outline = self._joined_polygon("plate")
        shapely.prepare(self.outline)
        polygons = shapely.get_parts(shapely.polygonize(self.strings[self._on_areas]))
        x, y = shapely.get_coordinates(shapely.point_on_surface(polygons)).T
        inside = solid = shapely.contains_xy(self.outline, x, y)
        plain = Material(model.foundation.k if model.foundation else 0.0)
        materials = [plain] * len(polygons)
        for table in ("regions", "openings"):
            for index, entry in enumerate(getattr(model, table)):
                field = f"{table}[{index}]"
                covered = shapely.contains_xy(self._joined_polygon(field), x, y) & inside
                if not covered.any():
                    at = self.point(*network.middle_of(self._joined_areas[field][0][0]))
                    raise ModelError(f"{field}: at {at} it lies wholly off the plate. Move it or remove it.")
                if table == "openings":
                    solid = solid & ~covered
                    continue
                for number in np.flatnonzero(covered):
                    materials[number] = materials[number].under(entry)
        if not solid.any():
            raise ModelError("openings: they remove the whole plate. Make them smaller.")
        kinds = list(dict.fromkeys([plain, *materials]))
        self.sections = [material.section(plate) for material in kinds]
        self.slab_parts = [SlabPart(polygons[k], kinds.index(materials[k])) for k in np.flatnonzero(solid)]

    def _sections_beside(self) -> Ints:
        """[arm, side]: the section on the left and on the right of each arm."""
        middles, rises = np.empty((2, len(self.arms)), dtype=complex)
        for k, arm in enumerate(self.arms):
            joints = arm.chords() @ [1, 1j]
            first, last = joints[len(joints) // 2 - 1 : len(joints) // 2 + 1]
            middles[k], rises[k] = (first + last) / 2, last - first
        beside = middles[:, None] + 1j * (rises / np.abs(rises))[:, None] * [self.snap / 100, -self.snap / 100]
        return self.section_at(beside.real.ravel(), beside.imag.ravel()).reshape(-1, 2)

    def section_at(self, x: Floats, y: Floats) -> Ints:
        """The section at points that lie on no line."""
        polygons, sections = self._part_tree.geometries, np.full(len(x), VOID)
        shapely.prepare(polygons)
        point, part = self._part_tree.query(shapely.points(x, y))
        inside = shapely.contains_xy(polygons[part], x[point], y[point])
        sections[point[inside]] = np.array([slab_part.section for slab_part in self.slab_parts], dtype=int)[
            part[inside]
        ]
        return sections

    @cached_property
    def _part_tree(self) -> shapely.STRtree:
        return shapely.STRtree([part.polygon for part in self.slab_parts])

    @cached_property
    def slab(self) -> Geometry:
        polygons = [part.polygon for part in self.slab_parts] or [shapely.Polygon()]
        slab = shapely.union_all(polygons) if len(polygons) > 1 else polygons[0]
        shapely.prepare(slab)
        return slab

    @cached_property
    def strings(self) -> Geometries:
        """The chords of each arm."""
        return network.strings(self.arms)

    @cached_property
    def bare(self) -> Bools:
        """Which arms have slab on neither side."""
        return np.asarray(self.beside.max(axis=1) == VOID)

    @cached_property
    def slits(self) -> Ints:
        """The arms that bound or divide the slab."""
        divides = self.beside[:, 0] != self.beside[:, 1]
        divides[self._on_lines] = True
        return np.flatnonzero(~self.bare & divides)

    @cached_property
    def chords(self) -> tuple[Floats, Ints]:
        """[chord, end, axis] of all `slits`, and the arm of each."""
        joints, owner = shapely.get_coordinates(self.strings[self.slits], return_index=True)
        # At the crest of an arc, rounding could leave a whole chord outside the box that the leaves fill.
        joints = np.clip(joints, *np.transpose(self.extent))
        first = np.flatnonzero(np.diff(owner) == 0)
        return np.stack([joints[first], joints[first + 1]], axis=1), self.slits[owner[first]]

    @cached_property
    def bundle(self) -> Bundle:
        """The `arms` as arrays."""
        return Bundle(self.arms)

    def along_arms(self, arms: Ints, shares: Floats) -> tuple[Complexes, Complexes]:
        """The points and the tangents at `shares` of the way along some arms."""
        return self.bundle.point(arms, shares), self.bundle.tangent(arms, shares)
