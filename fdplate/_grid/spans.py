"""The lengths over which the moments of a plate typically vary."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from shapely import Geometry

from fdplate._geometry.members import BEAM
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.network import strings
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._types import Complexes

# The widest bay is sought on a lattice of about so many points, and then on finer ones around the best few.
_LATTICE, _BEST, _ROUNDS = 500, 6, 4


def metric(plan: Plan) -> tuple[float, float]:
    """What a unit of x and of y counts as, so that an orthotropic plate looks isotropic."""
    if not plan.has_slab or plan.axes.turning:
        return 1.0, 1.0
    stretch = (plan.sections[0].Dy / plan.sections[0].Dx) ** 0.125
    return stretch, 1 / stretch


def soil_length(plan: Plan) -> float:
    """The distance over which a disturbance dies out on elastic soil."""
    return min((section.mean_rigidity / section.k for section in plan.sections if section.k), default=math.inf) ** 0.25


def typical_span(plan: Plan, *, carrying: bool = False) -> float:
    """The short side of a bay. With `carrying`, a direction counts only if something holds the plate across it."""
    bearers = [*plan.beam_paths, *(wall.path for wall in plan.walls if wall.bears)]
    if not plan.has_slab:
        return float(plan.lengths[plan.flags & BEAM > 0].max())
    if not plan.square:
        return span_within(plan, plan.slab, carrying=carrying)
    bearing = [{(path.start.real, path.start.imag)[axis] for path in bearers if path.along != axis} for axis in (0, 1)]
    axes = [axis for axis in (0, 1) if bearing[axis] or plan.columns or not carrying] or [0, 1]
    bay = [_widest(plan, axis, bearing[axis]) for axis in axes]
    if not plan.columns:
        return min(bay)
    rows = [_widest(plan, k, bearing[k].union(column.support.at[k] for column in plan.columns)) for k in (0, 1)]
    # Scattered columns give many lines, but no short spans.
    return max(min(rows), min(*bay, math.sqrt(bay[0] * bay[1] / len(plan.columns))))


def _widest(plan: Plan, axis: int, places: set[float]) -> float:
    ends = sorted(places.union(plan.extent[axis]))
    return float(metric(plan)[axis] * max(high - low for low, high in pairwise(ends)))


def span_within(plan: Plan, area: Geometry, *, carrying: bool = True) -> float:
    """The widest span within an area. The middle of a bay lies half its span from a line that bears it, and 1/√2 from a
    column.
    """
    bearers = [*plan.beam_paths, *(wall.path for wall in plan.walls if wall.bears)]
    lines = [*strings(bearers)] if bearers else []
    # Nothing spans further than across the slab.
    if not (carrying and (bearers or plan.columns)):
        lines.append(plan.outline.boundary)
    all_lines = shapely.geometrycollections(lines).simplify(plan.slack, preserve_topology=False)
    columns = np.array([column.support.at for column in plan.columns])
    shapely.prepare(all_lines)

    def spans(places: Complexes) -> Any:
        lengths = np.full(len(places), max(high - low for low, high in plan.extent))
        if lines:
            lengths = np.minimum(lengths, 2 * shapely.distance(all_lines, as_shapely_points(places)))
        if len(columns):
            lengths = np.minimum(lengths, math.sqrt(2) * np.abs(places[:, None] - columns @ [1, 1j]).min(axis=1))
        return lengths

    x0, y0, x1, y1 = area.bounds
    shapely.prepare(area)
    step = max(math.sqrt(area.area / _LATTICE), math.sqrt((x1 - x0) * (y1 - y0) / (100 * _LATTICE)))
    places = (np.arange(x0 + step / 2, x1, step)[:, None] + 1j * np.arange(y0 + step / 2, y1, step)).ravel()
    places = np.append(places, shapely.get_coordinates(area.point_on_surface()) @ [1, 1j])
    around = (np.arange(-2, 3)[:, None] + 1j * np.arange(-2, 3)).ravel() / 2
    for _ in range(_ROUNDS):
        places = places[shapely.intersects_xy(area, places.real, places.imag)]
        lengths = spans(places)
        places, step = (places[np.argsort(-lengths)[:_BEST], None] + step * around).ravel(), step / 3
    return float(lengths.max()) or step
