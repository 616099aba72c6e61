"""The worst position of a moving load for each of many measures.

A measure is anything linear in the load. It is given as ``values[tile, measure]``: what a unit of pressure on each tile
of the road adds to it.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fdplate._codes.traffic import Train
from fdplate._geometry.roads import LaneBand, Position, Road, Standing, Tiles
from fdplate._traffic import along
from fdplate._traffic.across import Laid, Lanes
from fdplate._traffic.ceilings import Ceilings, Limits
from fdplate._traffic.steps import Steps
from fdplate._types import Floats, Ints

# Wheels stand so many times on each tile: for values that are reported, and for maps and the start of a search.
FINE, QUICK = 3.0, 1.0
# The tables of so many measures stay in the processor's cache. Lanes are laid for so many at once.
_IN_CACHE, _AT_ONCE = 64, 2048
# Between two middles, a lane may gain this share of what one stands above the line through its neighbours.
_BETWEEN_MIDDLES = 0.5
# The shares of the way from a step to its peak at which a train is tried, if its position is asked for.
_SHORT_OF_A_PEAK = np.linspace(0, 1, 9)


class Worst(NamedTuple):
    """For each measure: the `most` and the `least` that the load gives, and how far beyond either it may go."""

    most: Floats
    least: Floats
    error: Floats


class _Wheels(NamedTuple):
    """One `group` times a `factor` for each of some `measures`, in a `row` and at a `step`.

    Its peak lies a `share` of the way from the step `beside` beyond that.
    """

    measures: Ints
    group: int
    factor: Floats
    row: Ints
    step: Ints
    beside: Ints
    share: Floats


class _Bands(NamedTuple):
    """A lane's `pressure` for each of some `measures`, in a `row`."""

    measures: Ints
    pressure: Floats
    row: Ints


class Search:
    """The search for worst positions on some `tiles` of a `road`, with a `fineness` as in `Steps`. A `QUICK` one has no
    error.
    """

    def __init__(self, road: Road, tiles: Tiles, fineness: float) -> None:
        self._steps, self._traffic = Steps(road, tiles, fineness), road.traffic
        self._lanes, self._width = Lanes(road.traffic, self._steps.middles), road.load.width
        sharpness = float(tiles.sizes.max() / road.spread.min())
        self._ceilings = Ceilings(tiles, sharpness) if fineness > QUICK else None
        self._trains = [self._in_steps(train) for train in road.traffic.trains]
        self._lane_shares = np.array([train.share for train in road.traffic.trains], dtype=np.float32)
        self._factors, self._pressures = np.array(self._lanes.kinds, dtype=np.float32).T

    def _in_steps(self, train: Train) -> tuple[Ints, Floats]:
        def steps(distance: float) -> int:
            return round(distance / self._steps.length) if math.isfinite(distance) else along.ENDLESS

        links = np.array([(link.group, steps(link.least), steps(link.most)) for link in train.links])
        return links, np.array([link.factor for link in train.links], dtype=np.float32)

    def worst(self, values: Floats, errors: Floats | None = None) -> Worst:
        """The most and the least of each measure. The `errors` are those of the values, and without them none is
        estimated.
        """
        bounds = np.zeros((3, values.shape[1]))
        for part in _parts(values.shape[1], _AT_ONCE):
            doubted = None if errors is None else _single(errors[:, part])
            bounds[:, part] = self._worst(_single(values[:, part]), doubted)
        return Worst(*bounds)

    def _worst(self, values: Floats, errors: Floats | None) -> Worst:
        steps, count = self._steps, values.shape[1]
        sources, of_tiles = (values, values) if errors is None else steps.sources(values, errors)
        limits = self._limits(values, errors)
        # [sign, value or upper bound, train, row, measure]
        of_trains = np.empty((2, 2, len(self._trains), len(steps.offsets), count), dtype=np.float32)
        for part in _parts(count, _IN_CACHE):
            table = self._table(steps.values, values[:, part])
            if errors is not None and limits:
                doubts = self._table(steps.doubts, sources[:, part])
                beyond = self._table(steps.forces, limits.doubt[:, part])
            for side, (of_sign, signed) in enumerate(zip(of_trains, (table, -table), strict=True)):
                if not limits:
                    of_sign[0, ..., part] = self._peaks(signed)[0]
                    continue
                ceiling = self._table(steps.forces, (1 - 2 * side) * limits[side][:, part])
                of_sign[..., part] = self._peaks(np.minimum(signed, ceiling))[:2]
                if errors is not None:
                    doubted = self._peaks(np.minimum(signed + doubts, ceiling + beyond))[1]
                    of_sign[1, ..., part] = np.maximum(of_sign[1, ..., part], doubted)
        most, least = (self._total(of_sign[0], sign * values) for of_sign, sign in zip(of_trains, (1, -1), strict=True))
        if errors is None:
            return Worst(most, -least, np.zeros(count))
        above = self._total(of_trains[0, 1], of_tiles + values, between_middles=True) - most
        below = self._total(of_trains[1, 1], of_tiles - values, between_middles=True) - least
        return Worst(most, -least, np.maximum(np.maximum(above, below), 0.0))

    def _limits(self, values: Floats, errors: Floats | None) -> Limits | None:
        return self._ceilings.of(values, errors) if self._ceilings else None

    def _table(self, matrix: csr_array, values: Floats) -> Floats:
        """[group, row, step, measure]: a matrix of the `Steps` times some values."""
        table = np.empty((matrix.shape[0], values.shape[1]), dtype=np.float32)
        starts, columns = (np.asarray(indices, dtype=np.int32) for indices in (matrix.indptr, matrix.indices))
        along.product(starts, columns, matrix.data, np.ascontiguousarray(values), table)
        return table.reshape(-1, *self._steps.places.shape, values.shape[1])

    def _peaks(self, table: Floats) -> Floats:
        """As `along.peaks`, with the train as the second axis."""
        return np.stack([along.peaks(table, links, factors) for links, factors in self._trains], axis=1)

    def _of_bands(self, values: Floats) -> tuple[Floats, Floats]:
        """What a unit of pressure gives on the adverse parts: of a lane in each row, and of the whole carriageway."""
        of_columns = self._steps.columns @ np.maximum(values, 0)
        return self._steps.of_lanes @ of_columns, self._steps.of_carriageway @ of_columns

    def _of_lanes(self, of_trains: Floats, of_bands: Floats) -> Floats:
        """[train, kind, middle, measure]: what the wheels and the pressure of a lane give together."""
        wheels, bands = of_trains[:, self._steps.rows].max(axis=2), of_bands[self._steps.rows].max(axis=1)
        pressures = np.multiply.outer(self._lane_shares, self._pressures)
        return np.asarray(self._factors[:, None, None] * wheels[:, None] + pressures[..., None, None] * bands)

    def _total(self, of_trains: Floats, values: Floats, *, between_middles: bool = False) -> Floats:
        of_bands, of_carriageway = self._of_bands(values)
        of_lanes = self._of_lanes(of_trains, of_bands).max(axis=0)
        if between_middles and len(middles := self._steps.middles) > 2:
            of_lanes = of_lanes + _BETWEEN_MIDDLES * _above_neighbours(
                of_lanes, middles, self._steps.tiles.sizes.min() / 2
            )
        return np.asarray(self._lanes.most(of_lanes) + self._traffic.pressure * of_carriageway)

    def pressures(self, values: Floats) -> Floats:
        """[tile, measure]: pressures that do the same work as the position that gives the most of each measure."""
        steps, on_tiles = self._steps, np.empty(values.shape)
        for part in _parts(values.shape[1], 4 * _IN_CACHE):
            batch = _single(values[:, part])
            wheels, bands = self._chosen(batch)
            on_columns = np.tile(self._traffic.pressure * steps.of_carriageway, (batch.shape[1], 1))
            for measures, pressure, row in bands:
                on_columns[measures] += pressure[:, None] * steps.of_lanes[row]
            on_tiles[:, part] = on_columns.T[steps.tiles.cells[:, 1]] * (batch > 0)
            entries = [
                (weight, wheel.measures, (wheel.group * len(steps.offsets) + wheel.row) * steps.places.shape[1] + step)
                for wheel in wheels
                for weight, step in (
                    ((1 + wheel.share) * wheel.factor, wheel.step),
                    (-wheel.share * wheel.factor, wheel.beside),
                )
            ]
            if entries:
                weights, measures, places = map(np.concatenate, zip(*entries, strict=True))
                standing = csr_array((weights, (measures, places)), shape=(batch.shape[1], steps.values.shape[0]))
                on_tiles[:, part] += (standing @ steps.values).toarray().T
        return on_tiles

    def position(self, values: Floats) -> Position:
        """The position that gives the most of a single measure, from its ``values[tile]``."""
        steps, traffic = self._steps, self._traffic
        wheels, bands = self._chosen(_single(values[:, None]))
        acting, vehicles = [wheel for wheel in wheels if len(wheel.measures)], []
        for _, in_lane in groupby(acting, key=lambda wheel: wheel.row[0]):
            vehicles += self._standing(list(in_lane), values)
        loaded = [LaneBand(-self._width / 2, self._width / 2, traffic.pressure)]
        for _, (pressure,), (row,) in bands:
            middle, half = float(steps.offsets[row]), traffic.loaded_width / 2
            loaded.append(LaneBand(middle - half, middle + half, float(pressure)))
        return Position(vehicles, [band for band in loaded if band.pressure], values > 0)

    def _standing(self, train: list[_Wheels], values: Floats) -> list[Standing]:
        """The links of one train, for a single measure. At a round corner the best place lies short of the peak."""
        steps, ways, totals = self._steps, [], np.zeros(len(_SHORT_OF_A_PEAK))
        for link in train:
            place, beside = (steps.places[link.row[0], step[0]] for step in (link.step, link.beside))
            ways.append(place + _SHORT_OF_A_PEAK * link.share[0] * (place - beside))
            totals += link.factor[0] * (steps.values_at(link.group, ways[-1]) @ values)
        best = int(totals.argmax())
        return [
            Standing(link.group, float(link.factor[0]), complex(way[best]))
            for link, way in zip(train, ways, strict=True)
        ]

    def _chosen(self, values: Floats) -> tuple[list[_Wheels], list[_Bands]]:
        table, rows = self._table(self._steps.values, values), self._steps.rows
        if limits := self._limits(values, None):
            table = np.minimum(table, self._table(self._steps.forces, limits.highest))
        peaks, (of_bands, _) = self._peaks(table), self._of_bands(values)
        of_lanes, wheels, bands = self._of_lanes(peaks[0], of_bands), list[_Wheels](), []
        for laid in self._lanes.laid(of_lanes.max(axis=0)):
            measures, choices, lanes = laid.measures, rows[laid.middle], np.arange(len(laid.measures))
            train = of_lanes[:, laid.kind, laid.middle, measures].argmax(axis=0)
            pressure = laid.presence * self._lane_shares[train] * self._pressures[laid.kind]
            bands.append(
                _Bands(measures, pressure, choices[lanes, of_bands[choices, measures[:, None]].argmax(axis=1)])
            )
            row = choices[lanes, peaks[0][train[:, None], choices, measures[:, None]].argmax(axis=1)]
            for number in np.unique(train).tolist():
                of_train = train == number
                wheels += self._of_train(
                    table, peaks[:, number], number, Laid(*(field[of_train] for field in laid)), row[of_train]
                )
        return wheels, bands

    def _of_train(self, table: Floats, peaks: Floats, train: int, laid: Laid, row: Ints) -> Iterator[_Wheels]:
        (links, factors), (_, _, last, beyond) = self._trains[train], peaks[:, row, laid.measures]
        steps, besides = (
            along.steps_of_links(table, links, factors, np.column_stack([laid.measures, row, at.astype(int)]))
            for at in (last, last - np.sign(beyond))
        )
        # A link that is free to stay at its own peak does so.
        besides = np.where((besides >= 0) & (np.abs(besides - steps) == 1), besides, steps)
        for link, (step, beside) in enumerate(zip(steps.T, besides.T, strict=True)):
            factor, acts = factors[link] * laid.presence * self._factors[laid.kind], step >= 0
            acting = (field[acts] for field in (factor, row, step, beside, np.abs(beyond)))
            yield _Wheels(laid.measures[acts], int(links[link, 0]), *acting)


def _above_neighbours(values: Floats, middles: Floats, size: float) -> Floats:
    """How far ``values[kind, middle, measure]`` stand above the line through those about a `size` to each side."""
    right = np.clip(np.searchsorted(middles, middles - size / 2) - 1, 0, None)
    left = np.clip(np.searchsorted(middles, middles + size / 2), None, len(middles) - 1)
    shares = ((middles - middles[right]) / (middles[left] - middles[right])).astype(np.float32)[:, None]
    return np.asarray(np.maximum(values - (1 - shares) * values[:, right] - shares * values[:, left], 0))


def _parts(count: int, most: int) -> list[slice]:
    return [slice(first, first + most) for first in range(0, count, most)]


def _single(values: Floats) -> Floats:
    """The values in single precision. A point in an opening has none, and counts as zero."""
    return np.nan_to_num(np.array(values, dtype=np.float32, order="C"), copy=False)


def on(road: Road, fineness: float) -> Search:
    """The search on the road's own tiles."""
    if fineness not in road.searches:
        road.searches[fineness] = Search(road, road.tiles, fineness)
    search: Search = road.searches[fineness]
    return search
