"""The points where the exact solution is not smooth. The grid is refined towards them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from fdplate._geometry.primitives.paths import Extent
from fdplate._geometry.smoothness.corners import Severity
from fdplate._types import Floats

# By severity: the tolerance applies outside this share of the local span around a spot.
ZONES = (0.1, 0.25, 0.25, 0.25)

# With more spots than this, each takes an even share of the span as its scale.
MAX_SPOTS = 2500


class Spot(NamedTuple):
    """A point that the grid is refined towards.

    `scale` is the local span. `case` names the load case that causes it, if the structure does not.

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
    def is_sharp(self) -> bool:
        return self.order is not None

    @property
    def zone(self) -> float:
        return ZONES[self.severity] * self.scale


class PressureStep(NamedTuple):
    """The closed ``outline[corner, axis]`` of a pressure that may stop inside leaves, with its `box` and its `width`.

    `case` and `share` are as in `Spot`.
    """

    box: Extent
    outline: Floats
    width: float
    case: str | None
    share: float = 1.0


class Roughness(NamedTuple):
    """Where the exact solution is not smooth, other than along the lines of the plan."""

    spots: list[Spot]
    steps: list[PressureStep]

    def under(self, factors: Mapping[str, float]) -> "Roughness":
        """The roughness that the structure causes, and the cases that have a factor."""
        return Roughness._make(
            [place for place in kind if place.case is None or factors.get(place.case)] for kind in self
        )

    def extend(self, other: "Roughness") -> None:
        self.spots.extend(other.spots)
        self.steps.extend(other.steps)

    def plus(self, spots: list[Spot]) -> "Roughness":
        return self._replace(spots=self.spots + spots)

    def at_least(self, severity: Severity) -> list[Spot]:
        return [spot for spot in self.spots if spot.severity >= severity]
