"""The static solve."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral
from typing import Any

from fdplate._analysis.analysis import Analysis, solve_on, solve_to_tolerance
from fdplate._analysis.even_cases import EvenCases
from fdplate._analysis.loadings import Loading, loadings_of
from fdplate._analysis.refinement import Progress, check_options
from fdplate._api import holding
from fdplate._api.naming import naming_entries
from fdplate._api.result import Result
from fdplate._design_values import validity
from fdplate._design_values.members import bearing
from fdplate._equations import totals
from fdplate._equations.stability import require_support
from fdplate._errors import ModelError, PlateWarning
from fdplate._even_grid.compact import Compact
from fdplate._even_grid.mesh import Mesh, is_plain, require_printable
from fdplate._even_grid.printed import Printed
from fdplate._grid.grid import Grid
from fdplate._grid.sizing import fixed
from fdplate._grid.structure import Structure
from fdplate._model.entries.plate import Foundation
from fdplate._model.fields import keyword
from fdplate._model.model import Model
from fdplate._readings.answers import Answers

Cells = int | Sequence[int]
_FIXED = "cells: a fixed grid or another scheme"


@naming_entries
def solve(
    model: Model,
    *,
    tol: float = 1e-3,
    cells: Cells | None = None,
    graded: bool = False,
    scheme: str = "compact",
    max_unknowns: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Solve a model for all its load cases.

    Parameters
    ----------
    model : Model
        The structure and its loads. Results are in its units.
    tol : float
        The grid is refined until the estimated errors are within this. They are relative to the largest deflection, and
        to the largest moment away from singular points.
    cells : int or (int, int), optional
        Fixes the grid instead: the number of even cells along the shorter side, or along x and y.
    graded : bool
        With one number for `cells`, gives that many cells to a span and refines them towards singular points.
    scheme : {"compact", "zurmuhl", "classical"}
        The default, Zurmühl's formulas as printed, or ordinary differences. The last two need `cells`.
    max_unknowns : int, optional
        Refinement stops here. If `tol` is not met, a `PlateWarning` says so and ``result.converged`` is false. By
        default it is 600,000, or twice what the model is likely to need at ``tol=1e-3``, up to 2.5 million.
    progress : callable, optional
        Is called with a line of text before each grid is solved.

    Returns
    -------
    Result
        The answer for all loads together. ``result[name]`` is that for a case or a combination.

    Raises
    ------
    ModelError
        If the model can move freely, or cannot be solved as given.

    Examples
    --------
    >>> import fdplate as fp
    >>> edges = dict.fromkeys(("left", "right", "bottom", "top"), "simple")
    >>> model = fp.Model(plate=fp.Plate(a=1, b=1, D=1, nu=0.3), edges=edges, loads=[fp.UniformLoad(q=1)])
    >>> round(fp.solve(model).at(0.5, 0.5).mx, 4)
    0.0479
    """
    check_options(tol, max_unknowns, progress)
    scheme = scheme_name(scheme)
    solved = partial(_solved, tol=tol, cells=cells, graded=graded, scheme=scheme, most=max_unknowns, progress=progress)
    if model._support_that_lets_go and holding.first_moving_load(model) is not None:
        # Moving loads need superposition. So all supports are held, and the model is refused if one would let go.
        subject = solved(holding.held(model))
        holding.require_contact(model, subject.bearing)
    else:
        subject = solved(model)
    if lifted := _lifted_by_default(subject):
        subject = solved(_letting_go(model, lifted))
    for message in _warnings(subject):
        warnings.warn(message, PlateWarning, stacklevel=3)
    return Result(subject)


def _solved(
    model: Model,
    *,
    tol: float,
    cells: Cells | None,
    graded: bool,
    scheme: str,
    most: int | None,
    progress: Progress | None,
) -> Answers:
    """The answers of a model, on refined grids or on the fixed one that `cells` asks for."""
    structure = Structure(model, tol)
    if cells is None and scheme == "compact":
        require_support(structure)
        _refuse_floating(structure)
        return Answers.of(solve_to_tolerance(structure, tol, most, progress))
    even = even_scheme(structure, cells, graded, scheme)
    grid = fixed_leaves(structure, cells, graded=graded, most=fixed.MAX_UNKNOWNS if even else fixed.MAX_EVEN_DIRECT)
    require_support(structure)
    if progress:
        progress(f"solving about {even.unknowns if even else len(grid.datum_of)} unknowns")
    cases = EvenCases(structure, grid, even) if even else solve_on(structure, {"": grid}, tol)
    return Answers.of(Analysis(cases, tol, scheme))


def _lifted_by_default(subject: Answers) -> str | None:
    """A loading under which soil would let go, if the model has a code and does not say whether its soil can.

    Where nothing lifts the model stays linear, and so keeps its patterns and its single cases.
    """
    model = subject.typed
    is_typed = model.foundation and "tensionless" in model.foundation.model_fields_set
    if is_typed or not (model._bedded and model.design and model.design.code):
        return None
    return bearing.lifting(subject.bearing)


def _letting_go(model: Model, lifted: str) -> Model:
    """The model on soil that cannot pull."""
    if holding.first_moving_load(model) is not None:
        raise holding.refusal(model, "the soil", lifted)
    for index in (index for index, load in enumerate(model.loads) if getattr(load, "pattern", False)):
        raise ModelError(
            f"loads[{index}].pattern: the slab lifts off its soil under {lifted}, and a pattern is not supported then. "
            "Write each pattern as a combination of patches."
        )
    return model.replace(foundation=(model.foundation or Foundation()).replace(tensionless=True))


def _refuse_floating(structure: Structure) -> None:
    """Refuse a tank that floats. The concrete as it is built may do so where its centre lines would just rest."""
    model = structure.model
    if not (model.tank and model._support_that_lets_go == "foundation.tensionless"):
        return
    loads = bearing.as_built(model, totals.by_case(structure))
    for name, loading in loadings_of(model).items():
        if message := bearing.floating(loads, name, loading):
            raise ModelError(f"foundation.tensionless: {message[0].lower()}{message[1:]}")


def _warnings(subject: Answers) -> list[str]:
    """The warnings on all loadings. One that has several names is warned of under the first."""
    analysis, names = subject.analysis, dict[Loading, str | None]()
    for name, loading in analysis.loadings.items():
        names.setdefault(loading, name)
    messages = [
        text for loading, name in names.items() for text in validity.of_faces(Answers.of(analysis, name, loading))
    ]
    messages += [text for loading in subject.reported() for text in validity.of_whole(loading)]
    return list(dict.fromkeys(messages))


def scheme_name(scheme: Any) -> str:
    try:
        return keyword(scheme, ("compact", "zurmuhl", "classical"), {"zurmühl": "zurmuhl"})
    except ValueError as error:
        raise ModelError(f"scheme: {error}") from None


def even_scheme(structure: Structure, cells: Cells | None, graded: bool, scheme: str) -> Compact | Printed | None:
    """The equations of a plain rectangle on the even mesh that `cells` asks for. None if the model needs leaves."""
    plan, is_printed = structure.plate(_FIXED).plan, scheme != "compact"
    if is_printed:
        require_printable(plan, scheme)
    if is_printed and (cells is None or graded):
        raise ModelError(f'cells: scheme "{scheme}" needs a fixed, even grid. Give cells, such as 8, and no grading.')
    if graded or not is_plain(plan):
        return None
    counts = fixed.cell_counts(plan, cells)
    fixed.require_room(
        counts, (counts[0] + 1) * (counts[1] + 1), fixed.MAX_EVEN_DIRECT if is_printed else fixed.MAX_UNKNOWNS
    )
    return Printed(Mesh(plan, counts), scheme) if is_printed else Compact(Mesh(plan, counts))


def fixed_leaves(structure: Structure, cells: Cells | None, *, graded: bool, most: int = fixed.MAX_EVEN_DIRECT) -> Grid:
    """The leaves that `cells` asks for, with at `most` so many unknowns."""
    face = structure.plate(_FIXED)
    counts = fixed.cell_counts(face.plan, cells)
    if not graded:
        return fixed.even_leaves(face, counts, most)
    if not isinstance(cells, Integral):
        raise ModelError("cells: a graded grid takes one number, the cells to a span.")
    return fixed.graded_grid(face, int(cells))
