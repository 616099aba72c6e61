"""The points of a grid at which a slab's cracks are followed. Each stands for one part of its leaf."""

from typing import Any

import numpy as np

from fdplate._grid.grid import Grid
from fdplate._grid.trees import quadrature
from fdplate._grid.trees.points import between
from fdplate._grid.trees.segments import gauss
from fdplate._types import Floats, Ints


class Samples:
    """The `places` x + iy in some `leaves`, with their `areas`. First come those of the `whole` leaves, then the `cut`.

    A whole leaf has the Gauss points that sum the work of an even stiffness exactly. In a cut one, the slab round each
    of those points is gathered in its centroid.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._count = grid, grid.most_cells + 3
        self.whole, self.cut = np.flatnonzero(grid.is_whole), np.flatnonzero(grid.is_cut)
        points, weights = gauss(self._count)
        in_rule = np.polynomial.legendre.legvander(2 * points - 1, len(grid.rule.points) - 1)
        # [point of the grid's rule, point]: the weights that sum any polynomial as each point does.
        self._to_rule = grid.rule.from_moments @ (in_rule.T * weights)
        within = np.tile(np.stack(np.meshgrid(points, points, indexing="ij"), -1).reshape(-1, 2), (len(self.whole), 1))
        shares = np.tile(np.outer(weights, weights).ravel(), len(self.whole))
        self.leaves = self.whole.repeat(self._count**2)
        self._in_whole_leaves = len(shares)
        if len(self.cut):
            owners, centroids, gathered = self._gather(np.cumsum(weights)[:-1])
            within, shares = np.vstack([within, centroids]), np.append(shares, gathered)
            self.leaves = np.append(self.leaves, self.cut[owners])
        self.places = between(grid.leaves.boxes[self.leaves], within) @ np.array([1, 1j])
        self.areas = shares * grid.extents[self.leaves].prod(axis=1)

    def _gather(self, borders: Floats) -> tuple[Ints, Floats, Any]:
        """For each sample of the cut leaves: the number of its leaf among those, its place in it, and its share."""
        grid, count = self._grid, self._count
        owners, within, shares = quadrature.points_inside(grid.parts, self.cut, count + 2)
        i, j = np.searchsorted(borders, within).T
        keys, sample = np.unique((owners * count + i) * count + j, return_inverse=True)
        order, gathered = np.argsort(sample, kind="stable"), np.bincount(sample, shares)
        centroids = np.column_stack([np.bincount(sample, shares * coordinates) for coordinates in within.T])
        weights = quadrature.at_gauss_points(grid.rule, sample[order], within[order], shares[order, None])
        self._of_cut_samples = weights.reshape(len(keys), -1)
        self._starts = np.searchsorted(keys // count**2, np.arange(len(self.cut) + 1))
        return keys // count**2, centroids / np.maximum(gathered, 1e-300)[:, None], gathered

    def weighted(self, moduli: Floats, void: float) -> Floats:
        """[leaf, kind, i, j]: ``moduli[kind, sample]`` at the points of the grid's rule, times the weights of those.

        What a cut leaf has beyond its slab keeps the share `void`.
        """
        rule, count, first = self._grid.rule, self._count, self._in_whole_leaves
        weights = np.empty((len(self.whole) + len(self.cut), len(moduli), *rule.whole.shape))
        in_whole = moduli[:, :first].reshape(len(moduli), -1, count, count).swapaxes(0, 1)
        weights[: len(self.whole)] = self._to_rule @ in_whole @ self._to_rule.T
        for number, in_leaf in enumerate(weights[len(self.whole) :]):
            samples = slice(self._starts[number], self._starts[number + 1])
            of_samples = moduli[:, first:][:, samples]
            in_leaf[:] = (of_samples @ self._of_cut_samples[samples]).reshape(in_leaf.shape)
            in_leaf += void * of_samples[:, :1, None] * rule.whole
        return weights
