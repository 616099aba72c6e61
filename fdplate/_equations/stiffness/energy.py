"""The virtual work of a plate, written as strains and the moduli between them."""

from typing import Any, NamedTuple

import numpy as np

from fdplate._geometry.plan import Plan
from fdplate._grid.grid import Grid, U, V, W
from fdplate._types import Complexes, Floats, Ints


class Derivative(NamedTuple):
    """`factor` times a derivative of a `field`, of the orders `x` and `y`."""

    field: int
    x: int = 0
    y: int = 0
    factor: float = 1.0


# A strain is a sum of derivatives.
Strain = tuple[Derivative, ...]


class Work(NamedTuple):
    """∫ (the `strains` of v)·``moduli[section]``·(the `strains` of w) over the slab.

    Where the thickness varies, the moduli go as its `power`. Those that are `along_the_axes` act on two direct strains
    and a shear in the user's axes, which on a round plate turn from place to place.
    """

    strains: tuple[Strain, ...]
    moduli: Floats
    power: int = 0
    along_the_axes: bool = False

    def moduli_at(self, plan: Plan, x: Floats, y: Floats, sections: Ints) -> Floats:
        """[point, strain, strain]: the moduli at some points, in the axes of the plan."""
        moduli = self.moduli[sections] * plan.profile_at(x, y, sections)[:, None, None] ** self.power
        if not (self.along_the_axes and plan.axes.turning):
            return np.asarray(moduli)
        turn = turning(plan.axes.direction(x + 1j * y))
        return np.asarray(turn.T @ moduli @ turn.transpose(2, 0, 1))


def turning(directions: Complexes) -> Floats:
    """[turned, plain, point]: what turns two direct strains and a shear into axes whose x has some directions."""
    c, s = directions.real, directions.imag
    return np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])


def _rigidities(plan: Plan) -> Floats:
    return np.array(
        [[[section.Dx, section.D1, 0], [section.D1, section.Dy, 0], [0, 0, section.Dxy]] for section in plan.sections]
    )


def _on_each(strains: tuple[Strain, ...], moduli: Any, power: int) -> Work:
    """The work with one modulus for each section, on strains that do not act on each other."""
    return Work(strains, np.multiply.outer(moduli, np.eye(len(strains))), power)


def bending(grid: Grid) -> Work:
    """Dx K4⊗M + Dy M⊗K4 + D1 (C⊗B2 + B2⊗C) + 4 Dxy K2⊗K2. A thick plate curves by ∇w - γ."""
    along_x, along_y, twist = [Derivative(W, 2, 0)], [Derivative(W, 0, 2)], [Derivative(W, 1, 1, 2.0)]
    if grid.shear:
        gx, gy = grid.shear
        along_x.append(Derivative(gx, 1, 0, -1.0))
        along_y.append(Derivative(gy, 0, 1, -1.0))
        twist += [Derivative(gx, 0, 1, -1.0), Derivative(gy, 1, 0, -1.0)]
    return Work((tuple(along_x), tuple(along_y), tuple(twist)), _rigidities(grid.plan), 3, along_the_axes=True)


def shearing(grid: Grid) -> Work:
    """5/6·G·t·|γ|², in a thick plate."""
    strains = tuple((Derivative(field),) for field in grid.shear)
    return _on_each(strains, [section.shear_rigidity for section in grid.plan.sections], 1)


def stretching(plan: Plan) -> Work:
    """The work of plane stress."""
    strains = (Derivative(U, 1, 0),), (Derivative(V, 0, 1),), (Derivative(U, 0, 1), Derivative(V, 1, 0))
    thicknesses = np.array([section.thickness for section in plan.sections])
    return Work(strains, _rigidities(plan) * 12 / thicknesses[:, None, None] ** 2, 1)


def bedding(moduli: Any, power: int = 0, fields: tuple[int, ...] = (W,)) -> Work:
    """k M⊗M, with a modulus for each section: soil, and equally mass."""
    return _on_each(tuple((Derivative(field),) for field in fields), moduli, power)


def rotary_inertia(grid: Grid, inertias: list[float], power: int) -> Work:
    """The inertia of the turns of a thick plate's section."""
    turns = tuple((Derivative(W, 1 - k, k), Derivative(field, factor=-1.0)) for k, field in enumerate(grid.shear))
    return _on_each(turns, inertias, power)


def compression(plan: Plan, nx: float, ny: float, nxy: float) -> Work:
    """The work that membrane forces (tension positive) release when the plate deflects."""
    forces = -np.array([[nx, nxy], [nxy, ny]])
    return Work(((Derivative(W, 1, 0),), (Derivative(W, 0, 1),)), np.tile(forces, (len(plan.sections), 1, 1)))
