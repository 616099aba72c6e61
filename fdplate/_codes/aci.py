"""ACI 318-19, in its inch-pound form whatever the model's units, for concrete without prestress."""

import math
from typing import Any

import numpy as np

from fdplate._codes.perimeters import AT_WALLS, Actions, Perimeter
from fdplate._codes.sections import Materials, Section, Shear, StressBlock

_PSI, _INCH = 4.4482216152605 / 25.4**2, 25.4
NAME = "ACI 318-19"
FACTORS = {"phi_flexure": 0.9, "phi_shear": 0.75, "lambda": 1.0}
# From Table 19.2.1.1 and Table 20.2.2.4(a), with room for their metric values. The code sets no greatest fc.
FC_RANGE, FY_RANGE = (17.0, 140.0), (275.0, 690.0)
CLAUSES = {"bending": "22.2, 21.2.2", "least": "8.6.1.1, 9.6.1.2", "deflection": "24.2.2"}
DEFLECTION_LIMIT = 240.0
# The critical section lies so many depths from the face, and has straight sides: 22.6.4.1.
PERIMETER, ROUNDED, NEARER_ON_SOIL = 0.5, False, False
USUAL_BAR, LINK = 0.625 * _INCH, 0.5 * _INCH
NOT_CHECKED = "moment transfer by flexure (8.4.2.2), least steel over columns (8.6.1.2)"
METHODS = {
    "punching": "Stress = shear/(u·d) + γv·M·c/Jc for both axes, at the worst corner of the section u, with M "
    "about its centroid. Resistance = φ·C·λs·λ·√fc, where λs is the size factor. The shear is net of what is inside u.",
    "one-way shear": "Stress = shear/d, at d from the face. Resistance = φ·(8·λs·λ·ρ^(1/3)·√fc - N/6Ag), "
    "where λs is the size factor.",
    "beam shear": "Stress = shear/(web·d), at the centre of the support. The resistance is φ·(2λ + 8)·√fc.",
    "couples": "In the column's own axes. M is the shear times e, from the centroid of the section of bx by by.",
    "links for punching": "From 22.6.7.2, with the concrete at 2·λs·λ·√fc.",
    "links for one-way shear": "From 22.5.8.5.3, with the concrete at 2·λ·√fc, and at least 9.6.3.4.",
}
_STEEL_MODULUS = 29e6 * _PSI
_LOCATIONS = {"inner": 40, "edge": 30, "corner": 20, "wall end": 30, "wall corner": 20}


def stress_block(materials: Materials) -> StressBlock:
    """The deepest keeps a section tension-controlled."""
    phi, beta = materials.factors["phi_flexure"], np.interp(materials.fc / _PSI, (4000, 8000), (0.85, 0.65))
    neutral_axis = 0.003 / (0.006 + materials.fy / _STEEL_MODULUS)
    return StressBlock(phi * 0.85 * materials.fc, phi * materials.fy, float(beta) * neutral_axis)


def least_steel(materials: Materials, section: Section, *, beam: bool = False) -> Any:
    if not beam:
        return 0.0018 * section.width * section.height
    stress = max(3 * math.sqrt(materials.fc / _PSI), 200) * _PSI
    return stress / min(materials.fy, 80_000 * _PSI) * section.width * section.depth


def widest_spacing(height: float) -> float:
    """8.7.2.2, at critical sections."""
    return min(2 * height, 18 * _INCH)


def _root(materials: Materials) -> float:
    """λ·√fc as a stress, within the limit of 22.5.3.1."""
    return materials.factors["lambda"] * min(math.sqrt(materials.fc / _PSI), 100) * _PSI


def _size_factor(depth: float) -> float:
    """λs, from 22.5.5.1.3."""
    return min(math.sqrt(2 / (1 + depth / (10 * _INCH))), 1.0)


def _of_links(materials: Materials) -> float:
    return min(materials.fy, 60_000 * _PSI)


def one_way_shear(
    materials: Materials, stress: float, section: Section, rho: float, pull: float = 0.0, *, beam: bool = False
) -> Shear:
    """The `stress` is the shear over width and depth, and `pull` the mean direct stress in tension."""
    phi, root, size = materials.factors["phi_shear"], _root(materials), _size_factor(section.depth)
    plain = min(8 * size * rho ** (1 / 3) * root - pull / 6, 5 * root)
    with_links, bare_root = max(2 * root - pull / 6, 0.0), root / materials.factors["lambda"]
    ratio = max(stress / phi - with_links, 0.75 * bare_root, 50 * _PSI) / _of_links(materials)
    limit = phi * (with_links + 8 * bare_root) * (beam or section.depth >= 6 * _INCH)
    clause = "22.5.1.2, 22.5.8.5" if beam else "22.5.5.1(c)"
    return Shear(clause, stress, phi * plain, limit, {"rho": rho, "size_factor": size}, {"link_ratio": ratio})


def _by_shear(perimeter: Perimeter, way: complex) -> float:
    """γv for an eccentricity along a direction: 8.4.2.2.2 and 8.4.4.2.2."""
    return 1 - 1 / (1 + 2 / 3 * math.sqrt(perimeter.extent(way) / max(perimeter.extent(1j * way), 1e-9)))


def _inertia(perimeter: Perimeter) -> Any:
    """[axis, axis]: Jc for an eccentricity along each axis, with the product of inertia between them."""
    arms, steps = perimeter.middles - perimeter.centroid, perimeter.ends - perimeter.starts
    arms, steps, depth = np.array([arms.real, arms.imag]), np.array([steps.real, steps.imag]), perimeter.depth
    ways = steps / np.hypot(*steps)
    # The last term is that of the faces which twist.
    return depth * sum((each * perimeter.lengths) @ each.T for each in (arms, steps / 12**0.5, ways * depth / 12**0.5))


def punching_stress(perimeter: Perimeter, actions: Actions) -> Any:
    """8.4.4.2.3. At a corner, textbooks leave out the product of inertia and programs do not. The worse counts."""
    mean = actions.shear / (perimeter.length * perimeter.depth)
    if perimeter.kind in AT_WALLS:
        return AT_WALLS[perimeter.kind] * mean
    couple, inertia = np.asarray(actions.about_centroid(perimeter)), _inertia(perimeter)
    shares = np.stack([_by_shear(perimeter, 1) * couple.real, _by_shear(perimeter, 1j) * couple.imag], axis=-1)
    points = np.append(perimeter.starts, perimeter.ends) - perimeter.centroid
    rises = [
        shares @ np.linalg.pinv(each, rcond=1e-4) @ [points.real, points.imag]
        for each in (inertia, np.diag(np.diag(inertia)))
    ]
    return mean + np.max(rises, axis=(0, -1))


def punching(
    materials: Materials, perimeter: Perimeter, actions: Actions, rho: float, height: float, pull: float = 0.0
) -> Shear:
    """Table 22.6.5.2, which needs neither `rho` nor the `height`. A `pull` is taken off as in one-way shear."""
    phi, root, depth = materials.factors["phi_shear"], _root(materials), perimeter.depth
    short, long = sorted((perimeter.side(1), perimeter.side(1j)))
    at_wall, size = perimeter.kind in AT_WALLS, _size_factor(depth)
    # A wall is a very long column.
    oblong = 0.0 if at_wall else short / long if long else 1.0
    coefficient = min(4, 2 + 4 * oblong, 2 + _LOCATIONS[perimeter.kind] * depth / perimeter.length)
    stress, inertia = float(punching_stress(perimeter, actions)), _inertia(perimeter)
    numbers = {"coefficient": coefficient, "size_factor": size}
    if not at_wall:
        numbers |= {"gamma_v_x": _by_shear(perimeter, 1), "gamma_v_y": _by_shear(perimeter, 1j)}
        eccentricity = complex(actions.about_centroid(perimeter)) / max(float(actions.shear), 1e-9)
        numbers |= {"eccentricity_x": round(eccentricity.real, 6), "eccentricity_y": round(eccentricity.imag, 6)}
        numbers |= {"extent_x": perimeter.extent(1), "extent_y": perimeter.extent(1j), "jc_xy": float(inertia[0, 1])}
        numbers |= {"jc_x": float(inertia[0, 0]), "jc_y": float(inertia[1, 1])}
    # With stirrups: 22.6.6.1, 22.6.6.3 and 22.6.7.
    concrete = max(2 * size * root - pull / 6, 1e-3)
    links = {
        "links": max(stress / phi - concrete, 0.0) * perimeter.length * (depth / 2) / _of_links(materials),
        "link_spacing": depth / 2,
        "outer_perimeter": float(actions.shear) / (phi * concrete * depth),
    }
    limit = phi * 6 * root / materials.factors["lambda"] * (depth >= 6 * _INCH)
    clause = "22.6.5.2, " + ("β assumed" if at_wall else "8.4.4.2")
    return Shear(clause, stress, phi * (coefficient * size * root - pull / 6), limit, numbers, links)


def punching_at_face(materials: Materials, perimeter: Perimeter, actions: Actions) -> Shear | None:
    """This code has no such check."""
    return None
