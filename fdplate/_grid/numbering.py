"""The unknowns of one field: which data of neighbouring leaves are the same, and which hang on a larger leaf.

Where a large leaf meets small ones, its side is the master. The values of a small side are interpolated from the
master's data. Its weights are the master's B-splines, written exactly in the finer ones.
"""

from typing import NamedTuple

import numpy as np

from fdplate._grid.cutting import unite
from fdplate._grid.grid import Numbering
from fdplate._grid.leaves import Leaves
from fdplate._grid.seams import APART, Seams
from fdplate._grid.segments import POLYNOMIAL, WEIGHTS, add_basis, cell_polynomials
from fdplate._grid.tree import Tree, leaf_at
from fdplate._jit import Bools, Floats, Index, Ints, Whole, kernel
from fdplate._solver.terms import WINDOW
from fdplate._solver.ties import Ties

_KINDS = 61
# For a datum that hangs: its leaf, its place along the side, the axis along that, the master's leaf, and the first
# datum and the stride of the master's side. The stride is 0 if it hangs on nothing.
_LEAF, _PLACE, _ALONG, _MASTER, _START, _STRIDE = range(6)


class Panels(NamedTuple):
    """``of_leaf[leaf]`` is the panel of a leaf, and ``of_node[node]`` the leaf of a node of the tree, or -1."""

    of_leaf: Ints
    of_node: Ints


def number(tree: Tree, leaves: Leaves, panels: Panels, seams: Seams, pairs: Ints) -> tuple[Numbering, Bools]:
    """`pairs` are further data that are one unknown.

    Also marks, as [leaf, axis across, end], one side of each seam: the master, or the only one.
    """
    same, hangs_on, held, leads = _join(tree, leaves, panels, seams, pairs)
    *ties, datum_of, held, is_value = _resolve(cell_polynomials(), leaves, same, hangs_on, held)
    return Numbering(Ties._make(ties), datum_of, held, is_value), leads


@kernel
def _side_row(leaves: Leaves, leaf: int, across: int, end: int, slope: int) -> tuple[int, int]:
    """The first datum, and the stride, of the values or the slopes on a side."""
    row, width = leaves.cells[leaf, across] + 1 + slope if end else 1 - slope, leaves.cells[leaf, 1] + 3
    return (leaves.starts[leaf] + row, width) if across else (leaves.starts[leaf] + row * width, Whole(1))


@kernel
def _join(tree: Tree, leaves: Leaves, panels: Panels, seams: Seams, pairs: Ints) -> tuple[Ints, Ints, Bools, Bools]:
    """For each datum, the first that is the same unknown, and whether that is held.

    ``hangs_on[datum]`` says what it hangs on.
    """
    boxes, cells, size = leaves.boxes, leaves.cells, leaves.starts[-1]
    same, held = np.empty(size, np.int64), np.zeros(size, np.bool_)
    hangs_on, leads = np.zeros((size, 6), np.int32), np.ones((len(boxes), 2, 2), np.bool_)
    for datum in range(size):
        same[datum] = datum
    for side in range(4 * len(boxes)):
        leaf, across, end = side // 4, side // 2 % 2, side % 2
        along, panel, at = 1 - across, panels.of_leaf[leaf], boxes[leaf, across, end]
        low, high, count = boxes[leaf, along, 0], boxes[leaf, along, 1], cells[leaf, along] + 3
        on_line = at == tree.boxes[panel, across, end]
        shared = seams.shared[panel, across, end] if on_line else seams.inside
        for slope in range(2):
            if on_line and seams.held[panel, across, end] >> slope & 1:
                start, stride = _side_row(leaves, leaf, across, end, Whole(slope))
                for k in range(count):
                    held[start + k * stride] = True
        if shared == APART:
            continue
        if across and seams.period and at == end * seams.period:
            at = seams.period - at
        x, y = ((low + high) / 2, at) if across else (at, (low + high) / 2)
        other = panels.of_node[leaf_at(tree, x, y, end, end)]
        larger = tree.depth[leaves.nodes[leaf], along] - tree.depth[leaves.nodes[other], along]
        # Of two sides of one length, that with fewer cells is the master.
        larger = larger or cells[leaf, along] - cells[other, along]
        if larger < 0 or (larger == 0 and end == 0):
            continue
        leads[leaf, across, end] = False
        for slope in range(shared):
            start, stride = _side_row(leaves, leaf, across, end, Whole(slope))
            master, master_stride = _side_row(leaves, other, across, 1 - end, Whole(slope))
            for k in range(count):
                datum = start + k * stride
                if larger == 0 or (k < 2 and low == boxes[other, along, 0]):
                    unite(same, datum, master + k * master_stride)
                elif k >= count - 2 and high == boxes[other, along, 1]:
                    unite(same, datum, master + (k - count + cells[other, along] + 3) * master_stride)
                else:
                    hangs_on[datum, _LEAF], hangs_on[datum, _PLACE], hangs_on[datum, _ALONG] = leaf, k, along
                    hangs_on[datum, _MASTER], hangs_on[datum, _START], hangs_on[datum, _STRIDE] = (
                        other,
                        master,
                        master_stride,
                    )
    for k in range(len(pairs)):
        unite(same, pairs[k, 0], pairs[k, 1])
    for datum in range(size):
        first = same[datum] = same[same[datum]]
        held[first] |= held[datum]
        if hangs_on[datum, _STRIDE]:
            for k in range(hangs_on.shape[1]):
                hangs_on[first, k] = hangs_on[datum, k]
    return same, hangs_on, held, leads


@kernel
def _from_master(table: Floats, master_count: int, count: int, parts: int, before: int, k: int, out: Floats) -> None:
    """The shares of a master's data in datum k of a side that hangs on it, in units of the master's cells.

    The side is the one after `before` of `parts` equal ones. ``out[0]`` is for its value, ``out[1]`` for its weight.
    """
    step, space = master_count / (parts * count), np.empty((2, WINDOW, WINDOW))
    t = (before * count + min(max(k - 1, 0), count)) * master_count / (parts * count)
    order, cell = Whole(k == 0 or k == count + 2), min(int(t), master_count - 1)
    for j in range(WINDOW):
        out[0, j] = out[1, j] = 0.0
    add_basis(table, Whole(POLYNOMIAL), master_count, cell, t, order, 1.0, space, out[0])
    add_basis(table, Whole(WEIGHTS), master_count, cell, t, order, 1.0, space, out[1])
    if 1 < k <= count:
        # The coefficient of an inner B-spline is v - h²·v″/6 at its node.
        add_basis(table, Whole(WEIGHTS), master_count, cell, t, Whole(2), -step * step / 6, space, out[1])
    for j in range(2 * WINDOW):
        out[j // WINDOW, j % WINDOW] *= abs(out[j // WINDOW, j % WINDOW]) > 1e-14


@kernel
def _keep_level(shares: Floats, unknowns: Ints, is_value: Bools, first: int, last: int) -> None:
    """Make the shares of the values sum to 1 or 0 to the last digit, or a plate that sinks would seem to bend."""
    total, largest = 0.0, -1
    for entry in range(first, last):
        if is_value[unknowns[entry]]:
            total += shares[entry]
            largest = entry if largest < 0 or abs(shares[entry]) > abs(shares[largest]) else largest
    if largest >= 0:
        shares[largest] -= total - round(total)


@kernel
def _resolve(
    table: Floats, leaves: Leaves, same: Ints, hangs_on: Ints, held: Bools
) -> tuple[Ints, Ints, Floats, Ints, Floats, Floats, Ints, Bools, Bools]:
    size, cells, steps = len(same), leaves.cells, leaves.steps
    first, last, scale = np.zeros(size, np.int64), np.zeros(size, np.int64), np.empty(size)
    datum_of, is_held, is_value = np.empty(size, np.int64), np.empty(size, np.bool_), np.empty(size, np.bool_)
    waiting, unknowns_so_far, hanging, datum = np.empty(size, np.int64), 0, 0, 0
    for leaf in range(len(cells)):
        for i in range(cells[leaf, 0] + 3):
            for j in range(cells[leaf, 1] + 3):
                slope_x, slope_y = i == 0 or i == cells[leaf, 0] + 2, j == 0 or j == cells[leaf, 1] + 2
                scale[datum] = (steps[leaf, 0] if slope_x else 1.0) * (steps[leaf, 1] if slope_y else 1.0)
                if same[datum] == datum and hangs_on[datum, _STRIDE]:
                    waiting[hanging], hanging = datum, hanging + 1
                elif same[datum] == datum:
                    first[datum], last[datum] = unknowns_so_far, unknowns_so_far + 1
                    datum_of[unknowns_so_far], is_held[unknowns_so_far] = datum, held[datum]
                    is_value[unknowns_so_far], unknowns_so_far = not (slope_x or slope_y), unknowns_so_far + 1
                datum += 1
    count = unknowns_so_far
    unknowns, shares = np.empty(count, np.int64), np.empty((2, count))
    remembered, known = np.empty((_KINDS * WINDOW, 2, WINDOW)), np.zeros(_KINDS * WINDOW, np.int64)
    slot = np.zeros(count, np.int64)
    for unknown in range(count):
        unknowns[unknown], shares[0, unknown], shares[1, unknown] = unknown, 1.0, 1.0
    # A master's end may itself hang, so a datum waits until all that it hangs on are known. The chain always ends.
    while hanging:
        still = 0
        for datum in waiting[:hanging]:
            master, stride = hangs_on[datum, _START], hangs_on[datum, _STRIDE]
            sources, needed = cells[hangs_on[datum, _MASTER], hangs_on[datum, _ALONG]] + 3, 0
            for j in range(sources):
                source = same[master + j * stride]
                needed += last[source] - first[source] if last[source] else -size
            if needed < 0:
                waiting[still], still = datum, still + 1
                continue
            if count + needed > len(unknowns):
                room = count + needed + 12 * hanging + count // 4
                old_unknowns, old_shares = unknowns, shares
                unknowns, shares = np.empty(room, np.int64), np.empty((2, room))
                for k in range(count):
                    unknowns[k], shares[0, k], shares[1, k] = old_unknowns[k], old_shares[0, k], old_shares[1, k]
            leaf, k, along, other = (
                hangs_on[datum, _LEAF],
                hangs_on[datum, _PLACE],
                hangs_on[datum, _ALONG],
                hangs_on[datum, _MASTER],
            )
            own, length = cells[leaf, along], steps[leaf, along] * cells[leaf, along]
            parts = round(steps[other, along] * cells[other, along] / length)
            before = round((leaves.boxes[leaf, along, 0] - leaves.boxes[other, along, 0]) / length)
            # Few kinds of hanging side are common, so their shares are remembered.
            key = ((parts + before) * WINDOW + own) * WINDOW + sources - 3
            kind = key % _KINDS * WINDOW + k
            if known[kind] != key:
                _from_master(table, sources - 3, own, parts, before, Whole(k), remembered[kind])
                known[kind] = key
            per_cell = 1 / steps[other, along] if k == 0 or k == own + 2 else 1.0
            first[datum] = count
            for j in range(sources):
                source = same[master + j * stride]
                unit = per_cell * (steps[other, along] if j == 0 or j == sources - 1 else 1.0)
                value, weight = unit * remembered[kind, 0, j], unit * remembered[kind, 1, j]
                if value == 0 and weight == 0:
                    continue
                for entry in range(first[source], last[source]):
                    unknown = Index(unknowns[entry])
                    if slot[unknown] < first[datum]:
                        slot[unknown], unknowns[count], shares[0, count], shares[1, count] = count, unknown, 0.0, 0.0
                        count += 1
                    shares[0, slot[unknown]] += value * shares[0, entry]
                    shares[1, slot[unknown]] += weight * shares[1, entry]
            last[datum] = count
            _keep_level(shares[0], unknowns, is_value, first[datum], count)
        hanging = still
    for datum in range(size):
        first[datum], last[datum] = first[same[datum]], last[same[datum]]
    own = Whole(unknowns_so_far)
    values, weights = shares[0, :count], shares[1, :count]
    return first, last, scale, unknowns[:count], values, weights, datum_of[:own], is_held[:own], is_value[:own]
