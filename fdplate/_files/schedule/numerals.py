"""Numbers as spreadsheets print them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from fdplate._model.fields import number, shown

_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"
# Lakhs and crores, as in 12,50,000.
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
# East Asian keyboards type wide forms of the ASCII signs and digits.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x28, 0x3A)}
_PATTERNS = {
    mark: re.compile(
        rf"[-+]?(?:\d*|{_GROUPED.format(other)}|{_GROUPED.format(' ’' + chr(39))}{further})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other, further in ((".", ",", f"|{_INDIAN}"), (",", ".", ""))
}


class Stored(str):
    """A number that a workbook holds as such, and whose decimal mark is therefore not in doubt."""


def is_number(cell: str) -> bool:
    return bool(_meanings(cell))


def is_dash(cell: str) -> bool:
    return 0 < len(cell) < 4 and not cell.strip("-–—\u2212")


def last_digit(cell: str) -> float:
    """The worth of the last digit that is printed."""
    match = re.search(r"[.,](\d{1,15})\D*$", cell)
    return 10.0 ** -len(match[1]) if match else 1.0


class Numerals:
    """Reads the numbers of one table. Its plain `cells` show which mark is decimal, and so what 1,200 means."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        typed = {cell for cell in cells if not isinstance(cell, Stored) and ("." in cell or "," in cell)}
        self._marks = {next(iter(meanings)) for cell in typed if len(meanings := _meanings(cell)) == 1}
        # Only commas between the cells rule out a decimal comma. Without them even 1.200 is in doubt.
        self._usual = "." if not self._marks and delimiter == "," else ""

    def read(self, cell: str) -> float:
        """The number in a cell. One that could have two values is refused."""
        meanings = {} if isinstance(cell, Stored) else _meanings(cell)
        if len(set(meanings.values())) > 1:
            mark = "" if "," in cell else self._usual
            if len(self._marks) == 1:
                (mark,) = self._marks
            if not mark:
                either = " or ".join(f"{float(meaning):g}" for meaning in meanings.values())
                raise ValueError(f"{shown(cell)} may be {either}. Save the table without thousands separators.")
            return number(meanings[mark])
        return number(next(iter(meanings.values()), cell))


@lru_cache(maxsize=50_000)
def _meanings(cell: str) -> dict[str, str]:
    """For each decimal mark with which a cell is a number, that number as Python writes it."""
    if len(cell) > 60 or not re.search(r"\d", cell):
        return {}
    text = re.sub(r"\s", " ", cell.translate(_FULL_WIDTH)).removeprefix("'")
    text = re.sub(r"^[-–\u2212] ?", "-", text).replace("\u2212", "-")
    # Accountants put a negative number in brackets, or its sign last.
    text = re.sub(r"^\( ?([^-+].*?) ?\)$|^([^-+].*)(?<=\d)-$", r"-\1\2", text)
    return {
        mark: re.sub(rf"[{other} '’]", "", text).replace(mark, ".")
        for mark, other in (".,", ",.")
        if _PATTERNS[mark].fullmatch(text)
    }
