"""A tank is solved as a whole. Each face then has the answer of a plate whose edges have been turned."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdplate._equations import loading
from fdplate._equations.balance import balanced
from fdplate._equations.beds import SOIL, SoilBed
from fdplate._equations.contact import Contact, Guess
from fdplate._equations.loading import Part
from fdplate._equations.on_panels import PanelEquations
from fdplate._equations.tank import TankEquations
from fdplate._grid import matching
from fdplate._grid.grid import Grid
from fdplate._grid.matching import TankDivision
from fdplate._jit import Floats
from fdplate._model import faces as shapes
from fdplate._model.model import Model
from fdplate._model.tank import WALLS
from fdplate._solution.analysis import Analysis, Pair, loadings_of
from fdplate._solution.cases import Cases, Kept, Loading
from fdplate._solution.refinement import Planner, Progress, refine
from fdplate._solution.state import State
from fdplate._solver.system import RightSide, Solved, Solver


class _Whole(NamedTuple):
    """The solution of each of the `faces`, and the `least` deflection and moment that errors are measured against."""

    faces: dict[str, Kept]
    least: tuple[float, float]


class FaceCases(Cases):
    def __init__(self, grid: Grid, name: str, tank: "TankCases") -> None:
        super().__init__(grid)
        self._name, self._tank = name, tank

    def _solve(self, parts: list[Part]) -> list[Kept]:
        return []

    def _combine(self, factors: tuple[float, ...]) -> Kept:
        return self._tank.solution(factors).faces[self._name]

    def _state(self, wanted: Loading) -> State:
        return replace(super()._state(wanted), least=self._tank.solution(wanted.factors).least)


class TankCases:
    """All load cases on one grid for each face. `guide` is as in `solve_cases`."""

    def __init__(self, model: Model, grids: Mapping[str, Grid], guide: "TankCases | None") -> None:
        self.faces, self._guide = {name: FaceCases(grid, name, self) for name, grid in grids.items()}, guide
        on_panels = {
            name: each.equations for name, each in self.faces.items() if isinstance(each.equations, PanelEquations)
        }
        self._equations = TankEquations(model, on_panels)
        self._weights = list(shapes.wall_weights(model).values())
        self._loads = {
            name: np.array([loading.applied(each.equations, part) for part in each.parts])
            for name, each in self.faces.items()
        }
        self._known: dict[tuple[float, ...], _Whole] = {}
        self._contact = None if model._one_way is None else Contact(self._equations)
        self._by_case = [] if self._contact else self._solve_cases()

    def _solve_cases(self) -> list[Solved]:
        solver = Solver(self._equations.system)
        loads = [RightSide(self._equations.load(*self._acting(each))) for each in np.eye(len(self._weights))]
        found = solver.solve_all(loads)
        return list(map(partial(balanced, self._equations, solver), loads, found)) if self._equations.on_soil else found

    def _acting(self, factors: Floats) -> tuple[dict[str, Floats], dict[str, float]]:
        """The forces on the unknowns of each face, and the weight of each wall."""
        weights = {wall: float(factors @ [each[wall] for each in self._weights]) for wall in WALLS}
        return {name: factors @ each for name, each in self._loads.items()}, weights

    def solution(self, factors: tuple[float, ...]) -> _Whole:
        if factors not in self._known:
            loads, weights = self._acting(np.array(factors))
            if self._contact:
                self._equations.require_bearing(loads, weights)
                guide = self._guide.faces["base"].state(Loading(factors)) if self._guide else None
                guess = Guess(guide.deflections, np.empty(0)) if guide else None
                values, _, noise = self._contact.solve(RightSide(self._equations.load(loads, weights)), {}, guess)[0]
            else:
                values, noise = (
                    np.dot(factors, [each.values for each in self._by_case]),
                    max(each.noise for each in self._by_case),
                )
            faces = {name: self._on_face(name, values, load, noise) for name, load in loads.items()}
            self._known[factors] = _Whole(faces, self._least(faces))
        return self._known[factors]

    def _on_face(self, name: str, whole: Floats, load: Floats, noise: float) -> Kept:
        """What its own equations leave at its edges is what its neighbours carry."""
        equations, values = self.faces[name].equations, self._equations.changes[name].old(whole)
        system, forces = equations.system, {}
        if equations.grid.plan.tensionless:
            bed = SoilBed(equations)
            soil = bed.terms(bed.pressed(system.ties.data(values), {}) > 0)
            system, forces = system.plus(soil), {SOIL: equations.force_of(soil, values)}
        return Kept(
            values, (load - system.times(values))[~system.free], equations.total(load), noise, bed_forces=forces
        )

    def _least(self, faces: Mapping[str, Kept]) -> tuple[float, float]:
        """A face that all but rests is judged against the others, and not against its own noise."""
        sizes = []
        for name, kept in faces.items():
            grid = self.faces[name].grid
            w = kept.values[grid.is_value]
            bent = float(np.ptp(w) + 1e-5 * np.abs(w).max())
            sizes.append((bent / 10, bent * grid.plan.sections[0].Dx / grid.structure.span**2))
        return max(w for w, _ in sizes), max(moment for _, moment in sizes)


class TankAnalysis:
    """An analysis of each of the `faces`."""

    def __init__(self, model: Model, tol: float, division: TankDivision, before: "TankAnalysis | None") -> None:
        self.model, self.faces = model, dict[str, Analysis]()
        coarse = TankCases(model, {name: each.coarse_grid for name, each in division.faces.items()}, None)
        fine = TankCases(model, {name: each.fine_grid for name, each in division.faces.items()}, coarse)
        for name, own in division.faces.items():
            found = self.faces[name] = Analysis(fine.faces[name], tol, pair=Pair(own, coarse.faces[name]))
            # No face can be solved again on its own.
            found.reference, found.loadings = found, loadings_of(model)

    @cached_property
    def shortfall(self) -> float:
        return max(each.shortfall for each in self.faces.values())


class _TankPlanner:
    """As `Planner`, with one of those for each face."""

    def __init__(self, model: Model, most: int | None) -> None:
        assert model.tank
        structures, self._joints = matching.structures(model), shapes.joints(model.tank)
        self._faces = {
            name: Planner(each, most and max(most // len(structures), 1)) for name, each in structures.items()
        }

    def first(self, tol: float) -> TankDivision:
        return matching.matched({name: each.first(tol) for name, each in self._faces.items()}, self._joints)

    def following(self, division: TankDivision, missed: TankAnalysis, tol: float) -> TankDivision | None:
        finer = {
            name: found
            for name, each in missed.faces.items()
            if each.shortfall > tol and (found := self._faces[name].following(division.faces[name], each, tol))
        }
        return matching.matched(division.faces | finer, self._joints) if finer else None

    def blunter(self, division: TankDivision, tol: float) -> TankDivision | None:
        found = {name: own for name, each in self._faces.items() if (own := each.blunter(division.faces[name], tol))}
        return matching.matched(found, self._joints) if len(found) == len(self._faces) else None


def refined(model: Model, tol: float, most: int | None, progress: Progress | None) -> TankAnalysis:
    return refine(_TankPlanner(model, most), partial(TankAnalysis, model, tol), tol, progress)
