"""The checks of a code as tables: the verdict, its basis, and each kind with the numbers that went in."""

import math
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from fdplate._checks.flotation import ON_UPLIFT, ON_WEIGHT
from fdplate._checks.rows import (
    BEARING,
    BENDING,
    DEFLECTION,
    ELSEWHERE,
    FAILS,
    FLOTATION,
    KINDS,
    LOADING,
    NEEDS_LINKS,
    NOT_CHECKED,
    PASSES,
    VERDICTS,
    Check,
    is_met,
)
from fdplate._checks.verdict import Verdict, severity
from fdplate._design_values.rows import DETAIL
from fdplate._model import reinforcement
from fdplate._model.model import Model
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Figures
from fdplate._report.formatting.sheets import Block
from fdplate._report.formatting.tables import Column, Table

# The columns of the tables, in their order and with their headings.
_HEADINGS = {
    **{"span": "span", "force": "force", "shear": "shear", "moment": "moment", "moment_x": "moment x"},
    **{
        "moment_y": "moment y",
        "couple": "moment",
        "torque": "torque",
        "tension": "tension",
        "width": "width",
        "depth": "d",
        "distance": "a",
        "perimeter": "u",
    },
    **{"beta": "β", "coefficient": "C", "rho": "ρ", "size_factor": "size factor"},
    **{"stress": "stress", "resistance": "resistance"},
    **{
        "steel": "steel",
        "steel_min": "least",
        "provided": "provided",
        "bars": "bars",
        "bar": "bar",
        "spacing": "spacing",
        "layers": "layers",
        "links_per_length": "links",
    },
    **{
        "elastic": "elastic",
        "creep": "+ creep",
        "cracking": "+ cracking",
        "shrinkage": "+ shrinkage",
        "multiplier": "times",
        "deflection": "deflection",
        "limit": "limit",
        "steel_stress": "σs",
        "crack_spacing": "sr",
        "crack_width": "crack",
        "crack_limit": "limit",
        "widest_spacing": "at most",
        "pressure": "pressure",
        "capacity": "capacity",
        "uplift": "uplift",
        "weight": "weight",
    },
}
_COUPLES = {
    **{"reduced_perimeter": "u*", "eccentricity_x": "ex", "eccentricity_y": "ey", "extent_x": "bx", "extent_y": "by"},
    **{"k_x": "kx", "k_y": "ky", "modulus_x": "Wx", "modulus_y": "Wy", "gamma_v_x": "γv x", "gamma_v_y": "γv y"},
    **{"jc_x": "Jc x", "jc_y": "Jc y", "jc_xy": "Jc xy"},
}
_LINKS = {
    "links": "links per perimeter",
    "link_spacing": "between perimeters",
    "outer_perimeter": "none needed beyond u",
    "link_ratio": "links per area",
    "cot_theta": "cot θ",
}
_METHODS = {
    BENDING: "Steel is for the Wood-Armer moment, by the rectangular stress block. Utilisation is the moment "
    "over the most that the section takes without compression steel. For bars that are checked as typed, it is the "
    "steel over what they provide, if that is more.",
    "beam bending": "The moment is that of the whole section. In sagging, the width includes a flange. "
    "The bars fit the web, and d is to their centroid.",
    "capacity": "The largest force under the service loading.",
    BEARING: "The largest pressure under the service loading.",
    DEFLECTION: "These are elastic deflections of the uncracked slab, times the multiplier that the model gives. "
    "A cantilever is measured from its root.",
    FLOTATION: f"The uplift is {ON_UPLIFT:g} times the cases that lift, and the weight {ON_WEIGHT:g} times those that "
    "press in every ultimate combination. Both reach to the outer faces of the concrete. "
    "Friction on the walls is left out.",
    LOADING: "Every load case must act in a combination for strength.",
}
_MEASURED = (
    " A bay is measured from its supports, and a cantilever from its root. The causes add up to the total deflection. "
    "Cracking is net of what the bars stiffen."
)
_PLURALS = {
    "passes": "pass",
    "needs links": "need links",
    "fails": "fail",
    "not checked": "not checked",
    ELSEWHERE: ELSEWHERE,
}


def utilisation(check: Check) -> str:
    """The utilisation of a check as it is printed, with its error if that matters."""
    value, error = check.utilisation.value, check.utilisation.error
    if not math.isfinite(value):
        return "-"
    # Rounding must not hide that a check is just over its limit.
    text = f"{value:.0f}" if value >= 100 else f"{max(value, 1.01) if value > 1 else value:.2f}"
    if error >= 0.01 or value < 1 < value + error:
        return f"{text} ± {error:.2f}"
    return text


def anchor_of(check: Check) -> str:
    """The id of a check's row in a report."""
    return f"check-{zlib.crc32(repr((check.check, check.member, check.place, check.at)).encode()):x}"


def _counted(checks: Sequence[Check]) -> str:
    """How many checks have each verdict, in words."""
    counts = Counter(check.verdict for check in checks)
    return ", ".join(
        f"{counts[verdict]} {verdict if counts[verdict] == 1 else _PLURALS[verdict]}"
        for verdict in VERDICTS
        if counts[verdict]
    )


def headline(verdict: Verdict) -> str:
    """The verdict in one sentence."""
    if verdict.passed:
        counts = Counter(check.verdict for check in verdict.checks)
        links = f", {counts[NEEDS_LINKS]} of them with links" if counts[NEEDS_LINKS] else ""
        others = f" Checked elsewhere: {counts[ELSEWHERE]}." if counts[ELSEWHERE] else ""
        return f"PASSES the {counts[PASSES] + counts[NEEDS_LINKS]} checks made to {verdict.code}{links}.{others}"
    worst = min(map(severity, verdict.checks), default=(VERDICTS.index(NOT_CHECKED), 0))[0]
    word = "INCOMPLETE" if VERDICTS[worst] != FAILS else "FAILS"
    part = " This is one loading, not all." if verdict.is_partial else ""
    return f"{word} to {verdict.code}. Of {len(verdict.checks)} checks: {_counted(verdict.checks) or 'none'}.{part}"


def _where(check: Check) -> str:
    if check.member == "slab" and check.at:
        return f"slab at {labels.place(check.at)}"
    return _short(check.member) if check.place in check.member else f"{_short(check.member)}, {check.place}"


def _short(member: str) -> str:
    """The name of a member, or the first names of a large group."""
    names = member.split(" + ")
    return f"{' + '.join(names[:2])} + {len(names) - 2} more" if len(names) > 4 else member


def _name(kind: str, model: Model) -> str:
    multiplier = getattr(model.design, "long_term", None)
    return f"deflection, elastic × {multiplier:g}" if kind == DEFLECTION and multiplier else kind


def summary(verdict: Verdict, model: Model) -> Block:
    """A line for each kind of check, with its verdicts and its worst case."""
    rows = []
    for kind in KINDS:
        if of_kind := [check for check in verdict.checks if check.check == kind]:
            worst = max(
                of_kind, key=lambda check: (check.verdict != ELSEWHERE, np.nan_to_num(check.utilisation.value, nan=-1))
            )
            rows.append([_name(kind, model), _counted(of_kind), _where(worst), utilisation(worst)])
    return Block("", ["check", "verdicts", "worst", "utilisation"], rows, text_columns=3)


def shortfalls(verdict: Verdict, most: int) -> list[Block]:
    """At `most` so many lines on what does not pass: the worst check of each kind for each member.

    Members that are not checked for one reason share a line.
    """
    lines: dict[tuple[str, str], list[Check]] = {}
    for check in sorted((check for check in verdict.checks if not is_met(check)), key=severity):
        lacks_input = check.verdict == NOT_CHECKED and not math.isfinite(check.utilisation.value)
        lines.setdefault((check.check, check.note if lacks_input else check.member), []).append(check)
    rows = []
    for worst, *others in list(lines.values())[:most]:
        more = len({check.member for check in others} - {worst.member})
        where = f"{worst.member} and {more} more" if more else _where(worst)
        rows.append([worst.check, where, worst.verdict, worst.note.rpartition("; ")[2], utilisation(worst)])
    unlisted = [check for line in list(lines.values())[most:] for check in line]
    rest = [f"And {len(unlisted)} more: {_counted(unlisted)}."] if unlisted else []
    return [Block("What does not pass", [], rows, rest, text_columns=4)] if rows else []


def not_checked(verdict: Verdict) -> Block:
    return Block("Not checked", notes=[(text := "; ".join(verdict.not_checked))[0].upper() + text[1:] + "."])


def blocks(verdict: Verdict, model: Model, figures: Figures, kinds: Iterable[str] = KINDS) -> list[Block]:
    """A table for each of some kinds of check, and one for the links that it needs."""
    rules, tables = reinforcement.required(model), []
    method = rules.code.METHODS | rules.service.METHODS
    method[DEFLECTION] = _METHODS[DEFLECTION] if rules.design.long_term else method[DEFLECTION] + _MEASURED
    for kind in kinds:
        if not (of_kind := [check for check in verdict.checks if check.check == kind]):
            continue
        title = _name(kind, model).capitalize() + (", at the worst sections" if kind == BENDING else "")
        tables.append(_with_verdicts(figures, title, of_kind))
        tables[-1].notes.append(method.get(kind) or _METHODS[kind])
        if turned := [check for check in of_kind if _COUPLES.keys() & check.values.keys()]:
            tables.append(_details(figures, "The couples in punching", turned, _COUPLES, method["couples"]))
        if linked := [check for check in of_kind if check.verdict == NEEDS_LINKS]:
            tables.append(_details(figures, f"Links for {kind}", linked, _LINKS, method[f"links for {kind}"]))
    return [table.block() for table in tables]


def _place(check: Check) -> str:
    """The place of a check, with its coordinates if its member and its place do not say where it is made."""
    if check.at and (check.member == "slab" or (check.check == BENDING and check._shape is None)):
        return f"{check.place} at {labels.place(check.at)}".strip()
    return check.place


def _of_members(title: str, checks: list[Check]) -> Table:
    table = Table("checks", checks, title)
    table.add_words("", lambda check: _short(check.member))
    table.add_words("", _place)
    return table


def _add_values(table: Table, figures: Figures, headings: dict[str, str]) -> None:
    """A column for each of the `headings` that any row has. A depth prints as a detail, wherever it came from."""
    for key, heading in headings.items():
        if sample := next((row.values[key] for row in table.rows if key in row.values), None):
            # A check in bending has the spacing that would do, but its bars have been chosen.
            if key == "spacing" and getattr(table.rows[0], "check", "") == BENDING:
                continue
            table.add_values(figures, key, heading, DETAIL if key in ("depth", "distance") else sample._dimension, 3)


def _details(figures: Figures, title: str, checks: list[Check], headings: dict[str, str], method: str) -> Table:
    table = _of_members(title, checks)
    _add_values(table, figures, headings)
    table.notes.append(method)
    return table


def _with_verdicts(figures: Figures, title: str, checks: list[Check]) -> Table:
    """The table of one kind of check. What all rows share stands below them, and so do their notes, by numbers."""
    table, shared = _of_members(title, checks), []
    loadings, clauses = [check.utilisation.governing or "" for check in checks], {check.clause for check in checks}
    if len(set(loadings)) > 1:
        table.columns.append(Column("from", loadings))
    elif loadings[0]:
        shared.append(f"From: {loadings[0]}.")
    _add_values(table, figures, _HEADINGS)
    table.add_words("utilisation", utilisation, flush_left=False)
    table.add_words("verdict", lambda check: check.verdict, flush_left=False)
    remarks = [[note for note in check.note.split("; ") if note] for check in checks]
    if len(clauses) > 1:
        for check, of_check in zip(checks, remarks, strict=True):
            if check.clause:
                of_check.insert(0, "limit as given" if check.clause == "as given" else f"clause {check.clause}")
    elif checks[0].clause not in ("", "as given"):
        shared.append(f"Clause: {checks[0].clause}.")
    numbers = {
        note: str(k) for k, note in enumerate(dict.fromkeys(note for of_check in remarks for note in of_check), 1)
    }
    if numbers:
        table.columns.append(Column("notes", [", ".join(numbers[note] for note in of_check) for of_check in remarks]))
    table.notes += filter(None, (" ".join(shared), " ".join(f"Note {k}: {note}." for note, k in numbers.items())))
    table.anchors = list(map(anchor_of, checks))
    return table
