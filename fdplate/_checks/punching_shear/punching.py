"""Punching: each member keeps the worst of its trials, and gets links or more bars where it needs them."""

from dataclasses import replace

import numpy as np

from fdplate._bars import links
from fdplate._bars.demand import SectionDemand
from fdplate._checks import rows
from fdplate._checks.in_shear import ShearSteel, sparing_factor
from fdplate._checks.punching_shear.punching_trials import Trial, points_on
from fdplate._checks.rows import FAILS, NEEDS_LINKS, PUNCHING, Check
from fdplate._design_values.control_perimeters.controls import DROP_PANEL, NO_PERIMETER, ControlPerimeters
from fdplate._design_values.control_perimeters.punching import REVERSED
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.rows import Row
from fdplate._model import reinforcement
from fdplate._readings.steel import Layer

# The milder direction of a shear gets no row below this utilisation.
_NEGLIGIBLE = 0.1


def checks(controls: ControlPerimeters, group: Loadings, tried: list[Trial]) -> list[Check]:
    """The rows that govern. A point force that has none, and stands on no wall or beam, is not checked."""
    by_member: dict[object, list[Trial]] = {}
    for trial in tried:
        for member in trial.control.numbers or [id(trial.control)]:
            by_member.setdefault(member, []).append(trial)
    by_trial: dict[int, Check] = {}
    at_faces = []
    for of_member in by_member.values():
        at_face = max(filter(None, (trial.at_face for trial in of_member)), key=rows.gravity, default=None)
        for trial, check in _governing(of_member):
            if at_face and at_face.verdict == FAILS and trial.control.remark != DROP_PANEL:
                by_trial[id(trial)] = _crushed(check)
            if id(trial) not in by_trial:
                by_trial[id(trial)] = _with_links(controls, trial, check, of_member)
        if at_face:
            at_faces.append(at_face)
    missed = [
        rows.unchecked(Row(group.group, point_force.name, "", point_force.at, {}), PUNCHING, NO_PERIMETER)
        for number, point_force in enumerate(controls.set_out.point_forces)
        if number not in by_member and point_force.bears_on != "wall" and not controls.on_narrow_beam([number])
    ]
    return [*by_trial.values(), *missed, *at_faces]


def _governing(tried: list[Trial]) -> list[tuple[Trial, Check]]:
    """Of one member's trials: the worst at the member, the worst outside its drop panel, and those the other way."""
    governing = []
    for outside in (False, True):
        rivals = [trial for trial in tried if (trial.control.remark == DROP_PANEL) == outside]
        by_sign = ([rival for rival in rivals if rival.sign == sign] for sign in (1, -1))
        worst = [max(of_sign, key=_gravity) for of_sign in by_sign if of_sign]
        worst.sort(key=_gravity, reverse=True)
        governing += [(trial, trial.check) for trial in worst[:1]]
        for trial in worst[1:]:
            if trial.check.utilisation.value >= _NEGLIGIBLE:
                governing.append((trial, replace(trial.check, place=trial.check.place + REVERSED)))
    return governing


def _gravity(trial: Trial) -> tuple[int, int, float]:
    return rows.gravity(trial.check)


def _with_links(controls: ControlPerimeters, trial: Trial, check: Check, rivals: list[Trial]) -> Check:
    """A check with the links that it needs.

    They also suffice for the `rivals` of the same kind round the same forces, in either direction of the shear.
    Perimeters inside and outside a drop panel are kept apart. One of another kind is less stressed, and its amounts
    belong to another length.
    """
    if check._outcomes[0] != NEEDS_LINKS:
        return check
    needed = dict(trial.links)
    for rival in rivals:
        is_alike = (rival.control.numbers, rival.control.remark == DROP_PANEL) == (
            trial.control.numbers,
            trial.control.remark == DROP_PANEL,
        )
        if rival.links and is_alike and rival.control.kind == trial.control.kind:
            needed |= {key: max(needed[key], rival.links[key]) for key in ("links", "outer_perimeter")}
    concrete = reinforcement.required(controls.plan.model)
    check = replace(check, values={**check.values, **rows.numbers_of(concrete, needed)})
    return rows.with_links(check, links.round_member(controls, trial.control, check.depth.value, needed))


def sparing(controls: ControlPerimeters, tried: list[Trial], steel: ShearSteel) -> list[SectionDemand]:
    """The steel with which perimeters would need no links, where that is worth placing.

    `sparing_factor` allows a little more than they have, or several times as much where the slab is too thin for links.
    """
    concrete, demands = reinforcement.required(controls.plan.model), []
    if concrete.design.rho or not concrete.code.BARS_RESIST_PUNCHING:
        return []
    for control, _, check, _, _, face, _ in (trial for trial in tried if "stress" in trial.check.values):
        depth, stress = check.depth.value * concrete.mm, check.stress.value + check.stress.error
        # Nearer than 2d, the resistance grows by 2d/a, up to four times: (6.50) of EN 1992-1-1.
        nearness = float(np.clip(2 * check.depth.value / control.distance, 1, 4))
        lacking = concrete.in_code_units(stress - check.resistance.value, 1, -2) / nearness
        takes_links = concrete.code.takes_links(control.thickness * concrete.mm, depth)
        if factor := float(sparing_factor(concrete, depth, check.rho.value, lacking, takes_links)[0]):
            places = points_on(control)
            layers = (Layer(face, axis) for axis in (0, 1))
            demands += [
                SectionDemand(layer, places, factor * float(steel.at(layer, places).mean())) for layer in layers
            ]
    return demands


def _crushed(check: Check) -> Check:
    """A check of a member whose face crushes, so that no links can help."""
    note = check.note.removesuffix(rows.UNRESOLVED).removesuffix("; ")
    return replace(check, verdict=FAILS, note=rows.joined(note, "the face crushes"), _outcomes=(FAILS,) * 2)
