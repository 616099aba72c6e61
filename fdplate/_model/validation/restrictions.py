"""What each shape of plate and each theory cannot take. The model is in the coordinates of its plan."""

from fdplate._model.entries.plate import Plate
from fdplate._model.fields import FieldError, Swapped
from fdplate._model.tables import Tables

_NEEDS = 'conflicts with theory = "mindlin", which needs a stiffness in shear.'


def check_shape(model: Tables) -> None:
    """Raise `FieldError` for an entry that the shape of the plate cannot take."""
    if model._closed:
        _check_circle(model)
    if model._disc:
        _check_disc(model)
    if model.design and model.design.skew is True and not model._skew:
        raise FieldError("design.skew", "true needs a parallelogram. Give the angle of the y bars from square.")
    if model.design and model.design.skew and (model._polar or model.tank):
        raise FieldError("design.skew", "is not supported on a round plate or a tank. Remove it.")
    if model.design and model.design.skew is True and model.design.angle:
        raise FieldError("design.skew", "true conflicts with angle. Give the angle of the y bars from square.")
    if model._skew and model.strips:
        raise FieldError("strips", "a design strip is not supported on a parallelogram. Give the plate an outline.")


def _check_circle(model: Tables) -> None:
    for table in ("loads", "supports", "beams", "hinges", "openings", "regions", "cuts", "strips", "bars"):
        for index, item in enumerate(getattr(model, table)):
            field, angles = f"{table}[{index}]", getattr(item, "y", None)
            if getattr(item, "type", "") == "hydrostatic":
                raise FieldError(field, "a hydrostatic load is not supported on a circle. Give a uniform one.")
            first, last = angles[::-1] if isinstance(angles, Swapped) else (0, 0)
            if getattr(item, "start", None) and item.start[0] == item.end[0] and not getattr(item, "through", None):
                first, last = item.start[1], item.end[1]
            if 180 < first - last < 360:
                raise FieldError(
                    field,
                    f"from {first:g} to {last:g} degrees may run either way round. Give the smaller angle first, or "
                    "split it at the angle 0.",
                )


def _check_disc(model: Tables) -> None:
    if model.edges.inner is not None:
        raise FieldError("edges.inner", "a disc has no inner edge. Remove it, or give radii for a ring.")
    for index, load in enumerate(model.loads):
        if load.type == "edge_moment" and load.edge == "inner":
            raise FieldError(f"loads[{index}].edge", "a disc has no inner edge. Use outer.")


def check_thick(model: Tables, plate: Plate) -> None:
    """Raise `FieldError` unless every part has the stiffness in shear that Mindlin's theory needs."""
    if plate.nu is None:
        raise FieldError("plate.Dx", f"{_NEEDS} Give E, nu and thickness.")
    if plate.thickness is None:
        raise FieldError("plate.D", f"alone {_NEEDS} Add the thickness.")
    for index, region in enumerate(model.regions):
        if region.Dx:
            raise FieldError(f"regions[{index}].Dx", f"{_NEEDS} Give a thickness, E or a stiffness_factor.")
        if region._hides_thickness:
            raise FieldError(f"regions[{index}].D", f"alone {_NEEDS} Add the thickness.")
