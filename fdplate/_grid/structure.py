"""A model made ready for gridding."""

from functools import cached_property

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import joints, tree
from fdplate._grid.layout import Layout
from fdplate._grid.roughness import find_roughness
from fdplate._grid.seams import panel_sides
from fdplate._grid.spots import Roughness, typical_span
from fdplate._model.fields import shown
from fdplate._model.model import Model


class Structure:
    """The layout of a model, with its span and the places where its solution is not smooth.

    The lines of an `even` grid ignore the loads, so that its results superpose exactly. The faces of a
    tank are given the `lines` that they share.
    """

    def __init__(self, model: Model, *, even: bool = False, lines: list[list[float]] | None = None) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"{shown(model)} is not a Model. Use read_model(path) or Model.from_dict(data).")
        if model.tank:
            raise ModelError("tank: this analysis is not supported on a tank. Use solve, or model one face as a plate.")
        self.layout = Layout(model, even=even, given_lines=lines)
        self.model, self.even = model, even
        joints.check(self.layout)
        self.sides = panel_sides(self.layout)
        self.panels = tree.unrefined(*map(np.array, self.layout.lines))

    @cached_property
    def span(self) -> float:
        return typical_span(self.layout)

    @cached_property
    def roughness(self) -> Roughness:
        return find_roughness(self.layout, self.span)

    @cached_property
    def for_refinement(self) -> "Structure":
        """The same model with the lines of a refined grid."""
        return Structure(self.model) if self.even else self
