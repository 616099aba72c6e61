"""The design tables, for people and as plain data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fdplate._design import doubts, envelopes, tables
from fdplate._design.envelopes import Loadings
from fdplate._design.rows import AREA, SIZE, Action, Row
from fdplate._design.setting_out import effective_depth
from fdplate._design.singular import design_width
from fdplate._output import labels, summary
from fdplate._output.figures import Figures
from fdplate._output.sheets import Block, Sheet
from fdplate._solution.answer import Answer

_TITLES = {
    "strips": "Strips",
    "columns": "Columns",
    "punching": "Punching",
    "walls": "Walls and edges",
    "beams": "Beams",
    "bearing": "Soil",
    "bays": "Bays",
}
# In these tables the unit changes from row to row.
_MIXED = ("walls", "beams", "bearing")
# These follow from another value of the row, and have its combination.
_DERIVED = ("top_per_width", "bottom_per_width", "shear_per_length", "span_over_deflection", "total")
_HEADINGS = {"top_per_width": "per width", "bottom_per_width": "per width", "span_over_deflection": "span / deflection"}
_UNPRINTED = ("moment_max", "moment_min", "distance")


def heading(group: Loadings) -> str:
    members = "" if group.names == (group.group,) else f" ({', '.join(group.names)})"
    return f"{group.group}{members}{', with pattern loading' * group.patterned}"


def sheets(answer: Answer) -> list[Sheet]:
    title = answer.model.title or "Design tables"
    found = [Sheet(f"{title} - {heading(group)}", blocks(answer, group)) for group in envelopes.groups(answer)]
    if warnings := all_warnings(answer):
        found[-1].blocks.append(Block("Warnings", notes=warnings))
    return found


def all_warnings(answer: Answer) -> list[str]:
    return list(dict.fromkeys(text for each in summary.reported(answer) for text in doubts.of(each)))


def blocks(answer: Answer, group: Loadings) -> list[Block]:
    figures, found = Figures(*group.chosen, readable=True), []
    for table, rows in tables.of(answer).items():
        own = [row for row in rows if row.group == group.group]
        parts = {_TITLES[table]: own}
        if table == "strips":
            parts = {f"Strips with bars along {axis}": [row for row in own if _along(row) == axis] for axis in "xy"}
        for title, part in parts.items():
            found += [replace(block(figures, table, part, len(group.names) > 1), title=title)] if part else []
        if own:
            found[-1].notes += _notes(answer, table, own)
    return found


def _along(row: Row) -> str:
    assert row.x
    return "x" if row.x[0] == row.x[1] else "y"


def block(figures: Figures, table: str, rows: list[Row], named: bool) -> Block:
    """With one combination, the title of the sheet names it."""
    shown = {key: each for row in rows for key, each in row.values.items() if key not in _UNPRINTED}
    header, mixed = ["", "", "at"], table in _MIXED
    for key, each in shown.items():
        text = _HEADINGS.get(key, key.replace("_", " "))
        header += [text if mixed and key != "total" else figures.with_unit(text, each._dimension)]
        header += ["from"] * (named and _is_named(table, key, each))
    body = []
    for before, row in zip([None, *rows], rows, strict=False):
        first = next(iter(row.values.values()))
        cells = [
            _member(table, row) if not before or before.member != row.member else "",
            row.place,
            _place(table, row),
        ]
        cells[1] = figures.with_unit(row.place, first._dimension) if mixed else row.place
        for key, sample in shown.items():
            own = row.values.get(key)
            cells.append(_cell(figures, own) if own else "")
            if named and _is_named(table, key, sample):
                cells.append(own.governing or "" if own and (cells[-1] != "0" or table == "columns") else "")
        body.append(cells)
    return Block("", header, body, text_columns=2)


def _is_named(table: str, key: str, action: Action) -> bool:
    return action.governing is not None and key not in _DERIVED and (table != "columns" or key == "moment_y")


def _cell(figures: Figures, action: Action) -> str:
    if action._dimension in (SIZE, AREA):
        return f"{action.value:.4g}"
    # A design needs four digits at most.
    text = figures.value(action.value, action.error, action._dimension, digits=4)
    return {"singular": "-"}.get(text, text)


def _member(table: str, row: Row) -> str:
    ranges = {"strips": [row.y if table == "strips" and _along(row) == "x" else row.x], "bays": [row.x, row.y]}
    return ", ".join([row.member, *(f"{each[0]:.4g} to {each[1]:.4g}" for each in ranges.get(table, ()) if each)])


def _place(table: str, row: Row) -> str:
    if table == "strips" and row.at:
        return f"{_along(row)} = {row.at['xy'.index(_along(row))]:.4g}"
    return labels.place(row.at) if row.at else ""


def _notes(answer: Answer, table: str, rows: list[Row]) -> list[str]:
    plan, length = answer.plan, f" {labels.unit(answer.model, SIZE)}".rstrip()
    depth = f"{effective_depth(plan):.3g}{length}" if plan.sections else ""
    notes = {
        "strips": ["Top and bottom are the Wood-Armer moments of the slab, summed over the width without openings."],
        "columns": [
            "The values in a row act together. Those of a support oppose the load and a positive slope.",
            *["Those of a column load have the signs that it was typed with."] * plan.bedded,
            *["Column strips and punching shears are only given for a rectangle."] * (not plan.square),
        ],
        "walls": [f"The shear is read {depth} from the face, and is positive where the slab bears on the wall."]
        * bool(depth),
        "bays": [
            "The span is the shorter one that ends at a wall, or else the longer one.",
            *["A raft's deflection is measured from the corners of its bay."] * plan.bedded,
        ],
    }.get(table, [])
    if table == "punching":
        notes += [
            f"The perimeter is a rectangle {rows[0].distance.value:.3g}{length} from the faces, less what edges and "
            "openings take or shade.",
            "The shear is net of the loads inside it. It does not include the effect of the column's couples.",
        ]
    notes += notes_on_peaks(answer, rows)
    if any(not row.total.error < float("inf") for row in rows if "total" in row.values):
        notes.append("Rigid walls that meet share a force that cannot be split. Give them a thickness and a height.")
    return notes


def notes_on_peaks(answer: Answer, rows: list[Row]) -> list[str]:
    notes, length = [], f" {labels.unit(answer.model, SIZE)}".rstrip()
    if any("mean over the width" in row.place for row in rows):
        notes.append(f"The width is {design_width(answer.grid):.3g}{length}. That mean stands for a singular value.")
    if any(row.place.endswith("*") for row in rows):
        notes.append("* The worst value away from a singular point. There it is unbounded.")
    return notes


def entry(row: Row) -> dict[str, Any]:
    values = {key: {"value": a.value, "error": a.error, "from": a.governing} for key, a in row.values.items()}
    return {key: getattr(row, key) for key in ("group", "member", "place", "at", "x", "y")} | values


def as_dict(answer: Answer) -> dict[str, Any]:
    """Every value is in the model's own units."""
    found: dict[str, Any] = summary.finite(
        {
            "title": answer.model.title,
            "units": dict(answer.model.units) if answer.model.units else None,
            "groups": {each.group: each.names for each in envelopes.groups(answer)},
            "converged": all(each.converged for each in summary.reported(answer)),
            **{table: [entry(row) for row in rows] for table, rows in tables.of(answer).items()},
            "warnings": all_warnings(answer),
        }
    )
    return found


def csv_rows(answer: Answer, more: tables.Tables | None = None) -> Iterator[list[Any]]:
    """One line for each value, so that a spreadsheet can filter them."""
    yield ["table", "group", "member", "place", "x", "y", "quantity", "value", "error", "unit", "combination"]
    for table, rows in (tables.of(answer) | (more or {})).items():
        for row in rows:
            for key, each in row.values.items():
                unit = labels.unit(answer.model, each._dimension)
                place = [table, row.group, row.member, row.place, *(row.at or ("", ""))]
                yield [*place, key, each.value, each.error, unit, each.governing or ""]
