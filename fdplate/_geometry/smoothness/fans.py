"""The slab round a point where lines meet, as a fan of sectors. Its solutions are w = r^(1 + μ)·f(θ)."""

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from fdplate._types import Bools, Floats

# f is a polynomial of degree 7 on sectors of at most this angle.
_WIDEST = math.radians(100)
# An exponent this close to a whole number belongs to a polynomial, which is smooth.
_WHOLE = 2e-3


class Sector(NamedTuple):
    """What the rule needs of a ray, and of the slab up to the next. Its `rigidity` is 0 where there is none."""

    held: bool
    clamped: bool
    hinged: bool
    angle: float
    rigidity: float
    nu: float


@cache
def polynomials() -> tuple[Floats, Floats, Floats]:
    """Points from 0 to 1, their weights, and [order, point, function]: four cubics of Hermite, and four bubbles."""
    roots, weights = np.polynomial.legendre.leggauss(8)
    cubics = [Polynomial(coefficients) for coefficients in ([1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1])]
    bubbles = [Legendre.basis(degree, domain=[0, 1]).integ(2, lbnd=0) for degree in range(2, 6)]
    places = (roots + 1) / 2
    values = [[function.deriv(order)(places) for function in (*cubics, *bubbles)] for order in range(3)]
    return places, weights / 2, np.transpose(values, (0, 2, 1))


class Fan(NamedTuple):
    """Points round a junction at some `angles`, with ``values[order, point, unknown]`` of f and its derivatives.

    ``moduli[point]`` turn the three curvatures into moments, times the `weights` of the points. `held` are the
    unknowns that supports hold at zero.
    """

    angles: Floats
    weights: Floats
    values: Floats
    moduli: Floats
    held: Bools

    def curvatures(self) -> Floats:
        """[power of μ, point, kind, unknown]: along r, across it, and the twist."""
        f, slope, bend = self.values
        return np.array([[0 * f, f + bend, 0 * f], [f, f, slope], [f, 0 * f, 0 * f]]).transpose(0, 2, 1, 3)


def fan_of(sectors: tuple[Sector, ...]) -> Fan:
    """The fan of some sectors, whose unknowns are joined from one to the next as their rays allow."""
    places, weights, shapes = polynomials()
    numbers: dict[object, int] = {}

    def unknown(key: object, fixed: bool = False) -> int:
        return -1 if fixed else numbers.setdefault(key, len(numbers))

    def on_ray(k: int, side: int) -> list[int]:
        ray = sectors[k % len(sectors)]
        return [unknown(k % len(sectors)), unknown((k % len(sectors), side * ray.hinged), ray.clamped)]

    parts, start = [], 0.0
    for k, sector in enumerate(sectors):
        count = math.ceil(sector.angle / _WIDEST) if sector.rigidity else 0
        for part in range(count):
            first = [unknown((k, part, order)) for order in (0, 1)] if part else on_ray(k, 1)
            last = [unknown((k, part + 1, order)) for order in (0, 1)] if part + 1 < count else on_ray(k + 1, -1)
            bubbles = [unknown((k, part, "bubble", n)) for n in range(4)]
            parts.append((sector, start + part * sector.angle / count, sector.angle / count, first + last + bubbles))
        start += sector.angle
    values = np.zeros((3, len(parts), len(places), len(numbers) + 1))
    for k, (_, _, angle, unknowns) in enumerate(parts):
        for function, number in enumerate(unknowns):
            scale = (angle if function in (1, 3) else 1.0) / angle ** np.arange(3)
            values[:, k, :, number] += scale[:, None] * shapes[:, :, function]
    moduli = [s.rigidity * np.array([[1, s.nu, 0], [s.nu, 1, 0], [0, 0, 2 - 2 * s.nu]]) for s, _, _, _ in parts]
    lengths = np.concatenate([angle * weights for _, _, angle, _ in parts])
    return Fan(
        np.concatenate([first + angle * places for _, first, angle, _ in parts]),
        lengths,
        values[..., :-1].reshape(3, len(lengths), -1),
        np.repeat(moduli, len(places), axis=0) * lengths[:, None, None],
        np.array([isinstance(key, int) and sectors[key].held for key in numbers]),
    )


def work_in(fan: Fan) -> Floats:
    """[power of μ]: the work of r^(1 + μ)·f on r^(1 - μ)·g. It vanishes for every g at an exponent."""
    curvatures = fan.curvatures()[..., ~fan.held]
    size = curvatures.shape[-1]
    moments, work = fan.moduli @ curvatures, np.zeros((5, size, size))
    for of_g, of_f in np.ndindex(3, 3):
        work[of_g + of_f] += (-1) ** of_g * curvatures[of_g].reshape(-1, size).T @ moments[of_f].reshape(-1, size)
    return work


def exponents_of(work: Floats) -> Any:
    """The values of μ at which the matrix polynomial `work` is singular."""
    size = work.shape[1]
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(work[4], np.hstack(list(work[:4])))
    return np.linalg.eigvals(companion)


@lru_cache(maxsize=4096)
def least_exponent(sectors: tuple[Sector, ...]) -> float:
    return least_rough(exponents_of(work_in(fan_of(sectors))))


def least_rough(exponents: Any) -> float:
    """Of some exponents, the least that belongs to no polynomial and keeps the energy finite."""
    rough = (exponents.real > 0) & (np.abs(exponents - np.round(exponents.real)) > _WHOLE)
    return float(exponents.real[rough].min(initial=3.0))
