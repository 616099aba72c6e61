"""One tree of leaves over the box around the slab, cut by the plan.

A leaf that the outline or a slit crosses is there once for each part of the slab in it, each time with all its data.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fdplate._geometry.members import BEAM, HINGE, VOID
from fdplate._geometry.primitives.bundles import Bundle, ragged
from fdplate._geometry.primitives.paths import as_pairs
from fdplate._grid.face import Face
from fdplate._grid.spots import PressureStep
from fdplate._grid.trees import cutting, numbering, quadrature
from fdplate._grid.trees.bare import BarePieces
from fdplate._grid.trees.cutting import OPEN
from fdplate._grid.trees.leaves import Leaves, touched
from fdplate._grid.trees.points import Points, between
from fdplate._grid.trees.tree import Tree, leaves_around
from fdplate._jit import kernel
from fdplate._types import Bools, Complexes, Floats, Ints

# A part that reaches no further from a larger neighbour than this share of that is read in the neighbour.
BORROWED = 0.03
# Around a point, in directions that no ordinary line has.
_PROBES = np.array([[-1 - 0.62j, -1 + 0.62j], [1 - 0.62j, 1 + 0.62j]])
_PROBES_TO_ONE_SIDE = 1 + 0.02j * np.array([[-1, 1], [-1, 1]])
_RING = np.exp(2j * np.pi * (np.arange(16) + 0.3) / 16)
# In radians: an arc is followed from leaf to leaf by chords that turn by this much.
_CHORD = 0.02


class Tiling:
    """The `leaves` of a `tree` whose nodes have ``cells[node, axis]``, and where points lie in them.

    First comes a leaf for each of the `parts` of the slab, and then one for each of the `bare` pieces of beams.
    """

    def __init__(self, face: Face, tree: Tree, cells: Ints) -> None:
        self.face, self.plan, self.tree, self.most_cells = face, face.plan, tree, int(cells.max())
        plan, (chords, self.arm_of_chord) = face.plan, face.plan.chords
        # A beam's torque and strains in the plane or in shear may jump at a line, as the slope may at a hinge.
        self.parting = (plan.flags & (HINGE | BEAM) > 0) | (plan.field_count > 1)
        parts, borders, self.clipped = cutting.cut(tree, chords, self.parting[self.arm_of_chord])
        boxes = tree.boxes[parts.tree_nodes]
        sections = plan.section_at(*between(boxes, parts.inside).T.copy())
        kept = (sections != VOID) & ~cutting.is_sliver(parts, boxes)
        self.parts, self.bare = parts.chosen(kept), BarePieces(plan, tree)
        self._first_part = np.searchsorted(self.parts.tree_nodes, np.arange(len(tree.child) + 1))
        self.leaves = self._leaves(sections[kept], cells)
        borders = cutting.Borders._make(border[kept[borders.parts]] for border in borders)
        self._borders = borders._replace(parts=np.cumsum(kept)[borders.parts] - 1)

    def _leaves(self, sections: Ints, cells_of_nodes: Ints) -> Leaves:
        bare_boxes, bare_cells = self.bare.leaves(cells_of_nodes)
        boxes = np.concatenate([self.tree.boxes[self.parts.tree_nodes], bare_boxes])
        cells = np.concatenate([cells_of_nodes[self.parts.tree_nodes], bare_cells])
        starts = np.append(0, np.cumsum((cells[:, 0] + 3) * (cells[:, 1] + 3)))
        sections = np.append(sections, np.full(len(bare_cells), VOID))
        steps = (boxes[:, :, 1] - boxes[:, :, 0]) / cells
        return Leaves(np.append(self.parts.tree_nodes, self.bare.tree_nodes), boxes, cells, steps, starts, sections)

    @cached_property
    def touching_sides(self) -> numbering.Contacts:
        """The sides of leaves across which their slab touches."""
        return numbering.contacts(self._borders, self.leaves.boxes)

    @cached_property
    def solid(self) -> Bools:
        """`has_slab` with one more entry, so that indexing by the leaf -1, which stands for none, gives False."""
        return np.append(self.has_slab, False)

    @cached_property
    def has_slab(self) -> Bools:
        """For each leaf, whether it has any slab. Otherwise it only carries a beam."""
        return self.leaves.sections > VOID

    @cached_property
    def is_cut(self) -> Bools:
        """For each leaf, whether its slab leaves some of it empty."""
        return np.append(self.parts.areas < 1 - 1e-10, np.zeros(len(self.bare.arms), dtype=bool))

    @cached_property
    def is_whole(self) -> Bools:
        """For each leaf, whether its slab fills it."""
        return self.has_slab & ~self.is_cut

    @cached_property
    def inside(self) -> Floats:
        """[leaf, axis]: a point well within each leaf's part of the slab, or on its beam."""
        on_beams = self.bare.places(0.5)
        in_slab = between(self.leaves.boxes[self.has_slab], self.parts.inside)
        return np.concatenate([in_slab, as_pairs(on_beams)])

    @cached_property
    def sites(self) -> Floats:
        """[leaf, axis, end]: where each leaf lies for the order of elimination."""
        return self.tree.boxes[self.leaves.tree_nodes]

    @cached_property
    def extents(self) -> Floats:
        """[leaf, axis]: the sides of each leaf."""
        return self.leaves.steps * self.leaves.cells

    @property
    def rule(self) -> quadrature.GaussRule:
        """A Gauss rule that is exact on any part of a leaf for the product of two of its polynomials.

        Some weights of a part are negative, so a lesser rule could give it a negative stiffness.
        """
        return quadrature.rule(2 * self.most_cells + 5)

    def gauss_points(self, leaves: Ints) -> tuple[Floats, Floats]:
        """The points of the `rule` in some leaves, as x[leaf, i, 1] and y[leaf, 1, j]."""
        places = between(self.leaves.boxes[leaves, :, None], self.rule.points)
        return places[:, 0, :, None], places[:, 1, None, :]

    def weights(self, leaves: Ints) -> Floats:
        """[leaf, i, j]: the weights of the `rule` for the slab in some leaves, as shares of their areas."""
        weights = np.tile(self.rule.whole, (len(leaves), 1, 1))
        cut = self.is_cut[leaves]
        weights[cut] = self._cut_weights[np.cumsum(self.is_cut)[leaves[cut]] - 1]
        return weights

    @cached_property
    def _cut_weights(self) -> Floats:
        return quadrature.over_parts(self.rule, self.parts, np.flatnonzero(self.is_cut))

    @cached_property
    def hosts(self) -> Ints:
        """The leaf in which each leaf is read. A sliver has too little energy for its own curvatures to mean much.

        An entry at the end is for the leaf -1.
        """
        hosts = np.append(np.arange(len(self.leaves.tree_nodes)), -1)
        if not self.is_cut.any():
            return hosts
        pairs = self.touching_sides.sides[self.touching_sides.kinds == OPEN] // 4
        sliver, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        sliver, other = (side[self.parts.areas[sliver] < 0.25 * self.parts.areas[other]] for side in (sliver, other))
        reach, box = between(self.leaves.boxes[sliver, :, None], self.parts.bounds[sliver]), self.leaves.boxes[other]
        beyond = np.maximum(box[:, :, 0] - reach[:, :, 0], reach[:, :, 1] - box[:, :, 1]) / np.ptp(box, axis=2)
        close = np.flatnonzero(beyond.max(axis=1, initial=0.0) < BORROWED)
        close = close[np.argsort(self.parts.areas[other[close]])]
        hosts[sliver[close]] = other[close]
        return np.asarray(hosts[hosts])

    def smooth_sizes(self, places: Complexes) -> Floats:
        """About the size of the leaves at points x + iy. It grows steadily with the distance from the smallest."""
        return _least_cone(np.ascontiguousarray(places), *self._smallest_leaves)

    @cached_property
    def _smallest_leaves(self) -> tuple[Complexes, Floats, float]:
        """The places and sizes of the leaves at spots, and of others on slits that are far smaller
        than those explain.

        Last comes the size of the largest leaf. Along a long plate, a leaf bends only over the span.
        """
        x, y = np.reshape([spot.at for spot in self.face.roughness.spots], (-1, 2)).T.copy()
        around = leaves_around(self.tree, x, y, self.plan.snap).reshape(-1, 4)
        sides = np.ptp(self.tree.boxes, axis=2).max(axis=1)
        largest = min(float(sides[self.leaves.tree_nodes].max()), self.face.span)
        spots, sizes, on_slits = x + 1j * y, sides[around].min(axis=1), np.unique(self.clipped.nodes)
        middles = self.tree.boxes[on_slits].mean(axis=2) @ np.array([1, 1j])
        small = 4 * sides[on_slits] < _least_cone(middles, spots, sizes, largest)
        return np.append(spots, middles[small]), np.append(sizes, sides[on_slits][small]), largest

    def parts_at(self, places: Complexes) -> Ints:
        """The leaf whose slab holds each point x + iy, or -1."""
        x, y = (np.ascontiguousarray(coordinate).ravel() for coordinate in (places.real, places.imag))
        return cutting.parts_at(self.tree, self.parts, self._first_part, x, y).reshape(places.shape)

    @cached_property
    def _reaches(self) -> Floats:
        """For each node of the tree, how far from a line a point must be to lie on one side of it."""
        reaches = np.full(len(self.tree.child), self.plan.snap)
        curved = self.clipped.nodes[self.plan.sweeps[self.arm_of_chord[self.clipped.chords]] != 0]
        sizes = np.ptp(self.tree.boxes[curved], axis=2).min(axis=1)
        reaches[curved] = np.clip(sizes / 50, self.plan.snap, self.plan.nudge)
        return reaches

    def around(self, x: Floats, y: Floats, towards: complex | Complexes = 0j) -> Ints:
        """[point, i, j]: the leaves just below and just above each point along x and y, or -1 where there is none.

        A point that is read `towards` a direction x + iy of the user's axes has all four on that side.
        """
        places, reach, probes = (x + 1j * y)[:, None, None], self._reaches[:1], _PROBES
        if np.any(towards):
            ways = np.reshape(towards, (-1, 1, 1))
            probes = np.where(ways, ways / np.maximum(np.abs(ways), 1e-300) * _PROBES_TO_ONE_SIDE, _PROBES)
        if self.plan.sweeps.any():
            reach = self._reaches[leaves_around(self.tree, x, y, self.plan.snap)[:, 0, 0]]
        return self.parts_at(places + reach[:, None, None] * probes * self.plan.axes.direction(places))

    def counts_as_slab(self, x: Floats, y: Floats) -> Any:
        """Which points count in an integral along a line. One just off the slab can be read, but has no weight."""
        return self.around(x, y).max(axis=(1, 2), initial=-1) >= 0

    def _nearest(self, places: Complexes) -> Ints:
        """A leaf of slab at each point or within the slack of it, or -1."""
        leaves = self.parts_at(places)
        missing, radius = np.flatnonzero(leaves < 0), self.plan.slack
        while len(missing) and radius > self.plan.snap:
            near = self.parts_at(places[missing, None] + radius * _RING).max(axis=1)
            missing, radius = missing[near >= 0], radius / 8
            leaves[missing] = near[near >= 0]
        return leaves

    def locate_towards(self, x: Floats, y: Floats, towards: complex | Complexes) -> Points:
        """As `Grid.locate`, with the side of each point as a direction x + iy."""
        around = self.around(x, y, towards).reshape(-1, 4)
        missing = np.flatnonzero(around.max(axis=1, initial=-1) < 0)
        if len(missing) and np.any(towards):
            # Beyond the outline there is just the one side.
            places, ways = x[missing] + 1j * y[missing], np.broadcast_to(towards, x.shape)[missing]
            beside = places + self.plan.nudge * ways * self.plan.axes.direction(places)
            missing = missing[(ways == 0) | ~shapely.contains_xy(self.plan.outline, beside.real, beside.imag)]
        around[missing, 0] = self._nearest(x[missing] + 1j * y[missing])
        around = np.sort(self.hosts[around], axis=1)
        keep = np.diff(around, axis=1, prepend=-1) != 0
        # Each side of a line keeps its share of the probes, so that their mean is fair.
        uneven = keep.sum(axis=1) == 3
        keep[uneven] = around[uneven] >= 0
        point = np.nonzero(keep)[0]
        return Points(point, around[keep], x[point], y[point])

    def carriers(self, x: Floats, y: Floats) -> Ints:
        """For each point, a leaf whose slab or beam lies there, or -1."""
        places = x + 1j * y
        leaves = self.hosts[self._nearest(places)]
        if len(self.bare.arms):
            missing = np.flatnonzero(leaves < 0)
            pieces = self.bare.at(places[missing])
            leaves[missing[pieces >= 0]] = len(self.parts.tree_nodes) + pieces[pieces >= 0]
        return leaves

    def containing(self, finer: "Tiling") -> Ints:
        """For each leaf of a grid that was refined from this one, the leaf that it lies in."""
        return self.carriers(*finer.inside.T.copy())

    def within(self, leaves: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The nearest points of the slab in each of the leaves."""
        x, y = (np.clip(at, *self.leaves.boxes[leaves, axis].T) for axis, at in enumerate((x, y)))
        if len(cut := np.flatnonzero(self.is_cut[leaves])):
            boxes = self.leaves.boxes[leaves[cut]]
            own_x, own_y = (np.array([x[cut], y[cut]]) - boxes[:, :, 0].T) / (boxes[:, :, 1] - boxes[:, :, 0]).T
            cutting.move_inside(self.parts, leaves[cut], own_x, own_y)
            x[cut], y[cut] = between(boxes[:, 0], own_x), between(boxes[:, 1], own_y)
        return x, y

    def inwards(self, points: Points) -> Complexes:
        """The way x + iy from each point to the `inside` of its leaf."""
        return self.inside[points.leaves] @ np.array([1, 1j]) - (points.x + 1j * points.y)

    def just_inside(self, points: Points) -> tuple[Floats, Floats]:
        """The points, moved off the sides of their leaves just enough to count as lying in no other."""
        inwards, reach = self.inwards(points), 8 * self._reaches[self.leaves.tree_nodes[points.leaves]]
        moves = inwards * reach / np.maximum(np.abs(inwards), reach)
        return points.x + moves.real, points.y + moves.imag

    def touching(self, boxes: Sequence[tuple[float, ...]]) -> Bools:
        """The leaves that touch any of some boxes, each given as its range of x and then of y."""
        return touched(self.leaves.boxes, np.array(boxes, dtype=float).reshape(-1, 4), self.plan.snap)

    def crossed_by(self, steps: list[PressureStep]) -> Bools:
        """The leaves within which some pressure stops."""
        crossed = np.zeros(len(self.leaves.tree_nodes), dtype=bool)
        if steps:
            (x0, x1), (y0, y1) = np.moveaxis(self.leaves.boxes + self.plan.snap * np.array([1, -1]), 0, 2)
            sides = [shapely.linestrings(step.outline) for step in steps]
            crossed[shapely.STRtree(shapely.box(x0, y0, x1, y1)).query(sides, "intersects")[1]] = True
        return crossed

    def pieces(self, lines: Bundle, breaks: tuple[Ints, Floats]) -> tuple[Ints, Floats]:
        """Some lines, split where they pass into another leaf: the line of each piece, and its ``shares[piece, end]``.

        They are also split at the `breaks`, which are given as lines and shares of their way.
        """
        counts = 1 + (np.abs(lines.sweeps) / _CHORD).astype(np.int64)
        line, chord = ragged(counts)
        ends = np.column_stack([lines.point(line, (chord + end) / counts[line]) for end in (0, 1)])
        through = _through(self.leaves.boxes, as_pairs(ends), 1e-3 * self.plan.snap)
        number, every = through[::2].astype(np.int64), np.arange(len(lines))
        which = np.concatenate([every, every, line[number], breaks[0]])
        on_chords = (chord[number] + through[1::2]) / counts[line[number]]
        shares = np.concatenate([np.zeros(len(lines)), np.ones(len(lines)), on_chords, breaks[1].clip(0, 1)])
        order = np.lexsort((shares, which))
        which, shares = which[order], shares[order]
        is_last = np.diff(which, append=-1) != 0
        kept = is_last | (np.diff(shares, append=0.0) * lines.lengths[which] > self.plan.snap / 100)
        which, shares = which[kept], shares[kept]
        shares[np.diff(which, prepend=-1) != 0] = 0.0
        starts = np.flatnonzero(~is_last[kept])
        return which[starts], np.column_stack([shares[starts], shares[starts + 1]])


@kernel
def _through(boxes: Floats, chords: Floats, margin: float) -> Floats:
    """Where ``chords[chord, end, axis]`` enter or leave a box: in turn a chord's number and a share of its way."""
    passages, widened = [0.0][:0], np.empty((2, 2))
    for chord in range(len(chords)):
        (x0, y0), (x1, y1) = chords[chord, 0], chords[chord, 1]
        left, right, low, high = min(x0, x1) - margin, max(x0, x1) + margin, min(y0, y1) - margin, max(y0, y1) + margin
        for box in range(len(boxes)):
            if boxes[box, 0, 0] > right or boxes[box, 0, 1] < left or boxes[box, 1, 0] > high or boxes[box, 1, 1] < low:
                continue
            for axis in range(2):
                widened[axis, 0], widened[axis, 1] = boxes[box, axis, 0] - margin, boxes[box, axis, 1] + margin
            first, last = cutting.shares_in_box(chords[chord], widened)
            for share in (first, last):
                if first < last and 0 < share < 1:
                    passages.append(float(chord))
                    passages.append(share)
    return np.array(passages)


@kernel
def _least_cone(places: Complexes, tips: Complexes, heights: Floats, most: float) -> Floats:
    """At each place, the least of some heights plus the distance from their tips."""
    least = np.full(len(places), most)
    for k in range(len(places)):
        for tip in range(len(tips)):
            gap = places[k] - tips[tip]
            least[k] = min(least[k], heights[tip] + np.sqrt(gap.real * gap.real + gap.imag * gap.imag))
    return least
