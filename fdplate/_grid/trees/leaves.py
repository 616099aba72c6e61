"""The leaves of a grid as arrays, and the kernels that find their nodes."""

from typing import NamedTuple

import numpy as np

from fdplate._jit import Whole, inner_kernel, kernel
from fdplate._types import Bools, Floats, Ints


class Leaves(NamedTuple):
    """The leaves that carry data, each with the one of the `tree_nodes` whose box it is.

    ``boxes[leaf, axis, end]`` are coordinates, and ``steps[leaf, axis]`` the sides of its ``cells[leaf, axis]``.
    Its datum (i, j) is ``starts[leaf] + i·(cells along y + 3) + j``. Its `section` is `VOID` if it only carries a beam.
    """

    tree_nodes: Ints
    boxes: Floats
    cells: Ints
    steps: Floats
    starts: Ints
    sections: Ints


@kernel
def node_places(boxes: Floats, cells: Ints, starts: Ints) -> tuple[Ints, Floats, Floats]:
    """The leaf, the x and the y of every node."""
    leaves, x, y = np.empty(starts[-1], np.int64), np.empty(starts[-1]), np.empty(starts[-1])
    for leaf in range(len(boxes)):
        node, along_x, along_y = starts[leaf], cells[leaf, 0], cells[leaf, 1]
        x0, x1, y0, y1 = boxes[leaf, 0, 0], boxes[leaf, 0, 1], boxes[leaf, 1, 0], boxes[leaf, 1, 1]
        if starts[leaf + 1] == node:
            continue
        for i in range(along_x + 1):
            for j in range(along_y + 1):
                x[node] = x1 if i == along_x else x0 + i / along_x * (x1 - x0)
                y[node] = y1 if j == along_y else y0 + j / along_y * (y1 - y0)
                leaves[node], node = leaf, node + 1
    return leaves, x, y


@inner_kernel
def _lines_around(leaves: Leaves, leaf: int, axis: int, at: float) -> tuple[int, int, int]:
    """The three lines of nodes around a coordinate. Within a cell, the first two are the same."""
    place, cells = (at - leaves.boxes[leaf, axis, 0]) / leaves.steps[leaf, axis], leaves.cells[leaf, axis]
    below, on = int(np.floor(place - 1e-6)), int(np.floor(place + 1e-6))
    return min(max(below, 0), cells - 1), min(max(on, 0), cells), min(max(on + 1, 0), cells)


@kernel
def nodes_around(leaves: Leaves, starts: Ints, of_points: Ints, x: Floats, y: Floats) -> Ints:
    """[point, k]: the nine nodes around each point, as `Grid.nodes_around` describes them."""
    nodes = np.empty((len(x), 9), np.int64)
    for p, leaf in enumerate(of_points):
        along_x, along_y = _lines_around(leaves, leaf, Whole(0), x[p]), _lines_around(leaves, leaf, Whole(1), y[p])
        for k in range(9):
            nodes[p, k] = starts[leaf] + along_x[k // 3] * (leaves.cells[leaf, 1] + 1) + along_y[k % 3]
    return nodes


@kernel
def touched(boxes: Floats, places: Floats, snap: float) -> Bools:
    """Which boxes touch any of the `places`, whose rows are x0, x1, y0 and y1."""
    is_touched = np.zeros(len(boxes), np.bool_)
    for leaf in range(len(boxes)):
        x0, x1 = boxes[leaf, 0, 0] - snap, boxes[leaf, 0, 1] + snap
        y0, y1 = boxes[leaf, 1, 0] - snap, boxes[leaf, 1, 1] + snap
        for k in range(len(places)):
            if places[k, 0] <= x1 and places[k, 1] >= x0 and places[k, 2] <= y1 and places[k, 3] >= y0:
                is_touched[leaf] = True
                break
    return is_touched
