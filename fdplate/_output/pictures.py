"""Every picture of a result, by its name."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from fdplate._design import envelopes
from fdplate._design.envelopes import Loadings
from fdplate._output import contours, diagrams, grids, labels, layouts, plans, sketch, utilisation
from fdplate._results.answer import Answer

# About how many crosses of principal directions a plate gets.
_CROSSES = 650


def draw(answer: Answer, name: str, *, ax: Axes | None = None) -> Axes:
    word, plan = str(name).strip().lower(), answer.plan
    if word == "grid":
        return grids.plot_grid(answer, ax=ax)
    if word == "plan":
        is_case = answer.name in answer.model.cases
        return plans.draw(plan, answer.name, ax=ax) if is_case else layouts.plan_with_perimeters(answer, ax=ax)
    if word.endswith("_error"):
        return grids.plot_error(answer, word.removesuffix("_error"), ax=ax)
    if word.startswith("beam_") or not answer.model.plate:
        return diagrams.beams_in_plan(Loadings([answer], patterns=False), word.removeprefix("beam_"), ax=ax)
    if word in ("strips_x", "strips_y"):
        return layouts.strips(answer, envelopes.of(answer), "xy".index(word[-1]), ax=ax)
    if word == "utilisation":
        return utilisation.plot(answer, ax=ax)
    if word == "bays":
        return layouts.bays(plan, ax=ax)
    return principal(answer, ax=ax) if word == "principal" else contours.plot_answer(answer, name, ax=ax)


def principal(answer: Answer, *, ax: Axes | None = None) -> Axes:
    """A cross at each point of a mesh. Its arms lie along the bars that the principal moments would need."""
    plan, (along_x, along_y) = answer.plan, answer.plan.extent
    sides = np.ptp(plan.extent, axis=1) * plan.unit_lengths(sum(along_x) / 2)
    gap = float(np.sqrt(sides.prod() / _CROSSES))
    parts = []
    for x in _middles(along_x, sides[0] / gap):
        y = _middles(along_y, np.ptp(along_y) * plan.unit_lengths(x)[1] / gap)
        parts.append((np.full(len(y), x), y))
    x, y = np.hstack(parts)
    x, y = (each[plan.on_slab(x, y)] for each in (x, y))
    point, centres = answer.at(x, y), np.stack(sketch.on_paper(plan, x, y), axis=1)
    moments, angles = np.concatenate([point.m1, point.m2]), np.radians(np.concatenate([point.angle, point.angle + 90]))
    angles += np.tile(np.radians(y), 2) * plan.polar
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
