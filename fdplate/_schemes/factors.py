"""The compact scheme's one-dimensional factors ∫ c·w⁽ᵃ⁾·v⁽ᵇ⁾, and the terms that are products of them."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from fdplate import stencils
from fdplate._grid.axis import PLACE, Axis
from fdplate._grid.grid import Grid, W
from fdplate._grid.layout import Block, Run
from fdplate._grid.sections import Section
from fdplate._jit import Floats, Ints, kernel
from fdplate._solver.terms import HALF, WIDTH, Term

Orders = tuple[int, int]


class Product(NamedTuple):
    """``factor`` · r^`radius` · (thickness profile)^`taper`, with the orders of (w, v) along `x` and `y`."""

    factor: float
    x: Orders
    y: Orders
    radius: int = 0
    taper: int = 0


@cache
def _registry() -> tuple[dict[Orders, int], Floats, Ints]:
    factors = [f for f in map(stencils.get, stencils.names("compact")) if isinstance(f, stencils.Factor)]
    table = np.zeros((len(factors), 4, 7, 7))
    for index, factor in enumerate(factors):
        for count, rows in factor.rows.items():
            table[index, count - 1, : count + 3, : count + 3] = np.array(rows, dtype=float)
    orders = [factor.orders for factor in factors]
    return {pair: index for index, pair in enumerate(orders)}, table, np.array([sum(pair) for pair in orders])


class Factors:
    """Builds the terms of one grid."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._index, table, derivatives = _registry()
        self._constant = [_place(table, derivatives, axis.cuts, axis.counts, axis.size) for axis in grid.axes]
        self._varying: dict[tuple[object, ...], Floats] = {}

    @property
    def reach(self) -> tuple[int, int]:
        """How many nodes away the rows made so far reach, along each axis."""
        x, y = (3 if any(key[0] == axis for key in self._varying) else 2 for axis in (0, 1))
        return x, y

    def band(
        self,
        axis: int,
        orders: Orders,
        radius: int = 0,
        section: Section | None = None,
        taper: int = 0,
        stored: bool = True,
    ) -> Floats:
        """A factor along a whole axis: the registry's rows where they exist and are wanted, else by quadrature."""
        if not (section and section.rate and section.axis == axis):
            section, taper = None, 0
        if stored and not radius and not taper and orders in self._index:
            return self._constant[axis][self._index[orders]]
        key = axis, orders, radius, section, taper
        if key not in self._varying:
            self._varying[key] = _integrate(self.grid.axes[axis], orders, radius, section, taper)
        return self._varying[key]

    def area(self, block: Block, products: Iterable[Product], rows: int = W, columns: int = W) -> Term:
        """A term over a block of panels, in the equations of the field `rows`."""
        grid, products = self.grid, list(products)
        section = grid.layout.sections[block.section]
        xs, ys = grid.block(block)
        # Moments in the plane balance only if all four membrane terms use one rule, and two of them have no rows.
        stored = rows == W
        x = np.array([self.band(0, p.x, p.radius, section, p.taper, stored)[xs] for p in products])
        y = np.array([self.band(1, p.y, 0, section, p.taper, stored)[ys] for p in products])
        x *= np.array([p.factor for p in products])[:, None, None]
        equations = np.ascontiguousarray(grid.ids[rows, xs, ys])
        unknowns = equations if rows == columns else np.ascontiguousarray(grid.ids[columns, xs, ys])
        orders = np.array([p.x + p.y for p in products], dtype=np.int64)
        return Term(equations, unknowns, x, y, orders, grid.x.step[xs], grid.y.step[ys])

    def line(self, run: Run, factor: float, orders: Orders, rows: Ints, columns: Ints, radius: int = 0) -> Term:
        """A term along a run, whose unknowns are a single row of the grid."""
        axis = self.grid.axes[run.along]
        data = axis.between(run.first, run.last)
        along = factor * self.band(run.along, orders, radius)[None, data]
        across = np.zeros((1, 1, WIDTH))
        across[..., HALF] = 1.0
        table = np.array([[*orders, 0, 0]], dtype=np.int64)
        return Term(rows[:, None].copy(), columns[:, None].copy(), along, across, table, axis.step[data], np.zeros(1))


def _integrate(axis: Axis, orders: Orders, radius: int, section: Section | None, taper: int) -> Floats:
    """w is the cubic through the four data nearest each cell. Its kinks at the nodes count towards w″."""
    band = np.zeros((axis.size, WIDTH))

    def add(points: Floats, weights: Floats, of_v: Ints, of_w: Ints, order: int) -> None:
        weights = weights * points**radius * (section.profile(points) ** taper if section else 1.0)
        _accumulate(band, weights, *axis.basis(points, of_v, orders[1]), *axis.basis(points, of_w, order, "cubics"))

    points, weights, cells = axis.quadrature(axis.nodes[0], axis.nodes[-1])
    add(points, weights, cells, cells, orders[0])
    if orders[0] == 2:
        after = np.flatnonzero(axis.cells[PLACE])
        for sign, cells in ((1.0, after), (-1.0, after - 1)):
            add(axis.nodes[after], np.full(len(after), sign), after, cells, 1)
    return band


@kernel
def _accumulate(band: Floats, weights: Floats, rows: Ints, v: Floats, columns: Ints, w: Floats) -> None:
    for p in range(len(weights)):
        for a in range(rows.shape[1]):
            for b in range(rows.shape[1]):
                if v[p, a] != 0 and w[p, b] != 0:
                    band[rows[p, a], columns[p, b] - rows[p, a] + HALF] += weights[p] * v[p, a] * w[p, b]


@kernel
def _place(table: Floats, derivatives: Ints, cuts: Floats, counts: Ints, size: int) -> Floats:
    """Give each datum the registry row for its place in its segment, scaled to the cell length."""
    bands = np.zeros((len(table), size, WIDTH))
    start = 0
    for segment, count in enumerate(counts):
        h = (cuts[segment + 1] - cuts[segment]) / count
        for f in range(len(table)):
            scale = h
            for _ in range(derivatives[f]):
                scale /= h
            for i in range(count + 3):
                like = i if count <= 4 or i < 3 else max(3, i - (count - 4))
                for column in range(max(0, like - HALF), min(7, like + HALF + 1)):
                    j = i + column - like
                    slopes = (h if i == 0 or i == count + 2 else 1.0) * (h if j == 0 or j == count + 2 else 1.0)
                    bands[f, start + i, column - like + HALF] = (
                        scale * slopes * table[f, min(count, 4) - 1, like, column]
                    )
        start += count + 3
    return bands
