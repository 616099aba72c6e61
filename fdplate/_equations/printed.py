"""The two schemes of the paper, "zurmuhl" and "classical": formulas picked from the registry's tables."""

import re
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fdplate import stencils
from fdplate._equations.loading import Part, naming
from fdplate._equations.pressures import pressure_at
from fdplate._errors import ModelError
from fdplate._grid.layout import Layout
from fdplate._jit import Floats, Ints
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES, Edge, Taper

GHOSTS = 2
# Rows, columns and weights.
Entries = tuple[Ints, Ints, Floats]
_selection = cache(stencils.selection)


class Side(NamedTuple):
    """Nodes along one axis that lie `offset` cells inside an edge of `kind`; `inward` is +1 or -1.

    For inner nodes `kind` is empty.
    """

    nodes: Ints
    kind: str
    offset: int
    inward: int


class Choice(NamedTuple):
    """The table's `entry` for a rectangle of nodes. With `turned`, the table's x is the plate's y."""

    x: Side
    y: Side
    entry: Any
    turned: bool
    origin: tuple[int, int]


def edge_kinds(model: Model, scheme: str) -> str:
    """C, S or F for the left, right, bottom and top edge. Anything beyond the scheme's scope is refused."""
    plate = model.plate
    edges = [getattr(model.edges, name) or "free" for name in EDGE_NAMES["rectangle"]]
    edges = [e.condition if isinstance(e, Edge) and not (e.k or e.k_rotation or e._sense) else e for e in edges]
    beyond: dict[str, object] = {
        "a model without a plate": plate is None,
        f"a {plate and plate._kind}": model._polar or model._skew or (plate and plate.outline),
        str(model._off_axes): model._off_axes,
        "a thick plate": model._thick,
        "an orthotropic plate": plate and plate.nu is None,
        "a taper": plate and isinstance(plate.thickness, Taper),
        "a guided, resting or spring edge": any(edge not in ("clamped", "simple", "free") for edge in edges),
        **{key: getattr(model, key) for key in ("supports", "beams", "hinges", "openings", "regions", "foundation")},
        **{
            f"loads[{index}], a {load.type} load": load.type
            not in ("uniform", "hydrostatic", "patch", "field", "self_weight")
            for index, load in enumerate(model.loads)
        },
    }
    for what, present in beyond.items():
        if present:
            raise ModelError(f'scheme "{scheme}" cannot handle {what}. Use the default scheme, "compact".')
    return "".join(edge[0].upper() for edge in edges)


def has_free_corner(kinds: str) -> bool:
    return "F" in kinds[:2] and "F" in kinds[2:]


class Printed:
    """One equation for each node, ghost nodes included, on a mesh of square cells."""

    def __init__(self, layout: Layout, cells: tuple[int, int], scheme: str) -> None:
        from scipy.sparse import csr_array

        plate = layout.model.plate
        self.kinds = edge_kinds(layout.model, scheme)
        assert plate and plate.a and plate.b and plate.nu is not None
        self.layout, self.cells, self.scheme, self.nu = layout, cells, scheme, plate.nu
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

    @cached_property
    def _factors(self) -> Any:
        # These rows are far from symmetric at the edges, and need SuperLU's pivoting.
        from scipy.sparse.linalg import splu

        return splu(self.matrix.tocsc())

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "_factors"}

    def solve(self, load: Floats) -> Floats:
        values = np.zeros(len(load))
        values[self.free] = self._factors.solve(self.right_side(load)[self.free])
        return values

    def load(self, part: Part) -> Floats:
        """h⁴·p/D at every node."""
        layout, inner = self.layout, np.zeros((self.cells[0] + 1, self.cells[1] + 1))
        x, y = (np.arange(count + 1) * self.h for count in self.cells)
        for index in part.loads:
            load = layout.model.loads[index]
            if load.type == "uniform":
                inner += load.q
            elif load.type == "self_weight":
                inner += load.unit_weight * layout.sections[0].thickness
            elif load.type == "hydrostatic":
                inner += load.q * np.maximum(1 - y / (load.level or y[-1]), 0)
            elif load.type == "patch":
                inner += load.q * np.outer(*map(self._cover, (x, y), load._box))
            elif load.type == "field":
                with naming(layout.model, index):
                    inner += pressure_at(layout, load.q, x, y)
        return np.pad(inner, GHOSTS).ravel() * self.h**4 / layout.sections[0].Dx

    def right_side(self, load: Floats) -> Floats:
        return sum((_times(placed, load) for _, placed in self._equations), np.zeros(len(load)))

    def curvatures(self, values: Floats, load: Floats) -> Floats:
        """w_xx and w_yy at the nodes of the plate, by the scheme's own formulas."""
        found = np.zeros((2, len(values)))
        for choice in self._choices("curvatures"):
            here = self._numbers(choice)
            for k, entry in sorted(enumerate(choice.entry), key=lambda pair: pair[1] == "-nu"):
                axis = k ^ choice.turned
                if entry == "-nu":
                    found[axis, here] = -self.nu * found[1 - axis, here]
                elif entry != "0":
                    left, right = self._place(choice, entry)
                    weight = self._wanted(choice, entry, k) * self.h**2
                    found[axis, here] = (_times(left, values) - _times(right, load))[here] / weight
        return self.on_plate(found)

    def on_plate(self, values: Any) -> Any:
        return values.reshape(*values.shape[:-1], *self.shape)[..., GHOSTS:-GHOSTS, GHOSTS:-GHOSTS]

    def _cover(self, nodes: Floats, limits: tuple[float, float]) -> Floats:
        """The share of the strip around each node that a patch covers."""
        low, high = np.maximum(nodes - self.h / 2, 0), np.minimum(nodes + self.h / 2, nodes[-1])
        return np.maximum(np.minimum(high, limits[1]) - np.maximum(low, limits[0]), 0) / (high - low)

    def _sides(self, axis: int, edges: dict[str, Any]) -> list[Side]:
        """Split an axis by the edge table. A ghost node that the table does not name is left out."""
        count, found = self.cells[axis], []
        for end, inward in ((0, 1), (count, -1)):
            kind = self.kinds[2 * axis + (inward < 0)]
            found += [Side(np.array([end + inward * int(key)]), kind, int(key), inward) for key in edges.get(kind, ())]
        inner = np.setdiff1d(np.arange(count + 1), [side.nodes[0] for side in found])
        return [*found, Side(inner, "", 0, 1)]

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
    rows, columns, weights = (np.concatenate(each) for each in zip(*parts, strict=True))
    return [(rows, columns, weights)]


def _times(parts: list[Entries], values: Floats) -> Floats:
    out = np.zeros(len(values))
    for rows, columns, weights in parts:
        out += np.bincount(rows, weights * values[columns], len(values))
    return out
