"""An annular sector plate on edge columns, by a single sine series round the arc.

The method is that of Yamasaki, Hashimoto and Yamada, with Kirchhoff's edge shear in place of the one
they print. The straight edges are simply supported, and the curved edges are free between the columns.
The load is uniform. Angles are in degrees, measured from a straight edge.

Deflection, load and settlement are positive down, reactions positive up, and moments positive sagging.
Any consistent units work.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel, spherical_jn

from fdplate.crosscheck import _series_input as read

__all__ = ["Column", "PlateValues", "Solution", "solve"]

_Array = NDArray[np.float64]
_EDGES = ("inner", "outer")


@dataclass(frozen=True, kw_only=True)
class Column:
    """A support on a curved edge, centred at `theta` and covering `width`, both in degrees.

    Its force is spread evenly over the width (zero for a point), and w = `settlement` at its centre.
    A "clamped" column also holds both slopes there, by an even radial couple and a linearly varying
    pressure. It needs a width, because a couple at a point meets no stiffness.
    With `mean`, the deflection and slopes are held as means over the width, as the engine holds them.
    """

    edge: Literal["inner", "outer"]
    theta: float
    width: float = 0.0
    condition: Literal["simple", "clamped"] = "simple"
    settlement: float = 0.0
    mean: bool = False


@dataclass(frozen=True, eq=False)
class PlateValues:
    """Deflection (down) and moments per unit width (sagging). The moments are NaN at a point support.

    `mr` bends the radii and `mt` the arcs. mrt = -D (1 - ν) ∂/∂r (∂w/∂θ / r).
    """

    w: _Array
    mr: _Array
    mt: _Array
    mrt: _Array


class _Series:
    """The radial factors W(r) of w = Σ W sin mθ, as combinations of five functions.

    Four are powers of r, scaled so that none overflows. The fifth carries the load.
    """

    def __init__(self, radii: tuple[float, float], angle: float, D: float, nu: float, count: int) -> None:
        self.radii, self.angle, self.D, self.nu = radii, angle, D, nu
        self.m = 180 / angle * np.arange(1.0, count + 1)
        # Fading out the upper half of the series stops the ringing that the columns cause on the edges.
        self.fade = np.cos(np.pi / 2 * np.maximum(np.arange(count) - count // 2, 0) / (count - count // 2)) ** 2

    def functions(self, r: float) -> _Array:
        """The derivatives in ln r, as [order, harmonic, function]."""
        m, (inner, outer) = self.m, self.radii
        powers = np.stack([m, m + 2, -m, 2 - m], axis=1)
        unloaded = (r / np.array([outer, outer, inner, inner])) ** powers
        # r⁴ / ((16 - m²)(4 - m²)) has poles at m = 2 and 4. Taking away the unloaded power that meets
        # r⁴ there removes them, and gives the logarithmic solutions as limits.
        partner = np.where(m < 3, m + 2, m)
        divisor = np.where(m < 3, (2 + m) * (16 - m**2), (4 + m) * (4 - m**2))
        s = np.log(r / outer)
        loaded = [r**4 * s * exprel((partner - 4) * s) / divisor]
        for order in range(3):
            loaded.append(4**order * r**4 / divisor + partner * loaded[-1])
        return np.stack([np.column_stack([powers**n * unloaded, loaded[n] / outer**4]) for n in range(4)])

    def actions(self, r: float) -> dict[str, _Array]:
        """Coefficients [harmonic, function]. That of mrt goes with cos mθ, the others with sin mθ."""
        w, first, second, third = self.functions(r)
        m, nu, D = self.m[:, None], self.nu, self.D
        radial, hoop = (second - first) / r**2, (first - m**2 * w) / r**2
        shear = third - 2 * second - (2 - nu) * m**2 * first + (3 - nu) * m**2 * w
        return {
            "w": w,
            "slope": first / r,
            "mr": -D * (radial + nu * hoop),
            "mt": -D * (hoop + nu * radial),
            "mrt": -D * (1 - nu) * m * (first - w) / r**2,
            "vr": -D * shear / r**3,
        }

    def amplitudes(self, q: float, edge_actions: _Array) -> _Array:
        """Amplitudes [harmonic, function, case]. The load is case 0, and the rest follow `edge_actions`.

        Those are vr and mr on the inner edge and then the outer, as [harmonic, 4, case].
        """
        n = np.arange(1, self.m.size + 1)
        load = np.zeros((n.size, 1, 1 + edge_actions.shape[2]))
        load[:, 0, 0] = 4 * q * self.radii[1] ** 4 * (n % 2) / (np.pi * n * self.D)
        rows = np.stack([edge[name] for edge in map(self.actions, self.radii) for name in ("vr", "mr")], 1)
        target = np.pad(edge_actions, ((0, 0), (0, 0), (1, 0))) - rows[:, :, 4:] * load
        scale = np.abs(rows[:, :, :4]).max(axis=2, keepdims=True)
        return np.concatenate([np.linalg.solve(rows[:, :, :4] / scale, target / scale), load], axis=1)

    def redundants(self, column: Column) -> tuple[_Array, _Array]:
        """For a unit force, radial couple and tangential couple, the edge actions [harmonic, 4, 3]
        and the weights [harmonic, function, 3] that sum to the deflection and slopes at the centre.
        """
        edge = _EDGES.index(column.edge)
        r, outwards = self.radii[edge], 2 * edge - 1
        phase, half = self.m * np.radians(column.theta), self.m * np.radians(column.width) / 2
        sine, turn = np.sin(phase), self.m / r * np.cos(phase)
        even = np.sinc(half / np.pi)
        linear = 3 * spherical_jn(1, half) / half if column.width else 1.0
        scale = outwards * 2 / (np.radians(self.angle) * r)
        actions = np.zeros((self.m.size, 4, 3))
        actions[:, 2 * edge, 0] = -scale * sine * even
        actions[:, 2 * edge + 1, 1] = scale * sine * even
        actions[:, 2 * edge, 2] = -scale * turn * linear
        here = self.actions(r)
        weights = np.stack([here["w"].T * sine, here["slope"].T * sine, here["w"].T * turn]) * self.fade
        if column.mean:
            weights *= np.stack(np.broadcast_arrays(even, even, linear))[:, None]
        return actions, weights.T


class Solution:
    """A solved sector, as `solve` returns it.

    `reactions` (up), `radial_couples` and `tangential_couples` are arrays in the order of the columns.
    A couple acts on the plate, and is positive when it opposes a positive ∂w/∂r or ∂w/∂θ.
    """

    def __init__(self, series: _Series, amplitudes: _Array, columns: list[Column], forces: _Array) -> None:
        self._series, self._amplitudes, self._columns = series, amplitudes, columns
        self.reactions: _Array = forces[:, 0]
        self.radial_couples: _Array = forces[:, 1]
        self.tangential_couples: _Array = forces[:, 2]

    def at(self, r: ArrayLike, theta: ArrayLike) -> PlateValues:
        """The plate at radius r and `theta` degrees. They are numbers or arrays, and results match them."""
        series = self._series
        rs, thetas = read.between(r, *series.radii, "r"), read.between(theta, 0, series.angle, "theta")
        try:
            rs, thetas = np.broadcast_arrays(rs, thetas)
        except ValueError:
            raise ValueError(f"r and theta must have matching shapes, not {rs.shape} and {thetas.shape}") from None
        values = np.empty((4, *rs.shape))
        for radius in np.unique(rs):
            here, actions = rs == radius, series.actions(radius)
            terms = [np.sum(actions[name] * self._amplitudes, 1) for name in ("w", "mr", "mt", "mrt")]
            faded, phase = np.array(terms) * series.fade, np.outer(series.m, np.radians(thetas[here]))
            values[:, here] = np.vstack([faded[:3] @ np.sin(phase), faded[3:] @ np.cos(phase)])
        for column in self._columns:
            if column.width == 0:
                on_edge = np.isclose(rs, series.radii[_EDGES.index(column.edge)], rtol=1e-9, atol=0)
                values[1:, on_edge & np.isclose(thetas, column.theta, rtol=1e-9, atol=0)] = np.nan
        return PlateValues(*values)


def solve(
    *,
    radii: tuple[float, float],
    angle: float,
    D: float,
    nu: float,
    q: float,
    columns: Sequence[Column] = (),
    harmonics: int = 4000,
) -> Solution:
    """Solve a sector of `angle` degrees and rigidity `D` under the pressure `q`.

    The columns are redundants on the plate without them, which is a mechanism at 180 and 360 degrees.

    Parameters
    ----------
    radii, angle
        The inner and the outer radius, and the angle in degrees between the two simply supported edges.
    D, nu, q
        The rigidity, Poisson's ratio and the uniform pressure, in any consistent units.
    columns
        A list of `Column`.
    harmonics
        The number of terms.

    Raises
    ------
    ValueError
        For bad input, naming the field, and for an angle within half a degree of 180 or 360.

    Examples
    --------
    >>> columns = [Column(edge=edge, theta=theta) for edge in ("inner", "outer") for theta in (20, 40)]
    >>> plate = solve(radii=(0.585038, 1), angle=60, D=1, nu=0.3, q=1, columns=columns)
    >>> print(plate.reactions.round(5))
    [0.05381 0.05381 0.06446 0.06446]
    """
    radii = _check_plate(radii, angle, D, nu)
    read.number(q, "q")
    if not isinstance(harmonics, Integral) or harmonics < 1:
        raise ValueError(f"harmonics must be a positive integer, not {harmonics!r}")
    columns = _check_columns(columns, angle, harmonics)
    series = _Series(radii, angle, D, nu, harmonics)

    actions, weights = np.zeros((harmonics, 4, len(columns), 3)), np.zeros((harmonics, 5, len(columns), 3))
    held, movement = np.zeros((len(columns), 3), dtype=bool), np.zeros((len(columns), 3))
    for n, column in enumerate(columns):
        actions[:, :, n], weights[:, :, n] = series.redundants(column)
        held[n, : 3 if column.condition == "clamped" else 1] = True
        movement[n, 0] = column.settlement
    amplitudes = series.amplitudes(q, actions[:, :, held])
    # Each harmonic is summed on its own first, because its five terms cancel heavily in a narrow ring.
    flexibility = np.sum(weights[:, :, held].mT @ amplitudes, axis=0)
    forces = np.zeros_like(movement)
    forces[held] = np.linalg.solve(flexibility[:, 1:], movement[held] - flexibility[:, 0])
    return Solution(series, amplitudes @ np.r_[1, forces[held]], columns, forces)


def _check_plate(radii: tuple[float, float], angle: float, D: float, nu: float) -> tuple[float, float]:
    try:
        inner, outer = radii
    except (TypeError, ValueError):
        raise ValueError(f"radii must be a pair (inner, outer), not {radii!r}") from None
    if not 0 < read.number(inner, "radii") < read.number(outer, "radii"):
        raise ValueError(f"radii must satisfy 0 < inner < outer, not {radii!r}")
    if not 0 < read.number(angle, "angle") <= 360:
        raise ValueError(f"angle must be between 0 and 360 degrees, not {angle}")
    if min(abs(angle - 180), 360 - angle) < 0.5:
        raise ValueError(
            f"angle must be at least half a degree from 180 and 360, not {angle}: "
            "the series needs a plate that stands without its columns"
        )
    if read.number(D, "D") <= 0:
        raise ValueError(f"D must be positive, not {D}")
    if not -1 < read.number(nu, "nu") <= 0.5:
        raise ValueError(f"nu must be above -1 and at most 0.5, not {nu}")
    return float(inner), float(outer)


def _check_columns(columns: Sequence[Column], angle: float, harmonics: int) -> list[Column]:
    if not np.iterable(columns):
        raise ValueError(f"columns must be a list of Column, not {columns!r}")
    columns, slack = list(columns), 1e-9 * angle
    for n, column in enumerate(columns):
        name = f"columns[{n}]"
        if not isinstance(column, Column):
            raise ValueError(f"{name} must be a Column, not {column!r}")
        if column.edge not in _EDGES:
            raise ValueError(f'{name}.edge must be "inner" or "outer", not {column.edge!r}')
        if column.condition not in ("simple", "clamped"):
            raise ValueError(f'{name}.condition must be "simple" or "clamped", not {column.condition!r}')
        read.number(column.settlement, f"{name}.settlement")
        if not 0 < read.number(column.theta, f"{name}.theta") < angle:
            raise ValueError(f"{name}.theta must be strictly between 0 and {angle}, not {column.theta}")
        room = 2 * min(column.theta, angle - column.theta)
        if not 0 <= read.number(column.width, f"{name}.width") <= room + slack:
            raise ValueError(f"{name}.width must be between 0 and {room:g} degrees, not {column.width}")
        if column.condition == "clamped" and column.width == 0:
            raise ValueError(f"{name}.width must be positive for a clamped column")
        # The couples depend on the width, so the series has to see it: ten full waves across it.
        if column.condition == "clamped" and column.width * harmonics < 20 * angle:
            raise ValueError(
                f"{name}.width is too narrow for the series: "
                f"raise harmonics to at least {np.ceil(20 * angle / column.width):.0f}"
            )
    for (i, first), (j, second) in combinations(enumerate(columns), 2):
        apart = abs(first.theta - second.theta)
        if first.edge == second.edge and apart < max((first.width + second.width) / 2 - slack, slack):
            raise ValueError(f"columns[{i}] and columns[{j}] overlap")
    if any(sum(column.edge == edge for column in columns) > harmonics for edge in _EDGES):
        raise ValueError(f"harmonics must be at least the number of columns on an edge, not {harmonics}")
    return columns
