"""The spans of a beam, between the faces of the columns, walls and other beams that it rests on."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import Bearer, as_line, places_in
from fdplate._geometry.primitives.paths import Point, as_shapely_points
from fdplate._types import Geometries

# A column is abreast of a span if it stands no further beyond its ends than this share of the way to the side.
_ABREAST = 0.5
# A wall that lies along a beam for more than so many times its own and the beam's width does not cross it.
_ALONG = 4.0


class Rest(NamedTuple):
    """What a beam rests on, between the stations of two faces."""

    name: str
    low: float
    high: float


class BeamSpan(NamedTuple):
    """The clear part of a beam between two stations. A cantilever has no `first` support, or no `last`.

    The slab acts with it within the `reaches` against its normal and along that.
    """

    low: float
    high: float
    first: Rest | None
    last: Rest | None
    reaches: Point = (math.inf, math.inf)

    @property
    def centres(self) -> Point:
        """The stations of the middles of its supports, or of its free ends."""
        first, last = self.first, self.last
        return (first.low + first.high) / 2 if first else self.low, (last.low + last.high) / 2 if last else self.high

    @property
    def name(self) -> str:
        return f"span {self.first.name if self.first else 'start'} to {self.last.name if self.last else 'end'}"


def of(set_out: SettingOut, index: int) -> list[BeamSpan]:
    """The spans of the beam with an `index`."""
    geometry, path = set_out.geometry, set_out.plan.beam_paths[index]
    beam, (low, high) = [bearer for bearer in geometry.bearers if not bearer.wall][index], path.stations
    rests, spans = _rests(set_out, beam, low, high), []
    for first, last in pairwise([None, *rests, None]):
        span = BeamSpan(first.high if first else low, last.low if last else high, first, last)
        if span.high - span.low > 1e-3 * (high - low):
            spans.append(span._replace(reaches=_reaches(set_out, index, span)) if set_out.plan.has_slab else span)
    return spans or [BeamSpan(low, high, None, None)]


def _rests(set_out: SettingOut, beam: Bearer, low: float, high: float) -> list[Rest]:
    """The supports along a beam, whose stations run from `low` to `high`. Those that touch each other are one."""
    geometry, line, near = set_out.geometry, beam.line, 2000 * set_out.geometry.tolerance

    def rest(name: str, shape: Geometry, width: float) -> list[Rest]:
        """The support that covers a part of the beam's line. One without a `width` is a point."""
        parts = shapely.get_parts(line.intersection(shape.buffer(near, join_style="mitre")))
        covered = []
        for part, first, last in _stretches_of(line, parts):
            inside = [
                min(first + near, last) if first > near / 2 else 0.0,
                max(last - near, first) if last < line.length - near / 2 else line.length,
            ]
            if not width:
                inside = [line.project(shapely.shortest_line(part.centroid, shape).interpolate(1, normalized=True))] * 2
            covered.append(Rest(name, *(low + (high - low) * distance / line.length for distance in inside)))
        return covered

    supports = []
    for point_force, shape in zip(set_out.supports, set_out.shapes, strict=False):
        supports += rest(point_force.name, shape, shape.length)
    for other in geometry.bearers:
        if not other.wall:
            continue
        shape = other.line.buffer(other.width / 2, cap_style="flat") if other.width else other.line
        if line.intersection(other.body).length <= _ALONG * (other.width + beam.width + 2 * near):
            supports += rest(other.name, shape, other.width)
    for station, end in zip((low, high), as_shapely_points(places_in(line)[[0, -1]]), strict=True):
        if not any(
            support.low <= station <= support.high or abs(support.low - station) < 1e-3 * (high - low)
            for support in supports
        ):
            carriers = (bearer for bearer in geometry.bearers if not bearer.wall and bearer is not beam)
            carrier = next((carrier for carrier in carriers if carrier.line.dwithin(end, near)), None)
            if carrier:
                supports.append(Rest(carrier.name, station, station))
    joined: list[Rest] = []
    for support in sorted(supports, key=lambda support: support.low):
        if joined and support.low <= joined[-1].high + 1e-3 * (high - low):
            joined[-1] = joined[-1]._replace(high=max(joined[-1].high, support.high))
        else:
            joined.append(support)
    return joined


def _stretches_of(line: shapely.LineString, parts: Geometries) -> Iterator[tuple[Any, float, float]]:
    """Each part of a line with the distances to its ends. One that passes the start of a ring comes in two halves."""
    for part in parts[~shapely.is_empty(parts)]:
        first, last = sorted(shapely.line_locate_point(line, as_shapely_points(places_in(part)[[0, -1]])))
        if last - first > 2 * part.length + line.length / 4:
            yield from ((part, 0.0, first), (part, last, line.length))
        else:
            yield part, first, last


def _reaches(set_out: SettingOut, index: int, span: BeamSpan) -> Point:
    """Half the way to the nearest column or held edge on each side of a span. Walls and beams end a flange anyway."""
    geometry, path = set_out.geometry, set_out.plan.beam_paths[index]
    clear = path.between(span.low, span.high)
    gaps = []
    for point_force, shape in zip(set_out.supports, set_out.shapes, strict=False):
        share = float(np.clip(clear.share_of(complex(*point_force.at)), 0, 1))
        offset = (complex(*point_force.at) - clear.point(share)) / clear.normal(share)
        is_own = any(rest and rest.name == point_force.name for rest in (span.first, span.last))
        if not is_own and not shape.intersects(geometry.line(path)) and abs(offset.imag) <= _ABREAST * abs(offset.real):
            gaps.append(offset.real)
    middle, normal = complex(clear.point(0.5)), complex(clear.normal(0.5))
    across = as_line(middle + normal * geometry.slab.length * np.array([-1, 1]))
    for bearer in geometry.bearers:
        if bearer.wall and bearer.wall.is_edge:
            gaps += np.real((places_in(bearer.line.intersection(across)) - middle) / normal).tolist()
    least = 2000 * geometry.tolerance
    before, after = (min((sign * gap for gap in gaps if sign * gap > least), default=math.inf) for sign in (-1, 1))
    return before / 2, after / 2
