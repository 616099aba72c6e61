"""The checks of cracks in a slab: for each layer, the point at which they are worst."""

import numpy as np

from fdplate._bars.cracks import CrackControl
from fdplate._bars.layout import BarLayout
from fdplate._checks import rows
from fdplate._checks.rows import CRACK_WIDTH, Check
from fdplate._design_values.rows import MOMENT, NUMBER, PER_LENGTH, Action, Row
from fdplate._geometry.primitives.paths import as_point
from fdplate._model import reinforcement
from fdplate._readings.steel import LAYERS, Layer


def checks(control: CrackControl, layout: BarLayout) -> list[Check]:
    """The check of each layer that cracks. The tightest class of tank is beyond bars, and is listed as not checked."""
    of_layers = [check for layer in LAYERS if (check := _of_layer(control, layout, layer))]
    if control.tightness == 3:
        reason = "tightness class 3 needs a liner or prestress"
        of_layers.append(rows.unchecked(Row(control.group.group, "slab", "", None, {}), CRACK_WIDTH, reason))
    return of_layers


def _of_layer(control: CrackControl, layout: BarLayout, layer: Layer) -> Check | None:
    """The check at the point where the cracks of a layer are worst, or None if it has no cracks."""
    lattice, concrete = control.lattice, reinforcement.required(layout.plan.model)
    cracks, upper = control.of(layout, layer), control.of(layout, layer, upper=True).utilisation
    value = cracks.utilisation
    if not value.any():
        return None
    k = int(value.argmax() if value.max() > 1 or upper.max() <= 1 else upper.argmax())
    numbers = {key: float(np.broadcast_to(number, len(value))[k]) for key, number in cracks.numbers.items()}
    _, error, governing = (moment[lattice.counted][k] for moment in control.moments[layer])
    values = {
        "moment": Action(
            layer.sign * concrete.in_model_units(numbers.pop("moment"), 1, 0), float(error), governing, MOMENT
        )
    }
    if tension := float(control.tensions[layer.axis].value[lattice.counted][k]):
        values["tension"] = Action(tension, _dimension=PER_LENGTH)

    place = f"{layer.face} bars along {'xy'[layer.axis]}"
    row = Row(
        control.group.group, "slab", place, as_point(lattice.spots[k]), values | rows.numbers_of(concrete, numbers)
    )
    used = Action(float(value[k]), max(float(upper[k] - value[k]), 0.0), governing, NUMBER)
    check = rows.checked(row, CRACK_WIDTH, concrete.service.CLAUSES["crack"], used, {}, _part=layer.name)
    if cracks.leaks[k]:
        return rows.noted(check, f"a crack goes through, and tightness class {control.tightness} allows none")
    if numbers.get("crack_limit", concrete.crack_limit) < concrete.crack_limit:
        return rows.noted(check, "the crack goes through")
    return check
