"""A linear system, and its solution to the last digit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Bools, Floats, Ints
from fdplate._solver import direct
from fdplate._solver.terms import Term

Entries = tuple[Ints, Ints, Floats]
# Below this many unknowns a direct solve is faster than iterating.
_ITERATE_FROM = 40_000
# Load cases are solved this many at a time, which turns the substitutions into dense products.
_BATCH = 32


@dataclass
class System:
    """The matrix is the sum of `terms` and of `loose` entries. Only the unknowns marked `free` are solved for.

    ``nodes[axis, unknown]`` says where each unknown lies, which is all that a solver needs to order them.
    An equation reaches ``reach[axis]`` nodes away, and never across the nodes ``seams[axis]``. `forces` are
    the unknowns that are forces. `separable` promises a single term of constant coefficients on an even
    grid, whose free unknowns form a rectangle.
    """

    terms: list[Term]
    free: Bools
    nodes: Ints
    seams: tuple[Ints, Ints]
    reach: tuple[int, int]
    loose: list[Entries]
    forces: Ints
    separable: bool

    def transposed(self) -> "System":
        loose = [(columns, rows, values) for rows, columns, values in self.loose]
        return replace(self, terms=[term.transposed() for term in self.terms], loose=loose)

    def times(self, values: Floats) -> Floats:
        out = np.zeros(len(values))
        for term in self.terms:
            term.add_product(values, out)
        for rows, columns, entries in self.loose:
            out += np.bincount(rows, entries * values[columns], len(values))
        return out

    def entries(self, unknowns: Ints) -> Entries:
        """The entries among `unknowns`, numbered in that order. Repeated ones add up."""
        slot = np.full(len(self.free), -1, dtype=np.int32)
        slot[unknowns] = np.arange(len(unknowns))
        parts = [term.entries(slot) for term in self.terms]
        for rows, columns, values in self.loose:
            keep = (slot[rows] >= 0) & (slot[columns] >= 0)
            parts.append((slot[rows[keep]], slot[columns[keep]], values[keep]))
        return joined(parts)[0]

    def matrix(self) -> Any:
        """The scipy.sparse matrix of the free unknowns."""
        unknowns = np.flatnonzero(self.free)
        return sparse(self.entries(unknowns), len(unknowns))


def joined(parts: list[Entries]) -> list[Entries]:
    """The same entries in at most one part."""
    if len(parts) < 2:
        return parts
    rows, columns, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    return [(rows, columns, values)]


def sparse(entries: Entries, size: int) -> Any:
    from scipy.sparse import csr_array

    rows, columns, values = entries
    matrix = csr_array((values, (rows, columns)), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


class Solver:
    """Factorises a system once, and solves it for any number of loads."""

    def __init__(self, system: System, *, many: bool = False) -> None:
        """`many` says that a factorisation will be used often enough to pay, even on a plain rectangle."""
        self.system = system
        # The relative error that refinement could not remove from the solutions so far.
        self.noise = 0.0
        self._inverse: Callable[[Floats], Floats]
        size = np.count_nonzero(system.free) if system.separable else 0
        self._iterate = size >= _ITERATE_FROM * (10 if many else 1)
        if self._iterate:
            from fdplate._solver.separable import preconditioner

            self._unknowns, self._inverse, self._scale = preconditioner(system.terms[0], system.free)
        else:
            self._unknowns, self._inverse, self._scale = direct.factorise(system)

    def solve(self, load: Floats, prescribed: Floats | None = None) -> tuple[Floats, Floats]:
        """All unknowns, and the residual of every equation, which at a held unknown is its reaction."""
        return self.solve_all([(load, prescribed)])[0]

    def solve_all(self, loads: list[tuple[Floats, Floats | None]]) -> list[tuple[Floats, Floats]]:
        """`solve` for each pair of a load and prescribed values."""
        cases = [_Case(self, *each) for each in loads]
        for first in range(0, len(cases), _BATCH):
            batch = cases[first : first + _BATCH]
            while batch := [case for case in batch if not case.done]:
                steps = self._inverse(np.array([case.residual[self._unknowns] for case in batch]).T)
                for case, step in zip(batch, np.ascontiguousarray(steps.T), strict=True):
                    case.correct(step)
        return [(case.values, case.residual) for case in cases]

    def _norm(self, values: Floats) -> float:
        return float(np.abs(values / self._scale).max(initial=0.0))

    def _times(self, step: Floats) -> Floats:
        whole = np.zeros(len(self.system.free))
        whole[self._unknowns] = step
        return self.system.times(whole)

    def _accelerate(self, step: Floats) -> Floats:
        """Improve a step by GMRES, where the approximate inverse alone is not enough."""
        from scipy.sparse.linalg import LinearOperator, gmres

        def product(scaled: Floats) -> Floats:
            return self._inverse(self._times(scaled * self._scale)[self._unknowns, None])[:, 0] / self._scale

        size = self._norm(step)
        if not 0 < size < np.inf:
            return step
        operator = LinearOperator((len(step),) * 2, product, dtype=float)
        with np.errstate(all="ignore"):
            found = gmres(operator, step / self._scale / size, rtol=1e-7, restart=30, maxiter=1)[0]
        return np.asarray(found * size * self._scale)


class _Case:
    """One load on its way to the solution.

    Rounding in the factors grows as h⁻⁴. Correcting again and again with exact residuals removes it.
    """

    def __init__(self, solver: Solver, load: Floats, prescribed: Floats | None) -> None:
        self.solver, self.load = solver, load
        self.values = np.zeros(len(load)) if prescribed is None else prescribed.copy()
        self.residual = load if prescribed is None else load - solver.system.times(self.values)
        self.done, self.iterate, self.rounds, self.before = False, solver._iterate, 0, 1.0

    def correct(self, step: Floats) -> None:
        solver = self.solver
        if self.iterate:
            step = solver._accelerate(step)
        free = self.values[solver._unknowns] + step
        self.values[solver._unknowns] = free
        size, self.rounds = solver._norm(free), self.rounds + 1
        if self.rounds > 12 or not size < np.inf:
            raise RoundingError(
                "the equations are too ill-conditioned to solve: rounding swamps the answer. Bring stiffnesses "
                "closer together, move lines that nearly coincide, or use fewer cells."
            )
        share = solver._norm(step) / size if size else 0.0
        # The next step would shrink as this one did.
        self.done = share < 1e-13 or share * share < 1e-13 * self.before
        # A stiff plate on soft supports stalls at the rounding of its large rigid motion.
        if self.rounds > 2 and 0.3 * self.before < share < 1e-6:
            self.done, solver.noise = True, max(solver.noise, 4 * share)
        if self.done:
            # The rounding of the values would unbalance a fresh residual; that of the small step does not.
            self.residual = self.residual - solver._times(step)
        else:
            self.iterate = self.iterate or (self.rounds > 1 and share > 0.02 * self.before)
            self.residual, self.before = self.load - solver.system.times(self.values), share
