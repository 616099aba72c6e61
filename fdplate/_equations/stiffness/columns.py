"""Unknown forces, each of which holds a mean of the data: the restraints of columns, and friction under a base."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.stiffness import terms
from fdplate._equations.stiffness.redundancy import Rigid
from fdplate._equations.weights import areas, footprints
from fdplate._equations.weights.areas import Area, Range
from fdplate._equations.weights.footprints import Mean
from fdplate._equations.weights.spread import Weights
from fdplate._errors import ModelError
from fdplate._geometry.members import Column
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Point
from fdplate._grid.grid import Grid, U, V, W
from fdplate._model.entries.members import ColumnFoot
from fdplate._solver.springs import Links, Readings
from fdplate._solver.sums import Part
from fdplate._types import Ints


class Restraint(NamedTuple):
    """The `unknown` that is a column's force or couple. A couple opposes the slope in the direction `tilt`.

    That is x + iy in the user's axes, and 0 for the force.
    """

    unknown: int
    tilt: complex = 0


class Forces:
    """The unknown forces that follow the unknowns of a grid. Each has a datum, and lies at one of the `places`.

    `terms` are those by which they act.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self.size, self.data_size = grid, len(grid.datum_of), len(grid.ties.first)
        self.places: list[Point] = []
        self.terms: list[Part] = []

    def add(self, place: Point) -> tuple[int, int]:
        """Add a force at a place. Returns its unknown and its datum."""
        self.places.append(place)
        self.size, self.data_size = self.size + 1, self.data_size + 1
        return self.size - 1, self.data_size - 1

    def link(self, data_of_sources: Ints, weights: Weights, field: int = W) -> None:
        """Let the force of each source act on a field by its weights, and measure the field by them in turn."""
        grid, data = self._grid, data_of_sources[weights.source]
        order = np.lexsort((weights.leaves, data))
        data, leaves = data[order], weights.leaves[order]
        first = np.flatnonzero(np.diff(data, prepend=-1) | np.diff(leaves, prepend=-1))
        starts = grid.leaves.starts[leaves] + field * grid.field_size
        rows = Readings(np.append(first, len(data)), starts, weights.along[order], grid.leaves.cells[leaves] + 3)
        layers = np.full(len(first), terms.layer_of(grid, field))
        self.terms.append(Links(rows, data[first], grid.sites[leaves[first]], layers))


class _Held(NamedTuple):
    """A `mean` that a `column` holds, by the force with a `datum`, which gives way by a `compliance`."""

    column: Column
    mean: Mean
    datum: int
    compliance: float


def restraints(grid: Grid, forces: Forces) -> tuple[list[list[Restraint]], list[Rigid]]:
    """Restrain each column's deflection and its tilts, as means over its footprint. The rigid ones come once more."""
    plan, of_columns, rigid, held = grid.plan, list[list[Restraint]](), list[Rigid](), list[_Held]()
    for column in plan.columns:
        of_columns.append([])
        for tilt, compliance in footprints.restrained(plan, column):
            if means := footprints.held_by(plan, column, tilt):
                unknown, datum = forces.add(column.support.at)
                of_columns[-1].append(Restraint(unknown, tilt / plan.axes.direction(complex(*column.support.at))))
                held += [_Held(column, mean, datum, compliance / len(means)) for mean in means]
                if not (compliance or isinstance(column.support, ColumnFoot)):
                    rigid.append(Rigid(column, means, unknown))
    if held:
        _link(grid, forces, held)
    return of_columns, rigid


def _link(grid: Grid, forces: Forces, held: list[_Held]) -> None:
    means, data = [restraint.mean for restraint in held], np.array([restraint.datum for restraint in held])
    weights = footprints.weights(grid, means)
    numbers, rows = np.unique(weights.source, return_index=True)
    if len(numbers) < len(means):
        column = held[np.setdiff1d(np.arange(len(means)), numbers)[0]].column
        at = grid.plan.point(*column.support.at)
        raise ModelError(f"{column.field}.at: {at} is on neither plate nor beam. Move it.")
    for field, on_field in {W: weights, **footprints.shear_weights(grid, means)}.items():
        forces.link(data, on_field, field)
    compliances = np.array([restraint.compliance for restraint in held])
    forces.terms.append(terms.on_data(data, data, -compliances, grid.sites[weights.leaves[rows]]))


def friction(grid: Grid, forces: Forces) -> list[int]:
    """Add the forces with which the ground keeps the whole slab from sliding and turning. They are spread evenly."""
    slab, (x, y) = shapes.covered(grid.plan.slab), (Range(*ends) for ends in grid.plan.extent)
    mean, (middle_x, middle_y), inertia = 1 / slab.area, slab.centre, slab.area * np.trace(slab.spread)
    unknowns, (*sliding, turning) = zip(*(forces.add(slab.centre) for _ in range(3)), strict=True)
    of_turn = {
        U: Area(-1 / inertia, x, y._replace(base=-middle_y, rate=1.0)),
        V: Area(1 / inertia, x._replace(base=-middle_x, rate=1.0), y),
    }
    for field, datum in zip((U, V), sliding, strict=True):
        forces.link(np.array([datum, turning]), areas.weights(grid, [Area(mean, x, y), of_turn[field]]), field)
    return list(unknowns)
