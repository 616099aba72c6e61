"""The numbers of a schedule, in the model's units."""

import math
import re
from functools import cache
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._files.schedule.blocks import NO_UNIT
from fdplate._files.schedule.cells import in_words
from fdplate._files.schedule.headings import PLACES, Column
from fdplate._files.schedule.numerals import Numerals, is_dash, is_number
from fdplate._files.schedule.unseen import NOT_CALCULATED
from fdplate._model import units
from fdplate._model.fields import plain_word, shown
from fdplate._model.sources import Receipt
from fdplate._model.units import FORCE, LENGTH, STRESS, Dimension, System

COUPLE = Dimension(1, 1)
_LENGTHS = (*PLACES, "z", "size", "diameter", "level", "thickness", "height", "width", "depth", "offset", "settlement")
_DIMENSIONS = {
    **dict.fromkeys((*_LENGTHS, "unbonded"), LENGTH),
    **dict.fromkeys(("p", "m", "ea", "capacity", "FX", "FY", "FZ"), FORCE),
    **dict.fromkeys(("moment_x", "moment_y", "k_rotation", "d", "dx", "dy", "d1", "dxy", "MX", "MY", "MZ"), COUPLE),
    **dict.fromkeys(("q", "px", "py", "e"), STRESS),
    **dict.fromkeys(("ei", "gj"), Dimension(1, 2)),
    **{"k": Dimension(1, -1), "unit_weight": Dimension(1, -3)},
}
_UNIT_IN_A_TITLE = re.compile(
    r"(?i:\bin|\bunits?\b(?: are)?\W*)\s*([^\s,;()]+(?:\s*[,;]\s*[^\s,;()]+)*)|[\[(]([^\])]+)[\])]"
)


def dimension_of(field: str, kind: str) -> Dimension | None:
    """The dimension of a field, for an entry of a `kind` such as "line" or "regions"."""
    dimension = _DIMENSIONS.get(field)
    if dimension and field in ("p", "k", "k_rotation"):
        return dimension._replace(length=dimension.length - {"line": 1, "regions": 2}.get(kind, 0))
    return dimension


class Converter:
    """Converts the numbers of all schedules of a model. If that has no `system` of units, theirs must agree."""

    def __init__(self, system: System | None, *, polar: bool) -> None:
        self.system, self._polar = system, polar
        self._known_factor = cache(self._factor)
        self._met: dict[units.Unit, str] = {}

    def value(self, cell: str, column: Column, kind: str, numerals: Numerals, receipt: Receipt) -> Any:
        """The number in a cell, in the model's units. A cell may also hold a list, or a number with its own unit."""
        if cell == NOT_CALCULATED:
            raise ValueError(f"is {cell}. Open the workbook in a spreadsheet program, and save it.")
        if cell.startswith("[") and cell.endswith("]") and column.half is None:
            parts = cell[1:-1].split(";" if ";" in cell else ",")
            return [self.value(part.strip(" ["), column, kind, numerals, receipt) for part in parts]
        unit = column.unit
        with_unit = None if is_number(cell) else re.fullmatch(r"(.*?\d\)?) ?([^\W\d].*)", cell[:100])
        if with_unit and is_number(with_unit[1]) and units.parse(with_unit[2]):
            cell, unit = with_unit.groups()
        number = column.sign * numerals.read(cell) + 0.0
        if (factor := units.tidy(self._known_factor(unit, column.field, kind))) == 1:
            return number
        if (note := f"Converted from {unit}: the column {column.heading}.") not in receipt.notes:
            receipt.notes.append(note)
        return units.tidy(factor * number)

    def _factor(self, unit: str, field: str, kind: str) -> float:
        """What a field's numbers in a `unit` are multiplied by."""
        word, known = plain_word(unit), units.parse(unit)
        if word in NO_UNIT or is_dash(unit):
            return 1.0
        if (field == "angle" or (field in PLACES and self._polar)) and word in ("deg", "degrees", "°", "rad"):
            return math.degrees(1) if word == "rad" else 1.0
        dimension = dimension_of(field, kind)
        if known and dimension and known.dimension != dimension:
            raise ValueError(f"{shown(unit)} is not a unit for {field}. Check the column, and the entry's type.")
        if not self.system:
            if known and dimension:
                self._check_agreement(known, unit)
            return 1.0
        if known and dimension and (size := self.system.size(dimension)):
            return known.size / size
        is_temperature = field in ("difference", "alpha") and word.strip("1/°") in ("k", "c", "f")
        if is_temperature or _is_made_of(unit, self.system):
            return 1.0
        raise ValueError(f"{shown(unit)} cannot be converted to {in_words(self.system)}. Convert the column.")

    def _check_agreement(self, unit: units.Unit, name: str) -> None:
        """Refuse a unit unless all sizes so far follow from one force and one length."""
        self._met.setdefault(unit, name)
        powers, logs = np.array([met.dimension for met in self._met]), np.log([met.size for met in self._met])
        if not np.allclose(powers @ np.linalg.lstsq(powers, logs)[0], logs, atol=1e-6):
            raise ValueError(
                f"the units {in_words(list(self._met.values()))} are mixed, and the model has none to convert them to. "
                'Add a line such as units = { length = "m", force = "kN" }.'
            )

    def check_title(self, row: int, title: str, columns: list[Column], kind: str) -> None:
        """Refuse a title whose unit disagrees with any column. One such as "All loads in kip" does not say which
        columns it means.
        """
        spans = (" ".join(groups) for groups in _UNIT_IN_A_TITLE.findall(title[:500]))
        for word in (word.strip(".") for span in spans for word in re.split(r"[\s,;]+", span)):
            unit = units.parse(word) if word.casefold() not in ("t", "k") else None
            size = self.system.size(unit.dimension) if unit and self.system else None
            if not unit or not size or math.isclose(size, unit.size):
                continue
            for column in columns:
                if unit and not column.unit and dimension_of(column.field, kind) == unit.dimension:
                    raise ModelError(
                        f"row {row}: speaks of {word}, but the column {column.heading} has no unit and would be read "
                        f"in the model's. Put the unit in each heading, as in {column.heading} [{word}]."
                    )


def _is_made_of(unit: str, system: System) -> bool:
    force, length = map(re.escape, system)
    made = rf"(?:{force})?\W?(?:{length}\^?[²23³]?)?(?:/(?:{length}\^?[²23³]?|rad))*"
    return bool(re.fullmatch(made, unit.replace(" ", ""), re.IGNORECASE))
