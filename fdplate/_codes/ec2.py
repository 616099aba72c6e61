"""EN 1992-1-1:2004 with its corrigenda and amendment A1, and with the recommended national values."""

import math
from typing import Any, NamedTuple

import numpy as np

from fdplate._codes.perimeters import ASSUMED_BETA, Actions, Perimeter
from fdplate._codes.sections import ConcreteSection, LinkRules, Materials, Shear, StressBlock, Torsion
from fdplate._types import Complexes, Numbers

NAME = "EN 1992-1-1:2004"
FACTORS = {"gamma_c": 1.5, "gamma_s": 1.15, "alpha_cc": 1.0, "c_rdc": 0.18, "v_max": 0.4, "k_max": 1.5}
# Those of EN 1990 on loads. A `xi` below 1 chooses the worse of (6.10a) and (6.10b).
FACTORS |= {"gamma_g": 1.35, "gamma_q": 1.5, "xi": 1.0}
# What the code covers: 3.1.2 and 3.2.2(3).
FC_RANGE, FY_RANGE = (12.0, 90.0), (400.0, 600.0)
CLAUSES = {
    "bending": "6.1, 3.1.7, 5.6.3",
    "least": "9.2.1.1",
    "deflection": "7.4.1(4)",
    "band": "9.4.1(2)",
    "transfer": "9.4.2, I.1.2(5)",
}
DEFLECTION_LIMIT = 250.0
# The control perimeter lies so many depths from the face, and has round corners. On soil, nearer ones count too.
PERIMETER, ROUNDED, NEARER_ON_SOIL = 2.0, True, True
USUAL_BAR, LINK = 16.0, 10.0
# One-way strength holds for a short section, and may be checked at d from a support that pulls too.
WHOLE_WIDTH, AT_FACE_IF_PULLED = False, False
# Piles between a column and its section at d count in the shear there.
NEAR_PILES_COUNT = True
# The moment that bars must pass into a column is that at its face.
TRANSFER_AT_FACE = True
# More bars raise the resistance to punching.
BARS_RESIST_PUNCHING = True
METHODS = {
    "punching": "Stress = β·shear/(u·d), on the perimeter u at a from the face. "
    "Resistance = CRd,c·k·(100·ρ·fck)^(1/3), at least 0.035·k^1.5·√fck, times 2d/a; k is the size factor. The shear is "
    "net of all that acts inside u.",
    "punching at the face": "Stress = β·force/(u·d), with u at the face. Resistance = v_max·0.6·(1 - fck/250)·fcd.",
    "one-way shear": "Stress = shear/d, as a mean over 4d or across a bay. A load within 2d of the support counts by "
    "av/2d, and at least by a quarter. Resistance = CRd,c·k·(100·ρ·fck)^(1/3), at least "
    "0.035·k^1.5·√fck, less 0.15 of the direct stress; k is the size factor.",
    "beam shear": "Stress = shear/(web·d), at the face of the support. The resistance is that of struts at 45°.",
    "beam torsion": "Utilisation is that of the struts under the largest torque and shear of the span together, from "
    "(6.29). The links and bars are in addition to those for shear and bending.",
    "couples": "In the column's own axes. β = 1 + Σ k·e·u/W in (6.39), where an inner column takes the larger term; "
    "1 + √Σ (k·e·u/W)² in (6.42); 1 + 1.8·√((ex/by)² + (ey/bx)²) in (6.43); "
    "u/u* + k·e·u/W in (6.44); and u/u* in (6.46).",
    "links for punching": "From (6.52), with upright links at 250 + 0.25·d MPa, and (6.54).",
    "links for one-way shear": "From (6.8), with a lever arm of 0.9·d, and at least (9.5N).",
}
_THICK_ENOUGH = 200.0
# In depths: a force that lies less far outside its column's centre still counts as inside it.
_CENTRIC = 0.01
# W/u² of the flattest perimeter that the code draws: a quarter circle, along its diagonal.
_FLATTEST = 0.047
# A second eccentricity counts in full from this share of the first, so that β does not jump from (6.39) to (6.43).
_BIAXIAL = 0.1


def _fcd(materials: Materials) -> float:
    return materials.factors["alpha_cc"] * materials.fc / materials.factors["gamma_c"]


def _fyd(materials: Materials) -> float:
    return materials.fy / materials.factors["gamma_s"]


def stress_block(materials: Materials) -> StressBlock:
    """The stress block of 3.1.7(3). Its greatest depth is that of 5.6.3(2)."""
    beyond = max(materials.fc - 50, 0.0)
    neutral_axis = 0.35 if beyond else 0.45
    return StressBlock((1 - beyond / 200) * _fcd(materials), _fyd(materials), (0.8 - beyond / 400) * neutral_axis)


def mean_tensile_strength(fc: float) -> float:
    """fctm of Table 3.1."""
    return 0.3 * fc ** (2 / 3) if fc <= 50 else 2.12 * math.log(1 + (fc + 8) / 10)


def least_steel(materials: Materials, section: ConcreteSection, *, beam: bool = False) -> Numbers:
    """The least area of tension steel: (9.1N)."""
    return max(0.26 * mean_tensile_strength(materials.fc) / materials.fy, 0.0013) * section.width * section.depth


def widest_spacing(height: float, *, at_peak: bool = True) -> Numbers:
    """The widest spacing of main bars, where moments are greatest or elsewhere: 9.3.1.1(3)."""
    return np.minimum(2 * height, 250.0) if at_peak else np.minimum(3 * height, 400.0)


def link_rules(materials: Materials, depth: float, stress: float = 0.0) -> LinkRules:
    """How links must lie: 6.4.5(4) and 9.4.3, and for one-way shear 9.2.2(6) and (8)."""
    least, across = 0.08 * math.sqrt(materials.fc) / materials.fy / 1.5, min(0.75 * depth, 600.0)
    return LinkRules(depth / 2, 1.5 * depth, 1.0, (1.5 * depth, 2 * depth), least, 0.75 * depth, across, math.inf)


def band_width(side: float, height: float, depth: float) -> float:
    """The width of the bars over a column with a `side`: 6.4.4(1). It is about what 9.4.1(2) asks for."""
    return side + 6 * depth


def transfer_reach(to_edge: float, height: float, *, at_edge: bool) -> float | None:
    """How far beside a column the bars may lie that pass its moment: Figure 9.9.

    Its inner face lies `to_edge` from the edge. Only a column `at_edge` needs such bars.
    """
    return to_edge / 2 if at_edge else None


def share_by_bending(along: float, across: float) -> float:
    """The share of a column's couple that bars must pass. The sides are those of its perimeter."""
    return 1.0


def least_over_column(materials: Materials, stress: float, perimeter: float, depth: float, kind: str) -> float:
    """Zero, since this code asks for no more steel per width over a column than elsewhere."""
    return 0.0


def takes_links(height: Numbers, depth: Numbers) -> Any:
    """Whether a slab is thick enough for links: 9.3.2(1)."""
    return height >= _THICK_ENOUGH * (1 - 1e-9)


def near_support(clear: Numbers) -> Numbers:
    """The share of a load that counts in shear, at a `clear` distance in depths from its support: 6.2.2(6)."""
    return np.clip(clear / 2, 0.25, 1.0)


def _size_factor(depth: Numbers) -> Any:
    return np.minimum(1 + np.sqrt(200 / depth), 2.0)


def _concrete(materials: Materials, depth: Numbers, rho: Numbers) -> Any:
    """The shear stress that concrete takes without a direct stress: (6.2) and (6.47)."""
    k, fc, factors = _size_factor(depth), materials.fc, materials.factors
    by_steel = factors["c_rdc"] / factors["gamma_c"] * k * (100 * np.minimum(rho, 0.02) * fc) ** (1 / 3)
    return np.maximum(by_steel, 0.035 * k**1.5 * math.sqrt(fc))


def one_way_resistance(materials: Materials, depth: Numbers, rho: Numbers, pull: Numbers = 0.0) -> Any:
    """The shear stress that sections take without links. It works on arrays."""
    return _concrete(materials, depth, rho) - 0.15 * pull


def _crushing(materials: Materials) -> float:
    """ν·fcd, from (6.6N)."""
    return 0.6 * (1 - materials.fc / 250) * _fcd(materials)


def one_way_shear(
    materials: Materials, stress: float, section: ConcreteSection, rho: float, pull: float = 0.0, *, beam: bool = False
) -> Shear:
    """The check of a `stress`, which is the shear over width and depth. `pull` is the mean direct stress in tension."""
    resistance = float(one_way_resistance(materials, section.depth, rho, pull))
    # With a lever arm of 0.9 d, the struts carry this times cot θ / (1 + cot² θ): (6.9).
    struts = 0.9 * _crushing(materials)
    half = struts / (2 * max(stress, 1e-9))
    cot = min(half + math.sqrt(max(half**2 - 1, 0.0)), 2.5) if half > 1 else 1.0
    ratio = max(stress / (0.9 * _fyd(materials) * cot), 0.08 * math.sqrt(materials.fc) / materials.fy)
    limit = struts / 2 if beam or takes_links(section.height, section.depth) else 0.0
    numbers = {"rho": min(rho, 0.02), "size_factor": _size_factor(section.depth)}
    links = {"link_ratio": ratio, "cot_theta": cot}
    return Shear("6.2.3" if beam else "6.2.2", stress, resistance, limit, numbers, links)


def torsion(materials: Materials, section: ConcreteSection, torque: float, shear: float) -> Torsion:
    """The check of the rectangle of a web: 6.3.2. The steel is for the angle of the struts that both actions allow."""
    width, height = section.width, section.height
    wall = min(max(width * height / (2 * (width + height)), 2 * section.back), width / 2)
    core, rim = (width - wall) * (height - wall), 2 * (width + height - 2 * wall)
    used = (torque / (core * wall) + shear / (0.45 * width * section.depth)) / _crushing(materials)
    cot = min((1 + math.sqrt(1 - used**2)) / used, 2.5) if 0 < used < 1 else 1.0
    flow = torque / (2 * core * _fyd(materials))
    # Links for the shear alone may have been found for flatter struts.
    alone = shear / (0.45 * width * section.depth * _crushing(materials))
    flatter = min((1 + math.sqrt(1 - alone**2)) / alone, 2.5) if 0 < alone < 1 else 1.0
    for_shear = shear / (1.8 * section.depth * _fyd(materials)) * (1 / cot - 1 / flatter)
    return Torsion("6.3.2", used, flow / cot + for_shear, flow * cot * rim)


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
    """k·u/W. A straight line has no W about itself, and passes such a couple by bending. A flat one does in part."""
    share, modulus = _share_and_modulus(perimeter, way, ratio)
    return share * perimeter.length * modulus / max(modulus, _FLATTEST * perimeter.length**2) ** 2


def _extent(perimeter: Perimeter, way: complex) -> float:
    """b of (6.43). A perimeter that runs straight from edge to edge has none across itself, so the member's counts."""
    return max(perimeter.extent(way), perimeter.side(way))


def _couple(perimeter: Perimeter, actions: Actions) -> complex | Complexes:
    """The couple that goes into β. An opening only shortens the perimeter of an inner column: 6.4.2(3)."""
    return actions.passing(perimeter) if perimeter.kind == "inner" else actions.about_centroid(perimeter)


def _parallel(perimeter: Perimeter) -> tuple[complex, float]:
    """The direction of the edge that a column stands at, and c1/2c2."""
    normal = sum(perimeter.edges) / abs(sum(perimeter.edges))
    return 1j * normal, perimeter.side(normal) / (2 * perimeter.side(1j * normal) or 1.0) or 1.0


def _behind_beta(perimeter: Perimeter, actions: Actions, equation: str) -> dict[str, float]:
    """The numbers in the `equation` for β, for each direction that counts in it."""
    couple, numbers = complex(_couple(perimeter, actions)) / max(float(actions.shear), 1e-9), {}
    ways: dict[str, tuple[complex, float | None]] = {"x": (1, None), "y": (1j, None)}
    if equation in ("(6.44)", "(6.46)"):
        numbers["reduced_perimeter"] = _reduced(perimeter)
        way, ratio = _parallel(perimeter)
        ways = {"xy"[int(abs(way.imag) > abs(way.real))]: (way, ratio)} if equation == "(6.44)" else {}
    if perimeter.given_beta:
        return numbers
    for axis, (way, ratio_given) in ways.items():
        # A symmetric member is left with some 1e-13 mm, which would be printed.
        numbers[f"eccentricity_{axis}"] = round(abs((couple / way).real), 6)
        if equation == "(6.43)":
            numbers[f"extent_{axis}"] = _extent(perimeter, way)
        else:
            numbers[f"k_{axis}"], numbers[f"modulus_{axis}"] = _share_and_modulus(perimeter, way, ratio_given)
    return numbers


def _reduced(perimeter: Perimeter) -> float:
    """u1* of Figure 6.20: it runs along the column's sides for no more than 1.5 d, or half their length."""
    shares = np.ones(len(perimeter.lengths))
    for outwards in perimeter.edges:
        end = np.real(perimeter.outline / outwards).min() + min(1.5 * perimeter.depth, perimeter.side(outwards) / 2)
        low, high = np.sort(np.real(np.array([perimeter.starts, perimeter.ends]) / outwards), axis=0)
        shares *= np.clip((end - low) / np.maximum(high - low, 1e-9), 0, 1)
    return float(perimeter.lengths @ shares)


def _uneven(perimeter: Perimeter, actions: Actions) -> _Uneven:
    """The shear times β, by the equation of 6.4.3 that suits the place of the column and its couples."""
    if perimeter.given_beta:
        return _Uneven(perimeter.given_beta * actions.shear, "β given" if perimeter.beta else "β assumed")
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
    outwards = np.max([np.real(actions.couple / edge) for edge in perimeter.edges], axis=0)
    inwards, simple = outwards <= _CENTRIC * perimeter.depth * np.abs(actions.force), shear * perimeter.length / reduced
    if perimeter.kind == "edge":
        way, ratio = _parallel(perimeter)
        simple = simple + np.abs(np.real(couple / way)) * _per_couple(perimeter, way, ratio)
    # Slab beyond the column can only help, so the rule for a flush column stays as a limit.
    simple = simple + _set_back(perimeter, perimeter.depth) * np.minimum(general - simple, 0.0)
    equation = np.where(inwards & (simple != general), "(6.44)" if perimeter.kind == "edge" else "(6.46)", "(6.39)")
    return _Uneven(np.where(inwards, simple, general), equation)


def _set_back(perimeter: Perimeter, length: float) -> float:
    """How far a column is set back from its edges: 0 within a `length`, and 1 from twice that. The
    rules blend between.
    """
    return float(np.clip(perimeter.overhang / max(length, 1e-9) - 1, 0, 1))


def punching_stress(perimeter: Perimeter, actions: Actions) -> Any:
    """The stress on a perimeter: (6.38)."""
    return _uneven(perimeter, actions).shear / (perimeter.length * perimeter.depth)


def punching(
    materials: Materials, perimeter: Perimeter, actions: Actions, rho: float, height: float, pull: float = 0.0
) -> Shear:
    """The check of a perimeter to 6.4.4, with the links that it would need. `pull` is the mean direct stress in
    tension.
    """
    depth, uneven = perimeter.depth, _uneven(perimeter, actions)
    stress, concrete = float(punching_stress(perimeter, actions)), float(_concrete(materials, depth, rho)) - 0.1 * pull
    # (6.50), which like 6.2.2(6) gains no more within half a depth of the face.
    nearness = float(np.clip(2 * depth / perimeter.distance, 1, 4))
    resistance, equation = concrete * nearness, str(uneven.equation)
    numbers = {
        "beta": max(float(uneven.shear / max(actions.shear, 1e-9)), 1.0),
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
    limit = materials.factors["k_max"] * resistance if takes_links(height, depth) else 0.0
    return Shear(f"6.4.4{'(2)' if nearness > 1.01 else ''}, {equation}", stress, resistance, limit, numbers, links)


def punching_at_face(materials: Materials, perimeter: Perimeter, actions: Actions) -> Shear | None:
    """The check of crushing at the face: (6.53). The `actions` may be arrays.

    All of the net force passes there, with the β of its ideal perimeter at 2d.
    """
    depth, force = perimeter.depth, np.maximum(actions.force, 1e-9)
    if perimeter.kind in ASSUMED_BETA or not perimeter.face:
        return None

    def beta_of(*, flush: bool) -> Any:
        ideal = perimeter.ideal(PERIMETER * depth, flush=flush)
        return _uneven(ideal, actions._replace(shear=force, force=force)).shear / force

    beta, length = beta_of(flush=False), perimeter.face
    if perimeter.edges and (as_flush := 1 - _set_back(perimeter, min(depth, perimeter.side(perimeter.edges[0])))):
        c1, c2 = perimeter.side(perimeter.edges[0]), perimeter.side(1j * perimeter.edges[0])
        rule = min(c2 + 3 * depth, c2 + 2 * c1) if perimeter.kind == "edge" else min(3 * depth, c1 + c2)
        if perimeter.is_round:
            rule = min(rule, math.pi * c1 * (0.75 if perimeter.kind == "edge" else 0.5))
        beta = beta + as_flush * (beta_of(flush=True) - beta)
        length += as_flush * (min(rule or length, length) - length)
    resistance = materials.factors["v_max"] * _crushing(materials)
    return Shear("6.4.5(3)", beta * force / (length * depth), resistance, 0.0, {"beta": beta, "perimeter": length}, {})
