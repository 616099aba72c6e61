"""The cross-section of the plate and of each region: rigidities, thickness and mass."""

import math
from dataclasses import dataclass, replace

from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES, Plate, Taper


@dataclass(frozen=True)
class Section:
    """Rigidities at the reference `thickness` (NaN if not given).

    The local thickness is the reference times ``base + rate * coordinate`` along `axis`.
    """

    Dx: float
    Dy: float
    D1: float
    Dxy: float
    thickness: float
    axis: int = 0
    base: float = 1.0
    rate: float = 0.0

    def profile(self, axis: int) -> tuple[float, float]:
        """The base and the rate along an axis."""
        return (self.base, self.rate) if axis == self.axis else (1.0, 0.0)

    def row(self) -> tuple[float, ...]:
        """The section as the moment kernel reads it."""
        rates = (0.0, self.rate) if self.axis else (self.rate, 0.0)
        return self.Dx, self.Dy, self.D1, self.Dxy, self.thickness, self.base, *rates


def sections(model: Model) -> list[Section]:
    """The plate's own section, then one for each region. Equal regions get equal sections."""
    plate = model.plate
    if plate is None:
        return []
    own = _plate_section(plate)
    found = [own]
    for region in model.regions:
        ratio = region.D / own.Dx if region.D else ((region.thickness or 0.0) / own.thickness) ** 3
        thickness = region.thickness or math.nan
        found.append(Section(own.Dx * ratio, own.Dy * ratio, own.D1 * ratio, own.Dxy * ratio, thickness))
    return found


def _plate_section(plate: Plate) -> Section:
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
    (low, high), (first, second) = plate._extent[axis], ends[2 * axis : 2 * axis + 2]
    rate = (second - first) / (high - low) / thickness
    return replace(section, axis=axis, base=first / thickness - rate * low, rate=rate)
