"""The equations of a cut grid. Stiff springs close its slits and hold its supported lines."""

import cmath
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import areas, footprints, slits, terms
from fdplate._equations.areas import Area, Range
from fdplate._equations.compact import Equations, Slip, Spring
from fdplate._equations.energy import Product
from fdplate._equations.footprints import Mean
from fdplate._equations.slits import Entry, OnSlits
from fdplate._equations.spread import Weights
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.divisions import COARSE
from fdplate._grid.grid import U, V, W
from fdplate._grid.segments import gauss, leaf_functions
from fdplate._jit import Floats, Ints
from fdplate._plan import corners, kinks, thick
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, Column, Wall
from fdplate._plan.paths import as_point
from fdplate._solver.springs import Links, Readings, Springs
from fdplate._solver.sums import Part, Sum

# The share of its stiffness that a leaf keeps beyond its slab. Moments at the cut err by about its square root.
_VOID = 1e-11
# For each unit of the tightness of springs: the stiffness that stays safely above their rounding.
_ABOVE_ROUNDING = 1e-15
# A part below this share of its leaf keeps more, since too little of the leaf's own stiffness is left to it.
_SLIVER = 3e-4
# About the share by which the spring at a kink errs. The coarse grid's is stiffer by it, so that the estimate sees it.
_KINK_DOUBT = 1e-2


class Hold(NamedTuple):
    """The `springs` of a `wall` at some `points`: against their deflection, or against their slope to the left."""

    wall: Wall
    points: OnSlits
    springs: Springs


class CutEquations(Equations):
    """`holds` and `clamps` are the springs of the walls. `joints` tie leaves to each other, and `anchors` hold the
    slab in its plane.
    """

    grid: CutGrid

    def __init__(self, grid: CutGrid) -> None:
        # A sliver has nothing else to keep its smooth polynomials above the rounding of the springs.
        in_slivers = _ABOVE_ROUNDING * slits.ground_tightness(grid) * np.minimum(_SLIVER / grid.parts.areas, 1) ** 2
        self.void, self.void_in_plane = np.maximum(in_slivers, _VOID), _ABOVE_ROUNDING * grid.tightness
        self.holds: list[Hold] = []
        self.clamps: list[Hold] = []
        self.joints: list[Springs] = []
        self.anchors: list[Springs] = []
        super().__init__(grid)

    @property
    def grounded(self) -> list[Part]:
        return [*super().grounded, *self.anchors]

    def along_beam(self, index: int, modulus: float, field: int = W) -> Part:
        points = slits.on_route(self.grid, f"beams[{index}]")
        moves = [entry._replace(field=field) for entry in points.mean(slits.deflection)]
        return slits.springs(self.grid, points.places, moves, modulus * points.lengths)

    def _add_lines(self) -> None:
        grid, plan = self.grid, self.grid.plan
        self._close_slits()
        if grid.is_cut.any():
            self._smooth_cut_leaves()
        if plan.thick:
            self._steady_shear()
        for index in range(len(plan.model.beams)):
            self._add_beam(index)
        for node in np.unique(plan.ends[plan.flags & BEAM > 0]).tolist():
            self._join_beams(node)
        if not self.grid.solid[:-1].all():
            self._steady_bare_beams()
        # A joint is tied once all faces have their equations.
        for wall in (wall for wall in plan.walls if not wall.joint):
            self._add_wall(wall)
        for node, stiffness in self._kinks.items():
            self._add_kink(node, stiffness * (1 + _KINK_DOUBT * (self.grid.cells == COARSE)))
        if plan.membrane:
            self._anchor()
        if plan.model._placement.name == "base":
            self._add_friction()
        self.springs = [Spring(hold.wall, hold.springs) for hold in self.holds if not hold.wall.sense]
        self._terms += [*self.joints, *self.anchors, *(each.terms for each in self.springs)]
        self._terms += [each.springs for each in self.clamps]

    def _smooth_cut_leaves(self) -> None:
        """A rough polynomial can all but vanish on the slab of a leaf. The rounding of springs would then decide it.

        A little stiffness against fourth differences prevents that, and is next to nothing to a smooth solution.
        """
        grid, leaves = self.grid, np.flatnonzero(self.grid.is_cut)
        places, weights = gauss(grid.cells + 3)
        functions = [leaf_functions(grid.cells, grid.cells * places, order) for order in (0, 2, 4)]
        plain, second, fourth = (grid.cells * each.T @ (weights[:, None] * each) for each in functions)
        matrices = np.tile([[fourth, plain], [second, second], [plain, fourth]], (len(leaves), 1, 1, 1, 1))
        rigidity = grid.plan.rigidities[grid.leaves.sections[leaves]]
        share = _ABOVE_ROUNDING * slits.ground_tightness(grid)
        matrices[:, :, 0] *= (share * rigidity / grid.leaves.steps[leaves].prod(axis=1))[:, None, None, None]
        self._terms.append(terms.on_pieces(grid, leaves, matrices))
        for field in grid.shear:
            # A strain counts as the deflection that it gives across a cell.
            own = matrices.copy()
            own[:, :, 0] *= grid.leaves.steps[leaves].prod(axis=1)[:, None, None, None]
            self._terms.append(terms.on_pieces(grid, leaves, own, field))

    def _steady_shear(self) -> None:
        """A leaf far smaller than the thickness shears so easily that the rounding of springs would decide how."""
        grid, solid = self.grid, np.flatnonzero(self.grid.solid[:-1])
        sections = grid.leaves.sections[solid]
        share = _ABOVE_ROUNDING * slits.tightness(grid, grid.extents[solid].max(axis=1))
        bending, shear = np.transpose([(each.Dx, each.shear_rigidity) for each in grid.plan.sections])[:, sections]
        lacking = share * bending / grid.leaves.steps[solid].min(axis=1) ** 2 - shear * grid.parts.areas
        leaves, factors = solid[lacking > 0], lacking[lacking > 0, None]
        weights, product = np.tile(grid.rule.whole, (len(leaves), 1, 1)), Product(1.0, (0, 0), (0, 0))
        for field in grid.shear if len(leaves) else ():
            self._terms.append(terms.with_weights(grid, leaves, weights, [product], factors, field, field))

    def _close_slits(self) -> None:
        grid, stretches = self.grid, self.grid.stretches
        open_ones = ~stretches.seamless & (stretches.banks.min(axis=1) >= 0)
        if not open_ones.any():
            return
        points = slits.with_ends(grid, np.unique(stretches.arms[open_ones]))
        points = points.part(open_ones[points.stretches])
        stiff = slits.rigidly(grid, points)
        self.joints.append(slits.springs(grid, points.places, points.jump(slits.deflection), stiff.deflection))
        kink = points.jump(lambda leaves, sign: slits.turn(grid, leaves, sign * points.normals))
        unhinged = grid.plan.flags[stretches.arms[points.stretches]] & HINGE == 0
        self.joints.append(slits.springs(grid, points.places, kink, stiff.slope * unhinged))
        if grid.plan.thick:
            slip = points.jump(lambda leaves, sign: slits.turn(grid, leaves, sign * points.tangents))
            self.joints.append(slits.springs(grid, points.places, slip, stiff.slope))
        for field in (U, V) if grid.plan.membrane else ():
            gap = [entry._replace(field=field) for entry in points.jump(slits.deflection)]
            self.joints.append(slits.springs(grid, points.places, gap, stiff.movement))

    def _add_beam(self, index: int) -> None:
        """Each bank has half of it, so that its forces need not cross the slit."""
        grid, plan = self.grid, self.grid.plan
        beam, steps = plan.model.beams[index], plan.routes[f"beams[{index}]"].steps
        points = slits.on_route(grid, f"beams[{index}]").on_each_bank()
        leaves, t = points.banks[:, 0], points.tangents
        strains: list[tuple[list[Entry], Any]] = [
            (slits.curvature(grid, leaves, t, t), beam.EI),
            (slits.curvature(grid, leaves, t, 1j * t), beam.GJ),
        ]
        self.slips.append([])
        if beam.EA and plan.membrane:
            # The strain of its centroid is u′ - e·w″.
            stretch = [*slits.slope(leaves, t.real * t, U), *slits.slope(leaves, t.imag * t, V)]
            loose = [step.arm for step, each in zip(steps, plan.unbonded(index), strict=True) if each]
            bonded = ~np.isin(grid.stretches.arms[points.stretches], loose)
            strains.append(([*stretch, *slits.curvature(grid, leaves, -beam.offset * t, t)], beam.EA * bonded))
            self._add_slips(index)
        for strain, rigidity in strains:
            if np.any(rigidity):
                self._terms.append(slits.springs(grid, points.places, strain, rigidity * points.lengths))
        if plan.thick:
            self._stiffen_in_shear(points)

    def _stiffen_in_shear(self, points: OnSlits) -> None:
        """A beam does not deform in shear. On a hard wall it has none to carry, and a bare one has none across it."""
        grid, plan, leaves = self.grid, self.grid.plan, points.banks[:, 0]
        arms, stiffness = grid.stretches.arms[points.stretches], slits.rigidly(grid, points).slope
        on_wall = np.isin(arms, thick.hard_arms(plan))
        for ways, acts in ((points.tangents, ~on_wall), (points.normals, plan.bare[arms])):
            if acts.any():
                strain = slits.shear_strain(grid, leaves, ways)
                self._terms.append(slits.springs(grid, points.places, strain, stiffness * acts))

    def _add_slips(self, index: int) -> None:
        """An unbonded stretch is a tie between its two ends, which move by u - e·w′."""
        grid, plan = self.grid, self.grid.plan
        beam, (path, steps), course = plan.model.beams[index], plan.routes[f"beams[{index}]"], grid.courses[index]
        for loose, group in groupby(zip(plan.unbonded(index), steps, strict=True), key=lambda pair: pair[0]):
            own = [step for _, step in group]
            shares = np.array([own[0].shares[0], own[-1].shares[1]])
            low, high = path.station_at(shares).tolist()
            if not loose or shares[0] == 0 or shares[1] == 1:
                self.slips[-1] += [Slip((low, high), None)] * loose
                continue
            places, ways = path.point(shares), path.tangent(shares) * [-1, 1]
            leaves = course.leaves[course.side_at(np.array([low - plan.snap[0], high + plan.snap[0]]))]
            _, datum = self._new_force(as_point(places[0]))
            forces, sites = np.full(2, datum), grid.sites[leaves]
            # A link reads one field of one leaf.
            moves = [*slits.movement(leaves, ways), *slits.turn(grid, leaves, -beam.offset * ways)]
            for entries in ([each for each in moves if each.field == field] for field in range(grid.fields)):
                if np.any([each.factors for each in entries]):
                    layers = np.full(2, terms.layer_of(grid, entries[0].field))
                    self._terms.append(Links(slits.readings(grid, places, entries), forces, sites, layers))
            compliance = np.diff(shares) * path.length / beam.EA
            self._terms.append(terms.on_data(forces[:1], forces[:1], -compliance, sites[:1]))
            self.slips[-1].append(Slip((low, high), datum))

    def _join_beams(self, node: int) -> None:
        """Where lines meet, a beam passes from leaf to leaf across a slit, whose springs are made for the slab."""
        grid, plan, leaves = self.grid, self.grid.plan, slits.leaves_at(self.grid, node)
        if len(leaves) < 2:
            return
        arms = [arm for arm, _ in plan.arms_of_node[node]]
        size = grid.extents[leaves].min()
        bending, axial = slits.tightness(grid, size) * plan.beam_rigidities[arms].max(axis=0) / size
        first, others = np.full(len(leaves) - 1, leaves[0]), np.array(leaves[1:])
        # A hinge leaves them just the slope along itself in common.
        hinges = [cmath.exp(1j * ray.angle) for ray in plan.rays_at(node) if ray.flags & HINGE]
        ways = hinges[:1] * all(abs((way / hinges[0]).imag) < corners.STRAIGHT for way in hinges) if hinges else [1, 1j]
        gaps = [([Entry(first, 1.0), Entry(others, -1.0)], bending / size**2)]
        gaps += [([*slits.turn(grid, first, way), *slits.turn(grid, others, -way)], bending) for way in ways]
        for field in (U, V) if plan.membrane else ():
            gaps.append(([Entry(first, 1.0, field=field), Entry(others, -1.0, field=field)], axial))
        self.joints += [slits.springs(grid, np.full(len(first), plan.nodes[node]), *gap) for gap in gaps]

    def _steady_bare_beams(self) -> None:
        """The leaf of a bare beam needs some stiffness beside the beam's line."""
        grid, stretches = self.grid, self.grid.stretches
        bare = np.flatnonzero(grid.plan.bare[stretches.arms])
        leaves, (bending, axial) = stretches.banks[bare, 0], grid.plan.beam_rigidities[stretches.arms[bare]].T
        size, weights = (
            grid.extents[leaves, :1],
            _ABOVE_ROUNDING * grid.tightness * np.tile(grid.rule.whole, (len(leaves), 1, 1)),
        )
        orders = ((2, 0), (0, 2), (1, 1), (1, 0), (0, 1))
        products = [Product(1.0, (x, x), (y, y)) for x, y in orders]
        powers = size ** np.array([2.0 * sum(each) - 5 for each in orders])
        for field in range(grid.fields):
            rigidity = bending if field == W or field in grid.shear else axial
            factors = powers * (rigidity[:, None] * (1.0 if field == W else size**2))
            self._terms.append(terms.with_weights(grid, leaves, weights, products, factors, field, field))

    def _add_wall(self, wall: Wall) -> None:
        grid, plan = self.grid, self.grid.plan
        points = (slits.on_arms if wall.sense else slits.with_ends)(grid, [step.arm for step in plan.holding(wall)])
        arms, stiff = grid.stretches.arms[points.stretches], slits.rigidly(grid, points, to_ground=True)
        held, clamped = (
            np.isin(arms, [arm for arm, owner in plan.owners[flag].items() if owner is wall])
            for flag in (HELD, CLAMPED)
        )
        for node in self._kinks:
            held &= np.abs(points.places - plan.nodes[node]) > self._gap_at(node)
        if wall.bears:
            stiffness = wall.k * points.lengths + held * stiff.deflection
            springs = slits.springs(grid, points.places, points.mean(slits.deflection), stiffness)
            self.holds.append(Hold(wall, points, springs))
        if wall.rigid & CLAMPED or wall.k_rotation:
            turn = points.mean(lambda leaves, share: slits.turn(grid, leaves, share * points.normals))
            stiffness = wall.k_rotation * points.lengths + clamped * stiff.slope
            self.clamps.append(Hold(wall, points, slits.springs(grid, points.places, turn, stiffness)))
        if plan.thick and not wall.sense and held.any():
            # A hard support: the section cannot turn along it either.
            along = points._replace(tangents=1j * points.tangents)
            turn = along.mean(lambda leaves, share: slits.turn(grid, leaves, share * along.normals))
            self.clamps.append(Hold(wall, along, slits.springs(grid, along.places, turn, held * stiff.slope)))
        elif not wall.sense:
            self._level_at_beams(wall, points.part(held), stiff.slope[held])

    def _level_at_beams(self, wall: Wall, points: OnSlits, stiffness: Floats) -> None:
        """A beam can bring a couple that would tilt the wall along its own line. Springs against w give way to that."""
        grid, plan = self.grid, self.grid.plan
        joints = plan.nodes[np.unique(plan.ends[plan.flags & (BEAM | HELD) == BEAM])]
        at_beam = (np.abs(points.places[:, None] - joints) <= plan.snap[0]).any(axis=1) & (points.lengths == 0)
        if at_beam.any():
            # Turned, so that their normals run along the wall.
            ends = points.part(at_beam)._replace(tangents=1j * points.tangents[at_beam])
            tilt = ends.mean(lambda leaves, share: slits.turn(grid, leaves, share * ends.normals))
            self.clamps.append(Hold(wall, ends, slits.springs(grid, ends.places, tilt, stiffness[at_beam])))

    @cached_property
    def _kinks(self) -> dict[int, float]:
        """By node, as `kinks.stiffness` gives them. A support that can let go holds no tilt."""
        plan = self.grid.plan
        found = {node: kinks.stiffness(each) for node, each in plan.junction_of_node.items()}
        return {
            node: stiffness
            for node, stiffness in found.items()
            if stiffness is not None and not plan.lets_go_at(*as_point(plan.nodes[node]))
        }

    def _gap_at(self, node: int) -> float:
        """How far short of a kink its supports stop."""
        plan, leaves = self.grid.plan, slits.leaves_at(self.grid, node)
        shortest = min(plan.lengths[arm] for arm, _ in plan.arms_of_node[node])
        return float(min(np.hypot(*self.grid.extents[leaves].T).max(), shortest / 4))

    def _add_kink(self, node: int, stiffness: float) -> None:
        """The spring acts on the mean slope around the node, since a single point would give way under it."""
        grid, around = self.grid, np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)
        places = grid.plan.nodes[node] + self._gap_at(node) * around
        leaves = grid.parts_at(places)
        places, leaves = places[leaves >= 0], leaves[leaves >= 0]
        for way in (1, 1j) if len(leaves) else ():
            each = slits.springs(grid, places, slits.turn(grid, leaves, way / len(leaves)), stiffness)
            mean = each.readings._replace(row_starts=each.readings.row_starts[[0, -1]])
            self._terms.append(Springs(mean, each.stiffness[:1], np.arange(2), each.boxes[:1], each.layers[:1]))

    def _anchor(self) -> None:
        grid, plan = self.grid, self.grid.plan
        assert plan.model.plate
        for name in plan.model.plate._edge_names:
            for arm in (step.arm for step in plan.routes[f"edges.{name}"].steps if not plan.bare[step.arm]):
                word = plan.restraint(name, int(plan.flags[arm]))
                for turn in {"free": (), "tangential": (1,), "normal": (1j,), "fixed": (1, 1j)}[word]:
                    points = slits.on_arms(grid, [arm])
                    moves = slits.movement(points.banks.max(axis=1), turn * points.tangents)
                    self.anchors.append(slits.springs(grid, points.places, moves, slits.rigidly(grid, points).movement))

    def _add_friction(self) -> None:
        """The ground keeps the slab as a whole from sliding and from turning. Its forces are spread evenly."""
        grid, slab = self.grid, self.grid.plan.covered(self.grid.plan.extent)
        x, y = (Range(*ends) for ends in grid.plan.extent)
        mean, (middle_x, middle_y), polar = 1 / slab.area, slab.centre, slab.area * np.trace(slab.spread)
        self.friction, data = map(list, zip(*(self._new_force(slab.centre) for _ in range(3)), strict=True))
        of_turn = {
            U: Area(-1 / polar, x, y._replace(base=-middle_y, rate=1.0)),
            V: Area(1 / polar, x._replace(base=-middle_x, rate=1.0), y),
        }
        for field, sliding in zip((U, V), data, strict=False):
            weights = areas.weights(grid, [Area(mean, x, y), of_turn[field]])
            self._terms.append(self._links_to(field, weights, np.array([sliding, data[2]])))

    def _at_vertex(self, column: Column) -> None:
        return None

    def _links(self, means: list[Mean], forces: Ints) -> tuple[Part, Weights]:
        (weights,) = footprints.weights(self.grid, means, (self.grid.trial,))
        by_field = {W: weights, **footprints.shear_weights(self.grid, means)}
        return Sum(*(self._links_to(field, own, forces) for field, own in by_field.items())), weights

    def _links_to(self, field: int, weights: Weights, forces: Ints) -> Links:
        grid, data = self.grid, forces[weights.source]
        order = np.lexsort((weights.pieces, data))
        data, leaves = data[order], weights.pieces[order]
        first = np.flatnonzero(np.diff(data, prepend=-1) | np.diff(leaves, prepend=-1))
        starts = grid.leaves.starts[leaves] + field * grid.field_size
        rows = Readings(np.append(first, len(data)), starts, weights.along[order], grid.cells + 3)
        return Links(rows, data[first], grid.sites[leaves[first]], np.full(len(first), terms.layer_of(grid, field)))
