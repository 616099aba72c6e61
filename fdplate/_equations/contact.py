"""Soil that cannot pull: k·∫ max(w, 0)·v, found by repeating the solve until the contact area settles."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fdplate._equations import spread, terms
from fdplate._equations.balance import balanced
from fdplate._equations.compact import Equations
from fdplate._errors import ModelError
from fdplate._grid.segments import WEIGHTS, basis, gauss
from fdplate._jit import Bools, Floats
from fdplate._solver.system import RightSide, Solved, Solver
from fdplate._solver.terms import BENDING, WINDOW, Factors, Terms

MAX_ROUNDS = 100
# The contact has settled when the springs that are wrongly on or off have this share of the pressure.
SETTLED = 1e-7
_RULE = gauss(3)


class Contact:
    """The soil as springs at the Gauss points [piece, i, j] of every cell."""

    def __init__(self, equations: Equations) -> None:
        self.equations, grid = equations, equations.grid
        assert grid.layout.model.foundation
        self._pieces = np.flatnonzero(grid.solid[grid.pieces.leaves])
        leaf, first, cells = (each[self._pieces] for each in grid.pieces[:3])
        self._places: list[Floats] = []
        self._weights: list[Floats] = []
        self._trials: list[Floats] = []
        lengths = []
        for axis in (0, 1):
            offset, point = np.divmod(np.arange(cells[:, axis].max() * len(_RULE[0])), len(_RULE[0]))
            # A piece with fewer cells repeats its last, with no weight.
            cell = first[:, axis, None] + np.minimum(offset, cells[:, axis, None] - 1)
            counts, places = np.repeat(grid.leaves.cells[leaf, axis], len(point)), cell + _RULE[0, point]
            for kind, found in ((WEIGHTS, self._weights), (grid.trial, self._trials)):
                found.append(basis(kind, counts, cell.ravel(), places.ravel()).reshape(len(leaf), -1, WINDOW))
            step = grid.leaves.steps[leaf, axis, None]
            self._places.append(grid.leaves.boxes[leaf, axis, :1] + step * places)
            lengths.append(step * _RULE[1, point] * (offset < cells[:, axis, None]))
        along_x = grid.layout.model.foundation.k * lengths[0] * grid.layout.arc(self._places[0])
        self._springs = along_x[:, :, None] * lengths[1][:, None, :]
        self._bedded: tuple[Terms, Solver] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_bedded": None}

    def solve(self, right_side: RightSide, guess: Callable[[Floats, Floats], Floats] | None) -> tuple[Solved, float]:
        """Newton's method. `guess` gives the deflections of another grid. Returns the total force of the soil too."""
        touching = self._guessed(guess) if guess else np.ones(self._springs.shape, dtype=bool)
        for _ in range(MAX_ROUNDS):
            soil, solver = self._with_soil(touching)
            found = solver.solve(right_side)
            data = spread.in_pieces(self.equations.grid, self.equations.system.ties.data(found.values), self._pieces)
            sunk = self._trials[0] @ data @ self._trials[1].transpose(0, 2, 1)
            pressure = self._springs * np.abs(sunk)
            wrong, total = pressure[touching != (sunk > 0)].sum(), pressure[touching].sum()
            if wrong <= SETTLED * total:
                noise = found.noise + 10 * float(wrong / (total or 1.0))
                found = balanced(self.equations, solver, right_side, found, soil)
                return found._replace(noise=noise), self.equations.force_of(soil, found.values)
            touching = sunk > 0
        raise ModelError(
            "foundation.tensionless: the area of contact does not settle, so the plate is close to overturning. "
            "Add weight or an anchor, or move the loads."
        )

    def _guessed(self, guess: Callable[[Floats, Floats], Floats]) -> Bools:
        """A piece that sinks, or lifts, at its corners and its middle is taken to do so all over."""

        def sinks(x: Floats, y: Floats) -> Bools:
            x, y = np.broadcast_arrays(x[:, :, None], y[:, None, :])
            return guess(x.flatten(), y.flatten()).reshape(x.shape) >= 0

        coarse = sinks(*(places[:, [0, places.shape[1] // 2, -1]] for places in self._places))
        touching = np.broadcast_to(coarse[:, :1, :1], self._springs.shape).copy()
        mixed = coarse.any(axis=(1, 2)) != coarse.all(axis=(1, 2))
        touching[mixed] = sinks(*(places[mixed] for places in self._places))
        return touching

    def _with_soil(self, touching: Bools) -> tuple[Terms, Solver]:
        """Loadings that leave the whole plate in contact share one factorisation."""
        whole = touching.all(axis=(1, 2))
        if whole.all() and self._bedded:
            return self._bedded
        partly = np.flatnonzero(touching.any(axis=(1, 2)) & ~whole)
        parts = [self.equations.soil(self._pieces[whole])] if whole.any() else []
        soil = Terms.joined([*parts, self._partly(partly, touching[partly])])
        found = soil, Solver(self.equations.system.plus(soil))
        self._bedded = found if whole.all() else self._bedded
        return found

    def _partly(self, chosen: np.ndarray, touching: Bools) -> Terms:
        """One product for each row of springs: the row's place along x, and its springs that touch along y."""
        (v_x, v_y), (w_x, w_y) = ([each[chosen] for each in kind] for kind in (self._weights, self._trials))
        x = v_x[:, :, :, None] * w_x[:, :, None, :]
        y = np.einsum("pij,pjk,pjl->pikl", self._springs[chosen] * touching, v_y, w_y, optimize=True)
        factors = Factors.plain(np.stack([x, y], axis=2).reshape(-1, WINDOW, WINDOW))
        pieces, numbers = self.equations.grid.pieces, self._pieces[chosen]
        windows = terms.windows(pieces.starts[numbers], pieces.strides[numbers], *(pieces.cells[numbers].T + 3))
        picks = np.arange(len(factors.matrices))
        return Terms.alike(windows, windows, pieces.boxes[numbers], BENDING, np.ones(x.shape[:2]), picks, factors)
