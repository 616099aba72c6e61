"""The largest deflection of each bay, and its span over that."""

from typing import Any

import numpy as np
import shapely

from fdplate._design import spans
from fdplate._design.bounds import Bounds
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import as_points, places_in
from fdplate._design.rows import LENGTH, NUMBER, Action, Row, action
from fdplate._design.setting_out import SettingOut
from fdplate._design.spans import Bay
from fdplate._jit import Floats
from fdplate._plan.paths import as_point
from fdplate._results.answer import Answer

# A bay is searched on meshes of so many points each way. Each is a quarter as large as the last.
_POINTS, _ROUNDS = 9, 4


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    bays = spans.of(set_out)
    return [row for group in groups for row in _rows(set_out, bays, group)] if bays else []


def _rows(set_out: SettingOut, bays: list[Bay], group: Loadings) -> list[Row]:
    paper, bars = set_out.paper, set_out.paper.bars
    corners = [places_in(bay.tip or bay.slab) / bars for bay in bays]
    low, high = (np.array([complex(end(own.real), end(own.imag)) for own in corners]) for end in (np.min, np.max))
    places, reach = bars * (low + high) / 2, (high - low) / 2
    along_x, along_y = np.indices((_POINTS, _POINTS)).reshape(2, -1) / (_POINTS // 2) - 1
    for _ in range(_ROUNDS):
        mesh = places[:, None] + bars * (reach.real[:, None] * along_x + 1j * reach.imag[:, None] * along_y)
        points = np.array([_on_to(bay.tip or bay.slab, own) for bay, own in zip(bays, mesh, strict=True)])
        found = _bounds(set_out, bays, group, points, errors=False)
        best = np.nan_to_num(np.maximum(found.max, -found.min), nan=-1.0).argmax(axis=1)
        places, reach = points[np.arange(len(bays)), best], reach / (_POINTS // 2)
    bounds, rows = _bounds(set_out, bays, group, places[:, None], errors=True), []
    for k, bay in enumerate(bays):
        own = bounds.pick((k, 0))
        w = action(own, "max" if own.max >= -own.min else "min", LENGTH)
        ratio = bay.span / abs(w.value) if abs(w.value) > w.error else np.inf
        over = Action(ratio, ratio * w.error / abs(w.value) if ratio < np.inf else np.inf, w.governing, NUMBER)
        values = {"span": Action(bay.span), "deflection": w, "span_over_deflection": over}
        place, at = "cantilever" * bool(bay.tip), as_point(paper.to_plan(places[k]))
        rows.append(Row(group.group, bay.name, place, at, values, *paper.ranges(bay.slab)))
    return rows


def _on_to(slab: Any, places: Any) -> Any:
    """A point beside the slab moves to the nearest edge, which often deflects most."""
    return places_in(shapely.shortest_line(slab, as_points(places)))[::2]


def sinks(set_out: SettingOut) -> bool:
    """Whether the supports of a bay settle, so that it is measured from them."""
    return set_out.plan.bedded or bool(set_out.piles)


def _bounds(set_out: SettingOut, bays: list[Bay], group: Loadings, points: Any, *, errors: bool) -> Bounds:
    """[bay, point]"""
    supports = [_on_to(set_out.paper.slab, bay.supports) for bay in bays] if sinks(set_out) else []
    levels = [_level(*each) for each in zip(supports, points, strict=False)]
    places = set_out.paper.to_plan(np.concatenate([points.ravel(), *supports]))
    ends = np.cumsum([points.size, *map(len, supports)])[:-1]

    def read(answer: Answer) -> list[tuple[Floats, Floats | float]]:
        point = answer.at(places.real, places.imag)
        w, *under = np.split(point.w, ends, axis=-1)
        shape, level = w.shape[:-1] + points.shape, np.zeros(())
        if under:
            level = np.stack([np.nan_to_num(own) @ weights.T for weights, own in zip(levels, under, strict=True)], -2)
        doubt = (1 + bool(under)) * point.error.w[..., : points.size].reshape(shape) if errors else 0.0
        return [(w.reshape(shape) - level, doubt)]

    return group.bounds(read)[0]


def _level(supports: Any, points: Any) -> Floats:
    """[point, support]: the weights that give the plane which fits the supports best."""
    own, asked = (
        np.column_stack([each.real, each.imag]) for each in (supports - supports.mean(), points - supports.mean())
    )
    return np.asarray(1 / len(supports) + asked @ np.linalg.pinv(own, rcond=1e-3))
