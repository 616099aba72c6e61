"""The plate itself: outline, stiffness, edges, openings, regions and soil."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from fdplate._model.fields import (
    FieldError,
    NotNegative,
    Number,
    On,
    Positive,
    Range,
    Table,
    build,
    keyword,
    plain,
    positive,
    words,
)
from fdplate._model.outlines import Outline, Shaped, corners_of

# In the order: low x, high x, low y, high y. In a sector x is the radius and y the angle.
EDGE_NAMES: dict[str, tuple[str, ...]] = {
    "rectangle": ("left", "right", "bottom", "top"),
    "parallelogram": ("left", "right", "bottom", "top"),
    "sector": ("inner", "outer", "start", "end"),
    "circle": ("inner", "outer"),
}
_OUTLINES = {"rectangle": ("a", "b"), "parallelogram": ("a", "b", "skew"), "sector": ("radii", "angle")}
MAX_SKEW = 60
MAX_ASPECT = 1e4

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


def _shape(value: object) -> str:
    return keyword(
        value,
        EDGE_NAMES,
        {
            "rectangular": "rectangle",
            "skew": "parallelogram",
            **dict.fromkeys(("circular", "disc", "disk", "ring"), "circle"),
        },
    )


THEORIES = ("kirchhoff", "mindlin")


def _theory(value: object) -> str:
    return keyword(value, THEORIES, {"thin": "kirchhoff", "thick": "mindlin"})


Theory = Annotated[str, plain(_theory, words(*THEORIES))]


class Taper(Table):
    """A thickness that varies linearly between two opposite edges."""

    left: Positive | None = None
    right: Positive | None = None
    bottom: Positive | None = None
    top: Positive | None = None
    inner: Positive | None = None
    outer: Positive | None = None
    start: Positive | None = None
    end: Positive | None = None


def _thickness(value: object) -> Any:
    if value is None:
        return None
    return build(Taper, value) if isinstance(value, Mapping | Taper) else positive(value)


class Plate(Table):
    """Outline and stiffness, in any consistent units.

    A rectangle has `a` and `b`. Any other slab has an `outline`: its corners in order, with ``{"through": (x, y)}``
    after each one that starts an arc. A sector has ``shape="sector"``, `radii` and `angle` in degrees.
    A "parallelogram" has `a` along x, the height `b`, and its other edges at `skew` degrees from y towards x.
    A "circle" has a `radius`, or `radii` for a ring.
    Give the stiffness as `E`, `nu` and `thickness`; as `D` and `nu`; or as `Dx`, `Dy`, `D1` and `Dxy`.
    Natural frequencies need `density` or `mass_per_area`. With ``theory="mindlin"`` it also deforms in shear.
    """

    shape: Annotated[str, plain(_shape, words(*EDGE_NAMES))] = "rectangle"
    a: Positive | None = None
    b: Positive | None = None
    radii: Range | None = None
    angle: Positive | None = None
    E: Positive | None = None
    nu: Number | None = None
    thickness: Annotated[Any, plain(_thickness, float | Taper)] = None
    D: Positive | None = None
    Dx: Positive | None = None
    Dy: Positive | None = None
    D1: Number | None = None
    Dxy: NotNegative | None = None
    density: Positive | None = None
    mass_per_area: Positive | None = None
    skew: Number | None = None
    radius: Positive | None = None
    outline: Outline = None
    theory: Theory = "kirchhoff"

    @property
    def _kind(self) -> str:
        return "free outline" if self.outline else self.shape

    @property
    def _edge_names(self) -> tuple[str, ...]:
        if self.outline:
            return tuple(f"sides[{k}]" for k in range(len(corners_of(self.outline))))
        return EDGE_NAMES[self.shape]

    @property
    def _extent(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """That of a plate without an outline. On a parallelogram x is measured from the left edge."""
        if self.radii or self.radius:
            return self.radii or (0.0, self.radius or 0.0), (0.0, self.angle or 360.0)
        assert self.a and self.b
        return (0.0, self.a), (0.0, self.b)

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self.__dict__.items() if value is not None}
        self._check_outline(given)
        self._check_stiffness(given)
        if {"density", "mass_per_area"} <= given:
            raise FieldError("density", "conflicts with mass_per_area. Keep one.")
        if "density" in given and "thickness" not in given:
            raise FieldError("density", "needs a thickness. Add it, or give mass_per_area.")
        if isinstance(self.thickness, Taper):
            names = EDGE_NAMES[self.shape]
            ends = {key for key, value in self.thickness.__dict__.items() if value is not None}
            pairs = [pair for pair in (names[:2], names[2:]) if pair]
            if ends not in map(set, pairs):
                raise FieldError("thickness", f"a taper needs {', or '.join(map(' and '.join, pairs))}.")
            if "E" not in given:
                raise FieldError("thickness", "a taper conflicts with a fixed rigidity. Give E and nu.")
        return self

    def _check_outline(self, given: set[str]) -> None:
        if self.outline:
            rivals = sorted(given & {"a", "b", "skew", "radius", "radii", "angle"})
            if rivals or self.shape != "rectangle":
                raise FieldError(rivals[0] if rivals else "shape", "conflicts with outline. Remove it.")
            return
        own = _OUTLINES.get(self.shape, ("radii",) if "radii" in given else ("radius",))
        wanted = " and ".join(own)
        for key in ("a", "b", "skew", "radius", "radii", "angle"):
            if key in given and key not in own:
                raise FieldError(key, f"is not for a {self.shape}. Give {wanted}, or set shape.")
        for key in own:
            if key not in given:
                raise FieldError(key, f"is missing. A {self.shape} needs {wanted}.")
        if abs(self.skew or 0.0) > MAX_SKEW:
            raise FieldError("skew", f"{self.skew:g} is not supported. Give at most {MAX_SKEW} degrees either way.")
        (x0, x1), (_, length) = self._extent
        if self.radii and x0 < x1 / MAX_ASPECT:
            raise FieldError(
                "radii",
                f"the inner radius must be at least 1/{MAX_ASPECT:g} of the outer. "
                'For a disc, give shape = "circle" and a radius.',
            )
        if self.radii or self.radius:
            if length > 360:
                raise FieldError("angle", f"{length:g} is more than a full turn. Give at most 360 degrees.")
            length = math.radians(length) * (x0 + x1) / 2
        if not 1 / MAX_ASPECT <= length / (x1 - x0) <= MAX_ASPECT:
            raise FieldError(own[:2][-1], f"one side is over {MAX_ASPECT:g} times the other. Check the units.")

    def _check_stiffness(self, given: set[str]) -> None:
        remedy = "Give E, nu and thickness; or D and nu; or Dx, Dy, D1 and Dxy."
        if "E" in given:
            needed = ["E", "nu", "thickness"]
        else:
            needed = ["Dx", "Dy", "D1", "Dxy"] if given & {"Dx", "Dy", "D1", "Dxy"} else ["D", "nu"]
        for key in ("D", "Dx", "Dy", "D1", "Dxy", "nu"):
            if key in given and key not in needed:
                raise FieldError(key, f"conflicts with {needed[0]}. {remedy}")
        for key in needed:
            if key not in given:
                raise FieldError("E" if key == "D" else key, f"is missing. {remedy}")
        if self.nu is not None and not -1 < self.nu <= 0.5:
            raise FieldError("nu", f"{self.nu:g} is not possible. Give a value above -1 and at most 0.5.")
        _check_poisson_effect(self)


class FacePlate(Plate):
    """The rectangle of a face of a tank. With a toe, its `extent` begins below zero."""

    extent: tuple[Range, Range]

    @property
    def _extent(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return self.extent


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
    """An edge on springs, per unit length: `k` against deflection, `k_rotation` against rotation.

    The springs add to `condition`, so a simple edge with `k_rotation` is partly clamped. A `tensionless` edge
    only rests on its support, and is simple unless it has `k`.
    """

    condition: Annotated[str, plain(_read_condition, CONDITIONS)] = "free"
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


_EdgeField = Annotated[Any, plain(_edge, CONDITIONS | Edge)]


def _each_side(read: Callable[[Any], Any], typed: Any) -> PlainValidator:
    """A field that takes one value for all sides of an outline, or a list of them."""

    def one(number: int, value: Any) -> Any:
        try:
            return read(value)
        except FieldError as error:
            raise FieldError(f"[{number}].{error.path}".rstrip("."), error.problem) from None
        except ValueError as error:
            raise FieldError(f"[{number}]", str(error)) from None

    def all_sides(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return tuple(one(number, each) for number, each in enumerate(value))
        return None if value is None else read(value)

    return plain(all_sides, typed | list[typed])


def _given_for(table: "Edges | InPlane", name: str) -> Any:
    """What a table says about an edge, or None."""
    if not name.startswith("sides"):
        return getattr(table, name) if name in table.model_fields_set else None
    return table.sides[int(name[6:-1])] if isinstance(table.sides, tuple) else table.sides


class Edges(Table):
    """Each edge is "clamped", "simple", "free" (the default), "guided", or an `Edge` with springs.

    An outline has `sides`: one of those for all, or a list. Side k starts at corner k.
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


_Restraint = Annotated[str, plain(_restraint, words(*_RESTRAINTS))]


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
    """

    left: _Restraint = "free"
    right: _Restraint = "free"
    bottom: _Restraint = "free"
    top: _Restraint = "free"
    sides: Annotated[Any, _each_side(_restraint, words(*_RESTRAINTS))] = None

    def __eq__(self, other: object) -> bool:
        """An edge that is given as free differs from one that is left out."""
        return isinstance(other, InPlane) and self.model_dump(exclude_unset=True) == other.model_dump(
            exclude_unset=True
        )

    def __hash__(self) -> int:
        return hash(tuple(self))


def given_restraint(in_plane: InPlane | None, name: str) -> str | None:
    return _given_for(in_plane, name) if in_plane else None


class Opening(Shaped):
    """A hole with free edges: `x` by `y`, an `outline`, or a circle `at` a centre with a `diameter`.

    Pressure and edge support inside it are removed.
    """

    on: On = None


ORTHOTROPIC = ("Dx", "Dy", "D1", "Dxy")


class Region(Shaped):
    """An area, given as an `Opening` is, with another `thickness`, modulus `E`, rigidity or soil modulus `k`.

    The rigidity is `D`, or `Dx`, `Dy`, `D1` and `Dxy`. `stiffness_factor` scales it, as for cracking. Where two
    regions give the same thing, the later counts.
    """

    thickness: Positive | None = None
    D: Positive | None = None
    E: Positive | None = None
    Dx: Positive | None = None
    Dy: Positive | None = None
    D1: Number | None = None
    Dxy: NotNegative | None = None
    stiffness_factor: Positive | None = None
    k: NotNegative | None = None
    on: On = None

    @property
    def _hides_thickness(self) -> bool:
        return bool(self.D or self.Dx) and not self.thickness

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key, value in self.__dict__.items() if value is not None} - set(Opening.model_fields)
        if not given:
            raise FieldError("thickness", "is missing. Give a thickness, E, D, Dx, stiffness_factor or k.")
        if missing := [key for key in ORTHOTROPIC if key not in given and given & set(ORTHOTROPIC)]:
            raise FieldError(missing[0], "is missing. Give all of Dx, Dy, D1 and Dxy.")
        if len(rivals := sorted(given & {"E", "D", "Dx"})) > 1:
            raise FieldError(rivals[0], f"conflicts with {rivals[1]}. Keep one.")
        _check_poisson_effect(self)
        return self


def _check_poisson_effect(table: Plate | Region) -> None:
    if table.Dx and table.Dy and table.D1 and table.Dx * table.Dy <= table.D1**2:
        raise FieldError("D1", "is too large for a real material. Keep D1² below Dx·Dy.")


class Foundation(Table):
    """Winkler soil that pushes back with `k` times the deflection; never pulling if `tensionless`.

    With a design code, it is `tensionless` unless that is given. Regions may have a `k` of their own. If only they
    have soil, this `k` is 0 or left out.
    """

    k: NotNegative = 0.0
    tensionless: bool = False
