"""The largest deflection of each bay, and its span over that."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import shapely
from scipy.sparse import block_diag, csr_array

from fdplate._blocks import weighted
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout import spans
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import moved_on_to, places_in
from fdplate._design_values.plan_layout.spans import SlabBay
from fdplate._design_values.rows import LENGTH, NUMBER, Action, Row, action
from fdplate._geometry.primitives.paths import as_pairs, as_point, as_shapely_points
from fdplate._readings.answer import Answer
from fdplate._types import Complexes, Floats

# A bay is searched on meshes of so many points each way. Each is a quarter as large as the last.
_POINTS, _ROUNDS = 9, 4
# What gives the bounds of the sums that sparse ``weights[sum, place]`` make of the deflections at some places x + iy.
Source = Callable[[Any, Any], Bounds]


def elastic(group: Loadings, places: Complexes, weights: csr_array, *, errors: bool, factor: float = 1.0) -> Bounds:
    """The `Source` of a group of loadings, times a `factor`."""

    def read(answer: Answer) -> list[tuple[Floats, Floats]]:
        values = factor * weighted(weights, np.nan_to_num(answer.state.deflections(x, y)))
        return [(values, weighted(abs(weights), np.nan_to_num(answer.at(x, y).error.w)) if errors else 0 * values)]

    x, y = places.real.copy(), places.imag.copy()
    return group.bounds(read)[0]


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    bays = spans.of(set_out)
    return [row for group in groups for row in _rows(set_out, bays, group)] if bays else []


def _rows(set_out: SettingOut, bays: list[SlabBay], group: Loadings) -> list[Row]:
    geometry, cantilevers, rows = set_out.geometry, [bay for bay in bays if bay.tip], []
    from_roots = _largest(set_out, cantilevers, group, from_root=True) if cantilevers else []
    for bay, (w, place) in zip(bays, _largest(set_out, bays, group, from_root=False), strict=True):
        ratio = bay.span / abs(w.value) if abs(w.value) > w.error else np.inf
        over = Action(ratio, ratio * w.error / abs(w.value) if ratio < np.inf else np.inf, w.governing, NUMBER)
        values = {"span": Action(bay.span), "deflection": w, "span_over_deflection": over}
        if bay.tip:
            values["from_root"], _ = from_roots.pop(0)
        kind, at = "cantilever" if bay.tip else "", as_point(place)
        rows.append(Row(group.group, bay.name, kind, at, values, *geometry.ranges(bay.slab)))
    return rows


def _largest(
    set_out: SettingOut, bays: list[SlabBay], group: Loadings, *, from_root: bool
) -> list[tuple[Action, complex]]:
    """The largest elastic deflection of each bay, and its place."""
    measure = BayDeflections(set_out, bays, from_root=from_root, from_supports=sinks(set_out))
    places = measure.places_of_largest(partial(elastic, group, errors=False))
    bounds = measure.bounds(partial(elastic, group, errors=True), places[:, None])
    worst = (bounds.pick((k, 0)) for k in range(len(bays)))
    return [
        (action(in_bay, "max" if in_bay.max >= -in_bay.min else "min", LENGTH), at)
        for in_bay, at in zip(worst, places, strict=True)
    ]


def sinks(set_out: SettingOut) -> bool:
    """Whether the supports of a bay settle, so that it is measured from them."""
    return set_out.plan.bedded or bool(set_out.piles or set_out.plan.model._joints)


class BayDeflections:
    """The deflections of some `bays`. They may be measured `from_supports`, and that of a cantilever `from_root`."""

    def __init__(self, set_out: SettingOut, bays: list[SlabBay], *, from_root: bool, from_supports: bool) -> None:
        self._geometry, self._bays, self._from_root = set_out.geometry, bays, from_root
        self._supports = [_real_supports(set_out, bay) if from_supports else (bay.supports[:0], False) for bay in bays]

    def places_of_largest(self, source: Source) -> Complexes:
        """The point of each bay that deflects most, found on ever finer meshes."""
        bars, bays = self._geometry.bars, self._bays
        corners = [places_in(bay.tip or bay.slab) / bars for bay in bays]
        low, high = (
            np.array([complex(end(of_bay.real), end(of_bay.imag)) for of_bay in corners]) for end in (np.min, np.max)
        )
        places, reach = bars * (low + high) / 2, (high - low) / 2
        along_x, along_y = np.indices((_POINTS, _POINTS)).reshape(2, -1) / (_POINTS // 2) - 1
        for _ in range(_ROUNDS):
            mesh = places[:, None] + bars * (reach.real[:, None] * along_x + 1j * reach.imag[:, None] * along_y)
            points = np.array(
                [moved_on_to(bay.tip or bay.slab, of_bay) for bay, of_bay in zip(bays, mesh, strict=True)]
            )
            on_mesh = self.bounds(source, points)
            best = np.maximum(on_mesh.max, -on_mesh.min).argmax(axis=1)
            places, reach = points[np.arange(len(bays)), best], reach / (_POINTS // 2)
        return places

    def bounds(self, source: Source, points: Complexes) -> Bounds:
        """The bounds of the deflections at the ``points[bay, point]``, in the same shape."""
        places, blocks, identity = [], [], np.eye(points.shape[1])
        for bay, asked, (supports, may_tilt) in zip(self._bays, points, self._supports, strict=True):
            weights = identity
            if bay.tip and self._from_root:
                asked = np.append(asked, moved_on_to(self._geometry.slab, moved_on_to(bay.root, asked)))
                weights = np.hstack([identity, -identity])
            places += [asked, supports]
            blocks.append(csr_array(np.hstack([weights, -weights @ _level(supports, asked, may_tilt)])))
        flat = source(np.concatenate(places), csr_array(block_diag(blocks)))
        return flat.pick(np.arange(points.size).reshape(points.shape))


def _real_supports(set_out: SettingOut, bay: SlabBay) -> tuple[Complexes, bool]:
    """The points of a bay's supports, and whether their plane may tilt. It may not if some are mirror images."""
    geometry = set_out.geometry
    has_mirrors = any(wall.is_edge and wall.rigid and not wall.bears for wall in set_out.plan.walls)
    is_real = shapely.dwithin(geometry.slab, as_shapely_points(bay.supports), geometry.plan.nudge) | (not has_mirrors)
    return moved_on_to(geometry.slab, bay.supports[is_real]), bool(is_real.all())


def _level(supports: Complexes, points: Complexes, may_tilt: bool) -> Floats:
    """[point, support]: the weights that give the plane which fits the supports best, or else their mean."""
    mean = np.full((len(points), len(supports)), 1 / max(len(supports), 1))
    if not may_tilt:
        return mean
    held, asked = as_pairs(supports - supports.mean()), as_pairs(points - supports.mean())
    return np.asarray(mean + asked @ np.linalg.pinv(held, rcond=1e-3))
