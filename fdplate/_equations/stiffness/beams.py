"""Beams: their strains along their lines, their ties where they slip, and their joints from leaf to leaf."""

import cmath
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.stiffness import slits, terms
from fdplate._equations.stiffness.columns import Forces
from fdplate._equations.stiffness.slits import Entry, OnSlits
from fdplate._geometry import thick
from fdplate._geometry.members import BEAM, HINGE
from fdplate._geometry.primitives.paths import as_point
from fdplate._geometry.smoothness.corners import STRAIGHT
from fdplate._grid.grid import Grid, U, V, W
from fdplate._solver.springs import Links, Springs
from fdplate._types import Floats, Ints


class Slip(NamedTuple):
    """An unbonded stretch between two `stations`, and the `datum` that is its axial force. Unanchored, it has none."""

    stations: tuple[float, float]
    datum: int | None


def springs(grid: Grid, index: int, *, elastic: bool = True) -> Iterator[Springs]:
    """The springs that stand for the stiffness of a beam. Unless it is `elastic`, its `strains` are left out."""
    points = points_on(grid, index)
    if elastic:
        yield from strains(grid, index, points).values()
    if grid.plan.thick:
        yield from _stiff_in_shear(grid, points)


def points_on(grid: Grid, index: int) -> OnSlits:
    """The points of a beam. The leaf on each side has half of it, so that its forces need not cross the slit."""
    return slits.on_route(grid, f"beams[{index}]").on_each_side()


def strains(grid: Grid, index: int, points: OnSlits) -> dict[str, Springs]:
    """The springs of a beam at its points, for those of "EI", "GJ" and "EA" that it has."""
    plan = grid.plan
    beam, steps = plan.model.beams[index], plan.routes[f"beams[{index}]"].steps
    leaves, t = points.leaves_beside[:, 0], points.tangents
    by_rigidity: dict[str, tuple[list[Entry], Any]] = {
        "EI": (slits.curvature(grid, leaves, t, t), beam.EI),
        "GJ": (slits.curvature(grid, leaves, t, 1j * t), beam.GJ),
    }
    if beam.EA and plan.membrane:
        # The strain of its centroid is u′ - e·w″.
        stretch = [*slits.slope(leaves, t.real * t, U), *slits.slope(leaves, t.imag * t, V)]
        loose = [step.arm for step, slips_there in zip(steps, plan.unbonded(index), strict=True) if slips_there]
        bonded = ~np.isin(grid.stretches.arms[points.stretches], loose)
        by_rigidity["EA"] = [*stretch, *slits.curvature(grid, leaves, -beam.offset * t, t)], beam.EA * bonded
    return {
        name: slits.springs(grid, points.places, strain, rigidity * points.lengths)
        for name, (strain, rigidity) in by_rigidity.items()
        if np.any(rigidity)
    }


def _stiff_in_shear(grid: Grid, points: OnSlits) -> Iterator[Springs]:
    """Springs that keep a beam from deforming in shear. On a hard wall it has none to carry, and a bare one none across
    it.
    """
    arms, stiffness = grid.stretches.arms[points.stretches], slits.rigidly(grid, points).slope
    on_wall = np.isin(arms, thick.hard_arms(grid.plan))
    for ways, acts in ((points.tangents, ~on_wall), (points.normals, grid.plan.bare[arms])):
        if acts.any():
            strain = slits.shear_strain(grid, points.leaves_beside[:, 0], ways)
            yield slits.springs(grid, points.places, strain, stiffness * acts)


def bedding(grid: Grid, index: int, modulus: float, field: int = W) -> Springs:
    """`modulus`·∫ w·v in one field: a bed under a beam, and equally its mass."""
    points = slits.on_route(grid, f"beams[{index}]")
    moves = [entry._replace(field=field) for entry in points.mean(slits.deflection)]
    return slits.springs(grid, points.places, moves, modulus * points.lengths)


def slips(grid: Grid, index: int, forces: Forces) -> list[Slip]:
    """The unbonded stretches of a beam. One that is anchored at both ends gets an unknown force."""
    plan, stretches = grid.plan, list[Slip]()
    if not (plan.membrane and plan.model.beams[index].EA):
        return stretches
    path, steps = plan.routes[f"beams[{index}]"]
    for is_loose, group in groupby(zip(plan.unbonded(index), steps, strict=True), key=lambda pair: pair[0]):
        if is_loose:
            loose_steps = [step for _, step in group]
            shares = np.array([loose_steps[0].shares[0], loose_steps[-1].shares[1]])
            low, high = path.station_at(shares).tolist()
            is_anchored = shares[0] > 0 and shares[1] < 1
            stretches.append(Slip((low, high), _tie(grid, index, shares, forces) if is_anchored else None))
    return stretches


def _tie(grid: Grid, index: int, shares: Floats, forces: Forces) -> int:
    """Tie two places on a beam, which move by u - e·w′. Returns the datum of the force between them."""
    beam, path, course = grid.plan.model.beams[index], grid.plan.beam_paths[index], grid.courses[index]
    places, ways = path.point(shares), path.tangent(shares) * [-1, 1]
    leaves = course.leaves[course.side_at(path.station_at(shares) + grid.plan.snap * np.array([-1, 1]))]
    _, datum = forces.add(as_point(places[0]))
    data, sites = np.full(2, datum), grid.sites[leaves]
    moves = [*slits.movement(leaves, ways), *slits.turn(grid, leaves, -beam.offset * ways)]
    # A link reads one field of one leaf.
    for field in range(grid.fields):
        if entries := [move for move in moves if move.field == field and np.any(move.factors)]:
            layers = np.full(2, terms.layer_of(grid, field))
            forces.terms.append(Links(slits.readings(grid, places, entries), data, sites, layers))
    compliance = np.diff(shares) * path.length / beam.EA
    forces.terms.append(terms.on_data(data[:1], data[:1], -compliance, sites[:1]))
    return datum


class Joints(NamedTuple):
    """Pairs of ``leaves[joint, 2]`` that beams pass between, at some `places` x + iy.

    They move together, and turn together in the ``ways[joint, 2]``. A hinge leaves one way or both at zero.
    ``rigidities[joint]`` are those of the beams in bending and in tension.
    """

    places: Any
    leaves: Ints
    ways: Any
    rigidities: Floats

    def springs(self, grid: Grid) -> list[Springs]:
        if not len(self.places):
            return []
        first, second = self.leaves.T
        size = grid.extents[self.leaves].min(axis=(1, 2))
        bending, axial = slits.tightness(grid, size) * self.rigidities.T / size
        gaps = [([Entry(first, 1.0), Entry(second, -1.0)], bending / size**2)]
        for way in self.ways.T:
            # A spring must read something, even if it has no stiffness.
            read = np.where(way, way, 1)
            gaps.append(([*slits.turn(grid, first, read), *slits.turn(grid, second, -read)], bending * np.abs(way)))
        if grid.plan.membrane:
            for field in (U, V):
                gaps.append(([Entry(first, 1.0, field=field), Entry(second, -1.0, field=field)], axial))
        return [slits.springs(grid, self.places, *gap) for gap in gaps]


def joints(grid: Grid) -> Joints:
    """The joints of all beams. They need their own, since the springs of a slit are made for the slab and bare pieces
    have none.
    """
    plan, bare, rows = grid.plan, grid.bare, []
    for node in np.unique(plan.ends[plan.flags & BEAM > 0]).tolist():
        rigidities = plan.beam_rigidities[[arm for arm, _ in plan.arms_of_node[node]]].max(axis=0)
        rows += [(plan.nodes[node], pair, ways, rigidities) for pair, ways in _pairs_at(grid, node)]
    ends, first_leaf = bare.places(1), len(grid.parts.tree_nodes)
    for piece in np.flatnonzero(np.diff(bare.arms) == 0).tolist():
        pair = first_leaf + piece, first_leaf + piece + 1
        rows.append((ends[piece], pair, (1, 1j), plan.beam_rigidities[bare.arms[piece]]))
    if not rows:
        return Joints(np.empty(0), np.empty((0, 2), dtype=np.int64), np.empty((0, 2)), np.empty((0, 2)))
    return Joints._make(map(np.array, zip(*rows, strict=True)))


def _pairs_at(grid: Grid, node: int) -> Iterator[tuple[tuple[int, int], tuple[complex, complex]]]:
    """The leaves to join at a node, each pair with the ways in which it turns together."""
    plan, (first, *others) = grid.plan, slits.leaves_at(grid, node) or [-1]
    hinges = [cmath.exp(1j * ray.angle) for ray in plan.rays_at(node) if ray.flags & HINGE]
    if not hinges:
        yield from (((first, other), (1, 1j)) for other in others)
        return
    # A straight hinge leaves them the slope along itself in common. Those on one side of it keep the other too.
    is_straight = all(abs((way / hinges[0]).imag) < STRAIGHT for way in hinges)
    yield from (((first, other), (hinges[0] if is_straight else 0, 0)) for other in others)
    heights = ((grid.inside[[first, *others]] @ [1, 1j] - plan.nodes[node]) / hinges[0]).imag
    if not is_straight:
        return
    for side in (1, -1):
        on_side = np.array([first, *others])[side * heights > plan.snap].tolist()
        yield from ((pair, (hinges[0], 1j * hinges[0])) for pair in pairwise(on_side))
