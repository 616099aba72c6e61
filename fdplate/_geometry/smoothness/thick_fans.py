"""The fan round a point of a thick plate. Close to it, bending and shear part ways.

The turns of the section are then r^μ·f(θ), like the displacements of a sheet in plane stress. The deflection is
r^μ·g(θ), like that of a membrane. Moments follow the first, and shears the second (Burton and Sinclair, 1986).
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from fdplate._geometry.smoothness.fans import Sector, least_rough
from fdplate._types import Floats

_DEGREE = 14
# The parts of f, and g.
_ALONG_RAY, _ROUND, _DEFLECTION = range(3)


class Exponents(NamedTuple):
    """The least μ of each kind whose solution is no polynomial."""

    of_turns: float
    of_deflection: float


@lru_cache(maxsize=4096)
def exponents(sectors: tuple[Sector, ...]) -> Exponents:
    """The least exponents of the turns and of the deflection, in a fan of sectors."""
    inner = _DEGREE - 1
    # [sector, part, function]: the two ends, and then the functions that vanish at both.
    unknowns = np.arange(len(sectors) * 3 * (inner + 2)).reshape(len(sectors), 3, inner + 2)
    for k, sector in enumerate(sectors):
        shared = [_ALONG_RAY, _DEFLECTION] if sector.hinged else [_ALONG_RAY, _ROUND, _DEFLECTION]
        unknowns[k - 1, shared, 1] = unknowns[k, shared, 0]
    work, free = np.zeros((3, unknowns.size, unknowns.size)), np.zeros(unknowns.size, dtype=bool)
    for numbers, sector in zip(unknowns.reshape(len(sectors), -1), sectors, strict=True):
        if sector.rigidity:
            for total, part in zip(work, _work_in(sector), strict=True):
                np.add.at(total, (numbers[:, None], numbers), part)
            free[numbers] = True
    for k, sector in enumerate(sectors):
        held = [_ALONG_RAY, _DEFLECTION] if sector.held else []
        if sector.clamped:
            held.append(_ROUND)
        free[unknowns[k, held, 0]] = free[unknowns[k - 1, held, 1]] = False
    least = []
    for parts in ([_ALONG_RAY, _ROUND], [_DEFLECTION]):
        numbers = np.unique(unknowns[:, parts])
        constant, linear, square = work[:, numbers[free[numbers], None], numbers[free[numbers]]]
        companion = np.eye(2 * len(square), k=len(square))
        companion[len(square) :] = -np.linalg.solve(square, np.hstack([constant, linear]))
        least.append(least_rough(np.linalg.eigvals(companion)))
    return Exponents(*least)


def _work_in(sector: Sector) -> Floats:
    """[power of μ, row, column]: the work of a solution with r^μ on a weight with r^-μ."""
    roots, weights = np.polynomial.legendre.leggauss(_DEGREE + 1)
    functions = [Legendre([0.5, -0.5]), Legendre([0.5, 0.5])]
    functions += [Legendre.basis(degree).integ(lbnd=-1) for degree in range(1, _DEGREE)]
    values = np.transpose([function(roots) for function in functions])
    rates = np.transpose([function.deriv()(roots) for function in functions]) * 2 / sector.angle
    none = 0 * values
    # The rows are the curvatures along the ray and round it, the twist, and the shear strains.
    plain = np.array([[none] * 3, [values, rates, none], [rates, -values, none], [none] * 3, [none, none, rates]])
    times_mu = np.array([[values, none, none], [none] * 3, [none, values, none], [none, none, values], [none] * 3])
    moduli = np.diag([1, 1, (1 - sector.nu) / 2, 1, 1])
    moduli[0, 1] = moduli[1, 0] = sector.nu
    weights = weights * sector.rigidity * sector.angle / 2

    def product(weight: Floats, solution: Floats) -> Floats:
        work = np.einsum("p,st,sapi,tbpj->aibj", weights, moduli, weight, solution, optimize=True)
        return np.asarray(work.reshape(3 * len(functions), -1))

    mixed = product(plain, times_mu) - product(times_mu, plain)
    return np.array([product(plain, plain), mixed, -product(times_mu, times_mu)])
