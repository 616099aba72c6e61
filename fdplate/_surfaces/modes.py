"""Natural frequencies and buckling: the same stiffness, against mass or against membrane forces."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fdplate._equations import energy, stability, terms
from fdplate._equations.compact import Equations
from fdplate._equations.preparing import prepare
from fdplate._errors import ModelError
from fdplate._grid.divisions import Division
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._jit import Floats
from fdplate._solution import estimate
from fdplate._solution.refinement import Planner, Progress, refine
from fdplate._solution.surroundings import SMOOTH, UNGRADED
from fdplate._solver.sums import Part, Sum
from fdplate._surfaces.shapes import Shape, carried_nodes
from fdplate._surfaces.spectrum import lowest


class Spectrum(NamedTuple):
    """The `values` of one grid in rising order, with ``vectors[unknown, value]``."""

    values: Floats
    grid: Grid
    vectors: Floats

    def shape(self, index: int, title: str) -> Shape:
        """It is scaled so that its largest nodal deflection is +1."""
        shape = Shape(self.grid, self.grid.ties.data(self.vectors[:, index].copy()), self.grid.trial, title)
        nodal = shape.ordinates(carried_nodes(self.grid))
        return replace(shape, data=shape.data / (nodal[np.abs(nodal).argmax()] or 1.0))


@dataclass(frozen=True, eq=False)
class Estimated:
    """A spectrum with the absolute `errors` of its values, and the largest relative one."""

    spectrum: Spectrum
    errors: Floats
    shortfall: float

    def blame(self) -> None:
        return None


Solve = Callable[[Grid], Spectrum]


def vibration(face: Face, count: int) -> Solve:
    """How to find the circular frequencies on a grid."""
    motions = stability.free_motions(face)
    rigid = motions.shapes.shape[1] if motions else 0
    if motions and not _has_mass(motions):
        raise ModelError(f"{motions.message} That motion has no mass, so it has no frequency.")

    def on_grid(grid: Grid) -> Spectrum:
        equations, _ = prepare(grid)
        # A free plate cannot be factorised, so the spectrum is shifted by a fraction of its lowest bending mode.
        squares, vectors = lowest(equations, _mass(equations), count, -_shift(face) if rigid else None)
        squares[:rigid] = 0.0
        return Spectrum(np.sqrt(np.maximum(squares, 0.0)), grid, vectors)

    return on_grid


def buckling(face: Face, count: int, nx: float, ny: float, nxy: float) -> Solve:
    """How to find the buckling factors on a grid."""
    stability.require_support(face)

    def on_grid(grid: Grid) -> Spectrum:
        equations, _ = prepare(grid)
        work = terms.over_plate(grid, [energy.compression(nx, ny, nxy)] * len(grid.plan.sections))
        factors, vectors = lowest(equations, work, count, None)
        return Spectrum(factors, grid, vectors)

    return on_grid


def solve_spectrum(
    face: Face, solve: Solve, count: int, tol: float, most: int | None, progress: Progress | None
) -> Estimated:
    def on_pair(division: Division, _: Estimated | None) -> Estimated:
        found = solve(division.fine_grid)
        if not np.isfinite(found.values).all():
            return Estimated(found, found.values, np.inf)
        shares = np.abs(found.values - solve(division.coarse_grid).values) / np.where(
            found.values > 0, found.values, 1.0
        )
        # A difference can vanish by chance, but a mode is seldom much better than the others.
        shares = np.maximum(np.maximum.accumulate(shares), estimate.SHARE_OF_ITS_KIND * shares.max())
        shares = shares * (SMOOTH if division.graded else UNGRADED) + 1e-9
        return Estimated(found, shares * found.values, float(shares.max()))

    # A mode waves all along the plate, so the leaves must not grow away from the lines.
    return refine(Planner(face, most, cells_to_span=max(8, 3 * math.sqrt(count))), on_pair, tol, progress)


def _mass(equations: Equations) -> Sum:
    grid, found = equations.grid, list[Part]()
    plan, plate = grid.plan, grid.plan.model.plate
    if plate:
        per_area = [plate.mass_per_area or (plate.density or 0.0) * section.thickness for section in plan.sections]
        work = [energy.bedding(each, plan, taper=int(not plate.mass_per_area)) for each in per_area]
        found.append(terms.over_plate(grid, work))
        turning = [
            energy.rotary_inertia(mass * section.thickness**2 / 12, plan, grid.shear, 2 + (not plate.mass_per_area))
            for mass, section in zip(per_area, plan.sections, strict=True)
        ]
        found += [terms.over_plate(grid, [each[fields] for each in turning], *fields) for fields in turning[0]]
    masses = (beam.mass_per_length for beam in plan.model.beams)
    return Sum(*found, *(equations.along_beam(index, mass) for index, mass in enumerate(masses) if mass))


def _has_mass(motions: stability.Motions) -> bool:
    mass = replace(motions.equations.system, terms=_mass(motions.equations))
    inertia = np.array([motions.shapes.T @ mass.times(shape.copy()) for shape in motions.shapes.T])
    strengths = np.linalg.svd(inertia, compute_uv=False)
    return bool(strengths[-1] > 1e-12 * strengths[0])


def _shift(face: Face) -> float:
    """A squared frequency of the order of the lowest in bending."""
    model, plan = face.plan.model, face.plan
    size = max(
        plan.extent[0][1] - plan.extent[0][0],
        (plan.extent[1][1] - plan.extent[1][0]) * plan.arc(plan.extent[0][1]),
    )
    if model.plate:
        section = plan.sections[0]
        return (
            100 * section.Dx / (model.plate.mass_per_area or (model.plate.density or 0.0) * section.thickness) / size**4
        )
    return 100 * min(beam.EI / beam.mass_per_length for beam in model.beams if beam.mass_per_length) / size**4
