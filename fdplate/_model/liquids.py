"""The liquid that a model retains."""

from typing import Any

import numpy as np

from fdplate._model.model import Model
from fdplate._model.units import Dimension

# In N/m³.
_WATER = 10_000.0


def _loads(model: Model) -> list[Any]:
    """The pressures of the cases that are liquids. Without actions, those are the hydrostatic ones of a tank."""
    whole = model._whole
    cases = {case.casefold() for case, action in whole.actions.items() if action.kind == "liquid"}
    if whole.tank and not whole.actions:
        cases = {load.case.casefold() for load in whole.loads if load.type == "hydrostatic"}
    pressures = (load for load in model.loads if load.type in ("uniform", "hydrostatic", "profile", "patch"))
    return [load for load in pressures if load.case.casefold() in cases]


def head(model: Model) -> float:
    """The greatest pressure of a liquid on a plate or a face, as a height of water."""
    size = model.units._system.size(Dimension(1, -3)) if model.units else None
    assert size
    return max((float(np.abs(load.q).max()) for load in _loads(model)), default=0.0) * size / _WATER


def tightness(model: Model) -> int:
    """The class of EN 1992-3 for a plate or a face. Unless it is given, it is 1 where a liquid presses."""
    assert model.design
    if model.design.code != "EC2":
        return 0
    if model.design.tightness is None:
        return 1 if head(model) else 0
    is_dry = model._whole.tank and not head(model) and head(model._whole)
    return 0 if is_dry else model.design.tightness
