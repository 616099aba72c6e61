"""How the beams of a deck share its moment, and how much slab acts with each."""

from fdplate._design import cuts
from fdplate._errors import ModelError
from fdplate._solution.answer import Answer
from fdplate._solution.beams import name_of


def shares(answer: Answer, x: float | None, y: float | None) -> dict[str, float]:
    station, along = (y, 1) if x is None else (x, 0)
    if station is None or (x is not None and y is not None):
        raise ModelError("girder_shares needs the section: give x or y, and not both.")
    moments, noise = {}, 0.0
    for index, beam in enumerate(answer.model.beams):
        own = station - answer.layout.shift_of(along, beam._position)
        if beam._along == along and beam._range[0] <= own <= beam._range[1]:
            found = answer.beam_at(index, own)
            moments[name_of(answer.model, index)] = found.moment + beam.offset * found.axial
            noise += found.error.moment + abs(beam.offset) * found.error.axial
    total = sum(moments.values())
    if not abs(total) > noise:
        raise ModelError(f"no beams carry a clear moment at {'xy'[along]} = {station:g}. Choose another section.")
    return {name: moment / total for name, moment in moments.items()}


def effective_width(answer: Answer, index: int, station: float) -> float:
    beam, name = answer.model.beams[index], name_of(answer.model, index)
    if not (beam.EA and beam.offset):
        raise ModelError(f"{name} is not composite, so it has no flange. Give it EA and an offset.")
    if answer.layout.skew:
        raise ModelError("the effective width is not supported on a parallelogram. Take a cut across the flange.")
    answer.beam_at(index, station)
    across, own = 1 - beam._along, beam._position
    others = [
        other._position
        for other in answer.model.beams
        if other._along == beam._along and other._range[0] <= station <= other._range[1]
    ]
    edges = answer.layout.extent[across]
    low = max(((own + other) / 2 for other in others if other < own), default=edges[0])
    high = min(((own + other) / 2 for other in others if other > own), default=edges[1])
    start, middle, end = ((at, station) if beam._along else (station, at) for at in (low, own, high))
    force = "ny" if beam._along else "nx"
    peak = answer.at(*middle)
    if not abs(getattr(peak, force)) > getattr(peak.error, force):
        raise ModelError(f"the slab over {name} carries no clear force at {station:g}. Choose another station.")
    return float(cuts.cut(answer, start, end).axial / getattr(peak, force))
