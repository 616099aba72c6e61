"""Cuts, as weighted points of a grid. Their totals converge even where the moments are singular."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._analysis import beams
from fdplate._analysis.beams import OnBeam
from fdplate._equations.weights import spread
from fdplate._errors import ModelError
from fdplate._geometry.members import BEAM
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.network import strings
from fdplate._geometry.primitives.paths import Path, Point, as_point
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points, Sides
from fdplate._readings import values
from fdplate._readings.reading import BeamTerms, Rows, RowTerms
from fdplate._types import Complexes, Floats, Ints

# The totals of a cut that are linear in the load. Those of a section add the beams to the slab's.
LINEAR = ("moment", "twist", "shear", "axial", "section_moment", "section_shear", "section_axial")
# The moments at a point of a cut: across it, along it, and the twist.
MOMENTS = ("moment", "along", "twist")


class Line(NamedTuple):
    """A cut along a `path`. Where that lies on a line of the plan, it is read on its `sides`.

    It may be parted into so many equal `cells`, each a cut of its own. Where it is `joined`, another line goes on from
    its start or from its end, so that a beam or an edge there counts half in either.
    """

    path: Path
    sides: Sides = (0, 0)
    cells: int = 1
    joined: tuple[bool, bool] = (False, False)

    @staticmethod
    def straight(start: Point, end: Point, sides: Sides = (0, 0)) -> "Line":
        return Line(Path(complex(*start), complex(*end)), sides)

    def normal(self, plan: Plan) -> complex:
        """The normal at the middle of the line, as x + iy in the plan."""
        tangent = self.path.tangent(0.5)
        return complex(turns_to_normals(plan, self.path.point(0.5), tangent) * tangent)


def turns_to_normals(plan: Plan, middles: Complexes | complex, tangents: Complexes | complex) -> Complexes:
    """What turns the tangents of lines into their normals. Those point towards the user's +x, or +y if along x."""
    right = -1j * tangents / plan.axes.direction(middles)
    across = np.round(right.real, 9)
    return np.where(np.where(across, across, right.imag) > 0, -1j, 1j)


def _side_along(plan: Plan, sides: Any, places: Any, ways: Any) -> Any:
    """1 where the `sides` x + iy lie the way of a direction of the plan, -1 where they do not, and 0 for both sides."""
    return np.sign(np.round((sides * plan.axes.direction(places) / ways).real, 9))


def checked_line(plan: Plan, start: Point, end: Point, sides: Sides) -> Line:
    """The cut between two points in the user's coordinates."""
    x, y = values.from_user(plan, *zip(start, end, strict=True))
    if plan.typed._on_axes:
        values.coordinates(plan, x, y)
    if start == end or not (path := plan.axes.line(start, end)).length > plan.snap / 1000:
        raise ModelError("the cut has no length. Give two different points.")
    return Line(path, sides)


class _EdgeShears(NamedTuple):
    """Concentrated shears in the `cuts`, at `places` that are read `towards` one side.

    Each is the real part of its `twists` times (mx - my)/2, plus the imaginary part times mxy.
    """

    cuts: Ints
    places: Complexes
    towards: Complexes
    twists: Complexes


class _BeamCrossings(NamedTuple):
    """Where the `cuts` cross a beam: at `stations`, read on `sides`.

    The normal of a cut has the parts `along` the beam and `sideways`, and the beam counts in it by its `shares`.
    """

    cuts: Ints
    stations: Floats
    sides: Floats
    along: Floats
    sideways: Floats
    shares: Floats


class CutLines:
    """Some `lines` on a `plan`, with the edges and the beams that they cross. Together they have `count` cuts."""

    def __init__(self, plan: Plan, lines: Sequence[Line]) -> None:
        self.plan, self.lines, self.paths = plan, lines, Bundle([line.path for line in lines])
        self.cells = np.array([line.cells for line in lines])
        self.sides = np.array([complex(*line.sides) for line in lines])
        self.count, self.crossings = int(self.cells.sum()), plan.crossings(self.paths)
        every = np.arange(len(lines))
        self._turns = turns_to_normals(plan, self.paths.point(every, 0.5), self.paths.tangent(every, 0.5))

    def normals(self, which: Ints, shares: Floats) -> Complexes:
        """The normals x + iy in the plan, at shares of the way along some lines."""
        return self._turns[which] * self.paths.tangent(which, shares)

    def cuts_at(self, which: Ints, shares: Floats) -> Ints:
        """The cuts that lie at shares of the way along some lines."""
        cells, firsts = self.cells[which], np.cumsum(self.cells) - self.cells
        return np.asarray(firsts[which] + np.clip(cells * shares, 0, cells - 1).astype(int))

    def _shares_at_joints(self, which: Ints, places: Complexes) -> Floats:
        """A half at those places where another line goes on, and 1 elsewhere."""
        ends = np.column_stack([self.paths.starts, self.paths.ends])[which]
        is_joined = np.array([line.joined for line in self.lines])[which]
        return np.where((is_joined & (np.abs(ends - places[:, None]) <= self.plan.slack)).any(axis=1), 0.5, 1.0)

    @cached_property
    def edge_shears(self) -> _EdgeShears:
        """The concentrated shears that run along edges and steps, where the twisting moment stops or jumps."""
        plan, (which, shares, tangents, towards, weights) = self.plan, self.crossings
        places = self.paths.point(which, shares)
        weights = weights * np.sign((self.normals(which, shares) / tangents).real)
        weights *= self._shares_at_joints(which, places)
        directions = plan.axes.direction(places)
        # On a line of the plan, the cut keeps its own side.
        ways = towards + tangents * _side_along(plan, self.sides[which], places, tangents)
        twists = weights * towards * tangents / directions**2
        shears = _EdgeShears(self.cuts_at(which, shares), places, ways / directions, twists)
        if not plan.thick:
            return shears
        # The slab's own shears hold it, unless a beam takes it over.
        on_beams = [k for k, at in enumerate(places) if plan.beam_paths and plan.flags_at(*as_point(at)) & BEAM]
        return _EdgeShears._make(shear[on_beams] for shear in shears)

    @cached_property
    def beam_crossings(self) -> dict[int, _BeamCrossings]:
        """The crossings with each beam that any line crosses."""
        plan, crossings = self.plan, {}
        if not plan.beam_paths:
            return {}
        tree = shapely.STRtree(strings(self.paths.paths))
        for index, (path, string) in enumerate(zip(plan.beam_paths, strings(plan.beam_paths), strict=True)):
            near = np.sort(tree.query(string, "dwithin", plan.slack + plan.nudge)).tolist()
            met = [(line, at) for line in near for at in path.crossings(self.lines[line].path, plan.slack)]
            if met:
                crossings[index] = self._with_beam(index, *map(np.array, zip(*met, strict=True)))
        return crossings

    def _with_beam(self, index: int, which: Ints, ways: Floats) -> _BeamCrossings:
        """The crossings of some lines with a beam, which they meet at shares of its way."""
        plan, path = self.plan, self.plan.beam_paths[index]
        places, tangents = path.point(ways), path.tangent(ways)
        shares = self.paths.share_of(which, places)
        normals, counted = self.normals(which, shares), self._shares_at_joints(which, places)
        for k, (line, way, normal) in enumerate(zip(which.tolist(), ways.tolist(), normals.tolist(), strict=True)):
            counted[k] *= _share_at_joint(plan, self.lines[line], index, way, normal)
        sides = _side_along(plan, self.sides[which], places, tangents)
        along, sideways = (normals / tangents).real, (normals / path.normal(ways)).real
        return _BeamCrossings(self.cuts_at(which, shares), path.station_at(ways), sides, along, sideways, counted)


class CutPoints:
    """The `points` of some `lines` on a `grid`. Each belongs to one of the `cuts`, in order from the `starts`.

    A point stands for one of the `lengths` of slab, or for an edge shear. `by_leaf` is as in `spread.gauss_points`.
    """

    def __init__(self, lines: CutLines, grid: Grid, by_leaf: Floats | None = None) -> None:
        self.lines, self.grid, edges = lines, grid, lines.edge_shears
        which, shares, lengths = spread.gauss_points(grid, lines.paths, lines.crossings, by_leaf, lines.cells)
        places = lines.paths.point(which, shares)
        normals = lines.normals(which, shares) / grid.plan.axes.direction(places)
        none, no_twists = np.zeros(len(edges.cuts)), np.zeros(len(which))
        cuts = np.append(lines.cuts_at(which, shares), edges.cuts)
        order = np.argsort(cuts, kind="stable")
        places, towards = np.append(places, edges.places)[order], np.append(lines.sides[which], edges.towards)[order]
        x, y = places.real.copy(), places.imag.copy()
        located = grid.locate_towards(x, y, towards)
        # The leaves that touch a point share its weights.
        source, sharing = order[located.point], np.bincount(located.point)[located.point]
        self.points, self.cuts = Points.joined([located]), cuts[source]
        self.lengths = np.append(lengths, none)[source] * grid.counts_as_slab(x, y)[located.point] / sharing
        self._normals, self._twists = np.append(normals, none)[source], np.append(no_twists, edges.twists)[source]
        self._twists = self._twists / sharing
        self.starts = np.searchsorted(self.cuts, np.arange(lines.count + 1))

    def rows(self, names: Sequence[str], *, with_moments: bool = False) -> Rows:
        """The rows of some `LINEAR` totals, each for all cuts. Each of the `MOMENTS` at all points may follow."""
        count, numbers, terms = self.lines.count, np.arange(len(self.cuts)), []
        for k, name in enumerate(names):
            for key, shares in self._shares_in(name.removeprefix("section_")).items():
                terms.append(RowTerms(key, k * count + self.cuts, numbers, self.lengths * shares))
            if name.endswith("shear"):
                for key, twists in (("mx", self._twists.real / 2), ("my", -self._twists.real / 2)):
                    terms.append(RowTerms(key, k * count + self.cuts, numbers, twists))
                terms.append(RowTerms("mxy", k * count + self.cuts, numbers, self._twists.imag))
        first = len(names) * count
        if with_moments:
            for name in MOMENTS:
                terms += [
                    RowTerms(key, first + numbers, numbers, shares) for key, shares in self._shares_in(name).items()
                ]
                first += len(numbers)
        on_beams = [self._beam_terms(index, crossings, names) for index, crossings in self.lines.beam_crossings.items()]
        return Rows(self.grid, first, self.points, terms, [on_beam for on_beam in on_beams if on_beam.terms])

    def _shares_in(self, name: str) -> dict[str, Floats]:
        """The shares of the slab's quantities in an action per length at each point."""
        c, s = self._normals.real, self._normals.imag
        match name:
            case "moment":
                return {"mx": c * c, "my": s * s, "mxy": 2 * c * s}
            case "along":
                return {"mx": s * s, "my": c * c, "mxy": -2 * c * s}
            case "twist":
                return {"mx": -c * s, "my": c * s, "mxy": c * c - s * s}
            case "shear":
                return {"qx": c, "qy": s}
        return {"nx": c * c, "ny": s * s, "nxy": 2 * c * s} if self.grid.plan.membrane else {}

    def _beam_terms(self, index: int, crossings: _BeamCrossings, names: Sequence[str]) -> BeamTerms:
        """What a beam adds to the totals of the cuts. It is read from below and from above, and each counts half."""
        cuts, stations, sides, along, sideways, shares = crossings
        offset, terms = self.grid.plan.model.beams[index].offset, []
        for name, key, factors in (
            ("section_moment", "moment", np.abs(along)),
            ("section_moment", "axial", np.abs(along) * offset),
            ("section_moment", "torque", np.sign(along) * sideways),
            ("section_shear", "shear", np.sign(along)),
            ("section_axial", "axial", np.abs(along)),
        ):
            if name in names:
                rows = names.index(name) * self.lines.count + cuts
                terms.append(
                    RowTerms(key, np.tile(rows, 2), np.arange(2 * len(rows)), np.tile(shares * factors / 2, 2))
                )
        below, above = beams.both_sides(self.grid, index, stations, sides)
        return BeamTerms(index, OnBeam(np.tile(stations, 2), np.append(below.sides, above.sides)), terms)


def _share_at_joint(plan: Plan, line: Line, index: int, at: float, normal: complex) -> float:
    """How far a beam counts in a cut that meets it `at` a share of its way.

    Where it ends and another beam goes on, both touch the cut. Only the one on the cut's own side counts then.
    """
    path = plan.beam_paths[index]
    slack, end = plan.slack, round(at)
    if abs(at - end) * path.length > slack:
        return 1.0
    joint = complex(path.point(end))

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
        beyond_joint = _side_along(plan, complex(*line.sides), joint, normal)
    return (1 + own_side * float(np.sign(beyond_joint))) / 2
