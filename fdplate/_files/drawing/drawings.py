"""Entries that stand for the shapes on a layer of a drawing, as far as those lie on the slab."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon, affinity

from fdplate._errors import ModelError
from fdplate._files.drawing import fields, names, strokes
from fdplate._files.drawing.areas import Tracer
from fdplate._files.drawing.dxf import Drawing
from fdplate._files.drawing.fields import DrawnEntry, Scale
from fdplate._files.drawing.legs import Leg
from fdplate._files.drawing.remarks import DOUBT, FAULT, NOTE, Remarks
from fdplate._files.drawing.storey import AREA, BY_TYPE, POINT, SLAB, Reading, Storey, role_of
from fdplate._files.entries import DrawingRequest, Entry
from fdplate._files.folder import File
from fdplate._model import units
from fdplate._model.sources import Frame, Receipt
from fdplate._model.tables import Units

# In thicknesses of the slab. A drawing is in another unit if the slab, or its usual column, is outside these sizes.
_LIKELY_SIZES = {"the slab": (1.0, 1500.0), "a column": (0.1, 100.0)}


class _Slab(NamedTuple):
    """The `outline` of a slab in a `file`, in metres from the model's origin. It may have been `picked` by near."""

    file: Path
    outline: Polygon
    picked: bool


class Drawings:
    """The drawings of one model. Its typed members have `taken` some names, and its slab may have a `thickness`."""

    def __init__(self, model_units: Units | None, taken: set[str], thickness: object) -> None:
        self._units, self._taken, self._thickness = model_units, Counter(taken), thickness
        self._open = cache(Drawing)
        self.frames: list[Frame] = []
        self._storeys: dict[Path, Storey] = {}
        self._slab: _Slab | None = None

    def _frame(self, drawing: Drawing, origin: tuple[float, float]) -> Frame:
        """How a drawing's coordinates turn into the model's."""
        unit = (self._units and self._units.drawing) or drawing.unit
        if not (self._units and (length := units.size_of(self._units.length, units.LENGTH))):
            raise ModelError(
                'cannot be scaled without units. Add a line such as units = { length = "m", force = "kN" }.'
            )
        if not unit:
            raise ModelError('does not say what its unit is. Add that to the model\'s units, as in drawing = "mm".')
        return Frame(unit, (units.size_of(unit, units.LENGTH) or 1.0) / length, origin)

    def entries(
        self, file: File, request: DrawingRequest, requests: list[DrawingRequest], receipt: Receipt
    ) -> list[Entry]:
        """The entries for one of the `requests` to a file. That of the plate is followed by those of its holes."""
        drawing = self._open(file)
        self.frames.append(self._frame(drawing, request.origin))
        scale = Scale(self.frames[-1])
        if not (role := role_of(request)):
            raise ModelError(f"its shapes need a type. Choose from: {', '.join(BY_TYPE[request.table])}.")
        layers = drawing.matching(request.layer)
        label = f"layer {', '.join([*layers[:4], '...'] if len(layers) > 4 else layers)}"
        try:
            reading = self._storeys.setdefault(file.path, Storey(drawing, scale.metres, requests)).read(request)
            remarks = Remarks([*reading.remarks, *_on_unread(reading.contents, role)])
            drawn_shapes = (self._plate if role == SLAB else self._on_slab)(file, scale, request, reading, remarks)
            if faults := remarks.sentences(FAULT, scale.place):
                raise ModelError(" Also, ".join(faults))
            notes, doubts = (remarks.sentences(level, scale.place) for level in (NOTE, DOUBT))
            if not drawn_shapes:
                problem = f"nothing is drawn that gives any {role}. Check the layer."
                raise ModelError(" ".join([problem, *doubts, *notes]))
        except ModelError as error:
            raise ModelError(f"{label}: {error}") from None
        if request.table in ("supports", "beams", "loads"):
            use = "walls" if request.table == "supports" else request.table
            if role == POINT:
                use = "columns"
            shapes = [shape.geometry for shape in drawn_shapes]
            self._name(drawn_shapes, request, names.beside(shapes, drawing.texts(scale.metres), layers, use))
        receipt.rows = 1 if role == SLAB else len(drawn_shapes)
        receipt.read = f"{receipt.rows} {role}{'s' if receipt.rows > 1 else ''} on {label}"
        receipt.notes += notes
        receipt.doubts += [f"{label}: {words}" for words in doubts]
        receipt.left_out = [line for remark in remarks if remark.is_left_out for line in scale.lines(remark.shape)]
        entries: list[Entry] = []
        for drawn, geometry in drawn_shapes:
            # The section that is drawn overrides one that is typed, and a hole takes nothing from the plate.
            overridden = ("size", "diameter", "angle") if {"size", "diameter"} & set(drawn) else ()
            typed = {key: value for key, value in request.defaults.items() if key not in overridden}
            place = f"{label}, at {scale.place(strokes.inside(geometry))}"
            entries.append(Entry(drawn if role == SLAB and entries else typed | drawn, place))
        return entries

    def _plate(
        self, file: File, scale: Scale, request: DrawingRequest, reading: Reading, remarks: Remarks
    ) -> list[DrawnEntry]:
        """The outline of the slab, followed by its holes. If a layer has several slabs, `near` must pick one."""
        slabs, gap = reading.things, reading.contents.gap
        near = request.near and strokes.point(complex(*request.near) * scale.metres)
        picked = [slab for slab in slabs if near is None or Polygon(slab.exterior).dwithin(near, gap)]
        if len(picked) != 1:
            choices = "; ".join(f"{scale.near(slab)} for {fields.size_of(slab)}" for slab in slabs[:50])
            problem = "there are separate outlines" if picked else "no slab lies at near"
            remarks.add(FAULT, f"{problem}. Pick one by adding to the plate: {choices}.", slabs)
            return []
        slab, outline = picked[0], Polygon(picked[0].exterior)
        if near is not None:
            remarks[:] = [remark for remark in remarks if outline.dwithin(remark.shape, gap)]
        self._slab = _Slab(file.path, affinity.translate(outline, scale.shift.real, scale.shift.imag), near is not None)
        self._check_unit("the slab", float(max(np.ptp(shapely.get_coordinates(slab), axis=0))), scale)
        tracer, holes = Tracer(reading.contents.strokes, gap, remarks), list(map(Polygon, slab.interiors))
        shape = tracer.shape(slab)
        words = f"The drawing is in {scale.unit}, which makes the slab {fields.size_of(slab)}."
        remarks.add(NOTE, words + " Side 0 runs anticlockwise from {places}.", [strokes.point(shape.sides[0].start)])
        remarks.add(DOUBT, "Inside the outline, and so taken as openings: {places}.", holes)
        openings = [fields.of_area(tracer.shape(hole), scale) for hole in holes]
        return [DrawnEntry(fields.outline(shape, scale), slab), *sorted(openings, key=_place_of)]

    def _on_slab(
        self, file: File, scale: Scale, request: DrawingRequest, reading: Reading, remarks: Remarks
    ) -> list[DrawnEntry]:
        """The members of a layer that lie on the slab. The `remarks` gain what was cut or left out, and lose what
        belongs to other storeys.
        """
        slab, gap = self._slab if self._slab and self._slab.file == file.path else None, reading.contents.gap
        outline = affinity.translate(slab.outline, -scale.shift.real, -scale.shift.imag) if slab else Polygon()
        if slab and slab.picked:
            remarks[:] = [remark for remark in remarks if remark.shape.is_empty or outline.dwithin(remark.shape, gap)]
        if role_of(request) == AREA:
            members = [fields.of_area(shape, scale) for shape in reading.things]
        elif role_of(request) == POINT:
            members = [fields.of_column(section, scale) for section in reading.things]
            if members and not slab:
                self._check_unit("a column", float(np.median([section.reach for section in reading.things])), scale)
        else:
            parts = [part for leg in reading.things for part in _cut(leg, outline, gap, remarks)]
            members = [fields.of_leg(part, scale, request) for part in parts]
        off_slab = [member.geometry for member in members if slab and not outline.dwithin(member.geometry, gap)]
        if slab and slab.picked:
            remarks.add(NOTE, "Left out, as not on this slab: the shapes at {places}.", off_slab)
        elif off_slab:
            remedy = f"To leave them out, add {scale.near(outline)} to the plate."
            remarks.add(FAULT, "the shapes at {places} lie off the slab. " + remedy, off_slab)
        return sorted(
            (member for member in members if not slab or outline.dwithin(member.geometry, gap)), key=_place_of
        )

    def _check_unit(self, subject: str, metres: float, scale: Scale) -> None:
        """Refuse the unit in a drawing's header if that gives the slab or its columns an unlikely size."""
        assert self._units
        size, thickness, (least, most) = scale.length(metres), self._thickness, _LIKELY_SIZES[subject]
        if self._units.drawing or not (size and thickness and isinstance(thickness, int | float)):
            return
        if not least < size / thickness < most:
            raise ModelError(
                f"the header gives the unit {scale.unit}, which makes {subject} {size:g} {self._units.length} across, "
                f'with a thickness of {thickness:g}. Put the right one in [units], as in drawing = "mm".'
            )

    def _name(self, members: list[DrawnEntry], request: DrawingRequest, drawn: list[str | None]) -> None:
        """Give members the names that are `drawn` beside them, and sort them by those."""
        if isinstance(typed := request.defaults.get("name"), str) and len(members) > 1:
            drawn = [name or f"{typed} {k}" for k, name in enumerate(drawn, 1)]
        for member, name in zip(members, drawn, strict=True):
            if name:
                member.fields["name"] = name if request.table == "loads" else names.distinct(name, self._taken)
        if all(drawn):
            members.sort(key=lambda member: re.sub(r"\d+", lambda digits: digits[0].zfill(9), member.fields["name"]))


def _place_of(member: DrawnEntry) -> tuple[float, float]:
    """The key that sorts members by their place."""
    at = strokes.inside(member.geometry)
    return round(at.real, 3), round(at.imag, 3)


def _on_unread(contents: strokes.Contents, role: str) -> Remarks:
    """The remarks on what a layer holds that cannot be read or does not show."""
    remarks = Remarks()
    remarks.add(NOTE, "Left out, as hidden in the drawing: the shapes at {places}.", contents.hidden)
    for kind, place in contents.marks:
        remedy = "Bind the drawing that it refers to." if kind == "INSERT" else "Explode it into lines."
        if kind != "POINT":
            remarks.add(DOUBT, f"Left out: each {kind} at {{places}}. {remedy}", [place])
        elif role != POINT:
            remarks.add(NOTE, "Left out: the points at {places}.", [place])
    return remarks


def _cut(leg: Leg, slab: Polygon, gap: float, remarks: Remarks) -> list[Leg]:
    """The parts of a leg that lie on the slab. One that is nowhere on it stays whole."""
    roomy = slab.buffer(gap)
    if roomy.covers(leg.line) or not roomy.intersects(leg.line):
        return [leg]
    remarks.add(NOTE, "Left out, as beyond the edge of the slab: the parts at {places}.", [leg.line.difference(roomy)])
    tight = slab.buffer(gap / 1e6)
    # A line that runs along the edge may lie just outside it.
    is_along = leg.line.intersection(roomy).length > leg.line.intersection(tight).length + 20 * gap
    parts = strokes.within(leg.path, roomy if is_along else tight)
    return [leg._replace(path=part) for part in parts if part.length > 4 * gap]
