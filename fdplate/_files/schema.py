"""The JSON Schema of the model file, as pydantic makes it. It describes the usual spellings."""

from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from fdplate._files.entries import CLASSES
from fdplate._model.entries.loads import LOAD_SYNONYMS
from fdplate._model.entries.members import SUPPORT_SYNONYMS
from fdplate._model.model import Model

_SYNONYMS = LOAD_SYNONYMS | SUPPORT_SYNONYMS
_TEXT, _FLAG, _POINT = (TypeAdapter(kind).json_schema() for kind in (str, bool, tuple[float, float]))
_OF_A_DRAWING = {"file": _TEXT, "layer": TypeAdapter(str | list[str]).json_schema(), "origin": _POINT}
_OF_POSITIONS = {"file": _TEXT, "sheet": _TEXT, "encoding": _TEXT, "headings": {"additionalProperties": _TEXT}}
_OF_A_TABLE = _OF_POSITIONS | {
    "reactions": _FLAG,
    "up": {"enum": ["y", "z"]},
    "on_supports": _FLAG,
    "positions": {"anyOf": [_TEXT, {"type": "object", "properties": _OF_POSITIONS, "additionalProperties": False}]},
}


class _WithUnits(GenerateJsonSchema):
    """A number may also be text with its unit, or the number of a US bar."""

    def float_schema(self, schema: Any) -> dict[str, Any]:
        return {"type": ["number", "string"], "pattern": r"^\s*[-+#.\d]"}


def schema() -> dict[str, Any]:
    whole = Model.model_json_schema(schema_generator=_WithUnits)
    whole["properties"]["$schema"] = _TEXT
    for table in (whole, *whole["$defs"].values()):
        # The examples in a docstring are Python, which is of no use in a model file.
        table["description"] = table["description"].partition("\n\nExamples\n")[0]
    options = {table.__name__: _OF_A_DRAWING | _OF_A_TABLE for tables in CLASSES.values() for table in tables}
    for table in whole["$defs"].values():
        if "type" not in table["properties"]:
            continue
        kind = table["properties"]["type"]["const"]
        table["properties"]["type"] = {"enum": [kind, *(word for word, same in _SYNONYMS.items() if same == kind)]}
        table.setdefault("required", []).append("type")
    # A file may give the fields that a table requires.
    for name, more in (options | {"Plate": _OF_A_DRAWING | {"near": _POINT}}).items():
        table = whole["$defs"][name]
        table["properties"] |= more
        table["anyOf"] = [{"required": table.pop("required", [])}, {"required": ["file"]}]
    return {"$schema": GenerateJsonSchema.schema_dialect} | whole | {"title": "fdplate model"}
