"""What holds and stiffens a plate: supports, columns, beams and hinges."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from fdplate._model.entries.edges import CONDITION_SYNONYMS, CONDITIONS, OneWay
from fdplate._model.entries.loads import DEFAULT_CASE
from fdplate._model.entries.outlines import Footprint, follows_an_axis
from fdplate._model.fields import (
    FieldError,
    Name,
    NotNegative,
    Number,
    On,
    Point,
    PoissonsRatio,
    Positive,
    Range,
    Table,
    both,
    by_type,
    keyword,
    not_negative,
    one_or_two,
    read_by,
    words,
)

_FAR_ENDS = {"clamped": "fixed", "simple": "pinned", "hinged": "pinned"}


class Line(Table):
    """Something that runs from `start` to `end`: straight, or as an arc `through` a point."""

    start: Point
    end: Point
    through: Point | None = None

    @property
    def _on_axis(self) -> bool:
        return not self.through and follows_an_axis(self.start, self.end)

    @property
    def _along(self) -> int:
        """The axis that it runs along, if it is on one."""
        return int(abs(self.end[1] - self.start[1]) > abs(self.end[0] - self.start[0]))

    @property
    def _range(self) -> tuple[float, float]:
        first, second = self.start[self._along], self.end[self._along]
        return min(first, second), max(first, second)

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.start == self.end:
            raise FieldError("end", "is the same point as start. Give two different points.")
        return self


def _condition(value: object) -> str:
    return keyword(value, ("simple", "clamped"), CONDITION_SYNONYMS)


class _Support(OneWay):
    condition: Annotated[str, read_by(_condition, CONDITIONS)] = "simple"
    k: Positive | None = None
    k_rotation: Annotated[float | tuple[float, float], one_or_two(not_negative)] = 0.0
    settlement: Number = 0.0
    case: Name = DEFAULT_CASE
    name: Name | None = None
    height: Annotated[float | tuple[float, float], one_or_two(not_negative)] | None = None
    far_end: Annotated[str, read_by(lambda v: keyword(v, ("fixed", "pinned"), _FAR_ENDS), words("fixed", "pinned"))] = (
        "fixed"
    )
    E: Positive | None = None
    on: On = None

    @property
    def _holds_rotation(self) -> bool:
        return self._holds_tilt(0) or self._holds_tilt(1)

    def _holds_tilt(self, axis: int) -> bool:
        return self.condition == "clamped" or both(self.k_rotation)[axis] > 0

    @model_validator(mode="after")
    def _check_springs(self) -> Self:
        if any(both(self.k_rotation)) and self.condition == "clamped":
            raise FieldError("k_rotation", "conflicts with a clamped support. Remove one.")
        self._check_sense(holds_rotation=self._holds_rotation)
        if self.height is None:
            for key in sorted(self.model_fields_set & {"far_end", "E", "thickness"}):
                if getattr(self, key) is not None:
                    raise FieldError(
                        "height", f"is missing, and {key} has no effect without it. Add the storey height."
                    )
        elif not both(self.height)[0]:
            raise FieldError("height", "the storey below has no height. Give it first, as in [below, above].")
        elif self.k or self._holds_rotation:
            key = "k" if self.k else "condition" if self.condition == "clamped" else "k_rotation"
            raise FieldError(key, "conflicts with height, from which the springs are derived. Keep one.")
        return self


class PointSupport(Footprint, _Support):
    """A column, a pile or a bearing: rigid, on springs, or with the stiffness of its storeys.

    With a size, its force is spread over that area, and it holds the mean deflection and tilt there. Any part beyond
    the plate is cut off, and its couples are about the centre of the rest.

    Parameters
    ----------
    at : (float, float)
        Its centre [length].
    size : float or (float, float)
        The sides of the area that it acts on [length]. Without one, the moments there are unbounded.
    angle : float
        The turn of that area, in degrees anticlockwise.
    diameter : float, optional
        The diameter of a round area, in place of `size` [length].
    beta : float, optional
        The factor on its punching shear, in place of the code's.
    condition : {"simple", "clamped"}
        Whether it holds just the deflection, or the rotation too.
    k : float, optional
        A spring against deflection [force/length]. Without one it is rigid.
    k_rotation : float or (float, float)
        A spring against rotation, or one for the tilt along each axis [force·length per radian].
    height : float or (float, float), optional
        The height of the storey below, or of those below and above [length]. The springs then follow from its section.
    far_end : {"fixed", "pinned"}
        How the far end of each storey is held.
    E : float, optional
        Its modulus, if that is not the plate's [force/length²].
    settlement : float
        A movement down [length].
    case : str
        The load case that the settlement belongs to.
    name : str, optional
        Its name in the output.
    tensionless, tension_only : bool
        Whether it only pushes, or only pulls.
    capacity : float, optional
        The force that it may take in service [force]. It is checked if the model has a code.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> column = fp.PointSupport(name="B2", at=(6, 6), size=0.4, height=(3.3, 3.3))
    >>> pile = fp.PointSupport(at=(2, 2), diameter=0.6, k=2e5, capacity=1500)
    """

    type: Literal["point"] = "point"
    capacity: Positive | None = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        if self.height and not (all(self.size) or self.diameter):
            raise FieldError("size", "a column with a height needs both sides of its section. Give them.")
        return self


class ColumnFoot(PointSupport):
    """The lower end of a column under a lid. It has the force of the column with its name, and moves with that."""


class LineSupport(_Support, Line):
    """A wall: rigid, on springs, or with the stiffness of its storeys.

    Parameters
    ----------
    start, end : (float, float)
        Its two ends [length].
    through : (float, float), optional
        A point between the ends, which makes it an arc.
    condition : {"simple", "clamped"}
        Whether it holds just the deflection, or the rotation too.
    k : float, optional
        A spring against deflection, per unit length [force/length²]. Without one it is rigid.
    k_rotation : float
        A spring against rotation, per unit length [force·length/length per radian].
    thickness : float, optional
        Its thickness, which goes with `height` [length].
    height : float or (float, float), optional
        The height of the storey below, or of those below and above [length]. The springs then follow from its section.
    far_end : {"fixed", "pinned"}
        How the far end of each storey is held.
    E : float, optional
        Its modulus, if that is not the plate's [force/length²].
    settlement : float
        A movement down [length].
    case : str
        The load case that the settlement belongs to.
    name : str, optional
        Its name in the output.
    tensionless, tension_only : bool
        Whether it only pushes, or only pulls.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> wall = fp.LineSupport(start=(6, 0), end=(6, 5), thickness=0.2, height=3.0)
    """

    type: Literal["line"] = "line"
    k_rotation: NotNegative = 0.0
    thickness: Positive | None = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        if self.height and not self.thickness:
            raise FieldError("thickness", "is missing. A wall with a height needs it.")
        return self


SUPPORT_TYPES: dict[str, type[Table]] = {"point": PointSupport, "line": LineSupport}
SUPPORT_SYNONYMS = {"column": "point", "wall": "line"}
Support = Annotated[
    PointSupport | LineSupport,
    read_by(lambda v: by_type(SUPPORT_TYPES, SUPPORT_SYNONYMS, v), PointSupport | LineSupport),
]


def _stretches(value: Any) -> Any:
    """A single [from, to] needs no second pair of brackets."""
    return [value] if isinstance(value, list | tuple) and value and isinstance(value[0], int | float) else value


class Beam(Line):
    """A beam under the slab or of a grillage. Give either its `width` and `depth`, or its rigidities.

    Parameters
    ----------
    start, end : (float, float)
        Its two ends [length].
    through : (float, float), optional
        A point between the ends, which makes it an arc.
    width, depth : float, optional
        A rectangular web below the slab, which is composite with it [length]. Only such a beam can be checked to a
        code.
    E, nu : float, optional
        The modulus [force/length²] and Poisson's ratio of that web. By default they are the plate's.
    EI, GJ : float
        The rigidities in bending and in torsion [force·length²]. A `GJ` also overrides that of a web.
    EA : float
        The axial rigidity [force]. With it, the beam is composite with the slab.
    offset : float
        How far its centroid lies below the slab's mid-plane [length].
    unbonded : list of (float, float)
        The stretches over which it slips freely: coordinates on the axis that it runs along, or else distances from its
        start [length].
    mass_per_length : float
        Its mass, for natural frequencies [mass/length].
    name : str, optional
        Its name in the output.
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> downstand = fp.Beam(start=(0, 6), end=(18, 6), width=0.3, depth=0.4)
    >>> girder = fp.Beam(start=(0, 1), end=(20, 1), EI=1.4e6, EA=6e6, offset=0.7)
    """

    EI: Positive = 0.0
    GJ: NotNegative = 0.0
    EA: NotNegative = 0.0
    offset: Number = 0.0
    unbonded: Annotated[tuple[Range, ...], BeforeValidator(_stretches, json_schema_input_type=Range | list[Range])] = ()
    mass_per_length: NotNegative = 0.0
    name: Name | None = None
    width: Positive | None = None
    depth: Positive | None = None
    E: Positive | None = None
    nu: PoissonsRatio | None = None
    on: On = None

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        given = {key for key in self.model_fields_set if getattr(self, key) is not None}
        needed, others = (
            ({"width", "depth"}, {"EI", "EA", "offset"}) if self.width or self.depth else ({"EI"}, {"E", "nu"})
        )
        remedy = "Give either width and depth, or EI."
        if missing := sorted(needed - given):
            raise FieldError(missing[0], f"is missing. {remedy}")
        if extra := sorted(others & given):
            raise FieldError(extra[0], f"conflicts with {min(needed)}. {remedy}")
        return self

    @model_validator(mode="after")
    def _check_bond(self) -> Self:
        if (self.offset or self.unbonded) and "EA" not in self.model_fields_set and not self.depth:
            raise FieldError("EA", "is missing. A beam with an offset or unbonded stretches needs it.")
        low, high = self._range
        slack = 1e-9 * (high - low)
        if self.through and self.unbonded:
            raise FieldError("unbonded", "is not supported on a curved beam. Remove it.")
        if self._on_axis and any(start < low - slack or end > high + slack for start, end in self.unbonded):
            raise FieldError("unbonded", f"lies beyond the beam. Keep it between {low:g} and {high:g}.")
        return self


class Hinge(Line):
    """A joint that passes shear but no moment. It also cuts the beams that cross it.

    Parameters
    ----------
    start, end : (float, float)
        Its two ends [length].
    through : (float, float), optional
        A point between the ends, which makes it an arc.

    Examples
    --------
    >>> import fdplate as fp
    >>> joint = fp.Hinge(start=(10, 0), end=(10, 8))
    """
