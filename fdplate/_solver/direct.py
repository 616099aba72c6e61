"""The direct solver: order the unknowns, scale the matrix, factorise."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fdplate._jit import Floats, Index, Ints, kernel
from fdplate._solver import frontal
from fdplate._solver.ordering import dissect

if TYPE_CHECKING:
    from fdplate._solver.system import System


def factorise(system: System) -> tuple[Ints, Callable[[Floats], Floats], Floats]:
    """The free unknowns in the solver's order, the inverse on [unknown, case], and the scale of each unknown."""
    unknowns = np.flatnonzero(system.free)
    if not len(unknowns):
        return unknowns, lambda loads: loads, np.empty(0)
    groups = dissect(system.nodes.take(unknowns, axis=1), *system.seams, np.array(system.reach))
    if len(system.forces):
        groups = _forces_last(system, unknowns, groups)
    order = np.argsort(groups, kind="stable")
    unknowns, groups = unknowns[order], groups[order]
    rows, columns, values = system.entries(unknowns)
    scale = _equilibrate(rows, columns, values, len(unknowns))
    starts = np.concatenate([[0], np.flatnonzero(groups[1:] != groups[:-1]) + 1, [len(groups)]])
    factors, column = frontal.factorise(rows, columns, values, starts), scale[:, None]
    return unknowns, lambda loads: column * factors.solve(np.multiply(column, loads, order="C")), scale


def _forces_last(system: System, unknowns: Ints, groups: Ints) -> Ints:
    """An unknown force gets its pivot from the unknowns that it acts on, so it must follow them."""
    group_of = np.zeros(len(system.free), dtype=np.int64)
    group_of[unknowns] = groups
    for rows, columns, _ in system.loose:
        of_force = np.isin(rows, system.forces)
        np.maximum.at(group_of, rows[of_force], group_of[columns[of_force]])
    return group_of[unknowns]


@kernel
def _equilibrate(rows: Ints, columns: Ints, values: Floats, size: int) -> Floats:
    """Scale the entries in place to a unit diagonal, and return the scale of each unknown."""
    diagonal, largest, scale = np.zeros(size), np.zeros(size), np.empty(size)
    for k in range(Index(len(values))):
        if rows[k] == columns[k]:
            diagonal[rows[k]] += values[k]
    forces = False
    for i in range(size):
        scale[i], forces = np.sqrt(abs(diagonal[i])), forces or diagonal[i] <= 0
    for k in range(len(values) if forces else 0):
        # An unknown force has no stiffness of its own, and takes its scale from what it acts on.
        if diagonal[rows[k]] <= 0 < diagonal[columns[k]]:
            largest[rows[k]] = max(largest[rows[k]], abs(values[k]) / scale[columns[k]])
    for i in range(size):
        scale[i] = 1 / max(scale[i], largest[i])
    for k in range(Index(len(values))):
        values[k] *= scale[Index(rows[k])] * scale[Index(columns[k])]
    return scale
