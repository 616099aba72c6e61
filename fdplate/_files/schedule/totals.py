"""Rows that add up other rows. They are left out, and checked against what was read."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from fdplate._errors import ModelError
from fdplate._files.schedule.cells import listed
from fdplate._files.schedule.headings import PLACES, Column
from fdplate._files.schedule.lines import Line
from fdplate._files.schedule.numerals import Numerals, last_digit
from fdplate._model.fields import shown
from fdplate._model.sources import Receipt

_WORD = (
    r"(?:(?:grand|sub)[ -]?)?(?:totals?|totale|totaal|sum|summe|summa|suma|soma|somme|zwischensumme|gesamt(?:summe)?"
    r"|razem|celkem|toplam|итого|всего|сумма|σ|∑|合计|合計|总计|小计|小計|합계|소계)"
)
_ALONE = re.compile(rf"\W*{_WORD}\W*")
_AT_AN_END = re.compile(rf"\W*{_WORD}(?![^\W_]).*|.*(?<![^\W_]){_WORD}\W*", re.S)


def is_word(cell: str) -> bool:
    return bool(_ALONE.fullmatch(cell[:100].casefold()))


def names_a_total(cell: str) -> bool:
    return len(cell) < 100 and bool(_AT_AN_END.fullmatch(cell.casefold()))


@dataclass
class _Sum:
    value: float = 0.0
    rows: int = 0
    rounding: float = 0.0


class _Sums:
    """The sums of each column over some rows: by case, and under None for all cases."""

    def __init__(self) -> None:
        self.of: dict[tuple[Any, str | None], _Sum] = defaultdict(_Sum)

    def add(self, line: Line, amounts: dict[Column, float], case: str) -> None:
        for column, amount in amounts.items():
            for running in (self.of[column.key, case], self.of[column.key, None]):
                running.value += amount
                running.rows += 1
                running.rounding += last_digit(line.cells[column]) / 2

    def rows_behind(self, line: Line, amounts: dict[Column, float], case: str | None, *, rounded: bool) -> int:
        """How many rows add up to a line, or 0."""
        sums = [
            (self.of[column.key, case], amount, last_digit(line.cells[column])) for column, amount in amounts.items()
        ]
        for running, amount, digit in sums:
            slack = running.rounding + digit / 2 if rounded else 0.0
            if abs(running.value - amount) > 1e-9 * abs(amount) + slack:
                return 0
        return max((running.rows for running, _, _ in sums), default=0)


def without(lines: list[Line], numerals: Numerals, receipt: Receipt, *, placed_by_name: bool) -> list[Line]:
    """The lines that are no totals. Those that are get a note, and a total that does not add up gets a warning."""
    amounts = [_amounts(line, numerals) for line in lines]
    labels = [_label(line) for line in lines]
    # A total may stand above its rows, so there are also the sums of each section and of the whole.
    whole, sections, cases, case = _Sums(), defaultdict[int, _Sums](_Sums), [], ""
    for line, of_line, label in zip(lines, amounts, labels, strict=True):
        case = line.word("case").casefold() or case
        cases.append(case)
        if label or not any(labels):
            continue
        for sums in (whole, sections[line.section]):
            sums.add(line, of_line, case)
    kept, left_out, loaded = [], [], set()
    place: tuple[str, ...] = ()
    so_far, lately = _Sums(), _Sums()
    for k, (line, of_line, label) in enumerate(zip(lines, amounts, labels, strict=True)):
        lately = _Sums() if k and line.section != lines[k - 1].section else lately
        needs_place = placed_by_name or any(column.field in PLACES for column in line.columns)
        own_place: tuple[Any, ...] = line.place
        if placed_by_name:
            own_place = (line.word("name"),) if line.word("name") and not label else ()
        place, case = own_place or place, line.word("case").casefold()
        if label:
            scopes = (lately, so_far, sections[line.section], whole)
            is_total = _is_labelled_total(line, label, of_line, scopes, needs_place and not own_place, receipt)
        elif own_place or (needs_place and case and (place, case) not in loaded):
            is_total = False
        else:
            rows = max(sums.rows_behind(line, of_line, case or None, rounded=False) for sums in (lately, so_far))
            last = k + 1 == len(lines) or lines[k + 1].section != line.section
            is_total = rows > 1 and any(of_line.values()) and _is_bare_total(line, needs_place, last, receipt)
        if is_total:
            left_out.append(line.row)
            lately = _Sums()
            continue
        kept.append(line)
        loaded.add((place, cases[k]))
        for sums in (so_far, lately):
            sums.add(line, of_line, cases[k])
    if left_out:
        receipt.notes.append(f"Left out as a total: {listed(left_out)}.")
    return kept


def _amounts(line: Line, numerals: Numerals) -> dict[Column, float]:
    amounts = {}
    for column in line.cells:
        if column.has_amounts:
            with suppress(ValueError):  # it is refused when the row is read
                amounts[column] = numerals.read(line.cells[column])
    return amounts


def _label(line: Line) -> str:
    """The cell that calls a row a total, if any. A remark such as "total of three floors" makes no total of a row that
    has a name or a place.
    """
    remarks = line.others if not (line.word("name") or line.place) else ()
    return next((cell for cell in (*line.cells.values(), *line.strays.values(), *remarks) if names_a_total(cell)), "")


def _is_labelled_total(
    line: Line, label: str, amounts: dict[Column, float], scopes: tuple[_Sums, ...], unplaced: bool, receipt: Receipt
) -> bool:
    """Whether a row that is labelled as a total is one, in any of some `scopes`."""
    case = line.word("case").casefold()
    named = [case] if case and case != label.casefold() else [None, *re.split(r"[\W_]+", label.casefold())]
    cases = [*named, None] if is_word(label) or unplaced else named
    rows = max(scope.rows_behind(line, amounts, of_case, rounded=True) for scope in scopes for of_case in cases)
    # A row with a place and a longer label may be a load that merely equals one other.
    fewest = 2 if line.place and not is_word(label) else 1
    if rows >= fewest or (unplaced and not amounts):
        return True
    where = f"row {line.row} ({shown(label)})"
    if line.place:
        if amounts:
            receipt.doubts.append(f"Loaded, since it is not the sum of other rows: {where}.")
        return False
    if unplaced:
        receipt.doubts.append(f"The total in {where} is not the sum of the rows that were read. Look for a lost row.")
        return True
    if any(scopes[-1].of[column.key, of_case].rows for column in amounts for of_case in cases):
        raise ModelError(f"{where}: is not the sum of the other rows. Correct it, or rename it if it is a load.")
    return False


def _is_bare_total(line: Line, needs_place: bool, last: bool, receipt: Receipt) -> bool:
    """Whether a row is a total that equals the sum of those above it, but does not say that it is one."""
    if needs_place:
        return True
    nameless = not line.word("name") and any(column.field == "name" for column in line.columns)
    if nameless or last:
        fate = "left out" if nameless else "loaded. If it is their total, call it Total"
        receipt.doubts.append(f"Row {line.row} equals the sum of the rows above it, and is {fate}.")
    return nameless
