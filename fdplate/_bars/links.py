"""Links in a slab: rows of legs round a member that punches, and a mesh of legs where one-way shear needs them."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._bars import sizes
from fdplate._codes.sections import LinkRules
from fdplate._design_values.controls import DROP_PANEL, Control, Controls
from fdplate._design_values.paper import Paper, places_in
from fdplate._model import reinforcement
from fdplate._model.reinforcement import Reinforcement

_MOST_ROWS = 40
# In millimetres. Legs cannot lie closer than the first, and are made thicker rather than lie closer than the second.
_CLOSEST, _CLOSE = 40.0, 90.0
# A perimeter grows with its distance by at least a quarter turn, and by at most what a square does.
_LEAST_GROWTH, _MOST_GROWTH = math.pi / 2, 8.0


class LinkRow(NamedTuple):
    """The `legs` x + iy at a `distance` from the face of a member. They lie at most a `spacing` apart."""

    distance: float
    legs: Any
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


def round_member(controls: Controls, control: Control, depth: float, needed: Mapping[str, float]) -> Links | None:
    """The rows for a perimeter, from what the code says is `needed` in millimetres. None if they do not fit."""
    own, paper = reinforcement.required(controls.plan.model), controls.paper
    rules: LinkRules = own.code.link_rules(own.materials, depth * own.mm)
    apart = sizes.rounded_down(own, needed["link_spacing"])
    first, length_at = sizes.rounded_down(own, rules.first), _growth_of(own, controls, control)

    def is_enough(count: int) -> bool:
        distance = first + (count - 1) * apart + rules.beyond
        return _outer_length(own, controls, control, distance, rules, length_at) >= needed["outer_perimeter"]

    count = next((count for count in range(2, _MOST_ROWS + 1) if is_enough(count)), None)
    if count is None:
        return None
    distances = (first + apart * np.arange(count)).tolist()
    rings = [_ring(own, paper, control, distance / own.mm) for distance in distances]
    # Legs count only where the perimeter does.
    lengths = [min(ring.length * own.mm, length_at(at)) for ring, at in zip(rings, distances, strict=True)]
    rings, distances, lengths = ([each[k] for k in np.flatnonzero(lengths)] for each in (rings, distances, lengths))
    if not rings:
        return None
    allowed = [size for size in sizes.link_diameters(own) if size <= needed.get("largest_link", math.inf) * 1.001]

    def spacing(diameter: float, row: int) -> float:
        per_length = max(needed["links"] / lengths[row], rules.least * apart)
        return min(sizes.area_of(diameter) / per_length, rules.apart[distances[row] > control.distance * own.mm])

    tried = allowed or sizes.link_diameters(own)[:1]
    diameter = next((size for size in tried if spacing(size, 0) >= min(_CLOSE, rules.apart[0])), tried[-1])
    if spacing(diameter, 0) < _CLOSEST:
        return None
    rows = [_row(ring, distances[k] / own.mm, spacing(diameter, k) / own.mm) for k, ring in enumerate(rings)]
    return Links(diameter / own.mm, control.thickness, apart / own.mm, rows, studs="studs" in needed)


def _face_length(controls: Controls, control: Control) -> float:
    rim = control.loaded.buffer(controls.paper.hair).boundary
    return float(rim.intersection(control.loop.slab.buffer(-10 * controls.paper.hair)).length)


def _growth_of(own: Reinforcement, controls: Controls, control: Control) -> Callable[[float], float]:
    """The length of a perimeter of the same shape at any distance, in millimetres."""
    length, distance = control.loop.length * own.mm, control.distance * own.mm
    growth = float(np.clip((length - _face_length(controls, control) * own.mm) / distance, _LEAST_GROWTH, _MOST_GROWTH))
    return lambda other: max(length + growth * (other - distance), length * other / distance * (other < distance))


def _outer_length(
    own: Reinforcement,
    controls: Controls,
    control: Control,
    distance: float,
    rules: LinkRules,
    length_at: Callable[[float], float],
) -> float:
    """That of the section beyond the links. Further out, an edge or an opening may shorten a perimeter."""
    length, at_face = length_at(distance), length_at(0.0)
    if control.numbers and control.remark != DROP_PANEL and not controls.on_narrow_beam(control.numbers):
        further = controls.round(control.numbers, distance / own.mm)
        if not further:
            # The links reach the edges all round.
            return math.inf
        length = min(length, further[0].loop.length * own.mm)
    return min(length, at_face + rules.outer_growth * (length - at_face))


def _ring(own: Reinforcement, paper: Paper, control: Control, distance: float) -> Geometry:
    """The line at a distance from the member, as far as legs have their cover in the slab and are clear of walls."""
    around = control.loaded.buffer(distance, quad_segs=6).exterior
    near = paper.slab.intersection(around.envelope.buffer(2 * distance))
    inside = near.buffer(-own.cover(control.thickness), join_style="mitre")
    walls = shapely.union_all([bearer.body for bearer in paper.bearers if bearer.wall])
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
    paper: Paper, area: Geometry, thickness: float, depth: float, ratio: float, stress: float
) -> Links | None:
    """Legs that give the `ratio` of their area to the slab's, for a shear `stress` in MPa. None if they do not fit."""
    own = reinforcement.required(paper.plan.model)
    rules: LinkRules = own.code.link_rules(own.materials, depth * own.mm, stress)

    def spacing(diameter: float) -> float:
        return sizes.rounded_down(own, min(math.sqrt(sizes.area_of(diameter) / ratio), rules.along, rules.across))

    widest = spacing(sizes.link_diameters(own)[-1])
    diameter = next(size for size in sizes.link_diameters(own) if spacing(size) >= 0.8 * widest)
    if widest < _CLOSEST:
        return None
    step, corners = spacing(diameter) / own.mm, places_in(area) / paper.bars
    x, y = (np.arange(each.min() + step / 2, each.max(), step) for each in (corners.real, corners.imag))
    mesh = np.ravel(x[:, None] + 1j * y) * paper.bars
    legs = mesh[shapely.contains_xy(area, mesh.real, mesh.imag)]
    return Links(diameter / own.mm, thickness, step, [LinkRow(0.0, legs, step)], area=area)
