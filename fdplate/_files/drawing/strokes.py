"""What is drawn on some layers, free of blocks and of the kinds of entity."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._geometry.primitives.paths import Path
from fdplate._types import Floats

# Ends that miss each other by this many metres are joined, or by this share of the size of what is drawn if less.
_GAP, _GAP_SHARE = 0.01, 2e-3
# An arc is closed into areas as chords. They leave it by so many metres, or turn by so many radians if that is less.
_SAG, _CHORD = 4e-4, 0.1


@dataclass(frozen=True)
class Stroke:
    """The `paths` of one entity. A polyline may have a `width`. A `fill` is the boundary of a hatch or a solid."""

    paths: list[Path]
    closed: bool = False
    width: float = 0.0
    fill: bool = False

    @cached_property
    def line(self) -> shapely.LineString:
        return string(self.paths)


class Text(NamedTuple):
    """A text on a `layer`. Its first line of `words` runs from `start` to about `end`."""

    words: str
    layer: str
    start: complex
    end: complex
    height: float


@dataclass
class Contents:
    """What some layers hold.

    `marks` are the kinds and places of entities that have no lines to read. CAD does not show the `hidden` lines.
    """

    strokes: list[Stroke] = field(default_factory=list)
    marks: list[tuple[str, shapely.Point]] = field(default_factory=list)
    hidden: list[Geometry] = field(default_factory=list)

    @cached_property
    def gap(self) -> float:
        """How far ends may miss each other and still be joined."""
        size = math.dist(*shapely.total_bounds(strings(self.strokes)).reshape(2, 2)) if self.strokes else math.inf
        return min(_GAP, _GAP_SHARE * size)


def middle(path: Path) -> complex:
    return (path.start + path.end) / 2 - 0.5j * (path.end - path.start) * math.tan(path.sweep / 4)


def joints(paths: Iterable[Path]) -> list[complex]:
    """The ends of all chords that stand for a chain of paths."""
    points: list[complex] = []
    for path in paths:
        count = math.ceil(max(abs(path.sweep) / _CHORD, math.sqrt(min(abs(path.sweep) * path.length, 1e4) / 8 / _SAG)))
        points[-1:] = path.point(np.linspace(0, 1, count + 1)).tolist() if count > 1 else [path.start, path.end]
    return points


def coordinates(points: Iterable[complex]) -> Floats:
    """[point, axis], from points x + iy."""
    return np.array(list(points), dtype=complex).view(float).reshape(-1, 2)


def string(paths: Iterable[Path]) -> shapely.LineString:
    """A chain of paths as a line of chords."""
    return shapely.linestrings(coordinates(joints(paths)))


def strings(drawn: Iterable[Stroke]) -> list[Geometry]:
    return [stroke.line for stroke in drawn]


def point(at: complex) -> shapely.Point:
    return shapely.Point(at.real, at.imag)


def points_of(shape: Geometry) -> list[complex]:
    return [complex(x, y) for x, y in shapely.get_coordinates(shape).tolist()]


def inside(shape: Geometry) -> complex:
    """The middle of a line, or a point well within any other shape."""
    if isinstance(shape, shapely.LineString):
        return points_of(shape.interpolate(0.5, normalized=True))[0]
    return points_of(shape.centroid if shape.intersects(shape.centroid) else shape.point_on_surface())[0]


def within(path: Path, area: Geometry) -> list[Path]:
    """The parts of a path that lie in an area."""
    lines = [part for part in shapely.get_parts(string([path]).intersection(area)) if part.length]
    parts = []
    for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))):
        shares = np.clip(path.share_of(np.array(points_of(line))), 0, 1)
        parts.append(path.part(float(shares.min()), float(shares.max())))
    return [part for part in parts if part.start != part.end]
