"""Which concentrated forces punch together, judged by statics before any perimeter is read."""

from collections.abc import Callable
from functools import cache

import numpy as np
import shapely

from fdplate._design_values.members import columns
from fdplate._design_values.plan_layout.concentrated import LONGEST
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import hull, places_in
from fdplate._readings.answer import Answer
from fdplate._types import Floats

# A force of less than this share of another is too light to be its partner or its opponent. It only adds to the shear.
_COMPARABLE = 0.1
# A group is tried if statics gives it this share of the stress of its worst member. Couples can make up the rest.
_WORTH_TRYING = 0.85


def upward_forces(set_out: SettingOut, answer: Answer) -> Floats:
    """[loading, point force]: the force of each point force under each combination, or else under all loads."""
    whole = answer.under()
    loadings = [whole.named(name) for name in answer.model._combined.combinations] or [whole]
    return np.asarray(
        np.array([columns.actions_in(set_out, loading)[0, :, 0] for loading in loadings]) * set_out.upwards
    )


class Forces:
    """The `upward` force of each point force, as [loading, point force]. Its `sizes` and `senses` are those of its
    largest.

    A sense is 1 for a point force that pushes the slab up, and -1 for one that pushes it down.
    """

    def __init__(self, set_out: SettingOut, upward: Floats) -> None:
        self._set_out, self.upward = set_out, upward
        largest = self.upward[np.abs(self.upward).argmax(axis=0), np.arange(len(set_out.point_forces))]
        self.sizes, self.senses = np.abs(largest), np.where(largest, np.sign(largest), set_out.upwards)
        self._tree, self._centres = shapely.STRtree(set_out.shapes), places_in(shapely.centroid(set_out.shapes))
        self._corners = [places_in(shape) for shape in set_out.shapes]

    def near(self, shape: shapely.Geometry, distance: float = 0.0) -> list[int]:
        """The numbers of the point forces within a distance of a shape."""
        return sorted(self._tree.query(shape, "dwithin", distance).tolist())

    def matters_to(self, other: int, group: list[int]) -> bool:
        """Whether another point force is heavy enough to change where the slab punches round some point forces."""
        return bool(self.sizes[other] >= _COMPARABLE * self.sizes[group].max())

    def groups(self, candidates: list[int], depth_of: Callable[[int], float], depths: float) -> list[list[int]]:
        """The groups of `candidates` to try. A perimeter lies at so many `depths`, and `depth_of` gives that at a point
        force.

        From each point force, a group takes in one neighbour after another for as long as that raises its stress.
        """
        shapes, allowed, chosen = self._set_out.shapes, set(candidates), dict[frozenset[int], None]()

        @cache
        def stress(group: frozenset[int]) -> float:
            depth = min(map(depth_of, group))
            return self._stress(sorted(group), depths * depth, LONGEST * depth)

        @cache
        def partners(number: int) -> set[int]:
            near = allowed.intersection(
                self.near(shapes[number], 2 * depths * depth_of(number) - 100 * self._set_out.geometry.tolerance)
            )
            alike = (k for k in near if self.matters_to(k, [number]) and self.matters_to(number, [k]))
            return {k for k in alike if self.senses[k] == self.senses[number]}

        @cache
        def grown(group: frozenset[int]) -> frozenset[int]:
            larger = [group | {k} for k in sorted(set().union(*map(partners, group)) - group)]
            best = max(larger, key=stress, default=group)
            to_beat = _WORTH_TRYING * stress(group) if len(group) == 1 else stress(group)
            return grown(best) if best != group and stress(best) > max(to_beat, 0.0) else group

        for first in candidates:
            group = grown(frozenset([first]))
            if len(group) > 1 and stress(group) > _WORTH_TRYING * max(stress(frozenset([k])) for k in group):
                chosen[group] = None
        return [sorted(group) for group in chosen]

    def _stress(self, group: list[int], distance: float, longest: float) -> float:
        """About the shear per length round some point forces. What the point forces leave unbalanced is taken as spread
        evenly.

        It is 0 for a group that does not punch: one that is over the `longest`, or that surrounds a heavier force.
        """
        geometry, sense = self._set_out.geometry, self.senses[group[0]]
        loaded = hull(np.concatenate([self._corners[k] for k in group]))
        corners, within = places_in(loaded), loaded.buffer(distance, quad_segs=4)
        shapely.prepare(within)
        is_within = shapely.contains_xy(within, self._centres.real, self._centres.imag)
        opposing = np.flatnonzero(is_within & (self.senses != sense)).tolist()
        surrounds = self.sizes[opposing].max(initial=0.0) > self.sizes[group].max()
        if len(group) > 1 and (surrounds or np.abs(corners[:, None] - corners).max() > longest):
            return 0.0
        length, area = within.length, within.area
        if not geometry.slab.contains(within):
            length, area = geometry.slab.intersection(within.exterior).length, geometry.slab.intersection(within).area
        net = self.upward[:, group + opposing].sum(axis=1) - self.upward.sum(axis=1) * area / geometry.slab.area
        return float((sense * net).max() / length) if length else 0.0
