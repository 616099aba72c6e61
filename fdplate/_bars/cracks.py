"""The control of cracks in a slab: their width, or for ACI the spacing of the bars, at every point of a lattice."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fdplate._bars.lattice import Field, Lattice
from fdplate._bars.layout import BarLayout
from fdplate._codes import cracking
from fdplate._codes.cracking import Crack, Steel
from fdplate._codes.sections import ConcreteSection
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.singular import design_width
from fdplate._model import liquids, reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Floats

# A face has cracks to control where its stress, if it were whole, is over this share of the tensile strength.
_STRESSED = 0.05
# Tightness class 2 takes a section as cracked from its design tensile strength on, which is this share of the mean.
_DESIGN_STRENGTH = 0.7 / 1.5
# A face without bars counts with this share of its concrete as steel, so that its utilisation is a number.
_NO_BARS = 1e-5
# The steel that cracks need is sought up to so many times what is there, by so many halvings.
_MOST_GROWTH, _HALVINGS = 4.0, 6
# A crack that just goes through has this share of the compressed depth that would stop it.
_JUST_WITHIN = 0.999


class Cracks(NamedTuple):
    """The `utilisation` at some points, and the `numbers` behind it in newtons and millimetres.

    Where it `leaks`, a crack goes through that the class of tightness does not allow.
    """

    utilisation: Floats
    numbers: dict[str, Any]
    leaks: Any


class _Sections(NamedTuple):
    """One layer at some points, per millimetre of width: its actions, its bars, and the steel of the `other` face.

    The moments of its loadings lie between the `least_moment` and the `moment`.
    """

    moment: Floats
    least_moment: Floats
    tension: Floats
    height: Floats
    steel: Floats
    number: Floats
    diameter: Floats
    depth: Floats
    other: Floats
    back: Floats

    def part(self, chosen: Any) -> "_Sections":
        return _Sections._make(field[chosen] for field in self)

    def times(self, factor: Floats) -> "_Sections":
        """The same sections with more bars of the same size."""
        return self._replace(steel=factor * self.steel, number=factor * self.number)


class CrackControl:
    """The ``moments[layer]`` and the ``tensions[axis]`` of a `group` in service, as means over the design width.

    The worst tension is taken with the worst moment, and compression is ignored. Against a liquid, that moment may be
    a lesser one, under which the crack goes through.
    """

    def __init__(self, lattice: Lattice, group: Loadings) -> None:
        model, self.lattice, self.group = group.first.model, lattice, group
        self._concrete, width = reinforcement.required(model), design_width(group.first.grid)
        self.tightness, self.head = liquids.tightness(model), liquids.head(model)
        self._ratio = self._concrete.service.STEEL_MODULUS / self._concrete.in_code_units(modulus_of(lattice), 1, -2)
        self.moments: dict[Layer, Field] = {}
        for layer, (highest, lowest) in zip(
            LAYERS, lattice.read(group, [f"m{layer.name}" for layer in LAYERS]), strict=True
        ):
            self.moments[layer] = lattice.mean_field(highest if layer.sign > 0 else lowest, layer.axis, width)
        self._least_moments = dict.fromkeys(LAYERS, 0 * lattice.thickness)
        if self.tightness and not model._skew_of_bars:
            for axis, bounds in enumerate(lattice.read(group, ["mx_bars", "my_bars"])):
                # What is worst for one face is mildest for the other.
                for face, opposing in zip(("top", "bottom"), bounds, strict=True):
                    self._least_moments[Layer(face, axis)] = np.maximum(-lattice.means(opposing.upper, axis, width), 0)
        none = Field(0 * lattice.thickness, 0 * lattice.thickness, None)
        self.tensions = [none, none]
        if model._membrane:
            *direct, shears = lattice.read(group, ["_nx_bars", "_ny_bars", "_nxy_bars"])
            # In the flange of a beam, the shear in the plane comes with compression or with that beam's own bars.
            shear = np.maximum(shears[0].value, shears[1].value) if model._is_pulled else 0.0
            for axis, (along, _) in enumerate(direct):
                tension = Field(np.maximum(along.value + shear, 0.0), along.error + shears[0].error, along.governing)
                self.tensions[axis] = lattice.mean_field(tension, axis, width)

    def of(self, layout: BarLayout, layer: Layer, *, upper: bool = False) -> Cracks:
        """The cracks of a layer at the spots of the lattice. With `upper`, they are for the upper end of the error."""
        return self._cracks(self._sections(layout, layer, upper=upper), self.tightness)

    def shortfall(self, layout: BarLayout, layer: Layer) -> Floats:
        """The steel per width that each spot of the lattice lacks, if its bars keep their size."""
        sections = self._sections(layout, layer, upper=True)
        failing = self._cracks(sections, min(self.tightness, 1)).utilisation > 1
        shortfall, sections = np.zeros(len(failing)), sections.part(failing)
        if failing.any():
            low, high = np.ones(len(sections.steel)), np.full(len(sections.steel), _MOST_GROWTH)
            for _ in range(_HALVINGS):
                middle = np.sqrt(low * high)
                fails = self._cracks(sections.times(middle), min(self.tightness, 1)).utilisation > 1
                low, high = np.where(fails, middle, low), np.where(fails, high, middle)
            shortfall[failing] = (high - 1) * sections.steel / self._concrete.mm
        return shortfall

    def _sections(self, layout: BarLayout, layer: Layer, *, upper: bool) -> _Sections:
        concrete, lattice, opposite = self._concrete, self.lattice, Layer(other_face(layer.face), layer.axis)
        moment, tension = (
            (field.upper if upper else field.value)[lattice.counted]
            for field in (self.moments[layer], self.tensions[layer.axis])
        )
        # Where none acts, its error is no tension.
        tension = np.where(self.tensions[layer.axis].value[lattice.counted] > 0, tension, 0.0)
        height = lattice.thickness[lattice.counted]
        bars, others = (layout.provided(side, lattice.spots) for side in (layer, opposite))
        depth, other_depth = (layout.depth_at(side, lattice.spots, height) for side in (layer, opposite))
        diameter = np.where(bars.steel > 0, bars.diameter, concrete.bar)
        steel, other = (np.maximum(provided.steel, _NO_BARS * height) for provided in (bars, others))
        lengths = concrete.mm * np.array([height, steel, diameter, depth, other, height - other_depth])
        count = np.maximum(bars.number / concrete.mm, 1e-4)
        moments = concrete.in_code_units(np.maximum([moment, self._least_moments[layer][lattice.counted]], 0.0), 1, 0)
        return _Sections(
            moments[0], moments[1], concrete.in_code_units(tension, 1, -1), lengths[0], lengths[1], count, *lengths[2:]
        )

    def _cracks(self, sections: _Sections, tightness: int) -> Cracks:
        """The cracks under the largest moment, or under the largest with which they go through, whichever is worse."""
        usual = self._under_moment(sections, tightness)
        if not (tightness and sections.tension.any()):
            return usual
        section = ConcreteSection(1.0, sections.height, sections.depth, sections.back)
        steel = Steel(sections.steel, sections.other)
        compressed, _ = self._concrete.service.through_cracks(sections.height, 0.0)
        moment = cracking.moment_for(section, steel, self._ratio, sections.tension, _JUST_WITHIN * compressed)
        moment = np.clip(moment, np.minimum(sections.least_moment, sections.moment), sections.moment)
        through = self._under_moment(sections._replace(moment=moment), tightness)
        pick: Callable[[Any, Any], Any] = partial(np.where, through.utilisation > usual.utilisation)
        numbers = {key: pick(through.numbers[key], number) for key, number in usual.numbers.items()}
        return Cracks(pick(through.utilisation, usual.utilisation), numbers, pick(through.leaks, usual.leaks))

    def _under_moment(self, sections: _Sections, tightness: int) -> Cracks:
        concrete = self._concrete
        moment, _, tension, height, steel, count, diameter, depth, other, back = sections
        section = ConcreteSection(1.0, height, depth, back)
        stressed = cracking.stressed(section, Steel(steel, other), self._ratio, moment, tension)
        crack = Crack(section, steel, stressed, diameter, 1 / count, height - depth - diameter / 2, self._ratio)
        limit, goes_through = np.full(len(height), concrete.crack_limit), np.zeros(len(height), dtype=bool)
        if tightness:
            least_compressed, through_limit = concrete.service.through_cracks(height, self.head * concrete.mm)
            goes_through = stressed.compressed < least_compressed
            limit = np.where(goes_through, np.minimum(through_limit, limit), limit)
        utilisation, numbers = concrete.service.crack_control(crack, concrete.fct, limit)
        if tension.any():
            least = concrete.service.least_for_cracks(height, tension / height, concrete.fct, concrete.materials.fy)
            utilisation = np.maximum(utilisation, (tension > _STRESSED * concrete.fct * height) * least / steel)
            if least.any():
                numbers["steel_min"] = least
        whole = (tension / height + 6 * moment / height**2) / concrete.fct
        leaks = goes_through & (whole > _DESIGN_STRENGTH) & (tightness > 1)
        utilisation = np.where(whole > _STRESSED, utilisation, 0.0)
        utilisation = np.where(leaks, np.maximum(utilisation, whole / _DESIGN_STRENGTH), utilisation)
        numbers |= {
            "moment": moment,
            "provided": steel,
            "bar": diameter,
            "spacing": 1 / count,
            "steel_stress": stressed.stress,
        }
        return Cracks(utilisation, numbers, leaks)


def modulus_of(lattice: Lattice) -> float:
    """The modulus of the plate's concrete, from its rigidity."""
    section = lattice.geometry.plan.sections[0]
    return 12 * (section.mean_rigidity - section.D1**2 / math.sqrt(section.Dx * section.Dy)) / section.thickness**3
