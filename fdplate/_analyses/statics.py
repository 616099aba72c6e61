"""The static solve."""

import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

from fdplate._errors import ModelError, PlateWarning
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._grid.problem import DEFAULT_UNKNOWNS, Problem, check_options
from fdplate._model.fields import keyword
from fdplate._model.model import Model
from fdplate._results import doubts, run
from fdplate._results.result import Result
from fdplate._results.solved import SolvedAsPrinted
from fdplate._schemes import loading, stability
from fdplate._schemes.printed import Printed, edge_kinds

Cells = int | Sequence[int]


def solve(
    model: Model,
    *,
    tol: float = 1e-3,
    cells: Cells | None = None,
    graded: bool = False,
    scheme: str = "compact",
    max_unknowns: int = DEFAULT_UNKNOWNS,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Solve a model for all its load cases.

    Parameters
    ----------
    tol
        The grid is refined until the estimated errors of deflections and of moments, each relative to its
        largest value away from singular points, are within this.
    cells
        Fixes the grid instead: the number of even cells along x and y, or along the shorter side.
    graded
        With one number for `cells`, gives that many cells to a span and grades them towards singular points.
    scheme
        "compact", or one of the paper's schemes, "zurmuhl" and "classical". Those two need `cells`.
    max_unknowns
        Refinement stops here. If `tol` is not met, a `PlateWarning` says so and ``result.converged`` is false.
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
    if cells is None and scheme == "compact":
        problem = Problem(model)
        require_support(problem.layout)
        done = run.refined(problem, tol, max_unknowns, progress)
    else:
        problem, grid, printed = fixed_grid(model, cells, graded, scheme)
        require_support(problem.layout)
        if progress:
            progress(f"solving {len(grid.x.nodes) - 1} by {len(grid.y.nodes) - 1} cells")
        solved = SolvedAsPrinted(grid, loading.parts(grid.layout), printed) if printed else run.on_grid(grid)
        done = run.Run(problem, solved, None, tol, scheme)
    result = Result(done)
    messages = doubts.of_model(result)
    seen = set()
    for name, shares in done.loadings().items():
        if run.tensionless(model):
            done.solved.state(shares)  # so that an overturning raft is refused here
        if shares not in seen:
            seen.add(shares)
            messages += doubts.of_loading(Result(done, name, shares))
    for message in messages:
        warnings.warn(message, PlateWarning, stacklevel=2)
    return result


def scheme_name(scheme: Any) -> str:
    try:
        return keyword(scheme, ("compact", "zurmuhl", "classical"), {"zurmühl": "zurmuhl"})
    except ValueError as error:
        raise ModelError(f"scheme: {error}") from None


def require_support(layout: Layout) -> None:
    if motions := stability.free_motions(layout, on_soil=layout.model.foundation is not None):
        raise ModelError(motions.message)


def fixed_grid(model: Model, cells: Cells | None, graded: bool, scheme: str) -> tuple[Problem, Grid, Printed | None]:
    """The grid that `cells` asks for. An even one ignores the loads, so that results superpose exactly."""
    problem = Problem(model, follow_loads=graded)
    if scheme != "compact":
        edge_kinds(model, scheme)
        if cells is None or graded:
            raise ModelError(
                f'cells: scheme "{scheme}" needs a fixed, even grid. Give cells, such as 8, and no grading.'
            )
    counts = problem.cell_counts(cells)
    if not graded:
        grid = problem.even_grid(counts, direct=scheme != "compact")
        return problem, grid, None if scheme == "compact" else Printed(problem.layout, counts, scheme)
    if not isinstance(cells, Integral):
        raise ModelError("cells: a graded grid takes one number, the cells to a span.")
    return problem, problem.graded_grid(int(cells)), None
