"""The parts of a report that a code adds, for a plate or for a tank."""

from collections.abc import Callable
from html import escape

from fdplate._checks import rows
from fdplate._checks.verdict import Verdict
from fdplate._output import checks, governing, labels
from fdplate._output.faces import Subject, faces_of, figures_of, reported
from fdplate._output.pages import Chapter, tight
from fdplate._output.sheets import Block

_SHORTFALLS = 8


def front(subject: Subject, verdict: Verdict, picture: str) -> list[str]:
    figures = figures_of(subject)
    return [
        f'<p class="verdict {"passes" if verdict.passed else "fails"}">{escape(checks.headline(verdict))}</p>',
        checks.summary(verdict, subject.typed).html(),
        f'<div class="front">{picture}</div>',
        *(block.html() for block in (*checks.shortfalls(verdict, figures, _SHORTFALLS), checks.not_checked(verdict))),
    ]


def chapters(
    subject: Subject, verdict: Verdict, steel: list[str], in_service: Callable[[], list[str]]
) -> list[Chapter]:
    """`steel` has the maps and the strips, and `in_service` gives the pictures of deflection."""
    model, figures = subject.typed, figures_of(subject)

    def tables(*kinds: str) -> list[str]:
        found = checks.blocks(verdict, model, figures, kinds)
        return [tight(found)] * bool(found)

    first = [
        block.html() for block in (checks.basis(model, figures), *governing.most_steel(faces_of(subject), figures))
    ]
    service = tables(rows.CAPACITY, rows.DEFLECTION)
    found = [
        Chapter("Bending steel", [*first, *steel, *tables(rows.BENDING, rows.BEAM_BENDING)]),
        Chapter(
            "Punching and shear", tables(rows.PUNCHING, rows.AT_THE_FACE, rows.SHEAR, rows.BEAM_SHEAR), new_page=False
        ),
        Chapter("In service", service and [*in_service(), *service], new_page=False),
    ]
    return [each for each in found if each.parts]


def equilibrium(subject: Subject) -> Chapter:
    table = [
        [
            each.name or "all loads",
            *(f"{total:.7g}" for total in (each.reactions.load, each.reactions.total)),
            *(f"{error:.1e}" for error in (each.error.deflection, each.error.moment)),
        ]
        for each in reported(subject)
    ]
    forces = (labels.with_unit(word, subject.typed, labels.FORCE) for word in ("load", "reactions"))
    block = Block("", ["", *forces, "error of deflections", "error of moments"], table)
    return Chapter("Equilibrium and accuracy", [block.html()], new_page=False)
