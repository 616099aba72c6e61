"""A pressure on a grillage. Each point passes its share square-on to the nearest beam."""

import numpy as np

from fdplate._equations import spread
from fdplate._equations.areas import Area, Range
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, ragged
from fdplate._grid.layout import Layout
from fdplate._grid.panel_grid import PanelGrid
from fdplate._grid.segments import GAUSS
from fdplate._jit import Floats
from fdplate._plan.members import BEAM


def add(grid: Grid, area: Area, forces: Floats, *, bounded: bool) -> None:
    """A pressure that is not `bounded` by its own outline acts only between beams."""
    assert isinstance(grid, PanelGrid)
    layout, ranges = grid.layout, (area.x, area.y)
    nearest = [_nearest_beams(layout, axis) for axis in (0, 1)]
    # The panels get a ring beyond the outer beams, for a patch that overhangs them.
    sides = [np.clip([-np.inf, *layout.lines[k], np.inf], ranges[k].low, ranges[k].high) for k in (0, 1)]
    loaded = np.outer(*(np.diff(each) > snap for each, snap in zip(sides, layout.snap, strict=True)))
    between = np.isfinite(nearest).all(axis=1).any(axis=0)
    if not (bounded or between.any()):
        raise ModelError(": no area lies between the beams. Give it as a patch or as line loads.")
    loaded &= between | bounded
    for i, j in np.argwhere(loaded & ~np.isfinite(nearest).any(axis=(0, 1))):
        at = layout.point(sides[0][i : i + 2].mean(), sides[1][j : j + 2].mean())
        raise ModelError(f": at {at} no beam lies along x or y from it. Make it smaller, or add a beam.")
    panels = np.nonzero(loaded)
    boxes = [np.array([each[k], each[k + 1]]) for each, k in zip(sides, panels, strict=True)]
    beams = [each[:, panels[0], panels[1]] for each in nearest]
    for across in (0, 1):
        for end in (0, 1):
            own = np.isfinite(beams[across][end])
            parts = ([each[k][:, own] for k in (across, 1 - across)] for each in (boxes, beams))
            spread.add(grid, spread.of_points(grid, _on_beams(grid, area, across, end, *parts)), forces)


def _nearest_beams(layout: Layout, axis: int) -> Floats:
    """[end, i, j]: the coordinate of the next beam below and above each panel along an axis, or infinity."""
    there = np.pad(np.array(layout.arms[1 - axis]) & BEAM > 0, 1)
    lines = np.pad(layout.lines[axis], 1)[:, None]
    below = np.maximum.accumulate(np.where(there, lines, -np.inf))[:-1]
    above = np.minimum.accumulate(np.where(there, lines, np.inf)[::-1])[::-1][1:]
    return np.array([below.T, above.T] if axis else [below, above])


def _on_beams(
    grid: Grid, area: Area, across: int, end: int, boxes: list[Floats], beams: list[Floats]
) -> spread.Stations:
    """The forces that panels pass to their beam at one `end` of an axis. Both lists are across, then along."""
    (depths, (first, last)), (facing, (before, after)) = boxes, beams
    at, sign = facing[end], 1 - 2 * end
    near, far = np.sort(np.maximum(sign * (depths - at), 0.0), axis=0)
    far = np.clip((facing[1] - facing[0]) / 2, near, far)
    # The loaded depth rises at 45 degrees from the beams to either side, so it has kinks at these stations.
    middle = (np.maximum(before, -1e300) + np.minimum(after, 1e300)) / 2
    kinks = [first, last, middle, before + near, before + far, after - near, after - far]
    breaks = np.sort(np.clip(kinks, first, last), axis=0)
    piece, panel = np.nonzero(np.diff(breaks, axis=0) > 0)
    owner, stations, lengths = _gauss_points(
        breaks[piece, panel], breaks[piece + 1, panel], grid.node_lines(1 - across)
    )
    at, near, far, before, after = (each[panel[owner]] for each in (at, near, far, before, after))
    reach = np.clip(np.minimum(stations - before, after - stations), near, far)
    normal, along = (area.y, area.x) if across else (area.x, area.y)
    pressure = area.amount * _linear(normal, at + sign * (near + reach) / 2) * _linear(along, stations)
    x, y = (stations, at) if across else (at, stations)
    return spread.at(grid, x, y, pressure * (reach - near) * lengths)


def _linear(of: Range, at: Floats) -> Floats:
    return of.base + of.rate * at


def _gauss_points(lows: Floats, highs: Floats, nodes: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """For stretches that are split at the nodes: each point's stretch, its station and its length."""
    first, padded = np.searchsorted(nodes, lows, side="right"), np.concatenate([[-np.inf], nodes, [np.inf]])
    owner, k = ragged(np.searchsorted(nodes, highs) - first + 1)
    low, high = (np.clip(padded[first[owner] + k + step], lows[owner], highs[owner])[:, None] for step in (0, 1))
    return np.repeat(owner, len(GAUSS[0])), (low + (high - low) * GAUSS[0]).ravel(), ((high - low) * GAUSS[1]).ravel()
