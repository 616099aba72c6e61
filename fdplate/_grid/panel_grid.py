"""A grid whose leaves fill the panels of a layout, so that every line of the model lies on their sides."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from fdplate._grid import centre
from fdplate._grid.face import Face
from fdplate._grid.grid import Course, Grid, Points, Sides, W, ragged
from fdplate._grid.layout import Layout, Run
from fdplate._grid.leaves import Leaves
from fdplate._grid.numbering import Panels, number
from fdplate._grid.seams import PanelSides
from fdplate._grid.segments import CUBICS, POLYNOMIAL, WEIGHTS
from fdplate._grid.spots import Step
from fdplate._grid.tree import Tree, leaves_around
from fdplate._jit import Bools, Floats, Ints
from fdplate._plan.paths import Point

_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


class Track(NamedTuple):
    """The sides of the `leaves` that have the data of a line, in order `along` it. ``ends[side]`` says which side.

    Its `cells` lie within ``bounds[side, end]``, in one of the layout's `intervals`. Datum k of a side is
    ``starts + k·strides``, and is `scale` times the quantity.
    """

    along: int
    leaves: Ints
    ends: Ints
    intervals: Ints
    bounds: Floats
    cells: Ints
    starts: Ints
    strides: Ints
    scale: Floats

    @property
    def steps(self) -> Floats:
        return (self.bounds[:, 1] - self.bounds[:, 0]) / self.cells

    def part(self, keep: Bools) -> "Track":
        return Track._make([self.along, *(each[keep] for each in self[1:])])

    def data(self) -> tuple[Ints, Ints, Ints]:
        """Every datum, with its side and its place in that."""
        side, k = ragged(self.cells + 3)
        return self.starts[side] + k * self.strides[side], side, k

    @property
    def course(self) -> Course:
        return Course(self.bounds, self.cells, self.leaves)


class PanelGrid(Grid):
    """The leaves of a `tree`, which have ``cells[node, axis]``. Those of an `even` grid are whole panels."""

    def __init__(self, face: Face, tree: Tree, cells: Ints, *, even: bool) -> None:
        assert isinstance(face.plan, Layout)
        self.layout: Layout = face.plan
        self.sides: PanelSides = face.sides
        self.tree, self._cells = tree, cells
        self.leaves, self.panels = self._find_leaves()
        self.field_size = int(self.leaves.starts[-1])
        numbered = [
            number(tree, self.leaves, self.panels, each, self._bare_pairs(field))
            for field, each in enumerate(self.sides.seams)
        ]
        fields, self._leads = [numbering for numbering, _ in numbered], numbered[W][1]
        # Which data of w at the centre of a disc follow from its tilt.
        self.dependent = np.zeros(self.field_size, dtype=bool)
        if self.layout.disc:
            fields[W], self.dependent = centre.tied(self.leaves, fields[W])
        super().__init__(face, tree, self.leaves, fields, CUBICS if even else POLYNOMIAL, WEIGHTS)
        self._tracks: dict[Run, Track] = {}

    def _find_leaves(self) -> tuple[Leaves, Panels]:
        tree = self.tree
        nodes = np.flatnonzero((tree.child < 0) & self.sides.live[tree.panel])
        panels, boxes = tree.panel[nodes], tree.boxes[nodes]
        cells = self._cells[nodes]
        starts, of_node = np.zeros(len(nodes) + 1, dtype=np.int64), np.full(len(tree.child), -1)
        np.cumsum((cells[:, 0] + 3) * (cells[:, 1] + 3), out=starts[1:])
        of_node[nodes] = np.arange(len(nodes))
        steps = (boxes[:, :, 1] - boxes[:, :, 0]) / cells
        return Leaves(nodes, boxes, cells, steps, starts, self.layout.panels.ravel()[panels]), Panels(panels, of_node)

    def _bare_pairs(self, field: int) -> Ints:
        """Pairs of data that a beam ties where no plate does."""
        at, hinged = self.sides.bare_joints
        if not len(at):
            return _NO_PAIRS
        (around, data), pairs = self._at_corners(at), []
        for first, second in combinations(product((0, 1), repeat=2), 2):
            (i, j), (m, n) = first, second
            both = (around[:, i, j] >= 0) & (around[:, m, n] >= 0)
            copies = np.stack([data[:, i, j], data[:, m, n]], axis=2)
            pairs.append(copies[both, 0])
            for axis in (0, 1) if field == W else ():
                pairs.append(copies[both & (~hinged[:, axis] | (first[axis] == second[axis])), 1 + axis])
        return np.concatenate(pairs)

    def _at_corners(self, at: Floats) -> tuple[Ints, Ints]:
        """[vertex, i, j]: the leaves with a corner at each vertex, or -1, and their data of w and its two slopes."""
        around, upper = self.around(at[:, 0].copy(), at[:, 1].copy()), np.indices((2, 2))
        for axis in (0, 1):
            around[self.leaves.boxes[around, axis, 1 - upper[axis]] != at[:, axis, None, None]] = -1
        cells = self.leaves.cells[around]
        width = cells[..., 1] + 3
        value = (
            self.leaves.starts[around]
            + (1 + (1 - upper[0]) * cells[..., 0]) * width
            + 1
            + (1 - upper[1]) * cells[..., 1]
        )
        return around, np.stack([value, value + (1 - 2 * upper[0]) * width, value + 1 - 2 * upper[1]], axis=3)

    def at_vertices(self, vertices: Sequence[tuple[int, int]]) -> Ints:
        """[vertex, kind]: the data of w and its two slopes at vertices of the layout, from plate if there is any."""
        around, data = self._at_corners(np.array([self.layout.place(*vertex) for vertex in vertices]).reshape(-1, 2))
        best = (1 * (around >= 0) + self.solid[around]).reshape(-1, 4).argmax(axis=1)
        return data.reshape(-1, 4, 3)[np.arange(len(best)), best]

    def around(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Ints:
        reach = [[snap * (side or end) for end in (-1, 1)] for snap, side in zip(self.layout.snap, sides, strict=True)]
        return self.panels.of_node[leaves_around(self.tree, x, y, np.array(reach))]

    def _locate(self, x: Floats, y: Floats, sides: Sides) -> Points:
        around = self.around(x, y, sides)
        if self.layout.closed:
            self._look_across_zero(around, x, y, sides)
        # Of the four leaves around a point, a pair is dropped only if it repeats the other pair. So at a T the large
        # leaf stays twice, and both sides of the line weigh the same in a mean.
        keep = self.solid[around]
        keep[:, 1] &= (around[:, 0] != around[:, 1]).any(axis=1)[:, None]
        keep[:, :, 1] &= (around[:, :, 0] != around[:, :, 1]).any(axis=1)[:, None]
        point, leaves = np.nonzero(keep)[0], around[keep]
        x, y = x[point], y[point]
        if self.layout.closed:
            # Each leaf reads the angle within its own range.
            y = y + 360 * np.round((self.leaves.boxes[leaves, 1].mean(axis=1) - y) / 360)
        return Points(point, leaves, x, y)

    def _look_across_zero(self, around: Ints, x: Floats, y: Floats, sides: Sides) -> None:
        """On a whole circle, put in the leaves that lie beyond the angle 0 or 360."""
        for j, end in enumerate((-1, 1)):
            way = sides[1] or end
            over = np.flatnonzero(np.abs(y + way * self.layout.snap[1] - 180) > 180)
            around[over, :, j] = self.around(x[over], y[over] - 360.0 * way, (sides[0], way))[:, :, j]

    def carriers(self, x: Floats, y: Floats) -> Ints:
        around = self.around(x, y).reshape(-1, 4)
        merit = 2 * self.solid[around]
        if len(self.sides.bare_joints.at):
            gaps = np.abs(self.leaves.boxes[around] - np.stack([x, y], axis=1)[:, None, :, None])
            on_side = gaps <= 1.5 * np.array(self.layout.snap)[:, None]
            merit += (around >= 0) & (on_side & self.sides.carries[self.panels.of_leaf[around]]).any(axis=(2, 3))
        best = np.arange(len(x)), merit.argmax(axis=1)
        return np.where(merit[best] > 0, around[best], -1)

    def containing(self, finer: Grid) -> Ints:
        x, y = finer.inside.T.copy()
        return self.panels.of_node[leaves_around(self.tree, x, y, np.zeros((2, 2)))[:, 0, 0]]

    def within(self, leaves: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        boxes = self.leaves.boxes[leaves]
        return np.clip(x, *boxes[:, 0].T), np.clip(y, *boxes[:, 1].T)

    def just_inside(self, points: Points) -> tuple[Floats, Floats]:
        boxes, snap = self.leaves.boxes[points.leaves], 2 * np.array(self.layout.snap)
        x, y = np.clip(np.column_stack([points.x, points.y]), boxes[:, :, 0] + snap, boxes[:, :, 1] - snap).T.copy()
        return x, y

    def track(self, run: Run, field: int = W, *, slope: bool = False) -> Track:
        """The data of a field on a run: its values or, with `slope`, its slopes across."""
        if run not in self._tracks:
            self._tracks[run] = self._find_track(run)
        track, across = self._tracks[run], 1 - run.along
        starts = track.starts + field * self.field_size
        if not slope:
            return track._replace(starts=starts)
        outwards = (2 * track.ends - 1) * (1 if across else self.leaves.cells[track.leaves, 1] + 3)
        return track._replace(starts=starts + outwards, scale=self.leaves.steps[track.leaves, across])

    def _course(self, index: int) -> Course:
        return self.track(self.layout.beams[index]).course

    def _find_track(self, run: Run) -> Track:
        leaves, along, across = self.leaves, run.along, 1 - run.along
        leaf, end = np.nonzero(
            self.layout.apart(across, leaves.boxes[:, across], self.layout.lines[across][run.line]) == 0
        )
        panel = self.panels.of_leaf[leaf]
        interval = np.divmod(panel, self.layout.shape[1])[along]
        leads = np.where(self.solid[leaf], self._leads[leaf, across, end], self.sides.carries[panel, across, end])
        kept = np.flatnonzero(leads & (run.first <= interval) & (interval < run.last))
        kept = kept[np.argsort(leaves.boxes[leaf[kept], along, 0])]
        leaf, end = leaf[kept], end[kept]
        width, row = leaves.cells[leaf, 1] + 3, 1 + end * leaves.cells[leaf, across]
        starts, strides = (row, width) if across else (row * width, np.ones_like(width))
        bounds, cells = leaves.boxes[leaf, along], leaves.cells[leaf, along]
        return Track(
            along, leaf, end, interval[kept], bounds, cells, leaves.starts[leaf] + starts, strides, np.ones(len(leaf))
        )

    def breaks(self, start: Point, end: Point, *, at_nodes: bool) -> Floats:
        ends, snap, boxes = np.array([start, end], dtype=float), np.array(self.layout.snap), self.leaves.boxes
        near = np.flatnonzero(
            ((boxes[:, :, 0] <= ends.max(axis=0) + snap) & (boxes[:, :, 1] >= ends.min(axis=0) - snap)).all(axis=1)
        )
        found = [np.array([0.0, 1.0])]
        for axis, rise in enumerate(ends[1] - ends[0]):
            if abs(rise) > snap[axis]:
                inner = self.node_lines(axis, near) if at_nodes else boxes[near, axis].ravel()
                found.append(np.clip((np.concatenate([inner, self.layout.lines[axis]]) - start[axis]) / rise, 0, 1))
        return np.unique(np.concatenate(found))

    def crossed_by(self, steps: list[Step]) -> Bools:
        places: list[tuple[float, ...]] = []
        for step in steps:
            x, y = step.box
            places += [(*x, *y)] * step.askew
            places += [(at, at, *y) for at in x if not self.layout.follows(0, at)]
            places += [(*x, at, at) for at in y if not self.layout.follows(1, at)]
        return self.touching(places)

    def momentless(self) -> tuple[Ints, Any]:
        nodes, panels = self.nodes, self.panels.of_leaf
        sides = np.where(self.sides.momentless[panels], self.tree.boxes[panels], np.nan)
        near = np.flatnonzero((sides == self.leaves.boxes).any(axis=(1, 2))[nodes.leaves])
        places = np.column_stack([nodes.x[near], nodes.y[near]])
        found, axis, _ = np.nonzero(sides[nodes.leaves[near]] == places[:, :, None])
        return near[found], np.where(axis, 1j, 1)

    def mesh_lines(self, axis: int, most: float = Grid.MESH_LINES) -> Floats:
        if not self.even:
            return super().mesh_lines(axis, most)
        lines = np.array(self.layout.lines[axis])
        counts = np.moveaxis(self._cells.reshape(*self.layout.shape, 2)[:, :, axis], axis, 0)[:, 0]
        interval, k = ragged(counts)
        return np.append(lines[interval] + k * (np.diff(lines) / counts)[interval], lines[-1])
