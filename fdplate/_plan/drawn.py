"""The plan of a slab of any outline, with its members at any angle."""

import cmath
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._errors import ModelError
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.model import Model
from fdplate._plan import corners, crossings, network, shapes
from fdplate._plan.corners import Junction, Ray
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, TORSION, UNBONDED, VOID, Wall
from fdplate._plan.network import Step
from fdplate._plan.paths import SAG, Extent, Path, Point, as_point
from fdplate._plan.plan import Crossing, Plan, SlabPart
from fdplate._plan.sections import Material, Section

# Ends that miss each other by this share of the shorter side of the box around the slab are joined.
JOINED = 2e-4


class Route(NamedTuple):
    """A line as it was joined: its `path`, and its `steps` along the arms."""

    path: Path
    steps: list[Step]


class DrawnPlan(Plan):
    """Every line where a moment may kink or jump is made of `arms`, which meet only at their ends.

    An arm has ``flags[arm]``, and ``beside[arm]`` are the sections on its left and right. `routes` has every line by
    its field, such as "beams[2]" or "edges.left". A point that is a `hair` off a line lies on one side of its chords.
    """

    def __init__(self, typed: Model) -> None:
        super().__init__(typed)
        self.square = typed._on_axes
        self.tolerance = max(
            JOINED * min(high - low for low, high in self.extent), JOINED * self.ranges[0][1] * bool(self.skew)
        )
        self.snap, self.slack = [max(self.snap)] * 2, [self.tolerance] * 2
        walls = self._joint_walls() + self._edge_walls() + self._support_walls()
        rings, lines = self._rings(), self._lines(walls)
        self._join(rings, lines)
        self.sweeps = np.array([arm.sweep for arm in self.arms])
        sags = [SAG * arm.length / max(abs(arm.sweep), 1) for arm in self.arms if arm.sweep]
        self.hair = 3 * self.snap[0] + 2 * max(sags, default=0.0)
        self._fill_faces()
        self.beside = self._sections_beside()
        self.beam_paths, self.hinge_paths = (
            [self.routes[f"{table}[{k}]"].path for k in range(len(getattr(self.model, table)))]
            for table in ("beams", "hinges")
        )
        self.flags = np.zeros(len(self.arms), dtype=np.int64)
        self._mark_members()
        self.walls = [replace(wall, path=self.routes[wall.field].path) for wall in walls]
        self.walls = [wall for wall in self.walls if not wall.is_edge or self.holding(wall)]
        for wall in self.walls:
            self.flags[[step.arm for step in self.holding(wall)]] |= wall.flags
        self.columns = self._find_columns()

    def _rings(self) -> dict[str, list[Path]]:
        """The sides of the plate, the openings and the regions."""
        model = self.model
        found = {"plate": self.sides}
        for table in ("openings", "regions"):
            for index, item in enumerate(getattr(model, table)):
                field = f"{table}[{index}]"
                found[field] = shapes.sides_of(item, field, self.skew, self.point)
                if item.outline:
                    shapes.simple_polygon(found[field], f"{field}.outline", self.point)
        return found

    def _lines(self, walls: list[Wall]) -> dict[str, Path]:
        assert self.model.plate
        found = {f"edges.{name}": self.edge_path(name) for name in self.model.plate._edge_names}
        found |= {wall.field: wall.path for wall in walls if not wall.is_edge}
        for table in ("beams", "hinges", "loads"):
            for index, item in enumerate(getattr(self.model, table)):
                if getattr(item, "start", None):
                    found[f"{table}[{index}]"] = self.path_of(item, f"{table}[{index}]")
        return found

    def _join(self, rings: dict[str, list[Path]], lines: dict[str, Path]) -> None:
        model, sides = self.model, [side for ring in rings.values() for side in ring]
        forces = [
            (table, index, item)
            for table in ("supports", "loads")
            for index, item in enumerate(getattr(model, table))
            if item.type == "point" and not any(item.size)
        ]
        marks = [complex(*item.at) for _, _, item in forces] + list(self._ends_of_bond(lines))
        found = network.join([*sides, *lines.values()], len(self.sides), marks, self.tolerance)
        self.nodes, self.arms, self.ends = found.nodes, found.arms, found.ends
        self.routes = {
            field: Route(found.paths[number], found.steps[number]) for number, field in enumerate(lines, len(sides))
        }
        for field in (field for field, route in self.routes.items() if not (route.steps or field.startswith("edges"))):
            raise ModelError(
                f"{field} at {self.point(*as_point(lines[field].start))} is too short to model. Make it over "
                f"{self.tolerance:.2g} long, or remove it."
            )
        # Whether anything was moved by more than rounding.
        typed = np.array([(line.start, line.end) for line in (*sides, *lines.values())])
        moves = np.append(typed - [(path.start, path.end) for path in found.paths], marks - found.marks)
        self.mended = bool(np.abs(moves).max() > self.snap[0] / 100)
        numbers = iter(range(len(sides)))
        self._ring_arms = {field: [found.taken(next(numbers)) for _ in ring] for field, ring in rings.items()}
        self._on_rings = sorted({step.arm for steps in found.steps[: len(sides)] for step in steps})
        tables: dict[str, list[Any]] = {"supports": list(model.supports), "loads": list(model.loads)}
        for (table, index, item), at in zip(forces, found.marks.tolist(), strict=False):
            tables[table][index] = item.model_copy(update={"at": as_point(at)})
        tables["loads"] = [self._up_to_skew_edges(load) for load in tables["loads"]]
        self.model = model.model_copy(update={table: tuple(items) for table, items in tables.items()})

    def _up_to_skew_edges(self, load: Any) -> Any:
        """The range of a lane on a parallelogram cannot be typed without rounding."""
        if not (self.skew and load.type == "patch" and load.x):
            return load
        ends = [next((edge for edge in self.ranges[0] if abs(x - edge) <= self.tolerance), x) for x in load.x]
        return load.model_copy(update={"x": tuple(ends)}) if ends[0] < ends[1] else load

    def _ends_of_bond(self, lines: dict[str, Path]) -> Iterator[complex]:
        for index, beam in enumerate(self.model.beams):
            path = lines[f"beams[{index}]"]
            for share in (path.share_at(end) for stretch in beam.unbonded for end in stretch):
                if abs(share - 0.5) > 0.5 + self.tolerance / path.length:
                    low, high = path.stations
                    raise ModelError(
                        f"beams[{index}].unbonded: lies beyond the beam. Keep it between {low:g} and {high:g}."
                    )
                yield complex(path.point(share))

    def _joined_polygon(self, field: str) -> Any:
        arms = [arm for side in self._ring_arms[field] for arm in side]
        found = shapely.make_valid(shapes.polygon(arms)) if arms else shapely.Polygon()
        if found.area <= self.tolerance * found.length / 4:
            raise ModelError(f"{field} is too narrow to model. Make it over {self.tolerance:.2g} wide, or remove it.")
        return found

    def _fill_faces(self) -> None:
        """The sides of the plate, the openings and the regions part the plane into faces of one section each."""
        model, plate = self.model, self.model.plate
        assert plate
        self.outline = self._joined_polygon("plate")
        shapely.prepare(self.outline)
        polygons = shapely.get_parts(shapely.polygonize(self.strings[self._on_rings]))
        x, y = shapely.get_coordinates(shapely.point_on_surface(polygons)).T
        inside = solid = shapely.contains_xy(self.outline, x, y)
        plain = Material(model.foundation.k if model.foundation else 0.0)
        materials = [plain] * len(polygons)
        for table in ("regions", "openings"):
            for index, item in enumerate(getattr(model, table)):
                own = shapely.contains_xy(self._joined_polygon(f"{table}[{index}]"), x, y) & inside
                if not own.any():
                    at = self.point(
                        *network.middle_of(next(arms[0] for arms in self._ring_arms[f"{table}[{index}]"] if arms))
                    )
                    raise ModelError(f"{table}[{index}]: at {at} it lies wholly off the plate. Move it or remove it.")
                solid = solid & ~own if table == "openings" else solid
                for face in np.flatnonzero(own) if table == "regions" else ():
                    materials[face] = materials[face].under(item)
        if not solid.any():
            raise ModelError("openings: they remove the whole plate. Make them smaller.")
        kinds = list(dict.fromkeys([plain, *materials]))
        self.sections = [each.section(plate, self.ranges) for each in kinds]
        self._slab_parts = [SlabPart(polygons[k], kinds.index(materials[k])) for k in np.flatnonzero(solid)]

    @property
    def slab_parts(self) -> list[SlabPart]:
        return self._slab_parts

    @cached_property
    def strings(self) -> Any:
        """The chords of each arm."""
        return network.strings(self.arms)

    @cached_property
    def chords(self) -> tuple[Floats, Ints]:
        """[chord, end, axis] of all `slits`, and the arm of each."""
        joints, owner = shapely.get_coordinates(self.strings[self.slits], return_index=True)
        first = np.flatnonzero(np.diff(owner) == 0)
        return np.stack([joints[first], joints[first + 1]], axis=1), self.slits[owner[first]]

    def along_arms(self, arms: Ints, shares: Floats) -> tuple[Any, Any]:
        """Points and tangents, as `Path` gives them for one arm."""
        (start, end), sweeps = self.nodes[self.ends[arms]].T, self.sweeps[arms]
        way = shares * np.sinc(sweeps * shares / (2 * np.pi)) / np.sinc(sweeps / (2 * np.pi))
        points = start + (end - start) * way * np.exp(0.5j * sweeps * (shares - 1))
        return points, (end - start) / np.abs(end - start) * np.exp(1j * sweeps * (shares - 0.5))

    @cached_property
    def lengths(self) -> Floats:
        return np.array([arm.length for arm in self.arms])

    @cached_property
    def _arm_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.strings)

    @cached_property
    def _face_tree(self) -> shapely.STRtree:
        return shapely.STRtree([face.polygon for face in self.slab_parts])

    def section_at(self, x: Floats, y: Floats) -> Ints:
        """For points that lie on no line."""
        polygons, found = self._face_tree.geometries, np.full(len(x), VOID)
        shapely.prepare(polygons)
        point, face = self._face_tree.query(shapely.points(x, y))
        inside = shapely.contains_xy(polygons[face], x[point], y[point])
        found[point[inside]] = np.array([each.section for each in self.slab_parts])[face[inside]]
        return found

    def _sections_beside(self) -> Ints:
        middles, rises = np.empty((2, len(self.arms)), dtype=complex)
        for k, arm in enumerate(self.arms):
            joints = arm.chords() @ [1, 1j]
            first, last = joints[len(joints) // 2 - 1 : len(joints) // 2 + 1]
            middles[k], rises[k] = (first + last) / 2, last - first
        beside = middles[:, None] + 1j * (rises / np.abs(rises))[:, None] * [self.snap[0] / 100, -self.snap[0] / 100]
        return self.section_at(beside.real.ravel(), beside.imag.ravel()).reshape(-1, 2)

    def _mark_members(self) -> None:
        for index, (beam, flags) in enumerate(zip(self.model.beams, self._beam_flags(), strict=True)):
            route = self.routes[f"beams[{index}]"]
            for step, loose in zip(route.steps, self.unbonded(index), strict=True):
                self.flags[step.arm] |= flags | (UNBONDED if loose and beam.offset else 0)
        for index in range(len(self.model.hinges)):
            self.flags[[step.arm for step in self.routes[f"hinges[{index}]"].steps]] |= HINGE

    @cached_property
    def beam_rigidities(self) -> Floats:
        """[arm, kind]: those of the beams on it in bending or torsion, and in tension."""
        found = np.zeros((len(self.arms), 2))
        for index, beam in enumerate(self.model.beams):
            arms = [step.arm for step in self.routes[f"beams[{index}]"].steps]
            found[arms] += max(beam.EI + beam.EA * beam.offset**2, beam.GJ), beam.EA or beam.EI
        return found

    def tilts_taken(self, x: float, y: float) -> list[complex]:
        arms, at = self.arms_at(x, y), complex(x, y)
        paths = [self.arms[arm] for arm in arms if self.flags[arm] & BEAM]
        ways = [complex(path.tangent(np.clip(path.share_of(at), 0, 1))) for path in paths]
        crossing = any(abs((way / ways[0]).imag) > corners.STRAIGHT for way in ways)
        return [1, 1j] if crossing or (self.flags[arms] & TORSION).any() else ways[:1]

    def unbonded(self, index: int) -> list[bool]:
        """For each step of a beam."""
        path, steps = self.routes[f"beams[{index}]"]
        middles = [path.station_at(sum(step.shares) / 2) for step in steps]
        return [any(low < at < high for low, high in self.model.beams[index].unbonded) for at in middles]

    @cached_property
    def bare(self) -> Any:
        """Which arms have slab on neither side."""
        return self.beside.max(axis=1) == VOID

    @cached_property
    def slits(self) -> Ints:
        """The arms that bound or divide the slab."""
        on_routes = np.zeros(len(self.arms), dtype=bool)
        on_routes[[step.arm for route in self.routes.values() for step in route.steps]] = True
        return np.flatnonzero(~self.bare & (on_routes | (self.beside[:, 0] != self.beside[:, 1])))

    def holding(self, wall: Wall) -> list[Step]:
        """The steps on which a wall has slab to hold, or a beam."""
        steps = self.routes[wall.field].steps
        return [each for each in steps if not self.bare[each.arm] or (self.flags[each.arm] & BEAM and not wall.is_edge)]

    def reaches(self, wall: Wall) -> list[tuple[float, float]]:
        found: list[tuple[float, float]] = []
        for step in self.holding(wall):
            low, high = (float(wall.path.station_at(share)) for share in step.shares)
            found.append((found.pop()[0], high) if found and found[-1][1] == low else (low, high))
        return found

    def stops(self, path: Path) -> Floats:
        steps = next(route.steps for route in self.routes.values() if route.path is path)
        return np.asarray(path.station_at(np.array([0.0, *(step.shares[1] for step in steps)])))

    def coordinates(self, axis: int) -> Floats:
        ends = self.nodes[self.ends[self.slits]]
        found = np.unique(np.clip(np.append(ends.imag if axis else ends.real, self.extent[axis]), *self.extent[axis]))
        return np.asarray(found[np.diff(found, append=np.inf) > self.snap[axis]])

    def arms_at(self, x: float, y: float) -> Ints:
        return np.asarray(self._arm_tree.query(shapely.Point(x, y), "dwithin", self.hair))

    def flags_at(self, x: float, y: float) -> int:
        return int(np.bitwise_or.reduce(self.flags[self.arms_at(x, y)], initial=0))

    def on_a_line(self, x: float, y: float) -> bool:
        return bool(len(self.arms_at(x, y)))

    def crossings(self, start: Point, end: Point) -> list[Crossing]:
        near = self._arm_tree.query(shapely.LineString([start, end]), "dwithin", self.tolerance)
        arms = [(self.arms[arm], self.beside[arm]) for arm in np.intersect1d(near, self.slits)]
        line = Path(complex(*start), complex(*end))
        return crossings.with_arms(line, arms, snap=self.snap[0], hair=self.hair, tolerance=self.tolerance)

    @cached_property
    def _reach(self) -> Any:
        found = self.outline.buffer(self.slack[0], join_style="mitre")
        shapely.prepare(found)
        return found

    def encloses(self, shape: Any) -> bool:
        return bool(self._reach.covers(shape))

    def within_outline(self, x: Any, y: Any) -> Bools:
        return np.asarray(shapely.intersects_xy(self._reach, x, y))

    def within(self, polygon: shapely.Polygon) -> Any:
        """The slab in a polygon."""
        return polygon if self.slab.contains(polygon) else self.slab.intersection(polygon)

    def covered(self, box: Extent) -> shapes.Covered:
        return shapes.covered(self.within(shapes.through_corners(shapes.box_corners(box))))

    @cached_property
    def outer_arms(self) -> list[int]:
        """Those on the outline of the slab, notches included."""
        edges = [arm for arm in self.slits.tolist() if VOID in self.beside[arm]]
        outside = shapely.multilinestrings([part.exterior for part in shapes.polygons_in(self.slab)])
        middles = shapely.line_interpolate_point(self.strings[edges], 0.5, normalized=True)
        return [arm for arm, gap in zip(edges, shapely.distance(outside, middles), strict=True) if gap < self.snap[0]]

    def outer_edges(self) -> list[Path]:
        return [self.arms[arm] for arm in self.outer_arms]

    def unheld_lines(self) -> tuple[list[Path], list[Path]]:
        left, right = self.beside.T
        free = ((left == VOID) != (right == VOID)) & (self.flags & (HELD | CLAMPED) == 0)
        steps = (left != right) & (np.minimum(left, right) > VOID)
        return [self.arms[k] for k in np.flatnonzero(free)], [self.arms[k] for k in np.flatnonzero(steps)]

    @cached_property
    def momentless_arms(self) -> Ints:
        """The free and simple edges and the hinges, but for those on which a load or a column may put a couple."""
        model, found = self.model, (self.beside.min(axis=1) == VOID) | (self.flags & HINGE > 0)
        found &= ~self.bare & (self.flags & (CLAMPED | ROTATION_SPRING | TORSION) == 0)
        for load in model.loads:
            if load.type == "edge_moment":
                found[[step.arm for step in self.routes[f"edges.{load.edge}"].steps]] = False
        turning: list[Any] = [each.support for each in self.columns if each.support._holds_rotation]
        for each in turning + [load for load in model.loads if load.type == "point" and any(load._couples)]:
            if not all(each.size):
                found[self.arms_at(*each.at)] = False
        return np.flatnonzero(found)

    @cached_property
    def owners(self) -> dict[int, dict[int, Wall]]:
        """For `HELD` and `CLAMPED`, the wall that does that to each arm. A line support takes its part of an edge."""
        return {
            flag: {step.arm: wall for wall in self.walls if wall.rigid & flag for step in self.holding(wall)}
            for flag in (HELD, CLAMPED)
        }

    def node_at(self, x: float, y: float) -> int | None:
        node = int(np.abs(self.nodes - complex(x, y)).argmin())
        return node if abs(self.nodes[node] - complex(x, y)) <= self.snap[0] else None

    @cached_property
    def arms_of_node(self) -> list[list[tuple[int, int]]]:
        """For each node: the arms that end there with the end that they do so by, anticlockwise."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.nodes]
        for arm, ends in enumerate(self.ends.tolist()):
            for end, node in enumerate(ends):
                found[node].append((arm, end))
        return [sorted(own, key=lambda pair: self._ray(*pair)[::3]) for own in found]

    def _ray(self, arm: int, end: int) -> Ray:
        path = self.arms[arm].reversed() if end else self.arms[arm]
        angle = cmath.phase((path.end - path.start) * cmath.exp(-0.5j * path.sweep))
        section = self.beside[arm, end]
        return Ray(angle, int(self.flags[arm]), None if section == VOID else self._stiffnesses[section], path.curvature)

    @cached_property
    def _stiffnesses(self) -> list[Section]:
        return [replace(section, k=0.0) for section in self.sections]

    def rays_at(self, node: int) -> list[Ray]:
        return [self._ray(*pair) for pair in self.arms_of_node[node]]

    @cached_property
    def junction_of_node(self) -> dict[int, Junction]:
        found = {
            node: corners.junction(*as_point(at), self.rays_at(node), thick=self.thick)
            for node, at in enumerate(self.nodes.tolist())
        }
        return {node: each for node, each in found.items() if each}

    @property
    def junctions(self) -> list[Junction]:
        return list(self.junction_of_node.values())
