"""Every picture of a result, by its name."""

from collections.abc import Mapping, Sequence

import numpy as np

from fdplate._checks.serviceability.deflection import require_cracks
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._geometry.plan import Plan
from fdplate._model.model import Model
from fdplate._pictures.contours import Levels
from fdplate._pictures.picture import Pen, Picture, Shape
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._report.drawn import (
    bar_plans,
    cracked_maps,
    diagrams,
    grids,
    layouts,
    maps,
    plans,
    sketch,
    traffic,
    unfolded,
    utilisation,
    whole_view,
)
from fdplate._report.formatting import labels
from fdplate._types import Floats

# About how many crosses of principal directions a plate gets.
_CROSSES = 650


def plan_of(subject: Answers) -> Picture:
    """The plan of the members with their names."""
    if tank := subject.typed.tank:
        return unfolded.of_members(tank, subject.plans, "The faces, unfolded")
    return plans.of_members(subject.first.plan, layouts.perimeters_of(subject.first))


def loads_of(model: Model, faces: Mapping[str, Plan], cases: Sequence[str]) -> list[Picture]:
    """A picture for each of the first of some `cases`."""
    return [_loads_of(model, faces, case) for case in cases[: plans.MAX_CASES]] if model.loads else []


def _loads_of(model: Model, faces: Mapping[str, Plan], case: str) -> Picture:
    return whole_view.of_loads(model, faces, case) if model.tank else plans.of_loads(faces[""], case)


def envelope(group: Group, key: str, bound: str, *, readable: bool = False, levels: Levels = None) -> Picture:
    return maps.of_quantity(group, key, [bound], maps.name_of(group, bound), readable=readable, levels=levels)


def named(subject: Answers, name: str, levels: Levels = None) -> Picture:
    """The picture that `Result.plot` knows by a name. The `levels` are for the contours of a quantity."""
    word, model, answer = str(name).strip().lower(), subject.typed, subject.first
    if word == "plan":
        return _loads_of(model, subject.plans, subject.name) if subject.name in model.cases else plan_of(subject)
    if word == "utilisation":
        return utilisation.of(subject)
    if word in bar_plans.NAMES:
        return bar_plans.of_layer(subject, bar_plans.NAMES[word])
    if word == "links":
        return bar_plans.of_links(subject)
    if word == "cracks":
        require_cracks(answer)
        return cracked_maps.of_cracks(subject)
    if word == "traffic":
        return traffic.first_position(subject)
    alone = {face: Loadings([face_answer], patterns=False) for face, face_answer in subject.faces.items()}
    if model.tank:
        return maps.of_quantity(
            alone, name, ["max", "min"], " - ".join(filter(None, (model.title[:48], answer.label))), levels=levels
        )
    if word == "grid":
        return grids.of_grid(answer)
    if word.endswith("_error"):
        return grids.of_error(answer, word.removesuffix("_error"))
    if word.startswith("beam_") or not answer.model.plate:
        return diagrams.beams_in_plan(alone[""], word.removeprefix("beam_"))
    if word in ("strips_x", "strips_y"):
        return layouts.strips(answer, envelopes.of(answer), "xy".index(word[-1]))
    if word == "bays":
        return layouts.bays(answer)
    if word == "principal":
        return principal(answer)
    return maps.of_quantity(alone, name, ["max", "min"], answer.label, levels=levels)


def principal(answer: Answer) -> Picture:
    """The picture of the principal moments: a cross at each point of a mesh, whose arms lie along the bars that they
    would need.
    """
    plan, (along_x, along_y) = answer.plan, answer.plan.extent
    sides = np.ptp(plan.extent, axis=1)
    gap = float(np.sqrt(sides.prod() / _CROSSES))
    x, y = np.meshgrid(_middles(along_x, sides[0] / gap), _middles(along_y, sides[1] / gap), indexing="ij")
    x, y = (coordinate[plan.on_slab(x, y)] for coordinate in (x, y))
    point, centres = answer.at(x, y), np.tile(x + 1j * y, 2)
    moments, angles = np.concatenate([point.m1, point.m2]), np.radians(np.concatenate([point.angle, point.angle + 90]))
    longest = float(np.nanquantile(np.abs(moments), 0.95)) or 1.0
    arms = gap / 2 * np.minimum(np.abs(moments) / longest, 1) * np.exp(1j * angles) * plan.axes.direction(centres)
    crosses = np.stack([sketch.as_path(centres - arms), sketch.as_path(centres + arms)], axis=1)
    scale = f"{longest:.3g} {labels.unit(answer.model, labels.MOMENT)}".rstrip()
    picture = sketch.on_plan(plan, answer.label, f"Principal moments; a full arm is {scale} or more")
    sketch.members(picture, plan)
    picture.add(Shape(list(crosses[moments > 0]), Pen(diagrams.POSITIVE)), "sagging")
    picture.add(Shape(list(crosses[moments < 0]), Pen(diagrams.NEGATIVE)), "hogging")
    return picture


def _middles(limits: tuple[float, float], count: float) -> Floats:
    return np.linspace(*limits, 2 * max(round(count), 1) + 1)[1::2]
