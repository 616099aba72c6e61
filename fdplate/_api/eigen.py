"""The calls for natural frequencies and for buckling."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._analysis.refinement import Progress, check_options, not_met
from fdplate._api.naming import naming_entries
from fdplate._api.statics import Cells, fixed_leaves
from fdplate._api.surfaces import Surface
from fdplate._design_values.validity import thick_option
from fdplate._errors import ModelError, PlateWarning
from fdplate._grid.structure import Structure
from fdplate._model.fields import number, shown
from fdplate._model.model import Model
from fdplate._modes_and_influence import modes as spectra
from fdplate._modes_and_influence.modes import Solve, Spectrum
from fdplate._report.formatting.sheets import Block, Sheet, with_error
from fdplate._types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_MODES = 200
MODES_TITLE = "Natural frequencies: omega in radians, and frequency in cycles, per unit of time"


@dataclass(frozen=True, eq=False)
class _Shapes:
    error: Floats
    converged: bool
    shapes: tuple[Surface, ...]
    warnings: tuple[str, ...] = field(default=(), kw_only=True)

    def plot(self, index: int = 0, *, ax: Axes | None = None) -> Axes:
        """Draw the shape of one mode.

        Parameters
        ----------
        index : int
            Its number, counted from 0.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default a new figure is made.

        Examples
        --------
        >>> import fdplate as fp
        >>> ax = fp.modes(fp.example("tank_wall"), 2).plot(1)
        """
        if not -len(self.shapes) <= index < len(self.shapes):
            raise ModelError(f"there is no shape {index}. Count from 0 to {len(self.shapes) - 1}.")
        return self.shapes[index].plot(ax=ax)


@dataclass(frozen=True, eq=False)
class Modes(_Shapes):
    """The natural frequencies of a model, in rising order. Repeated ones are listed as often as they occur.

    Attributes
    ----------
    omega : ndarray
        The circular frequencies, in radians per unit of time. Rigid motions have zero.
    error : ndarray
        The estimated absolute error of each.
    shapes : tuple of Surface
        The shape of each mode.
    converged, warnings
        Whether the tolerance was met, and any reasons to doubt the answer.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.modes(fp.example("tank_wall"), 2).frequency.round()
    array([37., 90.])
    """

    omega: Floats

    @property
    def frequency(self) -> Floats:
        """The frequencies in cycles per unit of time."""
        return self.omega / (2 * math.pi)

    def _repr_html_(self) -> str:
        return sheet_of(self, MODES_TITLE).html()


@dataclass(frozen=True, eq=False)
class Buckling(_Shapes):
    """The buckling loads of a plate, in rising order.

    Attributes
    ----------
    factors : ndarray
        The factors on the membrane forces at which the plate buckles.
    error : ndarray
        The estimated absolute error of each.
    shapes : tuple of Surface
        The shape of each mode.
    converged, warnings
        Whether the tolerance was met, and any reasons to doubt the answer.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.buckling(fp.example("tank_wall"), ny=-1000, count=1).factors.round()
    array([86.])
    """

    factors: Floats

    def _repr_html_(self) -> str:
        return sheet_of(self, "Buckling").html()


def columns_of(spectrum: Modes | Buckling) -> dict[str, Floats]:
    """The values that are shown for each mode, by name. The errors of the `spectrum` are those of the first."""
    if isinstance(spectrum, Buckling):
        return {"factors": spectrum.factors}
    return {"omega": spectrum.omega, "frequency": spectrum.frequency}


def sheet_of(spectrum: Modes | Buckling, title: str) -> Sheet:
    """A row for each mode. Each column is a multiple of the first, and so are its errors."""
    columns = columns_of(spectrum)
    first = next(iter(columns.values()))
    rows = [
        [str(k + 1), *(with_error(values[k], error * values[k] / (first[k] or 1.0)) for values in columns.values())]
        for k, error in enumerate(spectrum.error)
    ]
    notes = [] if spectrum.converged else ["The tolerance was NOT met."]
    return Sheet(title, [Block("", ["mode", *columns], rows, notes)])


@naming_entries
def modes(
    model: Model,
    count: int = 6,
    *,
    tol: float = 1e-3,
    cells: Cells | None = None,
    max_unknowns: int | None = None,
    progress: Progress | None = None,
) -> Modes:
    """The lowest natural frequencies of a model. Its loads play no part.

    On a plate, only the inertia of the deflection counts. The faces of a tank have inertia in their planes too, but its
    contents have none.

    Parameters
    ----------
    model : Model
        Its mass comes from `density` or `mass_per_area`, and from the beams' `mass_per_length`. That must be in units
        that match the forces: tonnes with kN and m, which gives frequencies per second.
    count : int
        How many modes are wanted, up to 200.
    tol : float
        The relative error that each is to reach.
    cells, max_unknowns, progress
        As for `solve`.

    Returns
    -------
    Modes

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.modes(fp.example("tank_wall"), 2).omega.round(-1)
    array([230., 570.])
    """
    check_options(tol, max_unknowns, progress)
    model = _unloaded(model, count, "natural frequencies")
    plate = model.plate
    if plate and not (plate.density or plate.mass_per_area):
        _refuse_without_mass("plate.density (or mass_per_area)")
    if model.tank and not model.tank.density:
        _refuse_without_mass("tank.density")
    if not (plate or model.tank or any(beam.mass_per_length for beam in model.beams)):
        _refuse_without_mass("beams.mass_per_length")
    structure = Structure(model, tol)
    spectrum, errors = _find(structure, spectra.vibration(structure, count), count, tol, cells, max_unknowns, progress)
    shapes = [Surface(spectrum.shapes(k, f"Mode {k + 1}, ω = {omega:.4g}")) for k, omega in enumerate(spectrum.values)]
    doubts = _too_thick(shapes, "frequencies")
    return Modes(errors, _met(spectrum.values, errors, tol, cells), tuple(shapes), spectrum.values, warnings=doubts)


def _refuse_without_mass(field: str) -> None:
    raise ModelError(f"{field} is missing, and natural frequencies need the mass. Add it.")


@naming_entries
def buckling(
    model: Model,
    *,
    nx: float = 0.0,
    ny: float = 0.0,
    nxy: float = 0.0,
    count: int = 3,
    tol: float = 1e-3,
    cells: Cells | None = None,
    max_unknowns: int | None = None,
    progress: Progress | None = None,
) -> Buckling:
    """The lowest buckling factors of a plate under uniform membrane forces. The model's loads play no part.

    The forces act in the plate alone: beams stiffen it, but carry none of them.

    Parameters
    ----------
    model : Model
        A plate without openings.
    nx, ny, nxy : float
        The membrane forces, positive in tension [force/length].
    count : int
        How many modes are wanted, up to 200.
    tol : float
        The relative error that each factor is to reach.
    cells, max_unknowns, progress
        As for `solve`.

    Returns
    -------
    Buckling

    Examples
    --------
    >>> import fdplate as fp
    >>> edges = dict.fromkeys(("left", "right", "bottom", "top"), "simple")
    >>> square = fp.Model(plate=fp.Plate(a=1, b=1, D=1, nu=0.3), edges=edges)
    >>> fp.buckling(square, nx=-1, count=1).factors.round(1)  # 4π²
    array([39.5])
    """
    check_options(tol, max_unknowns, progress)
    model = _unloaded(model, count, "buckling")
    try:
        nx, ny, nxy = number(nx), number(ny), number(nxy)
    except ValueError as error:
        raise ModelError(f"nx, ny, nxy: {error}") from None
    for what, present in (
        ("a tank", model.tank),
        ("a grillage", not model.plate),
        (
            f"a {model.plate and model.plate.shape}, unless nx equals ny and nxy is 0",
            model._polar and (nx != ny or nxy),
        ),
        ("openings", model.openings),
    ):
        if present:
            raise ModelError(f"buckling is not supported with {what}. Use a plate with straight axes and no openings.")
    if (nx + ny) / 2 >= math.hypot((nx - ny) / 2, nxy):
        raise ModelError("nx, ny, nxy: nothing is in compression, so the plate cannot buckle. Compression is negative.")
    structure = Structure(model, tol)
    solve = spectra.buckling(structure, count, nx, ny, nxy)
    spectrum, errors = _find(structure, solve, count, tol, cells, max_unknowns, progress)
    titles = [f"Buckling mode {k + 1}, factor {factor:.4g}" for k, factor in enumerate(spectrum.values)]
    shapes = [Surface(spectrum.shapes(k, title)) for k, title in enumerate(titles)]
    doubts = _too_thick(shapes, "buckling factors")
    return Buckling(errors, _met(spectrum.values, errors, tol, cells), tuple(shapes), spectrum.values, warnings=doubts)


def _too_thick(shapes: list[Surface], values: str) -> tuple[str, ...]:
    """Warn of modes that are too short for a thin plate. Shear deformation matters by the length of a mode's wave,
    which may be far below the span.
    """
    moving = [max(surface._shapes.values(), key=lambda shape: shape.largest) for surface in shapes]
    short = {k + 1: ratio for k, shape in enumerate(moving) if (ratio := shape.slenderness) < 10}
    plan = moving[0].grid.plan
    if plan.thick or not short:
        return ()
    message = (
        f"The half wave of mode {', '.join(map(str, short))} is under ten times the thickness, and as little as "
        f"{min(short.values()):.1f} times. Thin-plate theory leaves out shear deformation, so the real {values} "
        "are lower." + thick_option(plan)
    )
    warnings.warn(message, PlateWarning, stacklevel=4)
    return (message,)


def _unloaded(model: Model, count: Any, analysis: str) -> Model:
    """The model without its loads, once it is known to suit a linear `analysis`."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not 1 <= count <= MAX_MODES:
        raise ModelError(f"count: {shown(count)} is not possible. Ask for 1 to {MAX_MODES} modes.")
    if Structure(model).model._support_that_lets_go:
        raise ModelError(
            f"{model._support_that_lets_go} is not supported in {analysis}, which is linear. Set it to false."
        )
    return model._with_loads(())


def _find(
    structure: Structure,
    solve: Solve,
    count: int,
    tol: float,
    cells: Cells | None,
    most: int | None,
    progress: Progress | None,
) -> tuple[Spectrum, Floats]:
    """The spectrum and its errors. That of a fixed grid is measured against the refined one."""
    estimated = spectra.solve_spectrum(structure, solve, count, tol, most, progress)
    spectrum = estimated.spectrum if cells is None else solve({"": fixed_leaves(structure, cells, graded=False)})
    if not np.isfinite(spectrum.values).all():
        raise ModelError(f"count: the grid is too coarse to hold {count} modes. Ask for fewer, or allow more cells.")
    return spectrum, estimated.errors + np.abs(spectrum.values - estimated.spectrum.values)


def _met(values: Floats, errors: Floats, tol: float, cells: Cells | None) -> bool:
    """Whether some values meet the tolerance. A refined grid that misses it is warned of."""
    reached = float((errors / np.where(values > 0, values, 1.0)).max())
    if reached > tol and cells is None:
        warnings.warn(not_met(tol, reached), PlateWarning, stacklevel=4)
    return reached <= tol
