"""The table of beams. One that is composite with the slab is designed for the actions of its whole section."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fdplate._design import beam_extremes, girders
from fdplate._design.bounds import Bounds
from fdplate._design.cut_bounds import CutEnvelopes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import BOUNDS
from fdplate._design.rows import COUPLE, FORCE, LENGTH, Row, action, of_extreme
from fdplate._design.setting_out import SettingOut
from fdplate._jit import Floats
from fdplate._plan.corners import Severity
from fdplate._plan.paths import as_point
from fdplate._results.answer import Answer
from fdplate._results.gauges import Line
from fdplate._solution import beams

# The moment is sought at so many steps between two supports, and then at steps so many times finer around the best.
_STEPS, _FINER = 8, 8
# The slab's shear may be singular at a support or a force. So the section there is extrapolated from those at this
# share of the way to the next, and at twice that.
_BESIDE = 5e-3


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    model, found = set_out.plan.model, []
    for index, beam in enumerate(model.beams):
        name = beams.name_of(model, index)
        wanted = {"moment": COUPLE, "shear": FORCE} | ({"torque": COUPLE} if beam.GJ else {})
        wanted |= {"axial": FORCE} if beam.EA and model._membrane else {}
        whole = _worst_sections(groups, index) if beams.is_composite(model, index) else None
        for group in groups:
            found += whole.rows(group, name) if whole else []
            along = beam_extremes.find(group, index)
            for word, dimension in (wanted | {"w": LENGTH}).items():
                subject = beams.subject_of(model, index, word)
                found += [of_extreme(group.group, name, subject, *each, dimension) for each in along[word].items()]
    return found


class _Place(NamedTuple):
    """A `station`. At a support or a force it is read a `step` and two steps to one side."""

    station: float
    step: float = 0.0


class _Sections:
    """Cuts through the web and its flange at some `places`."""

    def __init__(self, answer: Answer, index: int, places: list[_Place], *, errors: bool) -> None:
        self.places, self.path = places, answer.plan.beam_paths[index]
        stations, numbers = np.unique([[at + step, at + 2 * step] for at, step in places], return_inverse=True)
        lines = [Line(*girders.flange(answer.plan, index, station), (1, 1)) for station in stations]
        self._cuts, self._pairs = CutEnvelopes(answer, lines, quick=True, errors=errors), numbers.reshape(-1, 2).T
        normals = np.array([complex(*line.normal(answer.plan)) for line in lines])
        # The shear is positive where the moment grows along the beam.
        self._signs = np.sign(np.real(normals / self.path.tangent(self.path.share_at(stations))))

    def bounds(self, group: Loadings) -> dict[str, Bounds]:
        near, far = self._pairs

        def read(answer: Answer) -> Iterator[tuple[Floats, Floats]]:
            for name, signs in (("section_moment", 1.0), ("section_shear", self._signs)):
                totals, errors = self._cuts.totals(answer, name)
                totals, own = signs * totals, errors[..., near]
                yield 2 * totals[..., near] - totals[..., far], own + (own + errors[..., far]) * (near != far)

        return dict(zip(("moment", "shear"), group.bounds(lambda answer: list(read(answer))), strict=True))

    def rows(self, group: Loadings, name: str) -> list[Row]:
        found = []
        for word, bounds in self.bounds(group).items():
            for bound, sign in BOUNDS.items():
                k = int(np.argmax(sign * getattr(bounds, bound)))
                at = as_point(self.path.point(self.path.share_at(self.places[k].station)))
                peak = action(bounds.pick(k), bound, COUPLE if word == "moment" else FORCE)
                found.append(Row(group.group, name, f"{word}, {bound}", at, {"peak": peak}, note="whole section"))
        return found


def _worst_sections(groups: list[Loadings], index: int) -> _Sections:
    answer = groups[0].first
    rough, chosen = _Sections(answer, index, _first_places(answer, index), errors=False), set()
    for group in groups:
        for word, bounds in rough.bounds(group).items():
            for k in (int(bounds.max.argmax()), int(bounds.min.argmin())):
                chosen.add(rough.places[k])
                around = [each.station for each in rough.places[max(k - 1, 0) : k + 2] if word == "moment"]
                for first, last in (pair for pair in pairwise(around) if pair[0] < pair[1]):
                    chosen |= set(map(_Place, np.linspace(first, last, _FINER + 1)[1:-1].tolist()))
    return _Sections(answer, index, sorted(chosen), errors=True)


def _first_places(answer: Answer, index: int) -> list[_Place]:
    """To both sides of all that acts on the beam, and evenly between."""
    structure, found = answer.grid.structure.for_refinement, []
    spots = beams.spots_on(structure.plan, structure.roughness, index, Severity.ROUGH)
    low, high = structure.plan.beam_paths[index].stations
    for first, last in pairwise(np.unique(np.clip([low, high, *spots.values()], low, high)).tolist()):
        if last - first > 1e-3 * (high - low):
            steps, step = (
                2 * math.ceil(_STEPS * min(2 * (last - first) / (high - low), 1) / 2),
                _BESIDE * (last - first),
            )
            found += [_Place(first, step), *map(_Place, np.linspace(first, last, steps + 1)[1:-1]), _Place(last, -step)]
    return found
