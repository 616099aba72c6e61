"""The whole model."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from fdplate._errors import ModelError
from fdplate._model import consistency
from fdplate._model.fields import FieldError, Name, Number, Point, Table, Text, build, number, shown
from fdplate._model.loads import DEFAULT_CASE, Load
from fdplate._model.members import Beam, Hinge, Support
from fdplate._model.plate import Edges, Foundation, InPlane, Opening, Plate, Region

FORMAT = 1
MAX_ENTRIES = {
    "loads": 10_000,
    "supports": 10_000,
    "probes": 10_000,
    "cuts": 1000,
    "combinations": 1000,
    "beams": 500,
    "openings": 500,
    "regions": 1000,
    "hinges": 100,
}
MAX_CASES = 1000


class Probe(Table):
    """A point whose results are listed in every summary, and are held to the tolerance."""

    at: Point
    name: Name | None = None


class Cut(Table):
    """A section whose total and average forces are listed in every summary."""

    start: Point
    end: Point
    name: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two different points.")
        return self


class Units(Table):
    """Labels for the output. Nothing is converted."""

    length: Name
    force: Name


def _format(value: object) -> int:
    if number(value) != FORMAT:
        raise ValueError(f"{shown(value)} is not known. This release reads format {FORMAT}; upgrade fdplate.")
    return FORMAT


def _table(table: type[Table]) -> PlainValidator:
    return PlainValidator(lambda value: None if value is None else build(table, value))


def _required(table: type[Table]) -> PlainValidator:
    return PlainValidator(lambda value: build(table, value))


class Model(Table):
    """A plate with its supports and loads; or, without `plate`, a grillage of beams.

    Each field takes its class, or a dict of the same shape as the model file.
    A model that cannot be used raises `ModelError`.
    """

    _synonyms: ClassVar[Mapping[str, str]] = {}

    # The file that it was read from, which output must never replace. It is no part of the model's value.
    __slots__ = ("_file",)

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    title: Text = ""
    units: Annotated[Units | None, _table(Units)] = None
    plate: Annotated[Plate | None, _table(Plate)] = None
    edges: Annotated[Edges, _required(Edges)] = Field(default_factory=Edges)
    in_plane: Annotated[InPlane | None, _table(InPlane)] = None
    foundation: Annotated[Foundation | None, _table(Foundation)] = None
    loads: tuple[Load, ...] = ()
    supports: tuple[Support, ...] = ()
    beams: tuple[Annotated[Beam, _required(Beam)], ...] = ()
    hinges: tuple[Annotated[Hinge, _required(Hinge)], ...] = ()
    openings: tuple[Annotated[Opening, _required(Opening)], ...] = ()
    regions: tuple[Annotated[Region, _required(Region)], ...] = ()
    combinations: dict[Name, dict[Name, Number]] = Field(default_factory=dict)
    probes: tuple[Annotated[Probe, _required(Probe)], ...] = ()
    cuts: tuple[Annotated[Cut, _required(Cut)], ...] = ()

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Model":
        """Build a model from nested dicts and lists in the shape of the model file."""
        if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
            raise ModelError("a model must be a table of keys and values, starting with plate.")
        return cls(**data)

    def to_dict(self) -> dict[str, Any]:
        """The model as nested dicts and lists, which `from_dict` and the JSON model file accept."""
        return {"format": FORMAT, **_plain(self)}

    @property
    def cases(self) -> tuple[str, ...]:
        """The load cases, in the order of their first use. Letter case does not tell names apart."""
        names = [load.case for load in self.loads] + [s.case for s in self.supports if s.settlement]
        first: dict[str, str] = {}
        for name in names:
            first.setdefault(name.casefold(), name)
        return tuple(first.values()) or (DEFAULT_CASE,)

    @property
    def _source(self) -> Path | None:
        return getattr(self, "_file", None)

    @property
    def _polar(self) -> bool:
        return self.plate is not None and self.plate.shape == "sector"

    def _arc(self, x: Any) -> Any:
        """The length of one unit of y at `x`: one degree of arc on a sector, otherwise 1."""
        return x * (math.pi / 180) if self._polar else 1.0

    @property
    def _membrane(self) -> bool:
        """Whether the slab is stretched as well as bent."""
        composite = any(beam.EA and beam.offset for beam in self.beams)
        return composite or any(load.type == "horizontal" for load in self.loads)

    @model_validator(mode="before")
    @classmethod
    def _check_counts(cls, data: Any) -> Any:
        for key, value in data.items():
            if key in MAX_ENTRIES and hasattr(value, "__len__") and len(value) > MAX_ENTRIES[key]:
                raise FieldError(key, f"has more than {MAX_ENTRIES[key]} entries. Split the model.")
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.loads) + len(self.supports) > MAX_CASES and len(self.cases) > MAX_CASES:
            raise FieldError("loads", f"has more than {MAX_CASES} cases. Split the model.")
        consistency.check(self)
        return self


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        given = value.model_fields_set | {"type"}
        return {key: _plain(item) for key, item in value if key in given and item is not None}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
