"""The table [design]: where design values are read, and the code and materials that they are checked with."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PlainValidator, model_validator

from fdplate._codes.known import CODES
from fdplate._model import units
from fdplate._model.entries.plate import MAX_SKEW
from fdplate._model.fields import (
    FieldError,
    Name,
    NotNegative,
    Number,
    Positive,
    Table,
    frozen_names,
    keyword,
    name,
    number,
    positive,
    read_by,
    shown,
    suggest,
    words,
)
from fdplate._model.units import LENGTH, STRESS, Dimension, System

_CODE_SYNONYMS = {
    **dict.fromkeys(("ec_2", "eurocode", "eurocode_2", "en1992", "en_1992", "en_1992_1_1"), "ec2"),
    **dict.fromkeys(("aci318", "aci_318", "aci318_19", "aci_318_19"), "aci"),
}
# In millimetres.
_COVERS, BARS, _CRACKS = (5.0, 200.0), (4.0, 60.0), (0.02, 1.0)
# In MPa.
_TENSILE_STRENGTHS = (0.1, 10.0)
_MOST_SIZES = 20
_OF_ONE_CODE = {"studs": "ACI", **dict.fromkeys(("shrinkage", "humidity", "age", "crack_limit", "tightness"), "EC2")}


def _code(value: object) -> str | None:
    return None if value is None else keyword(value, ("ec2", "aci"), _CODE_SYNONYMS).upper()


def _in_text(text: str, dimension: Dimension) -> float | None:
    """The value of a text in newtons and millimetres. It may also name a class of concrete or steel, or a US bar."""
    classes = {r"c ?(\d+) ?(?:/ ?\d+)?": 1.0, r"b ?(\d{3})[abc]?": 1.0, r"grade ?(\d{2}|100)": 6.894757293168361}
    for pattern, size in classes.items():
        if dimension == STRESS and (match := re.fullmatch(pattern, text.strip().casefold())):
            return int(match[1]) * size
    in_metres = units.measured(text, dimension)
    return in_metres * 1000.0**dimension.length if in_metres and in_metres > 0 else None


def _measure(value: Any, dimension: Dimension) -> float | str:
    if isinstance(value, str) and re.search(r"[^\d\s.eE+-]", value):
        if not _in_text(value, dimension):
            example = '"30 MPa", "4 ksi" or "C30/37"' if dimension == STRESS else '"25 mm" or "1.5 in"'
            raise ValueError(f"{shown(value)} is not understood. Give a number in the model's units, or {example}.")
        return value
    return positive(value)


def _covers(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return None if value is None else _measure(value, LENGTH)
    if len(value) != 2:
        raise ValueError(f"{shown(value)} is not one cover or two. Write two as [bottom, top].")
    return tuple(_measure(cover, LENGTH) for cover in value)


def _read_factors(value: object) -> Mapping[str, float] | None:
    return None if value is None else frozen_names(value, positive)


def _read_names(value: object) -> tuple[str, ...]:
    if not isinstance(value, str | list | tuple):
        raise ValueError(f'{shown(value)} must be a list of names, such as ["C1", "B2"].')
    return tuple(map(name, [value] if isinstance(value, str) else value))


def _read_sizes(value: object) -> tuple[float, ...]:
    sizes = value if isinstance(value, list | tuple) else [value]
    if len(sizes) > _MOST_SIZES:
        raise ValueError(f"has more than {_MOST_SIZES} diameters. Choose fewer.")
    return tuple(sorted(set(map(positive, sizes))))


def _read_skew(value: object) -> float | bool:
    skew = value if isinstance(value, bool) else number(value)
    if abs(skew) > MAX_SKEW:
        raise ValueError(f"{skew:g} degrees is more than {MAX_SKEW}. Lay the bars nearer to square.")
    return skew


def _read_limit(value: object) -> float | bool:
    limit = value if isinstance(value, bool) else number(value)
    if not isinstance(limit, bool) and limit < 20:
        raise ValueError("is the span over the deflection. Give a number such as 500, or false for no limit.")
    return limit


def _read_class(value: object) -> int:
    if number(value) not in (0, 1, 2, 3):
        raise ValueError(f"{shown(value)} is no class of tightness. Give 0, 1, 2 or 3.")
    return int(number(value))


def _measured(dimension: Dimension) -> PlainValidator:
    return read_by(lambda value: None if value is None else _measure(value, dimension), float | str)


class Design(Table):
    """Where design values are read, and the code and the materials that the slab is checked with.

    A strength or a size is a number in the model's units, or text such as "30 MPa".

    Parameters
    ----------
    code : {"EC2", "ACI"}, optional
        EN 1992-1-1 or ACI 318-19. With a code, bars are chosen and the slab is checked. That needs `fc`, `fy`, and
        either a `depth` or a `cover` and a `bar`.
    fc, fy : float or str, optional
        The strengths of the concrete and of the steel [force/length²]. `fc` may be a class, such as "C30/37".
    cover : float, str or a pair of them, optional
        The cover to the outer bars, or those at the bottom and at the top [length].
    bar : float or str, optional
        The diameter that the effective depths are worked out with [length].
    depth : float, optional
        The effective depth of all layers [length]. Without it or a cover, it is 0.85 of the thickness.
    width : float, optional
        The width over which an unbounded moment is averaged [length]. By default it is two thicknesses, or a twentieth
        of the span.
    perimeter : float, optional
        How far punching perimeters lie from the face [length]. By default it is the effective depth.
    angle : float, optional
        The direction of the x bars, in degrees anticlockwise.
    skew : float or bool
        The angle of the y bars from square, in degrees. True lays them along the skew of a parallelogram.
    ultimate, service, cracking : str, optional
        The groups or combinations for strength, for service, and that crack the slab. The model's `actions` supply them
        otherwise.
    factors : dict, optional
        National values, such as ``{"alpha_cc": 0.85}``.
    rho : float, optional
        The steel ratio for shear and punching, in place of that of the bars.
    add_bars : bool
        Whether bars are added to those that are typed.
    bar_sizes : list of float
        The diameters to choose from [length].
    studs : bool, optional
        For ACI, whether punching takes studs or stirrups. By default it takes studs only where stirrups will not do.
    fct : float, optional
        The tensile strength at which the slab cracks [force/length²].
    creep, shrinkage : float, optional
        The creep coefficient and the free strain. By default they follow from `humidity` and `age`.
    humidity, age : float
        The relative humidity in percent, and the age at loading in days.
    long_term : float, optional
        A multiplier on the elastic deflection, which then stands in for the cracked analysis.
    deflection_limit, finishes_limit : float, optional
        The least span over the total deflection, and over the part after finishes. The latter may be false.
    crack_limit : float, optional
        The widest crack that is allowed [length].
    tightness : {0, 1, 2, 3}, optional
        The class of EN 1992-3.
    checked_elsewhere : list of str
        The members, load cases, faces or kinds of check that the engineer answers for.

    Examples
    --------
    >>> import fdplate as fp
    >>> design = fp.Design(code="EC2", fc="C30/37", fy="500 MPa", cover="25 mm", bar="16 mm")
    """

    width: Positive | None = None
    depth: Positive | None = None
    perimeter: Positive | None = None
    angle: Number | None = None
    code: Annotated[str | None, BeforeValidator(_code, json_schema_input_type=words("EC2", "ACI"))] = None
    fc: Annotated[float | str | None, _measured(STRESS)] = None
    fy: Annotated[float | str | None, _measured(STRESS)] = None
    cover: Annotated[
        float | str | tuple[float | str, float | str] | None,
        read_by(_covers, float | str | tuple[float | str, float | str]),
    ] = None
    bar: Annotated[float | str | None, _measured(LENGTH)] = None
    ultimate: Name | None = None
    service: Name | None = None
    rho: Positive | None = None
    long_term: Positive | None = None
    deflection_limit: Positive | None = None
    checked_elsewhere: Annotated[tuple[str, ...], read_by(_read_names, str | list[str])] = ()
    factors: Annotated[dict[str, float] | None, read_by(_read_factors, dict[str, float])] = None
    add_bars: bool = True
    bar_sizes: Annotated[tuple[float, ...], read_by(_read_sizes, list[float])] = ()
    skew: Annotated[float | bool, read_by(_read_skew, float | bool)] = False
    studs: bool | None = None
    fct: Positive | None = None
    creep: NotNegative | None = None
    shrinkage: NotNegative | None = None
    humidity: Positive = 50.0
    age: Positive = 28.0
    cracking: Name | None = None
    finishes_limit: Annotated[float | bool, read_by(_read_limit, float | bool)] | None = None
    crack_limit: Positive | None = None
    tightness: Annotated[int, read_by(_read_class, Literal[0, 1, 2, 3])] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rho and self.rho > 0.08:
            raise FieldError("rho", f"{self.rho:g} is no ratio of steel. For a percentage, give {self.rho / 100:g}.")
        if self.long_term and self.long_term < 1:
            raise FieldError(
                "long_term", "would lessen the deflection. Give the whole multiplier, which is at least 1."
            )
        if self.deflection_limit and self.deflection_limit < 20:
            raise FieldError("deflection_limit", "is the span over the deflection. Give a number such as 250.")
        if self.creep and self.creep > 10:
            raise FieldError("creep", f"{self.creep:g} is no coefficient of creep. Give one such as 2.")
        if self.shrinkage and self.shrinkage > 0.003:
            raise FieldError("shrinkage", f"{self.shrinkage:g} is no strain of concrete. Give one such as 400e-6.")
        if not 20 <= self.humidity <= 100:
            raise FieldError("humidity", f"{self.humidity:g} is not within 20 to 100. Give it in percent.")
        if self.code:
            self._check_for_code(self.code)
        return self

    def _check_for_code(self, code: str) -> None:
        needed = ("fc", "fy") if self.depth else ("fc", "fy", "cover", "bar")
        for key in needed:
            if getattr(self, key) is None:
                needs = "it or the depth" if key in ("cover", "bar") else "it"
                raise FieldError(key, f"is missing, and the code needs {needs}. Add it.")
        if self.perimeter:
            raise FieldError("perimeter", "conflicts with code, which has its own. Remove it.")
        for key in _OF_ONE_CODE.keys() & self.model_fields_set:
            if _OF_ONE_CODE[key] != code and getattr(self, key) is not None:
                raise FieldError(key, f"is only for {_OF_ONE_CODE[key]}. Remove it.")
        for key, value in (self.factors or {}).items():
            usual = CODES[code].FACTORS.get(key.casefold())
            if usual is None:
                raise FieldError("factors", f"{shown(key)} is not known. {suggest(key, CODES[code].FACTORS)}")
            # A country may set no limit on punching with links.
            if value / usual < 0.5 or (value / usual > 1.5 and key.casefold() != "k_max"):
                raise FieldError(f"factors.{key}", f"{value:g} is far from the code's own {usual:g}. Check it.")

    def _factors(self) -> Mapping[str, float]:
        assert self.code
        return {**CODES[self.code].FACTORS, **{key.casefold(): value for key, value in (self.factors or {}).items()}}

    def _sizes(self, system: System) -> dict[str, float]:
        """Strengths in MPa and sizes in mm, of those that are given. One that is implausible is refused."""
        assert self.code
        bottom, top = self.cover if isinstance(self.cover, tuple) else (self.cover, self.cover)
        given = {
            "fc": ("fc", self.fc, STRESS, CODES[self.code].FC_RANGE),
            "fy": ("fy", self.fy, STRESS, CODES[self.code].FY_RANGE),
            "bottom": ("cover", bottom, LENGTH, _COVERS),
            "top": ("cover", top, LENGTH, _COVERS),
            "bar": ("bar", self.bar, LENGTH, BARS),
            "fct": ("fct", self.fct, STRESS, _TENSILE_STRENGTHS),
            "crack_limit": ("crack_limit", self.crack_limit, LENGTH, _CRACKS),
            **{f"bar_sizes[{k}]": ("bar_sizes", size, LENGTH, BARS) for k, size in enumerate(self.bar_sizes)},
        }
        return {
            key: plausible(f"design.{field}", value, dimension, limits, system)
            for key, (field, value, dimension, limits) in given.items()
            if value is not None
        }


def plausible(field: str, value: Any, dimension: Dimension, limits: tuple[float, float], system: System) -> float:
    """A strength in MPa or a size in mm. Beyond its `limits` it is refused, with the unit that may be meant."""
    model_unit = (system.size(dimension) or math.nan) * 1000.0**dimension.length
    size = (_in_text(value, dimension) or math.nan) if isinstance(value, str) else value * model_unit
    low, high = limits[0] * (1 - 1e-9), limits[1] * (1 + 1e-9)
    if low <= size <= high:
        return float(units.tidy(size))
    names = ("MPa", "ksi", "psi", "kPa", "Pa", "ksf", "psf") if dimension == STRESS else ("mm", "m", "in", "cm", "ft")
    said = f"{shown(value).removesuffix('.0')} is {size:.4g} {names[0]}, and not within {limits[0]:g} to {limits[1]:g}."
    if not isinstance(value, str):
        for unit in names:
            if low <= (meant := value * (_in_text(f"1 {unit}", dimension) or math.nan)) <= high:
                raise FieldError(
                    field, f'{said} If {value:g} {unit} is meant, give {meant / model_unit:.6g} or "{value:g} {unit}".'
                )
    raise FieldError(field, f"{said} Check it and its unit.")
