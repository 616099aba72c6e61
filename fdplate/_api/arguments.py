"""What results and envelopes share: checks of a user's arguments, and answers in the user's terms."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._design_values.enveloping import extremes
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Point
from fdplate._model.fields import pair
from fdplate._pictures.picture import Picture
from fdplate._types import Floats

# What needs matplotlib is imported where it is called, since that takes long to load.
if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEVELS = 100


def on_axes(picture: Picture, ax: Axes | None) -> Axes:
    from fdplate._pictures.on_axes import draw

    return draw(picture, ax)


def checked_point(name: str, value: Any) -> Point:
    try:
        return pair(value)
    except ValueError as error:
        raise ModelError(f"{name}: {error}") from None


def checked_ends(start: Point, end: Point) -> tuple[Point, Point]:
    return checked_point("start", start), checked_point("end", end)


def extremes_for_user(plan: Plan, pair: Iterable[extremes.Extreme]) -> extremes.Extremes:
    return extremes.Extremes(*(extremes.for_user(plan, extreme) for extreme in pair))


def checked_bound(bound: str) -> str:
    if bound not in extremes.BOUNDS:
        raise ModelError(f'bound: {bound!r} is not known. Choose "max" or "min".')
    return bound


def checked_levels(levels: Any) -> int | Floats | None:
    if levels is None or (isinstance(levels, Integral) and 2 <= int(levels) <= _MOST_LEVELS):
        return None if levels is None else int(levels)
    listed = np.empty(0)
    with suppress(TypeError, ValueError):
        listed = np.array(levels, dtype=float)
    if (
        listed.ndim != 1
        or not 2 <= len(listed) <= _MOST_LEVELS
        or not (np.isfinite(listed).all() and (np.diff(listed) > 0).all())
    ):
        raise ModelError(f"levels: give 2 to {_MOST_LEVELS} rising values, or a number of bands up to that.")
    return listed
