"""Forces and moments along lines."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fdplate._equations.stiffness import slits
from fdplate._errors import ModelError
from fdplate._geometry.members import BEAM
from fdplate._geometry.primitives.network import middle_of
from fdplate._geometry.primitives.paths import Path
from fdplate._grid.grid import Grid
from fdplate._model.entries.loads import EdgeMoment, LineLoad
from fdplate._model.fields import both
from fdplate._types import Floats, Numbers


def amount_at(load: LineLoad, typed: Path, places: Any) -> Floats:
    """The force per length at points x + iy of a load, whose path runs as it was `typed`."""
    first, last = both(load.p)
    return first + (last - first) * np.clip(typed.share_of(places), 0, 1)


def add(grid: Grid, forces: Floats, field: str, amounts: Callable[[Any], Any]) -> None:
    """Add a force along the line of the plan that is called `field`. `amounts` gives it per length at points x + iy."""
    plan = grid.plan
    for step in plan.routes[field].steps:
        if plan.bare[step.arm] and not plan.flags[step.arm] & BEAM:
            at = plan.point(*middle_of(plan.arms[step.arm]))
            raise ModelError(f": at {at} it lies on neither plate nor beam. End it before that point.")
    points = slits.on_route(grid, field)
    _add_on_slits(grid, forces, points, amounts(points.places))


def add_round_outline(grid: Grid, forces: Floats, amount: float) -> None:
    _add_on_slits(grid, forces, slits.on_arms(grid, grid.plan.outer_arms), amount)


def _add_on_slits(grid: Grid, forces: Floats, points: slits.OnSlits, amounts: Numbers) -> None:
    rows = slits.readings(grid, points.places, points.mean(slits.deflection))
    forces += rows.forces(amounts * points.lengths, len(forces))


def add_edge_moment(grid: Grid, forces: Floats, load: EdgeMoment) -> None:
    """Add a moment along an edge, which does work on the turn into the slab."""
    plan = grid.plan
    points = slits.on_arms(
        grid, [step.arm for step in plan.routes[f"edges.{load.edge}"].steps if not plan.bare[step.arm]]
    )
    inwards = points.jump(lambda leaves, sign: slits.turn(grid, leaves, sign * points.normals))
    forces += slits.readings(grid, points.places, inwards).forces(load.m * points.lengths, len(forces))
