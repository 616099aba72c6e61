"""An influence surface from its integrals over the tiles of a road: in each cell of their lattice, a quadratic.

All that is made here is a sparse matrix on those integrals, so it serves for any number of surfaces.
"""

import numpy as np
import shapely
from scipy.sparse import block_diag, csr_array, diags_array, eye_array, kron

from fdplate._geometry.roads import Tiles
from fdplate._types import Floats, Geometries, Ints

# The terms of a quadratic, as the powers of the distances along and across from the middle of a cell.
_POWERS = np.array([(0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1)])
_TERMS = len(_POWERS)
# A quadratic is fitted to the means of the tiles next to its cell. Its own tile weighs so much that it is met.
_OWN_WEIGHT = 1e5
# Where one of those has less than a share on the deck, the next ring of tiles counts too, by a weight.
_WHOLE_ENOUGH, _OUTER_WEIGHT = 0.5, 0.02
# A term that the tiles cannot tell is held at zero by this weight.
_STEADYING = np.array([1e-12, 1e-7, 1e-7, 1e-5, 1e-5, 1e-5])


def as_boxes(areas: Geometries) -> Floats:
    """[area, axis, end]: for some areas on a road, rectangles with the same centroid and the same size."""
    bounds = shapely.bounds(areas).reshape(-1, 2, 2)
    sides = bounds[:, 1] - bounds[:, 0]
    sides *= np.sqrt(shapely.area(areas) / sides.prod(axis=1))[:, None]
    middles = shapely.get_coordinates(shapely.centroid(areas))
    return np.asarray(middles[:, :, None] + sides[:, :, None] * np.array([-0.5, 0.5]))


def _means_of_terms(boxes: Floats) -> Floats:
    """[..., term]: the mean of each term over the ``boxes[..., axis, end]``, which are measured from the middle of a
    cell.
    """
    low, high = boxes[..., 0], boxes[..., 1]
    of_powers = np.stack([np.ones_like(low), (low + high) / 2, (low**2 + low * high + high**2) / 3], axis=-1)
    return np.asarray(of_powers[..., 0, _POWERS[:, 0]] * of_powers[..., 1, _POWERS[:, 1]])


class Surface:
    """The ``terms[cell and term, tile]`` of the quadratics on some `tiles`, which have their `areas`.

    ``bends[axis and cell, tile]`` give their curvatures. The means of those round each cell, by `smoothing`, say how
    far the true surface may leave them.
    """

    def __init__(self, tiles: Tiles) -> None:
        self._origin, self._sizes = np.array([tiles.along[0], tiles.across[0]]), tiles.sizes
        self._counts = np.array([len(tiles.along), len(tiles.across)]) - 1
        self.areas, self.cells = shapely.area(tiles.plan), np.ravel_multi_index(tiles.cells.T, self._counts)
        self.count = int(self._counts.prod())
        self.terms = (self._fitted(tiles) @ diags_array(1 / self.areas)).tocsr()
        first = _TERMS * np.arange(self.count)
        self.bends = self.terms[np.concatenate([first + 3, first + 4])]
        along, across = (
            diags_array([1 / 3] * 3, offsets=[-1, 0, 1], shape=(n + 2, n + 2)).tocsr()[1:-1, 1:-1] for n in self._counts
        )
        ones = [eye_array(n) for n in self._counts]
        self.smoothing = block_diag([kron(along, ones[1]), kron(ones[0], across)], format="csr")

    def _in_cells(self, boxes: Floats) -> Floats:
        """Some ``boxes[box, axis, end]`` in units of one cell, from the corner of the lattice."""
        return np.asarray((boxes - self._origin[:, None]) / self._sizes[:, None])

    def _fitted(self, tiles: Tiles) -> csr_array:
        """[cell and term, tile]: the quadratics, fitted by least squares to the means of the tiles."""
        numbers = np.full(self._counts + 4, -1)
        numbers[tuple(tiles.cells.T + 2)] = np.arange(len(self.areas))
        cells, steps = np.indices(self._counts).reshape(2, -1).T, np.indices((5, 5)).reshape(2, -1).T
        around = numbers[tuple(np.moveaxis(cells[:, None] + steps, -1, 0))]
        shares = shapely.area(tiles.road)[around] / self._sizes.prod() * (around >= 0)
        ring = np.abs(steps - 2).max(axis=1)
        needs_more = shares[:, ring <= 1].min(axis=1) < _WHOLE_ENOUGH
        weights = shares * np.where(ring == 2, _OUTER_WEIGHT * needs_more[:, None], np.where(ring, 1.0, _OWN_WEIGHT))
        means = _means_of_terms(self._in_cells(as_boxes(tiles.road))[around] - cells[:, None, :, None] - 0.5)
        weighted = means.swapaxes(1, 2) * weights[:, None]
        fits = np.linalg.solve(weighted @ means + np.diag(_STEADYING), weighted)
        cell, term, neighbour = np.nonzero(np.broadcast_to(weights[:, None] > 0, fits.shape))
        entries = fits[cell, term, neighbour], (_TERMS * cell + term, around[cell, neighbour])
        return csr_array(entries, shape=(_TERMS * self.count, len(self.areas)))

    def under(self, boxes: Floats, forces: Floats, owners: Ints, count: int) -> tuple[csr_array, csr_array, csr_array]:
        """Three matrices for some `forces` that press on ``boxes[force, axis, end]``, summed by their `owners`.

        It gives their work as [owner, cell and term], and the size of the force on each cell as [owner, cell]. The
        third is [owner, axis and cell]: that size times the share of the cell that a force leaves free along an axis.
        Only there can the quadratic be wrong, since a tile's whole integral is exact.
        """
        boxes = np.clip(self._in_cells(boxes), 0, self._counts[:, None])
        first = np.minimum(boxes[:, :, 0].astype(int), self._counts - 1)
        steps = np.indices(np.ceil(boxes[:, :, 1] - first).max(axis=0, initial=1).astype(int)).reshape(2, -1).T
        cells = first[:, None] + steps
        parts = np.clip(boxes[:, None] - cells[..., None], 0, 1)
        covered = parts[..., 1] - parts[..., 0]
        box, step = np.nonzero(covered.min(axis=2) > 1e-9)
        parts, covered, cell = (
            parts[box, step],
            covered[box, step],
            np.ravel_multi_index(cells[box, step].T, self._counts),
        )
        amounts = covered.prod(axis=1)
        amounts *= forces[box] / np.bincount(box, amounts, len(boxes))[box]

        def matrix(values: Floats, columns: Ints, width: int) -> csr_array:
            rows = np.broadcast_to(owners[box, None], columns.shape)
            return csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=(count, width * self.count))

        amounts, cell = amounts[:, None], cell[:, None]
        return (
            matrix(amounts * _means_of_terms(parts - 0.5), _TERMS * cell + np.arange(_TERMS), _TERMS),
            matrix(np.abs(amounts), cell, 1),
            matrix(np.abs(amounts) * (1 - covered), cell + self.count * np.arange(2), 2),
        )
