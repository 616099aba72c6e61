"""Where a cut crosses the arms of a plan."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdplate._jit import Ints
from fdplate._plan.members import VOID
from fdplate._plan.paths import Path

# An arm is tried at so many points against a curved cut. Between two of them, the cut is as good as straight.
_AGAINST_AN_ARC = 2001


class Crossing(NamedTuple):
    """At a `share` of its way, a cut crosses a line of the plan that has a `tangent`.

    There is slab `towards` one side of that line. Both are directions x + iy. Where two lines meet at the crossing,
    each has a `weight` of a half.
    """

    share: float
    tangent: complex
    towards: complex
    weight: float = 1.0


class _Meeting(NamedTuple):
    """At a `share` of the cut. An arm that ends there lies on one `side` of it, and one that passes has the side 0."""

    share: float
    side: int
    tangent: complex
    beside: Ints


def with_arms(line: Path, arms: list[tuple[Path, Ints]], *, snap: float, hair: float, slack: float) -> list[Crossing]:
    """Each arm comes with the sections on its left and right. The lengths are those of the plan."""
    meetings = []
    for arm, beside in arms:
        # A cut may stop short of an edge by the rounding of its ends.
        reach = (slack if VOID in beside else hair) / line.length
        for way, side in _on_line(arm, line, snap):
            share, tangent = float(line.share_of(arm.point(way))), complex(arm.tangent(way))
            if abs(share - 0.5) <= 0.5 + reach and abs((tangent / line.tangent(share)).imag) > 1e-9:
                meetings.append(_Meeting(share, side, tangent, beside))
    found = []
    for share, side, tangent, beside in meetings:
        halved = side and any(abs(share - each.share) * line.length <= hair and each.side == -side for each in meetings)
        for section, turn in zip(beside, (1j, -1j), strict=True):
            if section != VOID:
                found.append(Crossing(share, tangent, turn * tangent, 0.5 if halved else 1.0))
    return found


def _on_line(arm: Path, line: Path, snap: float) -> list[tuple[float, int]]:
    """The shares of an arm on an endless line. Where it ends there, with the side that it lies on."""
    shares = np.linspace(0, 1, _AGAINST_AN_ARC if line.sweep else len(arm.chords()))
    heights = line.height_of(arm.point(shares))
    signs = np.sign(heights) * (np.abs(heights) > snap)
    found = [(float(end), int(signs[beside])) for end, beside in ((0, 1), (1, -2)) if not signs[-end] and signs[beside]]
    for before, after in pairwise(np.flatnonzero(signs)):
        if signs[before] != signs[after]:
            way = heights[before] / (heights[before] - heights[after])
            found.append((float(shares[before] + way * (shares[after] - shares[before])), 0))
    return found
