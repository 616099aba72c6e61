"""Options that several commands share, and how their text is read."""

import json
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import fdplate as fp
from fdplate._command.session import REFUSED, tell, watched
from fdplate._design_values import validity
from fdplate._model.fields import number
from fdplate._report import files
from fdplate._report.tabulated import summary

File = Annotated[Path, typer.Argument(help="A TOML or JSON model file.", show_default=False)]
Tol = Annotated[float, typer.Option(help="The relative error to reach.")]
Limit = Annotated[int | None, typer.Option(help="Refinement stops at this size. By default it suits the model.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Full = Annotated[bool, typer.Option("--full", help="Print every table, and not just one screen.")]
Plot = Annotated[Path | None, typer.Option(help="Write a picture: .png, .svg or .pdf.")]
Count = Annotated[int, typer.Option(help="How many modes.")]


@contextmanager
def telling_warnings() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.PlateWarning)
        yield
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"Warning: {message}")


def read(path: Path) -> fp.Model:
    """The model of a file. What reading it warns of is told at once."""
    with telling_warnings():
        return fp.read_model(path)


def repeat_warnings(messages: Iterable[str], model: fp.Model, *, as_json: bool) -> None:
    """Tell some warnings on standard error, where the output that has them is not being watched."""
    told = validity.of_files(model)
    if sys.stdout.isatty() and not as_json:
        return
    for message in messages:
        if message not in told:
            tell(f"Warning: {message}")


@contextmanager
def write_all(targets: Iterable[Path], write: Callable[[Path], None]) -> Iterator[None]:
    """Write files before the result is printed in the block. One that fails stops neither the others nor that."""
    outcomes = []
    with telling_warnings():
        for target in targets:
            try:
                write(target)
                outcomes.append(f"Wrote {target}")
            except fp.ModelError as error:
                outcomes.append(f"Error: {error}")
    try:
        yield
    finally:
        for outcome in outcomes:
            tell(outcome)
    if any(outcome.startswith("Error") for outcome in outcomes):
        raise typer.Exit(REFUSED)


def on_file(path: Path, work: Callable[[fp.Model, Callable[[str], None]], Any]) -> Any:
    """What some `work` gives for the model in a file. Its progress shows, and its errors name the file."""
    model = read(path)
    try:
        return watched(lambda progress: work(model, progress))
    except fp.ModelError as error:
        raise fp.ModelError(f"{path}: {error}") from None


def numbers(option: str, text: str, count: int | None = None) -> list[float]:
    if re.search(r"\d,\d", text) and re.search(r"\d\s+[-\d]", text):
        raise fp.ModelError(f"{option}: {text!r} may have decimal commas. Use points, and part the numbers by commas.")
    try:
        listed = [number(word) for word in re.split(r"[,\s]+", text.strip())]
    except ValueError as error:
        raise fp.ModelError(f"{option}: {error}") from None
    if count and len(listed) != count:
        raise fp.ModelError(f"{option}: {text!r} is not {count} numbers. Part them by commas, and use decimal points.")
    return listed


def cell_counts(text: str | None) -> Any:
    if text is None:
        return None
    if not re.fullmatch(r"\s*\d{1,9}(\s*[xX,× ]\s*\d{1,9})?\s*", text):
        raise fp.ModelError(f"--cells: {text!r} is not possible. Give one or two whole numbers, such as 16 or 4x6.")
    counts = tuple(int(word) for word in re.findall(r"\d+", text))
    return counts if len(counts) == 2 else counts[0]


def print_json(data: Any) -> None:
    print(json.dumps(summary.finite(data), indent=2))


def writable(source: Path, *wanted: tuple[Path | None, Sequence[str]]) -> list[Path]:
    """The files that are wanted, once each is known to be possible."""
    return [files.check_target(path, suffixes, [source]) for path, suffixes in wanted if path]
