"""The largest and smallest values along a beam."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fdplate._analysis import beams
from fdplate._analysis.refinement import ORDINARY_TOL
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import BOUNDS, Extreme
from fdplate._design_values.enveloping.singular import design_width
from fdplate._geometry.primitives.paths import as_point
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.spots import Spot
from fdplate._readings.answer import Answer, BeamValues
from fdplate._types import Floats

_RATES = ("shear", "interface_shear")
# A cell is searched in so many steps. Even with the fewer, a parabola over ten cells peaks within 1e-3 of one.
_STEPS, _STEPS_IF_LOOSE = 16, 4


class _Stretch(NamedTuple):
    """The design width beside a singular point `at` a station. It runs between the first and last of its `breaks`."""

    at: float
    breaks: Floats


def find(loadings: Loadings, index: int) -> dict[str, dict[str, Extreme]]:
    """The extremes along a beam, by quantity and bound. Each is `at` a point of the plan.

    The slab's singular shear runs into the beam, so beside a singular point the beam's shears are means.
    """
    nodes, path = loadings.first.stations(index), loadings.first.plan.beam_paths[index]
    steps = _STEPS if loadings.first.analysis.tol <= ORDINARY_TOL else _STEPS_IF_LOOSE
    stations, stretches = np.unique(np.linspace(nodes[:-1], nodes[1:], steps + 1)), _stretches(loadings, index)
    averaged = np.zeros(len(stations), dtype=bool)
    for at, breaks in stretches:
        averaged |= ((breaks[0] < stations) & (stations < breaks[-1])) | np.isclose(
            stations, at, rtol=0, atol=1e-9 * np.ptp(stations)
        )

    def read(answer: Answer) -> list[tuple[Any, Any]]:
        sides = [answer.beam_at(index, stations, side) for side in ("left", "right")]
        means = [_means(answer, index, stretch.breaks) for stretch in stretches]
        readings = []
        for name in beams.NAMES:
            parts = [np.array([getattr(side, name), getattr(side.error, name)]) for side in sides]
            parts += [mean[name][..., None] for mean in means if name in _RATES]
            values, errors = np.concatenate(parts, axis=-1)
            readings.append((values, errors))
        return readings

    def extreme(name: str, bounds: Bounds, bound: str) -> Extreme:
        signed = BOUNDS[bound] * getattr(bounds, bound)
        counted = np.isfinite(bounds.error)
        counted[: 2 * len(stations)] &= ~np.tile(averaged, 2) | (name not in _RATES)
        k = int(np.where(counted | ~counted.any(), signed, -np.inf).argmax())
        stretch = stretches[k - 2 * len(stations)] if k >= 2 * len(stations) else None
        station, there = stretch.at if stretch else float(stations[k % len(stations)]), bounds.pick(k)
        at = as_point(path.point(path.share_at(station)))
        beyond = bool(signed.max() > signed[k] + max(there.error, 2e-3 * abs(signed[k])))
        peak = Extreme(getattr(there, bound), at, there.error, beyond, governing=getattr(there, f"{bound}_from"))
        return replace(peak, near_singular=True, width=float(np.ptp(stretch.breaks))) if stretch else peak

    return {
        name: {bound: extreme(name, bounds, bound) for bound in BOUNDS}
        for name, bounds in zip(beams.NAMES, loadings.bounds(read), strict=True)
    }


def _stretches(loadings: Loadings, index: int) -> list[_Stretch]:
    """The stretches beside a beam's singular points. Each stops at its end, or where the next force may act on it."""
    plan, width = loadings.first.grid.face.plan, design_width(loadings.first.grid)
    path, spots = plan.beam_paths[index], dict[Spot, float]()
    for answer in loadings.chosen:
        spots |= beams.spots_on(plan, answer.roughness, index, Severity.ROUGH)
    (low, high), lines, snap, stretches = path.stations, plan.stops(path), 2 * plan.snap / path.per_station, []
    stops = np.array([low, high, *spots.values()])
    for at in sorted({station for spot, station in spots.items() if spot.severity >= Severity.SINGULAR}):
        if not low - snap <= at <= high + snap:
            continue
        for sign in (-1, 1):
            if low < at + sign * snap < high:
                ahead = sign * (stops - at)
                start, end = sorted((at, at + sign * min(width, ahead[ahead > snap].min(initial=width))))
                stretches.append(
                    _Stretch(at, np.array([start, *lines[(start + snap < lines) & (lines < end - snap)], end]))
                )
    return stretches


def _means(answer: Answer, index: int, breaks: Floats) -> dict[str, Floats]:
    """The mean of each shear and its error, from the change of what it is the rate of. That converges far better."""
    starts, ends = answer.beam_at(index, breaks[:-1], "right"), answer.beam_at(index, breaks[1:], "left")
    beam = answer.model.beams[index]
    offset, length = beam.offset, np.ptp(breaks) * answer.plan.beam_paths[index].per_station

    def integrals(at: BeamValues, lever: float) -> Floats:
        return np.array([at.moment + lever * at.axial, at.axial]).sum(axis=-1)

    means = (integrals(ends, offset) - integrals(starts, offset)) / length
    errors = (integrals(ends.error, abs(offset)) + integrals(starts.error, abs(offset))) / length
    return dict(zip(_RATES, np.stack([means, errors], axis=1), strict=True))
