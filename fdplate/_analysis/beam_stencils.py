"""The deflection and the forces of a beam, as weights on the data."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from fdplate._equations.stiffness.beams import Slip
from fdplate._equations.weights import spread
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
        weights = np.zeros((len(stations), width**2))
        for axes in product((0, 1), repeat=len(directions)):
            share: Any = math.prod((way.imag if axis else way.real for way, axis in zip(directions, axes, strict=True)))
            if not directions or share.any():
                weights += share * partial_derivative(len(axes) - sum(axes), sum(axes))
        return weights

    def by_shear(part: Any, *directions: Any) -> Floats:
        """What one `part` of the shear strain adds to the turn in the last direction, derived in the others."""
        return np.asarray(-part(directions[-1]) * rate(*directions[:-1]))

    weights = np.zeros((len(stations), grid.fields, width**2, len(NAMES)))
    of_fields, (stretch, tie) = weights.transpose(1, 3, 0, 2), _bond(grid, slips, index, side)
    of_fields[W, DEFLECTION] = rate()
    turns: list[Callable[..., Floats]] = [rate, partial(by_shear, np.real), partial(by_shear, np.imag)]
    for field, turn in zip((W, *grid.shear), turns, strict=False):
        on_field, twisting = of_fields[field], turn(t, 1j * t)
        curving, growing = turn(t, t), turn(t, t, t) + bend * (twisting + turn(1j * t, t))
        on_field[MOMENT], on_field[TORQUE] = -beam.EI * curving, -beam.GJ * turn(t, n)
        # On a curve, the torque turns into bending moment too.
        on_field[SHEAR] = -beam.EI * growing + beam.GJ * bend * twisting
        on_field[AXIAL], on_field[INTERFACE] = -stretch * beam.offset * curving, -stretch * beam.offset * growing
    if grid.plan.membrane:
        for field, part in ((U, np.real), (V, np.imag)):
            by_turning = bend * (part(1j * t) * rate(t) + part(t) * rate(1j * t))
            of_fields[field, AXIAL] = stretch * part(t) * rate(t)
            of_fields[field, INTERFACE] = stretch * (part(t) * rate(t, t) + by_turning)
    weights[..., SHEAR] += beam.offset * weights[..., INTERFACE]
    of_leaves = spread.data_of_leaves(grid, leaves)[:, :width, :width].reshape(len(leaves), 1, -1)
    data = of_leaves + grid.field_size * np.arange(grid.fields)[:, None]
    return _with_ties(data, weights, tie)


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
