"""Totals of the forces across a cut. They converge even where the moments are singular."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis import estimate
from fdplate._blocks import stacked, sums_by
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.grid import Grid
from fdplate._grid.trees.segments import gauss
from fdplate._readings import values
from fdplate._readings.answer import Answer, Side
from fdplate._readings.cut_lines import LINEAR, MOMENTS, CutLines, CutPoints, Line, checked_line
from fdplate._readings.quantities import wood_armer
from fdplate._readings.reading import Reading, Rows
from fdplate._types import Bools, Floats


@dataclass(frozen=True)
class CutForces:
    """The totals over the slab that a cut crosses. Its normal points towards +x, or towards +y for a cut along x.

    Attributes
    ----------
    length : float
        The length of the cut without openings [length].
    moment, twist : float
        The bending moment, positive when sagging, and the twisting moment [force·length].
    shear : float
        The shear, positive where the moment grows along the normal [force]. It includes the concentrated shears that
        run along the edges which the cut meets.
    axial : float
        The direct force, positive in tension [force].
    bottom, top : float
        The Wood-Armer moments for bars along the normal [force·length].
    section_moment, section_shear, section_axial : float
        The same totals with the beams that the cut crosses. The moment is about the slab's mid-plane.
    error : CutForces
        The estimated absolute error of each.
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
        """The same forces per unit length."""
        shares = [getattr(self, name) / self.length for name in NAMES[1:]]
        return replace(CutForces(self.length, *shares), error=self.error and self.error.average)


NAMES = tuple(field.name for field in fields(CutForces))[:-1]
_MOMENTS = [NAMES.index(name) for name in ("moment", "twist", "bottom", "top", "section_moment")]
_SHEARS = [NAMES.index(name) for name in ("shear", "section_shear")]
_DIRECT = [NAMES.index(name) for name in ("axial", "section_axial")]
_FORCES = _SHEARS + _DIRECT


class AtCuts(NamedTuple):
    """The ``totals[..., cut, name]`` of some cuts, and the ``moments[..., kind, point]`` at their points."""

    totals: Floats
    moments: Floats


class Cuts:
    """Some cuts, which can be read for any loading. `quick` ones have far fewer points."""

    def __init__(self, plan: Plan, lines: Sequence[Line], *, quick: bool = False) -> None:
        self._lines, self._quick = CutLines(plan, lines), quick
        # The two grids of a pair get different rules, so that the estimate covers the rule too.
        self.on = cache(partial(_points_on, self._lines, quick))
        self._reading = Reading(partial(_rows_on, self.on))

    def lengths(self, grid: Grid) -> Floats:
        """The length of slab that each cut crosses."""
        return sums_by(self.on(grid).cuts, self.on(grid).lengths, self._lines.count)

    def read(self, answer: Answer) -> AtCuts:
        return self._from_rows(answer.grid, self._reading.of(answer))

    def _from_rows(self, grid: Grid, rows: Floats) -> AtCuts:
        points, count, loadings = self.on(grid), self._lines.count, rows.shape[:-1]
        totals = {name: rows[..., k * count : (k + 1) * count] for k, name in enumerate(LINEAR)}
        moments = rows[..., len(LINEAR) * count :].reshape(*loadings, len(MOMENTS), -1)
        across, along, twist = np.moveaxis(moments, -2, 0)
        for name, sign in (("bottom", 1), ("top", -1)):
            design_moments = sign * wood_armer(sign * across, sign * along, twist)
            totals[name] = sums_by(points.cuts, points.lengths * design_moments, count)
        totals["length"] = self.lengths(grid)
        return AtCuts(stacked([totals[name] for name in NAMES]), moments)

    def errors(self, answer: Answer, totals: Floats) -> Floats:
        """[..., cut, name]: the errors of the `totals` of an answer."""
        fine = self.read(answer.reference).totals if answer.measured else totals
        coarse = self._from_rows(answer.coarse_cases.grids[answer.face], self._reading.of_coarse(answer)).totals
        difference, errors = np.abs(fine - coarse), answer.margin * np.abs(totals - fine)
        # A shear that passes close to a point force says nothing of the error of the direct force.
        for kind, witnesses in ((_MOMENTS, _MOMENTS), (_SHEARS, _FORCES), (_DIRECT, _DIRECT)):
            of_its_kind = estimate.SHARE_OF_ITS_KIND * difference[..., witnesses].max(axis=-1, keepdims=True)
            errors[..., kind] += answer.safety * (difference[..., kind] + of_its_kind)
        if not answer.is_block:
            source = answer.estimate
            errors[:, _MOMENTS] += source.floor * source.scales.moment * totals[:, :1]
            errors[:, _FORCES] += source.floor * source.scales.shear * totals[:, :1]
        if not self._lines.sides.all():
            errors += np.abs(self._on_one_side.read(answer.reference).totals - fine)
        errors[..., np.flatnonzero(self._singular(answer))[:, None], _SHEARS] = np.inf
        return np.asarray(errors)

    @cached_property
    def _on_one_side(self) -> Cuts:
        """The same cuts, with a side for those that give the mean of both. A jump counts as their error."""
        lines = [line if any(line.sides) else line._replace(sides=(1, 1)) for line in self._lines.lines]
        return Cuts(self._lines.plan, lines, quick=self._quick)

    def _singular(self, answer: Answer) -> Bools:
        """Which cuts pass through a singular point."""
        paths, passes = self._lines.paths, np.zeros(self._lines.count, dtype=bool)
        every = np.arange(len(paths))
        for spot in answer.roughness.at_least(Severity.SINGULAR):
            at = np.full(len(paths), complex(*spot.at))
            passes |= np.abs(paths.point(every, paths.share_of(every, at).clip(0, 1)) - at) <= 3 * answer.plan.snap
        return passes


def _points_on(lines: CutLines, quick: bool, grid: Grid) -> CutPoints:
    return CutPoints(lines, grid, gauss(grid.most_cells + 1) if quick else None)


def _rows_on(points_on: Callable[[Grid], CutPoints], grid: Grid) -> Rows:
    return points_on(grid).rows(LINEAR, with_moments=True)


def line_of(answer: Answer, start: Point, end: Point, side: Side) -> Line:
    """The cut between two points in the user's coordinates."""
    answer.need_plate()
    line = checked_line(answer.plan, start, end, values.sides(side))
    if not Cuts(answer.plan, [line._replace(sides=(0, 0))], quick=True).lengths(answer.grid).any():
        raise ModelError("the cut lies wholly in an opening or off the plate. Move it.")
    return line


def cut(answer: Answer, start: Point, end: Point, side: Side = None, *, or_nothing: bool = False) -> CutForces:
    cuts = Cuts(answer.plan, [line_of(answer, start, end, side)])
    if not cuts.lengths(answer.grid).any():
        if or_nothing:
            return CutForces(*[0.0] * len(NAMES))
        raise ModelError("side: there is no plate on that side of the cut. Choose the other.")
    totals = cuts.read(answer).totals
    (forces,), (errors,) = totals.tolist(), cuts.errors(answer, totals).tolist()
    return replace(CutForces(*forces), error=CutForces(forces[0], *errors[1:]))
