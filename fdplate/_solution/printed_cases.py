"""The load cases under a scheme of the paper."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.loading import Part
from fdplate._equations.printed import Printed
from fdplate._equations.superposition import superposed
from fdplate._grid.grid import Grid
from fdplate._grid.segments import derivative_weights
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._solution.cases import Cases
from fdplate._solution.loadings import Loading, Stored
from fdplate._solver.system import Solved


class _AsPrinted(NamedTuple):
    solved: Solved
    load: float
    curvatures: Floats


class CasesAsPrinted(Cases):
    """A scheme of the paper. Its nodal deflections and curvatures are laid on the one leaf of an even grid."""

    def __init__(self, structure: Structure, grid: Grid, printed: Printed) -> None:
        super().__init__(structure, {structure.bearing: grid})
        self.grid, self.printed = grid, printed
        self._of_cases = [self._solve(part) for (part,) in self.parts.values()]

    @property
    def unknowns(self) -> int:
        return int(self.printed.on_plate(self.printed.free).sum())

    def _solution(self, wanted: Loading) -> Stored:
        if wanted.bays is not None:
            return Stored.block([self._stored(self._solve(self.bays[k])) for k in wanted.bays])
        solutions, loads, curvatures = zip(*self._of_cases, strict=True)
        solved, load = superposed(wanted.factors, solutions), float(np.dot(wanted.factors, loads))
        return self._stored(_AsPrinted(solved, load, np.tensordot(wanted.factors, curvatures, 1)))

    def _stored(self, found: _AsPrinted) -> Stored:
        return Stored.of(self.equations, found.solved, np.array([found.load]))._replace(curvatures=found.curvatures)

    def _solve(self, part: Part) -> _AsPrinted:
        system, load, pressures = (
            self.equations.system,
            self.equations.right_side([part])[0].load,
            self.printed.load(part),
        )
        nodal = self.printed.solve(pressures)
        values = _with_slopes(self.printed.on_plate(nodal)).ravel() / system.ties.scale * system.free
        curvatures = np.pad(self.printed.curvatures(nodal, pressures), ((0, 0), (1, 1), (1, 1))).reshape(2, -1)
        solved = Solved(values, self._tributary(load - system.times(values)))
        return _AsPrinted(solved, self.equations.total(load), curvatures)

    def _tributary(self, residual: Floats) -> Floats:
        """These schemes do not conserve force node by node. So each held node takes the balance of the
        part of the plate that is nearest to it: its load, less the shear that leaves it."""
        out = np.zeros(self.grid.leaves.cells[0] + 3)
        # The residuals of the slopes are the couples of the edges.
        out[[0, -1]], out[:, [0, -1]] = residual.reshape(out.shape)[[0, -1]], residual.reshape(out.shape)[:, [0, -1]]
        forces = residual.reshape(out.shape)[1:-1, 1:-1]
        i, j = np.indices(forces.shape)
        last_i, last_j = i.max(), j.max()
        feet = [(0 * i, j), (0 * i + last_i, j), (i, 0 * j), (i, 0 * j + last_j)]
        feet = [foot for foot, kind in zip(feet, self.printed.kinds, strict=True) if kind != "F"]
        distances = np.array([abs(i - a) + abs(j - b) for a, b in feet])
        nearest = distances == distances.min(axis=0)
        for (a, b), mine in zip(feet, nearest, strict=True):
            np.add.at(out, (a + 1, b + 1), forces * mine / nearest.sum(axis=0))
        return out.ravel()


def _with_slopes(nodal: Floats) -> Floats:
    """The data of a leaf from its nodal values alone."""
    for _ in range(2):
        count, padded = len(nodal) - 1, np.pad(nodal, ((1, 1), (0, 0)))
        firsts, weights = derivative_weights(np.full(2, count), np.array([0.0, count]), 0)
        near = np.minimum(firsts[:, None] + np.arange(weights.shape[2]), count + 1)
        padded[[0, -1]] = np.einsum("ek,ekj->ej", weights[:, 1], padded[near])
        nodal = padded.T
    return nodal
