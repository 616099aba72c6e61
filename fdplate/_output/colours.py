"""Filled and labelled contours, on a scale that fits the data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fdplate._jit import Floats

# A sign that reaches under this share of the other is drawn as zero.
_NEGLIGIBLE = 2e-3
_STEPS = [1, 2, 2.5, 5, 10]


def bar(ax: Axes, colours: Any, **options: Any) -> None:
    place = ax.inset_axes((1.03, 0.03, 0.03, 0.94))
    ax.figure.colorbar(colours, cax=place, **options).ax.tick_params(labelsize=8)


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


def fill(ax: Axes, x: Floats, y: Floats, values: Any, caps: Sequence[float | None], noise: float = 0.0) -> None:
    """Positive values are red and negative ones blue, and both pale towards zero. The scale ends at the `caps`."""
    reach = np.array([values.min(), values.max()], dtype=float)
    ends = reach.copy()
    for end, cap in enumerate(caps):
        if cap is not None and np.sign(reach[end]) == 2 * end - 1:
            # Without a cap of its own, an unbounded field is cut off at what most of it stays within.
            most = np.quantile(values.compressed(), (0.02, 0.98)[end])
            limit = cap if np.isfinite(cap) and cap * reach[end] > 0 else most if most * reach[end] > 0 else reach[end]
            ends[end] = min(limit, reach[end], key=abs)
    least = max(_NEGLIGIBLE * np.abs(ends).max(), noise)
    low, high = ends = np.where(np.abs(ends) > least, ends, 0.0)
    if high - low <= 1e-6 * np.abs(ends).max():
        low, high = (
            (low - 0.01 * abs(low), high + 0.01 * abs(high)) if low else (-100 * noise or -1.0, 100 * noise or 1.0)
        )
        values = values * bool(ends.any())
    levels = levels_for(low, high, 14 if np.ptp(x) < 3 * np.ptp(y) else 10)
    levels[np.abs(levels) < 1e-9 * np.abs(levels).max()] = 0.0
    beyond = reach[0] < levels[0] - least, reach[1] > levels[-1] + least
    values = np.ma.clip(values, None if beyond[0] else levels[0], levels[-1] * 2 if beyond[1] else levels[-1])
    tints = _tints(levels)
    # Where there is nothing, as where no bars are needed, the paper shows.
    drawn = np.where(levels == 0, 0.25 * least * (int(levels[0] == 0) - int(levels[-1] == 0)), levels)
    options: dict[str, Any] = {
        "extend": ("neither", "min", "max", "both")[beyond[0] + 2 * beyond[1]],
        "corner_mask": False,
    }
    filled = ax.contourf(
        x, y, values, drawn, colors=tints[:1] * int(beyond[0]) + tints + tints[-1:] * int(beyond[1]), **options
    )
    if inner := [level for level in levels[1:-1] if values.min() < level < values.max()]:
        lines = ax.contour(
            x, y, values, inner, colors="#00000070", linewidths=0.4, linestyles="solid", corner_mask=False
        )
        _label(ax, lines)
    bar(ax, filled, ticks=drawn, format=lambda _, k: f"{levels[k or 0]:.6g}")


def _tints(levels: Floats) -> list[Any]:
    middles, found = (levels[1:] + levels[:-1]) / 2, []
    for sign, own in ((-1, middles < 0), (1, middles >= 0)):
        # A side with few bands stays pale, so that it does not look as strong as the other.
        depth = np.linspace(0.06, min(0.42, 0.06 * own.sum()), own.sum())[::sign]
        found += list(colormaps["RdBu_r"](0.5 + sign * depth))
    return found


def _label(ax: Axes, lines: Any) -> None:
    """The longest pieces of each contour get its value, where there is room. Matplotlib's own labels are slow."""
    pieces = [
        (level, piece)
        for level, own in zip(lines.levels, lines.allsegs, strict=True)
        for piece in own
        if len(piece) > 2
    ]
    size, taken = np.ptp(ax.dataLim.get_points(), axis=0).max(), np.empty((0, 2))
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
