"""The commands that come before and after a solve: checking a model, and designing with it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._api.design import DesignTables
from fdplate._api.naming import naming_entries
from fdplate._api.thinnest import search, thickness_text
from fdplate._command.options import (
    File,
    Full,
    Json,
    Limit,
    Plot,
    Tol,
    on_file,
    print_json,
    repeat_warnings,
    writable,
    write_all,
)
from fdplate._command.session import NOT_PASSED, tell
from fdplate._equations.loads import loading
from fdplate._files import schema as schemas
from fdplate._grid.structure import Structure
from fdplate._model import reinforcement
from fdplate._pictures.picture import Place
from fdplate._report import brief, files
from fdplate._report.drawn import pictures, plans, unfolded
from fdplate._report.tabulated import inputs


def check(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """Read a model without solving it: its total load by case, its derived stiffnesses, and a labelled plan.

    For a .dxf file, list the layers and print a model to start from.
    """
    targets = writable(file, (plot, files.PICTURES))
    if file.suffix.lower() in (".dxf", ".dwg"):
        from fdplate._command import drawings

        drawings.check(file, as_json, targets)
        return

    def work(model: fp.Model, _: Any) -> tuple[Structure, dict[str, Any]]:
        structure = Structure(model)
        return structure, inputs.checked(structure)

    structure, data = on_file(file, naming_entries(work))
    model = structure.model
    with write_all(
        targets, lambda path: _save_plans(structure, files.check_target(path, files.PICTURES, model._sources.files))
    ):
        if as_json:
            print_json(data)
        else:
            blocks = [*inputs.totals_blocks(model, data), *inputs.stiffness_blocks(structure)]
            print(inputs.sheet(model, data, blocks).text())


def _save_plans(structure: Structure, target: Path) -> None:
    """The members, and the loads of each case."""
    model, faces = structure.model, {name: face.plan for name, face in structure.faces.items()}
    members = unfolded.of_members(model.tank, faces, model.title) if model.tank else plans.of_members(faces[""])
    if frame := model._sources.frame:
        from fdplate._files.drawing import survey

        shown = survey.backdrop(next(path for path in model._sources.files if path.suffix.lower() == ".dxf"), frame)
        left_out = [line for receipt in model._receipts for line in receipt.left_out]
        plans.over_drawing(members.part(Place()), shown, left_out)
    files.save_figure(target, [members, *pictures.loads_of(model, faces, model.cases)])


def design(
    file: File,
    tol: Tol = 1e-2,
    case: Annotated[str | None, typer.Option(help="One case or combination, instead of every group.")] = None,
    as_json: Json = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(help="Write the tables as .csv or .dxf, or the report as .html; may be repeated."),
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML calculation report.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Write the schedule of bars and links: .csv.")] = None,
    thinnest: Annotated[bool, typer.Option("--thinnest", help="Find the least thickness that passes.")] = False,
    max_unknowns: Limit = None,
    full: Full = False,
) -> None:
    """Solve a model, and find the actions on its members. With [design] code, choose the bars and check them.

    The exit status is 1 unless every check passes.
    """
    targets = writable(file, (report, files.REPORTS), *((path, files.DESIGN) for path in output or ()))
    schedules = writable(file, (schedule, [".csv"]))
    if {path.resolve() for path in targets} & {path.resolve() for path in schedules}:
        raise fp.ModelError("--schedule names the same file as --output. Choose another name.")
    if thinnest and case:
        raise fp.ModelError("--thinnest needs all combinations. Remove --case.")

    def work(model: fp.Model, progress: Callable[[str], None]) -> DesignTables:
        for target in targets + schedules:
            files.check_target(target, [target.suffix.lower()], model._sources.files)
        if schedules:
            reinforcement.required(model)
        # A pattern over too many bays is refused before the solve.
        loading.bays(Structure(model))
        if thinnest:
            return search(model, lambda trial: fp.solve(trial, tol=tol, max_unknowns=max_unknowns).design(), tell)
        result = fp.solve(model, tol=tol, max_unknowns=max_unknowns, progress=progress)
        progress("making the design tables")
        return (result[case] if case else result).design()

    tables = on_file(file, work)
    data, model = tables.to_dict(), tables._subject.typed
    with write_all(
        targets + schedules, lambda path: (tables.save_schedule if path in schedules else tables.save)(path)
    ):
        if as_json:
            print_json(data | {"thickness": model.plate.thickness} if thinnest else data)
        else:
            if thinnest:
                print(f"The least thickness that passes is {thickness_text(model)}.\n")
            print(brief.of_design(tables._subject, full=full))
        repeat_warnings(data["warnings"], tables._subject.typed, as_json=as_json)
    if tables.passed is False:
        raise typer.Exit(NOT_PASSED)


def schema() -> None:
    """Print the JSON Schema of the model file, with which an editor can complete and check it."""
    print(json.dumps(schemas.schema(), indent=1))
