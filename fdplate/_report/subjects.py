"""What is printed and saved for a result."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from fdplate._checks import verdict
from fdplate._design_values.enveloping import envelopes
from fdplate._model import reinforcement
from fdplate._readings.answers import Answers
from fdplate._report import files, report
from fdplate._report.drawn import pictures
from fdplate._report.formatting.figures import figures_of
from fdplate._report.formatting.sheets import Sheet
from fdplate._report.tabulated import basis, checks, design_tables, printout, schedules
from fdplate._report.tabulated.design_tables import plainly


def sheets(subject: Answers) -> list[Sheet]:
    """The summary of each reported loading, and the envelope of each group."""
    of_loadings = [printout.sheet(loading, with_members=not k) for k, loading in enumerate(subject.reported())]
    return of_loadings + list(filter(None, map(printout.envelope_sheet, envelopes.groups_of(subject))))


def check_sheets(subject: Answers) -> list[Sheet]:
    """The sheet with the verdict, its basis, the bars and every check. Without a code there is none."""
    if not (checked := verdict.of(subject)):
        return []
    model, figures = subject.typed, figures_of(subject)
    blocks = [replace(checks.summary(checked, model), title=checks.headline(checked)), checks.not_checked(checked)]
    blocks += [basis.materials(model, figures), *basis.actions(model), basis.to_confirm(model, checked)]
    blocks += [*schedules.of_slabs(subject), *schedules.of_beams(subject), *schedules.of_links(subject)]
    blocks += checks.blocks(checked, model, figures)
    return [Sheet(f"{model.title or 'Design'} - checks", [block.reworded(plainly(subject)) for block in blocks])]


def design_sheets(subject: Answers) -> list[Sheet]:
    """The checks, and then the design tables."""
    tables = design_tables.sheets(subject)
    tables = [replace(sheet, blocks=[block.reworded(plainly(subject)) for block in sheet.blocks]) for sheet in tables]
    return check_sheets(subject) + [sheet for sheet in tables if sheet.blocks]


def save(subject: Answers, path: str | os.PathLike[str], quantities: Sequence[str] = ()) -> None:
    """Write a result in the format that the file's suffix names."""
    target = files.check_target(path, files.DATA + files.REPORTS + files.PICTURES, subject.typed._sources.files)
    suffix = target.suffix.lower()
    if suffix in files.PICTURES:
        _save_picture(subject, target, quantities)
        return
    with files.whole(target) as draft:
        if suffix in files.REPORTS:
            draft.write_text(report.report(subject), encoding="utf-8")
        elif suffix == ".dxf":
            _drawing(subject, draft)
        else:
            {".csv": files.write_csv, ".npz": files.write_npz}.get(suffix, files.write_vtk)(subject, draft)


def _drawing(subject: Answers, path: Path) -> None:
    from fdplate._report import cad

    cad.write(subject, path)


def _save_picture(subject: Answers, target: Path, quantities: Sequence[str]) -> None:
    usual = ["w", "mx", "my", "mxy"] if subject.first.model.plate else ["w", "moment", "shear", "torque"]
    files.save_figure(target, [pictures.named(subject, name) for name in quantities or usual])


def save_design(subject: Answers, path: str | os.PathLike[str]) -> None:
    target = files.check_target(path, files.DESIGN, subject.typed._sources.files)
    if target.suffix.lower() != ".csv":
        save(subject, target)
        return
    _save_rows(target, design_tables.csv_rows(subject))


def save_schedule(subject: Answers, path: str | os.PathLike[str]) -> None:
    reinforcement.required(subject.typed)
    _save_rows(files.check_target(path, [".csv"], subject.typed._sources.files), schedules.csv_rows(subject))


def _save_rows(target: Path, rows: Iterable[Sequence[str | float]]) -> None:
    with files.whole(target) as draft:
        files.write_rows(
            draft, ([files.as_text(c) if isinstance(c, str) else f"{c:.10g}" for c in row] for row in rows)
        )
