"""Columns and rigid walls that can let go. Whether each bears is a matter of solving for one unknown or not."""

from collections.abc import Callable

import numpy as np

from fdplate._equations.compact import Equations
from fdplate._grid.panel_grid import PanelGrid
from fdplate._jit import Bools, Floats, Ints
from fdplate._plan.members import CLAMPED, HELD
from fdplate._solver.system import RightSide, Solved


class OneWaySupports:
    """One that bears holds its deflection or, unless it is `held`, solves for its force.

    It can give forces of the sign `sense` alone. Along a wall on panels every node is such a support.
    """

    def __init__(self, equations: Equations) -> None:
        self._equations, grid = equations, equations.grid
        pushes, pulls = np.zeros((2, equations.size), dtype=bool)
        ties: list[Ints] = [np.empty((2, 0), dtype=np.int64)]
        for wall in grid.layout.walls if isinstance(grid, PanelGrid) else ():
            assert isinstance(grid, PanelGrid)
            for run in wall.runs:
                for slope in (slope for slope in (0, 1) if wall.rigid & (HELD, CLAMPED)[slope]):
                    data, side, k = (track := grid.track(run, slope=bool(slope))).data()
                    unknowns = grid.ties.unknown_of(data)
                    pushes[unknowns] |= wall.sense >= 0
                    pulls[unknowns] |= wall.sense <= 0
                    # A slope along the wall is held only while the two nodes next to it are.
                    for ends, way in ((k == 0, 1), (k == track.cells[side] + 2, -1)) if wall.sense else ():
                        ties += [unknowns[np.flatnonzero(ends) + np.array([[0], [way * step]])] for step in (1, 2)]
        self._column_of = np.full(equations.size, -1)
        for number, (column, restraints) in enumerate(zip(grid.plan.columns, equations.restraints, strict=True)):
            for each in (each for each in restraints if each.held or equations.system.free[each.unknown]):
                pushes[each.unknown] |= column.support._sense >= 0
                pulls[each.unknown] |= column.support._sense <= 0
                self._column_of[each.unknown] = number
        slopes, nodes = np.hstack(ties)
        one_way = pushes != pulls
        self._slopes, self._nodes = slopes[one_way[slopes]], nodes[one_way[slopes]]
        one_way[slopes] = False
        self.unknowns = np.flatnonzero(one_way)
        self.sense = np.where(pushes[self.unknowns], 1, -1)
        self.held = ~equations.system.is_force[self.unknowns]

    def freed(self, bears: Bools | None = None) -> Ints:
        """The deflections and slopes that are no longer held. By default none bears."""
        off = self.unknowns[self.held if bears is None else self.held & ~bears]
        return np.concatenate([off, self._slopes[np.isin(self._nodes, off)]])

    def free(self, if_all_bear: Bools, bears: Bools) -> Bools:
        """Which unknowns are solved for."""
        free = if_all_bear.copy()
        free[self.freed(bears)], free[self.unknowns[~self.held & ~bears]] = True, False
        return free

    def forces(self, solved: Solved) -> Floats:
        """In the sense that each can give."""
        return self.sense * np.where(self.held, solved.residual[self.unknowns], solved.values[self.unknowns])

    def pressed(self, solved: Solved, right_side: RightSide) -> Floats:
        """How far the plate has moved into each support that does not bear."""
        sunk = solved.values if right_side.prescribed is None else solved.values - right_side.prescribed
        return self.sense * np.where(self.held, sunk[self.unknowns], -solved.residual[self.unknowns])

    def guessed(
        self, deflections: Callable[[Floats, Floats], Floats], column_forces: Floats, right_side: RightSide
    ) -> Bools:
        """Which bear, from the solution on another grid."""
        grid, column = self._equations.grid, self._column_of[self.unknowns]
        bears, nodes = np.ones(len(column), dtype=bool), self.unknowns[column < 0]
        bears[column >= 0] = column_forces[column[column >= 0]] != 0
        if len(nodes):
            sunk = deflections(*grid.place_of(grid.datum_of[nodes]).T.copy())
            sunk = sunk - (0.0 if right_side.prescribed is None else right_side.prescribed[nodes])
            bears[column < 0] = self.sense[column < 0] * sunk >= -1e-6 * np.abs(sunk).max()
        return bears
