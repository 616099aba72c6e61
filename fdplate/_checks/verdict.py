"""The verdict on a plate or a tank: all its checks, and the subjects that lie outside them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fdplate._checks import flotation, rows, tables
from fdplate._checks.rows import ELSEWHERE, LOADING, VERDICTS, Check
from fdplate._design_values import tables as design_values
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.rows import Row
from fdplate._model import liquids, reinforcement
from fdplate._model.model import Model
from fdplate._readings.answers import Answers

_MOST_NAMED = 8


class Verdict(NamedTuple):
    """The `checks` to a `code`, and the subjects that are `not_checked`.

    It `is_partial` if one chosen loading was checked and not the whole ultimate group. It cannot have `passed` then.
    """

    code: str
    checks: list[Check]
    not_checked: list[str]
    is_partial: bool

    @property
    def passed(self) -> bool:
        """Whether every check is met under all loadings."""
        return bool(self.checks) and not self.is_partial and all(map(rows.is_met, self.checks))


def severity(check: Check) -> tuple[int, float]:
    """The key that sorts the worst check first."""
    return VERDICTS.index(check.verdict), -check.utilisation.value if math.isfinite(check.utilisation.value) else 0.0


def of(subject: Answers) -> Verdict | None:
    """The verdict on a plate or a tank, or None without a code. Where faces are joined, each member is named with its
    face.
    """
    if not (concrete := reinforcement.of(subject.typed)):
        return None
    checks = [
        _on_face(check, face, concrete.design.checked_elsewhere) if face else check
        for face, answer in subject.faces.items()
        for check in tables.checks_of(answer)
    ]
    checks += of_whole(subject)
    is_part = bool(subject.name) and _ultimate(subject).names != (subject.name,)
    return Verdict(concrete.code.NAME, checks, _not_checked(subject, checks), is_part)


def of_whole(subject: Answers) -> list[Check]:
    """The checks that belong to no face. Without a code there are none."""
    if not reinforcement.of(subject.typed):
        return []
    ultimate, set_out = _ultimate(subject), design_values.controls_of(subject.first).set_out
    checks = flotation.checks(subject, ultimate) + _unused_cases(subject.typed, ultimate)
    return [tables.answered_for(set_out, check) for check in checks]


def _ultimate(subject: Answers) -> Loadings:
    return envelopes.of(subject.first.under(), subject.typed._combined.ultimate)


def _unused_cases(model: Model, ultimate: Loadings) -> list[Check]:
    """A row for each load case that acts in no combination for strength."""
    unused = [case for case in model.cases if not any(answer.factors[case.casefold()] for answer in ultimate.chosen)]
    reason = "it is in no ultimate combination"
    return [rows.unchecked(Row(ultimate.group, case, "load case", None, {}), LOADING, reason) for case in unused]


def _on_face(check: Check, face: str, named: Sequence[str]) -> Check:
    """A check as one of a tank. The engineer answers for the faces that are `named`."""
    if face in (name.casefold() for name in named):
        check = replace(check, verdict=ELSEWHERE)
    return check._on_face(face)


def _not_checked(subject: Answers, checks: list[Check]) -> list[str]:
    """The subjects that no check covers, for the engineer to see to."""
    model, groups = subject.typed, envelopes.groups(subject.first)
    controls = [design_values.controls_of(answer) for answer in subject.faces.values()]
    kinds, design = {check.check for check in checks}, reinforcement.required(model).design
    of_soil = "settlement and sliding" if rows.FLOTATION in kinds else "settlement, sliding and uplift"
    used = {name for group in groups if envelopes.purposes(group) for name in group.names}
    unused = [name for name in model.combinations if name not in used]
    subjects = {
        "fire, fatigue, vibration and robustness": True,
        "braking, other horizontal forces and special vehicles": model._is_deck,
        "cracking": rows.CRACK_WIDTH not in kinds,
        "cracks from restraint, such as early thermal ones": rows.CRACK_WIDTH in kinds,
        "tightness to ACI 350": design.code == "ACI"
        and any(liquids.head(face.model) for face in subject.faces.values()),
        "the details of laps, hooks and the trimming of openings": True,
        "the columns, walls and piles themselves": bool(model.supports),
        "deflection": rows.DEFLECTION not in kinds,
        "deflection after finishes": bool(design.long_term) and rows.DEFLECTION in kinds,
        "direct force in beams": bool(model.beams),
        "the pressure that the soil may take": model._bedded and rows.BEARING not in kinds,
        of_soil: model._bedded,
        "struts and ties, where a load stands within two depths of a pile": any(
            "next face" in control.place for of_face in controls for control in of_face.shortest
        ),
        "the forces of piles or bearings that have no capacity": any(
            not point_force.footprint.capacity for of_face in controls for point_force in of_face.set_out.piles
        ),
        "crushing and buckling under the forces in the plane of a face": subject.first.model._joints is not None,
        _named_combinations(unused): bool(unused),
    }
    return [subject for subject, applies in subjects.items() if applies]


def _named_combinations(names: list[str]) -> str:
    """Some combinations in words. A long list is cut short."""
    noun = "combination" if len(names) == 1 else "combinations"
    shown = names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], "..."]
    return f"the {noun} {', '.join(shown)}"
