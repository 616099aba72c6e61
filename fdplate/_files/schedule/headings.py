"""What the columns of a schedule mean."""

import json
import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from fdplate._errors import ModelError
from fdplate._files.schedule.cells import Row
from fdplate._files.schedule.numerals import is_number
from fdplate._model import units
from fdplate._model.entries.loads import SIGN_RULE
from fdplate._model.fields import plain_word, shown, suggest, text

WORDS = {
    "name",
    "case",
    "type",
    "condition",
    "far_end",
    "edge",
    "on",
    "pattern",
    "tensionless",
    "tension_only",
    "along",
}
WORDS |= {"unique_name", "case_type", "step", "step_number", "name_and_case"}
PLACES = {"x", "y", "at", "start", "end", "through"}
ACTIONS = ("FX", "FY", "FZ", "MX", "MY", "MZ")
# What a heading like G_P may put in a case.
AMOUNTS = {"p", "q", "moment_x", "moment_y", "m", "px", "py", "difference"}
REMARK = "remark"
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}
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
# The headings of building programs, in letters and digits alone. Of two in one table, the earlier counts.
_EXPORTED = {
    "name": "name label jointlabel nodelabel joint node point support mark column pile nodeno no id",
    "unique_name": "uniquename",
    "name_and_case": "nodecase",
    "case": "case outputcase loadcasecombo loadcase loadpattern lc loadcomb casename load loading",
    "case_type": "casetype",
    "step": "steptype",
    "step_number": "stepnumber stepnum",
    **{axis: f"global{axis} {axis} coord{axis} {axis}coord {axis}coordinate" for axis in "xyz"},
    **{f"F{axis.upper()}": f"f{axis} f{n} force{axis}" for n, axis in enumerate("xyz", 1)},
    **{f"M{axis.upper()}": f"m{axis} m{n}" for n, axis in enumerate("xyz", 1)},
}
_RANKS = {word: (field, rank) for field, words in _EXPORTED.items() for rank, word in enumerate(words.split())}
# What a refusal proposes, if just one heading is one of these words.
_LIKELY = {
    "name": r"(col|column|pile|joint|node|point)?(name|mark|label|ref|id|no)?",
    "case": r"(load|output)?(case|pat|pattern)|lc",
    "x": r"east(ing)?|(global|coord)x|xcoord(inate)?",
    "y": r"north(ing)?|(global|coord)y|ycoord(inate)?",
    "P": r"(axial|vertical)(load|force)?|fgrav|n|ned",
}
# With y up: the field that each of the table's own becomes, and its sign.
_Y_UP = {"z": ("y", -1), "y": ("z", 1)}
_Y_UP |= {f"{kind}{old}": (f"{kind}{new}", sign) for kind in "FM" for old, new, sign in (("Y", "Z", 1), ("Z", "Y", -1))}


class Column(NamedTuple):
    """The column under a `heading` holds a `field`, or one `half` of it, for one `case` or for all."""

    heading: str
    field: str
    half: int | None = None
    case: str | None = None
    unit: str = ""
    sign: float = 1.0

    @property
    def key(self) -> tuple[str, int | None, str | None]:
        return self.field, self.half, self.case and self.case.casefold()

    @property
    def has_numbers(self) -> bool:
        return self.field not in WORDS and self.field != REMARK

    @property
    def has_amounts(self) -> bool:
        return self.field in AMOUNTS or self.field in ACTIONS


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without the unit in its brackets, and that unit."""
    match = re.fullmatch(r"([^\[(]*)[\[(]([^\])]*)[\])]", heading)
    return (match[1].strip(), match[2].strip()) if match else (heading, "")


def _readings(heading: str) -> list[tuple[str, str]]:
    """A heading with its unit in brackets, and then with one that merely follows it, as in "P kN" or "x / m"."""
    bare, unit = split_unit(heading)
    cuts = () if unit else re.finditer(r"(?: in |[ _,/]+)(?=\S)", bare[:60])
    return [(bare, unit), *((bare[: cut.start()], unit) for cut in cuts if units.parse(unit := bare[cut.end() :]))]


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


class Headings:
    """Headings that are the names of `fields`, by their lower case. Any other is refused."""

    ignores_others = False

    def __init__(self, fields: Mapping[str, str]) -> None:
        self.fields = fields
        self.column = cache(lambda heading: None if is_number(heading) else self._meaning(text(heading[:200])))

    def _meaning(self, heading: str) -> Column | None:
        """The column that a heading stands for, if it is known."""
        readings = _readings(heading)
        # "x m" is x in metres, and not the edge moment of a case x.
        readings.sort(key=lambda reading: not (reading[1] and plain_word(reading[0]) in ("x", "y")))
        for bare, unit in readings:
            # The whole heading is tried first, and then what follows each possible name of a case.
            for start in [0, *(gap.end() for gap in re.finditer(r"[_ -]+", bare))]:
                word = plain_word(bare[start:])
                field, half = _HALVES.get(word, ({"r": "x", "theta": "y"}.get(word, word), None))
                if not start and field in _REMARKS:
                    return Column(heading, REMARK)
                known = field in self.fields or field in ("x", "y", "start", "end")
                if known and (not start or (field in AMOUNTS and "q" in self.fields)):
                    return Column(heading, field, half, bare[:start].strip("_ -") or None, unit)
        return None

    def count(self, cells: list[str]) -> int:
        """How many of some cells are headings of fields."""
        return sum(bool(column and column.field != REMARK) for column in map(self.column, filter(None, cells)))

    def is_header(self, row: Row, least: int) -> bool:
        """Whether a row is a header. It needs at `least` so many headings."""
        # In a row of units, m looks like the field of an edge moment.
        if any(map(is_number, row.cells)) or sum(bool(units.parse(cell)) for cell in row.filled) > len(row.filled) / 2:
            return False
        known = sum(bool(self.column(cell)) for cell in row.filled)
        return bool(self.count(row.cells)) and known >= least and 2 * known >= len(row.filled)

    def columns(self, header: Row) -> list[Column | None]:
        return [self.column(cell) if cell else None for cell in header.cells]

    def refusal(self, header: Row, unknown: str | None = None) -> ModelError:
        """The error for a table whose likeliest `header` is not understood, or has one heading that is `unknown`."""
        listing = f"The headings are {', '.join(text(cell[:40]) for cell in header.filled[:30])}."
        if "q" in self.fields and Exported({}).is_header(header, 2):
            return ModelError(
                f"row {header.number}: {listing} If these are a building's reactions, add reactions = true"
            )
        line = f"{listing} Say which column gives which field, as in: {self._proposal(header)}"
        if unknown is None:
            return ModelError(f"row {header.number}: has no header that is known. {line}")
        place = f"row {header.number}, column {shown(unknown)}"
        if re.fullmatch(r"(.*_)?m_?[xy]", plain_word(split_unit(unknown)[0])):
            return ModelError(f"{place}: {SIGN_RULE}")
        hint = suggest(unknown, self.fields.values()).partition("Choose from")[0]
        return ModelError(f"{place}: is not a field. {hint}{line}")

    def _proposal(self, header: Row) -> str:
        """The `headings` entry that would probably read a header."""
        pairs: dict[str, str] = {}
        others = []
        for heading in (text(cell[:200]) for cell in header.filled[:30]):
            column = self.column(heading)
            # In a building's schedule, these words mean something else.
            if column and column.field not in (REMARK, "level", "type", "size"):
                pairs.setdefault(split_unit(heading)[0], heading)
            elif not column:
                others.append(heading)
        for field, pattern in _LIKELY.items():
            is_given = self._has_amounts(pairs) if field == "P" else field in map(str.casefold, pairs)
            likely = [heading for heading in others if re.fullmatch(pattern, _letters(_readings(heading)[-1][0]))]
            if self.column(field) and not is_given and len(likely) == 1:
                pairs[field] = likely[0]
        if "q" in self.fields and not self._has_amounts(pairs):
            pairs["P"] = "..."
        quoted = (json.dumps(word, ensure_ascii=False) for pair in (pairs or {"x": "..."}).items() for word in pair)
        words = (re.sub(r'^"(\w+)"$', r"\1", key, flags=re.A) + f" = {next(quoted)}" for key in quoted)
        return f"headings = {{ {', '.join(words)} }}"

    def _has_amounts(self, headings: Iterable[str]) -> bool:
        return any(column and column.has_amounts for column in map(self.column, headings))


class Mapped(Headings):
    """The headings that an entry has `given` for some fields. Others are ignored, but for those that are `needed`."""

    ignores_others = True

    def __init__(self, fields: Mapping[str, str], given: dict[str, str], needed: Iterable[str] = ()) -> None:
        super().__init__(fields)
        if not isinstance(given, Mapping) or not all(isinstance(heading, str) for heading in given.values()):
            raise ModelError('headings must pair fields with headings in quotes, as in { P = "Axial", name = "Mark" }.')
        self._given: dict[str, Column] = {}
        for key, heading in given.items():
            if not (column := self.unmapped(text(key[:200]))):
                raise ModelError(f"headings: {shown(key)} is not a field. {suggest(key, ['x', 'y', *fields.values()])}")
            word = plain_word(heading)
            if word in self._given:
                raise ModelError(f"headings: the column {shown(heading)} is given for two fields. Keep one.")
            turned = heading.startswith("-") and column.has_numbers
            self._given[word] = column._replace(heading=heading.removeprefix("-"), sign=-1.0 if turned else 1.0)
        self._needed = set(needed) - {column.field for column in self._given.values()}

    def unmapped(self, heading: str) -> Column | None:
        """What a heading would mean by itself."""
        return super()._meaning(heading)

    def _given_as(self, heading: str) -> str | None:
        words = map(plain_word, (heading, *(bare for bare, _ in _readings(heading))))
        return next((word for word in words if word in self._given), None)

    def _meaning(self, heading: str) -> Column | None:
        if word := self._given_as(heading):
            unit = next((unit for _, unit in _readings(heading) if units.parse(unit)), "")
            # Brackets that are part of what was asked for may hold anything, as in "Load (dead)".
            if not unit and word != plain_word(heading):
                unit = split_unit(heading)[1]
            return self._given[word]._replace(heading=heading, unit=self._given[word].unit or unit)
        column = self.unmapped(heading)
        return column if column and column.field in self._needed else None

    def _lacks(self, row: Row) -> list[str]:
        present = {self._given_as(text(cell[:200])) for cell in row.filled if self.column(cell)}
        return [column.heading for word, column in self._given.items() if word not in present]

    def is_header(self, row: Row, least: int) -> bool:
        return bool(self.count(row.cells)) and not self._lacks(row)

    def refusal(self, header: Row, unknown: str | None = None) -> ModelError:
        lacking = next(iter(self._lacks(header)), "")
        choices = suggest(lacking, (text(cell[:40]) for cell in header.filled[:30]))
        return ModelError(f"row {header.number}: has no column {shown(lacking)}, which headings asks for. {choices}")


class Exported(Mapped):
    """The headings of a building program's reactions, or else of its `joints`, besides those that are `given`.

    The columns are turned from the table's axes, in which y may be `up`, and from forces that act `on_supports`.
    """

    def __init__(
        self, given: dict[str, str], *, joints: bool = False, up: object = None, on_supports: bool = False
    ) -> None:
        known = ("name", "unique_name", "x", "y", "z") if joints else _EXPORTED
        self._musts, self._on_supports = ("x", "y") if joints else ("FZ",), on_supports
        super().__init__({field.casefold(): field for field in known}, given, known)
        self.up = str(up or "z").strip().casefold()
        if self.up not in ("y", "z"):
            raise ModelError(f'up: {shown(up)} is no vertical axis. Give "y" or "z".')
        # The places may be in the table of joints alone.
        self._optional = {word for word, column in self._given.items() if column.field in PLACES and not joints}
        natural = {column.field: self.unmapped(column.heading) for column in self._given.values()}
        # Whether FY is given as the vertical force, while the places are left as they are.
        self.turns_forces_alone = getattr(natural.get("FZ"), "field", None) == "FY" and "y" not in natural
        # Whether FZ is turned, and the other forces and couples are left as they are.
        turned = {column.field for column in self._given.values() if column.sign < 0}
        self.turns_fz_alone = turned == {"FZ"} == set(natural).intersection(ACTIONS)

    @classmethod
    def of_joints(cls, given: Any, entry: Headings) -> "Exported":
        """The headings for the positions of an `entry`, whose axes hold for them too."""
        if not isinstance(entry, Exported):
            return cls(given or {}, joints=True)
        places = (entry._given[word] for word in entry._optional)
        inherited = {place.field: ("-" if place.sign < 0 else "") + place.heading for place in places}
        return cls(given or inherited, joints=True, up=entry.up)

    def _meaning(self, heading: str) -> Column | None:
        if not (column := super()._meaning(heading)):
            return None
        field, sign = _Y_UP.get(column.field, (column.field, 1)) if self.up == "y" else (column.field, 1)
        sign *= -1 if self._on_supports and field in ACTIONS else 1
        return column._replace(field=field, sign=sign * column.sign)

    def _lacks(self, row: Row) -> list[str]:
        return [heading for heading in super()._lacks(row) if plain_word(heading) not in self._optional]

    def unmapped(self, heading: str) -> Column | None:
        for bare, unit in _readings(heading):
            if _letters(bare) in _RANKS:
                return Column(heading, _RANKS[_letters(bare)][0], unit=unit)
        return None

    def is_header(self, row: Row, least: int) -> bool:
        fields = {column.field for column in map(self.column, row.filled) if column}
        return fields.issuperset(self._musts) and len(fields) > 1 and not self._lacks(row)

    def columns(self, header: Row) -> list[Column | None]:
        meant = super().columns(header)

        def rank(column: Column) -> int:
            return _RANKS.get(_letters(split_unit(column.heading)[0]), ("", 0))[1]

        best = {column.field: rank(column) for column in sorted(filter(None, meant), key=rank, reverse=True)}
        return [column if column and rank(column) == best[column.field] else None for column in meant]

    def refusal(self, header: Row, unknown: str | None = None) -> ModelError:
        if self._lacks(header):
            return super().refusal(header)
        listing = ", ".join(text(cell[:40]) for cell in header.filled[:30])
        remedy = (
            'Name them, as in: headings = { name = "...", case = "...", FZ = "...", MX = "...", MY = "..." }'
            if "FZ" in self._musts
            else "Head its columns name, x and y."
        )
        return ModelError(
            f"row {header.number}: has no {' and '.join(self._musts)}. The headings are {listing}. {remedy}"
        )
