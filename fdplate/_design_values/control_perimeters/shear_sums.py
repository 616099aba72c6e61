"""The shear across any lines of the slab, in sums: one for each perimeter, or for each short section."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path
from fdplate._grid.grid import Grid
from fdplate._grid.trees.segments import gauss
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import CutLines, CutPoints, Line, turns_to_normals
from fdplate._readings.reading import Reading, Rows
from fdplate._types import Floats


class Segment(NamedTuple):
    """A straight line between points x + iy. Its `cells` and where it is `joined` are as in `Line`.

    Its shear is positive where the slab on its right bears down on that on its left. It is read on its right.
    """

    start: complex
    end: complex
    cells: int = 1
    joined: tuple[bool, bool] = (False, False)


def across(plan: Plan, segments: Sequence[Segment], weights: csr_array) -> Callable[[Answer], tuple[Floats, Floats]]:
    """What reads the sums that sparse ``weights[sum, cell]`` make of the shears across some segments, with errors.

    The beams that a segment crosses count too.
    """
    starts, ends = np.array([(segment.start, segment.end) for segment in segments]).T
    middles, tangents = (starts + ends) / 2, (ends - starts) / np.abs(ends - starts)
    rights = np.round(-1j * tangents / plan.axes.direction(middles), 7)
    sides = zip(np.sign(rights.real).tolist(), np.sign(rights.imag).tolist(), strict=True)
    lines = [
        Line(Path(complex(start), complex(end)), side, cells, joined)
        for (start, end, cells, joined), side in zip(segments, sides, strict=True)
    ]
    laid = CutLines(plan, lines)
    # The signs turn the normal of each cut to its right.
    signs = np.repeat(-turns_to_normals(plan, middles, tangents).imag, laid.cells)
    return partial(Reading(partial(_rows, laid)).with_errors, sums=csr_array(weights @ diags_array(signs)))


def _rows(lines: CutLines, grid: Grid) -> Rows:
    """The rows of the shears on a grid. The two grids of a pair get different rules, so that the estimate covers the
    rule too.
    """
    return CutPoints(lines, grid, gauss(max(grid.most_cells - 1, 1))).rows(["section_shear"])
