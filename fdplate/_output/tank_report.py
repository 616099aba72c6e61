"""The calculation report of a tank."""

from functools import partial
from html import escape

from fdplate._checks import verdict
from fdplate._checks.verdict import Verdict
from fdplate._design import envelopes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._output import (
    checked_report,
    design_tables,
    entries,
    governing,
    inputs,
    tanks,
    unfolded,
)
from fdplate._output.pages import Chapter, document, images, tight
from fdplate._output.sheets import Block
from fdplate._results import steel
from fdplate._results.tank_answer import TankAnswer


def report(tank: TankAnswer) -> str:
    groups, loadings, found = tanks.groups(tank), tanks.reported(tank), verdict.of(tank)
    if found:
        front, chapters = _checked(tank, found, groups)
    else:
        front = ["<h2>Governing results</h2>", *(governing.of_tank(group).html() for group in groups)]
        chapters = [*(_design(tank, group) for group in groups), _results(loadings)]
    front.append(Block("", notes=[tanks.SIGNS]).html())
    faces = [face for each in loadings for face in each.faces.values()]
    return document(tank.typed, front, tanks.all_warnings(tank), faces, [_input(tank), *chapters])


def _results(loadings: list[TankAnswer]) -> Chapter:
    parts = []
    for each in loadings:
        parts += [f"<h3>Results: {escape(each.name or 'all loads')}</h3>"]
        parts += [block.html() for block in tanks.sheet(each, readable=True).blocks]
    return Chapter("Results of each loading", parts)


def _pictures(tank: TankAnswer, group: dict[str, Loadings] | None, wanted: list[Wanted]) -> str:
    own = tank.typed.tank
    if not (own and group):
        return ""
    heading = design_tables.heading(group["south"])[:70]
    drawings = {
        f"{bound} of {key}": partial(unfolded.plot, own, f"{bound} of {heading}", group, key, [bound], readable=True)
        for key, bound in wanted
    }
    return images(unfolded.size_of(own), drawings, style="wide")


def _checked(tank: TankAnswer, found: Verdict, groups: list[dict[str, Loadings]]) -> tuple[list[str], list[Chapter]]:
    serving = {purpose: group for group in groups for purpose in envelopes.purposes(group["south"])}
    plan = _pictures(tank, serving.get("ultimate"), [Wanted(steel.WORST_UTILISATION, "max")])
    maps = _pictures(tank, serving.get("ultimate"), [Wanted(key, "max") for key in steel.AREAS])
    chapters = checked_report.chapters(
        tank, found, [maps], lambda: [_pictures(tank, serving.get("service"), [Wanted("w", "max")])]
    )
    actions = [
        f"<h3>{escape(design_tables.heading(group['south']))}</h3>{tight(blocks)}"
        for group in groups
        if (blocks := tanks.design_blocks(tank, group))
    ]
    return checked_report.front(tank, found, plan), [
        *chapters,
        Chapter("Actions", actions),
        checked_report.equilibrium(tank),
    ]


def _input(tank: TankAnswer) -> Chapter:
    model = tank.typed
    assert model.tank
    parts = [
        images(
            unfolded.size_of(model.tank),
            {"The faces": partial(unfolded.outline, model.tank, "The faces, unfolded")},
            style="wide",
        )
    ]
    parts += [block.html() for block in inputs.file_blocks(model)]
    parts += [block.html() for block in (*entries.structure(model), *tanks.totals_blocks(model, tanks.checked(model)))]
    for case in model.cases if model.loads else ():
        parts += [f"<h3>Case {escape(case)}</h3>", *(block.html() for block in entries.loads(model, case))]
    return Chapter("Input", parts)


def _design(tank: TankAnswer, group: dict[str, Loadings]) -> Chapter:
    wanted = governing.wanted_of(group.get("base", group["south"]))
    parts = [
        _pictures(tank, group, sorted(wanted, key=lambda each: each.key[0] != "m")),
        tight(tanks.design_blocks(tank, group)),
    ]
    return Chapter(f"Design values: {design_tables.heading(group['south'])}", parts)
