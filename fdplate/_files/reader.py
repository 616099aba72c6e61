"""Model files, as editors on any system save them. A file is only ever parsed as data."""

import json
import os
import re
import tomllib
import warnings
from itertools import accumulate
from pathlib import Path
from typing import Any

from fdplate._errors import ModelError, PlateWarning
from fdplate._files import expansion, folder
from fdplate._model.fields import shown
from fdplate._model.model import Model

MAX_BYTES = 1_000_000
MAX_DEPTH = 8
# A model file has no field for its encoding. A wrong guess can change only its names.
_ENCODINGS = [*folder.USUAL_ENCODINGS, "cp1251", "gbk", "cp932", "cp949", "cp950"]

_STRING_OR_COMMENT = r"""(?s:"{3}.*?"{3}|'{3}.*?'{3})|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|\#[^\n]*"""
_HINTS = (
    (r"^//|^/\*", "JSON has no comments, and those of TOML start with #."),
    (r"(?i)=\s*[-+]?(nan|inf)", "Give a finite number."),
    (r"=\s*\(|=\s*[-\d.]+, |;", "Write a point or a range as [1.5, 0.0], with decimal points."),
    (r"\d\s*[*/^]\s*\d", "Give the number itself: a model file does no arithmetic."),
    (r"\d[ ']\d", "Write the number without a thousands separator."),
    (r"=\s*[-+]?[\d.]+,\d", "Use a decimal point, not a comma, and no thousands separator."),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)", "Put a digit on both sides of the decimal point."),
    (
        r"[=\[,]\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*(?![eE][-+]?\d)[^\W\d_]",
        'Put a number and its unit in quotes, as in "30 MPa".',
    ),
    (r"[“”„‘’]", "Use straight quotes."),
    (r"=\s*[^\W\d]", "Put words in quotes."),
)


def read_model(path: str | os.PathLike[str]) -> Model:
    """Read a TOML or JSON model file, with the schedules and drawings that it names.

    Parameters
    ----------
    path : str or path-like
        The model file. The files that it names lie in its folder or below.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        For any fault. The message names the file and the field.

    Examples
    --------
    >>> import fdplate as fp
    >>> from pathlib import Path
    >>> _ = Path("slab.toml").write_text("plate = { a = 6, b = 5, E = 33e6, nu = 0.2, thickness = 0.2 }")
    >>> fp.read_model("slab.toml").plate.b
    5.0
    """
    try:
        with Path(path).open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        kind = folder.kind_of(Path(path)) if Path(path).is_file() else None
    except OSError as error:
        raise ModelError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    try:
        try:
            if len(raw) > MAX_BYTES:
                raise ModelError(f"is larger than {MAX_BYTES // 10**6} MB. Build so large a model in Python.")
            text, code_page = folder.decoded(raw, _ENCODINGS)
            data = _parse(text)
        except ModelError as error:
            raise _no_model(Path(path), kind) if kind else error from None
        model = expansion.model_of(data, Path(path).absolute())
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    if code_page and not repr(data).isascii():
        message = f"{path}: It is not Unicode, so it was read as {code_page}. Check its names, and save it as UTF-8."
        warnings.warn(message, PlateWarning, stacklevel=2)
    for message in dict.fromkeys(warning for receipt in model._receipts for warning in receipt.warnings):
        warnings.warn(message, PlateWarning, stacklevel=2)
    return model


def _no_model(path: Path, kind: str) -> ModelError:
    if kind == folder.DRAWING:
        return ModelError(f"is a drawing, not a model. For a model to start from, run: fdplate check {path}")
    return ModelError(f'is a {kind}, not a model. Name it in an entry of one, with file = "{path.name}".')


def _tidy(match: re.Match[str]) -> str:
    text = match.group()
    if text[0] in "\"'":
        return text
    if text[0] == "#":
        return ""
    return {"\u2212": "-"}.get(text, text.lower() if text.isalpha() else " ")


def _parse(text: str) -> Any:
    """The data of a model file, which is JSON if it starts with a brace and otherwise TOML."""
    text = re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\0")
    # Outside strings, forgive what a word processor or another language's habits leave behind.
    text = re.sub(_STRING_OR_COMMENT + r"|(?<=[=:\s])(?i:true|false)\b|[^\S \n]|[\u200b\u2212]", _tidy, text)
    _check_depth(re.sub(_STRING_OR_COMMENT, "s", text))
    try:
        if text.lstrip().startswith("{"):
            return json.loads(text, object_pairs_hook=_unique)
        return tomllib.loads(text)
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(_syntax_message(text, str(error))) from None


def _check_depth(bare: str) -> None:
    """Refuse a file that is nested too deep. Both parsers recurse, and a long dotted key takes quadratic time."""
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.findall(r"[\[\]{}]", bare))
    if max(depths, default=0) > MAX_DEPTH or re.search(rf"(\.[\w -]*+){{{MAX_DEPTH}}}", bare):
        raise ModelError(f"is nested more than {MAX_DEPTH} deep. Check the brackets and dotted keys.")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ModelError(f"the key {shown(key)} is given twice. Keep one.")
        table[key] = value
    return table


def _syntax_message(text: str, message: str) -> str:
    """A parser's message with the line at fault, and a hint if the fault is a usual one."""
    place = re.search(r"line (\d+)", message)
    lines = text.rstrip().split("\n")
    number = min(int(place.group(1)), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:200]
    bare = re.sub(_STRING_OR_COMMENT, '""', line).replace(":", "=")
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, bare)), None)
    hint = "This key or table is given twice. Keep one." if re.search("twice|overwrite", message) else hint
    return f"line {number}, {shown(line)}: {hint or f'{message[:200]}. Correct the syntax.'}"
