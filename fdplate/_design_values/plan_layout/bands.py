"""Where the design strips lie: on the rows of columns that an engineer sees, also where those are off line."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
import shapely.affinity
from shapely import Geometry

from fdplate._analysis.beams import name_of
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import as_line
from fdplate._geometry import footprints
from fdplate._geometry.members import CLAMPED
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Path, Point, as_point
from fdplate._model.entries.outlines import follows_an_axis

# Columns belong to one row if they lie within this share of the usual spacing of each other.
_OFF_LINE = 0.3
# In degrees: an arc of a strip is drawn as chords of this angle.
_CHORD = 0.5


class PlacedColumn(NamedTuple):
    """A column in the axes of a frame."""

    name: str
    at: Point
    box: Extent


class Bearer(NamedTuple):
    """A wall, a held edge or a beam, which runs `along` an axis over a `reach`. A simple edge has no `moment`."""

    name: str
    along: int
    position: float
    reach: Point
    thickness: float
    moment: bool = True


class DesignStrip(NamedTuple):
    """A design strip whose bars run `along` an axis of a `frame`. Its `kind` is "column", "middle" or "own".

    It is the `slab` of one thickness in its `box`. The `rest` of the slab there has another. A local column strip lies
    over a single `point_force`.
    """

    name: str
    along: int
    box: Extent
    kind: str
    frame: "Frame"
    slab: Geometry
    rest: Geometry
    point_force: PlacedColumn | None = None

    def across(self, station: float, side: int) -> list[Point]:
        """The ranges that the strip has at a station, on one side of that. They run on over openings, but not over
        steps.
        """
        steps, ranges = self._ranges(self.rest, station, side), list[Point]()
        for low, high in self._ranges(self.slab, station, side):
            joined = ranges and not any(ranges[-1][1] < sum(step) / 2 < low for step in steps)
            ranges.append((ranges.pop()[0] if joined else low, high))
        return ranges

    def steps(self) -> list[tuple[float, int]]:
        """The stations at which the strip meets another thickness, each with the side that it lies on."""
        parts = [*shapes.polygons_in(self.slab), *shapes.polygons_in(self.rest)] if self.rest.area else []
        stations = []
        for station in sorted({round(end, 9) for part in parts for end in part.bounds[self.along :: 2]}):
            for side in (-1, 1):
                ahead, behind = self._ranges(self.slab, station, side), self._ranges(self.rest, station, -side)
                if any(min(a[1], b[1]) - max(a[0], b[0]) > self.frame.snap for a in ahead for b in behind):
                    stations.append((station, side))
        return stations

    def between(self, low: float, high: float) -> Geometry:
        """The strip's slab between two stations."""
        across = self.box[1 - self.along]
        return self.slab.intersection(
            shapes.box_polygon((across, (low, high)) if self.along else ((low, high), across))
        )

    def _ranges(self, shape: Geometry, station: float, side: int) -> list[Point]:
        ends = station + side * self.frame.snap + 1j * np.array(self.box[1 - self.along])
        parts = shapely.get_parts(shape.intersection(as_line(1j * ends.conj() if self.along else ends)))
        return sorted(part.bounds[1 - self.along :: 2] for part in parts if part.length > self.frame.snap)


def clusters(values: Sequence[float], spread: float) -> list[list[int]]:
    """The numbers of the values, in rising groups. A group that is wider than the `spread` parts at its largest gap."""
    waiting, groups = [sorted(range(len(values)), key=values.__getitem__)] if values else [], []
    while waiting:
        group = waiting.pop()
        gaps = np.diff([values[k] for k in group])
        if gaps.sum() <= spread:
            groups.append(group)
        else:
            waiting += [group[gaps.argmax() + 1 :], group[: gaps.argmax() + 1]]
    return groups


def of(set_out: SettingOut, along: int) -> list[DesignStrip]:
    """The strips with bars `along` an axis. Column and middle strips cover the slab without a gap; the model's own
    follow.
    """
    plan = set_out.plan
    if not plan.has_slab:
        return []
    on_columns = any(point_force.bears_on != "wall" for point_force in set_out.spanned_between)
    # The worst section of a strip is sought by its moment alone, which could miss the thin end of a haunch.
    has_strips = (on_columns or plan.beam_paths) and not (
        plan.axes.turning or plan.model._is_deck or (plan.model.plate and plan.model.plate._has_haunches)
    )
    strips = Frame(set_out, plan.bars).strips(along) if has_strips else []
    typed = RoundFrame(set_out, 1.0) if plan.axes.turning else Frame(set_out, 1.0)
    for k, strip in enumerate(plan.model.strips):
        if strip.along == "xy"[along]:
            box = strip.x, strip.y
            slab = typed.slab.intersection(shapes.box_polygon(box))
            strips.append(DesignStrip(strip.name or f"strips[{k}]", along, box, "own", typed, slab, shapely.Polygon()))
    return strips


class Frame:
    """The plan in axes whose x has the direction `turn`."""

    def __init__(self, set_out: SettingOut, turn: complex) -> None:
        self.set_out, self.plan, self.turn = set_out, set_out.plan, turn
        self.snap = 4 * self.plan.snap

    def turned(self, shape: Geometry, *, back: bool = False) -> Geometry:
        c, s = self.turn.real, self.turn.imag * (-1 if back else 1)
        return shapely.transform(shape, lambda points: points @ [[c, -s], [s, c]])

    @cached_property
    def slab(self) -> Geometry:
        return self.turned(self.plan.slab)

    def line(self, start: complex, end: complex) -> Path:
        """The line of the plan between two points of the frame."""
        return Path(start * self.turn, end * self.turn)

    def to_user(self, place: complex) -> Point:
        return self.plan.axes.to_user(*as_point(place * self.turn))

    @cached_property
    def point_forces(self) -> list[PlacedColumn]:
        placed = []
        for point_force in self.set_out.spanned_between:
            at, footprint = complex(*point_force.at) / self.turn, point_force.footprint
            corners = (
                np.array(
                    footprints.corners_of(self.plan.axes, complex(*point_force.at), footprint.size, footprint.angle)
                )
                / self.turn
            )
            if footprint.diameter:
                corners = at + footprint.diameter / 2 * np.array([-1 - 1j, 1 + 1j])
            x, y = (
                (float(coordinates.min()), float(coordinates.max())) for coordinates in (corners.real, corners.imag)
            )
            placed.append(PlacedColumn(point_force.name, as_point(at), (x, y)))
        return placed

    @cached_property
    def extent(self) -> Extent:
        return shapes.box_around(self.slab)

    @cached_property
    def spacing(self) -> float:
        """The usual distance from a column to the next."""
        if len(self.point_forces) < 2:
            return min(high - low for low, high in self.extent)
        places = np.array([point_force.at for point_force in self.point_forces])
        distances = np.abs(places[:, None] - places).max(axis=2)
        return float(np.median(distances.min(axis=1, where=distances > 0, initial=distances.max()))) or 1.0

    @property
    def off_line(self) -> float:
        return _OFF_LINE * self.spacing

    @cached_property
    def bearers(self) -> list[Bearer]:
        """The walls and beams that follow an axis."""
        plan, on_axes = self.plan, []
        for wall in plan.walls:
            if not wall.bears:
                continue
            moment = not wall.is_edge or bool(wall.rigid & CLAMPED or wall.k_rotation)
            for reach in plan.reaches(wall):
                if place := self._on_an_axis(wall.path.between(*reach)):
                    on_axes.append(Bearer(wall.name, *place, 0.0 if wall.is_edge else wall.thickness, moment))
        for index, (typed, path) in enumerate(zip(plan.typed.beams, plan.beam_paths, strict=True)):
            if place := self._on_an_axis(path):
                on_axes.append(Bearer(name_of(plan.model, index), *place, typed.width or 0.0))
        return on_axes

    def _on_an_axis(self, path: Path) -> tuple[int, float, Point] | None:
        """The axis that a line runs along, its position and its reach. None if it follows neither."""
        start, end = as_point(path.start / self.turn), as_point(path.end / self.turn)
        along = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))
        if path.sweep or not (follows_an_axis(start, end) or abs(end[1 - along] - start[1 - along]) <= self.plan.slack):
            return None
        return (
            along,
            (start[1 - along] + end[1 - along]) / 2,
            (min(start[along], end[along]), max(start[along], end[along])),
        )

    def rows(self, axis: int) -> list[list[PlacedColumn]]:
        """The columns that share about one coordinate on an axis. One that stands alone beside long rows makes none."""
        groups = clusters([point_force.at[axis] for point_force in self.point_forces], self.off_line)
        candidates = [[self.point_forces[k] for k in group] for group in groups]
        return [row for row in candidates if len(row) > 1 or max(map(len, candidates)) < 3]

    def strips(self, along: int) -> list[DesignStrip]:
        """The column and middle strips with bars `along` an axis."""
        across, strips, count = 1 - along, list[DesignStrip](), 0
        sides = self._column_strips(across)
        # Where there are no columns, the beams and walls part the slab into middle strips.
        lines = [side for pair in sides for side in pair] or sorted(
            {b.position for b in self.bearers if b.along == along}
        )
        for k, (low, high) in enumerate(pairwise([self.extent[across][0], *lines, self.extent[across][1]])):
            if high - low > 100 * self.snap:
                box = ((low, high), self.extent[1]) if along else (self.extent[0], (low, high))
                kind, count = "column" if sides and k % 2 else "middle", count + 1
                strips += self._by_thickness(f"{'xy'[along]}{count} {kind}", along, box, kind)
        return strips + self._local_strips(along)

    @cached_property
    def _parts(self) -> dict[int, Geometry]:
        return {section: self.turned(shape) for section, shape in self.plan.by_thickness.items()}

    def _by_thickness(self, name: str, along: int, box: Extent, kind: str) -> list[DesignStrip]:
        """One strip for each thickness of slab in a box."""
        within = {
            k: _with_area(shape.intersection(shapes.box_polygon(box)), self.snap) for k, shape in self._parts.items()
        }
        strips = []
        for section, slab in within.items():
            if not slab.area:
                continue
            thick = f", {self.plan.sections[section].thickness:.4g} thick" if section else ""
            rest = shapely.union_all([shapely.Polygon(), *(part for other, part in within.items() if other != section)])
            strips.append(DesignStrip(name + thick, along, box, kind, self, slab, rest))
        return strips

    def _local_strips(self, along: int) -> list[DesignStrip]:
        """A strip over each column that is in no row. A middle strip would spread its moment far too widely."""
        in_rows, local = [point_force for row in self.rows(1 - along) for point_force in row], []
        usual_reach = min(self.span(along), self.spacing) / 4
        for point_force in self.point_forces:
            if point_force in in_rows:
                continue
            reaches = [max(usual_reach, high - low) for low, high in point_force.box]
            x, y = ((at - reach, at + reach) for at, reach in zip(point_force.at, reaches, strict=True))
            strips = self._by_thickness(f"{'xy'[along]} over {point_force.name}", along, (x, y), "column")
            local += [strip._replace(point_force=point_force) for strip in strips]
        return local

    def span(self, along: int) -> float:
        """The usual distance between rows of columns along an axis."""
        spans = np.diff([_centre(row, along) for row in self.rows(along)])
        return float(np.median(spans)) if len(spans) else self.spacing

    def _column_strips(self, across: int) -> list[Point]:
        """The ranges of the column strips. Each reaches a quarter of the shorter span to either side, and over its
        columns.
        """
        rows, (first, last) = self.rows(across), self.extent[across]
        centres = [_centre(row, across) for row in rows]
        span, ranges = self.span(1 - across), []
        for k, (row, centre) in enumerate(zip(rows, centres, strict=True)):
            reaches = []
            for sign, edge in ((-1, first), (1, last)):
                inner = 0 <= k + sign < len(rows)
                room = abs(centres[k + sign] - centre) / 2 if inner else abs(edge - centre)
                covering = max(sign * (side - centre) for point_force in row for side in point_force.box[across])
                reach = max(min(span / 4, room / 2 if inner else room), covering)
                # A sliver of a middle strip is of no use.
                reaches.append(room if reach > 0.7499 * room else reach)
            ranges.append((max(centre - reaches[0], first), min(centre + reaches[1], last)))
        return ranges


class RoundFrame(Frame):
    """A round plate unrolled, with its radius as x and its angle in degrees as y. Its columns make no rows."""

    @cached_property
    def point_forces(self) -> list[PlacedColumn]:
        return []

    @cached_property
    def slab(self) -> Geometry:
        plan, holes = self.plan, []
        for opening in plan.model.openings:
            hole = shapes.box_polygon(opening._box) if opening.x else self.turned(plan.polygon_of(opening))
            holes += [shapely.affinity.translate(hole, yoff=turn) for turn in (-360, 0, 360)]
        return shapes.box_polygon(plan.ranges).difference(shapely.union_all([shapely.Polygon(), *holes]))

    def turned(self, shape: Geometry, *, back: bool = False) -> Geometry:
        if back:
            rolled = shapely.transform(
                shape.segmentize(_CHORD), lambda at: np.column_stack(self.plan.axes.from_ranges(*at.T))
            )
            return shapely.MultiPolygon(shapes.polygons_in(shapely.make_valid(rolled)))
        radii, angles = self.plan.axes.to_ranges(
            *shapely.get_coordinates(shape.exterior.segmentize(shape.length / 360)).T
        )
        corners = radii + 1j * np.unwrap(angles, period=360)
        if abs(corners[-1] - corners[0]) > 180:
            # It lies around the centre.
            corners = np.append(corners, 1j * corners.imag[[-1, 0]])
        return shapes.through_corners(corners).buffer(0)

    def line(self, start: complex, end: complex) -> Path:
        return self.plan.axes.line(as_point(start), as_point(end))

    def to_user(self, place: complex) -> Point:
        return as_point(place)

    def _on_an_axis(self, path: Path) -> tuple[int, float, Point] | None:
        if path.along is None:
            return None
        return path.along, self.plan.axes.to_user(*as_point(path.point(0.5)))[1 - path.along], path.stations


def _with_area(shape: Geometry, snap: float) -> Geometry:
    """A shape without the slivers that rounding leaves along its sides."""
    return shapely.MultiPolygon([part for part in shapes.polygons_in(shape) if part.area > snap * part.length])


def _centre(row: list[PlacedColumn], axis: int) -> float:
    return float(np.median([point_force.at[axis] for point_force in row]))
