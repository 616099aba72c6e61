"""The right-hand side of the compact scheme: ∫ p·v for each weight function v."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import joints, lines
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.layout import Block, Column, Layout
from fdplate._grid.lines import Extent
from fdplate._jit import Floats
from fdplate._model import loads as kinds
from fdplate._model.fields import LARGEST
from fdplate._model.plate import EDGE_NAMES
from fdplate._schemes import energy, spread
from fdplate._schemes.compact import Equations

Profile = Callable[[Floats], Floats]


class Part(NamedTuple):
    """Loads that are solved for together: those of a `case`, or its patterned ones on one `bay`."""

    case: str
    loads: tuple[int, ...]
    bay: Extent | None = None


def parts(layout: Layout) -> list[Part]:
    model = layout.model
    found: dict[str, tuple[list[int], list[int]]] = {case.casefold(): ([], []) for case in model.cases}
    for index, load in enumerate(model.loads):
        found[load.case.casefold()][load.type == "uniform" and load.pattern].append(index)
    split = [Part(case, tuple(plain)) for case, (plain, _) in found.items()]
    for case, (_, patterned) in found.items():
        split += [Part(case, tuple(patterned), bay) for bay in (lines.bays(model) if patterned else ())]
    return split


def right_side(equations: Equations, part: Part) -> tuple[Floats, Floats | None]:
    """The load on every equation, and the values that settlements prescribe, if any."""
    grid = equations.grid
    vector = np.zeros(equations.size)
    for index in part.loads:
        try:
            _add(grid, grid.layout.model.loads[index], part.bay, vector)
        except ModelError as error:
            raise ModelError(f"loads[{index}]{error}") from error.__cause__
    settles = part.bay is None and any(support.settlement for support in grid.layout.model.supports)
    return vector, _settle(equations, part.case, vector) if settles else None


def _add(grid: Grid, load: Any, bay: Extent | None, vector: Floats) -> None:
    layout = grid.layout
    whole = layout.extent
    match load:
        case kinds.UniformLoad():
            _pressure(grid, vector, load.q, bay or whole)
        case kinds.PatchLoad():
            _pressure(grid, vector, load.q, (load.x, load.y))
        case kinds.HydrostaticLoad():
            level = load.level or whole[1][1]
            _pressure(grid, vector, load.q, (whole[0], (0.0, level)), in_y=lambda y: 1 - y / level)
        case kinds.SelfWeight():
            for block in layout.blocks:
                weight = load.unit_weight * layout.sections[block.section].thickness
                _on_block(grid, vector, block, weight, whole, taper=1)
        case kinds.TemperatureLoad():
            _temperature(grid, vector, load.alpha * load.difference)
        case kinds.HorizontalLoad():
            _traction(grid, vector, load, (load.x or whole[0], load.y or whole[1]))
        case kinds.PressureField():
            _field(grid, vector, load.q)
        case kinds.EdgeMoment():
            _edge_moment(grid, vector, load)
        case kinds.PointLoad():
            _point(grid, vector, load)
        case kinds.LineLoad():
            points = spread.along(grid, load.start, load.end)
            _require_carrier(points, ": at {} it lies on neither plate nor beam. End it before that point.")
            _scatter(grid, vector, points, load.p)


def _on_block(
    grid: Grid,
    vector: Floats,
    block: Block,
    amount: float,
    box: Extent,
    *,
    in_y: Profile | None = None,
    taper: int = 0,
    radius: int = 0,
    orders: tuple[int, int] = (0, 0),
    field: int = W,
) -> None:
    """Add ∫ amount·in_y·r^radius·(thickness profile)^taper·(a derivative of v), over a box within a block."""
    layout = grid.layout
    section = layout.sections[block.section]
    area, power = energy.area_element(layout.polar)
    integrals = []
    for k, (axis, (first, last)) in enumerate(zip(grid.axes, (block.x, block.y), strict=True)):
        low, high = max(box[k][0], layout.lines[k][first]), min(box[k][1], layout.lines[k][last])
        if low >= high:
            return
        points, weights, cells = axis.quadrature(low, high)
        if k == 0 and power + radius:
            weights *= points ** (power + radius)
        if k == 1 and in_y:
            weights *= in_y(points)
        if taper and section.rate and section.axis == k:
            weights *= section.profile(points) ** taper
        integrals.append(axis.weigh(points, weights, cells, orders[k])[axis.between(first, last)])
    values = np.multiply.outer(amount * area * integrals[0], integrals[1])
    np.add.at(vector, grid.ids[field][grid.block(block)], values)


def _pressure(grid: Grid, vector: Floats, q: float, box: Extent, in_y: Profile | None = None) -> None:
    for block in grid.layout.blocks:
        _on_block(grid, vector, block, q, box, in_y=in_y)


def _temperature(grid: Grid, vector: Floats, strain: float) -> None:
    """Held flat, the plate would carry the moments -(Dx + D1)·strain/t and -(Dy + D1)·strain/t."""
    layout = grid.layout
    for block in layout.blocks:
        section = layout.sections[block.section]
        for rigidity, curvature in zip((section.Dx, section.Dy), energy.curvatures(layout.polar), strict=False):
            moment = (rigidity + section.D1) * strain / section.thickness
            for factor, radius, a, b in curvature:
                _on_block(grid, vector, block, -moment * factor, layout.extent, taper=2, radius=radius, orders=(a, b))


def _traction(grid: Grid, vector: Floats, load: kinds.HorizontalLoad, box: Extent) -> None:
    """The top face moves by u + (t/2)·∂w/∂x."""
    for block in grid.layout.blocks:
        lever = grid.layout.sections[block.section].thickness / 2
        for traction, field, orders in ((load.px, U, (1, 0)), (load.py, V, (0, 1))):
            _on_block(grid, vector, block, traction, box, field=field)
            _on_block(grid, vector, block, traction * lever, box, taper=1, orders=orders)


def pressure_at(layout: Layout, q: Any, x: Floats, y: Floats) -> Floats:
    """A `PressureField` on the mesh of `x` by `y`."""
    if not callable(q):
        table = np.array(q)
        for axis, points in enumerate((x, y)):
            place = np.interp(points, layout.extent[axis], (0, len(table) - 1))
            low = np.minimum(place.astype(int), len(table) - 2)
            table = (table[low] + (place - low)[:, None] * (table[low + 1] - table[low])).T
        return table
    try:
        values = np.broadcast_to(np.asarray(q(*np.meshgrid(x, y, indexing="ij")), dtype=float), (len(x), len(y)))
    except Exception as error:
        raise ModelError(f".q: the function failed ({error}). It must take arrays x and y, and return one.") from error
    if not (np.abs(values) <= LARGEST).all():
        raise ModelError(".q: the function is not finite everywhere. Return finite pressures.")
    return values


def sampling(layout: Layout, q: Any) -> tuple[int, float]:
    """Into how many pieces to cut each axis to integrate a function, and the share of its load left in doubt.

    A step shows in high differences, which a smooth function all but lacks.
    """
    for pieces in (64, 400):
        values = pressure_at(
            layout, q, *(low + (np.arange(pieces) + 0.5) * (high - low) / pieces for low, high in layout.extent)
        )
        steps = sum(np.abs(np.diff(values, 6, axis=axis)).sum() / 2**5 for axis in (0, 1))
        if (doubt := float(steps / 4 / (np.abs(values).sum() or 1.0))) < 1e-7:
            break
    return pieces, doubt


def _field(grid: Grid, vector: Floats, q: Any) -> None:
    from scipy.sparse import csr_array

    layout = grid.layout
    shape = (sampling(layout, q)[0] + 1,) * 2 if callable(q) else np.shape(q)
    for block in layout.blocks:
        points, integrals = [], []
        for k, (axis, (first, last)) in enumerate(zip(grid.axes, (block.x, block.y), strict=True)):
            breaks = np.linspace(*layout.extent[k], shape[k])
            at, weights, cells = axis.quadrature(layout.lines[k][first], layout.lines[k][last], breaks)
            data, values = axis.basis(at, cells)
            values *= (weights * (layout.model._arc(at) if k == 0 else 1.0))[:, None]
            columns = np.repeat(np.arange(len(at)), data.shape[1])
            matrix = csr_array((values.ravel(), (data.ravel(), columns)), shape=(axis.size, len(at)))
            points.append(at)
            integrals.append(matrix[axis.between(first, last)])
        pressures = pressure_at(layout, q, *points)
        np.add.at(vector, grid.ids[W][grid.block(block)], (integrals[1] @ (integrals[0] @ pressures).T).T)


def _edge_moment(grid: Grid, vector: Floats, load: kinds.EdgeMoment) -> None:
    layout = grid.layout
    assert layout.model.plate
    side = EDGE_NAMES[layout.model.plate.shape].index(load.edge)
    for run in layout.on_plate(layout.edge(side)):
        axis = grid.axes[run.along]
        points, weights, cells = axis.quadrature(axis.lines[run.first], axis.lines[run.last])
        weights *= layout.model._arc(layout.lines[0][run.line]) if run.along else 1 / layout.model._arc(points)
        work = axis.weigh(points, weights, cells)[axis.between(run.first, run.last)]
        np.add.at(vector, grid.along(run, slope=True), (-load.m if side % 2 else load.m) * work)


def _point(grid: Grid, vector: Floats, load: kinds.PointLoad) -> None:
    box = lines.footprint(grid.layout.model, load.at, load.size)
    for (low, high), (first, last), snap in zip(box, grid.layout.extent, grid.layout.snap, strict=True):
        if any(load.size) and (low < first - snap or high > last + snap):
            raise ModelError(".size: the load reaches off the plate. Move it, or make it smaller.")
    points = spread.over(grid, box)
    _require_carrier(points, ".at: {} is in an opening, or on neither plate nor beam. Move the load.")
    _scatter(grid, vector, points, load.P)


def _require_carrier(points: spread.Points, message: str) -> None:
    if not points.carried.all():
        first = int(points.carried.argmin())
        raise ModelError(message.format(joints.point(points.x[first], points.y[first])))


def _scatter(grid: Grid, vector: Floats, points: spread.Points, amount: float) -> None:
    ids, values = spread.stencil(grid, points)
    np.add.at(vector, ids, values * (amount * points.weights)[:, None])


def spring_settlement(equations: Equations, index: int, amount: float) -> Floats:
    """The forces with which the spring number `index` pulls down when its base sinks."""
    term, _, is_value = equations.springs[index]
    sunk, pull = np.zeros((2, equations.size))
    sunk[term.columns[:, 0]] = amount * is_value
    term.add_product(sunk, pull)
    return pull


def _settle(equations: Equations, case: str, vector: Floats) -> Floats:
    def amount(holder: Any) -> float:
        source = holder.support if isinstance(holder, Column) else holder
        return float(source.settlement) if source.case.casefold() == case else 0.0

    for index, (_, wall, _) in enumerate(equations.springs):
        vector += spring_settlement(equations, index, amount(wall))
    for column, (force, _, _) in zip(equations.grid.layout.columns, equations.restraints, strict=True):
        if force and not force.held:
            vector[force.unknown] = amount(column)
    is_value = equations.grid.is_value()
    prescribed, owner = np.zeros(equations.size), np.full(equations.size, -1)
    for index, (ids, holder) in enumerate(equations.held):
        if holder is None:
            continue
        ids = ids[is_value[ids] & equations.used[ids]]
        clash = ids[(owner[ids] >= 0) & (prescribed[ids] != amount(holder))]
        if len(clash):
            other = equations.held[owner[clash[0]]][1]
            assert other
            sinking, staying = (holder, other) if amount(holder) else (other, holder)
            raise ModelError(
                f"{sinking.field}.settlement: it touches {staying.field}, which does not settle with it, and the force "
                "between them would be infinite. Leave a gap, use springs, or make that edge free and hold it by a "
                "line support with the same settlement."
            )
        prescribed[ids], owner[ids] = amount(holder), index
    return prescribed
