"""EN 1992-1-1:2004 with its corrigenda, and with the recommended national values."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdplate._codes.perimeters import AT_WALLS, Actions, Perimeter
from fdplate._codes.sections import Materials, Section, Shear, StressBlock

NAME = "EN 1992-1-1:2004"
# A k_max of 0 sets no limit on punching with links. Amendment A1 recommends 1.5.
FACTORS = {"gamma_c": 1.5, "gamma_s": 1.15, "alpha_cc": 1.0, "c_rdc": 0.18, "v_max": 0.4, "k_max": 0.0}
# What the code covers: 3.1.2 and 3.2.2(3).
FC_RANGE, FY_RANGE = (12.0, 90.0), (400.0, 600.0)
CLAUSES = {"bending": "6.1, 3.1.7, 5.6.3", "least": "9.2.1.1", "deflection": "7.4.1(4)"}
DEFLECTION_LIMIT = 250.0
# The control perimeter lies so many depths from the face, and has round corners. On soil, nearer ones count too.
PERIMETER, ROUNDED, NEARER_ON_SOIL = 2.0, True, True
USUAL_BAR, LINK = 16.0, 10.0
NOT_CHECKED = "moment transfer at edge columns (Annex I)"
METHODS = {
    "punching": "Stress = β·shear/(u·d), on the perimeter u at a from the face. "
    "Resistance = CRd,c·k·(100·ρ·fck)^(1/3), at least 0.035·k^1.5·√fck, times 2d/a; k is the size factor. The shear is "
    "net of all that acts inside u.",
    "punching at the face": "Stress = β·force/(u·d), with u at the face. Resistance = v_max·0.6·(1 - fck/250)·fcd.",
    "one-way shear": "Stress = shear/d, at d from the face. Resistance = CRd,c·k·(100·ρ·fck)^(1/3), at least "
    "0.035·k^1.5·√fck, less 0.15 of the direct stress; k is the size factor.",
    "beam shear": "Stress = shear/(web·d), at the centre of the support. The resistance is that of struts at 45°.",
    "couples": "In the column's own axes. β = 1 + Σ k·e·u/W in (6.39), where an inner column takes the larger term; "
    "1 + √Σ (k·e·u/W)² in (6.42); 1 + 1.8·√((ex/by)² + (ey/bx)²) in (6.43); "
    "u/u* + k·e·u/W in (6.44); and u/u* in (6.46).",
    "links for punching": "From (6.52), with upright links at 250 + 0.25·d MPa, and (6.54).",
    "links for one-way shear": "From (6.8), with a lever arm of 0.9·d, and at least (9.5N).",
}
# A slab needs this thickness for links: 9.3.2(1).
_THICK_ENOUGH = 200.0
# In depths: a force that lies less far outside its column's centre still counts as inside it.
_CENTRIC = 0.01
# A second eccentricity counts in full from this share of the first, so that β does not jump from (6.39) to (6.43).
_BIAXIAL = 0.1


def _fcd(materials: Materials) -> float:
    return materials.factors["alpha_cc"] * materials.fc / materials.factors["gamma_c"]


def _fyd(materials: Materials) -> float:
    return materials.fy / materials.factors["gamma_s"]


def stress_block(materials: Materials) -> StressBlock:
    beyond = max(materials.fc - 50, 0.0)
    neutral_axis = 0.35 if beyond else 0.45
    return StressBlock((1 - beyond / 200) * _fcd(materials), _fyd(materials), (0.8 - beyond / 400) * neutral_axis)


def least_steel(materials: Materials, section: Section, *, beam: bool = False) -> Any:
    fc = materials.fc
    tensile = 0.3 * fc ** (2 / 3) if fc <= 50 else 2.12 * math.log(1 + (fc + 8) / 10)
    return max(0.26 * tensile / materials.fy, 0.0013) * section.width * section.depth


def widest_spacing(height: float) -> float:
    """9.3.1.1(3), for main bars where moments are greatest."""
    return min(2 * height, 250.0)


def _size_factor(depth: float) -> float:
    return min(1 + math.sqrt(200 / depth), 2.0)


def _concrete(materials: Materials, depth: float, rho: float) -> float:
    """(6.2) and (6.47), without a direct stress."""
    k, fc, factors = _size_factor(depth), materials.fc, materials.factors
    by_steel = factors["c_rdc"] / factors["gamma_c"] * k * (100 * min(rho, 0.02) * fc) ** (1 / 3)
    return float(max(by_steel, 0.035 * k**1.5 * math.sqrt(fc)))


def _crushing(materials: Materials) -> float:
    """ν·fcd, from (6.6N)."""
    return 0.6 * (1 - materials.fc / 250) * _fcd(materials)


def one_way_shear(
    materials: Materials, stress: float, section: Section, rho: float, pull: float = 0.0, *, beam: bool = False
) -> Shear:
    """The `stress` is the shear over width and depth, and `pull` the mean direct stress in tension."""
    resistance = _concrete(materials, section.depth, rho) - 0.15 * pull
    # With a lever arm of 0.9 d, the struts carry this times cot θ / (1 + cot² θ): (6.9).
    struts = 0.9 * _crushing(materials)
    half = struts / (2 * max(stress, 1e-9))
    cot = min(half + math.sqrt(max(half**2 - 1, 0.0)), 2.5) if half > 1 else 1.0
    ratio = max(stress / (0.9 * _fyd(materials) * cot), 0.08 * math.sqrt(materials.fc) / materials.fy)
    limit = struts / 2 * (beam or section.height >= _THICK_ENOUGH)
    numbers = {"rho": min(rho, 0.02), "size_factor": _size_factor(section.depth)}
    links = {"link_ratio": ratio, "cot_theta": cot}
    return Shear("6.2.3" if beam else "6.2.2", stress, resistance, limit, numbers, links)


class _Uneven(NamedTuple):
    """The shear times β, and the `equation` behind that."""

    shear: Any
    equation: Any


def _share_and_modulus(perimeter: Perimeter, way: complex, ratio: float | None = None) -> tuple[float, float]:
    """k and W for an eccentricity along a direction: Table 6.1 and (6.40). `ratio` is by default c1/c2."""
    along, across = perimeter.side(way), perimeter.side(1j * way)
    ratio = ratio or (along / across if along and across else 1.0)
    modulus = perimeter.lengths @ np.abs(np.real((perimeter.middles - perimeter.centroid) / way))
    return float(np.interp(ratio, (0.5, 1, 2, 3), (0.45, 0.6, 0.7, 0.8))), float(modulus)


def _per_couple(perimeter: Perimeter, way: complex, ratio: float | None = None) -> float:
    """k·u/W. A straight line has no W about itself, and passes such a couple by bending."""
    share, modulus = _share_and_modulus(perimeter, way, ratio)
    return share * perimeter.length / modulus if modulus > 1e-3 * perimeter.length**2 else 0.0


def _extent(perimeter: Perimeter, way: complex) -> float:
    """b of (6.43). A perimeter that runs straight from edge to edge has none across itself, so the member's counts."""
    return max(perimeter.extent(way), perimeter.side(way))


def _couple(perimeter: Perimeter, actions: Actions) -> Any:
    """An opening shortens the perimeter of an inner column, and does no more: 6.4.2(3)."""
    return actions.couple if perimeter.kind == "inner" else actions.about_centroid(perimeter)


def _parallel(perimeter: Perimeter) -> tuple[complex, float]:
    """The direction of the edge that a column stands at, and c1/2c2."""
    normal = sum(perimeter.edges) / abs(sum(perimeter.edges))
    return 1j * normal, perimeter.side(normal) / (2 * perimeter.side(1j * normal) or 1.0) or 1.0


def _behind_beta(perimeter: Perimeter, actions: Actions, equation: str) -> dict[str, float]:
    """The numbers of its equation, for each direction that counts in it."""
    couple, found = complex(_couple(perimeter, actions)) / max(float(actions.shear), 1e-9), {}
    ways: dict[str, tuple[complex, float | None]] = {"x": (1, None), "y": (1j, None)}
    if equation in ("(6.44)", "(6.46)"):
        found["reduced_perimeter"] = _reduced(perimeter)
        way, ratio = _parallel(perimeter)
        ways = {"xy"[abs(way.imag) > abs(way.real)]: (way, ratio)} if equation == "(6.44)" else {}
    for axis, (way, ratio_given) in ways.items() if perimeter.kind not in AT_WALLS else ():
        # A symmetric member is left with some 1e-13 mm, which would be printed.
        found[f"eccentricity_{axis}"] = round(abs((couple / way).real), 6)
        if equation == "(6.43)":
            found[f"extent_{axis}"] = _extent(perimeter, way)
        else:
            found[f"k_{axis}"], found[f"modulus_{axis}"] = _share_and_modulus(perimeter, way, ratio_given)
    return found


def _reduced(perimeter: Perimeter) -> float:
    """u1* of Figure 6.20: it runs along the column's sides for no more than 1.5 d, or half their length."""
    shares = np.ones(len(perimeter.lengths))
    for outwards in perimeter.edges:
        end = np.real(perimeter.outline / outwards).min() + min(1.5 * perimeter.depth, perimeter.side(outwards) / 2)
        low, high = np.sort(np.real(np.array([perimeter.starts, perimeter.ends]) / outwards), axis=0)
        shares *= np.clip((end - low) / np.maximum(high - low, 1e-9), 0, 1)
    return float(perimeter.lengths @ shares)


def _uneven(perimeter: Perimeter, actions: Actions) -> _Uneven:
    if perimeter.kind in AT_WALLS:
        return _Uneven(AT_WALLS[perimeter.kind] * actions.shear, "β assumed")
    shear, couple = actions.shear, _couple(perimeter, actions)
    along_x, along_y = (np.abs(np.real(couple / way)) * _per_couple(perimeter, way) for way in (1, 1j))
    if perimeter.kind == "inner" and perimeter.is_round:
        return _Uneven(shear + np.hypot(along_x, along_y), "(6.42)")
    if perimeter.kind == "inner":
        x, y, worse = np.abs(couple.real), np.abs(couple.imag), np.maximum(along_x, along_y)
        both = 1.8 * np.hypot(x / _extent(perimeter, 1j), y / _extent(perimeter, 1))
        share = np.minimum(np.minimum(x, y) / np.maximum(_BIAXIAL * np.maximum(x, y), 1e-9), 1) ** 2
        gain = share * np.maximum(both - worse, 0)
        return _Uneven(shear + worse + gain, np.where(gain > 1e-3 * worse, "(6.43)", "(6.39)"))
    general = shear + along_x + along_y
    if not perimeter.edges or not (reduced := _reduced(perimeter)):
        return _Uneven(general, "(6.39)")
    outwards = np.max([np.real(actions.couple / each) for each in perimeter.edges], axis=0)
    inwards, simple = outwards <= _CENTRIC * perimeter.depth * np.abs(actions.force), shear * perimeter.length / reduced
    if perimeter.kind == "edge":
        way, ratio = _parallel(perimeter)
        simple = simple + np.abs(np.real(couple / way)) * _per_couple(perimeter, way, ratio)
    equation = np.where(inwards, "(6.44)" if perimeter.kind == "edge" else "(6.46)", "(6.39)")
    return _Uneven(np.where(inwards, simple, general), equation)


def punching_stress(perimeter: Perimeter, actions: Actions) -> Any:
    """(6.38)"""
    return _uneven(perimeter, actions).shear / (perimeter.length * perimeter.depth)


def punching(
    materials: Materials, perimeter: Perimeter, actions: Actions, rho: float, height: float, pull: float = 0.0
) -> Shear:
    """`pull` is the mean direct stress in tension."""
    depth, uneven = perimeter.depth, _uneven(perimeter, actions)
    stress, concrete = float(punching_stress(perimeter, actions)), _concrete(materials, depth, rho) - 0.1 * pull
    # (6.50), which like 6.2.2(6) gains no more within half a depth of the face.
    nearness = float(np.clip(2 * depth / perimeter.distance, 1, 4))
    resistance, equation = concrete * nearness, str(uneven.equation)
    numbers = {
        "beta": float(uneven.shear / max(actions.shear, 1e-9)),
        "rho": min(rho, 0.02),
        "size_factor": _size_factor(depth),
    }
    numbers |= _behind_beta(perimeter, actions, equation)
    spacing, strength = 0.75 * depth, min(250 + 0.25 * depth, _fyd(materials))
    links = {
        "links": (stress - 0.75 * resistance) * perimeter.length * spacing / (1.5 * strength),
        "link_spacing": spacing,
        "outer_perimeter": stress * perimeter.length / max(concrete, 1e-3),
    }
    limit = (materials.factors["k_max"] * resistance or math.inf) if height >= _THICK_ENOUGH else 0.0
    note = "over 1.5 times, which amendment A1 does not allow" * (limit > stress > 1.5 * resistance)
    return Shear(f"6.4.4{'(2)' * (nearness > 1.01)}, {equation}", stress, resistance, limit, numbers, links, note)


def punching_at_face(materials: Materials, perimeter: Perimeter, actions: Actions) -> Shear | None:
    """(6.53). All of the member's force passes there, with the β that it would have on the perimeter."""
    depth, length = perimeter.depth, perimeter.face
    if perimeter.kind in AT_WALLS or not length:
        return None
    if perimeter.edges:
        c1, c2 = perimeter.side(perimeter.edges[0]), perimeter.side(1j * perimeter.edges[0])
        rule = min(c2 + 3 * depth, c2 + 2 * c1) if perimeter.kind == "edge" else min(3 * depth, c1 + c2)
        length = min(rule, math.pi * c1 * (0.75 if perimeter.kind == "edge" else 0.5)) if perimeter.is_round else rule
    force = max(float(actions.force), 1e-9)
    # A column that stands back from the edges is an inner one at its own face, wherever its perimeter runs.
    perimeter = perimeter if perimeter.edges else replace(perimeter, kind="inner")
    beta = float(_uneven(perimeter, actions._replace(shear=force, force=force)).shear) / force
    resistance = materials.factors["v_max"] * _crushing(materials)
    return Shear("6.4.5(3)", beta * force / (length * depth), resistance, 0.0, {"beta": beta, "perimeter": length}, {})
