"""The points where the exact solution is not smooth. The grid is refined towards them."""

import math
from collections.abc import Mapping
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._grid import outlines
from fdplate._grid.layout import HELD, Layout

# By severity: the tolerance applies outside this share of the local span around a spot.
ZONES = (0.1, 0.25, 0.25, 0.25)
HELD_CORNER, CLAMPED_FREE = "held corner", "clamped-free corner"
# With more spots than this, each takes an even share of the span as its scale.
MAX_SPOTS = 2500


class Severity(IntEnum):
    MILD = 0  # moments and shears are continuous
    ROUGH = 1  # moments are bounded, but shears are not
    SINGULAR = 2  # moments grow like log r, or have no limit
    SEVERE = 3  # moments grow like a power of 1/r


class Spot(NamedTuple):
    """`scale` is the local span. `case` names the load case that causes it, if the structure does not.

    It needs leaves of a `share` of the size that is usual for its severity. At a sharp corner, errors fall as
    only the power `order` of the size of its leaf.
    """

    x: float
    y: float
    severity: Severity
    cause: str
    case: str | None = None
    scale: float = math.inf
    share: float = 1.0
    order: float | None = None

    @property
    def at(self) -> tuple[float, float]:
        return self.x, self.y

    @property
    def zone(self) -> float:
        return ZONES[self.severity] * self.scale


class Ridge(NamedTuple):
    """A line load that no grid line follows. The kink that it puts in the moments is not resolved."""

    start: tuple[float, float]
    end: tuple[float, float]
    case: str | None


class Step(NamedTuple):
    """The `box` of a pressure that stops inside panels, because no lines follow its sides.

    If the pressure lies `askew` in the box, it may stop anywhere within that.
    """

    box: outlines.Extent
    case: str | None
    askew: bool = False


class Roughness(NamedTuple):
    """Where the exact solution is not smooth, other than along the lines of the layout."""

    spots: list[Spot]
    ridges: list[Ridge]
    steps: list[Step]

    def under(self, factors: Mapping[str, float]) -> "Roughness":
        """What the structure and the cases with a factor cause."""
        return Roughness._make([each for each in kind if each.case is None or factors.get(each.case)] for kind in self)

    def plus(self, spots: list[Spot]) -> "Roughness":
        return self._replace(spots=self.spots + spots)

    def at_least(self, severity: Severity) -> list[Spot]:
        return [spot for spot in self.spots if spot.severity >= severity]


def metric(layout: Layout, x: Any = None) -> tuple[float, Any]:
    """Lengths of one unit of x and y, stretched so that an orthotropic plate looks isotropic."""
    stretch = (layout.sections[0].Dy / layout.sections[0].Dx) ** 0.125 if layout.sections else 1.0
    x = sum(layout.extent[0]) / 2 if x is None else x
    return stretch, layout.unit_lengths(np.maximum(x, layout.snap[0]) if layout.disc else x)[1] / stretch


def _bearing_lines(layout: Layout) -> list[set[float]]:
    """For each axis, where walls and beams cross it."""
    found: list[set[float]] = [set(), set()]
    for run in layout.beams + [run for wall in layout.walls if wall.k or wall.rigid & HELD for run in wall.runs]:
        found[1 - run.along].add(layout.lines[1 - run.along][run.line])
    return found


def _widest(layout: Layout, axis: int, places: set[float]) -> float:
    ends = sorted(places.union(layout.extent[axis]))
    if layout.disc and not axis and 0.0 not in places:
        ends[0] = -ends[1]  # the bay goes on across the centre
    return layout.cos * metric(layout)[axis] * max(high - low for low, high in pairwise(ends))


def typical_span(layout: Layout, *, carrying: bool = False) -> float:
    """The length over which moments typically vary: the short side of a bay.

    With `carrying`, a direction counts only if something holds the plate across it.
    """
    bearing = _bearing_lines(layout)
    axes = [axis for axis in (0, 1) if bearing[axis] or layout.columns or not carrying] or [0, 1]
    bay = [_widest(layout, axis, bearing[axis]) for axis in axes]
    if not layout.columns:
        return min(bay)
    rows = [_widest(layout, k, bearing[k].union(column.support.at[k] for column in layout.columns)) for k in (0, 1)]
    # Scattered columns give many lines, but no short spans.
    return max(min(rows), min(*bay, math.sqrt(bay[0] * bay[1] / len(layout.columns))))


def soil_length(layout: Layout) -> float:
    """The distance over which a disturbance dies out on elastic soil."""
    return min((math.sqrt(s.Dx * s.Dy) / s.k for s in layout.sections if s.k), default=math.inf) ** 0.25
