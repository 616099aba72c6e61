"""The virtual work of a plate, written as products of derivatives."""

import math
from typing import NamedTuple

from fdplate._grid.seams import U, V
from fdplate._grid.sections import Section

_DEGREE = math.pi / 180
# A strain is a sum of: a factor, a power of r, and the orders of the derivative in x and in y.
Strain = list[tuple[float, int, int, int]]
_DEFLECTION: Strain = [(1.0, 0, 0, 0)]


class Product(NamedTuple):
    """``factor`` · r^`radius` · (thickness profile)^`taper`, with the orders of (w, v) along `x` and `y`."""

    factor: float
    x: tuple[int, int]
    y: tuple[int, int]
    radius: int = 0
    taper: int = 0


def curvatures(polar: bool) -> tuple[Strain, Strain, Strain]:
    """w_xx, w_yy and w_xy, or their polar forms for an angle in degrees."""
    if not polar:
        return [(1.0, 0, 2, 0)], [(1.0, 0, 0, 2)], [(1.0, 0, 1, 1)]
    per = 1 / _DEGREE
    return [(1.0, 0, 2, 0)], [(1.0, -1, 1, 0), (per**2, -2, 0, 2)], [(per, -1, 1, 1), (-per, -2, 0, 1)]


def area_element(polar: bool) -> tuple[float, int]:
    """dA / (dx dy) as a factor and a power of r."""
    return (_DEGREE, 1) if polar else (1.0, 0)


def _work(modulus: float, of_w: Strain, of_v: Strain, polar: bool, taper: int) -> list[Product]:
    area, radius = area_element(polar)
    return [
        Product(modulus * area * c * d, (a, b), (e, f), radius + m + n, taper)
        for c, m, a, e in of_w
        for d, n, b, f in of_v
    ]


def bending(section: Section, polar: bool) -> list[Product]:
    """Dx K4⊗M + Dy M⊗K4 + D1 (C⊗B2 + B2⊗C) + 4 Dxy K2⊗K2, on a rectangle."""
    xx, yy, xy = curvatures(polar)
    parts = (
        (section.Dx, xx, xx),
        (section.Dy, yy, yy),
        (section.D1, xx, yy),
        (section.D1, yy, xx),
        (4 * section.Dxy, xy, xy),
    )
    return [product for part in parts for product in _work(*part, polar, 3)]


def bedding(modulus: float, polar: bool, taper: int = 0) -> list[Product]:
    """k M⊗M: soil, and equally mass."""
    return _work(modulus, _DEFLECTION, _DEFLECTION, polar, taper)


def membrane(section: Section) -> dict[tuple[int, int], list[Product]]:
    """Plane stress, keyed by the field of the equations and that of the unknowns."""
    stretch, poisson, shear = (12 * d / section.thickness**2 for d in (section.Dx, section.D1, section.Dxy))
    dx: Strain = [(1.0, 0, 1, 0)]
    dy: Strain = [(1.0, 0, 0, 1)]
    parts = {
        (U, U): ((stretch, dx, dx), (shear, dy, dy)),
        (V, V): ((stretch, dy, dy), (shear, dx, dx)),
        (U, V): ((poisson, dy, dx), (shear, dx, dy)),
        (V, U): ((poisson, dx, dy), (shear, dy, dx)),
    }
    return {key: [p for part in pair for p in _work(*part, False, 1)] for key, pair in parts.items()}


def compression(nx: float, ny: float, nxy: float) -> list[Product]:
    """The work that membrane forces (tension positive) release when the plate deflects."""
    products = [(nx, (1, 1), (0, 0)), (ny, (0, 0), (1, 1)), (nxy, (1, 0), (0, 1)), (nxy, (0, 1), (1, 0))]
    return [Product(-force, x, y) for force, x, y in products if force]
