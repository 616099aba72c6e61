"""Totals of the forces across a cut. They converge even where the moments are singular."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.segments import gauss
from fdplate._jit import Bools, Floats
from fdplate._plan.corners import Severity
from fdplate._plan.paths import Point
from fdplate._results import values
from fdplate._results.answer import Answer, Side
from fdplate._results.gauges import NAMES, SHEARS, CutGauges, Line, checked_line
from fdplate._solution import estimate
from fdplate._solution.surroundings import UNGRADED


@dataclass(frozen=True)
class CutForces:
    """Totals over the slab that a cut crosses, which is `length` long without openings.

    `moment` is sagging positive, `shear` is positive where it grows along the cut's normal, and `axial` is
    positive in tension. The normal points towards +x, or towards +y for a cut along x. `bottom` and `top`
    are the Wood-Armer moments for bars along the normal. The ``section_`` totals add the beams that the cut
    crosses, with moments about the slab's mid-plane. `shear` includes the concentrated shears
    that run along the edges which the cut meets. `error` has the same fields.
    """

    length: float
    moment: float
    twist: float
    shear: float
    axial: float
    bottom: float
    top: float
    section_moment: float
    section_shear: float
    section_axial: float
    error: Any = None

    @property
    def average(self) -> CutForces:
        """The same per unit length."""
        shares = [getattr(self, name) / self.length for name in NAMES[1:]]
        return replace(CutForces(self.length, *shares), error=self.error and self.error.average)


_MOMENTS = [NAMES.index(name) for name in ("moment", "twist", "bottom", "top", "section_moment")]
_DIRECT = [NAMES.index(name) for name in ("axial", "section_axial")]
_FORCES = SHEARS + _DIRECT


class Cuts:
    """Some cuts, which are laid on each grid once and can then be read for any loading.

    `quick` ones have far fewer points.
    """

    def __init__(self, lines: Sequence[Line], *, quick: bool = False) -> None:
        self.lines, self._quick = lines, quick
        self._gauges: dict[tuple[Grid, bool], CutGauges] = {}

    def on(self, grid: Grid, *, high_side: bool = False) -> CutGauges:
        if (grid, high_side) not in self._gauges:
            lines = [line._replace(sides=(1, 1)) if high_side and not any(line.sides) else line for line in self.lines]
            # The two grids of a pair get different rules, so that the estimate covers the rule too.
            self._gauges[grid, high_side] = CutGauges(grid, lines, gauss(grid.most_cells + 1) if self._quick else None)
        return self._gauges[grid, high_side]

    def errors(self, answer: Answer, found: Floats) -> Floats:
        """[..., cut, name]: the errors of the totals that were `found`."""
        reference = answer.reference
        states = answer.reference.state, answer.coarse_state
        fine = self.on(reference.grid).totals(states[0]) if answer.measured else found
        difference, errors = (
            np.abs(fine - self.on(states[1].grid).totals(states[1])),
            answer.margin * np.abs(found - fine),
        )
        # A shear that passes close to a point force says nothing of the error of the direct force.
        for kind, witnesses in ((_MOMENTS, _MOMENTS), (SHEARS, _FORCES), (_DIRECT, _DIRECT)):
            of_its_kind = estimate.SHARE_OF_ITS_KIND * difference[..., witnesses].max(axis=-1, keepdims=True)
            errors[..., kind] += UNGRADED * (difference[..., kind] + of_its_kind)
        if not answer.is_block:
            source = answer.estimate
            errors[:, _MOMENTS] += source.floor * source.scales.moment * found[:, :1]
            errors[:, _FORCES] += source.floor * source.scales.shear * found[:, :1]
        if not all(any(line.sides) for line in self.lines):
            errors += np.abs(self.on(reference.grid, high_side=True).totals(states[0]) - fine)
        errors[..., np.flatnonzero(self._singular(answer))[:, None], SHEARS] = np.inf
        return np.asarray(errors)

    def _singular(self, answer: Answer) -> Bools:
        """Which cuts pass through a singular point."""
        spots = np.array([complex(*spot.at) for spot in answer.roughness.at_least(Severity.SINGULAR)], dtype=complex)
        return np.array([(line.path.distance(spots) <= 3 * answer.plan.snap).any() for line in self.lines])


def line_of(answer: Answer, start: Point, end: Point, side: Side) -> Line:
    """The cut between two points in the user's coordinates."""
    answer.need_plate()
    line = checked_line(answer.plan, start, end, values.sides(side))
    if not CutGauges(answer.grid, [line._replace(sides=(0, 0))], gauss(1)).lengths.any():
        raise ModelError("the cut lies wholly in an opening or off the plate. Move it.")
    return line


def cut(answer: Answer, start: Point, end: Point, side: Side = None, *, or_nothing: bool = False) -> CutForces:
    cuts = Cuts([line_of(answer, start, end, side)])
    if not cuts.on(answer.grid).lengths.any():
        if or_nothing:
            return CutForces(*[0.0] * len(NAMES))
        raise ModelError("side: there is no plate on that side of the cut. Choose the other.")
    totals = cuts.on(answer.grid).totals(answer.state)
    (found,), (errors,) = totals.tolist(), cuts.errors(answer, totals).tolist()
    return replace(CutForces(*found), error=CutForces(found[0], *errors[1:]))
