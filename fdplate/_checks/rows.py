"""A check as a row: its verdict, its clause, and the numbers that went in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from fdplate._bars.links import Links
from fdplate._codes.sections import Shear
from fdplate._design_values.rows import (
    AREA,
    BARS,
    DETAIL,
    INERTIA,
    LINK_RATIO,
    NUMBER,
    SIZE,
    STEEL,
    STRENGTH,
    Action,
    Dimension,
    Row,
)
from fdplate._model.reinforcement import Reinforcement
from fdplate._readings.steel import Layer

PASSES, NEEDS_LINKS, FAILS, NOT_CHECKED = "passes", "needs links", "fails", "not checked"
ELSEWHERE = "checked elsewhere"
# The verdicts, from the worst to the best.
VERDICTS = (FAILS, NOT_CHECKED, NEEDS_LINKS, ELSEWHERE, PASSES)
BENDING, PUNCHING, AT_THE_FACE, SHEAR = "bending", "punching", "punching at the face", "one-way shear"
BEAM_BENDING, BEAM_SHEAR, BEAM_TORSION = "beam bending", "beam shear", "beam torsion"
CAPACITY, DEFLECTION, FLOTATION, LOADING = "capacity", "deflection", "flotation", "loading"
CRACK_WIDTH, BEARING = "crack width", "bearing"
IN_BENDING, IN_SHEAR, IN_SERVICE, OF_THE_WHOLE = "Bending", "Punching and shear", "In service", "Flotation"
# Every kind of check in the order of the output, with the chapter of the report that it is printed in.
KINDS = {
    BENDING: IN_BENDING,
    PUNCHING: IN_SHEAR,
    AT_THE_FACE: IN_SHEAR,
    SHEAR: IN_SHEAR,
    BEAM_BENDING: IN_BENDING,
    BEAM_SHEAR: IN_SHEAR,
    BEAM_TORSION: IN_SHEAR,
    CAPACITY: IN_SERVICE,
    BEARING: IN_SERVICE,
    DEFLECTION: IN_SERVICE,
    CRACK_WIDTH: IN_SERVICE,
    FLOTATION: OF_THE_WHOLE,
    LOADING: IN_SHEAR,
}
UNRESOLVED = "its error could change the verdict"
# The dimensions of the numbers that a code gives back. Any other number has none.
_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("perimeter", "reduced_perimeter", "outer_perimeter"), SIZE),
    **dict.fromkeys(("jc_x", "jc_y", "jc_xy"), INERTIA),
    **{f"{name}_{axis}": DETAIL for name in ("eccentricity", "extent") for axis in "xy"},
    **dict.fromkeys(("modulus_x", "modulus_y"), AREA),
    **{"links": BARS, "link_spacing": DETAIL, "link_ratio": LINK_RATIO},
    **dict.fromkeys(("largest_link", "bar", "spacing", "widest_spacing"), DETAIL),
    **dict.fromkeys(("crack_spacing", "crack_width", "crack_limit"), DETAIL),
    **{"provided": STEEL, "steel_min": STEEL, "steel_stress": STRENGTH},
}
# A section whose tension leaves it no resistance gets this many MPa, so that its utilisation is a number.
_LEAST_RESISTANCE = 1e-3


@dataclass(frozen=True)
class Check(Row):
    """A row of a design table that has a `utilisation`, and the numbers that went into that.

    Attributes
    ----------
    check : str
        What is checked, such as "bending" or "punching".
    clause : str
        The rule of the code.
    verdict : str
        "passes", "needs links", "fails", "not checked" or "checked elsewhere". The first three hold for any utilisation
        within the estimated error.
    """

    check: str = ""
    clause: str = ""
    verdict: str = NOT_CHECKED
    # What it covers on the plan, if that is more than a point, and the lines on which its action is read.
    _shape: Any = field(default=None, repr=False, compare=False)
    _section: Any = field(default=None, repr=False, compare=False)
    # The verdicts at the upper and at the lower end of its error.
    _outcomes: tuple[str, str] = field(default=(NOT_CHECKED, NOT_CHECKED), repr=False, compare=False)
    # The layers of bars that a check in bending counts on, and the links that are laid out for one in shear.
    _layers: tuple[Layer, ...] = field(default=(), repr=False, compare=False)
    _links: Links | None = field(default=None, repr=False, compare=False)


def is_met(check: Check) -> bool:
    """Whether a check passes, by itself or with its links, or is the engineer's own."""
    return check.verdict in (PASSES, ELSEWHERE) or (check.verdict == NEEDS_LINKS and check._links is not None)


def with_links(check: Check, links: Links | None) -> Check:
    """A check that may need links, with those that were laid out.

    If none fit it fails, or is not checked if it might pass without them.
    """
    if links:
        return replace(check, _links=links)
    lower = PASSES if check._outcomes[1] == PASSES else FAILS
    verdict = FAILS if lower == FAILS else NOT_CHECKED
    return replace(check, verdict=verdict, note=joined(check.note, "the links do not fit"), _outcomes=(FAILS, lower))


def given_up(check: Check) -> Check:
    """A check whose error cannot be lessened. If links would settle the doubt, it gets them."""
    if check._outcomes == (NEEDS_LINKS, PASSES):
        return replace(check, verdict=NEEDS_LINKS, note=check.note.replace(UNRESOLVED, "just at its limit"))
    return replace(check, note=check.note.replace(UNRESOLVED, "too close to its limit to tell"))


def is_unresolved(check: Check) -> bool:
    """Whether a finer grid could give a check its verdict."""
    return check._outcomes[0] != check._outcomes[1]


def gravity(check: Check) -> tuple[int, int, float]:
    """The key that ranks rivals for one row. The check that could be worst ranks highest."""
    upper, lower = (-VERDICTS.index(outcome) for outcome in check._outcomes)
    return upper, lower, check.utilisation.value if math.isfinite(check.utilisation.value) else 0.0


def verdict_at(utilisation: float, most_with_links: float) -> str:
    """The verdict on a utilisation. Links help up to the utilisation `most_with_links`."""
    if utilisation <= 1:
        return PASSES
    return NEEDS_LINKS if utilisation <= most_with_links else FAILS


def checked(
    row: Row,
    check: str,
    clause: str,
    utilisation: Action,
    more: Mapping[str, Action],
    *,
    most_with_links: float = 0.0,
    **changes: Any,
) -> Check:
    """The check of a row, with `more` values. It is "not checked" where its error could change the verdict."""
    error = utilisation.error if math.isfinite(utilisation.error) else math.inf
    upper, lower = (verdict_at(utilisation.value + sign * error, most_with_links) for sign in (1, -1))
    result = _as_check(row, check, {**more, "utilisation": utilisation})
    if upper != lower:
        result = replace(result, note=joined(row.note, UNRESOLVED))
    return replace(
        result, clause=clause, verdict=upper if upper == lower else NOT_CHECKED, _outcomes=(upper, lower), **changes
    )


def unchecked(row: Row, check: str, reason: str, **changes: Any) -> Check:
    """The row of a check that could not be made, with the `reason`."""
    result = _as_check(row, check, {"utilisation": Action(math.nan, math.nan, None, NUMBER)})
    return replace(result, note=reason, **changes)


def _as_check(row: Row, check: str, more: Mapping[str, Action]) -> Check:
    given: dict[str, Any] = {field.name: getattr(row, field.name) for field in fields(Row)}
    given["values"] = {**row.values, **more}
    return Check(**given, check=check)


def noted(check: Check, *notes: str) -> Check:
    """A check with some more notes."""
    return replace(check, note=joined(check.note, *notes))


def ratio(action: Action, limit: float) -> Action:
    """The utilisation of a limit by an action, with its error."""
    return Action(float(abs(action.value) / limit), float(action.error / limit), action.governing, NUMBER)


def joined(*notes: str) -> str:
    """Some notes as one text, without those that are empty."""
    return "; ".join(filter(None, notes))


def numbers_of(concrete: Reinforcement, numbers: Mapping[str, float]) -> dict[str, Action]:
    """The numbers that a code gave back, as values of a row in the model's units."""
    dimensions = {key: _DIMENSIONS.get(key, NUMBER) for key in numbers}
    return {
        key: Action(float(concrete.in_model_units(numbers[key], *dimension[:2])), _dimension=dimension)
        for key, dimension in dimensions.items()
    }


def in_shear(concrete: Reinforcement, row: Row, check: str, shear: Shear, doubt: float, governing: str | None) -> Check:
    """The check of a shear stress whose error is `doubt`."""
    resistance = max(shear.resistance, _LEAST_RESISTANCE)
    stress = Action(
        concrete.in_model_units(float(shear.stress), 1, -2), concrete.in_model_units(doubt, 1, -2), governing, STRENGTH
    )
    values = numbers_of(concrete, shear.numbers) | {"stress": stress}
    values["resistance"] = Action(concrete.in_model_units(resistance, 1, -2), _dimension=STRENGTH)
    utilisation = ratio(stress, values["resistance"].value)
    result = checked(row, check, shear.clause, utilisation, values, most_with_links=shear.limit / resistance)
    if result.verdict == FAILS and shear.links:
        return noted(result, "too much even with links" if shear.limit else "too thin for links")
    return result
