"""Where cuts cross the arms of a plan."""

from typing import NamedTuple

import numpy as np
import shapely

from fdplate._geometry.drawing import Drawing
from fdplate._geometry.members import VOID
from fdplate._geometry.primitives.bundles import Bundle, ragged
from fdplate._types import Bools, Complexes, Floats, Ints

# An arm is tried at so many points against a curved cut. Between two of them, the cut is as good as straight.
_AGAINST_AN_ARC = 2001


class Crossings(NamedTuple):
    """The cuts `lines` cross, at `shares` of their way, lines of the plan that have the `tangents`.

    There is slab `towards` one side of each of those. Both are directions x + iy. Where two lines meet at a crossing,
    each has one of the `weights` of a half.
    """

    lines: Ints
    shares: Floats
    tangents: Complexes
    towards: Complexes
    weights: Floats


def with_arms(cuts: Bundle, drawing: Drawing, pairs: Ints) -> Crossings:
    """The crossings of the cuts ``pairs[0]`` with the arms ``pairs[1]``, which pass close to them."""
    pair, ways, sides = _on_endless_lines(cuts, drawing, pairs)
    cut, arm = pairs[:, pair]
    shares, tangents = cuts.share_of(cut, drawing.bundle.point(arm, ways)), drawing.bundle.tangent(arm, ways)
    # A cut may stop short of an edge by the rounding of its ends.
    reaches = np.where((drawing.beside[arm] == VOID).any(axis=1), drawing.slack, drawing.nudge) / cuts.lengths[cut]
    crosses = (np.abs(shares - 0.5) <= 0.5 + reaches) & (np.abs((tangents / cuts.tangent(cut, shares)).imag) > 1e-9)
    cut, arm, shares, tangents, sides = (column[crosses] for column in (cut, arm, shares, tangents, sides))
    weights = np.where(_goes_on(cut, shares, sides, drawing.nudge / cuts.lengths[cut]), 0.5, 1.0)
    row, side = np.nonzero(drawing.beside[arm] != VOID)
    return Crossings(cut[row], shares[row], tangents[row], np.array([1j, -1j])[side] * tangents[row], weights[row])


def _on_endless_lines(cuts: Bundle, drawing: Drawing, pairs: Ints) -> tuple[Ints, Floats, Floats]:
    """Where each arm meets the endless line of its cut: their pair, the share of the arm, and the side of the cut.

    An arm that ends there lies on one side, and one that passes has the side 0.
    """
    counts = np.where(cuts.sweeps[pairs[0]], _AGAINST_AN_ARC, shapely.get_num_points(drawing.strings[pairs[1]]))
    pair, step = ragged(counts)
    ways = step / (counts[pair] - 1)
    heights = cuts.height_of(pairs[0, pair], drawing.bundle.point(pairs[1, pair], ways))
    signs = np.where(np.abs(heights) > drawing.snap, np.sign(heights), 0.0)
    lasts = np.cumsum(counts) - 1
    firsts = lasts + 1 - counts
    ends, neighbours = np.append(firsts, lasts), np.append(firsts + 1, lasts - 1)
    ends_on_line = (signs[ends] == 0) & (signs[neighbours] != 0)
    ends, neighbours = ends[ends_on_line], neighbours[ends_on_line]
    off_line = np.flatnonzero(signs)
    before, after = off_line[:-1], off_line[1:]
    passes = (pair[before] == pair[after]) & (signs[before] != signs[after])
    before, after = before[passes], after[passes]
    passing = ways[before] + heights[before] / (heights[before] - heights[after]) * (ways[after] - ways[before])
    sides = np.append(signs[neighbours], np.zeros(len(before)))
    return np.append(pair[ends], pair[before]), np.append(ways[ends], passing), sides


def _goes_on(cut: Ints, shares: Floats, sides: Floats, reaches: Floats) -> Bools:
    """Which arms end on their cut within a reach of where another leaves it on the other side."""
    places, goes_on = 4 * cut + shares, np.zeros(len(cut), dtype=bool)
    for side in (-1, 1):
        on_this_side, others = sides == side, np.sort(places[sides == -side])
        first = np.searchsorted(others, (places - reaches)[on_this_side])
        goes_on[on_this_side] = np.searchsorted(others, (places + reaches)[on_this_side], side="right") > first
    return goes_on
