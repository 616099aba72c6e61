"""One-way shear. Sections sweep all of the slab that punching has not claimed, and each member keeps its worst."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._bars import demand, links
from fdplate._bars.demand import Need
from fdplate._blocks import weighted
from fdplate._checks import bending, rows
from fdplate._checks.claims import Claim
from fdplate._checks.in_shear import ShearSteel, sparing_factor
from fdplate._checks.near_loads import NearLoads
from fdplate._checks.rows import NEEDS_LINKS, SHEAR, Check
from fdplate._checks.sweep import Section, Sweep
from fdplate._checks.tracks import SECTION, SLAB, Tracks
from fdplate._design_values.controls import Controls
from fdplate._design_values.envelopes import Loadings
from fdplate._design_values.paper import as_points, places_in
from fdplate._design_values.rows import DETAIL, PER_LENGTH, Action, Row
from fdplate._geometry import shapes
from fdplate._geometry.paths import as_point
from fdplate._model import reinforcement
from fdplate._readings.answer import Answer
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Complexes, Floats, Ints

# The sections across the bay of a post get a row of their own from this utilisation on.
_WORTH_A_ROW = 0.5
# Of the sections of one row, so many are checked in full. They are those that could be worst.
_RIVALS = 3
# In depths: a point of the slab is covered by a section that passes within this distance, or within two rows' spacing.
_COVERED = 4.0
# Bars that count in a section by less than this share are not added for it.
_CROSSING = 0.02


class _Shears(NamedTuple):
    """For each section: the `shear` per width that counts, its `error`, and the loading that is `governing`.

    It may be `relieved` for a load near its support. The `whole` shear is without that relief.
    """

    shear: Floats
    error: Floats
    governing: Any
    relieved: Any
    whole: Floats


class _Concrete(NamedTuple):
    """The means over each section that its resistance follows from. `tension` is per width."""

    thickness: Floats
    depth: Floats
    rho: Floats
    tension: Floats


class OneWayShear:
    """The sections of a slab. They are laid out once, and can be checked on any grid."""

    def __init__(self, controls: Controls, claims: list[Claim], need: Need) -> None:
        self._paper, self._need, self._own = controls.paper, need, reinforcement.required(controls.plan.model)
        self._tracks, self._near = Tracks(controls, claims), NearLoads(controls)
        self._sweep = Sweep(controls.paper, self._tracks.all(), self._near)
        self._shears, self._tensions = cache(self._read_shears), cache(self._read_tensions)

    def _resistance(self, concrete: _Concrete) -> Floats:
        """The shear per width that each section takes without links."""
        own = self._own
        pull = own.in_code_units(concrete.tension / concrete.thickness, 1, -2)
        resistance = own.code.one_way_resistance(own.materials, concrete.depth * own.mm, concrete.rho, pull)
        return np.asarray(np.maximum(own.in_model_units(resistance, 1, -2), 1e-9) * concrete.depth)

    def sparing(self, group: Loadings, steel: ShearSteel) -> list[demand.Section]:
        """The steel with which sections need no links, where that is little more than they have."""
        own, sweep = self._own, self._sweep
        if own.design.rho or not sweep.sections:
            return []
        shears, concrete = self._shears(group), self._concrete(group, steel)
        lacking = own.in_code_units((shears.shear + shears.error - self._resistance(concrete)) / concrete.depth, 1, -2)
        depth = concrete.depth * own.mm
        factors = sparing_factor(
            own, depth, concrete.rho, lacking, own.code.takes_links(concrete.thickness * own.mm, depth)
        )
        # Each cell takes the largest factor of the sections that it lies in.
        of_cells, found = sweep.means.sign().multiply(factors[:, None]).max(axis=0).toarray().ravel(), []
        for layer, shares in self._shares.items():
            places = sweep.middles[(chosen := (of_cells > 0) & (shares > _CROSSING))]
            for place, wanted in zip(places, of_cells[chosen] * steel.at(layer, places), strict=True):
                found.append(demand.Section(layer, np.array([place]), float(wanted)))
        return found

    def checks(self, group: Loadings, steel: ShearSteel) -> list[Check]:
        sections = self._sweep.sections
        if not sections:
            return self._left_over(group)
        own, shears, concrete = self._own, self._shears(group), self._concrete(group, steel)
        capacity = self._resistance(concrete)
        used, upper = shears.shear / capacity, (shears.shear + shears.error) / capacity
        by_row: dict[tuple[str, str, bool], list[int]] = {}
        takes_links = own.code.takes_links(concrete.thickness * own.mm, concrete.depth * own.mm)
        for k, (track, *_) in enumerate(sections):
            by_row.setdefault((track.member, track.place, bool(takes_links[k])), []).append(k)
        found = []
        for numbers in (part for each in by_row.values() for part in self._parted(np.array(each), used)):
            rivals = {*numbers[np.argsort(-used[numbers])[:1]], *numbers[np.argsort(-upper[numbers])[:_RIVALS]]}
            worst = max((self._check(group, k, shears, concrete) for k in sorted(rivals)), key=rows.gravity)
            # Every section that could be as bad is refined with it.
            doubtful = numbers[(upper[numbers] > 1) & (upper[numbers] >= worst.utilisation.value)]
            lines = shapely.MultiLineString([worst._shape, *(sections[k].line for k in doubtful)])
            if worst._outcomes[0] == NEEDS_LINKS:
                worst = self._with_links(worst, numbers[upper[numbers] > 1], shears, concrete)
            found.append(replace(self._with_extent(worst, numbers[used[numbers] > 1]), _section=lines))
        return _worth_listing(found) + self._left_over(group)

    def _read_shears(self, group: Loadings) -> _Shears:
        sweep = self._sweep
        supports = [section.track.support for section in sweep.sections]
        senses = np.array([support.sense if support else 1.0 for support in supports])

        def read(answer: Answer) -> list[tuple[Floats, Floats]]:
            """The shear, as positive where the slab bears on the support; and the same with the relief."""
            (shears, errors), (forces, doubts) = sweep.shears(answer), self._near.forces(answer)
            whole = senses * shears + weighted(sweep.behind, forces)
            errors = errors + weighted(abs(sweep.behind) + abs(sweep.relief), doubts)
            return [(whole, errors), (whole - weighted(sweep.relief, forces), errors)]

        (whole, relieved), lengths = group.bounds(read), np.array([section.length for section in sweep.sections])
        bearing = np.clip(relieved.max, self._own.code.near_support(0.0) * whole.max, np.maximum(whole.max, 0.0))
        bearing = np.where([section.track.only_pulled for section in sweep.sections], -np.inf, bearing)
        pulls = -whole.min > bearing
        shear = np.maximum(np.where(pulls, -whole.min, bearing), 0.0)
        # A section that is far from being pulled has no doubt about that.
        error = np.clip(np.maximum(bearing, -whole.min) + whole.error - shear, 0.0, None)
        governing, is_relieved = np.where(pulls, whole.min_from, relieved.max_from), ~pulls & (shear < 0.99 * whole.max)
        return _Shears(shear / lengths, error / lengths, governing, is_relieved, np.maximum(whole.max, shear) / lengths)

    @cached_property
    def _normals(self) -> Complexes:
        """Those of the cells, in the user's axes."""
        return self._sweep.normals / self._paper.plan.axes.direction(self._sweep.middles)

    @cached_property
    def _shares(self) -> dict[Layer, Floats]:
        """How far each layer counts in each cell: by the square of its cosine, in the face that is in tension."""
        places, axes = self._sweep.middles, self._need.lattice.axes
        along = [np.real(self._sweep.normals / axes.way(axis, places)) ** 2 for axis in (0, 1)]
        along = [each / np.maximum(along[0] + along[1], 1.0) for each in along]
        sags = self._need.sags(places, along[0] / (along[0] + along[1]))
        return {layer: along[layer.axis] * (sags if layer.sign > 0 else ~sags) for layer in LAYERS}

    def _read_tensions(self, group: Loadings) -> Floats:
        return np.asarray(bending.pull_at(group, self._sweep.middles.real, self._sweep.middles.imag, self._normals))

    def _concrete(self, group: Loadings, bars: ShearSteel) -> _Concrete:
        own, places = self._own, self._sweep.middles
        thickness, depth, steel = self._paper.thickness_at(places), np.zeros(len(places)), np.zeros(len(places))
        for layer, shares in self._shares.items():
            depth += shares * (own.depth(thickness, *layer) - bars.lost_depth(layer, places))
            steel += shares * bars.at(layer, places)
        depth /= sum(self._shares.values())
        thickness, depth, steel, tension = (
            self._sweep.means @ each for each in (thickness, depth, steel, self._tensions(group))
        )
        return _Concrete(
            thickness, depth, np.full(len(depth), own.design.rho) if own.design.rho else steel / depth, tension
        )

    def _with_links(self, check: Check, failing: Ints, shears: _Shears, concrete: _Concrete) -> Check:
        """A check with links for the highest stress of the sections that may be `failing`, as far as the next ones."""
        own, paper = self._own, self._paper
        stresses = own.in_code_units((shears.shear + shears.error) / concrete.depth, 1, -2)
        k = failing[stresses[failing].argmax()]
        thickness, depth, rho, tension = (float(each[k]) for each in concrete)
        section = own.section(thickness, "top", None)._replace(depth=depth * own.mm)
        pull = own.in_code_units(tension / thickness, 1, -2)
        needed = own.code.one_way_shear(own.materials, float(stresses[k]), section, rho, pull).links
        lines = shapely.MultiLineString([self._sweep.sections[each].line for each in failing])
        around = lines.buffer(max(self._tracks.spacing, depth), quad_segs=2).intersection(paper.between_bearers)
        area = shapely.union_all([part for part in shapes.polygons_in(around) if part.dwithin(lines, depth / 10)])
        thinnest = float(concrete.depth[failing].min())
        laid = links.over_area(paper, area, thickness, thinnest, needed["link_ratio"], float(stresses[k]))
        return rows.with_links(replace(check, values={**check.values, **rows.numbers_of(own, needed)}), laid)

    def _parted(self, numbers: Ints, used: Floats) -> list[Ints]:
        """The sections of a row. In the open slab, each separate area that needs links gets a row of its own."""
        failing = numbers[used[numbers] > 1]
        if self._sweep.sections[numbers[0]].track.member != SLAB or len(failing) < 2:
            return [numbers]
        lines = np.array([self._sweep.sections[k].line for k in failing])
        areas = shapes.polygons_in(shapely.union_all(shapely.buffer(lines, SECTION * self._paper.depth(), quad_segs=2)))
        middles = shapely.centroid([self._sweep.sections[k].line for k in numbers])
        nearest = np.argmin([shapely.distance(area, middles) for area in areas], axis=0)
        return [numbers[nearest == k] for k in np.unique(nearest)]

    def _check(self, group: Loadings, k: int, shears: _Shears, concrete: _Concrete) -> Check:
        own, section = self._own, self._sweep.sections[k]
        thickness, depth, rho, tension = (float(each[k]) for each in concrete)
        stress, doubt, whole, pull = (
            own.in_code_units(float(each), 1, -2)
            for each in (shears.shear[k] / depth, shears.error[k] / depth, shears.whole[k] / depth, tension / thickness)
        )
        concrete_section = own.section(thickness, "top", None)._replace(depth=depth * own.mm)
        found = own.code.one_way_shear(own.materials, stress, concrete_section, rho, pull)
        crushing = own.code.one_way_shear(own.materials, whole, concrete_section, rho, pull, beam=True).limit
        if shears.relieved[k] and whole / crushing > max(stress / max(found.resistance, 1e-9), 1.0):
            # No relief helps a strut that crushes.
            found = found._replace(stress=whole, resistance=crushing, limit=0.0, links={})
        shear = Action(float(shears.shear[k]), float(shears.error[k]), shears.governing[k], PER_LENGTH)
        values = {"shear": shear, "width": Action(section.length), "depth": Action(depth, _dimension=DETAIL)}
        if tension:
            values["tension"] = Action(tension, _dimension=PER_LENGTH)
        notes = {
            "loads near the support count in part": shears.relieved[k],
            "at the face, which it pulls from": section.track.only_pulled,
        }
        at = as_point(places_in(section.line.interpolate(0.5, normalized=True))[0])
        row = Row(group.group, section.track.member, section.track.place, at, values)
        row = replace(row, note=rows.joined(*(note for note, applies in notes.items() if applies)))
        return replace(rows.in_shear(own, row, SHEAR, found, doubt, shear.governing), _shape=section.line)

    def _with_extent(self, check: Check, failing: Ints) -> Check:
        """A check with the ranges of its section, and of all others of its row that need more than the concrete."""
        sections: list[Section] = [self._sweep.sections[k] for k in failing]
        x, y = self._paper.ranges(shapely.MultiLineString([check._shape, *(section.line for section in sections)]))
        return replace(check, x=x, y=y)

    def _left_over(self, group: Loadings) -> list[Check]:
        """A row for each part of the slab that no section comes near and that no other check has claimed."""
        paper, lattice = self._paper, self._need.lattice
        places = lattice.places[lattice.in_slab]
        places = places[~shapely.intersects_xy(self._tracks.all_claimed, places.real, places.imag)]
        reach = max(_COVERED * paper.depth(), 2 * self._tracks.spacing)
        if self._sweep.sections:
            from scipy.spatial import KDTree

            middles = self._sweep.middles
            gaps, _ = KDTree(np.column_stack([middles.real, middles.imag])).query(
                np.column_stack([places.real, places.imag])
            )
            places = places[gaps > reach]
        found = []
        for area in shapes.polygons_in(shapely.union_all(shapely.buffer(as_points(places), lattice.step, quad_segs=1))):
            at = as_point(places_in(area.point_on_surface())[0])
            row = Row(group.group, SLAB, "", at, {}, *paper.ranges(area))
            found.append(rows.unchecked(row, SHEAR, "no section could be laid here"))
        return found


def _worth_listing(checks: list[Check]) -> list[Check]:
    """The checks without the sections across bays that are far from governing. The worst of those stays."""
    in_bays = [check for check in checks if check.place == "across the bay"]
    worst = max(in_bays, key=rows.gravity, default=None)
    minor = {
        id(each)
        for each in in_bays
        if each is not worst and each.verdict == rows.PASSES and each.utilisation.value < _WORTH_A_ROW
    }
    return [check for check in checks if id(check) not in minor]
