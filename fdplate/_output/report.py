"""A calculation report as one HTML file that needs nothing else."""

import base64
import io
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fdplate._design import envelopes, extremes, tables
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._design.setting_out import COLUMN, COLUMN_LOAD
from fdplate._model.model import Model
from fdplate._output import design_tables, entries, inputs, labels, layouts, pictures, plans, printout, sketch, summary
from fdplate._output.contours import plot_answer, plot_envelope
from fdplate._output.diagrams import beams_in_plan
from fdplate._output.figures import Figures
from fdplate._output.sheets import Block
from fdplate._solution.answer import Answer
from fdplate._version import __version__

Drawings = Mapping[str, Callable[..., Any]]
_FORMULAS = "mx = -(Dx wxx + D1 wyy), my = -(Dy wyy + D1 wxx) and mxy = -2 Dxy wxy, per unit length."
_ERRORS = (
    "A value is followed by ± its estimated error where that affects the digits shown. The estimate compares two "
    "grids, and covers the numerical solution of thin-plate theory, not that theory itself."
)


class Chapter(NamedTuple):
    """`parts` are HTML."""

    title: str
    parts: list[str]


def report(answer: Answer) -> str:
    groups = envelopes.groups(answer)
    front = [block.html() for group in groups for block in governing(answer, group)]
    chapters = [
        _input(answer),
        *(design(answer, group, first=not k) for k, group in enumerate(groups)),
        _results(answer),
    ]
    return document(answer.typed, front, design_tables.all_warnings(answer), summary.reported(answer), chapters)


def document(
    model: Model, front: list[str], warnings: list[str], answers: list[Answer], chapters: list[Chapter]
) -> str:
    """The first page has the title block, the governing results in `front`, the warnings and the contents."""
    title = escape(model.title or "Plate analysis")
    chapters = [*chapters, Chapter("Signs and errors", [Block("", notes=[labels.SIGNS, _FORMULAS, _ERRORS]).html()])]
    links = "".join(f'<li><a href="#chapter-{k}">{escape(each.title)}</a></li>' for k, each in enumerate(chapters, 1))
    worst = max(max(each.error.deflection, each.error.moment) for each in answers)
    verdict = "met" if all(each.converged for each in answers) else "NOT met"
    parts = [
        f"<h1>{title}</h1>{_title_block(model)}<h2>Contents</h2><nav><ol>{links}</ol></nav><h2>Governing results</h2>",
        *(f'<p class="warning">{escape(text)}</p>' for text in warnings),
        f"<p>The tolerance {answers[0].analysis.tol:g} is {verdict}: the estimated error of deflections and moments is "
        f"at most {worst:.1e} of the largest. {labels.COVERED}{' There are no warnings.' * (not warnings)}</p>",
        *front,
    ]
    for k, chapter in enumerate(chapters, 1):
        page = ' class="page"' * (k < len(chapters))
        parts += [f'<h2 id="chapter-{k}"{page}>{k}. {escape(chapter.title)}</h2>', *chapter.parts]
    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>'
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}<style>{style}</style></head><body>\n{body}\n</body></html>\n'


def _title_block(model: Model) -> str:
    """What the model does not give is left blank, to be filled in by hand."""
    job = model.job
    fields = {"Job": " ".join(filter(None, (job.number, job.name))) if job else ""}
    fields |= {key.capitalize(): getattr(job, key, "") for key in ("author", "checker", "date")}
    fields["Method"] = f"Thin plates, fdplate {__version__}"
    cells = "".join(f"<div><small>{key}</small>{escape(value)}</div>" for key, value in fields.items())
    return f'<div class="block">{cells}</div>'


def _shown(model: Model) -> list[Wanted]:
    wanted = [Wanted("w", "max"), Wanted("w", "min"), *summary.wood_armer(model)]
    return wanted + [Wanted("soil_pressure", "max")] * model._bedded if model.plate else []


def governing(answer: Answer, group: Loadings) -> list[Block]:
    figures, rows = Figures(*group.chosen, readable=True), []
    wanted = _shown(answer.model)
    for (key, bound), each in zip(wanted, extremes.of_envelope(group, wanted) if wanted else [], strict=True):
        entry = vars(extremes.for_user(answer.plan, each)) | {"unbounded": False}
        value, at = figures.extreme(entry, labels.dimension_of(key))
        rows += [[f"{figures.heading(key)}, {bound}", value, at, each.governing or ""]] if value != "0" else []
    design = tables.of(answer)
    of_group = {table: [row for row in own if row.group == group.group] for table, own in design.items()}
    forces = {kind: [row for row in of_group["columns"] if row._part == kind] for kind in (COLUMN, COLUMN_LOAD)}
    piles = [row for row in of_group["piles"] if row.at]
    beams = {word: [row for row in of_group["beams"] if row.place.startswith(word)] for word in ("moment", "shear")}
    kind = piles[0].place if piles else ""
    for text, own, key, size in (
        ("column force", forces[COLUMN], "force", np.abs),
        ("column load", forces[COLUMN_LOAD], "force", np.abs),
        (f"largest {kind} force", piles, "max", np.positive),
        (f"least {kind} force", piles, "min", np.negative),
        ("punching shear", of_group["punching"], "shear_per_length", np.abs),
        *((f"beam {word}", each, "peak", np.abs) for word, each in beams.items()),
    ):
        if own:
            row = own[int(np.argmax([size(each.values[key].value) for each in own]))]
            found = row.values[key]
            value = figures.value(found.value, found.error, found._dimension)
            rows.append([figures.with_unit(text, found._dimension), value, row.member, found.governing or ""])
    notes = printout.mark_notes(rows)
    for row in (row for row in design["bearing"] if row.group == group.group and row.place.startswith("contact")):
        notes.append(printout.contact_note(answer, row.peak.value, f" under {row.peak.governing}"))
    if left_out := of_group["not_assessed"]:
        notes.append(f"No punching perimeter for {len(left_out)} of the members. The table 'Not assessed' says why.")
    return [Block(design_tables.heading(group), ["", "value", "at", "from"], rows, notes)]


def _input(answer: Answer) -> Chapter:
    model, plan = answer.typed, answer.plan
    parts = [drawn(answer, {"Plan of the model": partial(layouts.plan_with_perimeters, answer)})]
    kinds = dict.fromkeys(f"{post.kind}s" for post in tables.controls_of(answer).set_out.supports)
    structure = entries.structure(model, " and ".join(kinds).capitalize())
    parts += [block.html() for block in (*inputs.file_blocks(model), *structure, *inputs.derived_blocks(plan))]
    parts += ["<h3>Loads</h3>", inputs.totals_block(model, inputs.checked(answer.grid.structure)).html()]
    cases = model.cases[: plans.MAX_CASES] if model.loads else ()
    parts.append(drawn(answer, {f"Loads of case {case}": partial(plans.draw, plan, case) for case in cases}))
    for case in model.cases if model.loads else ():
        parts += [f"<h3>Case {escape(case)}</h3>", *(block.html() for block in entries.loads(model, case))]
    return Chapter("Input", parts)


def design(answer: Answer, group: Loadings, *, first: bool) -> Chapter:
    """The `first` group also shows where the bays lie."""
    model, plan, found = answer.model, answer.plan, tables.of(answer)
    wanted = _shown(model)
    if wanted:
        # Of the two bounds of the deflection, the larger is drawn.
        high, low = (abs(each.value) for each in extremes.of_envelope(group, wanted[:2]))
        del wanted[int(high >= low)]
    drawings: dict[str, Callable[..., Any]] = {
        f"Envelope of {key}": partial(plot_envelope, group, key, bound, readable=True) for key, bound in wanted
    }
    drawings |= {f"Beam {word}": partial(beams_in_plan, group, word) for word in ("moment", "shear") if model.beams}
    for along in sorted({row._along for row in found["strips"]}):
        drawings[f"Strips along {'xy'[along]}"] = partial(layouts.strips, answer, group, along)
    drawings |= (
        {"Bays": partial(layouts.bays, plan)} if first and len({row.member for row in found["bays"]}) > 1 else {}
    )
    parts = [
        drawn(answer, drawings),
        '<div class="tight">',
        *(block.html() for block in design_tables.blocks(answer, group)),
        "</div>",
    ]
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


def drawn(answer: Answer, drawings: Drawings) -> str:
    return images(sketch.figure_size(answer.plan), drawings)


def images(size: tuple[float, float], drawings: Drawings, *, wide: bool = False) -> str:
    found = []
    for name, drawing in drawings.items():
        buffer = io.BytesIO()
        sketch.render(size, [drawing], buffer, format="png", dpi=125, pil_kwargs={"compress_level": 3})
        found.append(
            f'<img alt="{escape(name)}" src="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}">'
        )
    return f'<div class="pictures{" wide" * wide}">{"".join(found)}</div>'
