"""Values with their errors, as the cells of a table."""

import math
from typing import Any

from fdplate._design.rows import Dimension
from fdplate._output import labels
from fdplate._output.sheets import with_error
from fdplate._solution import beams
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import display_name

Entry = dict[str, Any]


class Figures:
    """Writes values beside the largest of their kind in some answers, which tells a zero from an unresolved value.

    If they are to be `readable`, deflections get a smaller unit.
    """

    def __init__(self, *answers: Answer, readable: bool = False) -> None:
        self.model = answers[0].model
        self._deflection = labels.deflection_unit(self.model, readable=readable)
        self._scales: dict[Dimension, float] = {}
        for answer in answers:
            for dimension, scale in _scales(answer).items():
                self._scales[dimension] = max(scale, self._scales.get(dimension, 0.0))

    def value(self, value: float, error: float, dimension: Dimension, digits: int = 5) -> str:
        factor = self._deflection.factor if dimension == labels.LENGTH else 1.0
        return with_error(factor * value, factor * error, factor * self._scales.get(dimension, 0.0), digits)

    def with_unit(self, text: str, dimension: Dimension) -> str:
        if dimension == labels.LENGTH and self.model.units:
            return f"{text} [{self._deflection.label}]"
        return labels.with_unit(text, self.model, dimension)

    def heading(self, key: str) -> str:
        return self.with_unit(display_name(key, self.model._polar), labels.dimension_of(key))

    def cell(self, entry: Entry, name: str, dimension: Dimension) -> str:
        """One of the values of a probe, a cut or a support. Where it jumps, both sides are given."""
        if name in entry.get("jumps", ()):
            jump = entry["jumps"][name]
            return " | ".join(self.value(jump[bound], jump["error"], dimension) for bound in ("min", "max"))
        return self.value(entry[name], entry["error"][name], dimension)

    def extreme(self, entry: Entry, dimension: Dimension) -> list[str]:
        """Its value and its place."""
        text = self.value(entry["value"], entry["error"], dimension)
        at = labels.place(entry["at"]) if isinstance(entry["at"], tuple) else f"{entry['at']:.4g}"
        known = math.isfinite(entry["value"]) and text not in ("0", "unresolved")
        if entry["width"]:
            return [f"{text}, mean over {entry['width']:.3g}", at]
        if entry["unbounded"]:
            return [f"unbounded; else {text}", at] if known else ["unbounded", ""]
        return [text + " *" * entry["near_singular"], at if known else ""]


def _scales(answer: Answer) -> dict[Dimension, float]:
    plate, on_beams = answer.analysis.reference.errors(answer.loading)
    scales, span, sections = plate.scales, answer.grid.structure.span, answer.plan.sections
    largest = dict(zip(beams.NAMES, on_beams.largest.tolist(), strict=True)) if on_beams else {}
    w, couple = max(scales.deflection, largest.get("w", 0.0)), max(scales.moment * span / 2, largest.get("moment", 0.0))
    force = max(8 * couple / span, largest.get("axial", 0.0))
    stress = 6 * scales.moment / sections[0].thickness ** 2 if sections and answer.model._has_thickness else 0.0
    return {
        labels.LENGTH: w,
        labels.MOMENT: scales.moment,
        labels.PER_LENGTH: max(scales.shear, scales.force, force / span),
        labels.PRESSURE: stress,
        labels.FORCE: force,
        labels.COUPLE: couple,
    }
