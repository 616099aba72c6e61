"""The virtual work of a plate, written as products of derivatives."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fdplate._grid.grid import U, V, W
from fdplate._plan.plan import Plan
from fdplate._plan.sections import Section

_DEGREE = math.pi / 180
# A strain is a sum of: a factor, a power of r, and the orders of the derivative in x and in y.
Strain = list[tuple[float, int, int, int]]
_DEFLECTION: Strain = [(1.0, 0, 0, 0)]
# The field of the equations, and that of the unknowns.
Fields = tuple[int, int]


class Product(NamedTuple):
    """``factor`` · r^`radius` · (thickness profile)^`taper`, with the orders of (w, v) along `x` and `y`."""

    factor: float
    x: tuple[int, int]
    y: tuple[int, int]
    radius: int = 0
    taper: int = 0


def curvatures(plan: Plan) -> tuple[Strain, Strain, Strain]:
    """w_xx, w_yy and w_xy, or their polar forms for an angle in degrees."""
    if not plan.polar:
        return [(1.0, 0, 2, 0)], [(1.0, 0, 0, 2)], [(1.0, 0, 1, 1)]
    per = 1 / _DEGREE
    return [(1.0, 0, 2, 0)], [(1.0, -1, 1, 0), (per**2, -2, 0, 2)], [(per, -1, 1, 1), (-per, -2, 0, 1)]


def area_element(plan: Plan) -> tuple[float, int]:
    """dA / (dx dy) as a factor and a power of r."""
    return (_DEGREE, 1) if plan.polar else (1.0, 0)


def _work(modulus: float, of_w: Strain, of_v: Strain, plan: Plan, taper: int) -> list[Product]:
    area, radius = area_element(plan)
    return [
        Product(modulus * area * c * d, (a, b), (e, f), radius + m + n, taper)
        for c, m, a, e in of_w
        for d, n, b, f in of_v
    ]


def bending(section: Section, plan: Plan) -> list[Product]:
    """Dx K4⊗M + Dy M⊗K4 + D1 (C⊗B2 + B2⊗C) + 4 Dxy K2⊗K2, on a rectangle."""
    xx, yy, xy = curvatures(plan)
    parts = (
        (section.Dx, xx, xx),
        (section.Dy, yy, yy),
        (section.D1, xx, yy),
        (section.D1, yy, xx),
        (4 * section.Dxy, xy, xy),
    )
    return _merged(product for part in parts for product in _work(*part, plan, 3))


def _merged(products: Iterable[Product]) -> list[Product]:
    """Those that differ in their factor alone become one."""
    factors: dict[Product, float] = {}
    for each in products:
        kind = each._replace(factor=0.0)
        factors[kind] = factors.get(kind, 0.0) + each.factor
    return [kind._replace(factor=factor) for kind, factor in factors.items()]


def bedding(modulus: float, plan: Plan, taper: int = 0) -> list[Product]:
    """k M⊗M: soil, and equally mass."""
    return _work(modulus, _DEFLECTION, _DEFLECTION, plan, taper)


def membrane(section: Section, plan: Plan) -> dict[tuple[int, int], list[Product]]:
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
    return {key: _merged(p for part in pair for p in _work(*part, plan, 1)) for key, pair in parts.items()}


def in_shear(section: Section, plan: Plan, shear: Sequence[int]) -> dict[Fields, list[Product]]:
    """What the fields of `shear` strains add to `bending`."""
    (gx, gy), (xx, yy, xy) = shear, curvatures(plan)
    kx: dict[int, Strain] = {W: xx, gx: [(-1.0, 0, 1, 0)]}
    ky: dict[int, Strain] = {W: yy, gy: [(-1.0, 0, 0, 1)]}
    twist: dict[int, Strain] = {W: xy, gx: [(-0.5, 0, 0, 1)], gy: [(-0.5, 0, 1, 0)]}
    parts = [(section.Dx, kx, kx, 3), (section.Dy, ky, ky, 3), (section.D1, kx, ky, 3), (section.D1, ky, kx, 3)]
    parts += [(4 * section.Dxy, twist, twist, 3)]
    parts += [(section.shear_rigidity, {field: _DEFLECTION}, {field: _DEFLECTION}, 1) for field in shear]
    return {fields: work for fields, work in _by_fields(parts, plan).items() if fields != (W, W)}


def rotary_inertia(inertia: float, plan: Plan, shear: Sequence[int], taper: int) -> dict[Fields, list[Product]]:
    """That of the turns of a thick plate's section."""
    turns: list[dict[int, Strain]] = [
        {W: [(1.0, 0, 1 - axis, axis)], field: [(-1.0, 0, 0, 0)]} for axis, field in enumerate(shear)
    ]
    return _by_fields([(inertia, turn, turn, taper) for turn in turns], plan)


def _by_fields(
    parts: Iterable[tuple[float, dict[int, Strain], dict[int, Strain], int]], plan: Plan
) -> dict[Fields, list[Product]]:
    """Each part has a modulus, the strains of the unknowns and of the weights by their fields, and a taper."""
    found: dict[Fields, list[Product]] = {}
    for modulus, of_unknowns, of_weights, taper in parts:
        for column, of_w in of_unknowns.items():
            for row, of_v in of_weights.items():
                found.setdefault((row, column), []).extend(_work(modulus, of_w, of_v, plan, taper))
    return {fields: _merged(work) for fields, work in found.items()}


def compression(nx: float, ny: float, nxy: float) -> list[Product]:
    """The work that membrane forces (tension positive) release when the plate deflects."""
    products = [(nx, (1, 1), (0, 0)), (ny, (0, 0), (1, 1)), (nxy, (1, 0), (0, 1)), (nxy, (0, 1), (1, 0))]
    return [Product(-force, x, y) for force, x, y in products if force]
