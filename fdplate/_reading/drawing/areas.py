"""The closed shapes on a layer: a slab with its holes, or one area for each shape."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import shapely

from fdplate._errors import ModelError
from fdplate._plan.paths import Path
from fdplate._reading.drawing import curves, network, strokes
from fdplate._reading.drawing.strokes import Contents, Remarks, Stroke


class Shape(NamedTuple):
    """Its `sides` run anticlockwise from its lowest corner, however it was drawn."""

    sides: list[Path]
    polygon: Any

    @property
    def at(self) -> complex:
        return self.sides[0].start

    @property
    def circle(self) -> tuple[complex, float] | None:
        """The centre and the diameter of one that is round."""
        if not all(side.sweep > 0 for side in self.sides):
            return None
        centre, radius = self.sides[0].centre, 1 / self.sides[0].curvature
        points = (at for side in self.sides for at in (side.start, strokes.middle(side)))
        is_round = all(math.isclose(abs(at - centre), radius, rel_tol=1e-4) for at in points)
        return (centre, 2 * radius) if is_round else None


def shape_of(loop: Sequence[Path], gap: float, remarks: Remarks) -> Shape:
    sides = curves.simplified(loop if strokes.area_of(loop) > 0 else strokes.reversed_chain(loop), gap, remarks)
    lowest = min(side.start.imag for side in sides) + gap / 8
    first = min((k for k, side in enumerate(sides) if side.start.imag <= lowest), key=lambda k: sides[k].start.real)
    shape = Shape(sides[first:] + sides[:first], strokes.polygon(sides))
    if shape.circle:
        centre, diameter = shape.circle
        west, east = centre - diameter / 2, centre + diameter / 2
        return shape._replace(sides=[Path(west, east, math.pi), Path(east, west, math.pi)])
    return shape


def _outlines(own: Sequence[Stroke], gap: float) -> network.Outlines:
    return network.outlines(network.joined((path for stroke in own for path in stroke.paths), gap))


def slab(contents: Contents, remarks: Remarks, *, shared: bool) -> tuple[Shape, list[Shape]]:
    """The outline round all pieces that touch, and the shapes inside. On a `shared` layer those are another entry's."""
    gap = contents.gap
    loops, rest = _outlines([each for each in contents.strokes if not each.fill] or contents.strokes, gap)
    shapes = sorted((shape_of(loop, gap, remarks) for loop in loops), key=lambda shape: -shape.polygon.area)
    _refuse_open(rest, shapes[:1], gap, remarks, fewest=1 if not shapes else 3)
    outline, *others = shapes
    if shared:
        return outline, []
    if outside := [each.at for each in others if not outline.polygon.covers(each.polygon)]:
        places = remarks.places([outline.at, *outside])
        raise ModelError(f"there are separate outlines, at {places}. Keep one slab on it, or join them.")
    _remark_on(rest, others, gap, remarks)
    if others:
        remarks.doubts.append(
            f"Inside the outline, and so taken as openings: {remarks.places([each.at for each in others])}."
        )
    return outline, in_order(others)


def separate(contents: Contents, remarks: Remarks, *, shared: bool = False) -> list[Shape]:
    """Each closed entity is a shape, and so is each group of loose pieces that closes."""
    gap, loops, loose = contents.gap, [], []
    for stroke in (each for each in contents.strokes if not each.fill):
        polygon = strokes.polygon(stroke.paths) if stroke.closed else None
        if polygon and polygon.is_valid and polygon.area > gap**2:
            loops += _outlines([stroke], gap).loops if _is_untidy(stroke, gap) else [stroke.paths]
        else:
            loose.append(stroke)
    more, rest = _outlines(loose, gap)
    shapes = _without_doubles([shape_of(loop, gap, remarks) for loop in loops], gap)
    # Loose pieces in a closed shape are its symbol, such as a cross or a shadow.
    shapes += _beyond(shapes, [shape_of(loop, gap, remarks) for loop in more], gap, symbols=True)
    fills = _outlines([each for each in contents.strokes if each.fill], gap).loops
    shapes += _beyond(shapes, [shape_of(loop, gap, remarks._replace(notes=[])) for loop in fills], gap)
    if not shared:
        _refuse_open(rest, shapes, gap, remarks, fewest=3)
        _remark_on(rest, shapes, gap, remarks)
    return in_order(shapes)


def _is_untidy(stroke: Stroke, gap: float) -> bool:
    """Whether a closed polyline repeats a corner, or nearly does."""
    paths = stroke.paths
    broken = any(before.end != path.start for before, path in zip(paths[-1:] + paths, paths, strict=False))
    return broken or min(path.length for path in paths) < 1e-3 * gap


def in_order(shapes: list[Shape]) -> list[Shape]:
    return sorted(shapes, key=lambda shape: (round(shape.polygon.centroid.x, 3), round(shape.polygon.centroid.y, 3)))


def _without_doubles(shapes: list[Shape], gap: float) -> list[Shape]:
    polygons, doubles = [each.polygon for each in shapes], set()
    centres = shapely.centroid(polygons)
    tree = shapely.STRtree(centres)
    for k, polygon in enumerate(polygons):
        for other in tree.query(centres[k], "dwithin", gap).tolist() if k not in doubles else ():
            if other > k and shapely.hausdorff_distance(polygon, polygons[other]) <= gap + 1e-4 * polygon.length:
                doubles.add(other)
    return [each for k, each in enumerate(shapes) if k not in doubles]


def _covered(shapes: Sequence[Shape], things: list[Any], gap: float) -> set[int]:
    if not (shapes and things):
        return set()
    grown = [each.polygon.buffer(gap + 1e-4 * each.polygon.length) for each in shapes]
    return set(shapely.STRtree(grown).query(things, "covered_by")[0].tolist())


def _beyond(shapes: list[Shape], more: list[Shape], gap: float, *, symbols: bool = False) -> list[Shape]:
    """Those of `more` that are not within one of the `shapes`. A symbol also reaches that one's edge."""
    covered = _covered(shapes, [each.polygon for each in more], gap)
    if symbols and covered:
        edges = shapely.union_all([each.polygon.boundary for each in shapes])
        covered = {k for k in covered if edges.distance(more[k].polygon) <= gap}
    return [each for k, each in enumerate(more) if k not in covered]


def _refuse_open(rest: list[list[Path]], shapes: Sequence[Shape], gap: float, remarks: Remarks, fewest: int) -> None:
    """A chain of at least the `fewest` pieces, or one with an arc, was meant as an outline."""
    covered = _covered(shapes, list(map(strokes.string, rest)), gap) if len(shapes) != 1 or fewest == 3 else set()
    chains = [chain for k, chain in enumerate(rest) if k not in covered]
    if suspects := [chain for chain in chains if len(chain) >= fewest or sum(abs(each.sweep) for each in chain) > 2]:
        chain = max(suspects, key=lambda chain: sum(each.length for each in chain))
        ends = remarks.place(chain[0].start), remarks.place(chain[-1].end)
        raise ModelError(
            f"an outline is open, with loose ends at {ends[0]} and {ends[1]}. Only gaps up to {1000 * gap:.2g} mm are "
            "joined. Close it, or move it to another layer."
        )
    if not shapes and fewest == 1:
        raise ModelError("nothing is drawn that has an outline. Check the layer.")


def _remark_on(rest: list[list[Path]], shapes: Sequence[Shape], gap: float, remarks: Remarks) -> None:
    """A line through the middle of a shape is its symbol. Any other may have been meant as something."""
    lines = list(map(strokes.string, rest))
    symbols = _covered(shapes, lines, gap)
    if shapes and lines:
        centres = shapely.STRtree([each.polygon.centroid for each in shapes])
        symbols |= set(centres.query(lines, "dwithin", gap)[0].tolist())
    if symbols:
        remarks.notes.append(f"Left out as crosses or marks of the shapes: {len(symbols)} lines.")
    if stray := [strokes.middle(chain[0]) for k, chain in enumerate(rest) if k not in symbols]:
        remarks.doubts.append(f"Left out, as part of no outline: the lines at {remarks.places(stray)}.")
