"""A control perimeter and what acts through it. Points are x + iy, from the member's centre and in its own axes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

# Neither code has a factor for uneven shear at a wall. These are from the German annex to EN 1992-1-1.
AT_WALLS = {"wall end": 1.35, "wall corner": 1.2}


@dataclass(frozen=True)
class Perimeter:
    """Short pieces from `starts` to `ends`, of which the `lengths` count. It lies at a `distance` from the member.

    `kind` is "inner", "edge", "corner", or one of those `AT_WALLS`. `outline` has the corners of the member, and
    `edges` the outward normals of the free edges that it stands at. The slab within has its centre at `inside`,
    and meets the member over the length of its `face`.
    """

    starts: Any
    ends: Any
    lengths: Any
    depth: float
    distance: float
    kind: str
    outline: Any
    is_round: bool = False
    edges: tuple[complex, ...] = ()
    inside: complex = 0j
    face: float = 0.0

    @cached_property
    def length(self) -> float:
        return float(self.lengths.sum())

    @cached_property
    def middles(self) -> Any:
        return (self.starts + self.ends) / 2

    @cached_property
    def centroid(self) -> complex:
        return complex(self.lengths @ self.middles / self.length)

    def extent(self, way: complex) -> float:
        """Its own, along a direction."""
        return float(np.ptp(np.real(np.append(self.starts, self.ends) / way)))

    def side(self, way: complex) -> float:
        """The member's size along a direction."""
        return float(np.ptp(np.real(self.outline / way)))


class Actions(NamedTuple):
    """The `shear` through a perimeter, and the member's own `force` and `couple`. They may be arrays of rivals.

    The couple is the force times its eccentricity x + iy. All signs are turned so that the shear is positive.
    """

    shear: Any
    force: Any
    couple: Any

    def about_centroid(self, perimeter: Perimeter) -> Any:
        """The couple that passes through the perimeter, once the load or soil inside has taken its share."""
        return self.couple - self.shear * perimeter.centroid - (self.force - self.shear) * perimeter.inside
