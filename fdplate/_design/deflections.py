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
    paper, cantilevers, rows = set_out.paper, [bay for bay in bays if bay.tip], []
    from_roots = _largest(set_out, cantilevers, group, from_root=True) if cantilevers else []
    for bay, (w, place) in zip(bays, _largest(set_out, bays, group, from_root=False), strict=True):
        ratio = bay.span / abs(w.value) if abs(w.value) > w.error else np.inf
        over = Action(ratio, ratio * w.error / abs(w.value) if ratio < np.inf else np.inf, w.governing, NUMBER)
        values = {"span": Action(bay.span), "deflection": w, "span_over_deflection": over}
        if bay.tip:
            values["from_root"], _ = from_roots.pop(0)
        kind, at = "cantilever" if bay.tip else "", as_point(place)
        rows.append(Row(group.group, bay.name, kind, at, values, *paper.ranges(bay.slab)))
    return rows


def _largest(set_out: SettingOut, bays: list[Bay], group: Loadings, *, from_root: bool) -> list[tuple[Action, complex]]:
    """The largest deflection of each bay, and its place. That of a cantilever may be measured from its root."""
    bars = set_out.paper.bars
    corners = [places_in(bay.tip or bay.slab) / bars for bay in bays]
    low, high = (np.array([complex(end(own.real), end(own.imag)) for own in corners]) for end in (np.min, np.max))
    places, reach = bars * (low + high) / 2, (high - low) / 2
    along_x, along_y = np.indices((_POINTS, _POINTS)).reshape(2, -1) / (_POINTS // 2) - 1
    for _ in range(_ROUNDS):
        mesh = places[:, None] + bars * (reach.real[:, None] * along_x + 1j * reach.imag[:, None] * along_y)
        points = np.array([_on_to(bay.tip or bay.slab, own) for bay, own in zip(bays, mesh, strict=True)])
        found = _bounds(set_out, bays, group, points, errors=False, from_root=from_root)
        best = np.nan_to_num(np.maximum(found.max, -found.min), nan=-1.0).argmax(axis=1)
        places, reach = points[np.arange(len(bays)), best], reach / (_POINTS // 2)
    bounds = _bounds(set_out, bays, group, places[:, None], errors=True, from_root=from_root)
    worst = (bounds.pick((k, 0)) for k in range(len(bays)))
    return [
        (action(each, "max" if each.max >= -each.min else "min", LENGTH), at)
        for each, at in zip(worst, places, strict=True)
    ]


def _on_to(slab: Any, places: Any) -> Any:
    """A point beside the slab moves to the nearest edge, which often deflects most."""
    shapely.prepare(slab)
    moved, is_beside = np.array(places), ~shapely.intersects_xy(slab, places.real, places.imag)
    moved[is_beside] = places_in(shapely.shortest_line(slab, as_points(places[is_beside])))[::2]
    return moved


def sinks(set_out: SettingOut) -> bool:
    """Whether the supports of a bay settle, so that it is measured from them."""
    return set_out.plan.bedded or bool(set_out.piles or set_out.plan.model._joints)


def _bounds(
    set_out: SettingOut, bays: list[Bay], group: Loadings, points: Any, *, errors: bool, from_root: bool
) -> Bounds:
    """The deflections at some points, as [bay, point]."""
    count = points.shape[1]
    if from_root:
        roots = [_on_to(set_out.paper.slab, _on_to(bay.root, own)) for bay, own in zip(bays, points, strict=True)]
        points = np.hstack([points, roots])
    supports = [_on_to(set_out.paper.slab, bay.supports) for bay in bays] if sinks(set_out) else []
    levels = [_level(*each) for each in zip(supports, points, strict=False)]
    places = np.concatenate([points.ravel(), *supports])
    ends = np.cumsum([points.size, *map(len, supports)])[:-1]

    def read(answer: Answer) -> list[tuple[Floats, Floats | float]]:
        point = answer.at(places.real, places.imag)
        w, *under = np.split(point.w, ends, axis=-1)
        shape, level = w.shape[:-1] + points.shape, np.zeros(())
        if under:
            level = np.stack([np.nan_to_num(own) @ weights.T for weights, own in zip(levels, under, strict=True)], -2)
        doubt = (1 + bool(under)) * point.error.w[..., : points.size].reshape(shape) if errors else np.zeros(shape)
        w = w.reshape(shape) - level
        if from_root:
            return [(w[..., :count] - w[..., count:], doubt[..., :count] + doubt[..., count:])]
        return [(w, doubt)]

    return group.bounds(read)[0]


def _level(supports: Any, points: Any) -> Floats:
    """[point, support]: the weights that give the plane which fits the supports best."""
    own, asked = (
        np.column_stack([each.real, each.imag]) for each in (supports - supports.mean(), points - supports.mean())
    )
    return np.asarray(1 / len(supports) + asked @ np.linalg.pinv(own, rcond=1e-3))
