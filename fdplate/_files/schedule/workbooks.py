"""The sheets of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import io
import unicodedata
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fdplate._errors import ModelError
from fdplate._files.schedule import cells, unseen
from fdplate._files.schedule.cells import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Sheet, in_words
from fdplate._files.schedule.numerals import Stored, is_number
from fdplate._model.fields import lookup_key, shown, suggest, text
from fdplate._model.sources import Receipt

# Calamine lays a sheet out in full, at 32 bytes a cell. So one that reaches further is refused before it is loaded.
_MOST_LAID_OUT, _MOST_UNPACKED = 10**7, 5 * 10**7


def sheets_of(content: bytes, wanted: str | None, receipt: Receipt) -> list[Sheet]:
    """The sheet that is `wanted`, or else all that show and are not empty."""
    try:
        sheets = _sheets(content, wanted and lookup_key(wanted), receipt)
        return [sheet for sheet in sheets if sheet.rows] or [Sheet([])]
    except ModelError:
        raise
    except Exception as error:  # a damaged file can raise anything
        cause = text(str(error)[:200])
        raise ModelError(f"cannot be read ({cause}). Save the sheet as CSV, or as a workbook of its own.") from None


def _unpacked(content: bytes) -> dict[str, bytes]:
    """The parts of a zipped workbook. One that understates its size fails its check."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels", ".bin"))]
        if sum(part.file_size for part in parts) > _MOST_UNPACKED:
            raise ModelError(f"unpacks to over {_MOST_UNPACKED // 10**6} MB. Save the sheet as a workbook of its own.")
        return {part.filename.casefold(): archive.open(part).read(part.file_size + 1) for part in parts}


def _sheets(content: bytes, wanted: str | None, receipt: Receipt) -> list[Sheet]:
    parts = _unpacked(content) if content.startswith(b"PK") else {}
    more = unseen.of(content, parts, wanted)
    if sum(item.cells for item in more.values()) > _MOST_LAID_OUT:
        raise ModelError("has cells far beyond its table. Save just the table as a workbook of its own.")
    book, room, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), MAX_CELLS, []
    listing = [item for item in book.sheets_metadata if item.typ == SheetTypeEnum.WorkSheet]
    names = [item.name for item in listing if lookup_key(item.name) == wanted]
    if wanted and not names:
        raise ModelError(f"has no sheet {shown(wanted)}. {suggest(wanted, (text(item.name) for item in listing))}")
    names = names or [item.name for item in listing if item.visible == SheetVisibleEnum.Visible]
    if not wanted and (hidden := [text(item.name) for item in listing if item.name not in names]):
        receipt.notes.append(f"Sheets that are hidden, and left out: {in_words(hidden)}.")
    if "" in more:
        receipt.doubts.append("Hidden rows and failed formulas cannot be seen in an .xlsb file. Save it as .xlsx.")
    for name in names:
        sheet = book.get_sheet_by_name(name, load_merged_cells=(has_merged := "content.xml" not in parts))
        height, width = (end + 1 for end in sheet.end or (-1, -1))
        if height > MAX_ROWS or width > MAX_COLUMNS or (room := room - height * width) < 0:
            choice = " Or name the one to read, with sheet." if len(names) > 1 else ""
            raise ModelError(f"the sheet {shown(name)} {cells.TOO_LARGE}{choice}")
        sheets.append(_sheet(sheet, sheet.merged_cell_ranges if has_merged else [], more.get(name) or more[""]))
    return sheets


def _sheet(sheet: Any, merged: Any, more: unseen.Unseen) -> Sheet:
    table = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), failure in more.failed.items():
        table += [[] for _ in range(row + 1 - len(table))]
        table[row] += [""] * (column + 1 - len(table[row]))
        table[row][column] = failure
    # A word that is merged downwards holds for each row. A number might be their sum, so it stays in the first.
    for (top, column), (bottom, _) in merged:
        word = "".join(table[top][column : column + 1]) if top < len(table) else ""
        for below in table[top + 1 : bottom + 1]:
            if word and not is_number(word) and any(map(is_number, below)):
                below[column] = word
    rows = (cells.row_of(number, row) for number, row in enumerate(table, 1))
    return Sheet([row for row in rows if row.cells], name=text(sheet.name), hidden=frozenset(more.hidden))


def _cell(value: float | str) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return unicodedata.normalize("NFC", str(value)).replace("\u200b", "").strip()
    return Stored(f"{value:.15g}")
