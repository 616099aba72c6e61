"""What ``fdplate check`` says of a drawing."""

from pathlib import Path

import shapely

from fdplate._command import starter
from fdplate._command.options import print_json, write_all
from fdplate._files.drawing import survey
from fdplate._files.drawing.fields import Scale
from fdplate._model.sources import Frame
from fdplate._pictures.picture import Pen, Picture, Shape
from fdplate._report import files
from fdplate._report.drawn import plans
from fdplate._report.formatting.sheets import Block

# None is red, which is for what is left out.
_COLOURS = {"slab": "#000000", "columns": "#1f77b4", "walls": "#9467bd", "beams": "#2ca02c", "openings": "#17becf"}


def check(file: Path, as_json: bool, targets: list[Path]) -> None:
    """Print the layers of a drawing and a model to start from. The list of layers is a comment, so that the whole
    output is a model file.
    """
    surveyed = survey.of(file)
    layers = [
        {"name": layer.name, "entities": layer.entities, "shapes": len(layer.shapes), "use": _use_of(layer)}
        for layer in surveyed.layers
    ]
    with write_all(targets, lambda target: files.save_figure(target, [_picture_of(surveyed)])):
        if as_json:
            print_json(
                {"file": surveyed.file, "unit": surveyed.unit, "layers": layers, "model": starter.text_of(surveyed)}
            )
            return
        rows = [
            [layer.name, _said_of(layer), str(layer.entities), str(len(layer.shapes) or "")]
            for layer in surveyed.layers
        ]
        title = f"{surveyed.file} is in {surveyed.unit}{', at a guess' if surveyed.guessed else ''}."
        table = Block(title, ["layer", "taken as", "entities", "closed shapes"], rows, text_columns=2)
        print("\n".join(f"# {line}" for line in table.text().split("\n")), starter.text_of(surveyed), sep="\n#\n")


def _use_of(layer: survey.Layer) -> str | None:
    return layer.uses[0] if layer.sure else None


def _said_of(layer: survey.Layer) -> str:
    return " and ".join(layer.uses) + ("?" if layer.uses and not layer.sure else "")


def _picture_of(surveyed: survey.Survey) -> Picture:
    picture, unused = Picture(surveyed.file, ("x [m]", "y [m]")), []
    for layer in surveyed.layers:
        lines = [shapely.get_coordinates(stroke.line) for stroke in layer.contents.strokes]
        if layer.sure:
            picture.add(Shape(lines, Pen(_COLOURS[layer.uses[0]], 1.2)), f"{layer.name[:30]}: {_said_of(layer)}")
        else:
            unused += lines
    scale = Scale(Frame("m", 1.0, (0.0, 0.0)))
    plans.over_drawing(picture, unused, [line for shape in surveyed.left_out for line in scale.lines(shape)])
    return picture
