"""A layout of bars as the entries that a user would type."""

from typing import Any

import numpy as np

from fdplate._bars.axes import BarAxes
from fdplate._bars.layout import BarLayout
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent
from fdplate._model.entries.bars import Bars
from fdplate._model.units import tidy


def entries_of(layout: BarLayout, face: str | None) -> list[Bars]:
    """An entry of [[bars]] for each zone, on a `face` of a tank or on a plate."""
    plan, entries = layout.plan, []
    for zone in layout.zones:
        layer: dict[str, Any] = {
            "face": zone.layer.face,
            "along": "xy"[zone.layer.axis],
            **({"on": face} if face else {}),
        }
        if zone.entry is not None:
            entries.append(plan.typed.bars[zone.entry].replace(**layer))
        else:
            area = _area_of(plan, zone.box) if zone.box else {}
            entries.append(Bars(bar=tidy(zone.diameter), spacing=tidy(zone.spacing), **layer, **area))
    return entries


def _area_of(plan: Plan, box: Extent) -> dict[str, Any]:
    """Ranges where the bars follow the user's axes, and else an outline."""
    axes = BarAxes(plan)
    if axes.are_polar:
        return dict(zip("xy", axes.ranges_of(box), strict=True))
    corners = np.array(shapes.box_corners(box))
    in_plan = axes.to_plan(corners.real, corners.imag)
    x, y = ([tidy(value) for value in coordinates] for coordinates in plan.axes.to_user(in_plan.real, in_plan.imag))
    if plan.bars == 1 and axes.squareness == 1 and not plan.axes.skew:
        return {"x": (min(x), max(x)), "y": (min(y), max(y))}
    return {"outline": list(zip(x, y, strict=True))}
