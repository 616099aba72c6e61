"""Punching: every perimeter is tried under the loading that stresses it most."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._blocks import UNBOUNDED_FROM
from fdplate._checks import rows
from fdplate._checks.flexure import bending
from fdplate._checks.in_shear import ShearSteel
from fdplate._checks.punching_shear import perimeters
from fdplate._checks.rows import AT_THE_FACE, NEEDS_LINKS, PASSES, PUNCHING, Check
from fdplate._codes.perimeters import ASSUMED_BETA, BESIDE_A_BEAM, Actions, Perimeter
from fdplate._design_values.control_perimeters import punching
from fdplate._design_values.control_perimeters.controls import (
    DROP_PANEL,
    NEXT_FACE,
    ControlPerimeter,
    ControlPerimeters,
)
from fdplate._design_values.control_perimeters.punching import LEAST_REVERSAL, PARTS, acting_directly, acting_through
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.together import Together
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._design_values.rows import FORCE, Action, Row
from fdplate._model import reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._readings.answer import Answer
from fdplate._readings.steel import Layer
from fdplate._types import Complexes, Floats

# Patterns are sought for the shear alone, and with a couple in each of eight directions. A couple counts as a shear
# of these many times itself over the perimeter's length, which brackets what the codes make of it.
_COUPLE_WEIGHTS = (4.0, 10.0)
# In millimetres. A force without a size is taken to have at least this one, as in 6.3.1.2(5) of EN 1991-1-1.
_SMALLEST_SIDE = 50.0
# The steel and the tension on a perimeter are the means at so many of its points.
_POINTS = 48
# A point force under beams punches only if the slab between them carries this share of its force.
_LEAST_OF_SLAB = 0.25
# The columns of the actions on a perimeter. The force and the couples include those of any member right over or under
# the perimeter's own, and the last column is the force of the perimeter's own member alone.
_SHEAR, _FORCE, _MOMENT_X, _MOMENT_Y, _OWN_FORCE = range(5)
_NO_SIZE = "it has no size. Give it one"


class Trial(NamedTuple):
    """The `check` of one perimeter, the `control`, for a shear of one `sign`.

    `at_face` is the check against crushing at the side of its member, and the `tension_face` is the slab's "top" or
    "bottom". The trial can be made `again` with other bars. `links` has what the code asks of links, in millimetres.
    """

    control: ControlPerimeter
    sign: int
    check: Check
    at_face: Check | None
    again: Callable[[ShearSteel], "Trial"]
    tension_face: str = ""
    links: Mapping[str, float] = {}


class _Case(NamedTuple):
    """The `values` that act together on a perimeter, their `errors`, and the `name` of the loading.

    Both arrays run from `_SHEAR` to `_OWN_FORCE`.
    """

    values: Floats
    errors: Floats
    name: str


class _Loads(NamedTuple):
    """The actions on the control with a `number`, among those that were read `together`."""

    together: Together
    number: int


def trials(controls: ControlPerimeters, group: Loadings, steel: ShearSteel) -> list[Trial]:
    """The trials of all perimeters.

    On soil or piles, a column load near an edge is also tried on its plain perimeter, which does not run out to the
    edge. On soil, if the code asks for it, the worst distance of the perimeter is searched for too.
    """
    plan, checker = controls.plan, _Checker(controls, group, steel)
    if not (plan.bedded or controls.set_out.piles):
        return _without_beam_supports(checker.trials(controls.shortest + controls.rivals))
    round_loads = [control for control in controls.shortest if _is_round_a_load(controls, control)]
    plain = []
    for control in round_loads:
        if control.kind != "inner":
            plain += _redrawn(controls, control._replace(plain=True))
    tried = checker.trials(controls.shortest + controls.rivals + plain)
    if plan.bedded and reinforcement.required(plan.model).code.NEARER_ON_SOIL:
        # A load that has a perimeter up to the next face is searched from that one alone.
        cut_short = [control.numbers for control in round_loads if control.remark == NEXT_FACE]
        widest = [
            control
            for control in round_loads + plain
            if (control.remark == NEXT_FACE) == (control.numbers in cut_short)
        ]
        known = {id(trial.control): trial for trial in tried if trial.sign > 0}
        tried += _nearer_trials(controls, checker, known, widest)
    return _without_beam_supports(tried)


def _is_round_a_load(controls: ControlPerimeters, control: ControlPerimeter) -> bool:
    """Whether a perimeter is the usual one round a force that pushes the slab down."""
    if not control.numbers or control.remark == DROP_PANEL or control.kind == BESIDE_A_BEAM:
        return False
    return bool(controls.forces.senses[control.numbers[0]] < 0)


def _without_beam_supports(tried: list[Trial]) -> list[Trial]:
    """The trials but for those of point forces whose beams carry most of their force.

    One-way shear covers the slab there.
    """
    shares: dict[tuple[int, int], float] = {}
    for control, sign, check, *_ in (trial for trial in tried if trial.control.kind == BESIDE_A_BEAM):
        key = control.numbers[0], sign
        shares[key] = shares.get(key, 0.0) + max(sign * check.shear.value, 0.0) / max(abs(check.force.value), 1e-300)
    return [
        trial
        for trial in tried
        if trial.control.kind != BESIDE_A_BEAM or shares[trial.control.numbers[0], trial.sign] >= _LEAST_OF_SLAB
    ]


def _redrawn(controls: ControlPerimeters, control: ControlPerimeter, share: float = 1.0) -> list[ControlPerimeter]:
    """The same kind of perimeter drawn again, at a share of its distance. The list is empty if that
    lies off the slab.
    """
    remark = control.remark if share == 1 else ""
    return controls.round(control.numbers, share * control.distance, remark, plain=control.plain)[:1]


def _nearer_trials(
    controls: ControlPerimeters, checker: "_Checker", known: dict[int, Trial], widest: list[ControlPerimeter]
) -> list[Trial]:
    """The trials at half the distance of some perimeters, and at the worst distance that those two point to."""
    pairs = [(outer, half) for outer in widest if id(outer) in known for half in _redrawn(controls, outer, 0.5)]
    halves = checker.trials([half for _, half in pairs])
    known |= {id(half.control): half for half in halves if half.sign > 0}
    worst = []
    for outer, half in pairs:
        if id(half) in known and (distance := _worst_distance(known[id(outer)].check, known[id(half)].check)):
            worst += _redrawn(controls, outer, distance / outer.distance)
    return halves + checker.trials(worst)


def _worst_distance(outer: Check, inner: Check) -> float | None:
    """The worst distance of a perimeter, from two of them, or None if it is one of those. The length is linear in the
    distance, and the shear in the area.
    """
    if "stress" not in outer.values or "stress" not in inner.values:
        return None
    (a0, u0, area0, shear0), (a1, u1, area1, shear1) = (
        (check.distance.value, check.perimeter.value, check.area.value, check.stress.value * check.perimeter.value)
        for check in (inner, outer)
    )
    distances = np.linspace(min(outer.depth.value / 2, a0), a1, 61)
    lengths = u0 + (u1 - u0) * (distances - a0) / (a1 - a0)
    shares = (distances - a0) * (u0 + lengths) / ((a1 - a0) * (u0 + u1))
    # A short perimeter may run straight from edge to edge, and so be no shorter than the wide one.
    lengths = np.maximum(lengths, min(u0, u1) / 2)
    # The resistance grows by 2d/a, up to four times: (6.50) of EN 1992-1-1.
    utilisations = (shear0 + shares * (shear1 - shear0)) / lengths * np.maximum(distances, outer.depth.value / 2)
    worst = float(distances[utilisations.argmax()])
    return worst if min(abs(worst - a0), abs(worst - a1)) > 0.02 * a1 and area1 > area0 else None


def points_on(control: ControlPerimeter) -> Complexes:
    """Points at equal steps along a perimeter."""
    lines, shares = shapely.MultiLineString(control.loop.lines), (np.arange(_POINTS) + 0.5) / _POINTS
    return places_in(shapely.line_interpolate_point(lines, shares, normalized=True))


class _Checker:
    """Makes the trials of perimeters under one group of loadings."""

    def __init__(self, controls: ControlPerimeters, group: Loadings, steel: ShearSteel) -> None:
        self._controls, self._geometry, self._group, self._steel = controls, controls.geometry, group, steel
        self._concrete = reinforcement.required(controls.plan.model)

    def trials(self, chosen: list[ControlPerimeter]) -> list[Trial]:
        """The trials of some perimeters, whose actions are read in one go."""
        if not chosen:
            return []
        through, directly = acting_through(self._controls, chosen), acting_directly(self._controls, chosen)

        def read(answer: Answer) -> Floats:
            """The actions on each perimeter. A member that stands right over or under a perimeter's own takes its force
            and couples directly.
            """
            through_slab = through(answer)
            shear, own = through_slab[..., :_FORCE], through_slab[..., _FORCE:]
            return np.concatenate([shear, own + directly(answer), own[..., :1]], axis=-1)

        together = Together(self._group, read)
        return [trial for k, control in enumerate(chosen) for trial in self._trials(control, _Loads(together, k))]

    def _trials(self, control: ControlPerimeter, loads: _Loads) -> list[Trial]:
        """The trials of one perimeter, for each direction in which the shear clearly goes."""
        depth = self._geometry.depth(control.thickness, self._controls.tension_face(control.numbers))
        perimeter = perimeters.of(self._concrete, self._controls, control, depth)
        cases = {sign: self._worst(control, perimeter, loads, sign) for sign in (1, -1)}
        # The force of a member counts at its face, also where none of it reaches the perimeter.
        part = _OWN_FORCE if control.numbers else _SHEAR
        most = max(abs(case.values[part]) for case in cases.values())
        signs = [sign for sign, case in cases.items() if sign * case.values[part] > LEAST_REVERSAL * most] or [1]
        return [self._trial(control, perimeter, sign, cases[sign], loads) for sign in signs]

    def _actions(self, control: ControlPerimeter, values: Floats, sign: int) -> Actions:
        """The actions on a perimeter in the code's units, as far as they are its own member's.

        The shear counts only where that member itself pushes this way, since otherwise another member punches there.
        Beside a beam it is at most the member's own force. The couple is dropped too if the member pushes the other
        way, or if it stands on a much heavier one: the net force is then opposite to its own, and larger.
        """
        shear, force, along_x, along_y, alone = np.moveaxis(sign * values, -1, 0)
        couple = (along_x + 1j * along_y) / perimeters.axis_of(self._controls, control)
        if control.kind == BESIDE_A_BEAM:
            shear = np.minimum(shear, alone)
        elif control.numbers:
            # A light member may lie in the flow of shear to a heavy one, or stand on it. That is none of its own.
            shear = np.where(alone < 0, 0.0, shear)
            couple = np.where((alone < 0) | (force < -alone), 0.0, couple)
        newtons = self._concrete.newtons
        return Actions(np.maximum(shear, 0.0) * newtons, force * newtons, self._concrete.in_code_units(couple, 1, 1))

    def _candidate_patterns(
        self, control: ControlPerimeter, perimeter: Perimeter, loads: _Loads, sign: int, part: int
    ) -> Floats:
        """[loading, pattern, part]: the patterns that may be worst for a sign of one `part`, the shear or the force."""
        axis = perimeters.axis_of(self._controls, control)
        ways = [weight * axis * cmath.rect(1, math.pi * n / 4) for weight in _COUPLE_WEIGHTS for n in range(8)]
        levers = np.array([0, *ways]) * self._concrete.mm / perimeter.length
        none = np.zeros(len(levers))
        aims = sign * np.array([none + (part == _SHEAR), none + (part == _FORCE), levers.real, levers.imag, none])
        return loads.together.worst_for(aims, slice(loads.number, loads.number + 1))[:, 0]

    def _case(self, patterns: Floats, merits: Floats, loads: _Loads) -> _Case:
        """The one of the `patterns` that has the greatest merit."""
        loading, pattern = np.unravel_index(np.argmax(merits), merits.shape)
        errors = loads.together.errors[loading, loads.number]
        return _Case(patterns[loading, pattern], errors, self._group.names[loading])

    def _worst(self, control: ControlPerimeter, perimeter: Perimeter, loads: _Loads, sign: int) -> _Case:
        """The loading that stresses the perimeter most, of those in which the member pushes one way."""
        patterns = self._candidate_patterns(control, perimeter, loads, sign, _SHEAR)
        stresses = self._concrete.code.punching_stress(perimeter, self._actions(control, patterns, sign))
        pushes = sign * patterns[..., _OWN_FORCE if control.numbers else _SHEAR]
        # A reversed push counts only if it is clear. Of loadings with equal stress, the greater push is taken.
        counted = pushes > LEAST_REVERSAL * np.abs(pushes).max() if sign < 0 else pushes >= 0
        return self._case(patterns, np.where(counted, stresses, -1.0) + 1e-12 * pushes, loads)

    def _face_of(self, control: ControlPerimeter, sign: int) -> str:
        """The face that is in tension under a shear of one sign."""
        usual = self._controls.tension_face(control.numbers)
        return usual if sign > 0 else other_face(usual)

    def _trial(self, control: ControlPerimeter, perimeter: Perimeter, sign: int, case: _Case, loads: _Loads) -> Trial:
        """The trial of a perimeter under one `case`. It can be repeated with other bars."""
        face, places = self._face_of(control, sign), points_on(control)
        depth = self._geometry.depth(control.thickness, face)
        parts = zip(PARTS.items(), case.values.tolist(), case.errors.tolist(), strict=False)
        acting = {
            key: Action(value + 0.0, error if error < UNBOUNDED_FROM else math.inf, case.name, kind)
            for (key, kind), value, error in parts
        }
        row = punching.row_of(self._geometry, self._group, control, depth, acting)
        if not case.errors.max() < UNBOUNDED_FROM:
            reason = "its shear is unbounded. Give the supports there a size or springs"
            unbounded = Trial(control, sign, rows.unchecked(row, PUNCHING, reason), None, lambda _: unbounded)
            return unbounded
        at_face = self._at_face(control, replace(perimeter, depth=depth * self._concrete.mm), row, sign, loads)
        tension = float(bending.pull_at(self._group, places.real, places.imag).mean())
        has_size = all(any(point_force.footprint.size) for point_force in self._controls.point_forces(control.numbers))

        def with_bars(steel: ShearSteel) -> Trial:
            layers = [Layer(face, axis) for axis in (0, 1)]
            # Larger bars lessen the depth, and the perimeter would shrink with that. So their loss counts twice.
            own_depth = depth - sum(float(steel.lost_depth(layer, places).mean()) for layer in layers)
            ratios = [
                steel.at(layer, places).mean() / self._concrete.depth(control.thickness, *layer) for layer in layers
            ]
            rho_and_tension = self._concrete.design.rho or math.sqrt(math.prod(ratios)), tension
            own_row = replace(row, values={**row.values, "depth": replace(row.depth, value=own_depth)})
            own_perimeter = replace(perimeter, depth=own_depth * self._concrete.mm)
            check, needed = self._on_perimeter(control, own_perimeter, own_row, sign, case, rho_and_tension)
            # A point is the worst footprint, so a pass holds for any other.
            if not has_size and (check._outcomes[1] != PASSES or (at_face and at_face.verdict != PASSES)):
                check = rows.unchecked(row, PUNCHING, _NO_SIZE)
            check = replace(check, _shape=control.loop.slab, _section=shapely.MultiLineString(control.loop.lines))
            return Trial(control, sign, check, at_face if has_size else None, with_bars, face, needed)

        return with_bars(self._steel)

    def _on_perimeter(
        self,
        control: ControlPerimeter,
        perimeter: Perimeter,
        row: Row,
        sign: int,
        case: _Case,
        rho_and_tension: tuple[float, float],
    ) -> tuple[Check, Mapping[str, float]]:
        """The check, and the links for the upper end of its error."""
        concrete, actions, (rho, tension) = self._concrete, self._actions(control, case.values, sign), rho_and_tension
        rest = rho, control.thickness * concrete.mm, concrete.in_code_units(tension / control.thickness, 1, -2)
        shear = concrete.code.punching(concrete.materials, perimeter, actions, *rest)
        # In row k, column k is worsened by its error. `_OWN_FORCE` only says which way the member pushes, and gets no
        # row.
        worse = case.values + np.diag(case.errors * np.where(case.values, np.sign(case.values), sign))[:_OWN_FORCE]
        stresses = concrete.code.punching_stress(perimeter, self._actions(control, worse, sign))
        doubt = float(np.abs(stresses - shear.stress).sum())
        check = rows.in_shear(concrete, row, PUNCHING, shear, doubt, case.name)
        if not actions.shear:
            return rows.noted(check, "no shear of its own crosses the perimeter"), {}
        if check._outcomes[0] != NEEDS_LINKS:
            return check, {}
        most = Actions(*(action * (1 + doubt / shear.stress) for action in actions))
        return check, concrete.code.punching(concrete.materials, perimeter, most, *rest).links

    def _at_face(
        self, control: ControlPerimeter, perimeter: Perimeter, row: Row, sign: int, loads: _Loads
    ) -> Check | None:
        """The check of a single member against crushing, under the loading that is worst for that."""
        concrete = self._concrete
        if len(control.numbers) != 1 or control.remark == DROP_PANEL or control.kind in ASSUMED_BETA:
            return None
        depth = self._geometry.depth(self._controls.thickness_under(control.numbers), self._face_of(control, sign))
        face_length = perimeter.face if control.loaded.length else 4 * _SMALLEST_SIDE
        perimeter = replace(perimeter, depth=depth * concrete.mm, face=face_length)
        patterns = self._candidate_patterns(control, perimeter, loads, sign, _FORCE)
        crushing = concrete.code.punching_at_face(concrete.materials, perimeter, self._actions(control, patterns, sign))
        if crushing is None:
            return None
        case = self._case(patterns, np.where(sign * patterns[..., _OWN_FORCE] >= 0, crushing.stress, -1.0), loads)
        worse = (
            case.values + np.diag(case.errors * np.where(case.values, np.sign(case.values), sign))[_FORCE:_OWN_FORCE]
        )
        crushing, doubted = (
            concrete.code.punching_at_face(concrete.materials, perimeter, self._actions(control, values, sign))
            for values in (case.values, worse)
        )
        if sign * case.values[_FORCE] <= 0:
            # Only a couple stresses the face, so no factor on the force stands for that.
            crushing.numbers.pop("beta", None)
        force = Action(float(case.values[_FORCE]), float(case.errors[_FORCE]), case.name, FORCE)
        bare = replace(
            row,
            place=control.kind if control.edges else "inner",
            values={"force": force, "depth": Action(depth)},
            note="",
        )
        doubt = float(np.abs(doubted.stress - crushing.stress).sum())
        return rows.in_shear(concrete, bare, AT_THE_FACE, crushing, doubt, case.name)
