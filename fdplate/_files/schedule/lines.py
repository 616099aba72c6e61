"""The rows of a schedule by the meaning of their cells, which are still text."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from fdplate._errors import ModelError
from fdplate._files.schedule.cells import DITTO, Row, listed
from fdplate._files.schedule.headings import PLACES, REMARK, Column
from fdplate._files.schedule.numerals import is_dash, is_number
from fdplate._model.fields import shown
from fdplate._model.sources import Receipt

_THOUSANDS = r"[1-9]\d{0,2},\d{3}(\.\d+)?"
_DITTOS = {DITTO, '"', "''", "“", "”", "„", "ditto", "do.", "-do-", '-"-'}


@dataclass
class Line:
    """The `cells` of a `row` that are not empty. It has `dashes` under some columns, and `strays` under none.

    `others` are its remarks and what is ignored. `section` counts the titles and headers above it, the last of
    which are its `titles`.
    """

    row: int
    columns: list[Column]
    cells: dict[Column, str]
    dashes: list[Column]
    others: list[str]
    strays: dict[int, str]
    section: int
    titles: list[str]

    def word(self, field: str) -> str:
        return next((cell for column, cell in self.cells.items() if column.field == field), "")

    @property
    def place(self) -> tuple[str, ...]:
        return tuple(cell for column, cell in self.cells.items() if column.field in PLACES and _has_digits(cell))


def _has_digits(cell: str) -> bool:
    return is_number(cell) or cell[0] in "[-0123456789"


def line_of(row: Row, header: Row, columns: list[Column | None], above: Line | None) -> Line:
    """A row by the meaning of its cells. A ditto mark repeats the cell `above`."""
    meant = above.columns if above else [column for column in columns if column and column.field != REMARK]
    line = Line(row.number, meant, {}, [], [], {}, 0, [])
    for k, cell in enumerate(row.cells):
        column = columns[k] if k < len(columns) else None
        if not cell:
            continue
        if not column or column.field == REMARK:
            if k < len(columns) and header.cells[k]:
                line.others.append(cell)
            else:
                line.strays[k + 1] = cell
        elif is_dash(cell) and column.field != "case":
            line.dashes.append(column)
        elif cell.casefold() not in _DITTOS:
            line.cells[column] = cell
        elif above and column in above.cells:
            line.cells[column] = above.cells[column]
        else:
            raise ModelError(f"row {row.number}, column {column.heading}: the ditto has nothing above it. Fill it in.")
    return line


def refuse_split_numbers(rows: list[Row], header: Row, columns: list[Column | None]) -> None:
    """Refuse a number that a comma may have split. Between commas an unquoted 1,250 is two cells, which shows where its
    row is longer than another.
    """
    shortest = min((row.width for row in rows if sum(map(is_number, row.cells)) > 1), default=0)
    shortest = min(shortest, header.width)
    longer = [row for row in rows if row.width > shortest]
    if not longer:
        return
    for k, column in enumerate(columns[:-1]):
        if not (column and column.has_numbers):
            continue
        plain = ("".join(row.cells[k : k + 1]) for row in rows if row.width == shortest)
        sizes = sorted(abs(float(cell)) for cell in plain if re.fullmatch(r"-?\d{1,30}(\.\d+)?", cell))
        following = columns[k + 1]
        for row in longer:
            if not (len(row.cells) > k + 1):
                continue
            first, second = row.cells[k : k + 2]
            if not (re.fullmatch(r"[-(]?\d{1,30}", first) and re.fullmatch(r"\d{1,30}(\.\d+)?\)?", second)):
                continue
            in_words = not (following and following.has_numbers) and (not following or following.field == REMARK)
            if in_words or (column.has_amounts and _fits_better_joined(first, second, sizes)):
                raise ModelError(
                    f"row {row.number}, column {column.heading}: {shown(f'{first},{second}')} may be one number or two "
                    "cells, since the rows differ in length. Remove the comma, or give all rows the same cells."
                )


def doubt_split_numbers(rows: list[Row], columns: list[Column | None], receipt: Receipt) -> None:
    """Warn of a number whose rest may have become a remark, although all rows are as long as the header."""
    for k, (column, following) in enumerate(pairwise(columns)):
        if column and column.has_amounts and following and following.field == REMARK:
            pairs = {row.number: ",".join(row.cells[k : k + 2]).strip("-()") for row in rows}
            if split := [number for number, pair in pairs.items() if re.fullmatch(_THOUSANDS, pair)]:
                receipt.doubts.append(
                    f"The remark may be the rest of the number before it, as in {pairs[split[0]]}: {listed(split)}."
                )


def _fits_better_joined(first: str, second: str, sizes: list[float]) -> bool:
    """Whether two cells are more like the other `sizes` of their column as one number with a thousands separator."""
    first, second = first.lstrip("-("), second.rstrip(")")
    if not re.fullmatch(_THOUSANDS, f"{first},{second}"):
        return False
    usual = sizes[len(sizes) // 2] if sizes else 0.0
    if second.startswith("0") or not usual:
        return second.startswith("0")
    return abs(math.log(float(first + second) / usual)) < abs(math.log(float(first) / usual))
