"""The mean deflection and the mean tilts of a footprint, as weights on the data."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations.weights import areas, spread
from fdplate._equations.weights.areas import Area, Range
from fdplate._equations.weights.spread import Stations, Weights
from fdplate._geometry.footprints import Footprint
from fdplate._geometry.members import HINGE, Column
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path
from fdplate._grid.grid import Grid
from fdplate._model.fields import both
from fdplate._types import Complexes, Ints


class Mean(NamedTuple):
    """`factor` times the mean deflection of the plate under a `footprint`, or its mean slope along a `tilt`."""

    footprint: Footprint
    tilt: complex = 0
    factor: float = 1.0


def _own_x(plan: Plan, column: Column) -> complex:
    """The direction of a column's own x. A round one has none, so it takes that of the stiffest beam on it."""
    support = column.support
    if support.diameter and column.seats and len(set(both(support.k_rotation))) == 1:
        return max(column.seats, key=lambda seat: seat.bending).direction
    return complex(cmath.exp(1j * math.radians(support.angle)) * plan.axes.direction(complex(*support.at)))


def restrained(plan: Plan, column: Column) -> list[tuple[complex, float]]:
    """What a column restrains, each with its compliance: its deflection as 0, and then the directions of its tilts."""
    support, turn = column.support, _own_x(plan, column)
    axes, springs = (turn, 1j * turn), both(support.k_rotation)
    deflection = [(0j, 1 / support.k if support.k else 0.0)]
    held = [(axes[axis], springs[axis]) for axis in (0, 1) if support._holds_tilt(axis)]
    if held and not any(support.size) and len(ways := plan.tilts_taken(*support.at)) < 2:
        # Just one line of beams can take a couple there.
        shares = [(spring, (way / axis).real ** 2) for way in ways for axis, spring in held]
        held = [(ways[0], sum(spring * share for spring, share in shares))] if any(s > 1e-12 for _, s in shares) else []
    return deflection + [(way, 1 / spring if spring else 0.0) for way, spring in held]


def held_by(plan: Plan, column: Column, tilt: complex) -> list[Mean]:
    """The means whose sum a column holds. Its force, or its couple, is spread in the same way.

    Beams and slab share it by their rigidities, so that the slab takes ever less of it as the column shrinks.
    """
    support, under = column.support, Mean(plan.footprint(column.support), tilt)
    if not column.seats:
        return [under]
    bare = not under.footprint.line and not plan.covered(under.footprint.shape).area
    means = [under._replace(factor=0.0 if bare else plan.sections[0].mean_rigidity * max(support.size))]
    for seat in column.seats:
        if not tilt:
            means.append(Mean(Footprint.along(seat.line), factor=seat.bending))
        # A hinge leaves the beams two slopes, and the column holds neither.
        elif not plan.flags_at(*seat.at) & HINGE:
            along = (tilt / seat.direction).real ** 2
            at_seat = Footprint(seat.box, line=Path(complex(*seat.at), complex(*seat.at)))
            means.append(Mean(at_seat, tilt, along * seat.bending + (1 - along) * seat.torsion))
    total = sum(mean.factor for mean in means)
    means = [mean._replace(factor=mean.factor / total) for mean in means if mean.factor > 1e-14 * total]
    turn = _own_x(plan, column)
    if tilt:
        return means
    for axis in (turn, 1j * turn):
        # The head of the column brings the force of beams that lie off its centre back to that.
        offsets = ((complex(*seat.at) - complex(*support.at)) / axis for seat in column.seats)
        lever = sum(seat.bending / total * offset.real for seat, offset in zip(column.seats, offsets, strict=True))
        if abs(lever) > plan.snap:
            means += [mean._replace(factor=-lever * mean.factor) for mean in held_by(plan, column, axis)]
    return means


def weights(grid: Grid, means: Sequence[Mean]) -> Weights:
    """The weights of some means on the data. Their `source` is the number of the mean."""
    parts, wide, at_points = [Weights.none()], [], []
    for number, mean in enumerate(means):
        if not mean.footprint.line:
            wide += [(number, area) for area in _areas(grid.plan, mean)]
        elif not mean.footprint.line.length:
            at_points.append((number, mean.footprint.line.start, mean.tilt))
        else:
            for points, orders in _stations(grid, mean):
                part = spread.of_points(grid, points, orders)
                parts.append(part._replace(source=np.full(len(part.source), number)))
    if at_points:
        parts += _at_points(grid, *map(np.array, zip(*at_points, strict=True)))
    if wide:
        over = areas.weights(grid, [area for _, area in wide])
        parts.append(over._replace(source=np.array([number for number, _ in wide])[over.source]))
    joined = Weights.joined(parts)
    joined.along[:, 0] *= np.array([mean.factor for mean in means])[joined.source, None]
    return joined


def _at_points(grid: Grid, numbers: Ints, places: Complexes, tilts: Any) -> list[Weights]:
    """The weights of all means that have no size, which a floor may have hundreds of."""
    x, y = places.real.copy(), places.imag.copy()
    leaves, parts = grid.carriers(x, y), []
    for orders, shares in (((0, 0), 1.0 * (tilts == 0)), ((1, 0), tilts.real), ((0, 1), tilts.imag)):
        part = spread.of_points(grid, Stations(x, y, shares, np.where(shares != 0, leaves, -1)), orders)
        parts.append(part._replace(source=numbers[part.source]))
    return parts


def shear_weights(grid: Grid, means: Sequence[Mean]) -> dict[int, Weights]:
    """What a thick plate adds to `weights` in each field, since the tilt at a point is the slope
    less the shear strain.
    """
    by_field: dict[int, list[Weights]] = {}
    for k, mean in enumerate(means):
        if not (grid.shear and mean.footprint.line):
            continue
        for points, orders in _stations(grid, mean):
            if any(orders):
                part = spread.of_points(grid, points._replace(shares=-mean.factor * points.shares))
                part = part._replace(source=np.full(len(part.source), k))
                by_field.setdefault(grid.shear[orders.index(1)], []).append(part)
    return {field: Weights.joined(parts) for field, parts in by_field.items()}


def _areas(plan: Plan, mean: Mean) -> list[Area]:
    """The pressures that give a mean over an area. A tilt is that of the plane which fits the footprint best."""
    (box, polygon, _), slab = mean.footprint, plan.covered(mean.footprint.shape)
    if not slab.area:
        return []
    whole = Area(1 / slab.area, Range(*box[0]), Range(*box[1]), polygon=polygon)
    if not mean.tilt:
        return [whole]
    along_x, along_y = np.linalg.solve(slab.spread, [mean.tilt.real, mean.tilt.imag])
    x, y = (
        along._replace(base=-centre, rate=1.0) for along, centre in zip((whole.x, whole.y), slab.centre, strict=True)
    )
    couples = [whole._replace(amount=along_x / slab.area, x=x), whole._replace(amount=along_y / slab.area, y=y)]
    return [area for area in couples if abs(area.amount) > 1e-13 * max(abs(other.amount) for other in couples)]


def _stations(grid: Grid, mean: Mean) -> list[tuple[Stations, tuple[int, int]]]:
    """The points of a footprint that has no area, each set with the derivative that is read there."""
    assert mean.footprint.line
    points = spread.evenly_along(grid, mean.footprint.line)
    if not mean.tilt or not points.shares.any():
        return [(points, (0, 0))]
    line, tilt, readings = mean.footprint.line, mean.tilt, []
    if line.length:
        # Along a line the tilt is that of the best fit, and across it the mean slope.
        way, turn = line.share_of(points.x + 1j * points.y), tilt / line.tangent(0.5)
        lever = (way - points.shares @ way) * line.length
        readings.append((turn.real * lever / (points.shares @ lever**2), (0, 0)))
        tilt = 1j * turn.imag * line.tangent(way)
    readings += [(tilt.real, (1, 0)), (tilt.imag, (0, 1))]
    return [(points._replace(shares=points.shares * factor), orders) for factor, orders in readings if np.any(factor)]
