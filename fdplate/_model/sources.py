"""Where a model came from: its files, what was read from each, and the row or shape behind each entry."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

_FIELD = re.compile(r"\b(loads|supports|beams|hinges|openings|regions|probes|cuts|strips)\[(\d+)\]((?:\.\w+|\[\d+\])*)")


class Origin(NamedTuple):
    """The number of an `entry` in the model file. One from another file also has its `place` there.

    `headings` are those of the columns that gave its fields.
    """

    entry: int
    place: str = ""
    headings: Mapping[str, str] = {}


class Total(NamedTuple):
    """The `sum` of a `field` over so many `rows` of a `case`, in the model's units."""

    case: str
    field: str
    rows: int
    sum: float


@dataclass
class Receipt:
    """What an `entry` of a model took from a `file`: so many `rows` or shapes were `read`.

    `notes` say what was left out or converted. `doubts` say what may have been misread, and become warnings.
    Of a drawing, the lines that were `left_out` are kept as points of the model.
    """

    entry: str
    file: str
    rows: int = 0
    read: str = ""
    totals: list[Total] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    left_out: list[list[list[float]]] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [f"{self.file}: {text}" for text in self.doubts]


class Frame(NamedTuple):
    """A drawing's `unit`, that unit's `scale` in the model, and where its `origin` lies in the model."""

    unit: str
    scale: float
    origin: tuple[float, float]


@dataclass(frozen=True)
class Sources:
    """The files that a model was read from. They are no part of its value, so any two compare equal.

    `origins` and `receipts` speak of the tables `as_read`, and lapse for one that has been changed since.
    """

    files: tuple[Path, ...] = field(default=(), compare=False)
    as_read: Mapping[str, Any] = field(default_factory=dict, compare=False)
    origins: Mapping[str, list[Origin]] = field(default_factory=dict, compare=False)
    receipts: tuple[Receipt, ...] = field(default=(), compare=False)
    frame: Frame | None = field(default=None, compare=False)

    def _holds_for(self, model: Any, table: str) -> bool:
        return table in self.as_read and self.as_read[table] == getattr(model, table)

    def receipts_for(self, model: Any) -> list[Receipt]:
        return [receipt for receipt in self.receipts if self._holds_for(model, receipt.entry.partition("[")[0])]

    def explained(self, message: str, model: Any) -> str:
        origins = {table: entries for table, entries in self.origins.items() if self._holds_for(model, table)}
        return explained(message, model.__dict__, origins)


def explained(message: str, tables: Mapping[str, Any], origins: Mapping[str, list[Origin]]) -> str:
    """A message in which each field like ``loads[9]`` is numbered as it was typed, and has its name, file and row."""

    def describe(match: re.Match[str]) -> str:
        table, index, rest = match[1], int(match[2]), match[3]
        if not isinstance(entries := tables.get(table), list | tuple) or index >= len(entries):
            return match[0]
        entry, origin = entries[index], origins[table][index] if table in origins else Origin(index)
        name = entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None)
        about = ", ".join(filter(None, (repr(name[:60]) if isinstance(name, str) else "", origin.place)))
        field = f"{table}[{origin.entry}]{rest}"
        return f"{field} ({about})" if about else field

    return _FIELD.sub(describe, message)
