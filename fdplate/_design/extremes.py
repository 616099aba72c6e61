"""The largest and smallest values of a quantity, and where they are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fdplate._design.envelopes import Loadings
from fdplate._grid.grid import Grid, Points
from fdplate._grid.spots import Severity
from fdplate._jit import Bools, Floats
from fdplate._solution import values, zones
from fdplate._solution.answer import Answer, Point
from fdplate._solution.quantities import QUANTITIES

# The search starts from the best node of this many leaves.
_STARTS = 6


@dataclass(frozen=True)
class Extreme:
    """A `value` at the point `at`, with its estimated `error`.

    The zones around singular points are left out of the search. `near_singular` says that the quantity goes
    further inside one of them, so that `value` is not its true extreme.
    """

    value: float
    at: tuple[float, float]
    error: float
    near_singular: bool


@dataclass(frozen=True)
class Extremes:
    max: Extreme
    min: Extreme


def in_leaves(answer: Answer, key: str, points: Points) -> Floats:
    table = answer.state.on_nodes if points is answer.grid.nodes else answer.state.evaluate(points)
    return values.quantity(answer.grid, key, points, table)


def _inward(grid: Grid, at: Point, leaf: int) -> list[str]:
    """The `side` that reads a point within the given leaf."""
    middle = grid.leaves.boxes[leaf].mean(axis=1)
    return [("right", "top")[k] if at[k] < middle[k] else ("left", "bottom")[k] for k in (0, 1)]


def _bounded(answer: Answer, key: str, points: Points) -> Bools:
    """Which points are not close to one where `key` has no value."""
    order = QUANTITIES[key].order
    spots = answer.roughness.at_least(Severity.ROUGH if order == 3 else Severity.SINGULAR) if order >= 2 else []
    clear = zones.of_spots(answer.layout, points, spots, share=0.5) == 0
    return clear if clear.any() else ~clear


def find(answer: Answer, key: str) -> Extremes:
    grid = answer.grid
    field, clear = in_leaves(answer, key, grid.nodes), _bounded(answer, key, grid.nodes)
    largest, found = np.abs(field[clear]).max(), []
    for sign in (1.0, -1.0):
        place, leaf = _climb(answer, key, sign, np.where(clear, sign * field, -np.inf), 1e-9 * largest)
        point = answer.at(*place, _inward(grid, place, leaf))
        value, error = getattr(point, key), getattr(point.error, key)
        beyond = (sign * field)[~clear].max(initial=-np.inf) - sign * value
        found.append(Extreme(value, place, error, bool(beyond > max(error, 2e-3 * largest))))
    return Extremes(*found)


def _climb(answer: Answer, key: str, sign: float, on_nodes: Floats, noise: float) -> tuple[Point, int]:
    """Search the cells around the best nodes on ever finer meshes. Returns the best place, and its leaf."""
    grid, nodes = answer.grid, answer.grid.nodes
    ranked = np.argsort(-on_nodes, kind="stable")[: 10 * _STARTS]
    starts = ranked[np.sort(np.unique(nodes.leaves[ranked], return_index=True)[1])[:_STARTS]]
    leaves, places, best = nodes.leaves[starts], np.column_stack([nodes.x[starts], nodes.y[starts]]), on_nodes[starts]
    boxes, reach = grid.leaves.boxes[leaves], grid.leaves.steps[leaves]
    offsets = np.indices((9, 9)).reshape(2, -1) / 4 - 1
    for _ in range(4):
        x, y = np.clip(places[:, :, None] + reach[:, :, None] * offsets, boxes[:, :, :1], boxes[:, :, 1:]).transpose(
            1, 0, 2
        )
        points = Points(np.arange(x.size), np.repeat(leaves, x.shape[1]), x.flatten(), y.flatten())
        field = np.where(_bounded(answer, key, points), sign * in_leaves(answer, key, points), -np.inf).reshape(x.shape)
        pick = np.arange(len(x)), field.argmax(axis=1)
        # A place stays unless another is clearly better.
        better = field[pick] > best + noise
        places[better], best[better] = np.column_stack([x[pick], y[pick]])[better], field[pick][better]
        reach = reach / 4
    # Of places that are equal but for rounding, the first is reported, so that the choice is repeatable.
    first = min(np.flatnonzero(best >= best.max() - noise), key=lambda k: tuple(places[k]))
    return (float(places[first, 0]), float(places[first, 1])), int(leaves[first])


def of_envelope(loadings: Loadings, wanted: Sequence[tuple[str, str]]) -> list[tuple[Extreme, str]]:
    """For each quantity and its "max" or "min": the worst node away from singular points, and what governs there."""
    grid, keys = loadings.first.grid, list(dict.fromkeys(key for key, _ in wanted))
    nodes, fields = grid.nodes, dict(zip(keys, loadings.in_leaves(keys, grid.nodes), strict=True))
    kinds = {frozenset(case for case, factor in each.factors.items() if factor): each for each in loadings.chosen}
    signed = [getattr(fields[key], bound) * (1.0 if bound == "max" else -1.0) for key, bound in wanted]
    clear = {key: np.logical_and.reduce([_bounded(each, key, nodes) for each in kinds.values()]) for key in keys}
    best = [int(np.where(clear[key], field, -np.inf).argmax()) for (key, _), field in zip(wanted, signed, strict=True)]
    # Just inside their leaves, so that one reading serves them all.
    inside = grid.just_inside(nodes.part(best))
    errors = {key: each.error for key, each in zip(keys, loadings.all_at(keys, *inside), strict=True)}
    found = []
    for k, ((key, bound), field, node) in enumerate(zip(wanted, signed, best, strict=True)):
        error, at = float(errors[key][k]), (float(nodes.x[node]), float(nodes.y[node]))
        worst = Extreme(float(getattr(fields[key], bound)[node]), at, error, bool(field.max() > field[node] + error))
        found.append((worst, getattr(fields[key], f"{bound}_from")[node]))
    return found
