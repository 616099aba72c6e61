"""The load cases on an even mesh. Their solutions are laid on leaves with the same nodes, to be read like any other."""

from dataclasses import dataclass

import numpy as np

from fdplate._analysis import derivatives
from fdplate._analysis.cases import Cases
from fdplate._analysis.derivatives import DERIVATIVES, PointArrays
from fdplate._analysis.loadings import Loading
from fdplate._analysis.state import State, WallForces
from fdplate._blocks import plain
from fdplate._equations.balance import require_balance
from fdplate._equations.stiffness.slits import OnSlits
from fdplate._even_grid import differences, reactions
from fdplate._even_grid.compact import Compact
from fdplate._even_grid.mesh import Mesh
from fdplate._even_grid.printed import Printed
from fdplate._even_grid.solution import Solution
from fdplate._geometry.members import Wall
from fdplate._grid.grid import Grid, W
from fdplate._grid.structure import Structure
from fdplate._types import Floats


@dataclass(kw_only=True)
class EvenState(State):
    """A `solution` on a `mesh`. Its `curvatures` wxx and wyy are the scheme's own, as data of the leaves."""

    mesh: Mesh
    solution: Solution
    curvatures: list[Floats]

    def _derivatives(self, point_arrays: PointArrays) -> list[Floats]:
        fields = super()._derivatives(point_arrays)
        for orders, data in zip(((2, 0), (0, 2)), self.curvatures, strict=True):
            fields[W][..., DERIVATIVES.index(orders)] = derivatives.of_field(data, self.grid.leaves, point_arrays)[
                ..., 0
            ]
        return fields

    def wall_forces(self, wall: Wall) -> WallForces:
        stations, lengths, forces = reactions.forces_along(self.mesh, self.solution.reactions, wall)
        stretches, bounds = self.grid.along_route(wall.field)
        stretches = stretches[np.searchsorted(bounds[:, 0], stations) - 1]
        arms, leaves_beside = self.grid.stretches.arms[stretches], self.grid.stretches.leaves_beside[stretches]
        tangents = self.grid.plan.along_arms(arms, np.zeros(len(arms)))[1]
        places = wall.path.point(wall.path.share_at(stations))
        return WallForces(OnSlits(places, tangents, lengths, stretches, leaves_beside), forces)

    def wall_couple(self, wall: Wall) -> complex:
        return reactions.couple(self.mesh, self.solution.reactions, wall)

    def soil_force(self) -> Floats:
        return self.solution.soil_force

    def column_actions(self) -> Floats:
        return np.zeros((*np.shape(self.load), 0, 3))


class EvenCases(Cases):
    """The cases of a plain rectangle under one `scheme`."""

    def __init__(self, structure: Structure, grid: Grid, scheme: Compact | Printed) -> None:
        super().__init__(structure, {structure.bearing: grid})
        self._grid, self._scheme, self._onto_leaves = grid, scheme, differences.OntoLeaves(scheme.mesh, grid)
        self._of_cases = Solution.block([scheme.solve(part) for (part,) in self.parts.values()])
        _, _, on_edges, load, on_soil = self._of_cases
        forces = np.column_stack([on_edges[:, 1:-1, 1:-1].reshape(len(load), -1), on_soil, -load])
        require_balance(forces.sum(axis=1), np.abs(forces).sum(axis=1))

    @property
    def unknowns(self) -> int:
        return self._scheme.unknowns

    def _on_faces(self, wanted: Loading) -> dict[str, State]:
        if wanted.bays is None:
            solution = self._of_cases.combined(wanted.factors)
        else:
            solution = Solution.block([self._scheme.solve(self.bays[k]) for k in wanted.bays])
        with_slopes = np.vectorize(differences.with_slopes, signature="(i,j)->(k,l)")
        state = EvenState(
            grid=self._grid,
            data=self._onto_leaves(solution.data),
            factors=self.factors_of(wanted),
            load=plain(solution.load),
            mesh=self._scheme.mesh,
            solution=solution,
            curvatures=[
                self._onto_leaves(curvature) for curvature in np.moveaxis(with_slopes(solution.curvatures), -3, 0)
            ],
        )
        return {self.structure.bearing: state}
