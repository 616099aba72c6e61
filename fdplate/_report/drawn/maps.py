"""Maps of a quantity in contours, over a plate or over the unfolded faces of a tank."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from fdplate._design_values.enveloping import envelopes, extremes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._design_values.enveloping.extremes import Extreme, Wanted
from fdplate._equations.weights.spread import Stations
from fdplate._geometry.plan import Plan
from fdplate._geometry.smoothness.corners import Severity
from fdplate._grid.trees.points import Points
from fdplate._modes_and_influence.shapes import Shape
from fdplate._pictures import contours
from fdplate._pictures.contours import Sampled
from fdplate._pictures.picture import Marker, Picture, Place
from fdplate._readings.quantities import QUANTITIES, canonical
from fdplate._report.drawn import diagrams, sampling, sketch, unfolded
from fdplate._report.formatting import labels
from fdplate._types import Floats

# In letters. A title has no room for a longer list of loadings.
_LONGEST_LIST = 40
_MARKERS = {"max": Marker("up", 8, "#ffffff", "#000000"), "min": Marker("down", 8, "#ffffff", "#000000")}
_SINGULAR = Marker("circle", 7, None, "#e08a00")
# Every picture of a group shows the same outline.
_LIFT_OFF: WeakKeyDictionary[Loadings, list[Floats]] = WeakKeyDictionary()


def name_of(group: Group, bound: str) -> str:
    """What the title of a picture calls a bound of some loadings."""
    loadings = envelopes.any_face(group)
    listed = ", ".join(loadings.names)
    if len(listed) > _LONGEST_LIST:
        is_named = loadings.group in loadings.first.model._combined.groups
        listed = loadings.group if is_named else f"{len(loadings.names)} loadings"
    if loadings.moves:
        return f"{bound} of {listed}, with moving loads"
    return f"{bound} of {listed}, patterned" if loadings.patterned else f"{bound} of {listed}"


def on_faces(faces: Mapping[str, Plan], loading: str, subject: str) -> tuple[Picture, dict[str, Place]]:
    """A picture with the members of a plate or of a tank, and the place of each face in it."""
    if "" in faces:
        picture = sketch.on_plan(faces[""], loading, subject)
        sketch.members(picture, faces[""])
        return picture, {"": picture.place}
    whole = next(iter(faces.values())).model._whole
    assert whole.tank
    title = "\n".join(filter(None, (loading, unfolded.in_a_tank_s_words(subject))))
    picture = unfolded.with_members(whole.tank, faces, title)
    picture.legend.clear()
    return picture, unfolded.places_of(whole.tank)


def of_quantity(
    group: Group,
    quantity: str,
    bounds: Sequence[str],
    loading: str,
    *,
    readable: bool = False,
    levels: contours.Levels = None,
) -> Picture:
    """The map of a quantity, with one scale for all faces.

    The first of some `bounds` is drawn, and the extremes of all are marked. If it is to be `readable`, a deflection
    gets a smaller unit.
    """
    first = envelopes.any_face(group).first
    first.need_plate()
    key = canonical(quantity, first.plan.axes.turning)
    unit = labels.printed_unit(first.model, labels.dimension_of(key), readable=readable and key == "w")
    subject = ", ".join(labels.describe(first.model, key, unit.label))
    picture, places = on_faces({face: loadings.first.plan for face, loadings in group.items()}, loading, subject)
    meshes = []
    for face, loadings in group.items():
        field = sampling.field_of(loadings, key, bounds[0])
        meshes.append(sampling.sample(loadings.first.grid, field, places[face], unit.factor))
        _mark_limits(picture.part(places[face]), loadings, key)
    # Peaks at singular points would take up the whole colour scale, so it ends at the reported extremes.
    caps: dict[str, float | None] = {"min": None, "max": None}
    for bound in bounds:
        of_faces = {face: extremes.of_envelope(loadings, [Wanted(key, bound)])[0] for face, loadings in group.items()}
        worst = extremes.worst(list(of_faces.values()), bound)
        face = next(face for face, extreme in of_faces.items() if extreme.value == worst.value)
        _mark_extreme(picture.part(places[face]), group[face].first.plan, face, bound, worst, unit.factor)
        if worst.near_singular:
            caps[bound] = unit.factor * worst.value
    if any(name.endswith("*") for name in picture.legend):
        picture.explain("* unbounded at a singular point")
    noise = max(_noise_of(loadings, key) for loadings in group.values())
    contours.fill(picture, meshes, list(caps.values()), unit.factor * noise, levels)
    return picture


def _mark_extreme(picture: Picture, plan: Plan, face: str, bound: str, extreme: Extreme, factor: float) -> None:
    """Mark an extreme and name it in the legend. A zero lies at no place in particular, and gets no mark."""
    if not extreme.error < abs(extreme.value) < np.inf:
        return
    where = f"on {face} at" if face else "at"
    name = f"{bound} {factor * extreme.value:.4g} {where} {labels.place(plan.axes.to_user(*extreme.at))}"
    if extreme.width:
        name += f", mean over {extreme.width:.3g}"
    elif extreme.near_singular:
        name += " *"
    picture.mark(extreme.at, _MARKERS[bound], name)


def _mark_limits(picture: Picture, loadings: Loadings, key: str) -> None:
    """Show where the slab lifts off its soil, and where a plate's quantity has no value."""
    answer = loadings.first
    if answer.plan.tensionless:
        if loadings not in _LIFT_OFF:
            _LIFT_OFF[loadings] = _lift_off(loadings)
        sketch.lines(picture, "lifts off", _LIFT_OFF[loadings])
    if QUANTITIES[key].order >= 2 and answer.model._joints is None:
        picture.mark([spot.at for spot in answer.roughness.at_least(Severity.SINGULAR)], _SINGULAR, "singular point")


def _lift_off(loadings: Loadings) -> list[Floats]:
    """The outline of where any of the loadings leaves tensionless soil."""
    grid, plan, deflection = loadings.first.grid, loadings.first.plan, sampling.field_of(loadings, "w", "min")

    def on_soil(points: Points) -> Floats:
        return np.where(plan.soil_moduli[grid.leaves.sections[points.leaves]] > 0, deflection(points), np.nan)

    return sampling.lines_on_slab(plan, sampling.sample(grid, on_soil, Place()), 0.0)


def _noise_of(loadings: Loadings, key: str) -> float:
    """The size below which a field counts as zero. It follows from the size of its kind, so no estimate can blank a
    picture.
    """
    kinds = {labels.LENGTH: "deflection", labels.MOMENT: "moment", labels.PER_LENGTH: "shear"}
    kind = kinds.get(labels.dimension_of(key)) if key[0] not in "uvn" else None
    return 1e-4 * max(getattr(answer.estimate.scales, kind) for answer in loadings.chosen) if kind else 0.0


def of_shapes(shapes: Mapping[str, Shape]) -> Picture:
    """The map of a mode or an influence surface, which is given by its faces."""
    first = next(iter(shapes.values()))
    plan = first.grid.plan
    picture, places = on_faces({face: shape.grid.plan for face, shape in shapes.items()}, "", "")
    picture.title = first.title
    if plan.model.plate:
        meshes = [_sampled(shape, places[face]) for face, shape in shapes.items()]
        # The spike of an influence surface would take up the whole colour scale.
        contours.fill(picture, meshes, [first.ceiling and -first.ceiling, first.ceiling])
    else:
        diagrams.along_beams(picture, plan, lambda index, s: first.at(*plan.beam_paths[index].place(s)))
    return picture


def _sampled(shape: Shape, place: Place) -> Sampled:
    def ordinates(points: Points) -> Floats:
        return shape.ordinates(Stations(points.x, points.y, np.ones(len(points.x)), points.leaves))

    return sampling.sample(shape.grid, ordinates, place)
