"""A `PressureField`: a function, or a table that is linear between its entries."""

from functools import cache
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._grid.segments import GAUSS, WEIGHTS, basis
from fdplate._jit import Floats
from fdplate._model.fields import LARGEST


def pressure_at(layout: Layout, q: Any, x: Floats, y: Floats) -> Floats:
    """A `PressureField` on the mesh of `x` by `y`."""
    if not callable(q):
        table = np.asarray(q)
        for axis, points in enumerate((x, y)):
            place = np.interp(points, layout.extent[axis], (0, len(table) - 1))
            low = np.minimum(place.astype(int), len(table) - 2)
            table = (table[low] + (place - low)[:, None] * (table[low + 1] - table[low])).T
        return table
    try:
        values = np.broadcast_to(
            np.asarray(q(*layout.to_user(*np.meshgrid(x, y, indexing="ij"))), dtype=float), (len(x), len(y))
        )
    except Exception as error:
        raise ModelError(f".q: the function failed ({error}). It must take arrays x and y, and return one.") from error
    if not (np.abs(values) <= LARGEST).all():
        raise ModelError(".q: the function is not finite everywhere. Return finite pressures.")
    return values


def sampling(layout: Layout, q: Any) -> tuple[int, float]:
    """Into how many pieces to cut each axis to integrate a function, and the share of its load left in doubt.

    A step shows in high differences, which a smooth function all but lacks.
    """
    for pieces in (64, 400):
        values = pressure_at(
            layout, q, *(low + (np.arange(pieces) + 0.5) * (high - low) / pieces for low, high in layout.extent)
        )
        steps = sum(np.abs(np.diff(values, 6, axis=axis)).sum() / 2**5 for axis in (0, 1))
        if (doubt := float(steps / 4 / (np.abs(values).sum() or 1.0))) < 1e-7:
            break
    return pieces, doubt


def add(grid: Grid, q: Any, forces: Floats) -> None:
    """Add ∫ q·v to the forces on the data."""
    layout, pieces, leaves = grid.layout, grid.pieces, grid.leaves
    shape = (sampling(layout, q)[0] + 1,) * 2 if callable(q) else np.shape(q)
    q = q if callable(q) else np.array(q)

    @cache
    def rule(axis: int, origin: float, step: float, count: int, first: int, cells: int) -> tuple[Floats, Floats]:
        """The Gauss points along a piece, and their weights [point, datum]."""
        breaks = np.clip((np.linspace(*layout.extent[axis], shape[axis]) - origin) / step, first, first + cells)
        edges = np.union1d(breaks, first + np.arange(cells + 1))
        lengths = np.diff(edges)[:, None]
        places, cell = (
            (edges[:-1, None] + lengths * GAUSS[0]).ravel(),
            np.repeat(edges[:-1].astype(np.int64), len(GAUSS[0])),
        )
        at = origin + step * places
        weights = step * (lengths * GAUSS[1]).ravel() * (1.0 if axis else layout.arc(at))
        return at, basis(WEIGHTS, np.full(len(cell), count), cell, places)[:, : cells + 3] * weights[:, None]

    for piece in np.flatnonzero(grid.solid[pieces.leaves]):
        leaf = pieces.leaves[piece]
        sides = (
            leaves.boxes[leaf, :, 0],
            leaves.steps[leaf],
            leaves.cells[leaf],
            pieces.first[piece],
            pieces.cells[piece],
        )
        (x, along_x), (y, along_y) = map(rule, (0, 1), *(each.tolist() for each in sides))
        work = along_x.T @ pressure_at(layout, q, x, y) @ along_y
        forces[
            pieces.starts[piece] + pieces.strides[piece] * np.arange(len(work))[:, None] + np.arange(work.shape[1])
        ] += work
