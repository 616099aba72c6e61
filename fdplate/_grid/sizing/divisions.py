"""Divisions for a pair of refined grids: a first one from the model, and finer ones from the errors found."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.face import Face, Marks
from fdplate._grid.grid import Grid, Tightness
from fdplate._grid.sizing import limits
from fdplate._grid.sizing.cells import UNIFORM, Cells
from fdplate._grid.spans import metric
from fdplate._grid.spots import Spot
from fdplate._grid.trees import tree as trees
from fdplate._grid.trees.tree import Limit, Splitting, Tree
from fdplate._jit import kernel
from fdplate._types import Bools, Floats, Ints


class Grading(NamedTuple):
    """How leaves shrink towards a spot, where errors fall as the power `order` of the size of its leaf.

    The first division for a tolerance of 1e-3 makes that `size` times the local span. The fine grid goes `deeper` by as
    many levels as leave it with under a fifth of the error. Further off, a leaf may be `growth` times as large as its
    distance from the spot.
    """

    order: float
    size: float
    deeper: int
    growth: float


# The sizes here affect the cost and not the answer: they make it rare that a second division is needed.
GRADINGS = {
    Severity.MILD: Grading(order=4, size=0.65, deeper=0, growth=1.5),
    Severity.ROUGH: Grading(order=3, size=0.15, deeper=1, growth=2.0),
    Severity.SINGULAR: Grading(order=2, size=0.12, deeper=1, growth=1.6),
    Severity.SEVERE: Grading(order=1, size=0.02, deeper=2, growth=1.5),
}
# For a tolerance of 1e-3: the largest leaf as a share of the span, and that across a step as a share of its patch.
LARGEST, ACROSS_A_STEP = 0.36, 0.24
# Even beyond its zone, the moments of a sharp corner may be many times the usual. So its leaves grow more slowly there.
_GROWTH_IF_SHARP = 0.9
# The leaf beside that of a singular point errs by some per cent. It must lie well within the zone, unless that will do.
_LEAVES_IN_A_ZONE, _VERY_LOOSE = 4, 0.05
# Leaves and their growth go as this power of the tolerance. The orders alone would suggest a fourth or a fifth. But
# then a tight tolerance mostly needs a second division, and a loose one saves little.
_SPREAD = 0.3
# A faster growth saves next to no leaves, and puts large ones against the faces of columns.
_MOST_GROWTH = 2.5
# Of many spots, one is likely to miss. Aiming lower costs a twentieth, and a second division would cost as much again.
_MANY_SPOTS, _AIM_IF_MANY = 40, 0.7
# At a loose tolerance, a plate with no more than its corners has so few leaves that half of all first divisions missed.
_FEW_SPOTS, _AIM_IF_FEW = 4, 0.5

# A cell of the fine grid is at most so many tiles of a road long.
_TILES_TO_A_CELL = 1.0
# The share of a singular point's zone in which leaves have fewer cells. No first division missed more often with it.
_CORE = 0.4
# A leaf that is so many times as long as it is wide has one cell across. More would only add rounding.
_SLENDER = 200
# The smallest leaf of the coarse grid, as a share of the span. Rounding grows as its inverse square.
SMALLEST = 4e-5
# At a sharp corner w is held, so rounding allows smaller leaves. The fine grid goes at most so many levels deeper.
SMALLEST_IF_SHARP, DEEPEST = 4e-6, 5
# For a tolerance of 1e-3. Supports are the tighter, since they take single forces, as at a corner or the end of a beam.
_TIGHTNESS = Tightness(joints=1e6, supports=1e8)
# The springs of the coarse grid are so many times softer, so that the estimate covers what they yield.
_SOFTER = 4
# About the share by which the spring at a kink errs. The coarse grid's is stiffer by it, so that the estimate sees it.
_KINK_DOUBT = 1e-2
# The leaves of a grillage are exact, so its joints are all its error. On Fukuda's frame that is least here, at 3e-7.
_JOINTS_OF_A_GRILLAGE = 3e7


def tightness_for(face: Face, tol: float = 1e-3) -> Tightness:
    """The stiffness of the springs for a tolerance. A tight one raises the joints' up to the supports'; more would add
    rounding.
    """
    joints = _TIGHTNESS.joints * max(1e-3 / tol, 1.0) if face.plan.has_slab else _JOINTS_OF_A_GRILLAGE
    return _TIGHTNESS._replace(joints=min(joints, _TIGHTNESS.supports))


def grading_of(spot: Spot) -> Grading:
    usual = GRADINGS[spot.severity]
    if spot.order is None:
        return usual
    deeper = min(math.ceil(usual.deeper / spot.order), DEEPEST)
    return usual._replace(order=spot.order, size=usual.size ** (1 / spot.order), deeper=deeper)


@dataclass(frozen=True)
class Division:
    """The `tree` of a coarse grid. Its fine partner has more cells in each leaf and, if `graded`, goes deeper at spots.

    `smallest` is a length.
    """

    face: Face
    spots: list[Spot]
    smallest: float
    tree: Tree
    graded: bool = True
    tightness: Tightness = _TIGHTNESS
    cells: Cells = UNIFORM

    @cached_property
    def coarse_grid(self) -> Grid:
        joints, supports, _ = self.tightness
        tightness = Tightness(joints / _SOFTER, supports / _SOFTER, 1 + _KINK_DOUBT)
        return Grid(
            self.face, self.tree, self._cells_of(self.tree, self.cells.coarse, self.cells.at_spots[0]), tightness
        )

    @cached_property
    def fine_grid(self) -> Grid:
        return Grid(self.face, self.fine_tree, self._fine_cells, self.tightness)

    @cached_property
    def _fine_cells(self) -> Ints:
        return self._cells_of(self.fine_tree, self.cells.fine, self.cells.at_spots[1])

    def _cells_of(self, tree: Tree, usual: int, at_spots: int) -> Ints:
        """[tree node, axis]: the cells of each leaf of a tree."""
        sides = tree.boxes[:, :, 1] - tree.boxes[:, :, 0]
        cells = np.where(_lie_within(tree.boxes, self._cores), at_spots, usual)
        return np.where(_SLENDER * sides < sides[:, ::-1], 1, cells[:, None])

    @cached_property
    def _cores(self) -> Floats:
        """[spot, axis, end]: the boxes in which leaves have fewer cells.

        A sharp corner has none, as its error is felt far off. Nor has a spot with a probe near it.
        """
        probes = np.array([probe.at for probe in self.face.plan.model.probes]).reshape(-1, 2)
        cores = []
        if self.graded:
            for spot in self.spots:
                reaches = spot.zone / np.array(metric(self.face.plan))
                is_probed = (np.abs(probes - spot.at) < reaches).all(axis=1).any()
                if spot.severity >= Severity.SINGULAR and not (spot.is_sharp or is_probed):
                    cores.append(np.array(spot.at)[:, None] + _CORE * reaches[:, None] * [-1, 1])
        return np.reshape(cores, (-1, 2, 2))

    @cached_property
    def fine_tree(self) -> Tree:
        spots = [spot for spot in self.spots if self.graded and grading_of(spot).deeper]
        deeper = [self._deeper_at(spot) for spot in spots]
        return (self.grown(self.tree, deeper) if deeper else None) or self.tree

    def _deeper_at(self, spot: Spot) -> Limit:
        """The limit that takes the fine grid some levels deeper at a spot."""
        levels = grading_of(spot).deeper
        least = self.least_at(spot) / 2 ** max(2, levels)
        # The tree splits off the middle, so a level may gain little.
        around = trees.leaves_around(self.tree, np.array([spot.x]), np.array([spot.y]), self.face.plan.snap)
        return self._at(spot, max(least, np.ptp(self.tree.boxes[around], axis=-1).mean() / 2**levels))

    def least_at(self, spot: Spot) -> float:
        """The smallest leaf at a spot. A point must lie well within a leaf to be told from those on its sides."""
        least = self.smallest * (SMALLEST_IF_SHARP / SMALLEST if spot.is_sharp else 1.0)
        return max(least, 2 ** (2 + grading_of(spot).deeper) * self.face.plan.snap)

    def grown(self, tree: Tree, wanted: list[Limit], halve: Bools | None = None, most: int = 10**9) -> Tree | None:
        """A tree grown to the `wanted` limits, as `trees.grown` does it."""
        table = np.array(wanted, dtype=float).reshape(-1, len(Limit._fields))
        return trees.grown(tree, self._splitting, table, halve, most)

    def _at(self, spot: Spot, size: float, levels: int = trees.UNLIMITED) -> Limit:
        return Limit(spot.x, spot.x, spot.y, spot.y, size, size, grading_of(spot).growth, levels)

    @cached_property
    def size(self) -> int:
        """An estimate of the unknowns of the fine grid, which is seldom too low."""
        tree = self.fine_tree
        boxes, cells = tree.boxes[tree.child < 0], self._fine_cells[tree.child < 0]
        # A leaf shares two rows of data with each neighbour, but not across a line.
        along_x, along_y = (cells[:, axis] + 1 + np.isin(boxes[:, axis], tree[axis]).sum(axis=1) for axis in (0, 1))
        return int(along_x @ along_y + (self.face.plan.field_count - 1) * (along_x + 1) @ (along_y + 1))

    @property
    def unknowns(self) -> int:
        return len(self.fine_grid.datum_of)

    @property
    def smallest_leaf(self) -> float:
        """The longer side of the smallest leaf of the coarse grid, as a share of the span."""
        return float(self.coarse_grid.extents.max(axis=1).min()) / self.face.local_span

    def finer(self, excess: Floats, most: int) -> "Division | None":
        """The division in which each leaf of the coarse grid is halved where its ``excess[leaf, axis]`` is over 1.

        The excess is the error that the leaf causes over the error that is allowed. At a spot a leaf is halved as often
        as its excess needs. The result is None if it would have over `most` unknowns.
        """
        coarse = self.coarse_grid
        leaves, plan = coarse.leaves, coarse.plan
        halve = np.zeros((len(self.tree.child), 2), dtype=bool)
        np.logical_or.at(halve, leaves.tree_nodes, (excess > 1) & (coarse.extents > 2 * self.smallest))
        wanted = []
        if self.graded and self.spots and plan.has_slab:
            around = coarse.around(*np.array([spot.at for spot in self.spots]).T.copy())
            worst = np.append(excess.max(axis=1), 0.0)[around].max(axis=(1, 2))
            for spot, factor in zip(self.spots, worst.tolist(), strict=True):
                # The error of a sharp corner is felt everywhere, and the errors of the leaves do not trace it back.
                factor = excess.max() if spot.is_sharp else factor
                if (levels := math.ceil(math.log2(max(factor, 1)) / grading_of(spot).order)) > 1:
                    wanted.append(self._at(spot, self.least_at(spot), levels))
        # A side that hangs is no better than its master.
        halve |= trees.masters_of(self.tree, np.asarray(halve.any(axis=1)))
        tree = self.grown(self.tree, wanted, halve, most // self.cells.fine**2)
        division = tree and replace(self, tree=tree)
        return division if division and division.size <= most else None

    @cached_property
    def _splitting(self) -> Splitting:
        return Splitting(np.array(metric(self.face.plan)), _padded(self.face.marks(self.spots)), self.face.crests)


@kernel
def _lie_within(boxes: Floats, others: Floats) -> Bools:
    """Which ``boxes[box, axis, end]`` lie wholly in one of some others."""
    is_within = np.zeros(len(boxes), np.bool_)
    for box in range(len(boxes)):
        (x0, x1), (y0, y1) = boxes[box, 0], boxes[box, 1]
        for k in range(len(others)):
            if others[k, 0, 0] <= x0 and x1 <= others[k, 0, 1] and others[k, 1, 0] <= y0 and y1 <= others[k, 1, 1]:
                is_within[box] = True
                break
    return is_within


def _padded(marks: Marks) -> Floats:
    """The marks as `Splitting` takes them."""
    length = max(len(coordinates) for by_rank in marks for coordinates in by_rank) + 1
    padded = [
        [
            np.pad(coordinates, (1, length - len(coordinates)), constant_values=(-np.inf, np.inf))
            for coordinates in by_rank
        ]
        for by_rank in marks
    ]
    return np.array(padded)


class _Aim(NamedTuple):
    """How far a tolerance is from the 1e-3 that the sizes here are for: errors may be `looser` and leaves `spread`
    times as large.
    """

    looser: float
    spread: float

    @staticmethod
    def of(tol: float, spots: int) -> "_Aim":
        if spots <= _FEW_SPOTS and tol > 1e-3:
            tol *= _AIM_IF_FEW
        return _Aim(tol / 1e-3 * (_AIM_IF_MANY if spots > _MANY_SPOTS else 1.0), (tol / 1e-3) ** _SPREAD)

    def factor(self, order: float) -> float:
        """The factor on the size of leaves whose errors fall as the power `order` of that size."""
        return float(self.looser ** (1 / order))


def _limits_at(division: Division, spot: Spot, aim: _Aim, *, must_fit_zone: bool) -> list[Limit]:
    """The limits on the leaves at a spot, and on those from the rim of its zone outwards.

    If they `must_fit_zone`, the leaves at a singular point are small enough for several to lie within its zone.
    """
    grading, least = grading_of(spot), division.least_at(spot)
    size = spot.scale * spot.share * grading.size * aim.factor(grading.order)
    if must_fit_zone and spot.severity >= Severity.SINGULAR:
        size = min(size, spot.zone / _LEAVES_IN_A_ZONE * max(aim.spread, 1))
    size, growth = max(size, least), grading.growth * aim.spread
    # Within the zone the tolerance does not apply, so a tight one leaves the growth there alone.
    at_spot = division._at(spot, size)._replace(growth=min(max(growth, grading.growth), _MOST_GROWTH))
    if spot.is_sharp:
        at_rim = max(spot.zone / 2 * aim.factor(4), least)
        growth = _GROWTH_IF_SHARP * max(aim.factor(4), 1)
    elif aim.spread < 1:
        at_rim = max(growth * spot.zone, size)
    else:
        return [at_spot]
    return [at_spot, division._at(spot, at_rim)._replace(growth=growth)]


def first_division(
    face: Face,
    tol: float,
    most: int,
    *,
    cells_to_span: float = 0,
    spots: list[Spot] | None = None,
    smallest: float = SMALLEST,
    graded: bool = True,
    cells: Cells = UNIFORM,
    follows_wheels: bool = True,
) -> Division | None:
    """The division that is likely to meet `tol`, or None if it has over `most` unknowns.

    The fine grid has at least `cells_to_span`, and no leaf of the coarse one is below `smallest` spans.
    `spots` are refined towards besides those of the model. If it `follows_wheels`, it is fine all over each road.
    """
    spots = face.roughness.spots + (spots or [])
    division = Division(face, spots, smallest * face.local_span, face.roots, graded, tightness_for(face, tol), cells)
    aim, largest = _Aim.of(tol, len(spots)), cells.fine / cells_to_span if cells_to_span else math.inf
    wanted = limits.everywhere(face, LARGEST * min(aim.spread, aim.factor(5)), largest, division.smallest)
    if follows_wheels:
        wanted += limits.on_roads(face.plan, _TILES_TO_A_CELL * cells.fine)
    at_footprints = cells.on_soil if face.plan.bedded else 1.0
    if graded:
        for spot in spots:
            eased = spot._replace(share=at_footprints * spot.share) if spot.severity == Severity.MILD else spot
            wanted += _limits_at(division, eased, aim, must_fit_zone=tol < _VERY_LOOSE)
        for step in face.roughness.steps:
            # At a loose tolerance, the order alone would leave the faces of edge columns for a second division.
            share = ACROSS_A_STEP * at_footprints * step.share * min(aim.spread, aim.factor(2))
            wanted += limits.around(step, share, face.plan.snap)
    tree = division.grown(division.tree, wanted, most=most // cells.fine**2)
    grown = tree and replace(division, tree=tree)
    return grown if grown and grown.size <= most else None
