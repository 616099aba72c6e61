"""The whole model."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr, model_validator

from fdplate._errors import ModelError
from fdplate._model import face_tables, faces, measures
from fdplate._model.combining import Combined
from fdplate._model.faces import Joint, Placement
from fdplate._model.fields import FieldError, Table
from fdplate._model.sources import Origin, Receipt, Sources, explained
from fdplate._model.tables import FORMAT, Tables, system_of
from fdplate._model.validation import consistency

MAX_ENTRIES = {
    "loads": 10_000,
    "supports": 10_000,
    "probes": 10_000,
    "cuts": 1000,
    "strips": 200,
    "envelopes": 100,
    "combinations": 1000,
    "beams": 500,
    "openings": 500,
    "regions": 1000,
    "hinges": 100,
    "bars": 5000,
    "actions": 1000,
}
MAX_CASES = 1000


class Model(Tables):
    """A plate with its supports and loads; or a tank; or, with neither, a grillage of beams.

    Each field takes its class, or a dict of the same shape as the model file. Numbers are in any consistent units. A
    model is frozen, so `replace` makes a changed copy.

    Parameters
    ----------
    plate : Plate, optional
        The shape and the stiffness of the slab.
    tank : Tank, optional
        A whole tank, in place of `plate` and `edges`.
    edges : Edges
        How the edges are held. By default they are free.
    in_plane : InPlane, optional
        How the edges are held in the plane of the slab.
    supports : list of PointSupport or LineSupport
        The columns, piles, bearings and walls.
    foundation : Foundation, optional
        The soil.
    beams, hinges, openings, regions : list
        Entries of `Beam`, `Hinge`, `Opening` and `Region`.
    loads : list
        Any loads, such as `UniformLoad` and `PointLoad`. Each belongs to a load case.
    actions : dict, optional
        What each load case is, as an `Action` or just its kind. The combinations of the code then follow.
    combinations : dict, optional
        Combinations of your own, such as ``{"ULS": {"G": 1.35, "Q": 1.5}}``.
    envelopes : dict, optional
        Groups of combinations that are enveloped together, such as ``{"ULS": ["ULS1", "ULS2"]}``.
    design : Design, optional
        The design code and the materials.
    bars, strips : list
        Entries of `Bars` and `Strip`.
    probes, cuts : list
        Entries of `Probe` and `Cut`, whose results every summary lists.
    units : Units, optional
        The units of bare numbers. A design code, a drawing and a number such as "250 mm" need them.
    title, job : optional
        The title of all output, and the `Job` for the title block of the report.
    format : int
        The version of the model file, which is 1.

    Raises
    ------
    ModelError
        If the model cannot be used. The message names the field and the remedy.

    Examples
    --------
    >>> import fdplate as fp
    >>> slab = fp.Model(
    ...     plate=fp.Plate(a=6, b=5, E=33e6, nu=0.2, thickness=0.2),
    ...     edges=fp.Edges(left="simple", right="simple"),
    ...     loads=[fp.UniformLoad(q=10, case="G")],
    ... )
    >>> slab.cases
    ('G',)
    """

    _synonyms: ClassVar[Mapping[str, str]] = {}

    _sources: Sources = PrivateAttr(default_factory=Sources)

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except FieldError as error:
            error.args = (explained(str(error), data, {}),)
            raise

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Model":
        """Build a model from nested dicts and lists in the shape of the model file. It reads no files.

        Parameters
        ----------
        data : dict
            The tables of the model, by their names.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.Model.from_dict({"plate": {"a": 2, "b": 1, "D": 1, "nu": 0.3}}).plate.a
        2.0
        """
        if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
            raise ModelError("a model must be a table of keys and values, starting with plate.")
        return cls(**{key: value for key, value in data.items() if key != "$schema"})

    def to_dict(self) -> dict[str, Any]:
        """The model as nested dicts and lists, which `from_dict` and the JSON model file accept.

        Examples
        --------
        >>> import fdplate as fp
        >>> fp.example("tank_wall").to_dict()["plate"]["thickness"]
        0.3
        """
        return {"format": FORMAT, **_plain(self)}

    def replace(self, **changes: Any) -> Self:
        """A copy of the model with some fields changed, and checked again.

        Parameters
        ----------
        **changes
            The new values, by the names of their fields.

        Examples
        --------
        >>> import fdplate as fp
        >>> wall = fp.example("tank_wall")
        >>> wall.replace(plate=wall.plate.replace(a=8)).plate.a
        8.0
        """
        return super().replace(**changes)._from(self._sources)

    def _with_loads(self, loads: Sequence[Any], **changes: Any) -> Self:
        """The same structure under other loads, without all that names the model's own."""
        design = self.design and self.design.replace(ultimate=None, service=None, cracking=None, checked_elsewhere=())
        return self.replace(loads=loads, combinations={}, envelopes={}, actions={}, design=design, **changes)

    def _from(self, sources: Sources) -> Self:
        """Record the files that the model came from, and return it."""
        assert self.__pydantic_private__
        self.__pydantic_private__["_sources"] = sources
        return self

    @property
    def _receipts(self) -> list[Receipt]:
        return self._sources.receipts_for(self)

    @property
    def _whole(self) -> "Model":
        """The model that its author typed."""
        return self

    def _as_typed(self, message: str) -> str:
        """A refusal of this plate, in the terms of the model that its author typed."""
        return message

    def _explained(self, message: str) -> str:
        return self._sources.explained(message, self)

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, data: Any) -> Any:
        # Before the entries are read, lest their author be asked to mend what a tank cannot have at all.
        if data.get("tank"):
            for key in face_tables.NOT_ON_A_TANK:
                if data.get(key):
                    raise FieldError(key, face_tables.REMEDY)
        for key, value in data.items():
            if key in MAX_ENTRIES and isinstance(value, Table):
                raise FieldError(key, "must be a list. Put it in square brackets.")
            if key in MAX_ENTRIES and hasattr(value, "__len__") and len(value) > MAX_ENTRIES[key]:
                raise FieldError(key, f"has more than {MAX_ENTRIES[key]} entries. Split the model.")
        return measures.in_model_units(data, system_of(data.get("units")))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.loads) + len(self.supports) > MAX_CASES and len(self.cases) > MAX_CASES:
            raise FieldError("loads", f"has more than {MAX_CASES} cases. Split the model.")
        consistency.check(self)
        faces_of(self)
        return self


class FaceModel(Model):
    """A face of a tank, as a plate that has a `placement` and some `joints`. Its cases are those of the `whole`."""

    whole: Any
    placement: Any
    joints: Any

    @property
    def cases(self) -> tuple[str, ...]:
        return tuple(self.whole.cases)

    @property
    def _whole(self) -> Model:
        whole: Model = self.whole
        return whole

    @property
    def _combined(self) -> Combined:
        return self._whole._combined

    @property
    def _placement(self) -> Placement:
        placement: Placement = self.placement
        return placement

    @property
    def _joints(self) -> tuple[Joint, ...]:
        return tuple(self.joints)

    @property
    def _support_that_lets_go(self) -> str | None:
        field: str | None = self.whole._support_that_lets_go
        return field

    def to_dict(self) -> dict[str, Any]:
        """The whole tank, since a face means nothing without its neighbours."""
        return dict(self.whole.to_dict())

    def _as_typed(self, message: str) -> str:
        """A message of this face, with its entries numbered as those of the whole."""
        return f"{_renumbered(message, self._sources.origins)} That is on the face {self.placement.name}."

    def _explained(self, message: str) -> str:
        return str(self.whole._explained(_renumbered(message, self._sources.origins)))


def faces_of(model: Model) -> dict[str, Model]:
    """The faces of a tank by their names. A plate or a grillage is a single face, whose name is empty."""
    if not model.tank:
        return {"": model}
    models: dict[str, Model] = {}
    for name, placement in faces.placements(model.tank).items():
        tables, origins = face_tables.tables_of(model, placement)
        try:
            models[name] = FaceModel(whole=model, **tables)._from(Sources(model._sources.files, origins=origins))
        except FieldError as error:
            raise FieldError(_renumbered(error.path, origins), f"on the face {name}, {error.problem}") from None
    return models


def _renumbered(message: str, origins: Mapping[str, list[Origin]]) -> str:
    def as_typed(field: re.Match[str]) -> str:
        entries, index = origins.get(field[1], []), int(field[2])
        return f"{field[1]}[{entries[index].entry}]" if index < len(entries) else field[0]

    # A name in quotes has its number as typed already.
    return re.sub(r"(?<!['\w])(\w+)\[(\d+)\]", as_typed, message)


def _plain(value: Any) -> Any:
    """A table or value as nested dicts and lists, without the fields that were left out."""
    if isinstance(value, Table):
        given = value.model_fields_set | {"type"}
        return {key: _plain(item) for key, item in value if key in given and item is not None}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
