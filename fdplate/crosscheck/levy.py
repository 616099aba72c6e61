"""Lévy's single series for a rectangle that is simply supported on x = 0 and x = a.

With w = Σ Y(y) sin αx, α = mπ/a and H = D1 + 2 Dxy, each harmonic obeys

    Dy Y'''' - 2 H α² Y'' + (Dx α⁴ + k) Y = q_m(y)

Y is the response of an endless strip, plus a wave from the bottom and one from the top that restore
the edge conditions. Every wave decays away from its origin, so nothing overflows. The part of the
series that does not decay is the deflection of a simple beam of span a, and is summed in closed form.

Deflection and load are positive the same way, reactions against it, and sagging moments are positive.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fdplate.crosscheck import _series_input as read
from fdplate.crosscheck import _series_sum as series
from fdplate.crosscheck._series_input import Array, EdgeMoment, Force, Load, Plate, Pressure, Table
from fdplate.crosscheck._series_sum import Values

__all__ = ["Solution", "Values", "solve"]

# Translational and rotational stiffness.
_EDGES = {"clamped": (math.inf, math.inf), "simple": (math.inf, 0.0), "free": (0.0, 0.0), "guided": (0.0, math.inf)}

# A wave that has decayed by exp(-50) is below rounding, and is not evaluated.
_REACH = 50.0


class _Strip:
    """The decaying solutions of the unloaded equation, for all harmonics at once.

    They obey u'' + 2 s u' + p u = 0, whose roots are -s ± d. In terms of exp(-st) cosh(dt) and
    exp(-st) sinh(dt)/d they pass smoothly from real roots through a double root to complex ones.
    """

    def __init__(self, plate: Plate, k: float, harmonics: int) -> None:
        self.n = np.arange(1, harmonics + 1)
        self.alpha = self.n * np.pi / plate.a
        self.beam_stiffness = plate.Dx * self.alpha**4
        self.stiffness = self.beam_stiffness + k
        self.p = np.sqrt(self.stiffness / plate.Dy)
        twist = plate.H * self.alpha**2 / plate.Dy
        self.s = np.sqrt((twist + self.p) / 2)
        self.d = np.sqrt(np.abs(twist - self.p) / 2)
        self.real = twist > self.p
        self.decay = np.where(self.real, self.p / (self.s + self.d), self.s)

    def start(self, value: Array, slope: Array) -> Array:
        """Derivatives 0 to 4 of a wave at its origin."""
        u = [value, slope]
        for _ in range(3):
            u.append(-2 * self.s * u[-1] - self.p * u[-2])
        return np.array(u)

    def integral(self, u: Array) -> Array:
        """The start of the decaying wave whose derivative starts as `u`."""
        return self.start(-(u[1] + 2 * self.s * u[0]) / self.p, u[0])

    def wave(self, u: Array, distance: Array) -> Array:
        """Derivatives 0 to 3 of the wave that starts as `u`, indexed [order, distance, harmonic]."""
        row, m = np.nonzero(distance[:, None] * self.decay < _REACH)
        t, real = distance[row], self.real[m]
        dt, envelope = self.d[m] * t, np.exp(-self.decay[m] * t)
        loss = -np.expm1(-2 * dt)
        ratio = np.divide(loss, 2 * dt, out=np.ones_like(dt), where=dt > 0)
        even = envelope * np.where(real, 1 - loss / 2, np.cos(dt))
        odd = envelope * t * np.where(real, ratio, np.sinc(dt / np.pi))
        out = np.zeros((4, distance.size, self.n.size))
        out[:, row, m] = u[:4, m] * even + (u[1:] + self.s * u[:4])[:, m] * odd
        return out


@dataclass(frozen=True)
class _Source:
    """Waves that leave the line y = `origin` in both directions: mirrored if `parity` is 1, else opposed."""

    origin: float
    parity: int
    start: Array


@dataclass(frozen=True)
class _Shape:
    """Y for every harmonic: waves, and under each pressure the settlement q_m(y)/(Dx α⁴ + k)."""

    strip: _Strip
    sources: list[_Source]
    pressures: list[tuple[Pressure, Array]]

    def derivatives(self, y: Array, tie: Array, flexibility: Array) -> Array:
        """Derivatives 0 to 3, indexed [order, y, harmonic]. `tie` is as in `_side`."""
        out = np.zeros((4, y.size, self.strip.n.size))
        for source in self.sources:
            side = _side(y, source.origin, tie)
            even, odd = np.ones_like(side), side
            signs = np.array([even, odd, even, odd] if source.parity == 1 else [odd, even, odd, even])
            out += signs[:, :, None] * self.strip.wave(source.start, np.abs(y - source.origin))
        for pressure, amplitude in self.pressures:
            out[:2] += _profile(pressure, y, tie)[:, :, None] * (amplitude * flexibility)
        return out


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved plate, as returned by `solve`.

    Attributes
    ----------
    bottom_reaction, top_reaction
        The support force along the edge, positive against the load. It leaves out the corner forces, of size 2 mxy. It
        is NaN where an edge moment turns a rigidly supported edge, because the force and the corner forces are then
        unbounded.
    """

    bottom_reaction: float
    top_reaction: float
    _plate: Plate = field(repr=False)
    _loads: tuple[Load, ...] = field(repr=False)
    _shape: _Shape = field(repr=False)

    def at(self, x: ArrayLike, y: ArrayLike) -> Values:
        """Results at points; x and y broadcast.

        Moments and shears are NaN under a point load and at the ends of an edge moment, and qx is NaN
        at the ends of a line load. On a line load inside the plate, qy is the mean of the two sides.
        """
        plate, strip = self._plate, self._shape.strip
        xs, ys, shape = read.points(x, y, plate.a, plate.b)
        for source in self._shape.sources:
            ys = np.where(np.abs(ys - source.origin) <= 1e-12 * plate.b, source.origin, ys)
        inward = (ys == 0) * 1.0 - (ys == plate.b)
        breaks = [end for load in self._loads if not isinstance(load, EdgeMoment) for end in (load.x0, load.x1)]
        beyond_beam = 1 / strip.stiffness - 1 / strip.beam_stiffness

        w = {order: np.zeros(xs.size) for order in series.ORDERS}
        for batch in series.batches(ys, strip.n.size):
            distinct, first, index = np.unique(ys[batch], return_index=True, return_inverse=True)
            along_y = self._shape.derivatives(distinct, inward[batch][first], beyond_beam)[:, index]
            distinct, index = np.unique(xs[batch], return_inverse=True)
            weight = series.weights(strip.n, strip.n.size, series.on_breaks(distinct, breaks, plate.a))
            along_x = series.sines(distinct, strip.alpha, weight)[:, index]
            for i, j in series.ORDERS:
                w[i, j][batch] = np.vecdot(along_x[i], along_y[j])
        for pressure, _ in self._shape.pressures:
            beam, profile = _beam(pressure, xs, plate.a) / plate.Dx, _profile(pressure, ys, inward)
            for i, j in series.ORDERS:
                if j < 2:
                    w[i, j] += beam[i] * profile[j]

        singular = series.under_point_loads(xs, ys, self._loads, plate)
        for load in self._loads:
            if isinstance(load, EdgeMoment):
                singular |= self._ends(xs, ys, 0.0, plate.a, 0.0 if load.edge == "bottom" else plate.b)
            elif isinstance(load, Force):
                w[3, 0][self._ends(xs, ys, load.x0, load.x1, load.y0)] = np.nan
        return series.plate_values(plate, w, singular, shape)

    def _ends(self, x: Array, y: Array, x0: float, x1: float, level: float) -> NDArray[np.bool_]:
        return (y == level) & (np.minimum(np.abs(x - x0), np.abs(x - x1)) <= 1e-12 * self._plate.a)


def solve(
    plate: Table,
    loads: Iterable[Table],
    *,
    bottom: str | Table = "simple",
    top: str | Table = "simple",
    k: float = 0.0,
    harmonics: int = 2000,
) -> Solution:
    """Solve a rectangle, 0 ≤ x ≤ a and 0 ≤ y ≤ b, with simple left and right edges, in any consistent units.

    Parameters
    ----------
    plate
        `a` and `b`, with `D` and `nu`; or `E`, `nu` and `thickness`; or `Dx`, `Dy`, `D1` and `Dxy`.
    loads
        Dicts as in a model file, of type uniform, hydrostatic, patch, point or line (along x). `{"type": "edge_moment",
        "edge": "top", "m": 1.0}` applies the sagging moment m along the bottom or top edge; a rotational support there
        takes its share. All loads act together, whatever their `case`.
    bottom, top
        "clamped", "simple", "free" or "guided"; or springs per unit length, `{"k": ..., "k_rotation": ...}`, each 0 if
        left out and rigid if `math.inf`.
    k
        Modulus of a Winkler foundation.
    harmonics
        The highest m. From 256 up, the tail is faded out to speed convergence.

    Raises
    ------
    ValueError
        For bad input, naming the field.

    Examples
    --------
    >>> plate = {"a": 1, "b": 1, "D": 1, "nu": 0.3}
    >>> slab = solve(plate, [{"type": "uniform", "q": 1}], bottom="clamped", top="clamped")
    >>> print(f"{slab.at(0.5, 0.0).my:.4f}")
    -0.0698
    """
    slab = read.read_plate(plate)
    applied = read.read_loads(loads, slab)
    edges = {"bottom": _springs(bottom, "bottom"), "top": _springs(top, "top")}
    strip = _Strip(slab, read.positive(k, "k", or_zero=True), read.integer(harmonics, "harmonics", 1))
    endless = _endless(slab, strip, applied)
    moments = {
        edge: sum(load.m for load in applied if isinstance(load, EdgeMoment) and load.edge == edge) for edge in edges
    }

    # The conditions hold just outside the plate, so that a load on an edge counts as on the plate.
    y, outward = np.array([0.0, slab.b]), np.array([-1.0, 1.0])
    loaded = endless.derivatives(y, outward, 1 / strip.stiffness)
    one, zero = np.ones_like(strip.s), np.zeros_like(strip.s)
    starts = (strip.start(one, zero), strip.start(zero, strip.s))
    mirror = np.array([1.0, -1.0, 1.0, -1.0])[:, None, None]
    unit = np.array([strip.wave(u, y) for u in starts] + [mirror * strip.wave(u, y[::-1]) for u in starts])

    integral = slab.a * series.mean_sine(strip.alpha, 0.0, slab.a)
    rows, misfits = [], []
    for e, (edge, springs) in enumerate(edges.items()):
        moment = moments[edge] * 2 * integral / slab.a
        rows.append(_misfit(slab, strip, unit[:, :, e].swapaxes(0, 1), springs, outward[e], zero))
        misfits.append(_misfit(slab, strip, loaded[:, e], springs, outward[e], moment))
    matrix, misfit = np.concatenate(rows).transpose(2, 0, 1), np.concatenate(misfits).T[:, :, None]
    scale = np.abs(matrix).max(axis=2, keepdims=True)
    c = np.linalg.solve(matrix / scale, -misfit / scale)[:, :, 0].T

    at_edges = loaded + np.einsum("cm,cjem->jem", c, unit)
    weight = series.weights(strip.n, strip.n.size, np.array([True]))[0] * integral
    reactions = []
    for e, (edge, (translational, rotational)) in enumerate(edges.items()):
        if translational < math.inf:
            reactions.append(float(translational * at_edges[0, e] @ weight))
        elif moments[edge] != 0 and rotational < math.inf:
            reactions.append(math.nan)
        else:
            reactions.append(float(-outward[e] * _shear(slab, strip, at_edges[:, e]) @ weight))

    # Inside the plate, a wave from the top is the lower half of a mirrored pair.
    waves = [_Source(y[e], 1, c[2 * e] * starts[0] + c[2 * e + 1] * starts[1]) for e in (0, 1)]
    shape = _Shape(strip, _merged([*endless.sources, *waves]), endless.pressures)
    return Solution(reactions[0], reactions[1], slab, tuple(applied), shape)


def _springs(edge: str | Table, name: str) -> tuple[float, float]:
    if isinstance(edge, str) and edge in _EDGES:
        return _EDGES[edge]
    if not isinstance(edge, Mapping):
        raise ValueError(f"{name} must be one of {', '.join(_EDGES)}, or a dict of springs, not {edge!r}")
    keys = ("k", "k_rotation")
    given = read.table(edge, name, keys)
    translational, rotational = (
        math.inf if given.get(key) == math.inf else read.positive(given.get(key, 0), f"{name}.{key}", or_zero=True)
        for key in keys
    )
    return translational, rotational


def _endless(plate: Plate, strip: _Strip, loads: list[Load]) -> _Shape:
    """The response of a strip that has no bottom or top edge."""
    # A unit line load leaves no slope and half its shear on each side. Steps and ramps are its integrals.
    line = strip.start(1 / (4 * plate.Dy * strip.s * strip.p), np.zeros_like(strip.s))
    step = strip.integral(line)
    ramp = strip.integral(step)
    sources, pressures = [], []
    for i, load in enumerate(loads):
        if isinstance(load, EdgeMoment):
            continue
        amplitude = 2 / plate.a * series.mean_sine(strip.alpha, load.x0, load.x1)
        if isinstance(load, Force):
            if abs(load.y1 - load.y0) > 1e-12 * plate.b:
                raise ValueError(f"loads[{i}].end must have the y of its start: a line load must run along x")
            sources.append(_Source(load.y0, 1, load.total * amplitude * line))
            continue
        amplitude *= load.x1 - load.x0
        pressures.append((load, amplitude))
        for origin, jump, kink in ((load.y0, load.q0, load.slope), (load.y1, -load.q1, -load.slope)):
            sources += [_Source(origin, -1, jump * amplitude * step), _Source(origin, 1, kink * amplitude * ramp)]
    return _Shape(strip, _merged(sources), pressures)


def _merged(sources: list[_Source]) -> list[_Source]:
    starts: dict[tuple[float, int], Array] = {}
    for source in sources:
        key = (source.origin, source.parity)
        starts[key] = starts.get(key, 0.0) + source.start
    return [_Source(*key, start) for key, start in starts.items() if start.any()]


def _side(y: Array, origin: float, tie: Array) -> Array:
    """1 above the origin and -1 below. On it, `tie` picks a side, or with 0 their mean."""
    return np.where(y == origin, tie, np.sign(y - origin))


def _profile(pressure: Pressure, y: Array, tie: Array) -> Array:
    """The pressure and its slope along y."""
    inside = (_side(y, pressure.y0, tie) - _side(y, pressure.y1, tie)) / 2
    return np.array([inside * (pressure.q0 + pressure.slope * (y - pressure.y0)), inside * pressure.slope])


def _beam(pressure: Pressure, x: Array, a: float) -> Array:
    """Derivatives 0 to 3 of the deflection of a simple beam, EI = 1, with unit load from x0 to x1."""

    def integral(x: Array | float, order: int) -> Array:
        past_start, past_end = np.maximum(x - pressure.x0, 0), np.maximum(x - pressure.x1, 0)
        return (past_start**order - past_end**order) / math.factorial(order)

    reaction = integral(a, 2) / a
    slope = reaction * a**2 / 6 - integral(a, 4) / a
    ends = (slope * x - reaction * x**3 / 6, slope - reaction * x**2 / 2, -reaction * x, -reaction)
    return np.array([integral(x, 4 - i) + end for i, end in enumerate(ends)])


def _shear(plate: Plate, strip: _Strip, Y: Array) -> Array:
    """Kirchhoff's edge shear, qy + ∂mxy/∂x."""
    return (plate.D1 + 4 * plate.Dxy) * strip.alpha**2 * Y[1] - plate.Dy * Y[3]


def _misfit(
    plate: Plate, strip: _Strip, Y: Array, springs: tuple[float, float], outward: float, moment: Array
) -> Array:
    """By how much the derivatives Y miss the two conditions of an edge."""
    translational, rotational = springs
    my = plate.D1 * strip.alpha**2 * Y[0] - plate.Dy * Y[2]
    force = Y[0] if translational == math.inf else translational * Y[0] + outward * _shear(plate, strip, Y)
    couple = Y[1] if rotational == math.inf else rotational * Y[1] - outward * (my - moment)
    return np.array([force, couple])
