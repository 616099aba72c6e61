"""The calculation report: its first page and its chapters."""

from html import escape

from fdplate._checks import rows, verdict
from fdplate._checks.verdict import Verdict
from fdplate._design_values import validity
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Group, any_face
from fdplate._design_values.plan_layout.setting_out import PILE
from fdplate._design_values.tables import controls_of
from fdplate._readings.answers import Answers
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import figures_of
from fdplate._report.formatting.sheets import Block, as_percentage
from fdplate._report.pages import Chapter, document, tight
from fdplate._report.tabulated import basis, checks, design_tables, entries, governing, inputs, printout, schedules
from fdplate._report.views import Views

_SHORTFALLS = 8


def report(subject: Answers) -> str:
    """The calculation report of a result, as HTML."""
    views, groups = Views(subject), envelopes.groups_of(subject)
    if checked := verdict.of(subject):
        front = _verdict(subject, checked, groups, views.utilisation())
        chapters = [*_checks(subject, checked, groups, views), _actions(subject, groups), _equilibrium(subject)]
    else:
        front = ["<h2>Governing results</h2>", *(governing.of_design(subject, group).html() for group in groups)]
        chapters = [
            *(_design_values(subject, group, views, group is groups[0]) for group in groups),
            _results(subject, views),
        ]
    chapters.insert(0, _input(subject, views))
    answers = [answer for loading in subject.reported() for answer in loading.faces.values()]
    named = design_tables.plainly(subject)
    filled = [chapter._replace(parts=list(map(named, chapter.parts))) for chapter in chapters if chapter.parts]
    front, warnings = (list(map(named, texts)) for texts in (front, validity.of_reported(subject)))
    return document(subject.typed, front, warnings, answers, filled)


def _serving(groups: list[Group], purpose: str) -> Group | None:
    """The last group of loadings that has a purpose."""
    serving = [group for group in groups if purpose in envelopes.purposes(any_face(group))]
    return serving[-1] if serving else None


def _settling(subject: Answers, groups: list[Group]) -> Group | None:
    """The loadings under which a raft's settlement is shown: those for service, or else the last that there are."""
    set_out = controls_of(subject.bearing).set_out
    if not (set_out.plan.bedded or any(point_force.kind == PILE for point_force in set_out.piles)):
        return None
    return _serving(groups, "service") or groups[-1]


def _verdict(subject: Answers, checked: Verdict, groups: list[Group], picture: str) -> list[str]:
    """The first page of a report that has a code."""
    shortfalls = checks.shortfalls(checked, _SHORTFALLS)
    return [
        f'<p class="verdict {"passes" if checked.passed else "fails"}">{escape(checks.headline(checked))}</p>',
        checks.summary(checked, subject.typed).html(),
        *(f"<p>{escape(text)}</p>" for text in governing.settlement(_settling(subject, groups))),
        picture,
        *(block.html() for block in (*shortfalls, checks.not_checked(checked))),
    ]


def _input(subject: Answers, views: Views) -> Chapter:
    model, structure = subject.typed._whole, subject.analysis.structure
    point_forces = (
        point_force for answer in subject.faces.values() for point_force in controls_of(answer).set_out.supports
    )
    members = entries.structure(
        model, " and ".join(dict.fromkeys(f"{point_force.kind}s" for point_force in point_forces)).capitalize()
    )
    parts = [
        views.plan(),
        f'<div class="files">{"".join(block.html() for block in inputs.file_blocks(model))}</div>',
        *(block.html() for block in (*members, *inputs.stiffness_blocks(structure))),
        "<h3>Loads</h3>",
        *(block.html() for block in inputs.totals_blocks(model, inputs.checked(structure), with_generated=False)),
        *(block.html() for block in basis.actions(model)),
        views.loads(),
    ]
    if model.loads:
        for case in model.cases:
            parts += [block.html() for block in entries.loads(model, case)]
    return Chapter("Input", parts)


def _checks(subject: Answers, checked: Verdict, groups: list[Group], views: Views) -> list[Chapter]:
    """The chapters with the basis, the bars and the checks."""
    model, figures = subject.typed, figures_of(subject)

    def tables(chapter: str) -> list[str]:
        kinds = [kind for kind in rows.KINDS if rows.KINDS[kind] == chapter]
        blocks = checks.blocks(checked, model, figures, kinds)
        return [tight(blocks)] if blocks else []

    grounds = [block.html() for block in (basis.materials(model, figures), basis.to_confirm(model, checked))]
    ultimate, bars, in_bending = _serving(groups, "ultimate"), [], tables(rows.IN_BENDING)
    if ultimate:
        bars = [views.bars(), *(block.html() for block in schedules.of_slabs(subject)), views.links()]
        bars.append(tight([*schedules.of_links(subject), *schedules.of_beams(subject)]))
        in_bending.insert(0, views.beams(ultimate))
    service, settling = tables(rows.IN_SERVICE), _settling(subject, groups)
    if any("cracking" in check.values for check in checked.checks):
        service[:0] = [views.soil(settling) if settling else "", views.cracked()]
    elif service or settling:
        service.insert(0, views.deflections(settling or _serving(groups, "service")))
    return [
        Chapter("Basis", grounds),
        Chapter("Traffic", [moving] if ultimate and (moving := views.traffic(ultimate)) else []),
        Chapter("Bars and links", bars),
        Chapter(rows.IN_BENDING, in_bending),
        Chapter(rows.IN_SHEAR, tables(rows.IN_SHEAR)),
        Chapter(rows.IN_SERVICE, service),
        Chapter(rows.OF_THE_WHOLE, tables(rows.OF_THE_WHOLE)),
    ]


def _actions(subject: Answers, groups: list[Group]) -> Chapter:
    """The actions that other members are designed for.

    What strips, beams and joined faces carry is in their own checks.
    """
    parts, ultimate = [], _serving(groups, "ultimate")
    for group in groups:
        left_out = ["slab", "walls"] if subject.joined else []
        if group is ultimate:
            left_out += ["strips", "beams"]
        if blocks := design_tables.blocks(subject, group, without=left_out):
            parts += [f"<h3>{escape(design_tables.heading(any_face(group)))}</h3>", tight(blocks)]
    return Chapter("Actions", parts)


def _equilibrium(subject: Answers) -> Chapter:
    table, words = [], ["load", "reactions"]
    if subject.joined:
        words += ["to the ground, east", "north"]
    for loading in subject.reported():
        forces = [loading.reactions.load, loading.reactions.total]
        if subject.joined:
            forces += [loading.applied.east, loading.applied.north]
        errors = map(as_percentage, (loading.error.deflection, loading.error.moment))
        table.append([loading.name or envelopes.ALL_LOADS, *(f"{force:.7g}" for force in forces), *errors])
    header = [labels.with_unit(word, subject.typed, labels.FORCE) for word in words]
    block = Block("", ["", *header, "error of deflections", "error of moments"], table)
    return Chapter("Equilibrium and accuracy", [block.html()])


def _design_values(subject: Answers, group: Group, views: Views, with_bays: bool) -> Chapter:
    title = f"Design values: {design_tables.heading(any_face(group))}"
    return Chapter(title, [views.envelopes(group, with_bays=with_bays), tight(design_tables.blocks(subject, group))])


def _results(subject: Answers, views: Views) -> Chapter:
    """The chapter with the summary of each loading. A loading that is alone also gets pictures."""
    parts, loadings = [], subject.reported()
    for loading in loadings:
        parts.append(f"<h3>Results: {escape(loading.name or envelopes.ALL_LOADS)}</h3>")
        parts += [block.html() for block in printout.sheet(loading, with_members=False, readable=True).blocks]
    if len(loadings) == 1:
        parts.append(views.results(loadings[0]))
    return Chapter("Results of each loading", parts)
