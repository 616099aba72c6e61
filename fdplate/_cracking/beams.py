"""The cracks of a beam, at its points, and the stiffness that they leave it.

The law is that of its whole section, with a flange. The web is softened so that the model has that stiffness.
"""

from collections.abc import Sequence

import numpy as np

from fdplate._bars.in_beams import SpanBars
from fdplate._codes.sections import ConcreteSection
from fdplate._cracking import law
from fdplate._cracking.law import SIGNS, Age
from fdplate._equations.stiffness import beams
from fdplate._grid.grid import Grid
from fdplate._model import reinforcement
from fdplate._solver.sums import Sum
from fdplate._types import Floats


class CrackedBeam:
    """The beam with an `index`, whose faces are cracked by the ``shares[face, point]`` at some `places` x + iy.

    It has the methods of a `CrackedSlab`.
    """

    def __init__(self, grid: Grid, index: int, spans: Sequence[SpanBars], age: Age) -> None:
        plan, points = grid.plan, beams.points_on(grid, index)
        concrete, self._beam = reinforcement.required(plan.model), plan.model.beams[index]
        self.places, self._springs = points.places, beams.strains(grid, index, points)
        stations = plan.beam_paths[index].station_of(points.places.real, points.places.imag)
        halves = np.ravel([np.linspace(*bars.span.centres, 3)[:2] for bars in spans])
        half = np.clip(np.searchsorted(halves, stations) - 1, 0, None)
        sizes = np.array([_sizes(concrete, bars, end) for bars in spans for end in (0, 1)])[half].T
        section, steel = ConcreteSection(*sizes[:6] / concrete.mm), sizes[6:] / concrete.mm**2
        web = section.width * (section.height - section.flange)
        modulus = 12 * self._beam.EI / (web * (section.height - section.flange) ** 2)
        self._law = law.of_sections(concrete, age, modulus, section, steel)
        self._flange_area = modulus * (section.width + section.outstand) * section.flange
        self._flange_rigidity = self._flange_area * section.flange**2 / 12
        self.crack(np.zeros((2, len(stations))))

    def crack(self, shares: Floats) -> None:
        """Set the cracks to some `shares`, and soften the web to match.

        With the web r times as stiff, the section has r·EI + e²·r·EA·F/(r·EA + F), where F is the flange's EA.
        """
        self.shares, beam, flange = shares, self._beam, self._flange_area
        flexibility, self._shrunk = self._law.mixed(shares)
        composite = beam.offset**2 * beam.EA * flange
        uncracked = beam.EI + composite / np.maximum(beam.EA + flange, 1e-300)
        self._ratio = 1 / (flexibility * (uncracked + self._flange_rigidity))
        self._softening = self._ratio
        if "EA" in self._springs:
            wanted = self._ratio * uncracked
            a, b = beam.EI * beam.EA, beam.EI * flange + composite - wanted * beam.EA
            self._softening = (np.sqrt(b * b + 4 * a * wanted * flange) - b) / (2 * a)

    def terms(self) -> Sum:
        return Sum(*(springs.scaled(self._softening) for springs in self._springs.values()))

    def forces(self, shrinkage: float, warming: float, size: int) -> Floats:
        forces = np.zeros(size)
        for name, per_curvature in (("EI", -1.0), ("EA", self._beam.offset)):
            if springs := self._springs.get(name):
                free = per_curvature * shrinkage * self._shrunk
                forces += springs.readings.forces(self._softening * springs.stiffness * free, size)
        return forces

    def actions(self, data: Floats, shrinkage: Floats, warming: Floats) -> Floats:
        """[row, face, point]: the moment that stretches each face, under the ``data[row, datum]``."""
        beam, free = self._beam, np.multiply.outer(shrinkage, self._shrunk)
        curvature = -self._springs["EI"].readings.of(data) - free
        moment = (self._softening * beam.EI + self._ratio * self._flange_rigidity) * curvature
        if springs := self._springs.get("EA"):
            strain = (springs.readings.of(data) - beam.offset * free) * (springs.stiffness > 0)
            moment += self._softening * beam.EA * beam.offset * strain
        return np.asarray(moment[:, None] * SIGNS)

    def asked_for(self, largest: Floats) -> Floats:
        return self._law.cracked_share(largest)


def _sizes(concrete: reinforcement.Reinforcement, bars: SpanBars, end: int) -> list[float]:
    """The fields of the `ConcreteSection` of one half of a span, and the steel of its bottom and its top."""
    section, top = bars.section, bars.top[end]
    at_bars = section._replace(depth=section.depth - bars.bottom.inset, back=section.back + top.inset)
    return [*at_bars, bars.bottom.steel, top.steel]
