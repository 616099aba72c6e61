"""The check after every solve that the supports carry the load."""

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._errors import RoundingError
from fdplate._solver.sums import Sum
from fdplate._solver.system import RightSide, Solved, Solver
from fdplate._types import Numbers

# As shares of the forces that act: an imbalance that is not worth removing, and one that shows a failed solve.
_NEGLIGIBLE, FAILED = 1e-11, 1e-4
# Forces below this share of the couples are what rounding left of those.
_TRACE = 1e-8


def require_balance(missing: Numbers, acting: Numbers, allowed: float = FAILED) -> None:
    """Refuse a solution if the force that is `missing` is over the `allowed` share of all that are `acting`."""
    if not np.all(np.abs(missing) <= allowed * acting):
        raise RoundingError


def balanced(
    equations: Assembly, solver: Solver, right_side: RightSide, solved: Solved, beds: Sum | None = None
) -> Solved:
    """The solution with what rounding left of an imbalance removed. `beds` are the one-way springs in contact."""
    load, is_value = right_side.load, equations.movements
    acting = np.abs(load) @ is_value
    # Couples and forces in the plane have no resultant to measure against.
    if np.abs(load * equations.system.free * (1 - is_value)).max(initial=0.0) * _TRACE >= acting:
        return solved
    missing = equations.total(load) - equations.carried(solved.values)
    missing -= equations.force_of(beds, solved.values) if beds else 0.0
    require_balance(missing, acting)
    spread = equations.level * solver.system.free
    if not solved.noise or abs(missing) <= _NEGLIGIBLE * acting or not spread.any():
        return solved
    # A stiff plate on soft supports loses force in the rounding of its rigid motion. It is put back as a load.
    step = solver.solve(RightSide(missing * spread / np.abs(spread).sum(), share=float(abs(missing) / acting)))
    return Solved(solved.values + step.values, solved.noise)
