"""One flat face of a structure, made ready for gridding."""

import math
from functools import cached_property
from itertools import product

import numpy as np

from fdplate._geometry import faults
from fdplate._geometry.members import HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.roughness import find_roughness
from fdplate._grid.spans import soil_length, typical_span
from fdplate._grid.spots import Roughness, Spot
from fdplate._grid.trees import tree
from fdplate._grid.trees.tree import Tree
from fdplate._model.model import Model
from fdplate._types import Floats

# By axis and by rank: the coordinates at which a tree would rather split its leaves than in their middle.
Marks = list[list[Floats]]
# The lines of a rectangle run right across it, so that they cut no leaf, unless they would cross in more points.
_MOST_CROSSINGS = 200
# As a share of the span. A narrower row of leaves would run across the whole plate, and cost more than cutting.
_NARROWEST_ROW = 0.1


class Face:
    """The `plan` of a plate or a grillage, with its span and the places where its solution is not smooth.

    Faces that are joined have `shared_marks`.
    """

    def __init__(self, model: Model, tol: float = 1e-3) -> None:
        self.model, self.plan = model, Plan(model, tol)
        faults.check(self.plan)
        self.shared_marks: Marks | None = None

    @cached_property
    def roots(self) -> Tree:
        """What every tree of leaves grows from."""
        plan, joints = self.plan, self.model._joints
        ends = [end for joint in joints or () for end in (joint.start, joint.end)]
        lines = [np.unique([*plan.extent[axis], *(end[axis] for end in ends)]) for axis in (0, 1)]
        if plan.square and joints is None:
            rows = [self._rows(axis) for axis in (0, 1)]
            lines = rows if math.prod(map(len, rows)) <= _MOST_CROSSINGS else lines
        return tree.unrefined(*lines)

    def _rows(self, axis: int) -> Floats:
        """The lines across an axis that have room beside them."""
        plan, (low, high) = self.plan, self.plan.extent[axis]
        lines = plan.coordinates(axis)
        kinks = [at for at in self.kinks(axis) if low < at < high and np.abs(lines - at).min() > plan.slack]
        lines = np.union1d(lines, kinks)
        has_room = np.diff(lines) >= _NARROWEST_ROW * self.local_span
        return np.unique([low, *lines[1:-1][has_room[:-1] & has_room[1:]], *self._walls_side_by_side(axis), high])

    def _walls_side_by_side(self, axis: int) -> list[float]:
        """The coordinates of walls that stand close together. They clamp the slab, with larger forces than one leaf
        could give.
        """
        paths = [wall.path for wall in self.plan.walls if wall.rigid & HELD and wall.path.along == 1 - axis]
        at, low, high = np.reshape([(as_point(path.start)[axis], *path.stations) for path in paths], (-1, 3)).T
        gaps, overlap = np.abs(at[:, None] - at), np.minimum.outer(high, high) > np.maximum.outer(low, low)
        return list(at[(overlap & (gaps > 0) & (gaps < _NARROWEST_ROW * self.local_span)).any(axis=1)])

    @cached_property
    def walls_between_roots(self) -> set[Wall]:
        """The walls that are made of whole sides of the `roots`, and so of whole sides of any leaves."""
        plan, (x_lines, y_lines, *_) = self.plan, self.roots

        def fits(line: Path) -> bool:
            is_straight = not line.sweep and (line.start.real == line.end.real or line.start.imag == line.end.imag)
            return is_straight and all(end.real in x_lines and end.imag in y_lines for end in (line.start, line.end))

        return {wall for wall in plan.walls if all(fits(wall.path.between(*reach)) for reach in plan.reaches(wall))}

    def kinks(self, axis: int) -> list[float]:
        """Where a pressure kinks right across the plate. Where that follows no axis, the plan has a line for it."""
        loads = self.plan.model.loads if self.plan.axes.is_plain(axis) else ()
        return [at for load in loads for at in load._kinks(axis)]

    def marks(self, spots: list[Spot]) -> Marks:
        """Where leaves are best split: first the coordinates of corners, and then those at which a pressure stops or
        kinks.
        """
        if self.shared_marks:
            return self.shared_marks
        plan, marks = self.plan, []
        corners = np.reshape([spot.at for spot in spots if spot.severity > Severity.MILD], (-1, 2))
        for axis in (0, 1):
            lines = plan.coordinates(axis)
            # A spot may lie where it was typed, just off the line that it was joined to.
            apart = np.abs(corners[:, axis, None] - lines).min(axis=1) > plan.slack
            sides = [side for step in self.roughness.steps for side in step.box[axis]]
            crests = self.crests[self.crests[:, 0] == axis, 1]
            lines = lines[np.abs(lines[:, None] - crests).min(axis=1, initial=np.inf) > plan.slack]
            marks.append([np.unique([*lines, *corners[apart, axis]]), np.unique(sides + self.kinks(axis))])
        return marks

    @cached_property
    def crests(self) -> Floats:
        """The crests of arcs, as in `Splitting.crests`. There is none where a straight line touches, or if faces must
        split alike.
        """
        plan, crests = self.plan, []
        arms = [plan.arms[arm] for arm in plan.slits] if plan.sweeps.any() and self.model._joints is None else []
        for arc in arms:
            if not arc.sweep:
                continue
            for axis, sign in product((0, 1), (-1, 1)):
                radius = sign / abs(arc.curvature)
                crest = arc.centre + radius * 1j**axis
                straight = (arm for arm in arms if not arm.sweep and abs((arm.tangent(0) / 1j**axis).real) < 1e-9)
                if arc.distance(crest) <= plan.slack and all(arm.distance(crest) > plan.slack for arm in straight):
                    crests.append((axis, as_point(crest)[axis], -radius))
        return np.array(crests, dtype=float).reshape(-1, 3)

    @cached_property
    def span(self) -> float:
        """The typical distance between supports."""
        return typical_span(self.plan)

    @cached_property
    def local_span(self) -> float:
        """The length over which moments vary: the span, or less on soil."""
        return min(self.span, 4 * soil_length(self.plan))

    @cached_property
    def roughness(self) -> Roughness:
        return find_roughness(self.plan, self.local_span)
