"""The compact scheme: every part of the model as terms of one sparse system."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._equations import energy, footprints, redundancy, terms
from fdplate._equations.factors import whole_segment
from fdplate._equations.footprints import DEFLECTION, TILT_X, TILT_Y, Mean
from fdplate._equations.terms import Share
from fdplate._errors import ModelError
from fdplate._grid import joints
from fdplate._grid.grid import Grid, Track
from fdplate._grid.layout import BEAM, CLAMPED, ROTATION_SPRING, VOID, Column, Layout, Run, Wall
from fdplate._grid.seams import U
from fdplate._grid.segments import WEIGHTS
from fdplate._jit import Floats, Ints
from fdplate._model.fields import both
from fdplate._model.members import Beam
from fdplate._solver.separable import Rectangle
from fdplate._solver.system import Solved, Solver, System
from fdplate._solver.terms import Terms
from fdplate._solver.ties import Ties

# Below this many unknowns a direct solve of a plain rectangle is faster than iterating.
_ITERATE_FROM = 40_000


class Restraint(NamedTuple):
    """Where a column's force or couple is found: in the residual of a held `unknown`, or as that unknown."""

    unknown: int
    held: bool


class Slip(NamedTuple):
    """An unbonded stretch, and the `datum` that is its axial force. Unanchored, it has none."""

    run: Run
    datum: int | None


class Spring(NamedTuple):
    """The springs under one `track` of a `wall`."""

    wall: Wall
    track: Track
    terms: Terms


class Equations:
    """The system of a grid, with what is needed to load it and to read reactions from it.

    It adds data and unknowns to those of the grid: the forces of columns and ties, and the twists of beams.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, layout = grid, grid.layout
        self.size, self.data_size = len(grid.held), len(grid.ties.first)
        self.springs: list[Spring] = []
        self.rotation_springs: list[Spring] = []
        self.twists: list[Track | None] = []
        self.slips: list[list[Slip]] = []
        self.restraints: list[list[Restraint | None]] = []
        # For each added unknown, a point where it lies.
        self.places: list[tuple[float, float]] = []
        self._terms: list[Terms] = []
        self._ties: list[tuple[Ints, Ints, Floats]] = []
        self._held: list[int] = []
        self._forces: list[int] = []
        self._rigid: list[redundancy.Rigid] = []
        if layout.sections:
            self._add_plate()
        for beam, run in zip(layout.model.beams, layout.beams, strict=True):
            self._add_beam(beam, run)
        for wall in layout.walls:
            for run in wall.runs if (wall.k or wall.k_rotation) and not wall.sense else ():
                self._add_springs(wall, run)
        if layout.columns:
            self._add_columns()
        self.system = self._system()
        # A support adds nothing where walls already hold all that it would.
        self.system.free[redundancy.idle_forces(grid, self.system, self._rigid)] = False

    def soil(self, chosen: Ints | None = None) -> Terms:
        """k·M⊗M on all pieces of plate, or on those `chosen`."""
        layout = self.grid.layout
        work = [energy.bedding(section.k, layout) for section in layout.sections]
        return terms.over_plate(self.grid, work, chosen=chosen, stored=chosen is None)

    def force_of(self, part: Terms, values: Floats) -> float:
        """The total force with which some terms resist the `values` of the unknowns."""
        return self.force_on(part, self.system.ties.data(values))

    def force_on(self, part: Terms, data: Floats) -> float:
        """The same for the `data` that follow from those."""
        return float(part.times(data) @ self._sunk)

    @cached_property
    def _sunk(self) -> Floats:
        """The weights on the data when the whole plate sinks by one."""
        return self.system.ties.transposed().data(self.level)

    @cached_property
    def level(self) -> Floats:
        """The unknowns when the whole plate sinks by one."""
        return np.pad(self.grid.is_value, (0, self.size - len(self.grid.is_value))).astype(float)

    def total(self, forces: Floats) -> float:
        """The resultant of forces on the unknowns."""
        return float(forces @ self.level)

    def carried(self, solved: Solved) -> float:
        """The total force of all supports, but for soil and walls on springs that can let go."""
        return self.total(solved.residual * ~self.system.free) + float(self._yielding @ solved.values)

    @cached_property
    def _yielding(self) -> Floats:
        """For a unit of each unknown: the total force of the columns that have an unknown, of springs and of soil."""
        layout = self.grid.layout
        found: Floats = np.zeros(self.size)
        parts = [spring.terms for spring in self.springs]
        parts += [self.whole_soil] if layout.bedded and not layout.tensionless else []
        if parts:
            found = replace(self.system, terms=Terms.joined(parts)).transposed().times(self.level)
        found[[force.unknown for force, _, _ in self.restraints if force and not force.held]] += 1.0
        return found

    @cached_property
    def whole_soil(self) -> Terms:
        return self.soil()

    def solver(self, *, many: bool = False) -> Solver:
        """`many` says that a factorisation will be used often enough to pay, even on a plain rectangle."""
        large = self.size >= _ITERATE_FROM * (10 if many else 1)
        return Solver(self.system, self._rectangle() if large and self.grid.even and self.grid.layout.plain else None)

    def _add_plate(self) -> None:
        layout = self.grid.layout
        work = [
            energy.bending(each, layout) + energy.bedding(0.0 if layout.tensionless else each.k, layout)
            for each in layout.sections
        ]
        self._terms.append(terms.over_plate(self.grid, work))
        stretching = [energy.membrane(section, layout) for section in layout.sections if layout.membrane]
        for fields in stretching[0] if stretching else ():
            # Moments in the plane balance only if all four membrane terms use one rule, and two of them have no rows.
            self._terms.append(
                terms.over_plate(self.grid, [each[fields] for each in stretching], *fields, stored=False)
            )

    def _add_beam(self, beam: Beam, run: Run) -> None:
        grid = self.grid
        # Along the skew, a unit of the coordinate is longer than 1.
        w, (sin, cos) = grid.track(run), grid.layout.direction(run.along)
        self._terms.append(terms.of_strain(grid, beam.EI / cos, [Share(cos**2, 2, w)]))
        twist = self._twist(run) if beam.GJ else None
        self.twists.append(twist)
        if twist is not None:
            self._terms.append(
                terms.of_strain(
                    grid,
                    beam.GJ / cos,
                    [Share(1.0, 1, twist), Share(cos * grid.layout.slope_across(run.along)[1], 2, w)],
                )
            )
        self.slips.append([])
        if not beam.EA or not grid.layout.membrane:
            return
        stretches = [grid.layout.between(run.along, stretch) for stretch in beam.unbonded]
        loose = [any(first <= k < last for first, last in stretches) for k in run.intervals]
        # The strain of its centroid is u′ - e·w″.
        for part in grid.layout.pieces(run, [not each for each in loose]):
            strain = [
                Share(cos * share, 1, grid.track(part, field), field)
                for share, field in ((cos, U + run.along), (sin, U))
            ]
            strain.append(Share(-beam.offset * cos**2, 2, grid.track(part)))
            self._terms.append(terms.of_strain(grid, beam.EA / cos, strain))
        self.slips[-1] = [self._add_slip(beam, run, part) for part in grid.layout.pieces(run, loose)]

    def _add_slip(self, beam: Beam, run: Run, part: Run) -> Slip:
        """An unbonded stretch is a tie between its two ends, which move by u - e·w′."""
        if part.first == run.first or part.last == run.last:
            return Slip(part, None)
        grid, coordinates = self.grid, self.grid.layout.lines[run.along]
        data, weights = [], []
        for bonded, sign in ((run._replace(first=part.last), 1), (run._replace(last=part.first), -1)):
            w, u, end = grid.track(bonded), grid.track(bonded, U + run.along), 0 if sign > 0 else -1
            data += [u.data()[0][end + sign], w.data()[0][end]]
            weights += [sign, -sign * beam.offset / w.steps[end]]
        compliance = (coordinates[part.last] - coordinates[part.first]) / beam.EA
        _, datum = self._link(np.array(data), np.array(weights), compliance)
        return Slip(part, datum)

    def _twist(self, run: Run) -> Track:
        """The slopes across a beam, as data of its own. Its rates of twist are unknowns where its torque may jump."""
        grid, layout = self.grid, self.grid.layout
        track = grid.track(run, slope=True)
        data, side, k = track.data()
        first, last, scale = grid.ties.first[data], grid.ties.last[data], grid.ties.scale[data]
        columns = {column.vertex for column in layout.columns}
        columns |= {layout.vertex_at(*seat.at) for column in layout.columns for seat in column.seats}
        columns |= {
            layout.vertex_at(*load.at) for load in layout.model.loads if load.type == "point" and any(load._couples)
        }
        for datum in np.flatnonzero((k == 0) | (k == track.cells[side] + 2)):
            interval, end = int(track.intervals[side[datum]]), int(k[datum] > 0)
            line = interval + end
            if track.bounds[side[datum], end] == layout.lines[run.along][line] and (
                layout.crossing(run, line) & (CLAMPED | ROTATION_SPRING | BEAM)
                or run.vertex(line) in columns
                or layout.bare(run.along, run.line, interval)
            ):
                unknown, first[datum] = self._new_unknown(layout.place(*run.vertex(line)))
                last[datum] = first[datum] + 1
                if layout.arm(run.along, run.line, interval) & CLAMPED:
                    self._held.append(unknown)
        starts = self._new_data(first, last, scale) + np.flatnonzero(k == 0)
        return track._replace(starts=starts, strides=np.ones_like(starts))

    def _add_springs(self, wall: Wall, run: Run) -> None:
        grid, layout = self.grid, self.grid.layout
        # On a sector a unit of the angle is a length that grows with the radius.
        arc = layout.unit_lengths(layout.lines[0][run.line])[1] if run.along else layout.arc(1.0)
        if wall.k:
            w = grid.track(run)
            self._terms.append(terms.along_line(grid, wall.k * (arc if run.along else 1.0), (0, 0), w, w))
            self.springs.append(Spring(wall, w, self._terms[-1]))
        if wall.k_rotation:
            slope = grid.track(run, slope=True)
            factor, radius = (arc, 0) if run.along else (arc**-2, -2 * layout.polar)
            across, along = layout.slope_across(run.along)
            strain = [Share(across, 0, slope), Share(along, 1, grid.track(run))]
            self._terms.append(terms.of_strain(grid, wall.k_rotation * factor, strain, radius))
            self.rotation_springs.append(Spring(wall, slope, self._terms[-1]))

    def _add_columns(self) -> None:
        """Restrain each column's deflection and its two tilts: at its vertex, or as means over its footprint."""
        grid, layout = self.grid, self.grid.layout
        vertices = [column.vertex for column in layout.columns if column.vertex]
        at_vertex = dict(zip(vertices, grid.at_vertices(vertices), strict=True))
        means: list[Mean] = []
        owners, forces, compliances = [], [], []
        for column in layout.columns:
            support, vertex = column.support, column.vertex
            if vertex and max(layout.around(*vertex)) == VOID and not any(arm & BEAM for arm in layout.star(*vertex)):
                raise _unsupported(layout, column)
            self.restraints.append([None] * 3)
            for part in (DEFLECTION, *(tilt for tilt in (TILT_X, TILT_Y) if support._holds_tilt(tilt - TILT_X))):
                stiffness = support.k if part == DEFLECTION else both(support.k_rotation)[part - TILT_X]
                compliance = 1 / stiffness if stiffness else 0.0
                if vertex is None and (held := footprints.held_by(grid, column, part)):
                    unknown, datum = self._new_force(support.at)
                    self.restraints[-1][part] = Restraint(unknown, held=False)
                    self._rigid += [] if compliance else [redundancy.Rigid(column, held, unknown)]
                    means += held
                    owners += [column] * len(held)
                    forces += [datum] * len(held)
                    compliances += [compliance / len(held)] * len(held)
                elif vertex and (part == DEFLECTION or joints.takes_couple(layout, vertex, part - TILT_X)):
                    self.restraints[-1][part] = self._restrain(int(at_vertex[vertex][part]), compliance)
        if not means:
            return
        acting, measured = footprints.weights(grid, means, (WEIGHTS, grid.trial))
        numbers, rows = np.unique(acting.source, return_index=True)
        if len(numbers) < len(means):
            raise _unsupported(layout, owners[np.setdiff1d(np.arange(len(means)), numbers)[0]])
        data = np.array(forces)
        self._terms += [
            terms.links(grid, data[acting.source], acting.pieces, acting.along).transposed(),
            terms.links(grid, data[measured.source], measured.pieces, measured.along),
            terms.on_data(data, data, -np.array(compliances), grid.pieces.boxes[acting.pieces[rows]]),
        ]

    def _restrain(self, datum: int, compliance: float) -> Restraint:
        ties = self.grid.ties
        if not compliance:
            self._held.append(int(ties.unknown_of(datum)))
            return Restraint(self._held[-1], held=True)
        data = np.array([datum])
        unknown, _ = self._link(data, 1 / ties.scale[data], compliance)
        return Restraint(unknown, held=False)

    def _link(self, data: Ints, weights: Floats, compliance: float) -> tuple[int, int]:
        """Add an unknown force R that acts on some data, with weights·data - compliance·R = settlement."""
        grid, leaves = self.grid, self.grid.leaf_of(data)
        cells = np.minimum(grid.node_of(data), grid.leaves.cells[leaves] - 1)
        boxes = grid.pieces.boxes[grid.piece_of(leaves, cells)]
        unknown, datum = self._new_force(tuple(grid.place_of(data[:1])[0]))
        force = np.full(len(data), datum)
        rows, columns = np.concatenate([data, force, [datum]]), np.concatenate([force, data, [datum]])
        entries = np.concatenate([weights, weights, [-compliance]])
        self._terms.append(terms.on_data(rows, columns, entries, np.concatenate([boxes, boxes, boxes[:1]])))
        return unknown, datum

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
        grid, whole, ties = self.grid, Terms.joined(self._terms), self.grid.ties
        if self._ties:
            added = np.arange(len(grid.held), self.size), *np.ones((2, len(self.places)))
            rows = (np.concatenate(each) for each in zip(ties[:3], *self._ties, strict=True))
            ties = Ties(*rows, *(np.concatenate(each) for each in zip(ties[3:], added, strict=True)))
        # An opening's leaf has data for its beams alone.
        self.used = (
            np.ones(self.size, dtype=bool)
            if grid.solid[:-1].all()
            else ties.reached(whole.data(self.data_size), self.size)
        )
        free, is_force = self.used.copy(), np.zeros(self.size, dtype=bool)
        free[: len(grid.held)] &= ~grid.held
        free[self._held], is_force[self._forces] = False, True
        return System(whole, ties, free, is_force)

    def _rectangle(self) -> Rectangle:
        grid, layout = self.grid, self.grid.layout
        (hx, hy), cells, section = grid.leaves.steps[0], grid.leaves.cells[0], layout.sections[0]
        x, y = (np.array([whole_segment(int(count), (k, k)) for k in range(3)]) for count in cells)
        weights = np.array([section.Dy * hx / hy**3, 4 * section.Dxy / (hx * hy), section.Dx * hy / hx**3])
        bedding = section.k * hx * hy
        unknowns = np.arange(self.size).reshape(cells + 3)
        return Rectangle(unknowns, grid.ties.scale[unknowns], x, y, weights, bedding)


def _unsupported(layout: Layout, column: Column) -> ModelError:
    return ModelError(f"{column.field}.at: {layout.point(*column.support.at)} is on neither plate nor beam. Move it.")
