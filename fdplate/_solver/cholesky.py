"""The multifrontal factorisation L·S·Lᵀ: each group of unknowns is eliminated in one dense matrix, its front.

The terms are dense blocks and the order comes from the grid, so nearly all the work is in dense products. That makes
it several times faster than SuperLU (benchmarks/scaling.py), which is why it is written out here.

S is +1, but -1 for an unknown force. A force is eliminated first in its front, where it then acts as a stiff spring.
Only the upper triangle of a front is used.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fdplate._errors import RoundingError
from fdplate._jit import Index, Whole, inner_kernel, kernel, loose_inner_kernel, loose_kernel
from fdplate._solver.areas import Areas, dense_area
from fdplate._solver.dense import FEW_CASES, Workspace, add_square, address, cholesky, gemm, trsm, workspace
from fdplate._solver.fronts import Fronts, find_fronts, loaded_cases, read_border, write_border
from fdplate._solver.ordering import Dissection, dissect
from fdplate._solver.schedule import Stack, eliminate_all
from fdplate._solver.springs import Links, Readings, Springs
from fdplate._solver.sums import AREA, LINK, SPRINGS, TERM, Sites, Sum, sites_of
from fdplate._solver.terms import ALONG_X, ALONG_Y, START, STRIDE, WINDOW, Terms, dense
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Floats, Ints

# A rigid support is factorised as a spring that is the inverse of this times as stiff as the single data that it holds.
# The corrections of the solution remove the difference. A stiffer one would drown a sliver in its rounding.
_GIVE = 1e-2
# Rounding can make a pivot negative where stiff springs act on a sliver. The diagonal is then raised by the first of
# these shares that helps. The corrections remove that difference too.
_SHIFTS = (0.0, 1e-14, 1e-12)
# The springs of a group are added so many at a time.
_ROWS = 32
_DATA = WINDOW * WINDOW


class _Parts(NamedTuple):
    sites: Sites
    terms: Terms
    areas: Areas
    springs: Springs
    links: Links


class _Factors(NamedTuple):
    """The `blocks` and their `pivots`, of the matrix whose diagonal is raised by the share `shift`."""

    blocks: Floats
    pivots: Floats
    shift: float


class Factorisation:
    """The inverse of Pᵀ·(the sum of the terms)·P, on the free `unknowns`. `scale` is their natural size."""

    def __init__(self, whole: Sum, ties: Ties, free: Bools, is_force: Bools) -> None:
        others = whole.others()
        parts = _Parts(sites_of(whole.terms, *others), whole.terms, *others)
        tree = dissect(parts.sites)
        fronts = self._fronts = find_fronts(parts.sites, ties, free, is_force, tree)
        self.unknowns, self._is_force = fronts.unknowns, is_force[fronts.unknowns]
        # For each group, the rows of its own unknowns in Lᵀ.
        self._blocks, pivots = np.empty(fronts.offsets[-1]), np.zeros(len(self.unknowns))

        def eliminate(shift: float, stack: Stack, first: int, last: int) -> bool:
            factors = _Factors(self._blocks, pivots, shift)
            return _factorise(parts, ties, tree, fronts, self._is_force, factors, stack, first, last, workspace())

        for shift in _SHIFTS:
            if eliminate_all(fronts, tree.parents, partial(eliminate, shift)) and (pivots > 0).all():
                break
        else:
            raise RoundingError
        self.scale = 1 / pivots

    def inverse(self, loads: Floats) -> Floats:
        """The solution for loads [unknown, case], which it may overwrite."""
        few, space = loads.shape[1] <= FEW_CASES, workspace()
        solution = np.asarray(loads, order="F" if few else "C")
        for forward in (True, False):
            if few:
                _substitute_few(self._fronts, self._blocks, solution.T, forward)
            else:
                _substitute(self._fronts, self._blocks, solution, forward, space)
            solution[self._is_force] *= -1 if forward else 1
        return solution


@loose_inner_kernel
def _collect(
    window: Ints, ties: Ties, slots: Ints, lines: Floats, length: int, local: Ints, touched: Ints, out: Floats
) -> int:
    """Turn `lines`, one for each datum of a window, into lines `out` for the slots that are `touched`. Returns how
    many.

    `local` is the inverse of `touched`, and is -1 before and after.
    """
    count = 0
    for i in range(window[ALONG_X]):
        for j in range(window[ALONG_Y]):
            datum, source = window[START] + i * window[STRIDE] + j, Index(i * window[ALONG_Y] + j)
            for entry in range(ties.first[datum], ties.last[datum]):
                slot, share = slots[ties.unknowns[entry]], ties.scale[datum] * ties.values[entry]
                if slot < 0:
                    continue
                if local[slot] < 0:
                    local[slot], touched[count] = count, slot
                    for k in range(Index(length)):
                        out[Index(count), k] = share * lines[source, k]
                    count += 1
                else:
                    target = Index(local[slot])
                    for k in range(Index(length)):
                        out[target, k] += share * lines[source, k]
    for k in range(count):
        local[touched[k]] = -1
    return count


class _Room(NamedTuple):
    """The arrays that a front is assembled in: a `block` as `dense` gives it, two tables of lines, and three lists of
    slots.
    """

    block: Floats
    lines: Floats
    collected: Floats
    slots: Ints


@inner_kernel
def _add_block(rows: Ints, columns: Ints, ties: Ties, slots: Ints, room: _Room, front: Floats) -> None:
    """Add the block in the `room` to a front. It acts from the window of `columns` on that of `rows`."""
    block, lines, collected, (local, of_rows, of_columns) = room
    across, length = columns[ALONG_Y], columns[ALONG_X] * columns[ALONG_Y]
    for i in range(rows[ALONG_X]):
        for j in range(rows[ALONG_Y]):
            for k in range(columns[ALONG_X]):
                line, source, first = Index(i * rows[ALONG_Y] + j), Index(WINDOW * i + k), Index(WINDOW * j)
                for m in range(Index(across)):
                    lines[line, Index(k * across) + m] = block[source, first + m]
    count = _collect(rows, ties, slots, lines, length, local, of_rows, collected)
    for k in range(Index(length)):
        for row in range(Index(count)):
            lines[k, row] = collected[row, k]
    for column in range(Index(_collect(columns, ties, slots, lines, count, local, of_columns, collected))):
        target = Index(of_columns[column])
        for row in range(Index(count)):
            front[target, Index(of_rows[row])] += collected[column, row]


@loose_inner_kernel
def _add_reading(
    readings: Readings, row: int, factor: float, ties: Ties, slots: Ints, room: _Room, out: Floats
) -> None:
    """Add a row, as weights on the slots of a front. Entries on one leaf are summed first."""
    row_starts, starts, along, widths = readings
    weights = room.block[0]
    for entry in range(row_starts[row], row_starts[row + 1]):
        if entry == row_starts[row] or starts[entry] != starts[entry - 1]:
            weights[:] = 0.0
        length, width = widths[entry, 0], widths[entry, 1]
        for i in range(length):
            for j in range(Index(width)):
                weights[Index(i * width) + j] += along[entry, 0, i] * along[entry, 1, j]
        if entry + 1 < row_starts[row + 1] and starts[entry + 1] == starts[entry]:
            continue
        for k in range(length * width):
            # A datum without a weight may lie outside the front.
            if weights[k] == 0:
                continue
            datum = Index(starts[entry] + k)
            weight = factor * weights[k] * ties.scale[datum]
            for tie in range(Index(ties.first[datum]), Index(ties.last[datum])):
                if slots[Index(ties.unknowns[tie])] >= 0:
                    out[Index(slots[Index(ties.unknowns[tie])])] += weight * ties.values[tie]


@inner_kernel
def _add_site(parts: _Parts, site: int, ties: Ties, slots: Ints, room: _Room, front: Floats, space: Workspace) -> None:
    """Add the term, the springs or the link of a site to a front."""
    sites, terms, areas, springs, links = parts
    kind, number, size = sites.kinds[site], sites.numbers[site], len(front)
    if kind == TERM:
        dense(terms, number, room.block)
    if kind == AREA:
        dense_area(areas, number, room.block)
    if kind in (TERM, AREA):
        _add_block(sites.rows[site], sites.columns[site], ties, slots, room, front)
    if kind == SPRINGS:
        count, last = 0, springs.group_starts[number + 1] - 1
        for row in range(springs.group_starts[number], last + 1):
            if springs.stiffness[row] > 0:
                room.lines[count, :size] = 0.0
                _add_reading(
                    springs.readings, row, np.sqrt(springs.stiffness[row]), ties, slots, room, room.lines[count]
                )
                count += 1
            if count == _ROWS or (count and row == last):
                rows, whole = address(room.lines.reshape(-1), Whole(0)), address(front.reshape(-1), Whole(0))
                add_square(space, 1.0, rows, count, room.lines.shape[1], whole, size, size)
                count = 0
    force = slots[ties.unknowns[ties.first[links.forces[number]]]] if kind == LINK else -1
    if force >= 0:
        room.lines[0, :size] = 0.0
        _add_reading(links.readings, number, 1.0, ties, slots, room, room.lines[0])
        for k in range(size):
            front[min(k, force), max(k, force)] += room.lines[0, k]


@loose_inner_kernel
def _eliminate_force(front: Floats, force: int, forces: int) -> None:
    """Eliminate one unknown force from a front, whose first `forces` slots are forces."""
    size, flexibility = len(front), 0.0
    for k in range(forces, size):
        if front[k, k] > 0:
            flexibility = max(flexibility, front[force, k] ** 2 / front[k, k])
    pivot = np.sqrt(max(-front[force, force], _GIVE * flexibility))
    front[force, force] = pivot
    for k in range(force + 1, size):
        front[force, k] /= -pivot
    for row in range(force + 1, size):
        share = front[force, row]
        if share != 0:
            for k in range(Index(row), Index(size)):
                front[Index(row), k] += share * front[Index(force), k]


@kernel
def _factorise(
    parts: _Parts,
    ties: Ties,
    tree: Dissection,
    fronts: Fronts,
    is_force: Bools,
    factors: _Factors,
    waiting: Stack,
    first: int,
    last: int,
    space: Workspace,
) -> bool:
    """Eliminate the groups from `first` up to `last`. False if rounding has made a pivot negative."""
    unknowns, place, starts, border_starts, borders, offsets, children = fronts
    (blocks, pivots, shift), (stack, at, largest), widest = factors, waiting, _DATA
    for g in range(first, last):
        if tree.last[g] > tree.first[g]:
            widest = max(widest, starts[g + 1] - starts[g] + border_starts[g + 1] - border_starts[g])
    room = _Room(
        np.empty((_DATA, _DATA)), np.empty((_DATA, widest)), np.empty((widest, widest)), np.full((3, widest), -1)
    )
    where, slots = np.empty(largest, Index), np.full(len(place), -1)
    for g in range(first, last):
        eliminated, passed = starts[g + 1] - starts[g], border_starts[g + 1] - border_starts[g]
        size = eliminated + passed
        for k in range(size):
            slots[unknowns[starts[g] + k if k < eliminated else borders[border_starts[g] + k - eliminated]]] = k
        flat = stack[at[g] : at[g] + size * size]
        front = flat.reshape(size, size)
        for row in range(size):
            first_column = row if children[g, 0] >= 0 else 0
            for k in range(Index(row * size + first_column), Index(row * size + size)):
                flat[k] = 0.0
        for k in range(tree.first[g], tree.last[g]):
            _add_site(parts, tree.order[k], ties, slots, room, front, space)
        for k in range(size):
            front[k, k] *= 1 + shift
        for child in children[g]:
            if child < 0:
                continue
            done, count = starts[child + 1] - starts[child], border_starts[child + 1] - border_starts[child]
            for i in range(count):
                where[i] = slots[unknowns[borders[border_starts[child] + i]]]
            for i in range(count):
                target, source = where[i] * Index(size), Index(at[child] + (done + i) * (done + count) + done)
                for j in range(Index(i), Index(count)):
                    flat[target + where[j]] += stack[source + j]
        forces = int(is_force[starts[g] : starts[g + 1]].sum())
        for force in range(forces):
            _eliminate_force(front, force, forces)
        if eliminated > forces:
            square, beside = address(flat, forces * (size + 1)), address(flat, forces * size + eliminated)
            if not cholesky(space, square, eliminated - forces, size):
                return False
            trsm(space, Whole(1), square, eliminated - forces, size, beside, passed, size)
            add_square(
                space, -1.0, beside, eliminated - forces, size, address(flat, eliminated * (size + 1)), passed, size
            )
        for row in range(eliminated):
            pivots[starts[g] + row] = front[row, row]
            for k in range(Index(row * size + row), Index(row * size + size)):
                blocks[Index(offsets[g]) + k] = flat[k]
    return True


@kernel
def _substitute(fronts: Fronts, blocks: Floats, loads: Floats, forward: bool, space: Workspace) -> None:
    """Multiply by the inverse of L, or else of its transpose."""
    _, _, starts, border_starts, borders, offsets, _ = fronts
    groups, cases = len(starts) - 1, loads.shape[1]
    flat, outer = loads.reshape(-1), np.empty(loads.size)
    for step in range(groups):
        g = step if forward else groups - 1 - step
        eliminated, border = starts[g + 1] - starts[g], borders[border_starts[g] : border_starts[g + 1]]
        low, count = loaded_cases(loads, starts[g], starts[g + 1]) if forward else (0, cases)
        if not (eliminated and count):
            continue
        size, passed = eliminated + len(border), len(border)
        read_border(loads, border, low, count, outer)
        square, beside = address(blocks, offsets[g]), address(blocks, offsets[g] + eliminated)
        part, rest = address(flat, starts[g] * cases + low), address(outer, Whole(0))
        if not forward:
            gemm(space, Whole(0), (eliminated, passed, count), (beside, rest, part), (size, count, cases))
        trsm(space, Whole(forward), square, eliminated, size, part, count, cases)
        if forward:
            gemm(space, Whole(1), (passed, eliminated, count), (beside, part, rest), (size, cases, count))
            write_border(loads, border, low, count, outer)


@loose_kernel
def _substitute_few(fronts: Fronts, blocks: Floats, loads: Floats, forward: bool) -> None:
    """As `_substitute`, for a few loads [case, unknown]. Each block is read from memory once for all of them."""
    _, _, starts, border_starts, borders, offsets, _ = fronts
    groups, values = len(starts) - 1, np.empty(loads.shape[1])
    for step in range(groups):
        g = step if forward else groups - 1 - step
        eliminated, size = (
            starts[g + 1] - starts[g],
            starts[g + 1] - starts[g] + border_starts[g + 1] - border_starts[g],
        )
        if not eliminated:
            continue
        for case in range(len(loads)):
            for k in range(size):
                values[k] = loads[case, starts[g] + k if k < eliminated else borders[border_starts[g] + k - eliminated]]
            for turn in range(eliminated):
                row = turn if forward else eliminated - 1 - turn
                first, value = Index(offsets[g] + row * size), values[row]
                if forward:
                    value /= blocks[first + Index(row)]
                    for k in range(Index(row + 1), Index(size)):
                        values[k] -= value * blocks[first + k]
                else:
                    for k in range(Index(row + 1), Index(size)):
                        value -= values[k] * blocks[first + k]
                    value /= blocks[first + Index(row)]
                values[row] = value
            for k in range(size if forward else eliminated):
                loads[case, starts[g] + k if k < eliminated else borders[border_starts[g] + k - eliminated]] = values[k]
