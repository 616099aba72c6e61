"""What all readers of files share: the entries that they give, and the classes that those are for."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fdplate._model.entries.loads import LOAD_SYNONYMS, LOAD_TYPES
from fdplate._model.entries.members import SUPPORT_SYNONYMS, SUPPORT_TYPES, Beam, Hinge
from fdplate._model.entries.plate import Opening, Region
from fdplate._model.fields import Table, plain_word

CLASSES: dict[str, list[type[Table]]] = {
    "loads": list(LOAD_TYPES.values()),
    "supports": list(SUPPORT_TYPES.values()),
    "beams": [Beam],
    "hinges": [Hinge],
    "openings": [Opening],
    "regions": [Region],
}


class Entry(NamedTuple):
    """The `fields` of one entry, by their lower case, from a `place` in a file. `headings` are those of its columns.

    A `shear` acts along x and y on the top face. It joins the couples once the thickness there is known.
    """

    fields: dict[str, Any]
    place: str
    headings: Mapping[str, str] = {}
    shear: tuple[float, float] = (0.0, 0.0)


class DrawingRequest(NamedTuple):
    """An entry of a `table` takes the shapes on a `layer`, as it was typed. Its other fields are their `defaults`."""

    table: str
    layer: Any
    defaults: dict[str, Any]
    origin: tuple[float, float] = (0.0, 0.0)
    near: tuple[float, float] | None = None


def kind_of(typed: object) -> str:
    """The type of an entry, however it is spelt."""
    word = plain_word(str(typed))
    return (LOAD_SYNONYMS | SUPPORT_SYNONYMS).get(word, word)


def fields_of(table: str) -> dict[str, str]:
    """The fields of a table's entries, by their lower case."""
    return {key.casefold(): key for kind in CLASSES[table] for key in kind.model_fields}
