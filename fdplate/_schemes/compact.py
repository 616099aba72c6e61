"""The compact scheme: every part of the model as a term of one sparse system."""

from typing import NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import joints, lines
from fdplate._grid.grid import Grid, U, V
from fdplate._grid.layout import BEAM, CLAMPED, HELD, ROTATION_SPRING, VOID, Column, Run, Wall
from fdplate._jit import Floats, Ints
from fdplate._model.members import Beam
from fdplate._model.plate import EDGE_NAMES
from fdplate._schemes import energy, spread
from fdplate._schemes.factors import Factors
from fdplate._solver.system import Entries, System, joined
from fdplate._solver.terms import Term

Weights = tuple[Ints, Floats]


class Restraint(NamedTuple):
    """Where a column's force or couple is found: in the residual of a held `unknown`, or as that unknown."""

    unknown: int
    held: bool


class Slip(NamedTuple):
    """An unbonded stretch, and the unknown that is its axial force. Unanchored, it has none."""

    run: Run
    unknown: int | None


class Equations:
    """The system of a grid, with what is needed to load it and to read reactions from it."""

    def __init__(self, grid: Grid) -> None:
        self.grid, layout = grid, grid.layout
        self.factors = Factors(grid)
        self.held: list[tuple[Ints, Wall | Column | None]] = []
        self.springs: list[tuple[Term, Wall, Floats]] = []
        self.twists: list[Ints | None] = []
        self.slips: list[list[Slip]] = []
        self.column_measures: list[Weights] = []
        self._terms: list[Term] = []
        self._loose: list[Entries] = []
        self._extra_nodes: list[tuple[int, int]] = []
        self._forces: list[int] = []
        self._add_panels()
        for beam, run in zip(layout.model.beams, layout.beams, strict=True):
            self._add_beam(beam, run)
        for wall in layout.walls:
            self._add_wall(wall)
        self.restraints = [self._add_column(column) for column in layout.columns]
        self._hold_in_plane()
        self.system = self._system()

    @property
    def size(self) -> int:
        return self.grid.ids.size + len(self._extra_nodes)

    def soil(self) -> list[Term]:
        layout = self.grid.layout
        assert layout.model.foundation
        products = energy.bedding(layout.model.foundation.k, layout.polar)
        return [self.factors.area(block, products) for block in layout.blocks]

    def _add_panels(self) -> None:
        layout = self.grid.layout
        soil = layout.model.foundation
        bedding = energy.bedding(soil.k, layout.polar) if soil and not soil.tensionless else []
        for block in layout.blocks:
            section = layout.sections[block.section]
            self._terms.append(self.factors.area(block, energy.bending(section, layout.polar) + bedding))
            if len(self.grid.ids) > 1:
                for fields, products in energy.membrane(section).items():
                    self._terms.append(self.factors.area(block, products, *fields))

    def _add_beam(self, beam: Beam, run: Run) -> None:
        grid, line = self.grid, self.factors.line
        w = grid.along(run)
        self._terms.append(line(run, beam.EI, (2, 2), w, w))
        twist = self._twist(run) if beam.GJ else None
        self.twists.append(twist)
        if twist is not None:
            self._terms.append(line(run, beam.GJ, (1, 1), twist, twist))
        self.slips.append([])
        if not beam.EA or len(grid.ids) == 1:
            return
        stretches = [grid.layout.between(run.along, stretch) for stretch in beam.unbonded]
        loose = [any(first <= k < last for first, last in stretches) for k in run.intervals]
        # The strain of its centroid is u′ - e·w″.
        for part in grid.layout.pieces(run, [not each for each in loose]):
            w, u, e = grid.along(part), grid.along(part, U + run.along), beam.offset
            self._terms += [
                line(part, beam.EA, (1, 1), u, u),
                line(part, beam.EA * e * e, (2, 2), w, w),
                line(part, -beam.EA * e, (2, 1), u, w),
                line(part, -beam.EA * e, (1, 2), w, u),
            ]
        self.slips[-1] = [self._add_slip(beam, run, part) for part in grid.layout.pieces(run, loose)]

    def _add_slip(self, beam: Beam, run: Run, part: Run) -> Slip:
        """An unbonded stretch is a tie between its two ends, which move by u - e·w′."""
        if part.first == run.first or part.last == run.last:
            return Slip(part, None)
        grid, coordinates = self.grid, self.grid.layout.lines[run.along]
        before, after = run._replace(last=part.first), run._replace(first=part.last)
        axial = U + run.along
        ids = [grid.along(after, axial)[1], grid.along(after)[0], grid.along(before, axial)[-2], grid.along(before)[-1]]
        stretch = np.array(ids), np.array([1.0, -beam.offset, -1.0, beam.offset])
        length = coordinates[part.last] - coordinates[part.first]
        return Slip(part, self._link(stretch, stretch, length / beam.EA))

    def _twist(self, run: Run) -> Ints:
        """The slopes across a beam. Where its torque may jump, it gets rates of twist of its own."""
        grid, layout, axis = self.grid, self.grid.layout, self.grid.axes[run.along]
        ids = grid.along(run, slope=True).copy()
        offset = axis.between(run.first, run.last).start
        across = int(grid.axes[1 - run.along].line_nodes[run.line])
        columns = {column.vertex for column in layout.columns}
        for k in run.intervals:
            data = axis.between(k, k + 1)
            for line, datum in ((k, data.start), (k + 1, data.stop - 1)):
                crossed = layout.crossing(run, line)
                if (
                    crossed & (CLAMPED | ROTATION_SPRING | BEAM)
                    or run.vertex(line) in columns
                    or layout.bare(*run[:2], k)
                ):
                    node = int(axis.node_of[datum])
                    ids[datum - offset] = self._new_unknown((across, node) if run.along else (node, across))
        return ids

    def _add_wall(self, wall: Wall) -> None:
        grid = self.grid
        for run in wall.runs:
            for side in grid.axes[1 - run.along].sides(run.line):
                for flag in (HELD, CLAMPED):
                    if wall.rigid & flag:
                        ids = grid.along(run, slope=flag == CLAMPED, side=side)
                        self.held.append((ids, wall if flag == HELD else None))
            if wall.rigid & CLAMPED:
                self._hold_twists(run)
            for piece in self._one_sided(run) if wall.k or wall.k_rotation else ():
                self._add_springs(wall, *piece)

    def _hold_twists(self, run: Run) -> None:
        for other, twist in zip(self.grid.layout.beams, self.twists, strict=True):
            if twist is not None and other[:2] == run[:2]:
                axis = self.grid.axes[run.along]
                interval = axis.interval_of[axis.between(other.first, other.last)]
                self.held.append((twist[(run.first <= interval) & (interval < run.last)], None))

    def _one_sided(self, run: Run) -> list[tuple[Run, int]]:
        """The pieces of a run, each with a side of the line whose data are in use."""
        layout = self.grid.layout
        above = [run.line == 0 or layout.beside(*run[:2], k)[1] > VOID for k in run.intervals]
        return [(piece, side) for side in (0, 1) for piece in layout.pieces(run, [a == side for a in above])]

    def _add_springs(self, wall: Wall, run: Run, side: int) -> None:
        grid, layout = self.grid, self.grid.layout
        # On a sector a unit of the angle is a length that grows with the radius.
        arc = layout.model._arc(layout.lines[0][run.line] if run.along else 1.0)
        if wall.k:
            ids = grid.along(run, side=side)
            term = self.factors.line(run, wall.k * (arc if run.along else 1.0), (0, 0), ids, ids)
            self._terms.append(term)
            self.springs.append((term, wall, (term.x_step == 0).astype(float)))
        if wall.k_rotation:
            ids = grid.along(run, slope=True, side=side)
            factor, radius = (arc, 0) if run.along else (arc**-2, -2 * layout.polar)
            self._terms.append(self.factors.line(run, wall.k_rotation * factor, (0, 0), ids, ids, radius))

    def _add_column(self, column: Column) -> list[Restraint | None]:
        """Restrain a column's deflection and its two tilts."""
        grid, support = self.grid, column.support
        compliances = [1 / support.k if support.k else 0.0] + [
            1 / support.k_rotation if support.k_rotation else 0.0
        ] * 2
        found: list[Restraint | None] = [None] * 3
        if column.vertex is None:
            points = spread.over(grid, lines.footprint(grid.layout.model, support.at, support.size))
            carried = bool(points.carried.any())
        else:
            carried = max(grid.layout.around(*column.vertex)) > VOID or any(
                a & BEAM for a in grid.layout.star(*column.vertex)
            )
        if not carried:
            raise ModelError(f"{column.field}.at: {joints.point(*support.at)} is on neither plate nor beam. Move it.")
        for k in range(3 if support._holds_rotation else 1):
            if column.vertex is None:
                force, measure = self._mean(points, k)
            elif k == 0 or joints.takes_couple(grid.layout, column.vertex, k - 1):
                force = measure = np.array([grid.at_vertex(*column.vertex)[k]]), np.ones(1)
            else:
                continue
            if column.vertex is None or compliances[k]:
                found[k] = Restraint(self._link(force, measure, compliances[k]), held=False)
                self.column_measures.append(measure)
            else:
                self.held.append((force[0], None if k else column))
                found[k] = Restraint(int(force[0][0]), held=True)
        return found

    def _mean(self, points: spread.Points, kind: int) -> tuple[Weights, Weights]:
        """The mean deflection (0) or mean tilt along x (1) or y (2) of an area: as a force, and as a measure."""
        orders = (0, 0)
        if kind:
            arc = self.grid.layout.model._arc(points.weights @ points.x) if kind == 2 else 1.0
            coordinate = points.y if kind == 2 else points.x
            lever = (coordinate - points.weights @ coordinate) * arc
            if np.ptp(coordinate[points.carried]) > 0:
                points = points._replace(weights=points.weights * lever / (points.weights @ lever**2))
            else:
                points, orders = points._replace(weights=points.weights / arc), (kind % 2, kind // 2)
        return spread.gather(self.grid, points, orders), spread.gather(self.grid, points, orders, "cubics")

    def _new_unknown(self, node: tuple[int, int]) -> int:
        self._extra_nodes.append(node)
        return self.size - 1

    def _link(self, force: Weights, measure: Weights, compliance: float) -> int:
        """Add an unknown force R that acts with the weights `force`, and measure - compliance·R = settlement."""
        i, j = divmod(int(force[0][np.abs(force[1]).argmax()]) % self.grid.ids[0].size, self.grid.y.size)
        unknown = self._new_unknown((int(self.grid.x.node_of[i]), int(self.grid.y.node_of[j])))
        rows = np.concatenate([force[0], np.full(len(measure[0]) + 1, unknown)])
        columns = np.concatenate([np.full(len(force[0]), unknown), measure[0], [unknown]])
        self._loose.append((rows, columns, np.concatenate([force[1], measure[1], [-compliance]])))
        self._forces.append(unknown)
        return unknown

    def _hold_in_plane(self) -> None:
        grid, model = self.grid, self.grid.layout.model
        for side, name in enumerate(EDGE_NAMES["rectangle"] if len(grid.ids) > 1 and model.in_plane else ()):
            normal, tangential = (U, V) if side < 2 else (V, U)
            fields = {"free": (), "normal": (normal,), "tangential": (tangential,), "fixed": (U, V)}
            for run in grid.layout.on_plate(grid.layout.edge(side)):
                self.held += [(grid.along(run, field), None) for field in fields[getattr(model.in_plane, name)]]

    def _system(self) -> System:
        grid, layout = self.grid, self.grid.layout
        self.used = np.zeros(self.size, dtype=bool)
        for term in self._terms:
            self.used[term.rows] = True
        forces = np.array(self._forces, dtype=np.int64)
        self.used[forces] = True
        free = self.used.copy()
        for ids, _ in self.held:
            free[ids] = False
        nodes = np.empty((2, self.size), dtype=np.int64)
        nodes[0, : grid.ids.size].reshape(grid.ids.shape)[:] = grid.x.node_of[:, None]
        nodes[1, : grid.ids.size].reshape(grid.ids.shape)[:] = grid.y.node_of
        if self._extra_nodes:
            nodes[:, grid.ids.size :] = np.array(self._extra_nodes).T
        plain = len(self._terms) == len(grid.x.counts) == len(grid.y.counts) == 1 and not layout.columns
        separable = plain and bool(layout.sections) and not (layout.polar or layout.sections[0].rate)
        seams = grid.x.node_of[grid.x.step != 0], grid.y.node_of[grid.y.step != 0]
        return System(self._terms, free, nodes, seams, self.factors.reach, joined(self._loose), forces, separable)
