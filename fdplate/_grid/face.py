"""A model made ready for gridding."""

from functools import cached_property

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import routing, tree
from fdplate._grid.layout import Layout
from fdplate._grid.roughness import find_roughness
from fdplate._grid.seams import PanelSides, panel_sides
from fdplate._grid.spans import soil_length, typical_span
from fdplate._grid.spots import Roughness
from fdplate._jit import Bools
from fdplate._model.fields import shown
from fdplate._model.model import Model
from fdplate._plan.plan import Plan


class Face:
    """The `plan` of a model, with its span and the places where its solution is not smooth.

    The lines of an `even` grid ignore the loads, so that its results superpose exactly. The faces of a
    tank are given the `lines` that they share. Every tree of leaves grows from the `roots`.
    """

    def __init__(self, model: Model, *, even: bool = False, lines: list[list[float]] | None = None) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"{shown(model)} is not a Model. Use read_model(path) or Model.from_dict(data).")
        if model.tank:
            raise ModelError("tank: this analysis is not supported on a tank. Use solve, or model one face as a plate.")
        self.plan: Plan = routing.plan_of(model, even=even, given_lines=lines)
        self.model, self.even = model, even and isinstance(self.plan, Layout)
        self.roots = tree.unrefined(*map(np.array, getattr(self.plan, "lines", self.plan.extent)))

    @cached_property
    def sides(self) -> PanelSides:
        assert isinstance(self.plan, Layout)
        return panel_sides(self.plan)

    @property
    def live(self) -> Bools:
        """The roots that hold slab or a beam."""
        return self.sides.live if isinstance(self.plan, Layout) else np.ones(1, dtype=bool)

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
