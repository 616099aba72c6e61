"""Pictures as the layers of a DXF drawing. Areas become their outlines, and all of a layer has one colour."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ezdxf
import numpy as np
from ezdxf.enums import MTextEntityAlignment, TextEntityAlignment

from fdplate._pictures.picture import Label, Picture
from fdplate._types import Floats

# What CAD programs read in a text as a symbol or a command.
_CONTROL_CODE = re.compile(r"%%|[\^\\]")
# The codes of $INSUNITS, by the unit's size in metres.
_UNIT_CODES = {0.0254: 1, 0.3048: 2, 0.001: 4, 0.01: 5, 1.0: 6, 0.9144: 10, 0.1: 14}
# Colours by their index in a CAD program.
RED, GREEN, BLUE, MAGENTA, INK = 1, 3, 5, 6, 7
# The height of a letter, as a share of the longer side of the drawing.
LETTER = 1 / 220


class Layer(NamedTuple):
    """A layer of a drawing. The title of its `picture` is written below the drawing, and a layer that is not `shown` is
    switched off.
    """

    name: str
    colour: int
    picture: Picture
    shown: bool = True


class Coordinates(NamedTuple):
    """The coordinates of a drawing: where its `origin` lies in the pictures, and its unit in theirs and in `metres`."""

    origin: tuple[float, float]
    unit: float
    metres: float | None

    def of(self, points: Any) -> Any:
        return ((np.asarray(points) - self.origin) / self.unit).tolist()


def save(layers: Sequence[Layer], extent: Floats, coordinates: Coordinates, path: Path) -> None:
    """Write some layers as a DXF file. It opens on the view ``extent[axis, end]``."""
    document: Any = ezdxf.new("R2010", units=_UNIT_CODES.get(round(coordinates.metres or 0.0, 6), 0))
    size, space = float(np.ptp(extent, axis=1).max()), document.modelspace()
    document.set_modelspace_vport(1.3 * size / coordinates.unit, coordinates.of(extent.mean(axis=1)))
    left, below = extent[:, 0] - [0, 3 * LETTER * size]
    for layer in layers:
        name, labels = re.sub(r'[<>/\\":;?*|=`,\s]+', "_", layer.name)[:200], list(layer.picture.labels)
        if name not in document.layers:
            entry = document.layers.add(name, color=layer.colour)
            (entry.on if layer.shown else entry.off)()
        if layer.picture.title:
            labels.insert(0, Label((left, below), f"{name}: {layer.picture.title}"))
            below -= 2 * LETTER * size
        for shape in layer.picture.shapes:
            paths = shape.paths
            if shape.marker:
                corners = shape.marker.corners * LETTER * size / Label((0, 0), "").size
                paths = [point + corners for points in shape.paths for point in points]
            for points in paths:
                space.add_lwpolyline(coordinates.of(points), dxfattribs={"layer": name})
        for label in labels:
            _write(space, name, label, LETTER * size, coordinates)
    document.saveas(path)


def _write(space: Any, layer: str, label: Label, letter: float, coordinates: Coordinates) -> None:
    """Add a label as text. With an offset it stands centred on its point, and otherwise it hangs from it."""
    height, is_centred = letter / coordinates.unit, label.offset is not None
    for k, words in enumerate(line[:250] for line in label.text.split("\n")):
        place = coordinates.of([label.at[0], label.at[1] - 1.5 * k * letter])
        if _CONTROL_CODE.search(words):
            # Only MTEXT can escape them in a way that every reader understands.
            corner = MTextEntityAlignment.BOTTOM_CENTER if is_centred else MTextEntityAlignment.TOP_LEFT
            text = space.add_mtext(_escaped(words), {"layer": layer, "char_height": height})
            text.set_location(place, label.angle, corner)
        else:
            align = TextEntityAlignment.BOTTOM_CENTER if is_centred else TextEntityAlignment.TOP_LEFT
            text = space.add_text(words, height=height, rotation=label.angle, dxfattribs={"layer": layer})
            text.set_placement(place, align=align)


def _escaped(words: str) -> str:
    """MTEXT that shows some words as they are. An empty group parts two percent signs."""
    return re.sub(r"[\\{}]", r"\\\g<0>", words).replace("^", "^ ").replace("%", "%{}")
