"""Where a straight cut crosses the arms of a drawn plan."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdplate._jit import Ints
from fdplate._plan.members import VOID
from fdplate._plan.paths import Path
from fdplate._plan.plan import Crossing


class _Meeting(NamedTuple):
    """At a `share` of the cut. An arm that ends there lies on one `side` of it, and one that passes has the side 0."""

    share: float
    side: int
    tangent: complex
    beside: Ints


def with_arms(
    line: Path, arms: list[tuple[Path, Ints]], *, snap: float, hair: float, tolerance: float
) -> list[Crossing]:
    """Each arm comes with the sections on its left and right. The lengths are those of the plan."""
    direction, meetings = complex(line.tangent(0.5)), []
    for arm, beside in arms:
        # A cut may stop short of an edge by the rounding of its ends.
        reach = (tolerance if VOID in beside else hair) / line.length
        for way, side in _on_line(arm, line, snap):
            share, tangent = float(line.share_of(arm.point(way))), complex(arm.tangent(way))
            if abs(share - 0.5) <= 0.5 + reach and abs((tangent / direction).imag) > 1e-9:
                meetings.append(_Meeting(share, side, tangent, beside))
    found = []
    for share, side, tangent, beside in meetings:
        halved = side and any(abs(share - each.share) * line.length <= hair and each.side == -side for each in meetings)
        for section, turn in zip(beside, (1j, -1j), strict=True):
            if section != VOID:
                found.append(Crossing(np.array([share]), tangent, turn * tangent, 0.5 if halved else 1.0))
    return found


def _on_line(arm: Path, line: Path, snap: float) -> list[tuple[float, int]]:
    """The shares of an arm on an endless line. Where it ends there, with the side that it lies on."""
    shares = np.linspace(0, 1, len(arm.chords()))
    heights = np.imag((arm.point(shares) - line.start) / line.tangent(0.5))
    signs = np.sign(heights) * (np.abs(heights) > snap)
    found = [(float(end), int(signs[beside])) for end, beside in ((0, 1), (1, -2)) if not signs[-end] and signs[beside]]
    for before, after in pairwise(np.flatnonzero(signs)):
        if signs[before] != signs[after]:
            way = heights[before] / (heights[before] - heights[after])
            found.append((float(shares[before] + way * (shares[after] - shares[before])), 0))
    return found
