"""One call of `solve`: the grids that it used, shared by the results of all its cases."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from fdplate import _threads
from fdplate._analysis.beams import BeamErrors
from fdplate._analysis.cases import Cases, CasesInContact, LinearCases
from fdplate._analysis.estimate import Estimate, Relative, Scales
from fdplate._analysis.lift_off import contact_ends
from fdplate._analysis.loadings import Loading, distinct, loadings_of
from fdplate._analysis.refinement import ORDINARY_TOL, USUAL_LIMIT, Planner, Progress, refine
from fdplate._analysis.surroundings import Surroundings
from fdplate._caches import Cache
from fdplate._equations import totals
from fdplate._errors import RoundingError
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.grid import Grid
from fdplate._grid.sizing.cells import cells_for
from fdplate._grid.sizing.fixed import MAX_UNKNOWNS, better_tolerance
from fdplate._grid.sizing.partitions import HALVE_ONCE, Partition
from fdplate._grid.spots import Spot
from fdplate._grid.structure import Structure
from fdplate._types import Floats

# The estimates of so many loadings are kept, and so many of the surroundings that they share.
_KEPT_ESTIMATES, _KEPT_SURROUNDINGS = 200, 8
# The grid that measures a fixed one has at most this many unknowns, or as many as that has.
_REFERENCE_UNKNOWNS = 300_000
# A refined grid of up to this many unknowns is measured against a finer one too. A tight tolerance gives the same
# plate a grid of up to twice the size.
_MEASURED_UP_TO, _MEASURED_IF_TIGHT = 12_000, 24_000
# Shears converge slowly, so they may tighten the tolerance only by this factor.
_SHEARS_TIGHTEN = 10
# The errors of at most so many loadings are traced to their leaves. Further ones seldom point to others.
_MOST_LOADINGS_TRACED = 20


class Pair(NamedTuple):
    """The `partition` of a refined grid, and the cases on its `coarse` partner."""

    partition: Partition
    coarse: Cases


class Errors(NamedTuple):
    """The estimates for one loading of one face."""

    plate: Estimate
    beams: BeamErrors | None


class ErrorLevel(NamedTuple):
    """The `relative` errors of one loading, and the `shortfall`: the one error that is held to the tolerance."""

    relative: Relative
    shortfall: float


class Analysis:
    """The solutions of one call of `solve`.

    `cases` are on the fine grid, whose values are reported. `pair` holds the coarse grid, and is None if the user fixed
    the grid. The tolerance applies to the `loadings` of the model.

    The errors of single values are measured against a better grid, the `reference`. An analysis that is `final` is such
    a reference itself, and gets none.
    """

    def __init__(
        self,
        cases: Cases,
        tol: float,
        scheme: str = "compact",
        pair: Pair | None = None,
        *,
        final: bool = False,
    ) -> None:
        self.cases, self.tol, self.scheme, self.pair, self.final = cases, tol, scheme, pair, final
        self.structure, self.model = cases.structure, cases.structure.model
        self.loadings = loadings_of(self.model)
        self._errors: Cache[dict[str, Errors]] = Cache(_KEPT_ESTIMATES)
        self._differences: Cache[Floats] = Cache(cases.loadings_kept * len(cases.grids))
        self._surroundings: Cache[Surroundings] = Cache(_KEPT_SURROUNDINGS * len(cases.grids))
        self._levels: dict[tuple[Loading, str], ErrorLevel] = {}
        # The limit on unknowns that the user gave.
        self.most: int | None = None

    def finer_in(self, boxes: Mapping[str, Sequence[tuple[float, ...]] | None]) -> "Analysis | None":
        """An analysis with the leaves of some faces halved, in some boxes or everywhere. None if
        that cannot be solved.

        A fixed grid gives way to the one that measures it.
        """
        if self.pair is None:
            return self.reference
        excess = {}
        for face, on_face in boxes.items():
            coarse = self.pair.coarse.grids[face]
            chosen = np.ones(len(coarse.leaves.cells), dtype=bool) if on_face is None else coarse.touching(on_face)
            excess[face] = np.repeat(HALVE_ONCE * chosen[:, None], 2, axis=1)
        size = self.pair.partition.size
        partition = self.pair.partition.finer(excess, self.most or min(max(USUAL_LIMIT, 2 * size), MAX_UNKNOWNS))
        if partition is None or partition.size == size:
            return None
        try:
            with _threads.cores():
                finer = _solve_pair(partition, self, tol=self.tol)
        except RoundingError:
            return None
        finer.most = self.most
        return finer

    @cached_property
    def totals(self) -> dict[str, totals.Totals]:
        """The total loads of each case."""
        return totals.by_case(self.structure)

    @cached_property
    def reference(self) -> "Analysis":
        """The analysis whose estimate the errors of single values come from. It is solved when first needed.

        A fixed grid is measured against a better one. So is a small refined grid, because that takes little time and
        is much sharper than its own estimate. A large one is its own reference.
        """
        if self.pair is None:
            tol = min(self.tol, *map(better_tolerance, self.cases.grids.values()))
            most = max(_REFERENCE_UNKNOWNS, self.cases.unknowns)
            return solve_to_tolerance(self.structure, tol, most, None, final=True)
        small = self.cases.unknowns <= (_MEASURED_IF_TIGHT if self.tol < ORDINARY_TOL else _MEASURED_UP_TO)
        halved = None if self.final or not small else self.pair.partition.halved()
        try:
            return _solve_pair(halved, self, tol=self.tol, final=True) if halved else self
        except RoundingError:
            return self

    def errors(self, loading: Loading, face: str) -> Errors:
        return self._errors.get(loading, lambda: self._estimates(loading))[face]

    def _estimates(self, loading: Loading) -> dict[str, Errors]:
        """The estimates of all faces. One that all but rests is judged against the others, and not against its own
        noise.
        """
        estimates = {face: self._estimate(loading, face) for face in self.cases.grids}
        scales = Scales(*np.max([estimate.own_scales for estimate in estimates.values()], axis=0).tolist())
        for estimate in estimates.values():
            estimate.scales = scales
        return {
            face: Errors(estimate, BeamErrors(estimate) if estimate.grid.plan.model.beams else None)
            for face, estimate in estimates.items()
        }

    def _estimate(self, loading: Loading, face: str) -> Estimate:
        assert self.pair
        (partition, coarse), fine = self.pair, self.cases.state(loading, face)
        roughness, ends = fine.grid.face.roughness, contact_ends(fine)
        acting = frozenset(
            place.case for kind in roughness for place in kind if place.case and fine.factors[place.case]
        )
        surroundings = self._surroundings.get(
            (face, acting, tuple(ends)),
            lambda: Surroundings(
                fine.grid, roughness.under(fine.factors).plus(ends), partition.cells, graded=partition.graded
            ),
        )
        return Estimate(self.cases, coarse, loading, surroundings, self._differences)

    def error_level(self, loading: Loading, face: str) -> ErrorLevel:
        """The relative errors of one loading on one face.

        The shortfall is the larger of those of the deflections and of the moments. It is raised to the error of the
        edges' reactions, but by no more than the factor `_SHEARS_TIGHTEN`.
        """
        if (loading, face) not in self._levels:
            plate, beams = self.errors(loading, face)
            relative = plate.relative.worse(beams.relative) if beams else plate.relative
            error = max(relative)
            # If even the largest raise would meet the tolerance, the reactions need not be read.
            shear = plate.support_shears()[1].max(initial=0.0) if _SHEARS_TIGHTEN * error > self.tol else 0.0
            # Refining cannot lower the floor, so the shortfall leaves it out.
            with_floor = Relative(*(share + plate.floor for share in relative))
            self._levels[loading, face] = ErrorLevel(with_floor, float(np.clip(shear, error, _SHEARS_TIGHTEN * error)))
        return self._levels[loading, face]

    def _shortfall_of(self, loading: Loading) -> float:
        return max(self.error_level(loading, face).shortfall for face in self.cases.grids)

    @cached_property
    def shortfall(self) -> float:
        """The largest error that is held to the tolerance, of any loading and face."""
        first, *others = distinct(self.loadings)
        # The first works out all that they share.
        return max(
            [self._shortfall_of(first), *_threads.run_all(self._shortfall_of, others, unknowns=self.cases.unknowns)]
        )

    def leaf_errors(self) -> dict[str, Floats]:
        """As `Estimate.leaf_errors` for each face, under the loadings that miss the tolerance or come close to."""
        loadings = sorted(distinct(self.loadings), key=self._shortfall_of, reverse=True)
        close = [loading for loading in loadings if self._shortfall_of(loading) > self.tol / 2][:_MOST_LOADINGS_TRACED]
        return {
            face: np.maximum.reduce([self.leaf_errors_under(loading, face) for loading in close])
            for face in self.cases.grids
        }

    def leaf_errors_under(self, loading: Loading, face: str) -> Floats:
        """The errors by leaf under one loading: those of the plate, of its beams and of the shears at its supports."""
        plate, beams = self.errors(loading, face)
        leaf_errors = plate.leaf_errors()
        if beams:
            beams.add_leaf_errors(leaf_errors)
        points, shears = plate.support_shears()
        owners = plate.coarse.grid.containing(plate.grid)[points.leaves]
        np.maximum.at(leaf_errors, owners, np.minimum(shears, self.error_level(loading, face).shortfall)[:, None])
        return leaf_errors


def solve_to_tolerance(
    structure: Structure, tol: float, most: int | None, progress: Progress | None, *, final: bool = False
) -> Analysis:
    """The analysis on the first pair of grids that meets `tol`, or on the best with at most `most` unknowns."""
    guide, ends = _find_contact_ends(structure, tol, most)
    solve = partial(_solve_pair, tol=tol, guide=guide, final=final)
    analysis = refine(Planner(structure, most, cells=cells_for(tol), spots=ends), solve, tol, progress)
    analysis.most = most and int(most)
    if analysis.pair and isinstance(analysis.pair.coarse, CasesInContact):
        # It would keep every earlier grid in memory.
        analysis.pair.coarse.guide = guide
    return analysis


def solve_on(structure: Structure, grids: Mapping[str, Grid], tol: float, guide: Cases | None = None) -> Cases:
    """The cases of a model on one grid for each face. `guide` is as in `CasesInContact`."""
    if not structure.model._support_that_lets_go:
        linear = LinearCases(structure, grids, tol)
        linear.solve()
        return linear
    in_contact = CasesInContact(structure, grids, tol, guide)
    in_contact.solve(distinct(loadings_of(structure.model)))
    return in_contact


def _solve_pair(
    partition: Partition, before: Analysis | None, *, tol: float, guide: Cases | None = None, final: bool = False
) -> Analysis:
    """Solve on the coarse and the fine grids of a partition. `before` is the best analysis so far."""
    if before:
        for cases in (before.cases, before.pair and before.pair.coarse):
            if isinstance(cases, LinearCases):
                cases.drop_factorisation()
    structure = partition.structure
    if structure.model._support_that_lets_go:
        coarse = solve_on(structure, partition.coarse_grids, tol, before.cases if before else guide)
        fine = solve_on(structure, partition.fine_grids, tol, coarse)
    else:
        coarse, fine = _solve_side_by_side(partition, tol)
    return Analysis(fine, tol, pair=Pair(partition, coarse), final=final)


def _solve_side_by_side(partition: Partition, tol: float) -> tuple[Cases, Cases]:
    """The coarse and the fine cases. The coarse grid is laid during the other's factorisation, and solved beside it."""
    fine = LinearCases(partition.structure, partition.fine_grids, tol)

    def lay_coarse() -> LinearCases:
        return LinearCases(partition.structure, partition.coarse_grids, tol, coarse=True)

    _, coarse = _threads.run_both(fine.factorise, lay_coarse, unknowns=fine.unknowns)
    _threads.run_both(fine.solve, coarse.solve, unknowns=fine.unknowns)
    return coarse, fine


def _find_contact_ends(structure: Structure, tol: float, most: int | None) -> tuple[Cases | None, list[Spot]]:
    """A rough solution, and the spots where it lifts off rigid walls. Coarse solves find those, each closer than the
    last.

    Two grids that share a node could agree on a wrong end of contact, so both are graded towards it.
    """
    cases, ends, face = None, list[Spot](), structure.bearing
    if not any(wall.sense and wall.rigid for wall in structure.faces[face].plan.walls):
        return cases, ends
    for rough in (0.03, 0.01, tol):
        grids = Planner(structure, most, spots=ends).first(max(rough, tol)).coarse_grids
        cases = solve_on(structure, grids, tol, cases)
        states = [cases.state(loading, face) for loading in loadings_of(structure.model).values()]
        spots = sorted({spot for state in states for spot in contact_ends(state)}, key=lambda spot: spot.at)
        ends = [spot._replace(severity=Severity.SEVERE) for spot in spots]
    return cases, ends
