"""The plan of a model, to scale: outline, supports, beams, hinges and regions."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from shapely import Geometry

from fdplate._analysis.beams import name_of
from fdplate._design_values.plan_layout.setting_out import BEARING, COLUMN, COLUMN_LOAD, PILE, PointForce, SettingOut
from fdplate._geometry.members import CLAMPED, HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.paths import Extent, Point
from fdplate._model.model import Model
from fdplate._pictures.picture import GROUND, INK, MARKS, SOLIDS, Marker, Pen, Picture, Place, Shape, framed
from fdplate._report.formatting import labels
from fdplate._types import Complexes, Floats

LOAD_COLOUR = "#8a4b08"
FORCE_COLOURS = {COLUMN: INK, PILE: "#5c5c5c", BEARING: INK, COLUMN_LOAD: LOAD_COLOUR}
PENS = {
    "free edge": Pen("#555555"),
    "clamped": Pen(INK, 4),
    "simple": Pen(INK, 2, (3.5, 1.5)),
    "guided": Pen(INK, 2, (5, 1.2, 1, 1.2)),
    "springs": Pen(INK, 2.4, (1, 1)),
    "resting": Pen(INK, 2, (1, 1, 3, 1, 1, 2)),
    "joint": Pen(INK, 1.2),
    "wall": Pen(INK, 2.6),
    "beam": Pen("#1d7a46", 2.2),
    "unbonded": Pen("#b6e3c6", 1),
    "hinge": Pen("#7b3fa0", 1.8, (2, 1)),
    "region": Pen("#555555", 0.9, (4, 3)),
    "lifts off": Pen("#00838f", 1.6),
    "cut": Pen("#1f5fa8", 1.2),
    "punching perimeter": Pen("#b2182b", 0.6),
    "line load": Pen(LOAD_COLOUR, 2),
    "edge moment": Pen(LOAD_COLOUR, 2, (1, 2)),
}


class Member(NamedTuple):
    """The subject of a shape: what has this `name` on a `face`."""

    face: str
    name: str

    @staticmethod
    def of(plan: Plan, name: str) -> "Member":
        return Member(plan.model._placement.name, name)


# Every picture of a plan shows the same members.
_MEMBERS: WeakKeyDictionary[Plan, list[tuple[str, Shape]]] = WeakKeyDictionary()


def short_title(model: Model) -> str:
    return model.title if len(model.title) <= 48 else model.title[:44].rstrip() + " ..."


def on_plan(plan: Plan, loading: str, subject: str) -> Picture:
    """An empty picture that takes the coordinates of a plan. Its title names the model, a loading and a subject."""
    head, place = " - ".join(filter(None, (short_title(plan.model), loading[:60]))), Place(*plan.axes.origin)
    x, y = (labels.with_unit(axis, plan.model, labels.LENGTH) for axis in "xy")
    frame = framed(place(box_path(plan.extent)), 0.035 if plan.has_slab else 0.12)
    return Picture("\n".join(filter(None, (head, subject))), (x, y), place, frame)


def box_path(box: Extent) -> Floats:
    """The closed outline of a box."""
    (x0, x1), (y0, y1) = box
    return np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)], dtype=float)


def as_path(places: Complexes) -> Floats:
    """[point, axis], from points x + iy."""
    return np.column_stack([np.real(places), np.imag(places)])


def typed_line(plan: Plan, x: Point, y: Point) -> Floats:
    """The line between two points in the user's coordinates."""
    return plan.axes.line(*zip(x, y, strict=True)).chords()


def within(shape: Geometry) -> Point:
    """A place for the name of an area."""
    part = max(shapes.polygons_in(shape), key=lambda part: part.area)
    at = part.centroid if part.contains(part.centroid) else part.point_on_surface()
    return at.x, at.y


def lines(picture: Picture, kind: str, paths: Sequence[Floats]) -> None:
    """Draw some paths with one of the `PENS`."""
    picture.add(Shape(paths, PENS[kind]), kind)


def ground(picture: Picture, plan: Plan) -> None:
    """Draw the slab in grey, and its regions darker."""
    for part in plan.slab_parts:
        fill = "#d8d8d8" if part.section else "#eeeeee"
        picture.add(Shape(shapes.signed_rings(part.polygon), Pen(fill, 0.3), fill, level=GROUND))


def members(picture: Picture, plan: Plan, *, column_loads: bool = True) -> None:
    """Draw the edges, walls, beams and point forces. The `column_loads` count among those on soil or on piles."""
    if plan not in _MEMBERS:
        _MEMBERS[plan] = [*_lines_of(plan), *_point_forces_of(plan)]
    for kind, shape in _MEMBERS[plan]:
        if column_loads or kind != COLUMN_LOAD:
            picture.add(shape, kind)


def _lines_of(plan: Plan) -> Iterator[tuple[str, Shape]]:
    for kind, paths in zip(("free edge", "region"), plan.unheld_lines(), strict=True):
        yield kind, Shape([path.chords() for path in paths], PENS[kind])
    for wall in plan.walls:
        reaches = [wall.path.between(*reach).chords() for reach in plan.reaches(wall)]
        yield _kind_of(wall), Shape(reaches, PENS[_kind_of(wall)], subject=Member.of(plan, wall.name))
    for index, (beam, path) in enumerate(zip(plan.model.beams, plan.beam_paths, strict=True)):
        yield "beam", Shape([path.chords()], PENS["beam"], subject=Member.of(plan, name_of(plan.model, index)))
        yield "unbonded", Shape([path.between(*stretch).chords() for stretch in beam.unbonded], PENS["unbonded"])
    yield "hinge", Shape([path.chords() for path in plan.hinge_paths], PENS["hinge"])


def _kind_of(wall: Wall) -> str:
    if wall.joint:
        return "joint"
    if wall.sense:
        return "resting"
    if wall.thickness:
        return "wall"
    return {HELD | CLAMPED: "clamped", HELD: "simple", CLAMPED: "guided"}.get(wall.rigid, "springs")


def shown_point_forces(set_out: SettingOut) -> list[PointForce]:
    return set_out.point_forces if set_out.plan.bedded or set_out.piles else set_out.supports


def _point_forces_of(plan: Plan) -> Iterator[tuple[str, Shape]]:
    for point_force in shown_point_forces(SettingOut(plan)):
        shape = footprint_of(plan, point_force.footprint, FORCE_COLOURS[point_force.kind])
        yield (
            point_force.kind if plan.has_slab else "support",
            shape._replace(subject=Member.of(plan, point_force.name)),
        )


def outline_of(plan: Plan, force: Any) -> Floats:
    """The closed outline of a support's or a load's footprint."""
    footprint = plan.footprint(force)
    if footprint.polygon is None:
        return box_path(np.clip(footprint.box, *np.array(plan.extent).T[:, :, None]))
    return np.asarray(shapes.signed_rings(footprint.polygon)[0])


def footprint_of(plan: Plan, force: Any, colour: str) -> Shape:
    """A support or a load to shape, or a mark if it has no area."""
    if plan.footprint(force).line:
        return Shape([np.array([force.at])], marker=Marker("square", 4.5, colour), level=MARKS)
    return Shape([outline_of(plan, force)], Pen("#ffffff", 0.4), colour, level=SOLIDS)
