"""The static solve."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral
from typing import Any

from fdplate._analyses.naming import naming_entries
from fdplate._analyses.result import Result
from fdplate._analyses.tank import TankResult
from fdplate._design import bearing, validity
from fdplate._equations.printed import Printed, edge_kinds
from fdplate._equations.stability import require_support
from fdplate._errors import ModelError, PlateWarning
from fdplate._grid import fixed
from fdplate._grid.face import Face
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._model.fields import keyword
from fdplate._model.model import Model
from fdplate._model.plate import Foundation
from fdplate._output.faces import Subject, warnings_of
from fdplate._results.answer import Answer
from fdplate._results.tank_answer import TankAnswer
from fdplate._solution import tanks
from fdplate._solution.analysis import Analysis, solve_on, solve_to_tolerance
from fdplate._solution.loadings import Loading
from fdplate._solution.printed_cases import CasesAsPrinted
from fdplate._solution.refinement import Progress, check_options

Cells = int | Sequence[int]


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
) -> Any:
    """Solve a model for all its load cases. It returns a `Result`; for a tank, one with a `face` of that kind.

    Parameters
    ----------
    tol
        The grid is refined until the estimated errors of deflections and of moments, each relative to its
        largest value away from singular points, are within this.
    cells
        Fixes the grid instead: the number of even cells along x and y, or along the shorter side.
    graded
        With one number for `cells`, gives that many cells to a span and refines them towards singular points.
    scheme
        "compact", or one of the paper's schemes, "zurmuhl" and "classical". Those two need `cells`.
    max_unknowns
        Refinement stops here. If `tol` is not met, a `PlateWarning` says so and ``result.converged`` is false.
        By default it is 600,000, or twice what the model is likely to need at ``tol=1e-3``, up to 2.5 million.
    progress
        Is called with a line of text before each grid is solved.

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
    subject = solved(model)
    if lifted := _lifted_by_default(subject):
        subject = solved(_letting_go(model, lifted))
    if isinstance(subject, TankAnswer):
        _warn(warnings_of(subject))
        return TankResult(subject)
    _warn(_plate_warnings(subject.analysis))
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
) -> Subject:
    if getattr(model, "tank", None):
        if cells is not None or scheme != "compact":
            raise ModelError("cells: a fixed grid or another scheme is not supported on a tank. Give tol instead.")
        return TankAnswer(tanks.solve_tank(model, tol, most, progress))
    if cells is None and scheme == "compact":
        face = Face(model)
        require_support(face)
        return Answer(solve_to_tolerance(face, tol, most, progress))
    grid, printed = fixed_grid(model, cells, graded, scheme)
    require_support(grid.face)
    if progress:
        progress(f"solving about {len(grid.held)} unknowns")
    return Answer(Analysis(CasesAsPrinted(grid, printed) if printed else solve_on(grid, tol), tol, scheme))


def _lifted_by_default(subject: Subject) -> str | None:
    """With a code, soil lets go unless the model says otherwise. This is a loading under which it then would.

    Where nothing lifts the model stays linear, and so keeps its patterns and its single cases.
    """
    model = subject.typed
    is_typed = model.foundation and "tensionless" in model.foundation.model_fields_set
    if is_typed or not (model._bedded and model.design and model.design.code):
        return None
    return bearing.lifting(subject.faces["base"] if isinstance(subject, TankAnswer) else subject)


def _letting_go(model: Model, lifted: str) -> Model:
    """The model on soil that cannot pull."""
    for index in (index for index, load in enumerate(model.loads) if getattr(load, "pattern", False)):
        raise ModelError(
            f"loads[{index}].pattern: the slab lifts off its soil under {lifted}, and a pattern is not supported then. "
            "Write each pattern as a combination of patches."
        )
    return model.replace(foundation=(model.foundation or Foundation()).replace(tensionless=True))


def _plate_warnings(analysis: Analysis) -> list[str]:
    """A loading that has several names is warned of under the first."""
    names: dict[Loading, str | None] = {}
    for name, loading in analysis.loadings.items():
        names.setdefault(loading, name)
    found = validity.of_model(analysis.grid.plan, analysis.scheme)
    for loading, name in names.items():
        found += validity.of_loading(Answer(analysis, name, loading))
    return found


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, PlateWarning, stacklevel=4)


def scheme_name(scheme: Any) -> str:
    try:
        return keyword(scheme, ("compact", "zurmuhl", "classical"), {"zurmühl": "zurmuhl"})
    except ValueError as error:
        raise ModelError(f"scheme: {error}") from None


def fixed_grid(model: Model, cells: Cells | None, graded: bool, scheme: str) -> tuple[Grid, Printed | None]:
    """The grid that `cells` asks for, and the equations on it of a printed scheme."""
    face = Face(model, even=not graded)
    if scheme != "compact":
        edge_kinds(model, scheme)
        if cells is None or graded:
            raise ModelError(
                f'cells: scheme "{scheme}" needs a fixed, even grid. Give cells, such as 8, and no grading.'
            )
    counts = fixed.cell_counts(face.plan, cells)
    if not graded:
        grid = fixed.even_grid(face, counts, direct=scheme != "compact")
        plan = face.plan
        return grid, Printed(plan, counts, scheme) if scheme != "compact" and isinstance(plan, Layout) else None
    if not isinstance(cells, Integral):
        raise ModelError("cells: a graded grid takes one number, the cells to a span.")
    return fixed.graded_grid(face, int(cells)), None
