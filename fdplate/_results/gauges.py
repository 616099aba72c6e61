"""Cuts, as weighted points of one grid. Their totals converge even where the moments are singular."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._blocks import sums_by
from fdplate._equations import spread
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.points import Points, Sides
from fdplate._jit import Floats, Ints
from fdplate._plan.members import BEAM
from fdplate._plan.paths import Path, Point, as_point
from fdplate._plan.plan import Plan
from fdplate._results import values
from fdplate._results.quantities import wood_armer
from fdplate._solution import beams
from fdplate._solution.beams import OnBeam
from fdplate._solution.recovery import COLUMN
from fdplate._solution.state import State

NAMES = (
    "length",
    "moment",
    "twist",
    "shear",
    "axial",
    "bottom",
    "top",
    "section_moment",
    "section_shear",
    "section_axial",
)
SHEARS = [NAMES.index("shear"), NAMES.index("section_shear")]


class Line(NamedTuple):
    """A cut along a `path`. Where that lies on a line of the plan, it is read on its `sides`."""

    path: Path
    sides: Sides = (0, 0)

    @staticmethod
    def straight(start: Point, end: Point, sides: Sides = (0, 0)) -> "Line":
        return Line(Path(complex(*start), complex(*end)), sides)

    def turn_to_normal(self, plan: Plan) -> complex:
        """What turns a tangent into the normal, which points towards the user's +x, or +y for a line along x."""
        right = -1j * self.path.tangent(0.5) / plan.axes.direction(self.path.point(0.5))
        return -1j if (round(right.real, 9) or right.imag) > 0 else 1j

    def normal(self, plan: Plan, shares: Any = 0.5) -> Any:
        """As x + iy in the plan."""
        return self.turn_to_normal(plan) * self.path.tangent(shares)

    def side_along(self, plan: Plan, place: complex, way: complex) -> float:
        """1 if it is read on the side that a direction of the plan points to, -1 if on the other, and 0 if on both."""
        return float(np.sign(round((complex(*self.sides) * plan.axes.direction(place) / way).real, 9)))


def checked_line(plan: Plan, start: Point, end: Point, sides: Sides) -> Line:
    """The cut between two points in the user's coordinates."""
    x, y = values.from_user(plan, *zip(start, end, strict=True))
    if plan.typed._on_axes:
        values.coordinates(plan, x, y)
    if start == end or not (path := plan.axes.line(start, end)).length > plan.snap / 1000:
        raise ModelError("the cut has no length. Give two different points.")
    return Line(path, sides)


class Crossings(NamedTuple):
    """Where `cuts` cross one `beam`. ``shares[row, name, quantity]`` turn its values `at` each into their totals."""

    beam: int
    at: OnBeam
    cuts: Ints
    shares: Floats


class CutGauges:
    """Each of the `points` belongs to the cut `owner`, and stands for one of its `lengths` or for an edge shear.

    `by_leaf` is as in `spread.gauss_points`. With `cells`, each line is parted into so many equal cuts. Each line
    may have `joints`: points where another line goes on, so that a beam or an edge there counts half in either.
    """

    def __init__(
        self,
        grid: Grid,
        lines: Sequence[Line],
        by_leaf: Floats | None = None,
        cells: Sequence[int] | None = None,
        joints: Sequence[Sequence[complex]] | None = None,
    ) -> None:
        counts = np.ones(len(lines), dtype=np.int64) if cells is None else np.array(cells)
        self._lines, self._counts, self._firsts = lines, counts, np.cumsum(counts) - counts
        self.count, asked = int(counts.sum()), dict[Sides, list[_Weighted]]()
        joints = joints or [()] * len(lines)
        for number, line in enumerate(lines):
            x, y, lengths = spread.gauss_points(grid, line.path, by_leaf=by_leaf, cells=counts[number])
            for sides, each in [
                (line.sides, _weighted(x, y, lengths=lengths)),
                *_edge_shears(grid, line, joints[number]),
            ]:
                asked.setdefault(sides, []).append(each._replace(owner=self._cuts_at(number, each.x + 1j * each.y)))
        points, found = zip(*(_located(grid, sides, own) for sides, own in asked.items()), strict=True)
        self.owner, self.lengths, *self._twists = (np.concatenate(each) for each in zip(*found, strict=True))
        self.points = Points.joined(points)
        self._normals = self._find_normals(grid.plan)
        crossings = (
            _crossings(grid, lines, joints, index, self._cuts_at) for index in range(len(grid.plan.beam_paths))
        )
        self.crossings = [each for each in crossings if each]

    def _cuts_at(self, number: int, places: Any) -> Ints:
        """The cuts that some points x + iy of a line belong to."""
        count, first = self._counts[number], self._firsts[number]
        if count == 1:
            return np.full(len(places), first)
        return np.asarray(first + np.clip(count * self._lines[number].path.share_of(places), 0, count - 1).astype(int))

    def _find_normals(self, plan: Plan) -> tuple[Floats, Floats]:
        """The cosine and the sine of the normal at each point, in the user's axes."""
        places, of_line = (
            self.points.x + 1j * self.points.y,
            np.arange(len(self._lines)).repeat(self._counts)[self.owner],
        )
        normals = np.array([line.normal(plan) for line in self._lines])[of_line]
        for number, line in enumerate(self._lines):
            if line.path.sweep:
                normals[of_line == number] = line.normal(plan, line.path.share_of(places[of_line == number]))
        normals /= plan.axes.direction(places)
        return normals.real.copy(), normals.imag.copy()

    def moments(self, table: Floats) -> tuple[Floats, Floats, Floats]:
        """At each point: the moment across the cut, that along it, and the twist."""
        (c, s), (mx, my, mxy) = self._normals, (table[..., COLUMN[name]] for name in ("mx", "my", "mxy"))
        moment = c * c * mx + s * s * my + 2 * c * s * mxy
        return moment, mx + my - moment, c * s * (my - mx) + (c * c - s * s) * mxy

    def parts(self, table: Floats) -> list[Floats]:
        """For each of the `NAMES`: what the slab adds to the totals at each point, from its quantities there."""
        (c, s), (moment, across, twist), lengths = self._normals, self.moments(table), self.lengths
        shear = self._shear_parts(table)
        axial = none = np.zeros_like(shear)
        if table.shape[-1] > COLUMN["nxy"]:
            nx, ny, nxy = (table[..., COLUMN[name]] for name in ("nx", "ny", "nxy"))
            axial = lengths * (c * c * nx + s * s * ny + 2 * c * s * nxy)
        bottom, top = lengths * wood_armer(moment, across, twist), -lengths * wood_armer(-moment, -across, twist)
        moment = lengths * moment
        return [lengths + none, moment, lengths * twist, shear, axial, bottom, top, moment, shear, axial]

    def _shear_parts(self, table: Floats) -> Floats:
        (c, s), lengths = self._normals, self.lengths
        mx, my, mxy, qx, qy = (table[..., COLUMN[name]] for name in ("mx", "my", "mxy", "qx", "qy"))
        return np.asarray(lengths * c * qx + lengths * s * qy + self._twists[0] * (mx - my) + self._twists[1] * mxy)

    def section_shears(self, state: State) -> Floats:
        """[..., cut]: that one of the `totals` alone, which is much quicker."""
        found = sums_by(self.owner, self._shear_parts(state.evaluate(self.points)), self.count)
        for beam, at, cuts, shares in self.crossings:
            of_beam = np.einsum("pq,...pq->p...", shares[:, SHEARS[1]], beams.evaluate(state, beam, at))
            np.add.at(np.moveaxis(found, -1, 0), cuts, of_beam)
        return found

    def totals(self, state: State, table: Floats | None = None) -> Floats:
        """[..., cut, name]. `table` has the quantities at the points, if they are known already."""
        parts = self.parts(state.evaluate(self.points) if table is None else table)
        found = np.stack([sums_by(self.owner, each, self.count) for each in parts], axis=-1)
        for beam, at, cuts, shares in self.crossings:
            of_beam = np.einsum("pnq,...pq->p...n", shares, beams.evaluate(state, beam, at))
            np.add.at(np.moveaxis(found, -2, 0), cuts, of_beam)
        return found


class _Weighted(NamedTuple):
    """Points of the cuts `owner`. Each has a length, or else it is an edge shear, with shares of mx - my and of mxy."""

    owner: Ints
    x: Floats
    y: Floats
    lengths: Floats
    of_difference: Floats
    of_twist: Floats


def _weighted(x: Floats, y: Floats, lengths: Any = None, twists: tuple[Any, Any] | None = None) -> _Weighted:
    """Points that have no owner yet."""
    none = np.zeros(len(x))
    return _Weighted(np.full(len(x), -1), x, y, none if lengths is None else lengths, *(twists or (none, none)))


def _located(grid: Grid, sides: Sides, parts: list[_Weighted]) -> tuple[Points, list[Any]]:
    """The leaves that touch each point, which share its weights. Then come their owners, and those weights."""
    owner, x, y, lengths, *twists = (np.concatenate(each) for each in zip(*parts, strict=True))
    points, weights = grid.locate(x, y, sides), (lengths * grid.counts_as_slab(x, y), *twists)
    sharing = np.bincount(points.point)[points.point]
    return points, [owner[points.point], *(each[points.point] / sharing for each in weights)]


def _edge_shears(grid: Grid, line: Line, joints: Sequence[complex]) -> list[tuple[Sides, _Weighted]]:
    """Where the twisting moment stops or jumps along a line, a concentrated shear of that size runs along it."""
    plan, found = grid.plan, []
    for share, tangent, towards, weight in plan.crossings(line.path):
        place = complex(line.path.point(share))
        weight *= np.sign((line.normal(plan, share) / tangent).real)
        if any(abs(place - joint) <= plan.slack for joint in joints):
            weight /= 2
        if plan.thick and not plan.flags_at(*as_point(place)) & BEAM:
            # The slab's own shears hold it, unless a beam takes it over.
            continue
        # On a line of the plan, the cut keeps its own side.
        direction, way = plan.axes.direction(place), towards + tangent * line.side_along(plan, place, tangent)
        twist = np.array([weight * towards * tangent / direction**2])
        x, y = np.array([as_point(place)]).T
        found.append((as_point(way / direction), _weighted(x, y, twists=(twist.real / 2, twist.imag))))
    return found


def _crossings(
    grid: Grid,
    lines: Sequence[Line],
    joints: Sequence[Sequence[complex]],
    index: int,
    cuts_at: Callable[[int, Any], Ints],
) -> Crossings | None:
    plan, beam, path, rows = grid.plan, grid.plan.model.beams[index], grid.plan.beam_paths[index], []
    for number, line in enumerate(lines):
        for at in path.crossings(line.path, plan.slack):
            place, tangent = complex(path.point(at)), complex(path.tangent(at))
            normal = line.normal(plan, line.path.share_of(place))
            along, sideways = (normal / tangent).real, (normal / path.normal(at)).real
            shares, counted = np.zeros((len(NAMES), len(beams.NAMES))), _share_at_joint(plan, line, index, at)
            if any(abs(place - joint) <= plan.slack for joint in joints[number]):
                counted /= 2
            for total, quantity, factor in (
                ("section_moment", "moment", abs(along)),
                ("section_moment", "axial", abs(along) * beam.offset),
                ("section_moment", "torque", np.sign(along) * sideways),
                ("section_shear", "shear", np.sign(along)),
                ("section_axial", "axial", abs(along)),
            ):
                shares[NAMES.index(total), beams.NAMES.index(quantity)] = counted * factor / 2
            station, side = float(path.station_at(at)), line.side_along(plan, place, tangent)
            both = beams.both_sides(grid, index, np.array([station]), side)
            (cut,) = cuts_at(number, np.array([place]))
            rows += [(station, each.sides[0], cut, shares) for each in both]
    if not rows:
        return None
    stations, in_sides, cuts, all_shares = map(np.array, zip(*rows, strict=True))
    return Crossings(index, OnBeam(stations, in_sides), cuts, all_shares)


def _share_at_joint(plan: Plan, line: Line, index: int, at: float) -> float:
    """How far a beam counts in a cut that meets it `at` a share of its way.

    Where it ends and another beam goes on, both touch the cut. Only the one on the cut's own side counts then.
    """
    path = plan.beam_paths[index]
    slack, end = plan.slack, round(at)
    if abs(at - end) * path.length > slack:
        return 1.0
    joint = complex(path.point(end))
    normal = line.normal(plan, line.path.share_of(joint))

    def side_of(leaving: Path, own_end: int) -> float:
        return float(np.sign(round((leaving.tangent(own_end) * (1 - 2 * own_end) / normal).real, 6)))

    own_side = side_of(path, end)
    goes_on = any(
        abs(other.point(other_end) - joint) <= slack and side_of(other, other_end) == -own_side
        for other in plan.beam_paths
        for other_end in (0, 1)
    )
    if not goes_on:
        return 1.0
    beyond_joint = ((line.path.nearest(joint) - joint) / normal).real
    if abs(beyond_joint) <= plan.snap:
        beyond_joint = line.side_along(plan, joint, normal)
    return (1 + own_side * float(np.sign(beyond_joint))) / 2
