"""Output files. Each is written beside its place and then moved there, so it is whole or absent."""

import csv
import io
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
from fdplate._output import design_tables, labels, summary
from fdplate._solution import beams
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import display_name

PICTURES = (".png", ".svg", ".pdf")
DATA = (".csv", ".npz", ".vtu", ".vtk")
REPORTS = (".html", ".htm")


def check_target(path: str | os.PathLike[str], suffixes: Sequence[str], sources: Iterable[Path] = ()) -> Path:
    """Refuse a place that cannot or must not be written, before any work is done."""
    target = Path(path)
    if len(os.fsencode(target.name)) > 255 or "\0" in str(target):
        raise ModelError(f"{shown(str(target))} is not a possible file name. Shorten it.")
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise ModelError(
            f"{target}: this is the model file or its table, and will not be overwritten. Choose another name."
        )
    if target.suffix.lower() not in suffixes:
        raise ModelError(f"{target}: this kind of file cannot be written. End the name with {', '.join(suffixes)}.")
    if target.is_dir() or not target.absolute().parent.is_dir():
        raise ModelError(f"{target}: is a folder, or lies in one that does not exist. Choose another name.")
    if target.exists() and not target.is_file():
        raise ModelError(f"{target}: is a pipe or a device, and it will not be replaced. Choose another name.")
    # The mode counts too, since an administrator may write anything.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise ModelError(f"{target}: is read-only, and it will not be replaced. Choose another name.")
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


def save(answer: Answer, path: str | os.PathLike[str], quantities: Sequence[str] = ()) -> None:
    target = check_target(path, DATA + REPORTS + PICTURES, answer.typed._sources)
    suffix = target.suffix.lower()
    if suffix in PICTURES:
        from fdplate._output import pictures

        names = quantities or (["w", "mx", "my", "mxy"] if answer.model.plate else ["w", "moment", "shear", "torque"])
        save_panels(target, answer.layout, [partial(pictures.draw, answer, name) for name in names])
        return
    with whole(target) as draft:
        if suffix in REPORTS:
            from fdplate._output.report import report

            draft.write_text(report(answer), encoding="utf-8")
        else:
            {".csv": _csv, ".npz": _npz}.get(suffix, _vtk)(answer, draft)


def save_design(answer: Answer, path: str | os.PathLike[str]) -> None:
    target = check_target(path, (".csv", *REPORTS), answer.typed._sources)
    if target.suffix.lower() in REPORTS:
        save(answer, target)
        return
    lines = design_tables.csv_rows(answer)
    with whole(target) as draft:
        write_rows(
            draft, ([as_text(cell) if isinstance(cell, str) else f"{cell:.10g}" for cell in each] for each in lines)
        )


def save_panels(target: Path, layout: Any, drawings: Sequence[Callable[..., Any]]) -> None:
    from fdplate._output.sketch import figure_size, panels

    figure = panels(figure_size(layout), drawings)
    with whole(target) as draft:
        figure.savefig(draft, dpi=130, bbox_inches="tight")


def as_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def write_rows(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Excel reads UTF-8 only after a byte order mark. A file in plain ASCII needs none, and gets none."""
    buffer = io.StringIO(newline="")
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _plate_columns(answer: Answer) -> dict[str, np.ndarray]:
    nodes, polar = answer.nodes, answer.layout.polar
    found = dict(zip(("r", "theta") if polar else ("x", "y"), (nodes.x, nodes.y), strict=True))
    for key in labels.saved_quantities(answer.model):
        found[display_name(key, polar)] = getattr(nodes, key)
        found[display_name(key, polar) + "_error"] = getattr(nodes.error, key)
    return found


def _beam_columns(answer: Answer) -> dict[str, np.ndarray]:
    """One row for each end of each cell, so that a jump shows."""
    parts: dict[str, list[np.ndarray]] = {}
    for index, beam in enumerate(answer.model.beams):
        s = answer.stations(index)
        ends = answer.beam_at(index, s[:-1], "right"), answer.beam_at(index, s[1:], "left")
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


def _rows(answer: Answer, columns: dict[str, np.ndarray]) -> list[list[str]]:
    table = np.stack([column.ravel() for column in columns.values()], axis=1)
    case = as_text(answer.label)
    rows = ([case, *(f"{value:.10g}" for value in row)] for row in table[np.isfinite(columns["w"].ravel())].tolist())
    return [["case", *columns], *rows]


def _csv(answer: Answer, path: Path) -> None:
    write_rows(path, _rows(answer, _plate_columns(answer) if answer.model.plate else _beam_columns(answer)))


def save_beams(answer: Answer, path: str | os.PathLike[str]) -> None:
    """The rows of a grillage's CSV file, each with the name of its beam at the end."""
    target = check_target(path, [".csv"], answer.typed._sources)
    beams.index_of(answer.model, 0)
    columns = _beam_columns(answer)
    names = ["name", *(as_text(beams.name_of(answer.model, index)) for index in columns["beam"])]
    with whole(target) as draft:
        write_rows(draft, ([*row, name] for row, name in zip(_rows(answer, columns), names, strict=True)))


def _npz(answer: Answer, path: Path) -> None:
    arrays: dict[str, Any] = _plate_columns(answer) if answer.model.plate else {}
    arrays |= {f"beam_{name}": column for name, column in _beam_columns(answer).items()}
    # Texts are JSON, so that the file opens without pickle. A function load has no text of its own.
    model = json.dumps(answer.typed.to_dict(), default=lambda _: "a Python function")
    np.savez_compressed(path, format=summary.FORMAT, model=model, summary=json.dumps(summary.as_dict(answer)), **arrays)


def _vtk(answer: Answer, path: Path) -> None:
    try:
        import meshio
    except ImportError:
        raise ModelError('VTK output needs meshio. Install fdplate with the extra "vtk", or install meshio.') from None
    from fdplate._output.sketch import plan

    columns = _plate_columns(answer) if answer.model.plate else _beam_columns(answer)
    x, y = (columns.pop(name) for name in list(columns)[not answer.model.plate :][:2])
    number = np.arange(x.size).reshape(x.shape)
    if answer.model.plate:
        solid = np.isfinite(answer.at((x[1:, 1:] + x[:-1, :-1]) / 2, (y[1:, 1:] + y[:-1, :-1]) / 2).w)
        cells = ("quad", np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=2)[solid])
    else:
        cells = "line", number.reshape(-1, 2)
    used, corners = np.unique(cells[1], return_inverse=True)
    points = np.stack([*(each.ravel()[used] for each in plan(answer.layout, x, y)), np.zeros(len(used))], axis=1)
    data = {name: column.ravel()[used].astype(float) for name, column in columns.items()}
    meshio.write(path, meshio.Mesh(points, [(cells[0], corners.reshape(cells[1].shape))], point_data=data))
