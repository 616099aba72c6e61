"""One-way shear. Sections sweep all of the slab that punching has not claimed, and each member keeps its worst."""

from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from fdplate._bars import demand, links
from fdplate._bars.demand import Need
from fdplate._blocks import weighted
from fdplate._checks import rows
from fdplate._checks.flexure import bending
from fdplate._checks.in_shear import ShearSteel, sparing_factor
from fdplate._checks.one_way_shear.near_loads import NearLoads
from fdplate._checks.one_way_shear.shear_lines import SECTION, SLAB, ShearLines
from fdplate._checks.one_way_shear.sweep import ShearSection, Sweep
from fdplate._checks.punching_shear.claims import Claim
from fdplate._checks.rows import NEEDS_LINKS, SHEAR, Check
from fdplate._design_values.control_perimeters.controls import ControlPerimeters
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._design_values.rows import DETAIL, PER_LENGTH, Action, Row
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import as_point, as_shapely_points
from fdplate._model import reinforcement
from fdplate._readings.answer import Answer
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Bools, Complexes, Floats, Ints

# The sections across the bay of a point force get a row of their own from this utilisation on.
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
    relieved: Bools
    whole: Floats


class _SectionMeans(NamedTuple):
    """The means over each section that its resistance follows from. `tension` is per width."""

    thickness: Floats
    depth: Floats
    rho: Floats
    tension: Floats


class OneWayShear:
    """The sections of a slab in one-way shear. They are laid out once, and can be checked on any grid."""

    def __init__(self, controls: ControlPerimeters, claims: list[Claim], need: Need) -> None:
        self._geometry, self._need, self._concrete = (
            controls.geometry,
            need,
            reinforcement.required(controls.plan.model),
        )
        self._shear_lines, self._near = ShearLines(controls, claims), NearLoads(controls)
        self._sweep = Sweep(controls.geometry, self._shear_lines.all(), self._near)
        self._shears, self._tensions = cache(self._read_shears), cache(self._read_tensions)

    def _resistance(self, means: _SectionMeans) -> Floats:
        """The shear per width that each section takes without links."""
        concrete = self._concrete
        pull = concrete.in_code_units(means.tension / means.thickness, 1, -2)
        resistance = concrete.code.one_way_resistance(concrete.materials, means.depth * concrete.mm, means.rho, pull)
        return np.asarray(np.maximum(concrete.in_model_units(resistance, 1, -2), 1e-9) * means.depth)

    def sparing(self, group: Loadings, steel: ShearSteel) -> list[demand.SectionDemand]:
        """The steel with which sections would need no links, where `sparing_factor` finds that worth placing."""
        concrete, sweep = self._concrete, self._sweep
        if concrete.design.rho or not sweep.sections:
            return []
        shears, means = self._shears(group), self._section_means(group, steel)
        lacking = concrete.in_code_units((shears.shear + shears.error - self._resistance(means)) / means.depth, 1, -2)
        depth = means.depth * concrete.mm
        factors = sparing_factor(
            concrete, depth, means.rho, lacking, concrete.code.takes_links(means.thickness * concrete.mm, depth)
        )
        # Each cell takes the largest factor of the sections that it lies in.
        of_cells, demands = sweep.means.sign().multiply(factors[:, None]).max(axis=0).toarray().ravel(), []
        for layer, shares in self._shares.items():
            places = sweep.middles[(chosen := (of_cells > 0) & (shares > _CROSSING))]
            for place, wanted in zip(places, of_cells[chosen] * steel.at(layer, places), strict=True):
                demands.append(demand.SectionDemand(layer, np.array([place]), float(wanted)))
        return demands

    def checks(self, group: Loadings, steel: ShearSteel) -> list[Check]:
        """The worst section of each member and side, and a row for any part of the slab that has no section."""
        sections = self._sweep.sections
        if not sections:
            return self._left_over(group)
        concrete, shears, means = self._concrete, self._shears(group), self._section_means(group, steel)
        capacity = self._resistance(means)
        used, upper = shears.shear / capacity, (shears.shear + shears.error) / capacity
        by_row: dict[tuple[str, str, bool], list[int]] = {}
        takes_links = concrete.code.takes_links(means.thickness * concrete.mm, means.depth * concrete.mm)
        for k, (shear_line, *_) in enumerate(sections):
            by_row.setdefault((shear_line.member, shear_line.place, bool(takes_links[k])), []).append(k)
        worst_checks = []
        for numbers in (part for of_row in by_row.values() for part in self._parted(np.array(of_row), used)):
            rivals = {*numbers[np.argsort(-used[numbers])[:1]], *numbers[np.argsort(-upper[numbers])[:_RIVALS]]}
            worst = max((self._check(group, k, shears, means) for k in sorted(rivals)), key=rows.gravity)
            # Every section that could be as bad is refined with it.
            doubtful = numbers[(upper[numbers] > 1) & (upper[numbers] >= worst.utilisation.value)]
            lines = shapely.MultiLineString([worst._shape, *(sections[k].line for k in doubtful)])
            if worst._outcomes[0] == NEEDS_LINKS:
                worst = self._with_links(worst, numbers[upper[numbers] > 1], shears, means)
            worst_checks.append(replace(self._with_extent(worst, numbers[used[numbers] > 1]), _section=lines))
        return _worth_listing(worst_checks) + self._left_over(group)

    def _read_shears(self, group: Loadings) -> _Shears:
        """The shear that counts on every section, under the worst loading of a group."""
        sweep = self._sweep
        supports = [section.shear_line.support for section in sweep.sections]
        senses = np.array([support.sense if support else 1.0 for support in supports])

        def read(answer: Answer) -> list[tuple[Floats, Floats]]:
            """The shear, as positive where the slab bears on the support; and the same with the relief."""
            (shears, errors), (forces, doubts) = sweep.shears(answer), self._near.forces(answer)
            whole = senses * shears + weighted(sweep.behind, forces)
            errors = errors + weighted(abs(sweep.behind) + abs(sweep.relief), doubts)
            return [(whole, errors), (whole - weighted(sweep.relief, forces), errors)]

        (whole, relieved), lengths = group.bounds(read), np.array([section.length for section in sweep.sections])
        bearing = np.clip(relieved.max, self._concrete.code.near_support(0.0) * whole.max, np.maximum(whole.max, 0.0))
        bearing = np.where([section.shear_line.only_pulled for section in sweep.sections], -np.inf, bearing)
        pulls = -whole.min > bearing
        shear = np.maximum(np.where(pulls, -whole.min, bearing), 0.0)
        # A section that is far from being pulled has no doubt about that.
        error = np.clip(np.maximum(bearing, -whole.min) + whole.error - shear, 0.0, None)
        governing, is_relieved = np.where(pulls, whole.min_from, relieved.max_from), ~pulls & (shear < 0.99 * whole.max)
        return _Shears(shear / lengths, error / lengths, governing, is_relieved, np.maximum(whole.max, shear) / lengths)

    @cached_property
    def _normals(self) -> Complexes:
        """The normals of the cells, in the user's axes."""
        return self._sweep.normals / self._geometry.plan.axes.direction(self._sweep.middles)

    @cached_property
    def _shares(self) -> dict[Layer, Floats]:
        """How far each layer counts in each cell: by the square of its cosine, in the face that is in tension."""
        places, axes = self._sweep.middles, self._need.lattice.axes
        along = [np.real(self._sweep.normals / axes.way(axis, places)) ** 2 for axis in (0, 1)]
        along = [share / np.maximum(along[0] + along[1], 1.0) for share in along]
        sags = self._need.sags(places, along[0] / (along[0] + along[1]))
        return {layer: along[layer.axis] * (sags if layer.sign > 0 else ~sags) for layer in LAYERS}

    def _read_tensions(self, group: Loadings) -> Floats:
        return np.asarray(bending.pull_at(group, self._sweep.middles.real, self._sweep.middles.imag, self._normals))

    def _section_means(self, group: Loadings, bars: ShearSteel) -> _SectionMeans:
        """The thickness, depth, steel ratio and tension of every section."""
        concrete, places = self._concrete, self._sweep.middles
        thickness, depth, steel = self._geometry.thickness_at(places), np.zeros(len(places)), np.zeros(len(places))
        for layer, shares in self._shares.items():
            depth += shares * (concrete.depth(thickness, *layer) - bars.lost_depth(layer, places))
            steel += shares * bars.at(layer, places)
        depth /= sum(self._shares.values())
        thickness, depth, steel, tension = (
            self._sweep.means @ of_cells for of_cells in (thickness, depth, steel, self._tensions(group))
        )
        return _SectionMeans(
            thickness,
            depth,
            np.full(len(depth), concrete.design.rho) if concrete.design.rho else steel / depth,
            tension,
        )

    def _with_links(self, check: Check, failing: Ints, shears: _Shears, means: _SectionMeans) -> Check:
        """A check with links for the highest stress of the sections that may be `failing`, as far as the next ones."""
        concrete, geometry = self._concrete, self._geometry
        stresses = concrete.in_code_units((shears.shear + shears.error) / means.depth, 1, -2)
        k = failing[stresses[failing].argmax()]
        thickness, depth, rho, tension = (float(array[k]) for array in means)
        section = concrete.section(thickness, "top", None)._replace(depth=depth * concrete.mm)
        pull = concrete.in_code_units(tension / thickness, 1, -2)
        needed = concrete.code.one_way_shear(concrete.materials, float(stresses[k]), section, rho, pull).links
        lines = shapely.MultiLineString([self._sweep.sections[number].line for number in failing])
        around = lines.buffer(max(self._shear_lines.spacing, depth), quad_segs=2).intersection(geometry.between_bearers)
        area = shapely.union_all([part for part in shapes.polygons_in(around) if part.dwithin(lines, depth / 10)])
        thinnest = float(means.depth[failing].min())
        laid = links.over_area(geometry, area, thickness, thinnest, needed["link_ratio"], float(stresses[k]))
        return rows.with_links(replace(check, values={**check.values, **rows.numbers_of(concrete, needed)}), laid)

    def _parted(self, numbers: Ints, used: Floats) -> list[Ints]:
        """The sections of a row. In the open slab, each separate area that needs links gets a row of its concrete."""
        failing = numbers[used[numbers] > 1]
        if self._sweep.sections[numbers[0]].shear_line.member != SLAB or len(failing) < 2:
            return [numbers]
        lines = np.array([self._sweep.sections[k].line for k in failing])
        areas = shapes.polygons_in(
            shapely.union_all(shapely.buffer(lines, SECTION * self._geometry.depth(), quad_segs=2))
        )
        middles = shapely.centroid([self._sweep.sections[k].line for k in numbers])
        nearest = np.argmin([shapely.distance(area, middles) for area in areas], axis=0)
        return [numbers[nearest == k] for k in np.unique(nearest)]

    def _check(self, group: Loadings, k: int, shears: _Shears, means: _SectionMeans) -> Check:
        """The full check of section `k`."""
        concrete, section = self._concrete, self._sweep.sections[k]
        thickness, depth, rho, tension = (float(array[k]) for array in means)
        stress, doubt, whole, pull = (
            concrete.in_code_units(float(amount), 1, -2)
            for amount in (
                shears.shear[k] / depth,
                shears.error[k] / depth,
                shears.whole[k] / depth,
                tension / thickness,
            )
        )
        concrete_section = concrete.section(thickness, "top", None)._replace(depth=depth * concrete.mm)
        by_code = concrete.code.one_way_shear(concrete.materials, stress, concrete_section, rho, pull)
        crushing = concrete.code.one_way_shear(concrete.materials, whole, concrete_section, rho, pull, beam=True).limit
        if shears.relieved[k] and whole / crushing > max(stress / max(by_code.resistance, 1e-9), 1.0):
            # No relief helps a strut that crushes.
            by_code = by_code._replace(stress=whole, resistance=crushing, limit=0.0, links={})
        shear = Action(float(shears.shear[k]), float(shears.error[k]), shears.governing[k], PER_LENGTH)
        values = {"shear": shear, "width": Action(section.length), "depth": Action(depth, _dimension=DETAIL)}
        if tension:
            values["tension"] = Action(tension, _dimension=PER_LENGTH)
        notes = {
            "loads near the support count in part": shears.relieved[k],
            "at the face, which it pulls from": section.shear_line.only_pulled,
        }
        at = as_point(places_in(section.line.interpolate(0.5, normalized=True))[0])
        row = Row(group.group, section.shear_line.member, section.shear_line.place, at, values)
        row = replace(row, note=rows.joined(*(note for note, applies in notes.items() if applies)))
        return replace(rows.in_shear(concrete, row, SHEAR, by_code, doubt, shear.governing), _shape=section.line)

    def _with_extent(self, check: Check, failing: Ints) -> Check:
        """A check with the ranges of its section, and of all others of its row that need more than the concrete."""
        sections: list[ShearSection] = [self._sweep.sections[k] for k in failing]
        x, y = self._geometry.ranges(shapely.MultiLineString([check._shape, *(section.line for section in sections)]))
        return replace(check, x=x, y=y)

    def _left_over(self, group: Loadings) -> list[Check]:
        """A row for each part of the slab that no section comes near and that no other check has claimed."""
        geometry, lattice = self._geometry, self._need.lattice
        places = lattice.places[lattice.in_slab]
        places = places[~shapely.intersects_xy(self._shear_lines.all_claimed, places.real, places.imag)]
        reach = max(_COVERED * geometry.depth(), 2 * self._shear_lines.spacing)
        if self._sweep.sections:
            from scipy.spatial import KDTree

            middles = self._sweep.middles
            gaps, _ = KDTree(np.column_stack([middles.real, middles.imag])).query(
                np.column_stack([places.real, places.imag])
            )
            places = places[gaps > reach]
        checks = []
        for area in shapes.polygons_in(
            shapely.union_all(shapely.buffer(as_shapely_points(places), lattice.step, quad_segs=1))
        ):
            at = as_point(places_in(area.point_on_surface())[0])
            row = Row(group.group, SLAB, "", at, {}, *geometry.ranges(area))
            checks.append(rows.unchecked(row, SHEAR, "no section could be laid here"))
        return checks


def _worth_listing(checks: list[Check]) -> list[Check]:
    """The checks without the sections across bays that are far from governing. The worst of those stays."""
    in_bays = [check for check in checks if check.place == "across the bay"]
    worst = max(in_bays, key=rows.gravity, default=None)
    minor = {
        id(check)
        for check in in_bays
        if check is not worst and check.verdict == rows.PASSES and check.utilisation.value < _WORTH_A_ROW
    }
    return [check for check in checks if id(check) not in minor]
