"""Walls, beams and line loads. A line is a centre line, and a narrow closed outline gives legs with a thickness."""

from collections import defaultdict
from typing import Any

import shapely

from fdplate._errors import ModelError
from fdplate._plan import shapes
from fdplate._plan.paths import Path
from fdplate._reading.drawing import curves, legs, network, strokes
from fdplate._reading.drawing.legs import Leg
from fdplate._reading.drawing.strokes import Contents, Remarks, Stroke

# In metres. An outline with room for a wider circle is a ring of centre lines, as round a lift shaft.
_THICKEST = 1.25
# In metres. Two lines that are closer are likely to be the faces of one member.
_FACES_APART = 0.5


def centre_lines(contents: Contents, remarks: Remarks, *, outlines: bool) -> list[Leg]:
    """Without `outlines`, every line is taken as it is."""
    gap, found = contents.gap, list[Leg]()
    lines = [each for each in contents.strokes if outlines or not each.fill]
    if outlines:
        bodies = _bodies([each for each in lines if not each.width], gap)
        found = [leg for body in bodies for leg in _legs_of(body, lines, gap, remarks)]
        walls = shapely.union_all(bodies).buffer(gap)
        shapely.prepare(walls)
        lines = [each for each in lines if each.width or not _mostly_in(walls, strokes.string(each.paths))]
        if bodies:
            remarks.notes.append(f"Drawn as outlines, which give the thickness: {len(found)} of them.")
    by_width: dict[float, list[Path]] = defaultdict(list)
    for stroke in lines:
        by_width[round(stroke.width, 6)] += stroke.paths
    plain: list[Leg] = []
    for width, paths in by_width.items():
        for chain in network.chains(network.joined(paths, gap)):
            plain += [Leg(path, width) for path in curves.simplified(chain, gap, remarks) if path.length > gap]
            if outlines and not width and chain[0].start == chain[-1].end:
                _remark_on_ring(chain, remarks)
    _check_faces([leg for leg in plain if not leg.thickness], gap, remarks, refuse=outlines)
    return sorted(
        map(_rising, _without_doubles(found + plain, gap)), key=lambda leg: _rounded(strokes.middle(leg.path))
    )


def _rounded(at: complex) -> tuple[float, float]:
    return round(at.real, 3), round(at.imag, 3)


def _rising(leg: Leg) -> Leg:
    return leg if _rounded(leg.path.start) < _rounded(leg.path.end) else leg._replace(path=leg.path.reversed())


def _mostly_in(walls: Any, line: Any) -> bool:
    """A centre line may be drawn within the outline too."""
    return bool(walls.intersects(line) and walls.intersection(line).length > 0.8 * line.length)


def _width(polygon: Any) -> float:
    return float(2 * shapely.maximum_inscribed_circle(polygon, 0.02).length)


def _bodies(lines: list[Stroke], gap: float) -> list[Any]:
    """The narrow areas that lines enclose. Those between loose lines that run on are just small bays."""
    paths = network.joined((path for stroke in lines for path in stroke.paths), gap)
    strings = [strokes.string([path]) for path in paths]
    narrow = [
        face for face in shapely.get_parts(shapely.polygonize(strings)) if face.is_valid and _width(face) <= _THICKEST
    ]
    closed = shapely.STRtree([strokes.string(each.paths).buffer(gap) for each in lines if each.closed or each.fill])
    tree, found = shapely.STRtree(strings), []
    # So that pieces which abut are one wall.
    whole = shapely.union_all(shapely.buffer(narrow, gap / 2, join_style="mitre")).buffer(-gap / 2, join_style="mitre")
    for body in (body for body in shapes.polygons_in(whole) if _width(body) <= _THICKEST):
        drawn = shapely.union_all(closed.geometries[closed.query(body, "intersects")])
        touching = tree.geometries[tree.query(body, "dwithin", gap / 2)]
        tails = [each for each in touching if not body.buffer(gap).covers(each)]
        if drawn.covers(body.boundary) or all(each.length < _FACES_APART / 2 for each in tails):
            found.append(body)
    return found


def _legs_of(body: Any, lines: list[Stroke], gap: float, remarks: Remarks) -> list[Leg]:
    near = body.buffer(gap)
    arcs = (strokes.middle(path) for stroke in lines for path in stroke.paths if path.sweep)
    found = [] if any(shapely.contains_xy(near, at.real, at.imag) for at in arcs) else legs.of(body, gap)
    covered = shapely.union_all([leg.body(leg.thickness).buffer(gap) for leg in found])
    missed = [part for part in shapes.polygons_in(body.difference(covered)) if part.area > 4 * gap**2]
    is_curved = len(found) > 4 and sum(leg.path.length < 3 * leg.thickness for leg in found) > 8
    if not found or is_curved or sum(part.area for part in missed) > 0.25 * body.area:
        raise ModelError(
            f"the outline at {remarks.place(strokes.inside(body))} is not made of straight legs with parallel faces. "
            "Draw its centre line instead, or move it to another layer."
        )
    if missed:
        places = remarks.places([strokes.inside(part) for part in missed])
        remarks.doubts.append(f"Left out, as no straight leg: the parts of an outline at {places}.")
    return found


def _remark_on_ring(chain: list[Path], remarks: Remarks) -> None:
    polygon = strokes.polygon(chain)
    said = f"Taken as centre lines, being over {_THICKEST} m wide: the ring at {remarks.place(chain[0].start)}."
    # So long and narrow a one may be a very thick wall.
    is_slender = polygon.is_valid and polygon.length > 10 * _width(polygon) and _width(polygon) < 2 * _THICKEST
    (remarks.doubts if is_slender else remarks.notes).append(said)


def _check_faces(lines: list[Leg], gap: float, remarks: Remarks, *, refuse: bool) -> None:
    """Two supports side by side would clamp the slab."""
    middles = [strokes.middle(leg.path) for leg in lines]
    tree = shapely.STRtree([strokes.string([leg.path]) for leg in lines])
    pairs = (
        tree.query(shapely.points(strokes.coordinates(middles)), "dwithin", _FACES_APART).T.tolist() if lines else []
    )
    for own, other in pairs:
        first, second = lines[own].path, lines[other].path
        share, apart = float(second.share_of(middles[own])), float(second.distance(middles[own]))
        parallel = 0 < share < 1 and abs((first.tangent(0.5) / second.tangent(share)).imag) < 0.02
        if parallel and gap < apart < min(first.length, second.length) / 2:
            said = f"two lines run side by side at {remarks.place(middles[own])}, {1000 * apart:.0f} mm apart"
            if refuse:
                raise ModelError(f"{said}. If they are the faces of one member, close its ends. Otherwise type one.")
            remarks.doubts.append(f"Both count, where {said}.")
            return


def _without_doubles(found: list[Leg], gap: float) -> list[Leg]:
    """A line may be drawn both with a width and without."""
    wide = shapely.union_all([strokes.string([leg.path]).buffer(gap) for leg in found if leg.thickness])
    shapely.prepare(wide)
    return [leg for leg in found if leg.thickness or not wide.covers(strokes.string([leg.path]))]
