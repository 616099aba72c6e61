"""All checks of a plate or a tank, and what none of them covers."""

import math
from dataclasses import replace
from typing import NamedTuple

from fdplate._checks import tables
from fdplate._checks.rows import PASSES, VERDICTS, Check
from fdplate._design import envelopes
from fdplate._design import tables as design_values
from fdplate._model import reinforcement
from fdplate._results.answer import Answer
from fdplate._results.tank_answer import TankAnswer


class Verdict(NamedTuple):
    """The `checks` to a `code`, and the subjects that are `not_checked`. A `part` of the loadings may be all it had."""

    code: str
    checks: list[Check]
    not_checked: list[str]
    part: bool

    @property
    def passed(self) -> bool:
        return bool(self.checks) and not self.part and all(each.verdict == PASSES for each in self.checks)


def severity(check: Check) -> tuple[int, float]:
    """Sorts the worst first."""
    return VERDICTS.index(check.verdict), -check.utilisation.value if math.isfinite(check.utilisation.value) else 0.0


def of(subject: Answer | TankAnswer) -> Verdict | None:
    """None without a code. On a tank each member is named with its face."""
    if not (own := reinforcement.of(subject.typed)):
        return None
    faces = subject.faces if isinstance(subject, TankAnswer) else {"": subject}
    checks = [
        _on_face(each, face) if face else each for face, answer in faces.items() for each in tables.checks_of(answer)
    ]
    topics = dict.fromkeys(topic for answer in faces.values() for topic in _not_checked(answer))
    first = next(iter(faces.values()))
    ultimate = envelopes.of(Answer(first.analysis), own.design.ultimate)
    return Verdict(own.code.NAME, checks, list(topics), bool(subject.name) and ultimate.names != (subject.name,))


def _on_face(check: Check, face: str) -> Check:
    place = check.place.replace("bottom bars", "outer bars").replace("top bars", "inner bars")
    return replace(check, member=face if check.member == "slab" else f"{face}, {check.member}", place=place)


def _not_checked(answer: Answer) -> list[str]:
    model, own, set_out = answer.model, reinforcement.required(answer.model), design_values.controls_of(answer).set_out
    design, groups = own.design, envelopes.groups(answer)
    used = {name for group in groups if envelopes.purposes(group) for name in group.names}
    unused = [name for name in model.combinations if name not in used]
    subjects = {
        "cracking, fire, fatigue and vibration": True,
        "detailing, anchorage, robustness and the layout of links": True,
        "the columns, walls and piles themselves": bool(model.supports),
        own.code.NOT_CHECKED: any(each.type == "point" and each.height for each in answer.typed.supports),
        "deflection, since [design] service is not given": not design.service,
        "creep and cracking in the deflection, since [design] long_term is not given": design.service
        and not design.long_term,
        "the deflection of bare beams": design.service and not model.plate,
        "torsion and direct force in beams, and the slab's shear beside them": bool(model.beams),
        "shear along free edges and beside line loads": bool(model.plate and len(set_out.paper.free_edges))
        or any(each.type == "line" for each in model.loads),
        "one-way shear across a round slab": model._polar and bool(set_out.piles or set_out.column_loads),
        "the pressure that the soil may take, settlement, sliding and uplift": model._bedded,
        "struts and ties, where a load stands within two depths of a pile": any(
            "next face" in each.place for each in design_values.controls_of(answer).found
        ),
        "the forces of piles or bearings that have no capacity": any(
            not post.footprint.capacity for post in set_out.piles
        ),
        "compression and shear in the plane of a tank's faces": bool(answer.pull),
        f"the combination{'s' * (len(unused) > 1)} {', '.join(unused[:8])}{', ...' * (len(unused) > 8)}": bool(unused),
    }
    return [subject for subject, applies in subjects.items() if applies]
