"""Every picture of a result, by its name."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fdplate._design import envelopes
from fdplate._design.envelopes import Group, Loadings
from fdplate._model.model import Model
from fdplate._output import contours, diagrams, grids, labels, layouts, plans, sketch, unfolded, utilisation, whole_view
from fdplate._plan.plan import Plan
from fdplate._results.answer import Answer
from fdplate._results.answers import Answers

# About how many crosses of principal directions a plate gets.
_CROSSES = 650


def size_of(model: Model, plan: Plan) -> tuple[float, float]:
    """The size of one picture of a model, in inches. The `plan` is that of any face."""
    return unfolded.size_of(model.tank) if model.tank else sketch.figure_size(plan)


def plan_of(subject: Answers, *, ax: Axes | None = None) -> Axes:
    """The members with their names."""
    if tank := subject.typed.tank:
        return unfolded.draw(
            tank, {name: face.plan for name, face in subject.faces.items()}, "The faces, unfolded", ax=ax
        )
    return layouts.plan_with_perimeters(subject.first, ax=ax)


def loads_of(model: Model, faces: Mapping[str, Plan], case: str | None, *, ax: Axes | None = None) -> Axes:
    return whole_view.draw(model, faces, case, ax=ax) if model.tank else plans.draw(faces[""], case, ax=ax)


def envelope(
    model: Model, group: Group, key: str, bound: str, *, ax: Axes | None = None, readable: bool = False
) -> Axes:
    if model.tank:
        title = contours.name_of(envelopes.any_face(group), bound)
        return unfolded.plot(model.tank, title, group, key, [bound], ax=ax, readable=readable)
    return contours.plot_envelope(group[""], key, bound, ax=ax, readable=readable)


def draw(subject: Answers, name: str, *, ax: Axes | None = None) -> Axes:
    word, model = str(name).strip().lower(), subject.typed
    if word == "plan" and subject.name in model.cases:
        return loads_of(model, {face: answer.plan for face, answer in subject.faces.items()}, subject.name, ax=ax)
    if word == "plan":
        return plan_of(subject, ax=ax)
    if word == "utilisation":
        return utilisation.plot(subject, ax=ax)
    if model.tank:
        title = " - ".join(filter(None, (model.title[:48], subject.label)))
        faces = {face: Loadings([answer], patterns=False) for face, answer in subject.faces.items()}
        return unfolded.plot(model.tank, title, faces, name, ["max", "min"], ax=ax)
    answer, plan = subject.first, subject.first.plan
    if word == "grid":
        return grids.plot_grid(answer, ax=ax)
    if word.endswith("_error"):
        return grids.plot_error(answer, word.removesuffix("_error"), ax=ax)
    if word.startswith("beam_") or not answer.model.plate:
        return diagrams.beams_in_plan(Loadings([answer], patterns=False), word.removeprefix("beam_"), ax=ax)
    if word in ("strips_x", "strips_y"):
        return layouts.strips(answer, envelopes.of(answer), "xy".index(word[-1]), ax=ax)
    if word == "bays":
        return layouts.bays(plan, ax=ax)
    return principal(answer, ax=ax) if word == "principal" else contours.plot_answer(answer, name, ax=ax)


def principal(answer: Answer, *, ax: Axes | None = None) -> Axes:
    """A cross at each point of a mesh. Its arms lie along the bars that the principal moments would need."""
    plan, (along_x, along_y) = answer.plan, answer.plan.extent
    sides = np.ptp(plan.extent, axis=1)
    gap = float(np.sqrt(sides.prod() / _CROSSES))
    x, y = np.meshgrid(_middles(along_x, sides[0] / gap), _middles(along_y, sides[1] / gap), indexing="ij")
    x, y = (each[plan.on_slab(x, y)] for each in (x, y))
    point, centres = answer.at(x, y), np.stack(sketch.on_paper(plan, x, y), axis=1)
    moments, angles = np.concatenate([point.m1, point.m2]), np.radians(np.concatenate([point.angle, point.angle + 90]))
    angles += np.angle(plan.axes.direction(np.tile(x + 1j * y, 2)))
    longest = float(np.nanquantile(np.abs(moments), 0.95)) or 1.0
    arms = (
        0.5
        * gap
        * np.minimum(np.abs(moments) / longest, 1)[:, None]
        * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    crosses = np.tile(centres, (2, 1))[:, None] + arms[:, None] * [[-1], [1]]
    ax = sketch.new_axes(ax, sketch.figure_size(plan))
    handles = sketch.draw(ax, plan)
    for own, name, colour in ((moments > 0, "sagging", "#c0392b"), (moments < 0, "hogging", "#2166ac")):
        ax.add_collection(LineCollection(list(crosses[own]), color=colour, linewidth=0.9))
        handles.append(Line2D([], [], color=colour, label=name))
    sketch.legend(ax, handles)
    scale = f"{longest:.3g} {labels.unit(answer.model, labels.MOMENT)}".rstrip()
    sketch.title(ax, plan, answer.label, f"Principal moments; a full arm is {scale} or more")
    return ax


def _middles(limits: tuple[float, float], count: float) -> np.ndarray:
    return np.linspace(*limits, 2 * max(round(count), 1) + 1)[1::2]
