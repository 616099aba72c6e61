"""Integrals along lines, which converge even where the integrand is singular."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse import coo_array

from fdplate._design_values.enveloping.patterns import Reader
from fdplate._equations.weights import spread
from fdplate._geometry.primitives.paths import Path
from fdplate._grid.grid import Grid
from fdplate._grid.roughness import SHARP
from fdplate._grid.trees.points import Points
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line
from fdplate._readings.reading import Reading, Rows
from fdplate._types import Floats

# So far from a sharp corner, in its smallest leaves, the moments follow their power of the distance.
_LEAVES_IN_A_CORE = 16
# The share of a line that does not count at the tip. In theory the slightest kink of a simple edge takes a whole
# couple, but all of it within a distance that no slab has.
_LEFT_OUT = 1e-9


def means(lines: Sequence[Line], keys: Sequence[str]) -> Reader:
    """What reads the means of some quantities over the slab that lies along each line, with their errors."""
    reading = Reading(partial(_rows, lines, keys))

    def read(answer: Answer) -> list[tuple[Floats, Floats]]:
        values, errors = (np.split(rows, len(keys), axis=-1) for rows in reading.with_errors(answer))
        return list(zip(values, errors, strict=True))

    return read


def _rows(lines: Sequence[Line], keys: Sequence[str], grid: Grid) -> Rows:
    stations = [_past_sharp_corners(grid, line.path) for line in lines]
    line = np.repeat(np.arange(len(stations)), [len(station.x) for station in stations])
    x, y, lengths, leaves = _joined(stations)
    on_slab = grid.solid[leaves] & grid.counts_as_slab(x, y)
    line, x, y, lengths, leaves = (column[on_slab] for column in (line, x, y, lengths, leaves))
    shares, number = lengths / np.bincount(line, lengths)[line], np.arange(len(x))
    return Rows.alike(
        grid, Points(number, leaves, x, y), keys, coo_array((shares, (line, number)), (len(lines), len(x)))
    )


def _joined(parts: list[spread.Stations]) -> spread.Stations:
    return spread.Stations(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _past_sharp_corners(grid: Grid, line: Path) -> spread.Stations:
    sharp = (junction for junction in grid.plan.junctions if junction.exponent < SHARP)
    corner = next(
        (junction for junction in sharp if line.distance(complex(junction.x, junction.y)) <= 3 * grid.plan.snap), None
    )
    if corner is None:
        return spread.along(grid, line)
    tip = float(np.clip(line.share_of(complex(corner.x, corner.y)), 0, 1))
    arms = [line.part(tip, end) for end in (0.0, 1.0) if abs(end - tip) * line.length > grid.plan.snap]
    return _joined([part for arm in arms for part in _from_corner(grid, arm, corner.exponent)])


def _from_corner(grid: Grid, line: Path, exponent: float) -> list[spread.Stations]:
    """Points that integrate a·r^(exponent - 1) + b along a line from a sharp corner.

    Much of that integral lies closer to the tip than leaves can follow. That part is found from the values at the rim
    of a core and at twice its distance.
    """
    core = min(_LEAVES_IN_A_CORE * float(grid.smooth_sizes(np.array([line.start]))[0]), line.length / 4)
    places = line.point(core / line.length * np.array([1.0, 2.0]))
    counted = 1 - (_LEFT_OUT * line.length / core) ** exponent
    surplus = (counted / exponent - 1) / (1 - 2 ** (exponent - 1))
    x, y = places.real.copy(), places.imag.copy()
    within = spread.Stations(x, y, core * np.array([1 + surplus, -surplus]), grid.carriers(x, y))
    return [within, spread.along(grid, line.part(core / line.length, 1.0))]
