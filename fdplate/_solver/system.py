"""A linear system, and its solution to the last digit."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Bools, Floats, Ints
from fdplate._solver.cholesky import SymmetricFactorisation
from fdplate._solver.frontal import Factorisation
from fdplate._solver.separable import Preconditioner, Rectangle
from fdplate._solver.sums import Part, Sum
from fdplate._solver.terms import Terms
from fdplate._solver.ties import Ties

# Load cases are solved this many at a time, which turns the substitutions into dense products. Each takes several
# copies of the unknowns, so a batch has no more of those than the second number, or else it has four cases.
_BATCH, _UNKNOWNS_IN_A_BATCH = 16, 5_000_000


def _batch_size(unknowns: int) -> int:
    return _BATCH if _BATCH * unknowns <= _UNKNOWNS_IN_A_BATCH else 4


class _Corrections:
    """When the corrections of a solution stop. A size is a share of the solution, and a rate one of the last size."""

    # The next would be lost in the rounding of a moment.
    NEGLIGIBLE_SIZE = 1e-11
    # After GMRES the next cannot be foreseen, so the last one must be small.
    NEGLIGIBLE_SIZE_AFTER_GMRES = 1e-8
    # Above this rate, GMRES takes fewer products.
    SLOW_RATE = 0.02
    # Above this rate, they only follow rounding. That is accepted as noise if it is small: at once, or after patience.
    STALLED_RATE = 0.3
    NOISE, LOUD_NOISE, PATIENCE = 1e-6, 1e-4, 8
    # Anything that converges has done so by then.
    MOST = 12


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

    def at_held(self) -> "System":
        """A system with far fewer terms, whose equations at the held unknowns are the same."""
        weights = self.ties._replace(values=np.abs(self.ties.weights))
        near = self.terms.terms.reaching(weights.data((~self.free).astype(float)) != 0)
        return replace(self, terms=Sum(near, *(part for part in self.terms.parts if not isinstance(part, Terms))))

    def times(self, values: Floats) -> Floats:
        return self.ties.equations(self.terms.times(self.ties.data(values)), len(values))

    def matrix(self) -> Any:
        """The scipy.sparse matrix of the free unknowns."""
        values, weights = (ties.matrix(len(self.free))[:, self.free] for ties in (self.ties, self.ties.transposed()))
        found = (weights.T @ self.terms.matrix(len(self.ties.first)) @ values).tocsr()
        found.eliminate_zeros()
        return found


class RightSide(NamedTuple):
    """The `load` on every equation, and the values that are `prescribed` for held unknowns, if any.

    A solution that will be only a small `share` of another needs so many digits fewer.
    """

    load: Floats
    prescribed: Floats | None = None
    share: float = 1.0


class SparseLoad(NamedTuple):
    """The `amounts` on the few equations that are `loaded`."""

    loaded: Ints
    amounts: Floats

    @staticmethod
    def of(load: Floats) -> "SparseLoad":
        loaded = np.flatnonzero(load)
        return SparseLoad(loaded, load[loaded])

    def dense(self, size: int) -> Floats:
        return np.bincount(self.loaded, self.amounts, size).astype(float, copy=False)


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
        size = _batch_size(len(unknowns))
        for first in range(0, len(cases), size):
            batch = cases[first : first + size]
            while batch := [case for case in batch if not case.done]:
                steps = self.inverse.inverse(np.array([case.residual[unknowns] for case in batch]).T)
                for case, step in zip(batch, np.ascontiguousarray(steps.T), strict=True):
                    case.correct(step)
        return [Solved(case.values, case.residual, case.noise) for case in cases]

    def solve_roughly(self, loads: list[SparseLoad]) -> Floats:
        """[case, unknown], without corrections, and so with all the error that the factors leave."""
        size, unknowns = len(self.system.free), self.inverse.unknowns
        # The held unknowns share a spare row.
        rows, block = np.full(size, len(unknowns)), np.zeros((len(unknowns) + 1, len(loads)))
        rows[unknowns] = np.arange(len(unknowns))
        for case, (loaded, amounts) in enumerate(loads):
            block[rows[loaded], case] = amounts
        block[:-1], block[-1] = self.inverse.inverse(block[:-1]), 0.0
        return block.take(rows, axis=0).T

    def correction(self, load: Floats, values: Floats) -> Floats:
        """About what some `values` lack of the solution."""
        found, unknowns = np.zeros(len(values)), self.inverse.unknowns
        found[unknowns] = self.inverse.inverse((load - self.system.times(values))[unknowns, None])[:, 0]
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
        load, prescribed = right_side.load, right_side.prescribed
        self.solver, self.load, self.share = solver, load, right_side.share
        self.values = np.zeros(len(load)) if prescribed is None else prescribed.copy()
        self.residual = load if prescribed is None else load - solver.system.times(self.values)
        self.done, self.with_gmres, self.rounds = False, solver.iterates, 0
        self.last_size, self.noise = 1.0, 0.0

    def correct(self, step: Floats) -> None:
        solver, unknowns = self.solver, self.solver.inverse.unknowns
        if self.with_gmres:
            step = solver.accelerate(step)
        free = self.values[unknowns] + step
        self.values[unknowns] = free
        whole, self.rounds = solver.norm(free), self.rounds + 1
        if self.rounds > _Corrections.MOST or not whole < np.inf:
            raise RoundingError
        size = solver.norm(step) / whole if whole else 0.0
        if self._has_stalled(size):
            self.noise = 4 * size
        self.done = bool(self.noise) or self._has_converged(size)
        if not self.done:
            self.with_gmres |= self.rounds > 1 and size > _Corrections.SLOW_RATE * self.last_size
            self.residual, self.last_size = self.load - solver.system.times(self.values), size
        elif solver.system.free.all():
            self.residual = np.zeros(len(self.load))
        else:
            # The rounding of the values would unbalance a fresh residual; that of the small step does not.
            self.residual = self.residual - solver.times(step)

    def _has_converged(self, size: float) -> bool:
        """The next correction would shrink as this one did, unless GMRES has had to rescue the factors."""
        if self.with_gmres and not self.solver.iterates:
            return self.share * size <= _Corrections.NEGLIGIBLE_SIZE_AFTER_GMRES
        return self.share * size * size <= _Corrections.NEGLIGIBLE_SIZE * self.last_size

    def _has_stalled(self, size: float) -> bool:
        """A stiff plate on soft supports stalls at the rounding of its large rigid motion.

        A disc that tilts does so earlier, because large terms cancel at its centre.
        """
        accepted = _Corrections.NOISE if self.rounds < _Corrections.PATIENCE else _Corrections.LOUD_NOISE
        return self.rounds > 2 and _Corrections.STALLED_RATE * self.last_size < size < accepted
