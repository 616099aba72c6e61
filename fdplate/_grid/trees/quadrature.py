"""Weights at the Gauss points of a leaf that integrate a polynomial over just a part of it.

By Green's theorem, the integral of each product of Legendre polynomials over the part is one along its boundary.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from fdplate._geometry.primitives.bundles import ragged
from fdplate._grid.trees.cutting import Parts
from fdplate._grid.trees.segments import MOST_CELLS, gauss, leaf_functions
from fdplate._jit import kernel, loose_kernel
from fdplate._types import Floats, Ints


class GaussRule(NamedTuple):
    """Gauss `points` and `weights` from 0 to 1. ``from_moments[point, degree]`` turns integrals into weights.

    ``functions[cells, order, point, datum]`` are the polynomials of a leaf at the points, in units of one cell.
    """

    points: Floats
    weights: Floats
    from_moments: Floats
    functions: Floats

    @property
    def whole(self) -> Floats:
        """[i, j]: the weights of a leaf that is not cut."""
        return np.outer(self.weights, self.weights)


@cache
def rule(count: int) -> GaussRule:
    points, weights = gauss(count)
    legendre = np.polynomial.legendre.legvander(2 * points - 1, count - 1)
    cells = np.arange(MOST_CELLS + 1)[:, None, None]
    functions = leaf_functions(cells, cells * points, np.arange(3)[:, None])
    return GaussRule(points, weights, weights[:, None] * legendre * (2 * np.arange(count) + 1), functions)


def over_parts(gauss_rule: GaussRule, parts: Parts, chosen: Ints) -> Floats:
    """[part, i, j]: the weights that integrate over some parts, as shares of the areas of their leaves."""
    return np.asarray(gauss_rule.from_moments @ _part_moments(gauss_rule, parts, chosen) @ gauss_rule.from_moments.T)


def over_polygon(gauss_rule: GaussRule, parts: Parts, chosen: Ints, boxes: Floats, ring: Floats) -> Floats:
    """As `over_parts`, for what also lies within a closed ``ring[corner, axis]``. One that runs clockwise counts
    negative.
    """
    return np.asarray(
        gauss_rule.from_moments @ _polygon_moments(gauss_rule, parts, chosen, boxes, ring) @ gauss_rule.from_moments.T
    )


@loose_kernel
def _add_side(gauss_rule: GaussRule, x0: float, y0: float, x1: float, y1: float, room: Floats, moments: Floats) -> None:
    """Add -∫ Pᵢ(x)·Qⱼ(y) dx along a side, where Qⱼ is the integral of Pⱼ from 0."""
    count = len(gauss_rule.points)
    if x0 == x1 or (y0 == 0 and y1 == 0):
        return
    # ``room[axis, degree, point]`` takes the polynomials.
    for axis in range(2):
        start, rise = (y0, y1 - y0) if axis else (x0, x1 - x0)
        for g in range(count):
            room[axis, 0, g], room[axis, 1, g] = 1.0, 2 * (start + rise * gauss_rule.points[g]) - 1
        for n in range(1, count):
            ahead, behind = (2 * n + 1) / (n + 1), n / (n + 1)
            for g in range(count):
                room[axis, n + 1, g] = ahead * room[axis, 1, g] * room[axis, n, g] - behind * room[axis, n - 1, g]
    for g in range(count):
        weight = (x0 - x1) * gauss_rule.weights[g] / 2
        room[2, g, 0] = weight * (room[1, 1, g] + 1)
        for j in range(1, count):
            room[2, g, j] = weight * (room[1, j + 1, g] - room[1, j - 1, g]) / (2 * j + 1)
    for i in range(count):
        for g in range(count):
            for j in range(count):
                moments[i, j] += room[0, i, g] * room[2, g, j]


@kernel
def _part_moments(gauss_rule: GaussRule, parts: Parts, chosen: Ints) -> Floats:
    count = len(gauss_rule.points)
    moments, room = np.zeros((len(chosen), count, count)), np.empty((3, count + 1, count))
    for row in range(len(chosen)):
        for k in range(parts.starts[chosen[row]], parts.starts[chosen[row] + 1]):
            left, right, bottom_left, bottom_right, top_left, top_right = parts.trapezoids[k]
            _add_side(gauss_rule, left, bottom_left, right, bottom_right, room, moments[row])
            _add_side(gauss_rule, right, top_right, left, top_left, room, moments[row])
    return moments


@kernel
def _keep_left(ring: Floats, count: int, x: float, y: float, dx: float, dy: float, out: Floats) -> int:
    """What a ring of `count` corners has on the left of the line through (x, y). Returns the count in `out`."""
    kept = 0
    for k in range(count):
        before = k - 1 if k else count - 1
        was = dx * (ring[before, 1] - y) - dy * (ring[before, 0] - x)
        now = dx * (ring[k, 1] - y) - dy * (ring[k, 0] - x)
        if (was < 0) != (now < 0):
            for axis in range(2):
                out[kept, axis] = ring[before, axis] + was / (was - now) * (ring[k, axis] - ring[before, axis])
            kept += 1
        if now >= 0:
            out[kept, 0], out[kept, 1], kept = ring[k, 0], ring[k, 1], kept + 1
    return kept


@kernel
def _polygon_moments(gauss_rule: GaussRule, parts: Parts, chosen: Ints, boxes: Floats, ring: Floats) -> Floats:
    count = len(gauss_rule.points)
    moments, room = np.zeros((len(chosen), count, count)), np.empty((3, count + 1, count))
    # Each of the four cuts adds at most half as many corners again.
    whole, first, second = np.empty((3, 6 * len(ring) + 8, 2))
    for row in range(len(chosen)):
        for k in range(len(ring)):
            for axis in range(2):
                whole[k, axis] = (ring[k, axis] - boxes[row, axis, 0]) / (boxes[row, axis, 1] - boxes[row, axis, 0])
        for k in range(parts.starts[chosen[row]], parts.starts[chosen[row] + 1]):
            left, right, bottom_left, bottom_right, top_left, top_right = parts.trapezoids[k]
            kept = _keep_left(whole, len(ring), left, 0.0, 0.0, -1.0, first)
            kept = _keep_left(first, kept, right, 0.0, 0.0, 1.0, second)
            kept = _keep_left(second, kept, left, bottom_left, right - left, bottom_right - bottom_left, first)
            kept = _keep_left(first, kept, right, top_right, left - right, top_left - top_right, second)
            for corner in range(kept):
                before = corner - 1 if corner else kept - 1
                x0, y0, x1, y1 = second[before, 0], second[before, 1], second[corner, 0], second[corner, 1]
                _add_side(gauss_rule, x0, y0, x1, y1, room, moments[row])
    return moments


def points_inside(parts: Parts, chosen: Ints, across: int) -> tuple[Ints, Floats, Floats]:
    """A rule with about so many points `across` a leaf, all within the parts, for what is no polynomial.

    For each point: its place among the `chosen`, its coordinates in the leaf, and its share of the leaf's area.
    """
    owners, k = ragged(np.diff(parts.starts)[chosen])
    trapezoids = parts.trapezoids[parts.starts[chosen][owners] + k]
    # A narrow trapezoid needs few points along x.
    needed = np.minimum(2 ** np.ceil(np.log2(np.maximum(2 * across * np.ptp(trapezoids[:, :2], axis=1), 2))), across)
    batches = []
    for count in np.unique(needed):
        (way, widths), (up, heights) = gauss(int(count)), gauss(across)
        left, right, bottom_left, bottom_right, top_left, top_right = trapezoids[needed == count].T[:, :, None, None]
        way = way[:, None]
        bottom, top = bottom_left + way * (bottom_right - bottom_left), top_left + way * (top_right - top_left)
        shares = (right - left) * widths[:, None] * (top - bottom) * heights
        columns = owners[needed == count, None, None], left + way * (right - left), bottom + up * (top - bottom), shares
        batches.append([column.ravel() for column in np.broadcast_arrays(*columns)])
    owner, x, y, shares = (np.concatenate(arrays) for arrays in zip(*batches, strict=True))
    order = np.argsort(owner, kind="stable")
    return owner[order], np.column_stack([x, y])[order], shares[order]


def at_gauss_points(gauss_rule: GaussRule, owners: Ints, places: Floats, amounts: Floats) -> Floats:
    """[part, kind, i, j]: weights at the Gauss points that sum any polynomial as ``amounts[point, kind]`` do.

    The points are those of `points_inside`. So a coefficient is never read beyond the slab, where it may mean nothing.
    """
    along_x, along_y = np.polynomial.legendre.legvander(2 * places.T - 1, len(gauss_rule.points) - 1)
    moments = [sum_of_products(owners, along_x * kind[:, None], along_y) for kind in amounts.T]
    return np.asarray(gauss_rule.from_moments @ np.stack(moments, axis=1) @ gauss_rule.from_moments.T)


def sum_of_products(owners: Ints, first: Floats, second: Floats) -> Floats:
    """[owner, i, j]: the sum of ``first[point, i]·second[point, j]`` over the points of each owner."""
    return _sum_of_products(owners, np.ascontiguousarray(first), np.ascontiguousarray(second))


@loose_kernel
def _sum_of_products(owners: Ints, first: Floats, second: Floats) -> Floats:
    sums = np.zeros((owners[-1] + 1, first.shape[1], second.shape[1]))
    for point in range(len(owners)):
        for i in range(first.shape[1]):
            for j in range(second.shape[1]):
                sums[owners[point], i, j] += first[point, i] * second[point, j]
    return sums
