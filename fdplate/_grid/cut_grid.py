"""One tree of leaves over the box around the slab, cut by the plan.

A leaf that the outline or a slit crosses is there once for each part of the slab in it, each time with all its data.
"""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fdplate._grid import cut_numbering, cutting, quadrature
from fdplate._grid.cutting import OPEN, SEAM
from fdplate._grid.face import Face
from fdplate._grid.grid import Course, Grid, Points, Sides, between, ragged
from fdplate._grid.leaves import Leaves
from fdplate._grid.segments import POLYNOMIAL, leaf_functions
from fdplate._grid.spots import Step
from fdplate._grid.stretches import Stretches, stretches_in_slab
from fdplate._grid.tree import Tree, leaves_around
from fdplate._jit import Bools, Floats, Ints, kernel
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import BEAM, HINGE, VOID
from fdplate._plan.paths import Point

# A part that reaches no further from a larger neighbour than this share of that is read in the neighbour.
_BORROWED = 0.03
# Around a point, in directions that no ordinary line has.
_PROBES = np.array([[-1 - 0.62j, -1 + 0.62j], [1 - 0.62j, 1 + 0.62j]])
_RING = np.exp(2j * np.pi * (np.arange(16) + 0.3) / 16)


class CutGrid(Grid):
    """Every leaf has the same `cells` each way. Its springs are about `tightness` times as stiff as it is."""

    plan: DrawnPlan

    def __init__(self, face: Face, tree: Tree, cells: int, tightness: float) -> None:
        assert isinstance(face.plan, DrawnPlan)
        plan, self.cells, self.tightness = face.plan, cells, tightness
        self.plan, self.tree = plan, tree
        chords, self._arm_of_chord = plan.chords
        # A beam's torque and strains in the plane or in shear may jump at a line, as the slope may at a hinge.
        self._parting = (plan.flags & (HINGE | BEAM) > 0) | (plan.field_count > 1)
        parts, borders, self._clipped = cutting.cut(tree, chords, self._parting[self._arm_of_chord])
        boxes = tree.boxes[parts.nodes]
        sections = plan.section_at(*between(boxes, parts.inside).T.copy())
        kept = (sections != VOID) & ~cutting.is_sliver(parts, boxes)
        self.parts = parts.chosen(kept)
        self._first_part = np.searchsorted(self.parts.nodes, np.arange(len(tree.child) + 1))
        self._bare_arms = np.flatnonzero(plan.bare & (plan.flags & BEAM > 0))
        leaves = self._leaves(sections[kept])
        borders = cutting.Borders._make(each[kept[borders.parts]] for each in borders)
        touching = cut_numbering.contacts(borders._replace(parts=np.cumsum(kept)[borders.parts] - 1), leaves.boxes)
        field, self.contacts = cut_numbering.number(leaves.boxes, cells, touching)
        fields = [field]
        if plan.field_count > 1:
            # The other fields may kink from leaf to leaf, which makes their factors far cheaper. A shear strain must.
            fields += [cut_numbering.number(leaves.boxes, cells, touching, smooth=False)[0]] * (plan.field_count - 1)
        super().__init__(face, tree, leaves, fields, POLYNOMIAL, POLYNOMIAL)

    def _leaves(self, sections: Ints) -> Leaves:
        """One for each part of the slab, and then one around each arm of a bare beam, to carry its data."""
        around = shapely.bounds(self.plan.strings[self._bare_arms]).reshape(-1, 2, 2).transpose(0, 2, 1)
        reach = np.ptp(around, axis=2).max(axis=1, initial=0.0)[:, None, None] / 2
        boxes = np.concatenate([self.tree.boxes[self.parts.nodes], around.mean(axis=2)[:, :, None] + reach * [-1, 1]])
        x, y = around.mean(axis=2).T.copy()
        nodes = np.append(self.parts.nodes, leaves_around(self.tree, x, y, np.zeros((2, 2)))[:, 0, 0])
        cells, starts = np.full((len(boxes), 2), self.cells), np.arange(len(boxes) + 1) * (self.cells + 3) ** 2
        sections = np.append(sections, np.full(len(x), VOID))
        return Leaves(nodes, boxes, cells, np.ptp(boxes, axis=2) / self.cells, starts, sections)

    @cached_property
    def is_cut(self) -> Bools:
        """For each leaf of slab, whether that leaves some of it empty."""
        return self.parts.areas < 1 - 1e-10

    @cached_property
    def inside(self) -> Floats:
        """[leaf, axis]: a point well within its part of the slab, or on its beam."""
        on_beams = self.plan.along_arms(self._bare_arms, np.full(len(self._bare_arms), 0.5))[0]
        in_slab = between(self.leaves.boxes[self.solid[:-1]], self.parts.inside)
        return np.concatenate([in_slab, np.column_stack([on_beams.real, on_beams.imag])])

    @property
    def rule(self) -> quadrature.Rule:
        """It is exact on any part of a leaf for the product of two of its polynomials and the cube of a taper.

        Some weights of a part are negative, so a lesser rule could give it a negative stiffness.
        """
        # The faces of a structure all need the same rule.
        may_taper = self.plan.tapered or bool(self.plan.model._joints)
        return quadrature.rule(2 * self.cells + 5 + 3 * may_taper)

    @cached_property
    def functions(self) -> Floats:
        """[order, point, datum]: the polynomials of a leaf at the points of the `rule`, in units of one cell."""
        return np.array([leaf_functions(self.cells, self.cells * self.rule.points, order) for order in range(3)])

    def gauss_points(self, leaves: Ints) -> tuple[Floats, Floats]:
        """x[leaf, i, 1] and y[leaf, 1, j]: those of the `rule`."""
        places = between(self.leaves.boxes[leaves, :, None], self.rule.points)
        return places[:, 0, :, None], places[:, 1, None, :]

    @cached_property
    def sites(self) -> Floats:
        return self.tree.boxes[self.leaves.nodes]

    @cached_property
    def extents(self) -> Floats:
        """[leaf, axis]: its sides."""
        return self.leaves.steps * self.cells

    def smooth_sizes(self, places: Any) -> Floats:
        """About the size of the leaves at points x + iy. It grows steadily with the distance from the smallest."""
        return _least_cone(np.ascontiguousarray(places), *self._smallest_leaves)

    @cached_property
    def _smallest_leaves(self) -> tuple[Any, Floats, float]:
        """The places and sizes of those at the spots, and of others on slits that are far smaller than these explain.

        Last comes the size of the largest leaf.
        """
        x, y = np.reshape([spot.at for spot in self.face.roughness.spots], (-1, 2)).T.copy()
        around = leaves_around(self.tree, x, y, np.zeros((2, 2))).reshape(-1, 4)
        sides, largest = np.ptp(self.tree.boxes, axis=2).max(axis=1), float(self.extents[self.solid[:-1]].max())
        spots, sizes, on_slits = x + 1j * y, sides[around].min(axis=1), np.unique(self._clipped.nodes)
        middles = self.tree.boxes[on_slits].mean(axis=2) @ np.array([1, 1j])
        small = 4 * sides[on_slits] < _least_cone(middles, spots, sizes, largest)
        return np.append(spots, middles[small]), np.append(sizes, sides[on_slits][small]), largest

    def larger_bank(self, stretches: Ints) -> Ints:
        """The leaf in which each stretch is read best."""
        banks = self.hosts[self.stretches.banks[stretches]]
        merit = np.concatenate([self.parts.areas, np.ones(len(self._bare_arms)), [-1.0]])[banks]
        return np.asarray(banks[np.arange(len(banks)), (merit[:, 1] > merit[:, 0] + 1e-6) * 1])

    def along_route(self, field: str) -> tuple[Ints, Floats]:
        """The stretches of a line of the plan in its own order, and the ``stations[stretch, end]`` that they span."""
        (path, steps), found, shares = self.plan.routes[field], [], []
        for arm, forwards, (first, last) in steps:
            own = self.stretches_on([arm])
            way = self.stretches.shares[own]
            found.append(own if forwards else own[::-1])
            shares.append(first + (last - first) * (way if forwards else 1 - way[::-1, ::-1]))
        return np.concatenate(found), path.station_at(np.concatenate(shares))

    def _course(self, index: int) -> Course:
        stretches, bounds = self.along_route(f"beams[{index}]")
        return Course(bounds, np.full(len(bounds), self.cells), self.larger_bank(stretches))

    def weights(self, leaves: Ints) -> Floats:
        """[leaf, i, j]: those of the `rule` for the slab in some leaves, as shares of their areas."""
        found = np.tile(self.rule.whole, (len(leaves), 1, 1))
        cut = self.is_cut[leaves]
        found[cut] = self._cut_weights[np.cumsum(self.is_cut)[leaves[cut]] - 1]
        return found

    @cached_property
    def _cut_weights(self) -> Floats:
        return quadrature.over_parts(self.rule, self.parts, np.flatnonzero(self.is_cut))

    @cached_property
    def hosts(self) -> Ints:
        """The leaf that each is read in. A sliver has too little energy for its own curvatures to mean much.

        An entry at the end is for the leaf -1.
        """
        pairs = self.contacts.sides[self.contacts.kinds == OPEN] // 4
        own, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        own, other = (each[self.parts.areas[own] < 0.25 * self.parts.areas[other]] for each in (own, other))
        reach, box = between(self.leaves.boxes[own, :, None], self.parts.bounds[own]), self.leaves.boxes[other]
        beyond = np.maximum(box[:, :, 0] - reach[:, :, 0], reach[:, :, 1] - box[:, :, 1]) / np.ptp(box, axis=2)
        close = np.flatnonzero(beyond.max(axis=1, initial=0.0) < _BORROWED)
        close = close[np.argsort(self.parts.areas[other[close]])]
        found = np.append(np.arange(len(self.leaves.nodes)), -1)
        found[own[close]] = other[close]
        return np.asarray(found[found])

    def parts_at(self, places: Any) -> Ints:
        """The leaf whose slab holds each point x + iy, or -1."""
        x, y = (np.ascontiguousarray(each).ravel() for each in (places.real, places.imag))
        return cutting.parts_at(self.tree, self.parts, self._first_part, x, y).reshape(places.shape)

    @cached_property
    def _reaches(self) -> Floats:
        """For each node of the tree, how far from a line a point must be to lie on one side of it."""
        found = np.full(len(self.tree.child), self.plan.snap[0])
        curved = self._clipped.nodes[self.plan.sweeps[self._arm_of_chord[self._clipped.chords]] != 0]
        found[curved] = np.clip(np.ptp(self.tree.boxes[curved], axis=2).min(axis=1) / 50, found[0], self.plan.hair)
        return found

    def around(self, x: Floats, y: Floats, sides: Sides = (0, 0)) -> Ints:
        towards = complex(*sides)
        probes = towards / abs(towards) * (1 + 0.02j * np.array([[-1, 1], [-1, 1]])) if towards else _PROBES
        reach = (
            self._reaches[leaves_around(self.tree, x, y, np.zeros((2, 2)))[:, 0, 0]]
            if self.plan.sweeps.any()
            else self._reaches[:1]
        )
        return self.parts_at((x + 1j * y)[:, None, None] + reach[:, None, None] * probes)

    def counts_as_slab(self, x: Floats, y: Floats) -> Any:
        return self.around(x, y).max(axis=(1, 2), initial=-1) >= 0

    def _nearest(self, places: Any) -> Ints:
        """A leaf of slab at each point or within the slack of it, or -1."""
        found = self.parts_at(places)
        missing, radius = np.flatnonzero(found < 0), self.plan.slack[0]
        while len(missing) and radius > self.plan.snap[0]:
            near = self.parts_at(places[missing, None] + radius * _RING).max(axis=1)
            missing, radius = missing[near >= 0], radius / 8
            found[missing] = near[near >= 0]
        return found

    def _locate(self, x: Floats, y: Floats, sides: Sides) -> Points:
        around = self.around(x, y, sides).reshape(-1, 4)
        missing = np.flatnonzero(around.max(axis=1, initial=-1) < 0)
        if any(sides):
            # Beyond the outline there is just the one side.
            beside = x[missing] + 1j * y[missing] + self.plan.hair * complex(*sides)
            missing = missing[~shapely.contains_xy(self.plan.outline, beside.real, beside.imag)]
        around[missing, 0] = self._nearest(x[missing] + 1j * y[missing])
        around = np.sort(self.hosts[around], axis=1)
        keep = np.diff(around, axis=1, prepend=-1) != 0
        # Each side of a line keeps its share of the probes, so that their mean is fair.
        uneven = keep.sum(axis=1) == 3
        keep[uneven] = around[uneven] >= 0
        point = np.nonzero(keep)[0]
        return Points(point, around[keep], x[point], y[point])

    def carriers(self, x: Floats, y: Floats) -> Ints:
        places = x + 1j * y
        found = self.hosts[self._nearest(places)]
        for leaf, arm in enumerate(self._bare_arms.tolist(), len(self.parts.nodes)):
            missing = np.flatnonzero(found < 0)
            found[missing[self.plan.arms[arm].distance(places[missing]) <= self.plan.slack[0]]] = leaf
        return found

    def containing(self, finer: Grid) -> Ints:
        return self.carriers(*finer.inside.T.copy())

    def within(self, leaves: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        boxes = self.leaves.boxes[leaves]
        own_x, own_y = np.clip((np.array([x, y]) - boxes[:, :, 0].T) / np.ptp(boxes, axis=2).T, 0, 1)
        cut = np.flatnonzero(self.is_cut[leaves])
        moved = own_x[cut], own_y[cut]
        cutting.move_inside(self.parts, leaves[cut], *moved)
        own_x[cut], own_y[cut] = moved
        return between(boxes[:, 0], own_x), between(boxes[:, 1], own_y)

    def just_inside(self, points: Points) -> tuple[Floats, Floats]:
        places = points.x + 1j * points.y
        inwards = self.inside[points.leaves] @ np.array([1, 1j]) - places
        reach = 8 * self._reaches[self.leaves.nodes[points.leaves]]
        places = places + inwards * reach / np.maximum(np.abs(inwards), reach)
        return places.real.copy(), places.imag.copy()

    @cached_property
    def nodes(self) -> Points:
        """Those of a cut leaf that lie outside its slab are moved to the nearest point of that."""
        found = self._lattice()
        cut = np.flatnonzero(self.is_cut[found.leaves])
        found.x[cut], found.y[cut] = self.within(found.leaves[cut], found.x[cut], found.y[cut])
        return found._replace(leaves=self.hosts[found.leaves])

    def momentless(self) -> tuple[Ints, Any]:
        return self.nodes_on(self.plan.momentless_arms)

    def nodes_on(self, chosen: Ints) -> tuple[Ints, Any]:
        """The nodes on some arms, and the normals x + iy of those."""
        stretches = self.stretches_on(chosen)
        side, stretch = np.nonzero(self.stretches.banks[stretches].T >= 0)
        leaves, arms = self.stretches.banks[stretches[stretch], side], self.stretches.arms[stretches[stretch]]
        nodes = self.node_starts[leaves, None] + np.arange((self.cells + 1) ** 2)
        places, found, normals = self.nodes.x + 1j * self.nodes.y, [np.empty(0, dtype=np.int64)], [np.empty(0, complex)]
        for arm in np.unique(arms).tolist():
            path, near = self.plan.arms[arm], nodes[arms == arm].ravel()
            found.append(near[path.distance(places[near]) <= self.plan.hair])
            normals.append(1j * path.tangent(path.share_of(places[found[-1]])))
        return np.concatenate(found), np.concatenate(normals)

    @cached_property
    def regular(self) -> Bools:
        return np.append(~self.is_cut, np.zeros(len(self._bare_arms), dtype=bool))

    @cached_property
    def node_areas(self) -> Floats:
        """The slab of a cut leaf is shared among the nodes on it. In a sliver, those moved onto it stand in."""
        whole, lattice = super().node_areas.reshape(len(self.is_cut), -1), self._lattice()
        moved = np.hypot(self.nodes.x - lattice.x, self.nodes.y - lattice.y).reshape(whole.shape) > self.plan.hair
        found = whole * (~moved | moved.all(axis=1, keepdims=True))
        return np.ravel(found * (self.parts.areas * whole.sum(axis=1) / found.sum(axis=1))[:, None])

    def breaks(self, start: Point, end: Point, *, at_nodes: bool) -> Floats:
        through = _through(self.leaves.boxes, np.array([start, end], dtype=float), 1e-3 * self.plan.snap[0])
        crossed = [each.shares for each in self.plan.crossings(start, end)]
        ends = np.unique(np.concatenate([[0.0, 1.0], through, *crossed]).clip(0, 1))
        ends = ends[np.diff(ends, append=np.inf) * np.hypot(*np.subtract(end, start)) > self.plan.snap[0] / 100]
        ends[0] = 0.0
        return np.unique(np.linspace(ends[:-1], ends[1:], 4)) if at_nodes else ends

    def crossed_by(self, steps: list[Step]) -> Bools:
        found = np.zeros(len(self.leaves.nodes), dtype=bool)
        if steps:
            (x0, x1), (y0, y1) = np.moveaxis(self.leaves.boxes + self.plan.snap[0] * np.array([1, -1]), 0, 2)
            sides = [shapely.linestrings(step.outline) for step in steps]
            found[shapely.STRtree(shapely.box(x0, y0, x1, y1)).query(sides, "intersects")[1]] = True
        return found

    @cached_property
    def stretches(self) -> Stretches:
        arms, shares, banks, on_side = stretches_in_slab(
            self.plan, self.tree, self.leaves, self._clipped, self.parts_at
        )
        seams, as_one = np.sort(self.contacts.sides[self.contacts.kinds == SEAM] // 4), [len(self.leaves.nodes), 1]
        shared = on_side & ~self._parting[arms] & np.isin(np.sort(banks) @ as_one, seams @ as_one)
        seamless = (banks[:, 0] == banks[:, 1]) | shared
        count, carriers = len(self._bare_arms), np.arange(len(self.parts.nodes), len(self.leaves.nodes))
        bare = self._bare_arms, np.tile([0.0, 1.0], (count, 1)), np.column_stack([carriers, np.full(count, -1)])
        parts = [
            np.concatenate(each) for each in zip((arms, shares, banks, seamless), (*bare, carriers < 0), strict=True)
        ]
        order = np.argsort(parts[0], kind="stable")
        return Stretches._make(each[order] for each in parts)

    def stretches_on(self, arms: Any) -> Ints:
        """Those of some arms, in their order."""
        first, last = (np.searchsorted(self.stretches.arms, arms, side) for side in ("left", "right"))  # type: ignore[call-overload]
        arm, k = ragged(last - first)
        return np.asarray(first[arm] + k)


@kernel
def _through(boxes: Floats, ends: Floats, margin: float) -> Floats:
    """The shares of its way at which a line enters and leaves each box that it meets."""
    found, widened, count = np.empty(2 * len(boxes)), np.empty((2, 2)), 0
    for box in range(len(boxes)):
        for axis in range(2):
            widened[axis, 0], widened[axis, 1] = boxes[box, axis, 0] - margin, boxes[box, axis, 1] + margin
        first, last = cutting.shares_in_box(ends, widened)
        if first < last:
            found[count], found[count + 1], count = first, last, count + 2
    return found[:count]


@kernel
def _least_cone(places: Any, tips: Any, heights: Floats, most: float) -> Floats:
    """At each place, the least of some heights plus the distance from their tips."""
    found = np.full(len(places), most)
    for k in range(len(places)):
        for tip in range(len(tips)):
            gap = places[k] - tips[tip]
            found[k] = min(found[k], heights[tip] + np.sqrt(gap.real * gap.real + gap.imag * gap.imag))
    return found
