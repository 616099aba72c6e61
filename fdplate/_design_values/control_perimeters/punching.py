"""The shear through each control perimeter, with the force and the couples that act with it."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csr_array
from shapely import Geometry

from fdplate._blocks import CAPPED_ERROR, weighted
from fdplate._codes.perimeters import BESIDE_A_BEAM
from fdplate._design_values.control_perimeters import shear_sums
from fdplate._design_values.control_perimeters.controls import ControlPerimeter, ControlPerimeters
from fdplate._design_values.control_perimeters.shear_sums import Segment
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.members import columns
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in
from fdplate._design_values.rows import AREA, FORCE, PER_LENGTH, Action, Row
from fdplate._geometry.primitives import shapes
from fdplate._readings.answer import Answer
from fdplate._types import Floats

PARTS = {"shear": FORCE} | columns.PARTS
# A shear the other way counts from this share of the larger one.
LEAST_REVERSAL, REVERSED = 0.05, ", the other way"


def acting_through(controls: ControlPerimeters, chosen: list[ControlPerimeter]) -> Callable[[Answer], Floats]:
    """What reads [value or error, ..., control, part] for the `PARTS`. The shear is net of all that acts inside.

    But a heavy neighbour that acts the same way is left out: the perimeter round both is a control of its own.
    """
    sides = [(k, side) for k, control in enumerate(chosen) for side in _sides(controls.geometry, control)]
    owners, segments = zip(*sides, strict=True)
    signs = np.array([_upwards(controls.set_out, control) for control in chosen])[list(owners)]
    weights = csr_array((signs, (owners, range(len(owners)))), (len(chosen), len(owners)))
    shears = shear_sums.across(controls.plan, segments, weights)
    of_point_forces = _summing_point_forces(controls.set_out, [_own_shares(controls, control) for control in chosen])

    def read(answer: Answer) -> Floats:
        parts = of_point_forces(answer)
        parts[..., 0] += np.array(shears(answer))
        return parts

    return remembered(read)


def acting_directly(controls: ControlPerimeters, chosen: list[ControlPerimeter]) -> Callable[[Answer], Floats]:
    """As `acting_through`, for the `columns.PARTS` of the other point forces right over or under each control's own."""
    return _summing_point_forces(controls.set_out, [_covered_shares(controls, control) for control in chosen])


def _summing_point_forces(set_out: SettingOut, shares: list[Floats]) -> Callable[[Answer], Floats]:
    """What reads sums of the point forces' actions.

    Each control has its shares [point force, part of the sum, part of the point force].
    """
    parts = shares[0].shape[1]
    matrix = csr_array(np.moveaxis(np.array(shares), 2, 1).reshape(len(shares) * parts, -1))

    def read(answer: Answer) -> Floats:
        actions, doubts = (table.reshape(*table.shape[:-2], -1) for table in columns.actions_in(set_out, answer))
        sums = np.array([weighted(matrix, actions), weighted(abs(matrix), np.nan_to_num(doubts, posinf=CAPPED_ERROR))])
        return sums.reshape(*sums.shape[:-1], len(shares), parts)

    return read


def rows(controls: ControlPerimeters, read: Callable[[Answer], Floats], group: Loadings) -> list[Row]:
    """The rows of the larger shear of each listed control. One that also goes clearly the other way
    gets a second row.
    """
    high, low = columns.concurrent(group, read, [(0, 1), (0, -1)])
    table = []
    for k, control in enumerate(controls.listed):
        worst, other = (high, low) if high.values[k, 0] >= -low.values[k, 0] else (low, high)
        depth = controls.geometry.depth(control.thickness, controls.tension_face(control.numbers))
        table.append(row_of(controls.geometry, group, control, depth, worst.actions(k, PARTS)))
        if other.values[k, 0] * worst.values[k, 0] < -LEAST_REVERSAL * worst.values[k, 0] ** 2:
            turned = control._replace(remark=control.remark + REVERSED)
            table.append(row_of(controls.geometry, group, turned, depth, other.actions(k, PARTS)))
    return table


def row_of(
    geometry: SlabGeometry, group: Loadings, control: ControlPerimeter, depth: float, acting: dict[str, Action]
) -> Row:
    loop, shear = control.loop, acting.pop("shear")
    values = {
        "distance": Action(control.distance),
        "depth": Action(depth),
        "perimeter": Action(loop.length),
        "area": Action(loop.slab.area, _dimension=AREA),
        "shear": shear,
        "shear_per_length": shear._per(loop.length, PER_LENGTH),
    }
    if control.numbers:
        values |= acting
    return Row(
        group.group, control.member, control.place, control.at, values, *geometry.ranges(loop.slab), control.note
    )


def _upwards(set_out: SettingOut, control: ControlPerimeter) -> float:
    """1 if the actions of a control count upwards, as those of a support do, or else -1."""
    return float(set_out.upwards[control.numbers[0]]) if control.numbers else 1.0


def _own_shares(controls: ControlPerimeters, control: ControlPerimeter) -> Floats:
    """[point force, one of the `PARTS`, part of the point force]: the factors on the actions of the point forces.

    The rows of the force and the couples move the actions of the perimeter's own members to its centre. The row of the
    shear takes off what heavy neighbours that act the same way put inside the perimeter.
    """
    set_out, forces, numbers = controls.set_out, controls.forces, control.numbers
    shares = np.zeros((len(set_out.point_forces), len(PARTS), len(columns.PARTS)))
    for k in numbers:
        shares[k, 1:] = _moved(set_out, k, control)
    if not numbers or control.kind == BESIDE_A_BEAM:
        return shares
    ring = control.loop.slab.difference(control.loaded) if control.loaded.area else control.loop.slab
    for k in forces.near(control.loop.slab):
        if k not in numbers and forces.senses[k] == forces.senses[numbers[0]] and forces.matters_to(k, numbers):
            shares[k, 0] = -set_out.upwards[k] * _upwards(set_out, control) * _force_within(set_out, k, ring)
    return shares


def _covered_shares(controls: ControlPerimeters, control: ControlPerimeter) -> Floats:
    """[point force, part of the sum, part of the point force]: the other point forces, as far as they
    act within the loaded area.
    """
    set_out = controls.set_out
    shares = np.zeros((len(set_out.point_forces), len(columns.PARTS), len(columns.PARTS)))
    if not control.numbers:
        return shares
    loaded = control.loaded.buffer(controls.geometry.tolerance)
    for k in controls.forces.near(loaded):
        if k not in control.numbers:
            shares[k] = _force_within(set_out, k, loaded)[0] * _moved(set_out, k, control)
    return shares


def _moved(set_out: SettingOut, number: int, control: ControlPerimeter) -> Floats:
    """[part of the sum, part of the point force]: what moves a point force's actions to the centre of a control, in its
    axes and sign.
    """
    geometry, at, centre = set_out.geometry, complex(*set_out.point_forces[number].at), complex(*control.at)
    turn, lever = np.array([geometry.plan.axes.direction(at), at - centre]) / geometry.plan.axes.direction(centre)
    shares = np.array([[1, 0, 0], [lever.real, turn.real, -turn.imag], [lever.imag, turn.imag, turn.real]])
    return np.asarray(set_out.upwards[number] * _upwards(set_out, control) * shares)


def _force_within(set_out: SettingOut, number: int, area: Geometry) -> Floats:
    """The force that a point force puts on an area, for a unit of its own force and of each of its couples."""
    point_force, shape = set_out.point_forces[number], set_out.shapes[number]
    if point_force.bears_on or not shape.area:
        inside = shape.intersection(area).length / shape.length if shape.length and not point_force.bears_on else None
        return np.array([area.intersects(shape.centroid) if inside is None else inside, 0.0, 0.0])
    whole, part = shapes.covered(shape), shapes.covered(shape.intersection(area))
    # The pressure under a footprint is linear.
    along_x, along_y = np.linalg.solve(whole.spread, np.subtract(part.centre, whole.centre))
    of_couples = complex(along_x, along_y) / set_out.geometry.plan.axes.direction(complex(*point_force.at))
    return part.area / whole.area * np.array([1.0, of_couples.real, of_couples.imag])


def _sides(geometry: SlabGeometry, control: ControlPerimeter) -> list[Segment]:
    """The sides of a perimeter, which run anticlockwise."""
    middle, segments = places_in(control.loop.outline.centroid)[0], []
    for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(control.loop.lines))):
        sides = list(pairwise(places_in(line.simplify(geometry.tolerance / 100))))
        for number, (start, end) in enumerate(sides):
            before, after = line.is_closed or number > 0, line.is_closed or number < len(sides) - 1
            if np.imag(np.conj(end - start) * (middle - start)) > 0:
                segments.append(Segment(start, end, joined=(before, after)))
            else:
                segments.append(Segment(end, start, joined=(after, before)))
    return segments
