"""Nested dissection of the terms: eliminate each half first, and then the unknowns that the halves share."""

from typing import NamedTuple

import numpy as np

from fdplate._jit import kernel
from fdplate._solver.sums import Sites
from fdplate._solver.terms import ALONG_X, ALONG_Y, JOINING, MEMBRANE
from fdplate._types import Ints

# Terms on at most this many data in all are not parted further.
SMALLEST_GROUP = 120
# A term that joins the layers ties all its data, and one beside a cut only the two rows nearest to it.
JOINING_WEIGHT = 4
# A cut that goes round a term follows about so many of its sides.
DETOUR = 1.5


class Dissection(NamedTuple):
    """A tree of groups, with every group after those below it. `parents` is -1 at the root.

    Group g assembles the terms ``order[first[g]:last[g]]``. Only groups without children have any.
    """

    order: Ints
    first: Ints
    last: Ints
    parents: Ints


def dissect(terms: Sites) -> Dissection:
    """The tree of groups of some terms, whose boxes may lie in a plane or in space."""
    ranks = np.empty((len(terms.boxes), terms.boxes.shape[1] + 1, 2), dtype=np.int64)
    for axis in range(terms.boxes.shape[1]):
        ends = terms.boxes[:, axis]
        ranks[:, axis] = np.searchsorted(np.unique(ends), ends)
    # The layers are parted like a further axis.
    ranks[:, -1, 0] = terms.layers == MEMBRANE
    ranks[:, -1, 1] = ranks[:, -1, 0] + 1
    return Dissection(*_dissect(ranks, terms.rows, terms.columns, terms.layers, int(ranks.max()) + 1))


@kernel
def _dissect(ranks: Ints, rows: Ints, columns: Ints, layers: Ints, places: int) -> tuple[Ints, Ints, Ints, Ints]:
    """The fields of `Dissection`. Each group is cut where the fewest data lie on the cut, for how
    evenly it parts them.
    """
    count, axes = ranks.shape[:2]
    order, sizes = np.empty(count, np.int64), np.empty(count, np.int64)
    for t in range(count):
        order[t] = t
        sizes[t] = min(rows[t, ALONG_X] * rows[t, ALONG_Y], columns[t, ALONG_X] * columns[t, ALONG_Y])
    # Groups are numbered downwards from the root, at the end of these arrays.
    first, last, parents = np.zeros(2 * count, np.int64), np.zeros(2 * count, np.int64), np.zeros(2 * count, np.int64)
    waiting, group = np.zeros((count + 1, 3), np.int64), 2 * count
    waiting[0, 1], waiting[0, 2], depth = count, -1, 1
    opening, closing = np.zeros(places, np.int64), np.zeros(places, np.int64)
    while depth:
        depth, group = depth - 1, group - 1
        low, high, parents[group] = waiting[depth, 0], waiting[depth, 1], waiting[depth, 2]
        total = joining = 0
        for k in range(low, high):
            total += sizes[order[k]]
            joining += JOINING_WEIGHT * sizes[order[k]] if layers[order[k]] == JOINING else 0
        best, best_axis, best_place = np.inf, -1, 0
        if total <= SMALLEST_GROUP:
            first[group], last[group] = low, high
            continue
        for axis in range(axes):
            lowest, highest = places, 0
            for k in range(low, high):
                start, end = ranks[order[k], axis, 0], ranks[order[k], axis, 1]
                opening[start] += sizes[order[k]]
                closing[end] += sizes[order[k]]
                lowest, highest = min(lowest, start), max(highest, end)
            opened = closed = 0
            for place in range(lowest, highest + 1):
                closed += closing[place]
                if 0 < opened < total:
                    # The side with larger leaves has the unknowns on the cut, which goes round the terms in its way.
                    beside = min(opening[place], closing[place]) + DETOUR * (opened - closed)
                    cost = ((joining if axis == axes - 1 else beside) + 0.5) / (opened * (total - opened))
                    if cost < best:
                        best, best_axis, best_place = cost, axis, place
                opened += opening[place]
                opening[place] = closing[place] = 0
        if best_axis < 0:
            first[group], last[group] = low, high
            continue
        middle = low
        for k in range(low, high):
            if ranks[order[k], best_axis, 0] < best_place:
                order[k], order[middle] = order[middle], order[k]
                middle += 1
        waiting[depth, 0], waiting[depth, 1], waiting[depth, 2] = low, middle, group
        waiting[depth + 1, 0], waiting[depth + 1, 1], waiting[depth + 1, 2] = middle, high, group
        depth += 2
    for g in range(group, 2 * count - 1):
        parents[g] -= group
    return order, first[group:], last[group:], parents[group:]
