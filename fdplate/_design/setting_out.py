"""The members of a plan as an engineer names them: columns, piles, bearings and column loads."""

from functools import cached_property
from typing import Any, NamedTuple

from fdplate._design.paper import Paper
from fdplate._equations.footprints import mean_of, slab_under
from fdplate._plan import footprints, shapes
from fdplate._plan.members import BEAM, HELD, Column
from fdplate._plan.paths import Extent, Point
from fdplate._plan.plan import Plan

COLUMN, PILE, BEARING, COLUMN_LOAD = "column", "pile", "bearing", "column load"


class Post(NamedTuple):
    """One of the supports, or the `loads` that stand at one point. `bears_on` is "beam" or "wall" if not the slab."""

    name: str
    at: Point
    box: Extent
    footprint: Any
    kind: str = COLUMN_LOAD
    loads: tuple[int, ...] = ()
    bears_on: str = ""


class SettingOut:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.paper = plan, Paper(plan)
        self.supports = [_support(plan, each) for each in plan.columns]
        self.piles = [post for post in self.supports if post.kind != COLUMN]

    @cached_property
    def column_loads(self) -> list[Post]:
        return _column_loads(self.plan)

    @cached_property
    def levers(self) -> list[complex]:
        """From the axis of each support to where its force acts, which is the centre of the slab over it."""
        plan, found = self.plan, []
        for post in self.supports:
            under = mean_of(plan, post.footprint)
            whole = post.bears_on or under.ends or under.askew or not plan.sections
            cut_off = not whole and not plan.slab.contains(
                under.polygon or shapes.through_corners(shapes.box_corners(post.box))
            )
            lever = complex(*slab_under(plan, under).centre) - complex(*post.at) if cut_off else 0j
            found.append(complex(lever.real, lever.imag * plan.arc(post.at[0])) * (abs(lever) > 10 * plan.snap[0]))
        return found

    @cached_property
    def posts(self) -> list[Post]:
        return self.supports + self.column_loads

    @property
    def is_raft(self) -> bool:
        """Whether it is a floor upside down, which spans between its column loads."""
        return self.plan.bedded and bool(self.column_loads)

    @property
    def bars_at_columns(self) -> str:
        """The face that is in tension there."""
        return "bottom" if self.is_raft else "top"

    @property
    def spanned_between(self) -> list[Post]:
        return self.column_loads if self.is_raft else self.supports


def _support(plan: Plan, column: Column) -> Post:
    """A support that gives or lets go, and has no storey height, is a bearing under a deck and a pile elsewhere."""
    support, typed = column.support, plan.typed.supports[int(column.field.removeprefix("supports[")[:-1])]
    kind = COLUMN
    if not typed.height and (support.k or support._sense or plan.bedded):
        kind = BEARING if (plan.skew or plan.beam_paths) and not plan.bedded else PILE
    bears_on = "beam" if column.seats else _line_at(plan, support.at)
    return Post(column.name, support.at, column.box, support, kind, bears_on=bears_on)


def _line_at(plan: Plan, at: Point) -> str:
    flags = plan.flags_at(*at)
    return "beam" if flags & BEAM else "wall" if flags & HELD else ""


def _column_loads(plan: Plan) -> list[Post]:
    together: dict[Point, list[int]] = {}
    for index, load in enumerate(plan.model.loads):
        if load.type == "point":
            together.setdefault(load.at, []).append(index)
    found = []
    for at, indices in together.items():
        loads = [load for index in indices if (load := plan.model.loads[index]).type == "point"]
        name = next((load.name for load in loads if load.name), f"loads[{indices[0]}]")
        largest = max(loads, key=lambda load: load.size)
        box = footprints.box_of(plan.model, largest)
        found.append(Post(name, at, box, largest, COLUMN_LOAD, tuple(indices), _line_at(plan, at)))
    return found
