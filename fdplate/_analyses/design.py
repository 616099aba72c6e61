"""What `Result.design` returns."""

from __future__ import annotations

import os
from typing import Any

from fdplate._design import tables
from fdplate._solution.answer import Answer


class DesignTables:
    """The actions to design with, for each group of combinations and with pattern loading.

    `strips`, `columns`, `punching`, `walls`, `beams`, `bearing` and `bays` are lists of rows. Printing it shows them.
    """

    def __init__(self, answer: Answer) -> None:
        self._answer, found = answer, tables.of(answer)
        self.strips, self.columns, self.punching = (list(found[name]) for name in ("strips", "columns", "punching"))
        self.walls, self.beams, self.bearing, self.bays = (
            list(found[name]) for name in ("walls", "beams", "bearing", "bays")
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``fdplate design --json`` prints."""
        from fdplate._output.design_tables import as_dict

        return as_dict(self._answer)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the tables as .csv, or the whole report as .html."""
        from fdplate._output.files import save_design

        save_design(self._answer, path)

    def __str__(self) -> str:
        from fdplate._output.design_tables import sheets

        return "\n\n\n".join(sheet.text() for sheet in sheets(self._answer))

    def _repr_html_(self) -> str:
        from fdplate._output.design_tables import sheets

        return "".join(sheet.html() for sheet in sheets(self._answer))
