"""The files that a model may read: those in its own folder or below."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

import charset_normalizer

from fdplate._errors import ModelError

MAX_FILES = 50
TABLE, WORKBOOK, DRAWING = "table", "workbook", "drawing"
_MAX_BYTES = {TABLE: 10**7, WORKBOOK: 2 * 10**7, DRAWING: 10**8}
_SUFFIXES = dict.fromkeys((".dxf", ".dwg"), DRAWING) | dict.fromkeys((".csv", ".tsv"), TABLE)

# Unicode, and the code page of Western Windows. In a few letters, a guess among more pages is wrong too often.
USUAL_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]


class File(NamedTuple):
    path: Path
    kind: str
    content: bytes


def decoded(content: bytes, encodings: list[str]) -> tuple[str, str | None]:
    """The text of a file in the likeliest of some encodings, and the name of that unless it is Unicode."""
    matches = charset_normalizer.from_bytes(content, cp_isolation=encodings, threshold=10.0)
    # Valid UTF-8 is no accident, though the library may rate its signs as odd. Only UTF-16 has zero bytes among them.
    best = min(matches, key=lambda match: match.encoding != "utf_8" or "\0" in str(match).strip("\0"), default=None)
    if best is None:
        raise ModelError(f"is not text in the encoding {encodings[0]}. Save it as UTF-8.")
    return str(best), None if best.encoding.startswith(("utf", "ascii")) else best.encoding


def kind_of(path: Path) -> str | None:
    """The kind of a file. A workbook is known by its first bytes, since exports often carry the wrong suffix."""
    with path.open("rb") as file:
        if file.read(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
            return WORKBOOK
    return _SUFFIXES.get(path.suffix.lower())


def load(path: Path) -> File:
    """A file with its content. One that is too large for its kind is refused."""
    try:
        kind = kind_of(path) or TABLE
        if path.stat().st_size > _MAX_BYTES[kind]:
            megabytes = _MAX_BYTES[kind] // 10**6
            raise ModelError(f"is over {megabytes} MB, the limit for a {kind}. Save just what is needed.")
        return File(path, kind, path.read_bytes())
    except OSError as error:
        raise ModelError(f"cannot be read ({error.strerror}). Check the name.") from None


class Folder:
    """The folder of a model. Each of its `files` is loaded once."""

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self.files: dict[Path, File] = {}

    def open(self, name: object) -> File:
        """The file that a model names. One outside the folder is refused."""
        if not isinstance(name, str) or not 0 < len(name) <= 200 or "\0" in name:
            raise ModelError("is not the name of a file. Give one in quotes.")
        try:
            # One system stores the accents of a name composed, and another apart.
            typed = name.strip().replace("\\", "/")
            paths = [(self._path / unicodedata.normalize(form, typed)).resolve() for form in ("NFC", "NFD")]
            path = next((path for path in paths if path.is_file()), paths[0])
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
