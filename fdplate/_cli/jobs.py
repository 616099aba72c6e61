"""The commands that come before and after a solve: checking a model, and designing with it."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._analyses.naming import naming_entries
from fdplate._cli.options import (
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
from fdplate._cli.session import NOT_PASSED
from fdplate._equations import loading
from fdplate._grid.face import Face
from fdplate._output import brief, files, inputs, tanks
from fdplate._output.sheets import Block
from fdplate._reading import schema as schemas


def check(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """Read a model without solving it: its total load by case, its derived stiffnesses, and a labelled plan.

    For a .dxf file, list the layers and print a model to start from.
    """
    targets = writable(file, (plot, files.PICTURES))
    if file.suffix.lower() in (".dxf", ".dwg"):
        from fdplate._cli import drawings

        drawings.check(file, as_json, targets)
        return

    def work(model: fp.Model, _: Any) -> tuple[fp.Model, dict[str, Any], list[Block]]:
        if model.tank:
            data = tanks.checked(model)
            return model, data, tanks.totals_blocks(model, data)
        face = Face(model, even=True)
        data = inputs.checked(face)
        return model, data, [inputs.totals_block(model, data), *inputs.derived_blocks(face.plan)]

    model, data, blocks = on_file(file, naming_entries(work))
    with write_all(
        targets, lambda path: _save_plans(model, files.check_target(path, files.PICTURES, model._sources.files))
    ):
        if as_json:
            print_json(data)
        else:
            print(inputs.sheet(model, data, blocks).text())


def _save_plans(model: fp.Model, target: Path) -> None:
    from fdplate._output import plans, unfolded

    if model.tank:
        files.save_figure(target, unfolded.size_of(model.tank), [partial(unfolded.outline, model.tank, model.title)])
    else:
        plan, cases = Face(model, even=True).plan, model.cases[: plans.MAX_CASES] if model.loads else ()
        backdrop = None
        if frame := model._sources.frame:
            from fdplate._reading.drawing import survey

            backdrop = survey.backdrop(
                next(path for path in model._sources.files if path.suffix.lower() == ".dxf"), frame
            )
        files.save_panels(target, plan, [partial(plans.draw, plan, each, backdrop=backdrop) for each in (None, *cases)])


def design(
    file: File,
    tol: Tol = 1e-3,
    case: Annotated[str | None, typer.Option(help="One case or combination, instead of every group.")] = None,
    as_json: Json = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(help="Write the tables as .csv or .dxf, or the report as .html; may be repeated."),
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML calculation report.")] = None,
    max_unknowns: Limit = None,
    full: Full = False,
) -> None:
    """Solve a model, and find the actions on its members. With [design] code, find the steel and check it.

    The exit status is 1 unless every check passes.
    """
    targets = writable(file, (report, files.REPORTS), *((path, files.DESIGN) for path in output or ()))

    def work(model: fp.Model, progress: Callable[[str], None]) -> Any:
        for target in targets:
            files.check_target(target, [target.suffix.lower()], model._sources.files)
        if not model.tank:
            # A pattern over too many bays is refused before the solve.
            loading.bays(Face(model).plan)
        result = fp.solve(model, tol=tol, max_unknowns=max_unknowns, progress=progress)
        progress("making the design tables")
        return (result[case] if case else result).design()

    tables = on_file(file, work)
    data = tables.to_dict()
    with write_all(targets, tables.save):
        if as_json:
            print_json(data)
        else:
            print(brief.of_design(tables._subject, full=full))
        repeat_warnings(data["warnings"], tables._subject.typed, as_json=as_json)
    if tables.passed is False:
        raise typer.Exit(NOT_PASSED)


def schema() -> None:
    """Print the JSON Schema of the model file, with which an editor can complete and check it."""
    print(json.dumps(schemas.schema(), indent=1))
