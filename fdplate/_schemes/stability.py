"""Rigid motions that nothing prevents, found from geometry before any solve."""

from typing import NamedTuple

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import spacing
from fdplate._grid.grid import Grid, U, V, W
from fdplate._grid.joints import point
from fdplate._grid.layout import CLAMPED, HELD, HINGE, VOID, Layout, Run
from fdplate._jit import Floats, Ints
from fdplate._schemes.compact import Equations

_REMEDY = "Add a support, or clamp one."


class Motions(NamedTuple):
    """``shapes[:, k]`` is a free motion on the unknowns of `equations`; `message` describes the first."""

    equations: Equations
    shapes: Floats
    message: str


def free_motions(layout: Layout, *, on_soil: bool) -> Motions | None:
    """The motions that cost no work, or None if there are none. `on_soil` counts the foundation as support."""
    model = layout.model
    if model.plate and not model.openings and not model.hinges:
        lines = {run[:2] for wall in layout.walls if wall.rigid & HELD for run in wall.runs}
        clamped = any(wall.rigid == HELD | CLAMPED for wall in layout.walls)
        if on_soil or clamped or (len(lines) > 1 and not layout.polar):
            return None
    # A straight motion is exact on any grid. An arc needs a few nodes to show that it is not straight.
    cells = 8 if layout.polar else 1
    equations = Equations(Grid(layout, spacing.even(layout, 0, 1), spacing.even(layout, 1, cells)))
    bodies = _Bodies(equations)
    ids, body, basis = bodies.ids, bodies.body, bodies.basis
    # Rows of constraints: each copy of an unknown moves like its first copy, and a restrained one stays put.
    _, first, slot = np.unique(ids, return_index=True, return_inverse=True)
    leader = first[slot]
    shared = np.flatnonzero(body != body[leader])
    still = first[_restrained(equations, on_soil)[ids[first]]]
    rows = [bodies.expand(shared) - bodies.expand(leader[shared]), bodies.expand(still), bodies.unused]
    for measured, weights in equations.column_measures:
        copies = first[np.searchsorted(ids[first], measured)]
        rows.append(weights[None] @ bodies.expand(copies))
    matrix = np.concatenate(rows)
    matrix /= np.maximum(np.abs(matrix).max(axis=1, initial=0.0), 1e-300)[:, None]
    strength, vectors = np.linalg.eigh(matrix.T @ matrix)
    free = vectors[:, strength <= 1e-13 * max(strength[-1], 1.0)]
    if not free.size:
        return None
    shapes = np.zeros((equations.size, free.shape[1]))
    shapes[ids[first]] = np.einsum("ik,ikm->im", basis[first], free.reshape(-1, 3, free.shape[1])[body[first]])
    return Motions(equations, shapes, bodies.describe(free))


def _restrained(equations: Equations, on_soil: bool) -> np.ndarray:
    grid = equations.grid
    restrained = equations.used & ~equations.system.free
    for wall in grid.layout.walls:
        for run in wall.runs:
            for side in grid.axes[1 - run.along].sides(run.line):
                for slope, stiffness in enumerate((wall.k, wall.k_rotation)):
                    restrained[grid.along(run, slope=bool(slope), side=side)] |= stiffness > 0
    for block in grid.layout.blocks if on_soil else ():
        restrained[grid.ids[W][grid.block(block)]] = True
    return restrained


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
    """The parts of the plate and the bare beams. Each moves as c₀ + c₁·X + c₂·Y, in plan coordinates."""

    def __init__(self, equations: Equations) -> None:
        grid = equations.grid
        layout = self.layout = grid.layout
        self.size = max(high - low for low, high in layout.extent[: 2 - layout.polar])
        labels, count = plate_parts(layout, cut_by_hinges=True)
        self.names = [self._name(labels == part, count) for part in range(count)]
        owner = labels[np.ix_(grid.x.interval_of, grid.y.interval_of)]
        basis = self._basis(grid)
        found = [(grid.ids[W][owner >= 0], owner[owner >= 0], basis[owner >= 0])]
        idle = []
        for index, whole in enumerate(layout.beams):
            bare = [layout.bare(*whole[:2], k) for k in whole.intervals]
            for run in (part for piece in layout.pieces(whole, bare) for part in _between_hinges(layout, piece)):
                across = grid.axes[1 - run.along]
                data = grid.axes[run.along].between(run.first, run.last)
                twists = layout.model.beams[index].GJ > 0
                for slope, datum in enumerate(across.on_line(run.line, across.sides(run.line)[0])[: 1 + twists]):
                    at = (datum, data) if run.along else (data, datum)
                    keep = (grid.axes[run.along].step[data] == 0) | (not slope)
                    found.append((grid.ids[W][at][keep], np.full(keep.sum(), len(self.names)), basis[at][keep]))
                if not twists:
                    idle.append(3 * len(self.names) + 2 - run.along)
                self.names.append(f"beams[{index}]")
        self.ids, self.body, self.basis = (np.concatenate(each) for each in zip(*found, strict=True))
        self.unused = np.eye(3 * len(self.names))[idle]

    def _basis(self, grid: Grid) -> Floats:
        """[i, j, k]: the datum (i, j) of the motions 1, X and Y, in units of the plate's size."""
        (x0, _), (y0, _) = self.layout.extent
        x, y = (axis.nodes[axis.node_of] for axis in grid.axes)
        x_value, y_value = (axis.step == 0 for axis in grid.axes)
        if self.layout.polar:
            radius, angle = np.where(x_value, x, 1.0) / self.size, np.radians(y)
            cos = np.where(y_value, np.cos(angle), -np.sin(angle) * np.pi / 180)
            sin = np.where(y_value, np.sin(angle), np.cos(angle) * np.pi / 180)
            one = np.outer(x_value, y_value)
            return np.stack([one, np.outer(radius, cos) - one * x0 / self.size, np.outer(radius, sin)], axis=2)
        along_x, along_y = (np.where(x_value, x - x0, 1.0) / self.size, np.where(y_value, y - y0, 1.0) / self.size)
        return np.stack([np.outer(x_value, y_value), np.outer(along_x, y_value), np.outer(x_value, along_y)], axis=2)

    def _name(self, panels: np.ndarray, count: int) -> str:
        if count == 1:
            return "the plate"
        i, j = np.nonzero(panels)
        (x0, y0), (x1, y1) = self.layout.place(i.min(), j.min()), self.layout.place(i.max() + 1, j.max() + 1)
        return f"the part of the plate at x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}, cut loose by an opening or hinge,"

    def expand(self, copies: Ints) -> Floats:
        """The motion of some copies, as rows over the coefficients of all bodies."""
        rows = np.zeros((len(copies), len(self.names), 3))
        rows[np.arange(len(copies)), self.body[copies]] = self.basis[copies]
        return rows.reshape(len(copies), 3 * len(self.names))

    def describe(self, free: Floats) -> str:
        motions = free.reshape(len(self.names), 3, -1)
        amounts = np.linalg.norm(motions, axis=(1, 2))
        body = int(amounts.argmax())
        directions, strengths, _ = np.linalg.svd(motions[body])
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
        return point(np.hypot(x, y), np.degrees(np.arctan2(y, x))) if self.layout.polar else point(x, y)


def _between_hinges(layout: Layout, run: Run) -> list[Run]:
    ends = [run.first]
    for k in run.intervals[1:]:
        if layout.crossing(run, k) & HINGE:
            ends.append(k)
    return [run._replace(first=first, last=last) for first, last in zip(ends, [*ends[1:], run.last], strict=True)]


def check_overturning(motions: Motions, load: Floats, label: str) -> None:
    """On tensionless soil, refuse a load that drives some free motion which lifts the whole plate."""
    from scipy.optimize import linprog

    grid = motions.equations.grid
    ids = np.unique(np.concatenate([grid.ids[W][grid.block(block)].ravel() for block in grid.layout.blocks]))
    sinking = motions.shapes[ids[grid.is_value()[ids]]]
    work = load @ motions.shapes
    best = linprog(
        -work / (np.abs(work).max() or 1.0),
        sinking,
        np.zeros(len(sinking)),
        sinking.mean(axis=0)[None],
        [-1.0],
        (None, None),
    )
    if work.any() and best.status != 2 and (best.status != 0 or best.fun < 1e-9):
        raise ModelError(
            f"foundation.tensionless: under {label} the plate overturns or lifts off, because the resultant of the "
            "loads does not press down inside it. Add weight or an anchor, or move the loads."
        )


def pin_in_plane(equations: Equations) -> Floats:
    """Hold just enough unknowns to stop the slab drifting in its plane. Returns the motions so removed."""
    from scipy.linalg import null_space, qr

    grid, layout = equations.grid, equations.grid.layout
    if plate_parts(layout, cut_by_hinges=False)[1] > 1:
        raise ModelError(
            "openings: a composite or horizontally loaded slab in separate pieces is not supported. Join them."
        )
    size = max(high for _, high in layout.extent)
    x, y = (np.where(axis.step == 0, axis.nodes[axis.node_of], 1.0) / size for axis in grid.axes)
    x_value, y_value = (axis.step == 0 for axis in grid.axes)
    shapes = np.zeros((equations.size, 3))
    shapes[grid.ids[U], 0] = shapes[grid.ids[V], 1] = np.outer(x_value, y_value)
    shapes[grid.ids[U], 2], shapes[grid.ids[V], 2] = -np.outer(x_value, y), np.outer(x, y_value)
    held = shapes[equations.used & ~equations.system.free]
    shapes = shapes @ null_space(held.T @ held, rcond=1e-13) if held.any() else shapes
    corners = [(i, j) for block in layout.blocks for i in block.x for j in block.y]
    candidates = np.array([grid.at_vertex(i, j, field)[0] for i, j in corners for field in (U, V)])
    if shapes.size:
        equations.system.free[candidates[qr(shapes[candidates].T, pivoting=True)[2][: shapes.shape[1]]]] = False
    return shapes
