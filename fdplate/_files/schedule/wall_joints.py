"""A building program gives the reaction of a wall at a row of joints. The slab gets it as the wall's line load."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from fdplate._model.entries.loads import LineLoad, PointLoad
from fdplate._model.sources import Receipt
from fdplate._model.units import tidy

# In metres. Programs mesh a wall at about 1.25 m, and columns seldom stand three in a row so close.
_WIDEST_SPACING = 1.55
# In metres: how far a joint may lie off its wall's line, and the thickness of a wall whose loads have no size.
_OFF_LINE, _THICKNESS = 0.01, 0.2
# A joint that carries this many times the usual one of its row is a column in the wall, and stays one.
_COLUMN = 2.5


def as_lines(loads: dict[int, PointLoad], metre: float, receipt: Receipt) -> dict[int, list[LineLoad]]:
    """What takes the place of some numbered point loads. One unit of the model's length is so many `metre`s."""
    joints: dict[complex, list[int]] = defaultdict(list)
    for number, load in loads.items():
        joints[complex(*load.at)].append(number)
    force = {at: max(abs(loads[number].P) for number in numbers) for at, numbers in joints.items()}
    rows = _rows(list(joints), _WIDEST_SPACING / metre, _OFF_LINE / metre)
    columns = {at for row in rows for at in row if force[at] > _COLUMN * np.median([force[joint] for joint in row])}
    replaced: dict[int, list[LineLoad]] = {}
    for row in rows:
        by_case = defaultdict(list)
        for at in row:
            if at in columns:
                continue
            for number in joints[at]:
                # A joint at a corner belongs to both walls.
                by_case[loads[number].case].append((loads[number], 1 / sum(at in other for other in rows)))
                replaced.setdefault(number, [])
        first, last = (loads[joints[at][0]] for at in (row[0], row[-1]))
        name = f"{first.name} to {last.name}" if first.name else None
        thickness = min(min(first.size) or np.inf, _THICKNESS / metre)
        lines = [line for shares in by_case.values() for line in _lines(shares, row[0], row[-1], thickness, name)]
        replaced[next(joints[at][0] for at in row if at not in columns)] += lines
        receipt.notes.append(f"Taken as the line load of a wall: the {len(row)} joints from {name or first.at}.")
    return replaced


def _rows(points: list[complex], spacing: float, slack: float) -> list[list[complex]]:
    """The straight runs of three or more points, each within a spacing of the next. The longest come first."""
    places, runs = np.array(points), dict[frozenset[complex], list[complex]]()
    for start in points:
        for neighbour in places[(np.abs(places - start) <= spacing) & (places != start)]:
            along = (places - start) / (neighbour - start) * abs(neighbour - start)
            ahead = sorted(
                np.flatnonzero((np.abs(along.imag) <= slack) & (along.real >= 0)), key=along.real.__getitem__
            )
            gaps = (count for count, (a, b) in enumerate(pairwise(ahead), 1) if abs(along[b] - along[a]) > spacing)
            run = [points[k] for k in ahead[: next(gaps, len(ahead))]]
            runs.setdefault(frozenset(run), run)
    rows: list[list[complex]] = []
    for run in sorted(runs.values(), key=len, reverse=True):
        taken = {at for row in rows for at in row}
        if len(run) > 2 and not taken.issuperset(run[1:-1]):
            rows.append(run)
    return rows


def _lines(
    shares: list[tuple[PointLoad, float]], start: complex, end: complex, thickness: float, name: str | None
) -> list[LineLoad]:
    """Linear loads on the faces of a wall, with the force and both moments of the shares of its joints' loads."""
    middle, length, way = (start + end) / 2, abs(end - start), (end - start) / abs(end - start)
    force = sum(share * load.P for load, share in shares)
    couples = (share * (complex(*load._couples) + load.P * (complex(*load.at) - middle)) for load, share in shares)
    couple = sum(couples) / way
    sides = (-1, 1) if abs(couple.imag) > 1e-9 * abs(force) * thickness else (0,)
    lines = []
    for side in sides:
        mean, rise = (force / len(sides) + side * couple.imag / thickness) / length, 6 * couple.real / length**2
        ends = [(tidy(at.real), tidy(at.imag)) for at in np.array([start, end]) + 0.5j * side * thickness * way]
        amounts = tidy(mean - rise / len(sides)), tidy(mean + rise / len(sides))
        lines.append(LineLoad(name=name, case=shares[0][0].case, start=ends[0], end=ends[1], p=amounts))
    return lines
