"""What the loads that move ask of their model."""

from fdplate._codes import traffic
from fdplate._codes.traffic import Scale
from fdplate._model.entries.loads import MovingLoad, TrafficLoad
from fdplate._model.fields import FieldError
from fdplate._model.tables import Tables
from fdplate._model.units import FORCE, LENGTH

MAX_MOVING = 8
# In metres.
_WIDEST, _DEEPEST_SURFACING = 60.0, 10.0


def scale_of(model: Tables) -> Scale | None:
    """The metre and the newton in the model's units, or None unless those are known."""
    length, force = (model.units._system.size(dimension) if model.units else None for dimension in (LENGTH, FORCE))
    return Scale(1 / length, 1 / force) if length and force else None


def check(model: Tables) -> None:
    """Raise `FieldError` for a moving load that the model cannot take."""
    if sum(isinstance(load, MovingLoad) for load in model.loads) > MAX_MOVING:
        raise FieldError("loads", f"over {MAX_MOVING} of them are traffic or vehicles. Solve some in another model.")
    for index, load in enumerate(model.loads):
        if isinstance(load, TrafficLoad):
            _check_traffic(f"loads[{index}]", load, scale_of(model))


def _check_traffic(field: str, load: TrafficLoad, scale: Scale | None) -> None:
    if scale is None:
        example = 'units = { length = "m", force = "kN" }'
        raise FieldError(field, f"{load.model} has its own sizes, so the model needs known units, such as {example}.")
    least = traffic.narrowest(load.model) * scale.metre
    if load.width < least * (1 - 1e-6):
        problem = f"the carriageway is too narrow for a lane of {load.model}, which needs {least:.4g}."
        raise FieldError(f"{field}.width", f"{problem} Widen it, or give a vehicle.")
    if load.width > _WIDEST * scale.metre:
        raise FieldError(f"{field}.width", f"the carriageway is over {_WIDEST:g} m wide. Check the units.")
    if load.surfacing > _DEEPEST_SURFACING * scale.metre:
        raise FieldError(f"{field}.surfacing", f"is over {_DEEPEST_SURFACING:g} m deep. Check the units.")
