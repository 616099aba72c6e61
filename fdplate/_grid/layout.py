"""The model as a chequerboard of panels, with what lies on the lines between them."""

from bisect import bisect
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import lines, outlines
from fdplate._grid.geometry import Geometry
from fdplate._grid.sections import Material, Section
from fdplate._jit import Ints
from fdplate._model.coordinates import in_grid
from fdplate._model.derived import with_stiffnesses
from fdplate._model.fields import both
from fdplate._model.loads import DEFAULT_CASE
from fdplate._model.members import PointSupport, Straight
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES, Joined, edge_table

VOID = -1
MAX_PANELS = 250_000

# What an arm (the piece of a line between two crossings) carries. Beams add their kind above these bits.
HELD, CLAMPED, SPRING, ROTATION_SPRING, HINGE, BEAM, TORSION, UNBONDED = (1 << bit for bit in range(8))
_RIGID = {"free": 0, "simple": HELD, "guided": CLAMPED, "clamped": HELD | CLAMPED}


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


@dataclass(frozen=True)
class Wall:
    """An edge condition or a line support, on the `runs` where there is something to hold.

    Its `sense` is the sign of the only force that it can give, or 0. An edge of a tank may be `joined` to another face.
    """

    name: str
    field: str
    runs: tuple[Run, ...]
    rigid: int
    k: float
    k_rotation: float
    settlement: float = 0.0
    case: str = DEFAULT_CASE
    sense: int = 0
    joined: bool = False

    @property
    def is_edge(self) -> bool:
        return self.field.startswith("edges")

    def sinking(self, factors: Mapping[str, float]) -> float:
        """Its settlement under the cases with these factors."""
        return self.settlement * factors.get(self.case.casefold(), 0.0)


@dataclass(frozen=True)
class Column:
    """A point support. `vertex` is the crossing of lines that it stands on, if it has one and no size.

    With a size it has a `box`, and a seat for each line of beams on it.
    """

    name: str
    field: str
    support: PointSupport
    vertex: tuple[int, int] | None
    box: outlines.Extent
    seats: tuple[outlines.Seat, ...]


class Layout(Geometry):
    """Lines, panels and arms. Their coordinates are those of the `Geometry`.

    ``panels[i, j]`` is the section between the x lines i and i + 1 and the y lines j and j + 1.
    ``arms[along][line][interval]`` holds the flags of a piece of line that runs along that axis.
    The `model` has every member by its stiffness, and `typed` is the one that its author gave.
    """

    def __init__(self, typed: Model, *, even: bool, given_lines: list[list[float]] | None = None) -> None:
        model = with_stiffnesses(in_grid(typed))
        self.typed, self.model, self.linear = typed, model, model._one_way is None
        super().__init__(model)
        self.membrane = model._membrane
        self.tensionless = bool(model.foundation and model.foundation.tensionless)
        self.lines = given_lines or lines.place(model, self.extent, even=even)
        self.shape = nx, ny = len(self.lines[0]) - 1, len(self.lines[1]) - 1
        if nx * ny > MAX_PANELS:
            raise ModelError(
                f"the model's lines cut it into {nx} by {ny} panels, over the limit of {MAX_PANELS}. "
                "Line up its supports and openings, or split the model."
            )
        self.sections: list[Section] = []
        self.panels = self._fill_panels()
        self.bedded = any(self.sections[k].k for k in np.unique(self.panels) if k > VOID) if model._bedded else False
        self.soil_moduli = np.array([section.k for section in self.sections])
        self.section_table = np.array([section.row() for section in self.sections] or [(np.nan,) * 8])
        # [section, axis]: the base and the rate of the thickness profile.
        self.profiles = np.array([[section.profile(axis) for axis in (0, 1)] for section in self.sections])
        self._rows: list[list[int]] = self.panels.tolist()
        self.arms = [[[0] * nx for _ in range(ny + 1)], [[0] * ny for _ in range(nx + 1)]]
        if self.closed:
            self.arms[0][ny] = self.arms[0][0]
        self.beams = [self._run(beam, f"beams[{index}]") for index, beam in enumerate(model.beams)]
        self.hinges = [self._run(hinge, f"hinges[{index}]") for index, hinge in enumerate(model.hinges)]
        self._mark_members()
        self.walls = self._edges() + self._line_supports()
        self.columns = self._columns()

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

    def lets_go_at(self, x: float, y: float) -> bool:
        """Whether a point lies on a wall that only pushes or only pulls."""
        return any(
            self.line_at(1 - run.along, (y, x)[run.along]) == run.line
            and self.lines[run.along][run.first] - self.snap[run.along]
            <= (x, y)[run.along]
            <= self.lines[run.along][run.last] + self.snap[run.along]
            for wall in self.walls
            for run in (wall.runs if wall.sense else ())
        )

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
        model, run, name = self.model, self.edge(side), EDGE_NAMES["rectangle"][side]
        if model.in_plane and name in model.in_plane.model_fields_set:
            return str(getattr(model.in_plane, name))
        rigid = self.arm(run.along, run.line, interval) & (HELD | CLAMPED)
        # A clamp that let the slab slide would not hold a composite section plane.
        return "normal" if rigid == CLAMPED else "fixed" if rigid == HELD | CLAMPED and model._composite else "free"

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
        self.sections += [materials[0].section(model.plate)] if model.plate else []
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
            self.sections.append(material.section(self.model.plate))
        return materials.index(material)

    @cached_property
    def _first_as_stiff(self) -> list[int]:
        """For each section, the first that differs from it in soil at most. An entry at the end is for `VOID`."""
        first: dict[Section, int] = {}
        return [first.setdefault(replace(each, k=0.0), k) for k, each in enumerate(self.sections)] + [VOID]

    def stiffness_around(self, i: int, j: int) -> list[int]:
        """As `around`, with one number for all sections that are equally stiff."""
        return [self._first_as_stiff[panel] for panel in self.around(i, j)]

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

    def _run(self, item: Straight, field: str) -> Run:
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
        kinds: dict[tuple[float, ...], int] = {}
        for beam, run in zip(self.model.beams, self.beams, strict=True):
            kind = kinds.setdefault((beam.EI, beam.GJ, beam.EA, beam.offset), len(kinds))
            self._mark(run, BEAM | (TORSION if beam.GJ else 0) | kind << 8)
            for stretch in beam.unbonded if beam.offset else ():
                self._mark(Run(run.along, run.line, *self.between(run.along, stretch)), UNBONDED)
        for run in self.hinges:
            self._mark(run, HINGE)

    def _wall(self, wall: Wall) -> Wall:
        for run in wall.runs:
            self._mark(run, wall.rigid | (SPRING if wall.k else 0) | (ROTATION_SPRING if wall.k_rotation else 0))
        return wall

    def _edges(self) -> list[Wall]:
        walls = []
        for side, name in enumerate(EDGE_NAMES[self.model.plate.shape] if self.model.plate else ()):
            edge = edge_table(self.model.edges, name)
            rigid, springs = _RIGID[edge._condition], (edge.k, edge.k_rotation)
            if (rigid or any(springs)) and (runs := self.on_plate(self.edge(side))):
                walls.append(
                    self._wall(
                        Wall(
                            name,
                            f"edges.{name}",
                            runs,
                            rigid,
                            *springs,
                            sense=edge._sense,
                            joined=isinstance(edge, Joined),
                        )
                    )
                )
        return walls

    def _line_supports(self) -> list[Wall]:
        walls = []
        for index, support in enumerate(self.model.supports):
            if support.type != "line":
                continue
            field = f"supports[{index}]"
            run = self._run(support, field)
            arms = self.arms[run.along][run.line]
            runs = self.pieces(run, [bool(arms[k] & BEAM) or not self.bare(*run[:2], k) for k in run.intervals])
            if not runs:
                raise ModelError(f"{field} touches neither plate nor beam. Move it or remove it.")
            rigid = _RIGID[support.condition] & ~(HELD if support.k else 0)
            springs = support.k or 0.0, both(support.k_rotation)[0]
            wall = Wall(
                support.name or field, field, runs, rigid, *springs, support.settlement, support.case, support._sense
            )
            walls.append(self._wall(wall))
        return walls

    def _columns(self) -> list[Column]:
        columns = []
        for index, support in enumerate(self.model.supports):
            if support.type == "point":
                field = f"supports[{index}]"
                vertex = None if any(support.size) else self.vertex_at(*support.at)
                box, seats = (
                    outlines.footprint(self.model, support.at, support.size),
                    outlines.seats(self.model, support),
                )
                columns.append(Column(support.name or field, field, support, vertex, box, seats))
        return columns
