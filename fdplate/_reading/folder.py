"""The files that a model may read: those in its own folder or below."""

from pathlib import Path
from typing import NamedTuple

from fdplate._errors import ModelError

MAX_FILES = 50
TABLE, WORKBOOK, DRAWING = "table", "workbook", "drawing"
_MAX_BYTES = {TABLE: 10**7, WORKBOOK: 2 * 10**7, DRAWING: 10**8}
_SUFFIXES = dict.fromkeys((".dxf", ".dwg"), DRAWING) | dict.fromkeys((".csv", ".tsv"), TABLE)


class File(NamedTuple):
    path: Path
    kind: str
    content: bytes


def kind_of(path: Path) -> str | None:
    """A workbook is known by its first bytes, since exports often carry the wrong suffix."""
    with path.open("rb") as file:
        if file.read(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
            return WORKBOOK
    return _SUFFIXES.get(path.suffix.lower())


def load(path: Path) -> File:
    try:
        kind = kind_of(path) or TABLE
        if path.stat().st_size > _MAX_BYTES[kind]:
            raise ModelError(
                f"is over {_MAX_BYTES[kind] // 10**6} MB, the limit for a {kind}. Save just what is needed."
            )
        return File(path, kind, path.read_bytes())
    except OSError as error:
        raise ModelError(f"cannot be read ({error.strerror}). Check the name.") from None


class Folder:
    """Each of its `files` is loaded once."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self.files: dict[Path, File] = {}

    def open(self, name: object) -> File:
        if not isinstance(name, str) or not 0 < len(name) <= 200 or "\0" in name:
            raise ModelError("is not the name of a file. Give one in quotes.")
        try:
            path = (self._path / name.strip().replace("\\", "/")).resolve()
            if not path.is_relative_to(self._path):
                raise ModelError("lies outside the model's folder. Move it into that folder, or below it.")
            if not path.is_file():
                raise ModelError("is not a file in the model's folder. Check the name.")
        except (OSError, RuntimeError) as error:
            raise ModelError(f"cannot be read ({getattr(error, 'strerror', error)}). Check the name.") from None
        if path not in self.files:
            if len(self.files) == MAX_FILES:
                raise ModelError(f"a model reads at most {MAX_FILES} files. Join some of them.")
            self.files[path] = load(path)
        return self.files[path]
