"""One loading of a whole structure, face by face."""

from collections.abc import Mapping
from functools import cached_property, partial

import numpy as np

from fdplate._analysis.analysis import Analysis
from fdplate._analysis.loadings import Loading
from fdplate._equations.totals import Resultant
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._model.entries.members import ColumnFoot
from fdplate._model.fields import keyword
from fdplate._readings.answer import Accuracy, Answer
from fdplate._readings.reactions import Reaction, Reactions


class Answers:
    """An `Answer` for each of some `faces`, under one loading.

    A plate is one face whose name is empty, and so is a face of a tank that is looked at alone. Any other faces are
    `joined`. `typed` is the model that they stand for.
    """

    def __init__(self, faces: Mapping[str, Answer]) -> None:
        self.faces, self.first, self.joined = dict(faces), next(iter(faces.values())), "" not in faces
        self.analysis, self.name, self.label = self.first.analysis, self.first.name, self.first.label
        self.typed = self.analysis.model if self.joined else self.first.typed

    @classmethod
    def of(cls, analysis: Analysis, name: str | None = None, loading: Loading | None = None) -> "Answers":
        """All faces of an analysis. By default all loads act together."""
        return cls({face: Answer(analysis, face, name, loading) for face in analysis.structure.faces})

    def named(self, name: str) -> "Answers":
        """The same faces under a case or a combination."""
        return Answers({face: answer.named(name) for face, answer in self.faces.items()})

    def reported(self) -> list["Answers"]:
        """What a full report covers: a chosen loading, or else every combination, or else all loads together."""
        if self.name or not self.typed._combined.combinations:
            return [self]
        return [self.named(name) for name in self.typed._combined.combinations]

    def face_name(self, word: object) -> str:
        """The face that a user means by a word."""
        if not self.joined:
            raise ModelError("face: only a tank has faces. Read this result itself.")
        try:
            return keyword(word, self.faces)
        except ValueError as error:
            raise ModelError(f"face: {error}") from None

    def alone(self, word: object) -> "Answers":
        """One face, as if it were a plate."""
        return Answers({"": self.faces[self.face_name(word)]})

    @property
    def plans(self) -> dict[str, Plan]:
        return {name: answer.plan for name, answer in self.faces.items()}

    @property
    def single(self) -> Answer:
        """The one face of a plate."""
        if self.joined:
            raise ModelError(f'a tank is read by its faces, such as result.face("{self.first.face}").at(x, y).')
        return self.first

    @property
    def bearing(self) -> Answer:
        """The face that may rest on soil."""
        return self.faces.get(self.analysis.structure.bearing, self.first)

    @property
    def error(self) -> Accuracy:
        """The errors of the worst face."""
        errors = [answer.error for answer in self.faces.values()]
        return Accuracy(max(error.deflection for error in errors), max(error.moment for error in errors))

    @property
    def converged(self) -> bool:
        return all(answer.converged for answer in self.faces.values())

    @cached_property
    def applied(self) -> Resultant:
        """The resultant of the loads on the whole structure."""
        cases = np.array([totals.resultant for totals in self.analysis.totals.values()])
        parts = cases * np.array(self.first.loading.factors)[:, None]
        total = parts.sum(axis=0)
        # Cases that cancel must not leave their rounding.
        return Resultant(*np.where(np.abs(total) > 1e-10 * np.abs(parts).sum(axis=0), total, 0.0).tolist())

    @cached_property
    def reactions(self) -> Reactions:
        """The reactions of a plate. For joined faces, the upward forces of all that stands on the ground."""
        if not self.joined:
            return self.first.reactions
        items = self._under_slabs()
        if (under_walls := self.analysis.cases.under_walls(self.first.loading)) is not None:
            doubt = abs(under_walls + sum(item.force for item in items) - self.applied.down)
            doubt += sum(item.error.force for item in items)
            items.append(Reaction("base", "edge", None, under_walls, _errors=partial(np.array, [doubt, 0.0, 0.0])))
        return Reactions(sum(item.force for item in items), self.applied.down, tuple(items), (), [], [])

    def _under_slabs(self) -> list[Reaction]:
        """The soil and the supports of the base. Without a base, the supports of the lid stand on the ground."""
        slab = self.faces.get("base") or self.faces.get("lid")
        if slab is None:
            return []
        inner = {wall.name for wall in slab.plan.walls if wall.joint}
        inner |= {column.name for column in slab.plan.columns if isinstance(column.support, ColumnFoot)}
        upwards = -slab.model._placement.sign
        return [item._times(upwards) for item in slab.reactions if item.name not in inner]
