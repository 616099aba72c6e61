"""A look at the equations: which stencil each node got, and the matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._analyses.statics import Cells, fixed_grid, scheme_name
from fdplate._grid.axis import COUNT, PLACE, Axis
from fdplate._grid.grid import Grid
from fdplate._jit import Floats
from fdplate._model.model import Model
from fdplate._results.solved import prepare
from fdplate._schemes import loading
from fdplate._schemes.printed import GHOSTS, Printed

_KINDS = np.array([[field, field + "x", field + "y", field + "xy"] for field in "wuv"])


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


def assemble(model: Model, *, cells: Cells, graded: bool = False, scheme: str = "compact") -> Assembly:
    """Build the equations that `solve` would solve with the same options.

    A held node has the stencil "0". In the compact scheme, a node two or more cells from every line has "A".
    Any other names its row of the factors along x and along y: "end", "next" or "inner".
    Tensionless soil depends on the answer, and is left out.
    """
    _, grid, printed = fixed_grid(model, cells, graded, scheme_name(scheme))
    return _printed(grid, printed) if printed else _compact(grid)


def _roles(grid: Grid, held: np.ndarray) -> np.ndarray:
    i, j = (np.minimum(np.arange(len(axis.nodes)), np.arange(len(axis.nodes))[::-1]) for axis in grid.axes)
    near, far = np.minimum.outer(i, j), np.maximum.outer(i, j)
    cases = {"held": held, "corner": far == 0, "edge": near == 0, "next to corner": far == 1, "next to edge": near == 1}
    return np.select(list(cases.values()), list(cases), "inner").astype(object)


def _printed(grid: Grid, printed: Printed) -> Assembly:
    free = printed.free
    load = sum(printed.right_side(printed.load(part)) for part in loading.parts(grid.layout))
    nodes = (np.argwhere(free.reshape(printed.shape)) - GHOSTS).tolist()
    nx, ny = printed.cells
    unknowns = tuple(("w" if 0 <= i <= nx and 0 <= j <= ny else "ghost", i, j) for i, j in nodes)
    names = printed.on_plate(printed.names.ravel())
    roles = _roles(grid, names == "0")
    return Assembly(printed.matrix, np.asarray(load)[free], unknowns, grid.x.nodes, grid.y.nodes, roles, names)


def _rows(axis: Axis) -> list[str]:
    distance = np.minimum(axis.cells[PLACE], axis.cells[COUNT] - axis.cells[PLACE])
    return [("end", "next", "inner")[min(d, 2)] for d in (*distance, 0)]


def _compact(grid: Grid) -> Assembly:
    equations, _ = prepare(grid)
    system, load = equations.system, np.zeros(equations.size)
    for part in loading.parts(grid.layout):
        vector, prescribed = loading.right_side(equations, part)
        load += vector if prescribed is None else vector - system.times(prescribed)
    kinds = np.full(equations.size, "wxy", dtype=object)
    slopes = (grid.x.step != 0)[:, None] + 2 * (grid.y.step != 0)
    kinds[: grid.ids.size] = _KINDS[: len(grid.ids), slopes].ravel()
    kinds[system.forces] = "force"
    deflections = np.flatnonzero((kinds == "w") & equations.used)
    present, held = np.zeros((2, len(grid.x.nodes), len(grid.y.nodes)), dtype=bool)
    present[*system.nodes[:, deflections]] = True
    held[*system.nodes[:, deflections]] = ~system.free[deflections]
    names = np.array([[f"{a}×{b}" for b in _rows(grid.y)] for a in _rows(grid.x)], dtype=object)
    names[names == "inner×inner"] = "A"
    roles = _roles(grid, held)
    names[held], names[~present], roles[~present] = "0", "", "opening"
    unknowns = tuple(zip(kinds[system.free].tolist(), *system.nodes[:, system.free].tolist(), strict=True))
    return Assembly(system.matrix(), load[system.free], unknowns, grid.x.nodes, grid.y.nodes, roles, names)
