"""The right-hand side of the compact scheme: ∫ p·v for each weight function v."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._equations import areas, energy, footprints, line_loads, pressures, settlements, spread, tributaries
from fdplate._equations.areas import Area, Range
from fdplate._equations.compact import Equations
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.structure import Structure
from fdplate._jit import Floats
from fdplate._model import loads as kinds
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._plan import bays as plan_bays
from fdplate._plan import shapes
from fdplate._plan.bays import Bay
from fdplate._plan.paths import Extent
from fdplate._plan.plan import Plan
from fdplate._solver.system import RightSide


class Part(NamedTuple):
    """Loads on a `face` that are solved for together: all those of a `case`, or its patterned ones on one `bay`."""

    face: str
    case: str
    loads: tuple[int, ...]
    bay: Bay | None = None


def cases(model: Model) -> list[Part]:
    """The loads of one face, case by case."""
    found: dict[str, list[int]] = {case.casefold(): [] for case in model.cases}
    for index, load in enumerate(model.loads):
        found[load.case.casefold()].append(index)
    return [Part(model._placement.name, case, tuple(loads)) for case, loads in found.items()]


def by_case(structure: Structure) -> dict[str, Sequence[Part]]:
    """The loads of each case, face by face."""
    on_faces = (cases(face.plan.model) for face in structure.faces.values())
    return {parts[0].case: parts for parts in zip(*on_faces, strict=True)}


def bays(structure: Structure) -> list[Part]:
    """The patterned loads of each case, bay by bay."""
    found = []
    for part in (part for parts in by_case(structure).values() for part in parts):
        plan = structure.faces[part.face].plan
        loads = plan.model.loads
        patterned = tuple(index for index in part.loads if getattr(loads[index], "pattern", False))
        for bay in plan_bays.of(plan) if patterned else ():
            if inside := tuple(index for index in patterned if _part_in(plan, loads[index], bay)):
                found.append(part._replace(loads=inside, bay=bay))
    return found


def _part_in(plan: Plan, load: Any, bay: Bay | None) -> Bay | None:
    """What a uniform load or a patch covers of a bay, or of the whole plan."""
    if load.type == "uniform":
        return bay or Bay(plan.extent)
    own = _zone(plan, load._box) if load.x else Bay.of(plan.polygon_of(load))
    if bay is None:
        return own
    if own.polygon is None and bay.polygon is None:
        x, y = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(own.box, bay.box, strict=True))
        return Bay((x, y)) if x[0] < x[1] and y[0] < y[1] else None
    common = own.shape.intersection(bay.shape)
    return Bay.of(common) if common.area else None


def _zone(plan: Plan, box: Extent) -> Bay:
    """The area between two ranges. On a parallelogram it follows the skew."""
    return Bay.of(shapes.through_corners(shapes.box_corners(box, plan.skew))) if plan.skew else Bay(box)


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
    settles = part.bay is None and any(support.settlement for support in equations.grid.plan.model.supports)
    return RightSide(load, settlements.prescribed(equations, part.case, load) if settles else None)


def applied(equations: Equations, part: Part) -> Floats:
    """The forces of the loads alone, on the unknowns."""
    grid, forces, pressed = equations.grid, np.zeros(equations.data_size), []
    model = grid.plan.model
    for index in part.loads:
        with naming(model, index):
            own = _add(grid, index, part.bay, forces)
            for area in () if model.plate else own:
                tributaries.add(grid, area, forces, bounded=model.loads[index].type in ("patch", "point"))
            pressed += own if model.plate else []
    if pressed:
        spread.add(grid, areas.weights(grid, pressed), forces)
    return equations.system.ties.equations(forces, equations.size)


def _add(grid: Grid, index: int, bay: Bay | None, forces: Floats) -> list[Area]:
    """Add a load to the forces on the data. Its pressures are returned instead, to be integrated all at once."""
    plan = grid.plan
    load, whole = plan.model.loads[index], Bay(plan.extent)
    match load:
        case kinds.UniformLoad() | kinds.PatchLoad():
            return [_area(plan, load.q, _part_in(plan, load, bay) or whole)]
        case kinds.ProfileLoad():
            return _profile(plan, load)
        case kinds.HydrostaticLoad():
            low, level = plan.extent[1][0], plan.extent[1][1] if load.level is None else load.level
            return [_area(plan, load.q / (level - low), whole)._replace(y=Range(low, level, base=level, rate=-1.0))]
        case kinds.SelfWeight():
            return _weight(grid, forces, load.unit_weight)
        case kinds.TemperatureLoad():
            return _on_turns(grid, forces, _temperature(plan, load.alpha * load.difference))
        case kinds.HorizontalLoad():
            return _on_turns(grid, forces, _traction(grid, forces, load))
        case kinds.PointLoad():
            found = _point(grid, forces, load)
            _couples(grid, forces, load)
            return found
        case kinds.PressureField():
            pressures.add(grid, load.q, forces)
        case kinds.EdgeMoment():
            line_loads.add_edge_moment(grid, forces, load)
        case kinds.LineLoad() if load.along:
            line_loads.add_round_outline(grid, forces, both(load.p)[0])
        case kinds.LineLoad() if any(both(load.p)):
            line = plan.as_typed(load)
            line_loads.add(grid, forces, f"loads[{index}]", line, partial(line_loads.amount_at, load, line))
    return []


def _weight(grid: Grid, forces: Floats, unit_weight: float) -> list[Area]:
    """That of the slab and of its beams. On a wall it acts in the plane, and so is no pressure."""
    plan, placement = grid.plan, grid.plan.model._placement
    field, downwards = (V, -unit_weight) if placement.is_wall else (W, -placement.sign * unit_weight)
    for number, (typed, path) in enumerate(zip(plan.typed.beams, plan.beam_paths, strict=True)):
        if weight := downwards * (typed.width or 0.0) * (typed.depth or 0.0):
            amounts = partial(np.full_like, fill_value=weight, dtype=float)
            line_loads.add(grid, forces[field * grid.field_size :], f"beams[{number}]", path, amounts)
    slab = [
        _area(plan, downwards * section.thickness, Bay(plan.extent), section=number, taper=1)
        for number, section in enumerate(plan.sections)
    ]
    if not placement.is_wall:
        return slab
    spread.add(grid, areas.weights(grid, slab), forces, field)
    return []


def _profile(plan: Plan, load: kinds.ProfileLoad) -> list[Area]:
    whole, found = _area(plan, 1.0, Bay((getattr(load, "across", plan.extent[0]), plan.extent[1]))), []
    for (low, first), (high, second) in map(sorted, pairwise(zip(load._stations, load.q, strict=True))):
        if high <= low:
            continue
        rate = (second - first) / (high - low)
        piece = (whole.y if load._axis else whole.x)._replace(
            low=low, high=high, power=1, base=first - rate * low, rate=rate
        )
        if plan.skew and not load._axis:
            band = _area(plan, 1.0, _zone(plan, ((low, high), plan.extent[1])))
            found.append(band._replace(density=partial(_across_the_skew, piece, plan.skew)))
        else:
            found.append(whole._replace(y=piece) if load._axis else whole._replace(x=piece))
    return found


def _across_the_skew(along: Range, skew: float, x: Floats, y: Floats) -> Floats:
    return (along.base + along.rate * (x - skew * y)) ** along.power


def _area(
    plan: Plan,
    amount: float,
    zone: Bay,
    *,
    section: int = areas.EVERY_SECTION,
    taper: int = 0,
    radius: int = 0,
    orders: tuple[int, int] = (0, 0),
) -> Area:
    """∫ amount·r^radius·(thickness profile)^taper·(a derivative of v) over a zone. A taper needs its section."""
    element, power = energy.area_element(plan)
    x, y = (plan.profiles[section, axis] if taper else (1.0, 0.0) for axis in (0, 1))
    along_x = Range(*zone.box[0], orders[0], power + radius, x[0], x[1], taper)
    found = Area(amount * element, along_x, Range(*zone.box[1], orders[1], 0, y[0], y[1], taper), section, zone.polygon)
    if plan.skew and along_x.rate:
        return found._replace(x=along_x._replace(power=0), density=partial(_across_the_skew, along_x, plan.skew))
    return found


def _on_turns(grid: Grid, forces: Floats, works: list[Area]) -> list[Area]:
    """Each of the `works` is on a slope of w along one axis, or on its rate. Add its twin on the shear strain."""
    for work in works if grid.shear else ():
        axis = int(work.y.order > 0)
        x, y = (each._replace(order=max(each.order - 1, 0)) for each in (work.x, work.y))
        twin = work._replace(amount=-work.amount, x=x, y=y)
        spread.add(grid, areas.weights(grid, [twin]), forces, grid.shear[axis])
    return works


def _temperature(plan: Plan, strain: float) -> list[Area]:
    """Held flat, the plate would carry the moments -(Dx + D1)·strain/t and -(Dy + D1)·strain/t."""
    found, whole = [], Bay(plan.extent)
    for k, section in enumerate(plan.sections):
        for rigidity, curvature in zip((section.Dx, section.Dy), energy.curvatures(plan), strict=False):
            moment = (rigidity + section.D1) * strain / section.thickness
            for factor, radius, a, b in curvature:
                found.append(_area(plan, -moment * factor, whole, section=k, taper=2, radius=radius, orders=(a, b)))
    return found


def _traction(grid: Grid, forces: Floats, load: kinds.HorizontalLoad) -> list[Area]:
    """The top face moves by u, and by t/2 times the turn of the section."""
    plan, couples = grid.plan, []
    zone = _zone(plan, (load.x or plan.ranges[0], load.y or plan.ranges[1]))
    for traction, field, orders in ((load.px, U, (1, 0)), (load.py, V, (0, 1))):
        spread.add(grid, areas.weights(grid, [_area(plan, traction, zone)]), forces, field)
        for k, section in enumerate(plan.sections):
            couples.append(_area(plan, traction * section.thickness / 2, zone, section=k, taper=1, orders=orders))
    return couples


def _point(grid: Grid, forces: Floats, load: kinds.PointLoad) -> list[Area]:
    plan, mean = grid.plan, footprints.mean_of(grid.plan, load)
    off_plate = ModelError(".size: the load reaches off the plate. Move it, or make it smaller.")
    stray = ModelError(f".at: {plan.point(*load.at)} is in an opening, or on neither plate nor beam. Move the load.")
    if any(load.size) and not plan.model.plate:
        return [_area(plan, load.P / math.prod(load.size), Bay(mean.box))]
    if mean.askew:
        points, _ = spread.over_footprint(grid, load.at, load.size)
        if points.shares.sum() < 1 - 1e-3:
            raise off_plate
        if not grid.solid[points.leaves].all():
            raise _over_opening(plan, load)
        points = points._replace(shares=points.shares / points.shares.sum())
    elif any(load.size) and not plan.encloses(
        shapely.LineString(mean.ends) if mean.ends else Bay(mean.box, mean.polygon).shape
    ):
        raise off_plate
    elif mean.ends:
        points = spread.between_ends(grid, *mean.ends)
        if (points.leaves < 0).any():
            raise _over_opening(plan, load) if (points.leaves >= 0).any() else stray
    else:
        zone, carried = Bay(mean.box, mean.polygon), footprints.slab_under(plan, mean).area
        if (
            carried
            < zone.shape.area * (load.at[0] if plan.polar else 1.0) * (1 - 1e-5) - zone.shape.length * plan.slack[0] / 4
        ):
            raise _over_opening(plan, load) if carried else stray
        return [_area(plan, load.P / carried / plan.arc(1.0), zone)]
    spread.add(grid, spread.of_points(grid, points._replace(shares=load.P * points.shares)), forces)
    return []


def _couples(grid: Grid, forces: Floats, load: kinds.PointLoad) -> None:
    """A couple does work on the mean tilt of its footprint, like that of a column."""
    plan, couple = grid.plan, complex(*load._couples)
    if not couple:
        return
    mean = footprints.mean_of(plan, load)._replace(tilt=couple / abs(couple), factor=abs(couple))
    (weights,) = footprints.weights(grid, [mean], (grid.weighting,))
    if not grid.solid[grid.pieces.leaves[weights.pieces]].all():
        under = [
            pair for pair in zip(plan.model.beams, plan.beam_paths, strict=True) if plan.lies_on(pair[1], *load.at)
        ]
        ways = [complex(path.tangent(0.5)) for _, path in under]
        twisting = all(abs((way / ways[0]).imag) < 1e-6 and abs((mean.tilt / way).imag) > 1e-6 for way in ways)
        if twisting and not any(beam.GJ for beam, _ in under):
            key = "moment_y" if load.moment_y and (not ways or ways[0].real) else "moment_x"
            raise ModelError(f".{key}: it twists a bare beam that has no GJ. Give the beam one.")
    spread.add(grid, weights, forces)
    for field, own in footprints.shear_weights(grid, [mean]).items():
        spread.add(grid, own, forces, field)


def _over_opening(plan: Plan, load: kinds.PointLoad) -> ModelError:
    return ModelError(
        f".size: the load at {plan.point(*load.at)} reaches into an opening. Move it, or make it smaller."
    )
