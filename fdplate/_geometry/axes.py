"""The axes in which a user types places and reads values. The plan itself always lies in straight x and y.

Three sets of coordinates meet here. Those of the *plan* are what the engine works in. The *user's* are those of the
model file and the results. *Ranges* are what the keys `x` and `y` of an area span: on a parallelogram they follow the
skew, and on a round plate they are the radius and the angle.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Path, Point, arc, as_point, with_stations
from fdplate._model.coordinates import PLACED, in_plan, origin_of
from fdplate._model.entries.outlines import Through
from fdplate._model.model import Model
from fdplate._types import Complexes, Numbers

# The centre of a disc is kept as a point at this radius, so that it still has the angle that it was given.
_AT_THE_CENTRE = 1e-30
# As a share of the outer radius: the width of the slit in a sector of 360 degrees. Its sides must not be joined.
_SLIT = 1e-4
# Within this share of the radius of a disc, its circles of one radius count as no more curved.
_CORE = 0.01


class Axes:
    """Straight axes. The `origin` of the plan lies there for the user, and x moves by `skew` for each unit of y."""

    # Whether the directions of x and y change from place to place.
    turning = False

    def __init__(self, origin: Point = (0.0, 0.0), skew: float = 0.0) -> None:
        self.origin, self.skew = origin, skew

    def drawn(self, typed: Model) -> Model:
        """The model with all its points in the coordinates of the plan."""
        return in_plan(typed)

    def to_user(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        return self.in_drawing(x, y)

    def from_user(self, x: Any, y: Any) -> tuple[Any, Any]:
        if not any(self.origin):
            return x, y
        return x - self.origin[0], y - self.origin[1]

    def in_drawing(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        """Where points of the plan lie in a picture or a drawing."""
        if not any(self.origin):
            return x, y
        return x + self.origin[0], y + self.origin[1]

    def to_ranges(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        return x - self.skew * y, y

    def from_ranges(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        return x + self.skew * y, y

    def is_plain(self, axis: int) -> bool:
        """Whether a range on an axis is one of the plan's own coordinate."""
        return bool(axis or not self.skew)

    def lengths(self, ranges: Extent) -> Point:
        """The sides of the area between two ranges, through its middle."""
        (x0, x1), (y0, y1) = ranges
        return x1 - x0, y1 - y0

    def direction(self, places: complex | Complexes) -> Any:
        """The direction of the user's x at points x + iy of the plan."""
        return 1.0

    def bend(self, places: Any) -> Any:
        """The angle by which the user's x turns in a unit of length along the user's y."""
        return 0.0

    def line(self, start: Point, end: Point) -> Path:
        """The line between two points in the user's coordinates."""
        return Path(complex(*self.from_user(*start)), complex(*self.from_user(*end)))

    def across(self, axis: int, at: float, ranges: Extent) -> Path:
        """The line right across some ranges on which the coordinate on an `axis` is `at` a value."""
        start, end = _ends_across(axis, at, ranges)
        return Path(complex(*self.from_ranges(*start)), complex(*self.from_ranges(*end)))

    def rings(self, ranges: Extent) -> shapes.Rings:
        """The sides of the area between two ranges."""
        return [shapes.ring(shapes.box_corners(ranges, self.skew))]

    def counted(self, path: Path, slack: float) -> Path:
        """A path with its stations. On a parallelogram, those along the skew are values of y."""
        rise = path.end - path.start
        along_skew = self.skew and not path.sweep and abs(rise.real - self.skew * rise.imag) <= 2 * slack
        return with_stations(path, self.origin, 1 if along_skew and rise.imag else None)


class PolarAxes(Axes):
    """The radius and the angle in degrees, over the `ranges` of a sector or, if it is `closed`, of a circle."""

    turning = True

    def __init__(self, ranges: Extent, *, closed: bool) -> None:
        super().__init__()
        (self._inner, self._outer), (_, self._last_angle) = ranges
        self._closed = closed
        self._slit = _SLIT * self._outer if not closed and self._last_angle > 180 else 0.0

    def drawn(self, typed: Model) -> Model:
        model = in_plan(typed)
        tables = {table: tuple(map(self._drawn_entry, getattr(model, table))) for table in PLACED}
        return model.model_copy(update=tables)

    def _drawn_entry(self, entry: Any) -> Any:
        changes: dict[str, Any] = {}
        for key in ("at", "start", "end", "through"):
            if getattr(entry, key, None):
                changes[key] = self._point(getattr(entry, key))
        if "start" in changes and "through" not in changes:
            start, end = entry.start, entry.end
            if start[1] - end[1] >= 360 and isinstance(getattr(entry, "p", None), tuple):
                # Three points cannot say which way a whole circle runs, so it always runs anticlockwise.
                changes["p"] = entry.p[::-1]
            if (path := self.line(start, end)).sweep and hasattr(entry, "through"):
                changes |= {"end": as_point(path.end), "through": as_point(path.point(0.5))}
        if getattr(entry, "outline", None):
            changes["outline"] = self._drawn_outline(entry.outline)
        return entry.model_copy(update=changes)

    def _drawn_outline(self, outline: tuple[Any, ...]) -> tuple[Any, ...]:
        drawn: list[Any] = []
        for entry, following in zip(outline, [*outline[1:], outline[0]], strict=True):
            if isinstance(entry, Through):
                drawn.append(Through(through=self._point(entry.through)))
                continue
            drawn.append(self._point(entry))
            if not isinstance(following, Through) and (side := self.line(entry, following)).sweep:
                drawn.append(Through(through=as_point(side.point(0.5))))
        return tuple(drawn)

    def _point(self, typed: Point) -> Point:
        x, y = self.from_user(*typed)
        return float(x), float(y)

    def to_user(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        """The radius and the angle of points of the plan. They are rounded, so that a point comes
        back as it was typed.
        """
        radius, angle = self.to_ranges(x, y)
        radius = np.round(radius, 12 - math.ceil(math.log10(self._outer)))
        angle = np.round(angle, 9) % 360 if self._closed else np.round(angle, 9) + 0.0
        return (radius, angle) if np.ndim(radius) else (float(radius), float(angle))

    def from_user(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The point of the plan at a radius and an angle. A negative radius is no place, and gives NaN."""
        radius = np.where(np.less(x, -1e-7 * self._outer), np.nan, np.maximum(x, _AT_THE_CENTRE))
        angle = self._radians(radius, y)
        return (radius * np.round(np.cos(angle), 15))[()], (radius * np.round(np.sin(angle), 15))[()]

    def _radians(self, radius: Numbers, degrees: float) -> Any:
        if self._slit:
            return np.minimum(np.radians(degrees), 2 * np.pi - self._slit / np.maximum(radius, self._inner))
        return np.radians(degrees)

    def to_ranges(self, x: Numbers, y: Numbers) -> tuple[Any, Any]:
        # What rounding puts just before the start of a sector stays there.
        before = 0.0 if self._closed else max((360 - self._last_angle) / 2, math.degrees(_SLIT / 2))
        return np.hypot(x, y), (np.degrees(np.arctan2(y, x)) + before) % 360 - before

    def from_ranges(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.from_user(x, y)

    def is_plain(self, axis: int) -> bool:
        return False

    def lengths(self, ranges: Extent) -> Point:
        (inner, outer), (first, last) = ranges
        return outer - inner, math.radians(last - first) * (inner + outer) / 2

    def direction(self, places: Any) -> Any:
        return np.exp(1j * np.angle(places))

    def bend(self, places: Complexes) -> Any:
        return 1 / np.maximum(np.abs(places), self._inner or _CORE * self._outer)

    def line(self, start: Point, end: Point) -> Path:
        """The line between two points: an arc if they have one radius, and otherwise straight."""
        path = super().line(start, end)
        if abs(start[0] - end[0]) > 1e-9 * self._outer or start[0] <= 0:
            return path
        if self._closed and abs(end[1] - start[1]) > 360 - 1e-6:
            return Path(path.start, path.start, 2 * math.pi, middle=-path.start)
        return arc(path.start, path.end, float(self._radians(*end) - self._radians(*start)))

    def across(self, axis: int, at: float, ranges: Extent) -> Path:
        return self.line(*_ends_across(axis, at, ranges))

    def rings(self, ranges: Extent) -> shapes.Rings:
        (inner, outer), (first, last) = ranges
        arcs = [self.across(0, radius, ranges) for radius in (outer, inner) if radius > 0]
        if self._closed and last - first > 360 - 1e-6:
            return [[circle] for circle in arcs]
        starting, ending = (self.across(1, angle, ranges) for angle in (first, last))
        if inner <= 0:
            starting, ending = replace(starting, start=0j), replace(ending, start=0j)
        return [[starting, arcs[0], ending.reversed(), *(side.reversed() for side in arcs[1:])]]

    def counted(self, path: Path, slack: float) -> Path:
        """A path with its stations: angles on an arc about the centre, and radii on a line from the centre."""
        if path.sweep and abs(path.centre) * min(abs(path.sweep), 1) ** 2 <= slack:
            path = path if path.sweep > 0 else path.reversed()
            first = self.to_user(*as_point(path.start))[1]
            return replace(path, stations=(first, round(first + math.degrees(path.sweep), 9)), along=1)
        outwards = path if abs(path.start) < abs(path.end) else path.reversed()
        longer_than_its_rise = path.length - (abs(outwards.end) - abs(outwards.start))
        if path.sweep or longer_than_its_rise > 1e-7 * path.length:
            return replace(path, stations=(0.0, path.length))
        inner, outer = (self.to_user(*as_point(end))[0] for end in (outwards.start, outwards.end))
        return replace(outwards, stations=(inner, outer), along=0)


def _ends_across(axis: int, at: float, ranges: Extent) -> list[Point]:
    return [(other, at) if axis else (at, other) for other in ranges[1 - axis]]


def axes_of(model: Model) -> Axes:
    if model.plate and model._polar:
        return PolarAxes(model.plate._extent, closed=model._closed)
    return Axes(origin_of(model), model._skew)
