"""Plans of how the design tables are set out: strips with their governing moments, perimeters, and bays."""

from fdplate._checks import tables
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout import bands, spans
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._design_values.rows import MOMENT, Row
from fdplate._design_values.tables import controls_of
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._pictures.picture import OVERLAY, TINTS, Label, Pen, Picture, Shape
from fdplate._readings.answer import Answer
from fdplate._report.drawn import plans, sketch
from fdplate._report.drawn.sketch import Member
from fdplate._report.formatting import labels
from fdplate._types import Floats

_STRIP_COLOURS = {"column": "#f2b8808c", "middle": "#b9d5ec8c", "own": "#9fd3b08c"}
_FACE_COLOURS = {"top": "#1f5fa8", "bottom": "#b2182b"}


def strips(answer: Answer, group: Loadings, along: int) -> Picture:
    """The plan of the strips whose bars run `along` an axis, each with its governing moments."""
    plan, set_out = answer.plan, controls_of(answer).set_out
    laid = [strip for strip in bands.of(set_out, along) if strip.slab.area]
    if not laid:
        raise ModelError("strips: the model has no columns or beams to lay them out from. Add [[strips]] of your own.")
    subject = labels.with_unit(f"Strips with bars along {'xy'[along]}, and their moments per width", plan.model, MOMENT)
    picture = plans.bare(plan, group.group, subject)
    rows = [row for row in tables.of(answer)["strips"] if row.group == group.group and row._along == along]
    for strip in laid:
        # A local strip has no span, so it says nothing of the bars there.
        for face in [set_out.bars_at_columns] if strip.point_force else _FACE_COLOURS:
            _governing(picture, plan, [row for row in rows if row.member == strip.name], face)
    for strip in laid:
        slab, member = strip.frame.turned(strip.slab, back=True), Member.of(plan, strip.name)
        rings = shapes.signed_rings(slab)
        picture.add(Shape(rings, Pen("#888888", 0.4), _STRIP_COLOURS[strip.kind], level=TINTS, subject=member))
        picture.write(Label(sketch.within(slab), strip.name.partition(",")[0], offset=(0, 0), angle=90 * along))
    return picture


def _governing(picture: Picture, plan: Plan, rows: list[Row], face: str) -> None:
    """Draw the section of a strip that has the worst moment for one face."""
    worst = max(rows, key=lambda row: abs(row.values[f"{face}_per_width"].value), default=None)
    if not (worst and worst.at and worst.x and worst.y):
        return
    moment, colour = worst.values[f"{face}_per_width"], _FACE_COLOURS[face]
    if abs(moment.value) > moment.error:
        section = Shape([sketch.typed_line(plan, worst.x, worst.y)], Pen(colour, 1.2), level=OVERLAY)
        picture.add(section, f"worst for {face} bars")
        picture.write(Label(plan.axes.from_user(*worst.at), f"{moment.value:.4g}", colour))


def perimeters_of(answer: Answer) -> list[Floats]:
    return [sketch.as_path(places_in(line)) for control in controls_of(answer).listed for line in control.loop.lines]


def name_bays(picture: Picture, answer: Answer) -> None:
    """Outline the bays on a map, and put their names before its own labels."""
    labels_of_map = picture.labels.copy()
    picture.labels.clear()
    for bay in spans.of(controls_of(answer).set_out):
        picture.add(Shape(shapes.signed_rings(bay.slab), Pen("#555555", 0.4), subject=Member.of(answer.plan, bay.name)))
        picture.write(Label(sketch.within(bay.slab), bay.name, offset=(0, 0)))
    picture.labels.extend(labels_of_map)


def bays(answer: Answer) -> Picture:
    picture = plans.bare(answer.plan, "", "Bays")
    for bay in spans.of(controls_of(answer).set_out):
        rings, member = shapes.signed_rings(bay.slab), Member.of(answer.plan, bay.name)
        picture.add(Shape(rings, Pen("#1f5fa8", 0.8), "#1f5fa810", level=TINTS, subject=member), "bay")
        picture.write(Label(sketch.within(bay.slab), bay.name, offset=(0, 0)))
    return picture
