"""The control perimeters of a slab: round each concentrated force, each group of them, and the ends of walls.

A perimeter belongs to a place. Whether the force there is a column, a pile or a load makes no difference to it.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry
from shapely.ops import substring

from fdplate._codes.perimeters import BESIDE_A_BEAM
from fdplate._design_values.control_perimeters import wall_ends
from fdplate._design_values.control_perimeters.groups import Forces
from fdplate._design_values.control_perimeters.perimeters import Around, Loop
from fdplate._design_values.plan_layout.setting_out import PointForce, SettingOut
from fdplate._design_values.plan_layout.slab_geometry import CHORDS_OF_A_CORNER, Bearer, hull, places_in
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._model import reinforcement
from fdplate._types import Complexes, Geometries

# The length of a circle, over that of the polygon of 24 sides which stands in for it and has its area.
_ROUND = math.sqrt(math.pi / 24 / math.tan(math.pi / 24))
# In depths. A member that is closer than this to one that opposes it bears on that directly.
_LEAST_CLEARANCE = 0.1
# A thicker part that covers more than this share of the slab is no drop panel.
_LARGEST_PANEL = 0.25
NEXT_FACE, DROP_PANEL = ", up to the next face", ", outside the drop panel"
NO_PERIMETER = "no perimeter round it lies on the slab"


class ControlPerimeter(NamedTuple):
    """A perimeter at a `distance` from the `loaded` area of some point forces, which have `numbers`, or of a wall.

    Its `kind` says how far it goes round, and a `remark` which one of its member's it is. `thickness` is the least
    on it, or on a band beam the mean. A `plain` one runs out to no edge. `edges` and `across` are as in `Ends`.
    """

    member: str
    kind: str
    remark: str
    at: Point
    numbers: list[int]
    loop: Loop
    distance: float
    thickness: float
    note: str
    loaded: Geometry
    plain: bool = False
    edges: Mapping[complex, float] = {}
    across: bool = False

    @property
    def place(self) -> str:
        return self.kind + self.remark


class ControlPerimeters:
    """The punching perimeters of a slab: the `shortest` of each place, and the `rivals` that are nearly as short.

    The checks of a code try all of those. The design table without a code has rows for just the `listed` ones, which
    leave out a perimeter that would repeat another. A point force that is in none of these is in `left_out`, with the
    reason.
    """

    def __init__(self, set_out: SettingOut, forces: Forces) -> None:
        self.set_out, self.geometry, self.plan, self.forces = set_out, set_out.geometry, set_out.plan, forces
        concrete = reinforcement.of(self.plan.model)
        self._code = concrete.code if concrete else None
        self._rounded = bool(self._code and self._code.ROUNDED)
        self.shortest: list[ControlPerimeter] = []
        self.rivals: list[ControlPerimeter] = []
        self.listed: list[ControlPerimeter] = []
        self.left_out: list[tuple[PointForce, str]] = []
        if not self.plan.has_slab:
            return
        on_slab = [k for k, point_force in enumerate(set_out.point_forces) if point_force.bears_on != "wall"]
        in_the_open = [k for k in on_slab if not self.on_narrow_beam([k])]
        groups = forces.groups(in_the_open, cache(lambda k: self._depth_under([k])), self._depths)
        for numbers in sorted([[k] for k in on_slab] + groups, key=lambda group: (max(group), len(group))):
            self._add(numbers)
        for end in wall_ends.find(self.geometry, self._depths, rounded=self._rounded):
            at = as_point(end.at)
            control = ControlPerimeter(
                end.name, end.kind, "", at, [], end.loop, end.distance, 0.0, "", end.around.loaded
            )
            self.shortest.append(self._described(control))
        self._choose_listed()

    @cached_property
    def _depths(self) -> float:
        """How many depths from the face a perimeter lies. A given distance keeps its ratio to the depth."""
        if self._code:
            return float(self._code.PERIMETER)
        design = self.plan.model.design
        return design.perimeter / self.geometry.depth() if design and design.perimeter else 1.0

    def point_forces(self, numbers: list[int]) -> list[PointForce]:
        return [self.set_out.point_forces[k] for k in numbers]

    def tension_face(self, numbers: list[int]) -> str:
        """The face that some point forces, or else a wall, stretch when their force is positive."""
        return "bottom" if numbers and self.set_out.point_forces[numbers[0]].loads else "top"

    def _loaded(self, numbers: list[int]) -> Geometry:
        """The hull of the footprints of some point forces."""
        return hull(np.concatenate([places_in(self.set_out.shapes[k]) for k in numbers]))

    def _beams_over(self, numbers: list[int]) -> list[Bearer]:
        loaded, seated = self._loaded(numbers), any(point_force.bears_on for point_force in self.point_forces(numbers))
        beams = (bearer for bearer in self.geometry.bearers if not bearer.wall)
        return [beam for beam in beams if beam.body.intersects(loaded if seated else loaded.centroid)]

    def bands(self, numbers: list[int]) -> list[Bearer]:
        """The band beams over some point forces, through which those can punch.

        Such a beam is at least as wide as the shorter side of the loaded area, plus the overall depth of beam and slab.
        """
        if not numbers:
            return []
        loaded, wide = self._loaded(numbers), []
        for beam in self._beams_over(numbers):
            height = beam.depth + self.geometry.thickness_in(loaded)
            across = min(np.abs(np.diff(places_in(loaded.oriented_envelope))), default=0.0)
            if beam.width >= across + height and beam.body.contains(loaded.centroid):
                wide.append(beam)
        return wide

    def on_narrow_beam(self, numbers: list[int]) -> bool:
        """Whether some point forces bear on beams that take their share as beam shear."""
        return bool(self._beams_over(numbers)) and not self.bands(numbers)

    def thickness_under(self, numbers: list[int]) -> float:
        """The thickness of the slab at some point forces, with any band beam."""
        band = max((band.depth for band in self.bands(numbers)), default=0.0)
        return self.geometry.thickness_in(self._loaded(numbers)) + band

    def _depth_under(self, numbers: list[int]) -> float:
        return self.geometry.depth(self.thickness_under(numbers), self.tension_face(numbers))

    def _grown(self, numbers: list[int], distance: float) -> Complexes:
        """The corners of the footprints of some point forces, grown by a distance."""
        footprints = (point_force.footprint for point_force in self.point_forces(numbers))
        return np.concatenate(
            [self.geometry.footprint(footprint, distance, rounded=self._rounded) for footprint in footprints]
        )

    def _add(self, numbers: list[int]) -> None:
        """Add all the perimeters of one point force, or of a group of them."""
        depth = self._depth_under(numbers)
        distance = self._depths * depth
        if self.on_narrow_beam(numbers):
            self.shortest += [
                arc for control in self.round(numbers, distance)[:1] for arc in self._beside_beams(control)
            ]
            return
        panels = list(self._drop_panels(numbers))
        if panels and (room := self._room_in(numbers, panels[0][0], distance)) > _LEAST_CLEARANCE * depth:
            distance = room
        # Round a member of a small footing, only a nearer perimeter lies on the slab.
        families = [next(filter(None, (self.round(numbers, distance / n) for n in (1, 2, 4))), [])]
        if (clear := self._clear_distance(numbers, distance)) > _LEAST_CLEARANCE * depth:
            families.append(self.round(numbers, clear, NEXT_FACE))
        for panel, outer_depth in panels:
            corners = {"quad_segs": CHORDS_OF_A_CORNER} if self._rounded else {"join_style": "mitre", "mitre_limit": 2}
            outside = panel.buffer(self._depths * outer_depth, **corners).simplify(outer_depth / 100)
            around = Around(self.geometry, panel, places_in(outside), outer_depth)
            families.append(self._controls(numbers, around, self._depths * outer_depth, DROP_PANEL))
        for shortest, *rivals in filter(None, families):
            self.shortest.append(shortest)
            self.rivals += rivals

    def round(
        self, numbers: list[int], distance: float, remark: str = "", *, plain: bool = False
    ) -> list[ControlPerimeter]:
        """The perimeters at a distance from some point forces, the shortest first. Or just the `plain` one."""
        around = Around(
            self.geometry, self._loaded(numbers), self._grown(numbers, distance), self._depth_under(numbers)
        )
        return self._controls(numbers, around, distance, remark, plain=plain)

    def _controls(
        self, numbers: list[int], around: Around, distance: float, remark: str, *, plain: bool = False
    ) -> list[ControlPerimeter]:
        point_forces, kept = self.point_forces(numbers), list[ControlPerimeter]()
        others = [k for k in range(len(self.set_out.point_forces)) if self.forces.matters_to(k, numbers)]
        loops = [around.as_it_is()] if plain else around.loops(self._centres[others])
        is_round = all(point_force.footprint.diameter for point_force in point_forces) and remark != DROP_PANEL
        name, centre = (
            " + ".join(point_force.name for point_force in point_forces),
            places_in(self._loaded(numbers).centroid)[0],
        )
        at = as_point(centre) if len(point_forces) > 1 else point_forces[0].at
        for loop in loops:
            if not loop.length:
                continue
            exact = loop._replace(length=loop.length * _ROUND) if is_round else loop
            kind, edges, across = around.ends_of(loop, around.kind_of(loop))
            # An edge nicks this one. The perimeter that runs out to that edge stands for it.
            if kept and kind == "inner" and loop.length < 0.999 * around.plain.length and kept[0].edges:
                continue
            kept.append(
                ControlPerimeter(
                    name, kind, remark, at, numbers, exact, distance, 0.0, "", around.loaded, plain, edges, across
                )
            )
        return [self._described(control) for control in kept]

    @cached_property
    def _centres(self) -> Geometries:
        return shapely.centroid(self.set_out.shapes)

    def _beside_beams(self, control: ControlPerimeter) -> Iterator[ControlPerimeter]:
        """The parts of a perimeter between the beams that cross it. None goes more than half-way round."""
        loop, depth = control.loop, self.geometry.depth(control.thickness)
        between = shapely.line_merge(shapely.MultiLineString(loop.lines).difference(self.geometry.bodies))
        for arc in shapely.get_parts(between):
            if arc.length <= depth:
                continue
            count = math.ceil(2 * arc.length / hull(self._grown(control.numbers, control.distance)).length - 1e-3)
            for ends in pairwise(np.linspace(0, arc.length, count + 1)):
                part = substring(arc, *ends)
                between_beams = loop._replace(lines=[part], length=part.length, parts=[(part, 1.0)])
                yield control._replace(kind=BESIDE_A_BEAM, loop=between_beams, note="", edges={}, across=False)

    def _clear_distance(self, numbers: list[int], distance: float) -> float:
        """The distance of the widest perimeter that takes in no opposing force, as on a pile cap. It is 0 if the usual
        one does not.
        """
        forces, plain, loaded = self.forces, hull(self._grown(numbers, distance)), self._loaded(numbers)
        against = (k for k in forces.near(plain) if forces.senses[k] != forces.senses[numbers[0]])
        opposing = [self.set_out.shapes[k] for k in against if forces.matters_to(k, numbers)]
        clear_of_member = [shape for shape in opposing if not shape.intersects(loaded)]
        if not any(plain.contains(shape.centroid) for shape in clear_of_member):
            return 0.0
        return self._widest(numbers, distance, shapely.union_all(clear_of_member))

    def _room_in(self, numbers: list[int], panel: Geometry, distance: float) -> float:
        """The distance of the widest perimeter that stays within a drop panel."""
        thinner = self.geometry.slab.intersection(panel.buffer(distance)).difference(
            panel.buffer(self.geometry.tolerance)
        )
        return self._widest(numbers, distance, thinner)

    def _widest(self, numbers: list[int], distance: float, obstacle: Geometry) -> float:
        """The greatest distance, up to the given one, at which a perimeter is clear of an obstacle."""
        if not obstacle.intersects(hull(self._grown(numbers, distance))):
            return distance
        low, high = 0.0, distance
        while high - low > 1e-4 * distance:
            middle = (low + high) / 2
            low, high = (low, middle) if obstacle.intersects(hull(self._grown(numbers, middle))) else (middle, high)
        return max(low - 1e-4 * distance, 0.0)

    def _drop_panels(self, numbers: list[int]) -> Iterator[tuple[Any, float]]:
        """The thicker parts round some point forces, from the thickest, each with the depth outside it."""
        forces, centre = self.forces, self._loaded(numbers).centroid
        parts = {self.plan.sections[k].thickness: shape for k, shape in self.geometry.plan.by_thickness.items()}
        for least in sorted(parts, reverse=True)[:-1]:
            thick = shapely.union_all([shape for thickness, shape in parts.items() if thickness >= least])
            for panel in shapes.polygons_in(thick):
                if not panel.dwithin(centre, self.geometry.tolerance):
                    continue
                others = (k for k in forces.near(panel) if k not in numbers and forces.matters_to(k, numbers))
                shared = any(forces.senses[k] == forces.senses[numbers[0]] for k in others)
                if not shared and panel.area < _LARGEST_PANEL * self.geometry.slab.area:
                    outside = self.geometry.thickness_in(
                        panel.buffer(100 * self.geometry.tolerance, join_style="mitre")
                    )
                    yield panel.convex_hull, self.geometry.depth(outside, self.tension_face(numbers))

    def _described(self, control: ControlPerimeter) -> ControlPerimeter:
        """A control with its thickness, and with a note on what else lies within it."""
        geometry, loop, notes = self.geometry, control.loop, []
        near = (k for k in self.forces.near(loop.slab) if k not in control.numbers)
        crossing = (
            bearer.name for bearer in geometry.bearers if bearer.line.dwithin(loop.slab, 10 * geometry.tolerance)
        )
        names = [self.set_out.point_forces[k].name for k in near]
        names += [name for name in dict.fromkeys(crossing) if name not in control.member.split(" + ")]
        if names:
            notes.append(f"takes in {', '.join(names[:3])}" + (f" and {len(names) - 3} more" if names[3:] else ""))
        lines = shapely.MultiLineString(loop.lines)
        inside, on_lines = geometry.thickness_in(control.loaded), geometry.thickness_in(lines)
        if on_lines < 0.99 * inside and control.remark != DROP_PANEL:
            notes.append("crosses thinner slab, whose depth is used")
        bands = self.bands(control.numbers)
        in_bands = shapely.union_all([band.body for band in bands]).intersection(lines).length if bands else 0.0
        deeper = min((band.depth for band in bands), default=0.0) * in_bands / lines.length
        return control._replace(thickness=min(inside, on_lines) + deeper, note="; ".join(notes))

    def _choose_listed(self) -> None:
        """Fill `listed` and `left_out`. A point force's own perimeter is not listed where it says nothing that
        another's does not.
        """
        in_group = {k for perimeter in self.shortest if len(perimeter.numbers) > 1 for k in perimeter.numbers}
        reasons = {k: self._covered_by_another(k) for k in range(len(self.set_out.point_forces))}
        for control in self.shortest:
            if len(control.numbers) != 1:
                self.listed.append(control)
                continue
            (point_force_number,) = control.numbers
            partners = in_group.intersection(self.forces.near(control.loop.slab)) - {point_force_number}
            crowded = point_force_number in in_group and any(
                self.forces.senses[k] == self.forces.senses[point_force_number] for k in partners
            )
            if not crowded and not reasons[point_force_number]:
                self.listed.append(control)
        has_row = {k for perimeter in self.listed for k in perimeter.numbers}
        for number, point_force in enumerate(self.set_out.point_forces):
            if number not in has_row:
                carrier = "beam" if self._beams_over([number]) and not point_force.bears_on else point_force.bears_on
                on_member = f"it bears on a {carrier}, not on the slab" if carrier else NO_PERIMETER
                self.left_out.append((point_force, reasons[number] or on_member))

    def _covered_by_another(self, number: int) -> str:
        """Why a point force does not punch, if it stands right over or under a heavier one that opposes it."""
        forces, point_force = self.forces, self.set_out.point_forces[number]
        for other in forces.near(self._centres[number], self.geometry.tolerance):
            if forces.senses[other] != forces.senses[number] and forces.sizes[other] > forces.sizes[number]:
                where, name = "over" if point_force.loads else "under", self.set_out.point_forces[other].name
                return f"it stands {where} {name}, whose perimeter takes it in"
        return ""
