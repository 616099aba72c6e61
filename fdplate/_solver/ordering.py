"""Nested dissection of a grid: eliminate each half first, and then the strip that parts them."""

import numpy as np

from fdplate._jit import Ints, Whole, kernel

# A box of at most this many unknowns is not split further.
LEAF = 32


@kernel
def dissect(nodes: Ints, x_seams: Ints, y_seams: Ints, reach: Ints) -> Ints:
    """The group of each unknown, numbered in the order of elimination. `nodes` are their places [axis, unknown].

    An equation reaches ``reach[axis]`` nodes away, but never across a seam.
    """
    nx, ny = x_seams[-1] + 1, y_seams[-1] + 1
    seam = np.zeros((2, max(nx, ny)), np.int64)
    for node in x_seams:
        seam[0, node] = 1
    for node in y_seams:
        seam[1, node] = 1
    # How many unknowns lie below and to the left of each node.
    below = np.zeros((nx + 1, ny + 1), np.int64)
    for k in range(nodes.shape[1]):
        below[nodes[0, k] + 1, nodes[1, k] + 1] += 1
    for i in range(1, nx + 1):
        for j in range(1, ny + 1):
            below[i, j] += below[i - 1, j] + below[i, j - 1] - below[i - 1, j - 1]
    group = np.zeros((nx, ny), np.int64)
    boxes, number = [(Whole(0), nx, Whole(0), ny)], 0
    while boxes:
        x0, x1, y0, y1 = boxes.pop()
        total = below[x1, y1] - below[x0, y1] - below[x1, y0] + below[x0, y0]
        best, split = np.inf, (-1, 0, 0)
        for axis in range(2 if total > LEAF else 0):
            low, high = (y0, y1) if axis else (x0, x1)
            for first in range(low + 1, high - 1):
                last = first + (1 if seam[axis, first] else reach[axis])
                if last >= high:
                    continue
                if axis:
                    before = below[x1, first] - below[x0, first] - below[x1, y0] + below[x0, y0]
                    after = below[x1, y1] - below[x0, y1] - below[x1, last] + below[x0, last]
                else:
                    before = below[first, y1] - below[x0, y1] - below[first, y0] + below[x0, y0]
                    after = below[x1, y1] - below[last, y1] - below[x1, y0] + below[last, y0]
                # A thin strip is worth some imbalance.
                cost = (total - before - after + 0.5) / (before * after) if before and after else np.inf
                if cost < best:
                    best, split = cost, (axis, first, last)
        axis, first, last = split
        if axis == 0:
            boxes += [(x0, first, y0, y1), (last, x1, y0, y1)]
            x0, x1 = first, last
        elif axis == 1:
            boxes += [(x0, x1, y0, first), (x0, x1, last, y1)]
            y0, y1 = first, last
        for i in range(x0, x1):
            for j in range(y0, y1):
                group[i, j] = number
        number += 1
    found = np.empty(nodes.shape[1], np.int64)
    for k in range(len(found)):
        found[k] = number - 1 - group[nodes[0, k], nodes[1, k]]
    return found
