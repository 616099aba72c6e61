"""The centre of a disc: all its leaves share one deflection there, and one tilt."""

import numpy as np

from fdplate._grid.grid import Numbering
from fdplate._grid.leaves import Leaves
from fdplate._jit import Bools
from fdplate._solver.ties import Substitution


def tied(leaves: Leaves, numbering: Numbering) -> tuple[Numbering, Bools]:
    """Two of the radial slopes stand for the tilt. Also returns which data are no longer a copy of an unknown."""
    inner = np.flatnonzero(leaves.boxes[:, 0, 0] == 0)
    leaf = np.repeat(inner, leaves.cells[inner, 1] + 3)
    k, cells = np.concatenate([np.arange(count + 3) for count in leaves.cells[inner, 1]]), leaves.cells[leaf, 1]
    step, per_degree = np.radians(leaves.steps[leaf, 1]), (k == 0) | (k == cells + 2)
    angles = np.radians(leaves.boxes[leaf, 1, 0]) + step * np.clip(k - 1, 0, cells)
    slope_data, value_data = leaves.starts[leaf] + k, leaves.starts[leaf] + cells + 3 + k
    slopes, values = (numbering.ties.unknown_of(each) for each in (slope_data, value_data))

    first = int(np.argmin(per_degree))
    second = int(np.argmax(np.abs(np.sin(angles - angles[first])) * ~per_degree))
    # A sine through the two masters, or its rate per degree.
    phases = np.column_stack([angles[second] - angles, angles - angles[first]])
    shares = np.where(per_degree[:, None], np.cos(phases) * np.radians([-1, 1]), np.sin(phases))
    shares /= np.sin(angles[second] - angles[first])
    # The coefficient of an inner B-spline is v - h²·v″/6 at its node.
    weights = shares * (1 + ((k > 1) & (k <= cells)) * step**2 / 6)[:, None]

    rows, own = np.unique(slopes, return_index=True)
    sinking = np.unique(values[~per_degree])
    ones = np.ones(len(sinking))
    change = Substitution.of(
        len(numbering.held),
        rows=np.concatenate([sinking, np.repeat(rows, 2)]),
        unknowns=np.concatenate([0 * sinking + values[first], np.tile(slopes[[first, second]], len(rows))]),
        values=np.concatenate([ones, shares[own].ravel()]),
        weights=np.concatenate([ones, weights[own].ravel()]),
    )
    held, dependent = numbering.held.copy(), np.zeros(leaves.starts[-1], dtype=bool)
    held[slopes] = held[values] = dependent[slope_data] = True
    held[[values[first], slopes[first], slopes[second]]] = False
    is_value = numbering.is_value.copy()
    is_value[sinking[sinking != values[first]]] = False
    return numbering._replace(ties=numbering.ties.substituted(change), held=held, is_value=is_value), dependent
