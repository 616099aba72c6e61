"""The strip of a deck that a moving load can reach, in tiles; and the pressures of one position of that load.

A place on a road is s + it: its station s along the centre line, and its offset t to the left of that.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely import Geometry

from fdplate._codes import traffic as codes
from fdplate._codes.traffic import Traffic, Wheel
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Path, as_pairs, as_shapely_points
from fdplate._model.entries.loads import MovingLoad, TrafficLoad
from fdplate._model.fields import both
from fdplate._model.validation import moving
from fdplate._types import Bools, Complexes, Floats, Geometries, Ints, Numbers

# A wheel is so many tiles wide, within these bounds on the number of all tiles. Each tile costs a solve.
_TILES_TO_A_WHEEL, _FEWEST_TILES, _MOST_TILES = 3.0, 300, 1200
# A tile with less than this share on the deck is left out.
_SLIVER = 1e-4
# The sides of a curved strip turn by at most so many radians from one corner to the next.
_TURN = 0.01
# A kerb may lie beside the deck by this share of the carriageway's width.
_OVERHANG = 0.02
# In metres: a support is a pier if the deck goes on so far on both sides of it.
_BEYOND_A_PIER = 3.0


class Standing(NamedTuple):
    """The wheels of a `group` times a `factor`, with their middle at a `place` on the road."""

    group: int
    factor: float
    place: complex


class LaneBand(NamedTuple):
    """A `pressure` between two offsets from the centre line."""

    right: float
    left: float
    pressure: float


class Position(NamedTuple):
    """Where the `vehicles` stand, and the `bands` of pressure. Those act on the tiles that are `adverse`, or on all."""

    vehicles: Sequence[Standing]
    bands: Sequence[LaneBand]
    adverse: Bools | None = None


class Tiles(NamedTuple):
    """A lattice with lines `along` and `across` a road. Those of its cells that have some deck are the tiles.

    Each tile has its ``cells[tile, axis]`` in the lattice, and its shape in the `plan` and on the `road`.
    """

    along: Floats
    across: Floats
    cells: Ints
    plan: Geometries
    road: Geometries

    @property
    def sizes(self) -> Floats:
        return np.array([self.along[1] - self.along[0], self.across[1] - self.across[0]])


class Road:
    """The path of a moving `load`, and the `traffic` that may stand on it.

    Its `deck` is what the wheels can reach of the structure. They bear on their `spread`, along and across. A
    carriageway runs on beyond its typed ends, as far as that deck goes.
    """

    def __init__(self, plan: Plan, index: int) -> None:
        load = plan.model.loads[index]
        assert isinstance(load, MovingLoad)
        self.load, self._field = load, f"loads[{index}]"
        self.path: Path = plan.as_typed(load, self._field)
        self.is_carriageway = isinstance(load, TrafficLoad)
        # A face of a tank may have its positive side up.
        self.face, self.downwards = plan.model._placement.name, -plan.model._placement.sign
        self._size = float(np.hypot(*np.ptp(plan.extent, axis=1)))
        structure = plan.slab if plan.has_slab else self._over_beams(plan)
        self.traffic = self._traffic(plan, structure)
        self.spread = self._spread(plan, structure)
        self.deck = self._deck(structure)
        self._check_kerbs()
        self.tile_size = self._tile_size()
        self.tiles = self.tiled(self.tile_size)
        # What is worked out for its worst positions, by how finely they are sought.
        self.searches: dict[float, Any] = {}

    def to_plan(self, places: Any) -> Complexes:
        shares = np.real(places) / self.path.length
        return self.path.point(shares) + 1j * np.imag(places) * self.path.tangent(shares)

    def from_plan(self, points: Complexes) -> Any:
        return self.path.share_of(points) * self.path.length + 1j * self.path.height_of(points)

    def stretch(self, offsets: Numbers) -> Any:
        """The length of a unit of the stations, at some offsets."""
        return 1 - self.path.curvature * offsets

    def on_road(self, shape: Geometries | Geometry) -> Any:
        """Any geometry of the plan, in stations and offsets."""
        if self.path.sweep:
            shape = shapely.segmentize(shape, _TURN / abs(self.path.curvature))
        return shapely.transform(shape, lambda xy: as_pairs(self.from_plan(xy @ [1, 1j])))

    def strips(self, first: Numbers, last: Numbers, right: Numbers, left: Numbers) -> Any:
        """The polygons of the plan between some stations and some offsets."""
        boxes = shapely.box(first, right, last, left)
        if self.path.sweep:
            boxes = shapely.segmentize(boxes, _TURN / abs(self.path.curvature))
        return shapely.transform(boxes, lambda st: as_pairs(self.to_plan(st @ [1, 1j])))

    def _refusal(self, problem: str) -> ModelError:
        thing = "the carriageway" if self.is_carriageway else "the vehicle"
        return ModelError(f"{self._field}: {thing} {problem}")

    def _over_beams(self, plan: Plan) -> Geometry:
        """The deck of a grillage: all between its beams, and all beside those outer ones that follow the road."""
        points = np.concatenate([path.point(np.linspace(0, 1, 9)) for path in plan.beam_paths])
        hull = shapely.convex_hull(shapely.multipoints(as_pairs(points))).simplify(plan.slack)
        ring = shapes.signed_rings(hull)[0] if hull.area else shapely.get_coordinates(hull)[[0, -1, 0]]
        corners, parts = ring @ [1, 1j], [hull]
        for start, end in pairwise(corners):
            way = (end - start) / abs(end - start)
            if abs(np.real(way / self.path.tangent(self.path.share_of((start + end) / 2)))) > math.cos(math.pi / 6):
                outwards = -1j * way * self._size
                parts.append(shapely.Polygon(as_pairs(np.array([start, end, end + outwards, start + outwards]))))
        return shapely.union_all(shapes.polygons_in(parts))

    def _traffic(self, plan: Plan, structure: Geometry) -> Traffic:
        load = self.load
        if not isinstance(load, TrafficLoad):
            size = both(load.size or self._thinnest(plan, structure) or self._size / 100)
            return codes.vehicle(tuple(Wheel(*wheel) for wheel in load.wheels), size)
        scale = moving.scale_of(plan.model)
        assert scale
        if load.model == "LM1":
            return codes.lm1(load.width, load._factors, scale)
        has_pier = self._has_pier(plan, structure, _BEYOND_A_PIER * scale.metre)
        return codes.hl93(load.width, load._factors, scale, is_continuous=has_pier)

    def _has_pier(self, plan: Plan, structure: Geometry, beyond: float) -> bool:
        """Whether the deck goes on for a length `beyond` some support, on both sides of it."""
        walls = [wall.path for wall in plan.walls if wall.bears]
        points = [complex(*column.support.at) for column in plan.columns] + [path.point(0.5) for path in walls]
        shares = self.path.share_of(np.array(points, dtype=complex))
        steps = beyond * self.path.tangent(shares)
        both_ways = np.array([points + steps, points - steps])
        return bool(shapely.dwithin(structure, as_shapely_points(both_ways), plan.slack).all(0).any())

    def _thinnest(self, plan: Plan, structure: Geometry) -> float:
        """The least thickness of the slab under the path, or zero if that is not known."""
        if not (plan.has_slab and plan.model._has_thickness):
            return 0.0
        along, across = np.linspace(0, self.path.length, 200), self.load.width * np.linspace(-0.49, 0.49, 15)
        points = self.to_plan(along[:, None] + 1j * across).ravel()
        points = points[shapely.contains_xy(structure, points.real, points.imag)]
        x, y = points.real.copy(), points.imag.copy()
        thicknesses = plan.thickness_at(x, y, plan.section_at(x, y))
        return float(thicknesses.min()) if len(thicknesses) else 0.0

    def _spread(self, plan: Plan, structure: Geometry) -> Floats:
        """The sides of the area under a wheel. It spreads at 45° through the surfacing, and for LM1 to the middle of
        the slab.
        """
        depth = 0.0
        if isinstance(self.load, TrafficLoad):
            depth = self.load.surfacing
            if self.load.model == "LM1":
                depth += self._thinnest(plan, structure) / 2
        return np.array(self.traffic.contact) + 2 * depth

    @property
    def reach(self) -> complex:
        """How far a group's wheels bear from its middle, along and across."""
        wheels = np.abs([wheel[:2] for group in self.traffic.groups for wheel in group])
        return complex(*(wheels.max(axis=0) + self.spread / 2))

    @property
    def half_width(self) -> float:
        """Half the width of the strip that the wheels can reach."""
        traffic, half = self.traffic, self.load.width / 2
        return max(half, half - traffic.lane_width / 2 + traffic.play + self.reach.imag)

    def _deck(self, structure: Geometry) -> Geometry:
        """The part of the structure that the wheels can reach."""
        length, half = self.path.length, self.half_width
        if half * abs(self.path.curvature) >= 1:
            raise self._refusal("is wider than its bend allows. Make it narrower, or straighter.")
        beyond = self._size if self.is_carriageway else self.reach.real / self.stretch(half * np.sign(self.path.sweep))
        if self.path.sweep:
            # The ends of a whole circle must not meet.
            beyond = min(beyond, (math.pi * (1 - 1e-6) / abs(self.path.curvature)) - length / 2)
        typed = self.strips(0.0, length, -half, half).buffer(0)
        parts = shapes.polygons_in(structure.intersection(self.strips(-beyond, length + beyond, -half, half)))
        if self.is_carriageway:
            parts = [part for part in parts if part.intersection(typed).area > 0]
        if not parts:
            raise self._refusal("lies off the deck. Move its start and end.")
        return shapely.union_all(parts)

    def _check_kerbs(self) -> None:
        _, right, _, left = self.on_road(self.deck).bounds
        beside = self.load.width / 2 - min(left, -right)
        if self.is_carriageway and beside > _OVERHANG * self.load.width:
            raise self._refusal(f"lies off the side of the deck by {beside:.3g}. Move it, or make it narrower.")

    def _tile_size(self) -> float:
        area = self.deck.area
        wished = min(self.spread.min() / _TILES_TO_A_WHEEL, math.sqrt(area / _FEWEST_TILES))
        return max(float(wished), math.sqrt(area / _MOST_TILES))

    def tiled(self, size: float) -> Tiles:
        """The deck in tiles of about a size."""
        on_road = self.on_road(self.deck)
        first, right, last, left = on_road.bounds
        along, across = (
            np.linspace(low, high, math.ceil((high - low) / size - 1e-6) + 1)
            for low, high in ((first, last), (right, left))
        )
        i, j = np.indices((len(along) - 1, len(across) - 1)).reshape(2, -1)
        whole = self.strips(along[i], along[i + 1], across[j], across[j + 1])
        in_plan = shapely.intersection(whole, self.deck)
        kept = shapely.area(in_plan) > _SLIVER * shapely.area(whole)
        return Tiles(along, across, np.column_stack([i, j])[kept], in_plan[kept], self.on_road(in_plan[kept]))

    def wheel_places(self, wheel: Wheel, places: Complexes) -> tuple[Any, Any]:
        """Where a wheel stands in the plan when its group is at some places, and the direction that it rolls in."""
        ways = self.path.tangent(np.real(places) / self.path.length)
        return self.to_plan(places) + complex(wheel.ahead, wheel.left) * ways, ways

    def bearing(self, points: Complexes, ways: Complexes) -> tuple[Ints, Geometries, Floats]:
        """For wheels at some points: those that the deck's edge cuts, their areas, and the share of each that acts.

        A wheel acts as far as it touches the deck. What then spreads beyond the deck is carried by the rest.
        """
        areas = _rectangles(points, ways, self.spread)
        shapely.prepare(self.deck)
        shares = shapely.covers(self.deck, areas).astype(float)
        cut = np.flatnonzero((shares == 0) & shapely.intersects(self.deck, areas))
        contact = _rectangles(points[cut], ways[cut], np.array(self.traffic.contact))
        touching = shapely.area(shapely.intersection(contact, self.deck)) / shapely.area(contact)
        cut, touching = cut[touching > 1e-9], touching[touching > 1e-9]
        shares[cut] = touching
        return cut, shapely.intersection(areas[cut], self.deck), shares

    @property
    def at_rest(self) -> Position:
        """The position outside an envelope: all lanes side by side, with their vehicles at the middle of the path."""
        traffic, half = self.traffic, self.load.width / 2
        presence, links = traffic.presence[-1], traffic.trains[0].links
        stations = np.cumsum([link.least for link in links])
        stations += (self.path.length - stations[-1]) / 2
        vehicles, bands = [], [LaneBand(-half, half, traffic.pressure)]
        for number, lane in enumerate(traffic.lanes):
            middle = (len(traffic.lanes) - 1 - 2 * number) * traffic.lane_width / 2
            for link, station in zip(links, stations.tolist(), strict=True):
                vehicles.append(Standing(link.group, presence * lane.factor * link.factor, complex(station, middle)))
            bands.append(
                LaneBand(middle - traffic.loaded_width / 2, middle + traffic.loaded_width / 2, presence * lane.pressure)
            )
        return Position(vehicles, [band for band in bands if band.pressure])

    def wheels(self, position: Position) -> Iterator[tuple[Geometry, float]]:
        """The area that each wheel on the deck bears on, with its pressure."""
        for group, factor, place in position.vehicles:
            for wheel in self.traffic.groups[group]:
                points, ways = self.wheel_places(wheel, np.array([place]))
                _, cut, (share,) = self.bearing(points, ways)
                (area,) = cut if len(cut) else _rectangles(points, ways, self.spread)
                if share and wheel.force * factor:
                    yield area, self.downwards * share * factor * wheel.force / area.area

    def lane_loads(self, position: Position) -> Iterator[tuple[Geometry, float]]:
        """The area that each band presses on, with its pressure."""
        tiles, loaded = self.tiles, self.deck
        if position.adverse is not None:
            seam = 1e-7 * self.tile_size
            loaded = shapely.union_all(shapely.buffer(tiles.plan[position.adverse], seam, join_style="mitre"))
            loaded = loaded.buffer(-seam, join_style="mitre").simplify(seam)
        for right, left, pressure in position.bands:
            area = loaded.intersection(self.strips(tiles.along[0], tiles.along[-1], right, left))
            if area.area:
                yield area, self.downwards * pressure


_KNOWN: WeakKeyDictionary[Plan, dict[int, Road]] = WeakKeyDictionary()


def of(plan: Plan) -> dict[int, Road]:
    """The roads of all moving loads, by the numbers of the loads."""
    if plan not in _KNOWN:
        numbers = [index for index, load in enumerate(plan.model.loads) if isinstance(load, MovingLoad)]
        _KNOWN[plan] = {index: Road(plan, index) for index in numbers}
    return _KNOWN[plan]


def _rectangles(middles: Complexes, ways: Complexes, sizes: Floats) -> Geometries:
    corners = np.array([-1, 1, 1, -1]) * sizes[0] / 2 + 1j * np.array([-1, -1, 1, 1]) * sizes[1] / 2
    return shapely.polygons(as_pairs(middles[:, None] + ways[:, None] * corners))
