"""One way to read any sums of a solution: at points, along lines and on beams, for one loading or a block of them.

`Rows` are the sums on one grid, as a sparse matrix. A `Reading` lays them on each grid that a value and its error need.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._analysis import beams
from fdplate._analysis.beams import OnBeam
from fdplate._analysis.cases import Cases
from fdplate._analysis.estimate import SHARE_OF_ITS_KIND
from fdplate._analysis.loadings import Loading
from fdplate._analysis.recovery import COLUMN
from fdplate._analysis.state import State
from fdplate._blocks import sums_by, weighted
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points
from fdplate._readings import values
from fdplate._readings.answer import Answer
from fdplate._readings.quantities import QUANTITIES
from fdplate._types import Floats, Ints

# The kernels give all quantities of so many points times loadings at once, which take some 50 MB.
_AT_ONCE = 400_000


class RowTerms(NamedTuple):
    """A part of some `rows` of a reading: `weights` times the quantity `key` at the `places` with these numbers."""

    key: str
    rows: Ints
    places: Ints
    weights: Floats


class BeamTerms(NamedTuple):
    """The `terms` of a reading that take quantities of a `beam`, whose places are the stations `at`."""

    beam: int
    at: OnBeam
    terms: Sequence[RowTerms]


class Rows:
    """Weighted sums of quantities on a `grid`: those of the slab at some `points`, and those of beams.

    The sparse `matrix` has a column for each of the `keys` at each point, and then for each quantity at each station.
    """

    def __init__(
        self, grid: Grid, count: int, points: Points, terms: Sequence[RowTerms], on_beams: Sequence[BeamTerms] = ()
    ) -> None:
        self.grid, self.points, self.on_beams = grid, points, on_beams
        terms = [term for term in terms if term.weights.any()]
        self.keys = list(dict.fromkeys(term.key for term in terms))
        entries: list[tuple[Floats, Ints, Ints]] = [
            (np.empty(0), np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64))
        ]
        for key, rows, places, weights in terms:
            entries.append((weights, rows, self.keys.index(key) * len(points.x) + places))
        width = len(self.keys) * len(points.x)
        for _, at, of_beam in on_beams:
            for key, rows, places, weights in of_beam:
                entries.append((weights, rows, width + places * len(beams.NAMES) + beams.NAMES.index(key)))
            width += len(at.stations) * len(beams.NAMES)
        weights, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        counts = weights != 0
        self.matrix: Any = csr_array((weights[counts], (rows[counts], columns[counts])), shape=(count, width))

    @staticmethod
    def alike(grid: Grid, points: Points, keys: Sequence[str], weights: Any) -> "Rows":
        """The same sparse ``weights[sum, point]`` on each of some quantities. The sums of one key follow each other."""
        entries, count = weights.tocoo(), weights.shape[0]
        terms = [RowTerms(key, k * count + entries.row, entries.col, entries.data) for k, key in enumerate(keys)]
        return Rows(grid, len(keys) * count, points, terms)

    def of(self, state: State) -> Floats:
        """[..., row]: the sums for one state."""
        return weighted(self.matrix, self.columns(state))

    def columns(self, state: State) -> Floats:
        """[..., column]: the quantities that the matrix sums."""
        loadings, count = state.data.shape[:-1], len(self.points.x)
        columns = np.empty((self.matrix.shape[1], *loadings))
        first = len(self.keys) * count
        of_slab = columns[:first].reshape(len(self.keys), count, *loadings)
        for part, points in self._parts(max(_AT_ONCE // int(np.prod(loadings)), 1)):
            table = state.evaluate(points)
            for k, key in enumerate(self.keys):
                of_slab[k, part] = values.quantity(self.grid, key, points, table).T
        for beam, at, _ in self.on_beams:
            of_beam = beams.evaluate(state, beam, at).reshape(*loadings, -1).T
            columns[first : first + len(of_beam)] = of_beam
            first += len(of_beam)
        return columns.T

    def _parts(self, most: int) -> Iterator[tuple[slice, Points]]:
        """The points that are read, at `most` so many at a time."""
        if not self.keys:
            return
        for first in range(0, len(self.points.x), most):
            part = slice(first, first + most)
            yield part, Points._make(point[part] for point in self.points)


class OnGrids(NamedTuple):
    """Some values on the grid of an answer, which are its `own`, and on the pair of grids that judges that."""

    own: Floats
    fine: Floats
    coarse: Floats


class Reading:
    """The rows that `lay` gives for a grid. Each grid gets them once, however many loadings are read."""

    def __init__(self, lay: Callable[[Grid], Rows]) -> None:
        self._lay, self._rows = lay, dict[Grid, Rows]()
        self._of_cases: dict[Grid, Floats] = {}

    def on(self, grid: Grid) -> Rows:
        if grid not in self._rows:
            self._rows[grid] = self._lay(grid)
        return self._rows[grid]

    def of(self, answer: Answer) -> Floats:
        """[..., row]: the sums on the grid of an answer."""
        return self._within(answer.analysis.cases, answer)

    def of_coarse(self, answer: Answer) -> Floats:
        """[..., row]: the sums on the coarse grid of the pair that judges an answer."""
        return self._within(answer.coarse_cases, answer)

    def on_grids(self, answer: Answer) -> OnGrids:
        reported = self.of(answer)
        return OnGrids(reported, self.of(answer.reference) if answer.measured else reported, self.of_coarse(answer))

    def with_errors(self, answer: Answer, sums: csr_array | None = None) -> tuple[Floats, Floats]:
        """The rows and their errors, if they are integrals. Or those of the sparse ``sums[sum, row]`` of them."""
        reported, fine, coarse = self.on_grids(answer)
        differences: Floats = fine - coarse
        distances: Floats = reported - fine
        sizes: Floats = np.abs(reported)
        errors: Floats
        if sums is None:
            errors = np.abs(differences)
        else:
            # Differences along a line mostly cancel, as its true errors do. A share counts in case that is chance.
            errors = np.abs(weighted(sums, differences)) + SHARE_OF_ITS_KIND * weighted(abs(sums), np.abs(differences))
            reported, distances, sizes = weighted(sums, reported), weighted(sums, distances), weighted(abs(sums), sizes)
        errors = answer.safety * errors + answer.margin * np.abs(distances)
        if not answer.is_block:
            errors += answer.estimate.floor * sizes
        return reported, errors

    def at_points(self, answer: Answer) -> tuple[Floats, Floats]:
        """The rows and their errors, if they are plain quantities at single points of the slab."""
        reported = self.of(answer)
        if answer.measured:
            better, errors = self.at_points(answer.reference)
            return reported, errors + answer.margin * np.abs(reported - better)
        if answer.is_block:
            return reported, np.abs(reported - self.of_coarse(answer))
        rows = self.on(answer.grid)
        estimated = answer.estimate.at(rows.points).T[[COLUMN[key] for key in rows.keys]]
        # A point between two leaves has the mean of both, and either lies within its error.
        in_leaves, point = rows.columns(answer.state).reshape(estimated.shape), rows.points.point
        means = sums_by(point, in_leaves, point.max(initial=-1) + 1)[:, point] / np.bincount(point)[point]
        return reported, abs(rows.matrix) @ (estimated + np.abs(in_leaves - means)).ravel()

    def _within(self, cases: Cases, answer: Answer) -> Floats:
        """The sums on the grid of some `cases`. Where combinations outnumber cases, they are sums of the cases, read
        once.
        """
        rows, model = self.on(cases.grids[answer.face]), answer.model._whole
        is_linear = model._support_that_lets_go is None and all(QUANTITIES[key].linear for key in rows.keys)
        if answer.is_block or not is_linear or len(model._combined.combinations) <= len(model.cases):
            return rows.of(cases.state(answer.loading, answer.face))
        if rows.grid not in self._of_cases:
            states = [cases.state(Loading.of(model, {case: 1.0}), answer.face) for case in model.cases]
            self._of_cases[rows.grid] = weighted(rows.matrix, np.array([rows.columns(state) for state in states]))
        return np.asarray(answer.loading.factors @ self._of_cases[rows.grid])
