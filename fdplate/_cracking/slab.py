"""The cracks of a slab, at points in every leaf, and the stiffness that they leave it."""

import numpy as np

from fdplate._bars.layout import BarLayout
from fdplate._codes.sections import ConcreteSection
from fdplate._cracking import law
from fdplate._cracking.law import SIGNS, Age
from fdplate._cracking.samples import Samples
from fdplate._equations.stiffness import energy, slits, steadying, terms
from fdplate._grid.grid import Grid
from fdplate._model import reinforcement
from fdplate._readings.steel import Layer
from fdplate._solver.springs import Readings
from fdplate._solver.sums import Sum
from fdplate._types import Floats

# A face without bars counts with this share of its concrete as steel, so that it keeps some stiffness.
_NO_BARS = 1e-4


class CrackedSlab:
    """The sections at some `places` x + iy, whose faces are cracked by the ``shares[axis, face, point]``.

    Curvatures and moments are [..., kind, point], in the axes of the x bars and with twice the twist as a curvature.
    """

    def __init__(self, grid: Grid, layout: BarLayout, age: Age) -> None:
        plan, self._grid = grid.plan, grid
        self._samples = Samples(grid)
        self.places, leaves = self._samples.places, self._samples.leaves
        x, y = self.places.real, self.places.imag
        sections = grid.leaves.sections[leaves]
        self._height = plan.thickness_at(x, y, sections) + 0 * x
        rigidity, _, coupling, _, thickness = plan.section_table[sections].T
        self._nu = coupling / rigidity
        self._modulus = 12 * rigidity * (1 - self._nu**2) / thickness**3
        self._laws = [self._law(layout, age, axis) for axis in (0, 1)]
        self._is_turned = plan.bars != 1 or plan.axes.turning
        self._turn = energy.turning(plan.bars * plan.axes.direction(self.places) + 0 * self.places)

        def readings_of(work: energy.Work, sign: float) -> list[Readings]:
            entries = (
                [slits.Entry(leaves, sign * d.factor, (d.x, d.y), d.field) for d in strain] for strain in work.strains
            )
            return [slits.readings(grid, self.places, entry) for entry in entries]

        self._curvatures = readings_of(energy.bending(grid), -1.0)
        self._stretches = readings_of(energy.stretching(plan), 1.0) if plan.model._is_pulled else []
        self.crack(np.zeros((2, 2, len(x))))

    def _law(self, layout: BarLayout, age: Age, axis: int) -> law.Law:
        """The law along one axis. Bars that have a skew count by the stiffness that they give square to the others."""
        model, layers = self._grid.plan.model, [Layer(face, axis) for face in reinforcement.FACES]
        share = 1 / (1 + model._skew_of_bars**2) ** 2 if axis else 1.0
        steel = [
            np.maximum(share * layout.provided(layer, self.places).steel, _NO_BARS * self._height) for layer in layers
        ]
        bottom, top = (layout.depth_at(layer, self.places, self._height) for layer in layers)
        section = ConcreteSection(1.0, self._height, bottom, self._height - top)
        return law.of_sections(reinforcement.required(model), age, self._modulus, section, steel)

    def crack(self, shares: Floats) -> None:
        """Set the cracks to some `shares`, and find the rigidities that they leave.

        κx = fx·mx - ν·f₀·my, and likewise κy, where f₀ is the gross flexibility. κxy = (1 + ν)·√(fx·fy)·mxy.
        """
        self.shares = shares
        (along_x, free_x), (along_y, free_y) = (
            along.mixed(share) for along, share in zip(self._laws, shares, strict=True)
        )
        coupling, none = self._nu * 12 / (self._modulus * self._height**3), 0 * along_x
        determinant = along_x * along_y - coupling**2
        twisting = 1 / (2 * (1 + self._nu) * np.sqrt(along_x * along_y))
        self._rigidities = np.array(
            [
                [along_y / determinant, coupling / determinant, none],
                [coupling / determinant, along_x / determinant, none],
                [none, none, twisting],
            ]
        )
        self._shrunk = np.array([free_x, free_y, none])

    def terms(self) -> Sum:
        grid, samples, moduli = self._grid, self._samples, self._rigidities
        if self._is_turned:
            moduli = np.einsum("kip,kjp->ijp", self._turn, np.einsum("klp,ljp->kjp", moduli, self._turn))
        weights = samples.weighted(moduli.reshape(9, -1), steadying.VOID_IN_BENDING)
        return Sum(*terms.with_moduli(grid, np.append(samples.whole, samples.cut), energy.bending(grid), weights))

    def _free(self, shrinkage: Floats, warming: Floats) -> Floats:
        """The curvatures without any moment, for some shares of the `shrinkage` and some thermal strains."""
        thermal = np.array([1.0, 1.0, 0.0])[:, None] / self._height
        return np.asarray(np.multiply.outer(shrinkage, self._shrunk) + np.multiply.outer(warming, thermal))

    def forces(self, shrinkage: float, warming: float, size: int) -> Floats:
        """The forces on the data that stand for a free curvature."""
        moments = np.einsum("ijp,jp->ip", self._rigidities, self._free(np.asarray(shrinkage), np.asarray(warming)))
        in_plan = self._samples.areas * np.einsum("kip,kp->ip", self._turn, moments)
        return np.sum(
            [readings.forces(moment, size) for readings, moment in zip(self._curvatures, in_plan, strict=True)], axis=0
        )

    def actions(self, data: Floats, shrinkage: Floats, warming: Floats) -> Floats:
        """[row, sign of the twist, axis, face, point]: what stretches each face, under the ``data[row, datum]``.

        A direct tension counts as the moment that gives the same stress.
        """
        curvatures = self._in_bars_axes([readings.of(data) for readings in self._curvatures]) - self._free(
            shrinkage, warming
        )
        moments = np.einsum("ijp,rjp->rip", self._rigidities, curvatures)
        acting = moments[:, None, :2, None] * SIGNS + moments[:, None, 2:, None] * SIGNS[:, None, None]
        if self._stretches:
            strains = self._in_bars_axes([readings.of(data) for readings in self._stretches])
            direct = (strains[:, :2] + self._nu * strains[:, 1::-1]) / (1 - self._nu**2)
            acting += (self._modulus * self._height**2 / 6 * direct)[:, None, :, None]
        return np.asarray(acting)

    def _in_bars_axes(self, strains: list[Floats]) -> Floats:
        in_plan = np.stack(strains, axis=1)
        return np.asarray(np.einsum("ijp,rjp->rip", self._turn, in_plan)) if self._is_turned else in_plan

    def asked_for(self, largest: Floats) -> Floats:
        """The shares that the `largest` of its `actions` would crack."""
        return np.array(
            [along.cracked_share(acting) for along, acting in zip(self._laws, largest.max(axis=0), strict=True)]
        )
