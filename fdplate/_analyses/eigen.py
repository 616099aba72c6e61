"""Natural frequencies and buckling: the same stiffness, against mass or against membrane forces."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._analyses.spectrum import lowest
from fdplate._analyses.statics import Cells, fixed_grid, require_support
from fdplate._analyses.surfaces import Surface, carried_samples
from fdplate._errors import ModelError, PlateWarning
from fdplate._grid.grid import Grid
from fdplate._grid.problem import DEFAULT_UNKNOWNS, Problem, Progress, check_options, not_met
from fdplate._jit import Floats
from fdplate._model.fields import number, shown
from fdplate._model.model import Model
from fdplate._results import estimate
from fdplate._results.run import tensionless
from fdplate._results.solved import prepare
from fdplate._schemes import energy, stability
from fdplate._schemes.compact import Equations
from fdplate._solver.terms import Term

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MODES = 200
# The values of one grid in rising order, with its unknowns for each.
_Found = tuple[Floats, Grid, Floats]


@dataclass(frozen=True, eq=False)
class _Shapes:
    error: Floats
    converged: bool
    shapes: tuple[Surface, ...]

    def plot(self, index: int = 0, *, ax: Axes | None = None) -> Axes:
        """Draw the shape number `index`, counted from 0."""
        if not -len(self.shapes) <= index < len(self.shapes):
            raise ModelError(f"there is no shape {index}. Count from 0 to {len(self.shapes) - 1}.")
        return self.shapes[index].plot(ax=ax)


@dataclass(frozen=True, eq=False)
class Modes(_Shapes):
    """Circular frequencies `omega` in rising order, with their absolute `error` and their `shapes`.

    Repeated frequencies are listed as often as they occur, and rigid motions have zero.
    """

    omega: Floats

    @property
    def frequency(self) -> Floats:
        """In cycles per unit of time."""
        return self.omega / (2 * math.pi)


@dataclass(frozen=True, eq=False)
class Buckling(_Shapes):
    """The `factors` on the membrane forces at which the plate buckles, with their `error` and `shapes`."""

    factors: Floats


def modes(
    model: Model,
    count: int = 6,
    *,
    tol: float = 1e-3,
    cells: Cells | None = None,
    max_unknowns: int = DEFAULT_UNKNOWNS,
    progress: Progress | None = None,
) -> Modes:
    """The lowest `count` natural frequencies, each to the relative error `tol`. Loads play no part.

    Mass comes from the plate's `density` or `mass_per_area` and the beams' `mass_per_length`. It must be
    in units that match the forces: tonnes with kN and m. Only the inertia of the deflection counts.
    """
    check_options(tol, max_unknowns, progress)
    model = _unloaded(model, count, "natural frequencies")
    plate = model.plate
    if not (plate.density or plate.mass_per_area if plate else any(beam.mass_per_length for beam in model.beams)):
        field = "plate.density (or mass_per_area)" if plate else "beams.mass_per_length"
        raise ModelError(f"{field} is missing, and natural frequencies need the mass. Add it.")
    problem = Problem(model)
    motions = stability.free_motions(problem.layout, on_soil=model.foundation is not None)
    rigid = motions.shapes.shape[1] if motions else 0
    if motions and not _has_mass(motions):
        raise ModelError(f"{motions.message} That motion has no mass, so it has no frequency.")

    def on_grid(grid: Grid) -> _Found:
        equations, _ = prepare(grid)
        # A free plate cannot be factorised, so the spectrum is shifted by a fraction of its lowest bending mode.
        squares, vectors = lowest(equations, _mass(equations), count, -_shift(problem) if rigid else None)
        squares[:rigid] = 0.0
        return np.sqrt(np.maximum(squares, 0.0)), grid, vectors

    found, errors = _refine(problem, on_grid, count, tol, cells, max_unknowns, progress)
    titles = [f"Mode {k + 1}, ω = {omega:.4g}" for k, omega in enumerate(found[0])]
    return Modes(errors, _met(found[0], errors, tol, cells), _shapes(found, titles), found[0])


def buckling(
    model: Model,
    *,
    nx: float = 0.0,
    ny: float = 0.0,
    nxy: float = 0.0,
    count: int = 3,
    tol: float = 1e-3,
    cells: Cells | None = None,
    max_unknowns: int = DEFAULT_UNKNOWNS,
    progress: Progress | None = None,
) -> Buckling:
    """The lowest `count` buckling factors under uniform membrane forces per unit length, tension positive.

    The forces act in the plate alone: beams stiffen it, but carry none of them. Loads play no part.
    """
    check_options(tol, max_unknowns, progress)
    model = _unloaded(model, count, "buckling")
    try:
        nx, ny, nxy = number(nx), number(ny), number(nxy)
    except ValueError as error:
        raise ModelError(f"nx, ny, nxy: {error}") from None
    for what, present in (("a grillage", not model.plate), ("a sector", model._polar), ("openings", model.openings)):
        if present:
            raise ModelError(f"buckling is not supported with {what}, where uniform membrane forces do not balance.")
    if (nx + ny) / 2 >= math.hypot((nx - ny) / 2, nxy):
        raise ModelError("nx, ny, nxy: nothing is in compression, so the plate cannot buckle. Compression is negative.")
    problem = Problem(model, wavy=True)
    require_support(problem.layout)

    def on_grid(grid: Grid) -> _Found:
        equations, _ = prepare(grid)
        terms = [equations.factors.area(block, energy.compression(nx, ny, nxy)) for block in grid.layout.blocks]
        factors, vectors = lowest(equations, terms, count, None)
        return factors, grid, vectors

    found, errors = _refine(problem, on_grid, count, tol, cells, max_unknowns, progress)
    titles = [f"Buckling mode {k + 1}, factor {factor:.4g}" for k, factor in enumerate(found[0])]
    return Buckling(errors, _met(found[0], errors, tol, cells), _shapes(found, titles), found[0])


def _unloaded(model: Model, count: Any, analysis: str) -> Model:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not 1 <= count <= MAX_MODES:
        raise ModelError(f"count: {shown(count)} is not possible. Ask for 1 to {MAX_MODES} modes.")
    if tensionless(Problem(model, follow_loads=False).model):
        raise ModelError(f"foundation.tensionless is not supported in {analysis}, which is linear. Set it to false.")
    return model.replace(loads=(), combinations={})


def _mass(equations: Equations) -> list[Term]:
    grid, terms = equations.grid, []
    layout, plate = grid.layout, grid.layout.model.plate
    for block in layout.blocks:
        assert plate
        per_area = plate.mass_per_area or (plate.density or 0.0) * layout.sections[block.section].thickness
        products = energy.bedding(per_area, layout.polar, taper=int(not plate.mass_per_area))
        terms.append(equations.factors.area(block, products))
    for beam, run in zip(layout.model.beams, layout.beams, strict=True):
        if beam.mass_per_length:
            ids = grid.along(run)
            terms.append(equations.factors.line(run, beam.mass_per_length, (0, 0), ids, ids))
    return terms


def _has_mass(motions: stability.Motions) -> bool:
    mass = replace(motions.equations.system, terms=_mass(motions.equations), loose=[])
    inertia = np.array([motions.shapes.T @ mass.times(shape.copy()) for shape in motions.shapes.T])
    strengths = np.linalg.svd(inertia, compute_uv=False)
    return bool(strengths[-1] > 1e-12 * strengths[0])


def _shift(problem: Problem) -> float:
    """A squared frequency of the order of the lowest in bending."""
    model, layout = problem.model, problem.layout
    size = max(
        layout.extent[0][1] - layout.extent[0][0],
        (layout.extent[1][1] - layout.extent[1][0]) * model._arc(layout.extent[0][1]),
    )
    if model.plate:
        section = layout.sections[0]
        return (
            100 * section.Dx / (model.plate.mass_per_area or (model.plate.density or 0.0) * section.thickness) / size**4
        )
    return 100 * min(beam.EI / beam.mass_per_length for beam in model.beams if beam.mass_per_length) / size**4


def _refine(
    problem: Problem,
    on_grid: Callable[[Grid], _Found],
    count: int,
    tol: float,
    cells: Cells | None,
    limit: int,
    progress: Progress | None,
) -> tuple[_Found, Floats]:
    def attempt(coarse: Grid, fine: Grid) -> tuple[tuple[_Found, Floats], float]:
        found = on_grid(fine)
        if not np.isfinite(found[0]).all():
            return (found, found[0]), np.inf
        sizes = np.where(found[0] > 0, found[0], 1.0)
        shares = np.abs(found[0] - on_grid(coarse)[0]) / sizes
        # A difference can vanish by chance, but a mode is seldom much better than the others.
        shares = np.maximum(np.maximum.accumulate(shares), shares.max() / 8) * estimate.SAFETY[1] + 1e-9
        return (found, shares * found[0]), float(shares.max())

    found, errors = problem.refine(attempt, tol, limit, progress, least=2 * math.sqrt(count))
    if cells is not None:
        chosen = on_grid(fixed_grid(problem.model, cells, False, "compact")[1])
        found, errors = chosen, errors + np.abs(chosen[0] - found[0])
    if not np.isfinite(found[0]).all():
        raise ModelError(f"count: the grid is too coarse to hold {count} modes. Ask for fewer, or allow more cells.")
    return found, errors


def _met(found: Floats, errors: Floats, tol: float, cells: Cells | None) -> bool:
    reached = float((errors / np.where(found > 0, found, 1.0)).max())
    if reached > tol and cells is None:
        warnings.warn(not_met(tol, reached), PlateWarning, stacklevel=3)
    return reached <= tol


def _shapes(found: _Found, titles: list[str]) -> tuple[Surface, ...]:
    """Each shape is scaled so that its largest nodal deflection is +1."""
    _, grid, vectors = found
    (x, i), (y, j), carried = grid.x.samples, grid.y.samples, carried_samples(grid)
    shapes = []
    for vector, title in zip(vectors.T, titles, strict=True):
        nodal = Surface(grid, vector, title)._on_mesh(x, y, i, j)[carried]
        shapes.append(Surface(grid, vector / (nodal[np.abs(nodal).argmax()] or 1.0), title))
    return tuple(shapes)
