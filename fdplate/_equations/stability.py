"""Rigid motions that nothing prevents, found from geometry before any solve."""

from typing import NamedTuple

import numpy as np

from fdplate._equations.compact import Equations
from fdplate._equations.switches import Switches
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid
from fdplate._grid.joints import point
from fdplate._grid.layout import CLAMPED, HELD, HINGE, VOID, Layout, Run
from fdplate._grid.seams import U, V
from fdplate._grid.structure import Structure
from fdplate._jit import Bools, Floats, Ints

_REMEDY = "Add a support, or clamp one."
# A body may sink, tilt in two ways and, if it has no torsional stiffness, twist.
_FREEDOMS, _TWIST = 4, 3


class Motions(NamedTuple):
    """``shapes[:, k]`` is a free motion on the unknowns of `equations`; `message` describes the first."""

    equations: Equations
    shapes: Floats
    message: str


def require_support(structure: Structure) -> None:
    if motions := free_motions(structure):
        raise ModelError(motions.message)


def free_motions(structure: Structure, *, let_go: bool = False) -> Motions | None:
    """The motions that cost no work, or None. With `let_go`, supports that only push or only pull do not count."""
    layout = structure.layout
    on_soil = layout.bedded and not (let_go and layout.tensionless)
    if not let_go and _plainly_held(layout, on_soil):
        return None
    # A straight motion is exact on any grid. An arc needs a few nodes to show that it is not straight.
    cells = np.ones((len(structure.panels.boxes), 2), dtype=np.int64)
    if layout.polar:
        cells[:, 1] = np.ceil(8 * np.ptp(structure.panels.boxes[:, 1], axis=1) / layout.extent[1][1])
    equations = Equations(Grid(structure, structure.panels, cells, even=True))
    bodies, system = _Bodies(equations), equations.system
    ids, body, basis = bodies.ids, bodies.body, bodies.basis
    # Rows of constraints: each copy of an unknown moves like its first copy, and a restrained one stays put.
    _, first, slot = np.unique(ids, return_index=True, return_inverse=True)
    leader = first[slot]
    shared = np.flatnonzero(body != body[leader])
    still = first[_restrained(equations, on_soil, let_go)[ids[first]]]
    rows = [bodies.expand(shared) - bodies.expand(leader[shared]), bodies.expand(still), bodies.unused]
    # The equation of a column's force is the motion that it measures.
    holding = [
        each
        for column, each in zip(layout.columns, equations.restraints, strict=True)
        if not (let_go and column.support._sense)
    ]
    forces = [each.unknown for column in holding for each in column if each and not each.held]
    if forces:
        motions = np.zeros((_FREEDOMS * len(bodies.names), equations.size))
        motions[:, ids[first]] = bodies.expand(first).T
        rows.append(np.array([system.times(motion)[forces] for motion in motions]).T)
    matrix = np.concatenate(rows)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, initial=0.0), 1e-300)[:, None]
    strength, vectors = np.linalg.eigh(matrix.T @ matrix)
    free = vectors[:, strength <= 1e-13 * max(strength[-1], 1.0)]
    if not free.size:
        return None
    shapes = np.zeros((equations.size, free.shape[1]))
    shapes[ids[first]] = np.einsum("ik,ikm->im", basis[first], free.reshape(-1, _FREEDOMS, free.shape[1])[body[first]])
    return Motions(equations, shapes, bodies.describe(free))


def _plainly_held(layout: Layout, on_soil: bool) -> bool:
    """Whether a plate in one piece has soil, a clamp, two walls, or columns that are far from being in a row."""
    model = layout.model
    if not model.plate or model.openings or model.hinges:
        return False
    if on_soil or any(wall.rigid == HELD | CLAMPED for wall in layout.walls):
        return True
    if layout.polar or not all(section.Dxy for section in layout.sections):
        return False
    if len({(run.along, run.line) for wall in layout.walls if wall.rigid & HELD for run in wall.runs}) > 1:
        return True
    places = np.array([column.support.at for column in layout.columns])
    if len(places) < 3:
        return False
    off_line = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)[1] / np.sqrt(len(places))
    return bool(off_line > max(1e4 * max(layout.snap), *(max(column.support.size) for column in layout.columns)))


def _restrained(equations: Equations, on_soil: bool, let_go: bool) -> Bools:
    grid = equations.grid
    restrained = equations.used & ~equations.system.free
    if let_go:
        restrained[Switches(equations).freed()] = False
    for wall in grid.layout.walls:
        for run in () if let_go and wall.sense else wall.runs:
            for slope, stiffness in enumerate((wall.k, wall.k_rotation)):
                restrained[grid.ties.unknown_of(grid.track(run, slope=bool(slope)).data()[0])] |= stiffness > 0
    if on_soil:
        restrained[grid.ties.unknown_of(plate_data(grid, bedded=True))] = True
    return restrained


def plate_data(grid: Grid, *, bedded: bool = False) -> Ints:
    """The data of w on the plate, or on the part of it that is `bedded`."""
    chosen = grid.solid[:-1] & (grid.layout.soil_moduli[grid.leaves.sections] > 0 if bedded else True)
    return np.flatnonzero(np.repeat(chosen, np.diff(grid.leaves.starts)))


def plate_parts(layout: Layout, *, cut_by_hinges: bool) -> tuple[Ints, int]:
    """The number of the connected part that each panel belongs to (-1 in openings), and the count."""
    solid = layout.panels > VOID
    if solid.all() and not layout.hinges:
        return np.zeros(layout.shape, dtype=np.int64), 1
    from scipy.ndimage import label

    joined = np.zeros((2 * layout.shape[0] - 1, 2 * layout.shape[1] - 1), dtype=bool)
    joined[::2, ::2] = solid
    whole = [~((np.array(arms)[1:-1] & HINGE > 0) & cut_by_hinges) for arms in layout.arms]
    joined[1::2, ::2] = solid[1:] & solid[:-1] & whole[1]
    joined[::2, 1::2] = solid[:, 1:] & solid[:, :-1] & whole[0].T
    labels, count = label(joined)
    return labels[::2, ::2] - 1, count


class _Bodies:
    """The parts of the plate and the bare beams. Each moves as c₀ + c₁·X + c₂·Y + c₃·X·Y, in plan coordinates."""

    def __init__(self, equations: Equations) -> None:
        grid = equations.grid
        layout = self.layout = grid.layout
        self.size = max(high - low for low, high in layout.extent[: 2 - layout.polar])
        labels, count = plate_parts(layout, cut_by_hinges=True)
        self.names = [self._name(labels == part, count) for part in range(count)]
        data = plate_data(grid)
        data = data[~grid.dependent[data]]
        found, idle = [(data, labels.ravel()[grid.leaves.panels[grid.leaf_of(data)]])], []
        twisting = set(range(count) if not (layout.closed or any(section.Dxy for section in layout.sections)) else ())
        for run in (run for run, beam in zip(layout.beams, layout.model.beams, strict=True) if beam.GJ and twisting):
            twisting -= set(labels.ravel()[grid.leaves.panels[grid.track(run).leaves]].tolist())
        for index, whole in enumerate(layout.beams):
            bare = [layout.bare(whole.along, whole.line, k) for k in whole.intervals]
            for run in (part for piece in layout.pieces(whole, bare) for part in _between_hinges(layout, piece)):
                data = grid.track(run).data()[0]
                if layout.model.beams[index].GJ:
                    across = grid.track(run, slope=True).data()[0]
                    data = np.append(data, across[~grid.is_slope(across)[:, run.along]])
                else:
                    idle.append(_FREEDOMS * len(self.names) + 2 - run.along)
                found.append((data, np.full(len(data), len(self.names))))
                self.names.append(f"beams[{index}]")
        data, self.body = (np.concatenate(each) for each in zip(*found, strict=True))
        self.ids, self.basis = grid.ties.unknown_of(data), self._basis(grid, data)
        idle += [_FREEDOMS * body + _TWIST for body in range(len(self.names)) if body not in twisting]
        self.unused = np.eye(_FREEDOMS * len(self.names))[idle]

    def _basis(self, grid: Grid, data: Ints) -> Floats:
        """[datum, k]: its value in the motions 1, X, Y and X·Y, in units of the plate's size.

        A sector twists by sinking in proportion to the angle.
        """
        (x0, _), (y0, _) = self.layout.extent
        (x, y), (x_value, y_value) = grid.place_of(data).T, ~grid.is_slope(data).T
        one = x_value & y_value
        if self.layout.polar:
            radius, angle = np.where(x_value, x, 1.0) / self.size, np.radians(y)
            cos = np.where(y_value, np.cos(angle), -np.sin(angle) * np.pi / 180)
            sin = np.where(y_value, np.sin(angle), np.cos(angle) * np.pi / 180)
            twist = x_value * np.where(y_value, angle, np.pi / 180)
            return np.column_stack([one, radius * cos - one * x0 / self.size, radius * sin, twist])
        along_x, along_y = np.where(x_value, x - x0, 1.0) / self.size, np.where(y_value, y - y0, 1.0) / self.size
        return np.column_stack([one, along_x * y_value, x_value * along_y, along_x * along_y])

    def _name(self, panels: np.ndarray, count: int) -> str:
        if count == 1:
            return "the plate"
        i, j = np.nonzero(panels)
        (x0, y0), (x1, y1) = self.layout.place(i.min(), j.min()), self.layout.place(i.max() + 1, j.max() + 1)
        return f"the part of the plate at x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}, cut loose by an opening or hinge,"

    def expand(self, copies: Ints) -> Floats:
        """The motion of some copies, as rows over the coefficients of all bodies."""
        rows = np.zeros((len(copies), len(self.names), _FREEDOMS))
        rows[np.arange(len(copies)), self.body[copies]] = self.basis[copies]
        return rows.reshape(len(copies), _FREEDOMS * len(self.names))

    def describe(self, free: Floats) -> str:
        motions = free.reshape(len(self.names), _FREEDOMS, -1)
        amounts = np.linalg.norm(motions, axis=(1, 2))
        body = int(amounts.argmax())
        if np.abs(motions[body, _TWIST]).max() > 1e-6 * amounts[body]:
            return f"{self.names[body]} can move freely: with Dxy = 0 nothing stops it twisting. {_REMEDY}"
        directions, strengths, _ = np.linalg.svd(motions[body, :_TWIST])
        rank = int((strengths > 1e-6 * strengths[0]).sum())
        lift, tilt = directions[0, 0], directions[1:, 0]
        if rank == 3:
            motion = "it has no support, so it can move up and down and rotate"
        elif rank == 2:
            motion = "it can rotate about a point, or move up and down and rotate"
            if abs(directions[0, 2]) > 1e-6:
                motion = f"it can rotate about the point {self._plan(directions[1:, 2] / directions[0, 2])}"
        elif np.hypot(*tilt) < 1e-6:
            motion = "it can move up and down"
        else:
            foot, along = -lift * tilt / (tilt @ tilt), np.array([-tilt[1], tilt[0]]) / np.abs(tilt).max()
            along *= np.sign(along[np.abs(along).argmax()])
            motion = f"it can rotate about the line through {self._plan(foot)} and {self._plan(foot + along)}"
        others = [
            name.rstrip(",") for k, name in enumerate(self.names) if k != body and amounts[k] > 1e-6 * amounts[body]
        ]
        also = f" Free to move too: {'; '.join(others[:4])}{'; and more' if len(others) > 4 else ''}." if others else ""
        return f"{self.names[body]} can move freely: {motion}.{also} {_REMEDY}"

    def _plan(self, at: Floats) -> str:
        x, y = np.round(at, 9) * self.size + [low for low, _ in self.layout.extent]
        return point(np.hypot(x, y), np.degrees(np.arctan2(y, x))) if self.layout.polar else self.layout.point(x, y)


def _between_hinges(layout: Layout, run: Run) -> list[Run]:
    ends = [run.first]
    for k in run.intervals[1:]:
        if layout.crossing(run, k) & HINGE:
            ends.append(k)
    return [run._replace(first=first, last=last) for first, last in zip(ends, [*ends[1:], run.last], strict=True)]


def pin_in_plane(equations: Equations) -> Floats:
    """Hold just enough unknowns to stop the slab drifting in its plane. Returns the motions so removed."""
    from scipy.linalg import null_space, qr

    grid, layout = equations.grid, equations.grid.layout
    if plate_parts(layout, cut_by_hinges=False)[1] > 1:
        raise ModelError(
            "openings: a composite or horizontally loaded slab in separate pieces is not supported. Join them."
        )
    size = max(high for _, high in layout.extent)
    ids = np.arange(grid.bending_size, len(grid.datum_of))
    data = grid.datum_of[ids]
    field, is_slope = data // grid.field_size, grid.is_slope(data)
    (x, y), (x_value, y_value) = np.where(is_slope, 1.0, grid.place_of(data)).T / size, ~is_slope.T
    shapes = np.zeros((equations.size, 3))
    shapes[ids, 0], shapes[ids, 1] = x_value & y_value & (field == U), x_value & y_value & (field == V)
    shapes[ids, 2] = np.where(field == U, -1.0 * x_value * y, x * y_value + layout.skew * x_value * y)
    held = shapes[equations.used & ~equations.system.free]
    shapes = shapes @ null_space(held.T @ held, rcond=1e-13) if held.any() else shapes
    if shapes.size:
        corners = grid.at_vertices([(i, j) for block in layout.blocks() for i in block.x for j in block.y])[:, 0]
        candidates = grid.ties.unknown_of(corners[:, None] + grid.field_size * np.array([U, V])).ravel()
        equations.system.free[candidates[qr(shapes[candidates].T, pivoting=True)[2][: shapes.shape[1]]]] = False
    return shapes


def prepare(grid: Grid) -> tuple[Equations, Floats | None]:
    """The equations of a grid, and the motions in the plane that had to be pinned."""
    equations = Equations(grid)
    return equations, pin_in_plane(equations) if grid.layout.membrane else None
