"""One loading on a tree of leaves, whose supports are springs and unknown forces."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fdplate._analysis.state import State, WallForces
from fdplate._equations.letting_go.beds import SOIL
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.stiffness.walls import Hold
from fdplate._geometry.members import Wall
from fdplate._types import Floats, Numbers


@dataclass(kw_only=True)
class TreeState(State):
    """The `values` of the unknowns of a face's `equations`. Its joints read `all_data`, those of the whole structure.

    `bed_forces` are those of soil that can let go, by name.
    """

    equations: Equations
    values: Floats
    all_data: Floats
    bed_forces: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, equations: Equations, **fields: Any) -> "TreeState":
        columns = zip(equations.grid.plan.columns, equations.restraints, strict=True)
        idle = [column for column, (force, *_) in columns if not equations.system.free[force.unknown]]
        return cls(equations=equations, grid=equations.grid, idle_columns=idle, slips=equations.slips, **fields)

    def _stretch(self, hold: Hold) -> Floats:
        return hold.springs.readings.of(self.all_data if hold.wall.joint else self.data)

    def wall_forces(self, wall: Wall) -> WallForces:
        hold = next(hold for hold in self.equations.holds if hold.wall is wall)
        if sinking := wall.sinking(self.factors):
            forces = hold.springs.stiffness * hold.springs.readings.of(self.data - sinking * self.equations.sunk)
        else:
            forces = hold.springs.stiffness * self._stretch(hold)
        return WallForces(hold.points, np.where(wall.sense * forces < 0, 0.0, forces) if wall.sense else forces)

    def wall_couple(self, wall: Wall) -> complex:
        couple = 0j
        for clamp in self.equations.clamps:
            if clamp.wall is wall:
                normals = clamp.points.normals / self.grid.plan.axes.direction(clamp.points.places)
                couple += clamp.springs.stiffness * self._stretch(clamp) @ normals
        return couple

    def soil_force(self) -> Numbers:
        if self.grid.plan.tensionless:
            return self.bed_forces[SOIL]
        return self.equations.force_on(self.equations.whole_soil, self.data)

    def column_actions(self) -> Floats:
        actions = np.zeros((*self.values.shape[:-1], len(self.equations.restraints), 3))
        for column, restraints in enumerate(self.equations.restraints):
            for unknown, tilt in restraints:
                actions[..., column, :] += self.values[..., unknown, None] * np.array([not tilt, tilt.real, tilt.imag])
        return actions
