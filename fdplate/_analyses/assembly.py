"""A look at the equations: which stencil each node got, and the matrix."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._analyses.naming import naming_entries
from fdplate._analyses.statics import Cells, fixed_grid, scheme_name
from fdplate._equations import assembly, loading
from fdplate._equations.compact import Equations
from fdplate._equations.printed import GHOSTS, Printed
from fdplate._grid.grid import Grid
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.model import Model

_RATES = np.array(["", "x", "y", "xy"], dtype=object)


@dataclass(frozen=True, eq=False, repr=False)
class Assembly:
    """The equations ``matrix @ unknowns = load`` of a fixed grid, under all loads together.

    `matrix` is a scipy.sparse array. `unknowns` lists the kind ("w", "wx", "ghost", "force", ...) and the
    node (i, j) of each row and column. ``roles[i, j]`` and ``stencils[i, j]`` describe the node at
    ``x[i]``, ``y[j]``. Printing it draws the stencils as they lie on the plate.
    """

    matrix: Any
    load: Floats
    unknowns: tuple[tuple[str, int, int], ...]
    x: Floats
    y: Floats
    roles: np.ndarray
    stencils: np.ndarray

    def __str__(self) -> str:
        width = max(len(name) for name in self.stencils.flat) + 2
        return "\n".join("".join(name.center(width) for name in row).rstrip() for row in self.stencils.T[::-1])

    def __repr__(self) -> str:
        return f"<Assembly of {len(self.unknowns)} unknowns on {len(self.x)} by {len(self.y)} nodes>"


@naming_entries
def assemble(model: Model, *, cells: Cells, graded: bool = False, scheme: str = "compact") -> Assembly:
    """Build the equations that `solve` would solve with the same options.

    A held node has the stencil "0". In the compact scheme, a node two or more cells from every line has "A".
    Any other names its row of the factors along x and along y: "end", "next" or "inner".
    On a graded grid, "1/4×0/4" is the row of node 1 of a leaf with 4 cells along x, times that of node 0 along y.
    A node that hangs on a larger leaf is "tied", and where lines of nodes cross without a node the name is empty.
    Tensionless soil depends on the answer, and is left out.
    """
    structure, grid, printed = fixed_grid(model, cells, graded, scheme_name(scheme))
    x, y = (grid.mesh_lines(axis, math.inf) for axis in (0, 1))
    return (
        _printed(grid, printed, x, y) if printed else _compact(assembly.Assembly(structure, {"": grid}).bearing, x, y)
    )


def _roles(held: Bools) -> np.ndarray:
    i, j = (np.minimum(np.arange(count), np.arange(count)[::-1]) for count in held.shape)
    near, far = np.minimum.outer(i, j), np.maximum.outer(i, j)
    cases = {"held": held, "corner": far == 0, "edge": near == 0, "next to corner": far == 1, "next to edge": near == 1}
    return np.select(list(cases.values()), list(cases), "inner").astype(object)


def _printed(grid: Grid, printed: Printed, x: Floats, y: Floats) -> Assembly:
    free = printed.free
    load = sum(printed.right_side(printed.load(part)) for part in loading.cases(grid.plan.model))
    nodes = (np.argwhere(free.reshape(printed.shape)) - GHOSTS).tolist()
    nx, ny = printed.cells
    unknowns = tuple(("w" if 0 <= i <= nx and 0 <= j <= ny else "ghost", i, j) for i, j in nodes)
    names = printed.on_plate(printed.names.ravel())
    return Assembly(printed.matrix, np.asarray(load)[free], unknowns, x, y, _roles(names == "0"), names)


def _nearest(x: Floats, y: Floats, places: Floats) -> tuple[Ints, Ints]:
    i, j = (np.searchsorted((lines[1:] + lines[:-1]) / 2, at) for lines, at in zip((x, y), places.T, strict=True))
    return i, j


def _stencil_names(grid: Grid, data: Ints) -> list[str]:
    nodes, cells = grid.node_of(data), grid.leaves.cells[grid.leaf_of(data)]
    if not grid.even:
        return [f"{i}/{m}×{j}/{n}" for (i, j), (m, n) in zip(nodes.tolist(), cells.tolist(), strict=True)]
    rows = np.array(["end", "next", "inner"])[np.minimum(np.minimum(nodes, cells - nodes), 2)]
    return ["A" if along_x == along_y == "inner" else f"{along_x}×{along_y}" for along_x, along_y in rows.tolist()]


def _compact(equations: Equations, x: Floats, y: Floats) -> Assembly:
    grid, system, load = equations.grid, equations.system, np.zeros(equations.size)
    for part in loading.cases(grid.plan.model):
        side = loading.right_side(equations, part)
        load += side.load if side.prescribed is None else side.load - system.times(side.prescribed)
    data = grid.datum_of
    added = np.where(system.is_force[len(data) :], "force", "wxy")
    fields = np.array(["w", *["u", "v"] * grid.plan.membrane, "γx", "γy"], dtype=object)
    own = fields[data // grid.field_size] + _RATES[grid.is_slope(data) @ [1, 2]]
    kinds = np.append(own, added.astype(object))
    i, j = _nearest(x, y, np.vstack([grid.place_of(data), np.reshape(equations.places, (-1, 2))]))
    names, own = np.full((len(x), len(y)), "", dtype=object), np.flatnonzero((kinds == "w") & equations.used)
    names[_nearest(x, y, np.column_stack([grid.nodes.x, grid.nodes.y]))] = "tied"
    names[i[own], j[own]] = np.where(system.free[own], _stencil_names(grid, data[own]), "0").astype(object)
    roles = _roles(names == "0")
    empty = np.nonzero(names == "")
    roles[empty] = np.where(grid.carriers(x[empty[0]], y[empty[1]]) < 0, "opening", "between nodes").astype(object)
    unknowns = tuple(zip(*(each[system.free].tolist() for each in (kinds, i, j)), strict=True))
    return Assembly(system.matrix(), load[system.free], unknowns, x, y, roles, names)
