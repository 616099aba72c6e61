"""Points in the leaves of a grid, and the small sums that place them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._geometry.primitives.bundles import ragged
from fdplate._types import Floats, Ints

# The direction from which a point on a line is read, in the user's axes. (0, 0) is from all sides.
Sides = tuple[float, float]


class Points(NamedTuple):
    """Points in `leaves`. `point` numbers the point that each row belongs to, since one on a line has several."""

    point: Ints
    leaves: Ints
    x: Floats
    y: Floats

    def part(self, keep: Ints) -> "Points":
        return Points(self.point[keep], self.leaves[keep], self.x[keep], self.y[keep])

    @staticmethod
    def joined(parts: Sequence["Points"]) -> "Points":
        """The rows of all the parts, each as a point of its own."""
        _, leaves, x, y = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        return Points(np.arange(len(x)), leaves, x, y)


class Course(NamedTuple):
    """The way of a beam from leaf to leaf. Each side spans the stations ``bounds[side, end]`` in so many `cells`."""

    bounds: Floats
    cells: Ints
    leaves: Ints

    def nodes(self) -> tuple[Floats, Ints]:
        """Every node with its side. A node between two sides comes once for each."""
        side, k = ragged(self.cells + 1)
        return between(self.bounds[side], k / self.cells[side]), side

    def side_at(self, stations: Floats) -> Ints:
        return np.clip(np.searchsorted(self.bounds[:, 0], stations) - 1, 0, len(self.cells) - 1)


def between(bounds: Floats, share: Floats) -> Floats:
    """The coordinate at a share of the way through ``bounds[..., end]``. It is exact at both ends."""
    return np.where(share == 1, bounds[..., 1], bounds[..., 0] + share * (bounds[..., 1] - bounds[..., 0]))
