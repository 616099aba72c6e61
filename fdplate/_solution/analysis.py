"""One call of `solve`: the grids that it used, shared by the results of all its cases."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdplate import _threads
from fdplate._caches import Cache
from fdplate._errors import RoundingError
from fdplate._grid.divisions import Division
from fdplate._grid.face import Face
from fdplate._grid.fixed import MAX_UNKNOWNS, better_tolerance
from fdplate._grid.grid import Grid
from fdplate._grid.spots import Spot
from fdplate._jit import Floats
from fdplate._plan.corners import Severity
from fdplate._solution.beams import BeamErrors
from fdplate._solution.cases import Cases, CasesInContact, LinearCases
from fdplate._solution.estimate import Estimate, Relative
from fdplate._solution.lift_off import contact_ends
from fdplate._solution.loadings import Loading, distinct, loadings_of
from fdplate._solution.refinement import ORDINARY_TOL, USUAL_LIMIT, Planner, Progress, refine
from fdplate._solution.surroundings import Surroundings

# The estimates of so many loadings are kept, and so many of the surroundings that they share.
_KEPT_ESTIMATES, _KEPT_SURROUNDINGS = 200, 8
# The grid that measures a fixed one has at most this many unknowns, or as many as that has.
_REFERENCE_UNKNOWNS = 300_000
# A refined grid of up to this many unknowns is measured against a finer one too. A tight tolerance gives the same
# plate a grid of up to twice the size.
_MEASURED_UP_TO, _MEASURED_IF_TIGHT = 12_000, 24_000
# Shears converge slowly, so they may tighten the tolerance only by this factor.
_SHEARS_TIGHTEN = 10
# Further loadings that miss the tolerance seldom blame other leaves.
_MOST_BLAMED = 20


class Pair(NamedTuple):
    """The `division` of a refined grid, and the cases on its `coarse` partner."""

    division: Division
    coarse: Cases


class Errors(NamedTuple):
    """The estimates for one loading."""

    plate: Estimate
    beams: BeamErrors | None


class ErrorLevel(NamedTuple):
    """The `relative` errors of one loading, and the `shortfall`: the one error that is held to the tolerance."""

    relative: Relative
    shortfall: float


class Analysis:
    """`cases` are on the grid whose values are reported. Without a `pair` that is a fixed grid.

    The tolerance applies to the `loadings`, by default those of the model. Unless it is `final`, the errors of single
    values may be measured against a better grid.
    """

    def __init__(
        self,
        cases: Cases,
        tol: float,
        scheme: str = "compact",
        pair: Pair | None = None,
        *,
        loadings: dict[str | None, Loading] | None = None,
        final: bool = False,
    ) -> None:
        self.cases, self.tol, self.scheme, self.pair, self.final = cases, tol, scheme, pair, final
        self.grid, self.model = cases.grid, cases.grid.plan.model
        self.loadings = loadings or loadings_of(self.model)
        self._errors: Cache[Errors] = Cache(_KEPT_ESTIMATES)
        self._differences: Cache[Floats] = Cache(cases.loadings_kept)
        self._surroundings: Cache[Surroundings] = Cache(_KEPT_SURROUNDINGS)
        self._levels: dict[Loading, ErrorLevel] = {}
        # On a face of a tank: its direct forces under a loading, at some points.
        self.pull: Callable[[Loading, Floats, Floats], list[Floats]] | None = None
        # The limit on unknowns that the user gave, and how a face of a tank is solved on another division.
        self.most: int | None = None
        self.solve_tank: Callable[[Division], Analysis] | None = None

    def finer_in(self, boxes: Sequence[tuple[float, ...]] | None) -> "Analysis | None":
        """The same on a grid whose leaves are halved in some boxes, or everywhere. None if no such grid can be solved.

        A fixed grid gives way to the one that measures it.
        """
        if self.pair is None:
            return self.reference
        coarse = self.pair.division.coarse_grid
        chosen = np.ones(len(coarse.leaves.cells), dtype=bool) if boxes is None else coarse.touching(boxes)
        most = self.most or min(max(USUAL_LIMIT, 2 * self.pair.division.size), MAX_UNKNOWNS)
        division = self.pair.division.finer(np.repeat(4.0 * chosen[:, None], 2, axis=1), most)
        if division is None or division.size == self.pair.division.size:
            return None
        try:
            with _threads.cores():
                found = self.solve_tank(division) if self.solve_tank else _solve_pair(division, self, tol=self.tol)
        except RoundingError:
            return None
        found.most, found.pull = self.most, self.pull
        return found

    @cached_property
    def reference(self) -> "Analysis":
        """The analysis whose estimate the errors of single values come from. It is solved when first needed.

        A fixed grid is measured against a better one. So is a small refined grid, because that takes little time and
        is much sharper than its own estimate. A large one is its own reference.
        """
        if self.pair is None:
            tol, most = min(self.tol, better_tolerance(self.grid)), max(_REFERENCE_UNKNOWNS, self.cases.unknowns)
            return solve_to_tolerance(self.grid.face.for_refinement, tol, most, None, final=True)
        small = self.cases.unknowns <= (_MEASURED_IF_TIGHT if self.tol < ORDINARY_TOL else _MEASURED_UP_TO)
        halved = None if self.final or not small else self.pair.division.halved()
        try:
            return _solve_pair(halved, self, tol=self.tol, final=True) if halved else self
        except RoundingError:
            return self

    def errors(self, loading: Loading) -> Errors:
        return self._errors.get(loading, lambda: self._estimate(loading))

    def _estimate(self, loading: Loading) -> Errors:
        assert self.pair
        (division, coarse), fine, roughness = self.pair, self.cases.state(loading), self.grid.face.roughness
        acting = frozenset(each.case for kind in roughness for each in kind if each.case and fine.factors[each.case])
        ends = contact_ends(fine)
        surroundings = self._surroundings.get(
            (acting, tuple(ends)),
            lambda: Surroundings(self.grid, roughness.under(fine.factors).plus(ends), graded=division.graded),
        )
        plate = Estimate(self.cases, coarse, loading, surroundings, self._differences)
        return Errors(plate, BeamErrors(plate) if self.model.beams else None)

    def error_level(self, loading: Loading) -> ErrorLevel:
        if loading not in self._levels:
            plate, beams = self.errors(loading)
            relative = plate.relative.worse(beams.relative) if beams else plate.relative
            error = max(relative)
            # Shears matter only where they would tip the balance.
            shear = plate.support_shears()[1].max(initial=0.0) if _SHEARS_TIGHTEN * error > self.tol else 0.0
            # Refining cannot lower the floor, so the shortfall leaves it out.
            with_floor = Relative(*(each + plate.floor for each in relative))
            self._levels[loading] = ErrorLevel(with_floor, float(np.clip(shear, error, _SHEARS_TIGHTEN * error)))
        return self._levels[loading]

    @cached_property
    def shortfall(self) -> float:
        first, *others = distinct(self.loadings)
        # The first works out all that they share.
        levels = [self.error_level(first), *_threads.each(self.error_level, others, unknowns=self.cases.unknowns)]
        return max(each.shortfall for each in levels)

    def blame(self) -> Floats:
        """As `Estimate.blame`, for the loadings that miss the tolerance or come close to."""
        loadings = sorted(distinct(self.loadings), key=lambda each: -self.error_level(each).shortfall)
        close = [each for each in loadings if self.error_level(each).shortfall > self.tol / 2]
        return np.maximum.reduce([self.blame_for(each) for each in close[:_MOST_BLAMED]])

    def blame_for(self, loading: Loading) -> Floats:
        plate, beams = self.errors(loading)
        blame = plate.blame()
        if beams:
            beams.add_blame(blame)
        points, shears = plate.support_shears()
        owners = plate.coarse.grid.containing(self.grid)[points.leaves]
        np.maximum.at(blame, owners, np.minimum(shears, self.error_level(loading).shortfall)[:, None])
        return blame


def solve_to_tolerance(
    face: Face, tol: float, most: int | None, progress: Progress | None, *, final: bool = False
) -> Analysis:
    """The analysis on the first pair of grids that meets `tol`, or on the best with at most `most` unknowns."""
    guide, ends = _find_contact_ends(face, tol, most)
    solve = partial(_solve_pair, tol=tol, guide=guide, final=final)
    found = refine(Planner(face, most, spots=ends), solve, tol, progress)
    found.most = most and int(most)
    if found.pair and isinstance(found.pair.coarse, CasesInContact):
        # It would keep every earlier grid in memory.
        found.pair.coarse.guide = guide
    return found


def solve_on(grid: Grid, tol: float, guide: Cases | None = None) -> Cases:
    """The cases of a model on one grid. `guide` is as in `CasesInContact`."""
    if grid.plan.linear:
        linear = LinearCases(grid, tol)
        linear.solve()
        return linear
    in_contact = CasesInContact(grid, tol, guide)
    in_contact.solve(distinct(loadings_of(grid.plan.model)))
    return in_contact


def _solve_pair(
    division: Division, before: Analysis | None, *, tol: float, guide: Cases | None = None, final: bool = False
) -> Analysis:
    """`before` is the best analysis so far."""
    for cases in (before.cases, before.pair and before.pair.coarse) if before else ():
        if isinstance(cases, LinearCases):
            cases.forget_factors()
    if division.face.plan.linear:
        coarse, fine = _solve_side_by_side(division, tol)
    else:
        coarse = solve_on(division.coarse_grid, tol, before.cases if before else guide)
        fine = solve_on(division.fine_grid, tol, coarse)
    return Analysis(fine, tol, pair=Pair(division, coarse), final=final)


def _solve_side_by_side(division: Division, tol: float) -> tuple[Cases, Cases]:
    """The coarse grid is laid while the fine one is factorised, and solved during its substitutions."""
    fine = LinearCases(division.fine_grid, tol)

    def lay_coarse() -> LinearCases:
        return LinearCases(division.coarse_grid, tol, coarse=True)

    _, coarse = _threads.both(fine.factorise, lay_coarse, unknowns=fine.unknowns)
    _threads.both(fine.solve, coarse.solve, unknowns=fine.unknowns)
    return coarse, fine


def _find_contact_ends(face: Face, tol: float, most: int | None) -> tuple[Cases | None, list[Spot]]:
    """Two grids that share a node could agree on a wrong end of contact, so both are graded towards it.

    Coarse solves find it, each closer than the last.
    """
    cases, ends = None, list[Spot]()
    resting = any(wall.sense and wall.rigid for wall in face.plan.walls)
    for rough in (0.03, 0.01, tol) if resting else ():
        grid = Planner(face, most, spots=ends).first(max(rough, tol)).coarse_grid
        cases = solve_on(grid, tol, cases)
        found = {spot for each in loadings_of(face.model).values() for spot in contact_ends(cases.state(each))}
        ends = [spot._replace(severity=Severity.SEVERE) for spot in sorted(found, key=lambda spot: spot.at)]
    return cases, ends
