"""A CSV file as a spreadsheet really saves it: any delimiter, a title above the header, and local numbers."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from fdplate._errors import ModelError
from fdplate._model.fields import number, shown

MAX_COLUMNS = 500
# The header is looked for in this many rows that are not empty.
_TITLE_ROWS = 30
_GROUPED = r"[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"


class Row(NamedTuple):
    """The `cells` of the row that a spreadsheet shows as `number`."""

    number: int
    cells: list[str]


class Spreadsheet(NamedTuple):
    header: Row
    rows: list[Row]
    delimiter: str


def read(text: str, is_heading: Callable[[str], bool]) -> Spreadsheet:
    """The header is the first row that is mostly headings. The delimiter is that which gives it most of them."""
    found: list[tuple[int, Spreadsheet]] = []
    for delimiter in ",;\t":
        rows = _rows(text, delimiter)
        for place, row in enumerate(rows[:_TITLE_ROWS]):
            known = sum(map(is_heading, row.cells))
            if known and 2 * known >= sum(map(bool, row.cells)):
                found.append((known, Spreadsheet(row, rows[place + 1 :], delimiter)))
    if not found:
        raise ModelError("has no header that is known. Put a row of field names above the data, such as name, x, y.")
    return max(found, key=lambda pair: pair[0])[1]


def _rows(text: str, delimiter: str) -> list[Row]:
    text = re.sub(r"\r+\n?", "\n", text).strip("\ufeff\x1a\0").replace("\u200b", "")
    try:
        lines = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t"))
    except csv.Error as error:
        raise ModelError(f"is not a CSV file ({error}). Save the sheet as CSV.") from None
    rows = [Row(k + 1, [cell.strip() for cell in line]) for k, line in enumerate(lines)]
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
        if len(row.cells) > MAX_COLUMNS:
            raise ModelError(f"row {row.number} has more than {MAX_COLUMNS} columns. Split the table.")
    return [row for row in rows if row.cells and not (len(row.cells) == 1 and row.cells[0].startswith("#"))]


class Numbers:
    """Reads the numbers of one table. Its plain `cells` show which mark is decimal, and so what 1,200 means."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._marks = {next(iter(found)) for cell in cells if len(found := _meanings(cell)) == 1}
        # Semicolons suggest a decimal comma, so beside them even 1.200 is in doubt.
        self._usual = "." if not self._marks and delimiter != ";" else ""

    def read(self, cell: str) -> float:
        found = _meanings(cell)
        if len(set(found.values())) > 1:
            mark = next(iter(self._marks)) if len(self._marks) == 1 else self._usual * ("," not in cell)
            if not mark:
                either = " or ".join(f"{float(each):g}" for each in found.values())
                raise ValueError(f"{shown(cell)} may be {either}. Save the table without thousands separators.")
            return number(found[mark])
        return number(next(iter(found.values()), cell))


def _meanings(cell: str) -> dict[str, str]:
    """For each decimal mark with which a cell is a number, that number as Python writes it."""
    text, found = re.sub(r"\s", " ", cell).replace("\u2212", "-"), {}
    for mark, other in (".,", ",."):
        whole = rf"\d*|{_GROUPED.format(other)}|{_GROUPED.format(' ’' + chr(39))}"
        if re.search(r"\d", text) and re.fullmatch(rf"[-+]?(?:{whole})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?", text):
            found[mark] = re.sub(rf"[{other} '’]", "", text).replace(mark, ".")
    return found
