"""A first look at a drawing: its layers, and what each may be."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import shapely
from shapely import Geometry, Polygon

from fdplate._errors import ModelError
from fdplate._files import folder
from fdplate._files.drawing import areas, columns, names
from fdplate._files.drawing.dxf import Drawing
from fdplate._files.drawing.fields import Scale
from fdplate._files.drawing.remarks import Remarks
from fdplate._files.drawing.storey import Storey
from fdplate._files.drawing.strokes import Contents, strings
from fdplate._files.entries import DrawingRequest
from fdplate._model import units
from fdplate._model.sources import Frame

# Words in the name of a layer that is no part of the structure, or that may not bear.
_NO_STRUCTURE = r"grid|axis|axes|achse|dim|text|anno|iden|note|tag|label|hatch|patt|title|frame|rebar|reinf|furn"
_NOT_BEARING = r"^a[-_ ]|arch|brick|mason|block|part|stud|glaz|curtain|mauer|demo|exist|old|above|over|cap"
# A wall is taken as a support only if its layer says that it is one.
_BEARING = r"^s[-_ ]|str|conc|(?<![a-z])rc|shear|core|bearing|trag|beton|stb|voile|剪力|耐震"
# In metres: the likely sizes of a slab.
_SLAB = (1.0, 500.0)
# The shapes of a layer are counted if it has no more entities than this.
_MOST_COUNTED = 3000
# The table of a model that takes the layers of each use.
TABLES = {"slab": "plate", "openings": "openings", "beams": "beams", "columns": "supports", "walls": "supports"}


class Layer(NamedTuple):
    """A layer has so many `entities`, which close into `shapes`. It may have some `uses`, which are `sure` or not."""

    name: str
    entities: int
    contents: Contents
    shapes: list[Polygon]
    uses: list[str]
    sure: bool


class Survey(NamedTuple):
    """The `unit` of a `file` is `guessed` if its header gives none, or an unlikely one.

    The layers that are sure make some `slabs`, and some of their lines are `left_out`.
    """

    file: str
    unit: str
    guessed: bool
    layers: list[Layer]
    slabs: list[Polygon]
    left_out: list[Geometry]


def of(path: Path) -> Survey:
    """Read every layer of a drawing, and guess its unit and what each layer is."""
    try:
        drawing = Drawing(folder.load(path))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    unit = drawing.unit or "mm"
    layers = _layers(drawing, metres := units.size_of(unit, units.LENGTH) or 1.0)
    size = max((_largest(layer) for layer in layers if layer.uses == ["slab"]), default=0.0)
    if size and not _SLAB[0] <= size <= _SLAB[1]:
        unit, metres = ("mm", 1e-3) if size / metres > _SLAB[1] else ("m", 1.0)
        layers = _layers(drawing, metres)
    requests = [
        DrawingRequest(table, sure, {"type": "point" if use == "columns" else "line"})
        for use, table in TABLES.items()
        if (sure := [layer.name for layer in layers if layer.sure and use in layer.uses])
    ]
    storey, slabs, left_out = Storey(drawing, metres, requests), [], []
    for request in requests:
        with suppress(ModelError):
            reading = storey.read(request)
            if request.table == "plate":
                slabs += reading.things
            left_out += [remark.shape for remark in reading.remarks if remark.is_left_out] + reading.contents.hidden
    slabs.sort(key=lambda slab: (-round(slab.area), slab.bounds))
    return Survey(path.name, unit, unit != drawing.unit, layers, slabs, left_out)


def _largest(layer: Layer) -> float:
    return 2 * float(max(shapely.minimum_bounding_radius(layer.shapes), default=0.0))


def _layers(drawing: Drawing, metres: float) -> list[Layer]:
    """All layers with their likely uses. One is the slab: the largest of those so named, or else of those that nothing
    else is known of.
    """
    layers = [_layer(drawing, name, metres) for name, count in drawing.layers.items() if count or name != "0"]
    closed = [layer for layer in layers if layer.shapes and not re.search(_NO_STRUCTURE, layer.name.casefold())]
    rivals = [layer for layer in closed if layer.uses == ["slab"]] or [layer for layer in closed if not layer.uses]
    slab = max(rivals, key=_largest, default=None)
    return [layer._replace(uses=["slab"], sure=True) if layer is slab else layer for layer in layers]


def _layer(drawing: Drawing, name: str, metres: float) -> Layer:
    """A layer with the uses that its name and its shapes suggest."""
    count, words, contents, shapes = drawing.layers[name], name.casefold(), Contents(), list[Polygon]()
    with suppress(ModelError):
        contents = Contents() if words in drawing.hidden else drawing.contents(name, metres)
        shapes = areas.separate(contents, Remarks()) if count <= _MOST_COUNTED else []
    use = names.use_of(name)
    if re.search(_NO_STRUCTURE, words) or not (contents.strokes or contents.marks):
        return Layer(name, count, contents, shapes, [], False)
    sections = [columns.section_of(shape) for shape in shapes] if use in ("columns", None) else []
    if use is None:
        looks_so = len(sections) > 2 and all(section.is_compact for section in sections)
        return Layer(name, count, contents, shapes, ["columns"] if looks_so else [], False)
    uses = [use, "walls"] if any(section.is_wall for section in sections) else [use]
    evidence = {
        "columns": 2 * sum(section.is_compact for section in sections) + len(contents.marks) > len(sections),
        "walls": bool(re.search(_BEARING, words)),
        "slab": False,
    }
    is_sure = evidence.get(use, True) and (use == "openings" or not re.search(_NOT_BEARING, words))
    return Layer(name, count or len(contents.strokes), contents, shapes, uses, is_sure)


def backdrop(path: Path, frame: Frame) -> list[list[list[float]]]:
    """All lines that a drawing shows, as points of the model."""
    drawing, scale, lines = Drawing(folder.load(path)), Scale(frame), []
    for name in drawing.layers:
        if name.casefold() not in drawing.hidden:
            with suppress(ModelError):
                lines += scale.lines(shapely.MultiLineString(strings(drawing.contents(name, scale.metres).strokes)))
    return lines
