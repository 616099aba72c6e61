"""Elastic sections of reinforced concrete, whole and cracked. All functions work on arrays."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fdplate._codes.sections import ConcreteSection
from fdplate._types import Floats, Numbers

# Halving the depth so often finds a neutral axis to a hundredth of a millimetre.
_HALVINGS = 16


class Steel(NamedTuple):
    """The areas of the bars in `tension` and of those in the other face, which are the `compression` bars."""

    tension: Any
    compression: Any


class Elastic(NamedTuple):
    """The `inertia` of a section in units of concrete, and the first moment of its bars about its neutral axis.

    That `steel_moment` is positive towards the bars in tension.
    """

    inertia: Any
    steel_moment: Any
    neutral_axis: Any


class Stressed(NamedTuple):
    """The `stress` of the bars in tension in a cracked section, and the depth that is `compressed`.

    Where none is, the strain of the other face is the share `evenness` of that of this face.
    """

    stress: Any
    compressed: Numbers
    evenness: Numbers


class Crack(NamedTuple):
    """What a code's rule on cracks needs to know of a face: its `section`, its `steel`, and how that is `stressed`.

    The bars have a `diameter`, a `spacing` and a clear `cover`. `ratio` is that of the moduli of steel and concrete.
    """

    section: ConcreteSection
    steel: Any
    stressed: Stressed
    diameter: Any
    spacing: Any
    cover: Any
    ratio: Any


def whole(section: ConcreteSection, steel: Steel, ratio: Numbers, flange_level: Floats | None = None) -> Elastic:
    """The transformed section. A flange lies at the compressed face, unless its middle has another `flange_level`."""
    width, height, depth, back, outstand, flange = section
    level = flange / 2 if flange_level is None else flange_level
    parts = [(width * height, height / 2), (outstand * flange, level)]
    parts += [((ratio - 1) * steel.tension, depth), ((ratio - 1) * steel.compression, back)]
    centroid = sum(area * at for area, at in parts) / sum(area for area, _ in parts)
    inertia = (width * height**3 + outstand * flange**3) / 12 + sum(area * (at - centroid) ** 2 for area, at in parts)
    return Elastic(inertia, _steel_moment(section, steel, centroid), centroid)


def cracked(section: ConcreteSection, steel: Steel, ratio: float) -> Elastic:
    """The section in pure bending, without its concrete in tension."""
    width, _, depth, back, outstand, flange = section
    tension, compression = ratio * steel.tension, np.maximum(ratio - 1, 0.0) * steel.compression

    def axis_of(own_width: float, more_area: float, more_moment: float) -> Numbers:
        area = (tension + compression + more_area) / own_width
        return np.sqrt(area**2 + 2 * (tension * depth + compression * back + more_moment) / own_width) - area

    axis = axis_of(width + outstand, 0.0, 0.0)
    if np.any(outstand):
        axis = np.where(axis > flange, axis_of(width, outstand * flange, outstand * flange**2 / 2), axis)
    concrete = ((width + outstand) * axis**3 - outstand * np.maximum(axis - flange, 0.0) ** 3) / 3
    inertia = concrete + tension * (depth - axis) ** 2 + compression * (axis - back) ** 2
    return Elastic(inertia, _steel_moment(section, steel, axis), axis)


def _steel_moment(section: ConcreteSection, steel: Steel, axis: Numbers) -> Numbers:
    return steel.tension * (section.depth - axis) - steel.compression * (axis - section.back)


def _resultants(section: ConcreteSection, steel: Steel, ratio: float, axis: Numbers) -> tuple[Numbers, Numbers]:
    """The force and the moment about mid-height of a cracked rectangle, for a unit of curvature about an `axis`."""
    width, height, depth, back, *_ = section
    in_this_face, in_other_face = (
        ratio * steel.tension * (depth - axis),
        (ratio - (axis > back)) * steel.compression * (back - axis),
    )
    concrete = width * axis**2 / 2
    about_middle = (
        in_this_face * (depth - height / 2) + in_other_face * (back - height / 2) + concrete * (height / 2 - axis / 3)
    )
    return in_this_face + in_other_face - concrete, about_middle


def moment_for(section: ConcreteSection, steel: Steel, ratio: float, tension: Floats, compressed: Floats) -> Floats:
    """The moment that leaves a depth `compressed` beside a `tension`. It is infinite if none compresses so much."""
    force, couple = _resultants(section, steel, ratio, compressed)
    return np.where(force > 0, tension * couple / np.maximum(force, 1e-300), np.inf)


def stressed(section: ConcreteSection, steel: Steel, ratio: float, moment: Numbers, tension: Numbers = 0.0) -> Stressed:
    """The stresses in a cracked rectangle, under a `moment` that stretches the face and a direct `tension` at
    mid-height.
    """
    _, height, depth, back, *_ = section
    in_bending = cracked(section._replace(outstand=0.0), steel, ratio)
    if not np.any(tension):
        stress = ratio * moment * (depth - in_bending.neutral_axis) / in_bending.inertia
        return Stressed(stress, in_bending.neutral_axis, 0.0 * stress)
    resultants = partial(_resultants, section, steel, ratio)
    low, high = 0.0 * in_bending.neutral_axis, in_bending.neutral_axis
    force, couple = resultants(low)
    is_all_in_tension = tension * couple > moment * force
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        force, couple = resultants(middle)
        is_deeper = tension * couple <= moment * force
        low, high = np.where(is_deeper, middle, low), np.where(is_deeper, high, middle)
    axis = (low + high) / 2
    force, couple = resultants(axis)
    # Moments about the compressed face hold however small the moment or the tension is.
    bent = ratio * (depth - axis) * (moment + tension * height / 2) / (couple + force * height / 2)
    pull = (moment + tension * (height / 2 - back)) / (depth - back)
    in_this_face, in_other_face = pull / steel.tension, (tension - pull) / steel.compression
    slope = (in_this_face - in_other_face) / (depth - back)
    evenness = np.clip(
        (in_other_face - slope * back) / np.maximum(in_this_face + slope * (height - depth), 1e-9), 0.0, 1.0
    )
    return Stressed(
        np.where(is_all_in_tension, in_this_face, bent),
        np.where(is_all_in_tension, 0.0, axis),
        is_all_in_tension * evenness,
    )
