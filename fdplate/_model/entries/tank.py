"""A box of walls and slabs, as it is typed."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from fdplate._model.entries.edges import CONDITION_SYNONYMS
from fdplate._model.entries.plate import Taper, Theory
from fdplate._model.fields import (
    FieldError,
    NotNegative,
    Number,
    PoissonsRatio,
    Positive,
    Table,
    build,
    keyword,
    number,
    positive,
    read_by,
    words,
)

WALLS = ("south", "east", "north", "west")
MAX_CELLS = 40
# As a share of the longest side. Walls stand no closer, and a shorter toe counts as none.
NARROWEST = 1e-3


def _wall_thickness(value: Any) -> float | Taper:
    thickness = build(Taper, value) if isinstance(value, Mapping | Taper) else positive(value)
    if isinstance(thickness, Taper) and {key for key, end in thickness if end} != {"bottom", "top"}:
        raise ValueError("a taper needs bottom and top.")
    return thickness


WallThickness = Annotated[float | Taper, read_by(_wall_thickness, float | Taper)]


def _slab_or(*conditions: str) -> PlainValidator:
    def read(value: Any) -> float | str | None:
        if isinstance(value, str) and value.strip()[:1].isalpha():
            return keyword(value, conditions, CONDITION_SYNONYMS)
        return None if value is None else positive(value)

    return read_by(read, float | words(*conditions))


def _listed(value: Any) -> list[Any]:
    """A single entry needs no brackets."""
    return list(value) if isinstance(value, list | tuple) else [value]


class CrossWall(Table):
    """An inner wall of a tank.

    Parameters
    ----------
    at : float
        The coordinate of its centre line [length].
    thickness : float or Taper, optional
        By default it is that of the outer walls [length].

    Examples
    --------
    >>> import fdplate as fp
    >>> wall = fp.CrossWall(at=6.0, thickness=0.25)
    """

    at: Number
    thickness: WallThickness | None = None


def _cross_walls(value: Any) -> tuple[CrossWall, ...]:
    if len(_listed(value)) >= MAX_CELLS:
        raise ValueError(f"makes more than {MAX_CELLS} cells. Model a part of the tank.")
    walls = (entry if isinstance(entry, Mapping | CrossWall) else {"at": number(entry)} for entry in _listed(value))
    return tuple(build(CrossWall, wall) for wall in walls)


_CrossWalls = Annotated[tuple[CrossWall, ...], read_by(_cross_walls, list[float | CrossWall])]


class CrossWalls(Table):
    """The inner walls of a tank. In their order, they are named x1, x2, y1 and so on.

    Parameters
    ----------
    x, y : list of float or CrossWall
        The walls that stand at some values of x, and of y [length].

    Examples
    --------
    >>> import fdplate as fp
    >>> walls = fp.CrossWalls(x=[4.0, 8.0], y=[fp.CrossWall(at=3.0, thickness=0.25)])
    """

    x: _CrossWalls = ()
    y: _CrossWalls = ()


class Tank(Table):
    """A box of walls that are rigidly joined to each other, to a base and to any lid.

    Parameters
    ----------
    a, b, height : float
        Its sizes along x, along y and upwards, between centre lines [length].
    E, nu : float
        Young's modulus [force/length²], and Poisson's ratio.
    walls : float or Taper
        The thickness of the walls, or a taper from bottom to top [length].
    base : float or {"clamped", "simple"}
        The thickness of the base [length], or how the walls are held on rigid ground.
    lid : float or "simple", optional
        The thickness of the lid [length], or a prop. By default the top is free.
    cross_walls : CrossWalls
        The inner walls, which part it into cells.
    toe : float, optional
        How far the base reaches beyond the centre lines of the outer walls [length]. By default it is half a wall.
    without : list of str
        The outer walls that are left out: "south", "north", "west" or "east".
    theory, density
        As for a `Plate`.

    Examples
    --------
    >>> import fdplate as fp
    >>> tank = fp.Tank(a=10, b=5, height=4, E=33e6, nu=0.2, walls=0.3, base=0.4)
    """

    a: Positive
    b: Positive
    height: Positive
    E: Positive
    nu: PoissonsRatio
    walls: WallThickness
    base: Annotated[float | str, _slab_or("clamped", "simple")]
    lid: Annotated[float | str | None, _slab_or("simple", "free")] = None
    cross_walls: Annotated[CrossWalls, read_by(lambda value: build(CrossWalls, value), CrossWalls)] = Field(
        default_factory=CrossWalls
    )
    toe: NotNegative | None = None
    without: Annotated[
        tuple[str, ...],
        read_by(lambda value: tuple(keyword(each, WALLS) for each in _listed(value)), list[words(*WALLS)]),  # type: ignore[misc]
    ] = ()
    theory: Theory = "kirchhoff"
    density: Positive | None = None

    @property
    def _sides(self) -> tuple[float, float, float]:
        return self.a, self.b, self.height

    def _wall_lines(self, axis: int) -> list[float]:
        """The coordinates that bound the cells along x or y, in rising order."""
        inner = self.cross_walls.y if axis else self.cross_walls.x
        return [0.0, *sorted(wall.at for wall in inner), self._sides[axis]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.base is None:
            raise FieldError("base", 'is missing. Give a thickness, "clamped" or "simple".')
        if NARROWEST * max(self._sides) > min(self._sides):
            raise FieldError("height", "one side is over 1000 times another. Check the units.")
        if self.toe and isinstance(self.base, str):
            raise FieldError("toe", "needs a base slab. Give base a thickness.")
        if self.toe and self.toe > 10 * max(self._sides):
            raise FieldError("toe", "is over ten times the size of the tank. Check the units.")
        if set(self.without) == set(WALLS) and not (self.cross_walls.x or self.cross_walls.y):
            raise FieldError("without", "leaves no wall. Keep one, or model a plate.")
        self._check_cross_walls()
        return self

    def _check_cross_walls(self) -> None:
        if (len(self.cross_walls.x) + 1) * (len(self.cross_walls.y) + 1) > MAX_CELLS:
            raise FieldError("cross_walls", f"make more than {MAX_CELLS} cells. Model a part of the tank.")
        for axis, name in enumerate("xy"):
            for low, high in pairwise(self._wall_lines(axis)):
                if high - low < NARROWEST * max(self._sides):
                    raise FieldError(
                        f"cross_walls.{name}",
                        f"there is no room for a cell from {name} = {low:g} to {high:g}. Put each wall between 0 and "
                        f"{self._sides[axis]:g}, and clear of the others.",
                    )
