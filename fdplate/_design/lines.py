"""Integrals along straight lines, which converge even where the integrand is singular."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import spread
from fdplate._grid.grid import Grid, Points
from fdplate._jit import Floats
from fdplate._solution import estimate, values
from fdplate._solution.answer import Answer
from fdplate._solution.gauges import Line
from fdplate._solution.state import State


class Gauges(NamedTuple):
    """Each gauge reads a weighted sum of the values at the `points`: ``weights[gauge, point]`` is sparse."""

    points: Points
    weights: Any


class Means:
    """The means of quantities over the plate that lies along some lines."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self._gauges: dict[Grid, Gauges] = {}

    def read(self, answer: Answer) -> Callable[[str], tuple[Floats, Floats]]:
        """For a quantity, its means and their errors."""
        own, coarse = self._of(answer.state), self._of(answer.coarse_state)
        fine = self._of(answer.reference.state) if answer.measured else own
        floor = answer.estimate.floor if answer.loading.bay is None else 0.0

        def with_errors(key: str) -> tuple[Floats, Floats]:
            found, better = own(key), fine(key)
            errors = estimate.UNGRADED * np.abs(better - coarse(key)) + floor * np.abs(found)
            return found, errors + answer.margin * np.abs(found - better)

        return with_errors

    def _of(self, state: State) -> Callable[[str], Floats]:
        if state.grid not in self._gauges:
            self._gauges[state.grid] = self.on(state.grid)
        points, weights = self._gauges[state.grid]
        table = state.evaluate(points)
        return lambda key: weights @ values.quantity(state.grid, key, points, table)

    def on(self, grid: Grid) -> Gauges:
        from scipy.sparse import csr_array

        stations = [_along(grid, line) for line in self.lines]
        line = np.repeat(np.arange(len(stations)), [len(each.x) for each in stations])
        x, y, lengths, leaves = (np.concatenate(each) for each in zip(*stations, strict=True))
        line, x, y, lengths, leaves = (
            each[grid.solid[leaves] & grid.counts_as_slab(x, y)] for each in (line, x, y, lengths, leaves)
        )
        shares, number = lengths / np.bincount(line, lengths)[line], np.arange(len(x))
        return Gauges(Points(number, leaves, x, y), csr_array((shares, (line, number)), (len(stations), len(x))))


def _along(grid: Grid, line: Line) -> spread.Stations:
    """An arc of a circle may run across the angle 0."""
    (x0, y0), (x1, y1), _ = line
    if not grid.plan.closed or 0 <= y0 <= y1 <= 360:
        return spread.along(grid, line.start, line.end)
    arcs = [np.clip([y0 + turn, y1 + turn], 0, 360) for turn in grid.plan.turns]
    parts = [spread.along(grid, (x0, low), (x1, high)) for low, high in arcs if high > low]
    return spread.Stations(*(np.concatenate(each) for each in zip(*parts, strict=True)))
