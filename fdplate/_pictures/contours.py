"""Filled and labelled contours, on a scale that fits the data."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import contourpy
import numpy as np
import shapely

from fdplate._pictures import scales
from fdplate._pictures.picture import TINTS, ColourScale, Label, Pen, Picture, Place, Shape, upright
from fdplate._types import Floats

# A sign that reaches under this share of the other is drawn as zero.
_NEGLIGIBLE = 2e-3
_CONTOUR = Pen("#00000070", 0.35)
# As shares of the size of a picture: the least that a contour spans to get its value, and the gap between two values.
_SHORTEST, _APART, _MOST_LABELS = 0.06, 0.055, 36
Levels = int | Floats | None


class Sampled:
    """The ``values[i, j]`` of a field at `x` and `y`. It is shown within the rings of a `clip`, at a `place`."""

    def __init__(self, x: Floats, y: Floats, values: np.ma.MaskedArray, clip: Sequence[Floats], place: Place) -> None:
        self.x, self.y, self.values, self.clip, self.place = x, y, values, clip, place

    @cached_property
    def _tracer(self) -> Any:
        options: dict[str, Any] = {"line_type": "Separate", "fill_type": "ChunkCombinedOffset"}
        return contourpy.contour_generator(self.x, self.y, self.values.T, corner_mask=False, **options)

    def lines_at(self, level: float) -> list[Floats]:
        return list(self._tracer.lines(level))

    def rings_between(self, low: float, high: float) -> list[Floats]:
        (points,), (starts,) = self._tracer.filled(low, high)
        return [] if points is None else np.split(points, starts[1:-1])


def fill(
    picture: Picture, meshes: Sequence[Sampled], caps: Sequence[float | None], noise: float = 0.0, levels: Levels = None
) -> None:
    """Fill a picture with contours. Positive values are red and negative ones blue, and both pale towards zero.

    The scale ends at the `caps`. Its `levels` may be listed instead, or be about a number of bands.
    """
    every = np.concatenate([mesh.values.compressed() for mesh in meshes])
    ends = _ends(every, caps)
    least = max(_NEGLIGIBLE * np.abs(ends).max(), noise)
    low, high = ends = np.where(np.abs(ends) > least, ends, 0.0)
    if high - low <= 1e-6 * np.abs(ends).max():
        low, high = (low - 0.01 * abs(low), high + 0.01 * abs(high)) if low else (-100 * noise or -1, 100 * noise or 1)
    width, height = np.ptp(np.concatenate([mesh.place(ring) for mesh in meshes for ring in mesh.clip]), axis=0)
    if levels is None:
        levels = scales.signed_levels(low, high)
    elif isinstance(levels, int):
        levels = scales.signed_levels(low, high, levels)
    levels = np.asarray(levels, dtype=float)
    beyond = bool(every.min() < levels[0] - least), bool(every.max() > levels[-1] + least)
    picture.scale = ColourScale([f"{level + 0.0:.6g}" for level in levels], _tints(levels), beyond)
    if ends.any():
        for mesh in meshes:
            paint(picture, mesh, levels, picture.scale.colours, blank=least / 4, pen=_CONTOUR)
        _write_values(picture, meshes, levels[1:-1], least, max(width, height) / len(meshes) ** 0.4)


def paint(
    picture: Picture, mesh: Sampled, levels: Floats, colours: Sequence[str], blank: float = 0.0, pen: Pen | None = None
) -> None:
    """Colour the bands between some levels. If those end at zero, the paper shows for values within `blank` of it.

    Each colour covers all beyond its level, and the next is laid over it. So no seams show between the bands.
    """
    part, inner = picture.part(mesh.place), levels.copy()
    inner[0] = blank if levels[0] == 0 else -np.inf
    inner[-1] = -blank if levels[-1] == 0 else np.inf
    bands = [(k, inner[k], np.inf) for k in range(len(colours)) if levels[k] >= 0]
    bands += [(k, -np.inf, inner[k + 1]) for k in reversed(range(len(colours))) if levels[k] < 0]
    for k, low, high in bands:
        part.add(Shape(mesh.rings_between(low, high), pen, colours[k], level=TINTS, clip=mesh.clip))


def _ends(values: Floats, caps: Sequence[float | None]) -> Floats:
    """The two ends of the colour scale."""
    ends = np.array([values.min(), values.max()], dtype=float)
    for end, (cap, reach) in enumerate(zip(caps, ends.tolist(), strict=True)):
        if cap is not None and np.sign(reach) == 2 * end - 1:
            # Without a cap of its own, an unbounded field is cut off at what most of it stays within.
            most = np.quantile(values, (0.02, 0.98)[end])
            limit = cap if np.isfinite(cap) and cap * reach > 0 else most if most * reach > 0 else reach
            ends[end] = min(limit, reach, key=abs)
    return ends


def _tints(levels: Floats) -> list[str]:
    """The colour of each band between some levels."""
    middles, tints = (levels[1:] + levels[:-1]) / 2, []
    for sign, count in ((-1, int((middles < 0).sum())), (1, int((middles >= 0).sum()))):
        # A side with few bands stays pale, so that it does not look as strong as the other.
        depths = np.linspace(0.06, min(0.42, 0.06 * count), count)[::sign]
        tints += scales.shades(scales.BLUE_TO_RED, 0.5 + sign * depths)
    return tints


def _write_values(picture: Picture, meshes: Sequence[Sampled], levels: Floats, least: float, size: float) -> None:
    """Write its value on the longest pieces of each contour, where there is room."""
    pieces = []
    for mesh in meshes:
        low, high = mesh.values.min() + least, mesh.values.max() - least
        slab = shapely.build_area(shapely.MultiLineString(list(mesh.clip)))
        shapely.prepare(slab)
        for level in levels[(low < levels) & (levels < high)]:
            pieces += [(np.ptp(line, axis=0), level, line, mesh, slab) for line in mesh.lines_at(level)]
    taken = np.empty((0, 2))
    for spans, level, line, mesh, slab in sorted(pieces, key=lambda piece: -piece[0].sum()):
        if spans.max() < _SHORTEST * size or len(taken) >= _MOST_LABELS:
            break
        for k in (int(share * (len(line) - 1)) for share in (0.5, 0.25, 0.75, 0.1, 0.9)):
            has_room = (np.abs(taken - mesh.place(line[k])).max(axis=1) > _APART * size).all()
            if has_room and shapely.contains_xy(slab, *line[k]):
                angle = upright(line[min(k + 2, len(line) - 1)] - line[max(k - 2, 0)])
                label = Label(line[k], f"{level + 0.0:.6g}", offset=(0, 0), angle=angle, size=6, may_move=False)
                picture.part(mesh.place).write(label)
                taken = np.vstack([taken, mesh.place(line[k])])
                break
