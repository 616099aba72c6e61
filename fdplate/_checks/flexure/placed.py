"""The checks in bending against the bars that are placed, and what those checks ask of the bars."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from fdplate._bars.demand import Need, SectionDemand
from fdplate._bars.layout import BarLayout
from fdplate._checks import rows
from fdplate._checks.rows import BENDING, FAILS, Check
from fdplate._design_values.plan_layout.slab_geometry import as_line, places_in
from fdplate._design_values.rows import DETAIL, NUMBER, STEEL, Action, Row
from fdplate._geometry.primitives.paths import as_point
from fdplate._model import reinforcement
from fdplate._readings.steel import LAYERS, Layer

# A face that needs less than this share of the least steel is not in tension, and may do without typed bars.
_IN_TENSION = 0.02
# No bars at all count as this share of the least steel, so that a utilisation is a number.
_NO_BARS = 0.01
# The steel on a section is the mean at so many points for each cell of the lattice.
_POINTS_TO_A_CELL = 4
_TOO_FEW = {True: "no bars that fit are enough", False: "the bars are too few"}


def sections_of(need: Need, check: Check) -> list[SectionDemand]:
    """What a check in bending asks of each layer that it counts on, with its error."""
    lattice, steel = need.lattice, check.steel
    assert check.at
    demands = []
    for layer in check._layers:
        at, line = complex(*check.at), check._shape
        if line is None and "width" in check.values:
            across = 0.5j * check.width.value * lattice.axes.way(layer.axis, at)
            line = lattice.geometry.slab.intersection(as_line(at + across * np.array([-1, 1])))
        places = np.array([at])
        if line is not None and line.length:
            count = _POINTS_TO_A_CELL * int(line.length / lattice.step + 1)
            places = places_in(shapely.line_interpolate_point(line, (np.arange(count) + 0.5) / count, normalized=True))
            places = places[
                shapely.dwithin(lattice.geometry.slab, shapely.points(places.real, places.imag), lattice.inset)
            ]
        if len(places):
            # An error as large as the value is no estimate, and such a check is refined or not made.
            demands.append(SectionDemand(layer, places, steel.value + min(steel.error, max(steel.value, 0.0))))
    return demands


def against(need: Need, layout: BarLayout, check: Check) -> Check:
    """A check in bending with the steel that is `provided`. If that is typed or short, it has its utilisation too."""
    lattice, concrete, given = need.lattice, reinforcement.required(layout.plan.model), []
    for layer, places, _ in sections_of(need, check):
        on_slab = lattice.onto_slab(places)
        given.append(float(layout.steel_at(layer, on_slab, lattice.thickness[lattice.nearest(on_slab)]).mean()))
    if not given:
        return check
    provided, least = min(given), check.steel_min.value
    with_steel = replace(check, values={**check.values, "provided": Action(provided, _dimension=STEEL)})
    if check.steel.value < _IN_TENSION * least or (concrete.design.add_bars and provided >= check.steel.value):
        return with_steel
    used = rows.ratio(check.steel, max(provided, _NO_BARS * least))
    if used.value <= check.utilisation.value:
        return with_steel
    row = replace(with_steel, note=with_steel.note.replace(rows.UNRESOLVED, "").strip("; "))
    with_steel = rows.checked(row, BENDING, check.clause, used, {}, _shape=check._shape, _layers=check._layers)
    return rows.noted(with_steel, _TOO_FEW[concrete.design.add_bars]) if with_steel.verdict == FAILS else with_steel


def everywhere(need: Need, layout: BarLayout) -> list[Check]:
    """For each layer, the point whose bars work hardest. Bars that were chosen get a row only if they fall short."""
    worst = [_worst_point(need, layout, layer) for layer in LAYERS]
    are_chosen = reinforcement.required(layout.plan.model).design.add_bars
    return [check for check in worst if check and not (are_chosen and check.verdict == rows.PASSES)]


def _worst_point(need: Need, layout: BarLayout, layer: Layer) -> Check | None:
    """The check at the point where the bars of a layer work hardest, or None if the layer is nowhere in tension."""
    lattice, concrete = need.lattice, reinforcement.required(layout.plan.model)
    thickness, least = lattice.thickness[lattice.counted], need.least[layer][lattice.counted]
    needed, error, governing = (mean[lattice.counted] for mean in need.means[layer])
    in_tension = needed - error > _IN_TENSION * least
    if not in_tension.any():
        return None
    provided = np.maximum(layout.steel_at(layer, lattice.spots, thickness), _NO_BARS * least)
    count = layout.provided(layer, lattice.spots).number
    widest: Any = [
        concrete.code.widest_spacing(thickness * concrete.mm, at_peak=at_peak) / concrete.mm
        for at_peak in (True, False)
    ]
    widest = np.where(needed > least, *widest)
    # A spacing that is allowed says nothing of how hard the bars work.
    by_spacing = np.divide(1, count * widest, out=np.zeros(len(count)), where=count > 0)
    by_spacing *= by_spacing > 1 + 1e-9
    value, upper = (
        in_tension * np.maximum(np.maximum(steel, least) / provided, by_spacing) for steel in (needed, needed + error)
    )
    k = int(value.argmax() if value.max() > 1 or upper.max() <= 1 else upper.argmax())
    values = {
        "width": Action(need.width),
        "steel": Action(float(needed[k]), float(error[k]), governing[k], STEEL),
        "steel_min": Action(float(least[k]), _dimension=STEEL),
        "provided": Action(float(layout.steel_at(layer, lattice.spots[[k]], thickness[k])[0]), _dimension=STEEL),
    }
    if count[k]:
        values["spacing"] = Action(1 / float(count[k]), _dimension=DETAIL)
    place = f"{layer.face} bars along {'xy'[layer.axis]}, as placed"
    row = Row(need.group.group, "slab", place, as_point(lattice.spots[k]), values)
    used = Action(float(value[k]), float(upper[k] - value[k]), governing[k], NUMBER)
    clause = concrete.code.CLAUSES["bending" if needed[k] > least[k] else "least"]
    check = rows.checked(row, BENDING, clause, used, {})
    if check.verdict != FAILS:
        return check
    return rows.noted(
        check, "the bars lie too far apart" if by_spacing[k] == value[k] else _TOO_FEW[concrete.design.add_bars]
    )
