"""The lines along which one-way shear is checked. Short sections slide along each, or else it is one section.

They run beside every wall, beam, line load and step, square to every free edge, across the bay of every heavy force,
and in rows over all the rest.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._checks.punching_shear.claims import Claim
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.plan_layout import concentrated
from fdplate._design_values.plan_layout.setting_out import BEARING
from fdplate._design_values.plan_layout.slab_geometry import Bearer, as_line, places_in
from fdplate._geometry.members import CLAMPED
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._model import reinforcement
from fdplate._types import Complexes

# In depths: the length of a short section.
SECTION = 4.0
# In depths: the steps in which sections slide beside a member, and the distance between the rows in the open slab,
# where the shear varies slowly. A slab has at least and at most so many rows.
_BESIDE, _IN_THE_OPEN, _FEWEST_ROWS, _MOST_ROWS = 1.0, 3.0, 8, 60
# In depths. A section at a face lies this far from it, and a curve is followed within this.
_CLOSE = 0.01
# The share of the distance to a shear line that its member claims. The shear line itself must stay outside.
_NEARLY = 0.95
# In radians: a row of point forces that leaves the bars by less follows them.
_ALIGNED = 0.02
SLAB = "slab"
# By the axis that a line runs along: the sides that lie below and above it. On any other they are seen from its start.
_SIDES = {0: ("lower side", "upper side"), 1: ("left side", "right side"), None: ("right side", "left side")}


class Support(NamedTuple):
    """What a shear line runs beside, at a `distance` from the face. It pushes the slab up if its `sense` is 1.

    A point force has its `number`.
    """

    sense: float
    distance: float
    number: int | None = None


class ShearLine(NamedTuple):
    """A `line` with any `support` on its left. The shear within the `claimed` area is left to other checks.

    Sections slide along it in steps of so many depths. With a `step` of 0, all of it is one section. If it is
    `only_pulled`, it counts only where the slab pulls away from the support.
    """

    member: str
    place: str
    line: shapely.LineString
    claimed: Any
    step: float
    support: Support | None = None
    only_pulled: bool = False


def _union(areas: Any) -> Geometry:
    """The union of some areas, prepared for many tests of points."""
    union = shapely.union_all([shapely.Polygon(), *areas])
    shapely.prepare(union)
    return union


def beside(line: shapely.LineString, distance: float) -> list[shapely.LineString]:
    """The line at a distance to the right of another, in parts that are not closed."""
    places = places_in(line)
    ways = np.gradient(places)
    moved = places - 1j * distance * ways / np.abs(ways)
    halves = [moved[: len(moved) // 2 + 1], moved[len(moved) // 2 :]] if line.is_closed else [moved]
    return [as_line(half) for half in halves]


class ShearLines:
    """The shear lines of a slab, once punching has made its `claims`."""

    def __init__(self, controls: ControlPerimeters, claims: list[Claim]) -> None:
        self._controls, self._claims, self._geometry, self._plan = controls, claims, controls.geometry, controls.plan
        self._concrete = reinforcement.required(controls.plan.model)
        self._reach = 2 * float(np.abs(places_in(self._geometry.slab) - places_in(self._geometry.slab.centroid)).max())
        # The distance between the sections in the open slab, at most.
        self.spacing = max(_IN_THE_OPEN * self._geometry.depth(), self._reach / _MOST_ROWS)

    def all(self) -> list[ShearLine]:
        """Every shear line of the slab."""
        at_members = [shear_line for bearer in self._geometry.bearers for shear_line in self._beside_bearer(bearer)]
        shear_lines = [*at_members, *self._across_bays(), *self._beside_lines()]
        shear_lines += [*self._at_free_edges(), *self._from_sleeves(), *self._rows()]
        shear_lines = [
            shear_line._replace(line=shear_line.line.simplify(_CLOSE * self._geometry.depth()))
            for shear_line in shear_lines
        ]
        shear_lines = [
            shear_line._replace(line=self._run_on(shear_line.line)) if shear_line.step else shear_line
            for shear_line in shear_lines
        ]
        return [shear_line._replace(line=self._off_corners(shear_line.line)) for shear_line in shear_lines]

    @cached_property
    def _edges_and_corners(self) -> tuple[Geometry, Geometry]:
        edges = self._geometry.slab.boundary
        return _union([edges.buffer(100 * self._geometry.tolerance)]), _union([shapely.extract_unique_points(edges)])

    def _off_corners(self, line: shapely.LineString) -> shapely.LineString:
        """A line that is moved a little to its right if it runs along an edge or through a corner.

        The shear has no value there.
        """
        (edges, corners), aside = self._edges_and_corners, 3 * _CLOSE * self._geometry.depth()
        if corners.dwithin(line, 100 * self._geometry.tolerance) or line.intersection(edges).length > aside:
            return beside(line, aside)[0]
        return line

    def _run_on(self, line: shapely.LineString) -> shapely.LineString:
        """A line whose ends run on where they would leave a piece shorter than a section, although the slab goes on."""
        geometry, places = self._geometry, places_in(line)
        pieces = pieces_of(line.intersection(geometry.between_bearers), geometry.tolerance)
        for end, before in ((0, 1), (-1, -2)):
            last = next(
                (piece for piece in pieces if abs(places_in(piece)[end] - places[end]) < geometry.tolerance), None
            )
            lacking = SECTION * geometry.depth() - last.length if last else 0.0
            if lacking > geometry.depth():
                way = (places[end] - places[before]) / abs(places[end] - places[before])
                beyond = pieces_of(
                    as_line(places[end] + way * np.array([0, lacking])).intersection(geometry.between_bearers), 0
                )
                places[end] += way * sum(
                    piece.length
                    for piece in beyond
                    if piece.dwithin(as_shapely_points(places[end]), geometry.tolerance)
                )
        return as_line(places)

    def _depth_across(self, line: shapely.LineString, face: str | None) -> float:
        """The depth of the bars that cross a line, in the thinnest slab just to its right."""
        ways = np.diff(places_in(line)) / self._geometry.bars
        along_y = (
            0.0 if self._plan.axes.turning else float(np.average((ways.real / np.abs(ways)) ** 2, weights=np.abs(ways)))
        )
        thickness = self._geometry.thickness_in(shapely.MultiLineString(beside(line, 100 * self._geometry.tolerance)))
        depths = [self._concrete.depth(thickness, face, axis) for axis in (0, 1)]
        return float(depths[0] + along_y * (depths[1] - depths[0]))

    def _faces(self, bearer: Bearer) -> Iterator[tuple[str, shapely.LineString, float]]:
        """The name of each side of a wall or a beam, its face with the slab on the right, and the depth there."""
        wall, ends = bearer.wall, places_in(bearer.line)[[0, -1]]
        along = (
            wall.path.along if wall else next((k for k in (0, 1) if abs((np.diff(ends)[0] / 1j**k).imag) < 1e-9), None)
        )
        is_simple = wall and wall.is_edge and not (wall.rigid & CLAMPED or wall.k_rotation)
        for word, line in zip(
            _SIDES[along][:: -1 if along == 1 else 1], (bearer.line, bearer.line.reverse()), strict=True
        ):
            for face in beside(line, bearer.width / 2):
                yield (
                    "edge" if wall and wall.is_edge else word,
                    face,
                    self._depth_across(face, "bottom" if is_simple else "top"),
                )

    def _pushing(self, bearer: Bearer) -> tuple[float, ...]:
        """The senses in which a bearer may push. A neighbouring face pushes against a load towards its side."""
        if not (bearer.wall and bearer.wall.joint):
            return (self._controls.set_out.pushing,)
        # An inner wall has its neighbour on both sides, so a load either way also pulls on that.
        return (-1.0, 1.0) if self._plan.model._placement.is_inner else (-1.0,)

    def _beside_bearer(self, bearer: Bearer) -> Iterator[ShearLine]:
        """The shear lines at one depth from both faces of a wall or a beam."""
        code = self._concrete.code
        for sense, (side, face, depth) in product(self._pushing(bearer), self._faces(bearer)):
            for line in beside(face, depth):
                shear_line = ShearLine(bearer.name, side, line, self._of_supports, _BESIDE, Support(sense, depth))
                yield shear_line
                # What an opening leaves of the line may be a sliver, which is no whole width.
                if code.WHOLE_WIDTH and line.intersection(self._geometry.slab).length > SECTION * depth:
                    yield shear_line._replace(claimed=shapely.Polygon(), step=0.0)
            if code.AT_FACE_IF_PULLED and bearer.wall:
                distance = max(_CLOSE * depth, 3000 * self._geometry.tolerance)
                for line in beside(face, distance):
                    support = Support(sense, distance)
                    yield ShearLine(bearer.name, side, line, self._of_supports, _BESIDE, support, only_pulled=True)

    @cached_property
    def _of_supports(self) -> Geometry:
        """What columns and the ends of walls claim. A load hides nothing from the sections beside its support."""
        return _union(claim.area for claim in self._claims if claim.sense > 0)

    @cached_property
    def _of_bearers(self) -> Geometry:
        """The slab from the walls and beams to just beyond their shear lines."""
        strips = []
        for bearer in self._geometry.bearers:
            for _, face, depth in self._faces(bearer):
                middle = beside(face, depth / 2)[0]
                strips.append(middle.buffer(depth / 2 / _NEARLY, cap_style="flat"))
        return _union(strips)

    @cached_property
    def _line_loads(self) -> list[tuple[str, shapely.LineString]]:
        """The name and the line of each line load that is not concentrated, but for any that run round the outline."""
        in_point_forces = {index for point_force in self._controls.set_out.column_loads for index in point_force.loads}
        by_ends: dict[object, tuple[str, shapely.LineString]] = {}
        for index, load in enumerate(self._plan.model.loads):
            if load.type == "line" and not load.along and index not in in_point_forces:
                key = frozenset((load.start, load.end)), load.through
                by_ends.setdefault(key, (load.name or f"loads[{index}]", concentrated.shape_of(self._geometry, load)))
        return list(by_ends.values())

    @cached_property
    def in_the_open(self) -> Geometry:
        """What is claimed from the sections that belong to no member. On soil, a line load is a support too."""
        areas = [claim.area for claim in self._claims]
        if self._plan.bedded:
            areas += [line.buffer(_NEARLY * self._depth_across(line, "bottom")) for _, line in self._line_loads]
        return _union([self._of_bearers, *areas])

    @cached_property
    def all_claimed(self) -> Geometry:
        """What is claimed from the rows. Where nothing else disturbs it, the shear round a force is its punching."""
        return _union([self.in_the_open, *(claim.surroundings for claim in self._claims)])

    def _beside_lines(self) -> Iterator[ShearLine]:
        """The shear lines beside line loads, round large patches, and on both sides of each step in thickness."""
        geometry, in_point_forces = (
            self._geometry,
            {k for point_force in self._controls.set_out.column_loads for k in point_force.loads},
        )
        for name, line in self._line_loads:
            for word, side in zip(_SIDES[None], (line, line.reverse()), strict=True):
                for shear_line in beside(side, self._depth_across(side, "bottom")):
                    yield ShearLine(name, word, shear_line, self.in_the_open, _BESIDE)
        patches = [
            load for k, load in enumerate(self._plan.model.loads) if load.type == "patch" and k not in in_point_forces
        ]
        # The shear under a pressure is greatest at its rim.
        rims = shapely.union_all(
            [concentrated.shape_of(geometry, patch).boundary for patch in patches] or [shapely.Polygon()]
        )
        rims = shapely.get_parts(rims.difference(geometry.slab.boundary.buffer(100 * geometry.tolerance)))
        lines = [line for rim in rims if rim.length for line in beside(rim.simplify(geometry.tolerance), 0.0)]
        for path in self._plan.unheld_lines()[1]:
            step = geometry.line(path)
            lines += [
                line for side in (step, step.reverse()) for line in beside(side, self._depth_across(side, None) / 2)
            ]
        for line in lines:
            yield ShearLine(SLAB, "", line, self.in_the_open, _BESIDE)

    @cached_property
    def _sleeves(self) -> list[shapely.Polygon]:
        """The openings that are smaller than a section. The shear flows round them."""
        largest = SECTION * self._geometry.depth() / 2
        return [opening for opening in self._geometry.openings if shapely.minimum_bounding_radius(opening) < largest]

    def _from_sleeves(self) -> Iterator[ShearLine]:
        """The necks between the sleeves and any edge near them. Near a column they shorten its perimeter instead."""
        geometry = self._geometry
        rings = shapely.get_parts(geometry.slab.boundary)
        for sleeve in self._sleeves:
            for ring in rings[shapely.dwithin(sleeve, rings, SECTION * geometry.depth())]:
                if not ring.intersects(sleeve):
                    start, end = places_in(shapely.shortest_line(sleeve.centroid, ring))
                    beyond = end + (end - start) / abs(end - start) * geometry.depth() / 4
                    yield ShearLine(SLAB, "", as_line(np.array([start, beyond])), self.all_claimed, 0.0)

    def _at_free_edges(self) -> Iterator[ShearLine]:
        """Sections square to the free edges. They take in the shear that runs along an edge, and cross every neck."""
        geometry, depth = self._geometry, self._geometry.depth()
        left_out = _union([self.in_the_open, *(sleeve.buffer(_CLOSE * depth) for sleeve in self._sleeves)])
        for edge in (
            part for free_edge in geometry.free_edges for part in pieces_of(free_edge.difference(left_out), depth / 4)
        ):
            count = math.ceil(edge.length / self.spacing - 1e-6)
            shares = (np.arange(count) + 0.5) / count
            feet, ahead = (
                places_in(shapely.line_interpolate_point(edge, shares + more, normalized=True))
                for more in (0, 1e-4 / count)
            )
            for foot, way in zip(feet, 1j * (ahead - feet) / np.abs(ahead - feet), strict=True):
                inwards = way if geometry.on_slab(foot + 100 * geometry.tolerance * way) else -way
                line = as_line(foot + inwards * np.array([-_CLOSE * depth, SECTION * depth]))
                yield ShearLine(SLAB, "", line, self.in_the_open, _IN_THE_OPEN)

    def _rows(self) -> Iterator[ShearLine]:
        """Lines across both directions of the bars, all over the slab."""
        for way in (self._geometry.bars, 1j * self._geometry.bars):
            corners = places_in(self._geometry.slab) / way
            low, high = corners.real.min(), corners.real.max()
            count = int(
                np.clip(
                    math.ceil((high - low) / (_IN_THE_OPEN * self._geometry.depth()) - 1e-6), _FEWEST_ROWS, _MOST_ROWS
                )
            )
            ends = 1j * np.array(
                [corners.imag.min() - self._geometry.depth(), corners.imag.max() + self._geometry.depth()]
            )
            for station in low + (high - low) * (np.arange(count) + 0.5) / count:
                yield ShearLine(SLAB, "", as_line(way * (station + ends)), self.all_claimed, _IN_THE_OPEN)

    def _across_bays(self) -> Iterator[ShearLine]:
        """A section at one depth from each face of every heavy force, half-way to the next that acts the same way."""
        forces, footprints = self._controls.forces, self._controls.set_out.shapes
        heavy = sorted({k for claim in self._claims if claim.heavy for k in claim.numbers})
        for number in heavy:
            if self._controls.on_narrow_beam([number]):
                continue
            sense, depth = forces.senses[number], self._geometry.depth(self._controls.thickness_under([number]))
            peers = [k for k in heavy if k != number and forces.senses[k] == sense]
            # A heavier force that opposes it has sections of its own, and those count this one as a load.
            opposing = (claim for claim in self._claims if len(claim.numbers) == 1 and claim.sense != sense)
            areas = [claim.area for claim in opposing if forces.sizes[claim.numbers[0]] > forces.sizes[number]]
            near = set(peers).intersection(forces.near(footprints[number], 2 * SECTION * depth))
            claimed = _union([self._of_bearers, *areas, *(footprints[k].buffer(_NEARLY * depth) for k in near)])
            for way in self._directions(number, peers, depth):
                if section := self._across_bay(number, peers, way):
                    line, distance = section
                    name = self._controls.set_out.point_forces[number].name
                    yield ShearLine(name, "across the bay", line, claimed, 0.0, Support(sense, distance, number))

    @cached_property
    def _centres(self) -> Complexes:
        return places_in(shapely.centroid(self._controls.set_out.shapes))

    def _directions(self, number: int, peers: list[int], depth: float) -> list[complex]:
        """The directions in which sections lie from a force: those of the bars, and that across a row of bearings or of
        other forces that stand close together.
        """
        point_force, centre = self._controls.set_out.point_forces[number], self._centres[number]
        axes = [self._geometry.bars * complex(self._geometry.plan.axes.direction(complex(*point_force.at)))]
        axes.append(1j * axes[0])
        offsets = self._centres[peers] - centre
        offsets = offsets[np.abs(offsets) > self._geometry.tolerance]
        for offset in offsets[np.abs(offsets) < 1.01 * np.abs(offsets).min(initial=math.inf)]:
            is_close = point_force.kind == BEARING or abs(offset) < 2 * SECTION * depth
            if is_close and all(abs((offset / abs(offset) / axis).real) > _ALIGNED for axis in axes):
                axes.append(1j * offset / abs(offset))
        return [sign * way for way in axes for sign in (1, -1)]

    def _across_bay(self, number: int, peers: list[int], way: complex) -> tuple[shapely.LineString, float] | None:
        """The section that lies one `way` from a point force, and its distance from the face."""
        geometry, centre, footprint = self._geometry, self._centres[number], self._controls.set_out.shapes[number]
        face = centre + way * np.real((places_in(footprint) - centre) / way).max()
        along_x = 0.5 if self._plan.axes.turning else (way / geometry.bars).real ** 2
        thickness, tension = (
            geometry.thickness_in(footprint),
            "top" if self._controls.forces.senses[number] > 0 else "bottom",
        )
        depth = along_x * self._concrete.depth(thickness, tension, 0) + (1 - along_x) * self._concrete.depth(
            thickness, tension, 1
        )
        distance = depth
        if not geometry.slab.intersects(as_line(face + way * (1.05 * depth + 1j * depth * np.array([-1, 1])))):
            # On a deep cap the section would lie beyond the edge, and miss the piles before it.
            distance = geometry.slab.intersection(as_line(face + way * np.array([0, depth]))).length - 0.05 * depth
            ahead = self._controls.forces.near(as_shapely_points(face + way * distance / 2), 2 * depth)
            if distance < 0.1 * depth or not any(np.real((self._centres[k] - face) / way) > 0 for k in ahead):
                return None
        offsets, middle = (self._centres[peers] - centre) / way, face + way * distance
        abreast = offsets.imag[np.abs(offsets.imag) > np.abs(offsets.real)]
        reaches = [
            min(np.min(sign * abreast, where=sign * abreast > 0, initial=math.inf) / 2, self._reach) for sign in (-1, 1)
        ]
        walls = [_distance_to(geometry.bodies, middle, sign * 1j * way, self._reach) for sign in (-1, 1)]

        def line_of(wider: float) -> shapely.LineString:
            ends = np.minimum(np.array(reaches) + wider, walls) * np.array([-1, 1])
            return as_line(middle + 1j * way * ends)

        # It is no shorter than a short section, if the slab allows.
        lacking = max(SECTION * depth - geometry.slab.intersection(line_of(0.0)).length, 0.0)
        gained = geometry.slab.intersection(line_of(lacking)).length - (SECTION * depth - lacking)
        line = line_of(lacking * min(lacking / gained, 1.0) if gained > geometry.tolerance else 0.0)
        return (line, distance) if line.length > _CLOSE * depth else None


def _distance_to(obstacle: Geometry, start: complex, way: complex, reach: float) -> float:
    """How far a ray runs before it meets an obstacle, up to a `reach`."""
    hit = obstacle.intersection(as_line(start + way * np.array([0, reach])))
    return reach if hit.is_empty else float(hit.distance(as_shapely_points(start)))


def pieces_of(shape: Geometry, shortest: float) -> list[shapely.LineString]:
    """The lines of any geometry that are longer than the `shortest`, joined where they meet."""
    lines = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.length]
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True)) if lines else []
    return [part for part in merged if part.length > shortest]
