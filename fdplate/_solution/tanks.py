"""A tank is solved as a whole. Each face then has the answer of a plate whose edges have been turned."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from fdplate._equations import loading
from fdplate._equations.beds import SOIL, SoilBed
from fdplate._equations.contact import Contact, Guess
from fdplate._equations.on_panels import PanelEquations
from fdplate._equations.superposition import Superposition
from fdplate._equations.tank import TankEquations
from fdplate._grid import matching
from fdplate._grid.divisions import Division
from fdplate._grid.grid import Grid
from fdplate._grid.matching import TankDivision
from fdplate._jit import Floats
from fdplate._model import faces as shapes
from fdplate._model.model import Model
from fdplate._model.tank import WALLS
from fdplate._solution.analysis import Analysis, Pair
from fdplate._solution.cases import Cases
from fdplate._solution.loadings import Loading, Stored, loadings_of
from fdplate._solution.refinement import Planner, Progress, refine
from fdplate._solution.state import LeastScales
from fdplate._solver.system import RightSide, Solved


class FaceCases(Cases):
    """A face takes its solutions from the whole `tank`."""

    def __init__(self, grid: Grid, name: str, tank: "TankCases") -> None:
        super().__init__(grid)
        self._name, self._tank = name, tank

    def _solution(self, wanted: Loading) -> Stored:
        return self._tank.solution(wanted)[self._name]


class TankCases:
    """All load cases on one grid for each face. `guide` is as in `CasesInContact`."""

    def __init__(self, model: Model, grids: Mapping[str, Grid], tol: float, guide: "TankCases | None") -> None:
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
        self._known: dict[Loading, dict[str, Stored]] = {}
        right_sides = [RightSide(self._equations.load(*self._acting(each))) for each in np.eye(len(self._weights))]
        cases = dict(zip((case.casefold() for case in model.cases), right_sides, strict=True))
        self._cases: Superposition | Contact
        if model._one_way is None:
            self._cases = Superposition(self._equations, cases)
            self._cases.solve_cases()
            self._cases.solver = None
        else:
            self._cases = Contact(self._equations, cases, tol)

    def _acting(self, factors: Floats) -> tuple[dict[str, Floats], dict[str, float]]:
        """The forces on the unknowns of each face, and the weight of each wall."""
        weights = {wall: float(factors @ [each[wall] for each in self._weights]) for wall in WALLS}
        return {name: factors @ each for name, each in self._loads.items()}, weights

    def solution(self, wanted: Loading) -> dict[str, Stored]:
        """That of each face."""
        if wanted not in self._known:
            whole, (loads, _) = self._whole(wanted), self._acting(np.array(wanted.factors))
            faces = {name: self._on_face(name, whole.values, load, whole.noise) for name, load in loads.items()}
            least = self._least(faces)
            self._known[wanted] = {name: each._replace(least=least) for name, each in faces.items()}
        return self._known[wanted]

    def _whole(self, wanted: Loading) -> Solved:
        factors = self.faces[WALLS[0]].factors_of(wanted)
        if isinstance(self._cases, Superposition):
            return self._cases.of(factors)
        self._equations.require_bearing(*self._acting(np.array(wanted.factors)))
        guess = Guess(self._guide.faces["base"].state(wanted).deflections, np.empty(0)) if self._guide else None
        return self._cases.solve(factors, guess).solved

    def _on_face(self, name: str, whole: Floats, load: Floats, noise: float) -> Stored:
        """What its own equations leave at its edges is what its neighbours carry."""
        equations, values = self.faces[name].equations, self._equations.changes[name].old(whole)
        system, forces = equations.system, {}
        if equations.grid.plan.tensionless:
            bed = SoilBed(equations)
            soil = bed.terms(bed.pressed(system.ties.data(values), {}) > 0)
            system, forces = system.plus(soil), {SOIL: equations.force_of(soil, values)}
        return Stored(
            values, (load - system.times(values))[~system.free], equations.total(load), noise, bed_forces=forces
        )

    def _least(self, faces: Mapping[str, Stored]) -> LeastScales:
        """A face that all but rests is judged against the others, and not against its own noise."""
        sizes = []
        for name, stored in faces.items():
            grid = self.faces[name].grid
            w = stored.values[grid.is_value]
            bent = float(np.ptp(w) + 1e-5 * np.abs(w).max())
            sizes.append((bent / 10, bent * grid.plan.sections[0].Dx / grid.face.span**2))
        return LeastScales(*np.max(sizes, axis=0).tolist())


class TankAnalysis:
    """An analysis of each of the `faces`."""

    def __init__(self, model: Model, tol: float, division: TankDivision, before: "TankAnalysis | None") -> None:
        self.model, self.faces = model, dict[str, Analysis]()
        coarse = TankCases(model, {name: each.coarse_grid for name, each in division.faces.items()}, tol, None)
        fine = TankCases(model, {name: each.fine_grid for name, each in division.faces.items()}, tol, coarse)
        for name, own in division.faces.items():
            # No face can be solved again on its own.
            pair = Pair(own, coarse.faces[name])
            self.faces[name] = Analysis(fine.faces[name], tol, pair=pair, loadings=loadings_of(model), final=True)
            self.faces[name].solve_tank = partial(_with_face_divided, model, tol, division, name)

    @cached_property
    def shortfall(self) -> float:
        return max(each.shortfall for each in self.faces.values())


def _with_face_divided(model: Model, tol: float, division: TankDivision, face: str, finer: Division) -> Analysis:
    """The analysis of one face, after the whole tank is solved with a `finer` division of that."""
    assert model.tank
    matched = matching.matched(division.faces | {face: finer}, shapes.joints(model.tank))
    return TankAnalysis(model, tol, matched, None).faces[face]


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


def solve_tank(model: Model, tol: float, most: int | None, progress: Progress | None) -> TankAnalysis:
    return refine(_TankPlanner(model, most), partial(TankAnalysis, model, tol), tol, progress)
