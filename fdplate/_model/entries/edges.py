"""How the edges of a plate are held: across the slab, and in its plane."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from fdplate._model.fields import FieldError, NotNegative, Table, build, keyword, read_by, within, words

CONDITION_SYNONYMS = {
    **dict.fromkeys(("c", "fixed", "built_in", "encastre", "encastré"), "clamped"),
    **dict.fromkeys(("s", "ss", "pinned", "hinged", "simply_supported", "supported"), "simple"),
    **dict.fromkeys(("g", "sliding", "symmetry"), "guided"),
    "f": "free",
}
CONDITIONS = words("clamped", "simple", "free", "guided", *(word for word in CONDITION_SYNONYMS if word[2:]), *"CSFG")
_RESTRAINTS = ("free", "tangential", "normal", "fixed")


def _read_condition(value: object) -> str:
    return keyword(value, ("clamped", "simple", "free", "guided"), CONDITION_SYNONYMS)


class OneWay(Table):
    """A support that only pushes if it is `tensionless`, and only pulls if it is `tension_only`."""

    tensionless: bool = False
    tension_only: bool = False

    @property
    def _sense(self) -> int:
        """The sign of the only force that it can give, or 0."""
        return self.tensionless - self.tension_only

    def _check_sense(self, *, holds_rotation: bool) -> None:
        if self.tensionless and self.tension_only:
            raise FieldError("tension_only", "conflicts with tensionless. Keep one.")
        if self._sense and holds_rotation:
            raise FieldError(
                "tensionless" if self.tensionless else "tension_only",
                "a support that can let go cannot hold a rotation. Make it simple, without k_rotation.",
            )


class Edge(OneWay):
    """An edge on springs, or one that can let go. The springs add to its `condition`.

    Parameters
    ----------
    condition : {"free", "simple", "clamped", "guided"}
        How it is held apart from the springs.
    k : float
        A spring against deflection, per unit length [force/length²].
    k_rotation : float
        A spring against rotation, per unit length [force·length/length per radian].
    tensionless, tension_only : bool
        Whether it only pushes, or only pulls. Such an edge is simple unless it has `k`.

    Examples
    --------
    >>> import fdplate as fp
    >>> partly_clamped = fp.Edge(condition="simple", k_rotation=2e5)
    """

    condition: Annotated[str, read_by(_read_condition, CONDITIONS)] = "free"
    k: NotNegative = 0.0
    k_rotation: NotNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.k and self.condition in ("clamped", "simple"):
            raise FieldError("k", f"conflicts with a {self.condition} edge, which cannot sink. Remove one.")
        if self.k_rotation and self.condition in ("clamped", "guided"):
            raise FieldError("k_rotation", f"conflicts with a {self.condition} edge. Remove one.")
        self._check_sense(holds_rotation=bool(self.k_rotation) or self.condition in ("clamped", "guided"))
        if self._sense and self._condition == "free" and not self.k:
            raise FieldError("condition", "a free edge has no support to let go of. Make it simple, or give it k.")
        return self

    @property
    def _condition(self) -> str:
        resting = self._sense and not self.k and "condition" not in self.model_fields_set
        return "simple" if resting else self.condition


def _edge(value: object) -> Any:
    if value is None:
        return None
    return build(Edge, value) if isinstance(value, Mapping | Edge) else _read_condition(value)


_EdgeField = Annotated[Any, read_by(_edge, CONDITIONS | Edge)]


def _each_side(read: Callable[[Any], Any], typed: Any) -> PlainValidator:
    """A field that takes one value for all sides of an outline, or a list of them."""

    def one(number: int, value: Any) -> Any:
        with within(f"[{number}]"):
            return read(value)

    def all_sides(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(one(number, side) for number, side in enumerate(value))
        return None if value is None else read(value)

    return read_by(all_sides, typed | list[typed])


def _given_for(table: "Edges | InPlane", name: str) -> Any:
    """What a table says about an edge, or None."""
    if not name.startswith("sides"):
        return getattr(table, name) if name in table.model_fields_set else None
    return table.sides[int(name[6:-1])] if isinstance(table.sides, tuple) else table.sides


class Edges(Table):
    """How each edge is held: "clamped", "simple", "guided", "free" (the default), or an `Edge` with springs.

    Parameters
    ----------
    left, right, bottom, top : str or Edge, optional
        The edges of a rectangle or a parallelogram, at the least and the greatest x and y.
    inner, outer, start, end : str or Edge, optional
        The edges of a sector. A ring has the first two, and a disc just `outer`.
    sides : str, Edge or a list of them, optional
        The sides of an outline: one condition for all, or one for each. Side k starts at corner k.

    Examples
    --------
    >>> import fdplate as fp
    >>> edges = fp.Edges(left="clamped", right="clamped", bottom="clamped", top="free")
    """

    left: _EdgeField = None
    right: _EdgeField = None
    bottom: _EdgeField = None
    top: _EdgeField = None
    inner: _EdgeField = None
    outer: _EdgeField = None
    start: _EdgeField = None
    end: _EdgeField = None
    sides: Annotated[Any, _each_side(_edge, CONDITIONS | Edge)] = None


def _restraint(value: object) -> str:
    return keyword(value, _RESTRAINTS)


_Restraint = Annotated[str, read_by(_restraint, words(*_RESTRAINTS))]


def edge_table(edges: Edges, name: str) -> Edge:
    """An edge as a table, however it was given."""
    edge = _given_for(edges, name) or "free"
    return edge if isinstance(edge, Edge) else _plain_edge(edge)


@cache
def _plain_edge(condition: str) -> Edge:
    return Edge(condition=condition)


class InPlane(Table):
    """Which displacement in the plane each edge prevents: "free", "tangential", "normal" or "fixed".

    An edge that is left out is "normal" if it is guided, "fixed" if it clamps a composite slab, and otherwise "free".

    Parameters
    ----------
    left, right, bottom, top : str
        The edges of a rectangle or a parallelogram.
    inner, outer, start, end : str
        The edges of a sector or a circle.
    sides : str or list of str, optional
        The sides of an outline: one restraint for all, or one for each.

    Examples
    --------
    >>> import fdplate as fp
    >>> bearings = fp.InPlane(left="fixed", right="tangential")
    """

    left: _Restraint = "free"
    right: _Restraint = "free"
    bottom: _Restraint = "free"
    top: _Restraint = "free"
    sides: Annotated[Any, _each_side(_restraint, words(*_RESTRAINTS))] = None
    inner: _Restraint = "free"
    outer: _Restraint = "free"
    start: _Restraint = "free"
    end: _Restraint = "free"

    def __eq__(self, other: object) -> bool:
        """An edge that is given as free differs from one that is left out."""
        return isinstance(other, InPlane) and self.model_dump(exclude_unset=True) == other.model_dump(
            exclude_unset=True
        )

    def __hash__(self) -> int:
        return hash(tuple(self))


def given_restraint(in_plane: InPlane | None, name: str) -> str | None:
    """The restraint that [in_plane] gives an edge, or None if it leaves the edge out."""
    return _given_for(in_plane, name) if in_plane else None
