"""The shear through each control perimeter, with the force and the couples that act with it."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from fdplate._blocks import sums_by
from fdplate._design import columns
from fdplate._design.controls import Control
from fdplate._design.cut_bounds import CutEnvelopes
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.paper import Paper, places_in
from fdplate._design.rows import AREA, FORCE, PER_LENGTH, Action, Row
from fdplate._design.setting_out import Post, SettingOut
from fdplate._jit import Floats
from fdplate._plan.paths import Point, as_point
from fdplate._results.answer import Answer
from fdplate._results.gauges import Line

# On a round plate a side is read as pieces that are straight in r and the angle. Each is at most this share of its
# radius long, but no shorter than this share of the perimeter's distance.
_PIECE = 0.05
# As a share of its radius: how far the chords of a round plate's edge may lie from that.
_SAG = 2e-5
PARTS = {"shear": FORCE} | columns.PARTS
# A shear the other way counts from this share of the larger one.
LEAST_REVERSAL, REVERSED = 0.05, ", the other way"


class Shears:
    """What acts through some `controls`. The shear is read from the slab, so it is net of all that acts inside."""

    def __init__(self, set_out: SettingOut, controls: list[Control], answer: Answer) -> None:
        self.set_out, self.controls = set_out, controls
        sides = [(k, *side) for k, each in enumerate(controls) for side in _sides(set_out.paper, each)]
        owners, lines, signs = zip(*sides, strict=True)
        self._owners, self._signs = np.array(owners), np.array(signs)
        self._cuts = CutEnvelopes(answer, lines, quick=True)
        self._shares = np.array([shares_of(set_out, each.at, each.posts) for each in controls])
        self.read = remembered(self._read)

    def _read(self, answer: Answer) -> Floats:
        """[value or error, ..., control, part], where the shear comes before the `columns.PARTS`."""
        shears, errors = self._cuts.totals(answer, "section_shear")
        through = np.array([sums_by(self._owners, each, len(self.controls)) for each in (self._signs * shears, errors)])
        return np.concatenate([through[..., None], summed(self.set_out, self._shares, answer)], axis=-1)


def summed(set_out: SettingOut, shares: Floats, answer: Answer) -> Floats:
    """[value or error, ..., control, part]: the actions of the posts, by each control's `shares_of` them."""
    actions, doubts = columns.actions_in(set_out, answer)
    doubts = np.tensordot(np.nan_to_num(doubts, posinf=1e300), np.abs(shares), ((-2, -1), (1, 3)))
    return np.array([np.tensordot(actions, shares, ((-2, -1), (1, 3))), doubts])


def rows(shears: Shears, group: Loadings) -> list[Row]:
    """The larger shear of each control. One that also goes clearly the other way gets a second row."""
    high, low = (columns.concurrent(group, shears.read, 0, sign) for sign in (1, -1))
    found = []
    for k, control in enumerate(shears.controls):
        worst, other = (high, low) if high.values[k, 0] >= -low.values[k, 0] else (low, high)
        found.append(row_of(shears.set_out, group, control, worst.actions(k, PARTS)))
        if other.values[k, 0] * worst.values[k, 0] < -LEAST_REVERSAL * worst.values[k, 0] ** 2:
            turned = control._replace(place=control.place + REVERSED)
            found.append(row_of(shears.set_out, group, turned, other.actions(k, PARTS)))
    return found


def row_of(set_out: SettingOut, group: Loadings, control: Control, acting: dict[str, Action]) -> Row:
    loop, shear = control.loop, acting.pop("shear")
    values = {
        "distance": Action(control.distance),
        "depth": Action(control.depth),
        "perimeter": Action(loop.length),
        "area": Action(loop.slab.area, _dimension=AREA),
        "shear": shear,
        "shear_per_length": shear._per(loop.length, PER_LENGTH),
    }
    values |= acting if control.posts else {}
    return Row(
        group.group, control.member, control.place, control.at, values, *set_out.paper.ranges(loop.slab), control.note
    )


def shares_of(set_out: SettingOut, point: Point, posts: list[Post]) -> Floats:
    """[post, part of the sum, part of the post]: the couples are about a point, and in its axes."""
    paper, found = set_out.paper, np.zeros((len(set_out.posts), 3, 3))
    centre = complex(*point)
    for k, post in enumerate(set_out.posts):
        if any(post is each for each in posts):
            at = complex(*post.at)
            turn, lever = np.array([paper.axis_at(at), paper.of(at) - paper.of(centre)]) / paper.axis_at(centre)
            found[k] = [[1, 0, 0], [lever.real, turn.real, -turn.imag], [lever.imag, turn.imag, turn.real]]
    return found


def _sides(paper: Paper, control: Control) -> list[tuple[Line, float]]:
    """Each is read from outside, and has the sign that makes the force of its member positive."""
    middle, found = places_in(control.loop.outline.centroid)[0], []
    for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(control.loop.lines))):
        for start, end in pairwise(places_in(line.simplify(paper.hair / 100))):
            anticlockwise = (start, end) if np.imag((end - start) * np.conj(middle - start)) < 0 else (end, start)
            for first, last in _on_plan(paper, *anticlockwise, control.distance):
                rise = last - first
                outwards = np.round(
                    -1j * complex(rise.real, rise.imag * paper.plan.arc(first.real + rise.real / 2)) / control.distance,
                    9,
                )
                side = Line(as_point(first), as_point(last), (int(np.sign(outwards.real)), int(np.sign(outwards.imag))))
                sign = float(np.sign(side.normal(paper.plan) @ as_point(outwards)))
                found.append((side, -sign if control.posts and control.posts[0].loads else sign))
    return [each for each in found if each[1]]


def _on_plan(paper: Paper, start: complex, end: complex, distance: float) -> list[tuple[complex, complex]]:
    plan = paper.plan
    if not plan.polar:
        return [(start, end)]
    count = math.ceil(abs(end - start) / (_PIECE * max(min(abs(start), abs(end), abs(start + end) / 2), distance)))
    places = np.linspace(start, end, count + 1)
    # No piece may cross the angle 0.
    if start.imag * end.imag < 0:
        seam = (start + (end - start) * start.imag / (start.imag - end.imag)).real
        places = np.array(sorted([*places[np.abs(places - seam) > paper.hair], seam], key=lambda at: abs(at - start)))
    found = []
    for first, last in pairwise(_on_lines(paper, paper.to_plan(places))):
        if abs(first.imag - last.imag) > 180:
            first, last = (complex(at.real, 360 - at.imag) if _at_seam(at) else at for at in (first, last))
        found += [(first, last)] * bool(first != last)
    return found


def _at_seam(at: complex) -> bool:
    return at.imag in (0.0, 360.0)


def _on_lines(paper: Paper, places: Any) -> Any:
    """The points of a round plan, with those that a chord or rounding keeps off a line moved onto it."""
    found = []
    for axis, (own, reach) in enumerate(((places.real, _SAG * places.real), (places.imag, 1e-3))):
        lines = paper.plan.coordinates(axis)
        nearest = lines[np.abs(own[:, None] - lines).argmin(axis=1)]
        found.append(np.where(np.abs(nearest - own) <= reach, nearest, own))
    return found[0] + 1j * found[1]
