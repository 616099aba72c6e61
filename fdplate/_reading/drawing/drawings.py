"""Entries that stand for the shapes on a layer of a drawing."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from fdplate._errors import ModelError
from fdplate._model import units
from fdplate._model.sources import Frame, Receipt
from fdplate._model.tables import Units
from fdplate._reading.drawing import areas, columns, names, strokes, walls
from fdplate._reading.drawing.areas import Shape
from fdplate._reading.drawing.dxf import Drawing
from fdplate._reading.drawing.strokes import Contents, Remarks
from fdplate._reading.entries import DrawingRequest, Entry, kind_of
from fdplate._reading.folder import File

SLAB, AREA, POINT, LINE = "outline", "area", "section", "line"
_BY_TYPE = {"supports": {"point": POINT, "line": LINE}, "loads": {"point": POINT, "line": LINE, "patch": AREA}}
_BY_TABLE = {"plate": SLAB, "openings": AREA, "regions": AREA, "beams": LINE, "hinges": LINE}
# A slab that is more thicknesses across than this, or fewer than one, was drawn in another unit.
_MOST_THICKNESSES = 1500


class _Found(NamedTuple):
    """The `fields` that a shape gives, its `geometry` in metres, and a point that it lies `at`."""

    fields: dict[str, Any]
    geometry: Any
    at: complex


class Scale:
    """From metres to the model's coordinates, and to the drawing's."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self.metres = units.size_of(frame.unit, units.LENGTH) or 1.0
        self._factor = frame.scale / self.metres

    def length(self, metres: float) -> float:
        return round(metres * self._factor, 7 if self._factor < 100 else 4)

    def point(self, at: complex) -> list[float]:
        """Rounded, but far too little to put a kink between a line and its arc."""
        moved = at * self._factor + complex(*self._frame.origin)
        return [round(each, 10 if self._factor < 100 else 7) + 0.0 for each in (moved.real, moved.imag)]

    def place(self, at: complex) -> str:
        digits = 0 if self.metres < 0.01 else 3
        return "({:.10g}, {:.10g})".format(*(round(each / self.metres, digits) + 0.0 for each in (at.real, at.imag)))


def role_of(request: DrawingRequest) -> str | None:
    return _BY_TABLE.get(request.table) or _BY_TYPE[request.table].get(kind_of(request.defaults.get("type")))


class Drawings:
    """Those of one model, whose typed members have taken some `names`."""

    def __init__(self, own: Units | None, taken: set[str]) -> None:
        self._units, self._taken = own, taken
        self._open: dict[Path, Drawing] = {}

    def _drawing(self, file: File) -> Drawing:
        if file.path not in self._open:
            self._open[file.path] = Drawing(file)
        return self._open[file.path]

    def frame(self, file: File, origin: tuple[float, float]) -> Frame:
        unit = (self._units and self._units.drawing) or self._drawing(file).unit
        if not (self._units and (length := units.size_of(self._units.length, units.LENGTH))):
            raise ModelError(
                'cannot be scaled without units. Add a line such as units = { length = "m", force = "kN" }.'
            )
        if not unit:
            raise ModelError('does not say what its unit is. Add that to the model\'s units, as in drawing = "mm".')
        return Frame(unit, (units.size_of(unit, units.LENGTH) or 1.0) / length, origin)

    def entries(
        self, file: File, frame: Frame, request: DrawingRequest, others: list[DrawingRequest], receipt: Receipt
    ) -> list[Entry]:
        """For the plate, its own entry is followed by those of the holes drawn in it."""
        drawing, scale = self._drawing(file), Scale(frame)
        if not (role := role_of(request)):
            raise ModelError(f"its shapes need a type. Choose from: {', '.join(_BY_TYPE[request.table])}.")
        layers = drawing.matching(request.layer)
        label = f"layer {', '.join(layers[:4])}{', ...' * (len(layers) > 4)}"
        sharing = {role_of(each) for each in others if _overlaps(drawing, each.layer, layers)} - {role}
        if request.table in ("loads", "beams", "hinges"):
            # These may well follow the slab's own outline.
            sharing &= {POINT, LINE}
        remarks = Remarks([], [], scale.place)
        try:
            contents = drawing.contents(layers, scale.metres)
            _remark_on_unread(contents, role, remarks)
            found = _read(role, request, contents, scale, remarks, sharing)
            if not found:
                raise ModelError(" ".join([f"nothing is drawn that gives a {role}. Check the layer.", *remarks.doubts]))
            if role == SLAB:
                self._check_size(found[0], request.defaults, frame, scale, remarks)
        except ModelError as error:
            raise ModelError(f"{label}: {error}") from None
        if request.table in ("supports", "beams", "loads"):
            self._name(found, request, drawing.texts(scale.metres), layers, role)
        receipt.rows = 1 if role == SLAB else len(found)
        receipt.read = f"{receipt.rows} {role}{'s' * (receipt.rows > 1)} on {label}"
        receipt.notes += dict.fromkeys(remarks.notes)
        receipt.doubts += dict.fromkeys(f"{label}: {text}" for text in remarks.doubts)
        # The section that is drawn overrides one that is typed.
        plain = {key: value for key, value in request.defaults.items() if key not in ("size", "diameter", "angle")}
        defaults = [plain if {"size", "diameter"} & set(each.fields) else request.defaults for each in found]
        defaults[1:] = [{}] * (len(found) - 1) if role == SLAB else defaults[1:]
        return [
            Entry(own | each.fields, f"{label}, at {scale.place(each.at)}")
            for own, each in zip(defaults, found, strict=True)
        ]

    def _check_size(self, slab: _Found, plate: dict[str, Any], frame: Frame, scale: Scale, remarks: Remarks) -> None:
        assert self._units
        x0, y0, x1, y1 = slab.geometry.bounds
        width, height, unit = scale.length(x1 - x0), scale.length(y1 - y0), self._units.length
        said = f"{frame.unit}, which makes the slab {float(f'{width:.4g}'):g} by {float(f'{height:.4g}'):g} {unit}"
        remarks.notes.insert(0, f"The drawing is in {said}. Side 0 runs anticlockwise from {scale.place(slab.at)}.")
        thickness = plate.get("thickness")
        if type(thickness) not in (int, float) or not thickness or self._units.drawing:
            return
        if not 1 < max(width, height) / thickness < _MOST_THICKNESSES:
            raise ModelError(
                f"the header gives the unit {said}, and {thickness:g} thick. Put the right one in the model's units, "
                'as in drawing = "mm".'
            )

    def _name(
        self, found: list[_Found], request: DrawingRequest, texts: list[Any], layers: list[str], role: str
    ) -> None:
        own = names.beside([each.geometry for each in found], texts, layers, anywhere=role == POINT)
        if isinstance(typed := request.defaults.get("name"), str) and len(found) > 1:
            own = [name or f"{typed} {k}" for k, name in enumerate(own, 1)]
        for each, name in zip(
            found, own if request.table == "loads" else names.distinct(own, self._taken), strict=True
        ):
            each.fields.update({"name": name} if name else {})
        if all(own):
            found.sort(key=lambda each: re.sub(r"\d+", lambda digits: digits[0].zfill(9), each.fields["name"]))


def _overlaps(drawing: Drawing, typed: Any, layers: list[str]) -> bool:
    try:
        return bool(set(drawing.matching(typed)) & set(layers))
    except ModelError:  # that entry is refused in its turn
        return False


def _remark_on_unread(contents: Contents, role: str, remarks: Remarks) -> None:
    marks = contents.unread + contents.points * (role != POINT)
    for kind, count in Counter(each.kind for each in marks).items():
        places = [each.at for each in marks if each.kind == kind and each.at is not None]
        remedy = {"INSERT": "Bind the drawing that it refers to.", "POINT": ""}.get(kind, "Explode it into lines.")
        said = f"Left out: {count} {kind}{f' at {remarks.places(places)}' * bool(places)}. {remedy}".rstrip()
        (remarks.notes if kind == "POINT" else remarks.doubts).append(said)


def _read(
    role: str, request: DrawingRequest, contents: Contents, scale: Scale, remarks: Remarks, sharing: set[str | None]
) -> list[_Found]:
    """Where entries share a layer, each takes what suits it. They are `sharing` it in these roles."""
    if role == SLAB:
        outline, holes = areas.slab(contents, remarks, shared=bool(sharing - {LINE}))
        return [_Found(_outline(outline, scale), outline.polygon, outline.at), *(_area(each, scale) for each in holes)]
    if role == LINE and not sharing - {SLAB}:
        return _lines(request, contents, scale, remarks)
    shapes = areas.separate(contents, remarks, shared=LINE in {role, *sharing})
    slab = [max(shapes, key=lambda shape: shape.polygon.area)] if SLAB in sharing and shapes else []
    shapes = [each for each in shapes if each not in slab]
    if role == AREA:
        _doubt_nested(shapes, request, remarks)
        return [_area(each, scale) for each in shapes]
    posts = [each for each in shapes if not {POINT, LINE} <= {role, *sharing} or columns.is_column(each, contents.gap)]
    if role == POINT:
        return [_point(each, scale) for each in columns.sections(posts, contents, remarks)]
    taken = shapely.union_all(
        [each.polygon.exterior for each in slab] + [each.polygon for each in posts if POINT in sharing]
    )
    taken = taken.buffer(contents.gap)
    rest = [each for each in contents.strokes if not taken.covers(strokes.string(each.paths))]
    return _lines(request, replace(contents, strokes=rest), scale, remarks)


def _doubt_nested(shapes: list[Shape], request: DrawingRequest, remarks: Remarks) -> None:
    polygons = [each.polygon for each in shapes]
    pairs = shapely.STRtree(polygons).query(polygons, "within").T.tolist() if shapes else []
    if inner := [shapes[own].at for own, other in pairs if own != other]:
        effect = "so both count there" if request.table == "loads" else "and are not taken as holes in it"
        remarks.doubts.append(f"The shapes at {remarks.places(inner)} lie inside another, {effect}.")


def _outline(shape: Shape, scale: Scale) -> dict[str, Any]:
    corners: list[Any] = []
    for side in shape.sides:
        corners += [scale.point(side.start), *[{"through": scale.point(strokes.middle(side))}] * bool(side.sweep)]
    return {"outline": corners}


def _area(shape: Shape, scale: Scale) -> _Found:
    fields = _outline(shape, scale)
    if shape.circle:
        fields = {"at": scale.point(shape.circle[0]), "diameter": scale.length(shape.circle[1])}
    elif len(fields["outline"]) == len(shape.sides) == 4:
        # Ranges suit every kind of plate.
        x, y = (sorted(set(each)) for each in zip(*fields["outline"], strict=True))
        fields = {"x": x, "y": y} if len(x) == len(y) == 2 else fields
    return _Found(fields, shape.polygon, shape.at)


def _point(section: columns.Section, scale: Scale) -> _Found:
    fields: dict[str, Any] = {"at": scale.point(section.at)}
    fields |= {"size": [scale.length(each) for each in section.size]} if section.size else {}
    fields |= {"angle": section.angle} if section.angle else {}
    fields |= {"diameter": scale.length(section.diameter)} if section.diameter else {}
    centre = shapely.Point(section.at.real, section.at.imag)
    return _Found(fields, centre.buffer(section.reach / 2) if section.reach else centre, section.at)


def _lines(request: DrawingRequest, contents: Contents, scale: Scale, remarks: Remarks) -> list[_Found]:
    # A thickness only gives a wall its springs, and a width needs a depth.
    key, partner = {"supports": ("thickness", "height"), "beams": ("width", "depth")}.get(request.table, ("", ""))
    found = []
    for path, thickness in walls.centre_lines(contents, remarks, outlines=bool(key)):
        fields: dict[str, Any] = {"start": scale.point(path.start), "end": scale.point(path.end)}
        fields |= {"through": scale.point(strokes.middle(path))} if path.sweep else {}
        fields |= {key: scale.length(thickness)} if thickness and partner in request.defaults else {}
        found.append(_Found(fields, strokes.string([path]), strokes.middle(path)))
    if isinstance(request.defaults.get("p"), list):
        raise ModelError("a drawn line has no start and end for two values of p. Give one.")
    return found
