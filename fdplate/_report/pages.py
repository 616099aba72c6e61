"""The frame of a report: one HTML file that needs nothing else."""

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import NamedTuple

from fdplate._model.model import Model
from fdplate._readings.answer import Answer
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import Block, as_percentage
from fdplate._version import __version__

_FORMULAS = "mx = -(Dx wxx + D1 wyy), my = -(Dy wyy + D1 wxx) and mxy = -2 Dxy wxy, per unit length."
_IF_THICK = (
    "Here the curvatures are those of the turn of the section, which is the slope less the shear strain. The shear "
    "factor is 5/6. A rigid support also holds the turn along its line, and vx and vy equal qx and qy."
)
_ERRORS = (
    "A value is followed by ± its estimated error where that affects the digits shown. The estimate compares two "
    "grids, and covers the numerical solution of the plate theory, not that theory itself."
)


class Chapter(NamedTuple):
    """A chapter of a report, whose `parts` are HTML."""

    title: str
    parts: list[str]


def document(
    model: Model, front: list[str], warnings: list[str], answers: list[Answer], chapters: list[Chapter]
) -> str:
    """A whole report as HTML.

    It opens with the title block, the governing results in `front`, the warnings and the contents. No page break is
    forced, since the page before could be left with a single line.
    """
    title = escape(labels.title_of(model))
    notes = [labels.signs_of(model), _FORMULAS]
    if model._thick:
        notes.append(_IF_THICK)
    chapters = [*chapters, Chapter("Signs and errors", [Block("", notes=[*notes, _ERRORS]).html()])]
    links = "".join(
        f'<li><a href="#chapter-{k}">{escape(chapter.title)}</a></li>' for k, chapter in enumerate(chapters, 1)
    )
    worst = max(max(answer.error.deflection, answer.error.moment) for answer in answers)
    verdict = "met" if all(answer.converged for answer in answers) else "NOT met"
    parts = [
        f"<h1>{title}</h1>{_title_block(model)}",
        *front,
        *(f'<p class="warning">{escape(text)}</p>' for text in warnings),
        f"<p>The tolerance {answers[0].analysis.tol:g} is {verdict}: the estimated error of deflections and moments is "
        f"at most {as_percentage(worst)} of the largest. {labels.COVERED}"
        f"{'' if warnings else ' There are no warnings.'}</p>",
        f"<h4>Contents</h4><nav><ol>{links}</ol></nav>",
    ]
    for k, chapter in enumerate(chapters, 1):
        parts += [f'<h2 id="chapter-{k}">{k}. {escape(chapter.title)}</h2>', *chapter.parts]
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>{title}</title>'
    body = "\n".join(parts)
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}<style>{style}</style></head><body>\n{body}\n</body></html>\n'


def _title_block(model: Model) -> str:
    """The title block of a report. What the model does not give is left blank, to be filled in by hand."""
    job = model.job
    fields = {"Job": " ".join(filter(None, (job.number, job.name))) if job else ""}
    fields |= {key.capitalize(): getattr(job, key, "") for key in ("author", "checker", "date")}
    fields["Method"] = f"{labels.theory_of(model)}, fdplate {__version__}"
    cells = "".join(f"<div><small>{key}</small>{escape(value)}</div>" for key, value in fields.items())
    return f'<div class="block">{cells}</div>'


def tight(blocks: Iterable[Block]) -> str:
    """Some blocks as HTML in small print."""
    return f'<div class="tight">{"".join(block.html() for block in blocks)}</div>'
