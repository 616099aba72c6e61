"""The calculation report of a tank."""

from functools import partial
from html import escape

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._output import design_tables, entries, inputs, labels, printout, summary, tanks, unfolded
from fdplate._output.figures import Figures
from fdplate._output.report import Chapter, document, images
from fdplate._output.sheets import Block
from fdplate._solution.tank_answer import TankAnswer


def report(tank: TankAnswer) -> str:
    model, groups, loadings = tank.typed, tanks.groups(tank), tanks.reported(tank)
    results = []
    for each in loadings:
        results += [f"<h3>Results: {escape(each.name or 'all loads')}</h3>"]
        results += [block.html() for block in tanks.sheet(each, readable=True).blocks]
    chapters = [_input(tank), *(_design(tank, group) for group in groups), Chapter("Results of each loading", results)]
    front = [Block("", notes=[tanks.SIGNS]).html(), *(_governing(group).html() for group in groups)]
    warnings = list(dict.fromkeys(text for each in loadings for text in tanks.warnings(each)))
    return document(model, front, warnings, [face for each in loadings for face in each.faces.values()], chapters)


def _governing(group: dict[str, Loadings]) -> Block:
    wanted, rows = summary.wood_armer(group["south"].first.model), []
    for name, own in group.items():
        figures = Figures(*own.chosen, readable=True)
        found = [vars(each) | {"unbounded": False} for each in extremes.of_envelope(own, wanted)]
        rows.append([name, *(figures.extreme(each, labels.MOMENT)[0] for each in found)])
    header = [
        "",
        *(figures.heading(key).replace("_bottom", " outside").replace("_top", " inside") for key, _ in wanted),
    ]
    notes = ["These are the largest Wood-Armer moments.", *printout.mark_notes(rows)]
    return Block(design_tables.heading(group["south"]), header, rows, notes)


def _input(tank: TankAnswer) -> Chapter:
    model = tank.typed
    assert model.tank
    parts = [
        images(
            unfolded.size_of(model.tank),
            {"The faces": partial(unfolded.outline, model.tank, "The faces, unfolded")},
            wide=True,
        )
    ]
    parts += [block.html() for block in inputs.file_blocks(model)]
    parts += [block.html() for block in (*entries.structure(model), *tanks.totals_blocks(model, tanks.checked(model)))]
    for case in model.cases if model.loads else ():
        parts += [f"<h3>Case {escape(case)}</h3>", *(block.html() for block in entries.loads(model, case))]
    return Chapter("Input", parts)


def _design(tank: TankAnswer, group: dict[str, Loadings]) -> Chapter:
    model, heading = tank.typed, design_tables.heading(group["south"])
    assert model.tank
    wanted = [*summary.wood_armer(model), Wanted("w", "max"), Wanted("w", "min")] + [
        Wanted("soil_pressure", "max")
    ] * model._bedded
    drawings = {
        f"{bound} of {key}": partial(
            unfolded.plot, model.tank, f"{bound} of {heading[:70]}", group, key, [bound], readable=True
        )
        for key, bound in wanted
    }
    tables = "".join(block.html() for block in tanks.design_blocks(tank, group))
    return Chapter(
        f"Design values: {heading}",
        [images(unfolded.size_of(model.tank), drawings, wide=True), f'<div class="tight">{tables}</div>'],
    )
