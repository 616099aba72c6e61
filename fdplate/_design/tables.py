"""The design tables: the actions on every member, enveloped for each group of combinations."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from fdplate._design import beam_rows, bearing, columns, deflections, envelopes, extremes, punching, strips, walls
from fdplate._design.controls import Controls
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import BOUNDS, Wanted
from fdplate._design.rows import LENGTH, MOMENT, NUMBER, PER_LENGTH, PRESSURE, Action, Row, of_extreme
from fdplate._design.setting_out import SettingOut
from fdplate._plan.plan import Plan
from fdplate._results.answer import Answer
from fdplate._results.quantities import display_name
from fdplate._solution.analysis import Analysis

Tables = dict[str, list[Row]]
_KNOWN: WeakKeyDictionary[Analysis, dict[str | None, Tables]] = WeakKeyDictionary()
_CONTROLS: WeakKeyDictionary[Analysis, Controls] = WeakKeyDictionary()
_SHEARS: WeakKeyDictionary[Analysis, punching.Shears | None] = WeakKeyDictionary()


def of(answer: Answer) -> Tables:
    """In the coordinates of the plan."""
    known = _KNOWN.setdefault(answer.analysis, {})
    if answer.name not in known:
        known[answer.name] = _tables(controls_of(answer), envelopes.groups(answer))
    return known[answer.name]


def shears_of(answer: Answer) -> punching.Shears | None:
    controls = controls_of(answer)
    if answer.analysis not in _SHEARS:
        _SHEARS[answer.analysis] = punching.Shears(controls.set_out, controls.found, answer) if controls.found else None
    return _SHEARS[answer.analysis]


def controls_of(answer: Answer) -> Controls:
    if answer.analysis not in _CONTROLS:
        _CONTROLS[answer.analysis] = Controls(SettingOut(answer.plan))
    return _CONTROLS[answer.analysis]


def _tables(controls: Controls, groups: list[Loadings]) -> Tables:
    set_out, shears = controls.set_out, shears_of(groups[0].first)
    in_strips = strips.rows(set_out, groups)
    # On a skew deck, strips across the bearings do not follow its span.
    has_rows = any(row._part != "own" for row in in_strips) and not set_out.plan.skew
    return {
        "strips": in_strips,
        "slab": [] if has_rows or not set_out.plan.sections else [row for group in groups for row in _slab(group)],
        "columns": columns.rows(set_out, groups),
        "piles": columns.of_piles(set_out, groups),
        "punching": [row for group in groups if shears for row in punching.rows(shears, group)],
        "walls": walls.rows(set_out, groups),
        "beams": beam_rows.rows(set_out, groups),
        "bearing": [row for group in groups if set_out.plan.bedded for row in _soil(group)],
        "bays": deflections.rows(set_out, groups),
        "not_assessed": [
            Row(group.group, post.name, "punching", post.at, {}, note=reason)
            for group in groups
            for post, reason in controls.left_out
        ],
    }


def for_user(plan: Plan, row: Row) -> Row:
    if not any(plan.origin):
        return row
    x, y = (own and (own[0] + shift, own[1] + shift) for own, shift in zip((row.x, row.y), plan.origin, strict=True))
    return replace(row, at=row.at and plan.to_user(*row.at), x=x, y=y)


def _slab(group: Loadings) -> list[Row]:
    wanted = [Wanted(f"m{axis}_{face}", bound) for face, bound in (("bottom", "max"), ("top", "min")) for axis in "xy"]
    wanted += [Wanted(key, bound) for key in ("qx", "qy") for bound in BOUNDS]
    found, polar = zip(wanted, extremes.of_envelope(group, wanted), strict=True), group.first.plan.polar
    return [
        of_extreme(group.group, "slab", display_name(key, polar), bound, each, MOMENT if key[0] == "m" else PER_LENGTH)
        for (key, bound), each in found
    ]


def _soil(group: Loadings) -> list[Row]:
    names = {"soil_pressure": ("pressure", PRESSURE), "w": ("settlement", LENGTH)}
    wanted = [Wanted(key, bound) for key in names for bound in BOUNDS]
    found = [
        of_extreme(group.group, "foundation", names[key][0], bound, each, names[key][1])
        for (key, bound), each in zip(wanted, extremes.of_envelope(group, wanted), strict=True)
    ]
    shares = zip(map(bearing.contact_with_error, group.chosen), group.names, strict=True)
    (share, error), name = min(shares)
    return [*found, Row(group.group, "foundation", "contact, min", None, {"peak": Action(share, error, name, NUMBER)})]
