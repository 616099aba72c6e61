"""A `PressureField`: a function, or a table that is linear between its entries."""

from functools import cache
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import quadrature
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid, between
from fdplate._grid.segments import GAUSS, basis, leaf_functions
from fdplate._jit import Floats
from fdplate._model.fields import LARGEST
from fdplate._plan.plan import Plan


def pressure_at(plan: Plan, q: Any, x: Floats, y: Floats) -> Floats:
    """A `PressureField` on the mesh of `x` by `y`. On a parallelogram x is measured from the left edge."""
    if not callable(q):
        table = np.asarray(q)
        for axis, points in enumerate((x, y)):
            place = np.interp(points, plan.ranges[axis], (0, len(table) - 1))
            low = np.minimum(place.astype(int), len(table) - 2)
            table = (table[low] + (place - low)[:, None] * (table[low + 1] - table[low])).T
        return table
    x, y = np.meshgrid(x, y, indexing="ij")
    return _function_at(plan, q, x + plan.skew * y, y)


def _at_points(plan: Plan, q: Any, x: Floats, y: Floats) -> Floats:
    from scipy.ndimage import map_coordinates

    if callable(q):
        return _function_at(plan, q, x, y)
    places = zip((x - plan.skew * y, y), plan.ranges, q.shape, strict=True)
    entries = [np.interp(at, ends, (0, count - 1)) for at, ends, count in places]
    return np.asarray(map_coordinates(q, entries, order=1, mode="nearest"))


def _function_at(plan: Plan, q: Any, x: Floats, y: Floats) -> Floats:
    try:
        values = np.broadcast_to(np.asarray(q(*plan.to_user(x, y)), dtype=float), x.shape)
    except Exception as error:
        raise ModelError(f".q: the function failed ({error}). It must take arrays x and y, and return one.") from error
    if not (np.abs(values) <= LARGEST).all():
        raise ModelError(".q: the function is not finite everywhere. Return finite pressures.")
    return values


def sampling(plan: Plan, q: Any) -> tuple[int, float]:
    """Into how many pieces to cut each axis to integrate a function, and the share of its load left in doubt.

    A step shows in high differences, which a smooth function all but lacks.
    """
    for pieces in (64, 400):
        values = pressure_at(
            plan, q, *(low + (np.arange(pieces) + 0.5) * (high - low) / pieces for low, high in plan.ranges)
        )
        steps = sum(np.abs(np.diff(values, 6, axis=axis)).sum() / 2**5 for axis in (0, 1))
        if (doubt := float(steps / 4 / (np.abs(values).sum() or 1.0))) < 1e-7:
            break
    return pieces, doubt


def add(grid: Grid, q: Any, forces: Floats) -> None:
    """Add ∫ q·v to the forces on the data."""
    plan, pieces, leaves = grid.plan, grid.pieces, grid.leaves
    shape = (sampling(plan, q)[0] + 1,) * 2 if callable(q) else np.shape(q)
    q = q if callable(q) else np.array(q)

    @cache
    def rule(axis: int, origin: float, step: float, count: int, first: int, cells: int) -> tuple[Floats, Floats]:
        """The Gauss points along a piece, and their weights [point, datum]."""
        breaks = np.clip((np.linspace(*plan.extent[axis], shape[axis]) - origin) / step, first, first + cells)
        edges = np.union1d(breaks, first + np.arange(cells + 1))
        lengths = np.diff(edges)[:, None]
        places, cell = (
            (edges[:-1, None] + lengths * GAUSS[0]).ravel(),
            np.repeat(edges[:-1].astype(np.int64), len(GAUSS[0])),
        )
        at = origin + step * places
        weights = step * (lengths * GAUSS[1]).ravel() * (1.0 if axis else plan.arc(at))
        return at, basis(grid.weighting, np.full(len(cell), count), cell, places)[:, : cells + 3] * weights[:, None]

    whole = grid.regular[pieces.leaves] & (not plan.skew)
    if isinstance(grid, CutGrid):
        for leaf in np.flatnonzero(grid.solid[:-1] & ~whole):
            _add_inside(grid, q, int(leaf), shape, forces)
    for piece in np.flatnonzero(whole):
        leaf = pieces.leaves[piece]
        sides = (
            leaves.boxes[leaf, :, 0],
            leaves.steps[leaf],
            leaves.cells[leaf],
            pieces.first[piece],
            pieces.cells[piece],
        )
        (x, along_x), (y, along_y) = map(rule, (0, 1), *(each.tolist() for each in sides))
        work = along_x.T @ pressure_at(plan, q, x, y) @ along_y
        forces[
            pieces.starts[piece] + pieces.strides[piece] * np.arange(len(work))[:, None] + np.arange(work.shape[1])
        ] += work


def _add_inside(grid: CutGrid, q: Any, leaf: int, shape: tuple[int, ...], forces: Floats) -> None:
    """By points that all lie on the slab: a few for each entry of the table, which has that `shape`."""
    entries = (grid.extents[leaf] / np.ptp(grid.plan.ranges, axis=1) * shape).max()
    _, places, shares = quadrature.points_inside(grid.parts, np.array([leaf]), int(np.clip(4 * entries, 24, 120)))
    pressed = shares * grid.extents[leaf].prod() * _at_points(grid.plan, q, *between(grid.leaves.boxes[leaf], places).T)
    along_x, along_y = (leaf_functions(grid.cells, grid.cells * each)[:, : grid.cells + 3] for each in places.T)
    forces[grid.leaves.starts[leaf] : grid.leaves.starts[leaf + 1]] += ((along_x.T * pressed) @ along_y).ravel()
