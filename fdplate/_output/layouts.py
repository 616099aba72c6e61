"""Plans of how the design tables are set out: strips with their governing moments, perimeters, and bays."""

from matplotlib.axes import Axes

from fdplate._checks import tables
from fdplate._design import bands, spans
from fdplate._design.envelopes import Loadings
from fdplate._design.paper import places_in
from fdplate._design.rows import MOMENT, Row
from fdplate._design.setting_out import SettingOut
from fdplate._design.tables import controls_of
from fdplate._errors import ModelError
from fdplate._output import labels, lettering, plans, sketch
from fdplate._plan import shapes
from fdplate._plan.plan import Plan
from fdplate._results.answer import Answer

_STRIP_COLOURS = {"column": "#f2b880", "middle": "#b9d5ec", "own": "#9fd3b0"}
_FACE_COLOURS = {"top": "#1f5fa8", "bottom": "#b2182b"}


def strips(answer: Answer, group: Loadings, along: int, *, ax: Axes | None = None) -> Axes:
    plan = answer.plan
    found = bands.of(SettingOut(plan), along)
    if not found:
        raise ModelError("strips: the model has no columns or beams to lay them out from. Add [[strips]] of your own.")
    ax, handles = plans.ground(ax, plan, named=False)
    rows = [row for row in tables.of(answer)["strips"] if row.group == group.group and row._along == along]
    slabs = {strip.name: strip.frame.turned(strip.slab, back=True) for strip in found if strip.slab.area}
    for strip in (strip for strip in found if strip.name in slabs):
        style = {"facecolor": _STRIP_COLOURS[strip.kind], "edgecolor": "#555555", "linewidth": 0.4, "alpha": 0.55}
        ax.add_patch(sketch.patch(plan, slabs[strip.name], **style))
        # A local strip has no span, so it says nothing of the bars there.
        for face in [strip.frame.set_out.bars_at_columns] if strip.post else _FACE_COLOURS:
            _governing(ax, plan, [row for row in rows if row.member == strip.name], face)
    for name, slab in slabs.items():
        largest = max(shapes.polygons_in(slab), key=lambda part: part.area)
        sketch.label(ax, plan, plans.within(largest), name.partition(",")[0], offset=(0, 0), rotation=90 * along)
    handles += [each for face, colour in _FACE_COLOURS.items() for each in sketch.key(f"worst for {face} bars", colour)]
    sketch.legend(ax, handles)
    subject = labels.with_unit(f"Strips with bars along {'xy'[along]}, and their moments per width", plan.model, MOMENT)
    sketch.title(ax, plan, group.group, subject)
    return ax


def _governing(ax: Axes, plan: Plan, rows: list[Row], face: str) -> None:
    worst = max(rows, key=lambda row: abs(row.values[f"{face}_per_width"].value), default=None)
    if (
        worst
        and worst.at
        and worst.x
        and worst.y
        and abs((found := worst.values[f"{face}_per_width"]).value) > found.error
    ):
        ax.plot(*sketch.typed_line(plan, worst.x, worst.y).T, color=_FACE_COLOURS[face], linewidth=1.2, zorder=5)
        sketch.label(ax, plan, plan.axes.from_user(*worst.at), f"{found.value:.4g}", color=_FACE_COLOURS[face])


def plan_with_perimeters(answer: Answer, *, ax: Axes | None = None) -> Axes:
    plan = answer.plan
    lines = [
        places_in(line) + complex(*plan.axes.origin) for each in controls_of(answer).listed for line in each.loop.lines
    ]
    return plans.draw(plan, None, ax=ax, perimeters=[each.view(float).reshape(-1, 2) for each in lines])


def bays(plan: Plan, *, ax: Axes | None = None) -> Axes:
    ax, handles = plans.ground(ax, plan, named=False)
    found = spans.of(SettingOut(plan))
    handles += sketch.lines(
        ax, "bay", [ring + plan.axes.origin for bay in found for ring in shapes.signed_rings(bay.slab)]
    )
    for bay in found:
        x, y = plans.within(max(shapes.polygons_in(bay.slab), key=lambda part: part.area))
        lettering.write(ax, plan.axes.on_paper(x, y), bay.name, (0, 0))
    sketch.legend(ax, handles)
    sketch.title(ax, plan, "", "Bays")
    return ax
