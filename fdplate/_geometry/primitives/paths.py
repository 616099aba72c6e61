"""Straight lines and arcs. Points are complex numbers here, x + iy, which makes turning a product."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from fdplate._errors import ModelError
from fdplate._model.entries.outlines import follows_an_axis
from fdplate._types import Complexes, Floats, Numbers

Point = tuple[float, float]
Extent = tuple[tuple[float, float], tuple[float, float]]
# The most that a chord turns by, in radians, and that it leaves its arc, as a share of the arc's length or radius.
CHORD, SAG = 0.0025, 1e-6
_FINEST = 10
# An arc that turns by less than this many radians is a typing error.
_FLATTEST = 1e-6
# An arc that turns by more than this is placed by its middle.
_ALMOST_CLOSED = 1.5 * math.pi


@dataclass(frozen=True)
class Path:
    """A straight line or an arc from `start` to `end`, which turns anticlockwise by `sweep` radians on the way.

    Its `stations` rise evenly along it. They are coordinates if it runs `along` an axis, and otherwise distances.
    The ends of an arc that closes, or almost does, say little of where it lies. Such an arc also has its `middle`.
    An arc has `fineness` times the usual number of chords.
    """

    start: complex
    end: complex
    sweep: float = 0.0
    stations: tuple[float, float] = (0.0, 1.0)
    along: int | None = None
    middle: complex | None = None
    fineness: int = 1

    @property
    def heading(self) -> complex:
        """The tangent half way along, times the length."""
        if self.middle is not None:
            quarter = self.sweep / 4
            return 2 * (self.middle - self.start) * quarter / math.sin(quarter) * cmath.exp(1j * quarter)
        if self.sweep:
            return (self.end - self.start) * (self.sweep / 2 / math.sin(self.sweep / 2))
        return self.end - self.start

    @property
    def length(self) -> float:
        return abs(self.heading)

    @property
    def per_station(self) -> float:
        """The length of one unit of its stations."""
        return self.length / (self.stations[1] - self.stations[0])

    @property
    def curvature(self) -> float:
        return self.sweep / self.length

    @property
    def centre(self) -> complex:
        """The centre of an arc."""
        return self.start + 1j * self.heading * cmath.exp(-0.5j * self.sweep) / self.sweep

    def point(self, share: Any) -> Any:
        """The point at a share of the way. It is exact at both ends."""
        way = share
        if self.sweep:
            way = np.sin(self.sweep * share / 2) / (self.sweep / 2) * np.exp(0.5j * self.sweep * (share - 1))
        return np.where(share == 1, self.end, self.start + self.heading * way)[()]

    def tangent(self, share: Any) -> Any:
        heading = self.heading
        return heading / abs(heading) * np.exp(1j * self.sweep * (np.asarray(share) - 0.5))

    def normal(self, share: Numbers) -> Any:
        """The normal to the left. On a line whose stations are values of y it points to the right,
        which is towards +x.
        """
        return self.tangent(share) * (-1j if self.along == 1 else 1j)

    def share_of(self, points: Any) -> Any:
        """The share of the way at the nearest point of the endless line or whole circle. It may lie beyond the ends."""
        if not self.sweep:
            return np.real((points - self.start) / (self.end - self.start))
        return 0.5 + np.angle((points - self.centre) / (self.point(0.5) - self.centre)) / self.sweep

    def nearest(self, points: Any) -> Any:
        return self.point(np.clip(self.share_of(points), 0, 1))

    def distance(self, points: complex | Complexes) -> Any:
        return np.abs(points - self.nearest(points))

    def height_of(self, points: complex | Complexes) -> Numbers:
        """How far points lie to the left of the endless line or the whole circle."""
        if self.sweep:
            return 1 / self.curvature - np.sign(self.sweep) * np.abs(points - self.centre)
        return np.imag((points - self.start) / self.tangent(0.5))

    def crossings(self, other: "Path", slack: float) -> list[float]:
        """The shares of its way at which another path crosses it, or stops within the `slack` of it."""
        places = [at for at in _meetings(self, other) if max(self.distance(at), other.distance(at)) <= slack]
        return [float(np.clip(self.share_of(at), 0, 1)) for at in places]

    def share_at(self, station: Numbers) -> Any:
        return (station - self.stations[0]) / (self.stations[1] - self.stations[0])

    def station_at(self, share: Numbers) -> Any:
        low, high = self.stations
        return np.where(share == 1, high, low + share * (high - low))[()]

    def station_of(self, x: Numbers, y: Numbers) -> Any:
        return self.station_at(self.share_of(x + 1j * y))

    def place(self, station: Any) -> tuple[Any, Any]:
        """The x and the y at a station."""
        point = self.point(self.share_at(station))
        return np.real(point), np.imag(point)

    def part(self, first: float, last: float) -> "Path":
        """The part between two shares of the way."""
        ends = complex(self.point(first)), complex(self.point(last))
        stations = float(self.station_at(first)), float(self.station_at(last))
        sweep = self.sweep * (last - first)
        middle = complex(self.point((first + last) / 2)) if abs(sweep) > _ALMOST_CLOSED else None
        return Path(*ends, sweep, stations, self.along, middle)

    def between(self, first: float, last: float) -> "Path":
        """The part between two stations."""
        return self.part(self.share_at(first), self.share_at(last))

    def reversed(self) -> "Path":
        return replace(self, start=self.end, end=self.start, sweep=-self.sweep)

    def chords(self) -> Floats:
        """[joint, axis]: the joints of its chords. On an arc the inner ones lie a little outside, to keep its area."""
        if not self.sweep:
            return np.array([[self.start.real, self.start.imag], [self.end.real, self.end.imag]])
        count = max(math.ceil(max(abs(self.sweep) / CHORD, math.sqrt(abs(self.sweep) / (12 * SAG)))), 2)
        count *= self.fineness
        shares = np.linspace(0, 1, count + 1)
        joints = self.point(shares)
        outwards = self.length * self.sweep / (12 * count * (count - 1))
        joints[1:-1] -= 1j * outwards * self.tangent(shares[1:-1])
        return as_pairs(joints)


def fineness_for(tol: float) -> int:
    """How many times the usual number of chords an arc needs for a tolerance.

    The usual chords leave errors of up to 5e-4 in the moments at an edge. Those fall as the square of a chord.
    """
    return min(math.ceil(math.sqrt(1e-3 / tol) - 1e-9), _FINEST)


def _meetings(first: Path, second: Path) -> list[complex]:
    """The points that two endless lines or whole circles have in common. Those that run together have none."""
    if second.sweep and not first.sweep:
        return _meetings(second, first)
    if second.sweep:
        apart = second.centre - first.centre
        if abs(apart) <= 1e-6 / abs(first.curvature):
            return []
        # Two circles meet where either of them meets their common chord.
        foot = first.centre + apart * (1 + (first.curvature**-2 - second.curvature**-2) / abs(apart) ** 2) / 2
        second = Path(foot, foot + 1j * apart)
    start, way = second.start, complex(second.tangent(0.5))
    if first.sweep:
        centre = (first.centre - start) / way
        room = first.curvature**-2 - centre.imag**2
        return [start + (centre.real + sign * math.sqrt(room)) * way for sign in (-1, 1)] if room > 0 else []
    before, after = (first.start - start) / way, (first.end - start) / way
    rise = (after - before).imag
    return (
        [start + (before - before.imag / rise * (after - before)).real * way] if abs(rise) > 1e-6 * first.length else []
    )


def arc(start: complex, end: complex, sweep: float) -> Path:
    """The arc between two different points."""
    path = Path(start, end, sweep)
    return replace(path, middle=complex(path.point(0.5))) if abs(sweep) > _ALMOST_CLOSED else path


def as_point(at: complex) -> Point:
    return float(at.real), float(at.imag)


def as_pairs(places: Any) -> Floats:
    """[..., axis]: the x and the y of points x + iy."""
    return np.stack([np.real(places), np.imag(places)], axis=-1)


def as_shapely_points(places: Any) -> Any:
    return shapely.points(np.real(places), np.imag(places))


def curve(start: Point, end: Point, through: Point | None, field: str, place: Any) -> Path:
    """The line between two points, or the arc `through` a third. A refusal names its `field`, and has `place` write
    points.
    """
    first, last = complex(*start), complex(*end)
    if through is None:
        return Path(first, last)
    middle = complex(*through)
    if first == last != middle:
        return Path(first, last, 2 * math.pi, middle=middle)
    turn = cmath.phase((last - middle) / (middle - first)) if len({first, middle, last}) == 3 else 0.0
    if not _FLATTEST < abs(turn) < math.pi - _FLATTEST:
        raise ModelError(
            f"{field}: {place(*start)}, {place(*through)} and {place(*end)} lie on one straight line, so they make "
            "no arc. Move the point that it goes through, or leave that out."
        )
    return arc(first, last, 2 * turn)


def with_stations(path: Path, origin: Point = (0.0, 0.0), along: int | None = None) -> Path:
    """The path as its user counts along it. `along` makes those coordinates also on a line that follows no axis."""
    start, end = as_point(path.start), as_point(path.end)
    if along is None and not path.sweep and follows_an_axis(start, end):
        along = int(abs(end[1] - start[1]) > abs(end[0] - start[0]))
    if along is None:
        return replace(path, stations=(0.0, path.length))
    low, high = sorted((start[along] + origin[along], end[along] + origin[along]))
    return replace(path if start[along] < end[along] else path.reversed(), stations=(low, high), along=along)
