"""A look at the equations: which stencil each node got, and the matrix."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._api.naming import naming_entries
from fdplate._api.statics import Cells, even_scheme, fixed_leaves, scheme_name
from fdplate._equations import assembly
from fdplate._equations.loads import loading
from fdplate._equations.stiffness.equations import Equations
from fdplate._even_grid import loads
from fdplate._even_grid.compact import Compact
from fdplate._even_grid.printed import GHOSTS, Printed
from fdplate._grid.grid import Grid
from fdplate._grid.structure import Structure
from fdplate._model.model import Model
from fdplate._types import Bools, Floats, Ints

_RATES = np.array(["", "x", "y", "xy"], dtype=object)


@dataclass(frozen=True, eq=False, repr=False)
class Assembly:
    """The equations ``matrix @ unknowns = load`` of a fixed grid, under all loads together.

    Printing it draws the stencils as they lie on the plate.

    Attributes
    ----------
    matrix : scipy.sparse array
    load : ndarray
        The right-hand side.
    unknowns : tuple
        The kind ("w", "wx", "ghost", "force", ...) and the node i, j of each row and column.
    x, y : ndarray
        The coordinates of the lines of nodes [length].
    roles, stencils : ndarray
        The role and the name of the stencil of the node at ``x[i]``, ``y[j]``.

    Examples
    --------
    >>> import fdplate as fp
    >>> system = fp.assemble(fp.example("tank_wall"), cells=(6, 4), scheme="zurmuhl")
    >>> system.roles[3, 2], system.stencils[3, 2]
    ('inner', 'A')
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

    On a plain rectangle a held node has the stencil "0". In the compact scheme, a node two or more cells from every
    edge has "A". Any other names its row of the factors along x and along y: "end", "next" or "inner".

    Any other model, and a graded grid, has leaves. There "1/4×0/4" is the row of node 1 of a leaf with 4 cells along x,
    times that of node 0 along y, and supports are stiff springs. A node that hangs on a larger leaf is "tied", and
    where lines of nodes cross without a node the name is empty. Tensionless soil depends on the answer, and is left
    out.

    Parameters
    ----------
    model : Model
    cells, graded, scheme
        As for `solve`.

    Returns
    -------
    Assembly

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.assemble(fp.example("tank_wall"), cells=(6, 4), scheme="zurmuhl").matrix.shape
    (20, 20)
    """
    structure = Structure(model)
    even = even_scheme(structure, cells, graded, scheme_name(scheme))
    if even is None:
        return _on_leaves(assembly.Assembly(structure, {"": fixed_leaves(structure, cells, graded=graded)}).bearing)
    return _printed(even) if isinstance(even, Printed) else _compact(even)


def _roles(held: Bools) -> np.ndarray:
    """The role of each node of an even mesh, by its distance from the edges."""
    i, j = (np.minimum(np.arange(count), np.arange(count)[::-1]) for count in held.shape)
    near, far = np.minimum.outer(i, j), np.maximum.outer(i, j)
    cases = {"held": held, "corner": far == 0, "edge": near == 0, "next to corner": far == 1, "next to edge": near == 1}
    return np.select(list(cases.values()), list(cases), "inner").astype(object)


def _printed(printed: Printed) -> Assembly:
    free, (x, y) = printed.free, map(printed.mesh.nodes, (0, 1))
    load = sum(printed.right_side(printed.load(part)) for part in loading.cases(printed.mesh.plan.model))
    nodes = (np.argwhere(free.reshape(printed.shape)) - GHOSTS).tolist()
    nx, ny = printed.cells
    unknowns = tuple(("w" if 0 <= i <= nx and 0 <= j <= ny else "ghost", i, j) for i, j in nodes)
    names = printed.on_plate(printed.names.ravel())
    return Assembly(printed.matrix, np.asarray(load)[free], unknowns, x, y, _roles(names == "0"), names)


def _compact(compact: Compact) -> Assembly:
    mesh, free = compact.mesh, compact.free
    load = np.sum([loads.of_part(mesh, part) for part in loading.cases(mesh.plan.model)], axis=0)
    data = np.argwhere(free)
    nodes = np.clip(data - 1, 0, mesh.cells)
    kinds = "w" + _RATES[(nodes != data - 1) @ [1, 2]]
    unknowns = tuple(zip(kinds.tolist(), *nodes.T.tolist(), strict=True))
    from_edges = (np.minimum(np.arange(cells + 1), np.arange(cells, -1, -1)) for cells in mesh.cells)
    along_x, along_y = (
        np.array(["end", "next", "inner"], dtype=object)[np.minimum(distances, 2)] for distances in from_edges
    )
    names = along_x[:, None] + "×" + along_y
    names[names == "inner×inner"], names[~free[1:-1, 1:-1]] = "A", "0"
    # The mesh keeps a slope as the rise over one cell.
    scale = np.where(nodes != data - 1, mesh.steps, 1.0).prod(axis=1)
    matrix = compact.matrix.multiply(scale[:, None]).multiply(scale).tocsr()
    return Assembly(matrix, scale * load[free], unknowns, mesh.nodes(0), mesh.nodes(1), _roles(names == "0"), names)


def _nearest(x: Floats, y: Floats, places: Floats) -> tuple[Ints, Ints]:
    i, j = (np.searchsorted((lines[1:] + lines[:-1]) / 2, at) for lines, at in zip((x, y), places.T, strict=True))
    return i, j


def _stencil_names(grid: Grid, data: Ints) -> list[str]:
    nodes, cells = grid.node_of(data), grid.leaves.cells[grid.leaf_of(data)]
    return [f"{i}/{m}×{j}/{n}" for (i, j), (m, n) in zip(nodes.tolist(), cells.tolist(), strict=True)]


def _on_leaves(equations: Equations) -> Assembly:
    grid, system = equations.grid, equations.system
    x, y = (grid.mesh_lines(axis, math.inf) for axis in (0, 1))
    load = np.sum([loading.right_side(equations, part)[0] for part in loading.cases(grid.plan.model)], axis=0)
    data = grid.datum_of
    fields = np.array(["w", *["u", "v"] * grid.plan.membrane, "γx", "γy"], dtype=object)
    of_data = fields[data // grid.field_size] + _RATES[grid.is_slope(data) @ [1, 2]]
    kinds = np.append(of_data, ["force"] * len(equations.forces.places))
    i, j = _nearest(x, y, np.vstack([grid.place_of(data), np.reshape(equations.forces.places, (-1, 2))]))
    names, of_data = np.full((len(x), len(y)), "", dtype=object), np.flatnonzero(kinds == "w")
    names[_nearest(x, y, np.column_stack([grid.nodes.x, grid.nodes.y]))] = "tied"
    names[i[of_data], j[of_data]] = np.array(_stencil_names(grid, data[of_data]), dtype=object)
    roles = _roles(np.zeros(names.shape, dtype=bool))
    empty = np.nonzero(names == "")
    roles[empty] = np.where(grid.carriers(x[empty[0]], y[empty[1]]) < 0, "opening", "between nodes").astype(object)
    unknowns = tuple(zip(*(array[system.free].tolist() for array in (kinds, i, j)), strict=True))
    return Assembly(system.matrix(), load[system.free], unknowns, x, y, roles, names)
