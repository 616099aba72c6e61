"""Links in a slab: rows of legs round a member that punches, and a mesh of legs where one-way shear needs them."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._bars import sizes
from fdplate._codes.sections import LinkRules
from fdplate._design_values.control_perimeters.controls import DROP_PANEL, ControlPerimeter, ControlPerimeters
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in
from fdplate._model import reinforcement
from fdplate._model.reinforcement import Reinforcement
from fdplate._types import Complexes

_MOST_ROWS = 40
# In millimetres. Legs cannot lie closer than the first, and are made thicker rather than lie closer than the second.
_CLOSEST, _CLOSE = 40.0, 90.0
# A perimeter grows with its distance by at least a quarter turn, and by at most what a square does.
_LEAST_GROWTH, _MOST_GROWTH = math.pi / 2, 8.0


class LinkRow(NamedTuple):
    """The `legs` x + iy at a `distance` from the face of a member. They lie at most a `spacing` apart."""

    distance: float
    legs: Complexes
    spacing: float


class Links(NamedTuple):
    """Upright legs of a `diameter` in a slab of a `thickness`, which may be `studs`. The `rows` lie `apart` by so much.

    Those for one-way shear are one row that fills an `area`, on a square mesh.
    """

    diameter: float
    thickness: float
    apart: float
    rows: list[LinkRow]
    studs: bool = False
    area: Any = None

    @property
    def leg_count(self) -> int:
        return sum(len(row.legs) for row in self.rows)


def round_member(
    controls: ControlPerimeters, control: ControlPerimeter, depth: float, needed: Mapping[str, float]
) -> Links | None:
    """The rows for a perimeter, from what the code says is `needed` in millimetres. None if they do not fit."""
    concrete, geometry = reinforcement.required(controls.plan.model), controls.geometry
    rules: LinkRules = concrete.code.link_rules(concrete.materials, depth * concrete.mm)
    apart = sizes.rounded_down(concrete, needed["link_spacing"])
    first, length_at = sizes.rounded_down(concrete, rules.first), _growth_of(concrete, controls, control)

    def is_enough(count: int) -> bool:
        distance = first + (count - 1) * apart + rules.beyond
        return _outer_length(concrete, controls, control, distance, rules, length_at) >= needed["outer_perimeter"]

    count = next((count for count in range(2, _MOST_ROWS + 1) if is_enough(count)), None)
    if count is None:
        return None
    distances = (first + apart * np.arange(count)).tolist()
    rings = [_ring(concrete, geometry, control, distance / concrete.mm) for distance in distances]
    # Legs count only where the perimeter does.
    lengths = [min(ring.length * concrete.mm, length_at(at)) for ring, at in zip(rings, distances, strict=True)]
    rings, distances, lengths = ([by_row[k] for k in np.flatnonzero(lengths)] for by_row in (rings, distances, lengths))
    if not rings:
        return None
    allowed = [size for size in sizes.link_diameters(concrete) if size <= needed.get("largest_link", math.inf) * 1.001]

    def spacing(diameter: float, row: int) -> float:
        per_length = max(needed["links"] / lengths[row], rules.least * apart)
        return min(sizes.area_of(diameter) / per_length, rules.apart[distances[row] > control.distance * concrete.mm])

    tried = allowed or sizes.link_diameters(concrete)[:1]
    diameter = next((size for size in tried if spacing(size, 0) >= min(_CLOSE, rules.apart[0])), tried[-1])
    if spacing(diameter, 0) < _CLOSEST:
        return None
    rows = [_row(ring, distances[k] / concrete.mm, spacing(diameter, k) / concrete.mm) for k, ring in enumerate(rings)]
    return Links(diameter / concrete.mm, control.thickness, apart / concrete.mm, rows, studs="studs" in needed)


def _face_length(controls: ControlPerimeters, control: ControlPerimeter) -> float:
    rim = control.loaded.buffer(controls.geometry.tolerance).boundary
    return float(rim.intersection(control.loop.slab.buffer(-10 * controls.geometry.tolerance)).length)


def _growth_of(
    concrete: Reinforcement, controls: ControlPerimeters, control: ControlPerimeter
) -> Callable[[float], float]:
    """The length of a perimeter of the same shape at any distance, in millimetres."""
    length, distance = control.loop.length * concrete.mm, control.distance * concrete.mm
    growth = float(
        np.clip((length - _face_length(controls, control) * concrete.mm) / distance, _LEAST_GROWTH, _MOST_GROWTH)
    )

    def length_at(other: float) -> float:
        in_proportion = length * other / distance if other < distance else 0.0
        return max(length + growth * (other - distance), in_proportion)

    return length_at


def _outer_length(
    concrete: Reinforcement,
    controls: ControlPerimeters,
    control: ControlPerimeter,
    distance: float,
    rules: LinkRules,
    length_at: Callable[[float], float],
) -> float:
    """The length of the section beyond the links. Further out, an edge or an opening may shorten a perimeter."""
    length, at_face = length_at(distance), length_at(0.0)
    if control.numbers and control.remark != DROP_PANEL and not controls.on_narrow_beam(control.numbers):
        further = controls.round(control.numbers, distance / concrete.mm)
        if not further:
            # The links reach the edges all round.
            return math.inf
        length = min(length, further[0].loop.length * concrete.mm)
    return min(length, at_face + rules.outer_growth * (length - at_face))


def _ring(concrete: Reinforcement, geometry: SlabGeometry, control: ControlPerimeter, distance: float) -> Geometry:
    """The line at a distance from the member, as far as legs have their cover in the slab and are clear of walls."""
    around = control.loaded.buffer(distance, quad_segs=6).exterior
    near = geometry.slab.intersection(around.envelope.buffer(2 * distance))
    inside = near.buffer(-concrete.cover(control.thickness), join_style="mitre")
    walls = shapely.union_all([bearer.body for bearer in geometry.bearers if bearer.wall])
    pieces = shapely.get_parts((around & inside).difference(walls))
    return shapely.line_merge(shapely.MultiLineString([piece for piece in pieces if piece.length]))


def _row(ring: Geometry, distance: float, widest: float) -> LinkRow:
    legs, spacing = [], 0.0
    for piece in shapely.get_parts(ring):
        count = math.ceil(piece.length / widest - 1e-9)
        shares = (np.arange(count) + 0.5) / count
        legs.append(places_in(shapely.line_interpolate_point(piece, shares, normalized=True)))
        spacing = max(spacing, piece.length / count)
    return LinkRow(distance, np.concatenate(legs), spacing)


def over_area(
    geometry: SlabGeometry, area: Geometry, thickness: float, depth: float, ratio: float, stress: float
) -> Links | None:
    """Legs that give the `ratio` of their area to the slab's, for a shear `stress` in MPa. None if they do not fit."""
    concrete = reinforcement.required(geometry.plan.model)
    rules: LinkRules = concrete.code.link_rules(concrete.materials, depth * concrete.mm, stress)

    def spacing(diameter: float) -> float:
        return sizes.rounded_down(concrete, min(math.sqrt(sizes.area_of(diameter) / ratio), rules.along, rules.across))

    widest = spacing(sizes.link_diameters(concrete)[-1])
    diameter = next(size for size in sizes.link_diameters(concrete) if spacing(size) >= 0.8 * widest)
    if widest < _CLOSEST:
        return None
    step, corners = spacing(diameter) / concrete.mm, places_in(area) / geometry.bars
    x, y = (
        np.arange(coordinates.min() + step / 2, coordinates.max(), step) for coordinates in (corners.real, corners.imag)
    )
    mesh = np.ravel(x[:, None] + 1j * y) * geometry.bars
    legs = mesh[shapely.contains_xy(area, mesh.real, mesh.imag)]
    return Links(diameter / concrete.mm, thickness, step, [LinkRow(0.0, legs, step)], area=area)
