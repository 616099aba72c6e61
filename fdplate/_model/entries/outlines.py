"""The ways in which a shape is typed: an outline with arcs, ranges, a circle, a footprint or a line."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import model_validator

from fdplate._model.fields import (
    FieldError,
    Number,
    Point,
    Positive,
    Range,
    Size,
    Table,
    build,
    pair,
    read_by,
    shown,
    within,
)

MAX_CORNERS, MAX_ARCS = 1000, 200


class Through(Table):
    """After a corner of an outline, it makes the side from that corner an arc `through` a point."""

    through: Point


def _outline(value: Any) -> tuple[tuple[float, float] | Through, ...] | None:
    if value is None:
        return None
    if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
        raise ValueError(f"{shown(value)} is not a list of corners. Write it like [[0, 0], [6, 0], [0, 4]].")
    arcs = sum(isinstance(entry, Mapping | Through) for entry in value)
    if len(value) - arcs > MAX_CORNERS:
        raise ValueError(f"has more than {MAX_CORNERS} corners. Give curves as arcs, or leave out small details.")
    if arcs > MAX_ARCS:
        raise ValueError(f"has more than {MAX_ARCS} arcs. Join them into longer ones.")
    entries = [_outline_entry(number, entry) for number, entry in enumerate(value)]
    # An outline closes itself, but many people repeat the first corner.
    if len(entries) > 1 and entries[-1] == entries[0]:
        entries.pop()
    for number, (before, entry) in enumerate(pairwise([None, *entries])):
        if isinstance(entry, Through) and not isinstance(before, tuple):
            raise FieldError(f"[{number}]", "an arc must follow a corner. Put the corner that it starts from first.")
    if len(entries) - arcs < (2 if arcs else 3):
        raise ValueError("has too few corners. Give at least three, or two with an arc.")
    return tuple(entries)


def _outline_entry(number: int, value: Any) -> Any:
    with within(f"[{number}]"):
        return build(Through, value) if isinstance(value, Mapping | Through) else pair(value)


Outline = Annotated[
    tuple[tuple[float, float] | Through, ...] | None, read_by(_outline, list[tuple[float, float] | Through])
]


def corners_of(outline: tuple[Any, ...]) -> list[tuple[float, float]]:
    return [entry for entry in outline if not isinstance(entry, Through)]


class Shaped(Table):
    """An area: the rectangle `x` by `y`, an `outline`, or a circle `at` a centre with a `diameter`."""

    x: Range | None = None
    y: Range | None = None
    outline: Outline = None
    at: Point | None = None
    diameter: Positive | None = None

    @property
    def _box(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ranges of x and y, of an area that is given by those."""
        assert self.x and self.y
        return self.x, self.y

    @property
    def _is_everywhere(self) -> bool:
        """Whether it may and does leave out its area, to cover the whole slab."""
        return False

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self._is_everywhere:
            return self
        ways = (("x", "y"), ("outline",), ("at", "diameter"))
        used = [keys for keys in ways if any(getattr(self, key) for key in keys)] or [ways[0]]
        remedy = "Give x and y; or an outline; or at and diameter."
        if len(used) > 1:
            first, second = (next(key for key in keys if getattr(self, key)) for keys in used[:2])
            raise FieldError(second, f"conflicts with {first}. {remedy}")
        for key in used[0]:
            if not getattr(self, key):
                raise FieldError(key, f"is missing. {remedy}")
        return self


class Footprint(Table):
    """What a force acts on: a point, a rectangle of a `size` that is turned by an `angle`, or a circle.

    `beta` takes the place of a code's factor on the punching shear there.
    """

    at: Point
    size: Size = (0.0, 0.0)
    diameter: Positive | None = None
    angle: Number = 0.0
    beta: Positive | None = None

    @model_validator(mode="after")
    def _check_footprint(self) -> Self:
        if self.diameter and any(self.size):
            raise FieldError("diameter", "conflicts with size. Keep one.")
        if self.beta and not 1 <= self.beta <= 10:
            raise FieldError(
                "beta", f"{self.beta:g} is no factor on punching shear. Give one from 1 to 10, such as 1.15."
            )
        return self


def follows_an_axis(start: tuple[float, float], end: tuple[float, float]) -> bool:
    across, along = sorted(abs(end[axis] - start[axis]) for axis in (0, 1))
    return across <= 1e-9 * along
