"""What calamine does not tell of a sheet: how far it reaches before it is loaded, its hidden rows and failed cells."""

import io
import re
import struct
from typing import Any, NamedTuple
from xml.etree import ElementTree

import xlrd

from fdplate._model.fields import lookup_key

NOT_CALCULATED = "a formula with no saved value"
_TRUE, _ODF = ("1", "true"), "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class Unseen(NamedTuple):
    """A sheet reaches over so many `cells`. It has `hidden` rows, and `failed` cells by their row and column."""

    cells: int
    hidden: list[int]
    failed: dict[tuple[int, int], str]


def of(content: bytes, parts: dict[str, bytes], wanted: str | None) -> dict[str, Unseen]:
    """What is unseen of each sheet of a workbook, whose `parts` are given if it is zipped. Only of an .xlsx file can
    one sheet be loaded alone.
    """
    if "xl/workbook.xml" in parts:
        return _in_xlsx(parts, wanted)
    if "content.xml" in parts:
        tables = ElementTree.fromstring(parts["content.xml"]).iter(f"{_ODF}table")
        return {table.attrib[f"{_ODF}name"]: _in_ods(table) for table in tables}
    if not parts:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        return {sheet.name: _in_xls(sheet) for sheet in book.sheets()}
    # Each sheet of an .xlsb file starts with a record of its first and last rows and columns.
    records = (
        re.search(rb"\x94\x01\x10(.{16})", part[:500], re.S) for name, part in parts.items() if "sheets/" in name
    )
    ranges = [struct.unpack("<4I", record[1]) for record in records if record]
    return {"": Unseen(max(((rows + 1) * (columns + 1) for _, rows, _, columns in ranges), default=0), [], {})}


def _in_xlsx(parts: dict[str, bytes], wanted: str | None) -> dict[str, Unseen]:
    book, links = (ElementTree.fromstring(parts[f"xl/{name}"]) for name in ("workbook.xml", "_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"].casefold() for link in links}
    is_stale, sheets = any(element.get("fullCalcOnLoad") in _TRUE for element in book.iterfind("{*}calcPr")), {}
    for sheet in book.iterfind(".//{*}sheet"):
        if wanted in (None, lookup_key(sheet.get("name"))):
            target = next(targets[value] for key, value in sheet.attrib.items() if key.endswith("}id"))
            sheets[sheet.attrib["name"]] = _in_xml(parts[target[1:] if target[0] == "/" else f"xl/{target}"], is_stale)
    return sheets


def _in_xml(sheet: bytes, is_stale: bool) -> Unseen:
    """What is unseen of a sheet of an .xlsx file. A program that cannot calculate saves a formula with no value, or
    with 0 in a workbook that is marked stale.
    """
    failed, hidden, number, height, width = {}, [], 0, 0, 0
    for _, row in ElementTree.iterparse(io.BytesIO(sheet)):
        if not row.tag.endswith("}row"):
            continue
        number = int(row.get("r", number + 1))
        if row.get("hidden") in _TRUE:
            hidden.append(number)
        for place, cell in ((place, cell) for place, cell in enumerate(row, 1) if len(cell)):
            letters, value = cell.get("r", "").rstrip("0123456789")[:4], cell.findtext("{*}v")
            column = sum(26**k * (ord(letter) - 64) for k, letter in enumerate(reversed(letters))) or place
            height, width = max(height, number), max(width, column)
            lacks_value = (is_stale and value == "0") or not (value or cell.get("t") in ("str", "inlineStr"))
            if cell.get("t") == "e" or (lacks_value and cell.find("{*}f") is not None):
                failed[number - 1, column - 1] = value if value and cell.get("t") == "e" else NOT_CALCULATED
        row.clear()
    return Unseen(height * width, hidden, failed)


def _in_ods(table: ElementTree.Element) -> Unseen:
    failed, hidden, number, height, width = {}, [], 0, 0, 0
    for row in table.iter(f"{_ODF}table-row"):
        if row.get(f"{_ODF}visibility") in ("collapse", "filter"):
            hidden.append(number + 1)
        number, column = number + int(row.get(f"{_ODF}number-rows-repeated", 1)), 0
        for cell in row:
            column += int(cell.get(f"{_ODF}number-columns-repeated", 1))
            kinds = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
            if kinds:
                height, width = number, max(width, column)
            if cell.get(f"{_ODF}formula") and ("error" in kinds or not (kinds or len(cell))):
                failed[number - 1, column - 1] = "".join(cell.itertext()) or NOT_CALCULATED
    return Unseen(height * width, hidden, failed)


def _in_xls(sheet: Any) -> Unseen:
    cells = (((row, column), cell) for row in range(sheet.nrows) for column, cell in enumerate(sheet.row(row)))
    failed = {at: xlrd.error_text_from_code[cell.value] for at, cell in cells if cell.ctype == xlrd.XL_CELL_ERROR}
    return Unseen(
        sheet.nrows * sheet.ncols, [row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden], failed
    )
