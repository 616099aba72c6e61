"""Punching on the code's own perimeters, under the combination and the pattern that stress each most."""

import cmath
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._checks import bending, rows
from fdplate._checks.rows import AT_THE_FACE, FAILS, PUNCHING, Check
from fdplate._codes.perimeters import AT_WALLS, Actions, Perimeter
from fdplate._design import punching, tables
from fdplate._design.controls import DROP_PANEL, NEXT_FACE, NO_PERIMETER, Control, Controls, tension_face
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.paper import Paper, places_in
from fdplate._design.punching import LEAST_REVERSAL, PARTS, REVERSED, Shears
from fdplate._design.rows import Action, Row
from fdplate._jit import Floats
from fdplate._model import reinforcement
from fdplate._model.reinforcement import Reinforcement, other_face
from fdplate._solution.answer import Answer

# A perimeter is integrated in pieces of this share of its length.
_PIECE = 1 / 400
# Patterns are sought for the shear alone, and with a couple in each of eight directions. A couple counts as a shear
# of these many times itself over the perimeter's length, which brackets what the codes make of it.
_COUPLE_WEIGHTS = (4.0, 10.0)
# In depths: a column stands at a free edge that is this near to its face, and which its perimeter passes by no more.
_AT_AN_EDGE, _PAST_AN_EDGE = 1.0, 0.25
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
    if shears and reinforcement.required(controls.plan.model).code.NEARER_ON_SOIL and controls.plan.bedded:
        found = _with_nearer(controls, shears, group, strips, found)
    missing = (Row(group.group, post.name, "", post.at, {}) for post, why in controls.left_out if why == NO_PERIMETER)
    return [each for own in found for each in own] + [rows.unchecked(row, PUNCHING, NO_PERIMETER) for row in missing]


def _with_nearer(
    controls: Controls, shears: Shears, group: Loadings, strips: list[Row], found: list[list[Check]]
) -> list[list[Check]]:
    """On soil, a nearer perimeter has more shear, but also more resistance. The worst takes the place of the usual."""

    def at(distances: dict[int, float]) -> dict[int, list[Check]]:
        nearer = {
            k: controls.round(shears.controls[k].posts, shears.controls[k].loaded, a, "") for k, a in distances.items()
        }
        own = {k: each._replace(place=shears.controls[k].place) for k, each in nearer.items() if each}
        checker = own and _Checker(controls, Shears(controls.set_out, list(own.values()), group.first), group, strips)
        return dict(zip(own, checker.checks(), strict=True)) if checker else {}

    cut_short = {each.member for each in shears.controls if each.place.endswith(NEXT_FACE)}
    searched = [
        k
        for k, each in enumerate(shears.controls)
        if each.posts
        and each.posts[0].loads
        and DROP_PANEL not in each.place
        and (each.member in cut_short) == (NEXT_FACE in each.place)
    ]
    halves = at({k: shears.controls[k].distance / 2 for k in searched})
    worst = {k: _worst_distance(found[k][0], own[0]) for k, own in halves.items()}
    thirds = at({k: distance for k, distance in worst.items() if distance})
    for k, half in halves.items():
        governing = max([found[k], half, thirds.get(k, half)], key=lambda own: np.nan_to_num(own[0].utilisation.value))
        found[k] = [governing[0], *found[k][1:]]
    return found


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
            found[:, :, 1:] += np.array([-actions, doubts])
            return found

        self._loaded = np.array([read(each) for each in group.chosen])
        self._bays = np.array([read(bay) for _, bay in group.bays]).reshape(-1, *self._loaded.shape[1:])
        self._factors = np.array([[each.factors[case] for case, _ in group.bays] for each in group.chosen])

    def checks(self) -> list[list[Check]]:
        """For each control: that of its worse direction, and then any others."""
        return [self._checks(k, control) for k, control in enumerate(self._controls)]

    def _checks(self, k: int, control: Control) -> list[Check]:
        axis = self._axis(control)
        perimeter = _perimeter(self._own, self._paper, control, axis)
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
        if at_face.verdict == FAILS:
            values = {key: each for key, each in found.values.items() if key not in shear.links}
            found = replace(found, values=values, verdict=FAILS, note=rows.joined(row.note, "the face crushes"))
        return [found, at_face]


def _perimeter(own: Reinforcement, paper: Paper, control: Control, axis: complex) -> Perimeter:
    centre, loop = paper.of(complex(*control.at)), control.loop
    turn = axis * paper.axis_at(complex(*control.at))

    def local(places: Any) -> Any:
        return (places - centre) / turn * own.mm

    lines = [
        (local(places_in(line.segmentize(_PIECE * loop.length))), share)
        for part, share in loop.parts
        for line in shapely.get_parts(part)
        if share and line.length > paper.hair
    ]
    starts, ends = (np.concatenate([places[part] for places, _ in lines]) for part in (np.s_[:-1], np.s_[1:]))
    lengths = np.concatenate([share * np.abs(np.diff(places)) for places, share in lines])
    starts, ends, lengths = (each[lengths > 1e-9] for each in (starts, ends, lengths))
    is_round = (
        bool(control.posts) and all(post.footprint.diameter for post in control.posts[:1]) and len(control.posts) == 1
    )
    outline = places_in(control.loaded.intersection(paper.slab).convex_hull if not is_round else control.loaded)
    return Perimeter(
        starts,
        ends,
        lengths * loop.length * own.mm / lengths.sum(),
        control.depth * own.mm,
        control.distance * own.mm,
        control.kind,
        local(outline if len(outline) else np.array([centre])),
        is_round and DROP_PANEL not in control.place,
        tuple(normal / turn for normal in _edges(paper, control)),
        complex(local(places_in(loop.slab.centroid)[0])),
    )


def _edges(paper: Paper, control: Control) -> list[complex]:
    """The outward normals of the free edges that a column stands at. Beside a notch it has none."""
    if control.kind in (*AT_WALLS, "inner"):
        return []
    centre, places = (
        complex(places_in(control.loaded.centroid)[0]),
        np.concatenate([places_in(each) for each in control.loop.lines]),
    )
    found: list[complex] = []
    for edge in np.flatnonzero(shapely.dwithin(paper.free_edges, control.loaded, _AT_AN_EDGE * control.depth)):
        foot, normal = paper.facing(int(edge), centre)
        if np.real((places - foot) / normal).max() > _PAST_AN_EDGE * control.depth:
            return []
        found += [normal] * all(abs(normal - each) > 1e-3 for each in found)
    # Between two opposite edges it is a column under a beam of slab.
    is_usual = (
        len(found) == 2 and abs(sum(found)) > 0.5
        if control.kind == "corner"
        else 0 < len(found) < 3 and abs(sum(found)) > 0.9
    )
    return found if is_usual else []
