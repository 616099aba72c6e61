"""The diameters and the round spacings that bars come in. All is in millimetres."""

import math

from fdplate._model.reinforcement import Reinforcement
from fdplate._model.units import us_bar

_INCH = 25.4
# Metric first, and then US.
_DIAMETERS = (8.0, 10.0, 12.0, 16.0, 20.0, 25.0, 32.0, 40.0), tuple(_INCH * us_bar(number) for number in range(3, 12))
_LINKS = _DIAMETERS[0][:4], _DIAMETERS[1][:3]
_SPACINGS = (
    (100.0, 125.0, 150.0, 175.0, 200.0, 225.0, 250.0),
    tuple(_INCH * inches for inches in (4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18)),
)
# The least clear distance between bars, and between layers, unless the bars are thicker.
CLEAR = 25.0
# In a slab that is thicker than this, the thinnest bars would be trodden down.
_THIN_SLAB = 200.0


def area_of(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def diameters(concrete: Reinforcement, thickness: float) -> list[float]:
    """The diameters that the model allows, or else the usual ones with its own `bar`."""
    if concrete.design.bar_sizes:
        return [size * concrete.mm for size in concrete.design.bar_sizes]
    usual = (
        _DIAMETERS[concrete.is_us][1:] if thickness > _THIN_SLAB and not concrete.is_us else _DIAMETERS[concrete.is_us]
    )
    bar = concrete.bar * concrete.mm
    return sorted([bar, *(size for size in usual if abs(size - bar) > 0.5)])


def link_diameters(concrete: Reinforcement) -> tuple[float, ...]:
    return _LINKS[concrete.is_us]


def spacings(concrete: Reinforcement, widest: float) -> list[float]:
    """The round spacings up to the `widest`."""
    return [spacing for spacing in _SPACINGS[concrete.is_us] if spacing <= widest * (1 + 1e-9)] or [
        rounded_down(concrete, widest)
    ]


def rounded_down(concrete: Reinforcement, spacing: float) -> float:
    """A spacing in the steps that are set out on site. A small one keeps finer steps."""
    coarse, fine = (_INCH, _INCH / 4) if concrete.is_us else (25.0, 5.0)
    step = coarse if spacing >= 8 * coarse else fine
    return math.floor(spacing / step + 1e-9) * step or spacing


def name_of(concrete: Reinforcement, diameter: float) -> str:
    """What a drawing calls a bar, such as Ø16 or #5."""
    for number in range(3, 19):
        if concrete.is_us and abs(_INCH * us_bar(number) - diameter) < 0.1:
            return f"#{number}"
    return f"Ø{diameter / _INCH:.3g}" if concrete.is_us else f"Ø{diameter:.3g}"


def length_text(concrete: Reinforcement, length: float) -> str:
    """A spacing or a short length as a drawing gives it: in millimetres, or in inches."""
    return f"{length / _INCH:.3g}" if concrete.is_us else f"{length:.0f}"
