"""The few values that govern a design."""

from itertools import product

import numpy as np

from fdplate._analysis import beams
from fdplate._design_values.enveloping import beam_extremes, envelopes, extremes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.plan_layout.setting_out import COLUMN, COLUMN_LOAD
from fdplate._model.model import Model
from fdplate._readings import reactions
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Figures
from fdplate._report.formatting.sheets import Block
from fdplate._report.tabulated import design_tables, printout, probes, summary

_HEADER = ["", "value", "at", "from"]
_ASKED = 3


def wanted_of(group: Loadings) -> list[Wanted]:
    """The extremes that matter in a group of loadings. Strength needs the moments, and service the deflections."""
    model, purposes = group.first.model, envelopes.purposes(group)
    if not model.plate:
        return []
    wanted = []
    if purposes != {"ultimate"} or not _has_service(model):
        wanted += [Wanted("w", "max"), Wanted("w", "min")]
    if purposes != {"service"}:
        wanted += summary.wood_armer(model)
    if model._bedded:
        wanted.append(Wanted("soil_pressure", "max"))
    return wanted


def bearing_of(group: Group) -> Loadings:
    """The loadings of the face that may rest on soil."""
    return group.get("base") or envelopes.any_face(group)


def settlement(group: Group | None) -> list[str]:
    """A sentence on the greatest settlement under a group of loadings, if there is one."""
    if not (group and bearing_of(group).first.model.plate):
        return []
    loadings = bearing_of(group)
    plan, figures = loadings.first.plan, Figures(*loadings.chosen, readable=True, digits=3)
    downwards = -plan.model._placement.sign
    (worst,) = extremes.of_envelope(loadings, [Wanted("w", "max" if downwards > 0 else "min")])
    amount = f"{figures.value(downwards * worst.value, worst.error, labels.LENGTH)} {figures.unit(labels.LENGTH)}"
    where = labels.place(plan.axes.to_user(*worst.at))
    return [f"The greatest settlement is {amount.rstrip()} at {where}, under {worst.governing}. It is not checked."]


def _has_service(model: Model) -> bool:
    return bool(model._combined.service)


def _extremes(figures: Figures, group: Loadings, wanted: list[Wanted]) -> list[list[str]]:
    """A row for each of some extremes that is not zero."""
    if not wanted:
        return []
    rows = []
    for (key, bound), extreme in zip(wanted, extremes.of_envelope(group, wanted), strict=True):
        entry = vars(extremes.for_user(group.first.plan, extreme)) | {
            "unbounded": key[0] == "q" and extreme.near_singular
        }
        value, at = figures.extreme(entry, labels.dimension_of(key))
        if value != "0":
            rows.append([f"{figures.heading(key)}, {bound}", value, at, extreme.governing or ""])
    return rows


def of_solution(group: Loadings, *, with_shears: bool) -> Block:
    """The extremes and the extreme reactions, which need no design tables."""
    figures = Figures(*group.chosen, readable=True, digits=4)
    model = group.first.model
    keys = ["w", "mx", "my", "mxy", "qx", "qy"] if with_shears else ["w", "mx", "my", "mxy"]
    wanted = [Wanted(key, bound) for key in keys for bound in extremes.BOUNDS]
    if model._bedded:
        wanted.append(Wanted("soil_pressure", "max"))
    rows = _extremes(figures, group, wanted) if model.plate else []
    forces = [(row.name, group.reaction(row.name)) for row in reactions.rows(group.first.reactions)]
    forces = [(name, force) for name, force in forces if np.isfinite(force.error)]
    if forces:
        for bound, sign in extremes.BOUNDS.items():
            name, worst = forces[int(np.argmax([sign * getattr(force, bound) for _, force in forces]))]
            value = figures.value(getattr(worst, bound), worst.error, labels.FORCE)
            rows.append(
                [
                    f"{figures.with_unit('reaction', labels.FORCE)}, {bound}",
                    value,
                    name,
                    getattr(worst, f"{bound}_from"),
                ]
            )
    return _titled(group, rows, printout.mark_notes(rows))


def _titled(group: Loadings, rows: list[list[str]], notes: list[str]) -> Block:
    """Some rows under the name of their group. A single loading needs no column for what governs."""
    count = len(_HEADER) - 1 if len(group.names) == 1 else len(_HEADER)
    return Block(design_tables.heading(group), _HEADER[:count], [row[:count] for row in rows], notes)


def asked_for(answer: Answer) -> list[Block]:
    """The first few probes and cuts, under one loading."""
    figures, model, blocks = Figures(answer, readable=True, digits=4), answer.model, []
    points = [probe for k in range(len(model.probes))[:_ASKED] if "beam" not in (probe := probes.probe(answer, k))]
    cuts = [probes.cut(answer, k) for k in range(len(model.cuts))[:_ASKED]]
    at_points = {key: (figures.heading(key), labels.dimension_of(key)) for key in ("w", "mx", "my", "mxy")}
    across = {
        key: (figures.with_unit(key, kind), kind) for key, kind in (("moment", labels.COUPLE), ("shear", labels.FORCE))
    }
    for title, entries, columns, count in (
        ("Probes", points, at_points, len(model.probes)),
        ("Cuts", cuts, across, len(model.cuts)),
    ):
        rows = [
            [entry["name"], *(figures.cell(entry, key, kind) for key, (_, kind) in columns.items())]
            for entry in entries
        ]
        if answer.label:
            title += f", under {answer.label}"
        if count > len(rows):
            title += f" ({len(rows)} of {count})"
        if rows:
            blocks.append(Block(title, ["", *(text for text, _ in columns.values())], rows))
    return blocks


def of_beams(group: Loadings) -> list[list[str]]:
    """A row for each extreme of the deflection, the moment and the shear, over all beams."""
    figures, model, rows = Figures(*group.chosen, readable=True, digits=4), group.first.model, []
    by_beam = {beams.name_of(model, index): beam_extremes.find(group, index) for index in range(len(model.beams))}
    for word, bound in product(("w", "moment", "shear"), extremes.BOUNDS):
        worst = extremes.worst([of_beam[word][bound] for of_beam in by_beam.values()], bound)
        name, dimension = (
            next(key for key, of_beam in by_beam.items() if of_beam[word][bound].value == worst.value),
            labels.BEAM[word][2],
        )
        rows.append(
            [
                f"{figures.with_unit(word, dimension)}, {bound}",
                figures.value(worst.value, worst.error, dimension),
                name,
                worst.governing or "",
            ]
        )
    return rows


def of_design(subject: Answers, group: Group) -> Block:
    return _of_faces(group) if subject.joined else _of_plate(subject.first, group[""])


def _of_plate(answer: Answer, group: Loadings) -> Block:
    """The governing values of a plate: its extremes, and the worst row of each design table."""
    figures = Figures(*group.chosen, readable=True, digits=4)
    rows, shown = _extremes(figures, group, wanted_of(group)), design_tables.shown_for(answer, group)
    forces = {kind: [row for row in shown["columns"] if row._part == kind] for kind in (COLUMN, COLUMN_LOAD)}
    piles = [row for row in shown["piles"] if row.at]
    of_beams = {word: [row for row in shown["beams"] if row.place.startswith(word)] for word in ("moment", "shear")}
    kind = piles[0].place if piles else ""
    for text, candidates, key, size in (
        ("column force", forces[COLUMN], "force", np.abs),
        ("column load", forces[COLUMN_LOAD], "force", np.abs),
        (f"largest {kind} force", piles, "max", np.positive),
        (f"least {kind} force", piles, "min", np.negative),
        ("punching shear", shown["punching"], "shear_per_length", np.abs),
        *((f"beam {word}", of_word, "peak", np.abs) for word, of_word in of_beams.items()),
    ):
        if candidates:
            row = candidates[int(np.argmax([size(candidate.values[key].value) for candidate in candidates]))]
            action = row.values[key]
            rows.append(
                [figures.with_unit(text, action._dimension), figures.of(action), row.member, action.governing or ""]
            )
    notes = printout.mark_notes(rows)
    for row in shown["bearing"]:
        if row.place.startswith("contact"):
            notes.append(printout.contact_note(answer, row.peak.value, f" under {row.peak.governing}"))
    if left_out := shown["not_assessed"]:
        notes.append(f"No punching perimeter for {len(left_out)} of the members. The table 'Not assessed' says why.")
    return _titled(group, rows, notes)


def _of_faces(group: Group) -> Block:
    """A line for each face."""
    wanted, rows = summary.wood_armer(envelopes.any_face(group).first.model), []
    for name, loadings in group.items():
        figures = Figures(*loadings.chosen, readable=True, digits=4)
        worst = [vars(extreme) | {"unbounded": False} for extreme in extremes.of_envelope(loadings, wanted)]
        rows.append([name, *(figures.extreme(extreme, labels.MOMENT)[0].partition(", mean")[0] for extreme in worst)])
    header = ["", *(key.replace("_bottom", " outside").replace("_top", " inside") for key, _ in wanted)]
    notes = [figures.with_unit("The largest Wood-Armer moments", labels.MOMENT) + ". At a singular point, a mean."]
    return Block(design_tables.heading(envelopes.any_face(group)), header, rows, notes + printout.mark_notes(rows))
