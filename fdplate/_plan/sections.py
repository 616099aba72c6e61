"""The cross-section of the plate and of each region: rigidities, thickness and soil."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fdplate._model.plate import EDGE_NAMES, Plate, Region, Taper
from fdplate._plan.paths import Extent

# The columns of a table of sections. The thickness is times ``BASE + RATE_X·x + RATE_Y·y``.
DX, DY, COUPLING, DXY, THICKNESS, BASE, RATE_X, RATE_Y = range(8)


@dataclass(frozen=True)
class Section:
    """Rigidities at the reference `thickness` (NaN if not given).

    The local thickness is the reference times ``base + rate * coordinate`` along `axis`. `k` is the soil's modulus.
    """

    Dx: float
    Dy: float
    D1: float
    Dxy: float
    thickness: float
    axis: int = 0
    base: float = 1.0
    rate: float = 0.0
    k: float = 0.0

    @staticmethod
    def of_plate(plate: Plate, ranges: Extent) -> "Section":
        """A taper runs from end to end of the `ranges`."""
        return _plate_section(plate, ranges)

    @property
    def mean_rigidity(self) -> float:
        return math.sqrt(self.Dx * self.Dy)

    @property
    def shear_rigidity(self) -> float:
        """5/6·G·t, where Dxy is G·t³/12."""
        return 10 * self.Dxy / self.thickness**2

    def profile(self, axis: int) -> tuple[float, float]:
        """The base and the rate along an axis."""
        return (self.base, self.rate) if axis == self.axis else (1.0, 0.0)

    def row(self, skew: float) -> tuple[float, ...]:
        """The section as the moment kernel reads it, in the columns `DX` to `RATE_Y`."""
        rates = (0.0, self.rate) if self.axis else (self.rate, -skew * self.rate)
        return self.Dx, self.Dy, self.D1, self.Dxy, self.thickness, self.base, *rates


class Material(NamedTuple):
    """What the regions at a place give. None leaves the plate's own. `stiffness` is the region with E or rigidities."""

    k: float
    thickness: float | None = None
    stiffness: Region | None = None
    factor: float = 1.0

    def under(self, region: Region) -> "Material":
        """With a later region on top. Rigidities and a thickness exclude each other, unless one region gives both."""
        found = self._replace(k=self.k if region.k is None else region.k, factor=region.stiffness_factor or self.factor)
        if region.D or region.Dx:
            return found._replace(thickness=region.thickness or math.nan, stiffness=region)
        if found.stiffness and not found.stiffness.E and (region.thickness or region.E):
            found = found._replace(thickness=None, stiffness=None)
        return found._replace(
            thickness=region.thickness or found.thickness, stiffness=region if region.E else found.stiffness
        )

    def section(self, plate: Plate, ranges: Extent) -> Section:
        own, given = _plate_section(plate, ranges), self.stiffness
        rigidities, ratio = (own.Dx, own.Dy, own.D1, own.Dxy), self.factor
        if given and given.Dx:
            rigidities = given.Dx, given.Dy or 0.0, given.D1 or 0.0, given.Dxy or 0.0
        elif given and given.D:
            ratio *= given.D / own.Dx
        else:
            ratio *= (self.thickness / own.thickness) ** 3 if self.thickness else 1.0
            ratio *= given.E / plate.E if given and given.E and plate.E else 1.0
        Dx, Dy, D1, Dxy = (ratio * each for each in rigidities)
        if self.thickness:
            return Section(Dx, Dy, D1, Dxy, self.thickness, k=self.k)
        return replace(own, Dx=Dx, Dy=Dy, D1=D1, Dxy=Dxy, k=self.k)


def _plate_section(plate: Plate, ranges: Extent) -> Section:
    taper = plate.thickness if isinstance(plate.thickness, Taper) else None
    ends = [getattr(taper, name) for name in EDGE_NAMES[plate.shape]] if taper else []
    thickness = max(filter(None, ends)) if taper else plate.thickness or math.nan
    if plate.nu is None:
        assert plate.Dx and plate.Dy and plate.Dxy is not None and plate.D1 is not None
        return Section(plate.Dx, plate.Dy, plate.D1, plate.Dxy, thickness)
    rigidity = plate.D or (plate.E or 0.0) * thickness**3 / (12 * (1 - plate.nu**2))
    section = Section(rigidity, rigidity, plate.nu * rigidity, (1 - plate.nu) * rigidity / 2, thickness)
    if not taper:
        return section
    axis = int(ends[0] is None)
    (low, high), (first, second) = ranges[axis], ends[2 * axis : 2 * axis + 2]
    rate = (second - first) / (high - low) / thickness
    return replace(section, axis=axis, base=first / thickness - rate * low, rate=rate)
