"""Values with their errors, as the cells of a table."""

import math
from functools import cache, partial
from typing import Any

from fdplate._analysis import beams
from fdplate._design_values.rows import Action, Dimension
from fdplate._model import reinforcement
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import display_name
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import rounded_up, with_error, written_out

Entry = dict[str, Any]
# The digits of a value that is as large as the scale of its kind.
_EVENLY = {labels.MOMENT: 4, labels.STEEL: 4, labels.STRENGTH: 4}
# In mm²/mm and MPa.
_USUAL_STEEL, _USUAL_STRESS = 3.0, 2.0


class Figures:
    """Writes values beside the largest of their kind in some answers, which tells a zero from an unresolved value.

    If they are to be `readable`, deflections get a smaller unit. No value has more than so many `digits`.
    """

    def __init__(self, *answers: Answer, readable: bool = False, digits: int = 5) -> None:
        self.model, self._digits = answers[0].model, digits
        self._unit = cache(partial(labels.printed_unit, self.model, readable=readable))
        self._scales: dict[Dimension, float] = {}
        for answer in answers:
            for dimension, scale in _scales(answer).items():
                self._scales[dimension] = max(scale, self._scales.get(dimension, 0.0))

    def value(self, value: float, error: float, dimension: Dimension, digits: int = 0) -> str:
        """A value with its error, in its printed unit."""
        factor = self._unit(dimension).factor
        return with_error(
            factor * value, factor * error, factor * self._scales.get(dimension, 0.0), digits or self._digits
        )

    def with_unit(self, text: str, dimension: Dimension) -> str:
        return f"{text} [{label}]" if (label := self._unit(dimension).label) else text

    def unit(self, dimension: Dimension) -> str:
        return self._unit(dimension).label

    def of(self, action: Action, digits: int = 4) -> str:
        """An action as it is printed. Moments, steel and stresses print no finer than the largest of their kind does,
        and sizes as they are.
        """
        factor, scale = self._unit(action._dimension).factor, self._scales.get(action._dimension, 0.0)
        if action._dimension in _EVENLY and scale and math.isfinite(action.value + action.error):
            # The stress in a bar dwarfs the usual ones, and gets no more digits than those.
            scale = max(scale, abs(action.value) / 10)
            decimals = _EVENLY[action._dimension] - 1 - math.floor(math.log10(factor * scale))
            if 0 <= decimals < 7:
                value, error = round(factor * action.value, decimals), factor * action.error
                text = f"{value:.{decimals}f}" if value else "0"
                return f"{text} ± {rounded_up(error)}" if error >= 10.0**-decimals else text
        if not action.error and not action.governing:
            return written_out(action.value * factor, digits)
        text = self.value(action.value, action.error, action._dimension, digits)
        return "-" if text == "singular" else text

    def heading(self, key: str) -> str:
        return self.with_unit(display_name(key, self.model._polar), labels.dimension_of(key))

    def cell(self, entry: Entry, name: str, dimension: Dimension) -> str:
        """One of the values of a probe, a cut or a support. Where it jumps, both sides are given."""
        if name in entry.get("jumps", ()):
            jump = entry["jumps"][name]
            return " | ".join(self.value(jump[bound], jump["error"], dimension) for bound in ("min", "max"))
        return self.value(entry[name], entry["error"][name], dimension)

    def extreme(self, entry: Entry, dimension: Dimension) -> list[str]:
        """The cells with the value and the place of an extreme."""
        text = self.value(entry["value"], entry["error"], dimension)
        at = labels.place(entry["at"]) if isinstance(entry["at"], tuple) else f"{entry['at']:.4g}"
        known = math.isfinite(entry["value"]) and text not in ("0", "unresolved")
        if entry["width"]:
            return [f"{text}, mean over {entry['width']:.3g}", at]
        if entry["unbounded"]:
            return [f"unbounded; else {text}", at] if known else ["unbounded", ""]
        return [f"{text} *" if entry["near_singular"] else text, at if known else ""]


def figures_of(subject: Answers) -> Figures:
    """The figures for all faces under all loadings that are reported."""
    answers = (answer for loading in subject.reported() for answer in loading.faces.values())
    return Figures(*answers, readable=True, digits=4)


def _scales(answer: Answer) -> dict[Dimension, float]:
    """The largest value of each dimension in an answer, roughly."""
    plate, on_beams = answer.estimates
    scales, span, sections = plate.scales, answer.grid.face.span, answer.plan.sections
    largest = dict(zip(beams.NAMES, on_beams.largest.tolist(), strict=True)) if on_beams else {}
    w, couple = max(scales.deflection, largest.get("w", 0.0)), max(scales.moment * span / 2, largest.get("moment", 0.0))
    force = max(8 * couple / span, largest.get("axial", 0.0))
    stress = 6 * scales.moment / sections[0].thickness ** 2 if sections and answer.model._has_thickness else 0.0
    concrete = reinforcement.of(answer.model) if sections else None
    return {
        labels.STEEL: concrete.in_model_units(_USUAL_STEEL, 0, 1) if concrete else 0.0,
        labels.STRENGTH: concrete.in_model_units(_USUAL_STRESS, 1, -2) if concrete else 0.0,
        labels.LENGTH: w,
        labels.MOMENT: scales.moment,
        labels.PER_LENGTH: max(scales.shear, scales.force, force / span),
        labels.PRESSURE: stress,
        labels.FORCE: force,
        labels.COUPLE: couple,
    }
