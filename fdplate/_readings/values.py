"""Results at points, with their errors."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis.recovery import COLUMN
from fdplate._blocks import largest_by, plain, sums_by
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._grid.grid import Grid
from fdplate._grid.trees.points import Points, Sides
from fdplate._model.fields import keyword, shown
from fdplate._readings.quantities import POLAR_NAMES, PUBLIC, QUANTITIES, display_name
from fdplate._types import Floats, Numbers

_SIDES = {"left": (0, -1), "right": (0, 1), "bottom": (1, -1), "top": (1, 1)}
_SIDE_SYNONYMS = {"inner": "left", "outer": "right", "start": "bottom", "end": "top", "below": "bottom", "above": "top"}


class Coordinates(NamedTuple):
    """Flat arrays of points, and the `shape` that they came in."""

    x: Floats
    y: Floats
    shape: tuple[int, ...]


def sides(side: str | Iterable[str] | None) -> Sides:
    """The sides that some words name. For each axis: -1 or +1 for the low or the high side of a
    line, and 0 for both.
    """
    signs = [0, 0]
    if side is not None:
        for word in [side] if isinstance(side, str) else side:
            try:
                axis, sign = _SIDES[keyword(word, _SIDES, _SIDE_SYNONYMS)]
            except ValueError as error:
                raise ModelError(f"side: {error}") from None
            signs[axis] = sign
    return signs[0], signs[1]


def from_user(plan: Plan, x: Any, y: Any) -> tuple[Any, Any]:
    """Points in the coordinates of the plan. What is not numbers is left for `coordinates` to refuse."""
    try:
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    except (TypeError, ValueError):
        return x, y
    with np.errstate(invalid="ignore"):
        in_plan = plan.axes.from_user(xs, ys)
    if (lost := np.isnan(in_plan[0] + in_plan[1])).any():
        raise _off_the_plate(plan, f"({xs[lost][0]:g}, {ys[lost][0]:g})")
    return in_plan


def coordinates(plan: Plan, x: Any, y: Any) -> Coordinates:
    """The points that a user asks for, which must lie within the outline.

    An array may fill the box around a free outline, since a mesh of points could not follow that.
    """
    try:
        xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        if xs.shape != ys.shape:
            xs, ys = np.broadcast_arrays(xs, ys)
    except (TypeError, ValueError):
        raise ModelError(
            f"x and y must be numbers, or arrays of matching shape, not {shown(x)} and {shown(y)}."
        ) from None
    shape, xs, ys = xs.shape, xs.flatten(), ys.flatten()
    free_outline = bool(plan.model.plate and plan.model.plate.outline)
    inside = plan.within_extent(xs, ys) if shape and free_outline else plan.within_outline(xs, ys)
    if not inside.all():
        raise _off_the_plate(plan, plan.point(xs[inside.argmin()], ys[inside.argmin()]))
    return Coordinates(xs, ys, shape)


def _off_the_plate(plan: Plan, point: str) -> ModelError:
    (x0, x1), (y0, y1) = plan.ranges
    if plan.axes.turning:
        within = f"({x0:g}, {y0:g}) and ({x1:g}, {y1:g})"
    else:
        within = f"{plan.point(x0, y0)} and {plan.point(*plan.axes.from_ranges(x1, y1))}"
    if plan.axes.skew:
        within += ", along the skew"
    if plan.model.plate and plan.model.plate.outline:
        within = f"its outline, which lies between {within}"
    return ModelError(f"the point {point} is off the plate. Stay within {within}.")


def quantity(grid: Grid, key: str, points: Points, table: Floats) -> Floats:
    """One of the `QUANTITIES`, from the kernel's table [..., point, quantity]."""
    if COLUMN.get(key, table.shape[-1]) < table.shape[-1]:
        return table[..., COLUMN[key]]
    return np.asarray(QUANTITIES[key].value(_AtPoints(table, grid, points)))


class _Columns:
    """The kernel's `table` by name. What a plate does not have is zero."""

    def __init__(self, table: Floats) -> None:
        self._table = table

    def __getattr__(self, name: str) -> Floats:
        if name not in COLUMN:
            raise AttributeError(name)
        table = self._table
        return table[..., COLUMN[name]] if COLUMN[name] < table.shape[-1] else np.zeros_like(table[..., 0])


class _AtPoints(_Columns):
    """All that the formulas of the `QUANTITIES` read."""

    def __init__(self, table: Floats, grid: Grid, points: Points) -> None:
        super().__init__(table)
        plan, self._grid, self._points = grid.plan, grid, points
        self.skew, self.bars, self.model, self.tensionless = plan.axes.skew, plan.bars, plan.model, plan.tensionless
        self.in_plane = plan.membrane

    @cached_property
    def t(self) -> Floats:
        """The thickness."""
        grid, points = self._grid, self._points
        return np.asarray(grid.plan.thickness_at(points.x, points.y, grid.leaves.sections[points.leaves]))

    @property
    def k(self) -> Floats:
        """The modulus of the soil."""
        return self._grid.plan.soil_moduli[self._grid.leaves.sections[self._points.leaves]]


class _Quantities:
    """An object that has each of the `QUANTITIES` as an attribute."""

    _polar: bool

    def _get(self, key: str) -> Any:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        key = POLAR_NAMES[name] if name in POLAR_NAMES and self._polar else name
        if key not in QUANTITIES:
            raise AttributeError(f"there is no quantity {name!r}. Choose from: {', '.join(self._names())}.")
        value = self.__dict__[name] = self._get(key)
        return value

    def _names(self) -> list[str]:
        return [display_name(key, self.__dict__.get("_polar", False)) for key in PUBLIC]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._names()})

    def __repr__(self) -> str:
        names = [display_name(key, self._polar) for key in ("w", "mx", "my", "mxy", "qx", "qy")]
        with np.printoptions(precision=6, threshold=6):
            parts = [f"{name}={np.asarray(getattr(self, name))}" for name in names]
        return f"{type(self).__name__.lstrip('_')}({', '.join(parts)})"


class Values(_Quantities):
    """The results at some points: numbers for one point, and arrays for many, with NaN in an opening.

    Attributes
    ----------
    x, y
        The points [length].
    w, wx, wy
        The deflection, positive with the load [length], and its slopes.
    mx, my, mxy
        The moments, positive when sagging [force·length/length]. On a round plate they are also `mr`, `mt` and `mrt`.
    m1, m2, angle
        The principal moments, and the direction of `m1` in degrees.
    qx, qy, vx, vy
        The shears and the Kirchhoff shears [force/length].
    mx_bottom, my_bottom, mx_top, my_top
        The Wood-Armer design moments, for bars at the design's `angle`.
    mx_bars, my_bars, mxy_bars
        The moments in the axes of those bars.
    mx_skew, my_skew, mxy_skew
        The moments along the edges of a parallelogram. With ``_bottom`` or ``_top``, the first two are the Wood-Armer
        moments for bars along those edges.
    sx_top, sy_top, sxy_top, sx_bottom, sy_bottom, sxy_bottom
        The stresses on the faces, positive in tension [force/length²].
    s1, s2, von_mises
        The largest and the smallest principal stress, and the equivalent stress, of both faces.
    u, v, nx, ny, nxy
        The displacements [length] and the forces [force/length] in the plane.
    soil_pressure
        The contact pressure [force/length²].
    as_x_bottom, as_y_bottom, as_x_top, as_y_top
        With a code, the steel that strength needs [length²/length].
    """

    def __init__(
        self,
        grid: Grid,
        asked: Coordinates,
        points: Points,
        table: Floats,
        errors: "Callable[[], Floats | Better]",
    ) -> None:
        self._grid, self._polar = grid, grid.plan.axes.turning
        self._points, self._table, self._errors = points, table, errors
        self._count, self._shape = len(asked.x), asked.shape
        self.x, self.y = map(self._shaped, grid.plan.axes.to_user(asked.x, asked.y))

    @cached_property
    def error(self) -> Any:
        return _Errors(self)

    @cached_property
    def _readings(self) -> Floats:
        """In how many leaves each point was read."""
        count = np.bincount(self._points.point, minlength=self._count)
        return np.where(count > 0, count, np.nan)

    def _each_side(self, key: str) -> Floats:
        return quantity(self._grid, key, self._points, self._table)

    def _mean(self, values: Floats) -> Floats:
        return sums_by(self._points.point, values, self._count) / self._readings

    def _get(self, key: str) -> Numbers:
        return self._shaped(self._mean(self._each_side(key)))

    def _shaped(self, flat: Floats) -> Any:
        return plain(flat.reshape(flat.shape[:-1] + self._shape))


class Better(NamedTuple):
    """The `values` of a better grid. An error is `margin` times the distance from them, plus their own."""

    values: Values
    margin: float


class _Errors(_Quantities):
    def __init__(self, values: Values) -> None:
        self._values, self._polar = values, values._polar
        self._source = values._errors()

    def _get(self, key: str) -> Numbers:
        values, source = self._values, self._source
        if isinstance(source, Better):
            distance = abs(getattr(values, key) - getattr(source.values, key))
            return source.margin * distance + getattr(source.values.error, key)
        in_leaves, at = values._each_side(key), values._points.point
        # On a line where the quantity jumps, the mean is reported and both sides lie within the error.
        columns = _AtPoints(values._table, values._grid, values._points)
        errors = QUANTITIES[key].error(columns, _Columns(source)) + np.abs(in_leaves - values._mean(in_leaves)[..., at])
        return values._shaped(largest_by(at, errors, values._count))
