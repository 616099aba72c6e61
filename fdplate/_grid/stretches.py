"""The lines of a plan on a grid: their piece in each leaf, and the leaves on either side of that."""

from typing import NamedTuple

import numpy as np

from fdplate._geometry.members import VOID
from fdplate._grid.tiling import Tiling
from fdplate._grid.trees.cutting import THINNEST
from fdplate._grid.trees.tree import leaves_around
from fdplate._types import Bools, Complexes, Floats, Ints


class Stretches(NamedTuple):
    """The `arms` of the plan, split where they pass from leaf to leaf, each between two ``shares[stretch, end]``.

    ``leaves_beside[stretch]`` are the leaves on its left and its right, or -1. It is `seamless` if they share their
    data there. A bare beam has its own leaf as its left leaf.
    """

    arms: Ints
    shares: Floats
    leaves_beside: Ints
    seamless: Bools


def stretches_in_slab(grid: Tiling) -> tuple[Ints, Floats, Ints, Bools]:
    """The `arms`, `shares` and `leaves_beside` of the stretches in the slab, and whether each lies on a
    side of those leaves.
    """
    plan, tree, leaves, clipped = grid.plan, grid.tree, grid.leaves, grid.clipped
    chord_ends, arm_of_chord = plan.chords
    if not len(arm_of_chord):
        return arm_of_chord, np.empty((0, 2)), np.empty((0, 2), dtype=np.int64), arm_of_chord < 0
    chords = chord_ends @ np.array([1, 1j])
    # A place on the lines is the number of its chord, plus its share of that.
    breaks = np.unique(clipped.chords[:, None] + clipped.shares)
    ends = np.column_stack([breaks[:-1], breaks[1:]])[np.diff(breaks) > 1e-11]
    chord = ends.mean(axis=1).astype(np.int64)
    arms, rise = arm_of_chord[chord], chords[chord, 1] - chords[chord, 0]
    middles = chords[chord, 0] + (ends.mean(axis=1) - chord) * rise
    nodes = leaves_around(tree, middles.real.copy(), middles.imag.copy(), 0.0)[:, 0, 0]
    sizes, beside = np.ptp(tree.boxes[nodes], axis=2).max(axis=1), plan.beside[arms]
    sides = [(turn * rise / np.abs(rise), beside[:, k]) for k, turn in enumerate((1j, -1j))]
    leaves_beside = np.column_stack([_leaves_beside(grid, middles, *side, sizes) for side in sides])
    across = (rise.imag == 0) * 1
    at = np.where(across, middles.imag, middles.real)[:, None, None]
    on_side = (rise.real * rise.imag == 0) & (leaves.boxes[leaves_beside, across[:, None]] == at).any(axis=2).all(
        axis=1
    )
    first = np.flatnonzero(np.diff(np.column_stack([arms, leaves_beside]), axis=0, prepend=-2).any(axis=1))
    ends = np.column_stack([ends[first, 0], ends[np.append(first[1:], len(ends)) - 1, 1]])
    arms, kept = arms[first], leaves_beside[first].max(axis=1) >= 0
    start, end = (np.searchsorted(arm_of_chord, arms, side)[:, None] for side in ("left", "right"))  # type: ignore[call-overload]
    return arms[kept], ((ends - start) / (end - start))[kept], leaves_beside[first][kept], on_side[first][kept]


def _leaves_beside(grid: Tiling, middles: Complexes, normals: Complexes, sections: Ints, sizes: Floats) -> Ints:
    """The leaves of these sections beside some points of a line. A sliver that was dropped is stepped over."""
    leaves = np.full(len(middles), -1)
    for share in THINNEST * np.array([0.1, 3, 30, 1000]):
        missing = np.flatnonzero((leaves < 0) & (sections != VOID))
        if not len(missing):
            break
        near = grid.parts_at(middles[missing] + (share * sizes[missing] + grid.plan.snap * 1e-7) * normals[missing])
        leaves[missing] = np.where(grid.leaves.sections[near] == sections[missing], near, -1)
    return leaves
