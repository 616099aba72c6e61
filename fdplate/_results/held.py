"""What the rigid supports of a plate carry. A force is a number, or an array for a block of bays."""

from typing import Any, NamedTuple

from fdplate._plan.members import Wall
from fdplate._plan.paths import Point


class Corner(NamedTuple):
    name: str
    at: Point
    force: Any


class Unclaimed(NamedTuple):
    """How much `force` at a junction may belong to another of the walls with these `names`."""

    names: set[str]
    force: Any


class Held(NamedTuple):
    """The forces of the rigid `walls`, of the `columns` on them by their field, and of the `corners`.

    A wall's force is that beyond what its springs carry.
    """

    walls: dict[Wall, Any]
    columns: dict[str, Any]
    corners: list[Corner]
    unclaimed: list[Unclaimed]
