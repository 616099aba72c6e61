"""The deflection and the forces of a beam, as weights on the data."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from fdplate._equations import spread
from fdplate._equations.beams import Slip
from fdplate._grid.grid import Grid, U, V, W
from fdplate._types import Floats, Ints

NAMES = ("w", "moment", "shear", "torque", "axial", "interface_shear")
DEFLECTION, MOMENT, SHEAR, TORQUE, AXIAL, INTERFACE = range(len(NAMES))


def weights_of(grid: Grid, slips: Sequence[Slip], index: int, stations: Floats, side: Ints) -> tuple[Ints, Floats]:
    """The data [station, datum], and their weights [station, datum, quantity]. `slips` are those of this beam."""
    beam, path, leaves = grid.plan.model.beams[index], grid.plan.beam_paths[index], grid.courses[index].leaves[side]
    shares, width = path.share_at(stations), grid.most_cells + 3
    t, n, bend = path.tangent(shares)[:, None], path.normal(shares)[:, None], path.curvature
    x, y = path.place(stations)
    # [order, station, axis, datum]
    functions = [spread.functions_at(grid, leaves, x, y, k)[..., :width] for k in range(4)]

    @cache
    def partial_derivative(along_x: int, along_y: int) -> Floats:
        return (functions[along_x][:, 0, :, None] * functions[along_y][:, 1, None]).reshape(len(stations), -1)

    def rate(*directions: Any) -> Floats:
        """The derivative in each of some directions in turn."""
        found = np.zeros((len(stations), width**2))
        for axes in product((0, 1), repeat=len(directions)):
            share: Any = math.prod((way.imag if axis else way.real for way, axis in zip(directions, axes, strict=True)))
            if not directions or share.any():
                found += share * partial_derivative(len(axes) - sum(axes), sum(axes))
        return found

    def by_shear(part: Any, *directions: Any) -> Floats:
        """What one `part` of the shear strain adds to the turn in the last direction, derived in the others."""
        return np.asarray(-part(directions[-1]) * rate(*directions[:-1]))

    found = np.zeros((len(stations), grid.fields, width**2, len(NAMES)))
    of_fields, (stretch, tie) = found.transpose(1, 3, 0, 2), _bond(grid, slips, index, side)
    of_fields[W, DEFLECTION] = rate()
    turns: list[Callable[..., Floats]] = [rate, partial(by_shear, np.real), partial(by_shear, np.imag)]
    for field, turn in zip((W, *grid.shear), turns, strict=False):
        own, twisting = of_fields[field], turn(t, 1j * t)
        curving, growing = turn(t, t), turn(t, t, t) + bend * (twisting + turn(1j * t, t))
        own[MOMENT], own[TORQUE] = -beam.EI * curving, -beam.GJ * turn(t, n)
        # On a curve, the torque turns into bending moment too.
        own[SHEAR] = -beam.EI * growing + beam.GJ * bend * twisting
        own[AXIAL], own[INTERFACE] = -stretch * beam.offset * curving, -stretch * beam.offset * growing
    in_plane = [of_fields[U], of_fields[V]] if grid.plan.membrane else []
    for own, part in zip(in_plane, (np.real, np.imag), strict=False):
        own[AXIAL] = stretch * part(t) * rate(t)
        own[INTERFACE] = stretch * (part(t) * rate(t, t) + bend * (part(1j * t) * rate(t) + part(t) * rate(1j * t)))
    found[..., SHEAR] += beam.offset * found[..., INTERFACE]
    of_leaves = spread.data_of_leaves(grid, leaves)[:, :width, :width].reshape(len(leaves), 1, -1)
    data = of_leaves + grid.field_size * np.arange(grid.fields)[:, None]
    return _with_ties(data, found, tie)


def _bond(grid: Grid, slips: Sequence[Slip], index: int, side: Ints) -> tuple[Floats, Ints]:
    """[station, 1]: EA where the beam is bonded to the slab. And the datum of its force where it is a tie, or -1."""
    plan, middles = grid.plan, grid.courses[index].bounds[side].mean(axis=1)
    stretch, tie = np.full((len(side), 1), plan.model.beams[index].EA * plan.membrane), np.full(len(side), -1)
    for (low, high), datum in slips:
        loose = (low < middles) & (middles < high)
        stretch[loose], tie[loose] = 0.0, -1 if datum is None else datum
    return stretch, tie


def _with_ties(data: Ints, weights: Floats, tie: Ints) -> tuple[Ints, Floats]:
    data, weights = data.reshape(len(tie), -1), weights.reshape(len(tie), -1, len(NAMES))
    if (tie < 0).all():
        return data, weights
    of_tie = (tie >= 0)[:, None, None] * np.eye(len(NAMES))[AXIAL]
    return np.column_stack([data, np.maximum(tie, 0)]), np.concatenate([weights, of_tie], axis=1)
