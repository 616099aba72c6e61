"""Pictures of moving loads: the positions that govern over their influence surfaces, and a deck's sections."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import shapely

from fdplate._analysis import beams
from fdplate._design_values.enveloping import envelopes, extremes, positions
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.enveloping.extremes import Wanted
from fdplate._design_values.enveloping.positions import Governing, Read
from fdplate._design_values.members import deck_sections
from fdplate._design_values.tables import controls_of
from fdplate._errors import ModelError
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Point, as_point
from fdplate._geometry.roads import Position, Road
from fdplate._pictures import contours
from fdplate._pictures.contours import Sampled
from fdplate._pictures.picture import OVERLAY, TINTS, Label, Marker, Pen, Picture, Shape
from fdplate._readings import reactions
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import display_name
from fdplate._report.drawn import diagrams, sketch
from fdplate._report.formatting import labels

_INK, _LANE = "#1c1c1c", "#1d7a46"
# A hogging moment gets a picture if it is over this share of the sagging one.
_WORTH_A_PICTURE = 0.5
# A section is read at so many points, and its diagram takes this share of the room between two sections.
_POINTS, _OF_THE_ROOM = 61, 0.85


def draw_position(picture: Picture, road: Road, position: Position) -> None:
    """The wheels, and the outlines of the lane loads."""
    for area, _ in road.lane_loads(position):
        picture.add(Shape(shapes.signed_rings(area), Pen(_LANE, 1.0, (4, 2)), level=OVERLAY), "lane load")
    for area, _ in road.wheels(position):
        picture.add(Shape(shapes.signed_rings(area), Pen(_INK, 0.7), _INK + "22", level=OVERLAY), "wheel")
    for group, factor, place in position.vehicles:
        at = as_point(complex(road.to_plan(place)))
        if road.deck.dwithin(shapely.Point(at), float(road.reach.real)):
            weight = factor * sum(wheel.force for wheel in road.traffic.groups[group])
            picture.write(Label(at, f"{weight:.4g}", _INK, (0, 0)))


def governing_positions(group: Loadings) -> Iterator[Picture]:
    """A picture of the traffic's position for each main value of a face: the moments of its beams and its slab, and the
    forces of its supports.
    """
    answer = group.first
    if not any(switch.road and switch.road.face == answer.face for switch in group.bays):
        return
    for title, bound, read, at in chain(_of_beams(group), _of_slab(group), _of_supports(group)):
        if on_face := [
            position for position in positions.governing(group, read, bound) if position.road.face == answer.face
        ]:
            yield _over_its_surface(answer.plan, on_face, title, at)


def first_position(subject: Answers) -> Picture:
    """The picture of the traffic's position for the largest sagging moment, in the first group of loadings."""
    groups = (envelopes.of(answer.under()) for answer in subject.faces.values())
    if first := next((picture for group in groups for picture in governing_positions(group)), None):
        return first
    raise ModelError("quantity: no traffic and no vehicle acts in the model's envelope.")


def _title(answer: Answer, subject: str, bound: str, value: float, dimension: Any) -> str:
    return f"{bound} {subject} = {value:.4g} {labels.unit(answer.model, dimension)}".rstrip()


def _of_slab(group: Loadings) -> Iterator[tuple[str, str, Read, Point | None]]:
    """The design moments of the bars, each with the sign of the twist that governs it."""
    answer = group.first
    if not answer.model.plate:
        return
    for axis in "xy":
        wanted = [Wanted(f"m{axis}_bottom", "max"), Wanted(f"m{axis}_top", "min")]
        worst = extremes.of_envelope(group, wanted)
        for (key, bound), extreme in zip(wanted, worst, strict=True):
            if abs(extreme.value) > _WORTH_A_PICTURE * abs(worst[0].value) and not extreme.width:
                name = display_name(key, answer.plan.axes.turning)
                title = _title(answer, name, bound, extreme.value, labels.MOMENT)
                yield title, bound, positions.of_design_moment(group, axis, bound, extreme.at), extreme.at


def _of_beams(group: Loadings) -> Iterator[tuple[str, str, Read, Point | None]]:
    answer, plan = group.first, group.first.plan
    stations = [diagrams.stations_of(plan, index)[::3] for index in range(len(plan.beam_paths))]
    moments = [group.beam(index, "moment", along_beam).max for index, along_beam in enumerate(stations)]
    if moments:
        index = int(np.argmax([moment.max() for moment in moments]))
        station = float(stations[index][moments[index].argmax()])
        title = _title(
            answer, f"moment of {beams.name_of(answer.model, index)}", "max", moments[index].max(), labels.COUPLE
        )
        yield title, "max", positions.of_beam(answer, "moment", index, station), plan.beam_paths[index].place(station)


def _of_supports(group: Loadings) -> Iterator[tuple[str, str, Read, Point | None]]:
    """The largest and the smallest force of any support."""
    answer = group.first
    places = {point_force.name: point_force.at for point_force in controls_of(answer).set_out.supports}
    forces = {row.name: group.reaction(row.name) for row in reactions.rows(answer.reactions) if row.kind != "corner"}
    forces = {name: force for name, force in forces.items() if np.isfinite(force.error)}
    if not forces or answer.model._joints is not None:
        return
    for bound, worst in (("max", max), ("min", min)):
        name = worst(forces, key=lambda name: getattr(forces[name], bound))
        title = _title(answer, f"force of {name}", bound, getattr(forces[name], bound), labels.FORCE)
        yield title, bound, positions.of_support("force", name), places.get(name)


def _over_its_surface(plan: Plan, governing: list[Governing], title: str, at: Point | None) -> Picture:
    picture = sketch.on_plan(plan, "", f"The position for {title}, over its influence surface")
    sketch.members(picture, plan)
    contours.fill(picture, [_sampled(picture, on_road) for on_road in governing], [None, None])
    picture.labels.clear()
    for on_road in governing:
        draw_position(picture, on_road.road, on_road.position)
    if at:
        picture.mark(at, Marker("up", 8, "#ffffff", _INK), "the value's place")
    return picture


def _sampled(picture: Picture, governing: Governing) -> Sampled:
    """An influence surface at the middles of its tiles. Each cell without a tile, and a ring round all, takes the value
    of the nearest.
    """
    from scipy.ndimage import distance_transform_edt

    road, tiles = governing.road, governing.road.tiles
    numbers = np.full((len(tiles.along) + 1, len(tiles.across) + 1), -1)
    numbers[tuple(tiles.cells.T + 1)] = np.arange(len(tiles.cells))
    nearest = numbers[tuple(distance_transform_edt(numbers < 0, return_distances=False, return_indices=True))]
    along, across = (
        np.append(lines[0] - size, lines) + size / 2 for lines, size in zip(tiles[:2], tiles.sizes, strict=True)
    )
    points = road.to_plan(along[:, None] + 1j * across).T
    values = np.ma.masked_invalid(governing.influence[nearest])
    return Sampled(points.real, points.imag, values, shapes.signed_rings(road.deck), picture.place)


def sections(group: Loadings) -> list[Picture]:
    """The design moments of a deck: those of the x bars along it, and those of the y bars across it."""
    answer, set_out = group.first, controls_of(group.first).set_out
    if not (road := deck_sections.carriageway(set_out)):
        return []
    deck, plan = deck_sections.Deck(set_out, road), answer.plan
    middle = complex(road.path.point(0.5))
    turn = complex(road.path.tangent(0.5)) / (plan.bars * plan.axes.direction(middle))
    first, second = "xy" if abs(turn.real) >= abs(turn.imag) else "yx"
    across = [section for section in deck.across() if section.place in ("middle", "support")]
    room = road.deck.area / road.load.width / (len(across) + 1) / 2
    both = (("along", first, list(deck.along()), road.load.width / 3), ("across", second, across, room))
    return [_diagrams(group, *diagram) for diagram in both if diagram[2]]


def _diagrams(group: Loadings, way: str, axis: str, chosen: list[deck_sections.DeckSection], room: float) -> Picture:
    plan, shares = group.first.plan, np.linspace(0.002, 0.998, _POINTS)
    name = display_name(f"q{axis}", plan.axes.turning)[1:]
    subject = labels.with_unit(f"Sections {way} the deck: design moments of the {name} bars", plan.model, labels.MOMENT)
    picture = sketch.on_plan(plan, "", f"{subject}, envelope of {group.group}")
    sketch.members(picture, plan)
    points = np.array([section.path.point(shares) for section in chosen])
    on_slab, values = plan.on_slab(points.real, points.imag), np.zeros((2, *points.shape))
    bottom, top = group.all_at([f"m{axis}_bottom", f"m{axis}_top"], points[on_slab].real, points[on_slab].imag)
    values[:, on_slab] = np.nan_to_num([bottom.max, top.min])
    scale = _OF_THE_ROOM * room / (values[0].max() - values[1].min() or 1.0)
    for section, places, rows in zip(chosen, points, values.swapaxes(0, 1), strict=True):
        outwards = -1j * scale * section.path.tangent(shares)
        picture.add(Shape([sketch.as_path(places)], Pen(_INK, 0.5)))
        for row, colour, face in zip(rows, (diagrams.POSITIVE, diagrams.NEGATIVE), ("bottom", "top"), strict=True):
            outline = np.concatenate([places + outwards * row, places[::-1]])
            picture.add(Shape([sketch.as_path(outline)], fill=colour + "59", level=TINTS), f"{face} bars")
            k = int(np.abs(row).argmax())
            if abs(row[k]) > 0.05 * np.abs(values).max():
                picture.write(Label(as_point(places[k] + outwards[k] * row[k]), f"{row[k]:.4g}", offset=(0, 0)))
    return picture
