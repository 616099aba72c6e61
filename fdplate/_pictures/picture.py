"""The description of a drawing: areas, lines, marks and labels. Sizes of pens, markers and letters are in points."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fdplate._types import Floats

INK = "#1c1c1c"
# What has a higher level is drawn later. Labels keep clear of all from the level of `SOLIDS` up.
GROUND, TINTS, LINES, OVERLAY, SOLIDS, MARKS = range(6)


class Pen(NamedTuple):
    """The style of a line. `dashes` are the lengths of strokes and gaps in turn, in widths of the line."""

    colour: str
    width: float = 0.9
    dashes: tuple[float, ...] = ()


class Marker(NamedTuple):
    """A small symbol at a point. Its `shape` is one of the `SHAPES`."""

    shape: str
    size: float
    fill: str | None
    edge: str | None = None

    @property
    def corners(self) -> Floats:
        """[corner, axis]: the closed outline of the marker, around its point."""
        outline = self.size / 2 * np.append(SHAPES[self.shape], SHAPES[self.shape][0])
        return np.column_stack([outline.real, outline.imag])


SHAPES = {
    "square": np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]),
    "diamond": 1.2 * np.array([1, 1j, -1, -1j]),
    "circle": np.exp(2j * np.pi * np.arange(16) / 16),
    "up": np.array([1j, -1 - 0.8j, 1 - 0.8j]),
    "down": np.array([-1j, 1 + 0.8j, -1 + 0.8j]),
    "plus": np.array([0, 1, 0, 1j, 0, -1, 0, -1j]),
    "cross": np.array([0, 1 + 1j, 0, -1 + 1j, 0, -1 - 1j, 0, 1 - 1j]),
}


class Shape(NamedTuple):
    """Some ``paths[path][point, axis]`` that are drawn with a `pen`, and that enclose a `fill`.

    With a `marker`, it is drawn at every point instead. Only what lies within the rings of a `clip` shows.
    The `subject` says what it stands for, so that a page can explain it.
    """

    paths: Sequence[Floats]
    pen: Pen | None = None
    fill: str | None = None
    marker: Marker | None = None
    level: int = LINES
    clip: Sequence[Floats] = ()
    subject: Hashable = None


class Label(NamedTuple):
    """A `text` that is centred an `offset` from its point, or else lies beside that. It is turned by an `angle`.

    If another is in its way it is left out, unless it `may_move` and finds room near by.
    """

    at: tuple[float, float]
    text: str
    colour: str = INK
    offset: tuple[float, float] | None = None
    angle: float = 0.0
    size: float = 7.0
    may_move: bool = True


class ColourScale(NamedTuple):
    """The `colours` between some `levels`, whose texts may be empty. Values may go `beyond` its lower or upper end."""

    levels: Sequence[str]
    colours: Sequence[str]
    beyond: tuple[bool, bool] = (False, False)


class Place(NamedTuple):
    """Where a set of coordinates lies on the sheet: at the shift `x`, `y`. Its own x runs to the right if its `way` is
    1.
    """

    x: float = 0.0
    y: float = 0.0
    way: int = 1

    def __call__(self, points: ArrayLike) -> Floats:
        """Where some [point, axis] lie on the sheet."""
        return np.asarray(points, dtype=float).reshape(-1, 2) * [self.way, 1] + [self.x, self.y]


@dataclass
class Picture:
    """A drawing to scale. What is added to it is first put in its `place`.

    It shows the ``frame[axis, end]``, or else all its shapes. It has coordinates along its sides if its `axes` have
    names. The `legend` has a sample for each name: a shape without paths.
    """

    title: str = ""
    axes: tuple[str, str] | None = None
    place: Place = field(default_factory=Place)
    frame: Floats | None = None
    scale: ColourScale | None = None
    shapes: list[Shape] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    legend: dict[str, Shape] = field(default_factory=dict)

    def part(self, place: Place) -> "Picture":
        """The same picture, for adding things in other coordinates."""
        return replace(self, place=place)

    def add(self, shape: Shape, name: str = "") -> None:
        """Add a shape. With a `name`, it gets an entry in the legend."""
        paths = [self.place(path) for path in shape.paths if len(path)]
        if not paths:
            return
        self.shapes.append(shape._replace(paths=paths, clip=[self.place(ring) for ring in shape.clip]))
        if name:
            self.explain(name, shape)

    def explain(self, name: str, sample: Shape | None = None) -> None:
        """Add an entry to the legend."""
        self.legend.setdefault(name, (sample or Shape(()))._replace(paths=(), clip=()))

    def mark(self, points: ArrayLike, marker: Marker, name: str = "", subject: Hashable = None) -> None:
        """Add a marker at each of some points."""
        self.add(Shape([np.reshape(points, (-1, 2))], marker=marker, level=MARKS, subject=subject), name)

    def write(self, label: Label) -> None:
        """Add a label. Those that are written first get the best places."""
        ((x, y),) = self.place(label.at).tolist()
        self.labels.append(label._replace(at=(x, y), angle=self.place.way * label.angle))

    def arrows(self, tails: Floats, tips: Floats, head: float, pen: Pen) -> None:
        """Arrows between some [arrow, axis], whose heads are at most so long."""
        ways = (tips - tails) @ np.array([1, 1j])
        ways = ways * head / np.maximum(np.abs(ways), head)
        barbs = (tips @ np.array([1, 1j]))[:, None] - ways[:, None] * np.array([0, 1 + 0.35j, 1 - 0.35j, 0])
        self.add(Shape(list(np.stack([tails, tips], axis=1)), pen, level=OVERLAY))
        self.add(Shape(list(np.stack([barbs.real, barbs.imag], axis=2)), fill=pen.colour, level=OVERLAY))

    def in_order(self) -> list[Shape]:
        """The shapes from the bottom up."""
        return sorted(self.shapes, key=lambda shape: shape.level)

    def extent(self) -> Floats:
        """[axis, end]: the box that the picture shows."""
        if self.frame is not None:
            return self.frame
        paths = [path for shape in self.shapes for path in shape.clip or shape.paths]
        return framed(np.concatenate(paths or [np.zeros((1, 2))]), 0.03)


def framed(points: Floats, margin: float) -> Floats:
    """[axis, end]: the box around some points, with a margin that is a share of its longer side."""
    gap = margin * (np.ptp(points, axis=0).max() or 1.0)
    return np.column_stack([points.min(axis=0) - gap, points.max(axis=0) + gap])


def upright(way: Floats | tuple[float, float]) -> float:
    """The angle in degrees of a text that runs along a direction [axis], and is not upside down."""
    return float((np.degrees(np.arctan2(way[1], way[0])) + 89) % 180 - 89)
