"""The error of a fine grid, estimated from its difference to a coarse one."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._analysis import zones
from fdplate._analysis.cases import Cases
from fdplate._analysis.loadings import Loading
from fdplate._analysis.recovery import COLUMN
from fdplate._analysis.state import State
from fdplate._analysis.surroundings import AT_A_TIP, Surroundings
from fdplate._caches import Cache
from fdplate._equations.loads.pressures import field_of
from fdplate._equations.stiffness import steadying
from fdplate._geometry.members import HELD
from fdplate._geometry.primitives.paths import SAG
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.trees.points import Points
from fdplate._jit import kernel
from fdplate._types import Bools, Floats, Ints

# benchmarks/error_estimate.py measures how often the estimate holds with the margins below. Run it after changing one.

# The difference that may reach any point is the largest of a displacement, which is smooth, and the median of a moment
# or a force, each divided by these.
_LARGEST_OVER_LEAST, _MEDIAN_OVER_LEAST = 2, 5
# A difference can vanish by chance, so it counts as at least this share of those of its kind further off.
SHARE_OF_ITS_KIND, SHARE_OF_ITS_KIND_IF_ROUGH = 0.1, 0.4
# An error that is known at the nodes can be this much larger between them.
_BETWEEN_NODES = 1.3
# An error in a leaf at the tip of a wall falls off as (leaf / distance)^1.5, and starts from about this share.
FELT_AT_RIM = 0.05
# Both grids share what rounding leaves, as a share of the largest value.
ROUNDING = 1e-10
# They also share the chords that stand for arcs. At the edge those err by about their sag. On sectors with a series
# answer, even the finest err by up to a third of this.
_BY_CHORDS = 2e-8
# Rounding in a moment, as a multiple of what the last digit of w gives: as a rule, and where leaves hang on others.
_USUAL_ROUNDING, _WORST_ROUNDING = 30, 3000

KINDS = {
    "deflection": ("w",),
    "slope": ("wx", "wy"),
    "moment": ("mx", "my", "mxy"),
    "shear": ("qx", "qy", "vx", "vy"),
    "displacement": ("u", "v"),
    "force": ("nx", "ny", "nxy"),
}
_COLUMNS = {kind: slice(COLUMN[names[0]], COLUMN[names[-1]] + 1) for kind, names in KINDS.items()}
# The order of the derivative behind each quantity. A force in the plane is as rough as a moment.
_ORDER_OF_KIND = {"deflection": 0, "slope": 1, "moment": 2, "shear": 3, "displacement": 0, "force": 2}
_ORDERS = np.array([_ORDER_OF_KIND[kind] for kind, names in KINDS.items() for _ in names])


class Scales(NamedTuple):
    """What the errors of each of the `KINDS` are measured against."""

    deflection: float = 0.0
    slope: float = 0.0
    moment: float = 0.0
    shear: float = 0.0
    displacement: float = 0.0
    force: float = 0.0


class Relative(NamedTuple):
    """The errors that `tol` bounds, each as a share of its scale. `moment` also covers membrane forces."""

    deflection: float = 0.0
    moment: float = 0.0

    def worse(self, other: "Relative") -> "Relative":
        return Relative(max(self.deflection, other.deflection), max(self.moment, other.moment))


def of_totals(fine: Floats, coarse: Floats, least: float, safety: float) -> Floats:
    """Errors of a set of like numbers, such as reactions. Each shares in the largest, against chance zeros."""
    difference = np.abs(fine - coarse)
    return safety * (difference + SHARE_OF_ITS_KIND * difference.max(initial=0.0)) + least


class Estimate:
    """The error of one loading on the `fine` grid of one face.

    It holds nothing large, so many can be kept. Its table of differences lies in a cache that all loadings share.
    Errors are measured against the `scales`: its `own_scales`, unless another face of the structure has larger ones.
    """

    def __init__(
        self, fine: Cases, coarse: Cases, loading: Loading, surroundings: Surroundings, differences: Cache[Floats]
    ) -> None:
        self._fine, self._coarse, self._loading, self._kept_differences = fine, coarse, loading, differences
        self.grid, self.surroundings, self.roughness = surroundings.grid, surroundings, surroundings.roughness
        self._face = self.grid.plan.model._placement.name
        self.scales = self.own_scales

    @property
    def fine(self) -> State:
        return self._fine.state(self._loading, self._face)

    @property
    def coarse(self) -> State:
        return self._coarse.state(self._loading, self._face)

    @property
    def _differences(self) -> Floats:
        """[node, quantity]: the coarse grid's values less the fine grid's, at the nodes of the fine one."""
        return self._kept_differences.get((self._loading, self._face), self._find_differences)

    def _find_differences(self) -> Floats:
        differences = self.coarse.on_nodes_of(self.grid)
        differences -= self.fine.on_nodes
        self._put_in_known_errors(differences[:, _COLUMNS["moment"]])
        return differences

    def _put_in_known_errors(self, differences: Floats) -> None:
        """Replace the `differences` that suggest less than the known error, on lines where a moment must vanish."""
        nodes, unit = self.surroundings.momentless
        # The moment across the line is mx·cos² + my·sin² + 2·mxy·sin·cos.
        across = (self.fine.on_nodes[nodes, _COLUMNS["moment"]] * unit) @ [1, 1, 2]
        # Every difference is later multiplied by its safety.
        as_difference = _BETWEEN_NODES * across / self.surroundings.safety[self.grid.nodes.leaves[nodes]]
        known = unit * as_difference[:, None]
        row, column = np.nonzero(np.abs(known) > np.abs(differences[nodes]))
        differences[nodes[row], column] = known[row, column]

    @cached_property
    def floor(self) -> float:
        """The relative error that both grids share: rounding, chords, springs, and the sampling of a function."""
        plan = self.grid.plan
        functions = [load for load in plan.model.loads if load.type == "field" and callable(load.q)]
        acting = [load for load in functions if self.fine.factors.get(load.case.casefold())]
        sampled = sum(field_of(plan, load.q).sampling()[1] for load in acting)
        by_chords = max((_BY_CHORDS + SAG / arm.fineness**2 for arm in plan.arms if arm.sweep), default=0.0)
        return ROUNDING + by_chords + steadying.error_of_bare_beams(self.grid) + self.fine.noise + sampled

    @cached_property
    def own_scales(self) -> Scales:
        """The scales of this face alone.

        They are the largest deflection anywhere, and the largest moment, shear and force outside the zones. Those of
        the slopes and of the displacements follow from the deflection.
        """
        sections, span = self.grid.plan.sections, self.grid.face.span
        if not sections:
            return Scales()
        clear, anywhere = _largest(
            self.fine.on_nodes, self.surroundings.clear, np.ones(len(self.fine.on_nodes))
        ).tolist()
        largest = Scales(*(max(clear[columns], default=0.0) for columns in _COLUMNS.values()))
        w, moment = anywhere[COLUMN["w"]], largest.moment
        per_deflection = min(section.Dx for section in sections) / span**2
        if largest.force:
            moment = max(moment, 1e-3 * largest.force * sections[0].thickness)
        # A plate that only sinks has no moments, and one held flat no deflection. Their noise is no error.
        w, moment = max(w, 1e-6 * moment / per_deflection), max(moment, 1e-6 * w * per_deflection)
        return Scales(
            w, w / span, moment, max(moment / span, largest.shear), w, max(largest.force, 1e-6 * moment / span)
        )

    @cached_property
    def _by_column(self) -> Floats:
        """The scale of each quantity."""
        scales = np.array([scale for scale, names in zip(self.scales, KINDS.values(), strict=True) for _ in names])
        return np.maximum(scales[: self.fine.on_nodes.shape[1]], 1e-300)

    @cached_property
    def relative(self) -> Relative:
        """The errors that the tolerance applies to."""
        if not self.grid.plan.has_slab:
            return Relative()
        return self.shares(self._differences, self.surroundings.safety[self.grid.nodes.leaves])

    def shares(self, errors: Floats, factors: Floats) -> Relative:
        """The largest of some errors [node, quantity] times the `factors` of their nodes, relative to the scales."""
        counted, anywhere = (_largest(errors, self.surroundings.counted, factors) / self._by_column).tolist()
        if self.grid.plan.thick:
            anywhere = _largest(errors, self.surroundings.off_tips, factors)[0] / self._by_column
        return Relative(float(anywhere[COLUMN["w"]]), max(counted[_COLUMNS["moment"]] + counted[_COLUMNS["force"]]))

    @property
    def rounding(self) -> float:
        """The relative error that rounding may cause at the node with the largest difference in a moment."""
        if not self.grid.plan.has_slab:
            return 0.0
        node = (np.abs(self._differences[:, _COLUMNS["moment"]]).max(axis=1) * self.surroundings.counted).argmax()
        last_digit = self._last_digit(self.grid.nodes.leaves[[node]], self.fine.on_nodes[[node], COLUMN["w"]])
        return _WORST_ROUNDING * float(last_digit[0]) / max(self.scales.moment, 1e-300)

    def leaf_errors(self) -> Floats:
        """[leaf, axis]: the relative error that each leaf of the coarse grid causes for want of cells along an axis.

        Errors that come from elsewhere are smooth, so only the second differences of the difference count. Within a
        zone, an error counts as much as is left of it at the rim.
        """
        grid, coarse, nodes = self.grid, self.coarse.grid, self.grid.nodes
        by_leaf = np.zeros(coarse.leaves.cells.shape)
        if not grid.plan.has_slab:
            return by_leaf
        owner = coarse.containing(grid)
        size = coarse.extents.max(axis=1)[owner][nodes.leaves]
        zone = self.surroundings.zone
        felt = (
            np.where(zone > 0, FELT_AT_RIM * (size / np.maximum(zone, size)) ** 1.5, 1.0)
            * self.surroundings.safety[nodes.leaves]
        )
        weights = np.isin(_ORDERS, (0, 2))[: len(self._by_column)] / self._by_column
        solid = np.flatnonzero(grid.has_slab)
        np.maximum.at(by_leaf, owner[solid], _unevenness(self._differences, weights, felt, grid.leaves.cells[solid]))
        # But where a pressure stops inside a leaf, all of its error is its own.
        # And the leaf with the largest error always counts, lest it outlast several divisions.
        errors = np.abs(self._differences[:, _COLUMNS["moment"]]).max(axis=1) * felt * (zone == 0)
        is_worst = errors >= (1 - 1e-6) * errors.max()
        self_made = np.flatnonzero(grid.crossed_by(self.roughness.steps)[nodes.leaves] | is_worst)
        np.maximum.at(
            by_leaf, owner[nodes.leaves[self_made]], errors[self_made, None] / max(self.scales.moment, 1e-300)
        )
        return by_leaf

    def support_shears(self) -> tuple[Points, Floats]:
        """The middle of each rigid edge, and the relative error of its reaction per unit length."""
        plan = self.grid.plan
        edges = [
            (wall.path, sum(reach) / 2)
            for wall in plan.walls
            if wall.rigid & HELD and wall.is_edge
            for reach in plan.reaches(wall)
        ]
        points = self.grid.locate(*np.reshape([path.place(station) for path, station in edges], (-1, 2)).T.copy())
        if not len(points.point):
            return points, np.empty(0)
        nodes = self.grid.nodes_around(points)
        shares = [(path, path.share_at(station)) for path, station in edges]
        ways = np.array([path.tangent(share) / plan.axes.direction(path.point(share)) for path, share in shares])
        columns = np.where(np.abs(ways.imag) > 0.5, COLUMN["vx"], COLUMN["vy"])[points.point]
        errors = (np.abs(self._differences[nodes, columns[:, None]]) * self.surroundings.counted[nodes]).max(axis=1)
        return points, self.surroundings.safety[points.leaves] * errors / max(self.scales.shear, 1e-300)

    @cached_property
    def _in_leaves(self) -> Floats:
        """[leaf, quantity]: the largest difference in each leaf, of any quantity of the same kind."""
        largest = np.zeros((len(self.grid.leaves.tree_nodes), self._differences.shape[1]))
        solid = self.grid.has_slab
        largest[solid] = np.maximum.reduceat(np.abs(self._differences), self.grid.node_starts[:-1][solid])
        for columns in _COLUMNS.values():
            largest[:, columns] = largest[:, columns].max(axis=1, keepdims=True, initial=0.0)
        return largest

    @cached_property
    def _everywhere(self) -> Floats:
        """For each quantity, the difference that may reach any point. A shear has none: it depends too much on the
        leaf.
        """
        counted, (x, y) = self.grid.has_slab.copy(), self.grid.leaves.boxes.mean(axis=2).T
        thick = self.grid.plan.thick
        # The many leaves at a sharp corner are not typical.
        for spot in self.roughness.spots:
            if spot.is_sharp or (thick and spot.severity == Severity.SEVERE):
                counted &= zones.from_spot(self.grid.plan, spot, x, y) > AT_A_TIP * spot.zone
        in_leaves, orders = self._in_leaves[counted], _ORDERS[: len(self._by_column)]
        typical = self.surroundings.cells.wariness * np.median(in_leaves, axis=0) / _MEDIAN_OVER_LEAST
        return np.where(orders == 0, in_leaves.max(axis=0) / _LARGEST_OVER_LEAST, np.where(orders < 3, typical, 0.0))

    def at(self, points: Points, *, slanting: bool = False) -> Floats:
        """[point, quantity]: the error, which is infinite at singular points. vx may be across a `slanting` line."""
        grid, orders = self.grid, _ORDERS[: len(self._by_column)]
        near = grid.nodes_around(points)
        uneven = self.surroundings.rough | self.surroundings.cut
        of_its_kind = np.where(uneven[points.leaves, None], SHARE_OF_ITS_KIND_IF_ROUGH, SHARE_OF_ITS_KIND)
        of_its_kind = np.minimum(self.surroundings.cells.wariness * of_its_kind, 1.0)
        errors = np.maximum(np.abs(self._differences[near]).max(axis=1), of_its_kind * self._in_leaves[points.leaves])
        errors = np.maximum(errors, self._everywhere) * self.surroundings.safety[points.leaves, None]
        # A third derivative gains an order less from the cells.
        errors[:, _COLUMNS["shear"]] *= self.surroundings.cells.fine / self.surroundings.cells.coarse
        if slanting:
            errors[:, COLUMN["vx"]] = np.hypot(errors[:, COLUMN["vx"]], errors[:, COLUMN["vy"]])
        errors += self.floor * self._by_column
        self._add_rounding(errors, points, self.fine.on_nodes[near[:, 0], COLUMN["w"]])
        for spot in self.roughness.at_least(Severity.ROUGH):
            there = zones.at_spot(grid.plan, spot, points.x, points.y)
            errors[np.ix_(there, orders >= (2 if spot.severity >= Severity.SINGULAR else 3))] = np.inf
        return errors

    def _add_rounding(self, errors: Floats, points: Points, deflection: Floats) -> None:
        rounding = _USUAL_ROUNDING * self._last_digit(points.leaves, deflection)
        errors[:, _COLUMNS["moment"]] += rounding[:, None]
        errors[:, _COLUMNS["shear"]] += (4 * rounding / self.grid.leaves.steps[points.leaves].min(axis=1))[:, None]

    def _last_digit(self, leaves: Ints, deflection: Floats) -> Floats:
        """The moment that the last digit of w gives across one cell."""
        rigidity = self.grid.plan.rigidities[self.grid.leaves.sections[leaves]]
        return np.finfo(float).eps * np.abs(deflection) * rigidity / self.grid.leaves.steps[leaves].min(axis=1) ** 2


@kernel
def _largest(values: Floats, counted: Bools, factors: Floats) -> Floats:
    """The largest size of each quantity of [node, quantity] times `factors`: where `counted`, and anywhere."""
    largest = np.zeros((2, values.shape[1]))
    for k in range(values.shape[1]):
        where_counted = anywhere = 0.0
        for node in range(len(values)):
            size = abs(values[node, k]) * factors[node]
            where_counted, anywhere = max(where_counted, size if counted[node] else 0.0), max(anywhere, size)
        largest[0, k], largest[1, k] = where_counted, anywhere
    return largest


@kernel
def _unevenness(values: Floats, weights: Floats, felt: Floats, cells: Ints) -> Floats:
    """[leaf, axis]: half the largest second difference of some ``values[node, quantity]``.

    Each quantity has its weight. ``felt[node]`` is the share of an error at a node that counts towards the tolerance.
    """
    largest, node = np.zeros((len(cells), 2)), 0
    for leaf in range(len(cells)):
        for i in range(cells[leaf, 0] + 1):
            for j in range(cells[leaf, 1] + 1):
                for axis in range(2):
                    step, place = (1, j) if axis else (cells[leaf, 1] + 1, i)
                    if not 0 < place < cells[leaf, axis]:
                        continue
                    for k in range(len(weights)):
                        second = values[node - step, k] - 2 * values[node, k] + values[node + step, k]
                        reach = max(felt[node - step], felt[node], felt[node + step])
                        largest[leaf, axis] = max(largest[leaf, axis], abs(second) * weights[k] * reach / 2)
                node += 1
    return largest
