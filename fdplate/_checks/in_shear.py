"""The bars that shear and punching count on, and how many more of them would spare the links."""

from typing import Any

import numpy as np
import shapely

from fdplate._bars.lattice import Lattice
from fdplate._bars.layout import BarLayout
from fdplate._checks.rows import BEAM_BENDING, Check
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._model.reinforcement import Reinforcement
from fdplate._readings.steel import Layer
from fdplate._types import Bools, Complexes, Floats, Numbers

# Bars are added up to so many times what is there in order to spare links, and up to the second where none can lie.
_FEW_MORE, _MANY_MORE = 1.4, 4.0


class ShearSteel:
    """The steel of a `layout` at any points x + iy, with that of band beams, which their checks have found."""

    def __init__(self, lattice: Lattice, layout: BarLayout, of_beams: list[Check]) -> None:
        self._lattice, self._layout, geometry = lattice, layout, lattice.geometry
        bodies = {bearer.name: bearer for bearer in geometry.bearers if not bearer.wall}
        self._in_beams: list[tuple[Layer, Any, float]] = []
        for check in of_beams:
            if not (check.check == BEAM_BENDING and "steel" in check.values):
                continue
            beam, ends = bodies[check.member], places_in(check._shape)
            way = (ends[-1] - ends[0]) / geometry.bars
            assert check.at
            near = as_shapely_points(complex(*check.at)).buffer(check._shape.length / 4)
            layer = Layer(check._part, int(abs(way.imag) > abs(way.real)))
            self._in_beams.append((layer, beam.body.intersection(near), check.steel.value / beam.width))

    def at(self, layer: Layer, places: Complexes) -> Floats:
        """The steel per width of a layer at some places."""
        steel = self._layout.provided(layer, self._lattice.onto_slab(places)).steel
        for layer_of_beam, area, in_beam in self._in_beams:
            if layer_of_beam == layer:
                steel = np.maximum(steel, in_beam * shapely.contains_xy(area, places.real, places.imag))
        return steel

    def lost_depth(self, layer: Layer, places: Complexes) -> Floats:
        """How much less the effective depth is than the model's, where larger bars were chosen."""
        return self._layout.lost_depth(layer, self._lattice.onto_slab(places))


def sparing_factor(
    concrete: Reinforcement, depth: Numbers, rho: Numbers, lacking: Numbers, takes_links: bool | Bools
) -> Floats:
    """How many times their ratio `rho` some sections need, whose concrete is `lacking` so many MPa.

    It is below 1 where they have more than they need, and 0 where bars are not needed or too many would be. The
    `depth` is in millimetres.
    """
    factors = np.append(np.linspace(0.5, 1.0, 11)[:-1], np.geomspace(1.0, _MANY_MORE, 72))[:, None]
    resistance = concrete.code.one_way_resistance
    gains = resistance(concrete.materials, depth, factors * rho) - resistance(concrete.materials, depth, rho)
    is_enough = (gains >= lacking) & (factors <= np.where(takes_links, _FEW_MORE, _MANY_MORE))
    return np.asarray(factors[is_enough.argmax(axis=0), 0] * (is_enough.any(axis=0) & ~is_enough[0]))
