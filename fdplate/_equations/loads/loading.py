"""The right-hand side on a tree of leaves: ∫ p·v for each weight function v."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, assert_never

import numpy as np

from fdplate._equations.loads import line_loads, pressures, settlements, tributaries
from fdplate._equations.stiffness.equations import Equations
from fdplate._equations.weights import areas, footprints, spread
from fdplate._equations.weights.areas import Area, Range
from fdplate._errors import ModelError
from fdplate._geometry import bays as plan_bays
from fdplate._geometry import roads
from fdplate._geometry.bays import Bay
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Point
from fdplate._geometry.roads import Tiles
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.structure import Structure
from fdplate._model.entries import loads as kinds
from fdplate._model.fields import both
from fdplate._model.model import Model
from fdplate._types import Floats

_BOUNDED = (kinds.PatchLoad, kinds.PointLoad, kinds.MovingLoad)


class LoadSet(NamedTuple):
    """Loads on a `face` that are solved for together: all those of a `case`, or its patterned ones on one `bay`.

    A load that `moves` has a part for each tile of its road, which is a unit of pressure on that as its bay. A last one
    has no bay, and is the load at rest.
    """

    face: str
    case: str
    loads: tuple[int, ...]
    bay: Bay | None = None
    moves: bool = False


def cases(model: Model) -> list[LoadSet]:
    """The loads of one face, case by case."""
    by_name: dict[str, list[int]] = {case.casefold(): [] for case in model.cases}
    for index, load in enumerate(model.loads):
        by_name[load.case.casefold()].append(index)
    return [LoadSet(model._placement.name, case, tuple(loads)) for case, loads in by_name.items()]


def by_case(structure: Structure) -> dict[str, Sequence[LoadSet]]:
    """The loads of each case, face by face."""
    on_faces = (cases(face.plan.model) for face in structure.faces.values())
    return {parts[0].case: parts for parts in zip(*on_faces, strict=True)}


def bays(structure: Structure) -> list[LoadSet]:
    """The patterned loads of each case, bay by bay."""
    sets = []
    for part in (part for parts in by_case(structure).values() for part in parts):
        plan = structure.faces[part.face].plan
        loads = plan.model.loads
        patterned = tuple(index for index in part.loads if getattr(loads[index], "pattern", False))
        if not patterned:
            continue
        for bay in plan_bays.of(plan):
            if inside := tuple(index for index in patterned if _part_in(plan, loads[index], bay)):
                sets.append(part._replace(loads=inside, bay=bay))
    return sets


def on_tiles(face: str, plan: Plan, index: int, tiles: Tiles) -> list[LoadSet]:
    """The load sets of the moving load with an `index`: one for each tile of its road, and one for the load at rest."""
    at_rest = LoadSet(face, plan.model.loads[index].case.casefold(), (index,), moves=True)
    return [*(at_rest._replace(bay=Bay.of(tile)) for tile in tiles.plan), at_rest]


def _part_in(plan: Plan, load: Any, bay: Bay | None) -> Bay | None:
    """What a uniform load or a patch covers of a bay, or of the whole plan."""
    if load.type == "uniform":
        return bay or Bay(plan.extent)
    area = _zone(plan, load._box) if load.x else Bay.of(plan.polygon_of(load))
    if bay is None:
        return area
    if area.polygon is None and bay.polygon is None:
        x, y = ((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(area.box, bay.box, strict=True))
        return Bay((x, y)) if x[0] < x[1] and y[0] < y[1] else None
    common = area.shape.intersection(bay.shape)
    return Bay.of(common) if common.area else None


def _zone(plan: Plan, box: Extent) -> Bay:
    """The area between two ranges."""
    return Bay(box) if plan.axes.is_plain(0) else Bay.of(shapes.polygon(plan.axes.rings(box)))


@contextmanager
def naming(model: Model, index: int) -> Iterator[None]:
    """Put the name of a load before the message of an error."""
    try:
        yield
    except ModelError as error:
        name = model.loads[index].name
        named = f" The load is named {name!r}." if name else ""
        raise ModelError(f"loads[{index}]{error}{named}") from error.__cause__


def right_side(equations: Equations, part: LoadSet) -> tuple[Floats, float]:
    """The right side of some loads and their settlements, and the total of the loads alone."""
    load = applied(equations, part)
    total = equations.total(load)
    is_whole_case = part.bay is None and not part.moves
    if is_whole_case and any(support.settlement for support in equations.grid.plan.model.supports):
        load += settlements.load_of(equations, part.case)
    return load, total


def applied(equations: Equations, part: LoadSet) -> Floats:
    """The forces of the loads alone, on the unknowns."""
    grid, forces, pressed = equations.grid, np.zeros(equations.data_size), []
    model = grid.plan.model
    for index in part.loads:
        with naming(model, index):
            pressures_of_load = _add(grid, index, part.bay, forces)
            if model.plate:
                pressed += pressures_of_load
                continue
            for area in pressures_of_load:
                tributaries.add(grid, area, forces, bounded=isinstance(model.loads[index], _BOUNDED))
    if pressed:
        spread.add(grid, areas.weights(grid, pressed), forces)
    return equations.system.ties.equations(forces, equations.size)


def _add(grid: Grid, index: int, bay: Bay | None, forces: Floats) -> list[Area]:
    """Add a load to the forces on the data. Its pressures are returned instead, to be integrated all at once."""
    plan = grid.plan
    load, whole = plan.model.loads[index], Bay(plan.extent)
    match load:
        case kinds.UniformLoad() | kinds.PatchLoad():
            return [_area(load.q, _part_in(plan, load, bay) or whole)]
        case kinds.ProfileLoad():
            return _profile(plan, load._axis, load._stations, load.q, getattr(load, "across", None))
        case kinds.HydrostaticLoad():
            low, high = plan.ranges[1]
            return _profile(plan, 1, (low, high if load.level is None else load.level), (load.q, 0.0))
        case kinds.SelfWeight():
            return _weight(grid, forces, load.unit_weight)
        case kinds.TemperatureLoad():
            return _on_turns(grid, forces, _temperature(plan, load.alpha * load.difference))
        case kinds.HorizontalLoad():
            return _on_turns(grid, forces, _traction(grid, forces, load))
        case kinds.PointLoad():
            spread_out = _point(grid, forces, load)
            _couples(grid, forces, load)
            return spread_out
        case kinds.MovingLoad() if bay:
            return [_area(roads.of(plan)[index].downwards, bay)]
        case kinds.MovingLoad():
            road = roads.of(plan)[index]
            pressed = [*road.wheels(road.at_rest), *road.lane_loads(road.at_rest)]
            return [_area(pressure, Bay.of(area)) for area, pressure in pressed]
        case kinds.PressureField():
            pressures.add(grid, load.q, forces)
        case kinds.EdgeMoment():
            line_loads.add_edge_moment(grid, forces, load)
        case kinds.LineLoad() if load.along:
            line_loads.add_round_outline(grid, forces, both(load.p)[0])
        case kinds.LineLoad():
            if any(both(load.p)):
                amounts = partial(line_loads.amount_at, load, plan.as_typed(load))
                line_loads.add(grid, forces, f"loads[{index}]", amounts)
        case _:
            assert_never(load)
    return []


def _weight(grid: Grid, forces: Floats, unit_weight: float) -> list[Area]:
    """Add the weight of the beams, and return that of the slab. On a wall it acts in the plane, and is added too."""
    plan, placement = grid.plan, grid.plan.model._placement
    field, downwards = (V, -unit_weight) if placement.is_wall else (W, -placement.sign * unit_weight)
    for number, typed in enumerate(plan.typed.beams):
        if weight := downwards * (typed.width or 0.0) * (typed.depth or 0.0):
            amounts = partial(np.full_like, fill_value=weight, dtype=float)
            line_loads.add(grid, forces[field * grid.field_size :], f"beams[{number}]", amounts)
    slab = [
        _on_section(plan, number, _area(downwards * section.thickness, Bay(plan.extent)), power=1)
        for number, section in enumerate(plan.sections)
    ]
    if not placement.is_wall:
        return slab
    spread.add(grid, areas.weights(grid, slab), forces, field)
    return []


def _profile(
    plan: Plan, axis: int, stations: Sequence[float], pressures: Sequence[float], across: Point | None = None
) -> list[Area]:
    """Pressures that are linear between stations in the range of an axis. They may act `across` a range of x alone."""
    whole, pieces = _area(1.0, Bay((across or plan.extent[0], plan.extent[1]))), []
    if stations[0] > stations[-1]:
        stations, pressures = stations[::-1], pressures[::-1]
    if not plan.axes.is_plain(axis):

        def density(x: Floats, y: Floats) -> Floats:
            # Chords put a few points just beyond the ends of the range, where the pressure must not stop.
            places = np.clip(plan.axes.to_ranges(x, y)[axis], *plan.ranges[axis])
            return np.interp(places, stations, pressures, left=0.0, right=0.0)

        return [whole._replace(density=density)]
    for (low, first), (high, second) in pairwise(zip(stations, pressures, strict=True)):
        if high > low:
            rate = (second - first) / (high - low)
            piece = Range(low, high, base=first - rate * low, rate=rate)
            pieces.append(whole._replace(y=piece) if axis else whole._replace(x=piece))
    return pieces


def _area(amount: float, zone: Bay, orders: tuple[int, int] = (0, 0)) -> Area:
    """∫ amount·(a derivative of v) over a zone."""
    return Area(amount, Range(*zone.box[0], orders[0]), Range(*zone.box[1], orders[1]), polygon=zone.polygon)


def _on_section(plan: Plan, section: int, area: Area, *, power: int) -> Area:
    """The part of an area on one section. Where the thickness of that varies, the amount goes as its `power`."""
    if not plan.varies[section]:
        return area._replace(section=section)

    def density(x: Floats, y: Floats) -> Floats:
        return np.asarray(plan.profile_at(x, y, section) ** power * (area.density(x, y) if area.density else 1.0))

    return area._replace(section=section, density=density, polygon=area.shape)


def _turned(plan: Plan, area: Area, share_of: Callable[[Any], Any]) -> Area:
    """An area whose amount is times a share that depends on the direction x + iy of the user's x."""
    if not plan.axes.turning:
        return area._replace(amount=area.amount * share_of(1 + 0j))
    return area._replace(density=lambda x, y: share_of(plan.axes.direction(x + 1j * y)))


def _on_turns(grid: Grid, forces: Floats, works: list[Area]) -> list[Area]:
    """Add the twin on the shear strain of each of some `works`, which act on a slope of w or on its rate.

    It returns the works themselves. A thin plate has no shear strain, and gets no twins.
    """
    if not grid.shear:
        return works
    for work in works:
        axis = int(work.y.order > 0)
        x, y = (along._replace(order=max(along.order - 1, 0)) for along in (work.x, work.y))
        twin = work._replace(amount=-work.amount, x=x, y=y)
        spread.add(grid, areas.weights(grid, [twin]), forces, grid.shear[axis])
    return works


def _temperature(plan: Plan, strain: float) -> list[Area]:
    """The work of a difference in temperature.

    Held flat, the plate would carry the moments -(Dx + D1)·strain/t and -(Dy + D1)·strain/t.
    """
    all_works, whole = [], Bay(plan.extent)
    for number, section in enumerate(plan.sections):
        along_x, along_y = (
            (rigidity + section.D1) * -strain / section.thickness for rigidity in (section.Dx, section.Dy)
        )
        works = [_area((along_x + along_y) / 2, whole, orders) for orders in ((2, 0), (0, 2))]
        if excess := (along_x - along_y) / 2:
            works += [
                _turned(plan, _area(excess, whole, (2, 0)), lambda way: (way**2).real),
                _turned(plan, _area(-excess, whole, (0, 2)), lambda way: (way**2).real),
                _turned(plan, _area(2 * excess, whole, (1, 1)), lambda way: (way**2).imag),
            ]
        all_works += [_on_section(plan, number, work, power=2) for work in works]
    return all_works


def _traction(grid: Grid, forces: Floats, load: kinds.HorizontalLoad) -> list[Area]:
    """Add a traction in the plane, and return its couples.

    The top face moves by u, and by t/2 times the turn of the section.
    """
    plan, couples, traction = grid.plan, [], complex(load.px, load.py)
    zone = _zone(plan, (load.x or plan.ranges[0], load.y or plan.ranges[1]))
    shares = {U: lambda way: (traction * way).real, V: lambda way: (traction * way).imag}
    for field, orders in ((U, (1, 0)), (V, (0, 1))):
        spread.add(grid, areas.weights(grid, [_turned(plan, _area(1.0, zone), shares[field])]), forces, field)
        for number, section in enumerate(plan.sections):
            couple = _turned(plan, _area(section.thickness / 2, zone, orders), shares[field])
            couples.append(_on_section(plan, number, couple, power=1))
    return couples


def _point(grid: Grid, forces: Floats, load: kinds.PointLoad) -> list[Area]:
    """Add the force of a point load, or return it as a pressure if it has an area."""
    plan, footprint = grid.plan, grid.plan.footprint(load)
    zone = Bay(footprint.box, footprint.polygon)
    if any(load.size) and not plan.model.plate:
        return [_area(load.P / footprint.shape.area, zone)]
    if any(load.size) and not plan.encloses(footprint.shape):
        raise ModelError(".size: the load reaches off the plate. Move it, or make it smaller.")
    if footprint.line:
        points = spread.evenly_along(grid, footprint.line)
        if (points.leaves < 0).any():
            raise _not_carried(plan, load, in_part=bool((points.leaves >= 0).any()))
        spread.add(grid, spread.of_points(grid, points._replace(shares=load.P * points.shares)), forces)
        return []
    shape = footprint.shape
    carried = plan.covered(shape).area
    if carried < shape.area * (1 - 1e-5) - shape.length * plan.slack / 4:
        raise _not_carried(plan, load, in_part=carried > 0)
    return [_area(load.P / carried, zone)]


def _couples(grid: Grid, forces: Floats, load: kinds.PointLoad) -> None:
    """Add the couple of a point load. It does work on the mean tilt of its footprint, like that of a column."""
    plan, couple = grid.plan, complex(*load._couples)
    if not couple:
        return
    tilt = complex(couple / abs(couple) * plan.axes.direction(complex(*load.at)))
    mean = footprints.Mean(plan.footprint(load), tilt, abs(couple))
    weights = footprints.weights(grid, [mean])
    if not grid.solid[weights.leaves].all():
        under = [
            pair for pair in zip(plan.model.beams, plan.beam_paths, strict=True) if plan.lies_on(pair[1], *load.at)
        ]
        ways = [complex(path.tangent(0.5)) for _, path in under]
        twisting = all(abs((way / ways[0]).imag) < 1e-6 and abs((mean.tilt / way).imag) > 1e-6 for way in ways)
        if twisting and not any(beam.GJ for beam, _ in under):
            key = "moment_y" if load.moment_y and (not ways or ways[0].real) else "moment_x"
            raise ModelError(f".{key}: it twists a bare beam that has no GJ. Give the beam one.")
    spread.add(grid, weights, forces)
    for field, on_field in footprints.shear_weights(grid, [mean]).items():
        spread.add(grid, on_field, forces, field)


def _not_carried(plan: Plan, load: kinds.PointLoad, *, in_part: bool) -> ModelError:
    at = plan.point(*load.at)
    if in_part:
        return ModelError(f".size: the load at {at} reaches into an opening. Move it, or make it smaller.")
    return ModelError(f".at: {at} is in an opening, or on neither plate nor beam. Move the load.")
