"""Multifrontal LU: each group of unknowns is eliminated in one dense matrix, its front.

The order comes from the grid, so nearly all the work is in dense products. That makes it several times
faster than SuperLU in the same order (benchmarks/scaling.py), which is why it is written out here.
"""

from typing import NamedTuple

import numpy as np

from fdplate._jit import Floats, Ints, kernel, loose_kernel

# Columns are eliminated this many at a time, so that the rest of the front is updated by one product.
PANEL = 16


class Factors(NamedTuple):
    """Group g holds the unknowns from ``starts[g]``, and passes on to the `borders` from ``border_starts[g]``.

    From ``offsets[g]``, `values` holds its square block as L and U, then the blocks to the right and below.
    """

    starts: Ints
    border_starts: Ints
    borders: Ints
    offsets: Ints
    values: Floats
    swaps: Ints

    def solve(self, loads: Floats) -> Floats:
        """Overwrite [unknown, case] with the solution."""
        _solve(*self, loads)
        return loads


def factorise(rows: Ints, columns: Ints, values: Floats, starts: Ints) -> Factors:
    """`starts` bound the groups of unknowns, which are numbered in the order of elimination."""
    entry_starts, order, border_starts, borders, family, offsets = _analyse(rows, columns, starts)
    factors = Factors(
        starts, border_starts, borders, offsets, np.empty(offsets[-1]), np.empty(starts[-1], np.int64)
    )
    _factorise(*factors, rows, columns, values, entry_starts, order, family)
    return factors


@kernel
def _analyse(rows: Ints, columns: Ints, starts: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
    """Sort the entries by group, and find each group's border, its first child and its next sibling."""
    groups, size = len(starts) - 1, starts[-1]
    group_of = np.empty(size, np.int64)
    for g in range(groups):
        for i in range(starts[g], starts[g + 1]):
            group_of[i] = g
    entry_starts = np.zeros(groups + 2, np.int64)
    for k in range(len(rows)):
        entry_starts[group_of[min(rows[k], columns[k])] + 2] += 1
    for g in range(groups):
        entry_starts[g + 2] += entry_starts[g + 1]
    order = np.empty(len(rows), np.int64)
    for k in range(len(rows)):
        g = group_of[min(rows[k], columns[k])] + 1
        order[entry_starts[g]] = k
        entry_starts[g] += 1
    family, seen = np.full((2, groups), -1, np.int64), np.full(size, -1, np.int64)
    border_starts, offsets = np.zeros(groups + 1, np.int64), np.zeros(groups + 1, np.int64)
    borders = [np.int64(0)][:0]
    for g in range(groups):
        end, first = starts[g + 1], len(borders)
        for k in order[entry_starts[g] : entry_starts[g + 1]]:
            i = max(rows[k], columns[k])
            if i >= end and seen[i] != g:
                seen[i] = g
                borders.append(i)
        child = family[0, g]
        while child >= 0:
            for m in range(border_starts[child], border_starts[child + 1]):
                if borders[m] >= end and seen[borders[m]] != g:
                    seen[borders[m]] = g
                    borders.append(borders[m])
            child = family[1, child]
        border_starts[g + 1] = len(borders)
        own = end - starts[g]
        offsets[g + 1] = offsets[g] + own * (own + 2 * (len(borders) - first))
        nearest = size
        for m in range(first, len(borders)):
            nearest = min(nearest, borders[m])
        if nearest < size:
            parent = group_of[nearest]
            family[1, g], family[0, parent] = family[0, parent], g
    return entry_starts, order, border_starts, np.array(borders), family, offsets


@kernel
def _copy(source: Floats, top: int, bottom: int, left: int, right: int, target: Floats) -> Floats:
    """Copy a block of a matrix to the start of a flat array, and return it there as a matrix."""
    block = target[: (bottom - top) * (right - left)].reshape(bottom - top, right - left)
    for i in range(bottom - top):
        row, into = source[top + i, left:right], block[i]
        for j in range(right - left):
            into[j] = row[j]
    return block


@kernel
def _subtract(front: Floats, top: int, left: int, product: Floats) -> None:
    for i in range(product.shape[0]):
        row, part = front[top + i, left:], product[i]
        for j in range(len(part)):
            row[j] -= part[j]


@loose_kernel
def _eliminate(front: Floats, own: int, swaps: Ints) -> None:
    """LU of the first `own` rows and columns, in place. The rest of the front is left as it was."""
    size = len(front)
    panel_space, left_space, top_space = np.empty(PANEL * size), np.empty(own * size), np.empty(own * size)
    zero = np.int64(0)
    for first in range(0, own, PANEL):
        last = min(first + PANEL, own)
        if first:
            done = (
                _copy(front, first, size, zero, first, left_space),
                _copy(front, zero, first, first, last, top_space),
            )
            _subtract(front, first, first, np.dot(done[0], done[1]))
        # The panel is turned, so that work on a column runs along memory.
        panel = panel_space[: (last - first) * size].reshape(last - first, size)
        for i in range(first, size):
            for k in range(last - first):
                panel[k, i] = front[i, first + k]
        for k in range(first, last):
            column, pivot = panel[k - first], k
            # Rows are swapped only for the unknown forces of supports, whose diagonal can vanish.
            for i in range(k + 1, own):
                if abs(column[i]) > (100 if pivot == k else 1) * abs(column[pivot]):
                    pivot = i
            swaps[k] = pivot
            for j in range(size if pivot != k else 0):
                front[k, j], front[pivot, j] = front[pivot, j], front[k, j]
                if j < last - first:
                    panel[j, k], panel[j, pivot] = panel[j, pivot], panel[j, k]
            inverse, lower = 1 / column[k], range(np.uint64(k + 1), np.uint64(size))
            for m in lower:
                column[m] *= inverse
            for j in range(k + 1 - first, last - first):
                factor = panel[j, k]
                for m in lower:
                    panel[j, m] -= factor * column[m]
        for i in range(first, size):
            for k in range(last - first):
                front[i, first + k] = panel[k, i]
        if first and last < size:
            done = (
                _copy(front, first, last, zero, first, left_space),
                _copy(front, zero, first, last, size, top_space),
            )
            _subtract(front, first, last, np.dot(done[0], done[1]))
        for i in range(first + 1, last):
            for k in range(first, i):
                factor = front[i, k]
                for m in range(np.uint64(last), np.uint64(size)):
                    front[i, m] -= factor * front[k, m]


@kernel
def _factorise(
    starts: Ints,
    border_starts: Ints,
    borders: Ints,
    offsets: Ints,
    store: Floats,
    swaps: Ints,
    rows: Ints,
    columns: Ints,
    values: Floats,
    entry_starts: Ints,
    order: Ints,
    family: Ints,
) -> None:
    place, nothing, zero = np.empty(starts[-1], np.int64), np.empty((0, 0)), np.int64(0)
    updates = [nothing for _ in range(len(starts) - 1)]
    for g in range(len(starts) - 1):
        border = borders[border_starts[g] : border_starts[g + 1]]
        own = starts[g + 1] - starts[g]
        size = own + len(border)
        for k in range(size):
            place[starts[g] + k if k < own else border[k - own]] = k
        front = np.zeros((size, size))
        for k in order[entry_starts[g] : entry_starts[g + 1]]:
            front[place[rows[k]], place[columns[k]]] += values[k]
        child = family[0, g]
        while child >= 0:
            update = updates[child]
            where = np.empty(len(update), np.uint64)
            for i in range(len(update)):
                where[i] = place[borders[border_starts[child] + i]]
            for i in range(len(update)):
                row, part = front[where[i]], update[i]
                for j in range(len(part)):
                    row[where[j]] += part[j]
            updates[child] = nothing
            child = family[1, child]
        _eliminate(front, own, swaps[starts[g] :])
        _copy(front, zero, own, zero, own, store[offsets[g] :])
        right = _copy(front, zero, own, own, size, store[offsets[g] + own * own :])
        below = _copy(front, own, size, zero, own, store[offsets[g] + own * size :])
        if len(border):
            update = np.dot(below, right)
            for i in range(len(border)):
                row, part = front[own + i, own:], update[i]
                for j in range(len(part)):
                    part[j] = row[j] - part[j]
            updates[g] = update


@loose_kernel
def _substitute(square: Floats, part: Floats, upper: bool) -> None:
    """Solve with L or with U, in place."""
    own, cases = part.shape
    single = part.reshape(own * cases)
    for step in range(own):
        i = own - 1 - step if upper else step
        low, high = (i + 1, own) if upper else (0, i)
        inverse = 1 / square[i, i] if upper else 1.0
        if cases == 1:
            total = single[i]
            for k in range(np.uint64(low), np.uint64(high)):  # unsigned, so that the loop is vectorised
                total -= square[i, k] * single[k]
            single[i] = total * inverse
            continue
        for k in range(low, high):
            weight = square[i, k]
            for m in range(cases):
                part[i, m] -= weight * part[k, m]
        for m in range(cases):
            part[i, m] *= inverse


@kernel
def _solve(
    starts: Ints, border_starts: Ints, borders: Ints, offsets: Ints, store: Floats, swaps: Ints, loads: Floats
) -> None:
    groups, cases = len(starts) - 1, loads.shape[1]
    for step in range(2 * groups):
        back = step >= groups
        g = 2 * groups - 1 - step if back else step
        border, part = borders[border_starts[g] : border_starts[g + 1]], loads[starts[g] : starts[g + 1]]
        own, count = len(part), len(border)
        blocks = store[offsets[g] : offsets[g + 1]]
        if back and count:
            known = np.empty((count, cases))
            for i in range(count):
                for m in range(cases):
                    known[i, m] = loads[border[i], m]
            passed = np.dot(blocks[own * own : own * (own + count)].reshape(own, count), known)
            _subtract(part, np.int64(0), np.int64(0), passed)
        for i in range(0 if back else own):
            other = swaps[starts[g] + i]
            for m in range(cases if other != i else 0):
                part[i, m], part[other, m] = part[other, m], part[i, m]
        _substitute(blocks[: own * own].reshape(own, own), part, back)
        if not back and count:
            passed = np.dot(blocks[own * (own + count) :].reshape(count, own), part)
            for i in range(count):
                for m in range(cases):
                    loads[border[i], m] -= passed[i, m]
