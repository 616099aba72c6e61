"""Concentrated forces and line loads that stand within two depths of a support.

The section at one depth misses those between it and the support, so statics adds them. A code may then let such a load
count only in part, since it goes straight into the support.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from fdplate._blocks import CAPPED_ERROR
from fdplate._checks.one_way_shear.shear_lines import SECTION, ShearLine
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.members import columns
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._equations.loads.line_loads import amount_at
from fdplate._geometry.primitives.paths import as_shapely_points
from fdplate._model import reinforcement
from fdplate._model.fields import both
from fdplate._readings.answer import Answer
from fdplate._types import Bools, Complexes, Floats, Ints

# A footprint is taken as so many points each way, and a line load as so many to a depth.
_EACH_WAY, _TO_A_DEPTH = 8, 6


class _Parts(NamedTuple):
    """Small parts of the forces, at `places` x + iy. Each has a `share` of its `source`, and about a `size`."""

    places: Complexes
    shares: Floats
    sizes: Floats
    sources: Ints


class Near(NamedTuple):
    """Parts of some `sources` that lie at `stations` along a shear line, each over a length of its `sizes`.

    For a unit of its source's downward force, each adds so much `behind` the section, and the code allows a `relief`.
    """

    stations: Floats
    sizes: Floats
    sources: Ints
    behind: Floats
    relief: Floats


class NearLoads:
    """The loads that may stand near a support. Their sources are the concentrated forces, and then the line loads that
    are not concentrated.
    """

    def __init__(self, controls: ControlPerimeters) -> None:
        self._controls, self._set_out, self._geometry = controls, controls.set_out, controls.geometry
        self._concrete, loads = reinforcement.required(controls.plan.model), controls.plan.model.loads
        in_point_forces = {index for point_force in self._set_out.column_loads for index in point_force.loads}
        self._lines = [load for index, load in enumerate(loads) if load.type == "line" and index not in in_point_forces]
        self._point_forces = len(self._set_out.point_forces)
        self.count = self._point_forces + len(self._lines)
        parts = [_Parts(np.empty(0, dtype=complex), np.empty(0), np.empty(0), np.empty(0, dtype=np.int64))]
        parts += [self._of_point_force(number) for number in range(self._point_forces)]
        parts += [part for number in range(len(self._lines)) for part in self._of_line(number)]
        joined = _Parts(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        # What stands on a wall or a beam goes straight into that.
        on_slab = ~shapely.intersects_xy(self._geometry.bodies, joined.places.real, joined.places.imag)
        self._parts = _Parts(*(array[on_slab] for array in joined))
        self._tree = shapely.STRtree(as_shapely_points(self._parts.places))

    def _of_point_force(self, number: int) -> _Parts:
        """The parts of a concentrated force, spread over its footprint."""
        shape, steps = self._set_out.shapes[number], (np.arange(_EACH_WAY) + 0.5) / _EACH_WAY
        corners = np.resize(places_in(shape.oriented_envelope), 4)
        along, across = corners[1] - corners[0], corners[2] - corners[1] if shape.area else 0j
        places = np.ravel(corners[0] + along * steps[:, None] + across * steps)
        if self._set_out.point_forces[number].bears_on and not self._set_out.point_forces[number].loads:
            places = places[:0]
        places = places[shapely.dwithin(shape, as_shapely_points(places), self._geometry.tolerance)]
        size, ones = max(abs(along), abs(across), self._geometry.depth() / 10) / _EACH_WAY, np.ones(len(places))
        return _Parts(places, ones / max(len(places), 1), size * ones, np.full(len(places), number))

    def _of_line(self, number: int) -> list[_Parts]:
        """The parts of a line load, for each path that it runs along."""
        plan, load, parts = self._geometry.plan, self._lines[number], []
        for path in plan.outer_edges() if load.along else [plan.as_typed(load)]:
            length = self._geometry.line(path).length
            count = math.ceil(_TO_A_DEPTH * length / self._geometry.depth())
            on_plan, sizes = path.point((np.arange(count) + 0.5) / count), np.full(count, length / count)
            amounts = both(load.p)[0] if load.along else amount_at(load, path, on_plan)
            parts.append(_Parts(on_plan, amounts * sizes, sizes, np.full(count, self._point_forces + number)))
        return parts

    def forces(self, answer: Answer) -> tuple[Floats, Floats]:
        """[..., source]: the downward force of each point force and the factor on each line load, with their errors."""
        values, errors = columns.actions_in(self._set_out, answer)[..., 0]
        factors = [answer.factors[load.case.casefold()] for load in self._lines] + np.zeros((*values.shape[:-1], 1))
        errors = np.append(np.minimum(errors, CAPPED_ERROR), 0 * factors, axis=-1)
        return np.append(-self._set_out.upwards * values, factors, axis=-1), errors

    def _opposing(self, shear_line: ShearLine) -> Bools:
        """Which sources are loads on the support of a shear line."""
        assert shear_line.support
        forces, number = self._controls.forces, shear_line.support.number
        counts = self._set_out.upwards < 0
        if number is not None:
            lighter = (forces.senses != shear_line.support.sense) & (forces.sizes <= forces.sizes[number])
            counts = lighter & (counts | self._concrete.code.NEAR_PILES_COUNT)
        return np.append(counts, np.ones(len(self._lines), dtype=bool))

    def along(self, shear_line: ShearLine, depth: float) -> Near | None:
        """The parts that stand near the support of a shear line, if there are any."""
        if not shear_line.support:
            return None
        chosen = self._tree.query(
            shear_line.line, "dwithin", 2 * depth + self._parts.sizes.max(initial=0.0) * _EACH_WAY
        )
        parts = _Parts(*(part[chosen[self._opposing(shear_line)[self._parts.sources[chosen]]]] for part in self._parts))
        stations = shapely.line_locate_point(shear_line.line, as_shapely_points(parts.places))
        feet, ahead = (
            places_in(shapely.line_interpolate_point(shear_line.line, np.clip(stations + more, 0, None)))
            for more in (-1e-3 * depth, 1e-3 * depth)
        )
        away = -1j * (ahead - feet) / np.abs(ahead - feet)
        clear = shear_line.support.distance + np.real((parts.places - feet) / away)
        abreast = np.abs(np.imag((parts.places - feet) / away)) < parts.sizes / 2 + 2e-3 * depth
        kept = abreast & (clear > 0) & ~shapely.intersects_xy(shear_line.claimed, feet.real, feet.imag)
        if not kept.any():
            return None
        parts, stations, away, clear = _Parts(*(part[kept] for part in parts)), stations[kept], away[kept], clear[kept]
        # The code measures to the near face of a point force.
        nearest, is_point_force = np.full(self.count, np.inf), parts.sources < self._point_forces
        np.minimum.at(nearest, parts.sources, np.maximum(clear - parts.sizes / 2, 0.0))
        allowed = 1 - self._concrete.code.near_support(np.where(is_point_force, nearest[parts.sources], clear) / depth)
        allowed *= self._carried(shear_line, parts.places, away, clear, is_point_force, depth) if allowed.any() else 0.0
        behind = np.clip((shear_line.support.distance - clear) / (1e-3 * depth) + 0.5, 0, 1)
        shares = shear_line.support.sense * parts.shares
        return Near(stations, parts.sizes, parts.sources, shares * behind, shares * allowed)

    def _carried(
        self,
        shear_line: ShearLine,
        places: Complexes,
        away: Complexes,
        clear: Floats,
        is_point_force: Bools,
        depth: float,
    ) -> Floats:
        """The least share of each part that crosses the section beside it on the way to the support.

        The next support ahead takes its share by the lever rule. And a short section beside a wall takes only a part
        of a concentrated force: half of it directly, and what its mirror image in the wall adds.
        """
        assert shear_line.support
        forces, length = self._controls.forces, self._geometry.slab.length
        peers = [
            k
            for k in range(self._point_forces)
            if forces.senses[k] == shear_line.support.sense and k != shear_line.support.number
        ]
        rays = shapely.shortest_line(as_shapely_points(places), as_shapely_points(places + length * away))
        to_wall = shapely.distance(as_shapely_points(places), shapely.intersection(rays, self._geometry.bodies))
        beyond = np.nan_to_num(to_wall, nan=1e6 * length)
        for k in peers:
            corners = (places_in(self._set_out.shapes[k]) - places[:, None]) / away[:, None]
            # A point force counts if it stands ahead, within 45 degrees or within half a section.
            ahead, aside = corners.real.min(axis=1), np.abs(corners.imag.mean(axis=1))
            counts = (corners.real.mean(axis=1) > 0) & (aside < np.maximum(ahead, SECTION / 2 * depth))
            beyond = np.where(counts, np.minimum(beyond, np.maximum(ahead, 0.0)), beyond)
        by_lever = beyond / (clear + beyond)
        if not shear_line.step:
            return np.asarray(by_lever)
        in_section = 0.5 + np.arctan(SECTION * depth / (4 * clear)) / np.pi
        return np.where(is_point_force, np.minimum(by_lever, in_section), by_lever)
