"""The cells of a CSV file as a spreadsheet really saves it, or as a person types it."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from fdplate._errors import ModelError
from fdplate._files.schedule.numerals import is_number

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 30_000, 500, 500_000
TOO_LARGE = f"has over {MAX_ROWS} rows, {MAX_COLUMNS} columns or {MAX_CELLS} cells. Keep only what the model needs."
DITTO = "〃"
DELIMITERS = ",;\t"
# The delimiter is chosen from so many lines, and a quoted cell may run over so many.
_SAMPLE, _LINES_OF_A_CELL = 100, 30


class Row(NamedTuple):
    """The `cells` of the row that a spreadsheet shows as `number`. Its `width` also counts empty cells at its end."""

    number: int
    cells: list[str]
    width: int

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


class Sheet(NamedTuple):
    """The `rows` that are not empty. A workbook's has a `name`, and the numbers of the rows that are `hidden`."""

    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    hidden: frozenset[int] = frozenset()


def row_of(number: int, cells: list[str]) -> Row:
    width = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells, width)


def listed(numbers: Iterable[int], noun: str = "row") -> str:
    """Some numbers in words, such as "rows 2, 5 to 9 and 12"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    words = [" to ".join(map(str, run)) for run in runs]
    if len(words) > 12:
        words[12:] = [f"{sum(run[-1] - run[0] + 1 for run in runs[12:])} more"]
    is_single = len(runs) == 1 and len(runs[0]) == 1
    return f"{noun} {words[0]}" if is_single else f"{noun}s {in_words(words)}"


def in_words(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def from_text(text: str, headings_in: Callable[[list[str]], int]) -> Sheet:
    """The sheet in the text of a CSV file. Its delimiter is the one that gives a row most headings."""
    text = re.sub(r"\r+\n?", "\n", text).strip("\ufeff\x1a\0").replace("\u200b", "").replace("\n\ufeff", "\n")
    lines = text.rstrip(DELIMITERS + " \n").split("\n")
    # Empty cells at the very end tell how wide the last row is.
    lines[-1] = text.split("\n", len(lines))[len(lines) - 1]
    used = [line for line in islice(lines, 4 * MAX_ROWS) if line.strip(DELIMITERS + " ")]
    cells = max(sum(line.rstrip(DELIMITERS).count(mark) + 1 for line in used) for mark in DELIMITERS)
    if len(lines) > 4 * MAX_ROWS or len(used) > MAX_ROWS or cells > MAX_CELLS:
        raise ModelError(TOO_LARGE)

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [row.cells[:MAX_COLUMNS] for row in _rows([line[:20_000] for line in used[:_SAMPLE]], delimiter)]
        return max(map(headings_in, rows), default=0), max(map(len, rows), default=0)

    delimiter = max(DELIMITERS, key=merit)
    rows = list(_rows(lines, delimiter))
    if any(len(row.cells) > MAX_COLUMNS for row in rows):
        raise ModelError(TOO_LARGE)
    return Sheet(rows, delimiter)


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    line = number = 0
    while line < len(lines):
        cells, taken = _record(lines[line : line + _LINES_OF_A_CELL], delimiter)
        line, number = line + taken, number + 1
        if (row := row_of(number, [cell.strip() for cell in cells])).cells:
            yield row


def _record(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The first row of some lines, and how many it takes. A stray quote must not swallow the rows that follow."""
    if '"' not in lines[0]:
        return lines[0].split(delimiter), 1

    def reader(text: Iterable[str], *, strict: bool) -> Any:
        return csv.reader(text, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=strict)

    try:
        records = reader((line + "\n" for line in lines), strict=True)
        cells = next(records)
        swallowed = any(
            _is_row(part, lines[0], delimiter) for cell in cells if "\n" in cell for part in cell.split("\n")
        )
        if not swallowed and not any(cell and not cell.strip(delimiter) for cell in cells):
            return cells, records.line_num
    except csv.Error:
        pass
    parts = [DITTO if part.strip() == '"' else part for part in lines[0].split(delimiter)]
    line = delimiter.join(parts)
    try:
        return next(reader([line], strict=False)) if line.count('"') % 2 == 0 else parts, 1
    except csv.Error as error:
        raise ModelError(f"is not a CSV file ({error}). Save the sheet as CSV.") from None


def _is_row(line: str, first: str, delimiter: str) -> bool:
    numbers = sum(is_number(cell.strip(' "')) for cell in line.split(delimiter)[:MAX_COLUMNS])
    return numbers > 1 or (numbers == 1 and line.count(delimiter) >= max(first.count(delimiter) - 1, 1))
