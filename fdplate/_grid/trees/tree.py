"""A few boxes over the plan, halved again and again, into leaves."""

import math
from collections.abc import Callable
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from fdplate._jit import Whole, inner_kernel, kernel
from fdplate._types import Bools, Floats, Ints

# Of two sides that are both too long, the less excessive is halved too if it has this share of the other's excess.
# The odd factors here keep a mirrored model from falling on the other side of a tie.
_ALIKE, _TOO_LONG = 0.7003, 1.0003
UNLIMITED = 99
# How far from the middle of an interval it may be split, as a share of its length.
_OFF_MIDDLE = 0.3003
# A side that all but touches an arc leaves a cusp between them, in which shears mean little. A split that comes within
# the first share of its interval of doing so cuts into the arc by the second instead.
_GRAZING, _INTO_AN_ARC = 0.1003, 0.15


class Tree(NamedTuple):
    """A tree of boxes. Its first nodes are the roots, between the lines, y fastest. ``boxes[node, axis, end]`` are
    coordinates.

    A node that is `halved` along one axis or both has two or four children from ``child[node]``, y fastest. A leaf
    has the child -1.
    """

    x_lines: Floats
    y_lines: Floats
    boxes: Floats
    child: Ints
    halved: Ints


class Limit(NamedTuple):
    """A limit on the size of leaves near a box: they are halved until no larger than `growth` times their distance from
    it.

    They need not get smaller than the lengths `size_x` by `size_y`, nor go more than `levels` below the present ones.
    """

    low_x: float
    high_x: float
    low_y: float
    high_y: float
    size_x: float
    size_y: float
    growth: float
    levels: float = UNLIMITED


_LOW_X, _HIGH_X, _LOW_Y, _HIGH_Y, _SIZE_X, _SIZE_Y, _GROWTH, _LEVELS = range(len(Limit._fields))


class Splitting(NamedTuple):
    """How a leaf is measured, and where it is split.

    `unit` is the length that a unit of x and of y counts as.
    ``marks[axis, rank]`` are sorted coordinates to split at, rather than in the middle, and end with infinity.
    ``crests[k]`` is where an arc turns back: the axis, the coordinate on that, and the way from there to its centre.
    """

    unit: Floats
    marks: Floats
    crests: Floats


def unrefined(x_lines: Floats, y_lines: Floats) -> Tree:
    shape = len(x_lines) - 1, len(y_lines) - 1
    boxes = np.empty((*shape, 2, 2))
    boxes[:, :, 0, 0], boxes[:, :, 0, 1] = x_lines[:-1, None], x_lines[1:, None]
    boxes[:, :, 1, 0], boxes[:, :, 1, 1] = y_lines[:-1], y_lines[1:]
    count = math.prod(shape)
    return Tree(x_lines, y_lines, boxes.reshape(count, 2, 2), np.full(count, -1), np.zeros((count, 2), dtype=np.int64))


def grown(
    tree: Tree, splitting: Splitting, limits: Floats, halve: Bools | None = None, most: int = 10**9
) -> Tree | None:
    """The tree after the `limits`, and with the leaves marked in ``halve[node, axis]`` halved at least once.

    Nodes keep their numbers. The tree is None if it would have more than about `most` leaves.
    """
    count, room = len(tree.child), 4 * len(tree.child) + 100 * len(limits)
    while True:
        larger = _changed(tree, partial(_with_room, room=room))
        if halve is not None:
            larger.halved[:count] |= halve
        if total := _grow(larger, count, splitting, limits):
            return _changed(larger, itemgetter(slice(total)))
        if room > 3 * most:
            return None
        room *= 4


def _changed(tree: Tree, change: Callable[[Any], Any]) -> Tree:
    """A tree with a change made to each of its arrays over the nodes."""
    x_lines, y_lines, *arrays = tree
    return Tree._make([x_lines, y_lines, *map(change, arrays)])


def _with_room(values: np.ndarray, room: int) -> np.ndarray:
    longer = np.zeros((room, *values.shape[1:]), values.dtype)
    longer[: len(values)] = values
    return longer


@inner_kernel
def _split_at(splitting: Splitting, axis: int, low: float, high: float) -> float:
    """Where an interval is split. That depends on the interval alone, so the sides of neighbouring
    leaves always nest.
    """
    middle, marks, crests = (low + high) / 2, splitting.marks[axis], splitting.crests
    for rank in range(len(marks)):
        above = _interval(marks[rank], middle, Whole(0)) + 1
        before, after = marks[rank, above - 1], marks[rank, above]
        nearest = before if middle - before <= after - middle else after
        if abs(nearest - middle) < _OFF_MIDDLE * (high - low):
            return float(nearest)
    split, gap, depth = middle, _GRAZING * (high - low), _INTO_AN_ARC * (high - low)
    for k in range(len(crests)):
        if crests[k, 0] == axis and abs(crests[k, 1] - middle) < gap:
            split, gap = crests[k, 1] + min(max(crests[k, 2], -depth), depth), abs(crests[k, 1] - middle)
    return split


@kernel
def _grow(tree: Tree, count: int, splitting: Splitting, limits: Floats) -> int:
    """Append children to the first `count` nodes. Returns the new count, or 0 if there is no room for them."""
    _, _, boxes, child, halved = tree
    unit_x, unit_y = splitting.unit
    level, node = np.zeros(len(child), np.int64), -1
    while node + 1 < count:
        node += 1
        if child[node] >= 0:
            continue
        x0, x1, y0, y1 = boxes[node, 0, 0], boxes[node, 0, 1], boxes[node, 1, 0], boxes[node, 1, 1]
        wanted_x = wanted_y = np.inf
        for k in range(len(limits)):
            if level[node] < limits[k, _LEVELS]:
                gap_x = max(limits[k, _LOW_X] - x1, x0 - limits[k, _HIGH_X], 0.0) * unit_x
                gap_y = max(limits[k, _LOW_Y] - y1, y0 - limits[k, _HIGH_Y], 0.0) * unit_y
                allowed = limits[k, _GROWTH] * math.sqrt(gap_x * gap_x + gap_y * gap_y)
                wanted_x, wanted_y = (
                    min(wanted_x, max(limits[k, _SIZE_X], allowed)),
                    min(wanted_y, max(limits[k, _SIZE_Y], allowed)),
                )
        excess_x, excess_y = (x1 - x0) * unit_x / wanted_x, (y1 - y0) * unit_y / wanted_y
        halved[node, 0] |= excess_x > max(_TOO_LONG, _ALIKE * excess_y)
        halved[node, 1] |= excess_y > max(_TOO_LONG, _ALIKE * excess_x)
        if not halved[node, 0] | halved[node, 1]:
            continue
        if count + 4 > len(child):
            return 0
        child[node] = count
        for i in range(1 + halved[node, 0]):
            for j in range(1 + halved[node, 1]):
                child[count], level[count] = -1, level[node] + 1
                for axis in range(2):
                    low, high, upper = boxes[node, axis, 0], boxes[node, axis, 1], j if axis else i
                    boxes[count, axis, 0], boxes[count, axis, 1] = low, high
                    if halved[node, axis]:
                        boxes[count, axis, 1 - upper] = _split_at(splitting, axis, low, high)
                count += 1
    return count


@inner_kernel
def _interval(lines: Floats, value: float, upper: int) -> int:
    low, high = 0, len(lines) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if lines[middle] < value or (upper and lines[middle] == value) else (low, middle)
    return low


@inner_kernel
def leaf_at(tree: Tree, x: float, y: float, upper_x: int, upper_y: int) -> int:
    """The node of the leaf at a point, or the nearest. Exactly between two, `upper_x` and `upper_y` choose."""
    node = _interval(tree.x_lines, x, upper_x) * (len(tree.y_lines) - 1) + _interval(tree.y_lines, y, upper_y)
    boxes, child, halved = tree.boxes, tree.child, tree.halved
    while child[node] >= 0:
        first = child[node]
        if halved[node, 0] and (boxes[child[node], 0, 1] < x or (upper_x and boxes[child[node], 0, 1] == x)):
            first += 1 + halved[node, 1]
        if halved[node, 1] and (boxes[child[node], 1, 1] < y or (upper_y and boxes[child[node], 1, 1] == y)):
            first += 1
        node = first
    return node


@kernel
def leaves_around(tree: Tree, x: Floats, y: Floats, reach: float) -> Ints:
    """[point, i, j]: the nodes of the leaves that lie a `reach` below and above each point along x and y."""
    nodes = np.empty((len(x), 2, 2), np.int64)
    for p in range(len(x)):
        for i in range(2):
            for j in range(2):
                nodes[p, i, j] = leaf_at(
                    tree, x[p] + (2 * i - 1) * reach, y[p] + (2 * j - 1) * reach, Whole(i), Whole(j)
                )
    return nodes


@kernel
def masters_of(tree: Tree, chosen: Bools) -> Bools:
    """[node, axis]: the leaves that lie beside a `chosen` one and are longer than it along that axis."""
    boxes, is_master = tree.boxes, np.zeros((len(tree.child), 2), np.bool_)
    for node in range(len(chosen)):
        if not chosen[node]:
            continue
        for side in range(4):
            across, end = side // 2, side % 2
            low, high = boxes[node, 1 - across, 0], boxes[node, 1 - across, 1]
            x, y = ((low + high) / 2, boxes[node, 1, end]) if across else (boxes[node, 0, end], (low + high) / 2)
            other = leaf_at(tree, x, y, Whole(end), Whole(end))
            is_master[other, 1 - across] |= boxes[other, 1 - across, 1] - boxes[other, 1 - across, 0] > high - low
    return is_master
