"""The parts of a slab that punching has claimed, and that short sections in one-way shear therefore leave out."""

import math
from typing import NamedTuple

import shapely
from shapely import Geometry, affinity

from fdplate._checks.punching_shear.punching_trials import Trial
from fdplate._codes.perimeters import BESIDE_A_BEAM
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._model import reinforcement

# A force claims the slab out to where its own shear has fallen to this share of the least one-way resistance. So a
# light load claims next to nothing, and cannot hide a section from its check.
_FADED = 0.4


class Claim(NamedTuple):
    """The `area` that belongs to the punching of some point forces, which have `numbers`, or else of a wall.

    Their own shear has faded outside the `surroundings`. Their `sense` is 1 if they push the slab up. A `heavy` one
    claims all within its perimeter.
    """

    area: Geometry
    surroundings: Geometry
    numbers: list[int]
    sense: float
    heavy: bool


def of(controls: ControlPerimeters, tried: list[Trial]) -> list[Claim]:
    """The claim of the shortest perimeter at each place.

    A heavy force claims the slab within its perimeter, and a light one a smaller copy of that. If the code's one-way
    strength is for a whole width, a force claims all its surroundings, since sections across the bay then take the
    place of short ones there.
    """
    concrete, geometry, forces, claims = (
        reinforcement.required(controls.plan.model),
        controls.geometry,
        controls.forces,
        [],
    )
    shears: dict[int, float] = {}
    for trial in tried:
        if math.isfinite(trial.check.shear.value):
            shears[id(trial.control)] = max(shears.get(id(trial.control), 0.0), abs(trial.check.shear.value))
    for control in controls.shortest:
        depth, length = geometry.depth(control.thickness), control.loop.length
        if control.kind == BESIDE_A_BEAM and id(control) not in shears:
            # Its beams carry it, so it claims only the depth round its faces that any support does.
            if not controls.point_forces(control.numbers)[0].loads:
                near_faces = control.loaded.buffer(0.9 * depth)
                claims.append(Claim(near_faces, near_faces, control.numbers, 1.0, heavy=False))
            continue
        rho = concrete.least(control.thickness, "top", None) / depth
        resistance = concrete.in_model_units(
            concrete.code.one_way_resistance(concrete.materials, depth * concrete.mm, rho), 1, -2
        )
        faded = _FADED * resistance * depth * length
        by_shear = shears.get(id(control), 0.0) / faded
        by_force = forces.sizes[control.numbers].sum() / faded if control.numbers else by_shear
        # The area within the perimeter is scaled about the member, by the force over the shear that counts as faded.
        # Under beams, a claim grows beyond its perimeter only as far as the slab's own shear warrants.
        scale = min(by_force, max(by_shear, 1.0)) if control.kind == BESIDE_A_BEAM else by_force
        within = control.loop.slab.buffer(2000 * geometry.tolerance, join_style="mitre")
        scaled = affinity.scale(within, scale, scale, origin=control.loaded.centroid) if scale else shapely.Polygon()
        surroundings = scaled.union(within) if scale > 1 else scaled
        area = surroundings if concrete.code.WHOLE_WIDTH or scale < 1 else within
        sense = forces.senses[control.numbers[0]] if control.numbers else 1.0
        claims.append(Claim(area, surroundings, control.numbers, sense, scale >= 1))
    return claims
