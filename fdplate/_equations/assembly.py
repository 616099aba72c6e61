"""The equations of all faces of a structure, as one system."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fdplate._equations.loads import loading
from fdplate._equations.stiffness import joints
from fdplate._equations.stiffness.drift import pin_in_plane
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.stiffness.joints import JointedFace
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.structure import JointSide, Structure, in_terms_of_the_whole
from fdplate._model.entries.members import ColumnFoot
from fdplate._solver.sums import Part, Sum, moved, work_of
from fdplate._solver.system import RightSide, System
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Floats, Ints


class Assembly:
    """The equations of the `faces`, on their `grids`. Their data and their unknowns follow each other.

    Those of the `bearing` face come first, so whatever that rests on can be added without a new numbering.
    `elastic` is as in `Equations`.
    """

    def __init__(self, structure: Structure, grids: Mapping[str, Grid], *, elastic: bool = True) -> None:
        self.structure, self.faces = structure, dict[str, Equations]()
        for name, grid in grids.items():
            with in_terms_of_the_whole(grid.face.model):
                self.faces[name] = Equations(grid, elastic=elastic)
        self.bearing, self.is_plate = self.faces[structure.bearing], not structure.model.tank
        # The motions in the plane of a plate that nothing resists, and that had to be pinned.
        self._drifts = pin_in_plane(self.bearing) if self.is_plate and self.bearing.grid.plan.membrane else None
        self.size = self.data_size = 0
        self.data_of: dict[str, slice] = {}
        self.unknowns_of: dict[str, slice | Ints] = {}
        for name in sorted(self.faces, key=lambda name: name != structure.bearing):
            face = self.faces[name]
            self.data_of[name] = slice(self.data_size, self.data_size + face.data_size)
            self.unknowns_of[name] = slice(self.size, self.size + face.size)
            self.size, self.data_size = self.size + face.size, self.data_size + face.data_size
        self.system = self.bearing.system if self.is_plate else self._joined()

    def _joined(self) -> System:
        """The system of a tank: those of its faces, with springs along the joints."""

        def jointed(side: JointSide) -> JointedFace:
            return JointedFace(side, self.faces[side.name], partial(self.placed, side.name))

        self._stand_columns_on_their_feet()
        parts = [self.placed(name, face.system.terms) for name, face in self.faces.items()]
        parts += [springs for sides in self.structure.joints for springs in joints.tie(*map(jointed, sides))]
        numbers = np.arange(self.size)
        ties = Ties.joined(
            [self.faces[name].system.ties.renumbered(numbers[unknowns]) for name, unknowns in self.unknowns_of.items()]
        )
        free = self._from_all_faces(lambda face: face.system.free)
        return System(Sum(*parts), ties, free > 0, self._from_all_faces(lambda face: face.system.is_force) > 0)

    def _stand_columns_on_their_feet(self) -> None:
        """Give a column under the lid and its foot on the base one unknown force."""
        on_base = zip(self.bearing.grid.plan.columns, self.bearing.restraints, strict=True)
        feet = {column.name: force.unknown for column, (force, *_) in on_base if isinstance(column.support, ColumnFoot)}
        if feet:
            lid, numbers = self.faces["lid"], np.arange(self.size)[self.unknowns_of["lid"]]
            for column, (force, *_) in zip(lid.grid.plan.columns, lid.restraints, strict=True):
                if not lid.system.free[force.unknown]:
                    raise ModelError(lid.grid.face.model._as_typed(f"{column.field} stands in a wall. Remove it."))
                numbers[force.unknown] = feet[column.name]
            self.unknowns_of["lid"] = numbers

    def placed(self, name: str, part: Part) -> Part:
        """Some terms of one face, as terms of the whole."""
        if self.is_plate:
            return part
        placement = self.faces[name].grid.plan.model._placement

        def in_space(boxes: Floats) -> Floats:
            # The order of elimination needs a face to have some thickness.
            spatial = np.tile([placement.level, np.nextafter(placement.level, np.inf)], (len(boxes), 3, 1))
            spatial[:, placement.axes] = boxes
            return spatial

        return moved(part, self.data_of[name].start, in_space)

    def gathered(self, on_faces: Mapping[str, Floats]) -> Floats:
        """Arrays over the unknowns of some faces, as one over all unknowns."""
        total = np.zeros((self.size, *next(iter(on_faces.values())).shape[1:]))
        for name, values in on_faces.items():
            total[self.unknowns_of[name]] += values
        return total

    def _from_all_faces(self, of_face: Callable[[Equations], np.ndarray]) -> Floats:
        return self.gathered({name: of_face(face) for name, face in self.faces.items()})

    def right_side(self, parts: Sequence[loading.LoadSet]) -> tuple[RightSide, Floats]:
        """The right side of some loads together, and the total that each face has of them along its deflection."""
        loads, totals = {}, dict.fromkeys(self.faces, 0.0)
        for part in parts:
            with in_terms_of_the_whole(self.faces[part.face].grid.face.model):
                loads[part.face], totals[part.face] = loading.right_side(self.faces[part.face], part)
        load, drifts = self.gathered(loads), self._drifts
        if drifts is not None and (np.abs(load @ drifts) > 1e-9 * (np.abs(load) @ np.abs(drifts))).any():
            raise ModelError(
                f"in_plane: nothing resists the horizontal load of case {parts[0].case!r}, so the slab can move freely "
                'in its plane. Make an edge "fixed" under [in_plane].'
            )
        return RightSide(load), np.array(list(totals.values()))

    @cached_property
    def rigid_motions(self) -> dict[str, Floats]:
        """[unknown, motion] of each face: for a unit shift east, north and up, and for a unit turn about those axes."""
        return {name: _rigid_motions(face) for name, face in self.faces.items()}

    @cached_property
    def level(self) -> Floats:
        """The unknowns when the whole structure sinks by one."""
        if self.is_plate:
            return self.bearing.level
        return self.gathered({name: -motions[:, 2] for name, motions in self.rigid_motions.items()})

    @cached_property
    def movements(self) -> Floats:
        """1 for each unknown that is a movement, so that its load is a force. Otherwise 0."""
        if self.is_plate:
            return self.level
        return self.gathered({name: np.abs(motions[:, :3]).sum(axis=1) for name, motions in self.rigid_motions.items()})

    @cached_property
    def in_slab(self) -> Bools:
        """As `Equations.in_slab`."""
        return self._from_all_faces(lambda face: face.in_slab) > 0

    @cached_property
    def tie_matrix(self) -> csr_array:
        """The sparse matrix [datum, unknown], for many loadings at once."""
        return self.system.ties.matrix(self.size)

    def total(self, forces: Floats) -> float:
        """The downward resultant of forces on the unknowns."""
        return float(forces @ self.level)

    def force_of(self, part: Part, values: Floats) -> float:
        """The total upward force with which some terms resist the `values` of the unknowns."""
        return float(work_of(part, self.system.ties.data(values), self._sunk))

    def under_walls(self, data: Floats) -> float | None:
        """The upward force of rigid ground on the feet of the walls. None if they stand on none."""
        anchors = [self.placed(name, anchor) for name, face in self.faces.items() for anchor in face.anchors]
        return float(work_of(Sum(*anchors), data, self._sunk)) if anchors else None

    @cached_property
    def _sunk(self) -> Floats:
        return self.system.ties.data(self.level)

    def carried(self, values: Floats) -> Any:
        """The total upward force of all supports, but for soil and walls that can let go."""
        return values @ self._yielding

    @cached_property
    def _yielding(self) -> Floats:
        """The upward force of the columns, of springs and of soil, for a unit of each unknown."""
        of_columns = {}
        for name, face in self.faces.items():
            placement, of_columns[name] = face.grid.plan.model._placement, np.zeros(face.size)
            if not placement.is_wall:
                of_columns[name][[force.unknown for force, *_ in face.restraints]] = -placement.sign
        forces = self.gathered(of_columns)
        if parts := [self.placed(name, part) for name, face in self.faces.items() for part in face.grounded]:
            forces += replace(self.system, terms=Sum(*parts)).times(self.level)
        return forces


def _rigid_motions(face: Equations) -> Floats:
    grid, placement, motions = face.grid, face.grid.plan.model._placement, np.zeros((face.size, 6))
    fields, is_slope = grid.datum_of // grid.field_size, grid.is_slope(grid.datum_of)
    is_value = ~(is_slope[:, 0] | is_slope[:, 1])
    # For a value, its point in space. For a slope, the direction that it is taken in.
    levers = np.zeros((len(fields), 3))
    levers[is_value, placement.normal] = placement.level
    levers[:, placement.axes] = np.where(is_value[:, None], grid.place_of(grid.datum_of), is_slope & ~is_slope[:, ::-1])
    for field, axis, sign in (
        (W, placement.normal, placement.sign),
        (U, placement.axes[0], 1),
        (V, placement.axes[1], 1),
    ):
        of_field, direction = np.flatnonzero(fields == field), sign * np.eye(3)[axis]
        motions[of_field, :3], motions[of_field, 3:] = (
            is_value[of_field, None] * direction,
            np.cross(levers[of_field], direction),
        )
    return motions
