"""Rigid supports that hold what others hold already. Their forces would be arbitrary."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.weights import footprints, spread
from fdplate._equations.weights.footprints import Mean
from fdplate._errors import ModelError
from fdplate._geometry.members import CLAMPED, HELD, Column
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_point
from fdplate._grid.grid import Grid
from fdplate._solver.system import System
from fdplate._types import Floats, Ints

# A restraint repeats others if less than this share of it is its own.
_OWN_SHARE = 1e-6


class Rigid(NamedTuple):
    """A rigid restraint: a `column` holds the sum of some `means` by the force or couple that is the `unknown`."""

    column: Column
    means: list[Mean]
    unknown: int


def idle_forces(grid: Grid, system: System, restraints: list[Rigid]) -> list[int]:
    """The unknowns of the restraints that walls make needless. Columns that repeat each other are refused."""
    idle, acting = [], []
    for restraint in _suspects(grid, restraints):
        if _is_needless(grid.plan, restraint):
            if grid.plan.lets_go_at(*restraint.column.support.at):
                raise ModelError(f"{restraint.column.field} lies along a wall that can let go. Give it a spring k.")
            idle.append(restraint.unknown)
        else:
            acting.append(restraint)
    if len(acting) > 1:
        _refuse_repeats([(restraint.column, *_measured(grid, system, restraint)) for restraint in acting])
    return idle


def _suspects(grid: Grid, restraints: list[Rigid]) -> list[Rigid]:
    """The restraints of the columns that touch another, or that lie flat on a rigid line."""
    plan, columns = grid.plan, grid.plan.columns
    if not restraints:
        return []
    low, high = np.array([column.box for column in columns]).transpose(2, 0, 1)
    high, fields = high + 2 * plan.snap, set()
    for k, column in enumerate(columns):
        flat = plan.footprint(column.support).line and plan.flags_at(*column.support.at) & (HELD | CLAMPED)
        if flat or ((low <= high[k]) & (high >= low[k])).all(axis=1).sum() > 1:
            fields.add(column.field)
    return [restraint for restraint in restraints if restraint.column.field in fields]


def _is_needless(plan: Plan, restraint: Rigid) -> bool:
    """Whether rigid walls do all that a restraint would."""

    def needless(mean: Mean) -> bool:
        if not (line := mean.footprint.line):
            return False
        x, y = np.transpose([as_point(line.point(share)) for share in (0.0, 0.5, 1.0)])
        walls = [wall for wall in plan.walls if not wall.sense and plan.lies_on(wall.path, x, y).all()]
        if not mean.tilt:
            return any(wall.rigid & HELD for wall in walls)
        ways = [
            complex(wall.path.tangent(wall.path.share_of(complex(x[0], y[0]))) * turn / mean.tilt)
            for wall in walls
            for flag, turn in ((HELD, 1), (CLAMPED, 1j))
            if wall.rigid & flag
        ]
        return any(abs(way.imag) < _OWN_SHARE or abs((way / ways[0]).imag) > _OWN_SHARE for way in ways)

    return all(map(needless, restraint.means))


def _measured(grid: Grid, system: System, restraint: Rigid) -> tuple[Ints, Floats]:
    """What a restraint holds, as weights on some unknowns."""
    on_data = np.zeros(len(system.ties.first))
    spread.add(grid, footprints.weights(grid, restraint.means), on_data)
    weights = system.ties.equations(on_data, len(system.free))
    unknowns = np.flatnonzero(weights)
    # Slopes count by the deflection that they give over a cell, so that the units do not matter.
    return unknowns, weights[unknowns] / grid.ties.scale[grid.datum_of[unknowns]]


def _refuse_repeats(acting: list[tuple[Column, Ints, Floats]]) -> None:
    reached = np.unique(np.concatenate([unknowns for _, unknowns, _ in acting]))
    matrix = np.zeros((max(len(reached), len(acting)), len(acting)))
    for k, (_, unknowns, weights) in enumerate(acting):
        matrix[np.searchsorted(reached, unknowns), k] = weights / np.linalg.norm(weights)
    _, strengths, mixes = np.linalg.svd(matrix, full_matrices=False)
    if strengths[-1] < _OWN_SHARE:
        parts = np.abs(mixes[strengths < _OWN_SHARE]).max(axis=0)
        fields = dict.fromkeys(column.field for (column, _, _), part in zip(acting, parts, strict=True) if part > 1e-3)
        raise ModelError(
            f"{', '.join(fields)}: these supports repeat each other, so their forces cannot be told apart. "
            "Remove one, or give them springs."
        )
