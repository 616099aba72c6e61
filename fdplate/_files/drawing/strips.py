"""Walls, beams and line loads from the lines of a layer. A member is a strip between two faces, or a centre line."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, product

import shapely
from shapely import Geometry, Polygon

from fdplate._files.drawing import closing, legs, strokes
from fdplate._files.drawing.areas import Tracer
from fdplate._files.drawing.legs import THICKEST, Leg
from fdplate._files.drawing.remarks import DOUBT, FAULT, NOTE, Remarks
from fdplate._files.drawing.strokes import Contents, Stroke
from fdplate._geometry.primitives.shapes import polygons_in

# In metres. Two lines that are closer are the faces of one member. Further apart, they may be two centre lines.
_FACES_APART = 0.52
# In metres. A thinner strip is a finish or a joint, and says nothing of the area beside it.
_THINNEST = 0.075
# A strip has its own faces on both sides, and so on over half of its rim. The slab beside a member has one.
_OWN_RIM = 0.55
# A cell is a void, such as a duct, if this share of its rim belongs to thinner members.
_VOID_RIM = 0.45
# A layer is one of outlines if this share of its lines bounds a strip.
_OUTLINED = 2 / 3


def members(contents: Contents, closers: Sequence[list[Geometry]], remarks: Remarks) -> tuple[list[Leg], Geometry]:
    """The walls or beams of a layer, and the area of those that are drawn by their faces.

    Faces may end on lines of other layers. Each list of `closers` is one choice of such lines, such as the supports
    with or without the slab's edge. The areas that close with any choice are pooled.
    """
    gap, tracer = contents.gap, Tracer(contents.strokes, contents.gap, remarks)
    thin = [stroke for stroke in contents.strokes if not stroke.width]
    bodies = _bodies(thin, closers, gap, remarks)
    strips = [leg for body in bodies for leg in _legs_of(body, tracer, gap, remarks)]
    solid = closing.union(bodies)
    rest = _remaining_centre_lines(solid.buffer(gap), [stroke for stroke in thin if not stroke.fill], gap, remarks)
    lines = centre_lines([*rest, *(stroke for stroke in contents.strokes if stroke.width)], gap, remarks)
    plain = [leg for leg in lines if not leg.thickness]
    remarks.add(NOTE, "Drawn by their faces, which give the thickness: at {places}.", (leg.line for leg in strips))
    if strips:
        remarks.add(DOUBT, "Taken as centre lines, among outlines: the lines at {places}.", _not_in_rings(plain))
    words = "lines run side by side at {places}. If they are the faces of one member, close its ends."
    remarks.add(FAULT, words + " Otherwise type one.", side_by_side(plain, gap))
    return strips + lines, solid


def _not_in_rings(lines: list[Leg]) -> list[Geometry]:
    runs = shapely.get_parts(shapely.line_merge(shapely.MultiLineString([leg.line for leg in lines])))
    return [run for run in runs if not run.is_closed]


def centre_lines(drawn: Sequence[Stroke], gap: float, remarks: Remarks) -> list[Leg]:
    """Every line as it is, without doubles. A polyline's width is its thickness."""
    tracer, by_width, pieces = Tracer(drawn, gap, remarks), defaultdict[float, list[Geometry]](list), []
    for stroke in drawn:
        by_width[round(stroke.width, 6)].append(stroke.line)
    for width, lines in by_width.items():
        for run in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines))):
            pieces += [Leg(path, width) for path in tracer.sides(run) if path.length > gap]
    return legs.in_line(pieces, closing.union(closing.thickened([leg.line for leg in pieces], 2 * gap)), gap)


def _width(area: Polygon) -> float:
    """The diameter of the largest circle within an area."""
    return float(2 * shapely.maximum_inscribed_circle(area, 0.01).length)


def _share_on(lines: Geometry, area: Geometry) -> float:
    """The share of some lines that lies in an area."""
    return float(lines.intersection(area).length / lines.length) if lines.length else 0.0


def _bodies(drawn: list[Stroke], closers: Sequence[list[Geometry]], gap: float, remarks: Remarks) -> list[Polygon]:
    """The narrow areas between the lines of a layer that are concrete.

    This decides whether two lines are the faces of one member, or two centre lines. They are faces if they are close,
    if they are a closed outline, or if most of the layer is drawn by its faces.
    """
    lines = strokes.strings(drawn)
    on_lines = closing.union(closing.thickened(lines, 2 * gap))
    whole = strokes.strings(stroke for stroke in drawn if stroke.closed or stroke.fill)
    on_outlines = closing.union(closing.thickened(whole, 2 * gap))
    ends = shapely.MultiLineString(lines).boundary.buffer(2 * gap, quad_segs=1)
    shapely.prepare(ends)
    cells = [cell for more in ([], *closers) for cell in closing.cells([*lines, *filter(ends.intersects, more)], gap)]
    narrow = [cell for cell in cells if _width(cell) <= THICKEST and _share_on(cell.boundary, on_lines) > _OWN_RIM]
    bodies = [body for body in closing.merged(_solid(narrow, on_outlines, gap), gap) if _width(body) <= THICKEST]
    wide = [body for body in bodies if _width(body) > _FACES_APART and not on_outlines.covers(body.boundary)]
    if wide and _share_on(shapely.MultiLineString(lines), closing.union(bodies).buffer(gap)) < _OUTLINED:
        # On a layer of mostly centre lines, a wide strip without an outline is the gap between two members.
        return [body for body in bodies if body not in wide]
    in_doubt = (body for body in wide if not on_lines.covers(body.boundary))
    remarks.add(DOUBT, "Taken as the faces of one member, not as two centre lines: the lines at {places}.", in_doubt)
    slender = (cell for cell in cells if THICKEST < _width(cell) < min(2 * THICKEST, cell.length / 10))
    words = f"Taken as centre lines, being over {THICKEST} m apart: the outlines at {{places}}."
    remarks.add(DOUBT, words, (cell for cell in slender if on_outlines.covers(cell.boundary) and not cell.interiors))
    return bodies


def _solid(cells: list[Polygon], on_outlines: Geometry, gap: float) -> list[Polygon]:
    """The cells that are concrete, and no voids between members.

    Cells within closed outlines are accepted first, and then narrower ones before wider ones. A cell is a void if much
    of its rim borders on accepted cells that are clearly thinner, or that are outlined where it is not.
    """
    ranks = [(not on_outlines.covers(cell.boundary), _width(cell)) for cell in cells]
    tree, solid = shapely.STRtree(cells), set[int]()
    for number in sorted(range(len(cells)), key=ranks.__getitem__):
        (is_loose, width), rim, rivals = ranks[number], cells[number].boundary, []
        for other in solid.intersection(tree.query(cells[number], "dwithin", gap).tolist()):
            if _THINNEST < ranks[other][1] < 0.8 * width or ranks[other][0] < is_loose:
                rivals.append(cells[other].buffer(gap))
        if _share_on(rim, closing.union(rivals)) < _VOID_RIM:
            solid.add(number)
    return [cells[number] for number in sorted(solid)]


def _legs_of(body: Polygon, tracer: Tracer, gap: float, remarks: Remarks) -> list[Leg]:
    """The legs between the faces of a body. One that has no parallel faces is a fault."""
    faces = [face for ring in shapely.get_rings(shapely.orient_polygons(body)) for face in tracer.sides(ring)]
    of_body = legs.between(faces, body, gap)
    covered = closing.union(leg.body(leg.thickness).buffer(gap) for leg in of_body)
    missed = [part for part in polygons_in(body.difference(covered)) if part.area > 4 * gap**2]
    is_faceted = sum(leg.path.length < 3 * leg.thickness for leg in of_body) > max(8, len(of_body) / 2)
    if is_faceted or sum(part.area for part in missed) > 0.25 * body.area:
        words = "the outlines at {places} have no parallel faces. Draw their centre lines instead"
        remarks.add(FAULT, words + ", or move them to another layer.", [body])
        return []
    remarks.add(DOUBT, "Left out, as between no two faces: the parts of an outline at {places}.", missed)
    return of_body


def _remaining_centre_lines(solid: Geometry, drawn: list[Stroke], gap: float, remarks: Remarks) -> list[Stroke]:
    """The lines that are no faces of the `solid` members, and so stand for centre lines.

    On a layer of outlines, a line that touches a member is a threshold or a door, and is left out.
    """
    is_outlined = _share_on(shapely.MultiLineString(strokes.strings(drawn)), solid) >= _OUTLINED
    shapely.prepare(solid)
    rest = []
    for stroke in drawn:
        outside = stroke.line.difference(solid)
        if not solid.intersects(stroke.line) or (outside.length > 0.2 * stroke.line.length and not is_outlined):
            rest.append(stroke)
        else:
            parts = (part for part in shapely.get_parts(outside) if part.length > _FACES_APART)
            remarks.add(DOUBT, "Left out, as loose lines among outlines: at {places}.", parts)
    return rest


def side_by_side(lines: list[Leg], gap: float) -> list[Geometry]:
    """The lines that look like one face of a member. Two supports there would clamp the slab."""
    pairs = [(lines[a].path, lines[b].path) for a, b in legs.near_pairs([leg.line for leg in lines], _FACES_APART)]
    ways = (product((first, first.reversed()), (second, second.reversed())) for first, second in pairs)
    between = (leg for faces in chain.from_iterable(ways) for leg in legs.strip(*faces, gap))
    return [leg.line for leg in between if leg.path.length > 2 * leg.thickness]
