"""One harmonic at a time: a slab with free long edges, and the girders under it.

With k = mπ/span, w = W(y) sin kx, u = U(y) cos kx and v = V(y) sin kx. Each response is that of an
infinitely wide slab plus terms that decay from the two edges, so no exponential ever grows.
Arrays run over [derivative or component, harmonic, source].
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Strip:
    """The bare slab. `k` is a column, one row for each harmonic."""

    k: Array
    width: float
    thickness: float
    E: float
    nu: float

    @property
    def rigidity(self) -> float:
        return self.E * self.thickness**3 / (12 * (1 - self.nu**2))

    @property
    def shear_stiffness(self) -> float:
        return self.E * self.thickness / (2 * (1 + self.nu))


def _side(distance: Array, tie: float) -> Array:
    return np.where(distance == 0, tie, np.sign(distance))


def _free_edges(modes: list[Array], residuals: list[Array]) -> Array:
    """Amplitudes [harmonic, mode, source] of the edge modes that cancel the four edge residuals."""
    return -np.linalg.solve(np.stack(modes, axis=1), np.stack(residuals, axis=1))


class Bending:
    """Response to unit vertical forces, each spread over low ≤ y ≤ high (a line if they are equal)."""

    def __init__(self, strip: Strip, low: Array, high: Array) -> None:
        self.strip, self.low, self.high = strip, low, high
        modes, residuals = [], []
        # A girder on an edge is inside the slab, so the edge conditions apply just beyond it.
        for y, outwards in ((0.0, -1.0), (strip.width, 1.0)):
            modes += self._edge_actions(self._modes(y))
            residuals += self._edge_actions(np.stack([self._wide(y, n, outwards) for n in range(4)]))
        self.amplitudes = _free_edges(modes, residuals)

    def at(self, y: float, order: int = 0) -> Array:
        """The derivative of W of this order, divided by k to the same power."""
        return self._wide(y, order, 0.0) + np.einsum("mi,mis->ms", self._modes(y)[order], self.amplitudes)

    def _edge_actions(self, w: Array) -> list[Array]:
        nu = self.strip.nu
        return [w[2] - nu * w[0], w[3] - (2 - nu) * w[1]]

    def _modes(self, y: float) -> Array:
        n = np.arange(4.0)[:, None, None]
        near, far = self.strip.k * y, self.strip.k * (self.strip.width - y)
        first, second = (-1) ** n * np.exp(-near), np.exp(-far) + 0 * n
        return np.concatenate([first, (near - n) * first, second, (far - n) * second], axis=2)

    def _wide(self, y: float, order: int, tie: float) -> Array:
        k, band = self.strip.k, self.high > self.low
        low, high = self.low[band], self.high[band]
        w = np.empty((k.size, band.size))
        w[:, ~band] = self._line(y - self.low[~band], order, tie)
        w[:, band] = self._line(y - low, order - 1, tie) - self._line(y - high, order - 1, tie)
        w[:, band] /= k * (high - low)
        return w / (4 * self.strip.rigidity * k**3)

    def _line(self, distance: Array, order: int, tie: float) -> Array:
        """A derivative of (1 + t) exp(-t), t = k|distance|. Order -1 is its integral from the load."""
        t, side = self.strip.k * np.abs(distance), _side(distance, tie)
        if order < 0:
            return side * (2 - (2 + t) * np.exp(-t))
        return (-side if order % 2 else 1.0) * (1 - order + t) * np.exp(-t)


class Membrane:
    """Response to unit line forces along x, at y = `lines`."""

    def __init__(self, strip: Strip, lines: Array) -> None:
        self.strip, self.lines = strip, lines
        self.kappa = (3 - strip.nu) / (1 + strip.nu)
        modes, residuals = [], []
        for y, outwards in ((0.0, -1.0), (strip.width, 1.0)):
            modes += list(self._forces(self._modes(y))[1:])
            residuals += list(self._forces(self._wide(y, outwards))[1:])
        self.amplitudes = _free_edges(modes, residuals)

    def displacement(self, y: float) -> Array:
        """U."""
        return self._state(y)[0]

    def forces(self, y: float) -> Array:
        """The coefficients of nx and ny (sine) and of nxy (cosine)."""
        return self._forces(self._state(y))

    def _state(self, y: float) -> Array:
        """U, V, U'/k and V'/k. The shear jumps at a line: take the mean, or at an edge the slab's side."""
        inwards = float(y == 0) - float(y == self.strip.width)
        return self._wide(y, inwards) + np.einsum("cmi,mis->cms", self._modes(y), self.amplitudes)

    def _forces(self, state: Array) -> Array:
        u, v, du, dv = state
        nu = self.strip.nu
        forces = np.stack([2 * (nu * dv - u) / (1 - nu), 2 * (dv - nu * u) / (1 - nu), du + v])
        return self.strip.shear_stiffness * self.strip.k * forces

    def _modes(self, y: float) -> Array:
        columns = []
        for distance, side in ((y, 1.0), (self.strip.width - y, -1.0)):
            s = self.strip.k * distance
            decay, lagged = np.exp(-s), s + self.kappa
            columns.append(np.stack([decay, -side * decay, -side * decay, decay]))
            columns.append(np.stack([s, -side * lagged, side * (1 - s), lagged - 1]) * decay)
        return np.concatenate(columns, axis=2)

    def _wide(self, y: float, tie: float) -> Array:
        k, kappa = self.strip.k, self.kappa
        t, side = k * np.abs(y - self.lines), _side(y - self.lines, tie)
        scale = np.exp(-t) / (2 * self.strip.shear_stiffness * k * (kappa + 1))
        return scale * np.stack([kappa - t, side * t, side * (t - kappa - 1), 1 - t])


@dataclass(frozen=True, eq=False)
class GirderState:
    """Coefficients [harmonic, girder, case]."""

    load: Array  # put on the slab, downwards
    axial: Array
    deflection: Array
    misfit: Array  # the girder's strain, less the strain it would have without slip


class Girders:
    """The girders' reply to a deflection of the bare slab, or to axial forces imposed on them.

    A girder loads the slab with -(EI k⁴ W + e k² N) vertically and k N along x. Where `bonded`, N follows
    from N/EA = -kU + e k² W. Elsewhere it is imposed.
    """

    def __init__(self, strip: Strip, y: Array, EI: Array, EA: Array, offset: Array, bonded: NDArray[np.bool_]) -> None:
        self.bending, self.membrane = Bending(strip, y, y), Membrane(strip, y)
        self.y, self.bonded = y, bonded[:, None]
        k, unit = strip.k[:, :, None], np.eye(y.size)
        self.flexibility, stretch = np.zeros((2, k.size, y.size, y.size))
        for row, line in enumerate(y):
            self.flexibility[:, row] = self.bending.at(line)
            stretch[:, row] = self.membrane.displacement(line)
        self.compliance = k**2 * stretch + unit / np.where(EA > 0, EA, np.inf)
        self.lever, self.stiffness = k**2 * offset[:, None], k**4 * EI[:, None]
        self.vertical = unit + self.stiffness * self.flexibility

    def respond(self, bare: Array, imposed: Array) -> GirderState:
        """`bare` is W of the slab alone on the girder lines, and `imposed` is N of those not bonded."""
        unit = np.eye(self.y.size)
        free = -np.linalg.solve(self.vertical, self.stiffness * bare)
        per_axial = -np.linalg.solve(self.vertical, self.lever * unit)
        compliance = self.compliance - self.lever * (self.flexibility @ per_axial)
        strain = self.lever * (bare + self.flexibility @ free)
        # Imposed forces go to the right-hand side, so that rows of unlike units are never mixed.
        matrix = np.where(self.bonded & self.bonded.T, compliance, unit)
        axial = np.linalg.solve(matrix, np.where(self.bonded, strain - compliance @ imposed, imposed))
        load = free + per_axial @ axial
        return GirderState(load, axial, bare + self.flexibility @ load, compliance @ axial - strain)
