"""The grid: two axes, and the unknown that each pair of their data stands for."""

import numpy as np

from fdplate._grid.axis import Axis
from fdplate._grid.layout import BEAM, HINGE, VOID, Block, Layout, Run
from fdplate._jit import Bools, Floats, Ints, Whole, kernel

W, U, V = range(3)
# How the two sides of an arm are joined.
_APART, _VALUE, _VALUE_AND_SLOPE = range(3)


class Grid:
    """``ids[field, i, j]`` is the unknown of datum i of x and datum j of y, for the fields w, u and v.

    Copies that are tied share the number of the first. Numbers in openings are simply never used.
    """

    def __init__(self, layout: Layout, x: Axis, y: Axis) -> None:
        self.layout = layout
        self.axes = self.x, self.y = x, y
        fields = 3 if layout.model._membrane else 1
        self.ids = np.empty((fields, x.size, y.size), dtype=np.int64)
        joints = [self._joints(1), self._joints(0)]
        for field in range(fields):
            # Membrane strains jump at a girder or a step, so u and v keep a slope for each side.
            ties = [np.minimum(joint, _VALUE) for joint in joints] if field else joints
            numbers = _tie(x.step, x.data, y.step, y.data, ties[0], ties[1], self._bare_joints(field))
            self.ids[field] = numbers + field * numbers.size if field else numbers

    def block(self, block: Block) -> tuple[slice, slice]:
        return self.x.between(*block.x), self.y.between(*block.y)

    def along(self, run: Run, field: int = W, *, slope: bool = False, side: int | None = None) -> Ints:
        """The unknowns on a run: its deflections or, with `slope`, its slopes across."""
        across = self.axes[1 - run.along]
        datum = across.on_line(run.line, across.sides(run.line)[0] if side is None else side)[slope]
        data = self.axes[run.along].between(run.first, run.last)
        return self.ids[field, datum, data] if run.along else self.ids[field, data, datum]

    def at_vertex(self, i: int, j: int, field: int = W) -> tuple[int, int, int]:
        """The unknowns for the value and its two slopes at a vertex, from a side that has plate if any has."""
        sides = [(a, b) for a in self.x.sides(i) for b in self.y.sides(j)]
        a, b = max(sides, key=lambda side: self.layout.panel(i - 1 + side[0], j - 1 + side[1]) > VOID)
        (x, dx), (y, dy) = self.x.on_line(i, a), self.y.on_line(j, b)
        ids = self.ids[field]
        return int(ids[x, y]), int(ids[dx, y]), int(ids[x, dy])

    def is_value(self) -> Bools:
        """For each number of w, whether it is a deflection rather than a slope."""
        return np.outer(self.x.step == 0, self.y.step == 0).ravel()

    def carriers(self, x: Floats, y: Floats) -> tuple[Ints, Ints, Bools]:
        """For each point: its cells, and whether plate or a beam lies there."""
        layout = self.layout
        ranges = []
        for axis, points, snap in zip(self.axes, (x, y), layout.snap, strict=True):
            ranges.append([np.searchsorted(axis.lines, points + shift) - 1 for shift in (-snap, snap)])
        padded = np.pad(layout.panels, 1, constant_values=VOID)
        i, j = (np.clip(low, 0, count - 1) for (low, _), count in zip(ranges, layout.shape, strict=True))
        carried = np.zeros(len(x), dtype=bool)
        for a in ranges[0]:
            for b in ranges[1]:
                found = padded[a + 1, b + 1] > VOID
                i, j, carried = np.where(found, a, i), np.where(found, b, j), carried | found
        for along in (0, 1) if layout.beams and not carried.all() else ():
            arms = np.pad(np.array(layout.arms[along]), ((0, 1), (1, 1)))
            below, line = ranges[1 - along]
            for interval in ranges[along]:
                carried |= (below != line) & (arms[line, interval + 1] & BEAM > 0)
        return self.x.cell_in(x, i), self.y.cell_in(y, j), carried

    def _joints(self, along: int) -> Ints:
        """How the two sides of each arm that runs `along` are joined, as [line, interval]."""
        layout = self.layout
        joints = np.full((layout.shape[1 - along] + 1, layout.shape[along]), _VALUE_AND_SLOPE, dtype=np.int64)
        if layout.model.openings or layout.hinges or not layout.model.plate:
            solid = (layout.panels if along else layout.panels.T) > VOID
            arms = np.array(layout.arms[along])
            joints[arms & HINGE > 0] = _VALUE
            joints[1:-1][~(solid[1:] & solid[:-1]) & (arms[1:-1] & BEAM == 0)] = _APART
        return joints

    def _bare_joints(self, field: int) -> Ints:
        """Pairs of data that a beam ties where no plate does."""
        layout, pairs = self.layout, []
        bare = [(run, k) for run in layout.beams for k in run.intervals if layout.bare(run.along, run.line, k)]
        for i, j in {run.vertex(k + end) for run, k in bare for end in (0, 1)}:
            left, right, down, up = layout.star(i, j)
            copies = [(self.x.on_line(i, a), self.y.on_line(j, b)) for a in self.x.sides(i) for b in self.y.sides(j)]
            for x0, y0 in copies:
                for x1, y1 in copies:
                    pairs.append((x0[0], y0[0], x1[0], y1[0]))
                    if field == W and (x0 == x1 or not (down | up) & HINGE):
                        pairs.append((x0[1], y0[0], x1[1], y1[0]))
                    if field == W and (y0 == y1 or not (left | right) & HINGE):
                        pairs.append((x0[0], y0[1], x1[0], y1[1]))
        return np.array(pairs, dtype=np.int64).reshape(-1, 4)


@kernel
def _join(parent: Ints, first: int, second: int) -> None:
    while parent[first] != first:
        first = parent[first]
    while parent[second] != second:
        second = parent[second]
    parent[max(first, second)] = min(first, second)


@kernel
def _tie_cuts(
    parent: Ints, step: Floats, data: Ints, other: Ints, joints: Ints, stride: int, other_stride: int
) -> None:
    for end in range(len(step) - 1):
        if step[end] > 0:
            for j in range(other.shape[1]):
                on_line = data[1, end] != data[1, end + 1]
                joint = joints[data[1, end + 1], other[1, j]] if on_line else _VALUE_AND_SLOPE
                slope = end * stride + j * other_stride
                if joint >= _VALUE:
                    _join(parent, slope - stride, slope + 2 * stride)
                if joint == _VALUE_AND_SLOPE:
                    _join(parent, slope, slope + stride)


@kernel
def _tie(
    x_step: Floats, x_data: Ints, y_step: Floats, y_data: Ints, x_joints: Ints, y_joints: Ints, pairs: Ints
) -> Ints:
    nx, ny = len(x_step), len(y_step)
    parent = np.empty(nx * ny, np.int64)
    for k in range(nx * ny):
        parent[k] = k
    one = Whole(1)
    _tie_cuts(parent, x_step, x_data, y_data, x_joints, ny, one)
    _tie_cuts(parent, y_step, y_data, x_data, y_joints, one, ny)
    for k in range(len(pairs)):
        _join(parent, pairs[k, 0] * ny + pairs[k, 1], pairs[k, 2] * ny + pairs[k, 3])
    for k in range(nx * ny):
        parent[k] = parent[parent[k]]
    return parent.reshape(nx, ny)
