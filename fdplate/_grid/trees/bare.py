"""The leaves of beams that have no slab beside them. Such a beam needs leaves of its own, to carry its data."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely

from fdplate._geometry.members import BEAM
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_pairs, as_shapely_points
from fdplate._grid.trees.tree import Tree, leaves_around
from fdplate._types import Bools, Floats, Ints

# An arm is halved at most so often. Its joints are springs, and each adds its rounding.
_MOST_HALVINGS = 6
# In radians. A piece that turned further would no longer follow one axis of its leaf.
_MOST_SWEEP = 0.6


class BarePieces:
    """The bare `arms`, halved until each piece is no longer than the leaf of the tree at its middle.

    A piece lies between two ``shares[piece, end]`` of its arm, and that leaf is one of the `tree_nodes`.
    """

    def __init__(self, plan: Plan, tree: Tree) -> None:
        self._plan, self._whole_arms = plan, np.flatnonzero(plan.bare & (plan.flags & BEAM > 0))
        self.arms, self.shares = self._whole_arms, np.tile([0.0, 1.0], (len(self._whole_arms), 1))
        self.tree_nodes = self._whole_arms[:0]
        if not len(self.arms):
            return
        self.tree_nodes, too_long = self._measured(tree)
        for _ in range(_MOST_HALVINGS):
            if not too_long.any():
                break
            self._halve(too_long)
            self.tree_nodes, too_long = self._measured(tree)

    def places(self, way: float) -> Any:
        """The point x + iy at a share of the way along each piece."""
        return self._plan.along_arms(self.arms, self.shares @ [1 - way, way])[0]

    @property
    def _rises(self) -> Floats:
        """[piece, axis]: how far each piece reaches along x and y."""
        return np.abs(as_pairs(self.places(1) - self.places(0)))

    def _measured(self, tree: Tree) -> tuple[Ints, Bools]:
        """The smallest leaf of the tree at the middle of each piece, and which pieces are too long."""
        middles = self.places(0.5)
        around = leaves_around(tree, middles.real.copy(), middles.imag.copy(), self._plan.snap).reshape(-1, 4)
        excess = (self._rises[:, None] / np.ptp(tree.boxes[around], axis=3)).max(axis=2)
        sweeps = np.abs(self._plan.sweeps[self.arms]) * np.ptp(self.shares, axis=1)
        too_long = (excess.max(axis=1) > 1.01) | (sweeps > _MOST_SWEEP)
        return around[np.arange(len(around)), excess.argmax(axis=1)], too_long

    def _halve(self, chosen: Bools) -> None:
        middles, firsts = self.shares[chosen].mean(axis=1), np.flatnonzero(chosen) + np.arange(chosen.sum())
        self.arms, self.shares = np.repeat(self.arms, 1 + chosen), np.repeat(self.shares, 1 + chosen, axis=0)
        self.shares[firsts, 1] = self.shares[firsts + 1, 0] = middles

    def leaves(self, cells: Ints) -> tuple[Floats, Ints]:
        """The boxes and the cells of their leaves, from the ``cells[node, axis]`` of the tree.

        A leaf is a square, and has a single cell across its beam. A beam along an axis lies on its side.
        """
        if not len(self.arms):
            return np.empty((0, 2, 2)), cells[:0]
        ends, rises = np.column_stack([self.places(0), self.places(1)]), self._rises
        corners = np.column_stack([ends.real.min(axis=1), ends.imag.min(axis=1)])
        is_along = np.arange(2) == rises.argmax(axis=1)[:, None]
        return corners[:, :, None] + rises.max(axis=1)[:, None, None] * [0, 1], np.where(
            is_along, cells[self.tree_nodes], 1
        )

    @cached_property
    def _strings(self) -> shapely.STRtree:
        return shapely.STRtree(self._plan.strings[self._whole_arms])

    def at(self, places: Any) -> Ints:
        """The piece at each point x + iy, or -1."""
        pieces, points = np.full(len(places), -1), as_shapely_points(places)
        point, nearest = self._strings.query_nearest(points, self._plan.slack, all_matches=False)
        shares = shapely.line_locate_point(self._strings.geometries[nearest], points[point], normalized=True)
        on_arms = self._whole_arms[nearest] + np.clip(shares, 1e-9, 1 - 1e-9)
        pieces[point] = np.searchsorted(self.arms + self.shares[:, 0], on_arms) - 1
        return pieces
