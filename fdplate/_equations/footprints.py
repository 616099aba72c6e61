"""The mean deflection and the mean tilts of a column's footprint, as weights on the data."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fdplate._equations import spread
from fdplate._equations.spread import Area, Range, Weights
from fdplate._grid import outlines
from fdplate._grid.grid import Grid
from fdplate._grid.layout import HINGE, VOID, Column, Layout
from fdplate._grid.outlines import Extent, Point

# What a column restrains: its deflection, or its tilt along an axis.
DEFLECTION, TILT_X, TILT_Y = range(3)


class Mean(NamedTuple):
    """`factor` times the mean deflection or tilt (`part`) of the plate within a `box`.

    A footprint that lies askew in its box is given by its centre and size, as `askew`.
    """

    box: Extent
    part: int
    factor: float = 1.0
    askew: tuple[Point, Point] | None = None


def mean_of(layout: Layout, at: Point, size: Point, part: int, factor: float = 1.0) -> Mean:
    askew = (at, size) if outlines.askew(layout.model, at, size) else None
    return Mean(outlines.footprint(layout.model, at, size), part, factor, askew)


class Covered(NamedTuple):
    """The plate within a box: its `size` in units of x and y, times r on a sector, its `centre`, and the `spread`
    about that along each axis, as a variance."""

    size: float
    centre: tuple[float, float]
    spread: tuple[float, float]


def covered(layout: Layout, box: Extent) -> Covered:
    inside, powers = [], []
    for axis, (low, high) in enumerate(box):
        ends = np.clip(layout.lines[axis], low, high) - (low + high) / 2
        inside.append(ends[1:] > ends[:-1])
        # ∫ tᵏ over each interval, where t is measured from the middle of the box.
        plain = np.diff(ends[:, None] ** np.arange(1, 5) / np.arange(1, 5), axis=0)[inside[-1]]
        powers.append(plain[:, :3] * (low + high) / 2 + plain[:, 1:] if layout.polar and axis == 0 else plain[:, :3])
    moments = powers[0].T @ (layout.panels[inside[0]][:, inside[1]] > VOID) @ powers[1]
    size = float(moments[0, 0])
    (_, x, xx), (_, y, yy) = moments[:, 0] / (size or 1.0), moments[0] / (size or 1.0)
    return Covered(size, (sum(box[0]) / 2 + x, sum(box[1]) / 2 + y), (xx - x * x, yy - y * y))


def held_by(grid: Grid, column: Column, part: int) -> list[Mean]:
    """The means whose sum a column holds. Its force, or its couple, is spread in the same way.

    Beams and slab share it by their rigidities, so that the slab takes ever less of it as the column shrinks.
    """
    layout, support = grid.layout, column.support
    if not column.seats:
        return [mean_of(layout, support.at, support.size, part)]
    section, bare = layout.sections[0], spread.has_area(grid, column.box) and not covered(layout, column.box).size
    means = [
        mean_of(
            layout,
            support.at,
            support.size,
            part,
            0.0 if bare else math.sqrt(section.Dx * section.Dy) * max(support.size),
        )
    ]
    for seat in column.seats:
        if part == DEFLECTION:
            means.append(Mean(seat.box, part, seat.bending))
        # A hinge leaves the beams two slopes, and the column holds neither.
        elif not layout.flags_at(*seat.at) & HINGE:
            means.append(Mean(seat.point, part, seat.bending if part - TILT_X == seat.along else seat.torsion))
    total = sum(mean.factor for mean in means)
    means = [mean._replace(factor=mean.factor / total) for mean in means if mean.factor]
    for axis in (0, 1) if part == DEFLECTION else ():
        # The head of the column brings the force of beams that lie off its centre back to that.
        offsets = (layout.to_user(*np.subtract(seat.at, support.at))[axis] for seat in column.seats)
        lever = sum(seat.bending / total * offset for seat, offset in zip(column.seats, offsets, strict=True))
        if abs(lever) > layout.snap[axis]:
            means += [mean._replace(factor=-lever * mean.factor) for mean in held_by(grid, column, TILT_X + axis)]
    return means


def weights(grid: Grid, means: Sequence[Mean], kinds: Sequence[int]) -> list[Weights]:
    """For each kind of function, the weights of all the means. Their `source` is the number of the mean."""
    wide = [k for k, mean in enumerate(means) if spread.has_area(grid, mean.box) and not mean.askew]
    plate = {box: covered(grid.layout, box) for box in {means[k].box for k in wide}}
    areas = [_area(grid.layout, means[k], plate[means[k].box]) for k in wide]
    others = sorted(set(range(len(means))) - set(wide))
    flat = [(k, *each) for k in others for each in _stations(grid, means[k])]
    found = []
    for kind in kinds:
        parts = []
        for k, points, orders in flat:
            part = spread.of_points(grid, points, orders, kind)
            part = spread.merged(part) if means[k].askew else part
            parts.append(part._replace(source=np.full(len(part.source), k)))
        if areas:
            over = spread.of_areas(grid, areas, kind)
            parts.append(over._replace(source=np.array(wide)[over.source]))
        found.append(Weights.joined(parts))
        found[-1].along[:, 0] *= np.array([mean.factor for mean in means])[found[-1].source, None]
    return found


def _area(layout: Layout, mean: Mean, plate: Covered) -> Area:
    ranges = [Range(*mean.box[0], radius=int(layout.polar)), Range(*mean.box[1])]
    if mean.part == DEFLECTION or not plate.size:
        return Area(1 / (plate.size or 1.0), ranges[0], ranges[1])
    axis = mean.part - TILT_X
    ranges[axis] = ranges[axis]._replace(base=-plate.centre[axis], rate=1.0)
    arc = layout.arc(plate.centre[0]) if axis else 1.0
    return Area(1 / (plate.size * plate.spread[axis] * arc), ranges[0], ranges[1])


def _stations(grid: Grid, mean: Mean) -> list[tuple[spread.Stations, tuple[int, int]]]:
    """The points of a footprint that has no area or lies askew, each set with the derivative that is read there."""
    if mean.askew:
        return [(_over_askew(grid, *mean.askew, mean.part), (0, 0))]
    points = spread.over_flat_box(grid, mean.box)
    if mean.part == DEFLECTION or not points.shares.any():
        return [(points, (0, 0))]
    axis = mean.part - TILT_X
    coordinate, arc = (points.y, grid.layout.arc(points.shares @ points.x)) if axis else (points.x, 1.0)
    skewed = [(points._replace(shares=-grid.layout.skew * points.shares), (1, 0))] if axis and grid.layout.skew else []
    if np.ptp(coordinate[points.leaves >= 0]) == 0:
        return [(points._replace(shares=points.shares / arc), (1 - axis, axis)), *skewed]
    lever = (coordinate - points.shares @ coordinate) * arc
    return [(points._replace(shares=points.shares * lever / (points.shares @ lever**2)), (0, 0)), *skewed]


def _over_askew(grid: Grid, at: Point, size: Point, part: int) -> spread.Stations:
    """A tilt is that of the plane which fits the footprint best."""
    points, offsets = spread.over_footprint(grid, at, size)
    shares = points.shares * grid.solid[points.leaves]
    shares /= shares.sum() or 1.0
    if part == DEFLECTION or not shares.any():
        return points._replace(shares=shares, leaves=np.where(shares > 0, points.leaves, -1))
    levers = offsets - (offsets @ shares)[:, None]
    return points._replace(shares=shares * np.linalg.solve((levers * shares) @ levers.T, levers)[part - TILT_X])
