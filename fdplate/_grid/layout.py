"""The plan of a model whose lines all follow its axes: a chequerboard of panels, with what lies between them."""

import math
from bisect import bisect
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import lines
from fdplate._jit import Floats, Ints
from fdplate._model.members import Line
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES
from fdplate._plan import corners, shapes
from fdplate._plan.corners import Junction, Ray
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, TORSION, UNBONDED, VOID, Column, Wall
from fdplate._plan.paths import Extent, Path, Point, with_stations
from fdplate._plan.plan import Crossing, Plan, SlabPart
from fdplate._plan.sections import Material, Section

MAX_PANELS = 250_000


class Run(NamedTuple):
    """Part of the line number `line`, running along the axis `along` between the lines `first` and `last`."""

    along: int
    line: int
    first: int
    last: int

    @property
    def intervals(self) -> range:
        return range(self.first, self.last)

    def vertex(self, index: int) -> tuple[int, int]:
        return (self.line, index) if self.along else (index, self.line)


class Block(NamedTuple):
    """A rectangle of panels that have one section, between the lines `x` and `y`."""

    x: tuple[int, int]
    y: tuple[int, int]
    section: int


@dataclass(frozen=True, eq=False)
class LinedWall(Wall):
    """A wall on the `runs` where there is something to hold."""

    runs: tuple[Run, ...] = ()


@dataclass(frozen=True, eq=False)
class LinedColumn(Column):
    """`vertex` is the crossing of lines that a column stands on, if it has one and no size."""

    vertex: tuple[int, int] | None = None


class Layout(Plan):
    """Lines, panels, and arms, which are the pieces of the lines between their crossings.

    ``panels[i, j]`` is the section between the x lines i and i + 1 and the y lines j and j + 1.
    ``arms[along][line][interval]`` holds the flags of a piece of line that runs along that axis.
    """

    walls: list[LinedWall]
    columns: list[LinedColumn]

    def __init__(self, typed: Model, *, even: bool) -> None:
        super().__init__(typed)
        model, self.square = self.model, not self.polar
        self.beam_paths = [self.path_of(beam) for beam in model.beams]
        self.hinge_paths = [self.path_of(hinge) for hinge in model.hinges]
        columns = self._find_columns()
        self.lines = lines.place(model, self.extent, columns, even=even)
        self.shape = nx, ny = len(self.lines[0]) - 1, len(self.lines[1]) - 1
        if nx * ny > MAX_PANELS:
            raise ModelError(
                f"the model's lines cut it into {nx} by {ny} panels, over the limit of {MAX_PANELS}. "
                "Line up its supports and openings, or split the model."
            )
        self.sections: list[Section] = []
        self.panels = self._fill_panels()
        self._rows: list[list[int]] = self.panels.tolist()
        self.arms = [[[0] * nx for _ in range(ny + 1)], [[0] * ny for _ in range(nx + 1)]]
        if self.closed:
            self.arms[0][ny] = self.arms[0][0]
        self.beams = [self._run(beam, f"beams[{index}]") for index, beam in enumerate(model.beams)]
        self.hinges = [self._run(hinge, f"hinges[{index}]") for index, hinge in enumerate(model.hinges)]
        self._mark_members()
        self.walls = self._edges() + self._line_supports()
        self.columns = [
            LinedColumn(**vars(each), vertex=None if any(each.support.size) else self.vertex_at(*each.support.at))
            for each in columns
        ]

    @property
    def plain(self) -> bool:
        """Whether the model is one uniform rectangle, held at most by rigid edges and by soil."""
        springs = any(wall.k or wall.k_rotation for wall in self.walls)
        members = self.beams or self.columns or springs or self.membrane or self.model.regions
        return self.shape == (1, 1) and not (members or not self.square or self.sections[0].rate)

    def line_at(self, axis: int, value: float) -> int | None:
        """The line that `value` lies on, if any."""
        index = lines.nearest(self.lines[axis], value)
        return index if abs(self.lines[axis][index] - value) <= 1.5 * self.snap[axis] else None

    def follows(self, axis: int, value: float) -> bool:
        return self.line_at(axis, value) is not None

    def on_a_line(self, x: float, y: float) -> bool:
        return self.follows(0, x) or self.follows(1, y)

    def coordinates(self, axis: int) -> Floats:
        return np.array(self.lines[axis])

    def stops(self, path: Path) -> Floats:
        found, (low, high), snap = self.coordinates(path.along or 0), path.stations, 2 * self.snap[path.along or 0]
        return np.array([low, *found[(low + snap < found) & (found < high - snap)], high])

    def reaches(self, wall: Wall) -> list[tuple[float, float]]:
        assert isinstance(wall, LinedWall)
        return [(self.lines[run.along][run.first], self.lines[run.along][run.last]) for run in wall.runs]

    def vertex_at(self, x: float, y: float) -> tuple[int, int] | None:
        i, j = self.line_at(0, x), self.line_at(1, y)
        return None if i is None or j is None else (i, j)

    def end_of(self, run: Run, index: int) -> tuple[int, int]:
        """A vertex of a run. On a circle, one at 360 degrees is that at 0."""
        i, j = run.vertex(index)
        return i, j % self.shape[1] if self.closed else j

    def between(self, axis: int, limits: tuple[float, float]) -> tuple[int, int]:
        return lines.nearest(self.lines[axis], limits[0]), lines.nearest(self.lines[axis], limits[1])

    def place(self, i: int, j: int) -> tuple[float, float]:
        return self.lines[0][i], self.lines[1][j]

    def panel(self, i: int, j: int) -> int:
        j = j % self.shape[1] if self.closed else j
        return self._rows[i][j] if 0 <= i < self.shape[0] and 0 <= j < self.shape[1] else VOID

    def around(self, i: int, j: int) -> tuple[int, int, int, int]:
        """The panels at a vertex: lower left, lower right, upper left, upper right."""
        return self.panel(i - 1, j - 1), self.panel(i, j - 1), self.panel(i - 1, j), self.panel(i, j)

    def arm(self, along: int, line: int, interval: int) -> int:
        interval = interval % self.shape[1] if along and self.closed else interval
        return self.arms[along][line][interval] if 0 <= interval < self.shape[along] else 0

    def star(self, i: int, j: int) -> tuple[int, int, int, int]:
        """The arms at a vertex: left, right, down, up."""
        return self.arm(0, j, i - 1), self.arm(0, j, i), self.arm(1, i, j - 1), self.arm(1, i, j)

    def flags_at(self, x: float, y: float) -> int:
        """The flags of all the arms that pass through a point."""
        flags = 0
        for along, (station, position) in enumerate(((x, y), (y, x))):
            if (line := self.line_at(1 - along, position)) is not None:
                for shift in (-1.5, 1.5):
                    flags |= self.arm(along, line, bisect(self.lines[along], station + shift * self.snap[along]) - 1)
        return flags

    def tilts_taken(self, x: float, y: float) -> list[complex]:
        vertex = self.vertex_at(x, y)
        left, right, down, up = self.star(*vertex) if vertex else (0, 0, 0, 0)
        ways = (1, left | right, down | up), (1j, down | up, left | right)
        return [way for way, along, across in ways if along & BEAM or across & TORSION]

    def crossing(self, run: Run, index: int) -> int:
        """The flags of the two arms that meet `run` at right angles, at its vertex `index`."""
        return self.arm(1 - run.along, index, run.line - 1) | self.arm(1 - run.along, index, run.line)

    def beside(self, along: int, line: int, interval: int) -> tuple[int, int]:
        """The panels on the low and the high side of an arm."""
        if along:
            return self.panel(line - 1, interval), self.panel(line, interval)
        return self.panel(interval, line - 1), self.panel(interval, line)

    def bare(self, along: int, line: int, interval: int) -> bool:
        return max(self.beside(along, line, interval)) == VOID

    def sides_of(self, run: Run) -> list[int]:
        """-1 and +1 for the low and the high side of a line, but not one beyond the outline."""
        ends = (-1, 0), (1, self.shape[1 - run.along])
        return [side for side, outline in ends if run.line != outline or (self.closed and not run.along)]

    def edge(self, side: int) -> Run:
        """The whole of the edge number `side`: low x, high x, low y or high y."""
        along = 1 - side // 2
        return Run(along, self.shape[1 - along] * (side % 2), 0, self.shape[along])

    def in_plane(self, side: int, interval: int) -> str:
        """What a piece of the edge number `side` prevents in the plane, as a word of `InPlane`."""
        run = self.edge(side)
        return self.restraint(EDGE_NAMES["rectangle"][side], self.arm(run.along, run.line, interval))

    def pieces(self, run: Run, keep: list[bool]) -> tuple[Run, ...]:
        """The unbroken parts of `run` whose intervals are marked in `keep`."""
        found, first = [], run.first
        for kept, group in groupby(keep):
            last = first + len(list(group))
            if kept:
                found.append(Run(run.along, run.line, first, last))
            first = last
        return tuple(found)

    def on_plate(self, run: Run) -> tuple[Run, ...]:
        if not self.model.openings and self.model.plate:
            return (run,)
        return self.pieces(run, [not self.bare(run.along, run.line, k) for k in run.intervals])

    def _fill_panels(self) -> Ints:
        model = self.model
        panels = np.full(self.shape, 0 if model.plate else VOID, dtype=np.int64)
        materials = [Material(model.foundation.k if model.foundation else 0.0)]
        self.sections += [materials[0].section(model.plate, self.extent)] if model.plate else []
        for table in ("regions", "openings"):
            for index, item in enumerate(getattr(model, table)):
                (i0, i1), (j0, j1) = self.between(0, item.x), self.between(1, item.y)
                if i0 == i1 or j0 == j1:
                    raise ModelError(f"{table}[{index}] is too narrow to model. Widen it or remove it.")
                inside = panels[i0:i1, j0:j1]
                if table == "openings":
                    inside[:] = VOID
                    continue
                below, place = np.unique(inside, return_inverse=True)
                above = [self._material_number(materials, materials[k].under(item)) for k in below]
                inside[:] = np.array(above)[place].reshape(inside.shape)
        if model.openings and panels.max() == VOID:
            raise ModelError("openings: they remove the whole plate. Make them smaller.")
        return panels

    def _material_number(self, materials: list[Material], material: Material) -> int:
        """A new material is added to the list, with its section."""
        assert self.model.plate
        if material not in materials:
            materials.append(material)
            self.sections.append(material.section(self.model.plate, self.extent))
        return materials.index(material)

    @cached_property
    def _stiffnesses(self) -> list[Section | None]:
        """The sections without their soil. An entry at the end is for `VOID`."""
        return [*(replace(each, k=0.0) for each in self.sections), None]

    @cached_property
    def junctions(self) -> list[Junction]:
        found = []
        for i in range(self.shape[0] + 1):
            for j in range(self.shape[1] + 1 - self.closed):
                lower_left, lower_right, upper_left, upper_right = self.around(i, j)
                left, right, down, up = self.star(i, j)
                # At most vertices nothing changes along one of the lines, and the other is idle.
                same_along_x = left == right and lower_left == lower_right and upper_left == upper_right
                same_along_y = down == up and lower_left == upper_left and lower_right == upper_right
                if (same_along_x and not down | up) or (same_along_y and not left | right):
                    continue
                quarters = (right, upper_right), (up, upper_left), (left, lower_left), (down, lower_right)
                rays = [Ray(k * math.pi / 2, arm, self._stiffnesses[panel]) for k, (arm, panel) in enumerate(quarters)]
                found.append(corners.junction(*self.place(i, j), rays))
        return [each for each in found if each]

    def crossings(self, start: Point, end: Point) -> list[Crossing]:
        found = []
        for across, lines_across in enumerate(map(np.array, self.lines)):
            low, high = sorted((start[across], end[across]))
            if high - low <= self.snap[across]:
                continue
            crossed = np.abs(lines_across - (low + high) / 2) <= (high - low) / 2 + self.snap[across]
            crossed[0] &= across or not self.disc
            for sign, outline in ((-1, 0), (1, -1)):
                own = lines_across[crossed & ((lines_across != lines_across[outline]) | bool(across and self.closed))]
                shares = (own - start[across]) / (end[across] - start[across])
                found.append(Crossing(shares, 1 if across else 1j, sign * (1j if across else 1)))
        return found

    def covered(self, box: Extent) -> shapes.Covered:
        """On a sector the area is in units of x and y, times r."""
        inside, powers = [], []
        for axis, (low, high) in enumerate(box):
            ends = np.clip(self.lines[axis], low, high) - (low + high) / 2
            inside.append(ends[1:] > ends[:-1])
            # ∫ tᵏ over each interval, where t is measured from the middle of the box.
            plain = np.diff(ends[:, None] ** np.arange(1, 5) / np.arange(1, 5), axis=0)[inside[-1]]
            powers.append(plain[:, :3] * (low + high) / 2 + plain[:, 1:] if self.polar and axis == 0 else plain[:, :3])
        moments = powers[0].T @ (self.panels[inside[0]][:, inside[1]] > VOID) @ powers[1]
        area = float(moments[0, 0])
        (_, y, yy), (x, xy, _), (xx, _, _) = moments / (area or 1.0)
        spread = np.array([[xx - x * x, xy - x * y], [xy - x * y, yy - y * y]])
        return shapes.Covered(area, (sum(box[0]) / 2 + x, sum(box[1]) / 2 + y), spread)

    @cached_property
    def slab_parts(self) -> list[SlabPart]:
        boxes = [
            ([self.lines[0][i] for i in each.x], [self.lines[1][j] for j in each.y], each) for each in self.blocks()
        ]
        return [
            SlabPart(shapes.through_corners(shapes.box_corners(((x0, x1), (y0, y1)))), block.section)
            for (x0, x1), (y0, y1), block in boxes
        ]

    def path_along(self, run: Run) -> Path:
        start, end = (complex(*self.place(*run.vertex(index))) for index in (run.first, run.last))
        return with_stations(Path(start, end))

    def _whole_lines(self) -> list[Run]:
        """The centre of a disc is no line."""
        runs = (Run(along, line, 0, self.shape[along]) for along in (0, 1) for line in range(self.shape[1 - along] + 1))
        return [run for run in runs if not (self.disc and run.along and not run.line)]

    def outer_edges(self) -> list[Path]:
        if self.closed:
            return [self.path_along(run) for run in self.on_plate(self.edge(1))]
        rings = [shapes.signed_rings(part)[0] @ np.array([1, 1j]) for part in shapes.polygons_in(self.slab)]
        return [side for corners_of_ring in rings for side in shapes.ring(corners_of_ring[:-1].tolist())]

    def unheld_lines(self) -> tuple[list[Path], list[Path]]:
        free: list[Run] = []
        steps: list[Run] = []
        for run in self._whole_lines():
            sides = [self.beside(run.along, run.line, k) for k in run.intervals]
            held = [self.arm(run.along, run.line, k) & (HELD | CLAMPED) for k in run.intervals]
            free += self.pieces(
                run, [VOID in pair and max(pair) > VOID and not h for pair, h in zip(sides, held, strict=True)]
            )
            steps += self.pieces(run, [VOID not in pair and pair[0] != pair[1] for pair in sides])
        return [self.path_along(run) for run in free], [self.path_along(run) for run in steps]

    def blocks(self) -> list[Block]:
        blocks, i = [], 0
        for row, same in groupby(self._rows):
            width, j = len(list(same)), 0
            for section, panels in groupby(row):
                height = len(list(panels))
                if section != VOID:
                    blocks.append(Block((i, i + width), (j, j + height), section))
                j += height
            i += width
        return blocks

    def _run(self, item: Line, field: str) -> Run:
        along = item._along
        line = lines.nearest(self.lines[1 - along], item._position)
        run = Run(along, line, *self.between(along, item._range))
        if run.first == run.last:
            raise ModelError(f"{field} is too short to model. Lengthen it or remove it.")
        return run

    def _mark(self, run: Run, flags: int) -> None:
        arms = self.arms[run.along][run.line]
        for interval in run.intervals:
            arms[interval] |= flags

    def _mark_members(self) -> None:
        for beam, run, flags in zip(self.model.beams, self.beams, self._beam_flags(), strict=True):
            self._mark(run, flags)
            for stretch in beam.unbonded if beam.offset else ():
                self._mark(Run(run.along, run.line, *self.between(run.along, stretch)), UNBONDED)
        for run in self.hinges:
            self._mark(run, HINGE)

    def _lined(self, wall: Wall, runs: tuple[Run, ...]) -> LinedWall:
        for run in runs:
            self._mark(run, wall.flags)
        return LinedWall(**vars(wall), runs=runs)

    def _edges(self) -> list[LinedWall]:
        names = self.model.plate._edge_names if self.model.plate else ()
        found = [(wall, self.on_plate(self.edge(names.index(wall.name)))) for wall in self._edge_walls()]
        return [self._lined(wall, runs) for wall, runs in found if runs]

    def _line_supports(self) -> list[LinedWall]:
        walls, supports = [], [each for each in self.model.supports if each.type == "line"]
        for wall, support in zip(self._support_walls(), supports, strict=True):
            run = self._run(support, wall.field)
            arms = self.arms[run.along][run.line]
            runs = self.pieces(run, [bool(arms[k] & BEAM) or not self.bare(*run[:2], k) for k in run.intervals])
            if not runs:
                raise ModelError(f"{wall.field} touches neither plate nor beam. Move it or remove it.")
            walls.append(self._lined(wall, runs))
        return walls
