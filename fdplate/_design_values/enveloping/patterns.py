"""What the bays of a patterned load add to a value, and what they take from it."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from fdplate._analysis.analysis import Analysis
from fdplate._design_values.enveloping.switches import BaySums, BySign, OnRoad, Switch
from fdplate._grid.trees.points import Points
from fdplate._readings import values
from fdplate._readings.answer import Answer
from fdplate._traffic.search import QUICK
from fdplate._types import Floats, Numbers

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


# Extremes and pictures of every group share the sums on the nodes. They are kept by face, case and measure.
_ON_NODES: WeakKeyDictionary[Analysis, dict[str, dict[tuple[Switch, Measure], BaySums]]] = WeakKeyDictionary()


def sums_of(switch: Switch, blocks: Sequence[Answer], read: Reader, fineness: float) -> list[BaySums]:
    """The sums over the `blocks` of one switch, for each measure that `read` gives."""
    summings: list[BySign | OnRoad] = []
    for block in blocks:
        readings = read(block)
        summings = summings or [switch.summing(fineness) for _ in readings]
        for summing, (value, error) in zip(summings, readings, strict=True):
            summing.add(block.by_bay(value), block.by_bay(error))
    return [summing.sums() for summing in summings]


def sums_on_nodes(switch: Switch, blocks: Sequence[Answer], measures: Sequence[Measure]) -> list[BaySums]:
    """As `sums_of`, on all nodes and without errors. A block is read on some nodes at a time."""
    known = _ON_NODES.setdefault(blocks[0].analysis, {}).setdefault(blocks[0].face, {})
    missing = [measure for measure in measures if (switch, measure) not in known]
    if not missing:
        return [known[switch, measure] for measure in measures]
    summings = {measure: switch.summing(QUICK) for measure in missing}
    for block in blocks:
        whole = [(slice(None), block.grid.nodes, block.state.on_nodes)] if not block.is_block else None
        for rows, nodes, table in whole or block.state.on_nodes_in_parts():
            readings = measured(missing, fields_of(block, keys_of(missing), nodes, table))
            for summing, (value, _) in zip(summings.values(), readings, strict=True):
                summing.add_part(block.by_bay(value), is_last=rows.stop in (None, len(block.grid.nodes.x)))
    known |= {(switch, measure): summing.sums() for measure, summing in summings.items()}
    return [known[switch, measure] for measure in measures]


def fields_of(answer: Answer, keys: Sequence[str], points: Points, table: Floats) -> list[tuple[Floats, float]]:
    """Some quantities at the `points` of a `table`, without errors."""
    return [(values.quantity(answer.grid, key, points, table), 0.0) for key in keys]


def keys_of(measures: Iterable[Measure]) -> list[str]:
    """The quantities that some measures are made of."""
    keys = []
    for measure in measures:
        keys += [measure.key, measure.twist_key] if measure.twist else [measure.key]
    return list(dict.fromkeys(keys))


def measured(
    measures: Sequence[Measure], quantities: Sequence[tuple[Numbers, Numbers]]
) -> list[tuple[Numbers, Numbers]]:
    """The values and errors of some measures, from those of their `keys_of`."""
    by_key, readings = dict(zip(keys_of(measures), quantities, strict=True)), []
    for measure in measures:
        value, error = by_key[measure.key]
        if measure.twist:
            twist, doubt = by_key[measure.twist_key]
            value, error = value + twist if measure.twist > 0 else value - twist, error + doubt
        readings.append((value, error))
    return readings
