"""The traffic on a bridge: Load Model 1 of EN 1991-2, and HL-93 of AASHTO's LRFD specifications."""

import math
from collections.abc import Mapping
from typing import NamedTuple

_FOOT, _KIP = 0.3048, 4448.2216152605
# National values, with their defaults. For LM1 these are the α on the tandems, on the lanes and on the rest.
FACTORS = {
    "LM1": dict.fromkeys(("alpha_Q1", "alpha_Q2", "alpha_Q3", "alpha_q1", "alpha_q2", "alpha_q3", "alpha_qr"), 1.0),
    "HL-93": {"vehicles": 1.0, "lanes": 1.0, "impact": 1.33},
}


class Wheel(NamedTuple):
    """A `force` that stands `ahead` of the middle of its group, and to the `left` of that."""

    ahead: float
    left: float
    force: float


class Link(NamedTuple):
    """The wheels of a `group` times a `factor`, between the `least` and the `most` distance ahead of the last link."""

    group: int
    factor: float
    least: float = 0.0
    most: float = 0.0


class Train(NamedTuple):
    """The vehicles of one lane, as `links` that each act only if they do harm. The lane load acts by a `share`."""

    links: tuple[Link, ...]
    share: float = 1.0


class Lane(NamedTuple):
    """The `factor` on the vehicles of a lane, and the `pressure` that it has beyond that of the whole carriageway."""

    factor: float
    pressure: float


class Traffic(NamedTuple):
    """What may stand on a carriageway.

    Each of the `lanes` takes the worst of the `trains`, which are made of `groups` of wheels. A wheel touches the
    deck over its `contact`, along and across. A lane is `lane_width` wide, and its pressure acts on a `loaded_width`.
    Its loads may leave its middle by the `play`. With n lanes loaded, all is times ``presence[n - 1]``. The whole
    carriageway has a `pressure`. All distances between links are whole numbers of the `module`.
    """

    groups: tuple[tuple[Wheel, ...], ...]
    contact: tuple[float, float]
    trains: tuple[Train, ...]
    lanes: tuple[Lane, ...] = (Lane(1.0, 0.0),)
    presence: tuple[float, ...] = (1.0,)
    lane_width: float = 0.0
    loaded_width: float = 0.0
    play: float = 0.0
    pressure: float = 0.0
    module: float = 0.0


class Scale(NamedTuple):
    """A `metre` and a `newton` in the units of a model."""

    metre: float
    newton: float


def narrowest(name: str) -> float:
    """The width in metres of the least carriageway that holds a lane."""
    return 3.0 if name == "LM1" else 10 * _FOOT


def _lanes_in(width: float, usual: float, two_from: float) -> tuple[int, float]:
    """How many lanes a carriageway has, and how wide. From the width `two_from` on it has two, even if narrower."""
    count = max(math.floor(width / usual + 1e-6), 2 if width >= two_from * (1 - 1e-6) else 1)
    return count, min(usual, width / count)


def lm1(width: float, factors: Mapping[str, float], scale: Scale) -> Traffic:
    """Load Model 1: 4.2.3 and 4.3.2 of EN 1991-2. A lane after the third carries what the rest of
    the carriageway does.
    """
    metre, kilonewton = scale.metre, 1000 * scale.newton
    kilopascal = kilonewton / metre**2
    count, lane_width = _lanes_in(width, 3 * metre, 5.4 * metre)
    tandem = tuple(Wheel(ahead * metre, left * metre, 150 * kilonewton) for ahead in (-0.6, 0.6) for left in (-1, 1))
    on_the_rest, lanes = 2.5 * factors["alpha_qr"], []
    for number, (axle, pressure) in enumerate([(300, 9.0), (200, 2.5), (100, 2.5)][:count], 1):
        beyond_the_rest = max(pressure * factors[f"alpha_q{number}"] - on_the_rest, 0.0)
        lanes.append(Lane(axle / 300 * factors[f"alpha_Q{number}"], beyond_the_rest * kilopascal))
    return Traffic(
        groups=(tandem,),
        contact=(0.4 * metre, 0.4 * metre),
        trains=(Train((Link(0, 1.0),)),),
        lanes=tuple(lanes),
        presence=(1.0,) * len(lanes),
        lane_width=lane_width,
        loaded_width=lane_width,
        pressure=on_the_rest * kilopascal,
    )


def hl93(width: float, factors: Mapping[str, float], scale: Scale, *, is_continuous: bool) -> Traffic:
    """HL-93: 3.6.1.1 to 3.6.1.3 and 3.6.2. A deck that `is_continuous` over a pier also gets 90% of two trucks."""
    foot, kip = _FOOT * scale.metre, _KIP * scale.newton
    count, lane_width = _lanes_in(width, 12 * foot, 20 * foot)
    wheel = factors["vehicles"] * factors["impact"] * kip / 2

    def train(axles: tuple[int, ...], gaps: tuple[tuple[float, float], ...], share: float = 1.0) -> Train:
        links = [Link(0, share * axles[0])]
        for axle, (least, most) in zip(axles[1:], gaps, strict=True):
            links.append(Link(0, share * axle, least * foot, most * foot))
        return Train(tuple(links), share)

    trains = [
        train((32, 32, 8), ((14, 30), (14, 14))),
        train((8, 32, 32), ((14, 14), (14, 30))),
        train((25, 25), ((4, 4),)),
    ]
    if is_continuous:
        gaps = (14, 14), (14, 14), (50, math.inf), (14, 14), (14, 14)
        trains += [train(2 * axles, gaps, 0.9) for axles in ((32, 32, 8), (8, 32, 32))]
    return Traffic(
        groups=((Wheel(0.0, -3 * foot, wheel), Wheel(0.0, 3 * foot, wheel)),),
        contact=(10 / 12 * foot, 20 / 12 * foot),
        trains=tuple(trains),
        lanes=(Lane(1.0, factors["lanes"] * 0.064 * kip / foot**2),) * count,
        presence=(1.2, 1.0, 0.85, *[0.65] * count)[:count],
        lane_width=lane_width,
        loaded_width=10 * foot,
        play=max(lane_width - 10 * foot, 0.0) / 2,
        module=2 * foot,
    )


def vehicle(wheels: tuple[Wheel, ...], contact: tuple[float, float]) -> Traffic:
    """The traffic of any set of wheels. It also drives the other way, unless it is then the same."""
    turned = tuple(Wheel(-wheel.ahead, -wheel.left, wheel.force) for wheel in wheels)
    groups = (wheels,) if sorted(turned) == sorted(wheels) else (wheels, turned)
    return Traffic(groups, contact, tuple(Train((Link(number, 1.0),)) for number in range(len(groups))))
