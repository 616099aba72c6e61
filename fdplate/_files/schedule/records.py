"""The rows of a CSV file or a workbook as values. Each row is read, or named in a note, or refused."""

import re
import unicodedata
from typing import Any, NamedTuple

from fdplate._errors import ModelError
from fdplate._files import folder
from fdplate._files.entries import kind_of
from fdplate._files.folder import WORKBOOK, File
from fdplate._files.schedule import blocks, cells, lines, totals, workbooks
from fdplate._files.schedule.cells import Sheet, in_words, listed
from fdplate._files.schedule.conversion import Converter
from fdplate._files.schedule.headings import PLACES, Column, Headings
from fdplate._files.schedule.lines import Line
from fdplate._files.schedule.numerals import Numerals, is_number
from fdplate._model.fields import shown, text
from fdplate._model.model import MAX_ENTRIES
from fdplate._model.sources import Receipt

# So many titles at the top speak for all blocks.
_TITLES_OF_THE_SHEET = 10
# Types of case that are no loads of their own.
DERIVED = re.compile(r"comb|modal|buckl|envelope|\(C\)", re.IGNORECASE)


class Record(NamedTuple):
    """The `values` of a `line`, for an entry of a `kind` such as "point". Its titles may have named its `case`."""

    line: Line
    kind: str
    values: dict[Column, Any]
    case: str | None

    def get(self, field: str, default: Any = None) -> Any:
        return next((value for column, value in self.values.items() if column.field == field), default)


class Request(NamedTuple):
    """What an entry asks of a file. It has `given` options and `defaults` for fields. The model names `cases`."""

    table: str
    headings: Headings
    defaults: dict[str, Any]
    given: dict[str, Any]
    cases: frozenset[str] = frozenset()


def read(file: File, request: Request, converter: Converter, receipt: Receipt) -> list[Record]:
    """The records of a file, in the model's units and without its totals."""
    sheet = _sheet(file, request, receipt)
    of_sheet = blocks.of(sheet.rows, request.headings, receipt)
    # Too many are refused before the slow work on their rows. Some may yet be left out, as totals or combinations.
    derived = sum(bool(DERIVED.search(" ".join(row.cells))) for block in of_sheet for row in block.rows)
    check_count(request.table, (sum(block.entries for block in of_sheet) - derived) * 10 // 11)
    all_lines: list[Line] = []
    for block in of_sheet:
        all_lines += _lines(block, all_lines[-1].section + 1 if all_lines else 0)
    for block in of_sheet:
        if sheet.delimiter == ",":
            lines.refuse_split_numbers(block.rows, block.header, block.columns)
            lines.doubt_split_numbers(block.rows, block.columns, receipt)
        columns, kind = list(filter(None, block.columns)), _kind("", request)
        for row in (*of_sheet[0].titles[:_TITLES_OF_THE_SHEET], *block.titles, *block.subtitles):
            converter.check_title(row.number, ", ".join(row.filled), columns, kind)
    numeric = (cell for line in all_lines for column, cell in line.cells.items() if column.has_numbers)
    numerals = Numerals(numeric, sheet.delimiter)
    all_lines = totals.without(all_lines, numerals, receipt, placed_by_name="positions" in request.given)
    titled = _cases_in_titles(all_lines, request, receipt) if request.table == "loads" else {}
    _fill_down(all_lines, request, receipt)
    records = []
    for line in all_lines:
        if line.strays and (sheet.delimiter or not request.headings.ignores_others):
            place, cell = next(iter(line.strays.items()))
            raise ModelError(
                f"row {line.row}, column {place}: {shown(cell)} has no heading. Add one. With decimal commas, part the "
                "cells by semicolons."
            )
        kind, values = _kind(line.word("type"), request), {}
        for column, cell in line.cells.items():
            try:
                values[column] = converter.value(cell, column, kind, numerals, receipt) if column.has_numbers else cell
            except ValueError as error:
                raise ModelError(f"row {line.row}, column {column.heading}: {error}") from None
        name, slash, case = line.word("name_and_case").partition("/")
        if slash:
            values |= {Column("", "name"): name.strip(), Column("", "case"): case.strip()}
        records.append(Record(line, kind, values, titled.get(line.section)))
    return records


def check_count(table: str, count: int) -> None:
    if count > MAX_ENTRIES.get(table, count):
        raise ModelError(f"makes more than {MAX_ENTRIES[table]} {table}. Split the model.")


def _kind(typed: str, request: Request) -> str:
    return kind_of(typed or request.defaults.get("type", request.table))


def _sheet(file: File, request: Request, receipt: Receipt) -> Sheet:
    """The sheet of a workbook or a CSV file that a request means."""
    name, encoding = (request.given.get(key, "") for key in ("sheet", "encoding"))
    if not (isinstance(name, str) and isinstance(encoding, str)):
        raise ModelError("sheet and encoding must each be a name in quotes.")
    if file.kind == WORKBOOK:
        return _of_workbook(workbooks.sheets_of(file.content, text(name[:200]) or None, receipt), request, receipt)
    if name:
        raise ModelError("is not a workbook, so it has no sheets. Remove sheet.")
    content, code_page = folder.decoded(file.content, [text(encoding[:40])] if encoding else folder.USUAL_ENCODINGS)
    if code_page and not encoding:
        receipt.doubts.append(
            f"It is not Unicode, so it was read as {code_page}. If its names look wrong, name its encoding, as in "
            'encoding = "gbk", or save it as UTF-8.'
        )
    return cells.from_text(unicodedata.normalize("NFC", content), request.headings.count)


def _of_workbook(sheets: list[Sheet], request: Request, receipt: Receipt) -> Sheet:
    """The only sheet that has a known header. Of several, that with the fewest other columns is proposed."""
    others: dict[str, int] = {}
    for sheet in sheets:
        for header in (sheet.rows[k] for k in blocks.headers_in(sheet.rows, request.headings)[:1]):
            others[sheet.name] = len(header.filled) - request.headings.count(header.cells)
    usable = [sheet for sheet in sheets if sheet.name in others] or sheets
    if len(usable) > 1:
        remedy = f'sheet = "{min(usable, key=lambda sheet: others.get(sheet.name, 0)).name}"'
        if request.table == "positions":
            remedy = f'positions = {{ file = "{receipt.file}", {remedy} }}'
        raise ModelError(f"has the sheets {in_words([other.name for other in usable])}. Name one, as in {remedy}.")
    sheet = usable[0]
    if left_out := [other.name for other in sheets if other is not sheet]:
        receipt.notes.append(f"Read from the sheet {sheet.name}. Other sheets, left out: {in_words(left_out)}.")
    if hidden := [row.number for row in sheet.rows if row.number in sheet.hidden and any(map(is_number, row.cells))]:
        raise ModelError(f"{listed(hidden)}: is hidden, which may or may not mean left out. Show it, or delete it.")
    return sheet


def _lines(block: blocks.Block, section: int) -> list[Line]:
    """The lines of a block, each with its titles. Their sections are counted on from `section`."""
    of_block: list[Line] = []
    titles, subtitles = block.titles, block.subtitles[::-1]
    words = [" ".join(row.filled) for row in titles]
    for row in block.rows:
        if subtitles and subtitles[-1].number < row.number:
            if of_block:
                section, words = section + 1, []
            else:
                words = list(words)
            while subtitles and subtitles[-1].number < row.number:
                words.append(" ".join(subtitles.pop().filled))
        of_block.append(lines.line_of(row, block.header, block.columns, of_block[-1] if of_block else None))
        of_block[-1].section, of_block[-1].titles = section, words
    return of_block


def _cases_in_titles(all_lines: list[Line], request: Request, receipt: Receipt) -> dict[int, str]:
    """The case of each section, where each has a title such as "Load case: Live" and they differ."""
    caseless = [line for line in all_lines if not any(column.case or column.field == "case" for column in line.columns)]
    first = {line.section: line for line in reversed(caseless)}
    named = {section: case for section, line in first.items() if (case := _case_in(line.titles, request.cases))}
    if len({case.casefold() for case in named.values()}) < 2:
        if len(first) > 1:
            _doubt_repeats(caseless, receipt)
        return {}
    if "case" in request.defaults or len(named) < len(first):
        row = min(line.row for section, line in first.items() if section not in named or len(named) == len(first))
        cases = in_words(list(dict.fromkeys(reversed(named.values()))))
        raise ModelError(f"row {row}: its case is not clear, since titles name {cases}. Add a column for the case.")
    receipt.notes.append("The cases are taken from the titles.")
    return named


def _case_in(titles: list[str], known: frozenset[str]) -> str:
    for title in (text(title[:200]) for title in reversed(titles)):
        match = re.fullmatch(r"(?i)((?:load ?)?(?:case|pattern)\b\W*)?(.+?)( loads?)?\W*", title)
        if match and (match[1] or match[2].casefold() in known):
            return match[2]
    return ""


def _doubt_repeats(caseless: list[Line], receipt: Receipt) -> None:
    """Warn if two blocks load one place in one case."""
    first: dict[tuple[str, ...], Line] = {}
    for line in caseless:
        if (place := line.place or (line.word("name"),))[0] and first.setdefault(place, line).section != line.section:
            receipt.doubts.append(
                f"Rows {first[place].row} and {line.row}, in two blocks, load one place in one case. If the blocks are "
                "cases, add a column for the case."
            )
            return


def _fill_down(all_lines: list[Line], request: Request, receipt: Receipt) -> None:
    """Fill in the cells that a merged one leaves empty below it: the case of a run of rows, or the member that has a
    run of cases.
    """
    by_case: list[int] = []
    by_member: list[int] = []
    above: Line | None = None
    placed_by_entry = any(field in request.defaults for field in PLACES)
    for line in all_lines:
        if above and above.columns is line.columns and request.table == "loads":
            case, anonymous = line.word("case"), not (line.place or line.word("name") or line.word("unique_name"))
            if case and anonymous and not placed_by_entry and (above.place or "positions" in request.given):
                if case != above.word("case"):
                    shared = {key: cell for key, cell in above.cells.items() if not key.has_amounts}
                    line.cells = {key: shared[key] for key in shared if not key.field.startswith("step")} | line.cells
                    by_member.append(line.row)
            elif not case and above.word("case"):
                by_case.append(line.row)
                if "case" not in request.defaults:
                    line.cells |= {key: cell for key, cell in above.cells.items() if key.field == "case"}
        above = line
    if by_case and "case" in request.defaults:
        receipt.notes.append(f"The case is empty, and so is that of the entry, in {listed(by_case)}.")
    elif by_case:
        receipt.doubts.append(f"The case is empty in {listed(by_case)}, and is filled down from the row above.")
    if by_member:
        receipt.notes.append(f"The name and place are filled down from the row above, in {listed(by_member)}.")
