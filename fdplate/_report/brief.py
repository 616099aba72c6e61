"""About one screen: the verdict, what governs, and how to see more."""

import textwrap
from dataclasses import replace

from fdplate._checks import verdict as verdicts
from fdplate._design_values import validity
from fdplate._design_values.enveloping import envelopes
from fdplate._readings.answers import Answers
from fdplate._report import subjects
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import Block, Sheet, as_percentage
from fdplate._report.tabulated import checks, governing, schedules
from fdplate._report.tabulated.design_tables import plainly

_WIDTH, _HEIGHT = 100, 50
_SHORTFALLS, _GROUPS, _WARNINGS = 8, 2, 4


def of_solution(subject: Answers, *, full: bool) -> str:
    """What ``fdplate solve`` prints. A single loading prints whole if it fits."""
    if full or (len(subject.reported()) == 1 and not verdicts.of(subject)):
        whole = _joined([*subjects.check_sheets(subject), *subjects.sheets(subject)])
        if full or _fits(whole):
            return whole
    return _brief(subject, with_tables=False)


def of_design(subject: Answers, *, full: bool) -> str:
    """What ``fdplate design`` prints: all tables if they fit or are asked for, and otherwise one screen."""
    whole = _joined(subjects.design_sheets(subject))
    return whole if full or _fits(whole) else _brief(subject, with_tables=True)


def _joined(sheets: list[Sheet]) -> str:
    """Some sheets as one text. Notes wrap, so that only a table can be too wide."""
    wrapped = (
        replace(sheet, blocks=[replace(b, notes=list(map(_wrapped, b.notes))) for b in sheet.blocks])
        for sheet in sheets
    )
    return "\n\n\n".join(sheet.text() for sheet in wrapped)


def _fits(text: str) -> bool:
    lines = text.split("\n")
    return len(lines) <= _HEIGHT and max(map(len, lines)) <= _WIDTH


def _brief(subject: Answers, *, with_tables: bool) -> str:
    """One screen on a result. Without a code and without the design tables, it has just extremes and reactions."""
    model, verdict = subject.typed, verdicts.of(subject)
    title = " - ".join(filter(None, (labels.title_of(model), subject.name)))
    if verdict:
        blocks = [replace(checks.summary(verdict, model), title=checks.headline(verdict))]
        blocks += [*checks.shortfalls(verdict, _SHORTFALLS), *schedules.in_brief(subject)]
        blocks.append(checks.not_checked(verdict))
    else:
        blocks = _governing(subject, with_tables)
    if verdict or with_tables:
        blocks = [block.reworded(plainly(subject)) for block in blocks]
    return "\n\n".join([_wrapped(title), *(_fitted(block).text() for block in (*blocks, _closing(subject)))])


def _governing(subject: Answers, with_tables: bool) -> list[Block]:
    """The governing values of the first groups of loadings."""
    groups, blocks = envelopes.groups_of(subject), []
    for group in groups[:_GROUPS]:
        if with_tables or subject.joined:
            blocks.append(governing.of_design(subject, group))
            continue
        blocks.append(block := governing.of_solution(group[""], with_shears=len(groups) == 1))
        if not subject.first.model.plate:
            block.rows += [row[: len(block.header)] for row in governing.of_beams(group[""])]
    for later, earlier in zip(blocks[1:], blocks, strict=False):
        earlier.notes = [note for note in earlier.notes if note not in later.notes]
    if others := [envelopes.any_face(group).group for group in groups[_GROUPS:]]:
        blocks[-1].notes.append(f"Further groups, not shown: {', '.join(others)}.")
    if not with_tables:
        faces = subject.reported()[0].faces
        blocks += [block.on_face(name) for name, answer in faces.items() for block in governing.asked_for(answer)]
    return blocks


def _closing(subject: Answers) -> Block:
    """The warnings, the accuracy, and how to see more."""
    loadings, warnings = subject.reported(), validity.of_reported(subject)
    worst = max(max(loading.error.deflection, loading.error.moment) for loading in loadings)
    met = "met" if all(loading.converged for loading in loadings) else "NOT met"
    tol = subject.analysis.tol
    notes = [f"Warning: {warning}" for warning in warnings[:_WARNINGS]]
    if len(warnings) > _WARNINGS:
        notes.append(f"There are {len(warnings) - _WARNINGS} more warnings.")
    notes.append(f"{labels.theory_of(subject.typed)}, elastic.")
    notes.append(
        f"Tolerance {tol:g} {met}: the estimated error is at most {as_percentage(worst)} of the largest value."
    )
    return Block("", notes=[*notes, "For every table add --full, and for a report --report FILE.html."])


def _wrapped(line: str) -> str:
    return "\n  ".join(textwrap.wrap(line, _WIDTH - 4))


def _fitted(block: Block) -> Block:
    """A block that fits the width of the screen. Long names give way, and never a number."""
    header, rows = list(block.header), [list(row) for row in block.rows]
    table = [header, *rows] if header else rows
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    words = [k for k in range(len(widths)) if k < block.text_columns or header[k : k + 1] in (["at"], ["from"])]
    while rows and sum(widths) + 2 * len(widths) > _WIDTH and max(widths[k] for k in words) > 8:
        widths[max(words, key=widths.__getitem__)] -= 1
    for row in table:
        row[:] = [
            cell if len(cell) <= width else cell[: width - 3] + "..." for cell, width in zip(row, widths, strict=True)
        ]
    return replace(block, title=_wrapped(block.title), header=header, rows=rows, notes=list(map(_wrapped, block.notes)))
