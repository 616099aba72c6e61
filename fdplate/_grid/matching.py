"""Grids for the faces of a tank that have the same leaves along every joint."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fdplate._grid import lines
from fdplate._grid.divisions import SLIVER, Division
from fdplate._grid.face import Face
from fdplate._grid.layout import Layout
from fdplate._grid.tree import Tree
from fdplate._jit import Ints
from fdplate._model.faces import AXES, Rim
from fdplate._model.model import Model, faces_of


def structures(model: Model) -> dict[str, Face]:
    """The faces share their lines on each of the tank's axes."""
    assert model.tank
    faces, gap = faces_of(model), 2 * SLIVER * max(model.tank.a, model.tank.b, model.tank.height)
    own: list[list[list[float]]] = [[], [], []]
    for name, face in faces.items():
        for axis, found in zip(AXES[name], Layout(face, even=False).lines, strict=True):
            own[axis].append(found)
    shared = [lines.shared(each, gap) for each in own]
    return {name: Face(face, lines=[shared[axis] for axis in AXES[name]]) for name, face in faces.items()}


@dataclass(frozen=True)
class TankDivision:
    faces: dict[str, Division]

    @property
    def unknowns(self) -> int:
        return sum(division.unknowns for division in self.faces.values())


def matched(divisions: Mapping[str, Division], joints: list[Rim]) -> TankDivision:
    coarse = _matched(divisions, {name: division.tree for name, division in divisions.items()}, joints)
    divisions = {name: replace(division, tree=coarse[name], matched=None) for name, division in divisions.items()}
    fine = _matched(divisions, {name: division.fine_tree for name, division in divisions.items()}, joints)
    return TankDivision({name: replace(division, matched=fine[name]) for name, division in divisions.items()})


def _matched(divisions: Mapping[str, Division], trees: dict[str, Tree], joints: list[Rim]) -> dict[str, Tree]:
    """A leaf on a joint gets all its cells along that, and is halved while the leaf that it meets is shorter."""
    while True:
        halve = {name: np.zeros(tree.halved.shape, dtype=bool) for name, tree in trees.items()}
        for rim in joints:
            (own, ends), (_, others) = (_on_rim(trees[each.face], each.side) for each in (rim, rim.neighbour))
            longer = np.searchsorted(others[:, 0], ends[:, 1]) - np.searchsorted(others[:, 0], ends[:, 0]) > 1
            along = 1 - rim.side // 2
            halve[rim.face][own, along] |= longer | trees[rim.face].slender[own, along]
        if not any(each.any() for each in halve.values()):
            return trees
        trees = {name: divisions[name].grown(tree, [], halve[name]) or tree for name, tree in trees.items()}


def _on_rim(tree: Tree, side: int) -> tuple[Ints, np.ndarray]:
    """The nodes of the leaves on an edge in their order, and their ends along it."""
    across, end = divmod(side, 2)
    edge = (tree.y_lines if across else tree.x_lines)[-end]
    nodes = np.flatnonzero((tree.child < 0) & (tree.boxes[:, across, end] == edge))
    nodes = nodes[np.argsort(tree.boxes[nodes, 1 - across, 0])]
    return nodes, tree.boxes[nodes, 1 - across]
