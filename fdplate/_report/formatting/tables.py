"""A table of rows is described once, and written as text, HTML, JSON or CSV."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fdplate._checks.rows import Check, joined
from fdplate._design_values.rows import Dimension, Row
from fdplate._model.model import Model
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Figures
from fdplate._report.formatting.sheets import Block

CSV_HEADER = ("table", "group", "member", "place", "x", "y", "quantity", "value", "error", "unit", "combination")


class Column(NamedTuple):
    """What people read of each row: a `heading`, and the `cells`. Those that are `words` are set flush left."""

    heading: str
    cells: Sequence[str]
    words: bool = False


@dataclass
class Table:
    """Some `rows`. Programs get all their values under the `name`, and people the `columns` under the `title`.

    A page may link to the rows by their `anchors`.
    """

    name: str
    rows: Sequence[Row]
    title: str = ""
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    anchors: list[str] = field(default_factory=list)

    def add_words(self, heading: str, of_row: Callable[[Any], str], *, flush_left: bool = True) -> None:
        self.columns.append(Column(heading, [of_row(row) for row in self.rows], flush_left))

    def add_values(
        self, figures: Figures, key: str, heading: str, dimension: Dimension | None, digits: int = 4
    ) -> None:
        """A column for the value `key`, where rows have it. Without a `dimension`, each row names its own unit."""
        cells = []
        for action in (row.values.get(key) for row in self.rows):
            if action and dimension:
                action = action._per(1, dimension)
            cells.append(figures.of(action, digits) if action else "")
        self.columns.append(Column(figures.with_unit(heading, dimension) if dimension else heading, cells))

    def block(self) -> Block:
        """For a terminal or a page."""
        cells = [list(row) for row in zip(*(column.cells for column in self.columns), strict=True)]
        leading_words = next((k for k, column in enumerate(self.columns) if not column.words), len(self.columns))
        return Block(
            self.title, [column.heading for column in self.columns], cells, self.notes, leading_words, self.anchors
        )

    def entries(self) -> list[dict[str, Any]]:
        """For JSON, in the model's own units."""
        entries = []
        for row in self.rows:
            keys = ["group", "member", "place", "at", "x", "y", "note"]
            if isinstance(row, Check):
                keys += ["check", "clause", "verdict"]
            entry = {key: getattr(row, key) for key in keys}
            for key, action in row.values.items():
                entry[key] = {"value": action.value, "error": action.error, "from": action.governing}
            entries.append(entry)
        return entries

    def lines(self, model: Model) -> Iterator[tuple[list[Any], str]]:
        """For CSV: the cells under the `CSV_HEADER` and a note, for each value. A spreadsheet can filter those."""
        for row in self.rows:
            where, note = row.place, row.note
            if isinstance(row, Check) and self.name == "checks":
                where, note = f"{row.check}: {where}".strip(": "), joined(row.verdict, row.clause, note)
            place = [self.name, row.group, row.member, where, *(row.at or ("", ""))]
            for key, action in row.values.items():
                unit = labels.unit(model, action._dimension)
                yield [*place, key, action.value, action.error, unit, action.governing or ""], note
            if not row.values:
                yield [*place, "", "", "", "", ""], row.note
