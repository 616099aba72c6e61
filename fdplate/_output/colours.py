"""Filled and labelled contours, on a scale that fits the data."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fdplate._jit import Floats

# A sign that reaches under this share of the other is drawn as zero.
_NEGLIGIBLE = 2e-3
_STEPS = [1, 2, 2.5, 5, 10]


class Sampled(NamedTuple):
    """A field on a mesh [i, j] of places on the drawing. It is masked in openings, and shown only within a `clip`."""

    x: Floats
    y: Floats
    values: np.ma.MaskedArray
    clip: Any = None


def bar(ax: Axes, colours: Any, **options: Any) -> None:
    place = ax.inset_axes((1.03, 0.03, 0.03, 0.94))
    ax.figure.colorbar(colours, cax=place, **options).ax.tick_params(labelsize=8)


def clip_to(ax: Axes, artist: Any, clip: Any) -> None:
    if clip is not None:
        artist.set_clip_path(clip, ax.transData)


def levels_for(low: float, high: float, bands: int = 14) -> Floats:
    """Where signs differ, zero is a level, and a much smaller side gets finer steps of its own."""
    if low >= 0 or high <= 0:
        return np.asarray(MaxNLocator(bands, steps=_STEPS).tick_values(low, high))
    largest, sides = max(-low, high), []
    for reach in (-low, high):
        own = largest if reach > 0.6 * largest else reach
        step = np.diff(MaxNLocator(bands // 2 + 1 if reach > 0.05 * largest else 1, steps=_STEPS).tick_values(0, own))[
            0
        ]
        sides.append(step * np.arange(1, np.ceil(reach / step - 1e-9) + 1))
    return np.concatenate([-sides[0][::-1], [0.0], sides[1]])


def _ends(values: Floats, caps: Sequence[float | None]) -> Floats:
    ends = np.array([values.min(), values.max()], dtype=float)
    for end, (cap, reach) in enumerate(zip(caps, ends.tolist(), strict=True)):
        if cap is not None and np.sign(reach) == 2 * end - 1:
            # Without a cap of its own, an unbounded field is cut off at what most of it stays within.
            most = np.quantile(values, (0.02, 0.98)[end])
            limit = cap if np.isfinite(cap) and cap * reach > 0 else most if most * reach > 0 else reach
            ends[end] = min(limit, reach, key=abs)
    return ends


def fill(ax: Axes, meshes: Sequence[Sampled], caps: Sequence[float | None], noise: float = 0.0) -> None:
    """Positive values are red and negative ones blue, and both pale towards zero. The scale ends at the `caps`."""
    every = np.concatenate([each.values.compressed() for each in meshes])
    ends = _ends(every, caps)
    least = max(_NEGLIGIBLE * np.abs(ends).max(), noise)
    low, high = ends = np.where(np.abs(ends) > least, ends, 0.0)
    if high - low <= 1e-6 * np.abs(ends).max():
        low, high = (low - 0.01 * abs(low), high + 0.01 * abs(high)) if low else (-100 * noise or -1, 100 * noise or 1)
    width, height = (np.ptp(np.concatenate([each[axis].ravel() for each in meshes])) for axis in (0, 1))
    levels = levels_for(low, high, 14 if width < 3 * height else 10)
    levels[np.abs(levels) < 1e-9 * np.abs(levels).max()] = 0.0
    under, over = int(every.min() < levels[0] - least), int(every.max() > levels[-1] + least)
    # Where there is nothing, as where no bars are needed, the paper shows.
    drawn = np.where(levels == 0, 0.25 * least * (int(levels[0] == 0) - int(levels[-1] == 0)), levels)
    tints, extend, contours = _tints(levels), ("neither", "min", "max", "both")[under + 2 * over], []
    for x, y, values, clip in meshes:
        values = np.ma.clip(values * ends.any(), -np.inf if under else levels[0], np.inf if over else levels[-1])
        colors = tints[:1] * under + tints + tints[-1:] * over
        filled = ax.contourf(x, y, values, drawn, colors=colors, extend=extend, corner_mask=False)
        clip_to(ax, filled, clip)
        if inner := [level for level in levels[1:-1] if values.min() + least < level < values.max() - least]:
            style: dict[str, Any] = {"colors": "#00000070", "linewidths": 0.4, "linestyles": "solid"}
            contours.append(ax.contour(x, y, values, inner, corner_mask=False, **style))
            clip_to(ax, contours[-1], clip)
    _label(ax, contours, max(width, height) / len(meshes) ** 0.4)
    bar(ax, filled, ticks=drawn, format=lambda _, k: f"{levels[k or 0]:.6g}")


def _tints(levels: Floats) -> list[Any]:
    middles, found = (levels[1:] + levels[:-1]) / 2, []
    for sign, own in ((-1, middles < 0), (1, middles >= 0)):
        # A side with few bands stays pale, so that it does not look as strong as the other.
        depth = np.linspace(0.06, min(0.42, 0.06 * own.sum()), own.sum())[::sign]
        found += list(colormaps["RdBu_r"](0.5 + sign * depth))
    return found


def _label(ax: Axes, contours: list[Any], size: float) -> None:
    """The longest pieces of each contour get its value, where there is room. Matplotlib's own labels are slow."""
    pieces = [
        (level, piece)
        for lines in contours
        for level, own in zip(lines.levels, lines.allsegs, strict=True)
        for piece in own
        if len(piece) > 2
    ]
    taken = np.empty((0, 2))
    for level, piece in sorted(pieces, key=lambda each: -np.ptp(each[1], axis=0).sum()):
        if np.ptp(piece, axis=0).max() < 0.06 * size or len(taken) >= 36:
            break
        for share in (0.5, 0.25, 0.75, 0.1, 0.9):
            k = int(share * (len(piece) - 2))
            if (np.abs(taken - piece[k]).max(axis=1) > 0.055 * size).all():
                dx, dy = piece[min(k + 2, len(piece) - 1)] - piece[max(k - 1, 0)]
                turn = (np.degrees(np.arctan2(dy, dx)) + 90) % 180 - 90
                halo = {"facecolor": "white", "alpha": 0.45, "linewidth": 0, "pad": 0.3}
                ax.text(
                    piece[k, 0],
                    piece[k, 1],
                    f"{level:.6g}",
                    rotation=turn,
                    ha="center",
                    va="center",
                    fontsize=6.5,
                    bbox=halo,
                )
                taken = np.vstack([taken, piece[k]])
                break
