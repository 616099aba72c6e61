"""What `Result.deflection` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._blocks import plain
from fdplate._checks import tables
from fdplate._checks.serviceability import deflection
from fdplate._cracking.deflections import NAMES
from fdplate._errors import ModelError
from fdplate._model.fields import keyword
from fdplate._readings import values
from fdplate._readings.answers import Answers
from fdplate._report.drawn import cracked_maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Deflected:
    """The deflection `w` at some points, positive with the load. `error` has its own `w`, which is the error's size."""

    w: Any
    error: Any = None


class CrackedDeflection:
    """One of the deflections of a cracked structure with its bars, by its `name`."""

    def __init__(self, subject: Answers, name: str) -> None:
        try:
            self.name = keyword(name, NAMES)
        except ValueError as error:
            raise ModelError(f"deflection: {error}") from None
        deflection.require_cracks(subject.first)
        self._subject = subject

    def at(self, x: Any, y: Any) -> Deflected:
        """Its value at a point or at arrays of points, under the loading and the pattern that move each most.

        It includes the movement of the supports.
        """
        answer = self._subject.single
        asked = values.coordinates(answer.plan, *values.from_user(answer.plan, x, y))
        cracked = tables.cracked(answer.analysis).deflection(self.name, answer.face)
        w, error = cracked.worst_at(asked.x + 1j * asked.y)
        is_carried = answer.grid.carriers(asked.x, asked.y) >= 0
        if not asked.shape and not is_carried[0]:
            raise ModelError(
                f"the point {answer.plan.point(asked.x[0], asked.y[0])} is in an opening, and has no value."
            )
        w, error = (plain(np.where(is_carried, array, np.nan).reshape(asked.shape)) for array in (w, error))
        return Deflected(w, Deflected(error))

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Its contours on the plan."""
        from fdplate._pictures.on_axes import draw

        return draw(cracked_maps.of_deflection(self._subject, self.name), ax)
