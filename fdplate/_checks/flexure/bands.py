"""Bands of bars where a strip's mean is not enough: over columns, where they pass their moments, and at other peaks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._bars.demand import Need
from fdplate._bars.lattice import Lattice
from fdplate._blocks import CAPPED_ERROR
from fdplate._checks import rows
from fdplate._checks.flexure import bending
from fdplate._checks.rows import FAILS, PUNCHING, Check
from fdplate._codes.perimeters import ASSUMED_BETA
from fdplate._design_values.control_perimeters.controls import DROP_PANEL, ControlPerimeter, ControlPerimeters
from fdplate._design_values.enveloping.cut_bounds import CutEnvelopes
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.members import columns
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, as_line, places_in
from fdplate._design_values.rows import FORCE, MOMENT, PER_LENGTH, Action, Row, action
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import as_point, as_shapely_points
from fdplate._model import reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Bools, Complexes, Floats

# A peak gets a band if the bars there give less than this share of what it needs. The rest passes sideways within the
# strip, which is no more than 5.5(4) of EN 1992-1-1 allows for the least ductile steel.
_LEAST_SHARE = 0.8
# Of each area that lacks steel, so many summits are read. Each is read at these steps of the lattice along the bars.
_SUMMITS, _SHIFTS = 3, (-0.5, 0.0, 0.5)
# The bars over a column run on for this share of the span.
_LENGTH = 0.25
# A moment is passed by the bars of each direction that has this share of the edge's normal: from 22.5 degrees on.
_ACROSS_THE_EDGE = 0.38


class _Band(NamedTuple):
    """The bars of a `layer` in an `area`, for the worst of some `sections`, and at least the `least` steel."""

    member: str
    place: str
    layer: Layer
    sections: list[Line]
    area: Geometry
    least: float = 0.0


def _way(geometry: SlabGeometry, axis: int) -> complex:
    """The direction x + iy of the bars along one axis."""
    return geometry.bars * (1j if axis else 1)


def _sections(geometry: SlabGeometry, centres: Complexes | list[complex], way: complex, width: float) -> list[Line]:
    """Cuts of a width across the bars that run one `way`, as far as the slab keeps its thickness.

    They are read on the side that the bars run to. What an edge or an opening leaves may be too short to count.
    """
    sides, cuts = (int(np.sign(round(way.real, 9))), int(np.sign(round(way.imag, 9)))), []
    for centre in centres:
        aside = 100 * geometry.tolerance * way
        slab = min(geometry.plan.by_thickness.values(), key=as_shapely_points(centre + aside).distance)
        within = slab.intersection(as_line(centre + aside + 0.5j * way * width * np.array([-1, 1])))
        if within.length > width / 4:
            across = np.imag((places_in(within) - centre) / way)
            start, end = (as_point(centre + 1j * way * offset) for offset in (across.min(), across.max()))
            cuts.append(Line.straight(start, end, sides))
    return cuts


def _box(centre: complex, way: complex, length: float, width: float) -> Geometry:
    """The rectangle round a centre whose length runs one `way`."""
    corners = shapes.box_corners(((-length / 2, length / 2), (-width / 2, width / 2)))
    return shapes.through_corners(centre + way * np.array(corners))


def _place_name(layer: Layer, place: str) -> str:
    return f"{layer.face} bars along {'xy'[layer.axis]}, {place}"


def _with_area(geometry: SlabGeometry, check: Check, area: Geometry, width: float) -> Check:
    """A check with the `area` that its band covers, and the `width` of its section."""
    x, y = geometry.ranges(area)
    return replace(check, values={"width": Action(width), **check.values}, x=x, y=y, _covers=area)


def _checked(geometry: SlabGeometry, group: Loadings, bands: list[_Band]) -> list[Check]:
    """The check of the worst section of each band."""
    lines = [line for band in bands for line in band.sections]
    if not lines:
        return []
    concrete, cuts, worst_checks = (
        reinforcement.required(geometry.plan.model),
        CutEnvelopes(group.first, lines, quick=True),
        [],
    )
    moments = {face: cuts.wood_armer(group, face) for face in {band.layer.face for band in bands}}
    tensions, numbers = cuts.linear(group, "axial") if geometry.plan.membrane else None, iter(range(len(lines)))
    for band in bands:
        rivals, layer = [], band.layer
        for k in [next(numbers) for _ in band.sections]:
            ends = np.array([lines[k].path.start, lines[k].path.end])
            if width := float(cuts.lengths[k]):
                moment = action(moments[layer.face].pick(k), "max" if layer.sign > 0 else "min", MOMENT)._per(
                    width, MOMENT
                )
                tension = action(tensions.pick(k), "max", FORCE)._per(width, PER_LENGTH) if tensions else Action(0.0)
                thickness = geometry.thickness_along(lines[k].path, lines[k].sides)
                row = Row(group.group, band.member, _place_name(layer, band.place), as_point(ends.mean()), {})
                check = bending.section(concrete, row, moment, tension, thickness, layer, band.least)
                rivals.append(replace(_with_area(geometry, check, band.area, width), _shape=as_line(ends)))
        if rivals:
            worst_checks.append(max(rivals, key=lambda check: (rows.gravity(check)[:2], check.steel.value)))
    return worst_checks


def _columns(controls: ControlPerimeters) -> list[ControlPerimeter]:
    """The usual perimeter of each column that bears on the slab alone."""
    alone = (control for control in controls.shortest if len(control.numbers) == 1 and not control.remark)
    return [control for control in alone if control.kind not in ASSUMED_BETA and not controls.bands(control.numbers)]


def _sides(control: ControlPerimeter, way: complex) -> tuple[complex, float, float]:
    """The centre of a member, and its sizes along a direction and across that."""
    corners = places_in(control.loaded) / way
    centre = complex(corners.real.max() + corners.real.min(), corners.imag.max() + corners.imag.min()) / 2
    return centre * way, float(np.ptp(corners.real)), float(np.ptp(corners.imag))


def _face_over(controls: ControlPerimeters, control: ControlPerimeter) -> str:
    """The face of the slab that a column puts in tension."""
    return "top" if controls.forces.senses[control.numbers[0]] > 0 else "bottom"


def over_columns(controls: ControlPerimeters, group: Loadings) -> list[Check]:
    """The bands over the point forces that the slab spans between, for the moments at their faces."""
    geometry, concrete, bands = controls.geometry, reinforcement.required(controls.plan.model), []
    spanned_between, span = controls.set_out.spanned_between, group.first.grid.face.span
    for control in _columns(controls):
        if controls.point_forces(control.numbers)[0] in spanned_between:
            thickness, face = controls.thickness_under(control.numbers), _face_over(controls, control)
            for axis in (0, 1):
                way = _way(geometry, axis)
                centre, length, side = _sides(control, way)
                width = concrete.code.band_width(side, thickness, geometry.depth(thickness, face))
                sections = [
                    line
                    for side_way in (way, -way)
                    for line in _sections(geometry, [centre + side_way * length / 2], side_way, width)
                ]
                area = geometry.slab.intersection(_box(centre, way, length + 2 * _LENGTH * span, width))
                bands.append(_Band(control.member, "band", Layer(face, axis), sections, area))
    return _checked(geometry, group, bands)


class _Transfer(NamedTuple):
    """Bars of a `width` that pass a `share` of a point force's couple, about a line that lies a `lever`
    from it one `way`.
    """

    control: ControlPerimeter
    layer: Layer
    way: complex
    lever: float
    share: float
    width: float
    area: Geometry


def at_columns(controls: ControlPerimeters, group: Loadings, punching: list[Check]) -> list[Check]:
    """The checks of the bars that pass each column's moment into the slab, with any least steel that the code asks for
    over it.
    """
    geometry, concrete = controls.geometry, reinforcement.required(controls.plan.model)
    span = group.first.grid.face.span
    transfers = [transfer for control in _columns(controls) for transfer in _transfers(controls, control, span)]
    if not transfers:
        return []
    numbers, shares = (
        [transfer.control.numbers[0] for transfer in transfers],
        np.array(list(map(_shares_of, transfers))),
    )

    def read(answer: Answer) -> list[tuple[Floats, Floats]]:
        values, errors = columns.actions_in(controls.set_out, answer)[..., numbers, :]
        return [((values * shares).sum(axis=-1), (np.minimum(errors, CAPPED_ERROR) * np.abs(shares)).sum(axis=-1))]

    (bounds,), worst = group.bounds(remembered(read)), dict[tuple[int, Layer], Check]()
    for k, (control, layer, *_, width, area) in enumerate(transfers):
        couple, thickness = action(bounds.pick(k), "max", MOMENT), controls.thickness_under(control.numbers)
        moment = replace(couple, value=layer.sign * max(couple.value, 0.0))._per(width, MOMENT)
        least = _least_over(controls, control, punching) if layer.face == _face_over(controls, control) else 0.0
        row = Row(group.group, control.member, _place_name(layer, "at the column"), control.at, {})
        check = bending.section(concrete, row, moment, Action(0.0), thickness, layer, least)
        check = replace(check, clause=concrete.code.CLAUSES["band" if check.steel.value == least else "transfer"])
        if check.verdict == FAILS:
            check = rows.noted(check, "the slab cannot pass this moment. Thicken it, or add an edge beam")
        rival = worst.get((numbers[k], layer))
        if check.steel.value > check.steel_min.value and (not rival or rows.gravity(check) > rows.gravity(rival)):
            worst[numbers[k], layer] = _with_area(geometry, check, area, width)
    return list(worst.values())


def _shares_of(transfer: _Transfer) -> list[float]:
    """The shares of a point force's force and couples in the moment that some bars pass."""
    return [-transfer.share * transfer.lever, transfer.share * transfer.way.real, transfer.share * transfer.way.imag]


def _transfers(controls: ControlPerimeters, control: ControlPerimeter, span: float) -> Iterator[_Transfer]:
    """The bars that may pass a column's couple, for each direction of the bars and each sense of the couple."""
    geometry, concrete = controls.geometry, reinforcement.required(controls.plan.model)
    thickness, face = controls.thickness_under(control.numbers), controls.tension_face(control.numbers)
    around, at = shapely.MultiLineString(control.loop.lines), complex(*control.at)
    for axis in (0, 1):
        way = _way(geometry, axis) * geometry.plan.axes.direction(at)
        centre, length, side = _sides(control, way)
        facing = {normal: gap for normal, gap in control.edges.items() if abs((normal / way).real) > _ACROSS_THE_EDGE}
        inwards = -way if (sum(facing) / way).real > 0 else way
        reach = concrete.code.transfer_reach(
            length + min(facing.values(), default=0.0), thickness, at_edge=bool(facing)
        )
        if reach is None:
            continue
        at_face = centre + inwards * (length / 2 + 100 * geometry.tolerance)
        width = geometry.slab.intersection(as_line(at_face + 1j * way * (side / 2 + reach) * np.array([-1, 1]))).length
        area = geometry.slab.intersection(_box(centre, way, length + 2 * _LENGTH * span, side + 2 * reach))
        extents = places_in(around) / way
        share = concrete.code.share_by_bending(np.ptp(extents.real), np.ptp(extents.imag))
        centroid = places_in(around.centroid)[0]
        if width <= side / 2:
            continue
        for direction in (inwards, -inwards):
            about = centre + direction * length / 2 if concrete.code.TRANSFER_AT_FACE else centroid
            # At an edge there is no slab on the outer side, so a couple that way stretches the other face.
            is_reversed = facing and direction != inwards and min(facing.values()) < thickness
            about = centre + direction * length / 2 if is_reversed else about
            layer, lever = (
                Layer(other_face(face) if is_reversed else face, axis),
                ((about - at) / direction).real,
            )
            yield _Transfer(control, layer, direction / geometry.plan.axes.direction(at), lever, share, width, area)


def _least_over(controls: ControlPerimeters, control: ControlPerimeter, punching: list[Check]) -> float:
    """The least steel per width that a member's punching shear asks for."""
    concrete, least = reinforcement.required(controls.plan.model), 0.0
    for check in punching:
        is_own = check.member == control.member or control.member in check.member.split(" + ")
        if is_own and check.check == PUNCHING and DROP_PANEL not in check.place and "stress" in check.values:
            length, depth = concrete.mm * check.perimeter.value, concrete.mm * check.depth.value
            stress = concrete.newtons * abs(check.shear.value) / (length * depth)
            least = max(
                least,
                concrete.code.least_over_column(concrete.materials, stress, length, depth, control.kind) / concrete.mm,
            )
    return least


def at_peaks(need: Need, group: Loadings, strips: list[Row], over_columns: list[Check]) -> list[Check]:
    """The bands where the mean round a point needs clearly more than the `strips` and the bands `over_columns` do."""
    lattice, bands, given = need.lattice, list[_Band](), {}
    geometry, x, y = lattice.geometry, lattice.places.real, lattice.places.imag
    for layer in LAYERS:
        areas = [
            (row._covers, row.values[f"steel_{layer.face}"])
            for row in strips
            if row._part != "own" and row._along == layer.axis
        ]
        areas += [(check._covers, check.steel) for check in over_columns if check._part == layer.name]
        steel = need.least[layer].copy()
        for area, given_there in (area for area in areas if area[1].value > steel[lattice.counted].min()):
            left, bottom, right, top = area.bounds
            near = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
            steel[near] = np.maximum(steel[near], given_there.value * shapely.intersects_xy(area, x[near], y[near]))
        needed, given[layer.name] = need.means[layer].value, lattice.means(steel, layer.axis, need.width)
        bands += _peak_bands(geometry, lattice, layer, needed, _LEAST_SHARE * needed > given[layer.name], need.width)
    needed_bands = []
    for check in _checked(geometry, group, bands):
        assert check.at
        if _LEAST_SHARE * check.steel.value > given[check._part][lattice.nearest(np.array(complex(*check.at)))]:
            needed_bands.append(check)
    return needed_bands


def _peak_bands(
    geometry: SlabGeometry, lattice: Lattice, layer: Layer, means: Floats, lacking: Bools, width: float
) -> Iterator[_Band]:
    """One band for each area of the lattice that is `lacking` steel. Areas within a width of each other are one."""
    from scipy.ndimage import label, maximum_filter

    lacking, way = lacking & lattice.in_slab, _way(geometry, layer.axis)
    areas, count = label(maximum_filter(lacking, 2 * int(width / lattice.step / 2) + 1))
    for number in range(1, count + 1):
        in_area = lacking & (areas == number)
        heights = np.where(in_area, means, 0.0)
        summits = in_area & (heights >= maximum_filter(heights, 3))
        centres = lattice.places[summits][np.argsort(-heights[summits], kind="stable")[:_SUMMITS]]
        centres = np.ravel(centres[:, None] + way * lattice.step * np.array(_SHIFTS))
        clear = geometry.on_slab(centres) & ~shapely.intersects(lattice.supports, as_shapely_points(centres))
        corners = lattice.places[in_area] / way
        low, high = (complex(end(corners.real), end(corners.imag)) for end in (np.min, np.max))
        box = _box(way * (low + high) / 2, way, (high - low).real + width, (high - low).imag + width)
        sections = _sections(geometry, centres[clear], way, width)
        yield _Band("slab", "band", layer, sections, geometry.slab.intersection(box))
