"""Two simple supports that almost run straight on.

The exact slope at their kink is zero, but it falls as r^μ with so small a μ that no leaf can follow it. A leaf that
held both lines would clamp the point. So the supports stop a gap short of it, and a spring acts on the mean slope at
that distance. The spring is the one with which the slab around stores the energy of the exact solution. Nothing here
has a length of its own, so it is the same for any gap.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fdplate._geometry.members import CLAMPED, HELD
from fdplate._geometry.smoothness import fans
from fdplate._geometry.smoothness.corners import STRAIGHT, Junction, sectors_of
from fdplate._geometry.smoothness.fans import Fan, Sector
from fdplate._types import Floats

# At a greater turn, leaves that shrink towards the corner can follow the solution.
_GREATEST_TURN = math.radians(40)
# Above this exponent a hinge or a free edge decides the point, and it takes no couple.
_GREATEST_EXPONENT = 0.5
# In gaps: the rings between which w is a cubic in r. They crowd where the supports begin.
_RINGS = np.array([0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 1, 1.1, 1.3, 1.7, 2.4, 3.5, 5, 7, 10])


class _Exact(NamedTuple):
    """w = r^(1 + `exponent`)·f, and twice its `energy` within r = 1."""

    exponent: float
    f: Floats
    energy: float


def stiffness(junction: Junction) -> float | None:
    """The stiffness of the spring against tilting at a junction, or None if that is no kink."""
    held = [ray for ray in junction.rays if ray.flags & HELD]
    if len(held) != 2 or junction.flags & CLAMPED:
        return None
    if not STRAIGHT < abs(abs(held[0].angle - held[1].angle) - math.pi) < _GREATEST_TURN:
        return None
    stiffest = max(ray.beside.mean_rigidity for ray in junction.rays if ray.beside)
    return stiffest * _spring(sectors_of(junction.rays, HELD))


@lru_cache(maxsize=4096)
def _spring(sectors: tuple[Sector, ...]) -> float:
    """The stiffness of the spring, for a slab whose greatest rigidity is 1."""
    from scipy.optimize import brentq
    from scipy.sparse.linalg import spsolve

    fan = fans.fan_of(sectors)
    if not (exact := _exact(fan)):
        return 0.0
    matrix, tilt, rim = _stiffness_matrix(fan), _mean_slope(fan), _RINGS[-1]
    # [ring, value or slope, unknown of the fan]: the rim moves as the exact solution does.
    moved, fixed = np.zeros((len(_RINGS), 2, len(fan.held))), np.zeros((len(_RINGS), 2, len(fan.held)), dtype=bool)
    moved[-1] = np.outer([rim, 1 + exact.exponent], exact.f) * rim**exact.exponent
    fixed[_RINGS >= 1] = fan.held
    fixed[-1] = True
    w, free = moved.ravel(), ~fixed.ravel()
    loads = np.column_stack([-matrix @ w, tilt.T])[free]
    responses = spsolve(matrix[free][:, free], loads)
    w[free] = responses[:, 0]
    lacking = exact.energy * rim ** (2 * exact.exponent) - w @ matrix @ w
    slope, flexibility = tilt @ w, tilt[:, free] @ responses[:, 1:]

    def surplus(spring: float) -> float:
        return float(spring * slope @ np.linalg.solve(np.eye(2) + spring * flexibility, slope) - lacking)

    return float(brentq(surplus, 0.0, 1e6, xtol=1e-15)) if lacking > 0 else 0.0


def _exact(fan: Fan) -> _Exact | None:
    """The exact solution with the least exponent, or None if that is too large to matter."""
    work = fans.work_in(fan)
    exponents = fans.exponents_of(work)
    exponent = exponents.real[(exponents.real > 0) & (np.abs(exponents.imag) < 1e-9)].min(initial=1.0)
    if exponent > _GREATEST_EXPONENT:
        return None
    powers, f = exponent ** np.arange(5), np.zeros(len(fan.held))
    f[~fan.held] = np.linalg.svd(np.tensordot(powers, work, 1))[2][-1]
    curvatures = np.tensordot(powers[:3], fan.curvatures(), 1) @ f
    return _Exact(exponent, f, np.einsum("pi,pij,pj->", curvatures, fan.moduli, curvatures) / (2 * exponent))


def _stiffness_matrix(fan: Fan) -> Any:
    """The stiffness of the rings. With w = r·u, the curvatures are those of the fan over r, where μ
    stands for r·∂/∂r.
    """
    places, weights, shapes = fans.polynomials()
    widths = np.diff(_RINGS)
    radii = _RINGS[:-1, None] + widths[:, None] * places
    # [order, ring, point, unknown]
    cubics = np.zeros((3, *radii.shape, 2 * len(_RINGS)))
    for ring, width in enumerate(widths):
        per_order = width ** -np.arange(3.0)[:, None, None]
        cubics[:, ring, :, 2 * ring : 2 * ring + 4] = shapes[:, :, :4] * [1, width, 1, width] * per_order
    (w, slope, bend), r = cubics.reshape(3, radii.size, -1), radii.reshape(-1, 1)
    rates = w / r, slope - w / r, r * bend - slope + w / r
    lengths, curvatures = (widths[:, None] * weights).reshape(-1, 1), fan.curvatures()
    parts = (
        sparse.kron(
            sparse.csr_array(rates[one].T @ (lengths / r * rates[other])),
            np.tensordot(curvatures[one], fan.moduli @ curvatures[other], ((0, 1), (0, 1))),
        )
        for one, other in np.ndindex(3, 3)
    )
    return sparse.csc_array(sum(parts))


def _mean_slope(fan: Fan) -> Floats:
    """[axis, unknown]: the mean slope on the ring at the end of the gap."""
    slopes = np.zeros((len(_RINGS), 2, len(fan.held)), dtype=complex)
    outwards = fan.weights / fan.weights.sum() * np.exp(1j * fan.angles)
    slopes[_RINGS == 1] = 1j * outwards @ fan.values[1], outwards @ fan.values[0]
    return np.array([slopes.real.ravel(), slopes.imag.ravel()])
