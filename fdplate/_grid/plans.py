"""Plans for a pair of refined grids: a first one from the model, and finer ones from the errors found."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._grid import tree as trees
from fdplate._grid.grid import Grid
from fdplate._grid.spots import Severity, Spot, Step, metric, soil_length
from fdplate._grid.structure import Structure
from fdplate._grid.tree import Ruler, Tree, Wish
from fdplate._jit import Bools, Floats, Ints


class Grading(NamedTuple):
    """At a spot, errors fall as the power `order` of the size of its leaf.

    The first plan for a tolerance of 1e-3 makes that `size` times the local span. The fine grid goes `deeper` by as
    many levels as leave it with under a fifth of the error. Further off, a leaf may be `growth` times as large as its
    distance from the spot.
    """

    order: float
    size: float
    deeper: int
    growth: float


# The sizes here affect the cost and not the answer: they make it rare that a second plan is needed.
GRADINGS = {
    Severity.MILD: Grading(order=4, size=0.65, deeper=0, growth=1.5),
    Severity.ROUGH: Grading(order=3, size=0.15, deeper=1, growth=2.0),
    Severity.SINGULAR: Grading(order=2, size=0.12, deeper=1, growth=1.6),
    Severity.SEVERE: Grading(order=1, size=0.02, deeper=2, growth=1.5),
}
# For a tolerance of 1e-3: the largest leaf as a share of the span, and that across a step as a share of its patch.
LARGEST, ACROSS_A_STEP = 0.36, 0.24
# A leaf may be this many times as large as its distance from a line.
GROWTH = 2.0
# The cells of a leaf each way. A slender one has half as many, so the splines of two neighbours are always nested.
COARSE, FINE = 4, 6
# A leaf is slender below this share of the size that is wished for.
SLENDER = 0.07
# Across a panel below this share of the span, rounding allows just a single cell.
SLIVER = 1e-3
# The smallest leaf of the coarse grid, as a share of the span. Rounding grows as its inverse square.
SMALLEST = 4e-5
# At a sharp corner w is held, so rounding allows far smaller leaves. The first plan makes their size, to the power of
# the corner's order, this share.
SMALLEST_IF_SHARP, SHARP = 1e-8, 0.006


def grading_of(spot: Spot) -> Grading:
    usual = GRADINGS[spot.severity]
    if spot.order is None:
        return usual
    return usual._replace(order=spot.order, size=SHARP ** (1 / spot.order), deeper=math.ceil(2.3 / spot.order))


@dataclass(frozen=True)
class Plan:
    """The `tree` of a coarse grid. Its fine partner has more cells in each leaf and, if `graded`, goes deeper at spots.

    `smallest` is a length.
    """

    structure: Structure
    spots: list[Spot]
    smallest: float
    tree: Tree
    graded: bool = True
    # A fine tree that has been made to match another's.
    matched: Tree | None = None

    @cached_property
    def coarse_grid(self) -> Grid:
        return Grid(self.structure, self.tree, self._cells(self.tree, COARSE), even=False)

    @cached_property
    def fine_grid(self) -> Grid:
        return Grid(self.structure, self.fine_tree, self._cells(self.fine_tree, FINE), even=False)

    @cached_property
    def fine_tree(self) -> Tree:
        spots = [spot for spot in self.spots if self.graded and grading_of(spot).deeper]
        deeper = [
            self._at(spot, self.least_at(spot) / 2 ** max(2, grading_of(spot).deeper), grading_of(spot).deeper)
            for spot in spots
        ]
        return self.matched or (self.grown(self.tree, deeper) if deeper else None) or self.tree

    def least_at(self, spot: Spot) -> float:
        return self.smallest * (SMALLEST_IF_SHARP / SMALLEST if spot.order else 1.0)

    def grown(
        self, tree: Tree, wishes: list[Wish], halve: Bools | None = None, most: int = 10**9, slender_below: float = 0.0
    ) -> Tree | None:
        """As `trees.refined`. On a circle, a wish also reaches across the angle 0."""
        table = np.array(wishes, dtype=float).reshape(-1, len(Wish._fields))
        is_y = np.isin(Wish._fields, ("low_y", "high_y"))
        table = np.vstack([table + turn * is_y for turn in self.structure.layout.turns])
        return trees.refined(tree, self._ruler._replace(slender_below=slender_below), table, halve, most)

    def _at(self, spot: Spot, size: float, levels: int = trees.UNLIMITED) -> Wish:
        low, high = self.structure.layout.extent[1] if self.structure.layout.disc and not spot.x else (spot.y, spot.y)
        return Wish(spot.x, spot.x, low, high, size, size, grading_of(spot).growth, levels)

    @cached_property
    def size(self) -> int:
        """At least as many as the unknowns of the fine grid."""
        tree, layout = self.fine_tree, self.structure.layout
        leaves = np.flatnonzero((tree.child < 0) & self.structure.sides.live[tree.panel])
        cells = self._cells(tree, FINE)[leaves]
        # A leaf shares two rows of data each way with the leaves before it, unless it begins at a line.
        along_x, along_y = (cells + 1 + 2 * (tree.boxes[leaves, :, 0] == tree.boxes[tree.panel[leaves], :, 0])).T
        return int(along_x @ along_y + (2 * (along_x + 1) @ (along_y + 1) if layout.membrane else 0))

    @property
    def unknowns(self) -> int:
        return len(self.fine_grid.held)

    @property
    def smallest_leaf(self) -> float:
        """The longer side of the smallest leaf of the coarse grid, as a share of the span."""
        grid = self.coarse_grid
        return float((grid.cell_lengths * grid.leaves.cells).max(axis=1).min()) / _local_span(self.structure)

    def halved(self) -> "Plan | None":
        """The plan that has at most a quarter of the error everywhere."""
        return self.finer(np.full(self.coarse_grid.leaves.cells.shape, 4.0), 10 * self.size)

    def finer(self, excess: Floats, most: int) -> "Plan | None":
        """The plan in which each leaf of the coarse grid is halved where its ``excess[leaf, axis]`` is over 1.

        At a spot it is halved as often as that excess needs. It is None if it would have over `most` unknowns.
        """
        coarse = self.coarse_grid
        leaves, layout = coarse.leaves, coarse.layout
        halve = np.zeros((len(self.tree.child), 2), dtype=bool)
        halve[leaves.nodes] = (excess > 1) & (coarse.cell_lengths * leaves.cells > 2 * self.smallest)
        wishes = []
        if self.graded and self.spots and layout.sections:
            around = coarse.around(*np.array([spot.at for spot in self.spots]).T.copy())
            worst = np.append(excess.max(axis=1), 0.0)[around].max(axis=(1, 2))
            for spot, factor in zip(self.spots, worst.tolist(), strict=True):
                # The error of a sharp corner is felt everywhere, and the blame does not trace it back.
                factor = excess.max() if spot.order else factor
                if (levels := math.ceil(math.log2(max(factor, 1)) / grading_of(spot).order)) > 1:
                    wishes.append(self._at(spot, self.least_at(spot), levels))
        tree = self.grown(self.tree, wishes, halve, most // FINE**2)
        found = tree and replace(self, tree=tree, matched=None)
        return found if found and found.size <= most else None

    def _cells(self, tree: Tree, full: int) -> Ints:
        """[node, axis]"""
        return np.where(self._slivers[tree.panel] & (tree.depth == 0), 1, full >> tree.slender)

    @cached_property
    def _slivers(self) -> Bools:
        boxes, layout = self.structure.panels.boxes, self.structure.layout
        return (boxes[:, :, 1] - boxes[:, :, 0]) * metric(layout) < SLIVER * _local_span(self.structure)

    @cached_property
    def _ruler(self) -> Ruler:
        layout = self.structure.layout
        return Ruler(np.array(metric(layout, 1.0)), layout.polar, self.structure.sides.live)


def first_plan(
    structure: Structure,
    tol: float,
    most: int,
    *,
    cells_to_span: float = 0,
    spots: list[Spot] | None = None,
    smallest: float = SMALLEST,
    graded: bool = True,
) -> Plan | None:
    """The plan that is likely to meet `tol`, or None if it has over `most` unknowns.

    The fine grid has at least `cells_to_span`, and no leaf of the coarse one is below `smallest` spans.
    `spots` are refined towards besides those of the model.
    """
    spots = structure.roughness.spots + (spots or [])
    plan, looser = Plan(structure, spots, smallest * _local_span(structure), structure.panels, graded), tol / 1e-3
    largest = FINE / cells_to_span if cells_to_span else math.inf
    wishes = _ordinary(structure, LARGEST * looser ** (1 / (COARSE + 1)), largest, plan.smallest)
    for spot in spots if graded else ():
        grading = grading_of(spot)
        size = spot.scale * spot.share * grading.size * looser ** (1 / grading.order)
        wishes.append(plan._at(spot, max(size, plan.least_at(spot))))
    for step in structure.roughness.steps if graded else ():
        wishes += _across(structure, step, ACROSS_A_STEP * math.sqrt(looser))
    tree = plan.grown(plan.tree, wishes, most=most // FINE**2, slender_below=SLENDER)
    found = tree and replace(plan, tree=tree)
    return found if found and found.size <= most else None


def _local_span(structure: Structure) -> float:
    return min(structure.span, 4 * soil_length(structure.layout))


def _beside(structure: Structure, axis: int, at: float, size: float, reach: tuple[float, float] | None = None) -> Wish:
    """Leaves of a `size` across the line where the coordinate on `axis` is `at`."""
    along = reach or structure.layout.extent[1 - axis]
    if axis:
        return Wish(*along, at, at, math.inf, size, GROWTH)
    return Wish(at, at, *along, size, math.inf, GROWTH)


def _ordinary(structure: Structure, share: float, largest: float, smallest: float) -> list[Wish]:
    """Leaves of a `share` of the local span beside the lines. They grow away from them, as along a long plate."""
    layout, size = structure.layout, share * _local_span(structure)
    wishes = [Wish(*layout.extent[0], *layout.extent[1], largest * structure.span, largest * structure.span, GROWTH)]
    # Loads at points alone bend a bare beam into cubics, which any leaf holds.
    for axis, lines in enumerate(layout.lines if layout.sections else ()):
        wishes += [_beside(structure, axis, line, size) for line in lines]
    if layout.polar:
        # Coefficients vary fastest near the centre of a sector, and a rigid motion is no polynomial of the angle.
        inner = layout.extent[0][0] or layout.extent[0][1] / 8
        wishes += [] if layout.disc else [_beside(structure, 0, inner, max(2 * share * inner, smallest))]
        radii = inner * 2.0 ** np.arange(math.ceil(math.log2(layout.extent[0][1] / inner)))
        wishes += [Wish(r, 2 * r, *layout.extent[1], math.inf, 2 * share * r, math.inf) for r in radii.tolist()]
    for section in (section for section in layout.sections[:1] if section.rate):
        apex = -section.base / section.rate
        edge = min(layout.extent[section.axis], key=lambda end: abs(end - apex))
        length = abs(edge - apex) * metric(layout)[section.axis]
        wishes.append(_beside(structure, section.axis, edge, max(2 * share * length, smallest)))
    return wishes


def _across(structure: Structure, step: Step, share: float) -> list[Wish]:
    layout, box, wishes = structure.layout, step.box, []
    if step.askew:
        size = share * min(np.ptp(box, axis=1) * metric(layout, box[0][1]))
        return [Wish(*box[0], *box[1], size, size, GROWTH)]
    for axis, (low, high) in enumerate(box):
        size = share * (high - low) * metric(layout, box[0][0])[axis]
        inside = [at for at in (low, high) if layout.extent[axis][0] < at < layout.extent[axis][1]]
        wishes += [
            _beside(structure, axis, at, size, box[1 - axis])
            for at in inside
            if size and layout.line_at(axis, at) is None
        ]
    return wishes
