"""The divisions of all faces of a structure."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fdplate._grid.grid import Grid
from fdplate._grid.sizing import divisions
from fdplate._grid.sizing.cells import Cells
from fdplate._grid.sizing.divisions import Division
from fdplate._grid.spots import Spot
from fdplate._grid.structure import JointSide, Structure
from fdplate._grid.trees.tree import Tree
from fdplate._types import Floats, Ints

# The excess of error that has a leaf halved once. At a singular point it may take more halvings to remove as much.
HALVE_ONCE = 4.0


@dataclass(frozen=True)
class Partition:
    """A `Division` for each of the `faces` of a `structure`."""

    structure: Structure
    faces: dict[str, Division]

    @property
    def coarse_grids(self) -> dict[str, Grid]:
        return {name: division.coarse_grid for name, division in self.faces.items()}

    @property
    def fine_grids(self) -> dict[str, Grid]:
        return {name: division.fine_grid for name, division in self.faces.items()}

    @property
    def size(self) -> int:
        """An estimate of the unknowns of the fine grids, which is seldom too low."""
        return sum(division.size for division in self.faces.values())

    @property
    def unknowns(self) -> int:
        return sum(division.unknowns for division in self.faces.values())

    @property
    def cells(self) -> Cells:
        return next(iter(self.faces.values())).cells

    @property
    def graded(self) -> bool:
        return all(division.graded for division in self.faces.values())

    @property
    def smallest_leaf(self) -> float:
        return min(division.smallest_leaf for division in self.faces.values())

    def finer(self, excess: Mapping[str, Floats], most: int) -> "Partition | None":
        """As `Division.finer`, for the faces that have an `excess`."""
        finer = {name: self.faces[name].finer(of_face, most) for name, of_face in excess.items()}
        return _fitting(self.structure, {**self.faces, **finer}, most)

    def halved(self) -> "Partition | None":
        """The partition with every leaf halved, and with its singular points graded deeper."""
        everywhere = {name: np.full(grid.leaves.cells.shape, HALVE_ONCE) for name, grid in self.coarse_grids.items()}
        return self.finer(everywhere, 10 * self.size)


def first_partition(
    structure: Structure, tol: float, most: int, *, spots: list[Spot] | None = None, **options: Any
) -> Partition | None:
    """As `divisions.first_division`. The further `spots` lie on the bearing face."""
    first = {
        name: divisions.first_division(face, tol, most, spots=spots if name == structure.bearing else None, **options)
        for name, face in structure.faces.items()
    }
    return _fitting(structure, first, most)


def _fitting(structure: Structure, faces: Mapping[str, Division | None], most: int) -> Partition | None:
    """The partition of some divisions, or None if they have over `most` unknowns together or one is missing."""
    fitted = {name: division for name, division in faces.items() if division}
    if len(fitted) < len(faces):
        return None
    partition = Partition(structure, _matched(structure, fitted))
    return partition if partition.size <= most else None


def _matched(structure: Structure, faces: dict[str, Division]) -> dict[str, Division]:
    """The divisions, with each leaf halved along a joint while it meets a shorter one. A joint is no better than its
    longer side.
    """
    while True:
        halve = {name: np.zeros(division.tree.halved.shape, dtype=bool) for name, division in faces.items()}
        for side, other in (pair for sides in structure.joints for pair in (sides, sides[::-1])):
            nodes, ends = _on_joint(faces[side.name].tree, side)
            breaks = np.unique(_on_joint(faces[other.name].tree, other)[1])
            is_longer = np.searchsorted(breaks, ends[:, 1]) > np.searchsorted(breaks, ends[:, 0], side="right")
            halve[side.name][nodes[is_longer], side.along] = True
        if not any(marked.any() for marked in halve.values()):
            return faces
        for name, division in faces.items():
            if halve[name].any():
                faces[name] = replace(division, tree=division.grown(division.tree, [], halve[name]) or division.tree)


def _on_joint(tree: Tree, side: JointSide) -> tuple[Ints, Floats]:
    """The nodes of the leaves beside a joint, and their ends along it."""
    (start, end), ends = (side.joint.start, side.joint.end), tree.boxes[:, side.along]
    is_beside = (tree.boxes[:, 1 - side.along] == start[1 - side.along]).any(axis=1)
    nodes = np.flatnonzero(
        (tree.child < 0) & is_beside & (ends[:, 0] >= start[side.along]) & (ends[:, 1] <= end[side.along])
    )
    return nodes, ends[nodes]
