"""A sum of terms of any kind, and where each of them lies."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Union

import numpy as np
from scipy.sparse import csr_array

from fdplate._solver.areas import Areas
from fdplate._solver.springs import Links, Readings, Springs
from fdplate._solver.terms import START, Terms, windows
from fdplate._types import Floats, Ints, Numbers

Part = Union[Terms, Areas, Springs, Links, "Sum"]
# The kinds of site. A group of springs has one site for each leaf that it reads, and is assembled at the first.
TERM, AREA, SPRINGS, LINK, FURTHER = range(5)


class Sites(NamedTuple):
    """Where the terms lie, as in `Terms`, which is all that it takes to order the unknowns. A site has a `kind` and a
    `number`.
    """

    rows: Ints
    columns: Ints
    boxes: Floats
    layers: Ints
    kinds: Ints
    numbers: Ints


class Sum:
    """A symmetric matrix, as the sum of its `parts`."""

    def __init__(self, *parts: Part) -> None:
        self.parts: list[Any] = [
            single for part in parts for single in (part.parts if isinstance(part, Sum) else [part])
        ]

    def __bool__(self) -> bool:
        return bool(self.parts)

    def _of_kind(self, kind: type) -> list[Any]:
        return [part for part in self.parts if isinstance(part, kind)]

    @cached_property
    def terms(self) -> Terms:
        return Terms.joined(self._of_kind(Terms) or [Terms.none()])

    @property
    def links(self) -> Links:
        return Links.joined(self._of_kind(Links))

    def others(self) -> tuple[Areas, Springs, Links]:
        areas = Areas.joined(self._of_kind(Areas) or [Areas.none()])
        return areas, Springs.joined(self._of_kind(Springs)), self.links

    def _with_terms_joined(self) -> Iterator[Any]:
        yield self.terms
        yield from (part for part in self.parts if not isinstance(part, Terms))

    def scaled(self, factor: float) -> "Sum":
        return Sum(*(part.scaled(factor) for part in self._with_terms_joined()))

    def times(self, data: Floats) -> Floats:
        """The forces on the data."""
        forces = self.terms.times(data)
        for part in self._other_parts:
            forces += part.times(data)
        return forces

    @cached_property
    def _other_parts(self) -> list[Any]:
        """The parts that are no `Terms`. Many small groups of springs are joined, which is quicker."""
        springs = self._of_kind(Springs)
        return [
            *self._of_kind(Areas),
            *self._of_kind(Links),
            *([Springs.joined(springs)] if len(springs) > 4 else springs),
        ]

    def matrix(self, size: int) -> csr_array:
        """The sum on `size` data, as a scipy.sparse array."""
        return sum((part.matrix(size) for part in self._other_parts), self.terms.matrix(size))


def work_of(part: Part, data: Floats, motion: Floats) -> Numbers:
    """The work on a `motion` of the forces with which a part resists ``data[..., datum]``."""
    if data.ndim == 1:
        # Forces that are formed first are in equilibrium to the last digit.
        return float(part.times(data) @ motion)
    weights = part.times(motion)
    acting = np.flatnonzero(weights)
    return data[:, acting] @ weights[acting]


def moved(part: Part, shift: int, place: Callable[[Floats], Floats]) -> Part:
    """The same terms on data that lie `shift` further on. `place` gives them new boxes."""
    if isinstance(part, Sum):
        return Sum(*(moved(inner, shift, place) for inner in part._with_terms_joined()))
    if isinstance(part, Terms | Areas):
        step = shift * (np.arange(4) == START) if isinstance(part, Terms) else shift
        return part._replace(rows=part.rows + step, columns=part.columns + step, boxes=place(part.boxes))
    part = part._replace(readings=part.readings._replace(starts=part.readings.starts + shift), boxes=place(part.boxes))
    return part._replace(forces=part.forces + shift) if isinstance(part, Links) else part


def sites_of(terms: Terms, areas: Areas, springs: Springs, links: Links) -> Sites:
    def whole(starts: Ints, widths: Ints) -> Ints:
        return windows(starts, widths[:, 1], *widths.T)

    def listed(
        rows: Ints, columns: Ints, boxes: Floats, layers: Ints, kinds: int | Ints, numbers: Ints | None = None
    ) -> Sites:
        numbers = np.arange(len(rows)) if numbers is None else numbers
        return Sites(
            rows, columns, boxes, np.broadcast_to(layers, len(rows)), np.broadcast_to(kinds, len(rows)), numbers
        )

    group, read = _read_by_groups(springs.readings, springs.group_starts)
    kinds = np.where(np.diff(group, prepend=-1), SPRINGS, FURTHER)
    first_entries, widths = links.readings.row_starts[:-1], areas.cells + 3
    linked = whole(links.readings.starts[first_entries], links.readings.widths[first_entries])
    parts = (
        listed(terms.rows, terms.columns, terms.boxes, terms.layers, TERM),
        listed(whole(areas.rows, widths), whole(areas.columns, widths), areas.boxes, areas.layers, AREA),
        listed(read, read, springs.boxes[group], springs.layers[group], kinds, group),
        listed(windows(links.forces, 1, 1, 1), linked, links.boxes, links.layers, LINK),
    )
    return Sites._make(
        np.concatenate(arrays) for arrays in zip(*(sites for sites in parts if len(sites.rows)), strict=True)
    )


def _read_by_groups(readings: Readings, group_starts: Ints) -> tuple[Ints, Ints]:
    """For each leaf that a group of rows reads: that group, and the window of the data that have any weight.

    On the side of a leaf that is only one or two rows, so the inside of the leaf can be eliminated without them.
    """
    if not len(readings.starts):
        return readings.starts, np.empty((0, 4), dtype=np.int64)
    group = np.repeat(np.arange(len(group_starts) - 1), np.diff(readings.row_starts[group_starts]))
    order = np.lexsort((readings.starts, group))
    group, starts = group[order], readings.starts[order]
    first = np.flatnonzero(np.diff(group, prepend=-1) | np.diff(starts, prepend=-1))
    is_read = np.logical_or.reduceat(readings.along[order] != 0, first)
    low, high = is_read.argmax(axis=2), is_read.shape[2] - is_read[:, :, ::-1].argmax(axis=2)
    widths = readings.widths[order[first]]
    strides, sizes = widths[:, 1], np.minimum(high, widths) - low
    return group[first], windows(starts[first] + low[:, 0] * strides + low[:, 1], strides, *sizes.T)
