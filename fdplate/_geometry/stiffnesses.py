"""The stiffnesses of columns, walls and beams that are given by their sections."""

import math
from collections.abc import Callable
from typing import Any

from fdplate._model.entries.members import Beam, LineSupport, PointSupport
from fdplate._model.fields import FieldError, Table
from fdplate._model.model import Model

_SECTION_KEYS = {"height", "far_end", "E", "nu", "thickness", "width", "depth"}


def with_stiffnesses(model: Model, thickness_over: Callable[[Beam], float]) -> Model:
    """The same model, with every member given by its springs or rigidities."""
    if not any(support.height for support in model.supports) and not any(beam.depth for beam in model.beams):
        return model
    bare = {} if model.plate else {"size": 0.0}
    supports = [
        _restated(support, f"supports[{k}]", springs(model, support) | (bare if support.type == "point" else {}))
        if support.height
        else support
        for k, support in enumerate(model.supports)
    ]
    beams = [
        _restated(beam, f"beams[{k}]", rigidities(model, beam, thickness_over)) if beam.depth else beam
        for k, beam in enumerate(model.beams)
    ]
    # These copies skip the checks: a grillage's self-weight still needs the sections that its beams no longer have.
    return model.model_copy(update={"supports": tuple(supports), "beams": tuple(beams)})


def _restated(member: Table, field: str, derived: dict[str, Any]) -> Any:
    """A member with the `derived` stiffnesses in place of its section."""
    given = {key: getattr(member, key) for key in member.model_fields_set - _SECTION_KEYS} | derived
    # In the plan a round column also has a size, stretches may lie beyond the moved ends, and a line may close. None
    # of that can be typed.
    kept: dict[str, Any] = {key: given.pop(key) for key in ("diameter", "unbonded", "through") if key in given}
    if "end" in given:
        kept["end"], given["end"] = given["end"], (2 * abs(given["start"][0]) + 1, 0.0)
    try:
        return type(member)(**given).model_copy(update=kept)
    except FieldError as error:
        raise FieldError(field, f"its section gives a stiffness out of range ({error}) Check the units.") from None


def springs(model: Model, support: PointSupport | LineSupport) -> dict[str, Any]:
    """The springs of a column or wall: `k` = EA/h below, and `k_rotation` = 4EI/h per storey, or
    3EI/h if it is pinned.
    """
    assert support.height
    modulus = support.E or getattr(model.plate, "E", 0.0)
    heights = support.height if isinstance(support.height, tuple) else (support.height,)
    # What can let go of the slab passes no couple to it.
    factor = 0 if support._sense else 3 if support.far_end == "pinned" else 4
    per_inertia = sum(factor * modulus / height for height in heights if height)
    if support.type == "line":
        thickness = support.thickness or 0.0
        return {"k": modulus * thickness / heights[0], "k_rotation": per_inertia * thickness**3 / 12}
    area = math.prod(support.size) * (math.pi / 4 if support.diameter else 1.0)
    tilts = tuple(per_inertia * area * side**2 / (16 if support.diameter else 12) for side in support.size)
    return {"k": modulus * area / heights[0], "k_rotation": tilts}


def rigidities(model: Model, beam: Beam, thickness_over: Callable[[Beam], float]) -> dict[str, float]:
    """The rigidities of the rectangle of a beam below the slab. The slab itself supplies the flange."""
    assert beam.width and beam.depth
    plate, area = model.plate, beam.width * beam.depth
    modulus = beam.E or getattr(plate, "E", 0.0)
    derived = {"EI": modulus * area * beam.depth**2 / 12, "GJ": beam.GJ}
    if "GJ" not in beam.model_fields_set:
        nu = getattr(plate, "nu", 0.0) if beam.nu is None else beam.nu
        derived["GJ"] = modulus / (2 * (1 + nu)) * _torsion_constant(beam.width, beam.depth)
    if plate:
        derived |= {"EA": modulus * area, "offset": (thickness_over(beam) + beam.depth) / 2}
        if plate.density and "mass_per_length" not in beam.model_fields_set:
            derived["mass_per_length"] = plate.density * area
    return derived


def _torsion_constant(width: float, depth: float) -> float:
    """Saint-Venant's series for a rectangle."""
    short, long = sorted((width, depth))
    series = sum(math.tanh(n * math.pi * long / (2 * short)) / n**5 for n in range(1, 200, 2))
    return long * short**3 / 3 * (1 - 192 / math.pi**5 * short / long * series)
