"""Which unknowns each group of a dissection eliminates, and which it passes on."""

from typing import NamedTuple

import numpy as np

from fdplate._jit import Index, inner_kernel, kernel
from fdplate._solver.ordering import Dissection
from fdplate._solver.sums import Sites
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Floats, Ints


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


def find_fronts(sites: Sites, ties: Ties, free: Bools, is_force: Bools, tree: Dissection) -> Fronts:
    listed, list_starts = _list_unknowns(sites.rows, sites.columns, ties, free, tree)
    fronts = Fronts(*_fronts(listed, list_starts, tree.parents, is_force))
    # With sorted borders, the upper triangle of a front goes to that of its parent.
    groups = np.repeat(np.arange(len(tree.parents)) * len(free), np.diff(fronts.border_starts))
    return fronts._replace(borders=np.sort(groups + fronts.borders) - groups)


@kernel
def _list_unknowns(rows: Ints, columns: Ints, ties: Ties, free: Bools, tree: Dissection) -> tuple[Ints, Ints]:
    """The free unknowns of the terms of each group, laid end to end, and where those of each group start."""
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
    copy = np.empty(2 * len(values), values.dtype)
    for k in range(len(values)):
        copy[k] = values[k]
    return copy


@kernel
def _fronts(
    listed: Ints, list_starts: Ints, parents: Ints, is_force: Bools
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, Ints]:
    """The fields of `Fronts`, from the unknowns that are `listed` for each group."""
    groups, size = len(parents), len(is_force)
    # An unknown is eliminated in the lowest group that lies above all its terms.
    owner = np.full(size, -1, np.int64)
    for g in range(groups):
        for unknown in listed[list_starts[g] : list_starts[g + 1]]:
            owner[unknown] = g if owner[unknown] < 0 else owner[unknown]
            while owner[unknown] < g:
                owner[unknown] = parents[owner[unknown]]
    starts, place = np.zeros(groups + 2, np.int64), np.full(size, -1, np.int64)
    for unknown in range(size):
        starts[owner[unknown] + 2] += owner[unknown] >= 0
    for g in range(groups):
        starts[g + 2] += starts[g + 1]
    unknowns = np.empty(starts[-1], np.int64)
    # A front takes its forces first.
    for turn in range(2 * size):
        unknown = size - 1 - turn % size
        is_due = is_force[unknown] == (turn < size)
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
        border_starts[g + 1], eliminated = count, starts[g + 1] - starts[g]
        offsets[g + 1] = offsets[g] + eliminated * (eliminated + count - border_starts[g])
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
