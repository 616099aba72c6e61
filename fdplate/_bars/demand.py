"""The steel that strength needs: as a mean round every point, and on single sections."""

from typing import NamedTuple

import numpy as np

from fdplate._bars.lattice import Field, Lattice
from fdplate._bars.layout import BarLayout
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._model import reinforcement
from fdplate._readings.steel import AREAS, LAYERS, Layer
from fdplate._types import Bools, Complexes, Floats

# The need at a point is a mean over this share of the span, within so many depths.
_OF_SPAN, _NARROWEST, _WIDEST = 0.2, 2.0, 6.0


class Need:
    """What a group of loadings needs for strength on a `lattice`: ``at_points[layer]``, and the `means` of that.

    Those are over a `width` across the bars. `least` is the code's least steel.
    """

    def __init__(self, lattice: Lattice, group: Loadings) -> None:
        concrete, depth = reinforcement.required(group.first.model), lattice.geometry.depth()
        self.lattice, self.group = lattice, group
        self.width = float(np.clip(_OF_SPAN * group.first.grid.face.span, _NARROWEST * depth, _WIDEST * depth))
        self.at_points: dict[Layer, Field] = {
            layer: highest for layer, (highest, _) in zip(LAYERS, lattice.read(group, list(AREAS)), strict=True)
        }
        self.means = {layer: lattice.mean_field(self.at_points[layer], layer.axis, self.width) for layer in LAYERS}
        self.least = {layer: concrete.least(lattice.thickness, *layer) * lattice.counted for layer in LAYERS}

    def sags(self, places: Complexes, shares: Floats) -> Bools:
        """Whether the bottom bars work harder near some points than the top ones. The x bars count by the `shares`."""
        lattice, needs = self.lattice, {}
        for face in reinforcement.FACES:
            along_x, along_y = (
                lattice.most_within(self.at_points[Layer(face, axis)].value, lattice.geometry.depth())
                for axis in (0, 1)
            )
            nearest = lattice.nearest(places)
            needs[face] = shares * along_x[nearest] + (1 - shares) * along_y[nearest]
        return needs["bottom"] > needs["top"]


class SectionDemand(NamedTuple):
    """A demand that the bars of a `layer` give at least some `steel` per width, as a mean at some `places` x + iy."""

    layer: Layer
    places: Complexes
    steel: float


class Demand:
    """What the bars that are `typed` lack. ``lacking[layer][i, j]`` is the steel per width to add in a cell.

    It only ever grows, so the search for bars comes to an end.
    """

    def __init__(self, need: Need, typed: BarLayout) -> None:
        self.lattice, self.typed, self._need = need.lattice, typed, need
        self.lacking = {layer: np.zeros(need.lattice.places.shape) for layer in LAYERS}
        self._sections: dict[Layer, list[tuple[SectionDemand, Floats]]] = {layer: [] for layer in LAYERS}
        lattice = self.lattice
        for layer in LAYERS:
            given = typed.steel_at(layer, lattice.spots, lattice.thickness[lattice.counted])
            self._at_least(layer, lattice.spots, self._wanted(layer) - given)

    def _wanted(self, layer: Layer) -> Floats:
        return np.maximum(self._need.means[layer].upper, self._need.least[layer])[self.lattice.counted]

    def _at_least(self, layer: Layer, places: Complexes, steel: Floats) -> None:
        np.maximum.at(self.lacking[layer], self.lattice.nearest(places), steel)

    def require(self, section: SectionDemand) -> None:
        """Add the demand of a section. What it lacks is added evenly along it."""
        lattice, layer = self.lattice, section.layer
        places = lattice.onto_slab(section.places)
        thickness, added = lattice.thickness[lattice.nearest(places)], self.lacking[layer][lattice.nearest(places)]
        self._sections[layer].append((section._replace(places=places), thickness))
        shortfall = section.steel - np.mean(self.typed.steel_at(layer, places, thickness) + added)
        if shortfall > 0:
            self._at_least(layer, places, added + shortfall)

    def add_to(self, layout: BarLayout, layer: Layer, places: Complexes, shortfall: Floats) -> bool:
        """Ask for more than a layout has at the points where it has a `shortfall`. It says whether there are any."""
        short = places[shortfall > 0]
        if len(short):
            added = layout.provided(layer, short).steel - self.typed.provided(layer, short).steel
            self._at_least(layer, short, added + shortfall[shortfall > 0])
        return bool(len(short))

    def is_unmet_by(self, layout: BarLayout, layer: Layer) -> bool:
        """Whether a layer falls short anywhere. The demand then grows there, as bars that are large lose depth."""
        lattice, sections = self.lattice, self._sections[layer]
        places = np.concatenate([lattice.spots, *(section.places for section, _ in sections)])
        thickness = np.concatenate([lattice.thickness[lattice.counted], *(heights for _, heights in sections)])
        ends = np.cumsum([len(lattice.spots), *(len(heights) for _, heights in sections)])[:-1]
        at_spots, *on_sections = np.split(layout.steel_at(layer, places, thickness), ends)
        shortfalls = [self._wanted(layer) - at_spots]
        for (section, _), given in zip(sections, on_sections, strict=True):
            is_short = given.mean() < section.steel
            has_less = given < section.steel
            shortfalls.append(is_short * has_less * (section.steel - given.mean()) / max(has_less.mean(), 1e-9))
        return self.add_to(layout, layer, places, np.concatenate(shortfalls))
