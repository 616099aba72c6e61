"""A linear system, and its solution to the last digit."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Bools, Floats
from fdplate._solver.cholesky import SymmetricFactorisation
from fdplate._solver.frontal import Factorisation
from fdplate._solver.separable import Preconditioner, Rectangle
from fdplate._solver.sums import Part, Sum
from fdplate._solver.ties import Ties

# Load cases are solved this many at a time, which turns the substitutions into dense products.
BATCH = 16
_MAX_CORRECTIONS = 12
# The following are shares of the solution. A first solve that misses by no more than this needs no correction.
_NEGLIGIBLE_MISS = 1e-6
# The corrections stop when the next would be below this. Where that cannot be foreseen, the last must be.
_CONVERGED, _CONVERGED_IF_RESCUED = 1e-11, 1e-8
# They have stalled when one is over this share of the last, and need GMRES when it is over the second.
_STALLED, _SLOW = 0.3, 0.02
# A stall is accepted below this, and after so many rounds also below the second. It then counts as noise.
_NOISE, _PATIENCE, _LOUD_NOISE = 1e-6, 8, 1e-4


@dataclass(frozen=True)
class System:
    """The matrix Rᵀ·(the sum of the `terms`)·P. Only the unknowns marked `free` are solved for."""

    terms: Sum
    ties: Ties
    free: Bools
    is_force: Bools
    symmetric: bool = False

    def transposed(self) -> "System":
        if self.symmetric:
            return self
        return replace(self, terms=self.terms.transposed(), ties=self.ties.transposed())

    def plus(self, terms: Part) -> "System":
        return replace(self, terms=Sum(self.terms, terms))

    def times(self, values: Floats) -> Floats:
        return self.ties.equations(self.terms.times(self.ties.data(values)), len(values))

    def matrix(self) -> Any:
        """The scipy.sparse matrix of the free unknowns."""
        values, weights = (ties.matrix(len(self.free))[:, self.free] for ties in (self.ties, self.ties.transposed()))
        found = (weights.T @ self.terms.matrix(len(self.ties.first)) @ values).tocsr()
        found.eliminate_zeros()
        return found


class RightSide(NamedTuple):
    """The `load` on every equation, and the values that are `prescribed` for held unknowns, if any."""

    load: Floats
    prescribed: Floats | None = None


class Solved(NamedTuple):
    """The `values` of all unknowns, and the `residual` of every equation, which at a held unknown is its reaction.

    `noise` is the relative error that the corrections could not remove.
    """

    values: Floats
    residual: Floats
    noise: float = 0.0


class Solver:
    """Factorises a system once, and solves it for any number of loads. A plain `rectangle` is iterated instead."""

    def __init__(self, system: System, rectangle: Rectangle | None = None) -> None:
        self.system, self.iterates = system, rectangle is not None
        # The largest relative correction that a first solve has needed.
        self._first_miss: float | None = None
        self.inverse: Factorisation | SymmetricFactorisation | Preconditioner
        if rectangle is not None:
            self.inverse = Preconditioner(rectangle, system.free)
        elif system.symmetric:
            self.inverse = SymmetricFactorisation(system.terms, system.ties, system.free, system.is_force)
        else:
            self.inverse = Factorisation(system.terms.terms, system.ties, system.free, system.is_force)

    def solve(self, right_side: RightSide) -> Solved:
        return self.solve_all([right_side])[0]

    def solve_all(self, right_sides: list[RightSide]) -> list[Solved]:
        cases = [_Case(self, each) for each in right_sides]
        unknowns = self.inverse.unknowns
        for first in range(0, len(cases), BATCH):
            batch = cases[first : first + BATCH]
            while batch := [case for case in batch if not case.done]:
                steps = self.inverse.inverse(np.array([case.residual[unknowns] for case in batch]).T)
                for case, step in zip(batch, np.ascontiguousarray(steps.T), strict=True):
                    case.correct(step)
        self._first_miss = max([self._first_miss or 0.0, *(case.first_miss for case in cases)])
        return [Solved(case.values, case.residual, case.noise) for case in cases]

    def solve_quickly(self, right_sides: list[RightSide]) -> list[Solved]:
        """As `solve_all` without settlements. If earlier solves needed next to no correction, these get none."""
        if self.iterates or self._first_miss is None or self._first_miss > _NEGLIGIBLE_MISS:
            return self.solve_all(right_sides)
        unknowns, loads, found = self.inverse.unknowns, [each.load for each in right_sides], []
        for load, step in zip(loads, self.inverse.inverse(np.array(loads)[:, unknowns].T).T, strict=True):
            values = np.zeros(len(load))
            values[unknowns] = step
            found.append(Solved(values, 0 * load if self.system.free.all() else load - self.system.times(values)))
        return found

    def norm(self, values: Floats) -> float:
        return float(np.abs(values / self.inverse.scale).max(initial=0.0))

    def times(self, step: Floats) -> Floats:
        whole = np.zeros(len(self.system.free))
        whole[self.inverse.unknowns] = step
        return self.system.times(whole)

    def accelerate(self, step: Floats) -> Floats:
        """Improve a step by GMRES, where the approximate inverse alone is not enough."""
        from scipy.sparse.linalg import LinearOperator, gmres

        scale = self.inverse.scale

        def product(scaled: Floats) -> Floats:
            return self.inverse.inverse(self.times(scaled * scale)[self.inverse.unknowns, None])[:, 0] / scale

        size = self.norm(step)
        if not 0 < size < np.inf:
            return step
        operator = LinearOperator((len(step),) * 2, product, dtype=float)
        with np.errstate(all="ignore"):
            found = gmres(operator, step / scale / size, rtol=1e-7, restart=30, maxiter=1)[0]
        return np.asarray(found * size * scale)


class _Case:
    """One load on its way to the solution.

    Rounding in the factors grows as h⁻⁴. Correcting again and again with exact residuals removes it.
    """

    def __init__(self, solver: Solver, right_side: RightSide) -> None:
        load, prescribed = right_side
        self.solver, self.load = solver, load
        self.values = np.zeros(len(load)) if prescribed is None else prescribed.copy()
        self.residual = load if prescribed is None else load - solver.system.times(self.values)
        self.done, self.iterate, self.rounds, self.before, self.noise = False, solver.iterates, 0, 1.0, 0.0
        self.first_miss = 0.0

    def correct(self, step: Floats) -> None:
        solver, unknowns = self.solver, self.solver.inverse.unknowns
        if self.iterate:
            step = solver.accelerate(step)
        free = self.values[unknowns] + step
        self.values[unknowns] = free
        size, self.rounds = solver.norm(free), self.rounds + 1
        if self.rounds > _MAX_CORRECTIONS or not size < np.inf:
            raise RoundingError
        share = solver.norm(step) / size if size else 0.0
        self.first_miss = share if self.rounds == 2 else self.first_miss
        # The next step would shrink as this one did, unless GMRES has had to rescue the factors.
        rescued = self.iterate and not solver.iterates
        self.done = share <= _CONVERGED_IF_RESCUED if rescued else share * share <= _CONVERGED * self.before
        # A stiff plate on soft supports stalls at the rounding of its large rigid motion. A disc that tilts does so
        # earlier, because large terms cancel at its centre.
        if self.rounds > 2 and _STALLED * self.before < share < (_NOISE if self.rounds < _PATIENCE else _LOUD_NOISE):
            self.done, self.noise = True, 4 * share
        if self.done:
            # The rounding of the values would unbalance a fresh residual; that of the small step does not.
            self.residual = self.residual - solver.times(step)
        else:
            self.iterate = self.iterate or (self.rounds > 1 and share > _SLOW * self.before)
            self.residual, self.before = self.load - solver.system.times(self.values), share
