"""What `Result.design` returns."""

import os
from collections.abc import Sequence
from typing import Any

from fdplate._checks import tables, verdict
from fdplate._design import tension
from fdplate._design.rows import Row
from fdplate._output import subjects
from fdplate._output.faces import Subject
from fdplate._results.answer import Answer
from fdplate._results.tank_answer import TankAnswer


class _Tables:
    """With a code, `checks` has a row for each check, and `passed` says whether all pass. Without, that is None."""

    def __init__(self, subject: Subject) -> None:
        self._subject, found = subject, verdict.of(subject)
        self.checks = found.checks if found else []
        self.passed = found.passed if found else None

    def to_dict(self) -> dict[str, Any]:
        """What ``fdplate design --json`` prints."""
        return subjects.design_dict(self._subject)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as .csv, the whole report as .html, or contours and values on the plan as .dxf."""
        subjects.save_design(self._subject, path)

    def __str__(self) -> str:
        return "\n\n\n".join(sheet.text() for sheet in subjects.design_sheets(self._subject))

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in subjects.design_sheets(self._subject))


class DesignTables(_Tables):
    """The actions to design with, for each group of combinations and with pattern loading. Printing it shows them.

    `strips`, `slab`, `columns`, `piles`, `punching`, `walls`, `beams`, `bearing`, `bays` and `not_assessed` are lists
    of rows. So is `tension`, which only a face of a tank has.
    """

    def __init__(self, answer: Answer, tension: Sequence[Row] = ()) -> None:
        super().__init__(answer)
        found = {name: list(rows) for name, rows in tables.of(answer).items()}
        self.strips, self.columns, self.punching = found["strips"], found["columns"], found["punching"]
        self.walls, self.beams, self.bearing = found["walls"], found["beams"], found["bearing"]
        self.slab, self.piles, self.bays = found["slab"], found["piles"], found["bays"]
        self.not_assessed = found["not_assessed"]
        self.tension = list(tension)


class TankTables(_Tables):
    """The design tables of all faces."""

    def __init__(self, tank: TankAnswer) -> None:
        super().__init__(tank)
        self._tank = tank
        self._faces = {name: DesignTables(face, tension.rows(tank, name)) for name, face in tank.faces.items()}

    def face(self, name: str) -> DesignTables:
        return self._faces[self._tank.face_name(name)]
