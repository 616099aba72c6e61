"""Navier's double sine series for a rectangle that is simply supported all round.

With α = mπ/a and β = nπ/b, the load term q_mn sin αx sin βy deflects the plate by

    w_mn = q_mn / (Dx α⁴ + 2 (D1 + 2 Dxy) α² β² + Dy β⁴ + k)

Deflection and load are positive the same way, and sagging moments are positive.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from fdplate.crosscheck import _series_input as read
from fdplate.crosscheck import _series_sum as series
from fdplate.crosscheck._series_input import Array, EdgeMoment, Force, Plate, Pressure, Table
from fdplate.crosscheck._series_sum import Values

__all__ = ["Solution", "Values", "solve"]


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved plate, as returned by `solve`."""

    _plate: Plate = field(repr=False)
    _loads: tuple[Pressure | Force, ...] = field(repr=False)
    _amplitudes: Array = field(repr=False)

    def at(self, x: ArrayLike, y: ArrayLike) -> Values:
        """Results at points; x and y broadcast. Moments and shears are NaN under a point load."""
        plate, harmonics = self._plate, len(self._amplitudes)
        xs, ys, shape = read.points(x, y, plate.a, plate.b)
        n = np.arange(1, harmonics + 1)
        on_x = series.on_breaks(xs, [end for load in self._loads for end in (load.x0, load.x1)], plate.a)
        on_y = series.on_breaks(ys, [end for load in self._loads for end in (load.y0, load.y1)], plate.b)
        w = np.zeros((len(series.ORDERS), xs.size))
        for batch in series.batches(xs, harmonics):
            weights = (series.weights(n, harmonics, on_break[batch]) for on_break in (on_x, on_y))
            w[:, batch] = self._sum(xs[batch], ys[batch], *weights)
            # Where two breaks cross, the tails are coupled and must be extrapolated together.
            both = batch[on_x[batch] & on_y[batch]]
            sums = [self._sum(xs[both], ys[both], fade, fade) for fade in series.fades(n, harmonics)]
            w[:, both] = np.tensordot(series.EXTRAPOLATION, sums, axes=1)
        singular = series.under_point_loads(xs, ys, self._loads, plate)
        return series.plate_values(plate, dict(zip(series.ORDERS, w, strict=True)), singular, shape)

    def _sum(self, x: Array, y: Array, x_weight: Array, y_weight: Array) -> Array:
        wave = np.pi * np.arange(1, len(self._amplitudes) + 1)
        along_x = series.sines(x, wave / self._plate.a, x_weight) @ self._amplitudes
        along_y = series.sines(y, wave / self._plate.b, y_weight)
        return np.array([np.vecdot(along_x[i], along_y[j]) for i, j in series.ORDERS])


def solve(plate: Table, loads: Iterable[Table], *, k: float = 0.0, harmonics: int = 1000) -> Solution:
    """Solve a simply supported rectangle, 0 ≤ x ≤ a and 0 ≤ y ≤ b, in any consistent units.

    Parameters
    ----------
    plate
        `a` and `b`, with `D` and `nu`; or `E`, `nu` and `thickness`; or `Dx`, `Dy`, `D1` and `Dxy`.
    loads
        Dicts as in a model file, of type uniform, hydrostatic, patch, point or line. All act together, whatever their
        `case`.
    k
        Modulus of a Winkler foundation.
    harmonics
        Terms in each direction. From 256 up, the tail is faded out to speed convergence.

    Raises
    ------
    ValueError
        For bad input, naming the field.

    Examples
    --------
    >>> plate = {"a": 1, "b": 1, "D": 1, "nu": 0.3}
    >>> print(f"{solve(plate, [{'type': 'uniform', 'q': 1}]).at(0.5, 0.5).mx:.7f}")
    0.0478864
    """
    slab = read.read_plate(plate)
    k = read.positive(k, "k", or_zero=True)
    n = np.arange(1, read.integer(harmonics, "harmonics", 1) + 1)
    alpha, beta = (n * np.pi / slab.a)[:, None], n * np.pi / slab.b
    work, applied = np.zeros((n.size, n.size)), []
    for i, load in enumerate(read.read_loads(loads, slab)):
        if isinstance(load, EdgeMoment):
            raise ValueError(f"loads[{i}].type: the double series cannot take an edge moment; use levy")
        work += _work(load, alpha, beta)
        applied.append(load)
    stiffness = slab.Dx * alpha**4 + 2 * slab.H * alpha**2 * beta**2 + slab.Dy * beta**4 + k
    return Solution(slab, tuple(applied), 4 * work / (slab.a * slab.b * stiffness))


def _work(load: Pressure | Force, alpha: Array, beta: Array) -> Array:
    """The integral of the load times sin αx sin βy."""
    if isinstance(load, Pressure):
        along_y = (
            load.q0 * np.cos(beta * load.y0)
            - load.q1 * np.cos(beta * load.y1)
            + (load.q1 - load.q0) * _mean_cosine(beta * load.y0, beta * load.y1)
        ) / beta
        return (load.x1 - load.x0) * series.mean_sine(alpha, load.x0, load.x1) * along_y
    u0, u1, v0, v1 = alpha * load.x0, alpha * load.x1, beta * load.y0, beta * load.y1
    return load.total * (_mean_cosine(u0 - v0, u1 - v1) - _mean_cosine(u0 + v0, u1 + v1)) / 2


def _mean_cosine(start: Array, end: Array) -> Array:
    return np.cos((start + end) / 2) * np.sinc((end - start) / (2 * np.pi))
