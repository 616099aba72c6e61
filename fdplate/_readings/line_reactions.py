"""The force of a wall per unit length."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._analysis.state import from_curving
from fdplate._blocks import plain
from fdplate._equations.loads.line_loads import amount_at
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._grid.trees.points import Sides
from fdplate._model.fields import lookup_key, shown, suggest
from fdplate._readings.values import Coordinates, Values
from fdplate._types import Complexes, Floats

Reader = Callable[[Coordinates, Sides, Any], Values]


@dataclass(frozen=True)
class LineForce:
    """A support's `force` per unit length, positive against the load, and its estimated `error`."""

    force: Any
    error: Any


def along(plan: Plan, factors: Mapping[str, float], read: Reader, name: str, station: Any) -> LineForce:
    """The force per length of the wall with a `name`, at some stations. `read` is `Answer.read`."""
    held = {wall.name.casefold(): wall for wall in plan.walls if wall.bears}
    if lookup_key(name) not in held:
        known = [wall.name for wall in held.values()]
        raise ModelError(f"there is no held edge or line support {shown(name)}. {suggest(str(name), known)}")
    wall, s = held[lookup_key(name)], np.asarray(station, dtype=float).flatten()
    slack, ranges = plan.slack / wall.path.per_station, plan.reaches(wall)
    if not np.any([(low - slack <= s) & (s <= high + slack) for low, high in ranges], axis=0).all():
        raise ModelError(f"the station {shown(station)} is off {wall.name}. It holds {ranges}.")
    shares = np.clip(wall.path.share_at(s), 0, 1)
    places = wall.path.point(shares)
    point = read(Coordinates(places.real.copy(), places.imag.copy(), s.shape), (0, 0), None)
    sunk = point.w - wall.sinking(factors)
    if wall.k:
        force, error = wall.k * sunk, wall.k * point.error.w
    else:
        force, error = _from_shears(plan, read, wall.path, shares, sunk.shape)
        force = force + _loads_on(plan, factors, wall.path, places)
        error = np.where(np.isinf(point.error.qx), np.inf, error)
    if wall.sense:
        force = np.where((wall.sense * force > 0) & (wall.sense * sunk >= -point.error.w), force, 0.0)
    shape = force.shape[:-1] + np.shape(station)
    return LineForce(plain(force.reshape(shape)), plain(error.reshape(shape)))


def _from_shears(plan: Plan, read: Reader, path: Path, shares: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The sum of Kirchhoff's shears on both sides, and its error."""
    force, error = np.zeros((2, *shape))
    for sign in (1, -1):
        normals = sign * 1j * path.tangent(shares)
        # The very ends of a line have slab beside them if the points next to them do.
        margin = 3 * plan.slack / path.length
        inside = path.point(np.clip(shares, margin, 1 - margin))
        if not len(in_slab := np.flatnonzero(plan.has_slab_beside(inside, normals))):
            continue
        places, normals = path.point(shares[in_slab]), normals[in_slab]
        x, y = plan.nudged(places, normals) if path.sweep else (places.real.copy(), places.imag.copy())
        own_normals = normals / plan.axes.direction(places)
        sides = (0.0, 0.0) if path.sweep else as_point(own_normals[-1])
        if path.along is None or not plan.axes.is_plain(0):
            point = read(Coordinates(x, y, x.shape), sides, 1j * normals)
            # Along an arc the twisting moment also changes because the line turns.
            curving = sign * path.curvature * from_curving(point.mx, point.my, point.mxy, own_normals)
            shear, doubt = point.vx + (0.0 if plan.thick else curving), point.error.vx
        else:
            point, key = read(Coordinates(x, y, x.shape), sides, None), "vx" if path.along else "vy"
            shear, doubt = sum(sides) * getattr(point, key), getattr(point.error, key)
        force[..., in_slab] += np.nan_to_num(shear)
        error[..., in_slab] += np.nan_to_num(doubt, posinf=np.inf)
    return force, error


def _loads_on(plan: Plan, factors: Mapping[str, float], path: Path, places: Complexes) -> Floats:
    """The line loads that stand on a wall."""
    amounts = np.zeros(len(places))
    for load in plan.model.loads:
        if load.type != "line" or not factors[load.case.casefold()]:
            continue
        for line in plan.outer_edges() if load.along else [plan.as_typed(load)]:
            on = plan.lies_on(line, places.real, places.imag)
            ways = [curve.tangent(curve.share_of(places)) for curve in (line, path)]
            on &= np.abs((ways[0] / ways[1]).imag) < 1e-3
            # Where two sides of the outline meet in line, each has half.
            joint = bool(load.along) & (np.abs(np.abs(line.share_of(places) - 0.5) - 0.5) * line.length <= plan.slack)
            joint &= np.abs(np.abs(path.share_of(places) - 0.5) - 0.5) * path.length > plan.slack
            amounts += factors[load.case.casefold()] * on * amount_at(load, line, places) / (1 + joint)
    return amounts
