"""Readings at points on the lines of a grid, and the springs that are made of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.stiffness.terms import layer_of
from fdplate._equations.weights.spread import functions_at
from fdplate._geometry.members import HINGE
from fdplate._geometry.primitives.bundles import ragged
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.trees.segments import gauss
from fdplate._solver.springs import Readings, Springs
from fdplate._types import Complexes, Floats, Ints, Numbers

# In leaves below this share of the span the springs get softer, by at most the second factor. Those leaves hold
# little energy, and springs of the full tightness would drown the rest of the plate in their rounding.
_SMALL_LEAF, _SOFTEST = 0.05, 1e-2
# The spring at the end of a line is as stiff as those along so many leaves.
_AT_AN_END = 1.0


class Entry(NamedTuple):
    """One term of a reading in each row: `factors` times a derivative of a `field` in one of the `leaves`, or none for
    -1.
    """

    leaves: Ints
    factors: Numbers
    orders: tuple[int, int] = (0, 0)
    field: int = W


def slope(leaves: Ints, direction: Any, field: int = W) -> list[Entry]:
    """The slope of a field in a direction x + iy, whose length is a factor."""
    return [Entry(leaves, np.real(direction), (1, 0), field), Entry(leaves, np.imag(direction), (0, 1), field)]


def shear_strain(grid: Grid, leaves: Ints, direction: Any) -> list[Entry]:
    """The shear strain in a direction. A thin plate has none."""
    parts = np.real(direction), np.imag(direction)
    return [Entry(leaves, part, field=field) for field, part in zip(grid.shear, parts, strict=False)]


def turn(grid: Grid, leaves: Ints, direction: Any) -> list[Entry]:
    """The turn of the section in a direction: the slope, less the shear strain."""
    return [*slope(leaves, direction), *shear_strain(grid, leaves, -direction)]


def curvature(grid: Grid, leaves: Ints, first: Complexes, second: Complexes) -> list[Entry]:
    """The rate in one direction of the turn in another."""
    a, b, c, d = np.real(first), np.imag(first), np.real(second), np.imag(second)
    entries = [Entry(leaves, a * c, (2, 0)), Entry(leaves, a * d + b * c, (1, 1)), Entry(leaves, b * d, (0, 2))]
    for field, part in zip(grid.shear, (c, d), strict=False):
        entries += slope(leaves, -part * first, field)
    return entries


def movement(leaves: Ints, direction: Complexes) -> list[Entry]:
    """The movement in the plane, in a direction."""
    return [Entry(leaves, np.real(direction), field=U), Entry(leaves, np.imag(direction), field=V)]


def readings(grid: Grid, places: Any, entries: Sequence[Entry]) -> Readings:
    """A row at each of the `places` x + iy, which is the sum of the entries."""
    leaves, factors = np.array([entry.leaves for entry in entries]).T, np.empty((len(places), len(entries)))
    for number, term in enumerate(entries):
        factors[:, number] = term.factors
    row, entry = np.nonzero((leaves >= 0) & (factors != 0))
    leaf, orders = leaves[row, entry], np.array([entry.orders for entry in entries])[entry]
    along = functions_at(grid, leaf, places.real[row], places.imag[row], orders)
    along[:, 0] *= factors[row, entry, None]
    starts = grid.leaves.starts[leaf] + grid.field_size * np.array([entry.field for entry in entries])[entry]
    return Readings(np.searchsorted(row, np.arange(len(places) + 1)), starts, along, grid.leaves.cells[leaf] + 3)


def springs(grid: Grid, places: Complexes, entries: Sequence[Entry], stiffness: Any) -> Springs:
    """A spring on each row of the `readings` of some entries. Every row must read some leaf."""
    leaves, fields = np.array([entry.leaves for entry in entries]).T, {entry.field for entry in entries}
    is_first = np.ones(len(places), dtype=bool)
    is_first[1:] = (leaves[1:] != leaves[:-1]).any(axis=1)
    first = np.flatnonzero(is_first)
    return Springs(
        readings(grid, places, entries),
        np.full(len(places), stiffness, dtype=float),
        np.append(first, len(places)),
        grid.sites[leaves[first].max(axis=1)],
        np.full(len(first), layer_of(grid, *fields)),
    )


class OnSlits(NamedTuple):
    """Gauss points x + iy of some `stretches`, with their `lengths`, and the ``leaves_beside[point,
    side]`` of those.
    """

    places: Complexes
    tangents: Complexes
    lengths: Floats
    stretches: Ints
    leaves_beside: Ints

    def part(self, keep: Any) -> "OnSlits":
        return OnSlits._make(column[keep] for column in self)

    @property
    def normals(self) -> Any:
        """The normals towards the left."""
        return 1j * self.tangents

    def mean(self, read: Callable[[Ints, Any], list[Entry]]) -> list[Entry]:
        """The mean of a reading over both sides of the line. `read` gives its entries in some
        leaves, times a factor.
        """
        share = 1 / (self.leaves_beside >= 0).sum(axis=1)
        return [entry for leaves in self.leaves_beside.T for entry in read(leaves, share)]

    def jump(self, read: Callable[[Ints, Any], list[Entry]]) -> list[Entry]:
        """A reading on the left of the line, less that on its right."""
        return [*read(self.leaves_beside[:, 0], 1.0), *read(self.leaves_beside[:, 1], -1.0)]

    def on_each_side(self) -> "OnSlits":
        """The points once for each side of the line that has a leaf, each time with a share of their length."""
        side, point = np.nonzero(self.leaves_beside.T >= 0)
        leaves_beside = np.column_stack([self.leaves_beside[point, side], np.full(len(point), -1)])
        return self.part(point)._replace(
            lengths=(self.lengths / (self.leaves_beside >= 0).sum(axis=1))[point], leaves_beside=leaves_beside
        )


def deflection(leaves: Ints, factors: Numbers) -> list[Entry]:
    return [Entry(leaves, factors)]


def on_arms(grid: Grid, arms: Any) -> OnSlits:
    """The Gauss points of some arms. On a straight line they are exact for the product of two of a
    leaf's polynomials.
    """
    plan, stretches = grid.plan, grid.stretches_on(arms)
    arms = grid.stretches.arms[stretches]
    rises = np.diff(plan.nodes[plan.ends[arms]])[:, 0]
    slanting = (rises.real * rises.imag != 0) | (plan.sweeps[arms] != 0)
    short, long = gauss(grid.most_cells + 3), gauss(2 * grid.most_cells + 5)
    owner, k = ragged(np.array([len(short.T), len(long.T)])[1 * slanting])
    way, weights = np.hstack([short, long])[:, k + short.shape[1] * slanting[owner]]
    first, last = grid.stretches.shares[stretches[owner]].T
    places, tangents = plan.along_arms(arms[owner], first + way * (last - first))
    lengths = weights * (last - first) * plan.lengths[arms[owner]]
    return OnSlits(places, tangents, lengths, stretches[owner], grid.stretches.leaves_beside[stretches[owner]])


def with_ends(grid: Grid, arms: Any) -> OnSlits:
    """As `on_arms`, and both ends of each arm as points of no length.

    Single forces act there, as at a corner. Without a spring of their own they would dent the line.
    """
    inner, stretches = on_arms(grid, arms), grid.stretches
    changes = np.diff(stretches.arms, prepend=-1, append=-1) != 0
    on_these = np.unique(inner.stretches)
    row, end = np.nonzero(np.column_stack([changes[on_these], changes[on_these + 1]]))
    places, tangents = grid.plan.along_arms(stretches.arms[on_these[row]], stretches.shares[on_these[row], end])
    ends = OnSlits(places, tangents, np.zeros(len(row)), on_these[row], stretches.leaves_beside[on_these[row]])
    both = OnSlits._make(map(np.concatenate, zip(inner, ends, strict=True)))
    return both.part(np.argsort(both.stretches, kind="stable"))


def on_route(grid: Grid, field: str) -> OnSlits:
    return on_arms(grid, [step.arm for step in grid.plan.routes[field].steps])


def leaves_at(grid: Grid, node: int) -> list[int]:
    """The leaves beside all arms where those end at a node of the plan."""
    ends = [stretches[-end] for arm, end in grid.plan.arms_of_node[node] if len(stretches := grid.stretches_on([arm]))]
    return sorted(set(grid.stretches.leaves_beside[ends].ravel().tolist()) - {-1})


def tightness(grid: Grid, sizes: Floats) -> Floats:
    """How many times as stiff as leaves of these sizes their springs are."""
    return grid.tightness.joints * np.clip(sizes / (_SMALL_LEAF * grid.face.local_span), _SOFTEST, 1.0)


class Rigidly(NamedTuple):
    """The stiffness of springs that stand in for something rigid: against deflection, slope and movement."""

    deflection: Floats
    slope: Floats
    movement: Floats


def rigidly(grid: Grid, points: OnSlits, *, to_ground: bool = False) -> Rigidly:
    """Rigid springs: T·D/h³, T·D/h and T·E·t/h for each length, where T is the tightness and h the
    size of the leaves.

    That size must not jump from leaf to leaf. The stiffer springs would draw a force to their end, as a punch does.
    """
    plan, arms = grid.plan, grid.stretches.arms[points.stretches]
    size, span = grid.smooth_sizes(points.places), grid.face.span
    bending = np.array([*(max(section.Dx, section.Dy) for section in plan.sections), 0.0])
    stretching = np.array([*(12 * section.Dx / section.thickness**2 for section in plan.sections), 0.0])
    of_beams = plan.beam_rigidities[arms] / span
    shares = np.where(points.lengths > 0, points.lengths / size, _AT_AN_END)
    scale = (grid.tightness.supports if to_ground else tightness(grid, size)) * shares
    rigidity = bending[plan.beside[arms]].max(axis=1) + of_beams[:, 0]
    axial = stretching[plan.beside[arms]].max(axis=1) + of_beams[:, 1]
    against_sinking, against_turning = rigidity / size**2, scale * rigidity
    if plan.thick:
        # A leaf much smaller than the thickness gives way in shear, and far more easily.
        in_shear = np.array([*(section.shear_rigidity for section in plan.sections), np.inf])
        shear = in_shear[plan.beside[arms]].min(axis=1)
        against_sinking = np.where(of_beams[:, 0] > 0, against_sinking, np.minimum(against_sinking, shear))
        # So its supports hold the turn no tighter than joints do, or their rounding would drown that.
        against_turning = tightness(grid, size) * shares * rigidity
    return Rigidly(scale * against_sinking, against_turning, scale * axial)


def closed(grid: Grid) -> list[Springs]:
    """The springs that tie the leaves on both sides of a slit, wherever those do not share their data."""
    plan, stretches = grid.plan, grid.stretches
    is_open = ~stretches.seamless & (stretches.leaves_beside.min(axis=1) >= 0)
    if not is_open.any():
        return []
    points = with_ends(grid, np.unique(stretches.arms[is_open]))
    points = points.part(is_open[points.stretches])
    stiff, unhinged = rigidly(grid, points), plan.flags[stretches.arms[points.stretches]] & HINGE == 0
    gaps = [(points.jump(deflection), stiff.deflection)]
    gaps.append((points.jump(lambda leaves, sign: turn(grid, leaves, sign * points.normals)), stiff.slope * unhinged))
    if plan.thick:
        gaps.append((points.jump(lambda leaves, sign: turn(grid, leaves, sign * points.tangents)), stiff.slope))
    if plan.membrane:
        for field in (U, V):
            gaps.append(([entry._replace(field=field) for entry in points.jump(deflection)], stiff.movement))
    return [springs(grid, points.places, *gap) for gap in gaps]
