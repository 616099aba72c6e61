"""Where things lie on the plan: the model's outline, the footprint of a force, and the beams on a column."""

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from fdplate._model.consistency import SAME_PLACE
from fdplate._model.members import Beam, PointSupport
from fdplate._model.model import Model

Point = tuple[float, float]
Extent = tuple[tuple[float, float], tuple[float, float]]
# As a share of the plate's length. A force that is narrower acts at a point, or along a line.
NARROWEST_OPTIONAL = 2e-4


class Seat(NamedTuple):
    """Where a line of beams rests on a sized column: `at` a point, and for a `reach` either way `along` the beams.

    `bending` and `torsion` are their rigidities.
    """

    at: Point
    along: int
    reach: float
    bending: float
    torsion: float

    @property
    def point(self) -> Extent:
        return (self.at[0],) * 2, (self.at[1],) * 2

    @property
    def box(self) -> Extent:
        stretch = self.at[self.along] - self.reach, self.at[self.along] + self.reach
        return (self.point[0], stretch) if self.along else (stretch, self.point[1])


class _Line(NamedTuple):
    """`beams` that follow each other without a gap, from `low` to `high`."""

    beams: list[Beam]
    low: float
    high: float


def extent(model: Model) -> Extent:
    """The outline of the plate, or the box around a grillage."""
    if model.plate:
        return model.plate._extent
    ends = [point for beam in model.beams for point in (beam.start, beam.end)]
    (x0, x1), (y0, y1) = ((min(values), max(values)) for values in zip(*ends, strict=True))
    size = max(x1 - x0, y1 - y0)
    # A single line of beams still needs a panel beside it to carry its unknowns.
    return (x0, x1 if x1 - x0 > SAME_PLACE * size else x0 + size), (
        y0,
        y1 if y1 - y0 > SAME_PLACE * size else y0 + size,
    )


def footprint(model: Model, at: Point, size: tuple[float, float]) -> Extent:
    """The rectangle of a sized load or column, or the box around an `askew` one. Sizes are always lengths."""
    if _near_centre(model, at, size):
        return (0.0, at[0] + math.hypot(*size) / 2), (0.0, 360.0)
    dx, dy = (size[0] + abs(model._skew) * size[1]) / 2, size[1] and size[1] / 2 / model._arc(at[0])
    return (at[0] - dx, at[0] + dx), (at[1] - dy, at[1] + dy)


def _near_centre(model: Model, at: Point, size: tuple[float, float]) -> bool:
    return model._disc and at[0] < 2 * max(size)


def askew(model: Model, at: Point, size: tuple[float, float]) -> bool:
    """Whether the sides of a footprint leave the lines of the grid: by the skew, across the angle 0, or at a centre."""
    if model._closed and any(size):
        low, high = footprint(model, at, size)[1]
        return _near_centre(model, at, size) or low < 0 or high > 360
    return bool(model._skew and size[1])


def within(model: Model, at: Point, size: tuple[float, float], u: Any, v: Any) -> tuple[Any, Any]:
    """The points of a footprint at the distances `u` and `v` from its centre, along its two sides."""
    if _near_centre(model, at, size):
        return np.hypot(at[0] + u, v), (at[1] + np.degrees(np.arctan2(v, at[0] + u))) % 360
    y = at[1] + v / model._arc(at[0]) if size[1] else at[1] + 0 * v
    return at[0] + u - model._skew * v, y % 360 if model._closed else y


def area_shares(model: Model, at: Point, size: tuple[float, float], u: Any) -> Any:
    """On a sector a footprint widens with the radius."""
    return 1 + u / at[0] if model._polar and not _near_centre(model, at, size) else 1 + 0 * u


def seats(model: Model, column: PointSupport) -> tuple[Seat, ...]:
    """A seat for each line of beams that touches a sized column, as near to its centre as the beams come."""
    if not model.beams or not any(column.size):
        return ()
    lengths = [high - low for low, high in extent(model)]
    x, y = ((at - side / 2, at + side / 2) for at, side in zip(column.at, column.size, strict=True))
    box, found = (x, y), []
    for beams, low, high in _lines_on(model, box, SAME_PLACE * max(lengths)):
        along, position = beams[0]._along, beams[0]._position
        station = min(max(column.at[along], low), high)
        # The same reach either way keeps the force at the seat, also where the beams end on the column.
        reach = min(station - max(low, box[along][0]), min(high, box[along][1]) - station)
        found.append(
            Seat(
                (position, station) if along else (station, position),
                along,
                reach if reach > 2 * NARROWEST_OPTIONAL * lengths[along] else 0.0,
                max(beam.EI + beam.EA * beam.offset**2 for beam in beams),
                max(beam.GJ for beam in beams),
            )
        )
    return tuple(found)


def _lines_on(model: Model, box: Extent, slack: float) -> list[_Line]:
    def touches(beam: Beam) -> bool:
        (first, last), (near, far), (low, high) = box[beam._along], box[1 - beam._along], beam._range
        return near - slack <= beam._position <= far + slack and low <= last + slack and high >= first - slack

    def line(beam: Beam) -> tuple[int, int]:
        return beam._along, round(beam._position / (100 * slack))

    found: list[_Line] = []
    for _, beams in groupby(sorted(filter(touches, model.beams), key=lambda beam: (line(beam), beam._range)), line):
        for k, beam in enumerate(beams):
            low, high = beam._range
            if k and low <= found[-1].high + slack:
                found[-1] = _Line([*found[-1].beams, beam], found[-1].low, max(found[-1].high, high))
            else:
                found.append(_Line([beam], low, high))
    return found
