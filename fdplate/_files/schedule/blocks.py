"""A sheet as blocks, each with its titles, its header and its rows. Every row that is in none gets a note."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from fdplate._errors import ModelError
from fdplate._files.schedule import totals
from fdplate._files.schedule.cells import DELIMITERS, Row, in_words, listed
from fdplate._files.schedule.headings import AMOUNTS, REMARK, Column, Headings, Mapped, split_unit
from fdplate._files.schedule.numerals import is_dash, is_number
from fdplate._model import units
from fdplate._model.fields import plain_word, shown, text
from fdplate._model.sources import Receipt

# What a row of units has under a column that needs none.
NO_UNIT = {"", "text", "unitless", "unit", "units", "yes/no"}
_OTHER_UNITS = NO_UNIT | {"deg", "degrees", "°", "rad", "°c", "°f"}


@dataclass
class Block:
    """A `header` with the `rows` under it. A column is None if it is ignored, and `subtitles` are the titles between
    its rows.
    """

    titles: list[Row]
    header: Row
    columns: list[Column | None]
    rows: list[Row] = field(default_factory=list)
    subtitles: list[Row] = field(default_factory=list)

    @property
    def entries(self) -> int:
        """How many entries the rows make. Each makes one for each case that it has a value for."""
        cases = [column and column.case for column in self.columns]
        pairs = (zip(cases, row.cells, strict=False) for row in self.rows)
        return sum(len({case for case, cell in of_row if case and cell and not is_dash(cell)}) or 1 for of_row in pairs)


def headers_in(rows: list[Row], headings: Headings) -> list[int]:
    """The numbers of the rows that are headers."""
    # One known word may be a title, unless there is just one column.
    least = 2 if any(len(row.filled) > 1 for row in rows) else 1
    return [k for k, row in enumerate(rows) if headings.is_header(row, least)]


def of(rows: list[Row], headings: Headings, receipt: Receipt) -> list[Block]:
    """The blocks of a sheet. One without a known header, or without rows, is refused."""
    if not (starts := headers_in(rows, headings)):
        if header := max(filter(_is_text, rows[:100]), key=lambda row: len(row.filled), default=None):
            raise headings.refusal(header)
        raise ModelError("has no header that is known. Put a row of field names above the data, such as name, x, y.")
    blocks: list[Block] = []
    titles = rows[: starts[0]]
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        header, body = rows[start], rows[start + 1 : end]
        block = Block(titles, header, _columns(_under_cases(header, titles, headings), headings))
        _take_units(block, body, blocks[-1] if blocks else None)
        if not blocks:
            for row in titles:
                if _looks_like_data(row, block):
                    raise ModelError(
                        f"row {row.number}: has numbers, but no header above it. Add one, or remove the row."
                    )
        titles = _trailing_text(body, block, last=end == len(rows))
        _sort_rows(block, body[: len(body) - len(titles)])
        blocks.append(block)
    _note_text([*(row for block in blocks for row in (*block.titles, *block.subtitles)), *titles], blocks, receipt)
    _note_columns(blocks, headings, receipt)
    if not any(block.rows for block in blocks):
        raise ModelError("has no rows below its header. Add some, or remove the entry.")
    return blocks


def _is_text(row: Row) -> bool:
    return not any(map(is_number, row.cells))


def _looks_like_data(row: Row, block: Block) -> bool:
    places = {k for k, cell in enumerate(row.cells) if is_number(cell)}
    wanted = {k for k, column in enumerate(block.columns) if column and column.has_numbers}
    in_their_columns = bool(places) and places <= wanted and len(places) >= min(2, len(wanted))
    return in_their_columns or len(places) > max(2, len(row.filled) / 2)


def _under_cases(header: Row, titles: list[Row], headings: Headings) -> Row:
    """A header with the cases in its headings. One that repeats P takes each case from the row above, where it may span
    several columns.
    """
    amounts = {k: column for k, column in enumerate(headings.columns(header)) if column and column.field in AMOUNTS}
    if not titles or len({amount.key for amount in amounts.values()}) == len(amounts) or headings.ignores_others:
        return header
    cells, case = list(header.cells), ""
    for k in amounts:
        case = "".join(titles[-1].cells[k : k + 1]) or case
        if not case:
            return header
        cells[k] = f"{case} {cells[k]}"
    return header._replace(cells=cells)


def _columns(header: Row, headings: Headings) -> list[Column | None]:
    """The meaning of each heading. An unknown, a repeated or an ambiguous one is refused."""
    columns, seen = headings.columns(header), dict[object, int]()
    for k, (heading, column) in enumerate(zip(header.cells, columns, strict=True)):
        if heading and not column and not headings.ignores_others and not totals.is_word(split_unit(heading)[0]):
            raise headings.refusal(header, heading)
        if column and column.field != REMARK and (first := seen.setdefault(column.key, k)) != k:
            raise ModelError(
                f"row {header.number}, column {shown(heading)}: means the same as column "
                f"{text(header.cells[first][:200])}. Keep one."
            )
    cases = {column.case for column in columns if column and column.case}
    sums = {case for case in cases if totals.names_a_total(case) or "+" in case.strip("+")}
    plain = [column for column in columns if column and not column.case and column.field in AMOUNTS | {"case"}]
    if cases - sums and plain:
        raise ModelError(
            f"row {header.number}, column {plain[0].heading}: is ambiguous beside columns that name a case. Name the "
            "case in all or none."
        )
    # A column of sums is all there is to load, unless there are others.
    sums = sums if cases - sums or any(column.field in AMOUNTS for column in plain) else set()
    return [None if column and column.case in sums else column for column in columns]


def _take_units(block: Block, body: list[Row], before: Block | None) -> None:
    """Give columns their units: from a row of units, which leaves the `body`; or from the same header, where it is
    repeated.
    """
    given = [cell.strip("[]() ") for cell in body[0].cells] if body and _is_text(body[0]) else []
    of_numbers = [
        unit for unit, column in zip(given, block.columns, strict=False) if column and column.has_numbers and unit
    ]
    known = sum(bool(units.parse(unit)) or is_dash(unit) or plain_word(unit) in _OTHER_UNITS for unit in of_numbers)
    if 2 * known > len(of_numbers) and not all(map(is_dash, of_numbers)):
        number = body.pop(0).number
    else:
        number, given = block.header.number, []
    earlier = {column.heading: column.unit for column in before.columns if column} if before else {}
    for k, (column, unit) in enumerate(zip_longest(block.columns, given[: len(block.columns)], fillvalue="")):
        if isinstance(column, Column) and column.has_numbers:
            unit = "" if is_dash(str(unit)) else str(unit)
            if unit and column.unit and units.parse(unit) != units.parse(column.unit):
                raise ModelError(f"row {number}, column {column.heading}: {shown(unit)} is another unit. Keep one.")
            block.columns[k] = column._replace(unit=column.unit or unit or earlier.get(column.heading, ""))


def _trailing_text(body: list[Row], block: Block, *, last: bool) -> list[Row]:
    """The titles of the next block, or the footnotes of the `last`. One of several cells must stand apart."""
    start = len(body)
    while start and (_is_text(body[start - 1]) or len(body[start - 1].filled) <= 2):
        if _looks_like_data(body[start - 1], block):
            break
        start -= 1
    numbers = [block.header.number, *(row.number for row in body)]
    apart = (k for k in range(start, len(body)) if k and numbers[k + 1] > numbers[k] + 1)
    first = next(apart, len(body))
    # The cases of a header in two rows, or a title that touches both blocks.
    while not last and first > start and _is_text(body[first - 1]) and len(body) - first < 2:
        first -= 1
    return body[first:] if len(block.header.filled) > 1 else []


def _sort_rows(block: Block, body: list[Row]) -> None:
    """Part the `body` of a block into its rows and its subtitles."""
    for row in body:
        # A cell such as #REF! is a failed formula.
        is_marked = row.filled[0].startswith("#") and not row.filled[0].endswith(("!", "?", "/A"))
        is_lone = len(row.filled) == 1 < len(block.header.filled) and _is_text(row)
        is_subtitle = is_lone or (is_marked and (len(row.cells) == 1 or _is_text(row)))
        (block.subtitles if is_subtitle else block.rows).append(row)


def _note_text(rows: list[Row], blocks: list[Block], receipt: Receipt) -> None:
    """Note the rows that were left out as text, and doubt those that may be data."""
    for row in rows:
        if not (len(row.filled) == 1 and not row.filled[0].startswith("#")):
            continue
        for delimiter in DELIMITERS:
            cells = [cell.strip(' "') for cell in row.filled[0].split(delimiter)]
            if len(cells) > 2 and _looks_like_data(Row(row.number, cells, len(cells)), blocks[0]):
                raise ModelError(f"row {row.number}: its numbers are all in one cell. Part them as in the other rows.")
    if rows:
        samples = ", ".join(shown(" ".join(row.filled)) for row in rows[:4])
        if len(rows) > 4:
            samples += ", ..."
        receipt.notes.append(f"Left out as titles or comments: {listed(row.number for row in rows)} ({samples}).")
    # Such as C12, whose row was never filled in.
    marks = [row for block in blocks for row in block.subtitles if re.fullmatch(r"[^\W\d]{1,3}-?\d+\w?", row.filled[0])]
    if marks:
        where = f"{listed(row.number for row in marks)} ({shown(marks[0].filled[0])})"
        receipt.doubts.append(f"Left out, with a name but no numbers: {where}.")
    if hashed := [row.number for block in blocks for row in block.rows if row.filled[0].startswith("#")]:
        receipt.doubts.append(f"Loaded, though starting with #: {listed(hashed)}. To leave a row out, delete it.")


def _note_columns(blocks: list[Block], headings: Headings, receipt: Receipt) -> None:
    """Note the columns that were ignored, and doubt those that may hold loads."""
    pairs = (pair for block in blocks for pair in zip(block.header.cells, block.columns, strict=True))
    ignored = list(dict.fromkeys(text(heading[:40]) for heading, column in pairs if heading and not column))
    if ignored:
        why = "Ignored" if headings.ignores_others else "Left out as a total"
        noun = "column" if len(ignored) == 1 else "columns"
        receipt.notes.append(f"{why}: the {noun} {in_words(ignored)}.")
    if isinstance(headings, Mapped):
        read = {column.field for block in blocks for column in block.columns if column}
        meant = {heading: headings.unmapped(heading) for heading in ignored}
        vital = [key for key, meaning in meant.items() if meaning and (meaning.has_amounts or meaning.field == "case")]
        if vital := [key for key in vital if (meaning := meant[key]) and (meaning.case or meaning.field not in read)]:
            receipt.doubts.append(f"Not in headings, and so ignored: the column {in_words(vital)}.")
