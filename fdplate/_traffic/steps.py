"""The places on a road at which wheels and lanes are tried, and what each takes from the tiles."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, vstack

from fdplate._codes.traffic import Wheel
from fdplate._geometry.roads import Road, Tiles
from fdplate._traffic.surface import Surface, as_boxes
from fdplate._types import Complexes, Floats

# How far a surface may leave its quadratic where a wheel ends, as a multiple of the mean curvature there. A jump in the
# middle of a tile is the worst case: the quadratic then misses half of it, and the mean curvature is a sixth of it.
_BY_CURVATURE = 3.0
# Lanes lie at most so many times on a tile, from each kerb.
_MOST_ACROSS = 2.0
# Where that jump changes the sign, a lane load also loses a part of the tile.
_OF_A_LANE = 0.5


class Steps:
    """The ``places[row, step]`` of a `road` at which each group of wheels is tried: so many to a tile by its
    `fineness`.

    The rows lie at `offsets`, and their steps are a `length` apart. The middle of a lane lies at one of the `middles`,
    and its loads in one of its ``rows[middle, choice]``. ``values[group and row and step, tile]`` give what the wheels
    cause, and the `doubts` how far that may be wrong, from the `sources` of error. `forces` are those on the tiles.
    """

    def __init__(self, road: Road, tiles: Tiles, fineness: float) -> None:
        self.road, self.tiles, self._surface = road, tiles, Surface(tiles)
        traffic, size, surface = road.traffic, float(tiles.sizes.min()), self._surface
        self.middles = self._middles(size / min(fineness, _MOST_ACROSS))
        choices = self.middles[:, None] + np.unique([-traffic.play, 0.0, traffic.play])
        _, first, rows = np.unique(np.round(choices / size, 6), return_index=True, return_inverse=True)
        self.offsets, self.rows = choices.ravel()[first], rows.reshape(choices.shape)
        self.length, self.places = self._places(size / fineness)
        of_groups = [self._of_group(wheels, self.places.ravel()) for wheels in traffic.groups]
        work, pressed, left_free = (vstack(matrices).tocsr() for matrices in zip(*of_groups, strict=True))
        self.values = _single(work @ surface.terms)
        self.forces = _single(pressed[:, surface.cells])
        of_errors = self.forces @ diags_array(1 / surface.areas)
        self.doubts = _single(hstack([of_errors, _BY_CURVATURE * left_free]))
        self._bends, self._smoothing = _single(surface.bends), _single(surface.smoothing)
        count = len(tiles.cells)
        self.columns = _single(
            csr_array((np.ones(count), (tiles.cells[:, 1], np.arange(count))), (len(tiles.across) - 1, count))
        )
        self.of_lanes = self._covered(self.offsets, traffic.loaded_width)
        self.of_carriageway = self._covered(np.zeros(1), road.load.width)[0]

    def _middles(self, size: float) -> Floats:
        """The offsets at which lanes are tried: from both kerbs in equal steps, such that they can lie side by side."""
        traffic = self.road.traffic
        furthest = max(self.road.load.width - traffic.lane_width, 0.0) / 2
        whole = traffic.module or traffic.lane_width or 2 * furthest or size
        from_left = np.arange(0, 2 * furthest + 1e-6 * size, whole / math.ceil(whole / size)) - furthest
        middles = np.sort([*from_left, *-from_left])
        return np.asarray(middles[np.diff(middles, prepend=-np.inf) > 1e-5 * size])

    def _places(self, wished: float) -> tuple[float, Any]:
        """The length of a step, and the places. A vehicle keeps to its path, but traffic comes from beyond the deck."""
        road, (first, last) = self.road, self.tiles.along[[0, -1]]
        stretches = road.stretch(self.offsets)[:, None]
        beyond = (road.reach.real + 2 * wished) / float(road.stretch(road.half_width * np.sign(road.path.sweep)))
        first, last = first - beyond, last + beyond
        if not road.is_carriageway:
            first, last = max(first, 0.0), min(last, road.path.length)
            stations = np.linspace(first, last, math.ceil((last - first) * stretches.max() / wished) + 1)
            return wished, stations + 1j * self.offsets[:, None]
        module = road.traffic.module
        length = module / math.ceil(module / wished) if module else wished
        steps = length * np.arange(math.ceil((last - first) * stretches.max() / length) + 1)
        return length, first + steps / stretches + 1j * self.offsets[:, None]

    def values_at(self, group: int, places: Complexes) -> csr_array:
        """As `values`, for one group at any places."""
        return self._of_group(self.road.traffic.groups[group], places)[0] @ self._surface.terms

    def _of_group(self, wheels: tuple[Wheel, ...], places: Complexes) -> list[csr_array]:
        """As `Surface.under`, for some places of a group."""
        totals = self._of_wheel(wheels[0], places)
        for wheel in wheels[1:]:
            totals = [so_far + matrix for so_far, matrix in zip(totals, self._of_wheel(wheel, places), strict=True)]
        return totals

    def _of_wheel(self, wheel: Wheel, places: Complexes) -> list[csr_array]:
        road = self.road
        points, ways = road.wheel_places(wheel, places)
        cut, areas, shares = road.bearing(points, ways)
        middles = road.from_plan(points)
        sides = np.column_stack([road.spread[0] / road.stretch(middles.imag), np.full(len(points), road.spread[1])])
        boxes = np.column_stack([middles.real, middles.imag])[:, :, None] + sides[:, :, None] * np.array([-0.5, 0.5])
        boxes[cut] = as_boxes(road.on_road(areas))
        acting = np.flatnonzero(shares)
        return list(self._surface.under(boxes[acting], wheel.force * shares[acting], acting, len(points)))

    def _covered(self, middles: Floats, width: float) -> Floats:
        """[band, column]: the share of each column of tiles that lies in some bands."""
        lines = self.tiles.across
        covered = np.minimum(middles[:, None] + width / 2, lines[1:]) - np.maximum(
            middles[:, None] - width / 2, lines[:-1]
        )
        return np.asarray(np.maximum(covered, 0.0) / np.diff(lines), dtype=np.float32)

    def sources(self, values: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """What the `doubts` multiply, and what each tile may add to a lane load, from values and errors [tile,
        measure].
        """
        surface = self._surface
        curvatures = self._smoothing @ np.abs(self._bends @ values)
        on_tiles = curvatures[surface.cells] + curvatures[surface.count + surface.cells]
        return np.vstack([errors, curvatures]), errors + (_OF_A_LANE * surface.areas[:, None]).astype(
            np.float32
        ) * on_tiles


def _single(matrix: csr_array) -> csr_array:
    """A matrix in single precision, which is ample for sums of a few tiles and twice as fast."""
    return matrix.tocsr().astype(np.float32)
