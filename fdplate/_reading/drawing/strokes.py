"""What is drawn on some layers, free of blocks and of the kinds of entity."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._plan.paths import Path

# Ends that miss each other by this many metres are joined, or by this share of the size of what is drawn if less.
_GAP, _GAP_SHARE = 0.01, 2e-3
# In radians: arcs are tested for overlap as chords of this angle.
_CHORD = 0.03


class Stroke(NamedTuple):
    """The `paths` of one entity. A polyline may have a `width`. A `fill` is the boundary of a hatch or a solid."""

    paths: list[Path]
    layer: str
    closed: bool = False
    width: float = 0.0
    fill: bool = False


class Text(NamedTuple):
    """Its first line of `words` runs from `start` to about `end`."""

    words: str
    layer: str
    start: complex
    end: complex
    height: float


class Mark(NamedTuple):
    """An entity of a `kind` that is just a place, if it has one."""

    kind: str
    layer: str
    at: complex | None


@dataclass
class Contents:
    """`unread` are entities that may hold geometry, but none that can be read."""

    strokes: list[Stroke] = field(default_factory=list)
    points: list[Mark] = field(default_factory=list)
    unread: list[Mark] = field(default_factory=list)

    @property
    def gap(self) -> float:
        paths = [path for stroke in self.strokes for path in stroke.paths]
        return min(_GAP, _GAP_SHARE * size_of(paths)) if paths else _GAP


class Remarks(NamedTuple):
    """Where a reader puts its `notes` and `doubts`, and how it writes a `place` in the drawing."""

    notes: list[str]
    doubts: list[str]
    place: Callable[[complex], str]

    def places(self, points: Sequence[complex]) -> str:
        return ", ".join(map(self.place, points[:6])) + f" and {len(points) - 6} more" * (len(points) > 6)


def middle(path: Path) -> complex:
    return (path.start + path.end) / 2 - 0.5j * (path.end - path.start) * math.tan(path.sweep / 4)


def joints(paths: Iterable[Path]) -> list[complex]:
    """Those of the chords of a chain, with both its ends."""
    found: list[complex] = []
    for path in paths:
        count = math.ceil(abs(path.sweep) / _CHORD)
        found[-1:] = path.point(np.linspace(0, 1, count + 1)).tolist() if count > 1 else [path.start, path.end]
    return found


def coordinates(points: Iterable[complex]) -> Any:
    """[point, axis]"""
    return np.array(list(points), dtype=complex).view(float).reshape(-1, 2)


def string(paths: Iterable[Path]) -> shapely.LineString:
    return shapely.linestrings(coordinates(joints(paths)))


def polygon(paths: Iterable[Path]) -> shapely.Polygon:
    corners = joints(paths)
    return shapely.polygons(coordinates(corners)) if len(corners) > 3 else shapely.Polygon()


def inside(shape: Any) -> complex:
    return complex(*shapely.get_coordinates(shapely.point_on_surface(shape))[0])


def size_of(paths: Sequence[Path]) -> float:
    """The diagonal of the box around their ends and middles."""
    points = coordinates(at for path in paths for at in (path.start, middle(path), path.end))
    return float(np.hypot(*np.ptp(points, axis=0)))


def reversed_chain(paths: Sequence[Path]) -> list[Path]:
    return [path.reversed() for path in reversed(paths)]


def area_of(paths: Sequence[Path]) -> float:
    """Positive if the loop runs anticlockwise."""
    area, origin = 0.0, paths[0].start
    for path in paths:
        area += ((path.start - origin).conjugate() * (path.end - origin)).imag / 2
        area += (path.sweep - math.sin(path.sweep)) / (2 * path.curvature**2) if path.sweep else 0.0
    return area
