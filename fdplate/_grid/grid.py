"""The grid: leaves of equal cells, their data, and the unknowns that those follow from."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fdplate._caches import Cache
from fdplate._grid.face import Face
from fdplate._grid.leaves import Leaves, node_places, nodes_around, touched
from fdplate._grid.segments import CUBICS, piece_count, piece_number, piece_start
from fdplate._grid.spots import Step
from fdplate._grid.tree import Tree
from fdplate._jit import Bools, Floats, Ints
from fdplate._plan.members import VOID
from fdplate._plan.paths import Point
from fdplate._solver.ties import Ties

# The fields: the deflection, and the displacements in the plane.
W, U, V = range(3)
# The direction from which a point on a line is read. (0, 0) is from all sides.
Sides = tuple[float, float]
Value = TypeVar("Value")
# What was worked out for so many points is kept. For very few, it is quicker to work it out again.
_KEPT_POINTS, _FEWEST_POINTS = 120_000, 30


class Numbering(NamedTuple):
    """The unknowns of a field. `datum_of` is a datum that is a copy of each."""

    ties: Ties
    datum_of: Ints
    held: Bools
    is_value: Bools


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


class Course(NamedTuple):
    """The way of a beam from leaf to leaf. Each side spans the stations ``bounds[side, end]`` in so many `cells`."""

    bounds: Floats
    cells: Ints
    leaves: Ints

    def nodes(self) -> tuple[Floats, Ints]:
        """Every node with its side. A node between two sides comes once for each."""
        side, k = ragged(self.cells + 1)
        return between(self.bounds[side], k / self.cells[side]), side

    def side_at(self, stations: Floats) -> Ints:
        return np.clip(np.searchsorted(self.bounds[:, 0], stations) - 1, 0, len(self.cells) - 1)


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For lists of these lengths laid end to end: the list of each entry, and its place in that."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def between(bounds: Floats, share: Floats) -> Floats:
    """The coordinate at a share of the way through ``bounds[..., end]``. It is exact at both ends."""
    return np.where(share == 1, bounds[..., 1], bounds[..., 0] + share * (bounds[..., 1] - bounds[..., 0]))


class Grid(ABC):
    """The data of the `fields` follow each other, `field_size` apart: w, then any u and v, then any `shear` strains.

    w is made of the `trial` functions, and the equations are weighted with those of the `weighting`. The leaves of an
    `even` grid have any number of cells, and those of any other six at most.
    """

    MESH_LINES = 400

    def __init__(
        self, face: Face, tree: Tree, leaves: Leaves, fields: list[Numbering], trial: int, weighting: int
    ) -> None:
        self.face, self.plan, self.tree, self.leaves = face, face.plan, tree, leaves
        self.trial, self.weighting, self.even = trial, weighting, trial == CUBICS
        self.fields, self.field_size = len(fields), int(leaves.starts[-1])
        self.ties, self.datum_of, self.held, self.is_value = _stacked(fields)
        # The fields of γx and γy. A thick plate's section turns by the slope of w less those.
        self.shear = tuple(range(self.fields - 2 * self.plan.thick, self.fields))
        # How many unknowns w has. They come first.
        self.bending_size = len(fields[W].held)
        self._for_points: Cache[Any] = Cache(_KEPT_POINTS, in_turn=False)
        self._for_nodes: Cache[Any] = Cache(2)

    @abstractmethod
    def around(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Ints:
        """[point, i, j]: the leaves just below and just above each point along x and y, or -1 where there is none."""

    @abstractmethod
    def _locate(self, x: Floats, y: Floats, sides: Sides) -> Points: ...

    @abstractmethod
    def carriers(self, x: Floats, y: Floats) -> Ints:
        """For each point, a leaf whose plate or beam lies there, or -1."""

    @abstractmethod
    def containing(self, finer: "Grid") -> Ints:
        """For each leaf of a grid that was refined from this one, the leaf that it lies in."""

    @abstractmethod
    def within(self, leaves: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The nearest points of the slab in each of the leaves."""

    @abstractmethod
    def just_inside(self, points: Points) -> tuple[Floats, Floats]:
        """The points, moved off the sides of their leaves just enough to count as lying in no other."""

    @abstractmethod
    def breaks(self, start: Point, end: Point, *, at_nodes: bool) -> Floats:
        """The shares of its way, from 0 to 1, at which a line passes into another leaf, or about that often a node."""

    @abstractmethod
    def crossed_by(self, steps: list[Step]) -> Bools:
        """The leaves within which some pressure stops."""

    @abstractmethod
    def _course(self, index: int) -> Course: ...

    @cached_property
    def courses(self) -> list[Course]:
        """One for each beam."""
        return [self._course(index) for index in range(len(self.plan.beam_paths))]

    @cached_property
    def sites(self) -> Floats:
        """[piece, axis, end]: where it lies for the order of elimination."""
        return self.pieces.boxes

    def counts_as_slab(self, x: Floats, y: Floats) -> Any:
        """For integrals along a line. A point just off the slab can be read, but has no weight."""
        return True

    @abstractmethod
    def momentless(self) -> tuple[Ints, Any]:
        """Nodes at which the exact moment across a line is known to be zero, and that line's normal x + iy."""

    def kept_for(self, kind: Hashable, points: Sequence[np.ndarray], make: Callable[[], Value]) -> Value:
        """What `make` gives for these arrays over some points, which every bay asks for. It must not be changed."""
        count = len(points[0])
        if not _FEWEST_POINTS <= count <= _KEPT_POINTS:
            return make()
        found: Value = self._for_points.get((kind, *(each.tobytes() for each in points)), make, count)
        return found

    def kept_for_nodes(self, read_in: "Grid", make: Callable[[], Value]) -> Value:
        """What `make` gives for the `nodes`, when they are read in a grid."""
        found: Value = self._for_nodes.get(weakref.ref(read_in), make)
        return found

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

    def locate(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Points:
        """Every leaf of plate that touches each point. On a line, `sides` keeps one side, unless that is the outline.

        Each side of a line gets equally many rows, so that their mean is fair.
        """
        return self.kept_for(sides, (x, y), lambda: self._locate(x, y, sides))

    @cached_property
    def inside(self) -> Floats:
        """[leaf, axis]: a point well within it."""
        return np.asarray(self.leaves.boxes.mean(axis=2))

    @cached_property
    def regular(self) -> Bools:
        """The leaves whose `nodes` all lie where they belong."""
        return self.solid[:-1]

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

    @cached_property
    def nodes(self) -> Points:
        """The nodes of every leaf of plate, y fastest. A node between leaves comes once for each."""
        return self._lattice()

    def _lattice(self) -> Points:
        leaf, x, y = node_places(self.leaves.boxes, self.leaves.cells, self.node_starts)
        return Points(np.arange(len(leaf)), leaf, x, y)

    @cached_property
    def node_starts(self) -> Ints:
        """The first of the `nodes` of each leaf, and then their count."""
        cells = self.leaves.cells
        return np.concatenate([[0], np.cumsum((cells[:, 0] + 1) * (cells[:, 1] + 1) * self.solid[:-1])])

    @cached_property
    def followed_in_row(self) -> Bools:
        """For each node but the last: whether the next is its neighbour along y, in the same regular leaf."""
        _, leaves, x, y = self.nodes
        return np.asarray(self.regular[leaves[1:]] & (np.diff(leaves) == 0) & (np.diff(x) == 0) & (np.diff(y) != 0))

    def nodes_around(self, points: Points) -> Ints:
        """[point, k]: the `nodes` at the corners of its cell. On a line of nodes, those on either side of it too."""
        return nodes_around(self.leaves, self.node_starts, points.leaves, points.x, points.y)

    @cached_property
    def node_cells(self) -> tuple[Floats, Floats]:
        """[node, axis]: the sides of the part of its leaf that each node stands for, and the way to its middle."""
        nodes = self._lattice()
        places, boxes = np.column_stack([nodes.x, nodes.y]), self.leaves.boxes[nodes.leaves]
        half = self.leaves.steps[nodes.leaves] / 2
        low, high = np.maximum(places - half, boxes[:, :, 0]), np.minimum(places + half, boxes[:, :, 1])
        lengths = np.column_stack(np.broadcast_arrays(np.ones(len(places)), self.plan.arc(nodes.x)))
        return (high - low) * lengths, ((low + high) / 2 - places) * lengths

    @cached_property
    def node_areas(self) -> Floats:
        """The area of slab that each node stands for."""
        return np.asarray(self.node_cells[0].prod(axis=1))

    def touching(self, boxes: Sequence[tuple[float, ...]]) -> Bools:
        """The leaves that touch any of some boxes, each given as its range of x and then of y."""
        plan, places = self.plan, np.array(boxes, dtype=float).reshape(-1, 4)
        if plan.disc:
            places[places[:, 0] == 0, 2:] = plan.extent[1]
        places = np.vstack([places + turn * np.array([0, 0, 1, 1]) for turn in plan.turns])
        return touched(self.leaves.boxes, places, *plan.snap)

    def touches(self, leaves: Ints, at: Floats) -> Bools:
        """Whether each of some leaves touches a point."""
        return np.isin(leaves, self.around(at[:1], at[1:]))

    @cached_property
    def cell_lengths(self) -> Floats:
        """[leaf, axis]: the sides of its cells as lengths, also around a sector."""
        lengths = self.leaves.steps.copy()
        lengths[:, 1] *= self.plan.unit_lengths(self.leaves.boxes[:, 0].mean(axis=1))[1]
        return lengths

    def node_lines(self, axis: int, leaves: Ints | None = None) -> Floats:
        """The coordinates along an axis at which some leaves have nodes. By default all count."""
        bounds, cells = self.leaves.boxes[:, axis], self.leaves.cells[:, axis]
        bounds, cells = (bounds, cells) if leaves is None else (bounds[leaves], cells[leaves])
        leaf, k = ragged(cells + 1)
        found = np.unique(between(bounds[leaf], k / cells[leaf]))
        # Leaves of different sizes round the same node differently.
        return found[np.diff(found, prepend=-np.inf) > self.plan.snap[axis] / 10]

    def mesh_lines(self, axis: int, most: float = MESH_LINES) -> Floats:
        """The coordinates of the nodes and lines along an axis. A refined grid's are thinned to about `most`."""
        lines, found = self.plan.coordinates(axis), self.node_lines(axis)
        found = found[(lines[0] < found) & (found < lines[-1])]
        found = found[
            np.abs(found - lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, found)]) > self.plan.snap[axis]
        ]
        if len(found) > most:
            found = found[np.unique(((found - lines[0]) / np.ptp(lines) * most).astype(int), return_index=True)[1]]
        return np.union1d(found, lines)


def _stacked(fields: list[Numbering]) -> Numbering:
    """The unknowns of all fields, one field after another. Only the deflections count as values."""
    if len(fields) == 1:
        return fields[W]
    parts, data, entries, unknowns = [], 0, 0, 0
    for field, (ties, datum_of, held, is_value) in enumerate(fields):
        moved = ties._replace(first=ties.first + entries, last=ties.last + entries, unknowns=ties.unknowns + unknowns)
        parts.append((*moved, datum_of + data, held, is_value & (field == W)))
        data, entries, unknowns = data + len(ties.first), entries + len(ties.unknowns), unknowns + len(held)
    *joined, datum_of, held, is_value = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Numbering(Ties(*joined), datum_of, held, is_value)
