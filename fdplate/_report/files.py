"""Output files. Each is written beside its place and then moved there, so it is whole or absent."""

import csv
import io
import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fdplate._analysis import beams
from fdplate._errors import ModelError
from fdplate._model.fields import shown
from fdplate._model.model import Model
from fdplate._pictures.picture import Picture
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import display_name
from fdplate._report.formatting import labels
from fdplate._report.tabulated import summary

PICTURES = (".png", ".svg", ".pdf")
DATA = (".csv", ".npz", ".vtu", ".vtk", ".dxf")
REPORTS = (".html", ".htm")
DESIGN = (".csv", ".dxf", *REPORTS)


def check_target(path: str | os.PathLike[str], suffixes: Sequence[str], sources: Iterable[Path] = ()) -> Path:
    """Refuse a place that cannot or must not be written, before any work is done."""
    target = Path(path)
    if len(os.fsencode(target.name)) > 255 or "\0" in str(target):
        raise ModelError(f"{shown(str(target))} is not a possible file name. Shorten it.")
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise ModelError(
            f"{target}: this is the model file or one that it reads, and will not be overwritten. Choose another name."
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
        raise ModelError(f"{target}: cannot be written ({error.strerror or error}). Choose another place.") from error
    finally:
        draft.unlink(missing_ok=True)


def save_figure(target: Path, pictures: Sequence[Picture]) -> None:
    from fdplate._pictures import on_axes

    with whole(target) as draft:
        on_axes.save(pictures, draft)


def as_text(text: str) -> str:
    """A user's text as a cell of a CSV file. A spreadsheet would run one that starts like a formula."""
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text


def write_rows(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write a CSV file. Excel reads UTF-8 only after a byte order mark, but a file in plain ASCII needs none and gets
    none.
    """
    buffer = io.StringIO(newline="")
    csv.writer(buffer).writerows(rows)
    text = buffer.getvalue()
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _plate_columns(answer: Answer, like: Model) -> dict[str, np.ndarray]:
    """Every quantity that a model `like` its own can give."""
    nodes, polar = answer.nodes, answer.plan.axes.turning
    columns = dict(zip(("r", "theta") if polar else ("x", "y"), (nodes.x, nodes.y), strict=True))
    for key in labels.saved_quantities(like):
        columns[display_name(key, polar)] = getattr(nodes, key)
        columns[display_name(key, polar) + "_error"] = getattr(nodes.error, key)
    return columns


def _beam_columns(answer: Answer) -> dict[str, np.ndarray]:
    """The values along all beams. There is one row for each end of each cell, so that a jump shows."""
    parts: dict[str, list[np.ndarray]] = {}
    for index, path in enumerate(answer.plan.beam_paths):
        s = answer.stations(index)
        ends = answer.beam_at(index, s[:-1], "right"), answer.beam_at(index, s[1:], "left")
        along = np.stack([s[:-1], s[1:]], axis=1).ravel()
        of_beam = {
            "beam": np.full(len(along), index),
            **dict(zip("xy", answer.plan.axes.to_user(*path.place(along)), strict=True)),
        }
        for name in beams.NAMES:
            of_beam[name] = np.stack([getattr(end, name) for end in ends], axis=1).ravel()
            of_beam[name + "_error"] = np.stack([getattr(end.error, name) for end in ends], axis=1).ravel()
        for name, column in of_beam.items():
            parts.setdefault(name, []).append(column)
    return {name: np.concatenate(columns) for name, columns in parts.items()}


def _columns(subject: Answers) -> dict[str, dict[str, np.ndarray]]:
    """By face: the values on its nodes, or along the beams of a grillage. All faces get the same quantities."""
    return {
        name: _plate_columns(answer, subject.bearing.model) if answer.model.plate else _beam_columns(answer)
        for name, answer in subject.faces.items()
    }


def _rows_of(answer: Answer, columns: dict[str, np.ndarray]) -> list[list[str]]:
    table = np.stack([column.ravel() for column in columns.values()], axis=1)
    case = as_text(answer.label)
    rows = ([case, *(f"{value:.10g}" for value in row)] for row in table[np.isfinite(columns["w"].ravel())].tolist())
    return [["case", *columns], *rows]


def write_csv(subject: Answers, path: Path) -> None:
    """Write the values on all nodes. Joined faces add a last column with their names."""
    table = []
    for name, columns in _columns(subject).items():
        header, *rows = _rows_of(subject.faces[name], columns)
        table += [[*row, name] for row in rows] if name else rows
    write_rows(path, [[*header, "face"] if subject.joined else header, *table])


def save_beams(answer: Answer, path: str | os.PathLike[str]) -> None:
    """The rows of a grillage's CSV file, each with the name of its beam at the end."""
    target = check_target(path, [".csv"], answer.typed._sources.files)
    beams.index_of(answer.model, 0)
    columns = _beam_columns(answer)
    names = ["name", *(as_text(beams.name_of(answer.model, index)) for index in columns["beam"])]
    with whole(target) as draft:
        write_rows(draft, ([*row, name] for row, name in zip(_rows_of(answer, columns), names, strict=True)))


def model_text(model: Model) -> str:
    """A model as JSON, so that a file opens without pickle. A function load has no text of its own."""
    return json.dumps(model.to_dict(), default=lambda _: "a Python function")


def write_npz(subject: Answers, path: Path) -> None:
    """Write the values on all nodes with the model and the summary. The arrays of a face begin with its name."""
    arrays: dict[str, Any] = {}
    for face, answer in subject.faces.items():
        of_face = _plate_columns(answer, subject.bearing.model) if answer.model.plate else {}
        of_face |= {f"beam_{name}": column for name, column in _beam_columns(answer).items()}
        arrays |= {f"{face}_{name}" if face else name: column for name, column in of_face.items()}
    text = json.dumps(summary.as_dict(subject))
    np.savez_compressed(path, format=summary.FORMAT, model=model_text(subject.typed), summary=text, **arrays)


def write_vtk(subject: Answers, path: Path) -> None:
    """Write a mesh with the values on its nodes. The faces stand in their true places."""
    try:
        import meshio
    except ImportError:
        raise ModelError('VTK output needs meshio. Install fdplate with the extra "vtk", or install meshio.') from None
    points, cells, data = zip(*map(_mesh, subject.faces.values(), _columns(subject).values()), strict=True)
    starts = np.cumsum([0, *map(len, points)])
    corners = np.concatenate([of_face + start for of_face, start in zip(cells, starts, strict=False)])
    values = {name: np.concatenate([of_face[name] for of_face in data]) for name in data[0]}
    kind = "quad" if subject.first.model.plate else "line"
    meshio.write(path, meshio.Mesh(np.concatenate(points), [(kind, corners)], point_data=values))


def _mesh(answer: Answer, columns: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """The points of one face in space, the corners of its cells, and the values at the points."""
    coordinates = list(columns)[:2] if answer.model.plate else ["x", "y"]
    x, y = (columns.pop(name) for name in coordinates)
    x, y = answer.plan.axes.from_user(x, y)
    if answer.model.plate:
        solid = np.isfinite(answer.at((x[1:, 1:] + x[:-1, :-1]) / 2, (y[1:, 1:] + y[:-1, :-1]) / 2).w)
        solid &= np.isfinite(columns["w"].ravel()[_quads(x.shape)]).all(axis=2)
        cells = _quads(x.shape)[solid]
    else:
        cells = np.arange(x.size).reshape(-1, 2)
    used, corners = np.unique(cells, return_inverse=True)
    placement = answer.model._placement
    points = np.full((len(used), 3), placement.level)
    points[:, placement.axes] = np.column_stack(
        [coordinate.ravel()[used] for coordinate in answer.plan.axes.in_drawing(x, y)]
    )
    return (
        points,
        corners.reshape(cells.shape),
        {name: column.ravel()[used].astype(float) for name, column in columns.items()},
    )


def _quads(shape: tuple[int, ...]) -> np.ndarray:
    """[i, j, corner] of a mesh of nodes."""
    number = np.arange(math.prod(shape)).reshape(shape)
    return np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=2)
