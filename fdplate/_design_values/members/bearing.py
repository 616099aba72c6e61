"""How much of a raft bears on its soil."""

from collections.abc import Mapping

import numpy as np

from fdplate._analysis.loadings import Loading
from fdplate._analysis.recovery import COLUMN
from fdplate._analysis.state import State
from fdplate._design_values.enveloping import envelopes
from fdplate._equations.totals import Totals
from fdplate._model import flotation
from fdplate._model.model import Model
from fdplate._readings.answer import Answer

# With all its nodes sunk by this share of the most, no part of a raft between them can lift.
_CLEARLY = 0.1
# A pull of less than this share of the greatest pressure changes no result by as much as the usual tolerance.
_NO_PULL = 1e-3


def contact(answer: Answer) -> float | None:
    """The share of the bedded area that presses on the soil. None without soil."""
    return _share(answer.state) if answer.plan.bedded else None


def lifting(answer: Answer) -> str | None:
    """The name of the first combination under which a linear model pulls on its soil, with any pattern."""
    names = list(answer.model._combined.combinations)
    for loadings in [envelopes.of(answer, [name]) for name in names] or [envelopes.Loadings([answer])]:
        (pressure,) = loadings.in_leaves(["soil_pressure"], answer.grid.nodes)
        if pressure.min.min() < -_NO_PULL * np.abs(pressure.max).max():
            return loadings.group
    return None


def as_built(model: Model, totals: Mapping[str, Totals]) -> dict[str, float]:
    """The downward load of each case on a tank to its outer faces, by folded name. Empty unless soil alone holds it
    down.
    """
    if not (model.tank and model._bedded) or any(support.on in ("base", ("base",)) for support in model.supports):
        return {}
    corrections = flotation.corrections(model)
    return {case.casefold(): of_case.resultant.down + corrections[case.casefold()] for case, of_case in totals.items()}


def floating(loads: Mapping[str, float], name: str | None, loading: Loading) -> str | None:
    """The words for a loading under which the `loads` of a tank as it is built would float it."""
    parts = [factor * load for factor, load in zip(loading.factors, loads.values(), strict=False)]
    if sum(parts) >= -1e-9 * sum(map(abs, parts)):
        return None
    return (
        f"The tank floats under {name or 'these loads'}: to the outer faces of its concrete, the net downward load is "
        f"{sum(parts):.4g}. Add weight or anchors."
    )


def contact_with_error(answer: Answer) -> tuple[float, float]:
    share, source = _share(answer.state), answer.estimate
    fine = _share(source.fine) if answer.measured else share
    return share, abs(share - fine) + abs(fine - _share(source.coarse))


def _share(state: State) -> float:
    """The share of the bedded area that presses on the soil, in one state."""
    grid = state.grid
    w, *slopes = (state.on_nodes[:, COLUMN[name]] for name in ("w", "wx", "wy"))
    if w.min() > _CLEARLY * w.max():
        return 1.0
    sides, to_middle = grid.node_cells
    # Within the cell of each node, the deflection is taken as linear.
    middle = w + (np.transpose(slopes) * to_middle).sum(axis=1) * grid.is_whole[grid.nodes.leaves]
    change = np.sqrt(((slopes * sides.T) ** 2).sum(axis=0))
    pressing = np.where(np.abs(middle) < change / 2, 0.5 + middle / np.maximum(change, 1e-300), middle >= 0)
    bedded = grid.plan.soil_moduli[grid.leaves.sections[grid.nodes.leaves]] > 0
    return float(np.average(pressing, weights=grid.node_areas * bedded))
