"""Deflections and forces along a beam, and their errors."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._analysis import beam_stencils
from fdplate._analysis.beam_stencils import AXIAL, DEFLECTION, INTERFACE, MOMENT, NAMES, SHEAR, TORQUE
from fdplate._analysis.estimate import SHARE_OF_ITS_KIND, Estimate, Relative
from fdplate._analysis.state import State
from fdplate._blocks import weighted
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.grid import Grid
from fdplate._grid.spots import Roughness, Spot
from fdplate._model.fields import lookup_key, shown, suggest
from fdplate._model.model import Model
from fdplate._types import Bools, Floats, Ints


class OnBeam(NamedTuple):
    """`stations` along a beam, each in one of the `sides` of its course."""

    stations: Floats
    sides: Ints


def name_of(model: Model, index: int) -> str:
    return model.beams[index].name or f"beams[{index}]"


def index_of(model: Model, which: int | str) -> int:
    """The place in the model of a beam given by its name or its place."""
    names = [name_of(model, index) for index in range(len(model.beams))]
    if not names:
        raise ModelError("beams: the model has none. Add [[beams]].")
    if isinstance(which, str) and lookup_key(which) in (folded := [name.casefold() for name in names]):
        return folded.index(lookup_key(which))
    if isinstance(which, int | np.integer) and -len(names) <= which < len(names):
        return int(which) % len(names)
    raise ModelError(f"there is no beam {shown(which)}. Count from 0, or use a name. {suggest(str(which), names)}")


def quantity_name(name: object) -> str:
    word = str(name).strip().lower()
    if word not in NAMES:
        raise ModelError(f"quantity: a beam has no {shown(name)}. {suggest(word, NAMES)}")
    return word


def evaluate(state: State, index: int, at: OnBeam) -> Floats:
    """[..., station, quantity]: the deflection and the forces of a beam at some stations."""
    weights = state.grid.kept_for(("beam", index), at, partial(_weights, state, index, at))
    return weighted(weights, state.data).reshape(*state.data.shape[:-1], len(at.stations), len(NAMES))


def _weights(state: State, index: int, at: OnBeam) -> csr_array:
    """The sparse matrix [quantity at a station, datum]."""
    data, weights = beam_stencils.weights_of(state.grid, state.slips[index], index, *at)
    station, quantity, entry = np.nonzero(weights.swapaxes(1, 2))
    starts = np.searchsorted(station * len(NAMES) + quantity, np.arange(len(data) * len(NAMES) + 1))
    shape = len(starts) - 1, state.data.shape[-1]
    return csr_array((weights[station, entry, quantity], data[station, entry], starts), shape=shape)


def nodes_of(source: Grid, target: Grid, index: int) -> OnBeam:
    """The nodes of one grid along a beam, in the sides of another."""
    return in_sides_of(source, target, index, OnBeam(*source.courses[index].nodes()))


def in_sides_of(source: Grid, target: Grid, index: int, at: OnBeam) -> OnBeam:
    """Stations that lie in the sides of the `source`, in those of the `target`."""
    (stations, sides), snap = at, 2 * source.plan.snap / source.plan.beam_paths[index].per_station
    low, high = source.courses[index].bounds[sides].T
    return OnBeam(stations, target.courses[index].side_at(np.clip(stations, low + snap, high - snap)))


def both_sides(grid: Grid, index: int, stations: Floats, side: float | Floats) -> list[OnBeam]:
    """The stations as read from below and from above. `side` is -1 or +1 to read both from there."""
    course, snap = grid.courses[index], grid.plan.snap / grid.plan.beam_paths[index].per_station
    return [OnBeam(stations, course.side_at(stations + np.where(side, side, end) * snap)) for end in (-1, 1)]


def spots_on(plan: Plan, roughness: Roughness, index: int, least: Severity) -> dict[Spot, float]:
    """The spots of at least some severity on a beam, with their stations."""
    path, spots = plan.beam_paths[index], roughness.at_least(least)
    x, y = np.reshape([spot.at for spot in spots], (-1, 2)).T
    placed = zip(spots, path.station_of(x, y).tolist(), plan.lies_on(path, x, y), strict=True)
    return {spot: station for spot, station, on_beam in placed if on_beam}


def _zones(spots: dict[Spot, float], stations: Floats, per_station: float) -> Floats:
    """For each station, the reach of the largest zone that it lies in. Outside, 0."""
    reaches = np.zeros(len(stations))
    for spot, station in spots.items():
        reaches = np.maximum(reaches, spot.zone * (np.abs(stations - station) * per_station < spot.zone * (1 - 1e-9)))
    return reaches


class BeamErrors:
    """The errors of all beams, from the same pair of grids as the plate's."""

    def __init__(self, source: Estimate) -> None:
        self.source, grid = source, source.grid
        self.nodes = [OnBeam(*course.nodes()) for course in grid.courses]
        self.values = [evaluate(source.fine, index, at) for index, at in enumerate(self.nodes)]
        self.largest = np.abs(np.concatenate(self.values)).max(axis=0)
        self._zones, self._errors = [], []
        for index, (at, values) in enumerate(zip(self.nodes, self.values, strict=True)):
            coarse = evaluate(source.coarse, index, nodes_of(grid, source.coarse.grid, index))
            self._zones.append(
                _zones(self._singular_spots(index), at.stations, grid.plan.beam_paths[index].per_station)
            )
            self._errors.append(
                np.abs(values - coarse) * source.surroundings.safety[grid.courses[index].leaves[at.sides], None]
            )

    def _singular_spots(self, index: int) -> dict[Spot, float]:
        return spots_on(self.source.grid.plan, self.source.roughness, index, Severity.SINGULAR)

    @cached_property
    def _weights(self) -> Floats:
        """The inverse of each scale that the tolerance applies to. Moments count against the largest of any beam."""
        beams, span, plate = self.source.grid.plan.model.beams, self.source.grid.face.span, self.source.scales
        w = max(self.largest[DEFLECTION], plate.deflection, 1e-300)
        least = 1e-6 * w * min(beam.EI for beam in beams) / span**2
        # Beams that carry next to nothing are judged against the slab beside them.
        moment = max(self.largest[MOMENT], self.largest[TORQUE], least, 1e-2 * plate.moment * span, 1e-300)
        weights = np.zeros(len(NAMES))
        weights[[DEFLECTION, MOMENT, AXIAL]] = 1 / w, 1 / moment, 1 / max(self.largest[AXIAL], 1e-2 * moment / span)
        return weights

    @cached_property
    def relative(self) -> Relative:
        return self.shares(self._errors)

    def shares(self, errors: list[Floats]) -> Relative:
        """As `Estimate.shares`, for errors [node, quantity] of each beam."""
        counted: Bools = np.concatenate(self._zones) == 0
        worst = np.concatenate(errors)[counted].max(axis=0, initial=0.0) * self._weights
        return Relative(float(worst[DEFLECTION]), float(max(worst[MOMENT], worst[AXIAL])))

    def add_leaf_errors(self, leaf_errors: Floats) -> None:
        """Raise the errors by leaf of the slab to those that its beams cause there."""
        grid, coarse = self.source.grid, self.source.coarse.grid
        for index, (zone, errors) in enumerate(zip(self._zones, self._errors, strict=True)):
            path, sides = grid.plan.beam_paths[index], nodes_of(grid, coarse, index).sides
            bounds = coarse.courses[index].bounds[sides]
            size = np.ptp(bounds, axis=1) * path.per_station
            felt = (errors * self._weights).max(axis=1) * (size / np.maximum(zone, size)) ** 1.5
            # The side of a leaf follows the larger of the two leaves beside it.
            middles = np.clip(self.nodes[index].stations, *(bounds @ [[0.75, 0.25], [0.25, 0.75]]).T)
            around = coarse.around(*(coordinate.copy() for coordinate in path.place(middles))).reshape(-1, 4)
            around = np.column_stack([around, coarse.courses[index].leaves[sides]])
            for axis in (0, 1) if path.along is None or not grid.plan.axes.is_plain(0) else (path.along,):
                large = (around >= 0) & (np.ptp(coarse.leaves.boxes[around, axis], axis=2) > 0.6 * size[:, None])
                np.maximum.at(leaf_errors[:, axis], around[large], np.broadcast_to(felt[:, None], large.shape)[large])

    def at(self, index: int, at: OnBeam) -> Floats:
        """[station, quantity]: the errors of a beam at some stations."""
        plan, errors = self.source.grid.plan, self._errors[index]
        snap, sides = plan.snap / plan.beam_paths[index].per_station, self.nodes[index].sides
        in_side = np.maximum.reduceat(errors, np.flatnonzero(np.diff(sides, prepend=-1)))
        # A line has few nodes to cover a difference that vanishes by chance, so the sides next to it count too.
        padded = np.pad(in_side, ((1, 1), (0, 0)))
        estimates = (in_side + SHARE_OF_ITS_KIND * np.maximum(padded[2:], padded[:-2]))[at.sides]
        estimates += SHARE_OF_ITS_KIND**2 * errors[self._zones[index] == 0].max(axis=0, initial=0.0)
        estimates += self.source.floor * self.largest
        for station in self._singular_spots(index).values():
            estimates[np.ix_(np.abs(at.stations - station) <= 2 * snap, [SHEAR, INTERFACE])] = np.inf
        return estimates


def is_composite(model: Model, index: int) -> bool:
    beam = model.beams[index]
    return bool(beam.EA and beam.offset)


def is_of_web(model: Model, index: int, quantity: str) -> bool:
    """Whether a quantity is named as the web's, since the actions of a composite beam leave out its slab's."""
    return is_composite(model, index) and quantity in ("moment", "shear", "axial")


def subject_of(model: Model, index: int, quantity: str) -> str:
    """The name of a beam's quantity in a table."""
    return f"web {quantity}" if is_of_web(model, index, quantity) else quantity
