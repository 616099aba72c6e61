"""Round numbers for levels and ticks, and the colours of a scale."""

import math
from collections.abc import Sequence

import numpy as np

from fdplate._types import Floats

# Two of Cynthia Brewer's ColorBrewer schemes: RdBu from blue to red, and YlOrRd.
BLUE_TO_RED = (
    *("#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7"),
    *("#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"),
)
YELLOW_TO_RED = ("#ffffcc", "#ffeda0", "#fed976", "#feb24c", "#fd8d3c", "#fc4e2a", "#e31a1c", "#bd0026", "#800026")


def round_step(length: float, count: int) -> float:
    """The least round step of which so many cover a length."""
    power = 10.0 ** math.floor(math.log10(length / count))
    return next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor * count >= length * (1 - 1e-9))


def round_levels(low: float, high: float, count: int) -> Floats:
    """The multiples of a round step that enclose a range, in about so many steps."""
    step = round_step(high - low, count)
    return step * np.arange(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)


def signed_levels(low: float, high: float, bands: int = 14) -> Floats:
    """The round levels of a range. Where signs differ, zero is a level, and a much smaller side gets finer steps of its
    own.
    """
    if low >= 0 or high <= 0:
        return round_levels(low, high, bands)
    largest, sides = max(-low, high), []
    for reach in (-low, high):
        step = round_step(largest if reach > 0.6 * largest else reach, bands // 2 + 1 if reach > 0.05 * largest else 1)
        sides.append(step * np.arange(1, np.ceil(reach / step - 1e-9) + 1))
    return np.concatenate([-sides[0][::-1], [0.0], sides[1]])


def shades(scheme: Sequence[str], shares: Floats) -> list[str]:
    """The colours at some shares of the way through a scheme."""
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in scheme]).T
    mixed = np.array([np.interp(shares, np.linspace(0, 1, len(scheme)), channel) for channel in channels])
    return ["#" + bytes(colour).hex() for colour in np.rint(mixed.T).astype(int).tolist()]
