"""Naruoka's slope-deflection method for a slab that is continuous in one direction.

The slab is simply supported on y = 0 and y = b, and runs along x over rigid lines or elastic beams.
Each harmonic sin βy, with β = nπ/b, is solved alone. A span of rigidity D from line A to line B has

    M_AB = Dβ [kc θA + ks θB - β (ki δB - kj δA)] + C_AB
    M_BA = Dβ [ks θA + kc θB - β (kj δB - ki δA)] - C_AB
    V_AB = -Dβ² [kj θA + ki θB - β (kg δB - kh δA)] + D_AB
    V_BA = -Dβ² [ki θA + kj θB - β (kh δB - kg δA)] - D_AB

The deflection δ and the load are positive the same way, and θ = ∂w/∂x. These end moments are clockwise
positive, as in the paper, but every moment that the module returns is positive when sagging.

Source: Masao Naruoka, "Solution of a Continuous Plate in One Direction by the Slope Deflection Method".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_banded

from fdplate.crosscheck import _series_input as read
from fdplate.crosscheck import _series_sum as series
from fdplate.crosscheck._series_input import Array

__all__ = ["Beam", "Coefficients", "Solution", "Span", "Values", "coefficients", "solve", "three_moment"]


@dataclass(frozen=True, kw_only=True)
class Span:
    """A span of length `a` and rigidity `D`, with a uniform load `p` and a force `P` at its centre."""

    a: float
    D: float
    p: float = 0.0
    P: float = 0.0

    def __post_init__(self) -> None:
        read.positive(self.a, "Span.a")
        read.positive(self.D, "Span.D")
        read.number(self.p, "Span.p")
        read.number(self.P, "Span.P")


@dataclass(frozen=True, kw_only=True)
class Beam:
    """A concentric beam of bending stiffness `EI`, simply supported at its ends and without torsion."""

    EI: float

    def __post_init__(self) -> None:
        read.positive(self.EI, "Beam.EI", or_zero=True)


@dataclass(frozen=True)
class Coefficients:
    """The functions of Naruoka's Tables 1 and 2, each shaped like α.

    Attributes
    ----------
    kc, ks, ki, kj, kg, kh
        The stiffnesses; kc is his c/(c² - s²), and so on.
    inv_c, kj_prime, kh_prime
        These replace kc, kj and kh when the far end is simply supported.
    C, D
        Uniform load p, odd n: C_AB = -4pb²C/(nπ)³ and D_AB = 4pbD/(nπ)².
    C_prime, D_prime
        Central force P: C_AB = -P sin(nπ/2) C′/(nπ) and D_AB = P sin(nπ/2) D′/b.
    H, K, H_prime, K_prime
        These replace C, D, C′ and D′ when the far end is simply supported.
    """

    inv_c: Array
    kc: Array
    ks: Array
    ki: Array
    kj: Array
    kg: Array
    kh: Array
    kj_prime: Array
    kh_prime: Array
    C: Array
    D: Array
    H: Array
    K: Array
    C_prime: Array
    D_prime: Array
    H_prime: Array
    K_prime: Array


@dataclass(frozen=True)
class Values:
    """Deflection and sagging moments, each shaped like the points."""

    w: Array
    mx: Array
    my: Array


def coefficients(alpha: ArrayLike, *, nu: float = 0.0) -> Coefficients:
    """The stiffness and load functions of α = nπa/b > 0.

    They cannot overflow. Cancellation leaves about 13 digits at α = 0.1 and 9 at α = 0.001.
    """
    a, nu = read.floats(alpha, "alpha"), read.poisson(nu, "nu")
    if (a <= 0).any():
        raise ValueError("alpha must be positive")
    q = np.exp(-a)
    csch, coth = -2 * q / np.expm1(-2 * a), 1 / np.tanh(a)
    tanh_half, sech_half = np.tanh(a / 2), 2 * np.exp(-a / 2) / (1 + q)
    r = a * csch
    delta, g = 1 - r**2, coth - r * csch
    kc, ks, ki = 2 * g / delta, 2 * csch * (a * coth - 1) / delta, 2 * r / delta
    kj, kh = (1 + nu + (1 - nu) * r**2) / delta, 2 * (coth + r * csch) / delta
    return Coefficients(
        inv_c=2 / g,
        kc=kc,
        ks=ks,
        ki=ki,
        kj=kj,
        kg=2 * csch * (a * coth + 1) / delta,
        kh=kh,
        kj_prime=kj - ks * ki / kc,
        kh_prime=kh - ki**2 / kc,
        C=(1 - r) / (1 + r),
        D=2 * tanh_half / (1 + r),
        H=(1 - r) * tanh_half / g,
        K=(2 * tanh_half * coth - r) / g,
        C_prime=a * sech_half / (2 * (1 + r)),
        D_prime=sech_half * (1 + a * tanh_half / (2 * (1 + r))),
        H_prime=a * sech_half * tanh_half / (2 * g),
        K_prime=sech_half * (1 + a * tanh_half * coth / (2 * g)),
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """A solved slab, as returned by `solve`.

    Attributes
    ----------
    n
        The harmonics. They are odd, because the loads are symmetric about y = b/2.
    theta, delta
        The amplitudes of sin(nπy/b) in ∂w/∂x and in w, indexed [line, harmonic].
    """

    n: NDArray[np.int_]
    theta: Array
    delta: Array
    _b: float = field(repr=False)
    _nu: float = field(repr=False)
    _spans: tuple[Span, ...] = field(repr=False)
    _lines: tuple[str | Beam, ...] = field(repr=False)

    def at(self, x: ArrayLike, y: ArrayLike, *, side: str = "right") -> Values:
        """Results at points; x, measured from the first line, and y broadcast.

        On a line between two spans, `side` picks the "left" or "right" one, since moments can jump
        there. Moments are NaN under a point load.
        """
        if side not in ("left", "right"):
            raise ValueError(f"side must be 'left' or 'right', not {side!r}")
        ends = np.cumsum([0.0, *(span.a for span in self._spans)])
        xs, ys, shape = read.points(x, y, ends[-1], self._b)
        slack = 1e-12 * ends[-1]
        owner = np.searchsorted(ends[1:-1], xs + (slack if side == "right" else -slack))
        beta, out = self.n * np.pi / self._b, np.zeros((3, xs.size))
        for i, span in enumerate(self._spans):
            inside = np.flatnonzero(owner == i)
            for batch in series.batches(xs[inside], self.n.size):
                where = inside[batch]
                X, curvature = self._shape(i, xs[where] - ends[i] - span.a / 2)
                sin = _sines(ys[where], self.n, self._b)
                w, wxx, wyy = (np.vecdot(sin, term) for term in (X, beta**2 * curvature, -(beta**2) * X))
                out[:, where] = w, -span.D * (wxx + self._nu * wyy), -span.D * (wyy + self._nu * wxx)
            if span.P != 0:
                out[1:, np.hypot(xs - ends[i] - span.a / 2, ys - self._b / 2) <= slack] = np.nan
        return Values(*(values.reshape(shape)[()] for values in out))

    def beam_moment(self, line: int, y: ArrayLike) -> Array:
        """The sagging moment at y in the beam on a line. Lines are numbered from 0."""
        beam = self._lines[read.integer(line, "line", 0, len(self._spans))]
        if not isinstance(beam, Beam):
            raise ValueError(f"line {line} is {beam!r}, not a beam")
        curvature = (self.n * np.pi / self._b) ** 2 * self.delta[line]
        return _sines(read.within(y, self._b, "y"), self.n, self._b) @ (beam.EI * curvature)

    def _shape(self, i: int, x: Array) -> tuple[Array, Array]:
        """X and X''/β² in span i, at distances x from its centre, indexed [point, harmonic]."""
        span, beta = self._spans[i], self.n * np.pi / self._b
        uniform = 4 * span.p / (self.n * np.pi * span.D * beta**4)
        force = span.P * _sign(self.n) / (2 * self._b * span.D * beta**3)
        alpha, t = beta * span.a, beta * np.abs(x)[:, None]
        X, curvature = uniform + force * (1 + t) * np.exp(-t), force * (t - 1) * np.exp(-t)

        # The end values that are still to be met, with slopes measured into the span, per unit of βx.
        q, half = np.exp(-alpha), force * np.exp(-alpha / 2)
        value = self.delta[i : i + 2] - uniform - half * (1 + alpha / 2)
        slope = self.theta[i : i + 2] * [[1], [-1]] / beta - half * alpha / 2
        from_left, from_right = beta * (span.a / 2 + x[:, None]), beta * (span.a / 2 - x[:, None])
        for parity in (1, -1):
            # Fit (A + B t) exp(-t) from the left end, and `parity` times the same from the right.
            v, s, r = (value[0] + parity * value[1]) / 2, (slope[0] + parity * slope[1]) / 2, parity * q
            determinant = -np.expm1(-2 * alpha) + 2 * alpha * r
            A = (v * (1 - r + alpha * r) - s * alpha * r) / determinant
            B = (s * (1 + r) + v * (1 - r)) / determinant
            for sign, t in ((1, from_left), (parity, from_right)):
                decay = sign * np.exp(-t)
                X += (A + B * t) * decay
                curvature += (A + B * (t - 2)) * decay
        return X, curvature


def solve(
    b: float, spans: Iterable[Span], lines: Iterable[str | Beam], *, nu: float = 0.0, harmonics: int = 2000
) -> Solution:
    """Solve a continuous slab by slope-deflection, in any consistent units.

    Parameters
    ----------
    b
        The distance between the two simply supported edges.
    spans
        The spans, in order along x.
    lines
        One more than the spans, each "rigid" (w = 0, free to turn), "clamped", "free" or a `Beam`. The slab is
        continuous over every inner line.
    nu
        Poisson's ratio.
    harmonics
        The highest n. From 256 up, the tail is faded out to speed convergence.

    Raises
    ------
    ValueError
        For bad input, naming the field.

    Examples
    --------
    >>> slab = solve(1.0, [Span(a=1.0, D=1.0, p=1.0)] * 2, ["rigid"] * 3)
    >>> print(f"{slab.at(1.0, 0.5).mx:.4f}")
    -0.0839
    """
    b, nu = read.positive(b, "b"), read.poisson(nu, "nu")
    panels, supports, n = _spans(spans), tuple(read.listed(lines, "lines")), _odd(harmonics)
    if len(supports) != len(panels) + 1:
        raise ValueError(f"lines must have {len(panels) + 1} entries, one more than spans, not {len(supports)}")
    for i, line in enumerate(supports):
        if not isinstance(line, Beam) and line not in ("rigid", "clamped", "free"):
            raise ValueError(f"lines[{i}] must be 'rigid', 'clamped', 'free' or a Beam, not {line!r}")

    # Each line has the unknowns θ and βδ, and balances M/β and V/β², which makes the system symmetric.
    beta = n * np.pi / b
    held = np.array([(line == "clamped", line in ("rigid", "clamped")) for line in supports]).ravel()
    bands, load = np.zeros((7, n.size, held.size)), np.zeros((n.size, held.size))
    for i, span in enumerate(panels):
        c = coefficients(beta * span.a, nu=nu)
        stiffness = (
            (c.kc, c.kj, c.ks, -c.ki),
            (c.kj, c.kh, c.ki, -c.kg),
            (c.ks, c.ki, c.kc, -c.kj),
            (-c.ki, -c.kg, -c.kj, c.kh),
        )
        for row, column in np.ndindex(4, 4):
            if not (held[2 * i + row] or held[2 * i + column]):
                bands[3 + row - column, :, 2 * i + column] += span.D * stiffness[row][column]
        moment, shear = _fixed_end(span, c, n, b)
        load[:, 2 * i : 2 * i + 4] += np.array([-moment, shear / beta, moment, shear / beta]).T / beta[:, None]
    for i, line in enumerate(supports):
        if isinstance(line, Beam):
            bands[3, :, 2 * i + 1] += line.EI * beta
    bands[3][:, held], load[:, held] = 1.0, 0.0
    unknowns = solve_banded((3, 3), bands.reshape(7, -1), load.ravel()).reshape(n.size, -1).T
    return Solution(n, unknowns[::2], unknowns[1::2] / beta, b, nu, panels, supports)


def three_moment(
    b: float, spans: Iterable[Span], y: ArrayLike, *, left: str = "rigid", right: str = "rigid", harmonics: int = 2000
) -> Array:
    """The sagging moment mx at y over each line of a slab on rigid lines, indexed [line, *y.shape].

    This is Naruoka's equation (30), the counterpart of Clapeyron's. With the sum over the spans that
    meet at a line, and whatever Poisson's ratio,

        Σ (c M_here + s M_far) / D = Σ (c + s) C_AB / D

    `left` and `right` are the outer lines, "rigid" or "clamped". The rest is as for `solve`.
    """
    b, panels, n = read.positive(b, "b"), _spans(spans), _odd(harmonics)
    bands, load = np.zeros((3, n.size, len(panels) + 1)), np.zeros((n.size, len(panels) + 1))
    for i, span in enumerate(panels):
        k = coefficients(n * np.pi * span.a / b)
        c = 1 / (k.inv_c * span.D)
        s = c * k.ks / k.kc
        bands[0, :, i + 1] = bands[2, :, i] = s
        bands[1, :, i : i + 2] += c[:, None]
        load[:, i : i + 2] += ((c + s) * _fixed_end(span, k, n, b)[0])[:, None]
    for name, line, end, coupling in (("left", left, 0, bands[0, :, 1]), ("right", right, -1, bands[2, :, -2])):
        if line not in ("rigid", "clamped"):
            raise ValueError(f"{name} must be 'rigid' or 'clamped', not {line!r}")
        if line == "rigid":
            coupling[:] = load[:, end] = 0.0
    moments = solve_banded((1, 1), bands.reshape(3, -1), load.ravel()).reshape(n.size, -1)
    return np.moveaxis(_sines(read.within(y, b, "y"), n, b) @ moments, -1, 0)


def _spans(spans: Iterable[Span]) -> tuple[Span, ...]:
    panels = tuple(read.listed(spans, "spans"))
    if not panels or not all(isinstance(span, Span) for span in panels):
        raise ValueError("spans must be a list of at least one Span")
    return panels


def _odd(harmonics: int) -> NDArray[np.int_]:
    return np.arange(1, read.integer(harmonics, "harmonics", 1) + 1, 2)


def _sign(n: NDArray[np.int_]) -> NDArray[np.int_]:
    """sin(nπ/2) for odd n."""
    return 2 - n % 4


def _sines(y: Array, n: NDArray[np.int_], b: float) -> Array:
    weight = series.weights(n, n[-1] + 1, series.on_breaks(y.ravel(), [b / 2], b))
    return weight.reshape(*y.shape, n.size) * np.sin(y[..., None] * (n * np.pi / b))


def _fixed_end(span: Span, c: Coefficients, n: NDArray[np.int_], b: float) -> tuple[Array, Array]:
    """C_AB and D_AB: the moment and the reaction of the span with both ends clamped."""
    uniform, force = 4 * span.p * b / (n * np.pi) ** 2, span.P * _sign(n) / b
    return -(uniform * c.C + force * c.C_prime) * b / (n * np.pi), uniform * c.D + force * c.D_prime
