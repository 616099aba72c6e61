"""The vertical loads on a tank as it is built, to the outer faces of its concrete.

The analysis works on centre lines. It counts the concrete in each joint twice, and may stop short of the outer faces.
"""

from typing import Any

import shapely

from fdplate._model import faces
from fdplate._model.entries.loads import Band
from fdplate._model.faces import Placement
from fdplate._model.model import Model, faces_of


def corrections(model: Model) -> dict[str, float]:
    """How much more downward load each case has as built than in the analysis. The tank has a base slab."""
    assert model.tank
    placed, extra = faces.placements(model.tank), dict.fromkeys(map(str.casefold, model.cases), 0.0)
    walls = [face for face in placed.values() if face.is_wall]
    slabs = [face for face in placed.values() if not face.is_wall]
    rims = {slab.name: _footprint(walls, slab.level).difference(_box(*slab.extent)).area for slab in slabs}
    height = model.tank.height
    clear_height = height - sum(slab.thickness_at(0.0) / 2 for slab in slabs)
    volume = _footprint(walls, height / 2).area * clear_height
    volume -= sum(wall.extent[0][1] * wall.thickness_at(height / 2) * height for wall in walls)
    volume += sum(rims[slab.name] * slab.thickness_at(0.0) for slab in slabs)
    for load in model.loads:
        if load.type == "self_weight" and load.on in (None, "all"):
            extra[load.case.casefold()] += load.unit_weight * volume
    for slab in slabs:
        for band in faces_of(model)[slab.name].loads:
            if not isinstance(band, Band):
                continue
            # From inside, a pressure stops at the walls. From outside, it goes on to their outer faces.
            under_walls = _footprint(walls, slab.level).intersection(_box(band.across, band._stations)).area
            outwards = band.q[0] * (-under_walls if band.q[0] > 0 else rims[slab.name])
            extra[band.case.casefold()] -= slab.sign * outwards
    return extra


def _box(x: Any, y: Any) -> shapely.Polygon:
    return shapely.box(x[0], y[0], x[-1], y[-1])


def _footprint(walls: list[Placement], height: float) -> shapely.Geometry:
    """The section of the walls at a height. Each runs on to the outer face of a wall at its end."""
    boxes = []
    for wall in walls:
        half, (low, high) = wall.thickness_at(height) / 2, wall.extent[0]
        beyond = {other.level: other.thickness_at(height) / 2 for other in walls if other.normal != wall.normal}
        across, along = (wall.level - half, wall.level + half), (low - beyond.get(low, 0), high + beyond.get(high, 0))
        boxes.append(_box(along, across) if wall.normal else _box(across, along))
    return shapely.union_all(boxes)
