"""The rows of the design tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.extremes import Extreme
from fdplate._geometry.primitives.paths import Point
from fdplate._model.faces import sides_of

# Powers of force and length. A third entry marks a moment per unit length, and a length that is no deflection.
Dimension = tuple[int, ...]
LENGTH, FORCE, COUPLE, MOMENT = (0, 1), (1, 0), (1, 1), (1, 0, 0)
PER_LENGTH, PRESSURE, SIZE, AREA, NUMBER = (1, -1), (1, -2), (0, 1, 0), (0, 2), (0, 0)
# These print in the small units of detailing, such as mm²/m and MPa.
STEEL, BARS, DETAIL, STRENGTH, LINK_RATIO, INERTIA = (0, 1, 1), (0, 2, 1), (0, 1, 2), (1, -2, 1), (0, 0, 1), (0, 4)
# In kilograms, whatever the model's units.
MASS = (0, 0, 2)


@dataclass(frozen=True)
class Action:
    """A value in a row of a design table.

    Attributes
    ----------
    value, error : float
        The value in the model's units, and its estimated error.
    governing : str or None
        The combination that gives it. A length has none.
    """

    value: float
    error: float = 0.0
    governing: str | None = None
    _dimension: Dimension = field(default=SIZE, repr=False)

    def _per(self, length: float, dimension: Dimension) -> "Action":
        return Action(self.value / length, self.error / length, self.governing, dimension)


def action(bounds: Bounds, bound: str, dimension: Dimension) -> Action:
    """The "max" or the "min" of some single bounds."""
    return Action(getattr(bounds, bound) + 0.0, bounds.error, getattr(bounds, f"{bound}_from"), dimension)


@dataclass(frozen=True)
class Row:
    """A row of a design table.

    Attributes
    ----------
    group : str
        The group of combinations.
    member, place : str
        The member, and where on it the values are read.
    values : dict of Action
        The values by name. Each is an attribute too, as in ``row.force.value``.
    at : (float, float) or None
        The point that they belong to [length].
    x, y : (float, float) or None
        The ranges of a section, a bay or a perimeter [length].
    note : str
        What else a reader must know of it.
    """

    group: str
    member: str
    place: str
    at: Point | None
    values: Mapping[str, Action]
    x: Point | None = None
    y: Point | None = None
    note: str = ""
    # The kind of a column or a strip, and the axis of a strip's bars.
    _part: str = field(default="", repr=False)
    _along: int = field(default=0, repr=False)
    # That of a strip's section, if a code needs it.
    _thickness: float = field(default=0.0, repr=False)
    # The slab in which the bars of the row lie, if a code needs it.
    _covers: Any = field(default=None, repr=False, compare=False)

    def _on_face(self, face: str) -> Self:
        """The row with the name of its face, if that has one."""
        if not face:
            return self
        place = self.place.replace("bottom bars", f"{sides_of(face)[0]} bars")
        place = place.replace("top bars", f"{sides_of(face)[1]} bars")
        return replace(self, member=face if self.member == "slab" else f"{face}, {self.member}", place=place)

    def __getattr__(self, name: str) -> Action:
        values = self.__dict__.get("values", {})
        if name not in values:
            raise AttributeError(f"this row has no {name!r}. Choose from: {', '.join(values)}.")
        value: Action = values[name]
        return value


def of_extreme(group: str, member: str, subject: str, bound: str, extreme: Extreme, dimension: Dimension) -> Row:
    """The row of an extreme. A star marks one beyond which the quantity grows without bound."""
    place = f"{subject}, {bound}"
    if extreme.width:
        place += ", mean over the width"
    elif extreme.near_singular:
        place += " *"
    return Row(
        group,
        member,
        place,
        extreme.at,
        {"peak": Action(extreme.value + 0.0, extreme.error, extreme.governing, dimension)},
    )
