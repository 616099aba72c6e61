"""A control perimeter as the codes take it: in millimetres, and in the axes of its member."""

import cmath
import math
from typing import Any

import numpy as np
import shapely

from fdplate._codes.perimeters import Perimeter
from fdplate._design_values.control_perimeters.controls import DROP_PANEL, ControlPerimeter, ControlPerimeters
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._model.reinforcement import Reinforcement
from fdplate._types import Complexes

# A perimeter is integrated in pieces of this share of its length.
_PIECE = 1 / 400


def axis_of(controls: ControlPerimeters, control: ControlPerimeter) -> complex:
    """The direction of a member's own x, from that of the plan."""
    if len(control.numbers) == 1 and control.remark != DROP_PANEL:
        footprint = controls.point_forces(control.numbers)[0].footprint
        if any(footprint.size) and not footprint.diameter:
            return cmath.rect(1, math.radians(footprint.angle))
    return controls.geometry.bars


def of(concrete: Reinforcement, controls: ControlPerimeters, control: ControlPerimeter, depth: float) -> Perimeter:
    """A control perimeter in the code's form, for an effective `depth`."""
    geometry, axis, point_forces = controls.geometry, axis_of(controls, control), controls.point_forces(control.numbers)
    centre, loop = complex(*control.at), control.loop
    turn = axis * geometry.plan.axes.direction(complex(*control.at))

    def local(places: complex | Complexes) -> Any:
        return (places - centre) / turn * concrete.mm

    lines = [
        (local(places_in(line.segmentize(_PIECE * loop.length))), share)
        for part, share in loop.parts
        for line in shapely.get_parts(part)
        if share and line.length > geometry.tolerance
    ]
    starts, ends = (np.concatenate([places[part] for places, _ in lines]) for part in (np.s_[:-1], np.s_[1:]))
    lengths = np.concatenate([share * np.abs(np.diff(places)) for places, share in lines])
    starts, ends, lengths = (array[lengths > 1e-9] for array in (starts, ends, lengths))
    is_round = len(point_forces) == 1 and bool(point_forces[0].footprint.diameter) and control.remark != DROP_PANEL
    given = [getattr(point_force.footprint, "beta", None) or 0.0 for point_force in point_forces]
    # A load along a line has a face on each side.
    rim = control.loaded.buffer(geometry.tolerance, join_style="mitre").boundary
    outline = places_in(control.loaded.intersection(geometry.slab).convex_hull if not is_round else control.loaded)
    # Whether load or soil takes what does not reach the perimeter, and not other members.
    is_spread = not (is_opposed(controls, control) or geometry.bodies.intersects(loop.slab))
    # The rules for a column that is flush with an edge are no more than a limit for a group.
    overhang = max(control.edges.values(), default=0.0) if len(point_forces) == 1 else math.inf
    return Perimeter(
        starts,
        ends,
        lengths * loop.length * concrete.mm / lengths.sum(),
        depth * concrete.mm,
        control.distance * concrete.mm,
        control.kind,
        local(outline if len(outline) else np.array([centre])),
        is_round,
        tuple(normal / turn for normal in control.edges),
        complex(local(places_in(loop.slab.centroid)[0])) if is_spread else 0j,
        concrete.mm * loop.slab.buffer(-10 * geometry.tolerance).intersection(rim).length,
        concrete.mm * overhang,
        max(given) if given and all(given) else None,
        control.across,
        is_opposed(controls, control),
    )


def is_opposed(controls: ControlPerimeters, control: ControlPerimeter) -> bool:
    """Whether a perimeter takes in heavy forces that oppose its member's."""
    forces, numbers = controls.forces, control.numbers
    opposing = [k for k in forces.near(control.loop.slab) if numbers and forces.senses[k] != forces.senses[numbers[0]]]
    return any(forces.matters_to(k, numbers) for k in opposing)
