"""The data of a model file, with an entry for each row or shape of the files that it names."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fdplate._errors import ModelError
from fdplate._files.entries import CLASSES, DrawingRequest, Entry, fields_of
from fdplate._files.folder import DRAWING, File, Folder
from fdplate._files.schedule import positions, reactions, records, schedules, wall_joints
from fdplate._files.schedule.conversion import Converter
from fdplate._files.schedule.headings import PLACES, Exported, Headings, Mapped
from fdplate._files.schedule.records import Record, Request
from fdplate._model import measures
from fdplate._model.fields import FieldError, build, lookup_key, pair, plain_word, shown, text
from fdplate._model.model import Model
from fdplate._model.sources import Origin, Receipt, Sources, explained
from fdplate._model.tables import Units, system_of
from fdplate._model.units import LENGTH, size_of

if TYPE_CHECKING:
    from fdplate._files.drawing.drawings import Drawings

MAX_USES = 200
OF_A_DRAWING = ("file", "layer", "origin")
OF_A_TABLE = ("file", "sheet", "encoding", "headings", "reactions", "up", "on_supports", "positions", "origin")


def model_of(data: Any, path: Path) -> Model:
    """The model for the parsed `data` of the model file at a `path`."""
    if not isinstance(data, dict):
        return Model.from_dict(data)
    expansion = _Expansion(data, Folder(path.parent))
    model = expansion.model()
    as_read = {table: getattr(model, table) for table in ("plate", *CLASSES)}
    files, frame = (path, *expansion.folder.files), expansion.drawings.frames[0] if expansion.drawings else None
    return model._from(Sources(files, as_read, expansion.origins, tuple(expansion.receipts), frame))


def _plain(table: Any) -> dict[str, Any]:
    """A table with its keys in their plain spelling. Anything else gives an empty one."""
    return {plain_word(key): value for key, value in table.items()} if isinstance(table, dict) else {}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


class _Expansion:
    """Replaces each entry that names a file by the entries in that file, and remembers where each came from."""

    def __init__(self, data: dict[str, Any], folder: Folder) -> None:
        system = system_of(_plain(data).get("units"))
        self.folder, self._data = folder, measures.in_model_units(data, system)
        self._tables = _plain(self._data)
        self.origins: dict[str, list[Origin]] = {}
        self.receipts: list[Receipt] = []
        self.drawings: Drawings | None = None
        self._shears: dict[int, tuple[float, float]] = {}
        # By the number of each entry of reactions: its receipt, and the numbers of its loads.
        self._joints: dict[int, tuple[Receipt, list[int]]] = {}
        self._units: Units | None = build(Units, self._tables["units"]) if system else None
        plate = _plain(self._tables.get("plate"))
        self._converter = Converter(system, polar=bool({"radius", "radii"} & set(plate)))

    def model(self) -> Model:
        keys = {plain_word(key): key for key in self._data}
        holes = self._expand_plate(keys["plate"]) if "file" in _plain(self._tables.get("plate")) else []
        for table in CLASSES:
            typed = self._tables.get(table, [])
            if isinstance(typed, list) and (typed or (holes and table == "openings")):
                self._data[keys.get(table, table)] = self._expand(table, typed, holes if table == "openings" else [])
        try:
            return self._with_reactions(Model.from_dict(self._data))
        except FieldError as error:
            raise self._at_origin(error) from None

    def _at_origin(self, error: FieldError) -> ModelError:
        """A fault of the expanded model, at the place where its author typed it."""
        match = re.fullmatch(r"(\w+)\[(\d+)\]\.?(\w*).*", error.path)
        origin = self.origins[match[1]][int(match[2])] if match and match[1] in self.origins else None
        if not (match and origin and origin.place):
            return ModelError(explained(str(FieldError(error.path, error.problem)), _plain(self._data), self.origins))
        column = origin.headings.get(match[3].casefold())
        where = ""
        if column:
            where = f", column {column}"
        elif match[3]:
            where = f", {match[3]}"
        return ModelError(f"{match[1]}[{origin.entry}].file: {origin.place}{where}: {error.problem}")

    @contextmanager
    def _reading(self, field: str, name: str) -> Iterator[Receipt]:
        """Give the receipt for reading a file. What goes wrong meanwhile is named by the entry and the file."""
        self.receipts.append(receipt := Receipt(field, text(name[:200]) if isinstance(name, str) else shown(name)))
        try:
            if len(self.receipts) > MAX_USES:
                raise ModelError(f"at most {MAX_USES} entries may name a file. Join some of them.")
            yield receipt
        except ModelError as error:
            joint = ", " if str(error).startswith(("row ", "layer ")) else ": "
            raise ModelError(f"{field}.file: {receipt.file}{joint}{error}") from None

    def _expand_plate(self, key: str) -> list[tuple[Entry, str]]:
        """Read the plate's outline from its drawing. It gives the openings that are drawn inside that, each with its
        file.
        """
        given = _plain(self._data[key])
        with self._reading("plate", given["file"]) as receipt:
            file = self.folder.open(given["file"])
            if file.kind != DRAWING:
                raise ModelError("is not a drawing. Name a .dxf file, or give the outline.")
            plate, *holes = self._from_drawing("plate", file, given, receipt)
        self._data[key] = plate.fields
        return [(hole, receipt.file) for hole in holes]

    def _expand(self, table: str, typed: list[Any], holes: list[tuple[Entry, str]]) -> list[Any]:
        """The entries of a table: those that are typed, those of its files, and any `holes` of the plate."""
        expanded: list[Any] = []
        origins = self.origins[table] = []
        for index, given in enumerate(map(_plain, typed)):
            if "file" not in given:
                expanded.append(typed[index])
                origins.append(Origin(index))
                continue
            with self._reading(f"{table}[{index}]", given["file"]) as receipt:
                file = self.folder.open(given["file"])
                if len(given) < len(typed[index]):
                    raise ModelError("a key of this entry is given twice, in two spellings. Keep one.")
                if file.kind == DRAWING:
                    entries = self._from_drawing(table, file, given, receipt)
                else:
                    entries = self._from_table(table, file, given, receipt)
                records.check_count(table, len(expanded) + len(entries))
            for entry in entries:
                if any(entry.shear):
                    self._shears[len(expanded)] = entry.shear
                if given.get("reactions"):
                    self._joints.setdefault(index, (receipt, []))[1].append(len(expanded))
                expanded.append(entry.fields)
                origins.append(Origin(index, f"{receipt.file}, {entry.place}", entry.headings))
        for hole, file_name in [(hole, name) for hole, name in holes if hole.fields not in expanded]:
            expanded.append(hole.fields)
            origins.append(Origin(len(typed), f"{file_name}, {hole.place}"))
        return expanded

    def _from_drawing(self, table: str, file: File, given: dict[str, Any], receipt: Receipt) -> list[Entry]:
        # Loading ezdxf takes a while.
        from fdplate._files.drawing.drawings import Drawings

        thickness = _plain(self._tables.get("plate")).get("thickness")
        self.drawings = self.drawings or Drawings(self._units, self._names_in_use(), thickness)
        return self.drawings.entries(file, _drawing_request(table, given), list(self._requests_to(file)), receipt)

    def _requests_to(self, file: File) -> Iterator[DrawingRequest]:
        """What all entries ask of a drawing. One that is at fault is refused in its turn."""
        for table in ("plate", *CLASSES):
            for given in map(_plain, _listed(self._tables.get(table)) or [self._tables.get(table)]):
                with suppress(ModelError):
                    if self.folder.open(given.get("file")) is file:
                        yield _drawing_request(table, given)

    def _names_in_use(self) -> set[str]:
        typed = (_plain(entry) for table in ("supports", "beams") for entry in _listed(self._tables.get(table)))
        return {lookup_key(entry["name"]) for entry in typed if "name" in entry and "file" not in entry}

    def _from_table(self, table: str, file: File, given: dict[str, Any], receipt: Receipt) -> list[Entry]:
        """The entries for the rows of a schedule, or of a building's reactions."""
        defaults, exported = _defaults(given, OF_A_TABLE, "a table"), given.get("reactions", False)
        if not isinstance(exported, bool) or not isinstance(given.get("on_supports", False), bool):
            raise ModelError("reactions and on_supports must each be true or false.")
        named = given.get("headings", {})
        if exported:
            if table != "loads" or plain_word(str(defaults.setdefault("type", "point"))) != "point":
                raise ModelError('reactions become point loads. Put the entry under loads, with type = "point".')
            headings: Headings = Exported(named, up=given.get("up"), on_supports=given.get("on_supports", False))
        elif "up" in given or "on_supports" in given:
            raise ModelError("up and on_supports turn a table of reactions. Add reactions = true, or remove them.")
        elif "headings" in given:
            placed = "positions" in given or PLACES & set(defaults)
            headings = Mapped(fields_of(table), named, ("name",) if placed else PLACES)
        else:
            headings = Headings(fields_of(table))
        request = Request(table, headings, defaults, given, self._cases_named())
        rows = records.read(file, request, self._converter, receipt)
        if "positions" in given:
            positions.place(rows, *self._positions(given["positions"], headings, receipt), "xyz" if exported else "xy")
        entries = (reactions if exported else schedules).entries(rows, request, _point(given, "origin"), receipt)
        receipt.read = "1 row" if receipt.rows == 1 else f"{receipt.rows} rows"
        return entries

    def _positions(self, typed: Any, of_entry: Headings, receipt: Receipt) -> tuple[list[Record], str]:
        """The rows of the table that gives an entry's places, and the name of its file."""
        given = _plain(typed) or {"file": typed}
        of_positions = Receipt("", text(str(given.get("file"))[:200]))
        try:
            for key in given.keys() - {"file", "sheet", "encoding", "headings"}:
                raise ModelError(f"takes file, sheet, encoding and headings, but no {shown(key)}.")
            request = Request("positions", Exported.of_joints(given.get("headings"), of_entry), {}, given)
            joints = records.read(self.folder.open(given.get("file")), request, self._converter, of_positions)
        except ModelError as error:
            raise ModelError(f"its positions, {of_positions.file}: {error}") from None
        receipt.notes += [
            f"Positions are from {of_positions.file}.",
            *(f"There: {note}" for note in of_positions.notes),
        ]
        receipt.doubts += of_positions.warnings
        return joints, of_positions.file

    def _cases_named(self) -> frozenset[str]:
        """The load cases that the model file itself speaks of."""
        names = [_plain(load).get("case", "") for load in _listed(self._tables.get("loads"))]
        for table in ("combinations", "envelopes"):
            for members in _plain(self._tables.get(table)).values():
                names += list(members) if isinstance(members, list | Mapping) else [members]
        return frozenset(lookup_key(name) for name in names)

    def _with_reactions(self, model: Model) -> Model:
        """The model with a building's reactions complete. Horizontal ones join the couples, and the joints of a wall
        give way to its line loads.
        """
        if not self._joints:
            return model
        loads, in_place = reactions.with_levers(model, self._shears), dict[int, list[Any]]()
        if metre := self._units and size_of(self._units.length, LENGTH):
            for receipt, numbers in self._joints.values():
                in_place |= wall_joints.as_lines({k: loads[k] for k in numbers}, metre, receipt)
        pairs = [(new, k) for k, load in enumerate(loads) for new in in_place.get(k, [load])]
        self.origins["loads"] = [self.origins["loads"][k] for _, k in pairs]
        return model.replace(loads=[load for load, _ in pairs])


def _defaults(given: dict[str, Any], options: tuple[str, ...], kind: str) -> dict[str, Any]:
    """The fields of an entry that are no `options` of its file, and so hold for each row or shape."""
    for key in (*OF_A_DRAWING, *OF_A_TABLE):
        if key in given and key not in options:
            raise ModelError(f"is {kind}, which takes no {key}. Remove it.")
    return {key: value for key, value in given.items() if key not in options}


def _drawing_request(table: str, given: dict[str, Any]) -> DrawingRequest:
    defaults = _defaults(given, (*OF_A_DRAWING, "near") if table == "plate" else OF_A_DRAWING, "a drawing")
    near = _point(given, "near") if "near" in given else None
    return DrawingRequest(table, given.get("layer"), defaults, _point(given, "origin"), near)


def _point(given: dict[str, Any], key: str) -> tuple[float, float]:
    try:
        return pair(given.get(key, (0, 0)))
    except ValueError as error:
        raise ModelError(f"{key}: {error}") from None
