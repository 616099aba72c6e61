"""The tables of a model, before they are checked against each other."""

import datetime
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from fdplate._model import units
from fdplate._model.combining import Combined, Loads, combined
from fdplate._model.entries.actions import Actions
from fdplate._model.entries.bars import Bars
from fdplate._model.entries.design import Design
from fdplate._model.entries.edges import Edge, Edges, InPlane
from fdplate._model.entries.loads import DEFAULT_CASE, Load
from fdplate._model.entries.members import Beam, Hinge, Support
from fdplate._model.entries.outlines import follows_an_axis
from fdplate._model.entries.plate import Foundation, Opening, Plate, Region
from fdplate._model.entries.tank import Tank
from fdplate._model.faces import FLAT, Joint, Placement
from fdplate._model.fields import (
    FieldError,
    Frozen,
    Name,
    On,
    Point,
    Range,
    Table,
    Text,
    build,
    frozen_names,
    keyword,
    name,
    number,
    read_by,
    shown,
    text,
    within,
    words,
)

FORMAT = 1


class Probe(Table):
    """A point whose results are listed in every summary, and are held to the tolerance.

    Parameters
    ----------
    at : (float, float)
        The point [length].
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> probe = fp.Probe(name="base", at=(3, 0))
    """

    at: Point
    name: Name | None = None
    on: On = None


class Cut(Table):
    """A section whose total and average forces are listed in every summary.

    Parameters
    ----------
    start, end : (float, float)
        Its two ends [length].
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> cut = fp.Cut(name="over the wall", start=(6, 0), end=(6, 5))
    """

    start: Point
    end: Point
    name: Name | None = None
    on: On = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two different points.")
        return self


class Units(Table):
    """The units of a model's bare numbers. They label the output, and all that has a unit is converted to them.

    Parameters
    ----------
    length : str
        Such as "m", "mm", "ft" or "in".
    force : str
        Such as "kN", "N", "kip" or "lbf".
    drawing : str, optional
        The unit of a drawing whose header has none, or a wrong one.

    Examples
    --------
    >>> import fdplate as fp
    >>> units = fp.Units(length="m", force="kN")
    """

    length: Name
    force: Name
    drawing: Name | None = None

    @property
    def _system(self) -> units.System:
        return units.System(self.force, self.length)

    @property
    def _labels(self) -> dict[str, str]:
        return {"length": self.length, "force": self.force}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.drawing and not units.size_of(self.drawing, units.LENGTH):
            raise FieldError(
                "drawing", f'{shown(self.drawing)} is not a unit of length. Give one such as "mm" or "in".'
            )
        return self


def system_of(typed: object) -> units.System | None:
    """The system of units that the table [units] names, before the rest of its model is read."""
    with within("units"):
        return build(Units, typed)._system if typed else None


class Strip(Table):
    """A design strip of your own, besides those that are laid out from the columns.

    Parameters
    ----------
    x, y : (float, float)
        The ranges of its rectangle [length].
    along : {"x", "y"}
        The direction of its bars.
    name : str, optional
        Its name in the output.

    Examples
    --------
    >>> import fdplate as fp
    >>> strip = fp.Strip(x=(0, 12), y=(2, 4), along="x")
    """

    x: Range
    y: Range
    along: Annotated[str, read_by(lambda value: keyword(value, ("x", "y"), {"r": "x", "theta": "y"}), words("x", "y"))]
    name: Name | None = None


def _date(value: object) -> str:
    return text(value.isoformat() if isinstance(value, datetime.date) else value)


class Job(Table):
    """The title block of a report.

    Parameters
    ----------
    name, number : str
        The name and the number of the job.
    author, checker, date : str
        Who made the calculation, who checks it, and when.

    Examples
    --------
    >>> import fdplate as fp
    >>> job = fp.Job(name="Level 3 slab", number="2417")
    """

    name: Text = ""
    number: Annotated[str, BeforeValidator(lambda value: text(str(value) if type(value) is int else value))] = ""
    author: Text = ""
    checker: Text = ""
    date: Annotated[str, BeforeValidator(_date)] = ""


def _format(value: object) -> int:
    if number(value) != FORMAT:
        raise ValueError(f"{shown(value)} is not known. This release reads format {FORMAT}; upgrade fdplate.")
    return FORMAT


def _factor(value: object) -> float:
    if isinstance(value, Mapping):
        raise ValueError('is a table, not a factor. Put a name that has a dot in quotes, such as "1.4F".')
    return number(value)


def _combinations(value: object) -> Frozen:
    return frozen_names(value, lambda factors: frozen_names(factors, _factor))


def _names(value: object) -> tuple[str, ...]:
    if not value or not isinstance(value, str | list | tuple):
        raise ValueError(f'{shown(value)} must be a list of combinations, such as ["ULS1", "ULS2"].')
    return tuple(map(name, [value] if isinstance(value, str) else value))


def _table(table: type[Table]) -> PlainValidator:
    return read_by(lambda value: None if value is None else build(table, value), table)


def _required(table: type[Table]) -> PlainValidator:
    return read_by(lambda value: build(table, value), table)


class Tables(Table):
    """The fields of a `Model`."""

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
    combinations: Annotated[dict[str, dict[str, float]], read_by(_combinations, dict[str, dict[str, float]])] = Field(
        default_factory=lambda: Frozen()
    )
    probes: tuple[Annotated[Probe, _required(Probe)], ...] = ()
    cuts: tuple[Annotated[Cut, _required(Cut)], ...] = ()
    design: Annotated[Design | None, _table(Design)] = None
    envelopes: Annotated[
        dict[str, tuple[str, ...]], read_by(lambda value: frozen_names(value, _names), dict[str, list[str]])
    ] = Field(default_factory=lambda: Frozen())
    strips: tuple[Annotated[Strip, _required(Strip)], ...] = ()
    job: Annotated[Job | None, _table(Job)] = None
    tank: Annotated[Tank | None, _table(Tank)] = None
    actions: Actions = Field(default_factory=lambda: Frozen())
    bars: tuple[Annotated[Bars, _required(Bars)], ...] = ()

    _may_wait: ClassVar[bool] = False

    @property
    def cases(self) -> tuple[str, ...]:
        """The load cases, in the order of their first use. Letter case does not tell names apart."""
        names = [load.case for load in self.loads] + [s.case for s in self.supports if s.settlement]
        first: dict[str, str] = {}
        for case in names:
            first.setdefault(case.casefold(), case)
        return tuple(first.values()) or (DEFAULT_CASE,)

    @cached_property
    def _combined(self) -> Combined:
        """The combinations that are typed, with those that follow from the actions."""
        typed = {case.casefold(): action for case, action in self.actions.items()}
        actions = {case: typed[case.casefold()] for case in self.cases if case.casefold() in typed}
        patterned = {}
        for case in actions:
            flags = [load._varies for load in self.loads if load.case.casefold() == case.casefold()]
            flags += [
                False for support in self.supports if support.settlement and support.case.casefold() == case.casefold()
            ]
            if any(flags):
                patterned[case] = all(flags)
        return combined(
            self.combinations, self.envelopes, self.design, Loads(actions, patterned, not self._support_that_lets_go)
        )

    @property
    def _placement(self) -> Placement:
        """Where the plate stands in its structure."""
        return FLAT

    @property
    def _joints(self) -> tuple[Joint, ...] | None:
        """Those with other faces, or None if the plate is no face of a tank."""
        return None

    @property
    def _polar(self) -> bool:
        return self.plate is not None and self.plate.shape in ("sector", "circle")

    @property
    def _closed(self) -> bool:
        """Whether the angles 0 and 360 are joined."""
        return self.plate is not None and self.plate.shape == "circle"

    @property
    def _disc(self) -> bool:
        return self.plate is not None and self.plate.radius is not None

    @property
    def _skew(self) -> float:
        """How far x moves along the skew edges for a unit of y."""
        return math.tan(math.radians(self.plate.skew)) if self.plate and self.plate.skew else 0.0

    @property
    def _skew_of_bars(self) -> float:
        """How far the y bars move along the x bars for a unit across those."""
        skew = self.design.skew if self.design else False
        return self._skew if skew is True else math.tan(math.radians(skew))

    @property
    def _off_axes(self) -> str | None:
        """The first field that gives a shape other than a rectangle or a line along the axes."""
        if self._skew or (self.plate and self.plate.outline):
            return "plate.skew" if self._skew else "plate.outline"
        for table in ("supports", "beams", "hinges", "openings", "regions", "loads"):
            for index, item in enumerate(getattr(self, table)):
                given = item.__dict__
                for key in ("outline", "diameter", "angle", "through"):
                    if given.get(key):
                        return f"{table}[{index}].{key}"
                if given.get("start") and table != "loads" and not follows_an_axis(item.start, item.end):
                    return f"{table}[{index}].end"
        return None

    @property
    def _on_axes(self) -> bool:
        return self._off_axes is None

    @property
    def _has_thickness(self) -> bool:
        return bool(self.plate and self.plate.thickness) and not any(region._hides_thickness for region in self.regions)

    @property
    def _composite(self) -> bool:
        return any((beam.EA and beam.offset) or (beam.depth and self.plate) for beam in self.beams)

    @property
    def _bedded(self) -> bool:
        return bool(self.foundation and self.foundation.k) or any(region.k for region in self.regions)

    @property
    def _support_that_lets_go(self) -> str | None:
        """The field of the first support that only pushes or only pulls. With one, the model is not linear."""
        if self.foundation and self.foundation.tensionless:
            return "foundation.tensionless"
        edges = dict(self.edges.__dict__)
        if isinstance(self.edges.sides, tuple):
            edges |= {f"sides[{k}]": edge for k, edge in enumerate(self.edges.sides)}
        holders = [(f"edges.{name}", edge) for name, edge in edges.items() if isinstance(edge, Edge)]
        for field, holder in [*holders, *((f"supports[{k}]", support) for k, support in enumerate(self.supports))]:
            if holder._sense:
                return f"{field}.{'tensionless' if holder.tensionless else 'tension_only'}"
        return None

    @property
    def _is_deck(self) -> bool:
        """Whether it carries road traffic."""
        return any(load.type == "traffic" for load in self.loads)

    @property
    def _thick(self) -> bool:
        """Whether the slab deforms in shear."""
        return getattr(self.plate or self.tank, "theory", None) == "mindlin"

    @property
    def _membrane(self) -> bool:
        """Whether the slab is stretched as well as bent."""
        return self._is_pulled or self._composite

    @property
    def _is_pulled(self) -> bool:
        """Whether the slab has forces in its plane other than those that it has as the flange of a beam."""
        return self._joints is not None or any(load.type == "horizontal" for load in self.loads)
