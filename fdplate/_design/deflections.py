"""The largest deflection of each bay, and its span over that."""

import numpy as np

from fdplate._design.envelopes import Bounds, Loadings
from fdplate._design.rows import LENGTH, NUMBER, Action, Row, action
from fdplate._design.setting_out import SettingOut
from fdplate._jit import Floats
from fdplate._solution.answer import Answer

# A bay is searched on meshes of so many points each way. Each is a quarter as large as the last.
_POINTS, _ROUNDS = 9, 3


def rows(plan: SettingOut, groups: list[Loadings]) -> list[Row]:
    if not plan.layout.sections:
        return []
    return [row for group in groups for row in _rows(plan, group)]


def _rows(plan: SettingOut, group: Loadings) -> list[Row]:
    boxes, bays = np.array([bay.box for bay in plan.bays]), np.arange(len(plan.bays))
    places, reach = boxes.mean(axis=2), np.ptp(boxes, axis=2) / 2
    mesh = np.indices((_POINTS, _POINTS)).reshape(2, -1) / (_POINTS // 2) - 1
    for _ in range(_ROUNDS):
        points = np.clip(places[:, :, None] + reach[:, :, None] * mesh, boxes[:, :, :1], boxes[:, :, 1:])
        points = _out_of_openings(plan, points, boxes)
        found = _bounds(plan, group, boxes, points, errors=False)
        best = np.nan_to_num(np.maximum(found.max, -found.min), nan=-1.0).argmax(axis=1)
        places, reach = points[bays, :, best], reach / (_POINTS // 2)
    bounds, rows = _bounds(plan, group, boxes, places[:, :, None], errors=True), []
    for k, bay in enumerate(plan.bays):
        own = bounds.pick((k, 0))
        if np.isfinite(own.max):
            w = action(own, "max" if own.max >= -own.min else "min", LENGTH)
            ratio = bay.span / abs(w.value) if abs(w.value) > w.error else np.inf
            over = Action(ratio, ratio * w.error / abs(w.value) if ratio < np.inf else np.inf, w.governing, NUMBER)
            values = {"span": Action(bay.span), "deflection": w, "span_over_deflection": over}
            rows.append(Row(group.group, bay.name, "", (float(places[k, 0]), float(places[k, 1])), values, *bay.box))
    return rows


def _out_of_openings(plan: SettingOut, points: Floats, boxes: Floats) -> Floats:
    """[bay, axis, point]: a point in an opening moves to its nearest side, where the largest deflection often is."""
    for opening in plan.layout.model.openings:
        sides = np.array([opening.x, opening.y])
        gaps = np.stack([points - sides[:, :1], sides[:, 1:] - points], axis=2).reshape(len(points), 4, -1)
        bay, point = np.nonzero((gaps > 0).all(axis=1))
        axis, end = np.divmod(gaps[bay, :, point].argmin(axis=1), 2)
        points[bay, axis, point] = np.clip(sides[axis, end], *boxes[bay, axis].T)
    return points


def _bounds(plan: SettingOut, group: Loadings, boxes: Floats, points: Floats, *, errors: bool) -> Bounds:
    """[bay, point]. A raft sinks as a whole, so its bays are measured from their corners."""
    along_x, along_y = ((points - boxes[:, :, :1]) / np.ptp(boxes, axis=2, keepdims=True)).transpose(1, 0, 2)
    shares = np.array([a * b for a in (1 - along_x, along_x) for b in (1 - along_y, along_y)]) * plan.layout.bedded
    x, y = np.hstack([points[:, 0], boxes[:, 0, [0, 0, 1, 1]]]), np.hstack([points[:, 1], boxes[:, 1, [0, 1, 0, 1]]])

    def read(answer: Answer) -> list[tuple[Floats, Floats | float]]:
        point = answer.at(x, y)
        corners = np.einsum("cbp,bc->bp", shares, np.nan_to_num(point.w[:, -4:])) if plan.layout.bedded else 0.0
        return [(point.w[:, :-4] - corners, (1 + plan.layout.bedded) * point.error.w[:, :-4] if errors else 0.0)]

    return group.bounds(read)[0]
