"""Output files. Each is written beside its place and then moved there, so it is whole or absent."""

import csv
import json
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._model.fields import shown
from fdplate._output import labels, summary
from fdplate._results import beams
from fdplate._results.quantities import display_name
from fdplate._results.result import Result

PICTURES = (".png", ".svg", ".pdf")
DATA = (".csv", ".npz", ".vtu", ".vtk")
REPORTS = (".html", ".htm")


def check_target(path: str | os.PathLike[str], suffixes: Sequence[str], sources: Iterable[Path] = ()) -> Path:
    """Refuse a place that cannot or must not be written, before any work is done."""
    target = Path(path)
    if len(os.fsencode(target.name)) > 255 or "\0" in str(target):
        raise ModelError(f"{shown(str(target))} is not a possible file name. Shorten it.")
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise ModelError(f"{target}: this is the model file, and it will not be overwritten. Choose another name.")
    if target.suffix.lower() not in suffixes:
        raise ModelError(f"{target}: this kind of file cannot be written. End the name with {', '.join(suffixes)}.")
    if target.is_dir() or not target.absolute().parent.is_dir():
        raise ModelError(f"{target}: is a folder, or lies in one that does not exist. Choose another name.")
    return target


@contextmanager
def whole(target: Path) -> Iterator[Path]:
    """A temporary path that replaces `target` if the block succeeds."""
    real = target.resolve()
    draft = real.with_name(f".{secrets.token_hex(6)}{target.suffix.lower()}")
    try:
        yield draft
        if real.exists():
            draft.chmod(real.stat().st_mode)
        draft.replace(real)
    except OSError as error:
        raise ModelError(f"{target}: cannot be written ({error.strerror}). Choose another place.") from error
    finally:
        draft.unlink(missing_ok=True)


def save(result: Result, path: str | os.PathLike[str], quantities: Sequence[str] = ()) -> None:
    target = check_target(path, DATA + REPORTS + PICTURES, filter(None, [result.model._source]))
    suffix = target.suffix.lower()
    if suffix in PICTURES:
        names = quantities or (["w", "mx", "my", "mxy"] if result.model.plate else ["w", "moment", "shear", "torque"])
        save_panels(target, result._layout, [partial(result.plot, name) for name in names])
        return
    with whole(target) as draft:
        if suffix in REPORTS:
            from fdplate._output.report import report

            draft.write_text(report(result), encoding="utf-8")
        else:
            {".csv": _csv, ".npz": _npz}.get(suffix, _vtk)(result, draft)


def panels(layout: Any, drawings: Sequence[Callable[..., Any]]) -> Any:
    """A figure with one drawing in each panel. It needs no window, and leaves pyplot alone."""
    from matplotlib.figure import Figure

    from fdplate._output.sketch import figure_size

    width, height = figure_size(layout)
    across = min(len(drawings), 2)
    down = -(-len(drawings) // across)
    figure = Figure(figsize=(width * across, height * down), layout="constrained")
    for index, drawing in enumerate(drawings):
        drawing(ax=figure.add_subplot(down, across, index + 1))
    return figure


def save_panels(target: Path, layout: Any, drawings: Sequence[Callable[..., Any]]) -> None:
    figure = panels(layout, drawings)
    with whole(target) as draft:
        figure.savefig(draft, dpi=130, bbox_inches="tight")


def as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def write_rows(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def _plate_columns(result: Result) -> dict[str, np.ndarray]:
    nodes, polar = result.nodes, result.model._polar
    found = dict(zip(("r", "theta") if polar else ("x", "y"), (nodes.x, nodes.y), strict=True))
    for key in labels.saved_quantities(result.model):
        found[display_name(key, polar)] = getattr(nodes, key)
        found[display_name(key, polar) + "_error"] = getattr(nodes.error, key)
    return found


def _beam_columns(result: Result) -> dict[str, np.ndarray]:
    """One row for each end of each cell, so that a jump shows."""
    parts: dict[str, list[np.ndarray]] = {}
    for index, beam in enumerate(result.model.beams):
        s = result.beam(index).stations
        ends = result.beam(index).at(s[:-1], side="right"), result.beam(index).at(s[1:], side="left")
        along = np.stack([s[:-1], s[1:]], axis=1).ravel()
        across = np.full(len(along), beam._position)
        found = {
            "beam": np.full(len(along), index),
            "x": across if beam._along else along,
            "y": along if beam._along else across,
        }
        for name in beams.NAMES:
            found[name] = np.stack([getattr(end, name) for end in ends], axis=1).ravel()
            found[name + "_error"] = np.stack([getattr(end.error, name) for end in ends], axis=1).ravel()
        for name, column in found.items():
            parts.setdefault(name, []).append(column)
    return {name: np.concatenate(columns) for name, columns in parts.items()}


def _csv(result: Result, path: Path) -> None:
    columns = _plate_columns(result) if result.model.plate else _beam_columns(result)
    table = np.stack([column.ravel() for column in columns.values()], axis=1)
    case = as_text(result._label)
    rows = ([case, *(f"{value:.10g}" for value in row)] for row in table[np.isfinite(columns["w"].ravel())].tolist())
    write_rows(path, [["case", *columns], *rows])


def _npz(result: Result, path: Path) -> None:
    arrays: dict[str, Any] = _plate_columns(result) if result.model.plate else {}
    arrays |= {f"beam_{name}": column for name, column in _beam_columns(result).items()}
    # Texts are JSON, so that the file opens without pickle. A function load has no text of its own.
    model = json.dumps(result.model.to_dict(), default=lambda _: "a Python function")
    np.savez_compressed(path, format=summary.FORMAT, model=model, summary=json.dumps(result.to_dict()), **arrays)


def _vtk(result: Result, path: Path) -> None:
    try:
        import meshio
    except ImportError:
        raise ModelError('VTK output needs meshio. Install fdplate with the extra "vtk", or install meshio.') from None
    from fdplate._output.sketch import plan

    columns = _plate_columns(result) if result.model.plate else _beam_columns(result)
    x, y = (columns.pop(name) for name in list(columns)[not result.model.plate :][:2])
    number = np.arange(x.size).reshape(x.shape)
    if result.model.plate:
        solid = np.isfinite(result.at((x[1:, 1:] + x[:-1, :-1]) / 2, (y[1:, 1:] + y[:-1, :-1]) / 2).w)
        cells = ("quad", np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=2)[solid])
    else:
        cells = "line", number.reshape(-1, 2)
    used, corners = np.unique(cells[1], return_inverse=True)
    points = np.stack([*(each.ravel()[used] for each in plan(result._layout, x, y)), np.zeros(len(used))], axis=1)
    data = {name: column.ravel()[used].astype(float) for name, column in columns.items()}
    meshio.write(path, meshio.Mesh(points, [(cells[0], corners.reshape(cells[1].shape))], point_data=data))
