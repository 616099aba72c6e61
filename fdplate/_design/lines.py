"""Integrals along straight lines, which converge even where the integrand is singular."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._blocks import weighted
from fdplate._equations import spread
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid, Points
from fdplate._grid.roughness import SHARP
from fdplate._jit import Floats
from fdplate._plan.paths import Path, as_point
from fdplate._results import values
from fdplate._results.answer import Answer
from fdplate._results.gauges import Line
from fdplate._solution.state import State
from fdplate._solution.surroundings import UNGRADED

# So far from a sharp corner, in its smallest leaves, the moments follow their power of the distance.
_LEAVES_IN_A_CORE = 16
# The share of a line that does not count at the tip. In theory the slightest kink of a simple edge takes a whole
# couple, but all of it within a distance that no slab has.
_LEFT_OUT = 1e-9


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
        own, coarse = self._of(answer, answer.state), self._of(answer, answer.coarse_state)
        fine = self._of(answer, answer.reference.state) if answer.measured else own
        floor = 0.0 if answer.is_block else answer.estimate.floor

        def with_errors(key: str) -> tuple[Floats, Floats]:
            found, better = own(key), fine(key)
            errors = UNGRADED * np.abs(better - coarse(key)) + floor * np.abs(found)
            return found, errors + answer.margin * np.abs(found - better)

        return with_errors

    def _of(self, answer: Answer, state: State) -> Callable[[str], Floats]:
        if state.grid not in self._gauges:
            self._gauges[state.grid] = self.on(state.grid)
        points, weights = self._gauges[state.grid]
        table = state.evaluate(points)
        return lambda key: weighted(weights, values.quantity(state.grid, key, points, table))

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
    if isinstance(grid, CutGrid):
        return _past_sharp_corners(grid, Path(complex(x0, y0), complex(x1, y1)))
    if not grid.plan.closed or 0 <= y0 <= y1 <= 360:
        return spread.along(grid, line.start, line.end)
    arcs = [np.clip([y0 + turn, y1 + turn], 0, 360) for turn in grid.plan.turns]
    return _joined([spread.along(grid, (x0, low), (x1, high)) for low, high in arcs if high > low])


def _joined(parts: list[spread.Stations]) -> spread.Stations:
    return spread.Stations(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _past_sharp_corners(grid: CutGrid, line: Path) -> spread.Stations:
    sharp = (each for each in grid.plan.junctions if each.exponent < SHARP)
    corner = next((each for each in sharp if line.distance(complex(each.x, each.y)) <= 3 * grid.plan.snap[0]), None)
    if corner is None:
        return spread.along(grid, as_point(line.start), as_point(line.end))
    tip = complex(line.point(np.clip(line.share_of(complex(corner.x, corner.y)), 0, 1)))
    ends = [end for end in (line.start, line.end) if abs(end - tip) > grid.plan.snap[0]]
    return _joined([part for end in ends for part in _from_corner(grid, tip, end, corner.exponent)])


def _from_corner(grid: CutGrid, tip: complex, end: complex, exponent: float) -> list[spread.Stations]:
    """Much of the integral of a·r^(exponent - 1) + b lies closer to the tip than leaves can follow.

    That part is found from the values at the rim of a core and at twice its distance.
    """
    core = min(_LEAVES_IN_A_CORE * float(grid.smooth_sizes(np.array([tip]))[0]), abs(end - tip) / 4)
    places = tip + (end - tip) / abs(end - tip) * core * np.array([1.0, 2.0])
    counted = 1 - (_LEFT_OUT * abs(end - tip) / core) ** exponent
    surplus = (counted / exponent - 1) / (1 - 2 ** (exponent - 1))
    x, y = places.real.copy(), places.imag.copy()
    within = spread.Stations(x, y, core * np.array([1 + surplus, -surplus]), grid.carriers(x, y))
    return [within, spread.along(grid, as_point(places[0]), as_point(end))]
