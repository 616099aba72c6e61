"""An even lattice of points along the bars, on which the need for steel is read."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from fdplate._bars.axes import BarAxes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, moved_on_to, places_in
from fdplate._geometry.primitives.paths import Extent, as_shapely_points
from fdplate._geometry.smoothness.corners import Severity
from fdplate._readings.answer import Answer
from fdplate._types import Complexes, Floats, Ints

# The points of the lattice lie a depth apart. But a slab has at least so many along its longer side, and about so many
# at most.
_FEWEST_ALONG, _MOST_POINTS = 24, 20_000
# In steps. A logarithmic peak has its mean over one step at 0.18 of that from its point.
_FROM_A_SINGULAR_POINT = 0.18


class Field(NamedTuple):
    """``value[i, j]`` on a lattice, with its `error` and the name of the loading that is `governing`."""

    value: Floats
    error: Floats
    governing: Any

    @property
    def upper(self) -> Floats:
        return self.value + self.error


class Lattice:
    """Points x + iy in rows along the bars, as ``places[i, j]``. Each stands for the cell round it.

    The cells that are `counted` have some slab, with a `thickness`, and `spots` are their points moved onto that. The
    points that are `in_slab` are clear of its edges and of the `supports`.
    """

    def __init__(self, geometry: SlabGeometry, answer: Answer, footprints: list[Geometry]) -> None:
        self.geometry, self.axes = geometry, BarAxes(geometry.plan)
        box = self.axes.box_around(geometry.slab)
        sides = np.ptp(box, axis=1)
        wished = max(min(geometry.depth(), sides.max() / _FEWEST_ALONG), math.sqrt(sides.prod() / _MOST_POINTS))
        counts = [2 * math.ceil(side / wished / 2 - 1e-6) for side in sides]
        self._lines = [np.linspace(*ends, count + 1) for ends, count in zip(box, counts, strict=True)]
        self._borders = [
            np.concatenate([lines[:1], (lines[1:] + lines[:-1]) / 2, lines[-1:]]).tolist() for lines in self._lines
        ]
        self.steps: Floats = sides / counts
        self.step = float(self.steps.max())
        self.places = self.axes.to_plan(self._lines[0][:, None], self._lines[1])
        self.supports = shapely.union_all([geometry.bodies, *footprints])
        self.inset = max(100 * geometry.tolerance, 2 * geometry.plan.nudge)
        self._inner = geometry.slab.buffer(-self.inset, join_style="mitre")
        shapely.prepare(self._inner)
        self.counted = shapely.contains_xy(geometry.slab.buffer(0.49 * self.step), self.places.real, self.places.imag)
        self.spots = self.onto_slab(self.places[self.counted])
        self.thickness = self.spread(geometry.thickness_at(self.spots), fill=geometry.plan.sections[0].thickness)
        singular = [complex(*spot.at) for spot in answer.grid.face.roughness.at_least(Severity.SINGULAR)]
        discs = shapely.buffer(as_shapely_points(np.array(singular)), _FROM_A_SINGULAR_POINT * self.step, quad_segs=3)
        self._clear = self._inner.difference(shapely.union_all([self.supports.buffer(self.inset), *discs]))
        if self._clear.is_empty:
            self._clear = self._inner
        self.in_slab = shapely.contains_xy(self._clear, self.places.real, self.places.imag)
        self._cells_read, self._places_read = self._where_to_read()

    def onto_slab(self, places: Complexes) -> Complexes:
        """Some points, moved just inside the slab and just off any line along the bars, where values jump."""
        return moved_on_to(self._inner, self._nudged(places))

    def _nudged(self, places: Complexes) -> Complexes:
        """Some points, moved a little in an odd direction, so that rounding decides no tie."""
        return places + self.inset * (0.3 + 0.2j) * self.axes.way(0, places)

    def spread(self, values: Floats, fill: Any = 0.0) -> Any:
        """[i, j]: some values at the `spots`, put in their cells."""
        field = np.full(self.places.shape, fill, dtype=np.asarray(values).dtype)
        field[self.counted] = values
        return field

    def _where_to_read(self) -> tuple[Ints, Complexes]:
        """The number of a cell and a point, for each reading. Moments peak at faces, so cells near one read it too."""
        cells = np.flatnonzero(self.counted)
        places = moved_on_to(self._clear, self._nudged(self.spots))
        faces = self._clear.boundary.intersection(self.geometry.bodies.buffer(3 * self.inset))
        if faces.is_empty:
            return cells, places
        near = shapely.contains_xy(faces.buffer(0.7 * self.step, quad_segs=2), places.real, places.imag)
        on_faces = places_in(shapely.shortest_line(faces, as_shapely_points(places[near])))[::2]
        return np.append(cells, cells[near]), np.append(places, on_faces)

    def read(self, group: Loadings, keys: Sequence[str]) -> list[tuple[Field, Field]]:
        """The largest and the smallest of some quantities in each cell. The smallest has its sign turned."""
        fields = []
        for bounds in group.all_at(keys, self._places_read.real, self._places_read.imag):
            error = np.nan_to_num(bounds.error, posinf=0.0)
            highest, lowest = Field(bounds.max, error, bounds.max_from), Field(-bounds.min, error, bounds.min_from)
            fields.append((self._worst_in_cells(highest), self._worst_in_cells(lowest)))
        return fields

    def _worst_in_cells(self, readings: Field) -> Field:
        values = np.nan_to_num(readings.value)
        order = np.lexsort((values, self._cells_read))
        worst = order[np.diff(self._cells_read[order], append=-1) != 0]
        return Field(
            self.spread(values[worst]), self.spread(readings.error[worst]), self.spread(readings[2][worst], "")
        )

    def nearest(self, places: Complexes) -> tuple[Any, Any]:
        """The indices of the cells that some points lie in."""
        i, j = (
            np.clip(np.rint((at - line[0]) / step), 0, len(line) - 1).astype(int)
            for at, line, step in zip(self.axes.from_plan(places), self._lines, self.steps, strict=True)
        )
        return i, j

    def box_of(self, cells: Sequence[Sequence[int]]) -> Extent:
        """The ranges of u and v from the first cell on each axis up to, but without, the second."""
        u, v = ((borders[first], borders[last]) for (first, last), borders in zip(cells, self._borders, strict=True))
        return u, v

    def means(self, values: Floats, axis: int, width: float) -> Floats:
        """[i, j]: the means of some values over a width across the bars along an axis. A step in thickness ends it."""
        from scipy.ndimage import convolve1d

        half = width / (self.steps[1 - axis] * self.axes.squareness) / 2
        weights = np.clip(half + 0.5 - np.abs(np.arange(-int(half + 1), int(half + 1) + 1)), 0, 1)
        parts = [self.counted]
        if not self.geometry.plan.thickness_field:
            parts = [self.counted & (self.thickness == height) for height in np.unique(self.thickness)]
        means = np.zeros(values.shape)
        for part in parts:
            totals, counts = (convolve1d(summed * part, weights, 1 - axis, mode="constant") for summed in (values, 1.0))
            means[part] = totals[part] / counts[part]
        return means

    def mean_field(self, field: Field, axis: int, width: float) -> Field:
        return Field(self.means(field.value, axis, width), self.means(field.error, axis, width), field.governing)

    def most_within(self, values: Floats, distance: float) -> Floats:
        """[i, j]: the largest of some values within a distance along either axis."""
        from scipy.ndimage import maximum_filter

        return np.asarray(maximum_filter(values, 2 * max(round(distance / self.step), 1) + 1))
