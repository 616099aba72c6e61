"""What `solve` returns for a tank."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from fdplate._analyses.design import DesignTables, TankTables
from fdplate._analyses.result import Envelope, Result, Solution
from fdplate._design import bearing, envelopes
from fdplate._errors import ModelError
from fdplate._output import subjects, summary, tanks
from fdplate._output.faces import Subject
from fdplate._results import values
from fdplate._results.answer import Side
from fdplate._results.line_reactions import LineForce
from fdplate._results.quantities import STRESSES
from fdplate._results.reactions import Reactions
from fdplate._results.tank_answer import TankAnswer, warn_of_no_direct_force

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def subject_of(result: Result | TankResult) -> Subject:
    """What lies behind a result, for the command."""
    return result._answer


class TankResult(Solution):
    """The answer for one loading of a tank: all loads together, or ``result[name]``. Read it by its faces."""

    def __init__(self, answer: TankAnswer) -> None:
        super().__init__(answer)
        self._answer, self.tol, self.faces = answer, answer.first.analysis.tol, tuple(answer.faces)

    def __getitem__(self, name: str) -> TankResult:
        return TankResult(self._answer.named(name))

    def face(self, name: str) -> FaceResult:
        """One of the `faces`, as a result like any plate's. Load and deflection are positive outwards."""
        return FaceResult(self._answer, self._answer.face_name(name))

    def at(self, *_: Any, **__: Any) -> Any:
        raise ModelError('a tank is read by its faces, such as result.face("south").at(x, y).')

    @property
    def reactions(self) -> Reactions:
        """The vertical force of the "foundation", or of what holds the "base"."""
        return self._answer.reactions

    @property
    def contact(self) -> float | None:
        return bearing.contact(self._answer.faces["base"]) if "base" in self.faces else None

    @property
    def unknowns(self) -> int:
        return self._answer.unknowns

    @property
    def warnings(self) -> tuple[str, ...]:
        return tanks.warnings(self._answer)

    def envelope(self, names: Iterable[str] | None = None) -> TankEnvelope:
        """As `Result.envelope`."""
        return TankEnvelope(self._answer, names if names is None or isinstance(names, str) else list(names))

    def design(self) -> TankTables:
        return TankTables(self._answer)

    def plot(self, quantity: str = "w", *, ax: Axes | None = None) -> Axes:
        """Contours on the unfolded tank."""
        found: Axes = subjects.draw(self._answer, quantity, ax=ax)
        return found

    def to_dict(self) -> dict[str, Any]:
        """The summary that ``fdplate solve --json`` prints."""
        found: dict[str, Any] = summary.finite(tanks.collect(self._answer))
        return found

    def save(self, path: str | os.PathLike[str]) -> None:
        """As `Result.save`, with all faces in the one file."""
        subjects.save(self._answer, path)

    def __str__(self) -> str:
        return tanks.sheet(self._answer).text()

    def _repr_html_(self) -> str:
        return tanks.sheet(self._answer).html()

    def __repr__(self) -> str:
        return f"<TankResult {self.name or 'all loads'!r}, {self.unknowns} unknowns>"


class FaceResult(Result):
    """One face of a tank. The reactions of its joined edges are what its neighbours carry."""

    def __init__(self, tank: TankAnswer, face: str) -> None:
        super().__init__(tank.faces[face])
        self._tank, self._face = tank, face

    def __getitem__(self, name: str) -> FaceResult:
        return FaceResult(self._tank.named(name), self._face)

    def tension(self, edge: str, station: Any) -> LineForce:
        """The direct tension per unit length that it takes from the neighbour at an edge, at coordinates along that."""
        return self._tank.tension(self._face, edge, station)

    def at(self, x: Any, y: Any, *, side: Side = None) -> values.Values:
        """As `Result.at`. `nx` and `ny` are the `tension` on a joint. Elsewhere they are NaN, as all stresses are."""
        found = super().at(x, y, side=side)
        for axis, key in enumerate(("nx", "ny")):
            values.supply(found, key, partial(self._tank.direct_force, self._face, axis, found.x, found.y))
        for key in STRESSES:
            values.supply(found, key, partial(_no_stress, key, found.x))
        return found

    def design(self) -> DesignTables:
        return TankTables(self._tank).face(self._face)


def _no_stress(key: str, x: Any) -> tuple[Any, Any]:
    warn_of_no_direct_force(f"The stress {key}")
    return math.nan * x, math.nan * x


class TankEnvelope:
    """Bounds over the loadings `names`."""

    def __init__(self, tank: TankAnswer, names: Iterable[str] | None) -> None:
        self._tank, self._faces = tank, {face: envelopes.of(each, names) for face, each in tank.faces.items()}
        self.names = self._faces["south"].names

    def face(self, name: str) -> Envelope:
        return Envelope(self._faces[self._tank.face_name(name)])

    def plot(self, quantity: str, bound: str = "max", *, ax: Axes | None = None) -> Axes:
        """Contours of the "max" or the "min" of a quantity, on the unfolded tank."""
        from fdplate._output import unfolded

        if bound not in ("max", "min"):
            raise ModelError(f'bound: {bound!r} is not known. Choose "max" or "min".')
        assert self._tank.typed.tank
        title = f"{bound} of {', '.join(self.names)[:70]}"
        return unfolded.plot(self._tank.typed.tank, title, self._faces, quantity, [bound], ax=ax)
