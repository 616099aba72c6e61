"""Punching on the code's own perimeters, under the combination and the pattern that stress each most."""

import cmath
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fdplate._checks import bending, perimeters, rows
from fdplate._checks.rows import AT_THE_FACE, FAILS, PUNCHING, Check
from fdplate._codes.perimeters import Actions, Perimeter
from fdplate._design import punching, tables
from fdplate._design.controls import DROP_PANEL, NEXT_FACE, NO_PERIMETER, Control, Controls, tension_face
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.punching import LEAST_REVERSAL, PARTS, REVERSED, Shears
from fdplate._design.rows import Action, Row
from fdplate._jit import Floats
from fdplate._model import reinforcement
from fdplate._model.reinforcement import other_face
from fdplate._results.answer import Answer

# Patterns are sought for the shear alone, and with a couple in each of eight directions. A couple counts as a shear
# of these many times itself over the perimeter's length, which brackets what the codes make of it.
_COUPLE_WEIGHTS = (4.0, 10.0)
# The milder direction of a shear gets no row below this utilisation.
_NEGLIGIBLE = 0.1


class _Case(NamedTuple):
    """The `values` of the `PARTS` that act together, their `errors`, and the `name` of the loading."""

    values: Floats
    errors: Floats
    name: str


def checks(group: Loadings, strips: list[Row]) -> list[Check]:
    controls, shears = tables.controls_of(group.first), tables.shears_of(group.first)
    found = _Checker(controls, shears, group, strips).checks() if shears else []
    if shears and (controls.plan.bedded or controls.set_out.piles):
        _Search(controls, shears.controls, group, strips).improve(found)
    missing = (Row(group.group, post.name, "", post.at, {}) for post, why in controls.left_out if why == NO_PERIMETER)
    flat = [each for own in found for each in own]
    crushed = {each.member for each in flat if each.check == AT_THE_FACE and each.verdict == FAILS}
    flat = [_crushed(each) if each.check == PUNCHING and each.member in crushed else each for each in flat]
    return flat + [rows.unchecked(row, PUNCHING, NO_PERIMETER) for row in missing]


def _crushed(check: Check) -> Check:
    """No links can help."""
    values = {
        key: each for key, each in check.values.items() if key not in ("links", "link_spacing", "outer_perimeter")
    }
    return replace(check, values=values, verdict=FAILS, note=rows.joined(check.note, "the face crushes"))


class _Search:
    """Under a column load, the shortest perimeter need not be the worst, since it takes in more soil or piles."""

    def __init__(self, controls: Controls, usual: list[Control], group: Loadings, strips: list[Row]) -> None:
        self._controls, self._usual, self._group, self._strips = controls, usual, group, strips

    def improve(self, found: list[list[Check]]) -> None:
        """The worst takes the place of the usual one. With `NEARER_ON_SOIL` it is sought at any lesser distance."""
        cut_short = {each.member for each in self._usual if NEXT_FACE in each.place}
        loads = {k: each for k, each in enumerate(self._usual) if each.posts and each.posts[0].loads}
        # Each try is the number of a control, and whether its perimeter is plain.
        full = {
            (k, plain): each.distance
            for k, each in loads.items()
            for plain in (False, True)
            if DROP_PANEL not in each.place and (not plain or each.kind != "inner")
        }
        tried = [
            {(k, plain): found[k][0] for k, plain in full if not plain}
            | self._at({key: a for key, a in full.items() if key[1]})
        ]
        plan = self._controls.plan
        if plan.bedded and reinforcement.required(plan.model).code.NEARER_ON_SOIL:
            nearest = {
                key: a
                for key, a in full.items()
                if (loads[key[0]].member in cut_short) == (NEXT_FACE in loads[key[0]].place)
            }
            tried.append(self._at({key: a / 2 for key, a in nearest.items()}))
            worst = {key: _worst_distance(tried[0][key], half) for key, half in tried[1].items() if key in tried[0]}
            tried.append(self._at({key: a for key, a in worst.items() if a}))
        for (k, _), check in (each for own in tried for each in own.items()):
            if check.utilisation.value > found[k][0].utilisation.value:
                found[k][0] = check

    def _at(self, distances: dict[tuple[int, bool], float]) -> dict[tuple[int, bool], Check]:
        own = {}
        for (k, plain), distance in distances.items():
            usual = self._usual[k]
            remark = NEXT_FACE * (NEXT_FACE in usual.place and distance == usual.distance)
            if control := self._controls.round(usual.posts, usual.loaded, distance, remark, plain=plain):
                own[k, plain] = control
        if not own:
            return {}
        shears = Shears(self._controls.set_out, list(own.values()), self._group.first)
        checked = _Checker(self._controls, shears, self._group, self._strips).checks()
        return {key: each[0] for key, each in zip(own, checked, strict=True)}


def _worst_distance(outer: Check, inner: Check) -> float | None:
    """From two perimeters: length is linear in the distance, and the shear in the area. None if one of them is it."""
    if "stress" not in outer.values or "stress" not in inner.values:
        return None
    (a0, u0, area0, shear0), (a1, u1, area1, shear1) = (
        (each.distance.value, each.perimeter.value, each.area.value, each.stress.value * each.perimeter.value)
        for each in (inner, outer)
    )
    distances = np.linspace(min(outer.depth.value / 2, a0), a1, 61)
    lengths = u0 + (u1 - u0) * (distances - a0) / (a1 - a0)
    shares = (distances - a0) * (u0 + lengths) / ((a1 - a0) * (u0 + u1))
    utilisations = (shear0 + shares * (shear1 - shear0)) / lengths * np.maximum(distances, outer.depth.value / 2)
    found = float(distances[utilisations.argmax()])
    return found if min(abs(found - a0), abs(found - a1)) > 0.02 * a1 and area1 > area0 else None


class _Checker:
    def __init__(self, controls: Controls, shears: Shears, group: Loadings, strips: list[Row]) -> None:
        self._set_out, self._paper, self._group, self._strips = controls.set_out, controls.paper, group, strips
        self._own, self._controls = reinforcement.required(controls.plan.model), shears.controls
        covered = np.array(
            [punching.shares_of(self._set_out, each.at, controls.covered_by(each)) for each in shears.controls]
        )

        @remembered
        def read(answer: Answer) -> Floats:
            """A member that stands right over or under a control's own takes its force and couples directly."""
            found, (actions, doubts) = shears.read(answer).copy(), punching.summed(self._set_out, covered, answer)
            found[..., 1:] += np.array([-actions, doubts])
            return found

        self._loaded = np.array([read(each) for each in group.chosen])
        of_blocks = [read(block).swapaxes(0, 1) for _, block in group.blocks]
        self._bays = np.concatenate([self._loaded[:0], *of_blocks])
        self._factors = np.array([group.factors_on_bays(each) for each in group.chosen])

    def checks(self) -> list[list[Check]]:
        """For each control: that of its worse direction, and then any others."""
        return [self._checks(k, control) for k, control in enumerate(self._controls)]

    def _checks(self, k: int, control: Control) -> list[Check]:
        axis = self._axis(control)
        perimeter = perimeters.of(self._own, self._paper, control, axis)
        cases = {sign: self._worst(k, perimeter, axis, sign) for sign in (1, -1)}
        most = max(abs(each.values[0]) for each in cases.values())
        signs = [sign for sign, each in cases.items() if sign * each.values[0] > LEAST_REVERSAL * most] or [1]
        found = [self._check(control, perimeter, axis, sign, cases[sign]) for sign in signs]
        found.sort(key=lambda own: -np.nan_to_num(own[0].utilisation.value))
        first, *others = (own[0] for own in found)
        others = [each for each in others if not each.utilisation.value < _NEGLIGIBLE]
        at_face = max(
            (each for own in found for each in own[1:]), key=lambda each: each.utilisation.value, default=None
        )
        return [first, *(replace(each, place=each.place + REVERSED) for each in others), *filter(None, [at_face])]

    def _axis(self, control: Control) -> complex:
        """The direction of the member's own x, from that of the plan."""
        footprint = control.posts[0].footprint if len(control.posts) == 1 and DROP_PANEL not in control.place else None
        if footprint and any(footprint.size) and not footprint.diameter:
            return cmath.rect(1, math.radians(footprint.angle))
        return self._paper.bars

    def _actions(self, values: Floats, axis: complex, sign: int) -> Actions:
        shear, force, along_x, along_y = np.moveaxis(sign * values, -1, 0)
        couple = self._own.in_code_units((along_x + 1j * along_y) / axis, 1, 1)
        return Actions(np.maximum(shear, 0.0) * self._own.newtons, force * self._own.newtons, couple)

    def _worst(self, k: int, perimeter: Perimeter, axis: complex, sign: int) -> _Case:
        """Of the loadings whose shear has a sign."""
        ways = [weight * axis * cmath.rect(1, math.pi * n / 4) for weight in _COUPLE_WEIGHTS for n in range(8)]
        levers = np.array([0, *ways]) * self._own.mm / perimeter.length
        aims = sign * np.array([np.ones(len(levers)), np.zeros(len(levers)), levers.real, levers.imag])
        # [loading, bay, part], and then [loading, aim, part]
        bays = self._factors[:, :, None] * self._bays[:, 0, k]
        rivals = self._loaded[:, None, 0, k] - np.einsum("lba,lbp->lap", bays @ aims < 0, bays)
        stresses = self._own.code.punching_stress(perimeter, self._actions(rivals, axis, sign))
        shears = sign * rivals[:, :, 0]
        counted = shears > LEAST_REVERSAL * np.abs(shears).max()
        merits = (
            np.where(counted, stresses, -1.0)
            if counted.any() and sign < 0
            else stresses * (shears >= 0) + 1e-12 * shears
        )
        loading, aim = np.unravel_index(np.argmax(merits), merits.shape)
        errors = self._loaded[loading, 1, k] + np.abs(self._factors[loading]) @ self._bays[:, 1, k]
        return _Case(rivals[loading, aim], errors, self._group.names[loading])

    def _check(self, control: Control, perimeter: Perimeter, axis: complex, sign: int, case: _Case) -> list[Check]:
        own, paper = self._own, self._paper
        parts = zip(PARTS.items(), case.values.tolist(), case.errors.tolist(), strict=True)
        acting = {
            key: Action(value + 0.0, error if error < 1e250 else math.inf, case.name, kind)
            for (key, kind), value, error in parts
        }
        face = tension_face(control.posts) if sign > 0 else other_face(tension_face(control.posts))
        thickness = (
            control.depth
            + paper.thickness_in(control.loaded)
            - paper.depth(paper.thickness_in(control.loaded), tension_face(control.posts))
        )
        depth = min(control.depth, paper.depth(thickness, face))
        row = punching.row_of(self._set_out, self._group, control._replace(depth=depth), acting)
        if control.posts and not all(all(post.footprint.size) for post in control.posts):
            return [rows.unchecked(row, PUNCHING, "it has no size. Give it one")]
        if not np.isfinite(case.errors).all() or case.errors[0] > 1e250:
            return [rows.unchecked(row, PUNCHING, "its shear is unbounded. Give the supports there a size or springs")]
        rho, is_least = (
            (own.design.rho, False)
            if own.design.rho
            else bending.ratio_found(paper, self._strips, control.loaded, face, depth)
        )
        pull = float(bending.tension_at(self._group, *np.array(control.at)[:, None])[0]) / thickness
        perimeter, actions = replace(perimeter, depth=depth * own.mm), self._actions(case.values, axis, sign)
        shear = own.code.punching(
            own.materials, perimeter, actions, rho, thickness * own.mm, own.in_code_units(pull, 1, -2)
        )
        # Each error in turn, but that of a couple which is no more than its noise.
        worse = case.values + np.diag(np.minimum(case.errors, 1e30) * np.sign(case.values))
        doubt = float(
            np.maximum(own.code.punching_stress(perimeter, self._actions(worse, axis, sign)) - shear.stress, 0).sum()
        )
        row = replace(
            row,
            note=rows.joined(
                row.note.replace("thinner slab", "thinner slab, whose depth is used"),
                "ρ is of the least steel" * (is_least and "rho" in shear.numbers),
            ),
        )
        found = replace(rows.in_shear(own, row, PUNCHING, shear, doubt, case.name), _shape=control.loop.slab)
        if control.kind != control.place or not (
            crushing := own.code.punching_at_face(own.materials, perimeter, actions)
        ):
            return [found]
        bare = replace(row, values={key: row.values[key] for key in ("force", "depth")}, note="")
        at_face = rows.in_shear(
            own, bare, AT_THE_FACE, crushing, crushing.stress * doubt / max(shear.stress, 1e-9), case.name
        )
        return [found, at_face]
