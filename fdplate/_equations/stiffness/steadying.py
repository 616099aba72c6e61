"""A little stiffness wherever a polynomial has so little of its own that the rounding of springs would decide it."""

from collections.abc import Iterator

import numpy as np

from fdplate._equations.stiffness import factors, terms
from fdplate._grid.grid import Grid, W
from fdplate._grid.trees.segments import MOST_CELLS
from fdplate._solver.sums import Part

# The share of its stiffness that a leaf keeps beyond its slab. Moments at the cut err by about its square root.
VOID_IN_BENDING = 1e-11
# For each unit of the tightness of springs: the stiffness that stays safely above their rounding.
_ABOVE_ROUNDING = 1e-15
# The error of a grillage is up to so many times the share of a spring. Fukuda's frame shows 2.
_OF_BARE_BEAMS = 4


def void_in_plane(grid: Grid) -> float:
    return _ABOVE_ROUNDING * grid.tightness.joints


def all_terms(grid: Grid) -> Iterator[Part]:
    if grid.is_cut.any():
        yield from _in_cut_leaves(grid)
    if len(grid.bare.arms):
        yield from _beside_bare_beams(grid)


def _in_cut_leaves(grid: Grid) -> Iterator[Part]:
    """A little stiffness against fourth differences in each cut leaf.

    A rough polynomial can all but vanish on the slab of such a leaf. This holds it, and is next to nothing to a smooth
    solution.
    """
    leaves = np.flatnonzero(grid.is_cut)
    table = np.array([[factors.integral(cells, k, k) for k in (4, 2, 0)] for cells in range(1, MOST_CELLS + 1)])
    along_x, along_y = table[grid.leaves.cells[leaves].T - 1]
    rigidity = _ABOVE_ROUNDING * grid.tightness.supports * grid.plan.rigidities[grid.leaves.sections[leaves]]
    for field in (W, *grid.shear):
        # A strain counts as the deflection that it gives across a cell.
        factor = rigidity / grid.leaves.steps[leaves].prod(axis=1) if field == W else rigidity
        matrices = np.stack([factor[:, None, None, None] * along_x, along_y[:, ::-1]], axis=2)
        yield terms.on_leaves(grid, leaves, matrices, field)


def _beside_bare_beams(grid: Grid) -> Iterator[Part]:
    """A little stiffness in the leaf of each bare beam, which has none at all beside the beam's line."""
    leaves = np.flatnonzero(~grid.has_slab)
    (bending, axial), size = grid.plan.beam_rigidities[grid.bare.arms].T, grid.extents[leaves, :1]
    weights = _ABOVE_ROUNDING * grid.tightness.joints * np.tile(grid.rule.whole, (len(leaves), 1, 1, 1))
    orders = (2, 0), (0, 2), (1, 1), (1, 0), (0, 1)
    products = [((x, x), (y, y)) for x, y in orders]
    powers = size ** np.array([2.0 * sum(order) - 5 for order in orders])
    for field in range(grid.fields):
        rigidity = bending if field == W or field in grid.shear else axial
        coefficients = powers * (rigidity[:, None] * (1.0 if field == W else size**2))
        yield terms.with_weights(grid, leaves, (field, field), products, coefficients, weights)


def error_of_bare_beams(grid: Grid) -> float:
    """The relative error of bare beams, from their joints and their steadying. The two can cancel in a difference."""
    if not len(grid.bare.arms):
        return 0.0
    return _OF_BARE_BEAMS * (1 / grid.tightness.joints + _ABOVE_ROUNDING * grid.tightness.joints)
