"""The commands for modes, buckling, influence surfaces and tables."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._api import eigen
from fdplate._api.surfaces import Surface, picture_of, shape_of
from fdplate._api.tables import sheet_of
from fdplate._command.options import (
    Count,
    File,
    Json,
    Limit,
    Plot,
    Tol,
    numbers,
    on_file,
    print_json,
    telling_warnings,
    writable,
)
from fdplate._command.session import tell, watched
from fdplate._report import files
from fdplate._report.formatting.labels import place
from fdplate._report.formatting.sheets import Block, Sheet, with_error


def _draw(shapes: Sequence[Surface], targets: list[Path]) -> None:
    for target in targets:
        with telling_warnings():
            files.save_figure(target, list(map(picture_of, shapes)))


def _show_shapes(spectrum: eigen.Modes | eigen.Buckling, title: str, as_json: bool, targets: list[Path]) -> None:
    _draw(spectrum.shapes[:12], targets)
    for warning in spectrum.warnings:
        tell(f"Warning: {warning}")
    if as_json:
        print_json(
            {name: values.tolist() for name, values in eigen.columns_of(spectrum).items()}
            | {"error": spectrum.error.tolist(), "converged": spectrum.converged, "warnings": spectrum.warnings}
        )
        return
    print(eigen.sheet_of(spectrum, title).text())


def modes(
    file: File,
    count: Count = 6,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = None,
) -> None:
    """Natural frequencies and their shapes."""
    targets = writable(file, (plot, files.PICTURES))
    result = on_file(
        file, lambda model, progress: fp.modes(model, count, tol=tol, max_unknowns=max_unknowns, progress=progress)
    )
    _show_shapes(result, eigen.MODES_TITLE, as_json, targets)


def buckling(
    file: File,
    nx: Annotated[float, typer.Option(help="Membrane force along x; compression is negative.")] = 0.0,
    ny: Annotated[float, typer.Option(help="Membrane force along y.")] = 0.0,
    nxy: Annotated[float, typer.Option(help="Membrane shear.")] = 0.0,
    count: Count = 3,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = None,
) -> None:
    """Buckling factors under uniform membrane forces, and their shapes."""
    targets = writable(file, (plot, files.PICTURES))
    options: dict[str, Any] = {"nx": nx, "ny": ny, "nxy": nxy, "count": count, "tol": tol, "max_unknowns": max_unknowns}
    result = on_file(file, lambda model, progress: fp.buckling(model, progress=progress, **options))
    _show_shapes(result, f"Buckling under nx = {nx:g}, ny = {ny:g}, nxy = {nxy:g}", as_json, targets)


def influence(
    file: File,
    quantity: Annotated[str, typer.Argument(help="Such as mx, w or reaction; with --beam or --cut, such as moment.")],
    at: Annotated[str | None, typer.Option(help="The point of the result: x,y.")] = None,
    cut: Annotated[str | None, typer.Option(help="Or a cut: its name in the model, or x1,y1,x2,y2.")] = None,
    beam: Annotated[str | None, typer.Option(help="The name or number of a beam.")] = None,
    wheel: Annotated[
        list[str] | None, typer.Option(help="A wheel of a moving group: dx,dy,P and its size, if any; may be repeated.")
    ] = None,
    path: Annotated[list[str] | None, typer.Option(help="A point of the group's path: x,y; repeat it.")] = None,
    tol: Tol = 1e-3,
    as_json: Json = False,
    plot: Plot = None,
    max_unknowns: Limit = None,
) -> None:
    """An influence surface, its ordinates at the probes, and the envelope of a moving group of wheels."""
    targets = writable(file, (plot, files.PICTURES))
    options: dict[str, Any] = {
        "at": at and numbers("--at", at, 2),
        "cut": cut,
        "tol": tol,
        "max_unknowns": max_unknowns,
    }
    if cut and re.fullmatch(r"[-+\d.eE\s]*,[-+\d.eE,\s]*", cut):
        ends = numbers("--cut", cut, 4)
        options["cut"] = ends[:2], ends[2:]
    options["beam"] = int(beam) if beam and beam.isdecimal() else beam
    wheels, corners = (
        [numbers("--wheel", text) for text in wheel or ()],
        [numbers("--path", text, 2) for text in path or ()],
    )
    model, surface = on_file(
        file, lambda model, progress: (model, fp.influence(model, quantity, progress=progress, **options))
    )
    probes = [
        {"at": probe.at, "value": surface.at(*probe.at), "error": surface.error_at(*probe.at)} for probe in model.probes
    ]
    passage = surface.envelope(wheels, corners) if wheels or corners else None
    worst = {"max": vars(passage.max), "min": vars(passage.min)} if passage else {}
    _draw([surface], targets)
    if as_json:
        print_json({"probes": probes, "wheels": worst, "error": surface.error, "converged": surface.converged})
        return
    largest = max((abs(placement["value"]) for placement in worst.values()), default=0.0)
    rows = [
        ["unit load", with_error(probe["value"], probe["error"], shape_of(surface).largest), place(probe["at"])]
        for probe in probes
    ]
    rows += [
        [f"wheels, {k}", with_error(placement["value"], placement["error"], largest), place(placement["at"])]
        for k, placement in worst.items()
    ]
    note = f"Estimated error: {surface.error:.1e} of the largest ordinate. "
    note += f"Tolerance {tol:g} {'met' if surface.converged else 'NOT met'}."
    print(Sheet(surface.title, [Block("", ["", "value", "at"], rows, [note])]).text())


def table(
    edges: Annotated[str, typer.Option(help="Left, right, bottom and top, each C, S, F or G: such as CCCF.")],
    ratios: Annotated[str, typer.Option(help="Aspect ratios b/a, parted by commas.")] = "0.5,0.75,1,1.25,1.5,2,2.5,3",
    load: Annotated[str, typer.Option(help="uniform, hydrostatic or point.")] = "uniform",
    nu: Annotated[float, typer.Option(help="Poisson's ratio.")] = 0.3,
    tol: Tol = 1e-4,
    scheme: Annotated[str, typer.Option(help="compact, or with --cells also zurmuhl or classical.")] = "compact",
    cells: Annotated[int | None, typer.Option(help="A fixed mesh with so many cells along the shorter side.")] = None,
    as_json: Json = False,
    output: Annotated[Path | None, typer.Option(help="Write the table as .csv.")] = None,
) -> None:
    """A handbook table of coefficients, with only the digits that have converged."""
    target = output and files.check_target(output, [".csv"])
    coefficients = watched(
        lambda progress: fp.table(
            edges, numbers("--ratios", ratios), load=load, nu=nu, tol=tol, scheme=scheme, cells=cells, progress=progress
        )
    )
    if target:
        block = sheet_of(coefficients).blocks[0]
        with files.whole(target) as draft:
            files.write_rows(draft, [block.header, *block.rows])
    if as_json:
        print_json(
            {
                "ratios": coefficients.ratios,
                "columns": coefficients.columns,
                "values": coefficients.values.tolist(),
                "errors": coefficients.errors.tolist(),
            }
        )
    else:
        print(coefficients)
