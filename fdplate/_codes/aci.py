"""ACI 318-19, in its inch-pound form whatever the model's units, for concrete without prestress."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fdplate._codes.perimeters import ASSUMED_BETA, BESIDE_A_BEAM, Actions, Perimeter
from fdplate._codes.sections import ConcreteSection, LinkRules, Materials, Shear, StressBlock, Torsion
from fdplate._types import Floats, Numbers

PSI, INCH = 4.4482216152605 / 25.4**2, 25.4
NAME = "ACI 318-19"
FACTORS = {"phi_flexure": 0.9, "phi_shear": 0.75, "lambda": 1.0}
# From Table 19.2.1.1 and Table 20.2.2.4(a), with room for their metric values. The code sets no greatest fc.
FC_RANGE, FY_RANGE = (17.0, 140.0), (275.0, 690.0)
CLAUSES = {
    "bending": "22.2, 21.2.2",
    "least": "8.6.1.1, 9.6.1.2",
    "deflection": "24.2.2",
    "band": "8.6.1.2",
    "transfer": "8.4.2.2",
}
DEFLECTION_LIMIT = 240.0
# The critical section lies so many depths from the face, and has straight sides: 22.6.4.1.
PERIMETER, ROUNDED, NEARER_ON_SOIL = 0.5, False, False
USUAL_BAR, LINK = 0.625 * INCH, 0.5 * INCH
# One-way strength is for a whole width: 8.5.3.1.1. The section lies at d only from a support that compresses: 7.4.3.2.
WHOLE_WIDTH, AT_FACE_IF_PULLED = True, True
# A pile between a column and its section at d gives no shear there: 13.4.6.5.
NEAR_PILES_COUNT = False
# The moment that bars must pass into a column is that about the centroid of its perimeter.
TRANSFER_AT_FACE = False
BARS_RESIST_PUNCHING = False
METHODS = {
    "punching": "Stress = shear/(u·d) + γv·M·c/Jc for both axes, at the worst corner of the section u, with M "
    "about its centroid. Resistance = φ·C·λs·λ·√fc, where λs is the size factor. The shear is net of what is inside u.",
    "one-way shear": "Stress = shear/d, as a mean across a bay, or over 4d away from columns. "
    "Resistance = φ·(8·λs·λ·ρ^(1/3)·√fc - N/6Ag), "
    "where λs is the size factor.",
    "beam shear": "Stress = shear/(web·d), at the face of the support. The resistance is φ·(2λ + 8)·√fc.",
    "beam torsion": "Utilisation is that of the section under the largest torque and shear of the span together, from "
    "22.7.7.1. The links and bars are in addition to those for shear and bending.",
    "couples": "In the column's own axes. M is the shear times e, from the centroid of the section of bx by by.",
    "links for punching": "Stirrups are from 22.6.7.2, with the concrete at 2·λs·λ·√fc. Studs are from 22.6.8, with "
    "it at up to 3·λs·λ·√fc, and yield at 51 ksi.",
    "links for one-way shear": "From 22.5.8.5.3, with the concrete at 2·λ·√fc, and at least 9.6.3.4.",
}
# The outer section is sought up to so many times the length of the critical one. Stirrups at their limit need 3.
_LARGEST_OUTER = 30.0
_STEEL_MODULUS = 29e6 * PSI
# The yield strength of ASTM A1044.
_STUD_STRENGTH = 51_000 * PSI
_LOCATIONS = {"inner": 40, "edge": 30, "corner": 20, "wall end": 30, "wall corner": 20, BESIDE_A_BEAM: 20}


def stress_block(materials: Materials) -> StressBlock:
    """The stress block of 22.2.2.4. Its greatest depth keeps a section tension-controlled."""
    phi, beta = materials.factors["phi_flexure"], np.interp(materials.fc / PSI, (4000, 8000), (0.85, 0.65))
    neutral_axis = 0.003 / (0.006 + materials.fy / _STEEL_MODULUS)
    return StressBlock(phi * 0.85 * materials.fc, phi * materials.fy, float(beta) * neutral_axis)


def least_steel(materials: Materials, section: ConcreteSection, *, beam: bool = False) -> Numbers:
    """The least area of tension steel: 8.6.1.1 for a slab, and 9.6.1.2 for a `beam`."""
    if not beam:
        return 0.0018 * section.width * section.height
    stress = max(3 * math.sqrt(materials.fc / PSI), 200) * PSI
    return stress / min(materials.fy, 80_000 * PSI) * section.width * section.depth


def widest_spacing(height: float, *, at_peak: bool = True) -> float:
    """The widest spacing of bars, at critical sections or elsewhere: 8.7.2.2."""
    return np.minimum((2 if at_peak else 3) * height, 18 * INCH)


def link_rules(materials: Materials, depth: float, stress: float = 0.0) -> LinkRules:
    """How links must lie: 8.7.6.3, 8.7.7.1.2 and 22.6.7.1, and for one-way shear under a `stress` 9.7.6.2.2.

    Beyond its last line the section cuts the corners, so it is an octagon.
    """
    share = 0.5 if stress > materials.factors["phi_shear"] * 6 * _root(materials) else 1.0
    along, across = share * min(depth / 2, 24 * INCH), share * min(depth, 24 * INCH)
    return LinkRules(depth / 2, depth / 2, math.sqrt(0.5), (2 * depth,) * 2, 0.0, along, across, 12 * INCH)


def _root(materials: Materials) -> float:
    """λ·√fc as a stress, within the limit of 22.5.3.1."""
    return materials.factors["lambda"] * min(math.sqrt(materials.fc / PSI), 100) * PSI


def band_width(side: float, height: float, depth: float) -> float:
    """The width b_slab of the bars over a column with a `side`: 8.4.2.2.3."""
    return side + 3 * height


def transfer_reach(to_edge: float, height: float, *, at_edge: bool) -> float | None:
    """How far beside any column the bars may lie that pass its moment: 8.4.2.2.3."""
    return 1.5 * height


def share_by_bending(along: float, across: float) -> float:
    """γf, the share of a column's couple that bars must pass: 8.4.2.2.2. The sides are those of its perimeter."""
    return 1 / (1 + 2 / 3 * math.sqrt(along / max(across, 1e-9)))


def least_over_column(materials: Materials, stress: float, perimeter: float, depth: float, kind: str) -> float:
    """The least steel per width of b_slab, under a mean punching `stress`: 8.6.1.2."""
    phi = materials.factors["phi_shear"]
    if stress <= phi * 2 * _size_factor(materials, depth) * _root(materials):
        return 0.0
    return 5 * stress * perimeter / (phi * _LOCATIONS[kind] * materials.fy)


def takes_links(height: Numbers, depth: Numbers) -> Any:
    """Whether a slab is deep enough for stirrups: 22.6.7.1."""
    return depth >= 6 * INCH * (1 - 1e-9)


def near_support(clear: Numbers) -> Floats:
    """The share of a load near its support that counts in shear. This code counts all of it."""
    return np.ones_like(clear)


def _size_factor(materials: Materials, depth: Numbers) -> Any:
    """λs, from 22.5.5.1.3. Footings and mats on soil have none: 13.2.6.2."""
    return 1.0 if materials.on_soil else np.minimum(np.sqrt(2 / (1 + depth / (10 * INCH))), 1.0)


def one_way_resistance(materials: Materials, depth: Numbers, rho: Numbers, pull: Numbers = 0.0) -> Any:
    """The shear stress that sections take without links: Table 22.5.5.1(c). It works on arrays."""
    root = _root(materials)
    plain = 8 * _size_factor(materials, depth) * rho ** (1 / 3) * root - pull / 6
    return materials.factors["phi_shear"] * np.minimum(plain, 5 * root)


def _link_strength(materials: Materials) -> float:
    return min(materials.fy, 60_000 * PSI)


def one_way_shear(
    materials: Materials, stress: float, section: ConcreteSection, rho: float, pull: float = 0.0, *, beam: bool = False
) -> Shear:
    """The check of a `stress`, which is the shear over width and depth. `pull` is the mean direct stress in tension."""
    phi, root, size = materials.factors["phi_shear"], _root(materials), _size_factor(materials, section.depth)
    resistance = float(one_way_resistance(materials, section.depth, rho, pull))
    with_links, bare_root = max(2 * root - pull / 6, 0.0), root / materials.factors["lambda"]
    ratio = max(stress / phi - with_links, 0.75 * bare_root, 50 * PSI) / _link_strength(materials)
    limit = phi * (with_links + 8 * bare_root) if beam or takes_links(section.height, section.depth) else 0.0
    clause = "22.5.1.2, 22.5.8.5" if beam else "22.5.5.1(c)"
    return Shear(clause, stress, resistance, limit, {"rho": rho, "size_factor": size}, {"link_ratio": ratio})


def torsion(materials: Materials, section: ConcreteSection, torque: float, shear: float) -> Torsion:
    """The check of the rectangle of a web, with struts at 45°: 22.7. Below the threshold of
    22.7.4.1 it needs no steel.
    """
    phi, root, width, height = materials.factors["phi_shear"], _root(materials), section.width, section.height
    inset = min(section.back - LINK, width / 4)
    core, rim = (width - 2 * inset) * (height - 2 * inset), 2 * (width + height - 4 * inset)
    stress = math.hypot(shear / (width * section.depth), torque * rim / (1.7 * core**2))
    used = stress / (phi * (2 * root + 8 * root / materials.factors["lambda"]))
    if torque < phi * root * (width * height) ** 2 / (2 * (width + height)):
        return Torsion("22.7.7.1", used, 0.0, 0.0)
    links = torque / (phi * 1.7 * core * _link_strength(materials))
    least = (
        5 * root * width * height - max(links * _link_strength(materials), 25 * PSI * width) * rim
    ) / _link_strength(materials)
    return Torsion("22.7.7.1, 22.7.6.1", used, links, max(links * rim, least))


def _share_by_shear(perimeter: Perimeter, way: complex) -> float:
    """γv for an eccentricity along a direction: 8.4.4.2.2."""
    return 1 - share_by_bending(perimeter.extent(way), perimeter.extent(1j * way))


def _inertia(perimeter: Perimeter) -> Any:
    """[axis, axis]: Jc for an eccentricity along each axis, with the product of inertia between them."""
    arms, steps = perimeter.middles - perimeter.centroid, perimeter.ends - perimeter.starts
    arms, steps, depth = np.array([arms.real, arms.imag]), np.array([steps.real, steps.imag]), perimeter.depth
    ways = steps / np.hypot(*steps)
    # The last term is that of the faces which twist.
    return depth * sum(
        (lever * perimeter.lengths) @ lever.T for lever in (arms, steps / 12**0.5, ways * depth / 12**0.5)
    )


def punching_stress(perimeter: Perimeter, actions: Actions) -> Any:
    """The greatest stress on a perimeter: 8.4.4.2.3.

    At a corner it leaves out the product of inertia, as textbooks do. Elsewhere the worse of with and without counts.
    """
    mean = actions.shear / (perimeter.length * perimeter.depth)
    if perimeter.given_beta:
        return perimeter.given_beta * mean
    couple, inertia = np.asarray(actions.about_centroid(perimeter)), _inertia(perimeter)
    shares = np.stack(
        [_share_by_shear(perimeter, 1) * couple.real, _share_by_shear(perimeter, 1j) * couple.imag], axis=-1
    )
    points = np.append(perimeter.starts, perimeter.ends) - perimeter.centroid
    forms = [np.diag(np.diag(inertia))] if perimeter.kind == "corner" else [np.diag(np.diag(inertia)), inertia]
    rises = [shares @ np.linalg.pinv(form, rcond=1e-4) @ [points.real, points.imag] for form in forms]
    return mean + np.max(rises, axis=(0, -1))


def punching(
    materials: Materials, perimeter: Perimeter, actions: Actions, rho: float, height: float, pull: float = 0.0
) -> Shear:
    """The check of Table 22.6.5.2, which needs neither `rho` nor the `height`. A `pull` lessens it
    as in one-way shear.
    """
    phi, root, depth = materials.factors["phi_shear"], _root(materials), perimeter.depth
    short, long = sorted((perimeter.side(1), perimeter.side(1j)))
    at_wall, size = perimeter.kind in ASSUMED_BETA and perimeter.kind != BESIDE_A_BEAM, _size_factor(materials, depth)
    # A wall is a very long column.
    oblong = 0.0 if at_wall else short / long if long else 1.0
    coefficient = min(4, 2 + 4 * oblong, 2 + _LOCATIONS[perimeter.kind] * depth / perimeter.length)
    stress, inertia = float(punching_stress(perimeter, actions)), _inertia(perimeter)
    numbers = {"coefficient": coefficient, "size_factor": size}
    if perimeter.given_beta:
        numbers["beta"] = perimeter.given_beta
    else:
        numbers |= {"gamma_v_x": _share_by_shear(perimeter, 1), "gamma_v_y": _share_by_shear(perimeter, 1j)}
        eccentricity = complex(actions.about_centroid(perimeter)) / max(float(actions.shear), 1e-9)
        numbers |= {"eccentricity_x": round(eccentricity.real, 6), "eccentricity_y": round(eccentricity.imag, 6)}
        numbers |= {"extent_x": perimeter.extent(1), "extent_y": perimeter.extent(1j), "jc_xy": float(inertia[0, 1])}
        numbers |= {"jc_x": float(inertia[0, 0]), "jc_y": float(inertia[1, 1])}
    bare_root = root / materials.factors["lambda"]
    with_stirrups = phi * 6 * bare_root if takes_links(height, depth) else 0.0
    has_studs = stress > with_stirrups if materials.studs is None else materials.studs
    # 22.6.6.1, 22.6.6.3, 22.6.7 and 22.6.8.
    outside = max(2 * size * root - pull / 6, 1e-3)
    by_links, strength = max(stress / phi - outside, 0.0), _link_strength(materials)
    if has_studs:
        by_links = max(stress / phi - min(coefficient, 3) * size * root + pull / 6, 2 * bare_root)
        strength = min(strength, _STUD_STRENGTH)
    links = {
        "links": by_links * perimeter.length * (depth / 2) / strength,
        "link_spacing": depth / 2,
        "outer_perimeter": _outer_perimeter(perimeter, actions, phi * outside),
        "studs" if has_studs else "largest_link": 1.0 if has_studs else depth / 16,
    }
    limit = with_stirrups if materials.studs is False else phi * 8 * bare_root
    uneven = "β given" if perimeter.beta else "β assumed" if perimeter.given_beta else "8.4.4.2"
    return Shear(f"22.6.5.2, {uneven}", stress, phi * (coefficient * size * root - pull / 6), limit, numbers, links)


def _outer_perimeter(perimeter: Perimeter, actions: Actions, resistance: float) -> float:
    """The length of the section beyond the stirrups, on which the concrete takes the shear and the couples: 22.6.4.2.

    It has the shape of the critical section, and grows away from the edges.
    """
    origin = sum(normal * np.real(perimeter.starts / normal).max() for normal in perimeter.edges)

    def is_enough(scale: float) -> bool:
        starts, ends = (origin + scale * (points - origin) for points in (perimeter.starts, perimeter.ends))
        larger = replace(perimeter, starts=starts, ends=ends, lengths=scale * perimeter.lengths)
        return bool(punching_stress(larger, actions) <= resistance)

    if is_enough(1.0):
        return perimeter.length
    low, high = 1.0, _LARGEST_OUTER
    while high > 1.002 * low:
        middle = math.sqrt(low * high)
        low, high = (low, middle) if is_enough(middle) else (middle, high)
    return high * perimeter.length


def punching_at_face(materials: Materials, perimeter: Perimeter, actions: Actions) -> Shear | None:
    """Nothing, since this code has no check at the face of a column."""
    return None
