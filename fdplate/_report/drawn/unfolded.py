"""A tank drawn unfolded. Its outer walls lie side by side as seen from outside, and all other faces below those."""

import math
from collections.abc import Mapping

import numpy as np

from fdplate._geometry.plan import Plan
from fdplate._model.entries.tank import WALLS, Tank
from fdplate._model.faces import placements
from fdplate._pictures.picture import INK, Label, Pen, Picture, Place
from fdplate._report.drawn import plans, sketch

# A sheet with many faces is about so many times as wide as high.
_WIDER = 1.5
# As a share of the tank's shortest side: the length of the arrows that show the axes of a face.
_ARROW = 0.18


def places_of(tank: Tank) -> dict[str, Place]:
    """The place of each face on the sheet. Slabs are seen from above, and inner walls from the south or the east."""
    faces, places, right = placements(tank), {}, 0.0
    for name in WALLS:
        if name not in faces:
            continue
        length = faces[name].extent[0][1]
        places[name] = Place(right, 0.0) if name in ("south", "east") else Place(right + length, 0.0, -1)
        right += length
    sizes = {name: np.ptp(face.extent, axis=1) for name, face in faces.items()}
    width = max(right, math.sqrt(_WIDER * sum(size.prod() for size in sizes.values())))
    gap = width / 25
    left, top, bottom = 0.0, -gap, -gap
    for name in sorted(faces.keys() - places.keys(), key=lambda name: (faces[name].is_wall, list(faces).index(name))):
        if left and left + sizes[name][0] > width:
            left, top = 0.0, bottom - gap
        (low, _), (_, high) = faces[name].extent
        places[name] = Place(left - low, top - high)
        left, bottom = left + sizes[name][0] + gap, min(bottom, top - sizes[name][1])
    return places


def with_members(tank: Tank, faces: Mapping[str, Plan], title: str) -> Picture:
    """Each face with its name, its members, and arrows for its own axes."""
    picture, arrow = Picture(title), _ARROW * min(tank._sides)
    for name, place in places_of(tank).items():
        part, ((left, right), (_, top)) = picture.part(place), faces[name].extent
        sketch.members(part, faces[name])
        part.write(Label(((left + right) / 2, top), name, offset=(0, 6), size=8))
        tails = np.full((2, 2), 0.3 * arrow)
        part.arrows(tails, tails + arrow * np.eye(2), arrow / 4, Pen(INK, 0.5))
        for axis, tip, offset in zip("xy", tails + arrow * np.eye(2), ((4 * place.way, 0), (0, 5)), strict=True):
            part.write(Label(tip, axis, offset=offset, size=6.5, may_move=False))
    return picture


def of_members(tank: Tank, faces: Mapping[str, Plan], title: str) -> Picture:
    """The unfolded faces with the names of their members."""
    picture = with_members(tank, faces, title)
    for name, place in places_of(tank).items():
        sketch.ground(picture.part(place), faces[name])
        plans.name_members(picture.part(place), faces[name])
    return picture


def in_a_tank_s_words(text: str) -> str:
    """A title with a tank's words for the two sides of a face."""
    words = {
        "bottom bars": "outer (or east, north) bars",
        "top bars": "inner (or west, south) bars",
        "sagging positive": "positive with tension outside",
        "positive with the load": "positive outwards",
    }
    for of_plate, of_tank in words.items():
        text = text.replace(of_plate, of_tank)
    return text
