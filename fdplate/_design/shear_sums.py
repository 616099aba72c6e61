"""The shear across any lines of the slab, in sums: one for each perimeter, or for each short section."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from fdplate._blocks import weighted
from fdplate._design.paper import Paper
from fdplate._grid.grid import Grid
from fdplate._grid.segments import gauss
from fdplate._jit import Floats
from fdplate._plan.paths import Path
from fdplate._plan.plan import Plan
from fdplate._results.answer import Answer
from fdplate._results.gauges import CutGauges, Line
from fdplate._solution.estimate import SHARE_OF_ITS_KIND
from fdplate._solution.state import State
from fdplate._solution.surroundings import UNGRADED


class Segment(NamedTuple):
    """A straight line between points x + iy, in so many equal `cells`.

    Its shear is positive where the slab on its right bears down on that on its left. It is read on its right.
    Where it is `joined`, another segment of the same sum goes on from its start, or from its end.
    """

    start: complex
    end: complex
    cells: int = 1
    joined: tuple[bool, bool] = (False, False)


class ShearSums:
    """The sums that the sparse ``weights[sum, cell]`` make of the shears across the cells of some segments.

    The beams that a segment crosses count too.
    """

    def __init__(self, paper: Paper, segments: Sequence[Segment], weights: Any) -> None:
        from scipy.sparse import csr_array, diags_array

        self._lines, signs = zip(*(_line(paper.plan, each.start, each.end) for each in segments), strict=True)
        self._counts = [each.cells for each in segments]
        self._joints = [list(compress((each.start, each.end), each.joined)) for each in segments]
        self._weights = csr_array(weights @ diags_array(np.repeat(signs, self._counts)))
        self._gauges: dict[Grid, CutGauges] = {}

    def read(self, answer: Answer) -> tuple[Floats, Floats]:
        """[..., sum]: the values and their errors."""
        own = self._of_cuts(answer.state)
        fine = self._of_cuts(answer.reference.state) if answer.measured else own
        difference, sizes = fine - self._of_cuts(answer.coarse_state), abs(self._weights)
        # Differences along a line mostly cancel, as its true errors do. A share of them counts in case that is chance.
        errors = np.abs(weighted(self._weights, difference)) + SHARE_OF_ITS_KIND * weighted(sizes, np.abs(difference))
        errors = UNGRADED * errors + answer.margin * np.abs(weighted(self._weights, own - fine))
        if not answer.is_block:
            errors += answer.estimate.floor * weighted(sizes, np.abs(own))
        return weighted(self._weights, own), errors

    def _of_cuts(self, state: State) -> Floats:
        grid = state.grid
        if grid not in self._gauges:
            # The two grids of a pair get different rules, so that the estimate covers the rule too.
            rule = gauss(grid.most_cells - 1 or 1)
            self._gauges[grid] = CutGauges(grid, self._lines, rule, self._counts, self._joints)
        return self._gauges[grid].section_shears(state)


def _line(plan: Plan, start: complex, end: complex) -> tuple[Line, float]:
    """The cut between two points, read on its right. The sign turns its normal that way."""
    right = np.round(-1j * (end - start) / abs(end - start) / plan.axes.direction((start + end) / 2), 7)
    line = Line(Path(complex(start), complex(end)), (int(np.sign(right.real)), int(np.sign(right.imag))))
    return line, -line.turn_to_normal(plan).imag
