"""Load cases that share one factorisation, so that any loading is a sum of their solutions."""

from collections.abc import Mapping, Sequence
from typing import Any

from fdplate._equations.assembly import Assembly
from fdplate._equations.balance import balanced
from fdplate._solver.sums import Sum
from fdplate._solver.system import RightSide, Solved, Solver

LoadFactors = Mapping[str, float]


class Superposition:
    """The `equations` under some `cases`. `beds` are springs that could let go, but here touch all over."""

    def __init__(self, equations: Assembly, cases: Mapping[str, RightSide], beds: Sum | None = None) -> None:
        self.equations, self._beds, self._unsolved = equations, beds, dict(cases)
        self._of_cases: dict[str, Solved] = {}
        self.solver: Solver | None = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"solver": None}

    def factorised(self) -> Solver:
        """The `solver`, made anew if it has been dropped."""
        if not self.solver:
            system = self.equations.system
            self.solver = Solver(system if self._beds is None else system.plus(self._beds))
        return self.solver

    def solve_cases(self) -> None:
        self._of_cases = dict(zip(self._unsolved, self.solve(list(self._unsolved.values())), strict=True))
        self._unsolved = {}

    def solve(self, right_sides: list[RightSide]) -> list[Solved]:
        solver = self.factorised()
        pairs = zip(right_sides, solver.solve_all(right_sides), strict=True)
        return [balanced(self.equations, solver, right_side, solved, self._beds) for right_side, solved in pairs]

    def of(self, factors: LoadFactors) -> Solved:
        return superposed([factors[case] for case in self._of_cases], list(self._of_cases.values()))


def superposed(factors: Sequence[float], of_cases: Sequence[Solved]) -> Solved:
    acting = [(factor, solved) for factor, solved in zip(factors, of_cases, strict=True) if factor]
    (factor, first), *others = acting or [(0.0, of_cases[0])]
    values = factor * first.values
    for factor, solved in others:
        values += factor * solved.values
    return Solved(values, max((solved.noise for _, solved in acting), default=0.0))
