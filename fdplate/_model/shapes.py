"""What each shape of plate cannot take. The model is in the coordinates of its grid."""

from fdplate._model.fields import FieldError, Swapped
from fdplate._model.members import LineSupport, Straight
from fdplate._model.plate import EDGE_NAMES, Plate, Region, edge_table
from fdplate._model.tables import Tables


def check(model: Tables) -> None:
    _check_directions(model)
    if model._polar:
        _check_polar(model)
    if model._closed:
        _check_circle(model)
    if model._disc:
        _check_disc(model)
    if model._skew:
        _check_parallelogram(model)


def _straights(model: Tables) -> list[tuple[str, Straight]]:
    tables = (
        (table, k, each) for table in ("supports", "beams", "hinges") for k, each in enumerate(getattr(model, table))
    )
    return [(f"{table}[{k}]", each) for table, k, each in tables if isinstance(each, Straight)]


def _check_directions(model: Tables) -> None:
    for field, line in _straights(model):
        across, along = sorted(abs(line.end[axis] - line.start[axis]) for axis in (0, 1))
        if across > 1e-9 * along or not along:
            parallel = (
                f"is parallel to no edge. Give start and end the same y, or let x grow by {model._skew:.6g} times y."
            )
            skew = "is skew. Give start and end the same x, or the same y."
            raise FieldError(f"{field}.end", f"the line {parallel if model._skew else skew}")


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
            first, last = (item.start[1], item.end[1]) if hasattr(item, "start") else (first, last)
            if 180 < first - last < 360:
                raise FieldError(
                    field,
                    f"from {first:g} to {last:g} degrees may run either way round. Give the smaller angle first, or "
                    "split it at the angle 0.",
                )


def _check_disc(model: Tables) -> None:
    assert model.plate
    at_centre: dict[str, Plate | Region] = {"plate": model.plate}
    at_centre |= {f"regions[{k}]": each for k, each in enumerate(model.regions) if each.x[0] <= 0}
    for field, each in at_centre.items():
        if each.Dx != each.Dy:
            raise FieldError(
                f"{field}.Dy", "must equal Dx at the centre of a disc. Give them to a region around the centre instead."
            )
    if model.edges.inner is not None:
        raise FieldError("edges.inner", "a disc has no inner edge. Remove it, or give radii for a ring.")
    for field, line in _straights(model):
        yields = isinstance(line, LineSupport) and (line.k or line.height) and line.condition == "simple"
        if min(line.start[0], line.end[0]) <= 0 and (line._along or not yields):
            raise FieldError(
                field,
                "a hinge or a rigid wall is not supported at the centre of a disc. End it before that, or give a wall "
                "its thickness and height.",
            )
    for index, opening in enumerate(model.openings):
        if opening.x[0] <= 0:
            raise FieldError(f"openings[{index}].x", "is not supported at the centre of a disc. Give radii for a ring.")
    for index, load in enumerate(model.loads):
        if load.type == "point" and not load.at[0] and any(load._couples) and not any(load.size):
            raise FieldError(f"loads[{index}].size", "is missing. A couple at the centre of a disc needs it.")
        if load.type == "edge_moment" and load.edge == "inner":
            raise FieldError(f"loads[{index}].edge", "a disc has no inner edge. Use outer.")


def _check_parallelogram(model: Tables) -> None:
    assert model.plate
    edges = {name: edge_table(model.edges, name) for name in EDGE_NAMES["parallelogram"]}
    sliding = [name for name in ("left", "right") if getattr(model.in_plane, name, "") in ("normal", "tangential")]
    supports, loads = list(enumerate(model.supports)), list(enumerate(model.loads))
    refused = {
        "a guided edge": [f"edges.{name}" for name, edge in edges.items() if edge.condition == "guided"],
        "a clamped wall on springs k": [
            f"supports[{k}]" for k, s in supports if s.type == "line" and s.k and s.condition == "clamped"
        ],
        "a point that holds a rotation without a size": [
            f"supports[{k}]" for k, s in supports if s.type == "point" and s._holds_rotation and not any(s.size)
        ],
        "a restraint in just one direction of a skew edge": [f"in_plane.{name}" for name in sliding],
        "an unbonded beam along the skew": [
            f"beams[{k}].unbonded" for k, b in enumerate(model.beams) if b.unbonded and b._along
        ],
        "a horizontal load": [f"loads[{k}]" for k, load in loads if load.type == "horizontal"],
        "a slab without twisting stiffness": ["plate.Dxy"] * (model.plate.Dxy == 0),
        "a design strip": ["strips"] * bool(model.strips),
    }
    for what, fields in refused.items():
        if fields:
            raise FieldError(fields[0], f"{what} is not supported on a parallelogram. Change or remove it.")
