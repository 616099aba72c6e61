"""Walls and columns as they stand on the plan."""

import cmath
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fdplate._geometry.primitives.paths import Extent, Path, Point, as_point
from fdplate._model.entries.loads import DEFAULT_CASE
from fdplate._model.entries.members import PointSupport
from fdplate._model.faces import Joint

# The section where there is no slab.
VOID = -1
# What a line carries. A beam adds the number of its kind above these bits.
HELD, CLAMPED, SPRING, ROTATION_SPRING, HINGE, BEAM, TORSION, UNBONDED = (1 << bit for bit in range(8))
RIGID = {"free": 0, "simple": HELD, "guided": CLAMPED, "clamped": HELD | CLAMPED}


@dataclass(frozen=True, eq=False)
class Wall:
    """An edge condition or a line support, which lies on a `path`.

    Its `sense` is the sign of the only force that it can give, or 0. On a tank it may stand for a `joint`.
    """

    name: str
    field: str
    path: Path
    rigid: int
    k: float
    k_rotation: float
    thickness: float = 0.0
    settlement: float = 0.0
    case: str = DEFAULT_CASE
    sense: int = 0
    joint: Joint | None = None

    @property
    def is_edge(self) -> bool:
        return self.field.startswith("edges")

    @property
    def bears(self) -> bool:
        return bool(self.k or self.rigid & HELD)

    @property
    def flags(self) -> int:
        return self.rigid | (SPRING if self.k else 0) | (ROTATION_SPRING if self.k_rotation else 0)

    def sinking(self, factors: Mapping[str, float]) -> float:
        """The wall's settlement under the cases with these factors."""
        return self.settlement * factors.get(self.case.casefold(), 0.0)


class Seat(NamedTuple):
    """Where a line of beams rests on a sized column: `at` a point, and for a `reach` either way along the beams.

    They run in the `direction` x + iy with a `curvature`, and `bending` and `torsion` are their rigidities.
    """

    at: Point
    direction: complex
    reach: float
    bending: float
    torsion: float
    curvature: float

    @property
    def line(self) -> Path:
        """The axis of the beams, as far as they rest on the column."""
        at, half_turn = complex(*self.at), self.reach * self.curvature / 2
        chord = self.reach * self.direction * float(np.sinc(half_turn / np.pi))
        return Path(at - chord * cmath.exp(-1j * half_turn), at + chord * cmath.exp(1j * half_turn), 4 * half_turn)

    @property
    def ends(self) -> tuple[Point, Point]:
        return as_point(self.line.start), as_point(self.line.end)

    @property
    def box(self) -> Extent:
        x, y = ((min(pair), max(pair)) for pair in zip(*self.ends, strict=True))
        return x, y


@dataclass(frozen=True, eq=False)
class Column:
    """A point support. With a size it has a `box`, and a seat for each line of beams on it."""

    name: str
    field: str
    support: PointSupport
    box: Extent
    seats: tuple[Seat, ...]
