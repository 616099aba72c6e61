"""The plate itself: outline, stiffness, openings, regions and soil."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import model_validator

from fdplate._model.entries.outlines import Outline, Shaped, corners_of
from fdplate._model.fields import (
    FieldError,
    NotNegative,
    Number,
    On,
    PoissonsRatio,
    Positive,
    Range,
    Table,
    build,
    keyword,
    positive,
    read_by,
    table_of_numbers,
    words,
)
from fdplate._types import Floats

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
# A function for the thickness is tried at so many points each way.
_SAMPLES = 33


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


Theory = Annotated[str, read_by(_theory, words(*THEORIES))]


class Taper(Table):
    """A thickness that varies linearly between two opposite edges.

    Parameters
    ----------
    left, right, bottom, top : float, optional
        The thicknesses at two opposite edges of a rectangle [length].
    inner, outer, start, end : float, optional
        Or those at two opposite edges of a sector or a circle [length].

    Examples
    --------
    >>> import fdplate as fp
    >>> thickness = fp.Taper(bottom=0.35, top=0.2)
    """

    left: Positive | None = None
    right: Positive | None = None
    bottom: Positive | None = None
    top: Positive | None = None
    inner: Positive | None = None
    outer: Positive | None = None
    start: Positive | None = None
    end: Positive | None = None


def _thickness(value: object) -> Any:
    if value is None or callable(value):
        return value
    if isinstance(value, Mapping | Taper):
        return build(Taper, value)
    if isinstance(value, str) or not (isinstance(value, list | tuple) or np.ndim(value)):  # type: ignore[arg-type]
        return positive(value)
    table = table_of_numbers(value, "a number, a taper, a function of x and y")
    if min(map(min, table)) <= 0:
        raise ValueError("the table has a thickness that is not positive. Give a hole as an opening.")
    return table


class Plate(Table):
    """The shape and the stiffness of a plate, in any consistent units.

    Give the stiffness as `E`, `nu` and `thickness`; as `D` and `nu`; or as `Dx`, `Dy`, `D1` and `Dxy`.

    Parameters
    ----------
    shape : {"rectangle", "parallelogram", "circle", "sector"}
        It is left out if the plate has an `outline`.
    a, b : float, optional
        The sides of a rectangle along x and y, or the side and the height of a parallelogram [length].
    outline : list, optional
        The corners of any shape in order [length]. ``{"through": (x, y)}`` after a corner makes the next side an arc.
    skew : float, optional
        The angle of a parallelogram's other edges, in degrees from y towards x.
    radius, radii : optional
        The radius of a disc, or the inner and the outer radius of a ring or a sector [length].
    angle : float, optional
        The angle of a sector, in degrees.
    E, nu : float, optional
        Young's modulus [force/length²], and Poisson's ratio.
    thickness : float, Taper, array_like or callable, optional
        The thickness [length]. A table or a function is like that of a `PressureField`.
    D : float, optional
        The flexural rigidity [force·length].
    Dx, Dy, D1, Dxy : float, optional
        The rigidities of an orthotropic plate [force·length].
    density, mass_per_area : float, optional
        Its mass, for natural frequencies [mass/length³, mass/length²]. With kN and m, the mass is in tonnes.
    theory : {"kirchhoff", "mindlin"}
        Whether it is thin, or also deforms in shear.

    Examples
    --------
    >>> import fdplate as fp
    >>> slab = fp.Plate(a=6, b=5, E=33e6, nu=0.2, thickness=0.2)
    >>> disc = fp.Plate(shape="circle", radius=1, D=1, nu=0.3)
    """

    shape: Annotated[str, read_by(_shape, words(*EDGE_NAMES))] = "rectangle"
    a: Positive | None = None
    b: Positive | None = None
    radii: Range | None = None
    angle: Positive | None = None
    E: Positive | None = None
    nu: PoissonsRatio | None = None
    thickness: Annotated[Any, read_by(_thickness, float | Taper | list[list[float]])] = None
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
        """The ranges of x and y of a plate without an outline. On a parallelogram x is measured from the left edge."""
        if self.radii or self.radius:
            return self.radii or (0.0, self.radius or 0.0), (0.0, self.angle or 360.0)
        assert self.a and self.b
        return (0.0, self.a), (0.0, self.b)

    @property
    def _has_haunches(self) -> bool:
        """Whether the thickness varies otherwise than as a plain taper."""
        return self._varying_thickness is not None and not isinstance(self.thickness, Taper)

    @property
    def _varying_thickness(self) -> Any:
        """The thickness as a function or a table, or None if it is even. A taper is a table of its four corners."""
        if isinstance(self.thickness, Taper):
            low_x, high_x, *along_y = (getattr(self.thickness, name) for name in EDGE_NAMES[self.shape])
            return ((low_x, low_x), (high_x, high_x)) if low_x else (tuple(along_y),) * 2
        return None if isinstance(self.thickness, float) else self.thickness

    @property
    def _thicknesses(self) -> list[float]:
        """The values that the thickness takes. A function is tried on a lattice of points."""
        varying = self._varying_thickness
        if varying is None:
            return [self.thickness] if self.thickness else []
        if not callable(varying):
            return [value for row in varying for value in row]
        x, y = self._lattice()
        try:
            values = np.broadcast_to(np.asarray(varying(x, y), dtype=float), x.shape)
        except Exception as error:
            raise FieldError("thickness", f"the function failed ({error}). It must take arrays x and y.") from error
        if not (np.isfinite(values) & (values > 0)).all():
            raise FieldError("thickness", "the function is not positive everywhere. Give a hole as an opening.")
        return list(values.tolist())

    def _lattice(self) -> tuple[Floats, Floats]:
        """Points all over the plate, in the user's coordinates."""
        along_x, along_y = np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1) / (_SAMPLES - 1)
        if not self.outline:
            (x0, x1), (y0, y1) = self._extent
            y = y0 + along_y * (y1 - y0)
            return x0 + along_x * (x1 - x0) + math.tan(math.radians(self.skew or 0.0)) * y, y
        corners = np.array([getattr(entry, "through", entry) for entry in self.outline])
        x, y = corners.min(axis=0)[:, None] + np.ptp(corners, axis=0)[:, None] * [along_x, along_y]
        inside = shapely.intersects_xy(shapely.Polygon(corners), x, y)
        return np.append(x[inside], corners[:, 0]), np.append(y[inside], corners[:, 1])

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
        if self._varying_thickness and self._thicknesses and "E" not in given:
            kind = "a taper" if isinstance(self.thickness, Taper) else "one that varies"
            raise FieldError("thickness", f"{kind} conflicts with a fixed rigidity. Give E and nu.")
        return self

    def _check_outline(self, given: set[str]) -> None:
        if self.outline:
            rivals = sorted(given & {"a", "b", "skew", "radius", "radii", "angle"})
            if rivals or self.shape != "rectangle":
                raise FieldError(rivals[0] if rivals else "shape", "conflicts with outline. Remove it.")
            return
        needed = _OUTLINES.get(self.shape, ("radii",) if "radii" in given else ("radius",))
        wanted = " and ".join(needed)
        for key in ("a", "b", "skew", "radius", "radii", "angle"):
            if key in given and key not in needed:
                raise FieldError(key, f"is not for a {self.shape}. Give {wanted}, or set shape.")
        for key in needed:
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
            raise FieldError(needed[:2][-1], f"one side is over {MAX_ASPECT:g} times the other. Check the units.")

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
        _check_poisson_effect(self)


class FacePlate(Plate):
    """The rectangle of a face of a tank. With a toe, its `extent` begins below zero."""

    extent: tuple[Range, Range]

    @property
    def _extent(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return self.extent


class Opening(Shaped):
    """A hole with free edges. Pressure and edge support inside it are removed.

    Parameters
    ----------
    x, y : (float, float), optional
        The ranges of a rectangular area [length].
    outline : list, optional
        Or the corners of any area, as for a `Plate`.
    at, diameter : optional
        Or the centre and the diameter of a circle [length].
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> stair = fp.Opening(x=(7, 10), y=(1, 3.5))
    """

    on: On = None


ORTHOTROPIC = ("Dx", "Dy", "D1", "Dxy")


class Region(Shaped):
    """An area with another stiffness or soil, such as a drop panel. Where two give the same thing, the later counts.

    Parameters
    ----------
    x, y : (float, float), optional
        The ranges of a rectangular area [length].
    outline : list, optional
        Or the corners of any area, as for a `Plate`.
    at, diameter : optional
        Or the centre and the diameter of a circle [length].
    thickness : float, optional
        Its thickness [length]. It shares the plate's mid-plane.
    E : float, optional
        Its modulus [force/length²].
    D, Dx, Dy, D1, Dxy : float, optional
        Its rigidity, or those of an orthotropic plate [force·length].
    stiffness_factor : float, optional
        A factor on its stiffness, as for cracking.
    k : float, optional
        The modulus of the soil under it, which may be 0 [force/length³].
    on : str or list of str, optional
        The faces of a tank that it lies on.

    Examples
    --------
    >>> import fdplate as fp
    >>> drop_panel = fp.Region(x=(5, 7), y=(5, 7), thickness=0.4)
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
    """Winkler soil, which pushes back in proportion to the deflection.

    Parameters
    ----------
    k : float
        The modulus of the soil [force/length³]. Leave it out if only regions have soil.
    tensionless : bool
        Whether the plate can lift off. With a design code, it can unless this is given.
    capacity : float, optional
        The pressure that the soil may take in service [force/length²]. It is checked if the model has a code.

    Examples
    --------
    >>> import fdplate as fp
    >>> soil = fp.Foundation(k=3e4, tensionless=True, capacity=200)
    """

    k: NotNegative = 0.0
    tensionless: bool = False
    capacity: Positive | None = None
