"""The search for the least thickness of a slab that passes."""

from collections.abc import Callable
from functools import cache

from fdplate._api.design import DesignTables
from fdplate._checks import rows
from fdplate._checks.verdict import severity
from fdplate._errors import ModelError
from fdplate._model import reinforcement
from fdplate._model.model import Model
from fdplate._model.units import tidy

# In millimetres, for metric and for US units: the step, and the thinnest slab that is tried.
_STEPS, _THINNEST = (10.0, 12.7), (100.0, 101.6)
# The search goes up to so many times the thickness that is typed, and its first stride is this share of that.
_THICKEST, _FIRST_STRIDE = 3.0, 0.1


def with_thickness(model: Model, thickness: float) -> Model:
    """The model with another thickness. Regions keep their step from it, and a given depth keeps its cover."""
    assert model.plate and model.design
    change = thickness - model.plate.thickness
    regions = [
        region.replace(thickness=tidy(region.thickness + change)) if region.thickness else region
        for region in model.regions
    ]
    design = model.design.replace(depth=tidy(model.design.depth + change)) if model.design.depth else model.design
    return model.replace(plate=model.plate.replace(thickness=thickness), regions=regions, design=design)


def thickness_text(model: Model) -> str:
    assert model.plate
    return _words(reinforcement.required(model), model.plate.thickness)


def _words(concrete: reinforcement.Reinforcement, thickness: float) -> str:
    return f"{thickness * concrete.mm / 25.4:.4g} in" if concrete.is_us else f"{thickness * concrete.mm:.4g} mm"


def search(model: Model, design: Callable[[Model], DesignTables], progress: Callable[[str], None]) -> DesignTables:
    """The tables of the thinnest slab that passes, such that one step thinner does not.

    It strides from the typed thickness until the verdict changes, and then halves the gap.
    """
    concrete = reinforcement.required(model)
    if not (model.plate and model.plate.E and isinstance(model.plate.thickness, float)):
        raise ModelError("--thinnest needs a plate with E and one thickness. Vary any other model yourself.")
    step = _STEPS[concrete.is_us] / concrete.mm
    start = max(round(model.plate.thickness / step), 1)
    lowest, highest = min(round(_THINNEST[concrete.is_us] / _STEPS[concrete.is_us]), start), int(_THICKEST * start)

    @cache
    def tried(count: int) -> DesignTables | None:
        """None for a slab that is too thin to be a model."""
        try:
            tables = design(with_thickness(model, tidy(count * step)))
        except ModelError:
            if count >= start:
                raise
            return None
        progress(
            f"{_words(concrete, count * step)} {'passes' if tables.passed else 'does not pass: ' + _reason(tables)}"
        )
        return tables

    def passes(count: int) -> bool:
        tables = tried(count)
        return bool(tables and tables.passed)

    way, stride, known = -1 if passes(start) else 1, max(round(_FIRST_STRIDE * start), 1), start
    while True:
        last, other = tried(known), min(max(known + way * stride, lowest), highest)
        assert last
        if way > 0 and (other == known or _lacks_input(last)):
            raise ModelError(
                f"no thickness up to {_words(concrete, known * step)} passes: {_reason(last)}. Run without --thinnest."
            )
        if other == known:
            return last
        if passes(other) != passes(known):
            break
        known, stride = other, 2 * stride
    failing, passing = sorted((known, other))
    while passing - failing > 1:
        middle = (failing + passing) // 2
        failing, passing = (failing, middle) if passes(middle) else (middle, passing)
    thinnest = tried(passing)
    assert thinnest
    return thinnest


def _reason(tables: DesignTables) -> str:
    """Why a slab does not pass: its worst check."""
    worst = min((check for check in tables.checks if not rows.is_met(check)), key=severity, default=None)
    if worst is None:
        return "nothing is checked"
    return f"{worst.check} of {worst.member}" + (
        f" is not checked, as {worst.note}" if worst.verdict == rows.NOT_CHECKED else ""
    )


def _lacks_input(tables: DesignTables) -> bool:
    """Whether all that does not pass is what no thickness would let be checked."""
    unmet = [check for check in tables.checks if not rows.is_met(check)]
    return all(check._outcomes == (rows.NOT_CHECKED,) * 2 and check.check != rows.DEFLECTION for check in unmet)
