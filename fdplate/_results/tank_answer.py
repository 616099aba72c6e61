"""One loading of a tank."""

import warnings
from functools import cached_property, partial
from typing import Any

import numpy as np

from fdplate._errors import ModelError, PlateWarning
from fdplate._model import faces as shapes
from fdplate._model.faces import Rim
from fdplate._model.fields import keyword
from fdplate._model.plate import EDGE_NAMES
from fdplate._model.tank import WALLS
from fdplate._results import reactions
from fdplate._results.answer import Accuracy, Answer
from fdplate._results.line_reactions import LineForce
from fdplate._results.pull import Pull
from fdplate._results.reactions import Reaction, Reactions
from fdplate._solution.tanks import TankAnalysis


class TankAnswer:
    """As `Answer`, with one of those for each of the `faces`."""

    def __init__(self, analysis: TankAnalysis, name: str | None = None) -> None:
        self.analysis, self.typed = analysis, analysis.model
        self.faces = {
            face: Answer(each) if name is None else Answer(each).named(name) for face, each in analysis.faces.items()
        }
        self.first = self.faces[WALLS[0]]
        self.name, self.label = self.first.name, self.first.label
        for face, each in analysis.faces.items():
            each.pull = each.pull or Pull(analysis.faces, face, self.pulling(face))

    def named(self, name: str) -> "TankAnswer":
        return TankAnswer(self.analysis, name)

    def face_name(self, word: object) -> str:
        try:
            return keyword(word, self.faces)
        except ValueError as error:
            raise ModelError(f"face: {error}") from None

    @property
    def error(self) -> Accuracy:
        errors = [each.error for each in self.faces.values()]
        return Accuracy(max(each.deflection for each in errors), max(each.moment for each in errors))

    @property
    def converged(self) -> bool:
        return all(each.converged for each in self.faces.values())

    @property
    def unknowns(self) -> int:
        return sum(each.cases.unknowns for each in self.analysis.faces.values())

    @cached_property
    def applied(self) -> np.ndarray:
        """The resultant of the loads: east, north and down."""
        found, weights = np.zeros(3), shapes.wall_weights(self.typed)
        for name, face in self.faces.items():
            axis, sign = shapes.outward(name)
            found[axis] += (-sign if axis == 2 else sign) * face.state.load
        found[2] += sum(self.first.factors[case] * sum(each.values()) for case, each in weights.items())
        return found * (np.abs(found) > 1e-10 * sum(abs(face.state.load) for face in self.faces.values())) + 0.0

    @cached_property
    def reactions(self) -> Reactions:
        """The vertical force: of the soil, or else of whatever stands under the walls."""
        load = float(self.applied[2])
        if "base" in self.faces and self.faces["base"].plan.bedded:
            return reactions.single(self.faces["base"].reactions["foundation"], load)
        return reactions.single(Reaction("base", "edge", None, load, _errors=partial(np.zeros, 3)), load)

    def pulling(self, face: str) -> dict[str, Rim]:
        """For edges of a face, the rim of the neighbour whose reaction acts in its plane."""
        assert self.typed.tank
        # A base that is held under the walls passes its load straight to those supports.
        rims = (rim for rim in shapes.joints(self.typed.tank) if rim.face == face)
        return {rim.edge: rim.neighbour for rim in rims if rim.neighbour.face != "base" or self.typed._bedded}

    def tension(self, face: str, edge: str, station: Any) -> LineForce:
        try:
            other = self.pulling(face)[keyword(edge, self.pulling(face))]
        except ValueError as error:
            raise ModelError(f"edge: no other face pulls there. {error}") from None
        return self.faces[other.face].reaction_along(other.edge, station)

    def direct_force(self, face: str, axis: int, x: Any, y: Any) -> tuple[Any, Any]:
        """It is known only on the two edges across it. Elsewhere it and its error are NaN, with a warning."""
        plan, pulled = self.faces[face].plan, self.pulling(face)
        across, along = (y, x) if axis else (x, y)
        found = np.full((2, *np.shape(along)), np.nan)
        for edge, at in zip(EDGE_NAMES["rectangle"][2 * axis : 2 * axis + 2], plan.extent[axis], strict=True):
            if edge in pulled and np.any(on_edge := np.abs(across - at) <= plan.snap[axis]):
                own = self.tension(face, edge, along)
                found = np.where(on_edge, [own.force, own.error], found)
        if np.isnan(found).any():
            warn_of_no_direct_force(f"n{'xy'[axis]} away from a joint")
        return found[0][()], found[1][()]


def warn_of_no_direct_force(subject: str) -> None:
    warnings.warn(
        f"{subject} is NaN on a tank, since the forces in the plane of a face are not computed. Design with the "
        "moments, and with face.tension(edge, station) along the joints.",
        PlateWarning,
        stacklevel=6,
    )
