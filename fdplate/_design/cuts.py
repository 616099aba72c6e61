"""Totals of the forces across a straight cut. They converge even where the moments are singular."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from fdplate._equations import spread
from fdplate._errors import ModelError
from fdplate._grid.spots import Severity
from fdplate._jit import Floats
from fdplate._solution import beams, estimate, recovery, values
from fdplate._solution.answer import Answer, Point, Side
from fdplate._solution.quantities import wood_armer
from fdplate._solution.state import State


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


NAMES = tuple(field.name for field in fields(CutForces))[:-1]
_MOMENTS, _FORCES, _SHEARS = [1, 2, 5, 6, 7], [3, 4, 8, 9], [3, 8]


def cut(answer: Answer, start: Point, end: Point, side: Side = None, *, or_nothing: bool = False) -> CutForces:
    answer.need_plate()
    layout = answer.layout
    values.coordinates(layout, *zip(start, end, strict=True))
    if start == end:
        raise ModelError("the cut has no length. Give two different points.")
    if layout.polar and start[0] != end[0] and start[1] != end[1]:
        raise ModelError("a skew cut is not supported on a sector. Cut along a radius or an arc.")
    sides = values.sides(side)
    found = _totals(answer.state, start, end, sides)
    if not found[0] and or_nothing:
        return CutForces(*found.tolist())
    if not found[0]:
        raise ModelError("the cut lies wholly in an opening. Move it.")
    source = answer.estimate
    fine = _totals(source.fine, start, end, sides) if answer.measured else found
    coarse = _totals(source.coarse, start, end, sides)
    errors = answer.margin * np.abs(found - fine)
    for kind, scale in ((_MOMENTS, source.scales.moment), (_FORCES, source.scales.shear)):
        errors[kind] += estimate.of_totals(fine[kind], coarse[kind], source.floor * scale * found[0], estimate.UNGRADED)
    if not any(sides):
        errors += np.abs(_totals(source.fine, start, end, (1, 1)) - fine)
    direction = np.subtract(end, start)
    for spot in answer.roughness.at_least(Severity.SINGULAR):
        t = np.clip(np.subtract(spot.at, start) @ direction / (direction @ direction), 0, 1)
        if (np.abs(start + t * direction - spot.at) <= 2 * np.array(layout.snap)).all():
            errors[_SHEARS] = np.inf
    return replace(CutForces(*found.tolist()), error=CutForces(float(found[0]), *errors[1:].tolist()))


def _totals(state: State, start: Point, end: Point, sides: tuple[int, int]) -> Floats:
    grid = state.grid
    points = spread.along(grid, start, end)
    normal = np.array([end[1] - start[1], start[0] - end[0]], dtype=float)
    c, s = normal / np.hypot(*normal) * np.sign(normal[0] or normal[1])
    where, table = state.at(points.x, points.y, sides)
    weights = points.shares[where.point] / np.bincount(where.point)[where.point]
    table = np.pad(table, ((0, 0), (0, len(recovery.COLUMN) - table.shape[1])))
    _, _, _, mx, my, mxy, qx, qy, _, _, _, _, nx, ny, nxy = table.T
    moment = c * c * mx + s * s * my + 2 * c * s * mxy
    across, twist = mx + my - moment, c * s * (my - mx) + (c * c - s * s) * mxy
    shear, axial = c * qx + s * qy, c * c * nx + s * s * ny + 2 * c * s * nxy
    design = wood_armer(moment, across, twist), -wood_armer(-moment, -across, twist)
    slab = np.array([np.ones(len(weights)), moment, twist, shear, axial, *design, moment, shear, axial]) @ weights
    slab[_SHEARS] += _edge_shears(state, start, end, (c, s), sides)
    slab[-3:] += _beams(state, start, end, (c, s), sides)
    return np.asarray(slab)


def _edge_shears(state: State, start: Point, end: Point, normal: Point, sides: tuple[int, int]) -> float:
    """Where the twisting moment stops or jumps along a line, a concentrated shear of that size runs along it."""
    layout, total = state.grid.layout, 0.0
    for across, all_lines in enumerate(map(np.array, layout.lines)):
        low, high = sorted((start[across], end[across]))
        if high - low <= layout.snap[across]:
            continue
        crossed = np.abs(all_lines - (low + high) / 2) <= (high - low) / 2 + layout.snap[across]
        for sign, outline in ((-1, 0), (1, -1)):
            lines = all_lines[crossed & (all_lines != all_lines[outline])]
            t = (lines - start[across]) / (end[across] - start[across])
            x, y = (start[k] + t * (end[k] - start[k]) for k in (0, 1))
            where, table = state.at(x, y, (sides[0], sign) if across else (sign, sides[1]))
            twists = table[:, recovery.COLUMN["mxy"]] / np.bincount(where.point)[where.point]
            total += sign * np.sign(normal[1 - across]) * twists.sum()
    return float(total)


def _beams(state: State, start: Point, end: Point, normal: Point, sides: tuple[int, int]) -> Floats:
    layout, total = state.grid.layout, np.zeros(3)
    for index, beam in enumerate(layout.model.beams):
        along, across = beam._along, 1 - beam._along
        low, high = sorted((start[across], end[across]))
        if (
            high - low <= layout.snap[across]
            or not low - layout.snap[across] <= beam._position <= high + layout.snap[across]
        ):
            continue
        t = (beam._position - start[across]) / (end[across] - start[across])
        station = np.array([start[along] + t * (end[along] - start[along])])
        if beam._range[0] - layout.snap[along] <= station[0] <= beam._range[1] + layout.snap[along]:
            both = beams.both_sides(state.grid, index, station, sides[along])
            found = np.mean([beams.evaluate(state, index, each)[0] for each in both], axis=0)
            _, moment, shear, torque, axial, _ = found.tolist()
            sign, share = np.sign(normal[along]), abs(normal[along])
            total += (
                (moment + beam.offset * axial) * share + torque * sign * normal[across],
                shear * sign,
                axial * share,
            )
    return total
