"""The pictures of a report, as HTML. A plate is drawn in plan, and joined faces are unfolded."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fdplate._checks import tables
from fdplate._design import extremes
from fdplate._design.envelopes import Group, Loadings
from fdplate._design.extremes import Wanted
from fdplate._output import (
    design_tables,
    governing,
    labels,
    layouts,
    pictures,
    plans,
    sketch,
    unfolded,
    utilisation,
    whole_view,
)
from fdplate._output.diagrams import beams_in_plan
from fdplate._output.pages import Drawings, images
from fdplate._results.answers import Answers
from fdplate._results.steel import AREAS

_Drawings = dict[str, Callable[..., Any]]


class Views:
    def __init__(self, subject: Answers) -> None:
        self._subject, self._answer, self._model = subject, subject.first, subject.typed
        self._plans = {name: answer.plan for name, answer in subject.faces.items()}

    def plan(self) -> str:
        return self._drawn({"Plan of the model": partial(pictures.plan_of, self._subject)})

    def loads(self, *, paired: bool) -> str:
        """One picture for each case. They may be `paired` to save pages."""
        cases = self._model.cases[: plans.MAX_CASES] if self._model.loads else ()
        drawings = {
            f"Loads of case {case}": partial(pictures.loads_of, self._model, self._plans, case) for case in cases
        }
        if self._subject.joined:
            return images(whole_view.SIZE, drawings, style="paired")
        return self._drawn(drawings, "paired" if paired else "")

    def envelopes(self, group: Group, *, with_bays: bool) -> str:
        bays = self._bays() if with_bays else {}
        return self._drawn(
            self._contours(group, governing.wanted_of(self._bearing(group))) | self._layouts(group) | bays
        )

    def utilisation(self) -> str:
        return self._drawn({"Utilisation": partial(utilisation.plot, self._subject)})

    def steel(self, ultimate: Group) -> str:
        areas = AREAS if self._answer.model.plate else ()
        maps = {f"Steel {key}": partial(pictures.envelope, self._model, ultimate, key, "max") for key in areas}
        return self._drawn(maps | self._layouts(ultimate), "paired")

    def deflections(self, service: Group | None) -> str:
        maps = {}
        if service:
            wanted = governing.wanted_of(self._bearing(service))
            maps = self._contours(service, [each for each in wanted if each.key[0] != "m"])
        return self._drawn(maps | self._bays(), "paired")

    def results(self, loading: Answers) -> str:
        """The moments and the forces under one loading."""
        model = self._answer.model
        if not model.plate:
            return ""
        keys = ["mx", "my", "mxy", "nx", "ny"] if model._membrane else ["mx", "my", "mxy"]
        maps = {labels.describe(model, key)[0]: partial(pictures.draw, loading, key) for key in keys}
        if not loading.joined:
            maps["Principal moments"] = partial(pictures.principal, loading.first)
        return self._drawn(maps)

    def _bearing(self, group: Group) -> Loadings:
        return group.get("base") or next(iter(group.values()))

    def _contours(self, group: Group, wanted: list[Wanted]) -> _Drawings:
        """Of the two bounds of the deflection, the larger is drawn."""
        if wanted and wanted[0].key == "w":
            sizes = [[abs(each.value) for each in extremes.of_envelope(own, wanted[:2])] for own in group.values()]
            high, low = map(max, zip(*sizes, strict=True))
            wanted = [wanted[1] if high < low else wanted[0], *wanted[2:]]
        plot = partial(pictures.envelope, self._model, group, readable=True)
        return {f"Envelope of {key}": partial(plot, key, bound) for key, bound in wanted}

    def _layouts(self, group: Group) -> _Drawings:
        """The beams and the strips of each face that has any."""
        found: _Drawings = {}
        for name, answer in self._subject.faces.items():
            shown, of_face = design_tables.shown_for(answer, group[name]), f" of {name}" if name else ""
            if shown["beams"]:
                found |= {
                    f"Beam {word}{of_face}": partial(beams_in_plan, group[name], word) for word in ("moment", "shear")
                }
            for along in sorted({row._along for row in shown["strips"]}):
                found[f"Strips along {'xy'[along]}{of_face}"] = partial(layouts.strips, answer, group[name], along)
        return found

    def _bays(self) -> _Drawings:
        if self._subject.joined or len({row.member for row in tables.of(self._answer)["bays"]}) < 2:
            return {}
        return {"Bays": partial(layouts.bays, self._answer.plan)}

    def _drawn(self, drawings: Drawings, style: str = "") -> str:
        if self._model.tank:
            return images(unfolded.size_of(self._model.tank), drawings, style="wide")
        return images(sketch.figure_size(self._answer.plan), drawings, style=style)
