"""A control perimeter and what acts through it. Points are x + iy, from the member's centre and in its own axes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._types import Complexes

BESIDE_A_BEAM = "beside a beam"
# Neither code has a factor for uneven shear on a perimeter that goes only part of the way round. Those at walls are
# from the German annex to EN 1992-1-1, and that between beams is its value for an inner column.
ASSUMED_BETA = {"wall end": 1.35, "wall corner": 1.2, BESIDE_A_BEAM: 1.15}
# An ideal perimeter has so many chords to a quarter turn, and so many pieces to a chord or a side.
_CHORDS, _PIECES = 24, 8


@dataclass(frozen=True)
class Perimeter:
    """A control perimeter at a `distance` from its member, as pieces from `starts` to `ends` whose `lengths` count.

    `kind` is "inner", "edge", "corner", or one with an `ASSUMED_BETA`. `outline` has the corners of the member, and
    `edges` the outward normals of the free edges that the perimeter ends at. The furthest of those lies an `overhang`
    beyond the member, and the slab meets the member over the length of its `face`.

    The part of the member's force that does not cross the perimeter is taken to act at `inside`. `beta` is the
    engineer's own factor on the shear. The perimeter may cut the slab right `across`, and is `opposed` if members
    within it push the other way.
    """

    starts: Any
    ends: Any
    lengths: Any
    depth: float
    distance: float
    kind: str
    outline: Complexes
    is_round: bool = False
    edges: tuple[complex, ...] = ()
    inside: complex = 0j
    face: float = 0.0
    overhang: float = 0.0
    beta: float | None = None
    across: bool = False
    opposed: bool = False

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
        """The size of the perimeter along a direction."""
        return float(np.ptp(np.real(np.append(self.starts, self.ends) / way)))

    def side(self, way: complex) -> float:
        """The member's size along a direction."""
        return float(np.ptp(np.real(self.outline / way)))

    @property
    def given_beta(self) -> float | None:
        """The factor on the shear, unless it follows from the couples."""
        return self.beta or ASSUMED_BETA.get(self.kind)

    def ideal(self, distance: float, *, flush: bool) -> "Perimeter":
        """The member's perimeter as the codes draw it, with round corners: whole, or with the `edges` `flush`."""
        if flush:
            mean = sum(self.edges)
            first, *_, last = sorted(2 * self.edges, key=lambda normal: np.angle(normal / mean))
            low, high = float(np.angle(last / mean)) + np.pi / 2, float(np.angle(first / mean)) + 3 * np.pi / 2
        else:
            mean, low, high = 1, 0.0, 2 * np.pi
        normals = mean / abs(mean) * np.exp(1j * np.linspace(low, high, round((high - low) * 2 / np.pi * _CHORDS) + 1))
        # Each chord is that of the corner which it faces. Between two corners the perimeter runs straight.
        facing = np.real(self.outline / (normals[1:] + normals[:-1])[:, None]).argmax(axis=1)
        joints = np.ravel(self.outline[facing, None] + distance * np.column_stack([normals[:-1], normals[1:]]))
        if flush:
            legs = zip(joints[[0, -1]], (last, first), strict=True)
            start, end = (at + way * np.real((self.outline - at) / way).max() for at, way in legs)
            joints = np.concatenate([[start], joints, [end]])
        else:
            joints = np.append(joints, joints[0])
        places = np.linspace(joints[:-1], joints[1:], _PIECES + 1).T
        starts, ends = places[:, :-1].ravel(), places[:, 1:].ravel()
        kind = self.kind if flush else "inner"
        return replace(
            self,
            starts=starts,
            ends=ends,
            lengths=np.abs(ends - starts),
            kind=kind,
            overhang=0.0,
            across=False,
            opposed=False,
        )


class Actions(NamedTuple):
    """The `shear` through a perimeter, and the `force` and `couple` of its member. Arrays hold one for each loading.

    The force and the couple are net of any member right over or under it. The couple is the force times its
    eccentricity x + iy. All signs are turned so that the shear is positive.
    """

    shear: Any
    force: Any
    couple: Any

    def passing(self, perimeter: Perimeter) -> complex | Complexes:
        """The couple about the member's centre, less the share that goes to the members within the perimeter."""
        if not perimeter.opposed:
            return self.couple
        return self.couple * np.clip(self.shear / np.maximum(self.force, 1e-9), 0, 1)

    def about_centroid(self, perimeter: Perimeter) -> Any:
        """The couple that passes through the perimeter, once the load or soil inside has taken its share.

        A section right across the slab passes it by bending.
        """
        couple = (
            self.passing(perimeter) - self.shear * perimeter.centroid - (self.force - self.shear) * perimeter.inside
        )
        return 0 * couple if perimeter.across else couple
