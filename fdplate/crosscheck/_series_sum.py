"""Summation of sine series, and the plate quantities that follow from the derivatives of w."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc

from fdplate.crosscheck._series_input import Array, Force, Load, Plate

# The orders in x and y of the derivatives of w that `plate_values` needs.
ORDERS = tuple((i, j) for i in range(4) for j in range(4 - i))

# A shorter series has no tail to spare, and is summed as it stands.
_SHORTEST_FADED = 256

# The factors that extrapolate the four rows of `fades` to infinitely many harmonics.
EXTRAPOLATION = np.array([64, -81, 24, -1]) / 6


@dataclass(frozen=True)
class Values:
    """Results at points, each shaped like the points.

    w is positive with the load, and wx and wy are its slopes. Sagging is positive:
    mx = -(Dx wxx + D1 wyy), my = -(Dy wyy + D1 wxx) and mxy = -2 Dxy wxy.
    The shears are qx = ∂mx/∂x + ∂mxy/∂y and qy = ∂my/∂y + ∂mxy/∂x.
    """

    w: Array
    wx: Array
    wy: Array
    mx: Array
    my: Array
    mxy: Array
    qx: Array
    qy: Array


def fades(n: NDArray[np.int_], harmonics: int) -> Array:
    """Weights that fall smoothly to zero at N, 3N/4, N/2 and N/4 harmonics, a row for each."""
    if harmonics < _SHORTEST_FADED:
        return np.ones((4, n.size))
    # The factor 11 makes the fade complete to rounding at both of its ends.
    return erfc(11 * (n / (harmonics * np.array([[1], [0.75], [0.5], [0.25]])) - 0.5)) / 2


def weights(n: NDArray[np.int_], harmonics: int, on_break: NDArray[np.bool_]) -> Array:
    """Weights of the harmonics `n` out of `harmonics`, with a row for each point.

    Fading a series out smoothly removes the oscillating part of its tail. On a break, where a load
    starts or stops, part of the tail does not oscillate and leaves an error A/N + B/N² + ...
    Richardson extrapolation over the four `fades` removes its first three terms.
    """
    rows = fades(n, harmonics)
    return np.where(on_break[:, None], EXTRAPOLATION @ rows, rows[0])


def on_breaks(x: Array, breaks: Iterable[float], length: float) -> NDArray[np.bool_]:
    return (np.abs(x[:, None] - np.array([0.0, length, *breaks])) <= 1e-12 * length).any(axis=1)


def sines(x: Array, wave: Array, weight: Array) -> Array:
    """`weight` times sin(wave x) and its first three derivatives, indexed [order, point, harmonic]."""
    sin, cos = weight * np.sin(x[:, None] * wave), weight * np.cos(x[:, None] * wave)
    return np.stack([sin, wave * cos, -(wave**2) * sin, -(wave**3) * cos])


def mean_sine(wave: Array, start: float, end: float) -> Array:
    """The mean of sin(wave x) from start to end, without cancellation when they are close."""
    return np.sin(wave * (start + end) / 2) * np.sinc(wave * (end - start) / (2 * np.pi))


def batches(key: Array, harmonics: int) -> Iterator[NDArray[np.intp]]:
    """Indices of points in groups that bound the memory. Sorting keeps equal keys together."""
    order, size = np.argsort(key, kind="stable"), max(1, 100_000 // harmonics)
    for start in range(0, order.size, size):
        yield order[start : start + size]


def under_point_loads(x: Array, y: Array, loads: Iterable[Load], plate: Plate) -> NDArray[np.bool_]:
    under = np.zeros(x.size, dtype=bool)
    for load in loads:
        if isinstance(load, Force) and load.is_point and load.total != 0:
            under |= np.hypot((x - load.x0) / plate.a, (y - load.y0) / plate.b) <= 1e-12
    return under


def plate_values(
    plate: Plate, w: Mapping[tuple[int, int], Array], singular: NDArray[np.bool_], shape: tuple[int, ...]
) -> Values:
    forces = (
        -(plate.Dx * w[2, 0] + plate.D1 * w[0, 2]),
        -(plate.Dy * w[0, 2] + plate.D1 * w[2, 0]),
        -2 * plate.Dxy * w[1, 1],
        -(plate.Dx * w[3, 0] + plate.H * w[1, 2]),
        -(plate.Dy * w[0, 3] + plate.H * w[2, 1]),
    )
    fields = (w[0, 0], w[1, 0], w[0, 1], *(np.where(singular, np.nan, force) for force in forces))
    return Values(*(field.reshape(shape)[()] for field in fields))
