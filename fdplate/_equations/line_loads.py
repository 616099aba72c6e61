"""Forces and moments along lines."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fdplate._equations import slits, spread
from fdplate._errors import ModelError
from fdplate._grid.cut_grid import CutGrid
from fdplate._grid.grid import Grid
from fdplate._grid.panel_grid import PanelGrid
from fdplate._jit import Floats
from fdplate._model.fields import both
from fdplate._model.loads import EdgeMoment, LineLoad
from fdplate._plan.network import middle_of
from fdplate._plan.paths import Path, as_point
from fdplate._plan.plan import Plan


def amount_at(load: LineLoad, typed: Path, places: Any) -> Any:
    """The force per length at points x + iy of a load, whose path runs as it was `typed`."""
    first, last = both(load.p)
    return first + (last - first) * np.clip(typed.share_of(places), 0, 1)


def add(grid: Grid, forces: Floats, field: str, path: Path, amounts: Callable[[Any], Any]) -> None:
    """A force along the line of the plan that is called `field`. `amounts` gives it per length at points x + iy."""
    if isinstance(grid, CutGrid):
        for arm in (grid.plan.arms[step.arm] for step in grid.plan.routes[field].steps):
            if grid.carriers(*np.transpose([middle_of(arm)]).copy())[0] < 0:
                raise _stray(grid.plan, *middle_of(arm))
        points = slits.on_route(grid, field)
        _add_on_slits(grid, forces, points, amounts(points.places))
        return
    stations = spread.along(grid, as_point(path.start), as_point(path.end))
    if (stations.leaves < 0).any():
        raise _stray(grid.plan, stations.x[stations.leaves.argmin()], stations.y[stations.leaves.argmin()])
    shares = amounts(stations.x + 1j * stations.y) * stations.shares
    spread.add(grid, spread.of_points(grid, stations._replace(shares=shares)), forces)


def add_round_outline(grid: Grid, forces: Floats, amount: float) -> None:
    if isinstance(grid, CutGrid):
        _add_on_slits(grid, forces, slits.on_arms(grid, grid.plan.outer_arms), amount)
        return
    for path in grid.plan.outer_edges():
        add(grid, forces, "", path, lambda _: amount)


def _add_on_slits(grid: CutGrid, forces: Floats, points: slits.OnSlits, amounts: Any) -> None:
    rows = slits.readings(grid, points.places, points.mean(slits.deflection))
    forces += rows.forces(amounts * points.lengths, len(forces))


def _stray(plan: Plan, x: float, y: float) -> ModelError:
    return ModelError(f": at {plan.point(x, y)} it lies on neither plate nor beam. End it before that point.")


def add_edge_moment(grid: Grid, forces: Floats, load: EdgeMoment) -> None:
    """It does work on the turn into the slab."""
    if isinstance(grid, CutGrid):
        points = slits.on_route(grid, f"edges.{load.edge}")
        inwards = points.jump(lambda leaves, sign: slits.turn(grid, leaves, sign * points.normals))
        forces += slits.readings(grid, points.places, inwards).forces(load.m * points.lengths, len(forces))
        return
    assert isinstance(grid, PanelGrid) and grid.plan.model.plate
    layout, side = grid.layout, grid.plan.model.plate._edge_names.index(load.edge)
    for run in layout.on_plate(layout.edge(side)):
        stations = spread.along(grid, layout.place(*run.vertex(run.first)), layout.place(*run.vertex(run.last)))
        work = (-load.m if side % 2 else load.m) * stations.shares / (1.0 if run.along else layout.arc(stations.x))
        spread.add(grid, spread.of_points(grid, stations._replace(shares=work), (run.along, 1 - run.along)), forces)
