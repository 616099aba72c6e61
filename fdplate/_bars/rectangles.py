"""A few rectangles of bars that cover a need on a lattice, with little waste.

A part of the lattice gets one rectangle; or a light one with a heavy one on top; or it is cut in two, and each half
is covered in the same way. Whichever costs least is taken. Axis 0 runs along the bars.
"""

from typing import NamedTuple

import numpy as np

from fdplate._jit import inner_kernel, kernel
from fdplate._types import Floats, Ints

# A need that no bars can meet costs so many times itself.
_BEYOND_ALL = 10.0


class Prices(NamedTuple):
    """The choices of bars, by rising `steel` per width. Each has a `cost` per area, and takes a share of the `room`.

    A cell has the `steps` along and across the bars. A rectangle also pays for its `anchorage` at both ends, and a
    fixed `fee` that keeps their number low.
    """

    steel: Floats
    cost: Floats
    room: Floats
    steps: Floats
    anchorage: float
    fee: float


class Rectangle(NamedTuple):
    """The ``cells[axis, end]`` from the first up to the one after the last, and the number of its `choice` of bars."""

    cells: Ints
    choice: int


def cover(need: Floats, prices: Prices) -> tuple[float, list[Rectangle]]:
    """The cost and the rectangles that give at least the ``need[i, j]`` in every cell."""
    return _covered(np.ascontiguousarray(need), np.column_stack([(0, 0), need.shape]), prices)


def _covered(need: Floats, cells: Ints, prices: Prices) -> tuple[float, list[Rectangle]]:
    cells, inner, choices = cells.copy(), cells.copy(), np.full(2, -1)
    cost, least_cost = _without_a_cut(need, cells, prices, inner, choices)
    if not cost:
        return 0.0, []
    whole = [
        Rectangle(part, choice) for part, choice in zip((cells, inner), choices.tolist(), strict=True) if choice >= 0
    ]
    if cost <= least_cost + 2 * prices.fee or np.ptp(cells, axis=1).max() == 1:
        return cost, whole
    axis, at = _best_cut(need, cells, prices)
    first, second = cells.copy(), cells.copy()
    first[axis, 1] = second[axis, 0] = at
    (first_cost, in_first), (second_cost, in_second) = _covered(need, first, prices), _covered(need, second, prices)
    if first_cost + second_cost < cost:
        return first_cost + second_cost, in_first + in_second
    return cost, whole


@inner_kernel
def _price(prices: Prices, steel: float, length: int, width: int) -> tuple[float, int]:
    """The cost of a rectangle of so many cells that gives some `steel`, and its choice of bars."""
    choice = 0
    while choice < len(prices.steel) - 1 and prices.steel[choice] < steel:
        choice += 1
    rate = prices.cost[choice] if prices.steel[choice] >= steel else _BEYOND_ALL * steel
    return rate * (length * prices.steps[0] + 2 * prices.anchorage) * width * prices.steps[1] + prices.fee, choice


@inner_kernel
def _trim(need: Floats, cells: Ints, level: float) -> tuple[float, float]:
    """Shrink some `cells` to those whose need is above a `level`. It gives their largest need, and their sum."""
    first_i, last_i, first_j, last_j, largest, total = cells[0, 1], cells[0, 0], cells[1, 1], cells[1, 0], 0.0, 0.0
    for i in range(cells[0, 0], cells[0, 1]):
        for j in range(cells[1, 0], cells[1, 1]):
            if need[i, j] > level:
                first_i, last_i, first_j, last_j = min(first_i, i), i + 1, min(first_j, j), max(last_j, j + 1)
                largest, total = max(largest, need[i, j]), total + need[i, j]
    cells[0, 0], cells[0, 1], cells[1, 0], cells[1, 1] = first_i, last_i, first_j, last_j
    return largest, total


@kernel
def _without_a_cut(need: Floats, cells: Ints, prices: Prices, inner: Ints, choices: Ints) -> tuple[float, float]:
    """The cost of one rectangle on the `cells`, or of that with an `inner` one; and the cost of the need itself.

    It trims the cells, and fills in the two `choices`.
    """
    largest, total = _trim(need, cells, 0.0)
    if largest == 0:
        return 0.0, 0.0
    length, width = cells[0, 1] - cells[0, 0], cells[1, 1] - cells[1, 0]
    best, choices[0] = _price(prices, largest, length, width)
    for light in range(choices[0] + (prices.steel[choices[0]] < largest)):
        above = cells.copy()
        _trim(need, above, prices.steel[light])
        rest = largest - prices.steel[light]
        cost, heavy = _price(prices, rest, above[0, 1] - above[0, 0], above[1, 1] - above[1, 0])
        cost += _price(prices, prices.steel[light], length, width)[0]
        if cost < best and prices.room[light] + prices.room[heavy] <= 1:
            best, choices[0], choices[1] = cost, light, heavy
            for end in range(2):
                inner[0, end], inner[1, end] = above[0, end], above[1, end]
    return best, total * prices.steps[0] * prices.steps[1]


@kernel
def _best_cut(need: Floats, cells: Ints, prices: Prices) -> tuple[int, int]:
    """The axis and the cell at which two rectangles cost least. If no cut pays its fee, the longer side is halved."""
    length, width = cells[0, 1] - cells[0, 0], cells[1, 1] - cells[1, 0]
    best_axis = 0 if length >= width else 1
    best_at, best = (cells[best_axis, 0] + cells[best_axis, 1]) // 2, np.inf
    for axis in range(2):
        before, after = _running_costs(need, cells, prices, axis, 1), _running_costs(need, cells, prices, axis, -1)
        best = min(best, before[-1])
        for count in range(1, len(before)):
            cost = before[count - 1] + after[len(before) - count - 1]
            if cost < best * (1 - 1e-9):
                best, best_axis, best_at = cost, axis, cells[axis, 0] + count
    return best_axis, best_at


@kernel
def _running_costs(need: Floats, cells: Ints, prices: Prices, axis: int, way: int) -> Floats:
    """The cost of one rectangle over the first line of cells across an axis, the first two, and so on, one `way`."""
    costs = np.empty(cells[axis, 1] - cells[axis, 0])
    largest, lines, first, last = 0.0, 0, cells[1 - axis, 1], cells[1 - axis, 0]
    for count in range(len(costs)):
        line = cells[axis, 0] + count if way > 0 else cells[axis, 1] - 1 - count
        for k in range(cells[1 - axis, 0], cells[1 - axis, 1]):
            value = need[k, line] if axis else need[line, k]
            if value > 0:
                largest, lines, first, last = max(largest, value), count + 1, min(first, k), max(last, k + 1)
        length, width = (last - first, lines) if axis else (lines, last - first)
        costs[count] = _price(prices, largest, length, width)[0]
    return costs
