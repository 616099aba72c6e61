"""The sections of a bridge deck: across it at its supports and within its spans, and along its carriageway."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._design_values.enveloping.cut_bounds import CutEnvelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._design_values.rows import COUPLE, FORCE, MOMENT, Action, Row, action
from fdplate._geometry import roads
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._geometry.roads import Road
from fdplate._readings.cut_lines import Line

# As a share of the deck's length: supports that are closer along it form one line.
_ONE_LINE = 0.06
# As shares of the carriageway's width: where the sections along it lie, to the left of its centre line.
_ALONG = {"left third": 1 / 3, "centre line": 0.0, "right third": -1 / 3}


class DeckSection(NamedTuple):
    """A line in the slab, with the names of its `member` and its `place`."""

    member: str
    place: str
    path: Path


def carriageway(set_out: SettingOut) -> Road | None:
    """The first carriageway on a slab, if there is one."""
    carriageways = (road for road in roads.of(set_out.plan).values() if road.is_carriageway and set_out.plan.has_slab)
    return next(carriageways, None)


class Deck:
    """The slab under a `road`. A section across it follows the skew of its ends, and has a station on the road."""

    def __init__(self, set_out: SettingOut, road: Road) -> None:
        self._set_out, self._road, self._slab = set_out, road, set_out.plan.slab
        self._on_road = road.on_road(road.deck).convex_hull
        (first, last), (right, left) = self._ends(0.0), (self._ends(side * road.load.width / 4) for side in (-1, 1))
        self._first, self._last = first, last
        self._skew = float(np.mean(np.subtract(left, right))) / (road.load.width / 2)

    def _ends(self, offset: float) -> tuple[float, float]:
        """The first and the last station of the deck, at an offset."""
        first, _, last, _ = self._on_road.bounds
        crossed = self._on_road.intersection(shapely.LineString([(first, offset), (last, offset)]))
        return (first, last) if crossed.is_empty else (crossed.bounds[0], crossed.bounds[2])

    def _supports(self) -> list[float]:
        """The stations of the lines of supports."""
        walls = [wall.path for wall in self._set_out.plan.walls if wall.bears]
        ends = self._stations([end for path in walls for end in (path.start, path.end)]).reshape(-1, 2)
        gap = _ONE_LINE * (self._last - self._first)
        point_forces = self._stations([complex(*point_force.at) for point_force in self._set_out.supports])
        stations = np.sort([*point_forces, *ends[np.ptp(ends, axis=1) < gap].mean(axis=1)])
        lines = np.split(stations, np.flatnonzero(np.diff(stations) > gap) + 1)
        return [float(line.mean()) for line in lines if len(line)]

    def _stations(self, points: list[complex]) -> np.ndarray:
        places = self._road.from_plan(np.array(points, dtype=complex))
        return np.asarray(places.real - self._skew * places.imag)

    def across(self) -> Iterator[DeckSection]:
        """The sections across the deck: a depth from the ends of each span, at its quarters and middle, and over inner
        supports.
        """
        supports, depth = self._supports(), self._set_out.geometry.depth()
        if len(supports) < 2:
            supports = [self._first, self._last]
        bearing = max((max(point_force.footprint.size) for point_force in self._set_out.supports), default=0.0)
        for number, (low, high) in enumerate(pairwise(supports), 1):
            clear = min((depth + bearing / 2) * float(np.hypot(1, self._skew)), (high - low) / 5)
            stations = {"support": low} if number > 1 else {}
            stations["start"] = low + clear
            for name, share in (("1/4", 0.25), ("middle", 0.5), ("3/4", 0.75)):
                stations[name] = low + share * (high - low)
            stations["end"] = high - clear
            for place, station in stations.items():
                yield from self._across_at(f"span {number}", place, station)

    def _across_at(self, member: str, place: str, station: float) -> Iterator[DeckSection]:
        road = self._road
        middle = complex(road.to_plan(complex(station)))
        way = complex(road.path.tangent(station / road.path.length)) * complex(self._skew, 1)
        ends = middle + self._slab.length * way * np.array([-1, 1])
        whole = max(shapes.polygons_in(self._slab), key=lambda part: part.intersection(road.deck).area)
        crossed = shapely.Polygon(whole.exterior).intersection(shapely.linestrings(ends.real, ends.imag))
        if crossed.length:
            nearest = min(shapely.get_parts(crossed), key=shapely.Point(as_point(middle)).distance)
            start, *_, end = places_in(nearest).tolist()
            yield DeckSection(member, place, Path(start, end))

    def along(self) -> Iterator[DeckSection]:
        """The sections along the carriageway."""
        road = self._road
        for place, share in _ALONG.items():
            offset = share * road.load.width
            first, last = self._ends(offset)
            start, end = road.to_plan(np.array([first, last]) + 1j * offset).tolist()
            sweep = road.path.curvature * (last - first)
            if abs(sweep) < 1.5 * np.pi:
                yield DeckSection("along the deck", place, Path(start, end, sweep))


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The totals of the sections across a deck, with those of any girders."""
    road = carriageway(set_out)
    sections = list(Deck(set_out, road).across()) if road else []
    if not sections:
        return []
    cuts, table = CutEnvelopes(groups[0].first, [Line(section.path, (1, 1)) for section in sections], quick=True), []
    for group in groups:
        moments, shears = (cuts.linear(group, name) for name in ("section_moment", "section_shear"))
        for k in np.flatnonzero(cuts.lengths).tolist():
            (member, place, path), width = sections[k], float(cuts.lengths[k])
            values = {"width": Action(width)}
            for name, bounds, dimension in (("moment", moments, COUPLE), ("shear", shears, FORCE)):
                values |= {f"{name}_{bound}": action(bounds.pick(k), bound, dimension) for bound in ("max", "min")}
            worse = max(values["moment_max"], values["moment_min"], key=lambda moment: abs(moment.value))
            values["moment_per_width"] = worse._per(width, MOMENT)
            table.append(Row(group.group, member, place, as_point(complex(path.point(0.5))), values))
    return table
