"""The schedule of all bars and links, with their lengths and their mass."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._analysis.beams import name_of
from fdplate._bars import sizes
from fdplate._bars.axes import BarAxes
from fdplate._bars.in_beams import SpanBars, WebBars
from fdplate._bars.layout import BarLayout, BarZone
from fdplate._bars.links import Links
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in
from fdplate._design_values.rows import DETAIL, MASS, NUMBER, Action, Row
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, as_point
from fdplate._model import reinforcement
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Floats, Geometries, Ints

# In kg/mm³.
_DENSITY = 7850e-9
# In millimetres: the longest bar that is delivered, and the depth of concrete over which top bars bond poorly.
_STOCK, _POOR_BOND = 12_000.0, 250.0
# A lap is so many anchorages long, and the hook of a link so many diameters.
_LAP, _HOOK = 1.5, 10.0
# A curved bar is followed by so many chords.
_CHORDS = 48


class Scheduled(NamedTuple):
    """A `row` of the schedule. That of a `zone` of a slab also has the `lines` of its bars, with their anchorage."""

    row: Row
    zone: BarZone | None = None
    lines: Any = None
    in_beam: bool = False


def mark_of(layer: Layer) -> str:
    """The mark of a layer. B1 and T1 are the outer layers, which run along x."""
    return f"{layer.face[0].upper()}{layer.axis + 1}"


class Schedule:
    """The maker of the rows for a slab and its beams, under the name of the `group` that they were designed for."""

    def __init__(self, geometry: SlabGeometry, group: str) -> None:
        self._geometry, self._group, self._concrete = geometry, group, reinforcement.required(geometry.plan.model)

    def _anchorage(self, diameter: float, face: str, height: float) -> float:
        concrete, is_poor = self._concrete, face == "top" and height * self._concrete.mm > _POOR_BOND
        return (
            float(concrete.service.anchorage(concrete.materials, diameter * concrete.mm, poor_bond=is_poor))
            / concrete.mm
        )

    def _row(self, member: str, place: str, diameter: float, spacing: float, lengths: Floats, **more: Any) -> Row:
        concrete, total = self._concrete, float(np.sum(lengths))
        values = {"bar": Action(diameter, _dimension=DETAIL)}
        if spacing:
            values["spacing"] = Action(spacing, _dimension=DETAIL)
        values["count"] = Action(len(lengths), _dimension=NUMBER)
        values |= {"length": Action(float(np.max(lengths, initial=0.0))), "total_length": Action(total)}
        values["mass"] = Action(_DENSITY * sizes.area_of(diameter * concrete.mm) * total * concrete.mm, _dimension=MASS)
        return Row(self._group, member, place, more.pop("at", None), values, **more)

    def _with_laps(self, lengths: Floats, anchorage: float) -> Floats:
        laps = np.maximum(
            np.ceil((lengths - _LAP * anchorage) / (_STOCK / self._concrete.mm - _LAP * anchorage)) - 1, 0
        )
        return lengths + laps * _LAP * anchorage

    def of_slab(self, layout: BarLayout) -> list[Scheduled]:
        """The rows of a slab's bars. Mats come first in each layer."""
        axes, scheduled = BarAxes(self._geometry.plan), []
        for layer in LAYERS:
            zones = sorted(layout.of_layer(layer), key=lambda zone: not zone.is_mat)
            on_slab = [(zone, area) for zone in zones if (area := self._area_of(axes, zone)).area]
            scheduled += [self._of_zone(axes, *placed, f"{mark_of(layer)}.{k}") for k, placed in enumerate(on_slab, 1)]
        return scheduled

    def _area_of(self, axes: BarAxes, zone: BarZone) -> Geometry:
        if zone.is_mat:
            return self._geometry.slab
        area = self._geometry.slab.intersection(axes.area_of(zone.box) if zone.box else zone.area)
        return shapely.MultiPolygon(shapes.polygons_in(area))

    def _of_zone(self, axes: BarAxes, zone: BarZone, area: Geometry, mark: str) -> Scheduled:
        """The row of one zone.

        Bars run on beyond their area by their anchorage and by one depth, as cracks shift the tension. Those that reach
        an edge are bent back through the thickness.
        """
        geometry, concrete, layer = self._geometry, self._concrete, zone.layer
        thickness = geometry.thickness_in(area)
        anchorage = self._anchorage(zone.diameter, layer.face, thickness)
        run_on = 0.0 if zone.is_mat else anchorage + concrete.depth(thickness, *layer)
        lines = _bar_lines(axes, zone, area, zone.box or axes.box_around(area), run_on, geometry.slab)
        ends = np.concatenate([shapely.get_point(lines, end) for end in (0, -1)])
        at_edges = shapely.dwithin(geometry.slab.boundary, ends, 10 * geometry.plan.nudge).reshape(2, -1).sum(axis=0)
        lengths = shapely.length(lines) + at_edges * max(thickness - 3 * concrete.cover(thickness), 0.0)
        kind = "mat" if zone.is_mat else "extra"
        place = f"{layer.face} bars along {'xy'[layer.axis]}, {kind}"
        x, y = geometry.ranges(area)
        where = {"at": as_point(places_in(area.point_on_surface())[0]), "x": x, "y": y, "_part": layer.name}
        note = "" if zone.entry is None else "as typed"
        row = self._row(
            mark, place, zone.diameter, zone.spacing, self._with_laps(lengths, anchorage), note=note, **where
        )
        return Scheduled(row, zone, lines)

    def of_links(self, member: str, place: str, at: Any, links: Links) -> Scheduled:
        leg = (
            links.thickness
            - 2 * self._concrete.cover(links.thickness)
            + (0 if links.studs else 2 * _HOOK * links.diameter)
        )
        kind = "studs" if links.studs else "links"
        lengths = np.full(links.leg_count, leg)
        return Scheduled(self._row(member, f"{kind}, {place}".strip(", "), links.diameter, links.apart, lengths, at=at))

    def of_beams(self, spans: Sequence[SpanBars]) -> list[Scheduled]:
        return [Scheduled(row, in_beam=True) for span in spans for row in self._of_span(span)]

    def _of_span(self, bars: SpanBars) -> Iterator[Row]:
        """The rows of one span of a beam. Bars run to the middle of each support, and on by their anchorage."""
        concrete, plan, span = self._concrete, self._geometry.plan, bars.span
        path, name = plan.beam_paths[bars.beam], name_of(plan.model, bars.beam)
        low, high = span.centres
        length, height = (high - low) * path.per_station, bars.section.height / concrete.mm
        at = as_point(path.point(path.share_at((low + high) / 2)))

        def row(place: str, face: str, web_bars: WebBars, share: float) -> Row:
            diameter = web_bars.diameter / concrete.mm
            anchorage = self._anchorage(diameter, face, height)
            lengths = self._with_laps(np.full(web_bars.number, share * length + 2 * anchorage), anchorage)
            return self._row(name, f"{place}, {span.name}", diameter, 0.0, lengths, at=at)

        yield row("bottom", "bottom", bars.bottom, 1.0)
        yield row("top, first half", "top", bars.top[0], 0.5)
        yield row("top, second half", "top", bars.top[1], 0.5)
        if bars.sides:
            yield row("sides", "bottom", bars.sides, 1.0)
        if links := bars.links:
            cover = concrete.cover(height) * concrete.mm
            girth = 2 * (bars.section.width - 2 * cover) + links.legs * (bars.section.height - 2 * cover)
            count = math.ceil((span.high - span.low) * path.per_station * concrete.mm / links.spacing) + 1
            lengths = np.full(count, (girth + links.legs * _HOOK * links.diameter) / concrete.mm)
            place = f"links with {links.legs} legs, {span.name}"
            yield self._row(name, place, links.diameter / concrete.mm, links.spacing / concrete.mm, lengths, at=at)


def _bar_lines(axes: BarAxes, zone: BarZone, area: Geometry, box: Extent, run_on: float, slab: Geometry) -> Geometries:
    """The pieces of the bars in an area, which run on at both ends as far as the `slab` goes."""
    axis, (low, high) = zone.layer.axis, box[1 - zone.layer.axis]
    step = zone.spacing / axes.squareness
    count = max(math.ceil((high - low) / step - 1e-6), 1)
    across = (low + high) / 2 + min(step, (high - low) / count) * (np.arange(count) - (count - 1) / 2)

    def lines_between(first: Floats, last: Floats, at: Floats) -> Geometries:
        along = np.linspace(first, last, _CHORDS + 1 if axis and axes.are_polar else 2).T
        places = axes.to_plan(*((at[:, None], along) if axis else (along, at[:, None])))
        return shapely.linestrings(places.real, places.imag)

    first, last = (np.full(count, end) for end in box[axis])
    lines = lines_between(first, last, across)
    if not run_on:
        return _pieces(shapely.intersection(lines, area))[0]
    if axis and axes.are_polar:
        run_on *= axes.outer_radius / max(low + high, run_on) * 2
        first, last = np.clip([first - run_on, last + run_on], 0.0, axes.whole_arc)
        return _pieces(shapely.intersection(lines_between(first, last, across), slab))[0]
    pieces, owners = _pieces(shapely.intersection(lines, area))
    stations = [axes.from_plan(places_in(shapely.get_point(pieces, end)))[axis] for end in (0, -1)]
    longer = lines_between(np.minimum(*stations) - run_on, np.maximum(*stations) + run_on, across[owners])
    parts, of_piece = _pieces(shapely.intersection(longer, slab))
    # What lies beyond an opening is another bar.
    return parts[shapely.dwithin(parts, pieces[of_piece], 1e-6 * run_on)]


def _pieces(lines: Geometries) -> tuple[Geometries, Ints]:
    """The parts of some cut lines that have a length, and the number of the line of each."""
    parts, owners = shapely.get_parts(lines, return_index=True)
    is_line = shapely.length(parts) > 0
    return parts[is_line], owners[is_line]
