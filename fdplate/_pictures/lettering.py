"""Where the labels of a picture go, so that none covers another, a mark or a column."""

import math
import unicodedata
from typing import NamedTuple

import numpy as np

from fdplate._pictures.picture import SOLIDS, Label, Picture
from fdplate._types import Floats

# As shares of the size of the letters: the height of a line, and the widths of letters in the widest usual font.
LINE, _NARROW, _USUAL, _CAPITAL, _FULL = 1.2, 0.36, 0.64, 0.74, 1.0
# The corners that a label may take round its point, and then its sides.
_AROUND = np.array([(1, 1), (-1, -1), (1, -1), (-1, 1), (0, 1), (0, -1), (1, 0), (-1, 0)])
# In points: the gaps between a label and its point that are tried in turn, and how far it may leave the frame.
_GAPS, _OVERHANG = (2.5, 5.0, 9.0, 14.0), 3.0


class Placed(NamedTuple):
    """A `label` whose centre lies an `offset` in points from its own point."""

    label: Label
    offset: tuple[float, float]


def width_of(text: str, size: float) -> float:
    """The width of a text in points, rather too much than too little."""
    return size * sum(map(_width_of_letter, text))


def _width_of_letter(letter: str) -> float:
    if letter in " .,:;-()[]/iljtfr":
        return _NARROW
    if letter in "mwMW+%±" or unicodedata.east_asian_width(letter) in "WF":
        return _FULL
    return _CAPITAL if letter.isupper() else _USUAL


def placed(picture: Picture, scale: float) -> list[Placed]:
    """The labels that find room, when a unit of the picture's coordinates is so many points long."""
    frame, with_room = scale * picture.extent(), []
    solids = _solids(picture, scale)
    # Each row of what is taken holds the middle of a box, and then half its sides.
    taken, count = np.vstack([solids, np.empty((len(picture.labels), 4))]), len(solids)
    for label in picture.labels:
        half = _half_sides(label)
        offsets = _offsets(label, half)
        middles = scale * np.array(label.at) + offsets
        is_inside = ((middles - half >= frame[:, 0] - _OVERHANG) & (middles + half <= frame[:, 1] + _OVERHANG)).all(1)
        overlaps = (np.abs(middles[:, None] - taken[:count, :2]) < half + taken[:count, 2:]).all(axis=2)
        if len(free := np.flatnonzero(is_inside & ~overlaps.any(axis=1))):
            taken[count], count = (*middles[free[0]], *half), count + 1
            with_room.append(Placed(label, (float(offsets[free[0], 0]), float(offsets[free[0], 1]))))
    return with_room


def _solids(picture: Picture, scale: float) -> Floats:
    """The boxes that marks and columns take."""
    boxes = [np.empty((0, 4))]
    for shape in picture.shapes:
        if not (shape.level >= SOLIDS):
            continue
        for path in (scale * path for path in shape.paths):
            if shape.marker:
                boxes.append(np.hstack([path, np.full(path.shape, shape.marker.size / 2)]))
            else:
                low, high = path.min(axis=0), path.max(axis=0)
                boxes.append(np.append(high + low, high - low)[None] / 2)
    return np.concatenate(boxes)


def _half_sides(label: Label) -> Floats:
    """Half the width and height of the upright box around a label."""
    lines, turn = label.text.split("\n"), math.radians(label.angle)
    width, height = max(width_of(line, label.size) for line in lines) + 1, LINE * label.size * len(lines)
    c, s = abs(math.cos(turn)), abs(math.sin(turn))
    return np.array([c * width + s * height, s * width + c * height]) / 2


def _offsets(label: Label, half: Floats) -> Floats:
    """[place, axis]: where a label may go, from the best place on."""
    offsets = [] if label.offset is None else [np.array([label.offset], dtype=float)]
    if label.may_move:
        offsets += [_AROUND * (gap + half) for gap in _GAPS]
    return np.concatenate(offsets)
