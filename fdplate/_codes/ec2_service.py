"""EN 1992-1-1 in service, with the tightness of EN 1992-3: cracking, creep, shrinkage and crack widths."""

import math
from typing import Any

import numpy as np

from fdplate._codes.cracking import Crack
from fdplate._codes.ec2 import mean_tensile_strength
from fdplate._codes.sections import Materials
from fdplate._types import Floats, Numbers

STEEL_MODULUS = 200_000.0
# The span over the deflection: 7.4.1(4) and (5). That under live load has no limit.
LIMITS = {"total": 250.0, "after_finishes": 500.0, "live": None}
CLAUSES = {"total": "7.4.1(4), 7.4.3", "after_finishes": "7.4.1(5), 7.4.3", "crack": "7.3.4"}
# Creep softens the concrete, and the bars count in a section that has not cracked.
SOFTENS, TRANSFORMED = True, True
# Cracking begins at this share of the cracking moment. β of (7.19), in the long term and in the short.
ONSET, BETA_LONG, BETA_SHORT = 1.0, 0.5, 1.0
USUAL_CRACK_LIMIT = 0.3
METHODS = {
    "deflection": "The total is that under the quasi-permanent load, with creep and shrinkage, on the cracks of the "
    "characteristic load (7.18 to 7.21). The part after finishes leaves out the short-term deflection under permanent "
    "load.",
    "crack width": "Width = sr·(εsm - εcm) from (7.8) to (7.14) with kt = 0.4, under the quasi-permanent load. Every "
    "section is taken as cracked. The limit of a crack that goes through a tank is from 7.3.1 of EN 1992-3.",
}


def tensile_strength(materials: Materials) -> float:
    return mean_tensile_strength(materials.fc)


def creep(materials: Materials, thickness: float, humidity: float, age: float) -> float:
    """The final coefficient of Annex B, for a slab that dries from both faces and is loaded at an `age` in days."""
    mean = materials.fc + 8
    share = min(35 / mean, 1.0)
    by_humidity = (1 + (1 - humidity / 100) / (0.1 * thickness ** (1 / 3)) * share**0.7) * share**0.2
    return float(by_humidity * 16.8 / math.sqrt(mean) / (0.1 + age**0.2))


def shrinkage(materials: Materials, thickness: float, humidity: float) -> float:
    """The final strain of 3.1.4(6) and (B.11), for cement of class N."""
    drying = 0.85 * 660e-6 * math.exp(-0.012 * (materials.fc + 8)) * 1.55 * (1 - (humidity / 100) ** 3)
    by_size = float(np.interp(thickness, (100, 200, 300, 500), (1.0, 0.85, 0.75, 0.7)))
    return by_size * drying + 2.5e-6 * (materials.fc - 10)


def crack_spacing(crack: Crack, fct: float) -> tuple[Floats, Numbers]:
    """The spacing of cracks sr,max, and the strain εsm - εcm that opens them."""
    (width, height, depth, *_), (stress, compressed, evenness) = crack.section, crack.stressed
    around_bars = np.minimum(2.5 * (height - depth), np.where(compressed > 0, (height - compressed) / 3, height / 2))
    rho = crack.steel / (width * around_bars)
    close = 3.4 * crack.cover + 0.425 * 0.8 * (1 + evenness) / 2 * crack.diameter / rho
    are_close = crack.spacing <= 5 * (crack.cover + crack.diameter / 2) * (1 + 1e-9)
    strain = np.maximum(stress - 0.4 * fct * (1 + crack.ratio * rho) / rho, 0.6 * stress) / STEEL_MODULUS
    return np.where(are_close, close, 1.3 * (height - compressed)), strain


def crack_control(crack: Crack, fct: float, limit: Numbers) -> tuple[Numbers, dict[str, Numbers]]:
    """The utilisation in crack width, and the numbers behind it."""
    spacing, strain = crack_spacing(crack, fct)
    return spacing * strain / limit, {"crack_spacing": spacing, "crack_width": spacing * strain, "crack_limit": limit}


def through_cracks(height: Numbers, head: float) -> tuple[Numbers, Numbers]:
    """The compressed depth below which a crack goes through, and the width that class 1 allows it under a `head`."""
    return np.minimum(50.0, 0.2 * height), np.interp(head / height, (5, 35), (0.2, 0.05))


def least_for_cracks(height: Any, pull: Numbers, fct: float, steel_stress: float) -> Numbers:
    """The least steel per width in one face of a slab, under a mean direct stress `pull`: (7.1) and (7.2)."""
    by_stress = np.minimum(0.4 * (1 + 1.5 * pull / fct), 1.0)
    return by_stress * np.interp(height, (300, 800), (1.0, 0.65)) * fct * height / 2 / steel_stress


def anchorage(materials: Materials, diameter: float, *, poor_bond: bool) -> float:
    """The length lb,rqd of a straight bar at its design strength: 8.4.2 and 8.4.3."""
    design_strength = 0.7 * mean_tensile_strength(min(materials.fc, 60.0)) / materials.factors["gamma_c"]
    bond = 2.25 * (0.7 if poor_bond else 1.0) * min((132 - diameter) / 100, 1.0) * design_strength
    return diameter / 4 * materials.fy / materials.factors["gamma_s"] / bond
