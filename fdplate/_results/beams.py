"""Deflections and forces along a beam."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.grid import U
from fdplate._grid.problem import Problem
from fdplate._grid.spots import Severity, Spot
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.fields import shown, suggest
from fdplate._model.model import Model
from fdplate._results import estimate, recovery, values
from fdplate._results.estimate import Estimate
from fdplate._results.state import State
from fdplate._schemes.compact import Equations

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fdplate._results.result import Result


@dataclass(frozen=True)
class BeamValues:
    """A beam's state at some stations. `error` has the same fields, with the estimated absolute errors.

    `moment` is about the beam's own centroid, sagging positive. `shear` is the rate of moment + offset·axial.
    `torque` has the sign of mxy. `axial` is positive in tension, and `interface_shear` is its rate.
    """

    w: Any
    moment: Any
    shear: Any
    torque: Any
    axial: Any
    interface_shear: Any
    error: Any = None


NAMES = tuple(field.name for field in fields(BeamValues))[:-1]
_W, _MOMENT, _SHEAR, _TORQUE, _AXIAL, _INTERFACE = range(6)
# A line has fewer neighbours than a plane to cover a difference that vanishes by chance.
_SAFETY = 2 * np.array(estimate.SAFETY)[[0, 2, 3, 3, 2, 3]]


def index_of(model: Model, which: int | str) -> int:
    """The place in the model of a beam given by its name or its place."""
    names = [beam.name or f"beams[{index}]" for index, beam in enumerate(model.beams)]
    if not names:
        raise ModelError("beams: the model has none. Add [[beams]].")
    if isinstance(which, str) and which.casefold() in (folded := [name.casefold() for name in names]):
        return folded.index(which.casefold())
    if isinstance(which, int | np.integer) and -len(names) <= which < len(names):
        return int(which) % len(names)
    raise ModelError(f"there is no beam {shown(which)}. Count from 0, or use a name. {suggest(str(which), names)}")


def stencil(equations: Equations, index: int, s: Floats, intervals: Ints) -> tuple[Ints, Floats]:
    """For each station: the unknowns near it, and their weights [station, unknown, quantity]."""
    grid = equations.grid
    beam, run = grid.layout.model.beams[index], grid.layout.beams[index]
    axis = grid.axes[run.along]
    windows = recovery.windows(axis, s, intervals)
    local = np.maximum(windows.data - axis.between(run.first, run.last).start, 0)
    d = windows.weights.transpose(2, 0, 1)
    twist = equations.twists[index]
    w = grid.along(run)[local]
    u = grid.along(run, U + run.along)[local] if len(grid.ids) > 1 else w
    ids = np.stack([w, w if twist is None else twist[local], u, np.zeros_like(w)], axis=1)
    weights = np.zeros((*ids.shape, len(NAMES)))
    weights[:, 0, :, _W], weights[:, 0, :, _MOMENT], weights[:, 0, :, _SHEAR] = (d[0], -beam.EI * d[2], -beam.EI * d[3])
    weights[:, 1, :, _TORQUE] = -beam.GJ * d[1]
    stretch = np.full((len(s), 1), beam.EA if len(grid.ids) > 1 else 0.0)
    for slip in equations.slips[index]:
        loose = (slip.run.first <= intervals) & (intervals < slip.run.last)
        stretch[loose] = 0.0
        if slip.unknown is not None:
            ids[loose, 3, 0], weights[loose, 3, 0, _AXIAL] = slip.unknown, 1.0
    for order, quantity in ((1, _AXIAL), (2, _INTERFACE)):
        weights[:, 2, :, quantity] = stretch * d[order]
        weights[:, 0, :, quantity] = -stretch * beam.offset * d[order + 1]
    weights[..., _SHEAR] += beam.offset * weights[..., _INTERFACE]
    return ids.reshape(len(s), -1), weights.reshape(len(s), -1, len(NAMES))


def evaluate(state: State, index: int, s: Floats, intervals: Ints) -> Floats:
    ids, weights = stencil(state.equations, index, s, intervals)
    return np.asarray(np.einsum("pk,pkq->pq", state.values[ids], weights))


def stations(equations: Equations, index: int) -> tuple[Floats, Ints]:
    """The samples of the grid that lie on a beam."""
    run = equations.grid.layout.beams[index]
    s, intervals = equations.grid.axes[run.along].samples
    keep = (run.first <= intervals) & (intervals < run.last)
    return s[keep], intervals[keep]


def both_sides(equations: Equations, index: int, s: Floats, side: int) -> list[Ints]:
    """The interval of each station, taken from below and from above."""
    layout = equations.grid.layout
    run, axis = layout.beams[index], equations.grid.axes[layout.beams[index].along]
    shifts = [(side or shift) * layout.snap[run.along] for shift in (-1, 1)]
    return [np.clip(axis.intervals(s + shift), run.first, run.last - 1) for shift in shifts]


def spots_on(problem: Problem, factors: Mapping[str, float], index: int, least: Severity) -> list[Spot]:
    """The active spots of at least some severity on the line of a beam."""
    run = problem.layout.beams[index]
    found = estimate.active(problem.spots, factors, least)
    return [spot for spot in found if problem.layout.line_at(1 - run.along, spot.at[1 - run.along]) == run.line]


def clear_of(spots: list[Spot], along: int, s: Floats, share: float = 1.0) -> Bools:
    """Which stations lie outside the zones of the spots, or outside that `share` of them."""
    clear = np.ones(len(s), dtype=bool)
    for spot in spots:
        clear &= np.abs(s - spot.at[along]) >= share * spot.zone * (1 - 1e-9)
    return clear


class BeamErrors:
    """The errors of all beams on their samples, from the same pair of grids as the plate's."""

    def __init__(self, source: Estimate) -> None:
        self.source = source
        self.stations = [stations(source.fine.equations, k) for k in range(len(source.grid.layout.beams))]
        self.values = [evaluate(source.fine, k, *at) for k, at in enumerate(self.stations)]
        self.smooth = []
        for k, at in enumerate(self.stations):
            difference = np.abs(self.values[k] - evaluate(source.coarse, k, *at))
            largest = difference[self._clear(k)].max(axis=0, initial=0.0)
            nearby = recovery.nearby_maximum(difference[:, None])[:, 0]
            self.smooth.append(_SAFETY * np.maximum(nearby, estimate.KINDRED**2 * largest))
        self.largest = np.abs(np.concatenate(self.values)).max(axis=0)

    def _spots(self, index: int, least: Severity) -> list[Spot]:
        return spots_on(self.source.problem, self.source.fine.factors, index, least)

    def _clear(self, index: int) -> Bools:
        along = self.source.grid.layout.beams[index].along
        return clear_of(self._spots(index, Severity.SINGULAR), along, self.stations[index][0])

    @cached_property
    def relative(self) -> tuple[float, float]:
        return self.shares(self.smooth)

    def shares(self, fields: list[Floats]) -> tuple[float, float]:
        """As `Estimate.shares`. A beam's moments count against the largest of any beam."""
        layout, span = self.source.grid.layout, self.source.problem.span
        errors = np.concatenate([e[self._clear(k)] for k, e in enumerate(fields)])
        errors = errors.max(axis=0, initial=0.0)
        plate = self.source.scales if layout.sections else np.zeros(4)
        w = max(self.largest[_W], plate[0], 1e-300)
        least = 1e-6 * w * min(beam.EI for beam in layout.model.beams) / span**2
        # Beams that carry next to nothing are judged against the slab beside them.
        moment = max(self.largest[_MOMENT], self.largest[_TORQUE], least, 1e-2 * plate[3] * span, 1e-300)
        axial = max(self.largest[_AXIAL], 1e-2 * moment / span)
        return errors[_W] / w, max(errors[_MOMENT] / moment, errors[_AXIAL] / axial)

    def at(self, index: int, s: Floats, intervals: Ints) -> Floats:
        samples, of = self.stations[index]
        field = self.smooth[index] + self.source.floor * self.largest
        along = self.source.grid.layout.beams[index].along
        axis = self.source.grid.axes[along]
        nodes = np.searchsorted(axis.nodes, samples)
        for place in {spot.at[along] for spot in self._spots(index, Severity.MILD)}:
            field[np.abs(nodes - np.abs(axis.nodes - place).argmin()) <= 1, 1:] *= estimate.NEAR_SPOT[1] / 2
        for spot in self._spots(index, Severity.SINGULAR):
            field[estimate.nearest(samples, spot.at[along]), [_SHEAR, _INTERFACE]] = np.inf
        low = axis.cell_in(s, intervals) + intervals - (axis.line_nodes[of[0]] + of[0])
        return np.maximum(field[low], field[low + 1])


class BeamResult:
    """One beam of a result. Its stations are coordinates on the axis that it runs along."""

    def __init__(self, result: Result, index: int) -> None:
        self._result, self._index = result, index
        self._beam = result.model.beams[index]
        self.name = self._beam.name or f"beams[{index}]"

    @cached_property
    def stations(self) -> Floats:
        """The nodes of the grid along the beam."""
        return np.unique(stations(self._result._state.equations, self._index)[0])

    def at(self, station: Any, *, side: str | None = None) -> BeamValues:
        """The state at a station or an array of them.

        Where a force jumps, `side` picks "left" or "right" ("bottom" or "top" for a beam along y).
        Without it the mean is given, and the error covers both sides.
        """
        result, (low, high) = self._result, self._beam._range
        s = np.asarray(station, dtype=float).flatten()
        if not (np.abs(s - (low + high) / 2) <= (high - low) / 2 + result._layout.snap[self._beam._along]).all():
            raise ModelError(f"the station {shown(station)} is off {self.name}. Stay between {low:g} and {high:g}.")
        chosen = sum(values.sides(side))
        intervals = both_sides(result._state.equations, self._index, s, chosen)
        below, above = (evaluate(result._state, self._index, s, each) for each in intervals)
        mean = (below + above) / 2
        if result._fixed:
            better = result._reference.beam(self._index).at(s, side=side)
            errors = np.stack(
                [np.abs(mean[:, k] - getattr(better, n)) + getattr(better.error, n) for k, n in enumerate(NAMES)], 1
            )
        else:
            errors = np.maximum(*(result._beam_errors.at(self._index, s, each) for each in intervals))
            errors += np.abs(above - below) / 2

        def shaped(table: Floats) -> list[Any]:
            return [column.reshape(np.shape(station)) if np.ndim(station) else float(column[0]) for column in table.T]

        return replace(BeamValues(*shaped(mean)), error=BeamValues(*shaped(errors)))

    def effective_width(self, station: float) -> float:
        """The width of slab that, stressed as it is over this composite beam, would carry the force of its share.

        The share reaches half way to the next beam on either side, or to the edge.
        """
        result, beam = self._result, self._beam
        if not (beam.EA and beam.offset):
            raise ModelError(f"{self.name} is not composite, so it has no flange. Give it EA and an offset.")
        self.at(station)
        across, own = 1 - beam._along, beam._position
        others = [
            other._position
            for other in result.model.beams
            if other._along == beam._along and other._range[0] <= station <= other._range[1]
        ]
        edges = result._layout.extent[across]
        low = max(((own + other) / 2 for other in others if other < own), default=edges[0])
        high = min(((own + other) / 2 for other in others if other > own), default=edges[1])
        start, middle, end = ((at, station) if beam._along else (station, at) for at in (low, own, high))
        force = "ny" if beam._along else "nx"
        peak = result.at(*middle)
        if not abs(getattr(peak, force)) > getattr(peak.error, force):
            raise ModelError(
                f"the slab over {self.name} carries no clear force at {station:g}. Choose another station."
            )
        return float(result.cut(start, end).axial / getattr(peak, force))

    def plot(self, quantity: str = "moment", *, ax: Axes | None = None) -> Axes:
        """A diagram of `w`, `moment`, `shear`, `torque`, `axial` or `interface_shear` along the beam."""
        from fdplate._output.diagrams import beam_diagram

        return beam_diagram(self, quantity, ax)


def shares(result: Result, x: float | None, y: float | None) -> dict[str, float]:
    station, along = (y, 1) if x is None else (x, 0)
    if station is None or (x is not None and y is not None):
        raise ModelError("girder_shares needs the section: give x or y, and not both.")
    moments, noise = {}, 0.0
    for index, beam in enumerate(result.model.beams):
        if beam._along == along and beam._range[0] <= station <= beam._range[1]:
            found = result.beam(index).at(station)
            moments[result.beam(index).name] = found.moment + beam.offset * found.axial
            noise += found.error.moment + abs(beam.offset) * found.error.axial
    total = sum(moments.values())
    if not abs(total) > noise:
        raise ModelError(f"no beams carry a clear moment at {'xy'[along]} = {station:g}. Choose another section.")
    return {name: moment / total for name, moment in moments.items()}


def quantity_name(name: object) -> str:
    word = str(name).strip().lower()
    if word not in NAMES:
        raise ModelError(f"quantity: a beam has no {shown(name)}. {suggest(word, NAMES)}")
    return word
