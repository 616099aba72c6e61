"""One axis of a grid: segments of equal cells, and the data that each carries.

A segment of n cells has n + 3 data: the slope at its start, w at its nodes, and the slope at its end.
Every segment keeps its own copy of its end data. The numbering then ties the copies that are one unknown.
"""

from collections.abc import Container
from functools import cache, cached_property

import numpy as np

from fdplate import stencils
from fdplate._jit import Floats, Ints, kernel

# The rows of `Axis.cells`: for each cell, the datum of its left node, its place in its segment, the length
# of that segment in cells, and the interval of the layout that it lies in.
DATUM, PLACE, COUNT, INTERVAL = range(4)
# The data that can be non-zero within a cell start this far before the datum of its left node.
BEFORE, WINDOW = 2, 6

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
GAUSS_POINTS, GAUSS_WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2


class Axis:
    """`cuts` bound the segments, `counts` are their cells, and `lines` are the cuts of the layout.

    `sharp` are those of the lines that pass through a singular point.
    """

    def __init__(self, lines: list[float], cuts: Floats, counts: Ints, sharp: Container[float] = ()) -> None:
        self.lines, self.sharp = np.array(lines), np.array([line in sharp for line in lines])
        self.cuts, self.counts = cuts, counts
        self.nodes, self.cells, self.step, self.data, starts = _build(self.lines, cuts, counts)
        self.size = len(self.step)
        self.line_nodes = starts[0]
        self._line_data: list[int] = starts[1].tolist()

    @property
    def node_of(self) -> Ints:
        return self.data[0]

    @property
    def interval_of(self) -> Ints:
        return self.data[1]

    def between(self, first: int, last: int) -> slice:
        """The data between two lines of the layout."""
        return slice(self._line_data[first], self._line_data[last])

    def on_line(self, line: int, side: int) -> tuple[int, int]:
        """The value and slope data on a line, as kept by the segment below (side 0) or above (side 1)."""
        start = self._line_data[line]
        return (start + 1, start) if side else (start - 2, start - 1)

    def sides(self, line: int) -> tuple[int, ...]:
        return (1,) if line == 0 else (0,) if line == len(self.lines) - 1 else (0, 1)

    def intervals(self, points: Floats) -> Ints:
        return np.clip(np.searchsorted(self.lines, points) - 1, 0, len(self.lines) - 2)

    def cell_in(self, points: Floats, intervals: Ints) -> Ints:
        """The cell of each point, on the side of a line that its interval says."""
        cell = np.searchsorted(self.nodes, points, side="right") - 1
        return np.clip(cell, self.line_nodes[intervals], self.line_nodes[intervals + 1] - 1)

    def quadrature(self, low: float, high: float, breaks: Floats | None = None) -> tuple[Floats, Floats, Ints]:
        """Gauss points, weights and cells over a range. `breaks` are kinks of the integrand."""
        edges = self.nodes if breaks is None else np.union1d(self.nodes, breaks)
        return _quadrature(self.nodes, edges, float(low), float(high), GAUSS_POINTS, GAUSS_WEIGHTS)

    def basis(self, points: Floats, cells: Ints, order: int = 0, kind: str = "weights") -> tuple[Ints, Floats]:
        """The data near each point, and the derivative `order` of their "weights" or "cubics" there."""
        return basis(self.nodes, self.cells, polynomials(kind), points, cells, order)

    def weigh(self, points: Floats, weights: Floats, cells: Ints, order: int = 0) -> Floats:
        """Σ weights·v⁽ᵒʳᵈᵉʳ⁾ over quadrature points, for the weight function v of each datum."""
        data, values = self.basis(points, cells, order)
        values *= weights[:, None]
        return np.bincount(data.ravel(), values.ravel(), self.size).astype(float, copy=False)

    @cached_property
    def samples(self) -> tuple[Floats, Ints]:
        """Every node with its interval. A node on a line of the layout comes once for each side."""
        return _samples(self.nodes, self.line_nodes)


@cache
def polynomials(kind: str) -> Floats:
    """The registry's cell polynomials as [cells in segment - 1, cell, datum in the window, power]."""
    table = np.zeros((5, 5, WINDOW, 4))
    for count, cells in stencils._polynomials(kind).items():
        for cell, rows in enumerate(cells):
            padded = np.pad(np.array(rows, dtype=float), ((1, 1), (0, 0)))
            table[count - 1, cell] = padded[cell : cell + WINDOW]
    return table


@kernel
def _build(lines: Floats, cuts: Floats, counts: Ints) -> tuple[Floats, Ints, Floats, Ints, Ints]:
    total = 0
    for count in counts:
        total += count
    nodes = np.empty(total + 1)
    cells = np.empty((4, total), np.int64)
    step = np.zeros(total + 3 * len(counts))  # for a slope, the signed cell length; for a value, zero
    data = np.empty((2, len(step)), np.int64)
    starts = np.zeros((2, len(lines)), np.int64)
    node = datum = interval = 0
    for segment, count in enumerate(counts):
        h = (cuts[segment + 1] - cuts[segment]) / count
        step[datum], step[datum + count + 2] = -h, h
        for k in range(count):
            nodes[node + k] = cuts[segment] + k * h
            cells[DATUM, node + k], cells[PLACE, node + k] = datum + k + 1, k
            cells[COUNT, node + k], cells[INTERVAL, node + k] = count, interval
        for k in range(count + 3):
            data[0, datum + k], data[1, datum + k] = node + min(max(k - 1, 0), count), interval
        node, datum = node + count, datum + count + 3
        if cuts[segment + 1] == lines[interval + 1]:
            interval += 1
            starts[0, interval], starts[1, interval] = node, datum
    nodes[total] = cuts[-1]
    return nodes, cells, step, data, starts


@kernel
def _samples(nodes: Floats, line_nodes: Ints) -> tuple[Floats, Ints]:
    points = np.empty(len(nodes) + len(line_nodes) - 2)
    intervals = np.empty(len(points), np.int64)
    for interval in range(len(line_nodes) - 1):
        for node in range(line_nodes[interval], line_nodes[interval + 1] + 1):
            points[node + interval], intervals[node + interval] = nodes[node], interval
    return points, intervals


@kernel
def _quadrature(
    nodes: Floats, edges: Floats, low: float, high: float, roots: Floats, shares: Floats
) -> tuple[Floats, Floats, Ints]:
    points = np.empty(len(edges) * len(roots))
    weights = np.empty(len(points))
    cells = np.empty(len(points), np.int64)
    count = cell = 0
    for piece in range(len(edges) - 1):
        start, end = max(edges[piece], low, nodes[0]), min(edges[piece + 1], high, nodes[-1])
        if end > start:
            while nodes[cell + 1] <= start:
                cell += 1
            for k in range(len(roots)):
                points[count], weights[count] = start + (end - start) * roots[k], (end - start) * shares[k]
                cells[count] = cell
                count += 1
    return points[:count], weights[:count], cells[:count]


@kernel
def basis(nodes: Floats, cells: Ints, table: Floats, points: Floats, where: Ints, order: int) -> tuple[Ints, Floats]:
    data = np.empty((len(points), WINDOW), np.int64)
    values = np.zeros((len(points), WINDOW))
    for p, cell in enumerate(where):
        place, count = cells[PLACE, cell], cells[COUNT, cell]
        like = place if count <= 5 or place < 2 else max(2, 5 - (count - place))
        h = nodes[cell + 1] - nodes[cell]
        t = (points[p] - nodes[cell]) / h
        for k in range(WINDOW):
            local = place - 1 + k
            data[p, k] = cells[DATUM, cell]
            if 0 <= local <= count + 2:
                c0, c1, c2, c3 = table[min(count, 5) - 1, like, k]
                if order == 0:
                    value = c0 + t * (c1 + t * (c2 + t * c3))
                elif order == 1:
                    value = (c1 + t * (2 * c2 + 3 * t * c3)) / h
                else:
                    value = (2 * c2 + 6 * t * c3) / (h * h)
                data[p, k] += k - BEFORE
                values[p, k] = value * h if local == 0 or local == count + 2 else value
    return data, values
