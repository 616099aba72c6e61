"""The most that an influence surface can be in each tile.

The surface of a shear jumps at its section. Quadratics overshoot there and their errors are large, although the
surface stays close to the highest mean nearby. These ceilings cut off both.
"""

from typing import NamedTuple

import numpy as np
import shapely

from fdplate._geometry.roads import Tiles
from fdplate._types import Floats, Ints

# A jump may lie a tile and a half beyond the middle of the highest tile, so the surface may go on rising by this share
# of its rise over two tiles.
_BEYOND_THE_MEAN = 0.75


class Limits(NamedTuple):
    """[tile, measure]: the `highest` and the `lowest` that a surface is likely to be, and the `doubt` of those."""

    highest: Floats
    lowest: Floats
    doubt: Floats


class Ceilings:
    """The ceilings on some `tiles`. A wheel feels what a tile's mean hides by the `sharpness`: a tile over its own
    width.
    """

    def __init__(self, tiles: Tiles, sharpness: float) -> None:
        self._areas, self._sharpness = shapely.area(tiles.plan).astype(np.float32)[:, None], np.float32(sharpness)
        itself = np.arange(len(tiles.cells))
        numbers = np.full((len(tiles.along) + 3, len(tiles.across) + 3), -1)
        numbers[tuple(tiles.cells.T + 2)] = itself

        def away(steps: int) -> Ints:
            """[axis, side, tile]: the tiles that lie so many steps away. A tile stands for one that is missing."""
            moves = steps * np.eye(2, dtype=int)[:, None, None] * np.array([-1, 1])[:, None, None]
            neighbours = numbers[tuple(np.moveaxis(tiles.cells + 2 + moves, -1, 0))]
            return np.where(neighbours >= 0, neighbours, itself)

        self._next, self._second = away(1), away(2)
        self._at_an_edge = (self._second == itself).any(axis=1)[..., None]

    def of(self, values: Floats, errors: Floats | None) -> Limits:
        means = values / self._areas
        highest, lowest, doubt = means.copy(), means.copy(), np.zeros_like(means)
        for (before, after), at_an_edge in zip(self._second, self._at_an_edge, strict=True):
            rise, fall = means - means[before], means - means[after]
            # At an edge one of these is zero, and the surface goes on as it comes.
            to_the_edge = _BEYOND_THE_MEAN * (at_an_edge * (rise + fall))
            highest += np.maximum(to_the_edge, 0)
            lowest += np.minimum(to_the_edge, 0)
            doubt += (rise * np.sign(fall) > 0) * np.minimum(np.abs(rise), np.abs(fall))
        doubt = _BEYOND_THE_MEAN * self._sharpness * self._nearby(doubt)
        if errors is not None:
            doubt += errors / self._areas
        return Limits(self._nearby(highest), -self._nearby(-lowest), doubt)

    def _nearby(self, values: Floats) -> Floats:
        """The largest of each tile and those next to it."""
        for before, after in self._next:
            values = np.maximum(values, np.maximum(values[before], values[after]))
        return values
