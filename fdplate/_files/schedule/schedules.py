"""Entries that stand for the rows of a table, such as a schedule of column loads."""

from collections.abc import Iterator
from typing import Any

from fdplate._errors import ModelError
from fdplate._files.entries import Entry
from fdplate._files.schedule.cells import in_words, listed
from fdplate._files.schedule.headings import AMOUNTS, PLACES, Column
from fdplate._files.schedule.records import Record, Request
from fdplate._model.entries.loads import DEFAULT_CASE
from fdplate._model.fields import shown
from fdplate._model.sources import Receipt, Total
from fdplate._model.units import tidy

Point = tuple[float, float]


def entries(records: list[Record], request: Request, origin: Point, receipt: Receipt) -> list[Entry]:
    """The entries for some records, with their totals and notes in the `receipt`."""
    all_entries, unloaded, spellings = [], [], dict[str, str]()
    if "case" in request.defaults:
        _check_case(records, request.defaults)
    for record in records:
        by_case = list(_by_case(record, spellings))
        for values, case in by_case:
            defaults = request.defaults | ({"case": case} if case else {})
            all_entries.append(_entry(request.table, record, values, defaults, origin))
        if not by_case:
            unloaded.append(record.line)
    if unloaded:
        # A dash says that there is none. An empty row may be an oversight.
        said = receipt.notes if all(line.dashes for line in unloaded) else receipt.doubts
        said.append(f"Left out, with no load: {listed(line.row for line in unloaded)}.")
    receipt.rows = len(records) - len(unloaded)
    receipt.totals = totals_of(all_entries) if request.table == "loads" else []
    return all_entries


def _check_case(records: list[Record], defaults: dict[str, str]) -> None:
    """Refuse an entry whose case is none of those that the columns name."""
    for columns in {id(record.line.columns): record.line.columns for record in records}.values():
        named = [column for column in columns if column.case]
        if named and str(defaults["case"]).strip().casefold() not in {str(column.case).casefold() for column in named}:
            raise ModelError(
                f"the column {shown(named[0].heading)} names the case {shown(named[0].case)}, but the entry has case = "
                f'{shown(defaults["case"])}. Remove that, or add headings = {{ P = "{named[0].heading}" }}.'
            )


def _by_case(record: Record, spellings: dict[str, str]) -> Iterator[tuple[dict[Column, Any], str | None]]:
    """The values of a row for each case that it has a value for."""
    shared = {column: value for column, value in record.values.items() if not column.case}
    cases: dict[str, dict[Column, Any]] = {}
    for column, value in record.values.items():
        if column.case:
            cases.setdefault(spellings.setdefault(column.case.casefold(), column.case), {})[column] = value
    yield from ((shared | values, case) for case, values in cases.items())
    dashed = any(column.has_amounts for column in record.line.dashes) and not any(
        column.has_amounts for column in shared
    )
    if not (dashed or any(column.case for column in record.line.columns)):
        yield shared, record.case


def _entry(table: str, record: Record, values: dict[Column, Any], defaults: dict[str, Any], origin: Point) -> Entry:
    """The entry for some `values` of a record. Two columns may each give half of a field."""
    parts: dict[str, dict[int | None, Any]] = {}
    headings: dict[str, list[str]] = {}
    is_area = table in ("openings", "regions") or record.kind in ("patch", "horizontal")
    is_round = is_area and ("diameter" in defaults or record.get("diameter"))
    for column, value in values.items():
        field, half = column.field, column.half
        if (record.kind == "point" or is_round) and field in ("x", "y") and half is None:
            field, half = "at", "xy".index(field)
        elif field in ("start", "end") and half is not None and is_area:
            # The two points are opposite corners.
            field, half = "xy"[half], int(field == "end")
        parts.setdefault(field, {})[half] = _moved(field, half, value, origin) if any(origin) else value
        headings.setdefault(field, []).append(column.heading)
    # A round member in the table overrides a size in the entry, and the other way round.
    rival = "diameter" if "size" in parts else "size" if "diameter" in parts else None
    fields = {key: value for key, value in defaults.items() if key != rival}
    for field, given in parts.items():
        default = defaults.get(field)
        halves = list(default) if isinstance(default, list) and len(default) == 2 else [default, default]
        halves[1] = halves[1] if field != "height" or isinstance(default, list) else 0.0
        halves = [given.get(k, halves[k]) for k in (0, 1)]
        if (None in given and len(given) > 1) or (None not in given and None in halves):
            place = f"row {record.line.row}, column {in_words(headings[field])}"
            raise ModelError(f"{place}: give {field} either whole, or as its two numbers.")
        fields[field] = given.get(None, halves)
    return Entry(fields, f"row {record.line.row}", {field: in_words(of_field) for field, of_field in headings.items()})


def _moved(field: str, half: int | None, value: Any, origin: Point) -> Any:
    """A value of a field, moved by the `origin` if it is a place."""
    if field not in PLACES:
        return value
    if isinstance(value, list):
        return [_moved(field, k % 2, item, origin) for k, item in enumerate(value)]
    return tidy(value + origin["xy".index(field) if field in ("x", "y") else half or 0])


def totals_of(all_entries: list[Entry]) -> list[Total]:
    """What a checker can add up in the file: each amount by case, as it was read."""
    amounts: dict[tuple[str, str], list[float]] = {}
    spellings: dict[str, str] = {}
    for fields in (entry.fields for entry in all_entries):
        case = str(fields.get("case", DEFAULT_CASE))
        for field in fields:
            if field in AMOUNTS:
                numbers = fields[field] if isinstance(fields[field], list) else [fields[field]]
                if numbers and all(type(number) in (int, float) and abs(number) < 1e30 for number in numbers):
                    name = "P" if field == "p" and "at" in fields else field
                    amounts.setdefault((spellings.setdefault(case.casefold(), case), name), []).append(
                        sum(numbers) / len(numbers)
                    )
    return [Total(case, field, len(numbers), tidy(sum(numbers))) for (case, field), numbers in amounts.items()]
