"""What each column carries: its force and couples that act together, and the shear through a perimeter around it."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from fdplate._design.cut_bounds import CutEnvelopes
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.rows import AREA, COUPLE, FORCE, PER_LENGTH, Action, Row, action
from fdplate._design.setting_out import Post, SettingOut, effective_depth
from fdplate._jit import Floats
from fdplate._plan.paths import Extent
from fdplate._plan.plan import Plan
from fdplate._solution.answer import Answer
from fdplate._solution.gauges import Line

_PARTS = {"force": FORCE, "moment_x": COUPLE, "moment_y": COUPLE}
# An opening within so many depths of a column's face shades a part of its perimeter.
_SHADING_DEPTHS = 6


def actions(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    posts, read, found = set_out.supports + set_out.column_loads, remembered(partial(_actions, set_out)), []
    for group in groups if posts else ():
        aims = list(product(range(len(_PARTS)), (1, -1)))
        worst = [_concurrent(group, read, part, sign) for part, sign in aims]
        for number, post in enumerate(posts):
            places: dict[tuple[Action, ...], list[str]] = {}
            for (part, sign), (values, errors, names) in zip(aims, worst, strict=True):
                own = zip(values[number].tolist(), errors[number].tolist(), _PARTS.values(), strict=True)
                acting = tuple(Action(value + 0.0, error, names[number], dimension) for value, error, dimension in own)
                if not part or any(each[number, part] for each, _, _ in worst):
                    places.setdefault(acting, []).append(f"{'max' if sign > 0 else 'min'} {list(_PARTS)[part]}")
            for acting, words in places.items():
                place = ", ".join(words) if len(places) > 1 else "max and min"
                found.append(Row(group.group, post.name, place, post.at, dict(zip(_PARTS, acting, strict=True))))
    return found


def _actions(set_out: SettingOut, answer: Answer) -> Floats:
    """[value or error, post, part]. A column load is positive down, as it was typed."""
    found = np.zeros((2, len(set_out.supports) + len(set_out.column_loads), len(_PARTS)))
    for number, post in enumerate(set_out.supports):
        reaction = answer.reactions[post.name]
        found[:, number] = [[getattr(each, part) for part in _PARTS] for each in (reaction, reaction.error)]
    for number, post in enumerate(set_out.column_loads, len(set_out.supports)):
        for load in (load for index in post.loads if (load := answer.model.loads[index]).type == "point"):
            found[0, number] += answer.factors[load.case.casefold()] * np.array([load.P, *load._couples])
    return found


def _concurrent(
    group: Loadings, read: Callable[[Answer], Floats], part: int, sign: int
) -> tuple[Floats, Floats, list[str]]:
    """[post, part]: values and errors under the loading and pattern that make one part worst, and its name."""
    rivals = []
    for answer in group.chosen:
        values, errors = read(answer)
        for case, bay in group.bays:
            own, doubt = answer.factors[case] * read(bay)
            values, errors = values - own * (sign * own[:, part, None] < 0), errors + np.abs(doubt)
        rivals.append((values, errors))
    table = np.array(rivals)
    best = (sign * table[:, 0, :, part]).argmax(axis=0)
    values, errors = table[best, :, np.arange(len(best))].transpose(1, 0, 2)
    return values, errors, [group.names[k] for k in best]


def punching(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The shear is read from the slab, so it is net of all loads, soil and supports inside the perimeter."""
    plan, design = set_out.plan, set_out.plan.model.design
    if not (plan.sections and plan.square):
        return []
    distance = (design and design.perimeter) or effective_depth(plan)
    posts = set_out.under_slab + set_out.column_loads
    boxes = [_around(plan, post, distance) for post in posts]
    sides = [(k, line) for k, box in enumerate(boxes) for line in _sides(plan, box)]
    if not sides:
        return []
    weights = np.zeros((len(posts), len(sides)))
    for number, (k, line) in enumerate(sides):
        weights[k, number] = sum(line.sides) * (-1 if posts[k].loads else 1)
    lengths = np.bincount([k for k, _ in sides], [_effective(plan, posts[k], line) for k, line in sides], len(posts))
    cuts, found = CutEnvelopes(groups[0].first, [line for _, line in sides], quick=True), []
    for group in groups:
        bounds = cuts.linear(group, "section_shear", weights)
        for k in np.flatnonzero(lengths).tolist():
            own = bounds.pick(k)
            shear = action(own, "max" if own.max >= -own.min else "min", FORCE)
            values = {
                "distance": Action(distance),
                "perimeter": Action(float(lengths[k])),
                "area": Action(plan.covered(boxes[k]).area, _dimension=AREA),
                "shear": shear,
                "shear_per_length": shear._per(float(lengths[k]), PER_LENGTH),
            }
            place = ("corner", "edge", "inner")[max(int(np.count_nonzero(weights[k])) - 2, 0)]
            found.append(Row(group.group, posts[k].name, place, posts[k].at, values, *boxes[k]))
    return found


def _around(plan: Plan, post: Post, distance: float) -> Extent:
    x, y = (
        (max(low - distance, first), min(high + distance, last))
        for (low, high), (first, last) in zip(post.box, plan.extent, strict=True)
    )
    return x, y


def _sides(plan: Plan, box: Extent) -> list[Line]:
    """Those that do not lie on the outline, each read from outside."""
    ((x0, x1), (y0, y1)), found = box, []
    for end, sign in ((0, -1), (1, 1)):
        x, y = box[0][end], box[1][end]
        found += [Line((x, y0), (x, y1), (sign, 0))] if abs(x - plan.extent[0][end]) > plan.snap[0] else []
        found += [Line((x0, y), (x1, y), (0, sign))] if abs(y - plan.extent[1][end]) > plan.snap[1] else []
    return found


def _effective(plan: Plan, post: Post, side: Line) -> float:
    """The length of a side that no opening takes, nor shades as seen from the column's centre."""
    across, reach = int(not side.sides[0]), _SHADING_DEPTHS * effective_depth(plan)
    start, end = (np.subtract(each, post.at)[[across, 1 - across]] for each in side[:2])
    breaks, openings = [start[1], end[1]], []
    for opening in plan.model.openings:
        gaps = [
            max(low - last, first - high, 0) for (low, high), (first, last) in zip(opening._box, post.box, strict=True)
        ]
        box = (np.array(opening._box) - np.array(post.at)[:, None])[[across, 1 - across]]
        openings.append((box, math.hypot(*gaps) <= reach))
        breaks += [*box[1], *(along * start[0] / out for out, along in product(*box) if out)]
    ends = np.unique(np.clip(breaks, start[1], end[1]))
    middles = np.array([np.full(len(ends) - 1, start[0]), (ends[1:] + ends[:-1]) / 2 + 1e-300])
    lost = np.zeros(len(ends) - 1, dtype=bool)
    for box, shades in openings:
        # Where the ray through each middle enters and leaves the opening, in multiples of the way to that middle.
        with np.errstate(over="ignore"):
            crossings = np.sort(box[:, :, None] / middles[:, None], axis=1)
        enters, leaves = crossings[:, 0].max(axis=0), crossings[:, 1].min(axis=0)
        lost |= np.maximum(enters, 0) < leaves if shades else (enters < 1) & (leaves > 1)
    return float(np.diff(ends)[~lost].sum())
