"""A first look at a drawing: its layers, what each may be, and a model to start from."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from fdplate._errors import ModelError
from fdplate._model import units
from fdplate._reading import folder
from fdplate._reading.drawing import areas, columns, strokes
from fdplate._reading.drawing.dxf import Drawing
from fdplate._reading.drawing.strokes import Contents, Remarks

# The first that fits the name of a layer counts. None is for what is no part of the structure.
_USES = {
    None: r"grid|axis|axes|achse|dim|text|anno|iden|note|hatch|patt|title|frame|defpoints|rebar|reinf|furn",
    "openings": r"open|void|hole|shaft|riser|öffn|oeffn|ausspar|durchbr|tr[ée]mie|hueco|洞|開口|отверст",
    "columns": r"col(?!o)|colon|pile|pier|post|st[üu]e?tz|pfahl|poteau|pilar|柱|колон",
    "walls": r"wall|core|wand|wänd|voile|mur|墙|壁|стен",
    "beams": r"beam|girder|unterzug|träger|poutre|viga|梁|балк",
    "slab": r"slab|floor|flor|deck|raft|plate|outline|edge|decke|platte|dalle|losa|板|плит",
}
# In metres: the largest likely section of a column, and the likely sizes of a slab.
_COLUMN, _SLAB = 2.0, (1.0, 500.0)
# The shapes of a layer are counted if it has no more entities than this.
_MOST_COUNTED = 3000


class Layer(NamedTuple):
    """It has so many `entities`, which make so many closed `shapes`. Its `use` is a guess."""

    name: str
    entities: int
    shapes: int | None
    use: str | None
    contents: Contents
    largest: float = 0.0


class Survey(NamedTuple):
    """The `unit` of a `file` is `guessed` if its header gives none, or an unlikely one."""

    file: str
    unit: str
    guessed: bool
    layers: list[Layer]


def of(path: Path) -> Survey:
    try:
        drawing = Drawing(folder.load(path))
        layers, unit = _layers(drawing, drawing.unit or "mm"), drawing.unit or "mm"
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None
    size = max((each.largest for each in layers if each.use == "slab"), default=0.0)
    if size and not _SLAB[0] <= size <= _SLAB[1]:
        drawn = size / (units.size_of(unit, units.LENGTH) or 1.0)
        unit = "mm" if drawn > _SLAB[1] else "m"
        layers = _layers(drawing, unit)
    return Survey(path.name, unit, unit != drawing.unit, layers)


def _layers(drawing: Drawing, unit: str) -> list[Layer]:
    metres = units.size_of(unit, units.LENGTH) or 1.0
    found = [_layer(drawing, name, metres) for name, count in drawing.layers.items() if count or name != "0"]
    # One layer is the slab: the largest of those so named, or else of those that nothing else is known of.
    rivals = [each for each in found if each.use == "slab" and each.largest]
    rivals = rivals or [each for each in found if each.largest and _use_by_name(each.name) == ""]
    slab = max(rivals, key=lambda each: each.largest, default=None)
    return [each._replace(use="slab" if each is slab else None if each.use == "slab" else each.use) for each in found]


def _use_by_name(name: str) -> str | None:
    return next((use for use, pattern in _USES.items() if re.search(pattern, name.casefold())), "")


def _layer(drawing: Drawing, name: str, metres: float) -> Layer:
    count, use = drawing.layers[name], _use_by_name(name)
    try:
        contents = drawing.contents([name], metres) if count <= _MOST_COUNTED else None
        shapes = areas.separate(contents, Remarks([], [], str), shared=True) if contents else None
    except ModelError:
        contents = shapes = None
    if not contents or shapes is None:
        return Layer(name, count, None, use or None, Contents())
    sizes = [strokes.size_of(each.sides) for each in shapes]
    if (
        use == ""
        and len(shapes) > 2
        and max(sizes) < _COLUMN
        and all(columns.is_column(each, contents.gap) for each in shapes)
    ):
        use = "columns"
    count = count or len(contents.strokes)
    return Layer(name, count, len(shapes), use if use and count else None, contents, max(sizes, default=0.0))


def starter(survey: Survey) -> str:
    """A model file. What a drawing cannot tell is filled in for an ordinary concrete floor."""

    def source(use: str) -> str:
        names = [each.name for each in survey.layers if each.use == use] or ["?"]
        words = (json.dumps(each, ensure_ascii=False) for each in (survey.file, names[0] if len(names) == 1 else names))
        return "file = {}, layer = {}".format(*words)

    uses, drawing = {each.use for each in survey.layers}, f', drawing = "{survey.unit}"' * survey.guessed
    walls = [each for each in survey.layers if each.use == "walls"]
    supports = {
        "columns": f'  {{ type = "point", {source("columns")}, height = [3.0, 3.0] }},',
        "walls": f'  {{ type = "line", {source("walls")}, height = [3.0, 3.0], thickness = 0.2 }},',
    }
    lines = [
        "# The layers are guesses, and every number below is a placeholder. Correct them.",
        f"title = {json.dumps(Path(survey.file).stem, ensure_ascii=False)}",
        f'units = {{ length = "m", force = "kN"{drawing} }}',
        f"plate = {{ {source('slab')}, E = 33e6, nu = 0.2, thickness = 0.25 }}",
        *[f"openings = [{{ {source('openings')} }}]"] * ("openings" in uses),
        *[f"beams = [{{ {source('beams')}, width = 0.3, depth = 0.35 }}]"] * ("beams" in uses),
        "supports = [",
        *(line for use, line in supports.items() if use in uses or (use == "columns" and not walls)),
        "]",
        "loads = [",
        '  { type = "self_weight", unit_weight = 25.0, case = "G" },',
        '  { type = "uniform", name = "finishes", q = 1.5, case = "G" },',
        '  { type = "uniform", name = "imposed", q = 3.0, case = "Q", pattern = true },',
        "]",
        "combinations = { ULS = { G = 1.35, Q = 1.5 }, SLS = { G = 1.0, Q = 0.3 } }",
        'design = { code = "EC2", fc = "C30/37", fy = "500 MPa", cover = 0.03, bar = 0.016, ultimate = "ULS", '
        'service = "SLS", long_term = 6.0 }',
    ]
    return "\n".join(lines)
