"""All load cases solved on one grid, from which any combination of them is formed."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, W
from fdplate._jit import Floats
from fdplate._results.recovery import windows
from fdplate._results.state import State
from fdplate._schemes import loading, stability
from fdplate._schemes.compact import Equations
from fdplate._schemes.contact import Contact
from fdplate._schemes.loading import Part
from fdplate._schemes.printed import Printed
from fdplate._solver.system import Solver

# The factor on each part of the loading.
Shares = tuple[float, ...]


def shares(parts: list[Part], factors: Mapping[str, float]) -> Shares:
    folded = {case.casefold(): factor for case, factor in factors.items()}
    return tuple(folded.get(part.case, 0.0) for part in parts)


def prepare(grid: Grid) -> tuple[Equations, Floats | None]:
    """The equations of a grid, and the in-plane motions that had to be pinned."""
    equations = Equations(grid)
    return equations, stability.pin_in_plane(equations) if len(grid.ids) > 1 else None


class Solved:
    """The compact scheme. Linear parts share one factorisation."""

    def __init__(self, grid: Grid, parts: list[Part]) -> None:
        self.grid, self.parts = grid, parts
        self.equations, drifts = prepare(grid)
        self._states: dict[Shares, State] = {}
        self._loads = [loading.right_side(self.equations, part) for part in parts]
        if drifts is not None:
            self._check_drift(drifts)
        self._noise = 0.0
        self._solutions = self._solve()

    @property
    def unknowns(self) -> int:
        return int(self.equations.system.free.sum())

    def state(self, shares: Shares) -> State:
        if shares not in self._states:
            self._states[shares] = self._combine(shares)
        return self._states[shares]

    def _solve(self) -> list[tuple[Floats, ...]]:
        solver = Solver(self.equations.system, many=len(self._loads) > 3)
        found = solver.solve_all(self._loads)
        self._noise = solver.noise
        return list(found)

    def _combine(self, shares: Shares) -> State:
        active = [(share, solution) for share, solution in zip(shares, self._solutions, strict=True) if share]
        if len(active) == 1 and active[0][0] == 1:
            return self._state(shares, *active[0][1])
        return self._state(shares, *(_mix(shares, list(each)) for each in zip(*self._solutions, strict=True)))

    def _state(self, shares: Shares, values: Floats, residual: Floats, curvatures: Floats | None = None) -> State:
        loads = self.grid.layout.model.loads
        factors = {part.case: share for part, share in zip(self.parts, shares, strict=True) if part.bay is None}
        strain = sum(
            factors[load.case.casefold()] * load.alpha * load.difference for load in loads if load.type == "temperature"
        )
        applied = [(share, vector) for share, (vector, _) in zip(shares, self._loads, strict=True) if share]
        return State(self.equations, values, residual, factors, applied, float(strain), curvatures, noise=self._noise)

    def _check_drift(self, drifts: Floats) -> None:
        for part, (load, _) in zip(self.parts, self._loads, strict=True):
            if (np.abs(load @ drifts) > 1e-9 * (np.abs(load) @ np.abs(drifts))).any():
                raise ModelError(
                    f"in_plane: nothing resists the horizontal load of case {part.case!r}, so the slab can move freely "
                    'in its plane. Make an edge "fixed" under [in_plane].'
                )


def _mix(shares: Shares, arrays: list[Floats]) -> Floats:
    return sum((s * array for s, array in zip(shares, arrays, strict=True) if s), np.zeros_like(arrays[0]))


class SolvedOnSoil(Solved):
    """Tensionless soil: nothing can be superposed, so each combination is solved when it is asked for."""

    def __init__(self, grid: Grid, parts: list[Part], coarser: "SolvedOnSoil | None" = None) -> None:
        super().__init__(grid, parts)
        self._coarser = coarser

    def _solve(self) -> list[tuple[Floats, ...]]:
        self._contact = Contact(self.equations)
        return []

    @cached_property
    def _lifting(self) -> stability.Motions | None:
        return stability.free_motions(self.grid.layout, on_soil=False)

    def _combine(self, shares: Shares) -> State:
        guess = self._coarser.state(shares).deflections if self._coarser else None
        if not self._coarser and self._lifting:
            loads = [loading.right_side(self._lifting.equations, part)[0] for part in self.parts]
            label = " + ".join(f"{s:g} × {part.case}" for s, part in zip(shares, self.parts, strict=True) if s)
            stability.check_overturning(self._lifting, _mix(shares, loads), label if len(shares) > 1 else "these loads")
        load = _mix(shares, [vector for vector, _ in self._loads])
        prescribed = _mix(shares, [np.zeros(len(load)) if held is None else held for _, held in self._loads])
        state = self._state(shares, *self._contact.solve(load, prescribed, guess))
        state.soil_force, state.noise = self._contact.force(state.values), self._contact.noise
        return state


class SolvedAsPrinted(Solved):
    """A scheme of the paper. Its nodal deflections and curvatures are laid on the common grid."""

    def __init__(self, grid: Grid, parts: list[Part], printed: Printed) -> None:
        self.printed = printed
        super().__init__(grid, parts)

    @property
    def unknowns(self) -> int:
        return int(self.printed.on_plate(self.printed.free).sum())

    def _solve(self) -> list[tuple[Floats, ...]]:
        found = []
        for part, (load, _) in zip(self.parts, self._loads, strict=True):
            pressures = self.printed.load(part)
            nodal = self.printed.solve(pressures)
            values = np.zeros(self.equations.size)
            values[self.grid.ids[W]] = self._with_slopes(self.printed.on_plate(nodal))
            values[~self.equations.system.free] = 0.0
            curvatures = np.pad(self.printed.curvatures(nodal, pressures), ((0, 0), (1, 1), (1, 1)))
            found.append((values, self._tributary(load - self.equations.system.times(values)), curvatures))
        return list(found)

    def _with_slopes(self, nodal: Floats) -> Floats:
        for axis in self.grid.axes:
            padded = np.pad(nodal, ((1, 1), (0, 0)))
            ends = windows(axis, axis.nodes[[0, -1]], np.zeros(2, dtype=np.int64), slopes=False)
            padded[[0, -1]] = np.einsum("ek,ekj->ej", ends.weights[:, :, 1], padded[ends.data])
            nodal = padded.T
        return nodal

    def _tributary(self, residual: Floats) -> Floats:
        """These schemes do not conserve force node by node. So each held node takes the balance of the
        part of the plate that is nearest to it: its load, less the shear that leaves it."""
        grid = self.grid
        forces = residual[grid.ids[W, 1:-1, 1:-1]]
        i, j = np.indices(forces.shape)
        last_i, last_j = i.max(), j.max()
        feet = [(0 * i, j), (0 * i + last_i, j), (i, 0 * j), (i, 0 * j + last_j)]
        feet = [foot for foot, kind in zip(feet, self.printed.kinds, strict=True) if kind != "F"]
        distances = np.array([abs(i - a) + abs(j - b) for a, b in feet])
        nearest = distances == distances.min(axis=0)
        out = np.zeros(len(residual))
        for (a, b), mine in zip(feet, nearest, strict=True):
            np.add.at(out, grid.ids[W, a + 1, b + 1], forces * mine / nearest.sum(axis=0))
        return out
