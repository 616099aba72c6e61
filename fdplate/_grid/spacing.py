"""How many cells go where: evenly, or graded towards the spots."""

import math
from itertools import pairwise

import numpy as np

from fdplate._grid.axis import Axis
from fdplate._grid.layout import Layout
from fdplate._grid.spots import HELD_CORNER, Severity, Spot, metric, soil_length
from fdplate._jit import Floats, Ints, kernel

Segments = tuple[Floats, Ints]

# Far from a spot, cells grow in proportion to the distance, and reach the ordinary size at 1/GROWTH spans.
GROWTH = 4.0
# The cells of neighbouring segments differ by this factor.
STEP = 2.5
# By severity: the power of the distance that the cell size follows within the reach of a spot; the factor and
# the power of the level that give the innermost cell; and how often the fine grid halves that cell again.
# These minimise the unknowns needed for a given error, so they affect the cost and not the answer.
_GRADING = {
    Severity.MILD: (0.45, 1.5, 1.4, 0),
    Severity.ROUGH: (0.3, 3.0, 1.7, 0),
    Severity.SINGULAR: (0.6, 4.5, 2.0, 1),
    Severity.SEVERE: (0.4, 3.0, 2.6, 2),
}


def even(layout: Layout, axis: int, cells: int) -> Axis:
    """About `cells` cells along an axis, as equal as its lines allow."""
    lines = layout.lines[axis]
    size = (lines[-1] - lines[0]) / cells
    counts = [max(1, int((high - low) / size + 0.5 + 1e-9)) for low, high in pairwise(lines)]
    return Axis(lines, np.array(lines), np.array(counts, dtype=np.int64))


def graded(
    layout: Layout, spots: list[Spot], span: float, level: float, smallest: float, *, growing: bool
) -> list[tuple[Segments, Segments]]:
    """For each axis: a coarse spacing with `level` cells to the `span`, and a fine one that halves every cell.

    Nothing is equally fine in both, so their difference shows every source of error. No spot asks for
    a cell below `smallest` times the span. If `growing`, cells get larger far from every line.
    """
    wishes, soil = [], soil_length(layout)
    smallest *= min(span, 4 * soil)
    for spot in spots:
        power, factor, rate, layers = _GRADING[spot.severity]
        tip = max(spot.scale * factor / level**rate, smallest * 2 ** (layers + 1))
        wishes.append((tip, spot.scale / GROWTH, power, layers))
    # The force at a held corner splits truly between the two edges only if the cells there are square.
    for k in 2 * [k for k, spot in enumerate(spots) if spot.cause == HELD_CORNER]:
        wishes[k] = min(
            wish for wish, other in zip(wishes, spots, strict=True) if other.x == spots[k].x or other.y == spots[k].y
        )
    units, found = metric(layout), []
    for axis, lines in enumerate(layout.lines):
        unit, sources = units[axis], set()
        for spot, (tip, reach, power, layers) in zip(spots, wishes, strict=True):
            local = metric(layout, spot.x)[axis] if layout.polar else unit
            sources.add((spot.at[axis], reach / local, power, tip / local, layers))
        least = 2 * smallest / unit
        if soil < span / 4:
            sources |= {(line, soil / unit, 0.0, least, 0) for line in lines}
        # Coefficients vary fastest near the centre of a sector, and near the apex of a taper.
        poles = [0.0] if layout.polar and axis == 0 else []
        poles += [-s.base / s.rate for s in layout.sections[:1] if s.rate and s.axis == axis]
        for pole in poles:
            edge = lines[0] if pole < lines[0] else lines[-1]
            sources.add((edge, abs(edge - pole) / 2, 0.0, least, 0))
        table = np.array(list(sources), dtype=float).reshape(-1, 5)
        largest = min(120 if layout.polar and axis == 1 else math.inf, math.inf if growing else span / unit) / level
        cuts, counts, fine_cuts, fine_counts = _divide(np.array(lines), table, span / unit, float(level), largest)
        found.append(((cuts, counts), (fine_cuts, fine_counts)))
    return found


@kernel
def _wanted(x: float, low: float, high: float, sources: Floats, span: float, level: float) -> float:
    """The cell size wanted at x, between the lines `low` and `high`."""
    size = (span + 2 * max(0.0, min(x - low, high - x) - span / 2)) / level
    for place, reach, power, tip, _ in sources:
        distance = abs(x - place)
        length = distance if distance >= reach else reach * (distance / reach) ** power
        size = min(size, max(tip, GROWTH * length / level))
    return size


@kernel
def _layers(x: float, size: float, sources: Floats) -> int:
    layers = 0
    for source in sources:
        if abs(source[0] - x) < size / 4:
            layers = max(layers, int(source[4]))
    return layers


@kernel
def _steps(end: float, low: float, high: float, peak: float, sources: Floats, span: float, level: float) -> list[float]:
    """From the middle of an interval towards one `end`: the places where the wanted size falls by a step."""
    found = [(low + high) / 2]
    least = _wanted(end, low, high, sources, span, level)
    size = min(peak, _wanted(found[0], low, high, sources, span, level)) / STEP
    while size > least:
        near, far = end, found[-1]
        for _ in range(40):
            middle = (near + far) / 2
            near, far = (middle, far) if _wanted(middle, low, high, sources, span, level) < size else (near, middle)
        if size / STEP <= least:
            # The innermost cells get exactly the wanted size, so that both axes agree on it.
            far = end + np.sign(far - end) * least * max(1, math.floor(abs(far - end) / least + 0.2003))
        # The odd factors here keep a mirrored model from falling on the other side of a tie.
        if abs(found[-1] - end) - abs(far - end) > 0.5003 * size:
            found.append(far)
        size /= STEP
    return found[1:]


@kernel
def _divide(
    lines: Floats, sources: Floats, span: float, level: float, largest: float
) -> tuple[Floats, Ints, Floats, Ints]:
    """Cut each interval into segments along which the wanted size changes by one step."""
    cuts, counts = [lines[0]], [0]
    fine_cuts, fine_counts = [lines[0]], [0]
    for interval in range(len(lines) - 1):
        low, high = lines[interval], lines[interval + 1]
        lower = _steps(low, low, high, largest, sources, span, level)
        upper = _steps(high, low, high, largest, sources, span, level)
        ends = lower[::-1] + upper
        ends.append(high)
        for end in ends:
            start, needed = cuts[-1], 0.0
            for k in range(8):
                x = start + (end - start) * (k + 0.5) / 8
                needed += (end - start) / 8 / min(largest, _wanted(x, low, high, sources, span, level))
            count = max(1, math.ceil(needed - 0.3003))
            if (start == low and lower) or (end == high and upper):
                side = low if start == low and lower else high
                count = max(1, round((end - start) / _wanted(side, low, high, sources, span, level)))
            cuts.append(end)
            counts.append(count)
            h = (end - start) / count
            below = _layers(start, h, sources) if start == low else 0
            above = _layers(end, h, sources) if end == high else 0
            if count == 1 and below and above:
                h, count = h / 2, 2
            # The fine grid halves every cell, and goes on halving the one at a spot.
            for k in range(below, 0, -1):
                fine_cuts.append(start + h / 2.0**k)
                fine_counts.append(2 if k == below else 1)
            fine_cuts.append(end - h / 2 if above else end)
            fine_counts.append(2 * count - (below > 0) - (above > 0))
            for k in range(1, above + 1):
                fine_cuts.append(end - h / 2.0 ** (k + 1) if k < above else end)
                fine_counts.append(2 if k == above else 1)
    return np.array(cuts), np.array(counts[1:]), np.array(fine_cuts), np.array(fine_counts[1:])
