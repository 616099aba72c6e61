"""A linear system, and its solution to the last digit."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._errors import RoundingError
from fdplate._solver.cholesky import Factorisation
from fdplate._solver.sums import Part, Sum
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Floats, Ints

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
    """The matrix Pᵀ·(the sum of the `terms`)·P. The unknowns that are not `free` are forces that stay at zero."""

    terms: Sum
    ties: Ties
    free: Bools
    is_force: Bools

    def plus(self, terms: Part) -> "System":
        return replace(self, terms=Sum(self.terms, terms))

    def times(self, values: Floats) -> Floats:
        return self.ties.equations(self.terms.times(self.ties.data(values)), len(values))

    def measured(self, shapes: Any) -> Any:
        """[unknown, shape]: the motion that the equation of each force measures, for ``shapes[unknown, shape]``."""
        ties = self.ties.matrix(len(self.free))
        return ties.T @ (self.terms.links.matrix(len(self.ties.first)) @ (ties @ shapes))

    def matrix(self) -> csr_array:
        """The scipy.sparse matrix of the free unknowns."""
        ties = self.ties.matrix(len(self.free))[:, self.free]
        matrix = (ties.T @ self.terms.matrix(len(self.ties.first)) @ ties).tocsr()
        matrix.eliminate_zeros()
        return matrix


class RightSide(NamedTuple):
    """The right side of a system: the `load` on every equation.

    A solution that will be only a small `share` of another needs so many digits fewer.
    """

    load: Floats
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
    """The `values` of all unknowns, and the `noise`: the relative error that the corrections could not remove."""

    values: Floats
    noise: float = 0.0


class Solver:
    """Factorises a system once, and solves it for any number of loads."""

    def __init__(self, system: System) -> None:
        self.system, self.inverse = system, Factorisation(system.terms, system.ties, system.free, system.is_force)

    def solve(self, right_side: RightSide) -> Solved:
        return self.solve_all([right_side])[0]

    def solve_all(self, right_sides: list[RightSide]) -> list[Solved]:
        cases = [_Case(self, right_side) for right_side in right_sides]
        unknowns = self.inverse.unknowns
        size = _batch_size(len(unknowns))
        for first in range(0, len(cases), size):
            batch = cases[first : first + size]
            while batch := [case for case in batch if not case.done]:
                steps = self.inverse.inverse(np.array([case.residual[unknowns] for case in batch]).T)
                for case, step in zip(batch, np.ascontiguousarray(steps.T), strict=True):
                    case.correct(step)
        return [Solved(case.values, case.noise) for case in cases]

    def solve_roughly(self, loads: list[SparseLoad]) -> Floats:
        """[case, unknown], without corrections, and so with all the error that the factors leave."""
        size, unknowns = len(self.system.free), self.inverse.unknowns
        # The unknowns that stay at zero share a spare row.
        rows, block = np.full(size, len(unknowns)), np.zeros((len(unknowns) + 1, len(loads)))
        rows[unknowns] = np.arange(len(unknowns))
        for case, (loaded, amounts) in enumerate(loads):
            block[rows[loaded], case] = amounts
        solved = self.inverse.inverse(block[:-1])
        if not np.shares_memory(solved, block):
            block[:-1] = solved
        block[-1] = 0.0
        return block.take(rows, axis=0).T

    def correction(self, load: Floats, values: Floats) -> Floats:
        """About what some `values` lack of the solution."""
        step, unknowns = np.zeros(len(values)), self.inverse.unknowns
        step[unknowns] = self.inverse.inverse((load - self.system.times(values))[unknowns, None])[:, 0]
        return step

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
            improved = gmres(operator, step / scale / size, rtol=1e-7, restart=30, maxiter=1)[0]
        return np.asarray(improved * size * scale)


class _Case:
    """One load on its way to the solution.

    Rounding in the factors grows as h⁻⁴. Correcting again and again with exact residuals removes it.
    """

    def __init__(self, solver: Solver, right_side: RightSide) -> None:
        self.solver, self.load, self.share = solver, right_side.load, right_side.share
        self.values, self.residual = np.zeros(len(self.load)), self.load
        self.done, self.with_gmres, self.rounds = False, False, 0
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

    def _has_converged(self, size: float) -> bool:
        """Whether the next correction would be negligible. It would shrink as this one did, unless GMRES was needed."""
        if self.with_gmres:
            return self.share * size <= _Corrections.NEGLIGIBLE_SIZE_AFTER_GMRES
        return self.share * size * size <= _Corrections.NEGLIGIBLE_SIZE * self.last_size

    def _has_stalled(self, size: float) -> bool:
        """Whether corrections only follow rounding, as for a stiff plate on soft supports with its
        large rigid motion.
        """
        accepted = _Corrections.NOISE if self.rounds < _Corrections.PATIENCE else _Corrections.LOUD_NOISE
        return self.rounds > 2 and _Corrections.STALLED_RATE * self.last_size < size < accepted
