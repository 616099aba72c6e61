"""Columns that can let go. Whether each bears is a matter of solving for its force, or leaving that at zero."""

import numpy as np

from fdplate._equations.stiffness.equations import Equations
from fdplate._types import Bools, Floats


class OneWayColumns:
    """The columns that can let go. Their forces are the `unknowns`, each of which can have the sign `sense` alone."""

    def __init__(self, equations: Equations) -> None:
        senses = np.array([column.support._sense for column in equations.grid.plan.columns], dtype=np.int64)
        forces = np.array([force.unknown for force, *_ in equations.restraints], dtype=np.int64)
        self._columns = np.flatnonzero((senses != 0) & equations.system.free[forces])
        self.unknowns, self.sense = forces[self._columns], senses[self._columns]

    def free(self, if_all_bear: Bools, bears: Bools) -> Bools:
        """Which unknowns are solved for."""
        free = if_all_bear.copy()
        free[self.unknowns[~bears]] = False
        return free

    def guessed(self, column_forces: Floats) -> Bools:
        """Which of the columns bear, from the forces of all columns on another grid."""
        return np.asarray(column_forces[self._columns] != 0)
