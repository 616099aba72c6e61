"""What the grid, the loads, the design tables and the pictures may ask about a model."""

import cmath
import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from fdplate._errors import ModelError
from fdplate._geometry import footprints
from fdplate._geometry.crossings import Crossings, with_arms
from fdplate._geometry.drawing import Drawing
from fdplate._geometry.members import (
    BEAM,
    CLAMPED,
    HELD,
    HINGE,
    RIGID,
    ROTATION_SPRING,
    TORSION,
    UNBONDED,
    VOID,
    Column,
    Wall,
)
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.network import Step, strings
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._geometry.sections import SlabSection
from fdplate._geometry.smoothness import corners
from fdplate._geometry.smoothness.corners import Junction, Ray
from fdplate._model.entries.edges import edge_table, given_restraint
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._model.validation.consistency import SAME_PLACE
from fdplate._types import Bools, Complexes, Floats, Ints, Numbers


class Plan(Drawing):
    """A drawing with its members: the `walls`, the `columns`, and the ``flags[arm]`` that say what each arm carries."""

    def __init__(self, typed: Model, tol: float = 1e-3) -> None:
        super().__init__(typed, tol)
        model = self.model
        self.linear, self.membrane, self.thick = model._support_that_lets_go is None, model._membrane, model._thick
        self.tensionless = bool(model.foundation and model.foundation.tensionless)
        self.beam_paths = [self.routes[f"beams[{index}]"].path for index in range(len(model.beams))]
        self.hinge_paths = [self.routes[f"hinges[{index}]"].path for index in range(len(model.hinges))]
        self.flags = self._member_flags()
        edges = [wall for wall in self._edge_walls() if self.holding(wall)]
        self.walls = self._joint_walls() + edges + self._support_walls()
        for wall in self.walls:
            self.flags[[step.arm for step in self.holding(wall)]] |= wall.flags
        self.columns = self._find_columns()

    def _member_flags(self) -> Ints:
        flags, kinds = np.zeros(len(self.arms), dtype=np.int64), dict[tuple[float, ...], int]()
        for index, beam in enumerate(self.model.beams):
            kind = kinds.setdefault((beam.EI, beam.GJ, beam.EA, beam.offset), len(kinds))
            of_beam = BEAM | (TORSION if beam.GJ else 0) | kind << 8
            for step, loose in zip(self.routes[f"beams[{index}]"].steps, self.unbonded(index), strict=True):
                flags[step.arm] |= of_beam | (UNBONDED if loose and beam.offset else 0)
        for index in range(len(self.model.hinges)):
            flags[[step.arm for step in self.routes[f"hinges[{index}]"].steps]] |= HINGE
        return flags

    def _edge_walls(self) -> list[Wall]:
        """A wall for each edge that is not free."""
        walls = []
        for name in self.edges:
            edge, field = edge_table(self.model.edges, name), f"edges.{name}"
            if (rigid := RIGID[edge._condition]) or edge.k or edge.k_rotation:
                walls.append(
                    Wall(name, field, self.routes[field].path, rigid, edge.k, edge.k_rotation, sense=edge._sense)
                )
        return walls

    def _joint_walls(self) -> list[Wall]:
        """A wall for each joint with another face, since to the slab beside it that is like a clamp."""
        walls = []
        for joint in self.model._joints or ():
            path = self.routes[joint.field].path
            walls.append(Wall(joint.name, joint.field, path, HELD | CLAMPED, 0.0, 0.0, joint.thickness, joint=joint))
        return [wall for wall in walls if not wall.is_edge or self.holding(wall)]

    def _support_walls(self) -> list[Wall]:
        walls = []
        for index, (support, typed) in enumerate(zip(self.model.supports, self.typed.supports, strict=True)):
            if support.type == "line":
                field = f"supports[{index}]"
                wall = Wall(
                    name=support.name or field,
                    field=field,
                    path=self.routes[field].path,
                    rigid=RIGID[support.condition] & ~(HELD if support.k else 0),
                    k=support.k or 0.0,
                    k_rotation=both(support.k_rotation)[0],
                    thickness=getattr(typed, "thickness", None) or 0.0,
                    settlement=support.settlement,
                    case=support.case,
                    sense=support._sense,
                )
                walls.append(wall)
        return walls

    def _find_columns(self) -> list[Column]:
        columns, beams = [], list(zip(self.model.beams, self.beam_paths, strict=True))
        size = max(high - low for low, high in self.extent)
        for index, support in enumerate(self.model.supports):
            if support.type == "point":
                field, footprint = f"supports[{index}]", self.footprint(support)
                seats = footprints.seats(support, footprint, beams, SAME_PLACE * size, 2 * footprints.NARROWEST * size)
                columns.append(Column(support.name or field, field, support, footprint.box, seats))
        return columns

    def unbonded(self, index: int) -> list[bool]:
        """For each step of a beam, whether it slips there."""
        (path, steps), stretches = self.routes[f"beams[{index}]"], self.model.beams[index].unbonded
        return [any(low < path.station_at(sum(step.shares) / 2) < high for low, high in stretches) for step in steps]

    @cached_property
    def beam_rigidities(self) -> Floats:
        """[arm, kind]: the rigidities of the beams on each arm, in bending or torsion and in tension."""
        rigidities = np.zeros((len(self.arms), 2))
        for index, beam in enumerate(self.model.beams):
            arms = [step.arm for step in self.routes[f"beams[{index}]"].steps]
            rigidities[arms] += max(beam.EI + beam.EA * beam.offset**2, beam.GJ), beam.EA or beam.EI
        return rigidities

    def holding(self, wall: Wall) -> list[Step]:
        """The steps on which a wall has slab to hold, or a beam."""
        steps = self.routes[wall.field].steps
        return [step for step in steps if not self.bare[step.arm] or (self.flags[step.arm] & BEAM and not wall.is_edge)]

    def reaches(self, wall: Wall) -> list[tuple[float, float]]:
        """The stations between which a wall has something to hold."""
        reaches: list[tuple[float, float]] = []
        for step in self.holding(wall):
            low, high = (float(wall.path.station_at(share)) for share in step.shares)
            reaches.append((reaches.pop()[0], high) if reaches and reaches[-1][1] == low else (low, high))
        return reaches

    @cached_property
    def owners(self) -> dict[int, dict[int, Wall]]:
        """For `HELD` and `CLAMPED`, the wall that does that to each arm. A line support takes its part of an edge."""
        return {
            flag: {step.arm: wall for wall in self.walls if wall.rigid & flag for step in self.holding(wall)}
            for flag in (HELD, CLAMPED)
        }

    def restraint(self, edge: str, flags: int) -> str:
        """What a part of an edge with these flags prevents in the plane, as a word of `InPlane`."""
        if given := given_restraint(self.model.in_plane, edge):
            return given
        rigid = flags & (HELD | CLAMPED) if self.model._joints is None else 0
        if rigid == CLAMPED:
            return "normal"
        # A clamp that let the slab slide would not hold a composite section plane.
        return "fixed" if rigid == HELD | CLAMPED and self.model._composite else "free"

    def stops(self, path: Path) -> Floats:
        """The stations of a member at which other lines meet it."""
        steps = next(route.steps for route in self.routes.values() if route.path is path)
        return np.asarray(path.station_at(np.array([0.0, *(step.shares[1] for step in steps)])))

    def coordinates(self, axis: int) -> Floats:
        """The coordinates on an axis at which lines end or run across it, from edge to edge."""
        ends = self.nodes[self.ends[np.union1d(self.slits, np.flatnonzero(self.flags & BEAM))]]
        places = np.unique(np.clip(np.append(ends.imag if axis else ends.real, self.extent[axis]), *self.extent[axis]))
        return np.asarray(places[np.diff(places, append=np.inf) > self.snap])

    @cached_property
    def _arm_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.strings)

    def arms_at(self, x: float, y: float) -> Ints:
        return np.asarray(self._arm_tree.query(shapely.Point(x, y), "dwithin", self.nudge))

    def flags_at(self, x: float, y: float) -> int:
        """The flags of all the lines that pass through a point."""
        return int(np.bitwise_or.reduce(self.flags[self.arms_at(x, y)], initial=0))

    def on_a_line(self, x: float, y: float) -> bool:
        """Whether values may jump at a point."""
        return bool(len(self.arms_at(x, y)))

    def tilts_taken(self, x: float, y: float) -> list[complex]:
        """The directions x + iy in which beams can take a couple at a point. A plate alone cannot."""
        arms, at = self.arms_at(x, y), complex(x, y)
        paths = [self.arms[arm] for arm in arms if self.flags[arm] & BEAM]
        ways = [complex(path.tangent(np.clip(path.share_of(at), 0, 1))) for path in paths]
        crossing = any(abs((way / ways[0]).imag) > corners.STRAIGHT for way in ways)
        return [1, 1j] if crossing or (self.flags[arms] & TORSION).any() else ways[:1]

    def crossings(self, cuts: Bundle) -> Crossings:
        """Where some cuts cross the lines that bound or divide the slab."""
        pairs = self._arm_tree.query(strings(cuts.paths), "dwithin", self.slack)
        pairs = pairs[:, np.isin(pairs[1], self.slits)]
        return with_arms(cuts, self, pairs)

    def lies_on(self, path: Path, x: Any, y: Any) -> Any:
        """Whether points lie on a member."""
        gap = x + 1j * y - path.nearest(x + 1j * y)
        return (abs(gap.real) <= 1.5 * self.slack) & (abs(gap.imag) <= 1.5 * self.slack)

    def lets_go_at(self, x: float, y: float) -> bool:
        """Whether a point lies on a wall that only pushes or only pulls."""
        return any(self.lies_on(wall.path, x, y) for wall in self.walls if wall.sense)

    @cached_property
    def outer_arms(self) -> list[int]:
        """The arms on the outline of the slab, notches included."""
        edges = [arm for arm in self.slits.tolist() if VOID in self.beside[arm]]
        outside = shapely.multilinestrings([part.exterior for part in shapes.polygons_in(self.slab)])
        middles = shapely.line_interpolate_point(self.strings[edges], 0.5, normalized=True)
        return [arm for arm, gap in zip(edges, shapely.distance(outside, middles), strict=True) if gap < self.snap]

    def outer_edges(self) -> list[Path]:
        return [self.arms[arm] for arm in self.outer_arms]

    def unheld_lines(self) -> tuple[list[Path], list[Path]]:
        """The free edges, and the lines between two sections."""
        left, right = self.beside.T
        free = ((left == VOID) != (right == VOID)) & (self.flags & (HELD | CLAMPED) == 0)
        steps = (left != right) & (np.minimum(left, right) > VOID)
        return [self.arms[k] for k in np.flatnonzero(free)], [self.arms[k] for k in np.flatnonzero(steps)]

    @cached_property
    def momentless_arms(self) -> Ints:
        """The free and simple edges and the hinges, but for those on which a load or a column may put a couple."""
        model, momentless = self.model, (self.beside.min(axis=1) == VOID) | (self.flags & HINGE > 0)
        momentless &= ~self.bare & (self.flags & (CLAMPED | ROTATION_SPRING | TORSION) == 0)
        for load in model.loads:
            if load.type == "edge_moment":
                momentless[[step.arm for step in self.routes[f"edges.{load.edge}"].steps]] = False
        turning: list[Any] = [column.support for column in self.columns if column.support._holds_rotation]
        for force in turning + [load for load in model.loads if load.type == "point" and any(load._couples)]:
            if not all(force.size):
                momentless[self.arms_at(*force.at)] = False
        return np.flatnonzero(momentless)

    def node_at(self, x: float, y: float) -> int | None:
        node = int(np.abs(self.nodes - complex(x, y)).argmin())
        return node if abs(self.nodes[node] - complex(x, y)) <= self.snap else None

    @cached_property
    def arms_of_node(self) -> list[list[tuple[int, int]]]:
        """For each node: the arms that end there with the end that they do so by, anticlockwise."""
        at_nodes: list[list[tuple[int, int]]] = [[] for _ in self.nodes]
        for arm, ends in enumerate(self.ends.tolist()):
            for end, node in enumerate(ends):
                at_nodes[node].append((arm, end))
        return [sorted(arms, key=lambda pair: self._ray(*pair)[::3]) for arms in at_nodes]

    def _ray(self, arm: int, end: int) -> Ray:
        path = self.arms[arm].reversed() if end else self.arms[arm]
        angle = cmath.phase((path.end - path.start) * cmath.exp(-0.5j * path.sweep))
        section = self.beside[arm, end]
        return Ray(angle, int(self.flags[arm]), None if section == VOID else self.stiffnesses[section], path.curvature)

    @cached_property
    def stiffnesses(self) -> list[SlabSection]:
        """The `sections` without their soil."""
        return [replace(section, k=0.0) for section in self.sections]

    def rays_at(self, node: int) -> list[Ray]:
        return [self._ray(*pair) for pair in self.arms_of_node[node]]

    @cached_property
    def junction_of_node(self) -> dict[int, Junction]:
        """The junctions by their nodes. Their rays have angles from the user's x, along which the
        rigidities are given.
        """
        junctions = {}
        for node, at in enumerate(self.nodes.tolist()):
            turn = cmath.phase(self.axes.direction(at))
            rays = [ray._replace(angle=ray.angle - turn) for ray in self.rays_at(node)]
            if junction := corners.junction(*as_point(at), rays, thick=self.thick):
                junctions[node] = junction
        return junctions

    @property
    def junctions(self) -> list[Junction]:
        """The points where lines meet, end or turn."""
        return list(self.junction_of_node.values())

    @cached_property
    def _reach(self) -> Geometry:
        reach = self.outline.buffer(self.slack, join_style="mitre")
        shapely.prepare(reach)
        return reach

    def encloses(self, shape: Geometry) -> bool:
        """Whether a shape lies within the plate's outline, openings or not."""
        return bool(self._reach.covers(shape))

    def within_outline(self, x: Numbers, y: Numbers) -> Bools:
        return np.asarray(shapely.intersects_xy(self._reach, x, y))

    def within_extent(self, x: Floats, y: Floats) -> Bools:
        (x0, x1), (y0, y1) = self.extent
        return (x >= x0 - self.slack) & (x <= x1 + self.slack) & (y >= y0 - self.slack) & (y <= y1 + self.slack)

    def on_slab(self, x: Floats, y: Floats) -> Bools:
        return np.asarray(shapely.intersects_xy(self.slab, x, y))

    def has_slab_beside(self, places: complex | Complexes, directions: complex | Complexes) -> Bools:
        """Whether there is slab just beside points x + iy of a line, in some directions."""
        return self.on_slab(*self.nudged(places, directions))

    def nudged(self, places: complex | Complexes, directions: complex | Complexes) -> tuple[Floats, Floats]:
        """Points on a line, moved just far enough to lie on one side of it."""
        moved = places + 2 * self.nudge * directions
        return np.array(np.real(moved)), np.array(np.imag(moved))

    def covered(self, polygon: shapely.Polygon) -> shapes.Covered:
        """The slab within a polygon."""
        return shapes.covered(polygon if self.slab.contains(polygon) else self.slab.intersection(polygon))

    @cached_property
    def by_thickness(self) -> dict[int, Geometry]:
        """The slab of each thickness, under the number of the first section that has it."""
        keys = [repr((section.thickness, section.varies)) for section in self.sections]
        polygons: dict[int, list[Geometry]] = {}
        for part in self.slab_parts:
            polygons.setdefault(keys.index(keys[part.section]), []).append(part.polygon)
        return {section: shapely.union_all(polygons[section]) for section in sorted(polygons)}

    @cached_property
    def bars(self) -> complex:
        """The direction x + iy of the x bars, from the user's x. Those of a round plate run along its radii."""
        design = self.model.design
        angle = math.radians(design.angle) if design and design.angle and not self.axes.turning else 0.0
        return complex(round(math.cos(angle), 15), round(math.sin(angle), 15))

    @cached_property
    def bedded(self) -> bool:
        return self.model._bedded and any(self.sections[part.section].k for part in self.slab_parts)

    @cached_property
    def soil_moduli(self) -> Floats:
        return np.array([section.k for section in self.sections] or [0.0])

    @property
    def field_count(self) -> int:
        """How many fields are solved for: w, two displacements if the slab stretches, and two shear strains if it is
        thick.
        """
        return 1 + 2 * self.membrane + 2 * self.thick

    @cached_property
    def section_table(self) -> Floats:
        """[section, column]: the numbers of each section that the kernel for moments reads."""
        rows = [(section.Dx, section.Dy, section.D1, section.Dxy, section.thickness) for section in self.sections]
        return np.array(rows or [(np.nan,) * 5])

    @cached_property
    def rigidities(self) -> Floats:
        """The larger of the two rigidities of each section."""
        return np.array([max(section.Dx, section.Dy) for section in self.sections] or [np.nan])

    @cached_property
    def varies(self) -> Bools:
        """Whether the thickness of each section varies."""
        return np.array([section.varies for section in self.sections] or [False])

    def profile_at(self, x: Floats, y: Floats, sections: int | Ints) -> Floats:
        """The thickness at some points, as a share of that of their sections."""
        x, y, sections = np.broadcast_arrays(x, y, sections)
        shares, varying = np.ones(x.shape), self.varies[sections]
        if self.thickness_field and varying.any():
            shares[varying] = self.thickness_field.at(x[varying], y[varying]) / self.sections[0].thickness
        if not (shares > 0).all():
            at = self.point(x[~(shares > 0)][0], y[~(shares > 0)][0])
            raise ModelError(f"plate.thickness: the function is not positive at {at}. Return a thickness everywhere.")
        return shares[()]

    def thickness_at(self, x: Floats, y: Floats, sections: int | Ints) -> Floats:
        return np.array([section.thickness for section in self.sections])[sections] * self.profile_at(x, y, sections)
