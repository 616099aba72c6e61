"""What each shape of plate cannot take. The model is in the coordinates of its plan."""

from fdplate._model.fields import FieldError, Swapped
from fdplate._model.members import Line, LineSupport
from fdplate._model.plate import Plate, Region
from fdplate._model.tables import Tables


def check(model: Tables) -> None:
    if model._polar:
        _check_polar(model)
    if model._closed:
        _check_circle(model)
    if model._disc:
        _check_disc(model)
    if model._skew and model.strips:
        raise FieldError("strips", "a design strip is not supported on a parallelogram. Give the plate an outline.")


def check_directions(model: Tables) -> None:
    """Sectors, circles and grillages take only what follows their axes."""
    if (model.plate and not model._polar) or not (field := model._off_axes):
        return
    if field.endswith(".end"):
        raise FieldError(field, "the line is skew. Give start and end the same x, or the same y.")
    if model.plate:
        raise FieldError(field, f"is not supported on a {model.plate.shape}. Give the plate as an outline with arcs.")
    raise FieldError(field, "is not supported without a plate. Remove it.")


def _lines(model: Tables) -> list[tuple[str, Line]]:
    tables = (
        (table, k, each) for table in ("supports", "beams", "hinges") for k, each in enumerate(getattr(model, table))
    )
    return [(f"{table}[{k}]", each) for table, k, each in tables if isinstance(each, Line)]


def _check_polar(model: Tables) -> None:
    shape = "circle" if model._closed else "sector"
    for key in ("beams", "in_plane"):
        if getattr(model, key):
            raise FieldError(key, f"is not supported on a {shape}. Remove it, or use a rectangle.")
    if model._membrane:
        raise FieldError("loads", f"a horizontal load is not supported on a {shape}. Use a rectangle.")


def _check_circle(model: Tables) -> None:
    for table in ("loads", "supports", "hinges", "openings", "regions", "cuts", "strips"):
        for index, item in enumerate(getattr(model, table)):
            field, angles = f"{table}[{index}]", getattr(item, "y", None)
            if getattr(item, "type", "") == "hydrostatic":
                raise FieldError(field, "a hydrostatic load is not supported on a circle. Give a uniform one.")
            first, last = angles[::-1] if isinstance(angles, Swapped) else (0, 0)
            first, last = (item.start[1], item.end[1]) if getattr(item, "start", None) else (first, last)
            if 180 < first - last < 360:
                raise FieldError(
                    field,
                    f"from {first:g} to {last:g} degrees may run either way round. Give the smaller angle first, or "
                    "split it at the angle 0.",
                )


def _check_disc(model: Tables) -> None:
    assert model.plate
    at_centre: dict[str, Plate | Region] = {"plate": model.plate}
    at_centre |= {f"regions[{k}]": each for k, each in enumerate(model.regions) if each._box[0][0] <= 0}
    for field, each in at_centre.items():
        if each.Dx != each.Dy:
            raise FieldError(
                f"{field}.Dy", "must equal Dx at the centre of a disc. Give them to a region around the centre instead."
            )
    if model.edges.inner is not None:
        raise FieldError("edges.inner", "a disc has no inner edge. Remove it, or give radii for a ring.")
    for field, line in _lines(model):
        yields = isinstance(line, LineSupport) and (line.k or line.height) and line.condition == "simple"
        if min(line.start[0], line.end[0]) <= 0 and (line._along or not yields):
            raise FieldError(
                field,
                "a hinge or a rigid wall is not supported at the centre of a disc. End it before that, or give a wall "
                "its thickness and height.",
            )
    for index, opening in enumerate(model.openings):
        if opening._box[0][0] <= 0:
            raise FieldError(f"openings[{index}].x", "is not supported at the centre of a disc. Give radii for a ring.")
    for index, load in enumerate(model.loads):
        if load.type == "point" and not load.at[0] and any(load._couples) and not any(load.size):
            raise FieldError(f"loads[{index}].size", "is missing. A couple at the centre of a disc needs it.")
        if load.type == "edge_moment" and load.edge == "inner":
            raise FieldError(f"loads[{index}].edge", "a disc has no inner edge. Use outer.")
