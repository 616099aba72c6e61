"""What the rigid supports of a plate carry."""

from typing import NamedTuple

from fdplate._plan.members import Wall
from fdplate._plan.paths import Point


class Corner(NamedTuple):
    name: str
    at: Point
    force: float


class Unclaimed(NamedTuple):
    """How much `force` at a junction may belong to another of the walls with these `names`."""

    names: set[str]
    force: float


class Held(NamedTuple):
    """The forces of the rigid `walls`, of the `columns` on them by their field, and of the `corners`.

    A wall's force is that beyond what its springs carry.
    """

    walls: dict[Wall, float]
    columns: dict[str, float]
    corners: list[Corner]
    unclaimed: list[Unclaimed]
