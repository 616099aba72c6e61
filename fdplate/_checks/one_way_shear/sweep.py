"""The short sections on some shear lines, as sums over cells. Neighbouring sections share their cells."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import block_diag, csr_array, diags_array, vstack
from shapely.ops import substring

from fdplate._checks.one_way_shear.near_loads import NearLoads
from fdplate._checks.one_way_shear.shear_lines import SECTION, ShearLine, pieces_of
from fdplate._design_values.control_perimeters import shear_sums
from fdplate._design_values.control_perimeters.shear_sums import Segment
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._types import Floats

# In depths: a shorter piece of a shear line is only what rounding has left.
_SLIVER = 0.02


class ShearSection(NamedTuple):
    """The part of a `shear_line` between two stations. It has a `length` of slab."""

    shear_line: ShearLine
    low: float
    high: float
    length: float

    @property
    def line(self) -> shapely.LineString:
        return substring(self.shear_line.line, self.low, self.high)


class Sweep:
    """The `sections` of some shear lines, whose `shears` are read for an answer.

    The cells have their `middles` x + iy and their `normals`. ``means[section, cell]`` average what is known of them.
    ``behind[section, source]`` and `relief` are the shares of the forces of `NearLoads` that count in the shear.
    """

    def __init__(self, geometry: SlabGeometry, shear_lines: list[ShearLine], near: NearLoads) -> None:
        self._geometry, self._near = geometry, near
        self.sections: list[ShearSection] = []
        self._segments: list[Segment] = []
        laid = [matrices for shear_line in shear_lines if (matrices := self._lay(shear_line))]
        if not laid:
            return
        on_cells, behind, relief = zip(*laid, strict=True)
        weights = csr_array(block_diag(on_cells))
        self.behind, self.relief = csr_array(vstack(behind)), csr_array(vstack(relief))
        self.shears = shear_sums.across(geometry.plan, self._segments, weights)
        joints = [np.linspace(segment.start, segment.end, segment.cells + 1) for segment in self._segments]
        steps = np.concatenate([np.diff(joint) for joint in joints])
        self.middles = np.concatenate([joint[:-1] for joint in joints]) + steps / 2
        self.normals = -1j * steps / np.abs(steps)
        lengths = weights @ diags_array(np.abs(steps))
        self.means = csr_array(diags_array(1 / lengths.sum(axis=1)) @ lengths)

    def _lay(self, shear_line: ShearLine) -> tuple[csr_array, csr_array, csr_array] | None:
        """Add the sections and the cells of a shear line.

        It gives their weights on its cells, and on the near loads.
        """
        shortest = _SLIVER * self._geometry.depth()
        pieces = pieces_of(shear_line.line.intersection(self._geometry.between_bearers), shortest)
        open_parts = [part for piece in pieces for part in pieces_of(piece.difference(shear_line.claimed), shortest)]
        if not open_parts:
            return None
        depth = self._geometry.depth(self._geometry.thickness_at(places_in(shapely.centroid(open_parts))).min())
        step = (shear_line.step or SECTION / 2) * depth
        cells = np.concatenate([self._add_cells(shear_line, part, step) for part in open_parts])
        reaches = np.array([_stations(shear_line, piece) for piece in pieces])
        # A ledge along a wall or a beam is no neck. What its section lacks in length, that support makes up.
        least = SECTION * depth * shapely.dwithin(pieces, self._geometry.bodies, shortest / 4)
        if shear_line.step:
            by_piece = [_sliding(low, high, SECTION * depth, step) for low, high in reaches]
            ends = np.concatenate(by_piece)
            lengths = np.maximum(ends[:, 1] - ends[:, 0], np.repeat(least, list(map(len, by_piece))))
        else:
            ends = np.array([[reaches.min(), reaches.max()]])
            lengths = np.array([max(np.ptp(reaches, axis=1).sum(), least.max())])
        weights = _overlaps(ends, cells)
        kept = weights.sum(axis=1) > 1e-6
        ends, weights = ends[kept], weights[kept]
        self.sections += [
            ShearSection(shear_line, *extent) for extent in zip(*ends.T.tolist(), lengths[kept].tolist(), strict=True)
        ]
        behind, relief = np.zeros((2, len(ends), self._near.count))
        if near := self._near.along(shear_line, depth):
            within = _overlaps(ends, near.stations[:, None] + near.sizes[:, None] * np.array([-0.5, 0.5]))
            np.add.at(behind.T, near.sources, (within * near.behind).T)
            np.add.at(relief.T, near.sources, (within * near.relief).T)
        return csr_array(weights), csr_array(behind), csr_array(relief)

    def _add_cells(self, shear_line: ShearLine, part: shapely.LineString, step: float) -> Floats:
        """Add the segments of a part of a shear line, and give the stations at both ends of each of their cells."""
        station, cells = _stations(shear_line, part)[0], []
        for start, end in (
            pair for pair in pairwise(places_in(part)) if abs(pair[1] - pair[0]) > self._geometry.tolerance
        ):
            count = math.ceil(abs(end - start) / step - 1e-6) or 1
            self._segments.append(Segment(start, end, count))
            joints = station + abs(end - start) * np.arange(count + 1) / count
            station = joints[-1]
            cells.append(np.column_stack([joints[:-1], joints[1:]]))
        return np.concatenate(cells)


def _stations(shear_line: ShearLine, part: shapely.LineString) -> Floats:
    """The stations of both ends of a part of a shear line."""
    start = shear_line.line.project(as_shapely_points(places_in(part)[0]))
    return np.array([start, start + part.length])


def _sliding(low: float, high: float, length: float, step: float) -> Floats:
    """[section, end]: sections of a length from one station to another. A shorter reach is one section."""
    if high - low <= length * (1 + 1e-6):
        return np.array([[low, high]])
    starts = np.linspace(low, high - length, 2 * math.ceil((high - low - length) / step / 2 - 1e-6) + 1)
    return np.column_stack([starts, starts + length])


def _overlaps(sections: Floats, parts: Floats) -> Floats:
    """[section, part]: the share of each part that lies in a section. Both are given by the stations of their ends."""
    common = np.minimum(sections[:, 1, None], parts[:, 1]) - np.maximum(sections[:, 0, None], parts[:, 0])
    return np.asarray(np.maximum(common, 0.0) / (parts[:, 1] - parts[:, 0]))
