"""Deflections and forces along a beam, and their errors."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fdplate._equations.compact import Equations
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, Track
from fdplate._grid.layout import Layout
from fdplate._grid.seams import U
from fdplate._grid.segments import derivative_weights
from fdplate._grid.spots import Roughness, Severity, Spot
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.fields import shown, suggest
from fdplate._model.model import Model
from fdplate._solution.estimate import KINDRED, Estimate, Relative
from fdplate._solution.state import State
from fdplate._solver.terms import WINDOW

NAMES = ("w", "moment", "shear", "torque", "axial", "interface_shear")
_W, _MOMENT, _SHEAR, _TORQUE, _AXIAL, _INTERFACE = range(6)


class OnBeam(NamedTuple):
    """`stations` along a beam, each in one of the `sides` of its track."""

    stations: Floats
    sides: Ints


def name_of(model: Model, index: int) -> str:
    return model.beams[index].name or f"beams[{index}]"


def index_of(model: Model, which: int | str) -> int:
    """The place in the model of a beam given by its name or its place."""
    names = [name_of(model, index) for index in range(len(model.beams))]
    if not names:
        raise ModelError("beams: the model has none. Add [[beams]].")
    if isinstance(which, str) and which.casefold() in (folded := [name.casefold() for name in names]):
        return folded.index(which.casefold())
    if isinstance(which, int | np.integer) and -len(names) <= which < len(names):
        return int(which) % len(names)
    raise ModelError(f"there is no beam {shown(which)}. Count from 0, or use a name. {suggest(str(which), names)}")


def quantity_name(name: object) -> str:
    word = str(name).strip().lower()
    if word not in NAMES:
        raise ModelError(f"quantity: a beam has no {shown(name)}. {suggest(word, NAMES)}")
    return word


def track_of(grid: Grid, index: int) -> Track:
    return grid.track(grid.layout.beams[index])


def stencil(equations: Equations, index: int, at: OnBeam) -> tuple[Ints, Floats]:
    """For each station: the data near it, and their weights [station, datum, quantity]."""
    grid, side = equations.grid, at.sides
    beam, run = grid.layout.model.beams[index], grid.layout.beams[index]
    w, twist, membrane = grid.track(run), equations.twists[index], grid.layout.membrane
    step = w.steps[side]
    first, weights = derivative_weights(w.cells[side], (at.stations - w.bounds[side, 0]) / step, 1)
    sin, cos = grid.layout.direction(run.along)
    # The derivatives by length.
    d = weights.transpose(1, 0, 2) / (step[:, None] / cos) ** np.arange(4)[:, None, None]
    local = np.minimum(first[:, None] + np.arange(WINDOW), w.cells[side, None] + 2)
    tracks = w, twist or w, *(grid.track(run, field) if membrane else w for field in (U + run.along, U)), w
    data = np.stack([track.starts[side, None] + local * track.strides[side, None] for track in tracks], axis=1)
    found = np.zeros((*data.shape, len(NAMES)))
    of_w, of_twist, of_u, of_other, of_tie = found.transpose(1, 3, 0, 2)
    of_w[_W], of_w[_MOMENT], of_w[_SHEAR] = d[0], -beam.EI * d[2], -beam.EI * d[3]
    across, along = grid.layout.slope_across(run.along)
    of_twist[_TORQUE] = -beam.GJ * across * d[1] / (twist or w).scale[side, None]
    of_w[_TORQUE] = -beam.GJ * along / cos * d[2]
    stretch = np.full((len(side), 1), beam.EA if membrane else 0.0)
    for slip in equations.slips[index]:
        loose = (slip.run.first <= w.intervals[side]) & (w.intervals[side] < slip.run.last)
        stretch[loose] = 0.0
        if slip.datum is not None:
            data[loose, -1, 0], of_tie[_AXIAL][loose, 0] = slip.datum, 1.0
    for order, quantity in ((1, _AXIAL), (2, _INTERFACE)):
        of_u[quantity], of_other[quantity] = cos * stretch * d[order], sin * stretch * d[order]
        of_w[quantity] = -stretch * beam.offset * d[order + 1]
    found[..., _SHEAR] += beam.offset * found[..., _INTERFACE]
    return data.reshape(len(side), -1), found.reshape(len(side), -1, len(NAMES))


def evaluate(state: State, index: int, at: OnBeam) -> Floats:
    """[station, quantity]"""
    data, weights = stencil(state.equations, index, at)
    return np.asarray(np.einsum("pk,pkq->pq", state.data[data], weights))


def nodes(grid: Grid, index: int) -> OnBeam:
    return OnBeam(*track_of(grid, index).nodes())


def nodes_of(source: Grid, target: Grid, index: int) -> OnBeam:
    """The nodes of one grid along a beam, in the sides of another."""
    (stations, sides), track = nodes(source, index), track_of(source, index)
    (low, high), snap = track.bounds[sides].T, 2 * source.layout.snap[track.along]
    return OnBeam(stations, track_of(target, index).side_at(np.clip(stations, low + snap, high - snap)))


def both_sides(grid: Grid, index: int, stations: Floats, side: int) -> list[OnBeam]:
    """The stations as read from below and from above. `side` is -1 or +1 to read both from there."""
    track = track_of(grid, index)
    return [
        OnBeam(stations, track.side_at(stations + (side or end) * grid.layout.snap[track.along])) for end in (-1, 1)
    ]


def spots_on(layout: Layout, roughness: Roughness, index: int, least: Severity) -> list[Spot]:
    """The spots of at least some severity on the line of a beam."""
    run = layout.beams[index]
    return [
        spot for spot in roughness.at_least(least) if layout.line_at(1 - run.along, spot.at[1 - run.along]) == run.line
    ]


def zone_of(spots: list[Spot], along: int, stations: Floats, share: float = 1.0) -> Floats:
    """For each station, the reach of the largest zone that it lies in, or of that `share` of one. Outside, 0."""
    found = np.zeros(len(stations))
    for spot in spots:
        inside = np.abs(stations - spot.at[along]) < share * spot.zone * (1 - 1e-9)
        found = np.maximum(found, share * spot.zone * inside)
    return found


class BeamErrors:
    """The errors of all beams, from the same pair of grids as the plate's."""

    def __init__(self, source: Estimate) -> None:
        self.source, grid = source, source.grid
        self.nodes = [nodes(grid, index) for index in range(len(grid.layout.beams))]
        self.values = [evaluate(source.fine, index, at) for index, at in enumerate(self.nodes)]
        self.largest = np.abs(np.concatenate(self.values)).max(axis=0)
        self._zones, self._errors = [], []
        for index, (at, values) in enumerate(zip(self.nodes, self.values, strict=True)):
            track = track_of(grid, index)
            coarse = evaluate(source.coarse, index, nodes_of(grid, source.coarse.grid, index))
            self._zones.append(zone_of(self._spots(index, Severity.SINGULAR), track.along, at.stations))
            self._errors.append(np.abs(values - coarse) * source.surroundings.safety[track.leaves[at.sides], None])

    def _spots(self, index: int, least: Severity) -> list[Spot]:
        return spots_on(self.source.grid.layout, self.source.roughness, index, least)

    @cached_property
    def _weights(self) -> Floats:
        """The inverse of each scale that the tolerance applies to. Moments count against the largest of any beam."""
        beams, span, plate = self.source.grid.layout.model.beams, self.source.grid.structure.span, self.source.scales
        w = max(self.largest[_W], plate.deflection, 1e-300)
        least = 1e-6 * w * min(beam.EI for beam in beams) / span**2
        # Beams that carry next to nothing are judged against the slab beside them.
        moment = max(self.largest[_MOMENT], self.largest[_TORQUE], least, 1e-2 * plate.moment * span, 1e-300)
        found = np.zeros(len(NAMES))
        found[[_W, _MOMENT, _AXIAL]] = 1 / w, 1 / moment, 1 / max(self.largest[_AXIAL], 1e-2 * moment / span)
        return found

    @cached_property
    def relative(self) -> Relative:
        return self.shares(self._errors)

    def shares(self, errors: list[Floats]) -> Relative:
        """As `Estimate.shares`, for errors [node, quantity] of each beam."""
        counted: Bools = np.concatenate(self._zones) == 0
        found = np.concatenate(errors)[counted].max(axis=0, initial=0.0) * self._weights
        return Relative(float(found[_W]), float(max(found[_MOMENT], found[_AXIAL])))

    def add_blame(self, blame: Floats) -> None:
        """As `Estimate.blame`."""
        grid, coarse = self.source.grid, self.source.coarse.grid
        for index, (zone, errors) in enumerate(zip(self._zones, self._errors, strict=True)):
            track, sides = track_of(coarse, index), nodes_of(grid, coarse, index).sides
            size = (track.steps * track.cells)[sides]
            felt = (errors * self._weights).max(axis=1) * (size / np.maximum(zone, size)) ** 1.5
            # The side of a leaf follows the larger of the two leaves beside it.
            stations, at = self.nodes[index].stations, grid.layout.lines[1 - track.along][grid.layout.beams[index].line]
            middles = np.clip(stations, *(track.bounds[sides] @ [[0.75, 0.25], [0.25, 0.75]]).T)
            x, y = (middles, np.full(len(middles), at))[:: -1 if track.along else 1]
            around = coarse.around(x, y).reshape(-1, 4)
            large = (around >= 0) & (
                (coarse.leaves.steps * coarse.leaves.cells)[around, track.along] > 0.9 * size[:, None]
            )
            np.maximum.at(blame[:, track.along], around[large], np.broadcast_to(felt[:, None], large.shape)[large])

    def at(self, index: int, at: OnBeam) -> Floats:
        """[station, quantity]"""
        layout, errors = self.source.grid.layout, self._errors[index]
        along, sides = layout.beams[index].along, self.nodes[index].sides
        in_side = np.maximum.reduceat(errors, np.flatnonzero(np.diff(sides, prepend=-1)))
        # A line has few nodes to cover a difference that vanishes by chance, so the sides next to it count too.
        padded = np.pad(in_side, ((1, 1), (0, 0)))
        found = (in_side + KINDRED * np.maximum(padded[2:], padded[:-2]))[at.sides]
        found += (
            KINDRED**2 * errors[self._zones[index] == 0].max(axis=0, initial=0.0) + self.source.floor * self.largest
        )
        for spot in self._spots(index, Severity.SINGULAR):
            found[np.ix_(np.abs(at.stations - spot.at[along]) <= 2 * layout.snap[along], [_SHEAR, _INTERFACE])] = np.inf
        return found
