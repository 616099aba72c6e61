"""The equations of one face: every part of the model as terms of one sparse system."""

from functools import cached_property

import numpy as np

from fdplate._equations.stiffness import beams, columns, energy, redundancy, slits, steadying, terms, walls
from fdplate._equations.stiffness.columns import Forces
from fdplate._equations.stiffness.walls import Hold
from fdplate._grid.grid import Grid
from fdplate._solver.sums import Part, Sum, work_of
from fdplate._solver.system import System
from fdplate._types import Bools, Floats, Ints, Numbers


class Equations:
    """The `system` of a grid, with what is needed to load it and to read reactions from it.

    Its terms act on the data, of which each leaf has its own. The ties P join neighbours by data = P·unknowns, so the
    matrix is PᵀKP.

    Stiff springs stand in for all that is rigid along a line. `holds` and `clamps` are those of the walls,
    `leaf_joints` tie leaves to each other, and `anchors` hold the slab in its plane.

    Columns, unbonded beams and friction add unknown `forces`. ``restraints[column]`` lists those of one column: its
    vertical force first, and then any couples.

    Unless it is `elastic`, the system lacks the bending of the slab and the strains of the beams, which crack.
    """

    def __init__(self, grid: Grid, *, elastic: bool = True) -> None:
        self.grid, plan, self.forces = grid, grid.plan, Forces(grid)
        self.beam_joints = beams.joints(grid)
        self.leaf_joints = [*slits.closed(grid), *self.beam_joints.springs(grid)]
        self.holds, self.clamps = walls.springs(grid)
        self.anchors = walls.anchors(grid) if plan.membrane else []
        # The holds that cannot let go. Joints with other faces join the `holds` later, but not these.
        self.bearing_holds: list[Hold] = [hold for hold in self.holds if not hold.wall.sense]
        parts: list[Part] = [*self._of_slab(elastic=elastic), *steadying.all_terms(grid), *walls.kinks_of(grid)]
        parts += [*self.leaf_joints, *self.anchors, *(hold.springs for hold in (*self.bearing_holds, *self.clamps))]
        for index in range(len(plan.beam_paths)):
            parts += beams.springs(grid, index, elastic=elastic)
        self.slips = [beams.slips(grid, index, self.forces) for index in range(len(plan.beam_paths))]
        # The unknown forces with which the ground holds a base in its plane: along x, along y, and against turning.
        self.friction = columns.friction(grid, self.forces) if plan.model._placement.name == "base" else []
        self.restraints, rigid = columns.restraints(grid, self.forces)
        self.size, self.data_size = self.forces.size, self.forces.data_size
        is_force = np.arange(self.size) >= len(grid.datum_of)
        ties = grid.ties.extended(np.flatnonzero(is_force)) if is_force.any() else grid.ties
        self.system = System(Sum(*parts, *self.forces.terms), ties, np.ones(self.size, dtype=bool), is_force)
        # A support adds nothing where walls already hold all that it would.
        self.system.free[redundancy.idle_forces(grid, self.system, rigid)] = False

    def _of_slab(self, *, elastic: bool) -> list[Sum]:
        """The terms of the slab: its bending and its soil, and any shear or stretching."""
        grid, plan = self.grid, self.grid.plan
        if not plan.has_slab:
            return []
        soil = [energy.bedding(plan.soil_moduli)] if plan.bedded and not plan.tensionless else []
        void = steadying.VOID_IN_BENDING
        parts = [terms.over_plate(grid, energy.bending(grid), *soil, void=void)] if elastic else []
        if soil and not elastic:
            parts.append(self.whole_soil)
        if plan.thick:
            parts.append(terms.over_plate(grid, energy.shearing(grid), void=void))
        if plan.membrane:
            parts.append(terms.over_plate(grid, energy.stretching(plan), void=steadying.void_in_plane(grid)))
        return parts

    def soil(self, chosen: Ints | None = None) -> Sum:
        """k·M⊗M in all leaves of slab, or in those `chosen`."""
        return terms.over_plate(self.grid, energy.bedding(self.grid.plan.soil_moduli), chosen=chosen)

    @cached_property
    def whole_soil(self) -> Sum:
        return self.soil()

    @property
    def grounded(self) -> list[Part]:
        """The terms of springs and soil that hold the face to the ground, and cannot let go."""
        plan = self.grid.plan
        soil = [self.whole_soil] if plan.bedded and not plan.tensionless else []
        return [*(hold.springs for hold in self.bearing_holds), *soil, *self.anchors]

    def pull(self, springs: Part, sinking: float) -> Floats:
        """The forces with which springs pull down when their base sinks."""
        return sinking * self.system.ties.equations(springs.times(self.sunk), self.size)

    def force_on(self, part: Part, data: Floats) -> Numbers:
        """The total force with which some terms resist the ``data[..., datum]``."""
        return work_of(part, data, self.sunk)

    @cached_property
    def sunk(self) -> Floats:
        """The data when the whole plate sinks by one."""
        return self.system.ties.data(self.level)

    @cached_property
    def level(self) -> Floats:
        """The unknowns when the whole plate sinks by one."""
        return np.pad(self.grid.is_value, (0, self.size - len(self.grid.is_value))).astype(float)

    @cached_property
    def in_slab(self) -> Bools:
        """The unknowns that are deflections of the structure, and not of the empty part of a leaf."""
        grid, in_slab = self.grid, self.level > 0
        doubtful = np.flatnonzero(grid.is_value & ~grid.is_whole[grid.leaf_of(grid.datum_of)])
        data = grid.datum_of[doubtful]
        leaves, (x, y) = grid.leaf_of(data), grid.place_of(data).T.copy()
        in_slab[doubtful] = grid.parts_at(x + 1j * y) == leaves
        if len(bare := np.flatnonzero(~grid.solid[leaves])):
            in_slab[doubtful[bare]] = grid.bare.at(x[bare] + 1j * y[bare]) >= 0
        return in_slab

    def total(self, forces: Floats) -> float:
        """The resultant of forces on the unknowns."""
        return float(forces @ self.level)
