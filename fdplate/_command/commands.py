"""The commands that solve model files, and those that list what ships with fdplate."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._analysis import beams
from fdplate._api.result import subject_of
from fdplate._command.options import (
    File,
    Full,
    Json,
    Limit,
    Plot,
    Tol,
    cell_counts,
    on_file,
    print_json,
    read,
    repeat_warnings,
    writable,
    write_all,
)
from fdplate._command.session import REFUSED, tell, workers
from fdplate._design_values import validity
from fdplate._files import examples
from fdplate._readings.answers import Answers
from fdplate._report import brief, files, subjects
from fdplate._report.tabulated import printout, summary


def solve(
    file: File,
    tol: Tol = 1e-3,
    cells: Annotated[str | None, typer.Option(help="Fix the grid: cells on the short side, or 4x6.")] = None,
    scheme: Annotated[str, typer.Option(help="compact, zurmuhl or classical.")] = "compact",
    case: Annotated[
        str | None,
        typer.Option(help="One case or combination. Otherwise every combination is listed, and files show the first."),
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    quantity: Annotated[
        list[str] | None,
        typer.Option(help="What to plot, such as mx, mx_error, principal, beam_moment or grid; may be repeated."),
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML calculation report.")] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(help="Write nodal values as .csv, .npz, .vtu or .vtk, or contours as .dxf; may be repeated."),
    ] = None,
    max_unknowns: Limit = None,
    beam_output: Annotated[Path | None, typer.Option(help="Write the values along the beams: .csv.")] = None,
    full: Full = False,
) -> None:
    """Solve a model: extremes, probes, reactions and the error estimate."""
    targets = writable(
        file, (plot, files.PICTURES), (report, files.REPORTS), *((path, files.DATA) for path in output or ())
    )
    beam_targets = writable(file, (beam_output, [".csv"]))
    if {path.resolve() for path in targets} & {path.resolve() for path in beam_targets}:
        raise fp.ModelError("--beam-output names the same file as --output. Choose another name.")
    if quantity and not plot:
        raise fp.ModelError("--quantity chooses what --plot draws. Add --plot with a file name.")

    def work(model: fp.Model, progress: Callable[[str], None]) -> tuple[Answers, Any]:
        for target in targets + beam_targets:
            files.check_target(target, [target.suffix.lower()], model._sources.files)
        if beam_targets:
            beams.index_of(model, 0)
        result = fp.solve(
            model, tol=tol, cells=cell_counts(cells), scheme=scheme, max_unknowns=max_unknowns, progress=progress
        )
        subject = subject_of(result[case] if case else result)
        progress("collecting the results")
        if as_json:
            return subject, summary.everything(subject)
        return subject, brief.of_solution(subject, full=full)

    subject, shown = on_file(file, work)
    first = subject.reported()[0]

    def write(target: Path) -> None:
        if target in beam_targets:
            files.save_beams(first.single, target)
        else:
            has_all_loadings = target.suffix.lower() in (*files.REPORTS, ".dxf")
            subjects.save(subject if has_all_loadings else first, target, quantity or ())

    with write_all(targets + beam_targets, write):
        (print_json if as_json else print)(shown)
        repeat_warnings(validity.of_reported(subject), subject.typed, as_json=as_json)


def _summarise(model: fp.Model, tol: float) -> dict[str, Any]:
    return summary.everything(subject_of(fp.solve(model, tol=tol)))


def _solve_all(models: dict[str, fp.Model], jobs: int, tol: float) -> dict[str, Any]:
    """The summary of each model, or its error. A killed worker breaks its whole pool, so one model is then tried alone
    and the rest go on in a new pool.
    """
    from concurrent.futures import BrokenExecutor

    by_name: dict[str, Any] = {}
    waiting, alone = list(models), False
    while waiting:
        names = waiting[:1] if alone else waiting
        with workers(jobs) as pool:
            outcomes = fp.sweep([models[name] for name in names], _summarise, executor=pool, tol=tol)
        for name, outcome in zip(names, outcomes, strict=True):
            if not isinstance(outcome, BrokenExecutor):
                by_name[name] = outcome
            elif alone:
                by_name[name] = fp.ModelError("its process was killed, perhaps for want of memory. Try fewer --jobs.")
        waiting, alone = [name for name in waiting if name not in by_name], not alone
    return by_name


def sweep(
    paths: Annotated[list[Path], typer.Argument(metavar="FILES...", help="Model files.")],
    jobs: Annotated[int, typer.Option(min=1, help="How many processes.")] = 1,
    tol: Tol = 1e-3,
    as_json: Json = False,
) -> None:
    """Solve many model files. One that fails does not stop the others, but makes the exit status 2."""
    by_file: dict[str, Any] = {}
    for path in paths:
        try:
            by_file[str(path)] = read(path)
        except fp.ModelError as error:
            by_file[str(path)] = error
    by_file |= _solve_all({name: model for name, model in by_file.items() if isinstance(model, fp.Model)}, jobs, tol)
    failures = {
        name: str(outcome).removeprefix(f"{name}: ")
        for name, outcome in by_file.items()
        if isinstance(outcome, Exception)
    }
    if as_json:
        print_json(
            [
                {"file": name, "failure": failures.get(name), "result": None if name in failures else by_file[name]}
                for name in by_file
            ]
        )
    else:
        print(printout.sweep_sheet({name: outcome for name, outcome in by_file.items() if name not in failures}).text())
    for name, message in failures.items():
        tell(f"Error: {name}: {message}")
    raise typer.Exit(REFUSED if failures else 0)


def example(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    copy: Annotated[
        bool, typer.Option("--copy", help="Write its model file and the files that it reads into this folder.")
    ] = False,
) -> None:
    """List the examples, or print the model file of one."""
    if name and copy:
        sources = fp.example(name)._sources.files
        for taken in (source.name for source in sources if os.path.lexists(source.name)):
            raise fp.ModelError(f"{taken}: exists already, and will not be overwritten. Copy into another folder.")
        for source in sources:
            with files.whole(Path(source.name)) as draft:
                draft.write_bytes(source.read_bytes())
            tell(f"Wrote {source.name}")
    elif name:
        print(examples.path_of(name).read_text(encoding="utf-8"), end="")
        for table in fp.example(name)._sources.files[1:]:
            tell(f"It reads {table.name}. Add --copy to get both files.")
    else:
        print("\n".join(f"{known:18}{fp.example(known).title}" for known in examples.names()))


def stencils(name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None) -> None:
    """List the stencils of the registry, or print one."""
    print(
        fp.stencils.get(name)
        if name
        else "\n".join(f"{known:12}{fp.stencils.get(known).role}" for known in fp.stencils.names())
    )
