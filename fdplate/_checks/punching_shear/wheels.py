"""Punching under the heaviest wheel of each moving load. One-way shear covers what its wheels do together."""

import math
from dataclasses import replace

import numpy as np
import shapely

from fdplate._checks import rows
from fdplate._checks.in_shear import ShearSteel
from fdplate._checks.rows import NEEDS_LINKS, PUNCHING, Check
from fdplate._codes.perimeters import Actions, Perimeter
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in
from fdplate._design_values.rows import FORCE, Action, Row
from fdplate._geometry import roads
from fdplate._geometry.primitives.paths import as_point, as_shapely_points
from fdplate._geometry.roads import Road
from fdplate._model import reinforcement
from fdplate._model.entries.loads import TrafficLoad
from fdplate._readings.steel import Layer

# The factor on the shear of a wheel at a free edge: Figure 6.21N of EN 1992-1-1. An inner wheel brings no couple.
_BETA_AT_AN_EDGE = 1.4


def checks(geometry: SlabGeometry, group: Loadings, steel: ShearSteel) -> list[Check]:
    """One check in punching for each moving load that acts in the group."""
    of_roads = []
    for road in roads.of(geometry.plan).values():
        case = road.load.case.casefold()
        factor, name = max(
            (abs(answer.factors[case]), name) for answer, name in zip(group.chosen, group.names, strict=True)
        )
        if factor:
            force = Action(factor * _heaviest(road), 0.0, name, FORCE)
            of_roads.append(
                _check(geometry, road, steel, Row(group.group, road.load.name or road.load.type, "", None, {}), force)
            )
    return of_roads


def _heaviest(road: Road) -> float:
    """The force of the heaviest wheel on a road, with the factors of its lane."""
    traffic = road.traffic
    links = (link for train in traffic.trains for link in train.links)
    wheel = max(link.factor * wheel.force for link in links for wheel in traffic.groups[link.group])
    return wheel * max(traffic.presence) * max(lane.factor for lane in traffic.lanes)


def _check(geometry: SlabGeometry, road: Road, steel: ShearSteel, row: Row, force: Action) -> Check:
    """The check of a wheel at the weakest tile of the road, and as near to the side of the slab as it can come."""
    concrete, face = reinforcement.required(geometry.plan.model), "bottom" if road.downwards > 0 else "top"
    places = places_in(shapely.point_on_surface(road.tiles.plan))
    thickness, layers = geometry.thickness_at(places), [Layer(face, axis) for axis in (0, 1)]
    depths = [concrete.depth(thickness, *layer) - steel.lost_depth(layer, places) for layer in layers]
    depth = (depths[0] + depths[1]) / 2
    rho = np.sqrt(steel.at(layers[0], places) * steel.at(layers[1], places) / (depths[0] * depths[1]))
    rho = np.full(len(places), concrete.design.rho) if concrete.design.rho else rho
    k = int(np.argmin(concrete.code.one_way_resistance(concrete.materials, depth * concrete.mm, rho) * depth**2))
    sides = np.array(road.traffic.contact) + 2 * (road.load.surfacing if isinstance(road.load, TrafficLoad) else 0.0)
    perimeter = _perimeter(
        sides * concrete.mm,
        depth[k] * concrete.mm,
        concrete.code.PERIMETER,
        (_beside(geometry, road) - sides[1] / 2) * concrete.mm,
    )
    acting = Actions(force.value * concrete.newtons, force.value * concrete.newtons, 0j)
    shear = concrete.code.punching(concrete.materials, perimeter, acting, float(rho[k]), thickness[k] * concrete.mm)
    values = {"distance": Action(perimeter.distance / concrete.mm), "depth": Action(float(depth[k]))}
    values |= {"perimeter": Action(perimeter.length / concrete.mm), "shear": force}
    place = "one wheel" if perimeter.kind == "inner" else "edge wheel"
    row = Row(row.group, row.member, place, as_point(places[k]), values)
    check = rows.in_shear(concrete, row, PUNCHING, shear, 0.0, force.governing)
    # Links would have to cover the whole road.
    return rows.with_links(check, None) if check.verdict == NEEDS_LINKS else check


def _beside(geometry: SlabGeometry, road: Road) -> float:
    """The least distance across the road from the middle of a wheel to the side of the slab, away from its ends."""
    traffic, (first, last) = road.traffic, road.tiles.along[[0, -1]]
    track = (road.load.width - traffic.lane_width) / 2 + traffic.play + road.reach.imag - road.spread[1] / 2
    stations, least = first + (last - first) * np.linspace(0.35, 0.65, 7), math.inf
    for side in (-1j, 1j):
        wheels = road.to_plan(stations + side * track)
        ahead = wheels + side * geometry.slab.length * road.path.tangent(stations / road.path.length)
        sides = shapely.intersection(
            shapely.shortest_line(as_shapely_points(wheels), as_shapely_points(ahead)), geometry.slab.boundary
        )
        distances = shapely.distance(as_shapely_points(wheels), sides)[
            shapely.intersects(geometry.slab, as_shapely_points(wheels))
        ]
        least = min(least, float(np.nanmin(distances, initial=math.inf)))
    return least


def _perimeter(sides: np.ndarray, depth: float, in_depths: float, overhang: float) -> Perimeter:
    """The shorter of the perimeter round a wheel, and that out to a side which lies an `overhang` beyond it. It is in
    millimetres.
    """
    outline = np.array([-1, 1, 1, -1]) * sides[0] / 2 + 1j * np.array([-1, -1, 1, 1]) * sides[1] / 2
    none, distance = np.empty(0), in_depths * depth
    inner = Perimeter(none, none, none, depth, distance, "inner", outline, beta=1.0).ideal(distance, flush=False)
    shortest = inner
    if math.isfinite(overhang):
        to_the_side = outline + 1j * max(overhang, 0.0) * (outline.imag > 0)
        at_edge = Perimeter(none, none, none, depth, distance, "edge", to_the_side, edges=(1j,), beta=_BETA_AT_AN_EDGE)
        shortest = min(inner, at_edge.ideal(distance, flush=True), key=lambda perimeter: perimeter.length)
    # Between the chords of a corner, an ideal perimeter has pieces without a length.
    kept = shortest.lengths > 1e-9
    return replace(shortest, starts=shortest.starts[kept], ends=shortest.ends[kept], lengths=shortest.lengths[kept])
