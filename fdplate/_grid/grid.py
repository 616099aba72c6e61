"""The grid: the data of its leaves, the unknowns that those follow from, its nodes, and the plan's lines on it."""

import weakref
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fdplate._caches import Cache
from fdplate._geometry.primitives.bundles import ragged
from fdplate._grid.face import Face
from fdplate._grid.stretches import Stretches, stretches_in_slab
from fdplate._grid.tiling import BORROWED, Tiling
from fdplate._grid.trees import numbering
from fdplate._grid.trees.cutting import SEAM
from fdplate._grid.trees.leaves import node_places, nodes_around
from fdplate._grid.trees.numbering import Contacts, Numbering
from fdplate._grid.trees.points import Course, Points, Sides, between
from fdplate._grid.trees.tree import Tree
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Complexes, Floats, Ints

# The fields: the deflection, and the displacements in the plane.
W, U, V = range(3)
Value = TypeVar("Value")
# What was worked out for so many points is kept. For very few, it is quicker to work it out again.
_KEPT_POINTS, _FEWEST_POINTS = 120_000, 30
# The lines of nodes that a result lists are thinned to about so many each way.
_MESH_LINES = 400


class Tightness(NamedTuple):
    """How many times as stiff as their leaves the springs are: those of `joints` between leaves, and of `supports`.

    Those at `kinks` are so many times as stiff as theory has them.
    """

    joints: float
    supports: float
    kinks: float = 1.0


class Grid(Tiling):
    """Leaves with their data and unknowns.

    The data of the `fields` follow each other, `field_size` apart: w, then any u and v, then any `shear` strains.

    Its springs have a `tightness`. An even grid brings the `lattice` of its nodes.
    """

    def __init__(
        self, face: Face, tree: Tree, cells: Ints, tightness: Tightness, lattice: list[Floats] | None = None
    ) -> None:
        super().__init__(face, tree, cells)
        self.tightness, self._lattice = tightness, lattice
        self.fields, self.field_size = self.plan.field_count, int(self.leaves.starts[-1])
        # The fields of γx and γy. A thick plate's section turns by the slope of w less those.
        self.shear = tuple(range(self.fields - 2 * self.plan.thick, self.fields))
        self._for_points: Cache[Any] = Cache(_KEPT_POINTS, in_turn=False)
        self._for_nodes: Cache[Any] = Cache(2)

    @cached_property
    def _of_deflection(self) -> tuple[Numbering, Contacts]:
        return numbering.number(self.leaves, self.touching_sides)

    @cached_property
    def _unknowns(self) -> Numbering:
        """The unknowns of all fields, one field after another."""
        if self.fields == 1:
            return self._of_deflection[0]
        # The other fields may kink from leaf to leaf, which makes their factors far cheaper. A shear strain must.
        of_others = numbering.number(self.leaves, self.touching_sides, smooth=False)[0]
        return Numbering.stacked([self._of_deflection[0], *[of_others] * (self.fields - 1)])

    @property
    def contacts(self) -> Contacts:
        """The sides of leaves across which they share their data."""
        return self._of_deflection[1]

    @property
    def ties(self) -> Ties:
        return self._unknowns.ties

    @property
    def datum_of(self) -> Ints:
        """For each unknown, a datum that is a copy of it."""
        return self._unknowns.datum_of

    @property
    def is_value(self) -> Bools:
        """Which unknowns are deflections."""
        return self._unknowns.is_value

    def kept_for(self, kind: Hashable, points: Sequence[np.ndarray], make: Callable[[], Value]) -> Value:
        """What `make` gives for these arrays over some points, which every bay asks for. It must not be changed."""
        count = len(points[0])
        if not _FEWEST_POINTS <= count <= _KEPT_POINTS:
            return make()
        kept: Value = self._for_points.get((kind, *(point.tobytes() for point in points)), make, count)
        return kept

    def kept_for_nodes(self, read_in: "Grid", make: Callable[[], Value]) -> Value:
        """What `make` gives for the `nodes`, when they are read in a grid."""
        kept: Value = self._for_nodes.get(weakref.ref(read_in), make)
        return kept

    def locate(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Points:
        """Every leaf of slab that touches each point. On a line, `sides` keeps one side, unless that is the outline.

        Each side of a line gets equally many rows, so that their mean is fair.
        """
        return self.kept_for(sides, (x, y), lambda: self.locate_towards(x, y, complex(*sides)))

    def leaf_of(self, data: Ints) -> Ints:
        return np.searchsorted(self.leaves.starts, data % self.field_size, side="right") - 1

    def index_of(self, data: Ints) -> Ints:
        """[datum, axis]: the place of each datum among the data of its leaf."""
        leaf = self.leaf_of(data)
        within_leaf = data % self.field_size - self.leaves.starts[leaf]
        return np.column_stack(np.divmod(within_leaf, self.leaves.cells[leaf, 1] + 3))

    def node_of(self, data: Ints) -> Ints:
        """[datum, axis]: the place of each datum among the nodes of its leaf."""
        return np.clip(self.index_of(data) - 1, 0, self.leaves.cells[self.leaf_of(data)])

    def place_of(self, data: Ints) -> Floats:
        """[datum, axis]: the coordinates of each datum."""
        leaf = self.leaf_of(data)
        return between(self.leaves.boxes[leaf], self.node_of(data) / self.leaves.cells[leaf])

    def is_slope(self, data: Ints) -> Bools:
        """[datum, axis]: whether each datum is a slope along the axis."""
        return self.index_of(data) != self.node_of(data) + 1

    @cached_property
    def node_starts(self) -> Ints:
        """The first of the `nodes` of each leaf, and then their count."""
        cells = self.leaves.cells
        return np.concatenate([[0], np.cumsum((cells[:, 0] + 1) * (cells[:, 1] + 1) * self.has_slab)])

    def _unmoved_nodes(self) -> Points:
        leaf, x, y = node_places(self.leaves.boxes, self.leaves.cells, self.node_starts)
        return Points(np.arange(len(leaf)), leaf, x, y)

    @cached_property
    def nodes(self) -> Points:
        """The nodes of every leaf of slab, y fastest. A node between leaves comes once for each.

        Those of a cut leaf that lie outside its slab are moved to the nearest point of that.
        """
        nodes = self._unmoved_nodes()
        if len(cut := np.flatnonzero(self.is_cut[nodes.leaves])):
            nodes.x[cut], nodes.y[cut] = self.within(nodes.leaves[cut], nodes.x[cut], nodes.y[cut])
        return nodes._replace(leaves=self.hosts[nodes.leaves])

    @cached_property
    def followed_in_row(self) -> Bools:
        """For each node but the last: whether the next is its neighbour along y, in the same whole leaf."""
        _, leaves, x, y = self.nodes
        return np.asarray(self.is_whole[leaves[1:]] & (np.diff(leaves) == 0) & (np.diff(x) == 0) & (np.diff(y) != 0))

    def nodes_around(self, points: Points) -> Ints:
        """[point, k]: the `nodes` at the corners of its cell. On a line of nodes, those on either side of it too."""
        return nodes_around(self.leaves, self.node_starts, points.leaves, points.x, points.y)

    def nodes_on(self, arms: Ints) -> tuple[Ints, Complexes]:
        """The nodes on some arms, and the normals x + iy of those."""
        stretches = self.stretches_on(arms)
        side, stretch = np.nonzero(self.stretches.leaves_beside[stretches].T >= 0)
        leaves, arm_of_leaf = (
            self.stretches.leaves_beside[stretches[stretch], side],
            self.stretches.arms[stretches[stretch]],
        )
        owner, k = ragged(np.diff(self.node_starts)[leaves])
        nodes, arm_of_node = self.node_starts[leaves[owner]] + k, arm_of_leaf[owner]
        places, on_arms, normals = self.nodes.x + 1j * self.nodes.y, [nodes[:0]], [np.empty(0, complex)]
        for arm in np.unique(arm_of_leaf).tolist():
            path, near = self.plan.arms[arm], nodes[arm_of_node == arm]
            on_arms.append(near[path.distance(places[near]) <= self.plan.nudge])
            normals.append(1j * path.tangent(path.share_of(places[on_arms[-1]])))
        return np.concatenate(on_arms), np.concatenate(normals)

    @cached_property
    def node_cells(self) -> tuple[Floats, Floats]:
        """[node, axis]: the sides of the part of its leaf that each node stands for, and the way to its middle."""
        nodes = self._unmoved_nodes()
        places, boxes = np.column_stack([nodes.x, nodes.y]), self.leaves.boxes[nodes.leaves]
        half = self.leaves.steps[nodes.leaves] / 2
        low, high = np.maximum(places - half, boxes[:, :, 0]), np.minimum(places + half, boxes[:, :, 1])
        return high - low, (low + high) / 2 - places

    @cached_property
    def node_areas(self) -> Floats:
        """The area of slab that each node stands for.

        That of a cut leaf is shared among the nodes on it. In a sliver, those that were moved onto it stand in.
        """
        _, leaves, x, y = self._unmoved_nodes()
        on_slab = np.hypot(self.nodes.x - x, self.nodes.y - y) <= self.plan.nudge
        areas = self.node_cells[0].prod(axis=1) * (on_slab | (np.bincount(leaves, on_slab) == 0)[leaves])
        of_parts = self.parts.areas * self.extents[self.has_slab].prod(axis=1)
        return np.asarray(areas * (of_parts / np.bincount(leaves, areas))[leaves])

    def mesh_lines(self, axis: int, most: float = _MESH_LINES) -> Floats:
        """The coordinates of the nodes and of the plan's lines along an axis, thinned to about `most`."""
        lines, snap = self.plan.coordinates(axis), self.plan.snap
        bounds, cells = self.leaves.boxes[:, axis], self.leaves.cells[:, axis]
        leaf, k = ragged(cells + 1)
        places = np.unique(between(bounds[leaf], k / cells[leaf]))
        # Leaves of different sizes round the same node differently.
        places = places[(np.diff(places, prepend=-np.inf) > snap / 10) & (lines[0] < places) & (places < lines[-1])]
        places = places[np.abs(places - lines[np.searchsorted((lines[1:] + lines[:-1]) / 2, places)]) > snap]
        if len(places) > most:
            places = places[np.unique(((places - lines[0]) / np.ptp(lines) * most).astype(int), return_index=True)[1]]
        return np.union1d(places, lines)

    @cached_property
    def lattice(self) -> list[Floats]:
        """For each axis, the places in its range at which a result lists its values."""
        if self._lattice:
            return self._lattice
        lattice = [self.mesh_lines(axis) for axis in (0, 1)]
        for axis, ends in enumerate(self.plan.ranges):
            if not self.plan.axes.is_plain(axis):
                lattice[axis] = np.linspace(*ends, len(lattice[axis]) | 1)
        return lattice

    @cached_property
    def stretches(self) -> Stretches:
        """The pieces of the plan's lines in the leaves, sorted by their arms."""
        arms, shares, leaves_beside, on_side = stretches_in_slab(self)
        seams, as_one = np.sort(self.contacts.sides[self.contacts.kinds == SEAM] // 4), [len(self.leaves.tree_nodes), 1]
        shared = on_side & ~self.parting[arms] & np.isin(np.sort(leaves_beside) @ as_one, seams @ as_one)
        in_slab = Stretches(arms, shares, leaves_beside, (leaves_beside[:, 0] == leaves_beside[:, 1]) | shared)
        if not len(self.bare.arms):
            return in_slab
        carriers = np.arange(len(self.parts.tree_nodes), len(self.leaves.tree_nodes))
        bare = self.bare.arms, self.bare.shares, np.column_stack([carriers, np.full(len(carriers), -1)]), carriers < 0
        both = [np.concatenate(column) for column in zip(in_slab, bare, strict=True)]
        order = np.argsort(both[0], kind="stable")
        return Stretches._make(column[order] for column in both)

    def stretches_on(self, arms: Any) -> Ints:
        """The stretches of some arms, in their order."""
        first, last = np.searchsorted(self.stretches.arms, arms), np.searchsorted(self.stretches.arms, arms, "right")
        arm, k = ragged(last - first)
        return np.asarray(first[arm] + k)

    def larger_leaf_beside(self, stretches: Ints) -> Ints:
        """The leaf in which each stretch is read best."""
        leaves_beside = self.hosts[self.stretches.leaves_beside[stretches]]
        merit = np.concatenate([self.parts.areas, np.ones(len(self.bare.arms)), [-1.0]])[leaves_beside]
        return np.asarray(leaves_beside[np.arange(len(leaves_beside)), (merit[:, 1] > merit[:, 0] + 1e-6) * 1])

    def along_route(self, field: str) -> tuple[Ints, Floats]:
        """The stretches of a line of the plan in its own order, and the ``stations[stretch, end]`` that they span."""
        (path, steps), stretches, shares = self.plan.routes[field], [], []
        for arm, forwards, (first, last) in steps:
            on_arm = self.stretches_on([arm])
            way = self.stretches.shares[on_arm]
            stretches.append(on_arm if forwards else on_arm[::-1])
            shares.append(first + (last - first) * (way if forwards else 1 - way[::-1, ::-1]))
        return np.concatenate(stretches), path.station_at(np.concatenate(shares))

    @cached_property
    def courses(self) -> list[Course]:
        """The course of each beam through the leaves."""
        courses = []
        for index, path in enumerate(self.plan.beam_paths):
            stretches, bounds = self.along_route(f"beams[{index}]")
            leaves, cells = self.larger_leaf_beside(self._read_in(stretches, bounds)), self.leaves.cells
            on_axis = self.plan.square and path.along is not None
            courses.append(Course(bounds, cells[leaves, path.along] if on_axis else cells[leaves].max(axis=1), leaves))
        return courses

    def _read_in(self, stretches: Ints, bounds: Floats) -> Ints:
        """Where each stretch of a beam is read. A leaf that the beam barely clips does not follow its strains."""
        lengths, arms, chosen = np.ptp(bounds, axis=1), self.stretches.arms[stretches], np.arange(len(stretches))
        for step in (-1, 1):
            beside = np.clip(np.arange(len(stretches)) + step, 0, len(stretches) - 1)
            is_better = (arms[beside] == arms) & (lengths < BORROWED * lengths[beside])
            chosen = np.where(is_better & (lengths[beside] > lengths[chosen]), beside, chosen)
        return np.asarray(stretches[chosen])
