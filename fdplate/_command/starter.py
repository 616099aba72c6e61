"""The text of the model that ``fdplate check`` proposes for a drawing."""

import json
from pathlib import Path

from fdplate._files.drawing.fields import Scale, size_of
from fdplate._files.drawing.survey import TABLES, Survey
from fdplate._model.sources import Frame

_FIELDS = {
    "columns": 'type = "point", {}, height = [3.0, 3.0]',
    "walls": 'type = "line", {}, height = [3.0, 3.0], thickness = 0.2',
    "beams": "{}, width = 0.3, depth = 0.35",
    "openings": "{}",
}


def text_of(survey: Survey) -> str:
    """A model file. What a drawing cannot tell is filled in for an ordinary concrete floor."""

    def source(layers: list[str]) -> str:
        layer = layers[0] if len(layers) == 1 else layers
        return "file = {}, layer = {}".format(*(json.dumps(word, ensure_ascii=False) for word in (survey.file, layer)))

    slab = source([layer.name for layer in survey.layers if layer.sure and layer.uses == ["slab"]] or ["?"])
    drawing = f', drawing = "{survey.unit}"' if survey.guessed else ""
    lines = [
        "# Every number below is a placeholder. Layers that may be structure are comments: check each.",
        f"title = {json.dumps(Path(survey.file).stem, ensure_ascii=False)}",
        f'units = {{ length = "m", force = "kN"{drawing} }}',
    ]
    if len(survey.slabs) > 1:
        scale = Scale(Frame(survey.unit, 1.0, (0.0, 0.0)))
        lines += [f"# A slab of {size_of(slab)} is at {scale.near(slab)}" for slab in survey.slabs[:50]]
        slab += f", {scale.near(survey.slabs[0])}"
    lines.append(f"plate = {{ {slab}, E = 33e6, nu = 0.2, thickness = 0.25 }}")
    for table in ("openings", "beams", "supports"):
        entries = []
        for use in _FIELDS:
            if TABLES[use] != table:
                continue
            layers = [layer for layer in survey.layers if use in layer.uses]
            if sure := [layer.name for layer in layers if layer.sure]:
                entries.append(f"  {{ {_FIELDS[use].format(source(sure))} }},")
            entries += [f"  # {{ {_FIELDS[use].format(source([layer.name]))} }}," for layer in layers if not layer.sure]
        if entries:
            lines += [f"{table} = [", *entries, "]"]
    lines += [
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
