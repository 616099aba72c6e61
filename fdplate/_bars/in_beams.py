"""Bars and links that fit the web of a beam, and the depth that they leave. All is in millimetres."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from fdplate._bars import sizes
from fdplate._codes.sections import ConcreteSection, LinkRules
from fdplate._design_values.plan_layout.beam_spans import BeamSpan
from fdplate._model.reinforcement import Reinforcement

_MOST_LAYERS = 3
# A second layer is preferred to bars that are thicker than this.
_HANDY = 25.5
# Placing a bar costs as much as this many mm² of it.
_PLACING = 50.0
# Links cannot lie closer than this.
_CLOSEST = 50.0
# Bars for torsion lie at most so far apart, as 9.7.5.1 of ACI 318-19 has it. EN 1992-1-1 allows 350.
_APART_IN_TORSION = 300.0


class WebBars(NamedTuple):
    """A `number` of bars of a `diameter` in so many `layers`. Their centroid lies an `inset` inside the link.

    They do not `fit` if even the most layers are too few. Those of the outer layer lie a `spacing` apart.
    """

    number: int
    diameter: float
    layers: int
    inset: float
    fit: bool
    spacing: float

    @property
    def steel(self) -> float:
        return self.number * sizes.area_of(self.diameter)


class WebLinks(NamedTuple):
    """Closed links of a `diameter` at a `spacing`, each with so many `legs`."""

    diameter: float
    spacing: float
    legs: int


class SpanBars(NamedTuple):
    """All that lies in a `span` of the `beam` with a number, whose `section` has the flange of its middle.

    The `bottom` bars run right through it, and each of the `top` ones through one half. `sides` are for torsion.
    """

    beam: int
    span: BeamSpan
    section: ConcreteSection
    bottom: WebBars
    top: tuple[WebBars, WebBars]
    links: WebLinks | None
    sides: WebBars | None


def choose(concrete: Reinforcement, lacking: Callable[[WebBars], float], room: float) -> WebBars:
    """Bars for a web that has a `room` between its links. `lacking` gives how many times some are too few."""
    allowed = sizes.diameters(concrete, math.inf)
    diameters = [size for size in allowed if size >= concrete.bar * concrete.mm - 0.5] or allowed[-1:]
    tried = [_arranged(lacking, room, diameter) for diameter in diameters]
    return min(tried, key=_drawbacks)


def _drawbacks(bars: WebBars) -> tuple[Any, ...]:
    return not bars.fit, max(bars.layers, 2), bars.diameter > _HANDY, bars.layers, bars.steel + _PLACING * bars.number


def _arranged(lacking: Callable[[WebBars], float], room: float, diameter: float) -> WebBars:
    """The fewest bars of a diameter that are enough at their own depth."""
    clear = max(sizes.CLEAR, diameter)
    in_a_layer = max(math.floor((room + clear) / (diameter + clear) + 1e-9), 1)
    for count in range(2, _MOST_LAYERS * in_a_layer + 1):
        inset = diameter / 2 + (diameter + clear) * sum(k // in_a_layer for k in range(count)) / count
        spacing = max(room - diameter, diameter) / max(min(count, in_a_layer) - 1, 1)
        bars = WebBars(count, diameter, math.ceil(count / in_a_layer), inset, room >= diameter, spacing)
        if lacking(bars) <= 1:
            return bars
    return bars._replace(number=math.ceil(bars.number * lacking(bars)), layers=_MOST_LAYERS + 1, fit=False)


def links(
    concrete: Reinforcement, web: ConcreteSection, stress: float, for_shear: float, for_torsion: float
) -> WebLinks | None:
    """The links for the areas per length that all legs need `for_shear`, and the outer two `for_torsion`. None if none
    fit.
    """
    rules: LinkRules = concrete.code.link_rules(concrete.materials, web.depth, stress)
    legs = max(math.ceil((web.width - 2 * (web.back - concrete.code.LINK)) / rules.across - 1e-9) + 1, 2)
    widest = rules.along
    if for_torsion:
        widest = min(widest, rules.in_torsion, (web.width + web.height) / 4, web.width)
    # The depth allows for links of the usual size, so more legs come before thicker ones.
    for count in range(legs, max(int(web.width / (2 * _CLOSEST)), legs) + 1):
        spacing = min(sizes.area_of(concrete.code.LINK) / (for_shear / count + for_torsion / 2), widest)
        if spacing >= min(1.5 * _CLOSEST, widest):
            return WebLinks(concrete.code.LINK, sizes.rounded_down(concrete, spacing), count)
    for diameter in sizes.link_diameters(concrete):
        if diameter >= concrete.code.LINK:
            spacing = min(sizes.area_of(diameter) / (for_shear / count + for_torsion / 2), widest)
            if spacing >= _CLOSEST:
                return WebLinks(diameter, sizes.rounded_down(concrete, spacing), count)
    return None


def for_torsion(concrete: Reinforcement, web: ConcreteSection, steel: float) -> WebBars:
    """Bars up both sides of a web, which give the `steel` that its torque adds."""
    diameters = [size for size in sizes.diameters(concrete, math.inf) if size >= concrete.code.LINK - 0.5] or [
        concrete.bar * concrete.mm
    ]
    fewest = max(math.ceil(web.depth / _APART_IN_TORSION), 2)
    diameter = next((size for size in diameters if 2 * fewest * sizes.area_of(size) >= steel), diameters[-1])
    on_a_side = max(fewest, math.ceil(steel / sizes.area_of(diameter) / 2))
    return WebBars(2 * on_a_side, diameter, on_a_side, diameter / 2, True, web.depth / on_a_side)
