"""Kernels that cut the leaves of a tree along the chords of a plan.

A leaf is sliced from bottom to top at every end of a chord, which leaves trapezoids. Those that touch, with no chord
between them, make one part. All this is done in the leaf's own coordinates, from 0 to 1 each way.
"""

from typing import NamedTuple

import numpy as np

from fdplate._grid.trees.tree import Tree, leaf_at
from fdplate._jit import Whole, inner_kernel, kernel
from fdplate._types import Bools, Floats, Ints

# The columns of a trapezoid: its range of x, then the height of its bottom and its top at either end.
LEFT, RIGHT, BOTTOM_LEFT, BOTTOM_RIGHT, TOP_LEFT, TOP_RIGHT = range(6)
# Coordinates in a leaf are rounded to this, so that equal ones compare as equal.
_LATTICE = 2.0**-40
# A part that is thinner is dropped, and parts that share a shorter line do not touch.
THINNEST = 1e-7
# What lies along a side of a leaf: no line, one that the leaves may share their data across, or one that parts them.
OPEN, SEAM, PARTED = range(3)


class Clipped(NamedTuple):
    """The pieces of `chords` in leaves of the tree. Each lies in one of the `nodes`, between two
    ``shares[row, end]``.
    """

    nodes: Ints
    chords: Ints
    shares: Floats


class Parts(NamedTuple):
    """The parts of all leaves, in the order of their `tree_nodes`.

    Part k has the `trapezoids` from ``starts[k]`` up to those of the next. It covers a share ``areas[k]`` of its leaf,
    within ``bounds[k, axis, end]``, and holds the point ``inside[k]``.
    """

    tree_nodes: Ints
    starts: Ints
    trapezoids: Floats
    areas: Floats
    bounds: Floats
    inside: Floats

    def chosen(self, keep: Bools) -> "Parts":
        counts = np.diff(self.starts)
        starts = np.concatenate([[0], np.cumsum(counts[keep])])
        trapezoids = self.trapezoids[np.repeat(keep, counts)]
        return Parts(self.tree_nodes[keep], starts, trapezoids, self.areas[keep], self.bounds[keep], self.inside[keep])


class Borders(NamedTuple):
    """Where `parts` reach the `sides` of their leaves, between ``bounds[row, end]``, and the `kinds` of line there.

    A side is numbered 2·(the axis across it) + its end.
    """

    parts: Ints
    sides: Ints
    kinds: Ints
    bounds: Floats


def cut(tree: Tree, chords: Floats, parting: Bools) -> tuple[Parts, Borders, Clipped]:
    """Cut the leaves along ``chords[chord, end, axis]``, which meet only at their ends.

    The chords that are `parting` also part two leaves if they lie on the side between them.
    """
    rows = np.array(_clip_all(tree, chords)).reshape(-1, 4)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    clipped = Clipped(rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2:].copy())
    first = np.searchsorted(clipped.nodes, np.arange(len(tree.child) + 1))
    trapezoids, owners, nodes, borders = _cut_all(tree, chords, parting, clipped, first)
    order = np.argsort(owners, kind="stable")
    starts = np.searchsorted(owners[order], np.arange(len(nodes) + 1))
    parts = Parts(nodes, starts, trapezoids[order], *_measure(trapezoids[order], starts))
    owner, side, kind = borders[:, :3].T.astype(np.int64)
    return parts, Borders(owner, side, kind, borders[:, 3:]), clipped


def is_sliver(parts: Parts, boxes: Floats) -> Bools:
    """Which parts are too thin to keep. In a tiny leaf, the rounding of the coordinates decides that."""
    rounding = 1e-13 * np.abs(boxes).max(axis=(1, 2)) / np.ptp(boxes, axis=2).min(axis=1)
    return np.asarray(parts.areas <= np.maximum(THINNEST, rounding) * np.ptp(parts.bounds, axis=2).max(axis=1))


@inner_kernel
def shares_in_box(chord: Floats, box: Floats) -> tuple[float, float]:
    """Between which shares of its way a chord lies in a box or on its sides. If it does not, the first is no less."""
    first, last = 0.0, 1.0
    for axis in range(2):
        start, rise = chord[0, axis], chord[1, axis] - chord[0, axis]
        if rise != 0:
            low, high = (box[axis, 0] - start) / rise, (box[axis, 1] - start) / rise
            first, last = max(first, min(low, high)), min(last, max(low, high))
        elif not box[axis, 0] <= start <= box[axis, 1]:
            return 1.0, 0.0
    return first, last


@kernel
def _clip_all(tree: Tree, chords: Floats) -> list[float]:
    """The rows of `Clipped`, laid end to end."""
    roots = (len(tree.x_lines) - 1) * (len(tree.y_lines) - 1)
    rows, waiting = [0.0][:0], np.empty(400 + roots, np.int64)
    for chord in range(len(chords)):
        for root in range(roots):
            waiting[root] = root
        count = roots
        while count:
            count -= 1
            node = waiting[count]
            first, last = shares_in_box(chords[chord], tree.boxes[node])
            if first >= last:
                continue
            if tree.child[node] < 0:
                for value in (float(node), float(chord), first, last):
                    rows.append(value)
                continue
            for k in range((1 + tree.halved[node, 0]) * (1 + tree.halved[node, 1])):
                waiting[count], count = tree.child[node] + k, count + 1
    return rows


@kernel
def _in_leaf(box: Floats, chords: Floats, clipped: Clipped, first: int, last: int) -> Floats:
    """[chord, end, axis]: some rows of `clipped` in the coordinates of their leaf, each from left to right."""
    local = np.empty((last - first, 2, 2))
    for k in range(last - first):
        chord = chords[clipped.chords[first + k]]
        for end in range(2):
            share, place = clipped.shares[first + k, end], end if chord[0, 0] <= chord[1, 0] else 1 - end
            for axis in range(2):
                at = chord[1, axis] if share == 1 else chord[0, axis] + share * (chord[1, axis] - chord[0, axis])
                length = box[axis, 1] - box[axis, 0]
                coordinate = (at - box[axis, 0]) / length
                rounding = _LATTICE + 1e-15 * (abs(chord[0, axis]) + abs(chord[1, axis])) / length
                coordinate = (
                    0.0
                    if coordinate < rounding
                    else 1.0
                    if coordinate > 1 - rounding
                    else np.rint(coordinate / _LATTICE) * _LATTICE
                )
                local[k, place, axis] = coordinate
    return local


@inner_kernel
def _height(chord: Floats, x: float) -> float:
    if x == chord[1, 0]:
        return chord[1, 1]
    return chord[0, 1] + (x - chord[0, 0]) / (chord[1, 0] - chord[0, 0]) * (chord[1, 1] - chord[0, 1])


@kernel
def _insert(values: Floats, count: int, value: float) -> int:
    """Put a value among the first `count`, which are sorted, unless it is there. Returns their new count."""
    place = count
    while place and values[place - 1] > value:
        place -= 1
    if place and values[place - 1] == value:
        return count
    for k in range(count, place, -1):
        values[k] = values[k - 1]
    values[place] = value
    return count + 1


@kernel
def with_room(rows: Floats, needed: int) -> Floats:
    """The same array if it has so many rows, and otherwise a longer copy."""
    if needed <= len(rows):
        return rows
    longer = np.empty((2 * needed, rows.shape[1]))
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            longer[row, column] = rows[row, column]
    return longer


@kernel
def _slice(chords: Floats) -> Floats:
    """The trapezoids of a leaf, from left to right and from the bottom up."""
    cuts, count = np.empty(2 * len(chords) + 2), 2
    cuts[0], cuts[1] = 0.0, 1.0
    for k in range(2 * len(chords)):
        count = _insert(cuts, count, chords[k // 2, k % 2, 0])
    trapezoids: Floats = np.empty((2 * count, 6))
    total, heights = 0, np.empty((len(chords) + 2, 2))
    for k in range(count - 1):
        left, right, levels = cuts[k], cuts[k + 1], 1
        heights[0, 0] = heights[0, 1] = 0.0
        for chord in range(len(chords)):
            if chords[chord, 0, 0] > left or chords[chord, 1, 0] < right:
                continue
            at_left, at_right, place = _height(chords[chord], left), _height(chords[chord], right), levels
            while heights[place - 1, 0] + heights[place - 1, 1] > at_left + at_right and place > 1:
                heights[place, 0], heights[place, 1], place = heights[place - 1, 0], heights[place - 1, 1], place - 1
            heights[place, 0], heights[place, 1], levels = at_left, at_right, levels + 1
        heights[levels, 0] = heights[levels, 1] = 1.0
        trapezoids = with_room(trapezoids, total + levels)
        for level in range(levels):
            if heights[level + 1, 0] + heights[level + 1, 1] > heights[level, 0] + heights[level, 1]:
                trapezoids[total, LEFT], trapezoids[total, RIGHT] = left, right
                trapezoids[total, BOTTOM_LEFT], trapezoids[total, BOTTOM_RIGHT] = heights[level, 0], heights[level, 1]
                trapezoids[total, TOP_LEFT], trapezoids[total, TOP_RIGHT] = heights[level + 1, 0], heights[level + 1, 1]
                total += 1
    return trapezoids[:total]


@inner_kernel
def _open_length(chords: Floats, x: float, low: float, high: float) -> float:
    """How much of an upright line no chord lies on."""
    length = high - low
    for k in range(len(chords)):
        if chords[k, 0, 0] == x and chords[k, 1, 0] == x:
            bottom, top = min(chords[k, 0, 1], chords[k, 1, 1]), max(chords[k, 0, 1], chords[k, 1, 1])
            length -= max(min(top, high) - max(bottom, low), 0.0)
    return length


@kernel
def _join(trapezoids: Floats, chords: Floats) -> tuple[Ints, int]:
    """The number of the part that each trapezoid belongs to, and the count of those."""
    leader = np.arange(len(trapezoids))
    for k in range(len(trapezoids)):
        x, other = trapezoids[k, LEFT], k - 1
        while other >= 0 and trapezoids[other, RIGHT] >= x:
            low = max(trapezoids[other, BOTTOM_RIGHT], trapezoids[k, BOTTOM_LEFT])
            high = min(trapezoids[other, TOP_RIGHT], trapezoids[k, TOP_LEFT])
            if trapezoids[other, RIGHT] == x and high > low and _open_length(chords, x, low, high) > THINNEST:
                unite(leader, k, other)
            other -= 1
    count = 0
    for k in range(len(leader)):
        leader[k], count = (count, count + 1) if leader[k] == k else (leader[leader[k]], count)
    return leader, count


@inner_kernel
def unite(leader: Ints, first: int, second: int) -> None:
    """Make two sets one. Each member of a set leads on to an earlier one, and the earliest to itself."""
    while leader[first] != first:
        first = leader[first]
    while leader[second] != second:
        second = leader[second]
    leader[max(first, second)] = min(first, second)


@kernel
def _on_side(trapezoid: Floats, side: int) -> tuple[float, float]:
    """The range over which a trapezoid lies on a side of its leaf."""
    end = side % 2
    if side < 2 and trapezoid[LEFT + end] == end:
        return trapezoid[BOTTOM_LEFT + end], trapezoid[TOP_LEFT + end]
    if side >= 2 and trapezoid[BOTTOM_LEFT + 2 * end] == end and trapezoid[BOTTOM_RIGHT + 2 * end] == end:
        return trapezoid[LEFT], trapezoid[RIGHT]
    return 0.0, 0.0


@kernel
def _line_from(chords: Floats, side: int, low: float, high: float) -> tuple[int, float]:
    """The chord that runs on along a side from `low`, or -1, and how far up to `high` that stays so."""
    across, end, chord = side // 2, side % 2, -1
    for k in range(len(chords)):
        if chords[k, 0, across] == end and chords[k, 1, across] == end:
            first = min(chords[k, 0, 1 - across], chords[k, 1, 1 - across])
            last = max(chords[k, 0, 1 - across], chords[k, 1, 1 - across])
            if first <= low < last:
                chord, high = k, min(high, last)
            elif first > low:
                high = min(high, first)
    return chord, high


@kernel
def _cut_all(
    tree: Tree, chords: Floats, parting: Bools, clipped: Clipped, first: Ints
) -> tuple[Floats, Ints, Ints, Floats]:
    """All trapezoids, the part of each, the node of each part, and the rows of `Borders`."""
    trapezoids: Floats = np.empty((2 * len(first), 6))
    borders: Floats = np.empty((4 * len(first), 5))
    owners, nodes, count = [0][:0], [0][:0], 0
    for node in range(len(tree.child)):
        if tree.child[node] >= 0:
            continue
        local_chords = _in_leaf(tree.boxes[node], chords, clipped, first[node], first[node + 1])
        slices = _slice(local_chords)
        part_of, parts = _join(slices, local_chords)
        trapezoids = with_room(trapezoids, len(owners) + len(slices))
        for k in range(len(slices)):
            for column in range(6):
                trapezoids[len(owners), column] = slices[k, column]
            owners.append(len(nodes) + part_of[k])
            for side in range(4):
                low, last = _on_side(slices[k], side)
                while low < last:
                    chord, high = _line_from(local_chords, side, low, last)
                    kind = OPEN if chord < 0 else PARTED if parting[clipped.chords[first[node] + chord]] else SEAM
                    borders = with_room(borders, count + 1)
                    for column, value in enumerate((float(owners[-1]), float(side), float(kind), low, high)):
                        borders[count, column] = value
                    count, low = count + 1, high
        for _ in range(parts):
            nodes.append(node)
    return trapezoids[: len(owners)], np.array(owners), np.array(nodes), borders[:count]


def _measure(trapezoids: Floats, starts: Ints) -> tuple[Floats, Floats, Floats]:
    """The `areas`, `bounds` and `inside` of `Parts`. The point inside is the middle of the largest trapezoid."""
    x, bottom, top = trapezoids[:, :2], trapezoids[:, 2:4], trapezoids[:, 4:]
    areas, first = (x[:, 1] - x[:, 0]) * (top - bottom).mean(axis=1), starts[:-1]
    low = np.minimum.reduceat(np.column_stack([x[:, 0], bottom.min(axis=1)]), first)
    high = np.maximum.reduceat(np.column_stack([x[:, 1], top.max(axis=1)]), first)
    largest = trapezoids[np.lexsort((-areas, np.repeat(first, np.diff(starts))))[first]]
    inside = np.column_stack([largest[:, :2].mean(axis=1), largest[:, 2:].mean(axis=1)])
    return np.add.reduceat(areas, first), np.stack([low, high], axis=2), inside


@inner_kernel
def _part_at(tree: Tree, parts: Parts, first: Ints, node: int, x: float, y: float) -> int:
    box, slack = tree.boxes[node], 100 * _LATTICE
    x, y = (x - box[0, 0]) / (box[0, 1] - box[0, 0]), (y - box[1, 0]) / (box[1, 1] - box[1, 0])
    for part in range(first[node], first[node + 1]):
        for k in range(parts.starts[part], parts.starts[part + 1]):
            left, right, bottom_left, bottom_right, top_left, top_right = parts.trapezoids[k]
            if left - slack <= x <= right + slack:
                way = min(max((x - left) / (right - left), 0.0), 1.0)
                bottom, top = bottom_left + way * (bottom_right - bottom_left), top_left + way * (top_right - top_left)
                if bottom - slack <= y <= top + slack:
                    return part
    return -1


@kernel
def parts_at(tree: Tree, parts: Parts, first: Ints, x: Floats, y: Floats) -> Ints:
    """The part that holds each point, or -1. Those of a node begin at ``first[node]``."""
    found, boxes, node = np.empty(len(x), np.int64), tree.boxes, -1
    for p in range(len(x)):
        # Most points lie in the leaf of the one before.
        along_x, along_y = boxes[node, 0, 0] <= x[p] < boxes[node, 0, 1], boxes[node, 1, 0] <= y[p] < boxes[node, 1, 1]
        if node < 0 or not (along_x and along_y):
            node = leaf_at(tree, x[p], y[p], Whole(1), Whole(1))
        found[p] = _part_at(tree, parts, first, node, x[p], y[p])
    return found


@kernel
def move_inside(parts: Parts, owners: Ints, x: Floats, y: Floats) -> None:
    """Move each point, in the coordinates of its leaf, to the nearest point of its part."""
    for p in range(len(owners)):
        least, best_x, best_y = np.inf, x[p], y[p]
        for k in range(parts.starts[owners[p]], parts.starts[owners[p] + 1]):
            left, right, bottom_left, bottom_right, top_left, top_right = parts.trapezoids[k]
            if max(left - x[p], x[p] - right, 0.0) ** 2 >= least:
                continue
            way = (x[p] - left) / (right - left)
            bottom, top = bottom_left + way * (bottom_right - bottom_left), top_left + way * (top_right - top_left)
            if 0 <= way <= 1 and bottom <= y[p] <= top:
                best_x, best_y = x[p], y[p]
                break
            xs, ys = (left, right, right, left), (bottom_left, bottom_right, top_right, top_left)
            for side in range(4):
                dx, dy = xs[side - 1] - xs[side], ys[side - 1] - ys[side]
                share = ((x[p] - xs[side]) * dx + (y[p] - ys[side]) * dy) / (dx * dx + dy * dy + 1e-300)
                near_x, near_y = xs[side] + min(max(share, 0.0), 1.0) * dx, ys[side] + min(max(share, 0.0), 1.0) * dy
                if (near_x - x[p]) ** 2 + (near_y - y[p]) ** 2 < least:
                    least, best_x, best_y = (near_x - x[p]) ** 2 + (near_y - y[p]) ** 2, near_x, near_y
        x[p], y[p] = best_x, best_y
