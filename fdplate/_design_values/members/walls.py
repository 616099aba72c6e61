"""Along each wall and held edge: its reaction, the moment at its faces and the shear beyond them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from fdplate._blocks import weighted
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.enveloping.extremes import BOUNDS
from fdplate._design_values.enveloping.peaks import vertex
from fdplate._design_values.members.wall_lines import WallLine, across_joint, along_wall, beside
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import FORCE, MOMENT, PER_LENGTH, Action, Row, action
from fdplate._geometry.members import HELD, Wall
from fdplate._geometry.primitives.network import strings
from fdplate._geometry.primitives.paths import as_point
from fdplate._grid.grid import Grid
from fdplate._readings.answer import Answer
from fdplate._readings.reading import Reading, Rows, RowTerms
from fdplate._readings.walls import forces_up_to
from fdplate._types import Floats


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows of the table of walls."""
    answer, plan, table = groups[0].first, set_out.plan, []
    walls = [wall for wall in plan.walls if wall.k or wall.rigid & HELD]
    if not plan.has_slab:
        return [row for group in groups for wall in walls for row in _totals(group, wall)]
    lines = [line for wall in walls for line in along_wall(set_out, answer, wall)]
    for group, line, bounds in enveloped(lines, groups):
        table += rows_of(group, line, bounds, group.reaction(line.wall.name))
    return table


def _totals(group: Loadings, wall: Wall) -> Iterator[Row]:
    """The rows of a wall that has no slab beside it."""
    for bound in BOUNDS:
        total = action(group.reaction(wall.name), bound, FORCE)
        yield Row(group.group, wall.name, f"reaction, {bound}", None, {"total": total})


def enveloped(lines: list[WallLine], groups: list[Loadings]) -> Iterator[tuple[Loadings, WallLine, Bounds]]:
    """For each group and each line, the bounds of its means and then of its points."""
    if not lines:
        return
    in_slab = Reading(partial(_rows, [line for line in lines if line.shares]))
    read = remembered(partial(_read, lines, in_slab))
    for group in groups:
        for line, bounds in zip(lines, group.bounds(read), strict=True):
            yield group, line, bounds


def _rows(lines: list[WallLine], grid: Grid) -> Rows:
    """A row of a reading for each point of some lines."""
    x, y = np.concatenate([(line.x, line.y) for line in lines], axis=1)
    points, terms = grid.locate(x, y), []
    for key in dict.fromkeys(key for line in lines for key in line.shares):
        shares = np.concatenate([line.shares.get(key, np.zeros(len(line.x))) for line in lines])[points.point]
        terms.append(
            RowTerms(key, points.point, np.arange(len(shares)), shares / np.bincount(points.point)[points.point])
        )
    return Rows(grid, len(x), points, terms)


def _read(lines: list[WallLine], in_slab: Reading, answer: Answer) -> list[tuple[Floats, Floats]]:
    """The means and then the points of each line, with their errors. Those that have shares are read `in_slab`."""
    of_slab = np.array(in_slab.at_points(answer)) if any(line.shares for line in lines) else np.empty(0)
    at_ends = _mean_reactions(answer, [line for line in lines if not line.shares and len(line.windows)])
    readings, first = [], 0
    for line in lines:
        if line.shares:
            values, errors = of_slab[..., first : first + len(line.x)]
            first += len(line.x)
        else:
            reaction = answer.reaction_along(line.wall.name, line.stations)
            values, errors = reaction.force, reaction.error
        finite = np.where(np.isfinite(errors), errors, np.abs(values))
        means, doubts = weighted(line.means, values), weighted(line.means, finite)
        if not line.shares and len(line.windows):
            means[..., 1:], doubts[..., 1:] = at_ends[line.wall]
        readings.append((np.append(means, values, axis=-1), np.append(doubts, errors, axis=-1)))
    return readings


def _mean_reactions(answer: Answer, lines: list[WallLine]) -> dict[Wall, tuple[Floats, Floats]]:
    """The mean reaction over each window, and its error. It includes any concentrated force, which
    points would miss.
    """
    if not lines:
        return {}
    windows, by_wall = {line.wall.name: line.windows for line in lines}, {}
    on_grids = [forces_up_to(state, windows) for state in (answer.state, answer.coarse_state)]
    for wall in (line.wall for line in lines):
        fine, coarse = (np.diff(on_grid[wall.name])[..., 0] for on_grid in on_grids)
        widths = np.diff(windows[wall.name])[:, 0] * wall.path.per_station
        of_total = np.expand_dims(answer.reactions[wall.name].error.force, -1)
        by_wall[wall] = fine / widths, (2 * np.abs(fine - coarse) + of_total) / widths
    return by_wall


def rows_of(group: Loadings, line: WallLine, bounds: Bounds, total: Bounds | None = None) -> list[Row]:
    """A row for each sense in which the action clearly goes. The force of a beam is only in a wall's total."""
    plan, path, table = group.first.plan, line.wall.path, []
    beams = bool(plan.beam_paths) and bool(shapely.dwithin(strings([path]), strings(plan.beam_paths), plan.slack).any())
    peaks = {bound: peak_of(line, bounds, bound) for bound in BOUNDS}
    worst = max(BOUNDS, key=lambda bound: abs(peaks[bound][0].value))
    for bound, sign in BOUNDS.items():
        (peak, station, note), mean = peaks[bound], action(bounds.pick(0), bound, line.dimension)
        at = as_point(beside(path, np.array([station]), line.offset if abs(line.offset) > 1e-200 else 0.0)[0])
        values = {"peak": peak, "mean": mean}
        if total and not line.shares:
            length = sum(high - low for low, high in plan.reaches(line.wall))
            values["total"] = action(total, bound, FORCE)
            values["mean"] = mean if beams else values["total"]._per(length * path.per_station, PER_LENGTH)
        least = 0.01 * abs(peaks[worst][0].value)
        if bound == worst or sign * values["mean"].value > least or sign * peak.value > max(least, 2 * peak.error):
            remark = "the total includes beams" if beams and not line.shares else ""
            table.append(Row(group.group, line.wall.name, f"{line.place}, {bound}{note}", at, values, note=remark))
    return table


def peak_of(line: WallLine, bounds: Bounds, bound: str) -> tuple[Action, float, str]:
    """The worst real peak or mean over the width, its station, and a note. A slope up to a singular point is none."""
    count, stations = len(line.means), line.stations
    signed = BOUNDS[bound] * getattr(bounds, bound)
    points, padded = signed[count:], np.pad(signed[count:], 1, constant_values=-np.inf)
    crests = (points >= padded[:-2]) & (points >= padded[2:])
    crests[np.abs(stations - (stations[0] + stations[-1]) / 2).argmin()] = True
    counted = np.concatenate([np.arange(count) > 0, crests & line.clear])
    k = int(np.where(counted, signed, -np.inf).argmax())
    peak = action(bounds.pick(k), bound, line.dimension)
    if k < count:
        return peak, float(line.means[k] @ stations), ", mean over the width"
    k -= count
    shift, gain = vertex(stations, points, k) if line.clear[max(k - 1, 0) : k + 2].all() else (0.0, 0.0)
    highest = points.max(where=~line.means[1:].any(axis=0), initial=-np.inf)
    beyond = line.dimension != MOMENT and highest > points[k] + peak.error + 0.02 * np.abs(points[k])
    peak = replace(peak, value=peak.value + BOUNDS[bound] * gain, error=peak.error + gain / 4)
    return peak, float(stations[k]) + shift, " *" if beyond else ""


def tension_rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The direct tension across each joint of a face, on each side that it pulls: the peak, the mean and the total."""
    joints = [wall for wall in set_out.plan.walls if wall.joint]
    lines, table = [line for wall in joints for line in across_joint(set_out, groups[0].first, wall)], []
    for group, line, bounds in enveloped(lines, groups):
        for row in rows_of(group, line, bounds):
            total = row.mean._per(1 / line.length, FORCE)
            table.append(replace(row, values={**row.values, "total": total}))
    return table
