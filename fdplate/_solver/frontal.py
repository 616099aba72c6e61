"""Multifrontal LU: each group of unknowns is eliminated in one dense matrix, its front.

The terms are dense blocks and the order comes from the grid, so nearly all the work is in dense products. That makes
it several times faster than SuperLU (benchmarks/scaling.py), which is why it is written out here.
"""

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Bools, Floats, Index, Ints, Whole, kernel, loose_inner_kernel, loose_kernel
from fdplate._solver.dense import FEW_CASES, Workspace, address, decompose, divide, gemm, workspace
from fdplate._solver.fronts import Fronts, find_fronts, loaded_cases, read_border, unit_scales, write_border
from fdplate._solver.ordering import Dissection, dissect
from fdplate._solver.schedule import Stack, eliminate_all
from fdplate._solver.terms import ALONG_X, ALONG_Y, START, STRIDE, WINDOW, Terms, dense
from fdplate._solver.ties import Ties

# The diagonal is scaled to about 1, so nothing but rounding is left in a pivot of this size.
LEAST_PIVOT = 1e-17


class Factorisation:
    """The inverse of Rᵀ·(the sum of the terms)·P, on the free `unknowns`. `scale` is their natural size."""

    def __init__(self, terms: Terms, ties: Ties, free: Bools, is_force: Bools) -> None:
        tree = dissect(terms)
        fronts = self._fronts = find_fronts(terms, ties, free, is_force, tree)
        scales = unit_scales(terms, ties, is_force)
        self.unknowns, self.scale = fronts.unknowns, scales[fronts.unknowns]
        # For each group: the rows of its own unknowns, then the block below them. The square block is kept as its LU
        # factors, and the block to the right is divided by it.
        self._blocks, self._swaps = np.empty(fronts.offsets[-1]), np.empty(len(self.unknowns), np.int32)

        def eliminate(stack: Stack, first: int, last: int) -> bool:
            _factorise(terms, ties, scales, tree, fronts, self._blocks, self._swaps, stack, first, last, workspace())
            return True

        eliminate_all(fronts, tree.parents, eliminate)
        if not self._least_pivot() > LEAST_PIVOT:
            raise RoundingError

    def _least_pivot(self) -> float:
        fronts = self._fronts
        own = np.diff(fronts.starts)
        strides = own + np.diff(fronts.border_starts) + 1
        diagonal = np.repeat(fronts.offsets[:-1] - fronts.starts[:-1] * strides, own)
        diagonal += np.arange(len(diagonal)) * np.repeat(strides, own)
        return float(np.abs(self._blocks[diagonal]).min(initial=np.inf))

    def inverse(self, loads: Floats) -> Floats:
        """The solution for loads [unknown, case]."""
        column = self.scale[:, None]
        few = loads.shape[1] <= FEW_CASES
        found = np.multiply(column, loads, order="F" if few else "C")
        if few:
            _solve_few(self._fronts, self._blocks, self._swaps, found.T)
        else:
            _solve(self._fronts, self._blocks, self._swaps, found, workspace())
        found *= column
        return found


@kernel
def _add_term(terms: Terms, t: int, ties: Ties, scales: Floats, slots: Ints, front: Floats, space: Floats) -> None:
    """Add Rᵀ·(term t)·P to a front, in which an unknown has the row and the column ``slots[unknown]``."""
    rows, columns, first, last = terms.rows, terms.columns, ties.first, ties.last
    block, line = space[: WINDOW**4], space[WINDOW**4 : WINDOW**4 + len(front)]
    dense(terms, t, block.reshape(WINDOW**2, WINDOW**2))
    count = 0
    for k in range(columns[t, ALONG_X]):
        start = columns[t, START] + k * columns[t, STRIDE]
        for datum in range(start, start + columns[t, ALONG_Y]):
            count += last[datum] - first[datum]
    sources, targets, values = np.empty(count, Index), np.empty(count, Index), np.empty(count)
    count = 0
    for k in range(columns[t, ALONG_X]):
        for m in range(columns[t, ALONG_Y]):
            datum = columns[t, START] + k * columns[t, STRIDE] + m
            for entry in range(first[datum], last[datum]):
                unknown = ties.unknowns[entry]
                if slots[unknown] >= 0:
                    sources[count], targets[count] = WINDOW**2 * k + m, slots[unknown]
                    values[count] = ties.scale[datum] * ties.values[entry] * scales[unknown]
                    count += 1
    for i in range(rows[t, ALONG_X]):
        for j in range(rows[t, ALONG_Y]):
            datum, source = rows[t, START] + i * rows[t, STRIDE] + j, Index(WINDOW**3 * i + WINDOW * j)
            hanging = last[datum] - first[datum] > 1
            if hanging:
                for k in range(Index(len(line))):
                    line[k] = 0.0
                for k in range(Index(count)):
                    line[targets[k]] += values[k] * block[source + sources[k]]
            for entry in range(first[datum], last[datum]):
                unknown = ties.unknowns[entry]
                if slots[unknown] < 0:
                    continue
                row, weight = Index(slots[unknown]), ties.scale[datum] * ties.weights[entry] * scales[unknown]
                if hanging:
                    for k in range(Index(len(line))):
                        front[row, k] += weight * line[k]
                else:
                    for k in range(Index(count)):
                        front[row, targets[k]] += weight * values[k] * block[source + sources[k]]


@kernel
def _factorise(
    terms: Terms,
    ties: Ties,
    scales: Floats,
    tree: Dissection,
    fronts: Fronts,
    blocks: Floats,
    swaps: Ints,
    waiting: Stack,
    first: int,
    last: int,
    space: Workspace,
) -> None:
    """Eliminate the groups from `first` up to `last`."""
    unknowns, _, starts, border_starts, borders, offsets, children = fronts
    (stack, at, largest), slots = waiting, np.full(len(scales), -1, np.int64)
    where, room = np.empty(largest, Index), np.empty(WINDOW**4 + largest)
    for g in range(first, last):
        own, passed = starts[g + 1] - starts[g], border_starts[g + 1] - border_starts[g]
        size = own + passed
        for k in range(size):
            slots[unknowns[starts[g] + k if k < own else borders[border_starts[g] + k - own]]] = k
        front = stack[at[g] : at[g] + size * size]
        for k in range(Index(size * size)):
            front[k] = 0.0
        for k in range(tree.first[g], tree.last[g]):
            _add_term(terms, tree.order[k], ties, scales, slots, front.reshape(size, size), room)
        for child in children[g]:
            if child < 0:
                continue
            done, count = starts[child + 1] - starts[child], border_starts[child + 1] - border_starts[child]
            for i in range(count):
                where[i] = slots[unknowns[borders[border_starts[child] + i]]]
            for i in range(count):
                row, source = where[i] * Index(size), Index(at[child] + (done + i) * (done + count) + done)
                for j in range(Index(count)):
                    front[row + where[j]] += stack[source + j]
        if not own:
            continue
        own_swaps = swaps[starts[g] : starts[g + 1]]
        decompose(space, address(front, Whole(0)), own, size, own_swaps.ctypes.data)
        divide(space, address(front, Whole(0)), size, own_swaps, front, own, passed, size)
        corner = own * size
        parts = address(front, corner), address(front, own), address(front, corner + own)
        gemm(space, Whole(0), (passed, own, passed), parts, (size, size, size))
        for k in range(Index(corner)):
            blocks[Index(offsets[g]) + k] = front[k]
        for i in range(passed):
            target, source = Index(offsets[g] + corner + i * own), Index(corner + i * size)
            for j in range(Index(own)):
                blocks[target + j] = front[source + j]


@kernel
def _solve(fronts: Fronts, blocks: Floats, swaps: Ints, loads: Floats, space: Workspace) -> None:
    _, _, starts, border_starts, borders, offsets, _ = fronts
    groups, cases = len(starts) - 1, loads.shape[1]
    flat, outer = loads.reshape(-1), np.empty(loads.size)
    for step in range(2 * groups):
        forward = step < groups
        g = step if forward else 2 * groups - 1 - step
        own, border = starts[g + 1] - starts[g], borders[border_starts[g] : border_starts[g + 1]]
        low, count = loaded_cases(loads, starts[g], starts[g + 1]) if forward else (0, cases)
        if not (own and count):
            continue
        size, passed, start = own + len(border), len(border), starts[g] * cases + low
        read_border(loads, border, low, count, outer)
        square, beside = address(blocks, offsets[g]), address(blocks, offsets[g] + own)
        below, part, rest = address(blocks, offsets[g] + own * size), address(flat, start), address(outer, Whole(0))
        if forward:
            divide(space, square, size, swaps[starts[g] : starts[g + 1]], flat, start, count, cases)
            gemm(space, Whole(0), (passed, own, count), (below, part, rest), (own, cases, count))
            write_border(loads, border, low, count, outer)
        else:
            gemm(space, Whole(0), (own, passed, count), (beside, rest, part), (size, count, cases))


@loose_kernel
def _solve_few(fronts: Fronts, blocks: Floats, swaps: Ints, loads: Floats) -> None:
    """As `_solve`, for a few loads [case, unknown]. Each block is read from memory once for all of them."""
    _, _, starts, border_starts, borders, offsets, _ = fronts
    groups, outer = len(starts) - 1, np.empty(loads.shape[1])
    for g in range(groups):
        start, own, passed = starts[g], starts[g + 1] - starts[g], border_starts[g + 1] - border_starts[g]
        for case in range(len(loads)):
            load, below = loads[case], offsets[g] + own * (own + passed)
            for i in range(own):
                row = offsets[g] + i * (own + passed)
                load[start + i] = (load[start + i] - _dot(blocks, row, load, start, i)) / blocks[row + i]
            for i in range(own - 1, -1, -1):
                beside = offsets[g] + i * (own + passed + 1) + 1
                load[start + i] -= _dot(blocks, beside, load, start + i + 1, own - i - 1)
            for i in range(own - 1, -1, -1):
                other = start + swaps[start + i] - 1
                load[start + i], load[other] = load[other], load[start + i]
            for i in range(passed):
                load[borders[border_starts[g] + i]] -= _dot(blocks, below + own * i, load, start, own)
    for g in range(groups - 1, -1, -1):
        own, passed = starts[g + 1] - starts[g], border_starts[g + 1] - border_starts[g]
        for case in range(len(loads)):
            for i in range(passed):
                outer[i] = loads[case, borders[border_starts[g] + i]]
            for i in range(own):
                beside = offsets[g] + i * (own + passed) + own
                loads[case, starts[g] + i] -= _dot(blocks, beside, outer, Whole(0), passed)


@loose_inner_kernel
def _dot(first: Floats, first_start: int, second: Floats, second_start: int, count: int) -> float:
    total = 0.0
    for k in range(Index(count)):
        total += first[Index(first_start) + k] * second[Index(second_start) + k]
    return total
