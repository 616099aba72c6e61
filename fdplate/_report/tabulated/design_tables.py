"""The design tables, for people and as plain data."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from operator import attrgetter
from typing import Any

from fdplate._checks import tables, verdict
from fdplate._design_values import validity
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._design_values.enveloping.singular import design_width
from fdplate._design_values.members.deflections import sinks
from fdplate._design_values.plan_layout.setting_out import BEARING, COLUMN, COLUMN_LOAD, PILE
from fdplate._design_values.rows import SIZE, Action, Row
from fdplate._design_values.tables import Tables, controls_of, of_group
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Figures
from fdplate._report.formatting.sheets import Block, Sheet
from fdplate._report.formatting.tables import CSV_HEADER, Column, Table
from fdplate._report.tabulated import schedules, summary

_TITLES = {
    "slab": "Governing values of the slab",
    "sections": "Sections across the deck",
    "punching": "Punching",
    "walls": "Walls and edges",
    "tension": "Direct tension",
    "beams": "Beams",
    "bearing": "Soil",
    "bays": "Bays",
    "not_assessed": "Not assessed",
}
# The notes that always stand below a table.
_NOTES = {
    "slab": ["Top and bottom are the Wood-Armer moments."],
    "columns": [
        "The values in a row act together, and the couples are about the point listed.",
        "Those of a support oppose the load and a positive slope. Those of a load keep the signs typed.",
    ],
    "punching": [
        "The perimeter is the shortest at that distance from the faces, less what openings take or shade.",
        "The shear is net of all that acts inside it. The force and the couples act with it, and are not in it.",
    ],
    "sections": [
        "These are the totals over the whole width, with any girders. A section follows the deck's skew.",
        "The start and the end of a span lie one depth from its supports.",
    ],
    "bays": ["The span is the longer side between columns, the way to a wall, or the projection of a cantilever."],
}
_TITLES_OF_FORCES = {
    COLUMN: "Columns",
    COLUMN_LOAD: "Column loads",
    PILE: "Piles with couples",
    BEARING: "Bearings with couples",
}
# In these tables the unit changes from row to row.
_MIXED = ("slab", "walls", "tension", "beams", "bearing")
# These follow from another value of the row, and have its combination.
_DERIVED = (
    "top_per_width",
    "bottom_per_width",
    "shear_per_length",
    "span_over_deflection",
    "total",
    "force",
    "moment_x",
    "moment_per_width",
)
_HEADINGS = {
    "top_per_width": "per width",
    "bottom_per_width": "per width",
    "moment_per_width": "per width",
    "span_over_deflection": "span / deflection",
}
_UNPRINTED = {"strips": ("moment_max", "moment_min"), "punching": ("area",)}
_IN_SERVICE = ("piles", "bearing", "bays")
# A strip that has its steel shows just these.
_WITH_STEEL = {
    **{"width": "width", "tension_per_width": "tension", "top_per_width": "top", "steel_top": "steel"},
    **{"spacing_top": "spacing", "bottom_per_width": "bottom", "steel_bottom": "steel", "spacing_bottom": "spacing"},
    "steel_min": "least",
}


def heading(group: Loadings) -> str:
    """The title of a group of loadings, with its members and any patterns."""
    is_generated = group.names[0] in group.first.model._combined.rules
    members = "" if group.names == (group.group,) or is_generated else f" ({', '.join(group.names)})"
    return f"{group.group}{members}{labels.variation_of(group)}"


def plainly(subject: Answers) -> Callable[[str], str]:
    """The function that puts the names that a reader knows in place of the fields of unnamed entries."""
    return controls_of(subject.first).set_out.plainly


def sheets(subject: Answers) -> list[Sheet]:
    """The design tables of each group of loadings."""
    title = subject.typed.title or "Design tables"
    by_group = [
        Sheet(f"{title} - {heading(envelopes.any_face(group))}", blocks(subject, group))
        for group in envelopes.groups_of(subject)
    ]
    if subject.joined:
        by_group[-1].blocks.append(Block("Signs", notes=[labels.SIGNS_OF_FACES]))
    if warnings := validity.of_reported(subject):
        by_group[-1].blocks.append(Block("Warnings", notes=warnings))
    return by_group


def shown_for(answer: Answer, group: Loadings) -> Tables:
    """The rows of a group that a reader needs: those for strength, or those for service. Checks print apart."""
    purposes, design = envelopes.purposes(group), answer.model.design
    of_this_group = of_group(tables.of(answer), group)
    hidden = set(of_this_group) - set(_IN_SERVICE) if purposes == {"service"} else {"checks", "bars", "links"}
    hidden |= (
        {"bays"}
        if design and answer.model._combined.service and purposes and (design.code or "service" not in purposes)
        else set()
    )
    hidden |= {"punching"} if design and design.code and "ultimate" in purposes else set()
    return {name: [] if name in hidden else rows for name, rows in of_this_group.items()}


def blocks(subject: Answers, group: Group, *, only: Sequence[str] = (), without: Sequence[str] = ()) -> list[Block]:
    """All tables or `only` some, `without` some others. Each lists its faces in turn."""
    figures = Figures(*(answer for loadings in group.values() for answer in loadings.chosen), readable=True, digits=4)
    parts: dict[tuple[str, str], list[Row]] = {}
    notes: dict[str, list[str]] = {}
    for face, answer in subject.faces.items():
        for table, table_rows in shown_for(answer, group[face]).items():
            if table_rows and table in (only or [table]) and table not in without:
                notes.setdefault(table, []).extend(_notes(answer, table, table_rows))
                for title, rows in _parts(table, table_rows).items():
                    parts.setdefault((table, title), []).extend(row._on_face(face) for row in rows)
    shown, named = [], len(envelopes.any_face(group).names) > 1
    for table in tables.of(subject.first):
        titled = {title: rows for (name, title), rows in parts.items() if name == table and rows}
        shown += [described(figures, table, rows, named=named, title=title) for title, rows in titled.items()]
        if titled:
            shown[-1].notes += dict.fromkeys(notes[table])
    return [table.block() for table in shown]


def _parts(table: str, rows: list[Row]) -> dict[str, list[Row]]:
    """The rows by their titles. The force of a pile is printed just once, unless couples act with it."""
    if table == "strips":
        return {
            f"Strips with bars along {axis}": [row for row in rows if row._along == k] for k, axis in enumerate("xy")
        }
    if table == "columns":
        turning = {row.member for row in rows if row.moment_x.value or row.moment_y.value}
        rows = [row for row in rows if row._part in (COLUMN, COLUMN_LOAD) or row.member in turning]
        return {title: [row for row in rows if row._part == kind] for kind, title in _TITLES_OF_FORCES.items()}
    if table == "piles":
        kinds = " and ".join(dict.fromkeys(f"{row.place}s" for row in rows if row.at)).capitalize()
        return {kinds: [row for row in rows if row.at], "Shares of the load": [row for row in rows if not row.at]}
    return {_TITLES[table]: rows}


def described(figures: Figures, name: str, rows: list[Row], *, named: bool, title: str = "") -> Table:
    """One of the design tables. If they are `named`, its values say which combination governs them."""
    table, is_mixed, headings = Table(name, rows, title or _TITLES[name]), name in _MIXED, _HEADINGS
    shown = {key: value for row in rows for key, value in row.values.items() if key not in _UNPRINTED.get(name, ())}
    if "steel_min" in shown:
        shown, headings, named = {key: shown[key] for key in _WITH_STEEL if key in shown}, _WITH_STEEL, False
    members = [row.member for row in rows]
    table.columns.append(
        Column("", ["" if member == last else member for last, member in pairwise(["", *members])], words=True)
    )
    table.add_words("", partial(_place_with_unit, figures) if is_mixed else attrgetter("place"))
    table.add_words("at", lambda row: labels.place(row.at) if row.at else "", flush_left=False)
    for key, sample in shown.items():
        dimension = None if is_mixed and key != "total" else sample._dimension
        table.add_values(figures, key, headings.get(key, key.replace("_", " ")), dimension)
        if named and _is_named(name, key, sample):
            table.columns.append(_governing(table, key))
    if any(row.note for row in rows):
        table.add_words("note", attrgetter("note"), flush_left=False)
    return table


def _place_with_unit(figures: Figures, row: Row) -> str:
    return figures.with_unit(row.place, next(iter(row.values.values()))._dimension)


def _governing(table: Table, key: str) -> Column:
    """The combinations behind the last column. A zero has none, unless other values act with it."""
    names = []
    for row, cell in zip(table.rows, table.columns[-1].cells, strict=True):
        has_name = key in row.values and (cell != "0" or table.name == "columns")
        names.append((row.values[key].governing or "") if has_name else "")
    return Column("from", names)


def _is_named(table: str, key: str, action: Action) -> bool:
    return action.governing is not None and key not in _DERIVED and (table, key) != ("punching", "moment_y")


def _notes(answer: Answer, table: str, rows: list[Row]) -> list[str]:
    """The notes below a design table."""
    plan, design = answer.plan, answer.model.design
    notes = list(_NOTES.get(table, ()))
    if table == "strips":
        has_steel = "steel_min" in rows[0].values
        how = "as means" if has_steel else "summed"
        notes.append(f"Top and bottom are the Wood-Armer moments of the slab, {how} over the width without openings.")
        if has_steel:
            notes.append("Steel is what strength needs, and the spacing provides the least steel too.")
    if table in ("strips", "slab") and design and plan.bars != 1:
        notes.append(f"The x bars lie at {design.angle:g} degrees.")
    if table == "walls" and plan.has_slab:
        notes.append(
            "The shear is read one effective depth from the face, and is positive where the slab bears on the wall."
        )
    if table == "beams" and any(row.note for row in rows):
        notes.append("A whole section is the web with the slab half-way to the next beam or wall, or up to the edge.")
        notes.append("Its moment is about the slab's mid-plane, and the web's own is about its centroid.")
    if table == "bays" and sinks(controls_of(answer).set_out):
        notes.append("Deflections are measured from the plane through the bay's supports.")
    notes += _notes_on_peaks(answer, rows)
    if any(not row.total.error < float("inf") for row in rows if "total" in row.values):
        notes.append("Rigid walls that meet share a force that cannot be split. Give them a thickness and a height.")
    return notes


def _notes_on_peaks(answer: Answer, rows: list[Row]) -> list[str]:
    notes, length = [], f" {labels.unit(answer.model, SIZE)}".rstrip()
    if any("mean over the width" in row.place for row in rows):
        notes.append(f"The width is {design_width(answer.grid):.3g}{length}. That mean stands for a singular value.")
    if any(row.place.endswith("*") for row in rows):
        notes.append("* The worst value away from a singular point. There it is unbounded.")
    return notes


def as_dict(subject: Answers) -> dict[str, Any]:
    """The design tables and the verdict as plain data, in the model's own units. Joined faces each have their tables
    under "faces".
    """
    model, checked = subject.typed, verdict.of(subject)
    data: dict[str, Any] = {
        "title": model.title,
        "units": model.units._labels if model.units else None,
        "groups": {group.group: group.names for group in envelopes.groups(subject.first)}
        | ({} if subject.name else dict(model._combined.groups)),
        "converged": all(loading.converged for loading in subject.reported()),
    }
    if subject.joined:
        data["faces"] = {name: as_dict(subject.alone(name)) for name in subject.faces}
    else:
        data |= {name: Table(name, rows).entries() for name, rows in tables.of(subject.first).items()}
    data |= {
        "warnings": validity.of_reported(subject),
        "checks": Table("checks", checked.checks).entries() if checked else [],
        "passed": checked.passed if checked else None,
        "steel_mass": schedules.mass_of(subject) if checked else None,
        "not_checked": checked.not_checked if checked else [],
    }
    return dict(summary.finite(data))


def csv_rows(subject: Answers) -> Iterator[list[Any]]:
    """One line for each value, so that a spreadsheet can filter them. Joined faces add a column before the note."""
    yield [*CSV_HEADER, "face", "note"] if subject.joined else [*CSV_HEADER, "note"]
    by_face = {face: tables.of(answer) for face, answer in subject.faces.items()}
    by_face[""] = by_face.get("", {}) | {"checks": [*by_face.get("", {}).get("checks", ()), *verdict.of_whole(subject)]}
    for face, of_face in by_face.items():
        for name, rows in of_face.items():
            for cells, note in Table(name, rows).lines(subject.typed):
                yield [*cells, face, note] if subject.joined else [*cells, note]
