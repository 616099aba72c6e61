"""How the beams of a deck share its moment, and how much slab acts with each."""

import math

import numpy as np
import shapely

from fdplate._analysis.beams import is_composite, name_of
from fdplate._design_values.enveloping.cuts import NAMES, Cuts
from fdplate._design_values.plan_layout.slab_geometry import as_line, filled
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import Path, Point, as_point, as_shapely_points
from fdplate._readings.answer import Answer
from fdplate._readings.cut_lines import Line


def shares(answer: Answer, x: float | None, y: float | None) -> dict[str, float]:
    """The share of each beam in the moment that all of them carry across a section."""
    station, along = (y, 1) if x is None else (x, 0)
    if station is None or (x is not None and y is not None):
        raise ModelError("girder_shares needs the section: give x or y, and not both.")
    moments, noise = {}, 0.0
    plan = answer.plan
    ranges = plan.ranges if plan.axes.turning else np.add(plan.extent, np.transpose([plan.axes.origin]))
    start, end = ((other, station) if along else (station, other) for other in ranges[1 - along])
    section = plan.axes.line(start, end)
    for index, (beam, path) in enumerate(zip(answer.model.beams, plan.beam_paths, strict=True)):
        # The girders of a skew deck run along one pair of its edges.
        crossing = path.along in (along, None)
        if not crossing:
            continue
        for share in path.crossings(section, plan.snap)[:1]:
            on_beam = answer.beam_at(index, path.station_at(share))
            moments[name_of(answer.model, index)] = on_beam.moment + beam.offset * on_beam.axial
            noise += on_beam.error.moment + abs(beam.offset) * on_beam.error.axial
    total = sum(moments.values())
    if not abs(total) > noise:
        raise ModelError(f"no beams carry a clear moment at {'xy'[along]} = {station:g}. Choose another section.")
    return {name: moment / total for name, moment in moments.items()}


def effective_width(answer: Answer, index: int, station: float) -> float:
    """The width of slab that would carry a beam's flange force at the stress over that beam."""
    name = name_of(answer.model, index)
    if not is_composite(answer.model, index):
        raise ModelError(f"{name} is not composite, so it has no flange. Give it EA and an offset.")
    answer.beam_at(index, station)
    plan, path = answer.plan, answer.plan.beam_paths[index]
    middle, t = complex(path.point(path.share_at(station))), complex(path.tangent(path.share_at(station)))
    start, end = flange(plan, index, station)
    peak, t = answer.at(middle.real, middle.imag), t / plan.axes.direction(middle)
    shares = {"nx": t.real**2, "ny": t.imag**2, "nxy": 2 * t.real * t.imag}
    force = sum(share * getattr(peak, key) for key, share in shares.items() if share)
    if not abs(force) > sum(abs(share) * getattr(peak.error, key) for key, share in shares.items() if share):
        raise ModelError(f"the slab over {name} carries no clear force at {station:g}. Choose another station.")
    axial = Cuts(plan, [Line.straight(start, end)]).read(answer).totals[0, NAMES.index("axial")]
    return float(axial / force)


def flange(plan: Plan, index: int, station: float, reaches: Point = (math.inf, math.inf)) -> tuple[Point, Point]:
    """The ends of the slab that acts with a beam, square to that.

    They lie within the `reaches` against the beam's normal and along it.
    """
    path = plan.beam_paths[index]
    middle, normal = (complex(at_share(path.share_at(station))) for at_share in (path.point, path.normal))
    ends = []
    for way, reach in zip((-normal, normal), reaches, strict=True):
        end = _end_of_flange(plan, index, middle, way)
        ends.append(end if abs(complex(*end) - middle) <= reach else as_point(middle + reach * way))
    return ends[0], ends[1]


def _end_of_flange(plan: Plan, index: int, start: complex, way: complex) -> Point:
    """Where a flange ends: half way to the next beam or inner wall, or else at the edge. A ring
    beam may meet itself.
    """
    axes = [(part(way), part(start), ends) for part, ends in zip((np.real, np.imag), plan.extent, strict=True)]
    end = start + way * min((ends[int(rate > 0)] - at) / rate for rate, at, ends in axes if abs(rate) > 1e-12)
    if abs(end - start) <= plan.snap:
        return as_point(start)
    # An opening does not end it, but a notch does.
    line = as_line(np.array([start, end]))
    air = shapely.get_parts(line.difference(filled(plan.slab).buffer(plan.nudge, join_style="mitre")))
    end = start + way * min(
        (part.distance(as_shapely_points(start)) for part in air if part.length), default=abs(end - start)
    )
    others = [path for k, path in enumerate(plan.beam_paths) if k != index or path.sweep]
    others += [wall.path for wall in plan.walls if wall.bears and not wall.is_edge]
    if abs(end - start) <= 2 * plan.nudge:
        return as_point(start)
    met = [path.point(share) for path in others for share in path.crossings(Path(start, end), plan.slack)]
    nearest = min((at for at in met if abs(at - start) > plan.nudge), key=lambda at: abs(at - start), default=None)
    return as_point(end if nearest is None else (start + nearest) / 2)
