"""The pictures and tables that the report shows of a plate. See `report.Views`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fdplate._checks import tables
from fdplate._design import envelopes, extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._design.tables import controls_of
from fdplate._output import (
    design_tables,
    entries,
    governing,
    inputs,
    labels,
    layouts,
    pictures,
    plans,
    printout,
    sketch,
    summary,
    utilisation,
)
from fdplate._output.contours import plot_answer, plot_envelope
from fdplate._output.diagrams import beams_in_plan
from fdplate._output.pages import Drawings, images, tight
from fdplate._output.sheets import Block
from fdplate._results.answer import Answer
from fdplate._results.steel import AREAS

_Drawings = dict[str, Callable[..., Any]]


class PlateViews:
    def __init__(self, answer: Answer) -> None:
        self._answer, self.groups = answer, envelopes.groups(answer)
        self.front_notes: list[str] = []

    def loadings(self, group: Loadings) -> Loadings:
        return group

    def governing(self, group: Loadings) -> Block:
        return governing.of_design(self._answer, group)

    def structure(self, *, paired: bool) -> list[str]:
        answer, model, plan = self._answer, self._answer.typed, self._answer.plan
        kinds = dict.fromkeys(f"{post.kind}s" for post in controls_of(answer).set_out.supports)
        members = entries.structure(model, " and ".join(kinds).capitalize())
        cases = model.cases[: plans.MAX_CASES] if model.loads else ()
        loads = {f"Loads of case {case}": partial(plans.draw, plan, case) for case in cases}
        return [
            self._drawn({"Plan of the model": partial(layouts.plan_with_perimeters, answer)}),
            *(block.html() for block in (*inputs.file_blocks(model), *members, *inputs.derived_blocks(plan))),
            "<h3>Loads</h3>",
            inputs.totals_block(model, inputs.checked(answer.grid.face)).html(),
            self._drawn(loads, "paired" if paired else ""),
        ]

    def envelopes(self, group: Loadings) -> str:
        """The first group also shows where the bays lie."""
        bays = self._bays() if group is self.groups[0] else {}
        return self._drawn(_contours(group, governing.wanted_of(group)) | self._layouts(group) | bays)

    def utilisation(self, ultimate: Loadings | None) -> str:
        return self._drawn({"Utilisation": partial(utilisation.plot, self._answer)})

    def steel(self, ultimate: Loadings) -> list[str]:
        areas = AREAS if self._answer.model.plate else ()
        maps = {f"Steel {key}": partial(plot_envelope, ultimate, key, "max") for key in areas}
        return [
            self._drawn(maps | self._layouts(ultimate), "paired"),
            tight(design_tables.blocks(self._answer, ultimate, ["strips"])),
        ]

    def deflections(self, service: Loadings | None) -> str:
        maps = {}
        if service:
            maps = _contours(service, [each for each in governing.wanted_of(service) if each.key[0] != "m"])
        return self._drawn(maps | self._bays(), "paired")

    def tables(self, group: Loadings, *, steel_shown: bool = False) -> list[Block]:
        """The strips are shown with the steel."""
        names = [name for name in tables.of(self._answer) if name != "strips"] if steel_shown else None
        return design_tables.blocks(self._answer, group, names)

    def results(self) -> list[list[str]]:
        """A loading that is alone also gets pictures."""
        answers, model = summary.reported(self._answer), self._answer.model
        sheets = (printout.sheet(each, with_members=False, readable=True) for each in answers)
        found = [[block.html() for block in sheet.blocks] for sheet in sheets]
        if len(answers) == 1 and model.plate:
            keys = ["mx", "my", "mxy"] + ["nx", "ny"] * model._membrane
            maps = {labels.describe(model, key)[0]: partial(plot_answer, answers[0], key) for key in keys}
            found[0].append(self._drawn(maps | {"Principal moments": partial(pictures.principal, answers[0])}))
        return found

    def _layouts(self, group: Loadings) -> _Drawings:
        """Of the beams and the strips."""
        shown = design_tables.shown_for(self._answer, group)
        found: _Drawings = {
            f"Beam {word}": partial(beams_in_plan, group, word) for word in ("moment", "shear") if shown["beams"]
        }
        for along in sorted({row._along for row in shown["strips"]}):
            found[f"Strips along {'xy'[along]}"] = partial(layouts.strips, self._answer, group, along)
        return found

    def _bays(self) -> _Drawings:
        several = len({row.member for row in tables.of(self._answer)["bays"]}) > 1
        return {"Bays": partial(layouts.bays, self._answer.plan)} if several else {}

    def _drawn(self, drawings: Drawings, style: str = "") -> str:
        return images(sketch.figure_size(self._answer.plan), drawings, style=style)


def _contours(group: Loadings, wanted: list[Wanted]) -> _Drawings:
    """Of the two bounds of the deflection, the larger is drawn."""
    if wanted and wanted[0].key == "w":
        high, low = (abs(each.value) for each in extremes.of_envelope(group, wanted[:2]))
        wanted = [wanted[high < low], *wanted[2:]]
    return {f"Envelope of {key}": partial(plot_envelope, group, key, bound, readable=True) for key, bound in wanted}
