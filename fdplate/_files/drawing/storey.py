"""What the entries of a model take from one drawing. They are read together, since each may close the others' lines."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import shapely
from shapely import Geometry, Polygon

from fdplate._errors import ModelError
from fdplate._files.drawing import areas, closing, columns, legs, strips, strokes
from fdplate._files.drawing.areas import Tracer
from fdplate._files.drawing.columns import ColumnSection
from fdplate._files.drawing.dxf import Drawing
from fdplate._files.drawing.legs import Leg
from fdplate._files.drawing.remarks import DOUBT, Remarks
from fdplate._files.drawing.strokes import Contents
from fdplate._files.entries import DrawingRequest, kind_of

SLAB, AREA, POINT, LINE = "outline", "area", "section", "line"
BY_TYPE = {"supports": {"point": POINT, "line": LINE}, "loads": {"point": POINT, "line": LINE, "patch": AREA}}
_BY_TABLE = {"plate": SLAB, "openings": AREA, "regions": AREA, "beams": LINE, "hinges": LINE}
# A column belongs to a slab that is drawn round it if less than this share of it lies on the panels.
_CUT_OUT = 0.1


class Reading(NamedTuple):
    """The `things` that an entry finds: a `Shape` for each area, a `ColumnSection` for each column, a `Leg` for each
    line.

    For the plate they are polygons with their holes, one for each slab. Walls and beams have a `body`.
    """

    things: list[Any]
    remarks: Remarks
    contents: Contents
    body: Geometry = Polygon()


def role_of(request: DrawingRequest) -> str | None:
    """What an entry takes from its layer: an outline, areas, sections of columns, or lines."""
    return _BY_TABLE.get(request.table) or BY_TYPE[request.table].get(kind_of(request.defaults.get("type")))


class Storey:
    """A drawing, one unit of which is so many `metres`, and all `requests` that a model has of it."""

    def __init__(self, drawing: Drawing, metres: float, requests: list[DrawingRequest]) -> None:
        self.drawing, self._metres, self._requests = drawing, metres, requests
        self._readings: dict[int, Reading] = {}
        self._slab_lines = cache(self._outlines_of_slab)

    def read(self, request: DrawingRequest) -> Reading:
        """What an entry finds on its layers. Each is read once."""
        number = self._requests.index(request)
        if number not in self._readings:
            contents, remarks = self.drawing.contents(request.layer, self._metres), Remarks()
            reader = {SLAB: self._slabs, AREA: self._areas, POINT: self._columns, LINE: self._lines}
            self._readings[number] = reader[str(role_of(request))](request, contents, remarks)
        return self._readings[number]

    def _others(self, request: DrawingRequest, table: str, role: str) -> list[Reading]:
        """What the entries of a table find, if they place the drawing alike. One that fails is refused in its turn."""
        readings = []
        for other in self._requests:
            if (other.table, role_of(other), other.origin) == (table, role, request.origin):
                with suppress(ModelError):
                    readings.append(self.read(other))
        return readings

    def _sharing(self, request: DrawingRequest) -> set[str | None]:
        """The other roles in which the structure takes shapes from the layers of an entry."""
        layers, roles = set(self.drawing.matching(request.layer)), set()
        for other in self._requests:
            if other.table not in ("loads", "beams", "hinges"):
                with suppress(ModelError):
                    if layers.intersection(self.drawing.matching(other.layer)):
                        roles.add(role_of(other))
        # Loads, beams and hinges may well follow the slab's own outline.
        return roles - {role_of(request), *([SLAB, AREA] if request.table in ("loads", "beams", "hinges") else [])}

    def _shapes(self, request: DrawingRequest, contents: Contents, remarks: Remarks) -> list[Polygon]:
        """The closed shapes of an entry.

        On a layer that it shares with the plate, the shapes of over half the largest area are the slab, and are left
        out. On one that it shares with walls, the loose lines are theirs, and get no remark here.
        """
        sharing = self._sharing(request)
        shapes = areas.separate(contents, Remarks() if LINE in sharing else remarks)
        largest = max((shape.area for shape in shapes), default=0.0)
        return [shape for shape in shapes if SLAB not in sharing or shape.area < largest / 2]

    def _areas(self, request: DrawingRequest, contents: Contents, remarks: Remarks) -> Reading:
        """The closed shapes of an entry, for openings, regions and patches."""
        shapes, tracer = self._shapes(request, contents, remarks), Tracer(contents.strokes, contents.gap, remarks)
        effect = "so both count there" if request.table == "loads" else "and are not taken as holes in it"
        inner = (shapes[k] for k in sorted(areas.nested(shapes)))
        remarks.add(DOUBT, f"The shapes at {{places}} lie inside another, {effect}.", inner)
        return Reading([tracer.shape(shape) for shape in shapes], remarks, contents)

    def _columns(self, request: DrawingRequest, contents: Contents, remarks: Remarks) -> Reading:
        """The columns of an entry. On a layer that walls share, only compact shapes count."""
        shapes = self._shapes(request, contents, remarks)
        if LINE in self._sharing(request):
            shapes = [shape for shape in shapes if columns.section_of(shape).is_compact]
        return Reading(columns.sections(shapes, contents, remarks), remarks, contents)

    def _lines(self, request: DrawingRequest, contents: Contents, remarks: Remarks) -> Reading:
        """The centre lines of an entry. Those of walls and beams run on to the members that they meet."""
        gap, sharing = contents.gap, self._sharing(request)
        sections: list[ColumnSection] = [
            section for read in self._others(request, "supports", POINT) for section in read.things
        ]
        if POINT in sharing:
            taken = [section.area for section in sections] + (
                self._slab_lines(request.origin) if SLAB in sharing else []
            )
            of_others = closing.covered(strokes.strings(contents.strokes), taken, gap)
            contents = replace(contents, strokes=[s for k, s in enumerate(contents.strokes) if k not in of_others])
        if request.table not in ("supports", "beams"):
            lines = strips.centre_lines([stroke for stroke in contents.strokes if not stroke.fill], gap, remarks)
            remarks.add(DOUBT, "Both count, of lines side by side at {places}.", strips.side_by_side(lines, gap))
            return Reading(legs.run_on(lines, Polygon(), [], [], gap), remarks, contents)
        is_beam = request.table == "beams"
        under = self._others(request, "supports", LINE) if is_beam else []
        walls: list[Leg] = [wall for read in under for wall in read.things]
        supports = [section.area.exterior for section in sections if section.reach] + [wall.line for wall in walls]
        supports += [ring for read in under for ring in shapely.get_rings(shapely.get_parts(read.body))]
        members, body = strips.members(contents, [supports, supports + self._slab_lines(request.origin)], remarks)
        # A wall ends at the face of a column, since both are supports.
        return Reading(legs.run_on(members, body, walls, sections if is_beam else [], gap), remarks, contents, body)

    def _outlines_of_slab(self, origin: tuple[float, float]) -> list[Geometry]:
        """The outlines of the panels that the plate is drawn with."""
        for plate in self._requests:
            if (plate.table, plate.origin) == ("plate", origin):
                contents = self.drawing.contents(plate.layer, self._metres)
                return [panel.exterior for panel in areas.panels(contents, Remarks())[0]]
        return []

    def _slabs(self, request: DrawingRequest, contents: Contents, remarks: Remarks) -> Reading:
        """The union of the panels, and of the members that those are drawn up to.

        On a layer that the plate shares with openings or columns, only the shapes of over half the largest area are
        panels. The other entry takes the rest, and makes the remarks on it.
        """
        gap, is_shared = contents.gap, bool(self._sharing(request) - {LINE})
        panels, holes = areas.panels(contents, Remarks() if is_shared else remarks)
        if is_shared:
            panels, holes = [panel for panel in panels if panel.area > max(shapely.area(panels)) / 2], []
        floor = closing.union(panels).difference(closing.union(holes))
        lines = self._others(request, "supports", LINE) + self._others(request, "beams", LINE)
        of_columns = self._others(request, "supports", POINT)
        around = [area for read in lines for area in _beside(floor, read, gap)]
        frame = closing.union(around)
        for column in (column for read in of_columns for column in read.things if column.reach):
            is_cut_out = floor.intersection(column.area).area < _CUT_OUT * column.area.area
            if frame.dwithin(column.area, gap) or (is_cut_out and floor.dwithin(column.area, gap)):
                around.append(column.area)
        slabs = [slab for slab in closing.merged([floor, *around], gap) if slab.intersects(floor)]
        drawn = [stroke for stroke in contents.strokes if not stroke.fill] or contents.strokes
        drawn += [stroke for read in lines + of_columns for stroke in read.contents.strokes] if around else []
        return Reading(slabs, remarks, replace(contents, strokes=drawn))


def _beside(floor: Geometry, members: Reading, gap: float) -> list[Geometry]:
    """The areas of the members that run along the edge of a floor, with their centre lines outside it."""
    on_floor, bodies = floor.buffer(gap), []
    for leg in members.things:
        if leg.thickness:
            near_floor = floor.intersection(leg.body().buffer(3 * gap)).buffer(leg.thickness)
            if leg.line.difference(on_floor).intersection(near_floor).length > leg.line.length / 2:
                # The corner that two members make lies beyond the ends of both.
                bodies += [leg.body(), leg.body(2 * leg.thickness).intersection(members.body)]
    return bodies
