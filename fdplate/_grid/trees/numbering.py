"""The unknowns of a grid. Two leaves share the data of a side wherever their slab touches across it.

All sides that are joined so make one group, whose longest is the master. The others hang on that: their data are those
of its polynomial. That has the degree of the side with the fewest cells, so that all of them can follow it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._grid.trees.cutting import PARTED, SEAM, THINNEST, Borders, unite
from fdplate._grid.trees.leaves import Leaves
from fdplate._grid.trees.segments import leaf_functions
from fdplate._jit import kernel
from fdplate._solver.ties import Ties
from fdplate._types import Bools, Floats, Ints


class Numbering(NamedTuple):
    """The unknowns of a field. `datum_of` has a datum that copies each, and `is_value` says that it is no slope."""

    ties: Ties
    datum_of: Ints
    is_value: Bools

    @staticmethod
    def stacked(fields: Sequence["Numbering"]) -> "Numbering":
        """The unknowns of several fields, one field after another. Only those of the first count as values."""
        ties, datum_of, data, unknowns = [], [], 0, 0
        for field in fields:
            ties.append(field.ties._replace(unknowns=field.ties.unknowns + unknowns))
            datum_of.append(field.datum_of + data)
            data, unknowns = data + len(field.ties.first), unknowns + len(field.datum_of)
        is_value = np.pad(fields[0].is_value, (0, unknowns - len(fields[0].is_value)))
        return Numbering(Ties.joined(ties), np.concatenate(datum_of), is_value)


class Contacts(NamedTuple):
    """Pairs of ``sides[pair, 2]`` that touch, each numbered 4·leaf + its side, and the `kinds` of line between."""

    sides: Ints
    kinds: Ints


def contacts(borders: Borders, boxes: Floats) -> Contacts:
    """The sides of leaves that touch, from the `borders` of their parts. The parts are numbered as
    their `boxes` are.
    """
    leaf, side, kind, shares = (border[borders.kinds != PARTED] for border in borders)
    across, end = np.divmod(side, 2)
    low, high = boxes[leaf, 1 - across].T
    ranges = low[:, None] + shares * (high - low)[:, None]
    lines = np.unique(boxes[leaf, across, end], return_inverse=True)[1] * 2 + across
    order = np.lexsort((ranges[:, 0], lines))
    pairs = order[_overlapping(lines[order], end[order], ranges[order], THINNEST * (high - low)[order])]
    return Contacts((4 * leaf + side)[pairs], kind[pairs].max(axis=1, initial=0))


@kernel
def _overlapping(lines: Ints, ends: Ints, ranges: Floats, least: Floats) -> Ints:
    """Pairs of ranges on opposite sides of a line. They come sorted by their line and their start."""
    pairs, count = np.empty((2 * len(lines), 2), np.int64), 0
    for first in range(len(lines)):
        for second in range(first + 1, len(lines)):
            if lines[second] != lines[first] or ranges[second, 0] >= ranges[first, 1]:
                break
            shared = min(ranges[first, 1], ranges[second, 1]) - ranges[second, 0]
            if ends[first] != ends[second] and shared > min(least[first], least[second]):
                pairs[count, 0], pairs[count, 1], count = first, second, count + 1
    return pairs[:count]


@kernel
def sets(count: int, pairs: Ints) -> Ints:
    """A label for each of `count` things: the first thing that a chain of `pairs` joins it to."""
    leader = np.arange(count)
    for k in range(len(pairs)):
        unite(leader, pairs[k, 0], pairs[k, 1])
    for k in range(count):
        leader[k] = leader[leader[k]]
    return leader


class _Joined(NamedTuple):
    """How the sides of the leaves are joined. Each has its ``ranges[side, end]``, `cells`, `master` and
    ``vertices[side, end]``.
    """

    ranges: Floats
    cells: Ints
    master: Ints
    vertices: Ints


def _joined(leaves: Leaves, touching: Contacts) -> tuple[_Joined, Contacts]:
    """The groups of sides that are joined, and the contacts across which their data are shared."""
    merged = np.empty((0, 2), dtype=np.int64)
    leaf, side = np.divmod(np.arange(4 * len(leaves.boxes)), 4)
    ranges, cells = leaves.boxes[leaf, 1 - side // 2], leaves.cells[leaf, 1 - side // 2]
    # The corner (i, j) of a leaf is numbered 4·leaf + 2·i + j.
    corners = 4 * leaf[:, None] + np.array([[0, 1], [2, 3], [0, 2], [1, 3]])[side]
    while True:
        group = sets(len(side), np.concatenate([touching.sides, merged]))
        order = np.lexsort((cells, ranges[:, 0] - ranges[:, 1], group))
        master = order[np.searchsorted(group[order], group)]
        # Within a group, corners at one place are one vertex.
        groups, places = np.repeat(group, 2), ranges.ravel()
        order = np.lexsort((places, groups))
        same = np.flatnonzero((np.diff(groups[order]) == 0) & (np.diff(places[order]) == 0))
        vertices = sets(len(side), corners.ravel()[order[np.column_stack([same, same + 1])]])[corners]
        hanging, end = np.nonzero((ranges != ranges[master, :1]) & (ranges != ranges[master, 1:]))
        other = np.zeros(len(side), dtype=np.int64)
        other[vertices[hanging, end]] = master[hanging]
        rivals = np.column_stack([master[hanging], other[vertices[hanging, end]]])
        torn = vertices[hanging, end][rivals[:, 0] != rivals[:, 1]]
        if not len(torn):
            return _Joined(ranges, cells, master, vertices), touching
        # Where a seam runs on into a cut leaf, its end would hang on both parts of that. It is left to the springs.
        opened = (touching.kinds == SEAM) & np.isin(vertices[touching.sides], torn).any(axis=(1, 2))
        if opened.any():
            touching = Contacts(touching.sides[~opened], touching.kinds[~opened])
        else:
            # Beside the tip of a slit, the two masters must be one.
            merged = np.concatenate([merged, rivals])


def number(leaves: Leaves, touching: Contacts, *, smooth: bool = True) -> tuple[Numbering, Contacts]:
    """The unknowns of one field, and the contacts across which they are shared. Unless it is `smooth`, it may kink.

    All leaves are numbered as if they had the most cells. One with fewer then leaves out some nodes before its last.
    """
    (joined, touching), most = _joined(leaves, touching), int(leaves.cells.max())
    padded, on_sides = (_shared_data if smooth else _shared_values)(joined, most)
    position = np.arange(most + 3)
    exists = (position <= leaves.cells[:, :, None]) | (position > most)
    exists = exists[:, 0, :, None] & exists[:, 1, None, :]
    shared, is_used = padded[exists], np.zeros(max(padded.max(), on_sides.max()) + 1, dtype=bool)
    is_used[shared] = True
    closed_up = np.cumsum(is_used) - 1
    shared, (hanging, sources, shares) = closed_up[shared], _hanging(joined, closed_up[on_sides])
    is_unknown = np.ones(closed_up[-1] + 1, dtype=bool)
    is_unknown[hanging] = False
    first, last, unknowns, values = _resolve(is_unknown, hanging, sources, shares)
    is_slope = (position == 0) | (position == most + 2)
    along_x, along_y = np.where(is_slope, leaves.steps[:, :, None], 1.0).transpose(1, 0, 2)
    datum_of = np.empty(len(is_unknown), dtype=np.int64)
    datum_of[shared] = np.arange(len(shared))
    scale, datum_of = (along_x[:, :, None] * along_y[:, None])[exists], datum_of[is_unknown]
    is_value = np.broadcast_to(~(is_slope[:, None] | is_slope), exists.shape)[exists][datum_of]
    return Numbering(Ties(first[shared], last[shared], scale, unknowns, values), datum_of, is_value), touching


def _vertices_and_segments(joined: _Joined) -> tuple[Ints, Ints]:
    """Numbers from 0 for the vertices [side, end], and for the sides. Sides that coincide share a number."""
    ranges, cells, master, vertices = joined
    keys = np.column_stack([cells, ranges, master])
    order = np.lexsort(keys.T)
    segment = np.empty(len(master), dtype=np.int64)
    segment[order] = np.cumsum(np.diff(keys[order], axis=0, prepend=np.nan).any(axis=1)) - 1
    return np.unique(vertices, return_inverse=True)[1].reshape(vertices.shape), segment


def _shared_values(joined: _Joined, cells: int) -> tuple[Ints, Ints]:
    """As `_shared_data`, where each leaf has its own slopes across its sides."""
    (vertices, segment), count, width = _vertices_and_segments(joined), len(joined.master) // 4, cells + 3
    on_sides = vertices.max() + 1 + width * segment[:, None] + np.arange(width)
    on_sides[:, [1, -2]] = vertices
    numbers = on_sides.max() + 1 + np.arange(count * width**2).reshape(count, width, width)
    numbers[:, 1], numbers[:, -2], numbers[:, :, 1], numbers[:, :, -2] = on_sides.reshape(count, 4, width).transpose(
        1, 0, 2
    )
    return numbers, on_sides[:, :, None]


def _shared_data(joined: _Joined, cells: int) -> tuple[Ints, Ints]:
    """Numbers that are equal where data are the same: [leaf, i, j], and [side, datum along it, order across it]."""
    master, (vertices, segment) = joined.master, _vertices_and_segments(joined)
    count, inner = len(master) // 4, cells - 1
    after_vertices = 4 * (vertices.max() + 1)
    # At a vertex the data are numbered 2·(order in x) + (order in y).
    along_y = (np.arange(len(master)) % 4 < 2)[:, None, None, None]
    at_ends = 4 * vertices[:, :, None, None] + np.where(along_y, [[0, 2], [1, 3]], [[0, 1], [2, 3]])
    between = after_vertices + 2 * inner * segment[:, None, None] + np.arange(2 * inner).reshape(inner, 2)
    on_sides = np.concatenate([at_ends[:, 0, ::-1], between, at_ends[:, 1]], axis=1)
    numbers = np.empty((count, cells + 3, cells + 3), dtype=np.int64)
    after_sides = after_vertices + 2 * inner * (int(segment.max()) + 1)
    numbers[:, 2:-2, 2:-2] = after_sides + np.arange(count * inner**2).reshape(count, inner, inner)
    left, right, bottom, top = on_sides.reshape(count, 4, cells + 3, 2).transpose(1, 0, 2, 3)
    numbers[:, 1::-1], numbers[:, -2:] = left.transpose(0, 2, 1), right.transpose(0, 2, 1)
    numbers[:, :, 1::-1], numbers[:, :, -2:] = bottom, top
    return numbers, on_sides


def _hanging(joined: _Joined, on_sides: Ints) -> tuple[Ints, Ints, Floats]:
    """The data that hang, and for each the ``sources[datum, k]`` on its master with their shares."""
    (ranges, cells, master, _), width = joined, on_sides.shape[1]
    fewest = cells.copy()
    np.minimum.at(fewest, master, cells)
    sides = np.flatnonzero((ranges != ranges[master]).any(axis=1) | (cells != fewest[master]))
    kinds = np.column_stack([cells, cells[master], fewest[master]])[sides] @ [width**2, width, 1]
    parts: list[tuple[Ints, Ints, Floats]] = [(sides[:0], np.empty((0, width), dtype=np.int64), np.empty((0, width)))]
    for kind in np.unique(kinds):
        alike = sides[kinds == kind]
        parts.append(_hanging_alike(joined, on_sides, alike, int(fewest[master[alike[0]]])))
    hanging, sources, shares = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    hanging, first = np.unique(hanging, return_index=True)
    return hanging, sources[first], shares[first]


def _hanging_alike(joined: _Joined, on_sides: Ints, sides: Ints, fewest: int) -> tuple[Ints, Ints, Floats]:
    """As `_hanging`, for sides that have equally many cells, as have their masters. The `fewest` set the degree."""
    masters, width = joined.master[sides], on_sides.shape[1]
    cells, master_cells = int(joined.cells[sides[0]]), int(joined.cells[masters[0]])
    of_sides, whole = joined.ranges[sides], joined.ranges[masters]
    step = np.ptp(whole, axis=1, keepdims=True) / fewest
    places = (
        of_sides[:, :1] - whole[:, :1] + np.ptp(of_sides, axis=1, keepdims=True) * np.linspace(0, 1, cells + 1)
    ) / step
    shares = _data_of_polynomials(fewest, places)
    # A master with more cells than the fewest hangs on some of its own nodes.
    nodes = np.round(np.linspace(0, master_cells, fewest + 1)).astype(np.int64)
    if master_cells > fewest:
        shares = shares @ np.linalg.inv(_data_of_polynomials(fewest, nodes * fewest / master_cells))
    shares[:, [0, -1]] /= step[:, :, None]
    shares[:, :, [0, -1]] *= step[:, :, None]
    data = on_sides[sides][:, [*range(cells + 1), -2, -1]]
    sources = on_sides[masters][:, [0, *nodes[:-1] + 1, -2, -1]]
    # At an end of its master, a side may have the very same data.
    side, datum, order = np.nonzero((data[:, :, None] != sources[:, None]).all(axis=2))
    padding = (0, 0), (0, width - fewest - 3)
    return (
        data[side, datum, order],
        np.pad(sources[side, :, order], padding, "edge"),
        np.pad(shares[side, datum], padding),
    )


def _data_of_polynomials(cells: int, places: Floats) -> Floats:
    """[..., datum, polynomial]: the values at some places, between the slopes at the first and at the last."""
    values, slopes = leaf_functions(cells, places), leaf_functions(cells, places[..., [0, -1]], 1)
    return np.concatenate([slopes[..., :1, :], values, slopes[..., 1:, :]], axis=-2)[..., : cells + 3]


@kernel
def _resolve(is_unknown: Bools, hanging: Ints, sources: Ints, shares: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """Every shared datum as a sum of unknowns, in the form of `Ties`. `is_unknown` marks the data that do not hang."""
    first, last, count = np.zeros(len(is_unknown), np.int64), np.zeros(len(is_unknown), np.int64), 0
    room = len(is_unknown) + 2 * sources.size
    unknowns, values, slot = np.empty(room, np.int64), np.empty(room), np.zeros(len(is_unknown), np.int64)
    for datum in range(len(is_unknown)):
        if is_unknown[datum]:
            first[datum], last[datum], unknowns[count], values[count] = count, count + 1, count, 1.0
            count += 1
    # The end of a master may itself hang, so a datum waits until all its sources are known. The chain always ends.
    waiting, left = np.arange(len(hanging)), len(hanging)
    while left:
        still = 0
        for row in waiting[:left]:
            needed, known = 0, True
            for source in sources[row]:
                needed, known = needed + last[source] - first[source], known and last[source] > 0
            if not known:
                waiting[still], still = row, still + 1
                continue
            if count + needed > len(values):
                unknowns, values = np.concatenate((unknowns, unknowns)), np.concatenate((values, values))
            start = count
            for k in range(sources.shape[1]):
                if shares[row, k] == 0:
                    continue
                for entry in range(first[sources[row, k]], last[sources[row, k]]):
                    unknown = unknowns[entry]
                    if slot[unknown] < start:
                        slot[unknown], unknowns[count], values[count], count = count, unknown, 0.0, count + 1
                    values[slot[unknown]] += shares[row, k] * values[entry]
            first[hanging[row]], last[hanging[row]] = start, count
        left = still
    return first, last, unknowns[:count], values[:count]
