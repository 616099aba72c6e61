"""The commands that come before and after a solve: checking a model, and designing with it."""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._cli.options import File, Json, Limit, Plot, Tol, on_file, print_json, writable
from fdplate._cli.session import tell
from fdplate._grid.structure import Structure
from fdplate._model import schema as schemas
from fdplate._output import files, inputs, tanks
from fdplate._output.sheets import Block


def check(file: File, as_json: Json = False, plot: Plot = None) -> None:
    """Read a model without solving it: its total load by case, its derived stiffnesses, and a labelled plan."""
    targets = writable(file, (plot, files.PICTURES))

    def work(model: fp.Model, _: Any) -> tuple[fp.Model, dict[str, Any], list[Block]]:
        if model.tank:
            data = tanks.checked(model)
            return model, data, tanks.totals_blocks(model, data)
        structure = Structure(model, even=True)
        data = inputs.checked(structure)
        return model, data, [inputs.totals_block(model, data), *inputs.derived_blocks(structure.plan)]

    model, data, blocks = on_file(file, work)
    if as_json:
        print_json(data)
    else:
        print(inputs.sheet(model, data, blocks).text())
    for target in targets:
        _save_plans(model, files.check_target(target, files.PICTURES, model._sources))
        tell(f"Wrote {target}")


def _save_plans(model: fp.Model, target: Path) -> None:
    from fdplate._output import plans, unfolded

    if model.tank:
        files.save_figure(target, unfolded.size_of(model.tank), [partial(unfolded.outline, model.tank, model.title)])
    else:
        plan, cases = Structure(model, even=True).plan, model.cases[: plans.MAX_CASES] if model.loads else ()
        files.save_panels(target, plan, [partial(plans.draw, plan, each) for each in (None, *cases)])


def design(
    file: File,
    tol: Tol = 1e-3,
    case: Annotated[str | None, typer.Option(help="One case or combination, instead of every group.")] = None,
    as_json: Json = False,
    output: Annotated[
        list[Path] | None, typer.Option(help="Write the tables as .csv, or the report as .html; may be repeated.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML calculation report.")] = None,
    max_unknowns: Limit = None,
) -> None:
    """Solve a model, and list the actions on its strips, columns, walls, beams, soil and bays."""
    targets = writable(file, (report, files.REPORTS), *((path, (".csv", *files.REPORTS)) for path in output or ()))

    def work(model: fp.Model, progress: Callable[[str], None]) -> Any:
        for target in targets:
            files.check_target(target, [target.suffix.lower()], model._sources)
        result = fp.solve(model, tol=tol, max_unknowns=max_unknowns, progress=progress)
        progress("making the design tables")
        return (result[case] if case else result).design()

    tables = on_file(file, work)
    for target in targets:
        tables.save(target)
    data = tables.to_dict()
    if as_json:
        print_json(data)
    else:
        print(tables)
    for warning in data["warnings"] if as_json or not sys.stdout.isatty() else ():
        tell(f"Warning: {warning}")
    for target in targets:
        tell(f"Wrote {target}")


def schema() -> None:
    """Print the JSON Schema of the model file, with which an editor can complete and check it."""
    print(json.dumps(schemas.schema(), indent=1))
