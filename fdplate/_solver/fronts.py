"""Which unknowns each group of a dissection eliminates, and which it passes on."""

from typing import NamedTuple

import numpy as np

from fdplate._jit import Bools, Floats, Index, Ints, inner_kernel, kernel
from fdplate._solver.ordering import Dissection
from fdplate._solver.sums import Sites
from fdplate._solver.terms import Terms
from fdplate._solver.ties import Ties


class Fronts(NamedTuple):
    """The free `unknowns` in the order of elimination. ``place[unknown]`` is the inverse, and -1 for a held one.

    Group g eliminates the places from ``starts[g]``. It passes on to the places in `borders`, from
    ``border_starts[g]``. Its factors are stored from ``offsets[g]``. ``children[g]`` are -1 if it has none.
    """

    unknowns: Ints
    place: Ints
    starts: Ints
    border_starts: Ints
    borders: Ints
    offsets: Ints
    children: Ints


def find_fronts(
    terms: Terms | Sites, ties: Ties, free: Bools, is_force: Bools, tree: Dissection, *, symmetric: bool = False
) -> Fronts:
    listed, list_starts = _list_unknowns(terms.rows, terms.columns, ties, free, tree)
    found = Fronts(*_fronts(listed, list_starts, tree.parents, is_force, symmetric))
    if not symmetric:
        return found
    # With sorted borders, the upper triangle of a front goes to that of its parent.
    groups = np.repeat(np.arange(len(tree.parents)) * len(free), np.diff(found.border_starts))
    return found._replace(borders=np.sort(groups + found.borders) - groups)


@kernel
def _list_unknowns(rows: Ints, columns: Ints, ties: Ties, free: Bools, tree: Dissection) -> tuple[Ints, Ints]:
    """For each group, the free unknowns of its own terms."""
    groups, first, last, unknowns = len(tree.parents), ties.first, ties.last, ties.unknowns
    listed, starts = np.empty(2 * len(free) + len(first), np.int64), np.zeros(groups + 1, np.int64)
    seen, count = np.zeros(len(free), np.int64), 0
    for g in range(groups):
        if count + len(free) > len(listed):
            listed = longer(listed)
        for k in range(2 * tree.first[g], 2 * tree.last[g]):
            start, stride, along_x, along_y = (columns if k % 2 else rows)[tree.order[k // 2]]
            for i in range(along_x):
                for datum in range(Index(start + i * stride), Index(start + i * stride + along_y)):
                    for entry in range(Index(first[datum]), Index(last[datum])):
                        unknown = Index(unknowns[entry])
                        if free[unknown] and seen[unknown] != g + 1:
                            seen[unknown], listed[count] = g + 1, unknown
                            count += 1
        starts[g + 1] = count
    return listed, starts


@kernel
def longer(values: Ints) -> Ints:
    """A copy with room for as many again."""
    found = np.empty(2 * len(values), values.dtype)
    for k in range(len(values)):
        found[k] = values[k]
    return found


@kernel
def _delay_forces(listed: Ints, list_starts: Ints, is_force: Bools, owner: Ints) -> None:
    """An unknown force gets its pivot from the unknowns that it acts on, so it must follow them."""
    for g in range(len(list_starts) - 1):
        latest = 0
        for unknown in listed[list_starts[g] : list_starts[g + 1]]:
            latest = latest if is_force[unknown] else max(latest, owner[unknown])
        for unknown in listed[list_starts[g] : list_starts[g + 1]]:
            owner[unknown] = max(owner[unknown], latest) if is_force[unknown] else owner[unknown]


@kernel
def _fronts(
    listed: Ints, list_starts: Ints, parents: Ints, is_force: Bools, symmetric: bool
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
    groups, size = len(parents), len(is_force)
    # An unknown is eliminated in the lowest group that lies above all its terms.
    owner = np.full(size, -1, np.int64)
    for g in range(groups):
        for unknown in listed[list_starts[g] : list_starts[g + 1]]:
            owner[unknown] = g if owner[unknown] < 0 else owner[unknown]
            while owner[unknown] < g:
                owner[unknown] = parents[owner[unknown]]
    if not symmetric:
        _delay_forces(listed, list_starts, is_force, owner)
    starts, place = np.zeros(groups + 2, np.int64), np.full(size, -1, np.int64)
    for unknown in range(size):
        starts[owner[unknown] + 2] += owner[unknown] >= 0
    for g in range(groups):
        starts[g + 2] += starts[g + 1]
    unknowns = np.empty(starts[-1], np.int64)
    # A symmetric front takes its forces first, and any other takes them last.
    for turn in range(2 * size):
        unknown = size - 1 - turn % size if symmetric else turn % size
        is_due = is_force[unknown] == (symmetric == (turn < size))
        if is_due and owner[unknown] >= 0:
            place[unknown] = starts[owner[unknown] + 1]
            unknowns[place[unknown]] = unknown
            starts[owner[unknown] + 1] += 1
    children, seen = np.full((groups, 2), -1, np.int64), np.zeros(size, np.int64)
    border_starts, offsets = np.zeros(groups + 1, np.int64), np.zeros(groups + 1, np.int64)
    borders, count = np.empty(4 * size + 1, np.int64), 0
    for g in range(groups):
        if count + size > len(borders):
            borders = longer(borders)
        for unknown in listed[list_starts[g] : list_starts[g + 1]]:
            borders[count] = place[unknown]
            count += owner[unknown] != g
        for child in children[g]:
            if child < 0:
                continue
            for k in range(border_starts[child], border_starts[child + 1]):
                if borders[k] >= starts[g + 1] and seen[borders[k]] != g:
                    seen[borders[k]], borders[count] = g, borders[k]
                    count += 1
        border_starts[g + 1], own = count, starts[g + 1] - starts[g]
        offsets[g + 1] = offsets[g] + own * (own + (1 if symmetric else 2) * (count - border_starts[g]))
        if parents[g] >= 0:
            children[parents[g], 1 if children[parents[g], 0] >= 0 else 0] = g
    return unknowns, place, starts[:-1], border_starts, borders[:count], offsets, children


@inner_kernel
def loaded_cases(loads: Floats, first: int, last: int) -> tuple[int, int]:
    """The first case that has any ``loads[place, case]`` on some places, and how many follow up to the last that has.

    A bay loads few fronts, so most of the way forward can be left out.
    """
    low, high = loads.shape[1], 0
    for place in range(first, last):
        for case in range(low):
            if loads[place, case] != 0:
                low = case
                break
        for case in range(loads.shape[1] - 1, high - 1, -1):
            if loads[place, case] != 0:
                high = case + 1
                break
    return low, max(high - low, 0)


@inner_kernel
def read_border(loads: Floats, border: Ints, low: int, count: int, outer: Floats) -> None:
    """Copy `count` cases from `low` on, at the places of a `border`, into `outer` row by row."""
    for i in range(len(border)):
        for case in range(Index(count)):
            outer[Index(i * count) + case] = loads[Index(border[i]), Index(low) + case]


@inner_kernel
def write_border(loads: Floats, border: Ints, low: int, count: int, outer: Floats) -> None:
    """Copy back what `read_border` took."""
    for i in range(len(border)):
        for case in range(Index(count)):
            loads[Index(border[i]), Index(low) + case] = outer[Index(i * count) + case]


@kernel
def unit_scales(terms: Terms, ties: Ties, is_force: Bools) -> Floats:
    """A scale for each unknown that brings the diagonal near to 1, so that pivots and errors can be compared."""
    matrices, picks, first, last = terms.factors.matrices, terms.picks, ties.first, ties.last
    diagonal, scales = np.zeros(len(is_force)), np.zeros(len(is_force))
    for forces in range(2):
        for t in range(len(terms.rows)):
            row, (start, stride, along_x, along_y) = terms.rows[t, 0], terms.columns[t]
            force = ties.unknowns[first[row]]
            if (row != start) != forces or (forces and not is_force[force]):
                continue
            for i in range(along_x):
                for j in range(along_y):
                    datum, size = start + i * stride + j, 0.0
                    for p in range(terms.starts[t], terms.starts[t + 1]):
                        x, y = (
                            matrices[picks[p, 0], 0 if forces else i, i],
                            matrices[picks[p, 1], 0 if forces else j, j],
                        )
                        size += abs(terms.coefficients[p] * x * y)
                    for entry in range(first[datum], last[datum]):
                        unknown, weight = ties.unknowns[entry], ties.scale[datum] * ties.values[entry]
                        if not forces:
                            diagonal[unknown] += size * weight * weight
                        elif diagonal[unknown] > 0:
                            # An unknown force has no stiffness of its own, and takes its scale from what it acts on.
                            diagonal[force] = max(diagonal[force], (size * weight) ** 2 / diagonal[unknown])
    for unknown in range(len(scales)):
        scales[unknown] = 1 / np.sqrt(diagonal[unknown])
    return scales
