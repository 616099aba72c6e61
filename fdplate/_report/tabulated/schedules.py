"""The bars and links as tables: for a reader, and as a schedule for a detailer."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from fdplate._analysis.beams import name_of
from fdplate._bars import sizes
from fdplate._bars.in_beams import WebBars
from fdplate._bars.schedule import Scheduled, mark_of
from fdplate._checks import tables
from fdplate._checks.rows import Check
from fdplate._design_values.rows import DETAIL, SIZE
from fdplate._model import reinforcement
from fdplate._model.faces import sides_of
from fdplate._model.reinforcement import Reinforcement
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.steel import LAYERS
from fdplate._report.formatting import labels
from fdplate._report.formatting.sheets import Block, written_out


def mass_of(subject: Answers) -> float:
    """The mass of all bars and links, in kilograms."""
    return sum(bars.row.mass.value for answer in subject.faces.values() for bars in tables.schedule_of(answer))


def of_slabs(subject: Answers) -> list[Block]:
    """For each layer its mat and how many rectangles it has, and the mass of everything."""
    concrete, lines, others = reinforcement.required(subject.typed), [], {"links in the slab": 0.0, "beams": 0.0}
    for face, answer in subject.faces.items():
        scheduled = tables.schedule_of(answer)
        for layer in LAYERS:
            in_layer = [bars for bars in scheduled if bars.zone and bars.zone.layer == layer]
            mats = [call_up(concrete, bars) for bars in in_layer if bars.zone and bars.zone.is_mat]
            name = f"{face} {mark_of(layer)}: {sides_of(face)[layer.face == 'top']}, along {'xy'[layer.axis]}".strip()
            if in_layer:
                mass = sum(bars.row.mass.value for bars in in_layer)
                lines.append([name, " + ".join(mats) or "none", str(len(in_layer) - len(mats)), f"{mass:.0f}"])
        for bars in scheduled:
            if not bars.zone:
                others["beams" if bars.in_beam else "links in the slab"] += bars.row.mass.value
    lines += [[name, "", "", f"{mass:.0f}"] for name, mass in others.items() if mass]
    if not lines:
        return []
    lines.append(["all", "", "", f"{mass_of(subject):.0f}"])
    return [Block("Bars", ["", "mat", "rectangles of extra bars", "mass [kg]"], lines, text_columns=2)]


def in_brief(subject: Answers) -> list[Block]:
    """The table of `of_slabs`, or for a tank just the mass, since it has too many layers for one screen."""
    if subject.joined:
        return [Block("Bars", notes=[f"All bars and links weigh {mass_of(subject):.0f} kg."])]
    return of_slabs(subject)


def of_links(subject: Answers) -> list[Block]:
    """The table of links, with a line for each member or area that has any."""
    concrete, lines = reinforcement.required(subject.typed), []
    for face, _, check in linked_checks(subject):
        links, row = check._links, check._on_face(face)
        assert links
        size = f"{sizes.name_of(concrete, links.diameter * concrete.mm)} {'studs' if links.studs else 'links'}"
        first, apart = (
            sizes.length_text(concrete, length * concrete.mm) for length in (links.rows[0].distance, links.apart)
        )
        legs = ", ".join(str(len(row.legs)) for row in links.rows)
        where = f"{row.place} at {labels.place(row.at)}".strip() if links.area is not None and row.at else row.place
        lines.append([row.member, where, size, first if links.area is None else "", apart, legs])
    unit = labels.printed_unit(subject.typed, DETAIL, readable=True).label
    header = ["", "", "", f"first row [{unit}]", f"apart [{unit}]", "legs in each row"]
    notes = ["Rows follow the face of their member. Links for one-way shear lie on a square mesh."]
    return [Block("Links", header, lines, notes, text_columns=3)] if lines else []


def of_beams(subject: Answers) -> list[Block]:
    """The table of the bars in beams, with a line for each span."""
    concrete, lines = reinforcement.required(subject.typed), []

    def words(bars: WebBars | None) -> str:
        return f"{bars.number} {sizes.name_of(concrete, bars.diameter)}" if bars else ""

    for face, answer in subject.faces.items():
        designed = tables.designed(answer)
        if not designed:
            continue
        for beam, spans in groupby(designed.spans, key=lambda span: span.beam):
            name = ", ".join(filter(None, (face, name_of(answer.model, beam))))
            for bars in spans:
                links = bars.links
                legs = (
                    f"{sizes.name_of(concrete, links.diameter)}@{sizes.length_text(concrete, links.spacing)}, "
                    f"{links.legs} legs"
                    if links
                    else "none fit"
                )
                lines.append(
                    [
                        name,
                        bars.span.name,
                        words(bars.top[0]),
                        words(bars.bottom),
                        words(bars.top[1]),
                        words(bars.sides),
                        legs,
                    ]
                )
    header = ["", "", "top, first half", "bottom", "top, second half", "sides", "links"]
    notes = ["The bars up the sides are for torsion. Links are closed, and keep their spacing right through a span."]
    return [Block("Bars in beams", header, lines, notes, text_columns=2)] if lines else []


def csv_rows(subject: Answers) -> Iterator[list[Any]]:
    """One line for each mark. Sizes are in the units of detailing, and lengths and places in the model's."""
    model = subject.typed
    detail, length = (labels.printed_unit(model, dimension, readable=False) for dimension in (DETAIL, SIZE))
    sizes_of = [f"{key} [{detail.label}]" for key in ("bar", "spacing")]
    lengths = [f"{key} [{length.label}]" for key in ("longest", "total length", "x from", "x to", "y from", "y to")]
    yield ["face", "mark", "place", *sizes_of, "count", *lengths[:2], "mass [kg]", *lengths[2:], "note"]
    for face, answer in subject.faces.items():
        for row in tables.of(answer)["bars"]:
            sizes_of = [
                written_out(row.values[key].value * detail.factor, 4) if key in row.values else ""
                for key in ("bar", "spacing")
            ]
            amounts = [
                f"{row.count.value:g}",
                f"{row.length.value:.3f}",
                f"{row.total_length.value:.2f}",
                f"{row.mass.value:.1f}",
            ]
            ranges = [round(end, 3) for ends in (row.x, row.y) for end in ends] if row.x and row.y else [""] * 4  # type: ignore[union-attr, list-item]
            yield [face, row.member, row._on_face(face).place, *sizes_of, *amounts, *ranges, row.note]


def call_up(concrete: Reinforcement, bars: Scheduled) -> str:
    """What a drawing says of some bars: their size and their spacing, after their number unless they are a mat."""
    row = bars.row
    size = sizes.name_of(concrete, row.bar.value * concrete.mm)
    text = f"{size}@{sizes.length_text(concrete, row.spacing.value * concrete.mm)}"
    return text if bars.zone and bars.zone.is_mat else f"{row.count.value:g} {text}"


def linked_checks(subject: Answers) -> Iterator[tuple[str, Answer, Check]]:
    """Each check that has links, with its face."""
    for face, answer in subject.faces.items():
        if designed := tables.designed(answer):
            yield from ((face, answer, check) for check in tables.linked(designed))
