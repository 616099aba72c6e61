"""A model made ready for gridding, and the search for a grid that is fine enough."""

import math
import numbers
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from fdplate._errors import ModelError, RoundingError
from fdplate._grid import joints, spacing
from fdplate._grid.axis import Axis
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout
from fdplate._grid.lines import nearest
from fdplate._grid.spots import MAX_SPOTS, Ridge, Severity, Spot, find_spots, metric, typical_span
from fdplate._model.fields import shown
from fdplate._model.model import Model

DEFAULT_UNKNOWNS = 300_000
MAX_UNKNOWNS = 2_500_000
# A direct solve of more than this would not fit in a few gigabytes.
MAX_DIRECT = 1_000_000
# The smallest cell that grading asks for, as a share of the span. Rounding grows as its inverse cube.
SMALLEST_CELL = 1e-4
# A level is the number of coarse cells to a span. Most models meet 1e-3 at the first. Point supports bring
# so much grading of their own that a lower one does.
FIRST_LEVEL, FIRST_LEVEL_ON_POINTS, LOWEST_LEVEL = 9.0, 7.5, 2.0

Progress = Callable[[str], None]
Outcome = TypeVar("Outcome")


class Problem:
    """The layout of a model, with its span and the spots where its solution is not smooth."""

    def __init__(self, model: Model, *, follow_loads: bool = True, wavy: bool = False) -> None:
        """`wavy` says that the solution varies all along the plate, so cells must not grow away from lines."""
        if not isinstance(model, Model):
            raise ModelError(f"{shown(model)} is not a Model. Use read_model(path) or Model.from_dict(data).")
        self.model, self.follows_loads = model, follow_loads
        # Grading is given up if it cannot fit the limit of size.
        self.wavy, self.graded = wavy, True
        self.layout = Layout(model, follow_loads=follow_loads)
        joints.check(self.layout)

    @cached_property
    def span(self) -> float:
        return typical_span(self.layout)

    @cached_property
    def _found(self) -> tuple[list[Spot], list[Ridge]]:
        return find_spots(self.layout, self.span)

    @property
    def spots(self) -> list[Spot]:
        return self._found[0]

    @property
    def ridges(self) -> list[Ridge]:
        return self._found[1]

    def cell_counts(self, cells: Any) -> tuple[int, int]:
        """`cells` as a count for each axis. One number is the count along the shorter side."""
        counts = [cells] if isinstance(cells, numbers.Number) or not hasattr(cells, "__len__") else list(cells)
        whole = all(isinstance(n, numbers.Integral) and not isinstance(n, bool) and int(n) >= 1 for n in counts)
        if not whole or len(counts) not in (1, 2):
            raise ModelError(f"cells: {shown(cells)} is not possible. Give one or two positive whole numbers.")
        if max(counts) > MAX_UNKNOWNS:
            raise ModelError(f"cells: {shown(cells)} is over the limit of {MAX_UNKNOWNS} unknowns. Use fewer.")
        if len(counts) == 2:
            return int(counts[0]), int(counts[1])
        (x0, x1), (y0, y1) = self.layout.extent
        a, b = x1 - x0, (y1 - y0) * self.model._arc((x0 + x1) / 2)
        return round(counts[0] * a / min(a, b)), round(counts[0] * b / min(a, b))

    def cells_to_span(self, grid: Grid) -> list[float]:
        """For each axis, how many of the grid's largest cells make a span."""
        sizes = [float((axis.nodes[1:] - axis.nodes[:-1]).max()) for axis in grid.axes]
        return [self.span / (size * unit) for size, unit in zip(sizes, metric(self.layout), strict=True)]

    def even_grid(self, cells: tuple[int, int], *, direct: bool = False) -> Grid:
        """`direct` says that the system will be factorised even on a plain rectangle."""
        layout = self.layout
        plain = layout.shape == (1, 1) and not (direct or layout.polar or layout.beams or layout.columns)
        limit = MAX_UNKNOWNS if plain else MAX_DIRECT
        size = self._unknowns(*(n + 2 * intervals for n, intervals in zip(cells, layout.shape, strict=True)))
        if size > limit:
            raise ModelError(
                f"cells: {cells[0]} by {cells[1]} give {size} unknowns, over the limit of {limit}. Use fewer."
            )
        return Grid(layout, spacing.even(layout, 0, cells[0]), spacing.even(layout, 1, cells[1]))

    def graded_grid(self, cells: int) -> Grid:
        """The finer grid of the pair that has `cells` cells to the span."""
        plan = self._plan(cells / 2, SMALLEST_CELL) if cells**2 <= MAX_DIRECT else None
        if plan is None or self._size(plan) > MAX_DIRECT:
            raise ModelError(f"cells: {cells} graded cells are over the limit of {MAX_DIRECT} unknowns. Use fewer.")
        return self._grid(plan, 1)

    def refine(
        self,
        attempt: Callable[[Grid, Grid], tuple[Outcome, float]],
        tol: float,
        limit: int,
        progress: Progress | None = None,
        least: float = 0.0,
    ) -> Outcome:
        """Try pairs of a coarse and a fine grid until the error of `attempt` meets `tol`, or cannot fall further."""
        points = any(spot.cause == "point support" for spot in self.spots)
        level = max(least, (FIRST_LEVEL_ON_POINTS if points else FIRST_LEVEL) * min(1.0, (1e-3 / tol) ** 0.25))
        smallest = SMALLEST_CELL
        best: tuple[Outcome, float] | None = None
        done = stalls = 0
        while True:
            plan, level, capped = self._fit(max(level, LOWEST_LEVEL), smallest, limit)
            size = self._size(plan)
            if best and capped and size < 1.3 * done:
                return best[0]
            if progress:
                progress(f"solving about {size} unknowns" + (f" (error so far {best[1]:.1e})" if best else ""))
            try:
                outcome, error = attempt(self._grid(plan, 0), self._grid(plan, 1))
            except RoundingError:
                if smallest < 1e-2:
                    smallest *= 10
                elif best:
                    return best[0]
                elif level > LOWEST_LEVEL:
                    level /= 2
                else:
                    raise
                continue
            stalls = stalls + 1 if best and not error < 0.7 * best[1] else 0
            if best is None or error <= best[1]:
                best = outcome, error
            if error <= tol or capped or stalls == 3:
                return best[0]
            # Fourth order predicts the level that will do; the margin makes a second miss rare.
            level, done = level * min(max(1.12 * (error / tol) ** 0.27, 1.5 if stalls else 1.25), 4.0), size

    def _plan(self, level: float, smallest: float) -> list[Any]:
        spots = self.spots if self.graded else []
        return spacing.graded(self.layout, spots, self.span, level, smallest, growing=not self.wavy)

    def _fit(self, level: float, smallest: float, limit: int) -> tuple[list[Any], float, bool]:
        """The plan at `level`, or the finest below it that fits the `limit`, and whether it had to be cut back."""
        wanted = level
        while self._unknowns(*(3 * count for count in self.layout.shape)) <= limit:
            self.graded = self.graded and len(self.spots) <= MAX_SPOTS
            plan = self._plan(level, smallest)
            if (size := self._size(plan)) <= limit:
                return plan, level, level < wanted
            if level > LOWEST_LEVEL:
                level = max(LOWEST_LEVEL, level * min(0.9, math.sqrt(limit / size)))
            elif self.graded:
                self.graded, level = False, wanted
            else:
                break
        raise ModelError(
            f"max_unknowns: even the coarsest grid for this model has more than {limit} unknowns. Raise the limit, "
            "or line up its supports and openings."
        )

    def _size(self, plan: list[Any]) -> int:
        return self._unknowns(*(int(counts.sum()) + len(counts) + 2 for _, (_, counts) in plan))

    def _unknowns(self, nx: int, ny: int) -> int:
        if self.model.plate:
            return nx * ny * (3 if self.model._membrane else 1)
        # A grillage uses only the lines of its beams, though it numbers the whole grid.
        return max(sum(2 * (ny if along else nx) for along, _ in {run[:2] for run in self.layout.beams}), nx * ny // 20)

    @cached_property
    def _sharp(self) -> list[set[float]]:
        singular = [spot for spot in self.spots if spot.severity >= Severity.SINGULAR]
        return [{lines[nearest(lines, spot.at[k])] for spot in singular} for k, lines in enumerate(self.layout.lines)]

    def _grid(self, plan: list[Any], fine: int) -> Grid:
        x, y = (Axis(self.layout.lines[k], plan[k][fine][0], plan[k][fine][1], self._sharp[k]) for k in (0, 1))
        return Grid(self.layout, x, y)


def not_met(tol: float, error: float) -> str:
    return f"The tolerance {tol:g} was not met: the estimated error is {error:.1e}. Raise max_unknowns or tol."


def check_options(tol: Any, max_unknowns: Any, progress: Any) -> None:
    if progress and not callable(progress):
        raise ModelError("progress: give a function that takes a line of text, such as print.")
    if isinstance(tol, bool) or not isinstance(tol, numbers.Real) or not 0 < float(tol) < 1:
        raise ModelError(f"tol: {shown(tol)} is not possible. Give a relative error between 0 and 1, such as 1e-3.")
    if not isinstance(max_unknowns, numbers.Real) or not 1 <= float(max_unknowns) <= MAX_DIRECT:
        raise ModelError(f"max_unknowns: {shown(max_unknowns)} is not possible. Give a number up to {MAX_DIRECT}.")
