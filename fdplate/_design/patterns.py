"""What the bays of a patterned load add to a value, and what they take from it."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from fdplate._grid.points import Points
from fdplate._jit import Floats, loose_kernel
from fdplate._results import values
from fdplate._results.answer import Answer
from fdplate._solution.analysis import Analysis

# For a loading or a block of bays: a value and its error, for each of some measures.
Reader = Callable[[Answer], Sequence[tuple[Any, Any]]]
# What gives a reader whose measures are some of the `QUANTITIES`, by their keys.
ReaderOf = Callable[[Sequence[str]], Reader]


class Measure(NamedTuple):
    """One of the `QUANTITIES`. To a moment, the `twist` in the same axes may be added with a sign."""

    key: str
    twist: float = 0.0

    @property
    def twist_key(self) -> str:
        return "mxy" + self.key[2:]


class BaySums(NamedTuple):
    """Over the bays of one case: the sums of the positive values, of the negative ones, and of their errors."""

    rising: Any
    falling: Any
    errors: Any = 0.0

    @staticmethod
    def of(block: Floats, errors: Any = 0.0) -> "BaySums":
        """From the values ``block[bay, ...]``."""
        by_point = np.ascontiguousarray(block.T)
        rising, falling = (each.reshape(by_point.shape[:-1]).T for each in _by_sign(by_point.reshape(-1, len(block))))
        return BaySums(rising, falling, errors.sum(axis=0) if np.ndim(errors) else 0.0)

    def plus(self, other: "BaySums") -> "BaySums":
        return BaySums(self.rising + other.rising, self.falling + other.falling, self.errors + other.errors)

    def times(self, factor: float) -> "BaySums":
        rising, falling = (self.rising, self.falling) if factor > 0 else (self.falling, self.rising)
        return BaySums(factor * rising, factor * falling, abs(factor) * self.errors)


# Extremes and pictures of every group share the sums on the nodes. They are kept by face, case and measure.
_ON_NODES: WeakKeyDictionary[Analysis, dict[str, dict[tuple[Hashable, Measure], BaySums]]] = WeakKeyDictionary()


def sums_of(blocks: Sequence[Answer], read: Reader) -> list[BaySums]:
    """For each measure that `read` gives, over the `blocks` of one case."""
    found: list[BaySums] = []
    for block in blocks:
        own = [BaySums.of(block.by_bay(values), block.by_bay(errors)) for values, errors in read(block)]
        found = [so_far.plus(each) for so_far, each in zip(found, own, strict=True)] if found else own
    return found


def sums_on_nodes(case: Hashable, blocks: Sequence[Answer], measures: Sequence[Measure]) -> list[BaySums]:
    """As `sums_of`, on all nodes and without errors."""
    known = _ON_NODES.setdefault(blocks[0].analysis, {}).setdefault(blocks[0].face, {})
    count = len(blocks[0].grid.nodes.x)
    missing = {each: BaySums(np.zeros(count), np.zeros(count)) for each in measures if (case, each) not in known}
    for block in blocks if missing else ():
        whole = [(slice(None), block.grid.nodes, block.state.on_nodes)] if not block.is_block else None
        for rows, nodes, table in whole or block.state.on_nodes_in_parts():
            readings = measured(list(missing), fields_of(block, keys_of(missing), nodes, table))
            for total, (value, _) in zip(missing.values(), readings, strict=True):
                own = BaySums.of(block.by_bay(value))
                total.rising[rows] += own.rising
                total.falling[rows] += own.falling
    known |= {(case, measure): total for measure, total in missing.items()}
    return [known[case, measure] for measure in measures]


def fields_of(answer: Answer, keys: Sequence[str], points: Points, table: Floats) -> list[tuple[Floats, float]]:
    """Some quantities at the `points` of a `table`, without errors."""
    return [(values.quantity(answer.grid, key, points, table), 0.0) for key in keys]


def keys_of(measures: Iterable[Measure]) -> list[str]:
    """The quantities that some measures are made of."""
    keys = []
    for measure in measures:
        keys += [measure.key, measure.twist_key] if measure.twist else [measure.key]
    return list(dict.fromkeys(keys))


def measured(measures: Sequence[Measure], quantities: Sequence[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """The values and errors of some measures, from those of their `keys_of`."""
    by_key, found = dict(zip(keys_of(measures), quantities, strict=True)), []
    for measure in measures:
        value, error = by_key[measure.key]
        if measure.twist:
            twist, doubt = by_key[measure.twist_key]
            value, error = value + twist if measure.twist > 0 else value - twist, error + doubt
        found.append((value, error))
    return found


@loose_kernel
def _by_sign(values: Floats) -> Floats:
    """The sums of the positive ``values[point, bay]`` at each point, and those of the negative ones."""
    found = np.empty((2, len(values)))
    for point in range(len(values)):
        rising = falling = 0.0
        for bay in range(values.shape[1]):
            size = abs(values[point, bay])
            rising, falling = rising + (values[point, bay] + size), falling + (values[point, bay] - size)
        found[0, point], found[1, point] = rising / 2, falling / 2
    return found
