"""The summary of a result, as tables for people."""

from collections.abc import Iterable
from typing import Any

from fdplate._analysis import beams
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._design_values.rows import Dimension
from fdplate._model.model import Model
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import canonical
from fdplate._report.formatting import labels
from fdplate._report.formatting.figures import Entry, Figures
from fdplate._report.formatting.labels import place, with_unit
from fdplate._report.formatting.sheets import Block, Sheet, with_error
from fdplate._report.tabulated import design_tables, inputs, summary

# Of these, one bound is all that a design needs.
_ONE_BOUND = {"m1": "max", "m2": "min", "s1": "max", "s2": "min", "von_mises": "max"}
_JUMP = "Where a value jumps, a bar parts the values on its two sides."
_SHARED = (
    "Rigid supports that meet at a singular point share a force that cannot be split, so their sum is given. "
    "Springs (k) would split it."
)


def sheet(subject: Answers, *, with_members: bool = True, readable: bool = False) -> Sheet:
    """The summary of one loading. A series of sheets needs the stiffnesses of the members just once. `readable` is as
    in `Figures`.
    """
    data, figures = summary.collect(subject), Figures(*subject.faces.values(), readable=readable)
    blocks, derived = [], []
    for name, answer in subject.faces.items():
        of_face = data["faces"][name] if name else data
        blocks += [block.on_face(name) for block in _of_face(figures, of_face, answer)]
        derived += [block.on_face(name) for block in inputs.derived_blocks(answer.plan)]
    blocks += [_reactions(figures, data, subject), *(derived if with_members else ())]
    title = " - ".join(filter(None, (labels.title_of(subject.typed), subject.label)))
    return Sheet(title, [block for block in blocks if block.rows] + [_accuracy(subject, data)])


def _of_face(figures: Figures, data: dict[str, Any], answer: Answer) -> list[Block]:
    blocks = [
        _extremes(figures, data, [answer]),
        *_probes(figures, data, answer.model),
        _beams(figures, data, answer.model),
        _cuts(figures, data, answer.model),
    ]
    if data["contact"] is not None:
        blocks[0].notes.append(contact_note(answer, data["contact"]))
    if rows := summary.tension_rows(answer):
        blocks.append(design_tables.described(figures, "tension", rows, named=False).block())
    return blocks


def _pair(figures: Figures, pair: dict[str, Entry], dimension: Dimension, named: bool) -> list[str]:
    """The cells of a max and a min, either of which may be left out."""
    cells: list[str] = []
    for bound in ("max", "min"):
        texts = figures.extreme(pair[bound], dimension) if bound in pair else ["", ""]
        cells += [*texts, pair[bound]["from"] if texts[1] else ""] if named else texts
    return cells


def _header(named: bool) -> list[str]:
    return ["max", "at", "from", "min", "at", "from"] if named else ["max", "at", "min", "at"]


def mark_notes(rows: list[list[str]]) -> list[str]:
    """The notes that explain the marks in some rows."""
    cells = [cell for row in rows for cell in row[1:]]
    notes = {
        ", mean over ": "A mean stands for a value that is singular at that point. [design] width sets its width.",
        "; else": "Beside an unbounded shear stands its worst value beyond [design] width of a singular point.",
        " *": "* The worst value away from a singular point. There it is unbounded, but its mean is milder than this.",
    }
    return [note for mark, note in notes.items() if any(mark in cell for cell in cells)]


def _size_hints(entries: list[Entry], answers: list[Answer]) -> list[str]:
    """Advice on the singular points at which some extremes are means."""
    widths = {entry["at"]: entry["width"] for entry in entries if entry["width"]}
    causes = {
        point.cause: widths[point.at] for answer in answers for point in answer.singular_points if point.at in widths
    }
    return [
        f"For a true peak, give each {cause} its size, such as size = {causes[cause]:.3g}."
        for cause in ("point support", "point load")
        if cause in causes
    ]


def _extremes(figures: Figures, data: dict[str, Any], answers: list[Answer]) -> Block:
    model, named, rows = figures.model, "of" in data, []
    entries: list[Entry] = []
    for name, pair in data["extremes"].items():
        key = canonical(name, model._polar)
        shown = {bound: entry for bound, entry in pair.items() if _ONE_BOUND.get(key, bound) == bound}
        rows.append([figures.heading(key), *_pair(figures, shown, labels.dimension_of(key), named)])
        entries += shown.values()
    notes = [] if model._whole.tank else ["Sagging moments are positive. Deflections are positive with the load."]
    if named:
        notes.append("Bottom and top are the Wood-Armer moments.")
    return Block("Extremes", ["", *_header(named)], rows, notes + mark_notes(rows) + _size_hints(entries, answers))


def contact_note(answer: Answer, share: float, under: str = "") -> str:
    """A sentence on how much of a slab presses on its soil."""
    if share == 1:
        return "All of the bedded area presses on the soil."
    part = f"{1 - share:.1%}" if share < 0.999 else "Under 0.1%"
    if answer.plan.tensionless:
        return f"{part} of the bedded area lifts off the soil{under}."
    return f"{part} of the bedded area pulls on the soil{under}. To let it lift off, set foundation.tensionless."


def _jump_note(entries: list[Entry], names: Iterable[str]) -> list[str]:
    return [_JUMP] if any(name in entry["jumps"] for entry in entries for name in names) else []


def _probes(figures: Figures, data: dict[str, Any], model: Model) -> list[Block]:
    blocks = []
    on_plate = {key: (figures.heading(key), labels.dimension_of(key)) for key in labels.shown_quantities(model)}
    on_beams = {name: (figures.with_unit(name, labels.BEAM[name][2]), labels.BEAM[name][2]) for name in beams.NAMES[:4]}
    for heading, columns in (("Probes", on_plate), ("Probes on beams", on_beams)):
        entries = [probe for probe in data["probes"] if ("beam" in probe) == (columns is on_beams)]
        rows = [
            [entry["name"], place(entry["at"]), *(figures.cell(entry, key, kind) for key, (_, kind) in columns.items())]
            for entry in entries
        ]
        blocks.append(
            Block(heading, ["", "at", *(text for text, _ in columns.values())], rows, _jump_note(entries, columns))
        )
    return blocks


def _beams(figures: Figures, data: dict[str, Any], model: Model) -> Block:
    named, rows = "of" in data, []
    for index, (beam, entry) in enumerate(zip(model.beams, data["beams"], strict=True)):
        names = ["w", "moment", "shear"]
        if beam.GJ:
            names.append("torque")
        if beam.EA and model._membrane:
            names += ["axial", "interface_shear"]
        for name in names:
            dimension = labels.BEAM[name][2]
            label = figures.with_unit(beams.subject_of(model, index, name).replace("_", " "), dimension)
            rows.append([entry["name"] if name == "w" else "", label, *_pair(figures, entry[name], dimension, named)])
    notes = mark_notes(rows)
    if model._composite:
        notes.append("A web carries only a part of its section's actions. The design tables have the whole.")
    return Block("Beams", ["", "", *_header(named)], rows, notes)


def _cuts(figures: Figures, data: dict[str, Any], model: Model) -> Block:
    columns = {"moment": labels.COUPLE, "bottom": labels.COUPLE, "top": labels.COUPLE, "shear": labels.FORCE}
    if model.beams:
        columns |= {"section_moment": labels.COUPLE, "section_shear": labels.FORCE}
    rows = []
    for cut in data["cuts"]:
        moment = cut["jumps"].get(
            "moment", dict.fromkeys(("min", "max"), cut["moment"]) | {"error": cut["error"]["moment"]}
        )
        means = [
            figures.value(moment[k] / cut["length"], moment["error"] / cut["length"], labels.MOMENT)
            for k in ("min", "max")
        ]
        totals = [figures.cell(cut, name, dimension) for name, dimension in columns.items()]
        rows.append([cut["name"], f"{cut['length']:.4g}", *totals, " | ".join(dict.fromkeys(means))])
    header = [with_unit(name.replace("_", " "), model, dimension) for name, dimension in columns.items()]
    notes = ["Totals across each cut. Bottom and top are the Wood-Armer moments.", *_jump_note(data["cuts"], columns)]
    return Block("Cuts", ["", "length", *header, with_unit("mean moment", model, labels.MOMENT)], rows, notes)


def _as_shared(cell: str) -> str:
    return "shared" if cell == "singular" else cell


def _reactions(figures: Figures, data: dict[str, Any], subject: Answers) -> Block:
    reactions, model = data["reactions"], figures.model
    couples = (
        ["moment_x", "moment_y"]
        if any(entry["moment_x"] or entry["moment_y"] for entry in reactions["supports"])
        else []
    )
    rows = [
        [
            entry["name"],
            place(entry["at"]) if entry["at"] else entry["kind"],
            _as_shared(figures.cell(entry, "force", labels.FORCE)),
            *(figures.cell(entry, name, labels.COUPLE) if entry[name] else "" for name in couples),
        ]
        for entry in reactions["supports"]
    ]
    sums = [
        entry
        for entry in reactions["shared"]
        if entry["name"].split(" + ")[0] in {row[0] for row in rows if row[2] == "shared"}
    ]
    rows += [[entry["name"], "sum", figures.cell(entry, "force", labels.FORCE), *[""] * len(couples)] for entry in sums]
    header = [with_unit(name.replace("_", " "), model, labels.COUPLE) for name in couples]
    difference = abs(reactions["total"] - reactions["load"])
    notes = [
        f"Equilibrium: reactions {reactions['total']:.9g}, load {reactions['load']:.9g}, difference {difference:.0e}."
    ]
    if any(horizontal := reactions.get("horizontal", ())):
        notes.append(
            "The ground, or a prop, also takes {:.6g} towards the east and {:.6g} towards the north.".format(
                *horizontal
            )
        )
    return Block(
        "Reactions, positive upwards" if subject.joined else "Reactions, positive against the load",
        ["", "", with_unit("force", model, labels.FORCE), *header],
        rows,
        [*notes, _SHARED] if sums else notes,
    )


def _accuracy(subject: Answers, data: dict[str, Any]) -> Block:
    verdict = "met" if data["converged"] else "NOT met"
    notes = [
        f"Estimated error: {data['error']['deflection']:.1e} of the largest deflection, "
        f"{data['error']['moment']:.1e} of the largest moment.",
        f"Tolerance {data['tol']:g} {verdict}, with {data['unknowns']} unknowns (scheme {data['scheme']}). "
        f"{labels.theory_of(subject.typed)}, elastic.",
    ]
    causes: dict[str, list[str]] = {}
    for name, answer in subject.faces.items():
        for point in answer.singular_points:
            causes.setdefault(point.cause, []).append(f"{name} {place(point.at)}".lstrip())
    for cause, places in causes.items():
        more = f" and {len(places) - 6} more" if len(places) > 6 else ""
        notes.append(f"Singular, without a converged moment: {cause} at {', '.join(places[:6])}{more}.")
    if subject.typed._whole.tank:
        notes.append(labels.SIGNS_OF_FACES)
    return Block("Accuracy", notes=notes + [f"Warning: {warning}" for warning in data["warnings"]])


def envelope_sheet(group: Group) -> Sheet | None:
    blocks = [block.on_face(name) for name, loadings in group.items() for block in _envelope_blocks(loadings)]
    loadings = envelopes.any_face(group)
    return Sheet(f"Envelope of {', '.join(loadings.names)}{labels.variation_of(loadings)}", blocks) if blocks else None


def _envelope_blocks(loadings: Loadings) -> list[Block]:
    data, chosen, answer = summary.envelope(loadings), loadings.chosen, loadings.first
    if data is None:
        return []
    figures, forces = Figures(*chosen), []
    for entry in data["reactions"] + data["shared"]:
        high, low = (_as_shared(figures.value(entry[bound], entry["error"], labels.FORCE)) for bound in ("max", "min"))
        high_from, low_from = (
            "" if high == "shared" else entry["max_from"],
            "" if low == "shared" else entry["min_from"],
        )
        forces.append([entry["name"], high, high_from, low, low_from])
    heading = with_unit("Reactions", answer.model, labels.FORCE)
    blocks = [
        _extremes(figures, data, chosen),
        _beams(figures, data, answer.model),
        Block(heading, ["", "max", "from", "min", "from"], forces, [_SHARED] if data["shared"] else []),
    ]
    if data["contact"]:
        blocks[0].notes.append(contact_note(answer, data["contact"]["min"], f" under {data['contact']['min_from']}"))
    return [block for block in blocks if block.rows]


def sweep_sheet(summaries: dict[str, dict[str, Any]]) -> Sheet:
    """A line for each file, from `summary.everything`: its envelope, if it has one."""
    rows = []
    for name, first in summaries.items():
        data, loadings = first["envelope"] or first, list(first["combinations"].values()) or [first]
        w, moments = [], []
        for part in data.get("faces", data).values() if "faces" in first else [data]:
            pairs = list(part["extremes"].values())
            w += pairs[:1] or [beam["w"] for beam in part["beams"]]
            moments += pairs[1:3] or [beam["moment"] for beam in part["beams"]]
        cells = []
        for among, bound, pick in ((w, "max", max), (moments, "max", max), (moments, "min", min)):
            worst = pick((pair[bound] for pair in among), key=lambda entry: entry["value"])
            scale = max(abs(entry["value"]) for pair in among for entry in pair.values())
            mark = " *" if worst["near_singular"] else ""
            if worst["width"]:
                mark = f", mean over {worst['width']:.3g}"
            cells.append(with_error(worst["value"], worst["error"], scale) + mark)
        verdict = "met" if all(loading["converged"] for loading in loadings) else "NOT met"
        doubts = {warning for loading in loadings for warning in loading["warnings"]}
        rows.append([name, "envelope" if first["envelope"] else first["case"] or "", *cells, verdict, str(len(doubts))])
    header = ["file", "loading", "max w", "max moment", "min moment", "tolerance", "warnings"]
    return Sheet("Sweep", [Block("", header, rows, mark_notes(rows))])
