"""Lift-off from soil without new factors: the tension of the plate in full contact is put back on it as a load.

That load changes the tension in turn. Anderson's method finds the one that agrees with itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._equations.letting_go.beds import PointBed, SoilBed
from fdplate._solver.system import RightSide, Solved, Solver, SparseLoad
from fdplate._types import Floats

# Newton's method from full contact takes about as long as so many rounds.
_MOST_ROUNDS = 40
# The rounds that are mixed. Earlier ones had another area of contact.
_MIXED = 5


class Lifted(NamedTuple):
    """The `load` that cancels the tension but for a force of `miss`, and the `change` that it makes."""

    load: Floats
    change: Solved
    miss: float


def without_tension(
    equations: Assembly,
    solver: Solver | None,
    soil: Sequence[SoilBed | PointBed],
    values: Floats,
    total: float,
    settled: float,
) -> Lifted | None:
    """The load that cancels the soil's tension, from the `solver` and the `values` of full contact.

    None if the miss stays above the share `settled` of the `total` load.
    """
    ties, none, allowed = equations.system.ties, np.zeros(equations.size), settled * total

    def tension_after(change: Floats) -> Floats:
        data = ties.data(values + change)
        return ties.equations(np.sum([bed.tension(data) for bed in soil], axis=0), equations.size)

    def force(load: Floats) -> float:
        return float(np.abs(load) @ equations.movements)

    load = tension_after(none)
    if not load.any():
        return Lifted(none, Solved(none), 0.0)
    if solver is None:
        return None
    tensions, misses = [load], [load * equations.movements]
    for _ in range(_MOST_ROUNDS):
        tensions.append(tension_after(solver.solve_roughly([SparseLoad.of(load)])[0]))
        misses.append((tensions[-1] - load) * equations.movements)
        load = _mixed(tensions[-_MIXED:], misses[-_MIXED:])
        del tensions[:-_MIXED], misses[:-_MIXED]
        if force(misses[-1]) <= allowed:
            change = solver.solve(RightSide(load, share=min(force(load) / total, 1.0)))
            miss = force(tension_after(change.values) - load)
            return Lifted(load, change, miss) if miss <= allowed else None
    return None


def _mixed(tensions: Sequence[Floats], misses: Sequence[Floats]) -> Floats:
    """The mean of the tensions with the weights that make the mean of their misses least."""
    changes = np.diff(misses, axis=0)
    sizes = np.maximum(np.linalg.norm(changes, axis=1), 1e-300)
    changes /= sizes[:, None]
    shares = np.linalg.lstsq(changes @ changes.T, changes @ misses[-1], rcond=1e-12)[0] / sizes
    return np.asarray(tensions[-1] - shares @ np.diff(tensions, axis=0))
