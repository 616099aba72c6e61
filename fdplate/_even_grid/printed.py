"""The two schemes of the paper, "zurmuhl" and "classical": formulas picked from the registry's tables."""

import re
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate import stencils
from fdplate._equations.loads.loading import LoadSet, naming
from fdplate._equations.loads.pressures import field_of
from fdplate._errors import ModelError
from fdplate._even_grid import differences, loads
from fdplate._even_grid.compact import Compact
from fdplate._even_grid.mesh import Mesh, edge_kinds
from fdplate._even_grid.solution import Solution
from fdplate._types import Floats, Ints

GHOSTS = 2
# Rows, columns and weights.
Entries = tuple[Ints, Ints, Floats]
_selection = cache(stencils.selection)


class NodeRow(NamedTuple):
    """Nodes along one axis that lie `offset` cells inside an edge of `kind`; `inward` is +1 or -1.

    For inner nodes `kind` is empty.
    """

    nodes: Ints
    kind: str
    offset: int
    inward: int


class Choice(NamedTuple):
    """The table's `entry` for a rectangle of nodes. With `turned`, the table's x is the plate's y."""

    x: NodeRow
    y: NodeRow
    entry: Any
    turned: bool
    origin: tuple[int, int]


def has_free_corner(kinds: str) -> bool:
    return "F" in kinds[:2] and "F" in kinds[2:]


class Printed:
    """One equation for each node, ghost nodes included, on a mesh of square cells."""

    def __init__(self, mesh: Mesh, scheme: str) -> None:
        plate, cells = mesh.plan.model.plate, mesh.cells
        assert plate and plate.a and plate.b and plate.nu is not None
        self.mesh, self.kinds, self.cells, self.scheme, self.nu = mesh, edge_kinds(mesh.plan), cells, scheme, plate.nu
        self.h = plate.a / cells[0]
        if abs(self.h * cells[1] / plate.b - 1) > 1e-9:
            raise ModelError(
                f'cells: scheme "{scheme}" needs square cells, and {cells[0]} by {cells[1]} are not. Choose counts '
                f'in the ratio a : b = {plate.a:g} : {plate.b:g}, or use the default scheme, "compact".'
            )
        fewest = 5 if scheme == "zurmuhl" and has_free_corner(self.kinds) else 4
        if min(cells) < fewest:
            raise ModelError(f'cells: scheme "{scheme}" needs at least {fewest} cells a side here. Use more.')
        self.shape = cells[0] + 1 + 2 * GHOSTS, cells[1] + 1 + 2 * GHOSTS
        self.names = np.full(self.shape, "0", dtype=object)
        self._equations = []
        for choice in self._choices("equations"):
            self.names[np.ix_(choice.x.nodes + GHOSTS, choice.y.nodes + GHOSTS)] = choice.entry
            self._equations.append(self._place(choice, choice.entry))
        self.free = (self.names != "0").ravel()
        rows, columns, weights = _joined([entries for placed, _ in self._equations for entries in placed])[0]
        self.matrix = csr_array((weights, (rows, columns)), shape=(self.free.size,) * 2)[self.free][:, self.free]
        self.matrix.eliminate_zeros()
        self.unknowns = int(self.on_plate(self.free).sum())

    @cached_property
    def _factors(self) -> Any:
        # These rows are far from symmetric at the edges, and need SuperLU's pivoting.
        from scipy.sparse.linalg import splu

        return splu(self.matrix.tocsc())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_factors"}

    def solve(self, part: LoadSet) -> Solution:
        pressures, values = self.load(part), np.zeros(len(self.free))
        values[self.free] = self._factors.solve(self.right_side(pressures)[self.free])
        data, load = differences.with_slopes(self.on_plate(values)) * self.mesh.free, loads.of_part(self.mesh, part)
        reactions = self._reactions(load - Compact(self.mesh).times(data))
        return Solution(data, self.curvatures(values, pressures), reactions, load[1:-1, 1:-1].sum())

    def _reactions(self, residual: Floats) -> Floats:
        """The reactions of the held nodes, from the `residual` that a solution leaves in the compact equations.

        The paper's schemes do not conserve force node by node. So each held node takes the residual of the part of the
        plate that is nearest to it.
        """
        forces, reactions = residual[1:-1, 1:-1], residual.copy()
        reactions[1:-1, 1:-1] = 0.0
        i, j = np.indices(forces.shape)
        feet = [(0 * i, j), (0 * i + i.max(), j), (i, 0 * j), (i, 0 * j + j.max())]
        feet = [foot for foot, kind in zip(feet, self.kinds, strict=True) if kind != "F"]
        distances = np.array([abs(i - a) + abs(j - b) for a, b in feet])
        nearest = distances == distances.min(axis=0)
        for (a, b), mine in zip(feet, nearest, strict=True):
            np.add.at(reactions, (a + 1, b + 1), forces * mine / nearest.sum(axis=0))
        return reactions

    def load(self, part: LoadSet) -> Floats:
        """h⁴·p/D at every node."""
        plan, inner = self.mesh.plan, np.zeros((self.cells[0] + 1, self.cells[1] + 1))
        x, y = (np.arange(count + 1) * self.h for count in self.cells)
        for index in part.loads:
            load = plan.model.loads[index]
            if load.type in ("uniform", "patch"):
                box = np.array(load._box if load.type == "patch" else plan.extent)
                if part.bay:
                    box = np.clip(box, *np.transpose(part.bay.box)[:, :, None])
                inner += load.q * np.outer(*map(self._cover, (x, y), box))
            elif load.type == "self_weight":
                inner += load.unit_weight * self.mesh.section.thickness
            elif load.type == "hydrostatic":
                inner += load.q * np.maximum(1 - y / (load.level or y[-1]), 0)
            elif load.type == "field":
                with naming(plan.model, index):
                    inner += field_of(plan, load.q).at(x[:, None], y)
        return np.pad(inner, GHOSTS).ravel() * self.h**4 / self.mesh.section.Dx

    def right_side(self, load: Floats) -> Floats:
        return sum((_times(placed, load) for _, placed in self._equations), np.zeros(len(load)))

    def curvatures(self, values: Floats, load: Floats) -> Floats:
        """w_xx and w_yy at the nodes of the plate, by the scheme's own formulas."""
        table = np.zeros((2, len(values)))
        for choice in self._choices("curvatures"):
            here = self._numbers(choice)
            for k, entry in sorted(enumerate(choice.entry), key=lambda pair: pair[1] == "-nu"):
                axis = k ^ choice.turned
                if entry == "-nu":
                    table[axis, here] = -self.nu * table[1 - axis, here]
                elif entry != "0":
                    left, right = self._place(choice, entry)
                    weight = self._wanted(choice, entry, k) * self.h**2
                    table[axis, here] = (_times(left, values) - _times(right, load))[here] / weight
        return self.on_plate(table)

    def on_plate(self, values: Any) -> Any:
        return values.reshape(*values.shape[:-1], *self.shape)[..., GHOSTS:-GHOSTS, GHOSTS:-GHOSTS]

    def _cover(self, nodes: Floats, limits: Floats) -> Floats:
        """The share of the strip around each node that a patch covers."""
        low, high = np.maximum(nodes - self.h / 2, 0), np.minimum(nodes + self.h / 2, nodes[-1])
        return np.maximum(np.minimum(high, limits[1]) - np.maximum(low, limits[0]), 0) / (high - low)

    def _sides(self, axis: int, edges: dict[str, Any]) -> list[NodeRow]:
        """Split an axis by the edge table. A ghost node that the table does not name is left out."""
        count, rows = self.cells[axis], []
        for end, inward in ((0, 1), (count, -1)):
            kind = self.kinds[2 * axis + (inward < 0)]
            rows += [
                NodeRow(np.array([end + inward * int(key)]), kind, int(key), inward) for key in edges.get(kind, ())
            ]
        inner = np.setdiff1d(np.arange(count + 1), [side.nodes[0] for side in rows])
        return [*rows, NodeRow(inner, "", 0, 1)]

    def _choices(self, purpose: str) -> Iterator[Choice]:
        table = _selection(self.scheme)[purpose]
        for x, y in product(self._sides(0, table["edges"]), self._sides(1, table["edges"])):
            turned = x.kind + y.kind not in table["corners"] if x.kind and y.kind else bool(y.kind)
            first, second = (y, x) if turned else (x, y)
            if second.kind:
                entry = table["corners"].get(first.kind + second.kind, {}).get(f"{first.offset},{second.offset}", "0")
            else:
                entry = table["edges"][first.kind][str(first.offset)] if first.kind else table["inner"]
            if entry != "0":
                yield Choice(x, y, entry, turned, (first.offset, second.offset))

    def _numbers(self, choice: Choice, di: int = 0, dj: int = 0) -> Ints:
        """The numbers of the chosen nodes, moved by (di, dj) in the table's own directions."""
        di, dj = (dj, di) if choice.turned else (di, dj)
        i, j = choice.x.nodes + GHOSTS + di * choice.x.inward, choice.y.nodes + GHOSTS + dj * choice.y.inward
        return (i[:, None] * self.shape[1] + j).ravel()

    def _place(self, choice: Choice, entry: str) -> tuple[list[Entries], list[Entries]]:
        """The weights of `entry` on the deflections, and those on the loads."""
        rows = self._numbers(choice)
        sides: tuple[list[Entries], list[Entries]] = [], []
        for formula, starred, factor in self._formulas(entry):
            for side, plain, poisson in zip(
                sides, (formula.w, formula.load), (formula.w_nu, formula.load_nu), strict=True
            ):
                for node in {**plain, **poisson}:
                    weight = factor * (float(plain.get(node, 0)) + self.nu * float(poisson.get(node, 0)))
                    i, j = node[::-1] if starred else node
                    columns = self._numbers(choice, i - choice.origin[0], j - choice.origin[1])
                    side.append((rows, columns, np.full(len(rows), weight)))
        return _joined(sides[0]), _joined(sides[1])

    def _formulas(self, entry: str) -> Iterator[tuple[stencils.Formula, bool, float]]:
        for minus_nu, name, star in re.findall(r"(- nu )?(\w+)(\*?)", entry):
            formula = stencils.get(name)
            assert isinstance(formula, stencils.Formula)
            yield formula, bool(star), -self.nu if minus_nu else 1.0

    def _wanted(self, choice: Choice, entry: str, axis: int) -> float:
        """The weight of the curvature that a formula is solved for."""
        formula, starred, _ = next(self._formulas(entry))
        wanted = ("xx", "yy")[axis ^ starred], choice.origin[::-1] if starred else choice.origin
        return next(term.weight for term in formula.derivatives if (term.of, term.at) == wanted)


def _joined(parts: list[Entries]) -> list[Entries]:
    """The same entries in at most one part."""
    if len(parts) < 2:
        return parts
    rows, columns, weights = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return [(rows, columns, weights)]


def _times(parts: list[Entries], values: Floats) -> Floats:
    out = np.zeros(len(values))
    for rows, columns, weights in parts:
        out += np.bincount(rows, weights * values[columns], len(values))
    return out
