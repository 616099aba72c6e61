"""The cross-section of the plate and of each region: rigidities, thickness and soil."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from fdplate._model.entries.plate import Plate, Region

# The columns of a table of sections.
DX, DY, COUPLING, DXY, THICKNESS = range(5)


@dataclass(frozen=True)
class SlabSection:
    """The rigidities of a part of the slab at a `thickness`, which is NaN if none is given. `k` is the modulus of the
    soil.

    If it `varies`, that thickness is the greatest, and the plan gives the share of it at each point.
    """

    Dx: float
    Dy: float
    D1: float
    Dxy: float
    thickness: float
    varies: bool = False
    k: float = 0.0

    @property
    def is_isotropic(self) -> bool:
        return math.isclose(self.Dx, self.Dy) and math.isclose(self.Dx, self.D1 + 2 * self.Dxy)

    @property
    def mean_rigidity(self) -> float:
        return math.sqrt(self.Dx * self.Dy)

    @property
    def shear_rigidity(self) -> float:
        """The stiffness in shear, 5/6·G·t, where Dxy is G·t³/12."""
        return 10 * self.Dxy / self.thickness**2


class Material(NamedTuple):
    """What the regions at a place give. None leaves the plate's own. `stiffness` is the region with E or rigidities."""

    k: float
    thickness: float | None = None
    stiffness: Region | None = None
    factor: float = 1.0

    def under(self, region: Region) -> "Material":
        """The material with a later region on top. Rigidities and a thickness exclude each other, unless one region has
        both.
        """
        material = self._replace(
            k=self.k if region.k is None else region.k, factor=region.stiffness_factor or self.factor
        )
        if region.D or region.Dx:
            return material._replace(thickness=region.thickness or math.nan, stiffness=region)
        if material.stiffness and not material.stiffness.E and (region.thickness or region.E):
            material = material._replace(thickness=None, stiffness=None)
        return material._replace(
            thickness=region.thickness or material.thickness, stiffness=region if region.E else material.stiffness
        )

    def section(self, plate: Plate) -> SlabSection:
        of_plate, given = _plate_section(plate), self.stiffness
        rigidities, ratio = (of_plate.Dx, of_plate.Dy, of_plate.D1, of_plate.Dxy), self.factor
        if given and given.Dx:
            rigidities = given.Dx, given.Dy or 0.0, given.D1 or 0.0, given.Dxy or 0.0
        elif given and given.D:
            ratio *= given.D / of_plate.Dx
        else:
            ratio *= (self.thickness / of_plate.thickness) ** 3 if self.thickness else 1.0
            ratio *= given.E / plate.E if given and given.E and plate.E else 1.0
        Dx, Dy, D1, Dxy = (ratio * rigidity for rigidity in rigidities)
        if self.thickness:
            return SlabSection(Dx, Dy, D1, Dxy, self.thickness, k=self.k)
        return replace(of_plate, Dx=Dx, Dy=Dy, D1=D1, Dxy=Dxy, k=self.k)


def _plate_section(plate: Plate) -> SlabSection:
    thickness = max(plate._thicknesses, default=math.nan)
    if plate.nu is None:
        assert plate.Dx and plate.Dy and plate.Dxy is not None and plate.D1 is not None
        return SlabSection(plate.Dx, plate.Dy, plate.D1, plate.Dxy, thickness)
    rigidity = plate.D or (plate.E or 0.0) * thickness**3 / (12 * (1 - plate.nu**2))
    varies = plate._varying_thickness is not None
    return SlabSection(rigidity, rigidity, plate.nu * rigidity, (1 - plate.nu) * rigidity / 2, thickness, varies)
