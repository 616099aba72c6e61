"""A linear system, and its solution to the last digit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Bools, Floats, Ints
from fdplate._solver import direct
from fdplate._solver.terms import Term

Entries = tuple[Ints, Ints, Floats]
# Below this many unknowns a direct solve is faster than iterating.
_ITERATE_FROM = 12_000


@dataclass
class System:
    """The matrix is the sum of `terms` and of `loose` entries. Only the unknowns marked `free` are solved for.

    ``nodes[axis, unknown]`` says where each unknown lies, which is all that a solver needs to order them.
    ``seams[axis]`` are the nodes that no equation reaches across. `separable` promises a single term of
    constant coefficients on an even grid, whose free unknowns form a rectangle.
    """

    terms: list[Term]
    free: Bools
    nodes: Ints
    seams: tuple[Ints, Ints]
    loose: list[Entries] = field(default_factory=list)
    separable: bool = False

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
        slot = np.full(len(self.free), -1, dtype=np.int64)
        slot[unknowns] = np.arange(len(unknowns))
        parts = [term.entries(slot) for term in self.terms]
        for rows, columns, values in self.loose:
            keep = (slot[rows] >= 0) & (slot[columns] >= 0)
            parts.append((slot[rows[keep]], slot[columns[keep]], values[keep]))
        if len(parts) == 1:
            return parts[0]
        rows, columns, values = (np.concatenate(each) for each in zip(*parts, strict=True))
        return rows, columns, values

    def matrix(self) -> Any:
        """The scipy.sparse matrix of the free unknowns."""
        unknowns = np.flatnonzero(self.free)
        return direct.sparse(self.entries(unknowns), len(unknowns))


class Solver:
    """Factorises a system once, and solves it for any number of loads."""

    def __init__(self, system: System) -> None:
        self.system = system
        unknowns = np.flatnonzero(system.free)
        self._inverse: Callable[[Floats], Floats]
        self._iterate = system.separable and len(unknowns) >= _ITERATE_FROM
        if self._iterate:
            from fdplate._solver.separable import preconditioner

            self.unknowns, self._inverse = preconditioner(system.terms[0], system.free)
            self._weights = np.ones(len(unknowns))
        else:
            self.unknowns, self._inverse, self._weights = direct.factorise(system, unknowns)

    def solve_once(self, load: Floats) -> Floats:
        """All unknowns, from the factors alone."""
        return self._spread(self._inverse(load[self.unknowns]))

    def solve_all(self, loads: list[tuple[Floats, Floats | None]]) -> list[tuple[Floats, Floats]]:
        """`solve` for each pair of a load and prescribed values."""
        return [self.solve(*each) for each in loads]

    def solve(self, load: Floats, prescribed: Floats | None = None) -> tuple[Floats, Floats]:
        """All unknowns, and the residual of every equation, which at a held unknown is its reaction.

        Rounding in the factors grows as h⁻⁴. Correcting with exact residuals removes it.
        """
        values = np.zeros(len(load)) if prescribed is None else prescribed.copy()
        residual = load if prescribed is None else load - self.system.times(values)
        iterate, before = self._iterate, 1.0
        for attempt in range(12):
            step = self._inverse(residual[self.unknowns])
            if iterate:
                step = self._accelerate(step)
            values[self.unknowns] += step
            size, change = self._norm(values[self.unknowns]), self._norm(step)
            if not np.isfinite(size):
                break
            share = change / size if size else 0.0
            if share < 1e-13 or share * share < 1e-15 * before:
                # The rounding of `values` would unbalance a fresh residual; that of the small step does not.
                return values, residual - self.system.times(self._spread(step))
            iterate = iterate or (attempt > 0 and share > 0.02 * before)
            residual, before = load - self.system.times(values), share
        raise RoundingError(
            "the equations are too ill-conditioned to solve: rounding swamps the answer. Bring stiffnesses closer "
            "together, move lines that nearly coincide, or use fewer cells."
        )

    def _norm(self, values: Floats) -> float:
        return float(np.abs(values * self._weights).max(initial=0.0))

    def _spread(self, step: Floats) -> Floats:
        whole = np.zeros(len(self.system.free))
        whole[self.unknowns] = step
        return whole

    def _accelerate(self, step: Floats) -> Floats:
        """Improve a step by GMRES, where the approximate inverse alone is not enough."""
        from scipy.sparse.linalg import LinearOperator, gmres

        def product(weighted: Floats) -> Floats:
            forces = self.system.times(self._spread(weighted / self._weights))
            return self._inverse(forces[self.unknowns]) * self._weights

        size = self._norm(step)
        if not 0 < size < np.inf:
            return step
        operator = LinearOperator((len(step),) * 2, product, dtype=float)
        found = gmres(operator, step * self._weights / size, rtol=1e-6, restart=40, maxiter=1)[0]
        return np.asarray(found * size / self._weights)
