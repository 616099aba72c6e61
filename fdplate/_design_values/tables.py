"""The design tables: the actions on every member, enveloped for each group of combinations."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from fdplate._analysis.analysis import Analysis
from fdplate._design_values.control_perimeters import punching
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.control_perimeters.groups import Forces, upward_forces
from fdplate._design_values.enveloping import envelopes, extremes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import BOUNDS, Wanted
from fdplate._design_values.members import beam_rows, bearing, columns, deck_sections, deflections, strips, walls
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import LENGTH, MOMENT, NUMBER, PER_LENGTH, PRESSURE, Action, Row, of_extreme
from fdplate._geometry.plan import Plan
from fdplate._model import reinforcement
from fdplate._readings.answer import Answer
from fdplate._readings.quantities import display_name

Tables = dict[str, list[Row]]
_KNOWN: WeakKeyDictionary[Analysis, dict[tuple[str, str | None], Tables]] = WeakKeyDictionary()
_CONTROLS: WeakKeyDictionary[Analysis, dict[str, ControlPerimeters]] = WeakKeyDictionary()


def of(answer: Answer) -> Tables:
    """The design tables of one face, by name. The `at` of each row is in the coordinates of the plan."""
    known, key = _KNOWN.setdefault(answer.analysis, {}), (answer.face, answer.name)
    if key not in known:
        known[key] = _tables(controls_of(answer), envelopes.groups(answer))
    return known[key]


def of_group(tables: Tables, group: Loadings) -> Tables:
    """The rows of one group."""
    return {name: [row for row in rows if row.group == group.group] for name, rows in tables.items()}


def controls_of(answer: Answer) -> ControlPerimeters:
    known = _CONTROLS.setdefault(answer.analysis, {})
    if answer.face not in known:
        set_out = SettingOut(answer.plan)
        known[answer.face] = ControlPerimeters(set_out, Forces(set_out, upward_forces(set_out, answer)))
    return known[answer.face]


def _tables(controls: ControlPerimeters, groups: list[Loadings]) -> Tables:
    set_out = controls.set_out
    # The factors that solve the bays are large, and so are the readings. They should not be in memory together.
    for group in groups:
        group.solve_bays()
    in_strips = strips.rows(set_out, groups)
    # On a skew deck, strips across the bearings do not follow its span.
    has_rows = any(row._part != "own" for row in in_strips) and not (
        set_out.plan.axes.skew or set_out.plan.model._skew_of_bars
    )
    return {
        "strips": in_strips,
        "slab": [] if has_rows or not set_out.plan.has_slab else [row for group in groups for row in _slab(group)],
        "sections": deck_sections.rows(set_out, groups),
        "columns": columns.rows(set_out, groups),
        "piles": columns.of_piles(set_out, groups),
        "punching": _punching(controls, groups),
        "walls": walls.rows(set_out, groups),
        "tension": walls.tension_rows(set_out, groups),
        "beams": beam_rows.rows(set_out, groups),
        "bearing": [row for group in groups if set_out.plan.bedded for row in _soil(group)],
        "bays": deflections.rows(set_out, groups),
        "not_assessed": [
            Row(group.group, point_force.name, "punching", point_force.at, {}, note=reason)
            for group in groups
            for point_force, reason in controls.left_out
        ],
    }


def _punching(controls: ControlPerimeters, groups: list[Loadings]) -> list[Row]:
    """The rows of the groups that no code checks. A code's checks choose their own perimeters."""
    has_code = bool(reinforcement.of(controls.plan.model))
    unchecked = [group for group in groups if not has_code or "ultimate" not in envelopes.purposes(group)]
    if not (controls.listed and unchecked):
        return []
    read = punching.acting_through(controls, controls.listed)
    return [row for group in unchecked for row in punching.rows(controls, read, group)]


def for_user(plan: Plan, row: Row) -> Row:
    return replace(row, at=row.at and plan.axes.to_user(*row.at))


def _slab(group: Loadings) -> list[Row]:
    wanted = [Wanted(f"m{axis}_{face}", bound) for face, bound in (("bottom", "max"), ("top", "min")) for axis in "xy"]
    wanted += [Wanted(key, bound) for key in ("qx", "qy") for bound in BOUNDS]
    pairs, polar = zip(wanted, extremes.of_envelope(group, wanted), strict=True), group.first.plan.axes.turning
    return [
        of_extreme(
            group.group, "slab", display_name(key, polar), bound, extreme, MOMENT if key[0] == "m" else PER_LENGTH
        )
        for (key, bound), extreme in pairs
    ]


def _soil(group: Loadings) -> list[Row]:
    names = {"soil_pressure": ("pressure", PRESSURE), "w": ("settlement", LENGTH)}
    wanted = [Wanted(key, bound) for key in names for bound in BOUNDS]
    peaks = [
        of_extreme(group.group, "foundation", names[key][0], bound, extreme, names[key][1])
        for (key, bound), extreme in zip(wanted, extremes.of_envelope(group, wanted), strict=True)
    ]
    shares = zip(map(bearing.contact_with_error, group.chosen), group.names, strict=True)
    (share, error), name = min(shares)
    return [*peaks, Row(group.group, "foundation", "contact, min", None, {"peak": Action(share, error, name, NUMBER)})]
