"""The steel that the tables put at each point of a slab, and the steel that each point would need by itself."""

import math
from typing import Any

import numpy as np
import shapely

from fdplate._design.envelopes import Loadings
from fdplate._design.paper import Paper, as_points, places_in
from fdplate._jit import Floats
from fdplate._model import reinforcement
from fdplate._results.steel import AREAS, LAYERS, Layer

# The points of the lattice lie a depth apart. But a slab has at least so many along its longer side, and about so many
# at most.
_FEWEST_ALONG, _MOST_POINTS = 24, 20_000
# In depths. Bars run on for about so far beyond where they are needed: one depth for the shift, and their anchorage.
_RUN_ON = 3.0


class Lattice:
    """Points x + iy in rows along the bars, as ``places[i, j]``, a `step` apart. Some are `in_slab`, off supports.

    ``needed[layer]`` is the steel that strength needs at each under a group of loadings, or 0 where it does not count.
    """

    def __init__(self, paper: Paper, group: Loadings, footprints: list[Any]) -> None:
        corners = places_in(paper.slab) / paper.bars
        low, high = (complex(end(corners.real), end(corners.imag)) for end in (np.min, np.max))
        size = high - low
        self.step = min(paper.depth(), max(size.real, size.imag) / _FEWEST_ALONG)
        self.step = max(self.step, math.sqrt(size.real * size.imag / _MOST_POINTS))
        counts = [math.ceil(side / self.step - 1e-6) + 2 for side in (size.real, size.imag)]
        x, y = (self.step * (np.arange(count) - (count - 1) / 2) for count in counts)
        self._bars, self.places = paper.bars, paper.bars * ((low + high) / 2 + x[:, None] + 1j * y)
        self.supports = shapely.union_all([paper.bodies, *footprints])
        clear = paper.slab.buffer(-100 * paper.hair).difference(self.supports.buffer(100 * paper.hair))
        self.in_slab = shapely.contains_xy(clear, self.places.real, self.places.imag)
        self.needed = {layer: np.zeros(self.places.shape) for layer in LAYERS}
        # Moments peak at faces and edges, so a point just beyond one is read on it.
        beyond = ~self.in_slab & shapely.contains_xy(clear.buffer(self.step), self.places.real, self.places.imag)
        read, counted = self.places.copy(), self.in_slab | beyond
        read[beyond] = places_in(shapely.shortest_line(clear, as_points(read[beyond])))[::2]
        on_plan = read[counted]
        points = group.first.grid.locate(on_plan.real.copy(), on_plan.imag.copy())
        for layer, bounds in zip(LAYERS, group.in_leaves(list(AREAS), points), strict=True):
            np.fmax.at(self.needed[layer].ravel(), np.flatnonzero(counted)[points.point], bounds.max)

    def nearest(self, places: Any) -> tuple[Any, Any]:
        """The indices of the points that are nearest to some others."""
        steps = np.round((places - self.places[0, 0]) / self._bars / self.step, 6)
        i, j = (
            np.clip(np.rint(each), 0, n - 1)
            for each, n in zip((steps.real, steps.imag), self.places.shape, strict=True)
        )
        return i.astype(int), j.astype(int)

    def means(self, values: Floats, axis: int, width: float) -> Floats:
        """[i, j]: the means of some values over a width across the bars along an axis. Off the slab they are 0."""
        from scipy.ndimage import convolve1d

        half = width / self.step / 2
        weights = np.clip(half + 0.5 - np.abs(np.arange(-int(half + 1), int(half + 1) + 1)), 0, 1)
        totals, counts = (
            convolve1d(each, weights, 1 - axis, mode="constant")
            for each in (np.where(self.in_slab, values, 0.0), self.in_slab.astype(float))
        )
        return np.where(self.in_slab, totals / np.maximum(counts, 1e-9), 0.0)

    def most_within(self, values: Floats, distance: float) -> Floats:
        """[i, j]: the largest of some values within a distance along either axis."""
        from scipy.ndimage import maximum_filter

        return np.asarray(maximum_filter(values, 2 * max(round(distance / self.step), 1) + 1))


class SteelMap:
    """The steel that the tables provide at least: that of each strip in its area, and that which follows the peaks.

    It is never below the code's least.
    """

    def __init__(self, paper: Paper, lattice: Lattice) -> None:
        self._paper, self.lattice, self._own = paper, lattice, reinforcement.required(paper.plan.model)
        self._areas: dict[Layer, list[tuple[Any, float]]] = {layer: [] for layer in LAYERS}
        self._on_lattice: dict[Layer, Floats] = {}

    def place(self, layer: Layer, area: Any, steel: float) -> None:
        """Put some steel per width in an area."""
        self._areas[layer].append((area, steel))

    def place_on_lattice(self, layer: Layer, steel: Floats) -> None:
        """Put some steel per width at each point of the lattice. The bars run on beyond their point."""
        self._on_lattice[layer] = self.lattice.most_within(steel, _RUN_ON * self._paper.depth())

    def at(self, layer: Layer, places: Any, thickness: Floats) -> Floats:
        """The steel per width at some points x + iy, where the slab has a thickness."""
        found = self._own.least(thickness, *layer) + np.zeros(len(places))
        if layer in self._on_lattice:
            found = np.maximum(found, self._on_lattice[layer][self.lattice.nearest(places)])
        if self._areas[layer]:
            areas, steels = zip(*self._areas[layer], strict=True)
            area, point = shapely.STRtree(as_points(places)).query(areas, "dwithin", 100 * self._paper.hair)
            np.maximum.at(found, point, np.array(steels)[area])
        return np.asarray(found)

    def sags(self, places: Any, shares: Floats) -> Any:
        """Whether the bottom bars work harder near some points than the top ones. The x bars count by the `shares`."""
        nearest, needs = self.lattice.nearest(places), {}
        for face in reinforcement.FACES:
            along_x, along_y = (
                self.lattice.most_within(self.lattice.needed[Layer(face, k)], self._paper.depth())[nearest]
                for k in (0, 1)
            )
            needs[face] = shares * along_x + (1 - shares) * along_y
        return needs["bottom"] > needs["top"]
