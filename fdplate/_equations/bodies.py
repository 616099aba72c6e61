"""The parts of a structure that can move as rigid bodies, and what the lines and the soil allow them."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._equations.on_cuts import CutEquations
from fdplate._equations.on_panels import PanelEquations
from fdplate._equations.one_way import OneWaySupports
from fdplate._grid.cut_numbering import sets
from fdplate._grid.grid import Grid
from fdplate._grid.layout import Layout, Run
from fdplate._jit import Bools, Floats, Ints
from fdplate._plan.drawn import DrawnPlan
from fdplate._plan.members import HINGE, TORSION, VOID
from fdplate._plan.plan import Plan

# A body may sink, tilt in two ways and, if it has no torsional stiffness, twist.
FREEDOMS, TWIST = 4, 3


class Bodies(NamedTuple):
    """The parts of the plate and the bare beams. Each moves as c₀ + c₁·X + c₂·Y + c₃·X·Y, in plan coordinates.

    ``shapes[unknown]`` and the rows of `constraints`, which must vanish, are linear in the coefficients of all.
    """

    names: list[str]
    shapes: Floats
    constraints: Floats


def size_of(plan: Plan) -> float:
    """The unit of X and Y."""
    return max(high - low for low, high in plan.extent[: 2 - plan.polar])


def bodies_of(whole: Assembly, *, on_soil: bool, let_go: bool) -> Bodies:
    if not whole.is_plate:
        return _in_space(whole, on_soil, let_go)
    if isinstance(whole.bearing, CutEquations):
        return _on_cut_grid(whole.bearing, on_soil, let_go)
    assert isinstance(whole.bearing, PanelEquations)
    return _on_panels(whole.bearing, on_soil, let_go)


def _in_space(whole: Assembly, on_soil: bool, let_go: bool) -> Bodies:
    """Faces that are joined make one body, which has three shifts and three turns as its coefficients."""
    names = list(whole.faces)
    pairs = np.array([[names.index(side.name) for side in sides] for sides in whole.structure.joints], dtype=np.int64)
    leaders, body = np.unique(sets(len(names), pairs.reshape(-1, 2)), return_inverse=True)
    size = max(size_of(face.grid.plan) for face in whole.faces.values())
    shapes, rows = {}, list[Floats]([np.empty((0, 6 * len(leaders)))])
    for (name, face), number in zip(whole.faces.items(), body, strict=True):
        assert isinstance(face, CutEquations)
        of_body = np.eye(6, 6 * len(leaders), 6 * number)
        shapes[name] = whole.rigid_motions[name] / np.repeat([1.0, size], 3) @ of_body
        moved = [face.system.ties.data(shape.copy()) for shape in shapes[name].T]
        walls = [each for each in (*face.holds, *face.clamps) if not (each.wall.joint or (let_go and each.wall.sense))]
        for springs in (*(each.springs for each in walls), *face.anchors):
            rows.append(np.transpose([springs.readings.of(data) for data in moved])[springs.stiffness > 0])
        if on_soil and face is whole.bearing:
            rows.append(of_body[2:5])
    subjects = ["the tank"] if len(leaders) == 1 else [f"the wall {names[leader]}" for leader in leaders]
    return Bodies(subjects, whole.gathered(shapes), np.concatenate(rows))


def _on_cut_grid(equations: CutEquations, on_soil: bool, let_go: bool) -> Bodies:
    grid, plan, stretches = equations.grid, equations.grid.plan, equations.grid.stretches
    closed = (stretches.banks.min(axis=1) >= 0) & (plan.flags[stretches.arms] & HINGE == 0)
    pairs = np.concatenate([grid.contacts.sides // 4, stretches.banks[closed]])
    leaders, body = np.unique(sets(len(grid.leaves.nodes), pairs), return_inverse=True)
    names, idle = [], []
    for number, leaf in enumerate(leaders.tolist()):
        beside = np.isin(stretches.banks, np.flatnonzero(body == number)).any(axis=1)
        flags, at = np.bitwise_or.reduce(plan.flags[stretches.arms[beside]]), plan.point(*grid.inside[leaf])
        if grid.solid[leaf]:
            alone = grid.solid[leaders].sum() == 1
            names.append("the plate" if alone else f"the part of the plate at {at}, cut loose by a hinge,")
        else:
            names.append(f"the beam at {at}")
        if flags & TORSION or not grid.solid[leaf] or any(section.Dxy for section in plan.sections):
            idle.append(np.eye(1, FREEDOMS * len(leaders), FREEDOMS * number + TWIST))
    data = np.arange(grid.field_size)
    moved = np.zeros((equations.data_size, FREEDOMS * len(names)))
    moved[data] = _expanded(_basis(grid, data), body[grid.leaf_of(data)], len(names)) * grid.ties.scale[data, None]
    holds = [each.springs for each in (*equations.holds, *equations.clamps) if not (let_go and each.wall.sense)]
    rows: list[Floats] = [*idle]
    for springs in (*equations.joints, *holds):
        found = np.transpose([springs.readings.of(each.copy()) for each in moved.T])[springs.stiffness > 0]
        # Across a joint within one body, only rounding is left.
        rows.append(found[np.abs(found).max(axis=1, initial=0.0) > 1e-7 * min(1.0, 1 / size_of(plan))])
    bedded = body[grid.solid[:-1] & (plan.soil_moduli[grid.leaves.sections] > 0) & on_soil]
    rows.append(np.eye(moved.shape[1])[np.repeat(np.isin(np.arange(len(names)), bedded), FREEDOMS)])
    for bare in np.flatnonzero(plan.bare[stretches.arms] & (plan.flags[stretches.arms] & TORSION == 0)):
        rows += _untwisted(plan, int(stretches.arms[bare]), int(body[stretches.banks[bare, 0]]), len(names))
    shapes = np.zeros((equations.size, moved.shape[1]))
    own = grid.datum_of[: grid.bending_size]
    shapes[: len(own)] = moved[own] / grid.ties.scale[own, None]
    return Bodies(names, shapes, np.concatenate(rows))


def _untwisted(plan: DrawnPlan, arm: int, body: int, count: int) -> list[Floats]:
    """The turn of a bare beam about its own line is no motion, unless another line shares its slopes."""
    if any(len(plan.arms_of_node[node]) > 1 for node in plan.ends[arm]):
        return []
    across, row = 1j * plan.arms[arm].tangent(0.5), np.zeros((1, count, FREEDOMS))
    row[0, body, 1:TWIST] = across.real, across.imag
    return [row.reshape(1, -1)]


def _on_panels(equations: PanelEquations, on_soil: bool, let_go: bool) -> Bodies:
    grid, layout = equations.grid, equations.grid.layout
    labels, count = _plate_parts(layout)
    names = [_name(layout, labels == part, count) for part in range(count)]
    of_leaf, data = labels.ravel()[grid.panels.of_leaf], _plate_data(grid)
    data = data[~grid.dependent[data]]
    found, idle = [(data, of_leaf[grid.leaf_of(data)])], []
    twisting = set(range(count) if not (layout.closed or any(section.Dxy for section in layout.sections)) else ())
    for run in (run for run, beam in zip(layout.beams, layout.model.beams, strict=True) if beam.GJ and twisting):
        twisting -= set(of_leaf[grid.track(run).leaves].tolist())
    for index, whole in enumerate(layout.beams):
        bare = [layout.bare(whole.along, whole.line, k) for k in whole.intervals]
        for run in (part for piece in layout.pieces(whole, bare) for part in _between_hinges(layout, piece)):
            data = grid.track(run).data()[0]
            if layout.model.beams[index].GJ:
                across = grid.track(run, slope=True).data()[0]
                data = np.append(data, across[~grid.is_slope(across)[:, run.along]])
            else:
                idle.append(FREEDOMS * len(names) + 2 - run.along)
            found.append((data, np.full(len(data), len(names))))
            names.append(f"beams[{index}]")
    data, body = (np.concatenate(each) for each in zip(*found, strict=True))
    ids, basis = grid.ties.unknown_of(data), _basis(grid, data)
    idle += [FREEDOMS * number + TWIST for number in range(len(names)) if number not in twisting]

    def motion(copies: Ints) -> Floats:
        return _expanded(basis[copies], body[copies], len(names))

    # Each copy of an unknown moves like its first copy, and a restrained one stays put.
    _, first, slot = np.unique(ids, return_index=True, return_inverse=True)
    shared = np.flatnonzero(body != body[first[slot]])
    still = first[_restrained(equations, on_soil, let_go)[ids[first]]]
    rows = [motion(shared) - motion(first[slot][shared]), motion(still), np.eye(FREEDOMS * len(names))[idle]]
    shapes = np.zeros((equations.size, FREEDOMS * len(names)))
    shapes[ids[first]] = motion(first)
    return Bodies(names, shapes, np.concatenate(rows))


def _expanded(basis: Floats, body: Ints, count: int) -> Floats:
    """The motions of some data, as rows over the coefficients of all bodies."""
    rows = np.zeros((len(body), count, FREEDOMS))
    rows[np.arange(len(body)), body] = basis
    return rows.reshape(len(body), FREEDOMS * count)


def _restrained(equations: PanelEquations, on_soil: bool, let_go: bool) -> Bools:
    grid = equations.grid
    restrained = equations.used & ~equations.system.free
    if let_go:
        restrained[OneWaySupports(equations).freed()] = False
    for wall in grid.layout.walls:
        for run in () if let_go and wall.sense else wall.runs:
            for slope, stiffness in enumerate((wall.k, wall.k_rotation)):
                restrained[grid.ties.unknown_of(grid.track(run, slope=bool(slope)).data()[0])] |= stiffness > 0
    if on_soil:
        restrained[grid.ties.unknown_of(_plate_data(grid, bedded=True))] = True
    return restrained


def _plate_data(grid: Grid, *, bedded: bool = False) -> Ints:
    """The data of w on the plate, or on the part of it that is `bedded`."""
    chosen = grid.solid[:-1] & (grid.plan.soil_moduli[grid.leaves.sections] > 0 if bedded else True)
    return np.flatnonzero(np.repeat(chosen, np.diff(grid.leaves.starts)))


def _plate_parts(layout: Layout) -> tuple[Ints, int]:
    """The number of the connected part that each panel belongs to (-1 in openings), and the count."""
    solid = layout.panels > VOID
    if solid.all() and not layout.hinges:
        return np.zeros(layout.shape, dtype=np.int64), 1
    from scipy.ndimage import label

    joined = np.zeros((2 * layout.shape[0] - 1, 2 * layout.shape[1] - 1), dtype=bool)
    joined[::2, ::2] = solid
    whole = [np.array(arms)[1:-1] & HINGE == 0 for arms in layout.arms]
    joined[1::2, ::2] = solid[1:] & solid[:-1] & whole[1]
    joined[::2, 1::2] = solid[:, 1:] & solid[:, :-1] & whole[0].T
    labels, count = label(joined)
    return labels[::2, ::2] - 1, count


def _basis(grid: Grid, data: Ints) -> Floats:
    """[datum, k]: its value in the motions 1, X, Y and X·Y, in units of the plate's size.

    A sector twists by sinking in proportion to the angle.
    """
    (x0, _), (y0, _) = grid.plan.extent
    (x, y), (x_value, y_value) = grid.place_of(data).T, ~grid.is_slope(data).T
    one = x_value & y_value
    if grid.plan.polar:
        radius, angle = np.where(x_value, x, 1.0) / size_of(grid.plan), np.radians(y)
        cos = np.where(y_value, np.cos(angle), -np.sin(angle) * np.pi / 180)
        sin = np.where(y_value, np.sin(angle), np.cos(angle) * np.pi / 180)
        twist = x_value * np.where(y_value, angle, np.pi / 180)
        return np.column_stack([one, radius * cos - one * x0 / size_of(grid.plan), radius * sin, twist])
    along_x, along_y = (
        np.where(x_value, x - x0, 1.0) / size_of(grid.plan),
        np.where(y_value, y - y0, 1.0) / size_of(grid.plan),
    )
    return np.column_stack([one, along_x * y_value, x_value * along_y, along_x * along_y])


def _name(layout: Layout, panels: np.ndarray, count: int) -> str:
    if count == 1:
        return "the plate"
    i, j = np.nonzero(panels)
    (x0, y0), (x1, y1) = layout.place(i.min(), j.min()), layout.place(i.max() + 1, j.max() + 1)
    return f"the part of the plate at x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}, cut loose by an opening or hinge,"


def _between_hinges(layout: Layout, run: Run) -> list[Run]:
    ends = [run.first]
    for k in run.intervals[1:]:
        if layout.crossing(run, k) & HINGE:
            ends.append(k)
    return [run._replace(first=first, last=last) for first, last in zip(ends, [*ends[1:], run.last], strict=True)]
