"""What ``fdplate check`` says of a drawing."""

from pathlib import Path
from typing import Any

from fdplate._cli.options import print_json, write_all
from fdplate._output import files, sketch
from fdplate._output.sheets import Block
from fdplate._reading.drawing import strokes, survey


def check(file: Path, as_json: bool, targets: list[Path]) -> None:
    """The list of layers is a comment, so that the whole output is a model file."""
    found = survey.of(file)
    layers = [
        {"name": each.name, "entities": each.entities, "shapes": each.shapes, "use": each.use} for each in found.layers
    ]
    with write_all(targets, lambda target: files.save_figure(target, (9.0, 7.0), [lambda ax: _draw(found, ax)])):
        if as_json:
            print_json({"file": found.file, "unit": found.unit, "layers": layers, "model": survey.starter(found)})
            return
        rows = [[each.name, each.use or "", str(each.entities), str(each.shapes or "")] for each in found.layers]
        title = f"{found.file} is in {found.unit}{', at a guess' * found.guessed}."
        table = Block(title, ["layer", "taken as", "entities", "closed shapes"], rows, text_columns=2)
        print("\n".join(f"# {line}" for line in table.text().split("\n")), survey.starter(found), sep="\n#\n")


def _draw(found: survey.Survey, ax: Any) -> None:
    from matplotlib.collections import LineCollection

    layers = sorted((each for each in found.layers if each.contents.strokes), key=lambda each: not each.use)
    handles = []
    for k, layer in enumerate(layers):
        lines = [strokes.coordinates(strokes.joints(each.paths)) for each in layer.contents.strokes]
        colour = f"C{k}" if layer.use else "#bbbbbb"
        ax.add_collection(
            LineCollection(lines, color=colour, linewidth=1.2 if layer.use else 0.5, zorder=bool(layer.use))
        )
        handles += sketch.key(sketch.plain(f"{layer.name[:30]}: {layer.use}"), colour) if layer.use else []
    ax.autoscale()
    ax.set(aspect="equal", xlabel="x [m]", ylabel="y [m]", title=sketch.plain(found.file))
    ax.ticklabel_format(useOffset=False, style="plain")
    sketch.legend(ax, handles + (sketch.key("not used", "#bbbbbb") if layers and not layers[-1].use else []))
