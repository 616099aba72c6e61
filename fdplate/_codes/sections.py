"""What the codes share: materials, a section in bending, and the outcome of a check in shear."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fdplate._types import Numbers


class Materials(NamedTuple):
    """The specified strengths `fc` and `fy`, and all of the code's `factors`. A slab may rest `on_soil` alone.

    Punching takes `studs` or stirrups, or with None whichever will do.
    """

    fc: float
    fy: float
    factors: Mapping[str, float]
    on_soil: bool = False
    studs: bool | None = None


class StressBlock(NamedTuple):
    """The design stresses of `concrete` and `steel`. Beyond the `deepest` share of d, it needs compression steel."""

    concrete: float
    steel: float
    deepest: float


class ConcreteSection(NamedTuple):
    """A reinforced section. One face has its steel at the `depth` from the other face, whose own
    steel lies at `back`.

    A flange of some thickness may stand out from the compressed face, by `outstand` on both sides together.
    """

    width: Any
    height: Any
    depth: Any
    back: Any
    outstand: float = 0.0
    flange: float = 0.0


class Bending(NamedTuple):
    """The area of tension `steel`, and the moment over the `limit` for a section without compression steel."""

    steel: Any
    utilisation: Numbers
    limit: Any


class Shear(NamedTuple):
    """A `stress` against the `resistance` without links, and the `limit` with them. That is 0 if none can be placed.

    `numbers` went into the `clause`, and `links` describes those that the stress would need.
    """

    clause: str
    stress: float
    resistance: float
    limit: float
    numbers: dict[str, float]
    links: dict[str, float]


class LinkRules(NamedTuple):
    """How links must lie. Round a column, the `first` row lies at most so far from the face.

    The section that needs none lies at most so far `beyond` the last row, and grows with its distance by the share
    `outer_growth` of what a control perimeter does. The legs of a row lie `apart` by at most the first length within
    the control perimeter, and by the second outside. Each has at least the share `least` of the slab that it serves.

    In one-way shear they lie at most so far apart `along` the span and `across` it, and for torsion `in_torsion`.
    """

    first: float
    beyond: float
    outer_growth: float
    apart: tuple[float, float]
    least: float
    along: float
    across: float
    in_torsion: float


class Torsion(NamedTuple):
    """The `utilisation` of a web's struts under torque and shear, and the steel that the torque adds.

    That is the area of each leg of the closed `links` per length, and that of the `bars` round the section.
    """

    clause: str
    utilisation: float
    links: float
    bars: float


def bending(block: StressBlock, section: ConcreteSection, moment: Numbers, tension: Numbers = 0.0) -> Bending:
    """The steel for a `moment` that is positive where it stretches the face, and a direct `tension` at mid-height."""
    width, height, depth, back, outstand, flange = section
    about_steel = np.maximum(moment - tension * (depth - height / 2), 0.0)
    deepest = block.deepest * depth
    in_flange = np.minimum(flange, deepest)
    limit = block.concrete * (width * deepest * (depth - deepest / 2) + outstand * in_flange * (depth - in_flange / 2))
    by_concrete = np.minimum(about_steel, limit)

    def block_depth(moment: Numbers, width: float) -> Numbers:
        return depth - np.sqrt(np.maximum(depth**2 - 2 * moment / (block.concrete * width), 0.0))

    # The outstands carry down to the block's own depth, or else through their whole thickness.
    in_flange = np.minimum(block_depth(by_concrete, width + outstand), flange)
    in_web = block_depth(by_concrete - block.concrete * outstand * in_flange * (depth - in_flange / 2), width)
    between_bars = np.maximum(depth - back, 1e-3 * height)
    force = block.concrete * (width * in_web + outstand * in_flange) + (about_steel - by_concrete) / between_bars
    # Where no concrete is compressed, the two layers share the tension.
    shared = np.maximum(moment + tension * (height / 2 - back), 0.0) / between_bars
    return Bending(np.where(about_steel > 0, force + tension, shared) / block.steel, about_steel / limit, limit)
