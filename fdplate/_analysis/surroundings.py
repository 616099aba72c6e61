"""Where on a fine grid the tolerance applies, and how much of the difference from the coarse grid is error.

The fine grid has more cells in every leaf, and goes deeper at the spots. If that makes a source of error r times
weaker, the error that is left is the difference over r - 1. How large r is depends on how smooth the solution is in
the leaf.
"""

from functools import cached_property

import numpy as np

from fdplate._analysis import zones
from fdplate._geometry.smoothness.corners import Severity
from fdplate._geometry.thick import twistless_arms
from fdplate._grid.grid import Grid
from fdplate._grid.sizing.cells import MILD, ROUGH, SLOWEST, SMOOTH, Cells
from fdplate._grid.spots import Roughness
from fdplate._types import Bools, Complexes, Floats, Ints

# The share of a zone whose leaves are not typical, even of the deflection.
AT_A_TIP = 0.1


class Surroundings:
    """What the `roughness` of a loading means for the nodes and leaves of a fine grid. Loadings can share it.

    If the grid is not `graded` towards the spots, they spoil its order everywhere.
    """

    def __init__(self, grid: Grid, roughness: Roughness, cells: Cells, *, graded: bool) -> None:
        self.grid, self.roughness, self.cells, self.graded = grid, roughness, cells, graded

    @cached_property
    def clear(self) -> Bools:
        """The nodes that the scales are taken from: those outside all zones at their full size, whatever the probes."""
        clear = self._zones(np.empty((0, 2))) == 0 if self.grid.plan.model.probes else self.zone == 0
        return clear if clear.any() else ~clear

    @cached_property
    def zone(self) -> Floats:
        """For each node, the reach of the zone that it lies in. The tolerance applies where that is 0."""
        return self._zones(np.array([probe.at for probe in self.grid.plan.model.probes]).reshape(-1, 2))

    @cached_property
    def counted(self) -> Bools:
        """The nodes whose moments the tolerance applies to: those outside the zones as probes shrink them, or all if
        there are none such.
        """
        counted = self.zone == 0
        return counted if counted.any() else ~counted

    def _zones(self, probes: Floats) -> Floats:
        """The reach of the zone of each node. A zone shrinks to leave the probes well outside it, unless one is at its
        point.
        """
        plan, nodes, spots = self.grid.plan, self.grid.nodes, self.roughness.spots
        reaches = [spot.zone for spot in spots]
        if not len(probes):
            return zones.around(plan, nodes, spots, reaches)
        for k, spot in enumerate(spots):
            distances = zones.from_spot(plan, spot, *probes.T)
            counted = (distances > 10 * plan.snap) | (spot.severity < Severity.SINGULAR)
            reaches[k] = min(reaches[k], distances.min(where=counted, initial=np.inf) / 2)
        return zones.around(plan, nodes, spots, reaches)

    @cached_property
    def safety(self) -> Floats:
        """For each leaf, its error as a share of the difference."""
        if not (self.graded and self.grid.plan.thickness_is_followed):
            return np.full(len(self.rough), self.cells.safety(SLOWEST))
        mild = self.grid.touching([(*[spot.x] * 2, *[spot.y] * 2) for spot in self.roughness.spots])
        mild |= (self.grid.leaves.cells < self.cells.fine).any(axis=1) | self.cut
        safety = self.cells.safety
        return np.where(self.rough, safety(ROUGH), np.where(mild, safety(MILD), safety(SMOOTH)))

    @property
    def cut(self) -> Bools:
        """The leaves that the plan cuts. Their nodes sample the error unevenly, and it is largest on the cut."""
        return ~self.grid.is_whole

    @cached_property
    def momentless(self) -> tuple[Ints, Floats]:
        """The nodes on free and simple edges and on hinges, and the mx, my and mxy of a unit moment across those.

        Those on the free edges of a thick plate follow once more, with a twist.
        """
        plan = self.grid.plan
        nodes, normals = self._nodes_on(plan.momentless_arms)
        units = np.column_stack([normals.real**2, normals.imag**2, normals.real * normals.imag])
        if plan.thick:
            on_edges, normals = self._nodes_on(twistless_arms(plan))
            twists = np.column_stack([-(normals**2).imag, (normals**2).imag, (normals**2).real]) / np.sqrt(2)
            return np.append(nodes, on_edges), np.vstack([units, twists])
        return nodes, units

    def _nodes_on(self, arms: Ints) -> tuple[Ints, Complexes]:
        """The nodes on some arms, and the normals of those in the user's axes."""
        (nodes, normals), (_, _, x, y) = self.grid.nodes_on(arms), self.grid.nodes
        return nodes, normals / self.grid.plan.axes.direction(x[nodes] + 1j * y[nodes])

    @cached_property
    def off_tips(self) -> Bools:
        """The nodes whose deflection the tolerance applies to.

        Close to the end of a wall or a like point, a thick plate's varies as a root of the distance.
        """
        tips = self.roughness.at_least(Severity.SEVERE) if self.grid.plan.thick else []
        return zones.around(self.grid.plan, self.grid.nodes, tips, [AT_A_TIP * spot.zone for spot in tips]) == 0

    @cached_property
    def rough(self) -> Bools:
        """The leaves that touch a step or a spot with unbounded shears, and those within which a pressure kinks."""
        places = [(spot.x, spot.x, spot.y, spot.y) for spot in self.roughness.at_least(Severity.ROUGH)]
        is_rough = self.grid.touching(places) | self.grid.crossed_by(self.roughness.steps)
        for axis in (0, 1):
            low, high = self.grid.leaves.boxes[:, axis].T
            for kink in self.grid.face.kinks(axis):
                is_rough |= (low + self.grid.plan.slack < kink) & (kink < high - self.grid.plan.slack)
        return is_rough
