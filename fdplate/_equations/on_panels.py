"""The equations of a grid of panels. Every line lies on the sides of leaves, so it acts on their data directly."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._equations import footprints, terms
from fdplate._equations.compact import Equations, Restraint, Slip, Spring, unsupported
from fdplate._equations.factors import whole_segment
from fdplate._equations.footprints import Mean
from fdplate._equations.spread import Weights
from fdplate._equations.terms import Share
from fdplate._grid.grid import U, W
from fdplate._grid.layout import LinedColumn, Run
from fdplate._grid.panel_grid import PanelGrid, Track
from fdplate._jit import Floats, Ints
from fdplate._model.members import Beam
from fdplate._plan.members import BEAM, CLAMPED, ROTATION_SPRING, VOID, Column, Wall
from fdplate._solver.separable import Rectangle
from fdplate._solver.sums import Part, Sum
from fdplate._solver.system import Solver
from fdplate._solver.terms import Terms

# Below this many unknowns a direct solve of a plain rectangle is faster than iterating.
_ITERATE_FROM = 40_000


class RotationSpring(NamedTuple):
    """The springs against the slopes on one `track` of a `wall`."""

    wall: Wall
    track: Track
    terms: Terms


class PanelEquations(Equations):
    grid: PanelGrid

    def solver(self, *, many: bool = False) -> Solver:
        large = self.size >= _ITERATE_FROM * (10 if many else 1)
        return Solver(self.system, self._rectangle() if large and self.grid.even and self.grid.layout.plain else None)

    def along_beam(self, index: int, modulus: float, field: int = W) -> Part:
        assert field == W
        track = self.grid.track(self.grid.layout.beams[index])
        return terms.along_line(self.grid, modulus, (0, 0), track, track)

    def _add_lines(self) -> None:
        layout = self.grid.layout
        self.rotation_springs: list[RotationSpring] = []
        self.twists: list[Track | None] = []
        for beam, run in zip(layout.model.beams, layout.beams, strict=True):
            self._add_beam(beam, run)
        for wall in layout.walls:
            for run in wall.runs if (wall.k or wall.k_rotation) and not wall.sense else ():
                self._add_springs(wall, run)

    def _add_beam(self, beam: Beam, run: Run) -> None:
        grid = self.grid
        self._terms.append(terms.of_strain(grid, beam.EI, [Share(1.0, 2, grid.track(run))]))
        twist = self._twist(run) if beam.GJ else None
        self.twists.append(twist)
        if twist is not None:
            self._terms.append(terms.of_strain(grid, beam.GJ, [Share(1.0, 1, twist)]))
        self.slips.append([])
        if not beam.EA or not grid.layout.membrane:
            return
        stretches = [grid.layout.between(run.along, stretch) for stretch in beam.unbonded]
        loose = [any(first <= k < last for first, last in stretches) for k in run.intervals]
        # The strain of its centroid is u′ - e·w″.
        for part in grid.layout.pieces(run, [not each for each in loose]):
            field = U + run.along
            strain = [Share(1.0, 1, grid.track(part, field), field), Share(-beam.offset, 2, grid.track(part))]
            self._terms.append(terms.of_strain(grid, beam.EA, strain))
        self.slips[-1] = [self._add_slip(beam, run, part) for part in grid.layout.pieces(run, loose)]

    def _add_slip(self, beam: Beam, run: Run, part: Run) -> Slip:
        """An unbonded stretch is a tie between its two ends, which move by u - e·w′."""
        grid, coordinates = self.grid, self.grid.layout.lines[run.along]
        stations = coordinates[part.first], coordinates[part.last]
        if part.first == run.first or part.last == run.last:
            return Slip(stations, None)
        data, weights = [], []
        for bonded, sign in ((run._replace(first=part.last), 1), (run._replace(last=part.first), -1)):
            w, u, end = grid.track(bonded), grid.track(bonded, U + run.along), 0 if sign > 0 else -1
            data += [u.data()[0][end + sign], w.data()[0][end]]
            weights += [sign, -sign * beam.offset / w.steps[end]]
        compliance = (stations[1] - stations[0]) / beam.EA
        _, datum = self._link(np.array(data), np.array(weights), compliance)
        return Slip(stations, datum)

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
            self.springs.append(Spring(wall, self._terms[-1]))
        if wall.k_rotation:
            slope = grid.track(run, slope=True)
            factor, radius = (arc, 0) if run.along else (arc**-2, -2 * layout.polar)
            springs = terms.of_strain(grid, wall.k_rotation * factor, [Share(1.0, 0, slope)], radius)
            self._terms.append(springs)
            self.rotation_springs.append(RotationSpring(wall, slope, springs))

    def _at_vertex(self, column: Column) -> list[Restraint] | None:
        assert isinstance(column, LinedColumn)
        layout, vertex = self.grid.layout, column.vertex
        if vertex is None:
            return None
        if max(layout.around(*vertex)) == VOID and not any(arm & BEAM for arm in layout.star(*vertex)):
            raise unsupported(layout, column)
        data = dict(zip((0, 1, 1j), self._vertex_data[vertex].tolist(), strict=True))
        return [
            self._restrain(data[tilt], compliance)._replace(tilt=tilt)
            for tilt, compliance in footprints.restrained(layout, column)
        ]

    @cached_property
    def _vertex_data(self) -> dict[tuple[int, int], Ints]:
        vertices = [column.vertex for column in self.grid.layout.columns if column.vertex]
        return dict(zip(vertices, self.grid.at_vertices(vertices), strict=True))

    def _links(self, means: list[Mean], forces: Ints) -> tuple[Part, Weights]:
        grid = self.grid
        acting, measured = footprints.weights(grid, means, (grid.weighting, grid.trial))
        pushes, reads = (terms.links(grid, forces[each.source], each.pieces, each.along) for each in (acting, measured))
        return Sum(pushes.transposed(), reads), acting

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

    def _rectangle(self) -> Rectangle:
        grid, layout = self.grid, self.grid.layout
        (hx, hy), cells, section = grid.leaves.steps[0], grid.leaves.cells[0], layout.sections[0]
        x, y = (np.array([whole_segment(int(count), (k, k)) for k in range(3)]) for count in cells)
        weights = np.array([section.Dy * hx / hy**3, 4 * section.Dxy / (hx * hy), section.Dx * hy / hx**3])
        bedding = section.k * hx * hy
        unknowns = np.arange(self.size).reshape(cells + 3)
        return Rectangle(unknowns, grid.ties.scale[unknowns], x, y, weights, bedding)
