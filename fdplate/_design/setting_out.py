"""The rows of columns that an engineer sees in a plan, also where they are off line, and the strips and bays."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from fdplate._grid.spans import span_within, typical_span
from fdplate._model.outlines import follows_an_axis
from fdplate._plan import bays as plan_bays
from fdplate._plan import footprints
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import BEAM, CLAMPED, HELD
from fdplate._plan.paths import Extent, Path, Point, as_point
from fdplate._plan.plan import Plan
from fdplate._solution.beams import name_of

# Columns belong to one row if they lie within this share of the usual spacing of each other.
_OFF_LINE = 0.3


class Post(NamedTuple):
    """A column: one of the supports, or on a raft the `loads` that stand at one point."""

    name: str
    at: Point
    box: Extent
    size: Point
    loads: tuple[int, ...] = ()
    footprint: Any = None


class Bearer(NamedTuple):
    """A wall, a held edge or a beam, which runs `along` an axis over a `reach`. A simple edge has no `moment`."""

    name: str
    along: int
    position: float
    reach: Point
    thickness: float
    moment: bool = True
    is_wall: bool = True


class Band(NamedTuple):
    """A design strip in a `box`, whose bars run `along` an axis. Its `kind` is "column", "middle" or "own"."""

    name: str
    along: int
    box: Extent
    kind: str


class Bay(NamedTuple):
    """It is its `box`, unless it has a `polygon` within that."""

    name: str
    box: Extent
    span: float
    polygon: Any = None


class _Stretch(NamedTuple):
    ends: Point
    span: float
    to_wall: bool


def effective_depth(plan: Plan) -> float:
    """Without a thickness, it is that of a slab with a span of 25 depths."""
    design, thickness = plan.model.design, plan.sections[0].thickness
    if design and design.depth:
        return design.depth
    return 0.85 * thickness if thickness > 0 else typical_span(plan) / 25


def clusters(values: Sequence[float], spread: float) -> list[list[int]]:
    """The numbers of the values, in rising groups. A group that is wider than the `spread` parts at its largest gap."""
    waiting, found = [sorted(range(len(values)), key=values.__getitem__)] if values else [], []
    while waiting:
        group = waiting.pop()
        gaps = np.diff([values[k] for k in group])
        if gaps.sum() <= spread:
            found.append(group)
        else:
            waiting += [group[gaps.argmax() + 1 :], group[: gaps.argmax() + 1]]
    return found


class SettingOut:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.supports = (
            plan,
            [Post(each.name, each.support.at, each.box, each.support.size, (), each.support) for each in plan.columns],
        )
        self.column_loads = _column_loads(plan) if plan.bedded else []
        # What the strips are laid out from.
        self.posts = (self.column_loads or self.supports) if plan.square else []
        # A column under a beam or in a wall does not bear on the slab itself.
        self.under_slab = [
            post
            for post, column in zip(self.supports, plan.columns, strict=True)
            if not (column.seats or plan.flags_at(*post.at) & (BEAM | HELD))
        ]

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a column to the next."""
        if len(self.posts) < 2:
            return typical_span(self.plan)
        places = np.array([post.at for post in self.posts])
        distances = np.abs(places[:, None] - places).max(axis=2)
        return float(np.median(distances.min(axis=1, where=distances > 0, initial=distances.max()))) or 1.0

    @property
    def off_line(self) -> float:
        return _OFF_LINE * self.spacing

    @cached_property
    def bearers(self) -> list[Bearer]:
        """Those that follow an axis."""
        plan, found = self.plan, []
        for wall in (wall for wall in plan.walls if wall.bears):
            moment = not wall.is_edge or bool(wall.rigid & CLAMPED or wall.k_rotation)
            for reach in plan.reaches(wall):
                if place := _on_an_axis(wall.path.between(*reach)):
                    found.append(Bearer(wall.name, *place, wall.thickness, moment))
        for index, (typed, path) in enumerate(zip(plan.typed.beams, plan.beam_paths, strict=True)):
            if place := _on_an_axis(path):
                found.append(Bearer(name_of(plan.model, index), *place, typed.width or 0.0, is_wall=False))
        return found

    def rows(self, axis: int) -> list[list[Post]]:
        """The columns that share about one coordinate on an axis. One that stands alone beside long rows makes none."""
        found = [
            [self.posts[k] for k in each] for each in clusters([post.at[axis] for post in self.posts], self.off_line)
        ]
        return [row for row in found if len(row) > 1 or max(map(len, found)) < 3]

    def strips(self, along: int) -> list[Band]:
        """Column and middle strips cover the plate without a gap. The model's own strips follow them."""
        across, extent, found = 1 - along, self.plan.extent, list[Band]()
        sides = self._column_strips(across) if self.under_slab or self.column_loads else []
        ends = [extent[across][0], *(side for each in sides for side in each), extent[across][1]] if sides else []
        for k, (low, high) in enumerate(pairwise(ends)):
            if high - low > 100 * self.plan.snap[across]:
                box = ((low, high), extent[1]) if along else (extent[0], (low, high))
                kind = "column" if k % 2 else "middle"
                found.append(Band(f"{'xy'[along]}{len(found) + 1} {kind}", along, box, kind))
        own = [(each.name or f"strips[{k}]", each) for k, each in enumerate(self.plan.model.strips)]
        return found + [Band(name, along, (each.x, each.y), "own") for name, each in own if each.along == "xy"[along]]

    def _column_strips(self, across: int) -> list[Point]:
        """Each reaches a quarter of the shorter span to either side, and at least over its columns."""
        rows, (first, last) = self.rows(across), self.plan.extent[across]
        centres = [_centre(row, across) for row in rows]
        along = np.diff([_centre(row, 1 - across) for row in self.rows(1 - across)])
        span, found = float(np.median(along)) if len(along) else self.spacing, []
        for k, (row, centre) in enumerate(zip(rows, centres, strict=True)):
            reaches = []
            for sign, edge in ((-1, first), (1, last)):
                inner = 0 <= k + sign < len(rows)
                room = abs(centres[k + sign] - centre) / 2 if inner else abs(edge - centre)
                covering = max(sign * (side - centre) for post in row for side in post.box[across])
                reach = max(min(span / 4, room / 2 if inner else room), covering)
                # A sliver of a middle strip is of no use.
                reaches.append(room if reach > 0.75 * room else reach)
            found.append((max(centre - reaches[0], first), min(centre + reaches[1], last)))
        return found

    @cached_property
    def bays(self) -> list[Bay]:
        """They lie between rows of columns and long walls. The span is the shorter to a wall, or else the longer."""
        if not (self.plan.square or self.plan.polar):
            return _free_bays(self.plan)
        found = []
        for (i, along_x), (j, along_y) in product(*(enumerate(self._stretches(axis)) for axis in (0, 1))):
            units = self.plan.unit_lengths(sum(along_x.ends) / 2)
            spans = [(each.span * unit, each.to_wall) for each, unit in zip((along_x, along_y), units, strict=True)]
            span = min((span for span, to_wall in spans if to_wall), default=max(spans)[0])
            found.append(Bay(f"bay {i + 1}-{j + 1}", (along_x.ends, along_y.ends), float(span)))
        return found

    def _stretches(self, axis: int) -> list[_Stretch]:
        """Between the lines of support. A short overhang joins its neighbour."""
        plan, (first, last) = self.plan, self.plan.extent[axis]
        lengths: dict[float, float] = {}
        for each in (each for each in self.bearers if each.is_wall and each.along != axis):
            lengths[each.position] = lengths.get(each.position, 0.0) + each.reach[1] - each.reach[0]
        long = np.ptp(plan.extent[1 - axis]) / 2 if self.posts else 0.0
        walls = [at for at, length in lengths.items() if length >= long]
        places = walls + [_centre(row, axis) for row in self.rows(axis)]
        places += [post.at[axis] for post in self.supports if not self.posts]
        near = self.off_line / plan.unit_lengths(sum(plan.extent[0]) / 2)[axis]
        lines = [(float(np.mean([places[k] for k in own])), min(own) < len(walls)) for own in clusters(places, near)]
        if not lines or lines[0][0] - first > near:
            lines.insert(0, (-lines[0][0] if lines and plan.disc and not axis else first, False))
        if len(lines) == 1 or last - lines[-1][0] > near:
            lines.append((last, False))
        ends = pairwise([first, *(at for at, _ in lines[1:-1]), last])
        return [
            _Stretch(own, high - low, wall_before or wall_after)
            for own, ((low, wall_before), (high, wall_after)) in zip(ends, pairwise(lines), strict=True)
        ]


def _centre(row: list[Post], axis: int) -> float:
    return float(np.median([post.at[axis] for post in row]))


def _column_loads(plan: Plan) -> list[Post]:
    together: dict[Point, list[int]] = {}
    for index, load in enumerate(plan.model.loads):
        if load.type == "point":
            together.setdefault(load.at, []).append(index)
    found = []
    for at, indices in together.items():
        loads = [load for index in indices if (load := plan.model.loads[index]).type == "point"]
        name = next((load.name for load in loads if load.name), f"loads[{indices[0]}]")
        largest = max(loads, key=lambda load: load.size)
        found.append(Post(name, at, footprints.box_of(plan.model, largest), largest.size, tuple(indices), largest))
    return found


def _on_an_axis(path: Path) -> tuple[int, float, Point] | None:
    """The axis that a line runs along, its position and its reach. None if it follows neither."""
    start, end = as_point(path.start), as_point(path.end)
    if path.sweep or not follows_an_axis(start, end):
        return None
    along = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))
    return along, start[1 - along], (min(start[along], end[along]), max(start[along], end[along]))


def _free_bays(plan: Plan) -> list[Bay]:
    """On any outline: the slab between the lines of support, which spans as far as it does at its widest."""
    assert isinstance(plan, DrawnPlan)
    parts = [plan.slab.intersection(bay.shape) for bay in plan_bays.of(plan)]
    parts = [part for part in parts if part.area > 1e-6 * plan.slab.area]
    return [
        Bay(f"bay {k + 1}", plan_bays.Bay.of(part).box, span_within(plan, part), part) for k, part in enumerate(parts)
    ]
