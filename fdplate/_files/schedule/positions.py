"""A second table, which gives the places of records by their names."""

from collections import defaultdict

from fdplate._errors import ModelError
from fdplate._files.schedule.records import Record
from fdplate._model.fields import lookup_key, shown


def place(records: list[Record], positions: list[Record], file: str, axes: str) -> None:
    """Give each record that has no place the coordinates along some `axes` that the `positions` in a `file` have."""
    has_unique_names = any(position.get("unique_name") for position in positions)
    named = defaultdict(list)
    for position in positions:
        for field in ("name", "unique_name"):
            named[field, lookup_key(position.get(field, ""))].append(position)
    for record in records:
        if record.line.place:
            continue
        # A joint's label and its unique name are both numbers, and not the same ones.
        field = "unique_name" if has_unique_names and record.get("unique_name") else "name"
        name, row = record.get(field, ""), f"row {record.line.row}"
        if not (name and named[field, lookup_key(name)]):
            raise ModelError(f"{row}: {file} has no position for the name {shown(name)}. Add it there.")
        first, *repeats = named[field, lookup_key(name)]
        if rival := next((other for other in repeats if any(other.get(xy) != first.get(xy) for xy in "xy")), None):
            rows = f"rows {first.line.row} and {rival.line.row}"
            raise ModelError(f"{row}: {file} puts {shown(name)} in two places, in {rows}. Keep one.")
        named[field, lookup_key(name)] = [first]
        record.values.update({column: value for column, value in first.values.items() if column.field in tuple(axes)})
