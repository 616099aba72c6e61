"""One loading of an analysis, with its errors. Everything that a result shows is read from here."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from fdplate._analysis import beams
from fdplate._analysis.analysis import Analysis, Errors
from fdplate._analysis.cases import Cases
from fdplate._analysis.estimate import Estimate, Relative
from fdplate._analysis.lift_off import contact_ends
from fdplate._analysis.loadings import Loading
from fdplate._analysis.state import State
from fdplate._blocks import plain, stacked
from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import Point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.sizing.cells import SLOWEST
from fdplate._grid.spots import Roughness, Spot
from fdplate._grid.trees.points import Points, Sides
from fdplate._model.fields import keyword, lookup_key, shown, suggest
from fdplate._readings import line_reactions, reactions, values
from fdplate._readings.line_reactions import LineForce
from fdplate._readings.reactions import Reactions
from fdplate._readings.values import Better, Coordinates, Values
from fdplate._types import Complexes, Floats, Numbers

Side = str | Iterable[str] | None


@dataclass(frozen=True)
class Accuracy:
    """The estimated errors of the deflections and of the moments, each relative to the largest of its kind.

    The largest moment is taken away from singular points. `moment` also covers membrane forces and the moments of
    beams.
    """

    deflection: float
    moment: float


@dataclass(frozen=True)
class SingularPoint:
    """A point where plate theory gives no finite or no unique moment."""

    at: Point
    cause: str


@dataclass(frozen=True)
class BeamValues:
    """The state of a beam at some stations: numbers for one, and arrays for many.

    Attributes
    ----------
    w
        The deflection [length].
    moment
        The moment about the beam's own centroid, positive when sagging [force·length].
    shear
        The rate of moment + offset·axial [force].
    torque
        The torque, with the sign of mxy [force·length].
    axial, interface_shear
        The axial force, positive in tension [force], and its rate [force/length].
    error : BeamValues
        The estimated absolute error of each.
    """

    w: Any
    moment: Any
    shear: Any
    torque: Any
    axial: Any
    interface_shear: Any
    error: Any = None


class Answer:
    """One `face` of an analysis, under the `loading` that is called `name`. By default all loads, which have none."""

    def __init__(self, analysis: Analysis, face: str, name: str | None = None, loading: Loading | None = None) -> None:
        self.analysis, self.face, self.name = analysis, face, name
        self.loading, self.grid = loading or Loading.of(analysis.model), analysis.cases.grids[face]
        self.plan, self.model = self.grid.plan, self.grid.plan.model
        self.typed, self.fixed = self.plan.typed, analysis.pair is None

    def under(self, loading: Loading | None = None, name: str | None = None) -> "Answer":
        """The same face under another loading. By default all loads together."""
        return Answer(self.analysis, self.face, name, loading)

    def within(self, analysis: Analysis) -> "Answer":
        """The same face and loading in another analysis of the model."""
        return Answer(analysis, self.face, self.name, self.loading)

    def named(self, name: str) -> "Answer":
        """The answer for a case or a combination."""
        loadings = {**{case: {case: 1.0} for case in self.model.cases}, **self.model._combined.combinations}
        for known, factors in loadings.items():
            if known.casefold() == lookup_key(name):
                return self.under(Loading.of(self.model, factors), known)
        raise ModelError(f"there is no case or combination {shown(name)}. {suggest(str(name), loadings)}")

    @property
    def label(self) -> str:
        """What every output calls this loading. A model with one case and no combination needs no name for it."""
        several = len(self.model.cases) > 1 or self.model._combined.combinations
        return self.name or ("all loads, unfactored" if several else "")

    @property
    def is_block(self) -> bool:
        """Whether it is a block of bays, whose errors are their plain differences from the coarse grid.

        That will do, since a bay's error is only ever one of a sum, on top of that of a whole loading.
        """
        return self.loading.bays is not None

    @property
    def bay_count(self) -> int:
        """The number of bays in a block. A whole loading counts as one."""
        return 1 if self.loading.bays is None else len(self.loading.bays)

    def by_bay(self, values: Numbers, axis: int = 0) -> Any:
        """Some `values` that were read from this answer, with the bay as an `axis` even if it is a whole loading."""
        return values if self.is_block else np.expand_dims(values, axis)

    @property
    def state(self) -> State:
        return self.analysis.cases.state(self.loading, self.face)

    @property
    def measured(self) -> bool:
        """Whether an error is the distance from the `reference` plus the error of that."""
        return self.analysis.reference is not self.analysis

    @property
    def margin(self) -> float:
        """The factor on the distance from the reference. Halved leaves may still have a third of the error."""
        return 1.0 if self.fixed else 1.5

    @property
    def safety(self) -> float:
        """The error of a total, as a share of its difference between the two grids of the `reference`."""
        assert self.analysis.reference.pair
        return self.analysis.reference.pair.partition.cells.safety(SLOWEST)

    @cached_property
    def reference(self) -> "Answer":
        """The same answer on the grid whose estimate is used: a better one if it is `measured`, or else its own."""
        return self.within(self.analysis.reference) if self.measured else self

    @property
    def estimates(self) -> Errors:
        """The estimates of the errors of the `reference`."""
        return self.analysis.reference.errors(self.loading, self.face)

    @property
    def estimate(self) -> Estimate:
        return self.estimates.plate

    @property
    def coarse_cases(self) -> Cases:
        """The cases on the coarse grid of the `reference`."""
        assert self.analysis.reference.pair
        return self.analysis.reference.pair.coarse

    @property
    def coarse_state(self) -> State:
        return self.coarse_cases.state(self.loading, self.face)

    @cached_property
    def factors(self) -> dict[str, float]:
        return self.analysis.cases.factors_of(self.loading)

    @cached_property
    def roughness(self) -> Roughness:
        return self.grid.face.roughness.under(self.factors).plus(self.contact_ends)

    @cached_property
    def contact_ends(self) -> list[Spot]:
        return [] if self.plan.linear else contact_ends(self.state)

    @cached_property
    def error(self) -> Accuracy:
        """The errors that the tolerance applies to."""
        relative = (
            self._against_reference() if self.fixed else self.analysis.error_level(self.loading, self.face).relative
        )
        return Accuracy(*map(float, relative))

    @property
    def converged(self) -> bool:
        return max(self.error.deflection, self.error.moment) <= self.analysis.tol

    @property
    def singular_points(self) -> tuple[SingularPoint, ...]:
        causes = {spot.at: spot.cause for spot in self.roughness.at_least(Severity.SINGULAR)}
        return tuple(SingularPoint(self.plan.axes.to_user(*at), cause) for at, cause in sorted(causes.items()))

    def need_plate(self) -> None:
        if not self.model.plate:
            raise ModelError("the model has no plate. Read its beams with result.beam(0).at(station).")

    def at(self, x: Any, y: Any, side: Side = None) -> Values:
        """The values at points in the plan's coordinates, which are checked to lie on the plate. `Result.at` converts
        the user's.
        """
        self.need_plate()
        return self.read(values.coordinates(self.plan, x, y), values.sides(side))

    def read(self, asked: Coordinates, sides: Sides, tangents: Complexes | None = None) -> Values:
        """The values at points that have been checked. There may be one of the `tangents` of
        `State.evaluate` for each.
        """
        points = self.grid.locate(asked.x, asked.y, sides)
        if not asked.shape and not len(points.point):
            raise ModelError(f"the point {self.plan.point(asked.x[0], asked.y[0])} is in an opening, and has no value.")
        table = self.state.evaluate(points, None if tangents is None else tangents[points.point])
        return Values(self.grid, asked, points, table, partial(self._errors_at, asked, sides, tangents, points, table))

    def _errors_at(
        self, asked: Coordinates, sides: Sides, tangents: Complexes | None, points: Points, table: Floats
    ) -> Floats | Better:
        """The errors at some points, or the `Better` values that they are measured against."""
        if self.measured:
            return Better(self.reference.read(asked, sides, tangents), self.margin)
        if not self.is_block:
            return self.estimate.at(points, slanting=tangents is not None or bool(self.plan.axes.skew))
        coarse = self.coarse_state
        leaves = coarse.grid.kept_for(
            "inside", points[1:], lambda: coarse.grid.carriers(*self.grid.just_inside(points))
        )
        return np.abs(
            table
            - coarse.evaluate(points._replace(leaves=leaves), None if tangents is None else tangents[points.point])
        )

    @property
    def nodes(self) -> Values:
        """The results on the `Grid.lattice`, as arrays [i, j] with i along x."""
        x, y = self.grid.lattice
        nodes = self.at(*self.plan.axes.from_ranges(x[:, None], y))
        if self.plan.axes.turning:
            # The last line of a circle keeps its angle of 360.
            nodes.x, nodes.y = np.meshgrid(x, y, indexing="ij")
        return nodes

    @cached_property
    def reactions(self) -> Reactions:
        return reactions.with_errors(reactions.find(self.state), self._reaction_errors)

    def _reaction_errors(self) -> Floats:
        if not self.measured and self.is_block:
            return np.abs(reactions.table(self.reactions) - reactions.table(reactions.find(self.coarse_state)))
        if not self.measured:
            return reactions.errors(self.estimate)
        better = self.reference
        distance = np.abs(reactions.table(self.reactions) - reactions.table(better.reactions))
        return self.margin * distance + better._reaction_errors()

    def reaction_along(self, name: str, station: Any) -> LineForce:
        self.need_plate()
        return line_reactions.along(self.plan, self.factors, self.read, name, station)

    def tension(self, name: str, station: Any, side: Side = None) -> LineForce:
        """The direct force across a joint. On a toe's joint it is read on the side of the cells."""
        joints = {joint.name: joint for joint in self.model._joints or ()}
        if not joints:
            raise ModelError("edge: only a face of a tank has joints. Read nx or ny instead.")
        try:
            joint = joints[keyword(name, joints)]
        except ValueError as error:
            raise ModelError(f"edge: no other face is joined there. {error}") from None
        inwards = {"left": "right", "right": "left", "bottom": "top", "top": "bottom"}.get(joint.name)
        if joint.start[0] == joint.end[0]:
            point = self.at(joint.start[0], station, side or inwards)
            return LineForce(point.nx, point.error.nx)
        point = self.at(station, joint.start[1], side or inwards)
        return LineForce(point.ny, point.error.ny)

    def stations(self, index: int) -> Floats:
        """The nodes of the grid along a beam."""
        return np.unique(self.grid.courses[index].nodes()[0])

    def beam_at(self, index: int, station: Any, side: str | None = None) -> BeamValues:
        """The values of a beam at some stations, as the mean of both sides where they jump."""
        path, stations = self.plan.beam_paths[index], np.asarray(station, dtype=float).flatten()
        low, high = path.stations
        if not (np.abs(stations - (low + high) / 2) <= (high - low) / 2 + self.plan.slack / path.per_station).all():
            name = beams.name_of(self.model, index)
            raise ModelError(f"the station {shown(station)} is off {name}. Stay between {low:.10g} and {high:.10g}.")
        both = beams.both_sides(self.grid, index, stations, sum(values.sides(side)))
        below, above = (beams.evaluate(self.state, index, one_side) for one_side in both)
        mean = (below + above) / 2
        if self.measured:
            better = self.reference.beam_at(index, stations, side)
            errors = self.margin * np.abs(mean - _table(better)) + _table(better.error)
        else:
            errors = (
                np.maximum(*(self._errors_on_beam(index, one_side) for one_side in both)) + np.abs(above - below) / 2
            )

        def shaped(table: Floats) -> list[Numbers]:
            return [
                plain(column.reshape(column.shape[:-1] + np.shape(station))) for column in np.moveaxis(table, -1, 0)
            ]

        return replace(BeamValues(*shaped(mean)), error=BeamValues(*shaped(errors)))

    def _errors_on_beam(self, index: int, at: beams.OnBeam) -> Floats:
        if self.is_block:
            coarse = self.coarse_state
            there = beams.in_sides_of(self.grid, coarse.grid, index, at)
            return np.abs(beams.evaluate(self.state, index, at) - beams.evaluate(coarse, index, there))
        estimate = self.estimates.beams
        assert estimate
        return estimate.at(index, at)

    def _against_reference(self) -> Relative:
        """The relative errors of a fixed grid: its distance from a better one, plus the error of that."""
        better = self.reference
        (plate, on_beams), distance = self.estimates, Relative()
        if self.model.plate:
            nodes = plate.grid.nodes
            in_own_leaves = nodes._replace(leaves=self.grid.carriers(*plate.grid.just_inside(nodes)))
            distance = plate.shares(
                self.state.evaluate(in_own_leaves) - plate.fine.on_nodes, np.ones(len(in_own_leaves.x))
            )
        if on_beams:
            along_beams = [
                beams.evaluate(self.state, k, beams.nodes_of(plate.grid, self.grid, k))
                for k in range(len(on_beams.values))
            ]
            distance = distance.worse(
                on_beams.shares([np.abs(a - b) for a, b in zip(along_beams, on_beams.values, strict=True)])
            )
        return Relative(distance.deflection + better.error.deflection, distance.moment + better.error.moment)


def _table(along: BeamValues) -> Floats:
    return stacked([getattr(along, field.name) for field in fields(along)[:-1]])
