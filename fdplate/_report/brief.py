"""About one screen: the verdict, what governs, and how to see more."""

import textwrap
from dataclasses import replace

from fdplate._checks import verdict as verdicts
from fdplate._design_values import envelopes, validity
from fdplate._readings.answers import Answers
from fdplate._report import checks, governing, labels, schedules, subjects
from fdplate._report.design_tables import plainly
from fdplate._report.sheets import Block, Sheet, as_percentage

_WIDTH, _HEIGHT = 100, 50
_SHORTFALLS, _GROUPS, _WARNINGS = 8, 2, 4


def of_solution(subject: Answers, *, full: bool) -> str:
    """A single loading prints whole if it fits."""
    if full or (len(subject.reported()) == 1 and not verdicts.of(subject)):
        whole = _joined([*subjects.check_sheets(subject), *subjects.sheets(subject)])
        if full or _fits(whole):
            return whole
    return _brief(subject, with_tables=False)


def of_design(subject: Answers, *, full: bool) -> str:
    whole = _joined(subjects.design_sheets(subject))
    return whole if full or _fits(whole) else _brief(subject, with_tables=True)


def _joined(sheets: list[Sheet]) -> str:
    """Notes wrap, so that only a table can be too wide."""
    wrapped = (
        replace(sheet, blocks=[replace(b, notes=list(map(_wrapped, b.notes))) for b in sheet.blocks])
        for sheet in sheets
    )
    return "\n\n\n".join(each.text() for each in wrapped)


def _fits(text: str) -> bool:
    lines = text.split("\n")
    return len(lines) <= _HEIGHT and max(map(len, lines)) <= _WIDTH


def _brief(subject: Answers, *, with_tables: bool) -> str:
    """Without a code and without the design tables, it has just extremes and reactions."""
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
    return "\n\n".join([_wrapped(title), *(_fitted(each).text() for each in (*blocks, _closing(subject)))])


def _governing(subject: Answers, with_tables: bool) -> list[Block]:
    groups, found = envelopes.groups_of(subject), []
    for group in groups[:_GROUPS]:
        if with_tables or subject.joined:
            found.append(governing.of_design(subject, group))
            continue
        found.append(block := governing.of_solution(group[""], with_shears=len(groups) == 1))
        if not subject.first.model.plate:
            block.rows += [row[: len(block.header)] for row in governing.of_beams(group[""])]
    for later, earlier in zip(found[1:], found, strict=False):
        earlier.notes = [note for note in earlier.notes if note not in later.notes]
    if others := [envelopes.any_face(group).group for group in groups[_GROUPS:]]:
        found[-1].notes.append(f"Further groups, not shown: {', '.join(others)}.")
    if not with_tables:
        faces = subject.reported()[0].faces
        found += [block.on_face(name) for name, answer in faces.items() for block in governing.asked_for(answer)]
    return found


def _closing(subject: Answers) -> Block:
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
    """Long names give way, and never a number."""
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
