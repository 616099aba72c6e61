"""A check as a row: its verdict, its clause, and the numbers that went in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from fdplate._codes.sections import Shear
from fdplate._design.rows import AREA, BARS, DETAIL, INERTIA, LINK_RATIO, NUMBER, SIZE, STRENGTH, Action, Dimension, Row
from fdplate._model.reinforcement import Reinforcement

PASSES, NEEDS_LINKS, FAILS, NOT_CHECKED = "passes", "needs links", "fails", "not checked"
# From the worst.
VERDICTS = (FAILS, NOT_CHECKED, NEEDS_LINKS, PASSES)
BENDING, PUNCHING, AT_THE_FACE, SHEAR = "bending", "punching", "punching at the face", "one-way shear"
BEAM_BENDING, BEAM_SHEAR, CAPACITY, DEFLECTION = "beam bending", "beam shear", "capacity", "deflection"
KINDS = (BENDING, PUNCHING, AT_THE_FACE, SHEAR, BEAM_BENDING, BEAM_SHEAR, CAPACITY, DEFLECTION)
# Of the numbers that a code gives back. Any other has none.
_DIMENSIONS: dict[str, Dimension] = {
    **dict.fromkeys(("perimeter", "reduced_perimeter", "outer_perimeter"), SIZE),
    **dict.fromkeys(("jc_x", "jc_y", "jc_xy"), INERTIA),
    **{f"{name}_{axis}": DETAIL for name in ("eccentricity", "extent") for axis in "xy"},
    **dict.fromkeys(("modulus_x", "modulus_y"), AREA),
    **{"links": BARS, "link_spacing": DETAIL, "link_ratio": LINK_RATIO},
}
# A section whose tension leaves it no resistance gets this many MPa, so that its utilisation is a number.
_LEAST_RESISTANCE = 1e-3


@dataclass(frozen=True)
class Check(Row):
    """A row that has a `utilisation`. `check` says what is checked, and `clause` by which rule.

    The `verdict` is "passes", "needs links", "fails" or "not checked". To pass, the utilisation with its estimated
    error must be within 1.
    """

    check: str = ""
    clause: str = ""
    verdict: str = NOT_CHECKED
    # What it covers on the plan, if that is more than a point.
    _shape: Any = field(default=None, repr=False, compare=False)


def checked(
    row: Row, check: str, clause: str, utilisation: Action, more: Mapping[str, Action], **changes: Any
) -> Check:
    given: dict[str, Any] = {each.name: getattr(row, each.name) for each in fields(Row)}
    verdict = PASSES if utilisation.value + utilisation.error <= 1 else FAILS
    values = {**row.values, **more, "utilisation": utilisation}
    given.update(values=values, check=check, clause=clause, verdict=verdict)
    return Check(**given | changes)


def unchecked(row: Row, check: str, reason: str) -> Check:
    return checked(row, check, "", Action(math.nan, math.nan, None, NUMBER), {}, verdict=NOT_CHECKED, note=reason)


def ratio(action: Action, limit: float) -> Action:
    return Action(float(abs(action.value) / limit), float(action.error / limit), action.governing, NUMBER)


def joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def numbers_of(own: Reinforcement, numbers: Mapping[str, float]) -> dict[str, Action]:
    dimensions = {key: _DIMENSIONS.get(key, NUMBER) for key in numbers}
    return {
        key: Action(own.in_model_units(numbers[key], *each[:2]), _dimension=each) for key, each in dimensions.items()
    }


def in_shear(own: Reinforcement, row: Row, check: str, shear: Shear, doubt: float, governing: str | None) -> Check:
    """`doubt` is the error of the stress."""
    resistance = max(shear.resistance, _LEAST_RESISTANCE)
    stress = Action(own.in_model_units(shear.stress, 1, -2), own.in_model_units(doubt, 1, -2), governing, STRENGTH)
    values = numbers_of(own, shear.numbers) | {"stress": stress}
    values["resistance"] = Action(own.in_model_units(resistance, 1, -2), _dimension=STRENGTH)
    utilisation, note = ratio(stress, values["resistance"].value), shear.note
    verdict = (
        PASSES if shear.stress + doubt <= resistance else NEEDS_LINKS if shear.stress + doubt <= shear.limit else FAILS
    )
    if verdict == NEEDS_LINKS:
        values |= numbers_of(own, shear.links)
    elif verdict == FAILS and shear.links:
        note = "too much even with links" if shear.limit else "too thin for links"
    return checked(row, check, shear.clause, utilisation, values, verdict=verdict, note=joined(row.note, note))
