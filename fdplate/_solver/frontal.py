"""Multifrontal LU: each group of unknowns is eliminated in one dense matrix, its front.

The order comes from the grid, so nearly all the work is in dense products. That makes it several times
faster than SuperLU (benchmarks/scaling.py), which is why it is written out here.
"""

from typing import Any, NamedTuple

import numpy as np

from fdplate._jit import Floats, Index, Ints, Whole, kernel, loose_kernel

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
    factors = Factors(starts, border_starts, borders, offsets, np.empty(offsets[-1]), np.empty(starts[-1], np.int64))
    _factorise(*factors, rows, columns, values, entry_starts, order, family)
    return factors


@kernel
def _analyse(rows: Ints, columns: Ints, starts: Ints) -> tuple[Any, ...]:
    """Sort the entries by group, and find each group's border, its first child and its next sibling."""
    groups, size = len(starts) - 1, starts[-1]
    group_of = np.empty(size, np.int64)
    for g in range(groups):
        for i in range(starts[g], starts[g + 1]):
            group_of[i] = g
    entry_starts, owner = np.zeros(groups + 2, np.int64), np.empty(len(rows), np.int32)
    for k in range(Index(len(rows))):
        owner[k] = group_of[Index(min(rows[k], columns[k]))]
        entry_starts[Index(owner[k] + 2)] += 1
    for g in range(groups):
        entry_starts[g + 2] += entry_starts[g + 1]
    order, partner = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32)
    for k in range(Index(len(rows))):
        slot = Index(entry_starts[Index(owner[k] + 1)])
        order[slot], partner[slot] = k, max(rows[k], columns[k])
        entry_starts[Index(owner[k] + 1)] += 1
    family, marked = np.full((2, groups), -1, np.int64), np.zeros(size, np.uint8)
    border_starts, offsets = np.zeros(groups + 1, np.int64), np.zeros(groups + 1, np.int64)
    borders, touched = np.empty(4 * size, np.int64), np.full(groups, -1, np.int64)
    for g in range(groups):
        for k in range(Index(entry_starts[g]), Index(entry_starts[g + 1])):
            marked[Index(partner[k])], touched[Index(group_of[Index(partner[k])])] = 1, g
        child = family[0, g]
        while child >= 0:
            for i in borders[border_starts[child] : border_starts[child + 1]]:
                marked[i], touched[group_of[i]] = 1, g
            child = family[1, child]
        count = border_starts[g]
        if count + size > len(borders):
            borders = np.concatenate((borders, borders))
        # Reading the marks group by group leaves the border sorted.
        for later in range(g + 1, groups):
            if touched[later] != g:
                continue
            for i in range(starts[later], starts[later + 1]):
                borders[count] = i
                count, marked[i] = count + marked[i], 0
        border_starts[g + 1], own = count, starts[g + 1] - starts[g]
        offsets[g + 1] = offsets[g] + own * (own + 2 * (count - border_starts[g]))
        if count > border_starts[g]:
            parent = group_of[borders[border_starts[g]]]
            family[1, g], family[0, parent] = family[0, parent], g
    return entry_starts, order, border_starts, borders, family, offsets


@kernel
def _copy(source: Floats, top: int, bottom: int, left: int, right: int, target: Floats) -> Floats:
    """Copy a block of a matrix to the start of a flat array, and return it there as a matrix."""
    block = target[: (bottom - top) * (right - left)].reshape(bottom - top, right - left)
    for i in range(Index(bottom - top)):
        for j in range(Index(right - left)):
            block[i, j] = source[Index(top) + i, Index(left) + j]
    return block


@kernel
def _subtract(front: Floats, top: int, left: int, product: Floats) -> None:
    for i in range(Index(product.shape[0])):
        for j in range(Index(product.shape[1])):
            front[Index(top) + i, Index(left) + j] -= product[i, j]


@loose_kernel
def _eliminate(front: Floats, own: int, swaps: Ints, space: Floats) -> None:
    """LU of the first `own` rows and columns, in place. The rest of the front is left as it was."""
    size, zero = len(front), Whole(0)
    for first in range(0, own, PANEL):
        last = min(first + PANEL, own)
        if first:
            left, top = (
                _copy(front, first, size, zero, first, space[0]),
                _copy(front, zero, first, first, last, space[1]),
            )
            _subtract(front, first, first, np.dot(left, top))
        # The panel is turned, so that work on a column runs along memory.
        panel = space[0, : (last - first) * size].reshape(last - first, size)
        for i in range(Index(first), Index(size)):
            for k in range(Index(last - first)):
                panel[k, i] = front[i, Index(first) + k]
        for k in range(first, last):
            # Rows are swapped only for the unknown forces of supports, whose diagonal can vanish.
            column, pivot, largest = k - first, k, 100 * abs(panel[k - first, k])
            for i in range(Index(k + 1), Index(own)):
                if abs(panel[column, i]) > largest:
                    pivot, largest = Whole(i), abs(panel[column, i])
            swaps[k] = pivot
            for j in range(size if pivot != k else 0):
                front[k, j], front[pivot, j] = front[pivot, j], front[k, j]
                if j < last - first:
                    panel[j, k], panel[j, pivot] = panel[j, pivot], panel[j, k]
            inverse, lower = 1 / panel[column, k], range(Index(k + 1), Index(size))
            for i in lower:
                panel[column, i] *= inverse
            for j in range(column + 1, last - first):
                factor = panel[j, k]
                for i in lower:
                    panel[j, i] -= factor * panel[column, i]
        for i in range(Index(first), Index(size)):
            for k in range(Index(last - first)):
                front[i, Index(first) + k] = panel[k, i]
        if first and last < size:
            left, top = (
                _copy(front, first, last, zero, first, space[0]),
                _copy(front, zero, first, last, size, space[1]),
            )
            _subtract(front, first, last, np.dot(left, top))
        for row in range(first + 1, last):
            for above in range(first, row):
                factor = front[row, above]
                for i in range(Index(last), Index(size)):
                    front[row, i] -= factor * front[above, i]


@kernel
def _extend(front: Floats, where: Ints, update: Floats) -> None:
    """Add a child's update to the rows and columns `where`, which mostly come in unbroken runs."""
    ends = [k for k in range(1, len(where) + 1) if k == len(where) or where[k] != where[k - 1] + 1]
    for i in range(len(where)):
        row, start = Index(where[i]), 0
        for end in ends:
            target, source = Index(where[start]), Index(start)
            for j in range(Index(end - start)):
                front[row, target + j] += update[i, source + j]
            start = end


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
    place, nothing, zero = np.empty(starts[-1], Index), np.empty((0, 0)), Whole(0)
    updates = [nothing for _ in range(len(starts) - 1)]
    largest = 0
    for g in range(len(starts) - 1):
        largest = max(largest, starts[g + 1] - starts[g] + border_starts[g + 1] - border_starts[g])
    space = np.empty((3, largest * largest))
    for g in range(len(starts) - 1):
        border = borders[border_starts[g] : border_starts[g + 1]]
        own = starts[g + 1] - starts[g]
        size = own + len(border)
        for k in range(size):
            place[starts[g] + k if k < own else border[k - own]] = k
        flat = space[2, : size * size]
        for k in range(Index(size * size)):
            flat[k] = 0.0
        front = flat.reshape(size, size)
        for m in range(Index(entry_starts[g]), Index(entry_starts[g + 1])):
            entry = Index(order[m])
            front[place[Index(rows[entry])], place[Index(columns[entry])]] += values[entry]
        child = family[0, g]
        while child >= 0:
            where = np.empty(len(updates[child]), np.int64)
            for k in range(len(where)):
                where[k] = place[borders[border_starts[child] + k]]
            _extend(front, where, updates[child])
            updates[child] = nothing
            child = family[1, child]
        _eliminate(front, own, swaps[starts[g] :], space)
        _copy(front, zero, own, zero, own, store[offsets[g] :])
        right = _copy(front, zero, own, own, size, store[offsets[g] + own * own :])
        below = _copy(front, own, size, zero, own, store[offsets[g] + own * size :])
        if len(border):
            update = np.dot(below, right)
            for i in range(Index(len(border))):
                for j in range(Index(len(border))):
                    update[i, j] = front[Index(own) + i, Index(own) + j] - update[i, j]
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
            for k in range(Index(low), Index(high)):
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
            _subtract(part, Whole(0), Whole(0), passed)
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
