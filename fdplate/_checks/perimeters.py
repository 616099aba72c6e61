"""A control perimeter as the codes take it: in millimetres, and in the axes of its member."""

from typing import Any

import numpy as np
import shapely

from fdplate._codes.perimeters import AT_WALLS, Perimeter
from fdplate._design.controls import DROP_PANEL, Control
from fdplate._design.paper import Paper, places_in
from fdplate._model.reinforcement import Reinforcement

# A perimeter is integrated in pieces of this share of its length.
_PIECE = 1 / 400
# In depths: a column stands at a free edge that is this near to its face, and which its perimeter passes by no more.
_AT_AN_EDGE, _PAST_AN_EDGE = 1.0, 0.25


def of(own: Reinforcement, paper: Paper, control: Control, axis: complex) -> Perimeter:
    centre, loop = paper.of(complex(*control.at)), control.loop
    turn = axis * paper.axis_at(complex(*control.at))

    def local(places: Any) -> Any:
        return (places - centre) / turn * own.mm

    lines = [
        (local(places_in(line.segmentize(_PIECE * loop.length))), share)
        for part, share in loop.parts
        for line in shapely.get_parts(part)
        if share and line.length > paper.hair
    ]
    starts, ends = (np.concatenate([places[part] for places, _ in lines]) for part in (np.s_[:-1], np.s_[1:]))
    lengths = np.concatenate([share * np.abs(np.diff(places)) for places, share in lines])
    starts, ends, lengths = (each[lengths > 1e-9] for each in (starts, ends, lengths))
    is_round = (
        bool(control.posts) and all(post.footprint.diameter for post in control.posts[:1]) and len(control.posts) == 1
    )
    outline = places_in(control.loaded.intersection(paper.slab).convex_hull if not is_round else control.loaded)
    return Perimeter(
        starts,
        ends,
        lengths * loop.length * own.mm / lengths.sum(),
        control.depth * own.mm,
        control.distance * own.mm,
        control.kind,
        local(outline if len(outline) else np.array([centre])),
        is_round and DROP_PANEL not in control.place,
        tuple(normal / turn for normal in _edges(paper, control)),
        complex(local(places_in(loop.slab.centroid)[0])),
        own.mm * loop.slab.buffer(-10 * paper.hair).intersection(control.loaded.boundary).length,
    )


def _edges(paper: Paper, control: Control) -> list[complex]:
    """The outward normals of the free edges that a column stands at. Beside a notch it has none."""
    if control.kind in (*AT_WALLS, "inner"):
        return []
    centre, places = (
        complex(places_in(control.loaded.centroid)[0]),
        np.concatenate([places_in(each) for each in control.loop.lines]),
    )
    found: list[complex] = []
    for edge in np.flatnonzero(shapely.dwithin(paper.free_edges, control.loaded, _AT_AN_EDGE * control.depth)):
        foot, normal = paper.facing(int(edge), centre)
        if np.real((places - foot) / normal).max() > _PAST_AN_EDGE * control.depth:
            return []
        found += [normal] * all(abs(normal - each) > 1e-3 for each in found)
    # Between two opposite edges it is a column under a beam of slab.
    is_usual = (
        len(found) == 2 and abs(sum(found)) > 0.5
        if control.kind == "corner"
        else 0 < len(found) < 3 and abs(sum(found)) > 0.9
    )
    return found if is_usual else []
