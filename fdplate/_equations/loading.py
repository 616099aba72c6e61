"""The right-hand side of the compact scheme: ∫ p·v for each weight function v."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fdplate._equations import energy, footprints, pressures, spread, tributaries
from fdplate._equations.compact import Equations, Spring
from fdplate._equations.spread import Area, Range
from fdplate._errors import ModelError
from fdplate._grid import lines, outlines
from fdplate._grid.grid import Grid
from fdplate._grid.layout import HELD, Layout
from fdplate._grid.outlines import Extent, Point
from fdplate._grid.seams import U, V
from fdplate._grid.segments import WEIGHTS
from fdplate._jit import Floats, Ints
from fdplate._model import loads as kinds
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES
from fdplate._solver.system import RightSide


class Part(NamedTuple):
    """Loads that are solved for together: all those of a `case`, or its patterned ones on one `bay`."""

    case: str
    loads: tuple[int, ...]
    bay: Extent | None = None


def cases(model: Model) -> list[Part]:
    found: dict[str, list[int]] = {case.casefold(): [] for case in model.cases}
    for index, load in enumerate(model.loads):
        found[load.case.casefold()].append(index)
    return [Part(case, tuple(loads)) for case, loads in found.items()]


def bays(model: Model) -> list[Part]:
    """The patterned loads of each case, bay by bay."""
    found = []
    for case, loads, _ in cases(model):
        patterned = tuple(index for index in loads if getattr(model.loads[index], "pattern", False))
        for bay in lines.bays(model) if patterned else ():
            if inside := tuple(index for index in patterned if _part_in(model.loads[index], bay)):
                found.append(Part(case, inside, bay))
    return found


def _part_in(load: Any, bay: Extent) -> Extent | None:
    """What a uniform load or a patch covers of a bay."""
    if load.type == "uniform":
        return bay
    x, y = ((max(own[0], low), min(own[1], high)) for own, (low, high) in zip((load.x, load.y), bay, strict=True))
    return (x, y) if x[0] < x[1] and y[0] < y[1] else None


@contextmanager
def naming(model: Model, index: int) -> Iterator[None]:
    """Put the name of a load before the message of an error."""
    try:
        yield
    except ModelError as error:
        name = model.loads[index].name
        raise ModelError(f"loads[{index}]{error}" + f" The load is named {name!r}." * bool(name)) from error.__cause__


def right_side(equations: Equations, part: Part) -> RightSide:
    load = applied(equations, part)
    settles = part.bay is None and any(support.settlement for support in equations.grid.layout.model.supports)
    return RightSide(load, _settle(equations, part.case, load) if settles else None)


def applied(equations: Equations, part: Part) -> Floats:
    """The forces of the loads alone, on the unknowns."""
    grid, forces, areas = equations.grid, np.zeros(equations.data_size), []
    model = grid.layout.model
    for index in part.loads:
        with naming(model, index):
            own = _add(grid, model.loads[index], part.bay, forces)
            for area in () if model.plate else own:
                tributaries.add(grid, area, forces, bounded=model.loads[index].type in ("patch", "point"))
            areas += own if model.plate else []
    if areas:
        spread.add(grid, spread.of_areas(grid, areas), forces)
    return equations.system.ties.equations(forces, equations.size)


def _add(grid: Grid, load: Any, bay: Extent | None, forces: Floats) -> list[Area]:
    """Add a load to the forces on the data. Its pressures are returned instead, to be integrated all at once."""
    layout = grid.layout
    whole, sections = layout.extent, list(enumerate(layout.sections))
    match load:
        case kinds.UniformLoad():
            return [_area(layout, load.q, bay or whole)]
        case kinds.PatchLoad():
            return [_area(layout, load.q, (bay and _part_in(load, bay)) or (load.x, load.y))]
        case kinds.ProfileLoad():
            return _profile(layout, load)
        case kinds.HydrostaticLoad():
            level = load.level or whole[1][1]
            return [_area(layout, load.q, whole)._replace(y=Range(0.0, level, rate=-1 / level))]
        case kinds.SelfWeight():
            for typed, beam in zip(layout.typed.beams, layout.model.beams, strict=True):
                if weight := load.unit_weight * (typed.width or 0.0) * (typed.depth or 0.0):
                    _line(grid, forces, beam.start, beam.end, (weight, weight))
            return [_area(layout, load.unit_weight * each.thickness, whole, section=k, taper=1) for k, each in sections]
        case kinds.TemperatureLoad():
            return _temperature(layout, load.alpha * load.difference)
        case kinds.HorizontalLoad():
            return _traction(grid, forces, load)
        case kinds.PointLoad():
            areas = _point(grid, forces, load)
            _couples(grid, forces, load)
            return areas
        case kinds.PressureField():
            pressures.add(grid, load.q, forces)
        case kinds.EdgeMoment():
            _edge_moment(grid, forces, load)
        case kinds.LineLoad():
            _line(grid, forces, load.start, load.end, both(load.p))
    return []


def _line(grid: Grid, forces: Floats, start: Point, end: Point, amounts: tuple[float, float]) -> None:
    points = spread.along(grid, start, end)
    if (points.leaves < 0).any():
        first = int(points.leaves.argmin())
        at = grid.layout.point(points.x[first], points.y[first])
        raise ModelError(f": at {at} it lies on neither plate nor beam. End it before that point.")
    way = np.hypot(points.x - start[0], points.y - start[1]) / math.dist(start, end)
    shares = (amounts[0] + way * (amounts[1] - amounts[0])) * points.shares
    spread.add(grid, spread.of_points(grid, points._replace(shares=shares)), forces)


def _profile(layout: Layout, load: kinds.ProfileLoad) -> list[Area]:
    whole, found = _area(layout, 1.0, layout.extent), []
    for (low, first), (high, second) in map(sorted, pairwise(zip(load._stations, load.q, strict=True))):
        if high > low:
            rate = (second - first) / (high - low)
            piece = (whole.y if load._axis else whole.x)._replace(
                low=low, high=high, power=1, base=first - rate * low, rate=rate
            )
            found.append(whole._replace(y=piece) if load._axis else whole._replace(x=piece))
    return found


def _area(
    layout: Layout,
    amount: float,
    box: Extent,
    *,
    section: int = spread.EVERY_SECTION,
    taper: int = 0,
    radius: int = 0,
    orders: tuple[int, int] = (0, 0),
) -> Area:
    """∫ amount·r^radius·(thickness profile)^taper·(a derivative of v) over a box. A taper needs its section."""
    element, power = energy.area_element(layout)
    x, y = (layout.profiles[section, axis] if taper else (1.0, 0.0) for axis in (0, 1))
    return Area(
        amount * element,
        Range(*box[0], orders[0], power + radius, x[0], x[1], taper),
        Range(*box[1], orders[1], 0, y[0], y[1], taper),
        section,
    )


def _temperature(layout: Layout, strain: float) -> list[Area]:
    """Held flat, the plate would carry the moments -(Dx + D1)·strain/t and -(Dy + D1)·strain/t."""
    found = []
    for k, section in enumerate(layout.sections):
        for rigidity, curvature in zip((section.Dx, section.Dy), energy.curvatures(layout), strict=False):
            moment = (rigidity + section.D1) * strain / section.thickness
            for factor, radius, a, b in curvature:
                found.append(
                    _area(layout, -moment * factor, layout.extent, section=k, taper=2, radius=radius, orders=(a, b))
                )
    return found


def _traction(grid: Grid, forces: Floats, load: kinds.HorizontalLoad) -> list[Area]:
    """The top face moves by u + (t/2)·∂w/∂x."""
    layout, couples = grid.layout, []
    box = load.x or layout.extent[0], load.y or layout.extent[1]
    for traction, field, orders in ((load.px, U, (1, 0)), (load.py, V, (0, 1))):
        spread.add(grid, spread.of_areas(grid, [_area(layout, traction, box)]), forces, field)
        for k, section in enumerate(layout.sections):
            couples.append(_area(layout, traction * section.thickness / 2, box, section=k, taper=1, orders=orders))
    return couples


def _edge_moment(grid: Grid, forces: Floats, load: kinds.EdgeMoment) -> None:
    layout = grid.layout
    assert layout.model.plate
    side = EDGE_NAMES[layout.model.plate.shape].index(load.edge)
    for run in layout.on_plate(layout.edge(side)):
        points = spread.along(grid, layout.place(*run.vertex(run.first)), layout.place(*run.vertex(run.last)))
        work = (-load.m if side % 2 else load.m) * points.shares / (1.0 if run.along else layout.arc(points.x))
        across = run.along, 1 - run.along
        for share, orders in zip(layout.slope_across(run.along), (across, across[::-1]), strict=True):
            spread.add(grid, spread.of_points(grid, points._replace(shares=share * work), orders), forces)


def _point(grid: Grid, forces: Floats, load: kinds.PointLoad) -> list[Area]:
    layout = grid.layout
    box = outlines.footprint(layout.model, load.at, load.size)
    if any(load.size) and not layout.model.plate:
        return [_area(layout, load.P / math.prod(load.size), box)]
    if outlines.askew(layout.model, load.at, load.size):
        points, _ = spread.over_footprint(grid, load.at, load.size)
        if points.shares.sum() < 1 - 1e-3:
            raise ModelError(".size: the load reaches off the plate. Move it, or make it smaller.")
        if not grid.solid[points.leaves].all():
            raise _over_opening(layout, load)
        spread.add(
            grid, spread.of_points(grid, points._replace(shares=load.P * points.shares / points.shares.sum())), forces
        )
        return []
    for (low, high), (first, last), snap in zip(box, layout.extent, layout.snap, strict=True):
        if any(load.size) and (low < first - snap or high > last + snap):
            raise ModelError(".size: the load reaches off the plate. Move it, or make it smaller.")
    stray = ModelError(f".at: {layout.point(*load.at)} is in an opening, or on neither plate nor beam. Move the load.")
    if spread.has_area(grid, box):
        size = (box[0][1] - box[0][0]) * (box[1][1] - box[1][0]) * (load.at[0] if layout.polar else 1.0)
        carried = footprints.covered(layout, box).size
        if carried < size * (1 - 1e-5):
            raise _over_opening(layout, load) if carried else stray
        return [Area(load.P / carried, Range(*box[0], radius=int(layout.polar)), Range(*box[1]))]
    points = spread.over_flat_box(grid, box)
    if (points.leaves < 0).any():
        raise _over_opening(layout, load) if (points.leaves >= 0).any() else stray
    spread.add(grid, spread.of_points(grid, points._replace(shares=load.P * points.shares)), forces)
    return []


def _couples(grid: Grid, forces: Floats, load: kinds.PointLoad) -> None:
    """A couple does work on the mean tilt of its footprint, like that of a column."""
    layout = grid.layout
    means = [
        footprints.mean_of(layout, load.at, load.size, footprints.TILT_X + axis, couple)
        for axis, couple in enumerate(load._couples)
        if couple
    ]
    if not means:
        return
    (weights,) = footprints.weights(grid, means, (WEIGHTS,))
    if not grid.solid[grid.pieces.leaves[weights.pieces]].all():
        under = [beam for beam in layout.model.beams if lines.on_member(load.at, beam, layout.snap)]
        for axis in (axis for axis in (0, 1) if load._couples[axis]):
            if not any(beam._along == axis or beam.GJ for beam in under):
                raise ModelError(f".moment_{'xy'[axis]}: it twists a bare beam that has no GJ. Give the beam one.")
    spread.add(grid, weights, forces)


def _over_opening(layout: Layout, load: kinds.PointLoad) -> ModelError:
    return ModelError(
        f".size: the load at {layout.point(*load.at)} reaches into an opening. Move it, or make it smaller."
    )


def spring_settlement(equations: Equations, spring: Spring, amount: float) -> Floats:
    """The forces with which springs pull down when their base sinks."""
    data, side, k = spring.track.data()
    sunk = np.zeros(equations.data_size)
    sunk[data] = amount * ((k > 0) & (k < spring.track.cells[side] + 2))
    return equations.system.ties.equations(spring.terms.times(sunk), equations.size)


def _settle(equations: Equations, case: str, load: Floats) -> Floats:
    """The values that settlements prescribe. What they do through springs is added to the `load`."""
    grid = equations.grid

    def amount(support: Any) -> float:
        return float(support.settlement) if support.case.casefold() == case else 0.0

    for spring in equations.springs:
        load += spring_settlement(equations, spring, amount(spring.wall))
    holders: list[tuple[str, float, Ints]] = [
        (wall.field, amount(wall), grid.ties.unknown_of(grid.track(run).data()[0]))
        for wall in grid.layout.walls
        for run in (wall.runs if wall.rigid & HELD else ())
    ]
    for column, (force, _, _) in zip(grid.layout.columns, equations.restraints, strict=True):
        assert force
        if force.held:
            holders.append((column.field, amount(column.support), np.array([force.unknown])))
        else:
            load[force.unknown] = amount(column.support)
    prescribed, owner = np.zeros(equations.size), np.full(equations.size, -1)
    for index, (field, sinking, unknowns) in enumerate(holders):
        unknowns = unknowns[grid.is_value[unknowns]]
        clash = unknowns[(owner[unknowns] >= 0) & (prescribed[unknowns] != sinking)]
        if len(clash):
            other = holders[owner[clash[0]]][0]
            raise _clash(field, other) if sinking else _clash(other, field)
        prescribed[unknowns], owner[unknowns] = sinking, index
    for column, (force, _, _) in zip(grid.layout.columns, equations.restraints, strict=True):
        assert force
        if not (force.held or equations.system.free[force.unknown]):
            imposed = equations.system.times(prescribed)[force.unknown]
            if not math.isclose(imposed, amount(column.support), abs_tol=1e-9 * np.abs(prescribed).max()):
                raise _clash(column.field, "a rigid support")
    return prescribed


def _clash(moving: str, staying: str) -> ModelError:
    return ModelError(
        f"{moving}.settlement: it touches {staying}, which does not settle with it, and the force between them would "
        "be infinite. Leave a gap, use springs, or make that edge free and hold it by a line support with the same "
        "settlement."
    )
