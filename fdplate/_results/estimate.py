"""The error of a fine grid, estimated from its difference to a grid with cells twice as large."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from fdplate._grid import spots
from fdplate._grid.grid import Grid
from fdplate._grid.layout import HELD, VOID, Layout
from fdplate._grid.problem import Problem
from fdplate._grid.spots import Ridge, Severity, Spot
from fdplate._jit import Bools, Floats, Ints
from fdplate._results import recovery
from fdplate._results.quantities import QUANTITIES
from fdplate._results.state import State
from fdplate._schemes.loading import sampling

# If the error falls by a factor r from the coarse grid to the fine one, it is the difference over r - 1.
# That is 15 at fourth order. These allow for less, by the order of the derivative of w.
# benchmarks/error_estimate.py measures how well they hold.
SAFETY = (1 / 6, 1 / 4, 1 / 7, 1 / 4)
# A difference can vanish by chance. So the largest at the neighbouring nodes counts, plus this share of the
# largest among like quantities at the node or, for a deflection, anywhere. Nor does it fall below half that share
# of its median.
KINDRED = 1 / 5
# Errors fall more slowly at a spot: the factor within so many nodes of one.
NEAR_SPOT = {2: 2.0, 1: 12.0}
# Where a cut between segments meets an edge or a line, the closures leave a local error of second order.
AT_CUT = 3.0
# On a line, a shear is a third derivative taken from one side.
ONE_SIDED = 1.5
# Without grading, singular points bring the order down everywhere.
UNGRADED = 6.0
# Both grids share what rounding leaves, as a share of the largest value.
ROUNDING = 1e-10

_ORDERS = np.array([QUANTITIES[name].order for name in recovery.BENDING + recovery.MEMBRANE])
_SAFETY = np.array(SAFETY)[_ORDERS]
_MOMENTS, _SHEARS, _FORCES = slice(3, 6), slice(6, 10), slice(12, 15)


def active(found: list[Spot], factors: Mapping[str, float], least: Severity) -> list[Spot]:
    """The spots of at least some severity that the structure or the acting loads cause."""
    return [spot for spot in found if spot.severity >= least and (spot.case is None or factors.get(spot.case))]


def solid(grid: Grid) -> Bools:
    """Which samples of a grid lie on the plate."""
    return grid.layout.panels[grid.x.samples[1]][:, grid.y.samples[1]] > VOID


def zones(layout: Layout, x: Floats, y: Floats, found: list[Spot], share: float = 1.0) -> Bools:
    """For every x with every y, whether it lies in the zone around any of the spots, or in that `share` of it."""
    if not found:
        return np.zeros((len(x), len(y)), dtype=bool)
    table = np.array([(*spot.at, spot.zone * share * (1 - 1e-9), *spots.metric(layout, spot.x)) for spot in found]).T
    in_x, in_y = (np.abs(at[:, None] - table[k]) * table[3 + k] < table[2] for k, at in enumerate((x, y)))
    return in_x.astype(np.float32) @ in_y.T.astype(np.float32) > 0


def nearest(samples: Floats, value: float) -> slice:
    """The samples at a coordinate, or the two on either side of it."""
    slack = 2e-7 * (samples[-1] - samples[0])
    first, last = np.searchsorted(samples, (value - slack, value + slack))
    return slice(first, last) if last > first else slice(max(first - 1, 0), last + 1)


def near_spots(grid: Grid, found: list[Spot]) -> Floats:
    """The factor on the error at each sample."""
    on_line, on_cut = (
        [np.isin(axis.samples[0], getattr(axis, name)) for axis in grid.axes] for name in ("lines", "cuts")
    )
    factor = np.where(np.outer(on_line[0], on_cut[1]) | np.outer(on_cut[0], on_line[1]), AT_CUT, 1.0)
    apart = []
    for k, axis in enumerate(grid.axes):
        own = np.abs(axis.nodes[:, None] - np.array([spot.at[k] for spot in found])).argmin(axis=0)
        apart.append(np.abs((np.arange(len(axis.samples[1])) - axis.samples[1])[:, None] - own))
    for nodes, boost in NEAR_SPOT.items():
        near = (apart[0] <= nodes).astype(np.float32) @ (apart[1] <= nodes).T.astype(np.float32) > 0
        factor = np.maximum(factor, boost * near)
    return factor


def look_up(grid: Grid, field: Floats, x: Floats, y: Floats, i: Ints, j: Ints) -> Floats:
    """The largest value of a field of samples at the corners of the cells that touch each point."""
    around = []
    for axis, points, intervals in zip(grid.axes, (x, y), (i, j), strict=True):
        near = 1e-9 * (axis.nodes[-1] - axis.nodes[0])
        low, high = (axis.cell_in(points + shift, intervals) + intervals for shift in (-near, near))
        around.append((low, high, high + 1))
    return np.maximum.reduce([field[a, b] for a in around[0] for b in around[1]])


def of_totals(fine: Floats, coarse: Floats, least: float) -> Floats:
    """Errors of a set of like numbers, such as reactions. Each shares in the largest, against chance zeros."""
    difference = np.abs(fine - coarse)
    return np.maximum(difference, difference.max(initial=0.0) / 2) / 2 + least


class Estimate:
    """The error of `fine` on the samples of its grid."""

    def __init__(self, problem: Problem, fine: State, coarse: State) -> None:
        self.problem, self.fine, self.coarse = problem, fine, coarse
        self.grid = fine.equations.grid

    @cached_property
    def _pointwise(self) -> Floats:
        """[i, j, quantity]: the error, as the difference at each sample alone suggests it."""
        (x, i), (y, j) = self.grid.x.samples, self.grid.y.samples
        difference = np.abs(self.fine.on_nodes - self.coarse.evaluate(x, y, i, j, mesh=True))
        difference *= _SAFETY[: difference.shape[2]] * (1.0 if self.problem.graded else UNGRADED)
        return difference

    @cached_property
    def floor(self) -> float:
        """The relative error that both grids share: rounding, and the sampling of a pressure function."""
        acting = [load for load in self.problem.model.loads if self.fine.factors.get(load.case.casefold())]
        return (
            ROUNDING
            + self.fine.noise
            + sum(sampling(self.grid.layout, load.q)[1] for load in acting if load.type == "field" and callable(load.q))
        )

    @cached_property
    def _away(self) -> Bools:
        """The samples that the tolerance applies to."""
        grid, found = self.grid, active(self.problem.spots, self.fine.factors, Severity.MILD)
        away = solid(grid) & ~zones(grid.layout, grid.x.samples[0], grid.y.samples[0], found)
        for ridge in self._ridges:
            away &= self._distance(ridge) > spots.ZONES[Severity.ROUGH] * self.problem.span
        return away if away.any() else solid(self.grid)

    @cached_property
    def scales(self) -> Floats:
        """For each quantity, the largest value of its kind away from singular points."""
        largest, anywhere = recovery.largest(self.fine.on_nodes, self._away)
        sections, span = self.grid.layout.sections, self.problem.span
        per_deflection = min((section.Dx for section in sections), default=1.0) / span**2
        w, moment = float(anywhere[0]), float(largest[_MOMENTS].max())
        if len(largest) > _FORCES.start:
            moment = max(moment, 1e-3 * largest[_FORCES].max() * sections[0].thickness)
        # A plate that only sinks has no moments, and one held flat no deflection. Their noise is no error.
        w, moment = max(w, 1e-6 * moment / per_deflection), max(moment, 1e-6 * w * per_deflection)
        scales = np.array([w, w / span, moment, max(moment / span, largest[_SHEARS].max())])[_ORDERS[: len(largest)]]
        if len(largest) > _FORCES.start:
            scales[_FORCES] = max(largest[_FORCES].max(), 1e-6 * moment / span)
        return scales

    @cached_property
    def relative(self) -> tuple[float, float]:
        """The errors that `tol` bounds: of deflections, and of moments and membrane forces."""
        if not self.grid.layout.sections:
            return 0.0, 0.0
        found = np.zeros(len(self.scales))
        if self.problem.model.probes:
            x, y = np.array([probe.at for probe in self.problem.model.probes]).T.copy()
            where = self.fine.at(x, y)[0]
            errors = self.at(x[where[0]], y[where[0]], where[1], where[2])
            found = np.where(np.isfinite(errors), errors, 0.0).max(axis=0, initial=0.0) / (1 + KINDRED)
        deflection, moment = self.shares(self._pointwise, found)
        return (1 + KINDRED) * deflection, (1 + KINDRED) * moment

    @property
    def support_shear(self) -> float:
        """The relative error of the reaction per unit length at the middle of each rigid edge and line support."""
        grid, worst = self.grid, 0.0
        for run in (run for wall in grid.layout.walls if wall.rigid & HELD for run in wall.runs):
            ends = [grid.layout.place(*run.vertex(end)) for end in (run.first, run.last)]
            i, j = (nearest(axis.samples[0], (a + b) / 2) for axis, a, b in zip(grid.axes, *ends, strict=True))
            errors = self._pointwise[i, j, recovery.BENDING.index("vy") - run.along]
            worst = max(worst, float((errors * self._away[i, j]).max()))
        return (1 + KINDRED) * worst / self.scales[_SHEARS.start] if worst else 0.0

    def shares(self, field: Floats, least: Floats | float = 0.0) -> tuple[float, float]:
        """The largest of some errors on the samples, relative to the `scales`."""
        errors, anywhere = np.maximum(recovery.largest(field, self._away), least)
        errors[0] = anywhere[0]
        shares = errors / np.maximum(self.scales, 1e-300)
        return float(shares[0]), float(max(shares[_MOMENTS].max(), shares[_FORCES].max(initial=0.0)))

    @cached_property
    def field(self) -> Floats:
        """[i, j, quantity]: the error everywhere, infinite at singular points."""
        grid, factors = self.grid, self.fine.factors
        orders = _ORDERS[: len(self.scales)]
        field = recovery.nearby_maximum(self._pointwise)
        for kind in (_MOMENTS, _SHEARS, _FORCES):
            field[:, :, kind] += KINDRED * self._pointwise[:, :, kind].max(axis=2, keepdims=True, initial=0.0)
        field = np.maximum(field, KINDRED / 2 * np.median(field[self._away], axis=0))
        field[:, :, orders == 0] += KINDRED * self._pointwise[:, :, orders == 0].max(axis=(0, 1))
        field[:, :, orders > 0] *= near_spots(grid, active(self.problem.spots, factors, Severity.MILD))[:, :, None]
        for k, axis in enumerate(grid.axes):
            np.moveaxis(field, k, 0)[np.isin(axis.samples[0], axis.lines), :, _SHEARS] *= ONE_SIDED
        field += self.floor * self.scales
        # The last digit of w, divided by the square or the cube of a small cell.
        shortest, _ = self._cell_sizes
        rigidity = grid.layout.section_table[grid.layout.panels, :2].max(axis=2)[grid.x.samples[1]][
            :, grid.y.samples[1]
        ]
        last_digit = (10 * np.finfo(float).eps * np.abs(self.fine.on_nodes[:, :, 0]) * rigidity / shortest**2)[
            :, :, None
        ]
        field[:, :, _MOMENTS] += last_digit
        field[:, :, _SHEARS] += 4 * last_digit / shortest[:, :, None]
        for ridge in self._ridges:
            # Rounding off the kink over a cell h misses about p·h/8 of the moment, and up to p of the shear.
            _, cell = self._cell_sizes
            share = abs(ridge.p * factors[ridge.case]) * np.exp(-0.5 * (self._distance(ridge) / (2 * cell)) ** 2)
            field[:, :, _MOMENTS] += (share * cell / 6)[:, :, None]
            field[:, :, _SHEARS] += share[:, :, None]
        for spot in active(self.problem.spots, factors, Severity.ROUGH):
            i, j = (nearest(axis.samples[0], at) for axis, at in zip(grid.axes, spot.at, strict=True))
            field[i, j, orders >= (2 if spot.severity >= Severity.SINGULAR else 3)] = np.inf
        return field

    def at(self, x: Floats, y: Floats, i: Ints, j: Ints) -> Floats:
        return look_up(self.grid, self.field, x, y, i, j)

    @property
    def _ridges(self) -> list[Ridge]:
        return [ridge for ridge in self.problem.ridges if self.fine.factors.get(ridge.case)]

    @cached_property
    def _cell_sizes(self) -> tuple[Floats, Floats]:
        """The shorter and the longer side of the cells at each sample."""
        x, y = (np.diff(axis.samples[0], prepend=axis.nodes[0], append=axis.nodes[-1]) for axis in self.grid.axes)
        arc = self.problem.model._arc(self.grid.x.samples[0][:, None])
        sides = np.maximum(x[1:], x[:-1])[:, None], np.maximum(y[1:], y[:-1]) * arc
        return np.minimum(*sides), np.maximum(*sides)

    def _distance(self, ridge: Ridge) -> Floats:
        arc = self.problem.model._arc(self.grid.x.samples[0][:, None])
        x, y = (self.grid.x.samples[0][:, None] - ridge.start[0], (self.grid.y.samples[0] - ridge.start[1]) * arc)
        dx, dy = ridge.end[0] - ridge.start[0], (ridge.end[1] - ridge.start[1]) * arc
        t = np.clip((x * dx + y * dy) / (dx * dx + dy * dy), 0, 1)
        return np.hypot(x - t * dx, y - t * dy)
