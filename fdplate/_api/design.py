"""What `Result.design` returns."""

import os
from typing import Any

from fdplate._bars import typed
from fdplate._checks import tables, verdict
from fdplate._design_values.rows import Row
from fdplate._model.entries.bars import Bars
from fdplate._readings.answers import Answers
from fdplate._report import subjects
from fdplate._report.tabulated import design_tables


class DesignTables:
    """The actions to design with, for each group of combinations and with pattern loading. Printing it shows them.

    `strips`, `slab`, `sections`, `columns`, `piles`, `punching`, `walls`, `tension`, `beams`, `bearing`, `bays` and
    `not_assessed` are lists of rows. Those of a tank name their faces. With a code, `checks` has a row for each check,
    and `passed` says whether all pass. Without a code, that is None. `bars` is the schedule, `links` has the rows round
    each column, and `steel_mass` is in kilograms.
    """

    def __init__(self, subject: Answers) -> None:
        self._subject, checked = subject, verdict.of(subject)
        self.checks = checked.checks if checked else []
        self.passed = checked.passed if checked else None

        def rows(table: str) -> list[Row]:
            return [row._on_face(name) for name, answer in subject.faces.items() for row in tables.of(answer)[table]]

        self.strips, self.columns, self.punching = rows("strips"), rows("columns"), rows("punching")
        self.walls, self.tension, self.beams = rows("walls"), rows("tension"), rows("beams")
        self.slab, self.piles, self.bays = rows("slab"), rows("piles"), rows("bays")
        self.bearing, self.not_assessed = rows("bearing"), rows("not_assessed")
        self.bars, self.links, self.sections = rows("bars"), rows("links"), rows("sections")
        self.steel_mass = sum(row.mass.value for row in self.bars) if checked else None

    def face(self, name: str) -> "DesignTables":
        """The tables of one face of a tank."""
        return DesignTables(self._subject.alone(name))

    def to_dict(self) -> dict[str, Any]:
        """What ``fdplate design --json`` prints."""
        return design_tables.as_dict(self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as .csv, the whole report as .html, or contours and values on the plan as .dxf."""
        subjects.save_design(self._subject, path)

    def save_schedule(self, path: str | os.PathLike[str]) -> None:
        """Write the bars and links as .csv, with one line for each mark."""
        subjects.save_schedule(self._subject, path)

    def bars_as_typed(self) -> list[Bars]:
        """All bars of the slabs as entries for the model's `bars`, to change and to check with ``add_bars=False``."""
        entries = []
        for answer in self._subject.faces.values():
            designed = tables.designed(answer)
            entries += typed.entries_of(designed.layout, answer.face or None) if designed and designed.layout else []
        return entries

    def __str__(self) -> str:
        return "\n\n\n".join(sheet.text() for sheet in subjects.design_sheets(self._subject))

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in subjects.design_sheets(self._subject))
