"""Entries of a model file that stand for the rows of a CSV table, such as a schedule of column loads."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fdplate._errors import ModelError
from fdplate._model import spreadsheets
from fdplate._model.encodings import readings
from fdplate._model.fields import FieldError, Table, plain_word, shown, suggest, text
from fdplate._model.loads import LOAD_TYPES, SIGN_RULE
from fdplate._model.members import SUPPORT_TYPES, Beam
from fdplate._model.model import MAX_ENTRIES
from fdplate._model.plate import Opening
from fdplate._model.spreadsheets import Numbers, Row

MAX_BYTES, MAX_TABLES = 1_000_000, 50
CLASSES: dict[str, list[type[Table]]] = {
    "loads": list(LOAD_TYPES.values()),
    "supports": list(SUPPORT_TYPES.values()),
    "beams": [Beam],
    "openings": [Opening],
}
_WORDS = {"name", "case", "type", "condition", "far_end", "edge", "on", "pattern", "tensionless", "tension_only"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
# What a header like G_P may put in a case.
_AMOUNTS = {"p", "q", "moment_x", "moment_y", "m", "px", "py", "difference"}
# Headings for one of the two numbers of a field: that field, and which of them it is.
_HALVES = {
    **{
        f"{key}_{axis}": (key, k)
        for key in ("at", "size", "start", "end", "through", "k_rotation")
        for k, axis in enumerate("xy")
    },
    **{f"{axis}_{key}": (key, k) for key in ("start", "end") for k, axis in enumerate("xy")},
    **{f"{axis}{n}": (key, k) for n, key in ((1, "start"), (2, "end")) for k, axis in enumerate("xy")},
    **{
        f"{axis}_{word}": (axis, k)
        for axis in "xy"
        for ends in ("from to", "min max")
        for k, word in enumerate(ends.split())
    },
    **{"p_start": ("p", 0), "p_end": ("p", 1), "height_below": ("height", 0), "height_above": ("height", 1)},
}


class _Column(NamedTuple):
    """The column under a `heading` holds a `field`, or one `half` of it, for one `case` or for all."""

    heading: str
    field: str
    half: int | None = None
    case: str | None = None


class _Origin(NamedTuple):
    """The number of an `entry` in the model file. One from a table also has its `place` there, and its `headings`."""

    entry: int
    place: str = ""
    headings: Mapping[str, str] = {}


class Schedules:
    """Reads the tables of one model, from its `folder` or below."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.files: list[Path] = []
        self.warnings: list[str] = []
        self._origins: dict[str, list[_Origin]] = {}
        self._units: Any = None

    def expand(self, data: Any) -> Any:
        """The data of a model file, with an entry for each row of its tables."""
        if not isinstance(data, dict):
            return data
        self._units, found = _lookup(data, "units"), dict(data)
        for key, entries in data.items():
            if plain_word(key) in CLASSES and isinstance(entries, list):
                found[key] = self._expand(plain_word(key), entries)
        return found

    def at_origin(self, error: FieldError) -> ModelError:
        """A fault of the expanded model, at the place where its author typed it."""
        found = re.fullmatch(r"(\w+)\[(\d+)\](\.?(\w*).*)", error.path)
        if not found or found[1] not in self._origins:
            return error
        origin = self._origins[found[1]][int(found[2])]
        if not origin.place:
            return FieldError(f"{found[1]}[{origin.entry}]{found[3]}", error.problem)
        column = origin.headings.get(found[4].casefold())
        where = f", column {column}" if column else f", {found[4]}" * bool(found[4])
        return ModelError(f"{found[1]}[{origin.entry}].file: {origin.place}{where}: {error.problem}")

    def _expand(self, table: str, entries: list[Any]) -> list[Any]:
        found: list[tuple[Any, _Origin]] = []
        for index, entry in enumerate(entries):
            name = _lookup(entry, "file")
            if name is None:
                found.append((entry, _Origin(index)))
                continue
            defaults = {plain_word(key): value for key, value in entry.items() if plain_word(key) != "file"}
            try:
                for each, row, headings in self._entries(table, self._text(name), defaults):
                    found.append((each, _Origin(index, f"{text(name)}, row {row}", headings)))
                    if len(found) > MAX_ENTRIES[table]:
                        raise ModelError(f"makes more than {MAX_ENTRIES[table]} {table}. Split the model.")
            except ModelError as error:
                named = text(name[:200]) if isinstance(name, str) else shown(name)
                joint = ", " if str(error).startswith("row ") else ": "
                raise ModelError(f"{table}[{index}].file: {named}{joint}{error}") from None
        self._origins[table] = [origin for _, origin in found]
        return [entry for entry, _ in found]

    def _text(self, name: object) -> str:
        if not isinstance(name, str) or not 0 < len(name) <= 200 or "\0" in name:
            raise ModelError("is not the name of a file. Give one in quotes.")
        try:
            path = (self.folder / name.strip().replace("\\", "/")).resolve()
            if not path.is_relative_to(self.folder):
                raise ModelError("lies outside the model's folder. Move the table into that folder, or below it.")
            if not path.is_file():
                raise ModelError("is not a file in the model's folder. Check the name.")
            with path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except (OSError, RuntimeError) as error:
            raise ModelError(f"cannot be read ({getattr(error, 'strerror', error)}). Check the name.") from None
        self.files.append(path)
        if len(raw) > MAX_BYTES or len(self.files) > MAX_TABLES:
            raise ModelError(f"a model reads at most {MAX_TABLES} tables of {MAX_BYTES // 10**6} MB each. Split it.")
        if raw.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise ModelError("is a workbook. Save its sheet as CSV.")
        reading = readings(raw)[0]
        self.warnings += [reading.warning(path)] if reading.guessed else []
        return reading.text

    def _entries(self, table: str, content: str, defaults: dict[str, Any]) -> Iterator[tuple[Any, int, dict[str, str]]]:
        fields = {key.casefold(): key for each in CLASSES[table] for key in each.model_fields}
        header, rows, delimiter = spreadsheets.read(content, lambda cell: bool(_column(cell, fields)))
        columns = self._columns(header, fields)
        if not rows:
            raise ModelError("has no rows below its header. Add some, or remove the entry.")
        pairs = (pair for row in rows for pair in zip(columns, row.cells, strict=False))
        numbers = Numbers(
            (cell for column, cell in pairs if column and column.field not in _WORDS | _REMARKS), delimiter
        )
        for row in rows:
            cells = _cells(row, columns, numbers)
            cases = dict.fromkeys(column.case for column in columns if column and column.case)
            loaded = [case for case in cases if any(column.case == case for column in cells)]
            for case in loaded if cases else [None]:
                own = {column: value for column, value in cells.items() if column.case in (None, case)}
                entry, headings = _entry(table, own, defaults | ({"case": case} if case else {}), row.number)
                yield {fields.get(key, key): value for key, value in entry.items()}, row.number, headings

    def _columns(self, header: Row, fields: Mapping[str, str]) -> list[_Column | None]:
        found: dict[tuple[Any, ...], _Column] = {}
        columns: list[_Column | None] = []
        cases: dict[str, str] = {}
        for heading in header.cells:
            column, place = _column(heading, fields), f"row {header.number}, column {shown(heading)}"
            if heading and not column:
                if re.fullmatch(r"(.*_)?m_?[xy]", plain_word(_split_unit(heading)[0])):
                    raise ModelError(f"{place}: {SIGN_RULE}")
                raise ModelError(f"{place}: is not a field. {suggest(heading, fields.values())}")
            if column and column.case:
                column = column._replace(case=cases.setdefault(column.case.casefold(), column.case))
            if column and column.field not in _REMARKS:
                if (other := found.setdefault(column[1:], column)) is not column:
                    raise ModelError(f"{place}: means the same as column {other.heading}. Keep one.")
                if not _fits(_split_unit(heading)[1], self._units):
                    raise ModelError(f"{place}: is not in the model's units, and nothing is converted. Convert it.")
            columns.append(column)
        for column in found.values() if cases else ():
            if not column.case and column.field in _AMOUNTS | {"case"}:
                place = f"row {header.number}, column {column.heading}"
                raise ModelError(
                    f"{place}: is ambiguous beside columns that name a case. Name the case in all or none."
                )
        return columns


def _lookup(table: Any, key: str) -> Any:
    return (
        next((value for word, value in table.items() if plain_word(word) == key), None)
        if isinstance(table, dict)
        else None
    )


def _split_unit(heading: str) -> tuple[str, str]:
    found = re.fullmatch(r"([^\[(]*)[\[(]([^\])]*)[\])]", heading)
    return (found[1].strip(), found[2]) if found else (heading, "")


def _fits(unit: str, units: Any) -> bool:
    """Whether a unit is made of the model's own, as far as it names them."""
    force, length = (re.escape(str(_lookup(units, key) or "")) for key in ("force", "length"))
    made = rf"-|(?:{force})?\W?(?:{length}\^?[²23³]?)?(?:/(?:{length}\^?[²23³]?|rad))*"
    return not (force and length) or bool(re.fullmatch(made, unit.replace(" ", ""), re.IGNORECASE))


def _column(heading: str, fields: Mapping[str, str]) -> _Column | None:
    bare = _split_unit(heading[:200])[0]
    # The whole heading is tried first, and then what follows each possible name of a case.
    for start in [0, *(found.end() for found in re.finditer(r"[_ -]+", bare))]:
        word = plain_word(bare[start:])
        field, half = _HALVES.get(word, ({"r": "x", "theta": "y"}.get(word, word), None))
        known = field in fields or field in ("x", "y", "start", "end") or field in _REMARKS
        if known and (not start or (field in _AMOUNTS and "case" in fields and "settlement" not in fields)):
            return _Column(text(heading[:200]), field, half, bare[:start].strip("_ -") or None)
    return None


def _cells(row: Row, columns: list[_Column | None], numbers: Numbers) -> dict[_Column, Any]:
    found = {}
    for place, cell in enumerate(row.cells):
        column = columns[place] if place < len(columns) else None
        if cell and not column:
            raise ModelError(
                f"row {row.number}, column {place + 1}: {shown(cell)} has no heading. Add one. With decimal commas, "
                "part the cells by semicolons."
            )
        if column and cell and column.field not in _REMARKS:
            try:
                found[column] = _value(cell, column, numbers)
            except ValueError as error:
                raise ModelError(f"row {row.number}, column {column.heading}: {error}") from None
    return found


def _value(cell: str, column: _Column, numbers: Numbers) -> Any:
    if column.field in _WORDS:
        return cell
    if cell.startswith("[") and cell.endswith("]") and column.half is None:
        return [numbers.read(part.strip()) for part in cell[1:-1].split(";" if ";" in cell else ",")]
    return numbers.read(cell)


def _entry(
    table: str, cells: dict[_Column, Any], defaults: dict[str, Any], row: int
) -> tuple[dict[str, Any], dict[str, str]]:
    """The entry of one row, and the headings that each of its fields came from."""
    kind = plain_word(str(next((v for column, v in cells.items() if column.field == "type"), defaults.get("type", ""))))
    parts: dict[str, dict[int | None, tuple[str, Any]]] = {}
    for (heading, field, half, _), value in cells.items():
        if kind in ("point", "column") and field in ("x", "y") and half is None:
            field, half = "at", "xy".index(field)
        elif (
            field in ("start", "end") and half is not None and (table == "openings" or kind in ("patch", "horizontal"))
        ):
            # The two points are opposite corners.
            field, half = "xy"[half], int(field == "end")
        parts.setdefault(field, {})[half] = heading, value
    entry = dict(defaults)
    headings = {field: " and ".join(heading for heading, _ in given.values()) for field, given in parts.items()}
    for field, given in parts.items():
        default = defaults.get(field)
        halves = list(default) if isinstance(default, list) and len(default) == 2 else [default, default]
        halves[1] = halves[1] if field != "height" or isinstance(default, list) else 0.0
        halves = [given[k][1] if k in given else halves[k] for k in (0, 1)]
        if (None in given and len(given) > 1) or (None not in given and None in halves):
            raise ModelError(f"row {row}, column {headings[field]}: give {field} either whole, or as its two numbers.")
        entry[field] = given[None][1] if None in given else halves
    return entry, headings
