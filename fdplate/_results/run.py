"""One call of `solve`: the grids that it used, shared by the results of all its cases."""

from functools import cached_property

from fdplate._grid.grid import Grid
from fdplate._grid.problem import DEFAULT_UNKNOWNS, MAX_DIRECT, Problem, Progress
from fdplate._model.model import Model
from fdplate._results.beams import BeamErrors
from fdplate._results.estimate import Estimate
from fdplate._results.solved import Shares, Solved, SolvedOnSoil, shares
from fdplate._schemes import loading


def tensionless(model: Model) -> bool:
    return bool(model.foundation and model.foundation.tensionless)


class Run:
    """`solved` is the grid whose values are reported. Without a `coarse` partner it is a fixed grid."""

    def __init__(self, problem: Problem, solved: Solved, coarse: Solved | None, tol: float, scheme: str) -> None:
        self.problem, self.solved, self.coarse, self.tol, self.scheme = problem, solved, coarse, tol, scheme
        self._estimates: dict[Shares, tuple[Estimate, BeamErrors | None]] = {}

    @cached_property
    def reference_problem(self) -> Problem:
        """The problem whose lines follow the loads."""
        return self.problem if self.problem.follows_loads else Problem(self.problem.model)

    @cached_property
    def reference(self) -> "Run":
        """A graded pair of grids. For a fixed grid it is somewhat finer, and is solved when first needed."""
        if self.coarse:
            return self
        problem, grid = self.reference_problem, self.solved.grid
        level = 0.7 * max(problem.cells_to_span(grid))
        limit = min(max(DEFAULT_UNKNOWNS, self.solved.unknowns), MAX_DIRECT // 2)
        return problem.refine(
            lambda coarse, fine: (_on_pair(problem, coarse, fine, self.tol), 0.0), 1e-3, limit, least=level
        )

    def estimates(self, loading: Shares) -> tuple[Estimate, BeamErrors | None]:
        assert self.coarse
        if loading not in self._estimates:
            found = Estimate(self.problem, self.solved.state(loading), self.coarse.state(loading))
            self._estimates[loading] = found, BeamErrors(found) if self.problem.model.beams else None
        return self._estimates[loading]

    def relative_errors(self, loading: Shares) -> tuple[float, float]:
        plate, beams = self.estimates(loading)
        if beams is None:
            return plate.relative
        return max(plate.relative[0], beams.relative[0]), max(plate.relative[1], beams.relative[1])

    def shortfall(self, loading: Shares) -> float:
        """The error that refinement works on. Shears converge slowly, so they may only tighten it tenfold."""
        error = max(self.relative_errors(loading))
        return max(error, min(self.estimates(loading)[0].support_shear, 10 * error))

    def loadings(self) -> dict[str | None, Shares]:
        """What the tolerance applies to, by name. None stands for all loads together."""
        model, parts = self.problem.model, self.solved.parts
        found: dict[str | None, Shares] = {name: shares(parts, factors) for name, factors in model.combinations.items()}
        # On tensionless soil a case alone, such as wind, may well have no answer.
        if not (found and tensionless(model)):
            found[None] = (1.0,) * len(parts)
        if len(parts) > 1 and not tensionless(model):
            found |= {case: shares(parts, {case: 1.0}) for case in model.cases}
        return found


def on_grid(grid: Grid, coarser: Solved | None = None) -> Solved:
    parts = loading.parts(grid.layout)
    if tensionless(grid.layout.model):
        return SolvedOnSoil(grid, parts, coarser if isinstance(coarser, SolvedOnSoil) else None)
    return Solved(grid, parts)


def _on_pair(problem: Problem, coarse: Grid, fine: Grid, tol: float) -> Run:
    first = on_grid(coarse)
    return Run(problem, on_grid(fine, first), first, tol, "compact")


def refined(problem: Problem, tol: float, limit: int, progress: Progress | None) -> Run:
    def attempt(coarse: Grid, fine: Grid) -> tuple[Run, float]:
        run = _on_pair(problem, coarse, fine, tol)
        return run, max(map(run.shortfall, set(run.loadings().values())))

    return problem.refine(attempt, tol, limit, progress)
