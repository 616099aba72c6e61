"""The grid: leaves of equal cells, their data, and the unknowns that those follow from."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from fdplate._grid import centre
from fdplate._grid.lately import Lately
from fdplate._grid.layout import VOID, Run
from fdplate._grid.numbering import Leaves, Numbering, number
from fdplate._grid.seams import W
from fdplate._grid.segments import CUBICS, POLYNOMIAL, piece_count, piece_number, piece_start
from fdplate._grid.structure import Structure
from fdplate._grid.tree import Tree, leaves_around
from fdplate._jit import Bools, Floats, Ints, kernel
from fdplate._solver.ties import Ties

# For each axis: -1 or +1 for the low or the high side of a line, 0 for both.
Sides = tuple[int, int]
MESH_LINES = 400
_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


class Pieces(NamedTuple):
    """The parts of the `leaves` that are integrated at once: the `cells` from ``first[piece, axis]``, in `boxes`.

    The datum (i, j) of a piece is ``starts + i·strides + j``. On a refined grid, each leaf is one piece.
    """

    leaves: Ints
    first: Ints
    cells: Ints
    boxes: Floats
    starts: Ints
    strides: Ints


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

    def nodes(self) -> tuple[Floats, Ints]:
        """Every node with its side. A node between two sides comes once for each."""
        side, k = ragged(self.cells + 1)
        return between(self.bounds[side], k / self.cells[side]), side

    def side_at(self, stations: Floats) -> Ints:
        return np.clip(np.searchsorted(self.bounds[:, 0], stations) - 1, 0, len(self.cells) - 1)


class Points(NamedTuple):
    """Points in `leaves`. `point` numbers the point that each row belongs to, since one on a line has several."""

    point: Ints
    leaves: Ints
    x: Floats
    y: Floats

    def part(self, keep: Ints) -> "Points":
        return Points(self.point[keep], self.leaves[keep], self.x[keep], self.y[keep])

    @staticmethod
    def joined(parts: Sequence["Points"]) -> "Points":
        """Every row becomes a point of its own."""
        _, leaves, x, y = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Points(np.arange(len(x)), leaves, x, y)


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For lists of these lengths laid end to end: the list of each entry, and its place in that."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def between(bounds: Floats, share: Floats) -> Floats:
    """The coordinate at a share of the way through ``bounds[..., end]``. It is exact at both ends."""
    return np.where(share == 1, bounds[..., 1], bounds[..., 0] + share * (bounds[..., 1] - bounds[..., 0]))


class Grid:
    """The leaves of a `tree`, which have ``cells[node, axis]``.

    The leaves of an `even` grid are whole panels, of any number of cells. Those of a refined one have six at most.
    The data of the fields w, u and v follow each other, `field_size` apart.
    """

    def __init__(self, structure: Structure, tree: Tree, cells: Ints, *, even: bool) -> None:
        self.structure, self.layout, self.tree, self.even, self._cells = structure, structure.layout, tree, even, cells
        # The functions that w is made of.
        self.trial = CUBICS if even else POLYNOMIAL
        self.leaves = self._find_leaves()
        self.field_size = int(self.leaves.starts[-1])
        seams = structure.sides.seams
        fields = [number(tree, self.leaves, each, self._bare_pairs(field)) for field, each in enumerate(seams)]
        # Which data of w at the centre of a disc follow from its tilt.
        self.dependent = np.zeros(self.field_size, dtype=bool)
        if self.layout.disc:
            fields[W], self.dependent = centre.tied(self.leaves, fields[W])
        self.fields = len(fields)
        self.ties, self.datum_of, self.held, self.is_value, self._leads = _stacked(fields)
        # How many unknowns w has. They come first.
        self.bending_size = len(fields[W].held)
        self._tracks: dict[Run, Track] = {}
        self.lately = Lately()

    def _find_leaves(self) -> Leaves:
        tree = self.tree
        nodes = np.flatnonzero((tree.child < 0) & self.structure.sides.live[tree.panel])
        panels, boxes = tree.panel[nodes], tree.boxes[nodes]
        cells = self._cells[nodes]
        starts, of_node = np.zeros(len(nodes) + 1, dtype=np.int64), np.full(len(tree.child), -1)
        np.cumsum((cells[:, 0] + 3) * (cells[:, 1] + 3), out=starts[1:])
        of_node[nodes] = np.arange(len(nodes))
        steps = (boxes[:, :, 1] - boxes[:, :, 0]) / cells
        return Leaves(nodes, panels, boxes, cells, steps, starts, self.layout.panels.ravel()[panels], of_node)

    def _bare_pairs(self, field: int) -> Ints:
        """Pairs of data that a beam ties where no plate does."""
        at, hinged = self.structure.sides.bare_joints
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

    def leaf_of(self, data: Ints) -> Ints:
        return np.searchsorted(self.leaves.starts, data % self.field_size, side="right") - 1

    def index_of(self, data: Ints) -> Ints:
        """[datum, axis]: its place among the data of its leaf."""
        leaf = self.leaf_of(data)
        return np.column_stack(
            np.divmod(data % self.field_size - self.leaves.starts[leaf], self.leaves.cells[leaf, 1] + 3)
        )

    def node_of(self, data: Ints) -> Ints:
        """[datum, axis]: its place among the nodes of its leaf."""
        return np.clip(self.index_of(data) - 1, 0, self.leaves.cells[self.leaf_of(data)])

    def place_of(self, data: Ints) -> Floats:
        """[datum, axis]: its coordinates."""
        leaf = self.leaf_of(data)
        return between(self.leaves.boxes[leaf], self.node_of(data) / self.leaves.cells[leaf])

    def is_slope(self, data: Ints) -> Bools:
        """[datum, axis]"""
        return self.index_of(data) != self.node_of(data) + 1

    def around(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Ints:
        """[point, i, j]: the leaves just below and just above each point along x and y, or -1 where there is none."""
        reach = [[snap * (side or end) for end in (-1, 1)] for snap, side in zip(self.layout.snap, sides, strict=True)]
        return self.leaves.of_node[leaves_around(self.tree, x, y, np.array(reach))]

    def locate(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Points:
        """Every leaf of plate that touches each point. On a line, `sides` keeps one side, unless that is the outline.

        Each side of a line gets equally many rows, so that their mean is fair.
        """
        return self.lately.get(sides, (x, y), lambda: self._locate(x, y, sides))

    def _locate(self, x: Floats, y: Floats, sides: Sides) -> Points:
        around = self.around(x, y, sides)
        for j, end in enumerate((-1, 1)) if self.layout.closed else ():
            way = sides[1] or end
            over = np.flatnonzero(np.abs(y + way * self.layout.snap[1] - 180) > 180)
            around[over, :, j] = self.around(x[over], y[over] - 360.0 * way, (sides[0], way))[:, :, j]
        keep = self.solid[around]
        keep[:, 1] &= (around[:, 0] != around[:, 1]).any(axis=1)[:, None]
        keep[:, :, 1] &= (around[:, :, 0] != around[:, :, 1]).any(axis=1)[:, None]
        point, leaves = np.nonzero(keep)[0], around[keep]
        turns = np.round((self.leaves.boxes[leaves, 1].mean(axis=1) - y[point]) / 360) if self.layout.closed else 0.0
        return Points(point, leaves, x[point], y[point] + 360 * turns)

    def carriers(self, x: Floats, y: Floats) -> Ints:
        """For each point, a leaf whose plate or beam lies there, or -1."""
        around = self.around(x, y).reshape(-1, 4)
        merit = 2 * self.solid[around]
        if len(self.structure.sides.bare_joints.at):
            gaps = np.abs(self.leaves.boxes[around] - np.stack([x, y], axis=1)[:, None, :, None])
            on_side = gaps <= 1.5 * np.array(self.layout.snap)[:, None]
            merit += (around >= 0) & (on_side & self.structure.sides.carries[self.leaves.panels[around]]).any(
                axis=(2, 3)
            )
        best = np.arange(len(x)), merit.argmax(axis=1)
        return np.where(merit[best] > 0, around[best], -1)

    def containing(self, finer: "Grid") -> Ints:
        """For each leaf of a grid that was refined from this one, the leaf that it lies in."""
        boxes = finer.leaves.boxes
        x, y = ((boxes[:, axis, 0] + boxes[:, axis, 1]) / 2 for axis in (0, 1))
        return self.leaves.of_node[leaves_around(self.tree, x, y, np.zeros((2, 2)))[:, 0, 0]]

    def just_inside(self, points: Points) -> tuple[Floats, Floats]:
        """The points, moved off the sides of their leaves just enough to count as lying in no other."""
        boxes, snap = self.leaves.boxes[points.leaves], 2 * np.array(self.layout.snap)
        x, y = np.clip(np.column_stack([points.x, points.y]), boxes[:, :, 0] + snap, boxes[:, :, 1] - snap).T.copy()
        return x, y

    @cached_property
    def solid(self) -> Bools:
        """Whether each leaf has plate. An entry at the end answers no for the leaf -1."""
        return np.append(self.leaves.sections > VOID, False)

    @cached_property
    def piece_counts(self) -> Ints:
        """[leaf, axis]"""
        return piece_count(self.leaves.cells)

    @cached_property
    def pieces(self) -> Pieces:
        leaves = self.leaves
        if not self.even:
            none, strides = np.zeros_like(leaves.cells), leaves.cells[:, 1] + 3
            return Pieces(np.arange(len(none)), none, leaves.cells, leaves.boxes, leaves.starts[:-1], strides)
        leaf, k = ragged(self.piece_counts[:, 0] * self.piece_counts[:, 1])
        whole = leaves.cells[leaf]
        numbers = np.column_stack(np.divmod(k, self.piece_counts[leaf, 1]))
        first = piece_start(whole, numbers)
        cells, strides = piece_start(whole, numbers + 1) - first, whole[:, 1] + 3
        boxes = between(leaves.boxes[leaf, :, None], np.stack([first, first + cells], axis=2) / whole[:, :, None])
        return Pieces(leaf, first, cells, boxes, leaves.starts[leaf] + first[:, 0] * strides + first[:, 1], strides)

    def piece_of(self, leaves: Ints, cells: Ints) -> Ints:
        """The piece that holds the cell ``cells[k, axis]`` of each leaf."""
        if not self.even:
            return leaves
        along = piece_number(self.leaves.cells[leaves], cells)
        return np.searchsorted(self.pieces.leaves, leaves) + along[:, 0] * self.piece_counts[leaves, 1] + along[:, 1]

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

    def _find_track(self, run: Run) -> Track:
        leaves, along, across = self.leaves, run.along, 1 - run.along
        leaf, end = np.nonzero(
            self.layout.apart(across, leaves.boxes[:, across], self.layout.lines[across][run.line]) == 0
        )
        panel = leaves.panels[leaf]
        interval = np.divmod(panel, self.layout.shape[1])[along]
        leads = np.where(
            self.solid[leaf], self._leads[leaf, across, end], self.structure.sides.carries[panel, across, end]
        )
        kept = np.flatnonzero(leads & (run.first <= interval) & (interval < run.last))
        kept = kept[np.argsort(leaves.boxes[leaf[kept], along, 0])]
        leaf, end = leaf[kept], end[kept]
        width, row = leaves.cells[leaf, 1] + 3, 1 + end * leaves.cells[leaf, across]
        starts, strides = (row, width) if across else (row * width, np.ones_like(width))
        bounds, cells = leaves.boxes[leaf, along], leaves.cells[leaf, along]
        return Track(
            along, leaf, end, interval[kept], bounds, cells, leaves.starts[leaf] + starts, strides, np.ones(len(leaf))
        )

    @cached_property
    def nodes(self) -> Points:
        """The nodes of every leaf of plate, y fastest. A node between leaves comes once for each."""
        leaf, x, y = _nodes(self.leaves.boxes, self.leaves.cells, self.node_starts)
        return Points(np.arange(len(leaf)), leaf, x, y)

    @cached_property
    def node_starts(self) -> Ints:
        """The first of the `nodes` of each leaf, and then their count."""
        cells = self.leaves.cells
        return np.concatenate([[0], np.cumsum((cells[:, 0] + 1) * (cells[:, 1] + 1) * self.solid[:-1])])

    def nodes_around(self, points: Points) -> Ints:
        """[point, k]: the `nodes` at the corners of its cell. On a line of nodes, those on either side of it too."""
        leaves = self.leaves
        cells = leaves.cells[points.leaves]
        places = (np.column_stack([points.x, points.y]) - leaves.boxes[points.leaves, :, 0]) / leaves.steps[
            points.leaves
        ]
        near = np.clip(np.floor(places[:, :, None] + [-1e-6, 1e-6, 1 + 1e-6]), 0, cells[:, :, None]).astype(np.int64)
        near[:, :, 0] = np.minimum(near[:, :, 0], cells - 1)
        rows = self.node_starts[points.leaves, None] + near[:, 0] * (cells[:, 1:] + 1)
        return (rows[:, :, None] + near[:, 1, None]).reshape(-1, 9)

    def touches(self, leaves: Ints, at: Floats) -> Bools:
        """Whether each of some leaves touches a point."""
        return np.isin(leaves, self.around(at[:1], at[1:]))

    @cached_property
    def cell_lengths(self) -> Floats:
        """[leaf, axis]: the sides of its cells as lengths, also around a sector."""
        lengths = self.leaves.steps.copy()
        lengths[:, 1] *= self.layout.unit_lengths(self.leaves.boxes[:, 0].mean(axis=1))[1]
        return lengths

    def node_lines(self, axis: int, leaves: Ints | None = None) -> Floats:
        """The coordinates along an axis at which some leaves have nodes. By default all count."""
        bounds, cells = self.leaves.boxes[:, axis], self.leaves.cells[:, axis]
        bounds, cells = (bounds, cells) if leaves is None else (bounds[leaves], cells[leaves])
        leaf, k = ragged(cells + 1)
        found = np.unique(between(bounds[leaf], k / cells[leaf]))
        # Leaves of different sizes round the same node differently.
        return found[np.diff(found, prepend=-np.inf) > self.layout.snap[axis] / 10]

    def mesh_lines(self, axis: int, most: float = MESH_LINES) -> Floats:
        """The coordinates of the nodes and lines along an axis. A refined grid's are thinned to about `most`."""
        lines = np.array(self.layout.lines[axis])
        if self.even:
            counts = np.moveaxis(self._cells.reshape(*self.layout.shape, 2)[:, :, axis], axis, 0)[:, 0]
            interval, k = ragged(counts)
            return np.append(lines[interval] + k * (np.diff(lines) / counts)[interval], lines[-1])
        found = self.node_lines(axis)
        found = found[
            np.abs(found - lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, found)]) > self.layout.snap[axis]
        ]
        if len(found) > most:
            found = found[np.unique(((found - lines[0]) / np.ptp(lines) * most).astype(int), return_index=True)[1]]
        return np.union1d(found, lines)


@kernel
def _nodes(boxes: Floats, cells: Ints, starts: Ints) -> tuple[Ints, Floats, Floats]:
    leaves, x, y = np.empty(starts[-1], np.int64), np.empty(starts[-1]), np.empty(starts[-1])
    for leaf in range(len(boxes)):
        node, along_x, along_y = starts[leaf], cells[leaf, 0], cells[leaf, 1]
        x0, x1, y0, y1 = boxes[leaf, 0, 0], boxes[leaf, 0, 1], boxes[leaf, 1, 0], boxes[leaf, 1, 1]
        for i in range(along_x + 1 if starts[leaf + 1] > node else 0):
            for j in range(along_y + 1):
                x[node] = x1 if i == along_x else x0 + i / along_x * (x1 - x0)
                y[node] = y1 if j == along_y else y0 + j / along_y * (y1 - y0)
                leaves[node], node = leaf, node + 1
    return leaves, x, y


def _stacked(fields: list[Numbering]) -> Numbering:
    """The unknowns of all fields, one field after another. Only the deflections count as values."""
    if len(fields) == 1:
        return fields[W]
    parts, data, entries, unknowns = [], 0, 0, 0
    for field, (ties, datum_of, held, is_value, _) in enumerate(fields):
        moved = ties._replace(first=ties.first + entries, last=ties.last + entries, unknowns=ties.unknowns + unknowns)
        parts.append((*moved, datum_of + data, held, is_value & (field == W)))
        data, entries, unknowns = data + len(ties.first), entries + len(ties.unknowns), unknowns + len(held)
    *joined, datum_of, held, is_value = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Numbering(Ties(*joined), datum_of, held, is_value, fields[W].leads)
