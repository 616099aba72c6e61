"""The compact scheme: every part of the model as terms of one sparse system."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import energy, footprints, redundancy, terms
from fdplate._equations.footprints import Mean
from fdplate._equations.spread import Weights
from fdplate._errors import ModelError
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid, W
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.members import ColumnFoot
from fdplate._plan.members import Column, Wall
from fdplate._plan.paths import Point
from fdplate._plan.plan import Plan
from fdplate._solver.sums import Part, Sum, work_of
from fdplate._solver.system import Solver, System


class Restraint(NamedTuple):
    """Where a column's force or couple is found: in the residual of a held `unknown`, or as that unknown.

    A couple opposes the slope in the direction `tilt`, which is x + iy. That is 0 for the force.
    """

    unknown: int
    held: bool
    tilt: complex = 0


class Slip(NamedTuple):
    """An unbonded stretch between two `stations`, and the `datum` that is its axial force. Unanchored, it has none."""

    stations: tuple[float, float]
    datum: int | None


class Spring(NamedTuple):
    """The springs under a `wall`."""

    wall: Wall
    terms: Part


class Equations(ABC):
    """The system of a grid, with what is needed to load it and to read reactions from it.

    It adds data and unknowns to those of the grid: the forces of columns and ties, and the twists of beams.
    ``restraints[column]`` begins with that of its force. The lines of the plan are the business of each kind of grid.
    """

    # The share of its stiffness that a leaf keeps where it has no slab: in bending, and in its plane.
    void: Any = 0.0
    void_in_plane = 0.0

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.size, self.data_size = len(grid.held), len(grid.ties.first)
        self.springs: list[Spring] = []
        self.slips: list[list[Slip]] = []
        self.restraints: list[list[Restraint]] = []
        # The unknown forces with which the ground holds a base in its plane: along x, along y, and against turning.
        self.friction: list[int] = []
        # For each added unknown, a point where it lies.
        self.places: list[Point] = []
        self._terms: list[Part] = []
        self._ties: list[tuple[Ints, Ints, Floats]] = []
        self._held: list[int] = []
        self._forces: list[int] = []
        self._rigid: list[redundancy.Rigid] = []
        if grid.plan.sections:
            self._add_plate()
        self._add_lines()
        if grid.plan.columns:
            self._add_columns()
        self.system = self._system()
        # A support adds nothing where walls already hold all that it would.
        self.system.free[redundancy.idle_forces(grid, self.system, self._rigid)] = False

    @abstractmethod
    def _add_lines(self) -> None:
        """The beams, the walls, and whatever joins the slab across a line."""

    @abstractmethod
    def _at_vertex(self, column: Column) -> list[Restraint] | None:
        """The restraints of a column that has unknowns of the grid to itself."""

    @abstractmethod
    def _links(self, means: list[Mean], forces: Ints) -> tuple[Part, Weights]:
        """The terms by which the data `forces` act on the means and measure them, and the weights that they act by."""

    @abstractmethod
    def along_beam(self, index: int, modulus: float, field: int = W) -> Part:
        """`modulus`·∫ w·v in one field: a bed under a beam, and equally its mass."""

    def soil(self, chosen: Ints | None = None) -> Sum:
        """k·M⊗M on all pieces of plate, or on those `chosen`."""
        plan = self.grid.plan
        work = [energy.bedding(section.k, plan) for section in plan.sections]
        return terms.over_plate(self.grid, work, chosen=chosen, stored=chosen is None)

    def pull(self, spring: Part, sinking: float) -> Floats:
        """The forces with which springs pull down when their base sinks."""
        ties = self.system.ties
        return sinking * ties.equations(spring.times(ties.data(self.level)), self.size)

    def force_on(self, part: Part, data: Floats) -> Any:
        """The total force with which some terms resist the ``data[..., datum]``."""
        return work_of(part, data, self._sunk)

    @cached_property
    def _sunk(self) -> Floats:
        """The weights on the data when the whole plate sinks by one."""
        return self.system.ties.transposed().data(self.level)

    @cached_property
    def level(self) -> Floats:
        """The unknowns when the whole plate sinks by one."""
        return np.pad(self.grid.is_value, (0, self.size - len(self.grid.is_value))).astype(float)

    @cached_property
    def in_slab(self) -> Bools:
        """The unknowns that are deflections of the structure, and not of the empty part of a leaf."""
        grid, found = self.grid, (self.level > 0) & self.used
        if isinstance(grid, CutGrid):
            data = grid.datum_of[: grid.bending_size]
            doubtful = np.flatnonzero(found[: len(data)] & ~grid.regular[grid.leaf_of(data)])
            places = grid.place_of(data[doubtful]) @ np.array([1, 1j])
            found[doubtful] = grid.parts_at(places) == grid.leaf_of(data[doubtful])
        return found

    def total(self, forces: Floats) -> float:
        """The resultant of forces on the unknowns."""
        return float(forces @ self.level)

    @property
    def grounded(self) -> list[Part]:
        """The terms of springs and soil that hold the face to the ground, and cannot let go."""
        plan = self.grid.plan
        soil = [self.whole_soil] if plan.bedded and not plan.tensionless else []
        return [*(spring.terms for spring in self.springs), *soil]

    @cached_property
    def whole_soil(self) -> Sum:
        return self.soil()

    def solver(self, *, many: bool = False) -> Solver:
        """`many` says that a factorisation will be used often enough to pay, even on a plain rectangle."""
        return Solver(self.system)

    def _add_plate(self) -> None:
        plan = self.grid.plan
        work = [
            energy.bending(each, plan) + energy.bedding(0.0 if plan.tensionless else each.k, plan)
            for each in plan.sections
        ]
        self._terms.append(terms.over_plate(self.grid, work, void=self.void))
        shearing = [energy.in_shear(section, plan, self.grid.shear) for section in plan.sections if plan.thick]
        for fields in shearing[0] if shearing else ():
            work = [each[fields] for each in shearing]
            self._terms.append(terms.over_plate(self.grid, work, *fields, void=self.void))
        stretching = [energy.membrane(section, plan) for section in plan.sections if plan.membrane]
        for fields in stretching[0] if stretching else ():
            # Moments in the plane balance only if all four membrane terms use one rule, and two of them have no rows.
            self._terms.append(
                terms.over_plate(
                    self.grid, [each[fields] for each in stretching], *fields, stored=False, void=self.void_in_plane
                )
            )

    def _add_columns(self) -> None:
        """Restrain each column's deflection and its tilts: at its vertex, or as means over its footprint."""
        plan, means = self.grid.plan, list[Mean]()
        owners, forces, compliances = [], [], []
        for column in plan.columns:
            if at_vertex := self._at_vertex(column):
                self.restraints.append(at_vertex)
                continue
            self.restraints.append([])
            for tilt, compliance in footprints.restrained(plan, column):
                if held := footprints.held_by(plan, column, tilt):
                    unknown, datum = self._new_force(column.support.at)
                    self.restraints[-1].append(Restraint(unknown, held=False, tilt=tilt))
                    if not (compliance or isinstance(column.support, ColumnFoot)):
                        self._rigid.append(redundancy.Rigid(column, held, unknown))
                    means += held
                    owners += [column] * len(held)
                    forces += [datum] * len(held)
                    compliances += [compliance / len(held)] * len(held)
        if not means:
            return
        data = np.array(forces)
        links, acting = self._links(means, data)
        numbers, rows = np.unique(acting.source, return_index=True)
        if len(numbers) < len(means):
            raise unsupported(plan, owners[np.setdiff1d(np.arange(len(means)), numbers)[0]])
        self._terms += [links, terms.on_data(data, data, -np.array(compliances), self.grid.sites[acting.pieces[rows]])]

    def _new_force(self, place: tuple[float, float]) -> tuple[int, int]:
        """An unknown force and its datum."""
        unknown, entry = self._new_unknown(place)
        self._forces.append(unknown)
        return unknown, self._new_data(np.array([entry]), np.array([entry + 1]), np.ones(1))

    def _new_unknown(self, place: tuple[float, float]) -> tuple[int, int]:
        """Its number, and the entry of the ties that copies it."""
        self.places.append(place)
        self.size += 1
        return self.size - 1, len(self.grid.ties.unknowns) + len(self.places) - 1

    def _new_data(self, first: Ints, last: Ints, scale: Floats) -> int:
        """The number of the first."""
        self._ties.append((first, last, scale))
        self.data_size += len(first)
        return self.data_size - len(first)

    def _system(self) -> System:
        grid, whole, ties = self.grid, Sum(*self._terms), self.grid.ties
        if self._ties:
            first, last, scale = map(np.concatenate, zip(*self._ties, strict=True))
            ties = ties.extended(first, last, scale, unknowns=np.arange(len(grid.held), self.size))
        # Panels are weighted with other functions than their own, so their matrix is not symmetric.
        symmetric = grid.trial == grid.weighting
        self.used = np.ones(self.size, dtype=bool)
        if not (symmetric or grid.solid[:-1].all()):
            # The leaf of an empty panel has data for its beams alone.
            self.used = ties.reached(whole.terms.data(self.data_size), self.size)
        free, is_force = self.used.copy(), np.zeros(self.size, dtype=bool)
        free[: len(grid.held)] &= ~grid.held
        free[self._held], is_force[self._forces] = False, True
        return System(whole, ties, free, is_force, symmetric)


def unsupported(plan: Plan, column: Column) -> ModelError:
    return ModelError(f"{column.field}.at: {plan.point(*column.support.at)} is on neither plate nor beam. Move it.")
