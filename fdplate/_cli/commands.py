"""The commands and their options."""

import atexit
import gc
import json
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._cli.session import INTERRUPTED, REFUSED, announce_compiling, tell, watched, workers
from fdplate._grid.problem import DEFAULT_UNKNOWNS
from fdplate._model import examples
from fdplate._model.fields import number
from fdplate._output import files, printout, summary
from fdplate._output.labels import place
from fdplate._output.sheets import Block, Sheet, with_error

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)

File = Annotated[Path, typer.Argument(help="A TOML or JSON model file.", show_default=False)]
Tol = Annotated[float, typer.Option(help="The relative error to reach.")]
Limit = Annotated[int, typer.Option(help="Refinement stops at this size.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Plot = Annotated[Path | None, typer.Option(help="Write a picture: .png, .svg or .pdf.")]
Count = Annotated[int, typer.Option(help="How many modes.")]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    announce_compiling()
    # Loading numba makes many objects that live to the end. Searching them for garbage would double a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="fdplate")
    except fp.ModelError as error:
        tell(f"Error: {error}")
        sys.exit(REFUSED)
    except MemoryError:
        tell("Error: the model needs more memory than there is. Lower --max-unknowns or --cells.")
        sys.exit(REFUSED)
    except OSError as error:
        tell(f"Error: {error.strerror or error}.")
        sys.exit(REFUSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _version(asked: bool) -> None:
    if asked:
        print(f"fdplate {fp.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Moments, deflections and reactions of thin plates, with an estimate of their error."""


def _on_file(path: Path, work: Callable[[fp.Model, Callable[[str], None]], Any]) -> Any:
    model = fp.read_model(path)
    try:
        return watched(lambda progress: work(model, progress))
    except fp.ModelError as error:
        raise fp.ModelError(f"{path}: {error}") from None


def _numbers(option: str, text: str, count: int | None = None) -> list[float]:
    if re.search(r"\d,\d", text) and re.search(r"\d\s+[-\d]", text):
        raise fp.ModelError(
            f"{option}: {text!r} may have decimal commas. Use points, and part the numbers by commas."
        )
    try:
        found = [number(word) for word in re.split(r"[,\s]+", text.strip())]
    except ValueError as error:
        raise fp.ModelError(f"{option}: {error}") from None
    if count and len(found) != count:
        raise fp.ModelError(
            f"{option}: {text!r} is not {count} numbers. Part them by commas, and use decimal points."
        )
    return found


def _cells(text: str | None) -> Any:
    if text is None:
        return None
    if not re.fullmatch(r"\s*\d{1,9}(\s*[xX,× ]\s*\d{1,9})?\s*", text):
        raise fp.ModelError(
            f"--cells: {text!r} is not possible. Give one or two whole numbers, such as 16 or 4x6."
        )
    counts = tuple(int(word) for word in re.findall(r"\d+", text))
    return counts if len(counts) == 2 else counts[0]


def _print_json(data: Any) -> None:
    print(json.dumps(summary.finite(data), indent=2))


def _targets(source: Path, *wanted: tuple[Path | None, Sequence[str]]) -> list[Path]:
    return [files.check_target(path, suffixes, [source]) for path, suffixes in wanted if path]


@app.command()
def solve(
    file: File,
    tol: Tol = 1e-3,
    cells: Annotated[str | None, typer.Option(help="Fix the grid: cells on the short side, or 4x6.")] = None,
    scheme: Annotated[str, typer.Option(help="compact, zurmuhl or classical.")] = "compact",
    case: Annotated[
        str | None,
        typer.Option(
            help="One case or combination. Otherwise every combination is listed, and files show the first."
        ),
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    quantity: Annotated[list[str] | None, typer.Option(help="What to plot; may be repeated.")] = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML calculation report.")] = None,
    output: Annotated[
        list[Path] | None, typer.Option(help="Write nodal values: .csv, .npz, .vtu or .vtk; may be repeated.")
    ] = None,
    max_unknowns: Limit = DEFAULT_UNKNOWNS,
) -> None:
    """Solve a model: extremes, probes, reactions and the error estimate."""
    targets = _targets(
        file, (plot, files.PICTURES), (report, files.REPORTS), *((path, files.DATA) for path in output or ())
    )

    if quantity and not plot:
        raise fp.ModelError("--quantity chooses what --plot draws. Add --plot with a file name.")

    def work(model: fp.Model, progress: Callable[[str], None]) -> tuple[fp.Result, Any]:
        result = fp.solve(
            model, tol=tol, cells=_cells(cells), scheme=scheme, max_unknowns=max_unknowns, progress=progress
        )
        result = result[case] if case else result
        progress("collecting the results")
        if as_json:
            return result, summary.everything(result)
        sheets = [*map(printout.sheet, summary.reported(result)), printout.envelope_sheet(result)]
        return result, "\n\n\n".join(sheet.text() for sheet in sheets if sheet)

    result, shown = _on_file(file, work)
    reported = summary.reported(result)
    for target in targets:
        files.save(result if target.suffix.lower() in files.REPORTS else reported[0], target, quantity or ())
    if as_json:
        _print_json(shown)
    else:
        print(shown)
    for warning in dict.fromkeys(
        w for each in reported for w in each.warnings if as_json or not sys.stdout.isatty()
    ):
        tell(f"Warning: {warning}")
    for target in targets:
        tell(f"Wrote {target}")


def _show_shapes(found: Any, title: str, columns: dict[str, Any], as_json: bool, targets: list[Path]) -> None:
    for target in targets:
        drawings = [lambda ax, shape=shape: shape.plot(ax=ax) for shape in found.shapes[:12]]
        files.save_panels(target, found.shapes[0]._grid.layout, drawings)
    if as_json:
        _print_json(
            {name: values.tolist() for name, values in columns.items()}
            | {"error": found.error.tolist(), "converged": found.converged}
        )
        return
    first = next(iter(columns.values()))
    rows = [
        [str(k + 1), *(with_error(v[k], error * v[k] / (first[k] or 1.0)) for v in columns.values())]
        for k, error in enumerate(found.error)
    ]
    print(
        Sheet(
            title,
            [Block("", ["mode", *columns], rows, [] if found.converged else ["The tolerance was NOT met."])],
        ).text()
    )


@app.command()
def modes(
    file: File,
    count: Count = 6,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = DEFAULT_UNKNOWNS,
) -> None:
    """Natural frequencies and their shapes."""
    targets = _targets(file, (plot, files.PICTURES))
    found = _on_file(
        file,
        lambda model, progress: fp.modes(model, count, tol=tol, max_unknowns=max_unknowns, progress=progress),
    )
    title = "Natural frequencies: omega in radians, and frequency in cycles, per unit of time"
    _show_shapes(found, title, {"omega": found.omega, "frequency": found.frequency}, as_json, targets)


@app.command()
def buckling(
    file: File,
    nx: Annotated[float, typer.Option(help="Membrane force along x; compression is negative.")] = 0.0,
    ny: Annotated[float, typer.Option(help="Membrane force along y.")] = 0.0,
    nxy: Annotated[float, typer.Option(help="Membrane shear.")] = 0.0,
    count: Count = 3,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = DEFAULT_UNKNOWNS,
) -> None:
    """Buckling factors under uniform membrane forces, and their shapes."""
    targets = _targets(file, (plot, files.PICTURES))
    options: dict[str, Any] = {
        "nx": nx,
        "ny": ny,
        "nxy": nxy,
        "count": count,
        "tol": tol,
        "max_unknowns": max_unknowns,
    }
    found = _on_file(file, lambda model, progress: fp.buckling(model, progress=progress, **options))
    _show_shapes(
        found,
        f"Buckling under nx = {nx:g}, ny = {ny:g}, nxy = {nxy:g}",
        {"factors": found.factors},
        as_json,
        targets,
    )


@app.command()
def influence(
    file: File,
    quantity: Annotated[str, typer.Argument(help="Such as mx, w or reaction; with --beam, such as moment.")],
    at: Annotated[str, typer.Option(help="The point of the result: x,y.")],
    beam: Annotated[str | None, typer.Option(help="The name or number of a beam.")] = None,
    wheel: Annotated[
        list[str] | None, typer.Option(help="A wheel of a moving group: dx,dy,P; may be repeated.")
    ] = None,
    path: Annotated[
        list[str] | None, typer.Option(help="A point of the group's path: x,y; repeat it.")
    ] = None,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = DEFAULT_UNKNOWNS,
) -> None:
    """An influence surface, its ordinates at the probes, and the envelope of a moving group of wheels."""
    targets = _targets(file, (plot, files.PICTURES))
    options: dict[str, Any] = {"at": _numbers("--at", at, 2), "tol": tol, "max_unknowns": max_unknowns}
    options["beam"] = int(beam) if beam and beam.isdecimal() else beam
    wheels, corners = (
        [_numbers("--wheel", each, 3) for each in wheel or ()],
        [_numbers("--path", each, 2) for each in path or ()],
    )
    model, found = _on_file(
        file, lambda model, progress: (model, fp.influence(model, quantity, progress=progress, **options))
    )
    probes = [{"at": p.at, "value": found.at(*p.at), "error": found.error_at(*p.at)} for p in model.probes]
    passage = found.envelope(wheels, corners) if wheels or corners else None
    worst = {"max": vars(passage.max), "min": vars(passage.min)} if passage else {}
    for target in targets:
        files.save_panels(target, found._grid.layout, [lambda ax: found.plot(ax=ax)])
    if as_json:
        _print_json({"probes": probes, "wheels": worst, "error": found.error, "converged": found.converged})
        return
    rows = [
        [name, with_error(e["value"], e["error"]), place(e["at"])]
        for name, e in [*(("unit load", p) for p in probes), *((f"wheels, {k}", e) for k, e in worst.items())]
    ]
    note = f"Estimated error: {found.error:.1e} of the largest ordinate. Tolerance {tol:g} {'met' if found.converged else 'NOT met'}."
    print(Sheet(found.title, [Block("", ["", "value", "at"], rows, [note])]).text())


@app.command()
def table(
    edges: Annotated[str, typer.Option(help="Left, right, bottom and top, each C, S, F or G: such as CCCF.")],
    ratios: Annotated[
        str, typer.Option(help="Aspect ratios b/a, parted by commas.")
    ] = "0.5,0.75,1,1.25,1.5,2,2.5,3",
    load: Annotated[str, typer.Option(help="uniform, hydrostatic or point.")] = "uniform",
    nu: Annotated[float, typer.Option(help="Poisson's ratio.")] = 0.3,
    tol: Tol = 1e-4,
    as_json: Json = False,
    output: Annotated[Path | None, typer.Option(help="Write the table as .csv.")] = None,
) -> None:
    """A handbook table of coefficients, with only the digits that have converged."""
    target = output and files.check_target(output, [".csv"])
    found = watched(
        lambda progress: fp.table(
            edges, _numbers("--ratios", ratios), load=load, nu=nu, tol=tol, progress=progress
        )
    )
    if target:
        block = found._sheet().blocks[0]
        with files.whole(target) as draft:
            files.write_rows(draft, [block.header, *block.rows])
    if as_json:
        _print_json(
            {
                "ratios": found.ratios,
                "columns": found.columns,
                "values": found.values.tolist(),
                "errors": found.errors.tolist(),
            }
        )
    else:
        print(found)


def _summarise(model: fp.Model, tol: float) -> dict[str, Any]:
    return summary.everything(fp.solve(model, tol=tol))


@app.command()
def sweep(
    paths: Annotated[list[Path], typer.Argument(metavar="FILES...", help="Model files.")],
    jobs: Annotated[int, typer.Option(min=1, help="How many processes.")] = 1,
    tol: Tol = 1e-3,
    as_json: Json = False,
) -> None:
    """Solve many model files. One that fails does not stop the others, but makes the exit status 2."""
    found: dict[str, Any] = {}
    for path in paths:
        try:
            found[str(path)] = fp.read_model(path)
        except fp.ModelError as error:
            found[str(path)] = error
    readable = [name for name, model in found.items() if isinstance(model, fp.Model)]
    with workers(jobs) as pool:
        found |= zip(
            readable,
            fp.sweep([found[name] for name in readable], _summarise, executor=pool, tol=tol),
            strict=True,
        )
    failures = {
        name: str(outcome).removeprefix(f"{name}: ")
        for name, outcome in found.items()
        if isinstance(outcome, Exception)
    }
    if as_json:
        _print_json(
            [
                {
                    "file": name,
                    "failure": failures.get(name),
                    "result": None if name in failures else found[name],
                }
                for name in found
            ]
        )
    else:
        print(
            printout.sweep_sheet(
                {name: outcome for name, outcome in found.items() if name not in failures}
            ).text()
        )
    for name, message in failures.items():
        tell(f"Error: {name}: {message}")
    raise typer.Exit(REFUSED if failures else 0)


@app.command()
def example(name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None) -> None:
    """List the examples, or print the model file of one."""
    if name:
        print(examples.path_of(name).read_text(encoding="utf-8"), end="")
    else:
        print("\n".join(f"{each:18}{fp.example(each).title}" for each in examples.names()))


@app.command()
def stencils(name: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None) -> None:
    """List the stencils of the registry, or print one."""
    print(
        fp.stencils.get(name)
        if name
        else "\n".join(f"{each:12}{fp.stencils.get(each).role}" for each in fp.stencils.names())
    )
