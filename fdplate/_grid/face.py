"""One flat face of a structure, made ready for gridding."""

from functools import cached_property

import numpy as np

from fdplate._grid import routing, tree
from fdplate._grid.layout import Layout
from fdplate._grid.roughness import find_roughness
from fdplate._grid.seams import PanelSides, panel_sides
from fdplate._grid.spans import soil_length, typical_span
from fdplate._grid.spots import Roughness, Spot
from fdplate._jit import Bools, Floats
from fdplate._model.model import Model
from fdplate._plan.corners import Severity
from fdplate._plan.plan import Plan

# By axis and by rank: the coordinates at which a cut tree would rather split its leaves than in their middle.
Marks = list[list[Floats]]


class Face:
    """The `plan` of a plate or a grillage, with its span and the places where its solution is not smooth.

    The lines of an `even` grid ignore the loads, so that its results superpose exactly. Every tree of leaves grows
    from the `roots`. Faces that are joined have `shared_marks`.
    """

    def __init__(self, model: Model, *, even: bool = False) -> None:
        self.plan: Plan = routing.plan_of(model, even=even)
        self.model, self.even = model, even and isinstance(self.plan, Layout)
        self.roots = tree.unrefined(*map(self._root_lines, (0, 1)))
        self.shared_marks: Marks | None = None

    def _root_lines(self, axis: int) -> Floats:
        if isinstance(self.plan, Layout):
            return np.array(self.plan.lines[axis])
        ends = [end[axis] for joint in self.model._joints or () for end in (joint.start, joint.end)]
        return np.unique([*self.plan.extent[axis], *ends])

    def marks(self, spots: list[Spot]) -> Marks:
        """First the coordinates of corners, and then those at which a pressure stops or kinks."""
        if self.shared_marks:
            return self.shared_marks
        plan, found = self.plan, []
        corners = np.reshape([spot.at for spot in spots if spot.severity > Severity.MILD], (-1, 2))
        for axis in (0, 1):
            lines = plan.coordinates(axis)
            # A spot may lie where it was typed, a hair from the line that it was joined to.
            apart = np.abs(corners[:, axis, None] - lines).min(axis=1) > plan.slack[axis]
            sides = [side for step in self.roughness.steps for side in step.box[axis]]
            sides += [at for load in plan.model.loads for at in load._kinks(axis)]
            found.append([np.unique([*lines, *corners[apart, axis]]), np.unique(sides)])
        return found

    @cached_property
    def sides(self) -> PanelSides:
        assert isinstance(self.plan, Layout)
        return panel_sides(self.plan)

    @property
    def live(self) -> Bools:
        """The roots that hold slab or a beam."""
        return self.sides.live if isinstance(self.plan, Layout) else np.ones(len(self.roots.boxes), dtype=bool)

    @cached_property
    def span(self) -> float:
        return typical_span(self.plan)

    @cached_property
    def local_span(self) -> float:
        """On soil, moments vary over a shorter length than the span."""
        return min(self.span, 4 * soil_length(self.plan))

    @cached_property
    def roughness(self) -> Roughness:
        return find_roughness(self.plan, self.local_span)

    @cached_property
    def for_refinement(self) -> "Face":
        """The same model with the lines of a refined grid."""
        return Face(self.model) if self.even else self
