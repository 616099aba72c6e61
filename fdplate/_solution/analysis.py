"""One call of `solve`: the grids that it used, shared by the results of all its cases."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdplate._errors import RoundingError
from fdplate._grid.divisions import Division
from fdplate._grid.fixed import better_tolerance
from fdplate._grid.memory import Recent
from fdplate._grid.spots import Spot
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._model.model import Model
from fdplate._plan.corners import Severity
from fdplate._solution.beams import BeamErrors
from fdplate._solution.cases import Cases, CasesInContact, Loading, solve_cases
from fdplate._solution.estimate import Estimate, Relative, Surroundings
from fdplate._solution.refinement import Planner, Progress, refine
from fdplate._solution.walls import contact_ends

# The bytes of the estimates that are kept for the loadings last read.
_KEPT_ESTIMATES = 3e8
# The grid that measures a fixed one has at most this many unknowns, or as many as that has.
_REFERENCE_UNKNOWNS = 300_000
# A refined grid of up to this many unknowns is measured against a finer one too.
_MEASURED_UP_TO = 12_000
# Shears converge slowly, so they may tighten the tolerance only by this factor.
_SHEARS_TIGHTEN = 10


class Pair(NamedTuple):
    """The `division` of a refined grid, and the cases on its `coarse` partner."""

    division: Division
    coarse: Cases


class Errors(NamedTuple):
    """The estimates for one loading."""

    plate: Estimate
    beams: BeamErrors | None


class Verdict(NamedTuple):
    """The `relative` errors of one loading, and the `shortfall` that refinement works on."""

    relative: Relative
    shortfall: float


class Analysis:
    """`cases` are on the grid whose values are reported. Without a `pair` that is a fixed grid."""

    def __init__(self, cases: Cases, tol: float, scheme: str = "compact", pair: Pair | None = None) -> None:
        self.cases, self.tol, self.scheme, self.pair = cases, tol, scheme, pair
        self.grid, self.model = cases.grid, cases.grid.plan.model
        self._errors: Recent[Loading, Errors] = Recent(_KEPT_ESTIMATES / (200 * cases.equations.data_size))
        self._surroundings: Recent[tuple[object, ...], Surroundings] = Recent(8)
        self._verdicts: dict[Loading, Verdict] = {}
        # On a face of a tank: its direct forces under a loading, at some points.
        self.pull: Callable[[Loading, Floats, Floats], list[Floats]] | None = None

    @cached_property
    def reference(self) -> "Analysis":
        """The analysis whose estimate the errors of single values come from. It is solved when first needed.

        A fixed grid is measured against a better one. So is a small refined grid, because that takes little time and
        is much sharper than its own estimate. A large one is its own reference.
        """
        if self.pair is None:
            most = max(_REFERENCE_UNKNOWNS, self.cases.unknowns)
            found = refined(self.grid.structure.for_refinement, min(self.tol, better_tolerance(self.grid)), most, None)
        elif division := self.cases.unknowns <= _MEASURED_UP_TO and self.pair.division.halved():
            try:
                found = _on_division(self.tol, None, division, self)
            except RoundingError:
                return self
        else:
            return self
        found.reference = found
        return found

    @cached_property
    def loadings(self) -> dict[str | None, Loading]:
        """What the tolerance applies to, by name. None stands for all loads together."""
        return loadings_of(self.model)

    def errors(self, loading: Loading) -> Errors:
        return self._errors.get(loading, lambda: self._estimate(loading))

    def _estimate(self, loading: Loading) -> Errors:
        assert self.pair
        (division, coarse), fine, roughness = self.pair, self.cases.state(loading), self.grid.structure.roughness
        acting = frozenset(each.case for kind in roughness for each in kind if each.case and fine.factors[each.case])
        ends = contact_ends(fine)
        surroundings = self._surroundings.get(
            (acting, *ends),
            lambda: Surroundings(self.grid, roughness.under(fine.factors).plus(ends), graded=division.graded),
        )
        plate = Estimate(fine, coarse.state(loading), surroundings)
        return Errors(plate, BeamErrors(plate) if self.model.beams else None)

    def verdict(self, loading: Loading) -> Verdict:
        if loading not in self._verdicts:
            plate, beams = self.errors(loading)
            relative = plate.relative.worse(beams.relative) if beams else plate.relative
            error = max(relative)
            # Shears matter only where they would tip the balance.
            shear = plate.support_shears()[1].max(initial=0.0) if _SHEARS_TIGHTEN * error > self.tol else 0.0
            with_floor = Relative(*(each + plate.floor for each in relative))
            self._verdicts[loading] = Verdict(with_floor, max(error, min(float(shear), _SHEARS_TIGHTEN * error)))
        return self._verdicts[loading]

    @cached_property
    def shortfall(self) -> float:
        return max(self.verdict(loading).shortfall for loading in self.loadings.values())

    def blame(self) -> Floats:
        """As `Estimate.blame`, for the loadings that miss the tolerance or come close to."""
        loadings = sorted(set(self.loadings.values()), key=lambda each: -self.verdict(each).shortfall)
        close = [each for each in loadings if self.verdict(each).shortfall > self.tol / 2]
        return np.maximum.reduce([self.blame_for(each) for each in close[:20]])

    def blame_for(self, loading: Loading) -> Floats:
        plate, beams = self.errors(loading)
        blame = plate.blame()
        if beams:
            beams.add_blame(blame)
        points, shears = plate.support_shears()
        owners = plate.coarse.grid.containing(self.grid)[points.leaves]
        np.maximum.at(blame, owners, np.minimum(shears, self.verdict(loading).shortfall)[:, None])
        return blame


def refined(structure: Structure, tol: float, most: int | None, progress: Progress | None) -> Analysis:
    """The analysis on the first pair of grids that meets `tol`, or on the best with at most `most` unknowns."""
    guide, ends = _find_contact_ends(structure, tol, most)
    found = refine(Planner(structure, most, spots=ends), partial(_on_division, tol, guide), tol, progress)
    if found.pair and isinstance(found.pair.coarse, CasesInContact):
        # It would keep every earlier grid in memory.
        found.pair.coarse.guide = guide
    return found


def loadings_of(model: Model) -> dict[str | None, Loading]:
    linear = model._one_way is None
    found: dict[str | None, Loading] = {name: Loading.of(model, each) for name, each in model.combinations.items()}
    # On supports that can let go, a case alone, such as wind, may well have no answer.
    if linear or not found:
        found[None] = Loading.of(model)
    if linear and len(model.cases) > 1:
        found |= {case: Loading.of(model, {case: 1.0}) for case in model.cases}
    return found


def _find_contact_ends(structure: Structure, tol: float, most: int | None) -> tuple[Cases | None, list[Spot]]:
    """Two grids that share a node could agree on a wrong end of contact, so both are graded towards it.

    Coarse solves find it, each closer than the last.
    """
    cases, ends = None, list[Spot]()
    resting = any(wall.sense and wall.rigid for wall in structure.plan.walls)
    for rough in (0.03, 0.01, tol) if resting else ():
        cases = solve_cases(Planner(structure, most, spots=ends).first(max(rough, tol)).coarse_grid, cases)
        found = {spot for each in loadings_of(structure.model).values() for spot in contact_ends(cases.state(each))}
        ends = [spot._replace(severity=Severity.SEVERE) for spot in sorted(found, key=lambda spot: spot.at)]
    return cases, ends


def _on_division(tol: float, guide: Cases | None, division: Division, before: Analysis | None) -> Analysis:
    coarse = solve_cases(division.coarse_grid, before.cases if before else guide)
    return Analysis(solve_cases(division.fine_grid, coarse), tol, pair=Pair(division, coarse))
