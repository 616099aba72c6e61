"""ACI 318-19 in service: cracking, long-term deflection and the spacing of bars against cracks."""

import math

import numpy as np

from fdplate._codes.aci import INCH, PSI
from fdplate._codes.cracking import Crack
from fdplate._codes.sections import Materials
from fdplate._types import Floats, Numbers

STEEL_MODULUS = 29e6 * PSI
# The span over the deflection: Table 24.2.2. The total has no limit.
LIMITS = {"total": None, "after_finishes": 480.0, "live": 360.0}
CLAUSES = {**dict.fromkeys(LIMITS, "24.2.2 to 24.2.4"), "crack": "24.3.2"}
# Creep multiplies a deflection, and a section that has not cracked is its concrete alone.
SOFTENS, TRANSFORMED = False, False
# Table 24.2.3.5 is the law of EN 1992 with these values.
ONSET, BETA_LONG, BETA_SHORT = 2 / 3, 1.0, 1.0
USUAL_CRACK_LIMIT = math.nan
METHODS = {
    "deflection": "Each point has the Ie of Table 24.2.3.5 for its own moment. Live is the deflection in service less "
    "that under dead load, each on its own cracks. The part after finishes adds λ times that under sustained load.",
    "crack width": "The spacing of the bars against min[15·(40/fs) - 2.5·c, 12·(40/fs)] in inches and ksi, where fs is "
    "their stress in the cracked section in service.",
}


def tensile_strength(materials: Materials) -> float:
    """The modulus of rupture: 19.2.3.1."""
    return 7.5 * materials.factors["lambda"] * math.sqrt(materials.fc / PSI) * PSI


def creep(materials: Materials, thickness: float, humidity: float, age: float) -> float:
    """λ of 24.2.4.1 after five years, without compression steel. It covers shrinkage too."""
    return 2.0


def shrinkage(materials: Materials, thickness: float, humidity: float) -> float:
    """Zero, since this code's multiplier for creep covers shrinkage too."""
    return 0.0


def crack_control(crack: Crack, fct: float, limit: Numbers) -> tuple[Numbers, dict[str, Numbers]]:
    """The utilisation in the spacing of bars, and the numbers behind it. Bars that touch could not be closer."""
    relief = 40_000 * PSI / np.maximum(crack.stressed.stress, 1.0)
    widest = np.maximum(np.minimum(15 * INCH * relief - 2.5 * crack.cover, 12 * INCH * relief), crack.diameter)
    return crack.spacing / widest, {"widest_spacing": widest}


def least_for_cracks(height: Floats, pull: Floats, fct: float, steel_stress: float) -> Floats:
    """Zero, since this code asks for no more than its usual least steel."""
    return 0.0 * height


def anchorage(materials: Materials, diameter: float, *, poor_bond: bool) -> float:
    """The length ld of a straight bar: Table 25.4.2.3, with the factors of Table 25.4.2.5."""
    root = materials.factors["lambda"] * min(math.sqrt(materials.fc / PSI), 100)
    by_grade = float(np.interp(materials.fy / PSI, (60e3, 80e3, 100e3), (1.0, 1.15, 1.3)))
    divisor = 25 if diameter < 0.8 * INCH else 20
    return max(materials.fy / PSI * (1.3 if poor_bond else 1.0) * by_grade / (divisor * root) * diameter, 12 * INCH)
