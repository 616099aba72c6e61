"""The members of a plan as an engineer names them: columns, piles, bearings and column loads."""

import re
from collections import Counter
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from shapely import Geometry

from fdplate._design_values.plan_layout import concentrated
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, hull
from fdplate._geometry.members import BEAM, HELD, Column
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Extent, Point
from fdplate._model.entries.members import ColumnFoot
from fdplate._types import Floats

COLUMN, PILE, BEARING, COLUMN_LOAD = "column", "pile", "bearing", "column load"
# A load of less than this share of the heaviest is no column that a raft spans between.
_LIGHTEST_COLUMN = 0.05
_NAMED_TABLES = ("supports", "beams", "hinges", "openings", "regions", "strips", "loads")
_FIELD = re.compile(rf"\b(?:{'|'.join(_NAMED_TABLES)})\[\d+\]")


class PointForce(NamedTuple):
    """A concentrated force: one of the supports, or the `loads` that act on one footprint.

    `bears_on` is "beam" or "wall" if it is not the slab alone. `weight` is about the largest force of the loads.
    """

    name: str
    at: Point
    box: Extent
    footprint: Any
    kind: str = COLUMN_LOAD
    loads: tuple[int, ...] = ()
    bears_on: str = ""
    weight: float = 0.0


class SettingOut:
    """The members of a `plan` as an engineer names them. Its `point_forces` are the `supports`, and then
    the `column_loads`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan, self.geometry = plan, SlabGeometry(plan)
        self.supports = [_support(plan, column) for column in plan.columns]
        self.piles = [point_force for point_force in self.supports if point_force.kind != COLUMN]

    @cached_property
    def column_loads(self) -> list[PointForce]:
        return [_column_load(self.plan, stack) for stack in concentrated.stacks(self.geometry)]

    @cached_property
    def upwards(self) -> Floats:
        """For each of the `point_forces`: 1 if its force counts upwards, as a support's does, or else -1."""
        return np.array([-1.0 if point_force.loads else 1.0 for point_force in self.point_forces])

    @cached_property
    def resultants(self) -> list[list[Floats]]:
        """For each of the `point_forces`: the force and the couples of each of its loads, about its centre."""
        loads = self.plan.model.loads
        return [
            [concentrated.resultant(self.geometry, loads[k], point_force.at) for k in point_force.loads]
            for point_force in self.point_forces
        ]

    @cached_property
    def shapes(self) -> list[Geometry]:
        """The footprint of each of the `point_forces`."""
        return [hull(self.geometry.footprint(point_force.footprint)) for point_force in self.point_forces]

    @cached_property
    def levers(self) -> list[complex]:
        """The way from the axis of each support to where its force acts, which is the centre of the slab over it."""
        plan, levers = self.plan, []
        for point_force in self.supports:
            under, lever = plan.footprint(point_force.footprint), 0j
            if plan.has_slab and not (point_force.bears_on or under.line or plan.slab.contains(under.shape)):
                at = complex(*point_force.at)
                lever = (complex(*plan.covered(under.shape).centre) - at) / plan.axes.direction(at)
            levers.append(complex(lever) if abs(lever) > 10 * plan.snap + plan.nudge else 0j)
        return levers

    @cached_property
    def point_forces(self) -> list[PointForce]:
        return self.supports + self.column_loads

    @cached_property
    def plain_names(self) -> dict[str, str]:
        """What a report calls each entry that has no name: "column 3" for the third column, say, and not its field."""
        model, kinds = self.plan.typed._whole, {point_force.name: point_force.kind for point_force in self.supports}
        counts, by_field, texts = Counter[str](), {}, repr(model.to_dict()).casefold()
        for table in _NAMED_TABLES:
            for index, entry in enumerate(getattr(model, table)):
                field, name = f"{table}[{index}]", getattr(entry, "name", None)
                kind = table.removesuffix("s")
                if table == "supports" and not model.tank:
                    kind = kinds.get(name or field, "wall")
                counts[kind] += 1
                # What the author typed anywhere is neither replaced nor given to another.
                if not name and field not in texts and f"'{kind} {counts[kind]}'" not in texts:
                    by_field[field] = f"{kind} {counts[kind]}"
        return by_field

    def plainly(self, text: str) -> str:
        """A text with the `plain_names` in it."""
        return _FIELD.sub(lambda field: self.plain_names.get(field[0], field[0]), text)

    @property
    def is_raft(self) -> bool:
        """Whether the slab is a floor upside down, which spans between its column loads."""
        return self.plan.bedded and bool(self.column_loads)

    @property
    def bars_at_columns(self) -> str:
        """The face that is in tension at the columns."""
        hangs_down = any(isinstance(point_force.footprint, ColumnFoot) for point_force in self.supports)
        return "bottom" if self.is_raft or hangs_down or self.pushing < 0 else "top"

    @property
    def pushing(self) -> int:
        """The sign of the reaction of a support that is in compression. A lid's loads are positive upwards."""
        return -1 if self.plan.model._placement.name == "lid" else 1

    @property
    def spanned_between(self) -> list[PointForce]:
        """The point forces that the slab spans between: its supports, or the heavier column loads of a raft."""
        if not self.is_raft:
            return self.supports
        heaviest = max(point_force.weight for point_force in self.column_loads)
        return [point_force for point_force in self.column_loads if point_force.weight >= _LIGHTEST_COLUMN * heaviest]


def _support(plan: Plan, column: Column) -> PointForce:
    """The point force of a support. One that gives or lets go, and has no storey height, is a bearing under a deck and
    a pile elsewhere.
    """
    support, typed = column.support, plan.typed.supports[int(column.field.removeprefix("supports[")[:-1])]
    kind = COLUMN
    if not typed.height and not isinstance(support, ColumnFoot) and (support.k or support._sense or plan.bedded):
        kind = BEARING if (plan.axes.skew or plan.beam_paths) and not plan.bedded else PILE
    bears_on = "beam" if column.seats else _line_at(plan, support.at)
    return PointForce(column.name, support.at, column.box, support, kind, bears_on=bears_on)


def _line_at(plan: Plan, at: Point) -> str:
    flags = plan.flags_at(*at)
    return "beam" if flags & BEAM else "wall" if flags & HELD else ""


def _column_load(plan: Plan, stack: concentrated.LoadStack) -> PointForce:
    footprint, indices = stack.footprint, tuple(sorted(stack.loads))
    names = (plan.model.loads[index].name for index in stack.loads)
    name, box = next(filter(None, names), f"loads[{indices[0]}]"), plan.footprint(footprint).box
    return PointForce(
        name, footprint.at, box, footprint, COLUMN_LOAD, indices, _line_at(plan, footprint.at), stack.weight
    )
