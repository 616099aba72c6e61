"""Plans of the bars in each layer and of the links, for a plate or for the unfolded faces of a tank."""

import numpy as np
import shapely

from fdplate._bars import sizes
from fdplate._bars.schedule import Scheduled, mark_of
from fdplate._checks import tables
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._errors import ModelError
from fdplate._geometry.primitives import shapes
from fdplate._model import reinforcement
from fdplate._pictures.picture import OVERLAY, TINTS, Label, Marker, Pen, Picture, Place, Shape, upright
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.steel import LAYERS, Layer
from fdplate._report.drawn import plans, sketch, unfolded
from fdplate._report.drawn.utilisation import subject_of
from fdplate._report.tabulated.schedules import call_up, linked_checks

NAMES = {f"bars_{layer.name}": layer for layer in LAYERS}
_COLOURS = {"bottom": "#b2182b", "top": "#1f5fa8"}
_LINKS = "#b2182b"


def _sheet(subject: Answers, title: str, with_members: bool) -> tuple[Picture, dict[str, Picture]]:
    """A picture, and the part of it that takes the coordinates of each face."""
    if tank := subject.typed.tank:
        title, places = unfolded.in_a_tank_s_words(title), unfolded.places_of(tank)
        picture = unfolded.with_members(tank, subject.plans, title) if with_members else Picture(title)
    else:
        places = {"": Place(*subject.first.plan.axes.origin)}
        picture = plans.bare(subject.first.plan, "", title) if with_members else Picture(title)
    picture.legend.clear()
    return picture, {name: picture.part(place) for name, place in places.items()}


def of_layer(subject: Answers, layer: Layer, *, with_members: bool = True) -> Picture:
    """The mats are named, and each rectangle of extra bars is drawn with its anchorage and with one of its bars."""
    subject.first.need_plate()
    concrete, title = (
        reinforcement.required(subject.typed),
        f"{mark_of(layer)}: {layer.face} bars along {'xy'[layer.axis]}",
    )
    picture, parts = _sheet(subject, title, with_members)
    for face, answer in subject.faces.items():
        in_layer = [bars for bars in tables.schedule_of(answer) if bars.zone and bars.zone.layer == layer]
        mats = " + ".join(call_up(concrete, bars) for bars in in_layer if bars.zone and bars.zone.is_mat) or "none"
        if subject.joined:
            picture.explain(f"{face}: mat {mats}")
        else:
            picture.title += f", mat {mats}"
        for bars in in_layer:
            if bars.zone and not bars.zone.is_mat and len(bars.lines):
                _draw_extra(parts[face], answer, bars, _COLOURS[layer.face])
    return picture


def _draw_extra(picture: Picture, answer: Answer, bars: Scheduled, colour: str) -> None:
    concrete, lines = reinforcement.required(answer.model), bars.lines
    spread = shapely.union_all(shapely.buffer(lines, 0.501 * bars.row.spacing.value, cap_style="flat"))
    rings = shapes.signed_rings(spread.simplify(bars.row.spacing.value / 10).intersection(answer.plan.slab))
    picture.add(Shape(rings, Pen(colour, 0.4), colour + "1c", level=TINTS), "extra bars, with their anchorage")
    # One of the longest, near the middle of the rectangle.
    lengths = shapely.length(lines)
    long_ones = lines[lengths > 0.9 * lengths.max()]
    shown = long_ones[(len(long_ones) - 1) // 2]
    picture.add(Shape([sketch.as_path(places_in(shown))], Pen(colour, 1.0), level=TINTS))
    here, ahead = shapely.get_coordinates(shown.interpolate([0.5, 0.51], normalized=True))
    text = f"{bars.row.member.partition('.')[2]}: {call_up(concrete, bars)}"
    angle = upright(ahead - here)
    aside = 4j * np.exp(1j * np.radians(angle))
    picture.write(Label(here, text, colour, (aside.real, aside.imag), angle, size=6.0))


def of_links(subject: Answers, *, with_members: bool = True) -> Picture:
    """Every leg round a column, and the areas that have links for one-way shear."""
    concrete, checks = reinforcement.required(subject.typed), list(linked_checks(subject))
    if not checks:
        raise ModelError("links: the slab needs none, so there is no plan of them.")
    picture, parts = _sheet(subject, "Links", with_members)
    for face, answer, check in checks:
        links, part, at = check._links, parts[face], check.at
        assert links and at
        size = sizes.name_of(concrete, links.diameter * concrete.mm)
        if links.area is None:
            legs = np.concatenate([row.legs for row in links.rows])
            marks = Shape([sketch.as_path(legs)], marker=Marker("circle", 1.1, _LINKS), level=OVERLAY)
            part.add(marks._replace(subject=subject_of(answer, check)), "stud" if links.studs else "leg")
            text = f"{check.member[:14]}: {links.leg_count} {size} in {len(links.rows)} rows"
        else:
            rings = shapes.signed_rings(links.area)
            area = Shape(rings, Pen(_LINKS, 0.5), _LINKS + "26", level=TINTS, subject=subject_of(answer, check))
            part.add(area, "legs on a square mesh")
            text = f"{size}@{sizes.length_text(concrete, links.apart * concrete.mm)}"
        part.write(Label(at, text, _LINKS, size=6.0))
    return picture
