"""The largest deflection of each bay, and its span over that."""

import numpy as np
import shapely

from fdplate._design.envelopes import Bounds, Loadings
from fdplate._design.rows import LENGTH, NUMBER, Action, Row, action
from fdplate._design.setting_out import SettingOut
from fdplate._jit import Floats
from fdplate._plan.shapes import box_corners, through_corners
from fdplate._solution.answer import Answer

# A bay is searched on meshes of so many points each way. Each is a quarter as large as the last.
_POINTS, _ROUNDS = 9, 3


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    if not set_out.plan.sections:
        return []
    return [row for group in groups for row in _rows(set_out, group)]


def _rows(set_out: SettingOut, group: Loadings) -> list[Row]:
    boxes, bays = np.array([bay.box for bay in set_out.bays]), np.arange(len(set_out.bays))
    places, reach = boxes.mean(axis=2), np.ptp(boxes, axis=2) / 2
    mesh = np.indices((_POINTS, _POINTS)).reshape(2, -1) / (_POINTS // 2) - 1
    for _ in range(_ROUNDS):
        points = np.clip(places[:, :, None] + reach[:, :, None] * mesh, boxes[:, :, :1], boxes[:, :, 1:])
        points = _on_to_slab(set_out, points)
        found = _bounds(set_out, group, boxes, points, errors=False)
        best = np.nan_to_num(np.maximum(found.max, -found.min), nan=-1.0).argmax(axis=1)
        places, reach = points[bays, :, best], reach / (_POINTS // 2)
    bounds, rows = _bounds(set_out, group, boxes, places[:, :, None], errors=True), []
    for k, bay in enumerate(set_out.bays):
        own = bounds.pick((k, 0))
        if np.isfinite(own.max):
            w = action(own, "max" if own.max >= -own.min else "min", LENGTH)
            ratio = bay.span / abs(w.value) if abs(w.value) > w.error else np.inf
            over = Action(ratio, ratio * w.error / abs(w.value) if ratio < np.inf else np.inf, w.governing, NUMBER)
            values = {"span": Action(bay.span), "deflection": w, "span_over_deflection": over}
            rows.append(Row(group.group, bay.name, "", (float(places[k, 0]), float(places[k, 1])), values, *bay.box))
    return rows


def _on_to_slab(set_out: SettingOut, points: Floats) -> Floats:
    """[bay, axis, point]: a point beside the slab moves to the nearest edge, which often deflects most."""
    plan = set_out.plan
    for bay, own in zip(set_out.bays, points, strict=True) if plan.model.openings or not plan.model._on_axes else ():
        slab = plan.slab.intersection(through_corners(box_corners(bay.box))) if bay.polygon is None else bay.polygon
        if slab.area:
            own[:] = shapely.get_coordinates(shapely.shortest_line(slab, shapely.points(own.T)))[::2].T
    return points


def _bounds(set_out: SettingOut, group: Loadings, boxes: Floats, points: Floats, *, errors: bool) -> Bounds:
    """[bay, point]. A raft sinks as a whole, so its bays are measured from their corners."""
    along_x, along_y = ((points - boxes[:, :, :1]) / np.ptp(boxes, axis=2, keepdims=True)).transpose(1, 0, 2)
    shares = np.array([a * b for a in (1 - along_x, along_x) for b in (1 - along_y, along_y)]) * set_out.plan.bedded
    corners = np.stack([boxes[:, 0, [0, 0, 1, 1]], boxes[:, 1, [0, 1, 0, 1]]], axis=1)
    x, y = np.concatenate(
        [points, corners if set_out.plan.model._on_axes else _on_to_slab(set_out, corners)], axis=2
    ).transpose(1, 0, 2)

    def read(answer: Answer) -> list[tuple[Floats, Floats | float]]:
        point = answer.at(x, y)
        level = np.einsum("cbp,bc->bp", shares, np.nan_to_num(point.w[:, -4:])) if set_out.plan.bedded else 0.0
        return [(point.w[:, :-4] - level, (1 + set_out.plan.bedded) * point.error.w[:, :-4] if errors else 0.0)]

    return group.bounds(read)[0]
