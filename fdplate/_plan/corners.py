"""How smooth the solution is where lines meet, end or turn. One rule serves every angle and every support.

Close to such a point w = r^(1 + μ)·f(θ), so moments vary as r^(μ - 1). Only some exponents μ let f meet the conditions
on all the lines (Williams, 1952). The smallest says how severe the point is.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from fdplate._jit import Floats
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, SPRING, TORSION, UNBONDED
from fdplate._plan.sections import Section

HELD_CORNER, CLAMPED_FREE = "held corner", "clamped-free corner"
# Lines that turn by less than this many radians run straight on.
STRAIGHT = 1e-6
# Two simple supports that turn by less than this make a kink.
_KINK = math.radians(40)
# f is a polynomial of degree 7 on sectors of at most this angle. A much narrower one would spoil the matrices.
_WIDEST, _NARROWEST = math.radians(100), math.radians(3)
# An exponent this close to a whole number belongs to a polynomial, which is smooth.
_WHOLE = 2e-3


class Severity(IntEnum):
    MILD = 0  # moments and shears are continuous
    ROUGH = 1  # moments are bounded, but shears are not
    SINGULAR = 2  # moments grow like log r, or have no limit
    SEVERE = 3  # moments grow like a power of 1/r


class Ray(NamedTuple):
    """A line that leaves a point at an `angle`, with its `flags` and `curvature`.

    `beside` is the section that follows it anticlockwise, or None where there is no slab.
    """

    angle: float
    flags: int
    beside: Section | None
    curvature: float = 0.0


class Junction(NamedTuple):
    """A point where lines meet. Near it moments vary as r to the power of `exponent` - 1."""

    x: float
    y: float
    severity: Severity
    cause: str
    exponent: float
    rays: tuple[Ray, ...]

    @property
    def flags(self) -> int:
        return _all_flags(self.rays)


class _Sector(NamedTuple):
    """What the rule needs of a ray, and of the slab up to the next. Its `rigidity` is 0 where there is none."""

    held: bool
    clamped: bool
    hinged: bool
    angle: float
    rigidity: float
    nu: float


def junction(x: float, y: float, rays: Sequence[Ray]) -> Junction | None:
    """None where the lines merely pass. The `rays` come in the order of their angles."""
    rays = [ray for k, ray in enumerate(rays) if _is_a_line(ray, rays[k - 1])]
    if not any(ray.beside for ray in rays) or _passes(rays):
        return None
    exponent = _least_exponent(_sectors(rays))
    severity = max(_severity_of(exponent), _least_severity(rays, exponent))
    return Junction(x, y, severity, _cause(rays, severity), exponent, tuple(rays))


def _all_flags(rays: Sequence[Ray]) -> int:
    return int(np.bitwise_or.reduce([ray.flags for ray in rays]))


def _is_a_line(ray: Ray, before: Ray) -> bool:
    return bool(ray.beside != before.beside or (ray.flags and ray.beside) or ray.flags & BEAM)


def _angles(rays: Sequence[Ray]) -> list[float]:
    """From each ray to the next."""
    following = [*(ray.angle for ray in rays[1:]), rays[0].angle + 2 * math.pi]
    return [angle - ray.angle for ray, angle in zip(rays, following, strict=True)]


def _opposite(one: Ray, other: Ray) -> bool:
    return abs(abs(one.angle - other.angle) - math.pi) < STRAIGHT


def _passes(rays: Sequence[Ray]) -> bool:
    if len(rays) != 2 or not _opposite(*rays) or rays[0].flags != rays[1].flags:
        return False
    return math.isclose(rays[0].curvature, -rays[1].curvature, rel_tol=1e-3)


def _severity_of(exponent: float) -> Severity:
    """Just above 1, moments are bounded but reach their limit too slowly for any grid."""
    if exponent < 1.15:
        return Severity.SEVERE if exponent < 0.98 else Severity.SINGULAR
    return Severity.ROUGH if exponent < 2 else Severity.MILD


def _least_severity(rays: Sequence[Ray], exponent: float) -> Severity:
    """The exponents leave out what yields and what curves. Where that starts or stops, a moment or a shear jumps."""
    flags, curved = _all_flags(rays), any(ray.curvature for ray in rays)
    onward = [next((other.flags for other in rays if _opposite(ray, other)), None) for ray in rays]
    changes = [ray.flags ^ other for ray, other in zip(rays, onward, strict=True) if other is not None]
    if any(change & UNBONDED for change in changes):
        return Severity.SEVERE
    restrains = flags & (TORSION | ROTATION_SPRING) and not all(ray.flags & CLAMPED for ray in rays)
    on_simple_arc = any(ray.curvature and ray.flags & (HELD | CLAMPED | BEAM) in (HELD, BEAM) for ray in rays)
    if restrains or any(change >= BEAM for change in changes) or (on_simple_arc and exponent < 1.5):
        return Severity.SINGULAR
    # A beam that ends square on a simple or guided edge is mirrored by it.
    mirrored = len(rays) == 3 and sum(ray.flags in (HELD, CLAMPED) for ray in rays) == 2
    return Severity.ROUGH if (flags & (BEAM | SPRING) and not mirrored) or curved else Severity.MILD


def _cause(rays: Sequence[Ray], severity: Severity) -> str:
    flags = _all_flags(rays)
    edges = [ray for k, ray in enumerate(rays) if bool(ray.beside) != bool(rays[k - 1].beside)]
    inner = [ray for ray in rays if ray not in edges]
    if flags & UNBONDED and not all(ray.flags & UNBONDED for ray in rays if ray.flags & BEAM):
        return "end of an unbonded stretch"
    if len(edges) == 2 and not _opposite(*edges):
        angle = sum(angle for ray, angle in zip(rays, _angles(rays), strict=True) if ray.beside)
        return _corner_cause(edges, angle, severity)
    if not flags:
        return "change of thickness at an edge" if edges else "corner of a region"
    if edges and inner:
        return "end of a support, beam or hinge at an edge" if severity >= Severity.SINGULAR else "junction"
    members = [ray for ray in rays if ray.flags]
    if len(members) > 1 and not edges:
        supports = all(ray.flags & (HELD | SPRING) for ray in members)
        return "junction of line supports" if supports else "junction"
    if edges and edges[0].flags == edges[1].flags:
        return "end of an arc"
    flags = edges[0].flags ^ edges[1].flags if edges else flags
    kind = "support" if flags & (HELD | CLAMPED) else "beam" if flags >= BEAM else "hinge" if flags & HINGE else ""
    return f"end of a {kind or 'spring support'}"


def _corner_cause(edges: Sequence[Ray], angle: float, severity: Severity) -> str:
    first, second = (ray.flags for ray in edges)
    if angle > math.pi:
        return "re-entrant corner" if (first | second) & (HELD | CLAMPED) else "corner of an opening"
    if severity >= Severity.SINGULAR and angle > math.pi / 2 + STRAIGHT:
        return "obtuse corner"
    if severity == Severity.SINGULAR and (first | second) & (CLAMPED | ROTATION_SPRING | TORSION):
        if (first | second) & CLAMPED:
            return CLAMPED_FREE if not first & second & HELD else "corner"
        return "corner of a beam in torsion" if (first | second) & TORSION else "corner of a restrained edge"
    if not (first | second) & (HELD | CLAMPED) or (first | second) & BEAM:
        return "free corner"
    return HELD_CORNER if first & second & HELD else "corner"


def _sectors(rays: Sequence[Ray], holding: int = HELD | BEAM) -> tuple[_Sector, ...]:
    """Close enough to a point a beam is far stiffer than the slab, and holds its line as a wall does."""
    sections = [ray.beside for ray in rays if ray.beside]
    stiffest = max(section.mean_rigidity for section in sections)
    # Stretched so, an orthotropic slab is nearly isotropic.
    stretch = (sections[0].Dx / sections[0].Dy) ** 0.25
    turned = [math.atan2(stretch * math.sin(ray.angle), math.cos(ray.angle)) for ray in rays]
    found = []
    for k, ray in enumerate(rays):
        angle = (turned[(k + 1) % len(rays)] - turned[k]) % (2 * math.pi) if len(rays) > 1 else 2 * math.pi
        section, clamping = ray.beside, CLAMPED | (TORSION if holding & BEAM else 0)
        rigidity, nu = (section.mean_rigidity / stiffest, section.D1 / section.mean_rigidity) if section else (0.0, 0.0)
        sizes = round(max(angle, _NARROWEST), 7), max(round(rigidity, 5), 1e-4 * bool(section)), round(nu, 3)
        found.append(_Sector(bool(ray.flags & holding), bool(ray.flags & clamping), bool(ray.flags & HINGE), *sizes))
    # Turned copies share one entry of the cache.
    return min(tuple(found[k:] + found[:k]) for k in range(len(found)))


@cache
def _shapes() -> tuple[Floats, Floats, Floats]:
    """Points from 0 to 1, their weights, and [order, point, function]: four cubics of Hermite, and four bubbles."""
    roots, weights = np.polynomial.legendre.leggauss(8)
    cubics = [Polynomial(each) for each in ([1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1])]
    bubbles = [Legendre.basis(degree, domain=[0, 1]).integ(2, lbnd=0) for degree in range(2, 6)]
    places = (roots + 1) / 2
    values = [[each.deriv(order)(places) for each in (*cubics, *bubbles)] for order in range(3)]
    return places, weights / 2, np.transpose(values, (0, 2, 1))


class _Fan(NamedTuple):
    """Points round a junction at some `angles`, with ``values[order, point, unknown]`` of f and its derivatives.

    ``moduli[point]`` turn the three curvatures into moments, times the `weights` of the points.
    """

    angles: Floats
    weights: Floats
    values: Floats
    moduli: Floats

    def curvatures(self) -> Floats:
        """[power of μ, point, kind, unknown]: along r, across it, and the twist."""
        f, slope, bend = self.values
        return np.array([[0 * f, f + bend, 0 * f], [f, f, slope], [f, 0 * f, 0 * f]]).transpose(0, 2, 1, 3)


def _fan(sectors: tuple[_Sector, ...]) -> _Fan:
    places, weights, shapes = _shapes()
    numbers: dict[object, int] = {}

    def unknown(key: object, fixed: bool = False) -> int:
        return -1 if fixed else numbers.setdefault(key, len(numbers))

    def on_ray(k: int, side: int) -> list[int]:
        ray = sectors[k % len(sectors)]
        return [unknown(k % len(sectors), ray.held), unknown((k % len(sectors), side * ray.hinged), ray.clamped)]

    parts, start = [], 0.0
    for k, sector in enumerate(sectors):
        count = math.ceil(sector.angle / _WIDEST) if sector.rigidity else 0
        for part in range(count):
            first = [unknown((k, part, order)) for order in (0, 1)] if part else on_ray(k, 1)
            last = [unknown((k, part + 1, order)) for order in (0, 1)] if part + 1 < count else on_ray(k + 1, -1)
            own = [unknown((k, part, "bubble", n)) for n in range(4)]
            parts.append((sector, start + part * sector.angle / count, sector.angle / count, first + last + own))
        start += sector.angle
    values = np.zeros((3, len(parts), len(places), len(numbers) + 1))
    for k, (_, _, angle, unknowns) in enumerate(parts):
        for function, number in enumerate(unknowns):
            scale = (angle if function in (1, 3) else 1.0) / angle ** np.arange(3)
            values[:, k, :, number] += scale[:, None] * shapes[:, :, function]
    moduli = [s.rigidity * np.array([[1, s.nu, 0], [s.nu, 1, 0], [0, 0, 2 - 2 * s.nu]]) for s, _, _, _ in parts]
    lengths = np.concatenate([angle * weights for _, _, angle, _ in parts])
    return _Fan(
        np.concatenate([first + angle * places for _, first, angle, _ in parts]),
        lengths,
        values[..., :-1].reshape(3, len(lengths), -1),
        np.repeat(moduli, len(places), axis=0) * lengths[:, None, None],
    )


def _work(fan: _Fan) -> Floats:
    """[power of μ]: that of r^(1 + μ)·f on r^(1 - μ)·g. It vanishes for every g at an exponent."""
    curvatures = fan.curvatures()
    size = curvatures.shape[-1]
    moments, found = fan.moduli @ curvatures, np.zeros((5, size, size))
    for of_g, of_f in np.ndindex(3, 3):
        found[of_g + of_f] += (-1) ** of_g * curvatures[of_g].reshape(-1, size).T @ moments[of_f].reshape(-1, size)
    return found


def _exponents(work: Floats) -> Any:
    size = work.shape[1]
    companion = np.eye(4 * size, k=size)
    companion[-size:] = -np.linalg.solve(work[4], np.hstack(list(work[:4])))
    return np.linalg.eigvals(companion)


@lru_cache(maxsize=4096)
def _least_exponent(sectors: tuple[_Sector, ...]) -> float:
    found = _exponents(_work(_fan(sectors)))
    rough = (found.real > 0) & (np.abs(found - np.round(found.real)) > _WHOLE)
    return float(found.real[rough].min(initial=3.0))


def kink_stiffness(found: Junction) -> float | None:
    """Where two simple supports almost run straight on: the stiffness against tilting of the slab at that point.

    The exact slope there is zero, but falls as r^μ with so small a μ that no leaf can follow it. A leaf that held
    both lines would clamp the point. So the supports stop just short of it, and a spring stores the energy of the
    exact solution within. That does not depend on how far they stop short. None at any other junction.
    """
    held = [ray for ray in found.rays if ray.flags & HELD]
    if len(held) != 2 or found.flags & CLAMPED:
        return None
    if not STRAIGHT < abs(abs(held[0].angle - held[1].angle) - math.pi) < _KINK:
        return None
    stiffest = max(ray.beside.mean_rigidity for ray in found.rays if ray.beside)
    return stiffest * _core_energy(_sectors(found.rays, HELD))


@lru_cache(maxsize=4096)
def _core_energy(sectors: tuple[_Sector, ...]) -> float:
    fan = _fan(sectors)
    work = _work(fan)
    exponents = _exponents(work)
    exponent = exponents.real[(exponents.real > 0) & (np.abs(exponents.imag) < 1e-9)].min(initial=1.0)
    if exponent > 0.5:
        return 0.0
    powers = exponent ** np.arange(5)
    f = np.linalg.svd(np.tensordot(powers, work, 1))[2][-1]
    curvatures = np.tensordot(powers[:3], fan.curvatures(), 1) @ f
    energy = np.einsum("pi,pij,pj->", curvatures, fan.moduli, curvatures) / (2 * exponent)
    plane, roots = np.column_stack([np.cos(fan.angles), np.sin(fan.angles)]), np.sqrt(fan.weights)
    tilt = np.linalg.lstsq(plane * roots[:, None], fan.values[0] @ f * roots)[0]
    return float(energy / (tilt @ tilt))
