"""Natural frequencies and buckling: the same stiffness, against mass or against membrane forces."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fdplate._analysis import estimate
from fdplate._analysis.refinement import Planner, Progress, refine
from fdplate._equations import stability
from fdplate._equations.assembly import Assembly
from fdplate._equations.stiffness import beams, energy, terms
from fdplate._equations.stiffness.equations import Equations
from fdplate._errors import ModelError
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._grid.sizing.cells import SLOWEST, SMOOTH
from fdplate._grid.sizing.partitions import Partition
from fdplate._grid.structure import Structure
from fdplate._modes_and_influence.shapes import Shape, carried_nodes
from fdplate._modes_and_influence.spectrum import lowest, moving_fields
from fdplate._solver.sums import Part, Sum
from fdplate._types import Floats


class Spectrum(NamedTuple):
    """The `values` on some `grids` in rising order, with the ``vectors[unknown, value]`` of each face."""

    values: Floats
    grids: Mapping[str, Grid]
    vectors: dict[str, Floats]

    @classmethod
    def of(cls, whole: Assembly, values: Floats, vectors: Floats) -> "Spectrum":
        grids = {name: face.grid for name, face in whole.faces.items()}
        return cls(values, grids, {name: vectors[whole.unknowns_of[name]] for name in grids})

    def shapes(self, index: int, title: str) -> dict[str, Shape]:
        """One mode on each face. It is scaled so that its largest nodal deflection is +1."""
        shapes = {
            name: Shape(grid, grid.ties.data(self.vectors[name][:, index].copy()), title)
            for name, grid in self.grids.items()
        }
        nodal = np.concatenate([shape.ordinates(carried_nodes(shape.grid)) for shape in shapes.values()])
        largest = nodal[np.abs(nodal).argmax()] or 1.0
        return {name: replace(shape, data=shape.data / largest) for name, shape in shapes.items()}


@dataclass(frozen=True, eq=False)
class Estimated:
    """A spectrum with the absolute `errors` of its values, and the largest relative one."""

    spectrum: Spectrum
    errors: Floats
    shortfall: float

    def leaf_errors(self) -> None:
        return None


Solve = Callable[[Mapping[str, Grid]], Spectrum]


def vibration(structure: Structure, count: int) -> Solve:
    """How to find the circular frequencies on a grid for each face."""
    motions = stability.free_motions(structure)
    rigid = motions.shapes.shape[1] if motions else 0
    if motions and not _has_mass(motions):
        raise ModelError(f"{motions.message} That motion has no mass, so it has no frequency.")
    # A free plate cannot be factorised, so the spectrum is shifted by a fraction of its lowest bending mode.
    shift = -min(map(_shift, structure.faces.values())) if rigid else None

    def on_grids(grids: Mapping[str, Grid]) -> Spectrum:
        whole = Assembly(structure, grids)
        squares, vectors = lowest(whole, _mass(whole), count, shift)
        squares[:rigid] = 0.0
        return Spectrum.of(whole, np.sqrt(np.maximum(squares, 0.0)), vectors)

    return on_grids


def buckling(structure: Structure, count: int, nx: float, ny: float, nxy: float) -> Solve:
    """How to find the buckling factors of a plate on a grid."""
    stability.require_support(structure)

    def on_grids(grids: Mapping[str, Grid]) -> Spectrum:
        whole, grid = Assembly(structure, grids), grids[""]
        work = terms.over_plate(grid, energy.compression(grid.plan, nx, ny, nxy))
        return Spectrum.of(whole, *lowest(whole, work, count, None))

    return on_grids


def solve_spectrum(
    structure: Structure, solve: Solve, count: int, tol: float, most: int | None, progress: Progress | None
) -> Estimated:
    def on_pair(partition: Partition, _: Estimated | None) -> Estimated:
        spectrum = solve(partition.fine_grids)
        if not np.isfinite(spectrum.values).all():
            return Estimated(spectrum, spectrum.values, np.inf)
        shares = np.abs(spectrum.values - solve(partition.coarse_grids).values) / np.where(
            spectrum.values > 0, spectrum.values, 1.0
        )
        # A difference can vanish by chance, but a mode is seldom much better than the others.
        shares = np.maximum(np.maximum.accumulate(shares), estimate.SHARE_OF_ITS_KIND * shares.max())
        shares = shares * partition.cells.safety(SMOOTH if partition.graded else SLOWEST) + 1e-9
        return Estimated(spectrum, shares * spectrum.values, float(shares.max()))

    # A mode waves all along the plate, so the leaves must not grow away from the lines.
    return refine(Planner(structure, most, cells_to_span=max(8, 3 * math.sqrt(count))), on_pair, tol, progress)


def _mass(whole: Assembly) -> Sum:
    return Sum(*(whole.placed(name, _mass_of_face(face)) for name, face in whole.faces.items()))


def _mass_of_face(equations: Equations) -> Sum:
    grid, parts = equations.grid, list[Part]()
    plan, plate = grid.plan, grid.plan.model.plate
    if plate:
        per_area = [plate.mass_per_area or (plate.density or 0.0) * section.thickness for section in plan.sections]
        power = 0 if plate.mass_per_area else 1
        parts.append(terms.over_plate(grid, energy.bedding(per_area, power, tuple(moving_fields(grid)))))
        if plan.thick:
            inertias = [mass * section.thickness**2 / 12 for mass, section in zip(per_area, plan.sections, strict=True)]
            parts.append(terms.over_plate(grid, energy.rotary_inertia(grid, inertias, power + 2)))
    for index, beam in enumerate(plan.model.beams):
        if beam.mass_per_length:
            parts += [beams.bedding(grid, index, beam.mass_per_length, field) for field in moving_fields(grid)]
    return Sum(*parts)


def _has_mass(motions: stability.Motions) -> bool:
    mass = replace(motions.equations.system, terms=_mass(motions.equations))
    inertia = np.array([motions.shapes.T @ mass.times(shape.copy()) for shape in motions.shapes.T])
    strengths = np.linalg.svd(inertia, compute_uv=False)
    return bool(strengths[-1] > 1e-12 * strengths[0])


def _shift(face: Face) -> float:
    """A squared frequency of the order of the lowest in bending."""
    model, plan = face.plan.model, face.plan
    size = float(np.ptp(plan.extent, axis=1).max())
    if model.plate:
        section = plan.sections[0]
        return (
            100 * section.Dx / (model.plate.mass_per_area or (model.plate.density or 0.0) * section.thickness) / size**4
        )
    return 100 * min(beam.EI / beam.mass_per_length for beam in model.beams if beam.mass_per_length) / size**4
