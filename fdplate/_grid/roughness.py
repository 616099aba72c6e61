"""Finds all that makes a solution rough: the structure's vertices, its columns, and the loads."""

import math

import numpy as np

from fdplate._grid import outlines, vertices
from fdplate._grid.layout import BEAM, CLAMPED, HELD, TORSION, VOID, Layout
from fdplate._grid.spots import MAX_SPOTS, Ridge, Roughness, Severity, Spot, Step, metric, soil_length
from fdplate._model.fields import both
from fdplate._model.loads import PointLoad
from fdplate._model.plate import EDGE_NAMES


def find_roughness(layout: Layout, typical: float) -> Roughness:
    """`typical` is the `typical_span`."""
    if not layout.model.plate:
        return Roughness([], [], [])
    spots = vertices.spots_of(layout)
    # Engineers read moments close to these, and two more levels of leaves cost little.
    spots = [spot._replace(share=0.25) if spot.severity == Severity.SINGULAR else spot for spot in spots]
    if not layout.linear:
        # A corner that lifts is a free one.
        spots = [s._replace(severity=max(s.severity, Severity.ROUGH)) if layout.lets_go_at(*s.at) else s for s in spots]
    spots += _in_plane(layout) if layout.membrane else []
    for region in (region for region in layout.model.regions if region.k is not None):
        spots += _corners(layout, (region.x, region.y), "region of soil", None)
    ridges: list[Ridge] = []
    steps: list[Step] = []
    for column in layout.columns:
        support = column.support
        steps += _steps_of(layout, support.at, support.size, None)
        spots += _under(layout, support.at, support.size, "point support", None, couple=support._holds_rotation)
        couple = support._holds_rotation or any(seat.at != support.at for seat in column.seats)
        for seat in column.seats:
            spots += _corners(layout, seat.box, "point support", None) if seat.reach else []
            if couple or not seat.reach:
                spots += _under(layout, seat.at, (0.0, 0.0), "point support", None, couple)
    for load in layout.model.loads:
        case = load.case.casefold()
        if load.type == "point" and (load.P or any(load._couples)):
            spots += _under_load(layout, load)
            box = outlines.footprint(layout.model, load.at, load.size)
            ridges += _narrow(layout, box, case)
            steps += _steps_of(layout, load.at, load.size, case)
        elif load.type == "patch" and load.q:
            spots += _corners(layout, (load.x, load.y), "patch load", case)
            ridges += _narrow(layout, (load.x, load.y), case)
            steps += _steps(layout, (load.x, load.y), case)
        elif load.type == "line" and any(both(load.p)):
            ring = layout.closed and load.start[0] == load.end[0] and abs(load.end[1] - load.start[1]) == 360
            for end in () if ring and len(set(both(load.p))) == 1 else (load.start, load.end):
                spots.append(Spot(*end, Severity.ROUGH, "end of a line load", case))
            ends = [[layout.line_at(k, end[k]) for end in (load.start, load.end)] for k in (0, 1)]
            if not any(first is not None and first == second for first, second in ends):
                ridges.append(Ridge(load.start, load.end, case))
        elif load.type == "temperature":
            spots += _moment_mismatch(layout, spots, None, "corner under a temperature load", case)
        elif load.type == "edge_moment":
            side = EDGE_NAMES[layout.model.plate.shape].index(load.edge)
            spots += _moment_mismatch(layout, spots, side, "end of an edge moment", case)
    return Roughness(
        _with_scales(layout, list(dict.fromkeys(spots)), min(typical, 4 * soil_length(layout))), ridges, steps
    )


def _in_plane(layout: Layout) -> list[Spot]:
    """Where a girder is anchored at an edge, or the restraint in the plane changes at a corner."""
    found = []
    for beam, run in zip(layout.model.beams, layout.beams, strict=True):
        for side, end in enumerate((run.first, run.last) if beam.EA else ()):
            on_edge = end == side * layout.shape[run.along]
            # An edge that holds just one direction is a line of symmetry or antisymmetry.
            restraint = layout.in_plane(2 * run.along + side, min(run.line, layout.shape[1 - run.along] - 1))
            if not on_edge or restraint in ("free", "fixed"):
                found.append(Spot(*layout.place(*run.vertex(end)), Severity.SINGULAR, "end of a composite beam"))
    for i, j in ((0, 0), (0, 1), (1, 0), (1, 1)):
        corner = i * layout.shape[0], j * layout.shape[1]
        restraints = {layout.in_plane(i, corner[1] - j), layout.in_plane(2 + j, corner[0] - i)}
        if restraints == {"free", "fixed"} and max(layout.around(*corner)) > VOID:
            found.append(Spot(*layout.place(*corner), Severity.SEVERE, "corner that is fixed in the plane"))
    return found


def _under(
    layout: Layout,
    at: tuple[float, float],
    size: tuple[float, float],
    cause: str,
    case: str | None,
    couple: bool = False,
) -> list[Spot]:
    """The spots of a concentrated force."""
    if outlines.askew(layout.model, at, size):
        u, v = np.array([[-1, 1, -1, 1], [-1, -1, 1, 1]]) * np.array(size)[:, None] / 2
        corners = np.clip(np.transpose(outlines.within(layout.model, at, size, u, v)), *np.transpose(layout.extent))
        return [Spot(x, y, Severity.MILD, f"corner of a {cause}", case) for x, y in corners.tolist()]
    if any(size):
        spots = _corners(layout, outlines.footprint(layout.model, at, size), cause, case)
        if couple and not all(size):
            return [spot._replace(severity=Severity.SINGULAR, cause=f"end of the face of a {cause}") for spot in spots]
        # A couple presses hardest at the corners.
        return [spot._replace(share=0.5) for spot in spots] if couple else spots
    flags = layout.flags_at(*at)
    if flags & HELD and not layout.lets_go_at(*at):
        return []
    # A beam spreads the force along its line.
    return [Spot(*at, Severity.ROUGH if flags & BEAM and not couple else Severity.SINGULAR, cause, case)]


def _under_load(layout: Layout, load: PointLoad) -> list[Spot]:
    case, flags = load.case.casefold(), layout.flags_at(*load.at)
    if any(load.size) or not any(load._couples):
        return _under(layout, load.at, load.size, "point load", case, couple=any(load._couples))
    return [Spot(*load.at, Severity.SINGULAR if flags & TORSION else Severity.SEVERE, "point load", case)]


def _resolved(layout: Layout, axis: int, limits: tuple[float, float]) -> bool:
    return limits[1] - limits[0] >= outlines.NARROWEST_OPTIONAL * (layout.extent[axis][1] - layout.extent[axis][0])


def _steps_of(layout: Layout, at: tuple[float, float], size: tuple[float, float], case: str | None) -> list[Step]:
    box = outlines.footprint(layout.model, at, size)
    return [Step(box, case, askew=True)] if outlines.askew(layout.model, at, size) else _steps(layout, box, case)


def _steps(layout: Layout, box: outlines.Extent, case: str | None) -> list[Step]:
    inside = [(k, side) for k, (low, high) in enumerate(layout.extent) for side in box[k] if low < side < high]
    stops_inside = any(_resolved(layout, k, box[k]) and layout.line_at(k, side) is None for k, side in inside)
    return [Step(box, case)] if stops_inside else []


def _corners(layout: Layout, box: outlines.Extent, cause: str, case: str | None) -> list[Spot]:
    resolved = sum(_resolved(layout, axis, box[axis]) for axis in (0, 1))
    if not resolved:
        return [Spot(sum(box[0]) / 2, sum(box[1]) / 2, Severity.SINGULAR, f"very small {cause}", case)]
    xs, ys = ({min(max(value, low), high) for value in box[k]} for k, (low, high) in enumerate(layout.extent))
    severity = Severity.MILD if resolved == 2 else Severity.ROUGH
    if layout.closed and box[1] == layout.extent[1]:
        return []  # a whole ring has no corners
    return [Spot(x, y, severity, f"corner of a {cause}", case) for x in xs for y in ys]


def _narrow(layout: Layout, box: outlines.Extent, case: str) -> list[Ridge]:
    """A patch too narrow for a cell of its own acts as a line load beside the grid line."""
    resolved = [_resolved(layout, axis, box[axis]) for axis in (0, 1)]
    along = resolved.index(True) if sum(resolved) == 1 else None
    if along is None or all(layout.line_at(1 - along, side) is not None for side in box[1 - along]):
        return []
    return [Ridge((box[0][0], box[1][0]), (box[0][1], box[1][1]), case)]


def _moment_mismatch(layout: Layout, spots: list[Spot], side: int | None, cause: str, case: str) -> list[Spot]:
    """Where a prescribed edge moment meets a support that cannot curve with it."""
    found = []
    for spot in spots:
        i, j = layout.line_at(0, spot.x), layout.line_at(1, spot.y)
        if spot.case or i is None or j is None or spot.severity >= Severity.SINGULAR:
            continue
        if side is not None and (j if side > 1 else i) != layout.edge(side).line:
            continue
        left, right, down, up = arms = layout.star(i, j)
        clamped_all_round = all(arm & CLAMPED for arm in (left | right, down | up))
        if any(arm & (HELD | BEAM) for arm in arms) and not clamped_all_round:
            found.append(Spot(spot.x, spot.y, Severity.SINGULAR, cause, case))
    return found


def _with_scales(layout: Layout, spots: list[Spot], typical: float) -> list[Spot]:
    """A spot's scale is the span, or less if another spot or a support is near."""
    if len(spots) == 4 and not layout.model.supports and not layout.model.openings:
        return [spot._replace(scale=typical) for spot in spots]
    if len(spots) > MAX_SPOTS:
        return [spot._replace(scale=typical / math.sqrt(len(spots))) for spot in spots]
    points = np.array([spot.at for spot in spots]).reshape(-1, 2)
    boxes = np.concatenate([np.repeat(points, 2, axis=0).reshape(-1, 2, 2), _wall_boxes(layout)])
    squares = np.zeros((len(points), len(boxes)))
    for axis, unit in enumerate(metric(layout, points[:, :1])):
        at = points[:, axis, None]
        squares += (np.maximum(np.maximum(boxes[:, 0, axis] - at, at - boxes[:, 1, axis]), 0) * unit) ** 2
    nearest = np.sqrt(squares.min(axis=1, where=squares > (1e-3 * typical) ** 2, initial=math.inf))
    return [spot._replace(scale=min(typical, 2 * near)) for spot, near in zip(spots, nearest.tolist(), strict=True)]


def _wall_boxes(layout: Layout) -> np.ndarray:
    runs = [run for wall in layout.walls if wall.rigid & HELD for run in wall.runs]
    ends = [[layout.place(*run.vertex(end)) for end in (run.first, run.last)] for run in runs]
    return np.array(ends).reshape(-1, 2, 2)
