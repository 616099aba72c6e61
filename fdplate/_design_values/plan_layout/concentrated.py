"""The loads that act on a small area, whether they were typed as points, as patches or as lines."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, hull, places_in
from fdplate._geometry.bays import Bay
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._grid.spans import typical_span
from fdplate._model.entries.outlines import Footprint
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._types import Floats

# A patch or a line load is concentrated if it is no longer than so many depths, and than this share of the span.
# Round a longer one, one-way shear is the stricter check.
LONGEST, _OF_SPAN = 10.0, 0.5
# Footprints whose lengths round differ by more than this factor punch too differently to be one member.
_ALIKE = 1.5


class LoadStack(NamedTuple):
    """The numbers of the `loads` that act on one `footprint`. Their `weight` is the sum of their factored sizes."""

    footprint: Any
    loads: list[int]
    weight: float


def stacks(geometry: SlabGeometry) -> list[LoadStack]:
    """The concentrated loads, in their typed order. One that stands on a heavier one of like size joins that."""
    model, by_footprint = geometry.plan.model, dict[Any, LoadStack]()
    for index, footprint in _footprints(geometry).items():
        key = footprint.at, footprint.size, footprint.diameter, footprint.angle
        _, loads, weight = by_footprint.get(key, LoadStack(footprint, [], 0.0))
        typed = [footprint, *(model.loads[k] for k in loads)]
        with_beta = max(typed, key=lambda candidate: getattr(candidate, "beta", None) or 0.0)
        by_footprint[key] = LoadStack(
            with_beta, [*loads, index], weight + _weight(geometry, model.loads[index], footprint)
        )
    heaviest_first = sorted(by_footprint.values(), key=lambda stack: -stack.weight)
    outlines = [hull(geometry.footprint(stack.footprint)) for stack in heaviest_first]
    tree, kept = shapely.STRtree(outlines), dict[int, LoadStack]()
    for number, (stack, outline) in enumerate(zip(heaviest_first, outlines, strict=True)):
        under = sorted(tree.query(outline.centroid, "dwithin", geometry.tolerance).tolist())
        host = next((k for k in under if k in kept and _are_alike(outline, outlines[k])), None)
        if host is None:
            kept[number] = stack
        else:
            kept[host] = LoadStack(
                kept[host].footprint, kept[host].loads + stack.loads, kept[host].weight + stack.weight
            )
    return sorted(kept.values(), key=lambda stack: min(stack.loads))


def _are_alike(lighter: Geometry, heavier: Geometry) -> bool:
    """Whether two footprints may count as one. A load without a size takes that of the other."""
    return bool(not lighter.length or heavier.length / _ALIKE <= lighter.length <= heavier.length * _ALIKE)


def _weight(geometry: SlabGeometry, load: Any, footprint: Footprint) -> float:
    return abs(float(resultant(geometry, load, footprint.at)[0])) * _largest_factor(geometry.plan.model, load.case)


def _largest_factor(model: Model, case: str) -> float:
    factors = [
        f
        for combination in model._combined.combinations.values()
        for name, f in combination.items()
        if name.casefold() == case.casefold()
    ]
    return max(map(abs, factors), default=1.0)


def _footprints(geometry: SlabGeometry) -> dict[int, Any]:
    """The footprint of each concentrated load, by its number."""
    plan = geometry.plan
    by_number: dict[int, Any] = {index: load for index, load in enumerate(plan.model.loads) if load.type == "point"}
    spread = {index: load for index, load in enumerate(plan.model.loads) if load.type in ("patch", "line")}
    if not (plan.has_slab and spread):
        return by_number
    span = typical_span(plan)
    for index, load in spread.items():
        shape = shapely.Polygon() if getattr(load, "along", None) else shape_of(geometry, load)
        if not shape.is_empty:
            longest = min(LONGEST * geometry.depth(geometry.thickness_in(shape)), _OF_SPAN * span)
            footprint = _footprint_of(geometry, load, shape)
            if max(footprint.size) <= longest:
                by_number[index] = footprint
    return dict(sorted(by_number.items()))


def shape_of(geometry: SlabGeometry, load: Any) -> Geometry:
    """The slab under a patch, or the line of a line load that has ends."""
    if load.type == "line":
        return geometry.line(geometry.plan.as_typed(load))
    return geometry.plan.polygon_of(load).intersection(geometry.slab).buffer(0)


def _footprint_of(geometry: SlabGeometry, load: Any, shape: Geometry) -> Footprint:
    """The circle of a round patch. For any other shape, a rectangle of its proportions that is as long round."""
    if getattr(load, "diameter", None) and geometry.slab.contains(shape.buffer(-geometry.tolerance)):
        return Footprint(at=load.at, diameter=load.diameter).model_copy(update={"size": (load.diameter,) * 2})
    corners = places_in(shape.oriented_envelope)
    along, across = corners[1] - corners[0], abs(corners[2] - corners[1]) if len(corners) > 2 else 0.0
    shrunk = shape.convex_hull.length / (2 * (abs(along) + across)) if across else 1.0
    centre = places_in(shape.centroid)[0]
    quarters, angle = divmod(round(math.degrees(np.angle(along / geometry.plan.axes.direction(centre))), 6), 90)
    sides = (across, abs(along)) if quarters % 2 else (abs(along), across)
    size = round(shrunk * sides[0], 12), round(shrunk * sides[1], 12)
    return Footprint(at=as_point(np.round(centre, 12)), size=size, angle=angle)


def resultant(geometry: SlabGeometry, load: Any, about: Point, bay: Bay | None = None) -> Floats:
    """The force of a load, and its couples along x and y `about` a point. Of a patch, just the part in a `bay`."""
    couple = 0j
    if load.type == "point":
        force, centre, couple = load.P, complex(*load.at), complex(*load._couples)
    elif load.type == "line":
        line, (first, last) = shape_of(geometry, load), both(load.p)
        force, centre = (first + last) / 2 * line.length, places_in(line.centroid)[0]
        start, end = places_in(line)[[0, -1]]
        couple = (last - first) * line.length * (end - start) / 12 / geometry.plan.axes.direction(complex(*about))
    else:
        shape = shape_of(geometry, load).intersection(bay.shape) if bay else shape_of(geometry, load)
        force, centre = load.q * shape.area, places_in(shape.centroid)[0] if shape.area else 0j
    lever = (centre - complex(*about)) / geometry.plan.axes.direction(complex(*about))
    if abs(lever) > geometry.tolerance:
        couple += force * lever
    return np.array([force, couple.real, couple.imag])
