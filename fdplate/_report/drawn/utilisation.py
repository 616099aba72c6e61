"""A plan that is coloured by the utilisation of its checks."""

from bisect import bisect_left

import numpy as np
import shapely

from fdplate._checks import tables
from fdplate._checks.rows import (
    AT_THE_FACE,
    BENDING,
    CAPACITY,
    DEFLECTION,
    ELSEWHERE,
    NEEDS_LINKS,
    NOT_CHECKED,
    PASSES,
    PUNCHING,
    Check,
)
from fdplate._checks.verdict import severity
from fdplate._design_values.plan_layout.slab_geometry import places_in
from fdplate._design_values.tables import controls_of
from fdplate._geometry.primitives import shapes
from fdplate._model import reinforcement
from fdplate._pictures.picture import INK, OVERLAY, TINTS, ColourScale, Label, Marker, Pen, Picture, Shape
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._report.drawn import plans, sketch, unfolded
from fdplate._report.drawn.sketch import Member
from fdplate._report.tabulated import checks

_LEVELS = (0, 0.5, 0.8, 1, 1.25, 1.5)
_COLOURS = ("#d6e6f2", "#92c5de", "#4393c3", "#f9c74f", "#f08a4b", "#c1121f")
_WITH_LINKS = "#8e7cc3"
_SAMPLES = {
    DEFLECTION: ("bay: deflection", Shape((), fill=_COLOURS[0])),
    PUNCHING: ("perimeter: punching", Shape((), Pen(INK, 0.6), _COLOURS[0])),
    BENDING: ("section: bending or shear", Shape((), Pen(_COLOURS[1], 2.5))),
    CAPACITY: ("capacity", Shape((), marker=Marker("circle", 6, _COLOURS[1], INK))),
    NEEDS_LINKS: ("passes with links", Shape((), Pen(INK, 0.6), _WITH_LINKS)),
}
# Perimeters that cover more than this share of the slab would hide each other and all else.
_MOST_FILLED = 0.5
# Beyond so many labels, only checks that do not pass get one.
_MOST_LABELS = 30
# A check gets a label from this utilisation on, or else from the usual.
_WORTH_A_LABEL, _USUALLY_WORTH_A_LABEL = {DEFLECTION: 0.0, BENDING: 0.8}, 0.5


def of(subject: Answers) -> Picture:
    """The plan of the utilisations. Bays show their deflection, perimeters their punching, and lines the bending or the
    shear across them.
    """
    reinforcement.required(subject.typed)
    if tank := subject.typed.tank:
        picture = unfolded.with_members(tank, subject.plans, "Utilisation")
        parts = {name: picture.part(place) for name, place in unfolded.places_of(tank).items()}
    else:
        picture = plans.bare(subject.first.plan, "", "Utilisation")
        parts = {"": picture}
    picture.legend.clear()
    kinds = {BENDING}
    for name, answer in subject.faces.items():
        worst_first = sorted(tables.checks_of(answer), key=severity)
        perimeters = [check._shape for check in worst_first if check.check == PUNCHING and check._shape]
        are_apart = shapely.area(perimeters).sum() < _MOST_FILLED * answer.plan.slab.area
        for check in reversed(worst_first):
            _draw(parts[name], answer, check, filled=are_apart)
        _label(parts[name], answer, worst_first)
        kinds |= {check.check for check in worst_first} | {check.verdict for check in worst_first}
    picture.scale = ColourScale([*(f"{level:g}" for level in _LEVELS), ""], _COLOURS, (False, True))
    for kind, (name, sample) in _SAMPLES.items():
        if kind in kinds:
            picture.explain(name, sample)
    return picture


def subject_of(answer: Answer, check: Check) -> Member:
    """What the shape of a check stands for."""
    return Member.of(answer.plan, checks.anchor_of(check))


def _colour(check: Check) -> str:
    if check.verdict in (NOT_CHECKED, ELSEWHERE):
        return "#cccccc"
    if check.verdict == NEEDS_LINKS:
        return _WITH_LINKS
    return _COLOURS[bisect_left(_LEVELS[1:], np.nan_to_num(check.utilisation.value, nan=np.inf))]


def _draw(picture: Picture, answer: Answer, check: Check, *, filled: bool) -> None:
    """Draw a check in the colour of its utilisation. A perimeter is `filled`, or else only its outline is drawn."""
    colour, subject = _colour(check), subject_of(answer, check)
    if check._shape is None:
        if check.at and check.check != AT_THE_FACE:
            marker = Marker("circle" if check.check == CAPACITY else "diamond", 6, colour, INK)
            picture.mark(answer.plan.axes.from_user(*check.at), marker, subject=subject)
    elif check.check == DEFLECTION:
        rings = shapes.signed_rings(check._shape)
        picture.add(Shape(rings, Pen("#ffffff", 0.6), colour, level=TINTS, subject=subject))
    elif check.check == PUNCHING and not filled:
        picture.add(Shape(shapes.signed_rings(check._shape), Pen(colour, 1.4), level=OVERLAY, subject=subject))
    elif check.check == PUNCHING:
        picture.add(Shape(shapes.signed_rings(check._shape), Pen(INK, 0.6), colour, level=OVERLAY, subject=subject))
    elif check.check != BENDING or check.utilisation.value > _LEVELS[1]:
        line, width = sketch.as_path(places_in(check._shape)), 1.4 if check.check == BENDING else 2.6
        for pen in (Pen("#555555", width + 0.7), Pen(colour, width)):
            picture.add(Shape([line], pen, level=OVERLAY, subject=subject))


def _label(picture: Picture, answer: Answer, worst_first: list[Check]) -> None:
    """Each member with its worst check, if that is worth reading."""
    plainly, labelled = controls_of(answer).set_out.plainly, set[str]()
    # A number says enough beside a joint, or in the open on a face.
    nameless = {"slab", *(joint.name for joint in answer.model._joints)} if answer.model._joints else set()
    for check in worst_first:
        is_worth = check.utilisation.value >= _WORTH_A_LABEL.get(check.check, _USUALLY_WORTH_A_LABEL)
        if len(labelled) >= _MOST_LABELS and check.verdict == PASSES:
            continue
        if check.member in labelled or not (check.at and is_worth):
            continue
        labelled.add(check.member)
        number, at = checks.utilisation(check).partition(" ")[0], answer.plan.axes.from_user(*check.at)
        if check.check == DEFLECTION and check._shape.area:
            picture.write(Label(sketch.within(check._shape), number, offset=(0, 0)))
        elif check.member in nameless:
            picture.write(Label(at, number))
        else:
            first, *others = plainly(check.member).split(" + ")
            picture.write(Label(at, f"{first[:14]}{' +' if others else ''} {number}"))
