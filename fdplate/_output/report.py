"""The calculation report of a plate."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from fdplate._checks import tables, verdict
from fdplate._checks.verdict import Verdict
from fdplate._design import envelopes, extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._design.tables import controls_of
from fdplate._output import (
    checked_report,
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
from fdplate._output.pages import Chapter, Drawings, document, images, tight
from fdplate._results.answer import Answer
from fdplate._results.steel import AREAS


def report(answer: Answer) -> str:
    groups, found = envelopes.groups(answer), verdict.of(answer)
    if found:
        front = checked_report.front(answer, found, drawn(answer, {"Utilisation": partial(utilisation.plot, answer)}))
        chapters = [_input(answer, "paired"), *_checked(answer, found, groups), checked_report.equilibrium(answer)]
    else:
        front = ["<h2>Governing results</h2>", *(governing.of_design(answer, group).html() for group in groups)]
        chapters = [
            _input(answer),
            *(_design(answer, each, first=not k) for k, each in enumerate(groups)),
            _results(answer),
        ]
    return document(answer.typed, front, design_tables.all_warnings(answer), summary.reported(answer), chapters)


def _checked(answer: Answer, found: Verdict, groups: list[Loadings]) -> list[Chapter]:
    """The checks come first, and then the actions that other members are designed for."""
    serving = {purpose: group for group in groups for purpose in envelopes.purposes(group)}
    steel, actions = [], []
    if ultimate := serving.get("ultimate"):
        drawings = {f"Steel {key}": partial(plot_envelope, ultimate, key, "max") for key in AREAS if answer.model.plate}
        steel = [
            drawn(answer, drawings | _layouts(answer, ultimate), "paired"),
            tight(design_tables.blocks(answer, ultimate, ["strips"])),
        ]
    for group in groups:
        others = [name for name in tables.of(answer) if name != "strips" or group is not ultimate]
        if blocks := design_tables.blocks(answer, group, others):
            actions += [f"<h3>{escape(design_tables.heading(group))}</h3>", tight(blocks)]

    def in_service() -> list[str]:
        group = serving.get("service")
        drawings = (
            _contours(group, [each for each in governing.wanted_of(group) if each.key[0] != "m"]) if group else {}
        )
        return [drawn(answer, drawings | _bays(answer), "paired")]

    return [
        *checked_report.chapters(answer, found, steel, in_service),
        *[Chapter("Actions", actions, False)] * bool(actions),
    ]


def _input(answer: Answer, style: str = "") -> Chapter:
    model, plan = answer.typed, answer.plan
    parts = [drawn(answer, {"Plan of the model": partial(layouts.plan_with_perimeters, answer)})]
    kinds = dict.fromkeys(f"{post.kind}s" for post in controls_of(answer).set_out.supports)
    structure = entries.structure(model, " and ".join(kinds).capitalize())
    parts += [block.html() for block in (*inputs.file_blocks(model), *structure, *inputs.derived_blocks(plan))]
    parts += ["<h3>Loads</h3>", inputs.totals_block(model, inputs.checked(answer.grid.structure)).html()]
    cases = model.cases[: plans.MAX_CASES] if model.loads else ()
    parts.append(drawn(answer, {f"Loads of case {case}": partial(plans.draw, plan, case) for case in cases}, style))
    for case in model.cases if model.loads else ():
        parts += [f"<h3>Case {escape(case)}</h3>", *(block.html() for block in entries.loads(model, case))]
    return Chapter("Input", parts)


def _contours(group: Loadings, wanted: list[Wanted]) -> dict[str, Callable[..., Any]]:
    """Of the two bounds of the deflection, the larger is drawn."""
    if wanted and wanted[0].key == "w":
        high, low = (abs(each.value) for each in extremes.of_envelope(group, wanted[:2]))
        wanted = [wanted[high < low], *wanted[2:]]
    return {f"Envelope of {key}": partial(plot_envelope, group, key, bound, readable=True) for key, bound in wanted}


def _layouts(answer: Answer, group: Loadings) -> dict[str, Callable[..., Any]]:
    """Of the beams and the strips."""
    shown = design_tables.shown_for(answer, group)
    found: dict[str, Callable[..., Any]] = {
        f"Beam {word}": partial(beams_in_plan, group, word) for word in ("moment", "shear") if shown["beams"]
    }
    for along in sorted({row._along for row in shown["strips"]}):
        found[f"Strips along {'xy'[along]}"] = partial(layouts.strips, answer, group, along)
    return found


def _bays(answer: Answer) -> dict[str, Callable[..., Any]]:
    return (
        {"Bays": partial(layouts.bays, answer.plan)}
        if len({row.member for row in tables.of(answer)["bays"]}) > 1
        else {}
    )


def _design(answer: Answer, group: Loadings, *, first: bool) -> Chapter:
    """The `first` group also shows where the bays lie."""
    drawings = _contours(group, governing.wanted_of(group)) | _layouts(answer, group) | (_bays(answer) if first else {})
    parts = [drawn(answer, drawings), tight(design_tables.blocks(answer, group))]
    return Chapter(f"Design values: {design_tables.heading(group)}", parts)


def _results(answer: Answer) -> Chapter:
    parts, answers = [], summary.reported(answer)
    for each in answers:
        parts.append(f"<h3>Results: {escape(each.name or 'all loads')}</h3>")
        parts += [block.html() for block in printout.sheet(each, with_members=False, readable=True).blocks]
        if len(answers) == 1 and answer.model.plate:
            keys = ["mx", "my", "mxy"] + ["nx", "ny"] * answer.model._membrane
            drawings = {labels.describe(answer.model, key)[0]: partial(plot_answer, each, key) for key in keys}
            parts.append(drawn(answer, drawings | {"Principal moments": partial(pictures.principal, each)}))
    return Chapter("Results of each loading", parts)


def drawn(answer: Answer, drawings: Drawings, style: str = "") -> str:
    return images(sketch.figure_size(answer.plan), drawings, style=style)
