"""How smooth the solution is where lines meet, end or turn. One rule serves every angle and every support.

Close to such a point w = r^(1 + μ)·f(θ), so moments vary as r^(μ - 1). Only some exponents μ let f meet the conditions
on all the lines (Williams, 1952). The smallest says how severe the point is.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fdplate._geometry.members import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, SPRING, TORSION, UNBONDED
from fdplate._geometry.sections import SlabSection
from fdplate._geometry.smoothness import thick_fans
from fdplate._geometry.smoothness.fans import Sector, least_exponent

HELD_CORNER, CLAMPED_FREE = "held corner", "clamped-free corner"
# Lines that turn by less than this many radians run straight on.
STRAIGHT = 1e-6
# A much narrower sector would spoil the matrices of a fan.
_NARROWEST = math.radians(3)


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
    beside: SlabSection | None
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


def junction(x: float, y: float, rays: Sequence[Ray], *, thick: bool = False) -> Junction | None:
    """The junction of some `rays`, which come in the order of their angles. None where the lines merely pass."""
    rays = [ray for k, ray in enumerate(rays) if _is_a_line(ray, rays[k - 1])]
    if not any(ray.beside for ray in rays) or _passes(rays):
        return None
    exponent = least_exponent(sectors_of(rays))
    severity = max(_severity_of(exponent), _least_severity(rays, exponent))
    if thick:
        # The thin plate's exponent still rules beyond about a thickness from the point.
        of_turns, of_deflection = thick_fans.exponents(sectors_of(rays))
        exponent = min(exponent, of_turns)
        severity = max(severity, _severity_of(of_turns), Severity.ROUGH if of_deflection < 1 else Severity.MILD)
    return Junction(x, y, severity, _cause(rays, severity), exponent, tuple(rays))


def _all_flags(rays: Sequence[Ray]) -> int:
    return int(np.bitwise_or.reduce([ray.flags for ray in rays]))


def _is_a_line(ray: Ray, before: Ray) -> bool:
    return bool(ray.beside != before.beside or (ray.flags and ray.beside) or ray.flags & BEAM)


def _angles(rays: Sequence[Ray]) -> list[float]:
    """The angle from each ray to the next."""
    following = [*(ray.angle for ray in rays[1:]), rays[0].angle + 2 * math.pi]
    return [angle - ray.angle for ray, angle in zip(rays, following, strict=True)]


def _opposite(one: Ray, other: Ray) -> bool:
    return abs(abs(one.angle - other.angle) - math.pi) < STRAIGHT


def _passes(rays: Sequence[Ray]) -> bool:
    """Whether the rays are the two halves of one line that runs on unchanged."""
    if len(rays) != 2 or not _opposite(*rays) or rays[0].flags != rays[1].flags:
        return False
    return math.isclose(rays[0].curvature, -rays[1].curvature, rel_tol=1e-3)


def _severity_of(exponent: float) -> Severity:
    """The severity that an exponent means. Just above 1, moments are bounded but converge too slowly for any grid."""
    if exponent < 1.15:
        return Severity.SEVERE if exponent < 0.98 else Severity.SINGULAR
    return Severity.ROUGH if exponent < 2 else Severity.MILD


def _least_severity(rays: Sequence[Ray], exponent: float) -> Severity:
    """The severity from what the exponents leave out: where springs or curvature start or stop, a moment or shear
    jumps.
    """
    flags, curved = _all_flags(rays), any(ray.curvature for ray in rays)
    onward = [next((other.flags for other in rays if _opposite(ray, other)), None) for ray in rays]
    changes = [ray.flags ^ other for ray, other in zip(rays, onward, strict=True) if other is not None]
    if any(change & UNBONDED for change in changes):
        return Severity.SEVERE
    restrains = bool(flags & (TORSION | ROTATION_SPRING)) and not all(ray.flags & CLAMPED for ray in rays)
    if len(rays) == 2 and not curved:
        restrains = _corner_is_restrained(rays, restrains)
    on_simple_arc = any(ray.curvature and ray.flags & (HELD | CLAMPED | BEAM) in (HELD, BEAM) for ray in rays)
    if restrains or any(change >= BEAM for change in changes) or (on_simple_arc and exponent < 1.5):
        return Severity.SINGULAR
    # A beam that ends square on a simple or guided edge is mirrored by it.
    mirrored = len(rays) == 3 and sum(ray.flags in (HELD, CLAMPED) for ray in rays) == 2
    return Severity.ROUGH if (flags & (BEAM | SPRING) and not mirrored) or curved else Severity.MILD


def _corner_is_restrained(edges: Sequence[Ray], by_springs: bool) -> bool:
    """Whether the moments that two edges ask for at their corner contradict each other."""
    first, second = sorted(ray.flags for ray in edges)
    # A beam curves at a clamp, which the moment across a free edge cannot follow.
    if first == HELD | CLAMPED and second & (BEAM | HELD | CLAMPED) == BEAM:
        return True
    angle = sum(angle for ray, angle in zip(edges, _angles(edges), strict=True) if ray.beside)
    # A simple or a guided edge mirrors one that ends square on it.
    harmless = bool({first, second} & {HELD, CLAMPED} or first & second & HELD) and not second & TORSION
    return by_springs and not (harmless and abs(angle - math.pi / 2) < STRAIGHT)


def _cause(rays: Sequence[Ray], severity: Severity) -> str:
    """What a warning calls the junction."""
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


def sectors_of(rays: Sequence[Ray], holding: int = HELD | BEAM) -> tuple[Sector, ...]:
    """The sectors between some rays. Close to a point a beam is far stiffer than the slab, and holds as a wall does."""
    sections = [ray.beside for ray in rays if ray.beside]
    stiffest = max(section.mean_rigidity for section in sections)
    # Stretched so, an orthotropic slab is nearly isotropic.
    stretch = (sections[0].Dx / sections[0].Dy) ** 0.25
    turned = [math.atan2(stretch * math.sin(ray.angle), math.cos(ray.angle)) for ray in rays]
    sectors = []
    for k, ray in enumerate(rays):
        angle = (turned[(k + 1) % len(rays)] - turned[k]) % (2 * math.pi) if len(rays) > 1 else 2 * math.pi
        section, clamping = ray.beside, CLAMPED | (TORSION if holding & BEAM else 0)
        rigidity, nu = (section.mean_rigidity / stiffest, section.D1 / section.mean_rigidity) if section else (0.0, 0.0)
        sizes = round(max(angle, _NARROWEST), 7), max(round(rigidity, 5), 1e-4 * bool(section)), round(nu, 3)
        sectors.append(Sector(bool(ray.flags & holding), bool(ray.flags & clamping), bool(ray.flags & HINGE), *sizes))
    # Turned copies share one entry of the cache.
    return min(tuple(sectors[k:] + sectors[:k]) for k in range(len(sectors)))
