"""The code of a model, applied to its slab: depths, and the steel for a moment. All is in the model's units."""

from functools import lru_cache
from typing import Any

import numpy as np

from fdplate._codes import sections
from fdplate._codes.known import CODES, IN_SERVICE
from fdplate._codes.sections import Bending, ConcreteSection, Materials
from fdplate._errors import ModelError
from fdplate._model import faces
from fdplate._model.entries.bars import FACES
from fdplate._model.entries.design import BARS, Design, plausible
from fdplate._model.entries.plate import Taper
from fdplate._model.fields import FieldError
from fdplate._model.tables import Tables
from fdplate._model.units import FORCE, LENGTH, System
from fdplate._types import Numbers

# In millimetres.
_SPACINGS = (20.0, 1500.0)


def other_face(face: str) -> str:
    return FACES[face == "bottom"]


class Reinforcement:
    """A design code applied to one slab, in the model's units.

    The x bars lie outermost in both faces. A given `depth` holds for all four layers, at the `usual` thickness.
    """

    def __init__(self, design: Design, system: System, usual: float, on_soil: bool) -> None:
        assert design.code
        self.design, self.code, sizes = design, CODES[design.code], design._sizes(system)
        self.mm, self.newtons = 1000 * (system.size(LENGTH) or np.nan), system.size(FORCE) or np.nan
        self.is_us = round(self.mm / 25.4, 6) in (1, 12, 36)
        self.materials = Materials(sizes["fc"], sizes["fy"], design._factors(), on_soil, design.studs)
        self.service = IN_SERVICE[design.code]
        # In MPa and millimetres.
        self.fct = sizes.get("fct") or self.service.tensile_strength(self.materials)
        self.crack_limit = sizes.get("crack_limit", self.service.USUAL_CRACK_LIMIT)
        self.block = self.code.stress_block(self.materials)
        self.bar = sizes.get("bar", self.code.USUAL_BAR) / self.mm
        # From each face to the middle of its x bars and of its y bars.
        self._insets = {
            face: (usual - design.depth,) * 2 if design.depth else (cover + self.bar / 2, cover + 1.5 * self.bar)
            for face, cover in ((face, sizes.get(face, 0.0) / self.mm) for face in FACES)
        }

    def in_code_units(self, value: Any, force: int, length: int) -> Any:
        return value * self.newtons**force * self.mm**length

    def in_model_units(self, value: Any, force: int, length: int) -> Any:
        return self.in_code_units(value, -force, -length)

    def depth(self, thickness: Numbers, face: str | None = None, axis: int | None = None) -> Any:
        """The effective depth: the mean of both layers if no axis is given, and the lesser of both faces
        if no face is.
        """
        insets = [self._insets[side] for side in ([face] if face else FACES)]
        return thickness - max(sum(inset) / 2 if axis is None else inset[axis] for inset in insets)

    def cover(self, thickness: float) -> float:
        """The greater cover of both faces, to the outer bars."""
        return float(thickness - self.depth(thickness, None, 0) - self.bar / 2)

    def section(self, thickness: Numbers, face: str, axis: int | None) -> ConcreteSection:
        """A strip of slab one millimetre wide, in the code's units."""
        depth, back = self.depth(thickness, face, axis), thickness - self.depth(thickness, other_face(face), axis)
        return ConcreteSection(1.0, self.mm * thickness, self.mm * depth, self.mm * back)

    def bending(self, moment: Any, tension: Any, thickness: Any, face: str, axis: int) -> Bending:
        """The steel per unit width for a `moment` that is positive where it stretches the face.

        Compression is ignored.
        """
        actions = self.in_code_units(moment, 1, 0), self.in_code_units(np.maximum(tension, 0.0), 1, -1)
        design = sections.bending(self.block, self.section(thickness, face, axis), *actions)
        return Bending(design.steel / self.mm, design.utilisation, self.in_model_units(design.limit, 1, 0))

    def creep(self, thickness: float) -> float:
        """The coefficient of creep: φ for EC2, or λ for ACI."""
        design = self.design
        usual = self.service.creep(self.materials, thickness * self.mm, design.humidity, design.age)
        return float(usual if design.creep is None else design.creep)

    def shrinkage(self, thickness: float) -> float:
        usual = self.service.shrinkage(self.materials, thickness * self.mm, self.design.humidity)
        return float(usual if self.design.shrinkage is None else self.design.shrinkage)

    def least(self, thickness: Any, face: str, axis: int | None) -> Any:
        """The least steel per unit width that the code allows."""
        return self.code.least_steel(self.materials, self.section(thickness, face, axis)) / self.mm


def _thicknesses(model: Tables) -> list[float]:
    """The thicknesses of all slabs and walls of a model. The plate's own comes first."""
    of_plate = sorted(model.plate._thicknesses, reverse=True) if model.plate else []
    given = [face.thickness for face in faces.placements(model.tank).values()] if model.tank else []
    thicknesses: list[Any] = [*of_plate[:1], *of_plate[-1:]]
    for entry in [*given, *(region.thickness for region in model.regions)]:
        if isinstance(entry, Taper):
            thicknesses += sorted(filter(None, dict(entry).values()), reverse=True)
        else:
            thicknesses.append(entry)
    return [thickness for thickness in thicknesses if isinstance(thickness, float)]


def drying_thickness(model: Tables) -> float:
    """The least thickness of any slab, which creeps and shrinks most. A grillage has the least width of a beam."""
    whole = getattr(model, "whole", model)
    return min(_thicknesses(whole) or [beam.width for beam in whole.beams if beam.width] or [1.0])


_cached = lru_cache(maxsize=64)(Reinforcement)


def of(model: Tables) -> Reinforcement | None:
    """The `Reinforcement` of a model, or None if it has no code."""
    if not (model.design and model.design.code and model.units):
        return None
    on_soil = model._bedded and not model.supports
    return _cached(model.design, model.units._system, next(iter(_thicknesses(model)), np.nan), on_soil)


def required(model: Tables) -> Reinforcement:
    """The `Reinforcement` of a model, which is refused if it has no code."""
    if not (reinforcement := of(model)):
        raise ModelError("design.code is missing, and steel needs it. Add it, with fc, fy, cover and bar.")
    return reinforcement


def check(model: Tables) -> None:
    """Raise `ModelError` unless the model has all that its code needs."""
    design = model.design
    if not (design and design.code):
        return
    if not (model.units and model.units._system.size(FORCE) and model.units._system.size(LENGTH)):
        raise FieldError("units", 'a code needs known ones, such as units = { length = "m", force = "kN" }.')
    if model.plate and not model._has_thickness:
        raise FieldError("plate.thickness", "is missing, and the code needs it. Give it there and for every region.")
    reinforcement, thicknesses = required(model), _thicknesses(model)
    if design.depth and not (thicknesses and design.depth < thicknesses[0]):
        raise FieldError("design.depth", "is not less than the slab's thickness. Check it, or give cover and bar.")
    if thicknesses and min(
        reinforcement.depth(min(thicknesses), None, 1), reinforcement.depth(min(thicknesses))
    ) < 0.4 * min(thicknesses):
        key = "depth" if design.depth else "cover"
        raise FieldError(
            f"design.{key}", f"leaves too little depth where the slab is {min(thicknesses):g} thick. Check it."
        )
    for index, bars in enumerate(model.bars):
        plausible(f"bars[{index}].bar", bars.bar, LENGTH, BARS, model.units._system)
        plausible(f"bars[{index}].spacing", bars.spacing, LENGTH, _SPACINGS, model.units._system)
    if not model._combined.ultimate and len(model.envelopes or model.combinations) > 1:
        choices = ", ".join(model.envelopes or model.combinations)
        raise FieldError("design.ultimate", f"is missing. Name the group or combination for strength: {choices}.")
